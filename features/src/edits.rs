//! The features that give faces new surfaces or take them away: shells, offsets, drafts, direct edits and thickening.

use broach_brep::offset::{self, Joins, Walls};
use broach_brep::{Body, FaceId, FeatureId, Origin};

use crate::data::{FaceJoins, FaceOffset, Feature, Geometry, Picks, Thicken, face_number};
use crate::failure::{Fault, Outcome};
use crate::stage::Stage;

pub(crate) fn apply(stage: &Stage, feature: &Feature) -> Outcome<Body> {
    let Stage { body, id, control, .. } = *stage;
    let picked = |picks: &Picks| stage.faces(picks).map_err(|fault| fault.at("faces"));
    Ok(match feature {
        Feature::Shell(shell) => {
            let (open, own) =
                (stage.faces(&shell.open).map_err(|fault| fault.at("open"))?, offsets(stage, &shell.walls)?);
            let (thickness, second) = (shell.thickness, shell.second.unwrap_or(0.0));
            offset::shell(body, &Walls { open, thickness, second, own, joins: joins(shell.joins) }, id, control)?
        }
        Feature::OffsetFaces(own) => {
            offset::offset_faces(body, &offsets(stage, &own.offsets)?, joins(own.joins), id, control)?
        }
        Feature::Draft(draft) => {
            let angles: Vec<_> = picked(&draft.faces)?.into_iter().map(|face| (face, draft.angle)).collect();
            offset::draft_faces(body, &angles, &stage.frame(&draft.at)?, draft.parted, id, control)?
        }
        Feature::DeleteFaces(own) => offset::delete_faces(body, &picked(&own.faces)?, control)?,
        Feature::MoveFaces(own) => {
            offset::move_faces(body, &picked(&own.faces)?, &stage.transform(&own.motion)?, id, control)?
        }
        Feature::ReplaceFaces(own) => {
            let cutter = stage.cutter(&own.surface).map_err(|fault| fault.at("surface"))?;
            let surface = cutter
                .surface()
                .ok_or_else(|| Fault::new("it must be one surface, not several faces").at("surface"))?;
            offset::replace_faces(body, &picked(&own.faces)?, surface, id, control)?
        }
        _ => return Err(Fault::new("it does not change faces")),
    })
}

pub(crate) fn thicken(stage: &Stage, thicken: &Thicken) -> Outcome<Body> {
    let sheet = sheet(thicken, stage.id);
    let (body, faces) = match (&sheet, &thicken.file) {
        (Some(sheet), _) => (sheet, sheet.faces().map(|(face, _)| face).collect()),
        (None, Some(_)) => return Err(Fault::new("the geometry has no faces").at("file")),
        (None, None) => (stage.body, stage.faces(&thicken.faces).map_err(|fault| fault.at("faces"))?),
    };
    Ok(offset::thicken(body, &faces, thicken.thickness, stage.id, stage.control)?)
}

/// The faces in the file of the step `id`, named as those of an import.
pub(crate) fn sheet(thicken: &Thicken, id: FeatureId) -> Option<Body> {
    let (Geometry::Sheet(faces) | Geometry::Solid(faces)) = thicken.file.as_ref()?.geometry() else { return None };
    Some(faces.relabelled(|face, origin| Origin { feature: id, ..Origin::imported(face_number(face.index(), origin)) }))
}

fn joins(joins: FaceJoins) -> Joins {
    if joins == FaceJoins::Round { Joins::Round } else { Joins::Sharp }
}

fn offsets(stage: &Stage, sets: &[FaceOffset]) -> Outcome<Vec<(FaceId, f64)>> {
    let mut offsets = Vec::new();
    for set in sets {
        offsets.extend(stage.faces(&set.faces)?.into_iter().map(|face| (face, set.distance)));
    }
    Ok(offsets)
}
