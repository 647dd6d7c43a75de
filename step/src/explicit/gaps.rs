//! How far an edge lies from a surface.

use broach_kernel::tolerance::{PICK, RESOLUTION};
use broach_kernel::{Curve, Interval, Surface};

/// Samples miss the peak of a gap, which on fitted splines swings a few times in a span.
const MARGIN: f64 = 2.0;

/// The tolerance that covers a sampled gap.
pub fn tolerance(gap: f64) -> f64 {
    (MARGIN * gap).max(RESOLUTION)
}

/// The widest distance from samples of the curve to the surface; infinite if one is not a number.
pub fn curve_gap(curve: &Curve, range: Interval, surface: &Surface) -> f64 {
    let (mut worst, mut hint) = (0.0_f64, None);
    let mut sample = |t: f64| {
        let point = curve.point(t);
        let mut foot = surface.foot(&point, hint.or_else(|| surface.guess(&point)));
        if !surface.is_analytic() && foot.gap() > PICK.max(2.0 * worst) {
            // Descent may have stopped short, or on another sheet.
            foot = std::cmp::min_by(foot, surface.foot(&point, None), |a, b| a.gap().total_cmp(&b.gap()));
        }
        hint = Some(foot.hint);
        worst = if foot.gap().is_nan() { f64::INFINITY } else { worst.max(foot.gap()) };
    };
    if let (Curve::Line { .. }, Surface::Plane { .. }) = (curve, surface) {
        [range.low, range.high].into_iter().for_each(sample);
        return worst;
    }
    let breaks = curve.breaks(range);
    let least = match (curve, surface) {
        (Curve::Nurbs(_), _) => 12,
        _ if surface.is_analytic() => 4,
        _ => 12,
    };
    let each = usize::div_ceil(least, breaks.len() - 1).max(if matches!(curve, Curve::Nurbs(_)) { 3 } else { 1 });
    for piece in breaks.windows(2) {
        (0..each).for_each(|step| sample(Interval::new(piece[0], piece[1]).at(step as f64 / each as f64)));
    }
    sample(range.high);
    worst
}
