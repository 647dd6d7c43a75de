//! The map between a face's surface parameters and the lattice on which it is triangulated.

use broach_kernel::tolerance::{NUDGE, PARAMETRIC};
use broach_kernel::{Interval, Point, Pole, Surface, Uv, UvBox, Vector};
use smallvec::SmallVec;

use super::MeshError;
use super::delaunay::{CELLS, EXTENT, PERIOD, Site};
use super::face::RimPoint;
use super::spacing::{self, Bundle, Fineness, Probe, is_ruled};

/// A face that covers more than this share of a period is taken to run right round.
const NEARLY_ROUND: f64 = 0.9;
/// Where a period starts, as a share of it: no simple fraction, so that the starting grid misses the edges.
const PHASE: f64 = 0.012_345_678_9;
/// Parameter lines along which a free-form surface's bending is measured.
const PROBED_LINES: usize = 4;

struct Axis {
    /// The parameters that the face covers.
    range: Interval,
    /// The parameter at lattice coordinate zero, and its increase with each.
    origin: f64,
    step: f64,
    /// Whether the lattice is periodic; the surface may be so even where it is not.
    wraps: bool,
    period: Option<f64>,
    /// The poles that lie on the lattice's low and high borders.
    poles: [Option<u8>; 2],
}

pub struct Lattice {
    axes: [Axis; 2],
    pub poles: SmallVec<[Pole; 2]>,
}

impl Lattice {
    /// `bounds` need only tell which poles the face holds and whether it runs round: the rim gives the rest.
    pub fn new(surface: &Surface, bounds: UvBox, rim: &[RimPoint]) -> Self {
        let (poles, periods, domain) = (surface.poles(), surface.periods(), surface.domain());
        let axes = [0, 1].map(|axis| {
            let (bounds, period) = (bounds.along(axis), periods[axis]);
            if let Some(period) = period.filter(|period| bounds.length() > NEARLY_ROUND * period) {
                let origin = domain.along(axis).low + PHASE * period;
                let (range, step) = (Interval::new(origin, origin + period), period / PERIOD as f64);
                return Axis { range, origin, step, wraps: true, period: Some(period), poles: [None; 2] };
            }
            let unwrapped = |value: f64| period.map_or(value, |period| bounds.nearest_turn(value, period));
            let ordinary = rim.iter().filter(|point| point.footing.pole.is_none());
            let mut range = Interval::spanning(ordinary.map(|point| unwrapped(point.footing.uv[axis])));
            let mut held = [None; 2];
            for (index, pole) in (0..).zip(&poles).filter(|(_, pole)| pole.axis == axis) {
                let reached = bounds.grown(PARAMETRIC * bounds.length()).contains(pole.value);
                if reached || rim.iter().any(|point| point.footing.pole == Some(index)) {
                    held[usize::from(pole.high)] = Some(index);
                    range = range.including(pole.value);
                }
            }
            let range = if range.is_empty() { bounds } else { range };
            let margin = if range.length() > 0.0 { range.length() } else { 1.0 };
            let low = held[0].map_or(range.low - margin, |index| poles[usize::from(index)].value);
            let high = held[1].map_or(range.high + margin, |index| poles[usize::from(index)].value);
            Axis { range, origin: low, step: (high - low) / f64::from(EXTENT), wraps: false, period, poles: held }
        });
        Self { axes, poles }
    }

    pub fn wraps(&self) -> [bool; 2] {
        self.axes.each_ref().map(|axis| axis.wraps)
    }

    /// The site of `uv`, which lies on the border if and only if it is at a pole.
    pub fn site(&self, uv: Uv, pole: Option<u8>) -> Site {
        [0, 1].map(|index| {
            let axis = &self.axes[index];
            if let Some(border) = axis.poles.iter().position(|&held| held.is_some() && held == pole) {
                return border as i32 * EXTENT;
            }
            let value = axis.period.map_or(uv[index], |period| axis.range.nearest_turn(uv[index], period));
            let steps = ((value - axis.origin) / axis.step).round() as i64;
            if axis.wraps { steps as i32 } else { steps.clamp(1, i64::from(EXTENT) - 1) as i32 }
        })
    }

    pub fn uv(&self, site: Site) -> Uv {
        let [u, v] =
            [0, 1].map(|index| self.axes[index].origin + f64::from(site[index] as u32) * self.axes[index].step);
        Uv::new(u, v)
    }

    pub fn pole_at(&self, site: Site) -> Option<u8> {
        self.axes.iter().zip(site).find_map(|(axis, at)| axis.poles[[0, EXTENT].iter().position(|&end| end == at)?])
    }

    /// The poles that lie on the lattice's border.
    pub fn held_poles(&self) -> impl Iterator<Item = u8> {
        self.axes.iter().flat_map(|axis| axis.poles).flatten()
    }

    /// The change of each parameter in one lattice step.
    pub fn steps(&self) -> [f64; 2] {
        self.axes.each_ref().map(|axis| axis.step)
    }

    /// The length of a lattice step in cells of the grid, so that triangles stretch along the flat direction.
    pub fn metric(&self, stations: &[Vec<f64>; 2]) -> [f64; 2] {
        [0, 1].map(|index| {
            let (axis, cells) = (&self.axes[index], stations[index].len() - 1);
            if axis.range.length() > 0.0 { axis.step * cells as f64 / axis.range.length() } else { axis.step }
        })
    }

    /// For u and for v, the values from one end of the face to the other whose grid is fine enough.
    pub fn stations(&self, surface: &Surface, fineness: Fineness) -> Result<[Vec<f64>; 2], MeshError> {
        let fineness = if is_ruled(surface) { fineness } else { fineness.for_sides_on(surface).for_grid() };
        let [u, v] = self.axes.each_ref().map(|axis| axis.range);
        let arc = |range: Interval, radius: f64| {
            let count = spacing::count(fineness.steps_in_arc(radius, range.length()))?;
            // On a torus the starting grid lies within the face, and should be part of this one.
            let whole = if self.wraps() == [true; 2] { CELLS } else { 1 };
            Ok(spacing::evenly(range, count.next_multiple_of(whole)))
        };
        let round = |meridian: Vec<f64>| {
            let widest = meridian.iter().map(|&v| surface.first(Uv::new(0.0, v)).1.norm()).fold(0.0, f64::max);
            Ok([arc(u, widest)?, meridian])
        };
        match surface {
            Surface::Plane { .. } => Ok([spacing::evenly(u, 1), spacing::evenly(v, 1)]),
            Surface::Cylinder { .. } | Surface::Cone { .. } => round(spacing::evenly(v, 1)),
            Surface::Sphere { radius, .. } | Surface::Torus { minor: radius, .. } => round(arc(v, *radius)?),
            Surface::Revolution { curve, .. } => round(self.probed::<1>(surface, 1, &curve.breaks(v), fineness)?),
            Surface::Extrusion { curve, .. } => {
                Ok([self.probed::<1>(surface, 0, &curve.breaks(u), fineness)?, spacing::evenly(v, 1)])
            }
            Surface::Nurbs(spline) => {
                let along = |index: usize| {
                    let Axis { range, period, .. } = self.axes[index];
                    let unwrapped = |knot: f64| period.map_or(knot, |period| range.nearest_turn(knot, period));
                    // A knot nearer to an end than this would leave a span too short to probe inside.
                    let inner = range.grown(-10.0 * NUDGE * range.length());
                    let knots = &spline.breaks(index)[1..];
                    let mut breaks = vec![range.low, range.high];
                    breaks.extend(knots.iter().map(|&knot| unwrapped(knot)).filter(|&knot| inner.contains(knot)));
                    breaks.sort_by(f64::total_cmp);
                    self.probed::<PROBED_LINES>(surface, index, &breaks, fineness)
                };
                Ok([along(0)?, along(1)?])
            }
        }
    }

    /// Stations along one axis, from the bending of `N` parameter lines.
    fn probed<const N: usize>(
        &self,
        surface: &Surface,
        along: usize,
        breaks: &[f64],
        fineness: Fineness,
    ) -> Result<Vec<f64>, MeshError> {
        let across = self.axes[1 - along].range;
        let probe = |t: f64| {
            std::array::from_fn(|line| {
                let mut uv = Uv::repeat(across.at((line as f64 + 0.2) / (N as f64 - 0.6)));
                uv[along] = t;
                let (point, du, dv): (Point, _, _) = surface.first(uv);
                let unit = |vector: Vector| vector.try_normalize(0.0).unwrap_or_default();
                Probe { point, tangent: unit([du, dv][along]), normal: unit(du.cross(&dv)) }
            })
        };
        Bundle::<N> { probe: &probe, fineness }.divide(breaks)
    }
}
