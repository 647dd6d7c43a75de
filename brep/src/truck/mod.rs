//! Solids of the truck crates, to and from bodies.

mod export;
mod halve;
mod import;
#[cfg(test)]
mod tests;

use broach_kernel::{Point, Vector};
use truck_modeling::{Point3, Vector3};

pub use self::export::to_truck;
pub use self::import::from_truck;

fn our_point(point: Point3) -> Point {
    Point::new(point.x, point.y, point.z)
}

fn our_vector(vector: Vector3) -> Vector {
    Vector::new(vector.x, vector.y, vector.z)
}

fn their_point(point: Point) -> Point3 {
    Point3::new(point.x, point.y, point.z)
}
