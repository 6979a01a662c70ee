//! Asks a SAT solver for inputs that change a seemingly constant wire, where tracing has not found any.
//!
//! Such a wire may compare a sum or a part of the product with a constant. That question holds one
//! circuit and asks for a solution, so it is far easier than the whole.

use bv2sat_encoders::{Circuit, Cnf, Lit};

use super::triggers::Cube;
use crate::analysis::gates::LOADING_WORK;
use crate::budget::Budget;
use crate::engines::Failure;
use crate::error::Error;
use crate::netlist::simulation::Simulation;
use crate::netlist::{Netlist, Wire};
use crate::options::Solver;
use crate::sat::embedded::Purpose;
use crate::sat::embedded::{self, Outcome, Query, WORK_PER_CONFLICT};

/// Most seemingly constant wires are constant, so only the last few are asked about, and briefly.
const MOST_PROBES: usize = 16;
const MOST_CONFLICTS: u64 = 2_000;

/// Cubes that each change a seemingly constant wire below the roots. The solver must be able to give up.
pub(super) fn cubes(
    simulation: &Simulation,
    netlist: &Netlist,
    roots: &[Wire],
    solver: &Solver,
    budget: &mut Budget,
) -> Result<Vec<Cube>, Failure> {
    let (mut candidates, readers) =
        (simulation.constant_candidates(netlist), netlist.readers(roots.to_vec()));
    candidates.retain(|&wire| readers[wire as usize] > 0);
    candidates.truncate(MOST_PROBES);
    if candidates.is_empty() {
        return Ok(Vec::new());
    }
    let readers = netlist.readers(candidates.iter().copied());
    let mut circuit = Circuit::new(budget.control.gate_limit(true));
    let wanted = (1..netlist.len() as Wire).filter(|&wire| readers[wire as usize] > 0);
    budget.spend(LOADING_WORK * wanted.clone().count() as u64)?;
    let inputs: Vec<Wire> = wanted.filter(|&wire| netlist.gate(wire).is_none()).collect();
    let lits = netlist.build(&mut circuit, |wire| readers[wire] > 0);
    let changed = |&wire: &Wire| lits[wire as usize].negate_if(simulation.of_wire(wire).at(0));
    let goals: Vec<Lit> =
        candidates.iter().map(changed).filter(|goal| !goal.is_constant()).collect();
    let cnf = Cnf::new(&circuit, &[], &[&goals, circuit.inputs()].concat()).map_err(Error::from)?;
    let (mut sat, mut cubes) =
        (embedded::load(solver, &cnf, Purpose::AnyAnswer, &budget.control)?, Vec::new());
    for goal in goals {
        let (before, assumptions) = (sat.conflicts(), vec![cnf.literal(goal)]);
        let (shown, conflicts) = (cnf.variable_count(), Some(MOST_CONFLICTS));
        if let Outcome::Sat(values) = sat.solve(Query { assumptions, shown, conflicts })? {
            let value = |literal: i32| values[literal.unsigned_abs() as usize - 1] == (literal > 0);
            let assign = |&input: &Wire| (input, value(cnf.literal(lits[input as usize])));
            cubes.push(inputs.iter().map(assign).collect());
        }
        budget.spend(WORK_PER_CONFLICT * (1 + sat.conflicts() - before))?;
    }
    Ok(cubes)
}
