//! Some gates of a netlist in an incremental SAT solver, which may add its reasoning to a trace.

use rustc_hash::FxHashMap;

use super::{Netlist, Signal, Wire, clauses};
use crate::analysis::gates::LOADING_WORK;
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::sat::embedded::{self, Incremental, Outcome, Query, WORK_PER_CONFLICT};
use crate::sat::trace::{Rule, Step, Trace, Tracer};

/// Each call restarts the solver.
const LEAST_CONFLICTS: u64 = 20;
const WORK_PER_START: u64 = 30_000;
/// A conflict among few variables takes this much, and so much more for each.
const LEAST_WORK_PER_CONFLICT: u64 = 1000;
const WORK_PER_CONFLICT_AND_VARIABLE: u64 = 4;

pub(crate) struct GateSolver {
    sat: Box<dyn Incremental>,
    tracer: Option<Tracer>,
    variables: FxHashMap<Wire, i32>,
    /// How many gates it has gained since its work was last counted.
    unpaid: u64,
}

/// Whether some signals can all be true.
pub(crate) enum Possibility {
    /// They can, and these wires are 1 then.
    Possible(Vec<Wire>),
    /// They cannot, by this step of the trace if there is one.
    Impossible(Step),
    Undecided,
}

impl GateSolver {
    pub fn new(trace: Option<&Trace>, budget: &mut Budget) -> Result<GateSolver> {
        let missing = || Error::Unsupported("this needs a build with CaDiCaL".into());
        let mut sat = embedded::incremental(&budget.control)?.ok_or_else(missing)?;
        let tracer = trace.map(Tracer::new);
        tracer.iter().for_each(|tracer| sat.trace(tracer.clone()));
        budget.charge(WORK_PER_START);
        Ok(GateSolver { sat, tracer, variables: FxHashMap::default(), unpaid: 0 })
    }

    /// A solver in which some signals hold. It has the gates below them.
    pub fn asserting(
        netlist: &Netlist,
        asserted: &[Signal],
        trace: Option<&Trace>,
        budget: &mut Budget,
    ) -> Result<GateSolver> {
        let readers = netlist.readers(asserted.iter().map(|signal| signal.wire));
        let mut solver = GateSolver::new(trace, budget)?;
        for wire in (0..netlist.len()).filter(|&wire| readers[wire] > 0) {
            budget.control.check()?;
            solver.define(netlist, wire as Wire);
        }
        asserted.iter().for_each(|&signal| solver.add_axiom(Rule::Given, &[signal]));
        Ok(solver)
    }

    fn literal(&mut self, signal: Signal) -> i32 {
        let next = self.variables.len() as i32 + 1;
        let variable = *self.variables.entry(signal.wire).or_insert_with(|| {
            self.tracer.iter().for_each(|tracer| tracer.declare(Signal::of(signal.wire).literal()));
            next
        });
        if signal.negated { -variable } else { variable }
    }

    /// Adds a clause that follows by a step of the trace.
    pub fn add_derived(&mut self, clause: &[Signal], step: Step) {
        let literals: Vec<i32> = clause.iter().map(|&signal| self.literal(signal)).collect();
        self.tracer.iter().for_each(|tracer| tracer.expect(step));
        self.sat.add(&literals);
    }

    pub fn add_axiom(&mut self, rule: Rule, clause: &[Signal]) {
        let literals = clause.iter().map(|signal| signal.literal());
        let step = self.tracer.as_ref().map(|tracer| tracer.trace.axiom(rule, literals));
        self.add_derived(clause, step.unwrap_or_default());
    }

    /// Adds the clauses of a wire's gate, if it has one.
    pub fn define(&mut self, netlist: &Netlist, wire: Wire) {
        self.literal(Signal::of(wire));
        for clause in netlist.gate(wire).into_iter().flat_map(|gate| clauses::of_gate(wire, gate)) {
            self.add_axiom(Rule::Given, &clause);
        }
        self.unpaid += 1;
    }

    /// As many conflicts as take this much work.
    pub fn conflicts_within(&self, work: u64) -> u64 {
        (work / self.work_per_conflict()).max(LEAST_CONFLICTS)
    }

    fn work_per_conflict(&self) -> u64 {
        let more = WORK_PER_CONFLICT_AND_VARIABLE * self.variables.len() as u64;
        (LEAST_WORK_PER_CONFLICT + more).min(WORK_PER_CONFLICT)
    }

    /// The work is charged, but it neither pauses nor runs out.
    pub fn ask(
        &mut self,
        signals: &[Signal],
        conflicts: u64,
        budget: &mut Budget,
    ) -> Result<Possibility> {
        let assumptions = signals.iter().map(|&signal| self.literal(signal)).collect();
        let (before, shown) = (self.sat.conflicts(), self.variables.len());
        let outcome = self.sat.solve(Query { assumptions, shown, conflicts: Some(conflicts) })?;
        let searching = self.work_per_conflict() * (1 + self.sat.conflicts() - before);
        budget.charge(searching + LOADING_WORK * std::mem::take(&mut self.unpaid));
        Ok(match outcome {
            Outcome::Sat(values) => {
                let ones = self.variables.iter().filter(|entry| values[*entry.1 as usize - 1]);
                Possibility::Possible(ones.map(|entry| *entry.0).collect())
            }
            Outcome::Unsat(_) => {
                Possibility::Impossible(self.tracer.as_ref().map_or(0, Tracer::conclusion))
            }
            Outcome::Undecided => Possibility::Undecided,
        })
    }
}
