//! The check that faces have moved as was asked, which a valid solid alone does not show.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Point};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::error::{Cause, Failure, GATHER};
use super::motion::{Move, MovingSurface, all_go_outward};
use crate::chart::InFace;
use crate::validate::Gate;
use crate::{Body, Containment, Edge, Face, FaceId, Origin};

/// A moved edge has its own gap to a fitted surface, which has one to the true offset, and so has each face that it is
/// compared with.
pub const GAPS: f64 = 16.0;
/// So many faces are asked on which side of the result they lie. Each costs a ray.
const WITNESSES: usize = 8;

/// At the ends and the middle of each of its edges, a moved face lies where its motion puts it, and no other face has
/// swept over that place. `moves` are those that made `moved` of `source`.
pub(super) fn check(source: &Body, moves: &[Move], moved: &Body) -> Result<(), Failure> {
    let mut by_origin: FxHashMap<Origin, SmallVec<[&Move; 1]>> = FxHashMap::default();
    moves.iter().for_each(|one| by_origin.entry(one.origin).or_default().push(one));
    let distances = moves.iter().filter_map(|one| Some((one.face, one.motion.distance()?)));
    let distances: FxHashMap<FaceId, f64> = distances.collect();
    let wrong_side =
        all_go_outward(moves).map(|outward| if outward { Containment::Inside } else { Containment::Outside });
    let sweeps = Sweeps { source, distances, wrong_side };
    let reach = sweeps.distances.values().fold(0.0_f64, |most, distance| most.max(distance.abs()));
    // A face that stays put may share its origin with one that moves.
    let has_moved = |face: &Face| {
        !source
            .faces_near(face.bounds)
            .any(|old| source[old].origin == face.origin && source[old].surface == face.surface)
    };
    for (id, face) in moved.faces() {
        let Some(own) = by_origin.get(&face.origin).filter(|_| has_moved(face)) else { continue };
        let surfaces = own.iter().filter_map(|one| {
            MovingSurface::still(source[one.face].surface.clone(), source[one.face].sense()).moving(&one.motion)
        });
        let surfaces: SmallVec<[MovingSurface; 1]> = surfaces.collect();
        let near: SmallVec<[FaceId; 16]> =
            source.faces_near(face.bounds.grown(reach)).filter(|old| sweeps.distances.contains_key(old)).collect();
        if let Some(point) = sweeps.on_wrong_side(moved, id) {
            return Err(Failure::new(Cause::Crossing, [own[0].face], point));
        }
        for coedge in face.coedges() {
            let (edge, vertex) = (&moved[coedge.edge], &moved[moved.start(coedge)]);
            let slack = GAPS * edge.tolerance.max(vertex.tolerance);
            // A spline that was trimmed at a fold is off its offset wherever that does not fold.
            let shares: &[f64] = if face.surface.is_analytic() { &[0.5] } else { &[0.03, 0.5, 0.97] };
            let is_placed = |share: &f64| {
                surfaces.iter().any(|moving| is_in_place(moving, &edge.curve.point(edge.range.at(*share)), slack))
            };
            if !shares.iter().all(is_placed) {
                return Err(Failure::new(Cause::Folds, [own[0].face], edge.midpoint()));
            }
            let is_first = edge.faces[0] == id || !by_origin.contains_key(&moved[edge.faces[0]].origin);
            for point in [Some(vertex.point), is_first.then(|| edge.midpoint())].into_iter().flatten() {
                if let Some(other) = sweeps.passing(&near, own, &point, slack) {
                    return Err(Failure::new(Cause::Crossing, [own[0].face, other], point));
                }
            }
        }
    }
    check_shells(source, moved)?;
    check_edges(source, moved)?;
    check_sides(source, moves, moved)
}

/// The gate looks only at the shells that have changed, and a void may be left behind by one that has gone.
pub fn check_shells(source: &Body, moved: &Body) -> Result<(), Failure> {
    if source.shells().len() > 1 {
        Gate::new().taking_from([source]).only_trimming().allowing(f64::INFINITY).check(moved)?;
    }
    Ok(())
}

/// Faces that end up just touching may leave edges shorter than the resolution, which no file can hold.
pub fn check_edges(source: &Body, moved: &Body) -> Result<(), Failure> {
    let shortest = |body: &Body| {
        let is_point =
            |edge: &Edge| edge.ends.iter().all(|&end| (body[end].point - edge.midpoint()).norm() < 0.5 * RESOLUTION);
        body.edges()
            .map(|(_, edge)| edge)
            .find(|edge| edge.bounds.diagonal() < GATHER && is_point(edge))
            .map(Edge::midpoint)
    };
    match shortest(moved).filter(|_| shortest(source).is_none()) {
        Some(near) => {
            let distance = |face: &Face| face.surface.gap(&near) + face.bounds.distance_squared(&near).sqrt();
            let nearest = source.faces().min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)));
            Err(Failure::new(Cause::Touches, nearest.map(|own| own.0), near))
        }
        None => Ok(()),
    }
}

/// If all faces move outward no material is lost, and if all move inward none is gained.
pub(super) fn check_sides(source: &Body, moves: &[Move], moved: &Body) -> Result<(), Failure> {
    let Some(outward) = all_go_outward(moves) else {
        return Ok(());
    };
    let on_rims =
        moves.iter().step_by(moves.len().div_ceil(WITNESSES)).map(|one| (one.face, source.point_on_shell(&[one.face])));
    // A face that has gone may have been dropped with the hole or boss that it bounded, of which its rim shows nothing.
    let kept: FxHashSet<Origin> = moved.faces().map(|(_, face)| face.origin).collect();
    let gone = moves.iter().filter(|one| !kept.contains(&one.origin) && source[one.face].loop_count() > 1);
    let within = gone.take(WITNESSES).flat_map(|one| {
        let (face, patch) = (&source[one.face], source.uv_bounds(&source[one.face]));
        let round = (0..6).map(|i| (f64::from(i) + 0.4) / 6.0).map(move |share| patch.at(share, 0.47));
        round.filter(move |&uv| source.face_holds(face, uv)).map(move |uv| (one.face, face.surface.point(uv)))
    });
    for (face, point) in on_rims.chain(within) {
        let gap = source[face].coedges().next().map_or(RESOLUTION, |coedge| source[coedge.edge].tolerance);
        if moved.face_at(&point, GAPS * gap).is_none() && moved.surrounds(&point, RESOLUTION) == Ok(!outward) {
            return Err(Failure::new(Cause::Crossing, [face], point));
        }
    }
    Ok(())
}

/// Beyond the rim of a spline there is nothing to measure from.
fn is_in_place(moving: &MovingSurface, &point: &Point, slack: f64) -> bool {
    let surface = moving.surface();
    let is_at = |mut hint| {
        let gap = moving.gap(&point, 1.0, &mut hint);
        let is_beyond = hint.is_some_and(|uv| {
            !surface.is_analytic()
                && (0..2)
                    .any(|axis| surface.periods()[axis].is_none() && !surface.domain().along(axis).contains(uv[axis]))
        });
        is_beyond || gap.is_none_or(|(gap, _)| gap.abs() <= slack)
    };
    is_at(surface.guess(&point)) || is_at(None)
}

/// The slabs that faces sweep along their normals.
struct Sweeps<'a> {
    source: &'a Body,
    distances: FxHashMap<FaceId, f64>,
    /// Where no moved face can come to lie, if all move the same way.
    wrong_side: Option<Containment>,
}

impl Sweeps<'_> {
    /// A point of a moved face that has left the material though all faces move inward, or the reverse. That face has
    /// passed right through a wall or a gap.
    fn on_wrong_side(&self, moved: &Body, face: FaceId) -> Option<Point> {
        let (point, wrong) = (moved.point_on_shell(&[face]), self.wrong_side?);
        let gap = || moved[face].coedges().map(|coedge| moved[coedge.edge].tolerance).fold(RESOLUTION, f64::max);
        (self.source.classify(&point) == Ok(wrong) && self.source.face_at(&point, GAPS * gap()).is_none())
            .then_some(point)
    }

    /// One of the faces `near` whose slab holds a point of a face that has made one of the moves `own`, the same way.
    fn passing(&self, near: &[FaceId], own: &[&Move], point: &Point, slack: f64) -> Option<FaceId> {
        let way = self.distances.get(&own[0].face)?.signum();
        near.iter().copied().find(|id| {
            let (face, distance) = (&self.source[*id], self.distances[id] * way);
            if distance <= slack || !face.bounds.grown(distance).overlaps(&Aabb::of_point(*point)) {
                return false;
            }
            let foot = face.surface.foot(point, face.surface.guess(point));
            let height = foot.distance * face.sense() * way;
            let base = point - foot.normal * foot.distance;
            slack < height
                && height < distance - slack.max(self.widest_gap(face))
                && foot.aside <= RESOLUTION
                && self.source.locate_in_face(face, &base, slack) == InFace::Inside
                && !self.is_screened(&base, point)
        })
    }

    fn widest_gap(&self, face: &Face) -> f64 {
        GAPS * face.coedges().map(|coedge| self.source[coedge.edge].tolerance).fold(0.0, f64::max)
    }

    /// Whether a face that stays put lies across the way from a face to a point. The slab then ends on that.
    fn is_screened(&self, base: &Point, point: &Point) -> bool {
        let mut near = self.source.faces_near(Aabb::spanning([*base, *point]).grown((point - base).norm()));
        near.any(|id| {
            let [from, to] = [base, point].map(|end| self.source[id].surface.foot(end, None).distance);
            !self.distances.contains_key(&id) && from * to < 0.0
        })
    }
}
