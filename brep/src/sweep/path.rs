//! A path cut into smooth runs, each on the simplest curve that it follows.

use broach_kernel::tolerance::{FIT, PICK, RESOLUTION};
use broach_kernel::{Curve, Interval, Vector, recognise};

use super::{Run, SweepError};

/// A share of a range, so small that a derivative there is the one at its end.
const HAIR: f64 = 1e-7;

/// The unit tangent; where the curve stands still at an end of `range`, its limit from inside.
pub(super) fn tangent(curve: &Curve, range: Interval, t: f64) -> Vector {
    let velocity = curve.first(t).1;
    let moving = velocity.norm() * range.length() > FIT;
    if moving { velocity.normalize() } else { curve.first(t + HAIR * (range.middle() - t)).1.normalize() }
}

pub(super) struct Path {
    pub runs: Vec<Run>,
    pub closed: bool,
    /// Tangents that differ by less than this move no point of the profile by a resolution.
    pub smooth: f64,
}

impl Path {
    /// `radius` is how far the profile reaches from the path.
    pub fn new(runs: &[Run], radius: f64) -> Result<Self, SweepError> {
        let mut path = Self { runs: Vec::new(), closed: false, smooth: 0.5 * RESOLUTION / radius };
        for (curve, range) in runs {
            if !range.length().is_finite() || curve.period().is_some_and(|period| range.length() > period + RESOLUTION)
            {
                return Err(SweepError::Invalid("the path is unbounded, or runs round a curve more than once".into()));
            }
            for part in path.smooth_parts(curve, *range) {
                path.push(curve, part)?;
            }
        }
        let (Some(first), Some(last)) = (path.runs.first().cloned(), path.runs.last().cloned()) else {
            return Err(SweepError::Invalid("the path has no length".into()));
        };
        path.closed = (first.0.point(first.1.low) - last.0.point(last.1.high)).norm() <= RESOLUTION;
        if path.closed && path.runs.len() > 1 {
            if let Some(whole) = path.joined(&last, &first) {
                path.runs[0] = whole;
                path.runs.pop();
            }
        } else if path.closed && !path.is_smooth(&first, &first) {
            // A face cannot meet itself in a crease.
            let (curve, range) = first;
            let half = |low: f64, high: f64| {
                curve.to_nurbs(Interval::new(low, high)).map(|half| (half.into(), Interval::new(low, high)))
            };
            path.runs = vec![half(range.low, range.middle())?, half(range.middle(), range.high)?];
        }
        Ok(path)
    }

    /// `range`, cut at the corners of the curve.
    fn smooth_parts(&self, curve: &Curve, range: Interval) -> Vec<Interval> {
        let breaks = curve.breaks(range);
        let mut cuts = vec![range.low];
        for three in breaks.windows(3).filter(|_| matches!(curve, Curve::Nurbs(_))) {
            let side = |far: f64| {
                let within = Interval::spanning([three[1], far]);
                tangent(
                    curve,
                    within,
                    three[1]
                        + (far - three[1]) * HAIR * HAIR
                        + (far - three[1]).signum() * 4.0 * f64::EPSILON * three[1].abs(),
                )
            };
            let turn = (side(three[0]) - side(three[2])).norm();
            if turn > self.smooth || turn.is_nan() {
                cuts.push(three[1]);
            }
        }
        cuts.push(range.high);
        cuts.windows(2).map(|pair| Interval::new(pair[0], pair[1])).collect()
    }

    fn push(&mut self, curve: &Curve, range: Interval) -> Result<(), SweepError> {
        if range.is_empty() || curve.bounds(range).diagonal() <= RESOLUTION {
            return Ok(());
        }
        let run = match recognise::curve(curve, range, FIT) {
            Some(simpler) => simpler,
            // Trimmed, so that its ends have their own derivatives.
            None if matches!(curve, Curve::Nurbs(_)) => {
                let spline = curve.to_nurbs(range)?;
                let domain = spline.domain();
                (spline.into(), domain)
            }
            None => (curve.clone(), range),
        };
        if let Some(last) = self.runs.pop() {
            let (end, start) = (last.0.point(last.1.high), run.0.point(run.1.low));
            if (end - start).norm() > PICK {
                return Err(SweepError::at(format!("meets a gap of {:.3e} mm", (end - start).norm()), end));
            }
            if let Some(whole) = self.joined(&last, &run) {
                self.runs.push(whole);
                return Ok(());
            }
            self.runs.push(last);
        }
        self.runs.push(run);
        Ok(())
    }

    fn is_smooth(&self, (before, first): &Run, (after, second): &Run) -> bool {
        (tangent(before, *first, first.high) - tangent(after, *second, second.low)).norm() <= self.smooth
    }

    /// One run for two on the same line or circle.
    fn joined(&self, before: &Run, after: &Run) -> Option<Run> {
        let alike = matches!(
            (&before.0, &after.0),
            (Curve::Line { .. }, Curve::Line { .. }) | (Curve::Circle { .. }, Curve::Circle { .. })
        );
        let same = |share: f64| {
            let expected = before.0.point(before.1.high + share * after.1.length());
            (expected - after.0.point(after.1.at(share))).norm() <= FIT
        };
        let whole = Interval::new(before.1.low, before.1.high + after.1.length());
        let once = before.0.period().is_none_or(|period| whole.length() <= period + RESOLUTION);
        (alike && once && [0.0, 0.3, 0.7, 1.0].into_iter().all(same)).then(|| (before.0.clone(), whole))
    }
}
