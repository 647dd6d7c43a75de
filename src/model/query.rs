//! The faces and edges of a model's solid, by name.

use broach_features::format::{Field, Syntax, Unit, parse};
use broach_features::picks::{Namer, convexity, curve_kind};
use broach_kernel::Surface;

use super::Model;
use crate::feature::Picks;
use crate::{Error, ErrorKind};

/// A face of a model's solid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FaceInfo {
    /// The persistent name that picks this face alone.
    pub name: String,
    /// The step that made it.
    pub feature: String,
    /// `plane`, `cylinder`, `cone`, `sphere`, `torus`, `extrusion`, `revolution` or `spline`.
    pub kind: &'static str,
    /// In mm².
    pub area: f64,
    /// The centre of its area.
    pub centroid: [f64; 3],
    /// The outward normal of a plane face.
    pub normal: Option<[f64; 3]>,
}

/// An edge of a model's solid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EdgeInfo {
    /// The persistent name that picks this edge alone.
    pub name: String,
    /// `line`, `circle`, `ellipse` or `spline`.
    pub kind: &'static str,
    /// In millimetres.
    pub length: f64,
    /// Its start, middle and end, with the first face of its name on the left.
    pub points: [[f64; 3]; 3],
    /// Whether it is convex or concave; `None` if its faces meet smoothly.
    pub convex: Option<bool>,
}

impl Model {
    /// The picked faces of [`Model::last_good`]; all of them for no picks.
    ///
    /// ```
    /// use broach::feature::{Block, Query};
    ///
    /// let mut model = broach::Model::new("plate");
    /// model.add("base", Block::new([60.0, 40.0, 10.0])).evaluate()?;
    /// let upward = model.faces(Query::new().normal([0.0, 0.0, 1.0]))?;
    /// assert_eq!((upward[0].name.as_str(), upward[0].area.round()), ("base.top", 2400.0));
    /// # Ok::<(), broach::Error>(())
    /// ```
    pub fn faces(&self, picks: impl Into<Picks>) -> Result<Vec<FaceInfo>, Error> {
        let picks = picks.into();
        self.inner.regenerator().inspect(|stage, names| {
            let (body, namer) = (stage.body, Namer::with(stage, names().into()));
            let faces =
                if picks.is_empty() { Ok(body.faces().map(|(id, _)| id).collect()) } else { stage.faces(&picks) };
            let describe = |id| {
                let (face, (area, centroid)): (&broach_brep::Face, _) = (&body[id], body.face_measures(id));
                let normal = matches!(face.surface, Surface::Plane { .. }).then(|| face.normal_near(&centroid).into());
                let (name, feature) = (namer.face(id), namer.names.step(&face.origin).into());
                FaceInfo { name, feature, kind: face.surface.kind(), area, centroid: centroid.into(), normal }
            };
            Ok(faces.map_err(|fault| Error::new(ErrorKind::Usage, fault.message))?.into_iter().map(describe).collect())
        })
    }

    /// The picked edges of [`Model::last_good`]; all of them for no picks.
    pub fn edges(&self, picks: impl Into<Picks>) -> Result<Vec<EdgeInfo>, Error> {
        let picks = picks.into();
        self.inner.regenerator().inspect(|stage, names| {
            let (body, namer) = (stage.body, Namer::with(stage, names().into()));
            let edges = if picks.is_empty() {
                Ok(body.edges().map(|(id, _)| namer.in_order(id)).collect())
            } else {
                stage.edges(&picks)
            };
            let describe = |coedge: broach_brep::Coedge| {
                let edge = &body[coedge.edge];
                let points =
                    [body[body.start(coedge)].point, edge.midpoint(), body[body.end(coedge)].point].map(Into::into);
                let (name, length) = (namer.edge(coedge), body.edge_length(coedge.edge));
                EdgeInfo { name, kind: curve_kind(&edge.curve), length, points, convex: convexity(body, edge) }
            };
            Ok(edges.map_err(|fault| Error::new(ErrorKind::Usage, fault.message))?.into_iter().map(describe).collect())
        })
    }

    /// Picks that are given as in a model file, in JSON: a name, a query, or a list of them.
    pub fn picks_from_json(&self, json: &str) -> Result<Picks, Error> {
        let picks = parse(json, Syntax::Json).and_then(|node| Picks::read(&node, Unit::Plain, &self.inner.scope()));
        let picks = picks.map_err(|mistake| Error::new(ErrorKind::Usage, mistake.message))?;
        picks
            .check(Unit::Plain)
            .map_err(|fault| Error::new(ErrorKind::Usage, format!("`{}` {}", fault.path, fault.message)))?;
        Ok(picks)
    }
}
