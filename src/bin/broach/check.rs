//! `broach check`

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use broach::{Error, Format, Model};
use broach_step::part21::File;
use broach_step::rules::{self, Violation};
use serde::Serialize;
use serde_json::json;

use crate::input::model_file;
use crate::options::{Reading, complain, on_threads, printable, say, wrong_call};

#[derive(clap::Args)]
pub struct Args {
    /// STEP or model files; - reads standard input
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

/// What an input breaks, and where.
#[derive(Serialize)]
struct Finding {
    instance: Option<u64>,
    entity: Option<String>,
    /// The step of a model file.
    #[serde(skip_serializing_if = "Option::is_none")]
    feature: Option<String>,
    line: Option<usize>,
    rule: String,
    message: String,
}

impl From<Violation> for Finding {
    fn from(Violation { place, rule, message }: Violation) -> Self {
        let (instance, line) = place.as_ref().map(|place| (place.id, place.line)).unzip();
        Self { instance, entity: place.map(|place| place.entity), feature: None, line, rule, message }
    }
}

impl Finding {
    fn new(rule: &str, message: impl ToString) -> Self {
        Violation { place: None, rule: rule.into(), message: message.to_string() }.into()
    }

    /// `rule` serves unless the message ends with a label.
    fn of_model(rule: &str, error: &Error) -> Self {
        let first = error.message().lines().next().unwrap_or_default();
        let message = error.line().and_then(|_| first.split_once(": ")).map_or(error.message(), |(_, cause)| cause);
        let labelled = message.strip_suffix(')').and_then(|rest| rest.rsplit_once(" (rule "));
        let (message, rule) = labelled.unwrap_or((message, rule));
        Self { feature: error.feature().map(String::from), line: error.line(), ..Self::new(rule, message) }
    }
}

/// The findings and the warnings.
type Verdict = (Vec<Finding>, Vec<String>);

fn check_step(file: Result<File, String>) -> Verdict {
    match file.map(|file| rules::check(&file)) {
        Ok((violations, warnings)) => (violations.into_iter().map(Finding::from).collect(), warnings),
        Err(message) => (vec![Finding::new("syntax", message)], Vec::new()),
    }
}

/// Holds every step to its rules, builds the model, and checks the solid as STEP would give it to others.
fn check_model(mut model: Model) -> Verdict {
    let broken: Vec<_> = model.violations().iter().map(|error| Finding::of_model("feature", error)).collect();
    if !broken.is_empty() {
        return (broken, Vec::new());
    }
    let shape = match model.evaluate() {
        Ok(shape) => shape,
        Err(error) => {
            let rule = if error.feature().is_some() { "solid" } else { "structure" };
            return (vec![Finding::of_model(rule, &error)], Vec::new());
        }
    };
    let written = shape
        .properties()
        .and_then(|all| (all.solids > 0).then(|| shape.to_bytes(Format::Step, &Default::default())).transpose());
    let findings = match written {
        Ok(None) => Vec::new(),
        Ok(Some(bytes)) => {
            let (findings, _) = check_step(File::parse_encoded(bytes, None).map_err(|error| error.to_string()));
            // The instances and lines are those of a file that nobody sees.
            findings.into_iter().map(|finding| Finding::new(&finding.rule, finding.message)).collect()
        }
        Err(error) => vec![Finding::of_model("solid", &error)],
    };
    (findings, shape.warnings().to_vec())
}

fn passes(args: &Args, input: &Path) -> bool {
    let (violations, warnings) = match model_file(&args.reading, input) {
        Ok(Some(model)) => check_model(model),
        Ok(None) => check_step(args.reading.parse(input)),
        Err(error) => (vec![Finding::of_model("syntax", &error)], Vec::new()),
    };
    let name = input.display().to_string();
    if args.json {
        say(json!({"file": name, "violations": violations, "warnings": warnings}));
        return violations.is_empty();
    }
    warnings.iter().for_each(|warning| complain("warning", format_args!("{name}: {warning}")));
    for Finding { instance, entity, line, rule, message, .. } in &violations {
        let line = line.map(|line| format!(":{line}")).unwrap_or_default();
        let item = instance.zip(entity.as_ref()).map(|(id, entity)| format!(": #{id} {entity}")).unwrap_or_default();
        say(printable(format_args!("{name}{line}{item}: {message} [{rule}]")));
    }
    match violations.len() {
        0 => say(format_args!("{name}: passed")),
        count => say(format_args!("{name}: {count} violation{}", if count == 1 { "" } else { "s" })),
    }
    violations.is_empty()
}
