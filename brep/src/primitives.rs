//! The primitive solids of ISO 10303-42.

mod elliptic;
mod faceted;

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use broach_kernel::{Frame, Uv};

pub use self::elliptic::{eccentric_cone, ellipsoid};
pub use self::faceted::{Facet, FacetFault, polyhedron, pyramid};
use crate::profile::{Profile, ShapeError, Stroke, extrude, polyline, revolve};
use crate::{Body, FeatureId};

/// A block with a corner at the frame's origin.
pub fn block(frame: &Frame, size: [f64; 3], feature: FeatureId) -> Result<Body, ShapeError> {
    wedge(frame, size, size[0], feature)
}

/// A block whose length along x shrinks to `top_length` at the far end of y.
pub fn wedge(frame: &Frame, [x, y, z]: [f64; 3], top_length: f64, feature: FeatureId) -> Result<Body, ShapeError> {
    let corners = [(x, 0.0, "front"), (top_length, y, "right"), (0.0, y, "back"), (0.0, 0.0, "left")];
    let outline = polyline(Uv::zeros(), corners.map(|(x, y, part)| (Uv::new(x, y), part, 0)));
    extrude(&Profile::within(outline)?, frame, frame.z * z, ["bottom", "top"], feature)
}

/// A cylinder that rises from the frame's origin along z.
pub fn cylinder(frame: &Frame, radius: f64, height: f64, feature: FeatureId) -> Result<Body, ShapeError> {
    cone(frame, [radius; 2], height, feature)
}

/// A cone or frustum that rises from the frame's origin along z, with its radii at the bottom and the top.
pub fn cone(frame: &Frame, radii: [f64; 2], height: f64, feature: FeatureId) -> Result<Body, ShapeError> {
    let corners = [(radii[0], 0.0, "bottom"), (radii[1], height, "side"), (0.0, height, "top"), (0.0, 0.0, "axis")];
    let outline = polyline(Uv::zeros(), corners.map(|(r, z, part)| (Uv::new(r, z), part, 0)));
    revolve(&Profile::within(outline)?, frame, TAU, feature)
}

pub fn sphere(frame: &Frame, radius: f64, feature: FeatureId) -> Result<Body, ShapeError> {
    let arc = Stroke::Arc { centre: Uv::zeros(), radius, start: -FRAC_PI_2, sweep: PI };
    let axis = Stroke::Line { from: arc.end(), to: arc.start() };
    revolve(&Profile::within(vec![arc.named("side", 0), axis.named("axis", 0)])?, frame, TAU, feature)
}

pub fn torus(frame: &Frame, major: f64, minor: f64, feature: FeatureId) -> Result<Body, ShapeError> {
    revolve(&Profile::within(vec![Stroke::circle(Uv::new(major, 0.0), minor).named("side", 0)])?, frame, TAU, feature)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn primitives_have_no_needless_faces_or_edges() {
        let (at, id) = (&Frame::WORLD, FeatureId::default());
        let counts = |body: Result<Body, ShapeError>| body.map(|b| [b.face_count(), b.edge_count()]).unwrap();
        assert_eq!(counts(block(at, [1.0, 2.0, 3.0], id)), [6, 12]);
        assert_eq!(counts(wedge(at, [1.0, 2.0, 3.0], 0.0, id)), [5, 9]);
        assert_eq!(counts(cylinder(at, 1.0, 2.0, id)), [3, 2]);
        assert_eq!(counts(cone(at, [0.0, 1.0], 2.0, id)), [2, 1]);
        assert_eq!(counts(sphere(at, 1.0, id)), [1, 0]);
        assert_eq!(counts(torus(at, 3.0, 1.0, id)), [1, 0]);
    }
}
