//! Moves faces of a body: all together where that gives a solid, and otherwise the ones that collide by Booleans.

use super::check;
use super::error::{Cause, Failure};
use super::motion::{Motion, Move};
use super::track::Stuck;
use super::weave::{Steps, is_smooth};
use super::web::Web;
use crate::boolean::{Op, boolean};
use crate::{Body, Coedge, Control, Error, FaceId, FeatureId, Origin};

pub(super) struct Reshaper<'a> {
    pub feature: FeatureId,
    pub steps: Steps,
    pub control: &'a Control,
}

/// A failure to move faces together, and a time before it at which all that had to close has closed.
struct Halt {
    failure: Failure,
    calm: Option<f64>,
}

impl<F: Into<Failure>> From<F> for Halt {
    fn from(failure: F) -> Self {
        Self { failure: failure.into(), calm: None }
    }
}

/// A body, and the faces of it that have yet to move.
type Stage = (Body, Vec<Move>);

impl Reshaper<'_> {
    /// The body with its faces moved. It is never empty.
    pub fn reshape(&self, body: &Body, moves: &[Move]) -> Result<Body, Failure> {
        if moves.is_empty() {
            return Ok(body.clone());
        }
        let halt = match self.together(body, moves, 1.0) {
            Ok((moved, _)) if moved.is_empty() => {
                return Err(Failure::new(Cause::NoSolid, [moves[0].face], body[moves[0].face].bounds.centre()));
            }
            Ok((moved, _)) => return Ok(moved),
            Err(halt) => halt,
        };
        if !matches!(halt.failure.cause(), Some(Cause::Crossing | Cause::Lost)) {
            return Err(halt.failure);
        }
        // Blends that have closed by then need no Booleans.
        let staged = halt.calm.and_then(|time| self.together(body, moves, time).ok());
        let (start, moves) = staged.as_ref().map_or((body, moves), |(body, moves)| (body, moves));
        let culprits = if staged.is_some() { &[] } else { halt.failure.faces() };
        match self.all_but_culprits(start, moves, culprits).and_then(|stage| self.by_slabs(stage)) {
            Ok(moved) if moved.is_empty() => Err(halt.failure.because(Cause::NoSolid)),
            Ok(moved) => Ok(moved),
            Err(Failure::Other(Error::Cancelled)) => Err(Error::Cancelled.into()),
            Err(_) => Err(halt.failure),
        }
    }

    /// Moves the faces as one web until `time`.
    fn together(&self, body: &Body, moves: &[Move], time: f64) -> Result<Stage, Halt> {
        self.control.check()?;
        let mut web = Web::of_body(body, moves, self.steps, self.feature)?;
        if let Err(stuck) = web.run(time) {
            let calm = (web.last_event > 0.0 && web.last_event < web.time).then(|| web.last_event.midpoint(web.time));
            return Err(Halt { failure: web.failure(stuck), calm });
        }
        let rebuilt = web.rebuild(body, false)?;
        check::soundness(&web, &rebuilt)?;
        let rest = |&(face, index): &(FaceId, usize)| {
            let own = &web.faces[index];
            let motion = match moves.iter().find(|one| one.face == own.source && !own.riser)?.motion {
                Motion::Offset(distance) => Motion::Offset(distance * (1.0 - time)),
                other => other,
            };
            Some(Move { face, motion, origin: own.origin })
        };
        let rest = if time < 1.0 { rebuilt.faces.iter().filter_map(rest).collect() } else { Vec::new() };
        Ok((rebuilt.body, rest))
    }

    /// Holds back more and more faces until the others can move together. Each face that was held carries a mark for
    /// its origin, by which its pieces are found again after a Boolean.
    fn all_but_culprits(&self, body: &Body, moves: &[Move], culprits: &[FaceId]) -> Result<(Body, Vec<Held>), Failure> {
        let mark = |index: usize| Origin::tool(self.feature, "held", index as u32);
        let mut is_held: Vec<bool> = moves.iter().map(|one| culprits.contains(&one.face)).collect();
        loop {
            let with_holds = moves.iter().enumerate().map(|(index, one)| match is_held[index] {
                true => Move { motion: Motion::Held, origin: mark(index), ..*one },
                false => *one,
            });
            let held = (0..moves.len())
                .filter(|&index| is_held[index])
                .map(|index| Held { mark: mark(index), to: moves[index] });
            let failure = match self.together(body, &with_holds.collect::<Vec<_>>(), 1.0) {
                Err(halt) => halt.failure,
                // A face that the others have swallowed might have caught up with them.
                Ok((moved, _)) => match held.clone().find(|one| one.pieces(&moved).next().is_none()) {
                    Some(lost) => Failure::new(Cause::Lost, [lost.to.face], body[lost.to.face].bounds.centre()),
                    None => return Ok((moved, held.collect())),
                },
            };
            let beside = failure.faces().iter().flat_map(|&face| body[face].coedges().map(|c| body.face_of(c.twin())));
            let suspects = [failure.faces().to_vec(), beside.collect()];
            let more = suspects.iter().map(|faces| {
                (0..moves.len())
                    .filter(|&index| !is_held[index] && faces.contains(&moves[index].face))
                    .collect::<Vec<_>>()
            });
            let Some(more) = more.into_iter().find(|more| !more.is_empty()) else { return Err(failure) };
            more.into_iter().for_each(|index| is_held[index] = true);
        }
    }

    /// Adds or removes the slab that each held face sweeps. Faces that meet at an angle take turns, so that the later
    /// slab ends on the earlier face where it has come to rest.
    fn by_slabs(&self, (mut body, mut pending): (Body, Vec<Held>)) -> Result<Body, Failure> {
        while !pending.is_empty() {
            let outward = pending[0].is_outward(&body);
            let (mut now, mut later, mut taken) = (Vec::new(), Vec::new(), Vec::new());
            for one in pending {
                let coedges: Vec<_> = one.pieces(&body).flat_map(|face| body[face].coedges()).collect();
                let is_taken = |c: &Coedge| taken.contains(&body[body.face_of(c.twin())].origin);
                if one.is_outward(&body) != outward
                    || coedges.iter().any(|c| is_taken(c) && !is_smooth(&body, &body[c.edge]))
                {
                    later.push(one);
                } else {
                    taken.push(one.mark);
                    now.push(one);
                }
            }
            let marks: Vec<Origin> = now.iter().chain(&later).map(|one| one.mark).collect();
            let mut next = self.apply(&body, &body, &now, outward, &marks)?;
            // A face that vanished under those slabs still sweeps its own.
            let (gone, rest): (Vec<_>, Vec<_>) = later.into_iter().partition(|one| one.pieces(&next).next().is_none());
            let gone: Vec<Held> = gone.into_iter().filter(|one| one.is_outward(&body) == outward).collect();
            next = self.apply(&next, &body, &gone, outward, &marks)?;
            (body, pending) = (next, rest);
        }
        Ok(body)
    }

    /// `target` with the slabs of some faces of `source` added or removed. `marks` are those of all held faces.
    fn apply(
        &self,
        target: &Body,
        source: &Body,
        held: &[Held],
        outward: bool,
        marks: &[Origin],
    ) -> Result<Body, Failure> {
        let mut slabs = Vec::new();
        for one in held {
            for face in one.pieces(source) {
                let is_left_behind = |c: &Coedge| {
                    !marks.contains(&source[source.face_of(c.twin())].origin) && is_smooth(source, &source[c.edge])
                };
                if let Some(coedge) = source[face].coedges().find(|c| self.steps == Steps::Never && is_left_behind(c)) {
                    return Err(Failure::new(Cause::Apart, source[coedge.edge].faces, source[coedge.edge].midpoint()));
                }
                slabs.push(self.slab(source, &Move { face, ..one.to }, outward)?);
            }
        }
        if slabs.is_empty() || (target.is_empty() && !outward) {
            return Ok(target.clone());
        }
        Ok(boolean(target, &slabs, if outward { Op::Union } else { Op::Difference }, self.control)?)
    }

    fn slab(&self, body: &Body, moved: &Move, outward: bool) -> Result<Body, Failure> {
        let mut web = Web::of_slab(body, moved, outward, self.feature)?;
        web.run(1.0).map_err(|stuck| web.failure(stuck))?;
        let mut rebuilt = web.rebuild(body, true)?;
        if !outward {
            rebuilt.body = rebuilt.body.inside_out();
        }
        check::soundness(&web, &rebuilt)?;
        Ok(rebuilt.body)
    }
}

/// A face that waits its turn.
#[derive(Clone, Copy)]
struct Held {
    mark: Origin,
    to: Move,
}

impl Held {
    fn pieces(&self, body: &Body) -> impl Iterator<Item = FaceId> {
        body.faces().filter(|(_, face)| face.origin == self.mark).map(|(id, _)| id)
    }

    fn is_outward(&self, body: &Body) -> bool {
        self.pieces(body).next().is_some_and(|face| self.to.motion.is_outward(&body[face]))
    }
}

impl Web {
    fn failure(&self, stuck: Stuck) -> Failure {
        let mut faces = stuck.faces;
        faces.sort_by_key(|&face| self.faces[face].mover.is_still());
        let cause = if stuck.collision { Cause::Crossing } else { Cause::Lost };
        Failure::new(cause, faces.into_iter().map(|face| self.faces[face].source), stuck.place)
    }
}
