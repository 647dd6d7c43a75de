//! Putting right the senses that some writers get wrong. Each repair is tried only on a shell that would otherwise be
//! refused, and only where the geometry leaves one answer.

use broach_brep::chart::{InFace, Path, Trace, signed_area};
use broach_brep::{Body, Builder, Coedge, Face, FaceId, validate};
use broach_kernel::Surface;
use broach_kernel::tolerance::PICK;

use super::draft::{Chain, Clues, Draft};

fn turn_round(chain: &mut Chain) {
    chain.reverse();
    chain.iter_mut().for_each(|coedge| *coedge = coedge.twin());
}

/// Whether loops bound a region on either side of them, so that their direction carries meaning.
fn is_two_sided(surface: &Surface) -> bool {
    surface.periods() != [None; 2] && surface.domain().v.length().is_finite()
}

impl Draft<'_> {
    /// The loop with each edge run the way that joins it to the one before, if that closes it.
    pub fn redirected(&self, chain: &[Coedge]) -> Option<Chain> {
        [chain[0], chain[0].twin()].into_iter().find_map(|first| {
            let mut walk = Chain::from_slice(&[first]);
            for &coedge in &chain[1..] {
                let reached = self.end(walk[walk.len() - 1]);
                walk.push([coedge, coedge.twin()].into_iter().find(|&way| self.start(way) == reached)?);
            }
            (self.end(walk[walk.len() - 1]) == self.start(first)).then_some(walk)
        })
    }

    /// If neighbours disagree: runs each face's loops as its normal says, then turns over the faces that are outvoted.
    pub fn agree_on_sides(&mut self) {
        if !self.users().iter().any(|[forward, backward]| matches!((forward.len(), backward.len()), (2, 0) | (0, 2))) {
            return;
        }
        (0..self.faces.len()).for_each(|face| self.run_loops_by_normal(face));
        let (users, mut turned) = (self.users(), vec![None; self.faces.len()]);
        for seed in 0..self.faces.len() {
            if turned[seed].is_some() {
                continue;
            }
            turned[seed] = Some(false);
            let (mut shell, mut at) = (vec![seed], 0);
            while let Some(&face) = shell.get(at) {
                for coedge in self.faces[face].coedges() {
                    let sides = &users[coedge.edge.index()];
                    for (side, others) in sides.iter().enumerate().filter(|_| sides[0].len() + sides[1].len() == 2) {
                        for other in others.iter().map(|&other| other as usize) {
                            if turned[other].is_none() {
                                turned[other] = turned[face].map(|own| own != (side == usize::from(coedge.reversed)));
                                shell.push(other);
                            }
                        }
                    }
                }
                at += 1;
            }
            // The faces whose normals have settled their loops decide.
            let mut voters = shell.clone();
            if shell.iter().any(|&face| !is_two_sided(&self.faces[face].surface)) {
                voters.retain(|&face| !is_two_sided(&self.faces[face].surface));
            }
            let minority = Some(2 * voters.iter().filter(|&&face| turned[face] == Some(true)).count() <= voters.len());
            for face in shell.into_iter().filter(|&face| turned[face] == minority) {
                let face = &mut self.faces[face];
                face.clues.turned = is_two_sided(&face.surface);
                face.reversed ^= !face.clues.turned;
                face.loops.iter_mut().for_each(turn_round);
            }
        }
    }

    /// Runs the largest loop anticlockwise and the others clockwise.
    fn run_loops_by_normal(&mut self, index: usize) {
        let face = &self.faces[index];
        let path = |coedge: &Coedge| {
            let edge = &self.edges[coedge.edge.index()];
            Path { curve: edge.curve.clone(), range: edge.range, reversed: coedge.reversed, tolerance: PICK }
        };
        let traces =
            face.loops.iter().map(|chain| Trace::new(&face.surface, face.reversed, chain.iter().map(path).collect()));
        let areas = traces.map(|trace| (trace.winding == [0, 0]).then(|| signed_area(&face.surface, &[&trace])));
        // A seam lies in the face, so a loop that has one is round the face whatever the surface.
        let has_seam = |chain: &Chain| chain.iter().any(|coedge| chain.contains(&coedge.twin()));
        let is_one_sided = !is_two_sided(&face.surface) || face.loops.iter().any(has_seam);
        let Some(areas) = areas.collect::<Option<Vec<f64>>>().filter(|_| is_one_sided) else { return };
        let largest = areas.iter().fold(0.0_f64, |largest, area| largest.max(area.abs()));
        for (chain, area) in self.faces[index].loops.iter_mut().zip(areas) {
            if (area > 0.0) != (area.abs() == largest) {
                turn_round(chain);
            }
        }
    }
}

/// Where loops bound a region on either side, the normal picks the region. This turns the normals that pick the wrong
/// one, or names a face whose loops were turned and whose region nothing tells.
pub fn settle_normals(body: Body, clues: &[Clues], loose: bool) -> Result<Body, FaceId> {
    let mut wrong = Vec::new();
    for ((id, face), clues) in body.faces().zip(clues) {
        if !is_two_sided(&face.surface) || face.loop_count() == 0 {
            continue;
        }
        let is_right = match clues.seam {
            Some(seam) => body.locate_in_face(face, &seam, PICK) != InFace::Outside,
            // With rims at both ends, the other normal gives no face at all, which is mended later.
            None if !face.surface.is_closed() && face.surface.poles().is_empty() => true,
            None if clues.turned || loose => {
                // A face of a surface model may face either way, so there its normal is turned with its loops.
                let fallback = loose.then_some(!clues.turned);
                agrees_with_tangent_neighbour(&body, face)
                    .or_else(|| fallback.or(is_patch(&body, face).then_some(true)))
                    .ok_or(id)?
            }
            None => true,
        };
        wrong.extend((!is_right).then_some(id));
    }
    match wrong.first() {
        Some(&first) => with_normals_turned(&body, &wrong).map(|(body, _)| body).ok_or(first),
        None => Ok(body),
    }
}

/// Whether the face has the normal of a settled face that runs into it smoothly, if there is one.
fn agrees_with_tangent_neighbour(body: &Body, face: &Face) -> Option<bool> {
    /// The cosine of one degree. Writers keep tangent faces far closer than that, and no solid has so sharp a blade.
    const TANGENT: f64 = 0.99985;
    face.coedges().find_map(|coedge| {
        let (other, point) = (body.face(body.face_of(coedge.twin()))?, body[coedge.edge].midpoint());
        let cosine = face.normal_near(&point).dot(&other.normal_near(&point));
        (!is_two_sided(&other.surface) && cosine.abs() > TANGENT).then_some(cosine > 0.0)
    })
}

/// Whether the face lies within one of its loops, and does not reach round its surface.
fn is_patch(body: &Body, face: &Face) -> bool {
    let traces: Vec<&Trace> = body.traces(face).collect();
    traces.iter().all(|trace| trace.winding == [0, 0]) && signed_area(&face.surface, &traces) > 0.0
}

/// The body with the normal turned on each face whose loops, agreed by its neighbours, run against it.
pub fn normals_by_loops(body: &Body) -> Option<Body> {
    let wrong: Vec<FaceId> =
        body.faces().map(|(id, _)| id).filter(|&id| validate::regions(body, &[id]).is_err()).collect();
    with_normals_turned(body, &wrong)
        .filter(|(body, turned)| validate::regions(body, turned).is_ok())
        .map(|(body, _)| body)
}

/// Also gives the faces that replace these.
fn with_normals_turned(body: &Body, faces: &[FaceId]) -> Option<(Body, Vec<FaceId>)> {
    let mut builder = Builder::editing(body);
    let turned = faces.iter().map(|&id| {
        let face = &body[id];
        builder.remove_face(id);
        builder.face(face.surface.clone(), !face.reversed, face.loops().map(|ring| ring.coedges.clone()), face.origin)
    });
    let turned = turned.collect();
    Some((builder.finish_sheet().ok()?, turned))
}
