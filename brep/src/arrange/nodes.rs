//! Making nodes, and placing them on the edges and in the faces that they touch.

use broach_kernel::tolerance::measured;
use broach_kernel::{Aabb, Point};
use smallvec::SmallVec;

use super::index::{EdgeIx, NodeIx, Side};
use super::scene::{Node, Scene};

/// The node at `point`: an existing one, or a new one that cuts every edge there. `on` is the edge it comes from.
pub(super) fn node_at(scene: &mut Scene, point: Point, gap: f64, on: Option<EdgeIx>) -> NodeIx {
    let is_same = |&node: &NodeIx| {
        let node = &scene.nodes[node];
        // A gap says nothing of how near the edges of one body may pass each other.
        let is_kin = !scene.is_knot(node)
            && on.is_some_and(|edge| node.faces.iter().any(|&face| scene.faces[face].side == scene.edges[edge].side));
        (node.point - point).norm() <= scene.tolerance.max(if is_kin { 0.0 } else { gap.max(node.gap) })
    };
    let same = scene.nodes_near(point, gap).filter(is_same).min_by(|&a, &b| scene.nearer(&point, a, b));
    same.unwrap_or_else(|| {
        let faces = on.map_or_else(SmallVec::new, |edge| scene.edges[edge].faces.iter().copied().collect());
        let node = scene.add_node(Node { point, gap, play: gap, vertex: None, is_near: true, faces });
        place_on_edges(scene, node);
        node
    })
}

pub(super) fn place_on_edges(scene: &mut Scene, node: NodeIx) {
    let Node { point, gap, ref faces, .. } = scene.nodes[node];
    let is_knot = scene.is_knot(&scene.nodes[node]);
    let sides =
        [Side::Target, Side::Tool].map(|side| !is_knot && faces.iter().any(|&face| scene.faces[face].side == side));
    let edges: SmallVec<[EdgeIx; 8]> = scene.edge_tree.overlapping(Aabb::of_point(point).grown(gap)).copied().collect();
    for edge in edges {
        let is_kin = sides[scene.edges[edge].side as usize] && !sides[scene.edges[edge].side.opposite() as usize];
        let tolerance =
            if sides[scene.edges[edge].side as usize] { scene.tolerance } else { scene.edge_tolerance(edge).max(gap) };
        // Within one body only a true touch counts: its vertices are no nearer to its other edges than they were.
        let is_vertex = scene.nodes[node].vertex.is_some() && is_kin;
        place_on_edge(scene, node, edge, if is_vertex { 0.1 * tolerance } else { tolerance });
    }
}

pub(super) fn place_on_edge(scene: &mut Scene, node: NodeIx, index: EdgeIx, tolerance: f64) {
    let (local, point) = (&scene.edges[index], scene.nodes[node].point);
    if local.ends.contains(&node) || local.cuts.iter().any(|cut| cut.1 == node) {
        return;
    }
    let t = local.edge.curve.closest(&point, local.edge.range);
    if (local.edge.curve.point(t) - point).norm() <= tolerance {
        cut_edge(scene, index, t, node);
    }
}

pub(super) fn cut_edge(scene: &mut Scene, index: EdgeIx, t: f64, node: NodeIx) {
    let local = &mut scene.edges[index];
    let is_inner = local.edge.range.low < t && t < local.edge.range.high;
    if !is_inner || local.ends.contains(&node) || local.cuts.iter().any(|cut| cut.1 == node) {
        return;
    }
    local.cuts.insert(local.cuts.partition_point(|cut| cut.0 < t), (t, node));
    local.faces.iter().for_each(|&face| scene.nodes[node].add_face(face));
    scene.nodes[node].play = scene.nodes[node].play.max(local.gap).max(measured(local.edge.tolerance));
    for twin in local.twins.clone() {
        place_on_edge(scene, node, twin, f64::INFINITY);
    }
    let (point, tolerance) = (scene.nodes[node].point, scene.edge_tolerance(index).max(scene.nodes[node].gap));
    for &face in &scene.edges[index].lies_in {
        let other = &scene.faces[face];
        let is_new = !scene.nodes[node].faces.contains(&face);
        if is_new && other.surface().gap(&point) <= 2.0 * tolerance && scene.reaches(face, &point, tolerance) {
            scene.nodes[node].add_face(face);
        }
    }
}

/// A vertex with a gap may be in a face that the curves of its edges miss.
pub(super) fn place_loose_vertex(scene: &mut Scene, node: NodeIx) {
    let Node { point, gap, ref faces, .. } = scene.nodes[node];
    let Some(side) = faces.first().map(|&face| scene.faces[face].side).filter(|_| gap > 0.0) else { return };
    for &face in scene.face_trees[side.opposite() as usize].overlapping(Aabb::of_point(point).grown(gap)) {
        if scene.faces[face].surface().gap(&point) <= gap && scene.reaches(face, &point, gap) {
            scene.nodes[node].add_face(face);
        }
    }
}
