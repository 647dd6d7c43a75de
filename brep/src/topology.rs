//! Vertices, edges, loops and faces. There are no seams and no edges of zero length: a cylindrical wall is one face
//! with two loops, and a whole sphere has none.

use std::sync::{Arc, OnceLock};

use broach_kernel::{Aabb, Curve, Interval, Point, Surface, Vector};
use smallvec::SmallVec;

use crate::chart::Trace;
use crate::{BoxTree, Origin};

macro_rules! typed_index {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(u32);

        impl $name {
            /// For side tables; see [`Body::index_bounds`](crate::Body::index_bounds).
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl From<u32> for $name {
            #[inline]
            fn from(index: u32) -> Self {
                Self(index)
            }
        }

        impl From<$name> for u32 {
            #[inline]
            fn from(id: $name) -> u32 {
                id.0
            }
        }
    )*};
}

typed_index!(VertexId, EdgeId, FaceId);

impl FaceId {
    /// The missing neighbour along the rim of an open sheet.
    pub const NONE: Self = Self(u32::MAX);
}

#[derive(Clone, Debug)]
pub struct Vertex {
    pub point: Point,
    /// How far the ends of its edges' curves may lie from the point.
    pub tolerance: f64,
    /// The number of edge ends here.
    pub(crate) degree: u32,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub curve: Curve,
    /// Increasing, and at most one period long.
    pub range: Interval,
    /// At `range.low` and `range.high`; the same vertex twice on a ring.
    pub ends: [VertexId; 2],
    /// How far the curve may lie from the surfaces of its faces.
    pub tolerance: f64,
    /// Holds the curve and its tolerance.
    pub bounds: Aabb,
    /// The face that uses it forward, which is on its left as seen from outside, and the face on its right.
    pub faces: [FaceId; 2],
}

impl Edge {
    #[inline]
    pub fn midpoint(&self) -> Point {
        self.curve.point(self.range.middle())
    }

    /// The distance from `point` to the edge.
    #[inline]
    pub fn gap(&self, point: &Point) -> f64 {
        self.curve.gap(point, self.range)
    }
}

/// One of the two uses of an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Coedge {
    pub edge: EdgeId,
    pub reversed: bool,
}

impl Coedge {
    #[inline]
    pub fn forward(edge: EdgeId) -> Self {
        Self { edge, reversed: false }
    }

    #[inline]
    pub fn backward(edge: EdgeId) -> Self {
        Self { edge, reversed: true }
    }

    /// The other use of the edge.
    #[inline]
    pub fn twin(self) -> Self {
        Self { reversed: !self.reversed, ..self }
    }
}

/// A closed chain of coedges with the face on its left, as seen from outside. It may pass a vertex more than once.
#[derive(Debug)]
pub struct Loop {
    pub coedges: SmallVec<[Coedge; 4]>,
    pub bounds: Aabb,
    pub(crate) trace: OnceLock<Trace>,
}

#[derive(Clone, Debug)]
pub struct Face {
    pub surface: Surface,
    /// Whether the outward normal is opposite to the surface's.
    pub reversed: bool,
    pub origin: Origin,
    pub bounds: Aabb,
    pub(crate) loops: BoxTree<Arc<Loop>>,
}

impl Face {
    /// In no particular order; none is marked as the outer one.
    #[inline]
    pub fn loops(&self) -> impl Iterator<Item = &Arc<Loop>> {
        self.loops.iter()
    }

    #[inline]
    pub fn loop_count(&self) -> usize {
        self.loops.len()
    }

    /// The loops whose boxes overlap `region`.
    #[inline]
    pub fn loops_near(&self, region: Aabb) -> impl Iterator<Item = &Arc<Loop>> {
        self.loops.overlapping(region)
    }

    #[inline]
    pub fn coedges(&self) -> impl Iterator<Item = Coedge> {
        self.loops().flat_map(|ring| ring.coedges.iter().copied())
    }

    /// The factor, ±1, from the surface's normal to the outward one.
    #[inline]
    pub fn sense(&self) -> f64 {
        if self.reversed { -1.0 } else { 1.0 }
    }

    /// The outward unit normal nearest to `point`.
    #[inline]
    pub fn normal_near(&self, point: &Point) -> Vector {
        self.surface.foot(point, None).normal * self.sense()
    }
}
