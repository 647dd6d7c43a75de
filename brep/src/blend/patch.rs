//! The set-back patch, which closes any corner.
//!
//! Its rim runs across each stripe, and round the vertex over each face between. From every point of the rim a cubic
//! leaves along the face there and runs to one tip, so the patch is a fan of sectors, tangent to all its neighbours.
//! At a node of the rim the cubics' first legs are stationary, which makes the sectors tangent to each other too.

use std::f64::consts::{PI, TAU};

use broach_kernel::tolerance::{FIT, RESOLUTION};
use broach_kernel::{Curve, Frame, Interval, NurbsCurve, Point, Vector, fit};

use super::embedding::is_embedded;
use super::error::{Attempt, Fault};
use super::index::{StripeIx, TrackIx};
use super::radii::smoothstep;
use super::setback::SetBack;
use super::support::Support;
use super::surgery::Surgery;
use crate::chart::InFace;
use crate::local::{are_tangent, heading};
use crate::{Body, Coedge, FaceId, FeatureId, Role, VertexId};

const CUBIC: [f64; 8] = [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0];
/// The first legs along a side are the polynomial through this many, so that noise in a spline's normals is not fitted.
const LEGS: usize = 13;
/// A rounded tip lies this share of the way from the vertex to the mean of the rim.
const TIP_DEPTH: f64 = 0.45;
/// The rim leaves a node by at most this many radii outward for each radian round the vertex.
const STEEPEST: f64 = 1.5;

/// Between two distant nodes the rim comes back to this many widths from the vertex.
const HUG: f64 = 2.3;
/// On a face of less than this angle, the rim of a pointed patch stays out where the face has room.
const NARROW: f64 = 0.6;

/// Where the rim passes a spring curve or an old edge.
#[derive(Clone, Copy)]
pub struct Node {
    spoke: Coedge,
    pub vertex: VertexId,
    pub point: Point,
    /// The direction of that curve away from the corner.
    outward: Vector,
    /// The face over which the rim goes on, and the stripe and its parameter if it is one.
    face: FaceId,
    section: Option<(StripeIx, f64)>,
}

/// A part of the rim between two nodes.
struct Side {
    curve: Curve,
    range: Interval,
    support: Support,
    /// The axis about which the legs turn from one node's direction to the next, and the angle.
    turn: (Vector, f64),
}

/// The tips of the set-back patches that a feature has made.
pub fn patched_corners(body: &Body, feature: FeatureId) -> Vec<Point> {
    let sectors = body.faces().map(|(_, face)| face).filter(|face| {
        face.origin.feature == feature && matches!(face.origin.role, Role::Derived { part: "corner", .. })
    });
    let mut tips: Vec<Point> = sectors
        .filter(|face| !face.surface.is_analytic())
        .map(|face| face.surface.point(face.surface.domain().at(0.0, 1.0)))
        .collect();
    tips.dedup_by(|a, b| (*a - *b).norm() <= RESOLUTION);
    tips
}

impl Surgery<'_> {
    pub fn set_back_patch(&mut self, set_back: &SetBack) -> Attempt<()> {
        let (corner, nodes) = (&set_back.corner, self.rim_nodes(set_back)?);
        let ends = |i: usize| [nodes[i], nodes[(i + 1) % nodes.len()]];
        let sides = (0..nodes.len()).map(|i| self.side(ends(i), set_back)).collect::<Attempt<Vec<_>>>()?;
        let (tip, normal) =
            if set_back.is_pointed() { (corner.centre, Vector::zeros()) } else { rounded_tip(&sides, &corner.centre) };
        let row = |point: Point, leg: Vector| {
            let arm = point - tip;
            [point, point + leg, tip + (arm - normal * arm.dot(&normal)) / 3.0, tip]
        };
        // A pointed patch runs straight to its tip, but for what tangency to a round asks.
        let is_round = nodes.iter().filter_map(|node| node.section).any(|(index, _)| self.stripes[index].round);
        let radial = |point: &Point| (tip - point) / 3.0;
        let leg_at = |i: usize| {
            let node = &nodes[i % nodes.len()];
            let [a, b] =
                [i + nodes.len() - 1, i].map(|i| sides[i % nodes.len()].support.distant_foot(&node.point).normal);
            match (set_back.is_pointed(), is_round && are_tangent(&a, &b)) {
                (false, _) => -node.outward * radial(&node.point).norm(),
                (true, true) => radial(&node.point) - a * a.dot(&radial(&node.point)),
                (true, false) => radial(&node.point),
            }
        };
        let node_legs: Vec<Vector> = (0..=nodes.len()).map(leg_at).collect();
        let mut parents: Vec<FaceId> = corner.spokes.iter().map(|&spoke| self.body.face_of(spoke)).collect();
        parents.sort_unstable();
        parents.dedup();
        let mut surfaces = Vec::new();
        for (i, side) in sides.iter().enumerate() {
            let bends = side.bends([node_legs[i], node_legs[i + 1]], &tip, set_back.is_pointed(), is_round);
            let misses = [0, 1].map(|end| ends(i)[end].point - side.curve.point(side.range.at(end as f64)));
            let section = |t: f64| {
                let share = (t - side.range.low) / side.range.length();
                let point = side.curve.point(t) + misses[0].lerp(&misses[1], share);
                Some(row(point, radial(&point) + interpolated(&bends, share)).map(|point| (point, 1.0)).to_vec())
            };
            surfaces.push(fit::skin(&[side.range.low, side.range.high], 3, &CUBIC, self.fit(), section)?);
        }
        let first = self.builder.body().index_bounds()[2];
        if is_embedded(&surfaces, &tip) {
            self.embedded.push(first..first + surfaces.len());
        } else if !set_back.is_pointed() {
            return Err(Fault::new("the patch of a corner would fold", corner.centre));
        }
        let sectors: Vec<_> =
            surfaces.into_iter().map(|surface| self.add_face(surface.into(), false, "corner", &parents)).collect();
        let apex = self.builder.vertex(tip);
        for (i, (node, side)) in nodes.iter().zip(sides).enumerate() {
            let ray = NurbsCurve::new(3, CUBIC.to_vec(), row(node.point, node_legs[i]).to_vec(), None)?;
            let before = sectors[(i + nodes.len() - 1) % nodes.len()];
            self.add_piece((ray.into(), Interval::new(0.0, 1.0)), [node.vertex, apex], [before, sectors[i]]);
            self.add_piece((side.curve, side.range), ends(i).map(|end| end.vertex), [sectors[i], node.face]);
        }
        Ok(())
    }

    pub fn fit(&self) -> f64 {
        FIT * self.tolerance / RESOLUTION
    }

    /// The track, and its end, that stops short along a spoke.
    pub fn set_back_arm(&self, spoke: Coedge) -> Option<(TrackIx, usize)> {
        let mut ends = self.tracks.ids().flat_map(|track| [(track, 0), (track, 1)]);
        ends.find(|&(track, end)| self.tracks[track].set_back[end] == Some(spoke))
    }

    /// Takes the corner's vertices and inner edges, and cuts its spokes and stripes. The nodes are counter-clockwise.
    fn rim_nodes(&mut self, set_back: &SetBack) -> Attempt<Vec<Node>> {
        let (body, corner) = (self.body, &set_back.corner);
        self.dead_vertices.extend(&corner.vertices);
        for &edge in &corner.inner {
            self.blended.insert(edge);
            self.cuts.entry(edge).or_default();
        }
        let (arms, count): (Vec<_>, _) =
            (corner.spokes.iter().map(|&spoke| self.set_back_arm(spoke)).collect(), corner.spokes.len());
        // A stripe that has rolled onto other faces covers the spokes up to those.
        let mut covers = vec![None; count];
        for (i, (track, end)) in arms.iter().enumerate().filter_map(|(i, arm)| Some((i, (*arm)?))) {
            let supports = self.stripes[self.end_stripe(track, end)].supports;
            for (side, step) in [(end, 1), (1 - end, count - 1)] {
                let beyond =
                    |at: usize| body.face_of(if side == end { corner.spokes[at] } else { corner.spokes[at].twin() });
                let mut at = i;
                while beyond(at) != supports[side] {
                    at = (at + step) % count;
                    if arms[at].is_some() || covers[at].replace(track).is_some() {
                        return Err(Fault::at_face(
                            "the blend has left its corner on",
                            body,
                            supports[side],
                            corner.centre,
                        ));
                    }
                }
            }
        }
        let mut nodes = Vec::new();
        for (i, &spoke) in corner.spokes.iter().enumerate() {
            match (arms[i], covers[i]) {
                (Some((track, end)), _) => nodes.extend(self.stripe_end(self.end_stripe(track, end), end, spoke)),
                (None, Some(_)) if self.is_cut(spoke) => {}
                (None, Some(track)) => self.trim(track, spoke, self.hit_on_track(track, spoke, false))?,
                (None, None) if self.blended.contains(&spoke.edge) => return Err(self.crossed(spoke)),
                (None, None) => {
                    let t = set_back.limit_on(body, spoke);
                    let point = body[spoke.edge].curve.point(t);
                    let vertex = self.vertex_at(point, None);
                    self.cut(spoke, t, vertex);
                    nodes.push(Node {
                        spoke,
                        vertex,
                        point,
                        outward: heading(body, spoke, t),
                        face: body.face_of(spoke),
                        section: None,
                    });
                }
            }
        }
        Ok(nodes)
    }

    /// The right and the left corner of a stripe at one end, looking out, with the ports of its spring curves.
    pub fn stripe_end(&mut self, index: StripeIx, end: usize, spoke: Coedge) -> [Node; 2] {
        [1 - end, end].map(|side| {
            let stripe = &self.stripes[index];
            let u = [stripe.range.low, stripe.range.high][end];
            let ((point, velocity), face, support) =
                (stripe.springs[side].first(u), stripe.face, stripe.supports[side]);
            let (vertex, outward) =
                (self.vertex_at(point, None), velocity.normalize() * if end == 0 { 1.0 } else { -1.0 });
            if side == end {
                self.open(vertex, &[face, support]);
                Node { spoke, vertex, point, outward, face: support, section: None }
            } else {
                self.open(vertex, &[support, face]);
                Node { spoke, vertex, point, outward, face, section: Some((index, u)) }
            }
        })
    }

    fn side(&self, [from, to]: [Node; 2], set_back: &SetBack) -> Attempt<Side> {
        let support = self.sheet(from.face);
        let Some((index, u)) = from.section else {
            let fault = || Fault {
                cramped: Some(from.spoke),
                ..Fault::at_face(
                    "the blends leave no room for their corner on",
                    self.body,
                    from.face,
                    set_back.corner.centre,
                )
            };
            return self.round_vertex([from, to], support, set_back).ok_or_else(fault);
        };
        let (curve, range) = self.stripes[index].cross_curve(u, from.point, to.point);
        Ok(Side { curve, range, support, turn: (Vector::zeros(), 0.0) })
    }

    /// The side that goes counter-clockwise round the vertex on an old face. In the face's tangent plane its radius
    /// is a cubic in the angle, so that it leaves each node squarely.
    fn round_vertex(&self, nodes: [Node; 2], support: Support, set_back: &SetBack) -> Option<Side> {
        let centre = &set_back.corner.centre;
        let [a, b] = nodes.map(|node| support.distant_foot(&node.point));
        let frame = Frame::new(*centre, a.normal + b.normal, nodes[0].point - centre)?;
        let angle = |vector: Vector| frame.local_vector(&vector).y.atan2(frame.local_vector(&vector).x);
        let places = nodes.map(|node| frame.local(&node.point));
        let (sweep, radii) =
            (angle(nodes[1].point - centre).rem_euclid(TAU), places.map(|place| place.x.hypot(place.y)));
        let leans = [(0, 0.0), (1, sweep)].map(|(i, at)| (angle(nodes[i].outward) - at + PI).rem_euclid(TAU) - PI);
        let slopes = [0, 1].map(|i| -radii[i] * leans[i].tan().clamp(-STEEPEST, STEEPEST) * sweep.min(2.0));
        // Over a wide angle it keeps close to the vertex, so as to need little room.
        let mean = 0.5 * (radii[0] + radii[1]);
        let dip = (mean - (HUG * set_back.width).max(0.4 * mean)).max(0.0) * (sweep / PI).min(1.0).powi(2);
        let round = |t: f64| {
            let radius = radii[0]
                + (radii[1] - radii[0]) * smoothstep(t)
                + t * (1.0 - t) * (slopes[0] * (1.0 - t) - slopes[1] * t)
                - dip * (4.0 * t * (1.0 - t)).powi(2);
            (radius > 0.0)
                .then(|| frame.polar(t * sweep).0 * radius + frame.z * (places[0].z + (places[1].z - places[0].z) * t))
        };
        // That of a pointed patch need not leave squarely: it is a Bézier cubic that makes straight for the vertex.
        let inner = [1.0, 2.0].map(|third| {
            let (far, share) = (radii[0] + (radii[1] - radii[0]) * third / 3.0, (1.0 - sweep / NARROW).max(0.0));
            let radius = far.min(HUG * set_back.width).max(far * share) * (sweep / PI).max(1.0).powi(2);
            frame.polar(sweep * third / 3.0).0 * radius
                + frame.z * ((places[0].z + (places[1].z - places[0].z) * third / 3.0) * share)
        });
        let tight = |t: f64| {
            let s = 1.0 - t;
            Some(
                (nodes[0].point - centre) * s.powi(3)
                    + (inner[0] * s + inner[1] * t) * (3.0 * s * t)
                    + (nodes[1].point - centre) * t.powi(3),
            )
        };
        let on_face = |t: f64| {
            let mut point = centre + if set_back.is_pointed() { tight(t) } else { round(t) }?;
            let foot = support.foot(&point);
            point -= foot.normal * (foot.distance - a.distance - (b.distance - a.distance) * t);
            (foot.aside <= self.tolerance).then_some(point)
        };
        let face = &self.body[nodes[0].face];
        let is_in_face = |t: f64| {
            on_face(t).is_some_and(|point| self.body.locate_in_face(face, &point, self.tolerance) != InFace::Outside)
        };
        [0.5, 0.1, 0.9].into_iter().all(is_in_face).then_some(())?;
        let curve = fit::curve(&[0.0, 1.0], self.fit(), on_face).ok()?.into();
        Some(Side { curve, range: Interval::new(0.0, 1.0), turn: (frame.z, sweep + leans[1] - leans[0]), support })
    }
}

/// The Chebyshev points of the second kind, between 0 and 1.
fn site(i: usize) -> f64 {
    0.5 - 0.5 * (PI * i as f64 / (LEGS - 1) as f64).cos()
}

/// The barycentric formula on those points (Berrut and Trefethen, 2004).
fn interpolated(values: &[Vector; LEGS], t: f64) -> Vector {
    let (mut sum, mut weights) = (Vector::zeros(), 0.0);
    for (i, value) in values.iter().enumerate() {
        if t == site(i) {
            return *value;
        }
        let weight =
            if i.is_multiple_of(2) { 1.0 } else { -1.0 } * if i % (LEGS - 1) == 0 { 0.5 } else { 1.0 } / (t - site(i));
        (sum, weights) = (sum + value * weight, weights + weight);
    }
    sum / weights
}

impl Side {
    /// How the first legs at the sites differ from those that aim at the tip. For a rounded patch they turn from one
    /// node's leg to the other's.
    fn bends(&self, ends: [Vector; 2], tip: &Point, is_pointed: bool, is_round: bool) -> [Vector; LEGS] {
        let (axis, angle) = self.turn;
        let turned = |vector: Vector, by: f64| {
            let along = axis * axis.dot(&vector);
            along + (vector - along) * by.cos() + axis.cross(&vector) * by.sin()
        };
        let radial = |share: f64| (tip - self.curve.point(self.range.at(share))) / 3.0;
        let bends: [Vector; LEGS] = std::array::from_fn(|i| {
            let (share, radial) = (smoothstep(site(i)), radial(site(i)));
            let normal = self.support.foot(&self.curve.point(self.range.at(site(i)))).normal;
            let leg = turned(ends[0], share * angle).lerp(&turned(ends[1], (share - 1.0) * angle), share);
            match (is_pointed, is_round) {
                (false, _) => (leg - normal * normal.dot(&leg)).normalize() * radial.norm() - radial,
                (true, true) => -normal * normal.dot(&radial),
                (true, false) => Vector::zeros(),
            }
        });
        let misses = [ends[0] - radial(0.0) - bends[0], ends[1] - radial(1.0) - bends[LEGS - 1]];
        std::array::from_fn(|i| bends[i] + misses[0].lerp(&misses[1], smoothstep(site(i))))
    }
}

/// The tip of a patch that is smooth there, and its normal: that of the rim's vector area.
fn rounded_tip(sides: &[Side], vertex: &Point) -> (Point, Vector) {
    let samples = sides.iter().flat_map(|side| (0..8).map(|i| side.curve.point(side.range.at(f64::from(i) / 8.0))));
    let arms: Vec<Vector> = samples.map(|point| point - vertex).collect();
    let (mut area, mut moment, mut length) = (Vector::zeros(), Vector::zeros(), 0.0);
    for (a, b) in arms.iter().zip(arms.iter().cycle().skip(1)) {
        (area, moment, length) =
            (area + a.cross(b), moment + (a + b) * (0.5 * (b - a).norm()), length + (b - a).norm());
    }
    let normal = area.try_normalize(0.0).unwrap_or_default();
    (vertex + normal * (TIP_DEPTH * normal.dot(&moment) / length), normal)
}
