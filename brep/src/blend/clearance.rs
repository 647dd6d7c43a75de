//! The check that a blend has left a solid, and has run into nothing that it was not trimmed by.
//!
//! The body changes only in the wedges between the new faces and the old. Whatever else reaches into a wedge must
//! cross an edge of a changed face, or pass through a new face, or lie in the wedge whole.

use broach_kernel::{Curve, Interval, Point, Surface, intersect};
use smallvec::SmallVec;

use super::assemble::Assembly;
use super::error::{Attempt, Fault};
use super::patchwork::Patchwork;
use super::probe::SMOOTH;
use super::stripe::Stripe;
use crate::validate::{self, crossing_between, edge_crossing};
use crate::{Body, BoxTree, Edge, FaceId, VertexId};

/// A face with more loops than this is validated only where it has changed.
const MANY_LOOPS: usize = 32;
/// The greatest kink, in radians, at which a closed edge is taken to meet its own start.
const SHARPEST_SEAM: f64 = 0.1;

pub fn check(patchwork: &Patchwork, assembly: &Assembly) -> Attempt<()> {
    let body = &assembly.body;
    check_rims(patchwork.body, assembly)?;
    let (small, large): (Vec<_>, Vec<_>) =
        assembly.changed.iter().partition(|&&face| body[face].loop_count() <= MANY_LOOPS);
    validate::faces(body, &small)?;
    validate::faces_within(body, &large, assembly.region)?;
    for &face in assembly.changed.iter().filter(|&&face| patchwork.body.face(face).is_none()) {
        let stripe = patchwork.stripe_of(face);
        if body[face].origin.feature == patchwork.feature {
            check_face(patchwork, body, face, stripe)?;
        }
    }
    patchwork.stripes.iter().try_for_each(|stripe| check_wedge(patchwork, body, stripe))
}

/// No new edge crosses another of its faces.
fn check_rims(old: &Body, assembly: &Assembly) -> Attempt<()> {
    let body = &assembly.body;
    for (id, edge) in (old.index_bounds()[1]..body.index_bounds()[1])
        .map(|index| (index as u32).into())
        .filter_map(|id| Some((id, body.edge(id)?)))
    {
        if let Some(point) = self_crossing(edge) {
            return Err(Fault::at_face("the blend crosses itself on", body, edge.faces[0].min(edge.faces[1]), point));
        }
        for face in edge.faces {
            let near = body[face].loops_near(edge.bounds).flat_map(|ring| ring.coedges.iter());
            for other in near.filter(|other| other.edge < id && body[other.edge].bounds.overlaps(&edge.bounds)) {
                if !meet_once(edge, &body[other.edge], &body[face].surface)
                    && let Some(point) = edge_crossing(body, edge, &body[other.edge])
                {
                    return Err(Fault::at_face("the blend runs into", body, body.face_of(other.twin()), point));
                }
            }
        }
    }
    Ok(())
}

/// A point at which a spline comes back across itself, as a rail does in a narrow neck of its face.
fn self_crossing(edge: &Edge) -> Option<Point> {
    let Curve::Nurbs(_) = edge.curve else { return None };
    let spans: Vec<_> = edge.curve.breaks(edge.range).windows(2).map(|span| Interval::new(span[0], span[1])).collect();
    let boxes: Vec<_> = spans.iter().map(|&span| edge.curve.bounds(span).grown(edge.tolerance)).collect();
    let tree: BoxTree<usize> = boxes.iter().copied().zip(0..).collect();
    let later = |i: usize| tree.overlapping(boxes[i]).filter(move |&&j| j > i + 1).map(move |&j| (i, j));
    (0..spans.len()).flat_map(later).find_map(|(i, j)| {
        let meetings = intersect::curve_curve((&edge.curve, spans[i]), (&edge.curve, spans[j]), edge.tolerance);
        meetings.into_iter().find_map(|[s, t]| {
            // The two ends of a ring meet too, but run the same way.
            let ((point, along), across) = (edge.curve.first(s), edge.curve.first(t).1);
            (along.angle(&across) > SHARPEST_SEAM && along.angle(&-across) > SMOOTH).then_some(point)
        })
    })
}

/// Whether two edges of a surface share a vertex, and are of kinds that cannot meet elsewhere.
fn meet_once(a: &Edge, b: &Edge, surface: &Surface) -> bool {
    let kinds = match (&a.curve, &b.curve) {
        (Curve::Line { .. }, Curve::Line { .. }) => true,
        (Curve::Line { .. }, conic) | (conic, Curve::Line { .. }) => {
            conic.semi_axes().is_some() && matches!(surface, Surface::Cylinder { .. })
        }
        _ => false,
    };
    kinds && a.ends.iter().any(|end| b.ends.contains(end))
}

/// A new face passes through no other.
fn check_face(patchwork: &Patchwork, body: &Body, id: FaceId, stripe: Option<&Stripe>) -> Attempt<()> {
    let face = &body[id];
    let vertices: SmallVec<[_; 8]> = face.coedges().map(|coedge| body.start(coedge)).collect();
    for other in body.faces_near(face.bounds).filter(|&other| other < id) {
        // A face that is tangent to this one, or a plane that it ends on, could only cross it by crossing its rim.
        let mut shared = body[other]
            .loops_near(face.bounds)
            .flat_map(|ring| ring.coedges.iter())
            .map(|&c| body.start(c))
            .filter(|v| vertices.contains(v));
        let is_tangent = |vertex: VertexId| {
            let point = body[vertex].point;
            (face.normal_near(&point) - body[other].normal_near(&point)).norm() < SMOOTH
        };
        let ends_on_plane = stripe.is_some()
            && matches!(body[other].surface, Surface::Plane { .. })
            && face.coedges().any(|c| body.face_of(c.twin()) == other);
        let bears_it = stripe.is_some_and(|stripe| stripe.supports.contains(&other));
        if bears_it
            || ends_on_plane
            || shared.any(is_tangent)
            || stripe.is_some_and(|stripe| keeps_off(stripe, &body[other].surface, stripe.extent, 0))
        {
            continue;
        } else if let Some(point) = crossing_between(body, [other, id]) {
            let obstacle =
                if patchwork.body.face(other).is_some() { "the blend runs into" } else { "the blend crosses" };
            return Err(Fault::at_face(obstacle, body, other, point));
        }
    }
    Ok(())
}

/// Whether balls along the crest that cover the stripe over `range` all stay clear of an analytic surface.
fn keeps_off(stripe: &Stripe, surface: &Surface, range: Interval, depth: u32) -> bool {
    /// Covers the change of a fitted stripe's pace and section within one ball.
    const SPARE: f64 = 1.25;
    const DEEPEST: u32 = 8;
    let centre = stripe.crest.point(range.middle());
    let corners = stripe
        .rails
        .iter()
        .flat_map(|rail| [range.low, range.middle(), range.high].map(|u| (rail.point(u) - centre).norm()));
    let radius = SPARE * corners.fold(0.5 * range.length() * stripe.speed(range.middle()), f64::max);
    let room = surface.foot(&centre, None).gap();
    let halves = [Interval::new(range.low, range.middle()), Interval::new(range.middle(), range.high)];
    let section = SPARE * (stripe.rails[0].point(range.middle()) - centre).norm();
    room > radius
        || (room > section
            && depth < DEEPEST
            && halves.into_iter().all(|half| keeps_off(stripe, surface, half, depth + 1)))
}

/// No old edge, and no face without edges, is left in the wedge.
fn check_wedge(patchwork: &Patchwork, body: &Body, stripe: &Stripe) -> Attempt<()> {
    let around = stripe.bounds(stripe.range);
    let is_inside =
        |point: &_| around.contains(point) && stripe.depth_in_wedge(point, stripe.core) > 4.0 * patchwork.tolerance;
    for id in body.faces_near(around).filter(|&face| patchwork.body.face(face).is_some()) {
        let face = &body[id];
        let coedges = face
            .loops_near(around)
            .flat_map(|ring| ring.coedges.iter())
            .filter(|coedge| patchwork.body.edge(coedge.edge).is_some());
        let bare = (face.loop_count() == 0).then(|| face.surface.point(face.surface.domain().at(0.5, 0.5)));
        if let Some(point) = coedges.map(|&coedge| body[body.start(coedge)].point).chain(bare).find(is_inside) {
            return Err(Fault::at_face("the blend would swallow", body, id, point));
        }
    }
    Ok(())
}
