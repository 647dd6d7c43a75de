use broach_kernel::Transform;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn trimmed(body: &Body, (normal, height): &(Vector, f64), index: u32) -> Body {
    let plane = Surface::Plane { frame: Frame::with_axis(Point::from(normal * *height), *normal) };
    crate::boolean::trim_by_surface(
        body,
        &plane,
        false,
        crate::Origin::tool(FeatureId(7), "cut", index),
        &Control::default(),
    )
    .unwrap()
}

fn cube(half: f64) -> Body {
    block([-half; 3], [2.0 * half; 3])
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// Planes with small whole normals meet four and more at a point, and their faces close at the same moments.
    #[test]
    fn the_cavity_of_a_convex_solid_is_what_its_moved_planes_share(
        cuts in prop::collection::vec((prop::array::uniform3(-2..=2), 5..=11), 1..8),
        wall in 1..=9,
        turn in 0.0..6.0,
    ) {
        let unit = |normal: [i32; 3]| Vector::from(normal.map(f64::from)).try_normalize(0.0);
        let planes: Vec<(Vector, f64)> =
            cuts.iter().filter_map(|&(normal, height)| Some((unit(normal)?, f64::from(height)))).collect();
        let wall = 0.5 * f64::from(wall);
        let solid = |inset: f64| {
            let moved = planes.iter().map(|plane| (plane.0, plane.1 - inset));
            moved.zip(0..).fold(cube(10.0 - inset), |body, (plane, i)| trimmed(&body, &plane, i))
        };
        let pose = Transform::rotation(Point::new(90.0, 0.0, 40.0), Vector::new(1.0, 2.0, 3.0), turn);
        let (outer, inner) = (solid(0.0), solid(wall));
        let volume = outer.measure().volume - inner.measure().volume;
        expect(hollow(&outer.transformed(&pose), &[], -wall), volume, outer.face_count() + inner.face_count());
    }

    /// Sharp offsets of square-cut shapes act on each box by itself.
    #[test]
    fn the_cavity_of_a_pocketed_block_is_a_smaller_block_with_larger_pockets(
        pockets in prop::collection::vec((prop::array::uniform3(-5..=3), prop::array::uniform3(1..=5)), 1..4),
        wall in prop::sample::select(vec![0.7, 1.0, 1.3, 2.2]),
    ) {
        // A pocket that lies outside the block leaves no face on it.
        prop_assume!(pockets.iter().all(|(low, size)| (0..3).all(|axis| low[axis] + size[axis] > -4)));
        let solid = |inset: f64| {
            pockets.iter().fold(cube(10.0 - inset), |body, (low, size)| {
                let size = size.map(|x| 2.5 * f64::from(x) + 2.0 * inset);
                let pocket = block(low.map(|x| 2.5 * f64::from(x) - inset), size);
                combine(&body, Op::Difference, pocket)
            })
        };
        let outer = solid(0.0);
        let shell = hollow(&outer, &[], -wall).unwrap_or_else(|error| panic!("{error}"));
        prop_assert!((shell.measure().volume - outer.measure().volume + solid(wall).measure().volume).abs() < 1e-6);
    }
}
