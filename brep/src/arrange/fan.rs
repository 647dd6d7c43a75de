//! The order of the pieces that leave a node, within one face.
//!
//! Tangents settle it where they differ. Pieces that leave side by side are compared a little way along, at equal
//! distances from the node: they do not cross, so that gives the order at any degree of contact.

use std::f64::consts::TAU;

use broach_kernel::tolerance::NUDGE;
use broach_kernel::{Curve, Frame, Point, Surface, Vector};
use smallvec::SmallVec;

use super::imprint::{Half, Pieces};
use crate::Face;

/// Tangents closer than this many radians may be in the wrong order, since a node can lie anywhere in a zone of contact.
pub(super) const SIDE_BY_SIDE: f64 = 0.1;
/// Pieces are compared before they have turned by more than the angle with this cosine.
const STRAIGHT_ENOUGH: f64 = 0.8;

/// A velocity across the normal of less than this share of the piece's size tells no direction.
const AT_REST: f64 = 1e-3;

/// A piece as it leaves the node.
struct Ray<'a> {
    curve: &'a Curve,
    from: f64,
    /// The signed range of the parameter.
    span: f64,
}

impl Ray<'_> {
    fn at(&self, share: f64) -> (Point, Vector) {
        let (point, velocity) = self.curve.first(self.from + share * self.span);
        (point, velocity * self.span)
    }

    /// A share up to which it runs away from the node.
    fn reach(&self) -> f64 {
        let start = self.at(NUDGE).1.normalize();
        let is_straight =
            |share: f64| [1.0, 0.6, 0.3].iter().all(|s| self.at(s * share).1.normalize().dot(&start) > STRAIGHT_ENOUGH);
        (0..24).map(|halvings| 0.45 * 0.5f64.powi(halvings)).find(|&share| is_straight(share)).unwrap_or(0.0)
    }

    fn at_distance(&self, node: &Point, distance: f64, reach: f64) -> (Point, Vector) {
        let mut share = reach;
        for _ in 0..6 {
            let (point, velocity) = self.at(share);
            let arm = point - node;
            share = (share - (arm.norm() - distance) * arm.norm() / arm.dot(&velocity)).max(0.1 * share).min(reach);
        }
        self.at(share)
    }
}

/// Sorts `halves`, which start at `node`, anticlockwise as seen from outside.
pub(super) fn sort(pieces: &Pieces, face: &Face, node: &Point, tolerance: f64, halves: &mut [Half]) {
    let ray = |half: Half| {
        let piece = &pieces.all[half.piece];
        let (from, to) =
            if half.reversed { (piece.range.high, piece.range.low) } else { (piece.range.low, piece.range.high) };
        Ray { curve: &piece.curve, from, span: to - from }
    };
    let poles = if matches!(face.surface, Surface::Sphere { .. }) { SmallVec::new() } else { face.surface.poles() };
    let pole = poles.iter().filter(|pole| (pole.point - node).norm() <= 4.0 * tolerance).max_by(|a, b| {
        // Where two poles are one point, the one on whose side the pieces leave.
        let leaves = face.surface.invert(&ray(halves[0]).at(0.1).0);
        (leaves[b.axis] - b.value).abs().total_cmp(&(leaves[a.axis] - a.value).abs())
    });
    let normal = pole.map_or_else(|| face.normal_near(node), |pole| face.surface.pole_normal(pole) * face.sense());
    let frame = Frame::with_axis(*node, normal);
    let angle = |half: Half| {
        // A closed spline may have a corner at the node.
        let (ray, start) = (ray(half), ray(half).at(NUDGE));
        // At a pole the tangent may point along the axis, and a spline may start from rest.
        let is_telling = start.1.cross(&normal).norm() > AT_REST * (ray.at(0.5).0 - start.0).norm();
        let local = frame.local_vector(&if is_telling { start.1 } else { ray.at(0.02).0 - start.0 });
        local.y.atan2(local.x)
    };
    let mut spokes: SmallVec<[(f64, Half); 6]> = halves.iter().map(|&half| (angle(half), half)).collect();
    sort_round(&mut spokes, SIDE_BY_SIDE, |&a, &b| {
        let (a, b) = (ray(a), ray(b));
        let reaches = [a.reach(), b.reach()];
        let distance = (a.at(reaches[0]).0 - node).norm().min((b.at(reaches[1]).0 - node).norm());
        let ((p, along), (q, _)) =
            (a.at_distance(node, distance, reaches[0]), b.at_distance(node, distance, reaches[1]));
        (q - p).dot(&face.normal_near(&p).cross(&along)) < 0.0
    });
    halves.iter_mut().zip(spokes).for_each(|(half, spoke)| *half = spoke.1);
}

/// Sorts by angle round a circle, starting after the widest gap. Neighbours within `close` of each other are swapped
/// if `is_misordered` says so.
pub(super) fn sort_round<T>(spokes: &mut [(f64, T)], close: f64, is_misordered: impl Fn(&T, &T) -> bool) {
    spokes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let gap_before =
        |i: usize| if i == 0 { spokes[0].0 + TAU - spokes[spokes.len() - 1].0 } else { spokes[i].0 - spokes[i - 1].0 };
    let first = (0..spokes.len()).max_by(|&i, &j| gap_before(i).total_cmp(&gap_before(j))).unwrap_or(0);
    spokes[..first].iter_mut().for_each(|spoke| spoke.0 += TAU);
    spokes.rotate_left(first);
    for end in 1..spokes.len() {
        for i in (0..end).rev() {
            if spokes[i + 1].0 - spokes[i].0 > close || !is_misordered(&spokes[i].1, &spokes[i + 1].1) {
                break;
            }
            spokes.swap(i, i + 1);
        }
    }
}
