//! Proofs that follow an argument: each of its lemmas is a theorem.

use rustc_hash::FxHashMap;

use super::{Derivation, Equal, Means, Reduction};
use crate::analysis::features::Features;
use crate::argument::{Argument, Method, Proposer, mixer, proposers_for_proofs};
use crate::budget::Budget;
use crate::error::Result;
use crate::explain::request::{Attempt, Request};
use crate::explain::search::{Search, briefly};
use crate::explain::{by_circuits, by_gates};

/// An argument is plainly about its problem, so a lemma gets so many times the work of other provers.
const SHARE: u64 = 8;
/// A netlist's lemmas cannot be done without, and starting them again is costly.
const NETLIST_SHARE: u64 = 256;
/// A lemma first gets this fraction of its work without being normalised.
const PLAIN_DIVISOR: u64 = 32;

/// For a normalised system.
pub(in crate::explain) fn prove(request: &Request, work: u64) -> Result<Attempt> {
    let features = Features::of(&request.system.graph, &request.system.stated_terms());
    follow_any(request, &proposers_for_proofs(&features), work)
}

pub(in crate::explain) fn prove_input(request: &Request, work: u64) -> Result<Attempt> {
    match mixer::may_apply(&request.system.graph, &request.system.stated_terms()) {
        true => follow_any(request, &[mixer::propose], work),
        false => Ok(Attempt::GaveUp),
    }
}

fn follow_any(request: &Request, proposers: &[Proposer], work: u64) -> Result<Attempt> {
    let (mut outcome, budget) = (Attempt::GaveUp, &mut Budget::unlimited(request.control));
    for propose in proposers {
        let mut derivation = Derivation::new(request, u64::MAX);
        let Some(argument) = derivation.on_problem(|problem| propose(problem, budget))? else {
            continue;
        };
        derivation.follow(&argument, work)?;
        if derivation.is_refuted()
            && let Reduction::Refuted(text) = derivation.conclude()?
        {
            return Ok(Attempt::Proved(text));
        }
        outcome = Attempt::OutOfWork;
    }
    Ok(outcome)
}

impl Derivation<'_> {
    fn follow(&mut self, argument: &Argument, work: u64) -> Result<()> {
        let mut known: FxHashMap<_, Equal> =
            self.constraints.iter().map(|c| (c.term, *c)).collect();
        for lemma in &argument.lemmas {
            let premises = lemma.premises.iter().map(|premise| known.get(premise).copied());
            let Some(premises) = premises.collect::<Option<Vec<_>>>() else { break };
            let means: Means = match lemma.method {
                Method::Any => (thoroughly, work.saturating_mul(SHARE)),
                Method::Normalising => (after_normalising, work.saturating_mul(SHARE)),
                Method::Rewriting => (by_circuits::rewrite, work.saturating_mul(NETLIST_SHARE)),
                Method::Sweeping => (by_gates::sweep, work.saturating_mul(NETLIST_SHARE)),
            };
            let Some(fact) = self.deduce(lemma.conclusion, &premises, &lemma.cuts, means)? else {
                break;
            };
            known.insert(fact.term, fact);
        }
        if let Some(&refutation) = known.get(&self.falsehood) {
            self.constraints = vec![refutation];
        }
        Ok(())
    }
}

fn thoroughly(request: &Request, work: u64) -> Result<Attempt> {
    if let decided @ (Attempt::Proved(_) | Attempt::Satisfiable) =
        briefly(request, work / PLAIN_DIVISOR)?
    {
        return Ok(decided);
    }
    after_normalising(request, work)
}

fn after_normalising(request: &Request, work: u64) -> Result<Attempt> {
    let mut derivation = Derivation::new(request, u64::MAX);
    derivation.normalise()?;
    derivation.hand_over(Search::for_lemmas(), work)
}
