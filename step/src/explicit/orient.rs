//! Which way a closed shell faces.

use broach_brep::{Body, Face};
use broach_kernel::tolerance::PICK;
use broach_kernel::{Curve, Point, Surface, Vector};

/// Whether the faces of a closed shell point away from what they enclose. Integrating costs as much as reading, so
/// that is done only if a polyhedron through the edges does not confirm what the file has said.
pub fn faces_outward(body: &Body, said: bool) -> Result<bool, &'static str> {
    let origin = body.bounds().centre();
    let cones: Vec<f64> = body.faces().map(|(_, face)| cone_volume(body, face, &origin)).collect();
    let volume = cones.iter().sum::<f64>() * if said { 1.0 } else { -1.0 };
    let doubt = 1e-3 * cones.iter().map(|cone| cone.abs()).sum::<f64>() + 1e-6 * body.bounds().diagonal().powi(3);
    if volume > doubt && !may_be_folded(body) {
        return Ok(said);
    }
    body.shell_faces_outward(&body.faces().map(|(id, _)| id).collect::<Vec<_>>()).ok_or("the shell encloses no volume")
}

/// Whether some curved face turns right back onto its neighbour, as at the rim of a sheet that is covered twice. The
/// polyhedron does not follow curved faces, so it can have a volume where they have none.
fn may_be_folded(body: &Body) -> bool {
    body.edges().any(|(_, edge)| {
        let [left, right] = edge.faces.map(|face| &body[face]);
        let is_alike = match (&left.surface, &right.surface) {
            (Surface::Plane { .. }, _) | (_, Surface::Plane { .. }) => false,
            (a, b) if a.is_analytic() && b.is_analytic() => true,
            // A spline costs much to invert, but a copy of one has the same box.
            _ => left.bounds.grown(PICK).encloses(&right.bounds) && right.bounds.grown(PICK).encloses(&left.bounds),
        };
        is_alike && {
            let point = edge.midpoint();
            (left.normal_near(&point) + right.normal_near(&point)).norm() * edge.bounds.diagonal() <= PICK
        }
    })
}

/// Six times the volume between `origin` and a fan from the middle of the face's box to its edges.
fn cone_volume(body: &Body, face: &Face, origin: &Point) -> f64 {
    let shares = face.coedges().map(|coedge| {
        let edge = &body[coedge.edge];
        let count = if matches!(edge.curve, Curve::Line { .. }) { 1 } else { 4 };
        let mut last = body[edge.ends[0]].point - origin;
        let chords = (1..=count).map(|step| {
            let next = if step == count {
                body[edge.ends[1]].point
            } else {
                edge.curve.point(edge.range.at(f64::from(step) / 4.0))
            };
            std::mem::replace(&mut last, next - origin).cross(&last)
        });
        chords.sum::<Vector>() * if coedge.reversed { -1.0 } else { 1.0 }
    });
    shares.sum::<Vector>().dot(&(face.bounds.centre() - origin))
}
