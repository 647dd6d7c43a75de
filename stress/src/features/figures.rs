//! Judging a result by other means than made it: its mesh, its STEP file, and points against the definition.

use std::collections::HashMap;

use broach_brep::mesh::{Fineness, Mesh};
use broach_brep::{Body, Measures, Place, validate};
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Point, Vector};
use broach_step::assembly::Assembly;
use broach_step::part21::File;
use broach_step::write::{LengthUnit, Protocol, Writer};
use broach_step::{Document, Source};
use fastrand::Rng;

use super::membership::{Definition, Due, is_inside};

const POINTS: usize = 32;
/// The mesh's chord, as a share of the solid's size.
const CHORD: f64 = 2e-3;

pub fn check(before: &Body, after: &Body, definition: Option<&dyn Definition>, rng: &mut Rng) -> Result<(), String> {
    validate::body(after).map_err(|error| format!("as a whole, {error}"))?;
    let (measures, bounds) = after.figures().map_err(|error| error.to_string())?;
    let fineness = Fineness { chord: CHORD * bounds.diagonal(), angle: 2.0 * Fineness::DEFAULT_ANGLE };
    let mesh = Mesh::new(after, fineness).map_err(|error| format!("it has no mesh: {error}"))?;
    let corners = mesh.faces.iter().flat_map(|face| face.patch.corners());
    let triangles: Vec<[Point; 3]> = corners.map(|corners| corners.map(|corner| corner.position)).collect();
    agrees_with_mesh(&mesh, &triangles, &measures, &bounds)?;
    reads_back(after, &measures)?;
    let (size, sites) = definition.map_or((0.1 * bounds.diagonal(), Vec::new()), |own| (own.size(), own.sites()));
    // Beside each face that is new, beside the places where the feature acts, and anywhere.
    let is_new = |face: &&broach_brep::mesh::MeshFace| {
        before.face(face.id).is_none_or(|old| old.bounds != after[face.id].bounds)
    };
    let changed: Vec<_> = mesh.faces.iter().filter(is_new).filter(|face| !face.patch.triangles.is_empty()).collect();
    for round in 0..POINTS {
        let way = Vector::from_fn(|_, _| 2.0 * rng.f64() - 1.0);
        let point = match (round % 8, rng.choice(&changed), rng.choice(&sites)) {
            (1..=4, Some(face), _) => {
                let corners = face.patch.triangles[rng.usize(..face.patch.triangles.len())];
                let [a, b, c] = corners.map(|corner| face.patch.vertices[corner as usize].position);
                a.lerp(&b, rng.f64()).lerp(&c, rng.f64().powi(2)) + way * (size * rng.f64().powi(2))
            }
            (5..=7, _, Some(site)) => site + way * (size * rng.f64()),
            _ => bounds.centre() + bounds.size().component_mul(&way) * 0.6,
        };
        let (Some(was), Some(is)) = (is_inside(before, &point), is_inside(after, &point)) else { continue };
        let side = |inside: bool| if inside { "inside" } else { "outside" };
        if definition.is_some_and(|definition| definition.due(&point, was) == Due::of(!is)) {
            return Err(format!("{} was {} and is {}, against the definition", Place(&point), side(was), side(is)));
        }
        let winding = winding(&triangles, &point);
        if winding != i32::from(is) && after.face_at(&point, 3.0 * fineness.chord).is_none() {
            return Err(format!("{} is {}, but the mesh winds round it {winding} times", Place(&point), side(is)));
        }
    }
    Ok(())
}

/// How often the triangles enclose a point: the signed count of those that a ray from it passes.
fn winding(triangles: &[[Point; 3]], point: &Point) -> i32 {
    let passes = |corners: &[Point; 3]| {
        let [a, b, c] = corners.map(|corner| corner - point);
        let sides = [(a, b), (b, c), (c, a)].map(|(from, to)| from.xy().perp(&to.xy()));
        let (sense, rise) = (sides[0].signum(), sides[0] * c.z + sides[1] * a.z + sides[2] * b.z);
        if sides.iter().all(|side| side * sense > 0.0) && rise * sense > 0.0 { sense as i32 } else { 0 }
    };
    triangles.iter().map(passes).sum()
}

fn agrees_with_mesh(mesh: &Mesh, triangles: &[[Point; 3]], measures: &Measures, bounds: &Aabb) -> Result<(), String> {
    let (mut sides, (_, indices)) = (HashMap::<[u32; 2], i32>::new(), mesh.welded());
    for (face, indices) in mesh.faces.iter().zip(&indices) {
        for corners in face.patch.triangles.iter().map(|triangle| triangle.map(|corner| indices[corner as usize])) {
            for (from, to) in (0..3).map(|i| (corners[i], corners[(i + 1) % 3])) {
                *sides.entry([from.min(to), from.max(to)]).or_default() += from.cmp(&to) as i32;
            }
        }
    }
    if sides.values().any(|&count| count != 0) {
        return Err("its mesh is not closed".into());
    }
    let (chord, centre) = (mesh.fineness.chord, bounds.centre());
    let volume: f64 =
        triangles.iter().map(|[a, b, c]| (a - centre).dot(&(b - centre).cross(&(c - centre))) / 6.0).sum();
    // Only curved faces and rims stray from the mesh, and by less than the chord.
    let curved = mesh.faces.iter().filter(|face| mesh.body[face.id].surface.kind() != "plane");
    let area = |[a, b, c]: [Point; 3]| 0.5 * (b - a).cross(&(c - a)).norm();
    let curved: f64 = curved.flat_map(|face| face.patch.corners()).map(|own| area(own.map(|at| at.position))).sum();
    if (volume - measures.volume).abs() > chord * curved + RESOLUTION * measures.area {
        return Err(format!("its volume is {}, but that of its mesh {volume}", measures.volume));
    }
    let meshed = Aabb::spanning(triangles.iter().flatten().copied());
    match bounds.grown(chord).encloses(&meshed) && meshed.grown(2.0 * chord).encloses(bounds) {
        true => Ok(()),
        false => Err(format!("its box is {bounds:?}, but that of its mesh {meshed:?}")),
    }
}

fn reads_back(body: &Body, measures: &Measures) -> Result<(), String> {
    let read = || {
        let mut writer = Writer::new(Protocol::Ap242, LengthUnit::Millimetre);
        writer.assembly(&Assembly::part("part", 1), std::slice::from_ref(body))?;
        Document::read(File::parse(writer.finish("part").into_bytes())?)
    };
    let document = read().map_err(|error| format!("its STEP file does not read back: {error}"))?;
    let solids = document
        .sources
        .iter()
        .filter_map(|source| if let Source::Explicit(solid) = source { Some(solid) } else { None });
    let again = solids.map(|solid| solid.figures().map(|figures| figures.0)).collect::<Result<Vec<_>, _>>();
    let again = Measures::combined(again.map_err(|error| format!("after a trip through STEP, {error}"))?);
    let gap = body.vertices().map(|(_, vertex)| vertex.tolerance).fold(RESOLUTION, f64::max);
    match (again.volume - measures.volume).abs() <= 2.0 * gap * measures.area + 1e-7 * measures.volume {
        true => Ok(()),
        false => Err(format!("its volume is {}, but {} after a trip through STEP", measures.volume, again.volume)),
    }
}
