use std::f64::consts::PI;

use super::*;
use crate::offset::draft_faces;

/// Drafts every face that is not level by the given slope.
fn drafted(body: &Body, height: f64, slope: f64) -> Result<Body, OffsetError> {
    let is_wall = |face: &crate::Face| !matches!(face.surface, Surface::Plane { frame } if frame.z.z.abs() == 1.0);
    let walls: Vec<_> = body.faces().filter(|(_, face)| is_wall(face)).map(|(id, _)| (id, slope.atan())).collect();
    draft_faces(body, &walls, &at(0.0, 0.0, height), false, OFFSET, &Control::default())
}

/// Simpson's rule, which is exact for an area that is quadratic in the height.
fn stacked(area: impl Fn(f64) -> f64, low: f64, high: f64) -> f64 {
    (high - low) * (area(low) + 4.0 * area(0.5 * (low + high)) + area(high)) / 6.0
}

fn section(radius: f64, inset: f64) -> f64 {
    rounded_area(40.0 - 2.0 * inset, 30.0 - 2.0 * inset, radius - inset)
}

#[test]
fn planes_tilt_about_the_neutral_plane_and_can_be_set_upright_again() {
    let area = |z: f64| (40.0 - 0.2 * (z - 5.0)) * (30.0 - 0.2 * (z - 5.0));
    let tapered = expect(drafted(&brick(), 5.0, 0.1), stacked(area, 0.0, 20.0), 6);
    expect(drafted(&tapered, 5.0, 0.0), 24000.0, 6);
}

#[test]
fn rounded_corners_become_cones_that_may_reach_their_apex() {
    let wide = expect(drafted(&rounded_brick(5.0), 0.0, 0.1), stacked(|z| section(5.0, 0.1 * z), 0.0, 20.0), 10);
    assert_eq!(count(&wide, "cone"), 4);
    let area = |z: f64| section(1.0, 0.1 * z);
    expect(drafted(&rounded_brick(1.0), 0.0, 0.1), stacked(area, 0.0, 10.0) + stacked(area, 10.0, 20.0), 10);
}

#[test]
fn a_hole_widens_along_the_pull() {
    let tube = combine(&rod(Frame::WORLD, 12.0, 10.0), Op::Difference, rod(Frame::WORLD, 4.0, 10.0));
    expect(drafted(&tube, 0.0, 0.2), frustum([12.0, 10.0], 10.0) - frustum([4.0, 6.0], 10.0), 4);
    // The two walls meet at a height of 8, in a ridge.
    expect(drafted(&tube, 0.0, 0.5), frustum([12.0, 8.0], 8.0) - frustum([4.0, 8.0], 8.0), 3);
}

#[test]
fn a_drafted_cup_is_shelled_with_its_cones() {
    let body = drafted(&rounded_brick(3.0), 0.0, 0.1).unwrap();
    let wall = 2.0 * 1.01_f64.sqrt();
    let (area, apex) = (|z: f64| section(3.0, wall + 0.1 * z), (3.0 - wall) / 0.1);
    let cavity = stacked(area, 0.0, apex) + stacked(area, apex, 18.0);
    expect(hollow(&body, &[[20.0, 15.0, 0.0]], -2.0), body.measure().volume - cavity, 19);
}

#[test]
fn an_extruded_ellipse_becomes_a_ruled_spline_that_can_be_shelled() {
    let curve = broach_kernel::Curve::Ellipse { frame: Frame::WORLD, major: 12.0, minor: 8.0 };
    let can = extruded(
        vec![crate::profile::Stroke::Free { curve, range: broach_kernel::Interval::TURN }.named("wall", 0)],
        10.0,
    );
    let length = can.edge_length(can.edges().next().unwrap().0);
    let area = |inset: f64| 96.0 * PI - length * inset + PI * inset * inset;
    let volume = stacked(|z| area(0.1 * z), 0.0, 10.0);
    let body = expect(drafted(&can, 0.0, 0.1), volume, 3);
    let cavity = stacked(|z| area(0.1 * z + 1.01_f64.sqrt()), 0.0, 9.0);
    expect(hollow(&body, &[[0.0; 3]], -1.0), volume - cavity, 5);
}

#[test]
fn faces_with_no_draft_angle_are_refused() {
    let body = rounded_brick(5.0);
    let complaint = |point| {
        draft_faces(&body, &[(face_at(&body, point), 0.1)], &Frame::WORLD, false, OFFSET, &Control::default())
            .unwrap_err()
            .to_string()
    };
    assert!(complaint([9.0, 9.0, 20.0]).contains("is neither a plane that crosses"));
    let slot = rounded_brick(15.0);
    let side = [(face_at(&slot, [20.0, 0.0, 9.0]), 0.1)];
    assert!(draft_faces(&slot, &side, &Frame::WORLD, false, OFFSET, &Control::default()).is_err());
}
