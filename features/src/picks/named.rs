//! From names to faces and edges, and back.
//!
//! A face's name stands for all its pieces. An edge's name stands for all pieces of one curve between its two faces;
//! if they meet along separate curves, it needs a qualifier.

use std::sync::Arc;

use broach_brep::{Body, Coedge, FaceId, FeatureId, VertexId};
use broach_kernel::tolerance::PICK;
use broach_kernel::{Aabb, Curve, Frame, Point};

use super::Names;
use super::copies::{Copied, lies_on};
use super::ordinal::{Ordinal, Position};
use super::spelling::{self, FaceName, Qualifier, Spelling};
use crate::data::{Pick, Picks, Query};
use crate::failure::{Fault, Outcome};
use crate::format::{Unit, suggestion};
use crate::stage::Stage;

/// How many candidates an error lists.
const LISTED: usize = 12;

fn spelling(name: &str) -> Outcome<Spelling<'_>> {
    spelling::parse(name).ok_or_else(|| {
        Fault::new(format!(
            "`{name}` is not a name; a face is named like `base.top`, an edge like `base.top|base.front`"
        ))
    })
}

fn with_key(body: &Body, key: u64) -> impl Iterator<Item = FaceId> {
    body.faces().filter(move |(_, face)| face.origin.key() == key).map(|(id, _)| id)
}

/// Whether a name has no qualifier, and the solid has faces of those very names.
pub(crate) fn names_faces_of(name: &str, body: &Body) -> bool {
    let Some(Spelling { left, right, qualifier: Qualifier::None }) = spelling::parse(name) else { return false };
    [left].into_iter().chain(right).all(|face| with_key(body, face.key).next().is_some())
}

impl Stage<'_> {
    pub(super) fn a_face_named(&self, name: &str, hint: Point) -> Option<FaceId> {
        let Spelling { left: FaceName { key, .. }, right: None, qualifier: Qualifier::None } = spelling::parse(name)?
        else {
            return None;
        };
        let near = self.body.faces_near(Aabb::of_point(hint).grown(PICK));
        near.filter(|&face| self.body[face].origin.key() == key).min().or_else(|| with_key(self.body, key).next())
    }

    /// The pieces of a face, or the faces that it has merged into.
    fn pieces(&self, name: FaceName) -> Vec<FaceId> {
        let pieces: Vec<_> = with_key(self.body, name.key).collect();
        if pieces.is_empty() { self.merged(name).unwrap_or_default() } else { pieces }
    }

    /// The faces that now cover a face as it last was: in the solid, or else in its tool.
    fn merged(&self, name: FaceName) -> Option<Vec<FaceId>> {
        let place = self.place_of(name.step).ok().filter(|&place| !self.records[place].step.suppressed)?;
        let own = |body: &Body| with_key(body, name.key).next().is_some();
        let (stage, step) = (self.of_step(place), &self.records[place].step);
        let last_seen = match stage.tools(step).ok()? {
            Some((op, tools)) => {
                let tool = tools.map_while(Result::ok).flat_map(|batch| batch.tools).find(own)?;
                if op == broach_brep::boolean::Op::Difference { tool.inside_out() } else { tool }
            }
            None => {
                self.records[place..].iter().filter_map(|record| record.output.as_ref()).find(|body| own(body))?.clone()
            }
        };
        let mut faces = Vec::new();
        for old in with_key(&last_seen, name.key) {
            let covering = Copied::face(0, last_seen.extract([old])).faces(self.body).unwrap_or_default();
            faces.extend(covering.into_iter().filter(|&face| lies_on(self.body, face, &last_seen[old])));
        }
        faces.sort_unstable();
        faces.dedup();
        Some(faces)
    }

    fn existing(&self, name: FaceName) -> Outcome<Vec<FaceId>> {
        let pieces = self.pieces(name);
        if !pieces.is_empty() {
            return Ok(pieces);
        }
        let (namer, text) = (Namer::new(self), name.text);
        let place = self.place_of(name.step);
        if name.step.is_empty() {
            return Err(Fault::new(format!("the solid has no face `{text}`")));
        } else if let (Err(fault), None) = (&place, self.age(FeatureId::of(name.step))) {
            return Err(Fault::new(format!("in `{text}`: {}", fault.message)));
        } else if place.is_ok_and(|place| self.records[place].step.suppressed) {
            return Err(Fault::new(format!("the face `{text}` is lost, since `{}` is suppressed", name.step)));
        }
        let kin = self.body.faces().filter(|(_, face)| namer.names.is_made_by(&face.origin, name.step));
        let mut kin: Vec<_> = kin.map(|(_, face)| namer.names.face(&face.origin)).collect();
        kin.sort_unstable();
        kin.dedup();
        let hint = Some(suggestion(text, &kin)).filter(|hint| hint.ends_with('?')).unwrap_or_default();
        Err(Fault::new(format!("the solid has no face `{text}`; those of `{}` are {}{hint}", name.step, listed(kin))))
    }

    /// Whether the step that made a face is no longer in force, so that what the face parted has merged again.
    fn is_withdrawn(&self, name: FaceName) -> bool {
        let is_unknown = !name.step.is_empty() && self.age(FeatureId::of(name.step)).is_none_or(|(is_own, _)| is_own);
        self.place_of(name.step).map_or(is_unknown, |place| self.records[place].step.suppressed)
    }

    pub(super) fn faces_named(&self, name: &str) -> Outcome<Vec<FaceId>> {
        let Spelling { left, right: None, qualifier } = spelling(name)? else {
            return Err(Fault::new(format!("`{name}` names an edge, but faces are wanted here")));
        };
        let pieces = self.existing(left)?;
        let chosen = match qualifier {
            Qualifier::None | Qualifier::All => return Ok(pieces),
            Qualifier::At(other) if pieces.len() == 1 && self.is_withdrawn(other) => return Ok(pieces),
            Qualifier::At(other) => {
                let others = self.pieces(other);
                let borders = |face: &FaceId| neighbours(self.body, *face).any(|face| others.contains(&face));
                pieces.iter().copied().filter(borders).collect()
            }
            Qualifier::Ordinal(ordinal) => {
                let found =
                    ordinal.among(&self.newest_frame(&pieces[..1]), |frame| self.face_positions(&pieces, frame));
                Vec::from_iter(found.map(|at| pieces[at]))
            }
        };
        match chosen.len() {
            1 => Ok(chosen),
            found => Err(unresolved("face", name, found, &Namer::new(self).list_faces(&pieces))),
        }
    }

    /// The coedges with a piece of `left` on their left and one of `right` on their right.
    fn between(&self, left: &[FaceId], right: &[FaceId]) -> Vec<Coedge> {
        let body = self.body;
        let size = |faces: &[FaceId]| faces.iter().map(|&face| body[face].loop_count()).sum::<usize>();
        let swap = size(right) < size(left);
        let (own, other) = if swap { (right, left) } else { (left, right) };
        let shared =
            own.iter().flat_map(|&face| body[face].coedges()).filter(|c| other.contains(&body.face_of(c.twin())));
        let mut coedges: Vec<_> = shared.map(|coedge| if swap { coedge.twin() } else { coedge }).collect();
        coedges.sort_unstable();
        coedges.dedup_by_key(|coedge| coedge.edge);
        coedges
    }

    pub(super) fn edges_named(&self, name: &str) -> Outcome<Vec<Coedge>> {
        let Spelling { left, right: Some(right), qualifier } = spelling(name)? else {
            return Err(Fault::new(format!(
                "`{name}` names a face; an edge is named by two, as `{name}|…`, or use `{{ of = \"{name}\" }}` for all its edges"
            )));
        };
        let faces = self.existing(left)?;
        let all = self.between(&faces, &self.existing(right)?);
        if all.is_empty() {
            let rim: Vec<_> = faces.iter().flat_map(|&face| self.body[face].coedges()).collect();
            let rim = Namer::new(self).list_edges(&rim);
            return Err(Fault::new(format!(
                "the edge `{name}` is lost, since its faces do not meet; the edges of `{}` are {rim}",
                left.text
            )));
        }
        let chosen = match qualifier {
            Qualifier::All => return Ok(all),
            Qualifier::None => all.clone(),
            Qualifier::At(other) if all.len() == 1 && self.is_withdrawn(other) => all.clone(),
            Qualifier::At(other) => {
                let others = self.pieces(other);
                let starts =
                    |c: &Coedge| faces_at(self.body, self.body.start(*c)).iter().any(|face| others.contains(face));
                all.iter().copied().filter(starts).collect()
            }
            Qualifier::Ordinal(ordinal) => {
                let frame = self.newest_frame(&self.body[all[0].edge].faces);
                Vec::from_iter(ordinal.among(&frame, |frame| self.edge_positions(&all, frame)).map(|at| all[at]))
            }
        };
        if !chosen.is_empty() && is_one_curve(self.body, &chosen) {
            return Ok(chosen);
        }
        Err(unresolved("edge", name, chosen.len(), &Namer::new(self).list_edges(&all)))
    }

    /// The frame of the newest of some faces, which moves with the feature that parted the pieces.
    fn newest_frame(&self, faces: &[FaceId]) -> Frame {
        let age = |face: &&FaceId| (self.age(self.body[**face].origin.feature), self.body[**face].origin);
        faces.iter().max_by_key(age).and_then(|&face| self.body[face].surface.frame().copied()).unwrap_or(Frame::WORLD)
    }

    fn edge_positions(&self, pieces: &[Coedge], frame: &Frame) -> Vec<Position> {
        pieces.iter().map(|coedge| Position::of_edge(self.body, *coedge, frame)).collect()
    }

    fn face_positions(&self, pieces: &[FaceId], frame: &Frame) -> Vec<Position> {
        pieces.iter().map(|&face| Position::of_face(self.body, face, frame)).collect()
    }
}

fn unresolved(what: &str, name: &str, found: usize, candidates: &str) -> Fault {
    let state = if found == 0 { "is lost" } else { "is ambiguous" };
    Fault::new(format!("the {what} `{name}` {state}; the candidates are {candidates}"))
}

fn listed(mut names: Vec<String>) -> String {
    let more = names.len().saturating_sub(LISTED);
    names.truncate(LISTED);
    let names: Vec<_> =
        names.iter().map(|name| format!("`{name}`")).chain((more > 0).then(|| format!("and {more} more"))).collect();
    if names.is_empty() { "none".into() } else { names.join(", ") }
}

pub(super) fn neighbours(body: &Body, face: FaceId) -> impl Iterator<Item = FaceId> {
    body[face].coedges().map(|coedge| body.face_of(coedge.twin()))
}

fn faces_at(body: &Body, vertex: VertexId) -> Vec<FaceId> {
    let edges = body.edges_near(Aabb::of_point(body[vertex].point).grown(PICK));
    edges.into_iter().filter(|&edge| body[edge].ends.contains(&vertex)).flat_map(|edge| body[edge].faces).collect()
}

/// Whether edges hang together, end to end or on one line or conic.
fn is_one_curve(body: &Body, coedges: &[Coedge]) -> bool {
    let linked = |a: Coedge, b: Coedge| {
        let (a, b) = (&body[a.edge], &body[b.edge]);
        let domain = if let Curve::Nurbs(_) = a.curve { a.range } else { a.curve.domain() };
        let on_carrier = |share: f64| {
            let point = b.curve.point(b.range.at(share));
            a.curve.gap(&point, domain) <= PICK
        };
        a.ends.iter().any(|end| b.ends.contains(end)) || [0.0, 0.4, 1.0].into_iter().all(on_carrier)
    };
    let (mut reached, mut rest) = (vec![coedges[0]], coedges[1..].to_vec());
    while let Some(from) = reached.pop() {
        reached.extend(rest.extract_if(.., |other| linked(from, *other)));
    }
    rest.is_empty()
}

/// Gives each face and edge of a solid the shortest name that picks it and nothing else.
pub struct Namer<'a> {
    stage: Stage<'a>,
    pub names: Arc<Names>,
    /// The faces with each key.
    pieces: rustc_hash::FxHashMap<u64, Vec<FaceId>>,
}

impl<'a> Namer<'a> {
    pub(crate) fn new(stage: &Stage<'a>) -> Self {
        Self::with(stage, Names::of(stage.records).into())
    }

    pub fn with(stage: &Stage<'a>, names: Arc<Names>) -> Self {
        let mut pieces = rustc_hash::FxHashMap::<u64, Vec<FaceId>>::default();
        stage.body.faces().for_each(|(id, face)| pieces.entry(face.origin.key()).or_default().push(id));
        Self { stage: *stage, names, pieces }
    }

    fn shared_name(&self, face: FaceId) -> String {
        self.names.face(&self.stage.body[face].origin)
    }

    fn pieces_of(&self, face: FaceId) -> &[FaceId] {
        &self.pieces[&self.stage.body[face].origin.key()]
    }

    /// Of the faces next to one piece, the oldest that is next to no other piece.
    fn landmark(&self, index: usize, beside: &[Vec<FaceId>]) -> Option<String> {
        let origin = |face: &FaceId| self.stage.body[*face].origin;
        let others = || beside.iter().enumerate().filter(|(other, _)| *other != index).flat_map(|(_, faces)| faces);
        let own = beside[index].iter().filter(|face| others().all(|other| origin(other) != origin(face)));
        let age = |feature: FeatureId| self.stage.age(feature);
        own.min_by_key(|face| (age(origin(face).feature), origin(face)))
            .map(|&face| format!("@{}", self.shared_name(face)))
    }

    pub fn face(&self, face: FaceId) -> String {
        self.face_among(face, &[face])
    }

    /// A name for a face that may also pick others of `picked`.
    fn face_among(&self, face: FaceId, picked: &[FaceId]) -> String {
        let (name, pieces) = (self.shared_name(face), self.pieces_of(face));
        let Some(index) = pieces
            .iter()
            .position(|&piece| piece == face)
            .filter(|_| pieces.iter().any(|piece| !picked.contains(piece)))
        else {
            return name;
        };
        let beside: Vec<_> = pieces.iter().map(|&piece| neighbours(self.stage.body, piece).collect()).collect();
        name + &self.landmark(index, &beside).unwrap_or_else(|| {
            Ordinal::of(&self.stage.face_positions(pieces, &self.stage.newest_frame(&pieces[..1])), index).to_string()
        })
    }

    pub fn edge(&self, coedge: Coedge) -> String {
        self.edge_among(coedge, &[coedge])
    }

    /// The direction of an edge in which the names of its faces are in order.
    pub fn in_order(&self, edge: broach_brep::EdgeId) -> Coedge {
        let [left, right] = self.stage.body[edge].faces.map(|face| self.shared_name(face));
        Coedge { edge, reversed: right < left }
    }

    fn edge_among(&self, coedge: Coedge, picked: &[Coedge]) -> String {
        let body = self.stage.body;
        let [left, right] = [coedge, coedge.twin()].map(|side| body.face_of(side));
        let name = format!("{}|{}", self.shared_name(left), self.shared_name(right));
        let all = self.stage.between(self.pieces_of(left), self.pieces_of(right));
        if all.iter().all(|other| picked.contains(other)) {
            return if is_one_curve(body, &all) { name } else { name + "*" };
        }
        let index = all.iter().position(|other| other.edge == coedge.edge).unwrap_or(0);
        let beside: Vec<_> = all.iter().map(|&other| faces_at(body, body.start(other))).collect();
        name + &self.landmark(index, &beside).unwrap_or_else(|| {
            let frame = self.stage.newest_frame(&body[all[0].edge].faces);
            Ordinal::of(&self.stage.edge_positions(&all, &frame), index).to_string()
        })
    }

    pub(super) fn list_faces(&self, faces: &[FaceId]) -> String {
        listed(
            faces
                .iter()
                .enumerate()
                .map(|(i, &face)| if i < LISTED { self.face(face) } else { String::new() })
                .collect(),
        )
    }

    pub(crate) fn list_edges(&self, edges: &[Coedge]) -> String {
        listed(
            edges
                .iter()
                .enumerate()
                .map(|(i, &edge)| if i < LISTED { self.edge(edge) } else { String::new() })
                .collect(),
        )
    }

    /// The picks with each copy of geometry replaced by names. A copy that matches nothing, as in a suppressed step,
    /// becomes a query for what is nearest to it.
    pub(crate) fn bound(&self, picks: &Picks, unit: Unit) -> Picks {
        let names = if unit == Unit::Edges {
            self.stage
                .edges_to_blend(picks)
                .map(|edges| edges.iter().map(|&edge| self.edge_among(edge, &edges)).collect())
        } else {
            self.stage.faces(picks).map(|faces| faces.iter().map(|&face| self.face_among(face, &faces)).collect())
        };
        let Ok::<Vec<String>, _>(mut names) = names else {
            let nearest = |pick: &Pick| match pick {
                Pick::Like(copy) => Query::new().nearest(copy.0.point().map(<[f64; 3]>::from)).into(),
                other => other.clone(),
            };
            return Picks(picks.iter().map(nearest).collect());
        };
        let mut seen = rustc_hash::FxHashSet::default();
        names.retain(|name| seen.insert(name.clone()));
        names.into()
    }
}
