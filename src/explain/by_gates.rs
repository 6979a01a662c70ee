//! Proofs about the checker's own circuit: by a SAT solver with sweeping and parities, by trying every
//! input, and by a decision diagram.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::request::{Attempt, Request, Text};
use crate::analysis::features::Features;
use crate::analysis::gates::{LOADING_WORK, estimate};
use crate::budget::{Budget, attempt};
use crate::check::Checked;
use crate::check::circuits::translation::{Gates, Translation};
use crate::check::gates::{LONGEST_ENUMERATION, SATISFIABLE, by_diagram, by_enumeration};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::netlist::solver::{GateSolver, Possibility};
use crate::netlist::sweeping::Sweeping;
use crate::netlist::{Netlist, Signal, Wire, parities};
use crate::sat::trace::{Rule, Trace};
use crate::system::System;
use crate::term::{Evaluator, Op, random_point};

const GATES_AT_SIGHT: u64 = 20_000;
const BITS_AT_SIGHT: u64 = 10;
const POINTS_AT_SIGHT: usize = 3;
/// Translating a gate.
const WORK_PER_GATE: u64 = 30;
/// Trying so many inputs on one gate takes a unit of work.
const INPUTS_PER_UNIT: u64 = 128;
const WORK_PER_DIAGRAM_NODE: u64 = 200;
const MOST_DIAGRAM_WIRES: u64 = 2048;
/// A solver that has a proof within so many conflicts needs no sweeping.
const FIRST_CONFLICTS: u64 = 300;
/// The hints for one of those may run through the whole circuit.
const WORK_PER_CONFLICT_AND_GATE: u64 = 4;
/// With less work, the solver of a large circuit stops after its first conflicts.
const LEAST_SEARCH: u64 = 10_000_000;
/// Sweeping mostly decides a netlist, and the solver a problem about words. The other gets this fraction.
const LESSER_DIVISOR: u64 = 4;
/// Enumeration is sure to end, so once the SAT solver has failed it gets so many times that work.
const ENUMERATION_SHARE: u64 = 16;
/// The text of a proof takes about so many times the memory of its trace.
const TEXT_PER_TRACE: u64 = 3;

/// The checker's circuit of a system.
pub(super) struct Circuit {
    pub netlist: Netlist,
    pub inputs: Vec<Vec<Wire>>,
    pub asserted: Vec<Signal>,
}

impl Circuit {
    pub fn of(translation: &Translation) -> Circuit {
        Circuit {
            netlist: Netlist::of_checker(&translation.wires),
            inputs: translation.free.clone(),
            asserted: translation.asserted.iter().copied().map(Signal::from).collect(),
        }
    }
}

pub(super) fn translate<'a>(system: &'a System, control: &'a Control) -> Result<Translation<'a>> {
    Translation::of(system, Gates::Complete, control)
        .or_else(|reason| control.check().and(Err(Error::Limit(reason.into()))))
}

/// About how many gates and free wires a system has.
fn size(system: &System) -> (u64, u64) {
    let (graph, constraints) = (&system.graph, system.stated_terms());
    let variables = graph.cone(constraints.iter().copied()).into_iter();
    let variables = variables.filter(|&term| matches!(graph[term].op, Op::Var(_)));
    (estimate(graph, &constraints), variables.map(|term| u64::from(graph.width(term))).sum())
}

/// For a small system that the circuit alone refutes, or that has few inputs or many solutions.
pub(super) fn refute_at_sight(request: &Request, _: u64) -> Result<Attempt> {
    let (gates, bits) = size(request.system);
    if has_easy_solution(request.system) {
        return Ok(Attempt::Satisfiable);
    }
    if gates > GATES_AT_SIGHT {
        return Ok(Attempt::GaveUp);
    }
    match clash(&Circuit::of(&translate(request.system, request.control)?).asserted) {
        Some(lines) => Ok(Attempt::Proved(Text::of_step("sat", 3, &lines))),
        None if bits <= BITS_AT_SIGHT => enumerate(request, u64::MAX),
        None => Ok(Attempt::GaveUp),
    }
}

fn has_easy_solution(system: &System) -> bool {
    let (constraints, mut random) = (system.stated_terms(), fastrand::Rng::with_seed(0));
    let mut evaluator = Evaluator::new(&system.graph, &constraints);
    (0..POINTS_AT_SIGHT).any(|_| evaluator.holds(&random_point(&system.widths(), &mut random)))
}

pub(super) fn enumerate(request: &Request, work: u64) -> Result<Attempt> {
    let (gates, bits) = size(request.system);
    if bits + u64::from((gates + 1).ilog2()) >= LONGEST_ENUMERATION.into() {
        return Ok(Attempt::GaveUp);
    }
    if (gates << bits) / INPUTS_PER_UNIT + WORK_PER_GATE * gates > work {
        return Ok(Attempt::OutOfWork);
    }
    let checked = by_enumeration(request.system, request.control);
    as_attempt(checked, "enumerate", Attempt::GaveUp, request.control)
}

pub(super) fn enumerate_patiently(request: &Request, work: u64) -> Result<Attempt> {
    enumerate(request, work.saturating_mul(ENUMERATION_SHARE))
}

/// Bits of one weight lie side by side, and those of short words, which may choose, come first.
pub(super) fn diagram(request: &Request, work: u64) -> Result<Attempt> {
    let (gates, bits) = size(request.system);
    if bits > MOST_DIAGRAM_WIRES {
        return Ok(Attempt::GaveUp);
    }
    if gates.saturating_mul(WORK_PER_DIAGRAM_NODE) > work {
        return Ok(Attempt::OutOfWork);
    }
    let words = translate(request.system, request.control)?.free;
    let longest = words.iter().map(Vec::len).max().unwrap_or(0);
    let mut wires = Vec::new();
    for word in &words {
        let is_short = word.len() * word.len() <= longest;
        wires.extend(word.iter().enumerate().map(|(weight, &wire)| (is_short, weight, wire)));
    }
    wires.sort_unstable();
    let order: String = wires.iter().map(|entry| format!(" {}", entry.2)).collect();
    let most = (work / WORK_PER_DIAGRAM_NODE).min(request.control.gate_limit(false) as u64);
    let checked = by_diagram(request.system, &order, &request.control.clone().with_max_gates(most));
    as_attempt(checked, &format!("diagram{order}"), Attempt::OutOfWork, request.control)
}

/// For a step that the checker itself has tried.
fn as_attempt(
    checked: Checked<()>,
    step: &str,
    otherwise: Attempt,
    control: &Control,
) -> Result<Attempt> {
    match checked {
        Ok(()) => Ok(Attempt::Proved(Text::of_step(step, 3, ""))),
        Err(SATISFIABLE) => Ok(Attempt::Satisfiable),
        Err(_) => control.check().map(|()| otherwise),
    }
}

/// The SAT solver, which goes on where it stopped.
#[derive(Default)]
pub(super) struct Clauses(Option<Solving>);

struct Solving {
    circuit: Circuit,
    trace: Trace,
    solver: GateSolver,
    /// Until it has passed all wires.
    sweeping: Option<Sweeping>,
    has_parities: bool,
    is_netlist: bool,
}

impl Clauses {
    pub fn prove(&mut self, request: &Request, work: u64) -> Result<Attempt> {
        let budget = &mut Budget::unlimited(request.control);
        if self.0.is_none() {
            if size(request.system).0.saturating_mul(WORK_PER_GATE) > work {
                return Ok(Attempt::OutOfWork);
            }
            let circuit = Circuit::of(&translate(request.system, request.control)?);
            if let Some(lines) = clash(&circuit.asserted) {
                return Ok(Attempt::Proved(Text::of_step("sat", 3, &lines)));
            }
            let gates = circuit.netlist.len();
            if gates > request.control.gate_limit(true) {
                return Err(Error::Limit(request.control.circuit_limit().into()));
            }
            if gates as u64 * LOADING_WORK / 4 > work {
                return Ok(Attempt::OutOfWork);
            }
            let mut solving = Solving::new(circuit, budget)?;
            let conflicts = FIRST_CONFLICTS.min(work / (WORK_PER_CONFLICT_AND_GATE * gates as u64));
            match solving.search(conflicts, budget)? {
                Attempt::OutOfWork => {}
                decided => return Ok(decided),
            }
            let (Circuit { netlist, inputs, asserted }, trace) = (&solving.circuit, &solving.trace);
            solving.sweeping =
                Some(Sweeping::new(netlist, inputs, asserted, Some(trace.clone()), budget)?);
            let features = Features::of(&request.system.graph, &request.system.stated_terms());
            solving.is_netlist = features.is_gate_level();
            self.0 = Some(solving);
            if conflicts < FIRST_CONFLICTS && work < LEAST_SEARCH {
                return Ok(Attempt::OutOfWork);
            }
        }
        self.0.as_mut().map_or(Ok(Attempt::GaveUp), |solving| solving.resume(work, budget))
    }
}

pub(super) fn sweep(request: &Request, work: u64) -> Result<Attempt> {
    Clauses::default().prove(request, work)
}

/// The lines of a proof, if a constraint is the constant 0 or two are opposite.
fn clash(asserted: &[Signal]) -> Option<String> {
    let mut known = FxHashSet::from_iter([Signal::TRUE]);
    let signal =
        *asserted.iter().find(|&&signal| known.insert(signal) && known.contains(&!signal))?;
    let mut lines = String::new();
    [signal, !signal].iter().for_each(|unit| _ = writeln!(lines, "given {} 0", unit.literal()));
    Some(lines + ": 1 2\n")
}

impl Solving {
    fn new(circuit: Circuit, budget: &mut Budget) -> Result<Solving> {
        let trace = Trace::default();
        let solver =
            GateSolver::asserting(&circuit.netlist, &circuit.asserted, Some(&trace), budget)?;
        Ok(Solving {
            circuit,
            trace,
            solver,
            sweeping: None,
            has_parities: false,
            is_netlist: false,
        })
    }

    fn resume(&mut self, work: u64, budget: &mut Budget) -> Result<Attempt> {
        let Circuit { netlist, asserted, .. } = &self.circuit;
        let (for_sweeping, for_solver) = match self.is_netlist {
            true => (work, work / LESSER_DIVISOR),
            false => (work / LESSER_DIVISOR, work),
        };
        while let Some(sweeping) = self.sweeping.as_mut().filter(|_| budget.spent() < for_sweeping)
        {
            if !sweeping.advance(netlist, budget)? {
                if sweeping.merged() > 0 {
                    (self.solver, self.has_parities) =
                        (sweeping.solver(netlist, asserted, budget)?, false);
                }
                self.sweeping = None;
            }
        }
        let share = &mut Budget::new(work.min(budget.control.memory() / 2), &budget.control);
        if !self.has_parities
            && let Some(clauses) = attempt(parities::clauses(netlist, asserted, share))?
        {
            clauses.iter().for_each(|clause| self.solver.add_axiom(Rule::Parity, clause));
            self.has_parities = true;
        }
        let work = if self.sweeping.is_some() { for_solver } else { work };
        self.search(self.solver.conflicts_within(work), budget)
    }

    fn search(&mut self, conflicts: u64, budget: &mut Budget) -> Result<Attempt> {
        if self.trace.bytes() > budget.control.memory() / (2 * TEXT_PER_TRACE) {
            return Err(Error::Limit("the proof is past the limit that --memory sets".into()));
        }
        Ok(match self.solver.ask(&[], conflicts, budget)? {
            Possibility::Possible(_) => Attempt::Satisfiable,
            Possibility::Undecided => Attempt::OutOfWork,
            Possibility::Impossible(_) => {
                let lines = self.trace.lines().ok_or(Error::Internal("a SAT proof has no end"))?;
                Attempt::Proved(Text::of_step("sat", 3, &lines))
            }
        })
    }
}
