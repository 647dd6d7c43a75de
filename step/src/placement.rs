//! Points, directions, placements and transformations (ISO/TS 10303-1004). Those of a plane lie in z = 0.

use broach_kernel::tolerance::ANGULAR;
use broach_kernel::{Frame, Point, Transform, Vector};

use crate::part21::{Instance, Value};
use crate::{Result, Units};

/// One to three numbers, padded with zeros.
#[inline]
fn coordinates(list: Value, read: impl Fn(Value) -> Result<f64>) -> Result<Vector> {
    let (mut members, mut found) = (list.list()?, [0.0; 3]);
    let mut count = 0;
    for (slot, member) in found.iter_mut().zip(&mut members) {
        *slot = read(member)?;
        count += 1;
    }
    if count == 0 || members.next().is_some() {
        return Err(list.owner().error("needs one to three coordinates"));
    }
    Ok(found.into())
}

/// The attribute of `entity` that follows the name.
#[inline]
fn after_name<'a>(instance: Instance<'a>, entity: &str) -> Result<Value<'a>> {
    if instance.kind() == entity { instance.attr(1) } else { instance.expect(entity)?.part(entity, 1)?.attr(0) }
}

/// A `direction`, as a unit vector.
pub fn direction(instance: Instance) -> Result<Vector> {
    let ratios = coordinates(after_name(instance, "DIRECTION")?, |value| value.real())?;
    let largest = ratios.x.abs().max(ratios.y.abs()).max(ratios.z.abs());
    if largest == 0.0 { Err(instance.error("has no length")) } else { Ok((ratios / largest).normalize()) }
}

fn optional_direction(value: Value) -> Result<Option<Vector>> {
    value.optional().map(|value| direction(value.instance()?)).transpose()
}

/// The standard's `first_proj_axis`: the frame whose x is nearest to `x`, or by default to the world's x.
fn frame(owner: Instance, origin: Point, z: Option<Vector>, x: Option<Vector>) -> Result<Frame> {
    let z = z.unwrap_or_else(Vector::z);
    let x = x.unwrap_or_else(|| if z.y.hypot(z.z) > 2.0 * ANGULAR { Vector::x() } else { Vector::y() });
    Frame::new(origin, z, x).ok_or_else(|| owner.error("its axis and its reference direction are parallel"))
}

impl Units {
    /// A `cartesian_point`.
    pub fn point(&self, instance: Instance) -> Result<Point> {
        Ok(coordinates(after_name(instance, "CARTESIAN_POINT")?, |value| self.length(value))?.into())
    }

    /// A `vector`, with its magnitude.
    pub fn vector(&self, instance: Instance) -> Result<Vector> {
        let [orientation, magnitude] = instance.expect("VECTOR")?.part("VECTOR", 1)?.attrs()?;
        Ok(direction(orientation.instance()?)? * self.length(magnitude)?)
    }

    /// An `axis2_placement_3d`, `axis2_placement_2d` or `axis1_placement`, with the standard's defaults.
    pub fn placement(&self, instance: Instance) -> Result<Frame> {
        let (z, x) = if instance.is("AXIS2_PLACEMENT_3D") {
            let [z, x] = instance.part("AXIS2_PLACEMENT_3D", 2)?.attrs()?;
            (optional_direction(z)?, optional_direction(x)?)
        } else if instance.is("AXIS2_PLACEMENT_2D") {
            (None, optional_direction(instance.part("AXIS2_PLACEMENT_2D", 2)?.attr(0)?)?)
        } else if instance.is("AXIS1_PLACEMENT") {
            (optional_direction(instance.part("AXIS1_PLACEMENT", 2)?.attr(0)?)?, None)
        } else {
            return Err(instance.error("found where an axis placement is needed"));
        };
        frame(instance, self.point(instance.part("PLACEMENT", 1)?.get(0)?)?, z, x)
    }

    /// A `cartesian_transformation_operator` in 2D or 3D, or the motion that carries the world onto a placement.
    pub fn transformation(&self, instance: Instance) -> Result<Transform> {
        const OPERATOR: &str = "CARTESIAN_TRANSFORMATION_OPERATOR";
        if !instance.entities().any(|entity| entity.starts_with(OPERATOR)) {
            return Ok(Transform::placing(&self.placement(instance)?));
        }
        // Three texts are inherited, but writers give one to three.
        let texts = instance.values().count().saturating_sub(if instance.kind().ends_with("3D") { 5 } else { 4 });
        let [x, y, origin, scale] = instance.part(OPERATOR, texts)?.attrs()?;
        let z = match instance.is("CARTESIAN_TRANSFORMATION_OPERATOR_3D") {
            true => optional_direction(instance.part("CARTESIAN_TRANSFORMATION_OPERATOR_3D", texts + 4)?.attr(0)?)?,
            false => None,
        };
        let (mut x, mut y) = (optional_direction(x)?, optional_direction(y)?);
        if instance.is("CARTESIAN_TRANSFORMATION_OPERATOR_2D") {
            x = x.or(y.map(|y| Vector::new(y.y, -y.x, 0.0)));
        } else {
            // The standard's `second_proj_axis` starts from the world's y.
            y = y.or(Some(Vector::y()));
        }
        let mut axes = frame(instance, self.point(origin.instance()?)?, z, x)?;
        if y.is_some_and(|y| y.dot(&axes.y) < -ANGULAR) {
            axes.y = -axes.y;
        }
        let scale = scale.optional().map_or(Ok(1.0), |scale| scale.real())?;
        if !(1e-9..=1e9).contains(&scale) {
            return Err(instance.error(format!("its scale is {scale}, but must lie between 1e-9 and 1e9")));
        }
        Ok(Transform { scale, ..Transform::placing(&axes) })
    }

    /// A `mapped_item` in these units: the representation that it shows, and the map from that one's space.
    pub fn mapping<'a>(&self, item: Instance<'a>) -> Result<(Instance<'a>, Transform)> {
        let [source, target] = item.part("MAPPED_ITEM", 1)?.attrs()?;
        let [origin, representation] = source.instance()?.part("REPRESENTATION_MAP", 0)?.attrs()?;
        let representation = representation.instance()?;
        let origin = Self::of_representation(representation)?.transformation(origin.instance()?)?;
        Ok((representation, origin.inverse().then(&self.transformation(target.instance()?)?)))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::part21::tests::parsed;

    const BASIS: &str = "#1=CARTESIAN_POINT('',(1.,2.,3.));#2=DIRECTION('',(2.,0.,0.));#3=DIRECTION('',(0.,-1.,0.));";

    fn image(entity: &str, of: Point) -> Result<[f64; 3]> {
        let file = parsed(&format!("{BASIS}#9={entity};"));
        let centimetres = Units { length: 10.0, ..Units::MILLIMETRES };
        Ok(centimetres.transformation(file.get(9).unwrap())?.point(&of).into())
    }

    #[test]
    fn placements_and_operators_follow_the_standards_defaults() {
        let cases = [
            ("AXIS2_PLACEMENT_3D('',#1,$,$)", [11.0, 22.0, 33.0]),
            ("AXIS2_PLACEMENT_3D('',#1,#2,$)", [13.0, 21.0, 32.0]),
            ("AXIS2_PLACEMENT_2D('',#1,#3)", [12.0, 19.0, 33.0]),
            ("CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',#2,#3,#1,2.,$)", [12.0, 16.0, 36.0]),
            ("CARTESIAN_TRANSFORMATION_OPERATOR_3D('',$,$,#1,$,$)", [11.0, 22.0, 33.0]),
            ("CARTESIAN_TRANSFORMATION_OPERATOR_2D('','','',$,#3,#1,$)", [9.0, 18.0, 33.0]),
        ];
        for (entity, expected) in cases {
            assert_abs_diff_eq!(image(entity, Point::new(1.0, 2.0, 3.0)).unwrap()[..], expected[..], epsilon = 1e-12);
        }
    }

    #[test]
    fn parallel_axes_and_wrong_entities_are_named() {
        assert_eq!(image("AXIS2_PLACEMENT_3D('',#1,#2,#2)", Point::origin()).unwrap_err().place().unwrap().id, 9);
        assert_eq!(image("AXIS2_PLACEMENT_3D('',#2,$,$)", Point::origin()).unwrap_err().place().unwrap().id, 2);
    }
}
