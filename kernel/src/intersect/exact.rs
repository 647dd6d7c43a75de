//! Pairs of surfaces that meet in lines and conics.
//!
//! Surfaces with a common axis, direction or apex are each swept by one curve in the same motion, so the points where
//! that curve of one meets the other sweep the whole intersection, tangencies included.

use super::{Scope, Sections, curve_surface, plane_cone};
use crate::{Aabb, Curve, Frame, Interval, Point, Surface, Transform, Vector};

/// A special position is taken as exact if that moves nothing by more than this share of the tolerance.
const ALIGNED: f64 = 0.75;
/// An ellipse this many times larger than the region would lose its digits there.
pub(super) const LARGEST_CONIC: f64 = 1e4;
/// Rounding in two angles, so magnified over a metre, is still below the resolution.
const GREATEST_LEVERAGE: f64 = 1e6;

/// Whether two surfaces are the same within `tolerance` throughout `region`. Their normals may be opposite.
/// Splines count only if their data are equal.
pub fn coincide(a: &Surface, b: &Surface, region: &Aabb, tolerance: f64) -> bool {
    let close = |x: &f64, y: &f64| (x - y).abs() <= tolerance;
    let parallel = |f: &Frame, g: &Frame| f.z.cross(&g.z).norm() * region.diagonal() <= 4.0 * tolerance;
    let alike = match (a, b) {
        (Surface::Plane { frame: f }, Surface::Plane { frame: g }) => {
            let centre = region.centre();
            let foot = centre - f.z * (centre - f.origin).dot(&f.z);
            let tilt = 0.5 * region.size().dot(&(g.z - f.z * f.z.dot(&g.z)).abs());
            return parallel(f, g) && (foot - g.origin).dot(&g.z).abs() + tilt <= tolerance;
        }
        (Surface::Cylinder { frame: f, radius: r }, Surface::Cylinder { frame: g, radius: s }) => {
            close(r, s) && parallel(f, g)
        }
        (Surface::Cone { frame: f, half_angle: p, .. }, Surface::Cone { frame: g, half_angle: q, .. }) => {
            parallel(f, g) && f.z.dot(&g.z) > 0.0 && (p - q).abs() * region.diagonal() <= 4.0 * tolerance
        }
        (Surface::Sphere { frame: f, radius: r }, Surface::Sphere { frame: g, radius: s }) => {
            return (f.origin - g.origin).norm() + (r - s).abs() <= tolerance;
        }
        (Surface::Torus { frame: f, major: r, minor: p }, Surface::Torus { frame: g, major: s, minor: q }) => {
            return (f.origin - g.origin).norm() + (r - s).abs() + (p - q).abs() + f.z.cross(&g.z).norm() * r.abs()
                <= tolerance;
        }
        _ => return a == b,
    };
    // Cylinders and cones: at both ends of the region, the axes' distance and the radii's difference.
    let (Some(f), Some(g)) = (a.frame().filter(|_| alike), b.frame()) else { return false };
    let heights = region.extent_along(&f.origin, &f.z);
    [heights.low, heights.high].into_iter().all(|height| {
        let centre = f.point(0.0, 0.0, height);
        let on_other = g.point(0.0, 0.0, g.local(&centre).z);
        (on_other - centre).norm() + (a.foot(&centre, None).distance - b.foot(&on_other, None).distance).abs()
            <= tolerance
    })
}

/// The whole intersection, if it has a closed form.
pub fn closed_form([a, b]: [&Surface; 2], scope: &Scope) -> Option<Sections> {
    // The first gives the curve; the second, preferably analytic, the distance.
    let rank = |surface: &Surface| match surface {
        Surface::Plane { .. } => 0,
        Surface::Sphere { .. } => 1,
        Surface::Cylinder { .. } => 2,
        Surface::Cone { .. } => 3,
        Surface::Torus { .. } => 4,
        _ => 5,
    };
    let (a, b) = if rank(a) >= rank(b) { (a, b) } else { (b, a) };
    if let (Surface::Plane { frame: f }, Surface::Plane { frame: g }) = (a, b) {
        return Some(of_curves(planes(f, g, scope)));
    }
    let rules = [common_axis, common_direction, common_apex, plane_section, equal_cylinders, parallel_cones];
    rules.iter().find_map(|rule| rule(a, b, scope))
}

fn of_curves(curves: impl IntoIterator<Item = (Curve, Interval)>) -> Sections {
    Sections { curves: curves.into_iter().collect(), nodes: Vec::new() }
}

fn whole(curve: Curve) -> (Curve, Interval) {
    let range = curve.domain();
    (curve, range)
}

/// The stretch of a line that passes the region, with a margin.
fn line(origin: Point, direction: Vector, scope: &Scope) -> (Curve, Interval) {
    let range = scope.region.extent_along(&origin, &direction);
    (Curve::Line { origin, direction }, range.grown(0.01 * scope.region.diagonal() + 100.0 * scope.tolerance))
}

fn planes(f: &Frame, g: &Frame, scope: &Scope) -> Option<(Curve, Interval)> {
    let (centre, along) = (scope.region.centre(), f.z.cross(&g.z));
    let (d, e) = ((centre - f.origin).dot(&f.z), (centre - g.origin).dot(&g.z));
    let shift = (g.z.cross(&along) * d + along.cross(&f.z) * e) / along.norm_squared();
    (shift.norm() <= scope.region.diagonal() + scope.tolerance).then(|| line(centre - shift, along.normalize(), scope))
}

fn is_aligned(error: f64, scope: &Scope) -> bool {
    error <= ALIGNED * scope.tolerance
}

/// The range of v over which a surface of revolution may reach into the region.
fn meridian_range(surface: &Surface, frame: &Frame, scope: &Scope) -> Interval {
    let range = surface.domain().v;
    if range.length().is_finite() { range } else { line(frame.origin, frame.z, scope).1.intersection(range) }
}

fn common_axis(a: &Surface, b: &Surface, scope: &Scope) -> Option<Sections> {
    let (f, g) = (a.frame()?, b.frame()?);
    if let Surface::Sphere { radius, .. } = *a {
        // A sphere has every axis.
        let axis = if matches!(b, Surface::Plane { .. }) {
            g.z
        } else {
            (g.origin - f.origin).try_normalize(0.0).unwrap_or(g.z)
        };
        return Some(circles(&Surface::Sphere { frame: Frame::with_axis(f.origin, axis), radius }, b, scope));
    }
    let off_axis = |point: Point| f.z.cross(&(point - f.origin)).norm();
    let centre = scope.region.centre();
    let tilt = f.z.cross(&g.z).norm() * (off_axis(centre) + 0.5 * scope.region.diagonal());
    let error = match b {
        Surface::Plane { .. } => tilt,
        Surface::Sphere { .. } => off_axis(g.origin),
        _ => tilt + off_axis(g.point(0.0, 0.0, g.local(&centre).z)),
    };
    is_aligned(error, scope).then(|| circles(a, b, scope))
}

/// The circles swept by the points at which a meridian of `a` meets `b`.
fn circles(a: &Surface, b: &Surface, scope: &Scope) -> Sections {
    let Some(frame) = a.frame() else { return Sections::default() };
    let (meridian, mut range) = (a.iso_curve(0, 0.0), meridian_range(a, frame, scope));
    if let Surface::Cone { half_angle, .. } = a {
        range = Interval::new(range.low / half_angle.cos(), range.high / half_angle.cos());
    }
    if range.is_empty() {
        return Sections::default();
    }
    let mut points: Vec<Vector> = Vec::new();
    for local in curve_surface(&meridian, range, b, scope.tolerance).hits.iter().map(|hit| frame.local(&hit.point)) {
        if local.x > scope.tolerance && points.iter().all(|other| (other - local).norm() > scope.tolerance) {
            points.push(local);
        }
    }
    of_curves(points.iter().map(|p| whole(Curve::Circle { frame: frame.at(frame.point(0.0, 0.0, p.z)), radius: p.x })))
}

/// The points at which a closed or bounded curve meets a surface, each once, unless it lies in the surface throughout.
fn meeting_points(curve: &Curve, surface: &Surface, scope: &Scope) -> Vec<Point> {
    let mut range = curve.domain();
    if let (Some(period), Some(_)) = (curve.period(), curve.semi_axes()) {
        // Starting clear of the surface, no touch is cut in two.
        let starts = [0.07, 0.38, 0.71].map(|share| range.at(share)).map(|t| (surface.gap(&curve.point(t)), t));
        let (gap, start) = starts.into_iter().fold((0.0, 0.0), |a, b| if b.0 > a.0 { b } else { a });
        if gap <= ALIGNED * scope.tolerance {
            return Vec::new();
        }
        range = Interval::new(start, start + period);
    }
    let mut points: Vec<Point> = Vec::new();
    for hit in curve_surface(curve, range, surface, scope.tolerance).hits {
        if points.iter().all(|other| (other - hit.point).norm() > scope.tolerance) {
            points.push(hit.point);
        }
    }
    points
}

fn common_direction(a: &Surface, b: &Surface, scope: &Scope) -> Option<Sections> {
    let ruling = |surface: &Surface| match surface {
        Surface::Cylinder { frame, .. } => Some(frame.z),
        Surface::Extrusion { direction, .. } => Some(*direction),
        _ => None,
    };
    let direction = ruling(a)?;
    let tilt = match b {
        Surface::Plane { frame } => frame.z.dot(&direction).abs(),
        _ => ruling(b)?.cross(&direction).norm(),
    };
    is_aligned(tilt * 0.5 * scope.region.diagonal(), scope).then(|| {
        let base = a.iso_curve(1, 0.0);
        let height = (scope.region.centre() - base.point(base.domain().low)).dot(&direction);
        let points = meeting_points(&base.transformed(&Transform::translation(direction * height)), b, scope);
        of_curves(points.into_iter().map(|point| line(point, direction, scope)))
    })
}

pub(super) fn apex(surface: &Surface) -> Option<Point> {
    matches!(surface, Surface::Cone { .. }).then(|| surface.poles()[0].point)
}

pub(super) fn ray(apex: Point, through: Point, scope: &Scope) -> Option<(Curve, Interval)> {
    let (curve, range) = line(apex, (through - apex).try_normalize(0.0)?, scope);
    (range.high > 0.0).then(|| (curve, Interval::new(range.low.max(0.0), range.high)))
}

fn common_apex(a: &Surface, b: &Surface, scope: &Scope) -> Option<Sections> {
    let tip = apex(a)?;
    let error = if matches!(b, Surface::Plane { .. }) { b.gap(&tip) } else { (apex(b)? - tip).norm() };
    (error <= scope.tolerance).then(|| {
        let heights = meridian_range(a, a.frame()?, scope);
        let points =
            if heights.is_empty() { Vec::new() } else { meeting_points(&a.iso_curve(1, heights.high), b, scope) };
        Some(Sections {
            curves: points.into_iter().filter_map(|point| ray(tip, point, scope)).collect(),
            nodes: vec![tip],
        })
    })?
}

fn plane_section(a: &Surface, b: &Surface, scope: &Scope) -> Option<Sections> {
    let Surface::Plane { frame: plane } = b else { return None };
    match a {
        Surface::Cylinder { frame, .. } => {
            projected(&a.iso_curve(1, 0.0), frame.z, plane, scope).map(|curve| of_curves([curve]))
        }
        Surface::Extrusion { curve, direction } => {
            projected(curve, *direction, plane, scope).map(|curve| of_curves([curve]))
        }
        Surface::Cone { frame, .. } => {
            Some(of_curves(plane_cone::section(a, meridian_range(a, frame, scope), plane, scope)))
        }
        Surface::Torus { frame, .. } | Surface::Revolution { frame, .. } => {
            let on_axis = frame.point(0.0, 0.0, frame.local(&scope.region.centre()).z);
            let error = b.gap(&on_axis) + frame.z.dot(&plane.z).abs() * 0.5 * scope.region.diagonal();
            is_aligned(error, scope).then(|| {
                let out = frame.local_vector(&frame.z.cross(&plane.z));
                let meridians =
                    [1.0, -1.0].map(|side| (a.iso_curve(0, (side * out.y).atan2(side * out.x)), a.domain().v));
                Sections { curves: meridians.into(), nodes: a.poles().iter().map(|pole| pole.point).collect() }
            })
        }
        _ => None,
    }
}

/// The shadow of a curve on a plane, cast along `direction`.
fn projected(curve: &Curve, direction: Vector, plane: &Frame, scope: &Scope) -> Option<(Curve, Interval)> {
    let steepness = direction.dot(&plane.z);
    if steepness.abs() * LARGEST_CONIC * scope.region.diagonal() < curve.bounds(curve.domain()).diagonal() {
        return None;
    }
    let cast = |vector: Vector| vector - direction * (vector.dot(&plane.z) / steepness);
    let shadow = |point: &Point| point - direction * ((point - plane.origin).dot(&plane.z) / steepness);
    Some(whole(match curve {
        Curve::Nurbs(spline) => spline.mapped(shadow).into(),
        _ => {
            let (frame, a, b) = curve.semi_axes()?;
            Curve::conic(shadow(&frame.origin), cast(frame.x * a), cast(frame.y * b)).0
        }
    }))
}

/// Equal cylinders whose axes meet cross in the two planes that bisect the axes.
fn equal_cylinders(a: &Surface, b: &Surface, scope: &Scope) -> Option<Sections> {
    let (Surface::Cylinder { frame: f, radius: r }, Surface::Cylinder { frame: g, radius: s }) = (a, b) else {
        return None;
    };
    let (normal, between) = (f.z.cross(&g.z), g.origin - f.origin);
    let across = normal.try_normalize(0.0)?;
    if (r - s).abs() + between.dot(&across).abs() > scope.tolerance {
        return None;
    }
    let centre = f.origin + f.z * (between.cross(&g.z).dot(&normal) / normal.norm_squared());
    let rim = a.iso_curve(1, 0.0);
    let ellipses = [f.z + g.z, f.z - g.z].map(|normal| projected(&rim, f.z, &Frame::with_axis(centre, normal), scope));
    Some(Sections {
        curves: ellipses.into_iter().collect::<Option<_>>()?,
        nodes: vec![centre + across * *r, centre - across * *r],
    })
}

/// Cones of one angle with parallel axes have the same quadratic terms, so they meet in a plane.
fn parallel_cones(a: &Surface, b: &Surface, scope: &Scope) -> Option<Sections> {
    let (Surface::Cone { frame: f, half_angle: p, .. }, Surface::Cone { frame: g, half_angle: q, .. }) = (a, b) else {
        return None;
    };
    let (tip, other) = (apex(a)?, apex(b)?);
    let (lever, between) = ((scope.region.centre() - other).norm() + scope.region.diagonal(), other - tip);
    // The plane turns with the error in the angles, by so much more as the apexes are closer.
    if !is_aligned(
        (f.z.cross(&g.z).norm() + (p - q).abs()) * lever * (1.0 + lever / between.norm()).min(GREATEST_LEVERAGE),
        scope,
    ) {
        return None;
    }
    let normal = between - f.z * (between.dot(&f.z) / p.cos().powi(2));
    let plane = Surface::Plane { frame: Frame::with_axis(tip + between * 0.5, normal) };
    let mut sections = common_apex(a, &plane, scope).or_else(|| plane_section(a, &plane, scope))?;
    sections.nodes.extend(Some(other).filter(|other| a.gap(other) <= scope.tolerance));
    Some(sections)
}
