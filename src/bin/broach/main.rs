//! The `broach` command. Exit status: 0 for success, 1 when a model cannot be read or built, 2 for a wrong call.

mod batch;
mod check;
mod convert;
mod eval;
mod info;
mod input;
mod options;
mod render;
mod serve;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Most operations take under a millisecond, a tenth of it in the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Evaluates feature histories to exact solids, and reads and writes STEP.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Build models, report their figures and write them out
    Eval(eval::Args),
    /// Build folders of files, or a table of parameters, each within its own limits
    Batch(batch::Args),
    /// Check STEP or model files against their rules, and validate their solids
    Check(check::Args),
    /// Print the product tree, units and history of STEP files, or the parameters and steps of models
    Info(info::Args),
    /// Turn a model file into procedural STEP, or the other way
    Convert(convert::Args),
    /// Print the JSON Schema of the model file
    Schema,
    /// Edit and regenerate a model by JSON-RPC 2.0 on standard input and output
    Serve(serve::Args),
    /// Draw a model as a shaded picture, a line drawing or a page to explore
    Render(render::Args),
}

fn main() -> ExitCode {
    let status = match Cli::try_parse() {
        Ok(cli) => run(cli.command),
        Err(error) if error.use_stderr() => error.exit(),
        Err(help) => {
            options::note_output(help.print());
            ExitCode::SUCCESS
        }
    };
    options::output_fault().map_or(status, |error| {
        options::complain("error", format_args!("standard output: {error}"));
        ExitCode::FAILURE
    })
}

fn run(command: Command) -> ExitCode {
    match command {
        Command::Eval(args) => eval::run(&args),
        Command::Batch(args) => batch::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Convert(args) => convert::run(&args),
        Command::Schema => {
            options::say(broach::Model::schema());
            ExitCode::SUCCESS
        }
        Command::Serve(args) => serve::run(&args),
        Command::Render(args) => render::run(&args),
    }
}
