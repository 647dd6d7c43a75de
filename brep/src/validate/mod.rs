//! The gate: one check that a body is a solid, through which the result of every operation passes.
//!
//! It works out what is new from the indices, and looks at that alone, in four stages of which each relies on those
//! before:
//!
//! 1. Edges end at their vertices, lie on their surfaces (`gaps`), and cross neither themselves nor each other (`edges`).
//! 2. The loops of each face bound one region (`regions`).
//! 3. Faces neither fold nor cross themselves or each other (`faces`, and `search` where there is no closed form).
//! 4. Each shell holds material, or is a void in it (`shells`).
//!
//! Touching is no flaw. What cannot be decided is one.

mod cells;
mod edges;
mod faces;
mod flaw;
mod gaps;
mod regions;
mod search;
mod shells;
#[cfg(test)]
mod tests;

use std::ops::Range;

use broach_kernel::Aabb;
use smallvec::SmallVec;

pub(crate) use self::cells::Shape;
pub(crate) use self::faces::{crossing_between, piercing_point};
pub use self::flaw::{Defect, Flaw};
pub(crate) use self::regions::networks;
use crate::measure::PARALLEL_FACES;
use crate::parallel::{map_all, worth_sharing};
use crate::{Body, Builder, EdgeId, Error, FaceId};

/// Tolerances were measured at other samples than those tested here, and an edge and its face may each be a fit.
const LEEWAY: f64 = 4.0;
/// Below this sine two things touch rather than cross: over a millimetre they part by about a hundred resolutions.
const GRAZING: f64 = 1e-4;

/// Checks the whole of a body that comes from elsewhere, and so may have gaps of its own.
pub fn body(body: &Body) -> Result<(), Error> {
    Gate::new().allowing(gaps::widest_imported(body)).check(body)
}

/// Checks only that the loops of each of these faces bound one region, for a reader that is still mending them.
pub fn regions(body: &Body, faces: &[FaceId]) -> Result<(), Error> {
    let flaws = map_all(faces, PARALLEL_FACES, |&face| regions::check(body, face, None));
    flaws.into_iter().flatten().next().map_or(Ok(()), |flaw| Err(flaw.error(body)))
}

/// How a body was made, which decides what must be checked.
#[derive(Clone, Default)]
pub struct Gate<'a> {
    /// The least indices of new vertices, edges and faces.
    first: [usize; 3],
    /// The first is the one that was edited, if any was.
    operands: SmallVec<[&'a Body; 2]>,
    allowance: f64,
    /// How far new faces may lie from those that they stem from.
    travel: f64,
    grown: &'a [(FaceId, Aabb)],
    only_trims: bool,
    embedded: &'a [Range<usize>],
    apart: &'a [[FaceId; 2]],
    /// The indices of new faces that have passed the gate together.
    proven: Range<usize>,
}

/// A face that is new or has new edges.
struct Changed {
    face: FaceId,
    /// Holds the new edges of an old face.
    zone: Option<Aabb>,
}

impl<'a> Gate<'a> {
    /// For a body that is new throughout.
    pub fn new() -> Self {
        Self::default()
    }

    /// For a changed copy of `source`, in which what was left alone has kept its indices.
    pub fn editing(source: &'a Body) -> Self {
        Self { first: source.index_bounds(), ..Self::default() }.taking_from([source])
    }

    /// The result has geometry of these bodies too. It may keep their gaps, and does not answer for their flaws.
    pub fn taking_from(mut self, operands: impl IntoIterator<Item = &'a Body>) -> Self {
        self.operands.extend(operands);
        self
    }

    /// The construction itself accounts for gaps up to this width, as at a kink that it takes for smooth.
    pub fn allowing(self, gap: f64) -> Self {
        Self { allowance: gap, ..self }
    }

    /// Faces have moved by up to this distance, and taken their gaps with them.
    pub fn moving_by(self, travel: f64) -> Self {
        Self { travel, ..self }
    }

    /// These old faces have been extended, each within a box. Others have only lost parts.
    pub fn extending(self, grown: &'a [(FaceId, Aabb)]) -> Self {
        Self { grown, ..self }
    }

    /// Every face is part of an operand's, and was divided wherever another meets it. So the faces have been
    /// intersected already, and one that was kept in error leaves a shell open.
    pub fn only_trimming(self) -> Self {
        Self { only_trims: true, ..self }
    }

    /// The new faces with these indices are a copy of a body that has passed, and need only be tried against the rest.
    pub fn joining(self, proven: Range<usize>) -> Self {
        Self { proven, ..self }
    }

    /// The new faces in each of these ranges of indices are proven not to cross each other.
    pub fn embedding(self, embedded: &'a [Range<usize>]) -> Self {
        Self { embedded, ..self }
    }

    /// The faces of each of these pairs are proven not to cross. The pairs are sorted, and so is each.
    pub fn keeping_apart(self, apart: &'a [[FaceId; 2]]) -> Self {
        Self { apart, ..self }
    }

    /// Lets a sound body through, less any splinters that are thinner than the resolution.
    pub fn pass(&self, mut body: Body) -> Result<Body, Error> {
        while let Some(flaw) = self.flaws(&body).first() {
            let shells = if matches!(flaw.defect, Defect::Flat) { body.shells() } else { Vec::new() };
            let splinter = shells.iter().find(|shell| shells.len() > 1 && shell.contains(&flaw.faces[0]));
            let mut builder = Builder::editing(&body);
            splinter.ok_or_else(|| flaw.error(&body))?.iter().for_each(|&face| builder.remove_face(face));
            body = builder.finish()?;
        }
        Ok(body)
    }

    pub fn check(&self, body: &Body) -> Result<(), Error> {
        self.flaws(body).first().map_or(Ok(()), |flaw| Err(flaw.error(body)))
    }

    /// What the first stage to find anything finds, in the same order on any number of threads.
    pub fn flaws(&self, body: &Body) -> Vec<Flaw> {
        let changed = self.changed(body);
        let worthwhile = worth_sharing(body, changed.iter().map(|one| one.face), PARALLEL_FACES);
        let each = |check: &(dyn Fn(&Changed) -> Option<Flaw> + Sync)| -> Vec<Flaw> {
            map_all(&changed, worthwhile, |one| if self.is_proven(one.face) { None } else { check(one) })
                .into_iter()
                .flatten()
                .collect()
        };
        let stages: [&dyn Fn() -> Vec<Flaw>; 4] = [
            &|| each(&|one| self.gap_flaw(body, one).or_else(|| self.edge_crossing(body, one))),
            &|| each(&|one| regions::check(body, one.face, self.extent_of_change(body, one))),
            &|| if self.only_trims { Vec::new() } else { self.face_crossings(body) },
            &|| shells::check(self, body, &changed).into_iter().collect(),
        ];
        let own = |stage: &&dyn Fn() -> Vec<Flaw>| {
            let mut flaws = stage();
            flaws.retain(|flaw| !self.is_inherited(body, flaw));
            Some(flaws).filter(|flaws| !flaws.is_empty())
        };
        stages.iter().find_map(own).unwrap_or_default()
    }

    /// The faces with loops that cross or run backwards, and those that cross others. `None` if there is a gap too.
    pub(crate) fn tangles(&self, body: &Body) -> Option<Vec<Flaw>> {
        let changed = self.changed(body);
        changed
            .iter()
            .filter_map(|one| self.gap_flaw(body, one))
            .all(|flaw| self.is_inherited(body, &flaw))
            .then_some(())?;
        let in_loops = |one: &Changed| {
            self.edge_crossing(body, one).or_else(|| regions::check(body, one.face, self.extent_of_change(body, one)))
        };
        let mut flaws: Vec<Flaw> = map_all(&changed, PARALLEL_FACES, in_loops).into_iter().flatten().collect();
        flaws.extend(self.face_crossings(body));
        flaws.retain(|flaw| !self.is_inherited(body, flaw));
        Some(flaws)
    }

    fn is_new_edge(&self, edge: EdgeId) -> bool {
        edge.index() >= self.first[1]
    }

    fn is_new_face(&self, face: FaceId) -> bool {
        face.index() >= self.first[2]
    }

    fn is_proven(&self, face: FaceId) -> bool {
        self.proven.contains(&face.index())
    }

    /// In order of index.
    fn changed(&self, body: &Body) -> Vec<Changed> {
        let sides =
            body.edges.iter_from(self.first[1]).flat_map(|(_, edge)| edge.faces.map(|face| (face, &edge.bounds)));
        let mut edited: SmallVec<[_; 16]> = sides.filter(|side| !self.is_new_face(side.0)).collect();
        edited.sort_unstable_by_key(|side| side.0);
        let old = edited.chunk_by(|a, b| a.0 == b.0).map(|sides| Changed {
            face: sides[0].0,
            zone: Some(sides.iter().fold(Aabb::EMPTY, |zone, side| zone.union(side.1))),
        });
        old.chain(body.faces.iter_from(self.first[2]).map(|(face, _)| Changed { face, zone: None })).collect()
    }

    /// A box round the edges that an old face has gained or lost, and so round all that it has.
    fn extent_of_change(&self, body: &Body, &Changed { face, zone }: &Changed) -> Option<Aabb> {
        let (zone, source) = (zone.filter(|_| body[face].loop_count() > 1)?, self.operands[0]);
        let edges = source[face].loops_near(zone).flat_map(|ring| &ring.coedges).map(|coedge| coedge.edge);
        Some(edges.filter(|&edge| body.edge(edge).is_none()).fold(zone, |all, edge| all.union(&source[edge].bounds)))
    }

    /// Whether an operand has the same defect on the same surfaces.
    fn is_inherited(&self, body: &Body, flaw: &Flaw) -> bool {
        let same = |a: Defect| std::mem::discriminant(&a) == std::mem::discriminant(&flaw.defect);
        self.operands.iter().any(|operand| {
            let forebears = |face: FaceId| {
                let near = operand.faces_near(Aabb::of_point(flaw.near).grown(broach_kernel::tolerance::PICK));
                near.filter(move |&old| operand[old].surface == body[face].surface)
            };
            let whole = Gate::new().allowing(f64::INFINITY);
            let found = |old: FaceId| {
                let face = Changed { face: old, zone: None };
                match (flaw.defect, &flaw.faces[..]) {
                    (Defect::OffVertex(_) | Defect::OffSurface(_), _) => whole.gap_flaw(operand, &face),
                    (Defect::EdgeCrossesItself | Defect::EdgesCross, _) => whole.edge_crossing(operand, &face),
                    (Defect::SeparateRegions | Defect::StrayLoop, _) => regions::check(operand, old, None),
                    (Defect::FacesCross | Defect::Undecided, &[_, other]) => forebears(other)
                        .filter(|&other| other != old)
                        .find_map(|other| crossing_between([(operand, old), (operand, other)])),
                    (Defect::Fold | Defect::FaceCrossesItself | Defect::Undecided, _) => {
                        search::self_crossing(&cells::Cells::new(operand, old, None))
                    }
                    _ => None,
                }
            };
            flaw.faces.first().is_some_and(|&face| forebears(face).filter_map(found).any(|old| same(old.defect)))
        })
    }
}
