//! Extruded and revolved curves, each as the simplest surface that it is.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use super::Surface;
use crate::tolerance::{ANGULAR, FIT, RESOLUTION};
use crate::{Curve, Frame, GeometryError, Interval, NurbsCurve, NurbsSurface, Point, Transform, Uv, Vector};

fn invalid<T>(cause: &str) -> Result<T, GeometryError> {
    Err(GeometryError::Invalid(cause.to_owned()))
}

impl Surface {
    /// The surface that `curve` sweeps along `direction`, with its normal along tangent × direction unless the flag
    /// says that it is flipped. Lines give planes, and conics that look round along the direction give cylinders.
    pub fn extrusion(curve: &Curve, direction: Vector) -> Result<(Self, bool), GeometryError> {
        let Some(direction) = direction.try_normalize(0.0) else { return invalid("the extrusion has no direction") };
        let flat = |vector: Vector| vector - direction * vector.dot(&direction);
        let conic = |frame: &Frame, a: f64, b: f64| {
            if frame.z.dot(&direction).abs() <= ANGULAR {
                return invalid("a conic is extruded within its own plane");
            }
            Ok(Curve::conic(frame.origin, flat(frame.x * a), flat(frame.y * b)).0)
        };
        let section = match curve {
            Curve::Line { origin, direction: along } => {
                return match Frame::new(*origin, along.cross(&direction), *along) {
                    Some(frame) => Ok((Self::Plane { frame }, false)),
                    None => invalid("a line is extruded along itself"),
                };
            }
            Curve::Circle { frame, radius } => conic(frame, *radius, *radius)?,
            Curve::Ellipse { frame, major, minor } => conic(frame, *major, *minor)?,
            Curve::Nurbs(spline) => {
                let start = spline.point(spline.domain().low);
                spline.mapped(|point| start + flat(point - start)).into()
            }
        };
        Ok(match section.semi_axes() {
            Some((frame, a, b)) if a - b <= FIT => {
                (Self::Cylinder { frame: *frame, radius: 0.5 * (a + b) }, frame.z.dot(&direction) < 0.0)
            }
            _ => (Self::Extrusion { curve: Arc::new(section), direction }, false),
        })
    }

    /// The surface that `curve`, over a finite `range` that does not cross the axis, sweeps about it. The normal is
    /// along (direction of turning) × tangent unless the flag says that it is flipped. Lines and circles in a plane
    /// through the axis give planes, quadrics and tori.
    pub fn revolution(
        curve: &Curve,
        range: Interval,
        origin: Point,
        axis: Vector,
    ) -> Result<(Self, bool), GeometryError> {
        let Some(axis) = axis.try_normalize(0.0) else { return invalid("the revolution has no axis") };
        let off_axis = |t: f64| axis.cross(&(curve.point(t) - origin)).norm();
        let breaks = curve.breaks(range);
        let samples: Vec<f64> = breaks
            .windows(2)
            .flat_map(|span| [0.0, 0.3, 0.7, 1.0].map(|s| span[0] + s * (span[1] - span[0])))
            .collect();
        let outermost =
            samples.iter().copied().fold(range.middle(), |a, b| if off_axis(b) > off_axis(a) { b } else { a });
        if off_axis(outermost) <= RESOLUTION {
            return invalid("the revolved curve lies along the axis");
        }
        let (far, tangent) = curve.first(outermost);
        let frame = Frame::new(origin, axis, far - origin).unwrap_or(Frame::with_axis(origin, axis));
        let [start, end] = [range.low, range.high].map(|t| frame.local(&curve.point(t)));
        let surface = match curve {
            Curve::Line { .. } if (end.z - start.z).abs() <= FIT => {
                Self::Plane { frame: frame.at(frame.point(0.0, 0.0, start.z)) }
            }
            _ if samples.iter().any(|&t| frame.local(&curve.point(t)).y.abs() > RESOLUTION) => {
                return Ok((turned_spline(&curve.to_nurbs(range)?, &frame)?.into(), false));
            }
            Curve::Line { .. } if (end.x - start.x).abs() <= FIT => Self::Cylinder { frame, radius: start.x },
            Curve::Line { .. } => {
                let (slope, at) = ((end.x - start.x) / (end.z - start.z), frame.local(&far));
                let frame = frame.at(frame.point(0.0, 0.0, at.z));
                let frame = if slope > 0.0 { frame } else { frame.flipped() };
                Self::Cone { frame, radius: at.x, half_angle: slope.abs().atan() }
            }
            Curve::Circle { frame: circle, radius } => {
                let centre = frame.local(&circle.origin);
                let frame = frame.at(frame.point(0.0, 0.0, centre.z));
                if centre.x.abs() <= FIT {
                    Self::Sphere { frame, radius: *radius }
                } else {
                    Self::Torus { frame, major: centre.x, minor: *radius }
                }
            }
            _ => return Ok((Self::Revolution { curve: Arc::new(curve.clone()), range, frame }, false)),
        };
        let flipped = surface.foot(&far, None).normal.dot(&frame.y.cross(&tangent)) < 0.0;
        Ok((surface, flipped))
    }

    /// The line or circle along which u (for axis 0) or v is `value`; for extrusions, revolutions and splines, any
    /// curve. Its parameter grows with the other one of the surface.
    pub fn iso_curve(&self, axis: usize, value: f64) -> Curve {
        let mut uv = Uv::zeros();
        uv[axis] = value;
        let turn = |frame: &Frame| Transform::rotation(frame.origin, frame.z, value);
        let meridian = |frame: &Frame, major: f64, radius: f64| {
            let (out, round) = frame.polar(value);
            Curve::Circle { frame: Frame { origin: frame.origin + out * major, x: out, y: frame.z, z: -round }, radius }
        };
        match (self, axis) {
            (Self::Nurbs(spline), _) => {
                let range = spline.domain().along(axis);
                let value = if spline.is_closed(axis) { range.nearest_turn(value, range.length()) } else { value };
                spline.iso_curve(axis, range.clamp(value)).into()
            }
            (Self::Extrusion { curve, direction }, 1) => curve.transformed(&Transform::translation(direction * value)),
            (Self::Revolution { curve, frame, .. }, 0) => curve.transformed(&turn(frame)),
            (Self::Sphere { frame, radius }, 0) => meridian(frame, 0.0, *radius),
            (Self::Torus { frame, major, minor }, 0) => meridian(frame, *major, *minor),
            _ => {
                let (origin, du, dv) = self.first(uv);
                match self.frame() {
                    Some(frame) if axis == 1 && !matches!(self, Self::Plane { .. }) => {
                        let local = frame.local(&origin);
                        Curve::Circle { frame: frame.at(frame.point(0.0, 0.0, local.z)), radius: local.x }
                    }
                    _ => Curve::Line { origin, direction: if axis == 0 { dv.normalize() } else { du } },
                }
            }
        }
    }
}

/// The exact spline that `spline` sweeps about the frame's z axis.
fn turned_spline(spline: &NurbsCurve, frame: &Frame) -> Result<NurbsSurface, GeometryError> {
    let (mut points, mut weights) = (Vec::new(), Vec::new());
    for i in 0..9 {
        // Corner points of the square round the circle alternate with points on it.
        let weight = if i % 2 == 0 { 1.0 } else { FRAC_1_SQRT_2 };
        let (out, round) = frame.polar(f64::from(i % 8) * TAU / 8.0);
        for (j, point) in spline.control_points().iter().enumerate() {
            let local = frame.local(point);
            points.push(frame.origin + (out * local.x + round * local.y) / weight + frame.z * local.z);
            weights.push(weight * spline.weight(j));
        }
    }
    let turn = vec![0.0, 0.0, 0.0, FRAC_PI_2, FRAC_PI_2, PI, PI, 1.5 * PI, 1.5 * PI, TAU, TAU, TAU];
    NurbsSurface::new([2, spline.degree()], [turn, spline.knots().to_vec()], points, Some(weights))
}
