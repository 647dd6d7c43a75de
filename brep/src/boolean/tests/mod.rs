mod gaps;
mod splines;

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

#[test]
fn groups_of_tools_that_act_side_by_side_add_up() {
    // The last column breaks out of the plate's side, so its groups must be applied in turn.
    let at = |i: i32| [3.0 * f64::from(1 + i / 12), 3.0 * f64::from(1 + i % 12), 0.0];
    let holes: Vec<Body> = (0..144).map(|i| cylinder(at(i), Vector::z(), 1.0, 2.0)).collect();
    let plate = apply(Op::Difference, &block([0.0; 3], [36.0, 39.0, 2.0]), &holes);
    expect(&plate, 2.0 * (36.0 * 39.0 - 138.0 * PI), 1, 5 + 13 + 144);
}

#[test]
fn a_near_miss_of_any_size_leaves_its_sliver() {
    for miss in (3..=9).flat_map(|digits| [1.0, -3.0].map(|factor| factor * 10f64.powi(-digits))) {
        let rest =
            apply(Op::Difference, &block([0.0; 3], [10.0; 3]), &[block([miss, miss, 5.0], [10.0, 10.0, 5.0 + miss])]);
        validate::body(&rest).unwrap();
        let removed = (10.0 - miss.abs()).powi(2) * (5.0 + miss.min(0.0));
        assert_relative_eq!(rest.measure().volume, 1000.0 - removed, epsilon = 3e-4);
    }
}

#[test]
fn a_half_cylinder_is_not_taken_for_its_chord() {
    let cut = apply(
        Op::Difference,
        &block([-10.0, -5.0, -10.0], [15.0, 20.0, 20.0]),
        &[cylinder([-10.0, -5.0, 0.0], Vector::x(), 5.0, 15.0)],
    );
    expect(&cut, 6000.0 - 187.5 * PI, 1, 8);
}

#[test]
fn a_cut_through_a_line_of_contact_sees_both_lumps() {
    let touching = apply(Op::Union, &block([0.0; 3], [4.0; 3]), &[cylinder([5.0, 2.0, 0.0], Vector::z(), 1.0, 4.0)]);
    let mould = apply(Op::Difference, &block([3.0, 0.0, 1.0], [2.0, 4.0, 2.0]), &[touching]);
    expect(&mould, 8.0 - PI, 2, 12);
}

#[test]
fn the_cusp_beside_a_tangent_hole_can_be_shaved() {
    // Where the tool passes, the wall between the hole and the side is 1e-12 mm thick.
    let drilled = apply(
        Op::Difference,
        &block([0.0; 3], [20.0, 30.0, 10.0]),
        &[cylinder([10.0, 10.0, 0.0], Vector::z(), 10.0, 10.0)],
    );
    let half = apply(Op::Intersection, &drilled, &[block([-1.0, -1.0, 2.0], [30.0, 11.0 + 4e-6, 5.0])]);
    validate::body(&half).unwrap();
    assert_relative_eq!(half.measure().volume, 5.0 * (200.0 - 50.0 * PI), max_relative = 1e-7);
}

#[test]
fn a_plane_that_passes_beside_a_pole_cuts_the_right_cap() {
    for miss in [0.0, 5e-7, 2e-6, 1e-4] {
        let half = apply(Op::Intersection, &sphere([0.0; 3], 5.0), &[block([miss, -6.0, -6.0], [12.0; 3])]);
        assert_relative_eq!(
            half.measure().volume,
            PI * (5.0 - miss).powi(2) * (10.0 + miss) / 3.0,
            max_relative = 1e-8
        );
    }
}

#[test]
fn a_section_that_leaves_a_face_at_a_graze_is_not_dropped() {
    // Three equal pipes at right angles. The first is 2e-4 mm off, so an edge grazes the third by 4e-9 mm.
    let rest = |miss: f64| {
        let first = cylinder([-5.0, miss, 0.0], Vector::x(), 5.0, 15.0);
        let notched = apply(Op::Difference, &first, &[cylinder([0.0, -5.0, -5.0], Vector::z(), 5.0, 15.0)]);
        boolean(&cylinder([0.0, -5.0, 0.0], Vector::y(), 5.0, 20.0), &[notched], Op::Union, &Control::default())
    };
    let exact = rest(0.0).unwrap().measure().volume;
    match rest(1.9678e-4) {
        Ok(near) => assert_relative_eq!(near.measure().volume, exact, max_relative = 1e-4),
        Err(error) => assert!(matches!(error, Error::Boolean { .. }), "{error}"),
    }
}

#[test]
fn tiny_edges_at_a_pole_do_not_add_a_whole_sphere() {
    let target = apply(Op::Union, &block([-10.0, -15.0, -15.0], [10.0, 20.0, 20.0]), &[sphere([0.0, 5.0, 5.0], 15.0)]);
    let volume = |[x, y, z]: [f64; 3]| {
        let tool = block([-5.0 + x, -10.0 + y, -15.0 + z], [10.0, 15.0, 20.0]);
        apply(Op::Union, &tool, std::slice::from_ref(&target)).measure().volume
    };
    assert_relative_eq!(volume([-1.233e-8, -8.961e-7, 7.588e-7]), volume([0.0; 3]), max_relative = 1e-6);
}

#[test]
fn a_sliver_of_a_large_sphere_is_not_taken_for_the_rest_of_it() {
    let size = 5000.0 / 3.0;
    let frame = Frame { origin: Point::new(-size, -size, 0.0), x: Vector::z(), y: Vector::x(), z: Vector::y() };
    let ball = primitives::sphere(&frame, size, ID).unwrap();
    let notched = apply(Op::Difference, &block([-size, -size, -3.0 * size], [3.0 * size; 3]), &[ball]);
    let filler = block([-2.0 * size - 2.5e-6, -2.0 * size - 2e-7, -3.0 * size - 1.16e-6], [3.0 * size; 3]);
    match boolean(&filler, &[notched], Op::Union, &Control::default()) {
        Ok(union) => assert_relative_eq!(union.measure().volume, 42.0 * size.powi(3), max_relative = 1e-7),
        Err(error) => assert!(matches!(error, Error::Boolean { .. }), "{error}"),
    }
}
