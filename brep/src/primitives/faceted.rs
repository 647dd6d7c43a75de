//! Convex polyhedra.

use broach_kernel::tolerance::{PICK, RESOLUTION};
use broach_kernel::{Curve, Frame, Point, Surface, Vector};
use rustc_hash::FxHashMap;

use crate::profile::ShapeError;
use crate::{Body, Builder, Coedge, Error, FeatureId, Origin};

/// A face of a polyhedron.
pub struct Facet {
    /// Indices of the points round it, either way.
    pub corners: Vec<usize>,
    pub origin: Origin,
}

#[derive(Debug)]
pub enum FacetFault {
    /// The corners of this facet lie in no plane.
    Warped(usize),
    /// The other points do not all lie clear of this facet's plane, on one side.
    Unsupporting(usize),
    Unjoined(Error),
}

/// Corners that were rounded may miss their plane by up to [`PICK`]; the miss becomes the tolerance of the edges.
pub fn polyhedron(points: &[Point], facets: &[Facet]) -> Result<Body, FacetFault> {
    let mut planes = Vec::new();
    for (index, Facet { corners, .. }) in facets.iter().enumerate() {
        let arms = || corners.iter().map(|&corner| points[corner] - points[corners[0]]);
        let area: Vector = arms().zip(arms().skip(1)).map(|(a, b)| a.cross(&b)).sum();
        let frame =
            Frame::with_axis(points[corners[0]], area.try_normalize(0.0).ok_or(FacetFault::Unsupporting(index))?);
        let gap = arms().map(|arm| arm.dot(&frame.z).abs()).fold(0.0, f64::max);
        if gap > PICK {
            return Err(FacetFault::Warped(index));
        }
        planes.push((frame, gap));
    }
    let gap = planes.iter().map(|plane| plane.1).fold(RESOLUTION, f64::max);
    let (mut builder, mut edges) = (Builder::new(), FxHashMap::default());
    let vertices: Vec<_> = points.iter().map(|&point| builder.tolerant_vertex(point, gap)).collect();
    for (index, (Facet { corners, origin }, (frame, _))) in facets.iter().zip(planes).enumerate() {
        let heights =
            || (0..points.len()).filter(|other| !corners.contains(other)).map(|other| frame.local(&points[other]).z);
        let faces_in = heights().all(|height| height > gap);
        if !faces_in && !heights().all(|height| height < -gap) {
            return Err(FacetFault::Unsupporting(index));
        }
        let sides = corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&from, &to)| {
            let ends = [from.min(to), from.max(to)];
            let edge = *edges.entry(ends).or_insert_with(|| {
                let (curve, range) = Curve::segment(points[ends[0]], points[ends[1]]);
                builder.tolerant_edge(curve, range, ends.map(|end| vertices[end]), gap)
            });
            Coedge { edge, reversed: (from > to) != faces_in }
        });
        let mut ring: Vec<Coedge> = sides.collect();
        if faces_in {
            ring.reverse();
        }
        builder.face(Surface::Plane { frame }, faces_in, [ring], *origin);
    }
    builder.finish().map_err(FacetFault::Unjoined)
}

/// A pyramid with a corner of its base at the frame's origin, and its apex over the middle of the base.
pub fn pyramid(frame: &Frame, [x, y, height]: [f64; 3], feature: FeatureId) -> Result<Body, ShapeError> {
    let corners = [(0.0, 0.0, 0.0), (x, 0.0, 0.0), (x, y, 0.0), (0.0, y, 0.0), (0.5 * x, 0.5 * y, height)];
    let facet = |part, corners: Vec<usize>| Facet { corners, origin: Origin::tool(feature, part, 0) };
    let sides = ["front", "right", "back", "left"]
        .into_iter()
        .zip(0..)
        .map(|(part, at)| facet(part, vec![at, (at + 1) % 4, 4]));
    let facets: Vec<Facet> = sides.chain([facet("bottom", vec![0, 1, 2, 3])]).collect();
    polyhedron(&corners.map(|(x, y, z)| frame.point(x, y, z)), &facets).map_err(|_| ShapeError::Empty("the pyramid"))
}
