//! Proofs over the integers, by running that engine's core on the input's own terms.

use super::request::{Attempt, Request, Text};
use crate::budget::{Budget, Stop};
use crate::engines::integers::{Finding, Mode, decide};
use crate::engines::lattice::{is_lattice_problem, thin_directions};
use crate::error::Result;
use crate::options::Strategy;

/// A few seconds.
const NAMED_WORK: u64 = 1 << 30;
/// No other prover has a chance with a lattice, so this one gets so many times their work.
const LATTICE_SHARE: u64 = 16;

pub(super) fn prove(request: &Request, work: u64) -> Result<Attempt> {
    let options = request.options;
    if !matches!(options.strategy, Strategy::Auto | Strategy::Integers) {
        return Ok(Attempt::GaveUp);
    }
    // Under its own name it does not stop for the other provers.
    let work = if options.strategy == Strategy::Integers { work.max(NAMED_WORK) } else { work };
    search(request, Mode::Proof, work)
}

/// For what the lattice engine refutes.
pub(super) fn prove_lattice(request: &Request, work: u64) -> Result<Attempt> {
    let is_allowed = matches!(request.options.strategy, Strategy::Auto | Strategy::Linear);
    if !is_allowed || !is_lattice_problem(&request.system.graph, &request.system.stated_terms()) {
        return Ok(Attempt::GaveUp);
    }
    search(request, Mode::ProofAlong(thin_directions), work.saturating_mul(LATTICE_SHARE))
}

fn search(request: &Request, mode: Mode, work: u64) -> Result<Attempt> {
    let Request { system, control, .. } = *request;
    let (widths, constraints) = (system.widths(), system.stated_terms());
    let mut budget = Budget::new(work, control);
    match decide(&system.graph, &widths, &constraints, mode, &mut budget) {
        Ok(Finding::Refuted(steps)) => Ok(Attempt::Proved(Text::of_step("integers", 2, &steps))),
        Err(Stop::Exhausted) if budget.spent() > work => Ok(Attempt::OutOfWork),
        Ok(Finding::Model(_)) | Err(Stop::Exhausted) => Ok(Attempt::GaveUp),
        Err(stop) => Err(stop.into()),
    }
}
