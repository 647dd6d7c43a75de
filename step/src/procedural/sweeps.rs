//! The solids of ISO 10303-523 that follow a directrix.

use broach_features::data::{Feature, Path, Pipe, Sweep};
use broach_features::sketch::path_of;
use broach_kernel::tolerance::PICK;
use broach_kernel::{Frame, Surface};

use super::entities::Entity;
use super::values::Values;
use crate::Result;
use crate::geometry::{self, ParametrisedSurface, Span};
use crate::part21::{Instance, Value};

const RULED: &str = "RULED_SURFACE_SWEPT_AREA_SOLID";

/// `None` for other entities.
pub fn read(entity: &Entity, values: &Values) -> Result<Option<Feature>> {
    let owner = entity.instance;
    if let Some([directrix, radius, inner_radius, start, end]) = entity.given("SWEPT_DISK_SOLID")? {
        let inner_radius = inner_radius.optional().map(|radius| values.length(radius)).transpose()?;
        let (_, path, parameters) = trimmed(owner, directrix.instance()?, [start, end], values)?;
        return Ok(Some(
            Pipe::new(path, values.length(radius)?).inner_radius(inner_radius).parameters(parameters).into(),
        ));
    }
    let Some([directrix, start, end, surface]) = entity.given("SURFACE_CURVE_SWEPT_AREA_SOLID")? else {
        return Ok(None);
    };
    let ([area], directrix) = (entity.own("SWEPT_AREA_SOLID")?, directrix.instance()?);
    check_reference(owner, directrix, surface.instance()?)?;
    let (spans, path, parameters) = trimmed(owner, directrix, [start, end], values)?;
    let (sheet, mut reversed) = values.sheet(surface)?;
    if entity.is(RULED) {
        reversed ^= is_against_normal(owner, directrix, surface.instance()?, &spans[0], values)?;
    }
    let profile = values.area(area)?.profile(&Frame::WORLD, owner)?;
    Ok(Some(Sweep::new(profile, path).surface(sheet).reversed(reversed).parameters(parameters).into()))
}

/// The directrix between its two parameters, and the parameter at the ends of its pieces.
fn trimmed(
    owner: Instance,
    directrix: Instance,
    ends: [Value; 2],
    values: &Values,
) -> Result<(Vec<Span>, Path, Vec<f64>)> {
    let (spans, start, way) = if ends.iter().all(|end| end.optional().is_none()) {
        (geometry::path(directrix, &values.units)?, 0.0, 1.0)
    } else {
        let (start, end) = (ends[0].real()?, ends[1].real()?);
        let spans =
            if start == end { Vec::new() } else { geometry::path_between(directrix, &values.units, start, end)? };
        let covered: f64 = spans.iter().map(|span| span.parameters).sum();
        // Parameters rounded in the file may pass the curve's ends by a hair, but not by more.
        if (covered - (end - start).abs()).abs() > PICK * covered {
            let message =
                format!("the directrix runs through {covered:.6} of its parameter, not from {start} to {end}");
            return Err(owner.error(message));
        }
        (spans, start, (end - start).signum())
    };
    if spans.is_empty() {
        return Err(owner.error("the directrix has no length between start_param and end_param; they must differ"));
    }
    let advance = |at: &mut f64, span: &Span| {
        *at += way * span.parameters;
        Some(*at)
    };
    let parameters = [start].into_iter().chain(spans.iter().scan(start, advance)).collect();
    let curves: Vec<_> = spans.iter().map(|span| (span.curve.clone(), span.range)).collect();
    Ok((spans, path_of(&curves, false), parameters))
}

fn is_surface_curve(curve: Instance) -> bool {
    curve
        .entities()
        .any(|entity| entity.ends_with("SURFACE_CURVE") || ["INTERSECTION_CURVE", "SEAM_CURVE"].contains(&entity))
}

fn is_pcurve(curve: Instance) -> bool {
    curve.entities().any(|entity| entity.ends_with("PCURVE"))
}

/// A surface curve must name the reference surface as one of its own.
fn check_reference(owner: Instance, directrix: Instance, surface: Instance) -> Result<()> {
    if !is_surface_curve(directrix) {
        return Ok(());
    }
    for held in directrix.part("SURFACE_CURVE", 1)?.attr(1)?.instances()? {
        if (if is_pcurve(held) { held.part("PCURVE", 1)?.get(0)? } else { held }).id() == surface.id() {
            return Ok(());
        }
    }
    let (surface, directrix) = (surface.id(), directrix.id());
    Err(owner.error(format!(
        "the reference surface #{surface} must be one of the surfaces of the directrix #{directrix} (rule surface_curve_swept_area_solid.WR1)"
    )))
}

/// The area's −y lies along the ruling ∂S/∂u, so its x along tangent × ruling. Both of those lie in the surface,
/// which leaves only the side of the normal to find.
fn is_against_normal(
    owner: Instance,
    directrix: Instance,
    surface: Instance,
    first: &Span,
    values: &Values,
) -> Result<bool> {
    let broken = |rule: &str, message: String| owner.error(format!("{message} (rule {}.{rule})", RULED.to_lowercase()));
    let ParametrisedSurface::Direct { surface: Surface::Nurbs(spline), .. } =
        ParametrisedSurface::read(surface, &values.units, 0)?
    else {
        return Err(broken("WR1", format!("the reference surface #{} must be a b_spline_surface", surface.id())));
    };
    let [across, along] = spline.degrees();
    if across != 1 {
        return Err(broken("WR1", format!("the reference surface has u_degree {across}, but must have 1")));
    } else if !is_pcurve(directrix) {
        let curve = is_surface_curve(directrix).then(|| directrix.part("SURFACE_CURVE", 1)?.get(0)).transpose()?;
        let spline = curve.filter(|&curve| geometry::curve_form(curve).is_some());
        if spline.map(|spline| spline.part("B_SPLINE_CURVE", 1)?.attr(0)?.count()).transpose()? != Some(along) {
            let wanted = format!("a pcurve, or a surface_curve on a b_spline_curve of the surface's v_degree {along}");
            return Err(broken("WR2", format!("the directrix #{} must be {wanted}", directrix.id())));
        }
    }
    let (point, tangent) = first.curve.first(first.range.middle());
    let (_, ruling, onward) = spline.first(spline.closest(&point));
    Ok(tangent.cross(&ruling).dot(&ruling.cross(&onward)) < 0.0)
}
