//! Each feature against a closed form: built in Rust, read back as its STEP entity, and read back as a model file.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

use broach::feature::*;
use broach::{Model, Syntax, WriteOptions};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::parts::{STOCK, assert_refused, assert_volume, read_step, stock, volume};

const TOP: [f64; 3] = [40.0, 30.0, 30.0];
const X: [f64; 3] = [1.0, 0.0, 0.0];
/// The area that a fillet of unit radius takes from a square corner, and the distance of its centroid from the sides.
const CORNER: f64 = 1.0 - FRAC_PI_4;
const CORNER_CENTRE: f64 = (10.0 - 3.0 * PI) / (12.0 - 3.0 * PI);

#[track_caller]
fn check(model: &mut Model, entity: &str, due: f64) {
    assert_volume(volume(model), due);
    let (step, warnings) = model.to_step(&WriteOptions::default()).unwrap();
    assert_eq!(warnings, Vec::<String>::new());
    assert!(
        step.contains(&format!("{}(", entity.replace('~', "solid_with_").to_uppercase())),
        "{entity} is not written"
    );
    assert_conforms(&step);
    let mut again = read_step(&step).unwrap();
    assert_volume(volume(&mut again), due);
    for syntax in [Syntax::Toml, Syntax::Json] {
        assert_volume(volume(&mut Model::parse(again.to_text(syntax).unwrap(), syntax, "").unwrap()), due);
    }
}

#[track_caller]
fn assert_conforms(step: &str) {
    assert_eq!(broach_step::rules::check(&broach_step::part21::File::parse(step).unwrap()).0, []);
}

/// For a last feature that AP242 has no entity for.
#[track_caller]
fn explicit(model: &mut Model, due: f64) {
    let (step, warnings) = model.to_step(&WriteOptions::default()).unwrap();
    assert!(warnings.len() == 1 && warnings[0].contains("AP242 has no entity"), "{warnings:?}");
    assert_conforms(&step);
    assert_volume(volume(&mut read_step(&step).unwrap()), due);
}

#[track_caller]
fn removes(feature: impl Into<Feature>, entity: &str, removed: f64) {
    check(stock().add("it", feature), entity, STOCK - removed);
}

#[track_caller]
fn alone(shape: impl Into<Feature>, entity: &str, due: f64) {
    check(Model::new("part").add("it", shape), entity, due);
}

fn frustum(a: f64, b: f64, height: f64) -> f64 {
    PI * height * (a * a + a * b + b * b) / 3.0
}

/// Simpson's rule, which is exact for an area that is quadratic in the height.
fn prismoid(height: f64, area: impl Fn(f64) -> f64) -> f64 {
    height * (area(0.0) + 4.0 * area(0.5 * height) + area(height)) / 6.0
}

fn rounded_rectangle(length: f64, width: f64, corner: f64, inset: f64) -> f64 {
    (length - 2.0 * inset) * (width - 2.0 * inset) - 4.0 * CORNER * (corner - inset).max(0.0).powi(2)
}

/// A region under a parabola, 20 wide and 5 high, whose area is two thirds of its box.
fn parabola() -> Path {
    Path::new([-10.0, 0.0, 0.0], [Segment::new([10.0, 0.0, 0.0]).control([[0.0, 10.0, 0.0]])])
}

#[test]
fn primitives() {
    alone(Block::new([2.0, 3.0, 4.0]), "block", 24.0);
    alone(Wedge::new([4.0, 3.0, 2.0]).back_length(1.0), "right_angular_wedge", 15.0);
    alone(Cylinder::new(2.0, 5.0).at(Axes::new().z([1.0, 2.0, 3.0])), "right_circular_cylinder", 20.0 * PI);
    alone(Cone::new(1.0, 2.0, FRAC_PI_4), "right_circular_cone", frustum(1.0, 3.0, 2.0));
    alone(Cone::new(2.0, 2.0, -FRAC_PI_4), "right_circular_cone", frustum(2.0, 0.0, 2.0));
    alone(Pyramid::new([4.0, 3.0, 5.0]), "rectangular_pyramid", 20.0);
    for (semi_axes, offset, ratio) in
        [([2.0, 2.0], 0.0, 0.5), ([2.0, 3.0], 4.0, 0.0), ([3.0, 2.0], 1.0, 1.0), ([2.0, 2.0], 1.0, 2.0)]
    {
        let cone = EccentricCone::new(semi_axes, 3.0).offset([offset, -offset]).ratio(ratio);
        alone(cone, "eccentric_cone", PI * semi_axes[0] * semi_axes[1] * (1.0 + ratio + ratio * ratio));
    }
    for [a, b, c] in [[1.0, 2.0, 3.0], [2.0, 2.0, 3.0], [1.0, 2.0, 2.0], [2.0; 3]] {
        alone(Ellipsoid::new([a, b, c]), "ellipsoid", 4.0 / 3.0 * PI * a * b * c);
    }
    alone(Tetrahedron::new([[0.0; 3], [0.0, 6.0, 0.0], [6.0, 0.0, 0.0], [1.0, 2.0, 6.0]]), "tetrahedron", 36.0);
    let square = |side: f64, z: f64| [[0.0, 0.0, z], [side, 0.0, z], [side, side, z], [0.0, side, z]];
    alone(Hexahedron::new([square(4.0, 0.0), square(2.0, -3.0)].concat()), "convex_hexahedron", 28.0);
    alone(Sphere::new(3.0), "sphere", 36.0 * PI);
    alone(Torus::new(5.0, 1.0), "torus", 10.0 * PI * PI);
}

#[test]
fn booleans_replicas_and_suppression() {
    check(stock().cut("ball", Sphere::new(6.0)), "boolean_result", STOCK - 36.0 * PI);
    check(stock().push(Step::new("ball", Sphere::new(6.0)).combine(Combine::Common)), "boolean_result", 36.0 * PI);
    check(stock().add("twin", Replica::new("stock").motion(Motion::new().mirror(X))), "solid_replica", 2.0 * STOCK);
    check(stock().add("half", Motion::new().scale(0.5).turn(1.0)), "solid_replica", STOCK / 8.0);
    let off = Step::new("off", Hole::new(5.0, 5.0).at(TOP)).suppressed(true);
    check(
        stock().push(off).add("on", Hole::new(1.0, 9.0).at(TOP)),
        "procedural_shape_representation_sequence",
        STOCK - 9.0 * PI,
    );
}

#[test]
fn blind_holes() {
    let hole = || Hole::new(4.0, 10.0).at(TOP);
    let plain = 160.0 * PI;
    removes(Hole::new([6.0, 3.0], [4.0, 5.0]).at(TOP), "~flat_bottom_round_hole", 189.0 * PI);
    removes(
        hole().bottom(FlatBottom::new().fillet(1.0)),
        "~flat_bottom_round_hole",
        plain - CORNER * TAU * (4.0 - CORNER_CENTRE),
    );
    removes(hole().bottom(ConicalBottom::new(FRAC_PI_4)), "~conical_bottom_round_hole", plain + frustum(4.0, 0.0, 4.0));
    let (touch, cap) = (2.0_f64.sqrt(), 2.0 - 2.0_f64.sqrt());
    let tip = frustum(4.0, touch, 4.0 - touch) + PI * cap * cap * (2.0 - cap / 3.0);
    removes(hole().bottom(ConicalBottom::new(FRAC_PI_4).tip_radius(2.0)), "~conical_bottom_round_hole", plain + tip);
    removes(
        hole().bottom(SphericalBottom::new(5.0)),
        "~spherical_bottom_round_hole",
        plain + PI * 4.0 * (5.0 - 2.0 / 3.0),
    );
    let sunk = hole().transitions([Transition::new(1, FRAC_PI_4, 6.0)]);
    removes(sunk, "~stepped_round_hole_and_conical_transitions", 128.0 * PI + frustum(6.0, 4.0, 2.0));
}

#[test]
fn through_features_ignore_their_depth() {
    let hole = || Hole::new(4.0, 3.0).at(TOP);
    removes(hole().through("stock.bottom"), "~through_depression", 480.0 * PI);
    removes(hole().through(true), "~through_depression", 480.0 * PI);
    let both_ends = [Transition::new(1, FRAC_PI_4, 6.0), Transition::new(2, -FRAC_PI_4, 6.0)];
    removes(
        hole().transitions(both_ends).through("stock.bottom"),
        "~through_depression",
        416.0 * PI + 2.0 * frustum(6.0, 4.0, 2.0),
    );
    let slanted = hole().at(Axes::new().origin([40.0, 30.0, 35.0]).z([3.0, 0.0, 4.0])).through("stock.bottom");
    removes(slanted, "~through_depression", 16.0 * PI * 37.5);
    removes(
        Hole::new([6.0, 3.0], [35.0, 5.0]).at(TOP).through("stock.bottom"),
        "~through_depression",
        36.0 * PI * 30.0,
    );
}

#[test]
fn material_beyond_a_slanted_exit_stays() {
    // The gap is so thin that the hole, once it has wholly left the upper part, is well into the lower.
    let gap = Block::new([80.0, 60.0, 0.5]).at([0.0, 0.0, 20.0]);
    let at = Axes::new().origin([45.0, 30.0, 35.0]).z([3.0, 0.0, 4.0]);
    let mut model = stock();
    model.cut("gap", gap).add("hole", Hole::new(4.0, 1.0).at(at).through("gap.top"));
    check(&mut model, "~through_depression", STOCK - 2400.0 - 16.0 * PI * 9.5 * 1.25);
}

#[test]
fn pockets() {
    let draft = 0.1_f64.atan();
    let pocket = |profile: Profile| Pocket::new(profile, 10.0).at(TOP);
    removes(pocket(Circle::new(8.0).into()).draft(draft), "~circular_pocket", frustum(8.0, 7.0, 10.0));
    let rounded = |corner: f64| pocket(Rectangle::new(30.0, 20.0).corner(corner).into()).draft(draft);
    removes(rounded(4.0), "~rectangular_pocket", prismoid(10.0, |z| rounded_rectangle(30.0, 20.0, 4.0, 0.1 * z)));
    // The corner runs out half way down, and is sharp from there on.
    let halves = [0.0, 0.5].map(|inset| prismoid(5.0, |z| rounded_rectangle(30.0, 20.0, 0.5, inset + 0.1 * z)));
    removes(rounded(0.5), "~rectangular_pocket", halves[0] + halves[1]);
    // Mitred blends: the area lost at an inset d is 100 d − 4 d², and d² integrates to 2 · CORNER · CORNER_CENTRE · r³.
    let lost = 100.0 * CORNER * 4.0 - 4.0 * 2.0 * CORNER * CORNER_CENTRE * 8.0;
    removes(pocket(Rectangle::new(30.0, 20.0).into()).fillet(2.0), "~rectangular_pocket", 6000.0 - lost);
    let island: [Contour; 2] = [Rectangle::new(30.0, 20.0).into(), Circle::new(3.0).into()];
    let due = prismoid(10.0, |z| rounded_rectangle(30.0, 20.0, 0.0, 0.1 * z)) - frustum(3.0, 4.0, 10.0);
    removes(pocket(island.into()).draft(draft), "~general_pocket", due);
    removes(pocket(parabola().into()), "~general_pocket", 2000.0 / 3.0);
}

#[test]
fn a_drafted_ellipse_follows_steiners_formula() {
    let ellipse = Segment::new([10.0, 0.0, 0.0]).centre([0.0; 3]).axes([[10.0, 0.0, 0.0], [0.0, 6.0, 0.0]]);
    let steps = (0..200).map(|step| (f64::from(step) * TAU / 200.0).sin_cos());
    let perimeter = steps.map(|(sin, cos)| (10.0 * sin).hypot(6.0 * cos)).sum::<f64>() * TAU / 200.0;
    let pocket = Pocket::new(Path::new([10.0, 0.0, 0.0], [ellipse]), 10.0).draft(0.1_f64.atan()).at(TOP);
    removes(pocket, "~general_pocket", prismoid(10.0, |z| 60.0 * PI - perimeter * 0.1 * z + PI * 0.01 * z * z));
}

#[test]
fn protrusions() {
    let boss = |profile: Profile| Protrusion::new(profile, 10.0).draft(0.1_f64.atan()).at(TOP);
    removes(boss(Circle::new(8.0).into()), "~circular_protrusion", -frustum(8.0, 7.0, 10.0));
    let obround = prismoid(10.0, |z| rounded_rectangle(30.0, 12.0, 6.0, 0.1 * z));
    removes(boss(Rectangle::new(30.0, 12.0).corner(6.0).into()), "~rectangular_protrusion", -obround);
    // The circle within this triangle has the radius 4.
    let triangle = Polygon::new([[0.0, 0.0], [16.0, 0.0], [0.0, 12.0]]);
    removes(boss(triangle.into()), "~general_protrusion", -prismoid(10.0, |z| 96.0 * (1.0 - 0.025 * z).powi(2)));
}

#[test]
fn slots() {
    let slot = || Slot::new(8.0, 4.0).length(20.0).at(TOP);
    removes(slot(), "~straight_slot", 4.0 * (160.0 + 16.0 * PI));
    removes(slot().draft(FRAC_PI_4), "~trapezoidal_section_slot", 320.0 + frustum(4.0, 0.0, 4.0));
    removes(slot().draft(-FRAC_PI_4), "~trapezoidal_section_slot", 960.0 + frustum(4.0, 8.0, 4.0));
    removes(slot().fillet(4.0), "~trapezoidal_section_slot", 160.0 * PI + 128.0 * PI / 3.0);
    let tee = || slot().tee(Tee::new(12.0, 1.0));
    removes(tee(), "~tee_section_slot", 3.0 * (160.0 + 16.0 * PI) + 240.0 + 36.0 * PI);
    removes(tee().open(["stock.left".into(), Through::All]), "~tee_section_slot", 36.0 * 80.0);
    removes(
        slot().fillet(4.0).open([Through::No, "stock.right".into()]),
        "~straight_slot",
        8.0 * PI * 50.0 + 64.0 * PI / 3.0,
    );
    let bend = Path::new([-20.0, 0.0, 0.0], [Segment::new([0.0; 3]).corner(10.0), Segment::new([0.0, 20.0, 0.0])]);
    removes(Slot::new(8.0, 4.0).path(bend).at(TOP), "~curved_slot", 4.0 * (8.0 * (20.0 + 5.0 * PI) + 16.0 * PI));
    let ring = Path::new([10.0, 0.0, 0.0], [Segment::new([10.0, 0.0, 0.0]).centre([0.0; 3])]);
    removes(Slot::new(4.0, 2.0).path(ring).fillet(2.0).at(TOP), "~curved_slot", 2.0 * PI * 20.0 * PI);
    // The parabola y = 5 − x²/20 from x = −10 to 10.
    let length = 10.0 * (2.0_f64.sqrt() + 1.0_f64.asinh());
    removes(
        Slot::new(4.0, 2.0).path(parabola()).draft(FRAC_PI_4).at(TOP),
        "~curved_slot",
        4.0 * length + frustum(2.0, 0.0, 2.0),
    );
}

#[test]
fn a_slot_may_cross_itself() {
    let corners = [[10.0, 0.0], [10.0, 15.0], [0.0, 15.0], [0.0, -15.0]].map(|[x, y]| Segment::new([x, y, 0.0]));
    // Each of three corners loses what a fillet takes from its outside, and the crossing is cut only once.
    let area = 4.0 * 85.0 + 4.0 * PI - 3.0 * 4.0 * CORNER - 16.0;
    removes(Slot::new(4.0, 5.0).path(Path::new([-20.0, 0.0, 0.0], corners)).at(TOP), "~curved_slot", 5.0 * area);
}

#[test]
fn sizes_that_cannot_be_resolved_are_refused() {
    assert_refused(stock().add("pin", Hole::new(1e-9, 5.0).at(TOP)).evaluate(), &["`radius`", "resolution"]);
    assert_refused(stock().add("dust", Motion::new().scale(1e-12)).evaluate(), &["the scale 1e-12"]);
    let endless = Path::new([0.0; 3], [Segment::new([1e9, 15.0, 0.0])]);
    assert_refused(stock().add("slot", Slot::new(4.0, 4.0).path(endless)).evaluate(), &["at most 1e7 mm"]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Default::default() })]

    /// Inset by d, a polygon has the area A − P·d + Σ tan(θ/2)·d², where θ is the turn at each corner.
    #[test]
    fn a_drafted_polygon_has_a_quadratic_area(
        radii in prop::collection::vec(12.0..20.0, 4..8),
        slope in -0.1..0.1_f64,
        axis in prop::array::uniform3(0.1..1.0),
    ) {
        let count = radii.len();
        let corner = |i: usize| (i as f64 * TAU / count as f64).sin_cos();
        let points: Vec<[f64; 2]> = (0..count).map(|i| [radii[i] * corner(i).1, radii[i] * corner(i).0]).collect();
        let (mut area, mut perimeter, mut square) = (0.0, 0.0, 0.0);
        for i in 0..count {
            let [a, b, c] = [i, i + 1, i + 2].map(|i| points[i % count]);
            let ([ux, uy], [vx, vy]) = ([b[0] - a[0], b[1] - a[1]], [c[0] - b[0], c[1] - b[1]]);
            area += 0.5 * (a[0] * b[1] - a[1] * b[0]);
            perimeter += ux.hypot(uy);
            square += (0.5 * (ux * vy - uy * vx).atan2(ux * vx + uy * vy)).tan();
        }
        let boss = Protrusion::new(Polygon::new(points), 10.0).draft(slope.atan()).at(Axes::new().z(axis));
        let due = prismoid(10.0, |z| area - perimeter * slope * z + square * (slope * z).powi(2));
        assert_volume(volume(Model::new("part").add("boss", boss)), due);
    }
}

#[test]
fn a_ball_ended_slot_has_no_needless_face() {
    let mut model = stock();
    model.add("slot", Slot::new(8.0, 6.0).length(20.0).fillet(4.0).at(TOP)).evaluate().unwrap();
    let kinds: Vec<_> = model.faces(Query::new().made_by("slot")).unwrap().iter().map(|face| face.kind).collect();
    let count = |kind| kinds.iter().filter(|found| **found == kind).count();
    assert_eq!([kinds.len(), count("plane"), count("cylinder"), count("sphere")], [7, 2, 3, 2]);
}

#[test]
fn grooves() {
    let tube =
        || Model::new("tube").add("rod", Cylinder::new(20.0, 40.0)).cut("bore", Cylinder::new(10.0, 40.0)).clone();
    let vee = Groove::new(17.0, 6.0, 3.0).draft(FRAC_PI_4).at([0.0, 0.0, 20.0]);
    check(tube().add("groove", vee), "~groove", 12_000.0 * PI - 9.0 * TAU * 19.0);
    let inner = Groove::new(13.0, 4.0, 3.0).fillet(1.0).internal(true).at([0.0, 0.0, 20.0]);
    check(
        tube().add("groove", inner),
        "~groove",
        12_000.0 * PI - TAU * (12.0 * 11.5 - 2.0 * CORNER * (13.0 - CORNER_CENTRE)),
    );
}

#[test]
fn patterns() {
    let seed = || stock().add("hole", Hole::new(1.0, 1.0).at([50.0, 30.0, 30.0]).through("stock.bottom")).clone();
    let grid = || RectangularPattern::new("hole").rows(2).row_spacing(4.0).columns(3).column_spacing(4.0);
    let ring = |of: &str| CircularPattern::new(of, 3).at(TOP);
    let each = 30.0 * PI;
    check(seed().add("grid", grid()), "~rectangular_pattern", STOCK - 6.0 * each);
    check(seed().add("grid", grid().omit([[2, 2]])), "~incomplete_rectangular_pattern", STOCK - 5.0 * each);
    check(seed().add("ring", ring("hole").omit([2])), "~incomplete_circular_pattern", STOCK - 3.0 * each);
    check(seed().add("grid", grid()).add("ring", ring("grid")), "~circular_pattern", STOCK - 24.0 * each);
    // Two circles a radius apart share 2π/3 − √3/2.
    let pair = RectangularPattern::new("hole").columns(2).column_spacing(-1.0);
    check(seed().add("pair", pair), "~rectangular_pattern", STOCK - 30.0 * (4.0 * PI / 3.0 + 0.75_f64.sqrt()));
    // Shifted, not turned, the copy lies across the front face with half its width.
    let mut model = stock();
    model.add("pocket", Pocket::new(Rectangle::new(10.0, 4.0), 1.0).at([70.0, 30.0, 30.0]));
    model.add("ring", CircularPattern::new("pocket", 1).spacing(-FRAC_PI_2).follow([70.0, 30.0, 30.0]).at(TOP));
    check(&mut model, "~circular_pattern", STOCK - 60.0);
}

#[test]
fn trims() {
    removes(Trim::new(Plane::new().at([0.0, 0.0, 10.0])).front(true), "sculptured_solid", STOCK / 3.0);
    removes(Trim::new(SphericalSurface::new(6.0)).front(true), "sculptured_solid", 36.0 * PI);
    // The height of this patch averages that of its control points.
    let row = |x: f64, z: f64| vec![[x, 0.0, z], [x, 60.0, z + 2.0]];
    let sag = SplineSurface::new([row(0.0, 20.0), row(40.0, 5.0), row(80.0, 20.0)]);
    removes(Trim::new(sag), "sculptured_solid", 4800.0 * 14.0);
    let mut fork = stock();
    fork.cut("gap", Block::new([20.0, 60.0, 20.0]).at([10.0, 0.0, 10.0]));
    let upper = || Trim::new(Plane::new().at([0.0, 0.0, 20.0])).front(true);
    explicit(fork.clone().add("trim", upper().keep([0.0, 0.0, 30.0])), 6000.0);
    explicit(fork.add("trim", upper().keep_face("stock.right")), 30_000.0);
}

#[test]
fn extrusions() {
    let square = || Extrude::new(Rectangle::new(10.0, 10.0), 5.0);
    alone(Extrude::new(parabola(), 5.0).direction([0.0, 3.0, -4.0]), "extruded_face_solid", 800.0 / 3.0);
    let between = square().from(Limit::new().distance(-2.0)).to(Limit::new().distance(3.0));
    let tapered = prismoid(5.0, |z| (10.0 - 2.0 * (z - 2.0)).powi(2));
    alone(between.draft(FRAC_PI_4), "extruded_face_solid_with_draft_angle", tapered);
    let sides = [SideDraft::new([1, 3], 0.2_f64.atan()), SideDraft::new([2], -FRAC_PI_4)];
    alone(
        square().side_drafts(sides),
        "extruded_face_solid_with_multiple_draft_angles",
        prismoid(5.0, |z| (10.0 - 0.4 * z) * (10.0 + z)),
    );
    let slope = Plane::new().at(Axes::new().origin([0.0, 0.0, 20.0]).z([1.0, 0.0, 2.0]));
    alone(square().to(Limit::new().surface(slope).offset(3.0)), "extruded_face_solid_with_trim_conditions", 1700.0);
    let through = square().at(TOP).from(Limit::new().all(true)).to(Limit::new().all(true));
    check(stock().cut("window", through), "extruded_face_solid_with_trim_conditions", STOCK - 3000.0);
    let leg = square().at([40.0, 30.0, -7.0]).to(Limit::new().solid("stock"));
    removes(leg, "extruded_face_solid_with_trim_conditions", -700.0);
}

#[test]
fn revolutions() {
    let ring = || {
        Revolve::new([
            Contour::from(Rectangle::new(4.0, 4.0).centre([10.0, 0.0])),
            Circle::new(1.0).centre([10.0, 0.0]).into(),
        ])
    };
    let each_radian = 10.0 * (16.0 - PI);
    alone(ring(), "revolved_face_solid", TAU * each_radian);
    alone(ring().angle(-2.0), "revolved_face_solid", 2.0 * each_radian);
    alone(
        Revolve::new(Polygon::new([[0.0, 0.0], [3.0, 0.0], [0.0, 4.0]])).angle(FRAC_PI_2),
        "revolved_face_solid",
        3.0 * PI,
    );
    let wall = Plane::new().at(Axes::new().z(X));
    let limited = ring().from(Limit::new().angle(0.5)).to(Limit::new().surface(wall));
    alone(limited, "revolved_face_solid_with_trim_conditions", (FRAC_PI_2 - 0.5) * each_radian);
}

#[test]
fn sweeps_along_a_path() {
    let bend = || Path::new([-20.0, 0.0, 0.0], [Segment::new([0.0; 3]).corner(10.0), Segment::new([0.0, 20.0, 0.0])]);
    alone(Pipe::new(bend(), 2.0).inner_radius(1.0), "swept_disk_solid", 3.0 * PI * (20.0 + 5.0 * PI));
    // With x along the plane's normal, the profile's y points out of the bend.
    let bar = || Sweep::new(Rectangle::new(2.0, 2.0).centre([0.0, 3.0]), bend()).surface(Plane::new());
    alone(bar(), "surface_curve_swept_area_solid", 4.0 * (20.0 + 6.5 * PI));
    alone(bar().reversed(true), "surface_curve_swept_area_solid", 4.0 * (20.0 + 3.5 * PI));
}

#[test]
fn blends_and_chamfers() {
    const EDGE: &str = "stock.top|stock.front";
    removes(Fillet::new(EDGE, 3.0), "~constant_radius_edge_blend", 80.0 * 9.0 * CORNER);
    let ends = [10.0, 30.0].map(|x| BlendEnd::new().point([x, 0.0, 30.0]));
    removes(Fillet::new(EDGE, 3.0).ends(ends), "track_blended_solid_with_end_conditions", 20.0 * 9.0 * CORNER);
    let even = VariableFillet::new(EDGE, [[0.0, 0.0, 30.0], [80.0, 0.0, 30.0]], [3.0, 3.0]).laws([Law::Cubic]);
    removes(even, "~variable_radius_edge_blend", 80.0 * 9.0 * CORNER);
    removes(Chamfer::new(EDGE, 3.0), "~single_offset_chamfer", 80.0 * 4.5);
    removes(Chamfer::new(EDGE, 3.0).other(5.0), "~double_offset_chamfer", 80.0 * 7.5);
    removes(Chamfer::new(EDGE, 3.0).angle(2.0_f64.atan()), "~angle_based_chamfer", 80.0 * 9.0);
    let mut model = stock();
    model.add("bevel", Chamfer::new(EDGE, 3.0).other(5.0)).evaluate().unwrap();
    assert_volume(model.faces("stock.top").unwrap()[0].area, 80.0 * 57.0);
}

#[test]
fn shells_and_offsets() {
    let cup = || Shell::new(-2.0).open("stock.top");
    removes(cup(), "shelled_solid", 76.0 * 56.0 * 28.0);
    check(
        stock().add("cup", cup().second(1.0)),
        "double_offset_shelled_solid",
        82.0 * 62.0 * 31.0 - 76.0 * 56.0 * 28.0,
    );
    removes(cup().walls([FaceOffset::new("stock.bottom", -5.0)]), "complex_shelled_solid", 76.0 * 56.0 * 25.0);
    explicit(stock().add("it", OffsetFaces::new([FaceOffset::new("stock.top", -4.0)])), STOCK - 4800.0 * 4.0);
}

#[test]
fn a_feature_without_an_entity_is_written_as_its_solid() {
    let mut model = stock();
    model.add("void", Shell::new(-2.0)).add("hole", Hole::new(1.0, 1.0).at(TOP));
    let (step, warnings) = model.to_step(&WriteOptions::default()).unwrap();
    assert!(warnings.len() == 1 && warnings[0].contains("`void` is written as an explicit solid"), "{warnings:?}");
    let mut again = read_step(&step).unwrap();
    again.set("hole.segment_radii", 2).unwrap();
    let mut saved = Model::parse(again.to_text(Syntax::Toml).unwrap(), Syntax::Toml, "").unwrap();
    assert_volume(volume(&mut saved), STOCK - 76.0 * 56.0 * 26.0 - 4.0 * PI);
}

#[test]
fn an_open_surface_model_is_thickened_from_its_file() {
    let cube = Model::new("cube").add("a", Block::new([10.0; 3])).evaluate().unwrap();
    let solid = String::from_utf8(cube.to_bytes(broach::Format::Step, &Default::default()).unwrap()).unwrap();
    // Only the first face is kept.
    let opened = |line: &str| match line.split_once('=') {
        Some((id, rest)) if rest.starts_with("CLOSED_SHELL") => {
            format!("{id}=OPEN_SHELL('',({}));", rest[rest.find('#').unwrap()..].split(',').next().unwrap())
        }
        Some((id, rest)) if rest.starts_with("MANIFOLD_SOLID_BREP") => {
            format!("{id}=SHELL_BASED_SURFACE_MODEL('',({}));", &rest[rest.find('#').unwrap()..rest.len() - 2])
        }
        _ => line.replace("ADVANCED_BREP_SHAPE", "MANIFOLD_SURFACE_SHAPE"),
    };
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("sheet.step"), solid.lines().map(opened).collect::<Vec<_>>().join("\n")).unwrap();
    let text = r#"version = 1
        features = [{ name = "wall", type = "thicken", file = "sheet.step", thickness = 2 }]"#;
    assert_volume(volume(&mut Model::parse(text, Syntax::Toml, folder.path()).unwrap()), 200.0);
}
