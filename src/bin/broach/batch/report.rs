//! The report of a batch: one row for each model, in the order of the inputs.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::jobs::Job;
use crate::eval::Figures;

#[derive(Clone, Serialize, Deserialize)]
pub struct Row {
    pub file: String,
    pub name: String,
    /// `ok` or `failed`.
    pub status: String,
    pub error: Option<String>,
    pub outputs: Vec<String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub parameters: BTreeMap<String, String>,
    #[serde(flatten)]
    pub figures: Option<Figures>,
    /// Whether an earlier run built it.
    #[serde(skip)]
    pub resumed: bool,
}

impl Row {
    pub fn new(job: &Job, outcome: Result<Figures, String>) -> Self {
        Self {
            file: job.input.display().to_string(),
            name: job.name.clone(),
            status: if outcome.is_ok() { "ok" } else { "failed" }.into(),
            error: outcome.as_ref().err().cloned(),
            outputs: job
                .outputs
                .iter()
                .filter(|_| outcome.is_ok())
                .map(|output| output.display().to_string())
                .collect(),
            parameters: job.parameters.clone(),
            figures: outcome.ok(),
            resumed: false,
        }
    }

    /// What to call it in a list of failures.
    pub fn label(&self) -> &str {
        if self.parameters.is_empty() { &self.file } else { &self.name }
    }
}

pub fn is_csv(path: &Path) -> Result<bool, String> {
    match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "csv" => Ok(true),
        "jsonl" | "ndjson" => Ok(false),
        _ => Err(format!("--report: {} must end in .jsonl or .csv", path.display())),
    }
}

pub fn write(path: &Path, rows: &[Row]) -> Result<(), String> {
    let lines =
        || rows.iter().flat_map(|row| (serde_json::to_string(row).unwrap_or_default() + "\n").into_bytes()).collect();
    let bytes = if is_csv(path)? { csv(rows).map_err(|error| error.to_string())? } else { lines() };
    fs::create_dir_all(path.parent().unwrap_or(Path::new("")))
        .map_err(|error| format!("{}: {error}", path.display()))?;
    broach::files::write_all([(path, &bytes[..])]).map_err(|error| error.to_string())
}

/// Text that a spreadsheet will not run as a formula.
fn inert(text: &str) -> String {
    let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    format!("{}{text}", if is_formula { "'" } else { "" })
}

fn csv(rows: &[Row]) -> Result<Vec<u8>, csv::Error> {
    const FIGURES: &str =
        "solids faces volume area centroid_x centroid_y centroid_z min_x min_y min_z max_x max_y max_z seconds";
    let parameters: BTreeSet<&str> = rows.iter().flat_map(|row| row.parameters.keys()).map(String::as_str).collect();
    let mut bytes = Vec::new();
    let mut table = csv::Writer::from_writer(&mut bytes);
    let head = ["file", "name", "status", "error", "warnings"].into_iter().chain(FIGURES.split(' ')).map(str::to_owned);
    table.write_record(head.chain(parameters.iter().map(|name| format!("parameter_{name}"))))?;
    for row in rows {
        let warnings = row.figures.as_ref().map(|figures| figures.warnings.join("; ")).unwrap_or_default();
        let texts = [&row.file, &row.name, &row.status, row.error.as_deref().unwrap_or_default(), &warnings].map(inert);
        let mut numbers = vec![None; FIGURES.split(' ').count()];
        if let Some(Figures { solids, faces, volume, area, centroid, bbox, seconds, .. }) = row.figures {
            numbers = [solids as f64, faces as f64, volume, area].map(Some).to_vec();
            numbers.extend((0..3).map(|axis| Some(centroid?[axis])).chain((0..6).map(|bound| Some(bbox?[bound]))));
            numbers.push(Some(seconds.read + seconds.evaluate + seconds.measure + seconds.write));
        }
        let numbers = numbers.into_iter().map(|number| number.map(|number| number.to_string()).unwrap_or_default());
        let values =
            parameters.iter().map(|&name| row.parameters.get(name).map(|value| inert(value)).unwrap_or_default());
        table.write_record(texts.into_iter().chain(numbers).chain(values))?;
    }
    table.flush()?;
    drop(table);
    Ok(bytes)
}
