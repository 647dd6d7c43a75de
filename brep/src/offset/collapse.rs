//! Mends a web at a moment when edges or bands have closed.

use broach_kernel::{Point, Vector};

use super::locate::Meeting;
use super::tangency::Twins;
use super::track::{GATHER, Gauge, Stuck};
use super::web::Web;
use crate::local::FLUSH;

impl Web {
    /// Removes what has closed or met its twin, and the faces that this leaves without area. The web is bound for
    /// the time `end`.
    pub fn collapse(&mut self, closed: &[Gauge], twins: &[Twins], end: f64) -> Result<(), Stuck> {
        // Halves whose corners have changed, and edges that now lie between faces that did not meet before.
        let (mut changed, mut joins, mut bands) = (twins.concat().concat(), Vec::new(), Vec::new());
        for &gauge in closed {
            match gauge {
                Gauge::Band(half, _) => bands.push(self.halves[half].face),
                Gauge::Edge(edge) if self.is_ring(edge) => self.note_whole_faces(edge),
                Gauge::Edge(_) => {}
            }
        }
        twins.iter().for_each(|&pair| self.annihilate(pair));
        for &gauge in closed {
            if let Gauge::Edge(edge) = gauge {
                changed.extend([2 * edge, 2 * edge + 1].map(|half| self.halves[half].next));
                self.contract(edge);
            }
        }
        for face in bands {
            if let Some((kept, dropped)) = self.band_of(face) {
                joins.push(self.join(kept, dropped));
            }
        }
        self.gather_vertices();
        let mut corners = Vec::new();
        while let Some(half) = changed.pop() {
            let before = self.halves[half].previous;
            if !self.edges[half / 2].alive || before == half {
                continue;
            }
            corners.push(half);
            let (after, behind) = (self.halves[half].next, self.halves[before].previous);
            let moved = match after == before {
                true => self.coincide(half, before).then(|| self.join(half, before)),
                false => self.close_spike(before, half),
            };
            if let Some(edge) = moved {
                joins.push(edge);
                changed.extend([after, self.halves[behind].next]);
                changed.extend([2 * edge, 2 * edge + 1].into_iter().flat_map(|own| [own, self.halves[own].next]));
            }
        }
        for edge in joins {
            if self.edges[edge].alive {
                self.classify_join(edge, end)?;
            }
        }
        self.gather_vertices();
        self.remove_needless_vertices();
        self.lean_off_tangencies(&corners);
        Ok(())
    }

    /// A ring that closes takes the small disc on one side with it. The face on its other side lives on.
    fn note_whole_faces(&mut self, ring: usize) {
        let (middle, heading) = (self.edges[ring].middle, self.edges[ring].heading);
        let inward = (self.end_points(ring)[0] - middle).normalize();
        for (face, sense) in self.sides(ring).into_iter().zip([1.0, -1.0]) {
            let left = self.normal(face, &middle).cross(&heading) * sense;
            self.faces[face].whole = left.dot(&inward) < -FLUSH;
        }
    }

    /// The two rings that now bound the face of a band, if it is still there.
    fn band_of(&self, face: usize) -> Option<(usize, usize)> {
        let mut halves = self.live_halves().filter(|&half| self.halves[half].face == face);
        halves.next().zip(halves.next())
    }

    fn coincide(&self, half: usize, other: usize) -> bool {
        let [middle, other_middle] = [half, other].map(|half| self.edges[half / 2].middle);
        match self.is_closed(half / 2) {
            true => self.way_to(other / 2, &middle, self.time).is_some_and(|way| way.norm() < GATHER),
            false => (middle - other_middle).norm() < 2.0 * GATHER,
        }
    }

    /// Makes one edge of two that bound a face of no width.
    fn join(&mut self, kept: usize, dropped: usize) -> usize {
        self.faces[self.halves[kept].face].whole = false;
        self.inherit(kept / 2, dropped / 2);
        self.zip(kept, dropped);
        kept / 2
    }

    /// If a loop doubles back where `inward` ends and `outward` starts, takes the shorter of them out of the loop.
    /// It then stands in for that part of the longer one's twin, and is returned.
    fn close_spike(&mut self, inward: usize, outward: usize) -> Option<usize> {
        if inward / 2 == outward / 2 || self.is_closed(inward / 2) || self.is_closed(outward / 2) {
            return None;
        }
        let point = |half: usize| self.vertices[self.halves[half].start].point;
        let length = |half: usize| 2.0 * (self.edges[half / 2].middle - point(half)).norm();
        // Both leave the tip.
        let [short, long] =
            if length(outward) <= length(inward ^ 1) { [outward, inward ^ 1] } else { [inward ^ 1, outward] };
        let (foot, far, slack) = (point(short ^ 1), point(long ^ 1), 0.1 * GATHER + self.edges[long / 2].tolerance);
        let is_on_long = |point: &Point| self.way_to(long / 2, point, self.time).is_some_and(|way| way.norm() < slack);
        if self.ray(short).dot(&self.ray(long)) < 1.0 - FLUSH
            || ![foot, self.edges[short / 2].middle].iter().all(is_on_long)
        {
            return None;
        }
        let centre = foot + (far - foot) * 0.5;
        let seed = if 2.0 * length(short) < length(long) { self.edges[long / 2].middle } else { centre };
        let middle = |along| Meeting::of_edge(self, long / 2).across(centre, along).solve(self.time, seed);
        self.edges[long / 2].middle = (far - foot).try_normalize(0.0).and_then(middle).unwrap_or(centre);
        self.inherit(short / 2, long / 2);
        if short == outward {
            self.unlink(outward);
            self.insert_before(outward, long);
        } else {
            self.unlink(inward);
            self.insert_before(inward, self.halves[long ^ 1].next);
        }
        self.halves[long].start = self.halves[short ^ 1].start;
        if (far - foot).norm() < GATHER {
            self.contract(long / 2);
        }
        Some(short / 2)
    }

    /// Readies an edge to take over a side of another that runs along it.
    fn inherit(&mut self, heir: usize, other: usize) {
        let other = self.edges[other].clone();
        let edge = &mut self.edges[heir];
        edge.source = None;
        edge.tolerance = edge.tolerance.max(other.tolerance);
        edge.guide = edge.guide.take().or(other.guide);
        for end in self.ends(heir) {
            self.vertices[end].source = None;
        }
    }

    /// Settles how two faces that have just come together go on: at an angle, smoothly, or as one.
    fn classify_join(&mut self, edge: usize, end: f64) -> Result<(), Stuck> {
        let (sides, middle) = (self.sides(edge), self.edges[edge].middle);
        let [from, to] = self.end_points(edge);
        let normals = |point: &Point| sides.map(|face| self.normal(face, point));
        if [from, middle, to].iter().map(normals).any(|[left, right]| left.cross(&right).norm() > 10.0 * FLUSH) {
            self.edges[edge].guide = None;
            return Ok(());
        }
        let [left, right] = normals(&middle);
        let [one, other] = sides.map(|face| &self.faces[face].mover);
        if left.dot(&right) > 0.0 && (sides[0] == sides[1] || one.ends_as(other, &middle, end)) {
            self.merge_faces(sides[0].min(sides[1]), sides[0].max(sides[1]));
            return Ok(());
        }
        if let Some(step) = sides.iter().position(|&face| left.dot(&right) > 0.0 && self.faces[face].step) {
            self.merge_faces(sides[1 - step], sides[step]);
            return Ok(());
        }
        if left.dot(&right) > 0.0 && self.edges[edge].guide.is_some() && one.keeps_pace_with(other, &middle) {
            return Ok(());
        }
        Err(Stuck { faces: sides.to_vec(), place: middle, collision: true })
    }

    /// Gives one face the loops of another.
    pub fn absorb(&mut self, kept: usize, dropped: usize) {
        for half in 0..self.halves.len() {
            if self.edges[half / 2].alive && self.halves[half].face == dropped {
                self.halves[half].face = kept;
                self.vertices[self.halves[half].start].source = None;
            }
        }
    }

    fn merge_faces(&mut self, kept: usize, dropped: usize) {
        self.absorb(kept, dropped);
        (self.faces[dropped].whole, self.faces[kept].whole) = (false, true);
        for edge in 0..self.edges.len() {
            if self.edges[edge].alive && self.sides(edge) == [kept, kept] {
                self.dissolve(edge);
            }
        }
    }

    /// A new vertex may lie where its surfaces touch, and so have two ways to go. It takes the one that its edges do.
    fn lean_off_tangencies(&mut self, corners: &[usize]) {
        for &half in corners {
            if self.edges[half / 2].alive && self.fan(half).len() > 2 {
                let (vertex, fan) = (self.halves[half].start, self.fan(half));
                let way: Vector = fan.iter().map(|&half| self.ray(half)).sum();
                self.vertices[vertex].lean =
                    way.try_normalize(FLUSH).map_or(Vector::zeros(), |way| way * 0.25 * self.reach);
            }
        }
    }

    /// Joins sharp edges that run on into each other at a vertex with no third edge.
    fn remove_needless_vertices(&mut self) {
        let mut any = false;
        for index in 0..self.vertices.len() {
            let vertex = self.vertices[index];
            if vertex.source.is_some() || !self.edges[vertex.half / 2].alive {
                continue;
            }
            let [kept, dropped] = self.fan(vertex.half)[..] else { continue };
            let sharp = [kept, dropped].iter().all(|half| self.edges[half / 2].guide.is_none());
            let heading = self.ray(kept);
            if kept / 2 == dropped / 2 || !sharp || heading.dot(&self.ray(dropped)) > FLUSH - 1.0 {
                continue;
            }
            // The middle of the whole is near that of a much longer part, and otherwise near the vertex.
            let length = |half: usize| (self.edges[half / 2].middle - vertex.point).norm();
            let own = |half: usize, sense: f64| {
                let edge = &self.edges[half / 2];
                (edge.middle, edge.heading * if half.is_multiple_of(2) { sense } else { -sense })
            };
            let (middle, heading) = match length(kept) / length(dropped) {
                ratio if ratio > 2.0 => own(kept, 1.0),
                ratio if ratio < 0.5 => own(dropped, -1.0),
                _ => (vertex.point, heading),
            };
            let far = self.halves[dropped ^ 1].start;
            self.contract(dropped / 2);
            (self.halves[kept].start, self.vertices[far].half) = (far, kept);
            let edge = &mut self.edges[kept / 2];
            (edge.middle, edge.source) = (middle, None);
            edge.heading = if kept.is_multiple_of(2) { heading } else { -heading };
            any = true;
        }
        if any {
            self.gather_vertices();
        }
    }
}
