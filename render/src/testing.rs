//! Small scenes for tests.

use std::sync::Arc;

use broach_brep::mesh::{Fineness, Mesh};
use broach_brep::{Body, FeatureId, primitives};
use broach_kernel::{Frame, Transform};

use crate::presentation::{Appearance, Style};
use crate::{FaceTag, Node, Scene, Shape};

pub fn block(corner: [f64; 3], size: [f64; 3]) -> Body {
    primitives::block(&Frame::WORLD.at(corner.into()), size, FeatureId(1)).unwrap()
}

/// Solids named `solid 0` and so on, with faces named `face 0` and so on.
pub fn scene(solids: impl IntoIterator<Item = (Body, Style)>) -> Scene {
    let mut scene = Scene::default();
    for (index, (body, whole)) in solids.into_iter().enumerate() {
        let (name, mesh) = (format!("solid {index}"), Mesh::new(&body, Fineness { chord: 0.02, angle: 0.2 }).unwrap());
        let tags =
            (0..mesh.faces.len()).map(|face| FaceTag { name: format!("face {face}"), ..FaceTag::default() }).collect();
        scene.nodes.push(Node { name: name.clone(), parent: None, placement: Transform::IDENTITY, shape: Some(index) });
        scene.shapes.push(Shape {
            name,
            mesh: Arc::new(mesh),
            appearance: Appearance { whole, ..Appearance::default() },
            tags,
        });
    }
    scene
}
