//! Picks that are copies of geometry. A copy picks every edge that runs along it, or every face on the same surface
//! that overlaps it, to within [`PICK`].

use std::sync::OnceLock;

use broach_brep::chart::InFace;
use broach_brep::{Body, Coedge, Edge, Face, FaceId, Place, Role};
use broach_kernel::tolerance::{PICK, RESOLUTION};
use broach_kernel::{Aabb, Curve, Interval, Point};
use smallvec::{SmallVec, smallvec};

use crate::failure::{Fault, Outcome};
use crate::sketch::Span;

/// Normals of two surfaces that agree to [`PICK`] over a tenth of a millimetre have a larger dot product than this.
const SAME_NORMAL: f64 = 0.9999;

#[derive(Debug)]
#[allow(clippy::large_enum_variant)]
pub enum Copied {
    Face { number: u64, sheet: Body, probes: OnceLock<Vec<Point>> },
    Edge { number: u64, spans: Vec<Span> },
}

impl Copied {
    pub fn face(number: u64, sheet: Body) -> Self {
        Self::Face { number, sheet, probes: OnceLock::new() }
    }

    /// A point of the copy.
    pub fn point(&self) -> Option<Point> {
        match self {
            Self::Face { .. } => self.probes().first().copied(),
            Self::Edge { spans, .. } => spans.first().map(|(curve, range)| curve.point(range.middle())),
        }
    }

    fn probes(&self) -> &[Point] {
        let Self::Face { sheet, probes, .. } = self else { return &[] };
        probes.get_or_init(|| sheet.faces().flat_map(|(_, face)| inner_points(sheet, face)).collect())
    }

    fn unmatched(&self, wanted: &str) -> Fault {
        let (Self::Face { number, .. } | Self::Edge { number, .. }) = self;
        let near = self.point().map_or(String::new(), |point| format!(" at {}", Place(&point)));
        Fault::new(format!("the pick #{number}{near} matches no {wanted} of the solid within {PICK} mm"))
    }

    /// One of the faces that it picks, if one is found at once.
    pub fn a_face(&self, body: &Body) -> Option<FaceId> {
        let Self::Face { sheet, .. } = self else { return None };
        let (_, copy) = sheet.faces().next()?;
        self.probes().iter().find_map(|point| {
            let mut near = body.faces_near(Aabb::of_point(*point).grown(PICK));
            near.find(|&face| covers(body, &body[face], copy, point) && self.is_on_surface_of(&body[face]))
        })
    }

    /// An analytic surface has no rim, so all of the copy must lie on it.
    fn is_on_surface_of(&self, face: &Face) -> bool {
        !face.surface.is_analytic() || self.probes().iter().all(|point| face.surface.gap(point) <= PICK)
    }

    pub fn faces(&self, body: &Body) -> Outcome<Vec<FaceId>> {
        let Self::Face { number, sheet, .. } = self else { return Err(self.unmatched("face")) };
        let Some((_, copy)) = sheet.faces().next() else { return Err(self.unmatched("face")) };
        let overlaps = |id: &FaceId| {
            let face = &body[*id];
            face.origin.role == Role::Imported(*number)
                || (self.is_on_surface_of(face)
                    && (self.probes().iter().any(|point| covers(body, face, copy, point))
                        || inner_points(body, face).iter().any(|point| covers(sheet, copy, face, point))))
        };
        let mut faces: Vec<_> = body.faces_near(copy.bounds.grown(PICK)).filter(overlaps).collect();
        faces.sort_unstable();
        if faces.is_empty() { Err(self.unmatched("face")) } else { Ok(faces) }
    }

    /// In order along the copy.
    pub fn edges(&self, body: &Body) -> Outcome<Vec<Coedge>> {
        let Self::Edge { spans, .. } = self else { return Err(self.unmatched("edge")) };
        let mut edges = Vec::new();
        for (curve, range) in spans {
            let mut found = Vec::new();
            for id in body.edges_near(curve.bounds(*range).grown(PICK)) {
                let edge = &body[id];
                if let Some(t) = shared_parameter(curve, *range, edge) {
                    let (point, along) = curve.first(t);
                    let reversed = edge.curve.first(edge.curve.closest(&point, edge.range)).1.dot(&along) < 0.0;
                    found.push((t, Coedge { edge: id, reversed }));
                }
            }
            found.sort_by(|a, b| a.0.total_cmp(&b.0));
            edges.extend(found.into_iter().map(|(_, coedge)| coedge));
        }
        if edges.is_empty() { Err(self.unmatched("edge")) } else { Ok(edges) }
    }
}

/// Whether `point`, which lies in the face `other`, is also inside `face`, with the two surfaces together there.
fn covers(body: &Body, face: &Face, other: &Face, point: &Point) -> bool {
    let foot = face.bounds.grown(PICK).contains(point).then(|| face.surface.foot(point, None));
    foot.is_some_and(|foot| foot.gap() <= PICK && foot.normal.dot(&other.normal_near(point)).abs() > SAME_NORMAL)
        && body.locate_in_face(face, point, PICK) == InFace::Inside
}

/// Points within a face: a little inside its edges, and if it is curved on a grid too.
fn inner_points(body: &Body, face: &Face) -> Vec<Point> {
    let mut points = Vec::new();
    for coedge in face.coedges() {
        let (edge, sense) = (&body[coedge.edge], if coedge.reversed { -1.0 } else { 1.0 });
        for share in [0.13, 0.52, 0.89] {
            let (point, tangent) = edge.curve.first(edge.range.at(share));
            let inward = face.normal_near(&point).cross(&tangent).normalize() * sense;
            let beside = point + inward * (3.0 * PICK + edge.tolerance);
            let foot = face.surface.foot(&beside, None);
            points.push(beside - foot.normal * foot.distance);
        }
    }
    if !matches!(face.surface, broach_kernel::Surface::Plane { .. }) {
        let (patch, shares) = (body.uv_bounds(face), [0.21, 0.48, 0.83]);
        points.extend(shares.iter().flat_map(|&u| shares.map(|v| face.surface.point(patch.at(u, v)))));
    }
    points.retain(|point| body.locate_in_face(face, point, RESOLUTION) == InFace::Inside);
    points
}

/// Whether a face lies on the surface of `other`, and faces the same way.
pub(super) fn lies_on(body: &Body, face: FaceId, other: &Face) -> bool {
    let (face, on) = (&body[face], |point: &Point| other.surface.gap(point) <= 10.0 * RESOLUTION);
    inner_points(body, face).iter().all(|p| on(p) && face.normal_near(p).dot(&other.normal_near(p)) > SAME_NORMAL)
}

/// The parameter on the copy of a point in a stretch that it shares with the edge.
fn shared_parameter(curve: &Curve, range: Interval, edge: &Edge) -> Option<f64> {
    let slack = PICK + edge.tolerance;
    let on_copy = |t: f64| {
        let point = edge.curve.point(t);
        Some(curve.closest(&point, range)).filter(|&s| (curve.point(s) - point).norm() <= slack)
    };
    // A shared stretch begins and ends at an end of one of the two.
    let mut cuts: SmallVec<[f64; 4]> = smallvec![range.low, range.high];
    cuts.extend([edge.range.low, edge.range.high].into_iter().filter_map(on_copy));
    cuts.sort_by(f64::total_cmp);
    let shortest = (4.0 * slack).min(0.5 * edge.curve.first(edge.range.middle()).1.norm() * edge.range.length());
    let is_shared = |stretch: &Interval| {
        curve.first(stretch.middle()).1.norm() * stretch.length() > shortest
            && [0.5, 0.03, 0.27, 0.74, 0.97].iter().all(|&share| edge.gap(&curve.point(stretch.at(share))) <= slack)
    };
    cuts.windows(2).map(|cut| Interval::new(cut[0], cut[1])).find(is_shared).map(Interval::middle)
}
