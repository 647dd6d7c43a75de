//! Choosing a sphere's axis for one face. Any axis gives the same points and normals, but readers derive the face's
//! edges in its parameters, and do that badly near a pole.

use broach_brep::{Body, Face};
use broach_kernel::tolerance::ANGULAR;
use broach_kernel::{Curve, Frame, Surface, Vector};

/// Poles this far from every edge, in radians, do no harm.
const CLEAR: f64 = 0.5;
/// How many of the face's circles offer their axes.
const CIRCLES: usize = 8;

/// The face's surface, with the best axis if it is a sphere.
pub fn upright(body: &Body, face: &Face) -> Surface {
    let Surface::Sphere { frame, radius } = face.surface else { return face.surface.clone() };
    let edges = || face.coedges().map(|coedge| &body[coedge.edge]);
    let circles = || edges().map(|edge| if let Curve::Circle { frame, .. } = edge.curve { Some(frame) } else { None });
    let about =
        |axis: Vector| Frame::new(frame.origin, axis, frame.x).unwrap_or_else(|| Frame::with_axis(frame.origin, axis));
    match circles().next() {
        None => return face.surface.clone(),
        Some(Some(first))
            if circles().all(|circle| circle.is_some_and(|circle| circle.z.cross(&first.z).norm() <= ANGULAR)) =>
        {
            return Surface::Sphere { frame: Frame { origin: frame.origin, ..first }, radius };
        }
        Some(_) => {}
    }
    let steps = |edge: &'_ broach_brep::Edge| {
        let breaks = edge.curve.breaks(edge.range);
        let count = (8 * breaks.len()).min(64);
        (0..=count)
            .map(|step| (edge.curve.point(edge.range.at(step as f64 / count as f64)) - frame.origin) / radius)
            .collect::<Vec<_>>()
    };
    let rim: Vec<Vector> = edges().flat_map(steps).collect();
    let merit = |axis: &Vector| {
        let clearance = rim.iter().fold(0.0_f64, |nearest, point| nearest.max(point.dot(axis).abs())).min(1.0).acos();
        let held = [1.0, -1.0]
            .map(|sign| body.face_holds(face, face.surface.invert(&(frame.origin + axis * (sign * radius)))));
        (clearance.min(CLEAR), held.iter().filter(|&&held| !held).count(), clearance)
    };
    // A Fibonacci lattice over half the sphere.
    const LATTICE: u8 = 96;
    let lattice = (0..LATTICE).map(|index| {
        let height = (f64::from(index) + 0.5) / f64::from(LATTICE);
        frame.polar(f64::from(index) * std::f64::consts::PI * (3.0 - 5_f64.sqrt())).0 * (1.0 - height * height).sqrt()
            + frame.z * height
    });
    let axes = circles().flatten().take(CIRCLES).map(|circle| circle.z).chain(lattice);
    let best = axes.map(|axis| (merit(&axis), axis)).reduce(|best, next| if next.0 > best.0 { next } else { best });
    Surface::Sphere { frame: about(best.map_or(frame.z, |best| best.1)), radius }
}
