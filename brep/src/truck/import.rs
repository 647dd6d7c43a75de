//! From truck's shells to a body, with each curve and surface as the simplest that it is.

use broach_kernel::solve::Newton;
use broach_kernel::tolerance::{ANGULAR, FIT, PICK, RESOLUTION};
use broach_kernel::{Curve, GeometryError, Interval, NurbsCurve, NurbsSurface, Point, Surface, Uv, fit, recognise};
use broach_kernel::{Frame, Vector};
use truck_modeling::{self as truck, BoundedCurve, ParametricCurve, ParametricSurface, Transform as _};

use super::{our_point, our_vector};
use crate::partition::Partition;
use crate::{Body, Builder, Coedge, EdgeId, Error, Origin, Place, boolean, validate};

/// Where normals are compared: at no round parameter, where a surface may have a pole or a crease.
const PROBE: f64 = 0.43;

/// The solid within closed shells: outer ones and voids, in any order. Faces on one surface are merged, and are
/// numbered from 1 in the order of the shells.
pub fn from_truck(shells: &[truck::Shell]) -> Result<Body, Error> {
    let (mut builder, mut numbers) = (Builder::new(), 1..);
    for shell in shells {
        add_shell(&mut builder, shell, &mut numbers)?;
    }
    let mut body = builder.finish()?;
    let faces: Vec<_> = body.faces().map(|(id, _)| id).collect();
    validate::regions(&body, &faces)?;
    // A face swept against its normal makes a solid that is inside out.
    if !body.is_empty() && body.shell_volume(&faces) < 0.0 {
        body = body.inside_out();
    }
    let body = boolean::unify(&body)?;
    validate::body(&body).map(|()| body)
}

fn add_shell(builder: &mut Builder, shell: &truck::Shell, numbers: &mut std::ops::RangeFrom<u64>) -> Result<(), Error> {
    let shell = shell.compress();
    let curves = shell.edges.iter().map(|edge| curve(&edge.curve)).collect::<Result<Vec<_>, _>>()?;
    // Turning a profile that touches its axis leaves edges without length and faces without area.
    let mut places = Partition::new(shell.vertices.len());
    for (edge, _) in shell.edges.iter().zip(&curves).filter(|(_, curve)| curve.is_none()) {
        places.join(edge.vertices.0, edge.vertices.1);
    }
    let (mut twins, mut faces) = (Partition::new(shell.edges.len()), Vec::new());
    for (face, number) in shell.faces.iter().zip(numbers) {
        let real = face.boundaries.iter().map(|wire| wire.iter().filter(|used| curves[used.index].is_some()).collect());
        let wires: Vec<Vec<_>> = real.filter(|wire: &Vec<_>| !wire.is_empty()).collect();
        let is_line = |index: usize| matches!(curves[index], Some((Curve::Line { .. }, _)));
        match wires.concat()[..] {
            [a, b] if is_line(a.index) && is_line(b.index) => twins.join(a.index, b.index),
            _ => faces.push((face, surface(&face.surface)?, wires, number)),
        }
    }
    let mut gaps = vec![0.0_f64; curves.len()];
    for (_, (surface, _), wires, _) in &faces {
        for index in wires.iter().flatten().map(|used| twins.root(used.index)) {
            gaps[index] = curves[index]
                .iter()
                .fold(gaps[index], |widest, (curve, range)| widest.max(gap(curve, *range, surface)));
        }
    }
    let vertices: Vec<_> = shell.vertices.iter().map(|&point| builder.vertex(our_point(point))).collect();
    let mut ends = |index: usize| <[usize; 2]>::from(shell.edges[index].vertices).map(|end| vertices[places.root(end)]);
    let mut edges: Vec<Option<EdgeId>> = vec![None; curves.len()];
    for (index, (curve, range)) in curves.iter().enumerate().filter_map(|(index, curve)| Some((index, curve.clone()?)))
    {
        for (end, t) in ends(index).into_iter().zip([range.low, range.high]) {
            let miss = (builder.body()[end].point - curve.point(t)).norm();
            if miss.max(gaps[index]) > PICK {
                let cause = format!("an edge misses its vertex or its surface by {:.3e} mm", miss.max(gaps[index]));
                return Err(Error::Invalid(format!("{cause} near {}", Place(&curve.point(t)))));
            }
            builder.note_vertex_gap(end, miss.max(gaps[index]));
        }
        edges[index] = Some(builder.tolerant_edge(curve, range, ends(index), gaps[index]));
    }
    for (face, (surface, flipped), wires, number) in faces {
        let mut loops = Vec::new();
        for wire in wires {
            let mut coedges: Vec<_> = (wire.iter())
                .filter_map(|used| {
                    let kept = twins.root(used.index);
                    let turned = ends(kept) != ends(used.index);
                    Some(Coedge { edge: edges[kept]?, reversed: (used.orientation != face.orientation) != turned })
                })
                .collect();
            if !face.orientation {
                coedges.reverse();
            }
            loops.push(coedges);
        }
        builder.face(surface, flipped == face.orientation, loops, Origin::imported(number));
    }
    Ok(())
}

fn gap(curve: &Curve, range: Interval, surface: &Surface) -> f64 {
    let breaks = curve.breaks(range);
    let samples =
        breaks.windows(2).flat_map(|pair| [0.0, 0.3, 0.7, 1.0].map(|share| Interval::new(pair[0], pair[1]).at(share)));
    samples.map(|t| surface.gap(&curve.point(t))).fold(0.0, f64::max)
}

fn weighted<'a>(points: impl Iterator<Item = &'a truck::Vector4>) -> (Vec<Point>, Vec<f64>) {
    points.map(|h| (Point::new(h.x, h.y, h.z) / h.w, h.w)).unzip()
}

fn distinct(knots: &truck::KnotVec) -> Vec<f64> {
    let mut breaks = knots.to_vec();
    breaks.dedup();
    breaks
}

/// `None` for a curve without length.
fn curve(given: &truck::Curve) -> Result<Option<(Curve, Interval)>, GeometryError> {
    let spline = match given {
        truck::Curve::Line(line) => {
            NurbsCurve::new(1, vec![0.0, 0.0, 1.0, 1.0], vec![our_point(line.0), our_point(line.1)], None)
        }
        truck::Curve::BSplineCurve(spline) => {
            let points = spline.control_points().iter().copied().map(our_point).collect();
            NurbsCurve::new(spline.degree(), spline.knot_vec().to_vec(), points, None)
        }
        truck::Curve::NurbsCurve(spline) => match weighted(spline.control_points().iter()) {
            (points, weights) if weights.iter().all(|&weight| weight > ANGULAR) => {
                NurbsCurve::new(spline.degree(), spline.knot_vec().to_vec(), points, Some(weights))
            }
            _ => fit::curve(&distinct(spline.knot_vec()), FIT / 10.0, |t| Some(our_point(spline.subs(t)))),
        },
        truck::Curve::IntersectionCurve(section) => {
            let breaks = match section.leader() {
                truck::Leader::Polyline(points) => (0..points.len()).map(|i| i as f64).collect(),
                truck::Leader::BSpline(spline) => distinct(spline.knot_vec()),
            };
            let surfaces = [surface(section.surface0())?.0, surface(section.surface1())?.0];
            let on_both =
                |point: &Point| Some(surfaces.each_ref().map(|surface| surface.foot(point, None).condition()));
            fit::curve(&breaks, FIT, |t| Newton::DEFAULT.solve(our_point(section.leader().subs(t)), on_both))
        }
    }?;
    let (range, curve) = (spline.domain(), Curve::from(spline));
    Ok((curve.bounds(range).diagonal() > RESOLUTION)
        .then(|| recognise::curve(&curve, range, FIT).unwrap_or((curve, range))))
}

/// The surface, and whether its normal is opposite to truck's.
fn surface(given: &truck::Surface) -> Result<(Surface, bool), GeometryError> {
    let knots = |(u, v): &(truck::KnotVec, truck::KnotVec)| [u.to_vec(), v.to_vec()];
    let spline = match given {
        truck::Surface::Plane(plane) => {
            let frame = Frame::new(our_point(plane.origin()), our_vector(plane.normal()), our_vector(plane.u_axis()));
            let frame = frame.ok_or_else(|| GeometryError::Invalid("a plane has no normal".into()))?;
            return Ok((Surface::Plane { frame }, false));
        }
        truck::Surface::BSplineSurface(spline) => {
            let points = spline.control_points().iter().flatten().copied().map(our_point).collect();
            NurbsSurface::new(spline.degrees().into(), knots(spline.knot_vecs()), points, None)?
        }
        truck::Surface::NurbsSurface(spline) => {
            let (points, weights) = weighted(spline.control_points().iter().flatten());
            NurbsSurface::new(spline.degrees().into(), knots(spline.knot_vecs()), points, Some(weights))?
        }
        truck::Surface::RevolutedCurve(turned) => return revolution(turned),
    };
    let spline = Surface::from(spline);
    Ok(recognise::surface(&spline, FIT).unwrap_or((spline, false)))
}

fn revolution(
    given: &truck::Processor<truck::RevolutedCurve<truck::Curve>, truck::Matrix4>,
) -> Result<(Surface, bool), GeometryError> {
    let (turned, matrix) = (given.entity(), given.transform());
    let (low, high) = turned.entity_curve().range_tuple();
    let parameters = |along: f64, angle: f64| if given.orientation() { (along, angle) } else { (angle, along) };
    let (u, v) = parameters(Interval::new(low, high).at(PROBE), PROBE);
    let (point, normal) =
        (our_point(given.subs(u, v)), our_vector(given.uder(u, v)).cross(&our_vector(given.vder(u, v))));
    let image = |vector: Vector| our_vector(matrix.transform_vector(truck::Vector3::new(vector.x, vector.y, vector.z)));
    let frame = Frame::with_axis(Point::origin(), our_vector(turned.axis()));
    let [x, y, z] = [frame.x, frame.y, frame.z].map(image);
    let distortion = (x.norm_squared() - y.norm_squared()).abs() + x.dot(&y).abs() + x.dot(&z).abs() + y.dot(&z).abs();
    let profile = curve(&truck::Transformed::transformed(turned.entity_curve(), *matrix))?;
    let (profile, range) = profile.ok_or_else(|| GeometryError::Invalid("a revolved curve has no length".into()))?;
    let found = if distortion <= ANGULAR * x.norm_squared() {
        Surface::revolution(&profile, range, our_point(matrix.transform_point(turned.origin())), z)?.0
    } else {
        // Stretched unevenly, it is no longer a surface of revolution.
        let at = |uv: Uv| Some(our_point(matrix.transform_point(turned.subs(uv.y, uv.x))));
        let along = if let Curve::Nurbs(spline) = &profile { spline.breaks().to_vec() } else { vec![low, high] };
        fit::surface([&[0.0, std::f64::consts::TAU], &along], FIT, at)?.into()
    };
    let found = recognise::surface(&found, FIT).map_or(found, |simpler| simpler.0);
    let flipped = found.foot(&point, None).normal.dot(&normal) < 0.0;
    Ok((found, flipped))
}
