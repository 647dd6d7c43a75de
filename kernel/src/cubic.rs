//! Cubic splines with two continuous derivatives through given values.

use std::iter::repeat_n;
use std::ops::{Add, Mul, Sub};

use crate::tolerance::RESOLUTION;
use crate::{GeometryError, NurbsCurve, Point, Vector};

/// What holds at the first and last site.
#[derive(Clone, Copy, Debug)]
pub enum Ends<V> {
    /// The last value is the first, and the spline is smooth there too.
    Closed,
    /// The derivative at each end; without one the second derivative is zero.
    Open([Option<V>; 2]),
}

/// The knots that go with [`controls`].
pub fn knots(sites: &[f64]) -> Vec<f64> {
    let count = |i: usize| if i == 0 || i + 1 == sites.len() { 4 } else { 2 };
    sites.iter().enumerate().flat_map(|(i, &site)| repeat_n(site, count(i))).collect()
}

/// The control values of the spline that takes `values` at two or more ascending `sites`.
pub fn controls<V>(sites: &[f64], values: &[V], ends: Ends<V>) -> Vec<V>
where
    V: Copy + Add<Output = V> + Sub<Output = V> + Mul<f64, Output = V>,
{
    let (last, zero) = (values.len() - 1, values[0] * 0.0);
    let lengths: Vec<f64> = sites.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let chords: Vec<V> = (0..last).map(|i| (values[i + 1] - values[i]) * (1.0 / lengths[i])).collect();
    let (closed, given) = if let Ends::Open(given) = ends { (false, given) } else { (true, [None; 2]) };
    // The equations for the derivatives have twice the weight on their diagonal, so each sweep halves the error.
    let mut slopes = vec![zero; last + 1];
    for _ in 0..f64::MANTISSA_DIGITS {
        for i in 0..=last {
            let before = (i > 0 || closed).then(|| (i + last - 1) % last).map(|span| (span, span));
            let after = (i < last || closed).then(|| i % last).map(|span| (span, span + 1));
            let (mut sum, mut weight) = (zero, 0.0);
            for (span, neighbour) in [before, after].into_iter().flatten() {
                sum = sum + (chords[span] * 3.0 - slopes[neighbour]) * (1.0 / lengths[span]);
                weight += 2.0 / lengths[span];
            }
            let fixed = given[0].filter(|_| i == 0).or(given[1].filter(|_| i == last));
            slopes[i] = fixed.unwrap_or(sum * (1.0 / weight));
        }
    }
    let handles =
        |i: usize| [values[i] + slopes[i] * (lengths[i] / 3.0), values[i + 1] - slopes[i + 1] * (lengths[i] / 3.0)];
    [values[0]].into_iter().chain((0..last).flat_map(handles)).chain([values[last]]).collect()
}

/// The curve through the points, by chord length, with any given unit `tangents` at its ends. It closes smoothly if
/// the last point is the first.
pub fn curve(points: &[Point], tangents: [Option<Vector>; 2]) -> Result<NurbsCurve, GeometryError> {
    let mut sites = vec![0.0];
    points.windows(2).for_each(|pair| sites.push(sites[sites.len() - 1] + (pair[1] - pair[0]).norm()));
    if sites.len() < 2 || sites.windows(2).any(|pair| pair[1] - pair[0] <= RESOLUTION) {
        return Err(GeometryError::Invalid("two points of a spline in a row are the same".into()));
    }
    let closed = (points[0] - points[points.len() - 1]).norm() <= RESOLUTION;
    let values: Vec<Vector> = points.iter().map(|point| point.coords).collect();
    let control = controls(&sites, &values, if closed { Ends::Closed } else { Ends::Open(tangents) });
    NurbsCurve::new(3, knots(&sites), control.into_iter().map(Point::from).collect(), None)
}
