//! Blends whose volumes are known in closed form.

mod general;

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use approx::assert_relative_eq;
use broach_kernel::{Frame, Point, Surface, Transform, Uv, Vector};
use proptest::prelude::*;

use super::*;
use crate::primitives::{block, cone, cylinder};
use crate::profile::{self, extrude, polyline, revolve, round_corners};
use crate::{Body, Coedge, Control, FeatureId, Role, validate};

const ID: FeatureId = FeatureId(1);
/// The area between a right angle and the unit arc that rounds it.
const SPANDREL: f64 = 1.0 - FRAC_PI_4;
/// The distance of that area's centroid from each side of the angle.
const ARM: f64 = (10.0 - 3.0 * PI) / (12.0 - 3.0 * PI);
/// What two unit rounds have in common where they meet at a right angle.
const MITRE: f64 = 5.0 / 3.0 - PI / 2.0;
const ELL: [(f64, f64); 6] = [(0.0, 0.0), (40.0, 0.0), (40.0, 15.0), (20.0, 15.0), (20.0, 30.0), (0.0, 30.0)];
const RECTANGLE: [(f64, f64); 4] = [(0.0, 0.0), (40.0, 0.0), (40.0, 30.0), (0.0, 30.0)];

fn brick() -> Body {
    block(&Frame::WORLD, [40.0, 30.0, 20.0], ID).unwrap()
}

fn outline(corners: &[(f64, f64)], radius: f64) -> Vec<profile::Piece> {
    let points = corners.iter().cycle().skip(1).take(corners.len()).map(|&(x, y)| (Uv::new(x, y), "wall", 0));
    round_corners(&polyline(Uv::new(corners[0].0, corners[0].1), points), |_| (radius, Role::Unknown)).unwrap()
}

/// The region within the outlines, from z = 0 to 20.
fn prism(outlines: Vec<Vec<profile::Piece>>) -> Body {
    extrude(&profile::Profile::new(outlines).unwrap(), &Frame::WORLD, Vector::z() * 20.0, ["bottom", "top"], ID)
        .unwrap()
}

fn turned(corners: &[(f64, f64)]) -> Body {
    revolve(&profile::Profile::within(outline(corners, 0.0)).unwrap(), &Frame::WORLD, TAU, ID).unwrap()
}

/// The edges whose ends and middle all pass the test.
fn edges(body: &Body, test: impl Fn(f64, f64, f64) -> bool) -> Vec<Coedge> {
    let tidy = |x: f64| (x * 1e6).round() / 1e6;
    let passes = |p: Point| test(tidy(p.x), tidy(p.y), tidy(p.z));
    let found = body
        .edges()
        .filter(|(_, edge)| [0.0, 0.3, 0.5, 1.0].iter().all(|&s| passes(edge.curve.point(edge.range.at(s)))));
    found.map(|(id, _)| Coedge::forward(id)).collect()
}

fn top(body: &Body) -> Vec<Coedge> {
    edges(body, |_, _, z| z == 20.0)
}

/// The edge along +x between the front and the top, which is on its left.
fn front_top(body: &Body) -> Vec<Coedge> {
    let along_x = |coedge: Coedge| if body[body.start(coedge)].point.x == 0.0 { coedge } else { coedge.twin() };
    edges(body, |_, y, z| y == 0.0 && z == 20.0).into_iter().map(along_x).collect()
}

fn round(edges: Vec<Coedge>, radius: f64) -> BlendSet {
    BlendSet::new(edges, Profile::Round { radius })
}

fn chamfer(edges: Vec<Coedge>, size: f64) -> BlendSet {
    BlendSet::new(edges, Profile::Chamfer { left: size, right: size })
}

fn try_blend(body: &Body, sets: &[BlendSet]) -> Result<Body, BlendError> {
    blend(body, sets, FeatureId(2), &Control::default())
}

#[track_caller]
fn blended(body: &Body, sets: &[BlendSet]) -> Body {
    let result = try_blend(body, sets).unwrap();
    assert_eq!(validate::body(&result), Ok(()));
    result
}

/// Checks the volume that the blend takes away, and the number of faces that it leaves.
#[track_caller]
fn check(body: &Body, sets: &[BlendSet], removed: f64, faces: usize) -> Body {
    let result = blended(body, sets);
    assert_relative_eq!(body.measure().volume - result.measure().volume, removed, epsilon = 1e-4, max_relative = 1e-7);
    assert_eq!(result.face_count(), faces);
    result
}

fn count(body: &Body, kind: &str) -> usize {
    body.faces().filter(|(_, face)| face.surface.kind() == kind).count()
}

/// The volume of a block whose edges and corners are all rounded.
fn rounded_block([a, b, c]: [f64; 3], r: f64) -> f64 {
    let [a, b, c] = [a, b, c].map(|side| side - 2.0 * r);
    a * b * c + 2.0 * r * (a * b + b * c + c * a) + PI * r * r * (a + b + c) + 4.0 / 3.0 * PI * r.powi(3)
}

#[test]
fn one_edge_becomes_a_cylinder() {
    let result = check(&brick(), &[round(front_top(&brick()), 3.0)], SPANDREL * 9.0 * 40.0, 7);
    assert_eq!(count(&result, "cylinder"), 1);
}

#[test]
fn left_and_right_follow_the_picked_direction() {
    let body = brick();
    for profile in [
        Profile::Chamfer { left: 2.0, right: 6.0 },
        Profile::AngleChamfer { distance: 2.0, on_left: true, angle: 3f64.atan() },
    ] {
        let result = check(&body, &[BlendSet::new(front_top(&body), profile)], 6.0 * 40.0, 7);
        assert_eq!(edges(&result, |_, y, z| y == 2.0 && z == 20.0).len(), 1);
    }
}

#[test]
fn a_loop_of_edges_is_mitred_at_convex_and_reflex_corners() {
    let ell = prism(vec![outline(&ELL, 0.0)]);
    check(&ell, &[round(top(&ell), 2.0)], SPANDREL * 4.0 * 140.0 - 4.0 * MITRE * 8.0, 14);
    check(&ell, &[chamfer(top(&ell), 2.0)], 2.0 * 140.0 - 4.0 * 8.0 / 3.0, 14);
}

#[test]
fn a_mitre_of_unequal_chamfers_runs_on_into_the_wall() {
    let body = brick();
    let sets = [chamfer(front_top(&body), 2.0), chamfer(edges(&body, |x, _, z| x == 0.0 && z == 20.0), 5.0)];
    // The common part is the integral of (2 − d)(5 − d) over the depth d.
    check(&body, &sets, 2.0 * 40.0 + 12.5 * 30.0 - 26.0 / 3.0, 8);
}

#[test]
fn unequal_blends_are_mitred_at_a_reflex_corner() {
    let ell = prism(vec![outline(&ELL, 0.0)]);
    let along_x = edges(&ell, |_, y, z| y == 15.0 && z == 20.0);
    let along_y = edges(&ell, |x, _, z| x == 20.0 && z == 20.0);
    // Beyond the ends of both edges, they take what they have in common.
    check(&ell, &[chamfer(along_x, 2.0), chamfer(along_y, 5.0)], 2.0 * 20.0 + 12.5 * 15.0 + 26.0 / 3.0, 10);
}

#[test]
fn an_end_at_a_reflex_corner_extends_the_wall() {
    let ell = prism(vec![outline(&ELL, 0.0)]);
    check(&ell, &[round(edges(&ell, |_, y, z| y == 15.0 && z == 20.0), 2.0)], SPANDREL * 4.0 * 20.0, 9);
    check(&ell, &[round(edges(&ell, |x, y, _| x == 20.0 && y == 15.0), 2.0)], -SPANDREL * 4.0 * 20.0, 9);
}

#[test]
fn a_round_that_runs_towards_an_apex_ends_on_the_faces_before_it() {
    let rounded_quarter = |corners: &[(f64, f64)]| {
        let profile = profile::Profile::within(outline(corners, 0.0)).unwrap();
        let quarter = revolve(&profile, &Frame::WORLD, PI / 2.0, ID).unwrap();
        blended(&quarter, &[round(edges(&quarter, |x, y, z| y == 0.0 && (x + 0.5 * z - 40.0).abs() < 1e-5), 2.0)])
    };
    let pointed = rounded_quarter(&[(0.0, 0.0), (40.0, 0.0), (0.0, 80.0)]);
    assert_eq!(pointed.face_count(), 5);
    // Below the tip it is the round of a frustum.
    let lower = block(&Frame::WORLD.at(Point::new(-1.0, -1.0, -1.0)), [50.0, 50.0, 41.0], FeatureId(3)).unwrap();
    let stump = crate::boolean::boolean(&pointed, &[lower], crate::boolean::Op::Intersection, &Control::default());
    let frustum = rounded_quarter(&[(0.0, 0.0), (40.0, 0.0), (20.0, 40.0), (0.0, 40.0)]);
    assert_relative_eq!(stump.unwrap().measure().volume, frustum.measure().volume, max_relative = 1e-8);
}

#[test]
fn three_equal_rounds_close_with_a_sphere() {
    let body = brick();
    let result =
        check(&body, &[round(edges(&body, |_, _, _| true), 3.0)], 24000.0 - rounded_block([40.0, 30.0, 20.0], 3.0), 26);
    assert_eq!(count(&result, "sphere"), 8);
}

#[test]
fn three_chamfers_close_with_a_triangle() {
    let body = brick();
    let corner = edges(&body, |x, y, z| [x, y, z].iter().filter(|&&c| c == 0.0).count() >= 2);
    // Of the unit cube at the corner, a tetrahedron of a sixth remains.
    check(&body, &[chamfer(corner, 1.0)], 0.5 * 87.0 + 5.0 / 6.0, 10);
}

#[test]
fn two_convex_rounds_roll_round_a_concave_one() {
    let ell = prism(vec![outline(&ELL, 0.0)]);
    let mut picks = edges(&ell, |x, y, _| x == 20.0 && y == 15.0);
    picks.extend(edges(&ell, |x, y, z| z == 20.0 && x >= 20.0 && y >= 15.0));
    let along = 18.0 + 13.0 + PI / 2.0 * (2.0 + 2.0 * ARM);
    let result = check(&ell, &[round(picks, 2.0)], SPANDREL * 4.0 * (along - 20.0), 12);
    assert_eq!(count(&result, "torus"), 1);
}

#[test]
fn two_small_rounds_roll_over_a_larger_one() {
    let body = brick();
    let sets = [
        round(edges(&body, |x, y, z| z == 20.0 && x * y == 0.0), 2.0),
        round(edges(&body, |x, y, _| x + y == 0.0), 5.0),
    ];
    check(&body, &sets, SPANDREL * (25.0 * 20.0 + 4.0 * (60.0 + PI / 2.0 * (5.0 - 2.0 * ARM))), 10);
}

#[test]
fn three_unequal_rounds_meet_in_mitres() {
    let body = brick();
    let picks = [
        edges(&body, |_, y, z| y + z == 0.0),
        edges(&body, |x, _, z| x + z == 0.0),
        edges(&body, |x, y, _| x + y == 0.0),
    ];
    let sets: Vec<_> = picks.into_iter().zip([2.0, 3.0, 4.0]).map(|(edges, radius)| round(edges, radius)).collect();
    let result = blended(&body, &sets);
    let (removed, apart) = (24000.0 - result.measure().volume, SPANDREL * (4.0 * 40.0 + 9.0 * 30.0 + 16.0 * 20.0));
    assert!(apart - SPANDREL * 4.0 * 13.0 < removed && removed < apart && result.face_count() == 9);
}

#[test]
fn a_round_runs_on_along_tangent_edges_unless_told_not_to() {
    let body = prism(vec![outline(&RECTANGLE, 6.0)]);
    let set = round(edges(&body, |_, y, z| y == 0.0 && z == 20.0), 2.0);
    check(&body, &[BlendSet { propagate: false, ..set.clone() }], SPANDREL * 4.0 * 28.0, 13);
    check(&body, &[set], SPANDREL * 4.0 * (92.0 + TAU * (6.0 - 2.0 * ARM)), 18);
}

#[test]
fn a_round_as_large_as_a_bend_closes_to_a_sphere_and_a_larger_one_to_a_mitre() {
    let body = prism(vec![outline(&RECTANGLE, 4.0)]);
    let result = check(&body, &[round(top(&body), 4.0)], SPANDREL * 16.0 * (108.0 + TAU * 4.0 * (1.0 - ARM)), 18);
    assert_eq!(count(&result, "sphere"), 4);
    let result = blended(&body, &[round(top(&body), 6.0)]);
    let mitred = SPANDREL * 36.0 * 140.0 - 4.0 * MITRE * 216.0;
    assert!((24000.0 - mitred - 80.0 * 16.0 * SPANDREL..24000.0 - mitred).contains(&result.measure().volume));
    assert_eq!(count(&result, "cylinder"), 8);
}

#[test]
fn circles_give_tori_and_cones() {
    let can = cylinder(&Frame::WORLD, 10.0, 20.0, ID).unwrap();
    check(&can, &[round(edges(&can, |_, _, _| true), 2.0)], 2.0 * SPANDREL * 4.0 * TAU * (10.0 - 2.0 * ARM), 5);
    check(&can, &[round(top(&can), 7.0)], SPANDREL * 49.0 * TAU * (10.0 - 7.0 * ARM), 4);
    let result = check(&can, &[chamfer(top(&can), 3.0)], 4.5 * TAU * 9.0, 4);
    assert_eq!(count(&result, "cone"), 1);
}

#[test]
fn blends_may_consume_their_faces() {
    let body = brick();
    let both = edges(&body, |_, y, z| z == 20.0 && y % 30.0 == 0.0);
    check(&body, &[round(both, 15.0)], 2.0 * SPANDREL * 225.0 * 40.0, 7);
    check(&body, &[round(front_top(&body), 20.0)], SPANDREL * 400.0 * 40.0, 6);
    check(&body, &[round(edges(&body, |_, _, _| true), 10.0)], 24000.0 - rounded_block([40.0, 30.0, 20.0], 10.0), 18);
    let can = cylinder(&Frame::WORLD, 6.0, 20.0, ID).unwrap();
    check(&can, &[round(edges(&can, |_, _, _| true), 6.0)], 2.0 / 3.0 * PI * 216.0, 3);
    check(&can, &[chamfer(top(&can), 6.0)], 2.0 / 3.0 * PI * 216.0, 3);
}

#[test]
fn a_blend_wider_than_its_face_is_trimmed_by_the_next() {
    let body = brick();
    check(&body, &[chamfer(front_top(&body), 25.0)], (625.0 - 25.0) / 2.0 * 40.0, 6);
    let tube = turned(&[(8.0, 0.0), (10.0, 0.0), (10.0, 20.0), (8.0, 20.0)]);
    let rim = edges(&tube, |x, y, z| z == 20.0 && x.hypot(y) > 9.0);
    check(&tube, &[chamfer(rim, 3.0)], TAU * (4.5 * 9.0 - 0.5 * (7.0 + 2.0 / 3.0)), 4);
}

#[test]
fn a_blend_across_a_hole_is_trimmed_by_its_wall() {
    let square = [(10.0, 2.0), (14.0, 2.0), (14.0, 8.0), (10.0, 8.0)];
    let drilled = |y: f64| vec![profile::Stroke::circle(Uv::new(25.0, y), 1.0).named("bore", 0)];
    let body = prism(vec![outline(&RECTANGLE, 0.0), outline(&square, 0.0), drilled(3.0)]);
    check(&body, &[chamfer(front_top(&body), 6.0)], 18.0 * 40.0 - 8.0 * 4.0 - PI * 3.0, 12);
    let body = prism(vec![outline(&RECTANGLE, 0.0), drilled(6.0)]);
    let depth = |y: f64| 6.0 - (36.0 - (6.0 - y) * (6.0 - y)).sqrt();
    let in_hole = broach_kernel::quadrature::gauss(24, broach_kernel::Interval::new(0.0, PI / 2.0));
    let in_hole: f64 = in_hole.map(|(t, weight)| weight * depth(6.0 - t.sin()) * 2.0 * t.cos().powi(2)).sum();
    check(&body, &[round(front_top(&body), 6.0)], SPANDREL * 36.0 * 40.0 - in_hole, 8);
}

#[test]
fn end_conditions_stop_a_blend_with_flat_caps() {
    let body = brick();
    let at = |x: f64| End::Point(Point::new(x, 0.0, 20.0));
    for (ends, length, faces) in
        [([at(8.0), at(30.0)], 22.0, 9), ([at(30.0), at(8.0)], 22.0, 9), ([End::Free, at(30.0)], 30.0, 8)]
    {
        check(&body, &[BlendSet { ends, ..round(front_top(&body), 4.0) }], SPANDREL * 16.0 * length, faces);
    }
    let body = prism(vec![outline(&[(0.0, 0.0), (40.0, 0.0), (10.0, 30.0), (0.0, 30.0)], 0.0)]);
    let slope = edges(&body, |x, y, z| x + y == 40.0 && z == 20.0)[0].edge;
    check(&body, &[BlendSet { ends: [End::Free, End::Edge(slope)], ..chamfer(front_top(&body), 4.0) }], 8.0 * 36.0, 9);
}

#[test]
fn a_linear_radius_on_a_straight_edge_is_a_cone() {
    let body = brick();
    let stations = vec![(Point::new(0.0, 0.0, 20.0), 2.0), (Point::new(40.0, 0.0, 20.0), 6.0)];
    let result = blended(
        &body,
        &[BlendSet::new(front_top(&body), Profile::VariableRound { stations, laws: vec![Law::Linear] })],
    );
    let (_, face) = result.faces().find(|(_, face)| face.origin.feature == FeatureId(2)).unwrap();
    // Every ball on the way touches the surface.
    for radius in [2.5, 4.0, 5.5] {
        let centre = Point::new(10.0 * (radius - 2.0), radius, 20.0 - radius);
        assert_relative_eq!(face.surface.gap(&centre), radius, epsilon = 1e-6);
    }
}

#[test]
fn a_cubic_radius_passes_its_stations() {
    let body = brick();
    let stations =
        [(0.0, 2.0), (15.0, 3.0), (40.0, 2.5)].map(|(x, radius)| (Point::new(x, 0.0, 20.0), radius)).to_vec();
    let result = blended(
        &body,
        &[BlendSet::new(front_top(&body), Profile::VariableRound { stations, laws: vec![Law::Cubic; 2] })],
    );
    let spring_gap =
        |x: f64, y: f64| result.edges().map(|(_, edge)| edge.gap(&Point::new(x, y, 20.0))).fold(1.0, f64::min);
    assert!(spring_gap(15.0, 3.0) < 1e-6 && spring_gap(3.75, 2.15625) < 1e-6);
}

#[test]
fn a_fitted_round_is_within_tolerance_of_the_ball() {
    let frame = Frame::WORLD;
    let ellipse = broach_kernel::Curve::Ellipse { frame, major: 15.0, minor: 9.0 };
    let wall = profile::Stroke::Free { curve: ellipse.clone(), range: broach_kernel::Interval::TURN };
    let body = prism(vec![vec![wall.named("wall", 0)]]);
    let perimeter = crate::curve_length(&ellipse, broach_kernel::Interval::TURN);
    let result = check(&body, &[round(top(&body), 2.0)], SPANDREL * 4.0 * (perimeter - TAU * 2.0 * ARM), 4);
    assert!(result.faces().any(|(_, face)| matches!(face.surface, Surface::Nurbs(_))));
}

#[test]
fn a_round_along_a_mitre_runs_out_to_a_point() {
    let body = brick();
    let mitred = blended(&body, &[round(edges(&body, |x, y, z| z == 20.0 && x * y == 0.0), 5.0)]);
    let result = blended(&mitred, &[round(edges(&mitred, |x, y, _| x + y == 0.0), 2.0)]);
    let removed = mitred.measure().volume - result.measure().volume;
    assert!((15.0..15.0 + 5.0).contains(&(removed / SPANDREL / 4.0)) && result.face_count() == 10);
}

#[test]
fn the_error_gives_the_largest_size_that_works() {
    let body = brick();
    let all = edges(&body, |_, _, _| true);
    let error = try_blend(&body, &[round(all.clone(), 16.0)]).unwrap_err();
    assert_eq!(error.largest(), Some(10.0), "{error}");
    assert!(error.to_string().contains("the edge from (") && error.to_string().contains("plane face"), "{error}");
    let tip = cone(&Frame::WORLD, [10.0, 4.0], 20.0, ID).unwrap();
    let largest = try_blend(&tip, &[round(top(&tip), 30.0)]).unwrap_err().largest().unwrap();
    blended(&tip, &[round(top(&tip), largest)]);
    // The ball that touches the top at its centre.
    assert_relative_eq!(largest, 4.0 / (0.5 * 20f64.atan2(6.0)).tan(), max_relative = 1e-3);
}

#[test]
fn bad_requests_are_named() {
    let body = prism(vec![outline(&RECTANGLE, 6.0)]);
    let complaint = |set: BlendSet| try_blend(&body, &[set]).unwrap_err().to_string();
    assert!(complaint(round(top(&body), f64::NAN)).contains("positive length"));
    assert!(complaint(round(vec![Coedge::forward(999.into())], 1.0)).contains("not on the solid"));
    assert!(complaint(round(edges(&body, |x, y, _| x == 6.0 && y == 0.0), 1.0)).contains("tangent"));
    let ends = [End::Point(Point::new(20.0, 5.0, 20.0)), End::Free];
    assert!(complaint(BlendSet { ends, ..round(top(&body), 1.0) }).contains("from the blended edges"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: proptest::test_runner::RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_edges_of_an_ell_blend_alike_in_any_pose(mask in 1u32..1 << 18, size in 0.5..3.0, turn in 0.0..TAU, is_round: bool) {
        let body = prism(vec![outline(&ELL, 0.0)]);
        let moved = body.transformed(&Transform::rotation(Point::new(90.0, -70.0, 30.0), Vector::new(1.0, 2.0, 3.0), turn));
        let volumes = [&body, &moved].map(|body| {
            let picks: Vec<_> = edges(body, |_, _, _| true).into_iter().enumerate().filter(|(i, _)| mask >> i & 1 == 1).map(|pick| pick.1).collect();
            blended(body, &[if is_round { round(picks, size) } else { chamfer(picks, size) }]).measure().volume
        });
        prop_assert!((volumes[0] - volumes[1]).abs() < 1e-4);
    }
}

#[test]
fn a_blend_opens_a_void_that_it_reaches_but_buries_none() {
    let with_void = |depth: f64, radius| {
        let ball = crate::primitives::sphere(&Frame::WORLD.at(Point::new(20.0, depth, 20.0 - depth)), radius, ID);
        crate::boolean::boolean(&brick(), &[ball.unwrap()], crate::boolean::Op::Difference, &Control::default())
            .unwrap()
    };
    // The chamfer passes through the centre of the void.
    let body = with_void(3.0, 1.0);
    check(&body, &[chamfer(front_top(&body), 6.0)], 40.0 * 18.0 - 2.0 / 3.0 * PI, 8);
    // It leaves the void behind where its distance from the edge, size / √2, passes that of the void's far side.
    let error = try_blend(&body, &[chamfer(front_top(&body), 12.0)]).unwrap_err();
    assert_relative_eq!(error.largest().unwrap(), 6.0 + 2f64.sqrt(), max_relative = 1e-3);
}

#[test]
fn a_blend_that_misses_both_its_faces_is_too_large() {
    for radius in [31.0, 200.0] {
        assert_eq!(try_blend(&brick(), &[round(front_top(&brick()), radius)]).unwrap_err().largest(), Some(30.0));
    }
}

#[test]
fn a_chain_wider_than_a_thin_wall_is_trimmed_by_its_far_side() {
    let whole = 2.0 * (92.0 + TAU * (6.0 - 2.0 / 3.0));
    let rounded = outline(&[(1.0, 1.0), (39.0, 1.0), (39.0, 29.0), (1.0, 29.0)], 5.0);
    let slot = outline(&[(12.0, 1.0), (29.0, 1.0), (29.0, 3.0), (12.0, 3.0)], 0.0);
    for (inner, spared, faces) in [(rounded, 0.5 * (92.0 + TAU * (5.0 - 1.0 / 3.0)), 25), (slot, 0.5 * 17.0, 22)] {
        let body = prism(vec![outline(&RECTANGLE, 6.0), inner]);
        check(&body, &[chamfer(edges(&body, |_, y, z| y == 0.0 && z == 20.0), 2.0)], whole - spared, faces);
    }
}

#[test]
fn a_round_rolls_onto_the_next_face_over_a_smooth_edge() {
    let can = cylinder(&Frame::WORLD, 10.0, 6.0, ID).unwrap();
    let body = blended(&can, &[round(edges(&can, |_, _, z| z == 0.0), 5.0)]);
    let result = blended(&body, &[round(edges(&body, |_, _, z| z == 6.0), 2.0)]);
    // The ball's centre is 2 below the top, and 3 from the centre of the first round's section at (5, 5).
    let is_path =
        |surface: &Surface| matches!(surface, Surface::Torus { major, .. } if (major - 5.0 - 8f64.sqrt()).abs() < 1e-9);
    assert!(result.faces().any(|(_, face)| is_path(&face.surface)) && result.face_count() == 4);
}

#[test]
fn an_end_that_the_faces_never_close_gets_a_flat_cap() {
    // Past a kink of 1°, the next wall would take 115 mm to cross the chamfer, and is 10 long.
    let body = prism(vec![outline(&[(0.0, 0.0), (40.0, 0.0), (50.0, -0.17), (50.0, 30.0), (0.0, 30.0)], 0.0)]);
    check(&body, &[chamfer(front_top(&body), 2.0)], 2.0 * 40.0, 9);
}

#[test]
fn a_spline_wall_is_carried_on_to_the_face_that_ends_the_blend() {
    let arch = broach_kernel::NurbsCurve::new(
        3,
        vec![0., 0., 0., 0., 1., 1., 1., 1.],
        [(40.0, 0.0), (20.0, 30.0), (20.0, 30.0), (0.0, 0.0)].map(|(x, y)| Point::new(x, y, 0.0)).to_vec(),
        None,
    );
    let arch = profile::Stroke::Free { curve: arch.unwrap().into(), range: broach_kernel::Interval::new(0.0, 1.0) };
    let mut pieces = polyline(Uv::zeros(), [(Uv::new(40.0, 0.0), "wall", 0)]);
    pieces.push(arch.named("arch", 0));
    let body = prism(vec![pieces]);
    let picks: Vec<_> = top(&body).into_iter().filter(|coedge| body[coedge.edge].midpoint().y > 1.0).collect();
    let length = body.edge_length(picks[0].edge);
    let removed = body.measure().volume - blended(&body, &[round(picks, 1.0)]).measure().volume;
    assert!((length - 2.0..length).contains(&(removed / SPANDREL)));
}

/// The prism on the closed spline whose distance from the z axis is `radius` at each angle.
fn lobed(radius: impl Fn(f64) -> f64) -> Body {
    let outline = |t: f64| Some(Point::new(t.cos(), t.sin(), 0.0) * radius(t));
    let curve = broach_kernel::fit::curve(&[0.0, TAU], 1e-8, outline).unwrap().into();
    prism(vec![vec![profile::Stroke::Free { curve, range: broach_kernel::Interval::TURN }.named("wall", 0)]])
}

#[test]
fn one_edge_may_not_cross_its_own_blend_in_a_narrow_neck() {
    let peanut = lobed(|t| 2.0 + 18.0 * t.cos().powi(2));
    let error = try_blend(&peanut, &[chamfer(top(&peanut), 2.5)]).unwrap_err();
    assert_relative_eq!(error.largest().unwrap(), 2.0, max_relative = 2e-3);
}

#[test]
fn a_cap_never_lies_over_another_face() {
    // A rib's concave edge ends at a vertex of four edges, half under a ledge.
    let wall =
        prism(vec![outline(&[(20.0, 0.0), (20.0, 10.0), (0.0, 20.0), (0.0, 30.0), (40.0, 30.0), (40.0, 0.0)], 0.0)]);
    let ledge = block(&Frame::WORLD.at(Point::new(0.0, 10.0, 10.0)), [40.0, 20.0, 10.0], ID).unwrap();
    let body = crate::boolean::boolean(&wall, &[ledge], crate::boolean::Op::Union, &Control::default()).unwrap();
    let picks = edges(&body, |x, y, z| x == 20.0 && y == 10.0 && z <= 10.0);
    let result = blended(&body, &[round(picks, 1.0)]);
    // The round fills its own corner, and not the one in line with it above the ledge's underside.
    let place = |z: f64| result.classify(&Point::new(19.95, 9.98, z)).unwrap();
    assert_eq!([place(5.0), place(15.0)], [crate::Containment::Inside, crate::Containment::Outside]);
}
