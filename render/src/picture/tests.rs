//! Every camera here looks down from z = 100 on a window 100 mm square, shown in 100 × 100 pixels.

use broach_brep::{FeatureId, primitives};
use broach_kernel::{Frame, Point, Vector};

use super::*;
use crate::presentation::*;
use crate::testing::{block, scene};

const WHITE: [u8; 3] = [255; 3];
const AMBIENT: Light = Light::Ambient { colour: Colour::WHITE };
const RED: Colour = Colour([1.0, 0.0, 0.0]);
const BLUE: Colour = Colour([0.0, 0.0, 1.0]);
const STEADY: Attenuation = Attenuation { constant: 1.0, per_length: 0.0 };

fn camera(lights: &[Light]) -> Camera {
    let camera = Camera::looking(Point::new(0.0, 0.0, 100.0), Point::origin(), Vector::y(), Uv::repeat(100.0), false);
    Camera { lights: lights.to_vec(), ..camera.unwrap() }
}

fn picture(scene: &Scene, camera: Camera) -> Picture {
    Picture::new(scene, &Area::showing(camera, Uv::repeat(100.0)), [100, 100]).unwrap()
}

/// The pixel whose centre shows the window's point (x + ½, y + ½).
fn pixel(picture: &Picture, x: i32, y: i32) -> [u8; 3] {
    picture.pixels()[((49 - y) * 100 + 50 + x) as usize]
}

/// A plate 80 square with its top at z = 0.
fn plate(style: Style) -> (broach_brep::Body, Style) {
    (block([-40.0, -40.0, -5.0], [80.0, 80.0, 5.0]), style)
}

fn side(side: SideStyle) -> Style {
    Style { front: Some(side), ..Style::default() }
}

fn rendered(method: Shading, reflectance: Option<Reflectance>) -> Style {
    let rendering = Rendering { method, colour: Colour::WHITE, transparency: None, reflectance };
    side(SideStyle { rendering: Some(rendering), ..SideStyle::default() })
}

/// The length in pixels of all lines with this visibility.
fn length(picture: &Picture, visibility: Visibility) -> f64 {
    let lines =
        picture.panels[0].layers.iter().filter(|layer| layer.visibility == visibility).flat_map(|layer| &layer.lines);
    lines.flat_map(|line| line.windows(2)).map(|pair| (pair[1] - pair[0]).norm()).sum()
}

#[test]
fn a_lit_face_follows_the_cosine_law() {
    let slanted = Light::Directional { colour: Colour::WHITE, direction: Vector::new(0.8, 0.0, -0.6) };
    let lights = [Light::Ambient { colour: Colour::grey(0.2) }, slanted];
    let seen = picture(&scene([plate(Style::painted(Colour([1.0, 0.5, 0.25]), 0.0))]), camera(&lights));
    assert_eq!((pixel(&seen, 7, -20), pixel(&seen, 45, 0)), ([204, 102, 51], WHITE));
}

#[test]
fn reflectances_weigh_each_term() {
    // 0.2 ambient + 0.5 · 0.8 diffuse, and in red 0.5 · 0.8² specular.
    let specular = Some(Specular { reflectance: 0.5, exponent: 2.0, colour: RED });
    let style = rendered(Shading::Normal, Some(Reflectance { ambient: 0.2, diffuse: Some(0.5), specular }));
    let lights = [AMBIENT, Light::Directional { colour: Colour::WHITE, direction: Vector::new(0.6, 0.0, -0.8) }];
    assert_eq!(pixel(&picture(&scene([plate(style)]), camera(&lights)), 0, 0), [235, 153, 153]);
}

#[test]
fn a_spot_lights_only_its_cone() {
    let (position, direction) = (Point::new(0.5, 0.5, 24.0), -Vector::z());
    let attenuation = Attenuation { constant: 0.5, per_length: 0.025 };
    let spot = Light::Spot { colour: Colour::WHITE, position, attenuation, direction, concentration: 1.0, spread: 0.7 };
    let seen = picture(&scene([plate(Style::painted(Colour::WHITE, 0.0))]), camera(&[spot]));
    // At 18 from the axis the distance is 30 and the cosine 0.8: 0.8² / 1.25. The cone ends at 24 tan 0.7 = 20.2.
    assert_eq!([0, 18, 21].map(|x| pixel(&seen, x, 0)[0]), [232, 131, 0]);
}

#[test]
fn the_shading_method_decides_what_is_interpolated() {
    let bulb = Light::Positional { colour: Colour::WHITE, position: Point::new(0.0, 0.0, 70.0), attenuation: STEADY };
    let centre = |method| pixel(&picture(&scene([plate(rendered(method, None))]), camera(&[bulb])), 0, 0)[0];
    // The corners are 90 from the bulb, and each triangle's centroid is √(2 · (40/3)² + 70²) from it.
    assert_eq!([Shading::Normal, Shading::Colour, Shading::Constant].map(centre), [255, 198, 246]);
}

#[test]
fn nearer_faces_hide_and_transparent_ones_blend() {
    let lid = |transparency| (block([0.0, 0.0, 10.0], [48.0, 30.0, 5.0]), Style::painted(BLUE, transparency));
    let seen = |transparency| picture(&scene([lid(transparency), plate(Style::painted(RED, 0.0))]), camera(&[AMBIENT]));
    let (opaque, clear) = (seen(0.0), seen(0.5));
    assert_eq!(
        [pixel(&opaque, 20, 15), pixel(&opaque, 40, 15), pixel(&opaque, -9, 15)],
        [[0, 0, 255], [0, 0, 255], [255, 0, 0]]
    );
    // Half comes through each of the lid's two faces.
    assert_eq!([pixel(&clear, 20, 15), pixel(&clear, 44, 15)], [[64, 0, 191], [64, 64, 255]]);
}

#[test]
fn perspective_enlarges_what_is_near() {
    let post = (block([-10.0, -10.0, 0.0], [20.0, 20.0, 50.0]), Style::painted(RED, 0.0));
    let seen = picture(&scene([post]), Camera { perspective: true, ..camera(&[AMBIENT]) });
    assert_eq!([18, 21].map(|x| pixel(&seen, x, 0)), [[255, 0, 0], WHITE]);
}

#[test]
fn clipping_planes_open_a_solid_and_show_its_other_side() {
    let back = Some(SideStyle { fill: Some(BLUE), ..SideStyle::default() });
    let solid = scene([plate(Style { back, ..Style::painted(RED, 0.0) })]);
    let centre = |front, back| pixel(&picture(&solid, Camera { front, back, ..camera(&[AMBIENT]) }), 0, 0);
    assert_eq!(
        [centre(None, None), centre(Some(-1.0), None), centre(Some(-1.0), Some(-2.0))],
        [[255, 0, 0], [0, 0, 255], WHITE]
    );
}

#[test]
fn an_area_lays_out_its_views() {
    let view = |corner: [f64; 2], background| View {
        camera: camera(&[AMBIENT]),
        viewport: Rectangle::upright(corner.into(), Uv::repeat(50.0)),
        background,
    };
    let views = vec![view([0.0, 0.0], None), view([50.0, 50.0], Some(BLUE))];
    let area = Area { name: String::new(), size: Uv::repeat(100.0), background: Some(Colour::grey(0.5)), views };
    let seen = Picture::new(&scene([plate(Style::painted(RED, 0.0))]), &area, [100, 100]).unwrap();
    let expected = [[255, 0, 0], [255, 0, 0], [0, 0, 255], [128; 3]];
    assert_eq!([(-25, -25), (25, 25), (48, 25), (-25, 25)].map(|(x, y)| pixel(&seen, x, y)), expected);
}

#[test]
fn a_cube_shows_nine_edges_and_hides_three() {
    let cube = scene([(block([-20.0; 3], [40.0; 3]), Style::default())]);
    let corner =
        Camera::looking(Point::new(99.0, -99.0, 99.0), Point::origin(), Vector::z(), Uv::repeat(100.0), false).unwrap();
    let (seen, edge) = (picture(&cube, corner.clone()), 40.0 * (2.0_f64 / 3.0).sqrt());
    assert!((length(&seen, Visibility::Visible) - 9.0 * edge).abs() < 0.1);
    assert!((length(&seen, Visibility::Hidden) - 3.0 * edge).abs() < 0.5);
    assert!(
        seen.svg(HiddenLines::Dashed).contains("dasharray") && !seen.svg(HiddenLines::Removed).contains("dasharray")
    );
    let wire = picture(&cube, Camera { remove_hidden: Some(false), ..corner });
    assert!((length(&wire, Visibility::Visible) - 12.0 * edge).abs() < 0.1);
}

#[test]
fn a_ball_has_a_round_silhouette_and_the_parameter_lines_asked_for() {
    let ball = primitives::sphere(&Frame::WORLD, 30.0, FeatureId(1)).unwrap();
    let visible = |style| length(&picture(&scene([(ball.clone(), style)]), camera(&[])), Visibility::Visible);
    let outline = visible(Style::default());
    assert!((outline - 60.0 * std::f64::consts::PI).abs() < 0.3, "{outline}");
    let parameter_lines = Some(ParameterLines { style: CurveStyle::default(), counts: [4, 0] });
    let meridians = visible(side(SideStyle { fill: Some(RED), parameter_lines, ..SideStyle::default() })) - outline;
    assert!((meridians - 4.0 * 30.0).abs() < 0.5, "{meridians}");
}

#[test]
fn edges_take_their_font_width_and_colour_and_vertices_their_marker() {
    let curve = Some(CurveStyle { colour: Some(BLUE), width: Some(4.0), font: Font(vec![[25.0, 30.0]]), graded: None });
    let point = Some(PointStyle { marker: Marker::Dot, size: 14.0, colour: Colour::BLACK });
    let seen = picture(&scene([plate(Style { curve, point, ..Style::painted(RED, 0.0) })]), camera(&[AMBIENT]));
    // Each side of 80 is a dash, a gap and a dash, from whichever end it starts.
    assert_eq!(
        [(41, 25), (43, 25), (41, 0), (44, 43)].map(|(x, y)| pixel(&seen, x, y)),
        [[0, 0, 255], WHITE, WHITE, [0; 3]]
    );
}

#[test]
fn an_invisible_solid_leaves_the_background() {
    let seen = picture(&scene([plate(Style { invisible: true, ..Style::default() })]), camera(&[]));
    assert!(seen.pixels().iter().all(|&pixel| pixel == WHITE));
}

#[test]
fn names_cannot_break_out_of_the_page() {
    let stage = Stage { name: "</script><b>".to_owned(), scene: scene([plate(Style::default())]) };
    let page = html("</title><b>", &[stage], Vector::z(), Colour::WHITE);
    assert!(!page.contains("<b>") && page.matches("</script>").count() == 2);
}

#[test]
fn a_cones_silhouettes_reach_its_apex() {
    let frame = Frame::new(Point::new(0.0, -20.0, 0.0), Vector::y(), Vector::new(1.0, 0.0, 0.1)).unwrap();
    let cone = primitives::cone(&frame, [30.0, 0.0], 40.0, FeatureId(1)).unwrap();
    let seen = picture(&scene([(cone, Style::default())]), camera(&[]));
    // The base's far half may count as hidden or not: it lies exactly behind the near half.
    let all = length(&seen, Visibility::Visible) + length(&seen, Visibility::Hidden);
    assert!((all - 2.0 * 50.0 - 2.0 * 60.0).abs() < 1.0, "{all}");
}

#[test]
fn a_face_with_only_a_boundary_is_open_until_it_is_filled() {
    let boundary = Some(CurveStyle { colour: Some(BLUE), ..CurveStyle::default() });
    let mut outlined = scene([plate(side(SideStyle { boundary, ..SideStyle::default() }))]);
    assert_eq!(pixel(&picture(&outlined, camera(&[AMBIENT])), 0, 0), WHITE);
    outlined.fill_outlined();
    assert_eq!(pixel(&picture(&outlined, camera(&[AMBIENT])), 0, 0), [0, 0, 255]);
}
