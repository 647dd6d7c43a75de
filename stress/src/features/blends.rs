//! Fillets and chamfers by their definitions: the wedge that a rolling ball or a chord leaves at an edge.

use broach_brep::{Body, Coedge, EdgeId, Face, FaceId, Role};
use broach_features::Stage;
use broach_features::data::Feature;
use broach_kernel::{Aabb, Point, Vector};

use super::membership::{Definition, Due, MARGIN, Ridge, height, keeps_to, lies_in};

/// Within this many widths of its end, a blend is shaped by the faces and other blends there.
const END_ZONE: f64 = 2.5;
/// A face that leans may end it this many widths beyond.
const LONGEST_OVERRUN: f64 = 30.0;
/// The widest face, as a share of the radius, that two rounds take as none.
const SLIVER: f64 = 0.05;

#[derive(Clone, Copy)]
enum Section {
    Round(f64),
    /// The distances on the edge's left and right.
    Flat([f64; 2]),
    /// Known only to reach no further than this.
    Within(f64),
}

struct Blend {
    body: Body,
    edges: Vec<(EdgeId, Section)>,
    size: f64,
    /// Boxes round the set-back patches, whose shape no ball defines.
    patches: Vec<Aabb>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Claim {
    No,
    May,
    Must,
}

pub fn definition(stage: &Stage, feature: &Feature, after: &Body) -> Option<Box<dyn Definition>> {
    let (picks, size, section) = match feature {
        Feature::Fillet(fillet) if fillet.also.is_empty() && fillet.ends.is_none() && fillet.propagate => {
            (&fillet.edges, fillet.radius, Section::Round(fillet.radius))
        }
        Feature::Chamfer(own) if own.angle.is_none() && own.ends.is_none() && own.propagate && !own.right => {
            let other = own.other.unwrap_or(own.distance);
            (&own.edges, own.distance.max(other), Section::Flat([own.distance, other]))
        }
        Feature::VariableFillet(fillet) => {
            let largest = fillet.radius.iter().copied().fold(0.0, f64::max);
            (&fillet.edges, largest, Section::Within(largest))
        }
        _ => return None,
    };
    let (body, mut edges) = (stage.body, Vec::new());
    let mut pending = stage.edges(picks).ok()?;
    pending.reverse();
    while let Some(coedge) = pending.pop() {
        if Ridge::middle(body, coedge.edge).is_sharp() && edges.iter().all(|(known, _)| *known != coedge.edge) {
            let turned =
                if let Section::Flat([left, right]) = section { Section::Flat([right, left]) } else { section };
            edges.push((coedge.edge, if coedge.reversed { turned } else { section }));
            let onward = [0, 1].into_iter().filter_map(|end| continuation(body, coedge.edge, end));
            pending.extend(onward.map(|(edge, is_against)| Coedge { edge, reversed: coedge.reversed != is_against }));
        }
    }
    let is_patch = |face: &&Face| {
        face.origin.feature == stage.id
            && matches!(face.origin.role, Role::Derived { part: "corner", .. })
            && !face.surface.is_analytic()
    };
    let patches = after.faces().map(|(_, face)| face).filter(is_patch).map(|face| face.bounds.grown(size)).collect();
    Some(Box::new(Blend { body: body.clone(), edges, size, patches }))
}

/// The edge that goes on from one end of another with both faces tangent, and whether it runs the other way.
fn continuation(body: &Body, edge: EdgeId, end: usize) -> Option<(EdgeId, bool)> {
    let at = |edge: EdgeId, end: usize| Ridge::at(body, edge, [body[edge].range.low, body[edge].range.high][end]);
    let (own, first) = (at(edge, end), Coedge { edge, reversed: end == 1 });
    // Round the vertex within one lump; another may touch it there.
    let turn = |coedge: &Coedge| Some(body.neighbours(*coedge)?[0].twin()).filter(|&next| next != first);
    let mut here = std::iter::successors(turn(&first), turn).map(|spoke| (spoke.edge, usize::from(spoke.reversed)));
    here.find_map(|(other, side)| {
        let (next, is_against) = (at(other, side), side == end);
        let is_alike = |i: usize| (own.normals[i] - next.normals[i ^ usize::from(is_against)]).norm() < 2e-3;
        let goes_on = own.tangent.dot(&next.tangent) * if is_against { -1.0 } else { 1.0 } > 0.9;
        (own.is_sharp() && goes_on && is_alike(0) && is_alike(1)).then_some((other, is_against))
    })
}

impl Definition for Blend {
    fn due(&self, point: &Point, was_inside: bool) -> Due {
        if self.patches.iter().any(|patch| patch.contains(point)) {
            return Due::Either;
        }
        // The strongest claim of the edges that add material, and of those that take it.
        let (mut claims, mut near) = ([Claim::No; 2], [false; 2]);
        for &(edge, section) in &self.edges {
            let is_convex = Ridge::nearest(&self.body, edge, point).turn() > 0.0;
            if self.is_sinuous(edge, section, point) || self.spans_sliver(edge, section, point) {
                return Due::Either;
            }
            // A blend that comes near one of the other kind rolls onto it.
            let is_near = self.body[edge].gap(point) < 3.0 * self.size;
            near[usize::from(is_convex)] |= is_near;
            let claim = self.claim(edge, section, if is_convex { 1.0 } else { -1.0 }, point);
            if claim > claims[usize::from(is_convex)] {
                claims[usize::from(is_convex)] = claim;
            }
        }
        match (claims[usize::from(was_inside)], claims[usize::from(!was_inside)]) {
            (Claim::No, _) => Due::of(was_inside),
            (Claim::Must, Claim::No) if near != [true; 2] => Due::of(!was_inside),
            _ => Due::Either,
        }
    }

    fn size(&self) -> f64 {
        self.size
    }

    fn sites(&self) -> Vec<Point> {
        let edges = self.edges.iter().map(|&(edge, _)| &self.body[edge]);
        edges.flat_map(|edge| (0..=16).map(|i| edge.curve.point(edge.range.at(f64::from(i) / 16.0)))).collect()
    }
}

impl Blend {
    /// Whether a point is near a chamfer between faces that bend so much that its chord may pass either side of the edge.
    fn is_sinuous(&self, edge: EdgeId, section: Section, point: &Point) -> bool {
        let (ridge, faces) = (Ridge::nearest(&self.body, edge, point), self.body[edge].faces);
        let bend = |side: usize| {
            let ahead = height(&self.body, faces[side], &(ridge.point + ridge.away(side) * self.size));
            ahead.map_or(0.0, |(gap, _)| gap * ridge.turn().signum() / self.size)
        };
        matches!(section, Section::Flat(_))
            && (point - ridge.point).norm() < 3.0 * self.size
            && -2.0 * (bend(0) + bend(1)) > ridge.turn().abs()
    }

    /// Whether a point is near two rounds on the sides of so narrow a face that they are one round across it.
    fn spans_sliver(&self, edge: EdgeId, section: Section, point: &Point) -> bool {
        let (Section::Round(radius), own) = (section, &self.body[edge]) else { return false };
        let is_twin =
            |&(other, _): &(EdgeId, Section)| other != edge && self.body[other].gap(&own.midpoint()) < SLIVER * radius;
        own.gap(point) < 3.0 * radius && self.edges.iter().any(is_twin)
    }

    fn claim(&self, edge: EdgeId, section: Section, sign: f64, point: &Point) -> Claim {
        let (body, own) = (&self.body, &self.body[edge]);
        let ridge = Ridge::nearest(body, edge, point);
        let width = |ridge: &Ridge| match section {
            Section::Flat(distances) => distances[0].max(distances[1]),
            Section::Round(radius) | Section::Within(radius) => radius * (0.5 * ridge.turn().abs()).tan().max(0.3),
        };
        let (distance, width) = ((point - ridge.point).norm(), width(&ridge));
        let is_end = |end: &usize| continuation(body, edge, *end).is_none();
        let to_end = [0, 1].into_iter().filter(is_end).map(|end| (body[own.ends[end]].point - point).norm());
        let to_end = to_end.fold(f64::INFINITY, f64::min);
        if to_end < END_ZONE * width.max(self.size) {
            return Claim::May;
        } else if distance > 3.0 * width.max(self.size) && to_end > LONGEST_OVERRUN * width {
            return Claim::No;
        }
        let wedge = match section {
            Section::Round(radius) => self.ball(own.faces, &ridge, radius, sign, point),
            Section::Flat(distances) => self.chord(edge, distances, sign, point),
            Section::Within(_) => None,
        };
        // Over a smooth edge the blend rolls onto other faces, which this does not follow.
        let rim = |face: FaceId| body[face].coedges().map(|coedge| coedge.edge).filter(|&other| other != edge);
        let beside = |reach: f64| {
            own.faces.into_iter().flat_map(rim).filter(move |&other| body[other].gap(&ridge.point) < reach)
        };
        let may_roll = beside(2.0 * width).any(|other| !Ridge::nearest(body, other, point).is_sharp());
        let Some((depth, contacts)) = wedge.filter(|_| !may_roll) else {
            let is_near = distance < 3.0 * width.max(self.size) || to_end <= distance + MARGIN;
            return if is_near { Claim::May } else { Claim::No };
        };
        // A wall that stands on one of the faces keeps what lies under it.
        let is_sheltered = || beside(3.0 * width).any(|other| Ridge::nearest(body, other, point).turn() * sign < 0.0);
        let is_beside_edge = (point - ridge.point).dot(&ridge.tangent).abs() < MARGIN && distance < 2.0 * width;
        let rests = || (0..2).any(|side| lies_in(body, own.faces[side], &contacts[side]));
        if depth > MARGIN
            && is_beside_edge
            && rests()
            && !is_sheltered()
            && keeps_to(body, sign > 0.0, &ridge.point, point)
        {
            Claim::Must
        } else if depth > -MARGIN {
            Claim::May
        } else {
            Claim::No
        }
    }

    /// How far a point lies behind both faces. Past a sharp rim the blend reaches on to whatever lies beyond.
    fn depth_behind(&self, faces: [FaceId; 2], sign: f64, point: &Point) -> Option<f64> {
        let [a, b] = faces.map(|face| height(&self.body, face, point));
        Some((-sign * a?.0).min(-sign * b?.0))
    }

    /// The depth of a point in the wedge that the ball nearest to it leaves, and the ball's contacts.
    fn ball(
        &self,
        faces: [FaceId; 2],
        ridge: &Ridge,
        radius: f64,
        sign: f64,
        point: &Point,
    ) -> Option<(f64, [Point; 2])> {
        let [a, b] = ridge.normals;
        let mut centre = ridge.point - (a + b) * (sign * radius / (1.0 + a.dot(&b)));
        for _ in 0..60 {
            let [(f, a), (g, b)] = [height(&self.body, faces[0], &centre)?, height(&self.body, faces[1], &centre)?];
            let along = a.cross(&b).try_normalize(1e-9)?;
            let rows = nalgebra::Matrix3::from_rows(&[a, b, along].map(|row| row.transpose()));
            let step = rows.try_inverse()?
                * Vector::new(f + sign * radius, g + sign * radius, 0.7 * (centre - point).dot(&along));
            centre -= step;
            if step.norm() < 0.01 * MARGIN {
                let (arm, ways) = (point - centre, [a * sign, b * sign]);
                let within = [along.cross(&ways[0]).dot(&arm), ways[1].cross(&along).dot(&arm)];
                let depth = (arm.norm() - radius).min(within[0]).min(within[1]);
                return Some((
                    depth.min(self.depth_behind(faces, sign, point)?),
                    ways.map(|way| centre + way * radius),
                ));
            }
        }
        None
    }

    /// The same for the chord between the points at the given distances from the edge, across it.
    fn chord(&self, edge: EdgeId, distances: [f64; 2], sign: f64, point: &Point) -> Option<(f64, [Point; 2])> {
        let own = &self.body[edge];
        let whole = if own.curve.period().is_some() { own.curve.domain() } else { own.curve.domain().union(own.range) };
        let ridge = Ridge::at(&self.body, edge, own.curve.closest(point, whole));
        ((point - ridge.point).dot(&ridge.tangent).abs() < MARGIN).then_some(())?;
        let contact = |side: usize| {
            let mut arm = ridge.away(side) * distances[side];
            for _ in 0..60 {
                let (gap, normal) = height(&self.body, own.faces[side], &(ridge.point + arm))?;
                if gap.abs() < 0.01 * MARGIN {
                    return Some(ridge.point + arm);
                }
                let round = ridge.tangent.cross(&arm).normalize();
                arm = (arm - round * (gap / round.dot(&normal))).normalize() * distances[side];
            }
            None
        };
        let [a, b] = [contact(0)?, contact(1)?];
        let across = (b - a).cross(&ridge.tangent).normalize();
        let depth = (point - a).dot(&across) * (ridge.point - a).dot(&across).signum();
        Some((depth.min(self.depth_behind(own.faces, sign, point)?), [a, b]))
    }
}
