//! Makes a core minimal, by trying to do without each of its constraints.
//!
//! A small circuit goes to one incremental SAT solver, whose failed assumptions drop many
//! constraints at a time. What that cannot tell is solved afresh.

use bv2sat_encoders::{Circuit, Cnf};

use super::Core;
use crate::analysis::gates::estimate;
use crate::blast::blast;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::ideal::rational;
use crate::options::{SolveOptions, Solver, Strategy};
use crate::sat::embedded::Purpose;
use crate::sat::embedded::{self, Outcome, Query, Sat};
use crate::statistics::Counter;
use crate::system::System;
use crate::term::{Problem, Term};

/// The most gates for the incremental solver: this many, and a hundredth more per constraint.
const GATES: u64 = 20_000;
const CONFLICTS: u64 = 2_000;

/// `open` are positions of `candidates` that have no solution together with the `fixed` terms.
pub(super) fn minimise(
    system: &System,
    fixed: &[Term],
    candidates: &[Term],
    mut open: Vec<usize>,
    options: &SolveOptions,
    control: &Control,
) -> Result<Core> {
    let mut oracle = Oracle { system, fixed, candidates, options, control, selectors: None };
    let (mut needed, mut is_minimal) = (Vec::new(), true);
    // How many go at once. It grows while they do, so a long needless stretch takes few calls.
    let mut stride = 1;
    while !open.is_empty() {
        let kept = open.len().saturating_sub(stride);
        match oracle.refute(&[&needed[..], &open[..kept]].concat()) {
            Ok(Some(mut used)) => {
                used.sort_unstable();
                open.retain(|index| used.binary_search(index).is_ok());
                stride = if stride == 1 { 2 } else { open.len() / 2 }.max(stride);
            }
            Err(Error::Interrupted) => {
                is_minimal = false;
                needed.append(&mut open);
            }
            Ok(None) | Err(Error::Unknown(_) | Error::Limit(_)) if open.len() - kept > 1 => {
                stride = (open.len() - kept) / 2;
            }
            Ok(None) => needed.extend(open.pop()),
            Err(Error::Unknown(_) | Error::Limit(_)) => {
                is_minimal = false;
                needed.extend(open.pop());
            }
            Err(error) => return Err(error),
        }
    }
    needed.sort_unstable();
    Ok(Core { constraints: needed, is_minimal })
}

struct Oracle<'a> {
    system: &'a System,
    fixed: &'a [Term],
    candidates: &'a [Term],
    options: &'a SolveOptions,
    control: &'a Control,
    /// Made on the first call.
    selectors: Option<Option<Selectors>>,
}

/// A solver with a literal for each candidate.
struct Selectors {
    sat: Box<dyn Sat>,
    literals: Vec<i32>,
    /// How often it may yet run out of conflicts.
    chances: u32,
}

impl Oracle<'_> {
    /// Those of the chosen candidates that a refutation needs, or `None` if there is a solution.
    fn refute(&mut self, chosen: &[usize]) -> Result<Option<Vec<usize>>> {
        self.control.check()?;
        self.control.count(Counter::DeletionTrials, 1);
        if self.selectors.is_none() {
            self.selectors = Some(self.load()?);
        }
        if let Some(Some(Selectors { sat, literals, chances: chances @ 1.. })) = &mut self.selectors
        {
            let assumptions = chosen.iter().map(|&index| literals[index]).collect();
            match sat.solve(Query { assumptions, shown: 0, conflicts: Some(CONFLICTS) })? {
                Outcome::Sat(_) => return Ok(None),
                Outcome::Unsat(mut failed) => {
                    failed.sort_unstable();
                    let is_used = |&index: &usize| failed.binary_search(&literals[index]).is_ok();
                    return Ok(Some(chosen.iter().copied().filter(is_used).collect()));
                }
                Outcome::Undecided => *chances -= 1,
            }
        }
        let terms = chosen.iter().map(|&index| self.candidates[index]);
        let terms: Vec<Term> = self.fixed.iter().copied().chain(terms).collect();
        let is_refuted = match self.system.is_rational() {
            true => rational::is_refuted(self.system, &terms, self.control)?,
            false => self.system.solve_terms(&terms, self.options, self.control)?.is_none(),
        };
        Ok(is_refuted.then(|| chosen.to_vec()))
    }

    fn load(&self) -> Result<Option<Selectors>> {
        let Oracle { system, candidates, options, control, .. } = *self;
        if system.is_rational() || matches!(options.strategy, Strategy::Lift | Strategy::Groebner) {
            return Ok(None);
        }
        if system.theory.occurs_in(self.fixed) || system.theory.occurs_in(candidates) {
            return Ok(None);
        }
        let widths = system.widths();
        let (problem, mut roots) =
            Problem::rewritten(&system.graph, &widths, self.fixed, candidates, control)?;
        roots.extend(&problem.constraints);
        // varisat cannot give up, and arithmetic on words may be past it.
        let fits = match options.solver {
            Solver::Cadical => true,
            Solver::Varisat => widths.iter().all(|&width| width == 1),
            _ => false,
        };
        if !fits || estimate(&problem.graph, &roots) > GATES + GATES / 100 * roots.len() as u64 {
            return Ok(None);
        }
        let mut circuit = Circuit::new(control.gate_limit(true));
        let inputs = |circuit: &mut Circuit, index: usize| {
            (0..widths[index]).map(|_| circuit.input()).collect()
        };
        let bits = blast(&mut circuit, &problem.graph, &roots, inputs, control)?.concat();
        let (named, asserted) = bits.split_at(candidates.len());
        let cnf = Cnf::new(&circuit, asserted, named)?;
        let literals = named.iter().map(|&lit| cnf.literal(lit)).collect();
        let sat = embedded::load(&options.solver, &cnf, Purpose::AnyAnswer, control)?;
        Ok(Some(Selectors { sat, literals, chances: 3 }))
    }
}
