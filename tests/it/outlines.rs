//! Text, drawings in and out, and the examples that use them. Tests of text need DejaVu, and are ignored by default.

use std::f64::consts::PI;
use std::fs;

use approx::assert_relative_eq;
use broach::feature::*;
use broach::{Model, Shape, Syntax};

fn area(profile: impl Into<Profile>) -> f64 {
    Shape::of(Extrude::new(profile, 1.0)).unwrap().properties().unwrap().volume
}

#[cfg(feature = "render")]
#[test]
fn a_face_and_a_section_come_back_from_dxf() {
    let folder = tempfile::tempdir().unwrap();
    let through_dxf = |shape: &Shape, options: &broach::WriteOptions| {
        let path = folder.path().join("outline.dxf");
        shape.write(&path, options).unwrap();
        area(Drawing::new(path.to_str().unwrap()).tolerance(0.0))
    };
    // A parabola bounds two thirds of the box on its chord.
    let arch = Path::new([-15.0, 0.0, 0.0], vec![Segment::new([-9.0, 0.0, 0.0]).control(vec![[-12.0, 8.0, 0.0]])]);
    let notch = Ellipse::new([3.0, 5.0]).centre([20.0, 0.0]);
    let cuts: [Profile; 4] =
        [Rectangle::new(40.0, 20.0).corner(2.0).into(), Circle::new(3.0).into(), notch.into(), arch.into()];
    let plate = Shape::of(Extrude::new(Difference::new(cuts), 3.0).at(Axes::new().z([0.0, 1.0, 1.0]))).unwrap();
    let mut options = broach::WriteOptions::default();
    assert_relative_eq!(through_dxf(&plate, &options), 800.0 - (16.0 - 4.0 * PI) - 16.5 * PI - 16.0, epsilon = 1e-8);
    let path = folder.path().join("face.dxf");
    fs::write(&path, plate.find_faces("extrude.side1").unwrap()[0].to_dxf().unwrap()).unwrap();
    assert_relative_eq!(area(Drawing::new(path.to_str().unwrap())), 36.0 * 3.0, epsilon = 1e-8);
    let ball = Shape::of(Sphere::new(5.0)).unwrap();
    assert!(ball.to_bytes(broach::Format::Dxf, &options).unwrap_err().message().contains("ask for a section"));
    options.picture.section = Some(broach::Section { normal: [0.0, 1.0, 0.0], point: Some([0.0, 3.0, 0.0]) });
    assert_relative_eq!(through_dxf(&ball, &options), 16.0 * PI, epsilon = 1e-8);
}

#[test]
fn a_model_saved_elsewhere_holds_its_drawing() {
    let mut model = Model::open("tests/models/profiles/svg-painted.toml").unwrap();
    let volume = model.evaluate().unwrap().properties().unwrap().volume;
    let mut again = Model::parse(model.to_text(Syntax::Toml).unwrap(), Syntax::Toml, "nowhere").unwrap();
    assert_eq!(again.evaluate().unwrap().properties().unwrap().volume, volume);
}

#[test]
fn a_damaged_drawing_gives_a_solid_or_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("damaged");
    let (mut built, mut refused) = (0, 0);
    for name in ["plate.dxf", "cut-lines.svg", "painted.svg"] {
        let text = fs::read_to_string(format!("tests/drawings/{name}")).unwrap();
        let digits = text.char_indices().filter(|(_, c)| c.is_ascii_digit());
        for ((at, _), word) in digits.zip(["0", "9e300", "-7", "", "nan", "99999", "1e-9"].iter().cycle()) {
            fs::write(&path, [&text[..at], word, &text[at + 1..]].concat()).unwrap();
            match Shape::of(Extrude::new(Drawing::new(path.to_str().unwrap()), 1.0)) {
                Ok(shape) => built += usize::from(shape.properties().unwrap().volume > 0.0),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(built > 50 && refused > 50, "{built} built, {refused} refused");
}

#[test]
fn an_edit_reaches_a_profile_that_is_taken_from_the_solid() {
    let mut model = Model::new("plate");
    model.add("base", Block::new([60.0, 40.0, 10.0])).add("bore", Hole::through_all(4.0).at([10.0, 10.0, 10.0]));
    for (name, x) in [("a", 30.0), ("b", 40.0), ("c", 50.0)] {
        model.add(name, Hole::through_all(2.0).at([x, 30.0, 10.0]));
    }
    model.add("sheet", Extrude::new(FaceOutline::new("base.top"), 1.0).at([0.0, 0.0, 50.0])).evaluate().unwrap();
    model.set("bore.diameter", "6").unwrap();
    assert_relative_eq!(
        model.evaluate().unwrap().properties().unwrap().volume,
        11.0 * (2400.0 - 12.0 * PI),
        epsilon = 1e-8
    );
}

#[test]
fn the_copies_of_a_blend_are_named_after_it_and_follow_a_rename() {
    let mut model = Model::open("tests/models/patterns/boss-mirrored-twice.toml").unwrap();
    model.rename("foot", "root").unwrap();
    model.evaluate().unwrap();
    let names: Vec<_> = model.faces(Query::new()).unwrap().into_iter().map(|face| face.name).collect();
    for copy in ["", "[across]", "[along]", "[across][along]"] {
        assert!(names.contains(&format!("root{copy}.blend(base.top|boss.wall1)")), "{copy} in {names:?}");
    }
}

fn width(text: Text) -> f64 {
    let bounds = Shape::of(Extrude::new(text, 1.0)).unwrap().properties().unwrap().bbox.unwrap();
    bounds[3] - bounds[0]
}

#[test]
#[ignore = "needs DejaVu"]
fn text_is_kerned_and_its_glyphs_are_united() {
    // In units of 1/2048 em, the I of DejaVu Sans is 202 wide and 1493 high, with an advance of 604.
    let text = |letters: &str| Text::new(letters, 20.48);
    assert_relative_eq!(area(text("II")), 2.0 * 2.02 * 14.93, epsilon = 1e-9);
    assert_relative_eq!(area(text("II").spacing(-5.04)), 3.02 * 14.93, epsilon = 1e-9);
    assert!(width(text("AV")) < width(text("AA")) - 1.0, "both letters are equally wide, but the pair is kerned");
}

#[test]
#[ignore = "needs DejaVu"]
fn every_letter_and_digit_is_raised_and_sunk_with_a_draft_and_a_blend() {
    for font in ["DejaVu Sans", "DejaVu Serif"] {
        for letter in ('a'..='z').chain('A'..='Z').chain('0'..='9') {
            let (glyph, at) = (Text::new(letter, 20.0).font(font), [5.0, 8.0, 5.0]);
            let change = |feature: Feature| {
                let mut model = Model::new("sign");
                let shape = model.add("base", Block::new([35.0, 30.0, 5.0])).add("letter", feature).evaluate();
                shape.unwrap_or_else(|error| panic!("{letter} of {font}: {error}")).properties().unwrap().volume
                    - 5250.0
            };
            let raised = change(Protrusion::new(glyph.clone(), 1.0).draft(0.05).at(at).into());
            let sunk = -change(Pocket::new(glyph.clone(), 1.0).draft(0.05).fillet(0.1).at(at).into());
            assert!(0.98 * raised < sunk && sunk < raised && raised < area(glyph), "{letter} of {font}");
        }
    }
}

/// Builds an example with each parameter in turn at other values, and holds each to a fresh build.
fn vary(example: &str, solids: usize, settings: &[(&str, &str)]) {
    let open = || Model::open(format!("examples/{example}.toml")).unwrap();
    let (mut edited, mut fresh) = (open(), open());
    let mut last = edited.evaluate().unwrap().properties().unwrap().volume;
    for (name, value) in settings {
        edited.set(name, *value).unwrap();
        fresh.set(name, *value).unwrap();
        let now = edited.evaluate().unwrap().properties().unwrap();
        assert!(now.solids == solids && now.volume != last, "{example} with {name} = {value}");
        last = now.volume;
    }
    assert_relative_eq!(fresh.evaluate().unwrap().properties().unwrap().volume, last, max_relative = 1e-9);
}

#[test]
fn the_bolt_the_gear_and_the_bottle_follow_their_parameters() {
    vary("bolt", 2, &[("threaded", "14"), ("clearance", "0")]);
    vary("gear", 1, &[("teeth", "13"), ("helix", "-30")]);
    vary("bottle", 1, &[("width", "50"), ("wall", "2")]);
}

#[test]
#[ignore = "needs DejaVu"]
fn the_enclosure_follows_its_parameters() {
    vary("enclosure", 2, &[("length", "120"), ("wall", "2.4")]);
}
