//! Edges that the operands have in common from end to end.
//!
//! Such an edge meets nothing of the other operand between its ends, since its twin does not. Saying so at once keeps
//! its gap from making contacts with the faces that crowd round its ends.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::index::{EdgeIx, NodeIx, Side};
use super::scene::{LocalEdge, SAMPLE, Scene};

pub(super) fn find(scene: &mut Scene) {
    let mut by_ends: FxHashMap<[NodeIx; 2], SmallVec<[EdgeIx; 2]>> = FxHashMap::default();
    for index in scene.edges.ids() {
        let LocalEdge { side, ends: [a, b], is_near, .. } = scene.edges[index];
        if !is_near {
            continue;
        }
        let alike = by_ends.entry([a.min(b), a.max(b)]).or_default();
        if side == Side::Target {
            alike.push(index);
            continue;
        }
        for &other in alike.iter() {
            if run_together(scene, [index, other]) {
                scene.edges[index].twins.push(other);
                scene.edges[other].twins.push(index);
            }
        }
    }
}

fn run_together(scene: &Scene, edges: [EdgeIx; 2]) -> bool {
    let [a, b] = edges.map(|edge| &scene.edges[edge]);
    let tolerance = scene.tolerance.max(a.gap + b.gap);
    [[a.edge, b.edge], [b.edge, a.edge]].iter().all(|[own, other]| {
        let breaks = own.curve.breaks(own.range);
        let mut samples = breaks
            .windows(2)
            .flat_map(|piece| [0.1, SAMPLE, 0.85].map(|share| piece[0] + share * (piece[1] - piece[0])));
        samples.all(|t| other.gap(&own.curve.point(t)) <= tolerance)
    })
}
