//! Meshes as JSON, whole or as the changes since the last one that was sent.

use std::collections::HashMap;
use std::hash::Hash;
use std::ops::Range;

use broach::Mesh;
use serde::Serialize;

type Triple = [f64; 3];

/// The mesh that the client holds.
#[derive(Default)]
pub struct Sent {
    mesh: Mesh,
    /// For each face and edge in the client's order, its position in `mesh`.
    faces: Vec<usize>,
    edges: Vec<usize>,
}

#[derive(Default, Serialize)]
struct Reply<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    dropped_edges: Option<Vec<usize>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    dropped_faces: Option<Vec<usize>>,
    edges: Vec<&'a [Triple]>,
    faces: Vec<Label<'a>>,
    normals: Vec<Triple>,
    positions: Vec<Triple>,
    triangle_faces: Vec<usize>,
    triangles: Vec<[u32; 3]>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
struct Label<'a> {
    colour: Option<[f64; 4]>,
    name: &'a str,
    part: &'a str,
}

/// One face's share of a mesh.
struct Face<'a> {
    label: Label<'a>,
    positions: &'a [Triple],
    normals: &'a [Triple],
    triangles: &'a [[u32; 3]],
    /// The index of its first vertex in the mesh.
    first: u32,
}

impl Face<'_> {
    /// Its triangles, were its vertices to start at the index `first`.
    fn triangles_from(&self, first: u32) -> impl Iterator<Item = [u32; 3]> {
        self.triangles.iter().map(move |corners| corners.map(|corner| corner - self.first + first))
    }
}

impl PartialEq for Face<'_> {
    fn eq(&self, other: &Self) -> bool {
        (self.label, self.positions, self.normals) == (other.label, other.positions, other.normals)
            && self.triangles_from(0).eq(other.triangles_from(0))
    }
}

/// Each face's vertices and triangles follow those of the one before. A vertex that no triangle uses goes with the next.
fn faces(mesh: &Mesh) -> Vec<Face<'_>> {
    let (mut triangles, mut vertices): (Range<usize>, Range<usize>) = Default::default();
    let share = |index: usize| {
        triangles = triangles.end..mesh.triangle_faces.partition_point(|&own| own as usize <= index);
        let last = mesh.triangles[triangles.clone()].as_flattened().iter().max();
        let end = if index + 1 == mesh.faces.len() {
            Some(mesh.positions.len())
        } else {
            last.map(|&last| last as usize + 1)
        };
        vertices = vertices.end..end.unwrap_or(vertices.end);
        let face = &mesh.faces[index];
        Face {
            label: Label { colour: face.colour, name: &face.name, part: &face.part },
            positions: &mesh.positions[vertices.clone()],
            normals: &mesh.normals[vertices.clone()],
            triangles: &mesh.triangles[triangles.clone()],
            first: vertices.start as u32,
        }
    };
    (0..mesh.faces.len()).map(share).collect()
}

/// What turns the client's list, which has the items of `old` in this `order`, into one of the `new` items: the
/// positions in the list to drop, and the items to add at its end. `order` becomes that of the new list.
fn difference<T: PartialEq, Key: Eq + Hash>(
    order: &mut Vec<usize>,
    [old, new]: [&[T]; 2],
    key: impl Fn(&T) -> Key,
) -> (Vec<usize>, Vec<usize>) {
    let mut twins = vec![None; old.len()];
    let mut is_kept = vec![false; new.len()];
    // Most items keep their order, so only those between the common start and the common end are looked up.
    let start = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let end = old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(|(a, b)| a == b).count();
    let mut free: HashMap<Key, Vec<usize>> = HashMap::new();
    (start..new.len() - end).for_each(|index| free.entry(key(&new[index])).or_default().push(index));
    for (index, item) in old.iter().enumerate() {
        twins[index] = match index {
            _ if index < start => Some(index),
            _ if index + end >= old.len() => Some(index + new.len() - old.len()),
            _ => free
                .get(&key(item))
                .and_then(|all| all.iter().copied().find(|&twin| !is_kept[twin] && new[twin] == *item)),
        };
        twins[index].inspect(|&twin| is_kept[twin] = true);
    }
    let dropped = (0..order.len()).filter(|&place| twins[order[place]].is_none()).collect();
    let added: Vec<usize> = (0..new.len()).filter(|&index| !is_kept[index]).collect();
    *order = order.iter().filter_map(|&index| twins[index]).chain(added.iter().copied()).collect();
    (dropped, added)
}

impl Sent {
    /// The reply that gives the client `mesh`.
    pub fn update(&mut self, mesh: Mesh, only_changes: bool) -> String {
        if !only_changes {
            *self = Self::default();
        }
        let (old, new) = (faces(&self.mesh), faces(&mesh));
        let key =
            |points: &[Triple]| [0, points.len() / 2].map(|at| points.get(at).map(|point| point.map(f64::to_bits)));
        let (dropped_faces, faces) = difference(&mut self.faces, [&old, &new], |face| key(face.positions));
        let (dropped_edges, edges) = difference(&mut self.edges, [&self.mesh.edges, &mesh.edges], |edge| key(edge));
        let mut reply = Reply {
            dropped_edges: only_changes.then_some(dropped_edges),
            dropped_faces: only_changes.then_some(dropped_faces),
            edges: edges.into_iter().map(|edge| &mesh.edges[edge][..]).collect(),
            ..Reply::default()
        };
        for face in faces.into_iter().map(|face| &new[face]) {
            reply.triangles.extend(face.triangles_from(reply.positions.len() as u32));
            reply.triangle_faces.resize(reply.triangles.len(), reply.faces.len());
            reply.positions.extend(face.positions);
            reply.normals.extend(face.normals);
            reply.faces.push(face.label);
        }
        let text = serde_json::to_string(&reply).expect("numbers and names can always be written");
        self.mesh = mesh;
        text
    }
}
