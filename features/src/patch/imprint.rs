//! The mark of a tool that leaves the rest of a solid as it was.

use broach_brep::{Body, EdgeId, FaceId, FeatureId, Origin};
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Surface};

use crate::picks::convexity;

/// The faces of one step, where they meet the others only in sharp rims that lie wholly within plane faces. No other
/// face is split, merged or lost by them, and no other edge is touched. Operations look at a plane face only where they
/// come near it, so elsewhere they act alike with these faces and without.
pub struct Imprint<'a> {
    pub body: &'a Body,
    feature: FeatureId,
    /// A box round the tool.
    pub region: Aabb,
    faces: Vec<FaceId>,
    pub edges: Vec<EdgeId>,
}

impl<'a> Imprint<'a> {
    /// What `with` has more than `without`, if that is an imprint of `feature` within `region`.
    pub fn between(without: &Body, with: &'a Body, feature: FeatureId, region: Aabb) -> Option<Self> {
        let is_own = |face: &FaceId| with[*face].origin.feature == feature;
        let (faces, others): (Vec<_>, Vec<_>) = with.faces_near(region).partition(is_own);
        let edges = distinct(faces.iter().flat_map(|&face| with[face].coedges()).map(|coedge| coedge.edge));
        let vertices = distinct(edges.iter().flat_map(|&edge| with[edge].ends));
        let is_plain = |&edge: &EdgeId| {
            let mut pierced = with[edge].faces.into_iter().filter(|face| !is_own(face));
            pierced.all(|face| {
                matches!(with[face].surface, Surface::Plane { .. }) && convexity(with, &with[edge]).is_some()
            })
        };
        let is_touched = |edge: &EdgeId| {
            edges.binary_search(edge).is_err() && with[*edge].ends.iter().any(|end| vertices.binary_search(end).is_ok())
        };
        let holds = with.face_count() == without.face_count() + faces.len()
            && with.edge_count() == without.edge_count() + edges.len()
            && with.vertex_count() == without.vertex_count() + vertices.len()
            && are_alike(&extents(with, others), &extents(without, without.faces_near(region)))
            && edges.iter().all(is_plain)
            && !with.edges_near(region).iter().any(is_touched);
        holds.then_some(Self { body: with, feature, region, faces, edges })
    }

    /// Whether two other solids differ by this same imprint.
    pub fn is_between(&self, without: &Body, with: &Body) -> bool {
        Imprint::between(without, with, self.feature, self.region).is_some_and(|other| {
            other.edges.len() == self.edges.len()
                && are_alike(&extents(with, other.faces), &extents(self.body, self.faces.iter().copied()))
        })
    }
}

fn distinct<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}

/// The origin and box of each face, in an order that does not depend on their indices.
fn extents(body: &Body, faces: impl IntoIterator<Item = FaceId>) -> Vec<(Origin, Aabb)> {
    let mut faces: Vec<_> = faces.into_iter().map(|face| (body[face].origin, body[face].bounds)).collect();
    faces.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.min.coords.sum().total_cmp(&b.1.min.coords.sum())));
    faces
}

fn are_alike(first: &[(Origin, Aabb)], second: &[(Origin, Aabb)]) -> bool {
    let is_alike = |(a, b): (&(Origin, Aabb), &(Origin, Aabb))| {
        a.0 == b.0 && (a.1.min - b.1.min).amax().max((a.1.max - b.1.max).amax()) <= RESOLUTION
    };
    first.len() == second.len() && first.iter().zip(second).all(is_alike)
}
