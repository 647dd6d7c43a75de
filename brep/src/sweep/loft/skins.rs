//! The walls of a loft. Matching pieces are put on one knot vector and their control points interpolated, so the solid
//! holds its sections exactly.

use broach_kernel::cubic::{self, Ends};
use broach_kernel::tolerance::FIT;
use broach_kernel::{Curve, Frame, Interval, NurbsCurve, NurbsSurface, Point, Surface, Uv, Vector, fit, recognise};
use nalgebra::Vector4;

use super::{CHECKS, Station};
use crate::Place;
use crate::profile::{Profile, polyline};
use crate::sweep::SweepError;
use crate::sweep::tube::{Walls, simplest_wall};

/// A cubic follows a quarter circle best if it sets out at this many radii per unit of its parameter.
const ROUND_TIP: f64 = 1.657;

/// The walls through some stations. Their u runs from station to station, and their v from 0 to 1 along a piece.
pub struct Skins {
    /// By loop and piece.
    pub walls: Vec<Vec<NurbsSurface>>,
    /// The u of each station.
    pub sites: Vec<f64>,
}

impl Station {
    /// A piece as a spline whose end weights are 1, so that neighbouring walls get the same rail.
    fn spline(&self, l: usize, i: usize) -> Result<NurbsCurve, SweepError> {
        let (curve, range) = self.loops[l][i].curve(&self.frame);
        let mut spline = curve.to_nurbs(range)?;
        if [0, spline.control_points().len() - 1].iter().any(|&end| spline.weight(end) != 1.0) {
            spline = fit::curve(spline.breaks(), FIT, |t| Some(spline.point(t)))?;
        }
        Ok(if self.is_tip { spline.mapped(|_| self.centre) } else { spline })
    }
}

/// The skin through the same sections that closes smoothly, or has the tangents of the first and last station.
fn with_ends(
    skin: &NurbsSurface,
    sites: &[f64],
    stations: &[Station],
    closed: bool,
) -> Result<NurbsSurface, SweepError> {
    let (rows, last): (Vec<NurbsCurve>, _) = (sites.iter().map(|&u| skin.iso_curve(0, u)).collect(), sites.len() - 1);
    let column = |j: usize| {
        let values: Vec<Vector4<f64>> =
            rows.iter().map(|row| row.control_points()[j].to_homogeneous() * row.weight(j)).collect();
        let slope = |end: usize, next: usize| {
            let mut tangent = stations[end].tangent?;
            if stations[end].is_tip {
                let (arm, axis) = (rows[next].control_points()[j] - stations[next].centre, tangent.normalize());
                tangent = (arm - axis * arm.dot(&axis)) * (ROUND_TIP * tangent.norm() / (sites[next] - sites[end]));
            }
            Some(tangent.push(0.0) * rows[end].weight(j))
        };
        cubic::controls(
            sites,
            &values,
            if closed { Ends::Closed } else { Ends::Open([slope(0, 1), slope(last, last - 1)]) },
        )
    };
    let columns: Vec<_> = (0..skin.counts()[1]).map(column).collect();
    let net = || (0..columns[0].len()).flat_map(|i| columns.iter().map(move |column| column[i]));
    let (points, weights) = (net().map(|own| (own.xyz() / own.w).into()).collect(), net().map(|own| own.w).collect());
    let knots = [cubic::knots(sites), skin.knots(1).to_vec()];
    Ok(NurbsSurface::new([3, skin.degrees()[1]], knots, points, skin.is_rational().then_some(weights))?)
}

impl Skins {
    /// If they are `closed`, the last station is the first again.
    pub fn through(stations: &[Station], closed: bool) -> Result<Self, SweepError> {
        let mut sites = vec![0.0];
        for pair in stations.windows(2) {
            sites.push(sites[sites.len() - 1] + (pair[1].centre - pair[0].centre).norm());
        }
        let is_free = !closed && stations.iter().all(|station| station.tangent.is_none());
        let skin = |l: usize, i: usize| {
            let splines = stations.iter().map(|station| station.spline(l, i)).collect::<Result<Vec<_>, _>>()?;
            let skin = fit::through_sections(&sites, &splines)?;
            if is_free { Ok(skin) } else { with_ends(&skin, &sites, stations, closed) }
        };
        let ring = |l: usize| (0..stations[0].loops[l].len()).map(|i| skin(l, i)).collect();
        Ok(Self { walls: (0..stations[0].loops.len()).map(ring).collect::<Result<_, _>>()?, sites })
    }

    pub fn expect_no_fold(&self, stations: &[Station]) -> Result<(), SweepError> {
        for (span, pair) in self.sites.windows(2).zip(stations.windows(2)) {
            for step in usize::from(pair[0].is_tip)..=CHECKS - usize::from(pair[1].is_tip) {
                let share = step as f64 / CHECKS as f64;
                let frame = Frame::with_axis(
                    pair[0].centre.lerp(&pair[1].centre, share),
                    pair[0].frame.z.lerp(&pair[1].frame.z, share),
                );
                self.check(Interval::new(span[0], span[1]).at(share), &frame)?;
            }
        }
        Ok(())
    }

    /// Fails unless the section at `u` moves along the frame's z and, seen along that, is a proper profile.
    fn check(&self, u: f64, frame: &Frame) -> Result<(), SweepError> {
        let folds = |near: &Point| SweepError::Invalid(format!("the loft folds onto itself near {}", Place(near)));
        let mut loops = Vec::new();
        for (l, skins) in self.walls.iter().enumerate() {
            let jets =
                skins.iter().flat_map(|skin| (0..CHECKS).map(|i| skin.first(Uv::new(u, i as f64 / CHECKS as f64))));
            let seen = |(point, du, _): (Point, Vector, Vector)| {
                if du.dot(&frame.z) > 0.0 { Ok(frame.local(&point).xy()) } else { Err(folds(&point)) }
            };
            let points = jets.map(seen).collect::<Result<Vec<Uv>, _>>()?;
            let area: f64 = points.iter().zip(points.iter().cycle().skip(1)).map(|(a, b)| a.perp(b)).sum();
            if (area > 0.0) != (l == 0) {
                return Err(folds(&frame.origin));
            }
            loops.push(polyline(points[points.len() - 1], points.iter().map(|&point| (point, "wall", 0))));
        }
        Profile::new(loops).map(|_| ()).map_err(|_| folds(&frame.origin))
    }
}

impl Walls for Skins {
    fn rail(&self, [l, i]: [usize; 2], _: Option<[Point; 2]>) -> Result<(Curve, Interval), SweepError> {
        let rail = Curve::from(self.walls[l][i].iso_curve(1, 0.0));
        let range = rail.domain();
        Ok(recognise::curve(&rail, range, FIT).unwrap_or((rail, range)))
    }

    fn surface(&self, [l, i]: [usize; 2]) -> Result<(Surface, bool), SweepError> {
        Ok(simplest_wall(self.walls[l][i].clone()))
    }
}
