//! Wavefront OBJ, in millimetres: an object for each placed solid and a group for each face.

use std::io::{self, Write};

use super::facing_out;
use crate::Scene;

/// A name as one word that starts no comment and continues no line.
fn word(name: &str) -> String {
    let plain = |character: char| !(character.is_whitespace() || character.is_control() || "#\\".contains(character));
    let word: String = name.chars().map(|character| if plain(character) { character } else { '_' }).collect();
    if word.is_empty() { "_".to_owned() } else { word }
}

pub fn obj(scene: &Scene) -> io::Result<Vec<u8>> {
    scene.check_size()?;
    let mut text = b"# Broach, millimetres\n".to_vec();
    let welded: Vec<_> = scene.shapes.iter().map(|shape| shape.mesh.welded()).collect();
    let (mut first_point, mut first_normal) = (1, 1);
    for (node, index, place) in scene.instances() {
        let (shape, (points, indices)) = (&scene.shapes[index], &welded[index]);
        writeln!(text, "o {}", word(&node.name))?;
        for point in points.iter().map(|point| place.point(point)) {
            writeln!(text, "v {} {} {}", point.x, point.y, point.z)?;
        }
        for ((face, tag), indices) in shape.mesh.faces.iter().zip(shape.tags.iter()).zip(indices) {
            for normal in face.patch.vertices.iter().map(|vertex| place.direction(&vertex.normal)) {
                writeln!(text, "vn {:.7} {:.7} {:.7}", normal.x, normal.y, normal.z)?;
            }
            writeln!(text, "g {}", word(&tag.name))?;
            for &triangle in &face.patch.triangles {
                let corner =
                    |corner: u32| (first_point + indices[corner as usize] as usize, first_normal + corner as usize);
                let [a, b, c] = facing_out(triangle, &place).map(corner);
                writeln!(text, "f {}//{} {}//{} {}//{}", a.0, a.1, b.0, b.1, c.0, c.1)?;
            }
            first_normal += face.patch.vertices.len();
        }
        first_point += points.len();
    }
    Ok(text)
}
