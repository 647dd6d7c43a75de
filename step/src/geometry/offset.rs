//! Offset curves and surfaces: in closed form where there is one, and else fitted.

use broach_brep::offset::offset_patch;
use broach_kernel::tolerance::{ANGULAR, FIT, PICK, RESOLUTION};
use broach_kernel::{Curve, GeometryError, Interval, Point, Surface, UvBox, Vector, fit};

use super::{Locus, Span};
use crate::part21::Instance;
use crate::{Result, Units, direction};

type Built<T> = std::result::Result<T, GeometryError>;

pub const CURVES: [&str; 2] = ["OFFSET_CURVE_2D", "OFFSET_CURVE_3D"];

/// It keeps the parameter of its basis, and lies along reference × tangent, where in a plane the reference is z.
pub fn curve(instance: Instance, units: &Units, depth: usize) -> Result<Locus> {
    let is_flat = instance.is(CURVES[0]);
    let own = instance.part(CURVES[usize::from(!is_flat)], 1)?;
    let (basis, distance) = (Locus::read(own.get(0)?, units, depth)?, units.length(own.attr(1)?)?);
    let reference = if is_flat { Vector::z() } else { direction(own.get(3)?)? };
    let moved =
        |curve: &Curve, range| beside(curve, range, &reference, distance).map_err(|cause| instance.error(cause));
    match basis {
        Locus::Whole { curve, scale } => Ok(Locus::Whole { curve: moved(&curve, curve.domain())?, scale }),
        Locus::Chain(spans) | Locus::Trimmed { spans, .. } => {
            let moved = spans.iter().map(|span| Ok(Span { curve: moved(&span.curve, span.range)?, ..*span }));
            let spans: Vec<Span> = moved.collect::<Result<_>>()?;
            match spans.windows(2).any(|pair| (pair[0].end() - pair[1].start()).norm() > PICK) {
                true => Err(instance.error("its basis has a corner, at which the offset comes apart")),
                false => Ok(Locus::Chain(spans)),
            }
        }
        Locus::Open(_) | Locus::Track(_) => Err(instance.error("its basis must be trimmed, since it has no ends")),
    }
}

fn beside(curve: &Curve, range: Interval, reference: &Vector, distance: f64) -> Built<Curve> {
    let side = |tangent: Vector| reference.cross(&tangent.try_normalize(0.0)?).try_normalize(ANGULAR);
    let aimless = || GeometryError::Invalid("its basis runs along its reference direction".into());
    match *curve {
        Curve::Line { origin, direction } => {
            return Ok(Curve::Line { origin: origin + side(direction).ok_or_else(aimless)? * distance, direction });
        }
        Curve::Circle { frame, radius } if frame.z.cross(reference).norm() <= ANGULAR => {
            let radius = radius - distance * frame.z.dot(reference).signum();
            // Past the centre each point lies half a turn on.
            let frame = if radius < 0.0 { broach_kernel::Frame { x: -frame.x, y: -frame.y, ..frame } } else { frame };
            return match radius.abs() > RESOLUTION {
                true => Ok(Curve::Circle { frame, radius: radius.abs() }),
                false => Err(GeometryError::Invalid("it shrinks to a point".into())),
            };
        }
        _ => {}
    }
    let point = |t: f64| {
        let (point, tangent) = curve.first(t);
        Some(point + side(tangent)? * distance)
    };
    Ok(fit::curve(&curve.breaks(range), FIT, point)?.into())
}

/// The surface `distance` along the normal of `basis`. `marks` gives points of the face on it.
pub fn surface(basis: &Surface, distance: f64, marks: &dyn Fn() -> Vec<Point>) -> Built<Surface> {
    let folds = || GeometryError::Invalid(format!("an offset of {distance} mm folds this {}", basis.kind()));
    if distance.abs() <= FIT {
        return Ok(basis.clone());
    } else if basis.is_analytic() {
        return basis.offset(distance).ok_or_else(folds);
    }
    // An extrusion is the same at every height.
    let domain = basis.domain();
    let whole = UvBox::new(domain.u, if domain.v.length().is_finite() { domain.v } else { Interval::new(0.0, 1.0) });
    let under_face = || {
        let spanned = marks().iter().fold(UvBox::EMPTY, |all, mark| all.including(basis.invert(mark)));
        let periods = basis.periods();
        let [u, v] = [0, 1].map(|axis| match spanned.along(axis) {
            range if periods[axis].is_some() || range.is_empty() || range.length() == 0.0 => whole.along(axis),
            range => range,
        });
        // The face may also reach from its edges to a pole.
        let poles = basis.poles().into_iter().map(|pole| {
            let mut corner = UvBox::new(u, v).at(0.5, 0.5);
            corner[pole.axis] = pole.value;
            UvBox::new(u, v).including(corner)
        });
        let patches: Vec<UvBox> = poles.chain([UvBox::new(u, v)]).collect();
        patches.into_iter().find_map(|patch| offset_patch(basis, patch, distance))
    };
    offset_patch(basis, whole, distance).or_else(under_face).ok_or_else(folds)
}
