//! A point on every branch of an intersection.
//!
//! The first patch is divided until the distance to the second surface either cannot vanish in a cell, or has no
//! stationary point there. A closed loop encloses such a point, so the smallest cells, which may hold one, are searched
//! for it. That finds loops of any size, and the nodes where the surfaces touch.

use super::pair::{Critical, Hints, Pair};
use super::{Patch, curve_surface};
use crate::{GeometryError, Interval, Point, Surface, UvBox};

/// A cell that turns by more than this many radians is not described by its centre.
const COARSEST: f64 = 0.6;
/// One that turns by less is near enough to a paraboloid for Newton's method.
const FINEST: f64 = 0.14;
/// Cells stop at this share of the region, where the curvature has no bound, as at an apex.
const SMALLEST: f64 = 2e-3;
const MOST_CELLS: usize = 2_000_000;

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

pub(super) fn survey(pair: &Pair) -> Result<Survey, GeometryError> {
    let mut survey = Survey::default();
    let Patch { surface, uv } = pair.patches[0];
    let [us, vs] = [0, 1].map(|axis| {
        let breaks = surface.breaks(axis, uv.along(axis));
        let parts = if breaks.len() < 8 && !surface.is_analytic() { 3 } else { 1 };
        let split = |span: Interval| {
            (0..parts).map(move |i| Interval::spanning([i, i + 1].map(|i| span.at(f64::from(i) / f64::from(parts)))))
        };
        breaks.windows(2).flat_map(|span| split(Interval::new(span[0], span[1]))).collect::<Vec<_>>()
    });
    let mut cells: Vec<UvBox> = us.iter().flat_map(|&u| vs.iter().map(move |&v| UvBox::new(u, v))).collect();
    for _ in 0..MOST_CELLS {
        let Some(cell) = cells.pop() else {
            (0..2).for_each(|side| survey.add_poles(pair, side));
            return Ok(survey);
        };
        match survey.examine(pair, cell) {
            Some(0) => cells.extend(halves(cell.u).map(|u| UvBox { u, ..cell })),
            Some(_) => cells.extend(halves(cell.v).map(|v| UvBox { v, ..cell })),
            None => {}
        }
    }
    Err(GeometryError::NoConvergence { what: "the search for intersection curves", near: pair.scope.region.centre() })
}

fn halves(range: Interval) -> [Interval; 2] {
    [Interval::new(range.low, range.middle()), Interval::new(range.middle(), range.high)]
}

impl Survey {
    /// Returns the parameter along which to halve the cell, unless it is settled.
    fn examine(&mut self, pair: &Pair, cell: UvBox) -> Option<usize> {
        let ([own, other], tolerance) = (pair.patches.map(|patch| patch.surface), pair.scope.tolerance);
        let (uv, hu, hv) = (cell.at(0.5, 0.5), 0.5 * cell.u.length(), 0.5 * cell.v.length());
        let jet = own.second(uv);
        // First and second derivatives, scaled to the cell's half widths.
        let (a, b) = (jet.du * hu, jet.dv * hv);
        let (aa, ab, bb) = (jet.duu * (hu * hu), jet.duv * (hu * hv), jet.dvv * (hv * hv));
        let spans = [a.norm() + aa.norm() + ab.norm(), b.norm() + bb.norm() + ab.norm()];
        let radius = (a + b).norm().max((a - b).norm()) + 0.75 * (aa.norm() + 2.0 * ab.norm() + bb.norm());
        if pair.scope.region.distance_squared(&jet.point) > radius * radius || !radius.is_finite() {
            return None;
        }
        let foot = other.foot(&jet.point, None);
        if foot.gap() > radius + tolerance {
            return None;
        }
        let (normal, hessian) =
            (a.cross(&b).try_normalize(0.0).unwrap_or(foot.normal), other.hessian(&jet.point, &foot));
        let turn = |first: f64, pure: f64, mixed: f64| (pure.abs() + mixed.abs()) / first.max(f64::MIN_POSITIVE);
        let own_turns = [
            turn(a.norm(), aa.norm(), 0.0).min(4.0 * turn(a.norm(), aa.dot(&normal), ab.dot(&normal)) + 0.1),
            turn(b.norm(), bb.norm(), 0.0).min(4.0 * turn(b.norm(), bb.dot(&normal), ab.dot(&normal)) + 0.1),
        ];
        let curving = hessian.norm().max(COARSEST / pair.grain);
        let turning = (own_turns[0] + own_turns[1]).max(curving * radius);
        let longer = usize::from(own_turns[1] + curving * spans[1] > own_turns[0] + curving * spans[0]);
        let smallest = radius < SMALLEST * pair.size.min(1e3 / curving.max(1.0 / pair.size)) || radius < tolerance;
        if turning > COARSEST && !smallest {
            return Some(longer);
        }
        // The distance over the cell, to second order, and an allowance for the rest.
        let (n, ha, hb) = (foot.normal, hessian * a, hessian * b);
        let slopes = [n.dot(&a).abs(), n.dot(&b).abs()];
        let second = [n.dot(&aa) + a.dot(&ha), n.dot(&ab) + a.dot(&hb), n.dot(&bb) + b.dot(&hb)].map(f64::abs);
        let bow = second[0] + 2.0 * second[1] + second[2];
        let rest = turning * (aa.norm() + 2.0 * ab.norm() + bb.norm() + curving * radius * radius);
        if foot.distance.abs() > slopes[0] + slopes[1] + 0.6 * bow + 0.3 * rest + tolerance && foot.aside <= tolerance {
            return None;
        }
        if foot.gap() + slopes[0] + slopes[1] + bow <= tolerance {
            // The surfaces coincide here.
            return None;
        }
        let steady = (0..2).any(|i| slopes[i] > 1.3 * (second[2 * i] + second[1]) + 0.4 * rest);
        if !steady && turning > FINEST && !smallest {
            return Some(longer);
        }
        let hints = [Some(uv), Some(foot.hint)];
        self.seeds.push(Seed { point: jet.point, hints, reach: 2.0 * radius });
        if !steady && self.criticals.iter().all(|known| (known - jet.point).norm() > 0.7 * radius) {
            pair.critical_point(jet.point, hints, 1.5 * radius)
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
