//! The solid that some faces sweep while all others stay put.
//!
//! Its bottom is the faces as they are, and its top their moving copies. Its sides lie on their neighbours' surfaces,
//! or along the normals where a neighbour is tangent. It starts with no thickness, and is inside out if the faces
//! move inward.

use std::sync::Arc;

use broach_kernel::{Curve, Vector};
use rustc_hash::FxHashMap;

use super::guide::Guide;
use super::index::{FaceIx, HalfIx};
use super::setup::{Steps, front_edge, front_face, front_vertex, step_origin};
use super::topology::{Front, FrontEdge, FrontFace};
use crate::local::{FLUSH, is_flush};
use crate::offset::error::GATHER;
use crate::offset::error::{Cause, Failure};
use crate::offset::motion::{Move, MovingSurface};
use crate::table::Ix;
use crate::{Body, Coedge, FaceId, FeatureId, VertexId};

/// A region of a face's surface, and its motion.
pub struct FaceRegion {
    pub moved: Move,
    pub loops: Vec<Vec<Coedge>>,
}

/// What the sides of a slab lie on.
#[derive(Clone, Copy, PartialEq)]
pub enum Sides {
    /// The surfaces beyond the rim, unless they are tangent.
    OnNeighbours,
    /// The normals along the rim.
    Square,
}

/// For each coedge of a region: that region, and the next coedge of its loop.
type Following = FxHashMap<Coedge, (usize, Coedge)>;

struct SlabBuilder<'a> {
    front: Front,
    body: &'a Body,
    /// The halves of each coedge in the top, where it runs as given, and in the bottom, where it runs back.
    halves: FxHashMap<Coedge, [HalfIx; 2]>,
    outward: bool,
    sides: Sides,
    feature: FeatureId,
}

impl Front {
    pub fn of_slab(
        body: &Body,
        regions: &[FaceRegion],
        outward: bool,
        sides: Sides,
        feature: FeatureId,
    ) -> Result<Self, Failure> {
        let mut slab = SlabBuilder {
            front: Self { feature, ..Self::default() },
            body,
            halves: FxHashMap::default(),
            outward,
            sides,
            feature,
        };
        let (mut following, mut coedges) = (Following::default(), Vec::new());
        for (index, region) in regions.iter().enumerate() {
            let (top, face) = (front_face(body, region.moved.face), &body[region.moved.face]);
            let bottom = FrontFace { moving: MovingSurface::still(face.surface.clone(), -face.sense()), ..top.clone() };
            let levels = [top, bottom].map(|face| slab.front.faces.push(face));
            slab.front.set_in_motion(body, levels[0], &region.moved)?;
            for ring in &region.loops {
                following
                    .extend(ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&own, &next)| (own, (index, next))));
                coedges.extend(ring);
            }
        }
        slab.copy_edges(&coedges, &following);
        let mut open = following.clone();
        open.retain(|coedge, _| !following.contains_key(&coedge.twin()));
        for &first in &coedges {
            // Along the rim, past the edges that run into it from inside.
            let mut rim = Vec::new();
            let mut coedge = first;
            while let Some((region, next)) = open.remove(&coedge) {
                rim.push((coedge, regions[region].moved.face));
                let inner = std::iter::successors(Some(next), |own| following.get(&own.twin()).map(|beyond| beyond.1));
                coedge = inner.last().unwrap_or(next);
            }
            slab.add_sides(&rim)?;
        }
        let mut front = slab.front;
        front.gather_vertices();
        front.vertices.iter_mut().for_each(|vertex| vertex.source = None);
        front.activate();
        for edge in front.edges.ids() {
            let is_between_sides = front.sides(edge).map(|face| front.faces[face].riser);
            match front.edges[edge].source {
                Some(source) if is_between_sides[0] == is_between_sides[1] && is_flush(body, &body[source]) => {
                    front.prepare_smooth_edge(body, edge, source, Steps::Never, feature)?;
                }
                _ => {}
            }
        }
        Ok(front)
    }
}

impl SlabBuilder<'_> {
    /// Makes the edges and loops of the top and the bottom. Halves on the rim's far side get their faces later.
    fn copy_edges(&mut self, coedges: &[Coedge], following: &Following) {
        let (front, body) = (&mut self.front, self.body);
        let mut vertices = FxHashMap::default();
        for &coedge in coedges {
            let halves = match self.halves.get(&coedge.twin()) {
                Some(twins) => twins.map(|half| half.twin()),
                None => {
                    let mut copy = |id: VertexId| {
                        *vertices
                            .entry(id)
                            .or_insert_with(|| [front_vertex(body, id); 2].map(|vertex| front.vertices.push(vertex)))
                    };
                    let ends = body[coedge.edge].ends.map(&mut copy);
                    [0, 1].map(|level| {
                        let forward = front.add_edge(
                            front_edge(body, coedge.edge),
                            [FaceIx::default(); 2],
                            ends.map(|end| end[level]),
                        );
                        forward.twin_if(coedge.reversed != (level == 1))
                    })
                }
            };
            for (level, half) in halves.into_iter().enumerate() {
                front.halves[half].face = FaceIx::new(2 * following[&coedge].0 + level);
            }
            self.halves.insert(coedge, halves);
        }
        for coedge in coedges {
            let ([top, bottom], [next_top, next_bottom]) = (self.halves[coedge], self.halves[&following[coedge].1]);
            front.link(top, next_top);
            front.link(next_bottom, bottom);
        }
    }

    /// The face beyond an edge of `own`.
    fn neighbour(&self, (coedge, own): (Coedge, FaceId)) -> FaceId {
        let faces = self.body[coedge.edge].faces;
        Some(faces[usize::from(faces[0] == own)]).filter(|&face| face != FaceId::NONE).unwrap_or(own)
    }

    /// Whether the normals along two edges of the rim lie on one plane or quadric.
    fn share_normals(&self, one: (Coedge, FaceId), other: (Coedge, FaceId)) -> bool {
        let [Ok(first), Ok(second)] = [one, other].map(|own| self.side(own, true)) else { return false };
        let corner = self.body[self.body.end(one.0)].point;
        let normal = |side: &FrontFace| side.moving.gap(&corner, 0.0, &mut None).map_or(Vector::zeros(), |gap| gap.1);
        first.moving.ends_as(&second.moving, &corner, 0.0) && normal(&first).dot(&normal(&second)) > 0.0
    }

    /// Makes the sides along one closed rim: its coedges, each with the face that moves.
    fn add_sides(&mut self, rim: &[(Coedge, FaceId)]) -> Result<(), Failure> {
        let count = rim.len();
        let is_step: Vec<bool> =
            rim.iter().map(|own| self.sides == Sides::Square || is_flush(self.body, &self.body[own.0.edge])).collect();
        let before = |i: usize| (i + count - 1) % count;
        let starts_side: Vec<bool> = (0..count)
            .map(|i| match is_step[i] || is_step[before(i)] {
                true => count > 1 && !(self.sides == Sides::Square && self.share_normals(rim[before(i)], rim[i])),
                false => self.neighbour(rim[i]) != self.neighbour(rim[before(i)]),
            })
            .collect();
        let first = starts_side.iter().position(|&starts| starts).unwrap_or(0);
        for i in (first..count).chain(0..first) {
            if i == first || starts_side[i] {
                let side = self.side(rim[i], is_step[i])?;
                self.front.faces.push(side);
            }
            for half in self.halves[&rim[i].0] {
                self.front.halves[half.twin()].face = FaceIx::new(self.front.faces.len() - 1);
            }
        }
        for i in 0..count {
            let [[top, bottom], [next_top, next_bottom]] =
                [before(i), i].map(|i| self.halves[&rim[i].0].map(|half| half.twin()));
            if starts_side[i] {
                let up = self.upright(rim[before(i)], top, bottom, next_top);
                [(bottom, up), (up, top), (next_top, up.twin()), (up.twin(), next_bottom)]
                    .into_iter()
                    .for_each(|(half, next)| self.front.link(half, next));
            } else {
                self.front.link(next_top, top);
                self.front.link(bottom, next_bottom);
            }
        }
        Ok(())
    }

    fn side(&self, (coedge, own): (Coedge, FaceId), is_step: bool) -> Result<FrontFace, Failure> {
        let (body, edge, source) = (self.body, &self.body[coedge.edge], self.neighbour((coedge, own)));
        let (middle, tangent) = edge.curve.first(edge.range.middle());
        let (surface, origin) = match is_step {
            true => (self.front.step_surface(edge, &body[own].surface), step_origin(body, edge, self.feature)),
            false => (Some(body[source].surface.clone()), body[source].origin),
        };
        let surface = surface.ok_or_else(|| Failure::new(Cause::Apart, [own, source], middle))?;
        let away = tangent.cross(&body[own].normal_near(&middle)) * if coedge.reversed { -1.0 } else { 1.0 };
        let looks_away = surface.foot(&middle, None).normal.dot(&away) > 0.0;
        let moving = MovingSurface::still(surface, if looks_away == self.outward { 1.0 } else { -1.0 });
        Ok(FrontFace { moving, source, origin, given: origin, riser: true, step: false, whole: false })
    }

    /// Adds the edge, of no length yet, that rises between two sides at the end of a coedge. The halves are those of
    /// the first side's top and bottom and of the second's top. Returns the half that rises.
    fn upright(&mut self, (coedge, own): (Coedge, FaceId), top: HalfIx, bottom: HalfIx, next_top: HalfIx) -> HalfIx {
        let (body, corner) = (self.body, self.body.end(coedge));
        let (point, sides) = (body[corner].point, [top, next_top].map(|half| self.front.halves[half].face));
        let [first, second] = sides.map(|face| self.front.normal(face, &point));
        let rim = &body[coedge.edge];
        let along = rim.curve.first(if coedge.reversed { rim.range.low } else { rim.range.high }).1;
        let crossing = first.cross(&second).try_normalize(FLUSH);
        let direction = crossing.unwrap_or_else(|| first.cross(&along).normalize());
        let rises = (direction.dot(&body[own].normal_near(&point)) > 0.0) == self.outward;
        let mut edge = FrontEdge::new(point, if rises { direction } else { -direction }, body[corner].tolerance);
        edge.born = GATHER / self.front.reach;
        // Most sides meet along an edge of the body, or its continuation.
        let sources = sides.map(|face| self.front.faces[face].source);
        let on_neighbours =
            sides.iter().all(|&face| self.front.faces[face].origin == body[self.front.faces[face].source].origin);
        let mut candidates = body[sources[0]].coedges().map(|own| own.edge).filter(|_| on_neighbours);
        edge.source = candidates.find(|&id| body[id].ends.contains(&corner) && body[id].faces.contains(&sources[1]));
        if crossing.is_none() && first.dot(&second) > 0.0 {
            let (curve, range) = Curve::segment(point, point + edge.heading * self.front.reach);
            let surface = self.front.faces[self.front.by_simplicity(sides)[0]].moving.surface().clone();
            edge.guide = Some(Arc::new(Guide::new(curve, range, surface)));
        }
        let ends = [self.front.halves[bottom.twin()].start, self.front.halves[top].start];
        self.front.add_edge(edge, sides, ends)
    }
}
