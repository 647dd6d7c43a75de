//! Vertices that are born, or vanish, where surfaces touch or have an apex.
//!
//! Where three surfaces come to touch, this happens in pairs. Before the birth, three edges pass the place, one between
//! each pair of the surfaces. Afterwards each is cut in two, and three ends meet at each vertex.

use broach_kernel::intersect::curve_curve;
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Interval, Point, Surface, UvBox, Vector};

use super::index::{EdgeIx, HalfIx, VertexIx};
use super::rebuild::Rebuilt;
use super::topology::{Front, FrontEdge, FrontVertex};
use crate::Edge;
use crate::offset::error::GATHER;

/// The halves that leave two vertices, paired by their surfaces.
pub type Twins = [[HalfIx; 2]; 3];

impl Front {
    /// The pairs among `lost` vertices that lie on the same three surfaces and have come together.
    pub fn twin_vertices(&self, lost: &[VertexIx]) -> Vec<Twins> {
        let twins = |one: VertexIx, other: VertexIx| {
            let (point, fans) = (self.vertices[one].point, [one, other].map(|v| self.fan(self.vertices[v].half)));
            if fans.iter().any(|fan| fan.len() != 3) || (point - self.vertices[other].point).norm() > GATHER {
                return None;
            }
            let is_same = |halves: &[HalfIx; 2]| {
                let faces = halves.map(|half| self.halves[half].face);
                let [a, b] = faces.map(|face| &self.faces[face].moving);
                let face_alike = || self.normal(faces[0], &point).dot(&self.normal(faces[1], &point)) > 0.0;
                faces[0] == faces[1]
                    || (face_alike() && a.keeps_pace_with(b, &point) && a.ends_as(b, &point, self.time))
            };
            // Seen from outside, the surfaces go round the two vertices in opposite senses.
            let pairings = (0..3).map(|turn| [0, 1, 2].map(|i| [fans[0][i], fans[1][(turn + 3 - i) % 3]]));
            pairings.into_iter().find(|pairing| pairing.iter().all(is_same))
        };
        let (mut free, mut found) = (lost.to_vec(), Vec::new());
        while let Some(one) = free.pop() {
            if let Some((place, pairing)) =
                free.iter().enumerate().find_map(|(i, &other)| Some((i, twins(one, other)?)))
            {
                free.remove(place);
                found.push(pairing);
            }
        }
        found
    }

    /// Joins the edges of two vertices in pairs, and their faces too.
    pub fn annihilate(&mut self, twins: Twins) {
        for [one, other] in twins {
            let [before_one, before_other] = [one, other].map(|half| self.halves[half].previous);
            self.link(before_one, other);
            self.link(before_other, one);
            let [kept, dropped] = [one, other].map(|half| self.halves[half].face);
            if kept != dropped {
                self.absorb(kept.min(dropped), kept.max(dropped));
            }
        }
    }

    /// If three edges of the rebuilt front cross each other at `point` and once more nearby, makes the two vertices
    /// that were born, and drops what lies between them.
    pub fn uncross_edges(&mut self, rebuilt: &Rebuilt, point: Point) -> Option<()> {
        let own = |edge: EdgeIx| &rebuilt.body[rebuilt.edges[edge]];
        let passes = |edge: EdgeIx, point: &Point| {
            own(edge).bounds.grown(GATHER).contains(point) && own(edge).gap(point) <= 10.0 * own(edge).tolerance
        };
        let edges: [EdgeIx; 3] =
            self.live_edges().filter(|&edge| passes(edge, &point)).collect::<Vec<_>>().try_into().ok()?;
        let [first, second] = [0, 1].map(|i| own(edges[i]));
        let crossings = curve_curve((&first.curve, first.range), (&second.curve, second.range), first.tolerance);
        let others = crossings.iter().map(|at| first.curve.point(at[0]));
        let other = others
            .filter(|other| (other - point).norm() > GATHER && passes(edges[2], other))
            .min_by(|a, b| (a - point).norm().total_cmp(&(b - point).norm()))?;
        let cuts = edges.iter().map(|&edge| Cut::of(own(edge), self.is_ring(edge), [point, other]));
        let cuts: Vec<Cut> = cuts.collect::<Option<_>>()?;

        let mut front = self.clone();
        let tolerance = edges.iter().fold(0.0, |most, &edge| own(edge).tolerance.max(most));
        let born = [point, other].map(|point| {
            front.vertices.push(FrontVertex {
                point,
                half: HalfIx::default(),
                source: None,
                tolerance,
                lean: Vector::zeros(),
            })
        });
        let loose: Vec<HalfIx> = edges.iter().zip(cuts).flat_map(|(&edge, cut)| front.cut(edge, cut, born)).collect();
        for &leaving in &loose {
            // The half that arrives at the same vertex in the same face.
            let is_before = |&&other: &&HalfIx| {
                front.halves[other].start == front.halves[leaving].start
                    && front.halves[other.twin()].face == front.halves[leaving].face
            };
            let arriving = loose.iter().find(is_before)?.twin();
            front.link(arriving, leaving);
        }
        front.gather_vertices();
        front.last_event = front.time;
        *self = front;
        Some(())
    }

    /// A plane through a cone's apex cuts it in two rays. An edge that has come to run along both gets a vertex there.
    pub fn break_at_apexes(&mut self) {
        for edge in self.edges.ids() {
            let [plane, cone] = self.by_simplicity(self.sides(edge)).map(|face| &self.faces[face].moving);
            let is_cone = matches!(cone.surface(), Surface::Cone { .. });
            if !(is_cone && plane.is_plane() && self.edges[edge].alive && self.is_active(edge)) {
                continue;
            }
            let finished = cone.finished(self.time, &|| UvBox::EMPTY);
            let Some(apex) = finished.and_then(|own| own.0.poles().first().map(|pole| pole.point)) else { continue };
            let [from, to] = self.end_points(edge).map(|end| end - apex);
            let is_on_plane = plane.gap(&apex, self.time, &mut None).is_some_and(|gap| gap.0.abs() <= RESOLUTION);
            if is_on_plane && from.cross(&to).norm() > GATHER * (from.norm() + to.norm()) {
                let start = self.vertices[self.ends(edge)[0]];
                let tip = self.vertices.push(FrontVertex { point: apex, source: None, ..start });
                let cut = Cut { order: [0, 0], middles: [from, to].map(|arm| apex + arm * 0.5) };
                let [back, rest] = self.cut(edge, cut, [tip; 2]);
                self.link(back.twin(), rest);
                self.link(rest.twin(), back);
                self.gather_vertices();
            }
        }
    }

    /// Takes a stretch out of an edge, and returns the halves that leave its two new ends, which are not linked.
    fn cut(&mut self, edge: EdgeIx, cut: Cut, born: [VertexIx; 2]) -> [HalfIx; 2] {
        let (forward, back, [reached, resumed]) = (edge.forward(), edge.backward(), cut.order.map(|which| born[which]));
        if self.is_ring(edge) {
            (self.halves[forward].start, self.halves[back].start) = (resumed, reached);
            self.edges[edge].middle = cut.middles[0];
            return [forward, back];
        }
        let rest = FrontEdge { middle: cut.middles[1], ..self.edges[edge].clone() };
        let rest = self.add_edge(rest, self.sides(edge), [resumed, self.halves[back].start]);
        self.link(rest, self.halves[forward].next);
        self.link(self.halves[back].previous, rest.twin());
        (self.halves[back].start, self.edges[edge].middle) = (reached, cut.middles[0]);
        [back, rest]
    }
}

/// How the stretch between two points comes out of an edge.
struct Cut {
    /// Which point the edge reaches first, and at which it resumes.
    order: [usize; 2],
    /// The middles of what is left before and after; on a ring, twice that of the rest.
    middles: [Point; 2],
}

impl Cut {
    /// `None` unless the edge takes the short way from one point to the other.
    fn of(edge: &Edge, is_ring: bool, points: [Point; 2]) -> Option<Self> {
        let (curve, range) = (&edge.curve, edge.range);
        let [first, mut second] = points.map(|point| curve.closest(&point, range));
        if is_ring {
            second = Interval::new(first, first).nearest_turn(second, range.length());
        }
        let gone = Interval::spanning([first, second]);
        let middles = match is_ring {
            true => [gone.middle() + 0.5 * range.length(); 2],
            false => [range.low.midpoint(gone.low), gone.high.midpoint(range.high)],
        };
        let is_short = (curve.point(gone.middle()) - points[0]).norm() < (points[1] - points[0]).norm();
        is_short.then(|| Self {
            order: if first < second { [0, 1] } else { [1, 0] },
            middles: middles.map(|t| curve.point(t)),
        })
    }
}
