//! Finding where a sweep folds onto itself, from the profile's positions at close stations.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Point, Uv};

use super::leg::Leg;
use super::section::Section;

/// A point of the path at which it bends so tightly that part of the profile would move backwards; with the radius
/// of the bend.
pub(super) fn tightest_bend(leg: &Leg, section: &Section) -> Option<(Point, f64)> {
    let crowding = |t: f64| {
        let (_, velocity, acceleration) = leg.curve.second(t);
        let bend =
            leg.axes(t).map_or(Uv::zeros(), |frame| frame.local_vector(&acceleration).xy() / velocity.norm_squared());
        let outline = section.outline.iter().map(|at| at.dot(&bend)).fold(0.0, f64::max);
        (
            if section.round { section.radius * bend.norm() } else { outline },
            t,
            velocity.cross(&acceleration).norm() / velocity.norm().powi(3),
        )
    };
    let within = leg.stations.windows(2).flat_map(|pair| [pair[0], 0.5 * (pair[0] + pair[1])]).chain([leg.range.high]);
    let worst = within
        .filter(|&t| leg.range.contains(t))
        .map(crowding)
        .filter(|found| found.0.is_finite())
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    (worst.0 >= 1.0 - RESOLUTION).then(|| (leg.curve.point(worst.1), 1.0 / worst.2))
}
