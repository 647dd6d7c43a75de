//! Solids on a coarse grid, so that they touch.

use std::error::Error;
use std::f64::consts::TAU;

use broach_brep::profile::{Profile, Stroke, extrude, polyline, revolve};
use broach_brep::{Body, Builder, Coedge, FeatureId, Origin, primitives};
use broach_kernel::{Frame, Interval, NurbsCurve, NurbsSurface, Point, Uv, Vector};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

pub const GRID: f64 = 5.0;

/// Lengths are in cells of the grid.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Kind {
    Block([i8; 3]),
    Cylinder {
        radius: i8,
        height: i8,
    },
    Cone {
        radii: [i8; 2],
        height: i8,
    },
    Sphere(i8),
    Torus {
        major: i8,
        minor: i8,
    },
    /// The region between the y axis and a cubic spline with these abscissae, one cell apart in y.
    Extruded {
        profile: [i8; 5],
        height: i8,
    },
    Revolved {
        profile: [i8; 5],
    },
    /// A rational spline surface with two poles.
    Ellipsoid([i8; 3]),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shape {
    pub kind: Kind,
    pub at: [i8; 3],
    /// The world axis that is its z.
    pub axis: usize,
}

impl Shape {
    pub fn draw(rng: &mut Rng, splines: bool) -> Self {
        let profile = [(); 5].map(|()| rng.i8(1..=3));
        let kind = match rng.usize(..if splines { 14 } else { 8 }) {
            0 | 1 => Kind::Block([(); 3].map(|()| rng.i8(2..=4))),
            2..=4 => Kind::Cylinder { radius: rng.i8(1..=2), height: rng.i8(2..=5) },
            5 => {
                let (radius, height) = (rng.i8(0..=1), 2 * rng.i8(1..=2));
                Kind::Cone { radii: [radius, radius + height / rng.i8(1..=2)], height }
            }
            6 => Kind::Sphere(rng.i8(1..=3)),
            7 => Kind::Torus { major: rng.i8(2..=3), minor: 1 },
            8..=10 => Kind::Extruded { profile, height: rng.i8(2..=4) },
            11 | 12 => Kind::Revolved { profile },
            _ => Kind::Ellipsoid([rng.i8(1..=2), 3, rng.i8(1..=3)]),
        };
        Self { kind, at: [(); 3].map(|()| rng.i8(-1..=1)), axis: rng.usize(..3) }
    }

    pub fn build(&self) -> Result<Body, Box<dyn Error>> {
        let (cells, id) = (|count: i8| GRID * f64::from(count), FeatureId::default());
        let [z, x, y] = [0, 1, 2].map(|i| Vector::ith((self.axis + i) % 3, 1.0));
        let centre = Frame { origin: self.at.map(cells).into(), x, y, z };
        let foot = centre.at(centre.point(0.0, 0.0, -2.0 * GRID));
        let corner = centre.at(centre.point(-2.0 * GRID, -2.0 * GRID, -2.0 * GRID));
        Ok(match self.kind {
            Kind::Block(size) => primitives::block(&corner, size.map(cells), id)?,
            Kind::Cylinder { radius, height } => primitives::cylinder(&foot, cells(radius), cells(height), id)?,
            Kind::Cone { radii, height } => primitives::cone(&foot, radii.map(cells), cells(height), id)?,
            Kind::Sphere(radius) => primitives::sphere(&centre, cells(radius), id)?,
            Kind::Torus { major, minor } => primitives::torus(&centre, cells(major), cells(minor), id)?,
            Kind::Extruded { profile, height } => {
                extrude(&outline(profile.map(cells))?, &corner, z * cells(height), ["start", "end"], id)?
            }
            Kind::Revolved { profile } => revolve(&outline(profile.map(cells))?, &foot, TAU, id)?,
            Kind::Ellipsoid(radii) => ellipsoid(&centre, radii.map(cells))?,
        })
    }
}

fn outline(abscissae: [f64; 5]) -> Result<Profile, Box<dyn Error>> {
    let points = (0..5).map(|i| Point::new(abscissae[i], GRID * i as f64, 0.0)).collect();
    let spline = NurbsCurve::new(3, vec![0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 2.0, 2.0, 2.0], points, None)?;
    let (top, range) = (4.0 * GRID, spline.domain());
    let corners = [Uv::new(0.0, top), Uv::zeros(), Uv::new(abscissae[0], 0.0)];
    let mut pieces = polyline(
        Uv::new(abscissae[4], top),
        corners.into_iter().zip(1..).map(|(corner, index)| (corner, "side", index)),
    );
    pieces.push(Stroke::Free { curve: spline.into(), range }.named("spline", 0));
    Ok(Profile::within(pieces)?)
}

fn ellipsoid(frame: &Frame, [a, b, c]: [f64; 3]) -> Result<Body, Box<dyn Error>> {
    let round = NurbsCurve::conic(&Frame::WORLD, 1.0, 1.0, Interval::TURN)?;
    let meridian = NurbsCurve::conic(&Frame::WORLD, 1.0, 1.0, Interval::new(-TAU / 4.0, TAU / 4.0))?;
    let (mut points, mut weights) = (Vec::new(), Vec::new());
    for (i, p) in round.control_points().iter().enumerate() {
        for (j, q) in meridian.control_points().iter().enumerate() {
            points.push(frame.point(a * p.x * q.x, b * p.y * q.x, c * q.y));
            weights.push(round.weight(i) * meridian.weight(j));
        }
    }
    let surface =
        NurbsSurface::new([2, 2], [round.knots().to_vec(), meridian.knots().to_vec()], points, Some(weights))?;
    let mut builder = Builder::new();
    builder.face::<[Coedge; 0]>(surface.into(), false, [], Origin::default());
    Ok(builder.finish()?)
}
