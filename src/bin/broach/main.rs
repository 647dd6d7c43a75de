//! The `broach` command. Exit status: 0 for success, 1 when a model cannot be read or built, 2 for a wrong call.

mod eval;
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
    /// Draw a model as a shaded picture, a line drawing or a page to explore
    Render(render::Args),
}

fn main() -> ExitCode {
    match Cli::parse().command {
        Command::Eval(args) => eval::run(&args),
        Command::Render(args) => render::run(&args),
    }
}
