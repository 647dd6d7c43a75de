//! Running `broach eval` on one model within its limits, from both sides.

use std::io::{self, Read};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, thread};

use super::jobs::Job;
use super::{Args, journal};
use crate::eval::Figures;

pub fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.filter(|seconds| !seconds.is_zero()).ok_or_else(|| "expected a positive number of seconds".into())
}

/// In the worker: bounds its memory, and ends it when the batch that holds its standard input is gone.
pub fn submit_to_limits(mebibytes: u64) {
    thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        std::process::exit(1);
    });
    // Stacks count as data, though little of them is ever touched.
    let bytes = mebibytes.saturating_mul(1 << 20).saturating_add(2 * crate::options::STACK_BYTES as u64);
    #[cfg(unix)]
    let _ = rlimit::Resource::DATA.set(bytes, bytes);
    #[cfg(not(unix))]
    let _ = bytes;
}

/// In the batch: the worker's figures, or why there are none. A failed job leaves no output, not even an old one.
pub fn supervise(job: &Job, args: &Args) -> Result<Figures, String> {
    if let Some(fault) = &job.fault {
        return Err(fault.clone());
    }
    let outcome = run(job, args).unwrap_or_else(|error| Err(error.to_string()));
    if outcome.as_ref().is_err_and(|cause| !cause.contains(broach::files::REPLACES_AN_INPUT)) {
        job.outputs.iter().for_each(|output| drop(fs::remove_file(output)));
    }
    outcome
}

fn run(job: &Job, args: &Args) -> io::Result<Result<Figures, String>> {
    let folder = job.outputs.first().and_then(|output| output.parent()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["eval", "--json", "--threads=1", &format!("--worker-memory={}", args.memory)]).args(&job.flags);
    // What the allocator reserves counts against the limit, and it would take a gibibyte at once.
    command.env("MIMALLOC_ARENA_RESERVE", "0");
    for output in &job.outputs {
        command.arg("--output").arg(std::path::absolute(output)?);
    }
    let input = if job.input == Path::new("-") { Path::new("./-") } else { &job.input };
    let mut child =
        command.arg("--").arg(input).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let (lifeline, pipes) = (child.stdin.take(), child.stdout.take().zip(child.stderr.take()));
    let (mut stdout, mut stderr) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
    let drain = |pipe: &mut dyn Read| {
        let mut bytes = Vec::new();
        let _ = pipe.read_to_end(&mut bytes);
        String::from_utf8_lossy(&bytes).into_owned()
    };
    let (sender, receiver) = mpsc::channel();
    let (report, complaint) = thread::scope(|scope| {
        scope.spawn(move || sender.send(drain(&mut stdout)));
        let complaint = scope.spawn(move || drain(&mut stderr));
        let report = receiver.recv_timeout(args.timeout).inspect_err(|_| drop(child.kill()));
        (report, complaint.join().unwrap_or_default())
    });
    let status = child.wait()?;
    drop(lifeline);
    if !matches!(status.code(), Some(0 | 1)) {
        journal::remove_drafts(folder, Some(child.id()));
    }
    let complaint = complaint.trim();
    Ok(match report {
        Err(_) => Err(format!("took longer than the limit of {} s", args.timeout.as_secs_f64())),
        Ok(report) if status.success() => {
            serde_json::from_str(&report).map_err(|error| format!("its figures cannot be read: {error}"))
        }
        _ if ["memory allocation", "out of memory"].iter().any(|sign| complaint.contains(sign)) => {
            Err(format!("needed more than the limit of {} MiB of memory", args.memory))
        }
        _ => Err(match complaint.strip_prefix("error: ") {
            Some(message) => message.strip_prefix(&format!("{}: ", input.display())).unwrap_or(message).to_owned(),
            None => format!("the worker ended with {status}: {complaint}"),
        }),
    })
}
