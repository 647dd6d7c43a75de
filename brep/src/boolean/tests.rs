use std::f64::consts::PI;

use approx::assert_relative_eq;
use broach_kernel::{Frame, Point, Surface, Vector};

use super::*;
use crate::{FeatureId, Origin, primitives, validate};

const ID: FeatureId = FeatureId(0);

fn block(at: [f64; 3], size: [f64; 3]) -> Body {
    primitives::block(&Frame::WORLD.at(at.into()), size, ID).unwrap()
}

fn cylinder(at: [f64; 3], axis: Vector, radius: f64, height: f64) -> Body {
    primitives::cylinder(&Frame::with_axis(at.into(), axis), radius, height, ID).unwrap()
}

fn sphere(at: [f64; 3], radius: f64) -> Body {
    primitives::sphere(&Frame::WORLD.at(at.into()), radius, ID).unwrap()
}

fn apply(op: Op, target: &Body, tools: &[Body]) -> Body {
    boolean(target, tools, op, &Control::default()).unwrap()
}

#[track_caller]
fn expect(body: &Body, volume: f64, lumps: usize, faces: usize) {
    validate::body(body).unwrap();
    assert_relative_eq!(body.measure().volume, volume, max_relative = 1e-8);
    assert_eq!((body.lumps().unwrap().len(), body.face_count()), (lumps, faces));
}

#[test]
fn blocks_side_by_side_unite_into_one_block() {
    let united = apply(Op::Union, &block([0.0; 3], [1.0; 3]), &[block([1.0, 0.0, 0.0], [1.0; 3])]);
    expect(&united, 2.0, 1, 6);
    assert_eq!((united.edge_count(), united.vertex_count()), (12, 8));
}

#[test]
fn blocks_that_share_an_edge_or_a_corner_stay_two_lumps() {
    for at in [[1.0, 1.0, 0.0], [1.0, 1.0, 1.0], [1.0, 1.0, 0.5]] {
        expect(&apply(Op::Union, &block([0.0; 3], [1.0; 3]), &[block(at, [1.0; 3])]), 2.0, 2, 12);
    }
}

#[test]
fn a_body_less_itself_is_empty() {
    for body in [block([0.0; 3], [1.0; 3]), sphere([0.0; 3], 1.0), cylinder([0.0; 3], Vector::z(), 1.0, 2.0)] {
        assert!(apply(Op::Difference, &body, std::slice::from_ref(&body)).is_empty());
        expect(&apply(Op::Union, &body, std::slice::from_ref(&body)), body.measure().volume, 1, body.face_count());
    }
}

#[test]
fn an_inscribed_cylinder_leaves_four_corners() {
    let corners =
        apply(Op::Difference, &block([-1.0, -1.0, 0.0], [2.0; 3]), &[cylinder([0.0; 3], Vector::z(), 1.0, 2.0)]);
    expect(&corners, 8.0 - 2.0 * PI, 4, 20);
}

#[test]
fn a_tool_within_the_target_leaves_a_void() {
    expect(&apply(Op::Difference, &block([-2.0; 3], [4.0; 3]), &[sphere([0.0; 3], 1.0)]), 64.0 - 4.0 * PI / 3.0, 1, 7);
}

#[test]
fn equal_pipes_share_steinmetzs_solid() {
    let [a, b] = [Vector::x(), Vector::z()].map(|axis| cylinder((axis * -3.0).into(), axis, 1.0, 6.0));
    expect(&apply(Op::Intersection, &a, std::slice::from_ref(&b)), 16.0 / 3.0, 1, 4);
    expect(&apply(Op::Difference, &a, &[b]), 6.0 * PI - 16.0 / 3.0, 2, 6);
}

#[test]
fn vivianis_solid_has_its_classical_volume() {
    let common = apply(Op::Intersection, &sphere([0.0; 3], 2.0), &[cylinder([1.0, 0.0, -3.0], Vector::z(), 1.0, 6.0)]);
    assert_relative_eq!(common.measure().volume, 8.0 * (2.0 * PI / 3.0 - 8.0 / 9.0), max_relative = 1e-7);
}

#[test]
fn a_slot_across_a_drilled_plate_hands_each_half_its_holes() {
    let holes: Vec<Body> =
        (0..8).map(|i| cylinder([5.0 + 10.0 * f64::from(i), 5.0, 0.0], Vector::z(), 2.0, 4.0)).collect();
    let plate = apply(Op::Difference, &block([0.0; 3], [80.0, 10.0, 4.0]), &holes);
    let halves = apply(Op::Difference, &plate, &[block([29.0, 0.0, 0.0], [2.0, 10.0, 4.0])]);
    expect(&halves, 78.0 * 40.0 - 8.0 * 16.0 * PI, 2, 20);
    expect(&apply(Op::Union, &halves, &[block([29.0, 0.0, 0.0], [2.0, 10.0, 4.0])]), 3200.0 - 128.0 * PI, 1, 14);
}

#[test]
fn a_plane_cuts_a_cap_off_a_sphere() {
    let (ball, plane) = (sphere([0.0; 3], 3.0), Frame::with_axis(Point::new(2.0, 0.0, 0.0), Vector::x()));
    let cap = trim_by_surface(&ball, &Surface::Plane { frame: plane }, true, Origin::default(), &Control::default());
    expect(&cap.unwrap(), PI * (3.0 - 1.0 / 3.0), 1, 2);
    let curves = section(&ball, &plane).unwrap();
    assert_eq!(curves.len(), 1);
    assert_relative_eq!(crate::curve_length(&curves[0].0, curves[0].1), 2.0 * PI * 5f64.sqrt(), max_relative = 1e-9);
}

#[test]
fn a_cancelled_operation_says_so() {
    let control = Control::default();
    control.cancel();
    let outcome = boolean(&block([0.0; 3], [1.0; 3]), &[sphere([0.0; 3], 0.5)], Op::Union, &control);
    assert_eq!(outcome.err(), Some(Error::Cancelled));
}
