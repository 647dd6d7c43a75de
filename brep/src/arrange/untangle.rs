//! The solid that a boundary encloses after its faces have passed through each other.
//!
//! Such a boundary winds round some places twice, or backwards. It is arranged against itself, and of the faces round
//! each piece only those stay that bound the place of the most extreme winding number: the greatest if the faces have
//! moved inward, and the least if outward. Chen and McMains, "Polygon offsetting by computing winding numbers"
//! (2005), give that rule in the plane.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::imprint::Pieces;
use super::index::{PieceIx, RegionIx};
use super::radial::{self, Fin, Gap};
use super::scene::Scene;
use super::split::Regions;
use super::task::{Op, State};
use crate::Error;
use crate::partition::Partition;
use crate::table::Table;

/// [`State::Outside`] for each region that stays. `fins` are those round each piece.
pub(super) fn states(
    scene: &Scene,
    pieces: &Pieces,
    regions: &Regions,
    fins: &Table<PieceIx, SmallVec<[Fin<RegionIx>; 4]>>,
    op: Op,
) -> Result<Table<RegionIx, State>, Error> {
    let (mut sets, mut hidden, mut parted) = (Partition::new(regions.len()), Vec::new(), Vec::new());
    for (piece, round) in fins.entries() {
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
    let hidden: FxHashSet<RegionIx> = hidden.into_iter().map(|region| sets.root(region)).collect();
    // A crossing that was not found would join a whole lump to what is hidden.
    if let Some(&(piece, _)) = parted.iter().find(|(_, [a, b])| sets.root(*a) == sets.root(*b)) {
        let piece = &pieces.all[piece];
        return Err(scene.fault("a face is both hidden and exposed", piece.sample().0, piece.faces.clone()));
    }
    let state = |region| if hidden.contains(&sets.root(region)) { State::Inside } else { State::Outside };
    Ok(regions.ids().map(state).collect())
}

/// The fins in their order with one for each run that lies on one surface the same way out, and the other regions.
fn distinct(round: &[(Fin<RegionIx>, Gap)]) -> (Vec<(Fin<RegionIx>, Gap)>, Vec<RegionIx>) {
    let (mut sheets, mut doubles) = (Vec::<(Fin<RegionIx>, Gap)>::new(), Vec::new());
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
