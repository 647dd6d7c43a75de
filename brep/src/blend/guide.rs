//! The edges along which a blend runs, as curves with a parameter that grows along it.

use broach_kernel::tolerance::NUDGE;
use broach_kernel::{Curve, Interval, Point, Vector, quadrature};

use super::support::{fold_at_start, start_parameter};
use crate::{Body, Coedge, EdgeId, FaceId};

/// One edge of a track, or a part of one, with its parameter growing along the track.
#[derive(Clone, Debug)]
pub struct Guide {
    pub coedge: Coedge,
    pub curve: Curve,
    pub range: Interval,
    /// On the left and on the right.
    pub faces: [FaceId; 2],
    pub tolerance: f64,
    /// The length of the track before it.
    pub start: f64,
    /// Whether the faces become tangent at its start and at its end, so that a round narrows to a point.
    pub runs_out: [bool; 2],
    /// Whether its direction is better taken from the faces' normals than from its spline.
    pub steered_by_faces: bool,
    /// Whether its stripe need not run on past its start and its end.
    pub stops_dead: [bool; 2],
}

impl Guide {
    pub fn new(body: &Body, coedge: Coedge) -> Self {
        /// Below this angle between the faces, the cross product of their normals is the rougher of the two.
        const SHALLOW: f64 = 0.05;
        let edge = &body[coedge.edge];
        let (curve, range) = if coedge.reversed {
            (edge.curve.reversed(), Interval::new(-edge.range.high, -edge.range.low))
        } else {
            (edge.curve.clone(), edge.range)
        };
        let folds = [coedge, coedge.twin()].map(|end| fold_at_start(body, end));
        Self {
            steered_by_faces: matches!(curve, Curve::Nurbs(_)) && folds.iter().all(|fold| fold.0.abs() > SHALLOW),
            runs_out: folds.map(|fold| fold.is_smooth()),
            faces: [coedge, coedge.twin()].map(|side| body.face_of(side)),
            tolerance: edge.tolerance,
            start: 0.0,
            stops_dead: [false; 2],
            coedge,
            curve,
            range,
        }
    }

    /// A guide for a stripe whose edge does not exist, along a curve near its spine.
    pub fn along(coedge: Coedge, curve: Curve, faces: [FaceId; 2], tolerance: f64) -> Self {
        let (range, runs_out) = (curve.domain(), [false; 2]);
        Self {
            coedge,
            curve,
            range,
            faces,
            tolerance,
            start: 0.0,
            runs_out,
            steered_by_faces: false,
            stops_dead: [true; 2],
        }
    }

    pub fn starts_at_vertex(&self, body: &Body) -> bool {
        self.edge_parameter(self.range.low) == start_parameter(body, self.coedge)
    }

    /// What is left of its edge in a changed copy of the body.
    pub fn remains<'a>(&'a self, old: &'a Body, new: &'a Body) -> impl Iterator<Item = Coedge> + 'a {
        let edge = &old[self.coedge.edge];
        let is_part = move |id: &EdgeId| {
            let middle = new[*id].midpoint();
            let u = self.curve.closest(&middle, self.range);
            new[*id].curve == edge.curve && (self.curve.point(u) - middle).norm() <= edge.tolerance
        };
        new.edges_near(edge.bounds).into_iter().filter(is_part).map(|edge| Coedge { edge, ..self.coedge })
    }

    /// The point and unit tangent. Beyond its range an open spline goes straight on.
    pub fn at(&self, u: f64) -> (Point, Vector) {
        let open = matches!(self.curve, Curve::Nurbs(_)) && self.curve.period().is_none();
        let within = if open { self.range.clamp(u) } else { u };
        let (point, velocity) = self.curve.first(within);
        (point + velocity * (u - within), velocity.normalize())
    }

    pub fn runs_out_at(&self, u: f64) -> bool {
        (self.runs_out[0] && u <= self.range.low) || (self.runs_out[1] && u >= self.range.high)
    }

    /// The edge's own parameter.
    pub fn edge_parameter(&self, u: f64) -> f64 {
        if self.coedge.reversed { -u } else { u }
    }

    /// The length of the track up to `u`.
    pub fn length_to(&self, u: f64) -> f64 {
        let (within, speed) = (self.range.clamp(u), |u: f64| self.curve.first(u).1.norm());
        let breaks = self.curve.breaks(self.range);
        let spans =
            breaks.windows(2).filter(|span| span[0] < within).map(|span| Interval::new(span[0], span[1].min(within)));
        let along: f64 = spans.flat_map(|span| quadrature::gauss(16, span)).map(|(u, weight)| weight * speed(u)).sum();
        self.start + along + (u - within) * speed(within)
    }

    /// The ends of `range`, and between them the places where its sections are too rough to be fitted across.
    pub fn rough_breaks(&self, range: Interval) -> Vec<f64> {
        let mut breaks = vec![range.low];
        if let Curve::Nurbs(spline) = &self.curve {
            // The sections are one order less smooth than the guide, and a fit wants three derivatives.
            let is_rough = |u: &f64| spline.knots().iter().filter(|&knot| knot == u).count() + 3 > spline.degree();
            let ends = [self.range.low, self.range.high].into_iter().filter(|_| self.curve.period().is_none());
            // A break nearer to an end than this would leave a span too short to fit.
            let inner = range.grown(-range.length() * 10.0 * NUDGE);
            let own = if self.curve.period().is_some() { range } else { self.range };
            breaks
                .extend(self.curve.breaks(own).into_iter().filter(is_rough).chain(ends).filter(|&u| inner.contains(u)));
            breaks.sort_by(f64::total_cmp);
            breaks.dedup();
        }
        breaks.push(range.high);
        breaks
    }

    /// The two parts before and after `u`.
    pub fn split(&self, u: f64) -> [Self; 2] {
        let (before, after) = (Interval::new(self.range.low, u), Interval::new(u, self.range.high));
        [
            Self { range: before, runs_out: [self.runs_out[0], false], ..self.clone() },
            Self { range: after, runs_out: [false, self.runs_out[1]], start: self.length_to(u), ..self.clone() },
        ]
    }
}
