//! A surface as the file defines it, with the file's own parameters.
//!
//! Some of these are two surfaces to the kernel (a cone's nappes, a self-intersecting torus's apple and lemon) or
//! unbounded where it wants bounds, so the conversion looks at points of the face.

use std::f64::consts::FRAC_PI_2;

use broach_kernel::tolerance::{ANGULAR, FIT, RESOLUTION};
use broach_kernel::{Curve, Frame, GeometryError, Interval, Point, Surface, Transform, Uv, Vector, recognise};

use super::meridian::meridian;
use super::{Locus, deeper, offset, positive_length, spline};
use crate::part21::Instance;
use crate::{Result, Units};

type Built<T> = std::result::Result<T, GeometryError>;

#[derive(Clone, Debug)]
pub enum ParametrisedSurface {
    /// The kernel's parameters are the file's times `scale`. A cone's and a torus's sizes are as the file has them.
    Direct {
        surface: Surface,
        scale: Uv,
    },
    /// A `degenerate_toroidal_surface`, which says which of its parts it is.
    Spindle {
        surface: Surface,
        angle: f64,
        outer: bool,
    },
    Extrusion {
        curve: Box<Locus>,
        step: Vector,
    },
    Revolution {
        curve: Box<Locus>,
        axis: Frame,
        angle: f64,
    },
    /// The parameters count from `corner`, in the directions of the signs of `sense`.
    Window {
        basis: Box<Self>,
        corner: Uv,
        sense: Uv,
    },
    Offset {
        basis: Box<Self>,
        distance: f64,
    },
    Replica {
        basis: Box<Self>,
        by: Transform,
    },
}

impl ParametrisedSurface {
    pub fn read(instance: Instance, units: &Units, depth: usize) -> Result<Self> {
        let depth = deeper(instance, depth)?;
        let frame = || units.placement(instance.part("ELEMENTARY_SURFACE", 1)?.get(0)?);
        let radius = |entity| positive_length(instance.part(entity, 2)?.attr(0)?, units);
        let swept = || Locus::read(instance.part("SWEPT_SURFACE", 1)?.get(0)?, units, depth).map(Box::new);
        let basis = |entity| Self::read(instance.part(entity, 1)?.get(0)?, units, depth).map(Box::new);
        let direct = |surface, u, v| Self::Direct { surface, scale: Uv::new(u, v) };
        let Units { length, angle, .. } = *units;
        Ok(if instance.is("PLANE") {
            direct(Surface::Plane { frame: frame()? }, length, length)
        } else if instance.is("CYLINDRICAL_SURFACE") {
            direct(Surface::Cylinder { frame: frame()?, radius: radius("CYLINDRICAL_SURFACE")? }, angle, length)
        } else if let Some(form) = spline::surface_form(instance) {
            direct(spline::surface(instance, form, units)?.into(), 1.0, 1.0)
        } else if instance.is("CONICAL_SURFACE") {
            let [radius, half_angle] = instance.part("CONICAL_SURFACE", 2)?.attrs()?;
            let (radius, half_angle) = (units.length(radius)?, units.angle(half_angle)?);
            if half_angle.abs() >= FRAC_PI_2 {
                return Err(instance.error(format!("its semi-angle of {half_angle} radians is a right angle or more")));
            }
            direct(Surface::Cone { frame: frame()?, radius, half_angle }, angle, length)
        } else if instance.is("SPHERICAL_SURFACE") {
            direct(Surface::Sphere { frame: frame()?, radius: radius("SPHERICAL_SURFACE")? }, angle, angle)
        } else if instance.is("TOROIDAL_SURFACE") || instance.is("DEGENERATE_TOROIDAL_SURFACE") {
            let [major, minor] = instance.part("TOROIDAL_SURFACE", 2)?.attrs()?;
            let surface =
                Surface::Torus { frame: frame()?, major: units.length(major)?, minor: positive_length(minor, units)? };
            match instance.is("DEGENERATE_TOROIDAL_SURFACE") {
                true => Self::Spindle {
                    surface,
                    angle,
                    outer: instance.part("DEGENERATE_TOROIDAL_SURFACE", 4)?.attr(0)?.boolean()?,
                },
                false => direct(surface, angle, angle),
            }
        } else if instance.is("SURFACE_OF_LINEAR_EXTRUSION") {
            let step = units.vector(instance.part("SURFACE_OF_LINEAR_EXTRUSION", 2)?.get(0)?)?;
            Self::Extrusion { curve: swept()?, step }
        } else if instance.is("SURFACE_OF_REVOLUTION") {
            let axis = units.placement(instance.part("SURFACE_OF_REVOLUTION", 2)?.get(0)?)?;
            Self::Revolution { curve: swept()?, axis, angle }
        } else if instance.is("RECTANGULAR_TRIMMED_SURFACE") {
            let [_, u, _, v, _, u_sense, v_sense] = instance.part("RECTANGULAR_TRIMMED_SURFACE", 1)?.attrs()?;
            let sense = Uv::from([u_sense.boolean()?, v_sense.boolean()?].map(|along| if along { 1.0 } else { -1.0 }));
            Self::Window { basis: basis("RECTANGULAR_TRIMMED_SURFACE")?, corner: Uv::new(u.real()?, v.real()?), sense }
        } else if instance.is("CURVE_BOUNDED_SURFACE") {
            *basis("CURVE_BOUNDED_SURFACE")?
        } else if instance.is("OFFSET_SURFACE") {
            let distance = units.length(instance.part("OFFSET_SURFACE", 1)?.attr(1)?)?;
            Self::Offset { basis: basis("OFFSET_SURFACE")?, distance }
        } else if instance.is("SURFACE_REPLICA") {
            let by = units.transformation(instance.part("SURFACE_REPLICA", 1)?.get(1)?)?;
            Self::Replica { basis: basis("SURFACE_REPLICA")?, by }
        } else {
            return Err(instance.error("is not a surface, or not one that is supported"));
        })
    }

    /// The point at the file's parameters.
    pub fn point(&self, uv: Uv) -> Point {
        match self {
            Self::Direct { surface, scale } => surface.point(uv.component_mul(scale)),
            Self::Spindle { surface, angle, .. } => surface.point(uv * *angle),
            Self::Extrusion { curve, step } => curve.point(uv.x) + step * uv.y,
            Self::Revolution { curve, axis, angle } => {
                Transform::rotation(axis.origin, axis.z, uv.x * angle).point(&curve.point(uv.y))
            }
            Self::Window { basis, corner, sense } => basis.point(corner + uv.component_mul(sense)),
            Self::Replica { basis, by } => by.point(&basis.point(uv)),
            Self::Offset { basis, distance } => {
                let point = basis.point(uv);
                basis.surface(&|| vec![point]).map_or(point, |(surface, flipped)| {
                    point + surface.foot(&point, None).normal * if flipped { -distance } else { *distance }
                })
            }
        }
    }

    pub fn is_offset(&self) -> bool {
        match self {
            Self::Window { basis, .. } | Self::Replica { basis, .. } => basis.is_offset(),
            other => matches!(other, Self::Offset { .. }),
        }
    }

    /// The file's parameters of a point, and their periods (zero where there is none).
    pub fn invert(&self, point: &Point) -> Option<(Uv, Uv)> {
        let Self::Direct { surface, scale } = self else { return None };
        let periods = Uv::from(surface.periods().map(|period| period.unwrap_or(0.0)));
        Some((surface.invert(point).component_div(scale), periods.component_div(scale)))
    }

    /// The kernel's surface, and whether its normal is opposite to the file's. `marks` gives points of the face.
    pub fn surface(&self, marks: &dyn Fn() -> Vec<Point>) -> Built<(Surface, bool)> {
        match self {
            Self::Direct { surface: Surface::Cone { frame, radius, half_angle }, .. } => {
                cone(frame, *radius, *half_angle, marks)
            }
            Self::Direct { surface: Surface::Torus { frame, major, minor }, .. } => {
                let inner = major.abs() < *minor && is_on_lemon(frame, major.abs(), *minor, &marks());
                // The file's normal has the sign of major + minor · cos v, which is the distance from the axis.
                Ok((torus(frame, major.abs(), *minor, inner), inner != (*major < 0.0)))
            }
            Self::Spindle { surface: Surface::Torus { frame, major, minor }, outer, .. } => {
                Ok((torus(frame, major.abs(), *minor, !outer && major.abs() < *minor), false))
            }
            Self::Direct { surface, .. } | Self::Spindle { surface, .. } => Ok((surface.clone(), false)),
            Self::Extrusion { curve, step } => Surface::extrusion(&section(curve, Some(step), marks)?.0, *step),
            Self::Revolution { curve, axis, .. } => {
                let trim = if let Locus::Trimmed { spans, .. } = &**curve { &spans[..] } else { &[] };
                let (curve, range) = section(curve, None, marks)?;
                let range = meridian(&curve, range, trim, axis, marks);
                let may_be_conic =
                    matches!(&curve, Curve::Nurbs(spline) if spline.degree() == 2 && spline.is_rational());
                let conic = may_be_conic.then(|| recognise::curve(&curve, range, FIT)).flatten();
                let (curve, range) = conic.unwrap_or((curve, range));
                Surface::revolution(&curve, range, axis.origin, axis.z)
            }
            Self::Window { basis, sense, .. } => {
                basis.surface(marks).map(|(surface, flipped)| (surface, flipped != (sense.x != sense.y)))
            }
            Self::Offset { basis, distance } => {
                let (surface, flipped) = basis.surface(marks)?;
                Ok((offset::surface(&surface, if flipped { -distance } else { *distance }, marks)?, flipped))
            }
            Self::Replica { basis, by } => {
                let back = by.inverse();
                let (surface, flipped) = basis.surface(&|| marks().iter().map(|mark| back.point(mark)).collect())?;
                let (image, turned) = surface.transformed(by);
                Ok((image, flipped ^ turned ^ by.is_mirror()))
            }
        }
    }
}

/// The nappe on which the marks lie.
fn cone(frame: &Frame, radius: f64, half_angle: f64, marks: &dyn Fn() -> Vec<Point>) -> Built<(Surface, bool)> {
    if half_angle.abs() <= ANGULAR {
        let cylinder = (radius > 0.0).then_some((Surface::Cylinder { frame: *frame, radius }, false));
        return cylinder.ok_or_else(|| GeometryError::Invalid("the cone has neither radius nor angle".into()));
    }
    let slope = half_angle.tan();
    let beyond_apex = marks().iter().map(|mark| radius + slope * frame.local(mark).z).sum::<f64>() < 0.0;
    let (radius, slope) = if beyond_apex { (-radius, -slope) } else { (radius, slope) };
    let frame = if slope > 0.0 { *frame } else { frame.flipped() };
    let frame = frame.at(frame.point(0.0, 0.0, -radius.min(0.0) / slope.abs()));
    Ok((Surface::Cone { frame, radius: radius.max(0.0), half_angle: half_angle.abs() }, false))
}

fn torus(frame: &Frame, major: f64, minor: f64, inner: bool) -> Surface {
    match major {
        0.0..RESOLUTION => Surface::Sphere { frame: *frame, radius: minor },
        _ => Surface::Torus { frame: *frame, major: if inner { -major } else { major }, minor },
    }
}

fn is_on_lemon(frame: &Frame, major: f64, minor: f64, marks: &[Point]) -> bool {
    let gap = |major: f64| {
        let local = marks.iter().map(|mark| frame.local(mark));
        local.map(|local| ((local.xy().norm() - major).hypot(local.z) - minor).abs()).sum::<f64>()
    };
    gap(-major) < gap(major)
}

/// The swept curve; of a hyperbola or parabola, an arc that reaches well past the marks.
fn section(locus: &Locus, along: Option<&Vector>, marks: &dyn Fn() -> Vec<Point>) -> Built<(Curve, Interval)> {
    let conic = match locus {
        Locus::Open(conic) => conic,
        Locus::Trimmed { basis, forward, .. } if matches!(**basis, Locus::Whole { .. }) => {
            let (curve, range) = basis.single()?;
            return Ok(if *forward {
                (curve, range)
            } else {
                (curve.reversed(), Interval::new(-range.high, -range.low))
            });
        }
        _ => return locus.single(),
    };
    let frame = conic.frame();
    let widths = marks().into_iter().map(|mark| match along {
        Some(step) => frame.local(&(mark - step * (frame.local(&mark).z / step.dot(&frame.z)))).y.abs(),
        None => (mark - frame.origin).norm(),
    });
    match conic.parameter_at(2.0 * widths.fold(0.0, f64::max)).abs() {
        0.0 => locus.single(),
        reach => Ok((conic.arc(-reach, reach)?.into(), Interval::new(0.0, 1.0))),
    }
}
