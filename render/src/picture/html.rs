//! One page, needing nothing else, in which to orbit a model, step through its history and pick its faces.

use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use broach_brep::mesh::FaceMesh;
use broach_kernel::{Aabb, Point};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::markup::escaped;
use crate::presentation::Colour;
use crate::{Scene, Shape};

/// A model after one step of its history.
pub struct Stage {
    pub name: String,
    pub scene: Scene,
}

/// The geometry of all stages as words of four bytes. What stages have in common is stored once.
#[derive(Default)]
struct Pool {
    words: Vec<[u8; 4]>,
    /// Each face's patch, by its address, as the first word and the numbers of vertices and triangles.
    patches: FxHashMap<*const FaceMesh, [usize; 3]>,
    /// The first word of each edge.
    lines: FxHashMap<Vec<[u8; 4]>, usize>,
}

fn words(numbers: impl IntoIterator<Item = f64>) -> impl Iterator<Item = [u8; 4]> {
    numbers.into_iter().map(|number| (number as f32).to_le_bytes())
}

fn coordinates(point: &Point) -> [f64; 3] {
    [point.x, point.y, point.z]
}

impl Pool {
    fn patch(&mut self, patch: &Arc<FaceMesh>) -> [usize; 3] {
        *self.patches.entry(Arc::as_ptr(patch)).or_insert_with(|| {
            let first = self.words.len();
            for vertex in &patch.vertices {
                self.words
                    .extend(words(coordinates(&vertex.position).into_iter().chain(vertex.normal.iter().copied())));
            }
            self.words.extend(patch.triangles.as_flattened().iter().map(|corner| corner.to_le_bytes()));
            [first, patch.vertices.len(), patch.triangles.len()]
        })
    }

    fn line(&mut self, points: &[Point]) -> [usize; 2] {
        let first = self.lines.entry(words(points.iter().flat_map(coordinates)).collect()).or_insert_with_key(|line| {
            self.words.extend(line);
            self.words.len() - line.len()
        });
        [*first, points.len()]
    }

    fn shape(&mut self, shape: &Shape) -> Value {
        let styles: Vec<_> = shape.mesh.faces.iter().map(|face| shape.style(face)).collect();
        let mut faces = Vec::new();
        for ((face, tag), style) in shape.mesh.faces.iter().zip(shape.tags.iter()).zip(&styles) {
            if !style.invisible {
                let (colour, opacity) = style.paint().unwrap_or((Colour::STEEL, 1.0));
                let [red, green, blue] = colour.bytes();
                faces.push(json!([
                    self.patch(&face.patch),
                    [red, green, blue, (opacity * 255.0) as u8],
                    tag.name,
                    tag.feature
                ]));
            }
        }
        let edges = shape.mesh.edges.iter().filter(|edge| edge.faces.iter().any(|&face| !styles[face].invisible));
        json!({"faces": faces, "edges": edges.map(|edge| self.line(&edge.points)).collect::<Vec<_>>()})
    }
}

/// The page opens at the last stage, seen from the side `from`.
pub fn html(title: &str, stages: &[Stage], from: broach_kernel::Vector, background: Colour) -> String {
    let (mut pool, mut bounds) = (Pool::default(), Aabb::EMPTY);
    let mut describe = |stage: &Stage| {
        stage.scene.for_each_visible_point(|point| bounds = bounds.including(&point));
        let instances = stage.scene.instances().into_iter().map(|(node, shape, place)| {
            let matrix = place.orthogonal * place.scale;
            json!({"name": node.name, "shape": shape, "linear": matrix.as_slice(), "shift": place.shift.as_slice()})
        });
        let shapes: Vec<_> = stage.scene.shapes.iter().map(|shape| pool.shape(shape)).collect();
        json!({"name": stage.name, "shapes": shapes, "instances": instances.collect::<Vec<_>>()})
    };
    let stages: Vec<_> = stages.iter().map(&mut describe).collect();
    let bounds = if bounds.is_empty() { Aabb::of_point(Point::origin()).grown(1.0) } else { bounds };
    let model = json!({
        "stages": stages,
        "centre": coordinates(&bounds.centre()),
        "radius": bounds.diagonal() / 2.0,
        "from": from.as_slice(),
        "background": background.0,
        "words": STANDARD.encode(pool.words.as_flattened()),
    });
    // In JSON a `<` can only be in a string, where this escape keeps it from ending the script.
    let model = model.to_string().replace('<', "\\u003c");
    format!(include_str!("viewer.html"), title = escaped(title), model = model, script = include_str!("viewer.js"))
}
