//! Faces under construction, which can still be merged before they become a body.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Curve, Frame, Interval, Point, Surface, Vector};

use super::{ShapeError, Skin};
use crate::partition::Partition;
use crate::{Body, Coedge, Origin};

/// An edge, and whether a face uses it backward.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Side(usize, bool);

impl Side {
    pub fn against(self) -> Self {
        Self(self.0, !self.1)
    }
}

struct OpenFace {
    /// In no order.
    sides: Vec<Side>,
    origin: Origin,
    /// The surface, a point of it and the normal there.
    carrier: Option<(Surface, (Point, Vector))>,
}

#[derive(Default)]
pub(super) struct OpenShell {
    vertices: Vec<Point>,
    /// The vertices that new corners may share, each after its place along one direction.
    level: Vec<(f64, usize)>,
    edges: Vec<(Curve, Interval, [usize; 2])>,
    faces: Vec<OpenFace>,
    /// Pairs of faces that are one face.
    merged: Vec<[usize; 2]>,
}

impl OpenShell {
    pub fn start_level(&mut self) {
        self.level.clear();
    }

    /// The vertex of this level at `point`.
    pub fn vertex(&mut self, point: Point) -> usize {
        // The two corners of a piece that has vanished may be a resolution apart, and so may those of its neighbour.
        const NEAR: f64 = 2.0 * RESOLUTION;
        // Sorted along a direction that no outline is likely to run across.
        let key = point.coords.dot(&Vector::new(0.48, 0.6, 0.64));
        let first = self.level.partition_point(|(other, _)| *other < key - NEAR);
        let mut close = self.level[first..].iter().take_while(|(other, _)| *other <= key + NEAR);
        if let Some(&(_, known)) = close.find(|(_, known)| (self.vertices[*known] - point).norm() <= NEAR) {
            return known;
        }
        self.level.insert(self.level.partition_point(|(other, _)| *other < key), (key, self.vertices.len()));
        self.vertices.push(point);
        self.vertices.len() - 1
    }

    pub fn edge(&mut self, (curve, range): (Curve, Interval), ends: [usize; 2]) -> Side {
        self.edges.push((curve, range, ends));
        Side(self.edges.len() - 1, false)
    }

    pub fn ends(&self, Side(edge, reversed): Side) -> [usize; 2] {
        let [first, last] = self.edges[edge].2;
        if reversed { [last, first] } else { [first, last] }
    }

    /// A face with its first side. It needs a surface from [`Self::lay`].
    pub fn face(&mut self, side: Side, origin: Origin) -> usize {
        let mut sides = Vec::with_capacity(4);
        sides.push(side);
        self.faces.push(OpenFace { sides, origin, carrier: None });
        self.faces.len() - 1
    }

    pub fn bound(&mut self, face: usize, side: Side) {
        self.faces[face].sides.push(side);
    }

    pub fn lay(&mut self, face: usize, surface: Surface, sample: (Point, Vector)) {
        self.faces[face].carrier = Some((surface, sample));
    }

    /// A plane face with the frame's normal, unless it has no sides.
    pub fn cap(&mut self, frame: Frame, sides: Vec<Side>, origin: Origin) {
        let carrier = Some((Surface::Plane { frame }, (frame.origin, frame.z)));
        self.faces.push(OpenFace { sides, origin, carrier });
    }

    /// Makes one face of two on the same surface.
    pub fn merge(&mut self, a: usize, b: usize) {
        self.merged.push([a, b]);
    }

    /// `dropped` runs back along `kept`, and each has a face on its right: joins those faces along `kept`.
    pub fn share(&mut self, kept: Side, dropped: Side, merge: bool) {
        let user = |side: Side| self.faces.iter().position(|face| face.sides.contains(&side.against()));
        if let (Some(keeper), Some(loser)) = (user(kept), user(dropped)) {
            self.faces[loser].sides.iter_mut().filter(|side| side.0 == dropped.0).for_each(|side| *side = kept);
            if merge {
                self.merge(keeper, loser);
            }
        }
    }

    pub fn finish(mut self, inverted: bool) -> Result<Body, ShapeError> {
        let mut faces = Partition::new(self.faces.len());
        self.merged.iter().for_each(|&[a, b]| faces.join(a, b));
        for face in 0..self.faces.len() {
            let root = faces.root(face);
            for side in if root == face { Vec::new() } else { std::mem::take(&mut self.faces[face].sides) } {
                let sides = &mut self.faces[root].sides;
                match sides.iter().position(|known| *known == side.against()) {
                    Some(inner) => drop(sides.remove(inner)),
                    None => sides.push(side),
                }
            }
        }
        let mut skin = Skin::new(inverted);
        let (mut vertices, mut edges) = (vec![None; self.vertices.len()], vec![None; self.edges.len()]);
        for face in std::mem::take(&mut self.faces).into_iter().filter(|face| !face.sides.is_empty()) {
            let mut coedge = |Side(index, reversed): Side| {
                let edge = *edges[index].get_or_insert_with(|| {
                    let (curve, range, ends) = self.edges[index].clone();
                    let ends = ends.map(|v| *vertices[v].get_or_insert_with(|| skin.builder.vertex(self.vertices[v])));
                    skin.builder.edge(curve, range, ends)
                });
                Coedge { edge, reversed }
            };
            let loops =
                self.chained(face.sides).into_iter().map(|l| l.into_iter().map(&mut coedge).collect()).collect();
            if let Some((surface, sample)) = face.carrier {
                skin.face(surface, sample, loops, face.origin);
            }
        }
        skin.finish()
    }

    fn chained(&self, mut sides: Vec<Side>) -> Vec<Vec<Side>> {
        let mut loops = Vec::new();
        sides.reverse();
        while let Some(first) = sides.pop() {
            let ([start, mut at], mut chain) = (self.ends(first), vec![first]);
            while at != start
                && let Some(next) = sides.iter().rposition(|side| self.ends(*side)[0] == at)
            {
                at = self.ends(sides[next])[1];
                chain.push(sides.remove(next));
            }
            loops.push(chain);
        }
        loops
    }
}
