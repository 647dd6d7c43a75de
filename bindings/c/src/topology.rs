//! The walk over faces and edges.

#![allow(clippy::mutable_key_type, reason = "the hash of a handle does not depend on what it caches")]

use std::collections::HashMap;
use std::ffi::{CString, c_char};

use broach::topology::{self, Curve, Surface};

use crate::error::{Error, Status, guarded};
use crate::shape::Shape;
use crate::{c_string, first, free, given, hand_over};

/// The faces and edges of all placed solids of a shape, which refer to each other by their places, counted from 0.
pub struct Topology {
    faces: Vec<(Face, topology::Face)>,
    edges: Vec<(Edge, topology::Edge)>,
    /// What those point to.
    texts: Vec<CString>,
    loops: Vec<Vec<Loop>>,
    coedges: Vec<Vec<Coedge>>,
}

/// An origin and right-handed unit axes.
#[repr(C)]
#[derive(Default)]
pub struct Frame {
    pub origin: [f64; 3],
    pub x: [f64; 3],
    pub y: [f64; 3],
    pub z: [f64; 3],
}

impl From<topology::Frame> for Frame {
    fn from(topology::Frame { origin, x, y, z, .. }: topology::Frame) -> Self {
        Self { origin, x, y, z }
    }
}

/// A face. More fields may be added at its end.
#[repr(C)]
pub struct Face {
    /// The persistent name that picks it alone within its part.
    pub name: *const c_char,
    /// The name of that part.
    pub part: *const c_char,
    /// "plane", "cylinder", "cone", "sphere", "torus", "extrusion", "revolution" or "spline".
    pub kind: *const c_char,
    /// z is a plane's normal, the axis of a round surface or the direction of an extrusion. It is zero for a spline.
    pub frame: Frame,
    /// That of a cylinder or sphere, of a cone at its frame's origin, or of the spine of a torus.
    pub radius: f64,
    /// That of the tube of a torus.
    pub minor_radius: f64,
    /// That of a cone, which widens along z, in degrees.
    pub half_angle: f64,
    /// 1 if the outward normal is opposite to the surface's, as on the wall of a hole; else 0.
    pub reversed: i32,
    pub area: f64,
    /// The least and the greatest u, then v, of a box round it. Parameters that are angles are in radians.
    pub uv_bounds: [f64; 4],
    /// Red, green, blue and opacity from 0 to 1; all -1 if it has no colour.
    pub colour: [f64; 4],
    pub loop_count: usize,
    /// Those round holes come last.
    pub loops: *const Loop,
}

/// A closed chain of edges, with its face on the left as seen from outside.
#[repr(C)]
pub struct Loop {
    pub coedge_count: usize,
    pub coedges: *const Coedge,
    /// 1 if it encloses a gap in the face; else 0.
    pub is_hole: i32,
}

/// One use of an edge.
#[repr(C)]
pub struct Coedge {
    pub edge: usize,
    /// 1 if the loop runs from the edge's start to its end; else 0.
    pub forward: i32,
}

/// An edge. More fields may be added at its end.
#[repr(C)]
pub struct Edge {
    /// The persistent name that picks it alone within its part.
    pub name: *const c_char,
    /// "line", "circle", "ellipse" or "spline".
    pub kind: *const c_char,
    /// That of a circle or ellipse; else zero.
    pub frame: Frame,
    /// Of a circle or ellipse: the semi-axes along the frame's x and y.
    pub radii: [f64; 2],
    /// The parameters of its start and its end.
    pub range: [f64; 2],
    pub start: [f64; 3],
    pub end: [f64; 3],
    /// A number for the vertex at each end, which the other edges there share.
    pub vertices: [usize; 2],
    /// The faces on its left and on its right, as seen from outside.
    pub faces: [usize; 2],
    pub length: f64,
    /// 1 if it is convex, -1 if concave, and 0 if its faces meet smoothly.
    pub convexity: i32,
}

fn places<T: Clone + Eq + std::hash::Hash>(items: &[T]) -> HashMap<T, usize> {
    items.iter().cloned().zip(0..).collect()
}

impl Topology {
    fn of(shape: &broach::Shape) -> Self {
        let (faces, edges) = (shape.faces(), shape.edges());
        let (face_places, edge_places, vertex_places) = (places(&faces), places(&edges), places(&shape.vertices()));
        let mut all =
            Self { faces: Vec::new(), edges: Vec::new(), texts: Vec::new(), loops: Vec::new(), coedges: Vec::new() };
        for face in faces {
            let described = all.face(&face, &edge_places);
            all.faces.push((described, face));
        }
        for edge in edges {
            let (frame, radii) = match edge.curve() {
                Curve::Circle { frame, radius, .. } => (frame.into(), [radius; 2]),
                Curve::Ellipse { frame, major, minor, .. } => (frame.into(), [major, minor]),
                _ => Default::default(),
            };
            let [start, end] = edge.vertices().map(|vertex| vertex.point());
            let described = Edge {
                name: all.text(edge.name()),
                kind: all.text(edge.kind()),
                frame,
                radii,
                range: edge.range(),
                start,
                end,
                vertices: edge.vertices().map(|vertex| vertex_places[&vertex]),
                faces: edge.faces().map(|face| face_places[&face]),
                length: edge.length(),
                convexity: edge.is_convex().map_or(0, |convex| if convex { 1 } else { -1 }),
            };
            all.edges.push((described, edge));
        }
        all
    }

    fn text(&mut self, text: &str) -> *const c_char {
        self.texts.push(c_string(text));
        self.texts[self.texts.len() - 1].as_ptr()
    }

    fn face(&mut self, face: &topology::Face, edges: &HashMap<topology::Edge, usize>) -> Face {
        let (frame, [radius, minor_radius, half_angle]) = match face.surface() {
            Surface::Plane { frame, .. } | Surface::Revolution { frame, .. } => (frame.into(), [0.0; 3]),
            Surface::Cylinder { frame, radius, .. } | Surface::Sphere { frame, radius, .. } => {
                (frame.into(), [radius, 0.0, 0.0])
            }
            Surface::Cone { frame, radius, half_angle, .. } => (frame.into(), [radius, 0.0, half_angle.to_degrees()]),
            Surface::Torus { frame, major, minor, .. } => (frame.into(), [major, minor, 0.0]),
            Surface::Extrusion { direction, .. } => (Frame { z: direction, ..Frame::default() }, [0.0; 3]),
            _ => Default::default(),
        };
        let mut loops = Vec::new();
        for ring in face.loops() {
            let coedges =
                ring.edges().into_iter().map(|(edge, forward)| Coedge { edge: edges[&edge], forward: forward.into() });
            let coedges: Vec<_> = coedges.collect();
            loops.push(Loop { coedge_count: coedges.len(), coedges: first(&coedges), is_hole: ring.is_hole().into() });
            self.coedges.push(coedges);
        }
        let [[u_low, u_high], [v_low, v_high]] = face.uv_bounds();
        let described = Face {
            name: self.text(face.name()),
            part: self.text(face.part().name()),
            kind: self.text(face.kind()),
            frame,
            radius,
            minor_radius,
            half_angle,
            reversed: face.is_reversed().into(),
            area: face.area(),
            uv_bounds: [u_low, u_high, v_low, v_high],
            colour: face.colour().unwrap_or([-1.0; 4]),
            loop_count: loops.len(),
            loops: first(&loops),
        };
        self.loops.push(loops);
        described
    }
}

/// Lists the faces and edges of a shape. The faces are in the order of a mesh's. The list outlives the shape.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_shape_topology(
    shape: *const Shape,
    topology: *mut *mut Topology,
    error: *mut *mut Error,
) -> Status {
    let make = || Ok(Topology::of(&given(unsafe { shape.as_ref() }, "shape")?.solids));
    unsafe { guarded(error, || hand_over(topology, "topology", make)) }
}

/// A face; NULL after the last. It lives as long as the topology.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_topology_face(topology: *const Topology, face: usize) -> *const Face {
    unsafe { topology.as_ref() }.and_then(|all| all.faces.get(face)).map_or(std::ptr::null(), |face| &raw const face.0)
}

/// An edge; NULL after the last. It lives as long as the topology.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_topology_edge(topology: *const Topology, edge: usize) -> *const Edge {
    unsafe { topology.as_ref() }.and_then(|all| all.edges.get(edge)).map_or(std::ptr::null(), |edge| &raw const edge.0)
}

/// A point, with the outward unit normal of its face or the unit tangent of its edge.
#[repr(C)]
#[derive(Default)]
pub struct Sample {
    pub point: [f64; 3],
    pub direction: [f64; 3],
}

unsafe fn sample(
    out: *mut Sample,
    parameters: &[f64],
    take: impl FnOnce() -> Result<Sample, Error>,
) -> Result<(), Error> {
    let out = given(std::ptr::NonNull::new(out), "sample")?;
    unsafe { out.write(Sample::default()) };
    if !parameters.iter().all(|parameter| parameter.is_finite()) {
        return Err(Error::usage(format!("the parameters {parameters:?} must be finite")));
    }
    take().map(|sample| unsafe { out.write(sample) })
}

/// Evaluates the surface of a face.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_topology_face_at(
    topology: *const Topology,
    face: usize,
    u: f64,
    v: f64,
    sample: *mut Sample,
    error: *mut *mut Error,
) -> Status {
    let take = || {
        let found = given(unsafe { topology.as_ref() }, "topology")?.faces.get(face);
        let (_, face) = found.ok_or_else(|| Error::usage(format!("there is no face {face}")))?;
        Ok(Sample { point: face.point([u, v]), direction: face.normal([u, v]) })
    };
    unsafe { guarded(error, || self::sample(sample, &[u, v], take)) }
}

/// Evaluates the curve of an edge.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_topology_edge_at(
    topology: *const Topology,
    edge: usize,
    t: f64,
    sample: *mut Sample,
    error: *mut *mut Error,
) -> Status {
    let take = || {
        let found = given(unsafe { topology.as_ref() }, "topology")?.edges.get(edge);
        let (_, edge) = found.ok_or_else(|| Error::usage(format!("there is no edge {edge}")))?;
        Ok(Sample { point: edge.point(t), direction: edge.tangent(t) })
    };
    unsafe { guarded(error, || self::sample(sample, &[t], take)) }
}

/// Frees a topology.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn broach_topology_free(topology: *mut Topology) {
    unsafe { free(topology) }
}
