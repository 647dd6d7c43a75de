//! The promise to users: what they stored with a release still opens, and gives the same figures and names.
//!
//! The files under `tests/released` were written by that release, and are never to be changed.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use broach::Model;
use broach::feature::Picks;

const FOLDER: &str = "tests/released/0.1.0";

type Figures = BTreeMap<String, Vec<f64>>;

/// Each line holds the name of a figure, or `face` or `edge` and a name, and then numbers.
fn recorded(path: &Path) -> Figures {
    let entry = |line: &str| {
        let words: Vec<_> = line.split(' ').collect();
        let (name, numbers) = words.split_at(if matches!(words[0], "face" | "edge") { 2 } else { 1 });
        (name.join(" "), numbers.iter().map(|number| number.parse().unwrap()).collect())
    };
    fs::read_to_string(path).unwrap().lines().map(entry).collect()
}

fn built(path: &Path) -> Figures {
    let all = broach::evaluate(path).unwrap().properties().unwrap();
    let whole = [
        ("solids", vec![all.solids as f64]),
        ("faces", vec![all.faces as f64]),
        ("volume", vec![all.volume]),
        ("area", vec![all.area]),
        ("centroid", all.centroid.unwrap().into()),
        ("bbox", all.bbox.unwrap().into()),
    ];
    let mut figures: Figures = whole.into_iter().map(|(name, numbers)| (name.into(), numbers)).collect();
    // A file of several solids is no model, and has no names.
    if let Ok(mut model) = Model::open(path) {
        model.evaluate().unwrap();
        for face in model.faces(Picks::default()).unwrap() {
            figures.insert(format!("face {}", face.name), [face.area].into_iter().chain(face.centroid).collect());
        }
        for edge in model.edges(Picks::default()).unwrap() {
            figures.insert(format!("edge {}", edge.name), vec![edge.length]);
        }
    }
    figures
}

#[test]
fn released_models_and_histories_keep_their_figures_and_names() {
    let mut records: Vec<_> = fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().path()).collect();
    records.retain(|path| path.extension().is_some_and(|extension| extension == "figures"));
    assert_eq!(records.len(), 8);
    for record in records {
        let (due, found) = (recorded(&record), built(&record.with_extension("")));
        assert_eq!(Vec::from_iter(found.keys()), Vec::from_iter(due.keys()), "{}", record.display());
        for (name, numbers) in &due {
            let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-6 + 1e-8 * b.abs();
            assert!(found[name].iter().zip(numbers).all(is_close), "{}: {name} is {:?}", record.display(), found[name]);
        }
    }
}

#[test]
#[cfg(all(feature = "cli", unix))]
fn a_batch_resumes_from_a_released_journal() {
    use std::time::{Duration, UNIX_EPOCH};

    use crate::command::{folder, run};

    let read = |name: &str| fs::read_to_string(format!("{FOLDER}/{name}")).unwrap();
    let folder = folder(&[("plate.step", &read("plate.step")), ("out/plate.step", "")]);
    let input = fs::File::options().write(true).open(folder.path().join("plate.step")).unwrap();
    input.set_modified(UNIX_EPOCH + Duration::from_secs(1_700_000_000)).unwrap();
    // What another version built is built again, by design.
    let journal = read("batch-journal.jsonl").replace("0.1.0", env!("CARGO_PKG_VERSION"));
    let journal = journal.replace("FOLDER", folder.path().canonicalize().unwrap().to_str().unwrap());
    fs::write(folder.path().join("out/.broach-batch"), journal).unwrap();
    let (status, summary, _) = run(&folder, "batch plate.step --out-dir out");
    assert!(status == 0 && summary.starts_with("0 built, 1 up to date"), "{summary}");
}
