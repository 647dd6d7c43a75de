//! Depressions, protrusions and patterns.

use broach_features::data::*;
use broach_features::sketch::{self, placement_of};
use broach_kernel::Frame;

use super::entities::Entity;
use super::values::{Values, flattened, number};
use crate::{Result, geometry};

pub fn read(entity: &Entity, values: &mut Values) -> Result<Feature> {
    let [placing] = entity.own("MODIFIED_SOLID_WITH_PLACED_CONFIGURATION")?;
    let frame = values.frame(placing)?;
    let at = placement_of(&frame);
    if let Some([height, draft]) = entity.given("~PROTRUSION")? {
        let profile = outline(entity, "PROTRUSION", values)?;
        return Ok(Protrusion::new(profile, values.length(height)?).draft(values.angle(draft)?).at(at).into());
    } else if entity.is("~SHAPE_ELEMENT_PATTERN") {
        return pattern(entity, at, values);
    }
    let [depth] =
        entity.given("~DEPRESSION")?.ok_or_else(|| entity.lacks_subtype("MODIFIED_SOLID_WITH_PLACED_CONFIGURATION"))?;
    let through = match entity.given("~THROUGH_DEPRESSION")? {
        Some([exits]) => Through::Faces(values.faces(exits)?),
        None => Through::No,
    };
    Ok(if entity.is("~HOLE") {
        hole(entity, values)?.through(through).at(at).into()
    } else if let Some([fillet, draft]) = entity.given("~POCKET")? {
        let pocket = Pocket::new(outline(entity, "POCKET", values)?, values.length(depth)?);
        pocket.fillet(values.length(fillet)?).draft(values.angle(draft)?).through(through).at(at).into()
    } else if entity.is("~SLOT") {
        slot(entity, values.length(depth)?, &frame, values)?.through(through).at(at).into()
    } else if let Some([radius, width, draft, fillet, external]) = entity.given("~GROOVE")? {
        if through != Through::No {
            return Err(entity.instance.error("a groove cannot be a through depression (rule solid_with_groove.WR1)"));
        }
        let groove = Groove::new(values.length(radius)?, values.length(width)?, values.length(depth)?);
        groove.draft(values.angle(draft)?).fillet(values.length(fillet)?).internal(!external.boolean()?).at(at).into()
    } else {
        return Err(entity.lacks_subtype("~DEPRESSION"));
    })
}

fn hole(entity: &Entity, values: &Values) -> Result<Hole> {
    let [segments, radii, depths] =
        entity.given("~STEPPED_ROUND_HOLE")?.ok_or_else(|| entity.lacks_subtype("~HOLE"))?;
    let (segments, radii, depths) = (segments.count()?, values.lengths(radii)?, values.lengths(depths)?);
    if radii.len() != segments || depths.len() != segments {
        let (radii, depths) = (radii.len(), depths.len());
        return Err(entity.instance.error(format!(
            "`segments` is {segments}, so segment_radii and segment_depths need {segments} values each, not {radii} and {depths}"
        )));
    }
    let mut hole = Hole::new(radii, depths);
    if let Some([fillet]) = entity.given("~FLAT_BOTTOM_ROUND_HOLE")? {
        hole = hole.bottom(FlatBottom::new().fillet(values.length(fillet)?));
    } else if let Some([half_angle, tip]) = entity.given("~CONICAL_BOTTOM_ROUND_HOLE")? {
        hole = hole.bottom(ConicalBottom::new(values.angle(half_angle)?).tip_radius(values.length(tip)?));
    } else if let Some([radius]) = entity.given("~SPHERICAL_BOTTOM_ROUND_HOLE")? {
        hole = hole.bottom(SphericalBottom::new(values.length(radius)?));
    }
    if let Some([transitions]) = entity.given("~STEPPED_ROUND_HOLE_AND_CONICAL_TRANSITIONS")? {
        for transition in transitions.instances()? {
            const TRANSITION: &str = "CONICAL_STEPPED_HOLE_TRANSITION";
            let [place, half_angle, radius] = transition.expect(TRANSITION)?.part(TRANSITION, 1)?.attrs()?;
            hole.transitions.push(Transition::new(number(place)?, values.angle(half_angle)?, values.length(radius)?));
        }
    }
    Ok(hole)
}

/// `noun` is `POCKET` or `PROTRUSION`.
fn outline(entity: &Entity, noun: &str, values: &Values) -> Result<Profile> {
    if let Some([radius]) = entity.given(&format!("~CIRCULAR_{noun}"))? {
        Ok(Circle::new(values.length(radius)?).into())
    } else if let Some([length, width, corner]) = entity.given(&format!("~RECTANGULAR_{noun}"))? {
        Ok(Rectangle::new(values.length(length)?, values.length(width)?).corner(values.length(corner)?).into())
    } else if let Some([sketch, reference]) = entity.given(&format!("~GENERAL_{noun}"))? {
        let area = values.area(sketch)?;
        area.profile(&area.frame.at(values.point(reference)?.into()), entity.instance).map_err(|_| {
            let rule = format!("rule solid_with_general_{}.WR2", noun.to_lowercase());
            entity
                .instance
                .error(format!("the profile and its reference_point must lie in the plane of the sketch ({rule})"))
        })
    } else {
        Err(entity.lacks_subtype(&format!("~{noun}")))
    }
}

fn slot(entity: &Entity, depth: f64, frame: &Frame, values: &mut Values) -> Result<Slot> {
    let [width, closed, exits] = entity.own("~SLOT")?;
    let mut slot = Slot::new(values.length(width)?, depth);
    let (closed, exits): (Vec<_>, Vec<_>) = (closed.list()?.collect(), exits.list()?.collect());
    if closed.len() != 2 || exits.len() != 2 {
        return Err(entity.instance.error("closed_ends and end_exit_faces need 2 members each"));
    }
    for end in 0..2 {
        let faces = values.any_faces(exits[end])?;
        slot.open[end] = match (closed[end].logical()?, faces.is_empty()) {
            (Some(true), false) => {
                let message =
                    format!("end {} is closed, so it must have no exit faces (rule solid_with_slot.WR2)", end + 1);
                return Err(entity.instance.error(message));
            }
            (_, false) => Through::Faces(faces),
            (closed, true) => (closed == Some(false)).into(),
        };
    }
    if let Some([length]) = entity.given("~STRAIGHT_SLOT")? {
        slot.length = Some(values.length(length)?);
    } else if let Some([centreline]) = entity.given("~CURVED_SLOT")? {
        let spans = geometry::path(centreline.instance()?, &values.units)?;
        slot.path = Some(sketch::path_of(&flattened(&spans, frame, entity.instance, "centreline")?, true));
    } else {
        return Err(entity.instance.error("a slot must be a solid_with_straight_slot or a solid_with_curved_slot"));
    }
    if let Some([draft, fillet]) = entity.given("~TRAPEZOIDAL_SECTION_SLOT")? {
        Ok(slot.draft(values.angle(draft)?).fillet(values.length(fillet)?))
    } else if let Some([width, height]) = entity.given("~TEE_SECTION_SLOT")? {
        Ok(slot.tee(Tee::new(values.length(width)?, values.length(height)?)))
    } else {
        Err(entity
            .instance
            .error("a slot must be a solid_with_trapezoidal_section_slot or a solid_with_tee_section_slot"))
    }
}

fn pattern(entity: &Entity, at: Placement, values: &Values) -> Result<Feature> {
    let [seed] = entity.own("~SHAPE_ELEMENT_PATTERN")?;
    let seed = seed.instance()?;
    if !Entity::of(seed).is("MODIFIED_SOLID_WITH_PLACED_CONFIGURATION") {
        return Err(seed.error("is not a modified_solid_with_placed_configuration, so it cannot be replicated"));
    }
    let of = (values.name_of)(seed);
    if let Some([rows, columns, row_spacing, column_spacing]) = entity.given("~RECTANGULAR_PATTERN")? {
        let grid = RectangularPattern::new(of).at(at).rows(number(rows)?).columns(number(columns)?);
        let mut grid = grid.row_spacing(values.length(row_spacing)?).column_spacing(values.length(column_spacing)?);
        if let Some([omitted]) = entity.given("~INCOMPLETE_RECTANGULAR_PATTERN")? {
            for cell in omitted.list()? {
                let cell = cell.list()?.map(number).collect::<Result<Vec<_>>>()?;
                grid.omit.push(
                    cell.try_into()
                        .map_err(|_| entity.instance.error("an omitted instance needs a row and a column"))?,
                );
            }
        }
        Ok(grid.into())
    } else if let Some([copies, spacing, is_radial, reference]) = entity.given("~CIRCULAR_PATTERN")? {
        let mut ring = CircularPattern::new(of, number(copies)?).at(at).spacing(values.angle(spacing)?);
        let reference = values.point(reference)?;
        ring.follow = (!is_radial.boolean()?).then_some(reference);
        if let Some([omitted]) = entity.given("~INCOMPLETE_CIRCULAR_PATTERN")? {
            ring.omit = omitted.list()?.map(number).collect::<Result<_>>()?;
        }
        Ok(ring.into())
    } else {
        Err(entity.lacks_subtype("~SHAPE_ELEMENT_PATTERN"))
    }
}
