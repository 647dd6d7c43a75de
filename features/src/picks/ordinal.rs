//! Telling the pieces of a face or an edge apart by where they lie.

use std::fmt;

use broach_brep::{Body, Coedge, FaceId};
use broach_kernel::tolerance::PICK;
use broach_kernel::{Frame, Interval, Point, Vector};

pub const AXES: [char; 3] = ['x', 'y', 'z'];

/// The x, y and z of a piece's middle, then its size, then for an edge those of a point near its start.
pub struct Position([f64; 7]);

impl Position {
    pub fn of_face(body: &Body, face: FaceId, frame: &Frame) -> Self {
        let points: Vec<_> = body[face].coedges().flat_map(|coedge| spread(body, coedge)).collect();
        Self::of(&points, frame.origin, frame)
    }

    pub fn of_edge(body: &Body, coedge: Coedge, frame: &Frame) -> Self {
        let points = spread(body, coedge);
        Self::of(&points, points[if coedge.reversed { 3 } else { 0 }], frame)
    }

    fn of(points: &[Point], start: Point, frame: &Frame) -> Self {
        let count = points.len().max(1) as f64;
        let middle = Point::from(points.iter().map(|point| point.coords).sum::<Vector>() / count);
        let size = points.iter().map(|point| (point - middle).norm()).sum::<f64>() / count;
        let [middle, start] = [middle, start].map(|point| frame.local(&point));
        Self([middle.x, middle.y, middle.z, size, start.x, start.y, start.z])
    }
}

fn spread(body: &Body, coedge: Coedge) -> [Point; 4] {
    [0.125, 0.375, 0.625, 0.875].map(|share| body[coedge.edge].curve.point(body[coedge.edge].range.at(share)))
}

/// The piece at `place`, from 1, among exactly `count`: along an axis, or else in the order of whole positions.
#[derive(Clone, Copy, Debug)]
pub struct Ordinal {
    pub place: usize,
    pub count: usize,
    pub axis: Option<usize>,
}

impl Ordinal {
    /// Tells one position from the others along the axis on which they lie furthest apart, if any axis does.
    pub fn of(positions: &[Position], index: usize) -> Self {
        let spread = |axis: usize| Interval::spanning(positions.iter().map(|position| position.0[axis])).length();
        let ranks = (0..3).filter_map(|axis| Some((axis, rank(positions, index, axis)?)));
        // Rounding must not choose between two axes.
        let best = ranks.reduce(|best, next| if spread(next.0) >= spread(best.0) - PICK { next } else { best });
        let in_order = || 1 + in_order(positions).iter().take_while(|&&other| other != index).count();
        Self { place: best.map_or_else(in_order, |best| best.1), count: positions.len(), axis: best.map(|best| best.0) }
    }

    /// The index of the piece that it means, given the pieces' positions in any frame. The axis is that of `frame`, unless
    /// they are all level along that, as they are along the normal of a plane face: then it is the model's.
    pub fn among(self, frame: &Frame, positions_in: impl Fn(&Frame) -> Vec<Position>) -> Option<usize> {
        let own = positions_in(frame);
        let is_level = |axis: usize| Interval::spanning(own.iter().map(|position| position.0[axis])).length() <= PICK;
        let positions = &if self.axis.is_some_and(is_level) { positions_in(&Frame::WORLD) } else { own };
        match self.axis {
            _ if positions.len() != self.count => None,
            Some(axis) => (0..self.count).find(|&index| rank(positions, index, axis) == Some(self.place)),
            None => in_order(positions).get(self.place.checked_sub(1)?).copied(),
        }
    }
}

impl fmt::Display for Ordinal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}/{}", self.place, self.count)?;
        self.axis.map_or(Ok(()), |axis| write!(f, "{}", AXES[axis]))
    }
}

/// The place from 1 of a position along an axis, if no other is level with it.
fn rank(positions: &[Position], index: usize, axis: usize) -> Option<usize> {
    let gaps = || positions.iter().map(|position| positions[index].0[axis] - position.0[axis]);
    (gaps().filter(|gap| gap.abs() <= PICK).count() == 1).then(|| 1 + gaps().filter(|gap| *gap > PICK).count())
}

/// The indices of the positions, sorted by each coordinate in turn among those that are level in the ones before.
fn in_order(positions: &[Position]) -> Vec<usize> {
    fn sort(indices: &mut [usize], positions: &[Position], axis: usize) {
        if indices.len() < 2 || axis == positions[0].0.len() {
            return indices.sort_unstable();
        }
        let at = |index: &usize| positions[*index].0[axis];
        indices.sort_by(|a, b| at(a).total_cmp(&at(b)));
        indices.chunk_by_mut(|a, b| at(b) - at(a) <= PICK).for_each(|level| sort(level, positions, axis + 1));
    }
    let mut indices: Vec<_> = (0..positions.len()).collect();
    sort(&mut indices, positions, 0);
    indices
}
