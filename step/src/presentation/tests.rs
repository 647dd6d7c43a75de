use broach_brep::{Body, FeatureId, Origin, Role, primitives};
use broach_kernel::{Frame, Point, Transform, Uv, Vector};
use broach_render::presentation::*;

use super::*;
use crate::assembly::{Occurrence, Product};
use crate::write::{LengthUnit, Protocol, Writer, Written};
use crate::{Document, Source};

const RED: Colour = Colour([1.0, 0.0, 0.0]);
const HALF: Colour = Colour([0.5, 0.25, 0.1]);

fn block() -> Body {
    primitives::block(&Frame::WORLD, [1.0, 2.0, 3.0], FeatureId(1)).unwrap()
}

/// Two uses of a pair, each with two uses of a block.
fn four_blocks() -> Assembly {
    let mut assembly = Assembly::part("block", 1);
    for (product, shift) in [Vector::x(), Vector::y()].into_iter().enumerate() {
        let transform = |step: f64| Transform::translation(shift * step);
        let children = [0.0, 5.0].map(|step| Occurrence {
            name: String::new(),
            product,
            transform: transform(step),
            instances: Vec::new(),
        });
        assembly.products.push(Product {
            name: format!("level {product}"),
            solids: Vec::new(),
            children: children.into(),
        });
    }
    Assembly { roots: vec![2], ..assembly }
}

fn written(assembly: &Assembly, unit: LengthUnit, more: impl FnOnce(&mut Writer, &Written)) -> Document {
    let mut writer = Writer::new(Protocol::Ap242, unit);
    let ids = writer.assembly(assembly, &[block()]).unwrap();
    more(&mut writer, &ids);
    Document::read(File::parse(writer.finish("")).unwrap()).unwrap()
}

fn round_trip(assembly: &Assembly, presentation: &Presentation, unit: LengthUnit) -> Document {
    let document = written(assembly, unit, |writer, ids| writer.presentation(presentation, assembly, &[block()], ids));
    assert_eq!(document.warnings, [""; 0]);
    document
}

fn body(document: &Document) -> &Body {
    match &document.sources[0] {
        Source::Explicit(body) => body,
        Source::History(_) => panic!("a block is explicit"),
    }
}

fn top(body: &Body) -> Origin {
    body.faces().find(|(_, face)| face.bounds.min.z > 2.9).unwrap().1.origin
}

/// The colour of the top of each placed block.
fn top_colours(document: &Document) -> Vec<Option<&'static str>> {
    let colour = |placed| {
        let style = document
            .presentation
            .appearance(0, &document.presentation.contexts_of(placed))
            .of_face(&top(body(document)));
        if style.invisible { Some("invisible") } else { style.paint()?.0.predefined_name() }
    };
    document.assembly.placed().iter().map(colour).collect()
}

/// The styles of an assignment that paints both sides.
fn paint(writer: &mut Writer, name: &str) -> String {
    let mut id = writer.add(format_args!("DRAUGHTING_PRE_DEFINED_COLOUR('{name}')"));
    let wrappers = [
        "FILL_AREA_STYLE_COLOUR('',@)",
        "FILL_AREA_STYLE('',(@))",
        "SURFACE_STYLE_FILL_AREA(@)",
        "SURFACE_SIDE_STYLE('',(@))",
    ];
    for wrapper in wrappers.into_iter().chain(["SURFACE_STYLE_USAGE(.BOTH.,@)"]) {
        id = writer.add(format_args!("{}", wrapper.replace('@', &id.to_string())));
    }
    format!("({id})")
}

fn assignment(writer: &mut Writer, name: &str) -> String {
    let styles = paint(writer, name);
    format!("({})", writer.add(format_args!("PRESENTATION_STYLE_ASSIGNMENT({styles})")))
}

fn everything() -> Presentation {
    let line = |width: f64, font: Font| CurveStyle { colour: Some(HALF), width: Some(width), font, graded: None };
    let specular = Some(Specular { reflectance: 0.3, exponent: 12.0, colour: RED });
    let reflectance = Some(Reflectance { ambient: 0.1, diffuse: Some(0.2), specular });
    let front = SideStyle {
        fill: Some(HALF),
        rendering: Some(Rendering { method: Shading::Dot, colour: RED, transparency: Some(0.25), reflectance }),
        boundary: Some(line(0.5, Font::predefined("chain").unwrap())),
        silhouette: Some(line(1.0, Font(vec![[2.0, 0.25]]))),
        segmentation: Some(CurveStyle { colour: Some(RED), graded: Some(true), ..CurveStyle::default() }),
        control_grid: Some(line(2.0, Font::default())),
        parameter_lines: Some(ParameterLines { style: line(0.25, Font::default()), counts: [0, 3] }),
    };
    let whole = Style {
        front: Some(front),
        point: Some(PointStyle { marker: Marker::Triangle, size: 4.0, colour: HALF }),
        ..Style::painted(RED, 0.0)
    };
    let (position, attenuation) = (Point::new(1.0, 2.0, 30.0), Attenuation { constant: 1.0, per_length: 0.125 });
    let lights = vec![
        Light::Ambient { colour: HALF },
        Light::Directional { colour: RED, direction: -Vector::z() },
        Light::Positional { colour: RED, position, attenuation },
        Light::Spot { colour: HALF, position, attenuation, direction: Vector::y(), concentration: 2.0, spread: 0.5 },
    ];
    let plain =
        Camera::looking(Point::new(0.0, -50.0, 0.0), Point::origin(), Vector::z(), Uv::new(8.0, 4.0), false).unwrap();
    let lit = Camera {
        name: "it's lit".to_owned(),
        perspective: true,
        front: Some(5.0),
        remove_hidden: Some(true),
        lights,
        ..plain.clone()
    };
    let view = |camera, x: f64, background| View {
        camera,
        viewport: Rectangle::upright(Uv::new(x, 10.0), Uv::new(80.0, 40.0)),
        background,
    };
    let views = vec![view(lit, 0.0, None), view(Camera { front: Some(40.0), ..plain.clone() }, 100.0, Some(RED))];
    Presentation {
        solids: vec![Appearance { whole, ..Appearance::default() }],
        in_context: Vec::new(),
        areas: vec![Area { name: "sheet".to_owned(), size: Uv::new(200.0, 60.0), background: Some(HALF), views }],
        cameras: vec![Camera { name: "spare".to_owned(), remove_hidden: Some(false), ..plain }],
    }
}

#[test]
fn every_style_camera_and_light_comes_back_as_it_was() {
    for unit in [LengthUnit::Millimetre, LengthUnit::Centimetre] {
        let document = round_trip(&Assembly::part("block", 1), &everything(), unit);
        assert_eq!(document.presentation, everything());
        assert_eq!(crate::rules::check(&document.file).0, []);
    }
}

#[test]
fn styles_stay_on_their_faces_edges_and_vertices() {
    let curve = Style {
        curve: Some(CurveStyle { colour: Some(RED), width: Some(1.0), ..CurveStyle::default() }),
        ..Style::default()
    };
    let point = Style { point: Some(PointStyle { marker: Marker::X, size: 1.0, colour: RED }), ..Style::default() };
    let block = block();
    let (_, edge) = block.edges().nth(3).unwrap();
    let appearance = Appearance {
        faces: [(top(&block), Style::painted(HALF, 0.0))].into(),
        edges: vec![(EdgeKey::of(&block, edge), curve.clone())],
        vertices: vec![(Point::new(1.0, 2.0, 3.0), point.clone())],
        ..Appearance::default()
    };
    let presentation = Presentation { solids: vec![appearance], ..Presentation::default() };
    let mut document = round_trip(&Assembly::part("block", 1), &presentation, LengthUnit::Millimetre);
    let (read, body) = (&document.presentation.solids[0], body(&document).clone());
    assert_eq!(read.faces, [(top(&body), Style::painted(HALF, 0.0))].into());
    let styled: Vec<_> =
        body.edges().filter(|(_, edge)| read.of_edge(&body, edge) == curve).map(|(_, edge)| edge.midpoint()).collect();
    assert_eq!((styled, read.of_vertex(&Point::new(1.0, 2.0, 3.0))), (vec![edge.midpoint()], point));

    assert!(matches!(top(&body).role, Role::Imported(_)));
    document.presentation.carry(0, &body, &block);
    assert_eq!(document.presentation, presentation);
}

#[test]
fn an_overriding_style_wins_wherever_it_stands_and_a_face_outranks_its_solid() {
    let document = |style_face: bool| {
        written(&Assembly::part("block", 1), LengthUnit::Millimetre, |writer, ids| {
            let solid = &ids.products[0].as_ref().unwrap().solids[0].1;
            let [red, green, blue] = ["red", "green", "blue"].map(|name| assignment(writer, name));
            for (_, face) in solid.faces.iter().filter(|_| style_face) {
                writer.add(format_args!("STYLED_ITEM('',{blue},{face})"));
            }
            let next = writer.add(format_args!("COLOUR()")).0 + 2;
            writer.add(format_args!("OVER_RIDING_STYLED_ITEM('',{green},{},#{next})", solid.items[0]));
            writer.add(format_args!("STYLED_ITEM('',{red},{})", solid.items[0]));
        })
    };
    assert_eq!([false, true].map(|style_face| top_colours(&document(style_face))[0]), [Some("green"), Some("blue")]);
}

#[test]
fn a_style_for_a_context_holds_only_there() {
    let assembly = four_blocks();
    let document = written(&assembly, LengthUnit::Millimetre, |writer, ids| {
        let [part, pair, all] = [0, 1, 2].map(|index| ids.products[index].as_ref().unwrap());
        let (solid, [usage, _]) = (part.solids[0].1.items[0], pair.occurrences[1].unwrap());
        let [red, blue] = ["red", "blue"].map(|name| assignment(writer, name));
        let own = writer.add(format_args!("SHAPE_REPRESENTATION('',({}),{})", pair.origin, ids.context));
        let property = writer.add(format_args!("PRODUCT_DEFINITION_SHAPE('','',{usage})"));
        writer.add(format_args!("SHAPE_DEFINITION_REPRESENTATION({property},{own})"));
        let green = paint(writer, "green");
        let green = writer.add(format_args!("PRESENTATION_STYLE_BY_CONTEXT({green},{own})"));
        writer.add(format_args!("STYLED_ITEM('',({green}),{solid})"));
        let general = writer.add(format_args!("STYLED_ITEM('',{red},{solid})"));
        let [outer, inner] = [all, pair].map(|product| product.occurrences[1].unwrap()[1]);
        writer.add(format_args!(
            "CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM('',{blue},{solid},{general},({outer},{inner}))"
        ));
    });
    let expected = ["red", "green", "red", "blue"].map(Some);
    assert_eq!(top_colours(&document), expected);
    assert_eq!(top_colours(&round_trip(&assembly, &document.presentation, LengthUnit::Inch)), expected);
}

#[test]
fn a_solid_on_an_invisible_layer_stays_invisible() {
    let assembly = Assembly::part("block", 1);
    let document = written(&assembly, LengthUnit::Millimetre, |writer, ids| {
        let solid = ids.products[0].as_ref().unwrap().solids[0].1.items[0];
        let layer = writer.add(format_args!("PRESENTATION_LAYER_ASSIGNMENT('stock','',({solid}))"));
        writer.add(format_args!("INVISIBILITY(({layer}))"));
    });
    assert_eq!(top_colours(&document), [Some("invisible")]);
    assert_eq!(
        top_colours(&round_trip(&assembly, &document.presentation, LengthUnit::Millimetre)),
        [Some("invisible")]
    );
}

#[test]
fn a_broken_style_is_a_warning_and_a_broken_rule_is_named() {
    let document = written(&Assembly::part("block", 1), LengthUnit::Millimetre, |writer, ids| {
        let (solid, mauve) = (ids.products[0].as_ref().unwrap().solids[0].1.items[0], assignment(writer, "mauve"));
        let thin = writer.add(format_args!("CURVE_STYLE('',$,DESCRIPTIVE_MEASURE('thin'),$)"));
        let thin = writer.add(format_args!("PRESENTATION_STYLE_ASSIGNMENT(({thin}))"));
        writer.add(format_args!("STYLED_ITEM('',{mauve},{solid})"));
        let item = writer.add(format_args!("STYLED_ITEM('',({thin}),{solid})"));
        writer.add(format_args!(
            "MECHANICAL_DESIGN_SHADED_PRESENTATION_REPRESENTATION('',({item},{solid}),{})",
            ids.context
        ));
    });
    assert!(matches!(&document.warnings[..], [only] if only.contains("'mauve' is not a predefined colour")));
    let broken: Vec<_> = crate::rules::check(&document.file).0.into_iter().map(|violation| violation.rule).collect();
    let rule = |number| format!("mechanical_design_shaded_presentation_representation.WR{number}");
    assert_eq!(broken, [rule(1), "presentation".to_owned(), rule(7), "representation.items".to_owned()]);
}

#[test]
fn each_protocol_gets_views_that_meet_its_schema() {
    let mut presentation = everything();
    presentation.areas[0].views[1].camera.front = None;
    let (assembly, cube) = (Assembly::part("block", 1), [block()]);
    for (protocol, lights) in [(Protocol::Ap242, 4), (Protocol::Ap214, 0)] {
        let mut writer = Writer::new(protocol, LengthUnit::Inch);
        let written = writer.assembly(&assembly, &cube).unwrap();
        writer.presentation(&presentation, &assembly, &cube, &written);
        let document = Document::read(File::parse(writer.finish("")).unwrap()).unwrap();
        assert_eq!(crate::rules::check(&document.file).0, []);
        let views = &document.presentation.areas[0].views;
        assert_eq!(views[0].camera.lights.len(), lights);
        assert_eq!(presentation.omissions(protocol).is_empty(), lights > 0);
        assert!(views[1].camera.front.is_some_and(|front| front > 50.0));
    }
}
