//! Flat outlines of a shape as DXF, for cutting.

use broach_brep::profile::{Profile, ShapeError, region};
use broach_brep::{Body, Face, FaceId};
use broach_kernel::tolerance::{ANGULAR, RESOLUTION};
use broach_kernel::{Frame, Point, Surface, Vector};

use crate::{Control, Error, ErrorKind, Section, Shape};

/// The frame in which a plane is drawn: the model's z is up, or else its y, and the origin is nearest to the model's.
fn sheet(point: Point, normal: Vector) -> Option<Frame> {
    let z = normal.try_normalize(0.0)?;
    let up = if z.xy().norm() > ANGULAR { Vector::z() } else { Vector::y() };
    Frame::new((z * z.dot(&point.coords)).into(), z, up.cross(&z)).filter(|_| point.coords.norm().is_finite())
}

fn plane_of(face: &Face) -> Option<Frame> {
    let Surface::Plane { frame } = &face.surface else { return None };
    sheet(frame.origin, frame.z * face.sense())
}

/// The plane whose faces have the most area, of those that face the viewer if there is one. The uppermost wins a tie.
fn largest_flat(body: &Body, viewer: Option<Vector>) -> Option<(Frame, Vec<FaceId>)> {
    let mut planes: Vec<(Frame, Vec<FaceId>, f64)> = Vec::new();
    for (id, face) in body.faces() {
        let Some(own) = plane_of(face) else { continue };
        if viewer.is_some_and(|viewer| (viewer.normalize() - own.z).norm() > ANGULAR.sqrt()) {
            continue;
        }
        let is_same =
            |known: &Frame| (known.z - own.z).norm() <= ANGULAR && (known.origin - own.origin).norm() <= RESOLUTION;
        let place = planes.iter().position(|known| is_same(&known.0)).unwrap_or(planes.len());
        planes.extend((place == planes.len()).then_some((own, Vec::new(), 0.0)));
        planes[place].1.push(id);
        planes[place].2 += body.face_measures(id).0;
    }
    let rank =
        |(frame, _, area): &(Frame, _, f64)| area * (1.0 + ANGULAR.sqrt() * frame.z.dot(&Vector::new(0.1, -0.2, 1.0)));
    planes.into_iter().max_by(|a, b| rank(a).total_cmp(&rank(b))).map(|(frame, faces, _)| (frame, faces))
}

impl Shape {
    /// The outline of a section, or else of the largest flat face. `viewer` is the direction from which it is seen.
    pub(crate) fn dxf(&self, section: Option<Section>, viewer: Option<Vector>) -> Result<Vec<u8>, Error> {
        let control = Control::new();
        let body = self.united(&control)?;
        let regions = match section {
            Some(Section { normal, point }) => {
                let (normal, toward) = (Vector::from(normal), viewer.unwrap_or(Vector::new(1.0, -1.1, 1.2)));
                let point = point.map_or_else(|| body.tight_bounds().centre(), Point::from);
                let plane = sheet(point, normal * normal.dot(&toward).signum());
                let plane =
                    plane.ok_or_else(|| fault("a section needs a finite point and a normal that is not zero"))?;
                region::of_section(&body, &plane, &control.0)
            }
            None => {
                let flat = largest_flat(&body, viewer);
                let (plane, faces) = flat.ok_or_else(|| fault("no flat face is seen square on; ask for a section"))?;
                region::of_faces(&body, &faces, &plane)
            }
        };
        written(regions)
    }
}

/// The outline of one flat face, seen from outside.
pub(crate) fn of_face(body: &Body, id: FaceId) -> Result<Vec<u8>, Error> {
    let plane = plane_of(&body[id])
        .ok_or_else(|| fault(format_args!("the face is a {}, not flat", body[id].surface.kind())))?;
    written(region::of_faces(body, &[id], &plane))
}

fn written(regions: Result<Vec<Profile>, ShapeError>) -> Result<Vec<u8>, Error> {
    let pieces = region::loops_of(&regions.map_err(fault)?).into_iter().flatten();
    let spans: Vec<_> = pieces.map(|piece| piece.curve(&Frame::WORLD)).collect();
    if spans.is_empty() {
        return Err(fault("the plane of the section misses the shape"));
    }
    broach_drawing::dxf::write(&spans).map_err(fault)
}

fn fault(message: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Output, message)
}
