//! Welding: where new edges touch old ones or each other, they get common vertices, and faces of no width go.

use broach_kernel::{Curve, Interval, Point};
use smallvec::SmallVec;

use super::index::PieceIx;
use super::surgery::{Piece, Surgery};
use crate::{FaceId, VertexId};

impl Surgery<'_> {
    /// The ends of the pieces, once for each face that they bound, in order of the faces.
    fn corners(&self) -> Vec<(FaceId, VertexId, Point)> {
        let mut corners = Vec::with_capacity(4 * self.pieces.len());
        for piece in self.pieces.iter() {
            piece.faces.iter().for_each(|&face| corners.extend(piece.ends.map(|end| (face, end))));
        }
        corners.sort_unstable();
        corners.dedup();
        corners.into_iter().map(|(face, vertex)| (face, vertex, self.point(vertex))).collect()
    }

    /// Where a vertex lies on the inside of a piece, as its parameter.
    fn passes(&self, curve: &Curve, range: Interval, ends: [VertexId; 2], vertex: VertexId) -> Option<f64> {
        let point = self.point(vertex);
        let t = (!ends.contains(&vertex)).then(|| curve.closest(&point, range))?;
        ((curve.point(t) - point).norm() <= self.tolerance).then_some(t)
    }

    /// Takes over the old edges that a new edge touches, splits edges at the vertices that lie on them, and makes one
    /// edge of each two between which a face has shrunk to nothing.
    pub fn weld(&mut self) {
        let mut adopted = Vec::new();
        for piece in self.pieces.iter().filter(|piece| piece.source.is_none()) {
            let around = piece.bounds.grown(self.tolerance);
            let loops =
                piece.faces.iter().filter_map(|&face| self.body.face(face)).flat_map(|face| face.loops_near(around));
            for id in loops.flat_map(|ring| ring.coedges.iter().map(|coedge| coedge.edge)) {
                let edge = &self.body[id];
                let touches = || {
                    let on_edge = |&end: &VertexId| {
                        !edge.ends.contains(&end)
                            && edge.bounds.grown(self.tolerance).contains(&self.point(end))
                            && edge.gap(&self.point(end)) <= self.tolerance
                    };
                    let on_piece = |&end: &VertexId| {
                        around.contains(&self.point(end))
                            && self.passes(&piece.curve, piece.range, piece.ends, end).is_some()
                    };
                    piece.ends.iter().any(on_edge)
                        || edge.ends.iter().any(on_piece)
                        || piece.ends.iter().all(|end| edge.ends.contains(end))
                };
                if edge.bounds.overlaps(&around) && !self.cuts.contains_key(&id) && touches() {
                    adopted.push(id);
                }
            }
        }
        for id in adopted {
            let edge = &self.body[id];
            if self.cuts.insert(id, SmallVec::new()).is_none() {
                self.pieces.push(Piece::of(self.body, id, edge.range, edge.ends));
            }
        }
        self.split_at_vertices();
        while self.close_slits() {}
    }

    fn split_at_vertices(&mut self) {
        let corners = self.corners();
        let (mut stops, mut merged) = (Vec::new(), Vec::new());
        for (index, piece) in self.pieces.entries() {
            let around = piece.bounds.grown(self.tolerance);
            let on = |face: FaceId| {
                &corners[corners.partition_point(|own| own.0 < face)..corners.partition_point(|own| own.0 <= face)]
            };
            for &(_, vertex, point) in on(piece.faces[0]).iter().chain(on(piece.faces[1])) {
                if piece.ends.contains(&vertex) || !around.contains(&point) {
                    continue;
                } else if let Some(&twin) =
                    piece.ends.iter().find(|&&end| (self.point(end) - point).norm() <= self.tolerance)
                {
                    // Old vertices that lumps touch at stay apart.
                    merged.extend(
                        (twin.max(vertex).index() >= self.body.index_bounds()[0])
                            .then_some((twin.max(vertex), twin.min(vertex))),
                    );
                } else {
                    stops
                        .extend(self.passes(&piece.curve, piece.range, piece.ends, vertex).map(|t| (index, t, vertex)));
                }
            }
        }
        stops.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        stops.dedup_by(|a, b| a.0 == b.0 && (self.point(a.2) - self.point(b.2)).norm() <= self.tolerance);
        for (index, t, vertex) in stops {
            let piece = &mut self.pieces[index];
            let tail =
                Piece { range: Interval::new(t, piece.range.high), ends: [vertex, piece.ends[1]], ..piece.clone() };
            (piece.range.high, piece.ends[1]) = (t, vertex);
            self.pieces.push(tail);
        }
        for (from, to) in merged {
            self.pieces
                .iter_mut()
                .flat_map(|piece| &mut piece.ends)
                .filter(|end| **end == from)
                .for_each(|end| *end = to);
        }
    }

    /// Joins pairs of pieces that run along each other with one face between them; true if there were any.
    fn close_slits(&mut self) -> bool {
        let key = |piece: &Piece| (piece.ends[0].min(piece.ends[1]), piece.ends[0].max(piece.ends[1]));
        let mut order: Vec<PieceIx> = self.pieces.ids().collect();
        order.sort_by_key(|&i| (key(&self.pieces[i]), self.pieces[i].source.is_none()));
        let mut joins = Vec::new();
        for group in order.chunk_by(|&a, &b| key(&self.pieces[a]) == key(&self.pieces[b])) {
            let mut pairs = (0..group.len()).flat_map(|i| group[i + 1..].iter().map(move |&other| (group[i], other)));
            joins.extend(pairs.find_map(|(kept, other)| {
                Some((kept, other, self.faces_if_joined(&self.pieces[kept], &self.pieces[other])?))
            }));
        }
        for &(kept, other, faces) in &joins {
            (self.pieces[kept].faces, self.pieces[other].faces) = (faces, [FaceId::NONE; 2]);
        }
        self.pieces.retain(|piece| {
            piece.faces[0] != piece.faces[1] || (piece.source.is_some_and(|edge| self.body[edge].faces == piece.faces))
        });
        !joins.is_empty()
    }

    /// The faces to the left and right of `kept` once the face between it and `other` is gone.
    fn faces_if_joined(&self, kept: &Piece, other: &Piece) -> Option<[FaceId; 2]> {
        let mut along = true;
        for share in [0.3, 0.7] {
            let (point, tangent) = kept.curve.first(kept.range.at(share));
            let (beside, other_tangent) = other.curve.first(other.curve.closest(&point, other.range));
            ((beside - point).norm() <= 2.0 * self.tolerance).then_some(())?;
            along = tangent.dot(&other_tangent) > 0.0;
        }
        let ([a, b], [c, d]) = (kept.faces, if along { other.faces } else { [other.faces[1], other.faces[0]] });
        if a == d { Some([c, b]) } else { (b == c).then_some([a, d]) }
    }
}
