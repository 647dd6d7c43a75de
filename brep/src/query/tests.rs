use broach_kernel::{Frame, Point, Transform, Vector};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::Index;
use crate::boolean::{Op, boolean};
use crate::{Body, Containment, Control, FeatureId, primitives};

/// One of each kind of surface, trimmed and whole.
fn bodies() -> Vec<Body> {
    let (id, world) = (FeatureId::of("shape"), &Frame::WORLD);
    let block = primitives::block(&world.at(Point::new(-2.0, -1.5, -1.0)), [4.0, 3.0, 2.0], id).unwrap();
    let ring = primitives::torus(world, 2.0, 0.7, id).unwrap();
    let rod = primitives::cylinder(&Frame::with_axis(Point::new(0.2, -3.0, 0.1), Vector::y()), 0.6, 6.0, id).unwrap();
    let egg = primitives::ellipsoid(world, [1.0, 2.0, 3.0], id).unwrap();
    let less =
        |body, tool: &Body| boolean(body, std::slice::from_ref(tool), Op::Difference, &Control::default()).unwrap();
    let cone = primitives::cone(world, [2.0, 0.0], 3.0, id).unwrap();
    let ball = primitives::sphere(world, 1.5, id).unwrap();
    vec![less(&block, &ring), less(&egg, &rod), less(&ball, &rod), cone, ring, egg, rod]
}

fn indices() -> &'static [Index] {
    static ALL: std::sync::OnceLock<Vec<Index>> = std::sync::OnceLock::new();
    ALL.get_or_init(|| bodies().into_iter().map(Index::new).collect())
}

/// Points of the boundary.
fn samples(body: &Body) -> Vec<Point> {
    let mesh = crate::mesh::Mesh::new(body, crate::mesh::Fineness { chord: 0.02, angle: 0.5 }).unwrap();
    mesh.faces.iter().flat_map(|face| &face.patch.vertices).map(|vertex| vertex.position).collect()
}

#[test]
fn distances_that_hold_along_whole_curves_and_faces_are_exact() {
    let (id, world, control) = (FeatureId::of("shape"), &Frame::WORLD, &Control::default());
    let block = primitives::block(&world.at(Point::new(-9.0, -9.0, -9.0)), [18.0; 3], id).unwrap();
    let hollowed = |tool: Body| Index::new(boolean(&block, &[tool], Op::Difference, control).unwrap());
    let rod = |radius, x| primitives::cylinder(&world.at(Point::new(x, 0.0, -10.0)), radius, 20.0, id).unwrap();
    let (ball, ring) = (
        |radius| primitives::sphere(world, radius, id).unwrap(),
        |tube| primitives::torus(world, 5.0, tube, id).unwrap(),
    );
    let cases = [
        (rod(5.0, 0.0), rod(4.9, 0.0), 0.1),
        (rod(5.0, 0.0), rod(4.9, 0.07), 0.03),
        (rod(5.0, 0.0), rod(4.0, 1.0), 0.0),
        (rod(5.0, 0.0), ball(3.0), 2.0),
        (ball(5.0), ball(4.5), 0.5),
        (ring(2.0), ring(1.0), 1.0),
    ];
    for (cavity, inner, due) in cases {
        let (gap, _) = hollowed(cavity).gap(&Index::new(inner), f64::MAX, control).unwrap().unwrap();
        assert!((gap - due).abs() < if due == 0.0 { 1e-6 } else { 1e-9 }, "{gap} for {due}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_ray_passes_in_and_out_by_turns(from in prop::array::uniform3(-4.0..4.0), to in prop::array::uniform3(-1.5..1.5)) {
        let (origin, direction) = (Point::from(from), (Point::from(to) - Point::from(from)).normalize());
        for index in indices() {
            let (hits, mut last) = (index.hits(&origin, &direction, false), 0.0);
            for hit in &hits {
                let before = index.body().classify(&(origin + direction * (0.5 * (last + hit.distance)))).unwrap();
                prop_assert_eq!(before == Containment::Inside, hit.normal.dot(&direction) > 0.0);
                prop_assert!(index.body()[hit.face].surface.gap(&hit.point) < 1e-8);
                last = hit.distance;
            }
            prop_assert_eq!(hits.len() % 2 == 1, index.body().classify(&origin).unwrap() == Containment::Inside);
            let first = index.hits(&origin, &direction, true);
            prop_assert_eq!(first.first().map(|hit| hit.distance), hits.first().map(|hit| hit.distance));
        }
    }

    #[test]
    fn no_point_of_a_boundary_is_nearer_than_the_closest(at in prop::array::uniform3(-4.0..4.0), which in 0..7_usize) {
        let (point, index) = (Point::from(at), &indices()[which]);
        let (distance, spot) = index.closest(&point, f64::MAX).unwrap();
        prop_assert_eq!(index.body().classify(&spot.point).unwrap(), Containment::On);
        prop_assert!(samples(index.body()).iter().all(|sample| (sample - point).norm() > distance - 1e-7));
    }

    #[test]
    fn no_point_of_one_boundary_is_nearer_to_the_other_than_their_gap(
        shift in prop::array::uniform3(-5.0..5.0),
        axis in prop::array::uniform3(0.1..1.0),
        turn in 0.0..6.0,
        which in prop::array::uniform2(0..7_usize),
    ) {
        let motion = Transform::rotation(Point::origin(), axis.into(), turn).then(&Transform::translation(shift.into()));
        let (own, other) = (&indices()[which[0]], Index::new(indices()[which[1]].body().transformed(&motion)));
        let (gap, spots) = own.gap(&other, f64::MAX, &Control::default()).unwrap().unwrap();
        prop_assert!(own.body().face_at(&spots[0].point, 2e-6).is_some() && other.body().face_at(&spots[1].point, 2e-6).is_some());
        let (back, _) = other.gap(own, f64::MAX, &Control::default()).unwrap().unwrap();
        prop_assert!((gap - back).abs() < 2e-7, "{gap} and {back}");
        prop_assert!(samples(other.body()).iter().all(|sample| own.closest(sample, gap - 2e-7).is_none()));
    }
}
