//! Lists the round holes of a part, with their axes, diameters and depths:  `cargo run --example holes -- FILE`
//!
//! A hole is a cylinder that has material outside it all the way round, at some height. Each step of a counterbore is a
//! hole of its own.

use std::f64::consts::TAU;

use broach::topology::{Face, Frame, Surface};
use broach::{Error, Shape};

/// Millimetres within which two axes or radii are the same.
const SAME: f64 = 1e-4;

#[derive(Debug)]
pub struct Hole {
    pub part: String,
    /// The centre of its mouth, and the direction from there into it.
    pub start: [f64; 3],
    pub axis: [f64; 3],
    pub diameter: f64,
    pub depth: f64,
    /// Whether its axis runs clear out of the part at both ends.
    pub is_through: bool,
}

/// Faces of one cylinder that hang together along its axis.
struct Wall {
    frame: Frame,
    radius: f64,
    heights: [f64; 2],
    faces: Vec<Face>,
}

impl Wall {
    fn height(&self, point: [f64; 3]) -> f64 {
        (0..3).map(|i| (point[i] - self.frame.origin[i]) * self.frame.z[i]).sum()
    }

    fn point(&self, out: f64, angle: f64, height: f64) -> [f64; 3] {
        let Frame { origin, x, y, z, .. } = self.frame;
        std::array::from_fn(|i| origin[i] + out * (x[i] * angle.cos() + y[i] * angle.sin()) + height * z[i])
    }

    fn of(face: Face) -> Option<Self> {
        let Surface::Cylinder { frame, radius, .. } = face.surface() else { return None };
        let mut wall = Self { frame, radius, heights: [f64::MAX, f64::MIN], faces: Vec::new() };
        for edge in face.edges() {
            let [from, to] = edge.range();
            (0..=360).for_each(|step| wall.reach(edge.point(from + (to - from) * f64::from(step) / 360.0)));
        }
        face.is_reversed().then(|| Self { faces: vec![face], ..wall })
    }

    fn reach(&mut self, point: [f64; 3]) {
        let height = self.height(point);
        self.heights = [self.heights[0].min(height), self.heights[1].max(height)];
    }

    fn ends(&self) -> [[f64; 3]; 2] {
        self.heights.map(|height| self.point(0.0, 0.0, height))
    }

    fn continues(&self, other: &Self) -> bool {
        let is_on_axis =
            |end: [f64; 3]| (0..3).all(|i| (self.point(0.0, 0.0, self.height(end))[i] - end[i]).abs() < SAME);
        let [a, b] = other.ends().map(|end| self.height(end));
        let overlaps = a.min(b) < self.heights[1] + SAME && a.max(b) > self.heights[0] - SAME;
        (self.radius - other.radius).abs() < SAME && overlaps && other.ends().into_iter().all(is_on_axis)
    }

    /// The rounded corner of a pocket, or the end of a slot, goes only part of the way round.
    fn is_closed(&self) -> bool {
        let covers = |point| self.faces.iter().any(|face| face.contains(face.parameters(point)));
        let height = |step: u32| self.heights[0] + (self.heights[1] - self.heights[0]) * (f64::from(step) + 0.5) / 16.0;
        (0..16)
            .any(|step| (0..36).all(|turn| covers(self.point(self.radius, TAU * f64::from(turn) / 36.0, height(step)))))
    }
}

pub fn holes(shape: &Shape) -> Result<Vec<Hole>, Error> {
    let mut holes = Vec::new();
    for part in shape.parts() {
        let (solid, mut walls) = (part.to_shape(), Vec::<Wall>::new());
        for mut wall in solid.faces().into_iter().filter_map(Wall::of) {
            for other in walls.extract_if(.., |other| wall.continues(other)).collect::<Vec<_>>() {
                other.ends().into_iter().for_each(|end| wall.reach(end));
                wall.faces.extend(other.faces);
            }
            walls.push(wall);
        }
        for wall in walls.iter().filter(|wall| wall.is_closed()) {
            let (ends, ways) = (wall.ends(), [wall.frame.z.map(|z| 0.0 - z), wall.frame.z]);
            let middle = wall.point(0.0, 0.0, 0.5 * (wall.heights[0] + wall.heights[1]));
            let free = |way| Ok::<_, Error>(solid.first_hit(middle, way)?.map_or(f64::INFINITY, |hit| hit.distance));
            let room = [free(ways[0])?, free(ways[1])?];
            // The mouth is the end with more room beyond it.
            let mouth = usize::from(room[1] >= room[0]);
            holes.push(Hole {
                part: part.name().into(),
                start: ends[mouth],
                axis: ways[1 - mouth],
                diameter: 2.0 * wall.radius,
                depth: wall.heights[1] - wall.heights[0],
                is_through: room == [f64::INFINITY; 2],
            });
        }
    }
    Ok(holes)
}

fn main() -> std::process::ExitCode {
    let path = std::env::args_os().nth(1).unwrap_or("examples/plate.step".into());
    let found = broach::evaluate(path).and_then(|shape| holes(&shape));
    for Hole { part, start, axis, diameter, depth, is_through } in found.iter().flatten() {
        let kind = if *is_through { "through" } else { "blind" };
        println!("{part}: ⌀{diameter:.3} × {depth:.3} {kind}, from {start:.3?} along {axis:.3?}");
    }
    found.map_or_else(
        |error| {
            eprintln!("error: {error}");
            1.into()
        },
        |_| 0.into(),
    )
}
