//! Any part of a curve or surface as the control points of the rational spline that it is.
//!
//! The part lies in the convex hull of those points, and its derivative by each parameter in the cone of their
//! differences that way. The second is exact where the weights are products of one for each parameter, as on all
//! analytic and swept surfaces; otherwise it becomes so as the part shrinks.

use std::f64::consts::FRAC_PI_2;

use smallvec::{SmallVec, smallvec};

use crate::{Curve, Interval, Point, Surface, Uv, UvBox};

pub type Polygon = SmallVec<[Point; 8]>;

/// A net of control points, with v running fastest.
#[derive(Clone, Debug)]
pub struct Hull {
    pub points: SmallVec<[Point; 24]>,
    /// How many lie along v.
    pub width: usize,
}

/// The control polygon of an arc of the unit circle: points on it, and between them those where the tangents meet.
fn arc(angles: Interval) -> SmallVec<[Uv; 9]> {
    let count = (angles.length() / FRAC_PI_2).ceil().clamp(1.0, 8.0);
    let (sin, cos) = (0.5 * angles.length() / count).sin_cos();
    let mut spoke = Uv::new(angles.low.cos(), angles.low.sin());
    let corner = |i: usize| {
        let next = Uv::new(spoke.x * cos - spoke.y * sin, spoke.y * cos + spoke.x * sin);
        std::mem::replace(&mut spoke, next) / if i.is_multiple_of(2) { 1.0 } else { cos }
    };
    (0..=2 * count as usize).map(corner).collect()
}

impl Curve {
    /// The control points of the part over a finite `range`, in order. Those of a spline may reach to the next knots.
    pub fn polygon(&self, range: Interval) -> Polygon {
        match (self, self.semi_axes()) {
            (Self::Nurbs(spline), _) => spline.polygon(range),
            (_, Some((frame, a, b))) => arc(range).iter().map(|at| frame.point(a * at.x, b * at.y, 0.0)).collect(),
            _ => smallvec![self.point(range.low), self.point(range.high)],
        }
    }
}

impl Surface {
    /// The control points of a finite patch. Those of a spline may reach to the next knots.
    pub fn hull(&self, patch: UvBox) -> Hull {
        let heights = [patch.v.low, patch.v.high];
        let tube = |major: f64, minor: f64| arc(patch.v).iter().map(|at| at * minor + Uv::x() * major).collect();
        let (frame, meridian): (_, SmallVec<[Uv; 9]>) = match self {
            Self::Nurbs(spline) => return spline.hull(patch),
            Self::Plane { frame } => {
                let rows = [patch.u.low, patch.u.high].map(|u| heights.map(|v| frame.point(u, v, 0.0)));
                return Hull { points: SmallVec::from_slice(rows.as_flattened()), width: 2 };
            }
            Self::Extrusion { curve, direction } => {
                let rows = curve.polygon(patch.u).into_iter().map(|point| heights.map(|v| point + direction * v));
                return Hull { points: rows.flatten().collect(), width: 2 };
            }
            Self::Cylinder { frame, radius } => (frame, heights.iter().map(|&v| Uv::new(*radius, v)).collect()),
            Self::Cone { frame, radius, half_angle } => {
                (frame, heights.iter().map(|&v| Uv::new(radius + v * half_angle.tan(), v)).collect())
            }
            Self::Sphere { frame, radius } => (frame, tube(0.0, *radius)),
            Self::Torus { frame, major, minor } => (frame, tube(*major, *minor)),
            Self::Revolution { curve, frame, .. } => {
                (frame, curve.polygon(patch.v).iter().map(|point| frame.local(point).xz()).collect())
            }
        };
        let row = |out: Uv| meridian.iter().map(move |at| frame.point(at.x * out.x, at.x * out.y, at.y));
        Hull { points: arc(patch.u).into_iter().flat_map(row).collect(), width: meridian.len() }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::{Frame, NurbsCurve, Vector};

    fn surfaces() -> Vec<Surface> {
        let frame = Frame::with_axis(Point::new(1.0, 2.0, 3.0), Vector::new(0.3, -0.5, 0.8));
        let wave = [(2.0, 0.0), (3.0, 1.0), (1.0, 2.0), (4.0, 3.0), (2.0, 5.0)].map(|(r, z)| frame.point(r, 0.0, z));
        let knots = vec![0.0, 0.0, 0.0, 0.3, 0.5, 1.0, 1.0, 1.0];
        let wave = Curve::from(NurbsCurve::new(2, knots, wave.to_vec(), None).unwrap());
        let turned = |origin| Surface::revolution(&wave, wave.domain(), origin, frame.z).unwrap().0;
        vec![
            Surface::Cone { frame, radius: 2.0, half_angle: 0.4 },
            Surface::Sphere { frame, radius: 2.0 },
            Surface::Torus { frame, major: 3.0, minor: 1.0 },
            Surface::extrusion(&wave, frame.y).unwrap().0,
            turned(frame.origin),
            turned(frame.point(0.0, 1.0, 0.0)),
        ]
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn no_point_of_a_patch_lies_beyond_its_hull(
            cuts in prop::array::uniform4(0.0..1.0),
            at in prop::array::uniform2(0.0..1.0),
            way in prop::array::uniform3(-1.0..1.0_f64),
        ) {
            for surface in surfaces() {
                let [u, v] = [0, 1].map(|axis| {
                    let domain = surface.domain().along(axis).intersection(Interval::new(-4.0, 7.0));
                    let turn = surface.periods()[axis].map_or(0.0, |period| 0.6 * period);
                    Interval::spanning([cuts[axis], cuts[axis + 2]].map(|cut| domain.at(cut) + turn))
                });
                let (patch, height) = (UvBox::new(u, v), |point: &Point| point.coords.dot(&Vector::from(way)));
                let reach = Interval::spanning(surface.hull(patch).points.iter().map(height));
                prop_assert!(reach.grown(1e-12).contains(height(&surface.point(patch.at(at[0], at[1])))), "{}", surface.kind());
            }
        }
    }
}
