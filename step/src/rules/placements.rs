//! The rules of ISO/TS 10303-1004, under the labels of the ISO 10303-42 entities that it maps to.

use broach_kernel::tolerance::ANGULAR;

use super::Findings;
use super::spaces::coordinates;
use crate::part21::{File, Instance, Value};
use crate::{Result, direction};

const CONTEXT: &str = "GEOMETRIC_REPRESENTATION_CONTEXT";
const OPERATOR: &str = "CARTESIAN_TRANSFORMATION_OPERATOR";
const PLACEMENTS: [&str; 3] = ["AXIS1_PLACEMENT", "AXIS2_PLACEMENT_2D", "AXIS2_PLACEMENT_3D"];

pub fn check(file: &File, findings: &mut Findings) {
    findings.each(file, "DIRECTION", |instance, findings| {
        let ratios = instance.part("DIRECTION", 1)?.attr(0)?.reals()?;
        findings.require(ratios.iter().any(|&ratio| ratio != 0.0), instance, "direction.WR1", "has no length");
        findings.require(
            matches!(ratios.len(), 2 | 3),
            instance,
            "direction.direction_ratios",
            "needs two or three ratios",
        );
        Ok(())
    });
    findings.each(file, "CARTESIAN_POINT", |point, findings| {
        let count = point.part("CARTESIAN_POINT", 1)?.attr(0)?.list()?.count();
        findings.require(
            matches!(count, 1..=3),
            point,
            "cartesian_point.coordinates",
            "needs one to three coordinates",
        );
        Ok(())
    });
    findings.each(file, CONTEXT, |context, findings| {
        let rule = "dimension_count.WR1";
        findings.require(
            context.part(CONTEXT, 2)?.attr(0)?.integer()? > 0,
            context,
            rule,
            "its dimension is not positive",
        );
        Ok(())
    });
    PLACEMENTS.iter().for_each(|entity| findings.each(file, entity, placement));
    findings.each(file, "CARTESIAN_TRANSFORMATION_OPERATOR_2D", operator);
    findings.each(file, "CARTESIAN_TRANSFORMATION_OPERATOR_3D", operator);
    findings.each(file, "MAPPED_ITEM", |item, findings| {
        let [source, target] = item.part("MAPPED_ITEM", 1)?.attrs()?;
        same_dimension(item, [source.instance()?.part("REPRESENTATION_MAP", 0)?.get(0)?, target.instance()?], findings)
    });
    findings.each(file, "ITEM_DEFINED_TRANSFORMATION", |mapping, findings| {
        same_dimension(mapping, [mapping.get(2)?, mapping.get(3)?], findings)
    });
    findings.each(file, "VECTOR", |vector, findings| {
        let magnitude = vector.part("VECTOR", 1)?.attr(1)?.real()?;
        findings.require(magnitude >= 0.0, vector, "vector.WR1", "its magnitude is negative");
        Ok(())
    });
}

/// The number of coordinates of a point, direction or placement.
fn dimension(item: Instance) -> Result<Option<usize>> {
    let located =
        if PLACEMENTS.iter().any(|entity| item.is(entity)) { item.part("PLACEMENT", 1)?.get(0)? } else { item };
    Ok(coordinates(located))
}

/// Requires each value that is given to have `wanted` coordinates, by the rule with the label beside it.
fn require_dimension(
    owner: Instance,
    entity: &str,
    wanted: usize,
    values: &[(Value, u8)],
    findings: &mut Findings,
) -> Result<()> {
    for (value, label) in values.iter().filter(|(value, _)| !value.is_null()) {
        let item = value.instance()?;
        if dimension(item)? != Some(wanted) {
            let rule = format!("{}.WR{label}", entity.to_lowercase());
            findings.require(false, owner, &rule, format_args!("{} does not have {wanted} coordinates", item.place()));
        }
    }
    Ok(())
}

fn placement(placement: Instance, findings: &mut Findings) -> Result<()> {
    let entity = PLACEMENTS.into_iter().find(|entity| placement.is(entity)).unwrap_or_default();
    let own = placement.part(entity, 2)?;
    let mut values = vec![(placement.part("PLACEMENT", 1)?.attr(0)?, 1), (own.attr(0)?, 2)];
    match entity {
        "AXIS2_PLACEMENT_3D" => values.push((own.attr(1)?, 3)),
        _ => values[1].1 = 1,
    }
    require_dimension(placement, entity, if entity.ends_with("2D") { 2 } else { 3 }, &values, findings)?;
    if let [_, (z, _), (x, _)] = values[..]
        && let (Ok(z), Ok(x)) = (z.instance().and_then(direction), x.instance().and_then(direction))
    {
        let message = "its axis and its reference direction are parallel";
        findings.require(z.cross(&x).norm() > ANGULAR, placement, "axis2_placement_3d.WR4", message);
    }
    Ok(())
}

fn operator(operator: Instance, findings: &mut Findings) -> Result<()> {
    let is_flat = operator.is("CARTESIAN_TRANSFORMATION_OPERATOR_2D");
    let texts = operator.values().count().saturating_sub(if is_flat { 4 } else { 5 });
    let [x, y, origin, scale] = operator.part(OPERATOR, texts)?.attrs()?;
    let is_positive = scale.is_null() || scale.real()? > 0.0;
    findings.require(is_positive, operator, "cartesian_transformation_operator.WR1", "its scale is not positive");
    if is_flat {
        return require_dimension(
            operator,
            "cartesian_transformation_operator_2d",
            2,
            &[(x, 1), (y, 1), (origin, 1)],
            findings,
        );
    }
    let z = operator.part("CARTESIAN_TRANSFORMATION_OPERATOR_3D", texts + 4)?.attr(0)?;
    require_dimension(
        operator,
        "cartesian_transformation_operator_3d",
        3,
        &[(x, 1), (y, 1), (z, 1), (origin, 1)],
        findings,
    )
}

fn same_dimension(mapping: Instance, [source, target]: [Instance; 2], findings: &mut Findings) -> Result<()> {
    let agree = dimension(source)?.zip(dimension(target)?).is_none_or(|(source, target)| source == target);
    findings.require(agree, mapping, "axis_placement_mapping.WR1", "its two placements differ in dimension");
    Ok(())
}
