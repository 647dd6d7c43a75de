use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use broach_brep::boolean::{Op, boolean};
use broach_brep::primitives::{block, cone, cylinder, sphere, torus};
use broach_brep::{Body, Builder, Coedge, Control, FeatureId, Origin};
use broach_kernel::{Curve, Frame, Interval, NurbsCurve, Point, Surface, Transform, Vector};
use proptest::prelude::*;

use super::{LengthUnit, Protocol, Real, Writer};
use crate::assembly::Assembly;
use crate::part21::File;
use crate::{Document, Source, rules};

pub const ID: FeatureId = FeatureId(0);

pub fn written(body: &Body, unit: LengthUnit) -> String {
    let mut writer = Writer::new(Protocol::Ap242, unit);
    writer.assembly(&Assembly::part("part", 1), std::slice::from_ref(body)).unwrap();
    writer.finish("part")
}

pub fn bodies_in(text: &str) -> crate::Result<Vec<Body>> {
    let sources = Document::read(File::parse(text)?)?.sources.into_iter();
    Ok(sources.filter_map(|source| if let Source::Explicit(body) = source { Some(body) } else { None }).collect())
}

/// Writes a body, checks the file against the rules, and reads it back with this volume and as many faces and edges.
fn assert_round_trip(body: &Body, volume: f64) -> String {
    let text = written(body, LengthUnit::Inch);
    assert_eq!(rules::check(&File::parse(text.as_str()).unwrap()), (Vec::new(), Vec::new()));
    let again = bodies_in(&text).unwrap();
    assert_relative_eq!(again.iter().map(|body| body.measure().volume).sum::<f64>(), volume, max_relative = 1e-7);
    assert_eq!(again.iter().map(Body::face_count).sum::<usize>(), body.face_count());
    // Every face is one disc with holes: it has an outer loop, and none that winds.
    assert_eq!(text.matches("FACE_OUTER_BOUND").count(), body.face_count());
    text
}

fn cut(target: Body, tool: Body) -> Body {
    boolean(&target, &[tool], Op::Difference, &Control::default()).unwrap()
}

fn at(x: f64, y: f64, z: f64) -> Frame {
    Frame::WORLD.at(Point::new(x, y, z))
}

#[test]
fn closed_surfaces_get_their_seams_and_lose_them_again() {
    let cases = [
        (cylinder(&Frame::WORLD, 2.0, 3.0, ID), 12.0 * PI, 3),
        (cone(&Frame::WORLD, [3.0, 0.0], 2.0, ID), 6.0 * PI, 2),
        (sphere(&Frame::WORLD, 3.0, ID), 36.0 * PI, 1),
        (torus(&Frame::WORLD, 5.0, 1.0, ID), 10.0 * PI * PI, 2),
    ];
    for (body, volume, edges) in cases {
        let body = body.unwrap();
        let text = assert_round_trip(&body, volume);
        assert_eq!(text.matches("EDGE_CURVE").count(), edges);
        assert_eq!(bodies_in(&text).unwrap()[0].edge_count(), body.edge_count());
    }
}

#[test]
fn a_seam_keeps_clear_of_a_hole_that_lies_across_the_surfaces_own() {
    let across = Frame::with_axis(Point::new(-5.0, 0.0, 5.0), Vector::x());
    let drilled = cut(cylinder(&Frame::WORLD, 3.0, 10.0, ID).unwrap(), cylinder(&across, 1.0, 10.0, ID).unwrap());
    let text = assert_round_trip(&drilled, drilled.measure().volume);
    assert_eq!(text.matches("FACE_BOUND").count(), 2);
}

#[test]
fn voids_and_lumps_become_solids_of_their_own() {
    let hollow = cut(block(&Frame::WORLD, [10.0, 4.0, 4.0], ID).unwrap(), sphere(&at(2.0, 2.0, 2.0), 1.0, ID).unwrap());
    let parted = cut(hollow, block(&at(5.0, -1.0, -1.0), [1.0, 6.0, 6.0], ID).unwrap());
    let text = assert_round_trip(&parted, 144.0 - 4.0 * PI / 3.0);
    assert_eq!(["=BREP_WITH_VOIDS", "=MANIFOLD_SOLID_BREP"].map(|entity| text.matches(entity).count()), [1, 1]);
}

#[test]
fn an_empty_result_reads_back_as_no_solid() {
    assert!(bodies_in(&written(&Body::default(), LengthUnit::Millimetre)).unwrap().is_empty());
}

#[test]
fn a_hole_that_touches_the_rim_reads_back_in_one_loop() {
    let plate = block(&Frame::WORLD, [10.0, 10.0, 4.0], ID).unwrap();
    let drilled = cut(plate, cylinder(&at(5.0, 2.0, 2.0), 2.0, 3.0, ID).unwrap());
    let again = bodies_in(&written(&drilled, LengthUnit::Millimetre)).unwrap().remove(0);
    assert_relative_eq!(again.measure().volume, 400.0 - 8.0 * PI, max_relative = 1e-9);
}

#[test]
fn apples_and_lemons_keep_their_side() {
    for major in [1.0_f64, -1.0] {
        let mut builder = Builder::new();
        let no_loops: [[Coedge; 0]; 0] = [];
        builder.face(Surface::Torus { frame: Frame::WORLD, major, minor: 2.0 }, false, no_loops, Origin::default());
        // π ∫ (major + 2 cos v)² · 2 cos v dv between the poles
        let limit = (-major / 2.0).acos();
        let (sin, cos) = limit.sin_cos();
        let volume = TAU * (2.0 * sin + 4.0 * major * (limit + sin * cos) + 8.0 * (sin - sin.powi(3) / 3.0));
        let text = assert_round_trip(&builder.finish().unwrap(), volume);
        // No curve that is revolved goes on past the axis.
        assert_eq!(text.contains("RATIONAL_B_SPLINE_CURVE"), major < 0.0);
        assert!(bodies_in(&text).unwrap()[0].faces().all(|(_, face)| matches!(face.surface, Surface::Torus { .. })));
    }
}

#[test]
fn a_closed_spline_is_written_from_its_seam() {
    // The Bézier loop 0, (3, 3), (−3, 3), 0 encloses 2.7; the rings start half way round it.
    let corners = [(0.0, 0.0), (3.0, 3.0), (-3.0, 3.0), (0.0, 0.0)].map(|(x, y)| Point::new(x, y, 0.0));
    let knots = vec![0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0];
    let section = Curve::from(NurbsCurve::new(3, knots, corners.to_vec(), None).unwrap());
    let (mut builder, origin) = (Builder::new(), Origin::default());
    let [low, high] = [0.0, 2.0].map(|z| {
        let curve = section.transformed(&Transform::translation(Vector::z() * z));
        let vertex = builder.vertex(curve.point(0.4));
        builder.edge(curve, Interval::new(0.4, 1.4), [vertex; 2])
    });
    builder.face(Surface::Plane { frame: Frame::WORLD }, true, [[Coedge::backward(low)]], origin);
    builder.face(Surface::Plane { frame: at(0.0, 0.0, 2.0) }, false, [[Coedge::forward(high)]], origin);
    let (wall, flipped) = Surface::extrusion(&section, Vector::z()).unwrap();
    builder.face(wall, flipped, [[Coedge::forward(low)], [Coedge::backward(high)]], origin);
    assert_eq!(assert_round_trip(&builder.finish().unwrap(), 5.4).matches("EDGE_CURVE").count(), 3);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn a_ball_or_ring_cut_at_any_tilt_reads_back(tilt in 0.0..PI, turn in 0.0..TAU, depth in -0.9_f64..0.9, is_ring: bool) {
        let normal = Vector::new(tilt.sin() * turn.cos(), tilt.sin() * turn.sin(), tilt.cos());
        let whole = if is_ring { torus(&Frame::WORLD, 3.0, 1.0, ID) } else { sphere(&Frame::WORLD, 1.0, ID) };
        let rest = cut(whole.unwrap(), cylinder(&Frame::with_axis((normal * depth).into(), normal), 9.0, 9.0, ID).unwrap());
        let volume = if is_ring { rest.measure().volume } else { PI * (1.0 + depth).powi(2) * (2.0 - depth) / 3.0 };
        assert_round_trip(&rest, volume);
    }

    #[test]
    fn reals_have_a_point_and_read_back_exactly(number in proptest::num::f64::NORMAL) {
        let text = Real(number).to_string();
        prop_assert!(text.contains('.') && !text.contains('e'));
        prop_assert_eq!(text.parse::<f64>().unwrap(), number);
    }
}

#[test]
fn an_edge_that_ends_within_rounding_of_a_knot_is_cut_at_the_knot() {
    let corners = [0.0, 1.0, 3.0].map(|x| Point::new(x, x * x, 0.0)).to_vec();
    let curve = Curve::from(NurbsCurve::new(1, vec![-1.0, -1.0, 0.0, 1.0, 1.0], corners, None).unwrap());
    assert_eq!(curve.closest(&Point::new(2.0, 0.5, 0.0), curve.domain()).to_bits(), 0);
    let mut writer = Writer::new(Protocol::Ap242, LengthUnit::Millimetre);
    writer.curve(&curve, Interval::new(-5e-324, 1.0)).unwrap();
    assert!(writer.finish("").contains("(2,2),(0.,1.)"));
}

#[test]
fn a_strip_that_winds_round_a_cylinder_is_written_turn_by_turn_and_read_as_one_face() {
    let (turns, origin) = (3.25, Origin::default());
    let at = |angle: f64, lift: f64| Point::new(5.0 * angle.cos(), 5.0 * angle.sin(), 2.0 * angle / TAU + lift);
    let mut builder = Builder::new();
    let [low, high] = [0.0, 1.0].map(|lift| {
        let helix = broach_kernel::fit::curve(&[0.0, turns * TAU], 1e-7, |angle| Some(at(angle, lift))).unwrap();
        let ends = [0.0, turns * TAU].map(|angle| builder.vertex(at(angle, lift)));
        (builder.edge(helix.into(), Interval::new(0.0, turns * TAU), ends), ends)
    });
    let [start, end] = [0, 1].map(|end| builder.line([low.1[end], high.1[end]]));
    let rim = [Coedge::forward(low.0), Coedge::forward(end), Coedge::backward(high.0), Coedge::backward(start)];
    let face = builder.face(Surface::Cylinder { frame: Frame::WORLD, radius: 5.0 }, false, [rim], origin);
    let (strip, mut writer) = (builder.finish_sheet().unwrap(), Writer::new(Protocol::Ap242, LengthUnit::Millimetre));
    let faces = writer.sheets(&strip, &[face], false, super::layout::Turns::Parted, &mut Default::default()).unwrap();
    assert_eq!(faces.len(), 4);
    let shell = writer.add(format_args!("OPEN_SHELL('',{})", super::list(faces)));
    let file = File::parse(writer.finish("")).unwrap();
    let again = crate::explicit::sheet(file.get(shell.0).unwrap(), &crate::Units::MILLIMETRES).unwrap();
    assert_eq!(again.face_count(), 1);
    assert_relative_eq!(again.face_measures(again.faces().next().unwrap().0).0, 5.0 * turns * TAU, max_relative = 1e-7);
}
