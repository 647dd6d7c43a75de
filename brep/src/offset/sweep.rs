//! Moves faces as one front, which serves as long as they do not run into each other.

use super::effort::Effort;
use super::error::{Cause, Failure};
use super::front::{Front, Remedy, Steps};
use super::motion::Move;
use super::tangled::{Tangled, combination};
use crate::validate::Gate;
use crate::{Body, Control, FeatureId};

/// What stays the same through all attempts at one motion.
#[derive(Clone, Copy)]
pub struct Reshaper<'a> {
    pub feature: FeatureId,
    pub steps: Steps,
    pub remedy: Remedy,
    pub control: &'a Control,
    pub effort: &'a Effort<'a>,
}

impl<'a> Reshaper<'a> {
    pub fn new(feature: FeatureId, steps: Steps, effort: &'a Effort) -> Self {
        Self { feature, steps, remedy: Remedy::None, control: effort.control, effort }
    }

    /// Moves the faces as one front for a `share` of their way.
    pub fn together(&self, body: &Body, moves: &[Move], share: f64) -> Result<Body, Failure> {
        self.effort.spend(moves.iter().map(|one| &body[one.face]))?;
        let mut front = Front::of_body(body, moves, self.steps, self.remedy, self.feature)?;
        front.may_tangle = combination(moves).is_some();
        let outcome = self.run_front(&mut front, body, moves, share);
        if front.has_passed && !outcome.as_ref().is_ok_and(|moved| !moved.is_empty()) {
            // What went wrong afterwards says less than the collision itself.
            return self.run_front(
                &mut Front::of_body(body, moves, self.steps, self.remedy, self.feature)?,
                body,
                moves,
                share,
            );
        }
        outcome
    }

    /// Runs a front, and makes a body of it.
    fn run_front(&self, front: &mut Front, body: &Body, moves: &[Move], share: f64) -> Result<Body, Failure> {
        let (outcome, op) = (front.run(share), combination(moves));
        self.effort.spend_on_events(front.events);
        outcome?;
        // Each round makes two vertices where three edges crossed, so it ends.
        loop {
            let rebuilt = front.rebuild(body, false)?;
            let gate = Gate::editing(body).allowing(front.allowance()).moving_by(2.0 * front.reach);
            let Err(failure) = front.validate(&rebuilt, &gate) else { return Ok(rebuilt.body) };
            let Failure::Blocked { cause: Cause::Crossing, near, .. } = failure else { return Err(failure) };
            if front.uncross_edges(&rebuilt, near).is_none() {
                let Some((op, tangle)) = op.and_then(|op| Some((op, front.tangle(&rebuilt, &gate)?))) else {
                    return Err(failure);
                };
                let resolved = tangle.resolve(&rebuilt.body, op, self.control).and_then(|resolved| gate.pass(resolved));
                self.control.check()?;
                let tangled = Tangled { source: body, moves, share, tangled: &rebuilt.body };
                let is_whole = |resolved: &Body| !resolved.is_empty() && tangled.overlooked(resolved).is_none();
                return resolved.ok().filter(is_whole).ok_or(failure);
            }
            self.control.check()?;
        }
    }
}
