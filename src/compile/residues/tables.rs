//! Independent parts of a system of residues whose few solutions the algebra finds.

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use crate::analysis::gates::estimate;
use crate::budget::{Stop, attempt};
use crate::control::Control;
use crate::modular::{self, Outcome, Want};
use crate::system::{System, Variable};
use crate::term::{Evaluator, Modulus, Op, Point, Problem, Term};

/// The most solutions of a table.
const MOST_ROWS: u64 = 256;
/// The most parts that share the work. They are the largest.
const MOST_PARTS: usize = 64;

/// Puts lookups by a new variable in the place of each such part.
pub(super) fn tabulate(
    system: &mut System,
    modulus: &Modulus,
    work: u64,
    control: &Control,
) -> Result<(), Stop> {
    let (graph, widths, constraints) = (system.graph.clone(), system.widths(), system.terms());
    let mut parts = Problem { graph, widths, constraints }.parts();
    // A variable alone has its range, or the value that `linear` gave it.
    parts.retain(|part| {
        !part.variables.is_empty() && part.problem.constraints.len() > 1 || part.variables.len() > 1
    });
    parts.drain(..parts.len().saturating_sub(MOST_PARTS));
    let (work, mut tables) = (work / parts.len().max(1) as u64, Vec::new());
    for part in parts {
        let Problem { mut graph, widths, constraints } = part.problem;
        let mut variables = Vec::new();
        for (own, (&position, width)) in part.variables.iter().zip(widths).enumerate() {
            let range = system.variables[position].range;
            let range = range.and_then(|_| modulus.variable(&mut graph, own).1);
            let is_residue = range.is_some_and(|range| constraints.contains(&range));
            let word = Variable::word(String::new(), width);
            variables.push(Variable { range: range.filter(|_| is_residue), ..word });
        }
        let own = System { graph, variables, modulus: Some(modulus.clone()), ..System::default() };
        if let Some(rows) = attempt(solutions(&own, &constraints, work, control))? {
            tables.push((part.variables, rows));
        }
    }
    remove_constraints(system, tables.iter().flat_map(|table| table.0.clone()).collect());
    tables.iter().for_each(|(variables, rows)| add_table(system, variables, rows));
    Ok(())
}

/// All solutions. It is exhausted unless their table is smaller than the circuit.
fn solutions(
    system: &System,
    constraints: &[Term],
    work: u64,
    control: &Control,
) -> Result<Vec<Point>, Stop> {
    let Outcome::Solved(mut space) = modular::solve(system, constraints, Want::All, work, control)?
    else {
        return Err(Stop::Exhausted);
    };
    let bits: u64 = system.widths().into_iter().map(u64::from).sum();
    let most = (estimate(&system.graph, constraints) / bits).clamp(1, MOST_ROWS);
    let size = u64::try_from(space.size()).ok().filter(|&size| size <= most);
    let rows = (0..size.ok_or(Stop::Exhausted)?).map(|rank| space.point(rank.into()));
    let rows = rows.collect::<Result<Vec<Point>, Stop>>()?;
    let mut constraints = Evaluator::new(&system.graph, constraints);
    if rows.iter().all(|row| constraints.holds(row)) { Ok(rows) } else { Err(Stop::Exhausted) }
}

/// Removes the constraints that have one of these variables.
fn remove_constraints(system: &mut System, variables: FxHashSet<usize>) {
    let graph = &system.graph;
    let mut has_one = vec![false; graph.len()];
    for term in graph.cone(system.stated_terms()) {
        has_one[term.index()] = match graph[term].op {
            Op::Var(position) => variables.contains(&(position as usize)),
            _ => graph[term].operands().iter().any(|operand| has_one[operand.index()]),
        };
    }
    system.constraints.retain(|constraint| !has_one[constraint.term.index()]);
    variables.into_iter().for_each(|position| system.variables[position].range = None);
}

fn add_table(system: &mut System, variables: &[usize], rows: &[Point]) {
    let Some(last) = rows.len().checked_sub(1) else {
        let never = system.graph.constant(0u8, 1);
        return system.require(never);
    };
    let (graph, width) = (&mut system.graph, last.max(1).ilog2() + 1);
    let (mut index, mut conditions) = (graph.constant(0u8, width), Vec::new());
    if last > 0 {
        index = graph.variable(system.variables.len(), width);
        system.variables.push(Variable::word(String::new(), width));
        let last = graph.constant(last, width);
        let is_past = graph.make(Op::Ult, &[last, index]);
        conditions.push(graph.not(is_past));
    }
    for (column, &position) in variables.iter().enumerate() {
        let entries: Vec<BigUint> = rows.iter().map(|row| row[column].clone()).collect();
        let (table, width) = (graph.table(entries), system.variables[position].sort.bits());
        let sides = [graph.variable(position, width), graph.lookup(table, index, width)];
        conditions.push(graph.make(Op::Eq, &sides));
    }
    conditions.into_iter().for_each(|condition| system.require(condition));
}
