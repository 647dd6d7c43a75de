//! A CSV table of parameters, as spreadsheets save it in any locale.

use std::collections::BTreeMap;

use broach_features::format::suggestion;
use broach_step::part21::{Encoding, decode};

use crate::options::complain;

pub struct TableRow {
    /// From the column `name`, if there is one.
    pub name: Option<String>,
    /// Expressions by parameter. An empty cell leaves its parameter as the model has it.
    pub values: BTreeMap<String, String>,
}

enum Column {
    Name,
    /// A parameter, and the unit in its heading.
    Parameter(String, String),
    Blank,
    Other,
}

/// A line number and the cells.
type Record = (usize, Vec<String>);

/// The rows under the first line that names any of the `known` parameters.
pub fn parse(bytes: Vec<u8>, encoding: Option<Encoding>, known: &[String]) -> Result<Vec<TableRow>, String> {
    let (text, warning) = decode(bytes, encoding).map_err(|error| error.to_string())?;
    warning.iter().for_each(|warning| complain("warning", warning));
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let named = |record: &Record| {
        record.1.iter().filter(|cell| matches!(column(cell, known), Some(Column::Parameter(..)))).count()
    };
    let readings = [b',', b'|', b'\t', b';'].map(|delimiter| {
        let records = records(&text, delimiter);
        // A title may be a parameter's name, so the line with the most names is the heading.
        let heading = (0..records.len()).rev().max_by_key(|&index| named(&records[index])).unwrap_or(0);
        let score = records.get(heading).map_or((0, 0), |record| (named(record), record.1.len()));
        (score, delimiter, heading, records)
    });
    let best = readings.into_iter().max_by_key(|reading| reading.0).filter(|reading| reading.0.0 > 0);
    let ((_, width), delimiter, heading, records) =
        best.ok_or_else(|| format!("no line names a parameter; the model has {}", known.join(", ")))?;
    let columns = columns(&records[heading], known)?;
    let is_filled = |record: &&Record| record.1.iter().any(|cell| !cell.is_empty() && !cell.starts_with("```"));
    let mut body: Vec<&Record> = records[heading + 1..].iter().filter(is_filled).collect();
    let is_sum = |cell: &String| ["total", "totals", "sum", "grand total"].contains(&cell.to_lowercase().as_str());
    if let Some((line, _)) = body.pop_if(|last| last.1.first().is_some_and(is_sum)) {
        complain("warning", format_args!("line {line}: the row of totals is left out"));
    }
    let numbers = body
        .iter()
        .flat_map(|record| record.1.iter().zip(&columns))
        .filter(|(_, column)| matches!(column, Column::Parameter(..)));
    let marks: Vec<char> = numbers.filter_map(|(cell, _)| Numeral::of(cell)?.sure_mark()).collect();
    // Semicolons come from the locales that write a decimal comma, so there a point may group thousands.
    let mark = match (marks.contains(&'.'), marks.contains(&',')) {
        (true, true) => None,
        (false, true) => Some(','),
        (point, false) => (point || width == 1 || delimiter != b';').then_some('.'),
    };
    body.into_iter().map(|record| row(record, &columns, mark)).collect()
}

fn records(text: &str, delimiter: u8) -> Vec<Record> {
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    let cell = |cell: &str| cell.trim().trim_matches(['"', '\u{200B}', '\u{FEFF}']).trim().to_owned();
    let line = |record: &csv::StringRecord| record.position().map_or(0, |position| position.line() as usize);
    reader.records().flatten().map(|record| (line(&record), record.iter().map(cell).collect())).collect()
}

fn column(heading: &str, known: &[String]) -> Option<Column> {
    let bracketed = heading.strip_suffix([')', ']']).and_then(|rest| rest.split_once(['(', '[']));
    let (name, unit) = bracketed.map_or((heading, ""), |(name, unit)| (name.trim(), unit.trim()));
    let loosely = |name: &str| name.to_lowercase().replace([' ', '-'], "_");
    let parameter = known
        .iter()
        .find(|known| *known == name)
        .or_else(|| known.iter().find(|known| loosely(known) == loosely(name)));
    match parameter {
        Some(parameter) => Some(Column::Parameter(parameter.clone(), unit.to_owned())),
        None if heading.eq_ignore_ascii_case("name") => Some(Column::Name),
        None => heading.is_empty().then_some(Column::Blank),
    }
}

fn columns((line, headings): &Record, known: &[String]) -> Result<Vec<Column>, String> {
    let mut columns = Vec::new();
    for heading in headings {
        let next = match column(heading, known) {
            Some(column) => column,
            None => {
                // A column of remarks is harmless, but a misspelt parameter would silently keep its value.
                let hint = suggestion(heading, known);
                let message = format!("line {line}: the column \"{heading}\" is not a parameter");
                if hint.contains("did you mean") {
                    return Err(message + &hint);
                }
                complain("warning", message + ", and is left out");
                Column::Other
            }
        };
        if columns
            .iter()
            .any(|earlier| matches!((earlier, &next), (Column::Parameter(a, _), Column::Parameter(b, _)) if a == b))
        {
            return Err(format!("line {line}: there are two columns for \"{heading}\""));
        }
        columns.push(next);
    }
    Ok(columns)
}

fn row((line, cells): &Record, columns: &[Column], mark: Option<char>) -> Result<TableRow, String> {
    let mut row = TableRow { name: None, values: BTreeMap::new() };
    for (index, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
        match columns.get(index) {
            Some(Column::Other) => {}
            Some(Column::Name) => row.name = Some(cell.clone()),
            Some(Column::Parameter(name, unit)) => {
                let value = match Numeral::of(cell) {
                    Some(numeral) => numeral.expression(mark, unit).ok_or_else(|| {
                        format!("line {line}: the mark in \"{cell}\" may be for decimals or for thousands; write the number without grouping, or with another count of decimals")
                    })?,
                    None if unit.is_empty() => cell.trim_start_matches('=').to_owned(),
                    None => return Err(format!("line {line}: \"{cell}\" is not a number, but its column gives a unit")),
                };
                row.values.insert(name.clone(), value);
            }
            // Tools that export a table often number its rows in a first column without a heading.
            Some(Column::Blank) if index == 0 => {}
            _ => return Err(format!("line {line}: \"{cell}\" is under no heading; is a decimal comma not quoted?")),
        }
    }
    Ok(row)
}

/// A number with its marks as written, and the exponent or unit after it.
struct Numeral {
    digits: String,
    suffix: String,
}

impl Numeral {
    fn of(cell: &str) -> Option<Self> {
        let cell = cell.replace('\u{2212}', "-");
        let is_grouping = |c: char| c.is_whitespace() || matches!(c, '\'' | '\u{2019}');
        let body = cell.strip_prefix(['-', '+']).unwrap_or(&cell);
        let end = body
            .find(|c: char| !(c.is_ascii_digit() || matches!(c, '.' | ',') || is_grouping(c)))
            .unwrap_or(body.len());
        let (digits, suffix) = body.split_at(end);
        let is_exponent = suffix.strip_prefix(['e', 'E']).is_some_and(|power| power.parse::<i32>().is_ok());
        let is_suffix = is_exponent || suffix.chars().all(|c| c.is_alphabetic() || c == '°');
        let digits = format!("{}{}", if cell.starts_with('-') { "-" } else { "" }, digits.replace(is_grouping, ""));
        (is_suffix && digits.contains(|c: char| c.is_ascii_digit())).then(|| Self {
            digits,
            suffix: if is_exponent || suffix.is_empty() { suffix.into() } else { format!(" {suffix}") },
        })
    }

    /// The decimal mark, where this number alone shows it.
    fn sure_mark(&self) -> Option<char> {
        let at = self.digits.rfind(['.', ','])?;
        let (whole, mark, fraction) =
            (self.digits[..at].trim_start_matches('-'), self.digits[at..].chars().next()?, &self.digits[at + 1..]);
        if whole.contains(mark) {
            return Some(if mark == '.' { ',' } else { '.' });
        }
        let may_group = fraction.len() == 3
            && (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && !self.suffix.starts_with(['e', 'E']);
        (!may_group).then_some(mark)
    }

    /// `mark` is the table's decimal mark, if that is known. `None` if that leaves a doubt.
    fn expression(&self, mark: Option<char>, unit: &str) -> Option<String> {
        let own = self.digits.chars().find(|c| matches!(c, '.' | ','));
        let decimal = match (self.sure_mark(), own) {
            (Some(sure), _) => sure,
            (None, None) => '.',
            (None, Some(own)) => mark.filter(|&mark| mark == own)?,
        };
        let number = self.digits.replace(if decimal == '.' { ',' } else { '.' }, "").replace(',', ".");
        let unit = if unit.is_empty() || self.suffix.starts_with(' ') { String::new() } else { format!(" {unit}") };
        Some(format!("{number}{}{unit}", self.suffix))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(bytes: impl Into<Vec<u8>>) -> Result<Vec<String>, String> {
        let rows = parse(bytes.into(), None, &["width".into(), "hole_size".into()])?;
        Ok(rows.into_iter().flat_map(|row| row.name.into_iter().chain(row.values.into_values())).collect())
    }

    #[test]
    fn spreadsheets_of_any_locale_give_the_same_rows() {
        let german = "Größen;;\r\n\r\nName;Width;Hole size\r\nGroß;1.200,5;2,25\r\n;;\r\n";
        let forms: [Vec<u8>; 5] = [
            "name,width,hole_size\nGroß,1200.5,2.25".into(),
            "\u{FEFF}sep=,\nname, width ,hole_size,\rGroß,\"1,200.5\",\"2.25\",\r".into(),
            german.into(),
            german.chars().map(|character| character as u8).collect(),
            "\u{FEFF}name\twidth\thole_size\nGroß\t1\u{A0}200,5\t2,25"
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
        ];
        for form in forms {
            assert_eq!(values(form).unwrap(), ["Groß", "2.25", "1200.5"]);
        }
        assert_eq!(values("width (in)\n2,5\n3 mm\n1e1").unwrap(), ["2.5 in", "3 mm", "1e1 in"]);
    }

    #[test]
    fn doubts_are_errors_that_name_the_line() {
        assert!(values("width;hole_size\n1.200;2").unwrap_err().starts_with("line 2: the mark in \"1.200\""));
        assert!(values("width,hole_size\n\"1,200\",2").unwrap_err().contains("thousands"));
        assert!(values("width,hole_size\n1,5,2").unwrap_err().contains("under no heading"));
        assert!(values("width,hole_sise\n1,2").unwrap_err().contains("hole_sise"));
        assert_eq!(values("name,width,remarks\na,3,thin\nTotal,3,").unwrap(), ["a", "3"]);
        assert_eq!(values("width,hole_size\n1.200,2").unwrap(), ["2", "1.200"]);
    }
}
