//! Joining the kept regions along their pieces, and merging faces and edges that lie on the same geometry.

use std::sync::Arc;

use broach_kernel::intersect::coincide;
use broach_kernel::{Curve, Interval};
use smallvec::SmallVec;

use super::imprint::Pieces;
use super::index::{FaceIx, HalfEdgeIx, NodeIx, PieceIx, RegionIx, SewnEdgeIx, Side};
use super::radial::{self, Fin};
use super::scene::Scene;
use super::split::Regions;
use super::task::{Op, Task};
use crate::partition::Partition;
use crate::table::{Ix, Table};
use crate::{EdgeId, Error, Loop};

/// An edge of the result.
pub(super) struct SewnEdge<'a> {
    pub curve: &'a Curve,
    pub range: Interval,
    pub ends: [NodeIx; 2],
    pub gap: f64,
    /// The target's edge, if this is still the whole of it.
    pub whole: Option<EdgeId>,
    pub is_snapped: bool,
    /// Whether the other operand has anything to do with it.
    is_touched: bool,
    /// Whether the result touches itself here. Such an edge stays even within one face, so that later operations see the
    /// contact.
    is_contact: bool,
    /// The forward and the reversed use. One is missing where the face there is out of the scene.
    pub uses: [Option<HalfEdgeIx>; 2],
}

/// A coedge of the result.
pub(super) struct HalfEdge<'a> {
    pub edge: SewnEdgeIx,
    pub reversed: bool,
    pub region: RegionIx,
    pub next: HalfEdgeIx,
    previous: HalfEdgeIx,
    /// The loop that it came from, if no imprint touched that.
    pub ring: Option<&'a Arc<Loop>>,
    pub is_gone: bool,
}

pub(super) struct Sewing<'a> {
    pub edges: Table<SewnEdgeIx, SewnEdge<'a>>,
    pub uses: Table<HalfEdgeIx, HalfEdge<'a>>,
    /// For each kept region, the first region of the face that it becomes part of.
    pub faces: Table<RegionIx, Option<RegionIx>>,
}

impl Scene<'_> {
    /// Whether the result has a local face the other way out.
    pub fn is_turned(&self, face: FaceIx) -> bool {
        self.faces[face].side == Side::Tool
            && matches!(self.task, Task::Solids(Op::Difference) | Task::Sheet(Op::Difference))
    }
}

pub(super) fn sew<'a>(
    scene: &Scene,
    pieces: &'a Pieces,
    regions: &Regions<'a>,
    kept: &[bool],
) -> Result<Sewing<'a>, Error> {
    let mut sewing = Sewing {
        edges: Vec::with_capacity(pieces.all.len()).into(),
        uses: Vec::with_capacity(2 * pieces.all.len()).into(),
        faces: Table::default(),
    };
    let mut round: Table<PieceIx, SmallVec<[HalfEdgeIx; 2]>> = pieces.all.alongside(SmallVec::new());
    for (index, region) in regions.entries().filter(|(index, _)| kept[index.get()]) {
        let turned = scene.is_turned(region.face);
        for cycle in &region.cycles {
            let (first, count) = (sewing.uses.len(), cycle.halves.len());
            for (i, half) in cycle.halves.iter().enumerate() {
                let (after, before) =
                    (HalfEdgeIx::new(first + (i + 1) % count), HalfEdgeIx::new(first + (i + count - 1) % count));
                let (next, previous) = if turned { (before, after) } else { (after, before) };
                round[half.piece].push(sewing.uses.next_id());
                sewing.uses.push(HalfEdge {
                    edge: SewnEdgeIx::default(),
                    reversed: half.reversed != turned,
                    region: index,
                    next,
                    previous,
                    ring: cycle.ring,
                    is_gone: false,
                });
            }
        }
    }
    for (piece, uses) in round.entries().filter(|(_, uses)| !uses.is_empty()) {
        sewing.pair(scene, pieces, regions, piece, uses)?;
    }
    let mut faces = sewing.merge_faces(scene, regions);
    sewing.faces = regions.ids().map(|region| kept[region.get()].then(|| faces.root(region))).collect();
    sewing.merge_edges(scene);
    Ok(sewing)
}

impl<'a> Sewing<'a> {
    /// Makes an edge of each two uses that enclose a wedge of material, so that lumps that touch stay apart.
    fn pair(
        &mut self,
        scene: &Scene,
        pieces: &'a Pieces,
        regions: &Regions,
        index: PieceIx,
        uses: &[HalfEdgeIx],
    ) -> Result<(), Error> {
        let piece = &pieces.all[index];
        let fault = || {
            let is_sheet = matches!(scene.task, Task::Sheet(_)) && uses.len() == 1 && piece.faces.len() == 1;
            let cause = if is_sheet {
                "the trimming faces end inside the solid"
            } else {
                "the faces of the result do not close"
            };
            scene.fault(cause, piece.sample().0, piece.faces.clone())
        };
        let mut order: SmallVec<[HalfEdgeIx; 4]> = uses.into();
        if uses.len() > 2 {
            let fin = |&tag: &HalfEdgeIx| {
                let face = regions[self.uses[tag].region].face;
                Fin { tag, face, reversed: self.uses[tag].reversed != scene.is_turned(face) }
            };
            let fins: SmallVec<[Fin<HalfEdgeIx>; 4]> = uses.iter().map(fin).collect();
            order = radial::sorted(scene, pieces, index, &fins).iter().map(|(fin, _)| fin.tag).collect();
        }
        // Material lies anticlockwise of a reversed use.
        let first = order.iter().position(|&tag| self.uses[tag].reversed).unwrap_or(0);
        order.rotate_left(first);
        let face_of = |&tag: &HalfEdgeIx| regions[self.uses[tag].region].face;
        let is_touched = piece.faces.len() > 2
            || scene.task == Task::Unify
            || matches!(uses, [a, b] if scene.is_tangled(face_of(a)) && face_of(a) == face_of(b))
            || piece.faces.iter().any(|&face| scene.faces[face].side != scene.faces[piece.faces[0]].side);
        for (count, pair) in order.chunks(2).enumerate() {
            let mut sides = [None; 2];
            for &tag in pair {
                if sides[usize::from(self.uses[tag].reversed)].replace(tag).is_some() {
                    return Err(fault());
                }
                self.uses[tag].edge = self.edges.next_id();
            }
            if pair.len() == 1 && (piece.whole.is_none() || piece.faces.len() > 1) {
                return Err(fault());
            }
            let (whole, is_snapped) = (piece.whole.filter(|_| count == 0), piece.is_snapped);
            self.edges.push(SewnEdge {
                curve: &piece.curve,
                range: piece.range,
                ends: piece.ends,
                gap: if is_snapped { piece.gap.max(piece.measured) } else { piece.measured },
                whole,
                is_snapped,
                is_touched,
                is_contact: uses.len() > 2,
                uses: sides,
            });
        }
        Ok(())
    }

    fn link(&mut self, from: HalfEdgeIx, to: HalfEdgeIx) {
        self.uses[from].next = to;
        self.uses[to].previous = from;
    }

    /// Dissolves the edges between regions on one surface, and returns which regions that joins.
    fn merge_faces(&mut self, scene: &Scene, regions: &Regions) -> Partition<RegionIx> {
        let mut faces = Partition::new(regions.len());
        for edge in self.edges.iter().filter(|edge| edge.is_touched && !edge.is_contact) {
            let [Some(a), Some(b)] = edge.uses.map(|tag| tag.map(|tag| self.uses[tag].region)) else { continue };
            let [first, second] = [a, b].map(|region| regions[region].face);
            let [f, g] = [first, second].map(|face| scene.faces[face].face);
            let face_alike = || {
                let point = edge.curve.point(edge.range.middle());
                (f.normal_near(&point).dot(&g.normal_near(&point)) > 0.0)
                    == (scene.is_turned(first) == scene.is_turned(second))
            };
            if first == second
                || (coincide(&f.surface, &g.surface, &f.bounds.union(&g.bounds), scene.tolerance) && face_alike())
            {
                faces.join(a, b);
            }
        }
        for edge in self.edges.ids() {
            let [Some(a), Some(b)] = self.edges[edge].uses else { continue };
            let [first, second] = [a, b].map(|tag| self.uses[tag].region);
            // An edge that already had one face on both sides is left as it is.
            let may_go = !self.edges[edge].is_contact && (self.edges[edge].is_touched || first != second);
            if may_go && faces.root(first) == faces.root(second) {
                let [before_a, after_a, before_b, after_b] =
                    [self.uses[a].previous, self.uses[a].next, self.uses[b].previous, self.uses[b].next];
                // A use that is its own neighbour is a whole ring, whose place the other's neighbours must bridge.
                self.link(before_a, if after_b == b { after_a } else { after_b });
                self.link(before_b, if after_a == a { after_b } else { after_a });
                (self.uses[a].is_gone, self.uses[b].is_gone, self.edges[edge].uses) = (true, true, [None; 2]);
            }
        }
        // Bridging a whole ring leaves its neighbour pointing back at it.
        for tag in self.uses.ids() {
            if !self.uses[tag].is_gone {
                self.link(tag, self.uses[tag].next);
            }
        }
        faces
    }

    /// Joins the two edges at each node that has no other, if one continues the other's curve.
    fn merge_edges(&mut self, scene: &Scene) {
        let mut degrees = scene.nodes.alongside(0u32);
        let mut is_affected = scene.nodes.alongside(false);
        for edge in self.edges.iter() {
            for end in edge.ends {
                degrees[end] += u32::from(edge.uses != [None; 2]);
                is_affected[end] |= edge.is_touched || edge.whole.is_none();
            }
        }
        for tag in self.uses.ids() {
            while !self.uses[tag].is_gone {
                let (this, next) = (&self.uses[tag], self.uses[tag].next);
                let (edge, onward) = (&self.edges[this.edge], &self.edges[self.uses[next].edge]);
                let (end, far_end) = (usize::from(!this.reversed), usize::from(!self.uses[next].reversed));
                let node = edge.ends[end];
                let (Some(mate), Some(next_mate)) = (edge.uses[end], onward.uses[far_end]) else { break };
                let is_simple = degrees[node] == 2
                    && is_affected[node]
                    && scene.nodes[node].is_near
                    && self.uses[next_mate].next == mate;
                let tolerance = scene.tolerance.max(edge.gap).max(onward.gap);
                let Some(range) = (is_simple && this.edge != self.uses[next].edge)
                    .then(|| continued(edge, end, onward, far_end, tolerance))
                    .flatten()
                else {
                    break;
                };
                let (gap, far_node, absorbed) = (edge.gap.max(onward.gap), onward.ends[far_end], self.uses[next].edge);
                let is_snapped = edge.is_snapped || onward.is_snapped || !std::ptr::eq(edge.curve, onward.curve);
                let edge = &mut self.edges[this.edge];
                (edge.range, edge.gap, edge.ends[end], edge.whole, edge.is_snapped) =
                    (range, gap, far_node, None, is_snapped);
                self.edges[absorbed].uses = [None; 2];
                for gone in [next, next_mate] {
                    self.link(self.uses[gone].previous, self.uses[gone].next);
                    self.uses[gone].is_gone = true;
                }
            }
        }
    }
}

/// The range of `edge` carried on past its `end` over `onward`, up to that one's `far_end`, if it lies on the curve.
fn continued(edge: &SewnEdge, end: usize, onward: &SewnEdge, far_end: usize, tolerance: f64) -> Option<Interval> {
    let alike = match (edge.curve, onward.curve) {
        (Curve::Nurbs(a), Curve::Nurbs(b)) => Arc::ptr_eq(a, b),
        (a, b) => std::mem::discriminant(a) == std::mem::discriminant(b),
    };
    let (joint, way) = if end == 1 { (edge.range.high, 1.0) } else { (edge.range.low, -1.0) };
    let limit = edge.curve.period().map_or(edge.curve.domain(), |_| Interval::ALL);
    let at = |share: f64| limit.clamp(joint + way * share * onward.range.length());
    let follows = |share: f64| {
        let other = onward.curve.point(onward.range.at(if far_end == 1 { share } else { 1.0 - share }));
        (edge.curve.point(at(share)) - other).norm() <= tolerance
    };
    (alike && follows(1.0) && follows(0.5)).then(|| {
        let range = edge.range.including(at(1.0));
        match edge.curve.period() {
            Some(period) if edge.ends[1 - end] == onward.ends[far_end] => Interval::new(range.low, range.low + period),
            _ => range,
        }
    })
}
