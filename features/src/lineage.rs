//! Which steps build on which, as far as that follows from their data alone.

use std::sync::Arc;

use broach_brep::FeatureId;
use rustc_hash::FxHashMap;

use crate::data::{Combine, Feature, Motion, Pick, Step};
use crate::format::{Field, Unit};
use crate::pattern::{self, MAX_INSTANCES};
use crate::picks::mentioned_steps;

/// Every step, other than its base, that a step may refer to or name the faces of.
pub fn mentioned(step: &Step) -> Vec<FeatureId> {
    fn gather(pick: &Pick, all: &mut Vec<FeatureId>) {
        match pick {
            Pick::Name(name) => all.extend(mentioned_steps(name).map(FeatureId::of)),
            Pick::Query(query) => {
                all.extend(query.made_by.as_deref().map(FeatureId::of));
                query.faces().for_each(|pick| gather(pick, all));
            }
            Pick::Like(_) => {}
        }
    }
    let mut all: Vec<_> = step.feature.references().into_iter().map(|(_, name)| FeatureId::of(name)).collect();
    step.clone().visit_picks(Unit::Plain, &mut |picks, _| picks.iter().for_each(|pick| gather(pick, &mut all)));
    all
}

/// Steps with the place of each name.
struct Lineage<'a> {
    steps: &'a [Arc<Step>],
    places: FxHashMap<&'a str, usize>,
}

impl<'a> Lineage<'a> {
    fn new(steps: &'a [Arc<Step>]) -> Self {
        Self { steps, places: steps.iter().enumerate().rev().map(|(place, step)| (&*step.name, place)).collect() }
    }

    /// The place of a step that comes before `place`.
    fn earlier(&self, name: &str, place: usize) -> Option<usize> {
        self.places.get(name).copied().filter(|&found| found < place)
    }

    fn base(&self, place: usize) -> Option<usize> {
        match &self.steps[place].base {
            _ if self.steps[place].starts_anew() => None,
            Some(name) => self.earlier(name, place),
            None => place.checked_sub(1),
        }
    }

    /// The step whose solid the one at `place` gives: itself, unless it is suppressed.
    fn maker(&self, place: usize) -> Option<usize> {
        std::iter::successors(Some(place), |&place| self.base(place)).find(|&place| !self.steps[place].suppressed)
    }
}

/// A warning for each solid that is none of the `results`, and that no later step builds on or refers to.
pub fn dropped_solids(steps: &[Arc<Step>], results: &[&str]) -> Vec<String> {
    let ends_in_result = steps.last().is_none_or(|last| results.contains(&&*last.name));
    if ends_in_result && !steps.iter().skip(1).any(|step| step.starts_anew() || step.base.is_some()) {
        return Vec::new();
    }
    let (lineage, mut is_used) = (Lineage::new(steps), vec![false; steps.len()]);
    for (place, step) in steps.iter().enumerate() {
        let referred = step.feature.references().into_iter().filter_map(|(_, name)| lineage.earlier(name, place));
        let base = lineage.base(place).filter(|_| !step.suppressed);
        let result = results.contains(&&*step.name).then_some(place);
        referred.chain(base).chain(result).filter_map(|used| lineage.maker(used)).for_each(|used| is_used[used] = true);
    }
    let dropped = steps.iter().zip(is_used).filter(|(step, is_used)| !is_used && !step.suppressed);
    dropped
        .map(|(step, _)| format!("{step}: its solid is left out, since no later step builds on it or refers to it"))
        .collect()
}

/// The first step at which replicas come to more than [`MAX_INSTANCES`] solids if none merge, and how many.
pub fn first_excess(steps: &[Arc<Step>]) -> Option<(usize, u64)> {
    /// What a pattern of a step would copy.
    #[derive(Clone, Copy, Default)]
    struct Seed {
        solids: u64,
        is_added: bool,
        is_replica: bool,
    }
    if !steps.iter().any(|step| matches!(step.feature, Feature::Replica(_))) {
        return None;
    }
    let (lineage, mut counts, mut seeds) = (Lineage::new(steps), Vec::<u64>::new(), Vec::<Seed>::new());
    for (place, step) in steps.iter().enumerate() {
        let base = lineage.base(place).map_or(0, |base| counts[base]);
        let is_added = matches!(step.combine, Combine::Add | Combine::New);
        let (seed, new) = match (&step.feature, step.feature.replicated()) {
            (Feature::Replica(replica), _) => {
                let solids = lineage.earlier(&replica.of, place).map_or(0, |of| counts[of]);
                // One that is not moved may lie on the very solids of its base.
                let new = if replica.motion == Motion::new() { solids.saturating_sub(base) } else { solids };
                (Seed { solids, is_added, is_replica: true }, new)
            }
            (pattern, Some(_)) => {
                let copied = pattern.copied().filter_map(|of| lineage.earlier(of, place)).map(|of| seeds[of]);
                let seed = copied.max_by_key(|seed| seed.solids).unwrap_or_default();
                let solids = seed.solids.saturating_mul(pattern::size(pattern));
                (Seed { solids, ..seed }, solids.saturating_sub(seed.solids))
            }
            (feature, None) if feature.is_shape() => (Seed { solids: 1, is_added, is_replica: false }, 1),
            _ => (Seed::default(), 0),
        };
        let count = if seed.is_added && !step.suppressed { base.saturating_add(new) } else { base };
        if seed.is_replica && !step.suppressed && count.max(seed.solids) > MAX_INSTANCES {
            return Some((place, count.max(seed.solids)));
        }
        counts.push(count);
        seeds.push(seed);
    }
    None
}
