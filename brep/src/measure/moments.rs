//! The integrals that make up mass properties, and adaptive quadrature of them.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use broach_kernel::quadrature::{MAX_NODES, gauss};
use broach_kernel::tolerance::ROUNDING;
use broach_kernel::{Interval, Vector};
use smallvec::SmallVec;

/// A piece is smooth enough when its last two Legendre coefficients are this small beside its integral. The rule's
/// error lies twice as far along that series, and so is about the square of this, or less.
const SMOOTH: f64 = 5e-5;

/// Integrals over faces, with p measured from some origin. By the divergence theorem, that of a monomial of degree
/// k over the solid is the flux of the monomial times p, over k + 3.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moments {
    pub area: f64,
    /// ∫ p dA
    pub area_moment: [f64; 3],
    /// ∫ n dA, on curved faces.
    pub vector_area: [f64; 3],
    /// ∫ m p·n dA for m = 1, x, y, z, xx, yy, zz, xy, yz, zx.
    pub flux: [f64; 10],
}

impl Moments {
    /// The integrands at `p`, for an element of this `area` whose vector area has the product `flux` with p.
    #[inline]
    pub fn at(p: &Vector, area: f64, flux: f64) -> Self {
        let [[x, y, z]] = p.data.0;
        let (fx, fy, fz) = (flux * x, flux * y, flux * z);
        let flux = [flux, fx, fy, fz, fx * x, fy * y, fz * z, fx * y, fy * z, fz * x];
        Self { area, area_moment: [area * x, area * y, area * z], vector_area: [0.0; 3], flux }
    }

    #[inline]
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.area += factor * other.area;
        for i in 0..3 {
            self.area_moment[i] += factor * other.area_moment[i];
            self.vector_area[i] += factor * other.vector_area[i];
        }
        for i in 0..self.flux.len() {
            self.flux[i] += factor * other.flux[i];
        }
    }

    pub fn times(&self, factor: f64) -> Self {
        let mut product = Self::default();
        product.add(factor, self);
        product
    }

    pub fn volume(&self) -> f64 {
        self.flux[0] / 3.0
    }
}

/// Visits the nodes and weights that integrate waves of up to `degree` cycles a turn over `angles`, which may run
/// backwards. Over a whole turn even steps are exact. Gauss's rule of n nodes leaves about (e·x/8n)²ⁿ of a wave whose
/// phase changes by x, which these counts keep below 10⁻¹¹.
pub(super) fn wave_nodes(degree: u32, angles: Interval, visit: &mut dyn FnMut(f64, f64)) {
    let turns = angles.length().abs() / TAU;
    if (turns - 1.0).abs() <= ROUNDING {
        let step = angles.length() / f64::from(degree + 1);
        return (0..=degree).for_each(|i| visit(angles.low + f64::from(i) * step, step));
    }
    let parts = turns.ceil().clamp(1.0, 1e4);
    let count = (5.0 + 0.62 * f64::from(degree) * angles.length().abs() / parts).ceil() as usize;
    for i in 0..parts as u32 {
        let part = Interval::new(angles.at(f64::from(i) / parts), angles.at(f64::from(i + 1) / parts));
        gauss(count, part).for_each(|(angle, weight)| visit(angle, weight));
    }
}

/// A function that is asked for all the nodes of a piece at once.
pub(super) trait Integrand {
    fn values(&mut self, nodes: &[f64]) -> impl Iterator<Item = Moments>;
}

impl<F: FnMut(f64) -> Moments + ?Sized> Integrand for F {
    fn values(&mut self, nodes: &[f64]) -> impl Iterator<Item = Moments> {
        nodes.iter().map(|&t| self(t))
    }
}

/// Gauss quadrature that halves its range while the integrand is not smooth.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub nodes: usize,
    /// How often it may halve.
    pub depth: u32,
    /// An area so small that its share of an integral is of no account.
    pub floor: f64,
    /// A length that turns flux into something comparable with area.
    pub reach: f64,
}

/// The factors that give the last two Legendre coefficients from the weighted values at the nodes.
fn tail_factors(nodes: usize) -> &'static [[f64; 2]] {
    static TABLES: [OnceLock<Vec<[f64; 2]>>; MAX_NODES] = [const { OnceLock::new() }; MAX_NODES];
    TABLES[nodes - 1].get_or_init(|| {
        let next =
            |x: f64, [before, last]: [f64; 2], k: f64| [last, ((2.0 * k - 1.0) * x * last - (k - 1.0) * before) / k];
        let legendre = |x: f64| (1..nodes).fold([0.0, 1.0], |pair, k| next(x, pair, k as f64));
        gauss(nodes, Interval::new(-1.0, 1.0)).map(|(x, _)| legendre(x).map(|p| p * (2 * nodes - 1) as f64)).collect()
    })
}

impl Rule {
    /// The rule that is exact below degree `2 · nodes`, and never halves.
    pub const fn fixed(nodes: usize) -> Self {
        Self { nodes, depth: 0, floor: 0.0, reach: 1.0 }
    }

    /// Adds the integral over `range`, which may run backwards, to `sum`.
    pub fn integrate(self, range: Interval, sum: &mut Moments, integrand: &mut (impl Integrand + ?Sized)) {
        let (nodes, weights): (SmallVec<[f64; 12]>, SmallVec<[f64; 12]>) = gauss(self.nodes, range).unzip();
        let values = weights.iter().copied().zip(integrand.values(&nodes));
        if self.depth == 0 {
            return values.for_each(|(weight, value)| sum.add(weight, &value));
        }
        let (mut part, mut size, mut tails) = (Moments::default(), self.floor, [[0.0; 2]; 2]);
        for ((weight, value), factors) in values.zip(tail_factors(self.nodes)) {
            part.add(weight, &value);
            size += (weight * value.area).abs();
            for (tail, watched) in tails.iter_mut().zip([value.area, value.flux[0] / self.reach]) {
                *tail = [tail[0] + weight * watched * factors[0], tail[1] + weight * watched * factors[1]];
            }
        }
        if tails.as_flattened().iter().any(|tail| tail.abs() > SMOOTH * size) {
            let finer = Self { depth: self.depth - 1, floor: self.floor.max(0.25 * size), ..self };
            finer.integrate(Interval::new(range.low, range.middle()), sum, integrand);
            finer.integrate(Interval::new(range.middle(), range.high), sum, integrand);
        } else {
            sum.add(1.0, &part);
        }
    }
}
