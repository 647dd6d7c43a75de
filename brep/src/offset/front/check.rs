//! Whether a rebuilt front is a solid, and if not, which faces are to blame.

use broach_kernel::{Aabb, Point};

use super::rebuild::Rebuilt;
use super::topology::Front;
use crate::arrange::Tangle;
use crate::offset::error::GATHER;
use crate::offset::error::{Cause, Failure};
use crate::validate::{Defect, Flaw, Gate};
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
            Defect::FaceCrossesItself | Defect::InsideOut | Defect::Flat | Defect::MisplacedShell => {
                blame(Cause::Crossing, &first.faces, first.near)
            }
            _ => blame(Cause::Crossing, &across(body, first.faces[0], &first.near), first.near),
        })
    }

    /// The faces of the rebuilt front that have passed through each other or turned over. `None` if there are none,
    /// or it has other flaws.
    pub fn tangle(&self, rebuilt: &Rebuilt, gate: &Gate) -> Option<Tangle> {
        let (body, flaws) = (&rebuilt.body, gate.tangles(&rebuilt.body)?);
        let is_fatal = |flaw: &Flaw| {
            matches!(
                flaw.defect,
                Defect::Fold | Defect::EdgeCrossesItself | Defect::FaceCrossesItself | Defect::Undecided
            )
        };
        let turned = self.live_edges().filter(|&edge| self.edges[edge].born.is_infinite());
        let mut flawed: Vec<FaceId> = turned.flat_map(|edge| body[rebuilt.edges[edge]].faces).collect();
        flawed.extend(flaws.iter().flat_map(|flaw| &flaw.faces));
        let crossing = flaws.iter().filter_map(|flaw| match flaw.defect {
            Defect::FacesCross => flaw.faces[..].try_into().ok(),
            Defect::EdgesCross => across(body, flaw.faces[0], &flaw.near).try_into().ok(),
            _ => None,
        });
        let crossing: Vec<[FaceId; 2]> = crossing.collect();
        (!flawed.is_empty() && !flaws.iter().any(is_fatal)).then(|| Tangle::around(body, &flawed, &crossing))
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
