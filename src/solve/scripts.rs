//! Solving and listing for a script with arrays, functions or quantifiers.
//!
//! A solution gives the declared words and Booleans. The arrays and functions that go with it are
//! checked, but only a session prints them.

use std::borrow::Cow;
use std::ops::ControlFlow;

use super::universals::Universals;
use crate::control::Control;
use crate::error::Result;
use crate::incremental::Solver;
use crate::options::SolveOptions;
use crate::system::{System, Variable};
use crate::term::{Op, Point, Term};

impl System {
    /// A new variable, and the constraint that gives it a term's value.
    pub(super) fn name(&mut self, term: Term) -> (Term, Term) {
        let width = self.graph.width(term);
        let word = self.graph.variable(self.variables.len(), width);
        self.variables.push(Variable::word(String::new(), width));
        let equation = self.graph.make(Op::Eq, &[word, term]);
        self.theory.survey(&self.graph);
        (word, equation)
    }

    /// The constraint that some variable at these positions has another value than in a point.
    pub(super) fn other_than(&mut self, point: &Point, positions: &[usize]) -> Term {
        let mut same = self.graph.constant(true, 1);
        for &index in positions {
            let width = self.variables[index].sort.bits();
            let sides = [
                self.graph.variable(index, width),
                self.graph.constant(point[index].clone(), width),
            ];
            let equation = self.graph.make(Op::Eq, &sides);
            same = self.graph.make(Op::And, &[same, equation]);
        }
        self.graph.not(same)
    }

    /// Visits a solution for each value of the `shown` variables or else of all, until `visit`
    /// breaks.
    pub(super) fn list_with_theory(
        &self,
        constraints: &[Term],
        shown: Option<&[usize]>,
        options: &SolveOptions,
        control: &Control,
        mut visit: impl FnMut(Point) -> ControlFlow<()>,
    ) -> Result<()> {
        if self.has_universals(constraints) {
            return Universals::new(self, constraints)?.list(shown, options, control, &mut visit);
        }
        let (mut solver, constants) = (Solver::new(self), self.constants());
        let shown = shown.map_or_else(|| (0..constants.len()).collect(), <[usize]>::to_vec);
        solver.assert(self, constraints, true, control)?;
        // The graph gains a constraint against each solution, but most callers want only one.
        let mut system = Cow::Borrowed(self);
        while let Some(mut model) = solver.check(&system, options, control)? {
            solver.complete(&system, &mut model, &constants)?;
            let value = |&constant: &Term| {
                model.value(&system, constant, &|term| solver.word(term)).word().clone()
            };
            let point: Point = constants.iter().map(value).collect();
            if visit(point.clone()).is_break() {
                break;
            }
            let differs = system.to_mut().other_than(&point, &shown);
            solver.assert(&system, &[differs], true, control)?;
        }
        Ok(())
    }
}
