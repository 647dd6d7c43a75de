//! Whether a point is in a solid.

use broach_kernel::intersect::curve_surface;
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Curve, Interval, Point, Vector};

use crate::chart::{InFace, indicator};
use crate::{Body, Error, FaceId};

/// Unrelated to each other and to the axes, so that a ray that meets an edge is followed by one that does not.
const RAYS: [[f64; 3]; 8] = [
    [0.5377, 0.3188, 0.7806],
    [-0.6291, 0.7254, 0.2794],
    [0.2136, -0.8341, 0.5086],
    [-0.3592, -0.4173, -0.8348],
    [0.8867, 0.1483, -0.4379],
    [-0.1729, 0.6417, -0.7472],
    [-0.9113, -0.3421, 0.2291],
    [0.4483, -0.7119, -0.5406],
];
/// A ray that meets a face at a smaller sine might as well have missed it.
const GRAZING: f64 = 1e-2;
/// A ray that keeps this many tolerances from every edge is tried first.
const WELL_CLEAR: f64 = 16.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Containment {
    Inside,
    On,
    Outside,
}

impl Body {
    /// Within one resolution of a face, a point is on the solid.
    pub fn classify(&self, point: &Point) -> Result<Containment, Error> {
        Ok(match self.face_at(point, RESOLUTION) {
            Some(_) => Containment::On,
            None if self.surrounds(point, RESOLUTION)? => Containment::Inside,
            None => Containment::Outside,
        })
    }

    /// A face that passes within `tolerance` of the point.
    pub fn face_at(&self, point: &Point, tolerance: f64) -> Option<FaceId> {
        self.faces_near(Aabb::of_point(*point).grown(tolerance)).find(|&id| {
            let face = &self[id];
            face.surface.gap(point) <= tolerance && self.locate_in_face(face, point, tolerance) != InFace::Outside
        })
    }

    /// Whether a point that is on no face is inside: if so, the first face that a ray from it meets faces away.
    pub(crate) fn surrounds(&self, point: &Point, tolerance: f64) -> Result<bool, Error> {
        if !self.bounds().contains(point) {
            return Ok(false);
        }
        // From a point beside an edge, every ray passes near that edge.
        let mut attempts = [WELL_CLEAR * tolerance.max(RESOLUTION), tolerance]
            .into_iter()
            .flat_map(|margin| RAYS.map(|ray| (margin, ray)));
        attempts
            .find_map(|(margin, ray)| {
                self.first_face_is_left(point, Vector::from(ray).normalize(), [tolerance, margin])
            })
            .ok_or(Error::Topology { cause: "every ray from a point grazes the solid", near: *point })
    }

    /// How often the faces wind round a point, even if they cross or their loops do. `None` if no ray tells.
    pub(crate) fn winding_number(&self, point: &Point) -> Option<i32> {
        RAYS.into_iter().find_map(|ray| {
            let direction = Vector::from(ray).normalize();
            let stretch =
                |bounds: &Aabb| bounds.clip_line(point, &direction).intersection(Interval::new(0.0, f64::MAX));
            let (ray, mut winding) = (Curve::Line { origin: *point, direction }, 0);
            for (bounds, &id) in self.face_tree.search(|bounds| !stretch(bounds).is_empty()) {
                let face = &self[id];
                for hit in curve_surface(&ray, stretch(bounds), &face.surface, RESOLUTION).hits {
                    (hit.sine > GRAZING && self.edge_at(face, &hit.point, RESOLUTION).is_none()).then_some(())?;
                    let traces: Vec<_> = self.traces(face).collect();
                    let layers = indicator(&face.surface, &traces, face.surface.invert(&hit.point));
                    winding += if face.normal_near(&hit.point).dot(&direction) > 0.0 { layers } else { -layers };
                }
            }
            Some(winding)
        })
    }

    /// `None` if the ray first passes within `margin` of an edge, or grazes a face.
    fn first_face_is_left(&self, origin: &Point, direction: Vector, [tolerance, margin]: [f64; 2]) -> Option<bool> {
        let stretch = |bounds: &Aabb| {
            bounds.grown(margin).clip_line(origin, &direction).intersection(Interval::new(0.0, f64::MAX))
        };
        let pierced = self.face_tree.search(|bounds| !stretch(bounds).is_empty());
        let mut faces: Vec<_> = pierced.map(|(bounds, &id)| (stretch(bounds), &self[id])).collect();
        faces.sort_by(|a, b| a.0.low.total_cmp(&b.0.low));
        let (ray, mut nearest) = (Curve::Line { origin: *origin, direction }, (f64::INFINITY, Some(false)));
        for (range, face) in faces {
            if range.low > nearest.0 {
                break;
            }
            for hit in curve_surface(&ray, range, &face.surface, tolerance).hits {
                let verdict =
                    match (hit.t <= nearest.0 + tolerance).then(|| self.locate_in_face(face, &hit.point, margin)) {
                        None | Some(InFace::Outside) => continue,
                        Some(InFace::Inside) if hit.sine > GRAZING && hit.t < nearest.0 - tolerance => {
                            Some(face.normal_near(&hit.point).dot(&direction) > 0.0)
                        }
                        Some(_) => None,
                    };
                nearest = (hit.t, verdict);
            }
        }
        nearest.1
    }
}
