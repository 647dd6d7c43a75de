//! 3MF, in millimetres: an object for each shape, a build item for each place, and a triangle set for each face.

use std::io::{self, Write};

use broach_kernel::{Point, Transform, Vector};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::manifold::Manifold;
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
    let mut archive = ZipWriter::new(io::Cursor::new(Vec::new()));
    for (name, content) in parts {
        // The format's first day and one system for all, so that a model always gives the same bytes.
        let options = SimpleFileOptions::DEFAULT.last_modified_time(zip::DateTime::DEFAULT).system(zip::System::Unix);
        archive.start_file(name, options.compression_level(Some(3)).large_file(content.len() >= 1 << 31))?;
        writeln!(archive, "{DECLARATION}")?;
        archive.write_all(content)?;
    }
    Ok(archive.finish()?.into_inner())
}

/// Text as the value of an attribute. lib3mf reads no numbered character, so tabs and line ends become spaces.
fn label(text: &str) -> String {
    escaped(&text.replace(['\t', '\n', '\r'], " "))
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
        let name = label(&node.name);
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
    let Manifold { points, faces } = Manifold::of(&shape.mesh);
    let name = label(&shape.name);
    writeln!(text, r#"<object id="{id}" type="model" name="{name}" pid="{MATERIALS_ID}" pindex="{}">"#, paints[0])?;
    writeln!(text, "<mesh><vertices>")?;
    for point in points.iter().map(|point| mirror.point(point)) {
        writeln!(text, r#"<vertex x="{}" y="{}" z="{}"/>"#, point.x, point.y, point.z)?;
    }
    writeln!(text, "</vertices><triangles>")?;
    for (triangles, &paint) in faces.iter().zip(paints) {
        let paint = if paint == paints[0] { String::new() } else { format!(r#" pid="{MATERIALS_ID}" p1="{paint}""#) };
        for &triangle in triangles {
            let [a, b, c] = facing_out(triangle, mirror);
            writeln!(text, r#"<triangle v1="{a}" v2="{b}" v3="{c}"{paint}/>"#)?;
        }
    }
    writeln!(text, "</triangles><t:trianglesets>")?;
    let mut first = 0;
    let filled = faces.iter().zip(shape.tags.iter()).filter(|(triangles, _)| !triangles.is_empty());
    for (number, (triangles, tag)) in filled.enumerate() {
        write!(text, r#"<t:triangleset name="{}" identifier="t:face{number}">"#, label(&tag.name))?;
        // Not a range, which lib3mf's strict mode refuses.
        (first..first + triangles.len()).try_for_each(|index| write!(text, r#"<t:ref index="{index}"/>"#))?;
        writeln!(text, "</t:triangleset>")?;
        first += triangles.len();
    }
    writeln!(text, "</t:trianglesets></mesh></object>")
}
