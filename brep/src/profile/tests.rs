use std::f64::consts::PI;

use broach_kernel::{Curve, Frame, Interval, Point, Uv, Vector};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::region::{combined, grown};
use super::{Profile, Stroke, extrude, polyline};
use crate::FeatureId;
use crate::boolean::Op;

/// A circle, an ellipse or a rectangle on a coarse grid, so that two often touch; with its area.
fn figure() -> impl Strategy<Value = (Vec<Profile>, f64)> {
    (0..3, [-3..=3, -3..=3], [1..=4, 1..=4]).prop_map(|(kind, centre, sizes)| {
        let (centre, [a, b]) = (Uv::from(centre.map(f64::from)), sizes.map(f64::from));
        let (pieces, area) = match kind {
            0 => (vec![Stroke::circle(centre, a).named("side", 1)], PI * a * a),
            1 => {
                let (oval, _) = Curve::conic(Point::from(centre.push(0.0)), Vector::x() * a, Vector::y() * b);
                (vec![Stroke::of(&oval, Interval::TURN).named("side", 1)], PI * a * b)
            }
            _ => {
                let corners = [(a, -b), (a, b), (-a, b), (-a, -b)].map(|(x, y)| (centre + Uv::new(x, y), "side", 1));
                (polyline(corners[3].0, corners), 4.0 * a * b)
            }
        };
        (vec![Profile::within(pieces).unwrap()], area)
    })
}

/// By way of a solid, so that the region also passes the gate.
fn area(region: &[Profile]) -> f64 {
    let solid = |profile| extrude(profile, &Frame::WORLD, Vector::z(), ["start", "end"], FeatureId(1)).unwrap();
    region.iter().map(|profile| solid(profile).measure().volume).sum()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn booleans_share_out_the_area((first, a) in figure(), (second, b) in figure()) {
        let operands = [first, second];
        let [either, both, only] =
            [Op::Union, Op::Intersection, Op::Difference].map(|op| area(&combined(&operands, op).unwrap()));
        prop_assert!((either + both - a - b).abs() < 1e-6 && (only + both - a).abs() < 1e-6, "{either} {both} {only}");
    }

    #[test]
    fn the_offset_of_a_union_is_the_union_of_the_offsets((first, _) in figure(), (second, _) in figure(), halves in 1..=4) {
        let (operands, grow) = ([first, second], |region: &[Profile]| grown(region, 0.5 * f64::from(halves), true).unwrap());
        let whole = area(&grow(&combined(&operands, Op::Union).unwrap()));
        let apart = area(&combined(&operands.map(|region| grow(&region)), Op::Union).unwrap());
        prop_assert!((whole - apart).abs() < 1e-5, "{whole} {apart}");
    }
}
