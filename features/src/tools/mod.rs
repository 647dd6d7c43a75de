//! The tools of depressions and protrusions, built face by face.

mod hole;
mod through;
mod walled;

use broach_brep::boolean::{Op, boolean};
use broach_brep::profile::Profile;
use broach_brep::{Body, Control, FaceId, FeatureId};
use broach_kernel::{Frame, Point, Transform, Vector};

use crate::data::{Feature, Pocket, Protrusion};
use crate::failure::{Fault, Outcome};
use crate::shapes::united;
use crate::stage::Stage;
pub use through::Run;

/// How far a tool runs down, and beyond each end of a slot.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Extent {
    pub down: Option<Run>,
    pub ends: [Option<Run>; 2],
}

impl Stage<'_> {
    /// The parts of the profile of a pocket or protrusion in `frame`; none for other features.
    pub(crate) fn outline(&self, feature: &Feature, frame: &Frame) -> Outcome<Vec<Profile>> {
        match feature {
            Feature::Pocket(Pocket { profile, .. }) | Feature::Protrusion(Protrusion { profile, .. }) => {
                self.regions(profile, frame)
            }
            _ => Ok(Vec::new()),
        }
    }

    /// The faces through which the tool of a depression in `frame` leaves the material.
    pub fn last_exits(&self, feature: &Feature, frame: &Frame) -> Outcome<Vec<FaceId>> {
        let regions = self.outline(feature, frame)?;
        let tool = Toolmaker::new(feature, &regions, self.id).tool(self, frame, false, 0)?;
        let met = boolean(&tool, std::slice::from_ref(self.body), Op::Intersection, self.control)?;
        let leaving = met.faces().filter(|(_, face)| through::leaves(&met, face, &-frame.z));
        let origins: Vec<_> = leaving.map(|(_, face)| face.origin).collect();
        let mut exits: Vec<_> =
            self.body.faces_near(tool.bounds()).filter(|&face| origins.contains(&self.body[face].origin)).collect();
        exits.sort_unstable();
        Ok(exits)
    }
}

/// Makes the tool of one depression or protrusion, wherever it or a copy of it is placed.
pub struct Toolmaker<'a> {
    feature: &'a Feature,
    regions: &'a [Profile],
    id: FeatureId,
    /// Whether the tool is mirrored in its frame's xz plane.
    is_mirrored: bool,
    /// The last tool built, to copy from while the extent stays the same.
    last: Option<(Extent, Frame, Body)>,
}

impl<'a> Toolmaker<'a> {
    pub fn new(feature: &'a Feature, regions: &'a [Profile], id: FeatureId) -> Self {
        Self { feature, regions, id, is_mirrored: false, last: None }
    }

    /// The tool in `frame`, with its faces marked as those of the pattern `instance`.
    pub fn tool(&mut self, stage: &Stage, frame: &Frame, is_mirrored: bool, instance: u64) -> Outcome<Body> {
        if is_mirrored != self.is_mirrored {
            (self.is_mirrored, self.last) = (is_mirrored, None);
        }
        let mut spared = Vec::new();
        let extent = self.extent(stage, frame, &mut spared)?;
        let stamp = |origin| broach_brep::Origin { instance, ..origin };
        let tool = match &self.last {
            Some((known, from, tool)) if known.is_like(&extent) => {
                tool.copied(&Transform::placing(from).inverse().then(&Transform::placing(frame)), false, stamp)
            }
            _ => {
                let tool = self.build(frame, &extent, stage.control)?;
                self.last = Some((extent, *frame, tool.clone()));
                if instance == 0 { tool } else { tool.relabelled(|_, origin| stamp(origin)) }
            }
        };
        if spared.is_empty() { Ok(tool) } else { Ok(boolean(&tool, &spared, Op::Difference, stage.control)?) }
    }

    /// `spared` gets any material beyond the exit faces that the tool would reach.
    pub fn extent(&self, stage: &Stage, frame: &Frame, spared: &mut Vec<Body>) -> Outcome<Extent> {
        let mut extent = Extent::default();
        let (through, depth) = match self.feature {
            Feature::Hole(hole) => (&hole.through, hole.spelt_out().depth.iter().sum()),
            Feature::Pocket(pocket) => (&pocket.through, pocket.depth),
            Feature::Slot(slot) => (&slot.through, slot.depth),
            _ => return Ok(extent),
        };
        if let Feature::Slot(slot) = self.feature {
            let mirror =
                if self.is_mirrored { Transform::mirror(Point::origin(), Vector::y()) } else { Transform::IDENTITY };
            for end in 0..2 {
                extent.ends[end] =
                    walled::open_end(stage, slot, end, frame, &mirror, self.id, spared).map_err(|f| f.at("open"))?;
            }
        }
        let probe =
            |length| self.build(frame, &Extent { down: Some(Run { length, flush: false }), ..extent }, stage.control);
        let passage = through::Passage { stage, heading: frame.flipped(), stated: depth, probe: &probe };
        let down = passage.run(through, spared).map_err(|fault| fault.at("through"))?;
        Ok(Extent { down, ..extent })
    }

    fn build(&self, frame: &Frame, extent: &Extent, control: &Control) -> Outcome<Body> {
        control.check()?;
        let tool = match self.feature {
            Feature::Hole(hole) => hole::tool(&hole.spelt_out(), frame, extent.down, self.id),
            Feature::Groove(groove) => hole::groove(groove, frame, self.id),
            Feature::Pocket(pocket) => {
                united(self.regions, control, |own| walled::pocket(pocket, own, frame, extent.down, self.id))
            }
            Feature::Protrusion(boss) => {
                united(self.regions, control, |own| walled::protrusion(boss, own, frame, self.id))
            }
            Feature::Slot(slot) => walled::slot(slot, frame, extent, self.id, control),
            _ => Err(Fault::new("it is not a depression or a protrusion")),
        }?;
        Ok(if self.is_mirrored { tool.transformed(&Transform::mirror(frame.origin, frame.y)) } else { tool })
    }
}

impl Extent {
    fn is_like(&self, other: &Self) -> bool {
        let runs = |extent: &Self| [extent.down, extent.ends[0], extent.ends[1]];
        runs(self).into_iter().zip(runs(other)).all(|pair| match pair {
            (Some(a), Some(b)) => a.flush == b.flush && (a.length - b.length).abs() <= through::SAME_LENGTH,
            (a, b) => a == b,
        })
    }
}
