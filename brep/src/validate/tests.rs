use broach_kernel::{Curve, Frame, NurbsCurve, NurbsSurface, Point, Surface, Transform, Vector};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::{Builder, Coedge, FeatureId, Origin, primitives};

/// A cylinder of radius 2 and height 3, unless its wall is given another radius or sense.
fn can(wall_radius: f64, wall_reversed: bool) -> Body {
    let (mut builder, origin) = (Builder::new(), Origin::default());
    let [bottom, top] = [0.0, 3.0].map(|z| Frame::WORLD.at(Point::new(0.0, 0.0, z)));
    let [low, high] = [bottom, top].map(|frame| builder.ring(Curve::Circle { frame, radius: 2.0 }));
    builder.face(Surface::Plane { frame: bottom }, true, [[Coedge::backward(low)]], origin);
    builder.face(Surface::Plane { frame: top }, false, [[Coedge::forward(high)]], origin);
    let wall = Surface::Cylinder { frame: bottom, radius: wall_radius };
    builder.face(wall, wall_reversed, [[Coedge::forward(low)], [Coedge::backward(high)]], origin);
    builder.finish().unwrap()
}

fn complaint(solid: &Body) -> String {
    body(solid).unwrap_err().to_string()
}

#[test]
fn each_breakage_of_a_sound_solid_is_named() {
    assert_eq!(body(&can(2.0, false)), Ok(()));
    assert!(complaint(&can(2.001, false)).contains("1.000e-3 mm off its surface"));
    assert!(complaint(&can(2.0, true)).contains("runs the wrong way"));
    assert!(complaint(&can(2.0, false).inside_out()).contains("inside out"));
    assert!(complaint(&can(2.0, false).extract([FaceId::from(0)])).contains("one side only"));
}

#[test]
fn solids_may_touch_but_not_cross() {
    let id = FeatureId::default();
    let at = |x: f64, y: f64, z: f64| Frame::WORLD.at(Point::new(x, y, z));
    let block = |frame: Frame| primitives::block(&frame, [4.0; 3], id).unwrap();
    let ball = |frame: Frame| primitives::sphere(&frame, 1.0, id).unwrap();
    let beside_block = |other: Body| {
        let mut builder = Builder::editing(&block(Frame::WORLD));
        builder.append(&other, &Transform::IDENTITY, false, &|origin| origin);
        body(&builder.finish().unwrap()).is_ok()
    };
    let diamond = |z: f64| block(Frame::new(Point::new(2.0, 2.0, z), Vector::new(1.0, 0.0, 1.0), Vector::y()).unwrap());
    assert!(
        [block(at(4.0, 4.0, 1.0)), ball(at(2.0, 2.0, 5.0)), ball(at(4.8, 4.8, 2.0)), diamond(4.0)].map(beside_block)
            == [true; 4]
    );
    assert!(
        [block(at(3.0, 3.0, 3.0)), block(at(4.0, 0.0, 0.0)), ball(at(2.0, 2.0, 4.999)), diamond(3.999)]
            .map(beside_block)
            == [false; 4]
    );
}

#[test]
fn a_hole_may_cross_the_rim_by_less_than_the_resolution_only() {
    let with_hole = |centre: f64, radius: f64| {
        let mut builder = Builder::new();
        let [rim, hole] = [(0.0, 2.0), (centre, radius)]
            .map(|(y, radius)| builder.ring(Curve::Circle { frame: Frame::WORLD.at(Point::new(0.0, y, 0.0)), radius }));
        let rings = [[Coedge::forward(rim)], [Coedge::backward(hole)]];
        let face = builder.face(Surface::Plane { frame: Frame::WORLD }, false, rings, Origin::default());
        Gate::new()
            .edge_crossing(&builder.finish_sheet().unwrap(), &Changed { face, zone: None })
            .map(|flaw| flaw.defect)
    };
    assert_eq!(with_hole(1.75 + 7e-7, 0.25), None);
    for (centre, radius) in [(1.75 + 1e-5, 0.25), (1.85, 0.25), (1.1, 1.0)] {
        assert_eq!(with_hole(centre, radius), Some(Defect::EdgesCross));
    }
}

#[test]
fn a_void_belongs_to_the_innermost_lump_round_it() {
    let nest = |shells: &[(f64, f64, bool)]| {
        let mut builder = Builder::new();
        for &(scale, x, void) in shells {
            let by =
                Transform::scaling(Point::new(0.0, 0.0, 1.5), scale).then(&Transform::translation(Vector::x() * x));
            builder.append(&can(2.0, false), &by, void, &|origin| origin);
        }
        builder.finish().unwrap()
    };
    let nested = nest(&[(1.0, 0.0, true), (4.0, 0.0, false), (2.0, 0.0, false), (3.0, 0.0, true), (1.0, 20.0, false)]);
    let volumes = nested.lumps().unwrap().into_iter().map(|lump| nested.extract(lump.faces()).measure().volume);
    let unit = 12.0 * std::f64::consts::PI;
    assert_eq!(volumes.map(|volume| (volume / unit).round()).collect::<Vec<_>>(), [37.0, 7.0, 1.0]);
    assert_eq!(body(&nested), Ok(()));
    assert!(complaint(&nest(&[(2.0, 0.0, false), (1.0, 0.0, false)])).contains("within another"));
    assert!(complaint(&nest(&[(2.0, 0.0, false), (1.0, 20.0, true)])).contains("inside out"));
    assert!(complaint(&nest(&[(3.0, 0.0, false), (2.0, 0.0, true), (1.0, 0.0, true)])).contains("inside out"));
}

#[test]
fn a_gap_needs_something_to_account_for_it() {
    let loose = |gap: f64| {
        let (mut builder, origin) = (Builder::new(), Origin::default());
        let vertex = builder.tolerant_vertex(Point::new(2.0, 0.0, 0.0), gap);
        let curve = Curve::Circle { frame: Frame::WORLD, radius: 2.0 };
        let rim = builder.tolerant_edge(curve.clone(), curve.domain(), [vertex; 2], gap);
        builder.face(Surface::Plane { frame: Frame::WORLD }, true, [[Coedge::backward(rim)]], origin);
        builder.face(
            Surface::Sphere { frame: Frame::WORLD, radius: 2.0 + gap },
            false,
            [[Coedge::forward(rim)]],
            origin,
        );
        builder.finish().unwrap()
    };
    assert_eq!(Gate::new().flaws(&loose(1e-3))[0].defect, Defect::WideGap(1e-3));
    assert_eq!(Gate::new().taking_from([&loose(5e-4)]).check(&loose(1e-3)), Ok(()));
    assert_eq!(Gate::new().taking_from([&loose(1e-5)]).flaws(&loose(1e-3))[0].defect, Defect::WideGap(1e-3));
    assert_eq!(body(&loose(1e-3)), Ok(()));
    assert!(complaint(&loose(0.5)).contains("gap of 5.000e-1 mm"));
}

/// The cubic with these control points in the xy plane, as the one face of a sheet that is 1 high.
fn upright_sheet(points: [(f64, f64); 4]) -> (Body, FaceId) {
    let net = points.iter().flat_map(|&(x, y)| [0.0, 1.0].map(|z| Point::new(x, y, z))).collect();
    let knots = [vec![0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0], vec![0.0, 0.0, 1.0, 1.0]];
    let surface = Surface::from(NurbsSurface::new([3, 1], knots, net, None).unwrap());
    let sheet = crate::boolean::sheet_across(&surface, &Aabb::of_point(Point::origin()), Origin::default()).unwrap();
    (sheet, FaceId::from(0))
}

#[test]
fn a_face_and_its_edge_may_bend_back_but_not_loop() {
    // The cubic has a loop once its inner points have passed each other by more than its base.
    let defects = |reach: f64| {
        let (sheet, face) = upright_sheet([(0.0, 0.0), (reach, 1.0), (1.0 - reach, 1.0), (1.0, 0.0)]);
        let edge = Gate::new().edge_crossing(&sheet, &Changed { face, zone: None });
        [edge, search::self_crossing(&cells::Cells::new(&sheet, face, None))].map(|flaw| flaw.map(|flaw| flaw.defect))
    };
    assert_eq!([-2.0, 0.3, 0.9].map(defects), [[None; 2]; 3]);
    assert_eq!([1.1, 3.0].map(defects), [[Some(Defect::EdgeCrossesItself), Some(Defect::FaceCrossesItself)]; 2]);
}

#[test]
fn a_face_may_not_double_back_on_itself() {
    let (sheet, face) = upright_sheet([(0.0, 0.0), (2.0, 0.0), (-1.0, 0.0), (1.0, 0.0)]);
    assert_eq!(search::self_crossing(&cells::Cells::new(&sheet, face, None)).unwrap().defect, Defect::Fold);
}

/// An ellipsoid of the semi-axes 3, 2 and 1, as a spline.
fn ellipsoid() -> Body {
    let meridian = NurbsCurve::conic(
        &Frame::WORLD,
        1.0,
        1.0,
        broach_kernel::Interval::new(-1.0, 1.0).grown(std::f64::consts::FRAC_PI_2 - 1.0),
    );
    let (meridian, circle) =
        (meridian.unwrap(), NurbsCurve::conic(&Frame::WORLD, 3.0, 2.0, broach_kernel::Interval::TURN).unwrap());
    let pairs =
        || (0..circle.control_points().len()).flat_map(|i| (0..meridian.control_points().len()).map(move |j| (i, j)));
    let point = |(i, j): (usize, usize)| {
        let (round, up) = (circle.control_points()[i], meridian.control_points()[j]);
        Point::new(round.x * up.x, round.y * up.x, up.y)
    };
    let weights = pairs().map(|(i, j)| circle.weight(i) * meridian.weight(j)).collect();
    let knots = [circle.knots().to_vec(), meridian.knots().to_vec()];
    let spline = NurbsSurface::new([2, 2], knots, pairs().map(point).collect(), Some(weights)).unwrap();
    let mut builder = Builder::new();
    builder.face(spline.into(), false, None::<[Coedge; 0]>, Origin::default());
    builder.finish().unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// An ellipsoid and its mirror image in a tangent plane touch there. Pushed together, they cross in a small loop
    /// that no edge gives away.
    #[test]
    fn the_smallest_loop_between_two_splines_is_found(at in prop::array::uniform2(0.05..0.95), digits in 1..5) {
        let solid = ellipsoid();
        let surface = &solid[FaceId::from(0)].surface;
        let uv = surface.domain().at(at[0], at[1]);
        let pushed = |depth: f64| {
            let mut builder = Builder::editing(&solid);
            let mirror = Transform::mirror(surface.point(uv) - surface.normal(uv) * depth, surface.normal(uv));
            builder.append(&solid, &mirror, false, &|origin| origin);
            Gate::new().flaws(&builder.finish().unwrap()).first().map(|flaw| flaw.defect)
        };
        let depth = 0.1_f64.powi(digits);
        prop_assert_eq!([-depth, 0.0, depth].map(pushed), [None, None, Some(Defect::FacesCross)]);
    }
}
