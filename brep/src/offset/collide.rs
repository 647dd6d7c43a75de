//! Carries faces through a moment at which they run into each other.
//!
//! The faces that collide are held back while the rest move on a little. Each then sweeps a thin slab, which a Boolean
//! adds or removes. Booleans split and join faces, so every moving face bears a mark in place of its origin.

use broach_kernel::Surface;
use rustc_hash::FxHashSet;

use super::error::{Cause, Failure};
use super::front::{self, FaceRegion, Front, Sides, Steps};
use super::motion::{Motion, Move};
use super::sweep::Reshaper;
use crate::boolean::{Op, boolean};
use crate::local::is_flush;
use crate::validate::Gate;
use crate::{Body, Coedge, Error, FaceId, FeatureId, Origin, Role};

/// No feature has this name, so no other face bears a mark.
const MARKED: FeatureId = FeatureId(u64::MAX);

/// The mark of the faces that make the move with this index.
pub(super) fn mark(index: usize, held: bool) -> Origin {
    Origin { instance: held.into(), ..Origin::tool(MARKED, "moving", index as u32) }
}

/// The index of the move that a marked face makes.
pub(super) fn marked_move(origin: &Origin) -> Option<usize> {
    match origin.role {
        Role::Tool { index, .. } if origin.feature == MARKED => Some(index as usize),
        _ => None,
    }
}

fn is_held(origin: &Origin) -> bool {
    origin.feature == MARKED && origin.instance == 1
}

/// Held faces that sweep one slab, by the indices of their moves.
type Unit = Vec<usize>;

/// A short stretch of time in which faces collide.
pub(super) struct Window<'a> {
    pub reshaper: &'a Reshaper<'a>,
    /// What is left of each motion at its start.
    pub motions: &'a [Motion],
    /// The share of that which it covers.
    pub share: f64,
}

impl Window<'_> {
    /// The marked body at the end of the window, given the faces that collide in it.
    pub fn cross(&self, body: &Body, culprits: &[FaceId]) -> Result<Body, Failure> {
        let (mut body, mut pending) = self.all_but(body, culprits)?;
        while !pending.is_empty() && !body.is_empty() {
            let outward = self.is_outward(&body, &pending[0]);
            let (slabs, later) = self.next_slabs(&body, pending, outward)?;
            let mut next = self.apply(&body, &slabs, outward)?;
            // Faces that vanished under those slabs still sweep their own.
            let gone;
            (gone, pending) = later.into_iter().partition::<Vec<_>, _>(|unit| pieces(&next, unit).next().is_none());
            for unit in gone.iter().filter(|unit| self.is_outward(&body, unit) == outward) {
                next = self.apply(&next, &[self.slab(&body, unit, outward)?], outward)?;
            }
            body = next;
        }
        Ok(body)
    }

    /// Holds back more and more faces until the others can move together. Tangent faces are held together.
    fn all_but(&self, body: &Body, culprits: &[FaceId]) -> Result<(Body, Vec<Unit>), Failure> {
        let (mut held, mut units) = (vec![false; self.motions.len()], Vec::new());
        hold(body, culprits, &mut held, &mut units);
        loop {
            let moves = body.faces().filter_map(|(face, own)| {
                let index = marked_move(&own.origin)?;
                let motion = if held[index] { Motion::Held } else { self.motions[index].clone() };
                Some(Move { face, motion, origin: mark(index, held[index]) })
            });
            let failure = match self.reshaper.together(body, &moves.collect::<Vec<_>>(), self.share) {
                Err(failure) => failure,
                // Faces that the others have swallowed might have kept ahead of them.
                Ok(moved) => match units.iter().find(|unit| pieces(&moved, unit).next().is_none()) {
                    Some(lost) => Failure::new(Cause::Lost, moving(body, lost), body.bounds().centre()),
                    None => return Ok((moved, units)),
                },
            };
            let beside = failure.faces().iter().flat_map(|&face| body[face].coedges().map(|c| body.face_of(c.twin())));
            if !hold(body, failure.faces(), &mut held, &mut units)
                && !hold(body, &beside.collect::<Vec<_>>(), &mut held, &mut units)
            {
                return Err(failure);
            }
        }
    }

    /// The slabs that can go into one Boolean, and the units that must wait. Faces that meet at an angle take turns,
    /// so that the later slab ends on the earlier face where that has come to rest.
    fn next_slabs(&self, body: &Body, mut queue: Vec<Unit>, outward: bool) -> Result<(Vec<Body>, Vec<Unit>), Failure> {
        let (mut slabs, mut later, mut taken, mut failure) = (Vec::new(), Vec::new(), FxHashSet::default(), None);
        queue.reverse();
        while let Some(mut unit) = queue.pop() {
            let meets_taken = |c: Coedge| taken.contains(&body.face_of(c.twin())) && !is_flush(body, &body[c.edge]);
            if self.is_outward(body, &unit) != outward
                || pieces(body, &unit).any(|face| body[face].coedges().any(meets_taken))
            {
                later.push(unit);
                continue;
            }
            match self.slab(body, &unit, outward) {
                Ok(slab) => {
                    slabs.push(slab);
                    taken.extend(pieces(body, &unit));
                }
                Err(cancelled @ Failure::Other(Error::Cancelled)) => return Err(cancelled),
                Err(own) => {
                    // A unit that runs into itself goes in parts. One that cannot may be freed by its neighbours.
                    let mut named = own.faces().iter().filter_map(|&face| marked_move(&body[face].origin));
                    match named.find_map(|index| unit.iter().position(|&own| own == index)) {
                        Some(place) if unit.len() > 1 => {
                            let part = vec![unit.remove(place)];
                            queue.extend([unit, part]);
                        }
                        _ => later.push(unit),
                    }
                    failure = Some(own);
                }
            }
        }
        match failure {
            Some(failure) if slabs.is_empty() => Err(failure),
            _ => Ok((slabs, later)),
        }
    }

    fn is_outward(&self, body: &Body, unit: &Unit) -> bool {
        let motion = |face: FaceId| self.moved(body, face).motion.is_outward(&body[face]);
        pieces(body, unit).next().is_some_and(motion)
    }

    /// The move of a held face, which frees it.
    fn moved(&self, body: &Body, face: FaceId) -> Move {
        let index = marked_move(&body[face].origin).unwrap_or_default();
        Move { face, motion: self.motions[index].clone(), origin: mark(index, false) }
    }

    fn apply(&self, target: &Body, slabs: &[Body], outward: bool) -> Result<Body, Failure> {
        Ok(boolean(target, slabs, if outward { Op::Union } else { Op::Difference }, self.reshaper.control)?)
    }

    fn slab(&self, body: &Body, unit: &Unit, outward: bool) -> Result<Body, Failure> {
        let faces: Vec<FaceId> = pieces(body, unit).collect();
        let stays_behind = |c: &Coedge| !is_held(&body[body.face_of(c.twin())].origin) && is_flush(body, &body[c.edge]);
        let mut coedges = faces.iter().flat_map(|&face| body[face].coedges());
        if let Some(coedge) = coedges.find(|c| self.reshaper.steps == Steps::Never && stays_behind(c)) {
            return Err(Failure::new(Cause::Apart, body[coedge.edge].faces, body[coedge.edge].midpoint()));
        }
        let loops = |face: FaceId| body[face].loops().map(|ring| ring.coedges.to_vec()).collect();
        let regions: Vec<FaceRegion> =
            faces.iter().map(|&face| FaceRegion { moved: self.moved(body, face), loops: loops(face) }).collect();
        self.swept(body, &regions, outward).or_else(|failure| match &regions[..] {
            [lone] if lone.loops.len() > 1 && matches!(body[lone.moved.face].surface, Surface::Plane { .. }) => {
                self.swept_by_loops(body, lone, outward).ok_or(failure)
            }
            _ => Err(failure),
        })
    }

    /// The slab of a plane face whose loops run into each other: that of its outline, less those of its holes.
    fn swept_by_loops(&self, body: &Body, region: &FaceRegion, outward: bool) -> Option<Body> {
        let face = &body[region.moved.face];
        let (mut outlines, mut holes) = (Vec::new(), Vec::new());
        for ring in &region.loops {
            let bounds_alone =
                |ring: &[Coedge]| front::regions(body, &face.surface, face.reversed, vec![ring.into()]).is_some();
            let turned: Vec<Coedge> = ring.iter().rev().map(|coedge| coedge.twin()).collect();
            if bounds_alone(&turned) { holes.push(turned) } else { outlines.push(ring.clone()) }
        }
        let swept = |loops| self.swept(body, &[FaceRegion { moved: region.moved.clone(), loops }], outward).ok();
        let holes: Vec<Body> = holes.into_iter().map(|ring| swept(vec![ring])).collect::<Option<_>>()?;
        boolean(&swept(outlines)?, &holes, Op::Difference, self.reshaper.control).ok()
    }

    fn swept(&self, body: &Body, regions: &[FaceRegion], outward: bool) -> Result<Body, Failure> {
        self.reshaper.effort.spend(regions.iter().map(|region| &body[region.moved.face]))?;
        let mut front = Front::of_slab(body, regions, outward, Sides::OnNeighbours, self.reshaper.feature)?;
        let outcome = front.run(self.share);
        self.reshaper.effort.spend_on_events(front.events);
        outcome?;
        let mut rebuilt = front.rebuild(body, true)?;
        if !outward {
            rebuilt.body = rebuilt.body.inside_out();
        }
        front.validate(&rebuilt, &Gate::new().taking_from([body]).allowing(front.allowance()))?;
        Ok(rebuilt.body)
    }
}

/// The faces that make a unit's moves.
fn moving<'a>(body: &'a Body, unit: &'a Unit) -> impl Iterator<Item = FaceId> + 'a {
    let is_own = |origin: &Origin| marked_move(origin).is_some_and(|index| unit.contains(&index));
    body.faces().filter(move |(_, face)| is_own(&face.origin)).map(|(id, _)| id)
}

/// Those of them that are still held.
fn pieces<'a>(body: &'a Body, unit: &'a Unit) -> impl Iterator<Item = FaceId> + 'a {
    moving(body, unit).filter(|&face| is_held(&body[face].origin))
}

/// Holds each moving face among `faces`, as a unit with those that are tangent to it. False if none was new.
fn hold(body: &Body, faces: &[FaceId], held: &mut [bool], units: &mut Vec<Unit>) -> bool {
    let count = units.len();
    for &first in faces {
        let (mut unit, mut front) = (Unit::new(), vec![first]);
        while let Some(face) = front.pop() {
            let Some(index) = marked_move(&body[face].origin).filter(|&index| !held[index]) else { continue };
            held[index] = true;
            unit.push(index);
            let coedges: Vec<Coedge> = moving(body, &vec![index]).flat_map(|piece| body[piece].coedges()).collect();
            front.extend(coedges.into_iter().filter(|c| is_flush(body, &body[c.edge])).map(|c| body.face_of(c.twin())));
        }
        units.extend((!unit.is_empty()).then_some(unit));
    }
    units.len() > count
}
