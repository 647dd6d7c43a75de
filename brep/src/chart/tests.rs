use broach_kernel::{Frame, Point, Vector};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::boolean::{Op, boolean};
use crate::{Body, Containment, Control, FeatureId, primitives};

/// A torus and a sphere, each less a tilted half-space: faces with loops that wind either way, and that hold a pole.
fn cut(normal: Vector, offset: f64) -> [Body; 2] {
    let (id, plane) = (FeatureId::default(), Frame::with_axis((normal * offset).into(), normal));
    let slab = primitives::block(&plane.at(plane.point(-20.0, -20.0, 0.0)), [40.0; 3], id).unwrap();
    [primitives::torus(&Frame::WORLD, 4.0, 2.0, id), primitives::sphere(&Frame::WORLD, 5.0, id)]
        .map(|body| boolean(&body.unwrap(), std::slice::from_ref(&slab), Op::Difference, &Control::default()).unwrap())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn faces_and_solids_hold_the_points_that_their_equations_say(
        tilt in 0.0..3.1f64,
        offset in -1.9..1.9,
        samples in prop::collection::vec((0.0..1.0, 0.0..1.0, 0.1..1.2), 16),
    ) {
        let normal = Vector::new(tilt.sin(), 0.0, tilt.cos());
        let is_kept = |point: &Point| point.coords.dot(&normal) < offset;
        for body in cut(normal, offset) {
            let curved: Vec<_> = body.faces().map(|(_, face)| face).filter(|face| face.surface.kind() != "plane").collect();
            let surface = &curved[0].surface;
            for &(u, v, scale) in &samples {
                let uv = surface.domain().at(u, v);
                let holders = curved.iter().filter(|face| body.face_holds(face, uv)).count();
                prop_assert_eq!(holders, usize::from(is_kept(&surface.point(uv))));
                let point: Point = surface.point(uv) * scale;
                let is_inside = is_kept(&point) && surface.foot(&point, None).distance < 0.0;
                prop_assert_eq!(body.classify(&point).unwrap() == Containment::Inside, is_inside);
            }
        }
    }
}

#[test]
fn a_point_just_inside_a_tiny_block_is_inside() {
    let block = primitives::block(&Frame::WORLD, [2e-5; 3], FeatureId::default()).unwrap();
    assert_eq!(block.classify(&Point::new(1e-5, 1e-5, 1e-5)), Ok(Containment::Inside));
}
