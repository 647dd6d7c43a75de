//! The solids that surface models and meshes enclose.

use broach_brep::{Body, BoxTree, Builder, Containment, EdgeId, VertexId, validate};
use broach_kernel::Transform;
use rustc_hash::FxHashMap;

use super::draft::{Draft, DraftEdge, DraftFace};
use super::{closed, faces_of, facets, gather, mend};
use crate::part21::{File, Instance};
use crate::{Result, Units};

const MODELS: [&str; 2] = ["SHELL_BASED_SURFACE_MODEL", "FACE_BASED_SURFACE_MODEL"];

pub fn is_surface_model(item: Instance) -> bool {
    item.is_any(&MODELS)
}

/// Whether the item is a mesh that claims to be closed.
pub fn is_mesh_solid(item: Instance) -> bool {
    item.is(facets::SOLID)
}

/// Sews surface models, or else meshes, together. Gives each solid, and why each other set of faces is none.
pub fn enclosed(items: &[Instance], units: &Units) -> Vec<Result<Body>> {
    let (mut shells, mut outcomes) = (Vec::new(), Vec::new());
    match sewn(items, units) {
        Ok(draft) if draft.faces.is_empty() => outcomes.push(Err(items[0].error("has no area"))),
        Ok(draft) => {
            for mut part in draft.into_parts() {
                match mend(&mut part).and_then(|()| closed(part, items[0], false, true)) {
                    Ok(shell) => shells.push(shell),
                    Err(error) => outcomes.push(Err(error)),
                }
            }
        }
        Err(error) => outcomes.push(Err(error)),
    }
    outcomes.extend(nested(&shells).into_iter().map(|solid| solid.map_err(|cause| items[0].error(cause))));
    outcomes.into_iter().map(|outcome| outcome.map_err(|error| error.within(items[0].place()))).collect()
}

/// The faces of a file's surface models, sewn into one sheet, open or not.
pub fn surface_model(file: &File) -> Result<Body> {
    if let Some(placed) =
        ["NEXT_ASSEMBLY_USAGE_OCCURRENCE", "MAPPED_ITEM"].iter().find_map(|entity| file.all(entity).next())
    {
        return Err(placed.error("makes the file an assembly, where one surface model is needed"));
    }
    let (mut models, mut units) = (Vec::new(), None);
    for holder in file.matching(&|entity| entity.ends_with("SHAPE_REPRESENTATION")) {
        let Ok(items) = holder.part("REPRESENTATION", 0).and_then(|part| part.attr(1)?.instances()) else { continue };
        for item in items.into_iter().filter(|&item| is_surface_model(item)) {
            let own = Units::of_representation(holder)?;
            if *units.get_or_insert(own) != own {
                return Err(item.error("has other units than the surface models before it"));
            } else if !models.contains(&item) {
                models.push(item);
            }
        }
    }
    let units = units.ok_or_else(|| crate::Error::new("the file holds no surface model"))?;
    let mut draft = sewn(&models, &units)?;
    mend(&mut draft)?;
    super::finished_sheet(models[0], draft)
}

fn sewn<'a>(items: &[Instance<'a>], units: &Units) -> Result<Draft<'a>> {
    let mut faces = Vec::new();
    for item in items {
        for entity in MODELS.into_iter().filter(|entity| item.is(entity)) {
            for shell in item.part(entity, 1)?.attr(0)?.instances()? {
                faces.extend(faces_of(shell, true, 0)?);
            }
        }
    }
    let mut draft = if faces.is_empty() { facets::draft(items, units)? } else { gather::gather(&faces, units)? };
    draft.sew_loose_faces(units);
    Ok(draft)
}

/// The shells as solids: one within an odd number of others is a void in the innermost of those.
fn nested(shells: &[Body]) -> Vec<std::result::Result<Body, broach_brep::Error>> {
    let tree: BoxTree<usize> = shells.iter().map(Body::bounds).zip(0..).collect();
    let holds = |outer: &Body, inner: &Body| {
        // A shell may touch the one round it, but not everywhere.
        let inside = inner.faces().filter(|(_, face)| face.loop_count() == 0);
        let inside = inside.map(|(_, face)| face.surface.point(face.surface.domain().at(0.5, 0.5)));
        let points = inner.edges().map(|(_, edge)| edge.midpoint()).chain(inside);
        let mut verdicts = points.filter_map(|point| outer.classify(&point).ok());
        verdicts.find(|&verdict| verdict != Containment::On) == Some(Containment::Inside)
    };
    let around: Vec<Vec<usize>> = (0..shells.len())
        .map(|own| {
            let others = tree.overlapping(shells[own].bounds()).copied();
            others.filter(|&other| other != own && holds(&shells[other], &shells[own])).collect()
        })
        .collect();
    let mut voids = vec![Vec::new(); shells.len()];
    let mut outers = Vec::new();
    for (own, others) in around.iter().enumerate() {
        match others.iter().find(|&&other| others.len() % 2 == 1 && around[other].len() + 1 == others.len()) {
            Some(&parent) => voids[parent].push(own),
            None => outers.push(own),
        }
    }
    let solid = |outer: usize| {
        if voids[outer].is_empty() {
            return Ok(shells[outer].clone());
        }
        let mut builder = Builder::editing(&shells[outer]);
        voids[outer]
            .iter()
            .for_each(|&void| builder.append(&shells[void], &Transform::IDENTITY, true, &|origin| origin));
        // One point told that a shell is inside, and the rest of it may not be.
        builder.finish().and_then(|body| validate::body(&body).map(|()| body))
    };
    outers.into_iter().map(solid).collect()
}

impl<'a> Draft<'a> {
    /// The sets of faces that edges join.
    fn into_parts(self) -> Vec<Self> {
        let (users, mut parts) = (self.users(), Vec::new());
        let mut faces: Vec<Option<DraftFace>> = self.faces.into_iter().map(Some).collect();
        for seed in 0..faces.len() {
            let mut part = Self { vertices: Vec::new(), edges: Vec::new(), faces: Vec::new() };
            let (mut vertices, mut edges) = (FxHashMap::default(), FxHashMap::default());
            let mut pending = std::collections::VecDeque::from([seed]);
            while let Some(next) = pending.pop_front() {
                let Some(mut face) = faces[next].take() else { continue };
                for coedge in face.loops.iter_mut().flatten() {
                    coedge.edge = *edges.entry(coedge.edge).or_insert_with(|| {
                        let edge = &self.edges[coedge.edge.index()];
                        pending.extend(users[coedge.edge.index()].iter().flatten().map(|&face| face as usize));
                        let ends = edge.ends.map(|end| {
                            *vertices.entry(end).or_insert_with(|| {
                                part.vertices.push(self.vertices[end.index()]);
                                VertexId::from(part.vertices.len() as u32 - 1)
                            })
                        });
                        part.edges.push(DraftEdge { ends, ..edge.clone() });
                        EdgeId::from(part.edges.len() as u32 - 1)
                    });
                }
                part.faces.push(face);
            }
            parts.extend((!part.faces.is_empty()).then_some(part));
        }
        parts
    }
}
