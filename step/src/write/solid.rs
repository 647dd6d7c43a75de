//! A body as `manifold_solid_brep`s.

use broach_brep::{Body, EdgeId, FaceId, FaceLabel, VertexId};
use broach_kernel::Interval;

use super::layout::{Layout, Ring, Turns};
use super::{Flag, Id, Writer, list};
use crate::explicit::BETWEEN_TURNS;
use crate::part21::quoted;
use crate::{Error, Result};

/// The instances that stand for a body. Seams may part a face or an edge into several.
#[derive(Clone, Debug, Default)]
pub struct WrittenSolid {
    /// One for each lump.
    pub items: Vec<Id>,
    pub faces: Vec<(FaceId, Id)>,
    pub edges: Vec<(EdgeId, Id)>,
    pub vertices: Vec<(VertexId, Id)>,
}

impl Writer {
    /// Each lump as a solid of its own, with its voids.
    pub fn solid(&mut self, body: &Body, name: &str) -> Result<WrittenSolid> {
        self.lumps(body, name, Turns::Whole)
    }

    pub(super) fn lumps(&mut self, body: &Body, name: &str, turns: Turns) -> Result<WrittenSolid> {
        let (mut written, name) = (WrittenSolid::default(), quoted(name));
        for lump in body.lumps().map_err(Error::new)? {
            let outer = self.shell(body, &lump.outer, false, turns, &mut written)?;
            let mut voids = Vec::new();
            for void in &lump.voids {
                let shell = self.shell(body, void, true, turns, &mut written)?;
                voids.push(self.add(format_args!("ORIENTED_CLOSED_SHELL('',*,{shell},.F.)")));
            }
            written.items.push(match voids.is_empty() {
                true => self.add(format_args!("MANIFOLD_SOLID_BREP({name},{outer})")),
                false => self.add(format_args!("BREP_WITH_VOIDS({name},{outer},{})", list(voids))),
            });
        }
        Ok(written)
    }

    /// A `closed_shell` faces away from what it encloses, so that of a void is written `inside_out`.
    fn shell(
        &mut self,
        body: &Body,
        faces: &[FaceId],
        inside_out: bool,
        turns: Turns,
        written: &mut WrittenSolid,
    ) -> Result<Id> {
        let faces = self.sheets(body, faces, inside_out, turns, written)?;
        Ok(self.add(format_args!("CLOSED_SHELL('',{})", list(faces))))
    }

    /// Some faces of a body or sheet, as `advanced_face`s that share their edges.
    pub fn faces(
        &mut self,
        body: &Body,
        faces: &[FaceId],
        inside_out: bool,
        written: &mut WrittenSolid,
    ) -> Result<Vec<Id>> {
        self.sheets(body, faces, inside_out, Turns::Whole, written)
    }

    pub(super) fn sheets(
        &mut self,
        body: &Body,
        faces: &[FaceId],
        inside_out: bool,
        turns: Turns,
        written: &mut WrittenSolid,
    ) -> Result<Vec<Id>> {
        let layout = Layout::of(body, faces, turns).map_err(|(face, cause)| {
            Error::new(format!("the {} cannot be written: {cause}", FaceLabel::from(&body[face])))
        })?;
        let edges = self.edges(&layout, written)?;
        let (mut ids, mut last) = (Vec::new(), None);
        for sheet in &layout.sheets {
            let face = &body[sheet.source];
            let mut bounds = Vec::new();
            for (index, ring) in sheet.rings.iter().enumerate() {
                let (entity, ring) =
                    (if index == 0 { "FACE_OUTER_BOUND" } else { "FACE_BOUND" }, self.ring(&layout, ring, &edges));
                bounds.push(self.add(format_args!("{entity}('',{ring},{})", Flag(!inside_out))));
            }
            let surface = match last {
                Some((source, surface)) if source == sheet.source && sheet.is_turn => surface,
                _ => self.surface_from(&sheet.surface, sheet.windows, Some(face.bounds))?,
            };
            last = Some((sheet.source, surface));
            let same_sense = Flag(face.reversed == inside_out);
            ids.push(self.add(format_args!("ADVANCED_FACE('',{},{surface},{same_sense})", list(bounds))));
            written.faces.push((sheet.source, ids[ids.len() - 1]));
        }
        Ok(ids)
    }

    /// For each strand, the edge that starts at each stop. Where a floating vertex is dropped, the last edge runs on
    /// to the second stop and the first stop has none.
    fn edges(&mut self, layout: &Layout, written: &mut WrittenSolid) -> Result<Vec<Vec<Option<Id>>>> {
        let (mut vertices, mut all) = (vec![None; layout.vertices.len()], Vec::new());
        for (index, strand) in layout.strands.iter().enumerate() {
            let mut stops = strand.stops.clone();
            let dropped = strand.floating && stops.len() > 2;
            if dropped {
                let last = stops.len() - 1;
                stops[last] = (stops[last].0 + stops[1].0 - stops[0].0, stops[1].1);
                stops.remove(0);
            }
            let mut edges = vec![None; usize::from(dropped)];
            for pair in stops.windows(2) {
                let [start, end] = [pair[0].1, pair[1].1].map(|vertex| {
                    *vertices[vertex].get_or_insert_with(|| {
                        let (point, source) = layout.vertices[vertex];
                        let point = self.point(&point);
                        let id = self.add(format_args!("VERTEX_POINT('',{point})"));
                        written.vertices.extend(source.map(|source| (source, id)));
                        id
                    })
                });
                let curve = self.curve(&strand.curve, Interval::new(pair[0].0, pair[1].0))?;
                let name = if layout.between_turns.contains(&index) { BETWEEN_TURNS } else { "" };
                let id = self.add(format_args!("EDGE_CURVE('{name}',{start},{end},{curve},.T.)"));
                written.edges.extend(strand.source.map(|source| (source, id)));
                edges.push(Some(id));
            }
            all.push(edges);
        }
        Ok(all)
    }

    fn ring(&mut self, layout: &Layout, ring: &Ring, edges: &[Vec<Option<Id>>]) -> Id {
        let pieces = ring.iter().flat_map(|side| layout.pieces(side));
        let uses = pieces.filter_map(|(stop, side)| Some((edges[side.strand][stop]?, Flag(!side.reversed))));
        let members = list(uses.map(|(edge, along)| self.add(format_args!("ORIENTED_EDGE('',*,*,{edge},{along})"))));
        self.add(format_args!("EDGE_LOOP('',{members})"))
    }
}
