//! No input is replaced, no output is half written, and no failure to write goes unreported.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Command, Output};

use broach::ErrorKind;
use tempfile::TempDir;

use crate::command::{folder, names_in, plate, rows, run, run_with};
use crate::parts::assert_refused;

const IMPORTER: &str =
    "version = 1\nparameters = { side = 1 }\nfeatures = [{ name = 'a', type = 'import', file = 'p.step' }]";
const FILES: [&str; 3] = ["p.step", "p.toml", "sizes.csv"];

fn inputs() -> TempDir {
    folder(&[(FILES[0], &plate(3.0)), (FILES[1], IMPORTER), (FILES[2], "side\n2\n")])
}

fn contents(folder: &TempDir) -> [Vec<u8>; 3] {
    FILES.map(|name| fs::read(folder.path().join(name)).unwrap())
}

/// Runs a script in which `$0` is the command.
fn shell(folder: &TempDir, script: &str) -> Output {
    Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_broach")]).current_dir(folder).output().unwrap()
}

#[test]
fn no_subcommand_replaces_an_input() {
    let folder = inputs();
    let before = contents(&folder);
    for (file, link) in [("p.step", "link.png"), ("p.toml", "link.stl"), ("p.toml", "link.csv")] {
        symlink(file, folder.path().join(link)).unwrap();
    }
    fs::hard_link(folder.path().join("p.step"), folder.path().join("hard.step")).unwrap();
    for call in [
        "eval p.step -o new.stl -o ./p.step",
        "eval p.step -o hard.step",
        "eval - -o p.step < p.step",
        "eval p.toml -o link.stl",
        "eval p.toml -o p.step",
        "render p.step -o link.png",
        "render p.toml -o link.png",
        "convert p.toml -o p.toml",
        "convert p.toml -o p.step",
        "batch p.toml --out-dir .",
        "batch p.toml --out-dir out --table sizes.csv --report sizes.csv",
        "batch p.toml --out-dir out --report link.csv",
    ] {
        let Output { status, stderr, .. } = shell(&folder, &format!("\"$0\" {call}"));
        let message = String::from_utf8(stderr).unwrap();
        assert!(!status.success() && message.contains("would replace an input"), "{call}: {message}");
        assert_eq!(contents(&folder), before, "{call}");
    }
    assert!(!folder.path().join("new.stl").exists());
}

#[test]
fn the_server_saves_over_its_model_but_exports_over_no_input() {
    let folder = inputs();
    assert_eq!(run(&folder, "eval p.step -o solid.step").0, 0);
    let calls = [
        ("open", "solid.step"),
        ("export", "solid.step"),
        ("open", "p.toml"),
        ("export", "p.step"),
        ("save", "p.step"),
        ("save", "p.toml"),
    ];
    let line =
        |(method, path)| format!(r#"{{"jsonrpc":"2.0","id":1,"method":"{method}","params":{{"path":"{path}"}}}}"#);
    let replies = rows(&run_with(&folder, "serve", &calls.map(line).join("\n")).1);
    let codes: Vec<_> = replies.iter().map(|reply| reply["error"]["code"].as_i64().unwrap_or(0)).collect();
    assert_eq!(codes, [0, -32602, 0, -32602, -32602, 0]);
}

#[test]
fn the_library_spares_histories_and_imports_but_rewrites_an_explicit_solid() {
    let folder = inputs();
    let [history, model, solid] = ["p.step", "p.toml", "solid.step"].map(|name| folder.path().join(name));
    for source in [&history, &model] {
        let outcome = broach::evaluate(source).unwrap().write(&history, &Default::default());
        assert_eq!(outcome.as_ref().unwrap_err().kind(), ErrorKind::Usage);
        assert_refused(outcome, &["p.step", "would replace an input"]);
    }
    broach::evaluate(&history).unwrap().write(&solid, &Default::default()).unwrap();
    broach::evaluate(&solid).unwrap().write(&solid, &Default::default()).unwrap();
}

#[test]
fn a_batch_notices_a_change_to_an_import() {
    let folder = inputs();
    let summary = || run(&folder, "batch p.toml --out-dir out").1;
    assert!(summary().starts_with("1 built") && summary().starts_with("0 built"));
    fs::write(folder.path().join("p.step"), plate(2.25)).unwrap();
    assert!(summary().starts_with("1 built"));
}

#[test]
fn an_output_keeps_its_permissions_and_its_link() {
    let folder = inputs();
    for name in ["private.stl", "report.jsonl"] {
        fs::write(folder.path().join(name), "").unwrap();
        fs::set_permissions(folder.path().join(name), fs::Permissions::from_mode(0o600)).unwrap();
    }
    symlink("later.stl", folder.path().join("link.stl")).unwrap();
    assert_eq!(run(&folder, "eval p.step -o private.stl -o link.stl").0, 0);
    assert_eq!(run(&folder, "batch p.step --out-dir out --report report.jsonl").0, 0);
    for name in ["private.stl", "report.jsonl"] {
        let data = fs::metadata(folder.path().join(name)).unwrap();
        assert_eq!((data.permissions().mode() & 0o777, data.len() > 0), (0o600, true), "{name}");
    }
    assert!(folder.path().join("later.stl").is_file() && folder.path().join("link.stl").is_symlink());
}

#[test]
fn a_process_that_is_killed_as_it_writes_leaves_nothing() {
    let folder = inputs();
    // A signal ends it once it has written 512 bytes.
    assert_eq!(shell(&folder, "ulimit -c 0; ulimit -f 1; exec \"$0\" eval p.step -o out.step").status.code(), None);
    assert_eq!(names_in(folder.path()), FILES);
}

#[test]
fn a_failure_to_print_is_an_error() {
    let folder = inputs();
    let request = r#"{"jsonrpc":"2.0","id":1,"method":"features"}"#;
    for call in
        ["eval p.step --json", "schema", "check p.step", "info p.step", "batch p.step --out-dir out", "serve", "--help"]
    {
        let Output { status, stderr, .. } = shell(&folder, &format!("echo '{request}' | \"$0\" {call} > /dev/full"));
        let message = String::from_utf8(stderr).unwrap();
        assert!(status.code() == Some(1) && message.contains("standard output: No space left"), "{call}: {message}");
    }
}

#[test]
fn a_failure_to_read_standard_input_is_named() {
    let message = String::from_utf8(shell(&inputs(), "\"$0\" eval - < .").stderr).unwrap();
    assert!(message.contains("standard input: Is a directory"), "{message}");
}
