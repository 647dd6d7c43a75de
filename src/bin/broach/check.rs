//! `broach check`

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use broach_step::rules::{self, Violation};
use serde_json::json;

use crate::options::{Reading, complain, on_threads, printable, say, wrong_call};

#[derive(clap::Args)]
pub struct Args {
    /// STEP files; - reads standard input
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    /// Print one line of JSON for each input
    #[arg(long)]
    json: bool,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: &Args) -> ExitCode {
    if let Err(message) = args.reading.code_page() {
        return wrong_call(message);
    }
    on_threads(args.threads, || {
        let failed = args.inputs.iter().filter(|input| !passes(args, input)).count();
        ExitCode::from(u8::from(failed > 0))
    })
}

fn passes(args: &Args, input: &Path) -> bool {
    let (violations, warnings) = match args.reading.parse(input) {
        Ok(file) => rules::check(&file),
        Err(message) => (vec![Violation { place: None, rule: "syntax".into(), message }], Vec::new()),
    };
    let name = input.display().to_string();
    if args.json {
        let entries = violations.iter().map(|Violation { place, rule, message }| {
            let (instance, entity, line) =
                (place.as_ref().map(|p| p.id), place.as_ref().map(|p| &p.entity), place.as_ref().map(|p| p.line));
            json!({"instance": instance, "entity": entity, "line": line, "rule": rule, "message": message})
        });
        say(json!({"file": name, "violations": entries.collect::<Vec<_>>(), "warnings": warnings}));
        return violations.is_empty();
    }
    warnings.iter().for_each(|warning| complain("warning", format_args!("{name}: {warning}")));
    for Violation { place, rule, message } in &violations {
        let place = place.as_ref().map(|place| format!(":{}: #{} {}", place.line, place.id, place.entity));
        say(printable(format_args!("{name}{}: {message} [{rule}]", place.unwrap_or_default())));
    }
    match violations.len() {
        0 => say(format_args!("{name}: passed")),
        count => say(format_args!("{name}: {count} violation{}", if count == 1 { "" } else { "s" })),
    }
    violations.is_empty()
}
