//! One step at work: what it can see, and what it makes of the solid so far.

use std::sync::{Arc, OnceLock};

use broach_brep::boolean::{Op, boolean};
use broach_brep::{Body, Control, FeatureId, Origin};
use broach_kernel::{Aabb, Frame, Point};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::data::{Combine, Feature, Placement, Step};
use crate::failure::{Fault, Outcome};
use crate::format::suggestion;
use crate::patch::Needs;
use crate::pattern::{self, Instance, MAX_INSTANCES, ORIGINAL};
use crate::tools::Toolmaker;
use crate::{local, reach, rules, shapes, sketch};

/// What is kept of a step that has been built.
#[derive(Clone)]
pub(crate) struct Record {
    pub step: Arc<Step>,
    pub id: FeatureId,
    /// Changes whenever the output does.
    pub version: u64,
    /// The versions of its base and of the steps that it mentions, where those come before it.
    pub sources: Vec<Option<u64>>,
    /// The solid that it was built on; `None` if that was not kept.
    pub input: Option<Body>,
    /// `None` if it was not kept.
    pub output: Option<Body>,
    /// Boxes round all that it changed and all that it looked at; `None` if that is the whole solid.
    pub reach: Option<Region>,
    pub warning: Option<String>,
    /// What the model file that it imports gave.
    pub imported: Option<Arc<crate::data::Imported>>,
    /// Worked out when a patch first asks.
    pub needs: OnceLock<Needs>,
}

/// The place of each step, by the identity that its name gives it.
pub(crate) type Places = FxHashMap<FeatureId, usize>;

#[derive(Clone, Copy)]
pub struct Stage<'a> {
    /// The steps before this one.
    pub(crate) records: &'a [Arc<Record>],
    pub(crate) places: &'a Places,
    pub body: &'a Body,
    pub id: FeatureId,
    pub control: &'a Control,
}

pub(crate) struct Built {
    pub body: Body,
    pub reach: Option<Region>,
    pub warning: Option<String>,
}

/// Tools that act at once.
#[derive(Clone, Default)]
pub(crate) struct Batch {
    pub tools: Vec<Body>,
    /// For each tool, a box round all that has a bearing on it.
    pub reach: Region,
}

/// What the tools of a step are made from: the frame of a depression or protrusion, or a shape.
enum Seed {
    Placed(Frame),
    Shape(Body),
}

pub(crate) type Region = SmallVec<[Aabb; 1]>;
/// The tools of a step in batches, made as they are asked for.
pub(crate) type Tools<'a> = Box<dyn Iterator<Item = Outcome<Batch>> + 'a>;

/// A pattern with more tools takes several Booleans, so that a million need not be in memory together.
const TOOLS_AT_ONCE: usize = 2048;
/// A pattern's tools are made this many at a time on each thread.
const TOOLS_IN_TURN: usize = 64;
const NO_CHANGE: &str = "it changes nothing";

impl<'a> Stage<'a> {
    /// Runs `work` on a solid that has no history.
    pub fn alone<T>(body: &Body, control: &Control, work: impl FnOnce(&Stage) -> T) -> T {
        work(&Stage { records: &[], places: &Places::default(), body, id: FeatureId::default(), control })
    }

    /// A feature that is a solid in its own right.
    pub fn shape(&self, feature: &Feature) -> Outcome<Body> {
        shapes::build(self, feature)
    }

    pub(crate) fn build(&self, step: &'a Step) -> Outcome<Built> {
        if step.suppressed {
            return Ok(Built { body: self.body.clone(), reach: Some(Region::new()), warning: None });
        }
        if step.feature.is_shape()
            && (step.combine == Combine::New || (step.combine == Combine::Add && self.body.is_empty()))
        {
            return Ok(Built { body: shapes::build(self, &step.feature)?, reach: None, warning: None });
        }
        match self.tools(step)? {
            Some((op, tools)) => self.apply(step, op, tools),
            None => local::apply(self, &step.feature),
        }
    }

    /// The Boolean that a step comes to, unless it changes faces directly.
    pub(crate) fn tools(&self, step: &'a Step) -> Outcome<Option<(Op, Tools<'a>)>> {
        if !step.feature.is_shape() && !step.feature.is_placed() && step.feature.replicated().is_none() {
            return Ok(None);
        }
        // From this step back along the patterns to the feature that they copy.
        let (mut chain, mut count) = (vec![(*self, step)], 1_u64);
        while let (stage, pattern) = chain[chain.len() - 1]
            && let Some(name) = pattern.feature.replicated()
        {
            count = count.saturating_mul(pattern::size(&pattern.feature));
            let place = stage.place_of(name).map_err(|fault| fault.at("of"))?;
            rules::check(&self.records[place].step)?;
            chain.push((self.of_step(place), &self.records[place].step));
        }
        if count > MAX_INSTANCES {
            return Err(Fault::new(format!("the pattern has {count} instances; at most {MAX_INSTANCES} are allowed")));
        }
        let (mut instances, mut done) = (vec![ORIGINAL], 0);
        for (stage, pattern) in chain.iter().rev() {
            if let Some(at) = pattern.feature.placement().filter(|_| pattern.feature.replicated().is_some()) {
                done = instances.len();
                instances.append(&mut pattern::copies(&pattern.feature, stage.id, &stage.frame(at)?, &instances));
            }
        }
        let ((stage, seed), starts) = (chain[chain.len() - 1], (done..instances.len()).step_by(TOOLS_AT_ONCE));
        let op = match (&seed.feature, seed.combine) {
            (Feature::Protrusion(_), _) => Op::Union,
            (feature, _) if feature.is_placed() => Op::Difference,
            (feature, _) if !feature.is_shape() => {
                return Err(Fault::new(format!("{seed} is not a depression, protrusion, shape or pattern")).at("of"));
            }
            (_, Combine::Cut) => Op::Difference,
            (_, Combine::Common) if chain.len() == 1 => Op::Intersection,
            (_, Combine::Common) => {
                return Err(Fault::new(format!("{seed} keeps what is common, so it has no copies")).at("of"));
            }
            _ => Op::Union,
        };
        let (this, id) = (*self, stage.id);
        let original = match seed.feature.placement() {
            Some(at) => Seed::Placed(stage.frame(at)?),
            None => Seed::Shape(shapes::build(&stage, &seed.feature)?),
        };
        let batch = move |from: usize| {
            let make = |group: &[Instance]| this.copies(&original, &seed.feature, id, group);
            let batch = &instances[from..instances.len().min(from + TOOLS_AT_ONCE)];
            if batch.len() <= TOOLS_IN_TURN {
                return make(batch);
            }
            let (groups, mut all): (Vec<_>, Batch) =
                (batch.par_chunks(TOOLS_IN_TURN).map(make).collect(), Batch::default());
            for group in groups {
                let Batch { tools, reach } = group?;
                all.tools.extend(tools);
                all.reach.extend(reach);
            }
            Ok(all)
        };
        Ok(Some((op, Box::new(starts.map(batch)))))
    }

    /// The tools of `feature`, which the step `id` has, at some of its instances.
    fn copies(&self, seed: &Seed, feature: &Feature, id: FeatureId, instances: &[Instance]) -> Outcome<Batch> {
        let (mut maker, mut batch) = (Toolmaker::new(feature, id), Batch::default());
        for &Instance { ref motion, key } in instances {
            self.control.check()?;
            let stamp = |origin: Origin| Origin { instance: origin.instance.wrapping_add(key), ..origin };
            let (tool, frame) = match seed {
                Seed::Placed(frame) => {
                    let frame = if key == 0 { *frame } else { frame.transformed(motion) };
                    (maker.tool(self, &frame, key)?, frame)
                }
                Seed::Shape(shape) if key == 0 => (shape.clone(), Frame::WORLD),
                Seed::Shape(shape) => (shape.copied(motion, false, stamp), Frame::WORLD),
            };
            batch.reach.push(reach::of_tool(feature, &frame, tool.bounds()));
            batch.tools.push(tool);
        }
        Ok(batch)
    }

    pub(crate) fn apply(&self, step: &Step, op: Op, batches: Tools) -> Outcome<Built> {
        let (mut body, mut reach, mut near) = (self.body.clone(), Region::new(), Aabb::EMPTY);
        for batch in batches {
            let batch = batch?;
            body = boolean(&body, &batch.tools, op, self.control)?;
            near = batch.tools.iter().fold(near, |all, tool| all.union(&tool.bounds()));
            reach.extend(batch.reach);
        }
        let is_local = op != Op::Intersection;
        let seed = step.feature.replicated().and_then(|name| self.place_of(name).ok());
        let warning = if is_unchanged(self.body, &body, is_local.then_some(near)) {
            Some(NO_CHANGE)
        } else {
            seed.filter(|&seed| self.records[seed].step.suppressed).map(|_| "it copies a feature that is suppressed")
        };
        Ok(Built { body, reach: is_local.then_some(reach), warning: warning.map(String::from) })
    }

    /// The outcome of a step that may have touched any part of the solid.
    pub(crate) fn replaced(&self, body: Body) -> Built {
        Built { warning: is_unchanged(self.body, &body, None).then(|| NO_CHANGE.into()), body, reach: None }
    }

    /// The place of the earlier step of this name.
    pub(crate) fn place_of(&self, name: &str) -> Outcome<usize> {
        match self.places.get(&FeatureId::of(name)) {
            Some(&place) if place < self.records.len() => Ok(place),
            Some(_) => Err(Fault::new(format!("`{name}` does not come before this step"))),
            None => {
                let known = self.records.iter().map(|record| &record.step.name);
                Err(Fault::new(format!("there is no step `{name}`{}", suggestion(name, known))))
            }
        }
    }

    pub(crate) fn solid_of(&self, name: &str) -> Outcome<&'a Body> {
        self.records[self.place_of(name)?]
            .output
            .as_ref()
            .ok_or_else(|| Fault::new(format!("the solid of `{name}` was not kept")))
    }

    /// The stage on which an earlier step was built, or this one's solid if that was not kept.
    pub(crate) fn of_step(&self, place: usize) -> Self {
        let record = &self.records[place];
        Self {
            records: &self.records[..place],
            body: record.input.as_ref().unwrap_or(self.body),
            id: record.id,
            ..*self
        }
    }

    pub fn frame(&self, Placement(axes): &Placement) -> Outcome<Frame> {
        let origin = Point::from(axes.origin);
        if axes.on.is_empty() {
            return sketch::frame_from(origin, axes.z.into(), axes);
        }
        let face = self.one_surface(&axes.on).map_err(|fault| fault.at("at.on"))?;
        let foot = face.surface.foot(&origin, None);
        sketch::frame_from(origin - foot.normal * foot.distance, foot.normal * face.sense(), axes)
    }
}

/// Whether the two bodies have the same faces, by origin and extent, within `region`.
fn is_unchanged(before: &Body, after: &Body, region: Option<Aabb>) -> bool {
    let counts = |body: &Body| [body.face_count(), body.edge_count(), body.vertex_count()];
    let faces = |body: &Body| {
        let near = body.faces_near(region.unwrap_or(body.bounds())).map(|id| (body[id].origin, body[id].bounds));
        let mut faces: Vec<_> = near.collect();
        faces.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.min.coords.sum().total_cmp(&b.1.min.coords.sum())));
        faces
    };
    counts(before) == counts(after) && faces(before) == faces(after)
}
