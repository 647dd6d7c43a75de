//! Persistent names and queries.

use std::f64::consts::{FRAC_PI_4, PI};

use broach::feature::*;
use broach::{Model, Syntax};

use crate::parts::{STOCK, assert_refused, assert_volume, stock, volume};

const X: [f64; 3] = [1.0, 0.0, 0.0];

/// A channel across the top, from front to back.
fn channel() -> Step {
    Step::new("channel", Block::new([10.0, 60.0, 5.0]).at([20.0, 0.0, 25.0])).combine(Combine::Cut)
}

fn shaft() -> Model {
    Model::new("shaft").add("rod", Cylinder::new(10.0, 40.0)).clone()
}

#[test]
fn every_name_picks_its_own_face_or_edge_and_no_other() {
    let mut crossed = shaft();
    crossed.add("cross", Hole::new(3.0, 20.0).at(Axes::new().origin([10.0, 0.0, 20.0]).z(X)).through(true));
    let mut twin = stock();
    twin.push(channel()).add("twin", Replica::new("channel").motion(Motion::new().shift([0.0, 70.0, 0.0])));
    let examples = ["bracket", "flange", "housing", "shaft", "table"];
    let examples =
        examples.map(|name| Model::open(format!("{}/examples/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap());
    for mut model in examples.into_iter().chain([crossed, twin]) {
        assert_eq!(model.evaluate().unwrap().warnings(), [""; 0]);
        for face in model.faces(Picks::default()).unwrap() {
            assert!(!face.name.contains(['~', '?']), "{}", face.name);
            assert_eq!(model.faces(&*face.name).unwrap(), [face]);
        }
        for edge in model.edges(Picks::default()).unwrap() {
            assert_eq!(model.edges(&*edge.name).unwrap(), [edge]);
        }
    }
}

#[test]
fn a_name_survives_new_sizes_and_a_split() {
    let mut model = stock();
    model.add("bevel", Chamfer::new("stock.top|stock.front", 2.0));
    model.set("stock.size.1", 100).unwrap();
    assert_volume(volume(&mut model), 180_000.0 - 200.0);
    model.insert(channel(), Some("bevel")).unwrap();
    assert_volume(volume(&mut model), 177_000.0 - 180.0);
    model.reorder("bevel", Some("channel")).unwrap();
    assert_volume(volume(&mut model), 177_000.0 - 180.0);
}

#[test]
fn the_name_of_one_piece_survives_its_merging() {
    let mut model = stock();
    model.push(channel()).evaluate().unwrap();
    let piece = model.edges(Query::new().nearest([50.0, 0.0, 30.0])).unwrap().remove(0);
    model.add("bevel", Chamfer::new(piece.name, 2.0));
    assert_volume(volume(&mut model), STOCK - 3000.0 - 100.0);
    model.suppress("channel", true).unwrap();
    assert_volume(volume(&mut model), STOCK - 160.0);
}

#[test]
fn a_face_that_merges_into_another_keeps_its_name() {
    let mut model = stock();
    model.add("boss", Protrusion::new(Rectangle::new(20.0, 10.0), 5.0).at([40.0, 8.0, 30.0]));
    model.add("bevel", Chamfer::new("boss.wall1|boss.top", 2.0));
    assert_volume(volume(&mut model), STOCK + 1000.0 - 40.0);
    model.set("boss.at.origin.2", 5).unwrap();
    assert_volume(volume(&mut model), STOCK + 1000.0 - 40.0);
}

#[test]
fn a_lost_or_ambiguous_pick_lists_the_candidates() {
    let mut model = shaft();
    model.add("flat", Trim::new(Plane::new().at(Axes::new().origin([6.0, 0.0, 0.0]).z(X))));
    model.add("round", Fillet::new("flat.cut|rod.side", 1.0));
    assert_refused(model.evaluate(), &["ambiguous", "`flat.cut|rod.side@rod.top`", "`flat.cut|rod.side@rod.bottom`"]);
    model.set("round.edges", "rod.top|rod.bottom").unwrap();
    assert_refused(model.evaluate(), &["is lost", "`rod.top|flat.cut`"]);
    model.set("round.edges", "rod.tpo|rod.side").unwrap();
    assert_refused(model.evaluate(), &["did you mean `rod.top`"]);
    model.set("round.edges", "{ nearest = [6, 0, 20] }").unwrap();
    assert_refused(model.evaluate(), &["equally near"]);
    model.set("round.edges", "rod.top|flat.cut").unwrap();
    model.suppress("flat", true).unwrap();
    assert_refused(model.evaluate(), &["`flat` is suppressed"]);
    assert_volume(model.last_good().properties().unwrap().volume, 4000.0 * PI);
}

#[test]
fn a_pattern_instance_keeps_its_name_when_the_count_changes() {
    let mut model = stock();
    model.add("hole", Hole::new(2.0, 5.0).at([10.0, 10.0, 30.0]));
    model.add("grid", RectangularPattern::new("hole").rows(2).row_spacing(20.0).columns(2).column_spacing(15.0));
    for columns in [2, 4] {
        model.set("grid.columns", columns).unwrap();
        model.evaluate().unwrap();
        let [x, y, z] = model.faces("hole[grid:2,1].floor").unwrap()[0].centroid;
        assert!((x - 10.0).abs() + (y - 30.0).abs() + (z - 25.0).abs() < 1e-9);
    }
}

#[test]
fn queries_select_by_their_tests() {
    let mut model = stock();
    model.push(channel()).add("hole", Hole::new(2.0, 5.0).at([50.0, 30.0, 30.0])).evaluate().unwrap();
    let edges = |query: Query| model.edges(query).unwrap().len();
    assert_eq!(edges(Query::new().convex(false)), 3);
    assert_eq!(edges(Query::new().parallel([0.0, 0.0, 2.0])), 8);
    assert_eq!(edges(Query::new().of("stock.top").except("hole.wall1")), 8);
    assert_eq!(edges(Query::new().made_by("hole").beside("stock.top")), 1);
    assert_eq!(model.faces(Query::new().normal([0.0, 0.0, 1.0])).unwrap().len(), 4);
    assert_refused(model.edges(Query::new().kind("circle").count(1)), &["finds 2"]);
}

#[test]
fn names_of_imported_faces_survive_saving() {
    let mut model = Model::new("part");
    model.add("base", shaft().evaluate().unwrap().to_feature().unwrap()).evaluate().unwrap();
    let top = model.faces(Query::new().normal([0.0, 0.0, 1.0])).unwrap().remove(0).name;
    model.add("hole", Hole::new(2.0, 5.0).at(Axes::new().on(top)).bottom(ConicalBottom::new(FRAC_PI_4)));
    let mut saved = Model::parse(model.to_text(Syntax::Toml).unwrap(), Syntax::Toml, "").unwrap();
    assert_volume(volume(&mut saved), (4000.0 - 20.0 - 8.0 / 3.0) * PI);
    assert!((saved.faces("hole.wall1").unwrap()[0].centroid[2] - 37.5).abs() < 1e-9);
}

#[test]
fn pieces_that_no_axis_and_no_neighbour_tells_apart_are_numbered() {
    // One cross cuts the top into four squares of 35 × 25, two in each row and two in each column.
    let arms = [([80.0, 10.0], "along"), ([10.0, 60.0], "across")];
    let mut model = stock();
    for ([length, width], name) in arms {
        model.add(name, Pocket::new(Rectangle::new(length, width), 5.0).at([40.0, 30.0, 30.0]));
    }
    // Two rings cut the bottom into three pieces about one centre.
    for (radius, name) in [(5.0, "inner"), (10.0, "outer")] {
        let ring = [Circle::new(radius + 1.0), Circle::new(radius)];
        model.add(name, Pocket::new(ring, 1.0).at(Axes::new().origin([40.0, 30.0, 0.0]).z([0.0, 0.0, -1.0])));
    }
    model.evaluate().unwrap();
    for (name, centroid) in [("stock.top#2/4", [17.5, 47.5]), ("stock.top#3/4", [62.5, 12.5])] {
        let [face] = &model.faces(name).unwrap()[..] else { panic!("{name} is not one face") };
        assert_eq!(face.name, name);
        assert_volume(face.centroid[0] * face.centroid[1], centroid[0] * centroid[1]);
    }
    assert_volume(model.faces("stock.bottom#1/3").unwrap()[0].area, 25.0 * PI);
    assert_refused(model.faces("stock.top#1/3"), &["is lost", "`stock.top#1/4`"]);
}

#[test]
fn a_pattern_names_the_faces_of_a_replica_that_had_merged() {
    let mut model = stock();
    model.add("twin", Replica::new("stock"));
    model.add("row", RectangularPattern::new("twin").columns(2).column_spacing(100.0)).evaluate().unwrap();
    let [copy] = &model.faces("stock[row:1,2].top").unwrap()[..] else { panic!("it is not one face") };
    assert_eq!(copy.name, "stock[row:1,2].top");
    assert_volume(copy.centroid[0], 140.0);
}

#[test]
fn a_new_name_is_followed_by_every_reference_and_by_nothing_else() {
    let text = r#"version = 1
        parameters = { top = 4 }
        features = [
          { name = "top", type = "block", size = [40, 30, 10] },
          { name = "bore", type = "hole", radius = "top / 2", depth = 1, through = "top.bottom", at = { on = "top.top", origin = [9, 9] } },
          { name = "row", type = "rectangular_pattern", of = "bore", columns = 2, column_spacing = 20 },
          { name = "lip", type = "chamfer", distance = 1, edges = "top.top | bore[row:1,2].wall1", base = "row" },
          { name = "foot", type = "chamfer", distance = 1, edges = { made_by = "bore", of = "top.bottom" } },
        ]
        presentation = { styles = [{ feature = "row", colour = "red" }, { faces = "lip.blend(bore[row:1,2].wall1|top.top)", colour = "blue" }] }"#;
    let mut model = Model::parse(text, Syntax::Toml, "").unwrap();
    for (name, new) in [("top", "plate"), ("bore", "pin"), ("row", "pair")] {
        model.rename(name, new).unwrap();
    }
    let saved = model.to_text(Syntax::Toml).unwrap();
    assert!(!saved.contains("bore") && !saved.contains("row") && saved.contains("top / 2"), "{saved}");
    let mut model = Model::parse(saved, Syntax::Toml, "").unwrap();
    // Two bores, and three rings whose section is half a square with its centre a third beyond the radius.
    assert_volume(volume(&mut model), 12_000.0 - 80.0 * PI - 3.0 * PI * (2.0 + 1.0 / 3.0));
    assert_eq!(model.evaluate().unwrap().warnings(), [""; 0]);
    assert_eq!(model.faces("lip.blend(pin[pair:1,2].wall1|plate.top)").unwrap().len(), 1);
    assert_refused(model.rename("pin", "plate"), &["already a feature `plate`"]);
    assert_refused(model.rename("pin", "a b"), &["cannot name a feature"]);
}

#[test]
fn a_new_name_that_would_change_the_solid_is_refused() {
    use broach_brep::{FeatureId, Origin};

    let digest = Origin::key_of(["top", "front"].map(|part| Origin::tool(FeatureId::of("stock"), part, 0)));
    let mut model = stock();
    model.add("bevel", Chamfer::new("stock.top|stock.front", 2.0));
    model.add("ease", Fillet::new(format!("stock.top|bevel.blend(~{digest:x})"), 1.0));
    let before = volume(&mut model);
    assert_refused(model.rename("stock", "plate"), &["would give another solid"]);
    assert_volume(volume(&mut model), before);
}
