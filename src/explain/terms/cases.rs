//! Case splits on the truth values that hide polynomials. That the first case has no solution is a
//! theorem, after which the second goes on in the same derivation.

use super::{Derivation, Reduction};
use crate::analysis::features::Features;
use crate::check::terms::DEEPEST;
use crate::error::{Error, Result};
use crate::explain::request::{Attempt, Request};
use crate::explain::search::Search;
use crate::simplify::cases::condition;

/// Each case has several provers, so together they get this fraction of another prover's work.
const FIRST_DIVISOR: u64 = 4;
/// A case that could be split further gets this fraction of the work.
const CASE_DIVISOR: u64 = 16;
/// The cases of a case get this fraction.
const DEPTH_DIVISOR: u64 = 2;
const LEAST_WORK: u64 = 200_000;
const MOST_SPLITS: usize = 64;

/// The system must have been normalised, and have resisted the other provers.
pub(in crate::explain) fn prove(request: &Request, work: u64) -> Result<Attempt> {
    let mut derivation = Derivation::new(request, u64::MAX);
    let features = Features::of(&request.system.graph, &request.system.stated_terms());
    if features.is_gate_level() || derivation.on_problem(|problem| condition(problem)).is_none() {
        return Ok(Attempt::GaveUp);
    }
    split(derivation, work / FIRST_DIVISOR)
}

fn prove_case(request: &Request, work: u64) -> Result<Attempt> {
    let mut derivation = Derivation::new(request, u64::MAX);
    derivation.normalise()?;
    match derivation.try_directly(work)? {
        Attempt::OutOfWork => split(derivation, work),
        decided => Ok(decided),
    }
}

fn split(mut derivation: Derivation, work: u64) -> Result<Attempt> {
    // The theorems of rules need two more levels.
    if work < LEAST_WORK || derivation.request.depth + 3 > DEEPEST {
        return Ok(Attempt::OutOfWork);
    }
    for _ in 0..MOST_SPLITS {
        let Some(holds) = derivation.on_problem(|problem| condition(problem)) else { break };
        let (fails, premises) = (derivation.graph().not(holds), derivation.constraints.clone());
        let Some(second) =
            derivation.deduce(fails, &premises, &[], (prove_case, work / DEPTH_DIVISOR))?
        else {
            break;
        };
        derivation.constraints.push(second);
        derivation.normalise()?;
        match derivation.try_directly(work)? {
            Attempt::OutOfWork => {}
            decided => return Ok(decided),
        }
    }
    Ok(Attempt::OutOfWork)
}

impl Derivation<'_> {
    /// Gives the constraints to the provers that split no cases.
    fn try_directly(&mut self, work: u64) -> Result<Attempt> {
        let is_last = self.on_problem(|problem| condition(problem)).is_none();
        self.hand_over(Search::for_lemmas(), if is_last { work } else { work / CASE_DIVISOR })
    }

    /// Lets other provers end the derivation.
    pub(super) fn hand_over(&mut self, mut search: Search, work: u64) -> Result<Attempt> {
        let outline = match self.conclude()? {
            Reduction::Refuted(text) => return Ok(Attempt::Proved(text)),
            Reduction::Open(outline) => outline,
        };
        let request =
            Request { system: &outline.system, depth: self.request.depth + 1, ..self.request };
        match search.run(&request, work) {
            Ok(Attempt::Proved(text)) => Ok(Attempt::Proved(outline.around(&text))),
            Ok(Attempt::GaveUp) | Err(Error::Limit(_)) => Ok(Attempt::OutOfWork),
            other => other,
        }
    }
}
