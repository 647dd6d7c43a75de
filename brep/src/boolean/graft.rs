//! Many tools at once, on all threads.
//!
//! Groups of tools are applied side by side, each to the target as it stands. Most tools of a pattern only add loops to
//! faces, and faces within their own boxes. Such changes cannot affect each other, so they are simply put together.

use std::sync::{Arc, OnceLock};

use broach_kernel::Aabb;
use rayon::prelude::*;

use crate::arrange::{Operands, Task, combine};
use crate::{Body, BoxTree, Coedge, Control, Edge, EdgeId, Error, Face, FaceId, Loop, VertexId};

/// Tools in a group: enough to outweigh its share of the target's faces, and few enough to stay in the cache.
const GROUP: usize = 32;

/// The union or difference with tools that keep clear of each other.
pub(super) fn apply(target: &Body, tools: &[&Body], task: Task, control: &Control) -> Result<Body, Error> {
    if tools.len() <= 2 * GROUP {
        return combine(Operands::new(target, tools, task), control);
    }
    let alone = |group: &[&Body]| {
        let edited = combine(Operands::new(target, group, task), control)?;
        Ok::<_, Error>(only_adds(target, &edited, group).then_some(edited))
    };
    // One tool tells whether the attempt is likely to pay.
    if alone(&tools[tools.len() / 2..][..1])?.is_none() {
        return combine(Operands::new(target, tools, task), control);
    }
    let edits: Vec<_> = tools.par_chunks(GROUP).map(alone).collect();
    let (mut result, mut new_faces, mut rest) = (target.clone(), Vec::new(), Vec::new());
    for (group, edit) in tools.chunks(GROUP).zip(&edits) {
        match edit.as_ref().map_err(Error::clone)? {
            Some(edited) => graft(&mut result, target, edited, &mut new_faces),
            None => rest.extend(group),
        }
    }
    rayon::join(|| result.face_tree.extend(new_faces), || drop(edits));
    if rest.is_empty() { Ok(result) } else { combine(Operands::new(&result, &rest, task), control) }
}

/// Whether `edited` has all of `target`'s edges and faces, and besides only what is apart from those edges and within
/// the boxes of the tools.
fn only_adds(target: &Body, edited: &Body, tools: &[&Body]) -> bool {
    let [vertices, edges, faces] = target.index_bounds();
    let (new_edges, new_faces) = (edited.edges.iter_from(edges), edited.faces.iter_from(faces));
    let zones: Vec<Aabb> =
        tools.iter().map(|tool| tool.bounds()).map(|bounds| bounds.grown(0.01 * bounds.diagonal())).collect();
    let is_apart = |(_, edge): (EdgeId, &Edge)| edge.ends.iter().all(|end| end.index() >= vertices);
    let is_local = |(_, face): (FaceId, &Face)| {
        zones.iter().any(|zone| zone.encloses(&face.bounds))
            && face.coedges().all(|coedge| coedge.edge.index() >= edges)
    };
    edited.edge_count() == target.edge_count() + new_edges.clone().count()
        && edited.face_count() == target.face_count() + new_faces.clone().count()
        && new_edges.clone().all(is_apart)
        && new_faces.clone().all(is_local)
}

/// Adds to `result` what `edited` has over `target`. The new faces are left for the caller to index.
fn graft(result: &mut Body, target: &Body, edited: &Body, new_faces: &mut Vec<(Aabb, FaceId)>) {
    let (old, now) = (target.index_bounds(), result.index_bounds());
    let moved = |kind: usize, index: usize| {
        if index < old[kind] { index as u32 } else { (index - old[kind] + now[kind]) as u32 }
    };
    let moved_loop = |ring: &Arc<Loop>| {
        let coedges =
            ring.coedges.iter().map(|coedge| Coedge { edge: moved(1, coedge.edge.index()).into(), ..*coedge });
        (ring.bounds, Arc::new(Loop { coedges: coedges.collect(), bounds: ring.bounds, trace: OnceLock::new() }))
    };
    result.vertices.append(&edited.vertices, old[0], Clone::clone);
    result.edges.append(&edited.edges, old[1], |edge| Edge {
        ends: edge.ends.map(|end| VertexId::from(moved(0, end.index()))),
        faces: edge.faces.map(|face| FaceId::from(moved(2, face.index()))),
        ..edge.clone()
    });
    result.faces.append(&edited.faces, old[2], |face| Face {
        loops: face.loops().map(moved_loop).collect::<BoxTree<_>>(),
        ..face.clone()
    });
    new_faces
        .extend(edited.faces.iter_from(old[2]).map(|(id, face)| (face.bounds, FaceId::from(moved(2, id.index())))));
    let mut pierced: Vec<FaceId> =
        edited.edges.iter_from(old[1]).flat_map(|(_, edge)| edge.faces).filter(|face| face.index() < old[2]).collect();
    pierced.sort_unstable();
    pierced.dedup();
    let region = edited.edges.iter_from(old[1]).fold(Aabb::EMPTY, |all, (_, edge)| all.union(&edge.bounds));
    for id in pierced {
        let added = edited[id].loops_near(region).filter(|ring| ring.coedges[0].edge.index() >= old[1]);
        result.faces[id].loops.extend(added.map(moved_loop).collect());
    }
}
