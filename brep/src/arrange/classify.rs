//! Where each region lies with respect to the other operand.
//!
//! The order of the faces round a shared piece tells for the regions beside it, and the answer holds across every
//! piece that is not shared. Only what no such evidence reaches is tested with a point.

use smallvec::SmallVec;

use super::imprint::Pieces;
use super::index::{PieceIx, RegionIx, Side};
use super::radial::{self, Fin, Gap};
use super::scene::Scene;
use super::split::Regions;
use super::task::{State, Task};
use super::{point_test, untangle};
use crate::Error;
use crate::parallel::map_all;
use crate::partition::Partition;
use crate::table::Table;

/// Fewer shared pieces than this are quicker on one thread.
const PARALLEL_PIECES: usize = 512;

/// What is known of a connected set of regions.
#[derive(Clone, Copy, Default)]
struct Evidence {
    sure: Option<State>,
    /// From tangent contacts; `Some(None)` once they disagree.
    likely: Option<Option<State>>,
}

pub(super) fn states(scene: &Scene, pieces: &Pieces, regions: &Regions) -> Result<Table<RegionIx, State>, Error> {
    if scene.task == Task::Unify {
        return Ok(regions.alongside(State::Outside));
    }
    let mut fins: Table<PieceIx, SmallVec<[Fin<RegionIx>; 4]>> = pieces.all.alongside(SmallVec::new());
    for (tag, region) in regions.entries() {
        region.halves().for_each(|half| fins[half.piece].push(Fin { tag, face: region.face, reversed: half.reversed }));
    }
    if let Task::Untangle(op) = scene.task {
        return untangle::states(scene, pieces, regions, &fins, op);
    }
    let side = |fin: &Fin<RegionIx>| scene.faces[fin.face].side;
    let (mut sets, mut shared, mut distant) = (Partition::new(regions.len()), Vec::new(), Vec::new());
    for (piece, round) in fins.entries() {
        let Some(first) = round.first() else { continue };
        if round.iter().any(|fin| side(fin) != side(first)) {
            shared.push(piece);
            continue;
        }
        round.iter().for_each(|fin| sets.join(first.tag, fin.tag));
        // A sheet stands for all behind it, however far away.
        let is_distant =
            !pieces.all[piece].is_near || pieces.all[piece].ends.iter().any(|&end| !scene.nodes[end].is_near);
        if is_distant && (side(first) == Side::Tool || matches!(scene.task, Task::Solids(_))) {
            distant.push((piece, SmallVec::from_slice(&[(first.tag, State::Outside, Gap::Clear)])));
        }
    }
    let findings = map_all(&shared, PARALLEL_PIECES, |&piece| {
        (piece, round_piece(scene, &radial::sorted(scene, pieces, piece, &fins[piece])))
    });
    let mut evidence = regions.alongside(Evidence::default());
    for (piece, found) in findings.into_iter().chain(distant) {
        for (region, state, gap) in found {
            let known = &mut evidence[sets.root(region)];
            if gap == Gap::Tangent {
                known.likely = Some(Some(state).filter(|_| known.likely.is_none_or(|likely| likely == Some(state))));
            } else if *known.sure.get_or_insert(state) != state {
                let cause =
                    if scene.faces[regions[region].face].side == Side::Target && matches!(scene.task, Task::Sheet(_)) {
                        "the trimming faces do not cut right through the solid"
                    } else {
                        "a face is both inside and outside the other solid"
                    };
                return Err(scene.fault(cause, pieces.all[piece].sample().0, pieces.all[piece].faces.clone()));
            }
        }
    }
    let mut members: Vec<(RegionIx, RegionIx)> = regions.ids().map(|region| (sets.root(region), region)).collect();
    members.sort_unstable();
    let mut states = regions.alongside(State::Outside);
    for set in members.chunk_by(|a, b| a.0 == b.0) {
        let known = evidence[set[0].0];
        // Two regions with one rim and no clear angle between them may be a sliver that both operands share.
        let has_double = || {
            let region = &regions[set[0].1];
            let beside = |piece: PieceIx, tag: RegionIx| fins[piece].iter().any(|fin| fin.tag == tag);
            let is_double = |other: &Fin<RegionIx>| {
                side(other) != scene.faces[region.face].side
                    && region.halves().all(|half| beside(half.piece, other.tag))
                    && regions[other.tag].halves().all(|half| beside(half.piece, set[0].1))
            };
            region.halves().next().is_some_and(|first| fins[first.piece].iter().any(is_double))
        };
        let state = match known.sure.or_else(|| known.likely.flatten().filter(|_| !has_double())) {
            Some(state) => state,
            None => point_test::state(scene, pieces, &mut set.iter().map(|member| &regions[member.1]))?,
        };
        set.iter().for_each(|member| states[member.1] = state);
    }
    Ok(states)
}

/// The state of each fin's region, by the other operand's fins on either side of it.
fn round_piece(scene: &Scene, round: &[(Fin<RegionIx>, Gap)]) -> SmallVec<[(RegionIx, State, Gap); 4]> {
    let (count, side) = (round.len(), |index: usize| scene.faces[round[index].0.face].side);
    // Going one way round: the next fin of the other operand, how surely it is next, and the state that it implies.
    let look = |from: usize, anticlockwise: bool| {
        let step = |index: usize| {
            if anticlockwise {
                ((index + 1) % count, round[index].1)
            } else {
                ((index + count - 1) % count, round[(index + count - 1) % count].1)
            }
        };
        let (mut index, mut sureness) = step(from);
        while side(index) == side(from) {
            let (next, gap) = step(index);
            (index, sureness) = (next, sureness.max(gap));
        }
        if sureness == Gap::Same {
            return (
                if round[index].0.reversed == round[from].0.reversed { State::Along } else { State::Against },
                Gap::Same,
            );
        }
        let (beyond, gap) = step(index);
        if side(beyond) != side(from) {
            sureness = sureness.min(gap.max(Gap::Unknown));
        }
        (if round[index].0.reversed == anticlockwise { State::Outside } else { State::Inside }, sureness)
    };
    let judge = |index: usize| {
        let (state, gap) = match (look(index, true), look(index, false)) {
            ((state, Gap::Same), _) | (_, (state, Gap::Same)) => (state, Gap::Clear),
            // The two differ only at the rim of a sheet.
            ((ahead, a), (behind, b)) => (ahead, if ahead == behind { a.min(b) } else { Gap::Unknown }),
        };
        (gap > Gap::Unknown).then_some((round[index].0.tag, state, gap))
    };
    (0..count).filter_map(judge).collect()
}
