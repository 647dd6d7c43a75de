//! A check on the faces of spheres, tori and other closed surfaces.
//!
//! There every loop bounds something on both sides. So a loop that was chained wrongly, or a sliver whose area is lost
//! in rounding, is no fault of topology: it shows only as a face over most of the surface.

use broach_kernel::{Surface, Uv};

use crate::{Body, Face};

/// Shares of a closed surface's parameters, far apart and off all round values.
pub(super) const SPREAD: [(f64, f64); 4] = [(0.131, 0.393), (0.571, 0.713), (0.831, 0.233), (0.371, 0.593)];

pub(super) fn is_closed(surface: &Surface) -> bool {
    !matches!(surface, Surface::Plane { .. } | Surface::Cylinder { .. })
        && (surface.poles().len() == 2 || !surface.periods().contains(&None))
}

/// Which of a few points, spread over a closed surface, lie in a part of it. On other surfaces there are none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Reach([bool; SPREAD.len()]);

impl Reach {
    pub fn of(surface: &Surface, holds: impl Fn(Uv) -> bool) -> Self {
        if is_closed(surface) { Self(SPREAD.map(|(u, v)| holds(surface.domain().at(u, v)))) } else { Self::default() }
    }

    pub fn of_face(body: &Body, face: &Face) -> Self {
        Self::of(&face.surface, |uv| body.face_holds(face, uv))
    }

    /// Whether each of its points, and no other, lies in exactly one of the parts.
    pub fn is_divided_into(self, parts: &[Self]) -> bool {
        (0..SPREAD.len()).all(|point| parts.iter().filter(|part| part.0[point]).count() == usize::from(self.0[point]))
    }
}
