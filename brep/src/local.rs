//! How the two faces of an edge meet: the one place that decides tangency and convexity.

use broach_kernel::Vector;
use broach_kernel::tolerance::{RESOLUTION, TANGENT};

use crate::{Body, Coedge, Edge};

/// Faces that move together keep their edge on its normals only if they fold by less than this. An offset must stay
/// within the resolution of both, and over the upper half of the tangent range it does better to intersect them.
pub const FLUSH: f64 = 0.5 * TANGENT;
/// The shares of an edge at which it is tested: its middle, and near each end.
pub const SAMPLES: [f64; 3] = [0.5, 0.06, 0.83];
/// A spline that comes to rest at its end has its tangent read this share of the way to its middle. It may rest to
/// the second order, so this is about the cube root of the rounding error.
const PAST_REST: f64 = 1e-4;

/// The angle by which the normal turns across an edge: positive where the edge is convex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fold(pub f64);

impl Fold {
    pub fn is_smooth(self) -> bool {
        self.0.abs() < TANGENT
    }

    /// `None` where the faces are tangent: smoothly, or back to back in a cusp, whose sign is only rounding.
    pub fn is_convex(self) -> Option<bool> {
        (self.0.sin().abs() >= TANGENT.sin()).then_some(self.0 > 0.0)
    }
}

/// Whether faces with these outward unit normals at a common point join smoothly there.
pub fn are_tangent(a: &Vector, b: &Vector) -> bool {
    (a - b).norm() < TANGENT
}

/// The direction of the curve in which faces with these unit normals cross; `None` where they are tangent, either
/// way round.
pub fn crossing_direction(a: &Vector, b: &Vector) -> Option<Vector> {
    a.cross(b).try_normalize(TANGENT)
}

fn tangent(edge: &Edge, t: f64) -> Vector {
    let velocity = edge.curve.first(t).1;
    let is_at_rest = velocity.norm() * edge.range.length() <= RESOLUTION;
    if is_at_rest { edge.curve.first(t + PAST_REST * (edge.range.middle() - t)).1 } else { velocity }.normalize()
}

/// The unit tangent of a coedge at its edge's parameter `t`.
pub fn heading(body: &Body, coedge: Coedge, t: f64) -> Vector {
    tangent(&body[coedge.edge], t) * if coedge.reversed { -1.0 } else { 1.0 }
}

/// The outward normals on the left and right of a coedge, at its edge's parameter `t`.
pub fn normals(body: &Body, coedge: Coedge, t: f64) -> [Vector; 2] {
    let point = body[coedge.edge].curve.point(t);
    [coedge, coedge.twin()].map(|side| body[body.face_of(side)].normal_near(&point))
}

pub fn fold_at(body: &Body, edge: &Edge, t: f64) -> Fold {
    let point = edge.curve.point(t);
    let [left, right] = edge.faces.map(|face| body[face].normal_near(&point));
    Fold(left.cross(&right).dot(&tangent(edge, t)).atan2(left.dot(&right)))
}

/// The folds at the [`SAMPLES`].
pub fn folds(body: &Body, edge: &Edge) -> impl Iterator<Item = Fold> {
    SAMPLES.into_iter().map(move |share| fold_at(body, edge, edge.range.at(share)))
}

/// The fold at the first place where the edge is sharp; `None` if its faces are tangent all along it.
pub fn sharp_fold(body: &Body, edge: &Edge) -> Option<Fold> {
    folds(body, edge).find(|fold| !fold.is_smooth())
}

/// Whether the fold is within [`FLUSH`] all along the edge.
pub fn is_flush(body: &Body, edge: &Edge) -> bool {
    folds(body, edge).all(|fold| fold.0.abs() < FLUSH)
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use broach_kernel::{Frame, Point, Uv};

    use super::*;
    use crate::FeatureId;
    use crate::profile::{Profile, extrude, polyline};

    #[test]
    fn a_ridge_is_convex_and_a_valley_concave_unless_they_are_too_slight() {
        for (angle, is_convex) in [(0.3, Some(true)), (-0.3, Some(false)), (-3e-3, Some(false)), (1e-3, None)] {
            let peak = 5.0 + 10.0 * (0.5_f64 * angle).tan();
            let corners = [(20.0, 0.0), (20.0, 5.0), (10.0, peak), (0.0, 5.0), (0.0, 0.0)].into_iter().zip(1..);
            let outline = polyline(Uv::zeros(), corners.map(|((x, y), index)| (Uv::new(x, y), "side", index)));
            let profile = Profile::within(outline).unwrap();
            let body = extrude(&profile, &Frame::WORLD, Vector::z(), ["start", "end"], FeatureId(0)).unwrap();
            let (_, ridge) = body.edges().find(|(_, edge)| edge.gap(&Point::new(10.0, peak, 0.5)) < 1e-9).unwrap();
            let fold = fold_at(&body, ridge, ridge.range.middle());
            assert_abs_diff_eq!(fold.0, angle, epsilon = 1e-12);
            assert_eq!((fold.is_convex(), sharp_fold(&body, ridge).is_none()), (is_convex, is_convex.is_none()));
        }
    }
}
