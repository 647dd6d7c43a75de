//! The faces and edges of a model's solid, by name.

use std::collections::HashSet;
use std::hash::Hash;

use broach_brep::Body;
use broach_features::format::{Field, Syntax, Unit, parse};
use broach_features::picks::{Namer, convexity, curve_kind};
use broach_features::{Fault, Regenerator, Stage};
use broach_kernel::Surface;

use super::{Model, Own};
use crate::feature::{Pick, Picks};
use crate::{Error, ErrorKind};

/// A face of a model's solid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FaceInfo {
    /// The persistent name that picks this face alone.
    pub name: String,
    /// The name of its part, in whose own coordinates the figures are.
    pub part: String,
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
    /// The name of its part, in whose own coordinates the points are.
    pub part: String,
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
    /// The picked faces of the parts that the last evaluation built, or else of [`Model::last_good`]; all of them for no picks.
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
        let every = |stage: &Stage, _: &Namer| stage.body.faces().map(|(id, _)| id).collect();
        self.described(&picks.into(), &|stage, picks| stage.faces(picks), every, |body, namer, part, id| {
            let (face, (area, centroid)) = (&body[id], body.face_measures(id));
            let normal = matches!(face.surface, Surface::Plane { .. }).then(|| face.normal_near(&centroid).into());
            let (name, feature) = (namer.face(id), namer.names.step(&face.origin).into());
            FaceInfo { name, part, feature, kind: face.surface.kind(), area, centroid: centroid.into(), normal }
        })
    }

    /// The picked edges, as [`Model::faces`] gives faces.
    pub fn edges(&self, picks: impl Into<Picks>) -> Result<Vec<EdgeInfo>, Error> {
        let every = |stage: &Stage, namer: &Namer| stage.body.edges().map(|(id, _)| namer.in_order(id)).collect();
        self.described(&picks.into(), &|stage, picks| stage.edges(picks), every, |body, namer, part, coedge| {
            let edge = &body[coedge.edge];
            let points =
                [body[body.start(coedge)].point, edge.midpoint(), body[body.end(coedge)].point].map(Into::into);
            let (name, length) = (namer.edge(coedge), body.edge_length(coedge.edge));
            EdgeInfo { name, part, kind: curve_kind(&edge.curve), length, points, convex: convexity(body, edge) }
        })
    }

    fn described<T: Copy + Eq + Hash, Info>(
        &self,
        picks: &Picks,
        find: Finder<T>,
        every: impl Fn(&Stage, &Namer) -> Vec<T>,
        describe: impl Fn(&Body, &Namer, String, T) -> Info,
    ) -> Result<Vec<Info>, Error> {
        let is_assembled = !self.inner.parts.is_empty() && !self.shown.is_empty();
        let solids = if is_assembled { self.shown.clone() } else { self.last_solid().1 };
        let found = picked(&Own::histories(&solids), picks, find)
            .map_err(|fault| Error::new(ErrorKind::Usage, fault.message))?;
        let mut all = Vec::new();
        for (own, found) in solids.iter().zip(found) {
            own.built.inspect(|stage, names| {
                let namer = Namer::with(stage, names().into());
                let found = if picks.is_empty() { every(stage, &namer) } else { found };
                all.extend(found.into_iter().map(|item| describe(stage.body, &namer, own.part.clone(), item)));
            });
        }
        Ok(all)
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

pub(crate) type Finder<'a, T> = &'a dyn Fn(&Stage, &[Pick]) -> Result<Vec<T>, Fault>;

/// What the picks find in each solid. Each pick must find something in one of them.
pub(crate) fn picked<T: Copy + Eq + Hash>(
    solids: &[&Regenerator],
    picks: &Picks,
    find: Finder<T>,
) -> Result<Vec<Vec<T>>, Fault> {
    if let [only] = solids {
        return Ok(vec![only.inspect(|stage, _| find(stage, picks))?]);
    }
    let (mut all, mut seen) = (vec![Vec::new(); solids.len()], HashSet::new());
    for pick in picks.chunks(1) {
        let found: Vec<_> = solids.iter().map(|built| built.inspect(|stage, _| find(stage, pick))).collect();
        if found.iter().all(Result::is_err) {
            // A part that lacks the very step has the least to say.
            let faults = found.into_iter().filter_map(Result::err);
            let fault = faults.min_by_key(|fault| fault.message.contains("there is no step"));
            return Err(fault.unwrap_or_else(|| Fault::new("there is no solid to pick from")));
        }
        for (solid, found) in found.into_iter().enumerate() {
            all[solid].extend(found.into_iter().flatten().filter(|&item| seen.insert((solid, item))));
        }
    }
    Ok(all)
}
