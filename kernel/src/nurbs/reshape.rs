//! Exact conics, and splines cut down or carried on beyond their domain.

use std::f64::consts::FRAC_PI_2;
use std::iter::repeat_n;

use super::basis::{Basis, restrict};
use super::net::{Homogeneous, project};
use super::{NurbsCurve, NurbsSurface};
use crate::tolerance::ANGULAR;
use crate::{Frame, GeometryError, Interval, Point, UvBox};

/// The derivatives that an extension carries on. Those above the third would soon make it swing wildly.
const EXTENSION_ORDER: usize = 3;

/// Knots and control points.
type Row = (Vec<f64>, Vec<Homogeneous>);

/// The further Bézier points that continue `bezier` past its last one, for `ratio` times its own parameter length.
fn continuation(mut bezier: Vec<Homogeneous>, ratio: f64) -> Vec<Homogeneous> {
    let degree = bezier.len() - 1;
    let mut differences = Vec::new();
    for order in 0..=degree.min(EXTENSION_ORDER) {
        differences.push(bezier[bezier.len() - 1] * ratio.powi(order as i32));
        bezier = bezier.windows(2).map(|pair| pair[1] - pair[0]).collect();
    }
    let mut next = || {
        for order in 1..differences.len() {
            differences[order - 1] = differences[order - 1] + differences[order];
        }
        differences[0]
    };
    (0..degree).map(|_| next()).collect()
}

/// The knots and control points of a spline with a span added at each end that `range` passes.
fn extend(basis: &Basis, points: &[Homogeneous], range: Interval) -> Row {
    let (degree, domain, last) = (basis.degree, basis.domain(), basis.spans.len() - 1);
    let bezier = |span: usize| {
        let mut points = points[basis.spans[span].first..][..=degree].to_vec();
        basis.to_bezier(span, basis.range_of(span), &mut points);
        points
    };
    let (mut knots, mut extended) = (basis.knots.clone(), points.to_vec());
    if range.high > domain.high {
        extended.extend(continuation(bezier(last), (range.high - domain.high) / basis.range_of(last).length()));
        knots.splice(knots.len() - 1.., repeat_n(range.high, degree + 1));
    }
    if range.low < domain.low {
        let backwards = bezier(0).into_iter().rev().collect();
        let added = continuation(backwards, (domain.low - range.low) / basis.range_of(0).length());
        extended.splice(..0, added.into_iter().rev());
        knots.splice(..1, repeat_n(range.low, degree + 1));
    }
    (knots, extended)
}

fn split(homogeneous: &[Homogeneous], rational: bool) -> (Vec<Point>, Option<Vec<f64>>) {
    (homogeneous.iter().map(project).collect(), rational.then(|| homogeneous.iter().map(|h| h.w).collect()))
}

impl NurbsCurve {
    /// The arc `a cos t · x + b sin t · y` of a frame over `range`, at most a turn. The parameter is the angle at
    /// the knots, and near it between them.
    pub fn conic(frame: &Frame, a: f64, b: f64, range: Interval) -> Result<Self, GeometryError> {
        let count = (range.length() / FRAC_PI_2 - ANGULAR).ceil().clamp(1.0, 4.0) as usize;
        let weight = |i: usize| if i.is_multiple_of(2) { 1.0 } else { (0.5 * range.length() / count as f64).cos() };
        let angle = |i: usize| if i == 2 * count { range.high } else { range.at(i as f64 / (2 * count) as f64) };
        let point = |i: usize| frame.point(a * angle(i).cos() / weight(i), b * angle(i).sin() / weight(i), 0.0);
        let knots = (0..=count).flat_map(|i| repeat_n(angle(2 * i), if i % count == 0 { 3 } else { 2 }));
        Self::new(2, knots.collect(), (0..=2 * count).map(point).collect(), Some((0..=2 * count).map(weight).collect()))
    }

    /// The same curve, carried on smoothly until its domain holds `range`. Fails if a weight would fall to zero.
    pub fn extended(&self, range: Interval) -> Result<Self, GeometryError> {
        let (knots, points) = extend(&self.basis, &self.net.homogeneous, range);
        let (points, weights) = split(&points, self.is_rational());
        Self::new(self.degree(), knots, points, weights)
    }
}

impl NurbsSurface {
    /// The same surface, carried on smoothly along its open directions until its domain holds `range`; sides that
    /// shrink to a point stay. Fails if a weight would fall to zero.
    pub fn extended(&self, range: UvBox) -> Result<Self, GeometryError> {
        self.reshaped(&|axis, row| {
            let (wanted, open) =
                (range.along(axis), |high| !self.is_closed(axis) && self.collapsed(axis, high).is_none());
            let low = if open(false) { wanted.low } else { f64::INFINITY };
            extend(&self.bases[axis], row, Interval::new(low, if open(true) { wanted.high } else { f64::NEG_INFINITY }))
        })
    }

    /// The part over `range`, which along a closed direction may lie across the seam and is cut to one period.
    pub fn trimmed(&self, range: UvBox) -> Result<Self, GeometryError> {
        self.reshaped(&|axis, row| {
            let (Basis { degree, knots, .. }, domain) = (&self.bases[axis], self.bases[axis].domain());
            let (wanted, period) = (range.along(axis), domain.length());
            if !self.is_closed(axis) || wanted.length() <= 0.0 {
                let part = wanted.intersection(domain);
                return restrict(*degree, knots, row, if part.low < part.high { part } else { domain });
            }
            let shift = period * ((wanted.low - domain.low) / period).floor();
            let (first, again) = (knots[..knots.len() - 1].iter(), knots[degree + 1..].iter());
            let twice: Vec<f64> =
                first.map(|knot| knot + shift).chain(again.map(|knot| knot + shift + period)).collect();
            let scale = row[row.len() - 1].w / row[0].w;
            let points: Vec<_> = row.iter().copied().chain(row[1..].iter().map(|point| point * scale)).collect();
            let low = wanted.low.max(twice[0]);
            restrict(*degree, &twice, &points, Interval::new(low, wanted.high.min(low + period)))
        })
    }

    /// The surface with each row, along one axis and then the other, replaced by new knots and points.
    fn reshaped(&self, change: &dyn Fn(usize, &[Homogeneous]) -> Row) -> Result<Self, GeometryError> {
        let (mut points, mut knots) = (self.net.homogeneous.clone(), [Vec::new(), Vec::new()]);
        // Each pass transposes the net.
        for axis in [1, 0] {
            let mut rows: Vec<_> = points.chunks(self.bases[axis].count()).map(|row| change(axis, row)).collect();
            points = (0..rows[0].1.len()).flat_map(|j| rows.iter().map(move |row| row.1[j])).collect();
            knots[axis] = rows.swap_remove(0).0;
        }
        let (points, weights) = split(&points, self.is_rational());
        Self::new(self.degrees(), knots, points, weights)
    }
}
