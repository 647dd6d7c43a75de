//! From edges to a body: the remnants of the cut edges, and the new loops.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::sync::Arc;

use broach_kernel::Interval;
use broach_kernel::tolerance::{RESOLUTION, measured};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::error::{Attempt, Fault};
use super::stripe::Stripe;
use super::support::start_parameter;
use super::surgery::{Piece, Surgery};
use crate::chart::{Trace, group_loops};
use crate::local::heading;
use crate::{Body, Builder, Coedge, EdgeId, FaceId, Loop, VertexId, validate};

/// A blended body, and how it follows from the old one.
pub struct Assembly {
    pub body: Body,
    /// The further parts of faces that have come apart, each with the face that it was part of.
    pub parted: Vec<(FaceId, FaceId)>,
    /// The faces of which nothing is left.
    pub consumed: Vec<FaceId>,
    /// For each edge that was cut, what remains of it.
    pub remnants: Remnants,
}

type Remnants = FxHashMap<EdgeId, SmallVec<[EdgeId; 2]>>;

impl Surgery<'_> {
    /// Adds the parts of the cut edges that stay.
    pub fn keep_remnants(&mut self) -> Attempt<()> {
        for (&id, cuts) in &self.cuts {
            let (edge, mut cuts) = (&self.body[id], cuts.clone());
            cuts.sort_by(|a, b| a.t.total_cmp(&b.t));
            // Where two blends meet, the part between their cuts has no length, and its ends come in either order.
            while let Some(i) = cuts.windows(2).position(|pair| {
                pair[0].vertex == pair[1].vertex
                    && !pair[0].keeps_after
                    && pair[1].keeps_after
                    && self.is_short(&edge.curve, Interval::new(pair[0].t, pair[1].t), pair[0].vertex)
            }) {
                cuts.swap(i, i + 1);
            }
            let mut stops: SmallVec<[(f64, VertexId); 4]> = cuts.iter().map(|cut| (cut.t, cut.vertex)).collect();
            let (Some(first), Some(last)) = (cuts.first(), cuts.last()) else { continue };
            let lives = [!first.keeps_after, last.keeps_after];
            let is_lost = |end: usize| {
                lives[end]
                    && self.dead_vertices.contains(&edge.ends[end])
                    && !self.ports.iter().any(|port| port.vertex == edge.ends[end])
            };
            let doubled = cuts.windows(2).find(|pair| pair[0].keeps_after == pair[1].keeps_after);
            if doubled.is_some() || is_lost(0) || is_lost(1) {
                let reversed = doubled.map_or(is_lost(1), |pair| pair[0].t > edge.range.middle());
                return Err(self.crossed(Coedge { edge: id, reversed }));
            }
            if lives[0] {
                stops.insert(0, (edge.range.low, edge.ends[0]));
            }
            if lives[1] {
                stops.push((edge.range.high, edge.ends[1]));
            }
            for pair in stops.chunks(2) {
                let (range, ends) = (Interval::new(pair[0].0, pair[1].0), [pair[0].1, pair[1].1]);
                if ends[0] != ends[1] || !self.is_short(&edge.curve, range, ends[0]) {
                    self.pieces.push(Piece::of(self.body, id, range, ends));
                }
            }
        }
        Ok(())
    }

    /// Adds an edge, with the gaps that it inherits from the body's own measured anew.
    fn add_edge(&mut self, piece: &Piece) -> Attempt<EdgeId> {
        let mut gap = piece.source.map_or(0.0, |edge| self.body[edge].tolerance);
        if measured(self.tolerance) > 0.0 {
            let breaks = piece.curve.breaks(piece.range);
            let samples = breaks
                .windows(2)
                .flat_map(|span| [0.0, 0.27, 0.5, 0.79, 1.0].map(|share| Interval::new(span[0], span[1]).at(share)));
            let sheets = piece.faces.map(|face| self.sheet(face));
            gap = samples
                .map(|t| piece.curve.point(t))
                .flat_map(|point| sheets.each_ref().map(|sheet| sheet.foot(&point).gap()))
                .fold(gap, f64::max);
        }
        let allowed = 4.0 * self.allowance.max(piece.source.map_or(0.0, |edge| self.body[edge].tolerance));
        for (end, t) in piece.ends.into_iter().zip([piece.range.low, piece.range.high]) {
            let miss = (piece.curve.point(t) - self.point(end)).norm();
            if !(miss <= allowed.max(self.builder.body()[end].tolerance) && gap <= allowed) {
                return Err(Fault::at_face(
                    "the blend leaves a gap at",
                    self.builder.body(),
                    piece.faces[0].min(piece.faces[1]),
                    self.point(end),
                ));
            } else if miss > RESOLUTION {
                self.builder.note_vertex_gap(end, miss);
            }
        }
        Ok(self.builder.tolerant_edge(piece.curve.clone(), piece.range, piece.ends, gap))
    }

    /// Whether the loops of a new face are just two closed springs.
    fn is_band(&self, body: &Body, face: FaceId, loops: &[Vec<Coedge>]) -> bool {
        let is_spring = |stripe: &Stripe, ring: &[Coedge]| matches!(ring, [coedge] if stripe.supports.contains(&body.face_of(coedge.twin())));
        loops.len() == 2
            && self
                .stripe_of(face)
                .is_some_and(|stripe| stripe.ring && loops.iter().all(|ring| is_spring(stripe, ring)))
    }

    /// Replaces every loop that has changed.
    pub fn assemble(&mut self) -> Attempt<Assembly> {
        let (body, mut remnants) = (self.body, Remnants::default());
        let mut faces: BTreeMap<FaceId, (Vec<Coedge>, Vec<&Arc<Loop>>)> =
            self.new_faces.iter().map(|&face| (face, Default::default())).collect();
        for piece in std::mem::take(&mut self.pieces).iter() {
            let edge = self.add_edge(piece)?;
            faces.entry(piece.faces[0]).or_default().0.push(Coedge::forward(edge));
            faces.entry(piece.faces[1]).or_default().0.push(Coedge::backward(edge));
            if let Some(source) = piece.source {
                remnants.entry(source).or_default().push(edge);
            }
        }
        for coedge in self.cuts.keys().flat_map(|&edge| [Coedge::forward(edge), Coedge::backward(edge)]) {
            let (face, bounds) = (body.face_of(coedge), body[coedge.edge].bounds);
            let (coedges, loops) = faces.entry(face).or_default();
            if let Some(ring) = body[face].loops_near(bounds).find(|ring| ring.coedges.contains(&coedge))
                && !loops.iter().any(|known| Arc::ptr_eq(known, ring))
            {
                coedges.extend(ring.coedges.iter().filter(|coedge| !self.cuts.contains_key(&coedge.edge)));
                loops.push(ring);
                self.builder.remove_loop(face, ring);
            }
        }
        let (mut builder, mut parted, mut consumed) = (std::mem::take(&mut self.builder), Vec::new(), Vec::new());
        for (face, (coedges, old_loops)) in faces {
            let loops = chain(body, builder.body(), face, coedges)?;
            if loops.is_empty() && builder.body()[face].loop_count() == 0 {
                builder.remove_face(face);
                consumed.push(face);
            } else if !may_have_parted(&old_loops, &loops, &remnants) || self.is_band(builder.body(), face, &loops) {
                builder.add_loops(face, loops);
            } else {
                parted.extend(split_face(&mut builder, face, loops)?.into_iter().skip(1).map(|part| (part, face)));
            }
        }
        Ok(Assembly { body: builder.finish()?, parted, consumed, remnants })
    }
}

/// Whether a face has more loops than before, or an old one lives on in two.
fn may_have_parted(old: &[&Arc<Loop>], new: &[Vec<Coedge>], remnants: &Remnants) -> bool {
    if new.len() < 2 || new.len() > old.len() {
        return new.len() > 1;
    }
    let places = new.iter().enumerate().flat_map(|(i, ring)| ring.iter().map(move |coedge| (coedge.edge, i)));
    let places: FxHashMap<EdgeId, usize> = places.collect();
    old.iter().any(|ring| {
        let edges =
            ring.coedges.iter().flat_map(|own| remnants.get(&own.edge).into_iter().flatten().chain([&own.edge]));
        let mut heirs = edges.filter_map(|edge| places.get(edge));
        heirs.next().is_some_and(|first| heirs.any(|other| other != first))
    })
}

/// Strings coedges into loops. Where several leave one vertex, the loop goes on as it did, or
/// takes the sharpest turn to the left.
fn chain(old: &Body, body: &Body, face: FaceId, mut coedges: Vec<Coedge>) -> Attempt<Vec<Vec<Coedge>>> {
    coedges.sort_by_key(|&coedge| (body.start(coedge), coedge));
    let (mut used, mut loops) = (vec![false; coedges.len()], Vec::new());
    for first in 0..coedges.len() {
        let (mut ring, mut at) = (Vec::new(), first);
        while !std::mem::replace(&mut used[at], true) {
            ring.push(coedges[at]);
            let vertex = body.end(coedges[at]);
            let onward = coedges.partition_point(|&c| body.start(c) < vertex)
                ..coedges.partition_point(|&c| body.start(c) <= vertex);
            let turn = |next: usize| clockwise_angle(body, face, coedges[at].twin(), coedges[next]);
            let is_old = |coedge: &Coedge| old.edge(coedge.edge).is_some();
            let next = if onward.len() == 1 {
                Some(onward.start)
            } else if is_old(&coedges[at]) && coedges[onward.clone()].iter().all(is_old) {
                onward
                    .clone()
                    .find(|&next| old.neighbours(coedges[at]).is_some_and(|[_, after]| after == coedges[next]))
            } else {
                None
            };
            let next = next.or_else(|| onward.min_by(|&a, &b| turn(a).total_cmp(&turn(b))));
            at = next.ok_or_else(|| {
                Fault::at_face("the blend leaves a gap in the rim of", body, face, body[vertex].point)
            })?;
        }
        loops.extend((!ring.is_empty()).then_some(ring));
    }
    Ok(loops)
}

/// The angle between two coedges that leave one vertex, by their chords to points a little way along, so that tangent
/// ones are told apart.
fn clockwise_angle(body: &Body, face: FaceId, from: Coedge, to: Coedge) -> f64 {
    let length = |coedge: Coedge| body[coedge.edge].bounds.diagonal();
    let (origin, step) = (body[body.start(from)].point, 0.01 * length(from).min(length(to)));
    let [a, b] = [from, to].map(|coedge| {
        let (curve, t) = (&body[coedge.edge].curve, start_parameter(body, coedge));
        let (start, velocity) = curve.first(t);
        curve.point(t + step / velocity.dot(&heading(body, coedge, t))) - start
    });
    b.cross(&a).dot(&body[face].normal_near(&origin)).atan2(a.dot(&b)).rem_euclid(TAU)
}

/// Gives a face more loops, and makes a face of each region that they bound.
fn split_face(builder: &mut Builder, id: FaceId, mut loops: Vec<Vec<Coedge>>) -> Attempt<Vec<FaceId>> {
    let (body, face) = (builder.body(), builder.body()[id].clone());
    loops.extend(face.loops().map(|ring| ring.coedges.to_vec()));
    let traces: Vec<_> = loops
        .iter()
        .map(|ring| Trace::new(&face.surface, face.reversed, ring.iter().map(|&c| body.path(c)).collect()))
        .collect();
    let networks = validate::networks(body, loops.iter().map(|ring| &ring[..]));
    let regions = group_loops(&face.surface, &traces.iter().collect::<Vec<_>>(), &networks).map_err(|stray| {
        Fault::at_face("the blends overrun each other on", body, id, body[loops[stray][0].edge].midpoint())
    })?;
    face.loops().for_each(|ring| builder.remove_loop(id, ring));
    let faces = regions.iter().enumerate().map(|(i, region)| {
        let own = region.iter().map(|&index| loops[index].iter().copied());
        if i > 0 {
            return builder.face(face.surface.clone(), face.reversed, own, face.origin);
        }
        builder.add_loops(id, own);
        id
    });
    Ok(faces.collect())
}
