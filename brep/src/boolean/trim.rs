//! Cutting a solid with a sheet or a whole surface.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Curve, Frame, Interval, Surface, Uv, UvBox};

use crate::arrange::{Op, Operands, Task, combine};
use crate::{Body, Builder, Coedge, Control, Error, FeatureId, Origin};

/// The part of the solid in front of the sheet, on the side of its outward normals, or the part behind it. Wherever
/// the sheet enters the solid it must pass right through.
pub fn trim(solid: &Body, sheet: &Body, keep_front: bool, control: &Control) -> Result<Body, Error> {
    if sheet.is_empty() {
        return Err(Error::Invalid("the trimming sheet has no face".to_owned()));
    }
    combine(
        Operands::new(solid, &[sheet], Task::Sheet(if keep_front { Op::Difference } else { Op::Intersection })),
        control,
    )
}

/// The parts in front of the sheet and behind it.
pub fn split(solid: &Body, sheet: &Body, control: &Control) -> Result<[Body; 2], Error> {
    Ok([trim(solid, sheet, true, control)?, trim(solid, sheet, false, control)?])
}

/// As [`trim`], by the whole of a surface. The new faces get `origin`.
pub fn trim_by_surface(
    solid: &Body,
    surface: &Surface,
    keep_front: bool,
    origin: Origin,
    control: &Control,
) -> Result<Body, Error> {
    if solid.is_empty() {
        return Ok(solid.clone());
    }
    trim(solid, &sheet_across(surface, &solid.bounds(), origin)?, keep_front, control)
}

/// The curves that bound the cut of the solid by the frame's xy plane. Faces of the solid in that plane count.
pub fn section(solid: &Body, plane: &Frame) -> Result<Vec<(Curve, Interval)>, Error> {
    let (surface, origin) = (Surface::Plane { frame: *plane }, Origin::tool(FeatureId::default(), "section", 0));
    let mut curves: Vec<(Curve, Interval)> = Vec::new();
    // A face in the plane belongs to the half on whose side its material lies.
    for keep_front in [false, true] {
        let half = trim_by_surface(solid, &surface, keep_front, origin, &Control::default())?;
        let in_plane =
            |face: &crate::Face| broach_kernel::intersect::coincide(&face.surface, &surface, &face.bounds, RESOLUTION);
        let faces = half.faces().filter(|(_, face)| in_plane(face));
        let known = curves.len();
        for edge in faces.flat_map(|(_, face)| face.coedges()).map(|coedge| &half[coedge.edge]) {
            let is_along = |(curve, range): &(Curve, Interval)| {
                let points = [0.1, 0.5, 0.9].map(|share| edge.curve.point(edge.range.at(share)));
                points.iter().all(|point| curve.gap(point, *range) <= 2.0 * edge.tolerance)
            };
            if !curves[..known].iter().any(is_along) {
                curves.push((edge.curve.clone(), edge.range));
            }
        }
    }
    Ok(curves)
}

/// One face of the surface that reaches beyond the box in every direction in which the surface does.
pub(crate) fn sheet_across(surface: &Surface, bounds: &Aabb, origin: Origin) -> Result<Body, Error> {
    let (domain, wide) = (surface.domain(), bounds.grown(0.13 * bounds.diagonal()));
    let seen = wide.corners().iter().fold(UvBox::EMPTY, |all, corner| all.including(surface.invert(corner)));
    let [u, v] = [0, 1].map(|axis| match (domain.along(axis), surface) {
        (range, Surface::Cone { frame, .. }) if axis == 1 => {
            Interval::new(range.low, wide.extent_along(&frame.origin, &frame.z).high.max(range.low + wide.diagonal()))
        }
        (range, _) if range.length().is_finite() => range,
        _ => seen.along(axis),
    });
    let (patch, periods, poles) = (UvBox::new(u, v), surface.periods(), surface.poles());
    let mut builder = Builder::new();
    let mut corners: Vec<(broach_kernel::Point, crate::VertexId)> = Vec::new();
    let mut sides = Vec::new();
    // Anticlockwise round the patch: each side holds one parameter at its low or high end.
    for (axis, high) in [(1, false), (0, true), (1, true), (0, false)] {
        if periods[axis].is_some() || poles.iter().any(|pole| pole.axis == axis && pole.high == high) {
            continue;
        }
        let (value, along) = (patch.along(axis).at(f64::from(u8::from(high))), patch.along(1 - axis));
        let ends = [along.low, along.high].map(|t| {
            let point = surface.point(if axis == 0 { Uv::new(value, t) } else { Uv::new(t, value) });
            let known =
                corners.iter().find(|corner| (corner.0 - point).norm() <= 2.0 * RESOLUTION).map(|corner| corner.1);
            let vertex = known.unwrap_or_else(|| builder.vertex(point));
            corners.push((point, vertex));
            vertex
        });
        sides.push(Coedge {
            edge: builder.edge(surface.iso_curve(axis, value), along, ends),
            reversed: high == (axis == 1),
        });
    }
    let loops = if periods == [None; 2] { vec![sides] } else { sides.into_iter().map(|side| vec![side]).collect() };
    builder.face(surface.clone(), false, loops, origin);
    builder.finish_sheet()
}
