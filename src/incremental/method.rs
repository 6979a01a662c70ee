//! What the methods that work on a formula have in common, and the one that runs the engines.

use std::sync::mpsc::{self, Receiver};

use super::formula::Formula;
use crate::budget::Budget;
use crate::control::Control;
use crate::engines::verdict::Verdict;
use crate::error::{Error, Result};
use crate::options::SolveOptions;
use crate::schedule::parts;
use crate::schedule::plan::Plan;
use crate::schedule::table::{ENGINES, Role};
use crate::simplify::normalize::{Effort, normalize};
use crate::term::excerpt::Excerpt;
use crate::term::{Point, Problem, Term};

/// Copying and normalising a problem, and starting its engines.
const WORK_PER_PROBLEM: u64 = 20_000;
const WORK_PER_TERM: u64 = 600;

/// How a method's turn ended.
#[derive(Debug)]
pub(super) enum Turn {
    Refuted,
    /// It has moved the point, and fewer constraints fail there.
    Moved,
    /// More work may help.
    OutOfWork,
    /// It has no more to say about this query.
    GaveUp,
}

/// The least work that the engines take on so many terms.
pub(super) fn starting_work(terms: usize) -> u64 {
    WORK_PER_PROBLEM + WORK_PER_TERM * terms as u64
}

/// The plan for a short try, on this thread alone.
pub(super) fn brief(options: &SolveOptions, work: u64) -> Plan {
    Plan::whole(ENGINES, &SolveOptions { threads: 1, ..options.clone() }).until(work)
}

/// The same plan, with the SAT solver left to someone else.
pub(super) fn without_sat_solver(plan: Plan) -> Plan {
    let solvers = ENGINES.iter().filter(|row| row.role == Role::SatThread);
    solvers.fold(plan, |plan, row| plan.without(row.engine.stage()))
}

/// Normalises a problem, and runs the engines on it as far as the plan allows.
pub(super) fn try_engines(
    problem: &Problem,
    plan: &Plan,
    budget: &mut Budget,
) -> Result<Verdict<Point>> {
    let Problem { graph, widths, constraints } = problem;
    budget.spend(starting_work(graph.len()))?;
    let form = normalize(graph, widths, constraints, Effort::Algebra, &budget.control)?;
    Ok(match parts::solve(&form.problem, plan, budget)? {
        Verdict::Found(point) => Verdict::Found(form.translate(&point)),
        other => other,
    })
}

/// Takes over what the engines found out about all constraints.
pub(super) fn conclude(
    formula: &mut Formula,
    variables: &[Term],
    found: Option<Point>,
    budget: &mut Budget,
) -> Turn {
    let Some(point) = found else { return Turn::Refuted };
    formula.assign(variables, point, budget);
    Turn::Moved
}

/// The engines at work on all constraints, on another thread, for as long as it takes.
pub(super) struct Background {
    pub variables: Vec<Term>,
    answer: Receiver<Result<Option<Point>>>,
    /// It is cancelled once there is an answer, and that stops the engines too.
    pub control: Control,
}

impl Background {
    pub fn start(
        formula: &Formula,
        options: &SolveOptions,
        control: &Control,
    ) -> Result<Background> {
        let Excerpt { problem, variables, .. } = formula.excerpt();
        let ((outbox, answer), control) = (mpsc::channel(), control.child());
        let (options, own) = (options.clone(), control.clone());
        // The thread is not joined: freeing its memory takes time that no caller need wait.
        std::thread::Builder::new().spawn(move || {
            _ = outbox.send(options.solve(&problem, &own));
            own.cancel();
        })?;
        Ok(Background { variables, answer, control })
    }

    pub fn wait(&self) -> Result<Option<Point>> {
        self.answer.recv().unwrap_or(Err(Error::Internal("the engines' thread has failed")))
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        self.control.cancel();
    }
}
