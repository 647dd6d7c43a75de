//! A drafted extrusion whose outline falls apart on the way: the draft of a prism, whose faces pass through each other.

use broach_brep::offset::{Joins, draft_faces, offset_faces};
use broach_brep::profile::{Piece, Profile, extrude};
use broach_brep::{Body, FaceId, Role};
use broach_kernel::{Frame, Interval, Vector};

use crate::stage::Stage;

/// A face passes through another only if all of it moves. So the sides turn about a plane this share of the length
/// before the start.
const LEAD: f64 = 0.02;

/// `None` if it cannot be built, or closes before its end.
pub fn prism(
    stage: &Stage,
    profile: &Profile,
    frame: &Frame,
    direction: Vector,
    range: Interval,
    caps: [&'static str; 2],
    slope: &dyn Fn(&Piece) -> f64,
) -> Option<Body> {
    let slopes = |body: &Body, map: &dyn Fn(f64) -> f64| -> Vec<(FaceId, f64)> {
        let piece = |role: Role| profile.loops().iter().flatten().find(|piece| piece.role == role);
        body.faces().filter_map(|(id, face)| Some((id, map(slope(piece(face.origin.role)?))))).collect()
    };
    let (hinge, control) = (range.low - LEAD * range.length(), stage.control.clone().without_advice());
    let start = frame.at(frame.origin + direction * range.low);
    let straight = extrude(profile, &start, direction * range.length(), caps, stage.id).ok()?;
    let grown =
        offset_faces(&straight, &slopes(&straight, &|slope| -hinge * slope), Joins::Sharp, stage.id, &control).ok()?;
    let neutral = Frame::with_axis(frame.origin + direction * hinge, direction);
    let body = draft_faces(&grown, &slopes(&grown, &f64::atan), &neutral, false, stage.id, &control).ok()?;
    let has = |cap| body.faces().any(|(_, face)| matches!(face.origin.role, Role::Tool { part, .. } if part == cap));
    caps.into_iter().all(has).then_some(body)
}
