//! Turns a front that has come to rest into a body.

use broach_kernel::tolerance::{RESOLUTION, measured};
use broach_kernel::{Curve, Interval, Surface, UvBox};
use smallvec::SmallVec;

use super::index::{EdgeIx, FaceIx, HalfIx, VertexIx};
use super::topology::{Fan, Front};
use crate::chart::{Trace, group_loops};
use crate::offset::error::{Cause, Failure};
use crate::table::{Ix, Table};
use crate::{Body, Builder, Coedge, EdgeId, FaceId, VertexId};

type Loops = Vec<SmallVec<[Coedge; 6]>>;

/// A body that has yet to be validated.
pub struct Rebuilt {
    pub body: Body,
    /// Each face that is new or has changed, with its place in the front.
    pub faces: Vec<(FaceId, FaceIx)>,
    /// The body's edge for each live one of the front.
    pub edges: Table<EdgeIx, EdgeId>,
}

impl Front {
    /// The changed copy of `body`, or a body of its own if the front is a `slab`.
    pub fn rebuild(&self, body: &Body, slab: bool) -> Result<Rebuilt, Failure> {
        let loops = self.loops();
        let mut builder = if slab { Builder::new() } else { Builder::editing(body) };
        let changed: Vec<FaceIx> =
            self.faces.ids().filter(|&face| slab || self.has_changed(body, face, &loops[face])).collect();
        let mut surfaces = self.faces.alongside(None);
        for &index in &changed {
            let face = &self.faces[index];
            if !slab && !face.riser {
                builder.remove_face(face.source);
            }
            let is_unbounded = |surface: &Surface| !surface.domain().v.length().is_finite();
            if loops[index].is_empty() && (!face.whole || is_unbounded(face.moving.surface())) {
                continue;
            }
            surfaces[index] = face.moving.finished(self.time, &|| self.patch(body, index, &loops[index]));
            // A whole sphere or torus may shrink to nothing.
            if surfaces[index].is_none() && !(loops[index].is_empty() && face.moving.surface().is_analytic()) {
                return Err(Failure::new(Cause::Folds, [face.source], body[face.source].bounds.centre()));
            }
        }
        let edges = self.add_edges(body, &surfaces, &mut builder)?;
        let mut faces = Vec::with_capacity(changed.len());
        for index in changed {
            let Some((surface, reversed)) = surfaces[index].take() else { continue };
            let coedge = |half: &HalfIx| Coedge { edge: edges[half.edge()], reversed: !half.is_forward() };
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

    fn has_changed(&self, body: &Body, index: FaceIx, loops: &[Fan]) -> bool {
        let face = &self.faces[index];
        let is_own = |half: &HalfIx| {
            let source = self.edges[half.edge()].source.filter(|_| !self.is_active(half.edge()));
            source.is_some_and(|edge| body[edge].faces[usize::from(!half.is_forward())] == face.source)
        };
        let is_same = face.origin == body[face.source].origin && loops.len() == body[face.source].loop_count();
        face.riser
            || !face.moving.is_still()
            || (loops.is_empty() && !face.whole)
            || !is_same
            || !loops.iter().flatten().all(is_own)
    }

    /// The parameters that a face covered, and those of its boundary now.
    fn patch(&self, body: &Body, index: FaceIx, loops: &[Fan]) -> UvBox {
        let (face, surface) = (&self.faces[index], self.faces[index].moving.surface());
        let before = if face.riser { UvBox::EMPTY } else { body.uv_bounds(&body[face.source]) };
        let points = |&half: &HalfIx| [self.vertices[self.halves[half].start].point, self.edges[half.edge()].middle];
        loops.iter().flatten().flat_map(points).fold(before, |patch, point| {
            let mut hint = None;
            face.moving.gap(&point, self.time, &mut hint);
            let mut uv = hint.unwrap_or_else(|| surface.invert(&point));
            for (axis, period) in surface.periods().into_iter().enumerate() {
                if let Some(period) = period.filter(|_| !patch.along(axis).is_empty()) {
                    uv[axis] = patch.along(axis).nearest_turn(uv[axis], period);
                }
            }
            patch.including(uv)
        })
    }

    /// Adds the edges that have changed, and gives the body's edge for each of the front's.
    fn add_edges(
        &self,
        body: &Body,
        surfaces: &Table<FaceIx, Option<(Surface, bool)>>,
        builder: &mut Builder,
    ) -> Result<Table<EdgeIx, EdgeId>, Failure> {
        let vertices: Vec<VertexId> = (self.vertices.iter())
            .map(|vertex| vertex.source.unwrap_or_else(|| builder.tolerant_vertex(vertex.point, vertex.tolerance)))
            .collect();
        let mut edges = self.edges.alongside(EdgeId::from(u32::MAX));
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
                    let (ends, mut gap) = (self.ends(index).map(|end| vertices[end.get()]), edge.tolerance);
                    let has_gap = |end: &VertexIx| measured(self.vertices[*end].tolerance) > 0.0;
                    let is_guided = edge.guide.is_some() && matches!(curve, Curve::Nurbs(_));
                    if is_guided || measured(gap) > 0.0 || self.ends(index).iter().any(has_gap) {
                        gap = [0, 1].iter().fold(gap, |most, &i| most.max(widest_gap(&curve, range, surface(i))));
                        for (end, t) in ends.into_iter().zip([range.low, range.high]) {
                            builder.note_vertex_gap(end, (curve.point(t) - builder.body()[end].point).norm());
                        }
                    }
                    builder.tolerant_edge(curve, range, ends, gap)
                }
            };
        }
        Ok(edges)
    }
}

/// How far a curve strays from a surface, by samples.
fn widest_gap(curve: &Curve, range: Interval, surface: &Surface) -> f64 {
    let (breaks, mut hint) = (curve.breaks(range), None);
    let places = breaks
        .windows(2)
        .flat_map(|span| [0.02, 0.3, 0.7, 0.98].map(|share| Interval::new(span[0], span[1]).at(share)));
    places.fold(0.0, |widest: f64, t| {
        let point = curve.point(t);
        let mut foot = surface.foot(&point, hint.or_else(|| surface.guess(&point)));
        if foot.gap() > (2.0 * widest).max(RESOLUTION) && !surface.is_analytic() {
            foot = [foot, surface.foot(&point, None)]
                .into_iter()
                .min_by(|a, b| a.gap().total_cmp(&b.gap()))
                .unwrap_or(foot);
        }
        hint = Some(foot.hint);
        widest.max(foot.gap())
    })
}

/// Sorts loops that share no vertex into the faces that they bound; `None` if one bounds nothing.
pub fn regions(body: &Body, surface: &Surface, reversed: bool, mut loops: Loops) -> Option<Vec<Loops>> {
    let trace = |coedges: &SmallVec<_>| Trace::new(surface, reversed, coedges.iter().map(|&c| body.path(c)).collect());
    let traces: Vec<Trace> = loops.iter().map(trace).collect();
    let groups =
        group_loops(surface, &traces.iter().collect::<Vec<_>>(), &(0..loops.len()).collect::<Vec<_>>()).ok()?;
    Some(groups.into_iter().map(|group| group.into_iter().map(|i| std::mem::take(&mut loops[i])).collect()).collect())
}
