//! The general path, for what plain surgery refuses.
//!
//! Tracks that share corners form a group. All groups start in one pass of surgery, and the one at which that fails
//! is either left to its wedges, or gets set-back patches at its corners.

use rustc_hash::{FxHashMap, FxHashSet};

use super::carve::{Carver, Tool};
use super::error::{Attempt, Fault};
use super::pass::pass;
use super::setback::{SetBack, stopped_short};
use super::stripe::{Stripe, Unbuilt};
use super::support::fan;
use super::track::{Guide, Track};
use super::trial::Trials;
use crate::partition::Partition;
use crate::{Body, Coedge, Control, EdgeId, FeatureId};

/// A face narrower than this share of the rounds on its two sides does not bear their ball.
const SLIVER: f64 = 0.05;

struct Group {
    tracks: Vec<Track>,
    treatment: Treatment,
}

enum Treatment {
    Surgery,
    Patched(Vec<SetBack>),
    Carved(Vec<Tool>),
}

pub fn blend(body: &Body, mut tracks: Vec<Track>, feature: FeatureId, control: &Control) -> Attempt<Body> {
    let picked: FxHashSet<EdgeId> =
        tracks.iter().flat_map(|track| &track.guides).map(|guide| guide.coedge.edge).collect();
    let shed: Vec<Guide> = tracks.iter_mut().flat_map(|track| shed_ends(body, track)).collect();
    swallow_slivers(&mut tracks);
    let (mut groups, carver) = (groups(body, tracks), Carver { body, picked: &picked, feature, control });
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
        let fault = match (!tracks.is_empty()).then(|| pass(body, &tracks, &set_backs, feature, control)) {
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
        let Some((_, group)) = nearest.filter(|(_, group)| matches!(group.treatment, Treatment::Surgery)) else {
            return Err(fault);
        };
        group.treatment = match meets_in_twos(body, &group.tracks).then(|| carver.tools(&group.tracks)) {
            Some(Ok(tools)) => Treatment::Carved(tools),
            refusal => {
                let set_backs = Trials { body, tracks: &group.tracks, feature, control }.set_backs();
                if set_backs.is_empty() {
                    return Err(refusal.and_then(Result::err).unwrap_or(fault));
                }
                Treatment::Patched(set_backs)
            }
        };
    };
    let carved = groups.iter().filter_map(|group| match &group.treatment {
        Treatment::Carved(tools) => Some((tools, &group.tracks)),
        _ => None,
    });
    let tools: Vec<Tool> = carved.clone().flat_map(|(tools, _)| tools).cloned().collect();
    let result = carver.carve(operated, &tools)?;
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
        let (index, guide) = (end * (track.guides.len() - 1), track.end_guide(end));
        let is_tight = || {
            matches!(Stripe::new(body, track, index, guide.faces, guide.range.middle(), false), Err(Unbuilt::Folded(_)))
        };
        if track.guides.len() > 1 && track.arm(end).is_some() && is_tight() {
            shed.push(track.guides.remove(index));
        }
    }
    shed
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

fn arms(tracks: &[Track]) -> FxHashMap<Coedge, usize> {
    let ends =
        tracks.iter().enumerate().flat_map(|(index, track)| (0..2).map(move |end| Some((track.arm(end)?, index))));
    ends.flatten().collect()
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

/// Whether the tracks meet only in mitres, which their wedges make with nothing more.
fn meets_in_twos(body: &Body, tracks: &[Track]) -> bool {
    let arms = arms(tracks);
    let is_mitre = |arm: Coedge| fan(body, arm).iter().filter(|spoke| arms.contains_key(spoke)).count() < 2;
    tracks.iter().all(|track| track.sign == tracks[0].sign) && arms.keys().all(|&arm| is_mitre(arm))
}
