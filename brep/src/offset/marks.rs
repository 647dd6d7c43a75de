//! Marks: origins that stand in for the true ones while faces pass through operations that number them anew.

use rustc_hash::FxHashMap;

use super::error::Failure;
use crate::{Body, FaceId, FeatureId, Origin, Role};

/// No feature has this name, so no other face bears a mark.
const MARKED: FeatureId = FeatureId(u64::MAX - 1);

pub fn mark(face: FaceId) -> Origin {
    Origin::tool(MARKED, "face", face.into())
}

/// The body with each face marked by its index.
pub fn marked(body: &Body) -> Body {
    body.relabelled(|face, _| mark(face))
}

/// The face of the marked body from which one with this origin stems.
pub fn source(origin: &Origin) -> Option<FaceId> {
    match origin.role {
        Role::Tool { index, .. } if origin.feature == MARKED => Some(index.into()),
        _ => None,
    }
}

/// A failure on a later body, in the faces of the one that was marked.
pub fn blame(failure: Failure, later: &Body) -> Failure {
    failure.renamed(|face| source(&later[face].origin))
}

/// The faces at each edge and vertex of a body, by the digest of their marks.
pub struct Parents(FxHashMap<u64, Vec<FaceId>>);

impl Parents {
    pub fn of(body: &Body) -> Self {
        let mut at_vertex = vec![Vec::new(); body.index_bounds()[0]];
        for (_, edge) in body.edges() {
            edge.ends.iter().for_each(|end| at_vertex[end.index()].extend(edge.faces));
        }
        for faces in &mut at_vertex {
            faces.sort_unstable();
            faces.dedup();
        }
        let sets = body.edges().map(|(_, edge)| edge.faces.to_vec()).chain(at_vertex);
        Self(sets.map(|faces| (Origin::key_of(faces.iter().map(|&face| mark(face))), faces)).collect())
    }

    /// The true origin of a face that has grown from marked ones. `body` is the one without marks.
    pub fn unmarked(&self, body: &Body, origin: Origin) -> Origin {
        let Role::Derived { part, parents } = origin.role else { return origin };
        let named =
            |faces: &Vec<FaceId>| Origin::derived(origin.feature, part, faces.iter().map(|&face| body[face].origin));
        self.0.get(&parents).map_or(origin, named)
    }
}
