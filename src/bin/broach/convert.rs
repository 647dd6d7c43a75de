//! `broach convert`

use std::path::PathBuf;
use std::process::ExitCode;

use broach::Error;

use crate::options::{Reading, Writing, complain, failure, on_threads, spare_input};

#[derive(clap::Args)]
pub struct Args {
    /// A model file (.toml or .json), or a STEP file of one solid; - reads standard input
    input: PathBuf,
    /// A model file, or a STEP file that gets both the history and its explicit result
    #[arg(short, long)]
    output: PathBuf,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    settings: crate::input::Settings,
    #[command(flatten)]
    writing: Writing,
}

pub fn run(args: &Args) -> ExitCode {
    on_threads(None, || convert(args).map_or_else(|error| failure(&error), |()| ExitCode::SUCCESS))
}

fn convert(args: &Args) -> Result<(), Error> {
    spare_input(&args.input, &[&args.output])?;
    let mut model = args.settings.load(&args.reading, &args.input)?.into_model()?;
    let built = model.evaluate()?;
    let written = model.save(&args.output, &args.writing.options())?;
    for warning in built.warnings().iter().chain(&written) {
        complain("warning", format_args!("{}: {warning}", args.input.display()));
    }
    Ok(())
}
