//! Measuring one body after another, and again only the faces that differ from the last.

use std::sync::Arc;

use broach_kernel::{Aabb, Point, Surface};
use rustc_hash::FxHashMap;

use super::confirm::{confirm_box, confirm_face};
use super::moments::Moments;
use super::{Accuracy, Job, Measures};
use crate::{Body, Error, Face, FaceId, Loop};

const MANY_LOOPS: usize = 8;

/// It gives the same figures, to the last bit, whatever it has measured before.
#[derive(Clone, Debug, Default)]
pub struct Gauge {
    /// The last body. Holding it keeps the addresses of its loops from being given to others.
    body: Body,
    /// The origin and the reach that the moments belong to.
    about: (Point, f64),
    /// By face index.
    parts: Vec<Part>,
}

#[derive(Clone, Debug, Default)]
struct Part {
    moments: Moments,
    /// How far the moments are from agreeing with the face's edges, once that is known.
    excess: Option<f64>,
    /// The moments of each loop, by its address, on a plane face that has many.
    loops: FxHashMap<usize, Moments>,
}

impl Part {
    /// Sums a plane face's loops again, and integrates those that are new.
    fn update(&mut self, face: &Face, integrate: impl Fn(&Loop) -> Moments) {
        let known = std::mem::take(self).loops;
        self.loops.reserve(face.loops.len());
        for ring in face.loops() {
            let address = Arc::as_ptr(ring).addr();
            let moments = known.get(&address).copied().unwrap_or_else(|| integrate(ring));
            self.moments.add(1.0, &moments);
            self.loops.insert(address, moments);
        }
    }
}

/// A loop is made anew whenever one of its edges or vertices changes.
fn is_same(old: &Face, new: &Face) -> bool {
    let same_loops = || old.loops().map(Arc::as_ptr).eq(new.loops().map(Arc::as_ptr));
    std::ptr::eq(old, new)
        || (old.reversed == new.reversed && old.bounds == new.bounds && same_loops() && old.surface == new.surface)
}

impl Gauge {
    /// As [`Body::measure`].
    pub fn measure(&mut self, body: &Body) -> Measures {
        self.integrate(body).1
    }

    /// As [`Body::figures`].
    pub fn figures(&mut self, body: &Body) -> Result<(Measures, Aabb), Error> {
        let ((job, measures), bounds) = (self.integrate(body), body.tight_bounds());
        for (id, face) in body.faces() {
            let Part { moments, excess, .. } = &mut self.parts[id.index()];
            confirm_face(face, *excess.get_or_insert_with(|| job.excess(face, moments)), measures.area)?;
        }
        let gap = body.vertices().map(|(_, vertex)| vertex.tolerance).fold(0.0, f64::max);
        confirm_box(&measures, &bounds, gap).map(|()| (measures, bounds))
    }

    fn integrate<'a>(&mut self, body: &'a Body) -> (Job<'a>, Measures) {
        let faces: Vec<FaceId> = body.faces().map(|(id, _)| id).collect();
        let job = Job::new(body, &faces, Accuracy::Exact);
        let last = std::mem::take(&mut self.body);
        let is_in_place = self.about == (job.origin, job.reach);
        let mut changed = Vec::new();
        self.parts.resize(body.index_bounds()[2], Part::default());
        for (id, face) in body.faces() {
            match (last.face(id).filter(|_| is_in_place), &face.surface) {
                (Some(old), _) if is_same(old, face) => {}
                (Some(old), Surface::Plane { frame })
                    if face.loops.len() >= MANY_LOOPS
                        && old.reversed == face.reversed
                        && old.surface == face.surface =>
                {
                    self.parts[id.index()].update(face, |ring| job.flat_loop(ring, frame, frame.z * face.sense()));
                }
                _ => changed.push(id),
            }
        }
        for (id, moments) in changed.iter().zip(job.each(&changed)) {
            self.parts[id.index()] = Part { moments, ..Part::default() };
        }
        (self.body, self.about) = (body.clone(), (job.origin, job.reach));
        let measures = job.total(faces.iter().map(|id| &self.parts[id.index()].moments));
        (job, measures)
    }
}
