//! Choosing the corners that get set-back patches, by trying each alone.

use std::iter::successors;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Interval, Point, Surface};
use rustc_hash::{FxHashMap, FxHashSet};

use super::error::Attempt;
use super::order::odd_round;
use super::pass::pass;
use super::setback::{Closure, Corner, OWN_SHARE, SetBack, stopped_short};
use super::support::{fold_at_start, start_parameter};
use super::track::{Shape, Track};
use crate::local::normals;
use crate::parallel::map_all;
use crate::{Body, Coedge, Control, EdgeId, FeatureId, VertexId};

/// The first set-back that is tried, in widths of the blends, and the factor by which it grows.
const NEAREST: f64 = 1.6;
const GROWTH: f64 = 1.45;
/// The same for a taper.
const TAPER_GROWTH: f64 = 3.0;

/// How often all of a patch is set further back, and how often it is tried in all.
const MOST_RETREATS: usize = 4;
const MOST_TRIALS: usize = 40;
/// Three faces whose normals span less than this volume are too near to meeting along a line, or to being tangent.
const FLAT_CORNER: f64 = 0.2;
/// A corner that no patch closes takes in the short edges beside it, at most this many and of this many widths.
const MOST_INNER: usize = 6;
const SHORT: f64 = 12.0;
/// The same for the sides of a face that is too narrow for its blends.
const SLIVER: f64 = 80.0;
/// Beside the solid, a blend of this share of its size is a mere break of the edge.
const NEGLIGIBLE: f64 = 0.005;
/// A patch that reaches this many times further along one spoke than another is pointed.
const LOPSIDED: f64 = 3.0;

pub struct Trials<'a> {
    body: &'a Body,
    tracks: &'a [Track],
    feature: FeatureId,
    control: &'a Control,
    /// The tracks at each of their vertices.
    by_vertex: FxHashMap<VertexId, Vec<usize>>,
    corners: Vec<Corner>,
    /// Whether the tracks only end or meet in mitres, so that the rules give their whole shape.
    is_chain: bool,
    /// The diagonal round the solid's edges. The boxes of splines that have been extended may be far larger.
    size: f64,
}

impl<'a> Trials<'a> {
    pub fn new(body: &'a Body, tracks: &'a [Track], feature: FeatureId, control: &'a Control) -> Self {
        let (mut by_vertex, mut corners, mut seen) =
            (FxHashMap::<_, Vec<_>>::default(), Vec::new(), FxHashSet::default());
        for (index, track) in tracks.iter().enumerate() {
            let ends = track.guides.iter().flat_map(|guide| body[guide.coedge.edge].ends);
            ends.for_each(|vertex| by_vertex.entry(vertex).or_default().push(index));
            for arm in (0..2).filter_map(|end| track.arm(end)) {
                if seen.insert(arm) {
                    corners.extend(Corner::new(body, arm, Vec::new()).inspect(|corner| seen.extend(&corner.spokes)));
                }
            }
        }
        let arms: FxHashSet<Coedge> = tracks.iter().flat_map(|track| [track.arm(0), track.arm(1)]).flatten().collect();
        let is_mitre = |corner: &Corner| corner.spokes.iter().filter(|spoke| arms.contains(spoke)).count() <= 2;
        let is_chain = tracks.iter().all(|track| track.sign == tracks[0].sign) && corners.iter().all(is_mitre);
        let size = body.faces().fold(Aabb::EMPTY, |all, (_, face)| all.union(&face.loops.bounds())).diagonal();
        Self { body, tracks, feature, control, by_vertex, corners, is_chain, size }
    }

    pub fn is_chain(&self) -> bool {
        self.is_chain
    }

    /// The patches for those corners that the rules for a rolling ball do not cover, and that do not close without.
    pub fn set_backs(&self) -> Vec<SetBack> {
        let choose = |corner: &Corner| {
            let arms = self.arms(corner);
            (!self.is_regular(corner, &arms) && self.try_out(arms, &[]).is_err())
                .then(|| self.patch(corner.clone(), NEAREST))?
        };
        let mut found: Vec<SetBack> = map_all(&self.corners, 4, choose).into_iter().flatten().collect();
        // A corner that has grown takes the place of those within it.
        found.sort_by_key(|set_back| std::cmp::Reverse(set_back.corner.vertices.len()));
        let mut taken = FxHashSet::default();
        found.retain(|set_back| {
            let is_free = set_back.corner.vertices.iter().all(|vertex| !taken.contains(vertex));
            taken.extend(set_back.corner.vertices.iter().copied().filter(|_| is_free));
            is_free
        });
        found
    }

    /// Answers a fault that no corner showed alone: the nearest vertex gets a patch or tapers, or what it has grows.
    pub fn widen(&self, set_backs: &mut Vec<SetBack>, near: &Point) -> Option<()> {
        let body = self.body;
        let guides = self.tracks.iter().flat_map(|track| track.guides.iter().map(move |guide| (track, guide.coedge)));
        let is_inner = |edge: EdgeId| set_backs.iter().any(|own| own.corner.inner.contains(&edge));
        let ends = guides
            .filter(|guide| !is_inner(guide.1.edge))
            .flat_map(|(track, coedge)| [(track, coedge), (track, coedge.twin())]);
        let rank = |arm: Coedge| 0.01 * (body[body.start(arm)].point - near).norm() + body[arm.edge].gap(near);
        let (_, track, arm) = ends.map(|(track, arm)| (rank(arm), track, arm)).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let wider =
            self.wider_patch(set_backs, track, arm, near).or_else(|| self.longer_taper(set_backs, track, arm))?;
        set_backs.retain(|own| own.corner.vertices.iter().all(|vertex| !wider.corner.vertices.contains(vertex)));
        set_backs.push(wider);
        Some(())
    }

    /// The shortest taper of a corner from `nearest` widths on, if its blends are mere breaks of their edges.
    fn tapered(&self, corner: &Corner, arms: &[Track], nearest: f64) -> Option<SetBack> {
        let width = arms.iter().map(|track| self.width(track).max(track.shape.size())).fold(0.0, f64::max);
        let distances = vec![nearest.max(TAPER_GROWTH) * width; corner.spokes.len()];
        let is_slight = arms.iter().all(|track| track.shape.size() < NEGLIGIBLE * self.size);
        is_slight.then(|| SetBack { corner: corner.clone(), distances, width, closure: Closure::Tapered })
    }

    /// For a fault along `arm`: a taper at its start, then a longer one, then the same at its end; and at last, if the
    /// edge is short or all but smooth, one corner that leaves it sharp. The pass over all tracks judges these.
    fn longer_taper(&self, set_backs: &[SetBack], track: &Track, arm: Coedge) -> Option<SetBack> {
        let body = self.body;
        let owner = |arm: Coedge| set_backs.iter().find(|own| own.corner.vertices.contains(&body.start(arm)));
        let fresh = |inner: Vec<EdgeId>, arm: Coedge| {
            let corner = Corner::new(body, arm, inner)?;
            self.tapered(&corner, &[self.arms(&corner), vec![track.clone()]].concat(), 0.0)
        };
        let inner = |arm: Coedge| owner(arm).map_or(Vec::new(), |own| own.corner.inner.clone());
        let next = |arm: Coedge| match owner(arm).filter(|own| own.closure == Closure::Tapered) {
            Some(own) => {
                own.further(body, TAPER_GROWTH).filter(|next| next.limit_on(body, arm) != own.limit_on(body, arm))
            }
            None => fresh(inner(arm), arm),
        };
        next(arm).or_else(|| next(arm.twin())).or_else(|| {
            let mut all = [inner(arm), inner(arm.twin()), vec![arm.edge]].concat();
            all.sort_unstable();
            all.dedup();
            let is_short = body[arm.edge].bounds.diagonal() < SHORT * self.width(track).max(track.shape.size());
            let may_stay = is_short || track.is_imperceptible_on(body, arm.edge);
            (may_stay && all.len() <= 2 * MOST_INNER).then(|| fresh(all, arm))?
        })
    }

    fn wider_patch(&self, set_backs: &[SetBack], track: &Track, arm: Coedge, near: &Point) -> Option<SetBack> {
        let body = self.body;
        let remoteness = |vertex: VertexId| (body[vertex].point - near).norm();
        let is_here = |own: &SetBack| own.corner.vertices.contains(&body.start(arm));
        set_backs.iter().all(|own| own.closure != Closure::Tapered || !is_here(own)).then_some(())?;
        (remoteness(body.start(arm)) < 2.0 * SHORT * self.width(track)).then_some(())?;
        let owner =
            |vertex: VertexId| set_backs.iter().map(|own| &own.corner).find(|own| own.vertices.contains(&vertex));
        // Beside a patch, a smooth joint at the other end of the edge is the likelier cause.
        let is_joint = self.corners.iter().all(|corner| !corner.vertices.contains(&body.end(arm)));
        let arm = if owner(body.start(arm)).is_some() && owner(body.end(arm)).is_none() && is_joint {
            arm.twin()
        } else {
            arm
        };
        let nearest = |own: &SetBack| own.distances.iter().copied().fold(f64::INFINITY, f64::min) / own.width;
        let is_small = |own: &&SetBack| own.corner.vertices.contains(&body.start(arm)) && nearest(own) < 2.0 * NEAREST;
        let is_crowded = |own: &SetBack| {
            own.corner.spokes.iter().any(|spoke| body[spoke.edge].bounds.diagonal() < SHORT * own.width)
        };
        let small = set_backs.iter().find(is_small).filter(|own| !is_crowded(own));
        let corner = match owner(body.start(arm)) {
            Some(corner) if small.is_some() => corner.clone(),
            None => Corner::new(body, arm, Vec::new())
                .filter(|corner| !(set_backs.is_empty() && self.is_regular(corner, &self.arms(corner))))?,
            Some(corner) => {
                let next = corner
                    .spokes
                    .iter()
                    .min_by(|a, b| remoteness(body.end(**a)).total_cmp(&remoteness(body.end(**b))))?;
                (body[next.edge].bounds.diagonal() < 2.0 * SHORT * self.width(track)).then_some(())?;
                let beyond = owner(body.end(*next))
                    .filter(|other| other.vertices != corner.vertices)
                    .map_or(&[][..], |other| &other.inner);
                Corner::new(body, *next, [&corner.inner[..], beyond, &[next.edge]].concat())?
            }
        };
        self.patch(corner, small.map_or(NEAREST, |own| 3.0 * nearest(own)))
    }

    /// The smallest patch, from `nearest` widths on, that closes the corner, or else one that takes in short edges too.
    fn patch(&self, mut corner: Corner, nearest: f64) -> Option<SetBack> {
        let (body, most_inner) = (self.body, corner.inner.len() + MOST_INNER);
        loop {
            let arms = self.arms(&corner);
            let width = arms.iter().map(|track| self.width(track)).fold(0.0, f64::max);
            // In a chain a patch may stand in for a singular point, but not for a good part of the blend.
            let has_room = |spoke: &Coedge| OWN_SHARE * body[spoke.edge].bounds.diagonal() >= NEAREST * width;
            let is_small =
                || width < NEGLIGIBLE * self.size || (corner.inner.is_empty() && corner.spokes.iter().all(has_room));
            (!self.is_chain || is_small()).then_some(())?;
            let distances = vec![nearest * width; corner.spokes.len()];
            let rounded = SetBack { corner: corner.clone(), distances, width, closure: Closure::Rounded };
            // A slight blend that no rounded patch closes at once tapers, which is surer than a pointed patch.
            if let Some(taper) = self.tapered(&corner, &arms, nearest).filter(|_| corner.inner.is_empty()) {
                let patches = successors(Some(rounded.clone()), |last| last.further(body, GROWTH)).take(2);
                let mut all = patches.chain(successors(Some(taper), |last| last.further(body, TAPER_GROWTH)));
                if let Some(found) = all.find(|own| self.try_out(arms.clone(), std::slice::from_ref(own)).is_ok()) {
                    return Some(found);
                }
            }
            let stuck = match self.fitted(rounded, &arms) {
                Ok(set_back) => return Some(set_back),
                Err(stuck) => stuck,
            };
            let length = |spoke: &Coedge| body[spoke.edge].bounds.diagonal();
            let shortest = |spokes: &[Coedge], most: f64| {
                spokes
                    .iter()
                    .copied()
                    .min_by(|a, b| length(a).total_cmp(&length(b)))
                    .filter(|spoke| length(spoke) < most * width)
            };
            let next = stuck.and_then(|pair| shortest(&pair, SLIVER)).or_else(|| shortest(&corner.spokes, SHORT))?;
            (corner.inner.len() < most_inner && self.control.check().is_ok()).then_some(())?;
            corner = Corner::new(body, next, [&corner.inner[..], &[next.edge]].concat())?;
        }
    }

    /// Sets the patch back along the two spokes of each face on which it has no room, and further after other faults.
    /// It may fail with two such spokes that are too short.
    fn fitted(&self, mut set_back: SetBack, arms: &[Track]) -> Result<SetBack, Option<[Coedge; 2]>> {
        let (spokes, mut retreats) = (set_back.corner.spokes.clone(), 0);
        for _ in 0..MOST_TRIALS {
            let Err(fault) = self.try_out(arms.to_vec(), std::slice::from_ref(&set_back)) else { return Ok(set_back) };
            let cramped = fault.cramped.and_then(|spoke| spokes.iter().position(|&own| own == spoke));
            let pair = cramped.map(|i| [i, (i + 1) % spokes.len()]);
            let span = Interval::spanning(set_back.distances.iter().copied());
            let is_lopsided = span.high > LOPSIDED * span.low;
            if (cramped.is_none() || is_lopsided) && !set_back.is_pointed() {
                set_back.closure = Closure::Pointed;
                continue;
            }
            let before: Vec<f64> = spokes.iter().map(|&spoke| set_back.limit_on(self.body, spoke)).collect();
            match pair {
                Some(pair) => {
                    let [a, b] = pair.map(|i| set_back.distances[i]);
                    pair.into_iter().for_each(|i| {
                        set_back.distances[i] =
                            (set_back.distances[i] * GROWTH).min(if a == b { f64::INFINITY } else { a.max(b) })
                    });
                }
                None => {
                    // In turn, the far ends of a lopsided patch and its near ones.
                    let moves = |distance: f64| !is_lopsided || (distance == span.high) == (retreats % 2 == 0);
                    let factor = if is_lopsided && retreats % 2 == 0 { GROWTH } else { GROWTH * GROWTH };
                    set_back
                        .distances
                        .iter_mut()
                        .filter(|distance| moves(**distance))
                        .for_each(|distance| *distance *= factor);
                    set_back.closure = if is_lopsided || retreats >= 1 { Closure::Pointed } else { Closure::Rounded };
                    retreats += 1;
                }
            }
            let has_moved =
                spokes.iter().zip(before).any(|(&spoke, before)| set_back.limit_on(self.body, spoke) != before);
            let has_other_ends = is_lopsided && pair.is_none();
            if !(has_moved || has_other_ends) || retreats > MOST_RETREATS {
                return Err(pair.map(|pair| pair.map(|i| spokes[i])));
            }
        }
        Err(None)
    }

    fn try_out(&self, arms: Vec<Track>, set_backs: &[SetBack]) -> Attempt<()> {
        let outcome =
            pass(self.body, &stopped_short(self.body, arms, set_backs), set_backs, self.feature, self.control);
        outcome.map(drop)
    }

    /// How far a track's blend reaches from its edges at their middles.
    fn width(&self, track: &Track) -> f64 {
        let folds = track.guides.iter().map(|guide| crate::local::sharp_fold(self.body, &self.body[guide.coedge.edge]));
        let spread = folds.flatten().map(|fold| (0.5 * fold.0.abs()).tan().min(20.0)).fold(0.0, f64::max);
        track.shape.size() * if matches!(track.shape, Shape::Round(_)) { spread } else { 1.0 }
    }

    /// The tracks at a corner, each capped a little past the share that the corner may take of it.
    fn arms(&self, corner: &Corner) -> Vec<Track> {
        let mut near: Vec<usize> =
            corner.vertices.iter().filter_map(|vertex| self.by_vertex.get(vertex)).flatten().copied().collect();
        near.sort_unstable();
        near.dedup();
        let mut arms = Vec::new();
        for track in corner.part(self.body, near.into_iter().map(|index| self.tracks[index].clone()).collect()) {
            let is_here = [0, 1].map(|end| track.arm(end).is_some_and(|arm| corner.spokes.contains(&arm)));
            if is_here == [true; 2] {
                arms.push(track);
            } else if let Some(end) = is_here.iter().position(|&is_here| is_here) {
                let guide = track.end_guide(end);
                let rest = guide.split(guide.range.at(if end == 0 { 0.53 } else { 0.47 }))[end].clone();
                arms.push(Track { guides: vec![rest], capped: [end == 1, end == 0], ..track });
            }
        }
        arms
    }

    /// Whether three faces cross well at the corner, and the rules say how its blends meet. If such a corner does not
    /// close, the size is at fault, and a patch would hide that.
    fn is_regular(&self, corner: &Corner, arms: &[Track]) -> bool {
        let body = self.body;
        let Ok(spokes) = <[Coedge; 3]>::try_from(&corner.spokes[..]) else { return false };
        let [a, b, c] = spokes.map(|spoke| normals(body, spoke, start_parameter(body, spoke))[0]);
        let is_plain = |spoke: &Coedge| {
            body[body.face_of(*spoke)].surface.is_analytic()
                && body[spoke.edge].tolerance <= RESOLUTION
                && !fold_at_start(body, *spoke).is_smooth()
        };
        let is_flat = |spoke: &Coedge| matches!(body[body.face_of(*spoke)].surface, Surface::Plane { .. });
        let is_like_first = |track: &Track| track.sign == arms[0].sign && track.shape == arms[0].shape;
        let has_rule = match arms {
            [_] => true,
            [first, second] => first.sign == second.sign,
            [first, second, third] if matches!(first.shape, Shape::Round(_)) => {
                arms.iter().all(is_like_first) || odd_round([first, second, third]).is_some()
            }
            _ => spokes.iter().all(is_flat),
        };
        has_rule && spokes.iter().all(is_plain) && a.cross(&b).dot(&c).abs() > FLAT_CORNER
    }
}
