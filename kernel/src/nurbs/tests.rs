use std::f64::consts::FRAC_1_SQRT_2;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::lanes::Scalar;
use super::{NurbsCurve, NurbsSurface};
use crate::{Interval, Point, Uv, UvBox, Vector};

/// The textbook definition of a basis function.
fn reference(knots: &[f64], i: usize, degree: usize, t: f64) -> f64 {
    let mut values: Vec<f64> = (i..=i + degree).map(|k| f64::from(knots[k] <= t && t < knots[k + 1])).collect();
    let ratio = |a: f64, b: f64| if b == 0.0 { 0.0 } else { a / b };
    for level in 1..=degree {
        for j in 0..=degree - level {
            let k = &knots[i + j..];
            values[j] = ratio(t - k[0], k[level] - k[0]) * values[j]
                + ratio(k[level + 1] - t, k[level + 1] - k[1]) * values[j + 1];
        }
    }
    values[0]
}

/// Numbers in [0, 1) from a seed.
fn numbers(mut state: u64) -> impl FnMut() -> f64 {
    move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// An unclamped vector with a double knot.
fn uneven_knots(degree: usize, count: usize, next: &mut impl FnMut() -> f64) -> Vec<f64> {
    let mut knots: Vec<f64> = (0..=count + degree).map(|i| i as f64 + 0.8 * next()).collect();
    if degree > 1 {
        knots[degree + 2] = knots[degree + 1];
    }
    knots
}

fn sphere(radius: f64) -> NurbsSurface {
    let ring = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)];
    let meridian = [(0, -1), (1, -1), (1, 0), (1, 1), (0, 1)];
    let points =
        ring.iter().flat_map(|&(x, y)| meridian.map(|(r, z)| Point::new((x * r).into(), (y * r).into(), z.into())));
    let weights = (0..45).map(|k| FRAC_1_SQRT_2.powi(k / 5 % 2 + k % 5 % 2)).collect();
    let knots = [&[0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4][..], &[0, 0, 0, 1, 1, 2, 2, 2]];
    let knots = knots.map(|knots| knots.iter().map(|&knot| f64::from(knot)).collect());
    NurbsSurface::new([2, 2], knots, points.map(|point| point * radius).collect(), Some(weights)).unwrap()
}

#[test]
fn a_sphere_is_closed_has_poles_and_projects_radially() {
    let sphere = sphere(3.0);
    assert!(sphere.is_closed(0) && !sphere.is_closed(1));
    assert_eq!((sphere.collapsed(1, true), sphere.collapsed(0, true)), (Some(Point::new(0.0, 0.0, 3.0)), None));
    let mut next = numbers(1);
    for i in 0..2000 {
        let off_axis = 10f64.powi(-(i % 10));
        let direction = Vector::new((next() - 0.5) * off_axis, (next() - 0.5) * off_axis, next() - 0.5).normalize();
        let found = sphere.point(sphere.closest(&(direction * [3.0, 1.0, 7.0][i as usize % 3]).into()));
        let allowed = if i % 3 == 0 || off_axis > 1e-4 { 1e-11 } else { 1e-6 };
        assert!((found.coords - direction * 3.0).norm() < allowed, "{i}: {direction:?} gave {found:?}");
    }
}

#[test]
fn a_parameter_line_of_a_sphere_lies_on_it_with_the_surfaces_derivatives() {
    let (sphere, mut next) = (sphere(3.0), numbers(5));
    for axis in 0..2 {
        // In no order, and then in runs that fill the lanes.
        let values: Vec<f64> = (0..100).map(|i| if i < 50 { 2.0 * next() } else { f64::from(i - 50) / 25.0 }).collect();
        let mut jets = Vec::new();
        sphere.iso_line(axis, 0.7).first(&values, &mut jets);
        assert_eq!(jets.len(), values.len());
        for (t, (point, du, dv)) in values.into_iter().zip(jets) {
            let whole = sphere.first(if axis == 0 { Uv::new(0.7, t) } else { Uv::new(t, 0.7) });
            assert!((point.coords.norm() - 3.0).abs() < 1e-14);
            assert!((point - whole.0).norm() + (du - whole.1).norm() + (dv - whole.2).norm() < 1e-13);
        }
    }
}

#[test]
fn a_cubic_extends_along_its_own_polynomial() {
    let mut next = numbers(2);
    let knots = [uneven_knots(3, 7, &mut next), uneven_knots(2, 6, &mut next)];
    let points = (0..42).map(|_| Point::new(next(), next(), next())).collect();
    let surface = NurbsSurface::new([3, 2], knots, points, None).unwrap();
    let wider = UvBox::new(surface.domain().u.grown(0.7), surface.domain().v.grown(0.4));
    let extended = surface.extended(wider).unwrap();
    assert_eq!(extended.domain(), wider);
    assert!(
        (0..200).map(|_| wider.at(next(), next())).all(|uv| (extended.point(uv) - surface.point(uv)).norm() < 1e-9)
    );
}

#[test]
fn bad_data_are_refused() {
    let points = vec![Point::origin(), Point::new(1.0, 0.0, 0.0)];
    let line = |knots: &[f64], weights| NurbsCurve::new(1, knots.to_vec(), points.clone(), weights);
    assert!(line(&[0.0, 0.0, 1.0, 1.0], None).is_ok());
    assert!(line(&[0.0, 0.0, 1.0, 1.0], Some(vec![1.0, 0.0])).is_err());
    for knots in [&[0.0, 0.0, 1.0][..], &[0.0; 4], &[0.0, 1.0, 0.5, 2.0], &[0.0, 0.0, f64::NAN, 1.0]] {
        assert!(line(knots, None).is_err());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn curves_obey_their_definition(degree in 1usize..=25, seed: u64) {
        let (mut next, count) = (numbers(seed), degree + 5);
        let knots = uneven_knots(degree, count, &mut next);
        let points: Vec<_> = (0..count).map(|_| Point::new(next(), next(), next())).collect();
        let weights: Vec<_> = (0..count).map(|_| 0.5 + next()).collect();
        let curve = NurbsCurve::new(degree, knots.clone(), points.clone(), Some(weights.clone())).unwrap();
        let t = curve.domain().at(next());
        let shares: Vec<_> = (0..count).map(|i| reference(&knots, i, degree, t) * weights[i]).collect();
        let expected = (0..count).map(|i| points[i].coords * shares[i]).sum::<Vector>() / shares.iter().sum::<f64>();
        let (point, velocity, acceleration) = curve.second(t);
        prop_assert!((point.coords - expected).norm() < 1e-14);
        let twin = curve.second_with(Scalar, t);
        prop_assert!((twin.0 - point).norm() + (twin.1 - velocity).norm() + (twin.2 - acceleration).norm() < 1e-11);
        let (ahead, behind) = (curve.first(t + 1e-6), curve.first(t - 1e-6));
        prop_assert!(((ahead.0 - behind.0) / 2e-6 - velocity).norm() < 1e-7);
        prop_assert!(((ahead.1 - behind.1) / 2e-6 - acceleration).norm() < 1e-6);
        prop_assert!((curve.reversed().point(-t) - point).norm() < 1e-13);
        let range = Interval::new(t - next(), t + next()).intersection(curve.domain());
        prop_assert!((curve.trimmed(range).point(t) - point).norm() < 1e-13);
        prop_assert!(curve.bounds(range).grown(1e-13).contains(&point));
        prop_assert!((curve.point(curve.closest(&point, curve.domain())) - point).norm() < 1e-12);
        let target = Point::new(next(), next(), next());
        let distance = |t: f64| (curve.point(t) - target).norm();
        let least = distance(curve.closest(&target, range));
        prop_assert!((0..=200).all(|i| distance(range.at(f64::from(i) / 200.0)) > least - 1e-12));
    }

    #[test]
    fn surfaces_obey_their_definition(p in 1usize..=11, q in 1usize..=4, seed: u64) {
        let (mut next, m, n) = (numbers(seed), p + 4, q + 4);
        let knots = [uneven_knots(p, m, &mut next), uneven_knots(q, n, &mut next)];
        let points: Vec<_> = (0..m * n).map(|k| Point::new((k / n) as f64 + 0.4 * next(), (k % n) as f64, 2.0 * next())).collect();
        let weights: Vec<_> = (0..m * n).map(|_| 0.7 + 0.6 * next()).collect();
        let surface = NurbsSurface::new([p, q], knots.clone(), points.clone(), Some(weights.clone())).unwrap();
        let uv = surface.domain().at(next(), next());
        let share = |k: usize| reference(&knots[0], k / n, p, uv.x) * reference(&knots[1], k % n, q, uv.y) * weights[k];
        let expected = (0..m * n).map(|k| points[k].coords * share(k)).sum::<Vector>() / (0..m * n).map(share).sum::<f64>();
        let jet = surface.second(uv);
        prop_assert!((jet.point.coords - expected).norm() < 1e-13);
        let twin = surface.second_with(Scalar, uv);
        let differences = [twin.point - jet.point, twin.du - jet.du, twin.dv - jet.dv, twin.duu - jet.duu, twin.duv - jet.duv, twin.dvv - jet.dvv];
        prop_assert!(differences.iter().all(|difference| difference.norm() < 1e-11));
        let (point, du, dv) = surface.first_grid(&[0.9 * uv.x, uv.x], &[0.99 * uv.y, uv.y])[3];
        prop_assert!((point - jet.point).norm() + (du - jet.du).norm() + (dv - jet.dv).norm() < 1e-11);
        for (step, slope, of_du, of_dv) in [(Uv::x(), jet.du, jet.duu, jet.duv), (Uv::y(), jet.dv, jet.duv, jet.dvv)] {
            let (ahead, behind) = (surface.first(uv + step * 1e-6), surface.first(uv - step * 1e-6));
            prop_assert!(((ahead.0 - behind.0) / 2e-6 - slope).norm() < 1e-6);
            prop_assert!(((ahead.1 - behind.1) / 2e-6 - of_du).norm() < 1e-6);
            prop_assert!(((ahead.2 - behind.2) / 2e-6 - of_dv).norm() < 1e-6);
        }
        prop_assert!((surface.iso_curve(0, uv.x).point(uv.y) - jet.point).norm() < 1e-13);
        prop_assert!((surface.iso_curve(1, uv.y).point(uv.x) - jet.point).norm() < 1e-13);
        let range = UvBox::EMPTY.including(uv).including(surface.domain().at(next(), next()));
        prop_assert!(surface.bounds(range).grown(1e-12).contains(&jet.point));
        prop_assert!((surface.closest(&jet.point) - uv).norm() < 1e-10);
        let target = jet.point + Vector::new(next(), next(), next() - 0.5);
        let distance = |uv: Uv| (surface.point(uv) - target).norm();
        let least = distance(surface.closest(&target));
        prop_assert!((0..1000).all(|_| distance(surface.domain().at(next(), next())) > least - 1e-12));
    }
}
