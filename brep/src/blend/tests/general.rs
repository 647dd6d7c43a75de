//! Wedges, set-back patches and tapers.

use proptest::test_runner::RngSeed;
use rustc_hash::FxHashSet;

use super::super::carve::Carver;
use super::super::chain::tracks;
use super::super::pass::pass;
use super::super::setback::{Closure, Corner, SetBack, stopped_short};
use super::super::track::Track;
use super::*;
use crate::local::sharp_fold;

fn tracks_of(body: &Body, set: BlendSet) -> Vec<Track> {
    let picks: Vec<_> = set.edges.iter().map(|&coedge| (coedge, 0)).collect();
    tracks(body, &[set], &picks, usize::MAX, 1.0).unwrap()
}

fn carved(body: &Body, set: BlendSet) -> Body {
    let picked: FxHashSet<_> = set.edges.iter().map(|coedge| coedge.edge).collect();
    let carver = Carver { body, picked: &picked, feature: FeatureId(2), control: &Control::default() };
    carver.carve(body.clone(), &carver.tools(&tracks_of(body, set)).unwrap()).unwrap()
}

#[test]
fn a_patch_is_tangent_to_its_rounds_and_smooth_within() {
    let body = brick();
    let picks = edges(&body, |x, y, z| [x, y, z].iter().filter(|&&at| at == 0.0).count() >= 2);
    let first = if body[body.start(picks[0])].point == Point::origin() { picks[0] } else { picks[0].twin() };
    let corner = Corner::new(&body, first, Vec::new()).unwrap();
    let set_backs = [SetBack { corner, distances: vec![4.0; 3], width: 2.0, closure: Closure::Rounded }];
    let short = stopped_short(&body, tracks_of(&body, round(picks, 2.0)), &set_backs);
    let result = pass(&body, &short, &set_backs, FeatureId(2), &Control::default()).unwrap().body;
    assert_eq!(validate::body(&result), Ok(()));
    let on_patch =
        result.edges().filter(|(_, edge)| edge.faces.iter().any(|&face| !result[face].surface.is_analytic()));
    assert_eq!(on_patch.map(|(_, edge)| sharp_fold(&result, edge)).collect::<Vec<_>>(), [None; 12]);
    assert_eq!(patched_corners(&result, FeatureId(2)).len(), 1);
}

/// The section shrinks by s (2 − s) along the taper, so its area averages 8/15 of the whole.
#[test]
fn a_taper_takes_eight_fifteenths_of_its_blend() {
    let body = brick();
    let picks = front_top(&body);
    for (set, area) in [(round(picks.clone(), 1.0), SPANDREL), (chamfer(picks.clone(), 1.0), 0.5)] {
        let corner = Corner::new(&body, picks[0], Vec::new()).unwrap();
        let set_backs = [SetBack { corner, distances: vec![6.0; 3], width: 1.0, closure: Closure::Tapered }];
        let short = stopped_short(&body, tracks_of(&body, set), &set_backs);
        let result = pass(&body, &short, &set_backs, FeatureId(2), &Control::default()).unwrap().body;
        assert_eq!(validate::body(&result), Ok(()));
        assert_relative_eq!(24000.0 - result.measure().volume, area * (34.0 + 6.0 * 8.0 / 15.0), max_relative = 1e-6);
    }
}

#[test]
fn one_pass_rolls_two_rounds_round_a_third_as_two_passes_do() {
    let body = prism(vec![outline(&ELL, 0.0)]);
    let set = round(edges(&body, |x, y, z| (x == 20.0 && y == 15.0) || (z == 20.0 && x >= 20.0 && y >= 15.0)), 3.0);
    let once = pass(&body, &tracks_of(&body, set.clone()), &[], FeatureId(2), &Control::default()).unwrap().body;
    assert_eq!(count(&once, "torus"), 1);
    assert_relative_eq!(once.measure().volume, blended(&body, &[set]).measure().volume, max_relative = 1e-9);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn wedges_give_what_surgery_gives(size in 0.2..6.0, is_round: bool, corner in prop_oneof![Just(0.0), Just(7.0)]) {
        let body = prism(vec![outline(&ELL, corner)]);
        let set = if is_round { round(top(&body), size) } else { chamfer(top(&body), size) };
        let (general, plain) = (carved(&body, set.clone()), blended(&body, &[set]));
        prop_assert_eq!(validate::body(&general), Ok(()));
        prop_assert_eq!(general.face_count(), plain.face_count());
        assert_relative_eq!(general.measure().volume, plain.measure().volume, max_relative = 1e-9);
    }

    /// Above the middle, each round takes its spandrel less the part beyond the crease.
    #[test]
    fn rounds_that_cross_meet_in_a_crease(radius in 10.5..19.0f64) {
        let body = brick();
        let result = blended(&body, &[round(edges(&body, |_, y, z| y == 0.0 && (z == 0.0 || z == 20.0)), radius)]);
        let lost = radius - 10.0;
        let beyond = radius * lost - 0.5 * (lost * (radius * radius - lost * lost).sqrt() + radius * radius * (lost / radius).asin());
        assert_relative_eq!(result.measure().volume, 24000.0 - 80.0 * (SPANDREL * radius * radius - beyond), max_relative = 1e-9);
    }
}
