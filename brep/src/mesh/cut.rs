//! A mesh cut by a plane and capped, for section views. The solid itself is not changed.

use std::sync::Arc;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Frame, Point, Surface, UvBox, Vector};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::edge::Footing;
use super::face::{FaceJob, RimPoint};
use super::{FaceMesh, Mesh, MeshEdge, MeshError, MeshFace, MeshVertex};
use crate::{FaceId, Origin};

/// The cut lies this far behind the plane, so that a face in the plane falls wholly to one side.
const SETBACK: f64 = 10.0 * RESOLUTION;

impl Mesh {
    /// What lies behind the plane through `origin` across `normal`. The cap is the last face.
    pub fn cut(&self, origin: Point, normal: Vector) -> Result<Self, MeshError> {
        let plane = Frame::with_axis(origin - normal.normalize() * SETBACK, normal);
        let (mut faces, mut edges, mut outline) = (Vec::new(), Vec::new(), Vec::new());
        for (index, face) in self.faces.iter().enumerate() {
            let (patch, segments) = cut_patch(
                &face.patch,
                self.body.face(face.id).map_or([None; 2], |face| face.surface.periods()),
                &plane,
            );
            let faces_beside = [index, self.faces.len()];
            edges.extend(segments.iter().map(|ends| MeshEdge {
                id: None,
                faces: faces_beside,
                points: ends.to_vec(),
                smooth: false,
            }));
            outline.extend(segments);
            faces.push(MeshFace { patch: Arc::new(patch), ..face.clone() });
        }
        for edge in &self.edges {
            edges.extend(cut_line(&edge.points, &plane).into_iter().map(|points| MeshEdge { points, ..*edge }));
        }
        let patch = Arc::new(self.cap(&outline, plane)?);
        faces.push(MeshFace { id: FaceId::NONE, origin: Origin::default(), patch, shared: Vec::new() });
        Ok(Self { body: self.body.clone(), fineness: self.fineness, faces, edges })
    }

    fn cap(&self, outline: &[[Point; 2]], frame: Frame) -> Result<FaceMesh, MeshError> {
        if outline.is_empty() {
            return Ok(FaceMesh::default());
        }
        let (mut rim, mut seen) = (Vec::new(), FxHashMap::default());
        for (index, &position) in (0..).zip(outline.as_flattened()) {
            let footing = Footing { uv: frame.local(&position).xy(), normal: frame.z, pole: None };
            let same_as = *seen.entry(position.coords.map(f64::to_bits)).or_insert(index);
            // Each segment stands alone: its start leads to its end, and that nowhere.
            rim.push(RimPoint { position, footing, same_as, next: index | 1 });
        }
        let (surface, fineness) = (Surface::Plane { frame }, self.fineness);
        FaceJob { surface, reversed: false, bounds: UvBox::EMPTY, rim, gap: 0.0, fineness }.triangulate()
    }
}

fn height(plane: &Frame, point: &Point) -> f64 {
    (point - plane.origin).dot(&plane.z)
}

/// The share of the way from `kept` to `lost` at which the plane lies. Always in this order, so that both faces of a
/// side find the same point to the last bit.
fn share(plane: &Frame, kept: &Point, lost: &Point) -> f64 {
    height(plane, kept) / (height(plane, kept) - height(plane, lost))
}

/// The kept part of a patch, and the segments of the cap's outline that it gives.
fn cut_patch(patch: &FaceMesh, periods: [Option<f64>; 2], plane: &Frame) -> (FaceMesh, Vec<[Point; 2]>) {
    let mut cut = FaceMesh { vertices: patch.vertices.clone(), ..FaceMesh::default() };
    let mut segments = Vec::new();
    let is_kept = |corner: u32| height(plane, &patch.vertices[corner as usize].position) < 0.0;
    for triangle in &patch.triangles {
        let mut polygon = SmallVec::<[u32; 4]>::new();
        let mut crossings = [None; 2];
        for (from, to) in [0, 1, 2].map(|k| (triangle[k], triangle[(k + 1) % 3])) {
            polygon.extend(is_kept(from).then_some(from));
            if is_kept(from) != is_kept(to) {
                let [a, b] = if is_kept(from) { [from, to] } else { [to, from] }.map(|at| &patch.vertices[at as usize]);
                let (share, same_as) = (share(plane, &a.position, &b.position), cut.vertices.len() as u32);
                let position = a.position + (b.position - a.position) * share;
                let normal = a.normal.lerp(&b.normal, share).normalize();
                let mut way = b.uv - a.uv;
                for (way, period) in way.iter_mut().zip(periods) {
                    *way -= period.map_or(0.0, |period| period * (*way / period).round());
                }
                cut.vertices.push(MeshVertex { position, normal, uv: a.uv + way * share, same_as });
                polygon.push(same_as);
                crossings[usize::from(is_kept(from))] = Some(position);
            }
        }
        cut.triangles.extend((2..polygon.len()).map(|k| [polygon[0], polygon[k - 1], polygon[k]]));
        if let [Some(entry), Some(exit)] = crossings {
            segments.push([entry, exit]);
        }
    }
    (cut, segments)
}

fn cut_line(points: &[Point], plane: &Frame) -> Vec<Vec<Point>> {
    let mut pieces: Vec<Vec<Point>> = Vec::new();
    let mut last: Option<&Point> = None;
    for point in points {
        let crossing = |kept: &Point, lost: &Point| kept + (lost - kept) * share(plane, kept, lost);
        let is_kept = height(plane, point) < 0.0;
        match (last, pieces.last_mut()) {
            (Some(last), Some(piece)) if height(plane, last) < 0.0 => {
                piece.push(if is_kept { *point } else { crossing(last, point) });
            }
            _ if is_kept => pieces.push(last.map(|last| crossing(point, last)).into_iter().chain([*point]).collect()),
            _ => {}
        }
        last = Some(point);
    }
    pieces
}
