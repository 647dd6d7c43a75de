//! Where two curves cross or touch.

use super::curve_surface;
use crate::{Curve, Frame, Interval, Surface, roots};

/// Samples of the distance in each smooth piece, where neither curve is a line or conic.
const SAMPLES: usize = 8;

/// The pairs of parameters, in order along the first curve, at which the curves come within `tolerance` of each other.
/// A stretch along which they run together gives none.
pub fn curve_curve(a: (&Curve, Interval), b: (&Curve, Interval), tolerance: f64) -> Vec<[f64; 2]> {
    let simplicity = |curve: &Curve| match curve {
        Curve::Line { .. } => 3,
        Curve::Circle { .. } => 2,
        Curve::Ellipse { .. } => 1,
        Curve::Nurbs(_) => 0,
    };
    if simplicity(a.0) > simplicity(b.0) {
        let mut swapped: Vec<_> = curve_curve(b, a, tolerance).iter().map(|&[s, t]| [t, s]).collect();
        swapped.sort_by(|p, q| p[0].total_cmp(&q[0]));
        return swapped;
    }
    let measure = |t: f64| {
        let point = a.0.point(t);
        let s = b.0.closest(&point, b.1);
        ([t, s], (b.0.point(s) - point).norm())
    };
    if let (Curve::Line { origin: p, direction: d }, Curve::Line { origin: q, direction: e }) = (a.0, b.0) {
        let normal = d.cross(e);
        let crossing = (normal.norm() * a.1.length() > tolerance)
            .then(|| measure(a.1.clamp((q - p).cross(e).dot(&normal) / normal.norm_squared())));
        return crossing.filter(|(_, gap)| *gap <= tolerance).map(|(both, _)| both).into_iter().collect();
    }
    let mut candidates = match fences(b.0) {
        // Steep crossings locate the point best, so they come first.
        Some(fences) => {
            let contacts = fences.map(|fence| curve_surface(a.0, a.1, &fence, tolerance));
            let mut hits: Vec<_> = contacts.iter().filter(|c| !c.overlaps).flat_map(|c| c.hits.iter()).collect();
            hits.sort_by(|p, q| q.sine.total_cmp(&p.sine));
            hits.iter().map(|hit| hit.t).collect()
        }
        None => nearest_approaches(a, b, tolerance),
    };
    candidates.retain(|&t| measure(t).1 <= tolerance);
    let mut found: Vec<[f64; 2]> = Vec::new();
    for t in candidates {
        if found.iter().all(|other| measure(0.5 * (t + other[0])).1 > tolerance) {
            found.push(measure(t).0);
        }
    }
    found.sort_by(|p, q| p[0].total_cmp(&q[0]));
    found
}

/// Two surfaces that meet at right angles along the curve.
fn fences(curve: &Curve) -> Option<[Surface; 2]> {
    if let Curve::Line { origin, direction } = curve {
        let across = Frame::with_axis(*origin, *direction);
        return Some([across.x, across.y].map(|normal| Surface::Plane { frame: Frame::with_axis(*origin, normal) }));
    }
    let frame = *curve.semi_axes()?.0;
    Some([Surface::Plane { frame }, Surface::extrusion(curve, frame.z).ok()?.0])
}

/// The parameters on `a` at which the distance to `b` has a minimum that may be within the tolerance.
fn nearest_approaches(a: (&Curve, Interval), b: (&Curve, Interval), tolerance: f64) -> Vec<f64> {
    // The distance, and half the slope of its square. Leaving out the part along `b` keeps rounding out of the slope.
    let measure = |t: f64| {
        let (point, velocity) = a.0.first(t);
        let s = b.0.closest(&point, b.1);
        let (foot, along) = b.0.first(s);
        let along = if b.1.low < s && s < b.1.high { along.try_normalize(0.0) } else { None };
        let across = along.map_or(velocity, |along| velocity - along * along.dot(&velocity));
        ((point - foot).norm(), (point - foot).dot(&across))
    };
    let reach = b.0.bounds(b.1).grown(tolerance);
    let mut minima = Vec::new();
    for span in a.0.breaks(a.1).windows(2).map(|span| Interval::new(span[0], span[1])) {
        if !a.0.bounds(span).overlaps(&reach) {
            continue;
        }
        let samples: Vec<_> =
            (0..=SAMPLES).map(|i| span.at(i as f64 / SAMPLES as f64)).map(|t| (t, measure(t))).collect();
        for pair in samples.windows(2) {
            let ((t0, (gap0, slope0)), (t1, (gap1, slope1))) = (pair[0], pair[1]);
            if slope0 < 0.0 && slope1 >= 0.0 && gap0.max(gap1) > tolerance {
                minima.push(roots::bracketed_by_secant(Interval::new(t0, t1), [slope0, slope1], |t| measure(t).1));
            }
        }
    }
    minima
}
