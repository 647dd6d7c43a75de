//! Rational B-spline curves.

use super::basis::{Basis, MAX_ORDER, check_knots, is_clamped, restrict};
use super::net::{Cache, Homogeneous, Net, project};
use super::search::Search;
use crate::tolerance::RESOLUTION;
use crate::{Aabb, GeometryError, Interval, Point, Transform};

/// A clamped B-spline curve, rational or not. Beyond its domain the polynomial of the end span continues.
#[derive(Clone, Debug)]
pub struct NurbsCurve {
    pub(super) basis: Basis,
    pub(super) net: Net,
    closed: bool,
    pub(super) search: Cache<Search<Interval>>,
}

impl PartialEq for NurbsCurve {
    /// Faces and edges that were cut from one share it, and are compared often.
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || (self.net == other.net && self.basis == other.basis)
    }
}

impl NurbsCurve {
    /// `knots` is the full vector, with repeats; one that is not clamped gets clamped.
    pub fn new(
        degree: usize,
        knots: Vec<f64>,
        points: Vec<Point>,
        weights: Option<Vec<f64>>,
    ) -> Result<Self, GeometryError> {
        let (count, domain) = check_knots(degree, &knots)?;
        let net = Net::checked(count, points, weights)?;
        Ok(if is_clamped(degree, &knots) {
            Self::from_parts(Basis::new(degree, knots), net)
        } else {
            Self::restricted(degree, &knots, &net, domain)
        })
    }

    pub(super) fn from_parts(basis: Basis, net: Net) -> Self {
        let near = |point: &Point| (point - net.points[0]).norm() <= RESOLUTION;
        let closed = near(&net.points[net.points.len() - 1]);
        Self { basis, net, closed, search: Cache::new() }
    }

    fn restricted(degree: usize, knots: &[f64], net: &Net, range: Interval) -> Self {
        let (knots, points) = restrict(degree, knots, &net.homogeneous, range);
        Self::from_parts(Basis::new(degree, knots), Net::from_homogeneous(&points, net.weights.is_some()))
    }

    #[inline]
    pub fn degree(&self) -> usize {
        self.basis.degree
    }

    pub fn knots(&self) -> &[f64] {
        &self.basis.knots
    }

    pub fn control_points(&self) -> &[Point] {
        &self.net.points
    }

    /// `None` unless the curve is rational.
    pub fn weights(&self) -> Option<&[f64]> {
        self.net.weights.as_deref()
    }

    /// The weight of one control point: 1 unless the curve is rational.
    pub fn weight(&self, index: usize) -> f64 {
        self.weights().map_or(1.0, |weights| weights[index])
    }

    /// The point times its weight, then the weight.
    pub(crate) fn homogeneous(&self, t: f64) -> Homogeneous {
        let (first, values) = self.basis.values(t);
        self.net.homogeneous[first..=first + self.degree()].iter().zip(values).map(|(point, value)| point * value).sum()
    }

    pub fn is_rational(&self) -> bool {
        self.net.weights.is_some()
    }

    #[inline]
    pub fn domain(&self) -> Interval {
        self.basis.domain()
    }

    /// The distinct knots, with the ends of the domain.
    #[inline]
    pub fn breaks(&self) -> &[f64] {
        &self.basis.breaks
    }

    /// Whether the ends meet.
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.closed
    }

    /// The Bézier points of the part of `span` over `range`, which lie in `buffer`.
    pub(super) fn bezier<'a>(
        &self,
        span: usize,
        range: Interval,
        buffer: &'a mut [Homogeneous; MAX_ORDER],
    ) -> &'a [Homogeneous] {
        let points = &mut buffer[..=self.degree()];
        points.copy_from_slice(&self.net.homogeneous[self.basis.spans[span].first..][..points.len()]);
        self.basis.to_bezier(span, range, points);
        points
    }

    /// A box round the part over the finite `range`.
    pub fn bounds(&self, range: Interval) -> Aabb {
        if range == self.domain() {
            return self.net.bounds;
        }
        let mut buffer = [Homogeneous::zeros(); MAX_ORDER];
        self.basis.pieces(range).fold(Aabb::EMPTY, |bounds, (span, part)| {
            self.bezier(span, part, &mut buffer).iter().fold(bounds, |bounds, h| bounds.including(&project(h)))
        })
    }

    pub fn transformed(&self, by: &Transform) -> Self {
        self.mapped(|point| by.point(point))
    }

    /// The image under an affine map.
    pub fn mapped(&self, map: impl Fn(&Point) -> Point) -> Self {
        Self::from_parts(self.basis.clone(), self.net.mapped(&map))
    }

    /// The curve whose point at −t is this one's at t.
    pub fn reversed(&self) -> Self {
        let knots = self.knots().iter().rev().map(|knot| 0.0 - knot).collect();
        let weights = self.weights().map(|weights| weights.iter().rev().copied().collect());
        let net = Net::new(self.net.points.iter().rev().copied().collect(), weights);
        Self::from_parts(Basis::new(self.degree(), knots), net)
    }

    /// The part over `range`, with the same parameters; the whole curve if `range` holds no length of the domain.
    pub fn trimmed(&self, range: Interval) -> Self {
        let range = range.intersection(self.domain());
        if range.low < range.high && range != self.domain() {
            Self::restricted(self.degree(), self.knots(), &self.net, range)
        } else {
            self.clone()
        }
    }
}
