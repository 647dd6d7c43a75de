//! The conic in which a plane that misses the apex cuts a cone.
//!
//! The ruling at angle θ from the plane's slope meets the plane at the height h / (A + B cos θ) above the apex, where h
//! is the apex's distance from the plane.

use std::f64::consts::FRAC_PI_2;

use super::Scope;
use super::exact::LARGEST_CONIC;
use crate::{Curve, Frame, Interval, NurbsCurve, Point, Surface};

/// Each arc of an open conic ends this many times higher than it starts, which keeps its weights near one.
const GROWTH: f64 = 3.0;

/// The section up to the greatest of `heights`: an ellipse, or an exact spline for a parabola or hyperbola.
pub(super) fn section(cone: &Surface, heights: Interval, plane: &Frame, scope: &Scope) -> Option<(Curve, Interval)> {
    let Surface::Cone { frame, half_angle, .. } = cone else { return None };
    let (apex, slope) = (cone.poles()[0], half_angle.tan());
    let top = heights.high - apex.value;
    let side = (plane.origin - apex.point).dot(&plane.z);
    let (normal, h) = (plane.z * side.signum(), side.abs());
    let axes = Frame::new(apex.point, frame.z, normal).unwrap_or(frame.at(apex.point));
    let (a, b) = (normal.dot(&axes.z), slope * normal.dot(&axes.x));
    if heights.is_empty() || (a + b) * top <= h {
        return None;
    }
    let (near, far) = (h / (a + b), h / (a - b));
    if a > b && far * (1.0 + slope) < LARGEST_CONIC.sqrt() * (top * (1.0 + slope)).max(scope.region.diagonal()) {
        let (p, q) = (axes.point(slope * near, 0.0, near), axes.point(-slope * far, 0.0, far));
        let ellipse = Curve::conic(p + (q - p) * 0.5, (p - q) * 0.5, axes.y * (slope * (near * far).sqrt())).0;
        return Some((ellipse, Interval::TURN));
    }
    let mut half = vec![0.0];
    let mut height = near;
    while height < top {
        height = if height * GROWTH * 1.3 > top { top.max(1.5 * near) } else { height * GROWTH };
        let (from, to) = (half[half.len() - 1], ((h / height - a) / b).clamp(-1.0, 1.0).acos());
        half.extend((to - from > FRAC_PI_2).then_some(0.5 * (from + to)));
        half.push(to);
    }
    let angles: Vec<f64> = half[1..].iter().rev().map(|angle| -angle).chain(half.iter().copied()).collect();
    // The projection from the apex of a control point of the cone's circle at unit height, and its weight.
    let project = |angle: f64, weight: f64| {
        let ruling = axes.polar(angle).0 * slope + axes.z * weight;
        (apex.point + ruling * (h / normal.dot(&ruling)), normal.dot(&ruling))
    };
    let (mut points, mut weights, mut knots): (Vec<Point>, _, _) =
        (vec![project(angles[0], 1.0).0], vec![1.0], vec![0.0; 3]);
    for arc in angles.windows(2) {
        let (start, end) = (project(arc[0], 1.0), project(arc[1], 1.0));
        let corner = project(0.5 * (arc[0] + arc[1]), (0.5 * (arc[1] - arc[0])).cos());
        points.extend([corner.0, end.0]);
        weights.extend([corner.1 / (start.1 * end.1).sqrt(), 1.0]);
        knots.extend([knots[knots.len() - 1] + (end.0 - start.0).norm(); 2]);
    }
    knots.push(knots[knots.len() - 1]);
    let spline = NurbsCurve::new(2, knots, points, Some(weights)).ok()?;
    let range = spline.domain();
    Some((spline.into(), range))
}
