//! Moves faces of a body: in one go if that gives a solid, and otherwise from one collision to the next.

use broach_kernel::Transform;

use super::collide::{Window, mark, marked_move};
use super::error::{Cause, Failure};
use super::motion::{Motion, Move};
use super::track::Stuck;
use super::weave::Steps;
use super::web::Web;
use super::{check, meaning};
use crate::validate::Gate;
use crate::{Body, Builder, Control, Error, FeatureId};

/// The shares of the whole motion within which a collision is placed, tried in turn. A thin slab is nearly always a
/// solid, but a thicker one is further from its neighbours' tolerances, and fewer of them are needed.
const WINDOWS: [f64; 2] = [0.05, 0.004];
/// Where time is cut: off the round shares at which round dimensions collide.
const CUT: f64 = 0.4729;

pub(super) struct Reshaper<'a> {
    pub feature: FeatureId,
    pub steps: Steps,
    pub control: &'a Control,
}

/// A body whose moving faces are marked, and how far they have come.
struct Stage {
    body: Body,
    time: f64,
}

impl Reshaper<'_> {
    /// The body with its faces moved. It is never empty.
    pub fn reshape(&self, body: &Body, moves: &[Move]) -> Result<Body, Failure> {
        if moves.is_empty() {
            return Ok(body.clone());
        }
        let moved = self.through_collisions(body, moves)?;
        meaning::check(body, moves, &moved).map(|()| moved)
    }

    fn through_collisions(&self, body: &Body, moves: &[Move]) -> Result<Body, Failure> {
        let failure = match self.together(body, moves, 1.0) {
            Ok(moved) if moved.is_empty() => {
                return Err(Failure::new(Cause::NoSolid, [moves[0].face], body[moves[0].face].bounds.centre()));
            }
            Ok(moved) => return Ok(moved),
            Err(failure) => failure,
        };
        if !failure.is_collision() {
            return Err(failure);
        }
        let mut stage = Stage { body: marked(body, moves)?, time: 0.0 };
        // Each round covers a good part of the least window, or ends.
        while stage.time < 1.0 {
            self.pass_next_collision(&mut stage, moves).map_err(|failure| {
                failure.renamed(|face| {
                    let origin = stage.body[face].origin;
                    let unmoved = || body.faces().find(|(_, own)| own.origin == origin).map(|(id, _)| id);
                    marked_move(&origin).map(|index| moves[index].face).or_else(unmoved)
                })
            })?;
        }
        let unmarked = |origin| marked_move(&origin).map_or(origin, |index| moves[index].origin);
        Ok(stage.body.copied(&Transform::IDENTITY, false, unmarked))
    }

    /// Moves the faces as one web for a `share` of their way.
    pub fn together(&self, body: &Body, moves: &[Move], share: f64) -> Result<Body, Failure> {
        self.control.check()?;
        let mut web = Web::of_body(body, moves, self.steps, self.feature)?;
        web.run(share).map_err(|stuck| web.failure(stuck))?;
        // Each round makes two vertices where three edges crossed, so it ends.
        loop {
            let rebuilt = web.rebuild(body, false)?;
            let Err(failure) = check::soundness(&web, &rebuilt, &Gate::editing(body)) else { return Ok(rebuilt.body) };
            let Failure::Blocked { cause: Cause::Crossing, near, .. } = failure else { return Err(failure) };
            web.untangle(&rebuilt, near).ok_or(failure)?;
            self.control.check()?;
        }
    }

    /// Moves a stage's faces as one web until `time`.
    fn advance(&self, stage: &Stage, moves: &[Move], time: f64) -> Result<Stage, Failure> {
        let rest = stage.body.faces().filter_map(|(face, own)| {
            Some(Move { face, motion: moves[marked_move(&own.origin)?].motion.after(stage.time), origin: own.origin })
        });
        let rest: Vec<Move> = rest.collect();
        if rest.is_empty() {
            return Ok(Stage { body: stage.body.clone(), time });
        }
        match self.together(&stage.body, &rest, (time - stage.time) / (1.0 - stage.time))? {
            body if body.is_empty() => Err(Failure::new(Cause::NoSolid, [rest[0].face], stage.body.bounds().centre())),
            body => Ok(Stage { body, time }),
        }
    }

    /// Takes the stage to the end, or just past the next collision. A failure names faces of the stage as it is left.
    fn pass_next_collision(&self, stage: &mut Stage, moves: &[Move]) -> Result<(), Failure> {
        let mut late = 1.0;
        let Err(mut failure) = self.advance(stage, moves, late).map(|done| *stage = done) else { return Ok(()) };
        for width in WINDOWS {
            let (mut early, mut sound) = (stage.time, None);
            while late - early > width && failure.cause().is_some() {
                let time = early + CUT * (late - early);
                match self.advance(stage, moves, time) {
                    Ok(own) => (early, sound) = (time, Some(own)),
                    Err(own) => (late, failure) = (time, own),
                }
            }
            if let Some(sound) = sound {
                // The same again in the faces of the later body, on which it may even go through.
                *stage = sound;
                let Err(again) = self.advance(stage, moves, late).map(|past| *stage = past) else { return Ok(()) };
                failure = again;
            }
            if !failure.is_collision() {
                break;
            }
            let motions: Vec<Motion> = moves.iter().map(|one| one.motion.after(stage.time)).collect();
            let window = Window { reshaper: self, motions: &motions, share: (late - stage.time) / (1.0 - stage.time) };
            match window.cross(&stage.body, failure.faces()) {
                Ok(body) if body.is_empty() => return Err(failure.because(Cause::NoSolid).between(stage.time, late)),
                Ok(body) => {
                    *stage = Stage { body, time: late };
                    return Ok(());
                }
                Err(cancelled @ Failure::Other(Error::Cancelled)) => return Err(cancelled),
                Err(_) => {}
            }
        }
        Err(failure.between(stage.time, late))
    }
}

/// The body with a mark on each face that moves.
fn marked(body: &Body, moves: &[Move]) -> Result<Body, Error> {
    let mut builder = Builder::editing(body);
    for (index, &Move { face, .. }) in moves.iter().enumerate() {
        builder.remove_face(face);
        let own = &body[face];
        builder.face(
            own.surface.clone(),
            own.reversed,
            own.loops().map(|ring| ring.coedges.clone()),
            mark(index, false),
        );
    }
    builder.finish()
}

impl Web {
    pub fn failure(&self, stuck: Stuck) -> Failure {
        let mut faces = stuck.faces;
        faces.sort_by_key(|&face| self.faces[face].mover.is_still());
        let cause = if stuck.collision { Cause::Crossing } else { Cause::Lost };
        Failure::new(cause, faces.into_iter().map(|face| self.faces[face].source), stuck.place)
    }
}
