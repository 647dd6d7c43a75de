//! Mends a front at a moment when edges or bands have closed.

use broach_kernel::{Point, Vector};

use super::constraints::Constraints;
use super::index::{EdgeIx, FaceIx, HalfIx};
use super::tangency::Twins;
use super::topology::{Certificate, Front, Stuck};
use crate::local::FLUSH;
use crate::offset::error::GATHER;

impl Front {
    /// Removes what has closed or met its twin, and the faces that this leaves without area. The front is bound for
    /// the time `end`. If faces that collide `may_pass`, a face is put between them that will be turned over.
    pub fn collapse(&mut self, closed: &[Certificate], twins: &[Twins], end: f64, may_pass: bool) -> Result<(), Stuck> {
        // Halves whose corners have changed, and edges that now lie between faces that did not meet before.
        let (mut changed, mut joins, mut bands) = (twins.concat().concat(), Vec::new(), Vec::new());
        for &certificate in closed {
            match certificate {
                Certificate::Band(half, _) => bands.push(self.halves[half].face),
                Certificate::Edge(edge) if self.is_ring(edge) => self.note_whole_faces(edge),
                Certificate::Edge(_) => {}
            }
        }
        twins.iter().for_each(|&pair| self.annihilate(pair));
        for &certificate in closed {
            if let Certificate::Edge(edge) = certificate {
                changed.extend(edge.halves().map(|half| self.halves[half].next));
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
            if !self.edges[half.edge()].alive || before == half {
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
                // Edges that double back over each other within the slack could pass a spike to and fro for ever.
                if joins.len() > self.halves.len() {
                    let place = self.edges[edge].middle;
                    return Err(Stuck { faces: self.sides(edge).to_vec(), place, collision: false });
                }
                changed.extend([after, self.halves[behind].next]);
                changed.extend(edge.halves().into_iter().flat_map(|own| [own, self.halves[own].next]));
            }
        }
        for edge in joins {
            if self.edges[edge].alive {
                let outcome = self.classify_join(edge, end);
                outcome.or_else(|stuck| may_pass.then(|| self.bridge_knife_edge(edge, true)).flatten().ok_or(stuck))?;
            }
        }
        self.gather_vertices();
        self.remove_needless_vertices();
        self.lean_off_tangencies(&corners);
        Ok(())
    }

    /// A ring that closes takes the small disc on one side with it. The face on its other side lives on.
    fn note_whole_faces(&mut self, ring: EdgeIx) {
        let (middle, heading) = (self.edges[ring].middle, self.edges[ring].heading);
        let inward = (self.end_points(ring)[0] - middle).normalize();
        for (face, sense) in self.sides(ring).into_iter().zip([1.0, -1.0]) {
            let left = self.normal(face, &middle).cross(&heading) * sense;
            self.faces[face].whole = left.dot(&inward) < -FLUSH;
        }
    }

    /// The two rings that now bound the face of a band, if it is still there.
    fn band_of(&self, face: FaceIx) -> Option<(HalfIx, HalfIx)> {
        let mut halves = self.live_halves().filter(|&half| self.halves[half].face == face);
        halves.next().zip(halves.next())
    }

    fn coincide(&self, half: HalfIx, other: HalfIx) -> bool {
        let [middle, other_middle] = [half, other].map(|half| self.edges[half.edge()].middle);
        match self.is_closed(half.edge()) {
            true => self.way_to(other.edge(), &middle, self.time).is_some_and(|way| way.norm() < GATHER),
            false => (middle - other_middle).norm() < 2.0 * GATHER,
        }
    }

    /// Makes one edge of two that bound a face of no width.
    fn join(&mut self, kept: HalfIx, dropped: HalfIx) -> EdgeIx {
        self.faces[self.halves[kept].face].whole = false;
        self.inherit(kept.edge(), dropped.edge());
        self.zip(kept, dropped);
        kept.edge()
    }

    /// If a loop doubles back where `inward` ends and `outward` starts, takes the shorter of them out of the loop.
    /// It then stands in for that part of the longer one's twin, and is returned.
    fn close_spike(&mut self, inward: HalfIx, outward: HalfIx) -> Option<EdgeIx> {
        if inward.edge() == outward.edge() || self.is_closed(inward.edge()) || self.is_closed(outward.edge()) {
            return None;
        }
        let point = |half: HalfIx| self.vertices[self.halves[half].start].point;
        let length = |half: HalfIx| 2.0 * (self.edges[half.edge()].middle - point(half)).norm();
        // Both leave the tip.
        let [short, long] =
            if length(outward) <= length(inward.twin()) { [outward, inward.twin()] } else { [inward.twin(), outward] };
        let (foot, far, slack) =
            (point(short.twin()), point(long.twin()), 0.1 * GATHER + self.edges[long.edge()].tolerance);
        let is_on_long =
            |point: &Point| self.way_to(long.edge(), point, self.time).is_some_and(|way| way.norm() < slack);
        if self.ray(short).dot(&self.ray(long)) < 1.0 - FLUSH
            || ![foot, self.edges[short.edge()].middle].iter().all(is_on_long)
        {
            return None;
        }
        let centre = foot + (far - foot) * 0.5;
        let seed = if 2.0 * length(short) < length(long) { self.edges[long.edge()].middle } else { centre };
        let middle = |along| Constraints::of_edge(self, long.edge()).across(centre, along).solve(self.time, seed);
        self.edges[long.edge()].middle = (far - foot).try_normalize(0.0).and_then(middle).unwrap_or(centre);
        self.inherit(short.edge(), long.edge());
        if short == outward {
            self.unlink(outward);
            self.insert_before(outward, long);
        } else {
            self.unlink(inward);
            self.insert_before(inward, self.halves[long.twin()].next);
        }
        self.halves[long].start = self.halves[short.twin()].start;
        if (far - foot).norm() < GATHER {
            self.contract(long.edge());
        }
        Some(short.edge())
    }

    /// Readies an edge to take over a side of another that runs along it.
    fn inherit(&mut self, heir: EdgeIx, other: EdgeIx) {
        let other = self.edges[other].clone();
        let edge = &mut self.edges[heir];
        edge.source = None;
        edge.tolerance = edge.tolerance.max(other.tolerance);
        edge.guide = [edge.guide.take(), other.guide].into_iter().flatten().find(|guide| guide.kink.is_none());
        for end in self.ends(heir) {
            self.vertices[end].source = None;
        }
    }

    /// Settles how two faces that have just come together go on: at an angle, smoothly, or as one.
    fn classify_join(&mut self, edge: EdgeIx, end: f64) -> Result<(), Stuck> {
        let (sides, middle) = (self.sides(edge), self.edges[edge].middle);
        let [from, to] = self.end_points(edge);
        let normals = |point: &Point| sides.map(|face| self.normal(face, point));
        if [from, middle, to].iter().map(normals).any(|[left, right]| left.cross(&right).norm() > 10.0 * FLUSH) {
            self.edges[edge].guide = None;
            return Ok(());
        }
        let [left, right] = normals(&middle);
        let [one, other] = sides.map(|face| &self.faces[face].moving);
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
    pub fn absorb(&mut self, kept: FaceIx, dropped: FaceIx) {
        for half in self.halves.ids() {
            if self.edges[half.edge()].alive && self.halves[half].face == dropped {
                self.halves[half].face = kept;
                self.vertices[self.halves[half].start].source = None;
            }
        }
    }

    pub fn merge_faces(&mut self, kept: FaceIx, dropped: FaceIx) {
        self.absorb(kept, dropped);
        (self.faces[dropped].whole, self.faces[kept].whole) = (false, true);
        for edge in self.edges.ids() {
            if self.edges[edge].alive && self.sides(edge) == [kept, kept] {
                self.dissolve(edge);
            }
        }
    }

    /// A new vertex may lie where its surfaces touch, and so have two ways to go. It takes the one that its edges do.
    fn lean_off_tangencies(&mut self, corners: &[HalfIx]) {
        for &half in corners {
            if self.edges[half.edge()].alive && self.fan(half).len() > 2 {
                let (vertex, fan) = (self.halves[half].start, self.fan(half));
                let way: Vector = fan.iter().map(|&half| self.ray(half)).sum();
                self.vertices[vertex].lean =
                    way.try_normalize(FLUSH).map_or(Vector::zeros(), |way| way * 0.25 * self.reach);
            }
        }
    }

    /// Joins sharp edges that run on into each other at a vertex with no third edge.
    pub fn remove_needless_vertices(&mut self) {
        let mut any = false;
        for index in self.vertices.ids() {
            let vertex = self.vertices[index];
            if vertex.source.is_some() || !self.edges[vertex.half.edge()].alive {
                continue;
            }
            let [kept, dropped] = self.fan(vertex.half)[..] else { continue };
            let sharp = [kept, dropped].iter().all(|half| self.edges[half.edge()].guide.is_none());
            let heading = self.ray(kept);
            if kept.edge() == dropped.edge() || !sharp || heading.dot(&self.ray(dropped)) > FLUSH - 1.0 {
                continue;
            }
            // The middle of the whole is near that of a much longer part, and otherwise near the vertex.
            let length = |half: HalfIx| (self.edges[half.edge()].middle - vertex.point).norm();
            let own = |half: HalfIx, sense: f64| {
                let edge = &self.edges[half.edge()];
                (edge.middle, edge.heading * if half.is_forward() { sense } else { -sense })
            };
            let (middle, heading) = match length(kept) / length(dropped) {
                ratio if ratio > 2.0 => own(kept, 1.0),
                ratio if ratio < 0.5 => own(dropped, -1.0),
                _ => (vertex.point, heading),
            };
            let far = self.halves[dropped.twin()].start;
            self.contract(dropped.edge());
            (self.halves[kept].start, self.vertices[far].half) = (far, kept);
            let edge = &mut self.edges[kept.edge()];
            (edge.middle, edge.source) = (middle, None);
            edge.heading = if kept.is_forward() { heading } else { -heading };
            any = true;
        }
        if any {
            self.gather_vertices();
        }
    }
}
