//! Round joins: faces that part are bridged by what a ball leaves about their edge or vertex.
//!
//! A ball of radius d that rolls along an edge of the sharp offset by d has its centre on the edge that was there
//! before. So the joins are blends of the sharp offset, as long as that has kept its edges. Offsets add, and a body
//! with no edge left to part has only one offset. So where the whole way is too far for that, the joins are made a
//! short way along, and move the rest of it with the other faces.

use rustc_hash::{FxHashMap, FxHashSet};

use super::error::{Cause, Failure};
use super::front::is_step;
use super::marks::{self, Parents};
use super::meaning::{GAPS, check_sides};
use super::motion::{Motion, Move};
use super::sweep::Reshaper;
use crate::blend::{BlendSet, Profile, by_surgery};
use crate::local::sharp_fold;
use crate::{Body, Coedge, Edge, EdgeId, Error, FaceId, FeatureId, Origin};

/// The shares of the way at which the joins are made, tried in turn. A fitted join that is made early has the error of
/// its normals magnified by the rest of the way.
const SHARES: [f64; 4] = [1.0, 0.29, 0.06, 0.007];

/// How the gap between two faces that move apart is closed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Joins {
    /// They are extended until they meet.
    #[default]
    Sharp,
    Round,
}

type Distances = FxHashMap<FaceId, f64>;

/// The sharp edges whose faces move apart by the same distance, each with that distance.
fn parting_edges(body: &Body, distance: &dyn Fn(FaceId) -> Option<f64>) -> Vec<(EdgeId, f64)> {
    let parts = |edge: &Edge| {
        let own = distance(edge.faces[0]).filter(|&own| Some(own) == distance(edge.faces[1]))?;
        (sharp_fold(body, edge)?.is_convex()? == (own > 0.0)).then_some(own)
    };
    body.edges().filter_map(|(id, edge)| Some((id, parts(edge)?))).collect()
}

impl Reshaper<'_> {
    pub fn offset(&self, body: &Body, moves: &[Move], joins: Joins) -> Result<Body, Failure> {
        if joins == Joins::Sharp {
            return self.reshape(body, moves);
        }
        let distances: Distances = moves.iter().filter_map(|one| Some((one.face, one.motion.distance()?))).collect();
        let parting = parting_edges(body, &|face| distances.get(&face).copied());
        if parting.is_empty() {
            return self.reshape(body, moves);
        }
        let attempt = |share: f64| {
            let joined = self.joined(body, &distances, &parting, share)?;
            let done = self.finish(body, &joined, moves, share).map_err(|failure| marks::blame(failure, &joined.0))?;
            expect_clear(body, &parting, &done, moves, self.feature)?;
            check_sides(body, moves, &done).map(|()| done)
        };
        let mut outcome = attempt(SHARES[0]);
        for share in &SHARES[1..] {
            match &outcome {
                Ok(_) | Err(Failure::Other(Error::Cancelled)) => break,
                Err(failure) if failure.cause() == Some(Cause::NoSolid) || self.effort.is_spent() => break,
                Err(_) => outcome = attempt(*share),
            }
        }
        outcome
    }

    /// The marked body a `share` of the way along, with its joins; and the whole distance of each join.
    fn joined(
        &self,
        body: &Body,
        distances: &Distances,
        parting: &[(EdgeId, f64)],
        share: f64,
    ) -> Result<(Body, Distances), Failure> {
        let moves = body.faces().filter_map(|(face, _)| {
            Some(Move { face, motion: Motion::Offset(distances.get(&face)? * share), origin: marks::mark(face) })
        });
        let sharp = self.together(&marks::marked(body), &moves.collect::<Vec<_>>(), 1.0)?;
        let source = |face: FaceId| marks::source(&sharp[face].origin);
        let edges = parting_edges(&sharp, &|face| distances.get(&source(face)?).copied());
        let pair = |[a, b]: [Option<FaceId>; 2]| [a.min(b), a.max(b)];
        let kept: FxHashSet<_> = edges.iter().map(|own| pair(sharp[own.0].faces.map(source))).collect();
        let blocked = |edge: &Edge| Failure::new(Cause::Unjoined, edge.faces, edge.midpoint());
        if let Some(lost) = parting.iter().find(|own| !kept.contains(&pair(body[own.0].faces.map(Some)))) {
            return Err(blocked(&body[lost.0]));
        }
        let mut sets: Vec<BlendSet> = Vec::new();
        for &(edge, distance) in &edges {
            let profile = Profile::Round { radius: distance.abs() * share };
            match sets.iter_mut().find(|set| set.profile == profile) {
                Some(set) => set.edges.push(Coedge::forward(edge)),
                None => sets.push(BlendSet { propagate: false, ..BlendSet::new([Coedge::forward(edge)], profile) }),
            }
        }
        let round = by_surgery(&sharp, &sets, self.feature, self.control);
        self.control.check()?;
        let round = round.map_err(|_| blocked(&body[parting[0].0]))?;
        let mut joins = Distances::default();
        for (id, face) in round.faces().filter(|(_, face)| marks::source(&face.origin).is_none()) {
            let centre = round.point_on_shell(&[id]);
            let miss = |own: &&(EdgeId, f64)| (body[own.0].gap(&centre) - own.1.abs() * share).abs();
            let is_rim = is_step(&face.origin, self.feature);
            let nearest = if sets.len() == 1 && parting.iter().all(|own| own.1 == parting[0].1) {
                parting.first()
            } else {
                parting.iter().min_by(|a, b| miss(a).total_cmp(&miss(b)))
            };
            joins.extend(nearest.filter(|_| !is_rim).map(|own| (id, own.1)));
        }
        Ok((round, joins))
    }

    /// Moves faces and joins the rest of the way, and gives them their origins.
    fn finish(
        &self,
        body: &Body,
        (round, joins): &(Body, Distances),
        moves: &[Move],
        share: f64,
    ) -> Result<Body, Failure> {
        let (parents, by_face) =
            (Parents::of(body), moves.iter().map(|one| (one.face, one)).collect::<FxHashMap<_, _>>());
        let origin = |origin: Origin| match marks::source(&origin) {
            Some(face) => by_face.get(&face).map_or(body[face].origin, |one| one.origin),
            None => parents.unmarked(body, origin),
        };
        let rest = round.faces().filter(|_| share < 1.0).filter_map(|(face, own)| {
            let distance = match marks::source(&own.origin) {
                Some(source) => by_face.get(&source)?.motion.distance()?,
                None => *joins.get(&face)?,
            };
            Some(Move { face, motion: Motion::Offset(distance * (1.0 - share)), origin: own.origin })
        });
        Ok(self.reshape(round, &rest.collect::<Vec<_>>())?.relabelled(|_, own| origin(own)))
    }
}

/// No edge between moved faces lies nearer to an edge that parted than its distance.
fn expect_clear(
    body: &Body,
    parting: &[(EdgeId, f64)],
    moved: &Body,
    moves: &[Move],
    feature: FeatureId,
) -> Result<(), Failure> {
    let still: FxHashSet<Origin> = body
        .faces()
        .filter(|(id, _)| moves.binary_search_by_key(id, |one| one.face).is_err())
        .map(|own| own.1.origin)
        .collect();
    let is_mixed = moves.iter().any(|one| one.motion.distance() != moves[0].motion.distance());
    for &(id, distance) in parting.iter().filter(|_| !is_mixed) {
        let source = &body[id];
        let around = source.bounds.grown(distance.abs());
        for edge in moved.edges_near(around).into_iter().map(|edge| &moved[edge]) {
            let is_free =
                |face: &FaceId| !still.contains(&moved[*face].origin) && !is_step(&moved[*face].origin, feature);
            let (point, slack) = (edge.midpoint(), GAPS * edge.tolerance.max(source.tolerance));
            if edge.faces.iter().all(is_free) && around.contains(&point) && source.gap(&point) < distance.abs() - slack
            {
                return Err(Failure::new(Cause::Unjoined, source.faces, point));
            }
        }
    }
    Ok(())
}
