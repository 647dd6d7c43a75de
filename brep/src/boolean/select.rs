//! Where each region lies with respect to the other operand, and whether it is kept.
//!
//! The order of the faces round a shared piece tells for the regions beside it, and the answer holds across every
//! piece that is not shared. Only what no such evidence reaches is probed with a point.

use smallvec::SmallVec;

use super::pieces::Pieces;
use super::regions::Region;
use super::scene::{Scene, TARGET, TOOL};
use super::wheel::{self, Blade, Gap};
use super::{Op, Task, probe};
use crate::Error;
use crate::parallel::map_all;
use crate::partition::Partition;

/// Fewer shared pieces than this are quicker on one thread.
const PARALLEL_PIECES: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Inside,
    Outside,
    /// On a face of the other operand, with the same outward normal.
    Along,
    Against,
}

/// For each region, whether it is part of the result.
pub(super) fn kept(scene: &Scene, pieces: &Pieces, regions: &[Region]) -> Result<Vec<bool>, Error> {
    let (Task::Solids(op) | Task::Sheet(op)) = scene.task else { return Ok(vec![true; regions.len()]) };
    let keeps = |(region, state): (&Region, State)| {
        matches!(
            (op, scene.faces[region.face].side, state),
            (Op::Union, _, State::Outside)
                | (Op::Intersection, _, State::Inside)
                | (Op::Union | Op::Intersection, TARGET, State::Along)
                | (Op::Difference, TARGET, State::Outside | State::Against)
                | (Op::Difference, TOOL, State::Inside)
        )
    };
    Ok(regions.iter().zip(states(scene, pieces, regions)?).map(keeps).collect())
}

/// What is known of a connected set of regions.
#[derive(Clone, Copy, Default)]
struct Evidence {
    sure: Option<State>,
    /// From tangent contacts; `Some(None)` once they disagree.
    likely: Option<Option<State>>,
}

fn states(scene: &Scene, pieces: &Pieces, regions: &[Region]) -> Result<Vec<State>, Error> {
    let mut blades: Vec<SmallVec<[Blade; 4]>> = vec![SmallVec::new(); pieces.all.len()];
    for (tag, region) in regions.iter().enumerate() {
        region
            .halves()
            .for_each(|half| blades[half.piece].push(Blade { tag, face: region.face, reversed: half.reversed }));
    }
    let side = |blade: &Blade| scene.faces[blade.face].side;
    let (mut sets, mut shared, mut distant) = (Partition::new(regions.len()), Vec::new(), Vec::new());
    for (piece, round) in blades.iter().enumerate() {
        let Some(first) = round.first() else { continue };
        if round.iter().any(|blade| side(blade) != side(first)) {
            shared.push(piece);
            continue;
        }
        round.iter().for_each(|blade| sets.join(first.tag, blade.tag));
        // A sheet stands for all behind it, however far away.
        let is_distant =
            !pieces.all[piece].is_near || pieces.all[piece].ends.iter().any(|&end| !scene.nodes[end].is_near);
        if is_distant && (side(first) == TOOL || matches!(scene.task, Task::Solids(_))) {
            distant.push((piece, SmallVec::from_slice(&[(first.tag, State::Outside, Gap::Clear)])));
        }
    }
    let findings = map_all(&shared, PARALLEL_PIECES, |&piece| {
        (piece, round_piece(scene, &wheel::sorted(scene, pieces, piece, &blades[piece])))
    });
    let mut evidence = vec![Evidence::default(); regions.len()];
    for (piece, found) in findings.into_iter().chain(distant) {
        for (region, state, gap) in found {
            let known = &mut evidence[sets.root(region)];
            if gap == Gap::Tangent {
                known.likely = Some(Some(state).filter(|_| known.likely.is_none_or(|likely| likely == Some(state))));
            } else if *known.sure.get_or_insert(state) != state {
                let cause = if scene.faces[regions[region].face].side == TARGET && matches!(scene.task, Task::Sheet(_))
                {
                    "the trimming faces do not cut right through the solid"
                } else {
                    "a face is both inside and outside the other solid"
                };
                return Err(scene.fault(cause, pieces.all[piece].sample().0, pieces.all[piece].faces.clone()));
            }
        }
    }
    let mut members: Vec<(usize, usize)> = (0..regions.len()).map(|region| (sets.root(region), region)).collect();
    members.sort_unstable();
    let mut states = vec![State::Outside; regions.len()];
    for set in members.chunk_by(|a, b| a.0 == b.0) {
        let known = evidence[set[0].0];
        // Two regions with one rim and no clear angle between them may be a sliver that both operands share.
        let has_double = || {
            let region = &regions[set[0].1];
            let beside = |piece: usize, tag: usize| blades[piece].iter().any(|blade| blade.tag == tag);
            let is_double = |other: &Blade| {
                side(other) != scene.faces[region.face].side
                    && region.halves().all(|half| beside(half.piece, other.tag))
                    && regions[other.tag].halves().all(|half| beside(half.piece, set[0].1))
            };
            region.halves().next().is_some_and(|first| blades[first.piece].iter().any(is_double))
        };
        let state = match known.sure.or_else(|| known.likely.flatten().filter(|_| !has_double())) {
            Some(state) => state,
            None => probe::state(scene, pieces, &mut set.iter().map(|member| &regions[member.1]))?,
        };
        set.iter().for_each(|member| states[member.1] = state);
    }
    Ok(states)
}

/// The state of each blade's region, by the other operand's blades on either side of it.
fn round_piece(scene: &Scene, wheel: &[(Blade, Gap)]) -> SmallVec<[(usize, State, Gap); 4]> {
    let (count, side) = (wheel.len(), |index: usize| scene.faces[wheel[index].0.face].side);
    // Going one way round: the next blade of the other operand, how surely it is next, and the state that it implies.
    let look = |from: usize, anticlockwise: bool| {
        let step = |index: usize| {
            if anticlockwise {
                ((index + 1) % count, wheel[index].1)
            } else {
                ((index + count - 1) % count, wheel[(index + count - 1) % count].1)
            }
        };
        let (mut index, mut sureness) = step(from);
        while side(index) == side(from) {
            let (next, gap) = step(index);
            (index, sureness) = (next, sureness.max(gap));
        }
        if sureness == Gap::Same {
            return (
                if wheel[index].0.reversed == wheel[from].0.reversed { State::Along } else { State::Against },
                Gap::Same,
            );
        }
        let (beyond, gap) = step(index);
        if side(beyond) != side(from) {
            sureness = sureness.min(gap.max(Gap::Unknown));
        }
        (if wheel[index].0.reversed == anticlockwise { State::Outside } else { State::Inside }, sureness)
    };
    let judge = |index: usize| {
        let (state, gap) = match (look(index, true), look(index, false)) {
            ((state, Gap::Same), _) | (_, (state, Gap::Same)) => (state, Gap::Clear),
            // The two differ only at the rim of a sheet.
            ((ahead, a), (behind, b)) => (ahead, if ahead == behind { a.min(b) } else { Gap::Unknown }),
        };
        (gap > Gap::Unknown).then_some((wheel[index].0.tag, state, gap))
    };
    (0..count).filter_map(judge).collect()
}
