//! Where an extrusion or a revolution starts and ends.
//!
//! One point of the profile is followed along its path. A surface or solid limits the sweep where that point first
//! meets it. The sweep is built longer than that and cut, and the lump round the point's path is kept.

use std::f64::consts::TAU;

use broach_brep::boolean::{Op, boolean};
use broach_brep::chart::InFace;
use broach_brep::{Body, Origin, Role};
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Curve, Interval, Surface, Transform, Vector, intersect};

use crate::data::Limit;
use crate::failure::{Fault, Outcome};
use crate::local::{Cutter, lump_at};
use crate::stage::Stage;

const CAPS: [&str; 2] = ["start", "end"];
/// The name of a cap that must be cut away.
const OVERRUN: &str = "overrun";
/// How far along a line to look for a limit, in millimetres: the largest part that the resolution serves.
const HORIZON: f64 = 1e5;

pub struct Course<'a> {
    pub stage: &'a Stage<'a>,
    /// The line or circle on which a point within the profile moves. Its parameter is that of the sweep.
    pub path: Curve,
    /// The length round the profile.
    pub size: f64,
    pub sweep: &'a dyn Fn(Interval, [&'static str; 2]) -> Outcome<Body>,
}

enum Obstacle {
    Sheet(Cutter),
    Solid(Body),
}

/// An obstacle, and its normal where the path meets it.
type Stop = (Obstacle, Vector);

impl Course<'_> {
    /// Without limits the sweep runs from 0 to `length`.
    pub fn between(&self, limits: [&Option<Limit>; 2], length: f64) -> Outcome<Body> {
        let mut ends = [0, 1]
            .map(|end| limits[end].as_ref().map_or(Some([0.0, length][end]), |limit| self.fixed(limit, end, length)));
        let mut stops = [None, None];
        for end in [1, 0] {
            if let (None, Some(limit)) = (ends[end], limits[end]) {
                let (at, stop) =
                    self.meet(limit, ends[1 - end], end == 1).map_err(|fault| fault.at(["from", "to"][end]))?;
                (ends[end], stops[end]) = (Some(at), Some(stop));
            }
        }
        let ends = ends.map(Option::unwrap_or_default);
        let (range, order) = (Interval::spanning(ends), if ends[0] <= ends[1] { [0, 1] } else { [1, 0] });
        if stops.iter().all(Option::is_none) {
            return (self.sweep)(range, order.map(|end| CAPS[end]));
        }
        let mut margin = self.path.period().map_or(4.0 * self.size, |_| (0.4 * (TAU - range.length())).min(0.25 * TAU));
        let overlong = |margin: f64| {
            let [low, high] = order.map(|end| if stops[end].is_some() { margin } else { 0.0 });
            (self.sweep)(
                Interval::new(range.low - low, range.high + high),
                order.map(|end| stops[end].as_ref().map_or(CAPS[end], |_| OVERRUN)),
            )
        };
        // A draft may close a long sweep.
        let mut body = overlong(margin);
        while body.is_err() && margin > 1e-3 * self.size {
            margin *= 0.5;
            body = overlong(margin);
        }
        let mut body = body?;
        for (end, (obstacle, normal)) in stops.iter().enumerate().filter_map(|(end, stop)| Some((end, stop.as_ref()?)))
        {
            let (inward, origin) = (
                self.path.first(ends[end]).1 * (range.middle() - ends[end]),
                Origin::tool(self.stage.id, CAPS[end], 0),
            );
            body = match obstacle {
                Obstacle::Sheet(cutter) => cutter.trim(&body, normal.dot(&inward) > 0.0, origin, self.stage.control)?,
                Obstacle::Solid(solid) => {
                    let cap =
                        |face: broach_brep::FaceId, _| Origin::tool(self.stage.id, CAPS[end], face.index() as u32 + 1);
                    boolean(&body, &[solid.relabelled(cap)], Op::Difference, self.stage.control)?
                }
            };
        }
        // A draft leaves the path behind, except at the profile itself.
        let lump = match lump_at(&body, &self.path.point(range.middle()))? {
            None => lump_at(&body, &self.path.point(range.clamp(0.0)))?,
            found => found,
        };
        match lump
            .filter(|lump| lump.faces().all(|(_, face)| !matches!(face.origin.role, Role::Tool { part: OVERRUN, .. })))
        {
            Some(lump) => Ok(lump),
            None => Err(Fault::new("the limit does not lie across the whole of the profile").at("to")),
        }
    }

    /// The parameter of a limit that is not an obstacle.
    fn fixed(&self, limit: &Limit, end: usize, length: f64) -> Option<f64> {
        let (body, (origin, direction)) = (self.stage.body, self.path.first(0.0));
        let through = || match body.bounds().extent_along(&origin, &direction).grown(self.size) {
            _ if body.is_empty() => [-length, length][end],
            extent => [extent.low.min(-self.size), extent.high.max(self.size)][end],
        };
        limit.distance.or(limit.angle).or(limit.all.then(through))
    }

    /// The crossing nearest to the other end, or else to the profile: `forward` of it if there is one there.
    fn meet(&self, limit: &Limit, other: Option<f64>, forward: bool) -> Outcome<(f64, Stop)> {
        let obstacle = match (&limit.surface, &limit.solid) {
            (Some(sheet), _) => Obstacle::Sheet(self.stage.cutter(sheet)?),
            (_, name) => Obstacle::Solid(self.stage.solid_of(name.as_deref().unwrap_or_default())?.clone()),
        };
        let (from, sign) = (other.unwrap_or(0.0), if forward { 1.0 } else { -1.0 });
        let range = Interval::spanning([from, from + sign * self.path.period().unwrap_or(HORIZON)]);
        let range = if self.path.period().is_some() { range } else { range.including(from - sign * HORIZON) };
        let hits = |surface: &Surface| intersect::curve_surface(&self.path, range, surface, RESOLUTION).hits;
        let mut crossings = Vec::new();
        match &obstacle {
            Obstacle::Sheet(Cutter::Surface(surface, flipped)) => crossings.extend(
                hits(surface)
                    .iter()
                    .map(|hit| (hit.t, surface.foot(&hit.point, None).normal * if *flipped { -1.0 } else { 1.0 })),
            ),
            Obstacle::Sheet(Cutter::Faces(body)) | Obstacle::Solid(body) => {
                for (_, face) in body.faces() {
                    let inside =
                        |hit: &intersect::Hit| body.locate_in_face(face, &hit.point, RESOLUTION) != InFace::Outside;
                    crossings.extend(
                        hits(&face.surface).into_iter().filter(inside).map(|hit| (hit.t, face.normal_near(&hit.point))),
                    );
                }
            }
        }
        crossings.retain(|(t, _)| (t - from).abs() > RESOLUTION);
        let rank = |t: f64| (t - from).abs() + if (t - from) * sign < 0.0 { 2.0 * HORIZON } else { 0.0 };
        let nearest = crossings.into_iter().min_by(|a, b| rank(a.0).total_cmp(&rank(b.0)));
        let (at, normal) = nearest.ok_or_else(|| Fault::new("the sweep does not meet its limit"))?;
        if limit.offset >= (at - from).abs() {
            return Err(Fault::new(format!("the offset {} mm leaves nothing before the limit", limit.offset)));
        }
        let back = limit.offset.copysign(from - at);
        let shift = Transform::translation(self.path.first(at).1 * back);
        let obstacle = match obstacle {
            Obstacle::Sheet(Cutter::Surface(surface, flipped)) => {
                Obstacle::Sheet(Cutter::Surface(surface.transformed(&shift).0, flipped))
            }
            Obstacle::Sheet(Cutter::Faces(faces)) => Obstacle::Sheet(Cutter::Faces(faces.transformed(&shift))),
            Obstacle::Solid(solid) => Obstacle::Solid(solid.transformed(&shift)),
        };
        Ok((at + back, (obstacle, normal)))
    }
}
