//! From a body to truck's solids, with exact curves and surfaces.

use broach_kernel::{Curve, Frame, Interval, NurbsCurve, Point, Surface, Transform, UvBox};
use truck_modeling::{self as truck, Invertible};

use super::halve::halved;
use super::their_point;
use crate::{Body, Coedge, Edge, Error, Face, FaceId, FaceLabel, Place};

/// How far a surface reaches past its face, as a share of the face's range, so that truck's searches have room.
const MARGIN: f64 = 0.02;

/// One solid for each lump. Faces that go round their surface are cut in two.
pub fn to_truck(body: &Body) -> Result<Vec<truck::Solid>, Error> {
    let solid = |lump: crate::Lump| {
        let lump = halved(&body.extract(lump.faces()))?;
        let mut shells = lump.shells();
        shells.sort_by_cached_key(|shell| lump.shell_volume(shell) < 0.0);
        let shells = shells.iter().map(|faces| shell(&lump, faces)).collect::<Result<_, _>>()?;
        truck::Solid::try_new(shells)
            .map_err(|cause| Error::Invalid(format!("truck cannot hold a solid that touches itself: {cause}")))
    };
    body.lumps()?.into_iter().map(solid).collect()
}

fn shell(body: &Body, faces: &[FaceId]) -> Result<truck::Shell, Error> {
    let body = &body.extract(faces.iter().copied());
    let vertices: Vec<_> = body.vertices().map(|(_, vertex)| truck::Vertex::new(their_point(vertex.point))).collect();
    let edge = |edge: &Edge| {
        let [start, end] = edge.ends.map(|end| &vertices[end.index()]);
        Ok(truck::Edge::new_unchecked(start, end, curve(&edge.curve, edge.range)?))
    };
    let edges = body.edges().map(|(_, own)| edge(own)).collect::<Result<Vec<_>, Error>>()?;
    let used = |coedge: &Coedge| {
        if coedge.reversed { edges[coedge.edge.index()].inverse() } else { edges[coedge.edge.index()].clone() }
    };
    let face = |face: &Face| {
        let wires = face.loops().map(|ring| ring.coedges.iter().map(used).collect()).collect();
        truck::Face::try_new(wires, surface(body, face)?).map_err(|cause| {
            let (label, near) = (FaceLabel::from(face), face.bounds.centre());
            Error::Invalid(format!("truck cannot hold the {label} near {}, whose loops touch: {cause}", Place(&near)))
        })
    };
    body.faces().map(|(_, own)| face(own)).collect()
}

fn homogeneous(point: &Point, weight: f64) -> truck::Vector4 {
    truck::Vector4::new(point.x, point.y, point.z, 1.0) * weight
}

fn net(spline: &NurbsCurve) -> Vec<truck::Vector4> {
    spline.control_points().iter().enumerate().map(|(i, point)| homogeneous(point, spline.weight(i))).collect()
}

/// Over 0 to 1, as truck takes knots closer than its tolerance for one.
fn knots(knots: &[f64]) -> truck::KnotVec {
    knots.iter().map(|knot| (knot - knots[0]) / (knots[knots.len() - 1] - knots[0])).collect::<Vec<_>>().into()
}

fn curve(curve: &Curve, range: Interval) -> Result<truck::Curve, Error> {
    if let Curve::Line { .. } = curve {
        return Ok(truck::Line(their_point(curve.point(range.low)), their_point(curve.point(range.high))).into());
    }
    spline_curve(curve, range)
}

fn spline_curve(curve: &Curve, range: Interval) -> Result<truck::Curve, Error> {
    let spline = curve.to_nurbs(range)?;
    Ok(truck::NurbsCurve::new(truck::BSplineCurve::new_unchecked(knots(spline.knots()), net(&spline))).into())
}

/// A surface that holds the face and has its outward normal.
fn surface(body: &Body, face: &Face) -> Result<truck::Surface, Error> {
    let (own, bounds) = (&face.surface, body.uv_bounds(face));
    let [u, v] = [0, 1].map(|axis| {
        let grown = bounds.along(axis).grown(MARGIN * bounds.along(axis).length());
        if own.periods()[axis].is_some() { grown } else { grown.intersection(own.domain().along(axis)) }
    });
    let spline = |knots, net| truck::NurbsSurface::new(truck::BSplineSurface::new_unchecked(knots, net)).into();
    let (mut surface, flipped): (truck::Surface, _) = match (own, own.frame()) {
        (Surface::Plane { frame }, _) => {
            let [origin, x, y] = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)].map(|(x, y)| their_point(frame.point(x, y, 0.0)));
            (truck::Plane::new(origin, x, y).into(), false)
        }
        (Surface::Extrusion { curve, direction, .. }, _) => {
            let section = curve.to_nurbs(u)?;
            let rows = [v.low, v.high].map(|v| net(&section.transformed(&Transform::translation(direction * v))));
            (spline((knots(&[0.0, 0.0, 1.0, 1.0]), knots(section.knots())), rows.into()), true)
        }
        (Surface::Nurbs(whole), _) => {
            let patch = whole.trimmed(UvBox::new(u, v))?;
            let weight = |i: usize| patch.weights().map_or(1.0, |weights| weights[i]);
            let points: Vec<_> =
                patch.control_points().iter().enumerate().map(|(i, point)| homogeneous(point, weight(i))).collect();
            let rows = points.chunks(patch.counts()[1]).map(<[_]>::to_vec).collect();
            (spline((knots(patch.knots(0)), knots(patch.knots(1))), rows), false)
        }
        (_, frame) => {
            let Frame { origin, z, .. } = *frame.unwrap_or(&Frame::WORLD);
            // Truck's u runs along the meridian and its v round the axis.
            let meridian = own.iso_curve(0, u.low);
            let speed = if let Curve::Line { .. } = meridian { own.first(bounds.at(0.5, 0.5)).2.norm() } else { 1.0 };
            // Truck's test of a curve on a revolved `Line` recurses without end, so a line goes as a spline too.
            let meridian = spline_curve(&meridian, Interval::new(v.low * speed, v.high * speed))?;
            let turned =
                truck::RevolutedCurve::by_revolution(meridian, their_point(origin), truck::Vector3::new(z.x, z.y, z.z));
            (truck::Processor::new(turned).into(), true)
        }
    };
    if flipped != face.reversed {
        surface.invert();
    }
    Ok(surface)
}
