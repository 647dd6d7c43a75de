//! Cutting the faces that go round a closed surface in two, since truck has no face without a boundary, no edge that
//! a face uses twice and no edge from a vertex to itself.

use std::collections::BTreeMap;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Interval, Surface, Uv, roots};

use crate::chart::{Step, Trace, group_loops};
use crate::{Body, Builder, Coedge, EdgeId, Error, Face, VertexId, validate};

/// A face that covers no more of a period than this stays whole.
const WHOLE: f64 = 0.7;
/// A cut stays this share of the period clear of vertices and of where edges turn back.
const CLEARANCE: f64 = 1e-4;
/// How many places are tried for the cuts, each a golden section on from the last.
const TRIES: u32 = 64;
const GOLDEN: f64 = 0.618_033_988_749_895;

/// The same solid, with no face that goes most of the way round its surface and no edge that is a ring.
pub(super) fn halved(body: &Body) -> Result<Body, Error> {
    let body = cut(&cut(body, Some(0))?, Some(1))?;
    cut(&body, None)
}

/// Where a cut meets a loop or a pole.
struct Gate {
    /// Which of the face's two cuts.
    cut: usize,
    /// The other parameter, and whether the face lies towards its greater values.
    height: f64,
    opens: bool,
    ring: usize,
    /// The coedge on which, or at a pole after which, it lies; and on it, the curve's parameter.
    coedge: usize,
    t: Option<f64>,
}

/// The values of one parameter along which a face is cut, and the gates in the order of its loops.
struct Plan {
    axis: usize,
    values: [f64; 2],
    gates: Vec<Gate>,
}

fn gates(surface: &Surface, traces: &[&Trace], axis: usize, values: [f64; 2], period: f64) -> Option<Vec<Gate>> {
    let mut gates = Vec::new();
    for (ring, trace) in traces.iter().enumerate() {
        let mut coedge = 0;
        for step @ Step { from, to, .. } in &trace.steps {
            coedge = step.path.map_or(coedge, |path| path as usize);
            let (span, margin) = (Interval::spanning([from[axis], to[axis]]), step.slack[axis] + CLEARANCE * period);
            let mut met = Vec::new();
            for (cut, value) in values.map(|value| span.nearest_turn(value, period)).into_iter().enumerate() {
                if span.grown(-margin).contains(value) && span.length() > 4.0 * step.slack[axis] {
                    let miss = |share: f64| trace.at(surface, step, share)[axis] - value;
                    met.push((
                        roots::bracketed_by_secant(
                            Interval::new(0.0, 1.0),
                            [from[axis] - value, to[axis] - value],
                            miss,
                        ),
                        cut,
                    ));
                } else if span.grown(margin).contains(value) {
                    return None;
                }
            }
            met.sort_by(|a, b| a.0.total_cmp(&b.0));
            gates.extend(met.into_iter().map(|(share, cut)| Gate {
                cut,
                height: trace.at(surface, step, share)[1 - axis],
                opens: (to[axis] > from[axis]) ^ (trace.sense < 0) ^ (axis == 1),
                ring,
                coedge,
                t: step.path.map(|_| step.t[0] + share * (step.t[1] - step.t[0])),
            }));
        }
    }
    Some(gates)
}

fn plan(body: &Body, face: &Face, axis: usize) -> Result<Option<Plan>, Error> {
    let Some(period) = face.surface.periods()[axis] else { return Ok(None) };
    let covered = body.uv_bounds(face).along(axis);
    if covered.length() <= WHOLE * period {
        return Ok(None);
    }
    let traces: Vec<_> = body.traces(face).collect();
    let attempt = |i: u32| {
        let first = covered.low + period * (f64::from(i) * GOLDEN).fract();
        let values = [first, first + period * (0.45 + 0.1 * (f64::from(i * i) * GOLDEN).fract())];
        Some(Plan { axis, values, gates: gates(&face.surface, &traces, axis, values, period)? })
    };
    let failure =
        Error::Topology { cause: "a face has no clear line along which to cut it", near: face.bounds.centre() };
    (1..=TRIES).find_map(attempt).map(Some).ok_or(failure)
}

/// Cuts faces across the parameter `axis`; without one, only rings.
fn cut(body: &Body, axis: Option<usize>) -> Result<Body, Error> {
    let plans = body.faces().map(|(_, face)| axis.map_or(Ok(None), |axis| plan(body, face, axis)));
    let plans = plans.collect::<Result<Vec<_>, _>>()?;
    let mut stops: BTreeMap<EdgeId, Vec<f64>> = BTreeMap::new();
    for ((_, face), plan) in body.faces().zip(&plans) {
        let loops: Vec<_> = face.loops().collect();
        for gate in plan.iter().flat_map(|plan| &plan.gates) {
            stops.entry(loops[gate.ring].coedges[gate.coedge].edge).or_default().extend(gate.t);
        }
    }
    for (id, edge) in body.edges().filter(|(_, edge)| axis.is_none() && edge.ends[0] == edge.ends[1]) {
        stops.insert(id, vec![edge.range.middle()]);
    }
    let mut cutter = Cutter { builder: Builder::editing(body), parts: BTreeMap::new() };
    body.faces().for_each(|(id, _)| cutter.builder.remove_face(id));
    stops.into_iter().for_each(|(edge, stops)| cutter.divide(edge, stops));
    for ((_, face), plan) in body.faces().zip(plans) {
        cutter.add(face, plan)?;
    }
    cutter.builder.finish()
}

struct Cutter {
    builder: Builder,
    /// The parts of each divided edge, in its own direction.
    parts: BTreeMap<EdgeId, Vec<EdgeId>>,
}

#[derive(Clone, Copy)]
enum Item {
    Coedge(Coedge),
    Gate(usize),
}

impl Cutter {
    fn divide(&mut self, id: EdgeId, mut stops: Vec<f64>) {
        let edge = self.builder.body()[id].clone();
        stops.sort_by(f64::total_cmp);
        stops.dedup_by(|a, b| (edge.curve.point(*a) - edge.curve.point(*b)).norm() <= RESOLUTION);
        let mut marks = vec![(edge.range.low, edge.ends[0])];
        marks.extend(stops.iter().map(|&t| (t, self.builder.tolerant_vertex(edge.curve.point(t), edge.tolerance))));
        marks.push((edge.range.high, edge.ends[1]));
        let part = |pair: &[(f64, VertexId)]| {
            self.builder.tolerant_edge(
                edge.curve.clone(),
                Interval::new(pair[0].0, pair[1].0),
                [pair[0].1, pair[1].1],
                edge.tolerance,
            )
        };
        let parts = marks.windows(2).map(part).collect();
        self.parts.insert(id, parts);
    }

    /// The loops as the parts of their coedges with the gates between them, and the vertex of each gate.
    fn items(&self, face: &Face, gates: &[Gate]) -> (Vec<Vec<Item>>, Vec<VertexId>) {
        let (body, mut vertices, mut rings) = (self.builder.body(), Vec::new(), Vec::new());
        for (ring, whole) in face.loops().enumerate() {
            let mut items = Vec::new();
            for (index, &coedge) in whole.coedges.iter().enumerate() {
                let mut parts = self.parts.get(&coedge.edge).cloned().unwrap_or_else(|| vec![coedge.edge]);
                if coedge.reversed {
                    parts.reverse();
                }
                for (k, &edge) in parts.iter().enumerate() {
                    let (part, is_last) = (Coedge { edge, ..coedge }, k + 1 == parts.len());
                    let is_at = |t: f64| (body[edge].curve.point(t) - body[body.end(part)].point).norm() <= RESOLUTION;
                    let is_next =
                        |gate: &&Gate| (gate.ring, gate.coedge) == (ring, index) && gate.t.map_or(is_last, is_at);
                    items.push(Item::Coedge(part));
                    while gates.get(vertices.len()).filter(is_next).is_some() {
                        items.push(Item::Gate(vertices.len()));
                        vertices.push(body.end(part));
                    }
                }
            }
            rings.push(items);
        }
        (rings, vertices)
    }

    fn add(&mut self, face: &Face, plan: Option<Plan>) -> Result<(), Error> {
        let (rings, vertices) = self.items(face, plan.as_ref().map_or(&[], |plan| &plan.gates));
        let Some(plan) = plan else {
            self.builder.face(face.surface.clone(), face.reversed, walk(&rings, &[]), face.origin);
            return Ok(());
        };
        let failure = || Error::Topology {
            cause: "the loops of a face do not alternate along a cut",
            near: face.bounds.centre(),
        };
        let loops = self.rewired(face, plan, rings, vertices).ok_or_else(failure)?;
        let body = self.builder.body();
        let trace =
            |ring: &Vec<Coedge>| Trace::new(&face.surface, face.reversed, ring.iter().map(|&c| body.path(c)).collect());
        let traces: Vec<Trace> = loops.iter().map(trace).collect();
        let networks = validate::networks(body, loops.iter().map(Vec::as_slice));
        for region in
            group_loops(&face.surface, &traces.iter().collect::<Vec<_>>(), &networks).map_err(|_| failure())?
        {
            self.builder.face(
                face.surface.clone(),
                face.reversed,
                region.iter().map(|&i| loops[i].clone()),
                face.origin,
            );
        }
        Ok(())
    }

    /// Makes the edges along the cuts, and walks the new loops.
    fn rewired(
        &mut self,
        face: &Face,
        plan: Plan,
        mut rings: Vec<Vec<Item>>,
        mut vertices: Vec<VertexId>,
    ) -> Option<Vec<Vec<Coedge>>> {
        let (Plan { axis, values, mut gates }, surface) = (plan, &face.surface);
        let (cyclic, domain) = (surface.periods()[1 - axis], surface.domain().along(1 - axis));
        (vertices.len() == gates.len()).then_some(())?;
        // A pole within the face is a loop of two gates and no edge.
        for pole in surface.poles().iter().filter(|pole| pole.axis != axis) {
            let further = |a: &&Gate, b: &&Gate| {
                if pole.high { a.height.total_cmp(&b.height) } else { b.height.total_cmp(&a.height) }
            };
            let nearest = gates.iter().filter(|gate| gate.cut == 0).max_by(further);
            let mut beside = Uv::repeat(values[0]);
            beside[1 - axis] = domain.middle();
            if nearest.map_or(domain.length().is_finite() && self.holds(face, beside), |gate| gate.opens == pole.high) {
                rings.push(vec![Item::Gate(gates.len()), Item::Gate(gates.len() + 1)]);
                vertices.extend([self.builder.vertex(pole.point); 2]);
                gates.extend([0, 1].map(|cut| Gate {
                    cut,
                    height: pole.value,
                    opens: !pole.high,
                    ring: 0,
                    coedge: 0,
                    t: None,
                }));
            }
        }
        let mut passages = vec![None; gates.len()];
        for (cut, value) in values.into_iter().enumerate() {
            let height = |gate: usize| {
                cyclic.map_or(gates[gate].height, |period| domain.nearest_turn(gates[gate].height, period))
            };
            let mut order: Vec<usize> = (0..gates.len()).filter(|&gate| gates[gate].cut == cut).collect();
            order.sort_by(|&a, &b| height(a).total_cmp(&height(b)));
            let curve = surface.iso_curve(axis, value);
            let mut on_cut = Uv::repeat(value);
            on_cut[1 - axis] = domain.low;
            if order.is_empty() && cyclic.is_some() && self.holds(face, on_cut) {
                let ring = self.builder.ring(curve.clone());
                rings.extend([Coedge::forward(ring), Coedge::backward(ring)].map(|side| vec![Item::Coedge(side)]));
            } else if order.first().is_some_and(|&first| !gates[first].opens) {
                order.rotate_left(1);
            }
            for pair in order.chunks(2) {
                let &[low, high] = pair else { return None };
                (gates[low].opens && !gates[high].opens).then_some(())?;
                let ends = [vertices[low], vertices[high]];
                let [from, to] = ends.map(|end| curve.closest(&self.builder.body()[end].point, curve.domain()));
                let to = curve.period().map_or(to, |period| from + (to - from).rem_euclid(period));
                let tolerance = ends.iter().map(|&end| self.builder.body()[end].tolerance).fold(0.0, f64::max);
                let edge = self.builder.tolerant_edge(curve.clone(), Interval::new(from, to), ends, tolerance);
                (passages[low], passages[high]) =
                    (Some((Coedge::forward(edge), high)), Some((Coedge::backward(edge), low)));
            }
        }
        Some(walk(&rings, &passages.into_iter().collect::<Option<Vec<_>>>()?))
    }

    /// The face's old edges are still there, unused.
    fn holds(&self, face: &Face, uv: Uv) -> bool {
        self.builder.body().face_holds(face, uv)
    }
}

/// The loops that result from turning, at each gate, along its passage, and going on after the gate at the far end.
fn walk(rings: &[Vec<Item>], passages: &[(Coedge, usize)]) -> Vec<Vec<Coedge>> {
    let (items, mut next, mut places) = (rings.concat(), Vec::new(), vec![0; passages.len()]);
    for ring in rings {
        let first = next.len();
        next.extend((first + 1..first + ring.len()).chain([first]));
    }
    for (place, item) in items.iter().enumerate() {
        if let Item::Gate(gate) = item {
            places[*gate] = place;
        }
    }
    let (mut walked, mut loops) = (vec![false; items.len()], Vec::new());
    for mut at in 0..items.len() {
        let mut coedges = Vec::new();
        while !std::mem::replace(&mut walked[at], true) {
            let (coedge, reached) = match items[at] {
                Item::Coedge(coedge) => (coedge, at),
                Item::Gate(gate) => (passages[gate].0, places[passages[gate].1]),
            };
            coedges.push(coedge);
            at = next[reached];
        }
        loops.extend((!coedges.is_empty()).then_some(coedges));
    }
    loops
}
