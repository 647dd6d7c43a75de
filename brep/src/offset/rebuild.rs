//! Turns a web that has come to rest into a body.

use broach_kernel::{Surface, UvBox};
use smallvec::SmallVec;

use super::error::{Cause, Failure};
use super::web::{Fan, Web};
use crate::chart::{Trace, group_loops};
use crate::{Body, Builder, Coedge, EdgeId, FaceId, VertexId};

type Loops = Vec<SmallVec<[Coedge; 6]>>;

/// A body that has yet to be validated.
pub(super) struct Rebuilt {
    pub body: Body,
    /// Each face that is new or has changed, with its place in the web.
    pub faces: Vec<(FaceId, usize)>,
    /// The body's edge for each live one of the web.
    pub edges: Vec<EdgeId>,
}

impl Web {
    /// The changed copy of `body`, or a body of its own if the web is a `slab`.
    pub fn rebuild(&self, body: &Body, slab: bool) -> Result<Rebuilt, Failure> {
        let loops = self.loops();
        let mut builder = if slab { Builder::new() } else { Builder::editing(body) };
        let changed: Vec<usize> =
            (0..self.faces.len()).filter(|&face| slab || self.has_changed(body, face, &loops[face])).collect();
        let mut surfaces = vec![None; self.faces.len()];
        for &index in &changed {
            let face = &self.faces[index];
            if !slab && !face.riser {
                builder.remove_face(face.source);
            }
            let is_unbounded = |surface: &Surface| !surface.domain().v.length().is_finite();
            if loops[index].is_empty() && (!face.whole || is_unbounded(face.mover.surface())) {
                continue;
            }
            surfaces[index] = face.mover.finished(self.time, &|| self.patch(body, index, &loops[index]));
            // A whole sphere or torus may shrink to nothing.
            if surfaces[index].is_none() && !(loops[index].is_empty() && face.mover.surface().is_analytic()) {
                return Err(Failure::new(Cause::Folds, [face.source], body[face.source].bounds.centre()));
            }
        }
        let edges = self.add_edges(body, &surfaces, &mut builder)?;
        let mut faces = Vec::with_capacity(changed.len());
        for index in changed {
            let Some((surface, reversed)) = surfaces[index].take() else { continue };
            let coedge = |half: &usize| Coedge { edge: edges[half / 2], reversed: half % 2 == 1 };
            let loops: Loops = loops[index].iter().map(|halves| halves.iter().map(coedge).collect()).collect();
            // A face comes apart where an edge of it has closed, or where a torus has grown across its axis.
            let may_part = loops.len() > 1 && (self.last_event > 0.0 || matches!(surface, Surface::Torus { .. }));
            let parts = may_part.then(|| regions(builder.body(), &surface, reversed, loops.clone())).flatten();
            // Loops that bound nothing are left for the validator to place.
            for loops in parts.unwrap_or_else(|| vec![loops]) {
                faces.push((builder.face(surface.clone(), reversed, loops, self.faces[index].origin), index));
            }
        }
        Ok(Rebuilt { body: builder.finish()?, faces, edges })
    }

    fn has_changed(&self, body: &Body, index: usize, loops: &[Fan]) -> bool {
        let face = &self.faces[index];
        let is_own = |half: &usize| {
            let source = self.edges[half / 2].source.filter(|_| !self.is_active(half / 2));
            source.is_some_and(|edge| body[edge].faces[half % 2] == face.source)
        };
        let is_same = face.origin == body[face.source].origin && loops.len() == body[face.source].loop_count();
        face.riser || !face.mover.is_still() || !is_same || !loops.iter().flatten().all(is_own)
    }

    /// The parameters that a face covered, and those of its boundary now.
    fn patch(&self, body: &Body, index: usize, loops: &[Fan]) -> UvBox {
        let (face, surface) = (&self.faces[index], self.faces[index].mover.surface());
        let before = if face.riser { UvBox::EMPTY } else { body.uv_bounds(&body[face.source]) };
        let points = |&half: &usize| [self.vertices[self.halves[half].start].point, self.edges[half / 2].middle];
        loops.iter().flatten().flat_map(points).fold(before, |patch, point| {
            let mut hint = None;
            face.mover.gap(&point, self.time, &mut hint);
            let mut uv = hint.unwrap_or_else(|| surface.invert(&point));
            for (axis, period) in surface.periods().into_iter().enumerate() {
                if let Some(period) = period.filter(|_| !patch.along(axis).is_empty()) {
                    uv[axis] = patch.along(axis).nearest_turn(uv[axis], period);
                }
            }
            patch.including(uv)
        })
    }

    /// Adds the edges that have changed, and gives the body's edge for each of the web's.
    fn add_edges(
        &self,
        body: &Body,
        surfaces: &[Option<(Surface, bool)>],
        builder: &mut Builder,
    ) -> Result<Vec<EdgeId>, Failure> {
        let vertices: Vec<VertexId> = (self.vertices.iter())
            .map(|vertex| vertex.source.unwrap_or_else(|| builder.tolerant_vertex(vertex.point, vertex.tolerance)))
            .collect();
        let mut edges = vec![EdgeId::from(u32::MAX); self.edges.len()];
        for index in self.live_edges() {
            let (edge, sides) = (&self.edges[index], self.sides(index));
            edges[index] = match edge.source.filter(|_| !self.is_active(index)) {
                Some(source) => source,
                None => {
                    let sources = sides.map(|face| self.faces[face].source);
                    let surface =
                        |i: usize| surfaces[sides[i]].as_ref().map_or(&body[sources[i]].surface, |own| &own.0);
                    let found = self.curve(body, index, [surface(0), surface(1)]);
                    let (curve, range) = found.ok_or_else(|| Failure::new(Cause::Lost, sources, edge.middle))?;
                    builder.tolerant_edge(curve, range, self.ends(index).map(|end| vertices[end]), edge.tolerance)
                }
            };
        }
        Ok(edges)
    }
}

/// Sorts loops that share no vertex into the faces that they bound; `None` if one bounds nothing.
pub(super) fn regions(body: &Body, surface: &Surface, reversed: bool, mut loops: Loops) -> Option<Vec<Loops>> {
    let trace = |coedges: &SmallVec<_>| Trace::new(surface, reversed, coedges.iter().map(|&c| body.path(c)).collect());
    let traces: Vec<Trace> = loops.iter().map(trace).collect();
    let groups =
        group_loops(surface, &traces.iter().collect::<Vec<_>>(), &(0..loops.len()).collect::<Vec<_>>()).ok()?;
    Some(groups.into_iter().map(|group| group.into_iter().map(|i| std::mem::take(&mut loops[i])).collect()).collect())
}
