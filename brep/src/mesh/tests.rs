use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use broach_kernel::{Curve, Frame, Interval, Surface};
use proptest::prelude::*;
use rustc_hash::FxHashMap;

use super::*;
use crate::{Builder, Coedge, FeatureId, primitives};

const ID: FeatureId = FeatureId(1);
const FINE: Fineness = Fineness { chord: 0.01, angle: 0.3 };

fn volume(mesh: &Mesh) -> f64 {
    let corners = mesh.faces.iter().flat_map(|face| face.patch.corners());
    corners.map(|[a, b, c]| a.position.coords.dot(&b.position.coords.cross(&c.position.coords)) / 6.0).sum()
}

fn area(mesh: &Mesh) -> f64 {
    let corners = mesh.faces.iter().flat_map(|face| face.patch.corners());
    corners.map(|[a, b, c]| (b.position - a.position).cross(&(c.position - a.position)).norm() / 2.0).sum()
}

/// Checks that each side has one triangle on either hand, and returns the Euler characteristic.
fn characteristic(mesh: &Mesh) -> i64 {
    let (points, indices) = mesh.welded();
    let mut uses = FxHashMap::default();
    for (face, indices) in mesh.faces.iter().zip(&indices) {
        for [a, b, c] in face.patch.triangles.iter().map(|triangle| triangle.map(|corner| indices[corner as usize])) {
            [(a, b), (b, c), (c, a)].into_iter().for_each(|side| *uses.entry(side).or_insert(0) += 1);
        }
    }
    assert!(uses.iter().all(|(&(a, b), &count)| count == 1 && uses.get(&(b, a)) == Some(&1)));
    points.len() as i64 - uses.len() as i64 / 2 + mesh.triangle_count() as i64
}

/// Checks the chord tolerance inside every triangle, and that each faces the way of its normals.
fn assert_follows(mesh: &Mesh) {
    for face in &mesh.faces {
        for [a, b, c] in face.patch.corners() {
            let (u, v) = (b.position - a.position, c.position - a.position);
            for point in [u / 2.0, v / 2.0, (u + v) / 2.0, (u + v) / 3.0].map(|way| a.position + way) {
                let distance = mesh.body[face.id].surface.foot(&point, None).distance.abs();
                assert!(distance <= 1.01 * mesh.fineness.chord, "{distance} off at {point}");
            }
            assert!(u.cross(&v).dot(&(a.normal + b.normal + c.normal)) > 0.0, "folded at {}", a.position);
        }
    }
}

fn circle(centre: [f64; 3], axis: Vector, x: Vector, radius: f64) -> Curve {
    Curve::Circle { frame: Frame::new(centre.into(), axis, x).unwrap(), radius }
}

fn plane(origin: [f64; 3], normal: Vector) -> Surface {
    Surface::Plane { frame: Frame::with_axis(origin.into(), normal) }
}

/// A flat sheet whose loops are these rings, the first anticlockwise and the rest clockwise.
fn washer(rings: &[([f64; 3], Vector, f64)]) -> Body {
    let mut builder = Builder::new();
    let edges: Vec<_> =
        rings.iter().map(|&(centre, x, radius)| builder.ring(circle(centre, Vector::z(), x, radius))).collect();
    let loops = edges.iter().map(|&edge| [Coedge { edge, reversed: edge != edges[0] }]);
    builder.face(plane([0.0; 3], Vector::z()), false, loops, Origin::default());
    builder.finish_sheet().unwrap()
}

#[test]
fn a_block_is_twelve_triangles() {
    let mesh = Mesh::new(&primitives::block(&Frame::WORLD, [2.0, 3.0, 4.0], ID).unwrap(), FINE).unwrap();
    assert_eq!((mesh.triangle_count(), characteristic(&mesh)), (12, 2));
    assert_relative_eq!(volume(&mesh), 24.0, epsilon = 1e-12);
}

#[test]
fn a_cylinder_is_a_prism_with_no_inner_vertices() {
    let body = primitives::cylinder(&Frame::WORLD, 1.0, 500.0, ID).unwrap();
    let mesh = Mesh::new(&body, Fineness { chord: 1.0, angle: TAU / 24.0 }).unwrap();
    assert_eq!((mesh.welded().0.len(), characteristic(&mesh)), (48, 2));
    assert_relative_eq!(volume(&mesh), 500.0 * 12.0 * (TAU / 24.0).sin(), epsilon = 1e-9);
}

#[test]
fn a_ring_edge_may_run_through_both_poles() {
    let mut builder = Builder::new();
    let rim = builder.ring(circle([0.0; 3], Vector::x(), Vector::new(0.0, 1.0, 0.3), 2.0));
    builder.face(
        Surface::Sphere { frame: Frame::WORLD, radius: 2.0 },
        false,
        [[Coedge::forward(rim)]],
        Origin::default(),
    );
    builder.face(plane([0.0; 3], -Vector::x()), false, [[Coedge::backward(rim)]], Origin::default());
    let mesh = Mesh::new(&builder.finish().unwrap(), FINE).unwrap();
    assert_eq!(characteristic(&mesh), 2);
    assert_follows(&mesh);
    assert_relative_eq!(volume(&mesh), 16.0 * PI / 3.0, max_relative = 0.015);
}

#[test]
fn loops_may_wind_round_a_torus_both_ways() {
    // Villarceau's circles: two of them, half a turn apart, bound half of the torus.
    let (major, minor) = (5.0_f64, 3.0);
    let mut builder = Builder::new();
    let [first, second] = [1.0, -1.0].map(|side| {
        let axis = Vector::new(side * minor, 0.0, (major * major - minor * minor).sqrt());
        builder.ring(circle([0.0, side * minor, 0.0], axis, Vector::y(), major))
    });
    let torus = Surface::Torus { frame: Frame::WORLD, major, minor };
    builder.face(torus.clone(), false, [[Coedge::forward(first)], [Coedge::backward(second)]], Origin::default());
    builder.face(torus, false, [[Coedge::backward(first)], [Coedge::forward(second)]], Origin::default());
    let mesh = Mesh::new(&builder.finish().unwrap(), Fineness { chord: 0.03, ..FINE }).unwrap();
    assert_eq!(characteristic(&mesh), 0);
    assert_follows(&mesh);
    assert_relative_eq!(volume(&mesh), 2.0 * PI * PI * major * minor * minor, max_relative = 0.02);
}

#[test]
fn a_horn_torus_has_two_poles_at_one_point() {
    // The quarter of it between the planes y = 0 and x = 0.
    let mut builder = Builder::new();
    let centre = builder.vertex(Point::origin());
    let [start, end] = [Vector::x(), Vector::y()].map(|out| {
        builder.edge(circle((out * 2.0).into(), out.cross(&Vector::z()), -out, 2.0), Interval::TURN, [centre; 2])
    });
    let horn = Surface::Torus { frame: Frame::WORLD, major: 2.0, minor: 2.0 };
    builder.face(horn, false, [[Coedge::backward(start), Coedge::forward(end)]], Origin::default());
    builder.face(plane([0.0; 3], -Vector::y()), false, [[Coedge::forward(start)]], Origin::default());
    builder.face(plane([0.0; 3], -Vector::x()), false, [[Coedge::backward(end)]], Origin::default());
    let mesh = Mesh::new(&builder.finish().unwrap(), FINE).unwrap();
    assert_relative_eq!(volume(&mesh), 4.0 * PI * PI, max_relative = 0.015);
}

#[test]
fn chords_of_a_thin_ring_are_halved_until_they_no_longer_cross() {
    let body = washer(&[([0.0; 3], Vector::x(), 10.0), ([0.0; 3], Vector::new(1.0, 0.13, 0.0), 9.99)]);
    let mesh = Mesh::new(&body, Fineness { chord: 1.0, angle: 0.3 }).unwrap();
    assert_follows(&mesh);
}

#[test]
fn a_pinched_loop_keeps_its_crescent() {
    let mut builder = Builder::new();
    let pinch = builder.vertex(Point::new(4.0, 0.0, 0.0));
    let [outer, inner] = [4.0, 3.0].map(|radius| {
        builder.edge(circle([4.0 - radius, 0.0, 0.0], Vector::z(), Vector::x(), radius), Interval::TURN, [pinch; 2])
    });
    builder.face(
        plane([0.0; 3], Vector::z()),
        false,
        [[Coedge::forward(outer), Coedge::backward(inner)]],
        Origin::default(),
    );
    let mesh = Mesh::new(&builder.finish_sheet().unwrap(), Fineness { chord: 1.0, angle: TAU / 48.0 }).unwrap();
    assert_follows(&mesh);
    assert_relative_eq!(area(&mesh), 7.0 * PI, max_relative = 0.005);
}

#[test]
fn an_edit_remeshes_only_the_faces_that_it_changed() {
    let mut mesher = Mesher::default();
    let tall = primitives::cylinder(&Frame::WORLD, 1.0, 3.0, ID).unwrap();
    let before = mesher.mesh(&primitives::cylinder(&Frame::WORLD, 1.0, 2.0, ID).unwrap(), FINE).unwrap();
    let after = mesher.mesh(&tall, FINE).unwrap();
    let reused = after.faces.iter().filter(|face| before.faces.iter().any(|old| Arc::ptr_eq(&old.patch, &face.patch)));
    assert_eq!(reused.map(|face| face.patch.vertices[0].normal).collect::<Vec<_>>(), [-Vector::z()]);
    let afresh = Mesh::new(&tall, FINE).unwrap();
    assert!(after.faces.iter().zip(&afresh.faces).all(|(a, b)| a.patch == b.patch));
}

#[test]
fn a_cut_is_capped() {
    let mesh = Mesh::new(&primitives::torus(&Frame::WORLD, 5.0, 1.0, ID).unwrap(), FINE).unwrap();
    let mut half = mesh.cut(Point::origin(), Vector::z()).unwrap();
    assert_relative_eq!(volume(&half), 5.0 * PI * PI, max_relative = 0.015);
    half.faces.remove(0);
    assert_relative_eq!(area(&half), PI * (36.0 - 16.0), max_relative = 0.01);
    assert!(
        half.faces[0]
            .patch
            .corners()
            .all(|[a, b, c]| (b.position - a.position).cross(&(c.position - a.position)).z > -1e-9)
    );
}

#[test]
fn impossible_tolerances_are_refused() {
    let ball = primitives::sphere(&Frame::WORLD, 1000.0, ID).unwrap();
    assert!(matches!(Mesh::new(&ball, Fineness { chord: f64::NAN, ..FINE }), Err(MeshError::BadTolerance { .. })));
    assert!(matches!(Mesh::new(&ball, Fineness { chord: 1e-5, ..FINE }), Err(MeshError::TooFine)));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn primitives_are_closed_and_within_the_chord(
        kind in 0..4, a in 1.0..5.0, b in 0.1..0.9, axis in [-1.0..1.0, -1.0..1.0, 0.1..1.0], chord in 0.005..0.2,
    ) {
        let frame = Frame::with_axis(Point::new(1.0, 2.0, 3.0), axis.into());
        let (body, exact, expected) = match kind {
            0 => (primitives::sphere(&frame, a, ID), 4.0 / 3.0 * PI * a * a * a, 2),
            1 => (primitives::torus(&frame, a, a * b, ID), 2.0 * PI * PI * a * a * a * b * b, 0),
            2 => (primitives::cone(&frame, [a, 0.0], 9.0 * b, ID), 3.0 * PI * a * a * b, 2),
            _ => (primitives::cone(&frame, [a * b, a], 3.0, ID), PI * a * a * (1.0 + b + b * b), 2),
        };
        let mesh = Mesh::new(&body.unwrap(), Fineness { chord, angle: 0.5 }).unwrap();
        prop_assert_eq!(characteristic(&mesh), expected);
        assert_follows(&mesh);
        prop_assert!((volume(&mesh) - exact).abs() <= chord * area(&mesh));
    }

    /// However a circle passes the sphere's poles, the caps on its two sides make up the sphere.
    #[test]
    fn two_caps_make_a_sphere(tilt in 0.0..1.5_f64, miss in prop::sample::select(vec![0.0, 1e-7, 1e-5, -1e-3, 0.1, -0.4])) {
        let (axis, angle) = (Vector::new(tilt.sin(), 0.0, tilt.cos()), (tilt + miss).abs().max(0.05));
        let mut builder = Builder::new();
        let rim = builder.ring(circle((axis * angle.cos()).into(), axis, Vector::y(), angle.sin()));
        for reversed in [false, true] {
            let sphere = Surface::Sphere { frame: Frame::WORLD, radius: 1.0 };
            builder.face(sphere, false, [[Coedge { edge: rim, reversed }]], Origin::default());
        }
        let mut mesh = Mesh::new(&builder.finish().unwrap(), FINE).unwrap();
        prop_assert_eq!(characteristic(&mesh), 2);
        assert_relative_eq!(area(&mesh), 4.0 * PI, max_relative = 0.02);
        mesh.faces.pop();
        assert_relative_eq!(area(&mesh), TAU * (1.0 - angle.cos()), max_relative = 0.03);
    }
}
