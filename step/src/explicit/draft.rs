//! Faces and edges as a file has them, which may not yet fit together.

use broach_brep::parallel::try_map_all;
use broach_brep::{Builder, Coedge, Origin, Place, VertexId};
use broach_kernel::{Aabb, Curve, Interval, Point, Surface};
use smallvec::SmallVec;

use super::gaps;
use crate::Result;
use crate::part21::Instance;

/// The ids in a draft index its own vectors.
pub struct Draft<'a> {
    pub vertices: Vec<Point>,
    pub edges: Vec<DraftEdge<'a>>,
    pub faces: Vec<DraftFace<'a>>,
}

#[derive(Clone)]
pub struct DraftEdge<'a> {
    pub source: Instance<'a>,
    pub curve: Curve,
    pub range: Interval,
    pub ends: [VertexId; 2],
}

pub type Chain = SmallVec<[Coedge; 6]>;

pub struct DraftFace<'a> {
    pub source: Instance<'a>,
    pub surface: Surface,
    pub reversed: bool,
    pub loops: Vec<Chain>,
    pub clues: Clues,
}

/// What mending has learnt of which side of its loops a face lies on.
#[derive(Clone, Copy, Default)]
pub struct Clues {
    /// A point of a seam that was taken out, and so of the face.
    pub seam: Option<Point>,
    /// Whether its loops were turned to agree with its neighbours, and its normal was not.
    pub turned: bool,
}

/// The faces that use an edge forward, and those that use it reversed.
pub type Users = [SmallVec<[u32; 2]>; 2];

impl DraftEdge<'_> {
    pub fn point(&self, fraction: f64) -> Point {
        self.curve.point(self.range.at(fraction))
    }
}

impl<'a> DraftFace<'a> {
    pub fn new(source: Instance<'a>, surface: Surface, reversed: bool, loops: Vec<Chain>) -> Self {
        Self { source, surface, reversed, loops, clues: Clues::default() }
    }

    pub fn coedges(&self) -> impl Iterator<Item = Coedge> {
        self.loops.iter().flatten().copied()
    }
}

impl Draft<'_> {
    pub fn start(&self, coedge: Coedge) -> VertexId {
        self.edges[coedge.edge.index()].ends[usize::from(coedge.reversed)]
    }

    pub fn end(&self, coedge: Coedge) -> VertexId {
        self.start(coedge.twin())
    }

    pub fn users(&self) -> Vec<Users> {
        let mut users = vec![Users::default(); self.edges.len()];
        for (face, index) in self.faces.iter().zip(0..) {
            face.coedges().for_each(|coedge| users[coedge.edge.index()][usize::from(coedge.reversed)].push(index));
        }
        users
    }

    /// The widest gap that is a flaw of the file and not a different shape.
    pub fn widest_gap(&self) -> f64 {
        /// Real files have gaps of some thousandths of their size.
        const SHARE: f64 = 0.02;
        let middles = self.edges.iter().map(|edge| edge.point(0.5));
        SHARE * Aabb::spanning(self.vertices.iter().copied().chain(middles)).diagonal()
    }

    /// Fails on an edge that lacks a face on one side, or has several.
    pub fn check_closed(&self) -> Result<()> {
        for (edge, [forward, backward]) in self.edges.iter().zip(self.users()) {
            if forward.len() != backward.len() || forward.len() > 1 {
                let faces =
                    forward.iter().chain(&backward).map(|&face| format!("#{}", self.faces[face as usize].source.id()));
                let faces = faces.collect::<Vec<_>>().join(" and ");
                return Err(edge.source.error(match forward.len() + backward.len() {
                    1 => {
                        let [from, to] = edge.ends.map(|end| Place(&self.vertices[end.index()]));
                        format!("the shell is open: the edge from {from} to {to} bounds only the face {faces}")
                    }
                    2 => format!("the faces {faces} run along this edge the same way, so one of them is reversed"),
                    _ => format!("the faces {faces} all meet at this edge"),
                }));
            }
        }
        Ok(())
    }

    /// Measures the gaps, which become the tolerances.
    pub fn into_builder(self) -> Result<Builder> {
        let (users, widest) = (self.users(), self.widest_gap());
        let work: Vec<_> = self.edges.iter().zip(&users).collect();
        let gaps = try_map_all(&work, 96, |(edge, users)| {
            let mut faces = users.iter().flatten().map(|&face| &self.faces[face as usize]);
            faces.try_fold(0.0, |worst: f64, face| match gaps::curve_gap(&edge.curve, edge.range, &face.surface) {
                gap if gap <= widest => Ok(worst.max(gap)),
                gap => Err(edge
                    .source
                    .error(format!("lies {gap:.3e} mm off the surface of its face"))
                    .within(face.source.place())),
            })
        })?;
        let mut builder = Builder::new();
        for &point in &self.vertices {
            builder.vertex(point);
        }
        for ((edge, gap), users) in self.edges.into_iter().zip(gaps).zip(&users) {
            for (end, fraction) in
                edge.ends.into_iter().zip([0.0, 1.0]).filter(|_| users.iter().any(|side| !side.is_empty()))
            {
                match (edge.point(fraction) - self.vertices[end.index()]).norm() {
                    miss if miss <= widest => {
                        builder.note_vertex_gap(end, gaps::tolerance(miss).max(gaps::tolerance(gap)))
                    }
                    miss => return Err(edge.source.error(format!("its vertex lies {miss:.3e} mm off its curve"))),
                }
            }
            builder.tolerant_edge(edge.curve, edge.range, edge.ends, gaps::tolerance(gap));
        }
        for face in self.faces {
            builder.face(face.surface, face.reversed, face.loops, Origin::imported(face.source.id()));
        }
        Ok(builder)
    }
}
