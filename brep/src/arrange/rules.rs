//! What counts as contact in one attempt at an arrangement, and what is known of the operands beforehand.

use broach_kernel::Surface;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::local::is_flush;
use crate::{Body, EdgeId, FaceId, VertexId};

#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub tolerance: f64,
    /// No measured gap counts for more than this.
    pub widest_gap: f64,
    pub coincidences: &'a Coincidences,
    /// Whether a section may end at a node across the zone in which two tangent faces are in contact.
    pub spans_zones: bool,
    /// Surfaces of the target and of a tool that meet only along edges of the tool.
    pub known: &'a [[Surface; 2]],
    pub tangle: Option<&'a Tangle>,
}

/// Faces that are the same within their gaps. Everything is known by the index of its operand and its own.
#[derive(Default)]
pub(super) struct Coincidences {
    pub pairs: FxHashSet<[(usize, FaceId); 2]>,
    pub edges: FxHashMap<(usize, EdgeId), f64>,
    pub vertices: FxHashMap<(usize, VertexId), f64>,
    /// The greatest distance between two of the faces.
    pub widest: f64,
}

impl Coincidences {
    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    pub fn has(&self, faces: [(usize, FaceId); 2]) -> bool {
        self.pairs.contains(&faces)
    }

    /// How far an edge may lie from the other operand's face that is the same as one of its own.
    pub fn at_edge(&self, operand: usize, edge: EdgeId) -> f64 {
        self.edges.get(&(operand, edge)).copied().unwrap_or(0.0)
    }

    pub fn at_vertex(&self, operand: usize, vertex: VertexId) -> f64 {
        self.vertices.get(&(operand, vertex)).copied().unwrap_or(0.0)
    }
}

/// Where a body runs through itself.
pub(crate) struct Tangle {
    /// The faces that are known to be at fault, and the same with their neighbours.
    pub(super) flawed: FxHashSet<FaceId>,
    pub(super) faces: FxHashSet<FaceId>,
    /// Those that may cross each other, in order.
    pub(super) pairs: Vec<[FaceId; 2]>,
}

impl Tangle {
    /// The `flawed` faces and their neighbours. Of those, the pairs that are known to be `crossing` are intersected,
    /// and all others that do not join in a way that would only be found again at great cost.
    pub fn around(body: &Body, flawed: &[FaceId], crossing: &[[FaceId; 2]]) -> Self {
        let beside = flawed.iter().flat_map(|&face| body[face].coedges().map(|coedge| body.face_of(coedge.twin())));
        let faces: FxHashSet<FaceId> = beside.chain(flawed.iter().copied()).collect();
        let may_cross = |&[a, b]: &[FaceId; 2]| {
            let corners: FxHashSet<_> = body[b].coedges().map(|coedge| body.start(coedge)).collect();
            let mut shared = body[a].coedges().filter(|&coedge| body.face_of(coedge.twin()) == b);
            let is_exact = [a, b].iter().all(|&face| body[face].surface.is_analytic());
            !body[a].coedges().any(|coedge| corners.contains(&body.start(coedge)))
                || (is_exact && !shared.any(|coedge| is_flush(body, &body[coedge.edge])))
        };
        let near = faces.iter().flat_map(|&a| body.faces_near(body[a].bounds).map(move |b| [a, b]));
        let mut pairs: Vec<_> = near.filter(|&[a, b]| a < b && faces.contains(&b)).filter(may_cross).collect();
        pairs.extend(crossing.iter().filter(|[a, b]| a != b).map(|&[a, b]| [a.min(b), a.max(b)]));
        pairs.sort_unstable();
        pairs.dedup();
        Self { flawed: flawed.iter().copied().collect(), faces, pairs }
    }

    pub(super) fn holds(&self, face: FaceId) -> bool {
        self.faces.contains(&face)
    }
}
