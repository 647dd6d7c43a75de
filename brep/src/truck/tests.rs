use std::f64::consts::PI;

use approx::assert_relative_eq;
use broach_kernel::{Frame, Point, Vector};
use truck_modeling::{
    BoundedCurve, Curve, IntersectionCurve, Line, ParametricCurve, Plane, PolylineCurve, Processor, RevolutedCurve,
    Surface,
};
use truck_modeling::{Point3, Rad, ShellCondition, Solid, Vector3, Wire, builder};

use super::{from_truck, to_truck};
use crate::boolean::{Op, boolean};
use crate::sweep::Helix;
use crate::{Body, Control, FeatureId, primitives};

const ORIGIN: Point3 = Point3::new(0.0, 0.0, 0.0);
const Z: Vector3 = Vector3::new(0.0, 0.0, 1.0);
const ID: FeatureId = FeatureId(1);

fn kinds(body: &Body) -> Vec<&'static str> {
    let mut kinds: Vec<_> = body.faces().map(|(_, face)| face.surface.kind()).collect();
    kinds.sort_unstable();
    kinds
}

#[track_caller]
fn expect(solid: &Solid, volume: f64, faces: &[&str]) {
    let body = from_truck(solid.boundaries()).unwrap();
    assert_relative_eq!(body.measure().volume, volume, max_relative = 1e-7);
    assert_eq!(kinds(&body), faces);
}

fn circle(start: Point3, centre: Point3, axis: Vector3) -> Wire {
    builder::rsweep(&builder::vertex(start), centre, axis, Rad(7.0))
}

#[test]
fn the_splines_of_trucks_builders_come_in_as_quadrics_and_tori() {
    let disk = builder::try_attach_plane(&[circle(Point3::new(2.0, 0.0, 0.0), ORIGIN, Z)]).unwrap();
    for height in [3.0, -3.0] {
        expect(&builder::tsweep(&disk, Z * height), 12.0 * PI, &["cylinder", "plane", "plane"]);
    }
    let centre = Point3::new(5.0, 0.0, 0.0);
    let torus = Solid::new(vec![builder::rsweep(&circle(centre + Z, centre, Vector3::unit_y()), ORIGIN, Z, Rad(7.0))]);
    expect(&torus, 10.0 * PI * PI, &["torus"]);
    let meridian: Wire = builder::rsweep(&builder::vertex(ORIGIN + Z), ORIGIN, Vector3::unit_x(), Rad(PI));
    let ball = Solid::new(vec![builder::cone(&meridian, Z, Rad(7.0))]);
    expect(&builder::scaled(&ball, ORIGIN, Vector3::new(3.0, 3.0, 3.0)), 36.0 * PI, &["sphere"]);
    let egg = from_truck(builder::scaled(&ball, ORIGIN, Vector3::new(1.0, 2.0, 3.0)).boundaries()).unwrap();
    assert_relative_eq!(egg.measure().volume, 8.0 * PI, max_relative = 1e-7);
}

#[test]
fn a_profile_turned_about_its_own_side_loses_its_empty_face() {
    let side = builder::tsweep(&builder::vertex(ORIGIN), Z * 3.0);
    let rectangle = builder::tsweep(&side, Vector3::unit_x() * 2.0);
    expect(&builder::rsweep(&rectangle, ORIGIN, Z, Rad(7.0)), 12.0 * PI, &["cylinder", "plane", "plane"]);
    expect(&builder::rsweep(&rectangle, ORIGIN, Z, Rad(1.0)), 6.0, &["cylinder", "plane", "plane", "plane", "plane"]);
}

#[test]
fn an_intersection_curve_is_fitted_to_its_surfaces() {
    let rod =
        builder::tsweep(&builder::try_attach_plane(&[circle(Point3::new(2.0, 0.0, 0.0), ORIGIN, Z)]).unwrap(), Z * 3.0);
    let floor = Surface::Plane(Plane::new(ORIGIN, Point3::new(1.0, 0.0, 0.0), Point3::new(0.0, 1.0, 0.0)));
    let rough = |curve: &Curve| {
        let ((low, high), arc) = (curve.range_tuple(), matches!(curve, Curve::NurbsCurve(_)));
        if !arc || curve.front().z > 0.0 {
            return curve.clone();
        }
        let leader = PolylineCurve((0..=5).map(|i| curve.subs(low + (high - low) * f64::from(i) / 5.0)).collect());
        let wall = RevolutedCurve::by_revolution(Line(curve.front() - Z, curve.front() + Z).into(), ORIGIN, Z);
        IntersectionCurve::new_unchecked(floor.clone().into(), Box::new(Processor::new(wall).into()), leader, 0.1)
            .into()
    };
    expect(&rod.mapped(Clone::clone, rough, Clone::clone), 12.0 * PI, &["cylinder", "plane", "plane"]);
}

#[test]
fn an_open_shell_is_refused() {
    let square = builder::tsweep(&builder::tsweep(&builder::vertex(ORIGIN), Z), Vector3::unit_x());
    assert!(from_truck(&[vec![square].into()]).unwrap_err().to_string().contains("one side only"));
}

#[test]
fn solids_pass_trucks_checks_and_come_back_the_same() {
    let tilted = Frame::with_axis(Point::new(0.3, 0.2, -4.0), Vector::new(0.1, 0.2, 1.0));
    let (ball, rod) =
        (primitives::sphere(&Frame::WORLD, 3.0, ID).unwrap(), primitives::cylinder(&tilted, 1.0, 9.0, ID).unwrap());
    let less = |target: &Body, tool: &Body| {
        boolean(target, std::slice::from_ref(tool), Op::Difference, &Control::default()).unwrap()
    };
    let bodies = [
        less(&ball, &rod),
        less(&ball, &primitives::block(&Frame::WORLD, [1.0; 3], ID).unwrap()),
        less(&ball, &primitives::block(&Frame::WORLD, [5.0; 3], ID).unwrap()),
        primitives::torus(&tilted, 5.0, 2.0, ID).unwrap(),
        primitives::cone(&tilted, [2.0, 0.0], 3.0, ID).unwrap(),
        Helix { axis: tilted, pitch: 3.0, turns: 0.6, left_handed: false, taper: 0.0 }
            .spring(5.0, 1.0, None, ID)
            .unwrap(),
    ];
    for (index, body) in bodies.iter().enumerate() {
        let [solid] = &to_truck(body).unwrap()[..] else { panic!("one lump") };
        for shell in solid.boundaries() {
            assert!(shell.shell_condition() == ShellCondition::Closed && shell.singular_vertices().is_empty());
            assert!(shell.is_geometric_consistent(), "body {index}");
        }
        let back = from_truck(solid.boundaries()).unwrap();
        assert_relative_eq!(back.measure().volume, body.measure().volume, max_relative = 1e-7);
        assert!(kinds(body).contains(&"spline") || kinds(&back) == kinds(body), "body {index}: {:?}", kinds(&back));
    }
}
