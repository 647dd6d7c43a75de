//! Edges and vertices.

use broach_brep::{EdgeId, VertexId};
use broach_features::picks::{convexity, curve_kind};

use super::layout::{Site, distinct};
use super::{Curve, Face};
use crate::feature::Pick;

/// A stretch of one curve, between two faces. `t` stands for the parameter of that [`Curve`].
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Edge {
    pub(super) site: Site,
    pub(super) id: EdgeId,
}

impl Edge {
    fn own(&self) -> &broach_brep::Edge {
        &self.site.body()[self.id]
    }

    /// The persistent name that picks it alone within its part.
    pub fn name(&self) -> &str {
        self.site.edge_name(self.id)
    }

    /// The faces on its left and on its right, as seen from outside. They are one where two lumps touch along it.
    pub fn faces(&self) -> [Face; 2] {
        self.own().faces.map(|id| self.site.face(id))
    }

    /// Its start and its end, which are one on a closed edge.
    pub fn vertices(&self) -> [Vertex; 2] {
        self.own().ends.map(|id| Vertex { site: self.site.clone(), id })
    }

    /// `line`, `circle`, `ellipse` or `spline`.
    pub fn kind(&self) -> &'static str {
        curve_kind(&self.own().curve)
    }

    /// The whole curve that it lies on.
    pub fn curve(&self) -> Curve {
        Curve::of(&self.own().curve)
    }

    /// The parameters of its start and its end, which increase. On a closed curve they may pass the end of a period.
    pub fn range(&self) -> [f64; 2] {
        [self.own().range.low, self.own().range.high]
    }

    /// In millimetres.
    pub fn length(&self) -> f64 {
        self.site.body().edge_length(self.id)
    }

    /// Whether it is convex or concave; `None` if its faces meet smoothly.
    pub fn is_convex(&self) -> Option<bool> {
        convexity(self.site.body(), self.own())
    }

    /// How far its curve may lie from the surfaces of its faces.
    pub fn tolerance(&self) -> f64 {
        self.own().tolerance
    }

    /// The parameter of its point that is nearest to `point`.
    pub fn parameter(&self, point: [f64; 3]) -> f64 {
        self.own().curve.closest(&point.into(), self.own().range)
    }

    /// The point of the curve.
    pub fn point(&self, t: f64) -> [f64; 3] {
        self.own().curve.point(t).into()
    }

    /// The unit tangent.
    pub fn tangent(&self, t: f64) -> [f64; 3] {
        let (_, first, second) = self.own().curve.second(t);
        first.try_normalize(0.0).or_else(|| second.try_normalize(0.0)).unwrap_or(first).into()
    }

    /// The point, and its first and second derivatives.
    pub fn derivatives(&self, t: f64) -> [[f64; 3]; 3] {
        let (point, first, second) = self.own().curve.second(t);
        [point.into(), first.into(), second.into()]
    }

    /// One over the radius of curvature.
    pub fn curvature(&self, t: f64) -> f64 {
        let (_, first, second) = self.own().curve.second(t);
        first.cross(&second).norm() / first.norm().powi(3)
    }
}

impl From<&Edge> for Pick {
    fn from(edge: &Edge) -> Self {
        edge.name().into()
    }
}

impl std::fmt::Debug for Edge {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Edge").field(&self.name()).finish()
    }
}

/// A point at which edges end.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Vertex {
    pub(super) site: Site,
    pub(super) id: VertexId,
}

impl Vertex {
    /// Where it is.
    pub fn point(&self) -> [f64; 3] {
        self.site.body()[self.id].point.into()
    }

    /// The edges that end at it.
    pub fn edges(&self) -> Vec<Edge> {
        self.site.edges_at(self.id).iter().map(|&id| self.site.edge(id)).collect()
    }

    /// The faces of those edges.
    pub fn faces(&self) -> Vec<Face> {
        let faces = self.site.edges_at(self.id).iter().flat_map(|&id| self.site.body()[id].faces);
        distinct(faces).map(|id| self.site.face(id)).collect()
    }
}

impl std::fmt::Debug for Vertex {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Vertex").field(&self.point()).finish()
    }
}
