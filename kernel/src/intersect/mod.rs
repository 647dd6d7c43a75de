//! Intersections of curves and surfaces.
//!
//! Everything here decides contact by distance: what stays within the tolerance of a surface lies on it, and what
//! comes that near without crossing further touches it at one point.

mod branches;
mod cell;
mod cover;
mod curve_curve;
mod curve_surface;
mod exact;
mod pair;
mod plane_cone;
mod seeds;
mod special;
#[cfg(test)]
mod tests;

pub use self::curve_curve::{curve_curve, curve_hits};
pub use self::curve_surface::{Contacts, Hit, curve_surface};
pub use self::exact::{closed_form, coincide};
pub use self::special::special;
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
    let surfaces = patches.map(|patch| patch.surface);
    if let Some(sections) = closed_form(surfaces, scope) {
        return Ok(sections);
    }
    let special = special(surfaces, scope);
    let own = special.curves.iter().map(|(curve, range)| Shared { curve, range: *range, tolerance: scope.tolerance });
    let curves: Vec<Shared> = scope.curves.iter().copied().chain(own).collect();
    let points = [scope.points, &special.nodes].concat();
    let mut sections = traced(patches, &Scope { points: &points, curves: &curves, ..*scope })?;
    sections.curves.extend(special.curves);
    Ok(sections)
}

/// The curves that subdivision and marching find. The scope must hold the pair's [`special`] curves.
pub fn traced(patches: [Patch; 2], scope: &Scope) -> Result<Sections, GeometryError> {
    traced_where(patches, scope, &|_| true)
}

/// As [`traced`], but a branch that cannot be followed just ends, unless that is at a point that `matters`.
pub fn traced_where(
    patches: [Patch; 2],
    scope: &Scope,
    matters: &dyn Fn(&Point) -> bool,
) -> Result<Sections, GeometryError> {
    branches::trace_all(&pair::Pair::new(patches, scope), matters)
}
