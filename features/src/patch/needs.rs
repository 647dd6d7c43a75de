//! What a step takes from the solid by reference, wherever that lies.

use std::collections::BTreeSet;

use broach_brep::{Body, FeatureId};

use crate::data::{Pick, Query, Step};
use crate::format::{Field, Unit};
use crate::history::Regenerator;
use crate::lineage;
use crate::picks::names_faces_of;
use crate::stage::Record;

#[derive(Clone, Default)]
pub(crate) struct Needs {
    /// The steps that it refers to, or whose faces it names.
    steps: Vec<FeatureId>,
    /// Its queries for edges, which new edges may pass.
    pub queries: Vec<Query>,
    /// Whether what it does could change with any part of the solid.
    anything: bool,
}

impl Needs {
    /// `input` is the solid in which the picks of `step` are found.
    pub fn of(step: &Step, input: &Body) -> Self {
        let mut needs = Self::default();
        needs.include(step, input);
        needs
    }

    fn include(&mut self, step: &Step, input: &Body) {
        self.steps.extend(lineage::mentioned(step));
        // Another step's solid depends on all that came before it.
        self.anything |= step.feature.is_shape() && !step.feature.references().is_empty();
        self.anything |= step.feature.grows_from_base();
        // A qualifier, or the name of a face that has merged, is resolved by geometry that may lie anywhere.
        let is_direct = |pick: &Pick| matches!(pick, Pick::Name(name) if names_faces_of(name, input));
        step.clone().visit_picks(Unit::Plain, &mut |picks, unit| {
            for pick in picks.iter() {
                match pick {
                    Pick::Query(query) if unit == Unit::Edges && query.faces().all(is_direct) => {
                        self.queries.push(Query::clone(query));
                    }
                    _ => self.anything |= !is_direct(pick),
                }
            }
        });
    }

    pub fn concern(&self, step: FeatureId) -> bool {
        self.anything || self.steps.contains(&step)
    }
}

impl Regenerator {
    /// The needs of a built step. A pattern also has those of what it copies, both here and where that stands.
    pub(super) fn needs(&self, place: usize) -> &Needs {
        self.records[place].needs.get_or_init(|| {
            self.inspect(|last, _| {
                let (mut needs, own) = (Needs::default(), last.of_step(place).body);
                let mut waiting =
                    BTreeSet::from_iter(Some(place).filter(|&place| !self.records[place].step.suppressed));
                while let Some(seed) = waiting.pop_last() {
                    let (step, stage) = (&self.records[seed].step, last.of_step(seed));
                    needs.include(step, own);
                    if seed != place {
                        needs.include(step, stage.body);
                    }
                    waiting.extend(step.feature.copied().filter_map(|name| stage.place_of(name).ok()));
                }
                let Record { step, output, .. } = &*self.records[place];
                let is_boolean = step.feature.is_shape() || step.feature.placement().is_some();
                needs.anything |= is_boolean && !output.as_ref().is_some_and(|output| only_adds(own, output));
                needs
            })
        })
    }
}

/// Whether a Boolean has kept every edge and face. Otherwise it may have merged some, and which of two faces gave its
/// name, or where a ring now starts, follows from the order in which the tree of all faces gave them.
fn only_adds(input: &Body, output: &Body) -> bool {
    let new = |kind: usize| input.index_bounds()[kind] as u32..output.index_bounds()[kind] as u32;
    output.edge_count() == input.edge_count() + new(1).filter_map(|id| output.edge(id.into())).count()
        && output.face_count() == input.face_count() + new(2).filter_map(|id| output.face(id.into())).count()
}
