//! Where a ray meets a body.

use broach_kernel::intersect::curve_surface;
use broach_kernel::tolerance::{ANGULAR, RESOLUTION};
use broach_kernel::{Aabb, Curve, Interval, Point, Surface, Uv, Vector};
use smallvec::SmallVec;

use super::Index;
use super::cell::{Cell, Element, Slab};
use crate::FaceId;

const NEWTON_STEPS: usize = 12;

#[derive(Clone, Copy, Debug)]
pub struct RayHit {
    pub distance: f64,
    pub point: Point,
    pub face: FaceId,
    /// The outward unit normal.
    pub normal: Vector,
}

/// The distance along a ray, and the parameters of the surface.
type Crossings = SmallVec<[(f64, Uv); 4]>;

impl Index {
    /// The hits from the origin on along a unit direction, nearest first; only the first if no more are wanted. A ray
    /// that passes in or out through an edge has one hit there, and one that runs within a face has none on that.
    pub fn hits(&self, origin: &Point, direction: &Vector, first_only: bool) -> Vec<RayHit> {
        let ahead = Interval::new(-RESOLUTION, f64::MAX);
        let stretch = |bounds: &Aabb| bounds.grown(RESOLUTION).clip_line(origin, direction).intersection(ahead);
        let pierced = self.body.face_tree.search(|bounds| !stretch(bounds).is_empty());
        let mut faces: SmallVec<[_; 16]> = pierced.map(|(bounds, &id)| (stretch(bounds), id)).collect();
        faces.sort_unstable_by(|a, b| a.0.low.total_cmp(&b.0.low).then(a.1.cmp(&b.1)));
        let (mut hits, mut limit) = (Vec::new(), f64::MAX);
        for (range, id) in faces {
            if range.low > limit {
                break;
            }
            let face = &self.body[id];
            for (distance, uv) in self.crossings(id, origin, direction, range) {
                let point = origin + direction * distance;
                if distance <= limit && (self.holds(id, uv) || self.body.edge_at(face, &point, RESOLUTION).is_some()) {
                    let normal = face.surface.normal(uv) * face.sense();
                    hits.push(RayHit { distance: distance.max(0.0), point, face: id, normal });
                    limit = if first_only { distance } else { limit };
                }
            }
        }
        hits.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        let is_same = |a: &RayHit, b: &RayHit| {
            let [own, other] = [a, b].map(|hit| hit.normal.dot(direction) < 0.0);
            (a.distance - b.distance).abs() <= 2.0 * RESOLUTION && (own == other || a.face == b.face)
        };
        let mut distinct: Vec<RayHit> = Vec::with_capacity(hits.len());
        for hit in hits {
            if !distinct.iter().rev().take(2).any(|known| is_same(known, &hit)) {
                distinct.push(hit);
            }
        }
        distinct.truncate(if first_only { 1 } else { usize::MAX });
        distinct
    }

    /// Those with the face's surface, within `range`.
    fn crossings(&self, id: FaceId, origin: &Point, direction: &Vector, range: Interval) -> Crossings {
        let (surface, mut found) = (&self.body[id].surface, Crossings::new());
        let at = |t: f64| (t, surface.invert(&(origin + direction * t)));
        match surface {
            Surface::Plane { frame } => {
                let slope = Some(frame.z.dot(direction)).filter(|slope| slope.abs() > ANGULAR);
                let t = slope.map(|slope| frame.z.dot(&(frame.origin - origin)) / slope);
                found.extend(t.filter(|&t| range.contains(t)).map(at));
            }
            _ if surface.is_analytic() => {
                let line = Curve::Line { origin: *origin, direction: *direction };
                // A hit at the very end of a range would be found only to within the tolerance.
                let contacts = curve_surface(&line, range.grown(1e3 * RESOLUTION), surface, RESOLUTION);
                let hits = contacts.hits.iter().filter(|hit| !contacts.overlaps && range.contains(hit.t));
                found.extend(hits.map(|hit| at(hit.t)));
            }
            _ => self.cross_cell(surface, self.whole(Element::Face(id)), (origin, direction, range), &mut found),
        }
        found
    }

    /// A ray that makes a greater angle with a cell's mean plane than any of its tangents meets it once at most.
    fn cross_cell(&self, surface: &Surface, cell: &Cell, ray: (&Point, &Vector, Interval), found: &mut Crossings) {
        let (origin, direction, range) = ray;
        if Slab::from(&cell.shape).clip_line(origin, direction, RESOLUTION).intersection(range).is_empty() {
            return;
        }
        let is_steep =
            cell.shape.spread < 0.5 && cell.shape.normal().dot(direction).abs() > (2.0 * cell.shape.spread).sin();
        // A ray that grazes it is taken to touch once the cell is too thin to tell.
        let is_thin = cell.is_simple && cell.shape.half.z < RESOLUTION;
        let solved = (is_steep || is_thin).then(|| newton(surface, cell, origin, direction)).flatten();
        let halves = (solved.is_none() && !is_thin).then(|| cell.halves(&self.body)).flatten();
        if let Some(halves) = halves {
            return halves.iter().for_each(|half| self.cross_cell(surface, half, ray, found));
        }
        let solved = solved.or_else(|| newton(surface, cell, origin, direction));
        let crossing = solved.flatten().filter(|(t, _)| range.contains(*t));
        found.extend(crossing.filter(|(t, _)| found.iter().all(|(known, _)| (known - t).abs() > RESOLUTION)));
    }
}

/// Where the line crosses the cell, or `Some(None)` if it crosses just beside it; `None` if that was not found out.
fn newton(surface: &Surface, cell: &Cell, origin: &Point, direction: &Vector) -> Option<Option<(f64, Uv)>> {
    let (mut uv, across) = (cell.middle(), |vector: Vector| vector - direction * vector.dot(direction));
    for _ in 0..NEWTON_STEPS {
        let (point, du, dv) = surface.first(uv);
        let miss = across(origin - point);
        let area = du.cross(&dv).dot(direction);
        let step = Uv::new(miss.cross(&dv).dot(direction), du.cross(&miss).dot(direction)) / area;
        if miss.norm() < 1e-4 * RESOLUTION {
            return Some(Some(((point - origin).dot(direction), uv)));
        } else if !step.norm().is_finite() {
            return (miss.norm() <= RESOLUTION).then(|| Some(((point - origin).dot(direction), uv)));
        }
        let next = cell.uv.clamp(uv + step);
        // Held at the cell's side, it has come as near as it can.
        if (du * (next.x - uv.x) + dv * (next.y - uv.y)).norm() < (1e-3 * miss.norm()).max(1e-5 * RESOLUTION) {
            return Some((miss.norm() <= RESOLUTION).then(|| ((point - origin).dot(direction), uv)));
        }
        uv = next;
    }
    None
}
