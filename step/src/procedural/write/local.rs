//! Blends, chamfers, shells, offset faces and trims.

use broach_brep::{Body, Coedge, VertexId};
use broach_features::Stage;
use broach_features::data::{BlendEnd, FaceJoins, FaceOffset, Feature, Law, Picks};
use broach_kernel::tolerance::PICK;
use broach_kernel::{Curve, Point};
use rustc_hash::FxHashMap;

use super::text::Parts;
use super::{Attempt, Obstacle, Scribe};
use crate::procedural::is_track;
use crate::write::{Flag, Id, Real, list};

const NO_TRACK: &str = "its edges are not picked in order along one track";

/// A copy of an edge, and of its curve.
struct EdgeCopy {
    coedge: Coedge,
    edge: Id,
    ends: [Id; 2],
    curve: Id,
}

impl Scribe<'_> {
    pub(super) fn local(&mut self, stage: &Stage, feature: &Feature, parts: &mut Parts) -> Attempt<()> {
        match feature {
            Feature::Fillet(fillet) if fillet.also.is_empty() => {
                self.track(stage, &fillet.edges, &fillet.ends, parts)?;
                parts.add("~CONSTANT_RADIUS_EDGE_BLEND", self.length(fillet.radius));
            }
            Feature::VariableFillet(fillet) if fillet.radius.contains(&0.0) => {
                return Err(Obstacle::NoEntity("AP242 has no entity for a radius of 0"));
            }
            Feature::VariableFillet(fillet) => {
                if !self.track(stage, &fillet.edges, &fillet.ends, parts)? {
                    return Err(Obstacle::NoEntity(NO_TRACK));
                }
                let points = list(fillet.points.iter().map(|&point| self.writer.point(&point.into())));
                let law =
                    |span| if fillet.laws.get(span) == Some(&Law::Cubic) { ".CUBIC_BLEND." } else { ".LINEAR_BLEND." };
                let (radii, laws) = (
                    self.lengths(fillet.radius.iter().copied()),
                    list((1..fillet.points.len()).map(|end| law(end - 1))),
                );
                parts.add("~VARIABLE_RADIUS_EDGE_BLEND", format!("{points},({radii}),{laws}"));
            }
            Feature::Chamfer(chamfer) => {
                self.track(stage, &chamfer.edges, &chamfer.ends, parts)?;
                match (chamfer.angle, chamfer.other, chamfer.distance) {
                    (Some(angle), _, distance) => {
                        parts.add(
                            "~ANGLE_BASED_CHAMFER",
                            format!("{},{},{}", self.length(distance), Flag(!chamfer.right), Real(angle)),
                        );
                    }
                    (_, Some(other), distance) => {
                        parts.add(
                            "~DOUBLE_OFFSET_CHAMFER",
                            self.lengths(if chamfer.right { [other, distance] } else { [distance, other] }),
                        );
                    }
                    (.., distance) => parts.add("~SINGLE_OFFSET_CHAMFER", self.length(distance)),
                }
            }
            Feature::Shell(shell) if shell.joins == FaceJoins::Round => {
                return Err(Obstacle::NoEntity("STEP has no entity for a shell with round joins"));
            }
            Feature::Shell(shell) if !shell.open.is_empty() && (shell.second.is_none() || shell.walls.is_empty()) => {
                let open = self.faces(stage.body, &stage.faces(&shell.open)?)?;
                parts.add("SHELLED_SOLID", format!("{open},{}", self.length(shell.thickness)));
                if let Some(second) = shell.second {
                    parts.add("DOUBLE_OFFSET_SHELLED_SOLID", self.length(second));
                } else if !shell.walls.is_empty() {
                    parts.add("COMPLEX_SHELLED_SOLID", self.offsets(stage, &shell.walls)?);
                }
            }
            Feature::OffsetFaces(_) => return Err(Obstacle::NoEntity("AP242 has no entity for it")),
            Feature::Trim(trim) if trim.keep.is_some() || !trim.keep_face.is_empty() || !trim.keep_edge.is_empty() => {
                return Err(Obstacle::NoEntity("AP242 has no entity for a trim that keeps one lump"));
            }
            Feature::Trim(trim) => {
                let (sheet, flipped) = self.sheet(stage, &trim.surface)?;
                parts.add("SCULPTURED_SOLID", format!("{sheet},{}", Flag(trim.front != flipped)));
            }
            _ => return Err(Obstacle::NoEntity("STEP has no entity for it")),
        }
        Ok(())
    }

    fn offsets(&mut self, stage: &Stage, offsets: &[FaceOffset]) -> Attempt<String> {
        let mut sets = Vec::new();
        for offset in offsets {
            sets.push(self.faces(stage.body, &stage.faces(&offset.faces)?)?);
        }
        Ok(format!("{},({})", list(sets), self.lengths(offsets.iter().map(|offset| offset.distance))))
    }

    /// Copies that share their vertices, each running the way of its coedge.
    fn edges(&mut self, body: &Body, coedges: &[Coedge]) -> Attempt<Vec<EdgeCopy>> {
        let (mut vertices, mut copies) = (FxHashMap::<VertexId, Id>::default(), Vec::new());
        for &coedge in coedges {
            let ends = [body.start(coedge), body.end(coedge)];
            let [start, end] = ends.map(|end| *vertices.entry(end).or_insert_with(|| self.vertex(&body[end].point)));
            let curve = self.writer.curve(&body[coedge.edge].curve, body[coedge.edge].range)?;
            let edge = self.writer.add(format_args!("EDGE_CURVE('',{start},{end},{curve},{})", Flag(!coedge.reversed)));
            copies.push(EdgeCopy { coedge, edge, ends: [start, end], curve });
        }
        Ok(copies)
    }

    /// Adds the edges and their end conditions; returns whether they are a track.
    fn track(
        &mut self,
        stage: &Stage,
        edges: &Picks,
        ends: &Option<[BlendEnd; 2]>,
        parts: &mut Parts,
    ) -> Attempt<bool> {
        let (body, copies) = (stage.body, self.edges(stage.body, &stage.edges_to_blend(edges)?)?);
        parts.add("EDGE_BLENDED_SOLID", self.selected(&copies.iter().map(|copy| copy.edge).collect::<Vec<_>>()));
        let is_track = is_track(&copies.iter().map(|copy| copy.ends).collect::<Vec<_>>(), |a, b| a == b);
        let is_free = |end: &BlendEnd| end.point.is_none() && end.vertex.is_none() && end.edge.is_empty();
        let ends = ends.as_ref().filter(|ends| !ends.iter().all(is_free));
        let (Some(ends), Some(first), Some(last)) = (ends, copies.first(), copies.last()) else { return Ok(is_track) };
        if !is_track {
            return Err(Obstacle::NoEntity(NO_TRACK));
        }
        // At most one condition may be a vertex, and that must be one of the two ends of its own edge.
        let (mut conditions, mut has_vertex) = (Vec::new(), false);
        for (end, (copy, side)) in ends.iter().zip([(first, 0), (last, 1)]) {
            let corners = [body.start(copy.coedge), body.end(copy.coedge)].map(|vertex| body[vertex].point);
            let point = end.point.or(end.vertex).map_or(corners[side], Into::into);
            let may_be_vertex = end.point.is_none() && !has_vertex && copy.ends[0] != copy.ends[1];
            let vertex = corners.iter().position(|corner| may_be_vertex && (corner - point).norm() <= PICK);
            conditions.push(match (stage.edges(&end.edge)?.first(), vertex) {
                (Some(&edge), _) => self.edges(body, &[edge])?[0].edge,
                (None, Some(vertex)) => {
                    has_vertex = true;
                    copy.ends[vertex]
                }
                (None, None) => self.point_on(body, &copies, &point),
            });
        }
        parts.add("TRACK_BLENDED_SOLID_WITH_END_CONDITIONS", list(conditions));
        Ok(true)
    }

    /// The `point_on_curve` of the track that is nearest to `point`.
    fn point_on(&mut self, body: &Body, track: &[EdgeCopy], point: &Point) -> Id {
        let gap = |copy: &&EdgeCopy| body[copy.coedge.edge].gap(point);
        let copy = track.iter().min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(&track[0]);
        let edge = &body[copy.coedge.edge];
        let t = edge.curve.closest(point, edge.range);
        // A line is written with a vector of one unit of the file.
        let parameter = if let Curve::Line { .. } = edge.curve { self.writer.length(t) } else { Real(t) };
        self.writer.add(format_args!("POINT_ON_CURVE('',{},{parameter})", copy.curve))
    }
}
