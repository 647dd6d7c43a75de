//! The solid that a boundary encloses after its faces have passed through each other.
//!
//! Such a boundary winds round some places twice, or backwards. It is arranged against itself, and of the faces round
//! each piece only those stay that bound the place of the most extreme winding number: the greatest if the faces have
//! moved inward, and the least if outward. Chen and McMains, "Polygon offsetting by computing winding numbers"
//! (2005), give that rule in the plane.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::imprint::{Half, Pieces};
use super::radial::{self, Fin, Gap};
use super::scene::Scene;
use super::split::Region;
use super::task::{Op, State, Task};
use super::{Operands, decide};
use crate::local::is_flush;
use crate::partition::Partition;
use crate::{Body, Control, Error, FaceId};

/// Where a body runs through itself.
pub(crate) struct Tangle {
    /// The faces that are known to be at fault, and the same with their neighbours.
    flawed: FxHashSet<FaceId>,
    faces: FxHashSet<FaceId>,
    /// Those that may cross each other, in order.
    pub(super) pairs: Vec<[FaceId; 2]>,
}

impl Tangle {
    /// The `flawed` faces and their neighbours. Of those, the pairs that are known to be `crossing` are intersected,
    /// and all others that do not join in a way that would only be found again at great cost.
    pub fn around(body: &Body, flawed: &[FaceId], crossing: &[[FaceId; 2]]) -> Self {
        let beside = flawed.iter().flat_map(|&face| body[face].coedges().map(|coedge| body.face_of(coedge.twin())));
        let faces: FxHashSet<FaceId> = beside.chain(flawed.iter().copied()).collect();
        let may_cross = |&[a, b]: &[FaceId; 2]| {
            let corners: FxHashSet<_> = body[b].coedges().map(|coedge| body.start(coedge)).collect();
            let mut shared = body[a].coedges().filter(|&coedge| body.face_of(coedge.twin()) == b);
            let is_exact = [a, b].iter().all(|&face| body[face].surface.is_analytic());
            !body[a].coedges().any(|coedge| corners.contains(&body.start(coedge)))
                || (is_exact && !shared.any(|coedge| is_flush(body, &body[coedge.edge])))
        };
        let near = faces.iter().flat_map(|&a| body.faces_near(body[a].bounds).map(move |b| [a, b]));
        let mut pairs: Vec<_> = near.filter(|&[a, b]| a < b && faces.contains(&b)).filter(may_cross).collect();
        pairs.extend(crossing.iter().filter(|[a, b]| a != b).map(|&[a, b]| [a.min(b), a.max(b)]));
        pairs.sort_unstable();
        pairs.dedup();
        Self { flawed: flawed.iter().copied().collect(), faces, pairs }
    }

    pub(super) fn holds(&self, face: FaceId) -> bool {
        self.faces.contains(&face)
    }

    /// What is left of the body, as a changed copy of it. Faces that have moved outward unite, and others intersect.
    pub fn resolve(&self, body: &Body, op: Op, control: &Control) -> Result<Body, Error> {
        let task = Task::Untangle(op);
        decide(Operands { target: body, tools: &[], task, known: &[], tangle: Some(self) }, control, &|arrangement| {
            arrangement.sew(&arrangement.regions().map(|region| task.keeps(false, region.state)).collect::<Vec<_>>())
        })
    }
}

/// For a face whose loops may cross or run backwards: each half of its `own` pieces that has the face on its left,
/// however often the loops wind round there.
pub(super) fn covered_halves(
    scene: &Scene,
    pieces: &Pieces,
    face: usize,
    own: impl Iterator<Item = Half>,
) -> Option<Vec<Half>> {
    let (tangle, id) = (scene.rules.tangle?, scene.faces[face].id);
    let (mut all, nodes): (Vec<usize>, FxHashSet<usize>) = own.map(|half| (half.piece, pieces.start(half))).unzip();
    (tangle.flawed.contains(&id) || (tangle.faces.contains(&id) && nodes.len() < all.len())).then_some(())?;
    all.sort_unstable();
    all.dedup();
    let is_covered = |half: &Half| {
        let (local, piece) = (&scene.faces[face], &pieces.all[half.piece]);
        let (point, along) = piece.sample();
        let width = if piece.is_snapped { scene.tolerance.max(piece.gap) } else { scene.tolerance };
        let step = 4.0 * width * if half.reversed { -1.0 } else { 1.0 };
        let left = point + local.face.normal_near(&point).cross(&along).normalize() * step;
        local.body.face_holds(local.face, local.surface().invert(&left))
    };
    let halves = all.into_iter().flat_map(|piece| [false, true].map(|reversed| Half { piece, reversed }));
    Some(halves.filter(is_covered).collect())
}

/// [`State::Outside`] for each region that stays. `fins` are those round each piece.
pub(super) fn states(
    scene: &Scene,
    pieces: &Pieces,
    regions: &[Region],
    fins: &[SmallVec<[Fin; 4]>],
    op: Op,
) -> Result<Vec<State>, Error> {
    let (mut sets, mut hidden, mut parted) = (Partition::new(regions.len()), Vec::new(), Vec::new());
    for (piece, round) in fins.iter().enumerate() {
        match &round[..] {
            [a, b] if a.reversed != b.reversed => sets.join(a.tag, b.tag),
            [] => {}
            _ => {
                let (sheets, doubles) = distinct(&radial::sorted(scene, pieces, piece, round));
                hidden.extend(doubles);
                // Material lies anticlockwise of a reversed fin.
                let opens = |i: usize| {
                    let [(fin, gap), (next, _)] = [i, i + 1].map(|i| sheets[i % sheets.len()]);
                    fin.reversed == (op == Op::Intersection) && next.reversed != fin.reversed && gap != Gap::Same
                };
                let first = (0..sheets.len()).find(|&i| opens(i)).map(|i| sheets[i].0.tag);
                for (i, (fin, _)) in sheets.iter().enumerate() {
                    if opens(i) {
                        sets.join(fin.tag, sheets[(i + 1) % sheets.len()].0.tag);
                    } else if !opens(i + sheets.len() - 1) {
                        hidden.push(fin.tag);
                        parted.extend(first.map(|first| (piece, [first, fin.tag])));
                    }
                }
            }
        }
    }
    let hidden: FxHashSet<usize> = hidden.into_iter().map(|region| sets.root(region)).collect();
    // A crossing that was not found would join a whole lump to what is hidden.
    if let Some(&(piece, _)) = parted.iter().find(|(_, [a, b])| sets.root(*a) == sets.root(*b)) {
        let piece = &pieces.all[piece];
        return Err(scene.fault("a face is both hidden and exposed", piece.sample().0, piece.faces.clone()));
    }
    let state = |region| if hidden.contains(&sets.root(region)) { State::Inside } else { State::Outside };
    Ok((0..regions.len()).map(state).collect())
}

/// The fins in their order with one for each run that lies on one surface the same way out, and the other regions.
fn distinct(round: &[(Fin, Gap)]) -> (Vec<(Fin, Gap)>, Vec<usize>) {
    let (mut sheets, mut doubles) = (Vec::<(Fin, Gap)>::new(), Vec::new());
    for &(fin, gap) in round {
        match sheets.last_mut().filter(|last| last.1 == Gap::Same && last.0.reversed == fin.reversed) {
            Some(last) => {
                let (kept, double) = if fin.tag < last.0.tag { (fin, last.0) } else { (last.0, fin) };
                *last = (kept, gap);
                doubles.push(double.tag);
            }
            None => sheets.push((fin, gap)),
        }
    }
    (sheets, doubles)
}
