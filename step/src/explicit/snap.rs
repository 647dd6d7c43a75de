//! Splines that a file treats as closed, but whose rims miss each other by its gaps.

use broach_kernel::tolerance::PICK;
use broach_kernel::{Aabb, NurbsSurface, Point, Surface};

use super::draft::Draft;

/// Rims apart by this share of the whole net, and by less than a pick's reach, are meant to meet.
const SLIGHT: f64 = 1e-4;

impl Draft<'_> {
    pub fn snap_splines(&mut self) {
        for face in &mut self.faces {
            if let Surface::Nurbs(spline) = &face.surface
                && let Some(snapped) = snapped(spline)
            {
                face.surface = snapped.into();
            }
        }
    }
}

fn snapped(spline: &NurbsSurface) -> Option<NurbsSurface> {
    let (counts, given) = (spline.counts(), spline.control_points());
    let reach = PICK.min(SLIGHT * Aabb::spanning(given.iter().copied()).diagonal());
    let rim = |axis: usize, high: bool| {
        let (row, strides) = (if high { counts[axis] - 1 } else { 0 }, [counts[1], 1]);
        (0..counts[1 - axis]).map(move |along| row * strides[axis] + along * strides[1 - axis])
    };
    let mut points: Option<Vec<Point>> = None;
    for axis in 0..2 {
        let pairs = || rim(axis, false).zip(rim(axis, true));
        let middle = |low: usize| given[low + counts[axis] / 2 * [counts[1], 1][axis]];
        if !spline.is_closed(axis)
            && pairs().all(|(low, high)| (given[low] - given[high]).norm() <= reach)
            && pairs().any(|(low, _)| (given[low] - middle(low)).norm() > 100.0 * reach)
        {
            let points = points.get_or_insert_with(|| given.to_vec());
            for (low, high) in pairs() {
                points[low] = points[low].lerp(&points[high], 0.5);
                points[high] = points[low];
            }
        }
    }
    let knots = [0, 1].map(|axis| spline.knots(axis).to_vec());
    NurbsSurface::new(spline.degrees(), knots, points?, spline.weights().map(<[f64]>::to_vec)).ok()
}
