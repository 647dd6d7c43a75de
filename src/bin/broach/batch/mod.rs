//! `broach batch`: each model in a process of its own, so that no failure reaches the others.

mod jobs;
mod journal;
mod report;
mod table;
pub mod worker;

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use broach::Format;
use indicatif::{ProgressBar, ProgressStyle};

use self::jobs::Job;
use self::journal::Journal;
use self::report::Row;
use crate::options::{Reading, Writing, complain, printable, say, wrong_call};

#[derive(clap::Args)]
pub struct Args {
    /// Files, and folders to search for .step, .stp, .p21, .stpZ and gzipped ones
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Where to write; subfolders are kept
    #[arg(long, value_name = "DIR")]
    out_dir: PathBuf,
    /// The extensions of the formats to write
    #[arg(long, value_name = "EXTENSION", value_delimiter = ',', default_value = "step")]
    format: Vec<String>,
    /// The report, as .jsonl or .csv [default: DIR/report.jsonl]
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Build one model file once for each row of this CSV table of its parameters
    #[arg(long, value_name = "CSV")]
    table: Option<PathBuf>,
    /// How many models to build at a time [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// The time allowed for one model
    #[arg(long, value_name = "SECONDS", default_value = "600", value_parser = worker::parse_seconds)]
    timeout: std::time::Duration,
    /// The memory allowed for one model
    #[arg(long, value_name = "MIB", default_value = "4096")]
    memory: NonZeroU64,
    /// Build again what an earlier run has finished
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    writing: Writing,
}

pub fn run(args: &Args) -> ExitCode {
    let report = args.report.clone().unwrap_or_else(|| args.out_dir.join("report.jsonl"));
    let call_fault = args
        .format
        .iter()
        .find_map(|extension| Format::of(format!("output.{}", extension.trim_start_matches('.'))).err());
    let call_fault = call_fault.map(|error| format!("--format: {}", error.message()));
    if let Some(message) = call_fault.or(args.reading.code_page().err()).or(report::is_csv(&report).err()) {
        return wrong_call(message);
    }
    if args.table.is_some() && args.paths.len() > 1 {
        return wrong_call("--table takes one model file");
    }
    let plan = jobs::plan(args);
    if let Some(error) = plan.as_ref().ok().and_then(|(_, inputs)| inputs.spare(&[&report]).err()) {
        return wrong_call(format_args!("--report: {error}"));
    }
    let outcome = plan.and_then(|(jobs, _)| {
        let journal = Journal::open(&args.out_dir, &jobs)?;
        let rows = build_all(args, &jobs, &journal);
        report::write(&report, &rows).map(|()| rows)
    });
    let rows = match outcome {
        Ok(rows) => rows,
        Err(message) => {
            complain("error", message);
            return ExitCode::FAILURE;
        }
    };
    let failed: Vec<&Row> = rows.iter().filter(|row| row.error.is_some()).collect();
    for row in &failed {
        complain("failed", format_args!("{}: {}", row.label(), row.error.as_deref().unwrap_or_default()));
    }
    let kept = rows.iter().filter(|row| row.resumed).count();
    let built = rows.len() - kept - failed.len();
    say(printable(format_args!(
        "{built} built, {kept} up to date, {} failed; the report is {}",
        failed.len(),
        report.display()
    )));
    ExitCode::from(u8::from(!failed.is_empty()))
}

fn build_all(args: &Args, jobs: &[Job], journal: &Journal) -> Vec<Row> {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len}, {eta} left  {wide_msg}");
    let progress =
        ProgressBar::new(jobs.len() as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let next = AtomicUsize::new(0);
    let take = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < jobs.len());
    let build = |index: usize| {
        let job = &jobs[index];
        progress.set_message(printable(&job.name));
        let row = journal.finished(job).filter(|_| !args.force).unwrap_or_else(|| {
            let row = Row::new(job, worker::supervise(job, args));
            journal.record(job, &row);
            row
        });
        progress.inc(1);
        (index, row)
    };
    let count = args.jobs.or(thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(jobs.len());
    let mut rows: Vec<(usize, Row)> = thread::scope(|scope| {
        let runners: Vec<_> =
            (0..count).map(|_| scope.spawn(|| std::iter::from_fn(take).map(build).collect::<Vec<_>>())).collect();
        runners
            .into_iter()
            .flat_map(|runner| runner.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    progress.finish_and_clear();
    rows.sort_by_key(|(index, _)| *index);
    rows.into_iter().map(|(_, row)| row).collect()
}
