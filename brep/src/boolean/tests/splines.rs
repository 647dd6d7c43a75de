//! Operands with spline faces.

use broach_kernel::{Interval, NurbsCurve, NurbsSurface};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::{Builder, Coedge};

pub(super) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() }
}

/// One rational spline face, with a seam and two poles.
fn ellipsoid(frame: &Frame, [a, b, c]: [f64; 3]) -> Body {
    let round = NurbsCurve::conic(&Frame::WORLD, a, b, Interval::TURN).unwrap();
    let meridian = NurbsCurve::conic(&Frame::WORLD, 1.0, c, Interval::new(-PI / 2.0, PI / 2.0)).unwrap();
    let (mut points, mut weights) = (Vec::new(), Vec::new());
    for (i, p) in round.control_points().iter().enumerate() {
        for (j, q) in meridian.control_points().iter().enumerate() {
            points.push(frame.point(p.x * q.x, p.y * q.x, q.y));
            weights.push(round.weight(i) * meridian.weight(j));
        }
    }
    let knots = [round.knots().to_vec(), meridian.knots().to_vec()];
    let surface = NurbsSurface::new([2, 2], knots, points, Some(weights)).unwrap();
    let mut builder = Builder::new();
    builder.face::<[Coedge; 0]>(surface.into(), false, [], Origin::default());
    builder.finish().unwrap()
}

/// The volume of a cap of this height on a ball.
fn cap(radius: f64, height: f64) -> f64 {
    PI * height * height * (radius - height / 3.0)
}

#[test]
fn a_drill_through_a_spline_ball_leaves_a_napkin_ring() {
    let (ball, axis) = (ellipsoid(&Frame::WORLD, [5.0; 3]), Vector::new(0.6, 0.0, 0.8));
    let ring = apply(Op::Difference, &ball, &[cylinder((axis * -6.0).into(), axis, 3.0, 12.0)]);
    expect(&ring, PI * 8f64.powi(3) / 6.0, 1, 2);
}

#[test]
fn a_spline_ball_is_the_same_solid_as_a_turned_copy() {
    let ball = ellipsoid(&Frame::WORLD, [5.0; 3]);
    let turned = ellipsoid(&Frame::with_axis(Point::origin(), Vector::new(1.0, 2.0, 2.0)), [5.0; 3]);
    assert!(apply(Op::Difference, &ball, std::slice::from_ref(&turned)).is_empty());
    expect(&apply(Op::Union, &ball, &[turned]), 500.0 * PI / 3.0, 1, 1);
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_plane_shaves_an_ellipsoid_by_the_image_of_a_cap(normal in [-1.0..1.0f64, -1.0..1.0, -1.0..1.0], digits in -5.0..0.0f64) {
        let (radii, normal, share) = ([7.0, 5.0, 3.0], Vector::from(normal).normalize(), 10f64.powf(digits));
        let support = normal.component_mul(&Vector::from(radii)).norm();
        let tool = cylinder((normal * (support * (1.0 - share))).into(), normal, 20.0, 20.0);
        let shaving = apply(Op::Intersection, &ellipsoid(&Frame::WORLD, radii), &[tool]);
        prop_assert_eq!(shaving.face_count(), 2);
        assert_relative_eq!(shaving.measure().volume, 105.0 * cap(1.0, share), max_relative = 1e-3);
    }

    #[test]
    fn two_spline_balls_share_their_lens_however_thin(way in [-1.0..1.0f64, -1.0..1.0, -1.0..1.0], digits in -4.0..0.8f64) {
        let (way, depth) = (Vector::from(way).normalize(), 10f64.powf(digits));
        let first = ellipsoid(&Frame::WORLD, [5.0; 3]);
        let second = [ellipsoid(&Frame::with_axis((way * (10.0 - depth)).into(), way.zxy()), [5.0; 3])];
        let (lens, whole) = (2.0 * cap(5.0, 0.5 * depth), cap(5.0, 10.0));
        assert_relative_eq!(apply(Op::Intersection, &first, &second).measure().volume, lens, max_relative = 1e-3);
        let union = apply(Op::Union, &first, &second);
        prop_assert_eq!(union.lumps().unwrap().len(), 1);
        assert_relative_eq!(union.measure().volume, 2.0 * whole - lens, max_relative = 1e-7);
    }

    #[test]
    fn ellipsoids_in_any_pose_keep_the_laws_of_volume(at in [-4.0..4.0f64, -4.0..4.0, -4.0..4.0], axis in [-1.0..1.0f64, -1.0..1.0, 0.1..1.0]) {
        let first = ellipsoid(&Frame::WORLD, [7.0, 5.0, 3.0]);
        let second = [ellipsoid(&Frame::with_axis(at.into(), axis.into()), [2.0, 4.0, 8.0])];
        let [union, common, rest] =
            [Op::Union, Op::Intersection, Op::Difference].map(|op| apply(op, &first, &second).measure().volume);
        assert_relative_eq!(union + common, 4.0 * PI / 3.0 * (105.0 + 64.0), max_relative = 1e-7);
        assert_relative_eq!(rest + common, 4.0 * PI / 3.0 * 105.0, max_relative = 1e-7);
    }
}
