//! The manual's reference of keys is current, and its tutorial works.

mod python;

use std::fmt::Write;
use std::fs;

use serde_json::Value;

const KEYS_PAGE: &str = "docs/keys.md";
const KEYS_INTRODUCTION: &str = "# Keys

Every `type` of step in a [model file](model.md), with its keys and its faces, and then the tables within steps. The
Rust structs of `broach::feature` and the keyword arguments in Python have the same names. Lengths are in millimetres
and angles in degrees, and any number may be an expression. [names.md](names.md) tells how to give faces and edges.

This page is generated from the `record!` declarations: run `BROACH_REWRITE=1 cargo test --workspace --test it manual::`.
";
/// Those that every step has; `docs/model.md` describes them.
const COMMON_KEYS: [&str; 4] = ["type", "base", "suppressed", "combine"];

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// What a value may be, in a few words.
fn kind(schema: &Value) -> String {
    let (choices, types) = (list(&schema["anyOf"]), list(&schema["type"]));
    if let Some(title) = schema["title"].as_str() {
        title.into()
    } else if let Some(name) = schema["$ref"].as_str().and_then(|path| path.rsplit('/').next()) {
        format!("[{name}](#{})", name.to_lowercase())
    } else if let [many, one] = choices
        && many["items"] == *one
    {
        format!("list of ({})", kind(one))
    } else if !choices.is_empty() {
        choices.iter().map(kind).collect::<Vec<_>>().join(" or ")
    } else if let Some(words) = schema["enum"].as_array() {
        words.iter().map(|word| format!("`{}`", word.as_str().unwrap())).collect::<Vec<_>>().join(", ")
    } else if let Some(count) = schema["maxItems"].as_u64() {
        format!("{count} × ({})", kind(&schema["items"]))
    } else {
        match types.first().unwrap_or(&schema["type"]).as_str().unwrap() {
            "integer" => format!("whole number from {}", schema["minimum"]),
            "boolean" => "flag".into(),
            "string" => "text".into(),
            other => panic!("there are no words for {other}"),
        }
    }
}

fn section(page: &mut String, heading: &str, table: &Value, is_step: bool) {
    let text = |value: &Value| value["description"].as_str().unwrap().to_owned();
    let is_needed = |key: &str| list(&table["required"]).contains(&key.into());
    let mut keys: Vec<_> = table["properties"].as_object().unwrap().iter().collect();
    keys.retain(|(key, _)| *key != "type" && !(is_step && (*key == "name" || COMMON_KEYS.contains(&key.as_str()))));
    keys.sort_by_key(|(key, _)| (!is_needed(key), *key));
    writeln!(page, "\n{heading}\n\n{}\n\n| Key | Value | Default | Meaning |\n|---|---|---|---|", text(table)).unwrap();
    for (key, schema) in keys {
        let default = match schema.get("default") {
            _ if is_needed(key) => "needed".into(),
            default => default.map(|default| format!("`{default}`")).unwrap_or_default(),
        };
        writeln!(page, "| `{key}` | {} | {default} | {} |", kind(schema), text(schema).replace('|', "\\|")).unwrap();
    }
}

fn keys_page() -> String {
    let schema: Value = serde_json::from_str(&broach::Model::schema()).unwrap();
    let (mut page, steps) = (format!("{KEYS_INTRODUCTION}\n## Steps\n"), &schema["properties"]["features"]["items"]);
    let word = |table: &Value| table["properties"]["type"]["const"].as_str().map(String::from);
    for (table, word) in list(&steps["anyOf"]).iter().filter_map(|table| Some((table, word(table)?))) {
        section(&mut page, &format!("### `{word}`"), table, true);
    }
    page += "\n## Tables\n";
    for (name, table) in schema["$defs"].as_object().unwrap() {
        if table["anyOf"].is_null() {
            section(&mut page, &format!("### {name}"), table, false);
            continue;
        }
        writeln!(page, "\n### {name}\n\nOne of these, as its key `type` says.").unwrap();
        for table in list(&table["anyOf"]) {
            section(&mut page, &format!("#### `type = \"{}\"`", word(table).unwrap()), table, false);
        }
    }
    page
}

#[test]
fn the_reference_of_keys_is_current() {
    let page = keys_page();
    assert!(page.contains("### `variable_fillet`") && page.contains("| `thickness` | length | needed |"));
    expect_current(KEYS_PAGE, &page);
}

fn expect_current(path: &str, due: &str) {
    if std::env::var_os("BROACH_REWRITE").is_some() {
        fs::write(path, due).unwrap();
    }
    let is_current = fs::read_to_string(path).is_ok_and(|written| written == due);
    assert!(is_current, "{path} is out of date; run `BROACH_REWRITE=1 cargo test --workspace --test it manual::`");
}

/// Each `toml` block of the tutorial is added to `mount.toml`, and each `console` block must print what it shows.
#[test]
#[cfg(all(feature = "cli", unix))]
fn the_tutorial_prints_what_it_shows() {
    let (page, folder) = (fs::read_to_string("docs/tutorial.md").unwrap(), tempfile::tempdir().unwrap());
    let (mut model, mut calls) = (String::new(), 0);
    for (language, block) in page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        if language == "toml" {
            model += block;
            model += "\n";
            fs::write(folder.path().join("mount.toml"), &model).unwrap();
        }
        for call in block.split("$ broach ").skip(1).filter(|_| language == "console") {
            let (arguments, shown) = call.split_once('\n').unwrap();
            let mut shell = std::process::Command::new("sh");
            shell.args(["-c", &format!("\"$0\" {arguments} 2>&1"), env!("CARGO_BIN_EXE_broach")]).current_dir(&folder);
            let printed = String::from_utf8(shell.output().unwrap().stdout).unwrap();
            // An ellipsis stands for any text, and a long line may be broken.
            let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
            let (printed, shown) = (words(&printed), words(shown));
            let rest = shown.split('…').try_fold(&printed[..], |rest, part| Some(rest.split_once(part)?.1));
            assert!(rest.is_some_and(|rest| rest.is_empty() || shown.ends_with('…')), "broach {arguments}: {printed}");
            calls += 1;
        }
    }
    assert!(calls >= 8);
}
