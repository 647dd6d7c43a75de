//! The command, run as a user runs it.

use std::f64::consts::PI;
use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use approx::assert_relative_eq;
use serde_json::Value;
use tempfile::{TempDir, tempdir};

/// A plate of 40 × 30 × 10 with a blind hole of depth 5 and the given radius.
pub fn plate(radius: f64) -> String {
    format!(
        "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF'));\nENDSEC;\nDATA;\n\
        #1=CARTESIAN_POINT('',(0.,0.,0.));#2=AXIS2_PLACEMENT_3D('',#1,$,$);#3=BLOCK('plate',#2,40.,30.,10.);\n\
        #4=CARTESIAN_POINT('',(20.,15.,10.));#5=AXIS2_PLACEMENT_3D('',#4,$,$);\n\
        #6=SOLID_WITH_FLAT_BOTTOM_ROUND_HOLE('bore','',#3,#5,*,1,({radius:?}),(5.),0.);\n\
        #7=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));\n\
        #8=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#7))REPRESENTATION_CONTEXT('',''));\n\
        #9=SHAPE_REPRESENTATION('part',(#6),#8);\nENDSEC;\nEND-ISO-10303-21;\n"
    )
}

fn volume(radius: f64) -> f64 {
    12_000.0 - 5.0 * PI * radius * radius
}

pub fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempdir().unwrap();
    for (name, text) in files {
        fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
        fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

/// The exit status, standard output and standard error.
pub fn run_with(folder: &TempDir, line: &str, input: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_broach"));
    command
        .current_dir(folder)
        .args(line.split(' '))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

pub fn run(folder: &TempDir, line: &str) -> (i32, String, String) {
    run_with(folder, line, "")
}

pub fn rows(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub fn names_in(folder: &Path) -> Vec<String> {
    let mut names: Vec<String> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn eval_writes_a_file_that_passes_check_and_gives_the_same_figures() {
    let folder = folder(&[]);
    assert_eq!(run_with(&folder, "eval - -o a.STP --unit in --threads 1", &plate(3.0)).0, 0);
    assert_eq!(run_with(&folder, "eval - -o b.step --unit in --threads 3", &plate(3.0).to_lowercase()).0, 0);
    assert_eq!(fs::read(folder.path().join("a.STP")).unwrap(), fs::read(folder.path().join("b.step")).unwrap());
    assert_eq!(run(&folder, "check a.STP"), (0, "a.STP: passed\n".into(), String::new()));
    let report = rows(&run(&folder, "eval a.STP --json").1).remove(0);
    assert_relative_eq!(report["volume"].as_f64().unwrap(), volume(3.0), max_relative = 1e-9);
    assert_eq!((&report["solids"], &report["faces"]), (&1.into(), &8.into()));
}

#[test]
fn failures_and_wrong_calls_leave_no_output() {
    let folder = folder(&[("bad.step", &plate(-3.0)), ("good.step", &plate(3.0))]);
    let (status, _, message) = run(&folder, "eval bad.step -o out.step");
    assert!(status == 1 && message.contains("bad.step") && message.contains("#6"), "{message}");
    assert_eq!(run(&folder, "eval good.step -o out.step -o missing/out.step").0, 1);
    assert_eq!(run(&folder, "eval good.step -o out.doc").0, 2);
    assert_eq!(run(&folder, "eval good.step bad.step -o out.step").0, 2);
    assert_eq!(names_in(folder.path()), ["bad.step", "good.step"]);
    let (status, report, _) = run(&folder, "check bad.step --json");
    assert_eq!((status, &rows(&report)[0]["violations"][0]["instance"]), (1, &6.into()));
}

#[test]
fn a_model_in_a_legacy_code_page_or_with_look_alikes_names_the_cause() {
    let steps = "\nfeatures = [{ name = 'a', type = 'block', size = [1, 2, 3] }]";
    let folder = folder(&[("pasted.toml", &format!("version =\u{A0}1{steps}"))]);
    // In Shift JIS, the second byte of 表 is a backslash.
    fs::write(folder.path().join("old.toml"), [b"version = 1\nname = \"\x95\x5C\"", steps.as_bytes()].concat())
        .unwrap();
    assert!(run(&folder, "eval pasted.toml").2.contains("U+00A0"));
    assert!(run(&folder, "eval old.toml").2.contains("give its encoding"));
    assert_eq!(run(&folder, "convert old.toml -o new.toml --encoding shift_jis").0, 0);
    assert!(fs::read_to_string(folder.path().join("new.toml")).unwrap().contains("表"));
}

#[test]
fn info_lists_units_and_history() {
    let (status, text, _) = run(&folder(&[("part.step", &plate(3.0))]), "info part.step");
    assert!(status == 0 && text.contains("in mm and rad") && text.contains("2. hole \"bore\", #6"), "{text}");
}

#[test]
fn batch_keeps_subfolders_survives_a_bad_file_and_resumes() {
    let files = [
        ("in/a.step", plate(1.0)),
        ("in/a.STP", plate(2.0)),
        ("in/sub/b.p21", plate(3.0)),
        ("in/=cut.stp", plate(3.0)[..200].into()),
    ];
    let folder = folder(&files.each_ref().map(|(name, text)| (*name, text.as_str())));
    let (status, summary, failures) = run(&folder, "batch in --out-dir out");
    assert!(status == 1 && summary.starts_with("3 built, 0 up to date, 1 failed"), "{summary}");
    assert!(failures.contains("=cut.stp") && failures.contains("cut short"), "{failures}");
    let report = rows(&fs::read_to_string(folder.path().join("out/report.jsonl")).unwrap());
    assert_relative_eq!(report[3]["volume"].as_f64().unwrap(), volume(3.0), max_relative = 1e-9);

    // As a killed run leaves it: one output missing, and its draft lying about.
    fs::rename(folder.path().join("out/sub/b.step"), folder.path().join("out/sub/.b.step.77-0.partial")).unwrap();
    assert!(
        run(&folder, "batch in --out-dir out --report out/report.csv").1.starts_with("1 built, 2 up to date, 1 failed")
    );
    assert_eq!(names_in(&folder.path().join("out/sub")), ["b.step"]);
    assert!(fs::read_to_string(folder.path().join("out/report.csv")).unwrap().contains(",'=cut,failed,"));
    assert!(run(&folder, "batch in/a.step --out-dir in").2.contains("would replace an input"));
}

#[test]
#[cfg(target_os = "linux")]
fn batch_stops_a_model_at_its_limits() {
    let folder = folder(&[]);
    fs::File::create(folder.path().join("huge.step")).unwrap().set_len(1 << 30).unwrap();
    assert!(run(&folder, "batch huge.step --out-dir out --memory 64").2.contains("limit of 64 MiB"));
    // Nothing ever writes to this pipe.
    assert!(Command::new("mkfifo").arg(folder.path().join("slow.step")).status().unwrap().success());
    assert!(run(&folder, "batch slow.step --out-dir out --timeout 0.2").2.contains("limit of 0.2 s"));
}

#[test]
fn batch_sweeps_a_model_over_a_table() {
    let model =
        "version = 1\n[parameters]\nside = 1\n[[features]]\nname = 'a'\ntype = 'block'\nsize = ['side', 'side', 2]";
    let folder = folder(&[("cube.toml", model), ("sizes.csv", "Sizes;\r\nName;Side\r\n../up;1,5\r\n;-1\r\n;1 in\r\n")]);
    let (status, _, failures) = run(&folder, "batch cube.toml --table sizes.csv --out-dir out");
    assert!(status == 1 && failures.starts_with("failed: cube-2"), "{failures}");
    assert_eq!(names_in(&folder.path().join("out")), [".broach-batch", "_up.step", "cube-3.step", "report.jsonl"]);
    let report = rows(&fs::read_to_string(folder.path().join("out/report.jsonl")).unwrap());
    assert_relative_eq!(report[0]["volume"].as_f64().unwrap(), 4.5, max_relative = 1e-12);
    assert_relative_eq!(report[2]["volume"].as_f64().unwrap(), 2.0 * 25.4 * 25.4, max_relative = 1e-12);
}

#[test]
fn the_units_of_a_table_may_be_in_any_case() {
    let model =
        "version = 1\nparameters = { side = 1 }\nfeatures = [{ name = 'a', type = 'block', size = ['side', 1, 1] }]";
    let folder = folder(&[("bar.toml", model), ("sizes.csv", "SIDE (IN)\n2\n3 Cm\n")]);
    assert_eq!(run(&folder, "batch bar.toml --table sizes.csv --out-dir out").0, 0);
    let report = rows(&fs::read_to_string(folder.path().join("out/report.jsonl")).unwrap());
    assert_relative_eq!(report[0]["volume"].as_f64().unwrap(), 50.8, max_relative = 1e-12);
    assert_relative_eq!(report[1]["volume"].as_f64().unwrap(), 30.0, max_relative = 1e-12);
}

const RING: &str = "version = 1
parameters = { tube = 'width / 4', width = 8 }
features = [
  { name = 'ring', type = 'torus', major_radius = 'width', minor_radius = 'tube' },
  { name = 'bore', type = 'hole', radius = 1, depth = 5, at = [8, 0, 3], suppressed = true },
]";

#[test]
fn check_and_info_take_model_files() {
    let broken = RING.replace("width / 4", "width").replace("depth = 5", "depth = 0").replace("true", "false");
    let lost = RING.replace("at = [8, 0, 3], suppressed = true", "through = 'ring.top'");
    let folder =
        folder(&[("ring.toml", RING), ("broken.toml", &broken), ("lost.toml", &lost), ("cut.toml", &RING[..40])]);
    assert_eq!(run_with(&folder, "check ring.toml -", RING).1, "ring.toml: passed\n-: passed\n");
    let (status, text, _) = run(&folder, "check broken.toml lost.toml cut.toml --json");
    let violations = rows(&text).into_iter().flat_map(|row| row["violations"].as_array().unwrap().clone());
    let found: Vec<_> = violations.map(|one| format!("{} {} {}", one["line"], one["feature"], one["rule"])).collect();
    let due = [r#"4 "ring" "torus.WR1""#, r#"5 "bore" "feature""#, r#"5 "bore" "solid""#, r#"2 null "syntax""#];
    assert_eq!((status, found), (1, due.map(String::from).into()));
    assert!(run(&folder, "check broken.toml").1.starts_with("broken.toml:4: torus `ring`: the minor radius 8 mm"));

    let text = run(&folder, "info ring.toml").1;
    assert!(
        text.contains("parameter tube = width / 4 = 2\n") && text.contains("2. hole \"bore\", suppressed"),
        "{text}"
    );
    let info = rows(&run(&folder, "info ring.toml --json").1).remove(0);
    assert_eq!((&info["parameters"][0]["value"], &info["history"][0]["kind"]), (&2.0.into(), &"torus".into()));
}

#[test]
fn render_draws_again_when_the_model_is_saved_and_outlives_a_mistake() {
    use std::io::{BufRead, BufReader};

    /// Ends the watcher however the test ends.
    struct Watcher(std::process::Child);
    impl Drop for Watcher {
        fn drop(&mut self) {
            let _ = self.0.kill().and_then(|()| self.0.wait());
        }
    }
    let (folder, (reader, writer)) = (folder(&[("ring.toml", RING)]), std::io::pipe().unwrap());
    let mut command = Command::new(env!("CARGO_BIN_EXE_broach"));
    command.current_dir(&folder).args(["render", "ring.toml", "-o", "ring.png", "--size", "40x30", "--watch"]);
    let _watcher = Watcher(command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap());
    drop(command);
    let mut lines = BufReader::new(reader).lines().map(Result::unwrap);
    let mut picture_after = |words: &str| {
        assert!(lines.any(|line| line.contains(words)));
        fs::read(folder.path().join("ring.png")).unwrap()
    };
    let first = picture_after("wrote ring.png");
    fs::write(folder.path().join("ring.toml"), RING.replace("torus", "tours!")).unwrap();
    assert_eq!(picture_after("unknown type"), first);
    fs::write(folder.path().join("ring.toml"), RING.replace("/ 4", "/ 1.5")).unwrap();
    assert_ne!(picture_after("wrote ring.png"), first);
}

#[test]
fn clashes_and_refusals_are_given_as_data() {
    let jig = r#"version = 1
    features = [
        { name = "base", type = "block", size = [60, 40, 10] },
        { name = "round", type = "fillet", edges = "base.top|base.front", radius = 1 },
        { name = "rod", type = "cylinder", radius = 2, height = 12, combine = "new" },
    ]
    parts = [{ name = "plate", solid = "round" }, { name = "pin", solid = "rod", at = [[10, 10, 10], [50, 10, 7]] }]"#;
    let (folder, json) = (folder(&[("jig.toml", jig)]), |text: &str| serde_json::from_str::<Value>(text).unwrap());
    assert_eq!(run_with(&folder, "eval jig.toml -o jig.step", "").0, 0);
    for file in ["jig.toml", "jig.step"] {
        assert_eq!(run_with(&folder, &format!("check {file}"), "").0, 0);
        let (status, report, _) = run_with(&folder, &format!("check {file} --clash --json"), "");
        let found = &json(&report)["violations"];
        assert_eq!((status, &found[0]["parts"], &found[1]), (1, &json(r#"["plate", "pin 2"]"#), &Value::Null));
        assert_relative_eq!(found[0]["volume"].as_f64().unwrap(), 12.0 * PI, epsilon = 1e-9);
    }
    assert!(run_with(&folder, "info jig.toml", "").1.contains("part \"pin\" × 2: rod"));

    let calls =
        [("open", r#"{"path":"jig.toml"}"#), ("clashes", "{}"), ("remove_part", r#"{"name":"pin"}"#), ("parts", "{}")];
    let calls =
        calls.into_iter().chain([("set_part", r#"{"part":{"name":"plate","solid":"rod"}}"#), ("validate", "{}")]);
    let calls = calls.chain([("set", r#"{"values":{"round.radius":70}}"#), ("regenerate", "{}")]);
    let input: String = calls
        .map(|(method, params)| {
            format!("{{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"{method}\",\"params\":{params}}}\n")
        })
        .collect();
    let replies: Vec<_> = run_with(&folder, "serve", &input).1.lines().map(json).collect();
    assert_eq!((&replies[1]["result"][0]["parts"][1], &replies[3]["result"][1]), (&"pin 2".into(), &Value::Null));
    assert!(replies[..7].iter().all(|reply| reply.get("result").is_some()));

    let (_, figures, complaint) = run_with(&folder, "eval jig.toml --set round.radius=70 --json", "");
    for error in [&json(complaint.lines().last().unwrap())["error"], &replies[7]["error"]["data"]] {
        assert_eq!(
            (&error["feature"], &error["point"], &figures[..]),
            (&"round".into(), &json("[30.0, 0.0, 10.0]"), "")
        );
        assert!(
            error["largest"].as_f64().unwrap() < 70.0
                && error["faces"].as_array().unwrap().contains(&"base.top".into())
        );
    }
}

#[test]
fn the_table_of_the_manual_runs_on_the_model_that_it_names() {
    let page = fs::read_to_string("docs/command.md").unwrap();
    let (before, after) = page.split_once("```csv\n").unwrap();
    let (call, table) = (before.trim_end().rsplit_once("broach ").unwrap().1, after.split_once("```").unwrap().0);
    let model = call.split(' ').nth(1).unwrap();
    let folder = folder(&[("sizes.csv", table), (model, &fs::read_to_string(model).unwrap())]);
    let (status, _, complaint) = run_with(&folder, call, "");
    assert!(
        status == 0 && !complaint.contains("warning") && folder.path().join("out/large.step").exists(),
        "{complaint}"
    );
}
