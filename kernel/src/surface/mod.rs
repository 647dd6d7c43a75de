//! Surfaces: their definition, evaluation and parameter domains.

mod distance;
mod swept;
#[cfg(test)]
mod tests;

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use smallvec::SmallVec;

pub use self::distance::Foot;
use crate::roots::Angles;
use crate::tolerance::{NUDGE, RESOLUTION};
use crate::{Aabb, Curve, Frame, Interval, NurbsSurface, Point, SurfaceJet, Transform, Uv, UvBox, Vector};

/// The normal is always along ∂S/∂u × ∂S/∂v. On a surface of revolution u is the angle about the frame's z axis,
/// and the normal of a quadric or torus points away from its axis, centre or spine.
#[derive(Clone, Debug, PartialEq)]
pub enum Surface {
    Plane {
        frame: Frame,
    },
    /// v is the height.
    Cylinder {
        frame: Frame,
        radius: f64,
    },
    /// One nappe, with `radius` at v = 0, widening along z by a `half_angle` between 0 and π/2. v is the height.
    Cone {
        frame: Frame,
        radius: f64,
        half_angle: f64,
    },
    /// v is the latitude.
    Sphere {
        frame: Frame,
        radius: f64,
    },
    /// v is the angle round the tube from its outermost circle. With `major < minor` it is the outer part of a
    /// self-intersecting torus (an apple), and with a negative `major` the inner part (a lemon).
    Torus {
        frame: Frame,
        major: f64,
        minor: f64,
    },
    /// `curve(u) + v · direction`; the curve lies in a plane across the unit direction. See [`Surface::extrusion`].
    #[non_exhaustive]
    Extrusion {
        curve: Arc<Curve>,
        direction: Vector,
    },
    /// `curve(v)`, which over `range` lies in the frame's half-plane y = 0, x ≥ 0, turned by u. See
    /// [`Surface::revolution`].
    #[non_exhaustive]
    Revolution {
        curve: Arc<Curve>,
        range: Interval,
        frame: Frame,
    },
    /// A closed direction is periodic: its parameter wraps.
    Nurbs(Arc<NurbsSurface>),
}

/// A side of the parameter domain that shrinks to one point.
#[derive(Clone, Copy, Debug)]
pub struct Pole {
    pub point: Point,
    /// The parameter that is constant along the side: 0 for u, 1 for v.
    pub axis: usize,
    pub value: f64,
    /// Whether that is the parameter's greatest value.
    pub high: bool,
}

impl From<NurbsSurface> for Surface {
    fn from(spline: NurbsSurface) -> Self {
        Self::Nurbs(Arc::new(spline))
    }
}

impl Surface {
    /// Whether it is a plane, quadric or torus, with a distance and an inverse in closed form.
    #[inline]
    pub fn is_analytic(&self) -> bool {
        !matches!(self, Self::Extrusion { .. } | Self::Revolution { .. } | Self::Nurbs(_))
    }

    #[inline]
    pub fn frame(&self) -> Option<&Frame> {
        match self {
            Self::Plane { frame }
            | Self::Cylinder { frame, .. }
            | Self::Cone { frame, .. }
            | Self::Sphere { frame, .. }
            | Self::Torus { frame, .. }
            | Self::Revolution { frame, .. } => Some(frame),
            Self::Extrusion { .. } | Self::Nurbs(_) => None,
        }
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Plane { .. } => "plane",
            Self::Cylinder { .. } => "cylinder",
            Self::Cone { .. } => "cone",
            Self::Sphere { .. } => "sphere",
            Self::Torus { .. } => "torus",
            Self::Extrusion { .. } => "extrusion",
            Self::Revolution { .. } => "revolution",
            Self::Nurbs(_) => "spline",
        }
    }

    pub fn point(&self, uv: Uv) -> Point {
        match self {
            Self::Nurbs(spline) => spline.point(wrapped(spline, uv)),
            _ => self.second(uv).point,
        }
    }

    /// The point and its derivatives by u and by v.
    pub fn first(&self, uv: Uv) -> (Point, Vector, Vector) {
        if let Self::Nurbs(spline) = self {
            return spline.first(wrapped(spline, uv));
        }
        let jet = self.second(uv);
        (jet.point, jet.du, jet.dv)
    }

    #[inline]
    pub fn second(&self, uv: Uv) -> SurfaceJet {
        let (u, v, zero) = (uv.x, uv.y, Vector::zeros());
        // The meridian's radius and height, each with two derivatives.
        let turned = |frame: &Frame, radius: [f64; 3], height: [f64; 3]| {
            let (out, round) = frame.polar(u);
            let [arm, dv, dvv] = [0, 1, 2].map(|order| out * radius[order] + frame.z * height[order]);
            let (du, duu, duv) = (round * radius[0], out * -radius[0], round * radius[1]);
            SurfaceJet { point: frame.origin + arm, du, dv, duu, duv, dvv }
        };
        let tube = |frame: &Frame, major: f64, minor: f64| {
            let (sin, cos) = libm::sincos(v);
            let (sin, cos) = (minor * sin, minor * cos);
            turned(frame, [major + cos, -sin, -cos], [sin, cos, -sin])
        };
        match self {
            Self::Plane { frame } => {
                let point = frame.origin + frame.x * u + frame.y * v;
                SurfaceJet { point, du: frame.x, dv: frame.y, duu: zero, duv: zero, dvv: zero }
            }
            Self::Cylinder { frame, radius } => turned(frame, [*radius, 0.0, 0.0], [v, 1.0, 0.0]),
            Self::Cone { frame, radius, half_angle } => {
                let slope = half_angle.tan();
                turned(frame, [radius + v * slope, slope, 0.0], [v, 1.0, 0.0])
            }
            Self::Sphere { frame, radius } => tube(frame, 0.0, *radius),
            Self::Torus { frame, major, minor } => tube(frame, *major, *minor),
            Self::Extrusion { curve, direction } => {
                let (point, du, duu) = curve.second(u);
                SurfaceJet { point: point + direction * v, du, dv: *direction, duu, duv: zero, dvv: zero }
            }
            Self::Revolution { curve, frame, .. } => {
                let (point, velocity, acceleration) = curve.second(v);
                let orders = [point - frame.origin, velocity, acceleration];
                turned(frame, orders.map(|d| d.dot(&frame.x)), orders.map(|d| d.dot(&frame.z)))
            }
            Self::Nurbs(spline) => spline.second(wrapped(spline, uv)),
        }
    }

    /// The unit normal; at a pole, its limit along the parameter line through `uv`.
    pub fn normal(&self, uv: Uv) -> Vector {
        let tilted = |frame: &Frame, (sin, cos): (f64, f64)| frame.polar(uv.x).0 * cos + frame.z * sin;
        match self {
            Self::Plane { frame } => frame.z,
            Self::Cylinder { frame, .. } => frame.polar(uv.x).0,
            Self::Cone { frame, half_angle, .. } => tilted(frame, (-half_angle).sin_cos()),
            Self::Sphere { frame, .. } | Self::Torus { frame, .. } => tilted(frame, uv.y.sin_cos()),
            _ => {
                let (_, du, dv) = self.first(uv);
                self.normal_from(uv, &du, &dv)
            }
        }
    }

    /// The unit normal from the derivatives at `uv`, or from a point just inside the domain where they vanish.
    fn normal_from(&self, uv: Uv, du: &Vector, dv: &Vector) -> Vector {
        let normal = du.cross(dv);
        if normal.norm_squared() > (NUDGE * NUDGE * (du.norm_squared() + dv.norm_squared())).powi(2) {
            return normal.normalize();
        }
        let domain = self.domain();
        let inward =
            |range: Interval, t: f64| if range.length().is_finite() { t + NUDGE * (range.middle() - t) } else { t };
        let (_, du, dv) = self.first(Uv::new(inward(domain.u, uv.x), inward(domain.v, uv.y)));
        du.cross(&dv).try_normalize(0.0).unwrap_or(Vector::z())
    }

    /// Whether it has no rim, like a sphere or a torus.
    pub fn is_closed(&self) -> bool {
        let periods = self.periods();
        periods.iter().all(Option::is_some) || (periods != [None; 2] && self.poles().len() == 2)
    }

    /// The periods of u and v.
    #[inline]
    pub fn periods(&self) -> [Option<f64>; 2] {
        match self {
            Self::Plane { .. } => [None, None],
            Self::Cylinder { .. } | Self::Cone { .. } | Self::Sphere { .. } => [Some(TAU), None],
            Self::Torus { major, minor, .. } => [Some(TAU), is_ring(*major, *minor).then_some(TAU)],
            Self::Extrusion { curve, .. } => [curve.period(), None],
            Self::Revolution { curve, range, .. } => {
                [Some(TAU), curve.period().filter(|&period| range.length() >= period)]
            }
            Self::Nurbs(spline) => {
                [0, 1].map(|axis| spline.is_closed(axis).then(|| spline.domain().along(axis).length()))
            }
        }
    }

    /// All parameters of an open direction, one period of a closed one.
    pub fn domain(&self) -> UvBox {
        let turned = |v| UvBox::new(Interval::TURN, v);
        match self {
            Self::Plane { .. } => UvBox::new(Interval::ALL, Interval::ALL),
            Self::Cylinder { .. } => turned(Interval::ALL),
            Self::Cone { radius, half_angle, .. } => turned(Interval::new(-radius / half_angle.tan(), f64::INFINITY)),
            Self::Sphere { .. } => turned(Interval::new(-FRAC_PI_2, FRAC_PI_2)),
            Self::Torus { major, minor, .. } => {
                let limit = if *major >= minor - RESOLUTION { PI } else { (-major / minor).acos() };
                turned(Interval::new(-limit, limit))
            }
            Self::Extrusion { curve, .. } => UvBox::new(curve.domain(), Interval::ALL),
            Self::Revolution { range, .. } => turned(*range),
            Self::Nurbs(spline) => spline.domain(),
        }
    }

    pub fn poles(&self) -> SmallVec<[Pole; 2]> {
        let mut poles = SmallVec::new();
        match self {
            Self::Plane { .. } | Self::Cylinder { .. } | Self::Extrusion { .. } => {}
            Self::Torus { major, minor, .. } if is_ring(*major, *minor) => {}
            Self::Nurbs(spline) if !spline.has_pole() => {}
            Self::Sphere { frame, radius } => poles.extend([(-1.0, false), (1.0, true)].map(|(sign, high)| Pole {
                point: frame.origin + frame.z * (sign * radius),
                axis: 1,
                value: sign * FRAC_PI_2,
                high,
            })),
            Self::Cone { frame, .. } => {
                let value = self.domain().v.low;
                poles.push(Pole { point: frame.origin + frame.z * value, axis: 1, value, high: false });
            }
            Self::Torus { frame, .. } | Self::Revolution { frame, .. } => {
                let range = self.domain().v;
                for (value, high) in [(range.low, false), (range.high, true)] {
                    let local = frame.local(&self.point(Uv::new(0.0, value)));
                    if local.x.abs() <= 2.0 * RESOLUTION && self.periods()[1].is_none() {
                        poles.push(Pole { point: frame.point(0.0, 0.0, local.z), axis: 1, value, high });
                    }
                }
            }
            Self::Nurbs(spline) => {
                for (axis, high) in [(0, false), (0, true), (1, false), (1, true)] {
                    let value = spline.domain().along(axis).at(f64::from(u8::from(high)));
                    poles.extend(spline.collapsed(axis, high).map(|point| Pole { point, axis, value, high }));
                }
            }
        }
        poles
    }

    /// A direction from which the surface round the pole is seen one to one, on the side of its normals.
    pub fn pole_normal(&self, pole: &Pole) -> Vector {
        const SAMPLES: usize = 8;
        let round = self.domain().along(1 - pole.axis);
        let normals = (0..SAMPLES).map(|i| {
            let mut uv = Uv::repeat(round.at((i as f64 + 0.5) / SAMPLES as f64));
            uv[pole.axis] = pole.value;
            self.normal(uv)
        });
        normals.sum::<Vector>().try_normalize(0.0).or(self.frame().map(|frame| frame.z)).unwrap_or(Vector::z())
    }

    /// A box round a finite patch: exact on analytic surfaces.
    pub fn bounds(&self, patch: UvBox) -> Aabb {
        // `reach(e, z)` is the range over v of radius·e + height·z. The radius is never negative, so the extremes
        // come with those of the outward direction's component e.
        let turned = |frame: &Frame, reach: &dyn Fn(f64, f64) -> Interval| {
            let (mut bounds, round) = (Aabb::of_point(frame.origin), Angles::new(patch.u));
            for i in 0..3 {
                let out = round.extent(frame.x[i], frame.y[i]);
                bounds.min[i] += reach(out.low, frame.z[i]).low;
                bounds.max[i] += reach(out.high, frame.z[i]).high;
            }
            bounds
        };
        let ruled = |frame: &Frame, radius: f64, slope: f64| {
            turned(frame, &|e, z| {
                Interval::spanning([patch.v.low, patch.v.high].map(|v| (radius + v * slope) * e + v * z))
            })
        };
        let tube = |frame: &Frame, major: f64, minor: f64| {
            let meridian = Angles::new(patch.v);
            turned(frame, &|e, z| {
                let wave = meridian.extent(minor * e, minor * z);
                Interval::new(wave.low + major * e, wave.high + major * e)
            })
        };
        match self {
            Self::Plane { .. } => Aabb::spanning(
                [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)].map(|(u, v)| self.point(patch.at(u, v))),
            ),
            Self::Cylinder { frame, radius } => ruled(frame, *radius, 0.0),
            Self::Cone { frame, radius, half_angle } => ruled(frame, *radius, half_angle.tan()),
            Self::Sphere { frame, radius } => tube(frame, 0.0, *radius),
            Self::Torus { frame, major, minor } => tube(frame, *major, *minor),
            Self::Extrusion { curve, direction } => {
                let section = curve.bounds(patch.u);
                let ends =
                    [patch.v.low, patch.v.high].map(|v| [section.min + direction * v, section.max + direction * v]);
                Aabb::spanning(ends.into_iter().flatten())
            }
            Self::Revolution { curve, frame, .. } => {
                let local = curve.transformed(&Transform::placing(frame).inverse()).bounds(patch.v);
                turned(frame, &|e, z| local.extent_along(&Point::origin(), &Vector::new(e, 0.0, z)))
            }
            Self::Nurbs(spline) => spline.bounds(within_domain(spline, patch)),
        }
    }

    /// As [`Surface::bounds`], but on a spline only as tight as its control points.
    pub(crate) fn net_bounds(&self, patch: UvBox) -> Aabb {
        if let Self::Nurbs(spline) = self {
            spline.net_bounds(within_domain(spline, patch))
        } else {
            self.bounds(patch)
        }
    }

    /// The image of the surface, and whether its normal is opposite to the image of this one's.
    pub fn transformed(&self, by: &Transform) -> (Self, bool) {
        let mut image = self.clone();
        match &mut image {
            Self::Plane { frame } => *frame = frame.transformed(by),
            Self::Cylinder { frame, radius } | Self::Cone { frame, radius, .. } | Self::Sphere { frame, radius } => {
                (*frame, *radius) = (frame.transformed(by), *radius * by.scale);
            }
            Self::Torus { frame, major, minor } => {
                (*frame, *major, *minor) = (frame.transformed(by), *major * by.scale, *minor * by.scale);
            }
            Self::Extrusion { curve, direction } => {
                (*curve, *direction) = (Arc::new(curve.transformed(by)), by.direction(direction));
            }
            Self::Revolution { curve, frame, .. } => {
                (*curve, *frame) = (Arc::new(curve.transformed(by)), frame.transformed(by));
            }
            Self::Nurbs(spline) => *spline = Arc::new(spline.transformed(by)),
        }
        (image, by.is_mirror() && matches!(self, Self::Extrusion { .. } | Self::Nurbs(_)))
    }

    /// The surface `distance` along the normal, where that is analytic and has not collapsed.
    pub fn offset(&self, distance: f64) -> Option<Self> {
        let grown = |radius: f64| Some(radius + distance).filter(|&radius| radius > RESOLUTION);
        Some(match *self {
            Self::Plane { frame } => Self::Plane { frame: frame.at(frame.origin + frame.z * distance) },
            Self::Cylinder { frame, radius } => Self::Cylinder { frame, radius: grown(radius)? },
            Self::Sphere { frame, radius } => Self::Sphere { frame, radius: grown(radius)? },
            Self::Cone { frame, radius, half_angle } => {
                let frame = frame.at(frame.origin - frame.z * (distance / half_angle.sin()));
                Self::Cone { frame, radius, half_angle }
            }
            Self::Torus { frame, major, minor } => {
                Self::Torus { frame, major, minor: grown(minor).filter(|minor| major + minor > RESOLUTION)? }
            }
            _ => return None,
        })
    }
}

#[inline]
fn is_ring(major: f64, minor: f64) -> bool {
    major > minor + RESOLUTION
}

/// The part of the domain that holds a patch: all of a closed direction, if the patch passes the seam.
fn within_domain(spline: &NurbsSurface, patch: UvBox) -> UvBox {
    let [u, v] = [0, 1].map(|axis| {
        let (domain, range) = (spline.domain().along(axis), patch.along(axis));
        let wraps = spline.is_closed(axis) && (range.low < domain.low || range.high > domain.high);
        if wraps { domain } else { Interval::new(domain.clamp(range.low), domain.clamp(range.high)) }
    });
    UvBox::new(u, v)
}

#[inline]
fn wrapped(spline: &NurbsSurface, uv: Uv) -> Uv {
    Uv::new(spline.wrapped(0, uv.x), spline.wrapped(1, uv.y))
}
