//! What a caller settles before engines run: which may take part, and for how long.

use std::sync::Arc;

use crate::blast::estimate;
use crate::engines::tally::Draws;
use crate::engines::{Goal, Job, Row, Scope};
use crate::options::{SolveOptions, Strategy};
use crate::term::Problem;

#[derive(Clone)]
pub(crate) struct Plan {
    pub rows: &'static [Row],
    pub options: SolveOptions,
    pub scope: Scope,
    /// The work of an even share after which the schedule stops.
    pub horizon: u64,
    /// The engines that have reduced the problem already.
    pub(super) retired: Vec<&'static str>,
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
    pub fn nested(job: &Job, scope: Scope) -> Plan {
        let options = SolveOptions { threads: 1, ..job.options.clone() };
        Plan { scope, ..Plan::whole(job.rows, &options) }
    }

    pub fn until(&self, horizon: u64) -> Plan {
        Plan { horizon, ..self.clone() }
    }

    /// The plan for what this engine has reduced a problem to.
    pub fn without(&self, engine: &'static str) -> Plan {
        let mut plan = self.clone();
        plan.retired.push(engine);
        plan
    }

    /// Whether the SAT solver may have a thread of its own.
    pub(super) fn races(&self) -> bool {
        let SolveOptions { strategy, threads, .. } = self.options;
        self.scope == Scope::Whole && strategy == Strategy::Auto && threads > 1
    }

    pub fn job(&self, problem: Arc<Problem>, goal: Goal) -> Job {
        let gates = estimate(&problem.graph, &problem.constraints);
        let Plan { rows, scope, .. } = *self;
        Job {
            problem,
            gates,
            goal,
            scope,
            options: self.options.clone(),
            rows,
            shown: None,
            draws: Draws::default(),
        }
    }
}
