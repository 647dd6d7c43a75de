//! 3MF, in millimetres: an object for each shape, a build item for each place, and a triangle set for each face.

use std::io::{self, Write};

use broach_kernel::{Point, Transform, Vector};

use super::zip::zip;
use super::{Palette, facing_out};
use crate::markup::escaped;
use crate::{Scene, Shape};

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const CONTENT_TYPES: &str = r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>"#;
const RELATIONSHIPS: &str = r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="model" Target="/3D/3dmodel.model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>"#;
const MODEL: &str = r#"<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
 xmlns:t="http://schemas.microsoft.com/3dmanufacturing/trianglesets/2021/07">"#;
/// The resource that holds the colours; objects follow it.
const MATERIALS_ID: usize = 1;

pub fn three_mf(scene: &Scene) -> io::Result<Vec<u8>> {
    let model = model(scene)?;
    let parts = [
        ("[Content_Types].xml", CONTENT_TYPES.as_bytes()),
        ("_rels/.rels", RELATIONSHIPS.as_bytes()),
        ("3D/3dmodel.model", &model[..]),
    ];
    zip(&parts.map(|(name, content)| (name, [DECLARATION.as_bytes(), b"\n", content].concat())))
}

fn model(scene: &Scene) -> io::Result<Vec<u8>> {
    let (mut objects, mut items, mut palette) = (Vec::new(), Vec::new(), Palette::default());
    // Readers differ on mirroring transforms, so a mirrored shape is an object of its own.
    let mut written = vec![[false; 2]; scene.shapes.len()];
    for (node, index, place) in scene.instances() {
        let (shape, mirrored) = (&scene.shapes[index], place.is_mirror());
        if shape.mesh.faces.is_empty() {
            continue;
        }
        let id = MATERIALS_ID + 1 + 2 * index + usize::from(mirrored);
        let mirror = if mirrored { Transform::mirror(Point::origin(), Vector::x()) } else { Transform::IDENTITY };
        if !std::mem::replace(&mut written[index][usize::from(mirrored)], true) {
            object(&mut objects, id, shape, &palette.add(shape), &mirror)?;
        }
        let place = mirror.then(&place);
        let matrix = place.orthogonal * place.scale;
        let numbers: Vec<_> = matrix.iter().chain(&place.shift).map(f64::to_string).collect();
        let name = escaped(&node.name);
        writeln!(items, r#"<item objectid="{id}" partnumber="{name}" transform="{}"/>"#, numbers.join(" "))?;
    }
    let mut text = format!("{MODEL}\n<resources>\n").into_bytes();
    if !palette.0.is_empty() {
        writeln!(text, r#"<basematerials id="{MATERIALS_ID}">"#)?;
        for (colour, opacity) in &palette.0 {
            let (hex, alpha) = (colour.hex(), (opacity * 255.0).round() as u8);
            writeln!(text, r#"<base name="{hex}" displaycolor="{hex}{alpha:02x}"/>"#)?;
        }
        writeln!(text, "</basematerials>")?;
    }
    Ok([&text[..], &objects, b"</resources>\n<build>\n", &items, b"</build>\n</model>\n"].concat())
}

fn object(text: &mut Vec<u8>, id: usize, shape: &Shape, paints: &[usize], mirror: &Transform) -> io::Result<()> {
    let (points, indices) = shape.mesh.welded();
    let name = escaped(&shape.name);
    writeln!(text, r#"<object id="{id}" type="model" name="{name}" pid="{MATERIALS_ID}" pindex="{}">"#, paints[0])?;
    writeln!(text, "<mesh><vertices>")?;
    for point in points.iter().map(|point| mirror.point(point)) {
        writeln!(text, r#"<vertex x="{}" y="{}" z="{}"/>"#, point.x, point.y, point.z)?;
    }
    writeln!(text, "</vertices><triangles>")?;
    for ((face, indices), &paint) in shape.mesh.faces.iter().zip(&indices).zip(paints) {
        let paint = if paint == paints[0] { String::new() } else { format!(r#" pid="{MATERIALS_ID}" p1="{paint}""#) };
        for &triangle in &face.patch.triangles {
            let [a, b, c] = facing_out(triangle, mirror).map(|corner| indices[corner as usize]);
            writeln!(text, r#"<triangle v1="{a}" v2="{b}" v3="{c}"{paint}/>"#)?;
        }
    }
    writeln!(text, "</triangles><t:trianglesets>")?;
    let mut first = 0;
    let filled = shape.mesh.faces.iter().zip(shape.tags.iter()).filter(|(face, _)| !face.patch.triangles.is_empty());
    for (number, (face, tag)) in filled.enumerate() {
        let last = first + face.patch.triangles.len() - 1;
        write!(text, r#"<t:triangleset name="{}" identifier="t:face{number}">"#, escaped(&tag.name))?;
        writeln!(text, r#"<t:refrange startindex="{first}" endindex="{last}"/></t:triangleset>"#)?;
        first = last + 1;
    }
    writeln!(text, "</t:trianglesets></mesh></object>")
}
