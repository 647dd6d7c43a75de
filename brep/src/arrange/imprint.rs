//! Edges and section curves, cut at the nodes into pieces that meet only at their ends.
//!
//! A stretch that belongs to both operands, or is both an edge and a section, is one piece. A piece that runs through
//! the inside of a face is imprinted on it.

use std::borrow::Cow;

use broach_kernel::tolerance::{FIT, PICK, measured};
use broach_kernel::{Curve, Interval, Point, Vector};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::index::{EdgeIx, FaceIx, NodeIx, PieceIx, Side};
use super::scene::{Node, SAMPLE, Scene};
use super::sections::{self, FURTHEST_NODE, LEAVES_FACE, Pair, Relation, Stretch};
use crate::chart::Path;
use crate::parallel::map_all;
use crate::table::Table;
use crate::{EdgeId, Error};

/// Fewer pieces than this are quicker on one thread.
const PARALLEL_PIECES: usize = 256;

pub(super) struct Piece<'a> {
    pub curve: Cow<'a, Curve>,
    pub range: Interval,
    pub ends: [NodeIx; 2],
    /// The gap within which its edges are in contact, and the one that was measured; zero if they are exact.
    pub gap: f64,
    pub measured: f64,
    /// The target's edge, if the piece is the whole of it.
    pub whole: Option<EdgeId>,
    /// The faces that it bounds or divides.
    pub faces: SmallVec<[FaceIx; 4]>,
    /// Whether it was found to lie in a face by measurement and not by construction.
    pub is_snapped: bool,
    pub is_near: bool,
}

/// A piece in one of its two directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Half {
    pub piece: PieceIx,
    pub reversed: bool,
}

impl Half {
    pub fn twin(self) -> Self {
        Self { reversed: !self.reversed, ..self }
    }
}

#[derive(Default)]
pub(super) struct Pieces<'a> {
    pub all: Table<PieceIx, Piece<'a>>,
    /// For each local edge, from its start to its end.
    pub of_edge: Table<EdgeIx, SmallVec<[Half; 1]>>,
    /// For each local face, the pieces inside it.
    pub imprints: Table<FaceIx, Vec<PieceIx>>,
    /// Faces, each with a piece along which it has no width: two of its edges have become that one piece.
    pub collapsed: Vec<(FaceIx, PieceIx)>,
    /// Pairs of a target's face and a tool's on the same surface.
    pub coincident: FxHashSet<[FaceIx; 2]>,
    by_ends: FxHashMap<[NodeIx; 2], SmallVec<[PieceIx; 2]>>,
}

impl Piece<'_> {
    /// A point of it, and the derivative there.
    pub fn sample(&self) -> (Point, Vector) {
        self.curve.first(self.range.at(SAMPLE))
    }
}

pub(super) fn cut<'a>(scene: &mut Scene<'a>, mut pairs: Vec<Pair>) -> Result<Pieces<'a>, Error> {
    let coincident = pairs.iter().filter(|pair| pair.relation == Relation::Coincident).map(|pair| pair.faces).collect();
    let stretches = sections::complete(scene, &mut pairs)?;
    let mut pieces = Pieces { imprints: scene.faces.alongside(Vec::new()), coincident, ..Pieces::default() };
    pieces.by_ends.reserve(scene.edges.len());
    pieces.all.reserve(2 * scene.edges.len());
    pieces.of_edge.reserve(scene.edges.len());
    for edge in scene.edges.ids() {
        let halves = pieces.cut_edge(scene, edge)?;
        pieces.of_edge.push(halves);
    }
    pieces.imprint_edges(scene);
    let wanted = map_all(&stretches, PARALLEL_PIECES, |stretch| pieces.is_wanted(scene, stretch));
    for (stretch, _) in stretches.iter().zip(wanted).filter(|(_, is_wanted)| *is_wanted) {
        pieces.add_section(scene, stretch)?;
    }
    Ok(pieces)
}

/// For a piece that a face uses both ways: whether the face lies on both sides of it, and not between the two uses.
fn is_slit(scene: &Scene, face: FaceIx, piece: &Piece) -> bool {
    let (local, (point, along)) = (&scene.faces[face], piece.sample());
    let aside = local.face.normal_near(&point).cross(&along).normalize() * (4.0 * scene.tolerance.max(piece.gap));
    local.holds(&(point + aside), scene.tolerance) || local.holds(&(point - aside), scene.tolerance)
}

impl<'a> Pieces<'a> {
    pub fn path(&self, scene: &Scene, half: Half) -> Path {
        let piece = &self.all[half.piece];
        let gaps = piece.ends.iter().map(|&end| scene.nodes[end].play);
        let tolerance = gaps.fold(scene.tolerance.max(piece.gap).max(piece.measured), f64::max);
        Path { curve: piece.curve.clone().into_owned(), range: piece.range, reversed: half.reversed, tolerance }
    }

    pub fn start(&self, half: Half) -> NodeIx {
        self.all[half.piece].ends[usize::from(half.reversed)]
    }

    fn push(&mut self, piece: Piece<'a>) -> PieceIx {
        if piece.is_near {
            let [a, b] = piece.ends;
            self.by_ends.entry([a.min(b), a.max(b)]).or_default().push(self.all.next_id());
        }
        self.all.push(piece)
    }

    /// The existing piece that runs between the same nodes as `curve` and passes `is_same`, which is told of points
    /// of the curve and of the piece that lie beside each other.
    fn twin_of(
        &self,
        curve: &Curve,
        range: Interval,
        [a, b]: [NodeIx; 2],
        is_same: impl Fn(&Piece, Point, Point) -> bool,
    ) -> Option<Half> {
        let candidates = self.by_ends.get(&[a.min(b), a.max(b)])?.iter().filter_map(|&index| {
            let (piece, (point, along)) = (&self.all[index], curve.first(range.at(SAMPLE)));
            let (foot, other) = piece.curve.first(piece.curve.closest(&point, piece.range));
            let reversed = if a == b { along.dot(&other) < 0.0 } else { piece.ends[0] != a };
            let is_same_back = || {
                let point = piece.sample().0;
                is_same(piece, curve.foot(&point, range), point)
            };
            (is_same(piece, point, foot) && is_same_back())
                .then_some(((point - foot).norm(), Half { piece: index, reversed }))
        });
        candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map(|nearest| nearest.1)
    }

    fn cut_edge(&mut self, scene: &Scene<'a>, index: EdgeIx) -> Result<SmallVec<[Half; 1]>, Error> {
        let local = &scene.edges[index];
        let (edge, gap, measured) = (local.edge, local.gap, measured(local.edge.tolerance));
        let keeps_ends = local.side == Side::Target
            && [0, 1].iter().all(|&i| scene.nodes[local.ends[i]].vertex == Some(edge.ends[i]));
        let (mut from, mut halves) = ((edge.range.low, local.ends[0]), SmallVec::new());
        for &to in local.cuts.iter().chain(&[(edge.range.high, local.ends[1])]) {
            let (range, ends) = (Interval::new(from.0, to.0), [from.1, to.1]);
            from = to;
            if range.length() <= 0.0 {
                return Err(scene.fault(
                    "two points lie side by side on an edge",
                    edge.curve.point(to.0),
                    local.faces.clone(),
                ));
            }
            let Node { point, gap: node_gap, .. } = scene.nodes[to.1];
            // An edge whose ends have become one node is gone.
            if ends[0] == ends[1]
                && edge.ends[0] != edge.ends[1]
                && (edge.curve.point(range.middle()) - point).norm() <= scene.tolerance.max(node_gap)
            {
                continue;
            }
            let is_same = |piece: &Piece, point: Point, foot: Point| {
                let is_kin = piece.faces.iter().all(|&face| scene.faces[face].side == local.side);
                let loosest =
                    ends.iter().fold(scene.tolerance.max(gap + piece.gap), |most, &end| scene.nodes[end].gap.max(most));
                (point - foot).norm() <= if is_kin { scene.tolerance } else { 2.0 * loosest }
            };
            let twin = local.is_near.then(|| self.twin_of(&edge.curve, range, ends, is_same)).flatten();
            halves.push(match twin {
                Some(half) => {
                    let piece = &mut self.all[half.piece];
                    let folded = local.faces.iter().filter(|face| piece.faces.contains(face));
                    self.collapsed
                        .extend(folded.filter(|&&face| !is_slit(scene, face, piece)).map(|&face| (face, half.piece)));
                    piece.faces.extend(local.faces.iter().copied());
                    (piece.gap, piece.measured, piece.is_snapped) =
                        (piece.gap.max(gap), piece.measured.max(measured), true);
                    half
                }
                None => {
                    let whole = (keeps_ends && local.cuts.is_empty()).then_some(local.id);
                    let (curve, faces) = (Cow::Borrowed(&edge.curve), local.faces.iter().copied().collect());
                    let piece = self.push(Piece {
                        curve,
                        range,
                        ends,
                        gap,
                        measured,
                        whole,
                        faces,
                        is_snapped: false,
                        is_near: local.is_near,
                    });
                    Half { piece, reversed: false }
                }
            });
        }
        Ok(halves)
    }

    fn imprint(&mut self, piece: PieceIx, face: FaceIx) {
        self.all[piece].faces.push(face);
        self.imprints[face].push(piece);
    }

    /// Imprints each piece of an edge on the other operand's faces in which it lies.
    fn imprint_edges(&mut self, scene: &Scene) {
        let hosts = map_all(self.all.as_slice(), PARALLEL_PIECES, |piece| {
            let [start, end] = piece.ends.map(|end| &scene.nodes[end]);
            let (side, tolerance) = (scene.faces[piece.faces[0]].side, scene.tolerance.max(piece.gap));
            let is_host = |&face: &FaceIx| {
                let local = &scene.faces[face];
                let gap = |point: &Point| local.surface().gap(point);
                let is_opposed =
                    local.side != side || piece.faces.iter().any(|own| scene.rivals_of(face).contains(own));
                is_opposed && end.faces.contains(&face) && !piece.faces.contains(&face) && {
                    // Between ends that count as in the face, a piece may be as far from it as they are.
                    let allowed = tolerance.max(gap(&start.point).max(gap(&end.point)) + 0.1 * tolerance);
                    [SAMPLE, 0.19, 0.83].iter().all(|&share| gap(&piece.curve.point(piece.range.at(share))) <= allowed)
                        && local.holds(&piece.sample().0, tolerance)
                }
            };
            start.faces.iter().copied().filter(is_host).collect::<SmallVec<[FaceIx; 2]>>()
        });
        for (piece, faces) in self.all.ids().zip(hosts) {
            self.all[piece].is_snapped |= !faces.is_empty();
            faces.into_iter().for_each(|face| self.imprint(piece, face));
        }
    }

    /// The existing piece that a stretch of a section runs along.
    fn under(&self, scene: &Scene, stretch: &Stretch) -> Option<PieceIx> {
        let is_same = |piece: &Piece, point: Point, foot: Point| {
            let tolerance =
                piece.ends.iter().fold(scene.tolerance.max(piece.gap), |most, &end| scene.nodes[end].gap.max(most));
            // Where the faces cross at a shallow angle, all of a wide strip is on both.
            let on_both = |point: Point| {
                stretch.faces.iter().all(|&face| scene.faces[face].surface().gap(&point) <= 1.5 * tolerance)
            };
            let are_lines = matches!((stretch.curve, &*piece.curve), (Curve::Line { .. }, Curve::Line { .. }));
            are_lines
                || (point - foot).norm() <= 2.0 * tolerance
                || (on_both(foot) && on_both(point + (foot - point) * 0.5))
        };
        self.twin_of(stretch.curve, stretch.range, stretch.ends?, is_same).map(|half| half.piece)
    }

    /// Whether the stretch is in or on both its faces, and not yet a piece of both.
    fn is_wanted(&self, scene: &Scene, stretch: &Stretch) -> bool {
        let has = self
            .under(scene, stretch)
            .map_or([false; 2], |piece| stretch.faces.map(|face| self.all[piece].faces.contains(&face)));
        has != [true; 2] && (0..2).all(|side| has[side] || stretch.lies_in(scene, side))
    }

    fn add_section(&mut self, scene: &mut Scene, stretch: &Stretch) -> Result<(), Error> {
        let existing = self.under(scene, stretch);
        for (node, t) in stretch.ends.into_iter().flatten().zip([stretch.range.low, stretch.range.high]) {
            // A new edge that ends beside its node leaves the vertex with that gap.
            let (node, end) = (&scene.nodes[node], stretch.curve.point(t));
            let usual = FURTHEST_NODE * scene.tolerance.max(node.play).max(FIT);
            if existing.is_none()
                && (node.point - end).norm() > usual.max(if scene.rules.spans_zones { PICK } else { 0.0 })
            {
                return Err(scene.fault(LEAVES_FACE, end, stretch.faces));
            }
        }
        let piece = existing.unwrap_or_else(|| {
            let Stretch { curve, range, faces, ends } = *stretch;
            let ends = ends.unwrap_or_else(|| {
                let (point, faces) = (curve.point(range.low), faces.into_iter().collect());
                [scene.add_node(Node { point, gap: 0.0, play: 0.0, vertex: None, is_near: false, faces }); 2]
            });
            let (curve, faces) = (Cow::Owned(curve.clone()), SmallVec::new());
            self.push(Piece {
                curve,
                range,
                ends,
                gap: 0.0,
                measured: 0.0,
                whole: None,
                faces,
                is_snapped: false,
                is_near: true,
            })
        });
        for face in stretch.faces {
            if !self.all[piece].faces.contains(&face) {
                self.all[piece].is_snapped |= existing.is_some();
                self.imprint(piece, face);
            }
        }
        Ok(())
    }
}
