//! A bound on the work of one operation. It counts faces moved, not time, so that the outcome is the same everywhere.

use std::cell::Cell;

use broach_kernel::Surface;

use crate::{Control, Error, Face};

/// What a face costs against an analytic one, if a profile has to be fitted for it, and if a whole surface has.
const PROFILE_COST: u64 = 40;
const SPLINE_COST: u64 = 400;
/// Splines also have to be intersected with each other, which doubles their cost at this many.
const CROWD: u64 = 24;
/// What it costs to set up an attempt, or to place an event in it by bisection.
const EVENT_COST: u64 = 30;
/// An operation may cost this much, or this many times its dearest attempt.
const ALLOWED: [u64; 2] = [60_000, 5];
/// The same for the search for a size that works.
const ALLOWED_FOR_ADVICE: [u64; 2] = [20_000, 4];

pub struct Effort<'a> {
    pub control: &'a Control,
    allowed: [u64; 2],
    spent: Cell<u64>,
    dearest: Cell<u64>,
    may_renew: Cell<bool>,
    has_skipped: Cell<bool>,
}

impl<'a> Effort<'a> {
    pub fn new(control: &'a Control) -> Self {
        Self {
            control,
            allowed: ALLOWED,
            spent: Cell::new(0),
            dearest: Cell::new(0),
            may_renew: Cell::new(true),
            has_skipped: Cell::new(false),
        }
    }

    pub fn for_advice(control: &'a Control) -> Self {
        Self { allowed: ALLOWED_FOR_ADVICE, may_renew: Cell::new(false), ..Self::new(control) }
    }

    /// Counts an attempt to move these faces. Once all is spent, it ends the operation as a cancellation does.
    pub fn spend<'f>(&self, faces: impl Iterator<Item = &'f Face>) -> Result<(), Error> {
        self.control.check()?;
        if self.is_spent() {
            return Err(Error::Cancelled);
        }
        let cost = faces.map(|face| match face.surface {
            Surface::Nurbs(_) => SPLINE_COST,
            Surface::Extrusion { .. } | Surface::Revolution { .. } => PROFILE_COST,
            _ => 1,
        });
        let cost: u64 = cost.sum();
        let cost = cost + cost / SPLINE_COST * cost / CROWD;
        self.spent.set(self.spent.get() + cost + EVENT_COST);
        self.dearest.set(self.dearest.get().max(cost));
        Ok(())
    }

    /// Counts the events that an attempt has met.
    pub fn spend_on_events(&self, count: usize) {
        self.spent.set(self.spent.get() + EVENT_COST.max(self.dearest.get() / 64) * count as u64);
    }

    /// Gives an operation, but no search for advice, as much again for another way. It does so once.
    pub fn renew(&self) {
        if self.may_renew.replace(false) && !self.is_dear() {
            self.spent.set(0);
        }
    }

    /// Whether one attempt costs about as much as a whole search for advice may.
    pub fn is_dear(&self) -> bool {
        2 * self.dearest.get() > ALLOWED_FOR_ADVICE[0]
    }

    /// Whether these faces get no second way. A search for advice closes in on the size at which a spline folds, and
    /// just there the gate is slowest to judge what is left of it.
    pub fn skips<'f>(&self, mut faces: impl Iterator<Item = &'f Face>) -> bool {
        let skips = self.allowed == ALLOWED_FOR_ADVICE && faces.any(|face| matches!(face.surface, Surface::Nurbs(_)));
        self.has_skipped.set(self.has_skipped.get() || skips);
        skips
    }

    pub fn has_skipped(&self) -> bool {
        self.has_skipped.get()
    }

    /// Whether no more attempts are made, though nobody has cancelled.
    pub fn is_spent(&self) -> bool {
        self.spent.get() >= self.allowed[0].max(self.allowed[1] * self.dearest.get()) && self.control.check().is_ok()
    }
}
