//! Rational B-spline surfaces.

use smallvec::SmallVec;

use super::NurbsCurve;
use super::basis::{Basis, check_knots, is_clamped, restrict};
use super::net::{Cache, Homogeneous, Net, project};
use super::search::Search;
use crate::tolerance::RESOLUTION;
use crate::{Aabb, GeometryError, Interval, Point, Transform, Uv, UvBox};

/// The Bézier points of one patch, with v running fastest.
pub(super) type BezierNet = SmallVec<[Homogeneous; 24]>;

/// A clamped tensor-product B-spline surface, rational or not. Axis 0 is u and axis 1 is v.
/// Beyond its domain the polynomials of the end spans continue.
#[derive(Clone, Debug)]
pub struct NurbsSurface {
    pub(super) bases: [Basis; 2],
    pub(super) net: Net,
    closed: [bool; 2],
    collapsed: [[Option<Point>; 2]; 2],
    pub(super) search: Cache<Search<UvBox>>,
}

/// The points column by column, where each row has `width`.
pub(super) fn transposed(points: &[Homogeneous], width: usize) -> BezierNet {
    let (height, mut columns) = (points.len() / width, BezierNet::from_slice(points));
    for (i, row) in points.chunks_exact(width).enumerate() {
        row.iter().enumerate().for_each(|(j, point)| columns[j * height + i] = *point);
    }
    columns
}

/// Clamps every row of `points` and transposes the net, so that two calls clamp both directions.
fn clamp_rows(degree: usize, knots: &[f64], points: &[Homogeneous]) -> (Vec<f64>, Vec<Homogeneous>) {
    let count = knots.len() - degree - 1;
    let domain = Interval::new(knots[degree], knots[count]);
    let mut rows: Vec<_> = points.chunks(count).map(|row| restrict(degree, knots, row, domain)).collect();
    let transposed = (0..rows[0].1.len()).flat_map(|j| rows.iter().map(move |row| row.1[j])).collect();
    (rows.swap_remove(0).0, transposed)
}

impl PartialEq for NurbsSurface {
    /// Faces and edges that were cut from one share it, and are compared often.
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || (self.net == other.net && self.bases == other.bases)
    }
}

impl NurbsSurface {
    /// The control point (i, j) has the index `i · count_v + j`. Knot vectors that are not clamped get clamped.
    pub fn new(
        degrees: [usize; 2],
        knots: [Vec<f64>; 2],
        points: Vec<Point>,
        weights: Option<Vec<f64>>,
    ) -> Result<Self, GeometryError> {
        let ([p, q], [mut u, mut v]) = (degrees, knots);
        let mut net = Net::checked(check_knots(p, &u)?.0 * check_knots(q, &v)?.0, points, weights)?;
        if !(is_clamped(p, &u) && is_clamped(q, &v)) {
            let (transposed, points);
            (v, transposed) = clamp_rows(q, &v, &net.homogeneous);
            (u, points) = clamp_rows(p, &u, &transposed);
            net = Net::from_homogeneous(&points, net.weights.is_some());
        }
        Ok(Self::from_parts([Basis::new(p, u), Basis::new(q, v)], net))
    }

    fn from_parts(bases: [Basis; 2], net: Net) -> Self {
        let mut surface = Self { bases, net, closed: [false; 2], collapsed: [[None; 2]; 2], search: Cache::new() };
        surface.collapsed = [0, 1].map(|axis| [false, true].map(|high| surface.find_collapse(axis, high)));
        surface.closed = [0, 1].map(|axis| surface.sides_meet(axis));
        surface
    }

    /// The indices of the control points on the side where the parameter `axis` is at one end.
    fn side(&self, axis: usize, high: bool) -> impl Iterator<Item = usize> + use<> {
        let counts = self.counts();
        let strides = [counts[1], 1];
        let start = if high { (counts[axis] - 1) * strides[axis] } else { 0 };
        (0..counts[1 - axis]).map(move |i| start + i * strides[1 - axis])
    }

    fn find_collapse(&self, axis: usize, high: bool) -> Option<Point> {
        let mut points = self.side(axis, high).map(|i| self.net.points[i]);
        let first = points.next()?;
        points.all(|point| (point - first).norm() <= RESOLUTION).then_some(first)
    }

    fn sides_meet(&self, axis: usize) -> bool {
        let pairs = || self.side(axis, false).zip(self.side(axis, true));
        let (points, domain) = (&self.net.points, self.domain());
        let meet_at = |t: f64| {
            let at = |end: f64| self.point(if axis == 0 { Uv::new(end, t) } else { Uv::new(t, end) });
            (at(domain.along(axis).low) - at(domain.along(axis).high)).norm() <= RESOLUTION
        };
        // Equal points with weights out of proportion are different curves.
        self.collapsed[axis][0].is_none()
            && pairs().all(|(a, b)| (points[a] - points[b]).norm() <= RESOLUTION)
            && (!self.is_rational() || self.bases[1 - axis].spans.iter().all(|span| meet_at(span.middle)))
    }

    #[inline]
    pub fn degrees(&self) -> [usize; 2] {
        [self.bases[0].degree, self.bases[1].degree]
    }

    pub fn knots(&self, axis: usize) -> &[f64] {
        &self.bases[axis].knots
    }

    /// How many control points lie along u and along v.
    #[inline]
    pub fn counts(&self) -> [usize; 2] {
        [self.bases[0].count(), self.bases[1].count()]
    }

    pub fn control_points(&self) -> &[Point] {
        &self.net.points
    }

    /// `None` unless the surface is rational.
    pub fn weights(&self) -> Option<&[f64]> {
        self.net.weights.as_deref()
    }

    pub fn is_rational(&self) -> bool {
        self.net.weights.is_some()
    }

    #[inline]
    pub fn domain(&self) -> UvBox {
        UvBox::new(self.bases[0].domain(), self.bases[1].domain())
    }

    /// The distinct knots, with the ends of the domain.
    #[inline]
    pub fn breaks(&self, axis: usize) -> &[f64] {
        &self.bases[axis].breaks
    }

    /// Whether the sides at the two ends of this parameter are one curve.
    #[inline]
    pub fn is_closed(&self, axis: usize) -> bool {
        self.closed[axis]
    }

    /// The point to which the side at the low or high end of this parameter shrinks, if it does.
    #[inline]
    pub fn collapsed(&self, axis: usize, high: bool) -> Option<Point> {
        self.collapsed[axis][usize::from(high)]
    }

    /// Whether any side shrinks to a point.
    #[inline]
    pub fn has_pole(&self) -> bool {
        self.collapsed.as_flattened().iter().any(Option::is_some)
    }

    /// The Bézier points of the part of a patch over `range`.
    pub(super) fn bezier(&self, spans: [usize; 2], range: UvBox) -> BezierNet {
        let ([u, v], [p, q]) = (&self.bases, self.degrees());
        let corner = u.spans[spans[0]].first * v.count() + v.spans[spans[1]].first;
        let net = &self.net.homogeneous[corner..];
        let mut columns = BezierNet::new();
        (0..=q).for_each(|j| columns.extend((0..=p).map(|i| net[i * v.count() + j])));
        v.to_bezier(spans[1], range.v, &mut columns);
        let mut patch = transposed(&columns, p + 1);
        u.to_bezier(spans[0], range.u, &mut patch);
        patch
    }

    /// A box round the part over the finite `range`.
    pub fn bounds(&self, range: UvBox) -> Aabb {
        if range == self.domain() {
            return self.net.bounds;
        }
        let mut bounds = Aabb::EMPTY;
        for (i, u) in self.bases[0].pieces(range.u) {
            for (j, v) in self.bases[1].pieces(range.v) {
                bounds = bounds.union(&Aabb::spanning(self.bezier([i, j], UvBox::new(u, v)).iter().map(project)));
            }
        }
        bounds
    }

    /// A box round the control points that act on `range`. It is looser than [`Self::bounds`], and far cheaper.
    pub(crate) fn net_bounds(&self, range: UvBox) -> Aabb {
        let [rows, columns] = [0, 1].map(|axis| {
            let (basis, range) = (&self.bases[axis], range.along(axis));
            let first = basis.locate(range.low);
            basis.spans[first].first..=basis.spans[basis.locate(range.high.next_down()).max(first)].first + basis.degree
        });
        Aabb::spanning(rows.flat_map(|i| self.net.points[i * self.counts()[1]..][columns.clone()].iter().copied()))
    }

    /// The curve on which the parameter `axis` has this value; its parameter is the other one.
    pub fn iso_curve(&self, axis: usize, value: f64) -> NurbsCurve {
        let (held, free) = (&self.bases[axis], &self.bases[1 - axis]);
        let (first, values) = held.values(value);
        let stride = [self.bases[1].count(), 1][axis];
        let across = |start: usize| -> Homogeneous {
            (0..=held.degree).map(|i| self.net.homogeneous[start + (first + i) * stride] * values[i]).sum()
        };
        let points: Vec<_> = self.side(axis, false).map(across).collect();
        NurbsCurve::from_parts(free.clone(), Net::from_homogeneous(&points, self.is_rational()))
    }

    pub fn transformed(&self, by: &Transform) -> Self {
        Self::from_parts(self.bases.clone(), self.net.mapped(&|point| by.point(point)))
    }
}
