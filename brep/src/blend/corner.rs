//! The ends of tracks: against the faces there, with a flat cap, or in a corner with other tracks.
//!
//! Round a corner, arms (the tracks) alternate with gaps, which hold the edges that stay sharp. In each gap the two
//! stripes meet on one face, at its junction. Two junctions are joined by a mitre; more by a patch if the stripes
//! allow one, and otherwise by mitres that meet in points.

use broach_kernel::{Frame, Interval, Point, Surface, Vector};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::error::{Attempt, Fault};
use super::index::{StripeIx, TrackIx};
use super::order::odd_round;
use super::support::{Support, fan, solve};
use super::surgery::{Arm, Surgery};
use super::trim::Hit;
use crate::{Coedge, EdgeId, FaceId, VertexId};

/// Where the stripes on the two sides of a gap meet.
struct Junction {
    point: Point,
    face: FaceId,
    hits: SmallVec<[Hit; 2]>,
}

impl Surgery<'_> {
    /// Closes both ends of every track. The `folded` edges are too tightly bent to bear a stripe, and become part of
    /// the corner between their neighbours.
    pub fn close_ends(&mut self, folded: &FxHashSet<EdgeId>) -> Attempt<()> {
        let (body, tracks) = (self.body, self.tracks);
        let ends = tracks.ids().flat_map(|track| [(track, 0), (track, 1)]);
        let arms: FxHashMap<Coedge, (TrackIx, usize)> =
            ends.clone().filter_map(|(track, end)| Some((tracks[track].arm(end)?, (track, end)))).collect();
        for &edge in folded {
            self.blended.insert(edge);
            self.cuts.entry(edge).or_default();
        }
        for (index, face) in
            tracks.entries().flat_map(|(index, track)| track.swallowed.iter().map(move |&face| (index, face)))
        {
            let mut points =
                body[face].coedges().flat_map(|coedge| [body[body.start(coedge)].point, body[coedge.edge].midpoint()]);
            if let Some(point) = points.find(|point| !self.covers(index, point)) {
                return Err(Fault::at_face("the blend is too small to cover", body, face, point));
            }
        }
        let mut closed = FxHashSet::default();
        for (track, end) in ends {
            let Some(first) = tracks[track].arm(end) else {
                if !tracks[track].closed && tracks[track].set_back[end].is_none() && !tracks[track].creased[end] {
                    self.cap(track, end)?;
                }
                continue;
            };
            if closed.contains(&first) || !tracks[track].swallowed.is_empty() {
                continue;
            }
            let mut corner: SmallVec<[Arm; 3]> = SmallVec::new();
            let mut pending: SmallVec<[Coedge; 8]> = fan(body, first).into_iter().rev().chain([first]).collect();
            let mut taken = SmallVec::<[Coedge; 2]>::from_elem(first, 1);
            while let Some(coedge) = pending.pop() {
                if let Some(&(track, end)) = arms.get(&coedge) {
                    closed.insert(coedge);
                    corner.push(Arm { stripe: self.end_stripe(track, end), end, spokes: SmallVec::new() });
                } else if folded.contains(&coedge.edge)
                    && !taken.iter().any(|&other| body.start(other) == body.end(coedge))
                {
                    taken.push(coedge.twin());
                    pending.extend(fan(body, coedge.twin()).into_iter().rev());
                } else if let Some(arm) = corner.last_mut() {
                    arm.spokes.push(coedge);
                }
            }
            let vertex = body.start(first);
            let all_run_out = corner.iter().all(|arm| self.runs_out(arm));
            if all_run_out {
                corner.iter().for_each(|arm| self.run_out(arm, vertex));
                continue;
            }
            taken.into_iter().for_each(|coedge| _ = self.kill(coedge));
            match &mut corner[..] {
                [arm] if self.rest_in_mitre(arm) => {}
                [arm] => self.lone_end(track, arm, vertex)?,
                arms => self.corner(arms, body[vertex].point)?,
            }
        }
        Ok(())
    }

    /// The faces on the arm's left and right, looking out from the corner.
    fn sides(&self, arm: &Arm) -> [FaceId; 2] {
        [arm.end, 1 - arm.end].map(|side| self.stripes[arm.stripe].supports[side])
    }

    fn runs_out(&self, arm: &Arm) -> bool {
        let stripe = &self.stripes[arm.stripe];
        stripe.round && !stripe.is_exact() && self.tracks[stripe.track].end_guide(arm.end).runs_out[arm.end]
    }

    /// Both springs end at the vertex, which stays.
    fn run_out(&mut self, arm: &Arm, vertex: VertexId) {
        let [left, right] = self.sides(arm);
        self.open(vertex, &[right, self.stripes[arm.stripe].face, left]);
    }

    /// A flat face across the track, where it stops short of a corner.
    fn cap(&mut self, track: TrackIx, end: usize) -> Attempt<()> {
        let (guide, arm) = (
            self.tracks[track].end_guide(end),
            Arm { stripe: self.end_stripe(track, end), end, spokes: SmallVec::new() },
        );
        let u = [guide.range.low, guide.range.high][end];
        let ((point, tangent), stripe) = (guide.at(u), &self.stripes[arm.stripe]);
        let plane = Surface::Plane {
            frame: Frame::with_axis(point, tangent * stripe.sign * if end == 0 { 1.0 } else { -1.0 }),
        };
        let (sheet, face, [left, right]) = (Support::new(plane.clone(), false), stripe.face, self.sides(&arm));
        let corners = [end, 1 - end].map(|side| stripe.spring_meets(side, &sheet, &point));
        let ([Some(on_left), Some(on_right)], true) = (corners, stripe.supports == guide.faces) else {
            return Err(Fault::new("the blend has left its edge's faces where it is to stop", point));
        };
        let cap = self.add_face(plane, false, "cap", &guide.faces);
        let on_edge = self.vertex_at(point, Some(guide.coedge.edge));
        self.cut(if end == 0 { guide.coedge.twin() } else { guide.coedge }, guide.edge_parameter(u), on_edge);
        self.open(on_edge, &[right, cap, left]);
        for (point, faces) in [(on_left, [face, left, cap, face]), (on_right, [right, face, cap, right])] {
            let vertex = self.vertex_at(point, None);
            self.open(vertex, &faces);
        }
        Ok(())
    }

    /// One track ends against the other faces at a vertex.
    fn lone_end(&mut self, track: TrackIx, arm: &Arm, vertex: VertexId) -> Attempt<()> {
        let hits: SmallVec<[_; 3]> = arm.spokes.iter().map(|&spoke| self.hit_on_track(track, spoke, true)).collect();
        if arm.spokes.len() > 2 && hits.iter().any(Option::is_none) && self.end_on_fewer_faces(arm, &hits, vertex) {
            return Ok(());
        }
        arm.spokes.iter().zip(hits).try_for_each(|(&spoke, hit)| self.trim(track, spoke, hit))
    }

    /// Where more than three faces meet, some may lie aside of the stripe. They keep the vertex, and the first face
    /// that does meet the stripe gets a new edge from there to the spring.
    fn end_on_fewer_faces(&mut self, arm: &Arm, hits: &[Option<Hit>], vertex: VertexId) -> bool {
        let (body, stripe, last) = (self.body, &self.stripes[arm.stripe], arm.spokes.len() - 1);
        let (origin, [left, right]) = (body[vertex].point, self.sides(arm));
        let on_spring = |side: usize, face: FaceId| {
            let point = stripe.spring_meets(side, &self.sheet(face), &origin)?;
            ((point - origin).norm() < 10.0 * stripe.width).then_some(point)
        };
        // The faces after the spokes `from` to `to` end the stripe; the widest such span comes first.
        let spans = (0..last).rev().flat_map(|length| (0..last - length).map(move |from| (from, from + length)));
        let solution = spans.filter(|&span| span != (0, last - 1)).find_map(|(from, to)| {
            let cut = usize::from(from > 0) + from..=to + usize::from(to + 1 == last);
            let [first, final_face] = [from, to].map(|i| body.face_of(arm.spokes[i]));
            let start = if from > 0 { Some(on_spring(arm.end, first)?) } else { None };
            let finish = if to + 1 < last { Some(on_spring(1 - arm.end, final_face)?) } else { None };
            hits[cut.clone()].iter().all(Option::is_some).then_some((
                cut,
                start.map(|at| (at, first)),
                finish.map(|at| (at, final_face)),
            ))
        });
        let Some((cut, start, finish)) = solution else { return false };
        let face = stripe.face;
        for i in cut {
            hits[i].iter().for_each(|hit| self.apply(arm.spokes[i], hit));
        }
        if let Some((point, first)) = start {
            let end = self.vertex_at(point, None);
            self.open(end, &[face, left, first, face]);
            self.open(vertex, &[first, left]);
        }
        if let Some((point, last)) = finish {
            let end = self.vertex_at(point, None);
            self.open(end, &[right, face, last, right]);
            self.open(vertex, &[right, last]);
        }
        true
    }

    fn corner(&mut self, arms: &mut [Arm], origin: Point) -> Attempt<()> {
        let count = arms.len();
        if let [a, b, c] = &*arms
            && arms.iter().all(|arm| arm.spokes.is_empty())
            && let Some(odd) = odd_round([a, b, c].map(|arm| &self.tracks[self.stripes[arm.stripe].track]))
        {
            let [own, left, right] = [0, 1, 2].map(|i| &arms[(odd + i) % 3]);
            if let (Some(first), Some(second)) =
                (self.junction(own, left, 0, &origin), self.junction(right, own, 0, &origin))
            {
                return self.roll_round([own, left, right], [first.point, second.point], origin);
            }
        }
        let mut junctions: SmallVec<[Junction; 3]> = SmallVec::new();
        for i in 0..count {
            let next = arms[(i + 1) % count].clone();
            self.swallow_spokes(&mut arms[i], &next)?;
            let found = (0..=arms[i].spokes.len()).find_map(|split| self.junction(&arms[i], &next, split, &origin));
            junctions.push(found.ok_or_else(|| {
                Fault::at_face("two blends do not meet on", self.body, self.sides(&arms[i])[0], origin)
            })?);
        }
        let patch =
            (count > 2 && arms.iter().all(|arm| arm.spokes.is_empty())).then(|| self.patch(arms, &junctions)).flatten();
        let parents: SmallVec<[FaceId; 4]> = junctions.iter().map(|junction| junction.face).collect();
        let facet = patch.is_none().then(|| self.facet(arms, origin, &junctions)).flatten();
        let facet = facet.map(|plane| self.add_face(plane, false, "corner", &parents));
        let patch = patch.map(|(surface, reversed)| self.add_face(surface, reversed, "corner", &parents));
        let mut vertices: SmallVec<[VertexId; 4]> = SmallVec::new();
        for (i, junction) in junctions.iter().enumerate() {
            arms[i].spokes.iter().zip(&junction.hits).for_each(|(&spoke, hit)| self.apply(spoke, hit));
            let [this, next] = [i, (i + 1) % count].map(|i| self.stripes[arms[i].stripe].face);
            vertices.push(self.vertex_at(junction.point, None));
            match facet {
                Some(facet) => self.open(vertices[i], &[this, junction.face, next, facet, this]),
                None => {
                    self.open(vertices[i], &[this, junction.face, next, this][..if patch.is_some() { 3 } else { 4 }])
                }
            }
        }
        if facet.is_some() {
            return Ok(());
        }
        let Some(patch) = patch else { return self.mitres(arms, origin, &junctions) };
        for (i, arm) in arms.iter().enumerate() {
            let (stripe, ends) = (&self.stripes[arm.stripe], [vertices[i], vertices[(i + count - 1) % count]]);
            let [from, to] = ends.map(|end| self.point(end));
            let (section, faces) =
                (stripe.cross_curve(stripe.spring_parameter(arm.end, &from), from, to), [stripe.face, patch]);
            self.add_piece(section, ends, faces);
        }
        Ok(())
    }

    /// Replaces each outer edge of a gap that lies wholly under its stripe by the edges at its far end.
    fn swallow_spokes(&mut self, arm: &mut Arm, next: &Arm) -> Attempt<()> {
        while let Some(last) = arm.spokes.len().checked_sub(1) {
            let is_under = |&(i, stripe, side): &(usize, StripeIx, usize)| {
                let (spoke, far) = (arm.spokes[i], self.body[self.body.end(arm.spokes[i])].point);
                self.stripes[stripe].beyond_spring(side, &far) < -self.tolerance
                    && self.hit(stripe, spoke, true).is_none()
            };
            let Some((i, ..)) =
                [(0, arm.stripe, arm.end), (last, next.stripe, 1 - next.end)].into_iter().find(is_under)
            else {
                break;
            };
            let spoke = arm.spokes.remove(i);
            let beyond = fan(self.body, spoke.twin());
            if !self.kill(spoke.twin()) || beyond.iter().any(|coedge| self.blended.contains(&coedge.edge)) {
                return Err(self.crossed(spoke));
            }
            self.cuts.entry(spoke.edge).or_default();
            arm.spokes.insert_many(i, beyond);
        }
        Ok(())
    }

    /// The junction on the face after the first `split` spokes, if this arm cuts those and the next arm the rest.
    fn junction(&self, arm: &Arm, next: &Arm, split: usize, origin: &Point) -> Option<Junction> {
        let (this, other, gap) = (&self.stripes[arm.stripe], &self.stripes[next.stripe], 2.0 * self.tolerance);
        let (left, right, count) = (arm.end, 1 - next.end, arm.spokes.len());
        let owner = |i: usize| if i < split { arm.stripe } else { next.stripe };
        let hits: SmallVec<[Hit; 2]> =
            (0..count).map(|i| self.hit(owner(i), arm.spokes[i], true)).collect::<Option<_>>()?;
        let is_buried = |hit: &Hit| {
            let rival = if hit.stripe == arm.stripe { other } else { this };
            rival.height(&hit.point) > gap && rival.depth_in_wedge(&hit.point, Interval::ALL) >= -gap
        };
        if hits.iter().any(is_buried) {
            return None;
        }
        let face = if split == 0 { this.supports[left] } else { self.body.face_of(arm.spokes[split - 1]) };
        let on_both = |point: &Point| {
            [this, other].iter().all(|stripe| {
                Some(stripe.station(point)).is_some_and(|at| at.height.abs() <= gap && stripe.spans(&at, gap))
            })
        };
        let beside =
            [split.checked_sub(1), (split < count).then_some(split)].into_iter().flatten().map(|i| hits[i].point);
        // In a symmetric corner both stripes cut an edge at one point.
        let point = match beside.clone().find(on_both) {
            Some(point) => point,
            None if count == 0 => {
                this.spring_root(left, origin, &|point| other.beyond_spring(right, point), &|point| {
                    other.on_spring(right, point, gap).is_some()
                })?
            }
            None if split == 0 => this.spring_root(left, origin, &|point| other.height(point), &on_both)?,
            None if split == count => other.spring_root(right, origin, &|point| this.height(point), &on_both)?,
            None => {
                let (sheet, start) =
                    (self.sheet(face), Point::from(beside.map(|point| point.coords).sum::<Vector>() / 2.0));
                let conditions =
                    |point: &Point| [&sheet, &this.sheet, &other.sheet].map(|sheet| sheet.condition(point, 0.0));
                [0.5, 0.0, 1.0]
                    .into_iter()
                    .filter_map(|share| solve(start.lerp(origin, share), conditions))
                    .find(on_both)?
            }
        };
        Some(Junction { point, face, hits })
    }

    /// The sphere on which equal rounds end, or the plane through the ends of three flat chamfers.
    fn patch(&self, arms: &[Arm], junctions: &[Junction]) -> Option<(Surface, bool)> {
        let stripe = |arm: &Arm| &self.stripes[arm.stripe];
        let normals: SmallVec<[Vector; 4]> =
            junctions.iter().map(|at| self.body[at.face].normal_near(&at.point)).collect();
        let (outward, first) = (normals.iter().sum::<Vector>().try_normalize(0.0)?, stripe(&arms[0]));
        if let [a, b, c] = junctions
            && arms.iter().all(|arm| matches!(stripe(arm).sheet.surface, Surface::Plane { .. }))
        {
            let frame = Frame::new(a.point, (b.point - a.point).cross(&(c.point - a.point)), b.point - a.point)?;
            return Some((Surface::Plane { frame }, false));
        }
        let radius_of =
            |arm: &Arm| self.tracks[stripe(arm).track].shape.constant_radius().map(|radius| radius * stripe(arm).sign);
        let depth = radius_of(&arms[0]).filter(|&depth| arms.iter().all(|arm| radius_of(arm) == Some(depth)))?;
        let centre = junctions[0].point - normals[0] * depth;
        let concentric = junctions
            .iter()
            .zip(&normals)
            .all(|(at, normal)| (at.point - normal * depth - centre).norm() <= 4.0 * self.tolerance);
        // The patch lies opposite the seam, with the poles to its sides.
        let frame = Frame::new(
            centre,
            (junctions[1].point - junctions[0].point).cross(&outward).cross(&outward),
            outward * -first.sign,
        )?;
        concentric.then(|| (Surface::Sphere { frame, radius: depth.abs() }, depth < 0.0))
    }

    /// The plane through the junctions of three chamfers whose mitres do not meet.
    fn facet(&self, arms: &[Arm], origin: Point, junctions: &[Junction]) -> Option<Surface> {
        let ([a, b, c], open) = (junctions, arms.iter().map(|arm| arm.stripe).collect::<Vec<_>>()) else { return None };
        let is_due = arms.iter().all(|arm| arm.spokes.is_empty() && !self.stripes[arm.stripe].round);
        (is_due && (0..3).all(|i| self.meeting(&open, i, origin, junctions).is_none())).then_some(())?;
        Some(Surface::Plane {
            frame: Frame::new(a.point, (b.point - a.point).cross(&(c.point - a.point)), b.point - a.point)?,
        })
    }

    /// Finds the points at which the mitres between more than two stripes meet. Each closes off the middle one of three.
    fn mitres(&mut self, arms: &[Arm], origin: Point, junctions: &[Junction]) -> Attempt<()> {
        let mut open: Vec<StripeIx> = arms.iter().map(|arm| arm.stripe).collect();
        while open.len() > 2 {
            let (i, (point, [a, b, c])) = (0..open.len())
                .find_map(|i| Some((i, self.meeting(&open, i, origin, junctions)?)))
                .ok_or_else(|| Fault::new("the blends do not close their corner", origin))?;
            let vertex = self.vertex_at(point, None);
            self.open(vertex, &[a, b, c, a]);
            open.remove(i);
        }
        Ok(())
    }

    /// The point of one of the `open` stripes and its two neighbours that lies under none, and their faces.
    fn meeting(
        &self,
        open: &[StripeIx],
        i: usize,
        origin: Point,
        junctions: &[Junction],
    ) -> Option<(Point, [FaceId; 3])> {
        let mean = Point::from(junctions.iter().map(|at| at.point.coords).sum::<Vector>() / junctions.len() as f64);
        let (count, gap) = (open.len(), 2.0 * self.tolerance);
        let three = [i + count - 1, i, i + 1].map(|i| &self.stripes[open[i % count]]);
        let conditions = |point: &Point| three.map(|stripe| stripe.sheet.condition(point, 0.0));
        let is_bare = |point: &Point| {
            three.iter().all(|stripe| stripe.spans(&stripe.station(point), gap))
                && open.iter().all(|&other| self.stripes[other].depth_in_wedge(point, Interval::ALL) <= gap)
        };
        let mut points = [0.5, 1.0, 0.0].into_iter().filter_map(|share| solve(mean.lerp(&origin, share), conditions));
        Some((points.find(is_bare)?, three.map(|stripe| stripe.face)))
    }
}
