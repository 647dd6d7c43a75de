//! Four doubles at a time, in the widest registers that the processor has for them.
//!
//! Evaluation is written once over [`Lanes`]. Some processors fuse its multiply-adds, so they agree only to rounding.

use fearless_simd::prelude::*;
use fearless_simd::{Simd, f64x4};

pub(super) type Four = [f64; 4];

pub(super) trait Lanes: Copy {
    fn mul(self, a: Four, b: f64) -> Four;

    /// `a · b + c`
    fn mul_add(self, a: Four, b: f64, c: Four) -> Four;
}

/// For work that is too short to repay a choice of instructions.
#[derive(Clone, Copy)]
pub(super) struct Scalar;

impl Lanes for Scalar {
    #[inline(always)]
    fn mul(self, a: Four, b: f64) -> Four {
        [a[0] * b, a[1] * b, a[2] * b, a[3] * b]
    }

    #[inline(always)]
    fn mul_add(self, a: Four, b: f64, c: Four) -> Four {
        [a[0] * b + c[0], a[1] * b + c[1], a[2] * b + c[2], a[3] * b + c[3]]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Wide<S>(pub S);

impl<S: Simd> Lanes for Wide<S> {
    #[inline(always)]
    fn mul(self, a: Four, b: f64) -> Four {
        (f64x4::simd_from(self.0, a) * b).into()
    }

    #[inline(always)]
    fn mul_add(self, a: Four, b: f64, c: Four) -> Four {
        f64x4::simd_from(self.0, a).mul_add(b, c).into()
    }
}

/// Evaluates `$body` with `$lanes` bound to the best [`Lanes`] of this processor. What it calls must be inlined to
/// get the wider instructions. Four lanes gain nothing from AVX-512.
macro_rules! dispatch {
    ($lanes:ident => $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = fearless_simd::Level::new().as_avx2() {
            let $lanes = $crate::nurbs::lanes::Wide(simd);
            return fearless_simd::Simd::vectorize(
                simd,
                #[inline(always)]
                || $body,
            );
        }
        #[cfg(target_arch = "aarch64")]
        if let Some($lanes) = fearless_simd::Level::new().as_neon().map($crate::nurbs::lanes::Wide) {
            return $body;
        }
        let $lanes = $crate::nurbs::lanes::Scalar;
        $crate::nurbs::lanes::out_of_line(|| $body)
    }};
}
pub(super) use dispatch;

/// Keeps the scalar twin's stack frame out of the way of the SIMD one.
#[inline(never)]
pub(super) fn out_of_line<T>(body: impl FnOnce() -> T) -> T {
    body()
}
