//! Gauss–Legendre quadrature.

use std::num::NonZeroUsize;
use std::sync::OnceLock;

use gauss_quad::GaussLegendre;

use crate::Interval;

pub const MAX_NODES: usize = 32;

/// The nodes and weights over `range` of the rule that is exact below degree `2 · count`, in ascending order.
/// `count` is kept between 1 and [`MAX_NODES`]. A range that runs backwards has negative weights.
pub fn gauss(count: usize, range: Interval) -> impl Iterator<Item = (f64, f64)> + Clone {
    type Rule = Box<[(f64, f64)]>;
    static RULES: [OnceLock<Rule>; MAX_NODES] = [const { OnceLock::new() }; MAX_NODES];
    let index = count.clamp(1, MAX_NODES) - 1;
    let rule = RULES[index].get_or_init(|| {
        let mut pairs = GaussLegendre::new(NonZeroUsize::MIN.saturating_add(index)).into_node_weight_pairs();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        pairs
    });
    let (middle, half) = (range.middle(), 0.5 * range.length());
    rule.iter().map(move |(node, weight)| (middle + half * node, half * weight))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rule_integrates_its_highest_power() {
        for count in 1..=MAX_NODES {
            let power = 2 * count as i32 - 1;
            let sum: f64 = gauss(count, Interval::new(0.0, 1.0)).map(|(t, weight)| weight * t.powi(power)).sum();
            assert!((sum * f64::from(power + 1) - 1.0).abs() < 1e-13, "{count} nodes");
        }
    }
}
