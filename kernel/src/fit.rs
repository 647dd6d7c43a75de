//! Splines fitted to a tolerance.
//!
//! A fit interpolates at the Greville sites, is tested between them, and halves the spans that fail. It keeps the
//! parameter of the function. `breaks` are the ascending ends of the range and, between them, the places where the
//! function is not smooth; the fit passes through the function there, so a closed function gives a closed spline.
//! A function that gives `None` ends the fit with an error.

use std::iter::repeat_n;

use rustc_hash::FxHashMap;

use crate::nurbs::{Homogeneous, Interpolator, greville, project};
use crate::{GeometryError, Interval, NurbsCurve, NurbsSurface, Point, Uv};

/// A span of this degree follows most of a radian of a 10 mm circle to 1e-7 mm.
const DEGREE: usize = 7;
/// Leaves three continuous derivatives, so that a fit can be offset and fitted again, and keeps errors local.
const MULTIPLICITY: usize = 4;
/// Where in each span the error is measured: between the sites, which lie at 1, 3, 4 and 6 sevenths.
const TESTS: [f64; 4] = [0.04, 0.28, 0.72, 0.96];
/// The share of the tolerance that the tested places may use, since the worst place lies between them.
const MARGIN: f64 = 0.6;
/// An error below this share of the worst may be only its echo, so that span waits for a later round.
const ECHO: f64 = 0.1;
/// Rounds of halving. A jump or noise in the function would ask for them without end.
const ROUNDS: usize = 64;
/// An error within this many tolerances that outlasts this many times the spans is noise, which no halving removes.
const NOISE: f64 = 1e4;
const FUTILE_GROWTH: usize = 16;
/// The most control points of one fit.
const MAX_POINTS: usize = 400_000;
/// Knots of two sections this close, on a domain of length 1, differ only by rounding.
const SAME_KNOT: f64 = 1e-11;
/// A span of this share of its own parameter holds a few thousand doubles: too few to place its sites.
const SHORTEST_SPAN: f64 = 1e-12;

type Row = Vec<Homogeneous>;

/// The spans of one direction of a fit: each break with its multiplicity.
struct Spans(Vec<(f64, usize)>);

impl Spans {
    fn new(breaks: &[f64]) -> Result<Self, GeometryError> {
        let ascending = breaks.windows(2).all(|pair| pair[0] < pair[1] && (pair[1] - pair[0]).is_normal());
        if breaks.len() < 2 || !ascending {
            return Err(GeometryError::Invalid("a fit needs a finite, ascending range".into()));
        }
        let is_end = |i: usize| i == 0 || i + 1 == breaks.len();
        Ok(Self(breaks.iter().enumerate().map(|(i, &t)| (t, DEGREE + usize::from(is_end(i)))).collect()))
    }

    fn interpolator(&self, degree: usize) -> Interpolator {
        let knots: Vec<f64> = self.0.iter().flat_map(|&(t, count)| repeat_n(t, count)).collect();
        let sites = greville(degree, &knots);
        Interpolator::new(degree, knots, sites)
    }

    /// Halves the spans whose error reaches `limit`; false if one is too short for its sites to be told apart.
    fn halve(&mut self, errors: &[f64], limit: f64) -> bool {
        let mut finer = vec![self.0[0]];
        for (pair, &error) in self.0.windows(2).zip(errors) {
            let span = Interval::new(pair[0].0, pair[1].0);
            if error >= limit {
                if span.length() < SHORTEST_SPAN * span.middle().abs() {
                    return false;
                }
                finer.push((span.middle(), MULTIPLICITY));
            }
            finer.push(pair[1]);
        }
        self.0 = finer;
        true
    }

    /// Halves spans until the rows of `function` are met, and gives the control points.
    fn refine(
        &mut self,
        tolerance: f64,
        function: &mut dyn FnMut(f64) -> Option<Row>,
    ) -> Result<(Interpolator, Row), GeometryError> {
        let (mut known, mut near) = (FxHashMap::<u64, Row>::default(), Point::origin());
        let failure = |near: Point| GeometryError::NoConvergence { what: "fitting a spline", near };
        let mut width = None;
        let mut append = |t: f64, rows: &mut Row, near: &mut Point| {
            let row = known.entry(t.to_bits()).or_insert_with(|| function(t).unwrap_or_default());
            if row.is_empty()
                || row.len() != *width.get_or_insert(row.len())
                || !row.iter().all(|h| h.sum().is_finite())
            {
                return Err(failure(*near));
            }
            *near = project(&row[0]);
            rows.extend_from_slice(row);
            Ok(())
        };
        // The error when it last fell by half, and the count of spans then.
        let mut progress = (f64::INFINITY, 0);
        for _ in 0..ROUNDS {
            let (interpolator, mut points, mut wanted) = (self.interpolator(DEGREE), Row::new(), Row::new());
            interpolator.sites().iter().try_for_each(|&t| append(t, &mut points, &mut near))?;
            interpolator.solve(&mut points);
            let (mut errors, mut worst) = (vec![0.0_f64; self.0.len() - 1], (0.0, near));
            for (pair, error) in self.0.windows(2).zip(&mut errors) {
                for t in TESTS.map(|share| Interval::new(pair[0].0, pair[1].0).at(share)) {
                    wanted.clear();
                    append(t, &mut wanted, &mut near)?;
                    *error = error.max(row_error(interpolator.row(&points, t), &wanted));
                }
                worst = if *error > worst.0 { (*error, near) } else { worst };
            }
            if worst.0 <= tolerance * MARGIN {
                return Ok((interpolator, points));
            }
            near = worst.1;
            if worst.0 <= 0.5 * progress.0 {
                progress = (worst.0, errors.len());
            }
            let is_futile = worst.0 < NOISE * tolerance && errors.len() > FUTILE_GROWTH * progress.1.max(FUTILE_GROWTH);
            if is_futile || points.len() > MAX_POINTS || !self.halve(&errors, (tolerance * MARGIN).max(worst.0 * ECHO))
            {
                break;
            }
        }
        Err(failure(near))
    }
}

/// How far a rational curve moves when its control points change from `wanted` to `found`.
fn row_error(found: impl Iterator<Item = Homogeneous>, wanted: &[Homogeneous]) -> f64 {
    let errors = found.zip(wanted).enumerate().map(|(i, (found, own))| {
        let (point, neighbour) = (project(own), project(&wanted[if i == 0 { wanted.len().min(2) - 1 } else { i - 1 }]));
        (project(&found) - point).norm() + (found.w / own.w - 1.0).abs() * (neighbour - point).norm()
    });
    errors.fold(0.0, |worst, error| if error.is_nan() { f64::INFINITY } else { worst.max(error) })
}

/// The curve within `tolerance` of `function`.
pub fn curve(
    breaks: &[f64],
    tolerance: f64,
    mut function: impl FnMut(f64) -> Option<Point>,
) -> Result<NurbsCurve, GeometryError> {
    let (along, points) = Spans::new(breaks)?.refine(tolerance, &mut |t| Some(vec![function(t)?.to_homogeneous()]))?;
    NurbsCurve::new(DEGREE, along.knots().to_vec(), points.iter().map(project).collect(), None)
}

/// The surface within `tolerance` of `function`, with `breaks` along u and along v.
pub fn surface(
    breaks: [&[f64]; 2],
    tolerance: f64,
    mut function: impl FnMut(Uv) -> Option<Point>,
) -> Result<NurbsSurface, GeometryError> {
    fit_surface(breaks, tolerance, &mut function)
}

fn fit_surface(
    breaks: [&[f64]; 2],
    tolerance: f64,
    function: &mut dyn FnMut(Uv) -> Option<Point>,
) -> Result<NurbsSurface, GeometryError> {
    let (mut u, mut v) = (Spans::new(breaks[0])?, Spans::new(breaks[1])?);
    let mut known = FxHashMap::default();
    let mut at = |u: f64, v: f64| {
        *known.entry((u.to_bits(), v.to_bits())).or_insert_with(|| Some(function(Uv::new(u, v))?.to_homogeneous()))
    };
    // Each direction is refined along the other's sites, until neither changes. Their errors add.
    let mut along_u = u.interpolator(DEGREE);
    loop {
        let (along_v, _) = v.refine(0.5 * tolerance, &mut |v| along_u.sites().iter().map(|&u| at(u, v)).collect())?;
        let (count, mut points) = (along_u.sites().len(), Row::new());
        let refined = u.refine(0.5 * tolerance, &mut |u| along_v.sites().iter().map(|&v| at(u, v)).collect())?;
        along_u = refined.0;
        if along_u.sites().len() == count {
            points.extend(refined.1);
            points.chunks_mut(along_v.sites().len()).for_each(|row| along_v.solve(row));
            let knots = [along_u.knots().to_vec(), along_v.knots().to_vec()];
            return NurbsSurface::new([DEGREE; 2], knots, points.iter().map(project).collect(), None);
        }
    }
}

/// The surface whose curve at each u is, within `tolerance`, the spline of `degree` and `knots` with the control
/// points and weights `section(u)`.
pub fn skin(
    breaks: &[f64],
    degree: usize,
    knots: &[f64],
    tolerance: f64,
    mut section: impl FnMut(f64) -> Option<Vec<(Point, f64)>>,
) -> Result<NurbsSurface, GeometryError> {
    let mut first_weights = None;
    let mut varies = false;
    let (along, points) = Spans::new(breaks)?.refine(tolerance, &mut |t| {
        let row = section(t)?;
        let weights = || row.iter().map(|pair| pair.1);
        varies |= !weights().eq(first_weights.get_or_insert_with(|| weights().collect::<Vec<_>>()).iter().copied());
        Some(row.iter().map(|(point, weight)| point.to_homogeneous() * *weight).collect())
    })?;
    // Constant weights are kept free of the solver's rounding, so that polynomial sections stay polynomial.
    let weights = match first_weights {
        Some(weights) if !varies => weights.repeat(along.sites().len()),
        _ => points.iter().map(|h| h.w).collect(),
    };
    let knots = [along.knots().to_vec(), knots.to_vec()];
    NurbsSurface::new([DEGREE, degree], knots, points.iter().map(project).collect(), Some(weights))
}

/// The least spline space over 0 to 1 that holds all the curves, with their domains scaled to that.
fn common_space(curves: &[NurbsCurve]) -> (usize, Interpolator) {
    let degree = curves.iter().map(NurbsCurve::degree).max().unwrap_or(1);
    let mut breaks = Vec::new();
    for curve in curves {
        let share = |knot: f64| (knot - curve.domain().low) / curve.domain().length();
        let inner = curve.knots()[curve.degree() + 1..curve.control_points().len()].chunk_by(|a, b| a == b);
        breaks.extend(inner.map(|same| (share(same[0]), (same.len() + degree - curve.degree()).min(degree))));
    }
    breaks.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut spans = vec![(0.0, degree + 1)];
    for (knot, count) in breaks.into_iter().filter(|(knot, _)| 1.0 - knot > SAME_KNOT) {
        match spans.last_mut() {
            Some(last) if knot - last.0 <= SAME_KNOT => last.1 = last.1.max(count),
            _ => spans.push((knot, count)),
        }
    }
    spans.push((1.0, degree + 1));
    (degree, Spans(spans).interpolator(degree))
}

/// The surface that passes at u = `sites[i]` exactly through `sections[i]`, as v runs from 0 to 1.
/// It is cubic along u, or of lower degree with fewer than four sections.
pub fn through_sections(sites: &[f64], sections: &[NurbsCurve]) -> Result<NurbsSurface, GeometryError> {
    Spans::new(sites)?;
    if sections.len() != sites.len() {
        return Err(GeometryError::Invalid("each section needs a site".into()));
    }
    let ((section_degree, across), mut points) = (common_space(sections), Row::new());
    // Interpolation in a space that holds a spline gives that spline.
    for section in sections {
        let start = points.len();
        points.extend(across.sites().iter().map(|&share| section.homogeneous(section.domain().at(share))));
        across.solve(&mut points[start..]);
    }
    let (last, degree) = (sites.len() - 1, (sites.len() - 1).min(3));
    // No knot lies at the second site from either end.
    let inner = sites.iter().copied().take(last - 1).skip(2);
    let knots: Vec<f64> =
        repeat_n(sites[0], degree + 1).chain(inner).chain(repeat_n(sites[last], degree + 1)).collect();
    Interpolator::new(degree, knots.clone(), sites.to_vec()).solve(&mut points);
    let weights = sections.iter().any(NurbsCurve::is_rational).then(|| points.iter().map(|h| h.w).collect());
    NurbsSurface::new(
        [degree, section_degree],
        [knots, across.knots().to_vec()],
        points.iter().map(project).collect(),
        weights,
    )
}

/// The knots of a straight section.
pub const LINE_KNOTS: [f64; 4] = [0.0, 0.0, 1.0, 1.0];
/// The knots of an [`arc`].
pub const ARC_KNOTS: [f64; 6] = [0.0, 0.0, 0.0, 1.0, 1.0, 1.0];

/// The quadratic control points and weights of the arc about `centre` from `from` to `to`, less than half a turn.
pub fn arc(centre: Point, from: Point, to: Point) -> [(Point, f64); 3] {
    let (a, b) = (from - centre, to - centre);
    // The squared cosine of half the angle.
    let squared = (a + b).norm_squared() / (2.0 * (a.norm_squared() + b.norm_squared()));
    [(from, 1.0), (centre + (a + b) * (0.5 / squared), squared.sqrt()), (to, 1.0)]
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    fn shares() -> impl Iterator<Item = f64> + Clone {
        (0..=211).map(|i| f64::from(i) / 211.0)
    }

    #[test]
    fn a_closed_curve_with_an_unannounced_kink_in_its_curvature_meets_each_tolerance() {
        let function = |t: f64| Point::new(30.0 * t.cos(), 20.0 * t.sin(), (t - 1.0).sin() * (t - 1.0).sin().abs());
        for tolerance in [1e-3, 1e-5, 1e-7, 1e-9] {
            let fitted = curve(&[0.0, TAU], tolerance, |t| Some(function(t))).unwrap();
            assert!(fitted.is_closed() && fitted.breaks().len() < 100);
            assert!(shares().all(|s| (fitted.point(s * TAU) - function(s * TAU)).norm() < tolerance));
        }
    }

    #[test]
    fn a_jump_is_refused() {
        assert!(curve(&[0.0, 1.0], 1e-7, |t| Some(Point::new(t, f64::from(t > 0.3), 0.0))).is_err());
    }

    #[test]
    fn noise_is_refused_after_few_samples() {
        let samples = std::cell::Cell::new(0);
        let noisy = |t: f64| {
            samples.set(samples.get() + 1);
            Some(Point::new(t, 1e-5 * (1e12 * t).sin(), 0.0))
        };
        assert!(curve(&[0.0, 1.0], 1e-7, noisy).is_err());
        assert!(samples.get() < 20_000, "{}", samples.get());
    }

    #[test]
    fn a_fitted_torus_is_closed_and_within_tolerance() {
        let function = |uv: Uv| {
            let radius = 20.0 + 5.0 * uv.y.cos();
            Point::new(radius * uv.x.cos(), radius * uv.x.sin(), 5.0 * uv.y.sin())
        };
        let fitted = surface([&[0.0, TAU]; 2], 1e-7, |uv| Some(function(uv))).unwrap();
        assert!(fitted.is_closed(0) && fitted.is_closed(1), "{:?}", fitted.counts());
        for uv in shares().flat_map(|u| shares().step_by(3).map(move |v| Uv::new(u, v) * TAU)) {
            assert!((fitted.point(uv) - function(uv)).norm() < 1e-7);
        }
    }

    #[test]
    fn a_skin_of_widening_arcs_lies_on_their_cylinder() {
        let on = |angle: f64, z: f64| Point::new(4.0 * angle.cos(), 4.0 * angle.sin(), z);
        let section = |z: f64| Some(arc(Point::new(0.0, 0.0, z), on(z, z), on(0.5 + 2.0 * z, z)).to_vec());
        let fitted = skin(&[0.0, 2.0], 2, &ARC_KNOTS, 1e-7, section).unwrap();
        assert!(
            shares().all(|s| (fitted.point(Uv::new(2.0 * s, (7.0 * s).fract())).coords.xy().norm() - 4.0).abs() < 1e-7)
        );
    }
}
