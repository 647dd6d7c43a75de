//! Writing the sewn faces into a copy of the target, and checking what changed.

use std::sync::Arc;

use broach_kernel::Aabb;
use broach_kernel::tolerance::RESOLUTION;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::index::{FaceIx, HalfEdgeIx, NodeIx, SewnEdgeIx, Side};
use super::reach::{Reach, is_closed};
use super::scene::Scene;
use super::sew::{Sewing, SewnEdge};
use super::split::Regions;
use crate::table::{Ix, Table};
use crate::validate::Gate;
use crate::{Body, Builder, Coedge, EdgeId, Error, Loop, VertexId};

type Coedges = SmallVec<[Coedge; 4]>;

/// A face of the result.
#[derive(Default)]
struct Plan<'a> {
    /// The local face whose surface it takes. If that is the target's and `is_edit`, it is changed in place.
    face: FaceIx,
    is_edit: bool,
    /// Loops of that face which stay as they are.
    unchanged: SmallVec<[&'a Arc<Loop>; 2]>,
    added: SmallVec<[Coedges; 2]>,
    /// Of its regions; `None` if some are of another face, whose parameters differ.
    reaches: Option<SmallVec<[Reach; 4]>>,
}

pub(super) fn commit(scene: &Scene, regions: &Regions, sewing: Sewing) -> Result<Body, Error> {
    let mut builder = Builder::editing(scene.target);
    let mut vertices: Table<NodeIx, Option<VertexId>> = scene.nodes.iter().map(|node| node.vertex).collect();
    let mut changed = Aabb::EMPTY;
    let edges: Table<SewnEdgeIx, Option<EdgeId>> = (sewing.edges.iter())
        .map(|edge| {
            let faces = edge
                .uses
                .into_iter()
                .flatten()
                .map(|tag| regions[sewing.faces[sewing.uses[tag].region].unwrap_or_default()].face);
            (edge.uses != [None; 2]).then(|| add_edge(scene, edge, faces, &mut builder, &mut vertices, &mut changed))
        })
        .collect();
    let plans = plans(scene, regions, &sewing, &edges);

    // Every loop that goes must let go of its edges before a new one takes them.
    let mut is_edited = scene.faces.alongside(false);
    for plan in plans.iter().flatten().filter(|plan| plan.is_edit) {
        let local = &scene.faces[plan.face];
        is_edited[plan.face] = true;
        if plan.unchanged.len() < local.loops.len() {
            let unchanged: FxHashSet<_> = plan.unchanged.iter().map(|ring| Arc::as_ptr(ring)).collect();
            let gone = local.loops.iter().filter(|ring| !unchanged.contains(&Arc::as_ptr(ring.ring)));
            gone.for_each(|ring| builder.remove_loop(local.id, ring.ring));
        }
    }
    for region in regions.iter().filter(|region| is_edited[region.face]) {
        region.resting.iter().for_each(|ring| builder.remove_loop(scene.faces[region.face].id, ring));
    }
    let replaced = scene
        .faces
        .iter()
        .zip(is_edited.iter())
        .filter(|(local, is_edited)| local.side == Side::Target && !**is_edited);
    replaced.for_each(|(local, _)| builder.remove_face(local.id));
    let (mut faces, mut sources) = (Vec::new(), Vec::new());
    for plan in plans.into_iter().flatten().filter(|plan| !(plan.is_edit && plan.added.is_empty())) {
        let local = &scene.faces[plan.face];
        if plan.is_edit {
            builder.add_loops(local.id, plan.added);
            faces.push(local.id);
        } else {
            let reversed = local.face.reversed != scene.is_turned(plan.face);
            faces.push(builder.face(local.face.surface.clone(), reversed, plan.added, local.face.origin));
        }
        sources.push((plan.face, plan.reaches));
    }
    let gate = Gate::editing(scene.target).taking_from(scene.tools.iter().copied()).only_trimming();
    let body = gate.pass(builder.finish()?)?;
    // The gate may have dropped a splinter.
    let closed = |face| body.face(face).is_some_and(|face| is_closed(&face.surface));
    for (&face, (source, reaches)) in faces.iter().zip(sources).filter(|(face, _)| closed(**face)) {
        if reaches.is_some_and(|reaches| !Reach::of_face(&body, &body[face]).is_divided_into(&reaches)) {
            return Err(scene.fault("a face is too thin to tell its sides apart", changed.centre(), [source]));
        }
    }
    Ok(body)
}

/// The target's edge for the edge, or a new one. `faces` are the local faces on whose surfaces it must lie.
fn add_edge(
    scene: &Scene,
    edge: &SewnEdge,
    faces: impl Iterator<Item = FaceIx>,
    builder: &mut Builder,
    vertices: &mut Table<NodeIx, Option<VertexId>>,
    changed: &mut Aabb,
) -> EdgeId {
    let mut gap = edge.gap;
    if edge.is_snapped {
        let points = [0.0, 0.27, 0.5, 0.79, 1.0].map(|share| edge.curve.point(edge.range.at(share)));
        let gaps = faces.flat_map(|face| points.iter().map(move |point| scene.faces[face].surface().gap(point)));
        gap = gaps.fold(gap, f64::max);
    }
    if let Some(edge) = edge.whole.filter(|&edge| gap <= scene.target[edge].tolerance) {
        return edge;
    }
    let ends = [(edge.ends[0], edge.range.low), (edge.ends[1], edge.range.high)].map(|(node, t)| {
        let point = scene.nodes[node].point;
        let vertex = *vertices[node].get_or_insert_with(|| builder.vertex(point));
        let miss = (edge.curve.point(t) - point).norm().max(gap);
        if miss > RESOLUTION {
            builder.note_vertex_gap(vertex, miss);
        }
        vertex
    });
    let edge = builder.tolerant_edge(edge.curve.clone(), edge.range, ends, gap);
    *changed = changed.union(&builder.body()[edge].bounds);
    edge
}

/// For each region that starts a face of the result, that face.
fn plans<'a>(
    scene: &Scene<'a>,
    regions: &Regions<'a>,
    sewing: &Sewing<'a>,
    edges: &Table<SewnEdgeIx, Option<EdgeId>>,
) -> Vec<Option<Plan<'a>>> {
    let mut plans: Vec<Option<Plan>> = regions.iter().map(|_| None).collect();
    let mut is_taken = scene.faces.alongside(false);
    for (index, region) in regions.entries() {
        let Some(first) = sewing.faces[index] else { continue };
        let local = &scene.faces[region.face];
        let plan = plans[first.get()].get_or_insert_with(|| {
            let is_edit =
                local.side == Side::Target && (region.is_heir || !local.has_resting_loops()) && !is_taken[region.face];
            is_taken[region.face] |= is_edit;
            Plan { face: region.face, is_edit, reaches: Some(SmallVec::new()), ..Plan::default() }
        });
        plan.reaches = plan.reaches.take().filter(|_| plan.face == region.face);
        plan.reaches.iter_mut().for_each(|reaches| reaches.push(region.reach));
        plan.added.extend(region.resting.iter().map(|ring| ring.coedges.clone()));
        if region.is_heir && local.has_resting_loops() && !(plan.is_edit && plan.face == region.face) {
            let others = regions
                .iter()
                .filter(|other| other.face == region.face)
                .flat_map(|other| other.resting.iter().copied());
            let listed: FxHashSet<_> =
                local.loops.iter().map(|ring| ring.ring).chain(others).map(Arc::as_ptr).collect();
            let resting = local.face.loops().filter(|ring| !listed.contains(&Arc::as_ptr(ring)));
            plan.added.extend(resting.map(|ring| ring.coedges.clone()));
        }
    }
    let mut is_done: Table<HalfEdgeIx, bool> = sewing.uses.iter().map(|found| found.is_gone).collect();
    for (start, first) in sewing.uses.entries() {
        let chain = std::iter::successors(Some(start), |&tag| Some(sewing.uses[tag].next));
        let uses = chain.take_while(|&tag| !std::mem::replace(&mut is_done[tag], true)).map(|tag| &sewing.uses[tag]);
        let coedges: Coedges =
            uses.filter_map(|found| Some(Coedge { edge: edges[found.edge]?, reversed: found.reversed })).collect();
        let Some(plan) =
            sewing.faces[first.region].and_then(|face| plans[face.get()].as_mut()).filter(|_| !coedges.is_empty())
        else {
            continue;
        };
        match first.ring {
            Some(ring) if plan.is_edit && plan.face == regions[first.region].face && ring.coedges == coedges => {
                plan.unchanged.push(ring)
            }
            _ => plan.added.push(coedges),
        }
    }
    plans
}
