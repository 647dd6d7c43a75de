//! Draws chains of Booleans from a seed and checks each result against the laws of sets.

mod case;
mod edits;
mod features;
mod laws;
mod shape;

use std::error::Error;
use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use rayon::prelude::*;

use crate::case::Case;
use crate::laws::{Report, Verdict};

/// Cases are run this many at a time, so that the count of operations does not depend on the threads.
const BATCH: u64 = 64;

/// What is drawn at random, and what it is held to.
#[derive(Clone, Copy, Default, ValueEnum)]
enum Mode {
    /// Chains of Booleans, against the laws of sets.
    #[default]
    Booleans,
    /// Edits of a model, against a fresh build.
    Edits,
    /// Blends, shells, offsets, drafts and sweeps, against their definitions.
    Features,
}

/// Checks random cases against what must hold for them. Exits with 1 if any result is wrong.
#[derive(Parser)]
struct Arguments {
    /// The kind of case.
    #[arg(long, value_enum, default_value_t)]
    mode: Mode,
    /// Run these saved cases, and draw none.
    replay: Vec<PathBuf>,
    /// The seed of the first case; each further case takes the next number.
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Stop once this many operations have been run.
    #[arg(long, default_value_t = 100_000)]
    operations: usize,
    /// Shrink each failure and save it in this folder.
    #[arg(long)]
    out: Option<PathBuf>,
}

#[derive(Debug, Default)]
struct Tally {
    operations: usize,
    refusals: usize,
    wrong: usize,
}

impl Tally {
    fn add(&mut self, name: &str, report: &Report) {
        self.operations += report.operations;
        self.refusals += report.refusals;
        if let Some((verdict, message)) = &report.failure {
            self.wrong += usize::from(*verdict == Verdict::Wrong);
            println!("{verdict:?} {name}: {message}");
        }
    }
}

fn draw(first_seed: u64, operations: usize, out: Option<&PathBuf>) -> Result<Tally, Box<dyn Error>> {
    let (mut tally, mut seed) = (Tally::default(), first_seed);
    let run = |seed: u64| {
        let mut case = Case::draw(seed);
        let mut report = laws::run(&case);
        if let Some(failure) = report.failure.as_mut().filter(|_| out.is_some()) {
            (case, failure.1) = laws::shrink(case, failure.clone());
        }
        (seed, case, report)
    };
    while tally.operations < operations {
        for (seed, case, report) in (0..BATCH).into_par_iter().map(|i| run(seed.wrapping_add(i))).collect::<Vec<_>>() {
            tally.add(&format!("seed {seed}"), &report);
            if let Some(folder) = out.filter(|_| report.failure.is_some()) {
                let (path, text) = (folder.join(format!("{seed}.json")), serde_json::to_string(&case)? + "\n");
                let written = fs::create_dir_all(folder).and_then(|()| fs::write(&path, text));
                written.map_err(|error| format!("{}: {error}", path.display()))?;
            }
        }
        seed = seed.wrapping_add(BATCH);
    }
    Ok(tally)
}

fn replay(files: &[PathBuf]) -> Result<Tally, Box<dyn Error>> {
    let mut tally = Tally::default();
    for path in files {
        let read = || Ok::<Case, Box<dyn Error>>(serde_json::from_str(&fs::read_to_string(path)?)?);
        let case = read().map_err(|error| format!("{}: {error}", path.display()))?;
        tally.add(&path.display().to_string(), &laws::run(&case));
    }
    Ok(tally)
}

fn main() -> ExitCode {
    let Arguments { mode, replay: files, seed, operations, out } = Arguments::parse();
    let tally = match mode {
        Mode::Booleans if files.is_empty() => draw(seed, operations, out.as_ref()),
        Mode::Booleans => replay(&files),
        Mode::Edits if files.is_empty() => edits::draw(seed, operations, out.as_ref()),
        Mode::Edits => edits::replay(&files),
        Mode::Features if files.is_empty() => features::draw(seed, operations, out.as_ref()),
        Mode::Features => features::replay(&files),
    };
    match tally {
        Ok(Tally { operations, refusals, wrong }) => {
            println!("{operations} operations: {wrong} wrong, {refusals} refused");
            ExitCode::from(u8::from(wrong > 0))
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_run_gives_no_wrong_solid_and_hardly_a_refusal() {
        let tally = draw(0, 1500, None).unwrap();
        assert_eq!(tally.wrong, 0);
        assert!(tally.refusals * 200 <= tally.operations, "{tally:?}");
    }

    #[test]
    fn splinters_and_faces_in_two_parts_are_not_passed_as_solids() {
        for seed in [8_200_986, 8_203_307, 8_212_165] {
            let failure = laws::run(&Case::draw(seed)).failure;
            assert!(!matches!(failure, Some((Verdict::Wrong, _))), "{seed}: {failure:?}");
        }
    }
}
