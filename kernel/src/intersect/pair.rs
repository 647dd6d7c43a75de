//! Two surfaces near their intersection: its points, and the points at which their normals are parallel.

use nalgebra::{Matrix2, Matrix3, Matrix3x2};

use super::curve_surface::grain;
use super::{Patch, Scope};
use crate::solve::{Knot, Newton, correction};
use crate::tolerance::{CONVERGED, FIT, RESOLUTION, ROUNDING};
use crate::{Foot, Interval, Point, Surface, Uv, UvBox, Vector};

/// Newton's method reaches a regular point in far fewer steps; near a tangency it only halves the error each time.
const SETTLING_STEPS: usize = 14;
/// Enough for an error that falls by a third each step, as it does at a contact of fourth order.
const TANGENCY_STEPS: usize = 70;
/// Branches run on by these shares of the region and of a patch's parameters, so that they cross a rim there cleanly.
const BEYOND_REGION: f64 = 1e-3;
const BEYOND_PATCH: f64 = 0.01;
/// However fine the tolerance, a fit is no finer than this: its knots multiply, and its nodes are found on the surfaces.
const FINEST_FIT: f64 = FIT / 1000.0;

pub(super) type Hints = [Option<Uv>; 2];

pub(super) struct Pair<'a> {
    /// The first is subdivided, and the second gives the distance.
    pub patches: [Patch<'a>; 2],
    pub scope: Scope<'a>,
    /// How far a fitted curve may stray.
    pub fit: f64,
    /// The rounding error of a distance.
    pub noise: f64,
    pub size: f64,
    /// See [`grain`]; of the second surface.
    pub grain: f64,
    /// Where marching stops on each surface that is not analytic.
    limits: [Option<UvBox>; 2],
}

/// A point of the intersection.
#[derive(Clone, Copy, Debug)]
pub(super) struct Station {
    pub point: Point,
    /// The unit vector along n₁ × n₂. It keeps its sense along a branch, and turns round across a node.
    pub tangent: Vector,
    /// The second derivative by arc length.
    pub bend: Vector,
    /// Of the angle between the surfaces.
    pub sine: f64,
    /// How fast the surfaces curve apart across the branch.
    pub parting: f64,
    pub hints: Hints,
}

impl Station {
    /// For a walk along `way` times the tangent.
    pub fn knot(&self, way: f64) -> Knot {
        Knot { point: self.point, tangent: self.tangent * way, bend: self.bend, length: 0.0 }
    }
}

/// A point of the first surface at which the distance to the second is stationary.
#[derive(Clone, Copy, Debug)]
pub(super) struct Critical {
    pub point: Point,
    pub distance: f64,
    /// The principal directions and second derivatives of that distance.
    pub principal: [(Vector, f64); 2],
    pub hints: Hints,
}

impl<'a> Pair<'a> {
    pub fn new(mut patches: [Patch<'a>; 2], scope: &Scope<'a>) -> Self {
        let awkwardness = |patch: &Patch| match *patch.surface {
            Surface::Plane { .. } => (0, 0.0),
            Surface::Cylinder { radius, .. }
            | Surface::Sphere { radius, .. }
            | Surface::Torus { minor: radius, .. } => (1, -radius),
            Surface::Cone { .. } => (2, 0.0),
            Surface::Extrusion { .. } | Surface::Revolution { .. } => (3, 0.0),
            Surface::Nurbs(_) => (4, -grain(patch.surface)),
        };
        if awkwardness(&patches[0]) < awkwardness(&patches[1]) {
            patches.swap(0, 1);
        }
        let limits = patches.map(|Patch { surface, uv }| {
            (!surface.is_analytic()).then(|| {
                let (domain, reach, periods) = (surface.domain(), surface.reach(), surface.periods());
                let [u, v] = [0, 1].map(|axis| {
                    let (domain, reach, wanted) = (domain.along(axis), reach.along(axis), uv.along(axis));
                    let rim = Interval::new(0.8 * domain.low + 0.2 * reach.low, 0.8 * domain.high + 0.2 * reach.high);
                    if periods[axis].is_some() {
                        Interval::ALL
                    } else {
                        wanted.grown(BEYOND_PATCH * wanted.length()).intersection(rim)
                    }
                });
                UvBox::new(u, v)
            })
        });
        let size = scope.region.diagonal();
        let origins = patches.iter().filter_map(|patch| patch.surface.frame()).map(|frame| frame.origin.coords.amax());
        let noise = ROUNDING * (origins.fold(scope.region.centre().coords.amax(), f64::max) + size);
        let region = scope.region.grown(BEYOND_REGION * size + 10.0 * scope.tolerance);
        let (fit, grain) =
            ((scope.tolerance * (FIT / RESOLUTION)).max(FINEST_FIT).max(4.0 * noise), grain(patches[1].surface));
        Self { patches, scope: Scope { region, ..*scope }, fit, noise, size, grain, limits }
    }

    #[inline]
    pub fn feet(&self, point: &Point, hints: Hints) -> [Foot; 2] {
        [self.patches[0].surface.foot(point, hints[0]), self.patches[1].surface.foot(point, hints[1])]
    }

    pub fn gap(&self, point: &Point, hints: Hints) -> f64 {
        let [a, b] = self.feet(point, hints);
        a.gap().max(b.gap())
    }

    fn hessians(&self, point: &Point, feet: &[Foot; 2]) -> [Matrix3<f64>; 2] {
        [0, 1].map(|i| self.patches[i].surface.hessian(point, &feet[i]))
    }

    /// How far a point with these feet is from the line of both tangent planes, and the sine of the angle between them.
    #[inline]
    pub fn miss(feet: &[Foot; 2]) -> (f64, f64) {
        let found = correction(&feet.map(|foot| foot.condition()), 0.0);
        if found.rank == 2 { (found.step.norm(), found.sine) } else { (f64::INFINITY, 0.0) }
    }

    /// The point of the intersection that Newton's method reaches from `start`, if that is within `reach`.
    pub fn settle(&self, start: Point, mut hints: Hints, reach: f64) -> Option<Station> {
        let precision = self.fit * (CONVERGED / FIT);
        let newton = Newton { reach, precision, noise: self.noise, dependent: None, steps: SETTLING_STEPS };
        let mut last = None;
        let point = newton.solve(start, |point| {
            let feet = last.insert(self.feet(point, hints));
            hints = feet.map(|foot| Some(foot.hint));
            Some(feet.map(|foot| foot.condition()))
        })?;
        let feet = last.filter(|feet| feet.iter().all(|foot| foot.aside <= self.scope.tolerance))?;
        Some(self.station(point, &feet)).filter(|station| station.sine > 0.0)
    }

    fn station(&self, point: Point, feet: &[Foot; 2]) -> Station {
        let ([a, b], [g, h]) = (feet.map(|foot| foot.normal), self.hessians(&point, feet));
        let (along, sine) = (a.cross(&b), a.cross(&b).norm());
        let tangent = along / sine;
        // The bend's parts along the two normals are the two normal curvatures.
        let bend =
            -(b.cross(&tangent) * tangent.dot(&(g * tangent)) + tangent.cross(&a) * tangent.dot(&(h * tangent))) / sine;
        let across = tangent.cross(&a);
        let parting = across.dot(&((h - g * a.dot(&b).signum()) * across)).abs();
        Station { point, tangent, bend, sine, parting, hints: feet.map(|foot| Some(foot.hint)) }
    }

    /// How far the surfaces get apart beside the station before they meet again, or leave the region.
    pub fn separation(&self, station: &Station) -> f64 {
        (0.5 * station.sine * station.sine / station.parting).min(station.sine * self.size)
    }

    pub fn is_in_scope(&self, station: &Station) -> bool {
        let within = |i: usize| self.limits[i].zip(station.hints[i]).is_none_or(|(limit, uv)| limit.contains(uv));
        self.scope.region.contains(&station.point) && within(0) && within(1)
    }

    /// Whether the station is at or beyond the rim of a spline.
    pub fn is_past_rim(&self, station: &Station) -> bool {
        self.patches.iter().zip(station.hints).any(|(patch, hint)| {
            let (domain, periods) = (patch.surface.domain(), patch.surface.periods());
            let inside = |axis: usize, uv: Uv| periods[axis].is_some() || domain.along(axis).contains(uv[axis]);
            !patch.surface.is_analytic() && hint.is_some_and(|uv| !inside(0, uv) || !inside(1, uv))
        })
    }

    /// Newton's method for parallel normals, within `reach` of `start`. Along a direction in which the distance is
    /// flat it does not move.
    pub fn critical_point(&self, start: Point, mut hints: Hints, reach: f64) -> Option<Critical> {
        let mut point = start;
        for _ in 0..TANGENCY_STEPS {
            let onto = self.patches[0].surface.foot(&point, hints[0]);
            point -= onto.normal * onto.distance;
            let feet = self.feet(&point, [Some(onto.hint), hints[1]]);
            hints = feet.map(|foot| Some(foot.hint));
            let ([a, b], [g, h]) = (feet.map(|foot| foot.normal), self.hessians(&point, &feet));
            let x = crate::perpendicular(&a);
            let plane = Matrix3x2::from_columns(&[x, a.cross(&x)]);
            let second: Matrix2<f64> = plane.transpose() * (h - g * a.dot(&b)) * plane;
            let (sin, cos) = (0.5 * (2.0 * second.m12).atan2(second.m11 - second.m22)).sin_cos();
            let principal = [Uv::new(cos, sin), Uv::new(-sin, cos)].map(|e| (plane * e, e.dot(&(second * e))));
            let blur = ROUNDING + self.noise * (g.norm() + h.norm());
            let mut step = Vector::zeros();
            for (direction, curvature) in principal {
                let slope = b.dot(&direction);
                if slope.abs() > blur {
                    step -= direction * (slope / curvature).clamp(-reach, reach);
                }
            }
            if step.norm() <= self.noise {
                let within_rims = feet.iter().all(|foot| foot.aside <= self.scope.tolerance);
                return within_rims.then_some(Critical { point, distance: feet[1].distance, principal, hints });
            }
            point += step;
            if !step.norm().is_finite() || (point - start).norm() > reach {
                return None;
            }
        }
        None
    }
}
