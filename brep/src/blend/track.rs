//! Tracks: tangent chains of edges, each with one profile and two ends.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Interval, Point};

use super::guide::Guide;
use super::radii::Radii;
use crate::local::fold_at;
use crate::{Body, Coedge, Edge, EdgeId, FaceId};

/// A profile with its sizes scaled, and its sides those of the track.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Round(Radii),
    Chamfer([f64; 2]),
    Angled { distance: f64, side: usize, angle: f64 },
}

impl Shape {
    /// The greatest of its radii or distances.
    pub fn size(&self) -> f64 {
        match self {
            Self::Round(Radii::Constant(size)) | Self::Angled { distance: size, .. } => *size,
            Self::Round(Radii::Varying { stations, .. }) => {
                stations.iter().fold(0.0, |most, station| most.max(station.1))
            }
            Self::Chamfer([left, right]) => left.max(*right),
        }
    }

    pub fn constant_radius(&self) -> Option<f64> {
        match self {
            Self::Round(Radii::Constant(radius)) => Some(*radius),
            _ => None,
        }
    }
}

/// Which ball belongs to a point of the edge. All give one surface, with other parameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pairing {
    /// That with its centre in the plane across the edge.
    #[default]
    Across,
    /// The nearest. It serves where those planes cross each other before they reach the spine, or miss it.
    Nearest,
    /// That whose contact on this side lies in the plane. It needs no distance from that face, which has none that is
    /// smooth beyond a centre of curvature.
    Contact(usize),
}

#[derive(Clone, Debug)]
pub struct Track {
    pub guides: Vec<Guide>,
    pub closed: bool,
    pub shape: Shape,
    /// 1 if its edges are convex, −1 if concave.
    pub sign: f64,
    /// Whether it stops with a flat cap, at its start and at its finish, and not against the faces there.
    pub capped: [bool; 2],
    /// At a capped end that a set-back patch closes instead, the coedge by which it would have left the corner.
    pub set_back: [Option<Coedge>; 2],
    /// Whether a capped end gives way to a swallowtail instead.
    pub creased: [bool; 2],
    pub pairing: Pairing,
    /// Faces between its supports, which go altogether.
    pub swallowed: Vec<FaceId>,
    /// The least length by which a fitted stripe is to run on past its edge.
    pub overrun: f64,
    /// Whether the stripe at a free end may cease before its edge does, for the faces there to cut it off sooner.
    /// Towards the apex of a cone, the ball runs out of room only after it has left the solid.
    pub may_fall_short: bool,
    /// The index of the set that it comes from.
    pub set: usize,
}

impl Track {
    /// An open track of the first set, with free ends.
    pub fn new(guides: Vec<Guide>, shape: Shape, sign: f64) -> Self {
        let (closed, capped, set_back, creased, pairing, swallowed, overrun, may_fall_short, set) = Default::default();
        Self {
            guides,
            closed,
            shape,
            sign,
            capped,
            set_back,
            creased,
            pairing,
            swallowed,
            overrun,
            may_fall_short,
            set,
        }
    }

    /// Whether it has the same edges and ends as another track of the same blend.
    pub fn runs_as(&self, other: &Self) -> bool {
        let course = |guide: &Guide| (guide.coedge, guide.range);
        self.guides.iter().map(course).eq(other.guides.iter().map(course))
            && (self.closed, self.capped, self.set_back) == (other.closed, other.capped, other.set_back)
    }

    /// Whether its blend of one edge would lie within the tolerance of that edge as it is.
    pub fn is_imperceptible_on(&self, body: &Body, edge: EdgeId) -> bool {
        let half = 0.5 * fold_range(body, &body[edge]).high;
        let depth = if matches!(self.shape, Shape::Round(_)) { 1.0 / half.cos() - 1.0 } else { half.sin() };
        self.shape.size() * depth <= body[edge].tolerance
    }

    /// The first or last guide.
    pub fn end_guide(&self, end: usize) -> &Guide {
        &self.guides[end * (self.guides.len() - 1)]
    }

    pub fn end_point(&self, end: usize) -> Point {
        let guide = self.end_guide(end);
        guide.curve.point([guide.range.low, guide.range.high][end])
    }

    /// The coedge by which the track leaves the vertex at one end, unless it is closed or capped there.
    pub fn arm(&self, end: usize) -> Option<Coedge> {
        let coedge = self.end_guide(end).coedge;
        (!self.closed && !self.capped[end]).then_some(if end == 0 { coedge } else { coedge.twin() })
    }

    /// The guide, and the parameter on it, nearest to `point`; and the distance.
    pub fn locate(&self, point: &Point) -> (usize, f64, f64) {
        let feet = self.guides.iter().enumerate().map(|(index, guide)| {
            let u = guide.curve.closest(point, guide.range);
            (index, u, (guide.curve.point(u) - point).norm())
        });
        feet.min_by(|a, b| a.2.total_cmp(&b.2)).unwrap_or((0, 0.0, f64::INFINITY))
    }

    /// Ends the track with a cap at `u` on one of its guides. A closed one is opened there.
    pub fn stop(&mut self, end: usize, index: usize, u: f64) {
        let parts = self.guides[index].split(u);
        let is_long = |guide: &Guide| guide.length_to(guide.range.high) - guide.start > RESOLUTION;
        let [before, after] = parts.map(|part| is_long(&part).then_some(part));
        let mut tail: Vec<_> = after.into_iter().chain(self.guides.drain(index..).skip(1)).collect();
        self.guides.extend(before);
        if self.closed {
            tail.append(&mut self.guides);
            (self.guides, self.closed, self.capped) = (tail, false, [true; 2]);
        } else if [&self.guides, &tail].iter().all(|part| !part.is_empty()) {
            self.capped[end] = true;
            if end == 0 {
                self.guides = tail;
            }
        } else {
            // At an end of the track there is nothing to stop short of.
            self.guides.append(&mut tail);
        }
    }
}

/// The least and the greatest angle between the normals along an edge.
pub fn fold_range(body: &Body, edge: &Edge) -> Interval {
    const SAMPLES: u32 = 8;
    Interval::spanning(
        (0..=SAMPLES).map(|i| fold_at(body, edge, edge.range.at(f64::from(i) / f64::from(SAMPLES))).0.abs()),
    )
}
