//! Roots of functions of one variable.

use smallvec::SmallVec;

use crate::Interval;
use crate::tolerance::ROUNDING;

/// Enough halvings to exhaust a double.
const STEPS: usize = 100;
/// A Newton step of this share of the range leaves an error of about its square: below rounding, even where the
/// function curves ten thousand times faster than its range suggests.
const LAST_STEP: f64 = 1e-10;

pub type Roots = SmallVec<[f64; 8]>;

/// The root of `f`, which gives value and slope, in a range at whose ends it has the opposite signs `values`.
/// Newton's method, with bisection whenever a step leaves the bracket or fails to halve.
pub fn bracketed(mut range: Interval, values: [f64; 2], mut f: impl FnMut(f64) -> (f64, f64)) -> f64 {
    let precision = f64::EPSILON * range.low.abs().max(range.high.abs());
    let settled = range.length() * LAST_STEP;
    let mut t = range.at(values[0] / (values[0] - values[1]));
    let mut last_step = range.length();
    for _ in 0..STEPS {
        let (value, slope) = f(t);
        if value == 0.0 {
            break;
        }
        if (value < 0.0) == (values[0] < 0.0) {
            range.low = t;
        } else {
            range.high = t;
        }
        let step = value / slope;
        if range.contains(t - step) && step.abs() <= 0.5 * last_step {
            t -= step;
            last_step = step.abs();
            if last_step <= settled {
                break;
            }
        } else {
            t = range.middle();
            last_step = range.length();
        }
        if range.length() <= precision {
            break;
        }
    }
    t
}

/// As [`bracketed`], for a function whose slope is not at hand: the secant stands in for it.
pub fn bracketed_by_secant(range: Interval, values: [f64; 2], mut f: impl FnMut(f64) -> f64) -> f64 {
    let mut last = (range.low, values[0]);
    bracketed(range, values, |t| {
        let value = f(t);
        let slope = (value - last.1) / (t - last.0);
        last = (t, value);
        (value, slope)
    })
}

/// The real roots, in order, of the polynomial with `coefficients` (constant first, degree at most 8) within a
/// finite range. `noise` is the uncertainty of its values.
///
/// Roots are isolated between those of the derivative. A turning point whose value is lost in the noise counts as
/// one root, so a root of any multiplicity is located as precisely as a simple one.
pub fn polynomial(coefficients: &[f64], range: Interval, noise: f64) -> Roots {
    let mut roots = Roots::new();
    if coefficients.len() < 2 {
        return roots;
    }
    let derivative: Roots = coefficients.iter().enumerate().skip(1).map(|(power, c)| power as f64 * c).collect();
    let evaluate = |t: f64| coefficients.iter().rev().fold((0.0, 0.0), |(v, slope), c| (v * t + c, slope * t + v));
    let turning = polynomial(&derivative, range, noise * derivative.len() as f64);
    let mut previous = (range.low, evaluate(range.low).0);
    for t in turning.iter().copied().chain([range.high]) {
        let mut value = evaluate(t).0;
        if t < range.high && value.abs() <= noise {
            roots.push(t);
            value = 0.0;
        } else if previous.1 * value < 0.0 {
            roots.push(bracketed(Interval::new(previous.0, t), [previous.1, value], evaluate));
        }
        previous = (t, value);
    }
    roots
}

/// The roots of `c₀ + c₁ cos t + c₂ sin t + c₃ cos 2t + c₄ sin 2t` in one turn, unordered and perhaps repeated.
pub fn trigonometric(c: [f64; 5], noise: f64) -> Roots {
    let noise = noise.max(ROUNDING * c.iter().map(|c| c.abs()).sum::<f64>());
    let mut roots = Roots::new();
    // With s = tan(t/2) it is a quartic. The two half turns overlap, so that no root lies at the end of both.
    for (sign, shift) in [(1.0, 0.0), (-1.0, std::f64::consts::PI)] {
        let (a, b) = (sign * c[1], sign * c[2]);
        let quartic =
            [c[0] + a + c[3], 2.0 * b + 4.0 * c[4], 2.0 * c[0] - 6.0 * c[3], 2.0 * b - 4.0 * c[4], c[0] - a + c[3]];
        roots.extend(
            polynomial(&quartic, Interval::new(-1.03, 1.03), 4.0 * noise).iter().map(|s| 2.0 * s.atan() + shift),
        );
    }
    roots
}

/// A range of angles, as the sines and cosines of its middle and of half its length.
#[derive(Clone, Copy)]
pub struct Angles {
    middle: (f64, f64),
    half: (f64, f64),
}

impl Angles {
    #[inline]
    pub fn new(angles: Interval) -> Self {
        match angles.length() >= std::f64::consts::TAU {
            true => Self { middle: (0.0, 1.0), half: (0.0, f64::NEG_INFINITY) },
            false => Self { middle: libm::sincos(angles.middle()), half: libm::sincos(0.5 * angles.length()) },
        }
    }

    /// The range of `a cos t + b sin t` over them: up to the crest if that is among them, and else to the ends.
    #[inline]
    pub fn extent(&self, a: f64, b: f64) -> Interval {
        let (amplitude, (sin, cos)) = ((a * a + b * b).sqrt(), self.middle);
        let (value, slope) = (a * cos + b * sin, (b * cos - a * sin).abs());
        let greatest = |value: f64| match value < amplitude * self.half.1 {
            true => value * self.half.1 + slope * self.half.0,
            false => amplitude,
        };
        Interval::new(-greatest(-value), greatest(value))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn a_triple_root_is_as_precise_as_a_simple_one() {
        // (t − 0.3)³ (t + 0.5)
        let roots = polynomial(&[-0.0135, 0.108, -0.18, -0.4, 1.0], Interval::new(-1.0, 1.0), 1e-15);
        assert_abs_diff_eq!(roots[..], [-0.5, 0.3][..], epsilon = 1e-13);
    }

    #[test]
    fn a_wave_reaches_its_crest_only_if_that_is_among_the_angles() {
        let extent = |low, high| Angles::new(Interval::new(low, high)).extent(3.0, 4.0);
        let wave = |t: f64| 3.0 * t.cos() + 4.0 * t.sin();
        for (found, expected) in [
            (extent(0.0, 1.2), [3.0, 5.0]),
            (extent(1.0, 3.0), [wave(3.0), wave(1.0)]),
            (extent(2.0, 7.0), [-5.0, wave(7.0)]),
            (extent(-9.0, 9.0), [-5.0, 5.0]),
        ] {
            assert_abs_diff_eq!([found.low, found.high][..], expected[..], epsilon = 1e-14);
        }
    }

    #[test]
    fn cos_2t_vanishes_on_the_diagonals() {
        let roots = trigonometric([0.0, 0.0, 0.0, 1.0, 0.0], 0.0);
        assert_eq!(roots.len(), 4);
        assert!(roots.iter().all(|t| (t.sin().abs() - 0.5f64.sqrt()).abs() < 1e-14));
    }
}
