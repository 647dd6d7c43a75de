//! The primitives that are neither extruded nor revolved.

use super::{Placement, Xyz};
use crate::record;

record! {
    /// A pyramid with a corner of its base at its origin, and its apex over the middle of the base. Its faces are
    /// `bottom`, `front`, `right`, `back` and `left`.
    Pyramid {
        /// The size of its base along x and y, and its height.
        size: Xyz [Positive],
    } {
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
    }

    /// A cone or frustum on an ellipse about its origin, which may lean. Its faces are `bottom`, `side` and `top`.
    EccentricCone {
        /// The semi-axes of its base, along x and y.
        semi_axes: [f64; 2] [Positive],
        /// Its height.
        height: f64 [Positive],
    } {
        /// The x and y of the centre of its top.
        offset: [f64; 2] [Length] = [0.0; 2],
        /// The size of its top as a share of its base; 0 gives an apex.
        ratio: f64 [Plain] = 0.0,
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
    }

    /// An ellipsoid about its origin. Its face is `side`.
    Ellipsoid {
        /// Its semi-axes along x, y and z.
        semi_axes: Xyz [Positive],
    } {
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
    }

    /// The solid between four points. Its faces are `side` with the number of the point opposite.
    Tetrahedron {
        /// Its corners.
        points: Vec<Xyz> [Length],
    } {}

    /// A convex solid with six flat faces of four corners. Its faces are `bottom`, `top`, and `side` with the number
    /// of the point at which its lower edge starts.
    Hexahedron {
        /// The four corners round its bottom, then the four that its edges lead to from those.
        points: Vec<Xyz> [Length],
    } {}
}
