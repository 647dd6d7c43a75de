//! The triangles that a camera sees, in pixels.

use broach_kernel::{Interval, Point, Vector};
use nalgebra::Vector3;

use super::projection::{Pixel, Projection};
use super::shade::Material;
use crate::Scene;
use crate::presentation::Camera;

pub struct Facet {
    pub corners: [Pixel; 3],
    /// On the viewer's side.
    pub normals: [Vector3<f32>; 3],
    pub material: u32,
}

impl Facet {
    /// The weights of the corners at a point of the image.
    pub fn weights(&self, x: f64, y: f64) -> [f64; 3] {
        let arms = self.corners.map(|corner| (corner.x - x, corner.y - y));
        let areas = [0, 1, 2].map(|k| {
            let (a, b) = (arms[(k + 1) % 3], arms[(k + 2) % 3]);
            a.0 * b.1 - a.1 * b.0
        });
        let total = areas[0] + areas[1] + areas[2];
        areas.map(|area| area / total)
    }

    pub fn nearness(&self, x: f64, y: f64) -> f64 {
        self.weights(x, y).iter().zip(&self.corners).map(|(weight, corner)| weight * corner.z).sum()
    }

    pub fn extent(&self, axis: usize) -> Interval {
        Interval::spanning(self.corners.map(|corner| corner[axis]))
    }
}

#[derive(Default)]
pub struct Facets {
    pub all: Vec<Facet>,
    pub materials: Vec<Material>,
}

impl Facets {
    pub fn new(scene: &Scene, camera: &Camera, projection: &Projection) -> Self {
        let mut facets = Self::default();
        let sides: Vec<Vec<[Option<u32>; 2]>> = scene
            .shapes
            .iter()
            .map(|shape| {
                let styles = shape.mesh.faces.iter().map(|face| shape.style(face));
                let sides = styles.map(|style| {
                    let sides = [style.front.as_ref(), style.back.as_ref().or(style.front.as_ref())];
                    sides.map(|side| {
                        Material::of(side).filter(|_| !style.invisible).map(|material| facets.intern(material))
                    })
                });
                sides.collect()
            })
            .collect();
        for (_, index, place) in scene.instances() {
            let (mesh, sides) = (&scene.shapes[index].mesh, &sides[index]);
            let is_opaque = |front: Option<u32>| front.is_some_and(|at| facets.materials[at as usize].opacity == 1.0);
            let closed = camera.front.is_none() && !camera.perspective && sides.iter().all(|sides| is_opaque(sides[0]));
            // Where two solids touch, the inside of one must not flicker through the outside of the other.
            let setback = mesh.fineness.chord * place.scale;
            for (face, sides) in mesh.faces.iter().zip(sides) {
                for corners in face.patch.corners() {
                    let mut corners =
                        corners.map(|corner| (place.point(&corner.position), place.direction(&corner.normal)));
                    let towards = projection.towards_eye(&corners[0].0);
                    let facing = (corners[1].0 - corners[0].0).cross(&(corners[2].0 - corners[0].0)).dot(&towards);
                    let is_back = (facing < 0.0) != place.is_mirror();
                    let Some(material) = sides[usize::from(is_back)].filter(|_| !(is_back && closed)) else { continue };
                    if is_back {
                        corners =
                            corners.map(|(point, normal)| (point - projection.towards_eye(&point) * setback, -normal));
                    }
                    facets.add(corners, material, projection);
                }
            }
        }
        facets
    }

    fn intern(&mut self, material: Material) -> u32 {
        let known = self.materials.iter().position(|known| *known == material);
        known.unwrap_or_else(|| {
            self.materials.push(material);
            self.materials.len() - 1
        }) as u32
    }

    fn add(&mut self, corners: [(Point, Vector); 3], material: u32, projection: &Projection) {
        let mut add = |corners: [(Point, Vector); 3]| {
            let normals = corners.map(|(_, normal)| normal.map(|component| component as f32));
            let corners = corners.map(|(point, _)| projection.pixel(&point));
            // An image thinner than this covers no sample, and has no trustworthy depth.
            const LEAST_AREA: f64 = 1e-9;
            if (corners[1] - corners[0]).xy().perp(&(corners[2] - corners[0]).xy()).abs() > LEAST_AREA {
                self.all.push(Facet { corners, normals, material });
            }
        };
        if corners.iter().all(|(point, _)| projection.shows(point)) {
            add(corners);
        } else {
            let polygon = projection.clip_polygon(corners.to_vec());
            (2..polygon.len()).for_each(|k| add([polygon[0], polygon[k - 1], polygon[k]]));
        }
    }

    pub fn material(&self, facet: &Facet) -> &Material {
        &self.materials[facet.material as usize]
    }
}
