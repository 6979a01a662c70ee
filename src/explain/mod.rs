//! Why a system has no solution: minimal cores, and certificates.

mod by_algebra;
mod by_circuits;
mod by_clauses;
mod by_difference;
mod by_gates;
mod by_integers;
mod by_residues;
mod certificate;
mod compiled;
mod deletion;
mod drawing;
mod extraction;
mod proof;
mod prover;
mod request;
mod search;
mod terms;
mod turns;

pub use self::compiled::CertifiedCnf;
use crate::algebra::{Algebra, Poly, Ring, Var};
use crate::answer::{Answer, Model};
use crate::budget::{Stop, attempt};
use crate::control::Control;
use crate::error::Result;
use crate::expand::plain::{Plain, Relation};
use crate::options::{SolveOptions, Strategy};
use crate::statistics::Counter;
use crate::system::System;
use crate::term::Term;

/// What a constraint says of a polynomial.
type Claim<R> = (Relation, Poly<R>);

/// The result of [`System::core`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Explanation {
    /// There is a solution, and this is one.
    Sat(Model),
    /// These constraints have none.
    Unsat(Core),
    /// That was not found out, for this reason.
    Unknown(String),
}

/// Constraints that have no solution together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Core {
    constraints: Vec<usize>,
    is_minimal: bool,
}

impl Core {
    /// Their positions in [`System::constraints`], ascending.
    pub fn constraints(&self) -> &[usize] {
        &self.constraints
    }

    /// Whether each one is known to be needed. Only an interruption or a limit makes this false.
    /// Over Q, needed means that 1 is not in the ideal of the others.
    pub fn is_minimal(&self) -> bool {
        self.is_minimal
    }
}

impl System {
    /// Solves the system, and shrinks it to a minimal core if it has no solution.
    ///
    /// If that is interrupted, the result is the smallest core so far.
    pub fn core(&self, options: &SolveOptions, control: &Control) -> Result<Explanation> {
        Ok(match self.solve(options, control)? {
            Answer::Sat(model) => Explanation::Sat(model),
            Answer::Unknown(reason) => Explanation::Unknown(reason),
            Answer::Unsat => {
                Explanation::Unsat(self.shrink(&[], &self.stated_terms(), options, control)?)
            }
        })
    }

    /// A core among `candidates`, all of which have no solution together with the `fixed` terms.
    pub(crate) fn shrink(
        &self,
        fixed: &[Term],
        candidates: &[Term],
        options: &SolveOptions,
        control: &Control,
    ) -> Result<Core> {
        control.count(Counter::Constraints, candidates.len());
        let terms = [candidates, fixed].concat();
        let by_algebra = (options.strategy != Strategy::Blast && !self.theory.occurs_in(&terms))
            .then(|| extraction::extract(self, &terms, control));
        let mut kept = by_algebra.flatten().unwrap_or_else(|| (0..candidates.len()).collect());
        kept.retain(|&index| index < candidates.len());
        kept.sort_unstable();
        let core = deletion::minimise(self, fixed, candidates, kept, options, control)?;
        control.count(Counter::CoreAfterDeletion, core.constraints.len());
        Ok(core)
    }

    /// What each constraint says of a polynomial in the variables, if it can be put that way
    /// within the algebra's budget.
    fn relations<R: Ring>(
        &self,
        algebra: &mut Algebra<R>,
        constraints: &[Term],
    ) -> Result<Vec<Option<Claim<R>>>, Stop> {
        let widths = self.widths().into_iter().enumerate();
        let unknowns: Vec<Var> = widths.map(|(index, width)| Var::of_width(index, width)).collect();
        let plain =
            Plain::new(algebra, &self.graph, &unknowns, (constraints, &[]), |_, _, p| Ok(p))?;
        constraints
            .iter()
            .map(|&term| Ok(attempt(plain.constraint(algebra, term))?.flatten()))
            .collect()
    }
}
