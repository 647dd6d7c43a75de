//! Mesh files. They hold every face, styled invisible or not, so that each solid stays closed.

mod glb;
mod manifold;
mod obj;
mod stl;
#[cfg(test)]
mod tests;
mod three_mf;

use broach_kernel::Transform;
pub use glb::glb;
pub use obj::obj;
pub use stl::stl;
pub use three_mf::three_mf;

use crate::Shape;
use crate::presentation::Colour;

/// A triangle's corners in the order that keeps it anticlockwise once it is placed.
fn facing_out<T>([a, b, c]: [T; 3], place: &Transform) -> [T; 3] {
    if place.is_mirror() { [a, c, b] } else { [a, b, c] }
}

/// The different colours and opacities of a scene.
#[derive(Default)]
struct Palette(Vec<(Colour, f64)>);

impl Palette {
    /// The position here of each face's paint.
    fn add(&mut self, shape: &Shape) -> Vec<usize> {
        let mut position = |paint: (Colour, f64)| {
            self.0.iter().position(|known| *known == paint).unwrap_or_else(|| {
                self.0.push(paint);
                self.0.len() - 1
            })
        };
        shape
            .mesh
            .faces
            .iter()
            .map(|face| position(shape.style(face).paint().unwrap_or((Colour::STEEL, 1.0))))
            .collect()
    }
}
