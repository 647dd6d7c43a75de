//! Lines and circles that two surfaces share besides other branches.
//!
//! The surfaces are mostly tangent along these, so marching could not follow them.

use super::exact::{apex, ray};
use super::{Scope, Sections, curve_surface};
use crate::{Curve, Interval, Point, Surface, roots};

/// Samples in each smooth piece of a curve of tangency.
const SAMPLES: usize = 6;
/// At a smaller sine between two tori's axes, the line in which their planes meet is too uncertain to look along.
const ASKEW: f64 = 0.01;
/// The share of a curvature to which a fitted spline has it right: its error of position, differentiated twice.
const CURVATURE_NOISE: f64 = 1e-3;

/// The shared meridians of tubes and rulings of cones, and the points at which other branches cross them.
pub fn special([a, b]: [&Surface; 2], scope: &Scope) -> Sections {
    let mut sections = Sections::default();
    for (curve, range) in candidates(a, b, scope).into_iter().chain(candidates(b, a, scope)) {
        let middle = curve.point(range.middle());
        let is_other = |(other, span): &(Curve, Interval)| other.gap(&middle, *span) > 4.0 * scope.tolerance;
        let lies_in = |surface: &Surface| match curve {
            Curve::Line { .. } => curve_surface(&curve, range, surface, scope.tolerance).overlaps,
            _ => [0.03, 0.2, 0.41, 0.6, 0.77]
                .iter()
                .all(|&share| surface.gap(&curve.point(range.at(share))) <= scope.tolerance),
        };
        if lies_in(b) && lies_in(a) && sections.curves.iter().all(is_other) {
            sections.nodes.extend(branch_points([a, b], &curve, range, scope.tolerance));
            sections.curves.push((curve, range));
        }
    }
    sections
}

fn candidates(this: &Surface, other: &Surface, scope: &Scope) -> Vec<(Curve, Interval)> {
    match (this, other) {
        (
            Surface::Torus { frame, minor, .. },
            Surface::Sphere { frame: g, radius }
            | Surface::Cylinder { frame: g, radius }
            | Surface::Torus { frame: g, minor: radius, .. },
        ) if (minor - radius).abs() <= scope.tolerance => {
            // Where the other's centre or spine may touch this spine.
            let towards = match other {
                Surface::Cylinder { .. } => frame.z.cross(&g.z),
                Surface::Torus { .. } if frame.z.cross(&g.z).norm() > ASKEW => frame.z.cross(&g.z).cross(&frame.z),
                _ => g.origin - frame.origin,
            };
            let local = frame.local_vector(&towards);
            [1.0, -1.0].map(|side| (this.iso_curve(0, (side * local.y).atan2(side * local.x)), this.domain().v)).into()
        }
        (Surface::Cone { .. }, Surface::Cone { .. } | Surface::Cylinder { .. }) => {
            let Some(tip) = apex(this).filter(|tip| other.gap(tip) <= scope.tolerance) else { return Vec::new() };
            let along = other.first(other.invert(&tip)).2;
            [along, -along].into_iter().filter_map(|along| ray(tip, tip + along, scope)).collect()
        }
        _ => Vec::new(),
    }
}

/// Along a curve of tangency, the points at which the surfaces change sides: their curvatures across it are equal there.
pub(super) fn branch_points(surfaces: [&Surface; 2], curve: &Curve, range: Interval, tolerance: f64) -> Vec<Point> {
    // The difference in curvature, where the surfaces are tangent and hold the curve, and the size of its terms.
    let parting = |t: f64| {
        let (point, along) = curve.first(t);
        let [a, b] = surfaces.map(|surface| surface.foot(&point, None));
        let across = a.normal.cross(&along).normalize();
        let [p, q] = [(0, a), (1, b)]
            .map(|(i, foot)| across.dot(&(surfaces[i].hessian(&point, &foot) * across)) * foot.normal.dot(&a.normal));
        let is_tangent = a.normal.cross(&b.normal).norm_squared() <= tolerance * (p.abs() + q.abs())
            && a.gap().max(b.gap()) <= 2.0 * tolerance;
        is_tangent.then_some((q - p, p.abs() + q.abs()))
    };
    let breaks = curve.breaks(range);
    let inner = breaks
        .windows(2)
        .flat_map(|span| (0..SAMPLES).map(|i| span[0] + (span[1] - span[0]) * (i as f64 + 0.37) / SAMPLES as f64));
    let closing = curve
        .period()
        .filter(|&period| range.length() >= period)
        .map(|period| range.low + period + 0.37 * (breaks[1] - breaks[0]) / SAMPLES as f64);
    let samples: Vec<_> = inner.chain(closing).map(|t| (t, parting(t))).collect();
    let root = |pair: &[(f64, Option<(f64, f64)>)]| {
        let ((before, size), (after, _)) = (pair[0].1?, pair[1].1?);
        // Where the surfaces coincide, the difference is rounding or the error of a fit.
        (before * after < 0.0 && (after - before).abs() > CURVATURE_NOISE * size).then(|| {
            let value = |t| parting(t).map_or(0.0, |found| found.0);
            curve.point(roots::bracketed_by_secant(Interval::new(pair[0].0, pair[1].0), [before, after], value))
        })
    };
    samples.windows(2).filter_map(root).collect()
}
