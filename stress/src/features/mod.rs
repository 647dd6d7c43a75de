//! Random histories of blends, shells, offsets, drafts and sweeps, each step judged by its definition.
//!
//! A case is a small part with details near its edges, on which a few features are tried in turn. What goes wrong is
//! saved as a model file whose last step is the one at fault.

mod blends;
mod figures;
mod membership;
mod offsets;
mod steps;
mod sweeps;

use std::collections::BTreeMap;
use std::error::Error;
use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use broach_brep::{Body, Control};
use broach_features::Model;
use broach_features::data::{Combine, Feature};
use broach_features::format::{NoExchange, Syntax, parse};
use fastrand::Rng;
use rayon::prelude::*;
use serde_json::{Value, json};

use self::membership::Definition;
use crate::{BATCH, Tally};

/// Features that are tried on each part, and the share of those built that stay for the next to work on.
const TRIALS: usize = 8;
const KEPT: f64 = 0.4;
/// The share of parts with spline faces that are worked on further. A trial there takes a hundred times as long.
const ON_SPLINES: f64 = 0.1;

#[derive(Default)]
struct Report {
    /// The type of each step that was tried, and the cause and the model if it was refused.
    trials: Vec<(String, Option<(String, String)>)>,
    /// The cause and the model.
    wrong: Option<(String, String)>,
}

/// A history in the making.
struct Bench {
    model: Model,
    steps: Vec<Value>,
    body: Body,
    control: Control,
}

impl Bench {
    fn new() -> Self {
        let model = Model::new("part", Default::default(), Arc::new(NoExchange));
        Self { model, steps: Vec::new(), body: Body::default(), control: Control::default().without_advice() }
    }

    /// Adds a step, which stays even if it is refused.
    fn push(&mut self, mut step: Value) -> Result<Body, String> {
        if step.get("name").is_none() {
            step["name"] = format!("s{}", self.steps.len()).into();
        }
        let node = parse(&step.to_string(), Syntax::Json).map_err(|mistake| mistake.message)?;
        self.model.insert_node(self.steps.len(), node).map_err(|mistake| mistake.message)?;
        self.steps.push(step);
        self.model.regenerate(&self.control).map_err(|failure| failure.fault.message)
    }

    fn truncate(&mut self, count: usize) {
        (count..self.steps.len()).rev().for_each(|index| self.model.remove(index));
        self.steps.truncate(count);
        self.body = self.model.regenerate(&self.control).unwrap_or_default();
    }

    /// The step's type. Single blends of moderate size are counted apart.
    fn kind_of(&self, step: &Value) -> String {
        let (kind, size) =
            (step["type"].as_str().unwrap_or_default(), step["radius"].as_f64().or(step["distance"].as_f64()));
        let is_single = step["edges"].as_array().is_some_and(|edges| edges.len() == 1);
        match size.filter(|&size| is_single && size <= 0.25 * self.body.bounds().size().mean()) {
            Some(_) => format!("{kind} of one edge, up to a quarter of the part"),
            None => kind.to_owned(),
        }
    }

    /// Tries a step, and judges it if it has a definition. Returns whether it was built.
    fn attempt(&mut self, step: Value, rng: &mut Rng, report: &mut Report) -> Result<bool, String> {
        let (count, kind) = (self.steps.len(), self.kind_of(&step));
        let built = self.push(step);
        let is_judged = self.model.history().steps.get(count).is_some_and(|step| is_judged(&step.feature));
        if is_judged {
            report.trials.push((kind, built.as_ref().err().map(|cause| (cause.clone(), self.text()))));
        }
        match built {
            Ok(after) if !after.is_empty() => {
                if is_judged {
                    figures::check(&self.body, &after, self.definition(count, &after).as_deref(), rng)?;
                }
                self.body = after;
                Ok(true)
            }
            _ => {
                self.truncate(count);
                Ok(false)
            }
        }
    }

    fn definition(&self, index: usize, after: &Body) -> Option<Box<dyn Definition>> {
        let step = &self.model.history().steps[index];
        self.model.regenerator().inspect_step(index, |stage| match step.feature.is_shape() {
            true => sweeps::definition(stage, &step.feature)
                .filter(|_| stage.body.is_empty() && step.combine != Combine::Cut),
            false => blends::definition(stage, &step.feature, after)
                .or_else(|| offsets::definition(stage, &step.feature))
                .or_else(|| sweeps::thread(stage, &step.feature)),
        })
    }

    fn text(&self) -> String {
        json!({ "version": 1, "features": self.steps }).to_string() + "\n"
    }
}

/// Primitives and Booleans have a mode of their own.
fn is_judged(feature: &Feature) -> bool {
    use Feature::*;
    matches!(feature, Fillet(_) | Chamfer(_) | VariableFillet(_) | Shell(_) | OffsetFaces(_) | Draft(_))
        || matches!(feature, Extrude(_) | Revolve(_) | Pipe(_) | Sweep(_) | Spring(_) | Helix(_) | Loft(_) | Thread(_))
}

fn on_bench(seed: u64, work: impl FnOnce(&mut Bench, &mut Rng, &mut Report) -> Result<(), String>) -> Report {
    let (mut bench, mut report) = (Bench::new(), Report::default());
    let outcome = catch_unwind(AssertUnwindSafe(|| work(&mut bench, &mut Rng::with_seed(seed), &mut report)));
    report.wrong = outcome.unwrap_or_else(|_| Err("a panic".into())).err().map(|cause| (cause, bench.text()));
    report
}

fn run(seed: u64) -> Report {
    on_bench(seed, |bench, rng, report| {
        while !bench.attempt(steps::base(rng), rng, report)? {}
        let goes_on = |body: &Body, rng: &mut Rng| {
            body.faces().all(|(_, face)| face.surface.is_analytic()) || rng.f64() < ON_SPLINES
        };
        if !goes_on(&bench.body, rng) {
            return Ok(());
        }
        for _ in 0..rng.usize(..4) {
            if let Some(detail) = steps::detail(&bench.body, rng) {
                bench.attempt(detail, rng, report)?;
            }
        }
        for trial in 0..TRIALS {
            let count = bench.steps.len();
            let step = bench.model.regenerator().inspect(|stage, names| steps::feature(stage, names(), rng));
            if let Some(step) = step
                && bench.attempt(step, rng, report)?
                && (rng.f64() > KEPT || !goes_on(&bench.body, rng))
            {
                bench.truncate(count);
            }
            if trial > 0 && !goes_on(&bench.body, rng) {
                break;
            }
        }
        Ok(())
    })
}

impl Tally {
    fn add_features(&mut self, name: &str, report: &Report) {
        self.operations += report.trials.len();
        self.refusals += report.trials.iter().filter(|trial| trial.1.is_some()).count();
        if let Some((cause, _)) = &report.wrong {
            self.wrong += 1;
            println!("Wrong {name}: {cause}");
        }
    }
}

/// Prints how many of each type were built. `out` gets each wrong model, and a table of the refused ones.
pub fn draw(first_seed: u64, operations: usize, out: Option<&PathBuf>) -> Result<Tally, Box<dyn Error>> {
    let (mut tally, mut kinds, mut refused) = (Tally::default(), BTreeMap::<String, [usize; 2]>::new(), String::new());
    let save = |name: String, text: &str| {
        let Some(folder) = out else { return Ok(()) };
        let written = fs::create_dir_all(folder).and_then(|()| fs::write(folder.join(&name), text));
        written.map_err(|error| format!("{}: {error}", folder.join(name).display()))
    };
    for first in (0..).map(|batch: u64| first_seed.wrapping_add(batch * BATCH)) {
        if tally.operations >= operations {
            break;
        }
        let seeds = (0..BATCH).into_par_iter().map(|i| first.wrapping_add(i));
        for (seed, report) in seeds.map(|seed| (seed, run(seed))).collect::<Vec<_>>() {
            tally.add_features(&format!("seed {seed}"), &report);
            report.wrong.iter().try_for_each(|(_, model)| save(format!("{seed}.json"), model))?;
            for (kind, refusal) in report.trials {
                refused.extend(refusal.iter().map(|(cause, model)| format!("{seed}\t{kind}\t{cause}\t{model}")));
                kinds.entry(kind).or_default()[usize::from(refusal.is_some())] += 1;
            }
        }
    }
    save("refused.tsv".into(), &refused)?;
    kinds.iter().for_each(|(kind, [built, refused])| println!("{kind}: {built} built, {refused} refused"));
    Ok(tally)
}

/// Judges each step of these model files, which are in JSON.
pub fn replay(files: &[PathBuf]) -> Result<Tally, Box<dyn Error>> {
    /// Each judgement draws other points.
    const ROUNDS: u64 = 16;
    let mut tally = Tally::default();
    for path in files {
        let read = || Ok::<Value, Box<dyn Error>>(serde_json::from_str(&fs::read_to_string(path)?)?);
        let model = read().map_err(|error| format!("{}: {error}", path.display()))?;
        let steps = model["features"].as_array().ok_or_else(|| format!("{}: it has no features", path.display()))?;
        let round = |seed| {
            on_bench(seed, |bench, rng, report| {
                steps.iter().try_for_each(|step| bench.attempt(step.clone(), rng, report).map(drop))
            })
        };
        let report = (1..ROUNDS).map(round).find(|report| report.wrong.is_some()).unwrap_or_else(|| round(0));
        tally.add_features(&path.display().to_string(), &report);
    }
    Ok(tally)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_run_gives_no_wrong_solid_and_builds_most() {
        let tally = draw(0, 1, None).unwrap();
        assert_eq!(tally.wrong, 0);
        assert!(2 * tally.refusals < tally.operations, "{tally:?}");
    }

    /// The point lies 5.69 from the axis, where the coil reaches out to 5.26.
    #[test]
    fn a_point_beside_a_coil_is_outside() {
        let (mut bench, x) = (Bench::new(), -3.0 - 7.5 * 11.863_f64.to_radians().tan());
        let profile = json!({ "type": "polygon", "points": [[3, -1], [5, -1], [5, 1], [3, 1]] });
        let coil = json!({ "type": "helix", "left_handed": true, "pitch": 3, "turns": 2.5, "taper": 11.863, "profile": profile });
        let round = json!({ "type": "variable_fillet", "edges": "s0.end|s0.side4", "points": [[x, 0, 8.5], [x, 0, 6.5]], "radius": [4.305, 2.1525] });
        let body = bench.push(coil).and_then(|_| bench.push(round)).unwrap();
        assert_eq!(body.classify(&[-4.822664, -3.014391, 1.545159].into()), Ok(broach_brep::Containment::Outside));
    }

    #[test]
    fn each_definition_rejects_a_feature_of_another_size() {
        let block = json!({ "name": "a", "type": "block", "size": [10, 10, 10] });
        let features: [&dyn Fn(f64) -> Value; 4] = [
            &|size| json!({ "type": "fillet", "edges": "a.top|a.front", "radius": size }),
            &|size| json!({ "type": "chamfer", "edges": "a.top|a.front", "distance": size }),
            &|size| json!({ "type": "shell", "open": "a.top", "thickness": -size }),
            &|size| json!({ "type": "draft", "faces": "a.front", "angle": 5.0 * size }),
        ];
        for feature in features {
            let (mut meant, mut made) = (Bench::new(), Bench::new());
            let [before, _] = [&mut meant, &mut made].map(|bench| bench.push(block.clone()).unwrap());
            let (right, wrong) = (meant.push(feature(1.0)).unwrap(), made.push(feature(1.5)).unwrap());
            let judge = |after: &Body| {
                (0..20).try_for_each(|seed| {
                    figures::check(&before, after, meant.definition(1, after).as_deref(), &mut Rng::with_seed(seed))
                })
            };
            assert_eq!(judge(&right), Ok(()));
            assert!(judge(&wrong).unwrap_err().contains("against the definition"), "{}", feature(1.0));
        }
    }
}
