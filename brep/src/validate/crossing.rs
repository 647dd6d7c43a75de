//! Faces that pass through or lie on each other, and loops that cross. Touching is no fault.

use broach_kernel::intersect::{self, Patch, Scope, Shared};
use broach_kernel::roots::wave_extent;
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Curve, Frame, Interval, Point, Surface, Vector};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::{LEEWAY, fault};
use crate::chart::InFace;
use crate::measure::PARALLEL_FACES;
use crate::{Body, BoxTree, Coedge, Edge, EdgeId, Error, Face, FaceId};

/// Below this sine two things touch rather than cross: over a millimetre they part by about a hundred resolutions.
const GRAZING: f64 = 1e-4;
/// Where a stretch is probed: away from its middle, where symmetric shapes touch.
const PROBE: f64 = 0.437;
/// With more loops than this, a walk over all of a face's edges is no short cut.
const MANY_LOOPS: usize = 16;

/// Two faces that pass through each other, or overlap on one surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crossing {
    pub faces: [FaceId; 2],
    pub point: Point,
}

/// Fails if any two faces cross. A face is not tested against itself.
pub fn crossings(body: &Body) -> Result<(), Error> {
    let found = crossing_pairs(body, &body.faces().map(|(id, _)| id).collect::<Vec<_>>());
    found.first().map_or(Ok(()), |first| fault("two faces cross", first.point, &first.faces.map(|face| &body[face])))
}

/// Each pair of faces that cross of which one or both are among `faces`, in order of index.
pub fn crossing_pairs(body: &Body, faces: &[FaceId]) -> Vec<Crossing> {
    let others = |&face: &FaceId| {
        body.faces_near(body[face].bounds)
            .filter(move |&other| other != face)
            .map(move |other| [face.min(other), face.max(other)])
    };
    let mut pairs: Vec<_> = faces.iter().flat_map(others).collect();
    pairs.sort_unstable();
    pairs.dedup();
    let test = |&faces: &[FaceId; 2]| Pair::new(body, faces).crossing().map(|point| Crossing { faces, point });
    if faces.len() < PARALLEL_FACES {
        pairs.iter().filter_map(test).collect()
    } else {
        pairs.par_iter().filter_map(test).collect()
    }
}

/// A point at which two faces cross.
pub(crate) fn crossing_between(body: &Body, faces: [FaceId; 2]) -> Option<Point> {
    Pair::new(body, faces).crossing()
}

/// Whether shared vertices use up the meetings that two edges can have: one for two lines, and two for a circle and
/// a line or circle, where a tangency counts twice.
fn meet_only_at_ends(a: &Edge, b: &Edge) -> bool {
    let lines = match (&a.curve, &b.curve) {
        (Curve::Line { .. }, Curve::Line { .. }) => true,
        (Curve::Line { .. } | Curve::Circle { .. }, Curve::Line { .. } | Curve::Circle { .. }) => false,
        _ => return false,
    };
    let tangent = |edge: &Edge, end: usize| edge.curve.first([edge.range.low, edge.range.high][end]).1.normalize();
    let mut shared = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().filter(|&(i, j)| a.ends[i] == b.ends[j]);
    shared.next().is_some_and(|(i, j)| {
        lines || shared.any(|(k, _)| a.ends[k] != a.ends[i]) || tangent(a, i).cross(&tangent(b, j)).norm() < GRAZING
    })
}

/// A point at which two edges cross, away from their vertices.
pub(crate) fn edge_crossing(body: &Body, a: &Edge, b: &Edge) -> Option<Point> {
    if meet_only_at_ends(a, b) {
        return None;
    }
    let ends = || a.ends.iter().chain(&b.ends).map(|&end| &body[end]);
    let tolerance = ends().fold(a.tolerance.max(b.tolerance), |widest, end| widest.max(end.tolerance));
    intersect::curve_curve((&a.curve, a.range), (&b.curve, b.range), tolerance).into_iter().find_map(|[s, t]| {
        let ((point, along), across) = (a.curve.first(s), b.curve.first(t).1);
        let sine = along.normalize().cross(&across.normalize()).norm();
        let is_clear = sine > GRAZING && ends().all(|end| (end.point - point).norm() * sine > LEEWAY * tolerance);
        // Edges that overlap by less than the tolerance only touch: this far on, they have crossed back.
        let step = LEEWAY * tolerance / (sine * along.norm());
        let side = |s: f64| a.curve.point(s) - b.curve.foot(&a.curve.point(s), b.range);
        (is_clear && side(s - step).dot(&side(s + step)) < 0.0).then_some(point)
    })
}

/// A point at which two edges of a face cross.
pub(super) fn loop_crossing(body: &Body, face: &Face) -> Option<Point> {
    face.coedges().nth(1)?;
    let tree: BoxTree<EdgeId> = face.coedges().map(|coedge| (body[coedge.edge].bounds, coedge.edge)).collect();
    face.coedges().find_map(|Coedge { edge, .. }| {
        tree.overlapping(body[edge].bounds)
            .filter(|&&other| other > edge)
            .find_map(|&other| edge_crossing(body, &body[edge], &body[other]))
    })
}

struct Pair<'a> {
    body: &'a Body,
    ids: [FaceId; 2],
    faces: [&'a Face; 2],
    region: Aabb,
    /// For each face, its coedges that reach into the region.
    near: [SmallVec<[Coedge; 8]>; 2],
    tolerance: f64,
}

/// The range of heights of an edge over the xy plane of `frame`; for a spline, one that holds it.
fn heights(edge: &Edge, frame: &Frame) -> Interval {
    let height = |point: &Point| (point - frame.origin).dot(&frame.z);
    match (&edge.curve, edge.curve.semi_axes()) {
        (_, Some((conic, a, b))) => {
            let wave = wave_extent(a * conic.x.dot(&frame.z), b * conic.y.dot(&frame.z), edge.range);
            Interval::new(wave.low + height(&conic.origin), wave.high + height(&conic.origin))
        }
        (Curve::Nurbs(spline), _) => Interval::spanning(spline.control_points().iter().map(height)),
        _ => Interval::spanning([edge.range.low, edge.range.high].map(|t| height(&edge.curve.point(t)))),
    }
}

impl<'a> Pair<'a> {
    fn new(body: &'a Body, ids: [FaceId; 2]) -> Self {
        let faces = ids.map(|id| &body[id]);
        let region = faces[0].bounds.intersection(&faces[1].bounds);
        let near: [SmallVec<[Coedge; 8]>; 2] = faces.map(|face| {
            let coedges = face.loops_near(region).flat_map(|ring| ring.coedges.iter().copied());
            coedges.filter(|coedge| body[coedge.edge].bounds.overlaps(&region)).collect()
        });
        let widest = near.iter().flatten().map(|coedge| body[coedge.edge].tolerance).fold(RESOLUTION, f64::max);
        Self { body, ids, faces, region, near, tolerance: widest }
    }

    fn crossing(&self) -> Option<Point> {
        if (0..2).any(|side| self.stays_beside(side)) {
            return None;
        } else if intersect::coincide(&self.faces[0].surface, &self.faces[1].surface, &self.region, self.tolerance) {
            return (0..2).find_map(|side| self.overlap(side));
        }
        let mut points = Vec::new();
        (0..2).find_map(|side| self.piercing(side, &mut points)).or_else(|| self.section(&points))
    }

    /// Whether one face is ruled, and keeps to one side of the other, a plane. Where one of its edges lies in the
    /// plane, the crossing is with the face beyond that edge or none.
    fn stays_beside(&self, side: usize) -> bool {
        let (face, Surface::Plane { frame }) = (self.faces[side], &self.faces[1 - side].surface) else { return false };
        let ruled =
            matches!(face.surface, Surface::Plane { .. } | Surface::Cylinder { .. } | Surface::Extrusion { .. });
        if !ruled || face.loop_count() > MANY_LOOPS {
            return false;
        }
        let mut all = Interval::EMPTY;
        for edge in face.coedges().map(|coedge| &self.body[coedge.edge]) {
            let own = heights(edge, frame);
            if own.low >= -self.tolerance && own.high <= self.tolerance && !edge.faces.contains(&self.ids[1 - side]) {
                return false;
            }
            all = all.union(own);
        }
        all.length() > 2.0 * self.tolerance && (all.low >= -self.tolerance || all.high <= self.tolerance)
    }

    fn is_inside(&self, side: usize, point: &Point, margin: f64) -> bool {
        let face = self.faces[side];
        face.bounds.contains(point) && self.body.locate_in_face(face, point, margin) == InFace::Inside
    }

    /// The direction from a coedge at `t` into its face.
    fn inward(&self, coedge: Coedge, t: f64) -> Option<Vector> {
        let (point, velocity) = self.body[coedge.edge].curve.first(t);
        let left = self.body.face(self.body.face_of(coedge))?.normal_near(&point).cross(&velocity).normalize();
        Some(if coedge.reversed { -left } else { left })
    }

    /// On one surface: a point just inside the rim of one face that the other holds too.
    fn overlap(&self, side: usize) -> Option<Point> {
        let step = self.tolerance / GRAZING.sqrt();
        let probes = self.near[side].iter().filter_map(|&coedge| {
            let edge = &self.body[coedge.edge];
            let t = edge.range.at(PROBE);
            Some(edge.curve.point(t) + self.inward(coedge, t)? * step)
        });
        let on_both = |point: &Point| {
            (0..2).all(|side| self.faces[side].surface.gap(point) < step && self.is_inside(side, point, self.tolerance))
        };
        let crossed = || {
            let rims = |side: usize| self.near[side].iter().map(|coedge| &self.body[coedge.edge]);
            let mut pairs = rims(0)
                .flat_map(|a| rims(1).map(move |b| (a, b)))
                .filter(|(a, b)| a.bounds.overlaps(&b.bounds) && !std::ptr::eq(*a, *b));
            pairs.find_map(|(a, b)| edge_crossing(self.body, a, b))
        };
        probes.into_iter().find(on_both).or_else(|| if side == 0 { crossed() } else { None })
    }

    /// Where an edge of one face passes through the inside of the other, or lies in it with its own two faces on
    /// opposite sides. Collects the `points` at which the edges meet the other's surface.
    fn piercing(&self, side: usize, points: &mut Vec<Point>) -> Option<Point> {
        let other = self.faces[1 - side];
        for &coedge in &self.near[side] {
            let edge = &self.body[coedge.edge];
            if edge.faces.contains(&self.ids[1 - side]) {
                points.extend(edge.ends.map(|end| self.body[end].point));
                continue;
            }
            let contacts = intersect::curve_surface(&edge.curve, edge.range, &other.surface, self.tolerance);
            for hit in contacts.hits.iter().filter(|hit| self.region.contains(&hit.point)) {
                let margin = LEEWAY * self.tolerance / hit.sine.max(GRAZING);
                let midway = edge.ends.iter().all(|&end| (self.body[end].point - hit.point).norm() > margin);
                if hit.sine > GRAZING && midway && self.is_inside(1 - side, &hit.point, margin) {
                    return Some(hit.point);
                }
                points.push(hit.point);
            }
            for t in [0.11, PROBE, 0.83].map(|share| edge.range.at(share)).into_iter().filter(|_| contacts.overlaps) {
                let point = edge.curve.point(t);
                let foot = other.surface.foot(&point, None);
                let [own, beyond] = [coedge, coedge.twin()]
                    .map(|coedge| self.inward(coedge, t).map_or(0.0, |way| way.dot(&foot.normal)));
                let through =
                    own * beyond < 0.0 && own.abs().min(beyond.abs()) > GRAZING && foot.gap() <= self.tolerance;
                if through && self.is_inside(1 - side, &point, LEEWAY * self.tolerance) {
                    return Some(point);
                }
            }
        }
        None
    }

    /// A point inside both faces on a curve along which their surfaces cross. `points` cut those curves at the rims.
    fn section(&self, points: &[Point]) -> Option<Point> {
        let edges =
            self.near[0].iter().map(|coedge| &self.body[coedge.edge]).filter(|edge| edge.faces.contains(&self.ids[1]));
        let shared: Vec<_> =
            edges.map(|edge| Shared { curve: &edge.curve, range: edge.range, tolerance: edge.tolerance }).collect();
        let scope = Scope { region: self.region, tolerance: self.tolerance, points, curves: &shared };
        let patches = || self.faces.map(|face| Patch { surface: &face.surface, uv: self.body.uv_bounds(face) });
        // Where tracing fails the surfaces are all but tangent, and the edges have had their say.
        let sections = intersect::closed_form(self.faces.map(|face| &face.surface), &scope)
            .or_else(|| intersect::traced(patches(), &scope).ok())?;
        sections.curves.iter().find_map(|(curve, range)| {
            let mut cuts: Vec<f64> =
                points.iter().map(|point| curve.closest(point, *range)).chain([range.low, range.high]).collect();
            cuts.sort_by(f64::total_cmp);
            cuts.dedup();
            cuts.windows(2).map(|pair| curve.point(Interval::new(pair[0], pair[1]).at(PROBE))).find(|point| {
                let [a, b] = self.faces.map(|face| face.surface.foot(point, None).normal);
                let sine = a.cross(&b).norm();
                sine > GRAZING && (0..2).all(|side| self.is_inside(side, point, LEEWAY * self.tolerance / sine))
            })
        })
    }
}
