//! Solves one system again and again while it grows, and keeps what was learned. For Python.

use std::ops::Range;

use super::checked;
use crate::answer::{Answer, Model};
use crate::argument::mixer;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::incremental::Solver;
use crate::modular;
use crate::options::SolveOptions;
use crate::system::System;
use crate::term::{Evaluator, Term};
use crate::theory::model::Interpretation;

/// Every call must pass the same system, which may have gained variables and constraints.
#[derive(Debug, Default)]
pub struct GrowingSolver {
    solver: Option<Solver>,
}

impl GrowingSolver {
    /// Takes back all constraints of the system but so many first ones.
    pub fn retract(&mut self, system: &mut System, kept: usize) {
        system.constraints.truncate(kept);
        if let Some(solver) = &mut self.solver {
            solver.truncate(system, kept);
        }
    }

    /// As [`System::solve`]. The first `permanent` constraints are not expected to be taken back.
    pub fn solve(
        &mut self,
        system: &System,
        permanent: usize,
        options: &SolveOptions,
        control: &Control,
    ) -> Result<Answer> {
        let terms = system.terms();
        // These methods need the whole system, and a session's solver does not have them.
        if system.is_rational()
            || system.has_theory()
            || system.has_many_distinct()
            || modular::may_apply(system, &terms)
            || mixer::may_apply(&system.graph, &terms)
        {
            return system.solve(options, control);
        }
        let solver = self.solver.get_or_insert_with(|| Solver::new(system));
        let known = solver.truncate(system, terms.len());
        let boundary = permanent.clamp(known, terms.len());
        let mut assert = |range: Range<usize>, is_permanent| {
            solver.assert(system, &terms[range], is_permanent, control)
        };
        let found = assert(known..boundary, true)
            .and_then(|()| assert(boundary..terms.len(), false))
            .and_then(|()| solver.check(system, options, control));
        match found {
            Ok(Some(found)) => model(solver, found, system, &terms).map(Answer::Sat),
            Ok(None) => Ok(Answer::Unsat),
            Err(error @ (Error::Interrupted | Error::Unknown(_))) => {
                Ok(Answer::Unknown(error.to_string()))
            }
            Err(error) => Err(error),
        }
    }
}

fn model(
    solver: &mut Solver,
    mut found: Interpretation,
    system: &System,
    constraints: &[Term],
) -> Result<Model> {
    let constants = system.constants();
    solver.complete(system, &mut found, &constants)?;
    let value =
        |&constant: &Term| found.value(system, constant, &|term| solver.word(term)).word().clone();
    let point = constants.iter().map(value).collect();
    checked(&mut Evaluator::new(&system.graph, constraints), point).map(Model::of_words)
}
