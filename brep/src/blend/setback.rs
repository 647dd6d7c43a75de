//! Corners, and how far the tracks are set back from one that gets a patch.

use broach_kernel::{Point, Vector};
use rustc_hash::FxHashSet;

use super::track::Track;
use crate::{Body, Coedge, EdgeId, VertexId};

/// The share of an edge that the corner at each of its ends may take.
pub const OWN_SHARE: f64 = 0.45;

/// A vertex, or several that short edges join.
#[derive(Clone, Debug)]
pub struct Corner {
    /// The coedges that leave it, counter-clockwise as seen from outside.
    pub spokes: Vec<Coedge>,
    pub inner: Vec<EdgeId>,
    pub vertices: Vec<VertexId>,
    pub centre: Point,
}

impl Corner {
    /// The corner at the start of `first`, which takes in the `inner` edges; `None` if they leave no single ring of
    /// spokes.
    pub fn new(body: &Body, first: Coedge, mut inner: Vec<EdgeId>) -> Option<Self> {
        let mut vertices: Vec<_> = inner.iter().flat_map(|&edge| body[edge].ends).chain([body.start(first)]).collect();
        vertices.sort_unstable();
        vertices.dedup();
        inner.sort_unstable();
        let (mut spokes, mut at) = (Vec::new(), first);
        for _ in 0..2 * body.edge_count() {
            if inner.contains(&at.edge) {
                at = at.twin();
            } else if spokes.first() == Some(&at) {
                let sum: Vector = vertices.iter().map(|&vertex| body[vertex].point.coords).sum();
                return Some(Self { centre: (sum / vertices.len() as f64).into(), spokes, inner, vertices });
            } else {
                spokes.push(at);
            }
            at = body.neighbours(at)?[0].twin();
        }
        None
    }

    /// The tracks, parted where they pass through this corner, and less the edges within it.
    pub fn part(&self, body: &Body, tracks: Vec<Track>) -> Vec<Track> {
        let mut parts = Vec::with_capacity(tracks.len());
        for mut track in tracks {
            let starts_here = |guide: &super::guide::Guide| {
                guide.starts_at_vertex(body) && self.vertices.contains(&body.start(guide.coedge))
            };
            let Some(first) = track.guides.iter().position(starts_here) else {
                parts.push(track);
                continue;
            };
            if std::mem::take(&mut track.closed) {
                track.guides.rotate_left(first);
            }
            let runs: Vec<_> = track.guides.chunk_by(|_, next| !starts_here(next)).collect();
            for (i, run) in runs.iter().enumerate().filter(|(_, run)| !self.inner.contains(&run[0].coedge.edge)) {
                let capped = [i == 0 && track.capped[0], i + 1 == runs.len() && track.capped[1]];
                let set_back = [0, 1].map(|end| track.set_back[end].filter(|_| capped[end]));
                parts.push(Track { guides: run.to_vec(), capped, set_back, ..track.clone() });
            }
        }
        parts
    }
}

/// A corner that a patch closes.
#[derive(Clone, Debug)]
pub struct SetBack {
    pub corner: Corner,
    /// How far along each spoke the patch reaches, where the edge is long enough.
    pub distances: Vec<f64>,
    /// That of the widest blend there.
    pub width: f64,
    pub closure: Closure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Closure {
    Rounded,
    /// The patch keeps the vertex as its tip. Such a cone over its rim cannot cross itself.
    Pointed,
    /// Each blend narrows to nothing by itself. The inner edges stay sharp.
    Tapered,
}

impl SetBack {
    pub fn is_pointed(&self) -> bool {
        self.closure == Closure::Pointed
    }

    /// The same with each distance multiplied, if the spokes have room for any more.
    pub fn further(&self, body: &Body, factor: f64) -> Option<Self> {
        let next = Self { distances: self.distances.iter().map(|own| own * factor).collect(), ..self.clone() };
        let has_moved = |&spoke: &Coedge| next.limit_on(body, spoke) != self.limit_on(body, spoke);
        self.corner.spokes.iter().any(has_moved).then_some(next)
    }

    /// The parameter at which the patch ends along a spoke.
    pub fn limit_on(&self, body: &Body, spoke: Coedge) -> f64 {
        let (edge, place) = (&body[spoke.edge], self.corner.spokes.iter().position(|&own| own == spoke));
        let distance = place.map_or(self.width, |place| self.distances[place]);
        let at = |share: f64| edge.range.at(if spoke.reversed { 1.0 - share } else { share });
        let start = edge.curve.point(at(0.0));
        // The chord is near enough in proportion to the parameter for a few steps to settle it.
        let closer = |share: f64, _| (share * distance / (edge.curve.point(at(share)) - start).norm()).min(OWN_SHARE);
        at((0..4).fold(OWN_SHARE, closer))
    }
}

/// The tracks, stopped short of the corners that get patches.
pub fn stopped_short(body: &Body, mut tracks: Vec<Track>, set_backs: &[SetBack]) -> Vec<Track> {
    for set_back in set_backs {
        tracks = set_back.corner.part(body, tracks);
    }
    for set_back in set_backs {
        let spokes: FxHashSet<Coedge> = set_back.corner.spokes.iter().copied().collect();
        for (track, end) in (0..tracks.len()).flat_map(|track| [(track, 0), (track, 1)]) {
            let track = &mut tracks[track];
            let Some(arm) = track.arm(end).filter(|arm| spokes.contains(arm)) else { continue };
            let index = end * (track.guides.len() - 1);
            let guide = &track.guides[index];
            let u = guide.edge_parameter(set_back.limit_on(body, arm));
            if guide.range.low < u && u < guide.range.high {
                let mut rest = guide.split(u)[1 - end].clone();
                rest.stops_dead[end] = true;
                (track.guides[index], track.capped[end], track.set_back[end]) = (rest, true, Some(arm));
            }
        }
    }
    tracks
}
