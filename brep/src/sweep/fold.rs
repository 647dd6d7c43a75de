//! Finding where a sweep folds onto itself, from the profile's positions at close stations.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Curve, Frame, Interval, Point, Uv};

use super::leg::Leg;
use super::section::Section;
use crate::BoxTree;

/// The most slices into which the gap between two stations is cut, however thin the profile.
const MOST_SLICES: f64 = 256.0;

/// A point of the path at which it bends so tightly that part of the profile would move backwards; with the radius
/// of the bend.
pub(super) fn tightest_bend(leg: &Leg, section: &Section) -> Option<(Point, f64)> {
    let crowding = |t: f64| {
        let (_, velocity, acceleration) = leg.curve.second(t);
        let bend =
            leg.frame(t).map_or(Uv::zeros(), |frame| frame.local_vector(&acceleration).xy() / velocity.norm_squared());
        let outline = section.outline.iter().map(|at| at.dot(&bend)).fold(0.0, f64::max);
        (if section.round { section.radius * bend.norm() } else { outline }, t, bend.norm())
    };
    let within = leg.stations.windows(2).flat_map(|pair| [pair[0], 0.5 * (pair[0] + pair[1])]).chain([leg.range.high]);
    let worst = within
        .filter(|&t| leg.range.contains(t))
        .map(crowding)
        .filter(|found| found.0.is_finite())
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    (worst.0 >= 1.0 - RESOLUTION).then(|| (leg.curve.point(worst.1), 1.0 / worst.2))
}

/// The part of the sweep between two close positions of the profile.
struct Slice {
    frames: [Frame; 2],
    /// How far from the truth a straight passage between the two may be.
    error: f64,
}

impl Slice {
    fn holds(&self, section: &Section, point: &Point) -> bool {
        let [from, to] = self.frames.map(|frame| frame.local(point));
        from.z >= 0.0 && to.z < 0.0 && section.covers(from.xy().lerp(&to.xy(), from.z / (from.z - to.z)), self.error)
    }
}

fn slices(leg: &Leg, range: Interval, section: &Section) -> Vec<Slice> {
    let mut cuts = vec![range.low];
    for pair in leg.stations.windows(2) {
        let span = Interval::new(pair[0], pair[1]).intersection(range);
        if span.low < span.high {
            let length = (leg.curve.point(span.high) - leg.curve.point(span.low)).norm();
            let count = (2.0 * length / section.radius).ceil().clamp(1.0, MOST_SLICES);
            cuts.extend((1..=count as usize).map(|i| span.at(i as f64 / count)));
        }
    }
    let slice = |pair: &[f64]| {
        let frames = [leg.frame(pair[0])?, leg.frame(pair[1])?];
        let turn = (frames[1].z - frames[0].z).norm().max((frames[1].x - frames[0].x).norm());
        let travel = (frames[1].origin - frames[0].origin).norm() + turn * section.radius;
        Some(Slice { frames, error: RESOLUTION + 0.25 * turn * travel })
    };
    cuts.windows(2).filter_map(slice).collect()
}

/// A point of the path at which the profile lies partly within another stretch of the sweep. `ranges` are those of
/// the legs without their mitres, where they overlap by right.
pub(super) fn collision(legs: &[Leg], ranges: &[Interval], section: &Section) -> Option<Point> {
    if let [Leg { curve: Curve::Line { .. } | Curve::Circle { .. }, .. }] = legs {
        return None;
    }
    let slices: Vec<Slice> = legs.iter().zip(ranges).flat_map(|(leg, range)| slices(leg, *range, section)).collect();
    let bounds = |slice: &Slice| Aabb::spanning(slice.frames.map(|frame| frame.origin)).grown(section.radius);
    let tree: BoxTree<usize> = slices.iter().enumerate().map(|(i, slice)| (bounds(slice), i)).collect();
    slices.iter().enumerate().find_map(|(i, slice)| {
        let frame = slice.frames[0];
        let own = Aabb::of_point(frame.origin).grown(section.radius);
        // The profile's own position bounds its slice and the one before, which on a closed path may be the last.
        let apart = |&&j: &&usize| {
            j != i && (slices[j].frames[1].origin - frame.origin).norm() > 2.0 * broach_kernel::tolerance::PICK
        };
        let reaches = |other: &Slice| {
            let spread = |of: &Frame| section.radius * of.z.cross(&frame.z).norm();
            let [from, to] = &other.frames;
            from.local(&frame.origin).z + spread(from) >= 0.0 && to.local(&frame.origin).z - spread(to) < 0.0
        };
        let mut others = tree.overlapping(own).filter(apart).map(|&j| &slices[j]).filter(|other| reaches(other));
        let points = || section.outline.iter().map(|at| frame.point(at.x, at.y, 0.0));
        others.any(|other| points().any(|point| other.holds(section, &point))).then_some(frame.origin)
    })
}
