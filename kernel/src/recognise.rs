//! Splines and swept surfaces that are really lines, conics, planes, quadrics or tori.
//!
//! A few points and normals give a candidate by linear least squares. It is accepted only if samples in every span
//! lie within the tolerance.

use std::f64::consts::{PI, TAU};

use nalgebra::Matrix3;

use crate::quadrature::gauss;
use crate::{Aabb, Curve, Frame, Interval, NurbsSurface, Point, Surface, Uv, UvBox, Vector};

/// A radius this many times the size of the part seen is a guess that rounding decides.
const LARGEST_RADIUS: f64 = 1e4;

/// The direction that a symmetric matrix of rank two or three shrinks most: inverse iteration by its adjugate.
fn weakest(matrix: &Matrix3<f64>) -> Option<Vector> {
    let column = |i: usize| matrix.column((i + 1) % 3).cross(&matrix.column((i + 2) % 3));
    let adjugate = Matrix3::from_columns(&[column(0), column(1), column(2)]);
    let start = column(adjugate.diagonal().iamax()).try_normalize(0.0)?;
    (adjugate * start).try_normalize(0.0)
}

fn mean(points: &[Point]) -> Point {
    points[0] + points.iter().map(|point| point - points[0]).sum::<Vector>() / points.len() as f64
}

/// The x that makes `row · x` nearest to `value`, by Gram–Schmidt, which does not square the condition.
fn least_squares<const N: usize>(equations: impl Iterator<Item = ([f64; N], f64)>) -> Option<[f64; N]> {
    let mut equations: Vec<_> = equations.collect();
    let mut triangle = [([0.0; N], 0.0); N];
    for (i, (factors, value)) in triangle.iter_mut().enumerate() {
        let size: f64 = equations.iter().map(|(row, _)| row[i] * row[i]).sum();
        for j in i + 1..N {
            factors[j] = equations.iter().map(|(row, _)| row[i] * row[j]).sum::<f64>() / size;
            equations.iter_mut().for_each(|(row, _)| row[j] -= factors[j] * row[i]);
        }
        *value = equations.iter().map(|(row, rest)| row[i] * rest).sum::<f64>() / size;
        equations.iter_mut().for_each(|(row, rest)| *rest -= *value * row[i]);
    }
    let mut x = [0.0; N];
    for (i, (factors, value)) in triangle.iter().enumerate().rev() {
        x[i] = value - (i + 1..N).map(|j| factors[j] * x[j]).sum::<f64>();
    }
    x.iter().all(|x| x.is_finite()).then_some(x)
}

/// The centre and radius of the circle through points of a plane.
fn circle_through(points: &[Uv]) -> Option<(Uv, f64)> {
    let arms = points.iter().map(|point| point - points[0]);
    let [rest, x, y] = least_squares(arms.map(|arm| ([1.0, 2.0 * arm.x, 2.0 * arm.y], arm.norm_squared())))?;
    Some((points[0] + Uv::new(x, y), (rest + x * x + y * y).sqrt()))
}

/// The breaks, and `count` parameters within each span between them.
fn spread(breaks: &[f64], count: usize) -> Vec<f64> {
    let within = |pair: &[f64]| gauss(count, Interval::new(pair[0], pair[1])).map(|node| node.0).chain([pair[1]]);
    [breaks[0]].into_iter().chain(breaks.windows(2).flat_map(within)).collect()
}

/// The line, circle or ellipse that a spline follows over `range` within `tolerance`, running the same way, and
/// the range on it. `None` for other curves.
pub fn curve(curve: &Curve, range: Interval, tolerance: f64) -> Option<(Curve, Interval)> {
    let Curve::Nurbs(spline) = curve else { return None };
    let few: Vec<Point> = gauss(8, range).map(|(t, _)| curve.point(t)).collect();
    let ends = [range.low, range.high].map(|t| curve.point(t));
    let size = Aabb::spanning(few.iter().copied()).diagonal();
    let accept = |found: Curve| {
        let (mut last, mut first) = (None, 0.0);
        let near = |point: &Point| (found.point(parameter_on(&found, point)) - point).norm() <= tolerance;
        let count = if spline.degree() == 1 { 1 } else { 2 * spline.degree() };
        few.iter().all(near).then_some(())?;
        for point in spread(&curve.breaks(range), count).into_iter().map(|t| curve.point(t)) {
            let t = parameter_on(&found, &point);
            let before = *last.get_or_insert_with(|| {
                first = t;
                t
            });
            let t = found.period().map_or(t, |period| Interval::new(before, before).nearest_turn(t, period));
            let (at, velocity) = found.first(t);
            ((at - point).norm() <= tolerance && (before - t) * velocity.norm() <= tolerance).then_some(())?;
            last = Some(t);
        }
        let mut length = last? - first;
        if found.period().is_some() && length > PI && (ends[1] - ends[0]).norm() <= tolerance {
            length = TAU * (length / TAU).round();
        }
        (length > 0.0 && found.period().is_none_or(|period| length <= period))
            .then(|| (found, Interval::new(first, first + length)))
    };
    if (ends[1] - ends[0]).norm() > tolerance
        && let Some(line) = accept(Curve::segment(ends[0], ends[1]).0)
    {
        return Some(line);
    }
    let middle = mean(&few);
    let turning: Vector = (0..few.len()).map(|i| (few[i] - middle).cross(&(few[(i + 1) % few.len()] - middle))).sum();
    let plane = Frame::new(middle, turning, ends[0] - middle)?;
    few.iter().all(|point| plane.local(point).z.abs() <= 2.0 * tolerance).then_some(())?;
    let flat: Vec<Uv> = few.iter().map(|point| plane.local(point).xy()).collect();
    let circle =
        circle_through(&flat).filter(|circle| circle.1 < LARGEST_RADIUS * size).and_then(|(centre, radius)| {
            let centre = plane.point(centre.x, centre.y, 0.0);
            accept(Curve::Circle { frame: Frame::new(centre, plane.z, ends[0] - centre)?, radius })
        });
    circle.or_else(|| accept(ellipse_through(&plane, &flat, size)?))
}

/// The parameter on a line or conic of a point that lies on it.
fn parameter_on(curve: &Curve, point: &Point) -> f64 {
    let Some((frame, a, b)) = curve.semi_axes() else { return curve.closest(point, Interval::ALL) };
    let local = frame.local(point);
    (local.y / b).atan2(local.x / a)
}

/// The ellipse a x² + 2b xy + c y² − 2d x − 2e y = 1 through points whose mean is the plane's origin.
fn ellipse_through(plane: &Frame, points: &[Uv], size: f64) -> Option<Curve> {
    let row = |p: &Uv| ([p.x * p.x, 2.0 * p.x * p.y, p.y * p.y, -2.0 * p.x, -2.0 * p.y], 1.0);
    let [a, b, c, d, e] = least_squares(points.iter().map(row))?;
    let determinant = a * c - b * b;
    let centre = Uv::new(c * d - b * e, a * e - b * d) / determinant;
    let level = 1.0 + d * centre.x + e * centre.y;
    // Completing the square gives two conjugate semi-diameters.
    let first = plane.x * (level / a).sqrt();
    let second = plane.vector(-b / a, 1.0, 0.0) * (level * a / determinant).sqrt();
    let sound = first.norm() + second.norm() < LARGEST_RADIUS * size;
    sound.then(|| Curve::conic(plane.point(centre.x, centre.y, 0.0), first, second).0)
}

/// The analytic surface within `tolerance` of a spline, extrusion or revolution, or the extrusion that a spline is;
/// and whether its normal points the other way.
pub fn surface(surface: &Surface, tolerance: f64) -> Option<(Surface, bool)> {
    let mut patch = surface.domain();
    match surface {
        Surface::Extrusion { curve, .. } => patch.v = Interval::new(0.0, curve.bounds(patch.u).diagonal()),
        Surface::Revolution { .. } | Surface::Nurbs(_) => {}
        _ => return None,
    }
    let samples = Samples::new(surface, patch);
    let candidates = [Samples::plane, Samples::cylinder, Samples::sphere, Samples::cone_or_torus];
    let analytic = candidates.iter().find_map(|candidate| {
        let found = candidate(&samples, tolerance)?;
        let flipped = samples.agreement(&found, tolerance)?;
        let counts =
            if let Surface::Nurbs(spline) = surface { spline.degrees().map(|degree| degree + 2) } else { [5; 2] };
        let [us, vs] = [0, 1].map(|axis| spread(&surface.breaks(axis, patch.along(axis)), counts[axis]));
        let on = |u: f64| vs.iter().all(|&v| found.gap(&surface.point(Uv::new(u, v))) <= tolerance);
        us.iter().all(|&u| on(u)).then_some((found, flipped))
    });
    let Surface::Nurbs(spline) = surface else { return analytic };
    analytic.or_else(|| [1, 0].into_iter().find_map(|axis| extrusion(spline, axis, tolerance)))
}

/// The extrusion whose rulings run along the parameter `axis`.
fn extrusion(spline: &NurbsSurface, axis: usize, tolerance: f64) -> Option<(Surface, bool)> {
    let (counts, points) = (spline.counts(), spline.control_points());
    let index =
        |across: usize, along: usize| if axis == 1 { across * counts[1] + along } else { along * counts[1] + across };
    let ruling = |across: usize| points[index(across, counts[axis] - 1)] - points[index(across, 0)];
    let direction = (0..counts[1 - axis]).map(ruling).sum::<Vector>().try_normalize(tolerance)?;
    let weight = |i: usize| spline.weights().map_or(1.0, |weights| weights[i]);
    let size = Aabb::spanning(points.iter().copied()).diagonal();
    for across in 0..counts[1 - axis] {
        for along in 1..counts[axis] {
            let (own, start) = (index(across, along), index(across, 0));
            let proportion = weight(own) * weight(index(0, 0)) / (weight(start) * weight(index(0, along)));
            let stray = (points[own] - points[start]).cross(&direction).norm() + (proportion - 1.0).abs() * size;
            let advance = (points[own] - points[index(across, along - 1)]).dot(&direction);
            (stray <= tolerance && advance >= -tolerance).then_some(())?;
        }
    }
    let section = Curve::from(spline.iso_curve(axis, spline.domain().along(axis).low));
    let (found, flipped) = Surface::extrusion(&section, direction).ok()?;
    // A strip that winds round more than once would lie on itself.
    if let Surface::Extrusion { curve: flat, .. } = &found {
        let tangents: Vec<Vector> = spread(&flat.breaks(flat.domain()), 3).iter().map(|&t| flat.first(t).1).collect();
        let turns =
            tangents.windows(2).map(|pair| pair[0].cross(&pair[1]).dot(&direction).atan2(pair[0].dot(&pair[1])));
        let most = if flat.period().is_some() { 1.5 } else { 1.0 };
        (turns.sum::<f64>().abs() < most * std::f64::consts::TAU).then_some(())?;
    }
    // An oblique section of an elliptic cylinder shows its kind only once it is flattened.
    let conic = match &found {
        Surface::Extrusion { curve: flat, .. } => curve(flat, flat.domain(), tolerance),
        _ => None,
    };
    let (found, again) = conic.and_then(|conic| Surface::extrusion(&conic.0, direction).ok()).unwrap_or((found, false));
    Some((found, flipped ^ again ^ (axis == 0)))
}

/// Points of a surface with their unit normals.
struct Samples {
    points: Vec<Point>,
    normals: Vec<Vector>,
    middle: Point,
    size: f64,
}

impl Samples {
    fn new(surface: &Surface, patch: UvBox) -> Self {
        let grid = || gauss(4, patch.u).flat_map(|(u, _)| gauss(4, patch.v).map(move |(v, _)| Uv::new(u, v)));
        let points: Vec<Point> = grid().map(|uv| surface.point(uv)).collect();
        let (middle, size) = (mean(&points), Aabb::spanning(points.iter().copied()).diagonal());
        Self { normals: grid().map(|uv| surface.normal(uv)).collect(), points, middle, size }
    }

    /// Whether the normals of `surface` are opposite to the samples', if all samples lie on it and agree.
    fn agreement(&self, surface: &Surface, tolerance: f64) -> Option<bool> {
        let mut sides = self.points.iter().zip(&self.normals).map(|(point, normal)| {
            let foot = surface.foot(point, None);
            (foot.gap() <= tolerance).then_some(foot.normal.dot(normal) < 0.0)
        });
        let first = sides.next()?;
        sides.all(|side| side == first).then_some(first?)
    }

    fn modest(&self, radius: f64) -> Option<f64> {
        (radius.abs() < LARGEST_RADIUS * self.size).then_some(radius)
    }

    fn normal_spread(&self) -> Matrix3<f64> {
        self.normals.iter().map(|normal| normal * normal.transpose()).sum()
    }

    fn plane(&self, _: f64) -> Option<Surface> {
        let normal = self.normals.iter().sum::<Vector>().try_normalize(0.0)?;
        Some(Surface::Plane { frame: Frame::with_axis(self.middle, normal) })
    }

    /// All normals are across the axis.
    fn cylinder(&self, _: f64) -> Option<Surface> {
        let frame = Frame::with_axis(self.middle, weakest(&self.normal_spread())?);
        let (centre, radius) =
            circle_through(&self.points.iter().map(|point| frame.local(point).xy()).collect::<Vec<_>>())?;
        Some(Surface::Cylinder { frame: frame.at(frame.point(centre.x, centre.y, 0.0)), radius: self.modest(radius)? })
    }

    fn sphere(&self, _: f64) -> Option<Surface> {
        let arms = self.points.iter().map(|point| point - self.middle);
        let [rest, x, y, z] =
            least_squares(arms.map(|arm| ([1.0, 2.0 * arm.x, 2.0 * arm.y, 2.0 * arm.z], arm.norm_squared())))?;
        let shift = Vector::new(x, y, z);
        let radius = self.modest((rest + shift.norm_squared()).sqrt())?;
        Some(Surface::Sphere { frame: Frame::WORLD.at(self.middle + shift), radius })
    }

    /// Every normal line of a surface of revolution meets the axis: with the axis as direction c and moment m,
    /// c · (p × n) + m · n = 0 (Pottmann and Randrup, 1998).
    fn axis(&self) -> Option<Frame> {
        let moments: Vec<Vector> =
            self.points.iter().zip(&self.normals).map(|(p, n)| (p - self.middle).cross(n)).collect();
        let explained = |i: usize| least_squares(self.normals.iter().zip(&moments).map(|(n, m)| ((*n).into(), m[i])));
        let by_normal = Matrix3::from_columns(&[explained(0)?, explained(1)?, explained(2)?].map(Vector::from));
        let rests = self.normals.iter().zip(&moments).map(|(normal, moment)| moment - by_normal.tr_mul(normal));
        let direction = weakest(&rests.map(|rest| rest * rest.transpose()).sum())?;
        let shift = (by_normal * direction).cross(&direction);
        self.modest(shift.norm()).map(|_| Frame::with_axis(self.middle + shift, direction))
    }

    fn cone_or_torus(&self, tolerance: f64) -> Option<Surface> {
        let frame = self.axis()?;
        let locals = self.points.iter().map(|point| frame.local(point));
        let meridian: Vec<Uv> = locals.map(|local| Uv::new(local.xy().norm(), local.z)).collect();
        if let Some([radius, slope]) = least_squares(meridian.iter().map(|at| ([1.0, at.y], at.x))) {
            let frame = if slope > 0.0 { frame } else { frame.flipped() };
            let cone = Surface::Cone { frame, radius, half_angle: slope.abs().atan() };
            if slope.abs() * LARGEST_RADIUS > 1.0 && self.agreement(&cone, tolerance).is_some() {
                return Some(cone);
            }
        }
        let (centre, minor) = circle_through(&meridian)?;
        Some(Surface::Torus {
            frame: frame.at(frame.point(0.0, 0.0, centre.y)),
            major: centre.x,
            minor: self.modest(minor)?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{NurbsCurve, fit};

    fn frame() -> Frame {
        Frame::new(Point::new(40.0, -7.0, 3.0), Vector::new(1.0, 2.0, 3.0), Vector::x()).unwrap()
    }

    #[test]
    fn splines_of_analytic_surfaces_are_recognised_and_bumped_ones_are_not() {
        let frame = frame();
        for exact in [
            Surface::Plane { frame },
            Surface::Cylinder { frame, radius: 4.0 },
            Surface::Cone { frame, radius: 4.0, half_angle: 0.4 },
            Surface::Sphere { frame, radius: 4.0 },
            Surface::Torus { frame, major: 9.0, minor: 2.0 },
            Surface::Torus { frame, major: -1.0, minor: 5.0 },
        ] {
            for (turn, bump) in [(0.5, 0.0), (-TAU, 0.0), (1.0, 1e-5)] {
                let place = |uv: Uv| Uv::new(turn * uv.x + 0.2 * uv.y, uv.y);
                let function =
                    |uv: Uv| exact.point(place(uv)) + exact.normal(place(uv)) * bump * (9.0 * uv.x * uv.y).sin();
                let spline = fit::surface([&[0.0, 1.0]; 2], 1e-9, |uv| Some(function(uv))).unwrap().into();
                let found = surface(&spline, 1e-6);
                assert_eq!(found.as_ref().map(|found| found.0.kind()), (bump == 0.0).then_some(exact.kind()));
                if let Some((found, flipped)) = found {
                    let foot = found.foot(&exact.point(Uv::new(3.0, 0.2)), None);
                    assert!(foot.gap() < 1e-5, "{exact:?}: {foot:?}");
                    assert_eq!(foot.normal.dot(&exact.normal(Uv::new(3.0, 0.2))) < 0.0, flipped ^ (turn < 0.0));
                }
            }
        }
    }

    #[test]
    fn conics_come_back_from_their_splines() {
        for (a, b, range) in
            [(3.0, 3.0, Interval::TURN), (5.0, 2.0, Interval::new(0.5, 2.5)), (5.0, 2.0, Interval::TURN)]
        {
            let spline = Curve::from(NurbsCurve::conic(&frame(), a, b, range).unwrap());
            let (found, on) = curve(&spline, range, 1e-9).unwrap();
            let (_, major, minor) = found.semi_axes().unwrap();
            assert!((major - a).abs() + (minor - b).abs() + (on.length() - range.length()).abs() < 1e-9);
            assert!(found.first(on.low).1.normalize().metric_distance(&spline.first(range.low).1.normalize()) < 1e-9);
        }
    }

    #[test]
    fn a_spline_that_doubles_back_is_no_line() {
        let through = |x: [f64; 4]| {
            let knots = [[0.0; 4], [1.0; 4]].concat();
            let spline = NurbsCurve::new(3, knots, x.map(|x| frame().point(x, 0.0, 0.0)).to_vec(), None).unwrap();
            curve(&spline.into(), Interval::new(0.0, 1.0), 1e-6).map(|found| found.1.length().round())
        };
        assert_eq!((through([0.0, 1.0, 5.0, 6.0]), through([0.0, 20.0, -9.0, 6.0])), (Some(6.0), None));
    }

    #[test]
    fn a_ruled_spline_with_parallel_rulings_is_an_extrusion() {
        let section = [(0.0, 0.0), (1.0, 2.0), (3.0, -1.0), (4.0, 0.0)];
        let points = [0.0, 2.0].iter().flat_map(|z| section.map(|(x, y)| frame().point(x, y, z * (1.0 + x)))).collect();
        let knots = [vec![0.0, 0.0, 1.0, 1.0], [[0.0; 4], [1.0; 4]].concat()];
        let spline = Surface::from(NurbsSurface::new([1, 3], knots, points, None).unwrap());
        let ((found, flipped), uv) = (surface(&spline, 1e-6).unwrap(), Uv::new(0.3, 0.6));
        let foot = found.foot(&spline.point(uv), None);
        assert!(found.kind() == "extrusion" && foot.gap() < 1e-9);
        assert_eq!(foot.normal.dot(&spline.normal(uv)) < 0.0, flipped);
    }
}
