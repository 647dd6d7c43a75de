use std::io::Read;

use broach_kernel::{Point, Vector};
use serde_json::{Value, json};

use super::*;
use crate::presentation::Style;
use crate::testing::{block, scene};
use crate::{Node, Scene};

/// A 2 × 3 × 4 block, and its mirror image in the plane x = 10.
fn pair() -> Scene {
    let mut scene = scene([(block([0.0; 3], [2.0, 3.0, 4.0]), Style::painted(Colour([1.0, 0.5, 0.0]), 0.25))]);
    let placement = Transform::mirror(Point::new(10.0, 0.0, 0.0), Vector::x());
    scene.nodes.push(Node { name: "left <&> hand".to_owned(), parent: None, placement, shape: Some(0) });
    scene
}

fn volume(triangles: impl Iterator<Item = [Vector; 3]>) -> f64 {
    triangles.map(|[a, b, c]| a.dot(&b.cross(&c))).sum::<f64>() / 6.0
}

#[test]
fn stl_holds_each_instance_facing_out() {
    let bytes = stl(&pair()).unwrap();
    assert_eq!((bytes.len(), &bytes[80..84]), (84 + 24 * 50, &[24, 0, 0, 0][..]));
    let number = |record: &[u8], at: usize| f64::from(f32::from_le_bytes(record[4 * at..][..4].try_into().unwrap()));
    let triangles =
        bytes[84..].chunks(50).map(|record| [3, 6, 9].map(|at| Vector::from_fn(|k, _| number(record, at + k))));
    assert_eq!(volume(triangles), 48.0);
}

#[test]
fn obj_shares_points_and_names_faces() {
    let text = String::from_utf8(obj(&pair()).unwrap()).unwrap();
    let records = |key: &'static str| text.lines().filter_map(move |line| line.strip_prefix(key));
    let points: Vec<_> =
        records("v ").map(|line| Vector::from_iterator(line.split(' ').map(|x| x.parse().unwrap()))).collect();
    let corner = |word: &str| points[word.split('/').next().unwrap().parse::<usize>().unwrap() - 1];
    let triangles = records("f ").map(|line| line.split(' ').map(corner).collect::<Vec<_>>().try_into().unwrap());
    assert_eq!((points.len(), volume(triangles)), (16, 48.0));
    assert_eq!(records("o ").collect::<Vec<_>>(), ["solid_0", "left_<&>_hand"]);
    assert_eq!(records("g ").nth(5), Some("face_5"));
}

#[test]
fn three_mf_has_colours_names_and_no_mirroring_transform() {
    let (mut archive, mut model) =
        (zip::ZipArchive::new(std::io::Cursor::new(three_mf(&pair()).unwrap())).unwrap(), String::new());
    archive.by_name("3D/3dmodel.model").unwrap().read_to_string(&mut model).unwrap();
    assert_eq!((model.matches("<vertex ").count(), model.matches("<triangle ").count()), (16, 24));
    assert!(model.contains(r##"displaycolor="#ff8000bf""##) && model.contains(r#"unit="millimeter""#));
    assert!(model.contains(r#"partnumber="left &lt;&amp;&gt; hand" transform="1 0 0 0 1 0 0 0 1 20 0 0""#), "{model}");
    assert!(model.contains(r#"name="face 5" identifier="t:face5"><t:ref index="10"/><t:ref index="11"/></"#));
}

#[test]
fn glb_is_in_metres_and_shares_its_mesh() {
    let bytes = glb(&pair()).unwrap();
    let word = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize;
    let document: Value = serde_json::from_slice(&bytes[20..20 + word(12)]).unwrap();
    assert_eq!(word(8), bytes.len());
    assert_eq!(document["accessors"][0]["max"], json!([0.002_f32, 0.003_f32, 0.004_f32]));
    assert_eq!([&document["nodes"][1]["mesh"], &document["nodes"][2]["mesh"]], [0, 0]);
    assert_eq!(document["nodes"][2]["matrix"][12], 0.02);
    assert_eq!(
        document["meshes"][0]["primitives"][0]["extras"]["faces"][5],
        json!({"name": "face 5", "first": 10, "count": 2})
    );
    let green = document["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"][1].as_f64().unwrap();
    assert!((green - 0.21404).abs() < 1e-5);
}

#[test]
fn a_solid_that_touches_itself_along_an_edge_has_two_triangles_on_every_side() {
    use broach_brep::boolean::{Op, boolean};
    use broach_brep::mesh::{Fineness, Mesh};

    let pair = [block([0.0; 3], [1.0; 3]), block([1.0, 1.0, 0.0], [1.0; 3])];
    let plates = [-1.0, 1.0].map(|z| block([0.0, 0.0, z], [2.0, 2.0, 1.0]));
    for (others, expected) in [(vec![pair[1].clone()], 2.0), ([&pair[1..], &plates].concat(), 10.0)] {
        let body = boolean(&pair[0], &others, Op::Union, &Default::default()).unwrap();
        let mesh = Mesh::new(&body, Fineness { chord: 0.1, angle: Fineness::DEFAULT_ANGLE }).unwrap();
        let manifold::Manifold { points, faces } = manifold::Manifold::of(&mesh);
        let sides: Vec<[u32; 2]> = faces.iter().flatten().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
        let count = |side: [u32; 2]| sides.iter().filter(|&&other| other == side).count();
        assert!(sides.iter().all(|&[a, b]| count([a, b]) == 1 && count([b, a]) == 1));
        assert_eq!(
            volume(faces.iter().flatten().map(|corners| corners.map(|at| points[at as usize].coords))),
            expected
        );
    }
}
