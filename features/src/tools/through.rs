//! How far a tool must run to pass out through its exit faces.

use broach_brep::boolean::{Op, boolean};
use broach_brep::{Body, Face, FaceId, Origin};
use broach_kernel::tolerance::{ANGULAR, RESOLUTION};
use broach_kernel::{Frame, Interval, Surface, Transform, Vector};

use crate::data::{Picks, Through};
use crate::failure::{Fault, Outcome};
use crate::stage::Stage;

/// Runs that differ by less than this are the same but for rounding.
pub const SAME_LENGTH: f64 = 1e-3 * RESOLUTION;
/// How far, in millimetres, a tool goes on into empty space. Its end then touches nothing.
const CLEARANCE: f64 = 1.0;
/// A face whose normal leans less than this toward the tool's heading lies along the tool, not across it.
const LEAVING: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Run {
    pub length: f64,
    /// Whether it ends in a plane exit face that lies across it.
    pub flush: bool,
}

/// Whether a tool that moves along `heading` leaves the material somewhere on the rim of this face.
pub fn leaves(body: &Body, face: &Face, heading: &Vector) -> bool {
    face.coedges().any(|coedge| face.normal_near(&body[coedge.edge].midpoint()).dot(heading) > LEAVING)
}

/// A tool on its way along the z axis of `heading`.
pub struct Passage<'a> {
    pub stage: &'a Stage<'a>,
    pub heading: Frame,
    /// The length that the feature's own numbers give; 0 for the end of a slot, which need not run on at all.
    pub stated: f64,
    /// The tool for any length.
    pub probe: &'a dyn Fn(f64) -> Outcome<Body>,
}

impl Passage<'_> {
    /// `spared` gets any material beyond the exit faces that a tool of that length would reach.
    pub fn run(&self, through: &Through, spared: &mut Vec<Body>) -> Outcome<Option<Run>> {
        let body = self.stage.body;
        Ok(match through {
            Through::No => None,
            Through::All if body.is_empty() => Some(Run { length: self.stated, flush: false }),
            Through::All => {
                let length = body.bounds().extent_along(&self.heading.origin, &self.heading.z).high + CLEARANCE;
                let length = length.max(self.stated);
                match length == 0.0 || (self.probe)(length).is_ok() {
                    true => Some(Run { length, flush: false }),
                    false => Some(self.measured(&body.faces().map(|(id, _)| id).collect::<Vec<_>>(), spared)?),
                }
            }
            Through::Faces(exits) => match self.flush(exits)? {
                Some(run) => Some(run),
                None => Some(self.measured(&self.stage.faces(exits)?, spared)?),
            },
        })
    }

    /// The run to exit faces that all lie in one plane across the tool. It costs the same however large they are.
    fn flush(&self, exits: &Picks) -> Outcome<Option<Run>> {
        let (mut lengths, size) = (Interval::EMPTY, self.stage.body.bounds().diagonal());
        for pick in exits.iter() {
            for face in self.stage.some_faces(pick, self.heading.point(0.0, 0.0, self.stated))? {
                let Face { surface: Surface::Plane { frame }, reversed, .. } = &self.stage.body[face] else {
                    return Ok(None);
                };
                let outward = if *reversed { -frame.z } else { frame.z };
                if (outward - self.heading.z).norm() > ANGULAR.min(RESOLUTION / size) {
                    return Ok(None);
                }
                lengths = lengths.including(self.heading.local(&frame.origin).z);
            }
        }
        if lengths.length() > RESOLUTION {
            return Ok(None);
        } else if lengths.high <= RESOLUTION && self.stated > 0.0 {
            return Err(Fault::new("the exit face lies behind the entry"));
        }
        let length = if (lengths.high - self.stated).abs() <= SAME_LENGTH { self.stated } else { lengths.high };
        Ok(Some(Run { length: length.max(0.0), flush: true }))
    }

    /// The run to any exit faces, found from the material that a long tool meets.
    fn measured(&self, exits: &[FaceId], spared: &mut Vec<Body>) -> Outcome<Run> {
        let (body, heading) = (self.stage.body, &self.heading);
        let extents = exits.iter().map(|&face| body[face].bounds.extent_along(&heading.origin, &heading.z));
        let ahead = extents.fold(Interval::EMPTY, Interval::union);
        let met = boolean(
            &self.longest_probe(ahead.high.max(0.0) + CLEARANCE)?,
            std::slice::from_ref(body),
            Op::Intersection,
            self.stage.control,
        )?;
        let mut origins: Vec<Origin> = exits.iter().map(|&face| body[face].origin).collect();
        origins.sort_unstable();
        let into_heading = Transform::placing(heading).inverse();
        let span = |faces: &[FaceId]| {
            let bounds = met.extract(faces.iter().copied()).transformed(&into_heading).tight_bounds();
            Interval::new(bounds.min.z, bounds.max.z)
        };
        let is_exit =
            |id: &FaceId| origins.binary_search(&met[*id].origin).is_ok() && leaves(&met, &met[*id], &heading.z);
        let lumps = if met.is_empty() { Vec::new() } else { met.lumps()? };
        let crossed: Vec<_> = met.faces().map(|(id, _)| id).filter(is_exit).collect();
        if crossed.is_empty() {
            if lumps.is_empty() || (self.stated == 0.0 && ahead.low <= 0.0) {
                return Ok(Run { length: self.stated, flush: false });
            }
            return Err(Fault::new("the tool does not leave the solid through its exit faces"));
        }
        let (crossing, mut next, mut beyond) = (span(&crossed), f64::INFINITY, Vec::new());
        for lump in lumps {
            let extent = span(&lump.outer);
            if extent.low > crossing.low && !lump.faces().any(|face| crossed.contains(&face)) {
                beyond.push((extent.low, lump));
                next = if extent.low > crossing.high { next.min(extent.low) } else { next };
            } else if extent.high > crossing.high + RESOLUTION {
                // Material runs on beside the exit, so the tool must stop as soon as it has passed.
                next = crossing.high;
            }
        }
        let length = (0.5 * (crossing.high + next)).min(crossing.high + CLEARANCE.min(0.05 * crossing.high));
        spared.extend(beyond.iter().filter(|(low, _)| *low < length).map(|(_, lump)| met.extract(lump.faces())));
        Ok(Run { length, flush: false })
    }

    /// The tool of this length, or of less if its draft closes it before that.
    fn longest_probe(&self, length: f64) -> Outcome<Body> {
        let (mut lengths, mut longest) = (Interval::new(0.0, length), (self.probe)(length));
        for _ in 0..if longest.is_ok() { 0 } else { 10 } {
            match (self.probe)(lengths.middle()) {
                Ok(tool) => (lengths.low, longest) = (lengths.middle(), Ok(tool)),
                Err(_) => lengths.high = lengths.middle(),
            }
        }
        longest
    }
}
