//! A point on every branch of an intersection.
//!
//! Every closed loop of the intersection encloses a point of the first patch at which the distance to the second is
//! stationary. The patch is divided into cells, and a cell is let go only on a proof, from true bounds on the
//! derivatives of both surfaces, that the distance does not vanish in it or has no stationary point there. The others
//! are divided until both surfaces are near paraboloids over them, and Newton's method then finds the stationary
//! point: a loop of any size round it, or a node where the surfaces touch.

use super::cell::{Cell, Grid};
use super::cover::{Cover, gradient_error};
use super::pair::{Critical, Hints, Pair};
use super::{Patch, curve_surface};
use crate::{Aabb, Foot, GeometryError, Interval, Point, Surface, Uv, UvBox, Vector};

/// From the centre of a cell that turns by more than this many radians, Newton's method may not reach a branch in it.
const COARSEST: f64 = 0.6;
/// Nor, from one that turns by more than this, a stationary point.
const FINEST: f64 = 0.14;
/// A cell is a paraboloid once the rest of its slope is below this share of the part of the second order.
const PARABOLIC: f64 = 0.5;
/// Along a line of inflection that never happens. There a span is halved this often, to a sixteenth each way: several
/// cells to each wave that a polynomial of a usual degree can make.
const SPAN_HALVINGS: u32 = 8;
/// Where the curvature has no bound, as at an apex or a crease, cells stop at this share of the region; or at this
/// many times the radius of curvature at their centre, if that is less.
const SMALLEST: f64 = 2e-3;
const SMALLEST_IN_RADII: f64 = 2.0;
/// A search that needs more gives up, after a few seconds.
const MOST_CELLS: usize = 400_000;

/// Where to look for a point of the intersection.
pub(super) struct Seed {
    pub point: Point,
    pub hints: Hints,
    pub reach: f64,
}

#[derive(Default)]
pub(super) struct Survey {
    pub seeds: Vec<Seed>,
    /// Where the surfaces are tangent, or one has a pole on the other.
    pub touches: Vec<Point>,
    criticals: Vec<Point>,
}

/// A cell that was halved along `axis`.
#[derive(Clone, Copy)]
struct Parent {
    cell: Cell,
    axis: usize,
    /// Since it was one smooth piece, this one included.
    halvings: u32,
    /// The foot of its centre, if that is near enough to start from.
    hint: Option<Uv>,
}

pub(super) fn survey(pair: &Pair) -> Result<Survey, GeometryError> {
    let mut survey = Survey::default();
    let [Patch { surface, uv }, other] = pair.patches;
    let (grid, mut cover) = (Grid::new(surface, uv), (!other.surface.is_analytic()).then(|| Cover::new(other)));
    let mut parts: Vec<(UvBox, Option<Parent>)> = vec![(uv, None)];
    for _ in 0..MOST_CELLS {
        let Some((uv, parent)) = parts.pop() else {
            (0..2).for_each(|side| survey.add_poles(pair, side));
            return Ok(survey);
        };
        if cover.as_ref().is_some_and(Cover::is_exhausted) {
            break;
        }
        if parent.is_none() {
            let halves = grid.divide(uv);
            if matches!(surface, Surface::Nurbs(_)) && is_out_of_reach(pair, &surface.net_bounds(uv), halves.is_some())
            {
                continue;
            } else if let Some(halves) = halves {
                parts.extend(halves.map(|half| (half, None)));
                continue;
            }
        }
        let cell = Cell::new(surface, uv, parent.as_ref().map(|parent| (&parent.cell, parent.axis)));
        let (halvings, mut hint) = parent.map_or((0, None), |parent| (parent.halvings, parent.hint));
        if let Some(axis) = survey.examine(pair, cover.as_mut(), (&cell, uv), halvings, &mut hint) {
            let parent = Parent { cell, axis, halvings: halvings + 1, hint };
            parts.extend(uv.split(axis, uv.along(axis).middle()).map(|half| (half, Some(parent))));
        }
    }
    Err(GeometryError::NoConvergence { what: "the search for intersection curves", near: pair.scope.region.centre() })
}

/// Whether a box round some spans misses the region or the second surface. A spline is asked only if they are many.
fn is_out_of_reach(pair: &Pair, hull: &Aabb, are_many: bool) -> bool {
    let other = pair.patches[1].surface;
    !hull.overlaps(&pair.scope.region)
        || ((are_many || other.is_analytic())
            && other.gap(&hull.centre()) > 0.5 * hull.diagonal() + pair.scope.tolerance)
}

/// The distance from a cell to the second surface, by its derivatives at the centre.
struct Paraboloid {
    value: f64,
    /// The sizes of the two first and the three second derivatives.
    slopes: [f64; 2],
    second: [f64; 3],
}

impl Paraboloid {
    /// `turned` are the changes of the other's normal along the cell's two first derivatives.
    fn new(cell: &Cell, foot: &Foot, turned: [Vector; 2]) -> Self {
        let ([a, b], bends) = (cell.first, cell.second.map(|derivative| derivative.dot(&foot.normal)));
        let second = [bends[0] + a.dot(&turned[0]), bends[1] + a.dot(&turned[1]), bends[2] + b.dot(&turned[1])];
        Self {
            value: foot.distance,
            slopes: [a, b].map(|side| side.dot(&foot.normal).abs()),
            second: second.map(f64::abs),
        }
    }

    /// Whether it keeps further than `margin` from zero.
    fn is_clear(&self, margin: f64) -> bool {
        let bow = 0.5 * (self.second[0] + 2.0 * self.second[1] + self.second[2]);
        self.value.abs() > self.slopes[0] + self.slopes[1] + bow + margin
    }

    /// Whether one of its slopes keeps further than its margin from zero.
    fn is_steady(&self, margins: [f64; 2]) -> bool {
        (0..2).any(|i| self.slopes[i] > self.second[i] + self.second[i + 1] + margins[i])
    }

    fn stays_within(&self, tolerance: f64) -> bool {
        self.value.abs() + self.slopes[0] + self.slopes[1] + self.second[0] + 2.0 * self.second[1] + self.second[2]
            <= tolerance
    }
}

/// What true bounds show of a cell.
#[derive(Clone, Copy, PartialEq)]
enum Proof {
    /// It does not meet the second surface.
    Clear,
    /// The normals are nowhere parallel in it.
    Steady,
    /// Neither; with whether the second surface is known to be smooth about it.
    Open { is_smooth: bool },
}

/// Against an analytic surface, whose distance has a Taylor polynomial too.
fn prove_by_distance(pair: &Pair, cell: &Cell, foot: &Foot, turned: [Vector; 2], curvature: f64) -> Proof {
    let (rest, drift, bow) = (cell.rest_along(&foot.normal), cell.drift(), cell.bow());
    let stray = gradient_error(pair.patches[1].surface, &cell.centre(), cell.radius());
    let turn = turned[0].norm() + turned[1].norm() + curvature * bow;
    // A slope is the gradient times a derivative of the cell: these are all terms of that product beyond the linear.
    let errors =
        [0, 1].map(|i| rest[i] + turned[i].norm() * bow + turn * drift[i] + stray * (cell.first[i].norm() + drift[i]));
    let model = Paraboloid::new(cell, foot, turned);
    // They grow with the square of the way from the centre, so a third of them adds up along it.
    if model.is_clear((errors[0] + errors[1]) / 3.0 + pair.scope.tolerance) {
        Proof::Clear
    } else if model.is_steady(errors) {
        Proof::Steady
    } else {
        Proof::Open { is_smooth: true }
    }
}

/// Against any other, by the heights and the normals of what lies of it in the cell's ball.
fn prove_by_cover(pair: &Pair, cell: &Cell, foot: &Foot, cover: &mut Cover) -> Proof {
    let tolerance = pair.scope.tolerance;
    let Some(content) = cover.content(&cell.centre(), cell.radius() + tolerance, &foot.normal) else {
        return Proof::Open { is_smooth: false };
    };
    let (rest, drift) = (cell.rest_along(&foot.normal), cell.drift());
    let errors = [0, 1].map(|i| rest[i] + content.spread * (cell.first[i].norm() + drift[i]));
    if !content.heights.grown(cell.reach_along(&foot.normal) + tolerance).contains(0.0) {
        Proof::Clear
    } else if Paraboloid::new(cell, foot, [Vector::zeros(); 2]).is_steady(errors) {
        Proof::Steady
    } else {
        Proof::Open { is_smooth: content.spread <= COARSEST }
    }
}

impl Survey {
    /// Returns the parameter along which to halve the cell, unless it is settled.
    fn examine(
        &mut self,
        pair: &Pair,
        cover: Option<&mut Cover>,
        (cell, uv): (&Cell, UvBox),
        halvings: u32,
        hint: &mut Option<Uv>,
    ) -> Option<usize> {
        let ([own, other], tolerance) = (pair.patches.map(|patch| patch.surface), pair.scope.tolerance);
        let (centre, radius, normal) = (cell.centre(), cell.radius(), cell.frame.z);
        if !radius.is_finite() {
            // Only beyond its domain can a spline's weights vanish.
            return (halvings < SPAN_HALVINGS).then_some(halvings as usize % 2);
        } else if pair.scope.region.distance_squared(&centre) > radius * radius {
            return None;
        }
        let near = hint.map(|hint| other.foot(&centre, Some(hint)));
        let foot = near
            .filter(|foot| foot.gap() <= radius || other.is_analytic())
            .unwrap_or_else(|| other.foot(&centre, None));
        if foot.gap() > radius + tolerance {
            return None;
        }
        let hessian = other.hessian(&centre, &foot);
        let (turned, curving) = (cell.first.map(|side| hessian * side), hessian.norm().max(COARSEST / pair.grain));
        let (drift, lift, rest) = (cell.drift(), cell.second.map(|d| d.dot(&normal).abs()), cell.rest_along(&normal));
        // A parameter line that bends within the surface, as round a pole, counts for less than one that bends out of it.
        let sizes = cell.second.map(|derivative| derivative.norm());
        let turns = [0, 1].map(|i| {
            let speed = cell.first[i].norm().max(f64::MIN_POSITIVE);
            ((sizes[2 * i] + cell.pure_rest(i)) / speed)
                .min(4.0 * (lift[2 * i] + lift[1]) / speed + 0.1 + cell.pure_rest(i) / speed)
        });
        let turning = (turns[0] + turns[1]).max(curving * radius);
        let needs = [0, 1].map(|i| turns[i] + curving * (cell.first[i].norm() + drift[i]));
        let is_smallest = radius < (SMALLEST * pair.size).min(SMALLEST_IN_RADII / curving).max(tolerance);
        let longer = Some(usize::from(needs[1] > needs[0]));
        if turning > COARSEST && !is_smallest {
            return longer;
        }
        *hint = Some(foot.hint);
        let model = Paraboloid::new(cell, &foot, turned);
        let is_finest = turning <= FINEST || is_smallest;
        let proof = match cover {
            None => prove_by_distance(pair, cell, &foot, turned, hessian.norm()),
            // What the paraboloid does not show, the bounds will not.
            Some(_) if !is_finest && !model.is_clear(0.0) && !model.is_steady([0.0; 2]) => return longer,
            Some(cover) => prove_by_cover(pair, cell, &foot, cover),
        };
        let hints = [Some(uv.at(0.5, 0.5)), Some(foot.hint)];
        let seed = Seed { point: centre, hints, reach: 2.0 * radius };
        match proof {
            Proof::Clear => return None,
            Proof::Steady => {
                self.seeds.push(seed);
                return None;
            }
            Proof::Open { .. } if is_smallest => {}
            Proof::Open { .. } if !is_finest => return longer,
            Proof::Open { is_smooth: false } => return Some(usize::from(cell.first[1].norm() > cell.first[0].norm())),
            Proof::Open { .. } => {
                let second_order = lift[0] + 2.0 * lift[1] + lift[2] + hessian.norm() * radius * radius;
                let is_wavy = rest[0] + rest[1] > PARABOLIC * second_order + tolerance;
                if is_wavy && !own.is_analytic() && halvings < SPAN_HALVINGS {
                    return Some(usize::from(rest[1] > rest[0]));
                }
            }
        }
        // From here on the paraboloid stands for the distance, with an allowance for the third order.
        let allowance = rest[0] + rest[1] + turning * (cell.bow() + 0.5 * curving * radius * radius);
        let is_off = model.is_clear(allowance + tolerance) && foot.aside <= tolerance;
        if is_off || model.stays_within(tolerance - foot.aside) {
            return None;
        }
        self.seeds.push(seed);
        if !model.is_steady([2.0 * allowance; 2])
            && self.criticals.iter().all(|known| (known - centre).norm() > 0.7 * radius)
        {
            pair.critical_point(centre, hints, 1.5 * radius)
                .into_iter()
                .for_each(|found| self.add_critical(pair, &found, radius));
        }
        None
    }

    fn add_critical(&mut self, pair: &Pair, critical: &Critical, radius: f64) {
        self.criticals.push(critical.point);
        if critical.distance.abs() <= pair.scope.tolerance {
            return self.touches.push(critical.point);
        }
        for (direction, curvature) in critical.principal {
            let reach = (-2.0 * critical.distance / curvature).sqrt();
            if reach < 4.0 * radius {
                let seed = |side: f64| Seed {
                    point: critical.point + direction * (side * reach),
                    hints: critical.hints,
                    reach,
                };
                self.seeds.extend([1.0, -1.0].map(seed));
            }
        }
    }

    /// The distance has a corner at an apex. A loop round it crosses every parameter line that starts there.
    fn add_poles(&mut self, pair: &Pair, side: usize) {
        let (Patch { surface, uv }, other) = (pair.patches[side], pair.patches[1 - side].surface);
        if matches!(surface, Surface::Sphere { .. }) {
            return;
        }
        for pole in surface.poles().iter().filter(|pole| pair.scope.region.contains(&pole.point)) {
            let free = 1 - pole.axis;
            // Even where it is smooth, a pole has no curvature to march by.
            if other.gap(&pole.point) <= pair.scope.tolerance {
                self.touches.insert(0, pole.point);
            }
            for share in [0.07, 0.32, 0.57, 0.82] {
                let line = surface.iso_curve(free, uv.along(free).at(share));
                let mut range = uv.along(pole.axis).including(pole.value);
                if let Surface::Cone { half_angle, .. } = surface {
                    range = Interval::new(range.low / half_angle.cos(), range.high / half_angle.cos());
                }
                let hits = curve_surface(&line, range, other, pair.scope.tolerance).hits;
                self.seeds.extend(hits.iter().map(|hit| Seed { point: hit.point, hints: [None; 2], reach: pair.size }));
            }
        }
    }
}
