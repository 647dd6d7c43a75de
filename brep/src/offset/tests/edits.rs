use std::f64::consts::PI;

use broach_kernel::Transform;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::offset::{delete_faces, move_faces, thicken};

fn new_faces(before: &Body, after: &Body) -> Vec<FaceId> {
    let is_new = |face: &crate::Face| before.faces().all(|(_, old)| old.origin != face.origin);
    after.faces().filter(|(_, face)| is_new(face)).map(|(id, _)| id).collect()
}

#[test]
fn a_wound_that_cannot_close_names_the_faces_round_it() {
    let body = brick();
    let error = delete_faces(&body, &[face_at(&body, [9.0, 9.0, 20.0])], &Control::default()).unwrap_err();
    assert!(error.to_string().contains("cannot be extended to close the wound with the plane face"), "{error}");
    let body = rod(Frame::WORLD, 5.0, 10.0);
    assert!(delete_faces(&body, &[face_at(&body, [0.0, 0.0, 10.0])], &Control::default()).is_err());
    assert!(delete_faces(&body, &[face_at(&body, [5.0, 0.0, 5.0])], &Control::default()).is_err());
}

#[test]
fn an_open_sheet_is_thickened() {
    let body = brick();
    let sheet = body.extract([[9.0, 9.0, 20.0], [9.0, 0.0, 9.0]].map(|point| face_at(&body, point)));
    let faces: Vec<FaceId> = sheet.faces().map(|(id, _)| id).collect();
    expect(thicken(&sheet, &faces, 2.0, OFFSET, &Control::default()), 40.0 * (32.0 * 22.0 - 600.0), 8);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32,
        rng_seed: RngSeed::Fixed(9),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// The tool may lie within a face, or over an edge or a corner.
    #[test]
    fn deleting_what_a_cut_made_undoes_it(x in -1..8, y in -1..6, z in -1..4, is_round: bool) {
        let low = [x, y, z].map(|step| 5.0 * f64::from(step) + 1.5);
        let tool = if is_round { rod(at(low[0], low[1], low[2]), 4.5, 25.0) } else { block(low, [7.0, 7.0, 25.0]) };
        let cut = combine(&brick(), Op::Difference, tool);
        expect(delete_faces(&cut, &new_faces(&brick(), &cut), &Control::default()), 24_000.0, 6);
    }

    #[test]
    fn a_moved_hole_is_the_hole_drilled_there(dx in -12.0..24.0, dy in -18.0..18.0) {
        let drilled = |x: f64, y: f64| combine(&brick(), Op::Difference, rod(at(x, y, 8.0), 3.0, 20.0));
        let (before, after) = (drilled(10.0, 15.0), drilled(10.0 + dx, 15.0 + dy));
        let shift = Transform::translation(Vector::new(dx, dy, 0.0));
        let moved = move_faces(&before, &new_faces(&brick(), &before), &shift, OFFSET, &Control::default());
        expect(moved, after.measure().volume, after.face_count());
    }

    /// Steiner's formula.
    #[test]
    fn a_block_grown_with_round_joins_gains_slabs_rods_and_a_ball(size in prop::array::uniform3(1.0..20.0), d in 0.1..9.0) {
        let (body, [a, b, c]) = (block([0.0; 3], size), size);
        let all: Vec<_> = body.faces().map(|(face, _)| (face, d)).collect();
        let volume = a * b * c + 2.0 * (a * b + b * c + c * a) * d + PI * (a + b + c) * d * d + 4.0 / 3.0 * PI * d * d * d;
        expect(offset_faces(&body, &all, Joins::Round, OFFSET, &Control::default()), volume, 26);
    }
}
