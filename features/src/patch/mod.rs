//! Editing an early step without building the later ones again.
//!
//! The old tool is undone on the final solid, and the new one applied there. That gives what a replay would, provided
//! that no later step could tell the two tools apart:
//!
//! - Each tool leaves a mere [`Imprint`], so all other faces and edges are the same with either.
//! - The reach of each is apart from that of every later step, which holds all the space that the step looked at.
//! - No later step [`Needs`] the edited one's faces or edges by reference, or is a Boolean that merges anything.
//!
//! The edited step is also built where it stands, and must leave the same imprint there as on the final solid. Any
//! doubt, and any failure, leaves the work to a plain replay.

mod imprint;
mod needs;

use std::sync::Arc;

use broach_brep::boolean::{Op, boolean};
use broach_brep::{Body, Control};
use broach_kernel::Aabb;
use broach_kernel::tolerance::PICK;

use self::imprint::Imprint;
pub(crate) use self::needs::Needs;
use crate::data::{Combine, Feature, Step};
use crate::history::{History, Regenerator};
use crate::rules;
use crate::stage::{Batch, Record, Stage};

/// A patch takes four Booleans, so it pays only if it spares as many steps.
const COST: usize = 4;

/// The final solid after some patches. The records from the first of them on are right only within their own reach.
#[derive(Clone)]
pub(crate) struct Patched {
    pub solid: Body,
    /// The place of each step that was patched, and the reach of all its tools since the last replay.
    pub steps: Vec<(usize, Aabb)>,
}

/// The one tool of a step.
struct Tool {
    op: Op,
    batch: Batch,
}

impl Regenerator {
    /// The place of the first step that has been patched.
    pub(crate) fn first_patch(&self) -> Option<usize> {
        self.patches().map(|(place, _)| *place).min()
    }

    fn patches(&self) -> impl Iterator<Item = &(usize, Aabb)> {
        self.patched.iter().flat_map(|patched| &patched.steps)
    }

    /// Whether the records now stand for `history`. If not, they are as they were or patched part of the way.
    pub(crate) fn patch(&mut self, history: &History, control: &Control) -> bool {
        let (count, steps) = (self.records.len(), &history.steps);
        if count != steps.len() || count == 0 {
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
        let replay_from = edited.iter().copied().chain(self.first_patch()).min().unwrap_or(count);
        COST * edited.len() <= count - replay_from
            && edited.into_iter().all(|index| self.patch_step(index, &steps[index], control).is_some())
    }

    /// Whether the steps after `index` keep out of `reach`, and do not refer to that step.
    fn later_steps_are_free(&self, index: usize, reach: &[Aabb; 2]) -> bool {
        let id = self.records[index].id;
        (index + 1..self.records.len()).all(|place| {
            let later = &self.records[place];
            later.step.base.is_none()
                && later.reach.as_ref().is_some_and(|boxes| boxes.iter().all(|one| is_apart(reach, one)))
                && !self.needs(place).concern(id)
        })
    }

    /// Whether the input at `index`, which does not show the patches of earlier steps, will do for `step`.
    fn input_will_do(&self, index: usize, step: &Step, input: &Body, reach: &[Aabb; 2]) -> bool {
        let needs = std::cell::LazyCell::new(|| Needs::of(step, input));
        let mut earlier = self.patches().filter(|(place, _)| *place < index);
        earlier.all(|(place, patched)| is_apart(reach, patched) && !needs.concern(self.records[*place].id))
    }

    /// Whether a query of a step after `index` might pick an edge of the imprint.
    fn is_queried(&self, index: usize, imprint: &Imprint) -> bool {
        self.inspect(|last, _| {
            (index + 1..self.records.len()).any(|place| {
                let might_pick =
                    |query| last.of_step(place).might_pick(query, imprint.body, &imprint.edges, imprint.region);
                self.needs(place).queries.iter().any(might_pick)
            })
        })
    }

    fn patch_step(&mut self, index: usize, step: &Arc<Step>, control: &Control) -> Option<()> {
        let record = &self.records[index];
        let (input, output, id) = (record.input.as_ref()?, record.output.as_ref()?, record.id);
        if input.is_empty() {
            return None;
        }
        let stage = Stage { records: &self.records[..index], places: &self.places, body: input, id, control };
        let (old, new) = (only_tool(stage, &record.step)?, only_tool(stage, step)?);
        let reach = [&old, &new].map(|tool| tool.as_ref().map_or(Aabb::EMPTY, |tool| tool.batch.reach[0].grown(PICK)));
        if !self.later_steps_are_free(index, &reach) || !self.input_will_do(index, step, input, &reach) {
            return None;
        }
        let built = match &new {
            Some(tool) => stage.apply(step, tool.op, Box::new([Ok(tool.batch.clone())].into_iter())),
            None => stage.build(step),
        };
        let built = built.ok()?;
        let was = Imprint::between(input, output, id, bounds(&old))?;
        let is = Imprint::between(input, &built.body, id, bounds(&new))?;
        if self.is_queried(index, &was) || self.is_queried(index, &is) {
            return None;
        }
        let last = self.last_good();
        let bare = old.map_or(Some(last.clone()), |tool| tool.undo(&last, input, control))?;
        let solid = new.map_or(Some(bare.clone()), |tool| boolean(&bare, &tool.batch.tools, tool.op, control).ok())?;
        if !was.is_between(&bare, &last) || !is.is_between(&bare, &solid) {
            return None;
        }
        let mut steps = self.patched.take().map(|patched| patched.steps).unwrap_or_default();
        let known = steps.extract_if(.., |(place, _)| *place == index).map(|(_, known)| known);
        let reach = known.fold(reach[0].union(&reach[1]), |all, known| all.union(&known));
        steps.push((index, reach));
        (self.patched, self.built) = (Some(Patched { solid, steps }), self.built + 1);
        self.records[index] = Arc::new(Record {
            step: step.clone(),
            output: Some(built.body),
            reach: built.reach,
            warning: built.warning,
            needs: Default::default(),
            ..Record::clone(&self.records[index])
        });
        Some(())
    }
}

fn is_apart(reach: &[Aabb; 2], other: &Aabb) -> bool {
    reach.iter().all(|own| !own.overlaps(other))
}

fn bounds(tool: &Option<Tool>) -> Aabb {
    tool.as_ref().map_or(Aabb::EMPTY, |tool| tool.batch.tools[0].bounds().grown(PICK))
}

/// The one tool that a step adds or cuts, or none if it is suppressed. The outer `None` is for any other step.
fn only_tool<'a>(stage: Stage<'a>, step: &'a Step) -> Option<Option<Tool>> {
    let stands_apart = step.feature.is_shape() && !matches!(step.combine, Combine::Add | Combine::Cut);
    if stands_apart
        || step.feature.recipe().is_some()
        || matches!(step.feature, Feature::Thread(_))
        || step.base.is_some()
        || !step.feature.references().is_empty()
    {
        return None;
    } else if step.suppressed {
        return Some(None);
    }
    let (op, mut batches) = rules::check(step).and_then(|()| stage.tools(step)).ok()??;
    Some(Some(Tool { op, batch: batches.next()?.ok()? }))
}

impl Tool {
    /// `body` with what this did to `input` taken back.
    fn undo(&self, body: &Body, input: &Body, control: &Control) -> Option<Body> {
        let (change, back) =
            if self.op == Op::Difference { (Op::Intersection, Op::Union) } else { (Op::Difference, Op::Difference) };
        let changed = boolean(&self.batch.tools[0], std::slice::from_ref(input), change, control).ok()?;
        boolean(body, &[changed], back, control).ok()
    }
}
