//! Rolling along a track: a new stripe starts wherever a spring passes a smooth edge onto the next face.

use broach_kernel::tolerance::{FIT, RESOLUTION};
use broach_kernel::{Interval, Point};
use smallvec::SmallVec;

use super::error::{Attempt, Fault};
use super::stripe::{Stripe, Unbuilt};
use super::support::Crossing;
use super::track::{Pairing, Track};
use crate::chart::InFace;
use crate::local::{fold_at, heading};
use crate::{Body, Coedge, FaceId, VertexId};

/// The most faces that one spring may roll over beside one edge.
const MOST_CHANGES: usize = 64;

/// The cross-section at which one stripe hands over to the next.
#[derive(Clone)]
pub struct Joint {
    /// On the left and the right spring.
    pub points: [Point; 2],
    /// The smooth edges that the springs pass there.
    pub passed: [Option<Passage>; 2],
}

#[derive(Clone, Copy)]
pub struct Passage {
    /// Its face is the one that the spring leaves.
    pub coedge: Coedge,
    pub crossing: Crossing,
    u: f64,
    side: usize,
}

/// The stripes of a track, each followed by its joint with the next.
#[derive(Clone)]
pub struct Run {
    pub stripes: Vec<Stripe>,
    pub joints: Vec<Joint>,
}

pub struct Roller<'a> {
    pub body: &'a Body,
    pub track: &'a Track,
    pub tolerance: f64,
    /// Vertices whose smooth edges end the blend, and are not rolled over.
    pub barred: SmallVec<[VertexId; 2]>,
}

impl Roller<'_> {
    pub fn run(&self) -> Result<Run, Unbuilt> {
        let run = match self.roll() {
            Err(folded @ Unbuilt::Folded(_))
                if self.track.shape.constant_radius().is_some() && self.track.pairing == Pairing::Across =>
            {
                let track = &Track { pairing: Pairing::Nearest, ..self.track.clone() };
                Roller { track, barred: self.barred.clone(), ..*self }.roll().map_err(|_| folded)?
            }
            run => run?,
        };
        match run.stripes.iter().find_map(|stripe| self.piercing(stripe)) {
            Some(fault) => Err(Unbuilt::Failed(fault)),
            None => Ok(run),
        }
    }

    /// Where a ball that has rolled onto a neighbour, and stayed on its surface past a sharp edge, goes through the face
    /// that it should have come back to.
    fn piercing(&self, stripe: &Stripe) -> Option<Fault> {
        const SAMPLES: u32 = 12;
        /// Less than this share of the radius is the error of a fit, or of a kink.
        const DEPTH: f64 = 0.01;
        let (body, radius) = (self.body, self.track.shape.constant_radius()?);
        let mut places =
            (0..2).filter(|&side| stripe.rolled[side]).flat_map(|side| (0..SAMPLES).map(move |i| (side, i)));
        places.find_map(|(side, i)| {
            let contact = stripe.springs[side].point(stripe.range.at((f64::from(i) + 0.5) / f64::from(SAMPLES)));
            let support = &body[stripe.supports[side]];
            let centre = contact - support.normal_near(&contact) * (stripe.sign * radius);
            // A ring is rolled as two halves of its one guide.
            let own = self.track.guides[stripe.guide % self.track.guides.len()].faces[side];
            let foot = body[own].surface.foot(&centre, None);
            let is_within = |face, point: &Point| body.locate_in_face(face, point, self.tolerance) == InFace::Inside;
            let on_own = centre - foot.normal * foot.distance;
            (foot.gap() < (1.0 - DEPTH) * radius && is_within(&body[own], &on_own) && !is_within(support, &contact))
                .then(|| Fault::at_face("the blend does not come back to", body, own, on_own))
        })
    }

    fn roll(&self) -> Result<Run, Unbuilt> {
        let track = self.track;
        let ring = track.closed && track.guides.len() == 1;
        if ring {
            match self.first_stripe(true) {
                Ok((stripe, _)) if self.passages(&stripe, true).is_empty() => {
                    return Ok(Run { stripes: vec![stripe], joints: Vec::new() });
                }
                // On a face that it has rolled onto, it need not go all the way round.
                Err(unbuilt) if !self.first_stripe(false).is_ok_and(|(stripe, _)| stripe.rolled.contains(&true)) => {
                    return Err(unbuilt);
                }
                _ => {}
            }
            let halves = track.guides[0].split(track.guides[0].range.middle());
            return Roller {
                track: &Track { guides: halves.into(), ..track.clone() },
                barred: SmallVec::new(),
                ..*self
            }
            .roll();
        }
        let (mut stripe, seed) = self.first_stripe(false)?;
        let mut from = seed;
        if !track.closed {
            stripe = self.back_to_start(stripe, seed)?;
            if self.may_fall_short(0) {
                stripe.range.low = stripe.range.low.max(stripe.reach.low);
            }
            from = stripe.range.low;
        }
        self.forward(stripe, from)
    }

    fn may_fall_short(&self, end: usize) -> bool {
        self.track.may_fall_short && self.track.arm(end).is_some()
    }

    /// The stripe at the middle of the first guide, on the faces that the blend touches there, and its parameter.
    fn first_stripe(&self, ring: bool) -> Result<(Stripe, f64), Unbuilt> {
        let guide = &self.track.guides[0];
        let (mut supports, middle) = (guide.faces, guide.range.middle());
        for _ in 0..MOST_CHANGES {
            let stripe = self.stripe(0, supports, middle, ring)?;
            let u = if stripe.is_exact() { 0.0 } else { middle };
            match [0, 1].into_iter().find_map(|side| Some((side, self.face_beyond(&stripe, side, u)?))) {
                Some((side, face)) => supports[side] = face,
                None => return Ok((stripe, u)),
            }
        }
        Err(Unbuilt::Failed(Fault::new("the blend finds no faces to rest on", guide.at(middle).0)))
    }

    fn stripe(&self, guide: usize, supports: [FaceId; 2], seed: f64, ring: bool) -> Result<Stripe, Unbuilt> {
        let mut stripe = Stripe::new(self.body, self.track, guide, supports, seed, ring)?;
        self.find_smooth_edges(&mut stripe);
        Ok(stripe)
    }

    fn find_smooth_edges(&self, stripe: &mut Stripe) {
        let (body, around) = (self.body, stripe.bounds(stripe.range).grown(stripe.width));
        let is_open = |coedge: &Coedge| {
            let edge = &body[coedge.edge];
            edge.bounds.overlaps(&around)
                && !edge.ends.iter().any(|end| self.barred.contains(end))
                && fold_at(body, edge, edge.range.middle()).is_smooth()
        };
        stripe.smooth_edges = stripe.supports.map(|face| {
            body[face].loops_near(around).flat_map(|ring| ring.coedges.iter().copied()).filter(is_open).collect()
        });
    }

    /// The face across a smooth edge that lies between the track and the spring at `u`.
    fn face_beyond(&self, stripe: &Stripe, side: usize, u: f64) -> Option<FaceId> {
        let (body, contact) = (self.body, stripe.springs[side].point(u));
        let is_passed = |&coedge: &Coedge| {
            let edge = &body[coedge.edge];
            let t = edge.curve.closest(&contact, edge.range);
            let point = edge.curve.point(t);
            let inward = body[stripe.supports[side]].normal_near(&point).cross(&heading(body, coedge, t));
            let (lead, gap) = ((contact - point).dot(&inward), (contact - point).norm());
            lead < -self.tolerance.max(0.5 * gap)
                && gap < stripe.width
                && stripe.beyond_spring(side, &point) < -0.5 * gap
        };
        stripe.smooth_edges[side].iter().copied().find(is_passed).map(|coedge| body.face_of(coedge.twin()))
    }

    /// Where the springs leave their faces over smooth edges, going forward or else backward.
    fn passages(&self, stripe: &Stripe, forward: bool) -> SmallVec<[Passage; 4]> {
        let (body, mut passages) = (self.body, SmallVec::new());
        for side in 0..2 {
            for &coedge in &stripe.smooth_edges[side] {
                for (crossing, u) in stripe.spring_crossings(side, body, coedge.edge, self.tolerance) {
                    // The face is on the coedge's left. So going forward, the left spring leaves it where the coedge
                    // runs out of the blend, and the right spring where it runs in.
                    let leaves = (crossing.rising != coedge.reversed) == (side == 0);
                    if leaves == forward && fold_at(body, &body[coedge.edge], crossing.t).is_smooth() {
                        passages.push(Passage { coedge, crossing, u, side });
                    }
                }
            }
        }
        passages
    }

    /// Passages closer than this in u share a joint: its section is then off both stripes by less than a fit.
    fn slack(&self, stripe: &Stripe, u: f64) -> f64 {
        (FIT * stripe.width).sqrt().max(2.0 * self.tolerance) / stripe.speed(u)
    }

    /// The stripe with which the track starts, given that at `seed` on its first guide.
    fn back_to_start(&self, mut stripe: Stripe, mut seed: f64) -> Result<Stripe, Unbuilt> {
        for _ in 0..MOST_CHANGES {
            let open = Interval::new(stripe.range.low + self.slack(&stripe, seed), seed + self.slack(&stripe, seed));
            let passages = self.passages(&stripe, false).into_iter().filter(|passage| open.contains(passage.u));
            let Some(last) = passages.max_by(|a, b| a.u.total_cmp(&b.u)) else { break };
            let mut supports = stripe.supports;
            supports[last.side] = self.body.face_of(last.coedge.twin());
            (stripe, seed) = self.stripe_from(0, supports, &stripe.crest.point(last.u))?;
        }
        Ok(stripe)
    }

    /// The stripe along one guide through a point of its crest, and its parameter there.
    fn stripe_from(&self, index: usize, supports: [FaceId; 2], point: &Point) -> Result<(Stripe, f64), Unbuilt> {
        /// The share of the blend's size, or of a shorter guide, that keeps the seed off the guide's ends, where a spline
        /// face may end too.
        const INSET: f64 = 0.01;
        let guide = &self.track.guides[index % self.track.guides.len()];
        let seed = if supports == guide.faces {
            guide.range.middle()
        } else {
            let size = self.track.shape.size() / guide.curve.first(guide.range.middle()).1.norm();
            guide.curve.closest(point, guide.range.grown(-INSET * guide.range.length().min(size)))
        };
        let stripe = self.stripe(index % self.track.guides.len(), supports, seed, false)?;
        let u = stripe.station(point).u;
        Ok((stripe, u))
    }

    fn forward(&self, mut stripe: Stripe, mut from: f64) -> Result<Run, Unbuilt> {
        let (track, count) = (self.track, self.track.guides.len());
        let (mut run, mut index) = (Run { stripes: Vec::new(), joints: Vec::new() }, 0);
        for _ in 0..MOST_CHANGES * (count + 1) {
            let is_last = !track.closed && index + 1 == count;
            if is_last && self.may_fall_short(1) {
                stripe.range.high = stripe.range.high.min(stripe.reach.high);
            }
            let slack = self.slack(&stripe, stripe.range.high);
            // A round does not depend on its guide, so it may roll on beyond it to the next change of face.
            let overrun = if track.shape.constant_radius().is_some() {
                2.0 * stripe.width / stripe.speed(stripe.range.high)
            } else {
                0.0
            };
            let limit = stripe.range.high + if is_last { -slack } else { overrun + slack };
            let mut ahead = self.passages(&stripe, true);
            ahead.retain(|passage| from - slack <= passage.u && passage.u <= limit);
            ahead.sort_by(|a, b| a.u.total_cmp(&b.u));
            let u = ahead.first().map_or(stripe.range.high, |passage| passage.u);
            if u > stripe.reach.high + slack || from < stripe.reach.low - slack {
                let end = if u > stripe.reach.high { stripe.reach.high } else { stripe.reach.low };
                return Err(Unbuilt::Folded(Fault::new(
                    "the blend cannot follow its faces further",
                    stripe.crest.point(end),
                )));
            }
            // The last stripe has rolled on past all of this guide.
            if !is_last && ahead.is_empty() && u < from - slack {
                index += 1;
                (stripe, from) = self.stripe_from(index, stripe.supports, &stripe.crest.point(from))?;
                continue;
            }
            if is_last && ahead.is_empty() {
                stripe.range.low = from;
                run.stripes.push(stripe);
                return Ok(run);
            }
            let passed =
                [0, 1].map(|side| ahead.iter().copied().find(|passage| passage.side == side && passage.u <= u + slack));
            let supports =
                [0, 1].map(|side| passed[side].map_or(stripe.supports[side], |at| self.body.face_of(at.coedge.twin())));
            let point = stripe.crest.point(u);
            if u >= stripe.range.high - slack {
                index = self.guide_after(index, &point);
            }
            let (next, next_from) = self.stripe_from(index, supports, &point)?;
            if ahead.is_empty() && is_one_surface(&stripe, &next, self.tolerance) {
                let growth = (next.range.high - next_from) * next.speed(next_from) / stripe.speed(u);
                stripe.range.high += growth;
                stripe.reach = match stripe.crest.period() {
                    Some(period)
                        if stripe.range.length() >= period - slack && run.joints.is_empty() && track.closed =>
                    {
                        (stripe.ring, stripe.range) =
                            (true, Interval::new(stripe.range.low, stripe.range.low + period));
                        stripe.reach = stripe.range;
                        return Ok(Run { stripes: vec![stripe], joints: Vec::new() });
                    }
                    Some(period) => stripe.range.grown(0.5 * (period - stripe.range.length()).max(0.0)),
                    None => Interval::new(stripe.reach.low, stripe.reach.high + growth),
                };
                self.find_smooth_edges(&mut stripe);
                continue;
            }
            let on_edge = |at: Passage| self.body[at.coedge.edge].curve.point(at.crossing.t);
            let joint = Joint {
                points: [0, 1].map(|side| passed[side].map_or(stripe.springs[side].point(u), on_edge)),
                passed,
            };
            let near = 2.0 * slack * stripe.speed(u);
            stripe.range = Interval::new(from, u);
            let is_first = |first: &Joint| (0..2).all(|side| (first.points[side] - joint.points[side]).norm() <= near);
            if track.closed && index >= count && run.joints.first().is_some_and(is_first) {
                // The track was entered part of the way along this stripe.
                run.stripes[0] = stripe;
                return Ok(run);
            }
            run.stripes.push(std::mem::replace(&mut stripe, next));
            run.joints.push(joint);
            from = next_from;
            if index > 2 * count + 1 {
                break;
            }
        }
        Err(Unbuilt::Failed(Fault::new("the blend does not come back to where it started", stripe.crest.point(from))))
    }

    /// The first guide after `index` that does not end before `point`.
    fn guide_after(&self, index: usize, point: &Point) -> usize {
        let (guides, count) = (&self.track.guides, self.track.guides.len());
        let last = if self.track.closed { index + count } else { count - 1 };
        let is_ahead = |&i: &usize| {
            let guide = &guides[i % count];
            let (end, tangent) = guide.at(guide.range.high);
            (end - point).dot(&tangent) > RESOLUTION || guide.curve.closest(point, guide.range) < guide.range.middle()
        };
        (index + 1..=last).find(is_ahead).unwrap_or(last)
    }
}

/// Whether the second stripe only continues the first.
fn is_one_surface(first: &Stripe, second: &Stripe, tolerance: f64) -> bool {
    let follows = |side: usize| {
        let point = second.springs[side].point(second.range.high);
        let spring = &first.springs[side];
        spring.gap(&point, spring.domain()) <= tolerance
    };
    first.is_exact() && second.is_exact() && follows(0) && follows(1)
}

/// The place on the track at which a spring, coming from the other end, first reaches `edge`.
pub fn first_contact(roller: &Roller, edge: crate::EdgeId, end: usize) -> Attempt<Option<(usize, f64)>> {
    let (body, mut places) = (roller.body, Vec::new());
    for stripe in &roller.run()?.stripes {
        for side in (0..2).filter(|&side| body[edge].faces.contains(&stripe.supports[side])) {
            for (_, u) in stripe.spring_crossings(side, body, edge, roller.tolerance) {
                let (index, on_guide, _) = roller.track.locate(&stripe.springs[side].point(u));
                places.extend(
                    stripe.range.grown(stripe.width / stripe.speed(u)).contains(u).then_some((index, on_guide)),
                );
            }
        }
    }
    places.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    Ok(if end == 0 { places.last() } else { places.first() }.copied())
}
