//! Putting right the senses that some writers get wrong. Each repair is tried only on a shell that would otherwise be
//! refused, and only where the geometry leaves one answer.

use broach_brep::chart::{Path, Trace, signed_area};
use broach_brep::{Body, Builder, Coedge, FaceId, validate};
use broach_kernel::Surface;
use broach_kernel::tolerance::PICK;

use super::draft::{Chain, Draft};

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
            let minority = Some(2 * shell.iter().filter(|&&face| turned[face] == Some(true)).count() <= shell.len());
            for face in shell.into_iter().filter(|&face| turned[face] == minority) {
                let face = &mut self.faces[face];
                if !is_two_sided(&face.surface) {
                    face.reversed ^= true;
                    face.loops.iter_mut().for_each(turn_round);
                }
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
        let Some(areas) = areas.collect::<Option<Vec<f64>>>().filter(|_| !is_two_sided(&face.surface)) else { return };
        let largest = areas.iter().fold(0.0_f64, |largest, area| largest.max(area.abs()));
        for (chain, area) in self.faces[index].loops.iter_mut().zip(areas) {
            if (area > 0.0) != (area.abs() == largest) {
                turn_round(chain);
            }
        }
    }
}

/// The body with the normal turned on each face whose loops, agreed by its neighbours, run against it.
pub fn normals_by_loops(body: &Body) -> Option<Body> {
    let mut builder = Builder::editing(body);
    let wrong: Vec<FaceId> =
        body.faces().map(|(id, _)| id).filter(|&id| validate::regions(body, &[id]).is_err()).collect();
    let turned = wrong.into_iter().map(|id| {
        let face = &body[id];
        builder.remove_face(id);
        builder.face(face.surface.clone(), !face.reversed, face.loops().map(|ring| ring.coedges.clone()), face.origin)
    });
    let turned: Vec<FaceId> = turned.collect();
    builder.finish().ok().filter(|body| validate::regions(body, &turned).is_ok())
}
