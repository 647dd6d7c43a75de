//! The check that no lump or void was dropped when a solid was cut out of a front that had run through itself.

use broach_kernel::Point;
use broach_kernel::tolerance::RESOLUTION;

use super::motion::{Move, all_go_outward};
use crate::arrange::Op;
use crate::chart::InFace;
use crate::{Body, Coedge};

/// How far off a hidden face it is probed, in distances moved: just beside it, and beyond all but the longest mitres.
const NEAR: f64 = 0.01;
const FAR: f64 = 2.0;

/// A `share` of the `moves` has made the `tangled` body of the `source`.
pub(super) struct Tangled<'a> {
    pub source: &'a Body,
    pub moves: &'a [Move],
    pub share: f64,
    pub tangled: &'a Body,
}

/// How the parts of such a front combine, if all its faces go the same way along their normals.
pub(super) fn combination(moves: &[Move]) -> Option<Op> {
    all_go_outward(moves).map(|outward| if outward { Op::Union } else { Op::Intersection })
}

impl Tangled<'_> {
    fn distance(&self, one: &Move) -> f64 {
        one.motion.distance().unwrap_or(0.0) * self.share
    }

    /// A point beside a hidden face at which `resolved` differs from the source, though no face has come near it.
    pub fn overlooked(&self, resolved: &Body) -> Option<Point> {
        let gone = self.tangled.edges().filter(|&(id, _)| resolved.edge(id).is_none());
        let mut sides = gone.flat_map(|(id, _)| [Coedge::forward(id), Coedge::backward(id)]);
        sides.find_map(|side| [0.15, 0.47, 0.85].into_iter().find_map(|at| self.probe(resolved, side, at)))
    }

    fn probe(&self, resolved: &Body, side: Coedge, at: f64) -> Option<Point> {
        let (edge, face) = (&self.tangled[side.edge], &self.tangled[self.tangled.face_of(side)]);
        let (on_edge, along) = edge.curve.first(edge.range.at(at));
        let (normal, way) = (face.normal_near(&on_edge), self.distance(self.moves.first()?));
        let into_face = normal.cross(&along).try_normalize(0.0)? * if side.reversed { -way.abs() } else { way.abs() };
        let is_solid = way < 0.0;
        let has_changed = |point: &Point| {
            resolved.surrounds(point, RESOLUTION) == Ok(!is_solid)
                && self.source.surrounds(point, RESOLUTION) == Ok(is_solid)
        };
        let [near, far] = [NEAR, FAR].map(|depth| on_edge + (normal * way + into_face * 2.0) * depth);
        let is_near_lost = !self.is_reached(&near, 1.0)
            && has_changed(&near)
            && self.tangled.winding_number(&near).is_some_and(|winding| (winding > 0) == is_solid);
        is_near_lost.then_some(near).or_else(|| (!self.is_reached(&far, 0.9 + FAR) && has_changed(&far)).then_some(far))
    }

    /// Whether a moving face lies within `factor` times its distance of the point.
    fn is_reached(&self, point: &Point, factor: f64) -> bool {
        self.moves.iter().any(|one| {
            let (face, reach) = (&self.source[one.face], factor * self.distance(one).abs());
            face.bounds.grown(reach).contains(point)
                && face.surface.gap(point) < reach
                && self.source.locate_in_face(face, point, reach) != InFace::Outside
        })
    }
}
