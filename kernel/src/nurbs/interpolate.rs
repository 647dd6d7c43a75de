//! Spline interpolation of many rows of data at once.

use super::basis::Basis;
use super::net::{Homogeneous, add_scaled};

/// A clamped spline basis with one site for each function.
pub(crate) struct Interpolator {
    basis: Basis,
    sites: Vec<f64>,
}

/// The means of each run of `degree` knots. Rounding is kept from moving them off a knot or out of order.
pub(crate) fn greville(degree: usize, knots: &[f64]) -> Vec<f64> {
    let mean = |run: &[f64]| run[0] + run.iter().map(|knot| knot - run[0]).sum::<f64>() / degree as f64;
    knots[1..knots.len() - 1].windows(degree).map(mean).collect()
}

impl Interpolator {
    /// Each of the ascending `sites` lies where its own function is not zero.
    pub fn new(degree: usize, knots: Vec<f64>, sites: Vec<f64>) -> Self {
        Self { basis: Basis::new(degree, knots), sites }
    }

    pub fn knots(&self) -> &[f64] {
        &self.basis.knots
    }

    pub fn sites(&self) -> &[f64] {
        &self.sites
    }

    /// Turns `rows`, the values at each site in turn, into control points. The matrix is banded and totally
    /// positive, so elimination is stable without pivoting (de Boor and Pinkus, 1977).
    pub fn solve(&self, rows: &mut [Homogeneous]) {
        let (order, width) = (self.basis.degree + 1, rows.len() / self.sites.len());
        let mut matrix: Vec<_> = self.sites.iter().map(|&t| self.basis.values(t)).collect();
        let mut subtract = |to: usize, factor: f64, from: usize| {
            for k in 0..width {
                let term = rows[from * width + k];
                add_scaled(&mut rows[to * width + k], -factor, &term);
            }
        };
        for i in 0..matrix.len() {
            let (first, mut row) = matrix[i];
            for pivot in first..i {
                let (start, above) = &matrix[pivot];
                let factor = row[pivot - first] / above[pivot - start];
                (pivot..start + order).for_each(|column| row[column - first] -= factor * above[column - start]);
                subtract(i, factor, pivot);
            }
            matrix[i].1 = row;
        }
        for (i, (first, row)) in matrix.iter().enumerate().rev() {
            for k in 0..width {
                let mut value = rows[i * width + k];
                (i + 1..first + order).for_each(|j| add_scaled(&mut value, -row[j - first], &rows[j * width + k]));
                rows[i * width + k] = value / row[i - first];
            }
        }
    }

    /// The row at `t` of the spline with these control points.
    pub fn row<'a>(&self, points: &'a [Homogeneous], t: f64) -> impl Iterator<Item = Homogeneous> + use<'a> {
        let (order, width) = (self.basis.degree + 1, points.len() / self.sites.len());
        let (first, values) = self.basis.values(t);
        (0..width).map(move |k| {
            let mut sum = Homogeneous::zeros();
            (0..order).for_each(|i| add_scaled(&mut sum, values[i], &points[(first + i) * width + k]));
            sum
        })
    }
}
