//! Solids of the truck crates, to and from bodies.

mod export;
mod halve;
mod import;
#[cfg(test)]
mod tests;

use broach_kernel::{Point, Vector};
pub use truck_modeling as modeling;

pub use self::export::to_truck;
pub use self::import::from_truck;

fn our_point(point: modeling::Point3) -> Point {
    Point::new(point.x, point.y, point.z)
}

fn our_vector(vector: modeling::Vector3) -> Vector {
    Vector::new(vector.x, vector.y, vector.z)
}

fn their_point(point: Point) -> modeling::Point3 {
    modeling::Point3::new(point.x, point.y, point.z)
}
