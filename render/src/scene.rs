//! Meshes with their names, styles and places: what every picture and mesh file is made from.

use std::sync::Arc;

use broach_brep::mesh::{Mesh, MeshError, MeshFace};
use broach_brep::{FaceId, FeatureId};
use broach_kernel::{Point, Transform, Vector};

use crate::presentation::{Appearance, Colour, Style};

#[derive(Clone, Debug, Default)]
pub struct FaceTag {
    pub name: String,
    /// The name of the feature that made the face.
    pub feature: String,
}

/// A solid as it looks in one or more places.
#[derive(Clone, Debug)]
pub struct Shape {
    pub name: String,
    pub mesh: Arc<Mesh>,
    pub appearance: Appearance,
    /// One for each of the mesh's faces.
    pub tags: Arc<[FaceTag]>,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub name: String,
    /// The position of an earlier node.
    pub parent: Option<usize>,
    /// Into the parent's coordinates.
    pub placement: Transform,
    pub shape: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Scene {
    pub shapes: Vec<Shape>,
    pub nodes: Vec<Node>,
}

impl Shape {
    pub fn style(&self, face: &MeshFace) -> Style {
        if face.id != FaceId::NONE {
            return self.appearance.of_face(&face.origin);
        }
        // A section's cap has the solid's colour, or that of its first face, drawn towards red.
        let first = self.mesh.faces.first().map(|face| self.appearance.of_face(&face.origin));
        let paint = self.appearance.whole.paint().or(first.and_then(|style| style.paint()));
        let colour = paint.map_or(Colour::STEEL, |paint| paint.0).mixed(Colour([1.0, 0.55, 0.42]), 0.7);
        Style { invisible: self.appearance.whole.invisible, ..Style::painted(colour, 0.0) }
    }
}

impl Scene {
    /// Each node that shows a shape, with the shape's position and its place in the model.
    pub fn instances(&self) -> Vec<(&Node, usize, Transform)> {
        let mut places: Vec<Transform> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            places.push(node.parent.map_or(node.placement, |parent| node.placement.then(&places[parent])));
        }
        self.nodes.iter().zip(places).filter_map(|(node, place)| Some((node, node.shape?, place))).collect()
    }

    /// Fails if the scene would not fit in memory with each instance spelt out.
    pub fn check_size(&self) -> std::io::Result<()> {
        const MOST_TRIANGLES: usize = 40_000_000;
        let counts: Vec<_> = self.shapes.iter().map(|shape| shape.mesh.triangle_count()).collect();
        match self.nodes.iter().filter_map(|node| Some(counts[node.shape?])).sum() {
            0..=MOST_TRIANGLES => Ok(()),
            count => Err(std::io::Error::other(format!(
                "the placed solids have {count} triangles, over the limit of {MOST_TRIANGLES}; \
                 use a coarser tolerance, or GLB or 3MF, which store each part once"
            ))),
        }
    }

    /// Calls `visit` with every vertex that is drawn, in model coordinates.
    pub fn for_each_visible_point(&self, mut visit: impl FnMut(Point)) {
        for (_, shape, place) in self.instances() {
            let shape = &self.shapes[shape];
            for face in shape.mesh.faces.iter().filter(|face| !shape.style(face).invisible) {
                face.patch.corners().flatten().for_each(|corner| visit(place.point(&corner.position)));
            }
        }
    }

    /// What lies behind the plane through `origin` across `normal`, with the cut faces capped.
    pub fn cut(&self, origin: Point, normal: Vector) -> Result<Self, MeshError> {
        let mut cut = Self::default();
        for (node, shape, placement) in self.instances() {
            let (shape, back) = (&self.shapes[shape], placement.inverse());
            let mesh = Arc::new(shape.mesh.cut(back.point(&origin), back.direction(&normal))?);
            let cap = FaceTag { name: "section".to_owned(), feature: String::new() };
            let tags = shape.tags.iter().cloned().chain([cap]).collect();
            cut.nodes.push(Node { name: node.name.clone(), parent: None, placement, shape: Some(cut.shapes.len()) });
            cut.shapes.push(Shape { mesh, tags, ..shape.clone() });
        }
        Ok(cut)
    }

    /// Fills the faces whose style has a boundary and no fill: that is how some systems give a solid its colour.
    pub fn fill_outlined(&mut self) {
        for Appearance { whole, faces, .. } in self.shapes.iter_mut().map(|shape| &mut shape.appearance) {
            let sides =
                faces.values_mut().chain([whole]).flat_map(|style| [&mut style.front, &mut style.back]).flatten();
            for side in sides.filter(|side| side.colour().is_none()) {
                side.fill = Some(side.boundary.take().and_then(|line| line.colour).unwrap_or(Colour::STEEL));
            }
        }
    }

    /// Replaces all styles with one colour for each of `features`. Faces of any other feature have the plain colour.
    pub fn colour_features(&mut self, features: &[FeatureId]) {
        for shape in &mut self.shapes {
            let colours =
                features.iter().enumerate().map(|(index, &id)| (id, Style::painted(Colour::distinct(index), 0.0)));
            let whole = Style { invisible: shape.appearance.whole.invisible, ..Style::default() };
            shape.appearance = Appearance { whole, features: colours.collect(), ..Appearance::default() };
        }
    }
}
