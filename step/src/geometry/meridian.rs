//! The part of a revolved curve that a face lies on, where the curve crosses its axis.

use broach_kernel::tolerance::{PICK, RESOLUTION};
use broach_kernel::{Curve, Frame, Interval, Point, Surface, Uv};

use super::Span;

/// The finite range of `curve`, on one side of the axis, that sweeps the marks. `trim` is what the file kept of it.
pub fn meridian(
    curve: &Curve,
    range: Interval,
    trim: &[Span],
    axis: &Frame,
    marks: &dyn Fn() -> Vec<Point>,
) -> Interval {
    let range = match curve {
        Curve::Line { origin, .. } if !range.length().is_finite() => {
            let farthest = marks().iter().fold(1.0_f64, |far, mark| far.max((mark - axis.origin).norm()));
            Interval::new(0.0, 0.0).grown(2.0 * farthest + (origin - axis.origin).norm())
        }
        _ => range,
    };
    let sides = sides(curve, range, axis);
    if let [only] = sides[..] {
        return only;
    }
    let marks = marks();
    let misfit = |side: Interval| {
        let Ok((surface, _)) = Surface::revolution(curve, side, axis.origin, axis.z) else { return f64::INFINITY };
        marks.iter().map(|mark| surface.gap(mark)).sum::<f64>()
    };
    let misfits: Vec<f64> = sides.iter().map(|&side| misfit(side)).collect();
    let least = misfits.iter().copied().fold(f64::INFINITY, f64::min);
    // The halves of a symmetric curve sweep one surface with opposite normals, so the wrong half gives the complement
    // of the face. The right one is within the trim, or else bears the marks that have not been turned.
    let kept: Vec<Point> =
        trim.iter().flat_map(|span| [0.1, 0.5, 0.9].map(|share| span.curve.point(span.range.at(share)))).collect();
    let bears = |side: Interval, points: &[Point]| points.iter().filter(|point| curve.gap(point, side) <= PICK).count();
    let fitting = sides.into_iter().zip(misfits).filter(|&(_, misfit)| misfit <= 1.01 * least + PICK).map(|fit| fit.0);
    fitting.rev().max_by_key(|&side| (bears(side, &kept) > 0, bears(side, &marks))).unwrap_or(range)
}

/// The parts of the curve between its crossings of the axis. The first holds its start.
fn sides(curve: &Curve, range: Interval, axis: &Frame) -> Vec<Interval> {
    let off_axis = |point: &Point| axis.local(point).xy();
    const STEPS: u8 = 16;
    let breaks = curve.breaks(range);
    let steps = |pair: &[f64]| {
        let piece = Interval::new(pair[0], pair[1]);
        (0..STEPS).map(move |step| piece.at(f64::from(step) / f64::from(STEPS)))
    };
    let sites = breaks.windows(2).flat_map(steps).chain([range.high]);
    let sites: Vec<(f64, Uv)> =
        sites.map(|t| (t, off_axis(&curve.point(t)))).filter(|(_, arm)| arm.norm() > RESOLUTION).collect();
    // The curve crosses the axis where its arm from the axis turns right round.
    let opposed = |a: Uv, b: Uv| a.dot(&b) < 0.0 && a.perp(&b).abs() <= RESOLUTION * (a - b).norm();
    let mut cuts = Vec::new();
    for pair in sites.windows(2).filter(|pair| opposed(pair[0].1, pair[1].1)) {
        let halve = |part: Interval, _| match off_axis(&curve.point(part.middle())).dot(&pair[0].1) > 0.0 {
            true => Interval::new(part.middle(), part.high),
            false => Interval::new(part.low, part.middle()),
        };
        cuts.push((0..f64::MANTISSA_DIGITS).fold(Interval::new(pair[0].0, pair[1].0), halve).middle());
    }
    match (curve.period(), cuts.last()) {
        (Some(period), Some(&last)) if cuts.len() > 1 => cuts.insert(0, last - period),
        _ => cuts = [&[range.low], &cuts[..], &[range.high]].concat(),
    }
    cuts.windows(2).map(|pair| Interval::new(pair[0], pair[1])).collect()
}
