use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::quadrature::gauss;
use crate::tolerance::RESOLUTION;
use crate::{Frame, NurbsCurve, NurbsSurface, Transform, Uv, Vector, fit};

fn frame(origin: [f64; 3], z: Vector) -> Frame {
    Frame::with_axis(origin.into(), z)
}

fn section(a: &Surface, b: &Surface) -> Sections {
    let finite = Interval::new(-40.0, 40.0);
    let patch = |surface| Patch {
        surface,
        uv: UvBox::new(surface.domain().u.intersection(finite), surface.domain().v.intersection(finite)),
    };
    let scope =
        Scope { region: Aabb::of_point(Point::origin()).grown(30.0), tolerance: RESOLUTION, points: &[], curves: &[] };
    let sections = surfaces([patch(a), patch(b)], &scope).unwrap();
    for (curve, range) in &sections.curves {
        for point in (0..=200).map(|i| curve.point(range.at(f64::from(i) / 200.0))) {
            assert!(a.gap(&point).max(b.gap(&point)) < 0.2 * RESOLUTION, "{point} is off the surfaces");
        }
    }
    sections
}

fn length(sections: &Sections) -> f64 {
    let of = |(curve, range): &(Curve, Interval)| -> f64 {
        let spans = curve.breaks(*range);
        spans
            .windows(2)
            .flat_map(|s| gauss(10, Interval::new(s[0], s[1])))
            .map(|(t, w)| w * curve.first(t).1.norm())
            .sum()
    };
    sections.curves.iter().map(of).sum()
}

#[test]
fn a_bitangent_plane_cuts_a_torus_in_two_circles_of_the_major_radius() {
    let torus = Surface::Torus { frame: Frame::WORLD, major: 10.0, minor: 5.0 };
    let found = section(&torus, &Surface::Plane { frame: frame([0.0; 3], Vector::new(0.5, 0.0, 0.75f64.sqrt())) });
    assert_eq!((found.curves.len(), found.nodes.len()), (4, 2));
    assert_relative_eq!(length(&found), 2.0 * TAU * 10.0, max_relative = 1e-7);
}

/// y = x (x − 0.03) leaves the origin below the axis, and crosses it soon after.
#[test]
fn splines_that_share_an_end_may_cross_close_beside_it() {
    let arc = |heights: [f64; 3]| {
        let points = (0..3).map(|i| Point::new(0.5 * i as f64, heights[i], 0.0)).collect();
        Curve::from(NurbsCurve::new(2, vec![0.0, 0.0, 0.0, 1.0, 1.0, 1.0], points, None).unwrap())
    };
    let (axis, parabola, whole) = (arc([0.0; 3]), arc([0.0, -0.015, 0.97]), Interval::new(0.0, 1.0));
    for [a, b] in [[&axis, &parabola], [&parabola, &axis]] {
        let meetings = curve_curve((a, whole), (b, whole), RESOLUTION);
        assert!(meetings.iter().any(|at| (at[0] - 0.03).abs() < 1e-9), "{meetings:?}");
    }
}

#[test]
fn vivianis_curve_has_its_node_and_its_length() {
    let sphere = Surface::Sphere { frame: Frame::WORLD, radius: 10.0 };
    let found = section(&sphere, &Surface::Cylinder { frame: frame([5.0, 0.0, 0.0], Vector::z()), radius: 5.0 });
    let elliptic: f64 = gauss(16, Interval::new(0.0, PI / 2.0)).map(|(t, w)| w * (1.0 + t.cos().powi(2)).sqrt()).sum();
    assert_eq!(found.nodes.len(), 1);
    assert_relative_eq!(length(&found), 40.0 * elliptic, max_relative = 1e-7);
}

#[test]
fn a_tiny_loop_is_not_missed() {
    let (depth, across) =
        (1e-5, |height: f64, z| Surface::Cylinder { frame: frame([0.0, 0.0, height], z), radius: 5.0 });
    let found = section(&across(0.0, Vector::x()), &across(10.0 - depth, Vector::y()));
    assert_relative_eq!(length(&found), TAU * (10.0 * depth).sqrt(), max_relative = 1e-4);
}

#[test]
fn a_cylinder_along_the_spine_of_a_torus_shares_a_meridian() {
    let torus = Surface::Torus { frame: Frame::WORLD, major: 10.0, minor: 5.0 };
    let found = section(&torus, &Surface::Cylinder { frame: frame([10.0, 0.0, 0.0], Vector::y()), radius: 5.0 });
    assert_eq!(found.curves.iter().filter(|(curve, _)| matches!(curve, Curve::Circle { .. })).count(), 1);
    assert_eq!(found.nodes.len(), 2);
    assert!(found.nodes.iter().all(|node| (node.x - 10.0).hypot(node.y) < 1e-9));
}

#[test]
fn planes_cut_a_cone_in_exact_conics() {
    let cone = Surface::Cone { frame: Frame::WORLD, radius: 2.0, half_angle: 0.5 };
    for normal in [Vector::x(), Vector::new(0.5f64.cos(), 0.0, -0.5f64.sin()), Vector::new(0.2, 0.1, 1.0)] {
        for offset in [-1.0, -1e-4] {
            assert_eq!(section(&cone, &Surface::Plane { frame: frame([offset, 0.0, 1.0], normal) }).curves.len(), 1);
        }
    }
}

#[test]
fn a_circle_that_osculates_a_torus_touches_it_once() {
    let torus = Surface::Torus { frame: Frame::WORLD, major: 10.0, minor: 5.0 };
    let circle = Curve::Circle { frame: frame([0.0; 3], Vector::x()), radius: 5.0 };
    let contacts = curve_surface(&circle, Interval::new(0.3, 0.3 + TAU), &torus, RESOLUTION);
    assert_eq!(contacts.hits.len(), 2);
    assert!(contacts.hits.iter().all(|hit| (hit.point.y.abs() - 5.0).hypot(hit.point.z) < 1e-9));
}

#[test]
fn circles_in_one_plane_cross_where_their_equations_say() {
    let circle = |x| Curve::Circle { frame: frame([x, 0.0, 0.0], Vector::z()), radius: 5.0 };
    let (a, b) = (circle(0.0), circle(6.0));
    let found = curve_curve((&a, Interval::TURN), (&b, Interval::TURN), RESOLUTION);
    assert_eq!(found.len(), 2);
    assert!(found.iter().all(|&[t, _]| (a.point(t).x - 3.0).abs() < 1e-12));
}

pub(super) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() }
}

/// A number between −1 and 1 that looks random.
fn scatter(seed: u32, index: usize) -> f64 {
    (1e3 * (f64::from(seed) + 0.618 * index as f64).sin()).fract()
}

/// A cubic sheet over the square from −10 to 10, with control heights up to `height`, and weights that differ by `weighting`.
fn sheet(seed: u32, height: f64, weighting: f64) -> Surface {
    let knots = vec![0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 3.0, 3.0, 3.0, 3.0];
    let across = |i: usize| [-10.0, -70.0 / 9.0, -10.0 / 3.0, 10.0 / 3.0, 70.0 / 9.0, 10.0][i];
    let points = (0..36).map(|i| Point::new(across(i / 6), across(i % 6), height * scatter(seed, i))).collect();
    let weights = (0..36).map(|i| 1.0 + weighting * scatter(seed + 1, i)).collect();
    NurbsSurface::new([3, 3], [knots.clone(), knots], points, Some(weights)).unwrap().into()
}

/// An exact sphere as a rational spline with a seam and two poles.
fn spline_sphere(frame: &Frame, radius: f64) -> Surface {
    let round = NurbsCurve::conic(&Frame::WORLD, 1.0, 1.0, Interval::TURN).unwrap();
    let meridian = NurbsCurve::conic(&Frame::WORLD, radius, radius, Interval::new(-PI / 2.0, PI / 2.0)).unwrap();
    let (mut points, mut weights) = (Vec::new(), Vec::new());
    for (i, p) in round.control_points().iter().enumerate() {
        for (j, q) in meridian.control_points().iter().enumerate() {
            points.push(frame.point(p.x * q.x, p.y * q.x, q.y));
            weights.push(round.weight(i) * meridian.weight(j));
        }
    }
    NurbsSurface::new([2, 2], [round.knots().to_vec(), meridian.knots().to_vec()], points, Some(weights))
        .unwrap()
        .into()
}

/// One finite patch of each curved kind.
pub(super) fn assorted_surfaces(seed: u32) -> Vec<(Surface, UvBox)> {
    let frame = frame([1.0, 2.0, 3.0], Vector::new(0.3, scatter(seed, 0), 1.0));
    let points = (0..5).map(|i| Point::new(4.0 + 2.0 * scatter(seed, i), 0.0, 2.0 * i as f64)).collect();
    let weights = (0..5).map(|i| 1.0 + 0.5 * scatter(seed, 9 + i)).collect();
    let knots = vec![0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 2.0, 2.0, 2.0];
    let profile: Curve = NurbsCurve::new(3, knots, points, Some(weights)).unwrap().into();
    let surfaces = [
        Surface::Cylinder { frame, radius: 3.0 },
        Surface::Cone { frame, radius: 3.0, half_angle: 0.4 },
        Surface::Sphere { frame, radius: 3.0 },
        Surface::Torus { frame, major: 5.0, minor: 3.0 },
        Surface::extrusion(&profile, Vector::y()).unwrap().0,
        Surface::extrusion(&Curve::Ellipse { frame, major: 5.0, minor: 2.0 }, frame.z).unwrap().0,
        Surface::revolution(&profile, profile.domain(), Point::origin(), Vector::z()).unwrap().0,
        sheet(seed, 3.0, 0.0),
        sheet(seed, 3.0, 0.5),
        spline_sphere(&frame, 4.0),
    ];
    let patch = |surface: Surface| {
        let UvBox { u, v } = surface.domain();
        (surface, UvBox::new(u, v.intersection(Interval::new(-5.0, 5.0))))
    };
    surfaces.map(patch).into()
}

#[test]
fn a_plane_cuts_a_spline_sphere_in_its_circle_across_the_seam_and_round_a_pole() {
    let ball = spline_sphere(&Frame::WORLD, 10.0);
    for (normal, height) in [(Vector::x(), 6.0), (Vector::z(), 8.0), (Vector::new(0.6, 0.0, 0.8), 9.99)] {
        let found = section(&ball, &Surface::Plane { frame: frame((normal * height).into(), normal) });
        assert_eq!(found.curves.len(), 1);
        assert_relative_eq!(length(&found), TAU * (100.0 - height * height).sqrt(), max_relative = 1e-6);
    }
}

#[test]
fn every_shallow_bump_of_one_nearly_flat_span_gives_its_loop() {
    // The Chebyshev polynomial of degree 6 has five inner extremes, so 13 of the product's 25 are peaks of height 1.
    let wave = |x: f64| ((32.0 * x * x - 48.0) * x * x + 18.0) * x * x - 1.0;
    let height = |uv: Uv| Some(Point::new(10.0 * uv.x, 10.0 * uv.y, 1e-3 * wave(uv.x) * wave(uv.y)));
    let bumps = fit::surface([&[-0.95, 0.95]; 2], 1e-9, height).unwrap();
    assert_eq!([0, 1].map(|axis| bumps.breaks(axis).len()), [2, 2]);
    let level = frame([0.0, 0.0, 0.9e-3], Vector::z());
    for flat in [Surface::Plane { frame: level }, sheet(0, 0.0, 0.0).transformed(&Transform::placing(&level)).0] {
        let found = section(&bumps.clone().into(), &flat);
        assert_eq!(found.curves.len(), 13);
        assert!(found.curves.iter().all(|(curve, _)| curve.period().is_some()));
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn two_spline_spheres_meet_in_their_circle_however_small(
        way in [-1.0..1.0f64, -1.0..1.0, -1.0..1.0], axis in [-1.0..1.0f64, -1.0..1.0, 0.1..1.0], digits in -4.5..0.5f64,
    ) {
        let apart = 12.0 - 10f64.powf(digits);
        let centre = Vector::from(way).normalize() * apart;
        let found = section(&spline_sphere(&Frame::WORLD, 7.0), &spline_sphere(&frame(centre.into(), axis.into()), 5.0));
        let to_circle = (apart * apart + 49.0 - 25.0) / (2.0 * apart);
        prop_assert_eq!(found.curves.len(), 1);
        assert_relative_eq!(length(&found), TAU * (49.0 - to_circle * to_circle).sqrt(), max_relative = 1e-5);
    }

    #[test]
    fn a_ball_that_just_dips_into_a_spline_sheet_leaves_one_loop_round_the_place(
        seed in 0..1000u32, at in [0.1..0.9f64, 0.1..0.9], digits in -5.0..-2.0f64, is_spline: bool,
    ) {
        let (surface, depth) = (sheet(seed, 1.0, 0.2), 10f64.powf(digits));
        let uv = surface.domain().at(at[0], at[1]);
        let frame = Frame::WORLD.at(surface.point(uv) + surface.normal(uv) * (1.0 - depth));
        let found = section(&surface, &if is_spline { spline_sphere(&frame, 1.0) } else { Surface::Sphere { frame, radius: 1.0 } });
        prop_assert_eq!(found.curves.len(), 1);
        // The sheet's curvature, at most 0.3, makes an ellipse of what would be a circle on a plane.
        assert_relative_eq!(length(&found), TAU * (2.0 * depth).sqrt(), max_relative = 0.2);
    }

    #[test]
    fn each_crossing_of_a_parameter_line_with_another_sheet_lies_on_a_section(seed in 0..1000u32, height in 0.01..2.0f64) {
        let (first, wider) = (sheet(seed, height, 0.3), Transform::scaling(Point::origin(), 1.2));
        let second = sheet(seed + 2, height, 0.0).transformed(&wider).0;
        let found = section(&first, &second);
        for line in (1..24).map(|i| first.iso_curve(i % 2, 0.125 * i as f64)) {
            for hit in curve_surface(&line, line.domain(), &second, RESOLUTION).hits {
                let is_on = |(curve, range): &(Curve, Interval)| curve.gap(&hit.point, *range) * hit.sine < RESOLUTION;
                prop_assert!(found.curves.iter().any(is_on), "{}", hit.point);
            }
        }
    }
}
