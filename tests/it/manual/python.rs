//! The typed features of the Python package are those of the schema.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{COMMON_KEYS, expect_current, list};

const HEAD: &str = r#""""Features, and the tables within them, as typed data: the structs of Rust's `broach::feature`.

Lengths are in millimetres and angles in degrees. Within a `Model` any number may be an expression. A key that is left
at `None` has its default, and one that is a word of Python takes a trailing underscore.

Generated from the schema of the model file: run `BROACH_REWRITE=1 cargo test --workspace --test it manual::`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias

from broach._data import Count, Data, Edges, Faces, Feature, Flag, Number
from broach._values import StrPath
"#;
const KEYWORDS: &[&str] = &["as", "class", "except", "for", "from", "global", "import", "in", "is", "pass", "with"];
const WIDTH: usize = 120;

fn hint(schema: &Value) -> String {
    let kind = list(&schema["type"]).first().unwrap_or(&schema["type"]).as_str();
    match (schema["title"].as_str(), schema["$ref"].as_str().and_then(|path| path.rsplit('/').next()), kind) {
        (Some("faces"), ..) => "Faces".into(),
        (Some("edges"), ..) => "Edges".into(),
        (Some("path of a file"), ..) => "StrPath".into(),
        (Some(class), ..) if is_class(schema) => class.into(),
        (_, Some(name), _) => name.into(),
        _ if schema["enum"].is_array() => {
            format!("Literal[{}]", Vec::from_iter(list(&schema["enum"]).iter().map(Value::to_string)).join(", "))
        }
        _ if schema["anyOf"].is_array() => {
            let mut choices: Vec<_> = list(&schema["anyOf"]).iter().map(hint).collect();
            choices.dedup();
            choices.join(" | ")
        }
        (.., Some("array")) => format!("Sequence[{}]", hint(&schema["items"])),
        (.., Some("object")) => format!("Mapping[str, {}]", hint(&schema["additionalProperties"])),
        (.., Some("number")) => "Number".into(),
        (.., Some("integer")) => "Count".into(),
        (.., Some("boolean")) => if schema["type"].is_array() { "Flag" } else { "bool" }.into(),
        (.., Some("string")) => "str".into(),
        _ => "object".into(),
    }
}

/// Whether it is one of the choices that the key `type` tells apart.
fn is_class(table: &Value) -> bool {
    table["title"].is_string() && table["properties"]["type"]["const"].is_string()
}

fn wrapped(text: &str, indent: usize, hanging: usize) -> String {
    let mut lines = vec![" ".repeat(indent - 1)];
    for word in text.split_whitespace() {
        if lines[lines.len() - 1].chars().count() + 1 + word.chars().count() > WIDTH {
            lines.push(" ".repeat(hanging - 1));
        }
        lines.last_mut().into_iter().for_each(|line| line.extend([" ", word]));
    }
    lines.join("\n") + "\n"
}

fn class(name: &str, table: &Value, is_step: bool) -> String {
    let is_own = |key: &&str| *key != "type" && !(is_step && (*key == "name" || COMMON_KEYS.contains(key)));
    let needed: Vec<_> = list(&table["required"]).iter().filter_map(Value::as_str).filter(is_own).collect();
    let keys = table["properties"].as_object().unwrap().keys().map(String::as_str);
    let others: Vec<_> = keys.filter(|key| is_own(key) && !needed.contains(key)).collect();
    let spelt = |key: &str| format!("{key}{}", if KEYWORDS.contains(&key) { "_" } else { "" });
    let said = |schema: &Value| schema["description"].as_str().unwrap_or_default().replace('\\', "\\\\");

    let base = if is_step { "Feature" } else { "Data" };
    let mut text = format!("\n\n@dataclass(frozen=True, repr=False)\nclass {name}({base}):\n");
    text += &(wrapped(&format!("\"\"\"{}", said(table)), 4, 4) + "\n    Attributes:\n");
    for &key in needed.iter().chain(&others) {
        let schema = &table["properties"][key];
        let default = schema.get("default").map(|value| format!(" Default: {value}.")).unwrap_or_default();
        text += &wrapped(&format!("{}: {}{default}", spelt(key), said(schema)), 8, 12);
    }
    text += "    \"\"\"\n\n";
    text.extend(table["properties"]["type"].get("const").map(|word| format!("    _type = {word}\n")));
    text.extend(needed.iter().map(|&key| format!("    {}: {}\n", spelt(key), hint(&table["properties"][key]))));
    text += if others.is_empty() { "" } else { "    _: KW_ONLY\n" };
    let optional = |&key: &&str| format!("    {}: {} | None = None\n", spelt(key), hint(&table["properties"][key]));
    text + &others.iter().map(optional).collect::<String>()
}

/// Every table that is one of several choices, at any depth.
fn choices<'a>(schema: &'a Value, all: &mut BTreeMap<&'a str, (&'a Value, bool)>) {
    if let Some(title) = schema["title"].as_str().filter(|_| is_class(schema)) {
        all.entry(title).or_insert((schema, !schema["properties"]["combine"].is_null()));
    }
    list(schema)
        .iter()
        .chain(schema.as_object().into_iter().flat_map(|own| own.values()))
        .for_each(|own| choices(own, all));
}

fn module() -> String {
    let schema: Value = serde_json::from_str(&broach::Model::schema()).unwrap();
    let (mut classes, mut aliases) = (BTreeMap::new(), BTreeMap::new());
    choices(&schema["properties"]["features"], &mut classes);
    choices(&schema["$defs"], &mut classes);
    for (name, table) in schema["$defs"].as_object().unwrap() {
        match table["properties"].is_object() {
            true => drop(classes.entry(name).or_insert((table, false))),
            false => drop(aliases.insert(name.as_str(), hint(table))),
        }
    }
    let mut names: Vec<_> = classes.keys().chain(aliases.keys()).chain(&["Feature"]).collect();
    names.sort_unstable();
    let mut text =
        format!("{HEAD}\n__all__ = [\n{}]\n\n", String::from_iter(names.iter().map(|name| format!("    {name:?},\n"))));
    text.extend(aliases.iter().map(|(name, hint)| format!("{name}: TypeAlias = '{hint}'\n")));
    text + &String::from_iter(classes.iter().map(|(name, (table, is_step))| class(name, table, *is_step)))
}

#[test]
fn the_typed_features_are_current() {
    let module = module();
    assert!(module.contains("class Fillet(Feature):") && module.contains("    edges: Edges\n    radius: Number\n"));
    expect_current("bindings/python/broach/features.py", &module);
}
