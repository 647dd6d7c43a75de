//! The solids that are given by their corners.

use broach_brep::primitives::{Facet, FacetFault, polyhedron};
use broach_brep::{Body, FeatureId, Origin};
use broach_kernel::Point;

use crate::data::Xyz;
use crate::failure::{Fault, Outcome};

/// A face's name and number, its corners from 1, and the rules that want it flat and the rest behind it.
type Row = (&'static str, u32, &'static [usize], [u8; 2]);

pub fn tetrahedron(points: &[Xyz], id: FeatureId) -> Outcome<Body> {
    const FACES: [Row; 4] = [
        ("side", 1, &[2, 3, 4], [2, 2]),
        ("side", 2, &[1, 3, 4], [2, 2]),
        ("side", 3, &[1, 2, 4], [2, 2]),
        ("side", 4, &[1, 2, 3], [2, 2]),
    ];
    build("tetrahedron", points, 4, &FACES, id)
}

pub fn hexahedron(points: &[Xyz], id: FeatureId) -> Outcome<Body> {
    const FACES: [Row; 6] = [
        ("bottom", 0, &[1, 2, 3, 4], [2, 8]),
        ("top", 0, &[5, 6, 7, 8], [3, 11]),
        ("side", 1, &[1, 2, 6, 5], [7, 10]),
        ("side", 2, &[2, 3, 7, 6], [6, 12]),
        ("side", 3, &[3, 4, 8, 7], [5, 13]),
        ("side", 4, &[4, 1, 5, 8], [4, 9]),
    ];
    build("convex_hexahedron", points, 8, &FACES, id)
}

fn build(entity: &str, points: &[Xyz], count: usize, faces: &[Row], id: FeatureId) -> Outcome<Body> {
    let broken = |message: String, rule: u8| Fault::new(format!("{message} (rule {entity}.WR{rule})")).at("points");
    if points.len() != count {
        return Err(broken(format!("there are {} points; there must be {count}", points.len()), 1));
    }
    let points: Vec<Point> = points.iter().map(|&point| point.into()).collect();
    let facet = |&(part, number, corners, _): &Row| Facet {
        corners: corners.iter().map(|corner| corner - 1).collect(),
        origin: Origin::tool(id, part, number),
    };
    polyhedron(&points, &faces.iter().map(facet).collect::<Vec<_>>()).map_err(|fault| match fault {
        FacetFault::Warped(face) => {
            broken(format!("the points {:?} must lie in one plane", faces[face].2), faces[face].3[0])
        }
        FacetFault::Unsupporting(face) => broken(
            format!("the other points must all lie to one side of the points {:?}", faces[face].2),
            faces[face].3[1],
        ),
        FacetFault::Unjoined(error) => error.into(),
    })
}
