//! Edits models at random, and requires that each regeneration gives what a fresh build of the saved model does.

mod draw;
mod edit;
mod outcome;

use std::error::Error;
use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use broach::{Model, Syntax};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::draw::Drawing;
use self::edit::Edit;
use self::outcome::Outcome;
use crate::{BATCH, Tally};

/// How many rounds of edits one model gets.
const ROUNDS: usize = 40;

/// A model file, and rounds of edits with a regeneration after each.
#[derive(Clone, Serialize, Deserialize)]
struct Case {
    model: serde_json::Value,
    rounds: Vec<Vec<Edit>>,
}

#[derive(Default)]
struct Report {
    edits: usize,
    /// Regenerations that both ways refuse.
    refusals: usize,
    /// Regenerations that did not build the steps after an edited one.
    short_cuts: usize,
    mismatch: Option<String>,
}

/// A model under edit, and its twin that was last read from its text.
struct Trial {
    model: Model,
    fresh: Model,
    /// The step at which they fail.
    failed: Option<String>,
    report: Report,
}

impl Trial {
    fn new(model: &serde_json::Value) -> Result<Self, broach::Error> {
        let mut model = Model::parse(model.to_string(), Syntax::Json, "")?;
        let failed = model.evaluate().err().and_then(|error| error.feature().map(String::from));
        Ok(Self { fresh: model.clone(), model, failed, report: Report::default() })
    }

    /// Whether the two still agree after these edits.
    fn play(&mut self, round: &[Edit]) -> bool {
        let compared = catch_unwind(AssertUnwindSafe(|| self.compare_after(round)));
        self.report.mismatch =
            compared.unwrap_or_else(|_| Err("it panics".into())).err().map(|cause| cause.to_string());
        self.report.mismatch.is_none()
    }

    fn compare_after(&mut self, round: &[Edit]) -> Result<(), Box<dyn Error>> {
        let before: Vec<_> = self.model.steps().cloned().collect();
        for edit in round {
            self.report.edits += usize::from(edit.apply(&mut self.model).is_ok() && edit.changes_the_model());
        }
        let outcome = Outcome::of(&mut self.model)?;
        self.fresh = Model::parse(self.model.to_text(Syntax::Toml)?, Syntax::Toml, "")?;
        outcome.agrees_with(&Outcome::of(&mut self.fresh)?)?;
        outcome.has_sound_name(&self.model, self.report.edits)?;
        self.failed = outcome.failed_step();
        self.report.refusals += usize::from(self.failed.is_some());
        let unchanged = self.model.steps().zip(&before).take_while(|(now, before)| now == before).count();
        let spared = self.model.steps_built() < self.model.steps().len() - unchanged;
        self.report.short_cuts += usize::from(spared && self.failed.is_none());
        Ok(())
    }
}

impl Case {
    /// Edits are drawn as the trial goes, since they pick among the faces and edges that there are.
    fn draw(seed: u64) -> Result<(Self, Report), broach::Error> {
        let mut drawing = Drawing::new(seed);
        let mut case = Self { model: drawing.model()?, rounds: Vec::new() };
        let mut trial = Trial::new(&case.model)?;
        for _ in 0..ROUNDS {
            case.rounds.push(drawing.round(&trial.fresh, trial.failed.as_deref()));
            if !trial.play(&case.rounds[case.rounds.len() - 1]) {
                break;
            }
        }
        Ok((case, trial.report))
    }

    fn run(&self) -> Result<Report, broach::Error> {
        let mut trial = Trial::new(&self.model)?;
        let _ = self.rounds.iter().all(|round| trial.play(round));
        Ok(trial.report)
    }

    /// Without the rounds and steps that its mismatch does not need.
    fn shrunk(mut self) -> Self {
        let (rounds, steps) = (self.rounds.len(), self.model["features"].as_array().map_or(0, Vec::len));
        let mut keep_if_it_fails = |smaller: &dyn Fn(&mut Self)| {
            let mut case = self.clone();
            smaller(&mut case);
            if case.run().is_ok_and(|report| report.mismatch.is_some()) {
                self = case;
            }
        };
        for round in (0..rounds).rev() {
            keep_if_it_fails(&|case| drop(case.rounds.remove(round)));
        }
        for step in (0..steps).rev() {
            keep_if_it_fails(&|case| drop(case.model["features"].as_array_mut().map(|steps| steps.remove(step))));
        }
        self
    }
}

fn count(tally: &mut Tally, name: &str, report: &Report) {
    tally.operations += report.edits;
    tally.refusals += report.refusals;
    if let Some(mismatch) = &report.mismatch {
        tally.wrong += 1;
        println!("Wrong {name}: {mismatch}");
    }
}

/// Draws models from `first_seed` on until they have had this many edits, and saves those that fail in `out`.
pub fn draw(first_seed: u64, edits: usize, out: Option<&PathBuf>) -> Result<Tally, Box<dyn Error>> {
    let (mut tally, mut first, mut short_cuts) = (Tally::default(), first_seed, 0);
    while tally.operations < edits {
        let seeds: Vec<_> = (0..BATCH).map(|step| first.wrapping_add(step)).collect();
        for (seed, drawn) in seeds.iter().zip(seeds.par_iter().map(|&seed| Case::draw(seed)).collect::<Vec<_>>()) {
            let (case, report) = drawn.map_err(|error| format!("seed {seed}: {error}"))?;
            count(&mut tally, &format!("seed {seed}"), &report);
            short_cuts += report.short_cuts;
            if let Some(folder) = out.filter(|_| report.mismatch.is_some()) {
                let (path, text) = (folder.join(format!("{seed}.json")), serde_json::to_string(&case.shrunk())? + "\n");
                let written = fs::create_dir_all(folder).and_then(|()| fs::write(&path, text));
                written.map_err(|error| format!("{}: {error}", path.display()))?;
            }
        }
        first = first.wrapping_add(BATCH);
    }
    println!("{short_cuts} regenerations spared steps after the edited one");
    Ok(tally)
}

/// Runs saved cases.
pub fn replay(files: &[PathBuf]) -> Result<Tally, Box<dyn Error>> {
    let run = |path: &Path| Ok::<_, Box<dyn Error>>(serde_json::from_str::<Case>(&fs::read_to_string(path)?)?.run()?);
    let mut tally = Tally::default();
    for path in files {
        let report = run(path).map_err(|error| format!("{}: {error}", path.display()))?;
        count(&mut tally, &path.display().to_string(), &report);
    }
    Ok(tally)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_run_takes_short_cuts_and_gives_no_mismatch() {
        let reports: Vec<_> = (0..12).map(|seed| Case::draw(seed).unwrap().1).collect();
        assert_eq!(reports.iter().find_map(|report| report.mismatch.as_ref()), None);
        assert!(reports.iter().map(|report| report.short_cuts).sum::<usize>() >= 10);
    }
}
