//! The part of a spline over a range that may run past the place where it closes. Other systems do not wrap.

use broach_kernel::tolerance::ROUNDING;
use broach_kernel::{Interval, NurbsCurve, NurbsSurface, Vector};

use crate::{Error, Result};

/// A part shorter than this share of the domain is rounding.
const SLIVER: f64 = 1e-9;

pub fn curve(spline: &NurbsCurve, range: Interval) -> Result<NurbsCurve> {
    if spline.is_closed() && range != spline.domain() {
        return wrapped(spline, range);
    }
    // An end within rounding of a knot moves to it, since readers refuse a span of no length.
    let sliver = ROUNDING * range.low.abs().max(range.high.abs());
    let near = |t: f64| spline.breaks().iter().copied().filter(move |knot| (knot - t).abs() <= sliver);
    let (low, high) = (near(range.low).next_back().unwrap_or(range.low), near(range.high).next().unwrap_or(range.high));
    Ok(spline.trimmed(if low < high { Interval::new(low, high) } else { range }))
}

fn wrapped(spline: &NurbsCurve, range: Interval) -> Result<NurbsCurve> {
    let (domain, degree) = (spline.domain(), spline.degree());
    let period = domain.length();
    let shift = period * ((range.low - domain.low) / period + SLIVER).floor();
    let snapped =
        |t: f64| spline.breaks().iter().copied().find(|knot| (knot - t).abs() <= SLIVER * period).unwrap_or(t);
    let head = spline.trimmed(Interval::new(snapped(range.low - shift), snapped(domain.clamp(range.high - shift))));
    let beyond = range.high - shift - period;
    if beyond - domain.low <= SLIVER * period {
        return Ok(head);
    }
    let tail = spline.trimmed(Interval::new(domain.low, snapped(beyond)));
    let later = tail.knots()[degree + 1..].iter().map(|knot| knot + period);
    let knots = head.knots()[..head.knots().len() - 1].iter().copied().chain(later).collect();
    let points = [head.control_points(), &tail.control_points()[1..]].concat();
    let weights = spline.is_rational().then(|| {
        let count = head.control_points().len();
        let matched =
            (1..tail.control_points().len()).map(|i| tail.weight(i) * head.weight(count - 1) / tail.weight(0));
        (0..count).map(|i| head.weight(i)).chain(matched).collect()
    });
    NurbsCurve::new(degree, knots, points, weights).map_err(Error::new)
}

/// The part over `range` of the closed parameter `axis`.
pub fn surface(spline: &NurbsSurface, axis: usize, range: Interval) -> Result<NurbsSurface> {
    let (counts, degree) = (spline.counts(), spline.degrees()[axis]);
    let strides = [counts[1], 1];
    let line = |across: usize| {
        let indices = || (0..counts[axis]).map(|along| along * strides[axis] + across * strides[1 - axis]);
        let points = indices().map(|index| spline.control_points()[index]).collect();
        let weights = spline.weights().map(|weights| indices().map(|index| weights[index]).collect());
        let line = NurbsCurve::new(degree, spline.knots(axis).to_vec(), points, weights).map_err(Error::new)?;
        // A line of equal weights forgets them.
        let factor = spline.weights().map_or(1.0, |weights| weights[across * strides[1 - axis]]) / line.weight(0);
        let part = wrapped(&line, range)?;
        Ok((factor, part))
    };
    let lines = (0..counts[1 - axis]).map(line).collect::<Result<Vec<_>>>()?;
    let (mut counts, mut knots) = (counts, [0, 1].map(|axis| spline.knots(axis).to_vec()));
    (counts[axis], knots[axis]) = (lines[0].1.control_points().len(), lines[0].1.knots().to_vec());
    let net = (0..counts[0]).flat_map(|i| (0..counts[1]).map(move |j| [i, j])).map(|at| {
        let (factor, line) = &lines[at[1 - axis]];
        (line.control_points()[at[axis]], factor * line.weight(at[axis]))
    });
    let (points, weights) = net.unzip();
    NurbsSurface::new(spline.degrees(), knots, points, spline.is_rational().then_some(weights)).map_err(Error::new)
}

/// The part of an extrusion between two heights.
pub fn extrusion(section: &NurbsCurve, direction: Vector, heights: Interval) -> Result<NurbsSurface> {
    let Interval { low, high } = heights;
    let points = section.control_points().iter().flat_map(|point| [point + direction * low, point + direction * high]);
    let weights = section.weights().map(|weights| weights.iter().flat_map(|&weight| [weight; 2]).collect());
    let knots = [section.knots().to_vec(), vec![low, low, high, high]];
    NurbsSurface::new([section.degree(), 1], knots, points.collect(), weights).map_err(Error::new)
}
