//! Shells, offset faces and drafts: operations that give faces new surfaces and find their edges again.
//!
//! The faces move through time as a web (`web`, `weave`), whose vertices are solved on signed distances (`locate`,
//! `motion`). Where an edge closes on the way (`track`), the faces that it leaves without area go (`collapse`,
//! `tangency`), and a vertex of more than three faces comes apart again (`split`). Only at the end are curves found
//! (`curves`) and a body made (`rebuild`) and checked (`check`, `meaning`). If faces have run into each other, they go as far as
//! they can (`reshape`), and Booleans take them through the collision (`collide`, `slab`).

mod check;
mod collapse;
mod collide;
mod curves;
mod error;
pub(crate) mod freeform;
mod locate;
mod meaning;
mod motion;
mod rebuild;
mod reshape;
mod shell;
mod slab;
mod split;
mod tangency;
#[cfg(test)]
mod tests;
mod track;
mod weave;
mod web;

use std::f64::consts::FRAC_PI_2;

use broach_kernel::Frame;
use broach_kernel::tolerance::RESOLUTION;
use rustc_hash::FxHashMap;

use self::error::with_advice;
pub use self::error::{Cause, Misfit, OffsetError, Size};
pub use self::freeform::offset as offset_patch;
use self::motion::{Motion, Move};
use self::reshape::Reshaper;
use self::weave::Steps;
use crate::local::FLUSH;
use crate::{Body, Control, Error, FaceId, FaceLabel, FeatureId};

/// Beyond this, doubles no longer hold the resolution.
const FURTHEST: f64 = RESOLUTION / f64::EPSILON / 1e3;

/// The walls of a shell. Distances run along the outward normal.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Walls {
    /// The faces that get no wall. With none, the cavity is a closed void.
    pub open: Vec<FaceId>,
    /// The offset of one side of the wall.
    pub thickness: f64,
    /// The offset of its other side; zero for a plain shell.
    pub second: f64,
    /// Faces with a `thickness` of their own.
    pub own: Vec<(FaceId, f64)>,
}

/// The slope that [`draft_faces`] gives to walls.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Draft {
    /// Each wall keeps its section with the plane z = 0. The z axis is the direction of pull.
    pub neutral: Frame,
    /// Between each wall and the pull. A positive angle narrows the material along the pull.
    pub angle: f64,
}

/// The wall between two offsets of every face that is not open. Sharp edges stay sharp, the rim lies on the open
/// faces' surfaces, and parts thinner than two walls stay solid.
pub fn shell(body: &Body, walls: &Walls, feature: FeatureId, control: &Control) -> Result<Body, OffsetError> {
    check_faces(body, walls.open.iter().copied())?;
    check_distances(body, &walls.own)?;
    let thicknesses = || walls.own.iter().map(|own| own.1).chain([walls.thickness]);
    for thickness in thicknesses() {
        check_length(thickness)?;
        check_length(walls.second)?;
        if (thickness - walls.second).abs() <= 10.0 * RESOLUTION {
            return invalid(format!(
                "the wall has no thickness: it lies between offsets of {} and {thickness} mm",
                walls.second
            ));
        }
    }
    if let Some(&(face, _)) = walls.own.iter().find(|own| walls.open.contains(&own.0)) {
        return invalid(format!("the {} is open, and so has no thickness", FaceLabel::from(&body[face])));
    }
    if body.faces().all(|(face, _)| walls.open.contains(&face)) {
        return invalid("every face is open, which leaves no wall".into());
    }
    let size = Size::Thickness(furthest(thicknesses().chain([walls.second])));
    with_advice(body, size, control, &|scale| shell::build(body, walls, scale, feature, control))
}

/// Moves each face along its outward normal. Neighbours are extended or trimmed, and may vanish.
pub fn offset_faces(
    body: &Body,
    distances: &[(FaceId, f64)],
    feature: FeatureId,
    control: &Control,
) -> Result<Body, OffsetError> {
    check_distances(body, distances)?;
    let size = Size::Distance(furthest(distances.iter().map(|own| own.1)));
    with_advice(body, size, control, &|scale| {
        let moving = distances.iter().filter(|own| own.1.abs() > RESOLUTION);
        let moves = in_order(body, moving.map(|&(face, distance)| (face, Motion::Offset(distance * scale))));
        Reshaper { feature, steps: Steps::Never, control }.reshape(body, &moves)
    })
}

/// Tilts each face about its section with the neutral plane. Planes stay planes, and cylinders become cones.
pub fn draft_faces(
    body: &Body,
    faces: &[FaceId],
    draft: &Draft,
    feature: FeatureId,
    control: &Control,
) -> Result<Body, OffsetError> {
    check_faces(body, faces.iter().copied())?;
    if draft.angle.is_nan() || draft.angle.abs() >= FRAC_PI_2 - FLUSH {
        return invalid(format!("a draft must lie between −90° and 90°, and is {}°", draft.angle.to_degrees()));
    }
    with_advice(body, Size::Angle(draft.angle), control, &|scale| {
        let motion = Motion::Tilt(Draft { angle: draft.angle * scale, ..*draft });
        let moves = in_order(body, faces.iter().map(|&face| (face, motion)));
        Reshaper { feature, steps: Steps::Never, control }.reshape(body, &moves)
    })
}

/// One move for each face, which keeps its origin.
fn in_order(body: &Body, motions: impl Iterator<Item = (FaceId, Motion)>) -> Vec<Move> {
    let mut moves: Vec<Move> = motions.map(|(face, motion)| Move { face, motion, origin: body[face].origin }).collect();
    moves.sort_by_key(|one| one.face);
    moves.dedup_by_key(|one| one.face);
    moves
}

fn furthest(distances: impl Iterator<Item = f64>) -> f64 {
    distances.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
}

fn invalid<T>(cause: String) -> Result<T, OffsetError> {
    Err(Error::Invalid(cause).into())
}

fn check_length(distance: f64) -> Result<(), OffsetError> {
    match distance.abs() <= FURTHEST {
        true => Ok(()),
        false => invalid(format!("a distance must be a number within {FURTHEST:.0} mm, and is {distance}")),
    }
}

fn check_faces(body: &Body, mut faces: impl Iterator<Item = FaceId>) -> Result<(), OffsetError> {
    if body.is_empty() || body.edges().any(|(_, edge)| edge.faces.contains(&FaceId::NONE)) {
        return invalid("the body is not a solid".into());
    }
    match faces.all(|face| body.face(face).is_some()) {
        true => Ok(()),
        false => invalid("a picked face is not on the solid".into()),
    }
}

fn check_distances(body: &Body, distances: &[(FaceId, f64)]) -> Result<(), OffsetError> {
    check_faces(body, distances.iter().map(|own| own.0))?;
    let mut seen = FxHashMap::default();
    for &(face, distance) in distances {
        check_length(distance)?;
        if let Some(other) = seen.insert(face, distance).filter(|&other| other != distance) {
            let face = FaceLabel::from(&body[face]);
            return invalid(format!("the {face} is given two distances, {other} and {distance} mm"));
        }
    }
    Ok(())
}
