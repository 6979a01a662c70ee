//! Solving, listing and counting. Every model is checked against the input's own terms.

pub(crate) mod cubes;
mod descent;
mod distinct;
pub(crate) mod growing;
mod mixers;
mod optimum;
mod residues;
mod sample;
mod scripts;
mod shown;
pub(crate) mod universals;

use std::ops::ControlFlow;

use num_bigint::BigUint;

use self::residues::Residues;
use self::shown::Shown;
use crate::answer::{Answer, Model};
use crate::blast::encoding::Encoding;
use crate::budget::Budget;
use crate::compile::stages::{Target, encode};
use crate::control::Control;
use crate::engines::Solutions;
use crate::engines::verdict::Verdict;
use crate::error::{Error, Result};
use crate::ideal::rational;
use crate::modular::{self, Want};
use crate::options::{SolveOptions, Solver, Strategy};
use crate::sat::search::Search;
use crate::schedule::list::Listing;
use crate::schedule::parts;
use crate::schedule::plan::Plan;
use crate::schedule::table::ENGINES;
use crate::simplify::normalize::{Effort, normalize};
use crate::statistics::Stage;
use crate::system::System;
use crate::term::{Evaluator, Graph, Normalized, Point, Problem, Term};

impl SolveOptions {
    /// Whether the whole problem is compiled and handed to the solver.
    fn compiles(&self) -> bool {
        matches!(self.strategy, Strategy::Groebner | Strategy::Blast)
            || (self.is_external() && self.strategy == Strategy::Auto)
    }

    /// A search in the compiled problem, for the values of the problem's own variables.
    fn search(&self, problem: &Problem, control: &Control) -> Result<Search> {
        let form = Normalized::identity(problem.clone());
        let target = if matches!(self.solver, Solver::ExternalOpb(_)) {
            Target::Rows
        } else {
            Target::Gates
        };
        Search::new(
            encode(
                &form,
                self.strategy,
                target,
                Encoding::new(control.gate_limit(true), self.cardinality),
                control,
            )?,
            &self.solver,
            self.encoder,
            control,
        )
    }

    /// The next solution of such a search.
    fn next(&self, search: &mut Search, control: &Control) -> Result<Option<Point>> {
        let found = search.decide()?;
        control.decided_by(if self.is_external() {
            Stage::ExternalSolver
        } else {
            Stage::SatSolver
        });
        Ok(found)
    }

    /// A solution, or `None` if there is none.
    fn find(&self, problem: &Problem, control: &Control) -> Result<Option<Point>> {
        self.find_until(problem, u64::MAX, control)
    }

    /// The same, where the engines stop at a horizon.
    fn find_until(
        &self,
        problem: &Problem,
        horizon: u64,
        control: &Control,
    ) -> Result<Option<Point>> {
        if self.compiles() {
            return self.next(&mut self.search(problem, control)?, control);
        }
        parts::solve(problem, &self.plan(horizon), &mut Budget::unlimited(control))?.decided()
    }

    /// Only a plan without a horizon has a second thread.
    fn plan(&self, horizon: u64) -> Plan {
        let threads = if horizon == u64::MAX { self.threads } else { 1 };
        Plan::whole(ENGINES, &SolveOptions { threads, ..self.clone() }).until(horizon)
    }

    /// The same for a problem that has not been normalised.
    pub(crate) fn solve(&self, problem: &Problem, control: &Control) -> Result<Option<Point>> {
        let Problem { graph, widths, constraints } = problem;
        let form = normalize(graph, widths, constraints, Effort::of(self.strategy), control)?;
        Ok(self.find(&form.problem, control)?.map(|point| form.translate(&point)))
    }

    /// Visits each solution once, until `visit` breaks.
    fn list(
        &self,
        problem: &Problem,
        control: &Control,
        mut visit: impl FnMut(&[BigUint]) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        if self.compiles() {
            let mut search = self.search(problem, control)?;
            while let Some(point) = self.next(&mut search, control)? {
                if visit(&point)?.is_break() {
                    break;
                }
            }
            return Ok(());
        }
        // More engines solve than list, and most callers want only the first solution.
        let Some(first) = self.find(problem, control)? else { return Ok(()) };
        if visit(&first)?.is_break() {
            return Ok(());
        }
        let mut budget = Budget::unlimited(control);
        let mut listing = Listing::new(problem, &Plan::whole(ENGINES, self), &budget);
        listing.skip(&first);
        loop {
            match listing.next(&mut budget)? {
                Verdict::Found(point) if visit(&point)?.is_continue() => {}
                Verdict::Found(_) | Verdict::Refuted => return Ok(()),
                Verdict::Undecided(reason) => return Err(reason),
            }
        }
    }
}

/// Turns solutions of a normalised problem into checked solutions of the input.
struct Translator<'a> {
    words: Evaluator<'a>,
    constraints: Evaluator<'a>,
}

impl<'a> Translator<'a> {
    fn new(graph: &'a Graph, constraints: &'a [Term], normalized: &'a Normalized) -> Self {
        Translator {
            words: Evaluator::new(&normalized.problem.graph, &normalized.words),
            constraints: Evaluator::new(graph, constraints),
        }
    }

    fn translate(&mut self, point: &[BigUint]) -> Result<Vec<BigUint>> {
        checked(&mut self.constraints, self.words.values(point).cloned().collect())
    }
}

/// No model leaves the library without passing here.
fn checked(constraints: &mut Evaluator, point: Point) -> Result<Point> {
    match constraints.holds(&point) {
        true => Ok(point),
        false => Err(Error::Internal("a model fails the input's constraints")),
    }
}

impl System {
    /// Finds a solution, or shows that there is none. An interruption gives [`Answer::Unknown`].
    pub fn solve(&self, options: &SolveOptions, control: &Control) -> Result<Answer> {
        let mut first = None;
        let listed = self.list(None, options, control, |model| {
            first = Some(model);
            ControlFlow::Break(())
        });
        match listed {
            Ok(()) => Ok(first.map_or(Answer::Unsat, Answer::Sat)),
            Err(error @ (Error::Interrupted | Error::Unknown(_))) => {
                Ok(Answer::Unknown(error.to_string()))
            }
            Err(error) => Err(error),
        }
    }

    /// Passes every solution to `visit`, each once, until that breaks. Under [`System::show`],
    /// it is one whole solution for each value of the shown variables.
    ///
    /// If the list cannot be completed, the error is [`Error::Interrupted`] or [`Error::Unknown`].
    pub fn for_each_model(
        &self,
        options: &SolveOptions,
        control: &Control,
        visit: impl FnMut(Model) -> ControlFlow<()>,
    ) -> Result<()> {
        self.list(self.shown(), options, control, visit)
    }

    fn list(
        &self,
        shown: Option<&[usize]>,
        options: &SolveOptions,
        control: &Control,
        mut visit: impl FnMut(Model) -> ControlFlow<()>,
    ) -> Result<()> {
        if self.is_rational() {
            if options.is_external()
                || !matches!(options.strategy, Strategy::Auto | Strategy::Groebner)
            {
                self.require_words("lifted, bit-blasted or given to an external solver")?;
            }
            _ = rational::solutions(self, control)?
                .map_err(Error::Unknown)?
                .into_iter()
                .try_for_each(visit);
            return Ok(());
        }
        if self.has_theory() {
            let system = self.tabulated();
            if !system.has_theory() {
                return system.list(shown, options, control, visit);
            }
            let visit = |point| visit(Model::of_words(point));
            return system.list_with_theory(&system.terms(), shown, options, control, visit);
        }
        if let Some(shown) = shown {
            let Some(shown) = Shown::new(self, shown, options, control)? else { return Ok(()) };
            let terms = self.terms();
            let mut constraints = Evaluator::new(&self.graph, &terms);
            return shown.list(|point| {
                Ok(visit(Model::of_words(checked(&mut constraints, point.to_vec())?)))
            });
        }
        let mut visit = |point| visit(Model::of_words(point));
        if modular::may_apply(self, &self.terms()) || self.has_many_distinct() {
            let constraints = &self.terms();
            return Residues { system: self, constraints, options, control }.list(&mut visit);
        }
        self.list_words(options, control, &mut visit)
    }

    /// Lists all solutions through the engines for words.
    fn list_words(
        &self,
        options: &SolveOptions,
        control: &Control,
        visit: &mut dyn FnMut(Point) -> ControlFlow<()>,
    ) -> Result<()> {
        let constraints = self.terms();
        if self.is_injective_mixer(&constraints, options, control)? {
            return Ok(());
        }
        let normalized = self.normalized(options.strategy, control)?;
        let mut translator = Translator::new(&self.graph, &constraints, &normalized);
        options.list(&normalized.problem, control, |point| Ok(visit(translator.translate(point)?)))
    }

    /// The exact number of solutions, over all declared variables or else the shown ones.
    pub fn count(&self, options: &SolveOptions, control: &Control) -> Result<BigUint> {
        self.require_words("counted")?;
        if self.has_theory() {
            let system = self.tabulated();
            system.refuse_theory("counted: solving leaves open most of what those hold")?;
            return system.count(options, control);
        }
        if let Some(shown) = self.shown() {
            return Shown::new(self, shown, options, control)?
                .map_or(Ok(BigUint::ZERO), |shown| shown.count());
        }
        let residues = Residues { system: self, constraints: &self.terms(), options, control };
        let by_words = |horizon| self.count_words(options, horizon, control);
        residues.take_turns(Want::Count, |space| Ok(space.size()), by_words)
    }

    fn count_words(
        &self,
        options: &SolveOptions,
        horizon: u64,
        control: &Control,
    ) -> Result<BigUint> {
        let problem = self.normalized(options.strategy, control)?.problem;
        if options.compiles() {
            let mut count = BigUint::ZERO;
            options.list(&problem, control, |_| {
                count += 1u8;
                Ok(ControlFlow::Continue(()))
            })?;
            return Ok(count);
        }
        let plan = options.plan(horizon);
        let verdict = parts::count(&problem, &plan, &mut Budget::unlimited(control))?;
        Ok(verdict.decided()?.unwrap_or_default())
    }

    /// Solves some `constraints` over this system's graph and variables.
    pub(crate) fn solve_terms(
        &self,
        constraints: &[Term],
        options: &SolveOptions,
        control: &Control,
    ) -> Result<Option<Point>> {
        if self.theory.occurs_in(constraints) {
            let mut first = None;
            self.list_with_theory(constraints, None, options, control, |point| {
                first = Some(point);
                ControlFlow::Break(())
            })?;
            return Ok(first);
        }
        let residues = Residues { system: self, constraints, options, control };
        let by_words = |horizon| self.solve_words(constraints, options, horizon, control);
        residues.take_turns(Want::Some, |space| residues.first(space), by_words)
    }

    fn solve_words(
        &self,
        constraints: &[Term],
        options: &SolveOptions,
        horizon: u64,
        control: &Control,
    ) -> Result<Option<Point>> {
        match self.solve_distinct(constraints, options, horizon, control)? {
            Verdict::Undecided(_) => self.solve_plainly(constraints, options, horizon, control),
            verdict => verdict.decided(),
        }
    }

    /// Normalises the constraints as they stand, and runs the engines.
    fn solve_plainly(
        &self,
        constraints: &[Term],
        options: &SolveOptions,
        horizon: u64,
        control: &Control,
    ) -> Result<Option<Point>> {
        if self.is_injective_mixer(constraints, options, control)? {
            return Ok(None);
        }
        let normalized = self.normalized_terms(constraints, options.strategy, control)?;
        let point = options.find_until(&normalized.problem, horizon, control)?;
        point
            .map(|point| Translator::new(&self.graph, constraints, &normalized).translate(&point))
            .transpose()
    }
}
