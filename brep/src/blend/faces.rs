//! Rounds that are given by faces: between two that share no edge, and across three.

use broach_kernel::tolerance::{PICK, RESOLUTION};
use broach_kernel::{Point, Vector};

use super::error::{BlendError, EdgeLabel};
use super::guide::Guide;
use super::operation::{blend, with_advice};
use super::pass::pass;
use super::radii::Radii;
use super::request::{BlendSet, Law, Profile};
use super::support::{Support, solve};
use super::track::{Shape, Track};
use crate::local::{heading, sharp_fold};
use crate::{Body, Coedge, Control, FaceId, FaceLabel, FeatureId};

/// The shares of an edge at which it is compared with the faces.
const SHARES: [f64; 5] = [0.0, 0.23, 0.5, 0.79, 1.0];
/// An edge runs along the line in which two faces would meet if the cosine between them exceeds this.
const ALONG: f64 = 0.9;

/// The round of a ball that touches two faces. Whatever lies between them must lie under it, and goes.
pub fn face_fillet(
    body: &Body,
    faces: [FaceId; 2],
    radius: f64,
    feature: FeatureId,
    control: &Control,
) -> Result<Body, BlendError> {
    let shared: Vec<Coedge> = shared_edges(body, faces).collect();
    if !shared.is_empty() {
        return blend(body, &[BlendSet::new(shared, Profile::Round { radius })], feature, control);
    }
    let other = Support::of(&body[faces[1]]);
    // For an edge that faces the other surface: how far short of it the edge ends, negative if the corner is convex.
    let shortfall = |coedge: Coedge| {
        let edge = &body[coedge.edge];
        let gaps = SHARES.map(|share| {
            let (t, point) = (edge.range.at(share), edge.curve.point(edge.range.at(share)));
            let foot = other.distant_foot(&point);
            let crossing = body[faces[0]].normal_near(&point).cross(&foot.normal).try_normalize(0.0)?;
            (-crossing.dot(&heading(body, coedge, t)) * foot.distance.signum() > ALONG).then_some(foot.distance)
        });
        gaps.iter().all(Option::is_some).then_some((coedge, gaps[2]?))
    };
    let nearest = body[faces[0]].coedges().filter_map(shortfall).min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    let Some((coedge, gap)) = nearest else {
        let [a, b] = faces.map(|face| FaceLabel::from(&body[face]));
        return Err(BlendError::Invalid(format!(
            "the {a} and the {b} would not meet in an edge if they were extended"
        )));
    };
    let (edge, between) = (&body[coedge.edge], body.face_of(coedge.twin()));
    let guide = Guide { faces, runs_out: [false; 2], steered_by_faces: false, ..Guide::new(body, coedge) };
    with_advice(radius, control, |scale| {
        let (shape, closed) = (Shape::Round(Radii::Constant(radius * scale)), edge.ends[0] == edge.ends[1]);
        let track = Track { closed, swallowed: vec![between], ..Track::new(vec![guide.clone()], shape, -gap.signum()) };
        match pass(body, &[track], &[], feature, control) {
            Ok(assembly) => Ok(assembly.body),
            Err(_) if control.check().is_err() => Err(BlendError::Cancelled),
            Err(fault) => Err(BlendError::Unsolved { edge: EdgeLabel::of(body, coedge.edge), cause: fault.cause }),
        }
    })
}

/// The round of a ball that touches `face` and the two `sides`, in place of that face.
pub fn full_round(
    body: &Body,
    face: FaceId,
    sides: [FaceId; 2],
    feature: FeatureId,
    control: &Control,
) -> Result<Body, BlendError> {
    let invalid = |cause: &str| BlendError::Invalid(format!("the {} {cause}", FaceLabel::from(&body[face])));
    let supports = [face, sides[0], sides[1]].map(|face| Support::of(&body[face]));
    let mut sets = Vec::new();
    for side in sides {
        let edges: Vec<Coedge> = shared_edges(body, [face, side]).collect();
        let fold = edges.first().and_then(|coedge| sharp_fold(body, &body[coedge.edge]));
        let sign = fold.ok_or_else(|| invalid("must meet each of its two sides in a sharp edge"))?.0.signum();
        for coedge in edges {
            let edge = &body[coedge.edge];
            let station = |share: f64| {
                let (point, velocity) = edge.curve.first(edge.range.at(share));
                Some((point, -sign * depth_of_ball(&supports, point, velocity.normalize())?))
                    .filter(|station| station.1 > PICK)
            };
            let stations: Option<Vec<_>> = SHARES.into_iter().map(station).collect();
            let stations = stations.ok_or_else(|| invalid("and its two sides hold no ball"))?;
            let (first, last) = (stations[0], stations[SHARES.len() - 1]);
            let follows = |slope: f64| {
                stations
                    .iter()
                    .all(|(point, radius)| (first.1 + slope * (point - first.0).norm() - radius).abs() <= RESOLUTION)
            };
            let profile = if follows(0.0) {
                Profile::Round { radius: first.1 }
            } else if follows((last.1 - first.1) / (last.0 - first.0).norm()) {
                Profile::VariableRound { stations: vec![first, last], laws: vec![Law::Linear] }
            } else {
                return Err(invalid("has a width that is neither constant nor tapers evenly"));
            };
            sets.push(BlendSet::new([coedge], profile));
        }
    }
    blend(body, &sets, feature, &control.clone().without_advice())
}

fn shared_edges(body: &Body, [own, other]: [FaceId; 2]) -> impl Iterator<Item = Coedge> {
    body[own].coedges().filter(move |coedge| body.face_of(coedge.twin()) == other)
}

/// The signed distance from all three faces of the point, in the plane across `tangent`, that is equally far from them.
fn depth_of_ball(supports: &[Support; 3], origin: Point, tangent: Vector) -> Option<f64> {
    let centre = solve(origin, |point| {
        let [middle, left, right] = supports.each_ref().map(|support| support.condition(point, 0.0));
        let [a, b] = [left, right].map(|side| {
            let gradient = side.1 - middle.1;
            ((side.0 - middle.0) / gradient.norm(), gradient.normalize())
        });
        [a, b, ((point - origin).dot(&tangent), tangent)]
    })?;
    Some(supports[0].foot(&centre).distance)
}
