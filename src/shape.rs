//! Finished solids and their figures.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};

use broach_brep::{Body, Gauge, Measures, Origin, Role};
use broach_features::Regenerator;
use broach_features::picks::Names;
use broach_kernel::{Aabb, Transform};
use broach_step::assembly::{Assembly, Placed};
use broach_step::presentation::Presentation;
use rayon::prelude::*;

use crate::topology::Layout;
use crate::{Error, ErrorKind};

/// Exact solids, in the assembly that places them. The uses of a part share its geometry.
#[derive(Clone, Debug)]
pub struct Shape {
    pub(crate) assembly: Assembly,
    /// One for each of the assembly's solids.
    pub(crate) bodies: Vec<Body>,
    /// How each body was built, if it has a history; those past the end have none.
    pub(crate) histories: Vec<Option<Arc<Regenerator>>>,
    pub(crate) presentation: Presentation,
    pub(crate) warnings: Vec<String>,
    /// The files without which it cannot be built again.
    pub(crate) sources: Vec<PathBuf>,
    /// What its handles share. A shape must not change once this is set.
    pub(crate) layout: Arc<OnceLock<Arc<Layout>>>,
    /// The shapes that one model gives share these, so each measures only the faces that an edit has changed.
    pub(crate) gauges: Arc<Mutex<Gauges>>,
}

/// By the position of the solid.
pub(crate) type Gauges = BTreeMap<usize, Gauge>;

/// The figures of a shape over all its placed solids, in millimetres and at unit density.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Properties {
    /// The number of connected lumps, each with its voids.
    pub solids: usize,
    /// The number of faces.
    pub faces: usize,
    /// In mm³.
    pub volume: f64,
    /// In mm².
    pub area: f64,
    /// The centre of mass; `None` for an empty shape.
    pub centroid: Option<[f64; 3]>,
    /// The inertia tensor about the centroid, in mm⁵.
    pub inertia: [[f64; 3]; 3],
    /// The least x, y and z, then the greatest; `None` for an empty shape.
    pub bbox: Option<[f64; 6]>,
}

/// A body's lumps, measures and tight box.
type Figures = (usize, Measures, Aabb);

impl Shape {
    /// What was assumed or left out on the way.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Integrates over the exact faces. Fails if a solid turns out to hold no material, or a
    /// cross-check does not bear its figures out.
    pub fn properties(&self) -> Result<Properties, Error> {
        let own: Vec<Result<Figures, Error>> =
            (0..self.bodies.len()).into_par_iter().map(|solid| self.figures(solid)).collect();
        let (own, placed) = (own.into_iter().collect::<Result<Vec<_>, _>>()?, self.assembly.placed());
        let measures =
            Measures::combined(placed.iter().map(|placed| own[placed.solid].1.transformed(&placed.transform)));
        let bounds = placed.iter().fold(Aabb::EMPTY, |all, placed| self.including(all, placed, &own[placed.solid].2));
        let (min, max) = (bounds.min, bounds.max);
        Ok(Properties {
            solids: placed.iter().map(|placed| own[placed.solid].0).sum(),
            faces: placed.iter().map(|placed| self.bodies[placed.solid].face_count()).sum(),
            volume: measures.volume,
            area: measures.area,
            centroid: measures.centroid.map(Into::into),
            inertia: measures.inertia.into(),
            bbox: (!bounds.is_empty()).then_some([min.x, min.y, min.z, max.x, max.y, max.z]),
        })
    }

    /// The history of a solid. One that has none gets a step that gives it with its faces numbered.
    pub(crate) fn built(&self, solid: usize) -> Arc<Regenerator> {
        self.histories.get(solid).cloned().flatten().unwrap_or_else(|| {
            let numbered = self.bodies[solid].relabelled(|face, origin| match origin.role {
                Role::Imported(number) => Origin::imported(number),
                _ => Origin::tool(Default::default(), "face", face.index() as u32 + 1),
            });
            Arc::new(Regenerator::of_solid(numbered, Names::default(), Vec::new()))
        })
    }

    /// The gauge is taken out while it works, so no thread waits for another.
    pub(crate) fn gauged<T>(&self, solid: usize, job: impl FnOnce(&mut Gauge, &Body) -> T) -> T {
        let all = || self.gauges.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let mut gauge = all().remove(&solid).unwrap_or_default();
        let outcome = job(&mut gauge, &self.bodies[solid]);
        // No other shape could use it, and a large import should not keep the moments of all its faces.
        if Arc::strong_count(&self.gauges) > 1 {
            all().insert(solid, gauge);
        }
        outcome
    }

    fn figures(&self, solid: usize) -> Result<Figures, Error> {
        let fault = |cause: &dyn std::fmt::Display| match self.assembly.solids[solid].item {
            0 => Error::new(ErrorKind::Build, cause),
            item => Error::new(ErrorKind::Build, format!("#{item}: {cause}")),
        };
        let body = &self.bodies[solid];
        let lumps = body.lumps().map_err(|cause| fault(&cause))?.len();
        let (measures, bounds) = self.gauged(solid, Gauge::figures).map_err(|cause| fault(&cause))?;
        if body.is_empty() || (measures.volume > 0.0 && measures.area.is_finite()) {
            return Ok((lumps, measures, bounds));
        }
        Err(fault(&format_args!("the solid's volume is {} mm³", measures.volume)))
    }

    /// `all` grown to hold a placed solid, whose own box is `own`.
    fn including(&self, all: Aabb, Placed { solid, transform, .. }: &Placed, own: &Aabb) -> Aabb {
        let keeps_axes =
            |by: &Transform| by.orthogonal.iter().all(|entry| (entry - entry.round()).abs() <= f64::EPSILON);
        match own.transformed(transform) {
            loose if keeps_axes(transform) || all.encloses(&loose) => all.union(&loose),
            _ => all.union(&self.bodies[*solid].transformed(transform).tight_bounds()),
        }
    }
}
