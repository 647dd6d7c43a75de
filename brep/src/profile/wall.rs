//! The solid whose wall is one section moved along an outline: the tool of nearly every pocket, slot and boss.
//!
//! The section is a chain of lines and arcs, its *bands*, whose x is the inset from the outline and whose y is the
//! height. Each band and each piece of the outline make one face: a plane, cylinder, cone, sphere or torus unless the
//! piece is a spline. Sharp corners are mitred. A piece that shrinks to nothing drops out, and the far cap may shrink
//! to a line or a point. An outline that would fall apart into several is refused.

use broach_kernel::tolerance::{FIT, RESOLUTION};
use broach_kernel::{Curve, Frame, Interval, Point, Surface, Uv, Vector, fit};
use rustc_hash::{FxHashMap, FxHashSet};

use super::extrude::extruded_surface;
use super::open_shell::{OpenShell, Side};
use super::outline::{Guide, Outline};
use super::path::{breaks_between, expect_no_fold, fitted, offset};
use super::revolve::revolved_surface;
use super::ring::Ring;
use super::{Piece, ShapeError, Stroke, left, simple};
use crate::{Body, FeatureId, Origin, Role};

/// A section, and how to name the faces that it makes.
pub struct Wall<'a> {
    /// Lines and arcs, head to tail, whose height only rises or only falls.
    pub section: &'a [Piece],
    /// The outline lies in this frame's xy plane.
    pub frame: Frame,
    pub feature: FeatureId,
    /// The parts for the caps at the start and the end of the section.
    pub caps: [&'static str; 2],
    /// The role of the face made by a piece of the outline and a piece of the section.
    pub role: &'a dyn Fn(Role, Role) -> Role,
}

/// The outline at one height: for each ring, the stroke and the edge of each piece.
type Level = Vec<Vec<(Stroke, Side)>>;

impl Wall<'_> {
    pub fn along(&self, outline: &Outline) -> Result<Body, ShapeError> {
        let (Some(first), Some(last)) = (self.section.first(), self.section.last()) else {
            return Err(ShapeError::Empty("the section"));
        };
        let (start, end, convex) = (first.stroke.start(), last.stroke.end(), outline.is_convex());
        let mut rings: Vec<_> = outline.loops.iter().map(|guides| Ring::new(guides)).collect();
        if start.x != 0.0 {
            let lead_in = Stroke::Line { from: Uv::new(0.0, start.y), to: start };
            let mut scratch = OpenShell::default();
            let level = self.begin(&mut scratch, &mut rings, lead_in.start())?;
            self.band(&mut scratch, &mut rings, &lead_in.named("", 0), &level, false)?;
        }
        let mut work = OpenShell::default();
        let mut level = self.begin(&mut work, &mut rings, start)?;
        if !convex && (!outline.simple || start.x != 0.0) {
            expect_simple(&level, start.x)?;
        }
        let sides = level.iter().flatten().map(|(_, side)| side.against()).collect();
        work.cap(self.plane(start.y).flipped(), sides, Origin::tool(self.feature, self.caps[0], 0));
        for (index, piece) in self.section.iter().enumerate() {
            let band = &piece.stroke;
            if !convex && let Some(inset) = turning_inset(band) {
                self.expect_simple_at(&rings, inset)?;
            }
            level = self.band(&mut work, &mut rings, piece, &level, index > 0)?;
            let whole = level.iter().map(Vec::len).sum::<usize>();
            if index + 1 == self.section.len() {
                let rounded = matches!(band, Stroke::Arc { .. }) && band.tangent(1.0).y.abs() <= FIT;
                level = close_up(&mut work, level, rounded);
            } else if whole == 0 {
                return Err(ShapeError::Vanishes(band.end().y.abs()));
            }
            if !convex && band.start().x != band.end().x && !level.is_empty() {
                expect_simple(&level, band.end().x)?;
            }
        }
        let sides = level.iter().flatten().map(|(_, side)| *side).collect();
        work.cap(self.plane(end.y), sides, Origin::tool(self.feature, self.caps[1], 0));
        work.finish(end.y < start.y)
    }

    fn plane(&self, height: f64) -> Frame {
        self.frame.at(self.frame.point(0.0, 0.0, height))
    }

    fn place(&self, point: Uv, height: f64) -> Point {
        self.frame.point(point.x, point.y, height)
    }

    fn begin(&self, work: &mut OpenShell, rings: &mut [Ring], at: Uv) -> Result<Level, ShapeError> {
        for link in rings.iter_mut().flat_map(|ring| &mut ring.links) {
            link.vertex = work.vertex(self.place(link.joint.point, at.y));
        }
        rings.iter().map(|ring| self.rim(work, ring, at)).collect()
    }

    /// The edges of a ring at the section's point `at`.
    fn rim(&self, work: &mut OpenShell, ring: &Ring, at: Uv) -> Result<Vec<(Stroke, Side)>, ShapeError> {
        let edge = |index: usize| {
            let (link, next) = (&ring.links[index], &ring.links[ring.after(index)]);
            let stroke = offset(&link.guide.piece.stroke, ring.span(index), link.guide.inset(at.x))?;
            let side = work.edge(stroke.curve(&self.plane(at.y)), [link.vertex, next.vertex]);
            Ok((stroke, side))
        };
        (0..ring.links.len()).map(edge).collect()
    }

    /// The faces of one band, from the edges of `level` to those of the level that it returns.
    fn band(
        &self,
        work: &mut OpenShell,
        rings: &mut [Ring],
        piece: &Piece,
        level: &Level,
        follows: bool,
    ) -> Result<Level, ShapeError> {
        let band = &piece.stroke;
        let shoulder = (band.start().y - band.end().y).abs() <= FIT;
        work.start_level();
        let mut next_level = Vec::with_capacity(rings.len());
        for (ring, rim) in rings.iter_mut().zip(level) {
            let mut spans = Vec::with_capacity(rim.len());
            for (index, (_, side)) in rim.iter().enumerate() {
                let (span, link) = (ring.span(index), &mut ring.links[index]);
                let role = (self.role)(link.guide.piece.role, piece.role);
                let face = work.face(*side, Origin { feature: self.feature, role, instance: 0 });
                if link.guide.rate == 0.0 && follows {
                    work.merge(link.face, face);
                }
                (link.face, link.since) = (face, 0.0);
                spans.push((face, link.guide, span, span));
            }
            for index in (0..ring.links.len()).filter(|_| shoulder) {
                let pair = [ring.links[ring.before(index)], ring.links[index]];
                if pair.iter().all(|link| link.guide.rate != 0.0) {
                    work.merge(pair[0].face, pair[1].face);
                }
            }
            self.follow(work, ring, band, |face, [low, high]| {
                let first = spans[0].0;
                let covered = &mut spans[face - first].3;
                *covered = [covered[0].min(low), covered[1].max(high)];
            })?;
            for (face, guide, span, covered) in spans {
                let (surface, sample) = (self.surface(guide, band, covered)?, self.sample(guide, band, span));
                work.lay(face, surface, sample);
            }
            let rim = self.rim(work, ring, band.end())?;
            ring.links.iter().zip(&rim).for_each(|(link, (_, side))| work.bound(link.face, side.against()));
            next_level.push(rim);
        }
        Ok(next_level)
    }

    /// Moves a ring to the end of a band, adding the edges that its corners trace. `covers` hears how far along each
    /// piece its face reaches.
    fn follow(
        &self,
        work: &mut OpenShell,
        ring: &mut Ring,
        band: &Stroke,
        mut covers: impl FnMut(usize, [f64; 2]),
    ) -> Result<(), ShapeError> {
        let mut t = 0.0;
        // Each round ends the band or drops a piece.
        while t < 1.0 && !ring.links.is_empty() {
            let joints;
            (t, joints) = ring.advance(band, t);
            let (at, count) = (band.point(t), joints.len());
            let vanished: Vec<_> = (0..count).map(|index| ring.size(index, &joints, at.x) <= RESOLUTION).collect();
            let left = vanished.iter().filter(|gone| !**gone).count();
            if t < 1.0 && (left < 2 || (left == count && count == 2)) {
                return Err(ShapeError::Vanishes(at.y.abs()));
            } else if (t < 1.0 && left == count) || (left == 1 && count > 1) {
                let stuck = (0..count).find(|&index| ring.joint(index, band.end().x).is_none()).unwrap_or(0);
                return Err(ShapeError::Folds { at: joints[stuck].point, inset: at.x });
            }
            for index in (0..count)
                .filter(|&index| t == 1.0 || vanished[index] || vanished[ring.before(index)])
                .collect::<Vec<_>>()
            {
                let vertex = work.vertex(self.place(joints[index].point, at.y));
                let link = ring.links[index];
                if count > 1 && vertex != link.vertex {
                    let curve = self.lateral(ring, index, &band.part(link.since, t))?;
                    let side = work.edge(curve, [link.vertex, vertex]);
                    work.bound(ring.links[ring.before(index)].face, side);
                    work.bound(link.face, side.against());
                }
                (ring.links[index].vertex, ring.links[index].since) = (vertex, t);
            }
            ring.links.iter_mut().zip(joints).for_each(|(link, joint)| link.joint = joint);
            (0..count).for_each(|index| covers(ring.links[index].face, ring.span(index)));
            ring.drop(&vanished);
        }
        Ok(())
    }

    /// The curve that a corner traces along part of a band.
    fn lateral(&self, ring: &Ring, index: usize, band: &Stroke) -> Result<(Curve, Interval), ShapeError> {
        let lost = |inset| ShapeError::Folds { at: ring.links[index].joint.point, inset };
        let corner = |inset: f64| ring.joint(index, inset).map(|joint| joint.point).ok_or_else(|| lost(inset));
        let insets = Interval::spanning([band.start().x, band.point(0.5).x, band.end().x]);
        let (low, high) = (corner(insets.low)?, corner(insets.high)?);
        let slope = if insets.length() > 0.0 { (high - low) / insets.length() } else { Uv::zeros() };
        let straight = |inset: f64| low + slope * (inset - insets.low);
        let strays = |inset: f64| corner(inset).map_or(true, |point| (point - straight(inset)).norm() > 0.1 * FIT);
        if !ring.links[index].smooth && insets.length() > 0.0 && [0.3, 0.6].iter().any(|&f| strays(insets.at(f))) {
            let point = |t| corner(band.point(t).x).ok().map(|corner| self.place(corner, band.point(t).y));
            return fitted(point, &[0.0, 1.0]);
        }
        // The corner moves in proportion to the inset, so it traces the section stretched across a vertical plane.
        let place = |p: Uv| self.place(straight(p.x), p.y);
        let Stroke::Arc { centre, radius, start, sweep } = *band else {
            return Ok(Curve::segment(place(band.start()), place(band.end())));
        };
        if slope.norm() * radius <= FIT {
            return Ok(Curve::segment(place(band.start()), place(band.end())));
        }
        let slope = if (slope.norm() - 1.0).abs() * radius <= 0.1 * FIT { slope.normalize() } else { slope };
        let (across, up) = (self.frame.vector(slope.x, slope.y, 0.0), self.frame.z * sweep.signum());
        let (curve, zero) = Curve::conic(place(centre), across * radius, up * radius);
        let from = start * sweep.signum() - zero;
        Ok((curve, Interval::new(from, from + sweep.abs())))
    }

    /// A point where a piece begins a band, and the normal there.
    fn sample(&self, guide: &Guide, band: &Stroke, [low, high]: [f64; 2]) -> (Point, Vector) {
        let (stroke, t, (at, heading, ..)) = (&guide.piece.stroke, 0.5 * (low + high), band.jet(0.0));
        let inward = left(stroke.tangent(t)) * heading.y;
        let normal = self.frame.vector(-inward.x, -inward.y, heading.x * guide.rate);
        (self.place(stroke.beside(t, guide.inset(at.x)).0, at.y), normal)
    }

    fn surface(&self, guide: &Guide, band: &Stroke, covered: [f64; 2]) -> Result<Surface, ShapeError> {
        let (stroke, from, to) = (&guide.piece.stroke, band.start(), band.end());
        let upright = matches!(band, Stroke::Line { .. }) && (from.x - to.x).abs() <= FIT;
        if upright || guide.rate == 0.0 {
            let base = offset(stroke, covered, guide.inset(from.x))?;
            return extruded_surface(&base, &self.frame, self.frame.z);
        } else if (from.y - to.y).abs() <= FIT {
            return Ok(Surface::Plane { frame: self.plane(from.y) });
        }
        // Only the carrier of the band counts, so an arc needs no more than its centre moved.
        let seen_as = |x: &dyn Fn(f64) -> f64| match *band {
            Stroke::Arc { centre, radius, .. } => Stroke::circle(Uv::new(x(centre.x), centre.y), radius),
            _ => Stroke::Line { from: Uv::new(x(from.x), from.y), to: Uv::new(x(to.x), to.y) },
        };
        Ok(match *stroke {
            Stroke::Line { from: origin, .. } => {
                let along = stroke.tangent(0.0);
                let (x, z) = (self.frame.vector(-along.y, along.x, 0.0), self.frame.vector(along.x, along.y, 0.0));
                let across = Frame { origin: self.place(origin, 0.0), x, y: self.frame.z, z };
                extruded_surface(&seen_as(&|x| guide.inset(x)), &across, z)?
            }
            Stroke::Arc { centre, radius, sweep, .. } => {
                let meridian = seen_as(&|x| radius - sweep.signum() * guide.inset(x));
                revolved_surface(&meridian, &self.frame.at(self.place(centre, 0.0)))?
            }
            Stroke::Free { .. } => {
                for inset in [Some(from.x), turning_inset(band), Some(to.x)].into_iter().flatten() {
                    expect_no_fold(stroke, covered, guide.inset(inset))?;
                }
                let point = |u: f64, at: Uv| self.place(stroke.beside(u, guide.inset(at.x)).0, at.y);
                let breaks = breaks_between(stroke, covered[0], covered[1]);
                let (degree, knots, section) = control_polygon(band);
                let section = |u| Some(section.iter().map(|&(at, weight)| (point(u, at), weight)).collect());
                fit::skin(&breaks, degree, knots, FIT, section)?.into()
            }
        })
    }

    fn expect_simple_at(&self, rings: &[Ring], inset: f64) -> Result<(), ShapeError> {
        let mut loops = Vec::new();
        for ring in rings {
            // A ring that loses a piece on the way is judged at the band's end.
            let whole = |joints: &Vec<_>| (0..joints.len()).all(|index| ring.size(index, joints, inset) > RESOLUTION);
            let Some(joints) = ring.joints(inset).filter(whole) else { return Ok(()) };
            let stroke = |index: usize| {
                let (guide, next) = (ring.links[index].guide, joints[ring.after(index)]);
                offset(&guide.piece.stroke, [joints[index].parameters[1], next.parameters[0]], guide.inset(inset))
            };
            loops.push((0..joints.len()).map(stroke).collect::<Result<_, _>>()?);
        }
        folding(simple::check(&loops), inset)
    }
}

/// The degree, knots, and weighted control points of a line, or of an arc of less than half a turn.
fn control_polygon(band: &Stroke) -> (usize, &'static [f64], Vec<(Uv, f64)>) {
    let Stroke::Arc { centre, .. } = *band else {
        return (1, &fit::LINE_KNOTS, vec![(band.start(), 1.0), (band.end(), 1.0)]);
    };
    let [centre, from, to] = [centre, band.start(), band.end()].map(|p| Point::new(p.x, p.y, 0.0));
    (2, &fit::ARC_KNOTS, fit::arc(centre, from, to).map(|(point, weight)| (point.coords.xy(), weight)).into())
}

/// The inset at which a band that is an arc turns back, if it does.
fn turning_inset(band: &Stroke) -> Option<f64> {
    let Stroke::Arc { centre, radius, .. } = *band else { return None };
    let (first, last) = (band.tangent(0.0).x, band.tangent(1.0).x);
    (first * last < -FIT).then(|| centre.x + radius.copysign(first))
}

fn expect_simple(level: &Level, inset: f64) -> Result<(), ShapeError> {
    let loops: Vec<_> = level.iter().map(|rim| rim.iter().map(|(stroke, _)| stroke.clone()).collect()).collect();
    folding(simple::check(&loops), inset)
}

fn folding(outcome: Result<(), ShapeError>, inset: f64) -> Result<(), ShapeError> {
    outcome.map_err(|error| match error {
        ShapeError::Crossing(at) | ShapeError::StrayIsland(at) if inset != 0.0 => ShapeError::Folds { at, inset },
        other => other,
    })
}

/// Where the last level has shrunk to a line, makes the two sides share it. If the walls are `rounded` there they lie
/// on one surface, and become one face. Returns what is left to cap.
fn close_up(work: &mut OpenShell, level: Level, rounded: bool) -> Level {
    let (mut seen, mut shared) = (FxHashMap::<[usize; 2], Vec<_>>::default(), FxHashSet::default());
    for (stroke, side) in level.iter().flatten() {
        let is_opposite = |(other, _): &&(&Stroke, Side)| (other.point(0.75) - stroke.point(0.25)).norm() <= RESOLUTION;
        if let Some(&(_, twin)) =
            seen.get(&work.ends(side.against())).and_then(|others| others.iter().find(is_opposite))
        {
            work.share(twin, *side, rounded && !matches!(stroke, Stroke::Free { .. }));
            shared.extend([*side, twin]);
        }
        seen.entry(work.ends(*side)).or_default().push((stroke, *side));
    }
    let open = |rim: Vec<(Stroke, Side)>| rim.into_iter().filter(|(_, side)| !shared.contains(side)).collect();
    level.into_iter().map(open).filter(|rim: &Vec<_>| !rim.is_empty()).collect()
}
