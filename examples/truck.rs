//! Fillets and drills a solid from truck's builders, and hands the result back to truck.

use broach::feature::{Fillet, Hole, Query};
use broach::truck_modeling::{Point3, Rad, Solid, Vector3, builder};
use broach::{Model, Shape};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // To truck, the side of this puck is two splines. An angle beyond a turn closes the circle.
    let (centre, start) = (Point3::new(0.0, 0.0, 0.0), builder::vertex(Point3::new(20.0, 0.0, 0.0)));
    let disk = builder::try_attach_plane(&[builder::rsweep(&start, centre, Vector3::unit_z(), Rad(7.0))])?;
    let puck: Solid = builder::tsweep(&disk, Vector3::unit_z() * 10.0);

    let mut model = Model::new("wheel");
    model.add("puck", Shape::try_from(&puck)?.to_feature()?);
    model.add("rims", Fillet::new(Query::new().convex(true), 3.0));
    model.add("bore", Hole::new(4.0, 10.0).at([0.0, 0.0, 10.0]).through(true));
    let wheel = model.evaluate()?;

    let properties = wheel.properties()?;
    println!("Broach: {} faces, {:.3} mm³", properties.faces, properties.volume);
    for solid in wheel.to_truck()? {
        let shell = &solid.boundaries()[0];
        println!("truck: {} faces, {:?}", shell.len(), shell.shell_condition());
    }
    Ok(())
}
