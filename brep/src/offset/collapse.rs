//! Mends a web at a moment when edges or bands have closed.

use broach_kernel::Point;

use super::locate::SMOOTH;
use super::track::{GATHER, Gauge, Stuck};
use super::web::Web;

impl Web {
    /// Removes what has closed, and the faces that this leaves without area. The web is bound for the time `end`.
    pub fn collapse(&mut self, closed: &[Gauge], end: f64) -> Result<(), Stuck> {
        // Halves whose loops have changed, and edges that now lie between faces that did not meet before.
        let (mut changed, mut joins, mut bands) = (Vec::new(), Vec::new(), Vec::new());
        for &gauge in closed {
            match gauge {
                Gauge::Band(half, _) => bands.push(self.halves[half].face),
                Gauge::Edge(edge) => {
                    if self.is_ring(edge) {
                        self.note_whole_faces(edge);
                    }
                    changed.extend([2 * edge, 2 * edge + 1].map(|half| self.halves[half].next));
                    self.contract(edge);
                }
            }
        }
        for face in bands {
            if let Some((kept, dropped)) = self.band_of(face) {
                joins.push(self.join(kept, dropped));
            }
        }
        while let Some(half) = changed.pop() {
            let other = self.halves[half].next;
            if self.edges[half / 2].alive
                && other != half
                && self.halves[other].next == half
                && self.coincide(half, other)
            {
                joins.push(self.join(half, other));
                changed.extend([half, half ^ 1]);
            }
        }
        for edge in joins {
            if self.edges[edge].alive {
                self.classify_join(edge, end)?;
            }
        }
        self.gather_vertices();
        self.remove_needless_vertices();
        Ok(())
    }

    /// A ring that closes takes the small disc on one side with it. The face on its other side lives on.
    fn note_whole_faces(&mut self, ring: usize) {
        let (middle, heading) = (self.edges[ring].middle, self.edges[ring].heading);
        let inward = (self.end_points(ring)[0] - middle).normalize();
        for (face, sense) in self.sides(ring).into_iter().zip([1.0, -1.0]) {
            let left = self.normal(face, &middle).cross(&heading) * sense;
            self.faces[face].whole = left.dot(&inward) < -SMOOTH;
        }
    }

    /// The two rings that now bound the face of a band, if it is still there.
    fn band_of(&self, face: usize) -> Option<(usize, usize)> {
        let mut halves = self.live_halves().filter(|&half| self.halves[half].face == face);
        halves.next().zip(halves.next())
    }

    fn coincide(&self, half: usize, other: usize) -> bool {
        let [middle, other_middle] = [half, other].map(|half| self.edges[half / 2].middle);
        match self.is_ring(half / 2) || self.is_closed(half / 2) {
            true => self.way_to(other / 2, &middle, self.time).is_some_and(|way| way.norm() < GATHER),
            false => (middle - other_middle).norm() < 2.0 * GATHER,
        }
    }

    /// Makes one edge of two that bound a face of no width.
    fn join(&mut self, kept: usize, dropped: usize) -> usize {
        self.faces[self.halves[kept].face].whole = false;
        let other = self.edges[dropped / 2].clone();
        let edge = &mut self.edges[kept / 2];
        edge.source = None;
        edge.tolerance = edge.tolerance.max(other.tolerance);
        edge.guide = edge.guide.take().or(other.guide);
        for end in self.ends(kept / 2) {
            self.vertices[end].source = None;
        }
        self.zip(kept, dropped);
        kept / 2
    }

    /// Settles how two faces that have just come together go on: at an angle, smoothly, or as one.
    fn classify_join(&mut self, edge: usize, end: f64) -> Result<(), Stuck> {
        let (sides, middle) = (self.sides(edge), self.edges[edge].middle);
        let [from, to] = self.end_points(edge);
        let normals = |point: &Point| sides.map(|face| self.normal(face, point));
        if [from, middle, to].iter().map(normals).any(|[left, right]| left.cross(&right).norm() > 10.0 * SMOOTH) {
            self.edges[edge].guide = None;
            return Ok(());
        }
        let [left, right] = normals(&middle);
        let [one, other] = sides.map(|face| &self.faces[face].mover);
        if left.dot(&right) > 0.0 && (sides[0] == sides[1] || one.ends_as(other, &middle, end)) {
            self.merge_faces(sides[0].min(sides[1]), sides[0].max(sides[1]));
            return Ok(());
        }
        if left.dot(&right) > 0.0 && self.edges[edge].guide.is_some() && one.keeps_pace_with(other, &middle) {
            return Ok(());
        }
        Err(Stuck { faces: sides.to_vec(), place: middle, collision: true })
    }

    fn merge_faces(&mut self, kept: usize, dropped: usize) {
        self.halves.iter_mut().filter(|half| half.face == dropped).for_each(|half| half.face = kept);
        (self.faces[dropped].whole, self.faces[kept].whole) = (false, true);
        for edge in 0..self.edges.len() {
            if self.edges[edge].alive && self.sides(edge) == [kept, kept] {
                self.dissolve(edge);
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
            if kept / 2 == dropped / 2 || !sharp || heading.dot(&self.ray(dropped)) > SMOOTH - 1.0 {
                continue;
            }
            let far = self.halves[dropped ^ 1].start;
            self.contract(dropped / 2);
            (self.halves[kept].start, self.vertices[far].half) = (far, kept);
            let edge = &mut self.edges[kept / 2];
            (edge.middle, edge.source) = (vertex.point, None);
            edge.heading = if kept.is_multiple_of(2) { heading } else { -heading };
            any = true;
        }
        if any {
            self.gather_vertices();
        }
    }
}
