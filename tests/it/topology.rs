//! Looking inside a shape, searching it, and changing it directly.

#[path = "../../examples/holes.rs"]
#[allow(dead_code, reason = "its `main` is not called")]
mod holes;

use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use broach::feature::{
    Axes, Block, Cylinder, Ellipsoid, Fillet, Hole, Motion, Part, Pick, Pocket, Query, Rectangle, Shell, Sphere, Step,
    Torus,
};
use broach::presentation::Colour;
use broach::topology::{Curve, Surface};
use broach::{Control, Document, ErrorKind, Format, Model, Shape};

use crate::parts::assert_volume;

fn plate() -> Model {
    let mut model = Model::new("plate");
    model.add("base", Block::new([60.0, 40.0, 10.0]));
    model.add("bore", Hole::new([8.0, 5.0], [3.0, 7.0]).at([30.0, 20.0, 10.0]));
    model.add("tap", Hole::new(2.0, 6.0).at(Axes::new().on("base.left").origin([0.0, 10.0, 5.0])));
    model.add("recess", Pocket::new(Rectangle::new(12.0, 8.0).corner(3.0), 2.0).at([50.0, 30.0, 10.0]));
    model
}

fn through_step(shape: &Shape) -> Shape {
    let step = shape.to_bytes(Format::Step, &Default::default()).unwrap();
    Document::read(&step[..], "", &Default::default()).unwrap().evaluate().unwrap()
}

fn pinned(height: f64) -> Shape {
    let mut model = plate();
    model.push(Step::new("rod", Cylinder::new(5.0, 20.0)).combine(broach::feature::Combine::New));
    model.set_part(&Part::new("plate").solid("recess")).unwrap();
    let uses = [Axes::new().origin([30.0, 20.0, 0.0]), Axes::new().origin([10.0, 20.0, height]).z([0.0, 1.0, 0.0])];
    model.set_part(&Part::new("pin").solid("rod").at(uses).colour(Colour([1.0, 0.0, 0.0]))).unwrap().evaluate().unwrap()
}

fn near(found: [f64; 3], due: [f64; 3]) {
    assert_abs_diff_eq!(&found[..], &due[..], epsilon = 1e-9);
}

#[test]
fn the_example_lists_holes_and_no_rounded_corner() {
    let found = holes::holes(&through_step(&plate().evaluate().unwrap())).unwrap();
    let mut sizes: Vec<_> =
        found.iter().map(|hole| (hole.diameter.round(), hole.depth.round(), hole.is_through)).collect();
    sizes.sort_by(|a, b| a.0.total_cmp(&b.0));
    assert_eq!(sizes, [(4.0, 6.0, false), (10.0, 7.0, true), (16.0, 3.0, true)]);
    let tap = found.iter().find(|hole| !hole.is_through).unwrap();
    near(tap.start, [0.0, 10.0, 5.0]);
    near(tap.axis, [1.0, 0.0, 0.0]);
}

#[test]
fn the_handles_of_an_assembly_agree_with_each_other_and_with_its_mesh() {
    for shape in [pinned(15.0), through_step(&pinned(15.0))] {
        let (faces, mesh) = (shape.faces(), shape.mesh(&Default::default()).unwrap());
        let listed = faces.iter().map(|face| (face.name().to_owned(), face.part().name().to_owned(), face.colour()));
        assert!(listed.eq(mesh.faces.into_iter().map(|face| (face.name, face.part, face.colour))));
        assert_volume(faces.iter().map(|face| face.area()).sum(), shape.properties().unwrap().area);
        for face in &faces {
            assert!(shape.find_faces(Pick::from(face)).unwrap().contains(face));
            assert!(face.solid().unwrap().faces().contains(face) && face.part().faces().contains(face));
            assert!(face.neighbours().iter().all(|other| other.neighbours().contains(face)));
            for edges in face.loops().iter().map(|ring| ring.edges()) {
                for ((edge, forward), (next, next_forward)) in edges.iter().zip(edges.iter().cycle().skip(1)) {
                    let end = &edge.vertices()[usize::from(*forward)];
                    assert_eq!(
                        (&edge.faces()[usize::from(!forward)], end),
                        (face, &next.vertices()[usize::from(!next_forward)])
                    );
                    assert!(end.edges().contains(next) && end.faces().contains(face) && face.vertices().contains(end));
                    near(edge.point(edge.range()[usize::from(*forward)]), end.point());
                    assert!(face.contains(face.parameters(end.point())));
                }
            }
        }
        assert!(shape.edges().iter().all(|edge| shape.find_edges(Pick::from(edge)).unwrap().contains(edge)));
        let last = &shape.parts()[2];
        assert_eq!(
            (last.path(), last.colour(), last.transform()[2][3]),
            (vec!["pin 2"], Some([1.0, 0.0, 0.0, 1.0]), 15.0)
        );
        near(last.solids().unwrap()[0].to_shape().properties().unwrap().centroid.unwrap(), [10.0, 30.0, 15.0]);
        shape.validate().unwrap();
    }
}

#[test]
fn geometry_and_curvature_are_exact() {
    let shape = plate().evaluate().unwrap();
    let (wall, top) = (&shape.find_faces("bore.wall2").unwrap()[0], &shape.find_faces("base.top").unwrap()[0]);
    assert!(matches!(wall.surface(), Surface::Cylinder { radius: 5.0, .. }) && wall.is_reversed());
    let uv = wall.parameters([36.0, 20.0, 4.0]);
    near(wall.point(uv), [35.0, 20.0, 4.0]);
    near(wall.normal(uv), [-1.0, 0.0, 0.0]);
    assert_abs_diff_eq!(&wall.curvature(uv).values[..], &[-0.2, 0.0][..], epsilon = 1e-12);
    assert_eq!(Vec::from_iter(top.loops().iter().map(|ring| ring.is_hole())), [false, true, true]);
    let rim = &shape.find_edges("base.top|bore.wall1").unwrap()[0];
    assert!(matches!(rim.curve(), Curve::Circle { radius: 8.0, .. }) && rim.is_convex() == Some(true));
    assert_volume(rim.length() * rim.curvature(1.0), 2.0 * PI);

    // At the end of the semi-axis a, the curvatures are a / b² and a / c².
    let egg = &Shape::of(Ellipsoid::new([3.0, 2.0, 1.0])).unwrap().faces()[0];
    let bend = egg.curvature(egg.parameters([3.0, 0.0, 0.0]));
    assert_abs_diff_eq!(&bend.values[..], &[0.75, 3.0][..], epsilon = 1e-7);
    assert_abs_diff_eq!(bend.directions[1][2].abs(), 1.0, epsilon = 1e-7);
}

#[test]
fn distances_rays_and_closest_points_have_their_closed_forms() {
    let (ring, control) = (Shape::of(Torus::new(10.0, 2.0)).unwrap(), &Control::new());
    let link = ring.moved(&Motion::new().axis([1.0, 0.0, 0.0]).turn(PI / 2.0).shift([11.0, 0.0, 0.0])).unwrap();
    assert_abs_diff_eq!(ring.distance(&link, control).unwrap().distance, 5.0, epsilon = 1e-9);
    let within = Shape::of(Sphere::new(1.0).at([10.0, 0.0, 0.0])).unwrap();
    assert_eq!(
        [ring.distance(&within, control), within.distance(&ring, control)].map(|d| d.unwrap().distance),
        [0.0; 2]
    );
    let hits = ring.hits([-20.0, 0.0, 0.0], [2.0, 0.0, 0.0]).unwrap();
    assert_eq!(Vec::from_iter(hits.iter().map(|hit| (hit.distance * 1e9).round() / 1e9)), [8.0, 12.0, 28.0, 32.0]);

    let shape = pinned(30.0);
    let corner = shape.closest([63.0, -4.0, 5.0]).unwrap();
    assert_eq!((corner.distance, corner.edge.unwrap().name()), (5.0, "base.front|base.right"));
    // In along one edge and out along the opposite one.
    assert_eq!(shape.hits([-6.0, 1.0, -1.0], [6.0, 0.0, 1.0]).unwrap().len(), 2);
    assert_eq!(shape.first_hit([10.0, 30.0, 99.0], [0.0, 0.0, -1.0]).unwrap().unwrap().face.part().path(), ["pin 2"]);
    assert_eq!(shape.hits([0.0; 3], [0.0; 3]).unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(shape.closest([f64::NAN; 3]).unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn parts_that_overlap_clash_and_those_that_touch_do_not() {
    assert!(pinned(15.0).clashes(&Control::new()).unwrap().is_empty());
    let [clash] = &pinned(10.0).clashes(&Control::new()).unwrap()[..] else { panic!() };
    assert_eq!(clash.parts.each_ref().map(|part| part.path()[0]), ["plate", "pin 2"]);
    assert_volume(clash.volume.unwrap(), 250.0 * PI);
}

#[test]
fn a_shape_without_a_history_is_filleted_by_the_names_of_its_edges() {
    let (block, control) = (Shape::of(Block::new([10.0; 3])).unwrap(), &Control::new());
    for shape in [through_step(&block), block.moved(&Motion::new()).unwrap(), block] {
        let upright = shape.find_edges(Query::new().parallel([0.0, 0.0, 1.0])).unwrap();
        let round =
            |shape: &Shape, edge| shape.apply(Step::new("round", Fillet::new(Pick::from(edge), 2.0)), control).unwrap();
        let twice = round(&round(&shape, &upright[0]), &upright[1]);
        assert_volume(twice.properties().unwrap().volume, 1000.0 - 20.0 * (4.0 - PI));
        assert_eq!(twice.find_faces(format!("round2.blend({})", upright[1].name())).unwrap()[0].kind(), "cylinder");
    }
}

#[test]
fn an_archive_keeps_every_name() {
    let mut cut = plate();
    cut.cut("saw", Block::new([2.0, 40.0, 10.0]).at([29.0, 0.0, 0.0]))
        .add("round", Fillet::new("base.left|base.front", 1.0));
    let mirror = Step::new("flip", Motion::new().mirror([1.0, 0.0, 0.0]));
    let mirrored = pinned(15.0).apply(mirror, &Control::new()).unwrap();
    for shape in [cut.evaluate().unwrap(), pinned(15.0), through_step(&pinned(15.0)), mirrored] {
        let (step, names) = shape.to_archive().unwrap();
        let [before, after] = [&shape, &Shape::from_archive(step.as_bytes(), &names).unwrap()].map(|shape| {
            let faces =
                shape.faces().into_iter().map(|face| format!("{} {:.6} {:?}", face.name(), face.area(), face.colour()));
            let mut all: Vec<_> = faces.chain(shape.edges().iter().map(|edge| edge.name().into())).collect();
            all.sort();
            all
        });
        assert_eq!(before, after);
    }
}

#[test]
fn a_refusal_gives_its_place_its_faces_and_a_size_that_works() {
    let steps = [
        (Step::new("it", Fillet::new("base.top|base.front", 50.0)), "it.radius"),
        (Step::new("it", Shell::new(-6.0).open("base.top")), "it.thickness"),
    ];
    for (step, size) in steps {
        let mut model = Model::new("bar");
        let error = model.add("base", Block::new([60.0, 8.0, 10.0])).push(step).evaluate().unwrap_err();
        assert!(error.point().is_some() && error.faces().iter().all(|name| name.starts_with("base.")), "{error:?}");
        assert!(!error.faces().is_empty(), "{error:?}");
        model.set(size, error.largest().unwrap()).unwrap();
        model.evaluate().unwrap();
    }
}

/// The turns pass close by each other, so a ray's nearest point on the one face jumps from turn to turn.
#[test]
fn a_tight_coil_contains_the_points_of_its_wire() {
    let text = r#"
        version = 1
        features = [
            { name = "a", type = "helix", pitch = 2.2, turns = 5, profile = { type = "circle", radius = 1, centre = [5, 0] } },
        ]
    "#;
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("coil.toml"), text).unwrap();
    let coil = broach::evaluate(folder.path().join("coil.toml")).unwrap();
    for i in (0..300).map(f64::from) {
        let (turns, reach, angle) = (0.1 + 0.016 * i, [0.6, 0.97, 1.05][i as usize % 3], 2.4 * i);
        let (radius, (sin, cos)) = (5.0 + reach * angle.cos(), (2.0 * PI * turns).sin_cos());
        let point = [radius * cos, radius * sin, 2.2 * turns + reach * angle.sin()];
        assert_eq!(coil.contains(point).unwrap(), reach < 1.0, "{point:?}");
    }
}
