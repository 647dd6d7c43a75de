//! Affine maps of the plane, and the exact images of curves under them.

use std::f64::consts::TAU;

use broach_kernel::tolerance::{FIT, RESOLUTION};
use broach_kernel::{Curve, Interval, Point, Uv};

use crate::Span;

/// How far a drawing may reach from its origin, in millimetres.
const MAX_REACH: f64 = 1e7;

/// The images of the two unit vectors and of the origin.
#[derive(Clone, Copy, Debug)]
pub struct Affine {
    pub x: Uv,
    pub y: Uv,
    pub origin: Uv,
}

impl Affine {
    pub fn scaling(x: f64, y: f64) -> Self {
        Self { x: Uv::new(x, 0.0), y: Uv::new(0.0, y), origin: Uv::zeros() }
    }

    pub fn shift(origin: Uv) -> Self {
        Self { origin, ..Self::scaling(1.0, 1.0) }
    }

    pub fn turn(angle: f64) -> Self {
        let (sin, cos) = angle.sin_cos();
        Self { x: Uv::new(cos, sin), y: Uv::new(-sin, cos), origin: Uv::zeros() }
    }

    /// This map applied to the result of `inner`.
    pub fn after(&self, inner: &Self) -> Self {
        Self { x: self.vector(inner.x), y: self.vector(inner.y), origin: self.vector(inner.origin) + self.origin }
    }

    pub fn vector(&self, vector: Uv) -> Uv {
        self.x * vector.x + self.y * vector.y
    }

    pub fn point(&self, point: Uv) -> Result<Point, String> {
        let image = self.vector(point) + self.origin;
        if image.norm() <= MAX_REACH {
            return Ok(Point::new(image.x, image.y, 0.0));
        }
        Err(format!("a point is not a number, or lies beyond the limit of {MAX_REACH:e} mm from the origin"))
    }

    /// `None` if it has no length.
    pub fn line(&self, from: Uv, to: Uv) -> Result<Option<Span>, String> {
        let (from, to) = (self.point(from)?, self.point(to)?);
        Ok(((to - from).norm() > RESOLUTION).then(|| Curve::segment(from, to)))
    }

    /// The image of `centre + a cos s + b sin s` as s runs from `start` through a positive `sweep`; `None` if it has
    /// no size.
    pub fn conic(&self, centre: Uv, [a, b]: [Uv; 2], start: f64, sweep: f64) -> Result<Option<Span>, String> {
        let ((sin, cos), middle) = (start.sin_cos(), self.point(centre)?);
        self.point(centre + a).and(self.point(centre + b))?;
        let [a, b] = [a * cos + b * sin, b * cos - a * sin].map(|arm| self.vector(arm));
        if (sweep + start).is_nan() || a.perp(&b).abs() * sweep.min(1.0) <= RESOLUTION * a.norm().max(b.norm()) {
            return Ok(None);
        }
        let round = Uv::new(-a.y, a.x) * a.perp(&b).signum();
        let (curve, phase) =
            Curve::conic(middle, a.push(0.0), if (b - round).norm() <= FIT { round } else { b }.push(0.0));
        Ok(Some((curve, Interval::new(-phase, sweep.min(TAU) - phase))))
    }
}
