use std::f64::consts::{PI, SQRT_2, TAU};

use super::*;
use crate::Origin;
use crate::boolean::trim_by_surface;

fn stepped() -> Body {
    combine(&brick(), Op::Difference, block([0.0, 0.0, 15.0], [15.0, 30.0, 5.0]))
}

/// Four sides that meet 10 over a square of 20.
fn pyramid() -> Body {
    [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]].iter().zip(0..).fold(
        block([-11.0, -11.0, 0.0], [22.0; 3]),
        |body, (n, i)| {
            let side =
                Surface::Plane { frame: Frame::with_axis(Point::new(0.0, 0.0, 10.0), Vector::new(n[0], n[1], 1.0)) };
            trim_by_surface(&body, &side, false, Origin::tool(FeatureId(7), "side", i), &Control::default()).unwrap()
        },
    )
}

#[test]
fn faces_move_and_keep_their_origins() {
    let body = brick();
    let moved = expect(push(&body, &[([5.0, 5.0, 20.0], 3.0), ([0.0, 5.0, 5.0], -4.0)]), 36.0 * 30.0 * 23.0, 6);
    assert_eq!(moved[face_at(&moved, [9.0, 5.0, 23.0])].origin, body[face_at(&body, [5.0, 5.0, 20.0])].origin);
}

#[test]
fn a_bore_narrows_closes_and_breaks_out() {
    let bored = combine(&brick(), Op::Difference, rod(at(20.0, 10.0, 0.0), 6.0, 20.0));
    let wall = [26.0, 10.0, 10.0];
    expect(push(&bored, &[(wall, 2.0)]), 24000.0 - 320.0 * PI, 7);
    expect(push(&bored, &[(wall, 6.0)]), 24000.0, 6);
    let segment = 12.5 * 12.5 * 0.8_f64.acos() - 10.0 * 7.5;
    expect(push(&bored, &[(wall, -6.5)]), 24000.0 - (12.5 * 12.5 * PI - segment) * 20.0, 8);
}

#[test]
fn two_bores_that_overlap_come_apart() {
    let bore = |body: &Body, x: f64| combine(body, Op::Difference, rod(at(x, 15.0, 0.0), 5.0, 20.0));
    let walls = [([11.0, 15.0, 5.0], 2.0), ([29.0, 15.0, 5.0], 2.0)];
    expect(push(&bore(&bore(&brick(), 16.0), 24.0), &walls), 24000.0 - 360.0 * PI, 8);
}

#[test]
fn a_tread_rises_to_the_next_and_past_it() {
    let tread = [5.0, 5.0, 15.0];
    expect(push(&stepped(), &[(tread, 4.99)]), 24000.0 - 4.5, 8);
    assert_eq!(expect(push(&stepped(), &[(tread, 5.0)]), 24000.0, 6).edge_count(), 12);
    expect(push(&stepped(), &[(tread, 7.0)]), 24900.0, 8);
}

#[test]
fn a_chamfer_or_flat_vanishes() {
    let chamfered =
        prism(&[[0.0, 0.0, 0.0], [40.0, 0.0, 0.0], [40.0, 27.0, 0.0], [37.0, 30.0, 0.0], [0.0, 30.0, 0.0]], 20.0);
    expect(push(&chamfered, &[([38.5, 28.5, 5.0], 5.0)]), 24000.0, 6);
    expect(push(&chamfered, &[([40.0, 5.0, 5.0], -10.0)]), 18000.0, 6);
    let flatted = combine(&rod(Frame::WORLD, 10.0, 20.0), Op::Difference, block([8.0, -11.0, 0.0], [5.0, 22.0, 20.0]));
    for distance in [2.0, 3.0] {
        assert_eq!(expect(push(&flatted, &[([8.0, 0.0, 5.0], distance)]), 2000.0 * PI, 3).edge_count(), 2);
    }
    let ball = primitives::sphere(&Frame::WORLD, 10.0, FeatureId::default()).unwrap();
    let dented = combine(&ball, Op::Difference, block([-10.0, -10.0, 8.0], [20.0; 3]));
    expect(push(&dented, &[([0.0, 0.0, 8.0], 5.0)]), 4000.0 * PI / 3.0, 1);
}

#[test]
fn a_cap_follows_its_cone_to_the_apex() {
    let body = primitives::cone(&Frame::WORLD, [10.0, 5.0], 10.0, FeatureId::default()).unwrap();
    expect(push(&body, &[([0.0, 0.0, 10.0], 4.0)]), frustum([10.0, 3.0], 14.0), 3);
    expect(push(&body, &[([0.0, 0.0, 10.0], 14.0)]), frustum([10.0, 0.0], 20.0), 2);
}

/// With one side moved by d√2 across, the base is 20 by 20 + d√2 and the apex is a ridge.
#[test]
fn the_apex_of_a_pyramid_becomes_a_ridge() {
    let hipped = |long: f64, short: f64| short * short * (3.0 * long - short) / 12.0;
    let side = [5.0, 0.0, 5.0];
    assert_eq!(expect(push(&pyramid(), &[(side, SQRT_2)]), hipped(22.0, 20.0), 5).edge_count(), 9);
    assert_eq!(expect(push(&pyramid(), &[(side, -SQRT_2)]), hipped(20.0, 18.0), 5).edge_count(), 9);
}

#[test]
fn a_face_sinks_into_its_rounding_and_takes_it_along_when_it_rises() {
    let body = turned(&[[0.0, 0.0, 0.0], [15.0, 0.0, 0.0], [15.0, 30.0, 5.0], [0.0, 30.0, 0.0]], TAU);
    // Up to h over its centre the rounded part holds π∫(10 + √(25 − z²))² dz.
    let rounded =
        |h: f64| PI * (125.0 * h - h.powi(3) / 3.0 + 10.0 * (h * (25.0 - h * h).sqrt() + 25.0 * (h / 5.0).asin()));
    expect(push(&body, &[([0.0, 0.0, 30.0], -2.0)]), 225.0 * 25.0 * PI + rounded(3.0), 4);
    expect(push(&body, &[([0.0, 0.0, 30.0], -8.0)]), 225.0 * 22.0 * PI, 3);
    expect(push(&body, &[([0.0, 0.0, 30.0], 1.0)]), 225.0 * 26.0 * PI + rounded(5.0), 4);
}

#[test]
fn a_floor_sinks_through_the_bottom() {
    let pocketed = combine(&brick(), Op::Difference, block([15.0, 10.0, 3.0], [10.0, 10.0, 17.0]));
    expect(push(&pocketed, &[([20.0, 15.0, 3.0], -5.0)]), 22000.0, 10);
    expect(push(&pocketed, &[([20.0, 15.0, 3.0], 17.0)]), 24000.0, 6);
}

#[test]
fn a_face_that_would_consume_the_solid_is_refused_with_a_distance_that_does_not() {
    let top = [5.0, 5.0, 20.0];
    let error = push(&brick(), &[(top, -25.0)]).unwrap_err();
    assert_eq!(error.face(), Some(face_at(&brick(), top)));
    assert!(error.to_string().contains("leaves nothing of the solid"), "{error}");
    expect(push(&brick(), &[(top, error.largest().unwrap())]), 120.0, 6);
}
