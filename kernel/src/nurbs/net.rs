//! Control points with their weights.

use std::sync::OnceLock;

use crate::{Aabb, GeometryError, Point};

/// A point times its weight, then the weight.
pub(crate) type Homogeneous = nalgebra::Vector4<f64>;

#[inline(always)]
pub(crate) fn project(h: &Homogeneous) -> Point {
    let [[x, y, z, w]] = h.data.0;
    Point::new(x / w, y / w, z / w)
}

/// `sum += factor · term`, spelt out so that it is quick in unoptimised builds too.
#[inline(always)]
pub(super) fn add_scaled(sum: &mut Homogeneous, factor: f64, term: &Homogeneous) {
    let ([[a, b, c, d]], [[x, y, z, w]]) = (sum.data.0, term.data.0);
    sum.data.0 = [[a + factor * x, b + factor * y, c + factor * z, d + factor * w]];
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Net {
    pub points: Vec<Point>,
    /// `None` when all are equal.
    pub weights: Option<Vec<f64>>,
    pub homogeneous: Vec<Homogeneous>,
    pub bounds: Aabb,
}

impl Net {
    pub fn checked(count: usize, points: Vec<Point>, weights: Option<Vec<f64>>) -> Result<Self, GeometryError> {
        let invalid = |cause: String| Err(GeometryError::Invalid(cause));
        if points.len() != count {
            return invalid(format!("the spline's knots call for {count} control points, not {}", points.len()));
        }
        if !points.iter().all(|point| point.coords.norm_squared().is_finite()) {
            return invalid("a control point of the spline is not finite".into());
        }
        if let Some(weights) = &weights {
            if weights.len() != count {
                return invalid(format!("the spline has {count} control points but {} weights", weights.len()));
            }
            if let Some(weight) = weights.iter().find(|&&weight| !(weight > 0.0 && (weight * weight).is_normal())) {
                return invalid(format!("the spline weight {weight} is not a positive number of usable size"));
            }
        }
        Ok(Self::new(points, weights))
    }

    pub fn new(points: Vec<Point>, weights: Option<Vec<f64>>) -> Self {
        let weights = weights.filter(|weights| weights.iter().any(|&weight| weight != weights[0]));
        let weight = |i: usize| weights.as_ref().map_or(1.0, |weights| weights[i]);
        let homogeneous = points.iter().enumerate().map(|(i, point)| point.to_homogeneous() * weight(i)).collect();
        Self { bounds: Aabb::spanning(points.iter().copied()), points, weights, homogeneous }
    }

    pub fn from_homogeneous(homogeneous: &[Homogeneous], rational: bool) -> Self {
        let weights = rational.then(|| homogeneous.iter().map(|h| h.w).collect());
        Self::new(homogeneous.iter().map(project).collect(), weights)
    }

    pub fn mapped(&self, map: &dyn Fn(&Point) -> Point) -> Self {
        Self::new(self.points.iter().map(map).collect(), self.weights.clone())
    }
}

/// A value derived on first use.
#[derive(Clone)]
pub(super) struct Cache<T>(OnceLock<T>);

impl<T> Cache<T> {
    pub fn new() -> Self {
        Self(OnceLock::new())
    }

    #[inline]
    pub fn get(&self, derive: impl FnOnce() -> T) -> &T {
        self.0.get_or_init(derive)
    }
}

impl<T> std::fmt::Debug for Cache<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("..")
    }
}
