//! The curves, surfaces and points of ISO 10303-42, as the kernel's.

mod locus;
mod meridian;
mod offset;
mod open_conic;
mod parametrised;
mod pcurve;
mod span;
mod spline;
#[cfg(test)]
mod tests;

use broach_kernel::{Curve, Point, Surface, Uv};

pub(crate) use self::locus::{Locus, course_of, edge_parts};
pub(crate) use self::parametrised::ParametrisedSurface;
pub(crate) use self::pcurve::generator_marks;
pub use self::span::Span;
pub(crate) use self::spline::curve_form;
use crate::part21::{Instance, Value};
use crate::{Result, Units, limits};

/// A curve without its trimming.
pub fn curve(instance: Instance, units: &Units) -> Result<Curve> {
    Locus::read(instance, units, 0)?.whole(instance).map(|(curve, _)| curve)
}

/// The smooth pieces, in order, of a bounded or closed curve, an edge, a path or a loop.
pub fn path(instance: Instance, units: &Units) -> Result<Vec<Span>> {
    Locus::read(instance, units, 0)?.spans(instance)
}

/// The pieces of a curve between two values of its parameter as the file counts it.
pub fn path_between(instance: Instance, units: &Units, from: f64, to: f64) -> Result<Vec<Span>> {
    let locus = Locus::read(instance, units, 0)?;
    locus.between_parameters(from, to, from <= to).map_err(|cause| instance.error(cause))
}

/// A surface, and whether its normal is opposite to the one that the file gives it.
pub fn surface(instance: Instance, units: &Units) -> Result<(Surface, bool)> {
    ParametrisedSurface::read(instance, units, 0)?.surface(&Vec::new).map_err(|cause| instance.error(cause))
}

/// A `cartesian_point`, `point_on_curve`, `point_on_surface` or `vertex_point`.
pub fn point(instance: Instance, units: &Units) -> Result<Point> {
    nested_point(instance, units, 0)
}

fn nested_point(instance: Instance, units: &Units, depth: usize) -> Result<Point> {
    if instance.kind() == "CARTESIAN_POINT" {
        return units.point(instance);
    }
    let depth = deeper(instance, depth)?;
    if instance.is("VERTEX_POINT") {
        nested_point(instance.part("VERTEX_POINT", 1)?.get(0)?, units, depth)
    } else if instance.is("POINT_ON_CURVE") {
        let [curve, parameter] = instance.part("POINT_ON_CURVE", 1)?.attrs()?;
        Ok(Locus::read(curve.instance()?, units, depth)?.point(parameter.real()?))
    } else if instance.is("POINT_ON_SURFACE") {
        let [surface, u, v] = instance.part("POINT_ON_SURFACE", 1)?.attrs()?;
        Ok(ParametrisedSurface::read(surface.instance()?, units, depth)?.point(Uv::new(u.real()?, v.real()?)))
    } else {
        units.point(instance)
    }
}

pub(crate) fn is_spline_curve(instance: Instance) -> bool {
    spline::curve_form(instance).is_some()
}

pub(crate) fn is_spline_surface(instance: Instance) -> bool {
    spline::surface_form(instance).is_some()
}

/// The depth of what `instance` refers to.
pub(crate) fn deeper(instance: Instance, depth: usize) -> Result<usize> {
    if depth < limits::NESTING {
        return Ok(depth + 1);
    }
    Err(instance.error(format!("is defined by itself, or nested deeper than {}", limits::NESTING)))
}

/// The depth at which to read each of `count` references. Shared definitions are read once for each use, so a wide one
/// counts as deep: that bounds the work for one curve at some 2²⁵ reads.
fn fanned(depth: usize, count: usize) -> usize {
    depth + 5 * count.next_power_of_two().ilog2() as usize
}

fn positive_length(value: Value, units: &Units) -> Result<f64> {
    match units.length(value)? {
        length if length > 0.0 => Ok(length),
        length => Err(value.owner().error(format!("its size must be positive, but is {length} mm"))),
    }
}
