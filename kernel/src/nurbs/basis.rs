//! The B-spline basis over one clamped knot vector.

use std::ops::Range;

use super::lanes::{Four, Lanes, Scalar};
use super::net::Homogeneous;
use crate::{GeometryError, Interval};

pub const MAX_DEGREE: usize = 25;
pub(super) const MAX_ORDER: usize = MAX_DEGREE + 1;
pub(super) const PADDED_ORDER: usize = MAX_ORDER.next_multiple_of(4);

/// Up to this order the functions are stored as polynomials about the middle of each span, which evaluate without
/// a division. That form may lose a bit with each degree, so higher orders use the recurrence.
pub(super) const TABLED_ORDER: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Span {
    /// The index of the first function that is not zero here.
    pub first: usize,
    pub middle: f64,
    /// The reciprocal of half the length.
    pub scale: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Basis {
    pub degree: usize,
    pub knots: Vec<f64>,
    pub breaks: Vec<f64>,
    pub spans: Vec<Span>,
    /// For each span, each four of its functions and each power of the local parameter: the coefficients.
    table: Vec<Four>,
}

/// Checks a knot vector, and gives the number of its functions and its domain.
pub(super) fn check_knots(degree: usize, knots: &[f64]) -> Result<(usize, Interval), GeometryError> {
    let invalid = |cause: String| Err(GeometryError::Invalid(cause));
    if !(1..=MAX_DEGREE).contains(&degree) {
        return invalid(format!("the spline degree {degree} is not between 1 and {MAX_DEGREE}"));
    }
    if knots.len() < 2 * degree + 2 {
        return invalid(format!("{} knots are too few for a spline of degree {degree}", knots.len()));
    }
    if !knots.is_sorted() || !(knots[knots.len() - 1] - knots[0]).is_finite() {
        return invalid("the spline's knots are not finite and ascending".into());
    }
    let count = knots.len() - degree - 1;
    if knots[degree] >= knots[count] || knots.windows(2).any(|pair| (pair[1] - pair[0]).is_subnormal()) {
        return invalid("the spline's knots leave it no parameter range".into());
    }
    Ok((count, Interval::new(knots[degree], knots[count])))
}

/// Turns the control points of one span, which are rows of `width` points, into those that start at `t`. `knots` are
/// the 2·degree round the span.
fn cut_start(points: &mut [Homogeneous], width: usize, knots: &[f64], t: f64) {
    let degree = points.len() / width - 1;
    for level in 1..=degree {
        for i in (0..=degree - level).filter(|&i| t != knots[i + level - 1]) {
            let (own, next) = points[i * width..].split_at_mut(width);
            move_towards(own, next, (t - knots[i + level - 1]) / (knots[i + degree] - knots[i + level - 1]));
        }
    }
}

/// Turns the control points of one span into those that end at `t`.
fn cut_end(points: &mut [Homogeneous], width: usize, knot: impl Fn(usize) -> f64, t: f64) {
    let degree = points.len() / width - 1;
    for level in 1..=degree {
        for i in (level..=degree).rev().filter(|&i| t != knot(i + degree - level)) {
            let ((before, own), high) = (points[(i - 1) * width..].split_at_mut(width), knot(i + degree - level));
            move_towards(&mut own[..width], before, (high - t) / (high - knot(i - 1)));
        }
    }
}

#[inline(always)]
pub(super) fn move_towards(points: &mut [Homogeneous], targets: &[Homogeneous], share: f64) {
    for (point, target) in points.iter_mut().zip(targets) {
        // As a difference, so that what the two have in common stays exact.
        let ([own], [other]) = (point.data.0, target.data.0);
        point.data.0 =
            [if share == 1.0 { other } else { Scalar.mul_add(Scalar.mul_add(own, -1.0, other), share, own) }];
    }
}

/// The clamped knots and control points of the part of a spline over `range`, which lies in its domain.
pub(super) fn restrict(
    degree: usize,
    knots: &[f64],
    points: &[Homogeneous],
    range: Interval,
) -> (Vec<f64>, Vec<Homogeneous>) {
    let start = knots.partition_point(|&knot| knot <= range.low) - degree - 1;
    let end = knots.partition_point(|&knot| knot < range.high);
    let (mut knots, mut points) = (knots[start..=end + degree].to_vec(), points[start..end].to_vec());
    cut_start(&mut points[..=degree], 1, &knots[1..], range.low);
    knots[..=degree].fill(range.low);
    let last = points.len() - degree - 1;
    cut_end(&mut points[last..], 1, |i| knots[last + 1 + i], range.high);
    knots[points.len()..].fill(range.high);
    (knots, points)
}

/// Whether each end knot occurs exactly degree + 1 times.
pub(super) fn is_clamped(degree: usize, knots: &[f64]) -> bool {
    let (last, count) = (knots.len() - 1, knots.len() - degree - 1);
    knots[0] == knots[degree]
        && knots[degree] < knots[degree + 1]
        && knots[count] == knots[last]
        && knots[count - 1] < knots[count]
}

impl Basis {
    /// `knots` are checked and clamped.
    pub fn new(degree: usize, knots: Vec<f64>) -> Self {
        let mut breaks = knots.clone();
        breaks.dedup();
        let spans: Vec<_> = (degree..knots.len() - degree - 1)
            .filter(|&i| knots[i] < knots[i + 1])
            .map(|i| Span {
                first: i - degree,
                middle: 0.5 * (knots[i] + knots[i + 1]),
                scale: 2.0 / (knots[i + 1] - knots[i]),
            })
            .collect();
        let mut basis = Self { degree, knots, breaks, spans, table: Vec::new() };
        if degree < TABLED_ORDER {
            basis.table = basis.polynomials();
        }
        basis
    }

    /// The recurrence of Cox and de Boor, on polynomials in each span's local parameter.
    fn polynomials(&self) -> Vec<Four> {
        let order = self.degree + 1;
        let mut table = Vec::with_capacity(self.spans.len() * order * order.div_ceil(4));
        for span in &self.spans {
            let (at, half) = (span.first + self.degree, 1.0 / span.scale);
            let mut block = [[0.0; TABLED_ORDER.next_multiple_of(4)]; TABLED_ORDER];
            block[0][0] = 1.0;
            for level in 1..order {
                for i in (0..level).rev() {
                    let (low, high) = (self.knots[at + 1 + i - level], self.knots[at + 1 + i]);
                    let (constant, slope) = ((span.middle - low) / (high - low), half / (high - low));
                    let mut lower = 0.0;
                    for row in &mut block[..=level] {
                        let rising = constant * row[i] + slope * lower;
                        lower = row[i];
                        row[i + 1] += rising;
                        row[i] -= rising;
                    }
                }
            }
            for group in 0..order.div_ceil(4) {
                table.extend(block[..order].iter().map(|row| row.as_chunks().0[group]));
            }
        }
        table
    }

    /// The coefficients, from the constant on, of one of the functions of a span, in its local parameter.
    #[inline(always)]
    pub fn polynomial(&self, span: usize, function: usize) -> impl Iterator<Item = f64> {
        let order = self.degree + 1;
        self.table[(span * order.div_ceil(4) + function / 4) * order..][..order]
            .iter()
            .map(move |four| four[function % 4])
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.knots.len() - self.degree - 1
    }

    #[inline]
    pub fn domain(&self) -> Interval {
        Interval::new(self.breaks[0], self.breaks[self.spans.len()])
    }

    #[inline]
    pub fn range_of(&self, span: usize) -> Interval {
        Interval::new(self.breaks[span], self.breaks[span + 1])
    }

    /// The span that holds `t`: at a break the later one, beyond the domain the nearest.
    #[inline(always)]
    pub fn locate(&self, t: f64) -> usize {
        self.breaks[1..self.spans.len()].partition_point(|&knot| knot <= t)
    }

    /// The spans that `range` meets, each with its share of the range; the end spans take what lies beyond them.
    pub fn pieces(&self, range: Interval) -> impl Iterator<Item = (usize, Interval)> + '_ {
        let start = self.locate(range.low);
        let end = self.locate(range.high.next_down()).max(start);
        let spans: Range<usize> = if range.is_empty() { 0..0 } else { start..end + 1 };
        spans.map(move |span| {
            let whole = self.range_of(span);
            // A cut that starts at or past the span's end would divide by zero.
            let low = if span > start { whole.low } else { range.low };
            let low = if range.high > whole.high && span == end { low.min(whole.at(0.9)) } else { low };
            (span, Interval::new(low, if span < end { whole.high } else { range.high }))
        })
    }

    /// Turns the control points of `span`, or rows of them, into the Bézier points of its part over `range`.
    pub fn to_bezier(&self, span: usize, range: Interval, points: &mut [Homogeneous]) {
        let knots = &self.knots[self.spans[span].first + 1..];
        let width = points.len() / (self.degree + 1);
        cut_start(points, width, knots, range.low);
        cut_end(points, width, |i| if i < self.degree { range.low } else { knots[i] }, range.high);
    }

    /// The first function that is not zero at `t`, and the values from it on.
    pub fn values(&self, t: f64) -> (usize, [f64; PADDED_ORDER]) {
        let (first, [values]) = self.evaluate(Scalar, self.degree + 1, t);
        (first, values)
    }

    /// As [`Basis::values`], with `D − 1` derivatives. `order` is passed so that callers can make it a constant;
    /// `N` is a multiple of four that holds it.
    #[inline(always)]
    pub fn evaluate<const N: usize, const D: usize>(
        &self,
        lanes: impl Lanes,
        order: usize,
        t: f64,
    ) -> (usize, [[f64; N]; D]) {
        let index = self.locate(t);
        let span = &self.spans[index];
        let mut values = [[0.0; N]; D];
        if order > TABLED_ORDER {
            self.recur(span.first + self.degree, t, &mut values);
            return (span.first, values);
        }
        let (local, groups) = ((t - span.middle) * span.scale, if N == 4 { 1 } else { order.div_ceil(4) });
        for group in 0..groups {
            let powers = &self.table[(index * groups + group) * order..][..order];
            let (mut value, mut slope, mut bend) = (powers[order - 1], [0.0; 4], [0.0; 4]);
            for &coefficient in powers[..order - 1].iter().rev() {
                bend = lanes.mul_add(bend, local, slope);
                slope = lanes.mul_add(slope, local, value);
                value = lanes.mul_add(value, local, coefficient);
            }
            let all = [value, lanes.mul(slope, span.scale), lanes.mul(bend, 2.0 * span.scale * span.scale)];
            for d in 0..D {
                values[d].as_chunks_mut().0[group] = all[d];
            }
        }
        (span.first, values)
    }

    /// The recurrence of Cox and de Boor, whose last `d` levels differentiate for the derivative `d`.
    fn recur<const N: usize>(&self, at: usize, t: f64, values: &mut [[f64; N]]) {
        values[0][0] = 1.0;
        for level in 1..=self.degree {
            let remaining = self.degree - level + 1;
            if remaining < values.len() {
                values[remaining] = values[0];
            }
            for (d, row) in values.iter_mut().enumerate().filter(|(d, _)| *d == 0 || *d >= remaining) {
                let mut carried = 0.0;
                for (i, value) in row.iter_mut().enumerate().take(level) {
                    let (low, high) = (self.knots[at + 1 + i - level], self.knots[at + 1 + i]);
                    let share = *value / (high - low);
                    let (falling, rising) = if d == 0 { (high - t, t - low) } else { (-(level as f64), level as f64) };
                    *value = carried + falling * share;
                    carried = rising * share;
                }
                row[level] = carried;
            }
        }
    }
}
