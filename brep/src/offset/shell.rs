//! Shells: what lies between two offsets of a body, in both of which the open faces stay put.

use broach_kernel::Transform;
use rustc_hash::FxHashMap;

use super::effort::Effort;
use super::error::{Cause, Failure};
use super::front::{Steps, is_step, regions};
use super::motion::{Motion, Move};
use super::round::Joins;
use super::sweep::Reshaper;
use crate::boolean::{Op, boolean};
use crate::local::{FLUSH, folds, is_flush};
use crate::validate::Gate;
use crate::{Body, Builder, Face, FaceId, FeatureId, Origin};

/// The walls of a shell. Distances run along the outward normal.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Walls {
    /// The faces that get no wall. With none, the cavity is a closed void.
    pub open: Vec<FaceId>,
    /// The offset of one side of the wall.
    pub thickness: f64,
    /// The offset of its other side; zero for a plain shell.
    pub second: f64,
    /// Faces with a `thickness` of their own.
    pub own: Vec<(FaceId, f64)>,
    pub joins: Joins,
}

/// The shell with every distance multiplied by `scale`.
pub(super) fn build(
    body: &Body,
    walls: &Walls,
    scale: f64,
    feature: FeatureId,
    effort: &Effort,
) -> Result<Body, Failure> {
    let own: FxHashMap<FaceId, f64> = walls.own.iter().copied().collect();
    let moves = |outer: bool| -> Vec<Move> {
        let kept = body.faces().filter(|(id, _)| !walls.open.contains(id));
        let moved = kept.filter_map(|(id, face)| {
            let thickness = own.get(&id).copied().unwrap_or(walls.thickness);
            let (distance, part) = match (thickness > walls.second) == outer {
                true => (thickness * scale, "offset"),
                false => (walls.second * scale, "second offset"),
            };
            let origin = Origin::derived(feature, part, [face.origin]);
            (distance != 0.0).then_some(Move { face: id, motion: Motion::Offset(distance), origin })
        });
        moved.collect()
    };
    let has_smooth_rim =
        walls.open.iter().flat_map(|&face| body[face].coedges()).any(|c| is_flush(body, &body[c.edge]));
    let offset = |outer: bool| {
        let attempt = |steps: Steps| Reshaper::new(feature, steps, effort).offset(body, &moves(outer), walls.joins);
        let outcome = attempt(Steps::WhereApart).or_else(|failure| match failure.cause() {
            Some(Cause::Lost) if has_smooth_rim || !own.is_empty() => attempt(Steps::Always).map_err(|_| failure),
            _ => Err(failure),
        });
        outcome.map_err(|failure| match failure.cause() {
            Some(Cause::NoSolid) => failure.because(Cause::NoCavity),
            _ => failure,
        })
    };
    let (inner, outer) = (offset(false)?, offset(true)?);
    let open: Vec<&Face> = walls.open.iter().map(|&face| &body[face]).collect();
    match assemble(body, &outer, &inner, &open, feature) {
        Some(shell) => Ok(shell),
        None => {
            let shell = boolean(&outer, &[inner], Op::Difference, effort.control)?;
            super::meaning::check_edges(body, &shell).map(|()| shell)
        }
    }
}

/// The usual shell needs no Boolean: each open face of the inner body lies clear inside its like on the outer one,
/// and all else of it lies in the interior.
fn assemble(body: &Body, outer: &Body, inner: &Body, open: &[&Face], feature: FeatureId) -> Option<Body> {
    let pieces = |body: &Body, opening: &Face| -> Vec<FaceId> {
        body.faces().filter(|(_, face)| face.origin == opening.origin).map(|(id, _)| id).collect()
    };
    // An opening is known by its origin, which the pieces of a split face share.
    if open.iter().any(|opening| pieces(body, opening).len() != 1 || pieces(outer, opening).is_empty()) {
        return None;
    }
    let is_plain = |body: &Body, face: FaceId| {
        body[face].coedges().all(|coedge| {
            let (edge, neighbour) = (&body[coedge.edge], &body[body.face_of(coedge.twin())]);
            !is_step(&neighbour.origin, feature)
                && !open.iter().any(|opening| neighbour.origin == opening.origin)
                && folds(body, edge).all(|fold| fold.0.sin() > -FLUSH)
        })
    };
    let mut builder = Builder::editing(outer);
    builder.append(inner, &Transform::IDENTITY, true, &|origin| origin);
    let lining = outer.index_bounds()[2]..builder.body().index_bounds()[2];
    for opening in open {
        let fits = |body: &Body, face: FaceId| body[face].surface == opening.surface && is_plain(body, face);
        if ![outer, inner].iter().all(|body| pieces(body, opening).into_iter().all(|face| fits(body, face))) {
            return None;
        }
        let (mut loops, faces) = (Vec::new(), pieces(builder.body(), opening));
        for face in faces {
            loops.extend(builder.body()[face].loops().map(|ring| ring.coedges.iter().copied().collect()));
            builder.remove_face(face);
        }
        for loops in regions(builder.body(), &opening.surface, opening.reversed, loops)? {
            builder.face(opening.surface.clone(), opening.reversed, loops, opening.origin);
        }
    }
    Gate::editing(outer).taking_from([inner]).joining(lining).pass(builder.finish().ok()?).ok()
}
