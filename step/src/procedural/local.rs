//! Blends, chamfers, shells, offset faces and sculptured solids.

use broach_features::data::*;
use broach_kernel::tolerance::PICK;
use rustc_hash::FxHashSet;

use super::entities::Entity;
use super::values::{Values, is_edge, is_face};
use crate::part21::{Instance, Value};
use crate::{Result, geometry};

pub fn read(entity: &Entity, values: &mut Values) -> Result<Feature> {
    if entity.is("EDGE_BLENDED_SOLID") {
        blend(entity, values)
    } else if let Some([open, thickness]) = entity.given("SHELLED_SOLID")? {
        let mut shell = Shell::new(values.length(thickness)?).open(values.faces(open)?);
        if let Some([second]) = entity.given("DOUBLE_OFFSET_SHELLED_SOLID")? {
            shell.second = Some(values.length(second)?);
        } else if let Some(lists) = entity.given("COMPLEX_SHELLED_SOLID")? {
            shell.walls = offsets(lists, "complex_shelled_solid.WR1", values)?;
        }
        Ok(shell.into())
    } else if let Some(lists) = entity.given("OFFSET_FACE_SOLID")? {
        Ok(OffsetFaces::new(offsets(lists, "offset_face_solid.WR1", values)?).into())
    } else if let Some([element, positive]) = entity.given("SCULPTURED_SOLID")? {
        let (sheet, flipped) = values.sheet(element)?;
        let trim = Trim::new(sheet).front(positive.boolean()? != flipped);
        Ok(match entity.given("SCULPTURED_SOLID_WITH_SELECTION")? {
            None => trim,
            Some([kept]) if is_face(kept.instance()?) => trim.keep_face(values.face(kept.instance()?)?),
            Some([kept]) if is_edge(kept.instance()?) => trim.keep_edge(values.edge(kept.instance()?)?),
            Some([kept]) => trim.keep(values.point(kept)?),
        }
        .into())
    } else {
        Err(entity.lacks_subtype("MODIFIED_SOLID"))
    }
}

fn offsets([sets, distances]: [Value; 2], rule: &str, values: &mut Values) -> Result<Vec<FaceOffset>> {
    let (count, distances) = (sets.list()?.count(), values.lengths(distances)?);
    if count != distances.len() || count == 0 {
        let message = format!(
            "there are {count} sets of faces and {} lengths; each set needs one (rule {rule})",
            distances.len()
        );
        return Err(sets.owner().error(message));
    }
    sets.list()?.zip(distances).map(|(faces, distance)| Ok(FaceOffset::new(values.faces(faces)?, distance))).collect()
}

fn blend(entity: &Entity, values: &Values) -> Result<Feature> {
    let [listed] = entity.own("EDGE_BLENDED_SOLID")?;
    let (listed, mut seen) = (listed.instances()?, FxHashSet::default());
    if let Some(twice) = listed.iter().find(|edge| !seen.insert(edge.id())) {
        return Err(entity
            .instance
            .error(format!("blended_edges lists #{} twice, but its members must be unique", twice.id())));
    }
    let edges = Picks(listed.iter().map(|&edge| values.edge(edge)).collect::<Result<_>>()?);
    if entity.is("TRACK_BLENDED_SOLID") {
        check_track(entity.instance, &listed, values)?;
    }
    let ends =
        entity.given("TRACK_BLENDED_SOLID_WITH_END_CONDITIONS")?.map(|[ends]| track_ends(ends, values)).transpose()?;
    if let Some([points, radii, laws]) = entity.given("~VARIABLE_RADIUS_EDGE_BLEND")? {
        if entity.is("~CONSTANT_RADIUS_EDGE_BLEND") || entity.is("~CHAMFERED_EDGES") {
            let message = "a variable blend cannot also be constant or a chamfer";
            let rule = if ends.is_some() { " (rule track_blended_solid_with_end_conditions.WR1)" } else { "" };
            return Err(entity.instance.error(format!("{message}{rule}")));
        }
        let points = points.list()?.map(|point| values.point(point)).collect::<Result<Vec<_>>>()?;
        let laws = laws.list()?.map(law).collect::<Result<Vec<_>>>()?;
        Ok(VariableFillet::new(edges, points, values.lengths(radii)?).laws(laws).ends(ends).into())
    } else if let Some([radius]) = entity.given("~CONSTANT_RADIUS_EDGE_BLEND")? {
        Ok(Fillet::new(edges, values.length(radius)?).ends(ends).into())
    } else if let Some([distance]) = entity.given("~SINGLE_OFFSET_CHAMFER")? {
        Ok(Chamfer::new(edges, values.length(distance)?).ends(ends).into())
    } else if let Some([left, right]) = entity.given("~DOUBLE_OFFSET_CHAMFER")? {
        Ok(Chamfer::new(edges, values.length(left)?).other(values.length(right)?).ends(ends).into())
    } else if let Some([distance, on_left, angle]) = entity.given("~ANGLE_BASED_CHAMFER")? {
        Ok(Chamfer::new(edges, values.length(distance)?)
            .angle(values.angle(angle)?)
            .right(!on_left.boolean()?)
            .ends(ends)
            .into())
    } else {
        Err(entity.lacks_subtype(if entity.is("~CHAMFERED_EDGES") { "~CHAMFERED_EDGES" } else { "EDGE_BLENDED_SOLID" }))
    }
}

fn law(value: Value) -> Result<Law> {
    match value.enumeration()?.as_str() {
        "LINEAR_BLEND" | "UNSPECIFIED_BLEND" => Ok(Law::Linear),
        "CUBIC_BLEND" => Ok(Law::Cubic),
        other => Err(value.owner().error(format!("{other} is not LINEAR_BLEND, CUBIC_BLEND or UNSPECIFIED_BLEND"))),
    }
}

/// Whether each edge, given by its two ends, goes on from where the one before it has arrived.
pub fn is_track<T>(edges: &[[T; 2]], is_same: impl Fn(&T, &T) -> bool) -> bool {
    let Some((first, rest)) = edges.split_first() else { return true };
    first.iter().any(|start| {
        let onward = |at, ends: &[T; 2]| ends.iter().position(|near| is_same(at, near));
        rest.iter().try_fold(start, |at, ends| onward(at, ends).map(|near| &ends[1 - near])).is_some()
    })
}

fn check_track(owner: Instance, edges: &[Instance], values: &Values) -> Result<()> {
    let ends = |edge: Instance| {
        let spans = geometry::path(edge, &values.units)?;
        Ok(spans
            .first()
            .map(|span| span.start())
            .into_iter()
            .chain(spans.last().map(|span| span.end()))
            .collect::<Vec<_>>())
    };
    for pair in edges.windows(2) {
        let [before, after]: [Result<_>; 2] = [ends(pair[0]), ends(pair[1])];
        let (before, after) = (before?, after?);
        if !before.iter().any(|a| after.iter().any(|b| (a - b).norm() <= PICK)) {
            let [a, b] = [pair[0].id(), pair[1].id()];
            return Err(owner.error(format!(
                "#{a} and #{b} do not meet, but a track must be continuous (rule track_blended_solid.WR1)"
            )));
        }
    }
    Ok(())
}

fn track_ends(conditions: Value, values: &Values) -> Result<[BlendEnd; 2]> {
    let end = |condition: Value| match condition.instance()? {
        edge if is_edge(edge) => Ok(BlendEnd::new().edge(values.edge(edge)?)),
        vertex if vertex.is("VERTEX_POINT") => Ok(BlendEnd::new().vertex(values.point(condition)?)),
        _ => Ok(BlendEnd::new().point(values.point(condition)?)),
    };
    let ends = conditions.list()?.map(end).collect::<Result<Vec<_>>>()?;
    ends.try_into().map_err(|_| conditions.owner().error("end_conditions needs 2 members"))
}
