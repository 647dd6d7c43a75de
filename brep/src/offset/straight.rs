//! Splines carried on along their tangents. Unlike their own continuation, that neither curls back nor folds.

use broach_kernel::tolerance::{CONVERGED, PARAMETRIC};
use broach_kernel::{Curve, Interval, NurbsCurve, NurbsSurface, Point, Surface, UvBox, fit};
use nalgebra::Vector4;

use super::freeform::turned;

/// The ends of a profile are cut back by this share, since one that starts from rest has no tangent there.
const PAST_REST: f64 = 1e-4;
/// How often an extension whose weights would fall to zero is halved.
const ATTEMPTS: i32 = 5;

type Row = Vec<Vector4<f64>>;

/// The part of a surface within `kept`, carried on by `length` past each open side. It keeps its parameters.
pub fn straightened(surface: &Surface, kept: UvBox, length: f64) -> Option<Surface> {
    let domain = surface.domain();
    let attempt = |length: f64| match surface {
        Surface::Extrusion { curve, direction, .. } => {
            let longer = straight_curve(
                curve,
                if kept.u.length().is_finite() { kept.u } else { kept.u.intersection(domain.u) },
                [length; 2],
            )?;
            Some(Surface::extrusion(&longer, *direction).ok()?.0)
        }
        Surface::Revolution { curve, frame, .. } => {
            let (range, poles) =
                (if kept.v.length().is_finite() { kept.v } else { kept.v.intersection(domain.v) }, surface.poles());
            let is_tip = |end: f64| poles.iter().any(|pole| pole.value == end);
            let longer = straight_curve(
                curve,
                range,
                [range.low, range.high].map(|end| if is_tip(end) { 0.0 } else { length }),
            )?;
            turned(&longer, longer.domain(), range.middle(), frame)
        }
        Surface::Nurbs(spline) => {
            let [u, v] = [0, 1].map(|axis| kept.along(axis).intersection(domain.along(axis)));
            let part =
                if UvBox::new(u, v) == domain { (**spline).clone() } else { spline.trimmed(UvBox::new(u, v)).ok()? };
            straight_surface(&part, length).map(Surface::from)
        }
        _ => None,
    };
    (0..ATTEMPTS).find_map(|halvings| attempt(length * 0.5_f64.powi(halvings)))
}

fn straight_curve(curve: &Curve, range: Interval, lengths: [f64; 2]) -> Option<Curve> {
    if curve.period().is_some_and(|period| range.length() >= period * (1.0 - PARAMETRIC)) {
        return None;
    }
    let spline = match curve {
        Curve::Nurbs(spline) if !spline.is_closed() => (**spline).clone(),
        // A fit keeps the parameter, and may pass the seam.
        _ => fit::curve(&curve.breaks(range), CONVERGED, |t| Some(curve.point(t))).ok()?,
    };
    let mean_speed = spline.first(range.middle()).1.norm();
    let rest =
        |t: f64| if spline.first(t).1.norm() < PAST_REST * mean_speed { PAST_REST * range.length() } else { 0.0 };
    let part = spline.trimmed(Interval::new(range.low + rest(range.low), range.high - rest(range.high)));
    let ends = [part.domain().low, part.domain().high];
    let margins = [0, 1].map(|end| lengths[end] / part.first(ends[end]).1.norm());
    let row: Row =
        part.control_points().iter().enumerate().map(|(i, point)| point.to_homogeneous() * part.weight(i)).collect();
    let (knots, row) = straight_row(part.degree(), part.knots(), &row, margins);
    let (points, weights) = projected(&row, part.is_rational());
    NurbsCurve::new(part.degree(), knots, points, weights).ok().map(Curve::from)
}

fn straight_surface(spline: &NurbsSurface, length: f64) -> Option<NurbsSurface> {
    let weight = |i: usize| spline.weights().map_or(1.0, |weights| weights[i]);
    let mut net: Row =
        spline.control_points().iter().enumerate().map(|(i, point)| point.to_homogeneous() * weight(i)).collect();
    let mut knots = [Vec::new(), Vec::new()];
    // Each pass transposes the net.
    for axis in [1, 0] {
        let margins = [false, true].map(|high| {
            let speed = |share: f64| {
                let mut uv = spline.domain().at(share, share);
                uv[axis] = spline.domain().along(axis).at(f64::from(u8::from(high)));
                let (_, du, dv) = spline.first(uv);
                [du, dv][axis].norm()
            };
            let is_open = !spline.is_closed(axis) && spline.collapsed(axis, high).is_none();
            let margin = 3.0 * length / (speed(0.1) + speed(0.5) + speed(0.9));
            if is_open { margin.min(4.0 * spline.domain().along(axis).length()) } else { 0.0 }
        });
        let longer = |row| straight_row(spline.degrees()[axis], spline.knots(axis), row, margins);
        let mut rows: Vec<_> = net.chunks(spline.counts()[axis]).map(longer).collect();
        net = (0..rows[0].1.len()).flat_map(|j| rows.iter().map(move |row| row.1[j])).collect();
        knots[axis] = rows.swap_remove(0).0;
    }
    let (points, weights) = projected(&net, spline.is_rational());
    NurbsSurface::new(spline.degrees(), knots, points, weights).ok()
}

/// A clamped spline with a straight span of the given parameter length added at each end.
fn straight_row(degree: usize, knots: &[f64], row: &[Vector4<f64>], margins: [f64; 2]) -> (Vec<f64>, Row) {
    let (last, mut longer_knots, mut longer) = (row.len() - 1, knots.to_vec(), row.to_vec());
    let (low, high) = (knots[0], knots[knots.len() - 1]);
    if margins[1] > 0.0 {
        let step = (row[last] - row[last - 1]) * (margins[1] / (high - knots[last]));
        longer.extend((1..=degree).map(|i| row[last] + step * i as f64));
        longer_knots.splice(knots.len() - 1.., std::iter::repeat_n(high + margins[1], degree + 1));
    }
    if margins[0] > 0.0 {
        let step = (row[0] - row[1]) * (margins[0] / (knots[degree + 1] - low));
        longer.splice(..0, (1..=degree).rev().map(|i| row[0] + step * i as f64));
        longer_knots.splice(..1, std::iter::repeat_n(low - margins[0], degree + 1));
    }
    (longer_knots, longer)
}

fn projected(row: &[Vector4<f64>], is_rational: bool) -> (Vec<Point>, Option<Vec<f64>>) {
    (
        row.iter().map(|own| Point::from(own.xyz() / own.w)).collect(),
        is_rational.then(|| row.iter().map(|own| own.w).collect()),
    )
}
