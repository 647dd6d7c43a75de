//! Faces that pass through or lie on each other.
//!
//! Two faces cross along a curve. Either that ends where an edge of one pierces the other, or it has points inside
//! both which show in the closed form of the intersection, or else in a search of their cells.

use std::sync::OnceLock;

use broach_kernel::intersect::{self, Scope};
use broach_kernel::roots::Angles;
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Curve, Frame, Interval, Point, Surface, Vector};
use smallvec::SmallVec;

use super::cells::Cells;
use super::{Defect, Flaw, GRAZING, Gate, LEEWAY, edges, search};
use crate::chart::InFace;
use crate::measure::PARALLEL_FACES;
use crate::parallel::{map_all, worth_sharing};
use crate::{Body, Coedge, Edge, Face, FaceId};

/// Where a stretch is probed: away from its middle, where symmetric shapes touch.
const PROBE: f64 = 0.437;
/// With more loops than this, a walk over all of a face's edges is no short cut.
const MANY_LOOPS: usize = 16;

/// A face and the body that it belongs to.
type Side<'a> = (&'a Body, FaceId);

impl Gate<'_> {
    /// Tries each new face against itself, and each new or extended face against all that come near.
    pub(super) fn face_crossings(&self, body: &Body) -> Vec<Flaw> {
        let mut pairs: Vec<([FaceId; 2], Option<Aabb>)> = Vec::new();
        for (id, face) in body.faces.iter_from(self.first[2]) {
            let own = self.embedded.iter().find(|range| range.contains(&id.index()));
            let is_due = |&other: &FaceId| {
                (other < id || (other == id && search::may_cross_itself(&face.surface)))
                    && self.apart.binary_search(&[other, id]).is_err()
                    && !(self.is_proven(id) && self.is_proven(other))
                    && !own.is_some_and(|own| other != id && own.contains(&other.index()))
            };
            pairs.extend(body.faces_near(face.bounds).filter(is_due).map(|other| ([other, id], None)));
        }
        for &(id, zone) in self.grown.iter().filter(|grown| !self.is_new_face(grown.0)) {
            let others = body.faces_near(zone).filter(|&other| other != id && !self.is_new_face(other));
            pairs.extend(others.map(|other| ([other, id], Some(zone))));
        }
        pairs.sort_by_key(|pair| pair.0);
        let is_curved = |&id: &FaceId| !matches!(body[id].surface, Surface::Plane { .. });
        let mut curved: Vec<FaceId> = pairs.iter().flat_map(|pair| pair.0).filter(is_curved).collect();
        curved.sort_unstable();
        curved.dedup();
        let divided: Vec<OnceLock<Box<Cells>>> = curved.iter().map(|_| OnceLock::new()).collect();
        let cells = |id: FaceId| {
            Some(&**divided[curved.binary_search(&id).ok()?].get_or_init(|| Box::new(Cells::new(body, id, None))))
        };
        let test = |&([a, b], zone): &([FaceId; 2], Option<Aabb>)| match a == b {
            true => search::self_crossing(cells(a)?),
            false => crossing([(body, a), (body, b)], zone, &|side| cells([a, b][side])),
        };
        map_all(&pairs, worth_sharing(body, curved.iter().copied(), 8 * PARALLEL_FACES), test)
            .into_iter()
            .flatten()
            .collect()
    }
}

/// How two faces cross, which may be of different bodies.
pub(crate) fn crossing_between(sides: [Side; 2]) -> Option<Flaw> {
    crossing(sides, None, &|_| None)
}

/// A point at which an edge, of any body, passes through the inside of a face.
pub(crate) fn piercing_point(edge: &Edge, (body, id): Side, tolerance: f64) -> Option<Point> {
    let contacts = intersect::curve_surface(&edge.curve, edge.range, &body[id].surface, tolerance);
    contacts.hits.iter().find(|hit| pierces(edge, hit, body, &body[id], tolerance)).map(|hit| hit.point)
}

fn pierces(edge: &Edge, hit: &intersect::Hit, body: &Body, face: &Face, tolerance: f64) -> bool {
    let margin = LEEWAY * tolerance / hit.sine.max(GRAZING);
    let is_midway =
        || [edge.range.low, edge.range.high].iter().all(|&t| (edge.curve.point(t) - hit.point).norm() > margin);
    hit.sine > GRAZING && is_midway() && is_inside(body, face, &hit.point, margin)
}

fn is_inside(body: &Body, face: &Face, point: &Point, margin: f64) -> bool {
    face.bounds.contains(point) && body.locate_in_face(face, point, margin) == InFace::Inside
}

/// `known` gives the cells of a side, if they are kept for other pairs.
fn crossing<'a: 'c, 'c>(
    sides: [Side<'a>; 2],
    zone: Option<Aabb>,
    known: &dyn Fn(usize) -> Option<&'c Cells<'a>>,
) -> Option<Flaw> {
    let faces = sides.map(|(body, id)| &body[id]);
    let common = faces[0].bounds.intersection(&faces[1].bounds);
    let region = zone.map_or(common, |zone| common.intersection(&zone));
    let mut pair = Pair { sides, faces, region, near: Default::default(), tolerance: RESOLUTION };
    if region.is_empty() || pair.is_plainly_apart() {
        return None;
    }
    pair.gather_rims();
    let (surfaces, tolerance) = (faces.map(|face| &face.surface), pair.tolerance);
    let scope = Scope { region, tolerance, points: &[], curves: &[] };
    let point = if tolerance > RESOLUTION && pair.is_plainly_apart() {
        None
    } else if intersect::coincide(surfaces[0], surfaces[1], &region, tolerance) {
        (0..2).find_map(|side| pair.overlap(side)).or_else(|| pair.rims_crossing())
    } else if let Some(sections) = intersect::closed_form(surfaces, &scope) {
        pair.along_sections(sections.curves)
    } else {
        let own =
            [0, 1].map(|side| known(side).is_none().then(|| Cells::new(sides[side].0, sides[side].1, Some(region))));
        let cells = [known(0).or(own[0].as_ref())?, known(1).or(own[1].as_ref())?];
        match (0..2).find_map(|side| pair.piercing(side, Some(cells[1 - side]), &mut Vec::new())) {
            None => return search::crossing(cells, tolerance),
            point => point,
        }
    };
    Some(Flaw::new(Defect::FacesCross, point?, sides.map(|side| side.1)))
}

struct Pair<'a> {
    sides: [Side<'a>; 2],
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
            let wave = Angles::new(edge.range).extent(a * conic.x.dot(&frame.z), b * conic.y.dot(&frame.z));
            Interval::new(wave.low + height(&conic.origin), wave.high + height(&conic.origin))
        }
        (Curve::Nurbs(_), _) => Interval::spanning(edge.curve.polygon(edge.range).iter().map(height)),
        _ => Interval::spanning([edge.range.low, edge.range.high].map(|t| height(&edge.curve.point(t)))),
    }
}

impl Pair<'_> {
    fn gather_rims(&mut self) {
        for (side, (body, id)) in self.sides.into_iter().enumerate() {
            let coedges = body[id].loops_near(self.region).flat_map(|ring| ring.coedges.iter().copied());
            self.near[side] = coedges.filter(|coedge| body[coedge.edge].bounds.overlaps(&self.region)).collect();
            self.tolerance = self.near[side].iter().map(|c| body[c.edge].tolerance).fold(self.tolerance, f64::max);
        }
    }

    /// Whether an edge of one face is an edge of the other too.
    fn is_shared(&self, side: usize, edge: &Edge) -> bool {
        std::ptr::eq(self.sides[0].0, self.sides[1].0) && edge.faces.contains(&self.sides[1 - side].1)
    }

    fn is_plainly_apart(&self) -> bool {
        let smaller = usize::from(self.faces[1].bounds.size().sum() < self.faces[0].bounds.size().sum());
        self.boxes_only_touch()
            || [smaller, 1 - smaller].iter().any(|&side| self.rolls_clear(side) || self.stays_beside(side))
    }

    /// Whether the boxes meet in a plane that neither face lies in. Each box has the tolerance as its margin.
    fn boxes_only_touch(&self) -> bool {
        let thin = |bounds: &Aabb, axis: usize| bounds.max[axis] - bounds.min[axis] <= 3.0 * self.tolerance;
        let common = self.faces[0].bounds.intersection(&self.faces[1].bounds);
        (0..3).any(|axis| thin(&common, axis) && !self.faces.iter().any(|face| thin(&face.bounds, axis)))
    }

    /// Whether one surface is swept by a ball that keeps its distance from the other, and at most touches it.
    fn rolls_clear(&self, side: usize) -> bool {
        let (other, slack) = (&self.faces[1 - side].surface, 0.5 * self.tolerance);
        let Some(axis) = other.frame().filter(|_| other.is_analytic()) else { return false };
        let lean = |frame: &Frame| frame.z.cross(&axis.z).norm();
        let off_axis = |point: &Point| axis.z.cross(&(point - axis.origin)).norm();
        // A point of the ball's path, its radius, and how much its distance may vary along the path.
        let (centre, radius, drift) = match (&self.faces[side].surface, other) {
            (Surface::Sphere { frame, radius }, _) => (frame.origin, *radius, 0.0),
            (Surface::Cylinder { frame, radius }, Surface::Plane { .. } | Surface::Cylinder { .. }) => {
                let tilt =
                    if matches!(other, Surface::Plane { .. }) { frame.z.dot(&axis.z).abs() } else { lean(frame) };
                (frame.point(0.0, 0.0, frame.local(&self.region.centre()).z), *radius, tilt * self.region.diagonal())
            }
            (Surface::Torus { frame, major, minor }, _) => {
                let shift = match other {
                    Surface::Plane { .. } => lean(frame) * major.abs(),
                    Surface::Sphere { .. } => frame.z.cross(&(axis.origin - frame.origin)).norm(),
                    _ => lean(frame) * major.abs() + off_axis(&frame.origin),
                };
                (frame.point(*major, 0.0, 0.0), *minor, 2.0 * shift)
            }
            _ => return false,
        };
        other.foot(&centre, None).distance.abs() - drift >= radius - slack
            && !intersect::coincide(&self.faces[side].surface, other, &self.region, LEEWAY * self.tolerance)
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
        for edge in face.coedges().map(|coedge| &self.sides[side].0[coedge.edge]) {
            let own = heights(edge, frame);
            let lies_in_plane = own.low >= -self.tolerance && own.high <= self.tolerance;
            all = all.union(own);
            if (lies_in_plane && !self.is_shared(side, edge) && !self.ends_at_rim(side, edge))
                || (all.low < -self.tolerance && all.high > self.tolerance)
            {
                return false;
            }
        }
        all.length() > 2.0 * self.tolerance
    }

    /// Whether an edge of one face at most touches the other's box.
    fn ends_at_rim(&self, side: usize, edge: &Edge) -> bool {
        edge.bounds.intersection(&self.faces[1 - side].bounds).size().max() <= 3.0 * self.tolerance
    }

    fn is_inside(&self, side: usize, point: &Point, margin: f64) -> bool {
        is_inside(self.sides[side].0, self.faces[side], point, margin)
    }

    /// The direction from a coedge of one side's body at `t` into its face.
    fn inward(&self, side: usize, coedge: Coedge, t: f64) -> Option<Vector> {
        let body = self.sides[side].0;
        let (point, velocity) = body[coedge.edge].curve.first(t);
        let left = body.face(body.face_of(coedge))?.normal_near(&point).cross(&velocity).normalize();
        Some(if coedge.reversed { -left } else { left })
    }

    /// On one surface: a point just inside the rim of one face that the other holds too.
    fn overlap(&self, side: usize) -> Option<Point> {
        let step = self.tolerance / GRAZING.sqrt();
        let mut probes = self.near[side].iter().filter_map(|&coedge| {
            let edge = &self.sides[side].0[coedge.edge];
            let t = edge.range.at(PROBE);
            Some(edge.curve.point(t) + self.inward(side, coedge, t)? * step)
        });
        // The two sides of a wall as thin as the tolerance are two faces all the same.
        let is_on_both = |point: &Point| {
            let foot = self.faces[side].surface.foot(point, None);
            self.faces[1 - side].surface.gap(&(point - foot.normal * foot.distance)) <= 0.5 * self.tolerance
        };
        probes.find(|point| {
            [1 - side, side].iter().all(|&side| self.is_inside(side, point, self.tolerance)) && is_on_both(point)
        })
    }

    fn rims_crossing(&self) -> Option<Point> {
        let (body, other) = (self.sides[0].0, self.sides[1].0);
        std::ptr::eq(body, other).then_some(())?;
        let pairs = self.near[0].iter().flat_map(|a| self.near[1].iter().map(move |b| [a.edge, b.edge]));
        let near = pairs.filter(|[a, b]| a != b && body[*a].bounds.overlaps(&body[*b].bounds));
        near.map(|pair| pair.map(|edge| &body[edge])).find_map(|pair| edges::crossing(body, pair))
    }

    /// Where an edge of one face passes through the inside of the other, or lies in it with its own two faces on
    /// opposite sides. Collects the `points` at which the edges meet the other's surface. The other's `cells` narrow
    /// the search.
    fn piercing(&self, side: usize, cells: Option<&Cells>, points: &mut Vec<Point>) -> Option<Point> {
        let ((body, _), (others, _), other) = (self.sides[side], self.sides[1 - side], self.faces[1 - side]);
        for &coedge in &self.near[side] {
            let edge = &body[coedge.edge];
            if self.is_shared(side, edge) {
                points.extend(edge.ends.map(|end| body[end].point));
                continue;
            }
            let is_joined = |end| {
                std::ptr::eq(body, others) && self.near[1 - side].iter().any(|c| body[c.edge].ends.contains(&end))
            };
            let narrowed = cells.map(|cells| search::approaches(edge, edge.ends.map(is_joined), cells, self.tolerance));
            for &range in narrowed.as_deref().unwrap_or(std::slice::from_ref(&edge.range)) {
                let contacts = intersect::curve_surface(&edge.curve, range, &other.surface, self.tolerance);
                for hit in contacts.hits.iter().filter(|hit| self.region.contains(&hit.point)) {
                    if pierces(edge, hit, others, other, self.tolerance) {
                        return Some(hit.point);
                    }
                    points.push(hit.point);
                }
                let mut within = [0.11, PROBE, 0.83].into_iter().filter(|_| contacts.overlaps);
                if let Some(point) = within.find_map(|share| self.passage(side, coedge, range.at(share))) {
                    return Some(point);
                }
            }
        }
        None
    }

    /// The point of a coedge at `t`, if it lies inside the other face and its own two faces leave to opposite sides.
    fn passage(&self, side: usize, coedge: Coedge, t: f64) -> Option<Point> {
        let point = Some(self.sides[side].0[coedge.edge].curve.point(t)).filter(|point| self.region.contains(point))?;
        let foot = self.faces[1 - side].surface.foot(&point, None);
        let [own, beyond] =
            [coedge, coedge.twin()].map(|coedge| self.inward(side, coedge, t).map_or(0.0, |way| way.dot(&foot.normal)));
        let through = own * beyond < 0.0 && own.abs().min(beyond.abs()) > GRAZING && foot.gap() <= self.tolerance;
        (through && self.is_inside(1 - side, &point, LEEWAY * self.tolerance)).then_some(point)
    }

    /// A point inside both faces on one of the `curves` in which their surfaces meet.
    fn along_sections(&self, mut curves: Vec<(Curve, Interval)>) -> Option<Point> {
        let sine = |point: &Point| {
            let [a, b] = self.faces.map(|face| face.surface.foot(point, None).normal);
            a.cross(&b).norm()
        };
        // Surfaces that are tangent at two unrelated points of a line or conic are so all along it.
        curves.retain(|(curve, range)| {
            curve.bounds(*range).overlaps(&self.region)
                && [PROBE, 0.83].iter().any(|&share| sine(&curve.point(range.at(share))) > GRAZING)
                && !self.is_whole_edge(curve, *range)
        });
        curves.first()?;
        let mut points = Vec::new();
        if let Some(point) = (0..2).find_map(|side| self.piercing(side, None, &mut points)) {
            return Some(point);
        }
        // Those points cut the curves into stretches that lie in or out of each face.
        curves.iter().find_map(|(curve, range)| {
            let mut cuts: Vec<f64> =
                points.iter().map(|point| curve.closest(point, *range)).chain([range.low, range.high]).collect();
            cuts.sort_by(f64::total_cmp);
            cuts.dedup();
            let probes = cuts.windows(2).map(|pair| curve.point(Interval::new(pair[0], pair[1]).at(PROBE)));
            probes.filter(|point| self.region.contains(point)).find(|point| {
                let sine = sine(point);
                sine > GRAZING && (0..2).all(|side| self.is_inside(side, point, LEEWAY * self.tolerance / sine))
            })
        })
    }

    /// Whether a closed curve on both surfaces is a ring that the faces share.
    fn is_whole_edge(&self, curve: &Curve, range: Interval) -> bool {
        let is_it = |edge: &Edge| {
            let is_on = |share: f64| edge.gap(&curve.point(range.at(share))) <= LEEWAY * self.tolerance;
            edge.ends[0] == edge.ends[1] && self.is_shared(0, edge) && is_on(PROBE) && is_on(0.83)
        };
        curve.period().is_some() && self.near[0].iter().any(|coedge| is_it(&self.sides[0].0[coedge.edge]))
    }
}
