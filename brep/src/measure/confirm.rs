//! A cross-check of the figures by what the edges in space say, which owes nothing to the chart.
//!
//! The integrals over a curved face, and the test of whether a crest lies in it, both go by how its loops were traced
//! into the parameters. A wrong turn round a pole or a jump to another sheet would falsify them alike.

use broach_kernel::{Aabb, Point, Surface, Uv, Vector};

use super::moments::Moments;
use super::{Job, Measures};
use crate::chart::indicator;
use crate::{Body, Coedge, Error, Face, FaceLabel};

/// A face may be off by this share of the solid's area before the figures are withheld. The integrals are far better,
/// but for the gaps of an imported face.
const AGREEMENT: f64 = 2e-5;
/// A gap moves the rim by its width, to either side and on either face.
const GAP_WIDTHS: f64 = 4.0;
/// The distances from an edge, as shares of a chord of its trace, at which its two sides are tried. The narrowest is
/// for slivers.
const OFFSETS: [f64; 3] = [1e-2, 1e-5, 1e-8];

fn doubt(cause: &str, near: Point, faces: impl IntoIterator<Item = FaceLabel>) -> Error {
    Error::Unsound {
        cause: format!("its figures cannot be confirmed, as {cause}"),
        near,
        faces: faces.into_iter().collect(),
    }
}

/// `whole` is the area of the solid.
pub(super) fn confirm_face(face: &Face, excess: f64, whole: f64) -> Result<(), Error> {
    match excess <= AGREEMENT * whole {
        true => Ok(()),
        false => Err(doubt("a face does not match its edges", face.bounds.centre(), [face.into()])),
    }
}

impl Job<'_> {
    /// The area by which a face's `moments` disagree with its edges, beyond what its gaps account for.
    pub(super) fn excess(&self, face: &Face, moments: &Moments) -> f64 {
        // A plane is integrated in space already.
        if matches!(face.surface, Surface::Plane { .. }) {
            return f64::NEG_INFINITY;
        }
        if face.surface.is_closed() && !self.body.has_sides(face) {
            return f64::INFINITY;
        }
        let (mut enclosed, mut allowed) = (Vector::zeros(), 0.0);
        for coedge in face.coedges() {
            let (swept, length) = self.body.swept_area(coedge, &face.bounds.centre());
            enclosed += swept;
            allowed += GAP_WIDTHS * self.body.path(coedge).tolerance * length;
        }
        // By Stokes's theorem, ∬ n dA = ½ ∮ p × dp. The comparison keeps a NaN, which `max` would drop.
        let miss = (Vector::from(moments.vector_area) - enclosed).norm();
        (if -moments.area > miss { -moments.area } else { miss }) - allowed
    }
}

impl Body {
    /// Whether, somewhere along its rim, the chart has the face on the left and not on the right. That pins down how
    /// often it has counted the whole of a closed surface, which has no vector area.
    fn has_sides(&self, face: &Face) -> bool {
        let traces: Vec<_> = self.traces(face).collect();
        let is_slit = |coedge: &Coedge| self[coedge.edge].faces[0] == self[coedge.edge].faces[1];
        let divides = |offset: f64| {
            traces.iter().flat_map(|trace| trace.steps.iter().map(move |step| (trace, step))).any(|(trace, step)| {
                let (at, chord) = (trace.at(&face.surface, step, 0.437), step.to - step.from);
                let left = Uv::new(-chord.y, chord.x) * (offset * face.sense());
                step.path.is_some() && [at + left, at - left].map(|uv| indicator(&face.surface, &traces, uv)) == [1, 0]
            })
        };
        face.coedges().all(|coedge| is_slit(&coedge)) || OFFSETS.into_iter().any(divides)
    }
}

/// A box must have room for the mass in it. Along each axis, the variance is at most the product of the distances from
/// the mean to the two ends (Bhatia and Davis, "A better bound on the variance", 2000). Nor can the solid fill more than
/// all of the box.
pub(super) fn confirm_box(measures: &Measures, bounds: &Aabb, gap: f64) -> Result<(), Error> {
    let (Some(centroid), bounds) = (measures.centroid, bounds.grown(GAP_WIDTHS * gap)) else { return Ok(()) };
    let has_room = |axis: usize| {
        let variance = (0.5 * measures.inertia.trace() - measures.inertia[(axis, axis)]) / measures.volume;
        variance
            <= (bounds.max[axis] - centroid[axis]) * (centroid[axis] - bounds.min[axis])
                + AGREEMENT * bounds.diagonal().powi(2)
    };
    match (0..3).all(has_room) && measures.volume <= (1.0 + AGREEMENT) * bounds.size().product() {
        true => Ok(()),
        false => Err(doubt("its mass does not fit in its box", centroid, [])),
    }
}
