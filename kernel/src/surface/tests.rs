use std::f64::consts::{PI, TAU};

use approx::assert_abs_diff_eq;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::NurbsCurve;

fn wavy() -> Curve {
    let points = [(3.0, 0.0), (5.0, 2.0), (2.0, 4.0), (4.0, 6.0), (3.0, 8.0)].map(|(x, z)| Point::new(x, 0.0, z));
    NurbsCurve::new(3, vec![0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 2.0, 2.0, 2.0], points.into(), None).unwrap().into()
}

fn every_kind() -> Vec<Surface> {
    let frame = Frame::new(Point::new(1.0, -2.0, 3.0), Vector::new(1.0, 2.0, 2.0), Vector::x()).unwrap();
    let (skew, along) = Curve::segment(Point::new(4.0, -3.0, 0.0), Point::new(4.0, 3.0, 6.0));
    vec![
        Surface::Plane { frame },
        Surface::Cylinder { frame, radius: 4.0 },
        Surface::Cone { frame, radius: 4.0, half_angle: 0.4 },
        Surface::Sphere { frame, radius: 4.0 },
        Surface::Torus { frame, major: 6.0, minor: 2.0 },
        Surface::Torus { frame, major: 2.0, minor: 4.0 },
        Surface::Torus { frame, major: -2.0, minor: 6.0 },
        Surface::extrusion(&wavy(), Vector::new(0.3, 1.0, 0.1)).unwrap().0,
        Surface::revolution(&wavy(), wavy().domain(), Point::origin(), Vector::z()).unwrap().0,
        Surface::revolution(&skew, along, Point::origin(), Vector::z()).unwrap().0,
    ]
}

fn patch(surface: &Surface) -> UvBox {
    let [u, v] = [0, 1].map(|axis| surface.domain().along(axis).intersection(Interval::new(-7.0, 7.0)));
    UvBox::new(u, v)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_point_along_the_normal_has_that_distance_and_foot(u in 0.05..0.95, v in 0.1..0.9, height in -0.1..0.1f64) {
        for surface in every_kind() {
            let uv = patch(&surface).at(u, v);
            let ((point, du, dv), normal) = (surface.first(uv), surface.normal(uv));
            let off = point + normal * height;
            assert_abs_diff_eq!(normal, du.cross(&dv).normalize(), epsilon = 1e-9);
            assert_abs_diff_eq!(surface.foot(&off, None).distance, height, epsilon = 1e-9);
            assert_abs_diff_eq!(surface.point(surface.invert(&off)), point, epsilon = 1e-8);
        }
    }

    #[test]
    fn the_hessian_gives_the_second_fundamental_form(u in 0.05..0.95, v in 0.1..0.9) {
        for surface in every_kind() {
            let jet = surface.second(patch(&surface).at(u, v));
            let foot = surface.foot(&jet.point, None);
            let hessian = surface.hessian(&jet.point, &foot);
            for (a, b, second) in [(jet.du, jet.du, jet.duu), (jet.du, jet.dv, jet.duv), (jet.dv, jet.dv, jet.dvv)] {
                assert_abs_diff_eq!(-a.dot(&(hessian * b)), second.dot(&foot.normal), epsilon = 1e-6);
            }
        }
    }

    #[test]
    fn the_box_of_a_patch_holds_its_points(low in 0.0..0.5, high in 0.5..1.0, u in 0.0..1.0, v in 0.0..1.0) {
        for surface in every_kind() {
            let part = UvBox::EMPTY.including(patch(&surface).at(low, low)).including(patch(&surface).at(high, high));
            prop_assert!(surface.bounds(part).grown(1e-12).contains(&surface.point(part.at(u, v))));
        }
    }

    #[test]
    fn a_scaled_mirror_image_holds_the_images_of_points_and_normals(u in 0.05..0.95, v in 0.1..0.9) {
        let by = Transform::mirror(Point::new(1.0, 0.0, 0.0), Vector::new(1.0, 1.0, 3.0)).then(&Transform::scaling(Point::origin(), 2.5));
        for surface in every_kind() {
            let (uv, (image, flipped)) = (patch(&surface).at(u, v), surface.transformed(&by));
            let foot = image.foot(&by.point(&surface.point(uv)), None);
            assert_abs_diff_eq!(foot.gap(), 0.0, epsilon = 1e-9);
            assert_abs_diff_eq!(foot.normal.dot(&by.direction(&surface.normal(uv))), if flipped { -1.0 } else { 1.0 }, epsilon = 1e-9);
        }
    }

    #[test]
    fn no_point_of_an_elliptic_arc_is_nearer_than_the_closest(x in -6.0..6.0, y in -6.0..6.0, start in 0.0..TAU, share in 0.0..1.0) {
        let (arc, range) = (Curve::Ellipse { frame: Frame::WORLD, major: 5.0, minor: 2.0 }, Interval::new(start, start + 4.0));
        let (point, other) = (Point::new(x, y, 1.0), arc.point(range.at(share)));
        prop_assert!(arc.gap(&point, range) <= (other - point).norm() + 1e-12);
        prop_assert!(arc.bounds(range).grown(1e-12).contains(&other));
    }
}

#[test]
fn lines_and_circles_sweep_out_analytic_surfaces() {
    let turned = |(curve, range): (Curve, Interval)| {
        Surface::revolution(&curve, range, Point::origin(), Vector::z()).unwrap().0.kind()
    };
    let line = |x: f64, z: f64| Curve::segment(Point::new(1.0, 0.0, 0.0), Point::new(x, 0.0, z));
    let arc = |x: f64| {
        (Curve::conic(Point::new(x, 0.0, 0.0), Vector::x(), Vector::z()).0, Interval::new(-PI / 2.0, PI / 2.0))
    };
    let kinds = [line(2.0, 0.0), line(1.0, 2.0), line(2.0, 2.0), arc(0.0), arc(3.0)].map(turned);
    assert_eq!(kinds, ["plane", "cylinder", "cone", "sphere", "torus"]);
    assert_eq!(Surface::extrusion(&arc(0.0).0, Vector::y()).unwrap().0.kind(), "cylinder");
}
