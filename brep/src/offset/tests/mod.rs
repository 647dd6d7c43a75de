//! Shapes whose offsets are known in closed form.

mod drafts;
mod edits;
mod faces;
mod laws;
mod shells;

use broach_kernel::{Frame, Point, Surface, Uv, Vector};

use super::{Joins, OffsetError, Walls, offset_faces, shell};
use crate::boolean::{Op, boolean};
use crate::chart::InFace;
use crate::profile::{Piece, Profile, extrude, polyline, revolve, round_corners};
use crate::{Body, Control, FaceId, FeatureId, Role, primitives, validate};

const OFFSET: FeatureId = FeatureId(1);

fn at(x: f64, y: f64, z: f64) -> Frame {
    Frame::WORLD.at(Point::new(x, y, z))
}

fn block(low: [f64; 3], size: [f64; 3]) -> Body {
    primitives::block(&at(low[0], low[1], low[2]), size, FeatureId::of(&format!("{low:?}"))).unwrap()
}

/// 40 by 30 by 20.
fn brick() -> Body {
    block([0.0; 3], [40.0, 30.0, 20.0])
}

fn rod(frame: Frame, radius: f64, height: f64) -> Body {
    primitives::cylinder(&frame, radius, height, FeatureId::of(&format!("{frame:?}{radius}"))).unwrap()
}

fn combine(target: &Body, op: Op, tool: Body) -> Body {
    boolean(target, &[tool], op, &Control::default()).unwrap()
}

/// A polygon, given as x, y and the radius of the corner there.
fn outline(corners: &[[f64; 3]]) -> Vec<Piece> {
    let point = |i: usize| Uv::new(corners[i % corners.len()][0], corners[i % corners.len()][1]);
    let sides = polyline(point(0), (1..=corners.len()).map(|i| (point(i), "wall", i as u32)));
    round_corners(&sides, |i| (corners[(i + 1) % corners.len()][2], Role::Tool { part: "corner", index: i as u32 }))
        .unwrap()
}

fn extruded(pieces: Vec<Piece>, height: f64) -> Body {
    let profile = Profile::within(pieces).unwrap();
    extrude(&profile, &Frame::WORLD, Vector::z() * height, ["bottom", "top"], FeatureId::default()).unwrap()
}

fn prism(corners: &[[f64; 3]], height: f64) -> Body {
    extruded(outline(corners), height)
}

fn rounded_brick(radius: f64) -> Body {
    prism(&[[0.0, 0.0, radius], [40.0, 0.0, radius], [40.0, 30.0, radius], [0.0, 30.0, radius]], 20.0)
}

fn turned(corners: &[[f64; 3]], angle: f64) -> Body {
    revolve(&Profile::within(outline(corners)).unwrap(), &Frame::WORLD, angle, FeatureId::default()).unwrap()
}

fn face_at(body: &Body, point: [f64; 3]) -> FaceId {
    let point = Point::from(point);
    let holds = |face: &crate::Face| {
        face.surface.gap(&point) < 1e-6 && body.locate_in_face(face, &point, 1e-6) == InFace::Inside
    };
    body.faces().find(|(_, face)| holds(face)).expect("no face there").0
}

/// The shell that is open at the faces through these points.
fn hollow(body: &Body, open: &[[f64; 3]], thickness: f64) -> Result<Body, OffsetError> {
    let open = open.iter().map(|&point| face_at(body, point)).collect();
    shell(body, &Walls { open, thickness, ..Walls::default() }, OFFSET, &Control::default())
}

fn push(body: &Body, faces: &[([f64; 3], f64)]) -> Result<Body, OffsetError> {
    let distances: Vec<_> = faces.iter().map(|&(point, distance)| (face_at(body, point), distance)).collect();
    offset_faces(body, &distances, Joins::Sharp, OFFSET, &Control::default())
}

/// The result must be sound, and have this volume and this many faces.
#[track_caller]
fn expect(result: Result<Body, OffsetError>, volume: f64, faces: usize) -> Body {
    let body = result.unwrap_or_else(|error| panic!("{error}"));
    validate::body(&body).unwrap();
    let found = body.measure().volume;
    assert!((found - volume).abs() <= 1e-7 * volume, "a volume of {found}, not {volume}");
    assert_eq!(body.face_count(), faces);
    body
}

fn is_analytic(body: &Body) -> bool {
    body.faces().all(|(_, face)| face.surface.is_analytic())
}

fn count(body: &Body, kind: &str) -> usize {
    body.faces().filter(|(_, face)| Surface::kind(&face.surface) == kind).count()
}

/// The area of a rectangle with rounded corners.
fn rounded_area(length: f64, width: f64, radius: f64) -> f64 {
    length * width - (4.0 - std::f64::consts::PI) * radius.max(0.0).powi(2)
}

fn frustum(radii: [f64; 2], height: f64) -> f64 {
    std::f64::consts::PI * height * (radii[0].powi(2) + radii[0] * radii[1] + radii[1].powi(2)) / 3.0
}
