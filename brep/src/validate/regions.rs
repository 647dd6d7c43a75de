//! That the loops of a face bound one region.

use broach_kernel::{Aabb, Surface, Vector};
use smallvec::SmallVec;

use super::{Defect, Flaw, LEEWAY};
use crate::chart::group_loops;
use crate::partition::Partition;
use crate::{Body, Coedge, FaceId, Loop};

/// For each loop, the least index among those joined to it through shared vertices.
pub(crate) fn networks<'a>(body: &Body, loops: impl ExactSizeIterator<Item = &'a [Coedge]>) -> Vec<usize> {
    let count = loops.len();
    let visits = loops.enumerate().flat_map(|(i, ring)| ring.iter().map(move |&coedge| (body.start(coedge), i)));
    let (mut visits, mut joined) = (visits.collect::<Vec<_>>(), Partition::new(count));
    visits.sort_unstable();
    visits.windows(2).filter(|pair| pair[0].0 == pair[1].0).for_each(|pair| joined.join(pair[0].1, pair[1].1));
    (0..count).map(|i| joined.root(i)).collect()
}

/// On a plane that has changed only within `zone`, the loops that reach into it suffice: the outline is among them.
pub(super) fn check(body: &Body, id: FaceId, zone: Option<Aabb>) -> Option<Flaw> {
    let face = &body[id];
    let loops: SmallVec<[&Loop; 4]> = match zone.filter(|_| matches!(face.surface, Surface::Plane { .. })) {
        Some(zone) => face.loops_near(zone).map(|ring| &**ring).collect(),
        None => face.loops().map(|ring| &**ring).collect(),
    };
    if loops.is_empty() {
        return (!face.surface.is_closed()).then(|| Flaw::new(Defect::NoLoop, face.bounds.centre(), [id]));
    }
    if let ([ring], Surface::Plane { frame }) = (&loops[..], &face.surface)
        && is_anticlockwise(body, ring, frame.z * face.sense())
    {
        return None;
    }
    let traces: SmallVec<[_; 4]> = loops.iter().map(|ring| body.trace(face, ring)).collect();
    if let Some(index) = traces.iter().position(|trace| trace.jumps_between_poles(&face.surface)) {
        return Some(Flaw::new(Defect::StrayLoop, body[body.start(loops[index].coedges[0])].point, [id]));
    }
    let networks = if loops.len() == 1 { vec![0] } else { networks(body, loops.iter().map(|ring| &ring.coedges[..])) };
    // A hole that touches the outline at a vertex may be a loop of its own.
    let apart = |stray| group_loops(&face.surface, &traces, &Vec::from_iter(0..loops.len())).map_err(|_| stray);
    let (defect, index) = match group_loops(&face.surface, &traces, &networks).or_else(apart) {
        Ok(regions) => (Defect::SeparateRegions, regions.get(1)?[0]),
        Err(stray) => (Defect::StrayLoop, stray),
    };
    let near = loops[index].coedges.first().map_or(face.bounds.centre(), |coedge| body[coedge.edge].midpoint());
    Some(Flaw::new(defect, near, [id]))
}

/// Whether the area of a plane loop is positive beyond the doubt that its gaps leave. It needs no trace.
fn is_anticlockwise(body: &Body, ring: &Loop, normal: Vector) -> bool {
    let least = |coedge: &Coedge| {
        let (area, length) = body.swept_area(*coedge, &ring.bounds.min);
        area.dot(&normal) - LEEWAY * body[coedge.edge].tolerance * length
    };
    ring.coedges.iter().map(least).sum::<f64>() > 0.0
}
