//! A rigid motion as a screw, which says where it carries a point at every time on the way.

use broach_kernel::tolerance::{ANGULAR, RESOLUTION};
use broach_kernel::{Point, Transform, Vector};
use nalgebra::{Rotation3, UnitQuaternion};

use crate::{Body, Face};

/// A turn about a line, and a shift that runs along that line unless there is no turn.
#[derive(Clone, Copy)]
pub struct Screw {
    centre: Point,
    axis: Vector,
    angle: f64,
    shift: Vector,
}

impl Screw {
    /// By Chasles' theorem; `None` for a mirror or a change of scale.
    pub fn of(motion: &Transform) -> Option<Self> {
        if motion.is_mirror() || motion.scale != 1.0 {
            return None;
        }
        let turn = UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(motion.orthogonal));
        Some(match turn.axis_angle().filter(|(_, angle)| *angle > ANGULAR) {
            None => Self { centre: Point::origin(), axis: Vector::z(), angle: 0.0, shift: motion.shift },
            Some((axis, angle)) => {
                let (axis, shift) = (*axis, *axis * axis.dot(&motion.shift));
                let across = motion.shift - shift;
                let centre = Point::from((across + axis.cross(&across) / (0.5 * angle).tan()) * 0.5);
                Self { centre, axis, angle, shift }
            }
        })
    }

    pub fn at(&self, time: f64) -> Transform {
        let shift = Transform::translation(self.shift * time);
        match self.as_shift() {
            Some(_) => shift,
            None => Transform::rotation(self.centre, self.axis, self.angle * time).then(&shift),
        }
    }

    pub fn as_shift(&self) -> Option<Vector> {
        (self.angle == 0.0).then_some(self.shift)
    }

    pub fn velocity(&self, point: &Point) -> Vector {
        self.shift + self.axis.cross(&(point - self.centre)) * self.angle
    }

    /// Whether the face slides within its own surface.
    pub fn preserves(&self, body: &Body, face: &Face) -> bool {
        let patch = body.uv_bounds(face);
        [0.07, 0.41, 0.83]
            .into_iter()
            .flat_map(|u| [0.13, 0.57, 0.91].map(|v| patch.at(u, v)))
            .all(|uv| self.velocity(&face.surface.point(uv)).dot(&face.surface.normal(uv)).abs() <= RESOLUTION)
    }
}
