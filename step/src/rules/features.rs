//! The rules of procedural entities that a solid can be built in spite of.

use super::Findings;
use crate::geometry::{self, edge_parts};
use crate::part21::{File, Instance};
use crate::procedural::{self, Entity, is_track};
use crate::{Result, Units};

const TRIMMED: &str = "EXTRUDED_FACE_SOLID_WITH_TRIM_CONDITIONS";
const WITH_ENDS: &str = "TRACK_BLENDED_SOLID_WITH_END_CONDITIONS";

pub fn check(file: &File, findings: &mut Findings) {
    for instance in
        file.matching(&|entity| entity.contains("SOLID")).into_iter().filter(|&item| procedural::is_solid(item))
    {
        // What cannot be read is reported when the solid is built.
        let entity = Entity::of(instance);
        let _ = offsets(&entity, findings).and_then(|()| track(&entity, findings));
    }
}

fn offsets(entity: &Entity, findings: &mut Findings) -> Result<()> {
    let Some([_, _, first, second, first_offset, second_offset]) = entity.given(TRIMMED)? else { return Ok(()) };
    for (intent, offset) in [(first, first_offset), (second, second_offset)] {
        let holds = (intent.enumeration()? == "OFFSET") == (offset.real()? > 0.0);
        let message = "an end must have an offset above 0 if its intent is offset, and else none";
        findings.require(holds, entity.instance, &format!("{}.WR4", TRIMMED.to_lowercase()), message);
    }
    Ok(())
}

fn track(entity: &Entity, findings: &mut Findings) -> Result<()> {
    if !entity.is("TRACK_BLENDED_SOLID") {
        return Ok(());
    }
    let ([edges], owner) = (entity.own("EDGE_BLENDED_SOLID")?, entity.instance);
    let ends = edges.instances()?.into_iter().map(|edge| Ok(edge_parts(edge)?.0)).collect::<Result<Vec<_>>>()?;
    let message = "each edge must go on from the vertex at which the one before it ends";
    findings.require(is_track(&ends, Instance::eq), owner, "track_blended_solid.WR1", message);
    if let (Some([conditions]), Some(first), Some(last)) = (entity.given(WITH_ENDS)?, ends.first(), ends.last()) {
        let (conditions, rule) =
            (conditions.instances()?, |number: u8| format!("{}.WR{number}", WITH_ENDS.to_lowercase()));
        let is_vertex = |condition: &Instance| condition.is_any(&["VERTEX", "VERTEX_POINT"]);
        findings.require(!conditions.iter().all(is_vertex), owner, &rule(2), "both its end conditions are vertices");
        for (condition, (ends, number)) in
            conditions.iter().zip([(first, 3), (last, 4)]).filter(|pair| is_vertex(pair.0))
        {
            let message = format_args!("{} is not one of the two vertices of the edge at its end", condition.place());
            findings.require((ends[0] == *condition) != (ends[1] == *condition), owner, &rule(number), message);
        }
    }
    if let Some([points, radii]) = entity.given("~VARIABLE_RADIUS_EDGE_BLEND")? {
        let points = points.instances()?.into_iter().map(|point| geometry::point(point, &Units::MILLIMETRES));
        let (points, radii) = (points.collect::<Result<Vec<_>>>()?, radii.reals()?);
        let is_closed = points.len() > 1 && points[0] == points[points.len() - 1];
        let message = "its first and last points are one, but have different radii";
        findings.require(
            !is_closed || radii.first() == radii.last(),
            owner,
            "solid_with_variable_radius_edge_blend.WR3",
            message,
        );
    }
    Ok(())
}
