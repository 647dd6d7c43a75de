//! A list of steps, and building it once or again and again.

use std::sync::Arc;

use broach_brep::{Body, Control, FeatureId, Origin};
use rustc_hash::FxHashMap;

use crate::data::{Explicit, Geometry, Import, Imported, Named, Pick, Picks, Step};
use crate::failure::{Failure, Fault, Outcome};
use crate::format::{Field, Unit};
use crate::patch::Patched;
use crate::pattern::MAX_INSTANCES;
use crate::picks::{Namer, Names};
use crate::stage::{Places, Record, Stage};
use crate::{lineage, rules};

/// Replicas that merge keep a solid small. Once one has this many faces, they are taken to stay apart.
const UNMERGED_FACES: usize = 10_000;

/// Steps in order. Each builds on earlier ones only, and the last one's solid is the result.
#[derive(Clone, Debug, Default)]
pub struct History {
    pub steps: Vec<Arc<Step>>,
}

#[derive(Clone, Debug)]
pub struct Evaluated {
    /// Enough of the steps to name the faces.
    pub built: Regenerator,
    pub body: Body,
    pub warnings: Vec<String>,
}

impl History {
    /// For each step that breaks a rule, the first that it breaks.
    pub fn violations(&self) -> impl Iterator<Item = Failure> {
        let steps = self.steps.iter().enumerate().filter(|(_, step)| !step.suppressed);
        steps.filter_map(|(index, step)| Some(self.failure(index, rules::check(step).err()?)))
    }

    /// Checks the rules of every step, then builds them, keeping no more solids than it needs.
    pub fn evaluate(&self, control: &Control) -> Result<Evaluated, Failure> {
        self.violations().next().map_or(Ok(()), Err)?;
        let mut once = Regenerator { frugal: true, ..Regenerator::default() };
        let body = once.regenerate(self, control)?;
        Ok(Evaluated { body, warnings: once.warnings(self), built: once })
    }

    fn failure(&self, index: usize, fault: Fault) -> Failure {
        Failure { index, step: self.steps[index].clone(), fault }
    }
}

/// The steps of a history as last built, from which the next build takes what an edit has not touched.
#[derive(Clone, Default)]
pub struct Regenerator {
    pub(crate) records: Vec<Arc<Record>>,
    pub(crate) places: Places,
    /// Records beyond the step that failed, or at which the last build was stopped.
    spare: Vec<Arc<Record>>,
    versions: u64,
    pub(crate) patched: Option<Patched>,
    /// How many steps the last call built.
    pub(crate) built: usize,
    /// Whether to drop solids that no later step refers to.
    frugal: bool,
}

impl std::fmt::Debug for Regenerator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Regenerator").field("steps", &self.records.len()).finish_non_exhaustive()
    }
}

impl Regenerator {
    /// The steps that are built.
    pub fn history(&self) -> History {
        History { steps: self.records.iter().map(|record| record.step.clone()).collect() }
    }

    /// Builds `history`. After a failure, the steps before the one at fault stay built.
    pub fn regenerate(&mut self, history: &History, control: &Control) -> Result<Body, Failure> {
        self.built = 0;
        if !self.patch(history, control) {
            self.replay(history, history.steps.len(), control)?;
        }
        Ok(self.last_good())
    }

    /// The solid after the first `count` steps.
    pub fn roll_back(&mut self, history: &History, count: usize, control: &Control) -> Result<Body, Failure> {
        self.built = 0;
        self.replay(history, count.min(history.steps.len()), control)?;
        Ok(self.last_good())
    }

    /// The solid of the last step that is built.
    pub fn last_good(&self) -> Body {
        let patched = self.patched.as_ref().map(|patched| &patched.solid);
        patched.or_else(|| self.records.last()?.output.as_ref()).cloned().unwrap_or_default()
    }

    /// How many steps the last call had to build.
    pub fn steps_built(&self) -> usize {
        self.built
    }

    /// Those of the steps that are built, and those of `history` as a whole.
    pub fn warnings(&self, history: &History) -> Vec<String> {
        self.warnings_with(history, &Vec::from_iter(history.steps.last().map(|step| step.name.as_str())))
    }

    /// The same, where the solids of the steps called `results` are what the history gives.
    pub fn warnings_with(&self, history: &History, results: &[&str]) -> Vec<String> {
        let own = self.records.iter().flat_map(|record| {
            let inherited = record.imported.iter().flat_map(|imported| &imported.warnings);
            inherited.chain(&record.warning).map(|warning| format!("{}: {warning}", record.step))
        });
        own.chain(lineage::dropped_solids(&history.steps, results)).collect()
    }

    /// The built step at `index` as the last, with only those before it that it depends on. No patch may be pending.
    pub fn leading_to(&self, index: usize) -> Self {
        let mut is_needed = vec![false; index + 1];
        is_needed[index] = true;
        for place in (0..=index).rev() {
            let step = &self.records[place].step;
            if is_needed[place] {
                let named = lineage::mentioned(step).into_iter().chain(step.base.as_deref().map(FeatureId::of));
                let before = place.checked_sub(1).filter(|_| step.base.is_none() && !step.starts_anew());
                let sources = named.filter_map(|id| self.places.get(&id).copied()).chain(before);
                sources.filter(|&source| source < place).for_each(|source| is_needed[source] = true);
            }
        }
        let records: Vec<_> =
            (0..=index).filter(|&place| is_needed[place]).map(|at| self.records[at].clone()).collect();
        let places = records.iter().enumerate().map(|(place, record)| (record.id, place)).collect();
        Self { records, places, versions: self.versions, ..Self::default() }
    }

    /// One whose only step gives `body`, with the faces named as the `steps` of another history left them.
    pub fn of_solid(body: Body, names: Names, steps: Vec<String>) -> Self {
        let is_free = |name: &String| !steps.contains(name);
        let name = (1..).map(|number| format!("shape{number}")).find(is_free).unwrap_or_default();
        let given = Geometry::Named(Named { body: body.clone(), names, steps });
        let record = Record::of(Arc::new(Step::new(name, Import::new(Explicit::new(given)))), body);
        Self { places: [(record.id, 0)].into_iter().collect(), records: vec![Arc::new(record)], ..Self::default() }
    }

    /// The same for a solid whose faces are some of this one's, perhaps moved.
    pub fn standing_for(&self, body: Body) -> Self {
        Self::of_solid(body, Names::of(&self.records), self.step_names())
    }

    /// The names of the steps that may have made the faces, oldest first.
    pub fn step_names(&self) -> Vec<String> {
        let own =
            |record: &Arc<Record>| record.named().map_or(vec![record.step.name.clone()], |named| named.steps.clone());
        self.records.iter().flat_map(own).collect()
    }

    /// A copy that has built one more step.
    pub fn followed_by(&self, step: Step, control: &Control) -> Result<Self, Failure> {
        let mut history = self.history();
        history.steps.push(Arc::new(step));
        let mut next = Self { frugal: false, spare: Vec::new(), ..self.clone() };
        next.regenerate(&history, control).map(|_| next)
    }

    /// A fault of the last solid, with the names of its faces.
    pub fn explained(&self, fault: Fault) -> Fault {
        fault.explained(&self.last_good(), || Names::of(&self.records))
    }

    /// What the model file that the built step at `index` imports gave.
    pub fn imported(&self, index: usize) -> Option<&Imported> {
        self.records.get(index)?.imported.as_deref()
    }

    /// Runs `work` where a step after the last built one would stand.
    pub fn inspect<T>(&self, work: impl FnOnce(&Stage, &dyn Fn() -> Names) -> T) -> T {
        let (body, control) = (&self.last_good(), &Control::default());
        let stage = Stage { records: &self.records, places: &self.places, body, id: FeatureId::default(), control };
        work(&stage, &|| Names::of(&self.records))
    }

    /// Runs `work` where the built step at `index` stood.
    pub fn inspect_step<T>(&self, index: usize, work: impl FnOnce(&Stage) -> T) -> T {
        self.inspect(|stage, _| work(&stage.of_step(index)))
    }

    /// The solid of a step, if it is built and up to date.
    pub fn output(&self, index: usize) -> Option<&Body> {
        self.records[..self.first_patch().unwrap_or(self.records.len())].get(index)?.output.as_ref()
    }

    /// Builds the first `count` steps, except those whose sources and data are as they were.
    fn replay(&mut self, history: &History, count: usize, control: &Control) -> Result<(), Failure> {
        let same =
            |(record, step): &(&Arc<Record>, &Arc<Step>)| Arc::ptr_eq(&record.step, step) && record.output.is_some();
        if let Some(first) = self.first_patch() {
            self.records.truncate(first);
            self.patched = None;
        }
        let kept = self.records.iter().zip(&history.steps[..count]).take_while(same).count();
        self.places.retain(|_, place| *place < kept);
        let ids: Vec<_> = history.steps[kept..].iter().map(|step| FeatureId::of(&step.name)).collect();
        for (place, id) in ids.iter().enumerate() {
            self.places.entry(*id).or_insert(kept + place);
        }
        let mut stale: Vec<_> = self.records.drain(kept..).chain(self.spare.drain(..)).collect();
        // Picks depend on which of two steps is the older.
        if !stale.iter().filter_map(|record| self.places.get(&record.id)).is_sorted() {
            stale.clear();
        }
        let mut old: FxHashMap<_, _> = stale.into_iter().map(|record| (record.id, record)).collect();
        let shared = if self.frugal { self.shared_steps(history) } else { Vec::new() };
        let excess = lineage::first_excess(&history.steps[..count]);
        let mut has_grown = excess.is_some() && self.records.iter().any(|record| is_large(record));
        let outcome = (kept..count).try_for_each(|index| {
            let (step, id) = (&history.steps[index], ids[index - kept]);
            // Building the steps that lead up to the limit would take long, so it is foreseen.
            let is_pattern = step.feature.replicated().is_some();
            if let Some((place, solids)) =
                excess.filter(|(place, _)| (has_grown && index <= *place) || (is_pattern && index == *place))
            {
                let fault =
                    Fault::new(format!("its copies come to {solids} solids; at most {MAX_INSTANCES} are allowed"));
                return Err(history.failure(place, Fault { breaks_rule: true, ..fault }));
            }
            let record = control.report(&step.name, index as f64 / count as f64).map_err(Fault::from);
            let record = record.and_then(|()| self.record(step, id, old.get(&id), control));
            self.records.push(record.map_err(|fault| history.failure(index, fault))?);
            has_grown |= is_large(&self.records[index]);
            if self.frugal && index > 0 && !shared[index - 1] {
                let passed = Arc::make_mut(&mut self.records[index - 1]);
                let feature = &passed.step.feature;
                passed.output = None;
                passed.input.take_if(|_| (feature.is_placed() || feature.is_shape()) && !feature.follows_solid());
            }
            Ok(())
        });
        let unreached = ids[self.records.len() - kept..].iter();
        self.spare = unreached.filter_map(|id| old.remove(id)).collect();
        outcome
    }

    /// Whether each step is used by other than the next.
    fn shared_steps(&self, history: &History) -> Vec<bool> {
        let mut shared = vec![false; history.steps.len()];
        for step in &history.steps {
            let ids = lineage::mentioned(step).into_iter().chain(step.base.as_deref().map(FeatureId::of));
            ids.filter_map(|id| self.places.get(&id)).for_each(|&place| shared[place] = true);
        }
        shared
    }

    fn record(
        &mut self,
        step: &Arc<Step>,
        id: FeatureId,
        old: Option<&Arc<Record>>,
        control: &Control,
    ) -> Outcome<Arc<Record>> {
        let (index, nothing) = (self.records.len(), Body::default());
        if self.places.get(&id) != Some(&index) {
            return Err(Fault::new("an earlier step has the same name").at("name"));
        }
        let stage = Stage { records: &self.records, places: &self.places, body: &nothing, id, control };
        let base = match &step.base {
            _ if step.starts_anew() => None,
            Some(name) => Some(stage.place_of(name).map_err(|fault| fault.at("base"))?),
            None => index.checked_sub(1),
        };
        for (key, name) in step.feature.references().into_iter().filter(|_| !step.suppressed) {
            stage.place_of(name).map_err(|fault| fault.at(key))?;
        }
        let mentioned = lineage::mentioned(step).into_iter().map(|id| self.places.get(&id).copied());
        let version = |place: Option<usize>| Some(self.records.get(place?)?.version);
        let sources: Vec<_> = [base].into_iter().chain(mentioned).map(version).collect();
        if let Some(old) = old.filter(|old| old.sources == sources && old.output.is_some() && old.step == *step) {
            return Ok(Arc::new(Record { step: step.clone(), ..Record::clone(old) }));
        }
        if !self.frugal && !step.suppressed {
            rules::check(step)?;
        }
        let input = base.and_then(|base| self.records[base].output.clone()).unwrap_or_default();
        let names = || {
            let unbuilt =
                Record { input: Some(input.clone()), output: None, ..Record::of(step.clone(), Body::default()) };
            Names::of(&[&self.records[..], &[Arc::new(unbuilt)]].concat())
        };
        let built = Stage { body: &input, ..stage }.build(step).map_err(|fault| fault.explained(&input, names))?;
        let recipe = step.feature.recipe().filter(|_| !step.suppressed);
        let imported = recipe.map(|(recipe, settings)| recipe.build(settings, control)).transpose()?;
        (self.versions, self.built) = (self.versions + 1, self.built + 1);
        let (step, version, input, output) = (step.clone(), self.versions, Some(input), Some(built.body));
        Ok(Arc::new(Record {
            step,
            id,
            version,
            sources,
            input,
            output,
            reach: built.reach,
            warning: built.warning,
            imported,
            needs: Default::default(),
        }))
    }

    /// Replaces the copies of geometry in the steps that are built by the names of what they picked.
    pub fn bind(&mut self, history: &mut History) {
        let names = std::cell::OnceCell::new();
        // Naming costs as much as the solid is large, and thousands of holes may share one exit face.
        let mut known: Option<(Picks, Vec<Origin>, Picks)> = None;
        for index in 0..self.records.len().min(history.steps.len()) {
            if !has_copies(&history.steps[index]) {
                continue;
            }
            let mut step = Step::clone(&history.steps[index]);
            self.inspect(|last, all_names| {
                let stage = last.of_step(index);
                step.visit_picks(Unit::Plain, &mut |picks, unit| {
                    let found = picks
                        .iter()
                        .filter_map(|pick| if let Pick::Like(copy) = pick { copy.0.a_face(stage.body) } else { None });
                    let origins: Vec<_> = found.map(|face| stage.body[face].origin).collect();
                    if let Some((.., bound)) =
                        known.as_ref().filter(|(copies, faces, _)| copies == picks && *faces == origins)
                    {
                        return *picks = bound.clone();
                    }
                    let bound =
                        Namer::with(&stage, names.get_or_init(|| Arc::new(all_names())).clone()).bound(picks, unit);
                    let is_plain = origins.len() == bound.len() && bound.iter().all(is_plain_name);
                    known = Some((std::mem::replace(picks, bound.clone()), origins, bound)).filter(|_| is_plain);
                });
            });
            history.steps[index] = Arc::new(step);
            let record = Arc::make_mut(&mut self.records[index]);
            (record.step, record.needs) = (history.steps[index].clone(), Default::default());
        }
    }
}

fn is_large(record: &Record) -> bool {
    record.output.as_ref().is_some_and(|solid| solid.face_count() >= UNMERGED_FACES)
}

/// Whether a pick is a name without a qualifier.
fn is_plain_name(pick: &Pick) -> bool {
    matches!(pick, Pick::Name(name) if !name.contains(['@', '#', '*']))
}

/// The picks of a step.
fn picks_of(step: &Step) -> Vec<Pick> {
    let mut all = Vec::new();
    step.clone().visit_picks(Unit::Plain, &mut |picks, _| all.append(&mut picks.0));
    all
}

/// Whether a step picks by copies of geometry.
pub fn has_copies(step: &Step) -> bool {
    picks_of(step).iter().any(|pick| matches!(pick, Pick::Like(_)))
}
