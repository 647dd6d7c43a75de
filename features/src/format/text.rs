//! TOML and JSON, to and from the tree of values.

use std::fmt::Write;

use jsonc_parser::ast::Value as JsonValue;
use jsonc_parser::common::Ranged;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Key, Mistake, Node, Value};

/// Lists and tables within each other. A model needs about ten.
const MAX_DEPTH: usize = 64;
/// A list or table that fits in this many characters is printed on one line.
const LINE: usize = 100;

/// The two spellings of the model file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// For people.
    Toml,
    /// For programs.
    Json,
}

pub fn parse(text: &str, syntax: Syntax) -> Result<Node, Mistake> {
    match syntax {
        Syntax::Toml => {
            let table = DeTable::parse(text).map_err(|error| Mistake {
                message: error.message().into(),
                at: error.span().map(|span| span.start),
            })?;
            from_toml(&Spanned::new(0..0, DeValue::Table(table.into_inner())), 0)
        }
        Syntax::Json => {
            let parsed = jsonc_parser::parse_to_ast(text, &Default::default(), &Default::default())
                .map_err(|error| Mistake { message: error.kind().to_string(), at: Some(error.range().start) })?;
            from_json(&parsed.value.ok_or(Mistake { message: "the text is empty".into(), at: None })?, 0)
        }
    }
}

fn refusal(at: usize, message: &str) -> Mistake {
    Mistake { message: message.into(), at: Some(at) }
}

fn finite(number: Option<f64>, at: usize) -> Result<Value, Mistake> {
    number.filter(|number| number.is_finite()).map(Value::Number).ok_or_else(|| refusal(at, "expected a finite number"))
}

fn from_toml(value: &Spanned<DeValue>, depth: usize) -> Result<Node, Mistake> {
    let at = value.span().start;
    let value = match value.get_ref() {
        _ if depth > MAX_DEPTH => return Err(refusal(at, "this value is nested too deeply")),
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(n) => finite(i64::from_str_radix(n.as_str(), n.radix()).ok().map(|n| n as f64), at)?,
        DeValue::Float(number) => finite(number.as_str().parse().ok(), at)?,
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Datetime(_) => return Err(refusal(at, "a model holds no dates")),
        DeValue::Array(items) => {
            Value::List(items.iter().map(|item| from_toml(item, depth + 1)).collect::<Result<_, _>>()?)
        }
        DeValue::Table(table) => {
            let mut entries = Vec::new();
            for (key, item) in table {
                let key = Key { name: key.get_ref().to_string(), at: Some(key.span().start) };
                entries.push((key, from_toml(item, depth + 1)?));
            }
            Value::Table(entries)
        }
    };
    Ok(Node { value, at: Some(at) })
}

fn from_json(value: &JsonValue, depth: usize) -> Result<Node, Mistake> {
    let at = value.start();
    let value = match value {
        _ if depth > MAX_DEPTH => return Err(refusal(at, "this value is nested too deeply")),
        JsonValue::StringLit(text) => Value::Text(text.value.to_string()),
        JsonValue::NumberLit(number) => finite(number.value.parse().ok(), at)?,
        JsonValue::BooleanLit(flag) => Value::Flag(flag.value),
        JsonValue::NullKeyword(_) => return Err(refusal(at, "expected a value, found null")),
        JsonValue::Array(list) => {
            Value::List(list.elements.iter().map(|item| from_json(item, depth + 1)).collect::<Result<_, _>>()?)
        }
        JsonValue::Object(object) => {
            let (mut entries, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
            for property in
                object.properties.iter().filter(|property| !matches!(property.value, JsonValue::NullKeyword(_)))
            {
                let key = Key { name: property.name.as_str().into(), at: Some(property.start()) };
                if !seen.insert(property.name.as_str()) {
                    return Err(key.mistake(format!("the key `{}` is given twice", key.name)));
                }
                entries.push((key, from_json(&property.value, depth + 1)?));
            }
            Value::Table(entries)
        }
    };
    Ok(Node { value, at: Some(at) })
}

/// The line and column, from 1, of a byte of `text`, and the text of that line.
pub fn locate(text: &str, at: usize) -> (usize, usize, &str) {
    let before = &text[..text.floor_char_boundary(at)];
    let start = before.rfind('\n').map_or(0, |newline| newline + 1);
    (before.matches('\n').count() + 1, before[start..].chars().count() + 1, text[start..].lines().next().unwrap_or(""))
}

/// The text of a table. Geometry must have been turned into plain values.
pub fn print(root: &Node, syntax: Syntax) -> String {
    if syntax == Syntax::Json {
        return inline(root, syntax, 0) + "\n";
    }
    let is_table = |node: &Node| matches!(node.value, Value::Table(_));
    let assignments = |out: &mut String, entries: &mut dyn Iterator<Item = &(Key, Node)>| {
        entries.for_each(|(key, node)| *out += &format!("{} = {}\n", toml_key(&key.name), inline(node, syntax, 0)));
    };
    let (mut out, entries) = (String::new(), root.entries().unwrap_or_default());
    let is_section = |node: &Node| !node.items().is_empty() && node.items().iter().all(is_table);
    assignments(&mut out, &mut entries.iter().filter(|(_, node)| !is_section(node)));
    for (key, node) in entries.iter().filter(|(_, node)| is_section(node)) {
        for table in node.items() {
            let name = toml_key(&key.name);
            let _ = if is_table(node) { writeln!(out, "\n[{name}]") } else { writeln!(out, "\n[[{name}]]") };
            assignments(&mut out, &mut table.entries().unwrap_or_default().iter());
        }
    }
    out
}

fn toml_key(name: &str) -> String {
    let bare = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-');
    if bare { name.into() } else { quoted(name) }
}

/// JSON's escapes serve TOML too, but for DEL.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\x7f', "\\u007f")
}

fn inline(node: &Node, syntax: Syntax, indent: usize) -> String {
    let wrapped = |open: &str, items: Vec<String>, close: &str| {
        let line = items.join(", ");
        if line.len() + 2 * indent <= LINE && !line.contains('\n') {
            return format!("{open}{line}{close}");
        }
        let margin = "  ".repeat(indent);
        format!("{open}\n{margin}  {}\n{margin}{close}", items.join(&format!(",\n{margin}  ")))
    };
    match &node.value {
        Value::Flag(flag) => flag.to_string(),
        Value::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => format!("{number}"),
        Value::Number(number) => format!("{number:?}"),
        Value::Text(text) if syntax == Syntax::Toml && is_block(text) => format!("'''\n{text}'''"),
        Value::Text(text) => quoted(text),
        Value::List(items) => wrapped("[", items.iter().map(|item| inline(item, syntax, indent + 1)).collect(), "]"),
        Value::Table(entries) if syntax == Syntax::Json => {
            let entry =
                |(key, item): &(Key, Node)| format!("{}: {}", quoted(&key.name), inline(item, syntax, indent + 1));
            wrapped("{", entries.iter().map(entry).collect(), "}")
        }
        Value::Table(entries) => {
            let entry =
                |(key, item): &(Key, Node)| format!("{} = {}", toml_key(&key.name), inline(item, syntax, indent));
            format!("{{ {} }}", entries.iter().map(entry).collect::<Vec<_>>().join(", "))
        }
        Value::Explicit(_) | Value::Pick(_) => quoted("(geometry)"),
    }
}

/// Whether text of several lines can stand in TOML as it is.
fn is_block(text: &str) -> bool {
    text.ends_with('\n') && !text.contains("'''") && text.chars().all(|c| c == '\n' || !c.is_control())
}
