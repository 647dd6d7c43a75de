//! What a pattern copies, and where the copies go.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

use broach_brep::sweep::frames_along;
use broach_kernel::{Point, Transform};
use rustc_hash::FxHashSet;

use crate::data::{Feature, Step};
use crate::failure::{Fault, Outcome};
use crate::stage::Stage;
use crate::{rules, sketch};

/// The most instances of one pattern, those of nested patterns counted.
pub const MAX_INSTANCES: u64 = 1_000_000;

/// One application of a pattern's tool.
#[derive(Clone, Copy)]
pub struct Instance {
    /// From the original.
    pub motion: Transform,
    pub key: u64,
}

const ORIGINAL: Instance = Instance { motion: Transform::IDENTITY, key: 0 };

/// The instances of some steps, by their places.
type Instances = BTreeMap<usize, Vec<Instance>>;

/// How many instances a pattern has, with the original and any that are omitted.
pub fn size(pattern: &Feature) -> u64 {
    match pattern {
        Feature::RectangularPattern(grid) => u64::from(grid.rows) * u64::from(grid.columns),
        Feature::CircularPattern(ring) => u64::from(ring.copies) + 1,
        Feature::PathPattern(row) => u64::from(row.copies) + 1,
        Feature::PointPattern(listed) => listed.points.len() as u64 + 1,
        Feature::Mirror(_) => 2,
        _ => 1,
    }
}

/// The row and column of each copy of a rectangular pattern, or else its number and 0. A mirror's has none.
pub fn places(pattern: &Feature) -> Vec<[u32; 2]> {
    let (all, omitted): (Vec<_>, FxHashSet<_>) = match pattern {
        Feature::RectangularPattern(grid) => {
            let cells = (1..=grid.rows).flat_map(|row| (1..=grid.columns).map(move |column| [row, column]));
            (cells.skip(1).collect(), grid.omit.iter().copied().collect())
        }
        Feature::CircularPattern(ring) => (
            (1..=ring.copies).map(|number| [number, 0]).collect(),
            ring.omit.iter().map(|&number| [number, 0]).collect(),
        ),
        Feature::Mirror(_) => return vec![[0; 2]],
        _ => return (1..size(pattern) as u32).map(|number| [number, 0]).collect(),
    };
    all.into_iter().filter(|place| !omitted.contains(place)).collect()
}

/// A step that is no pattern, and where it is to be applied.
#[derive(Clone)]
pub struct Member<'a> {
    /// That on which it was built.
    pub stage: Stage<'a>,
    pub step: &'a Step,
    pub instances: Vec<Instance>,
}

impl<'a> Stage<'a> {
    /// A step itself, or else those that it copies, in their order and without the instances that are there already.
    pub(crate) fn members(&self, step: &'a Step) -> Outcome<Vec<Member<'a>>> {
        if step.feature.replicated().is_none() {
            return Ok(vec![Member { stage: *self, step, instances: vec![ORIGINAL] }]);
        }
        // The patterns within this one, each of which is worked out once, from those before it.
        let (mut reached, mut waiting) = (BTreeSet::new(), vec![(*self, step)]);
        while let Some((stage, pattern)) = waiting.pop() {
            for name in pattern.feature.copied() {
                let place = stage.place_of(name).map_err(|fault| fault.at("of"))?;
                if reached.insert(place) {
                    rules::check(&self.records[place].step)?;
                    waiting.push((self.of_step(place), &self.records[place].step));
                }
            }
        }
        let mut known = BTreeMap::<usize, Instances>::new();
        for &place in &reached {
            let (stage, own) = (self.of_step(place), &self.records[place].step);
            let all = match own.feature.replicated() {
                Some(_) => stage.repeated(&own.feature, &known, true)?,
                None => Instances::from([(place, vec![ORIGINAL])]),
            };
            known.insert(place, all);
        }
        let member =
            |(place, instances)| Member { stage: self.of_step(place), step: &self.records[place].step, instances };
        Ok(self.repeated(&step.feature, &known, false)?.into_iter().map(member).collect())
    }

    /// The copies that a pattern makes, given all instances of the steps that it names, and perhaps those too.
    fn repeated(&self, pattern: &Feature, known: &BTreeMap<usize, Instances>, with_seeds: bool) -> Outcome<Instances> {
        let (mut all, is_group) = (Instances::new(), pattern.copied().count() > 1);
        for name in pattern.copied() {
            let place = self.place_of(name)?;
            for (&seed, instances) in
                known[&place].iter().filter(|_| !(is_group && self.records[place].step.suppressed))
            {
                let own = all.entry(seed).or_default();
                let present: FxHashSet<u64> = own.iter().map(|instance| instance.key).collect();
                own.extend(instances.iter().filter(|instance| !present.contains(&instance.key)));
            }
        }
        let count = size(pattern).saturating_mul(all.values().map(|own| own.len() as u64).sum::<u64>().max(1));
        if count > MAX_INSTANCES {
            return Err(Fault::new(format!("the pattern has {count} instances; at most {MAX_INSTANCES} are allowed")));
        }
        let motions = self.motions(pattern, all.keys().next().copied())?;
        for seeds in all.values_mut() {
            let copies_at = |(place, motion): &([u32; 2], Transform)| {
                let (motion, key) = (*motion, self.id.copy_key(*place));
                seeds
                    .iter()
                    .map(move |seed| Instance { motion: seed.motion.then(&motion), key: seed.key.wrapping_add(key) })
            };
            let copies: Vec<_> = motions.iter().flat_map(copies_at).collect();
            seeds.splice(if with_seeds { seeds.len() } else { 0 }.., copies);
        }
        Ok(all)
    }

    /// The place and the motion of each copy. `first` is the place of the first step that is copied.
    fn motions(&self, pattern: &Feature, first: Option<usize>) -> Outcome<Vec<([u32; 2], Transform)>> {
        let each = |motion: &dyn Fn([u32; 2]) -> Transform| {
            Ok(places(pattern).into_iter().map(|own| (own, motion(own))).collect())
        };
        match pattern {
            Feature::RectangularPattern(grid) => {
                let frame = self.frame(&grid.at)?;
                each(&|[row, column]| {
                    let (x, y) = (f64::from(column - 1) * grid.column_spacing, f64::from(row - 1) * grid.row_spacing);
                    Transform::translation(frame.vector(x, y, 0.0))
                })
            }
            Feature::CircularPattern(ring) => {
                let (frame, spacing) =
                    (self.frame(&ring.at)?, ring.spacing.unwrap_or(TAU / (f64::from(ring.copies) + 1.0)));
                each(&|[number, _]| {
                    let turn = Transform::rotation(frame.origin, frame.z, f64::from(number) * spacing);
                    ring.follow
                        .map(Point::from)
                        .map_or(turn, |point| Transform::translation(turn.point(&point) - point))
                })
            }
            Feature::Mirror(mirror) => {
                let frame = self.frame(&mirror.at)?;
                each(&|_| Transform::mirror(frame.origin, frame.z))
            }
            Feature::PointPattern(listed) => {
                let own = first.and_then(|place| Some((place, self.records[place].step.feature.frame()?)));
                let from = match (listed.from, own) {
                    (Some(from), _) => Point::from(from),
                    (None, Some((place, at))) => self.of_step(place).frame(at)?.origin,
                    (None, None) => {
                        return Err(Fault::new("the first step that it copies has no frame, so give `from`").at("of"));
                    }
                };
                each(&|[number, _]| Transform::translation(Point::from(listed.points[number as usize - 1]) - from))
            }
            Feature::PathPattern(row) => {
                let along = |spans: Vec<_>| frames_along(&spans, row.copies, row.spacing).map_err(Fault::new);
                let frames = sketch::spans(&row.path).and_then(along).map_err(|fault| fault.at("path"))?;
                each(&|[number, _]| match frames[number as usize] {
                    frame if row.turn => Transform::placing(&frames[0]).inverse().then(&Transform::placing(&frame)),
                    frame => Transform::translation(frame.origin - frames[0].origin),
                })
            }
            _ => Ok(Vec::new()),
        }
    }
}
