//! Making a draft's topology what the kernel expects: shared edges, closed loops, two faces an edge, no seams.

use std::f64::consts::TAU;

use broach_brep::{Coedge, EdgeId, VertexId};
use broach_kernel::tolerance::{PICK, RESOLUTION};
use broach_kernel::{Interval, Point, Surface};
use rustc_hash::FxHashMap;

use super::draft::{Chain, Draft};
use crate::Result;

impl Draft<'_> {
    /// Makes one vertex of the two at which a loop breaks, as it does where an edge of no length was left out.
    pub fn close_loops(&mut self) -> Result<()> {
        let (mut joined, mut widest) = (Vec::new(), None);
        for face in 0..self.faces.len() {
            for ring in 0..self.faces[face].loops.len() {
                let mut breaks = self.breaks(&self.faces[face].loops[ring]);
                if breaks.is_empty() {
                    continue;
                }
                let widest = *widest.get_or_insert_with(|| self.widest_gap());
                let width = |draft: &Self, breaks: &[[VertexId; 2]]| {
                    let widths =
                        breaks.iter().map(|[a, b]| (draft.vertices[a.index()] - draft.vertices[b.index()]).norm());
                    widths.fold(0.0, f64::max)
                };
                let given = &self.faces[face].loops[ring];
                if let Some(chain) = self.in_order(given).or_else(|| self.redirected(given)) {
                    (self.faces[face].loops[ring], breaks) = (chain, Vec::new());
                }
                match width(self, &breaks) {
                    gap if gap <= widest.min(10.0 * PICK) => joined.extend(breaks),
                    gap => return Err(self.faces[face].source.error(format!("a loop is open by {gap:.3e} mm"))),
                }
            }
        }
        self.merge_vertices(&joined);
        Ok(())
    }

    fn breaks(&self, chain: &[Coedge]) -> Vec<[VertexId; 2]> {
        let pairs = chain.iter().zip(chain.iter().cycle().skip(1));
        pairs.map(|(&a, &b)| [self.end(a), self.start(b)]).filter(|[a, b]| a != b).collect()
    }

    /// The coedges head to tail, if they are only out of order.
    fn in_order(&self, chain: &[Coedge]) -> Option<Chain> {
        let mut by_start: FxHashMap<VertexId, Coedge> =
            chain.iter().map(|&coedge| (self.start(coedge), coedge)).collect();
        let first = by_start.remove(&self.start(chain[0]));
        let ordered: Chain = std::iter::successors(first, |&last| by_start.remove(&self.end(last))).collect();
        (ordered.len() == chain.len() && self.breaks(&ordered).is_empty()).then_some(ordered)
    }

    pub fn merge_vertices(&mut self, pairs: &[[VertexId; 2]]) {
        if pairs.is_empty() {
            return;
        }
        let mut parents: Vec<usize> = (0..self.vertices.len()).collect();
        let root = |parents: &mut [usize], mut at: usize| {
            while parents[at] != at {
                parents[at] = parents[parents[at]];
                at = parents[at];
            }
            at
        };
        for pair in pairs {
            let [a, b] = pair.map(|vertex| root(&mut parents, vertex.index()));
            parents[a.max(b)] = a.min(b);
        }
        for end in self.edges.iter_mut().flat_map(|edge| &mut edge.ends) {
            *end = (root(&mut parents, end.index()) as u32).into();
        }
    }

    /// Where four or more faces share an edge, gives each wedge of material an edge of its own.
    pub fn part_crowded_edges(&mut self) {
        for (index, [forward, backward]) in self.users().into_iter().enumerate() {
            if forward.len() < 2 || forward.len() != backward.len() {
                continue;
            }
            let edge = self.edges[index].clone();
            let (point, tangent) = edge.curve.first(edge.range.middle());
            let tangent = tangent.normalize();
            // The direction in which a face leaves the edge, as an angle about it. Material lies clockwise of a
            // forward user.
            let across = broach_kernel::perpendicular(&tangent);
            let angle = |face: u32, sign: f64| {
                let face = &self.faces[face as usize];
                let sign = if face.reversed { -sign } else { sign };
                let inward = face.surface.foot(&point, None).normal.cross(&tangent) * sign;
                inward.dot(&tangent.cross(&across)).atan2(inward.dot(&across))
            };
            let mut partners: Vec<(u32, f64)> = backward.iter().map(|&face| (face, angle(face, -1.0))).collect();
            let mut pairs = Vec::new();
            for &face in &forward {
                let turn = |at: &usize| (angle(face, 1.0) - partners[*at].1 - PICK).rem_euclid(TAU);
                let nearest = (0..partners.len()).min_by(|a, b| turn(a).total_cmp(&turn(b))).unwrap_or(0);
                pairs.push([face, partners.swap_remove(nearest).0]);
            }
            for pair in &pairs[1..] {
                let copy = EdgeId::from(self.edges.len() as u32);
                self.edges.push(edge.clone());
                for (&face, reversed) in pair.iter().zip([false, true]) {
                    let mut coedges = self.faces[face as usize].loops.iter_mut().flatten();
                    if let Some(coedge) = coedges.find(|c| c.edge.index() == index && c.reversed == reversed) {
                        coedge.edge = copy;
                    }
                }
            }
        }
    }

    /// Takes out the edges that have one face on both sides, and rejoins the edges that they had cut.
    pub fn remove_seams(&mut self) {
        let (mut is_seam, mut seamed) = (vec![false; self.edges.len()], Vec::new());
        for (index, users) in self.users().iter().enumerate() {
            if let ([face], [other]) = (&users[0][..], &users[1][..])
                && face == other
                && !joins_open_rims(&self.faces[*face as usize].surface, &self.edges[index].point(0.5))
            {
                is_seam[index] = true;
                self.faces[*face as usize].clues.seam = Some(self.edges[index].point(0.5));
                seamed.push(*face as usize);
            }
        }
        seamed.sort_unstable();
        seamed.dedup();
        for &face in &seamed {
            let loops: Vec<&[Coedge]> = self.faces[face].loops.iter().map(|chain| &chain[..]).collect();
            self.faces[face].loops = without_seams(&loops, &|edge| is_seam[edge.index()]);
        }
        if !seamed.is_empty() {
            self.rejoin(&is_seam);
        }
    }

    /// Makes one loop of those of a face that touch at a vertex, as the kernel has them.
    pub fn join_touching_loops(&mut self) {
        let mut passes: Vec<(u32, u32)> = vec![(u32::MAX, 0); self.vertices.len()];
        for face in 0..self.faces.len() {
            let mut loops = std::mem::take(&mut self.faces[face].loops);
            for index in 0..loops.len() {
                // `passes` holds the face that last passed each vertex, and in which loop.
                while let Some(at) = loops[index].iter().position(|&coedge| {
                    let (by, other) = passes[self.start(coedge).index()];
                    by == face as u32 && other as usize != index && !loops[other as usize].is_empty()
                }) {
                    let vertex = self.start(loops[index][at]);
                    let mut other = std::mem::take(&mut loops[passes[vertex.index()].1 as usize]);
                    let start = other.iter().position(|&coedge| self.start(coedge) == vertex).unwrap_or(0);
                    other.rotate_left(start);
                    loops[index].insert_many(at, other);
                }
                loops[index]
                    .iter()
                    .for_each(|&coedge| passes[self.start(coedge).index()] = (face as u32, index as u32));
            }
            loops.retain(|chain| !chain.is_empty());
            self.faces[face].loops = loops;
        }
    }

    fn rejoin(&mut self, is_seam: &[bool]) {
        let users = self.users();
        let mut meeting: FxHashMap<VertexId, Vec<usize>> = FxHashMap::default();
        let mut freed: Vec<VertexId> =
            self.edges.iter().zip(is_seam).filter(|pair| *pair.1).flat_map(|(edge, _)| edge.ends).collect();
        freed.sort_unstable();
        freed.dedup();
        for (index, edge) in
            self.edges.iter().enumerate().filter(|(index, _)| users[*index].iter().any(|side| !side.is_empty()))
        {
            for end in edge.ends.iter().filter(|end| freed.binary_search(end).is_ok()) {
                meeting.entry(*end).or_default().push(index);
            }
        }
        let mut absorbed = vec![false; self.edges.len()];
        for vertex in freed {
            let Some(&[a, b]) = meeting.get(&vertex).map(Vec::as_slice) else { continue };
            let [first, second] = if self.edges[a].ends[1] == vertex { [a, b] } else { [b, a] };
            let (before, after) = (&self.edges[first], &self.edges[second]);
            if first == second
                || after.ends[0] != vertex
                || users[first] != users[second]
                || before.curve != after.curve
            {
                continue;
            }
            let (range, far) =
                (Interval::new(before.range.low, before.range.high + after.range.length()), after.ends[1]);
            if (before.curve.point(range.high) - after.point(1.0)).norm() > RESOLUTION {
                continue;
            }
            let high =
                before.curve.period().filter(|_| far == before.ends[0]).map_or(range.high, |period| range.low + period);
            (self.edges[first].range.high, self.edges[first].ends[1], absorbed[second]) = (high, far, true);
            for edge in meeting.get_mut(&far).into_iter().flatten().filter(|edge| **edge == second) {
                *edge = first;
            }
        }
        for chain in self.faces.iter_mut().flat_map(|face| &mut face.loops) {
            chain.retain(|coedge| !absorbed[coedge.edge.index()]);
        }
    }
}

/// Whether a seam through `point` joins two rims of a spline that the kernel does not see as closed there.
pub fn joins_open_rims(surface: &Surface, point: &Point) -> bool {
    let Surface::Nurbs(spline) = surface else { return false };
    let uv = surface.invert(point);
    (0..2).any(|axis| {
        let range = spline.domain().along(axis);
        !spline.is_closed(axis) && !range.grown(-PICK * range.length()).contains(uv[axis])
    })
}

/// The loops that remain when a walk that comes to a seam carries on from where the seam's other side ends.
pub fn without_seams(loops: &[&[Coedge]], is_seam: &dyn Fn(EdgeId) -> bool) -> Vec<Chain> {
    let pairs = loops.iter().flat_map(|chain| chain.iter().zip(chain.iter().cycle().skip(1)));
    let mut next: FxHashMap<Coedge, Coedge> = pairs.map(|(&a, &b)| (a, b)).collect();
    let mut chains = Vec::new();
    for &first in loops.iter().copied().flatten().filter(|coedge| !is_seam(coedge.edge)) {
        let (mut chain, mut at) = (Chain::new(), first);
        while let Some(after) = next.remove(&at) {
            if !is_seam(at.edge) {
                chain.push(at);
            }
            at = if is_seam(after.edge) { after.twin() } else { after };
        }
        chains.extend((!chain.is_empty()).then_some(chain));
    }
    chains
}
