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
use crate::{local, rules, shapes, sketch};

/// What is kept of a step that has been built.
#[derive(Clone)]
pub(crate) struct Record {
    pub step: Arc<Step>,
    pub id: FeatureId,
    /// Changes whenever the output does.
    pub version: u64,
    /// The versions of the steps that it was built from.
    pub sources: Vec<u64>,
    /// The solid that it was built on. After a patch it is right only within `region`.
    pub input: Option<Body>,
    /// `None` if it was not kept, or a patch has left it out of date.
    pub output: Option<Body>,
    /// Boxes round all that it changed and all that it depends on; `None` if that is the whole solid.
    pub region: Option<Region>,
    pub warning: Option<&'static str>,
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
    pub region: Option<Region>,
    pub warning: Option<&'static str>,
}

/// What the tools of a step are made from: the frame of a depression or protrusion, or a shape.
enum Seed {
    Placed(Frame),
    Shape(Body),
}

pub(crate) type Region = SmallVec<[Aabb; 1]>;
/// The tools of a step in batches, made as they are asked for.
pub(crate) type Tools<'a> = Box<dyn Iterator<Item = Outcome<Vec<Body>>> + 'a>;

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
            return Ok(Built { body: self.body.clone(), region: Some(Region::new()), warning: None });
        }
        if step.feature.is_shape()
            && (step.combine == Combine::New || (step.combine == Combine::Add && self.body.is_empty()))
        {
            return Ok(Built { body: shapes::build(self, &step.feature)?, region: None, warning: None });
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
            let make = |group: &[Instance]| this.copies(&original, Toolmaker::new(&seed.feature, id), group);
            let batch = &instances[from..instances.len().min(from + TOOLS_AT_ONCE)];
            if batch.len() <= TOOLS_IN_TURN {
                return make(batch);
            }
            let groups: Vec<_> = batch.par_chunks(TOOLS_IN_TURN).map(make).collect();
            Ok(groups.into_iter().collect::<Outcome<Vec<_>>>()?.into_iter().flatten().collect())
        };
        Ok(Some((op, Box::new(starts.map(batch)))))
    }

    fn copies(&self, seed: &Seed, mut maker: Toolmaker, instances: &[Instance]) -> Outcome<Vec<Body>> {
        self.control.check()?;
        let tool = |&Instance { ref motion, key }: &Instance| match seed {
            Seed::Placed(frame) => maker.tool(self, &if key == 0 { *frame } else { frame.transformed(motion) }, key),
            Seed::Shape(shape) if key == 0 => Ok(shape.clone()),
            Seed::Shape(shape) => {
                Ok(shape
                    .copied(motion, false, |origin| Origin { instance: origin.instance.wrapping_add(key), ..origin }))
            }
        };
        instances.iter().map(tool).collect()
    }

    pub(crate) fn apply(&self, step: &Step, op: Op, tools: Tools) -> Outcome<Built> {
        let (mut body, mut region) = (None, Region::new());
        for batch in tools {
            let batch = batch?;
            body = Some(boolean(body.as_ref().unwrap_or(self.body), &batch, op, self.control)?);
            region.extend(batch.iter().map(Body::bounds));
        }
        let (body, region) =
            (body.unwrap_or_else(|| self.body.clone()), Some(region).filter(|_| op != Op::Intersection));
        let near = region.as_ref().map(|boxes| boxes.iter().fold(Aabb::EMPTY, |all, one| all.union(one)));
        let seed = step.feature.replicated().and_then(|name| self.place_of(name).ok());
        let warning = if is_unchanged(self.body, &body, near) {
            Some(NO_CHANGE)
        } else {
            seed.filter(|&seed| self.records[seed].step.suppressed).map(|_| "it copies a feature that is suppressed")
        };
        Ok(Built { body, region, warning })
    }

    /// The outcome of a step that may have touched any part of the solid.
    pub(crate) fn replaced(&self, body: Body) -> Built {
        Built { warning: is_unchanged(self.body, &body, None).then_some(NO_CHANGE), body, region: None }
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
