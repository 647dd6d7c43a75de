//! Choosing the corners that get set-back patches, by trying each alone.

use broach_kernel::Surface;
use broach_kernel::tolerance::RESOLUTION;
use rustc_hash::{FxHashMap, FxHashSet};

use super::order::odd_round;
use super::pass::pass;
use super::setback::{Corner, OWN_SHARE, SetBack, stopped_short};
use super::support::{fold_at_start, start_parameter};
use super::track::{Shape, Track};
use crate::local::normals;
use crate::parallel::map_all;
use crate::{Body, Coedge, Control, EdgeId, FeatureId, VertexId};

/// The set-backs that are tried, in widths of the blends.
const DISTANCES: [f64; 6] = [2.0, 3.5, 6.0, 11.0, 22.0, 50.0];
/// Three faces whose normals span less than this volume are too near to meeting along a line, or to being tangent.
const FLAT_CORNER: f64 = 0.2;
/// A corner that no patch closes takes in the short edges beside it, at most this many and of this many widths.
const MOST_INNER: usize = 6;
const SHORT: f64 = 12.0;

pub struct Trials<'a> {
    pub body: &'a Body,
    pub tracks: &'a [Track],
    pub feature: FeatureId,
    pub control: &'a Control,
}

impl Trials<'_> {
    /// The patches for those corners that the rules for a rolling ball do not cover, and that do not close without.
    pub fn set_backs(&self) -> Vec<SetBack> {
        let mut by_vertex: FxHashMap<VertexId, Vec<usize>> = FxHashMap::default();
        let (mut corners, mut seen) = (Vec::new(), FxHashSet::default());
        for (index, track) in self.tracks.iter().enumerate() {
            let ends = track.guides.iter().flat_map(|guide| self.body[guide.coedge.edge].ends);
            ends.for_each(|vertex| by_vertex.entry(vertex).or_default().push(index));
            for arm in (0..2).filter_map(|end| track.arm(end)) {
                if seen.insert(arm) {
                    corners
                        .extend(Corner::new(self.body, arm, Vec::new()).inspect(|corner| seen.extend(&corner.spokes)));
                }
            }
        }
        let mut found: Vec<SetBack> =
            map_all(&corners, 4, |corner| self.choose(corner, &by_vertex)).into_iter().flatten().collect();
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

    fn choose(&self, first: &Corner, by_vertex: &FxHashMap<VertexId, Vec<usize>>) -> Option<SetBack> {
        let (body, mut corner) = (self.body, first.clone());
        let mut arms = self.arms(&corner, by_vertex);
        if self.is_regular(&corner, &arms) || self.closes(arms.clone(), &[]) {
            return None;
        }
        let width = arms.iter().map(|track| self.width(track)).fold(0.0, f64::max);
        loop {
            let longest = corner.spokes.iter().map(|spoke| body[spoke.edge].bounds.diagonal()).fold(0.0, f64::max);
            let count = DISTANCES.partition_point(|widths| widths * width < OWN_SHARE * longest) + 1;
            for (widths, is_pointed) in
                DISTANCES.iter().take(count).flat_map(|&widths| [(widths, false), (widths, true)])
            {
                let set_back = SetBack { corner: corner.clone(), distance: widths * width, is_pointed };
                if self.closes(arms.clone(), std::slice::from_ref(&set_back)) {
                    return Some(set_back);
                }
            }
            let length = |edge: &EdgeId| body[*edge].bounds.diagonal();
            let shortest =
                corner.spokes.iter().map(|spoke| spoke.edge).min_by(|a, b| length(a).total_cmp(&length(b)))?;
            (corner.inner.len() < MOST_INNER && length(&shortest) < SHORT * width).then_some(())?;
            corner = Corner::new(body, corner.spokes[0], [&corner.inner[..], &[shortest]].concat())?;
            arms = self.arms(&corner, by_vertex);
        }
    }

    fn closes(&self, arms: Vec<Track>, set_backs: &[SetBack]) -> bool {
        let outcome =
            pass(self.body, &stopped_short(self.body, arms, set_backs), set_backs, self.feature, self.control);
        outcome.is_ok()
    }

    /// How far a track's blend reaches from its edges at their middles.
    fn width(&self, track: &Track) -> f64 {
        let folds = track.guides.iter().map(|guide| crate::local::sharp_fold(self.body, &self.body[guide.coedge.edge]));
        let spread = folds.flatten().map(|fold| (0.5 * fold.0.abs()).tan().min(20.0)).fold(0.0, f64::max);
        track.shape.size() * if matches!(track.shape, Shape::Round(_)) { spread } else { 1.0 }
    }

    /// The tracks at a corner, each capped a little past the share that the corner may take of it.
    fn arms(&self, corner: &Corner, by_vertex: &FxHashMap<VertexId, Vec<usize>>) -> Vec<Track> {
        let mut near: Vec<usize> =
            corner.vertices.iter().filter_map(|vertex| by_vertex.get(vertex)).flatten().copied().collect();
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
