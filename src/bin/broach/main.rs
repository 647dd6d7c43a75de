//! The `broach` command. Exit status: 0 for success, 1 when a model cannot be read or built, 2 for a wrong call.

mod batch;
mod check;
mod eval;
mod info;
mod options;
mod render;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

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
    /// Check STEP files against the standards, and validate their solids
    Check(check::Args),
    /// Print the product tree, units and history of STEP files
    Info(info::Args),
    /// Draw a model as a shaded picture, a line drawing or a page to explore
    Render(render::Args),
}

fn main() -> ExitCode {
    match Cli::parse().command {
        Command::Eval(args) => eval::run(&args),
        Command::Batch(args) => batch::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Render(args) => render::run(&args),
    }
}
