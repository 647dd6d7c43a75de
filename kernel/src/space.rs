//! Points, vectors, frames and similarity transformations.

use nalgebra::{Matrix3, Rotation3, Unit};

use crate::tolerance::ANGULAR;

pub type Point = nalgebra::Point3<f64>;
pub type Vector = nalgebra::Vector3<f64>;
/// Surface parameters (`x` is u, `y` is v), and points and vectors of a plane.
pub type Uv = nalgebra::Vector2<f64>;

/// A surface point with its first and second partial derivatives.
#[derive(Clone, Copy, Debug)]
pub struct SurfaceJet {
    pub point: Point,
    pub du: Vector,
    pub dv: Vector,
    pub duu: Vector,
    pub duv: Vector,
    pub dvv: Vector,
}

/// Some unit vector at right angles to the unit vector `z`.
pub fn perpendicular(z: &Vector) -> Vector {
    let seed = if z.x.abs() < 0.9 { Vector::x() } else { Vector::y() };
    (seed - z * z.dot(&seed)).normalize()
}

/// The centre of the circle through three points. It is not finite if they lie in a line.
pub fn circumcentre([a, b, c]: [Point; 3]) -> Point {
    let (one, other) = (a - b, c - b);
    let normal = one.cross(&other);
    b + (other * one.norm_squared() - one * other.norm_squared()).cross(&normal) / (2.0 * normal.norm_squared())
}

/// A right-handed orthonormal frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub origin: Point,
    pub x: Vector,
    pub y: Vector,
    pub z: Vector,
}

impl Frame {
    pub const WORLD: Self = Self {
        origin: Point::new(0.0, 0.0, 0.0),
        x: Vector::new(1.0, 0.0, 0.0),
        y: Vector::new(0.0, 1.0, 0.0),
        z: Vector::new(0.0, 0.0, 1.0),
    };

    /// The frame with axis `z` whose x is nearest to `x`; `None` if they are parallel, zero or not finite.
    pub fn new(origin: Point, z: Vector, x: Vector) -> Option<Self> {
        let z = z.normalize();
        let y = z.cross(&x.normalize());
        (y.norm() > ANGULAR).then(|| {
            let x = y.cross(&z).normalize();
            Self { origin, x, y: z.cross(&x), z }
        })
    }

    /// A frame with the non-zero axis `z` and any x.
    pub fn with_axis(origin: Point, z: Vector) -> Self {
        let z = z.normalize();
        let x = perpendicular(&z);
        Self { origin, x, y: z.cross(&x), z }
    }

    /// The same axes at another origin.
    #[inline]
    pub fn at(&self, origin: Point) -> Self {
        Self { origin, ..*self }
    }

    /// Turned half way round x, so that z points the other way.
    pub fn flipped(&self) -> Self {
        Self { y: -self.y, z: -self.z, ..*self }
    }

    #[inline]
    pub fn point(&self, x: f64, y: f64, z: f64) -> Point {
        self.origin + self.vector(x, y, z)
    }

    #[inline]
    pub fn vector(&self, x: f64, y: f64, z: f64) -> Vector {
        self.x * x + self.y * y + self.z * z
    }

    /// The coordinates of `point` in this frame.
    #[inline]
    pub fn local(&self, point: &Point) -> Vector {
        self.local_vector(&(point - self.origin))
    }

    #[inline]
    pub fn local_vector(&self, vector: &Vector) -> Vector {
        Vector::new(vector.dot(&self.x), vector.dot(&self.y), vector.dot(&self.z))
    }

    /// The unit vectors outward from, and round, the z axis at `angle` from x.
    #[inline]
    pub fn polar(&self, angle: f64) -> (Vector, Vector) {
        let (sin, cos) = libm::sincos(angle);
        (self.x * cos + self.y * sin, self.y * cos - self.x * sin)
    }

    /// The image of the origin, x and z. A mirror turns y round, to keep the frame right-handed.
    pub fn transformed(&self, by: &Transform) -> Self {
        let (x, z) = (by.direction(&self.x), by.direction(&self.z));
        Self { origin: by.point(&self.origin), x, y: z.cross(&x), z }
    }
}

/// A similarity: an orthogonal map (perhaps a mirror), a positive uniform scale, then a shift.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    pub orthogonal: Matrix3<f64>,
    pub scale: f64,
    pub shift: Vector,
}

impl Transform {
    pub const IDENTITY: Self = Self {
        orthogonal: Matrix3::new(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0),
        scale: 1.0,
        shift: Vector::new(0.0, 0.0, 0.0),
    };

    pub fn translation(shift: Vector) -> Self {
        Self { shift, ..Self::IDENTITY }
    }

    /// A right-handed turn about the line through `origin` along `axis`.
    pub fn rotation(origin: Point, axis: Vector, angle: f64) -> Self {
        Self::about(origin, Rotation3::from_axis_angle(&Unit::new_normalize(axis), angle).into_inner(), 1.0)
    }

    /// The reflection in the plane through `origin` across `normal`.
    pub fn mirror(origin: Point, normal: Vector) -> Self {
        let normal = normal.normalize();
        Self::about(origin, Matrix3::identity() - normal * normal.transpose() * 2.0, 1.0)
    }

    pub fn scaling(origin: Point, scale: f64) -> Self {
        Self::about(origin, Matrix3::identity(), scale)
    }

    fn about(origin: Point, orthogonal: Matrix3<f64>, scale: f64) -> Self {
        Self { orthogonal, scale, shift: origin.coords - orthogonal * origin.coords * scale }
    }

    /// The motion that carries the world frame onto `frame`.
    pub fn placing(frame: &Frame) -> Self {
        Self { orthogonal: Matrix3::from_columns(&[frame.x, frame.y, frame.z]), scale: 1.0, shift: frame.origin.coords }
    }

    /// This transformation followed by `next`.
    pub fn then(&self, next: &Self) -> Self {
        Self {
            orthogonal: next.orthogonal * self.orthogonal,
            scale: next.scale * self.scale,
            shift: next.vector(&self.shift) + next.shift,
        }
    }

    pub fn inverse(&self) -> Self {
        let (orthogonal, scale) = (self.orthogonal.transpose(), 1.0 / self.scale);
        Self { orthogonal, scale, shift: -(orthogonal * self.shift) * scale }
    }

    pub fn is_mirror(&self) -> bool {
        let m = &self.orthogonal;
        m.column(0).cross(&m.column(1)).dot(&m.column(2)) < 0.0
    }

    #[inline]
    pub fn point(&self, point: &Point) -> Point {
        (self.vector(&point.coords) + self.shift).into()
    }

    #[inline]
    pub fn vector(&self, vector: &Vector) -> Vector {
        self.direction(vector) * self.scale
    }

    /// The image of a direction, with its length kept.
    #[inline]
    pub fn direction(&self, direction: &Vector) -> Vector {
        self.orthogonal * direction
    }
}
