//! String literals and their escapes.

use encoding_rs::Encoding;

/// `text` as a literal of printable ASCII, apostrophes included.
pub fn quoted(text: &str) -> String {
    let characters: Vec<char> = text.chars().collect();
    let width = |character: &char| if matches!(character, ' '..='~') { 0 } else { 2 * character.len_utf16() };
    let mut literal = String::from("'");
    for run in characters.chunk_by(|a, b| width(a) == width(b)) {
        match width(&run[0]) {
            0 => literal += &String::from_iter(run).replace('\\', "\\\\").replace('\'', "''"),
            width => {
                let codes: String = run.iter().map(|&code| format!("{:01$X}", u32::from(code), 2 * width)).collect();
                literal += &format!("\\X{width}\\{codes}\\X0\\");
            }
        }
    }
    literal + "'"
}

/// The text of the literal that `source` starts with. A backslash that starts no escape stands for itself, as
/// in the Windows paths that many writers leave unescaped.
pub fn unquoted(source: &str) -> Option<String> {
    let joined = source.strip_prefix('\'')?.replace(['\r', '\n'], "");
    let (mut text, mut rest, mut page) = (String::new(), joined.as_str(), b'A');
    loop {
        let (plain, special) = rest.split_at(rest.find(['\'', '\\'])?);
        text.push_str(plain);
        rest = if let Some(after) = special.strip_prefix("''").or_else(|| special.strip_prefix("\\\\")) {
            text.push_str(&special[..1]);
            after
        } else if special.starts_with('\'') {
            return Some(text);
        } else if let Some(length) = escape(special.as_bytes(), &mut page, &mut text) {
            &special[length..]
        } else {
            text.push('\\');
            &special[1..]
        };
    }
}

/// Appends what the escape at the start of `source` stands for; returns its length.
fn escape(source: &[u8], page: &mut u8, text: &mut String) -> Option<usize> {
    let hex =
        |digits: &[u8]| digits.iter().try_fold(0, |code, &digit| Some(code * 16 + char::from(digit).to_digit(16)?));
    match *source {
        [_, b'P', letter @ b'A'..=b'I', b'\\', ..] => {
            *page = letter;
            Some(4)
        }
        [_, b'S', b'\\', b'\''] | [_, b'S', b'\\', b'\'', b'\r' | b'\n' | b' '] => None,
        [_, b'S', b'\\', low @ b' '..=b'~', ..] => {
            let encoding = Encoding::for_label(format!("iso-8859-{}", *page - b'A' + 1).as_bytes())?;
            text.push_str(&encoding.decode_without_bom_handling(&[low + 128]).0);
            Some(4)
        }
        [_, b'X', b'\\', high, low, ..] => {
            text.push(char::from_u32(hex(&[high, low])?)?);
            Some(5)
        }
        [_, b'X', width @ (b'2' | b'4'), b'\\', ref rest @ ..] => {
            let length = rest.iter().position(|&byte| byte == b'\\').filter(|&at| rest[at..].starts_with(b"\\X0\\"))?;
            let codes = rest[..length].chunks(2 * usize::from(width - b'0')).map(hex).collect::<Option<Vec<u32>>>()?;
            if width == b'2' {
                text.push_str(&String::from_utf16_lossy(&codes.iter().map(|&code| code as u16).collect::<Vec<_>>()));
            } else {
                text.extend(codes.iter().map(|&code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)));
            }
            Some(length + 8)
        }
        [_, b'N' | b'F', b'\\', ..] => Some(3),
        _ => None,
    }
}
