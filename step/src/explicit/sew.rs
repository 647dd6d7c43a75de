//! Joining edges that have one face each and lie on one another.

use broach_brep::{BoxTree, Coedge, EdgeId, VertexId};
use broach_kernel::tolerance::{PICK, RESOLUTION};
use broach_kernel::{Aabb, Interval};
use rustc_hash::FxHashMap;

use super::draft::{Draft, DraftEdge};
use super::gaps;
use crate::Units;

/// Two copies of an edge that were each written to the resolution lie well within this.
const FINEST: f64 = 10.0 * RESOLUTION;

impl Draft<'_> {
    /// The uses of the edges that have one face.
    pub fn free(&self) -> Vec<Coedge> {
        let users = self.users();
        let free = users.iter().zip(0_u32..).filter(|([forward, backward], _)| forward.len() + backward.len() == 1);
        free.map(|(users, edge)| Coedge { edge: edge.into(), reversed: users[0].is_empty() }).collect()
    }

    /// For a shell whose faces should share their edges, but have copies of some, as of the two sides of a seam.
    pub fn sew(&mut self, units: &Units) {
        self.join(units.uncertainty.unwrap_or(0.0).clamp(FINEST, PICK), false);
    }

    /// For faces that were made apart, and may face either way. Their edges may be as far apart as the file says, or
    /// as they are from their own surfaces. The nearest are joined first, so that a narrow face is not bridged.
    pub fn sew_loose_faces(&mut self, units: &Units) {
        let users = self.users();
        let gap = |coedge: Coedge| {
            let (edge, face) =
                (&self.edges[coedge.edge.index()], users[coedge.edge.index()][usize::from(coedge.reversed)][0]);
            gaps::tolerance(gaps::curve_gap(&edge.curve, edge.range, &self.faces[face as usize].surface))
        };
        let stated = units.uncertainty.unwrap_or(0.0).max(PICK);
        let widest = self.free().into_iter().map(gap).fold(stated, f64::max).min(self.widest_gap());
        let reaches = std::iter::successors(Some(FINEST), |&reach| (reach < widest).then(|| widest.min(10.0 * reach)));
        for reach in reaches {
            self.join(reach, true);
            self.split_at_junctions(reach);
            self.join(reach, true);
        }
    }

    /// Pairs free edges that run opposite ways. If `loose`, they may run either way, but must leave no choice.
    fn join(&mut self, reach: f64, loose: bool) {
        let free = self.free();
        let around = |vertex: VertexId| Aabb::of_point(self.vertices[vertex.index()]).grown(0.5 * reach);
        // Each free edge as a partner would walk it, with the way that its face does.
        let ways = free.iter().flat_map(|&used| [Some((used.twin(), used)), loose.then_some((used, used))]).flatten();
        let by_start: BoxTree<(Coedge, Coedge)> =
            ways.map(|way| (around(self.start(way.0)).grown(reach), way)).collect();
        let (mut replaced, mut joined) = (FxHashMap::default(), Vec::new());
        for &coedge in &free {
            let fits = |&&(way, other): &&(Coedge, Coedge)| {
                other != coedge
                    && around(self.end(way)).grown(reach).overlaps(&around(self.end(coedge)))
                    && self.runs_along(coedge, way, reach)
            };
            let mut partners: Vec<_> = by_start.overlapping(around(self.start(coedge))).filter(fits).copied().collect();
            if loose && partners.len() > 1 {
                continue;
            }
            partners.retain(|(_, other)| other.edge > coedge.edge && !replaced.contains_key(other));
            if let Some((way, other)) = partners.into_iter().min().filter(|_| !replaced.contains_key(&coedge)) {
                replaced.insert(other, if way == other { coedge } else { coedge.twin() });
                joined.extend([[self.start(coedge), self.start(way)], [self.end(coedge), self.end(way)]]);
            }
        }
        for coedge in
            self.faces.iter_mut().flat_map(|face| face.loops.iter_mut().flatten()).filter(|_| !joined.is_empty())
        {
            *coedge = replaced.get(coedge).copied().unwrap_or(*coedge);
        }
        self.merge_vertices(&joined);
    }

    /// Whether two coedges with the same ends also lie together between them, and run the same way.
    fn runs_along(&self, coedge: Coedge, other: Coedge, reach: f64) -> bool {
        let [own, edge] = [coedge, other].map(|coedge| &self.edges[coedge.edge.index()]);
        [0.1, 0.3, 0.5, 0.7, 0.9].into_iter().all(|fraction| {
            let (point, own_tangent) = own.curve.first(own.range.at(fraction));
            let (foot, tangent) = edge.curve.first(edge.curve.closest(&point, edge.range));
            (foot - point).norm() <= reach && (tangent.dot(&own_tangent) > 0.0) == (coedge.reversed == other.reversed)
        })
    }

    /// Cuts each free edge where another ends on it, since neighbours need not divide their rim alike.
    fn split_at_junctions(&mut self, reach: f64) {
        let free = self.free();
        let mut ends: Vec<VertexId> = free.iter().flat_map(|coedge| self.edges[coedge.edge.index()].ends).collect();
        ends.sort_unstable();
        ends.dedup();
        let ends: BoxTree<VertexId> =
            ends.into_iter().map(|end| (Aabb::of_point(self.vertices[end.index()]), end)).collect();
        let mut pieces: FxHashMap<EdgeId, Vec<EdgeId>> = FxHashMap::default();
        for id in free.iter().map(|coedge| coedge.edge) {
            let edge = self.edges[id.index()].clone();
            let point = |vertex: VertexId| self.vertices[vertex.index()];
            let are_apart = |a: VertexId, b: VertexId| (point(a) - point(b)).norm() > 2.0 * reach;
            let near = ends.overlapping(edge.curve.bounds(edge.range).grown(reach)).copied();
            let mut stops: Vec<(f64, VertexId)> = near
                .filter(|&vertex| edge.ends.iter().all(|&end| are_apart(end, vertex)))
                .map(|vertex| (edge.curve.closest(&point(vertex), edge.range), vertex))
                .filter(|&(t, vertex)| (edge.curve.point(t) - point(vertex)).norm() <= reach)
                .collect();
            stops.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            stops.dedup_by(|a, b| !are_apart(a.1, b.1));
            if stops.is_empty() {
                continue;
            }
            let stops = [&[(edge.range.low, edge.ends[0])], &stops[..], &[(edge.range.high, edge.ends[1])]].concat();
            for pair in stops.windows(2) {
                pieces.entry(id).or_default().push((self.edges.len() as u32).into());
                let (range, ends) = (Interval::new(pair[0].0, pair[1].0), [pair[0].1, pair[1].1]);
                self.edges.push(DraftEdge { range, ends, ..edge.clone() });
            }
        }
        for chain in self.faces.iter_mut().flat_map(|face| &mut face.loops).filter(|_| !pieces.is_empty()) {
            let parts = |coedge: &Coedge| {
                let edges = pieces.get(&coedge.edge).map_or(std::slice::from_ref(&coedge.edge), Vec::as_slice);
                let mut parts: Vec<Coedge> = edges.iter().map(|&edge| Coedge { edge, ..*coedge }).collect();
                if coedge.reversed {
                    parts.reverse();
                }
                parts
            };
            *chain = chain.iter().flat_map(parts).collect();
        }
    }
}
