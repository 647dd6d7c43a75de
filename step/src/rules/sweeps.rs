//! The rules of ISO 10303-523.

use super::spaces::coordinates;
use super::{Findings, items_of, mapped_representation};
use crate::geometry::{is_spline_curve, is_spline_surface};
use crate::part21::{File, Instance};
use crate::{Result, limits};

const REPRESENTATION: &str = "CURVE_SWEPT_SOLID_SHAPE_REPRESENTATION";
const ON_SURFACE: [&str; 2] = ["SURFACE_CURVE_SWEPT_AREA_SOLID", "RULED_SURFACE_SWEPT_AREA_SOLID"];
const PCURVES: [&str; 2] = ["PCURVE", "BOUNDED_PCURVE"];
const SURFACE_CURVES: [&str; 4] = ["SURFACE_CURVE", "SEAM_CURVE", "INTERSECTION_CURVE", "BOUNDED_SURFACE_CURVE"];

pub fn check(file: &File, findings: &mut Findings) {
    findings.each(file, REPRESENTATION, representation);
    findings.each(file, ON_SURFACE[1], ruled);
    findings.each(file, "SWEPT_DISK_SOLID", disk);
}

fn representation(representation: Instance, findings: &mut Findings) -> Result<()> {
    let is_shape = |item: &Instance| {
        item.entities().any(|entity| entity.ends_with("_AREA_SOLID"))
            || item.is_any(&["SWEPT_DISK_SOLID", "MAPPED_ITEM"])
    };
    let items = items_of(representation)?;
    let mut require = |holds: bool, rule: u8, culprit: Instance, fault: &str| {
        let rule = format!("curve_swept_solid_shape_representation.WR{rule}");
        findings.require(holds, representation, &rule, format_args!("{} {fault}", culprit.place()));
    };
    require(items.iter().any(is_shape), 2, representation, "holds neither a swept solid nor a mapped item");
    for item in items {
        require(
            is_shape(&item) || item.is("AXIS2_PLACEMENT_3D"),
            1,
            item,
            "is not a swept solid, a mapped item or an axis placement",
        );
        if item.is("MAPPED_ITEM") {
            require(mapped_representation(item)?.is(REPRESENTATION), 3, item, "shows another kind of representation");
        } else if item.is_any(&ON_SURFACE) {
            let directrix = item.part(ON_SURFACE[0], 2)?.get(0)?;
            let is_on_surface = directrix.is_any(&PCURVES) || directrix.is_any(&SURFACE_CURVES);
            require(is_on_surface, 4, item, "has a directrix that is neither a pcurve nor a surface curve");
        }
    }
    Ok(())
}

fn disk(solid: Instance, findings: &mut Findings) -> Result<()> {
    // A curve has the dimension of its first point, or that of its surface if it lies on one.
    let directrix = solid.part("SWEPT_DISK_SOLID", 1)?.get(0)?;
    let firsts = std::iter::successors(Some(directrix), |item| item.references().first().copied());
    let dimension = firsts.take(limits::NESTING).find_map(coordinates);
    findings.require(
        dimension.is_none_or(|count| count == 3),
        solid,
        "swept_disk_solid.WR1",
        "its directrix is not a curve in space",
    );
    Ok(())
}

fn ruled(solid: Instance, findings: &mut Findings) -> Result<()> {
    let [directrix, _, _, surface] = solid.part(ON_SURFACE[0], 2)?.attrs()?;
    let (directrix, surface) = (directrix.instance()?, surface.instance()?);
    let degree = |axis: usize| {
        is_spline_surface(surface).then(|| surface.part("B_SPLINE_SURFACE", 1)?.attr(axis)?.integer()).transpose()
    };
    let message = "its reference surface is not a B-spline of degree 1 in u";
    findings.require(degree(0)? == Some(1), solid, "ruled_surface_swept_area_solid.WR1", message);
    let follows = directrix.is_any(&PCURVES)
        || directrix.is_any(&SURFACE_CURVES) && {
            let curve = directrix.part("SURFACE_CURVE", 1)?.get(0)?;
            is_spline_curve(curve) && Some(curve.part("B_SPLINE_CURVE", 1)?.attr(0)?.integer()?) == degree(1)?
        };
    let message = "its directrix is neither a pcurve nor a surface curve on a B-spline of the surface's degree in v";
    findings.require(follows, solid, "ruled_surface_swept_area_solid.WR2", message);
    Ok(())
}
