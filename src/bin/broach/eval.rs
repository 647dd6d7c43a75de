//! `broach eval`

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use broach::{Error, Format};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::options::{Reading, Writing, complain, error_data, failure, on_threads, say, spare_input, wrong_call};

#[derive(clap::Args)]
pub struct Args {
    /// STEP or model files; - reads standard input
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    /// Write the result here, in the format that the extension names; may be repeated
    #[arg(short, long)]
    output: Vec<PathBuf>,
    /// Print one line of JSON for each input
    #[arg(long)]
    json: bool,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Do each job N times from scratch and report the least of each time
    #[arg(long, value_name = "N", default_value = "1")]
    repeat: NonZeroUsize,
    /// Run as a worker of `broach batch`, within this many MiB
    #[arg(long, hide = true)]
    worker_memory: Option<u64>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    settings: crate::input::Settings,
    #[command(flatten)]
    writing: Writing,
}

/// The line that `--json` prints.
#[derive(Serialize)]
struct Report<'a> {
    file: &'a str,
    #[serde(flatten)]
    figures: &'a Figures,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Figures {
    pub solids: usize,
    pub faces: usize,
    pub volume: f64,
    pub area: f64,
    pub centroid: Option<[f64; 3]>,
    pub bbox: Option<[f64; 6]>,
    pub inertia: [[f64; 3]; 3],
    pub warnings: Vec<String>,
    pub seconds: Seconds,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Seconds {
    pub read: f64,
    pub evaluate: f64,
    pub measure: f64,
    pub write: f64,
}

pub fn run(args: &Args) -> ExitCode {
    if args.inputs.len() > 1 && !args.output.is_empty() {
        return wrong_call("--output takes one input; use `broach batch` to write many");
    }
    if let Some(error) = args.output.iter().find_map(|path| Format::of(path).err()) {
        return failure(&error);
    }
    if let Err(error) = spare_input(&args.inputs[0], &args.output) {
        return failure(&error);
    }
    args.worker_memory.into_iter().for_each(crate::batch::worker::submit_to_limits);
    on_threads(args.threads, || {
        let mut status = ExitCode::SUCCESS;
        for input in &args.inputs {
            match fastest(args, input) {
                Ok(report) => print(&input.display().to_string(), &report, args.json),
                Err(error) => {
                    status = failure(&error);
                    // Standard output holds figures alone, one line for each input that was built.
                    if args.json && args.worker_memory.is_none() {
                        let mut data = error_data(&error);
                        data["message"] = error.message().into();
                        let _ =
                            writeln!(io::stderr(), "{}", json!({ "file": input.display().to_string(), "error": data }));
                    }
                }
            }
        }
        status
    })
}

fn fastest(args: &Args, input: &Path) -> Result<Figures, Error> {
    let mut report = once(args, input)?;
    for _ in 1..args.repeat.get() {
        let (best, next) = (&mut report.seconds, once(args, input)?.seconds);
        (best.read, best.evaluate) = (best.read.min(next.read), best.evaluate.min(next.evaluate));
        (best.measure, best.write) = (best.measure.min(next.measure), best.write.min(next.write));
    }
    Ok(report)
}

fn once(args: &Args, input: &Path) -> Result<Figures, Error> {
    let mut last = Instant::now();
    let mut lap = || (Instant::now() - std::mem::replace(&mut last, Instant::now())).as_secs_f64();
    let (mut document, read) = (args.settings.load(&args.reading, input)?, lap());
    let (shape, evaluate) = (document.evaluate()?, lap());
    let (properties, measure) = (shape.properties()?, lap());
    shape.write_all(&args.output, &args.writing.options())?;
    let formats = args.output.iter().filter_map(|path| Format::of(path).ok());
    let omissions = formats.flat_map(|format| shape.omissions(format, &args.writing.options()));
    Ok(Figures {
        solids: properties.solids,
        faces: properties.faces,
        volume: properties.volume,
        area: properties.area,
        centroid: properties.centroid,
        bbox: properties.bbox,
        inertia: properties.inertia,
        warnings: shape.warnings().iter().cloned().chain(omissions).collect(),
        seconds: Seconds { read, evaluate, measure, write: lap() },
    })
}

fn print(file: &str, report: &Figures, json: bool) {
    if json {
        return say(serde_json::to_string(&Report { file, figures: report }).unwrap_or_default());
    }
    let Figures { solids, faces, volume, area, .. } = report;
    let rounded = |value: &f64| (value * 1e6).round() / 1e6 + 0.0;
    let point = |point: &[f64]| format!("({}, {}, {})", rounded(&point[0]), rounded(&point[1]), rounded(&point[2]));
    let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    say(format_args!("{file}: {}, {}", counted(*solids, "solid"), counted(*faces, "face")));
    say(format_args!("  volume    {} mm³\n  area      {} mm²", rounded(volume), rounded(area)));
    if let (Some(centroid), Some(bbox)) = (report.centroid, report.bbox) {
        say(format_args!(
            "  centroid  {}\n  box       {} to {}",
            point(&centroid),
            point(&bbox[..3]),
            point(&bbox[3..])
        ));
    }
    report.warnings.iter().for_each(|warning| complain("warning", format_args!("{file}: {warning}")));
}
