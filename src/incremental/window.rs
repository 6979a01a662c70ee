//! Decides a query near the constraint that fails, at a cost that the rest does not affect.
//!
//! A window is the terms nearest to that constraint. If the constraints in it clash even when all
//! terms outside are free, the query has no solution: that is one step of an induction. And if the
//! variables that reach nothing outside can be moved so that they hold, the point is mended.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::formula::Formula;
use super::method::{Turn, brief, conclude, starting_work, try_engines};
use crate::budget::Budget;
use crate::engines::verdict::Verdict;
use crate::error::Result;
use crate::options::SolveOptions;
use crate::term::excerpt::{Cut, Excerpt};
use crate::term::{Op, Term};

/// The terms in the smallest window.
const SMALLEST: usize = 8;
const GROWTH: usize = 2;
/// A window has at most this fraction of all terms. Otherwise the whole is as cheap.
const FRACTION: usize = 2;
/// The work that a window gets at first, as a multiple of that of starting on it.
const PATIENCE: u64 = 20;

#[derive(Debug, Default)]
pub(super) struct Windows {
    /// How many times the window had grown at the last success.
    growths: u32,
    /// Whether that was a refutation.
    refutes: bool,
}

struct Window {
    members: FxHashSet<Term>,
    /// The same, operands first.
    terms: Vec<Term>,
}

impl Windows {
    /// The least work of a turn, if the formula is large enough for windows.
    pub fn starting_work(&self, formula: &Formula) -> Option<u64> {
        (formula.point.terms.len() >= FRACTION * GROWTH * SMALLEST).then(|| starting_work(SMALLEST))
    }

    /// Tries the size that served last, and then ever larger windows, within some work.
    pub fn turn(
        &mut self,
        formula: &mut Formula,
        options: &SolveOptions,
        work: u64,
        budget: &mut Budget,
    ) -> Result<Turn> {
        let Some(seed) = formula.point.failing().next() else { return Ok(Turn::Moved) };
        let (end, mut is_cut_short) = (budget.spent().saturating_add(work), false);
        let size = |growths: u32| SMALLEST * GROWTH.pow(growths);
        let most = formula.point.terms.len() / FRACTION;
        let last = self.growths;
        let others =
            (0..).take_while(|&growths| size(growths) <= most).filter(|&growths| growths != last);
        for growths in [last].into_iter().filter(|&growths| size(growths) <= most).chain(others) {
            let window = Window::around(formula, seed, size(growths));
            for refutes in [self.refutes, !self.refutes] {
                let excerpt = if refutes {
                    Some(window.relaxed(formula))
                } else {
                    window.mendable(formula, seed)
                };
                let Some(Excerpt { problem, variables, .. }) = excerpt else { continue };
                let left = end.saturating_sub(budget.spent());
                let share =
                    (PATIENCE * starting_work(window.terms.len())).max(work / PATIENCE).min(left);
                let turn = match try_engines(&problem, &brief(options, share), budget)? {
                    Verdict::Refuted if refutes => Turn::Refuted,
                    Verdict::Found(point) if !refutes => {
                        conclude(formula, &variables, Some(point), budget)
                    }
                    verdict => {
                        is_cut_short |= matches!(verdict, Verdict::Undecided(_));
                        continue;
                    }
                };
                // One hard query should not make the windows of all later ones large.
                (self.growths, self.refutes) = (growths.min(last + 1), refutes);
                return Ok(turn);
            }
            if budget.spent() >= end {
                return Ok(Turn::OutOfWork);
            }
        }
        Ok(if is_cut_short { Turn::OutOfWork } else { Turn::GaveUp })
    }
}

impl Window {
    fn around(formula: &Formula, seed: Term, size: usize) -> Window {
        let (graph, cone) = (formula.graph(), &formula.point);
        let (mut members, mut queue) = (FxHashSet::default(), VecDeque::from([seed]));
        while let Some(term) = queue.pop_front().filter(|_| members.len() < size) {
            if graph.value(term).is_some() || !members.insert(term) {
                continue;
            }
            queue.extend(graph[term].operands());
            // A term that is used all over would fill the window with its users.
            let users = cone.users(term);
            if users.len() <= size / FRACTION {
                queue.extend(users.iter().rev());
            }
        }
        let mut terms: Vec<Term> = members.iter().copied().collect();
        terms.sort_unstable();
        Window { members, terms }
    }

    /// Its constraints, with a variable for each term outside.
    fn relaxed(&self, formula: &Formula) -> Excerpt {
        let constraints =
            self.terms.iter().copied().filter(|&term| formula.point.is_required(term));
        let cut = |term| if self.members.contains(&term) { Cut::Inside } else { Cut::Free };
        Excerpt::new(formula.graph(), &constraints.collect::<Vec<_>>(), cut)
    }

    /// The constraints on the variables that reach nothing outside, with all else as it is now.
    /// `None` if those variables do not reach the seed.
    fn mendable(&self, formula: &Formula, seed: Term) -> Option<Excerpt> {
        let (graph, cone) = (formula.graph(), &formula.point);
        let mut enclosed = FxHashSet::default();
        for &term in self.terms.iter().rev() {
            if cone.users(term).iter().all(|user| enclosed.contains(user)) {
                enclosed.insert(term);
            }
        }
        let (mut moving, mut constraints) = (FxHashSet::default(), Vec::new());
        for &term in &self.terms {
            let is_free = matches!(graph[term].op, Op::Var(_)) && enclosed.contains(&term);
            if is_free || graph[term].operands().iter().any(|operand| moving.contains(operand)) {
                moving.insert(term);
                constraints.extend(cone.is_required(term).then_some(term));
            }
        }
        let cut = |term| {
            if moving.contains(&term) { Cut::Inside } else { Cut::Fixed(formula.value(term)) }
        };
        moving.contains(&seed).then(|| Excerpt::new(graph, &constraints, cut))
    }
}
