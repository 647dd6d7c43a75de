//! Whether a rebuilt web is a solid, and if not, which faces are to blame.

use broach_kernel::{Aabb, Point};

use super::error::{Cause, Failure};
use super::rebuild::Rebuilt;
use super::track::GATHER;
use super::web::Web;
use crate::{Body, Containment, Error, FaceId, validate};

/// Checks the faces that changed, by themselves and against all others. The failure names faces of the web's body.
pub(super) fn soundness(web: &Web, rebuilt: &Rebuilt) -> Result<(), Failure> {
    let body = &rebuilt.body;
    let changed: Vec<FaceId> = rebuilt.faces.iter().map(|face| face.0).collect();
    let blame = |cause: Cause, faces: &[FaceId], near: Point| {
        // Faces that were not rebuilt kept their indices. Those that moved come first.
        let source = |face: &FaceId| match changed.binary_search(face) {
            Ok(place) => &web.faces[rebuilt.faces[place].1],
            Err(_) => &web.faces[web.faces.partition_point(|own| !own.riser && own.source < *face)],
        };
        let mut faces: Vec<_> = faces.iter().map(source).collect();
        faces.sort_by_key(|face| face.mover.is_still());
        Failure::new(cause, faces.into_iter().map(|face| face.source), near)
    };
    let check = |faces: &[FaceId]| validate::loops(body, faces).and_then(|()| validate::faces(body, faces));
    if check(&changed).is_err() {
        for &face in &changed {
            match check(&[face]) {
                Ok(()) => {}
                Err(Error::Unsound { near, .. }) => {
                    return Err(blame(Cause::Crossing, &across(body, face, &near), near));
                }
                Err(other) => return Err(other.into()),
            }
        }
    }
    let crossings = validate::crossing_pairs(body, &changed);
    if let Some(first) = crossings.first() {
        let all: Vec<FaceId> = crossings.iter().flat_map(|crossing| crossing.faces).collect();
        let others = blame(Cause::Crossing, &all, first.point);
        return Err(blame(Cause::Crossing, &first.faces, first.point).along_with(others.faces()));
    }
    match misplaced_shell(body)? {
        Some(shell) => Err(blame(Cause::Crossing, &shell[..1], body.point_on_shell(&shell))),
        None => Ok(()),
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

/// A shell that has passed wholly through another: a lump in material, or a void outside it.
fn misplaced_shell(body: &Body) -> Result<Option<Vec<FaceId>>, Error> {
    let shells = body.shells();
    // A lone shell cannot turn inside out without turning an edge or a loop round.
    if shells.len() <= 1 {
        return Ok(None);
    }
    let solids: Vec<(Body, bool)> = (shells.iter())
        .map(|shell| (body.extract(shell.iter().copied()), body.shell_volume(shell) < 0.0))
        .map(|(solid, is_void)| (if is_void { solid.inside_out() } else { solid }, is_void))
        .collect();
    for (index, shell) in shells.iter().enumerate() {
        let (point, mut depth) = (body.point_on_shell(shell), 0);
        for (_, (solid, is_void)) in solids.iter().enumerate().filter(|other| other.0 != index) {
            if solid.bounds().contains(&point) && solid.classify(&point)? == Containment::Inside {
                depth += if *is_void { -1 } else { 1 };
            }
        }
        if depth != i32::from(solids[index].1) {
            return Ok(Some(shell.clone()));
        }
    }
    Ok(None)
}
