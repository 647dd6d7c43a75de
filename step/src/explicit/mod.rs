//! Explicit B-reps, from the file's faces to a seamless body.

mod draft;
mod enclose;
mod facets;
mod gaps;
mod gather;
mod mend;
mod orient;
mod sew;
mod snap;
#[cfg(test)]
pub(crate) mod tests;
mod turn;

use broach_brep::{Body, Builder, FaceId, validate};
use broach_kernel::Transform;

use self::draft::Draft;
pub use self::enclose::surface_model;
pub(crate) use self::enclose::{enclosed, is_mesh_solid, is_surface_model};
pub(crate) use self::facets::is_mesh;
use self::gather::FaceUse;
pub(crate) use self::mend::{joins_open_rims, without_seams};
use crate::geometry::deeper;
use crate::part21::Instance;
use crate::{Result, Units};

/// The name of an edge at which the writer has parted one face into several on one surface.
pub(crate) const BETWEEN_TURNS: &str = "between turns";

const SOLIDS: [&str; 3] = ["MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS", "FACETED_BREP"];

/// Whether the item is a solid given by its faces.
pub fn is_solid(item: Instance) -> bool {
    SOLIDS.iter().any(|entity| item.is(entity))
}

/// A `manifold_solid_brep`, with its voids if it has any.
pub fn solid(item: Instance, units: &Units) -> Result<Body> {
    let read = || {
        if !is_solid(item) {
            return Err(item.error("found where a solid given by its faces is needed"));
        }
        let outer = shell(item.part("MANIFOLD_SOLID_BREP", 1)?.get(0)?, units, false)?;
        if !item.is("BREP_WITH_VOIDS") {
            return Ok(outer);
        }
        let mut builder = Builder::editing(&outer);
        for void in item.part("BREP_WITH_VOIDS", 2)?.attr(0)?.instances()? {
            builder.append(&shell(void, units, true)?, &Transform::IDENTITY, false, &|origin| origin);
        }
        builder.finish().map_err(|cause| item.error(cause))
    };
    read().map_err(|error| error.within(item.place()))
}

/// A face on its own, as a sheet.
pub fn face(instance: Instance, units: &Units) -> Result<Body> {
    sheet_of(instance, &[FaceUse { face: instance, forward: true }], units)
}

/// An open or closed shell, or any other set of faces, as a sheet.
pub fn sheet(instance: Instance, units: &Units) -> Result<Body> {
    sheet_of(instance, &faces_of(instance, true, 0)?, units)
}

fn sheet_of(owner: Instance, faces: &[FaceUse], units: &Units) -> Result<Body> {
    finished_sheet(owner, mended(faces, units)?)
}

fn finished_sheet(owner: Instance, draft: Draft) -> Result<Body> {
    let clues: Vec<_> = draft.faces.iter().map(|face| face.clues).collect();
    let sheet = draft.into_builder()?.finish_sheet().map_err(|cause| owner.error(cause))?;
    match clues.iter().any(|clues| clues.turned) {
        true => turn::settle_normals(sheet, &clues, false).map_err(|_| owner.error("one of its faces is reversed")),
        false => Ok(sheet),
    }
}

/// A closed shell, facing away from the material whichever way the file has it.
fn shell(instance: Instance, units: &Units, void: bool) -> Result<Body> {
    closed(mended(&faces_of(instance, true, 0)?, units)?, instance, void, false)
}

/// The same, from its mended faces. Those that are `loose` were not meant to agree on their side.
fn closed(draft: Draft, instance: Instance, void: bool, loose: bool) -> Result<Body> {
    draft.check_closed()?;
    let (sources, clues): (Vec<_>, Vec<_>) = draft.faces.iter().map(|face| (face.source, face.clues)).unzip();
    let body = draft.into_builder()?.finish().map_err(|cause| instance.error(cause))?;
    let body = turn::settle_normals(body, &clues, loose).map_err(|face| {
        sources[face.index()].error("is reversed, and nothing tells which side of its edges it lies on")
    })?;
    let faces: Vec<FaceId> = body.faces().map(|(id, _)| id).collect();
    let body = match validate::regions(&body, &faces) {
        Ok(()) => body,
        Err(cause) => turn::normals_by_loops(&body).ok_or_else(|| instance.error(cause))?,
    };
    let faces_out = orient::faces_outward(&body, !void).map_err(|cause| instance.error(cause))?;
    Ok(if faces_out == void { body.inside_out() } else { body })
}

fn mended<'a>(faces: &[FaceUse<'a>], units: &Units) -> Result<Draft<'a>> {
    let mut draft = gather::gather(faces, units)?;
    draft.sew(units);
    mend(&mut draft).map(|()| draft)
}

fn mend(draft: &mut Draft) -> Result<()> {
    draft.close_loops()?;
    draft.snap_splines();
    draft.agree_on_sides();
    draft.part_crowded_edges();
    draft.remove_seams();
    draft.join_touching_loops();
    Ok(())
}

fn faces_of(shell: Instance<'_>, forward: bool, depth: usize) -> Result<Vec<FaceUse<'_>>> {
    if let Some(entity) = ["ORIENTED_CLOSED_SHELL", "ORIENTED_OPEN_SHELL"].into_iter().find(|entity| shell.is(entity)) {
        let [element, along] = shell.part(entity, 2)?.attrs()?;
        return faces_of(element.instance()?, forward == along.boolean()?, deeper(shell, depth)?);
    }
    if !shell.is_any(&[
        "CLOSED_SHELL",
        "OPEN_SHELL",
        "SURFACED_OPEN_SHELL",
        "CONNECTED_FACE_SET",
        "CONNECTED_FACE_SUB_SET",
    ]) {
        return Err(shell.error("found where a shell is needed"));
    }
    match shell.part("CONNECTED_FACE_SET", 1)?.attr(0)?.instances()? {
        faces if faces.is_empty() => Err(shell.error("has no faces")),
        faces => Ok(faces.into_iter().map(|face| FaceUse { face, forward }).collect()),
    }
}
