//! Carries a front through time, stopping at each moment when an edge or a band closes.
//!
//! Most motions have no such moment and take one step. Otherwise bisection finds the first, the front is mended there,
//! and it goes on.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Point, Transform, Vector};
use rustc_hash::FxHashMap;

use super::constraints::{Constraints, SETTLED};
use super::index::{EdgeIx, FaceIx, HalfIx, VertexIx};
use super::topology::{Certificate, Front, Stuck};
use crate::offset::error::{Cause, Failure, GATHER};

/// An edge shorter than this has closed: its ends, each good to a resolution, can no longer be told apart.
const CLOSED: f64 = 2.0 * RESOLUTION;

/// An edge that has lost an end has closed if it is shorter than this share of the motion.
const SUDDEN: f64 = 0.08;

/// The vertices at one time, each found when first asked for.
struct Snapshot<'a> {
    front: &'a Front,
    time: f64,
    points: FxHashMap<VertexIx, Option<Point>>,
}

impl<'a> Snapshot<'a> {
    fn new(front: &'a Front, time: f64) -> Self {
        Self { front, time, points: FxHashMap::default() }
    }

    fn vertex(&mut self, index: VertexIx) -> Option<Point> {
        let (front, time, vertex) = (self.front, self.time, &self.front.vertices[index]);
        if vertex.source.is_some() {
            return Some(vertex.point);
        }
        let solve = || Constraints::of_vertex(front, index).solve(time, front.vertex_seed(index, time));
        *self.points.entry(index).or_insert_with(solve)
    }

    /// The point of a closed edge that is opposite its vertex.
    fn far_side(&self, edge: EdgeIx) -> Option<Point> {
        let own = &self.front.edges[edge];
        Constraints::of_edge(self.front, edge).solve(self.time, self.front.edge_seed(edge, own.middle, self.time))
    }

    /// Whether the certificate can be found at this time, and has neither closed nor turned round on the way.
    fn holds(&mut self, certificate: Certificate) -> bool {
        let front = self.front;
        let (edge, before, after) = match certificate {
            Certificate::Edge(edge) => {
                let ([start, end], [from, to]) = (front.ends(edge), front.end_points(edge));
                let far = if start == end { self.far_side(edge) } else { self.vertex(end) };
                let Some((near, far)) = self.vertex(start).zip(far) else { return false };
                let before = match (start == end, from == to) {
                    (true, _) => front.edges[edge].middle - from,
                    (false, true) => front.edges[edge].heading,
                    (false, false) => to - from,
                };
                (edge, front.carrying(front.sides(edge), self.time).vector(&before), far - near)
            }
            Certificate::Band(half, other) => {
                let start = front.halves[half].start;
                let before = front.way_to(other.edge(), &front.vertices[start].point, front.time);
                let after = self.vertex(start).and_then(|point| front.way_to(other.edge(), &point, self.time));
                // A band that starts with no width is opening, and one that cannot be measured is far from closing.
                match before.zip(after) {
                    Some((before, after)) if before.norm() > RESOLUTION => (half.edge(), before, after),
                    _ => return true,
                }
            }
        };
        self.time < front.edges[edge].born || (after.dot(&before) > 0.0 && after.norm() >= CLOSED)
    }

    fn failures(&mut self, certificates: &[Certificate]) -> Vec<Certificate> {
        certificates.iter().copied().filter(|&certificate| !self.holds(certificate)).collect()
    }

    /// The point of an open edge that is equally far from its ends, or else a guess at it.
    fn middle(&mut self, edge: EdgeIx) -> Option<Point> {
        let (front, own) = (self.front, &self.front.edges[edge]);
        let [start, end] = front.ends(edge);
        let (from, to) = (self.vertex(start)?, self.vertex(end)?);
        let (centre, chord) = (from + (to - from) * 0.5, to - from);
        if front.sides(edge).iter().all(|&face| front.faces[face].moving.is_plane()) {
            return Some(centre);
        }
        let [old_from, old_to] = front.end_points(edge);
        let (old_chord, arm) = (old_to - old_from, own.middle - old_from);
        let Some((along, old_along)) = chord.try_normalize(0.0).zip(old_chord.try_normalize(0.0)) else {
            return Some(centre);
        };
        let motion = front.carrying(front.sides(edge), self.time);
        let bulge = motion.vector(&(arm - old_along * arm.dot(&old_along)));
        let guess = centre + bulge * (chord.norm() / old_chord.norm());
        // A closed curve crosses the plane twice. The edge keeps to the side on which it bulged, if it did.
        let was_flat = bulge.norm() < 0.02 * old_chord.norm();
        let constraints = Constraints::of_edge(front, edge).across(centre, along);
        let mut shallow = None;
        let carried = motion.point(&own.middle);
        let is_major = bulge.norm() > 0.5 * old_chord.norm();
        for seed in if is_major { [carried, guess] } else { [guess, carried] } {
            let Some(point) = constraints.solve(self.time, front.leaned(seed, own.lean, self.time)) else { continue };
            let is_shallow = (point - centre).norm() < 0.5 * chord.norm();
            if if was_flat { is_shallow } else { (point - centre).dot(&bulge) > 0.0 } {
                return Some(point);
            }
            shallow = shallow.or(is_shallow.then_some(point));
        }
        Some(shallow.unwrap_or(guess))
    }
}

impl Front {
    /// Moves the faces to where they are at time `end`.
    pub fn run(&mut self, end: f64) -> Result<(), Failure> {
        self.track(end).map_err(|Stuck { mut faces, place, collision }| {
            faces.sort_by_key(|&face| self.faces[face].moving.is_still());
            let cause = if collision { Cause::Crossing } else { Cause::Lost };
            Failure::new(cause, faces.into_iter().map(|face| self.faces[face].source), place)
        })
    }

    fn track(&mut self, end: f64) -> Result<(), Stuck> {
        // What closes within a resolution of the end has closed.
        let horizon = end + RESOLUTION / self.reach;
        if self.faces.iter().any(|face| face.moving.is_trimmed()) {
            self.settle(self.time, &[])?;
        }
        self.split_vertices(end)?;
        // Each round removes an edge or gets further. An edge that is made anew seldom closes more than once.
        for _ in 0..64 + 4 * self.edges.len() {
            let certificates = self.certificates();
            let mut snapshot = Snapshot::new(self, horizon);
            let failing = snapshot.failures(&certificates);
            if failing.is_empty() {
                let near: Vec<_> = snapshot.points.into_iter().collect();
                self.settle(end, &near)?;
                self.break_at_apexes();
                if self.faces.iter().any(|face| face.moving.is_replaced()) {
                    self.remove_needless_vertices();
                }
                return Ok(());
            }
            self.events += 1;
            let (reached, failing) = self.last_good_time(&certificates, failing, horizon);
            let progress = (reached - self.time) * self.reach;
            if progress > 0.0 {
                self.settle(reached, &[])?;
            }
            let beyond = horizon.min(reached + 0.25 * GATHER / self.reach);
            let mut snapshot = Snapshot::new(self, beyond);
            let broken = snapshot.failures(&certificates);
            let lost: Vec<VertexIx> = self.vertices.ids().filter(|v| snapshot.points.get(v) == Some(&None)).collect();
            let twins = self.twin_vertices(&lost);
            let closed_within = |length: f64| -> Vec<Certificate> {
                broken.iter().copied().filter(|&certificate| self.has_closed(certificate, length)).collect()
            };
            let mut closing = closed_within(GATHER);
            // Beside a tangency an edge closes as the root of time, and is still long when its ends are lost.
            if closing.is_empty() && twins.is_empty() && progress < RESOLUTION && !lost.is_empty() {
                closing = closed_within((SUDDEN * self.reach).max(GATHER));
                let has_lost_end = |edge: EdgeIx| {
                    self.edges[edge].born < self.time && self.ends(edge).iter().any(|end| lost.contains(end))
                };
                closing.retain(|&certificate| matches!(certificate, Certificate::Edge(edge) if has_lost_end(edge)));
            }
            if !closing.is_empty() || !twins.is_empty() {
                self.pass_event(&closing, &twins, &lost, end)?;
                self.last_event = self.time;
            } else if progress < RESOLUTION {
                if !(self.bridges && self.bridge_lost(&lost, end)?) {
                    return Err(self.stuck_at(failing[0]));
                }
                self.last_event = self.time;
            }
        }
        Err(self.stuck_at(self.certificates()[0]))
    }

    fn certificates(&self) -> Vec<Certificate> {
        let mut certificates: Vec<Certificate> =
            self.live_edges().filter(|&edge| self.is_active(edge)).map(Certificate::Edge).collect();
        if certificates.iter().any(|certificate| matches!(certificate, &Certificate::Edge(edge) if self.is_ring(edge)))
        {
            for loops in self.loops().iter() {
                if let [first, second] = &loops[..]
                    && [first[0], second[0]].iter().all(|half| self.is_ring(half.edge()))
                    && [first[0], second[0]].iter().any(|half| self.is_active(half.edge()))
                {
                    certificates.push(Certificate::Band(first[0], second[0]));
                }
            }
        }
        certificates
    }

    /// The last time at which all certificates hold, and those that fail just after it. `failing` fail at `late`.
    fn last_good_time(
        &self,
        certificates: &[Certificate],
        mut failing: Vec<Certificate>,
        mut late: f64,
    ) -> (f64, Vec<Certificate>) {
        for _ in 0..certificates.len() {
            let mut early = self.time;
            while (late - early) * self.reach > SETTLED && late - early > f64::EPSILON {
                let between = 0.5 * (early + late);
                let failures = Snapshot::new(self, between).failures(&failing);
                if failures.is_empty() {
                    early = between;
                } else {
                    (late, failing) = (between, failures);
                }
            }
            if early == self.time {
                break;
            }
            let others = Snapshot::new(self, early).failures(certificates);
            if others.is_empty() {
                return (early, failing);
            }
            (late, failing) = (early, others);
        }
        (self.time, failing)
    }

    /// Moves every vertex and middle to where it is at `time`. `near` holds vertices that were found close to then.
    fn settle(&mut self, time: f64, near: &[(VertexIx, Option<Point>)]) -> Result<(), Stuck> {
        let mut snapshot = Snapshot::new(self, time);
        for &(vertex, seed) in near {
            snapshot
                .points
                .insert(vertex, seed.and_then(|seed| Constraints::of_vertex(self, vertex).solve(time, seed)));
        }
        let mut middles = Vec::new();
        for edge in self.live_edges().filter(|&edge| self.is_active(edge)) {
            let middle = match self.is_closed(edge) {
                true => snapshot.vertex(self.ends(edge)[0]).and(snapshot.far_side(edge)),
                false => snapshot.middle(edge),
            };
            middles.push((edge, middle.ok_or_else(|| self.stuck_at(Certificate::Edge(edge)))?));
        }
        for (index, point) in snapshot.points {
            let vertex = &mut self.vertices[index];
            (vertex.point, vertex.lean) = (point.unwrap_or(vertex.point), Vector::zeros());
        }
        for (edge, middle) in middles {
            let motion = self.carrying(self.sides(edge), time);
            let ([from, to], own) = (self.end_points(edge), &mut self.edges[edge]);
            (own.middle, own.lean) = (middle, Vector::zeros());
            own.heading = (to - from).try_normalize(0.0).unwrap_or(motion.vector(&own.heading));
        }
        self.time = time;
        Ok(())
    }

    /// The rigid motion, between now and `time`, of any of the faces.
    pub fn carrying(&self, faces: impl IntoIterator<Item = FaceIx>, time: f64) -> Transform {
        let screw = faces.into_iter().find_map(|face| self.faces[face].moving.screw());
        screw.map_or(Transform::IDENTITY, |screw| screw.at(time - self.time))
    }

    /// Where to start looking for a vertex at `time`.
    pub fn vertex_seed(&self, index: VertexIx, time: f64) -> Point {
        let vertex = &self.vertices[index];
        let faces = self.fan(vertex.half).into_iter().map(|half| self.halves[half].face);
        self.carrying(faces, time).point(&self.leaned(vertex.point, vertex.lean, time))
    }

    fn edge_seed(&self, edge: EdgeIx, point: Point, time: f64) -> Point {
        self.carrying(self.sides(edge), time).point(&self.leaned(point, self.edges[edge].lean, time))
    }

    /// Where to start looking for a point that leaves a tangency, which it does as the square root of time.
    pub fn leaned(&self, point: Point, lean: Vector, time: f64) -> Point {
        point + lean * (time - self.time).max(0.0).sqrt()
    }

    /// From `point` to the nearest point of an edge's curve.
    pub fn way_to(&self, edge: EdgeIx, point: &Point, time: f64) -> Option<Vector> {
        Constraints::of_edge(self, edge).solve(time, *point).map(|nearest| nearest - point)
    }

    fn has_closed(&self, certificate: Certificate, length: f64) -> bool {
        let short = |way: Vector| way.norm() < length;
        match certificate {
            Certificate::Edge(edge) => {
                let [from, to] = self.end_points(edge);
                short(to - from) && short(self.edges[edge].middle - from)
            }
            Certificate::Band(half, other) => [self.end_points(half.edge())[0], self.edges[half.edge()].middle]
                .iter()
                .all(|point| self.way_to(other.edge(), point, self.time).is_some_and(short)),
        }
    }

    fn stuck_at(&self, certificate: Certificate) -> Stuck {
        let face = |half: HalfIx| self.halves[half].face;
        let half = match certificate {
            Certificate::Edge(edge) => edge.forward(),
            Certificate::Band(half, other) => {
                let place = self.end_points(half.edge())[0];
                return Stuck { faces: vec![face(half.twin()), face(other.twin())], place, collision: true };
            }
        };
        // Blame the end that is lost. If neither is, the edge has turned round between the faces at its ends.
        let mut snapshot = Snapshot::new(self, self.time + GATHER / self.reach);
        let lost = [half, half.twin()].into_iter().find(|&half| snapshot.vertex(self.halves[half].start).is_none());
        let faces = match lost {
            Some(half) => self.fan(half).iter().map(|&half| face(half)).collect(),
            None => [half, half.twin()].iter().flat_map(|&half| self.fan(half)).map(face).collect(),
        };
        Stuck { faces, place: self.vertices[self.halves[lost.unwrap_or(half)].start].point, collision: false }
    }
}
