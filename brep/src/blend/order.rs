//! Which tracks go first. Where two alike meet an odd one, they roll over its blend, so that is made before them.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::support::{fan, fold_at_start};
use super::track::{Shape, Track};
use crate::{Body, VertexId};

/// Of three rounds at a corner, the one that the other two roll round: of the other convexity, or larger.
pub fn odd_round(tracks: [&Track; 3]) -> Option<usize> {
    (0..3).filter(|_| tracks.iter().all(|track| matches!(track.shape, Shape::Round(_)))).find(|&i| {
        let [own, a, b] = [i, i + 1, i + 2].map(|i| (tracks[i % 3].sign, tracks[i % 3].shape.constant_radius()));
        a == b && (own.0 != a.0 || (a.1.is_some() && own.1 > a.1))
    })
}

/// The track at a corner that the others must wait for.
fn odd_one(body: &Body, tracks: &[Track], arms: &[(usize, usize)]) -> Option<usize> {
    let track = |i: usize| &tracks[arms[i % arms.len()].0];
    let odd = match arms.len() {
        2 if track(0).sign != track(1).sign => {
            // The one that is like the third edge ends against the other's face.
            let own = [track(0).arm(arms[0].1)?, track(1).arm(arms[1].1)?];
            let third = fan(body, own[0]).into_iter().find(|spoke| *spoke != own[1])?;
            let fold = fold_at_start(body, third).0;
            Some(usize::from(track(1).sign * fold > 0.0))
        }
        3 => odd_round([0, 1, 2].map(track)),
        _ => None,
    };
    odd.map(|i| arms[i].0)
}

/// For each track, whether it must wait for a later pass. At least one need not.
pub fn waiting(body: &Body, tracks: &[Track]) -> Vec<bool> {
    let mut corners: FxHashMap<VertexId, SmallVec<[(usize, usize); 3]>> = FxHashMap::default();
    for (index, track) in tracks.iter().enumerate() {
        for (end, arm) in (0..2).filter_map(|end| Some((end, track.arm(end)?))) {
            corners.entry(body.start(arm)).or_default().push((index, end));
        }
    }
    let (mut waits, mut is_odd, mut mates) = (vec![false; tracks.len()], vec![false; tracks.len()], Vec::new());
    for arms in corners.values() {
        let odd = odd_one(body, tracks, arms);
        let others: SmallVec<[usize; 3]> = arms.iter().map(|arm| arm.0).filter(|&index| Some(index) != odd).collect();
        if let Some(odd) = odd {
            is_odd[odd] = true;
            others.iter().for_each(|&index| waits[index] = true);
        }
        mates.push(others);
    }
    // Tracks that close a corner together go together, if that leaves any to start with.
    let mut together = waits.clone();
    while let Some(split) =
        mates.iter().find(|group| group.iter().any(|&i| together[i]) && group.iter().any(|&i| !together[i]))
    {
        split.iter().for_each(|&i| together[i] = true);
    }
    let concave_odd = (0..tracks.len()).map(|i| !(is_odd[i] && tracks[i].sign < 0.0)).collect();
    [together, waits, concave_odd].into_iter().find(|plan| plan.contains(&false)).unwrap_or(vec![false; tracks.len()])
}
