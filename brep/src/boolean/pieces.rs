//! Edges and section curves, cut at the nodes into pieces that meet only at their ends.
//!
//! A stretch that belongs to both operands, or is both an edge and a section, is one piece. A piece that runs through
//! the inside of a face is imprinted on it.

use std::borrow::Cow;

use broach_kernel::intersect::{self, Patch, Scope, Sections, Shared, coincide};
use broach_kernel::tolerance::{FIT, measured};
use broach_kernel::{Curve, Interval, Point, Surface, Vector};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::contacts::{is_clear_of, node_at};
use super::map_all;
use super::scene::{Node, Scene, TARGET, TOOL};
use crate::chart::Path;
use crate::{EdgeId, Error};

/// Fewer pairs of faces than this are quicker on one thread.
const PARALLEL_PAIRS: usize = 128;
/// A node in contact with two faces lies off their section by its gap over the sine of their angle. Beyond this many
/// gaps it is another point.
const FURTHEST_NODE: f64 = 30.0;
/// Where a piece is sampled: off its middle, where symmetric shapes touch.
pub(super) const SAMPLE: f64 = 0.47;

pub(super) struct Piece<'a> {
    pub curve: Cow<'a, Curve>,
    pub range: Interval,
    pub ends: [usize; 2],
    /// The measured gap of its edges; zero if they are exact.
    pub gap: f64,
    /// The target's edge, if the piece is the whole of it.
    pub whole: Option<EdgeId>,
    /// The faces that it bounds or divides.
    pub faces: SmallVec<[usize; 4]>,
    /// Whether it was found to lie in a face by measurement and not by construction.
    pub is_snapped: bool,
    pub is_near: bool,
}

/// A piece in one of its two directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Half {
    pub piece: usize,
    pub reversed: bool,
}

impl Half {
    pub fn twin(self) -> Self {
        Self { reversed: !self.reversed, ..self }
    }
}

#[derive(Default)]
pub(super) struct Pieces<'a> {
    pub all: Vec<Piece<'a>>,
    /// For each local edge, from its start to its end.
    pub of_edge: Vec<SmallVec<[Half; 1]>>,
    /// For each local face, the pieces inside it.
    pub imprints: Vec<Vec<usize>>,
    /// Faces, each with a piece along which it has no width: two of its edges have become that one piece.
    pub collapsed: Vec<(usize, usize)>,
    /// Pairs of a target's face and a tool's on the same surface.
    pub coincident: FxHashSet<[usize; 2]>,
    by_ends: FxHashMap<[usize; 2], SmallVec<[usize; 2]>>,
}

impl Piece<'_> {
    /// A point of it, and the derivative there.
    pub fn sample(&self) -> (Point, Vector) {
        self.curve.first(self.range.at(SAMPLE))
    }
}

/// What is known of a pair of faces before their surfaces are intersected.
#[derive(Default)]
struct Meeting {
    nodes: SmallVec<[usize; 4]>,
    /// Local edges of one that lie in the other's surface.
    edges: SmallVec<[usize; 2]>,
}

pub(super) fn cut<'a>(scene: &mut Scene<'a>) -> Result<Pieces<'a>, Error> {
    let mut pieces = Pieces { imprints: vec![Vec::new(); scene.faces.len()], ..Pieces::default() };
    let (pairs, mut meetings) = (face_pairs(scene), meetings(scene));
    let found = map_all(&pairs, PARALLEL_PAIRS, |&pair| intersect_faces(scene, pair, meetings.get(&pair)));
    let mut sections = Vec::new();
    let mut has_new_contacts = false;
    for (pair, found) in pairs.into_iter().zip(found) {
        let Some(found) = found? else {
            pieces.coincident.insert(pair);
            continue;
        };
        for point in &found.nodes {
            if pair.iter().all(|&face| scene.faces[face].reaches(point, scene.tolerance)) {
                let node = node_at(scene, *point, 0.0, None);
                pair.into_iter().for_each(|face| scene.nodes[node].add_face(face));
                has_new_contacts = true;
            }
        }
        sections.extend(found.curves.into_iter().map(|curve| (pair, curve)));
    }
    if has_new_contacts {
        meetings = self::meetings(scene);
    }
    for edge in 0..scene.edges.len() {
        let halves = pieces.cut_edge(scene, edge)?;
        pieces.of_edge.push(halves);
    }
    pieces.imprint_edges(scene);
    let stretches = map_all(&sections, PARALLEL_PAIRS, |(pair, (curve, range))| {
        stretches(scene, *pair, curve, *range, meetings.get(pair).map_or(&[], |meeting| &meeting.nodes))
    });
    for ((pair, (curve, _)), stretches) in sections.iter().zip(stretches) {
        stretches.into_iter().for_each(|stretch| pieces.add_section(scene, *pair, curve, stretch));
    }
    Ok(pieces)
}

fn face_pairs(scene: &Scene) -> Vec<[usize; 2]> {
    let mut pairs = Vec::new();
    for (b, tool) in scene.faces.iter().enumerate().filter(|(_, local)| local.side == TOOL) {
        let may_meet = |&&a: &&usize| {
            let target = &scene.faces[a];
            let common = target.face.bounds.intersection(&tool.face.bounds);
            !is_clear_of(&common, target.surface()) && !is_clear_of(&common, tool.surface())
        };
        pairs.extend(scene.face_trees[TARGET].overlapping(tool.face.bounds).filter(may_meet).map(|&a| [a, b]));
    }
    pairs
}

fn meetings(scene: &Scene) -> FxHashMap<[usize; 2], Meeting> {
    let mut meetings: FxHashMap<_, Meeting> = FxHashMap::default();
    for (index, node) in scene.nodes.iter().enumerate() {
        let on = |side| node.faces.iter().copied().filter(move |&face| scene.faces[face].side == side);
        for pair in on(TOOL).flat_map(|b| on(TARGET).map(move |a| [a, b])) {
            meetings.entry(pair).or_default().nodes.push(index);
        }
    }
    for (index, edge) in scene.edges.iter().enumerate() {
        for (&own, &other) in edge.lies_in.iter().flat_map(|other| edge.faces.iter().map(move |own| (own, other))) {
            meetings.entry([own.min(other), own.max(other)]).or_default().edges.push(index);
        }
    }
    meetings
}

/// `None` if the faces lie on the same surface.
fn intersect_faces(scene: &Scene, pair: [usize; 2], meeting: Option<&Meeting>) -> Result<Option<Sections>, Error> {
    scene.control.check()?;
    let ([a, b], tolerance) = (pair.map(|face| &scene.faces[face]), scene.tolerance);
    let (nodes, edges) = meeting.map_or((&[][..], &[][..]), |meeting| (&meeting.nodes, &meeting.edges));
    let smaller = if a.face.bounds.size().sum() < b.face.bounds.size().sum() { a.face.bounds } else { b.face.bounds };
    if coincide(a.surface(), b.surface(), &smaller, tolerance) {
        return Ok(None);
    }
    // Planes meet in one line, which must end at nodes, and is an edge if any edge is in both.
    if matches!((a.surface(), b.surface()), (Surface::Plane { .. }, Surface::Plane { .. })) && nodes.len() < 2 {
        return Ok(Some(Sections::default()));
    }
    let region = a.face.bounds.intersection(&b.face.bounds);
    let scope = Scope { region, tolerance, points: &[], curves: &[] };
    if let Some(sections) = intersect::closed_form([a.surface(), b.surface()], &scope) {
        return Ok(Some(sections));
    }
    let points: Vec<Point> = nodes.iter().map(|&node| scene.nodes[node].point).collect();
    let shared = |&edge: &usize| Shared {
        curve: &scene.edges[edge].edge.curve,
        range: scene.edges[edge].edge.range,
        tolerance: scene.edge_tolerance(edge),
    };
    let curves: Vec<Shared> = edges.iter().map(shared).collect();
    let patches = [a, b].map(|local| Patch { surface: local.surface(), uv: local.uv_bounds() });
    intersect::traced(patches, &Scope { points: &points, curves: &curves, ..scope }).map(Some).map_err(|error| {
        let near =
            if let broach_kernel::GeometryError::NoConvergence { near, .. } = error { near } else { region.centre() };
        scene.fault("their intersection could not be followed", near, pair)
    })
}

/// A part of a section curve between neighbouring nodes, or a whole closed one with none.
struct Stretch {
    range: Interval,
    ends: Option<[usize; 2]>,
    /// Whether it lies in each of the two faces. Along a face's rim this may say either.
    inside: [bool; 2],
}

fn stretches(
    scene: &Scene,
    pair: [usize; 2],
    curve: &Curve,
    range: Interval,
    nodes: &[usize],
) -> SmallVec<[Stretch; 2]> {
    let faces = pair.map(|face| &scene.faces[face]);
    let on_curve = |&index: &usize| {
        let node = &scene.nodes[index];
        let t = curve.closest(&node.point, range);
        let (miss, tolerance) = ((curve.point(t) - node.point).norm(), scene.tolerance.max(node.gap));
        let is_explained = || {
            let [a, b] = faces.map(|face| face.surface().foot(&node.point, None));
            (miss - 2.0 * tolerance) * a.normal.cross(&b.normal).norm() <= 2.0 * (a.gap() + b.gap())
        };
        (miss <= tolerance || (miss <= FURTHEST_NODE * tolerance.max(FIT) && is_explained()))
            .then_some((t, index, miss))
    };
    let beside: SmallVec<[(f64, usize, f64); 4]> = nodes.iter().filter_map(on_curve).collect();
    // Of nodes side by side, the curve passes through the nearest.
    let is_nearest = |&&(t, _, miss): &&(f64, usize, f64)| {
        miss <= scene.tolerance
            || beside.iter().all(|other| other.2 >= miss || (curve.point(other.0) - curve.point(t)).norm() > miss)
    };
    let mut cuts: SmallVec<[(f64, usize); 4]> =
        beside.iter().filter(is_nearest).map(|&(t, node, _)| (t, node)).collect();
    cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
    let period = curve.period().filter(|&period| range.length() >= period);
    let stretch = |range: Interval, ends| {
        let point = curve.point(range.at(SAMPLE));
        // The curve may be on a part of a quadric that the surface leaves out, such as the other nappe of a cone.
        let holds = |face: &super::scene::LocalFace| {
            face.holds(&point, scene.tolerance) && face.surface().gap(&point) <= FURTHEST_NODE * scene.tolerance
        };
        Stretch { range, ends, inside: faces.map(holds) }
    };
    match (period, cuts.first().copied()) {
        (Some(_), None) => return [stretch(range, None)].into_iter().collect(),
        (Some(period), Some((t, node))) => cuts.push((t + period, node)),
        _ => {}
    }
    let spans = cuts.windows(2).filter(|pair| pair[1].0 > pair[0].0);
    spans.map(|pair| stretch(Interval::new(pair[0].0, pair[1].0), Some([pair[0].1, pair[1].1]))).collect()
}

/// For a piece that a face uses both ways: whether the face lies on both sides of it, and not between the two uses.
fn is_slit(scene: &Scene, face: usize, piece: &Piece) -> bool {
    let (local, (point, along)) = (&scene.faces[face], piece.sample());
    let aside = local.face.normal_near(&point).cross(&along).normalize() * (4.0 * scene.tolerance.max(piece.gap));
    local.holds(&(point + aside), scene.tolerance) || local.holds(&(point - aside), scene.tolerance)
}

impl<'a> Pieces<'a> {
    pub fn path(&self, scene: &Scene, half: Half) -> Path {
        let piece = &self.all[half.piece];
        let gaps = piece.ends.iter().map(|&end| scene.nodes[end].gap);
        let tolerance = gaps.fold(scene.tolerance.max(piece.gap), f64::max);
        Path { curve: piece.curve.clone().into_owned(), range: piece.range, reversed: half.reversed, tolerance }
    }

    pub fn start(&self, half: Half) -> usize {
        self.all[half.piece].ends[usize::from(half.reversed)]
    }

    fn push(&mut self, piece: Piece<'a>) -> usize {
        if piece.is_near {
            let [a, b] = piece.ends;
            self.by_ends.entry([a.min(b), a.max(b)]).or_default().push(self.all.len());
        }
        self.all.push(piece);
        self.all.len() - 1
    }

    /// The existing piece that runs between the same nodes as `curve` and passes `is_same`, which is told of points
    /// of the curve and of the piece that lie beside each other.
    fn twin_of(
        &self,
        curve: &Curve,
        range: Interval,
        [a, b]: [usize; 2],
        is_same: impl Fn(&Piece, Point, Point) -> bool,
    ) -> Option<Half> {
        self.by_ends.get(&[a.min(b), a.max(b)])?.iter().find_map(|&index| {
            let (piece, (point, along)) = (&self.all[index], curve.first(range.at(SAMPLE)));
            let (foot, other) = piece.curve.first(piece.curve.closest(&point, piece.range));
            let reversed = if a == b { along.dot(&other) < 0.0 } else { piece.ends[0] != a };
            let are_lines = matches!((curve, &*piece.curve), (Curve::Line { .. }, Curve::Line { .. }));
            let is_same_back = || {
                let point = piece.sample().0;
                is_same(piece, curve.point(curve.closest(&point, range)), point)
            };
            (are_lines || (is_same(piece, point, foot) && is_same_back())).then_some(Half { piece: index, reversed })
        })
    }

    fn cut_edge(&mut self, scene: &Scene<'a>, index: usize) -> Result<SmallVec<[Half; 1]>, Error> {
        let local = &scene.edges[index];
        let (edge, gap) = (local.edge, measured(local.edge.tolerance));
        let keeps_ends =
            local.side == TARGET && [0, 1].iter().all(|&i| scene.nodes[local.ends[i]].vertex == Some(edge.ends[i]));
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
                (point - foot).norm()
                    <= if is_kin { scene.tolerance } else { 2.0 * scene.tolerance.max(gap + piece.gap) }
            };
            let twin = local.is_near.then(|| self.twin_of(&edge.curve, range, ends, is_same)).flatten();
            halves.push(match twin {
                Some(half) => {
                    let piece = &mut self.all[half.piece];
                    let folded = local.faces.iter().filter(|face| piece.faces.contains(face));
                    self.collapsed
                        .extend(folded.filter(|&&face| !is_slit(scene, face, piece)).map(|&face| (face, half.piece)));
                    piece.faces.extend(local.faces.iter().copied());
                    (piece.gap, piece.is_snapped) = (piece.gap.max(gap), true);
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

    fn imprint(&mut self, piece: usize, face: usize) {
        self.all[piece].faces.push(face);
        self.imprints[face].push(piece);
    }

    /// Imprints each piece of an edge on the other operand's faces in which it lies.
    fn imprint_edges(&mut self, scene: &Scene) {
        for index in 0..self.all.len() {
            let [start, end] = self.all[index].ends.map(|end| &scene.nodes[end]);
            let side = scene.faces[self.all[index].faces[0]].side;
            for &face in start.faces.iter().filter(|&&face| scene.faces[face].side != side && end.faces.contains(&face))
            {
                let (piece, local) = (&self.all[index], &scene.faces[face]);
                let tolerance = scene.tolerance.max(piece.gap);
                // Between ends that count as in the face, a piece may be as far from it as they are.
                let allowed = || {
                    tolerance
                        .max(local.surface().gap(&start.point).max(local.surface().gap(&end.point)) + 0.1 * tolerance)
                };
                let lies_in = |allowed: f64| {
                    [SAMPLE, 0.19, 0.83]
                        .iter()
                        .all(|&s| local.surface().gap(&piece.curve.point(piece.range.at(s))) <= allowed)
                };
                if !piece.faces.contains(&face) && lies_in(allowed()) && local.holds(&piece.sample().0, tolerance) {
                    self.all[index].is_snapped = true;
                    self.imprint(index, face);
                }
            }
        }
    }

    fn add_section(&mut self, scene: &mut Scene, pair: [usize; 2], curve: &Curve, stretch: Stretch) {
        let Stretch { range, ends, inside } = stretch;
        let is_same = |piece: &Piece, point: Point, foot: Point| {
            let (apart, tolerance) = (
                (point - foot).norm(),
                scene
                    .tolerance
                    .max(piece.gap)
                    .max(piece.ends.iter().fold(0.0, |most, &end| scene.nodes[end].gap.max(most))),
            );
            // Where the faces cross at a shallow angle, all of a wide strip is on both.
            let on_both =
                |point: Point| pair.iter().all(|&face| scene.faces[face].surface().gap(&point) <= 1.5 * tolerance);
            apart <= 2.0 * tolerance || (on_both(foot) && on_both(point + (foot - point) * 0.5))
        };
        if let Some(Half { piece, .. }) = ends.and_then(|ends| self.twin_of(curve, range, ends, is_same)) {
            let has = pair.map(|face| self.all[piece].faces.contains(&face));
            if (has[0] || inside[0]) && (has[1] || inside[1]) && has != [true; 2] {
                self.all[piece].is_snapped = true;
                (0..2).filter(|&i| !has[i]).for_each(|i| self.imprint(piece, pair[i]));
            }
        } else if inside == [true; 2] {
            let ends = ends.unwrap_or_else(|| {
                let point = curve.point(range.low);
                [scene.add_node(Node {
                    point,
                    gap: 0.0,
                    vertex: None,
                    is_near: false,
                    faces: pair.into_iter().collect(),
                }); 2]
            });
            let (curve, faces) = (Cow::Owned(curve.clone()), SmallVec::new());
            let piece =
                self.push(Piece { curve, range, ends, gap: 0.0, whole: None, faces, is_snapped: false, is_near: true });
            pair.into_iter().for_each(|face| self.imprint(piece, face));
        }
    }
}
