//! Builds every file under `tests/models`, and holds it to the `expect` lines of its comments.
//!
//! `docs/development.md` describes those lines. `BROACH_MODELS=word` runs only the files with that word in their path.

use std::fs;
use std::panic::catch_unwind;
use std::path::{Path, PathBuf};

use broach::{Model, Properties, Shape};

/// The share by which a figure may differ, unless the file gives a `tolerance`.
const TOLERANCE: f64 = 1e-8;

#[derive(Default)]
struct Expectations<'a> {
    /// Each figure's name, with an expression for its value.
    figures: Vec<(&'a str, &'a str)>,
    tolerance: Option<&'a str>,
    refusal: Vec<&'a str>,
    warnings: Vec<&'a str>,
}

impl<'a> Expectations<'a> {
    fn read(text: &'a str) -> Result<Self, String> {
        let comment = |line: &'a str| line.strip_prefix('#').or_else(|| line.strip_prefix("/*")?.strip_suffix("*/"));
        let mut all = Self::default();
        for line in text.lines().filter_map(|line| comment(line.trim())?.trim().strip_prefix("expect ")) {
            let (key, value) = line.split_once('=').ok_or_else(|| format!("`expect {line}` has no `=`"))?;
            match (key.trim(), value.trim()) {
                ("refusal", words) => all.refusal.push(words),
                ("warning", words) => all.warnings.push(words),
                ("tolerance", share) => all.tolerance = Some(share),
                figure => all.figures.push(figure),
            }
        }
        if all.figures.is_empty() == all.refusal.is_empty() {
            return Err("it must expect either figures or a refusal".into());
        }
        Ok(all)
    }
}

fn figure(properties: &Properties, name: &str) -> Option<f64> {
    let axis = |letter| ["x", "y", "z"].iter().position(|axis| *axis == letter);
    Some(match name.split_once('.').unwrap_or((name, "")) {
        ("volume", "") => properties.volume,
        ("area", "") => properties.area,
        ("solids", "") => properties.solids as f64,
        ("faces", "") => properties.faces as f64,
        ("centroid", letter) => properties.centroid?[axis(letter)?],
        ("min", letter) => properties.bbox?[axis(letter)?],
        ("max", letter) => properties.bbox?[3 + axis(letter)?],
        _ => return None,
    })
}

/// The value of an expression, which may use the parameters of the model file.
fn value(path: &Path, expression: &str) -> Result<f64, Box<dyn std::error::Error>> {
    let mut scope = if Model::syntax_of(path).is_some() { Model::open(path)? } else { Model::new("") };
    scope.define("expected_figure", expression)?;
    Ok(scope.parameters().last().ok_or("no parameter")?.value)
}

fn through_step(shape: &Shape) -> Result<Shape, Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("written.step");
    shape.write(&path, &Default::default())?;
    Ok(broach::evaluate(path)?)
}

fn check(path: &Path) -> Result<(), Box<dyn std::error::Error>> {
    let text = fs::read_to_string(path)?;
    let expected = Expectations::read(&text)?;
    let (shape, built) = match broach::evaluate(path).and_then(|shape| Ok((shape.properties()?, shape))) {
        Ok((built, _)) if !expected.refusal.is_empty() => return Err(format!("it was built: {built:?}").into()),
        Ok((built, shape)) => (shape, built),
        Err(error) => {
            let is_due = expected.refusal.iter().all(|words| error.message().contains(words));
            return if is_due && !expected.refusal.is_empty() { Ok(()) } else { Err(error.message().into()) };
        }
    };
    let warnings = shape.warnings();
    if warnings.is_empty() != expected.warnings.is_empty()
        || !expected.warnings.iter().all(|words| warnings.iter().any(|warning| warning.contains(words)))
    {
        return Err(format!("its warnings are {warnings:?}").into());
    }
    let read_back = if built.solids == 0 { built.clone() } else { through_step(&shape)?.properties()? };
    let tolerance = expected.tolerance.map_or(Ok(TOLERANCE), |share| value(path, share))?;
    for (name, expression) in expected.figures {
        let due = value(path, expression)?;
        for (properties, when) in [(&built, ""), (&read_back, " after a trip through STEP")] {
            let found = figure(properties, name).ok_or_else(|| format!("it has no figure `{name}`"))?;
            if found.is_nan() || (found - due).abs() > tolerance * due.abs().max(1.0) {
                return Err(format!("{name} is {found}{when}, not {due}").into());
            }
        }
    }
    Ok(())
}

fn files_under(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files_under(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

#[test]
fn each_model_file_gives_what_it_expects() {
    let word = std::env::var("BROACH_MODELS").unwrap_or_default();
    let mut files = files_under("tests/models".into());
    files.retain(|path| path.to_string_lossy().contains(&word));
    files.sort();
    assert!(!files.is_empty(), "no path holds `{word}`");
    let failure = |path: &PathBuf| {
        let outcome = catch_unwind(|| check(path)).unwrap_or_else(|_| Err("it panics".into()));
        outcome.err().map(|cause| format!("{}: {cause}", path.display()))
    };
    let failures: Vec<_> = files.iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{} of {} fail:\n{}", failures.len(), files.len(), failures.join("\n"));
}
