//! How finely a curve, or a bundle of parameter lines, must be divided.

use std::f64::consts::TAU;

use broach_kernel::tolerance::{NUDGE, PARAMETRIC, RESOLUTION};
use broach_kernel::{Interval, Point, Surface, Vector};

use super::MeshError;
use super::delaunay::CELLS;

/// The most points on one edge or face: a finer tolerance is a mistake, and would exhaust the memory.
pub const MOST_POINTS: usize = 4_000_000;
/// Halvings of a smooth piece while its bending is measured; only a cusp needs them all.
const DEEPEST_PROBE: u32 = 12;
/// A step this share over the tolerance is rounding, not a reason to divide it.
pub const SLACK: f64 = 1.0 + 1e-6;

/// How closely a mesh follows its solid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fineness {
    /// The greatest distance from the mesh to the surface.
    pub chord: f64,
    /// The greatest turn of an edge's tangent, or of a face's normal, along one side of a triangle.
    pub angle: f64,
}

impl Fineness {
    /// 24 sides to a circle.
    pub const DEFAULT_ANGLE: f64 = TAU / 24.0;

    /// Good to a thousandth of a solid's size, and to about a hundredth of its volume however thin its walls are:
    /// on average a mesh lies less than two thirds of the chord from the surface.
    ///
    /// The chord is a power of two, so that a small edit leaves it, and the meshes of untouched faces, as they were.
    pub fn suiting(diagonal: f64, volume: f64, area: f64) -> Self {
        // The box of an empty body has no size.
        let diagonal = if diagonal.is_finite() { diagonal } else { 1.0 };
        let chord = (0.02 * volume / area).min(1e-3 * diagonal).max(2e-5 * diagonal).max(RESOLUTION);
        Self { chord: chord.log2().floor().exp2(), angle: Self::DEFAULT_ANGLE }
    }

    pub(super) fn checked(self) -> Result<Self, MeshError> {
        let valid = self.chord >= RESOLUTION && self.chord.is_finite() && self.angle > 0.0 && self.angle.is_finite();
        let angle = self.angle.min(0.99 * TAU / CELLS as f64);
        valid.then_some(Self { angle, ..self }).ok_or(MeshError::BadTolerance { chord: self.chord, angle: self.angle })
    }

    /// The tolerance for sides of triangles. On a doubly curved surface a triangle's middle sags up to 4/3 as far.
    pub(super) fn for_sides_on(self, surface: &Surface) -> Self {
        if is_ruled(surface) { self } else { Self { chord: 0.75 * self.chord, ..self } }
    }

    /// The tolerance for the lines of a grid, such that the diagonals of its cells meet this one.
    pub(super) fn for_grid(self) -> Self {
        Self { chord: 0.5 * self.chord, angle: self.angle * 0.5_f64.sqrt() }
    }

    /// The number of steps, not rounded, in an arc. A step θ sags by r(1 − cos θ/2), which is below rθ²/8.
    pub(super) fn steps_in_arc(self, radius: f64, sweep: f64) -> f64 {
        sweep / self.angle.min((8.0 * self.chord / radius).sqrt())
    }
}

pub fn is_ruled(surface: &Surface) -> bool {
    matches!(
        surface,
        Surface::Plane { .. } | Surface::Cylinder { .. } | Surface::Cone { .. } | Surface::Extrusion { .. }
    )
}

/// The angle between unit vectors, to fourth order from their distance. Zero vectors give zero.
pub fn turn(a: &Vector, b: &Vector) -> f64 {
    let distance = (a - b).norm();
    distance * (1.0 + distance * distance / 24.0)
}

/// A whole number of steps.
pub fn count(steps: f64) -> Result<usize, MeshError> {
    (steps <= MOST_POINTS as f64).then(|| (steps / SLACK).ceil().max(1.0) as usize).ok_or(MeshError::TooFine)
}

/// The ends of `count` equal steps.
pub fn evenly(range: Interval, count: usize) -> Vec<f64> {
    (0..count).map(|step| range.at(step as f64 / count as f64)).chain([range.high]).collect()
}

/// A point on a line that is to be divided.
#[derive(Clone, Copy)]
pub struct Probe {
    pub point: Point,
    /// A unit vector, or zero where the line stands still.
    pub tangent: Vector,
    /// The unit normal of the surface, or zero for a free curve.
    pub normal: Vector,
}

/// `N` lines with one parameter, to be divided alike.
pub struct Bundle<'a, const N: usize> {
    pub probe: &'a dyn Fn(f64) -> [Probe; N],
    pub fineness: Fineness,
}

impl<const N: usize> Bundle<'_, N> {
    /// Parameters from the first of `breaks` to the last, with equal bending between them. Breaks at which the lines
    /// have a corner are among them.
    pub fn divide(&self, breaks: &[f64]) -> Result<Vec<f64>, MeshError> {
        let mut stations = vec![breaks[0]];
        // Parameters since the last corner, each with the number of steps needed to reach it.
        let mut run = vec![(breaks[0], 0.0)];
        let mut arriving: Option<[Probe; N]> = None;
        for span in breaks.windows(2) {
            let inside = Interval::new(span[0], span[1]).grown((span[0] - span[1]) * NUDGE);
            let (start, end) = ((self.probe)(inside.low), (self.probe)(inside.high));
            if arriving.is_some_and(|arriving| self.is_corner(&arriving, &start)) {
                self.spread(&run, &mut stations)?;
                run = vec![(span[0], 0.0)];
            }
            self.measure((span[0], &start), (span[1], &end), 0, &mut run);
            arriving = Some(end);
        }
        self.spread(&run, &mut stations)?;
        Ok(stations)
    }

    fn is_corner(&self, before: &[Probe; N], after: &[Probe; N]) -> bool {
        before.iter().zip(after).any(|(a, b)| turn(&a.tangent, &b.tangent) > 0.25 * self.fineness.angle)
    }

    /// The steps needed between two probes, taking the lines for cubics.
    fn steps(&self, from: &[Probe; N], to: &[Probe; N]) -> f64 {
        let on_one_line = |(a, b): (&Probe, &Probe)| {
            let (way, length) = (b.point - a.point, (b.point - a.point).norm());
            if length <= RESOLUTION {
                return 0.0;
            }
            let [start, end] = [a, b].map(|probe| way.cross(&probe.tangent).norm() / length);
            let bend = (start + end).max(turn(&a.tangent, &b.tangent)).max(turn(&a.normal, &b.normal));
            // A cubic that leaves its chord at the slopes s and e strays at most (|s + e|/8 + |s − e|/20) of it.
            let sag = length * ((start + end) / 8.0 + (start - end).abs() / 20.0);
            (bend / self.fineness.angle).max((sag / self.fineness.chord).sqrt())
        };
        from.iter().zip(to).map(on_one_line).fold(0.0, f64::max)
    }

    fn measure(&self, from: (f64, &[Probe; N]), to: (f64, &[Probe; N]), depth: u32, run: &mut Vec<(f64, f64)>) {
        // Over so gentle a turn the steps may be spread evenly, however many they are.
        const GENTLE: f64 = 0.2;
        let steps = self.steps(from.1, to.1);
        let gentle = || from.1.iter().zip(to.1).all(|(a, b)| turn(&a.tangent, &b.tangent) < GENTLE);
        if depth == DEEPEST_PROBE || depth > 0 && (steps <= 1.0 || depth > 2 && gentle()) {
            run.push((to.0, run[run.len() - 1].1 + steps));
        } else {
            let t = 0.5 * (from.0 + to.0);
            let middle = (self.probe)(t);
            self.measure(from, (t, &middle), depth + 1, run);
            self.measure((t, &middle), to, depth + 1, run);
        }
    }

    fn spread(&self, run: &[(f64, f64)], stations: &mut Vec<f64>) -> Result<(), MeshError> {
        // Bending is not even within a step: a tenth more of them spares most from being halved.
        const RESERVE: f64 = 1.1;
        let ((first, _), (last, total)) = (run[0], run[run.len() - 1]);
        let count = count(RESERVE * total)?;
        let nudge = (last - first) * PARAMETRIC;
        let mut from = (first, (self.probe)(first + nudge));
        for step in 1..=count {
            let to = if step == count {
                (last, (self.probe)(last - nudge))
            } else {
                let wanted = total * step as f64 / count as f64;
                let after = run.partition_point(|&(_, steps)| steps < wanted);
                let ((t0, steps0), (t1, steps1)) = (run[after - 1], run[after]);
                let t = t0 + (t1 - t0) * (wanted - steps0) / (steps1 - steps0);
                (t, (self.probe)(t))
            };
            self.halve((from.0, &from.1), (to.0, &to.1), 0, stations);
            from = to;
        }
        Ok(())
    }

    fn halve(&self, from: (f64, &[Probe; N]), to: (f64, &[Probe; N]), depth: u32, stations: &mut Vec<f64>) {
        if depth == DEEPEST_PROBE / 2 || self.steps(from.1, to.1) <= SLACK {
            stations.push(to.0);
        } else {
            let t = 0.5 * (from.0 + to.0);
            let middle = (self.probe)(t);
            self.halve(from, (t, &middle), depth + 1, stations);
            self.halve((t, &middle), to, depth + 1, stations);
        }
    }
}
