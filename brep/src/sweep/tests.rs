use std::f64::consts::{FRAC_PI_2, PI, TAU};

use approx::assert_relative_eq;
use broach_kernel::{Curve, Frame, Interval, NurbsCurve, Point, Surface, Uv, Vector, fit};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Guide, Helix, Loft, LoftSection, Morph, Run, SweepError, disk};
use crate::boolean::{Op, boolean};
use crate::profile::{Profile, Stroke, polyline};
use crate::{Body, Control, FeatureId, curve_length, primitives, validate};

const ID: FeatureId = FeatureId(1);

fn spline(degree: usize, points: &[[f64; 3]]) -> (Curve, Interval) {
    let spans = points.len() - degree;
    let knots = (0..=points.len() + degree).map(|i| i.saturating_sub(degree).min(spans) as f64).collect();
    let curve = NurbsCurve::new(degree, knots, points.iter().map(|&point| point.into()).collect(), None).unwrap();
    (curve.into(), Interval::new(0.0, spans as f64))
}

fn polygon(corners: &[(f64, f64)]) -> Profile {
    let points = corners.iter().zip(1..).map(|(&(x, y), index)| (Uv::new(x, y), "wall", index));
    let (x, y) = corners[corners.len() - 1];
    Profile::within(polyline(Uv::new(x, y), points)).unwrap()
}

fn square(half: f64) -> Profile {
    polygon(&[(half, half), (-half, half), (-half, -half), (half, -half)])
}

fn circle(radius: f64) -> Profile {
    Profile::within(vec![Stroke::circle(Uv::zeros(), radius).named("wall", 0)]).unwrap()
}

fn along(profile: &Profile, path: &[Run], guide: &Guide, id: FeatureId) -> Result<Body, SweepError> {
    super::along(profile, path, guide, Morph::NONE, id)
}

fn loft(sections: &[(Profile, Frame)], ruled: bool, id: FeatureId) -> Result<Body, SweepError> {
    let sections = sections.iter().map(|(profile, frame)| LoftSection::new(profile.clone(), *frame)).collect();
    Loft { sections, ruled, ..Loft::default() }.build(id)
}

fn level(z: f64) -> Frame {
    Frame::WORLD.at(Point::new(0.0, 0.0, z))
}

/// Checks the solid and its volume, and gives the kinds of its faces.
#[track_caller]
fn expect(solid: Result<Body, SweepError>, volume: f64) -> String {
    let solid = solid.unwrap();
    validate::body(&solid).unwrap();
    assert_relative_eq!(solid.measure().volume, volume, max_relative = 1e-7);
    let mut kinds: Vec<_> = solid.faces().map(|(_, face)| face.surface.kind()).collect();
    kinds.sort_unstable();
    kinds.chunk_by(|a, b| a == b).map(|same| format!("{} {}", same.len(), same[0])).collect::<Vec<_>>().join(", ")
}

#[test]
fn a_tube_along_any_smooth_curve_has_its_section_times_its_length() {
    let open =
        spline(3, &[[0.0, 0.0, 0.0], [30.0, 10.0, 5.0], [60.0, -15.0, 0.0], [90.0, 0.0, 20.0], [120.0, 9.0, 0.0]]);
    let knot =
        |t: f64| Point::new(t.sin() + 2.0 * (2.0 * t).sin(), t.cos() - 2.0 * (2.0 * t).cos(), -(3.0 * t).sin()) * 10.0;
    let trefoil = (fit::curve(&[0.0, TAU], 1e-10, |t| Some(knot(t))).unwrap().into(), Interval::TURN);
    let ring = (Curve::Circle { frame: level(0.0), radius: 9.0 }, Interval::TURN);
    for (run, kinds) in [(open, "2 plane, 2 spline"), (trefoil, "2 spline"), (ring, "2 torus")] {
        let volume = 3.0 * PI * curve_length(&run.0, run.1);
        assert_eq!(expect(disk(&[run], 2.0, Some(1.0), ID), volume), kinds);
    }
}

#[test]
fn mitres_between_lines_keep_the_volume_of_the_centreline() {
    let zigzag = spline(1, &[[0.0, 0.0, 0.0], [20.0, 0.0, 0.0], [20.0, 30.0, 0.0], [20.0, 0.0, 40.0]]);
    assert_eq!(expect(disk(std::slice::from_ref(&zigzag), 2.0, Some(1.0), ID), 300.0 * PI), "6 cylinder, 2 plane");
    expect(along(&square(2.0), &[zigzag], &Guide::Untwisted(Vector::new(0.0, 1.0, 0.4)), ID), 1600.0);
    let triangle = spline(1, &[[0.0, 0.0, 0.0], [30.0, 0.0, 0.0], [0.0, 40.0, 0.0], [0.0, 0.0, 0.0]]);
    assert_eq!(expect(disk(&[triangle], 2.0, None, ID), 480.0 * PI), "3 cylinder");
}

#[test]
fn a_mitre_between_a_line_and_an_arc_lies_on_both_walls() {
    let arc = (Curve::Circle { frame: level(0.0), radius: 20.0 }, Interval::new(0.0, PI));
    let letter_d = [arc.clone(), Curve::segment(Point::new(-20.0, 0.0, 0.0), Point::new(20.0, 0.0, 0.0))];
    // The area of a disk of radius r above the line y = d.
    let segment = |r: f64, d: f64| r * r * (d / r).acos() - d * (r * r - d * d).sqrt();
    let guide = Guide::Normal { surface: Surface::Plane { frame: level(0.0) }, reversed: false };
    expect(along(&square(1.0), &letter_d, &guide, ID), 2.0 * (segment(21.0, -1.0) - segment(19.0, 1.0)));
    let slices = broach_kernel::quadrature::gauss(32, Interval::new(-FRAC_PI_2, FRAC_PI_2));
    let volume = slices
        .map(|(a, weight)| weight * a.cos() * (segment(20.0 + a.cos(), -a.cos()) - segment(20.0 - a.cos(), a.cos())));
    assert_eq!(expect(disk(&letter_d, 1.0, None, ID), volume.sum()), "1 cylinder, 1 torus");
    let skew = spline(3, &[[-20.0, 0.0, 0.0], [-25.0, -5.0, 10.0], [-20.0, -20.0, 25.0], [0.0, -30.0, 30.0]]);
    validate::body(&disk(&[arc, skew], 2.0, Some(1.5), ID).unwrap()).unwrap();
}

#[test]
fn a_profile_off_the_path_obeys_pappus() {
    let arc = (Curve::Circle { frame: level(0.0), radius: 20.0 }, Interval::new(1.0, 3.0));
    let guide = Guide::Normal { surface: Surface::Cylinder { frame: level(0.0), radius: 20.0 }, reversed: false };
    let wedge = polygon(&[(0.0, 0.0), (3.0, 0.0), (0.0, 2.0)]);
    assert_eq!(expect(along(&wedge, &[arc], &guide, ID), 3.0 * 21.0 * 2.0), "1 cone, 1 cylinder, 3 plane");
}

#[test]
fn folds_are_refused_with_their_place() {
    let complaint = |run, radius| disk(&[run], radius, None, ID).unwrap_err().to_string();
    let parabola = spline(2, &[[-10.0, 50.0, 0.0], [0.0, -50.0, 0.0], [10.0, 50.0, 0.0]]);
    assert!(disk(std::slice::from_ref(&parabola), 0.99, None, ID).is_ok());
    assert!(complaint(parabola, 1.01).contains("radius 1.000000 mm that is too tight for the profile, near (0, 0, 0)"));
    let crossing =
        spline(1, &[[0.0, 0.0, 0.0], [40.0, 0.0, 0.0], [40.0, 20.0, 0.0], [20.0, 20.0, 1.0], [20.0, -20.0, 1.0]]);
    assert!(disk(std::slice::from_ref(&crossing), 0.49, None, ID).is_ok());
    assert!(complaint(crossing, 0.52).contains("runs into itself"));
    let hairpin = spline(1, &[[0.0, 0.0, 0.0], [40.0, 0.0, 0.0], [40.0, 3.0, 0.0], [0.0, 3.0, 0.0]]);
    assert!(complaint(hairpin, 2.0).contains("no room for a mitre, near (40, 1.5, 0)"));
}

#[test]
fn springs_and_threads_have_their_closed_forms() {
    for left_handed in [false, true] {
        let helix = Helix { axis: level(1.0), pitch: 3.0, turns: 2.5, left_handed, taper: 0.0 };
        expect(helix.spring(10.0, 1.0, None, ID), PI * 2.5 * (TAU * 10.0).hypot(3.0));
        let thread = helix.thread(&polygon(&[(5.0, 0.0), (6.5, 1.0), (5.0, 2.0)]), ID);
        let bounds = thread.as_ref().unwrap().tight_bounds();
        assert_relative_eq!(Uv::new(bounds.min.z, bounds.max.z), Uv::new(1.0, 10.5), epsilon = 1e-6);
        assert_eq!(expect(thread, 1.5 * 2.5 * TAU * 5.5), "1 cylinder, 2 plane, 2 spline");
        assert!(helix.spring(10.0, 1.5, None, ID).unwrap_err().to_string().contains("below 1.498"));
        // Each of the 1.5 turns that have another above them shares a strip 1 mm high with it.
        let tall = polygon(&[(5.0, 0.0), (6.0, 0.0), (6.0, 4.0), (5.0, 4.0)]);
        expect(helix.thread(&tall, ID), TAU * 5.5 * (2.5 * 4.0 - 1.5));
    }
}

#[test]
fn a_thread_unites_with_its_core_and_can_be_cut_from_it() {
    let helix = Helix { axis: level(1.0), pitch: 3.0, turns: 3.25, left_handed: false, taper: 0.0 };
    let (core, turning) = (primitives::cylinder(&level(0.0), 5.0, 15.0, ID).unwrap(), 3.25 * TAU);
    let with = |corners: &[(f64, f64)], op: Op| {
        Ok(boolean(&core, &[helix.thread(&polygon(corners), ID)?], op, &Control::default())?)
    };
    let ridged = 375.0 * PI + 1.5 * 5.5 * turning;
    expect(with(&[(5.0, 0.0), (6.5, 1.0), (5.0, 2.0)], Op::Union), ridged);
    expect(with(&[(4.7, -0.2), (6.5, 1.0), (4.7, 2.2)], Op::Union), ridged);
    expect(with(&[(5.3, -0.2), (5.3, 2.2), (3.5, 1.0)], Op::Difference), 375.0 * PI - 1.5 * 4.5 * turning);
    // Cut right through, every slice across the axis loses the same area.
    let long =
        Helix { axis: level(-4.0), turns: 8.0, ..helix }.thread(&polygon(&[(5.3, -0.2), (5.3, 2.2), (3.5, 1.0)]), ID);
    let screw = boolean(&core, &[long.unwrap()], Op::Difference, &Control::default());
    expect(screw.map_err(Into::into), 375.0 * PI - 1.5 * 4.5 * 5.0 * TAU);
}

#[test]
fn lofts_pass_through_their_sections() {
    assert_eq!(
        expect(loft(&[(circle(2.0), level(3.0)), (circle(1.0), level(0.0))], false, ID), 7.0 * PI),
        "1 cone, 2 plane"
    );
    let waisted = [(square(2.0), level(-1.0)), (square(1.0), level(0.0)), (square(2.0), level(1.0))];
    assert_eq!(expect(loft(&waisted, true, ID), 56.0 / 3.0), "10 plane");
    // The half side is 1 + z².
    expect(loft(&waisted, false, ID), 8.0 * (1.0 + 2.0 / 3.0 + 0.2));
    let duct = loft(&[(square(1.0), level(0.0)), (circle(2.0f64.sqrt()), level(1.0))], false, ID).unwrap();
    validate::body(&duct).unwrap();
    assert!((5.0..5.3).contains(&duct.measure().volume), "between the square's 4 and the circle's 2π");
    let back = [(circle(1.0), level(0.0)), (circle(1.0), level(2.0)), (circle(1.0), level(1.0))];
    assert!(loft(&back, false, ID).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// A section whose centroid is on the path sweeps its area times the path's length, however it is turned.
    #[test]
    fn a_centred_section_sweeps_its_area_times_the_length(
        degree in 1usize..=4,
        sways in prop::collection::vec([-12.0..12.0, -12.0..12.0], 5..8),
        lean in -1.0..1.0,
    ) {
        let points: Vec<_> = sways.iter().zip(0..).map(|(&[y, z], i)| [1000.0 + 30.0 * f64::from(i), y, z]).collect();
        let run = [spline(degree, &points)];
        let length = curve_length(&run[0].0, run[0].1);
        expect(disk(&run, 2.0, Some(1.0), ID), 3.0 * PI * length);
        let triangle = polygon(&[(-1.0, -1.0), (2.0, -1.0), (-1.0, 2.0)]);
        expect(along(&triangle, &run, &Guide::Untwisted(Vector::new(0.0, 1.0, lean)), ID), 4.5 * length);
    }
}
