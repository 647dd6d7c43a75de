//! Exact curves and surfaces as plain data.

use broach_kernel::{self as kernel, SurfaceJet, Uv, perpendicular};

/// An origin and right-handed unit axes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Frame {
    pub origin: [f64; 3],
    pub x: [f64; 3],
    pub y: [f64; 3],
    pub z: [f64; 3],
}

impl Frame {
    fn of(&kernel::Frame { origin, x, y, z }: &kernel::Frame) -> Self {
        Self { origin: origin.into(), x: x.into(), y: y.into(), z: z.into() }
    }
}

/// A curve, with its parameter t. Formulas are in the frame's coordinates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Curve {
    /// `origin + t · direction`, with a unit direction.
    #[non_exhaustive]
    Line { origin: [f64; 3], direction: [f64; 3] },
    /// `radius · (cos t, sin t, 0)`.
    #[non_exhaustive]
    Circle { frame: Frame, radius: f64 },
    /// `(major · cos t, minor · sin t, 0)`.
    #[non_exhaustive]
    Ellipse { frame: Frame, major: f64, minor: f64 },
    /// A B-spline, with repeated knots spelt out and a weight for each point if it is rational. On a closed one t wraps.
    #[non_exhaustive]
    Spline { degree: usize, knots: Vec<f64>, points: Vec<[f64; 3]>, weights: Option<Vec<f64>>, closed: bool },
}

impl Curve {
    pub(super) fn of(curve: &kernel::Curve) -> Self {
        match *curve {
            kernel::Curve::Line { origin, direction } => {
                Self::Line { origin: origin.into(), direction: direction.into() }
            }
            kernel::Curve::Circle { ref frame, radius } => Self::Circle { frame: Frame::of(frame), radius },
            kernel::Curve::Ellipse { ref frame, major, minor } => {
                Self::Ellipse { frame: Frame::of(frame), major, minor }
            }
            kernel::Curve::Nurbs(ref spline) => Self::Spline {
                degree: spline.degree(),
                knots: spline.knots().to_vec(),
                points: spline.control_points().iter().map(|&point| point.into()).collect(),
                weights: spline.weights().map(<[f64]>::to_vec),
                closed: spline.is_closed(),
            },
        }
    }
}

/// A surface, with its parameters u and v. Its normal is along ∂S/∂u × ∂S/∂v.
///
/// Formulas are in the frame's coordinates, and `(r, z)` stands for the point `(r cos u, r sin u, z)`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Surface {
    /// `(u, v, 0)`.
    #[non_exhaustive]
    Plane { frame: Frame },
    /// `(radius, v)`.
    #[non_exhaustive]
    Cylinder { frame: Frame, radius: f64 },
    /// `(radius + v · tan half_angle, v)`, on one side of the apex.
    #[non_exhaustive]
    Cone { frame: Frame, radius: f64, half_angle: f64 },
    /// `(radius · cos v, radius · sin v)`.
    #[non_exhaustive]
    Sphere { frame: Frame, radius: f64 },
    /// `(major + minor · cos v, minor · sin v)`. `major` may be below `minor`, or negative, for a part of a torus that
    /// crosses itself.
    #[non_exhaustive]
    Torus { frame: Frame, major: f64, minor: f64 },
    /// `curve(u) + v · direction`, with a unit direction.
    #[non_exhaustive]
    Extrusion { curve: Curve, direction: [f64; 3] },
    /// `curve(v)`, turned by u about the frame's z axis.
    #[non_exhaustive]
    Revolution { curve: Curve, frame: Frame },
    /// A B-spline. Each pair is for u, then v; `points[i][j]` is number i along u and j along v.
    #[non_exhaustive]
    Spline {
        degrees: [usize; 2],
        knots: [Vec<f64>; 2],
        points: Vec<Vec<[f64; 3]>>,
        weights: Option<Vec<Vec<f64>>>,
        closed: [bool; 2],
    },
}

impl Surface {
    pub(super) fn of(surface: &kernel::Surface) -> Self {
        use kernel::Surface::*;
        match *surface {
            Plane { ref frame } => Self::Plane { frame: Frame::of(frame) },
            Cylinder { ref frame, radius } => Self::Cylinder { frame: Frame::of(frame), radius },
            Cone { ref frame, radius, half_angle } => Self::Cone { frame: Frame::of(frame), radius, half_angle },
            Sphere { ref frame, radius } => Self::Sphere { frame: Frame::of(frame), radius },
            Torus { ref frame, major, minor } => Self::Torus { frame: Frame::of(frame), major, minor },
            Extrusion { ref curve, direction, .. } => {
                Self::Extrusion { curve: Curve::of(curve), direction: direction.into() }
            }
            Revolution { ref curve, ref frame, .. } => {
                Self::Revolution { curve: Curve::of(curve), frame: Frame::of(frame) }
            }
            Nurbs(ref spline) => {
                let rows = spline.control_points().chunks(spline.counts()[1]);
                Self::Spline {
                    degrees: spline.degrees(),
                    knots: [0, 1].map(|axis| spline.knots(axis).to_vec()),
                    points: rows.map(|row| row.iter().map(|&point| point.into()).collect()).collect(),
                    weights: spline.weights().map(|all| all.chunks(spline.counts()[1]).map(<[f64]>::to_vec).collect()),
                    closed: [0, 1].map(|axis| spline.is_closed(axis)),
                }
            }
        }
    }
}

/// A point of a surface, and its derivatives by the parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct SurfaceDerivatives {
    pub point: [f64; 3],
    pub du: [f64; 3],
    pub dv: [f64; 3],
    pub duu: [f64; 3],
    pub duv: [f64; 3],
    pub dvv: [f64; 3],
}

impl SurfaceDerivatives {
    pub(super) fn of(&SurfaceJet { point, du, dv, duu, duv, dvv }: &SurfaceJet) -> Self {
        Self { point: point.into(), du: du.into(), dv: dv.into(), duu: duu.into(), duv: duv.into(), dvv: dvv.into() }
    }
}

/// How a face bends at a point. The mean of the two values is the mean curvature, and their product the Gaussian one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curvature {
    /// The least and the greatest normal curvature, in 1/mm.
    pub values: [f64; 2],
    /// The unit tangent along which each holds.
    pub directions: [[f64; 3]; 2],
}

impl Curvature {
    /// The eigenvalues of the Hessian of the signed distance, in the tangent plane. Unlike the fundamental forms, that is
    /// defined at the poles of a sphere too.
    pub(super) fn of(face: &broach_brep::Face, uv: Uv) -> Self {
        let (point, normal) = (face.surface.point(uv), face.surface.normal(uv));
        let foot = kernel::Foot { distance: 0.0, normal, aside: 0.0, hint: uv };
        let (hessian, x) = (face.surface.hessian(&point, &foot) * face.sense(), perpendicular(&normal));
        let y = normal.cross(&x);
        let (a, b, c) = (x.dot(&(hessian * x)), x.dot(&(hessian * y)), y.dot(&(hessian * y)));
        let (mean, spread) = (0.5 * (a + c), (0.5 * (a - c)).hypot(b));
        let (sin, cos) = (0.5 * (2.0 * b).atan2(a - c)).sin_cos();
        Self {
            values: [mean - spread, mean + spread],
            directions: [y * cos - x * sin, x * cos + y * sin].map(Into::into),
        }
    }
}
