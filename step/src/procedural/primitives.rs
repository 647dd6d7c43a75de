//! The primitives that are neither extruded nor revolved.

use broach_features::data::{EccentricCone, Ellipsoid, Feature, Hexahedron, Pyramid, Tetrahedron};
use broach_features::sketch::placement_of;

use super::entities::Entity;
use super::values::Values;
use crate::Result;

/// `None` for other entities.
pub fn read(entity: &Entity, values: &Values) -> Result<Option<Feature>> {
    let (length, place) = (|value| values.length(value), |at| values.frame(at).map(|frame| placement_of(&frame)));
    Ok(Some(if let Some([at, x, y, height]) = entity.given("RECTANGULAR_PYRAMID")? {
        Pyramid::new([length(x)?, length(y)?, length(height)?]).at(place(at)?).into()
    } else if let Some([at, a, b, height, x, y, ratio]) = entity.given("ECCENTRIC_CONE")? {
        let cone = EccentricCone::new([length(a)?, length(b)?], length(height)?);
        cone.offset([length(x)?, length(y)?]).ratio(ratio.real()?).at(place(at)?).into()
    } else if let Some([at, a, b, c]) = entity.given("ELLIPSOID")? {
        Ellipsoid::new([length(a)?, length(b)?, length(c)?]).at(place(at)?).into()
    } else if let Some([points]) = entity.given("FACETED_PRIMITIVE")? {
        let points = points.list()?.map(|point| values.point(point)).collect::<Result<Vec<_>>>()?;
        match (entity.is("TETRAHEDRON"), entity.is("CONVEX_HEXAHEDRON")) {
            (true, _) => Tetrahedron::new(points).into(),
            (_, true) => Hexahedron::new(points).into(),
            _ => return Err(entity.lacks_subtype("FACETED_PRIMITIVE")),
        }
    } else {
        return Ok(None);
    }))
}
