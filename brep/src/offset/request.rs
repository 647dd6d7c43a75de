//! Checks of what an operation is asked to do.

use broach_kernel::tolerance::RESOLUTION;
use rustc_hash::FxHashMap;

use super::error::OffsetError;
use super::motion::{Motion, Move};
use crate::{Body, Error, FaceId, FaceLabel};

/// Beyond this, doubles no longer hold the resolution.
const FURTHEST: f64 = RESOLUTION / f64::EPSILON / 1e3;

pub fn sorted(faces: &[FaceId]) -> Vec<FaceId> {
    let mut faces = faces.to_vec();
    faces.sort_unstable();
    faces.dedup();
    faces
}

/// One move for each face, which keeps its origin.
pub fn in_order(body: &Body, motions: impl Iterator<Item = (FaceId, Motion)>) -> Vec<Move> {
    let mut moves: Vec<Move> = motions.map(|(face, motion)| Move { face, motion, origin: body[face].origin }).collect();
    moves.sort_by_key(|one| one.face);
    moves.dedup_by_key(|one| one.face);
    moves
}

pub fn furthest(distances: impl Iterator<Item = f64>) -> f64 {
    distances.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
}

pub fn invalid<T>(cause: String) -> Result<T, OffsetError> {
    Err(Error::Invalid(cause).into())
}

pub fn check_length(distance: f64) -> Result<(), OffsetError> {
    match distance.abs() <= FURTHEST {
        true => Ok(()),
        false => invalid(format!("a distance must be a number within {FURTHEST:.0} mm, and is {distance}")),
    }
}

pub fn check_faces(body: &Body, mut faces: impl Iterator<Item = FaceId>) -> Result<(), OffsetError> {
    if body.is_empty() || body.edges().any(|(_, edge)| edge.faces.contains(&FaceId::NONE)) {
        return invalid("the body is not a solid".into());
    }
    match faces.all(|face| body.face(face).is_some()) {
        true => Ok(()),
        false => invalid("a picked face is not on the solid".into()),
    }
}

pub fn check_distances(body: &Body, distances: &[(FaceId, f64)]) -> Result<(), OffsetError> {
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
