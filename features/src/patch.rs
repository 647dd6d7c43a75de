//! Editing an early step without building the later ones again.
//!
//! Steps whose regions are apart commute. So if no later step comes near an edited one, or refers to it, the old tool
//! can be undone on the final solid and the new one applied there. The solids in between go out of date, and are built
//! again only if they are asked for. Any doubt, and any failure, leaves the work to a plain replay.

use std::sync::Arc;

use broach_brep::boolean::{Op, boolean};
use broach_brep::{Body, Coedge, Control, FeatureId};
use broach_kernel::Aabb;
use broach_kernel::tolerance::PICK;

use crate::data::{Combine, Feature, Hole, Pick, Pocket, Query, Step, Through};
use crate::format::{Field, Unit};
use crate::history::{History, Regenerator, is_plain_name};
use crate::picks::mentioned_steps;
use crate::rules;
use crate::stage::{Record, Stage};

/// A patch takes three Booleans, so it pays only if it spares more steps than that.
const COST: usize = 3;

/// What a step takes from the solid by reference, wherever that lies.
#[derive(Clone, Default)]
pub(crate) struct Needs {
    /// The steps that it refers to, or whose faces it names.
    steps: Vec<String>,
    /// Its queries for edges, which new edges may pass.
    queries: Vec<Query>,
    /// Whether what it picks could change with any part of the solid.
    anything: bool,
}

impl Needs {
    fn of(step: &Step) -> Self {
        let steps: Vec<_> = step.feature.references().into_iter().map(|(_, name)| name.to_owned()).collect();
        // Another step's solid depends on all that came before it.
        let mut needs = Self { anything: step.feature.is_shape() && !steps.is_empty(), steps, queries: Vec::new() };
        step.clone().visit_picks(Unit::Plain, &mut |picks, unit| {
            for pick in picks.iter() {
                match pick {
                    Pick::Name(name) if is_plain_name(pick) => {
                        needs.steps.extend(mentioned_steps(name).map(String::from))
                    }
                    Pick::Query(query) if unit == Unit::Edges => needs.queries.push(Query::clone(query)),
                    _ => needs.anything = true,
                }
            }
        });
        needs
    }

    fn concern(&self, step: &str) -> bool {
        self.anything || self.steps.iter().any(|name| name == step)
    }
}

impl Regenerator {
    /// Whether the records now stand for `history`. If not, they are as they were or patched part of the way.
    pub(crate) fn patch(&mut self, history: &History, control: &Control) -> bool {
        let (count, steps) = (self.records.len(), &history.steps);
        if count != steps.len() || self.records.last().is_none_or(|last| last.output.is_none()) {
            return false;
        }
        let mut edited = Vec::new();
        for (index, (record, step)) in self.records.iter_mut().zip(steps).enumerate() {
            if Arc::ptr_eq(&record.step, step) {
                continue;
            } else if record.step.name != step.name {
                return false;
            } else if record.step == *step {
                Arc::make_mut(record).step = step.clone();
            } else {
                edited.push(index);
            }
        }
        let replay_from =
            edited.iter().chain(self.patches.iter().map(|(place, _)| place)).min().map_or(count, |place| *place);
        (edited.is_empty() || COST * edited.len() < count - replay_from)
            && edited.into_iter().all(|index| self.patch_step(index, &steps[index], control).is_some())
    }

    /// A later step, and the patterns and the feature that it copies.
    fn with_seeds<'a>(&'a self, record: &'a Record) -> impl Iterator<Item = &'a Record> {
        std::iter::successors(Some(record), |record| {
            let place = self.places.get(&FeatureId::of(record.step.feature.replicated()?))?;
            self.records.get(*place).map(Arc::as_ref).filter(|_| !record.step.suppressed)
        })
    }

    /// Whether the steps after `index` would do the same if that one changed within `regions`. `gained` holds any
    /// material that the change adds.
    fn later_steps_are_free(&self, index: usize, regions: &[Aabb; 2], gained: &Aabb) -> bool {
        let name = &self.records[index].step.name;
        self.records[index + 1..].iter().all(|later| {
            let is_apart = |other: &Aabb| !regions[0].overlaps(other) && !regions[1].overlaps(other);
            // A tool that goes through all is only as long as the solid was large.
            let is_long_enough = || {
                gained.is_empty() || later.input.as_ref().is_some_and(|body| body.bounds().grown(PICK).encloses(gained))
            };
            later.step.base.is_none()
                && later.region.as_ref().is_some_and(|boxes| boxes.iter().all(is_apart))
                && self
                    .with_seeds(later)
                    .all(|seed| !seed.needs().concern(name) && (!goes_through_all(&seed.step) || is_long_enough()))
        })
    }

    /// Whether a step's input, which does not show the patches of earlier steps, will do for it within `regions`.
    fn input_will_do(&self, index: usize, step: &Step, regions: &[Aabb; 2]) -> bool {
        self.patches.iter().filter(|(place, _)| *place < index).all(|(place, patched)| {
            !regions.iter().any(|region| region.overlaps(patched))
                && !goes_through_all(step)
                && !Needs::of(step).concern(&self.records[*place].step.name)
        })
    }

    fn patch_step(&mut self, index: usize, step: &Arc<Step>, control: &Control) -> Option<()> {
        let record = &self.records[index];
        let (input, last) = (record.input.as_ref()?, self.records.last()?.output.as_ref()?);
        let is_simple = |step: &Step| step.base.is_none() && step.feature.references().is_empty();
        if record.region.is_none() || !is_simple(step) || !is_simple(&record.step) {
            return None;
        }
        let stage =
            Stage { records: &self.records[..index], places: &self.places, body: input, id: record.id, control };
        let [old, new] = [only_tool(stage, &record.step)?, only_tool(stage, step)?];
        let regions = [&old, &new].map(|tool| tool.as_ref().map_or(Aabb::EMPTY, |(_, tool)| tool.bounds().grown(PICK)));
        let restored = old
            .iter()
            .filter(|(op, _)| *op == Op::Difference)
            .map(|(_, tool)| tool.bounds().intersection(&input.bounds()));
        let added = new.iter().filter(|(op, _)| *op == Op::Union).map(|(_, tool)| tool.bounds());
        let gained = restored.chain(added).fold(Aabb::EMPTY, |all, one| all.union(&one));
        // An edge that a tool swallows may be one that a later step names.
        let swallows =
            |region: &Aabb| input.edges_near(*region).iter().any(|&edge| region.encloses(&input[edge].bounds));
        if !self.later_steps_are_free(index, &regions, &gained)
            || !self.input_will_do(index, step, &regions)
            || regions.iter().any(swallows)
        {
            return None;
        }
        let undone = old.map_or(Some(last.clone()), |(op, tool)| undo(last, input, op, &tool, control))?;
        if undone.faces_near(regions[0]).any(|face| undone[face].origin.feature == record.id) {
            return None;
        }
        let stage = Stage { body: &undone, ..stage };
        let built = new
            .map_or_else(
                || stage.build(step),
                |(op, tool)| stage.apply(step, op, Box::new([Ok(vec![tool])].into_iter())),
            )
            .ok()?;
        for (place, later) in
            self.records.iter().enumerate().skip(index + 1).filter(|(_, later)| !later.step.suppressed)
        {
            let stage = Stage { records: &self.records[..place], body: &built.body, ..stage };
            for query in &later.needs().queries {
                let is_changed =
                    |coedge: &Coedge| regions.iter().any(|region| region.overlaps(&built.body[coedge.edge].bounds));
                if stage.edge_candidates(query).ok()?.iter().any(is_changed) {
                    return None;
                }
            }
        }
        let known =
            self.patches.iter().position(|(place, _)| *place == index).map(|known| self.patches.swap_remove(known).1);
        self.patches.push((index, regions[0].union(&regions[1]).union(&known.unwrap_or(Aabb::EMPTY))));
        (self.versions, self.built) = (self.versions + 1, self.built + 1);
        for record in self.records[index..].iter_mut().map(Arc::make_mut) {
            // No version is 0, so a replay will reuse none of these.
            (record.output, record.version) = (None, self.versions);
            record.sources.fill(0);
        }
        let record = Arc::make_mut(&mut self.records[index]);
        (record.step, record.region, record.warning, record.needs) =
            (step.clone(), built.region, built.warning, Default::default());
        Arc::make_mut(self.records.last_mut()?).output = Some(built.body);
        Some(())
    }
}

impl Record {
    fn needs(&self) -> &Needs {
        self.needs.get_or_init(|| Needs::of(&self.step))
    }
}

fn goes_through_all(step: &Step) -> bool {
    match &step.feature {
        Feature::Hole(Hole { through, .. }) | Feature::Pocket(Pocket { through, .. }) => *through == Through::All,
        Feature::Slot(slot) => slot.through == Through::All || slot.open.contains(&Through::All),
        Feature::Extrude(extrusion) => extrusion.from.iter().chain(&extrusion.to).any(|limit| limit.all),
        _ => false,
    }
}

/// The one tool that a step adds or cuts, or none if it is suppressed. The outer `None` is for any other step.
fn only_tool<'a>(stage: Stage<'a>, step: &'a Step) -> Option<Option<(Op, Body)>> {
    if step.suppressed {
        return Some(None);
    } else if step.feature.is_shape() && !matches!(step.combine, Combine::Add | Combine::Cut) {
        return None;
    }
    let (op, mut tools) = rules::check(step).and_then(|()| stage.tools(step)).ok()??;
    Some(Some((op, tools.next()?.ok()?.pop()?)))
}

/// `body` with what `tool` did to `input` taken back.
fn undo(body: &Body, input: &Body, op: Op, tool: &Body, control: &Control) -> Option<Body> {
    let (change, back) =
        if op == Op::Difference { (Op::Intersection, Op::Union) } else { (Op::Difference, Op::Difference) };
    boolean(body, &[boolean(tool, std::slice::from_ref(input), change, control).ok()?], back, control).ok()
}
