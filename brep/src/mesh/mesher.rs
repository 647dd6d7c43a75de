//! Meshing a whole body: edges, then faces, then again where chords cross. What was made last time is reused.

use std::cmp::Ordering;
use std::hash::Hasher;
use std::sync::Arc;

use broach_kernel::{Point, Pole, Surface, UvBox};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHasher};

use super::edge::{EdgeJob, Footing, Sample};
use super::face::{FaceJob, RimPoint};
use super::spacing::turn;
use super::{FaceMesh, Fineness, Mesh, MeshEdge, MeshError, MeshFace};
use crate::{Body, Edge, EdgeId, Face, FaceId};

/// Each round quarters the sag of the chords that cross; what crosses after these is far below the tolerance.
const UNCROSSING_ROUNDS: usize = 7;
/// Faces whose normals differ by less than this, about a degree, look tangent.
const SMOOTH: f64 = 0.02;

/// Results by all that they depend on, so that a hit is right whatever became of the body's indices.
struct Memo<Job, Made>(FxHashMap<u64, (Job, Arc<Made>)>);

impl<Job, Made> Default for Memo<Job, Made> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<Job: PartialEq, Made> Memo<Job, Made> {
    fn get_or(&self, key: u64, job: &Job, make: fn(&Job) -> Result<Made, MeshError>) -> Result<Arc<Made>, MeshError> {
        let known = self.0.get(&key).filter(|(known, _)| known == job);
        known.map_or_else(|| make(job).map(Arc::new), |(_, made)| Ok(made.clone()))
    }
}

fn key_of(points: impl IntoIterator<Item = Point>) -> u64 {
    let mut hasher = FxHasher::default();
    points.into_iter().for_each(|point| point.iter().for_each(|coordinate| hasher.write_u64(coordinate.to_bits())));
    hasher.finish()
}

/// Meshes one body after another. Edges and faces that the last one also had are not meshed again.
#[derive(Default)]
pub struct Mesher {
    edges: Memo<EdgeJob, Vec<Sample>>,
    faces: Memo<FaceJob, FaceMesh>,
}

struct DividedEdge {
    id: EdgeId,
    key: u64,
    job: EdgeJob,
    samples: Arc<Vec<Sample>>,
    /// The shared number of each sample; the ends take their vertices' indices.
    numbers: Vec<u32>,
}

/// The divisions of a body's edges.
struct Divisions<'a> {
    body: &'a Body,
    edges: Vec<DividedEdge>,
    /// The position in `edges` of each edge index.
    positions: Vec<usize>,
    next_number: u32,
}

impl Mesher {
    pub fn mesh(&mut self, body: &Body, fineness: Fineness) -> Result<Mesh, MeshError> {
        let fineness = fineness.checked()?;
        let edges: Vec<_> = body.edges().collect();
        let edges: Vec<_> = edges.par_iter().map(|&(id, edge)| self.divide(body, id, edge, fineness)).collect();
        let mut divisions = Divisions::new(body, edges.into_iter().collect::<Result<_, _>>()?);
        let mut next = Self::default();
        next.edges.0.extend(divisions.edges.iter().map(|edge| (edge.key, (edge.job.clone(), edge.samples.clone()))));

        let blank = Arc::new(FaceMesh::default());
        let unfilled = |(id, face): (FaceId, &Face)| MeshFace {
            id,
            origin: face.origin,
            patch: blank.clone(),
            shared: Vec::new(),
        };
        let mut faces: Vec<_> = body.faces().map(unfilled).collect();
        let position = |faces: &[MeshFace], id: FaceId| faces.binary_search_by_key(&id, |face| face.id).ok();
        let mut pending: Vec<usize> = (0..faces.len()).collect();
        for round in 0..=UNCROSSING_ROUNDS {
            let fill = |&index: &usize| {
                let face = &body[faces[index].id];
                let (job, shared) = divisions.face_job(face, fineness);
                let key = key_of(job.rim.iter().map(|point| point.position).chain([face.bounds.min, face.bounds.max]));
                self.faces.get_or(key, &job, FaceJob::triangulate).map(|patch| (key, job, patch, shared))
            };
            let filled: Vec<_> = pending.par_iter().map(fill).collect();
            for (&index, filled) in pending.iter().zip(filled) {
                let (key, job, patch, shared) = filled?;
                (faces[index].patch, faces[index].shared) = (patch.clone(), shared);
                next.faces.0.insert(key, (job, patch));
            }
            let crowded = pending.iter().map(|&index| &faces[index]).filter(|face| !face.patch.crowded.is_empty());
            let changed = crowded.filter(|_| round < UNCROSSING_ROUNDS).flat_map(|face| divisions.make_room(face));
            pending = changed.filter_map(|id| position(&faces, id)).collect();
            pending.sort_unstable();
            pending.dedup();
            if pending.is_empty() {
                break;
            }
        }
        *self = next;

        let drawn = |edge: &DividedEdge| {
            let ids = sides(&body[edge.id]);
            let [left, right] = ids.map(|id| body[id].sense());
            let tangent = |sample: &Sample| {
                let [a, b] = &sample.footings;
                a.pole.is_some() || b.pole.is_some() || turn(&(a.normal * left), &(b.normal * right)) < SMOOTH
            };
            Some(MeshEdge {
                id: Some(edge.id),
                faces: [position(&faces, ids[0])?, position(&faces, ids[1])?],
                points: edge.samples.iter().map(|sample| sample.point).collect(),
                smooth: ids[0] != ids[1] && edge.samples.iter().all(tangent),
            })
        };
        let edges = divisions.edges.iter().filter_map(drawn).collect();
        Ok(Mesh { body: body.clone(), fineness, faces, edges })
    }

    fn divide(&self, body: &Body, id: EdgeId, edge: &Edge, fineness: Fineness) -> Result<DividedEdge, MeshError> {
        let job = EdgeJob {
            curve: edge.curve.clone(),
            range: edge.range,
            ends: edge.ends.map(|end| body[end].point),
            gap: gap(body, edge),
            surfaces: sides(edge).map(|face| body[face].surface.clone()),
            fineness,
        };
        let key = key_of(job.ends.into_iter().chain([edge.bounds.min, edge.bounds.max]));
        let samples = self.edges.get_or(key, &job, EdgeJob::divide)?;
        Ok(DividedEdge { id, key, job, samples, numbers: Vec::new() })
    }
}

/// The faces of an edge; on the rim of a sheet, its one face twice.
fn sides(edge: &Edge) -> [FaceId; 2] {
    edge.faces.map(|face| if face == FaceId::NONE { edge.faces[0].min(edge.faces[1]) } else { face })
}

fn gap(body: &Body, edge: &Edge) -> f64 {
    edge.tolerance + body[edge.ends[0]].tolerance.max(body[edge.ends[1]].tolerance)
}

impl<'a> Divisions<'a> {
    fn new(body: &'a Body, edges: Vec<DividedEdge>) -> Self {
        let [vertex_bound, edge_bound, _] = body.index_bounds();
        let mut divisions = Self { body, edges, positions: vec![0; edge_bound], next_number: vertex_bound as u32 };
        for position in 0..divisions.edges.len() {
            divisions.positions[divisions.edges[position].id.index()] = position;
            divisions.number(position);
        }
        divisions
    }

    fn number(&mut self, position: usize) {
        let edge = &mut self.edges[position];
        let [start, end] = self.body[edge.id].ends.map(u32::from);
        let between = self.next_number..self.next_number + edge.samples.len() as u32 - 2;
        self.next_number = between.end;
        edge.numbers = [start].into_iter().chain(between).chain([end]).collect();
    }

    /// Halves the chords that crowd a face, and returns the faces that must be filled again.
    fn make_room(&mut self, face: &MeshFace) -> Vec<FaceId> {
        let mut changed = Vec::new();
        for coedge in self.body[face.id].coedges() {
            let position = self.positions[coedge.edge.index()];
            let edge = &mut self.edges[position];
            if let Some(samples) = edge.job.divide_further(&edge.samples, &face.patch.crowded) {
                edge.samples = Arc::new(samples);
                self.number(position);
                changed.extend(self.body[coedge.edge].faces);
            }
        }
        changed
    }

    /// The work for one face, and the shared number of each point of its rim.
    fn face_job(&self, face: &Face, fineness: Fineness) -> (FaceJob, Vec<u32>) {
        let (mut rim, mut numbers, mut gap) = (Vec::<RimPoint>::new(), Vec::new(), 0.0_f64);
        let poles = face.surface.poles();
        // The order of a face's loops depends on its history, and the mesh must not.
        let mut loops: Vec<_> = face.loops().collect();
        loops.sort_by(|a, b| {
            (0..3).fold(Ordering::Equal, |order, k| order.then(a.bounds.min[k].total_cmp(&b.bounds.min[k])))
        });
        let mut ring = Vec::new();
        for coedges in loops.iter().map(|ring| &ring.coedges) {
            ring.clear();
            for coedge in coedges {
                let edge = &self.edges[self.positions[coedge.edge.index()]];
                let last = edge.samples.len() - 1;
                gap = gap.max(edge.job.gap);
                ring.extend((0..last).map(|step| if coedge.reversed { last - step } else { step }).map(|index| {
                    let sample = &edge.samples[index];
                    (sample.point, sample.footings[usize::from(coedge.reversed)], edge.numbers[index])
                }));
            }
            if face.reversed {
                ring.reverse();
            }
            let first = rim.len() as u32;
            for (index, &(position, footing, number)) in ring.iter().enumerate() {
                let mut add = |footing| {
                    rim.push(RimPoint { position, footing, same_as: rim.len() as u32, next: rim.len() as u32 + 1 });
                    numbers.push(number);
                };
                let Some(reached) = footing.pole.map(|pole| poles[usize::from(pole)].point) else {
                    add(footing);
                    continue;
                };
                for neighbour in [index + ring.len() - 1, index + 1] {
                    // Both poles of a horn torus are one point: the neighbour tells which is meant.
                    let mut uv = ring[neighbour % ring.len()].1.uv;
                    let here = (0..).zip(&poles).filter(|(_, pole)| (pole.point - reached).norm() <= 2.0 * gap);
                    let away = |pole: &Pole| (uv[pole.axis] - pole.value).abs();
                    let Some((which, pole)) = here.min_by(|a, b| away(a.1).total_cmp(&away(b.1))) else { continue };
                    uv[pole.axis] = pole.value;
                    add(Footing { uv, normal: face.surface.normal(uv), pole: Some(which) });
                }
            }
            if let Some(last) = rim[first as usize..].last_mut() {
                last.next = first;
            }
        }
        let mut order: Vec<(u32, u32)> = numbers.iter().copied().zip(0..).collect();
        order.sort_unstable();
        for visits in order.chunk_by(|a, b| a.0 == b.0) {
            visits.iter().for_each(|&(_, index)| rim[index as usize].same_as = visits[0].1);
        }
        // A plane has no poles or periods, which is all that the bounds are for.
        let bounds =
            if matches!(face.surface, Surface::Plane { .. }) { UvBox::EMPTY } else { self.body.uv_bounds(face) };
        (FaceJob { surface: face.surface.clone(), reversed: face.reversed, bounds, rim, gap, fineness }, numbers)
    }
}
