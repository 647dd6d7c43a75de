//! The units of a coordinate space.

use crate::part21::{Instance, Value};
use crate::{Result, limits};

/// How the numbers of one representation context convert to millimetres and radians.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Units {
    /// Millimetres in one length unit.
    pub length: f64,
    /// Radians in one angle unit.
    pub angle: f64,
    /// The stated distance accuracy, in millimetres.
    pub uncertainty: Option<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Dimension {
    Length,
    Angle,
}

impl Units {
    pub const MILLIMETRES: Self = Self { length: 1.0, angle: 1.0, uncertainty: None };

    /// The units of a representation's context.
    pub fn of_representation(representation: Instance) -> Result<Self> {
        Self::of_context(representation.part("REPRESENTATION", 0)?.get(2)?)
    }

    /// The units that a context assigns; millimetres and radians where it assigns none.
    pub fn of_context(context: Instance) -> Result<Self> {
        let mut units = Self::MILLIMETRES;
        for unit in assigned(context, "GLOBAL_UNIT_ASSIGNED_CONTEXT")? {
            match size(unit, 0)? {
                Some((Dimension::Length, size)) => units.length = size,
                Some((Dimension::Angle, size)) => units.angle = size,
                None => {}
            }
        }
        // The accuracy is only advice, so one that cannot be read is passed over.
        let accuracies = assigned(context, "GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT").unwrap_or_default();
        units.uncertainty = accuracies.into_iter().find_map(|accuracy| match measure(accuracy, 0) {
            Ok(Some((Dimension::Length, size))) => Some(size),
            _ => None,
        });
        Ok(units)
    }

    /// Whether the context assigns a length unit at all.
    pub fn are_stated(context: Instance) -> bool {
        let units = assigned(context, "GLOBAL_UNIT_ASSIGNED_CONTEXT").unwrap_or_default();
        units.into_iter().any(|unit| matches!(size(unit, 0), Ok(Some((Dimension::Length, _)))))
    }

    /// A length, in millimetres.
    #[inline]
    pub fn length(&self, value: Value) -> Result<f64> {
        let length = value.real()? * self.length;
        if length.abs() <= limits::LENGTH {
            return Ok(length);
        }
        Err(value.owner().error(format!("the length {length:e} mm is beyond the limit of {:e} mm", limits::LENGTH)))
    }

    /// An angle, in radians.
    pub fn angle(&self, value: Value) -> Result<f64> {
        Ok(value.real()? * self.angle)
    }
}

fn assigned<'a>(context: Instance<'a>, entity: &str) -> Result<Vec<Instance<'a>>> {
    if context.is(entity) { context.part(entity, 2)?.attr(0)?.instances() } else { Ok(Vec::new()) }
}

/// A unit in millimetres or radians; `None` for a unit of anything else.
fn size(unit: Instance, depth: usize) -> Result<Option<(Dimension, f64)>> {
    if depth > limits::NESTING {
        return Err(unit.error("this unit is defined by itself"));
    }
    let found = if unit.is("SI_UNIT") {
        let [prefix, name] = unit.part("SI_UNIT", 1)?.attrs()?;
        let power = prefix.optional().map_or(Ok(0), power_of_ten)?;
        match name.enumeration()?.as_str() {
            "METRE" | "METER" => Some((Dimension::Length, 10_f64.powi(power + 3))),
            "RADIAN" => Some((Dimension::Angle, 10_f64.powi(power))),
            _ => None,
        }
    } else if unit.is("CONVERSION_BASED_UNIT") {
        measure(unit.part("CONVERSION_BASED_UNIT", 1)?.get(1)?, depth + 1)?.map(|(dimension, size)| {
            // Writers round the degree to as few as six digits, which would leave gaps round large cones.
            let degree = 1_f64.to_radians();
            (dimension, if dimension == Dimension::Angle && (size / degree - 1.0).abs() < 1e-4 { degree } else { size })
        })
    } else {
        None
    };
    match found {
        Some((_, size)) if !(1e-12..=limits::LENGTH).contains(&size) => {
            Err(unit.error("this unit's size is out of range"))
        }
        None if unit.is("LENGTH_UNIT") || unit.is("PLANE_ANGLE_UNIT") => {
            Err(unit.error("this unit's size is not known"))
        }
        found => Ok(found),
    }
}

fn measure(measure: Instance, depth: usize) -> Result<Option<(Dimension, f64)>> {
    let [value, unit] = measure.part("MEASURE_WITH_UNIT", 0)?.attrs()?;
    let Some((dimension, size)) = size(unit.instance()?, depth)? else { return Ok(None) };
    Ok(Some((dimension, size * value.real()?)))
}

fn power_of_ten(prefix: Value) -> Result<i32> {
    const LARGE: [&str; 8] = ["DECA", "HECTO", "KILO", "MEGA", "GIGA", "TERA", "PETA", "EXA"];
    const SMALL: [&str; 8] = ["DECI", "CENTI", "MILLI", "MICRO", "NANO", "PICO", "FEMTO", "ATTO"];
    const POWERS: [i32; 8] = [1, 2, 3, 6, 9, 12, 15, 18];
    let name = prefix.enumeration()?;
    let power = |names: [&str; 8]| names.iter().position(|&known| known == name).map(|at| POWERS[at]);
    let power = power(LARGE).or(power(SMALL).map(|power| -power));
    power.ok_or_else(|| prefix.owner().error(format!("{name} is not an SI prefix")))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::part21::tests::parsed;

    #[test]
    fn inches_and_degrees_convert() {
        let file = parsed(
            "#1=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.CENTI.,.METRE.));
            #2=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(2.54),#1);
            #3=(CONVERSION_BASED_UNIT('INCH',#2)LENGTH_UNIT()NAMED_UNIT(*));
            #4=(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.));
            #5=PLANE_ANGLE_MEASURE_WITH_UNIT(PLANE_ANGLE_MEASURE(0.0174533),#4);
            #6=(CONVERSION_BASED_UNIT('DEGREE',#5)NAMED_UNIT(*)PLANE_ANGLE_UNIT());
            #7=UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.5),#3,'','');
            #8=(GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT((#7))GLOBAL_UNIT_ASSIGNED_CONTEXT((#6,#3)));
            #9=(CONVERSION_BASED_UNIT('LOOP',#10)LENGTH_UNIT());#10=MEASURE_WITH_UNIT(1.,#9);
            #11=(GLOBAL_UNIT_ASSIGNED_CONTEXT((#9)));",
        );
        let units = Units::of_context(file.get(8).unwrap()).unwrap();
        assert_eq!(units, Units { length: 25.4, angle: 1_f64.to_radians(), uncertainty: Some(12.7) });
        assert!(Units::of_context(file.get(11).unwrap()).unwrap_err().message().contains("itself"));
    }
}
