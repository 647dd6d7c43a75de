//! The general path, for what plain surgery refuses.
//!
//! Tracks that share corners form a group. All groups start in one pass of surgery, and the one at which that fails
//! is either left to its wedges, or gets set-back patches at its corners.

use std::cell::Cell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::carve::{Carver, Tool};
use super::chain::Pick;
use super::error::{Attempt, Fault};
use super::guide::Guide;
use super::pass::{Memory, is_tight, pass_again};
use super::setback::{Corner, SetBack, stopped_short};
use super::support::fan;
use super::track::Track;
use super::trial::Trials;
use crate::local::fold_at;
use crate::partition::Partition;
use crate::{Body, Coedge, Control, EdgeId, FeatureId};

/// A face narrower than this share of the rounds on its two sides does not bear their ball.
const SLIVER: f64 = 0.05;

/// A spring curve may lie this many sizes from its edge, where the faces lean.
const CREASE_REACH: f64 = 3.0;
/// Each widening of a patch costs a pass over all the tracks.
const MOST_WIDENINGS: usize = 48;

struct Group {
    tracks: Vec<Track>,
    treatment: Treatment,
}

enum Treatment {
    Surgery,
    Patched(Vec<SetBack>),
    Carved(Vec<Tool>),
}

/// The tracks run along the `picks` and on along the edges that continue those.
pub fn blend(body: &Body, picks: &[Pick], tracks: Vec<Track>, feature: FeatureId, control: &Control) -> Attempt<Body> {
    let has_carved = Cell::new(false);
    attempt(body, picks, tracks.clone(), Some(&has_carved), feature, control).or_else(|fault| match has_carved.get() {
        true => attempt(body, picks, tracks, None, feature, control).map_err(|_| fault),
        false => Err(fault),
    })
}

/// Wedges are used only if there is a flag, `has_carved`, to tell of it.
fn attempt(
    body: &Body,
    picks: &[Pick],
    mut tracks: Vec<Track>,
    has_carved: Option<&Cell<bool>>,
    feature: FeatureId,
    control: &Control,
) -> Attempt<Body> {
    let picked: FxHashSet<EdgeId> =
        tracks.iter().flat_map(|track| &track.guides).map(|guide| guide.coedge.edge).collect();
    tracks.retain(|track| !track.guides.iter().all(|guide| track.is_imperceptible_on(body, guide.coedge.edge)));
    let mut shed: Vec<Guide> = tracks.iter_mut().flat_map(|track| shed_ends(body, track)).collect();
    shed.retain(|guide| picks.iter().any(|pick| pick.0.edge == guide.coedge.edge));
    swallow_slivers(&mut tracks);
    let tracks = parted_at_creases(body, tracks);
    let (mut groups, carver) = (groups(body, tracks), Carver { body, picked: &picked, feature, control });
    let (mut widenings, mut memory) = (0, Memory::default());
    let operated = loop {
        let (mut tracks, mut set_backs) = (Vec::new(), Vec::new());
        for group in &groups {
            match &group.treatment {
                Treatment::Surgery => tracks.extend(group.tracks.iter().cloned()),
                Treatment::Patched(own) => {
                    tracks.extend(stopped_short(body, group.tracks.clone(), own));
                    set_backs.extend(own.iter().cloned());
                }
                Treatment::Carved(_) => {}
            }
        }
        let fault = match (!tracks.is_empty())
            .then(|| pass_again(body, &tracks, &set_backs, Some(&mut memory), feature, control))
        {
            None => break body.clone(),
            Some(Ok(assembly)) => break assembly.body,
            Some(Err(fault)) => fault,
        };
        control.check()?;
        let remoteness = |group: &Group| {
            let edges = group.tracks.iter().flat_map(|track| &track.guides).map(|guide| &body[guide.coedge.edge]);
            edges.map(|edge| fault.near.map_or(0.0, |near| edge.gap(&near))).fold(f64::INFINITY, f64::min)
        };
        let active = groups.iter_mut().filter(|group| !matches!(group.treatment, Treatment::Carved(_)));
        let nearest = active.map(|group| (remoteness(group), group)).min_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, group)) = nearest else { return Err(fault) };
        let trials = Trials::new(body, &group.tracks, feature, control);
        let mut refusal = None;
        let mut set_backs = if let Treatment::Patched(own) = &mut group.treatment {
            std::mem::take(own)
        } else {
            match (has_carved.is_some() && trials.is_chain()).then(|| carver.tools(&group.tracks)) {
                Some(Ok(tools)) => {
                    group.treatment = Treatment::Carved(tools);
                    continue;
                }
                outcome => refusal = outcome.and_then(Result::err),
            }
            trials.set_backs()
        };
        if set_backs.is_empty() || matches!(group.treatment, Treatment::Patched(_)) {
            widenings += 1;
            let near = fault.near.filter(|_| widenings <= MOST_WIDENINGS);
            near.and_then(|near| trials.widen(&mut set_backs, &near)).ok_or(refusal.unwrap_or(fault))?;
        }
        group.treatment = Treatment::Patched(set_backs);
    };
    let carved = groups.iter().filter_map(|group| match &group.treatment {
        Treatment::Carved(tools) => Some((tools, &group.tracks)),
        _ => None,
    });
    let tools: Vec<Tool> = carved.clone().flat_map(|(tools, _)| tools).cloned().collect();
    has_carved.inspect(|flag| flag.set(!tools.is_empty()));
    let result = carver.carve(operated, &tools)?;
    if let Some(group) = groups.first().filter(|_| result.index_bounds()[2] == body.index_bounds()[2]) {
        return Err(Fault::new("the corners leave nothing of the blend", group.tracks[0].end_point(0)));
    }
    let guides = carved.flat_map(|(_, tracks)| tracks).flat_map(|track| &track.guides).chain(&shed);
    match guides.into_iter().find_map(|guide| guide.remains(body, &result).next()) {
        Some(left) => Err(Fault::new("the blend leaves a part of its edge sharp", result[left.edge].midpoint())),
        None => Ok(result),
    }
}

/// Takes from the ends of a track the edges at which its ball finds no room. The blend before must cover them.
fn shed_ends(body: &Body, track: &mut Track) -> Vec<Guide> {
    let mut shed = Vec::new();
    for end in 0..2 {
        let index = end * (track.guides.len() - 1);
        if track.guides.len() > 1 && track.arm(end).is_some() && is_tight(body, track, index) {
            shed.push(track.guides.remove(index));
        }
    }
    shed
}

/// The tracks, parted into mitres wherever an edge leaves them smoothly but has become sharp within the blend's reach.
fn parted_at_creases(body: &Body, tracks: Vec<Track>) -> Vec<Track> {
    let part = |track: Track| {
        let (count, size) = (track.guides.len(), track.shape.size());
        let is_crease = |spoke: &Coedge| {
            let edge = &body[spoke.edge];
            let share = (CREASE_REACH * size / edge.bounds.diagonal()).min(0.5);
            !fold_at(body, edge, edge.range.at(if spoke.reversed { 1.0 - share } else { share })).is_smooth()
        };
        let creased =
            (usize::from(!track.closed)..count).filter(|&i| track.guides[i].starts_at_vertex(body)).filter_map(|i| {
                let [before, after] = [(i + count - 1) % count, i].map(|i| track.guides[i].coedge);
                let is_creased = fan(body, after).iter().any(|spoke| *spoke != before.twin() && is_crease(spoke));
                is_creased.then(|| Corner::new(body, after, Vec::new()))?
            });
        creased.collect::<Vec<_>>().iter().fold(vec![track], |parts, corner| corner.part(body, parts))
    };
    tracks.into_iter().flat_map(part).collect()
}

/// Makes one round of each two that run along the sides of a sliver.
fn swallow_slivers(tracks: &mut Vec<Track>) {
    let mut index = 0;
    while let Some(track) = tracks.get(index) {
        let doubled = |(other, twin): (usize, &Track)| {
            let ([own], [beside]) = (&track.guides[..], &twin.guides[..]) else { return None };
            let side = own.faces.iter().position(|face| beside.faces.contains(face))?;
            let room = SLIVER
                * track.shape.constant_radius().filter(|_| twin.shape == track.shape && twin.sign == track.sign)?;
            let is_near = |share: f64| beside.curve.gap(&own.curve.point(own.range.at(share)), beside.range) < room;
            let beyond = beside.faces.into_iter().find(|face| !own.faces.contains(face))?;
            [0.0, 0.5, 1.0].into_iter().all(is_near).then_some((other, side, beyond))
        };
        if let Some((other, side, beyond)) = tracks.iter().enumerate().skip(index + 1).find_map(doubled) {
            tracks.remove(other);
            let sliver = std::mem::replace(&mut tracks[index].guides[0].faces[side], beyond);
            tracks[index].swallowed.push(sliver);
        }
        index += 1;
    }
}

fn groups(body: &Body, tracks: Vec<Track>) -> Vec<Group> {
    let (mut sets, mut owners) = (Partition::new(tracks.len()), FxHashMap::default());
    for (index, track) in tracks.iter().enumerate() {
        for vertex in track.guides.iter().flat_map(|guide| body[guide.coedge.edge].ends) {
            sets.join(*owners.entry(vertex).or_insert(index), index);
        }
    }
    let (mut groups, mut places) = (Vec::new(), FxHashMap::default());
    for (index, track) in tracks.into_iter().enumerate() {
        let place = *places.entry(sets.root(index)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), || Group { tracks: Vec::new(), treatment: Treatment::Surgery });
        groups[place].tracks.push(track);
    }
    groups
}
