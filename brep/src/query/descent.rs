//! The nearest points of two small pieces of geometry: Newton's method on the squared distance, within the boxes of
//! their parameters.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Curve, Point, Surface, SurfaceJet, Uv, UvBox, Vector};

/// Where two pieces touch, the method gains only a constant factor in each step.
const STEPS: usize = 60;
/// In millimetres: a step that promises to gain less than this is not taken.
const SETTLED: f64 = 1e-6 * RESOLUTION;

#[derive(Clone, Copy)]
pub enum Piece<'a> {
    Point(Point),
    Curve(&'a Curve),
    Surface(&'a Surface),
}

impl Piece<'_> {
    fn jet(&self, uv: Uv) -> SurfaceJet {
        let none = Vector::zeros();
        let (point, du, duu) = match self {
            Self::Point(point) => (*point, none, none),
            Self::Curve(curve) => curve.second(uv.x),
            Self::Surface(surface) => return surface.second(uv),
        };
        SurfaceJet { point, du, dv: none, duu, duv: none, dvv: none }
    }
}

/// The parameters and the point on each piece.
pub fn nearest(pieces: [Piece; 2], boxes: [UvBox; 2]) -> [(Uv, Point); 2] {
    let ranges = [boxes[0].u, boxes[0].v, boxes[1].u, boxes[1].v];
    let jets = |x: [f64; 4]| [pieces[0].jet(Uv::new(x[0], x[1])), pieces[1].jet(Uv::new(x[2], x[3]))];
    let mut x = ranges.map(|range| range.middle());
    let mut at = jets(x);
    'descent: for _ in 0..STEPS {
        let ([a, b], miss) = (&at, at[0].point - at[1].point);
        let (columns, distance) = ([a.du, a.dv, -b.du, -b.dv], miss.norm());
        let gradient = columns.map(|column| column.dot(&miss));
        let mut hessian = columns.map(|row| columns.map(|column| row.dot(&column)));
        for (first, jet, sign) in [(0, a, 1.0), (2, b, -1.0)] {
            for (i, j, bend) in [(0, 0, jet.duu), (0, 1, jet.duv), (1, 0, jet.duv), (1, 1, jet.dvv)] {
                hessian[first + i][first + j] += sign * bend.dot(&miss);
            }
        }
        let stiffness = columns.map(|column| column.norm_squared());
        let room = std::array::from_fn(|i| [ranges[i].low - x[i], ranges[i].high - x[i]]);
        let mut step = bounded_step(&hessian, gradient, stiffness, room);
        loop {
            let gain: f64 = -(0..4).map(|i| gradient[i] * step[i]).sum::<f64>();
            if gain.is_nan() || gain <= SETTLED * distance.max(SETTLED) {
                break 'descent;
            }
            let next = std::array::from_fn(|i| ranges[i].clamp(x[i] + step[i]));
            let there = jets(next);
            if (there[0].point - there[1].point).norm() < distance {
                (x, at) = (next, there);
                break;
            }
            step = step.map(|part| 0.25 * part);
        }
    }
    [(Uv::new(x[0], x[1]), at[0].point), (Uv::new(x[2], x[3]), at[1].point)]
}

/// A step that lowers the quadratic model within `room`, by active sets: it goes towards the model's minimum as far as
/// the first bound, holds that parameter there, and goes on with the others.
fn bounded_step(hessian: &[[f64; 4]; 4], gradient: [f64; 4], stiffness: [f64; 4], room: [[f64; 2]; 4]) -> [f64; 4] {
    let is_blocked = |i: usize| room[i][usize::from(gradient[i] < 0.0)] == 0.0;
    let mut is_free: [bool; 4] = std::array::from_fn(|i| stiffness[i] > RESOLUTION.powi(4) && !is_blocked(i));
    let mut step = [0.0; 4];
    while is_free.contains(&true) {
        let slope = std::array::from_fn(|i| gradient[i] + (0..4).map(|j| hessian[i][j] * step[j]).sum::<f64>());
        // Damping makes the model convex where it is not, and definite where the nearest points are not unique.
        let mut dampings = (0..16).map(|power| 1e-12 * 100.0_f64.powi(power));
        let Some(way) =
            dampings.find_map(|damping| minimum(hessian, slope, stiffness.map(|own| own * damping), is_free))
        else {
            break;
        };
        let share = |i: usize| (room[i][usize::from(way[i] > 0.0)] - step[i]) / way[i];
        let shares = (0..4).filter(|&i| way[i] != 0.0).map(|i| (share(i), i));
        let stop = shares.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|stop| stop.0 < 1.0);
        (0..4).for_each(|i| step[i] += stop.map_or(1.0, |stop| stop.0) * way[i]);
        let Some((_, held)) = stop else { break };
        // It may overshoot, so that the caller's clamp puts it on the bound exactly.
        (step[held], is_free[held]) = (room[held][usize::from(way[held] > 0.0)] * (1.0 + 1e-12), false);
    }
    step
}

/// The step to the damped model's minimum over the free parameters, by elimination; `None` if it has none.
fn minimum(hessian: &[[f64; 4]; 4], slope: [f64; 4], damping: [f64; 4], is_free: [bool; 4]) -> Option<[f64; 4]> {
    let free = || (0..4).filter(|&i| is_free[i]);
    let (mut matrix, mut way) = (*hessian, [0.0; 4]);
    for i in free() {
        (matrix[i][i], way[i]) = (matrix[i][i] + damping[i], -slope[i]);
    }
    for i in free() {
        let (row, pivot) = (matrix[i], Some(matrix[i][i]).filter(|&pivot| pivot > 0.5 * damping[i])?);
        for j in free().filter(|&j| j > i) {
            let factor = matrix[j][i] / pivot;
            (i..4).for_each(|k| matrix[j][k] -= factor * row[k]);
            way[j] -= factor * way[i];
        }
    }
    for i in free().rev() {
        way[i] = (way[i] - (i + 1..4).map(|j| matrix[i][j] * way[j]).sum::<f64>()) / matrix[i][i];
    }
    Some(way)
}
