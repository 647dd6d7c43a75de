//! Thickening: the wall between some faces and their offset, closed along the normals.

use super::effort::Effort;
use super::error::Failure;
use super::front::{FaceRegion, Front, Sides};
use super::motion::{Motion, Move};
use crate::boolean::{Op, boolean};
use crate::validate::Gate;
use crate::{Body, FaceId, FeatureId, Origin};

/// `faces` are in order, and may be those of an open sheet.
pub(super) fn build(
    body: &Body,
    faces: &[FaceId],
    thickness: f64,
    feature: FeatureId,
    effort: &Effort,
) -> Result<Body, Failure> {
    let region = |&face: &FaceId| FaceRegion {
        moved: Move {
            face,
            motion: Motion::Offset(thickness),
            origin: Origin::derived(feature, "offset", [body[face].origin]),
        },
        loops: body[face].loops().map(|ring| ring.coedges.to_vec()).collect(),
    };
    let wall = |faces: &[FaceId]| {
        effort.spend(faces.iter().map(|&face| &body[face]))?;
        let regions: Vec<FaceRegion> = faces.iter().map(region).collect();
        let mut front = Front::of_slab(body, &regions, thickness > 0.0, Sides::Square, feature)?;
        front.run(1.0)?;
        let mut rebuilt = front.rebuild(body, true)?;
        if thickness < 0.0 {
            rebuilt.body = rebuilt.body.inside_out();
        }
        front.validate(&rebuilt, &Gate::new().taking_from([body]).allowing(front.allowance())).map(|()| rebuilt.body)
    };
    wall(faces).or_else(|failure| {
        // Walls that rise from separate sets of faces may run into each other.
        let parts = body.connected(faces);
        if parts.len() == 1 || !failure.is_collision() {
            return Err(failure);
        }
        let walls: Vec<Body> = parts.iter().map(|part| wall(part)).collect::<Result<_, _>>()?;
        Ok(boolean(&walls[0], &walls[1..], Op::Union, effort.control)?)
    })
}
