//! Many points of a spline surface along parameter lines, eight at a time.
//!
//! Holding one parameter leaves a curve. Each of its spans becomes a polynomial, and the lanes lie across the points.

use fearless_simd::prelude::*;
use fearless_simd::{Level, Simd, dispatch, f64x4, f64x8};

use super::NurbsSurface;
use super::basis::{PADDED_ORDER, TABLED_ORDER};
use super::lanes::Scalar;
use crate::{Point, Uv, Vector};

const LANES: usize = 8;

/// A point, and its derivatives by u and by v.
pub type FirstJet = (Point, Vector, Vector);

/// The line along which one parameter is held.
pub struct IsoLine<'a> {
    surface: &'a NurbsSurface,
    axis: usize,
    value: f64,
    /// The first function of the held parameter that is not zero, and from it on the values and the slopes.
    held: (usize, [[f64; PADDED_ORDER]; 2]),
    /// The span that was last asked about.
    span: Option<usize>,
    /// For each power of that span's local parameter: the homogeneous coefficient, and its derivative across the line.
    powers: [[[f64; 4]; 2]; TABLED_ORDER],
}

impl NurbsSurface {
    /// The line on which u (for axis 0) or v has this value.
    pub fn iso_line(&self, axis: usize, value: f64) -> IsoLine<'_> {
        let (basis, value) = (&self.bases[axis], self.wrapped(axis, value));
        let held = basis.evaluate(Scalar, basis.degree + 1, value);
        IsoLine { surface: self, axis, value, held, span: None, powers: [[[0.0; 4]; 2]; TABLED_ORDER] }
    }

    /// [`NurbsSurface::first`] at each u and each v, with v running fastest.
    pub fn first_grid(&self, us: &[f64], vs: &[f64]) -> Vec<FirstJet> {
        let mut jets = Vec::with_capacity(us.len() * vs.len());
        us.iter().for_each(|&u| self.iso_line(0, u).first(vs, &mut jets));
        jets
    }

    /// The parameter, moved by whole periods into the domain if the surface is closed that way.
    #[inline]
    pub(crate) fn wrapped(&self, axis: usize, t: f64) -> f64 {
        let range = self.bases[axis].domain();
        if self.is_closed(axis) && !range.contains(t) { range.nearest_turn(t, range.length()) } else { t }
    }
}

impl IsoLine<'_> {
    /// Appends [`NurbsSurface::first`] at each of these values of the free parameter. It is quickest where neighbours
    /// share a span.
    pub fn first(&mut self, values: &[f64], jets: &mut Vec<FirstJet>) {
        let (surface, free) = (self.surface, 1 - self.axis);
        if surface.bases[free].degree >= TABLED_ORDER {
            let at = |t: f64| if free == 1 { Uv::new(self.value, t) } else { Uv::new(t, self.value) };
            return jets.extend(values.iter().map(|&t| surface.first(at(surface.wrapped(free, t)))));
        }
        dispatch!(Level::new(), simd => self.in_lanes(simd, values, jets))
    }

    #[inline(always)]
    fn in_lanes<S: Simd>(&mut self, simd: S, mut values: &[f64], jets: &mut Vec<FirstJet>) {
        let (surface, free) = (self.surface, 1 - self.axis);
        let basis = &surface.bases[free];
        while let Some(&first) = values.first() {
            let start = surface.wrapped(free, first);
            let (span, shift) = (basis.locate(start), start - first);
            let (range, mut lanes, mut count) = (basis.range_of(span), [start; LANES], 1);
            while count < LANES.min(values.len()) && (range.low..range.high).contains(&(values[count] + shift)) {
                lanes[count] = values[count] + shift;
                count += 1;
            }
            if self.span.replace(span) != Some(span) {
                self.expand(simd, span);
            }
            let [point, along, across] = self.evaluate(simd, span, f64x8::simd_from(simd, lanes));
            let (by_u, by_v) = if free == 1 { (across, along) } else { (along, across) };
            let pick = |rows: &[[f64; LANES]; 3], lane: usize| Vector::new(rows[0][lane], rows[1][lane], rows[2][lane]);
            jets.extend((0..count).map(|lane| (pick(&point, lane).into(), pick(&by_u, lane), pick(&by_v, lane))));
            values = &values[count..];
        }
    }

    /// Works out the `powers` of a span.
    #[inline(always)]
    fn expand<S: Simd>(&mut self, simd: S, span: usize) {
        let (surface, (start, [values, slopes])) = (self.surface, &self.held);
        let (basis, strides) = (&surface.bases[1 - self.axis], [surface.bases[1].count(), 1]);
        let (order, zero) = (basis.degree + 1, f64x4::splat(simd, 0.0));
        self.powers[..order].fill([[0.0; 4]; 2]);
        for j in 0..order {
            let (mut control, mut across) = (zero, zero);
            for i in 0..=surface.bases[self.axis].degree {
                let index = (start + i) * strides[self.axis] + (basis.spans[span].first + j) * strides[1 - self.axis];
                let point = f64x4::simd_from(simd, surface.net.homogeneous[index].data.0[0]);
                (control, across) = (point.mul_add(values[i], control), point.mul_add(slopes[i], across));
            }
            for (power, coefficient) in self.powers.iter_mut().zip(basis.polynomial(span, j)) {
                *power = [control.mul_add(coefficient, power[0]).into(), across.mul_add(coefficient, power[1]).into()];
            }
        }
    }

    /// The coordinates of the points, of their derivatives along the line and of those across it, by Horner's rule and
    /// the quotient rule.
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, span: usize, values: f64x8<S>) -> [[[f64; LANES]; 3]; 3] {
        let basis = &self.surface.bases[1 - self.axis];
        let (local, zero) = ((values - basis.spans[span].middle) * basis.spans[span].scale, f64x8::splat(simd, 0.0));
        let [mut point, mut along, mut across] = [[zero; 4]; 3];
        for [own, derivative] in self.powers[..=basis.degree].iter().rev() {
            for k in 0..4 {
                along[k] = along[k].mul_add(local, point[k]);
                point[k] = point[k].mul_add(local, own[k]);
                across[k] = across[k].mul_add(local, derivative[k]);
            }
        }
        let (scale, mut rows) = (f64x8::splat(simd, 1.0) / point[3], [[[0.0; LANES]; 3]; 3]);
        for k in 0..3 {
            let coordinate = point[k] * scale;
            rows[0][k] = coordinate.into();
            rows[1][k] = (coordinate.mul_add(-along[3], along[k]) * (scale * basis.spans[span].scale)).into();
            rows[2][k] = (coordinate.mul_add(-across[3], across[k]) * scale).into();
        }
        rows
    }
}
