//! Picks by the properties of faces and edges.

use broach_brep::chart::InFace;
use broach_brep::{Body, Coedge, Edge, EdgeId, Face, FaceId};
use broach_kernel::tolerance::{PICK, RESOLUTION};
use broach_kernel::{Aabb, Curve, Interval, Point, Surface, Vector};
use rustc_hash::FxHashSet;

use super::named::neighbours;
use super::{Namer, Names};
use crate::data::{Pick, Query};
use crate::failure::{Fault, Outcome};
use crate::format::suggestion;
use crate::stage::Stage;

/// The sine below which directions agree. People give directions to about five digits.
const ALIGNED: f64 = 1e-4;
const CURVES: &[&str] = &["line", "circle", "ellipse", "spline"];
const SURFACES: &[&str] = &["plane", "cylinder", "cone", "sphere", "torus", "extrusion", "revolution", "spline"];

pub fn curve_kind(curve: &Curve) -> &'static str {
    match curve {
        Curve::Line { .. } => CURVES[0],
        Curve::Circle { .. } => CURVES[1],
        Curve::Ellipse { .. } => CURVES[2],
        Curve::Nurbs(_) => CURVES[3],
    }
}

/// Whether an edge is convex; `None` if it is smooth.
pub fn convexity(body: &Body, edge: &Edge) -> Option<bool> {
    broach_brep::local::fold_at(body, edge, edge.range.middle()).is_convex()
}

/// The tests of a query that concern faces, ready to apply.
struct FaceTests {
    of: Option<FxHashSet<FaceId>>,
    beside: Option<FxHashSet<FaceId>>,
    except: FxHashSet<FaceId>,
    made: Option<FxHashSet<FaceId>>,
}

fn within(set: &Option<FxHashSet<FaceId>>, face: FaceId) -> bool {
    set.as_ref().is_none_or(|set| set.contains(&face))
}

fn unit(direction: [f64; 3]) -> Vector {
    Vector::from(direction).normalize()
}

impl Stage<'_> {
    fn face_tests(&self, query: &Query, kinds: &[&str]) -> Outcome<FaceTests> {
        if let Some(kind) = query.kind.as_deref().filter(|kind| !kinds.contains(kind)) {
            return Err(Fault::new(format!("unknown kind `{kind}`{}", suggestion(kind, kinds))));
        }
        let set = |picks: &[Pick]| {
            Ok::<_, Fault>(Some(self.faces(picks)?.into_iter().collect()).filter(|_| !picks.is_empty()))
        };
        let made = query.made_by.as_deref().map(|step| {
            if self.age(broach_brep::FeatureId::of(step)).is_none_or(|(is_own, _)| is_own) {
                self.place_of(step)?;
            }
            let names = Names::of(self.records);
            Ok::<_, Fault>(
                self.body.faces().filter(|(_, face)| names.is_made_by(&face.origin, step)).map(|(id, _)| id).collect(),
            )
        });
        let except = set(&query.except)?.unwrap_or_default();
        Ok(FaceTests { of: set(&query.of)?, beside: set(&query.beside)?, except, made: made.transpose()? })
    }

    pub(super) fn faces_passing(&self, query: &Query) -> Outcome<Vec<FaceId>> {
        let (body, tests) = (self.body, self.face_tests(query, SURFACES)?);
        if query.convex.is_some() {
            return Err(Fault::new("`convex` is a test of edges, but faces are wanted here"));
        }
        let passes = |(id, face): &(FaceId, &Face)| {
            within(&tests.of, *id)
                && within(&tests.made, *id)
                && !tests.except.contains(id)
                && (tests.beside.is_none() || neighbours(body, *id).any(|other| within(&tests.beside, other)))
                && query.kind.as_ref().is_none_or(|kind| kind == face.surface.kind())
                && query.parallel.is_none_or(|direction| runs_along(&face.surface, unit(direction)))
                && query.normal.is_none_or(|normal| {
                    matches!(face.surface, Surface::Plane { frame } if (frame.z * face.sense() - unit(normal)).norm() <= ALIGNED)
                })
        };
        let faces = body.faces().filter(passes).map(|(id, _)| id).collect();
        narrowed(
            query,
            faces,
            |face, point| distance(body, &body[face], point),
            |faces| Namer::new(self).list_faces(faces),
            "face",
        )
    }

    pub(super) fn edges_passing(&self, query: &Query) -> Outcome<Vec<Coedge>> {
        let distance = |coedge: Coedge, point: &Point| self.body[coedge.edge].gap(point);
        narrowed(query, self.edge_candidates(query)?, distance, |edges| Namer::new(self).list_edges(edges), "edge")
    }

    /// The edges that pass all tests but `nearest` and `count`. Each has on its left a face of `of`, if that is given,
    /// and else the older of its faces.
    fn edge_candidates(&self, query: &Query) -> Outcome<Vec<Coedge>> {
        let (body, tests) = (self.body, self.face_tests(query, CURVES)?);
        let passing = |(id, edge): (EdgeId, &Edge)| {
            let age = edge.faces.map(|face| (self.age(body[face].origin.feature), body[face].origin));
            let first = Coedge { edge: id, reversed: age[1] < age[0] };
            let sides =
                |c: &Coedge| within(&tests.of, body.face_of(*c)) && within(&tests.beside, body.face_of(c.twin()));
            let passes = edge.faces.iter().any(|&face| within(&tests.made, face))
                && edge.faces.iter().all(|face| !tests.except.contains(face))
                && has_form(query, body, edge);
            [first, first.twin()].into_iter().find(sides).filter(|_| passes)
        };
        Ok(body.edges().filter_map(passing).collect())
    }

    /// Whether a query might pick one of some `edges` of another solid, if they were in this one. They lie within
    /// `region`, on faces of this solid and on new ones that the query does not mention.
    pub(crate) fn might_pick(&self, query: &Query, other: &Body, edges: &[EdgeId], region: Aabb) -> bool {
        let is_met =
            |faces: &Option<_>| faces.is_none() || self.body.faces_near(region).any(|face| within(faces, face));
        let are_met = |tests: FaceTests| is_met(&tests.of) && is_met(&tests.beside) && is_met(&tests.made);
        edges.iter().any(|&edge| has_form(query, other, &other[edge]))
            && self.face_tests(query, CURVES).map_or(true, are_met)
    }
}

/// Whether an edge passes the tests of a query that concern its own geometry.
fn has_form(query: &Query, body: &Body, edge: &Edge) -> bool {
    let level = |normal: Vector| {
        let heights =
            [0.0, 0.2, 0.45, 0.7, 1.0].map(|share| edge.curve.point(edge.range.at(share)).coords.dot(&normal));
        Interval::spanning(heights).length() <= ALIGNED * edge.bounds.diagonal()
    };
    query.kind.as_ref().is_none_or(|kind| kind == curve_kind(&edge.curve))
        && query.parallel.is_none_or(|wanted| {
            matches!(edge.curve, Curve::Line { direction, .. } if direction.cross(&unit(wanted)).norm() <= ALIGNED)
        })
        && query.normal.map(unit).is_none_or(level)
        && query.convex.is_none_or(|convex| convexity(body, edge) == Some(convex))
}

/// Applies the tests `nearest` and `count`.
fn narrowed<T: Copy>(
    query: &Query,
    mut found: Vec<T>,
    distance: impl Fn(T, &Point) -> f64,
    list: impl Fn(&[T]) -> String,
    what: &str,
) -> Outcome<Vec<T>> {
    if found.is_empty() {
        return Err(Fault::new(format!("no {what} passes the query")));
    }
    if let Some(point) = query.nearest.map(Point::from) {
        let least = found.iter().map(|&item| distance(item, &point)).fold(f64::INFINITY, f64::min);
        found.retain(|&item| distance(item, &point) <= least + PICK);
        if found.len() > 1 && query.count.is_none() {
            return Err(Fault::new(format!("the query is ambiguous, since these are equally near: {}", list(&found))));
        }
    }
    match query.count {
        Some(count) if found.len() != count as usize => {
            Err(Fault::new(format!("the query wants {count} and finds {}: {}", found.len(), list(&found))))
        }
        _ => Ok(found),
    }
}

fn runs_along(surface: &Surface, direction: Vector) -> bool {
    match surface {
        Surface::Plane { frame } => frame.z.dot(&direction).abs() <= ALIGNED,
        Surface::Sphere { .. } => false,
        Surface::Extrusion { direction: own, .. } => own.cross(&direction).norm() <= ALIGNED,
        _ => surface.frame().is_some_and(|frame| frame.z.cross(&direction).norm() <= ALIGNED),
    }
}

fn distance(body: &Body, face: &Face, point: &Point) -> f64 {
    let foot = face.surface.foot(point, None);
    match body.locate_in_face(face, &(point - foot.normal * foot.distance), RESOLUTION) {
        InFace::Outside => face.coedges().map(|coedge| body[coedge.edge].gap(point)).fold(f64::INFINITY, f64::min),
        _ => foot.gap(),
    }
}
