//! Models that give assemblies, and that import other models.

use std::f64::consts::PI;
use std::fs;

use broach::feature::{Block, Combine, Cylinder, Part, Step};
use broach::{Document, ErrorKind, Format, Model, Shape, Syntax};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tempfile::TempDir;

use crate::parts::assert_volume;

const JIG: &str = r#"version = 1
parameters = { rod = 3, width = 60 }
features = [
    { name = "base", type = "block", size = ["width", 40, 10] },
    { name = "bore", type = "hole", radius = 2, depth = 5, at = [30, 30, 10] },
    { name = "rod", type = "cylinder", radius = "rod", height = 12, combine = "new" },
]
parts = [
    { name = "plate", solid = "bore", colour = "red", at = [0, 0, 100] },
    { name = "pin", solid = "rod", at = [{ on = "base.top", origin = [10, 10] }, ["width - 10", 10, 110]] },
]
presentation = { colour = "blue", styles = [{ faces = ["rod.top", "base.bottom"], colour = "green" }] }
"#;
const WASHER: &str = r#"version = 1
parameters = { outer = 10, bore = "outer / 2" }
features = [
    { name = "base", type = "cylinder", radius = "outer", height = 2 },
    { name = "bore", type = "cylinder", radius = "bore", height = 2, combine = "cut" },
]
presentation = { styles = [{ feature = "bore", colour = "red" }] }
"#;

fn jig_volume(width: f64, rod: f64) -> f64 {
    width * 400.0 - 20.0 * PI + 24.0 * PI * rod * rod
}

fn volume(shape: &Shape) -> f64 {
    shape.properties().unwrap().volume
}

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

fn colour_of(shape: &Shape, face: &str) -> [f64; 4] {
    shape.mesh(&Default::default()).unwrap().faces.iter().find(|own| own.name == face).unwrap().colour.unwrap()
}

#[test]
fn parts_that_touch_stay_apart_and_keep_their_names_and_colours() {
    let shape = Model::parse(JIG, Syntax::Toml, "").unwrap().evaluate().unwrap();
    assert_eq!(shape.warnings(), [""; 0]);
    let colours = ["base.top", "rod.side", "rod.top", "base.bottom"].map(|face| colour_of(&shape, face));
    assert_eq!(colours, [[1.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0], [0.0, 1.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0]]);
    let step = shape.to_bytes(Format::Step, &Default::default()).unwrap();
    assert_eq!(String::from_utf8_lossy(&step).matches("MANIFOLD_SOLID_BREP").count(), 2);
    let read = Document::read(&step[..], "", &Default::default()).unwrap().evaluate().unwrap();
    for shape in [shape, read] {
        let properties = shape.properties().unwrap();
        assert_eq!((properties.solids, properties.bbox.unwrap()[5].round()), (3, 122.0));
        assert_volume(properties.volume, jig_volume(60.0, 3.0));
        let faces = shape.mesh(&Default::default()).unwrap().faces;
        assert_eq!(faces.iter().filter(|face| face.part == "pin").count(), 6);
    }
}

#[test]
fn an_edit_builds_only_the_parts_that_it_reaches() {
    let mut model = Model::parse(JIG, Syntax::Toml, "").unwrap();
    model.evaluate().unwrap();
    for (target, value, built, due) in [("rod", 4, 1, jig_volume(60.0, 4.0)), ("width", 70, 2, jig_volume(70.0, 4.0))] {
        model.set(target, value).unwrap();
        assert_volume(volume(&model.evaluate().unwrap()), due);
        assert_eq!(model.steps_built(), built);
    }
    model.rename("base", "slab").unwrap();
    model.rename("rod", "dowel").unwrap();
    assert_volume(volume(&model.evaluate().unwrap()), jig_volume(70.0, 4.0));
    assert_eq!(model.faces("dowel.top").unwrap()[0].part, "pin");
    model.remove_part("pin").unwrap();
    assert!(
        model.evaluate().unwrap().warnings().iter().any(|warning| warning.contains("`dowel`: its solid is left out"))
    );
}

#[test]
fn procedural_step_holds_the_history_of_each_part() {
    let (text, warnings) = Model::parse(JIG, Syntax::Toml, "").unwrap().to_step(&Default::default()).unwrap();
    let mut document = Document::read(text.as_bytes(), "", &Default::default()).unwrap();
    assert_eq!((&warnings[..], document.evaluate().unwrap().warnings()), (&[][..], &[][..]));
    document.set("rod.radius", 4).unwrap();
    assert_volume(volume(&document.evaluate().unwrap()), jig_volume(60.0, 4.0));
}

#[test]
fn a_wrong_part_is_named() {
    let mut model = Model::new("jig");
    model.add("base", Block::new([1.0; 3])).push(Step::new("rod", Cylinder::new(1.0, 1.0)).combine(Combine::New));
    assert!(model.set_part(&Part::new("pin")).unwrap_err().message().contains("one of `solid` and `file`"));
    let error = model.set_part(&Part::new("pin").solid("rdo")).unwrap().evaluate().unwrap_err();
    assert_eq!(error.message(), "part `pin`: there is no feature `rdo`; did you mean `rod`?");
    let twice = JIG.replace("\"pin\"", "\"plate\"");
    assert_eq!(Model::parse(twice, Syntax::Toml, "").unwrap_err().line(), Some(10));
}

#[test]
fn an_imported_model_follows_its_parameters_and_keeps_its_names() {
    let outer = r#"version = 1
    parameters = { size = "2 cm" }
    features = [
        { name = "base", type = "block", size = [100, 100, 1], at = [-50, -50, -1] },
        { name = "ring", type = "import", file = "washer.toml", parameters = { outer = "size" } },
        { name = "ease", type = "chamfer", edges = "base[ring].top|base[ring].side", distance = 1 },
    ]"#;
    let (files, elsewhere) = (folder(&[("washer.toml", WASHER), ("outer.toml", outer)]), folder(&[]));
    let mut model = Model::open(files.path().join("outer.toml")).unwrap();
    let due = |size: f64| 1e4 + 1.5 * PI * size * size - PI * (size - 1.0 / 3.0);
    assert_volume(volume(&model.evaluate().unwrap()), due(20.0));
    assert_eq!(model.faces(broach::feature::Query::new().made_by("base")).unwrap().len(), 7);
    assert!(model.evaluate().unwrap().write(files.path().join("washer.toml"), &Default::default()).is_err());

    // Both files have a step `base`.
    let style = broach::presentation::Style::new().faces("ease.blend(base[ring].side|base[ring].top)");
    model.present(&broach::presentation::Presentation::new().styles([style]));
    model
        .rename("base", "slab")
        .and_then(|()| model.rename("ring", "hoop"))
        .and_then(|()| model.rename("hoop", "ring"))
        .unwrap();
    assert_eq!(model.evaluate().unwrap().warnings(), [""; 0]);

    // Saved elsewhere, it holds the other file, and stays parametric.
    model.save(elsewhere.path().join("outer.json"), &Default::default()).unwrap();
    drop(files);
    let mut model = Model::open(elsewhere.path().join("outer.json")).unwrap();
    model.set("size", 30).unwrap();
    let shape = model.evaluate().unwrap();
    assert_volume(volume(&shape), due(30.0));
    assert_eq!(colour_of(&shape, "bore[ring].side"), [1.0, 0.0, 0.0, 1.0]);
    model.set("ring.parameters.outre", 5).unwrap();
    assert!(model.evaluate().unwrap_err().message().contains("no parameter `outre`; did you mean `outer`?"));
}

#[test]
fn a_part_may_be_another_assembly() {
    let outer = r#"version = 1
    parts = [
        { name = "small", file = "jig.toml", at = [[0, 0, 0], [0, 50, 0]] },
        { name = "large", file = "jig.toml", parameters = { rod = 5 }, at = [0, 100, 0] },
        { name = "stock", file = "cube.step" },
    ]"#;
    let files = folder(&[("jig.toml", JIG), ("outer.toml", outer)]);
    Shape::of(Block::new([2.0; 3])).unwrap().write(files.path().join("cube.step"), &Default::default()).unwrap();
    let text = Model::open(files.path().join("outer.toml")).unwrap().to_text(Syntax::Toml).unwrap();
    for mut model in
        [Model::open(files.path().join("outer.toml")).unwrap(), Model::parse(text, Syntax::Toml, "").unwrap()]
    {
        let properties = model.evaluate().unwrap().properties().unwrap();
        assert_eq!(properties.solids, 10);
        assert_volume(properties.volume, 2.0 * jig_volume(60.0, 3.0) + jig_volume(60.0, 5.0) + 8.0);
    }
}

#[test]
fn files_that_import_each_other_are_refused() {
    let importing = |file| format!("version = 1\nfeatures = [{{ name = 'other', type = 'import', file = '{file}' }}]");
    let files = folder(&[
        ("a.toml", &importing("b.toml")),
        ("b.toml", "version = 1\nparts = { name = 'p', file = './a.toml' }"),
    ]);
    let error = Model::open(files.path().join("a.toml")).unwrap_err();
    assert!(error.kind() == ErrorKind::Input && error.message().contains("a.toml → b.toml → a.toml"), "{error}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn an_assembly_after_edits_is_that_of_a_fresh_build(edits in prop::collection::vec((0..6_usize, 0..4_u32), 1..6)) {
        let files = folder(&[("washer.toml", WASHER)]);
        let mut model = Model::parse(JIG, Syntax::Toml, files.path()).unwrap();
        let ring = r#"{ "name": "ring", "type": "import", "file": "washer.toml", "parameters": { "outer": "rod + 2" } }"#;
        model.insert_json(ring, None).unwrap();
        model.set_part(&Part::new("collar").solid("ring").at([0.0, 50.0, 0.0])).unwrap();
        let outcome = |model: &mut Model| {
            let shape = model.evaluate().map_err(|error| error.feature().map(String::from))?;
            let mut faces = Vec::from_iter(shape.faces().iter().map(|face| format!("{face:?} {:.6} {:?}", face.area(), face.colour())));
            faces.sort();
            Ok::<_, Option<String>>((faces, shape.warnings().to_vec()))
        };
        for (key, value) in edits {
            let targets = ["rod", "bore.radius", "bore.suppressed", "ring.suppressed", "ring.parameters.bore", "base.size.3"];
            model.set(targets[key], value).unwrap();
            let mut fresh = Model::parse(model.to_text(Syntax::Toml).unwrap(), Syntax::Toml, "").unwrap();
            prop_assert_eq!(outcome(&mut model), outcome(&mut fresh));
        }
    }
}
