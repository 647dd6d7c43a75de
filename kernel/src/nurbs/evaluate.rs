//! Points and derivatives of splines: the inner loop of the kernel.
//!
//! A homogeneous point fills the four lanes. Nothing is allocated, and common degrees get unrolled code.

use super::basis::PADDED_ORDER;
use super::lanes::{Four, Lanes, dispatch};
use super::{NurbsCurve, NurbsSurface};
use crate::{Point, SurfaceJet, Uv, Vector};

#[inline(always)]
fn vector(four: Four) -> Vector {
    Vector::new(four[0], four[1], four[2])
}

/// The quotient rule on homogeneous derivatives.
#[derive(Clone, Copy)]
struct Quotient<L> {
    lanes: L,
    point: Four,
    scale: f64,
}

impl<L: Lanes> Quotient<L> {
    #[inline(always)]
    fn new(lanes: L, homogeneous: Four) -> Self {
        let scale = 1.0 / homogeneous[3];
        Self { lanes, point: lanes.mul(homogeneous, scale), scale }
    }

    #[inline(always)]
    fn point(self) -> Point {
        Point::new(self.point[0], self.point[1], self.point[2])
    }

    #[inline(always)]
    fn first(self, derivative: Four) -> Four {
        self.lanes.mul(self.lanes.mul_add(self.point, -derivative[3], derivative), self.scale)
    }

    /// From the homogeneous derivative by two parameters, and those by each alone.
    #[inline(always)]
    fn second(self, both: Four, a: Four, b: Four) -> Vector {
        let rest = self.lanes.mul_add(self.first(a), -b[3], self.lanes.mul_add(self.first(b), -a[3], both));
        vector(self.lanes.mul(self.lanes.mul_add(self.point, -both[3], rest), self.scale))
    }
}

impl NurbsCurve {
    #[inline(always)]
    fn sums_of_order<const N: usize, const D: usize>(&self, lanes: impl Lanes, order: usize, t: f64) -> [Four; D] {
        let (first, values) = self.basis.evaluate::<N, D>(lanes, order, t);
        let mut sums = [[0.0; 4]; D];
        for (i, point) in self.net.homogeneous[first..][..order].iter().enumerate() {
            for d in 0..D {
                sums[d] = lanes.mul_add(point.data.0[0], values[d][i], sums[d]);
            }
        }
        sums
    }

    /// The homogeneous point and `D − 1` of its derivatives.
    #[inline(always)]
    fn sums<const D: usize>(&self, lanes: impl Lanes, t: f64) -> [Four; D] {
        match self.basis.degree + 1 {
            4 => self.sums_of_order::<4, D>(lanes, 4, t),
            order @ ..=8 => self.sums_of_order::<8, D>(lanes, order, t),
            order => self.sums_of_order::<PADDED_ORDER, D>(lanes, order, t),
        }
    }

    pub fn point(&self, t: f64) -> Point {
        dispatch!(lanes => Quotient::new(lanes, self.sums::<1>(lanes, t)[0]).point())
    }

    /// The point and its derivative.
    pub fn first(&self, t: f64) -> (Point, Vector) {
        dispatch!(lanes => {
            let [h, dh] = self.sums(lanes, t);
            let quotient = Quotient::new(lanes, h);
            (quotient.point(), vector(quotient.first(dh)))
        })
    }

    /// The point and its first two derivatives.
    pub fn second(&self, t: f64) -> (Point, Vector, Vector) {
        dispatch!(lanes => self.second_with(lanes, t))
    }

    #[inline(always)]
    pub(super) fn second_with(&self, lanes: impl Lanes, t: f64) -> (Point, Vector, Vector) {
        let [h, dh, ddh] = self.sums(lanes, t);
        let quotient = Quotient::new(lanes, h);
        (quotient.point(), vector(quotient.first(dh)), quotient.second(ddh, dh, dh))
    }
}

impl NurbsSurface {
    #[inline(always)]
    fn sums_of_order<const N: usize, const D: usize>(
        &self,
        lanes: impl Lanes,
        orders: [usize; 2],
        uv: Uv,
    ) -> [[Four; D]; D] {
        let [[u, v]] = uv.data.0;
        let (first_u, along_u) = self.bases[0].evaluate::<N, D>(lanes, orders[0], u);
        let (first_v, along_v) = self.bases[1].evaluate::<N, D>(lanes, orders[1], v);
        let stride = self.bases[1].count();
        let mut sums = [[[0.0; 4]; D]; D];
        #[allow(clippy::needless_range_loop, reason = "a counted loop is the one that gets unrolled")]
        for i in 0..orders[0] {
            let mut row = [[0.0; 4]; D];
            for (j, point) in self.net.homogeneous[(first_u + i) * stride + first_v..][..orders[1]].iter().enumerate() {
                for d in 0..D {
                    row[d] = lanes.mul_add(point.data.0[0], along_v[d][j], row[d]);
                }
            }
            for d in 0..D {
                for (e, &row) in row[..D - d].iter().enumerate() {
                    sums[d][e] = lanes.mul_add(row, along_u[d][i], sums[d][e]);
                }
            }
        }
        sums
    }

    /// The homogeneous derivatives, by their order in u and in v, of total order below `D`.
    #[inline(always)]
    fn sums<const D: usize>(&self, lanes: impl Lanes, uv: Uv) -> [[Four; D]; D] {
        match [self.bases[0].degree + 1, self.bases[1].degree + 1] {
            [4, 4] => self.sums_of_order::<4, D>(lanes, [4, 4], uv),
            orders @ [..=4, ..=4] => self.sums_of_order::<4, D>(lanes, orders, uv),
            // Fitted rounds and chamfers.
            [8, 3] => self.sums_of_order::<8, D>(lanes, [8, 3], uv),
            [8, 2] => self.sums_of_order::<8, D>(lanes, [8, 2], uv),
            orders @ [..=8, ..=8] => self.sums_of_order::<8, D>(lanes, orders, uv),
            orders => self.sums_of_order::<PADDED_ORDER, D>(lanes, orders, uv),
        }
    }

    pub fn point(&self, uv: Uv) -> Point {
        dispatch!(lanes => Quotient::new(lanes, self.sums::<1>(lanes, uv)[0][0]).point())
    }

    /// The point and its derivatives by u and v.
    pub fn first(&self, uv: Uv) -> (Point, Vector, Vector) {
        dispatch!(lanes => first_from(lanes, self.sums(lanes, uv)))
    }

    pub fn second(&self, uv: Uv) -> SurfaceJet {
        dispatch!(lanes => self.second_with(lanes, uv))
    }

    #[inline(always)]
    pub(super) fn second_with(&self, lanes: impl Lanes, uv: Uv) -> SurfaceJet {
        let [[h, hv, hvv], [hu, huv, _], [huu, _, _]] = self.sums(lanes, uv);
        let quotient = Quotient::new(lanes, h);
        SurfaceJet {
            point: quotient.point(),
            du: vector(quotient.first(hu)),
            dv: vector(quotient.first(hv)),
            duu: quotient.second(huu, hu, hu),
            duv: quotient.second(huv, hu, hv),
            dvv: quotient.second(hvv, hv, hv),
        }
    }
}

#[inline(always)]
fn first_from(lanes: impl Lanes, [[h, hv], [hu, _]]: [[Four; 2]; 2]) -> (Point, Vector, Vector) {
    let quotient = Quotient::new(lanes, h);
    (quotient.point(), vector(quotient.first(hu)), vector(quotient.first(hv)))
}
