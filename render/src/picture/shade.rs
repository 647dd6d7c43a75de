//! The colour that a surface sends to the eye: the reflectance equation of ISO 10303-46.

use broach_kernel::{Point, Vector};

use super::projection::Projection;
use crate::presentation::{Attenuation, Colour, Light, Reflectance, Shading, SideStyle, Specular};

/// Under a file's own lights, a surface with no reflectance of its own shows them as they are.
const MATT: Reflectance = Reflectance { ambient: 1.0, diffuse: Some(1.0), specular: None };
const SATIN: Reflectance =
    Reflectance { specular: Some(Specular { reflectance: 0.3, exponent: 24.0, colour: Colour::WHITE }), ..MATT };

#[derive(Clone, Copy, PartialEq)]
pub struct Material {
    pub colour: Colour,
    pub opacity: f64,
    pub shading: Shading,
    reflectance: Option<Reflectance>,
}

impl Material {
    /// `None` if the side's style draws lines only.
    pub fn of(side: Option<&SideStyle>) -> Option<Self> {
        let Some(side) = side else {
            return Some(Self { colour: Colour::STEEL, opacity: 1.0, shading: Shading::Normal, reflectance: None });
        };
        let shading = side.rendering.map_or(Shading::Normal, |rendering| rendering.method);
        let reflectance = side.rendering.and_then(|rendering| rendering.reflectance);
        let material = Self { colour: side.colour()?, opacity: side.opacity(), shading, reflectance };
        (material.opacity > 0.0).then_some(material)
    }
}

pub struct Lighting {
    lights: Vec<Light>,
    usual: Reflectance,
}

impl Lighting {
    /// The camera's own lights, or else a key light from above its left and a weaker one from its right.
    pub fn new(lights: &[Light], projection: &Projection) -> Self {
        if !lights.is_empty() {
            return Self { lights: lights.to_vec(), usual: MATT };
        }
        let [right, up, towards] = projection.axes;
        let from = |level: f64, [x, y, z]: [f64; 3]| Light::Directional {
            colour: Colour::grey(level),
            direction: -(right * x + up * y + towards * z).normalize(),
        };
        let ambient = Light::Ambient { colour: Colour::grey(0.4) };
        Self { lights: vec![ambient, from(0.6, [-0.5, 0.55, 0.7]), from(0.22, [0.7, 0.05, 0.7])], usual: SATIN }
    }

    /// `normal` is on the viewer's side, and `towards_eye` a unit vector.
    pub fn shade(&self, material: &Material, point: &Point, normal: &Vector, towards_eye: &Vector) -> Colour {
        let Reflectance { ambient, diffuse, specular } = material.reflectance.unwrap_or(self.usual);
        let mut total = Colour::BLACK;
        for light in &self.lights {
            let (colour, towards_light) = arriving(light, point);
            let Some(towards_light) = towards_light else {
                total = total + colour * material.colour * ambient;
                continue;
            };
            let facing = normal.dot(&towards_light);
            if facing > 0.0 {
                total = total + colour * material.colour * (diffuse.unwrap_or(0.0) * facing);
                let mirrored = (normal * (2.0 * facing) - towards_light).dot(towards_eye);
                if let Some(specular) = specular.filter(|_| mirrored > 0.0) {
                    total =
                        total + colour * specular.colour * (specular.reflectance * mirrored.powf(specular.exponent));
                }
            }
        }
        total.clamped()
    }
}

/// What reaches `point` from a light, and the direction to the light unless it is ambient.
fn arriving(light: &Light, point: &Point) -> (Colour, Option<Vector>) {
    let from = |position: Point, Attenuation { constant, per_length }| {
        let distance = (position - point).norm();
        let divisor = constant + per_length * distance;
        (if divisor > 0.0 { 1.0 / divisor } else { 1.0 }, (position - point) / distance)
    };
    match *light {
        Light::Ambient { colour } => (colour, None),
        Light::Directional { colour, direction } => (colour, Some(-direction)),
        Light::Positional { colour, position, attenuation } => {
            let (share, towards) = from(position, attenuation);
            (colour * share, Some(towards))
        }
        Light::Spot { colour, position, attenuation, direction, concentration, spread } => {
            let (share, towards) = from(position, attenuation);
            let cosine = -towards.dot(&direction);
            let beam = if cosine >= spread.cos() { cosine.max(0.0).powf(concentration) } else { 0.0 };
            (colour * (share * beam), Some(towards))
        }
    }
}
