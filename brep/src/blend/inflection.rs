//! Edges that change from convex to concave along their length. Each part is blended as an edge of its own.

use std::sync::Arc;

use broach_kernel::tolerance::TANGENT;
use broach_kernel::{Curve, Interval, roots};
use smallvec::SmallVec;

use super::chain::Pick;
use crate::local::fold_at;
use crate::{Body, Builder, Coedge, Edge, EdgeId, Loop};

/// The least number of places at which the fold of an edge is read; a spline has one in each span too.
const SAMPLES: usize = 32;

/// The body with a vertex wherever the fold of a picked edge passes through zero, and the picks of the parts; `None`
/// if there is no such place.
pub fn parted(body: &Body, picks: &[Pick]) -> Option<(Body, Vec<Pick>)> {
    let (mut result, mut parts) = (body.clone(), Vec::new());
    let mut seen = rustc_hash::FxHashSet::default();
    for &(coedge, set) in picks.iter().filter(|pick| seen.insert(pick.0.edge)) {
        let cuts = inflections(body, &body[coedge.edge]);
        if cuts.is_empty() {
            parts.push((coedge, set));
            continue;
        }
        let (split, edges) = split_edge(&result, coedge.edge, &cuts)?;
        parts.extend(edges.into_iter().map(|edge| (Coedge { edge, ..coedge }, set)));
        result = split;
    }
    (result.index_bounds() != body.index_bounds()).then_some((result, parts))
}

fn inflections(body: &Body, edge: &Edge) -> Vec<f64> {
    let is_analytic = edge.faces.iter().all(|&face| body[face].surface.is_analytic());
    // Along a line, two analytic faces keep their side of each other.
    if is_analytic && matches!(edge.curve, Curve::Line { .. }) {
        return Vec::new();
    }
    let (count, fold) = (SAMPLES.max(edge.curve.breaks(edge.range).len()), |t: f64| fold_at(body, edge, t).0);
    let samples = (0..=count).map(|i| edge.range.at(i as f64 / count as f64)).map(|t| (t, fold(t)));
    // Only the sharp places tell a sign, and a cusp tells none.
    let sharp: Vec<_> = samples.filter(|sample| sample.1.sin().abs() > TANGENT).collect();
    let changes = sharp.windows(2).filter(|pair| pair[0].1 * pair[1].1 < 0.0);
    changes
        .map(|pair| roots::bracketed_by_secant(Interval::new(pair[0].0, pair[1].0), [pair[0].1, pair[1].1], fold))
        .collect()
}

/// The body with one edge cut at ascending parameters, and the parts in order.
fn split_edge(body: &Body, id: EdgeId, cuts: &[f64]) -> Option<(Body, Vec<EdgeId>)> {
    let (edge, mut builder) = (&body[id], Builder::editing(body));
    let mut stops = vec![(edge.range.low, edge.ends[0])];
    stops.extend(cuts.iter().map(|&t| (t, builder.tolerant_vertex(edge.curve.point(t), edge.tolerance))));
    stops.push((edge.range.high, edge.ends[1]));
    let part = |pair: &[(f64, _)]| {
        builder.tolerant_edge(
            edge.curve.clone(),
            Interval::new(pair[0].0, pair[1].0),
            [pair[0].1, pair[1].1],
            edge.tolerance,
        )
    };
    let parts: Vec<EdgeId> = stops.windows(2).map(part).collect();
    let has_edge = |ring: &&Arc<Loop>| ring.coedges.iter().any(|coedge| coedge.edge == id);
    for &face in &edge.faces[usize::from(edge.faces[0] == edge.faces[1])..] {
        for ring in body[face].loops_near(edge.bounds).filter(has_edge) {
            let replaced = ring.coedges.iter().flat_map(|&coedge| match (coedge.edge == id, coedge.reversed) {
                (false, _) => SmallVec::<[Coedge; 2]>::from_elem(coedge, 1),
                (true, false) => parts.iter().copied().map(Coedge::forward).collect(),
                (true, true) => parts.iter().rev().copied().map(Coedge::backward).collect(),
            });
            builder.remove_loop(face, ring);
            builder.add_loops(face, [replaced]);
        }
    }
    Some((builder.finish().ok()?, parts))
}
