//! Whether a rebuilt front is a solid, and if not, which faces are to blame.

use broach_kernel::{Aabb, Point};

use super::rebuild::Rebuilt;
use super::topology::Front;
use crate::offset::error::GATHER;
use crate::offset::error::{Cause, Failure};
use crate::validate::{Defect, Gate};
use crate::{Body, FaceId};

impl Front {
    /// The failure names faces of the front's body.
    pub fn validate(&self, rebuilt: &Rebuilt, gate: &Gate) -> Result<(), Failure> {
        let body = &rebuilt.body;
        let changed: Vec<FaceId> = rebuilt.faces.iter().map(|face| face.0).collect();
        let blame = |cause: Cause, faces: &[FaceId], near: Point| {
            // Faces that were not rebuilt kept their indices. Those that moved come first.
            let source = |face: &FaceId| match changed.binary_search(face) {
                Ok(place) => &self.faces[rebuilt.faces[place].1],
                Err(_) => &self.faces[self.face_for(*face)],
            };
            let mut faces: Vec<_> = faces.iter().map(source).collect();
            faces.sort_by_key(|face| face.moving.is_still());
            Failure::new(cause, faces.into_iter().map(|face| face.source), near)
        };
        let flaws = gate.flaws(body);
        let Some(first) = flaws.first() else { return Ok(()) };
        Err(match first.defect {
            Defect::FacesCross | Defect::Undecided => {
                let all: Vec<FaceId> = flaws.iter().flat_map(|flaw| flaw.faces.iter().copied()).collect();
                let others = blame(Cause::Crossing, &all, first.near);
                blame(Cause::Crossing, &first.faces, first.near).along_with(others.faces())
            }
            Defect::Fold => blame(Cause::Folds, &first.faces, first.near),
            Defect::FaceCrossesItself | Defect::InsideOut | Defect::MisplacedShell => {
                blame(Cause::Crossing, &first.faces, first.near)
            }
            _ => blame(Cause::Crossing, &across(body, first.faces[0], &first.near), first.near),
        })
    }
}

/// The faces beyond those edges of `face` that pass through `point`, or else the face itself.
fn across(body: &Body, face: FaceId, point: &Point) -> Vec<FaceId> {
    let around = Aabb::of_point(*point).grown(GATHER);
    let near = body[face].loops_near(around).flat_map(|ring| ring.coedges.iter());
    let beyond: Vec<FaceId> =
        near.filter(|coedge| body[coedge.edge].gap(point) < GATHER).map(|coedge| body.face_of(coedge.twin())).collect();
    if beyond.is_empty() { vec![face] } else { beyond }
}
