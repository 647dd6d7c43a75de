//! Carries a web through time, stopping at each moment when an edge or a band closes.
//!
//! Most motions have no such moment and take one step. Otherwise bisection finds the first, the web is mended there,
//! and it goes on.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Point, Vector};
use rustc_hash::FxHashMap;

use super::locate::{Meeting, SETTLED};
use super::web::Web;

/// Edges shorter than this close together with the one that was found. Where an edge closes at a tangency its length
/// goes as √(2·radius·travel), so bisection leaves this much of it at a radius of 50 m.
pub(super) const GATHER: f64 = 1e-3;
/// An edge shorter than this has closed: its ends, each good to a resolution, can no longer be told apart.
const CLOSED: f64 = 2.0 * RESOLUTION;

/// Something that has a length and may lose it.
#[derive(Clone, Copy)]
pub(super) enum Gauge {
    Edge(usize),
    /// The width of a face between two rings, given by their halves.
    Band(usize, usize),
}

/// Why the faces cannot go on as one web.
pub(super) struct Stuck {
    pub faces: Vec<usize>,
    pub place: Point,
    /// Whether faces have met front to front or back to back, as against ceasing to meet at all.
    pub collision: bool,
}

/// The vertices at one time, each found when first asked for.
struct Moment<'a> {
    web: &'a Web,
    time: f64,
    points: FxHashMap<usize, Option<Point>>,
}

impl<'a> Moment<'a> {
    fn new(web: &'a Web, time: f64) -> Self {
        Self { web, time, points: FxHashMap::default() }
    }

    fn vertex(&mut self, index: usize) -> Option<Point> {
        let (web, time, vertex) = (self.web, self.time, &self.web.vertices[index]);
        if vertex.source.is_some() {
            return Some(vertex.point);
        }
        let solve = || Meeting::of_vertex(web, index).solve(time, web.leaned(vertex.point, vertex.lean, time));
        *self.points.entry(index).or_insert_with(solve)
    }

    /// The point of a closed edge that is opposite its vertex.
    fn far_side(&self, edge: usize) -> Option<Point> {
        let own = &self.web.edges[edge];
        Meeting::of_edge(self.web, edge).solve(self.time, self.web.leaned(own.middle, own.lean, self.time))
    }

    /// Whether the gauge can be found at this time, and has neither closed nor turned round on the way.
    fn holds(&mut self, gauge: Gauge) -> bool {
        let web = self.web;
        let (edge, before, after) = match gauge {
            Gauge::Edge(edge) => {
                let ([start, end], [from, to]) = (web.ends(edge), web.end_points(edge));
                let far = if start == end { self.far_side(edge) } else { self.vertex(end) };
                let Some((near, far)) = self.vertex(start).zip(far) else { return false };
                let before = match (start == end, from == to) {
                    (true, _) => web.edges[edge].middle - from,
                    (false, true) => web.edges[edge].heading,
                    (false, false) => to - from,
                };
                (edge, before, far - near)
            }
            Gauge::Band(half, other) => {
                let start = web.halves[half].start;
                let before = web.way_to(other / 2, &web.vertices[start].point, web.time);
                let after = self.vertex(start).and_then(|point| web.way_to(other / 2, &point, self.time));
                // A band that starts with no width is opening, and one that cannot be measured is far from closing.
                match before.zip(after) {
                    Some((before, after)) if before.norm() > RESOLUTION => (half / 2, before, after),
                    _ => return true,
                }
            }
        };
        self.time < web.edges[edge].born || (after.dot(&before) > 0.0 && after.norm() >= CLOSED)
    }

    fn failures(&mut self, gauges: &[Gauge]) -> Vec<Gauge> {
        gauges.iter().copied().filter(|&gauge| !self.holds(gauge)).collect()
    }

    /// The point of an open edge that is equally far from its ends, or else a guess at it.
    fn middle(&mut self, edge: usize) -> Option<Point> {
        let (web, own) = (self.web, &self.web.edges[edge]);
        let [start, end] = web.ends(edge);
        let (from, to) = (self.vertex(start)?, self.vertex(end)?);
        let (centre, chord) = (from + (to - from) * 0.5, to - from);
        if web.sides(edge).iter().all(|&face| web.faces[face].mover.is_plane()) {
            return Some(centre);
        }
        let [old_from, old_to] = web.end_points(edge);
        let (old_chord, arm) = (old_to - old_from, own.middle - old_from);
        let Some((along, old_along)) = chord.try_normalize(0.0).zip(old_chord.try_normalize(0.0)) else {
            return Some(centre);
        };
        let bulge = arm - old_along * arm.dot(&old_along);
        let guess = centre + bulge * (chord.norm() / old_chord.norm());
        // A closed curve crosses the plane twice. The edge keeps to the side on which it bulged, if it did.
        let was_flat = bulge.norm() < 0.02 * old_chord.norm();
        let meeting = Meeting::of_edge(web, edge).across(centre, along);
        let mut shallow = None;
        let is_major = bulge.norm() > 0.5 * old_chord.norm();
        for seed in if is_major { [own.middle, guess] } else { [guess, own.middle] } {
            let Some(point) = meeting.solve(self.time, web.leaned(seed, own.lean, self.time)) else { continue };
            let is_shallow = (point - centre).norm() < 0.5 * chord.norm();
            if if was_flat { is_shallow } else { (point - centre).dot(&bulge) > 0.0 } {
                return Some(point);
            }
            shallow = shallow.or(is_shallow.then_some(point));
        }
        Some(shallow.unwrap_or(guess))
    }
}

impl Web {
    /// Moves the faces to where they are at time `end`.
    pub fn run(&mut self, end: f64) -> Result<(), Stuck> {
        // What closes within a resolution of the end has closed.
        let horizon = end + RESOLUTION / self.reach;
        self.split_vertices(end)?;
        // Each round removes an edge or gets further. An edge that is made anew seldom closes more than once.
        for _ in 0..64 + 4 * self.edges.len() {
            let gauges = self.gauges();
            let mut moment = Moment::new(self, horizon);
            let failing = moment.failures(&gauges);
            if failing.is_empty() {
                let near: Vec<_> = moment.points.into_iter().collect();
                return self.settle(end, &near).map(|()| self.break_at_apexes());
            }
            let (reached, failing) = self.last_good_time(&gauges, failing, horizon);
            let progress = (reached - self.time) * self.reach;
            if progress > 0.0 {
                self.settle(reached, &[])?;
            }
            let beyond = horizon.min(reached + 0.25 * GATHER / self.reach);
            let mut moment = Moment::new(self, beyond);
            let mut closing = moment.failures(&gauges);
            closing.retain(|&gauge| self.has_closed(gauge));
            let lost: Vec<usize> = (0..self.vertices.len()).filter(|v| moment.points.get(v) == Some(&None)).collect();
            let twins = self.twin_vertices(&lost);
            if !closing.is_empty() || !twins.is_empty() {
                self.collapse(&closing, &twins, end)?;
                self.split_vertices(end)?;
                self.last_event = self.time;
            } else if progress < RESOLUTION {
                return Err(self.stuck_at(failing[0]));
            }
        }
        Err(self.stuck_at(self.gauges()[0]))
    }

    fn gauges(&self) -> Vec<Gauge> {
        let mut gauges: Vec<Gauge> = self.live_edges().filter(|&edge| self.is_active(edge)).map(Gauge::Edge).collect();
        if gauges.iter().any(|gauge| matches!(gauge, &Gauge::Edge(edge) if self.is_ring(edge))) {
            for loops in self.loops() {
                if let [first, second] = &loops[..]
                    && [first[0], second[0]].iter().all(|half| self.is_ring(half / 2))
                    && [first[0], second[0]].iter().any(|half| self.is_active(half / 2))
                {
                    gauges.push(Gauge::Band(first[0], second[0]));
                }
            }
        }
        gauges
    }

    /// The last time at which all gauges hold, and those that fail just after it. `failing` fail at `late`.
    fn last_good_time(&self, gauges: &[Gauge], mut failing: Vec<Gauge>, mut late: f64) -> (f64, Vec<Gauge>) {
        for _ in 0..gauges.len() {
            let mut early = self.time;
            while (late - early) * self.reach > SETTLED && late - early > f64::EPSILON {
                let between = 0.5 * (early + late);
                let failures = Moment::new(self, between).failures(&failing);
                if failures.is_empty() {
                    early = between;
                } else {
                    (late, failing) = (between, failures);
                }
            }
            if early == self.time {
                break;
            }
            let others = Moment::new(self, early).failures(gauges);
            if others.is_empty() {
                return (early, failing);
            }
            (late, failing) = (early, others);
        }
        (self.time, failing)
    }

    /// Moves every vertex and middle to where it is at `time`. `near` holds vertices that were found close to then.
    fn settle(&mut self, time: f64, near: &[(usize, Option<Point>)]) -> Result<(), Stuck> {
        let mut moment = Moment::new(self, time);
        for &(vertex, seed) in near {
            moment.points.insert(vertex, seed.and_then(|seed| Meeting::of_vertex(self, vertex).solve(time, seed)));
        }
        let mut middles = Vec::new();
        for edge in self.live_edges().filter(|&edge| self.is_active(edge)) {
            let middle = match self.is_closed(edge) {
                true => moment.vertex(self.ends(edge)[0]).and(moment.far_side(edge)),
                false => moment.middle(edge),
            };
            middles.push((edge, middle.ok_or_else(|| self.stuck_at(Gauge::Edge(edge)))?));
        }
        for (index, point) in moment.points {
            let vertex = &mut self.vertices[index];
            (vertex.point, vertex.lean) = (point.unwrap_or(vertex.point), Vector::zeros());
        }
        for (edge, middle) in middles {
            let ([from, to], own) = (self.end_points(edge), &mut self.edges[edge]);
            (own.middle, own.lean) = (middle, Vector::zeros());
            own.heading = (to - from).try_normalize(0.0).unwrap_or(own.heading);
        }
        self.time = time;
        Ok(())
    }

    /// Where to start looking for a point that leaves a tangency, which it does as the square root of time.
    pub fn leaned(&self, point: Point, lean: Vector, time: f64) -> Point {
        point + lean * (time - self.time).max(0.0).sqrt()
    }

    /// From `point` to the nearest point of an edge's curve.
    pub fn way_to(&self, edge: usize, point: &Point, time: f64) -> Option<Vector> {
        Meeting::of_edge(self, edge).solve(time, *point).map(|nearest| nearest - point)
    }

    fn has_closed(&self, gauge: Gauge) -> bool {
        let short = |way: Vector| way.norm() < GATHER;
        match gauge {
            Gauge::Edge(edge) => {
                let [from, to] = self.end_points(edge);
                short(to - from) && short(self.edges[edge].middle - from)
            }
            Gauge::Band(half, other) => [self.end_points(half / 2)[0], self.edges[half / 2].middle]
                .iter()
                .all(|point| self.way_to(other / 2, point, self.time).is_some_and(short)),
        }
    }

    fn stuck_at(&self, gauge: Gauge) -> Stuck {
        let face = |half: usize| self.halves[half].face;
        let half = match gauge {
            Gauge::Edge(edge) => 2 * edge,
            Gauge::Band(half, other) => {
                let place = self.end_points(half / 2)[0];
                return Stuck { faces: vec![face(half ^ 1), face(other ^ 1)], place, collision: true };
            }
        };
        // Blame the end that is lost. If neither is, the edge has turned round between the faces at its ends.
        let mut moment = Moment::new(self, self.time + GATHER / self.reach);
        let lost = [half, half ^ 1].into_iter().find(|&half| moment.vertex(self.halves[half].start).is_none());
        let faces = match lost {
            Some(half) => self.fan(half).iter().map(|&half| face(half)).collect(),
            None => [half, half ^ 1].iter().flat_map(|&half| self.fan(half)).map(face).collect(),
        };
        Stuck { faces, place: self.vertices[self.halves[lost.unwrap_or(half)].start].point, collision: false }
    }
}
