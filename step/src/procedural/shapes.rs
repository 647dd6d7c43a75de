//! Primitives, extrusions, revolutions and explicit solids.

use broach_features::data::*;
use broach_features::sketch::placement_of;
use broach_kernel::Frame;
use broach_kernel::tolerance::{ANGULAR, PICK};

use super::entities::Entity;
use super::values::{Area, Values};
use crate::part21::{Instance, Value};
use crate::{Result, direction, explicit, geometry};

const TRIMMED_EXTRUSION: &str = "EXTRUDED_FACE_SOLID_WITH_TRIM_CONDITIONS";
const TRIMMED_REVOLUTION: &str = "REVOLVED_FACE_SOLID_WITH_TRIM_CONDITIONS";

pub fn read(entity: &Entity, values: &mut Values) -> Result<Feature> {
    let size = |lengths: [Value; 3]| {
        Ok::<_, crate::Error>([values.length(lengths[0])?, values.length(lengths[1])?, values.length(lengths[2])?])
    };
    let upright = |axis: Value| values.axis(axis).map(|frame| placement_of(&frame));
    Ok(if explicit::is_solid(entity.instance) {
        Import::new(Explicit::new(Geometry::Solid(explicit::solid(entity.instance, &values.units)?))).into()
    } else if let Some([at, x, y, z]) = entity.given("BLOCK")? {
        Block::new(size([x, y, z])?).at(placement_of(&values.frame(at)?)).into()
    } else if let Some([at, x, y, z, back]) = entity.given("RIGHT_ANGULAR_WEDGE")? {
        Wedge::new(size([x, y, z])?).back_length(values.length(back)?).at(placement_of(&values.frame(at)?)).into()
    } else if let Some([at, height, radius]) = entity.given("RIGHT_CIRCULAR_CYLINDER")? {
        Cylinder::new(values.length(radius)?, values.length(height)?).at(upright(at)?).into()
    } else if let Some([at, height, radius, half_angle]) = entity.given("RIGHT_CIRCULAR_CONE")? {
        Cone::new(values.length(radius)?, values.length(height)?, values.angle(half_angle)?).at(upright(at)?).into()
    } else if let Some([radius, centre]) = entity.given("SPHERE")? {
        Sphere::new(values.length(radius)?).at(values.point(centre)?).into()
    } else if let Some([at, major, minor]) = entity.given("TORUS")? {
        Torus::new(values.length(major)?, values.length(minor)?).at(upright(at)?).into()
    } else if let Some(primitive) = super::primitives::read(entity, values)? {
        primitive
    } else if let Some((area, [along, depth])) = swept(entity, "EXTRUDED", values)? {
        let along = area.frame.local_vector(&direction(along.instance()?)?);
        if entity.is("EXTRUDED_FACE_SOLID") && along.z.abs() <= ANGULAR {
            let message = "the direction must not lie in the plane of the profile (rule extruded_face_solid.WR1)";
            return Err(entity.instance.error(message));
        }
        // Turning a direction into the frame and back leaves noise across it.
        let along = along.map(|part| if part.abs() < 1e-14 { 0.0 } else { part }).normalize();
        let extrusion = Extrude::new(area.profile(&area.frame, entity.instance)?, values.length(depth)?);
        trimmed_extrusion(entity, extrusion.direction(along).at(placement_of(&area.frame)), &area, values)?.into()
    } else if let Some((area, [axis, angle])) = swept(entity, "REVOLVED", values)? {
        let mut revolution = revolution(entity.instance, &area, &values.axis(axis)?)?.angle(values.angle(angle)?);
        if let Some([first, second]) = entity.given(TRIMMED_REVOLUTION)? {
            (revolution.from, revolution.to) =
                (Some(limit(first, false, values)?), Some(limit(second, false, values)?));
        }
        revolution.into()
    } else if let Some(swept) = super::sweeps::read(entity, values)? {
        swept
    } else if entity.is("HALF_SPACE_SOLID") {
        return Err(entity
            .instance
            .error("a half-space has no bounds; it can only be cut from a solid, or intersected with one"));
    } else {
        return Err(entity.instance.error("this kind of solid is not supported"));
    })
}

/// The area and the two attributes of an extruded or revolved area or face.
fn swept<'a>(entity: &Entity<'a>, how: &str, values: &Values) -> Result<Option<(Area, [Value<'a>; 2])>> {
    for what in ["AREA", "FACE"] {
        if let Some(own) = entity.given(&format!("{how}_{what}_SOLID"))? {
            let [area] = entity.own(&format!("SWEPT_{what}_SOLID"))?;
            return Ok(Some((values.area(area)?, own)));
        }
    }
    Ok(None)
}

fn revolution(owner: Instance, area: &Area, axis: &Frame) -> Result<Revolve> {
    let across = axis.z.cross(&area.frame.z).normalize();
    let reaches =
        area.loops.iter().flatten().map(|span| (span.curve.point(span.range.at(0.43)) - axis.origin).dot(&across));
    let x = across * reaches.fold(0.0, |far: f64, reach| if reach.abs() > far.abs() { reach } else { far }).signum();
    let off_plane = || owner.error("the axis must lie in the plane of the profile");
    let frame = Frame::new(axis.origin, axis.z, x).ok_or_else(off_plane)?;
    let profile = area.profile(&Frame { y: frame.z, z: -frame.y, ..frame }, owner).map_err(|_| off_plane())?;
    Ok(Revolve::new(profile).at(placement_of(&frame)))
}

fn is_solid(instance: Instance) -> bool {
    super::is_solid(instance) || explicit::is_solid(instance)
}

/// The solids at which a sweep stops.
pub fn limiting_solids<'a>(entity: &Entity<'a>) -> Result<Vec<Instance<'a>>> {
    let conditions: Option<[Value; 2]> = entity.given(TRIMMED_EXTRUSION)?.or(entity.given(TRIMMED_REVOLUTION)?);
    let references = conditions.into_iter().flatten().filter(Value::is_reference).map(|condition| condition.instance());
    Ok(references.collect::<Result<Vec<_>>>()?.into_iter().filter(|&instance| is_solid(instance)).collect())
}

/// A number without a type is a length if `straight`, and else an angle.
fn limit(condition: Value, straight: bool, values: &Values) -> Result<Limit> {
    Ok(match condition.is_reference().then(|| condition.instance()).transpose()? {
        Some(solid) if is_solid(solid) => Limit::new().solid((values.name_of)(solid)),
        Some(_) => Limit::new().surface(values.sheet(condition)?.0),
        None if condition.typed().map_or(straight, |(kind, _)| kind.contains("LENGTH")) => {
            Limit::new().distance(values.length(condition)?)
        }
        None => Limit::new().angle(values.angle(condition)?),
    })
}

fn trimmed_extrusion(entity: &Entity, mut extrusion: Extrude, area: &Area, values: &Values) -> Result<Extrude> {
    let Some([first, second, first_intent, second_intent, first_offset, second_offset]) =
        entity.given(TRIMMED_EXTRUSION)?
    else {
        return Ok(extrusion);
    };
    let broken = |rule: &str, message: &str| {
        entity.instance.error(format!("{message} (rule {}.{rule})", TRIMMED_EXTRUSION.to_lowercase()))
    };
    let mut ends = Vec::new();
    for [condition, intent, offset] in [[first, first_intent, first_offset], [second, second_intent, second_offset]] {
        let (limit, intent) = (limit(condition, true, values)?, intent.enumeration()?);
        let distance = limit.distance;
        ends.push((
            distance,
            match (intent.as_str(), distance.or(limit.angle)) {
                ("OFFSET" | "UP_TO_NEXT", Some(_)) => {
                    return Err(broken(
                        "WR2",
                        "the intents offset and up_to_next need a surface or a solid, not a length",
                    ));
                }
                ("BLIND" | "THROUGH_ALL", None) => {
                    return Err(broken("WR3", "the intents blind and through_all need a length"));
                }
                ("THROUGH_ALL", _) if distance.is_some() => Limit::new().all(true),
                ("OFFSET", _) => limit.offset(values.length(offset)?),
                ("BLIND" | "THROUGH_ALL" | "UP_TO_NEXT" | "UNSPECIFIED", _) => limit,
                _ => return Err(entity.instance.error(format!("{intent} is not a trim_intent"))),
            },
        ));
    }
    // An end that goes through all does so away from the other. With no solid to pass, it takes its own length.
    if ends[0].0.zip(ends[1].0).is_some_and(|(first, second)| first > second) {
        ends.reverse();
    }
    let through = ends.iter().filter(|(_, limit)| limit.all).filter_map(|(distance, _)| distance.map(f64::abs));
    extrusion.depth = through.filter(|length| *length > 0.0).reduce(f64::max).unwrap_or(extrusion.depth);
    (extrusion.to, extrusion.from) = (ends.pop().map(|end| end.1), ends.pop().map(|end| end.1));
    if let Some([draft]) = entity.given("EXTRUDED_FACE_SOLID_WITH_DRAFT_ANGLE")? {
        extrusion.draft = values.angle(draft)?;
        if extrusion.draft == 0.0 {
            return Err(entity
                .instance
                .error("the draft angle must not be 0 (rule extruded_face_solid_with_draft_angle.WR1)"));
        }
    } else if let Some([sets, drafts]) = entity.given("EXTRUDED_FACE_SOLID_WITH_MULTIPLE_DRAFT_ANGLES")? {
        extrusion.side_drafts = side_drafts(entity.instance, [sets, drafts], area, values)?;
    }
    Ok(extrusion)
}

fn side_drafts(owner: Instance, [sets, drafts]: [Value; 2], area: &Area, values: &Values) -> Result<Vec<SideDraft>> {
    let broken = |rule: &str, message: String| {
        owner.error(format!("{message} (rule extruded_face_solid_with_multiple_draft_angles.{rule})"))
    };
    let counts = [sets.list()?.count(), drafts.list()?.count()];
    if counts[0] != counts[1] {
        return Err(broken(
            "WR1",
            format!("there are {} sets of edges and {} angles; each set needs one", counts[0], counts[1]),
        ));
    }
    let mut all = Vec::new();
    for (set, draft) in sets.list()?.zip(drafts.list()?) {
        let mut sides = Vec::new();
        for edge in set.instances()? {
            for drafted in geometry::path(edge, &values.units)? {
                let middle = |span: &geometry::Span| span.curve.point(span.range.middle());
                let side =
                    area.loops.iter().flatten().position(|span| (middle(span) - middle(&drafted)).norm() <= PICK);
                sides.push(
                    1 + side.ok_or_else(|| broken("WR3", format!("#{} is not an edge of the face", edge.id())))? as u32,
                );
            }
        }
        match values.angle(draft)? {
            0.0 => return Err(broken("WR2", "no draft angle may be 0".into())),
            draft => all.push(SideDraft::new(sides, draft)),
        }
    }
    Ok(all)
}
