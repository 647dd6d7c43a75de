//! The solid that some faces sweep while all others stay put.
//!
//! Its bottom is the faces as they are, and its top their moving copies. Its sides lie on their neighbours' surfaces,
//! or along the normals where a neighbour is tangent. It starts with no thickness, and is inside out if the faces
//! move inward.

use std::sync::Arc;

use broach_kernel::Curve;
use rustc_hash::FxHashMap;

use super::error::{Cause, Failure};
use super::locate::Guide;
use super::motion::{Move, Mover};
use super::track::GATHER;
use super::weave::{Steps, step_origin, web_edge, web_face, web_vertex};
use super::web::{Web, WebEdge, WebFace};
use crate::local::{FLUSH, is_flush};
use crate::{Body, Coedge, FaceId, FeatureId, VertexId};

/// A region of a face's surface, and its motion.
pub(super) struct Patch {
    pub moved: Move,
    pub loops: Vec<Vec<Coedge>>,
}

/// For each coedge of a patch: that patch, and the next coedge of its loop.
type Following = FxHashMap<Coedge, (usize, Coedge)>;

struct Loom<'a> {
    web: Web,
    body: &'a Body,
    /// The halves of each coedge in the top, where it runs as given, and in the bottom, where it runs back.
    halves: FxHashMap<Coedge, [usize; 2]>,
    outward: bool,
    feature: FeatureId,
}

impl Web {
    pub fn of_slab(body: &Body, patches: &[Patch], outward: bool, feature: FeatureId) -> Result<Self, Failure> {
        let mut loom = Loom { web: Self::default(), body, halves: FxHashMap::default(), outward, feature };
        let (mut following, mut coedges) = (Following::default(), Vec::new());
        for (index, patch) in patches.iter().enumerate() {
            let (top, face) = (web_face(body, patch.moved.face), &body[patch.moved.face]);
            let bottom = WebFace { mover: Mover::still(face.surface.clone(), -face.sense()), ..top.clone() };
            loom.web.faces.extend([top, bottom]);
            loom.web.set_in_motion(body, 2 * index, &patch.moved)?;
            for ring in &patch.loops {
                following
                    .extend(ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&own, &next)| (own, (index, next))));
                coedges.extend(ring);
            }
        }
        loom.copy_edges(&coedges, &following);
        let mut open = following.clone();
        open.retain(|coedge, _| !following.contains_key(&coedge.twin()));
        for &first in &coedges {
            // Along the rim, past the edges that run into it from inside.
            let mut rim = Vec::new();
            let mut coedge = first;
            while let Some((patch, next)) = open.remove(&coedge) {
                rim.push((coedge, patches[patch].moved.face));
                let inner = std::iter::successors(Some(next), |own| following.get(&own.twin()).map(|beyond| beyond.1));
                coedge = inner.last().unwrap_or(next);
            }
            loom.add_sides(&rim)?;
        }
        let mut web = loom.web;
        web.gather_vertices();
        web.vertices.iter_mut().for_each(|vertex| vertex.source = None);
        web.wake();
        for edge in 0..web.edges.len() {
            let is_between_sides = web.sides(edge).map(|face| web.faces[face].riser);
            match web.edges[edge].source {
                Some(source) if is_between_sides[0] == is_between_sides[1] && is_flush(body, &body[source]) => {
                    web.prepare_smooth_edge(body, edge, source, Steps::Never, feature)?;
                }
                _ => {}
            }
        }
        Ok(web)
    }
}

impl Loom<'_> {
    /// Makes the edges and loops of the top and the bottom. Halves on the rim's far side get their faces later.
    fn copy_edges(&mut self, coedges: &[Coedge], following: &Following) {
        let (web, body) = (&mut self.web, self.body);
        let mut vertices = FxHashMap::default();
        for &coedge in coedges {
            let halves = match self.halves.get(&coedge.twin()) {
                Some(twins) => twins.map(|half| half ^ 1),
                None => {
                    let mut copy = |id: VertexId| {
                        *vertices.entry(id).or_insert_with(|| {
                            web.vertices.extend([web_vertex(body, id); 2]);
                            web.vertices.len() - 2
                        })
                    };
                    let ends = body[coedge.edge].ends.map(&mut copy);
                    [0, 1].map(|level| {
                        let forward = web.add_edge(web_edge(body, coedge.edge), [0; 2], ends.map(|end| end + level));
                        forward + (usize::from(coedge.reversed) ^ level)
                    })
                }
            };
            for (level, half) in halves.into_iter().enumerate() {
                web.halves[half].face = 2 * following[&coedge].0 + level;
            }
            self.halves.insert(coedge, halves);
        }
        for coedge in coedges {
            let ([top, bottom], [next_top, next_bottom]) = (self.halves[coedge], self.halves[&following[coedge].1]);
            web.link(top, next_top);
            web.link(next_bottom, bottom);
        }
    }

    /// The face beyond an edge of `own`.
    fn neighbour(&self, (coedge, own): (Coedge, FaceId)) -> FaceId {
        let faces = self.body[coedge.edge].faces;
        faces[usize::from(faces[0] == own)]
    }

    /// Makes the sides along one closed rim: its coedges, each with the face that moves.
    fn add_sides(&mut self, rim: &[(Coedge, FaceId)]) -> Result<(), Failure> {
        let count = rim.len();
        let is_step: Vec<bool> = rim.iter().map(|own| is_flush(self.body, &self.body[own.0.edge])).collect();
        let before = |i: usize| (i + count - 1) % count;
        let starts_side: Vec<bool> = (0..count)
            .map(|i| match is_step[i] || is_step[before(i)] {
                true => count > 1,
                false => self.neighbour(rim[i]) != self.neighbour(rim[before(i)]),
            })
            .collect();
        let first = starts_side.iter().position(|&starts| starts).unwrap_or(0);
        for i in (first..count).chain(0..first) {
            if i == first || starts_side[i] {
                let side = self.side(rim[i], is_step[i])?;
                self.web.faces.push(side);
            }
            for half in self.halves[&rim[i].0] {
                self.web.halves[half ^ 1].face = self.web.faces.len() - 1;
            }
        }
        for i in 0..count {
            let [[top, bottom], [next_top, next_bottom]] =
                [before(i), i].map(|i| self.halves[&rim[i].0].map(|half| half ^ 1));
            if starts_side[i] {
                let up = self.upright(rim[before(i)], top, bottom, next_top);
                [(bottom, up), (up, top), (next_top, up + 1), (up + 1, next_bottom)]
                    .into_iter()
                    .for_each(|(half, next)| self.web.link(half, next));
            } else {
                self.web.link(next_top, top);
                self.web.link(bottom, next_bottom);
            }
        }
        Ok(())
    }

    fn side(&self, (coedge, own): (Coedge, FaceId), is_step: bool) -> Result<WebFace, Failure> {
        let (body, edge, source) = (self.body, &self.body[coedge.edge], self.neighbour((coedge, own)));
        let (middle, tangent) = edge.curve.first(edge.range.middle());
        let (surface, origin) = match is_step {
            true => (self.web.step_surface(edge, &body[own].surface), step_origin(body, edge, self.feature)),
            false => (Some(body[source].surface.clone()), body[source].origin),
        };
        let surface = surface.ok_or_else(|| Failure::new(Cause::Apart, edge.faces, middle))?;
        let away = tangent.cross(&body[own].normal_near(&middle)) * if coedge.reversed { -1.0 } else { 1.0 };
        let looks_away = surface.foot(&middle, None).normal.dot(&away) > 0.0;
        let mover = Mover::still(surface, if looks_away == self.outward { 1.0 } else { -1.0 });
        Ok(WebFace { mover, source, origin, riser: true, step: false, whole: false })
    }

    /// Adds the edge, of no length yet, that rises between two sides at the end of a coedge. The halves are those of
    /// the first side's top and bottom and of the second's top. Returns the half that rises.
    fn upright(&mut self, (coedge, own): (Coedge, FaceId), top: usize, bottom: usize, next_top: usize) -> usize {
        let (body, corner) = (self.body, self.body.end(coedge));
        let (point, sides) = (body[corner].point, [top, next_top].map(|half| self.web.halves[half].face));
        let [first, second] = sides.map(|face| self.web.normal(face, &point));
        let rim = &body[coedge.edge];
        let along = rim.curve.first(if coedge.reversed { rim.range.low } else { rim.range.high }).1;
        let crossing = first.cross(&second).try_normalize(FLUSH);
        let direction = crossing.unwrap_or_else(|| first.cross(&along).normalize());
        let rises = (direction.dot(&body[own].normal_near(&point)) > 0.0) == self.outward;
        let mut edge = WebEdge::new(point, if rises { direction } else { -direction }, body[corner].tolerance);
        edge.born = GATHER / self.web.reach;
        // Most sides meet along an edge of the body, or its continuation.
        let sources = sides.map(|face| self.web.faces[face].source);
        let on_neighbours =
            sides.iter().all(|&face| self.web.faces[face].origin == body[self.web.faces[face].source].origin);
        let mut candidates = body[sources[0]].coedges().map(|own| own.edge).filter(|_| on_neighbours);
        edge.source = candidates.find(|&id| body[id].ends.contains(&corner) && body[id].faces.contains(&sources[1]));
        if crossing.is_none() && first.dot(&second) > 0.0 {
            let (curve, range) = Curve::segment(point, point + edge.heading * self.web.reach);
            let surface = self.web.faces[self.web.by_simplicity(sides)[0]].mover.surface().clone();
            edge.guide = Some(Arc::new(Guide { curve, range, surface }));
        }
        let ends = [self.web.halves[bottom ^ 1].start, self.web.halves[top].start];
        self.web.add_edge(edge, sides, ends)
    }
}
