//! Divides faces along parameter lines, before they move.

use std::sync::Arc;

use broach_kernel::roots::bracketed_by_secant;
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Interval, Point, Uv};
use rustc_hash::FxHashMap;

use super::guide::Guide;
use super::index::{EdgeIx, FaceIx, HalfIx};
use super::topology::{Front, FrontEdge, FrontFace, FrontVertex};
use crate::offset::error::GATHER;
use crate::{Body, Face, FaceId};

/// An edge is searched for crossings at this many places between each two of its breaks.
const SAMPLES: u32 = 8;

/// The part of its source that each edge covers, where that is not all.
type Ranges = FxHashMap<EdgeIx, Interval>;

/// Where the boundary of a face crosses a parameter line.
struct Crossing {
    /// The half that leaves it in the face.
    half: HalfIx,
    /// The other parameter.
    along: f64,
    /// Whether the face lies where that is greater.
    enters: bool,
}

impl Front {
    /// Divides each face into strips at the given ascending values of one of its parameters. `None` if a line passes
    /// through a vertex.
    pub fn divide(&mut self, body: &Body, cuts: &[(FaceId, usize, Vec<f64>)]) -> Option<()> {
        let mut ranges = Ranges::default();
        for (id, axis, values) in cuts {
            let (face, own, mut lines) = (self.face_for(*id), &body[*id], FxHashMap::default());
            for &value in values {
                let crossings = self.crossings(body, face, *axis, value, &mut ranges)?;
                let first_line = self.edges.next_id();
                self.connect(own, face, *axis, value, crossings)?;
                lines.extend(self.edges.ids().filter(|&edge| edge >= first_line).map(|edge| (edge, value)));
            }
            let (period, patch) = (own.surface.periods()[*axis], body.uv_bounds(own).along(*axis));
            let is_closed = period.is_some_and(|period| patch.length() >= period);
            let strip = |front: &Self, half: HalfIx| {
                let count = match lines.get(&half.edge()) {
                    Some(line) => {
                        let is_above = (half.is_forward() == (*axis == 1)) != own.reversed;
                        values.partition_point(|value| value < line) + usize::from(is_above)
                    }
                    None => {
                        let at = own.surface.invert(&front.edges[half.edge()].middle)[*axis];
                        let at = period
                            .map_or(at, |period| Interval::spanning(values.iter().copied()).nearest_turn(at, period));
                        values.partition_point(|&value| value < at)
                    }
                };
                if is_closed { count % values.len() } else { count }
            };
            let mut strips = FxHashMap::default();
            for halves in self.loops()[face].clone() {
                let on_line = halves.iter().find(|half| lines.contains_key(&half.edge()));
                let (number, is_first) = (strip(self, *on_line.unwrap_or(&halves[0])), strips.is_empty());
                let part = *strips.entry(number).or_insert_with(|| match is_first {
                    true => face,
                    false => self.faces.push(FrontFace { riser: true, ..self.faces[face].clone() }),
                });
                halves.iter().for_each(|&half| self.halves[half].face = part);
            }
        }
        self.gather_vertices();
        // A strip may be in several parts.
        self.last_event = 1.0;
        Some(())
    }

    /// Puts a vertex wherever an edge of the face crosses the line.
    fn crossings(
        &mut self,
        body: &Body,
        face: FaceIx,
        axis: usize,
        value: f64,
        ranges: &mut Ranges,
    ) -> Option<Vec<Crossing>> {
        let own = &body[self.faces[face].source];
        let period = own.surface.periods()[axis];
        let mut crossings = Vec::new();
        for half in self.live_halves().filter(|&half| self.halves[half].face == face).collect::<Vec<_>>() {
            let Some(source) = self.edges[half.edge()].source.map(|source| &body[source]) else { continue };
            let (mut edge, curve) = (half.edge(), &source.curve);
            let mut range = ranges.get(&edge).copied().unwrap_or(source.range);
            let past = |t: f64| {
                let past = own.surface.invert(&curve.point(t))[axis] - value;
                period.map_or(past, |period| past - period * (past / period).round())
            };
            let breaks = curve.breaks(range);
            let places = breaks.windows(2).flat_map(|span| {
                (0..SAMPLES).map(|i| Interval::new(span[0], span[1]).at(f64::from(i) / f64::from(SAMPLES)))
            });
            let samples: Vec<(f64, f64)> = places.chain([range.high]).map(|t| (t, past(t))).collect();
            for pair in samples.windows(2).filter(|pair| (pair[0].1 < 0.0) != (pair[1].1 < 0.0)) {
                if period.is_some_and(|period| (pair[1].1 - pair[0].1).abs() > 0.5 * period) {
                    continue;
                }
                let t = bracketed_by_secant(Interval::new(pair[0].0, pair[1].0), [pair[0].1, pair[1].1], past);
                let point = curve.point(t);
                if self.end_points(edge).iter().any(|end| (end - point).norm() < 0.1 * GATHER) {
                    return None;
                }
                let parts = [Interval::new(range.low, t), Interval::new(t, range.high)];
                let rest = self.split_edge(edge, point, parts.map(|part| curve.point(part.middle())));
                ranges.extend([(edge, parts[0]), (rest, parts[1])]);
                let rises = (pair[1].1 > pair[0].1) == half.is_forward();
                crossings.push(Crossing {
                    half: if half.is_forward() { rest.forward() } else { edge.backward() },
                    along: own.surface.invert(&point)[1 - axis],
                    enters: (rises == (axis == 0)) != own.reversed,
                });
                (edge, range) = (rest, parts[1]);
            }
        }
        Some(crossings)
    }

    /// Ends an edge at a new vertex, and returns the edge that goes on from there.
    fn split_edge(&mut self, edge: EdgeIx, point: Point, middles: [Point; 2]) -> EdgeIx {
        let ([forward, back], end) = (edge.halves(), self.ends(edge)[1]);
        let tolerance = self.edges[edge].tolerance;
        let vertex = self.vertices.push(FrontVertex { point, source: None, tolerance, ..self.vertices[end] });
        let rest = self.add_edge(
            FrontEdge { middle: middles[1], ..self.edges[edge].clone() },
            self.sides(edge),
            [vertex, end],
        );
        self.insert_before(rest.twin(), back);
        self.link(rest, self.halves[forward].next);
        self.link(forward, rest);
        (self.halves[back].start, self.edges[edge].middle) = (vertex, middles[0]);
        rest.edge()
    }

    /// Adds the edges along the line. They run the way in which the other parameter grows.
    fn connect(
        &mut self,
        own: &Face,
        face: FaceIx,
        axis: usize,
        value: f64,
        mut crossings: Vec<Crossing>,
    ) -> Option<()> {
        let (curve, period) = (own.surface.iso_curve(axis, value), own.surface.periods()[1 - axis]);
        let at = |along: f64| {
            let (point, du, dv) =
                own.surface.first(if axis == 0 { Uv::new(value, along) } else { Uv::new(along, value) });
            (point, [dv, du][axis].normalize())
        };
        let edge = |range: Interval| {
            let ((middle, heading), mut covered) = (at(range.middle()), curve.domain());
            if curve.period().is_none() {
                covered = Interval::spanning([range.low, range.high].map(|t| curve.closest(&at(t).0, covered)));
            }
            let guide = Some(Arc::new(Guide::new(curve.clone(), covered, own.surface.clone())));
            FrontEdge { guide, ..FrontEdge::new(middle, heading, RESOLUTION) }
        };
        if crossings.is_empty() {
            let ring = edge(Interval::new(0.0, period?));
            let (point, half) = (at(0.0).0, HalfIx::default());
            let vertex = FrontVertex { point, half, source: None, tolerance: ring.tolerance, lean: Default::default() };
            let vertex = self.vertices.push(vertex);
            self.add_edge(ring, [face; 2], [vertex; 2]);
        }
        crossings.sort_by(|a, b| a.along.total_cmp(&b.along));
        for (from, to) in crossings.iter().zip(crossings.iter().cycle().skip(1)).filter(|pair| pair.0.enters) {
            let high = if to.along > from.along { to.along } else { to.along + period? };
            (!to.enters).then_some(())?;
            let [start, end] = [from, to].map(|crossing| self.halves[crossing.half]);
            let line = self.add_edge(edge(Interval::new(from.along, high)), [face; 2], [start.start, end.start]);
            for (half, next) in
                [(start.previous, line), (line, to.half), (end.previous, line.twin()), (line.twin(), from.half)]
            {
                self.link(half, next);
            }
        }
        Some(())
    }
}
