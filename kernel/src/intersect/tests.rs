use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;

use super::*;
use crate::quadrature::gauss;
use crate::tolerance::RESOLUTION;
use crate::{Frame, Vector};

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
