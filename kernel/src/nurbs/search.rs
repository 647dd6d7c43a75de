//! A tree of boxes over the nearly flat pieces of a spline, for finding the nearest point.

use smallvec::{SmallVec, smallvec};

use crate::tolerance::ROUNDING;
use crate::{Aabb, Frame, Point, Vector};

/// A part of a spline, in a box that is turned to fit it.
#[derive(Clone)]
pub(super) struct Piece<R> {
    pub range: R,
    frame: Frame,
    pub local: Aabb,
    bounds: Aabb,
}

impl<R> Piece<R> {
    /// `hull` encloses the part. The box's z and x lie near `z` and `x` where those make a frame.
    pub fn new(range: R, hull: &[Point], z: Vector, x: Vector) -> Self {
        let frame = Frame::new(hull[0], z, x).unwrap_or(Frame::WORLD.at(hull[0]));
        let local = Aabb::spanning(hull.iter().map(|point| frame.local(point).into()));
        Self { range, frame, local, bounds: Aabb::spanning(hull.iter().copied()) }
    }
}

#[derive(Clone)]
pub(super) struct Search<R> {
    pieces: Vec<Piece<R>>,
    /// In depth-first order; each node halves its run of pieces.
    nodes: Vec<Aabb>,
}

impl<R> Search<R> {
    pub fn new(mut pieces: Vec<Piece<R>>) -> Self {
        let mut nodes = Vec::with_capacity(2 * pieces.len());
        Self::build(&mut pieces, &mut nodes);
        Self { pieces, nodes }
    }

    fn build(pieces: &mut [Piece<R>], nodes: &mut Vec<Aabb>) {
        let bounds = pieces.iter().fold(Aabb::EMPTY, |bounds, piece| bounds.union(&piece.bounds));
        nodes.push(bounds);
        if pieces.len() > 1 {
            let (axis, half) = (bounds.size().imax(), pieces.len() / 2);
            let key = |piece: &Piece<R>| piece.bounds.min[axis] + piece.bounds.max[axis];
            pieces.select_nth_unstable_by(half, |a, b| key(a).total_cmp(&key(b)));
            let (left, right) = pieces.split_at_mut(half);
            Self::build(left, nodes);
            Self::build(right, nodes);
        }
    }

    /// The result of `solve` with the least distance, over the pieces that could be nearest to `point`.
    pub fn nearest<T>(&self, point: &Point, mut solve: impl FnMut(&R) -> Option<(f64, T)>) -> Option<T> {
        let (mut least, mut best) = (f64::INFINITY, None);
        // Nothing can be nearer than a point that is as good as on the spline.
        let exact = 8.0 * ROUNDING * point.coords.amax();
        let mut stack: SmallVec<[_; 32]> = smallvec![(0.0, 0, 0, self.pieces.len())];
        while let Some((gap, node, start, count)) = stack.pop().filter(|_| least > exact) {
            if gap >= least * least {
                continue;
            }
            if count > 1 {
                let half = count / 2;
                let child = |node: usize, start: usize, count: usize| {
                    let mut gap = self.nodes[node].distance_squared(point);
                    if count == 1 {
                        let piece = &self.pieces[start];
                        gap = gap.max(piece.local.distance_squared(&piece.frame.local(point).into()));
                    }
                    (gap, node, start, count)
                };
                let (left, right) = (child(node + 1, start, half), child(node + 2 * half, start + half, count - half));
                stack.extend_from_slice(&if left.0 <= right.0 { [right, left] } else { [left, right] });
            } else if let Some((distance, result)) = solve(&self.pieces[start].range)
                && distance < least
            {
                (least, best) = (distance, Some(result));
            }
        }
        best
    }
}
