//! The largest size with which an operation works, for the message of one that does not.

use broach_kernel::Interval;
use broach_kernel::tolerance::RESOLUTION;

/// The shares of a size that are tried in turn, for one that works at all.
const SMALLER: [f64; 5] = [0.5, 0.2, 0.04, 0.005, 2e-4];
/// A feature smaller than this is lost among the tolerances.
const LEAST: f64 = 100.0 * RESOLUTION;

/// A number of so many significant `digits` that `works`, while the next such number does not. The size `within.high`
/// is known to fail, and `within.low`, unless it is zero, is thought to work. It bisects, and so takes for granted that
/// what fails at one size fails at greater ones.
pub(crate) fn largest_size<E>(
    within: Interval,
    digits: usize,
    mut works: impl FnMut(f64) -> Result<bool, E>,
) -> Result<Option<f64>, E> {
    let rounded = |size: f64| format!("{size:.*e}", digits - 1).parse().unwrap_or(size);
    let (mut high, unit) = (within.high, 10.0_f64.powf(within.low.log10().floor() + 1.0 - digits as f64));
    let likely = (within.low > 0.0).then(|| (within.low / unit).floor() * unit);
    for mut low in likely.into_iter().chain(SMALLER.map(|share| share * within.high)).map(rounded) {
        if low < LEAST || low >= high {
            continue;
        } else if !works(low)? {
            high = low;
            continue;
        }
        loop {
            let middle = rounded(0.5 * (low + high));
            if middle <= low || middle >= high {
                return Ok(Some(low));
            }
            *if works(middle)? { &mut low } else { &mut high } = middle;
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_round_number_below_a_threshold_is_found() {
        let below = |limit: f64, likely: f64, digits| {
            largest_size(Interval::new(likely, 50.0), digits, |size| Ok::<_, ()>(size < limit)).unwrap()
        };
        assert_eq!(below(15.0, 0.0, 3), Some(14.9));
        assert_eq!(below(15.0, 14.0, 4), Some(14.99));
        assert_eq!(below(0.031_415, 40.0, 3), Some(0.0314));
        assert_eq!(below(1e-3, 0.0, 3), None);
    }
}
