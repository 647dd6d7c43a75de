//! A profile swept along a straight line.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Curve, Frame, Surface, Vector};

use super::{Profile, ShapeError, Skin, Stroke, backward};
use crate::{Body, Coedge, FeatureId, Origin};

/// The solid swept by `profile`, lying in the xy plane of `frame`, as it moves by `shift`. `caps` names its first and
/// last positions.
pub fn extrude(
    profile: &Profile,
    frame: &Frame,
    shift: Vector,
    caps: [&'static str; 2],
    feature: FeatureId,
) -> Result<Body, ShapeError> {
    let rise = shift.dot(&frame.z);
    if !(rise.abs() > RESOLUTION && shift.norm().is_finite()) {
        return Err(if shift.norm() > RESOLUTION { ShapeError::Edgewise } else { ShapeError::Empty("the extrusion") });
    }
    let (direction, frames) = (shift.normalize(), [*frame, frame.at(frame.origin + shift)]);
    let mut skin = Skin::new(rise < 0.0);
    let (mut near, mut far) = (Vec::new(), Vec::new());
    for pieces in profile.loops() {
        let (count, builder) = (pieces.len(), &mut skin.builder);
        let corners: Vec<_> =
            pieces.iter().map(|piece| piece.stroke.start()).map(|p| frames.map(|f| f.point(p.x, p.y, 0.0))).collect();
        let vertices: Vec<_> = corners.iter().map(|pair| pair.map(|point| builder.vertex(point))).collect();
        let mut edge = |(curve, range), ends| Coedge::forward(builder.edge(curve, range, ends));
        let rims = [0, 1].map(|level| -> Vec<_> {
            let ends = |i: usize| [vertices[i][level], vertices[(i + 1) % count][level]];
            (0..count).map(|i| edge(pieces[i].curve(&frames[level]), ends(i))).collect()
        });
        let creases = if count > 1 { 0..count } else { 0..0 };
        let laterals: Vec<_> =
            creases.map(|i| edge(Curve::segment(corners[i][0], corners[i][1]), vertices[i])).collect();
        for (i, piece) in pieces.iter().enumerate() {
            let loops = match count {
                1 => vec![vec![rims[0][i]], vec![rims[1][i].twin()]],
                _ => vec![vec![rims[0][i], laterals[(i + 1) % count], rims[1][i].twin(), laterals[i].twin()]],
            };
            let (middle, tangent, ..) = piece.stroke.jet(0.5);
            let outward = frame.vector(tangent.x, tangent.y, 0.0).cross(&direction);
            let origin = Origin { feature, role: piece.role, instance: 0 };
            let surface = extruded_surface(&piece.stroke, frame, direction)?;
            skin.face(surface, (frame.point(middle.x, middle.y, 0.0), outward), loops, origin);
        }
        let [first, last] = rims;
        near.push(backward(first));
        far.push(last);
    }
    skin.flat(frames[0].flipped(), near, Origin::tool(feature, caps[0], 0));
    skin.flat(frames[1], far, Origin::tool(feature, caps[1], 0));
    skin.finish()
}

/// The surface swept by a stroke in the xy plane of `frame` along the unit vector `direction`.
pub(super) fn extruded_surface(stroke: &Stroke, frame: &Frame, direction: Vector) -> Result<Surface, ShapeError> {
    Ok(match stroke.curve(frame).0 {
        Curve::Line { origin, direction: x } => {
            let z = x.cross(&direction).normalize() * direction.dot(&frame.z).signum();
            Surface::Plane { frame: Frame { origin, x, y: z.cross(&x), z } }
        }
        curve => Surface::extrusion(&curve, direction)?.0,
    })
}
