//! Many points of a spline surface along one parameter line, each at the cost of a point of a curve.

use super::NurbsSurface;
use super::basis::{MAX_ORDER, PADDED_ORDER};
use super::evaluate::first_from;
use super::lanes::{Four, Lanes, Scalar, dispatch};
use crate::{Point, Vector};

/// The line along which one parameter is held.
pub struct IsoLine<'a> {
    surface: &'a NurbsSurface,
    axis: usize,
    /// The first function of the held parameter that is not zero, and from it on the values and the slopes.
    held: (usize, [[f64; PADDED_ORDER]; 2]),
    /// The first control point of the span that was last asked about.
    span: Option<usize>,
    /// That span's control points on the line, each with its derivative across.
    controls: [[Four; 2]; MAX_ORDER],
}

impl NurbsSurface {
    /// The line on which u (for axis 0) or v has this value.
    pub fn iso_line(&self, axis: usize, value: f64) -> IsoLine<'_> {
        let basis = &self.bases[axis];
        let held = basis.evaluate(Scalar, basis.degree + 1, self.wrapped(axis, value));
        IsoLine { surface: self, axis, held, span: None, controls: [[[0.0; 4]; 2]; MAX_ORDER] }
    }

    /// The parameter, moved by whole periods into the domain if the surface is closed that way.
    #[inline]
    pub(crate) fn wrapped(&self, axis: usize, t: f64) -> f64 {
        let range = self.bases[axis].domain();
        if self.is_closed(axis) && !range.contains(t) { range.nearest_turn(t, range.length()) } else { t }
    }
}

impl IsoLine<'_> {
    /// As [`NurbsSurface::first`], where the free parameter is `t`. It is quickest within the span of the last call.
    pub fn first(&mut self, t: f64) -> (Point, Vector, Vector) {
        let t = self.surface.wrapped(1 - self.axis, t);
        dispatch!(lanes => match self.surface.bases[1 - self.axis].degree + 1 {
            order @ ..=4 => self.first_of_order::<4>(lanes, order, t),
            order @ ..=8 => self.first_of_order::<8>(lanes, order, t),
            order => self.first_of_order::<PADDED_ORDER>(lanes, order, t),
        })
    }

    #[inline(always)]
    fn first_of_order<const N: usize>(&mut self, lanes: impl Lanes, order: usize, t: f64) -> (Point, Vector, Vector) {
        let (first, [values, slopes]) = self.surface.bases[1 - self.axis].evaluate::<N, 2>(lanes, order, t);
        if self.span.replace(first) != Some(first) {
            self.contract(lanes, first, order);
        }
        let [mut point, mut along, mut across] = [[0.0; 4]; 3];
        for (i, &[control, derivative]) in self.controls[..order].iter().enumerate() {
            point = lanes.mul_add(control, values[i], point);
            along = lanes.mul_add(control, slopes[i], along);
            across = lanes.mul_add(derivative, values[i], across);
        }
        let (by_u, by_v) = if self.axis == 0 { (across, along) } else { (along, across) };
        first_from(lanes, [[point, by_v], [by_u, [0.0; 4]]])
    }

    #[inline(always)]
    fn contract(&mut self, lanes: impl Lanes, first: usize, order: usize) {
        let (strides, (start, [values, slopes])) = ([self.surface.bases[1].count(), 1], &self.held);
        for (j, control) in self.controls[..order].iter_mut().enumerate() {
            let mut sums = [[0.0; 4]; 2];
            for i in 0..self.surface.bases[self.axis].degree + 1 {
                let index = (start + i) * strides[self.axis] + (first + j) * strides[1 - self.axis];
                let point = self.surface.net.homogeneous[index].data.0[0];
                sums = [lanes.mul_add(point, values[i], sums[0]), lanes.mul_add(point, slopes[i], sums[1])];
            }
            *control = sums;
        }
    }
}
