//! One query: methods take turns until no constraint fails and no axiom is broken, or until one
//! of them refutes the constraints.

use super::Solver;
use super::chooser::Method;
use super::formula::Review;
use super::method::{
    Background, Turn, brief, conclude, starting_work, try_engines, without_sat_solver,
};
use crate::budget::Budget;
use crate::control::Control;
use crate::engines::verdict::Verdict;
use crate::error::{Error, Result};
use crate::options::{self, SolveOptions, Strategy};
use crate::statistics::Stage;
use crate::system::System;
use crate::theory::model::Interpretation;

/// A turn of the engines from this length has their own SAT solver in it, and runs to its end on
/// another thread if it may. It is some milliseconds.
const LONG_TURN: u64 = 1 << 20;
/// Engines that lack some lemmas start again once the query has taken this many times as long.
const RESTART_GROWTH: u64 = 4;
/// But not in a query that has taken less than this.
const LEAST_RESTART: u64 = 1 << 22;

pub(super) struct Query<'a> {
    solver: &'a mut Solver,
    system: &'a System,
    options: &'a SolveOptions,
    control: &'a Control,
    /// The methods that may still help.
    open: Vec<Method>,
    /// The method that had the last turn.
    last: Option<Method>,
    /// With the number of constraints and the work of the query when it started.
    background: Option<(Background, usize, u64)>,
    /// Why the engines gave up.
    reason: Option<Error>,
}

impl<'a> Query<'a> {
    pub fn new(
        solver: &'a mut Solver,
        system: &'a System,
        options: &'a SolveOptions,
        control: &'a Control,
    ) -> Self {
        let can_search = cfg!(feature = "cadical") && options.solver == options::Solver::Cadical;
        let mut open = match options.strategy {
            Strategy::Auto if can_search => Method::ALL.to_vec(),
            Strategy::Auto if !options.is_external() => vec![Method::Engines, Method::Windows],
            Strategy::Blast if can_search => vec![Method::Search],
            _ => vec![Method::Engines],
        };
        // In a first query everything is new, so there is no place for a window.
        open.retain(|&method| method != Method::Windows || solver.queries > 0);
        solver.chooser.begin();
        solver.search.begin_query();
        Query { solver, system, options, control, open, last: None, background: None, reason: None }
    }

    /// The arrays and functions of a model, or `None` if there is no model.
    pub fn run(mut self) -> Result<Option<Interpretation>> {
        // Small steps would make the indices of arrays collide, and each collision costs lemmas.
        if self.open.contains(&Method::Windows) && !self.solver.has_theory() {
            let mut budget = Budget::unlimited(self.control);
            self.solver.formula.mend(&mut budget);
            self.control.worked(Stage::Repair, budget.spent());
        }
        let answer = loop {
            let formula = &mut self.solver.formula;
            if formula.is_false() {
                break None;
            } else if formula.point.failing().len() > 0 {
                if let Turn::Refuted = self.turn()? {
                    break None;
                }
            } else if !self.solver.has_theory() || self.solver.accepts_applications(self.system) {
                break Some(Interpretation::default());
            } else {
                let mut budget = Budget::unlimited(self.control);
                let review = self.solver.formula.review(self.system, &mut budget)?;
                self.last.inspect(|&last| self.solver.chooser.charge(last, budget.spent()));
                if let Review::Accepted(model) = review {
                    break Some(model);
                }
            }
        };
        self.last.inspect(|&last| self.solver.chooser.close(last));
        match self.last {
            None => self.control.decided_by(if answer.is_some() {
                Stage::LastModel
            } else {
                Stage::Normalisation
            }),
            Some(Method::Search) => self.control.decided_by(Stage::IncrementalSat),
            Some(Method::Windows) => self.control.decided_by(Stage::Window),
            Some(Method::Engines) => {}
        }
        Ok(answer)
    }

    fn turn(&mut self) -> Result<Turn> {
        self.control.check()?;
        let next = self.next();
        let control = match &self.background {
            Some((running, ..)) if next.is_none() || running.control.is_interrupted() => {
                return self.collect();
            }
            Some((running, ..)) => &running.control,
            None => self.control,
        };
        let Some((method, work)) = next else {
            return Err(self.reason.take().unwrap_or(Error::Unknown("the solver gave up")));
        };
        let mut budget = Budget::unlimited(control);
        let Solver { formula, search, windows, frames, .. } = &mut *self.solver;
        let turn = match method {
            Method::Engines => self.engines(work, &mut budget),
            Method::Search => search.turn(formula, frames, work, &mut budget),
            Method::Windows => windows.turn(formula, self.options, work, &mut budget),
        };
        self.solver.chooser.charge(method, budget.spent());
        self.control.worked(
            [Stage::Engines, Stage::IncrementalSat, Stage::Windows][method as usize],
            budget.spent(),
        );
        self.last = Some(method);
        match turn {
            Ok(Turn::OutOfWork) => self.solver.chooser.lengthen(method, work),
            // If the search is past a limit, the engines will say which.
            Ok(Turn::GaveUp) if self.open == [Method::Search] && self.reason.is_none() => {
                self.open = vec![Method::Engines]
            }
            Ok(Turn::GaveUp) => self.open.retain(|&other| other != method),
            Err(Error::Interrupted) if self.background.is_some() => return Ok(Turn::OutOfWork),
            _ => {}
        }
        turn
    }

    /// The method whose turn it is on this thread, and its work.
    fn next(&mut self) -> Option<(Method, u64)> {
        let Solver { formula, search, windows, chooser, .. } = &mut *self.solver;
        self.background.take_if(|(running, constraints, spent)| {
            *constraints < formula.point.constraints.len()
                && chooser.spent() / RESTART_GROWTH > LEAST_RESTART.max(*spent)
                && !running.control.is_interrupted()
        });
        let least = |&method: &Method| match method {
            Method::Engines if self.background.is_some() => None,
            Method::Engines => Some((method, starting_work(formula.point.terms.len()))),
            Method::Search => Some((method, search.starting_work(formula))),
            Method::Windows => Some((method, windows.starting_work(formula)?)),
        };
        chooser.next(self.open.iter().filter_map(least))
    }

    fn engines(&mut self, work: u64, budget: &mut Budget) -> Result<Turn> {
        let (formula, has_search) = (&mut self.solver.formula, self.open.contains(&Method::Search));
        let is_long = work >= LONG_TURN
            || self.open == [Method::Engines]
            || self.options.strategy != Strategy::Auto;
        if is_long && has_search && self.options.threads > 1 {
            let options =
                SolveOptions { threads: self.options.threads - 1, ..self.options.clone() };
            let running = Background::start(formula, &options, self.control)?;
            self.background =
                Some((running, formula.point.constraints.len(), self.solver.chooser.spent()));
            budget.charge(starting_work(formula.point.terms.len()));
            return Ok(Turn::OutOfWork);
        }
        let excerpt = formula.excerpt();
        let found = if is_long && !has_search {
            budget.charge(work);
            self.options.solve(&excerpt.problem, self.control)?
        } else {
            let plan = brief(self.options, work / 2);
            let plan = if has_search && !is_long { without_sat_solver(plan) } else { plan };
            match try_engines(&excerpt.problem, &plan, budget)? {
                Verdict::Undecided(_) => return Ok(Turn::OutOfWork),
                verdict => verdict.decided()?,
            }
        };
        Ok(conclude(formula, &excerpt.variables, found, budget))
    }

    /// Takes the answer of the engines on the other thread.
    fn collect(&mut self) -> Result<Turn> {
        let Some((running, _, spent)) = self.background.take() else { return Ok(Turn::OutOfWork) };
        let (Solver { formula, chooser, .. }, mut budget) =
            (&mut *self.solver, Budget::unlimited(self.control));
        // They have taken as long as the work on this thread.
        let work = chooser.spent() - spent;
        chooser.charge(Method::Engines, work);
        self.last = Some(Method::Engines);
        match running.wait() {
            Ok(found) => Ok(conclude(formula, &running.variables, found, &mut budget)),
            Err(reason @ (Error::Limit(_) | Error::Unknown(_))) => {
                self.open.retain(|&method| method == Method::Search);
                self.reason = Some(reason);
                Ok(Turn::GaveUp)
            }
            Err(error) => Err(error),
        }
    }
}
