//! Proofs over the integers, by running that engine's core on the input's own terms.

use super::request::{Attempt, Request, Text};
use crate::budget::{Budget, Stop};
use crate::engines::integers::{Finding, Mode, decide};
use crate::error::Result;
use crate::options::Strategy;

/// A few seconds.
const NAMED_WORK: u64 = 1 << 30;

pub(super) fn prove(request: &Request, work: u64) -> Result<Attempt> {
    let Request { system, options, control, .. } = *request;
    if !matches!(options.strategy, Strategy::Auto | Strategy::Integers) {
        return Ok(Attempt::GaveUp);
    }
    // Under its own name it does not stop for the other provers.
    let work = if options.strategy == Strategy::Integers { work.max(NAMED_WORK) } else { work };
    let (widths, constraints) = (system.widths(), system.stated_terms());
    let mut budget = Budget::new(work, control);
    match decide(&system.graph, &widths, &constraints, Mode::Proof, &mut budget) {
        Ok(Finding::Refuted(steps)) => Ok(Attempt::Proved(Text::of_step("integers", 2, &steps))),
        Err(Stop::Exhausted) if budget.spent() > work => Ok(Attempt::OutOfWork),
        Ok(Finding::Model(_)) | Err(Stop::Exhausted) => Ok(Attempt::GaveUp),
        Err(stop) => Err(stop.into()),
    }
}
