//! What a blend takes from the old edges.
//!
//! The vertices under a blend die. Each edge from a dead vertex is cut where it comes out through a stripe, or
//! extended until it reaches one; an edge that never comes out dies too, and so does its far end.

use broach_kernel::tolerance::{RESOLUTION, TANGENT};
use broach_kernel::{Curve, Interval, Point};

use super::error::{Attempt, Fault};
use super::index::{StripeIx, TrackIx};
use super::stripe::Stripe;
use super::support::{Support, crossings, fan, solve, start_parameter};
use super::surgery::{Port, Surgery};
use crate::local::heading;
use crate::{Coedge, FaceId};

/// How far an edge may be extended to meet a stripe, in the stripe's widths.
const LONGEST_EXTENSION: f64 = 30.0;

/// Where an edge from a dead vertex meets a stripe.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub stripe: StripeIx,
    pub point: Point,
    /// The edge's parameter; `None` beyond the end of its spline.
    pub t: Option<f64>,
    /// The spring that it meets, if one of its faces bears the stripe.
    pub side: Option<usize>,
    pub u: f64,
}

impl Surgery<'_> {
    /// Where `spoke`, or if `may_extend` its extension backward, first comes out through a stripe.
    pub fn hit(&self, index: StripeIx, spoke: Coedge, may_extend: bool) -> Option<Hit> {
        let (stripe, edge) = (&self.stripes[index], &self.body[spoke.edge]);
        let side = self.side_of(stripe, spoke);
        if side.is_some_and(|side| stripe.is_pinned(side)) {
            return None;
        }
        let outside =
            |point: &Point| side.map_or_else(|| -stripe.height(point), |side| stripe.beyond_spring(side, point));
        let gap = 2.0 * self.tolerance.max(edge.tolerance);
        let accept = |point: Point, t: Option<f64>| {
            let u = match side {
                Some(side) => stripe.on_spring(side, &point, gap)?,
                None => Some(stripe.station(&point)).filter(|at| at.height.abs() <= gap && stripe.spans(at, gap))?.u,
            };
            Some(Hit { stripe: index, point, t, side, u })
        };
        let start = start_parameter(self.body, spoke);
        let first_on = |curve: &Curve, range: Interval, upward: bool| {
            let mut found = crossings(curve, range, RESOLUTION, outside);
            if !upward {
                found.reverse();
            }
            found.into_iter().filter(move |at| at.rising == upward).map(|at| at.t)
        };
        let on_edge = |t: f64| {
            let (point, velocity) = edge.curve.first(t);
            // An edge that only grazes a round does so on a spring, and does not pass through.
            let grazes = side.is_none()
                && stripe.sheet.distant_foot(&point).normal.dot(&velocity.normalize()).abs() < 5.0 * TANGENT;
            accept(point, Some(t)).filter(|_| !grazes)
        };
        let ahead = first_on(&edge.curve, edge.range, !spoke.reversed).find_map(on_edge);
        let (origin, tangent) = (edge.curve.point(start), heading(self.body, spoke, start));
        let reach = ahead.map_or(LONGEST_EXTENSION * stripe.width, |hit| (hit.point - origin).norm());
        // A step short enough to give the slope at the vertex.
        let step = stripe.width / 1000.0;
        if !may_extend || outside(&(origin + tangent * step)) >= outside(&origin) - step / LONGEST_EXTENSION {
            return ahead;
        }
        // Just inside a spring, a round is still within the resolution of the face.
        if let Some(hit) = (outside(&origin).abs() <= RESOLUTION).then(|| accept(origin, Some(start))).flatten() {
            return Some(hit);
        }
        let room = edge.curve.period().map_or(f64::INFINITY, |period| period - edge.range.length());
        let mut span = (reach / edge.curve.first(start).1.norm()).min(room);
        if edge.curve.period().is_none() {
            span = span.min(if spoke.reversed {
                edge.curve.domain().high - start
            } else {
                start - edge.curve.domain().low
            });
        }
        let behind =
            if spoke.reversed { Interval::new(start, start + span) } else { Interval::new(start - span, start) };
        let on_curve = || first_on(&edge.curve, behind, spoke.reversed).find_map(on_edge);
        let past_spline = || {
            let line = Curve::Line { origin, direction: -tangent };
            let guess = line.point(first_on(&line, Interval::new(0.0, reach), true).next()?);
            accept(self.common_point(stripe, side, spoke, guess)?, None)
        };
        let extended = if span > 0.0 { on_curve() } else { None };
        extended.or_else(|| matches!(edge.curve, Curve::Nurbs(_)).then(past_spline).flatten()).or(ahead)
    }

    fn side_of(&self, stripe: &Stripe, spoke: Coedge) -> Option<usize> {
        stripe.supports.iter().position(|support| self.body[spoke.edge].faces.contains(support))
    }

    /// The point of a stripe near `guess` that lies on both surfaces of an edge.
    fn common_point(&self, stripe: &Stripe, side: Option<usize>, spoke: Coedge, guess: Point) -> Option<Point> {
        let faces = self.body[spoke.edge].faces;
        let [a, b] = faces.map(|face| Support::of(&self.body[face]));
        match side {
            None => solve(guess, |point| [&a, &b, &stripe.sheet].map(|sheet| sheet.condition(point, 0.0))),
            Some(side) => stripe.spring_meets(side, if faces[0] == stripe.supports[side] { &b } else { &a }, &guess),
        }
    }

    /// Cuts `spoke` at a hit and opens the ports of the stripe's edges with the spoke's two faces.
    pub fn apply(&mut self, spoke: Coedge, hit: &Hit) {
        let (body, vertex) = (self.body, self.vertex_at(hit.point, Some(spoke.edge)));
        let [left, right] = [spoke, spoke.twin()].map(|coedge| body.face_of(coedge));
        let t = hit.t.unwrap_or(start_parameter(body, spoke));
        if hit.t.is_some() {
            self.cut(spoke, t, vertex);
        } else {
            // The spline stays whole, and an edge of its own extends it.
            self.cut(spoke, t, body.start(spoke));
            self.open(vertex, &[right, left]);
            self.open(body.start(spoke), &[left, right]);
        }
        let stripe = &self.stripes[hit.stripe];
        let (normal, along) = (stripe.sheet.distant_foot(&hit.point).normal, heading(body, spoke, t));
        let port = |faces: [FaceId; 2], other: FaceId, way: f64| {
            let heading = match hit.side {
                Some(side) => stripe.inward(side, hit.u),
                // A face whose remaining part lies behind the stripe makes a convex edge with it.
                None => normal.cross(&body[other].normal_near(&hit.point)) * (-way * along.dot(&normal).signum()),
            };
            Port { vertex, faces, heading: heading.try_normalize(0.0) }
        };
        self.ports.extend([port([stripe.face, left], left, 1.0), port([right, stripe.face], right, -1.0)]);
    }

    /// The part of a stripe's parameter in which a hit counts as its own: unlimited at a free end of its track.
    fn domain_of(&self, index: StripeIx) -> Interval {
        let stripe = &self.stripes[index];
        let (run, track) = (&self.runs[stripe.track], &self.tracks[stripe.track]);
        let range = stripe.range.grown(self.tolerance / stripe.speed(stripe.range.middle()));
        let low = if index == run[0] && track.arm(0).is_some() { f64::NEG_INFINITY } else { range.low };
        let high = if run.ends_with(&[index]) && track.arm(1).is_some() { f64::INFINITY } else { range.high };
        if stripe.ring { Interval::ALL } else { Interval::new(low, high) }
    }

    /// Whether a point lies under one of a track's stripes, or on the faces there.
    pub fn covers(&self, track: TrackIx, point: &Point) -> bool {
        self.runs[track]
            .iter()
            .copied()
            .any(|index| self.stripes[index].depth_in_wedge(point, self.domain_of(index)) >= -2.0 * self.tolerance)
    }

    /// Whether the start of `spoke` is already cut off.
    pub fn is_cut(&self, spoke: Coedge) -> bool {
        let cuts = self.cuts.get(&spoke.edge).into_iter().flatten();
        let way = if spoke.reversed { -1.0 } else { 1.0 };
        cuts.min_by(|a, b| (a.t * way).total_cmp(&(b.t * way))).is_some_and(|first| first.keeps_after != spoke.reversed)
    }

    /// The nearest hit of a spoke on any stripe of a track.
    pub fn hit_on_track(&self, track: TrackIx, spoke: Coedge, at_end: bool) -> Option<Hit> {
        let (start, end) = (self.body[self.body.start(spoke)].point, self.body[self.body.end(spoke)].point);
        let is_near = |&index: &StripeIx| {
            let stripe = &self.stripes[index];
            self.runs[track].len() == 1 || stripe.bounds(stripe.range).grown(2.0 * stripe.width).contains(&start)
        };
        let hits = self.runs[track].iter().copied().filter(is_near).filter_map(|index| {
            let on_support = self.side_of(&self.stripes[index], spoke).is_some();
            let hit = self.hit(index, spoke, at_end || !(on_support || self.covers(track, &end)))?;
            self.domain_of(index).contains(hit.u).then_some(hit)
        });
        hits.min_by(|a, b| (a.point - start).norm().total_cmp(&(b.point - start).norm()))
    }

    /// Cuts an edge from a dead vertex, or takes it whole.
    pub fn trim(&mut self, track: TrackIx, spoke: Coedge, hit: Option<Hit>) -> Attempt<()> {
        if let Some(hit) = hit {
            self.apply(spoke, &hit);
            return Ok(());
        }
        let (edge, end) = (&self.body[spoke.edge], self.body[self.body.end(spoke)].point);
        if self.cuts.get(&spoke.edge).is_some_and(|cuts| !cuts.is_empty()) {
            return Err(self.crossed(spoke));
        } else if !(self.covers(track, &end) && self.covers(track, &edge.midpoint())) {
            let supports = self.stripes[self.runs[track][0]].supports;
            let face = edge.faces.into_iter().find(|face| !supports.contains(face)).unwrap_or(edge.faces[0]);
            return Err(Fault::at_face(
                "the blend does not meet",
                self.body,
                face,
                self.body[self.body.start(spoke)].point,
            ));
        }
        self.cuts.entry(spoke.edge).or_default();
        self.flood_from(spoke.twin(), track);
        Ok(())
    }

    /// The fault lies where the edge has been cut, if that is at one place, and else at the start of the coedge.
    pub fn crossed(&self, coedge: Coedge) -> Fault {
        let cut = self.cuts.get(&coedge.edge).filter(|cuts| cuts.len() == 1).map(|cuts| cuts[0].vertex);
        let (face, near) = (self.body[coedge.edge].faces[0], self.point(cut.unwrap_or(self.body.start(coedge))));
        Fault::at_face("blends from opposite sides cross at the rim of", self.body, face, near)
    }

    /// Cuts the edges of the dead vertices, and of those that die with them.
    pub fn flood(&mut self) -> Attempt<()> {
        loop {
            while let Some((_, first, track)) = self.unvisited.pop() {
                for spoke in fan(self.body, first).into_iter().chain([first]) {
                    let is_gone = self.cuts.get(&spoke.edge).is_some_and(|cuts| cuts.is_empty());
                    if !(is_gone || self.blended.contains(&spoke.edge) || self.is_cut(spoke)) {
                        self.trim(track, spoke, self.hit_on_track(track, spoke, false))?;
                    }
                }
            }
            // A cut in the middle of an edge may have cut off one of its ends.
            let ends = self
                .cuts
                .keys()
                .filter(|edge| !self.blended.contains(edge))
                .flat_map(|&edge| [Coedge::forward(edge), Coedge::backward(edge)]);
            let lost: Vec<_> =
                ends.filter(|&end| !self.dead_vertices.contains(&self.body.start(end)) && self.is_cut(end)).collect();
            if lost.is_empty() {
                return Ok(());
            }
            for end in lost {
                let vertices: Vec<_> = self.cuts[&end.edge].iter().map(|cut| cut.vertex).collect();
                let ports = self.ports.iter().filter(|port| vertices.contains(&port.vertex));
                let track = ports
                    .flat_map(|port| port.faces)
                    .find_map(|face| self.stripe_of(face))
                    .map(|stripe| stripe.track)
                    .unwrap_or_default();
                self.flood_from(end, track);
            }
        }
    }
}
