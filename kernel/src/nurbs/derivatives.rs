//! Bounds on the third derivatives of a spline within one span, from its control points.
//!
//! The derivatives of a Bézier patch are Bézier patches of the differences of its points, so they lie in the hull of
//! those. For a rational one, S = P/w, Leibniz's rule on P = w·S bounds each derivative by the lower ones.

use super::basis::{Basis, MAX_ORDER};
use super::net::Homogeneous;
use super::surface::BezierNet;
use super::{NurbsCurve, NurbsSurface};
use crate::{Frame, Interval, UvBox, Vector};

const BINOMIALS: [[f64; 4]; 4] =
    [[1.0, 0.0, 0.0, 0.0], [1.0, 1.0, 0.0, 0.0], [1.0, 2.0, 1.0, 0.0], [1.0, 3.0, 3.0, 1.0]];

// Plain comparisons compile to one instruction; `f64::max` also sorts out NaN.
#[inline(always)]
fn widen(bound: &mut Homogeneous, point: &Homogeneous) {
    for (most, value) in bound.data.0[0].iter_mut().zip(point.data.0[0].map(f64::abs)) {
        *most = if *most > value { *most } else { value };
    }
}

/// `net` has rows of `degrees[1] + 1` points. Entry k bounds each coordinate, in `frame`, of the derivative that is
/// k times by v and otherwise by u, where one unit of a parameter is its `scales` share of the patch.
fn third_derivatives(net: &mut [Homogeneous], [p, q]: [usize; 2], scales: [f64; 2], frame: &Frame) -> [Vector; 4] {
    for point in net.iter_mut() {
        *point = frame.local_vector(&(point.xyz() - frame.origin.coords * point.w)).push(point.w);
    }
    let least_weight = net.iter().fold(f64::INFINITY, |least, point| least.min(point.w));
    if least_weight <= 0.0 {
        return [Vector::repeat(f64::INFINITY); 4];
    }
    let is_rational = net.iter().any(|point| point.w != least_weight);
    let (mut homogeneous, mut rows) = ([[Homogeneous::zeros(); 4]; 4], BezierNet::new());
    for i in 0..=p.min(3) {
        rows.clear();
        rows.extend_from_slice(&net[..(p + 1 - i) * (q + 1)]);
        for (j, bound) in homogeneous[i].iter_mut().enumerate().take(1 + q.min(3 - i)) {
            for row in rows.chunks_exact_mut(q + 1) {
                if is_rational || i + j == 3 {
                    row[..=q - j].iter().for_each(|point| widen(bound, point));
                }
                (0..q - j).for_each(|k| row[k] = (row[k + 1] - row[k]) * ((q - j) as f64 * scales[1]));
            }
        }
        (0..(p - i) * (q + 1)).for_each(|k| net[k] = (net[k + q + 1] - net[k]) * ((p - i) as f64 * scales[0]));
    }
    if !is_rational {
        return std::array::from_fn(|k| homogeneous[3 - k][k].xyz() / least_weight);
    }
    let mut bounds = [[Vector::zeros(); 4]; 4];
    for i in 0..4 {
        for j in 0..4 - i {
            let mut carried = Vector::zeros();
            for k in 0..=i {
                // The term of order (i, j) itself is still zero.
                (0..=j).for_each(|l| {
                    carried += bounds[k][l] * (BINOMIALS[i][k] * BINOMIALS[j][l] * homogeneous[i - k][j - l].w)
                });
            }
            bounds[i][j] = (homogeneous[i][j].xyz() + carried) / least_weight;
        }
    }
    std::array::from_fn(|k| bounds[3 - k][k])
}

/// The span that holds `range` but for rounding, a part of it round the range, and the range's half as a share of that.
fn span_of(basis: &Basis, range: Interval, is_closed: bool) -> (usize, Interval, f64) {
    let domain = basis.domain();
    let shift = if is_closed { domain.nearest_turn(range.middle(), domain.length()) - range.middle() } else { 0.0 };
    let span = basis.locate(range.middle() + shift);
    // A cut that starts at or past the span's end would divide by zero.
    let whole = basis.range_of(span);
    let low =
        if range.middle() + shift < whole.high { range.low + shift } else { whole.at(0.9).min(range.low + shift) };
    let part = Interval::new(low, (range.high + shift).max(low.next_up()));
    (span, part, 0.5 * range.length() / part.length())
}

impl NurbsSurface {
    /// Bounds on the coordinates in `frame` of S_uuu, S_uuv, S_uvv and S_vvv over a `cell` within one span, in units
    /// of its half widths. They are tightest where the frame's origin is in the cell.
    pub(crate) fn third_derivatives(&self, cell: UvBox, frame: &Frame) -> [Vector; 4] {
        let [u, v] = [0, 1].map(|axis| span_of(&self.bases[axis], cell.along(axis), self.is_closed(axis)));
        third_derivatives(&mut self.bezier([u.0, v.0], UvBox::new(u.1, v.1)), self.degrees(), [u.2, v.2], frame)
    }
}

impl NurbsCurve {
    /// As [`NurbsSurface::third_derivatives`].
    pub(crate) fn third_derivative(&self, range: Interval, frame: &Frame) -> Vector {
        let (span, part, scale) = span_of(&self.basis, range, self.is_closed());
        let mut net = BezierNet::from_slice(self.bezier(span, part, &mut [Homogeneous::zeros(); MAX_ORDER]));
        third_derivatives(&mut net, [self.degree(), 0], [scale, 0.0], frame)[0]
    }
}
