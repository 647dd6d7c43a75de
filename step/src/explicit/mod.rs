//! Explicit B-reps, from the file's faces to a seamless body.

mod draft;
mod gaps;
mod gather;
mod mend;
mod orient;
mod snap;
#[cfg(test)]
pub(crate) mod tests;
mod turn;

use broach_brep::{Body, Builder, FaceId, validate};
use broach_kernel::Transform;

use self::draft::Draft;
use self::gather::FaceUse;
pub(crate) use self::mend::{joins_open_rims, without_seams};
use crate::geometry::deeper;
use crate::part21::Instance;
use crate::{Result, Units};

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
    mended(faces, units)?.into_builder()?.finish_sheet().map_err(|cause| owner.error(cause))
}

/// A closed shell, facing away from the material whichever way the file has it.
fn shell(instance: Instance, units: &Units, void: bool) -> Result<Body> {
    let draft = mended(&faces_of(instance, true, 0)?, units)?;
    draft.check_closed()?;
    let body = draft.into_builder()?.finish().map_err(|cause| instance.error(cause))?;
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
    draft.close_loops()?;
    draft.agree_on_sides();
    draft.part_crowded_edges();
    draft.snap_splines();
    draft.remove_seams();
    draft.join_touching_loops();
    Ok(draft)
}

fn faces_of(shell: Instance<'_>, forward: bool, depth: usize) -> Result<Vec<FaceUse<'_>>> {
    if let Some(entity) = ["ORIENTED_CLOSED_SHELL", "ORIENTED_OPEN_SHELL"].into_iter().find(|entity| shell.is(entity)) {
        let [element, along] = shell.part(entity, 2)?.attrs()?;
        return faces_of(element.instance()?, forward == along.boolean()?, deeper(shell, depth)?);
    }
    if !["CLOSED_SHELL", "OPEN_SHELL", "SURFACED_OPEN_SHELL", "CONNECTED_FACE_SET"]
        .iter()
        .any(|entity| shell.is(entity))
    {
        return Err(shell.error("found where a shell is needed"));
    }
    match shell.part("CONNECTED_FACE_SET", 1)?.attr(0)?.instances()? {
        faces if faces.is_empty() => Err(shell.error("has no faces")),
        faces => Ok(faces.into_iter().map(|face| FaceUse { face, forward }).collect()),
    }
}
