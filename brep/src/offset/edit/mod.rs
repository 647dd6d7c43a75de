//! Direct edits, which work from geometry alone: faces are deleted, moved, given new surfaces or drafted.

mod delete;
mod reblend;

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Frame, Surface, Transform};

use super::error::{Cause, Failure, OffsetError, Size, with_advice};
use super::front::Steps;
use super::marks;
use super::motion::{Draft, Motion};
use super::request::{check_distances, check_faces, furthest, in_order, invalid, sorted};
use super::round::Joins;
use super::screw::Screw;
use super::sweep::Reshaper;
use crate::boolean::{Op, boolean, trim_by_surface};
use crate::local::FLUSH;
use crate::{Body, Control, Error, FaceId, FeatureId, Origin};

/// Removes faces, and extends their neighbours until the wound is closed.
pub fn delete_faces(body: &Body, faces: &[FaceId], control: &Control) -> Result<Body, OffsetError> {
    check_faces(body, faces.iter().copied())?;
    with_advice(body, Size::Edit("deleted"), control, &|_, _| delete::build(body, &sorted(faces), control))
}

/// Moves faces rigidly, and finds their edges again. Blends on them are rolled again.
pub fn move_faces(
    body: &Body,
    faces: &[FaceId],
    motion: &Transform,
    feature: FeatureId,
    control: &Control,
) -> Result<Body, OffsetError> {
    check_faces(body, faces.iter().copied())?;
    let Some(screw) = Screw::of(motion) else {
        return invalid("faces move rigidly: they cannot be mirrored or scaled".into());
    };
    let faces = sorted(faces);
    let moving: Vec<FaceId> = faces.iter().copied().filter(|&face| !screw.preserves(body, &body[face])).collect();
    // A plane that is shifted is offset, and an offset can pass through other faces.
    let as_offset = |&face: &FaceId| match body[face].surface {
        Surface::Plane { frame } => Some((face, Motion::Offset(screw.as_shift()?.dot(&frame.z) * body[face].sense()))),
        _ => None,
    };
    let rigid = in_order(body, moving.iter().map(|&face| (face, Motion::Rigid(screw))));
    let offsets = moving.iter().map(as_offset).collect::<Option<Vec<_>>>().map(|own| in_order(body, own.into_iter()));
    with_advice(body, Size::Edit("moved"), control, &|_, effort| {
        let reshaper = Reshaper::new(feature, Steps::Never, effort);
        let or_try = |failure: Failure, other: &dyn Fn() -> Option<Body>| {
            failure.is_collision().then(other).flatten().ok_or(failure)
        };
        reblend::reshape(&reshaper, body, &rigid)
            .or_else(|failure| or_try(failure, &|| transplanted(body, &faces, &screw, control)))
            .or_else(|failure| or_try(failure, &|| reblend::reshape(&reshaper, body, offsets.as_ref()?).ok()))
    })
}

/// A hole, pocket or boss that slides along the faces round it, taken off and put on again by Booleans.
fn transplanted(body: &Body, faces: &[FaceId], screw: &Screw, control: &Control) -> Option<Body> {
    let mut beside = faces.iter().flat_map(|&face| body[face].coedges()).map(|coedge| body.face_of(coedge.twin()));
    if !beside.all(|face| faces.binary_search(&face).is_ok() || screw.preserves(body, &body[face])) {
        return None;
    }
    let plain = delete::build(body, faces, control).ok()?;
    let tool = |one: &Body, other: &Body| {
        boolean(one, std::slice::from_ref(other), Op::Difference, control)
            .ok()
            .map(|tool| tool.transformed(&screw.at(1.0)))
    };
    let raised = boolean(&plain, &[tool(body, &plain)?], Op::Union, control).ok()?;
    boolean(&raised, &[tool(&plain, body)?], Op::Difference, control).ok()
}

/// Gives faces a new surface, on whichever side of it they face now. Those that meet become one.
pub fn replace_faces(
    body: &Body,
    faces: &[FaceId],
    surface: &Surface,
    feature: FeatureId,
    control: &Control,
) -> Result<Body, OffsetError> {
    check_faces(body, faces.iter().copied())?;
    let surface = Arc::new(surface.clone());
    let agreement = |&face: &FaceId| {
        let (own, patch) = (&body[face], body.uv_bounds(&body[face]));
        let inner = [own.surface.point(patch.at(0.5, 0.5))];
        let points = own.coedges().map(|coedge| body[coedge.edge].midpoint()).chain(inner);
        points.map(|point| own.normal_near(&point).dot(&surface.foot(&point, None).normal)).sum::<f64>()
    };
    let mut motions = Vec::new();
    for part in body.connected(&sorted(faces)) {
        let sense = part.iter().map(agreement).sum::<f64>().signum();
        motions.extend(part.into_iter().map(|face| (face, Motion::Replace(surface.clone(), sense))));
    }
    let moves = in_order(body, motions.into_iter());
    with_advice(body, Size::Edit("replaced"), control, &|_, effort| {
        reblend::reshape(&Reshaper::new(feature, Steps::Never, effort), body, &moves)
    })
}

/// Tilts each face about its section with the neutral plane, to its own angle. Planes stay planes, and cylinders
/// become cones. If it is `parted`, faces are split by that plane, and each half narrows away from it.
pub fn draft_faces(
    body: &Body,
    angles: &[(FaceId, f64)],
    neutral: &Frame,
    parted: bool,
    feature: FeatureId,
    control: &Control,
) -> Result<Body, OffsetError> {
    check_faces(body, angles.iter().map(|own| own.0))?;
    if let Some((_, angle)) = angles.iter().find(|own| own.1.is_nan() || own.1.abs() >= FRAC_PI_2 - FLUSH) {
        return invalid(format!("a draft must lie between −90° and 90°, and is {}°", angle.to_degrees()));
    }
    let steepest = furthest(angles.iter().map(|own| own.1));
    let tilt = |neutral, angle: f64| Motion::Tilt(Draft { neutral, angle });
    with_advice(body, Size::Angle(steepest), control, &|scale, effort| {
        let reshaper = Reshaper::new(feature, Steps::Never, effort);
        if !parted {
            let moves = in_order(body, angles.iter().map(|&(face, angle)| (face, tilt(*neutral, angle * scale))));
            return reblend::reshape(&reshaper, body, &moves);
        }
        let (marked, plane, cut) =
            (marks::marked(body), Surface::Plane { frame: *neutral }, Origin::tool(feature, "parting", 0));
        let half = |upper: bool| {
            let (half, pull) = (
                trim_by_surface(&marked, &plane, upper, cut, control)?,
                if upper { *neutral } else { neutral.flipped() },
            );
            let motions = half.faces().filter_map(|(face, own)| {
                let picked = angles.iter().find(|picked| marks::source(&own.origin) == Some(picked.0))?;
                Some((face, tilt(pull, picked.1 * scale)))
            });
            reblend::reshape(&reshaper, &half, &in_order(&half, motions))
                .map_err(|failure| marks::blame(failure, &half))
        };
        let halves = [half(true)?, half(false)?];
        let whole: Result<Body, Error> = boolean(&halves[0], &halves[1..], Op::Union, control);
        Ok(whole?.relabelled(|_, origin| marks::source(&origin).map_or(origin, |face| body[face].origin)))
    })
}

/// Moves each face along its outward normal. Neighbours are extended or trimmed, and may vanish. A blend from which a
/// face rises is rolled again.
pub fn offset_faces(
    body: &Body,
    distances: &[(FaceId, f64)],
    joins: Joins,
    feature: FeatureId,
    control: &Control,
) -> Result<Body, OffsetError> {
    check_distances(body, distances)?;
    let size = Size::Distance(furthest(distances.iter().map(|own| own.1)));
    with_advice(body, size, control, &|scale, effort| {
        let reshaper = Reshaper::new(feature, Steps::Never, effort);
        let moving = distances.iter().filter(|own| own.1.abs() > RESOLUTION);
        let moves = in_order(body, moving.map(|&(face, distance)| (face, Motion::Offset(distance * scale))));
        reshaper.offset(body, &moves, joins).or_else(|failure| match failure.cause() {
            Some(Cause::Apart) if joins == Joins::Sharp => {
                reblend::reshape(&reshaper, body, &moves).map_err(|_| failure)
            }
            _ => Err(failure),
        })
    })
}
