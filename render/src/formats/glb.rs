//! Binary glTF 2.0. Meshes are in metres; the root node turns z up into glTF's y up.
//!
//! A shape has one primitive for each colour, whose `extras.faces` names the runs of its triangles.

use std::f64::consts::FRAC_1_SQRT_2;
use std::io;

use broach_kernel::Transform;
use serde_json::{Value, json};

use super::Palette;
use crate::{Scene, Shape};

const METRES: f64 = 1e-3;
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Buffer {
    /// Stores words of four bytes, and returns the position of their accessor.
    fn add(&mut self, words: impl Iterator<Item = [u8; 4]>, target: u32, mut accessor: Value) -> usize {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(words.collect::<Vec<_>>().as_flattened());
        accessor["bufferView"] = self.views.len().into();
        self.views
            .push(json!({"buffer": 0, "byteOffset": start, "byteLength": self.bytes.len() - start, "target": target}));
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    fn vectors(&mut self, vectors: &[[f32; 3]]) -> usize {
        let bound =
            |pick: fn(f32, f32) -> f32| [0, 1, 2].map(|k| vectors.iter().map(|vector| vector[k]).fold(f32::NAN, pick));
        let accessor = json!({"componentType": FLOAT, "type": "VEC3", "count": vectors.len(), "min": bound(f32::min), "max": bound(f32::max)});
        self.add(vectors.as_flattened().iter().map(|number| number.to_le_bytes()), ARRAY_BUFFER, accessor)
    }

    /// The primitive for the faces at these positions.
    fn primitive(&mut self, shape: &Shape, faces: &[usize], material: usize) -> Value {
        let (mut positions, mut normals, mut indices, mut runs) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for &face in faces {
            let patch = &shape.mesh.faces[face].patch;
            runs.push(
                json!({"name": shape.tags[face].name, "first": indices.len() / 3, "count": patch.triangles.len()}),
            );
            indices.extend(patch.triangles.as_flattened().iter().map(|corner| corner + positions.len() as u32));
            positions
                .extend(patch.vertices.iter().map(|vertex| [0, 1, 2].map(|k| (vertex.position[k] * METRES) as f32)));
            normals.extend(patch.vertices.iter().map(|vertex| [0, 1, 2].map(|k| vertex.normal[k] as f32)));
        }
        let attributes = json!({"POSITION": self.vectors(&positions), "NORMAL": self.vectors(&normals)});
        let accessor = json!({"componentType": UNSIGNED_INT, "type": "SCALAR", "count": indices.len()});
        let indices = self.add(indices.iter().map(|index| index.to_le_bytes()), ELEMENT_ARRAY_BUFFER, accessor);
        json!({"attributes": attributes, "indices": indices, "material": material, "extras": {"faces": runs}})
    }
}

pub fn glb(scene: &Scene) -> io::Result<Vec<u8>> {
    let (mut buffer, mut palette, mut meshes) = (Buffer::default(), Palette::default(), Vec::new());
    let mut mesh_of = |shape: &Shape| {
        let paints = palette.add(shape);
        let mut faces: Vec<_> =
            (0..paints.len()).filter(|&face| !shape.mesh.faces[face].patch.triangles.is_empty()).collect();
        faces.sort_by_key(|&face| paints[face]);
        let alike = faces.chunk_by(|&a, &b| paints[a] == paints[b]);
        let primitives: Vec<_> = alike.map(|faces| buffer.primitive(shape, faces, paints[faces[0]])).collect();
        (!primitives.is_empty()).then(|| {
            meshes.push(json!({"name": shape.name, "primitives": primitives}));
            meshes.len() - 1
        })
    };
    let shapes: Vec<_> = scene.shapes.iter().map(&mut mesh_of).collect();
    let materials = palette.0.iter().map(|&(colour, opacity)| {
        let [red, green, blue] = colour.linear();
        let surface = json!({"baseColorFactor": [red, green, blue, opacity], "metallicFactor": 0, "roughnessFactor": 0.5});
        json!({"name": colour.hex(), "pbrMetallicRoughness": surface, "alphaMode": if opacity < 1.0 { "BLEND" } else { "OPAQUE" }})
    });
    let mut document =
        json!({"asset": {"version": "2.0", "generator": "Broach"}, "scene": 0, "scenes": [{"nodes": [0]}]});
    let buffers = Vec::from_iter((!buffer.bytes.is_empty()).then(|| json!({"byteLength": buffer.bytes.len()})));
    let lists = [
        ("nodes", nodes(scene, &shapes)),
        ("meshes", meshes),
        ("materials", materials.collect()),
        ("accessors", buffer.accessors),
        ("bufferViews", buffer.views),
        ("buffers", buffers),
    ];
    for (key, list) in lists.into_iter().filter(|(_, list)| !list.is_empty()) {
        document[key] = list.into();
    }
    container(document.to_string().into_bytes(), &buffer.bytes)
}

fn nodes(scene: &Scene, meshes: &[Option<usize>]) -> Vec<Value> {
    let mut nodes = vec![json!({"name": "z up", "rotation": [-FRAC_1_SQRT_2, 0, 0, FRAC_1_SQRT_2]})];
    for node in &scene.nodes {
        let mut entry = json!({"name": node.name});
        if node.placement != Transform::IDENTITY {
            let mut matrix = (node.placement.orthogonal * node.placement.scale).to_homogeneous();
            matrix.fixed_view_mut::<3, 1>(0, 3).copy_from(&(node.placement.shift * METRES));
            entry["matrix"] = matrix.as_slice().into();
        }
        if let Some(mesh) = node.shape.and_then(|shape| meshes[shape]) {
            entry["mesh"] = mesh.into();
        }
        let position = nodes.len();
        match &mut nodes[node.parent.map_or(0, |parent| parent + 1)]["children"] {
            Value::Array(children) => children.push(position.into()),
            none => *none = json!([position]),
        }
        nodes.push(entry);
    }
    nodes
}

fn container(mut json: Vec<u8>, binary: &[u8]) -> io::Result<Vec<u8>> {
    json.resize(json.len().next_multiple_of(4), b' ');
    let chunks = [(b"JSON", &json[..]), (b"BIN\0", binary)];
    let chunks = chunks.iter().filter(|(_, content)| !content.is_empty());
    let length = 12 + chunks.clone().map(|(_, content)| 8 + content.len()).sum::<usize>();
    let length = u32::try_from(length).map_err(|_| io::Error::other("the mesh is too large for a GLB file"))?;
    let mut bytes = [*b"glTF", 2_u32.to_le_bytes(), length.to_le_bytes()].concat();
    for (kind, content) in chunks {
        bytes.extend((content.len() as u32).to_le_bytes());
        bytes.extend(*kind);
        bytes.extend_from_slice(content);
    }
    Ok(bytes)
}
