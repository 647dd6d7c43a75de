use std::f64::consts::{FRAC_PI_2, PI, SQRT_2, TAU};

use broach_kernel::{Curve, Interval, NurbsCurve};

use super::*;
use crate::Origin;
use crate::boolean::trim_by_surface;
use crate::profile::Stroke;

const TOP: [f64; 3] = [2.5, 15.0, 20.0];
const BOTTOM: [f64; 3] = [2.5, 15.0, 0.0];

#[test]
fn a_box_is_hollowed_inward_outward_and_to_a_void() {
    expect(hollow(&brick(), &[TOP], -2.0), 24000.0 - 36.0 * 26.0 * 18.0, 11);
    expect(hollow(&brick(), &[TOP], 2.0), 44.0 * 34.0 * 22.0 - 24000.0, 11);
    expect(hollow(&brick(), &[TOP, BOTTOM], -2.0), 24000.0 - 36.0 * 26.0 * 20.0, 10);
    let closed = expect(hollow(&brick(), &[], -2.0), 24000.0 - 36.0 * 26.0 * 16.0, 12);
    assert_eq!(closed.lumps().unwrap()[0].voids.len(), 1);
}

#[test]
fn openings_may_share_edges() {
    let side = [0.0, 15.0, 10.0];
    expect(hollow(&brick(), &[TOP, side], -2.0), 24000.0 - 38.0 * 26.0 * 18.0, 10);
    expect(hollow(&brick(), &[TOP, side, BOTTOM], 1.0), (41.0 * 32.0 - 1200.0) * 20.0, 10);
}

#[test]
fn walls_lie_between_two_offsets_or_have_their_own_thickness() {
    let (body, control) = (brick(), Control::default());
    let plain = Walls { open: vec![face_at(&body, TOP)], thickness: 1.0, ..Walls::default() };
    let double = Walls { second: -2.0, ..plain.clone() };
    expect(shell(&body, &double, OFFSET, &control), 42.0 * 32.0 * 21.0 - 36.0 * 26.0 * 18.0, 11);
    let heavy_floor = Walls { thickness: -1.0, own: vec![(face_at(&body, BOTTOM), -5.0)], ..plain };
    expect(shell(&body, &heavy_floor, OFFSET, &control), 24000.0 - 38.0 * 28.0 * 15.0, 11);
}

#[test]
fn a_rounding_no_larger_than_the_wall_leaves_a_sharp_corner() {
    for (radius, faces) in [(5.0, 19), (2.001, 19), (2.0, 15), (1.2, 15)] {
        let volume = rounded_area(40.0, 30.0, radius) * 20.0 - rounded_area(36.0, 26.0, radius - 2.0) * 18.0;
        assert!(is_analytic(&expect(hollow(&rounded_brick(radius), &[TOP], -2.0), volume, faces)));
    }
}

/// The volume of a cylinder with one rim rounded, by Pappus's rule.
fn beaker(radius: f64, height: f64, rounding: f64) -> f64 {
    let centroid = radius - rounding * (10.0 - 3.0 * PI) / (12.0 - 3.0 * PI);
    PI * radius * radius * height - TAU * centroid * (1.0 - PI / 4.0) * rounding * rounding
}

#[test]
fn a_turned_rounding_shrinks_and_vanishes() {
    for (rounding, faces) in [(5.0, 7), (1.0, 6)] {
        let body = turned(&[[0.0, 0.0, 0.0], [15.0, 0.0, rounding], [15.0, 30.0, 0.0], [0.0, 30.0, 0.0]], TAU);
        let volume = beaker(15.0, 30.0, rounding) - beaker(13.0, 28.0, f64::max(rounding - 2.0, 0.0));
        expect(hollow(&body, &[[1.0, 0.0, 30.0]], -2.0), volume, faces);
    }
}

#[test]
fn the_narrow_end_of_a_frustum_closes_to_an_apex() {
    let body = primitives::cone(&Frame::WORLD, [11.0, 1.0], 10.0, FeatureId::default()).unwrap();
    let inner = 11.0 - 3.0 * SQRT_2;
    expect(hollow(&body, &[[1.0, 0.0, 0.0]], -3.0), frustum([11.0, 1.0], 10.0) - frustum([inner, 0.0], inner), 4);
}

#[test]
fn wedges_of_a_cone_a_sphere_and_a_torus() {
    let ball = |angle: f64| {
        let arc = Stroke::arc(Uv::zeros(), Uv::new(0.0, -15.0), Uv::new(0.0, 15.0), true).named("ball", 0);
        let pieces = [vec![arc], polyline(Uv::new(0.0, 15.0), [(Uv::new(0.0, -15.0), "axis", 0)])].concat();
        revolve(&Profile::within(pieces).unwrap(), &Frame::WORLD, angle, FeatureId::default()).unwrap()
    };
    // Half of a ball of radius 14, less the slice that lies within 1 of the kept plane.
    let cavity = 0.5 * PI * 13.0 * 13.0 * (3.0 * 14.0 - 13.0) / 3.0;
    expect(hollow(&ball(FRAC_PI_2), &[[5.0, 0.0, 0.0]], -1.0), PI * 15.0_f64.powi(3) / 3.0 - cavity, 5);
    let spike = turned(&[[0.0, 0.0, 0.0], [10.0, 0.0, 0.0], [0.0, 10.0, 0.0]], FRAC_PI_2);
    let inner = 9.0 - SQRT_2;
    let volume = (frustum([10.0, 0.0], 10.0) - frustum([inner, 0.0], inner)) / 4.0;
    expect(hollow(&spike, &[[2.0, 0.0, 2.0], [0.0, 2.0, 2.0]], -1.0), volume, 6);
    let tube = Profile::within(vec![Stroke::circle(Uv::new(20.0, 0.0), 5.0).named("tube", 0)]).unwrap();
    let bend = revolve(&tube, &Frame::WORLD, FRAC_PI_2, FeatureId::default()).unwrap();
    expect(hollow(&bend, &[[20.0, 0.0, 0.0], [0.0, 20.0, 0.0]], 1.0), 10.0 * PI * PI * 11.0, 4);
}

/// The kept flat moves out past the axis, so the rim of the open one runs over the apex and down the far side.
#[test]
fn a_rim_passes_over_the_apex_of_a_cone() {
    let spike = turned(&[[0.0, 0.0, 0.0], [10.0, 0.0, 0.0], [0.0, 10.0, 0.0]], FRAC_PI_2);
    let grown = primitives::cone(&Frame::WORLD, [10.0 + SQRT_2, 0.0], 10.0 + SQRT_2, FeatureId::default()).unwrap();
    let outer = combine(&grown, Op::Intersection, block([-1.0, 0.0, -1.0], [20.0; 3]));
    for open in [[2.0, 0.0, 2.0], [0.0, 2.0, 2.0]] {
        expect(hollow(&spike, &[open, [2.0, 2.0, 0.0]], 1.0), outer.measure().volume - spike.measure().volume, 6);
    }
}

#[test]
fn a_rib_or_peg_thinner_than_two_walls_stays_solid() {
    let cavity = 35.0 * 25.0 * 17.5;
    let ribbed = combine(&brick(), Op::Union, block([18.0, 0.0, 20.0], [3.0, 30.0, 10.0]));
    expect(hollow(&ribbed, &[BOTTOM], -2.5), 24900.0 - cavity, 15);
    let square = combine(&brick(), Op::Union, block([18.0, 10.0, 20.0], [3.0, 3.0, 10.0]));
    expect(hollow(&square, &[BOTTOM], -2.5), 24090.0 - cavity, 16);
    let flat = combine(&brick(), Op::Union, block([18.0, 10.0, 20.0], [3.0, 12.0, 10.0]));
    expect(hollow(&flat, &[BOTTOM], -2.5), 24360.0 - cavity, 16);
    let round = combine(&brick(), Op::Union, rod(at(20.0, 15.0, 20.0), 2.0, 10.0));
    expect(hollow(&round, &[BOTTOM], -2.5), 24000.0 + 40.0 * PI - cavity, 13);
}

/// The rib's roots are rounded by 2, so inside they are arcs of 4 that cross under it.
#[test]
fn a_thin_rib_with_rounded_roots_leaves_a_cusp() {
    let corners =
        [[0.0, 0.0], [40.0, 0.0], [40.0, 10.0], [21.5, 10.0], [21.5, 20.0], [18.5, 20.0], [18.5, 10.0], [0.0, 10.0]];
    for top in [0.0, 1.0, 1.5] {
        let radii = [0.0, 0.0, 0.0, 2.0, top, top, 2.0, 0.0];
        let body = prism(&std::array::from_fn::<_, 8, _>(|i| [corners[i][0], corners[i][1], radii[i]]), 15.0);
        let under_arc = 4.0 * 3.5 - 0.5 * (3.5 * (16.0_f64 - 12.25).sqrt() + 16.0 * (3.5_f64 / 4.0).asin());
        let volume = body.measure().volume - (36.0 * 6.0 + 2.0 * under_arc) * 13.0;
        expect(hollow(&body, &[[5.0, 5.0, 15.0]], -2.0), volume, body.face_count() + 8);
    }
}

#[test]
fn the_wall_of_a_hole_merges_with_a_wall_that_is_near() {
    let drilled = |x: f64| combine(&brick(), Op::Difference, rod(at(x, 15.0, 0.0), 3.0, 20.0));
    let solid = 24000.0 - 180.0 * PI;
    expect(hollow(&drilled(20.0), &[TOP], -2.0), solid - (936.0 - 25.0 * PI) * 18.0, 14);
    // The circle of radius 5 lies 4 from the inner wall.
    let segment = 25.0 * 0.8_f64.acos() - 4.0 * 3.0;
    expect(hollow(&drilled(6.0), &[TOP], -2.0), solid - (936.0 - 25.0 * PI + segment) * 18.0, 14);
}

#[test]
fn a_pocket_that_is_near_the_floor_joins_it() {
    let pocketed = combine(&brick(), Op::Difference, block([15.0, 10.0, 3.0], [10.0, 10.0, 17.0]));
    expect(hollow(&pocketed, &[], -2.0), 22300.0 - (936.0 - 196.0) * 16.0, 21);
}

#[test]
fn a_waist_parts_the_cavity() {
    let notch = |y: f64| block([15.0, y, 0.0], [10.0, 13.5, 20.0]);
    let waisted = combine(&combine(&brick(), Op::Difference, notch(0.0)), Op::Difference, notch(16.5));
    expect(hollow(&waisted, &[TOP], -2.0), 18600.0 - 2.0 * 11.0 * 26.0 * 18.0, 24);
}

#[test]
fn a_tee_is_hollowed_to_two_smaller_pipes() {
    let tee = |run: f64, branch: f64| {
        combine(
            &rod(Frame::with_axis(Point::new(-30.0, 0.0, 0.0), Vector::x()), run, 60.0),
            Op::Union,
            rod(Frame::WORLD, branch, 30.0),
        )
    };
    for branch in [6.0, 10.0] {
        let volume = tee(10.0, branch).measure().volume - tee(8.5, branch - 1.5).measure().volume;
        let ends = [[-30.0, 0.0, 0.0], [30.0, 0.0, 0.0], [0.0, 0.0, 30.0]];
        expect(hollow(&tee(10.0, branch), &ends, -1.5), volume, 7);
    }
}

/// The top is tangent to two roundings, whose offsets do not reach it. The wall ends across its thickness.
#[test]
fn an_opening_that_is_tangent_to_a_wall_gets_a_square_rim() {
    let body = prism(&[[0.0, 0.0, 0.0], [40.0, 0.0, 0.0], [40.0, 30.0, 5.0], [0.0, 30.0, 5.0]], 20.0);
    let cavity = (36.0 * 26.0 - (2.0 - FRAC_PI_2) * 9.0) * 16.0 + 30.0 * 2.0 * 16.0;
    expect(hollow(&body, &[[20.0, 30.0, 10.0]], -2.0), body.measure().volume - cavity, 18);
}

/// The sides overtake the square ends of the roundings, and then reach the opening themselves.
#[test]
fn a_square_rim_vanishes_with_its_rounding() {
    let body = prism(&[[0.0, 0.0, 0.0], [40.0, 0.0, 0.0], [40.0, 30.0, 1.0], [0.0, 30.0, 1.0]], 20.0);
    expect(hollow(&body, &[[20.0, 30.0, 10.0]], -2.0), body.measure().volume - 36.0 * 28.0 * 16.0, 13);
}

/// A pocket breaks through an undercut wall below the top. Inside, the bridge that is left over it closes: at a point
/// for a round pocket, and along a line for a square one.
#[test]
fn the_bridge_over_a_pocket_in_a_leaning_wall_closes() {
    for round in [true, false] {
        let solid = |inset: f64| {
            let normal = Vector::new(0.0, 1.0, -0.2).normalize();
            let wall = Surface::Plane { frame: Frame::with_axis(Point::new(0.0, 29.0, 20.0) - normal * inset, normal) };
            let stock = block([inset; 3], [40.0, 30.0, 20.0].map(|size| size - 2.0 * inset));
            let leaning = trim_by_surface(&stock, &wall, false, Origin::default(), &Control::default()).unwrap();
            let pocket = match round {
                true => rod(at(20.0, 23.0, 8.0 - inset), 5.0 + inset, 20.0),
                false => block([15.0, 18.0, 8.0].map(|x| x - inset), [10.0 + 2.0 * inset, 10.0 + 2.0 * inset, 20.0]),
            };
            combine(&leaning, Op::Difference, pocket)
        };
        let (outer, inner) = (solid(0.0), solid(1.5));
        let volume = outer.measure().volume - inner.measure().volume;
        expect(hollow(&outer, &[], -1.5), volume, outer.face_count() + inner.face_count());
    }
}

/// By Steiner's formula a convex outline of length L and area A has, moved out by t, the area A + Lt + πt².
#[test]
fn extruded_and_turned_splines_follow_steiner() {
    let ellipse = |centre: f64| {
        let spline = NurbsCurve::conic(&at(centre, 0.0, 0.0), 12.0, 8.0, Interval::TURN).unwrap();
        vec![Stroke::Free { curve: Curve::from(spline), range: Interval::TURN }.named("wall", 0)]
    };
    let can = extruded(ellipse(0.0), 10.0);
    let length = can.edge_length(can.edges().next().unwrap().0);
    for t in [-2.0, 3.0] {
        let area = 96.0 * PI + length * t + PI * t * t;
        expect(hollow(&can, &[[0.0, 0.0, 10.0]], t), (area * (10.0 + t) - 960.0 * PI).abs(), 5);
        let ring = revolve(&Profile::within(ellipse(30.0)).unwrap(), &Frame::WORLD, TAU, FeatureId::default()).unwrap();
        expect(hollow(&ring, &[], t), (area - 96.0 * PI).abs() * 30.0 * TAU, 2);
    }
    // The least radius of curvature is 8² / 12. Past it the cavity ends in a crease, where x² = (a² − b²)(1 − t²/b²).
    let creased = hollow(&can, &[[0.0, 0.0, 10.0]], -6.0).unwrap();
    validate::body(&creased).unwrap();
    assert!(creased.vertices().any(|(_, vertex)| (vertex.point - Point::new(35_f64.sqrt(), 0.0, 6.0)).norm() < 1e-6));
}

#[test]
fn the_pointed_tip_of_a_turned_spline_stays_pointed() {
    // The parabola r = 40 (1 − s²), z = 50 s.
    let points = [[40.0, 0.0], [40.0, 25.0], [0.0, 50.0]].map(|[r, z]| Point::new(r, z, 0.0));
    let side = NurbsCurve::new(2, vec![0.0, 0.0, 0.0, 1.0, 1.0, 1.0], points.into(), None).unwrap();
    let mut pieces = polyline(Uv::new(0.0, 50.0), [(Uv::zeros(), "axis", 0), (Uv::new(40.0, 0.0), "base", 0)]);
    pieces.push(Stroke::Free { curve: side.into(), range: Interval::new(0.0, 1.0) }.named("side", 0));
    let ogive = revolve(&Profile::within(pieces).unwrap(), &Frame::WORLD, TAU, FeatureId::default()).unwrap();
    let volume_within = |offset: f64| {
        let at = |step: u32| {
            let s = f64::from(step) * 1e-5;
            Uv::new(40.0 * (1.0 - s * s), 50.0 * s) + Uv::new(50.0, 80.0 * s).normalize() * offset
        };
        let slices = (0..).map(|step| [at(step), at(step + 1)]).take_while(|[_, upper]| upper.x > 0.0);
        slices.map(|[lower, upper]| frustum([lower.x, upper.x], upper.y - lower.y)).sum::<f64>()
    };
    for offset in [-4.0, 3.0] {
        expect(hollow(&ogive, &[[5.0, 0.0, 0.0]], offset), (volume_within(offset) - volume_within(0.0)).abs(), 3);
    }
}

#[test]
fn a_wall_that_leaves_no_cavity_is_refused_with_one_that_does() {
    let error = hollow(&brick(), &[TOP], -16.0).unwrap_err();
    let message = error.to_string();
    assert!(message.contains("leaves no cavity") && message.contains("runs into"), "{message}");
    assert!(message.ends_with("the largest thickness that works is -14.9 mm"), "{message}");
    expect(hollow(&brick(), &[TOP], error.largest().unwrap()), 24000.0 - 10.2 * 0.2 * 5.1, 11);
    let ball = primitives::sphere(&Frame::WORLD, 4.0, FeatureId::default()).unwrap();
    assert!((hollow(&ball, &[], -4.0).unwrap_err().largest().unwrap() + 3.99).abs() < 1e-9);
}

#[test]
fn senseless_walls_are_refused() {
    let complaint = |walls: Walls| shell(&brick(), &walls, OFFSET, &Control::default()).unwrap_err().to_string();
    let all: Vec<FaceId> = brick().faces().map(|(id, _)| id).collect();
    let thin = Walls { thickness: -1.0, ..Walls::default() };
    assert!(complaint(Walls::default()).contains("no thickness"));
    assert!(complaint(Walls { thickness: f64::NAN, ..Walls::default() }).contains("must be a number"));
    assert!(complaint(Walls { open: all.clone(), ..thin.clone() }).contains("every face is open"));
    assert!(complaint(Walls { open: vec![FaceId::from(77)], ..thin.clone() }).contains("not on the solid"));
    assert!(complaint(Walls { own: vec![(all[0], -1.0), (all[0], -2.0)], ..thin }).contains("two distances"));
}
