//! `broach check`

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use broach::topology::{Clash, Part};
use broach::{Control, Error, Format, Model, Shape};
use broach_brep::Place;
use broach_step::part21::File;
use broach_step::rules::{self, Violation};
use serde::Serialize;
use serde_json::{Value, json};

use crate::input::model_file;
use crate::options::{Reading, complain, error_data, on_threads, printable, say, wrong_call};

#[derive(clap::Args)]
pub struct Args {
    /// STEP or model files; - reads standard input
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    /// Print one line of JSON for each input
    #[arg(long)]
    json: bool,
    /// Also report parts that overlap
    #[arg(long)]
    clash: bool,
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
    #[serde(flatten)]
    details: serde_json::Map<String, Value>,
}

impl From<Violation> for Finding {
    fn from(Violation { place, rule, message }: Violation) -> Self {
        let (instance, line) = place.as_ref().map(|place| (place.id, place.line)).unzip();
        Self {
            instance,
            entity: place.map(|place| place.entity),
            feature: None,
            line,
            rule,
            message,
            details: Default::default(),
        }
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
        let mut data = error_data(error);
        let details = ["point", "faces", "largest"].map(|key| (key.into(), data[key].take())).into_iter().collect();
        Self { feature: error.feature().map(String::from), line: error.line(), details, ..Self::new(rule, message) }
    }

    fn of_clash(Clash { parts, point, volume, .. }: Clash) -> Self {
        let ([first, second], place) = (parts.each_ref().map(label), Place(&point.into()).to_string());
        let message = match volume {
            Some(volume) => format!("\"{first}\" and \"{second}\" share {:.6} mm³ about {place}", volume),
            None => format!("\"{first}\" and \"{second}\" meet at {place}, and whether they overlap cannot be decided"),
        };
        let details = [("parts", json!([first, second])), ("point", json!(point)), ("volume", json!(volume))];
        Self {
            details: details.into_iter().map(|(key, value)| (key.into(), value)).collect(),
            ..Self::new("clash", message)
        }
    }
}

/// A use of a part, by its path in the assembly.
pub fn label(part: &Part) -> String {
    let mut path = part.path();
    path.extend(Some(part.name()).filter(|name| path.last().is_none_or(|last| !last.starts_with(name))));
    path.join("/")
}

fn clashes(shape: &Shape) -> Vec<Finding> {
    match shape.clashes(&Control::new()) {
        Ok(all) => all.into_iter().map(Finding::of_clash).collect(),
        Err(error) => vec![Finding::of_model("clash", &error)],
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
fn check_model(mut model: Model, clash: bool) -> Verdict {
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
    let mut findings = match written {
        Ok(None) => Vec::new(),
        Ok(Some(bytes)) => {
            let (findings, _) = check_step(File::parse_encoded(bytes, None).map_err(|error| error.to_string()));
            // The instances and lines are those of a file that nobody sees.
            findings.into_iter().map(|finding| Finding::new(&finding.rule, finding.message)).collect()
        }
        Err(error) => vec![Finding::of_model("solid", &error)],
    };
    if clash {
        findings.append(&mut clashes(&shape));
    }
    (findings, shape.warnings().to_vec())
}

fn passes(args: &Args, input: &Path) -> bool {
    let (violations, warnings) = match model_file(&args.reading, input) {
        Ok(Some(model)) => check_model(model, args.clash),
        Ok(None) => {
            let (mut findings, warnings) = check_step(args.reading.parse(input));
            match args.clash.then(|| args.reading.open(input)?.evaluate()) {
                Some(Ok(shape)) => findings.append(&mut clashes(&shape)),
                Some(Err(error)) => {
                    findings.push(Finding::new("clash", format!("it was not looked for: {}", error.message())))
                }
                None => {}
            }
            (findings, warnings)
        }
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
