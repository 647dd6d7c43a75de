//! Parameter ranges and axis-aligned boxes.

use crate::{Point, Transform, Uv, Vector};

/// A closed range of a parameter; empty when `low > high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const EMPTY: Self = Self::new(f64::INFINITY, f64::NEG_INFINITY);
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const TURN: Self = Self::new(0.0, std::f64::consts::TAU);

    #[inline]
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    /// The least interval that holds all the values.
    #[inline]
    pub fn spanning(values: impl IntoIterator<Item = f64>) -> Self {
        values.into_iter().fold(Self::EMPTY, Self::including)
    }

    #[inline]
    pub fn including(self, value: f64) -> Self {
        Self::new(self.low.min(value), self.high.max(value))
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    #[inline]
    pub fn intersection(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    #[inline]
    pub fn grown(self, margin: f64) -> Self {
        Self::new(self.low - margin, self.high + margin)
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    #[inline]
    pub fn length(self) -> f64 {
        self.high - self.low
    }

    #[inline]
    pub fn middle(self) -> f64 {
        0.5 * (self.low + self.high)
    }

    /// The value a `fraction` of the way from `low` to `high`.
    #[inline]
    pub fn at(self, fraction: f64) -> f64 {
        self.low + fraction * self.length()
    }

    #[inline]
    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    #[inline]
    pub fn clamp(self, value: f64) -> f64 {
        value.max(self.low).min(self.high)
    }

    /// `value` moved by whole periods to lie nearest the middle.
    #[inline]
    pub fn nearest_turn(self, value: f64, period: f64) -> f64 {
        let apart = value - self.middle();
        // Rounding is a call on processors without an instruction for it.
        if apart.abs() < 0.5 * period { value } else { value - period * (apart / period).round() }
    }
}

/// A rectangle of surface parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UvBox {
    pub u: Interval,
    pub v: Interval,
}

impl UvBox {
    pub const EMPTY: Self = Self::new(Interval::EMPTY, Interval::EMPTY);

    #[inline]
    pub const fn new(u: Interval, v: Interval) -> Self {
        Self { u, v }
    }

    #[inline]
    pub fn including(self, uv: Uv) -> Self {
        Self::new(self.u.including(uv.x), self.v.including(uv.y))
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self::new(self.u.union(other.u), self.v.union(other.v))
    }

    #[inline]
    pub fn at(self, u: f64, v: f64) -> Uv {
        Uv::new(self.u.at(u), self.v.at(v))
    }

    #[inline]
    pub fn contains(self, uv: Uv) -> bool {
        self.u.contains(uv.x) && self.v.contains(uv.y)
    }

    #[inline]
    pub fn clamp(self, uv: Uv) -> Uv {
        Uv::new(self.u.clamp(uv.x), self.v.clamp(uv.y))
    }

    /// The parts below and above a value of u (axis 0) or v.
    pub fn split(self, axis: usize, value: f64) -> [Self; 2] {
        let range = self.along(axis);
        [Interval::new(range.low, value), Interval::new(value, range.high)]
            .map(|part| if axis == 0 { Self { u: part, ..self } } else { Self { v: part, ..self } })
    }

    /// The range of u for axis 0, of v for axis 1.
    #[inline]
    pub fn along(self, axis: usize) -> Interval {
        [self.u, self.v][axis]
    }
}

/// An axis-aligned box in space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aabb {
    pub min: Point,
    pub max: Point,
}

impl Aabb {
    pub const EMPTY: Self = Self {
        min: Point::new(f64::INFINITY, f64::INFINITY, f64::INFINITY),
        max: Point::new(f64::NEG_INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY),
    };

    #[inline]
    pub fn of_point(point: Point) -> Self {
        Self { min: point, max: point }
    }

    #[inline]
    pub fn spanning(points: impl IntoIterator<Item = Point>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.including(&point))
    }

    #[inline]
    pub fn including(&self, point: &Point) -> Self {
        self.union(&Self::of_point(*point))
    }

    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        Self { min: lesser(&self.min, &other.min), max: greater(&self.max, &other.max) }
    }

    #[inline]
    pub fn intersection(&self, other: &Self) -> Self {
        Self { min: greater(&self.min, &other.min), max: lesser(&self.max, &other.max) }
    }

    #[inline]
    pub fn grown(&self, margin: f64) -> Self {
        let margin = Vector::new(margin, margin, margin);
        Self { min: self.min - margin, max: self.max + margin }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.min.x > self.max.x || self.min.y > self.max.y || self.min.z > self.max.z
    }

    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        (self.min.x <= other.max.x)
            & (other.min.x <= self.max.x)
            & (self.min.y <= other.max.y)
            & (other.min.y <= self.max.y)
            & (self.min.z <= other.max.z)
            & (other.min.z <= self.max.z)
    }

    #[inline]
    pub fn contains(&self, point: &Point) -> bool {
        self.overlaps(&Self::of_point(*point))
    }

    #[inline]
    pub fn encloses(&self, other: &Self) -> bool {
        self.contains(&other.min) && self.contains(&other.max)
    }

    #[inline]
    pub fn centre(&self) -> Point {
        self.min + self.size() * 0.5
    }

    #[inline]
    pub fn size(&self) -> Vector {
        self.max - self.min
    }

    #[inline]
    pub fn diagonal(&self) -> f64 {
        self.size().norm()
    }

    pub fn corners(&self) -> [Point; 8] {
        let pick = |high: usize, axis: usize| if high == 0 { self.min[axis] } else { self.max[axis] };
        std::array::from_fn(|i| Point::new(pick(i & 1, 0), pick(i & 2, 1), pick(i & 4, 2)))
    }

    /// Zero for a point inside.
    #[inline]
    pub fn distance_squared(&self, point: &Point) -> f64 {
        (lesser(&greater(point, &self.min), &self.max) - point).norm_squared()
    }

    /// The range of `direction · (p − origin)` over the box.
    #[inline]
    pub fn extent_along(&self, origin: &Point, direction: &Vector) -> Interval {
        let (middle, half) = ((self.centre() - origin).dot(direction), 0.5 * self.size().dot(&direction.abs()));
        Interval::new(middle - half, middle + half)
    }

    /// The range of t for which `origin + t · direction` lies in the box.
    pub fn clip_line(&self, origin: &Point, direction: &Vector) -> Interval {
        (0..3).fold(Interval::ALL, |range, axis| {
            let (low, high) = (self.min[axis] - origin[axis], self.max[axis] - origin[axis]);
            match direction[axis] {
                0.0 if low <= 0.0 && high >= 0.0 => range,
                0.0 => Interval::EMPTY,
                speed => range.intersection(Interval::spanning([low / speed, high / speed])),
            }
        })
    }

    /// A box round the image of this one.
    pub fn transformed(&self, by: &Transform) -> Self {
        if self.is_empty() { *self } else { Self::spanning(self.corners().map(|corner| by.point(&corner))) }
    }
}

// Plain comparisons compile to one instruction; `f64::min` also sorts out NaN.
#[inline]
fn lesser(a: &Point, b: &Point) -> Point {
    let least = |a: f64, b: f64| if a < b { a } else { b };
    Point::new(least(a.x, b.x), least(a.y, b.y), least(a.z, b.z))
}

#[inline]
fn greater(a: &Point, b: &Point) -> Point {
    let most = |a: f64, b: f64| if a > b { a } else { b };
    Point::new(most(a.x, b.x), most(a.y, b.y), most(a.z, b.z))
}
