//! The record of a blend under way: its new faces and vertices, and what becomes of the old edges.
//!
//! Vertices come first. Each lists its *ports*: for every two faces that meet at it, the new edge between them that
//! must leave it. The join stage then joins ports in pairs, and the loops follow from the edges.

use std::collections::BTreeMap;
use std::ops::Range;

use broach_kernel::{Aabb, Curve, Interval, Point, Surface, Vector};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::index::{PieceIx, StripeIx, TrackIx};
use super::roll::{Joint, Run};
use super::stripe::Stripe;
use super::support::Support;
use super::track::Track;
use crate::chart::InFace;
use crate::table::{Ix, Table};
use crate::{Body, BoxTree, Builder, Coedge, EdgeId, FaceId, FeatureId, Origin, VertexId};

/// The start of a new edge.
#[derive(Clone, Copy, Debug)]
pub struct Port {
    pub vertex: VertexId,
    /// On its left and right as it leaves.
    pub faces: [FaceId; 2],
    /// A direction within a right angle of its own, if one is known.
    pub heading: Option<Vector>,
}

/// A place where an old edge gets a new end. It may lie beyond the edge's range.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    pub t: f64,
    pub vertex: VertexId,
    /// Whether the part that stays lies at greater parameters.
    pub keeps_after: bool,
}

/// A new edge, or a remnant of an old one.
#[derive(Clone, Debug)]
pub struct Piece {
    pub curve: Curve,
    pub range: Interval,
    pub ends: [VertexId; 2],
    pub faces: [FaceId; 2],
    /// The old edge that it is part of.
    pub source: Option<EdgeId>,
    /// Holds it, though no longer tightly once it is split.
    pub bounds: Aabb,
}

impl Piece {
    pub fn new((curve, range): (Curve, Interval), ends: [VertexId; 2], faces: [FaceId; 2]) -> Self {
        Self { bounds: curve.bounds(range), curve, range, ends, faces, source: None }
    }

    /// The part of an old edge over `range`.
    pub fn of(body: &Body, id: EdgeId, range: Interval, ends: [VertexId; 2]) -> Self {
        Self { source: Some(id), ..Self::new((body[id].curve.clone(), range), ends, body[id].faces) }
    }
}

/// A joint with one end beyond the rim of its face.
#[derive(Clone, Copy)]
pub struct Overhang {
    /// Before and after it.
    pub stripes: [StripeIx; 2],
    pub side: usize,
    /// The index of its section.
    pub piece: PieceIx,
}

/// A track as seen from the corner at one of its ends.
#[derive(Clone)]
pub struct Arm {
    pub stripe: StripeIx,
    /// 0 if the track starts here, 1 if it finishes; also the index of the spring on the left, looking out.
    pub end: usize,
    /// The edges between it and the next arm counter-clockwise, leaving the corner.
    pub spokes: SmallVec<[Coedge; 2]>,
}

pub struct Surgery<'a> {
    pub body: &'a Body,
    pub tracks: &'a Table<TrackIx, Track>,
    pub feature: FeatureId,
    /// Points this close are one.
    pub tolerance: f64,
    /// The widest gap among the old edges and vertices along the tracks.
    pub allowance: f64,
    /// Holds the new faces, as yet without loops, and the new vertices.
    pub builder: Builder,
    pub stripes: Table<StripeIx, Stripe>,
    /// The stripes of each track.
    pub runs: Table<TrackIx, SmallVec<[StripeIx; 4]>>,
    pub new_faces: Vec<FaceId>,
    /// The indices of the faces of each patch that is proven not to cross itself.
    pub embedded: Vec<Range<usize>>,
    pub ports: Vec<Port>,
    pub pieces: Table<PieceIx, Piece>,
    /// Every old edge that does not stay as it is; one without cuts goes altogether.
    pub cuts: BTreeMap<EdgeId, SmallVec<[Cut; 2]>>,
    pub dead_vertices: FxHashSet<VertexId>,
    pub blended: FxHashSet<EdgeId>,
    /// Dead vertices whose edges have still to be cut, each with the track that took it.
    pub unvisited: Vec<(VertexId, Coedge, TrackIx)>,
    pub overhangs: Vec<Overhang>,
    new_vertices: BoxTree<VertexId>,
}

impl<'a> Surgery<'a> {
    pub fn new(
        body: &'a Body,
        tracks: &'a Table<TrackIx, Track>,
        feature: FeatureId,
        [tolerance, allowance]: [f64; 2],
    ) -> Self {
        Self {
            body,
            tracks,
            feature,
            tolerance,
            allowance,
            builder: Builder::editing(body),
            stripes: Table::default(),
            runs: Table::default(),
            new_faces: Vec::new(),
            embedded: Vec::new(),
            ports: Vec::new(),
            pieces: Table::default(),
            cuts: BTreeMap::new(),
            dead_vertices: FxHashSet::default(),
            blended: FxHashSet::default(),
            unvisited: Vec::new(),
            overhangs: Vec::new(),
            new_vertices: BoxTree::default(),
        }
    }

    pub fn point(&self, vertex: VertexId) -> Point {
        self.builder.body()[vertex].point
    }

    pub fn sheet(&self, face: FaceId) -> Support {
        Support::of(&self.builder.body()[face])
    }

    /// The stripe that a new face lies on.
    pub fn stripe_of(&self, face: FaceId) -> Option<&Stripe> {
        self.stripes.get(self.stripe_index(face)?)
    }

    /// The index that a face has among the stripes, if it is one. Stripes take the first new indices, in order.
    pub fn stripe_index(&self, face: FaceId) -> Option<StripeIx> {
        face.index()
            .checked_sub(self.body.index_bounds()[2])
            .filter(|&index| index < self.stripes.len())
            .map(StripeIx::new)
    }

    pub fn end_stripe(&self, track: TrackIx, end: usize) -> StripeIx {
        self.runs[track][end * (self.runs[track].len() - 1)]
    }

    /// The vertex at `point`: one of the ends of `edge`, or one made earlier, or a new one.
    pub fn vertex_at(&mut self, point: Point, edge: Option<EdgeId>) -> VertexId {
        let around = Aabb::of_point(point).grown(self.tolerance);
        let old = edge.into_iter().flat_map(|edge| self.body[edge].ends);
        let mut known = old.chain(self.new_vertices.overlapping(around).copied());
        let found = known.find(|&vertex| (self.point(vertex) - point).norm() <= self.tolerance);
        drop(known);
        let vertex = found.unwrap_or_else(|| self.builder.vertex(point));
        if found.is_none() || edge.is_some_and(|edge| self.body[edge].ends.contains(&vertex)) {
            self.new_vertices.insert(Aabb::of_point(point), vertex);
        }
        vertex
    }

    pub fn add_face(&mut self, surface: Surface, reversed: bool, part: &'static str, parents: &[FaceId]) -> FaceId {
        let origin = Origin::derived(self.feature, part, parents.iter().map(|&face| self.builder.body()[face].origin));
        let face = self.builder.face(surface, reversed, None::<[Coedge; 0]>, origin);
        self.new_faces.push(face);
        face
    }

    /// Opens a port between each two neighbours of `faces`, which lie counter-clockwise round the vertex.
    pub fn open(&mut self, vertex: VertexId, faces: &[FaceId]) {
        self.ports.extend(faces.windows(2).map(|pair| Port { vertex, faces: [pair[1], pair[0]], heading: None }));
    }

    pub fn add_piece(&mut self, curve: (Curve, Interval), ends: [VertexId; 2], faces: [FaceId; 2]) {
        self.pieces.push(Piece::new(curve, ends, faces));
    }

    /// Marks the start of `coedge` as taken by a track, and returns whether that is news.
    pub fn kill(&mut self, coedge: Coedge) -> bool {
        self.dead_vertices.insert(self.body.start(coedge))
    }

    /// Marks the start of `coedge` as taken by a track, whose stripes are to cut its edges.
    pub fn flood_from(&mut self, coedge: Coedge, track: TrackIx) {
        if self.kill(coedge) {
            self.unvisited.push((self.body.start(coedge), coedge, track));
        }
    }

    /// Cuts an edge so that it stays from `t` on in the direction of `kept`.
    pub fn cut(&mut self, kept: Coedge, t: f64, vertex: VertexId) {
        self.cuts.entry(kept.edge).or_default().push(Cut { t, vertex, keeps_after: !kept.reversed });
    }

    fn add_joint(&mut self, stripes: [StripeIx; 2], joint: &Joint) {
        let [before, after] = stripes.map(|index| &self.stripes[index]);
        let section = before.cross_curve(before.range.high, joint.points[0], joint.points[1]);
        let (faces, supports) = ([before.face, after.face], [before.supports, after.supports]);
        let mut ends = [VertexId::from(0); 2];
        for (side, passed) in joint.passed.into_iter().enumerate() {
            let vertex = self.vertex_at(joint.points[side], passed.map(|at| at.coedge.edge));
            ends[side] = vertex;
            let face = &self.body[supports[0][side]];
            if let Some(at) = passed {
                self.cut(Coedge { edge: at.coedge.edge, reversed: !at.crossing.rising }, at.crossing.t, vertex);
            } else if self.body.locate_in_face(face, &joint.points[side], self.tolerance) == InFace::Outside {
                self.overhangs.push(Overhang { stripes, side, piece: self.pieces.next_id() });
                continue;
            }
            for which in 0..2 {
                let pair = [faces[which], supports[which][side]];
                self.open(vertex, &if which == side { [pair[1], pair[0]] } else { pair });
            }
        }
        self.add_piece(section, ends, [faces[1], faces[0]]);
    }

    /// Takes in the stripes of the next track, with the joints between them.
    pub fn add_run(&mut self, run: Run) {
        let (body, index, mut stripes) = (self.body, self.runs.next_id(), SmallVec::new());
        let track = &self.tracks[index];
        for mut stripe in run.stripes {
            stripe.face =
                self.add_face(stripe.sheet.surface.clone(), stripe.sheet.is_reversed(), "blend", &stripe.supports);
            stripe.track = index;
            stripes.push(self.stripes.push(stripe));
        }
        self.runs.push(stripes);
        for (i, joint) in run.joints.iter().enumerate() {
            self.add_joint([i, (i + 1) % self.runs[index].len()].map(|i| self.runs[index][i]), joint);
        }
        for coedge in track.swallowed.iter().flat_map(|&face| body[face].coedges()) {
            self.blended.insert(coedge.edge);
            self.cuts.entry(coedge.edge).or_default();
            self.flood_from(coedge, index);
        }
        for (i, guide) in track.guides.iter().enumerate() {
            self.blended.insert(guide.coedge.edge);
            self.cuts.entry(guide.coedge.edge).or_default();
            if guide.starts_at_vertex(body) && (i > 0 || track.closed) {
                self.flood_from(guide.coedge, index);
            }
        }
    }
}
