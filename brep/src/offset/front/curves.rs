//! The curves of a front's edges, once its faces have come to rest.

use std::cell::Cell;

use broach_kernel::intersect::{self, Patch, Scope};
use broach_kernel::tolerance::{FIT, RESOLUTION, measured};
use broach_kernel::{Aabb, Curve, Frame, Interval, Point, Surface, UvBox, fit};

use super::constraints::{Constraints, GAP_GROWTH};
use super::guide::Guide;
use super::index::EdgeIx;
use super::topology::Front;
use crate::offset::error::GATHER;
use crate::{Body, Edge};

/// A curve that cannot be fitted, since the normals that carry it jump, is tried again with this many tolerances.
const ROUGHER: f64 = 30.0;

/// An edge of the front with what is known of it.
struct Wanted<'a> {
    front: &'a Front,
    index: EdgeIx,
    ends: [Point; 2],
    surfaces: [&'a Surface; 2],
    /// How far the curve may pass from the vertices.
    slack: f64,
}

impl Front {
    /// The curve and range of an edge between the finished `surfaces` of its faces.
    pub fn curve(&self, body: &Body, index: EdgeIx, surfaces: [&Surface; 2]) -> Option<(Curve, Interval)> {
        let (edge, ends) = (&self.edges[index], self.end_points(index));
        if let [Surface::Plane { .. }, Surface::Plane { .. }] = surfaces
            && edge.guide.is_none()
        {
            return ((ends[1] - ends[0]).norm() > RESOLUTION).then(|| Curve::segment(ends[0], ends[1]));
        }
        let slack = self.ends(index).iter().fold(edge.tolerance, |most, &end| most.max(self.vertices[end].tolerance));
        let slack = slack.max(2.0 * GAP_GROWTH * measured(slack));
        let wanted = Wanted { front: self, index, ends, surfaces, slack };
        let source = edge.source.map(|id| &body[id]);
        let unmoved = source.filter(|_| self.sides(index).iter().all(|&face| self.faces[face].moving.is_still()));
        let pattern = edge.guide.as_ref().map(|guide| &guide.curve).or(source.map(|source| &source.curve));
        let screw = self.sides(index).into_iter().find_map(|face| self.faces[face].moving.screw());
        let carried = || {
            let curve = pattern?.transformed(&screw?.at(self.time));
            wanted.along(&curve, curve.domain()).filter(|(curve, range)| wanted.lies_on_surfaces(curve, *range))
        };
        (unmoved.and_then(|source| wanted.along(&source.curve, source.curve.domain())))
            .or_else(carried)
            .or_else(|| wanted.like(pattern))
            .or_else(|| {
                let section = || {
                    wanted
                        .section(source.map_or(Aabb::EMPTY, |source| source.bounds))
                        .or_else(|| wanted.followed(source))
                };
                let Some(guide) = &edge.guide else { return section() };
                let is_exact = measured(slack) == 0.0 && surfaces.iter().all(|surface| surface.is_analytic());
                let exact = || (guide.kink.is_some() && is_exact).then(section).flatten();
                exact().or_else(|| wanted.beside(guide)).or_else(|| guide.kink.and_then(|_| section()))
            })
    }
}

impl Wanted<'_> {
    fn middle(&self) -> Point {
        self.front.edges[self.index].middle
    }

    fn is_closed(&self) -> bool {
        self.front.is_closed(self.index)
    }

    /// The part of `curve` within `range` that runs from the start past the middle to the end, if it reaches both.
    fn along(&self, curve: &Curve, range: Interval) -> Option<(Curve, Interval)> {
        let [start, end, middle] =
            [self.ends[0], self.ends[1], self.middle()].map(|point| curve.closest(&point, range));
        if (curve.point(start) - self.ends[0]).norm().max((curve.point(end) - self.ends[1]).norm()) > self.slack {
            return None;
        }
        let period = curve.period().filter(|&period| range.length() >= period - FIT);
        let end = match period {
            Some(period) if self.is_closed() => {
                start + period.copysign(curve.first(middle).1.dot(&self.front.edges[self.index].heading))
            }
            Some(period) => {
                let [to_end, to_middle] = [end, middle].map(|t| (t - start).rem_euclid(period));
                start + if to_middle < to_end { to_end } else { to_end - period }
            }
            None if (middle - start) * (end - middle) > 0.0 => end,
            None => return None,
        };
        Some(match start < end {
            true => (curve.clone(), Interval::new(start, end)),
            false => (curve.reversed(), Interval::new(-start, -end)),
        })
    }

    /// Most lines stay lines, and most circles keep their axis. This tries that, and checks it.
    fn like(&self, pattern: Option<&Curve>) -> Option<(Curve, Interval)> {
        let (curve, range) = match pattern {
            Some(Curve::Circle { frame, .. }) => {
                let centre = frame.point(0.0, 0.0, frame.local(&self.ends[0]).z);
                let arm = self.ends[0] - centre;
                self.along(
                    &Curve::Circle { frame: Frame::new(centre, frame.z, arm)?, radius: arm.norm() },
                    Interval::TURN,
                )?
            }
            _ if self.is_closed() => return None,
            _ => Curve::segment(self.ends[0], self.ends[1]),
        };
        self.lies_on_surfaces(&curve, range).then_some((curve, range))
    }

    fn lies_on_surfaces(&self, curve: &Curve, range: Interval) -> bool {
        let tolerance = measured(self.front.edges[self.index].tolerance).max(0.5 * RESOLUTION);
        let lies_on = |share: &f64| {
            let point = curve.point(range.at(*share));
            self.surfaces.iter().all(|surface| surface.gap(&point) <= tolerance)
        };
        [0.5, 0.21, 0.87].iter().all(lies_on)
    }

    /// The edge between tangent faces: each point of its guide, carried along the normal.
    fn beside(&self, guide: &Guide) -> Option<(Curve, Interval)> {
        let (front, curve) = (self.front, &guide.curve);
        let [start, end, middle] =
            [self.ends[0], self.ends[1], self.middle()].map(|point| guide.parameter(&point, None));
        let end = match curve.period() {
            Some(period) if self.is_closed() => {
                start + period.copysign(curve.first(middle).1.dot(&front.edges[self.index].heading))
            }
            Some(period) if (middle - start) * (end - middle) < 0.0 => end + period.copysign(start - end),
            _ => end,
        };
        let (range, middle_shift) = (Interval::spanning([start, end]), self.middle() - curve.point(middle));
        let height = middle_shift.dot(&guide.surface.foot(&curve.point(middle), None).normal);
        let [simpler, _] = front.by_simplicity(front.sides(self.index)).map(|face| &front.faces[face].moving);
        let (hint, gap) = (Cell::new(None), GATHER + self.slack);
        let carried = |t: f64| {
            let (point, tangent) = curve.first(t);
            let mut foot = guide.surface.foot(&point, hint.get());
            if foot.gap() > gap && hint.get().is_some() {
                foot = guide.surface.foot(&point, None);
            }
            hint.set(Some(foot.hint));
            if guide.kink.is_none() && simpler.offset().is_some() && *simpler.surface() == guide.surface {
                return simpler.gap(&point, front.time, &mut hint.get()).map(|(gap, normal)| point - normal * gap);
            }
            // The tangent of a fitted curve leaves the surface a little, and jumps at its knots.
            let along = (tangent - foot.normal * foot.normal.dot(&tangent)).normalize();
            Constraints::of_edge(front, self.index).across(point, along).solve(front.time, point + foot.normal * height)
        };
        // Where faces are only nearly tangent their guides miss the vertex, sideways, and the edge is eased onto it.
        let misses = [self.ends[0] - carried(start)?, self.ends[1] - carried(end)?];
        let eased = |t: f64| Some(carried(t)? + misses[0].lerp(&misses[1], (t - start) / (end - start)));
        let tolerance = FIT.max(0.1 * front.edges[self.index].tolerance);
        let fitted = Curve::from(
            [1.0, ROUGHER]
                .iter()
                .find_map(|factor| fit::curve(&curve.breaks(range), factor * tolerance, eased).ok())?,
        );
        Some(if start < end { (fitted, range) } else { (fitted.reversed(), Interval::new(-start, -end)) })
    }

    /// An open edge found point by point, each in a plane across the curve that it was, or across a parabola.
    fn followed(&self, source: Option<&Edge>) -> Option<(Curve, Interval)> {
        /// The direction of the planes is that of a chord this long, which unlike a tangent has no jumps.
        const CHORD: f64 = 0.01;
        let ([from, to], front) = (self.ends, self.front);
        let bulge = self.middle() - (from + (to - from) * 0.5);
        let places = source.map(|edge| self.ends.map(|end| edge.curve.closest(&end, edge.range)));
        let given =
            source.zip(places).filter(|(edge, places)| (places[1] - places[0]).abs() > 0.2 * edge.range.length());
        let shape = |share: f64| match given {
            Some((edge, [low, high])) => edge.curve.point(low + (high - low) * share),
            None => from + (to - from) * share + bulge * (4.0 * share * (1.0 - share)),
        };
        let guess = |share: f64| shape(share) + (from - shape(0.0)).lerp(&(to - shape(1.0)), share);
        let on_faces = |share: f64| {
            let along = (guess(share + CHORD) - guess(share - CHORD)).try_normalize(0.0)?;
            Constraints::of_edge(front, self.index).across(guess(share), along).solve(front.time, guess(share))
        };
        let tolerance = FIT.max(0.1 * front.edges[self.index].tolerance);
        let fitted = fit::curve(&[0.0, 1.0], tolerance, on_faces).ok().filter(|_| !self.is_closed())?;
        Some((fitted.into(), Interval::new(0.0, 1.0)))
    }

    /// The branch of the surfaces' intersection that passes through the edge's points. It used to lie in `before`.
    fn section(&self, before: Aabb) -> Option<(Curve, Interval)> {
        let known = Aabb::spanning([self.ends[0], self.ends[1], self.middle()]);
        let region = known.grown(0.75 * known.diagonal() + self.front.reach).union(&before.grown(self.front.reach));
        let patches = self.surfaces.map(|surface| Patch { surface, uv: parameters_near(surface, &region) });
        let points = &self.ends[..if self.is_closed() { 1 } else { 2 }];
        let scope = Scope { region, tolerance: RESOLUTION, points, curves: &[] };
        let sections = intersect::surfaces(patches, &scope).ok()?;
        let miss = |(curve, range): &(Curve, Interval)| curve.gap(&self.middle(), *range);
        let candidates = sections.curves.iter().filter_map(|(curve, range)| self.along(curve, *range));
        candidates.min_by(|a, b| miss(a).total_cmp(&miss(b)))
    }
}

/// The domain of a surface, with its unbounded directions cut down to `region`.
fn parameters_near(surface: &Surface, region: &Aabb) -> UvBox {
    let domain = surface.domain();
    let near = |axis: usize| match surface {
        Surface::Cone { frame, .. } => region.extent_along(&frame.origin, &frame.z),
        _ => Interval::spanning(region.corners().map(|corner| surface.invert(&corner)[axis])),
    };
    let [u, v] = [0, 1].map(|axis| match domain.along(axis) {
        range if range.length().is_finite() => range,
        range => range.intersection(near(axis)),
    });
    UvBox::new(u, v)
}
