//! The least axis-aligned box round a body.

use broach_kernel::tolerance::{FIT, ROUNDING};
use broach_kernel::{Aabb, Curve, Interval, Point, Surface, Uv, UvBox, Vector, roots};

use crate::{Body, Edge, Face};

/// The least samples in each span of a surface, and across all of a face, among which its crests show.
const SAMPLES: usize = 3;
const SAMPLES_ACROSS: usize = 10;
const NEWTON_STEPS: usize = 40;

impl Body {
    /// The least box round the exact geometry.
    pub fn tight_bounds(&self) -> Aabb {
        let mut bounds = Aabb::spanning(self.vertices().map(|(_, vertex)| vertex.point));
        self.edges().for_each(|(_, edge)| include_edge(edge, &mut bounds));
        self.faces().for_each(|(_, face)| self.include_interior(face, &mut bounds));
        bounds
    }

    fn include_interior(&self, face: &Face, bounds: &mut Aabb) {
        let surface = &face.surface;
        // A ruled face has its extremes on its rim or at its apex.
        let ruled = matches!(surface, Surface::Plane { .. } | Surface::Cylinder { .. } | Surface::Extrusion { .. });
        if ruled || bounds.encloses(&face.bounds) {
            return;
        }
        let patch = self.uv_bounds(face);
        for pole in surface.poles().iter().filter(|pole| patch.along(pole.axis).contains(pole.value)) {
            let mut beside = patch.at(0.5, 0.5);
            beside[pole.axis] = pole.value + (beside[pole.axis] - pole.value) * FIT;
            if self.face_holds(face, beside) {
                *bounds = bounds.including(&pole.point);
            }
        }
        let hull = surface.bounds(patch);
        if matches!(surface, Surface::Cone { .. }) || bounds.grown(FIT).encloses(&hull) {
            return;
        }
        if let Surface::Sphere { frame, .. } | Surface::Torus { frame, .. } = surface {
            // The crest in each direction is where the normal has that direction.
            for way in (0..3).flat_map(|axis| [-1.0, 1.0].map(|sign| frame.local_vector(&Vector::ith(axis, sign)))) {
                let uv = Uv::new(way.y.atan2(way.x), way.z.atan2(way.xy().norm()));
                let point = surface.point(uv);
                if surface.domain().v.contains(uv.y) && !bounds.contains(&point) && self.face_holds(face, uv) {
                    *bounds = bounds.including(&point);
                }
            }
            return;
        }
        let [us, vs] = [0, 1].map(|axis| {
            let breaks = surface.breaks(axis, patch.along(axis));
            subdivided(&breaks, SAMPLES.max(SAMPLES_ACROSS / (breaks.len() - 1).max(1)))
        });
        let grid: Vec<Point> = match surface {
            Surface::Nurbs(spline) => spline.first_grid(&us, &vs).into_iter().map(|jet| jet.0).collect(),
            _ => us.iter().flat_map(|&u| vs.iter().map(move |&v| surface.point(Uv::new(u, v)))).collect(),
        };
        for (axis, sign) in (0..3).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
            let reach = |bounds: &Aabb| if sign > 0.0 { bounds.max[axis] } else { -bounds.min[axis] };
            let height = |i: usize, j: usize| sign * grid[i.min(us.len() - 1) * vs.len() + j.min(vs.len() - 1)][axis];
            for (i, j) in (0..us.len()).flat_map(|i| (0..vs.len()).map(move |j| (i, j))) {
                if reach(&hull) <= reach(bounds) + FIT {
                    break;
                }
                let around = [(i.saturating_sub(1), j), (i + 1, j), (i, j.saturating_sub(1)), (i, j + 1)];
                if around.iter().all(|&(k, l)| height(k, l) <= height(i, j)) {
                    let uv = climb(surface, Uv::new(us[i], vs[j]), patch, axis, sign);
                    let point = surface.point(uv);
                    if !bounds.contains(&point) && self.face_holds(face, uv) {
                        *bounds = bounds.including(&point);
                    }
                }
            }
        }
    }
}

fn subdivided(breaks: &[f64], parts: usize) -> Vec<f64> {
    let within = |span: Interval| (1..=parts).map(move |i| span.at(i as f64 / parts as f64));
    [breaks[0]].into_iter().chain(breaks.windows(2).flat_map(|pair| within(Interval::new(pair[0], pair[1])))).collect()
}

fn include_edge(edge: &Edge, bounds: &mut Aabb) {
    if bounds.encloses(&edge.bounds) {
        return;
    }
    let Curve::Nurbs(spline) = &edge.curve else {
        *bounds = bounds.union(&edge.curve.bounds(edge.range));
        return;
    };
    let samples = subdivided(&edge.curve.breaks(edge.range), 2 * spline.degree());
    let jets: Vec<_> = samples.iter().map(|&t| edge.curve.first(t)).collect();
    for (ts, jets) in samples.windows(2).zip(jets.windows(2)) {
        *bounds = bounds.including(&jets[1].0);
        for axis in (0..3).filter(|&axis| jets[0].1[axis] * jets[1].1[axis] < 0.0) {
            let t = roots::bracketed(Interval::new(ts[0], ts[1]), [jets[0].1[axis], jets[1].1[axis]], |t| {
                let (_, velocity, acceleration) = edge.curve.second(t);
                (velocity[axis], acceleration[axis])
            });
            *bounds = bounds.including(&edge.curve.point(t));
        }
    }
}

/// Newton's method towards the nearby greatest `sign` times a coordinate. On a level ridge each parameter goes alone.
fn climb(surface: &Surface, mut uv: Uv, patch: UvBox, axis: usize, sign: f64) -> Uv {
    let mut best = (uv, f64::NEG_INFINITY);
    for _ in 0..NEWTON_STEPS {
        let jet = surface.second(uv);
        let height = sign * jet.point[axis];
        if height < best.1 {
            uv = (uv + best.0) * 0.5;
            continue;
        }
        let gain = height - std::mem::replace(&mut best, (uv, height)).1;
        if gain <= ROUNDING * height.abs() {
            break;
        }
        let [p, q, a, b, c] = [jet.du, jet.dv, -jet.duu, -jet.duv, -jet.dvv].map(|derivative| sign * derivative[axis]);
        // Where the surface is not domed along a parameter, a short step goes uphill.
        let alone = |slope: f64, bend: f64, range: Interval| match bend > 0.0 {
            true => slope / bend,
            false if slope.abs() * range.length() > FIT => {
                (0.5 * range.length() / SAMPLES_ACROSS as f64).copysign(slope)
            }
            false => 0.0,
        };
        let domed = a > 0.0 && a * c - b * b > FIT * (a + c) * (a + c);
        let step = if domed {
            Uv::new(c * p - b * q, a * q - b * p) / (a * c - b * b)
        } else {
            Uv::new(alone(p, a, patch.u), alone(q, c, patch.v))
        };
        let (next, periods) = (uv + step, surface.periods());
        // Near an inflection a step may be of very many turns, and the chart counts those in integers.
        let within = |range: Interval, t: f64, turn: Option<f64>| {
            turn.map_or(range.clamp(t), |turn| range.nearest_turn(t % turn, turn))
        };
        uv = Uv::from_fn(|axis, _| within(patch.along(axis), next[axis], periods[axis]));
    }
    best.0
}
