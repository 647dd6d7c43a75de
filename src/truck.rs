//! Conversion to and from the solids of the truck crates.

use broach_brep::truck::{from_truck, to_truck};
use truck_modeling::{Shell, Solid};

use crate::{Error, ErrorKind, Shape};

fn shape_within(shells: &[Shell]) -> Result<Shape, Error> {
    let failure = |cause| Error::new(ErrorKind::Input, format!("the truck solid cannot be converted: {cause}"));
    Ok(Shape::of_body("solid", from_truck(shells).map_err(failure)?))
}

/// Splines that are really lines, conics, planes, quadrics or tori come in as those, and neighbouring faces on one
/// surface as one face. [`Shape::to_feature`] makes the result the base of a model.
///
/// ```
/// use broach::truck_modeling::{Point3, Solid, Vector3, builder};
///
/// let edge = builder::tsweep(&builder::vertex(Point3::new(0.0, 0.0, 0.0)), Vector3::unit_x());
/// let cube: Solid = builder::tsweep(&builder::tsweep(&edge, Vector3::unit_y()), Vector3::unit_z());
/// let shape = broach::Shape::try_from(&cube)?;
/// assert_eq!(shape.properties()?.faces, 6);
/// assert_eq!(shape.to_truck()?[0].face_iter().count(), 6);
/// # Ok::<(), broach::Error>(())
/// ```
impl TryFrom<&Solid> for Shape {
    type Error = Error;

    fn try_from(solid: &Solid) -> Result<Self, Error> {
        shape_within(solid.boundaries())
    }
}

/// The solid within a closed shell, which is a `truck_topology::Shell` of truck's modelling geometry.
impl TryFrom<&Shell> for Shape {
    type Error = Error;

    fn try_from(shell: &Shell) -> Result<Self, Error> {
        shape_within(std::slice::from_ref(shell))
    }
}

impl Shape {
    /// One truck solid for each placed lump, with its outer shell first and then its voids. The geometry is exact;
    /// a face that goes round its surface is cut in two. Fails for a lump that touches itself.
    pub fn to_truck(&self) -> Result<Vec<Solid>, Error> {
        let mut solids = Vec::new();
        for placed in self.assembly.placed() {
            let body = self.bodies[placed.solid].transformed(&placed.transform);
            solids.extend(to_truck(&body).map_err(|cause| Error::new(ErrorKind::Build, cause))?);
        }
        Ok(solids)
    }
}
