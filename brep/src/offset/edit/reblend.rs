//! Blends beside faces that move: they are known by their geometry, taken off, and rolled again at their radius.

use std::collections::BTreeMap;

use broach_kernel::tolerance::TANGENT;
use broach_kernel::{Aabb, Point, Surface};
use rustc_hash::FxHashSet;

use super::delete;
use crate::blend::{BlendSet, Profile, blend, edges_along, patched_corners};
use crate::local::{SAMPLES, sharp_fold};
use crate::offset::error::{Cause, Failure, GATHER};
use crate::offset::marks;
use crate::offset::motion::{Motion, Move};
use crate::offset::sweep::Reshaper;
use crate::{Body, Coedge, Edge, EdgeId, FaceId, Origin};

/// Curvatures within this share of each other are one ball's. Blends that other systems fit are about this round.
const SAME_BALL: f64 = 5e-3;

/// A face that a ball of constant radius has left.
struct Blend {
    radius: f64,
    /// The edges along which the ball touched, and the faces beyond them. A corner has fewer than two such faces.
    springs: Vec<(EdgeId, FaceId)>,
}

impl Blend {
    fn of(body: &Body, id: FaceId) -> Option<Self> {
        let face = &body[id];
        let smooth: Vec<Coedge> = face.coedges().filter(|c| sharp_fold(body, &body[c.edge]).is_none()).collect();
        if let Surface::Sphere { radius, .. } = face.surface {
            return (smooth.len() >= 2).then_some(Self { radius, springs: Vec::new() });
        }
        let curvature = |coedge: &Coedge| {
            let edge = &body[coedge.edge];
            let [middle, others @ ..] = SAMPLES.map(|share| {
                let (point, tangent) = edge.curve.first(edge.range.at(share));
                let foot = face.surface.foot(&point, None);
                let across = tangent.cross(&foot.normal).normalize();
                across.dot(&(face.surface.hessian(&point, &foot) * across)).abs()
            });
            let is_even = others.iter().all(|other| (other - middle).abs() <= SAME_BALL * middle);
            (is_even && middle * body.bounds().diagonal() > 1.0).then_some((*coedge, middle))
        };
        let springs: Vec<(Coedge, f64)> = smooth.iter().filter_map(curvature).collect();
        let sharpest = springs.iter().map(|own| own.1).max_by(f64::total_cmp)?;
        let springs = springs.iter().filter(|own| own.1 >= (1.0 - SAME_BALL) * sharpest);
        let springs: Vec<_> = springs.map(|own| (own.0.edge, body.face_of(own.0.twin()))).collect();
        let radius = match face.surface {
            Surface::Cylinder { radius, .. } | Surface::Torus { minor: radius, .. } => radius,
            _ => 1.0 / sharpest,
        };
        (smooth.len() >= 2).then_some(Self { radius, springs })
    }

    /// Each pair of faces between which it may have run.
    fn supports(&self) -> impl Iterator<Item = [FaceId; 2]> {
        let pairs = self.springs.iter().flat_map(|one| self.springs.iter().map(|other| [one.1, other.1]));
        pairs.filter(|pair| pair[0] < pair[1])
    }

    fn rests_on(&self, face: FaceId) -> bool {
        self.springs.iter().any(|own| own.1 == face)
    }
}

type Blends = BTreeMap<FaceId, Blend>;

fn smooth_neighbours(body: &Body, face: FaceId) -> impl Iterator<Item = FaceId> {
    body[face].coedges().filter(|c| sharp_fold(body, &body[c.edge]).is_none()).map(|c| body.face_of(c.twin()))
}

/// The blends that rest on a face which leaves them, with the rest of their chains and all that rest on those.
fn disturbed(body: &Body, moves: &[Move]) -> Blends {
    let is_moving = |face: FaceId| moves.binary_search_by_key(&face, |one| one.face).is_ok();
    let (mut blends, mut pending) = (Blends::new(), Vec::new());
    for one in moves {
        for face in smooth_neighbours(body, one.face).filter(|&face| !is_moving(face)) {
            let slides = matches!(&one.motion, Motion::Rigid(screw) if screw.preserves(body, &body[face]));
            let blend =
                Blend::of(body, face).filter(|blend| blend.rests_on(one.face) && blend.supports().next().is_some());
            pending.extend(blend.filter(|_| !slides).map(|blend| (face, blend)));
        }
    }
    while let Some((face, blend)) = pending.pop() {
        if blends.contains_key(&face) {
            continue;
        }
        for other in smooth_neighbours(body, face).filter(|&other| !is_moving(other) && !blend.rests_on(other)) {
            let follows = |own: &Blend| own.rests_on(face) || (own.radius / blend.radius - 1.0).abs() <= SAME_BALL;
            pending.extend(Blend::of(body, other).filter(follows).map(|own| (other, own)));
        }
        // A mitre is rolled as a whole.
        for other in body[face].coedges().map(|coedge| body.face_of(coedge.twin())) {
            let is_mate = |own: &Blend| {
                (own.radius / blend.radius - 1.0).abs() <= SAME_BALL
                    && own.supports().next().is_some()
                    && own.springs.iter().any(|spring| blend.rests_on(spring.1))
            };
            let may_follow = !is_moving(other) && !blend.rests_on(other) && !blends.contains_key(&other);
            pending
                .extend(may_follow.then(|| Blend::of(body, other)).flatten().filter(is_mate).map(|own| (other, own)));
        }
        blends.insert(face, blend);
    }
    blends
}

/// Moves the faces, which are in order, and has the blends on them follow.
pub fn reshape(reshaper: &Reshaper, body: &Body, moves: &[Move]) -> Result<Body, Failure> {
    let blends = disturbed(body, moves);
    if blends.is_empty() {
        return reshaper.reshape(body, moves);
    }
    let bare = delete::build(&marks::marked(body), &blends.keys().copied().collect::<Vec<_>>(), reshaper.control)?;
    check_merged(body, &bare, &blends, moves)?;
    let again = bare.faces().filter_map(|(face, own)| {
        let place = moves.binary_search_by_key(&marks::source(&own.origin)?, |one| one.face).ok()?;
        Some(Move { face, motion: moves[place].motion.clone(), origin: own.origin })
    });
    let mut moved =
        reshaper.reshape(&bare, &again.collect::<Vec<_>>()).map_err(|failure| marks::blame(failure, &bare))?;
    let mut pending = blends;
    while !pending.is_empty() {
        let waiting = waiting(body, &pending);
        let ready;
        (pending, ready) = pending.into_iter().partition(|own| waiting.contains(&own.0));
        moved = roll(reshaper, body, &moved, &ready)?;
    }
    Ok(moved.relabelled(|_, origin| marks::source(&origin).map_or(origin, |face| body[face].origin)))
}

/// Faces that only the blends kept apart are one face of the `bare` body, and so must move alike.
fn check_merged(body: &Body, bare: &Body, blends: &Blends, moves: &[Move]) -> Result<(), Failure> {
    let motion = |face: FaceId| {
        moves.binary_search_by_key(&face, |one| one.face).ok().map(|place| moves[place].motion.distance())
    };
    let kept: FxHashSet<FaceId> = bare.faces().filter_map(|(_, face)| marks::source(&face.origin)).collect();
    for (id, face) in body.faces().filter(|(id, _)| !kept.contains(id) && !blends.contains_key(id)) {
        let point = body.point_on_shell(&[id]);
        let continues = |heir: &FaceId| {
            let heir = &bare[*heir];
            heir.surface.gap(&point) <= GATHER
                && (heir.normal_near(&point) - face.normal_near(&point)).norm() <= TANGENT
        };
        let heirs = bare.faces_near(Aabb::of_point(point).grown(GATHER)).filter(continues);
        let mut motions = heirs.filter_map(|heir| marks::source(&bare[heir].origin)).map(motion).peekable();
        if motions.peek().is_some() && motions.all(|other| other != motion(id)) {
            return Err(Failure::new(Cause::Apart, [id], point));
        }
    }
    Ok(())
}

/// The chains that rest on a blend which has yet to be rolled; none if all do.
fn waiting(body: &Body, pending: &Blends) -> Vec<FaceId> {
    let rests = |blend: &Blend| blend.springs.iter().any(|spring| pending.contains_key(&spring.1));
    let mut waiting: Vec<FaceId> = pending.iter().filter(|own| rests(own.1)).map(|own| *own.0).collect();
    let mut next = 0;
    while let Some(&face) = waiting.get(next) {
        for other in smooth_neighbours(body, face) {
            if pending.contains_key(&other) && !pending[&face].rests_on(other) && !waiting.contains(&other) {
                waiting.push(other);
            }
        }
        next += 1;
    }
    if waiting.len() == pending.len() { Vec::new() } else { waiting }
}

/// Blends the edges of the marked body `moved` that stand where `blends` stood in `body`, and marks them as those.
fn roll(reshaper: &Reshaper, body: &Body, moved: &Body, blends: &Blends) -> Result<Body, Failure> {
    let mut between = BTreeMap::<[FaceId; 2], Vec<EdgeId>>::new();
    for (id, edge) in moved.edges() {
        if let [Some(left), Some(right)] = edge.faces.map(|face| marks::source(&moved[face].origin)) {
            between.entry([left.min(right), left.max(right)]).or_default().push(id);
        }
    }
    let (mut sets, mut taken) = (Vec::<BlendSet>::new(), Vec::new());
    for (&face, own) in blends {
        let centre = body[face].bounds.centre();
        let gap = |edge: &Edge| edge.bounds.distance_squared(&centre) + (edge.bounds.centre() - centre).norm_squared();
        for edges in own.supports().filter_map(|pair| between.get(&pair)) {
            let sharp = edges.iter().filter(|&&edge| sharp_fold(moved, &moved[edge]).is_some());
            let Some(&edge) = sharp.min_by(|a, b| gap(&moved[**a]).total_cmp(&gap(&moved[**b]))) else { continue };
            if taken.contains(&edge) {
                continue;
            }
            taken.push(edge);
            let is_same = |set: &&mut BlendSet| matches!(set.profile, Profile::Round { radius } if (radius / own.radius - 1.0).abs() <= SAME_BALL);
            match sets.iter_mut().find(is_same) {
                Some(set) => set.edges.push(Coedge::forward(edge)),
                None => sets.push(BlendSet::new([Coedge::forward(edge)], Profile::Round { radius: own.radius })),
            }
        }
    }
    if sets.is_empty() {
        return Ok(moved.clone());
    }
    let rolled = blend(moved, &sets, reshaper.feature, &reshaper.control.clone().without_advice());
    reshaper.control.check()?;
    let near = moved[taken[0]].midpoint();
    // It must neither run on along edges that were sharp, nor need a patch.
    let was_blended = |edge: EdgeId| {
        let [left, right] = moved[edge].faces.map(|face| marks::source(&moved[face].origin));
        blends.values().flat_map(Blend::supports).any(|pair| [left.min(right), left.max(right)] == pair.map(Some))
    };
    let is_same = |rolled: &Body| {
        edges_along(moved, &sets).into_iter().all(was_blended) && patched_corners(rolled, reshaper.feature).is_empty()
    };
    let rolled = rolled
        .ok()
        .filter(is_same)
        .ok_or_else(|| Failure::new(Cause::Unrolled, blends.keys().copied().take(1), near))?;
    Ok(rolled.relabelled(|id, origin| {
        if marks::source(&origin).is_some() {
            return origin;
        }
        // The old blend between the same faces, or else the nearest corner.
        let centre: Point = rolled[id].bounds.centre();
        let is_strip = |own: &Blend| {
            own.supports().any(|pair| Origin::derived(reshaper.feature, "blend", pair.map(marks::mark)) == origin)
        };
        let rank = |(face, own): &(&FaceId, &Blend)| (!is_strip(own), (body[**face].bounds.centre() - centre).norm());
        let nearest = blends.iter().min_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
        nearest.map_or(origin, |own| marks::mark(*own.0))
    }))
}
