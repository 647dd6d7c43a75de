//! Radial order: the order of the faces round a piece.

use std::f64::consts::FRAC_1_SQRT_2;

use broach_kernel::tolerance::ROUNDING;
use broach_kernel::{Foot, Point, Vector};
use smallvec::SmallVec;

use super::fan::sort_round;
use super::imprint::Pieces;
use super::index::{FaceIx, PieceIx};
use super::scene::Scene;
use crate::Face;

/// Fins further apart than this many radians are not tangent, whatever the gaps of an imported edge.
const NEARLY_TANGENT: f64 = 0.2;

/// A face as it leaves a piece.
#[derive(Clone, Copy)]
pub(super) struct Fin<T> {
    /// The caller's name for it.
    pub tag: T,
    pub face: FaceIx,
    /// Whether the piece runs against the face's loop.
    pub reversed: bool,
}

/// How surely two fins are in the order given, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gap {
    /// They lie on the same surface.
    Same,
    Unknown,
    /// They are tangent, and part further out.
    Tangent,
    Clear,
}

struct Spoke {
    face: FaceIx,
    foot: Foot,
    /// Into the face, across the piece.
    inward: Vector,
}

struct Axis<'a> {
    scene: &'a Scene<'a>,
    pieces: &'a Pieces<'a>,
    point: Point,
    axis: Vector,
    tolerance: f64,
}

/// The fins anticlockwise about the piece's direction, each with the gap to the next. The outside of a fin that
/// is not reversed faces the next one.
pub(super) fn sorted<T: Copy>(
    scene: &Scene,
    pieces: &Pieces,
    piece: PieceIx,
    fins: &[Fin<T>],
) -> SmallVec<[(Fin<T>, Gap); 4]> {
    let piece = &pieces.all[piece];
    let (point, velocity) = piece.sample();
    let about = Axis { scene, pieces, point, axis: velocity.normalize(), tolerance: scene.tolerance.max(piece.gap) };
    let mut spokes = SmallVec::<[(f64, (Spoke, _)); 4]>::new();
    for &fin in fins {
        let face = scene.faces[fin.face].face;
        let foot = face.surface.foot(&point, None);
        let inward = foot.normal.cross(&about.axis) * if fin.reversed == face.reversed { 1.0 } else { -1.0 };
        let angle = spokes.first().map_or(0.0, |(_, (first, _))| about.angle(&first.inward, &inward));
        spokes.push((angle, (Spoke { face: fin.face, foot, inward }, fin)));
    }
    sort_round(&mut spokes, NEARLY_TANGENT, |a, b| !about.compare(&a.0, &b.0).0);
    let gap_after = |i: usize| match spokes.get(i + 1) {
        Some(next) if next.0 - spokes[i].0 <= NEARLY_TANGENT => about.compare(&spokes[i].1.0, &next.1.0).1,
        _ => Gap::Clear,
    };
    (0..spokes.len()).map(|i| (spokes[i].1.1, gap_after(i))).collect()
}

impl Axis<'_> {
    fn angle(&self, from: &Vector, to: &Vector) -> f64 {
        from.cross(to).dot(&self.axis).atan2(from.dot(to))
    }

    /// For two fins that are nearly tangent: whether `b` is anticlockwise of `a`, and how surely.
    fn compare(&self, a: &Spoke, b: &Spoke) -> (bool, Gap) {
        let [first, second] = [a, b].map(|spoke| spoke.face);
        if self.pieces.coincident.contains(&[first.min(second), first.max(second)]) {
            return (true, Gap::Same);
        }
        let [f, g] = [first, second].map(|face| self.scene.faces[face].face);
        let (angle, forward) = (self.angle(&a.inward, &b.inward), self.axis.cross(&a.inward));
        let bend = |face: &Face, spoke: &Spoke, along: &Vector| {
            -along.dot(&(face.surface.hessian(&self.point, &spoke.foot) * along)) * spoke.foot.normal.dot(&forward)
        };
        let (bends, size) =
            ([bend(f, a, &a.inward), bend(g, b, &b.inward)], f.bounds.diagonal().min(g.bounds.diagonal()));
        let parting = (bends[1] - bends[0]).abs();
        let opening = bend(g, b, &self.axis) - bend(f, a, &self.axis);
        let slant = (a.inward + self.axis) * FRAC_1_SQRT_2;
        let sharpest = parting.max(opening.abs()).max((bend(g, b, &slant) - bend(f, a, &slant)).abs());
        // An angle θ opens a gap of θ²/2κ before a curvature κ closes it again.
        if angle * angle > 1.9 * self.tolerance * sharpest && angle.abs() * size > 2.0 * self.tolerance {
            return (angle > 0.0, Gap::Clear);
        }
        let furthest = (0.2 * size).min(0.3 / bends[0].abs().max(bends[1].abs()));
        for distance in [(40.0 * self.tolerance / parting).sqrt().min(furthest), furthest] {
            let beside = self.point + a.inward * distance;
            let onto = f.surface.foot(&beside, Some(a.foot.hint));
            let other = g.surface.foot(&(beside - onto.normal * onto.distance), Some(b.foot.hint));
            if other.distance.abs() > 3.0 * self.tolerance
                && other.aside <= self.tolerance
                && onto.aside <= self.tolerance
            {
                return (other.distance * other.normal.dot(&forward) < 0.0, Gap::Tangent);
            }
        }
        if self.scene.faces[first].side != self.scene.faces[second].side {
            return (angle >= 0.0, Gap::Unknown);
        }
        // Faces of one body that are this close do not cross: they are near the tip of a cusp, which opens by their
        // difference in curvature along the piece.
        let height = |foot: &Foot| -foot.distance * foot.normal.dot(&forward);
        let apart = height(&b.foot) - height(&a.foot);
        if apart.abs() > ROUNDING * (self.point.coords.amax() + size) {
            (apart > 0.0, Gap::Tangent)
        } else {
            (opening > 0.0, if opening.abs() * size * size > self.tolerance { Gap::Tangent } else { Gap::Unknown })
        }
    }
}
