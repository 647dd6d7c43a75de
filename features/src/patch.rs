//! Editing an early step without building the later ones again.
//!
//! Steps whose regions are apart commute. So if no later step comes near an edited one, or refers to it, the old tool
//! can be undone on the final solid and the new one applied there. The solids in between go out of date, and are built
//! again only if they are asked for. Any doubt, and any failure, leaves the work to a plain replay.

use std::sync::Arc;

use broach_brep::boolean::{Op, boolean};
use broach_brep::{Body, Control, FeatureId};
use broach_kernel::Aabb;
use broach_kernel::tolerance::PICK;

use crate::data::{Pick, Step};
use crate::history::{History, Regenerator, is_plain_name, picks_of};
use crate::picks::mentioned_steps;
use crate::rules;
use crate::stage::{Record, Stage};

/// A patch takes three Booleans, so it pays only if it spares more steps than that.
const COST: usize = 3;

/// The steps whose faces a step picks by name; `None` if what it picks could change with any part of the solid.
pub(crate) fn picked_steps(step: &Step) -> Option<Vec<String>> {
    let picks = picks_of(step);
    let names = picks.iter().filter_map(|pick| if let Pick::Name(name) = pick { Some(name) } else { None });
    picks.iter().all(is_plain_name).then(|| names.flat_map(|name| mentioned_steps(name)).map(String::from).collect())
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
                record.step = step.clone();
            } else {
                edited.push(index);
            }
        }
        let replay_from =
            edited.iter().chain(self.patches.iter().map(|(place, _)| place)).min().map_or(count, |place| *place);
        (edited.is_empty() || COST * edited.len() < count - replay_from)
            && edited.into_iter().all(|index| self.patch_step(index, &steps[index], control).is_some())
    }

    fn patch_step(&mut self, index: usize, step: &Arc<Step>, control: &Control) -> Option<()> {
        let (record, later) = (&self.records[index], &self.records[index + 1..]);
        let (input, last) = (record.input.as_ref()?, self.records.last()?.output.as_ref()?);
        let is_simple = |step: &Step| step.base.is_none() && step.feature.references().is_empty();
        // A pattern resolves the picks of its feature again, which may lie before the edited step.
        let is_free = |other: &Record| {
            let seeds = std::iter::successors(Some(other), |record| {
                let place = self.places.get(&FeatureId::of(record.step.feature.replicated()?))?;
                self.records.get(*place).filter(|_| !record.step.suppressed)
            });
            other.region.is_some()
                && other.step.base.is_none()
                && seeds.into_iter().all(|seed| !seed.depends_on(&step.name))
        };
        if record.region.is_none() || !is_simple(step) || !is_simple(&record.step) || !later.iter().all(is_free) {
            return None;
        }
        let stage =
            Stage { records: &self.records[..index], places: &self.places, body: input, id: record.id, control };
        let tools = |step: &Step| match step.suppressed {
            true => Some((Op::Union, Vec::new())),
            false if step.feature.is_shape() && step.combine == crate::data::Combine::New => None,
            false => {
                rules::check(step).and_then(|()| stage.tools(step)).ok()?.filter(|(op, _)| *op != Op::Intersection)
            }
        };
        let ((old_op, old_tools), (op, new_tools)) = (tools(&record.step)?, tools(step)?);
        let regions = [&old_tools, &new_tools]
            .map(|tools| tools.iter().fold(Aabb::EMPTY, |all, tool| all.union(&tool.bounds().grown(PICK))));
        let earlier = || self.patches.iter().filter(|(place, _)| *place < index);
        let others = later.iter().filter_map(|other| other.region).chain(earlier().map(|(_, region)| *region));
        let is_clear = others.into_iter().all(|other| !regions[0].overlaps(&other) && !regions[1].overlaps(&other));
        // An edge that a tool swallows may be one that a later step names.
        let swallows =
            |region: &Aabb| input.edges_near(*region).iter().any(|&edge| region.encloses(&input[edge].bounds));
        // The input does not show earlier patches, so the picks must not concern them.
        let sees_patch = earlier().any(|(place, _)| {
            let picked = picked_steps(step);
            picked.is_none_or(|names| names.contains(&self.records[*place].step.name))
        });
        if !is_clear || sees_patch || regions.iter().any(swallows) {
            return None;
        }
        let undone = undo(last, input, old_op, &old_tools, control)?;
        if undone.faces_near(regions[0]).any(|face| undone[face].origin.feature == record.id) {
            return None;
        }
        let built = match step.suppressed {
            true => Stage { body: &undone, ..stage }.build(step),
            false => Stage { body: &undone, ..stage }.apply(step, op, &new_tools),
        };
        let built = built.ok()?;
        let known =
            self.patches.iter().position(|(place, _)| *place == index).map(|known| self.patches.swap_remove(known).1);
        self.patches.push((index, regions[0].union(&regions[1]).union(&known.unwrap_or(Aabb::EMPTY))));
        (self.versions, self.built) = (self.versions + 1, self.built + 1);
        for record in &mut self.records[index..] {
            // No version is 0, so a replay will reuse none of these.
            (record.output, record.version) = (None, self.versions);
            record.sources.fill(0);
        }
        let record = &mut self.records[index];
        (record.step, record.region, record.warning, record.picked) =
            (step.clone(), built.region, built.warning, Default::default());
        self.records.last_mut()?.output = Some(built.body);
        Some(())
    }
}

impl Record {
    fn depends_on(&self, name: &str) -> bool {
        let picked = self.picked.get_or_init(|| {
            let references = self.step.feature.references().into_iter().map(|(_, name)| name.to_owned());
            picked_steps(&self.step).map(|names| names.into_iter().chain(references).collect())
        });
        // A shape that refers to another step's solid depends on all that came before it.
        let is_indirect = self.step.feature.is_shape() && !self.step.feature.references().is_empty();
        !self.step.suppressed
            && (is_indirect || picked.as_ref().is_none_or(|names| names.iter().any(|known| known == name)))
    }
}

/// `body` with what `tools` did to `input` taken back.
fn undo(body: &Body, input: &Body, op: Op, tools: &[Body], control: &Control) -> Option<Body> {
    let ([tool], input) = (tools, std::slice::from_ref(input)) else { return tools.is_empty().then(|| body.clone()) };
    let (change, back) =
        if op == Op::Difference { (Op::Intersection, Op::Union) } else { (Op::Difference, Op::Difference) };
    boolean(body, &[boolean(tool, input, change, control).ok()?], back, control).ok()
}
