//! Deleting faces: each wound is closed in one way after another, until the gate lets the body through.

use crate::local::is_flush;
use crate::offset::error::{Cause, Failure};
use crate::offset::front::{Front, Wound};
use crate::validate::Gate;
use crate::{Body, Control, FaceId};

/// The ways to close a wound, in turn: whether to doubt the guess that it has strips, and the rank of the closure.
const WAYS: [(bool, usize); 8] =
    [(false, 0), (true, 0), (false, 1), (true, 1), (false, 2), (true, 2), (false, 4), (true, 4)];

/// `faces` are in order.
pub fn build(body: &Body, faces: &[FaceId], control: &Control) -> Result<Body, Failure> {
    let parts = body.connected(faces);
    let is_blend = |&face: &FaceId| {
        let rim = body[face].coedges().filter(|c| faces.binary_search(&body.face_of(c.twin())).is_err());
        rim.filter(|c| is_flush(body, &body[c.edge])).count() >= 2
    };
    let has_blends: Vec<bool> = parts.iter().map(|part| part.iter().any(is_blend)).collect();
    let (mut ways, mut first) = (vec![0; parts.len()], None);
    loop {
        control.check()?;
        let wound = |i: usize| {
            let (doubts, rank) = WAYS[ways[i]];
            Wound { faces: parts[i].clone(), joins_strips: has_blends[i] != doubts, rank }
        };
        let failure = match heal(body, &(0..parts.len()).map(wound).collect::<Vec<_>>()) {
            Ok(healed) => return Ok(healed),
            Err(failure) => failure,
        };
        let Some(near) = failure.place() else { return Err(failure) };
        let distance = |i: &usize| {
            let edges = parts[*i].iter().flat_map(|&face| body[face].coedges());
            let is_beside = edges.into_iter().any(|c| failure.faces().contains(&body.face_of(c.twin())));
            (!is_beside, body.bounds_of(&parts[*i]).distance_squared(&near))
        };
        let nearest = |a: &usize, b: &usize| distance(a).partial_cmp(&distance(b)).unwrap_or(std::cmp::Ordering::Equal);
        let blamed = (0..parts.len()).min_by(nearest).unwrap_or(0);
        if ways[blamed] == 0 {
            first = Some(failure.clone());
        }
        ways[blamed] += 1;
        if ways[blamed] == WAYS.len() {
            return Err(first.unwrap_or(failure));
        }
    }
}

fn heal(body: &Body, wounds: &[Wound]) -> Result<Body, Failure> {
    let front = Front::healed(body, wounds)?;
    let rebuilt = front.rebuild(body, false)?;
    if rebuilt.body.is_empty() {
        return Err(Failure::new(Cause::NoSolid, [], body.bounds().centre()));
    }
    front.validate(&rebuilt, &Gate::editing(body))?;
    crate::offset::meaning::check_shells(body, &rebuilt.body).map(|()| rebuilt.body)
}
