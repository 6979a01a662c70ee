//! What a caller settles before engines run: which may take part, and for how long.

use std::sync::Arc;

use num_bigint::BigUint;

use super::list::Listing;
use super::parts;
use super::table::{ENGINES, Role, Row};
use super::tuning::MOST_THREADS;
use crate::analysis::features::Features;
use crate::analysis::gates::estimate;
use crate::budget::Budget;
use crate::engines::shared::Shared;
use crate::engines::tally::Draws;
use crate::engines::verdict::Verdict;
use crate::engines::{Goal, Job, Nested, Scope, Solutions};
use crate::error::Result;
use crate::options::{SolveOptions, Strategy};
use crate::statistics::Stage;
use crate::term::{Point, Problem};

#[derive(Clone)]
pub(crate) struct Plan {
    pub rows: &'static [Row],
    pub options: SolveOptions,
    pub scope: Scope,
    /// The work of an even share after which the schedule stops.
    pub horizon: u64,
    /// The engines that have reduced the problem already.
    pub(super) retired: Vec<Stage>,
}

impl Plan {
    /// For the user's own question, however long that takes.
    pub fn whole(rows: &'static [Row], options: &SolveOptions) -> Plan {
        let options = options.clone();
        Plan { rows, options, scope: Scope::Whole, horizon: u64::MAX, retired: Vec::new() }
    }

    /// For a step of compiling.
    pub fn compiling(rows: &'static [Row], strategy: Strategy) -> Plan {
        let options = SolveOptions { strategy, threads: 1, ..SolveOptions::default() };
        Plan { scope: Scope::Compile, ..Plan::whole(rows, &options) }
    }

    /// For a question that an engine asks on the way. It runs within that engine's turns.
    fn nested(&self, scope: Scope) -> Plan {
        Plan { scope, ..Plan::whole(ENGINES, &SolveOptions { threads: 1, ..self.options.clone() }) }
    }

    pub fn until(&self, horizon: u64) -> Plan {
        Plan { horizon, ..self.clone() }
    }

    pub fn among(&self, rows: &'static [Row]) -> Plan {
        Plan { rows, ..self.clone() }
    }

    /// The plan for what this engine has reduced a problem to.
    pub fn without(&self, engine: Stage) -> Plan {
        let mut plan = self.clone();
        plan.retired.push(engine);
        plan
    }

    /// Whether the SAT solver may have a thread of its own.
    pub(super) fn races(&self) -> bool {
        let SolveOptions { strategy, threads, .. } = self.options;
        self.scope == Scope::Whole && strategy == Strategy::Auto && threads > 1
    }

    /// How many threads may work on a job.
    pub(super) fn threads(&self) -> usize {
        if self.races() { self.options.threads.min(MOST_THREADS) } else { 1 }
    }

    pub fn job(&self, problem: Arc<Problem>, goal: Goal) -> Job {
        Job {
            gates: estimate(&problem.graph, &problem.constraints),
            features: Arc::new(Features::of(&problem.graph, &problem.constraints)),
            problem,
            goal,
            scope: self.scope,
            solver: self.options.solver.clone(),
            encoder: self.options.encoder,
            cardinality: self.options.cardinality,
            is_chosen: self.options.strategy != Strategy::Auto,
            nested: Arc::new(self.clone()),
            shown: None,
            draws: Draws::default(),
            shared: Arc::new(Shared { threads: self.threads(), ..Shared::default() }),
        }
    }
}

impl Nested for Plan {
    fn solve(&self, case: &Problem, horizon: u64, budget: &mut Budget) -> Result<Verdict<Point>> {
        parts::solve(case, &self.nested(Scope::Case).until(horizon), budget)
    }

    fn solve_lemma(
        &self,
        case: &Problem,
        engine: Option<Stage>,
        horizon: u64,
        budget: &mut Budget,
    ) -> Result<Verdict<Point>> {
        let mut plan = self.nested(Scope::Whole).without(Stage::Lemmas).until(horizon);
        plan.options.strategy = Strategy::Auto;
        if let Some(row) = ENGINES.iter().find(|row| Some(row.engine.stage()) == engine) {
            plan.rows = std::slice::from_ref(row);
            if let Role::Named(strategy) = row.role {
                plan.options.strategy = strategy;
            }
        }
        parts::solve(case, &plan, budget)
    }

    fn count(&self, case: &Problem, scope: Scope, budget: &mut Budget) -> Result<Verdict<BigUint>> {
        parts::count(case, &self.nested(scope), budget)
    }

    fn sample(
        &self,
        case: &Problem,
        scope: Scope,
        draws: Draws,
        budget: &mut Budget,
    ) -> Result<Verdict<Vec<Point>>> {
        parts::sample(case, &self.nested(scope), draws, budget)
    }

    fn list(&self, case: &Problem, budget: &Budget) -> Box<dyn Solutions> {
        Box::new(Listing::new(case, &self.nested(Scope::Case), budget))
    }
}
