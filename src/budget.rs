//! Counted work. What a stage achieves under a budget does not depend on the clock.
//!
//! A unit is about one machine-word operation on a term, a few nanoseconds.

use std::fmt;
use std::rc::Rc;

use crate::control::Control;
use crate::error::Error;

/// The work between two looks at the clock and the meter: well under a millisecond.
const POLL_INTERVAL: u64 = 1 << 13;
/// One engine may hold this fraction of a job's memory, so that it cannot starve the others.
const MEMORY_DIVISOR: u64 = 8;
/// It may also hold no more than this at first, and then a byte for so many units of its work.
const FIRST_MEMORY: u64 = 64 << 20;
const WORK_PER_BYTE: u64 = 16;

/// Why a stage ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// Its work budget ended, or a polynomial grew past what can be stored.
    Exhausted,
    Interrupted,
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Error {
        match stop {
            Stop::Interrupted => Error::Interrupted,
            Stop::Exhausted => Error::Limit(
                "a polynomial passes the limit of degree 2^30, or is too large to expand".into(),
            ),
        }
    }
}

/// `None` for a stage that ran out of work. An interruption stays an error.
pub(crate) fn attempt<T>(result: Result<T, Stop>) -> Result<Option<T>, Stop> {
    match result {
        Err(Stop::Exhausted) => Ok(None),
        other => other.map(Some),
    }
}

/// Counts all the work of one engine, and pauses that engine when its slice is used up.
pub(crate) trait Meter: fmt::Debug {
    fn record(&self, work: u64);
    /// Returns once the engine may go on. The error tells it to end.
    fn await_turn(&self) -> Result<(), Stop>;
    /// The work that is left of the current slice.
    fn left(&self) -> u64;
}

/// An allowance of work. In an engine, spending it is also what lets the other engines run.
#[derive(Debug)]
pub(crate) struct Budget {
    spent: u64,
    limit: u64,
    /// How much of `spent` the meter knows.
    recorded: u64,
    /// How much of the rest is the work of other budgets, which the control knows.
    passed_on: u64,
    next_poll: u64,
    meter: Option<Rc<dyn Meter>>,
    pub control: Control,
}

impl Budget {
    pub fn new(work: u64, control: &Control) -> Budget {
        let control = control.clone();
        Budget {
            spent: 0,
            limit: work,
            recorded: 0,
            passed_on: 0,
            next_poll: 0,
            meter: None,
            control,
        }
    }

    pub fn unlimited(control: &Control) -> Budget {
        Budget::new(u64::MAX, control)
    }

    /// The budget of an engine. It never runs out, but pauses.
    pub fn metered(meter: Rc<dyn Meter>, control: &Control) -> Budget {
        let mut budget = Budget::unlimited(control);
        budget.meter = Some(meter);
        budget
    }

    /// An allowance of its own for one step of the same engine.
    pub fn step(&self, work: u64) -> Budget {
        let mut budget = Budget::new(work, &self.control);
        budget.meter.clone_from(&self.meter);
        budget
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// Whether it belongs to an engine, which others take turns with.
    pub fn is_metered(&self) -> bool {
        self.meter.is_some()
    }

    /// The work until the next pause, for a step that cannot pause by itself.
    pub fn slice_left(&self) -> u64 {
        self.meter.as_ref().map_or(u64::MAX, |meter| meter.left())
    }

    /// Allows `work` more units from now on, whatever was left.
    pub fn renew(&mut self, work: u64) {
        self.limit = self.spent.saturating_add(work);
    }

    /// Counts work without pausing, for an engine that has its answer already.
    pub fn charge(&mut self, work: u64) {
        self.spent = self.spent.saturating_add(work);
    }

    #[inline]
    pub fn spend(&mut self, work: u64) -> Result<(), Stop> {
        self.spent = self.spent.saturating_add(work);
        if self.spent > self.limit {
            return Err(Stop::Exhausted);
        }
        if self.spent >= self.next_poll { self.poll() } else { Ok(()) }
    }

    /// Spends the work of a part that had a budget of its own.
    pub fn pass_on(&mut self, work: u64) -> Result<(), Stop> {
        self.passed_on = self.passed_on.saturating_add(work);
        self.spend(work)
    }

    /// Asks to hold so many bytes in all. An engine whose memory outruns its work pays the
    /// difference, so the others have their turns first. Past its share of memory it is exhausted.
    pub fn hold(&mut self, bytes: u64) -> Result<(), Stop> {
        if bytes > self.control.memory() / MEMORY_DIVISOR {
            return Err(Stop::Exhausted);
        }
        let price = bytes.saturating_sub(FIRST_MEMORY).saturating_mul(WORK_PER_BYTE);
        self.spend(price.saturating_sub(self.spent))
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Stop> {
        self.record();
        if let Some(meter) = &self.meter {
            meter.await_turn()?;
        }
        if self.control.is_interrupted() {
            return Err(Stop::Interrupted);
        }
        self.next_poll = self.spent.saturating_add(POLL_INTERVAL);
        Ok(())
    }

    fn record(&mut self) {
        if let Some(meter) = &self.meter {
            meter.record(self.spent - self.recorded);
        }
        self.control.note_work((self.spent - self.recorded).saturating_sub(self.passed_on));
        (self.recorded, self.passed_on) = (self.spent, 0);
    }
}

impl Drop for Budget {
    fn drop(&mut self) {
        self.record();
    }
}

#[cfg(test)]
#[path = "../tests/unit/budget.rs"]
mod tests;
