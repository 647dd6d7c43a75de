//! Whether a point of a surface lies within a set of loops.
//!
//! Each loop has a potential that steps up by one from its right to its left: the signed count of its crossings with
//! the line from the point towards greater v. The potentials of a face's loops add up to its indicator function, but
//! for a constant. That comes from the winding and the area, since a face is neither empty nor more than the surface.

use broach_kernel::{Surface, Uv};

use super::trace::{Area, Step, Trace};

/// Chords halve down to rounding in fewer steps than this.
const DEEPEST: u32 = 48;
/// Moves the line, by this share of a period, off the round values at which loops start and close.
const ASKEW: f64 = 1.1e-12;

/// On which turn `value` lies beyond `mark`; or, without a period, whether it does.
#[inline]
fn level(value: f64, mark: f64, period: Option<f64>) -> i32 {
    period.map_or(i32::from(value > mark), |period| ((value - mark) / period).floor() as i32)
}

impl Trace {
    /// How the loop winds round a surface with one period: 1 if the face lies towards the high end of the other
    /// parameter, −1 if towards the low end, 0 if the loop closes.
    pub(super) fn turn(&self) -> i32 {
        self.sense * (self.winding[0] - self.winding[1])
    }

    pub(super) fn potential(&self, surface: &Surface, mut uv: Uv) -> i32 {
        let periods = surface.periods();
        uv.x += ASKEW * periods[0].unwrap_or(0.0);
        let missed = |axis: usize| {
            let range = self.bounds.along(axis);
            level(range.low, uv[axis], periods[axis]) == level(range.high, uv[axis], periods[axis])
        };
        let closure = self.steps.first().map_or(0, |first| self.winding[1] * level(first.from.x, uv.x, periods[0]));
        if missed(0) || (self.winding == [0, 0] && missed(1)) {
            return self.sense * closure;
        }
        self.sense
            * (closure + self.steps.iter().map(|step| self.crossings(surface, periods, step, uv, 0)).sum::<i32>())
    }

    fn crossings(&self, surface: &Surface, periods: [Option<f64>; 2], step: &Step, uv: Uv, depth: u32) -> i32 {
        let levels = |axis: usize| {
            let (low, high) = (step.from[axis].min(step.to[axis]), step.from[axis].max(step.to[axis]));
            [low - step.slack[axis], high + step.slack[axis]].map(|value| level(value, uv[axis], periods[axis]))
        };
        let across = levels(0);
        if across[0] == across[1] {
            return 0;
        }
        let (sign, along) = (level(step.from.x, uv.x, periods[0]) - level(step.to.x, uv.x, periods[0]), levels(1));
        if along[0] == along[1] {
            return sign * along[0];
        }
        // The copy of the point that lies in the step's box.
        let copy = uv
            + Uv::new(
                f64::from(across[1]) * periods[0].unwrap_or(0.0),
                f64::from(along[1]) * periods[1].unwrap_or(0.0),
            );
        let chord = step.to - step.from;
        let side = chord.perp(&(copy - step.from));
        if side.abs() < chord.x.abs() * step.slack.y + chord.y.abs() * step.slack.x && depth < DEEPEST {
            let halves = self.halves(surface, step);
            return halves.iter().map(|half| self.crossings(surface, periods, half, uv, depth + 1)).sum();
        }
        sign * along[usize::from((side < 0.0) == (chord.x > 0.0))]
    }
}

/// The area of one period each way, on a surface with two.
pub(super) fn whole_area(surface: &Surface) -> Option<f64> {
    let [u, v] = surface.periods();
    Some(u? * v?)
}

/// The total area of the loops, precise enough to tell on which side of zero, or of a multiple of the whole
/// surface's, it lies. An area lost in rounding, such as that of a slit, comes out just below.
pub fn signed_area(surface: &Surface, loops: &[&Trace]) -> f64 {
    area_beyond(surface, loops, 0.0, whole_area(surface))
}

/// As [`signed_area`], with `offset` added and the multiples of `whole` as the marks.
fn area_beyond(surface: &Surface, loops: &[&Trace], offset: f64, whole: Option<f64>) -> f64 {
    let rough = Area::total(loops.iter().map(|trace| trace.chord_area));
    let nearest_mark = whole.map_or(0.0, |whole| whole * ((rough.value + offset) / whole).round());
    if (rough.value + offset - nearest_mark).abs() > rough.error {
        return rough.value + offset;
    }
    let exact = Area::total(loops.iter().map(|trace| trace.exact_area(surface)));
    exact.value + offset - exact.error - f64::MIN_POSITIVE
}

/// The constant in the indicator function: how many times the whole surface must be added to what the loops enclose.
pub(crate) fn base(surface: &Surface, loops: &[&Trace]) -> i32 {
    let turn: i32 = loops.iter().map(|trace| trace.turn()).sum();
    let (whole, offset) = match (whole_area(surface), &surface.poles()[..]) {
        (Some(whole), _) => (whole, 0.0),
        (_, [low, high]) if surface.periods()[1 - low.axis].is_some() => {
            let period = surface.domain().along(1 - low.axis).length();
            (period * (high.value - low.value), period * low.value * f64::from(turn))
        }
        (_, poles) => return i32::from(turn > 0 && poles.iter().any(|pole| pole.high)),
    };
    -(area_beyond(surface, loops, offset, Some(whole)) / whole).floor() as i32
}

/// How often the region that the loops bound covers `uv`, which is on none of them: 0 or 1 if they are sound.
pub(crate) fn indicator(surface: &Surface, loops: &[&Trace], uv: Uv) -> i32 {
    base(surface, loops) + loops.iter().map(|trace| trace.potential(surface, uv)).sum::<i32>()
}

/// Whether `uv`, which is on none of the loops, lies in the region that they bound.
pub fn encloses(surface: &Surface, loops: &[&Trace], uv: Uv) -> bool {
    indicator(surface, loops, uv) > 0
}
