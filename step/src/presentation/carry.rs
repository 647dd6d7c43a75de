//! Styles carried from the explicit result that a file states for a history to the solid that the history gives.

use broach_brep::chart::InFace;
use broach_brep::mesh::{Fineness, Mesh, MeshFace};
use broach_brep::{Body, Origin};
use broach_kernel::Aabb;
use broach_kernel::tolerance::PICK;
use rustc_hash::FxHashMap;

use super::Presentation;

impl Presentation {
    /// Whether a solid has styles on single faces or edges.
    pub fn styles_parts_of(&self, solid: usize) -> bool {
        let in_context = self.in_context.iter().filter(|styles| styles.solid == solid).map(|styles| &styles.appearance);
        self.solids.get(solid).into_iter().chain(in_context).any(|own| !own.faces.is_empty() || !own.edges.is_empty())
    }

    /// Gives the styles on each face of `stated` to the face of `evaluated` that lies in the same place.
    pub fn carry(&mut self, solid: usize, stated: &Body, evaluated: &Body) {
        let fineness =
            Fineness { chord: (1e-3 * stated.bounds().diagonal()).max(PICK), angle: Fineness::DEFAULT_ANGLE };
        let Ok(mesh) = Mesh::new(stated, fineness) else { return };
        let twins: FxHashMap<_, _> =
            mesh.faces.iter().filter_map(|face| Some((face.origin, twin(stated, face, evaluated)?))).collect();
        let moved = |origin: Origin| twins.get(&origin).copied().unwrap_or(origin);
        let in_context =
            self.in_context.iter_mut().filter(|styles| styles.solid == solid).map(|styles| &mut styles.appearance);
        for appearance in self.solids.get_mut(solid).into_iter().chain(in_context) {
            appearance.faces =
                std::mem::take(&mut appearance.faces).into_iter().map(|(face, style)| (moved(face), style)).collect();
            appearance.edges.iter_mut().for_each(|(key, _)| key.faces = key.faces.map(moved));
        }
    }
}

/// The origin of the face of `other` that holds the middle of the face's largest triangle.
fn twin(body: &Body, face: &MeshFace, other: &Body) -> Option<Origin> {
    let sides = face.patch.corners().map(|[a, b, c]| (a.position, b.position - a.position, c.position - a.position));
    let (corner, u, v) = sides.max_by(|a, b| a.1.cross(&a.2).norm().total_cmp(&b.1.cross(&b.2).norm()))?;
    let surface = &body[face.id].surface;
    let point = surface.point(surface.invert(&(corner + (u + v) / 3.0)));
    let mut near = other.faces_near(Aabb::of_point(point).grown(PICK)).map(|id| &other[id]);
    let holds = |face: &&broach_brep::Face| {
        face.surface.foot(&point, None).distance.abs() <= PICK
            && other.locate_in_face(face, &point, 0.0) == InFace::Inside
    };
    near.find(holds).map(|face| face.origin)
}
