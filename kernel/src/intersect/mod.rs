//! Intersections of curves and surfaces.
//!
//! Everything here decides contact by distance: what stays within the tolerance of a surface lies on it, and what
//! comes that near without crossing further touches it at one point.

mod curve_curve;
mod curve_surface;
mod exact;
mod march;
mod pair;
mod plane_cone;
mod seeds;
#[cfg(test)]
mod tests;

pub use self::curve_curve::curve_curve;
pub use self::curve_surface::{Contacts, Hit, curve_surface};
pub use self::exact::coincide;
use crate::{Aabb, Curve, GeometryError, Interval, Point, Surface, UvBox};

/// A finite part of a surface.
#[derive(Clone, Copy, Debug)]
pub struct Patch<'a> {
    pub surface: &'a Surface,
    pub uv: UvBox,
}

/// A curve already known to lie on both surfaces.
#[derive(Clone, Copy, Debug)]
pub struct Shared<'a> {
    pub curve: &'a Curve,
    pub range: Interval,
    pub tolerance: f64,
}

/// Where an intersection is wanted, and what is known of it.
#[derive(Clone, Copy, Debug)]
pub struct Scope<'a> {
    /// Finite. Curves may run on beyond it.
    pub region: Aabb,
    pub tolerance: f64,
    /// Points on both surfaces. Branches are sought through them, and a node at one of them is that very point.
    pub points: &'a [Point],
    /// These need not be found again.
    pub curves: &'a [Shared<'a>],
}

#[derive(Clone, Debug, Default)]
pub struct Sections {
    /// A closed curve comes with one whole period.
    pub curves: Vec<(Curve, Interval)>,
    /// Where curves meet or end because the surfaces are tangent, or one has its apex.
    pub nodes: Vec<Point>,
}

/// The curves that two patches have in common: exact where a closed form exists, else splines within a tenth of the
/// tolerance. Surfaces that coincide give none, and neither does a touch at a lone point.
pub fn surfaces(patches: [Patch; 2], scope: &Scope) -> Result<Sections, GeometryError> {
    match closed_form(patches.map(|patch| patch.surface), scope) {
        Some(sections) => Ok(sections),
        None => traced(patches, scope),
    }
}

/// The first half of [`surfaces`], which needs no bounds on the parameters: `None` if no closed form applies.
pub fn closed_form(surfaces: [&Surface; 2], scope: &Scope) -> Option<Sections> {
    exact::sections(surfaces, scope)
}

/// The second half of [`surfaces`]: subdivision, then marching.
pub fn traced(patches: [Patch; 2], scope: &Scope) -> Result<Sections, GeometryError> {
    let special = exact::special_curves(patches.map(|patch| patch.surface), scope);
    let own = special.iter().map(|(curve, range)| Shared { curve, range: *range, tolerance: scope.tolerance });
    let curves: Vec<Shared> = scope.curves.iter().copied().chain(own).collect();
    let mut sections = march::trace_all(&pair::Pair::new(patches, &Scope { curves: &curves, ..*scope }))?;
    sections.curves.extend(special);
    Ok(sections)
}
