//! Volume, area, centroid and inertia, as boundary integrals on the exact geometry.

mod confirm;
mod curved;
mod extent;
mod flat;
mod gauge;
mod moments;
#[cfg(test)]
mod tests;
mod turned;

use broach_kernel::quadrature::gauss;
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Curve, Interval, Point, Surface, Transform, Vector};
use nalgebra::Matrix3;
use rayon::prelude::*;

pub use self::gauge::Gauge;
use self::moments::{Moments, Rule};
use crate::{Body, Coedge, EdgeId, Error, FaceId};

/// With fewer faces than this, waking other threads costs more than it gains.
pub(crate) const PARALLEL_FACES: usize = 48;
/// A rough volume is trusted when it is at least this share of the fluxes that cancel in it.
const ROUGH_ERROR: f64 = 0.05;

/// The mass properties of a solid of unit density.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Measures {
    pub volume: f64,
    pub area: f64,
    /// `None` when there is no volume.
    pub centroid: Option<Point>,
    /// The inertia tensor about the centroid.
    pub inertia: Matrix3<f64>,
}

/// The inertia tensor that belongs to the second moments ∫ p pᵀ dV.
fn inertia_from(second: Matrix3<f64>) -> Matrix3<f64> {
    Matrix3::from_diagonal_element(second.trace()) - second
}

impl Measures {
    pub fn transformed(&self, by: &Transform) -> Self {
        Self {
            volume: self.volume * by.scale.powi(3),
            area: self.area * by.scale.powi(2),
            centroid: self.centroid.map(|centroid| by.point(&centroid)),
            inertia: by.orthogonal * self.inertia * by.orthogonal.transpose() * by.scale.powi(5),
        }
    }

    /// The measures of several solids taken together.
    pub fn combined(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().fold(Self::default(), |sum, part| {
            let (volume, mut inertia) = (sum.volume + part.volume, sum.inertia + part.inertia);
            let mut centroid = sum.centroid.or(part.centroid);
            if let (Some(a), Some(b)) = (sum.centroid, part.centroid) {
                inertia += inertia_from((b - a) * (b - a).transpose() * (sum.volume * part.volume / volume));
                centroid = Some(a + (b - a) * (part.volume / volume));
            }
            Self { volume, area: sum.area + part.area, centroid, inertia }
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Accuracy {
    /// About a percent, at a small part of the cost.
    Rough,
    Exact,
}

struct Job<'a> {
    body: &'a Body,
    /// Amid the faces, so that little cancels.
    origin: Point,
    /// How far the faces reach from the origin.
    reach: f64,
    accuracy: Accuracy,
}

impl<'a> Job<'a> {
    fn new(body: &'a Body, faces: &[FaceId], accuracy: Accuracy) -> Self {
        let bounds = body.bounds_of(faces);
        // The box of a spline face is that of its whole surface, which may reach far beyond a small lump.
        let rims = faces.iter().fold(Aabb::EMPTY, |all, &face| all.union(&body[face].loops.bounds()));
        Self { body, origin: if rims.is_empty() { bounds } else { rims }.centre(), reach: bounds.diagonal(), accuracy }
    }

    /// A rule for an edge with this `tolerance` on a face of this `size`: no finer than the gap leaves it known.
    fn adaptive(&self, nodes: usize, size: f64, tolerance: f64) -> Rule {
        Rule { nodes, depth: 8, floor: size * (1e-5 * size + 100.0 * tolerance), reach: self.reach }
    }

    fn face(&self, id: FaceId) -> Moments {
        let face = &self.body[id];
        if let Surface::Plane { frame } = &face.surface { self.flat(face, frame) } else { self.curved(face) }
    }

    /// In the order of `faces`, so that their sum is the same on any number of threads.
    fn each(&self, faces: &[FaceId]) -> Vec<Moments> {
        let splines = faces.iter().filter(|&&face| !self.body[face].surface.is_analytic()).count();
        if faces.len() + splines * PARALLEL_FACES / 4 < PARALLEL_FACES {
            faces.iter().map(|&face| self.face(face)).collect()
        } else {
            faces.par_iter().map(|&face| self.face(face)).collect()
        }
    }

    fn total<'m>(&self, parts: impl Iterator<Item = &'m Moments>) -> Measures {
        let mut sum = Moments::default();
        parts.for_each(|part| sum.add(1.0, part));
        let ([_, x, y, z, xx, yy, zz, xy, yz, zx], volume) = (sum.flux, sum.volume());
        if volume == 0.0 {
            return Measures { area: sum.area, ..Measures::default() };
        }
        let shift = Vector::new(x, y, z) / (4.0 * volume);
        let second = Matrix3::new(xx, xy, zx, xy, yy, yz, zx, yz, zz) / 5.0 - shift * shift.transpose() * volume;
        Measures { volume, area: sum.area, centroid: Some(self.origin + shift), inertia: inertia_from(second) }
    }
}

impl Body {
    /// Right to eight digits or more, or to the gaps of an imported body.
    pub fn measure(&self) -> Measures {
        Gauge::default().measure(self)
    }

    /// The measures and the least box, if a cross-check bears them out. These are the figures to show to a user.
    pub fn figures(&self) -> Result<(Measures, Aabb), Error> {
        Gauge::default().figures(self)
    }

    /// The volume within a closed shell, negative for a void. It is quick: the sign is sure, the size only rough.
    pub fn shell_volume(&self, faces: &[FaceId]) -> f64 {
        let rough = Job::new(self, faces, Accuracy::Rough);
        let parts = rough.each(faces);
        let volume: f64 = parts.iter().map(Moments::volume).sum();
        let curved =
            faces.iter().zip(&parts).filter(|(face, _)| !matches!(self[**face].surface, Surface::Plane { .. }));
        let at_stake = curved
            .map(|(_, part)| part.area.abs() * rough.reach / 6.0)
            .chain(parts.iter().map(|part| part.volume().abs()));
        if volume.abs() > ROUGH_ERROR * at_stake.sum::<f64>() {
            return volume;
        }
        Job { accuracy: Accuracy::Exact, ..rough }.each(faces).iter().map(Moments::volume).sum()
    }

    /// Whether a closed shell faces away from what it encloses. `None` if it is flat, to the resolution.
    pub fn shell_faces_outward(&self, faces: &[FaceId]) -> Option<bool> {
        let volume = self.shell_volume(faces);
        // A sheet one resolution thick has half its area times that. The boxes' areas spare nearly every solid the integral.
        let exceeds = |area: &dyn Fn(FaceId) -> f64| {
            volume.abs() > 0.5 * RESOLUTION * faces.iter().map(|&face| area(face)).sum::<f64>()
        };
        let boxed = |face: FaceId| 2.0 * self[face].bounds.diagonal().powi(2);
        (exceeds(&boxed) || exceeds(&|face| self.face_measures(face).0)).then_some(volume > 0.0)
    }

    /// The area of a face and the centroid of that area.
    pub fn face_measures(&self, face: FaceId) -> (f64, Point) {
        let job = Job::new(self, &[face], Accuracy::Exact);
        let moments = job.face(face);
        let shift =
            if moments.area == 0.0 { Vector::zeros() } else { Vector::from(moments.area_moment) / moments.area };
        (moments.area, job.origin + shift)
    }

    /// The vector area that the ray from `apex` sweeps along a coedge, from vertex to vertex; and the length.
    pub(crate) fn swept_area(&self, coedge: Coedge, apex: &Point) -> (Vector, f64) {
        let edge = &self[coedge.edge];
        let [start, end] = edge.ends.map(|end| self[end].point - apex);
        let [first, last] = [edge.range.low, edge.range.high].map(|t| edge.curve.point(t) - apex);
        let (twice, length) = match (&edge.curve, edge.curve.semi_axes()) {
            (Curve::Nurbs(spline), _) => {
                let breaks = edge.curve.breaks(edge.range);
                let count = spline.degree() + if spline.is_rational() { 8 } else { 0 };
                let nodes = breaks.windows(2).flat_map(|span| gauss(count, Interval::new(span[0], span[1])));
                nodes.fold((Vector::zeros(), 0.0), |(twice, length), (t, weight)| {
                    let (point, velocity) = edge.curve.first(t);
                    (twice + (point - apex).cross(&velocity) * weight, length + velocity.norm() * weight)
                })
            }
            (_, Some((frame, a, b))) => {
                let turn = edge.range.length();
                ((frame.origin - apex).cross(&(last - first)) + frame.z * (a * b * turn), a * turn)
            }
            _ => (first.cross(&last), edge.range.length()),
        };
        ((start.cross(&first) + twice + last.cross(&end)) * if coedge.reversed { -0.5 } else { 0.5 }, length)
    }

    pub fn edge_length(&self, edge: EdgeId) -> f64 {
        curve_length(&self[edge].curve, self[edge].range)
    }
}

/// The length of a curve over `range`.
pub fn curve_length(curve: &Curve, range: Interval) -> f64 {
    let (rule, mut sum) = (Rule { depth: 12, ..Rule::fixed(12) }, Moments::default());
    let mut speed = |t: f64| Moments { area: curve.first(t).1.norm(), ..Moments::default() };
    curve
        .breaks(range)
        .windows(2)
        .for_each(|pair| rule.integrate(Interval::new(pair[0], pair[1]), &mut sum, &mut speed));
    sum.area
}
