//! A tree of boxes over the nearly flat pieces of a spline, for finding the nearest point.

use std::sync::OnceLock;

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

    fn gap_squared(&self, point: &Point) -> f64 {
        self.bounds.distance_squared(point).max(self.local.distance_squared(&self.frame.local(point).into()))
    }
}

/// A balanced tree of boxes.
#[derive(Clone)]
struct Tree<T> {
    leaves: Vec<T>,
    /// In depth-first order; each node halves its run of leaves.
    boxes: Vec<Aabb>,
}

/// A node of a tree, and its run of leaves.
#[derive(Clone, Copy)]
struct Node {
    index: usize,
    start: usize,
    count: usize,
}

impl<T> Tree<T> {
    fn new(mut leaves: Vec<T>, bounds: fn(&T) -> &Aabb) -> Self {
        let mut boxes = Vec::with_capacity(2 * leaves.len());
        Self::build(&mut leaves, bounds, &mut boxes);
        Self { leaves, boxes }
    }

    fn build(leaves: &mut [T], bounds: fn(&T) -> &Aabb, boxes: &mut Vec<Aabb>) {
        let all = leaves.iter().fold(Aabb::EMPTY, |all, leaf| all.union(bounds(leaf)));
        boxes.push(all);
        if leaves.len() > 1 {
            let (axis, half) = (all.size().imax(), leaves.len() / 2);
            let key = |leaf: &T| bounds(leaf).min[axis] + bounds(leaf).max[axis];
            leaves.select_nth_unstable_by(half, |a, b| key(a).total_cmp(&key(b)));
            let (left, right) = leaves.split_at_mut(half);
            Self::build(left, bounds, boxes);
            Self::build(right, bounds, boxes);
        }
    }

    /// Whether a leaf under `node` passes the test, as do all the boxes round it.
    fn any(&self, node: Node, is_near: &impl Fn(&Aabb) -> bool, test: &impl Fn(&T) -> bool) -> bool {
        is_near(&self.boxes[node.index])
            && match node.count {
                1 => test(&self.leaves[node.start]),
                _ => node.children().into_iter().any(|child| self.any(child, is_near, test)),
            }
    }

    fn root(&self) -> Node {
        Node { index: 0, start: 0, count: self.leaves.len() }
    }
}

impl Node {
    fn children(self) -> [Self; 2] {
        let (Self { index, start, count }, half) = (self, self.count / 2);
        [
            Self { index: index + 1, start, count: half },
            Self { index: index + 2 * half, start: start + half, count: count - half },
        ]
    }
}

/// One span of the knots each way. It is divided into pieces only once a point comes near.
#[derive(Clone)]
struct Span<R> {
    indices: [usize; 2],
    bounds: Aabb,
    pieces: OnceLock<Tree<Piece<R>>>,
}

impl<R> Span<R> {
    fn pieces(&self, divide: &impl Fn([usize; 2]) -> Vec<Piece<R>>) -> &Tree<Piece<R>> {
        self.pieces.get_or_init(|| Tree::new(divide(self.indices), |piece| &piece.bounds))
    }
}

#[derive(Clone)]
pub(super) struct Search<R>(Tree<Span<R>>);

impl<R> Search<R> {
    /// From the indices of each span, and a box round it.
    pub fn new(spans: impl Iterator<Item = ([usize; 2], Aabb)>) -> Self {
        let spans = spans.map(|(indices, bounds)| Span { indices, bounds, pieces: OnceLock::new() });
        Self(Tree::new(spans.collect(), |span| &span.bounds))
    }

    /// Whether a piece that `counts` comes within `radius` of a point. Only the spans that `may_count` are divided.
    pub fn any_within(
        &self,
        (point, radius): (&Point, f64),
        divide: impl Fn([usize; 2]) -> Vec<Piece<R>>,
        may_count: impl Fn([usize; 2]) -> bool,
        counts: impl Fn(&R) -> bool,
    ) -> bool {
        let is_near = |bounds: &Aabb| bounds.distance_squared(point) <= radius * radius;
        let is_in_ball = |piece: &Piece<R>| piece.gap_squared(point) <= radius * radius && counts(&piece.range);
        self.0.any(self.0.root(), &is_near, &|span| {
            may_count(span.indices) && {
                let pieces = span.pieces(&divide);
                pieces.any(pieces.root(), &is_near, &is_in_ball)
            }
        })
    }

    /// The result of `solve` with the least distance, over the pieces that could be nearest to `point`, nearest box
    /// first. `divide` gives the pieces of a span.
    pub fn nearest<T>(
        &self,
        point: &Point,
        divide: impl Fn([usize; 2]) -> Vec<Piece<R>>,
        mut solve: impl FnMut(&R) -> Option<(f64, T)>,
    ) -> Option<T> {
        let (mut least, mut best) = (f64::INFINITY, None);
        // Nothing can be nearer than a point that is as good as on the spline.
        let exact = 8.0 * ROUNDING * point.coords.amax();
        let gap = |within: Option<&Tree<Piece<R>>>, node: Node| match within {
            None => self.0.boxes[node.index].distance_squared(point),
            Some(tree) if node.count > 1 => tree.boxes[node.index].distance_squared(point),
            Some(tree) => tree.leaves[node.start].gap_squared(point),
        };
        // By falling distance. A node is of the spans' tree unless it names another.
        let mut queue: SmallVec<[_; 32]> = smallvec![(0.0, None, self.0.root())];
        while let Some((_, within, node)) = queue.pop().filter(|next| least > exact && next.0 < least * least) {
            let mut enqueue = |within, node: Node| {
                let gap = gap(within, node);
                if gap < least * least {
                    let place = queue.iter().rposition(|other| other.0 >= gap).map_or(0, |place| place + 1);
                    queue.insert(place, (gap, within, node));
                }
            };
            match within {
                _ if node.count > 1 => node.children().into_iter().rev().for_each(|child| enqueue(within, child)),
                None => {
                    let pieces = self.0.leaves[node.start].pieces(&divide);
                    enqueue(Some(pieces), pieces.root());
                }
                Some(tree) => {
                    if let Some((distance, result)) = solve(&tree.leaves[node.start].range).filter(|own| own.0 < least)
                    {
                        (least, best) = (distance, Some(result));
                    }
                }
            }
        }
        best
    }
}
