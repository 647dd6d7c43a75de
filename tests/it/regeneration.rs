//! The model file, and building again after an edit.

use std::f64::consts::PI;

use broach::feature::*;
use broach::{Control, ErrorKind, Model, Syntax};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::parts::{STOCK, assert_refused, assert_volume, stock, volume};

const PLATE: &str = r#"version = 1

[parameters]
radius = "width / 20"
width = "4 cm"

[[features]]
name = "plate"
type = "block"
size = ["width", 20, 5]

[[features]]
name = "bore"
type = "hole"
radius = "radius"
depth = 1
through = "plate.bottom"
at = { on = "plate.top", origin = [10, 10] }
"#;

fn parsed(text: &str) -> Result<Model, broach::Error> {
    Model::parse(text, Syntax::Toml, "")
}

#[test]
fn parameters_flow_into_features_and_survive_saving() {
    let mut model = parsed(PLATE).unwrap();
    assert_volume(volume(&mut model), 4000.0 - 20.0 * PI);
    let mut model = Model::parse(model.to_text(Syntax::Json).unwrap(), Syntax::Json, "").unwrap();
    model.set("width", 60).unwrap();
    assert_volume(volume(&mut model), 6000.0 - 45.0 * PI);
    assert_refused(model.set("width", "radius * 2"), &["radius → width → radius"]);
    assert_refused(model.set("width", "3 deg"), &["expected a length"]);
    assert_refused(model.set("widht", 1), &["did you mean `width`"]);
    assert_volume(volume(&mut model), 6000.0 - 45.0 * PI);
}

#[test]
fn text_from_windows_editors_reads_alike() {
    let text = format!("\u{feff}{}", PLATE.replace('\n', "\r\n"));
    for bytes in [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        assert_volume(volume(&mut Model::parse(bytes, Syntax::Toml, "").unwrap()), 4000.0 - 20.0 * PI);
    }
}

#[test]
fn a_mistake_points_at_its_line() {
    for (right, wrong, line, phrase) in [
        ("depth =", "dpeth =", 16, "did you mean `depth`"),
        ("\"hole\"", "\"hoel\"", 14, "did you mean `hole`"),
        ("\"radius\"", "\"raduis\"", 15, "did you mean `radius`"),
        ("depth = 1", "depth = -1", 16, "positive_length_measure"),
        ("type = \"hole\"", "", 12, "`type` is missing"),
        ("plate.bottom", "plate.botom", 17, "did you mean `plate.bottom`"),
        ("20, 5]", "20, 5", 12, ""),
        ("version = 1", "version = 2", 1, "version 1"),
    ] {
        let error = parsed(&PLATE.replace(right, wrong)).and_then(|mut model| model.evaluate()).unwrap_err();
        assert!(error.line() == Some(line) && error.message().contains(phrase), "{error}");
    }
    let json = "{\"version\": 1,\n\"features\": [{\"name\": \"a\", \"type\": \"sphere\",\n\"radios\": 1}]}";
    assert_eq!(Model::parse(json, Syntax::Json, "").unwrap_err().line(), Some(3));
}

/// A row of 12 holes that keep clear of each other, then a chamfer.
fn drilled() -> Model {
    let mut model = stock();
    for place in 0..12 {
        let at = [8.0 + 12.0 * f64::from(place % 6), 20.0 + 20.0 * f64::from(place / 6), 30.0];
        model.add(&format!("hole{place}"), Hole::new(2.0, 10.0).at(at));
    }
    model.add("bevel", Chamfer::new("stock.top|stock.front", 2.0)).clone()
}

#[test]
fn an_edit_builds_only_what_depends_on_it() {
    let mut model = drilled();
    let whole = volume(&mut model);
    assert_eq!(model.steps_built(), 14);
    for (target, value, removed, built) in [
        ("bevel.distance", "1", -120.0, 1),
        ("hole0.radius", "3", 50.0 * PI, 1),
        ("hole0.through", "stock.bottom", 180.0 * PI, 1),
        ("hole4.suppressed", "true", -40.0 * PI, 1),
        ("hole1.at.origin.1", "32", -40.0 * PI, 13),
        ("bevel.distance", "2", 120.0, 1),
    ] {
        let before = volume(&mut model);
        model.set(target, value).unwrap();
        assert_volume(volume(&mut model), before - removed);
        assert_eq!(model.steps_built(), built, "{target}");
    }
    assert_volume(whole, STOCK - 480.0 * PI - 160.0);
    let early = model.roll_back("hole0", &Control::new()).unwrap();
    assert_volume(early.properties().unwrap().volume, STOCK - 270.0 * PI);
    model.evaluate().unwrap();
    assert_eq!(model.steps_built(), 0);
}

#[test]
fn an_early_edit_can_grow_into_the_path_of_a_later_through_hole() {
    let mut model = drilled();
    model.insert(Step::new("roof", Block::new([10.0; 3]).at([100.0, 0.0, 0.0])), Some("hole0")).unwrap();
    model.add("shaft", Hole::new(1.0, 1.0).at([40.0, 52.0, 30.0]).through(true));
    let before = volume(&mut model);
    model.set("roof.at", "[35, 47, -50]").unwrap();
    assert_volume(volume(&mut model), before - 10.0 * PI);
}

#[test]
fn an_early_edit_is_seen_by_a_later_query() {
    let mut model = drilled();
    model.add("feet", Chamfer::new(Query::new().of("stock.bottom"), 1.0));
    let before = volume(&mut model);
    model.set("hole0.depth", 20).unwrap();
    assert_volume(volume(&mut model), before - 40.0 * PI);
    assert_eq!(model.steps_built(), 1);
    model.set("hole0.depth", 30).unwrap();
    assert_volume(volume(&mut model), before - 80.0 * PI - PI * (2.0 + 1.0 / 3.0));
}

#[test]
fn a_later_extrusion_through_all_follows_a_solid_that_shrinks() {
    let mut model = drilled();
    model.insert(Step::new("post", Cylinder::new(2.0, 10.0).at([40.0, 52.0, 30.0])), Some("hole0")).unwrap();
    model.add("pin", Extrude::new(Circle::new(1.0), 1.0).at([90.0, 0.0, 0.0]).to(Limit::new().all(true)));
    let before = volume(&mut model);
    model.set("post.height", 4).unwrap();
    assert_volume(volume(&mut model), before - 6.0 * PI * (4.0 + 1.0));
}

#[test]
fn an_edit_that_touches_an_edge_is_built_in_order() {
    let mut model = drilled();
    let before = volume(&mut model);
    // It then just touches the left face, far from the chamfer that ends on that face.
    model.set("hole0.at.origin.1", 2).unwrap();
    assert_volume(volume(&mut model), before);
    assert_eq!(model.steps_built(), 13);
}

#[test]
fn an_edit_before_a_step_that_merges_faces_is_built_in_order() {
    let mut model = drilled();
    // The bar makes one top of three, whose name is not to depend on how the model came about.
    for (name, length, x) in [("west", 4.0, 10.0), ("east", 4.0, 20.0), ("bar", 6.0, 15.0)] {
        model.add(name, Protrusion::new(Rectangle::new(length, 4.0), 3.0).at([x, 52.0, 30.0]));
    }
    model.evaluate().unwrap();
    model.set("hole0.radius", 1).unwrap();
    assert_volume(volume(&mut model), STOCK - 450.0 * PI - 160.0 + 14.0 * 4.0 * 3.0);
    assert_eq!(model.steps_built(), 16);
}

#[test]
fn an_edit_is_seen_by_a_later_name_of_a_face_that_has_merged() {
    let mut model = drilled();
    // The plug lies within the stock, and its top is part of the stock's.
    model.insert(Step::new("plug", Block::new([2.0; 3]).at([13.0, 7.0, 28.0])), Some("hole0")).unwrap();
    model.add("mark", Hole::new(1.0, 1.0).at(Axes::new().origin([70.0, 52.0, 0.0]).on("plug.top")));
    model.set("hole0.radius", 3).unwrap();
    model.evaluate().unwrap();
    model.set("hole0.at.origin", "[14, 8, 30]").unwrap();
    assert_refused(model.evaluate(), &["hole `mark`", "no face `plug.top`"]);
}

#[test]
fn a_step_on_another_base_is_built_again_when_a_step_that_it_names_goes() {
    let mut model = stock();
    model.add("spare", Sphere::new(1.0));
    let edges = Query::new().made_by("stock").except("stock.left@spare.face").parallel([0.0, 0.0, 1.0]);
    model.suppress("spare", true).unwrap();
    model.push(Step::new("bevel", Chamfer::new(edges, 1.0)).base("stock"));
    assert_volume(volume(&mut model), STOCK - 30.0);
    model.suppress("spare", false).unwrap();
    assert_refused(model.evaluate(), &["chamfer `bevel`", "is lost"]);
}

#[test]
fn a_cancelled_build_goes_on_where_it_stopped() {
    let (mut model, control) = (drilled(), Control::new());
    let switch = control.clone();
    let control = control.with_progress(move |stage, _| {
        if stage == "hole9" {
            switch.cancel();
        }
    });
    let error = model.evaluate_with(&control).unwrap_err();
    assert_eq!((error.kind(), error.feature()), (ErrorKind::Cancelled, Some("hole9")));
    assert_volume(volume(&mut model), STOCK - 480.0 * PI - 160.0);
    assert_eq!(model.steps_built(), 4);
}

/// The names and areas of the faces, or the step that fails.
fn outcome(model: &mut Model) -> Result<Vec<(String, i64)>, Option<String>> {
    model.evaluate().map_err(|error| error.feature().map(String::from))?;
    let faces = model.faces(Picks::default()).unwrap().into_iter();
    let mut faces: Vec<_> = faces.map(|face| (face.name, (face.area * 1e4 + 0.123).round() as i64)).collect();
    faces.sort();
    Ok(faces)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_edits_give_the_solid_of_a_fresh_build(edits in prop::collection::vec((0..9, 0..12, 0..20), 1..10)) {
        let mut model = drilled();
        model.evaluate().unwrap();
        for (turn, (kind, hole, amount)) in edits.into_iter().enumerate() {
            let (name, size) = (format!("hole{hole}"), f64::from(amount));
            let at = [4.0 * size, 20.0 + 3.0 * f64::from(hole), 30.0];
            let edit = match kind {
                0 => model.set(&format!("{name}.radius"), 0.5 + 0.5 * size),
                1 => model.set(&format!("{name}.at.origin.1"), at[0]),
                2 => model.suppress(&name, amount % 2 == 0),
                3 => model.replace(Step::new(&name, Protrusion::new(Rectangle::new(6.0, 4.0), 3.0).at(at))),
                4 => model.replace(Step::new(&name, Hole::new(1.5, 5.0).at(at).through("stock.bottom"))),
                5 => model.reorder(&name, Some(&format!("hole{}", amount % 12))),
                6 => model.insert(Step::new(format!("lip{turn}"), Chamfer::new(format!("{name}.wall1|stock.top"), 0.3)), None),
                7 => model.roll_back(&name, &Control::new()).map(drop),
                _ => model.set("bevel.distance", 1.0 + 0.2 * size),
            };
            prop_assert!(edit.is_ok() || kind == 0 || kind == 7, "{edit:?}");
            let mut fresh = Model::new("fresh");
            for step in model.steps() {
                fresh.push(step.clone());
            }
            prop_assert_eq!(outcome(&mut model), outcome(&mut fresh));
        }
    }
}

#[test]
fn the_figures_after_each_edit_are_those_of_a_fresh_model() {
    use broach::feature::{Block, Hole};
    let plate = || {
        let mut model = broach::Model::new("plate");
        model.add("base", Block::new([130.0, 10.0, 5.0]));
        for place in 0..12 {
            model.add(&format!("h{place}"), Hole::new(2.0, 3.0).at([10.0 + 10.0 * f64::from(place), 5.0, 5.0]));
        }
        model
    };
    let edits =
        [("h11.radius", 3.0), ("h2.depth", 4.0), ("h11.radius", 1.0), ("base.size.1", 140.0), ("h0.radius", 1.0)];
    let mut edited = plate();
    for count in 1..=edits.len() {
        let mut fresh = plate();
        edited.set(edits[count - 1].0, edits[count - 1].1).unwrap();
        edits[..count].iter().for_each(|(key, value)| fresh.set(key, value).unwrap());
        let [found, due] = [&mut edited, &mut fresh].map(|model| model.evaluate().unwrap().properties().unwrap());
        assert!((found.volume - due.volume).abs() + (found.area - due.area).abs() < 1e-9, "{found:?} {due:?}");
    }
}
