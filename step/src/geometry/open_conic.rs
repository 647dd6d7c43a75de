//! Hyperbolas and parabolas, whose arcs are exact quadratic splines.

use broach_kernel::fit::ARC_KNOTS;
use broach_kernel::{Frame, GeometryError, NurbsCurve, Point};

#[derive(Clone, Copy, Debug)]
pub enum OpenConic {
    /// (a cosh u, b sinh u)
    Hyperbola { frame: Frame, a: f64, b: f64 },
    /// focal · (u², 2u)
    Parabola { frame: Frame, focal: f64 },
}

impl OpenConic {
    pub fn frame(&self) -> &Frame {
        let (Self::Hyperbola { frame, .. } | Self::Parabola { frame, .. }) = self;
        frame
    }

    pub fn point(&self, u: f64) -> Point {
        match *self {
            Self::Hyperbola { frame, a, b } => frame.point(a * u.cosh(), b * u.sinh(), 0.0),
            Self::Parabola { frame, focal } => frame.point(focal * u * u, 2.0 * focal * u, 0.0),
        }
    }

    /// The parameter at which the local y has this value.
    pub fn parameter_at(&self, y: f64) -> f64 {
        match *self {
            Self::Hyperbola { b, .. } => (y / b).asinh(),
            Self::Parabola { focal, .. } => y / (2.0 * focal),
        }
    }

    /// The parameter of a point on or close to the curve.
    pub fn parameter(&self, point: &Point) -> f64 {
        // Where the branches are steep, y alone magnifies the point's gap; steps along the tangent take that out.
        (0..3).fold(self.parameter_at(self.frame().local(point).y), |u, _| {
            let tangent = match *self {
                Self::Hyperbola { frame, a, b } => frame.vector(a * u.sinh(), b * u.cosh(), 0.0),
                Self::Parabola { frame, focal } => frame.vector(2.0 * focal * u, 2.0 * focal, 0.0),
            };
            u + (point - self.point(u)).dot(&tangent) / tangent.norm_squared()
        })
    }

    /// The arc from one parameter to another, over 0 to 1.
    pub fn arc(&self, from: f64, to: f64) -> Result<NurbsCurve, GeometryError> {
        // The middle control point is where the end tangents meet.
        let (corner, weights) = match *self {
            Self::Hyperbola { frame, .. } => {
                let weight = (0.5 * (to - from)).cosh();
                (frame.origin + (self.point(0.5 * (from + to)) - frame.origin) / weight, Some(vec![1.0, weight, 1.0]))
            }
            Self::Parabola { frame, focal } => (frame.point(focal * from * to, focal * (from + to), 0.0), None),
        };
        NurbsCurve::new(2, ARC_KNOTS.to_vec(), vec![self.point(from), corner, self.point(to)], weights)
    }
}
