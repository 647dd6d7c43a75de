//! Integrals over the rectangles of parameters of a quadric or torus, which separate into one along the meridian and
//! one round the axis.
//!
//! With e the unit vector away from the axis z, a point is p = o + r·e + h·z, where o lies on the middle of the
//! meridian. The normal is a·e + b·z, and p·n = a·(o·e) + c, where a, b and c depend on the meridian alone.

use broach_kernel::{Frame, Interval, Point, Surface, Vector};

use super::moments::{Moments, wave_nodes};

/// The integrals along a stretch of the meridian.
pub(super) struct Meridian<'a> {
    frame: &'a Frame,
    /// The point of the axis that is level with o, from the origin of the moments; and the distance of o from it.
    centre: Vector,
    radius: f64,
    /// Of 1, r, h, rr, rh and hh, times a and times c.
    outward: [f64; 6],
    rest: [f64; 6],
    /// Of 1, r and h, times the length of the normal.
    area: [f64; 3],
    /// Of b.
    axial: f64,
}

/// The radius and the height at v, and their derivatives.
fn profile(surface: &Surface, v: f64) -> [f64; 4] {
    let tube = |major: f64, minor: f64| {
        let (sin, cos) = v.sin_cos();
        [major + minor * cos, minor * sin, -minor * sin, minor * cos]
    };
    match *surface {
        Surface::Cone { radius, half_angle, .. } => {
            let slope = half_angle.tan();
            [radius + v * slope, v, slope, 1.0]
        }
        Surface::Sphere { radius, .. } => tube(0.0, radius),
        Surface::Torus { major, minor, .. } => tube(major, minor),
        Surface::Cylinder { radius, .. } => [radius, v, 0.0, 1.0],
        _ => [0.0; 4],
    }
}

impl<'a> Meridian<'a> {
    /// `None` on any other surface. `range` may run backwards, and `sense` turns the normal outward.
    pub fn new(surface: &'a Surface, range: Interval, sense: f64, origin: &Point) -> Option<Self> {
        let frame = surface.frame().filter(|_| surface.is_analytic())?;
        let [radius, level, ..] = profile(surface, range.middle());
        let centre = frame.origin + frame.z * level - origin;
        let mut sums = Self { frame, centre, radius, outward: [0.0; 6], rest: [0.0; 6], area: [0.0; 3], axial: 0.0 };
        let mut add = |v: f64, weight: f64| {
            let [from_axis, height, widening, rising] = profile(surface, v);
            let (r, h, scale) = (from_axis - radius, height - level, from_axis * weight * sense);
            let (a, b, powers) = (rising * scale, -widening * scale, [1.0, r, h, r * r, r * h, h * h]);
            let c = a * r + b * (centre.dot(&frame.z) + h);
            let length = from_axis.abs() * (widening * widening + rising * rising).sqrt() * weight;
            for (i, power) in powers.into_iter().enumerate() {
                sums.outward[i] += a * power;
                sums.rest[i] += c * power;
            }
            sums.area = [sums.area[0] + length, sums.area[1] + length * r, sums.area[2] + length * h];
            sums.axial += b;
        };
        match surface {
            // Along a ruling the integrands are cubics.
            Surface::Cylinder { .. } | Surface::Cone { .. } => {
                broach_kernel::quadrature::gauss(2, range).for_each(|(v, weight)| add(v, weight));
            }
            _ => wave_nodes(4, range, &mut add),
        }
        Some(sums)
    }

    /// The integrals along the meridian at the angle `u`.
    pub fn at(&self, u: f64) -> Moments {
        let (e, z) = (self.frame.polar(u).0, self.frame.z);
        let o = self.centre + e * self.radius;
        let lever = o.dot(&e);
        let [one, r, h, rr, rh, hh] = std::array::from_fn(|i| self.outward[i] * lever + self.rest[i]);
        // The second moments are o·firstᵀ + e·by_rᵀ + z·by_hᵀ.
        let [first, by_r, by_h] = [o * one + e * r + z * h, o * r + e * rr + z * rh, o * h + e * rh + z * hh];
        let second = |i: usize, j: usize| o[i] * first[j] + e[i] * by_r[j] + z[i] * by_h[j];
        let [xx, yy, zz] = [second(0, 0), second(1, 1), second(2, 2)];
        Moments {
            area: self.area[0],
            area_moment: (o * self.area[0] + e * self.area[1] + z * self.area[2]).into(),
            vector_area: (e * self.outward[0] + z * self.axial).into(),
            flux: [one, first.x, first.y, first.z, xx, yy, zz, second(0, 1), second(1, 2), second(2, 0)],
        }
    }

    /// The integrals over what it sweeps through `angles`, which may run backwards.
    pub fn swept(&self, angles: Interval) -> Moments {
        let mut sum = Moments::default();
        wave_nodes(3, angles, &mut |u, weight| sum.add(weight, &self.at(u)));
        sum
    }
}
