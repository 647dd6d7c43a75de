//! Faces and their loops.

use broach_brep::FaceId;
use broach_brep::chart::signed_area;
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Point, Uv};

use super::layout::{Site, distinct, rgba};
use super::{Curvature, Edge, Part, Solid, Surface, SurfaceDerivatives, Vertex};
use crate::Error;
use crate::feature::Pick;

/// A region of one surface. `uv` stands for the two parameters of that [`Surface`].
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Face {
    pub(super) site: Site,
    pub(super) id: FaceId,
}

impl Face {
    fn own(&self) -> &broach_brep::Face {
        &self.site.body()[self.id]
    }

    /// The persistent name that picks it alone within its part. A face from STEP has `#` and its instance number.
    pub fn name(&self) -> &str {
        &self.site.face_names(self.id)[0]
    }

    /// The step that made it, if it has a history.
    pub fn feature(&self) -> Option<&str> {
        Some(self.site.face_names(self.id)[1].as_str()).filter(|name| !name.is_empty())
    }

    /// Red, green, blue and opacity from 0 to 1, if a style gives it a colour.
    pub fn colour(&self) -> Option<[f64; 4]> {
        rgba(&self.site.appearance().of_face(&self.own().origin))
    }

    /// The part that it belongs to.
    pub fn part(&self) -> Part {
        self.site.part()
    }

    /// The solid that it bounds. Fails if a shell is inside out.
    pub fn solid(&self) -> Result<Solid, Error> {
        Ok(Solid { site: self.site.clone(), number: self.site.lumps()?.1[self.id.index()] })
    }

    /// Its loops, with those round holes last.
    pub fn loops(&self) -> Vec<Loop> {
        let (body, face) = (self.site.body(), self.own());
        let mut loops = Vec::from_iter(face.loops().map(|ring| {
            let trace = body.trace(face, ring);
            let is_hole = trace.winding == [0, 0] && signed_area(&face.surface, &[trace]) < 0.0;
            Loop { face: self.clone(), coedges: ring.coedges.to_vec(), is_hole }
        }));
        loops.sort_by_key(|ring| (ring.is_hole, ring.coedges.iter().min().copied()));
        loops
    }

    fn edge_ids(&self) -> Vec<broach_brep::EdgeId> {
        distinct(self.own().coedges().map(|coedge| coedge.edge)).collect()
    }

    /// The edges of all its loops.
    pub fn edges(&self) -> Vec<Edge> {
        self.edge_ids().into_iter().map(|id| self.site.edge(id)).collect()
    }

    /// The ends of those edges.
    pub fn vertices(&self) -> Vec<Vertex> {
        let ends = self.edge_ids().into_iter().flat_map(|id| self.site.body()[id].ends);
        distinct(ends).map(|id| Vertex { site: self.site.clone(), id }).collect()
    }

    /// The other faces that share an edge with it.
    pub fn neighbours(&self) -> Vec<Face> {
        let beyond = self.own().coedges().map(|coedge| self.site.body().face_of(coedge.twin()));
        distinct(beyond).filter(|&id| id != self.id).map(|id| self.site.face(id)).collect()
    }

    /// `plane`, `cylinder`, `cone`, `sphere`, `torus`, `extrusion`, `revolution` or `spline`.
    pub fn kind(&self) -> &'static str {
        self.own().surface.kind()
    }

    /// The whole surface that it lies on.
    pub fn surface(&self) -> Surface {
        Surface::of(&self.own().surface)
    }

    /// Whether the outward normal is opposite to the surface's, as it is on the wall of a hole.
    pub fn is_reversed(&self) -> bool {
        self.own().reversed
    }

    /// In mm².
    pub fn area(&self) -> f64 {
        self.site.body().face_measures(self.id).0
    }

    /// The content of a DXF file with its exact outline, seen from outside. Fails unless it is flat.
    #[cfg(feature = "render")]
    pub fn to_dxf(&self) -> Result<Vec<u8>, Error> {
        crate::outline::of_face(self.site.body(), self.id)
    }

    /// The centre of its area.
    pub fn centroid(&self) -> [f64; 3] {
        self.site.body().face_measures(self.id).1.into()
    }

    /// The least and the greatest u, then v, of a box round it. That may be a little wider than the face.
    pub fn uv_bounds(&self) -> [[f64; 2]; 2] {
        let patch = self.site.body().patch_round(self.own());
        [patch.u, patch.v].map(|range| [range.low, range.high])
    }

    /// The parameters of the point of the surface that is nearest to `point`.
    pub fn parameters(&self, point: [f64; 3]) -> [f64; 2] {
        self.own().surface.invert(&Point::from(point)).into()
    }

    /// Whether the point of the surface lies in the face or on its rim.
    pub fn contains(&self, uv: [f64; 2]) -> bool {
        let (body, face, uv) = (self.site.body(), self.own(), Uv::from(uv));
        let (domain, periods) = (face.surface.domain(), face.surface.periods());
        let mut within = uv;
        for axis in 0..2 {
            match (periods[axis], domain.along(axis)) {
                _ if !uv[axis].is_finite() => return false,
                (Some(period), range) => within[axis] = range.nearest_turn(uv[axis] % period, period),
                (None, range) if !range.grown(RESOLUTION).contains(uv[axis]) => return false,
                _ => {}
            }
        }
        self.site.index().holds(self.id, within)
            || body.edge_at(face, &face.surface.point(within), RESOLUTION).is_some()
    }

    /// The point of the surface.
    pub fn point(&self, uv: [f64; 2]) -> [f64; 3] {
        self.own().surface.point(uv.into()).into()
    }

    /// The outward unit normal.
    pub fn normal(&self, uv: [f64; 2]) -> [f64; 3] {
        (self.own().surface.normal(uv.into()) * self.own().sense()).into()
    }

    /// The point, and its first and second derivatives.
    pub fn derivatives(&self, uv: [f64; 2]) -> SurfaceDerivatives {
        SurfaceDerivatives::of(&self.own().surface.second(uv.into()))
    }

    /// The principal curvatures, which are positive where the solid is convex.
    pub fn curvature(&self, uv: [f64; 2]) -> Curvature {
        Curvature::of(self.own(), uv.into())
    }
}

impl From<&Face> for Pick {
    fn from(face: &Face) -> Self {
        face.name().into()
    }
}

impl std::fmt::Debug for Face {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Face").field(&self.name()).finish()
    }
}

/// A closed chain of edges, with its face on the left as seen from outside.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Loop {
    face: Face,
    coedges: Vec<broach_brep::Coedge>,
    is_hole: bool,
}

impl Loop {
    /// The face that it bounds.
    pub fn face(&self) -> Face {
        self.face.clone()
    }

    /// Its edges in order, each with whether the loop runs from the edge's start to its end.
    pub fn edges(&self) -> Vec<(Edge, bool)> {
        self.coedges.iter().map(|coedge| (self.face.site.edge(coedge.edge), !coedge.reversed)).collect()
    }

    /// Whether it encloses a gap in the face. An outline does not, nor a loop that winds round the surface.
    pub fn is_hole(&self) -> bool {
        self.is_hole
    }
}
