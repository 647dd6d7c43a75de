//! One step at work: what it can see, and what it makes of the solid so far.

use std::sync::{Arc, OnceLock};

use broach_brep::boolean::{Op, boolean};
use broach_brep::profile::Profile;
use broach_brep::{Body, Control, FeatureId, Origin};
use broach_kernel::{Aabb, Frame, Point};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::data::{Combine, Feature, Placement, Step, Through};
use crate::failure::{Fault, Outcome};
use crate::format::suggestion;
use crate::patch::Needs;
use crate::pattern::{Instance, Member};
use crate::tools::Toolmaker;
use crate::{group, local, reach, shapes, sketch, thread};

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

impl Record {
    /// For a step that stands on nothing.
    pub fn of(step: Arc<Step>, output: Body) -> Self {
        Self {
            id: FeatureId::of(&step.name),
            step,
            version: 0,
            sources: vec![None],
            input: Some(Body::default()),
            output: Some(output),
            reach: None,
            warning: None,
            imported: None,
            needs: OnceLock::new(),
        }
    }

    /// The solid of another history that it brings in, names and all.
    pub fn named(&self) -> Option<&crate::data::Named> {
        let Feature::Import(import) = &self.step.feature else { return None };
        if let crate::data::Geometry::Named(named) = import.file.geometry() { Some(named) } else { None }
    }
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

/// What the tools of a step are made from: the frame and profile of a depression or protrusion, or solids.
enum Seed {
    Placed(Frame, Vec<Profile>),
    Shapes(Vec<Body>),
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
            None if step.feature.replicated().is_some() => group::build(self, step),
            None => local::apply(self, &step.feature),
        }
    }

    /// The Boolean that a step comes to, unless it changes faces directly or repeats a group of steps.
    pub(crate) fn tools(&self, step: &'a Step) -> Outcome<Option<(Op, Tools<'a>)>> {
        let feature = &step.feature;
        if !feature.is_shape()
            && !feature.is_placed()
            && feature.replicated().is_none()
            && !matches!(feature, Feature::Thread(_))
        {
            return Ok(None);
        }
        match <[Member; 1]>::try_from(self.members(step)?) {
            Ok([only]) if !only.step.feature.is_blend() => self.tools_of(only).map(Some),
            _ => Ok(None),
        }
    }

    pub(crate) fn tools_of(&self, Member { stage, step: seed, instances }: Member<'a>) -> Outcome<(Op, Tools<'a>)> {
        let op = match (&seed.feature, seed.combine) {
            (Feature::Protrusion(_), _) => Op::Union,
            (Feature::Thread(_), _) => Op::Difference,
            (feature, _) if feature.is_placed() => Op::Difference,
            (feature, _) if !feature.is_shape() => {
                let message =
                    format!("{seed} is not a depression, protrusion, shape or pattern, nor a thread or a blend");
                return Err(Fault::new(message).at("of"));
            }
            (_, Combine::Cut) => Op::Difference,
            (_, Combine::Common) if stage.id == self.id => Op::Intersection,
            (_, Combine::Common) => {
                return Err(Fault::new(format!("{seed} keeps what is common, so it has no copies")).at("of"));
            }
            _ => Op::Union,
        };
        let (this, starts) = (*self, (0..instances.len()).step_by(TOOLS_AT_ONCE));
        let original = match (&seed.feature, seed.feature.placement()) {
            (feature, Some(at)) => {
                let frame = stage.frame(at)?;
                Seed::Placed(frame, stage.outline(feature, &frame)?)
            }
            (Feature::Thread(own), _) => Seed::Shapes(thread::tools(&stage, own)?),
            (shape, _) => Seed::Shapes(vec![shapes::build(&stage, shape)?]),
        };
        let batch = move |from: usize| {
            let make = |group: &[Instance]| this.copies(&original, &seed.feature, &stage, group);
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
        Ok((op, Box::new(starts.map(batch))))
    }

    /// The tools of `feature`, which was built on `source`, at some of its instances.
    fn copies(&self, seed: &Seed, feature: &Feature, source: &Stage, instances: &[Instance]) -> Outcome<Batch> {
        let regions = if let Seed::Placed(_, regions) = seed { &regions[..] } else { &[] };
        let (mut maker, mut batch) = (Toolmaker::new(feature, regions, source.id), Batch::default());
        for &Instance { ref motion, key } in instances {
            self.control.check()?;
            let stamp = |origin: Origin| Origin { instance: origin.instance.wrapping_add(key), ..origin };
            let copy = |tool: &Body| if key == 0 { tool.clone() } else { tool.copied(motion, false, stamp) };
            let mut add = |tool: Body, frame: &Frame| {
                batch.reach.push(reach::of_tool(feature, frame, tool.bounds()));
                batch.tools.push(tool);
            };
            match seed {
                Seed::Placed(own, _) => {
                    let frame = if key == 0 { *own } else { own.transformed(motion) };
                    // A mirror image heads for the images of its exit faces, if not for those faces themselves.
                    let is_named = |end: &Through| matches!(end, Through::Faces(_));
                    let names_ends = matches!(feature, Feature::Slot(slot) if slot.open.iter().any(is_named));
                    let tool = match maker.tool(self, &frame, motion.is_mirror(), key) {
                        tool if motion.is_mirror()
                            && (names_ends || tool.as_ref().is_err_and(|fault| fault.key == "through")) =>
                        {
                            copy(&maker.tool(source, own, false, 0)?)
                        }
                        tool => tool?,
                    };
                    add(tool, &frame);
                }
                Seed::Shapes(shapes) => shapes.iter().for_each(|shape| add(copy(shape), &Frame::WORLD)),
            }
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

    /// Later steps have greater ages. Those that a solid had before this history took it up come first.
    pub(crate) fn age(&self, feature: FeatureId) -> Option<(bool, usize)> {
        let inherited = || self.records.first()?.named()?.steps.iter().position(|name| FeatureId::of(name) == feature);
        self.places.get(&feature).map(|&place| (true, place)).or_else(|| Some((false, inherited()?)))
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
