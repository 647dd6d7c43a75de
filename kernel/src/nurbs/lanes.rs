//! Four doubles at a time: one AVX2 register where the processor has them, an array elsewhere.
//!
//! Evaluation is written once over [`Lanes`]. The SIMD twin fuses its multiply-adds, so the two agree to rounding.

pub(super) type Four = [f64; 4];

pub(super) trait Lanes: Copy {
    fn mul(self, a: Four, b: f64) -> Four;
    /// `a · b + c`
    fn mul_add(self, a: Four, b: f64, c: Four) -> Four;
}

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

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code, reason = "SIMD instructions, guarded by a token that only detection hands out")]
pub(super) mod x86 {
    use std::arch::x86_64::{__m256d, _mm256_fmadd_pd, _mm256_mul_pd, _mm256_set1_pd};
    use std::mem::transmute;

    use super::{Four, Lanes};

    /// Proof that the processor has AVX2 and FMA.
    #[derive(Clone, Copy)]
    pub struct Avx2(());

    impl Avx2 {
        #[inline(always)]
        pub fn detect() -> Option<Self> {
            if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") { Some(Self(())) } else { None }
        }

        #[inline(always)]
        pub fn run<T>(self, body: impl FnOnce() -> T) -> T {
            #[target_feature(enable = "avx2,fma")]
            fn widened<T>(body: impl FnOnce() -> T) -> T {
                body()
            }
            // SAFETY: `self` proves that the instructions exist.
            unsafe { widened(body) }
        }
    }

    impl Lanes for Avx2 {
        #[inline(always)]
        fn mul(self, a: Four, b: f64) -> Four {
            // SAFETY: `self` proves that the instructions exist, and both types are any four doubles.
            unsafe { transmute::<__m256d, Four>(_mm256_mul_pd(transmute::<Four, __m256d>(a), _mm256_set1_pd(b))) }
        }

        #[inline(always)]
        fn mul_add(self, a: Four, b: f64, c: Four) -> Four {
            // SAFETY: as for `mul`.
            unsafe {
                let (a, c) = (transmute::<Four, __m256d>(a), transmute::<Four, __m256d>(c));
                transmute::<__m256d, Four>(_mm256_fmadd_pd(a, _mm256_set1_pd(b), c))
            }
        }
    }
}

/// Evaluates `$body` with `$lanes` bound to the best [`Lanes`] of this processor. What it calls must be inlined to
/// get the wider instructions.
macro_rules! dispatch {
    ($lanes:ident => $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        if let Some($lanes) = $crate::nurbs::lanes::x86::Avx2::detect() {
            return $lanes.run(
                #[inline(always)]
                || $body,
            );
        }
        let $lanes = $crate::nurbs::lanes::Scalar;
        $crate::nurbs::lanes::out_of_line(|| $body)
    }};
}
pub(super) use dispatch;

/// Keeps the scalar twin's stack frame out of the way of the SIMD one.
#[cfg_attr(target_arch = "x86_64", inline(never))]
pub(super) fn out_of_line<T>(body: impl FnOnce() -> T) -> T {
    body()
}
