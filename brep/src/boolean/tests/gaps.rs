//! Operands whose edges miss their faces, as those of imported solids do.

use broach_kernel::Transform;
use proptest::prelude::*;

use super::splines::seeded;
use super::*;
use crate::{Builder, Coedge, EdgeId, VertexId};

/// The same faces, with each edge's curve moved by up to `miss`, and `gap` recorded for every edge and vertex.
fn loosened(body: &Body, miss: f64, gap: f64) -> Body {
    let mut builder = Builder::new();
    let vertices: Vec<VertexId> =
        body.vertices().map(|(_, vertex)| builder.tolerant_vertex(vertex.point, gap)).collect();
    let edges: Vec<EdgeId> = (body.edges())
        .map(|(id, edge)| {
            let shift = Vector::from_fn(|axis, _| ((3 * id.index() + axis) as f64).sin()).cap_magnitude(1.0) * miss;
            let curve = edge.curve.transformed(&Transform::translation(shift));
            builder.tolerant_edge(curve, edge.range, edge.ends.map(|end| vertices[end.index()]), gap)
        })
        .collect();
    for (_, face) in body.faces() {
        let copy = |coedge: &Coedge| Coedge { edge: edges[coedge.edge.index()], ..*coedge };
        let loops = face.loops().map(|ring| ring.coedges.iter().map(copy).collect::<Vec<_>>());
        builder.face(face.surface.clone(), face.reversed, loops, face.origin);
    }
    builder.finish().unwrap()
}

fn volume(op: Op, target: &Body, tool: &Body) -> f64 {
    let result = apply(op, target, std::slice::from_ref(tool));
    validate::body(&result).unwrap();
    result.measure().volume
}

#[test]
fn faces_closer_than_the_gaps_of_their_rims_are_one() {
    let can = |at: [f64; 3]| loosened(&cylinder(at, Vector::z(), 10.0, 20.0), 2e-4, 4e-4);
    let (first, second) = (can([0.0; 3]), can([5e-5, -3e-5, 4e-5]));
    assert!(apply(Op::Difference, &first, std::slice::from_ref(&second)).is_empty());
    assert_eq!(apply(Op::Union, &first, &[second]).face_count(), 3);
}

#[test]
fn one_wide_gap_does_not_swallow_a_shallow_cut() {
    let (plate, cutter) = (loosened(&block([0.0; 3], [10.0; 3]), 0.0, 0.1), block([2.0, 2.0, 9.98], [6.0; 3]));
    assert_relative_eq!(volume(Op::Difference, &plate, &cutter), 1000.0 - 36.0 * 0.02, max_relative = 1e-9);
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn loose_blocks_that_share_their_faces_overlap_as_exact_ones_do(
        shift in [0..4i32, 0..4, 0..4], digits in -5.0..-2.5f64, is_exact: bool,
    ) {
        let (at, miss) = (shift.map(|cells| 2.5 * f64::from(cells)), 10f64.powf(digits));
        let (target, tool) = (loosened(&block([0.0; 3], [10.0; 3]), miss, 2.0 * miss), block(at, [10.0; 3]));
        let tool = if is_exact { tool } else { loosened(&tool, -miss, 2.0 * miss) };
        let common: f64 = at.iter().map(|start| 10.0 - start).product();
        // The integrals run along the edges, so they are off by about the area times the miss.
        for (op, expected) in [(Op::Intersection, common), (Op::Difference, 1000.0 - common), (Op::Union, 2000.0 - common)] {
            assert_relative_eq!(volume(op, &target, &tool), expected, epsilon = 1200.0 * miss);
        }
    }
}
