//! Shells, offsets, drafts and direct edits: operations that give faces new surfaces and find their edges again.
//!
//! Each face follows a `motion`, and all of them move together as a `front` (`sweep`). Where that fails (`reshape`),
//! faces that part are bridged and `folds` trimmed away, or Booleans take faces through a collision (`collide`). A valid
//! result is then held against what was asked (`meaning`). `shell`, `round`, `thicken` and `edit` build on that.

mod collide;
mod edit;
mod effort;
mod error;
mod folds;
pub(crate) mod freeform;
mod front;
mod marks;
mod meaning;
mod motion;
mod request;
mod reshape;
mod round;
mod screw;
mod shell;
mod straight;
mod sweep;
mod tangled;
#[cfg(test)]
mod tests;
mod thicken;

use broach_kernel::tolerance::RESOLUTION;

pub use self::edit::{delete_faces, draft_faces, move_faces, offset_faces, replace_faces};
use self::error::with_advice;
pub use self::error::{Cause, Misfit, OffsetError, Size};
pub use self::freeform::offset as offset_patch;
use self::request::{check_distances, check_faces, check_length, furthest, invalid, sorted};
pub use self::round::Joins;
pub use self::shell::Walls;
use crate::{Body, Control, FaceId, FaceLabel, FeatureId};

/// The wall between two offsets of every face that is not open. The rim lies on the open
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
    with_advice(body, size, control, &|scale, effort| shell::build(body, walls, scale, feature, effort))
}

/// The wall between some faces, which may be those of an open sheet, and their offset along the outward normal.
pub fn thicken(
    body: &Body,
    faces: &[FaceId],
    thickness: f64,
    feature: FeatureId,
    control: &Control,
) -> Result<Body, OffsetError> {
    check_length(thickness)?;
    if faces.is_empty() || faces.iter().any(|&face| body.face(face).is_none()) {
        return invalid("there is no face to thicken".into());
    } else if thickness.abs() <= 10.0 * RESOLUTION {
        return invalid(format!("a wall of {thickness} mm has no thickness"));
    }
    let faces = sorted(faces);
    with_advice(body, Size::Thickness(thickness), control, &|scale, effort| {
        thicken::build(body, &faces, thickness * scale, feature, effort)
    })
}
