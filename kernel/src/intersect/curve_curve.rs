//! Where two curves cross or touch.

use smallvec::SmallVec;

use super::{Hit, curve_surface};
use crate::{Curve, Frame, Interval, Surface, roots};

/// Samples of the distance in each smooth piece, where neither curve is a line or conic.
const SAMPLES: usize = 8;
/// Further samples towards an end at which the curves meet. The last is at a thousandth of the piece.
const CLOSING_SAMPLES: i32 = 5;

/// The pairs of parameters, in order along the first curve, at which the curves come within `tolerance` of each other.
/// A stretch along which they run together gives none.
pub fn curve_curve(a: (&Curve, Interval), b: (&Curve, Interval), tolerance: f64) -> Vec<[f64; 2]> {
    let hits = curve_hits(a, b, tolerance);
    hits.iter().filter(|hit| !hit.is_parting).map(|hit| [hit.t, b.0.closest(&hit.point, b.1)]).collect()
}

/// The points of the first curve, in order, at which it crosses or touches the second, or parts from it after a
/// stretch in common. The sines are those between the curves.
pub fn curve_hits(a: (&Curve, Interval), b: (&Curve, Interval), tolerance: f64) -> SmallVec<[Hit; 2]> {
    let simplicity = |curve: &Curve| match curve {
        Curve::Line { .. } => 3,
        Curve::Circle { .. } => 2,
        Curve::Ellipse { .. } => 1,
        Curve::Nurbs(_) => 0,
    };
    let mut found: SmallVec<[Hit; 2]> = SmallVec::new();
    if simplicity(a.0) > simplicity(b.0) {
        found.extend(curve_hits(b, a, tolerance).into_iter().map(|hit| {
            let t = a.0.closest(&hit.point, a.1);
            Hit { t, point: a.0.point(t), ..hit }
        }));
    } else {
        let hit = |t: f64, is_parting: bool| {
            let (point, along) = a.0.first(t);
            let (foot, across) = b.0.first(b.0.closest(&point, b.1));
            let sine = || along.normalize().cross(&across.normalize()).norm();
            ((foot - point).norm() <= tolerance).then(|| Hit { t, point, sine: sine(), is_parting })
        };
        for new in candidates(a, b, tolerance).into_iter().filter_map(|(t, is_parting)| hit(t, is_parting)) {
            let is_same = |old: &Hit| {
                old.t == new.t || (!(old.is_parting && new.is_parting) && hit(0.5 * (old.t + new.t), false).is_some())
            };
            if !found.iter().any(is_same) {
                found.push(new);
            }
        }
    }
    found.sort_by(|p, q| p.t.total_cmp(&q.t));
    found
}

/// Parameters on `a` that may be in contact with `b`, the best located first, each with whether it ends a stretch.
fn candidates(a: (&Curve, Interval), b: (&Curve, Interval), tolerance: f64) -> SmallVec<[(f64, bool); 4]> {
    if let (Curve::Line { origin: p, direction: d }, Curve::Line { origin: q, direction: e }) = (a.0, b.0) {
        let normal = d.cross(e);
        let crossing = || (a.1.clamp((q - p).cross(e).dot(&normal) / normal.norm_squared()), false);
        return (normal.norm() * a.1.length() > tolerance).then(crossing).into_iter().collect();
    }
    let Some(fences) = fences(b.0) else {
        return nearest_approaches(a, b, tolerance).into_iter().map(|t| (t, false)).collect();
    };
    let contacts = fences.map(|fence| curve_surface(a.0, a.1, &fence, tolerance));
    // The curves run together only where the first lies in both fences.
    let together = contacts.iter().all(|contacts| contacts.overlaps);
    let mut hits: SmallVec<[&Hit; 4]> =
        contacts.iter().flat_map(|contacts| &contacts.hits).filter(|hit| together || !hit.is_parting).collect();
    hits.sort_by(|p, q| q.is_parting.cmp(&p.is_parting).then(q.sine.total_cmp(&p.sine)));
    hits.iter().map(|hit| (hit.t, hit.is_parting)).collect()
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
        let mut samples: Vec<_> =
            (0..=SAMPLES).map(|i| span.at(i as f64 / SAMPLES as f64)).map(|t| (t, measure(t))).collect();
        // A contact at an end hides a second minimum beside it, so there the samples close in until they touch too.
        for (end, next, is_end) in [(0, 1, span.low == a.1.low), (SAMPLES, SAMPLES - 1, span.high == a.1.high)] {
            let ((end, (gap, _)), (next, _)) = (samples[end], samples[next]);
            if is_end && gap <= tolerance {
                let nearer = (1..=CLOSING_SAMPLES).map(|i| end + (next - end) * 0.4_f64.powi(i));
                samples.extend(nearer.map(|t| (t, measure(t))).take_while(|sample| sample.1.0 > 0.1 * tolerance));
            }
        }
        samples.sort_by(|p, q| p.0.total_cmp(&q.0));
        for pair in samples.windows(2) {
            let ((t0, (gap0, slope0)), (t1, (gap1, slope1))) = (pair[0], pair[1]);
            if slope0 < 0.0 && slope1 >= 0.0 && gap0.max(gap1) > tolerance {
                minima.push(roots::bracketed_by_secant(Interval::new(t0, t1), [slope0, slope1], |t| measure(t).1));
            }
        }
    }
    minima
}
