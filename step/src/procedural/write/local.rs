//! Blends, chamfers, shells, offset faces and trims.

use broach_brep::{Body, Coedge, VertexId};
use broach_features::Stage;
use broach_features::data::{BlendEnd, FaceOffset, Feature, Law, Picks};
use broach_kernel::{Curve, Point};
use rustc_hash::FxHashMap;

use super::text::Parts;
use super::{Attempt, Obstacle, Scribe};
use crate::write::{Flag, Id, Real, list};

/// A copy of an edge, and of its curve.
struct EdgeCopy {
    coedge: Coedge,
    edge: Id,
    curve: Id,
}

impl Scribe<'_> {
    pub(super) fn local(&mut self, stage: &Stage, feature: &Feature, parts: &mut Parts) -> Attempt<()> {
        match feature {
            Feature::Fillet(fillet) if fillet.also.is_empty() => {
                self.track(stage, &fillet.edges, &fillet.ends, parts)?;
                parts.add("~CONSTANT_RADIUS_EDGE_BLEND", self.length(fillet.radius));
            }
            Feature::VariableFillet(fillet) => {
                self.track(stage, &fillet.edges, &fillet.ends, parts)?;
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
            Feature::Shell(shell) if !shell.open.is_empty() && (shell.second.is_none() || shell.walls.is_empty()) => {
                let open = self.faces(stage.body, &stage.faces(&shell.open)?)?;
                parts.add("SHELLED_SOLID", format!("{open},{}", self.length(shell.thickness)));
                if let Some(second) = shell.second {
                    parts.add("DOUBLE_OFFSET_SHELLED_SOLID", self.length(second));
                } else if !shell.walls.is_empty() {
                    parts.add("COMPLEX_SHELLED_SOLID", self.offsets(stage, &shell.walls)?);
                }
            }
            Feature::OffsetFaces(faces) => parts.add("OFFSET_FACE_SOLID", self.offsets(stage, &faces.offsets)?),
            Feature::Trim(trim) => {
                let (sheet, flipped) = self.sheet(stage, &trim.surface)?;
                parts.add("SCULPTURED_SOLID", format!("{sheet},{}", Flag(trim.front != flipped)));
                let kept =
                    match (trim.keep, stage.faces(&trim.keep_face)?.first(), stage.edges(&trim.keep_edge)?.first()) {
                        (Some(point), ..) => self.vertex(&point.into()),
                        (_, Some(&face), _) => {
                            self.writer.faces(stage.body, &[face], false, &mut Default::default())?[0]
                        }
                        (.., Some(&edge)) => self.edges(stage.body, &[edge])?[0].edge,
                        _ => return Ok(()),
                    };
                parts.add("SCULPTURED_SOLID_WITH_SELECTION", kept);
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
            copies.push(EdgeCopy { coedge, edge, curve });
        }
        Ok(copies)
    }

    fn track(&mut self, stage: &Stage, edges: &Picks, ends: &Option<[BlendEnd; 2]>, parts: &mut Parts) -> Attempt<()> {
        let copies = self.edges(stage.body, &stage.edges(edges)?)?;
        parts.add("EDGE_BLENDED_SOLID", self.selected(&copies.iter().map(|copy| copy.edge).collect::<Vec<_>>()));
        let (Some(ends), Some(first), Some(last)) = (ends, copies.first(), copies.last()) else { return Ok(()) };
        let mut conditions = Vec::new();
        for (end, vertex) in ends.iter().zip([stage.body.start(first.coedge), stage.body.end(last.coedge)]) {
            conditions.push(match (end.point, stage.edges(&end.edge)?.first()) {
                (Some(point), _) => self.point_on(stage.body, &copies, &point.into()),
                (_, Some(&edge)) => self.edges(stage.body, &[edge])?[0].edge,
                _ => self.vertex(&end.vertex.map_or(stage.body[vertex].point, Into::into)),
            });
        }
        parts.add("TRACK_BLENDED_SOLID_WITH_END_CONDITIONS", list(conditions));
        Ok(())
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
