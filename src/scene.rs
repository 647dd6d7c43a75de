//! A shape as meshes with their names and styles, for mesh files and pictures.

use std::collections::BTreeMap;
use std::sync::Arc;

use broach_brep::mesh::{Fineness, Mesh, MeshError, MeshFace, Mesher};
use broach_brep::{Body, Gauge, Role};
use broach_features::Regenerator;
use broach_features::picks::Namer;
use broach_kernel::Transform;
use broach_render::{FaceTag, Node, Scene};
use broach_step::assembly::Placed;
use rayon::prelude::*;

use crate::{Error, ErrorKind, MeshOptions, Shape};

impl From<MeshError> for Error {
    fn from(error: MeshError) -> Self {
        let kind = if matches!(error, MeshError::BadTolerance { .. }) { ErrorKind::Usage } else { ErrorKind::Output };
        Self::new(kind, error)
    }
}

impl Shape {
    /// The tolerances for each solid in its own coordinates.
    pub(crate) fn fineness(&self, options: &MeshOptions) -> Vec<Fineness> {
        let mut scales = vec![None; self.bodies.len()];
        for placed in self.assembly.placed() {
            scales[placed.solid] = Some(placed.transform.scale.max(scales[placed.solid].unwrap_or(0.0)));
        }
        let suiting = |solid: usize| {
            let measures = self.gauged(solid, Gauge::measure);
            Fineness::suiting(self.bodies[solid].bounds().diagonal(), measures.volume, measures.area).chord
        };
        let own = |(solid, scale): (usize, Option<f64>)| Fineness {
            chord: options.chord.map_or_else(|| suiting(solid), |chord| chord / scale.unwrap_or(1.0)),
            angle: options.angle.unwrap_or(Fineness::DEFAULT_ANGLE),
        };
        scales.into_par_iter().enumerate().map(own).collect()
    }

    /// The assembly with `bodies`, which `histories` name, for its solids. `meshers` keep what they made, for the next call.
    pub(crate) fn scene(
        &self,
        bodies: &[Body],
        histories: &[Option<Arc<Regenerator>>],
        fineness: &[Fineness],
        meshers: &mut Vec<Mesher>,
    ) -> Result<Scene, Error> {
        meshers.resize_with(bodies.len(), Mesher::default);
        let mesh = |(solid, mesher): (usize, &mut Mesher)| {
            let mesh = mesher.mesh(&bodies[solid], fineness[solid])?;
            let tags = tags(&mesh, histories.get(solid).and_then(Option::as_deref));
            Ok::<_, Error>((Arc::new(mesh), tags))
        };
        let meshes: Vec<_> = meshers.par_iter_mut().enumerate().map(mesh).collect();
        let meshes = meshes.into_iter().collect::<Result<Vec<_>, _>>()?;

        let (mut scene, mut shapes) = (Scene::default(), BTreeMap::new());
        let roots = self.assembly.roots.iter().rev();
        let mut pending: Vec<_> = roots.map(|&root| (root, "", Transform::IDENTITY, None, Vec::new())).collect();
        while let Some((index, name, placement, parent, path)) = pending.pop() {
            let product = &self.assembly.products[index];
            let name = if name.is_empty() { product.name.as_str() } else { name };
            scene.nodes.push(Node { name: name.to_owned(), parent, placement, shape: None });
            let parent = Some(scene.nodes.len() - 1);
            for &solid in &product.solids {
                let own = &self.assembly.solids[solid].name;
                let name = if product.solids.len() > 1 && !own.is_empty() { own } else { &product.name };
                let placed = Placed { solid, transform: placement, product: index, path: path.clone() };
                let shape = *shapes.entry((solid, self.presentation.contexts_of(&placed))).or_insert_with_key(
                    |(_, contexts)| {
                        let ((mesh, tags), appearance) =
                            (meshes[solid].clone(), self.presentation.appearance(solid, contexts));
                        scene.shapes.push(broach_render::Shape { name: name.clone(), mesh, appearance, tags });
                        scene.shapes.len() - 1
                    },
                );
                scene.nodes.push(Node {
                    name: name.clone(),
                    parent,
                    placement: Transform::IDENTITY,
                    shape: Some(shape),
                });
            }
            for (position, child) in product.children.iter().enumerate().rev() {
                pending.push((
                    child.product,
                    &child.name,
                    child.transform,
                    parent,
                    [&path[..], &[(index, position)]].concat(),
                ));
            }
        }
        Ok(scene)
    }
}

fn tags(mesh: &Mesh, history: Option<&Regenerator>) -> Arc<[FaceTag]> {
    let Some(history) = history else {
        let name = |face: &MeshFace| match face.origin.role {
            Role::Imported(number) => format!("#{number}"),
            _ => format!("face{}", face.id.index() + 1),
        };
        return mesh.faces.iter().map(|face| FaceTag { name: name(face), feature: String::new() }).collect();
    };
    history.inspect(|stage, names| {
        let namer = Namer::with(stage, names().into());
        let tag =
            |face: &MeshFace| FaceTag { name: namer.face(face.id), feature: namer.names.step(&face.origin).to_owned() };
        mesh.faces.iter().map(tag).collect()
    })
}
