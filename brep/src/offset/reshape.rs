//! Moves faces of a body: in one go if that gives a solid, and otherwise from one collision to the next.

use std::cell::OnceCell;

use broach_kernel::Transform;
use rustc_hash::FxHashMap;

use super::collide::{Window, mark, marked_move};
use super::error::{Cause, Failure};
use super::folds::Folds;
use super::front::{Front, Remedy, Steps};
use super::meaning;
use super::motion::{Motion, Move};
use super::sweep::Reshaper;
use crate::{Body, Builder, Error, FaceId, FeatureId};

/// The shares of the whole motion within which a collision is placed, tried in turn. A thin slab is nearly always a
/// solid, but a thicker one is further from its neighbours' tolerances, and fewer of them are needed.
const WINDOWS: [f64; 2] = [0.05, 0.004];
/// Where time is cut: off the round shares at which round dimensions collide.
const CUT: f64 = 0.4729;

/// The shares of a closed face at which it is divided: off those at which a symmetric one has its features.
const DIVISIONS: [f64; 3] = [0.043, 0.41, 0.57];

/// A body whose moving faces are marked, and how far they have come.
struct Stage {
    body: Body,
    time: f64,
}

/// What is tried when the faces cannot go at once as they are.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    Bridged,
    Collisions,
    Both,
}

/// A body and its moves, with faces divided where their offsets have creases.
struct Divided {
    body: Body,
    moves: Vec<Move>,
    /// The face of the given body for each that has a new index.
    sources: FxHashMap<FaceId, FaceId>,
    remedy: Remedy,
}

impl Divided {
    /// A face that may run into itself at the `failure` is divided too, since only different faces can collide.
    fn at_folds(body: &Body, moves: &[Move], failure: &Failure, feature: FeatureId) -> Self {
        let mut remedy = Remedy::Bridges;
        let cuts = moves.iter().filter_map(|one| {
            let face = &body[one.face];
            let distance = one.motion.distance()?;
            let folds = Folds::of(body, face, distance)?;
            let (mut values, range) = (folds.creases(), folds.patch.along(folds.axis));
            let is_closed = folds.is_closed;
            let near = failure.place().filter(|_| failure.cause() == Some(Cause::Crossing));
            let near = near.filter(|near| face.bounds.grown(distance.abs()).contains(near));
            let apart = near.map_or(Vec::new(), |near| folds.between_sheets(&face.surface, &near, distance.abs()));
            if apart.is_empty() && is_closed && (near.is_some() || !values.is_empty()) {
                values.extend(
                    DIVISIONS
                        .map(|share| range.at(share))
                        .iter()
                        .filter(|&&t| !folds.strips.iter().any(|strip| strip.contains(t))),
                );
            }
            if !apart.is_empty() {
                remedy = Remedy::Necks;
            }
            values.extend(apart);
            values.sort_by(f64::total_cmp);
            (!values.is_empty()).then_some((one.face, folds.axis, values))
        });
        let cuts: Vec<_> = cuts.collect();
        let divided = || {
            let mut front = Front::of_body(body, &[], Steps::Never, Remedy::None, feature).ok()?;
            front.divide(body, &cuts)?;
            let rebuilt = front.rebuild(body, false).ok()?;
            Some((rebuilt.faces.iter().map(|&(id, face)| (id, front.faces[face].source)).collect(), rebuilt.body))
        };
        let (sources, body): (FxHashMap<_, _>, _) =
            (!cuts.is_empty()).then(divided).flatten().unwrap_or_else(|| (FxHashMap::default(), body.clone()));
        let by_face: FxHashMap<FaceId, &Move> = moves.iter().map(|one| (one.face, one)).collect();
        let again = |face: FaceId| Some(Move { face, ..(*by_face.get(sources.get(&face).unwrap_or(&face))?).clone() });
        Self { moves: body.faces().filter_map(|(face, _)| again(face)).collect(), body, sources, remedy }
    }
}

impl Reshaper<'_> {
    /// The body with its faces moved. It is never empty.
    pub fn reshape(&self, body: &Body, moves: &[Move]) -> Result<Body, Failure> {
        if moves.is_empty() {
            return Ok(body.clone());
        }
        let is_final = |failure: &Failure| matches!(failure.cause(), None | Some(Cause::NoSolid | Cause::Undraftable));
        let checked = |moved: Body| meaning::check(body, moves, &moved).map(|()| moved);
        let plain = match self.at_once(body, moves).and_then(checked) {
            Err(failure) if !is_final(&failure) => failure,
            outcome => return outcome,
        };
        if self.effort.skips(moves.iter().map(|one| &body[one.face])) {
            return Err(plain);
        }
        let prepared = OnceCell::new();
        let bridged = |way: fn(&Self, &Body, &[Move]) -> Result<Body, Failure>| {
            let Divided { body, moves, sources, remedy } =
                prepared.get_or_init(|| Divided::at_folds(body, moves, &plain, self.feature));
            let moved = way(&Self { remedy: *remedy, ..*self }, body, moves)
                .map_err(|failure| failure.renamed(|face| Some(*sources.get(&face).unwrap_or(&face))));
            checked(moved?)
        };
        // Bridges make faces that no extension would, so faces that have only collided are given their chance first.
        let mut ways = [Way::Bridged, Way::Collisions, Way::Both];
        let mut failure = plain.clone();
        if plain.cause() == Some(Cause::Crossing) {
            ways.swap(0, 1);
        }
        let (mut collides, mut next) = (true, 0);
        while let Some(&way) = ways.get(next) {
            next += 1;
            let may_pass = moves.iter().all(|one| one.motion.passes_collisions());
            let outcome = match way {
                Way::Bridged => bridged(Self::at_once),
                Way::Collisions if may_pass && plain.is_collision() => {
                    self.through_collisions(body, moves).and_then(checked)
                }
                Way::Both if may_pass && collides => bridged(Self::through_collisions),
                _ => continue,
            };
            match outcome {
                Ok(moved) => return Ok(moved),
                Err(Failure::Other(Error::Cancelled)) if self.effort.is_spent() && next == ways.len() => break,
                Err(Failure::Other(Error::Cancelled)) if self.effort.is_spent() => self.effort.renew(),
                Err(own) if own.cause() == Some(Cause::NoSolid) && way == Way::Collisions => return Err(own),
                Err(own @ Failure::Other(Error::Cancelled)) => return Err(own),
                Err(own) if way == Way::Bridged => {
                    collides = own.is_collision();
                    if next == 1 && own.cause() == Some(Cause::Crossing) {
                        ways.swap(1, 2);
                    }
                    // The fold has been trimmed away, so it is not the obstacle.
                    if plain.cause() == Some(Cause::Folds) && own.cause() == Some(Cause::Crossing) {
                        failure = own;
                    }
                }
                Err(own) if way == Way::Collisions => failure = own,
                Err(_) => {}
            }
        }
        Err(failure)
    }

    fn at_once(&self, body: &Body, moves: &[Move]) -> Result<Body, Failure> {
        match self.together(body, moves, 1.0)? {
            moved if moved.is_empty() => {
                Err(Failure::new(Cause::NoSolid, [moves[0].face], body[moves[0].face].bounds.centre()))
            }
            moved => Ok(moved),
        }
    }

    fn through_collisions(&self, body: &Body, moves: &[Move]) -> Result<Body, Failure> {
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

    /// Moves a stage's faces as one front until `time`.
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
