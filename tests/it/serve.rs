//! `broach serve`, `convert`, `schema` and `--set`.

use std::f64::consts::PI;
use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::parts::assert_volume;

const BROACH: &str = env!("CARGO_BIN_EXE_broach");

fn run(program: &str, arguments: &[&str], input: &str) -> String {
    let mut command = Command::new(program);
    let command = command.args(arguments).current_dir(env!("CARGO_MANIFEST_DIR"));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{arguments:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn volume(arguments: &[&str]) -> f64 {
    let report: Value = serde_json::from_str(&run(BROACH, &[&["eval", "--json"], arguments].concat(), "")).unwrap();
    assert_eq!(report["warnings"], json!([]));
    report["volume"].as_f64().unwrap()
}

#[test]
fn the_example_client_drags_a_slider() {
    let printed = run("python3", &["examples/client.py", BROACH], "");
    assert!(
        printed.contains(&format!("width 123: {:.3} mm3", volume(&["examples/bracket.toml", "--set", "width=123"]))),
        "{printed}"
    );
}

#[test]
fn a_step_attribute_can_be_set() {
    let wider = volume(&["examples/plate.step", "--set", "screw.segment_radii=(5.5,4.3)", "--set", "stock.x=110"]);
    assert_volume(wider, volume(&["examples/plate.step"]) + 9600.0 - 4.0 * 9.5 * PI * 7.6);
}

#[test]
fn the_examples_convert_to_step_and_back() {
    for name in ["bracket", "flange", "housing", "shaft", "table"] {
        let [step, model] =
            ["step", "toml"].map(|extension| format!("{}/{name}-converted.{extension}", env!("CARGO_TARGET_TMPDIR")));
        let example = format!("examples/{name}.toml");
        run(BROACH, &["convert", &example, "-o", &step], "");
        run(BROACH, &["convert", &step, "-o", &model], "");
        assert!(!std::fs::read_to_string(&model).unwrap().contains("import"), "{name} has an explicit step");
        assert_volume(volume(&[&model]), volume(&[&example]));
    }
}

#[test]
fn the_schema_defines_all_that_it_refers_to() {
    let text = run(BROACH, &["schema"], "");
    let schema: Value = serde_json::from_str(&text).unwrap();
    let names: Vec<_> = text.split("#/$defs/").skip(1).filter_map(|rest| rest.split('"').next()).collect();
    assert!(names.len() > 10 && names.iter().all(|name| schema["$defs"][name].is_object()));
}

#[test]
fn the_server_carries_on_after_bad_requests() {
    let cube = json!({ "version": 1, "parameters": { "a": 10 }, "features": [{ "name": "cube", "type": "block", "size": ["a", "a", "a"] }] });
    let round = json!({ "name": "round", "type": "fillet", "edges": "cube.top|cube.bottom", "radius": 1 });
    let calls = [
        ("regenerate", json!({})),
        ("open", json!({ "model": cube })),
        ("regenrate", json!({})),
        ("set", json!({ "values": { "a": 20, "b": 1 } })),
        ("insert", json!({ "feature": round })),
        ("regenerate", json!({})),
        ("export", json!({ "path": concat!(env!("CARGO_TARGET_TMPDIR"), "/never.step") })),
        ("edit", json!({ "name": "round", "set": { "radius": "a / 5", "edges": "cube.top|cube.left" } })),
        ("faces", json!({ "pick": { "made_by": "round" } })),
        ("regenerate", json!({ "until": "cube", "what": 1 })),
    ];
    let requests = calls
        .iter()
        .enumerate()
        .map(|(id, (method, params))| json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params }));
    let input: Vec<_> = requests.map(|request| request.to_string()).chain(["{oops".into(), "[1]".into()]).collect();
    let replies: Vec<Value> =
        run(BROACH, &["serve"], &input.join("\n")).lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let codes: Vec<_> =
        replies.iter().map(|reply| reply.get(0).unwrap_or(reply)["error"]["code"].as_i64().unwrap_or(0)).collect();
    assert_eq!(codes, [-32000, 0, -32601, -32602, 0, -32003, -32003, 0, 0, -32602, -32700, -32600]);
    assert_eq!(replies[5]["error"]["data"]["feature"], "round");
    assert_volume(replies[5]["error"]["data"]["last_good"]["volume"].as_f64().unwrap(), 1000.0);
    assert_eq!(replies[8]["result"][0]["name"], "round.blend(cube.left|cube.top)");
    assert_volume(replies[8]["result"][0]["area"].as_f64().unwrap(), 10.0 * PI);
}

#[test]
fn cancel_overtakes_a_long_regeneration() {
    let model = json!({ "version": 1, "features": [
        { "name": "plate", "type": "block", "size": [1000, 1000, 1] },
        { "name": "hole", "type": "hole", "radius": 0.4, "depth": 1, "at": [1, 1, 1] },
        { "name": "grid", "type": "rectangular_pattern", "of": "hole", "rows": 300, "columns": 300, "row_spacing": 1, "column_spacing": 1 },
    ] });
    let input = [
        json!({ "jsonrpc": "2.0", "method": "open", "params": { "model": model } }),
        json!({ "jsonrpc": "2.0", "id": "slow", "method": "regenerate" }),
        json!({ "jsonrpc": "2.0", "method": "cancel", "params": { "id": "slow" } }),
    ];
    let reply: Value =
        serde_json::from_str(&run(BROACH, &["serve"], &input.map(|line| line.to_string()).join("\n"))).unwrap();
    assert_eq!((&reply["id"], &reply["error"]["code"]), (&json!("slow"), &json!(-32800)));
}

#[test]
fn a_malformed_cancel_stops_nothing() {
    let model = json!({ "version": 1, "features": [{ "name": "cube", "type": "block", "size": [2, 2, 2] }] });
    let call = |method: &str, params: Value| json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
    let cancels = [json!([99]), json!({ "ID": 99 }), json!({ "id": [1] }), json!({ "id": 1, "also": 2 }), json!(1)];
    let calls = [call("open", json!({ "model": model })), call("regenerate", json!({}))].into_iter();
    let batch: Value = calls.chain(cancels.map(|params| call("cancel", params))).collect();
    let replies: Vec<Value> = serde_json::from_str(&run(BROACH, &["serve"], &batch.to_string())).unwrap();
    assert_volume(replies[1]["result"]["volume"].as_f64().unwrap(), 8.0);
    assert_eq!(Vec::from_iter(replies[2..].iter().map(|reply| &reply["error"]["code"])), [-32602; 5]);
}

/// What the server prints for these calls on a cube `c` of side `a`, after its reply to `open`. Ids count from 1.
fn on_a_cube(calls: &[(&str, Value)]) -> Vec<Value> {
    let cube = json!({ "version": 1, "parameters": { "a": 10 }, "features": [{ "name": "c", "type": "block", "size": ["a", "a", "a"] }] });
    let open = [("open", json!({ "model": cube }))];
    let line = |(id, (method, params)): (usize, &(&str, Value))| {
        json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params }).to_string() + "\n"
    };
    crate::command::rows(&run(BROACH, &["serve"], &open.iter().chain(calls).enumerate().map(line).collect::<String>()))
        .split_off(1)
}

#[test]
fn undo_and_redo_pass_over_refused_edits() {
    let (notch, none) = (json!({ "name": "n", "type": "chamfer", "edges": "c.top|c.front", "distance": 2 }), json!({}));
    let call = |method| (method, none.clone());
    let replies = on_a_cube(&[
        ("set", json!({ "values": { "a": 20 } })),
        ("insert", json!({ "feature": notch })),
        ("rename", json!({ "name": "c", "to": "cube" })),
        ("remove", json!({ "name": "c" })),
        call("undo"),
        call("undo"),
        call("regenerate"),
        call("redo"),
        call("regenerate"),
        ("set", json!({ "values": { "a": 30 } })),
        call("redo"),
        call("undo"),
        call("undo"),
        call("undo"),
        call("undo"),
        call("regenerate"),
    ]);
    let codes: Vec<_> = replies.iter().map(|reply| reply["error"]["code"].as_i64().unwrap_or(0)).collect();
    assert_eq!(codes, [0, 0, 0, -32602, 0, 0, 0, 0, 0, 0, -32005, 0, 0, 0, -32005, 0]);
    assert_eq!(replies[5]["result"], json!({ "undo": 1, "redo": 2 }));
    for (place, due) in [(6, 8000.0), (8, 8000.0 - 40.0), (15, 1000.0)] {
        assert_volume(replies[place]["result"]["volume"].as_f64().unwrap(), due);
    }
}

#[test]
fn progress_is_reported_only_on_request() {
    let ball = json!({ "name": "ball", "type": "sphere", "radius": 1 });
    let printed = on_a_cube(&[
        ("insert", json!({ "feature": ball })),
        ("regenerate", json!({ "progress": true })),
        ("set", json!({ "values": { "a": 20 } })),
        ("regenerate", json!({})),
    ]);
    let notice = |feature, done| json!({ "jsonrpc": "2.0", "method": "progress", "params": { "id": 2, "feature": feature, "done": done } });
    assert_eq!(printed[1..3], [notice("c", 0.0), notice("ball", 0.5)]);
    assert_eq!(Vec::from_iter(printed[3..].iter().map(|reply| &reply["id"])), [2, 3, 4]);
}

#[test]
fn export_and_save_take_options() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let replies = on_a_cube(&[
        ("export", json!({ "path": path("a.step"), "options": { "unit": "in", "protocol": "ap214" } })),
        ("export", json!({ "path": path("a.png"), "options": { "size": [40, 30], "view": "top" } })),
        ("save", json!({ "path": path("b.step"), "options": { "unit": "in" } })),
        ("export", json!({ "path": path("c.step"), "options": { "unit": "yard" } })),
        ("export", json!({ "path": path("c.step"), "options": { "units": "in" } })),
    ]);
    let codes: Vec<_> = replies.iter().map(|reply| reply["error"]["code"].as_i64().unwrap_or(0)).collect();
    assert_eq!(codes, [0, 0, 0, -32602, -32602]);
    let [solid, history] = ["a.step", "b.step"].map(|name| std::fs::read_to_string(path(name)).unwrap());
    assert!(solid.contains("AUTOMOTIVE_DESIGN") && solid.contains("'INCH'") && history.contains("'INCH'"));
    assert_eq!(std::fs::read(path("a.png")).unwrap()[16..24], [0, 0, 0, 40, 0, 0, 0, 30]);
}

/// Each face by its name with the corners of its triangles, and each edge.
fn faces_and_edges(mesh: &Value) -> [Vec<Value>; 2] {
    let list = |key: &str| mesh[key].as_array().unwrap().clone();
    let mut faces: Vec<_> = list("faces").into_iter().map(|face| vec![face]).collect();
    for (triangle, face) in list("triangles").iter().zip(list("triangle_faces")) {
        let corners = triangle.as_array().unwrap().iter().map(|corner| corner.as_u64().unwrap() as usize);
        faces[face.as_u64().unwrap() as usize]
            .extend(corners.map(|at| json!([mesh["positions"][at], mesh["normals"][at]])));
    }
    [faces.into_iter().map(Value::from).collect(), list("edges")]
}

#[test]
fn the_changes_of_a_mesh_add_up_to_the_whole() {
    let holes = (0..4)
        .map(|i| json!({ "name": format!("h{i}"), "type": "hole", "radius": 1, "depth": 3, "at": [5 + 5 * i, 5, 5] }));
    let features: Vec<_> =
        [json!({ "name": "plate", "type": "block", "size": [30, 10, 5] })].into_iter().chain(holes).collect();
    let changes = ("mesh", json!({ "changes": true }));
    let calls = [
        ("open", json!({ "model": { "version": 1, "features": features } })),
        changes.clone(),
        ("set", json!({ "values": { "h1.depth": 4 } })),
        changes.clone(),
        ("remove", json!({ "name": "h0" })),
        ("set", json!({ "values": { "h3.radius": 1.5 } })),
        changes.clone(),
        changes,
        ("mesh", json!({})),
    ];
    let input = calls
        .map(|(method, params)| json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }).to_string());
    let printed = run(BROACH, &["serve"], &input.join("\n"));
    let results = printed.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["result"].take());
    let mut meshes: Vec<_> = results.filter(|result| result["triangles"].is_array()).collect();
    let (whole, mut held) = (meshes.pop().unwrap(), [Vec::new(), Vec::new()]);
    for mesh in &meshes {
        for ((held, added), key) in held.iter_mut().zip(faces_and_edges(mesh)).zip(["dropped_faces", "dropped_edges"]) {
            mesh[key]
                .as_array()
                .unwrap()
                .iter()
                .rev()
                .for_each(|place| drop(held.remove(place.as_u64().unwrap() as usize)));
            held.extend(added);
        }
    }
    // A deeper hole has a new wall and floor, and no edit has none.
    assert_eq!([0, 1, 3].map(|round| meshes[round]["faces"].as_array().unwrap().len()), [14, 2, 0]);
    let sorted = |lists: [Vec<Value>; 2]| {
        lists.map(|list| list.iter().map(Value::to_string).collect::<std::collections::BTreeSet<_>>())
    };
    assert_eq!(held.each_ref().map(Vec::len), faces_and_edges(&whole).each_ref().map(Vec::len));
    assert_eq!(sorted(held), sorted(faces_and_edges(&whole)));
}
