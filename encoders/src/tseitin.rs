//! Tseitin's transformation, and DIMACS output.
//!
//! Each gate is defined in both directions, so its variable is a function of the inputs.
//! The inputs are variables 1 to n. Clauses are produced on demand, unless they were compacted.

mod inlining;
mod merging;
mod parities;

use std::convert::Infallible;
use std::io::{self, Write};

use rustc_hash::FxHashSet;

use self::inlining::Clauses;
use self::merging::{image, merge};
use self::parities::Parities;
use crate::cell::Cells;
use crate::circuit::{Circuit, Gate, GateLimit, Lit};

/// The longest clause that a disjunction is flattened to.
const LONGEST_CLAUSE: usize = 64;
/// Compacting takes microseconds and some hundred bytes for each gate, so a larger circuit goes
/// without.
const MOST_COMPACTED: usize = 1 << 18;

/// The clauses that say that some literals of a circuit hold.
#[derive(Debug, Default)]
pub struct Cnf<'a> {
    gates: &'a [Gate],
    cells: Cells<'a>,
    /// Each node's DIMACS literal, or 0.
    numbers: Vec<i32>,
    /// The asserted clauses, each ended by [`Lit::TRUE`].
    asserted: Vec<Lit>,
    /// Compacted clauses, each ended by 0, in the place of the gates and the asserted clauses.
    stored: Vec<i32>,
    /// Literals of which an odd number hold.
    parities: Vec<Vec<i32>>,
    variables: usize,
}

impl<'a> Cnf<'a> {
    /// Asserts the literals `asserted`. Every input gets a variable, and so does each of `named`.
    pub fn new(circuit: &'a Circuit, asserted: &[Lit], named: &[Lit]) -> Result<Self, GateLimit> {
        circuit.check(0)?;
        let asserted = top_clauses(circuit.gates(), asserted, Splitting::Parities);
        let cells = Cells::new(circuit);
        let needed = cells.cone(circuit.gates(), asserted.iter().chain(named).copied());
        Ok(Cnf::numbered(circuit, cells, needed, asserted, named))
    }

    /// The same in fewer clauses: equal gates are merged, and many need no variable. That takes
    /// time and memory, so it is left undone past 2^18 gates or a quarter of their limit.
    pub fn compact(
        circuit: &'a Circuit,
        asserted: &[Lit],
        named: &[Lit],
    ) -> Result<Self, GateLimit> {
        if circuit.check(0).is_err()
            || circuit.gates().len() > MOST_COMPACTED.min(circuit.limit() / 4)
        {
            return Cnf::new(circuit, asserted, named);
        }
        let merged = merge(circuit, asserted, named);
        let named: Vec<Lit> = named.iter().map(|&lit| image(&merged.images, lit)).collect();
        let plain = Cnf::new(&merged.circuit, &merged.asserted, &named)?;
        let mut stays = vec![false; plain.variables + 1];
        let outputs = merged.circuit.cells.iter().flat_map(|cell| &cell.outputs);
        for &lit in named.iter().chain(merged.circuit.inputs()).chain(outputs).chain(&[Lit::FALSE])
        {
            stays[plain.literal(lit).unsigned_abs() as usize] = true;
        }
        let mut clauses = Clauses::new(&stays);
        let Ok(()) = plain.owned_clauses(|owner, clause| {
            clauses.add(owner, clause);
            Ok::<_, Infallible>(())
        });
        let (renumbered, stored) = clauses.finish();
        let number = |&lit: &Lit| {
            let literal = plain.literal(lit);
            literal.signum() * renumbered[literal.unsigned_abs() as usize]
        };
        let variables = renumbered.iter().filter(|&&number| number != 0).count();
        let numbers = merged.images.iter().map(number).collect();
        Ok(Cnf { numbers, stored, variables, ..Cnf::default() })
    }

    /// The same as [`Cnf::new`], but trees of XOR gates are parity constraints beside the clauses.
    pub fn with_parities(
        circuit: &'a Circuit,
        asserted: &[Lit],
        named: &[Lit],
    ) -> Result<Self, GateLimit> {
        circuit.check(0)?;
        let (gates, cells) = (circuit.gates(), Cells::new(circuit));
        let asserted = top_clauses(gates, asserted, Splitting::Conjunctions);
        let mut needed = cells.cone(gates, asserted.iter().chain(named).copied());
        let mut is_used = vec![false; gates.len()];
        let mut mark = |lit: Lit| is_used[lit.node()] = true;
        asserted.iter().chain(named).copied().for_each(&mut mark);
        for (node, gate) in gates.iter().enumerate().filter(|entry| needed[entry.0]) {
            match cells.of(node) {
                Some(cell) => cell.inputs.iter().copied().for_each(&mut mark),
                None if matches!(gate, Gate::Xor(..)) => {}
                None => gate.operands().for_each(&mut mark),
            }
        }
        let Parities { rows, is_inner } = Parities::of(circuit, |node| needed[node], &is_used);
        needed.iter_mut().zip(is_inner).for_each(|(needed, is_inner)| *needed &= !is_inner);
        let mut cnf = Cnf::numbered(circuit, cells, needed, asserted, named);
        cnf.parities =
            rows.iter().map(|row| row.iter().map(|&lit| cnf.literal(lit)).collect()).collect();
        Ok(cnf)
    }

    /// Gives a variable to each input, and then to each other node that is `needed`.
    fn numbered(
        circuit: &'a Circuit,
        cells: Cells<'a>,
        mut needed: Vec<bool>,
        asserted: Vec<Lit>,
        named: &[Lit],
    ) -> Self {
        let gates = circuit.gates();
        // Some solvers refuse a file without variables, and all differ on the empty clause.
        needed[0] = circuit.inputs().is_empty()
            || asserted.contains(&Lit::FALSE)
            || named.iter().any(|lit| lit.is_constant());
        let inputs = circuit.inputs().iter().map(|lit| lit.node());
        let others = (0..gates.len()).filter(|&n| needed[n] && gates[n] != Gate::Input);
        let mut numbers = vec![0; gates.len()];
        let mut variables = 0;
        for node in inputs.chain(others) {
            variables += 1;
            numbers[node] = variables as i32;
        }
        Cnf { gates, cells, numbers, asserted, variables, ..Cnf::default() }
    }

    /// The constraints that [`Cnf::with_parities`] keeps apart. An odd number of the literals of
    /// each must hold.
    pub fn parities(&self) -> &[Vec<i32>] {
        &self.parities
    }

    /// The DIMACS literal of an input or a named literal.
    pub fn literal(&self, lit: Lit) -> i32 {
        let variable = self.numbers[lit.node()];
        if lit.is_negated() { -variable } else { variable }
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.variables
    }

    /// The number of clauses.
    pub fn clause_count(&self) -> usize {
        let mut count = 0;
        let Ok(()) = self.try_for_each(|_| {
            count += 1;
            Ok::<_, Infallible>(())
        });
        count
    }

    /// Passes each clause to `sink`, until that fails.
    pub fn try_for_each<E>(&self, mut sink: impl FnMut(&[i32]) -> Result<(), E>) -> Result<(), E> {
        self.owned_clauses(|_, clause| sink(clause))?;
        self.stored
            .split_inclusive(|&lit| lit == 0)
            .try_for_each(|clause| sink(&clause[..clause.len() - 1]))
    }

    /// The clauses that are not stored, each with the variable that it defines, or 0.
    fn owned_clauses<E>(
        &self,
        mut sink: impl FnMut(u32, &[i32]) -> Result<(), E>,
    ) -> Result<(), E> {
        let literal = |lit| self.literal(lit);
        for (node, &gate) in
            self.gates.iter().enumerate().filter(|entry| self.numbers[entry.0] != 0)
        {
            let g = self.numbers[node];
            let sink = |clause: &[i32]| sink(g.unsigned_abs(), clause);
            match self.cells.of(node) {
                Some(cell) if cell.outputs[0].node() == node => cell.define(literal, sink)?,
                Some(_) => {}
                None if matches!(gate, Gate::Xor(..)) && !self.parities.is_empty() => {}
                None => gate.define(g, literal, sink)?,
            }
        }
        let mut clause = Vec::new();
        for &lit in &self.asserted {
            if lit == Lit::TRUE {
                sink(0, &clause)?;
                clause.clear();
            } else {
                clause.push(self.literal(lit));
            }
        }
        Ok(())
    }

    /// Writes the clauses, a line each, without the `p cnf` line.
    pub fn write_clauses(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut digits = itoa::Buffer::new();
        let mut line = Vec::new();
        self.try_for_each(|clause| {
            line.clear();
            for &lit in clause {
                line.extend_from_slice(digits.format(lit).as_bytes());
                line.push(b' ');
            }
            line.extend_from_slice(b"0\n");
            out.write_all(&line)
        })
    }
}

impl Gate {
    /// Passes to `sink` the clauses that make the DIMACS literal `g` equal to this gate, until that
    /// fails. `literal` numbers the operands.
    pub fn define<E>(
        self,
        g: i32,
        literal: impl Fn(Lit) -> i32,
        mut sink: impl FnMut(&[i32]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut operands = self.operands().map(literal);
        let [a, b, c] = [(); 3].map(|()| operands.next().unwrap_or(0));
        let clauses: &[&[i32]] = match self {
            Gate::Input => &[],
            Gate::False | Gate::Copy(Lit::FALSE) => &[&[-g]],
            Gate::Copy(Lit::TRUE) => &[&[g]],
            Gate::Copy(_) => &[&[-g, a], &[g, -a]],
            Gate::And(..) => &[&[-g, a], &[-g, b], &[g, -a, -b]],
            Gate::Xor(..) => &[&[-g, a, b], &[-g, -a, -b], &[g, -a, b], &[g, a, -b]],
            Gate::Ite(..) => &[&[-g, -a, b], &[-g, a, c], &[g, -a, -b], &[g, a, -c]],
            Gate::Majority(..) => {
                &[&[-g, a, b], &[-g, a, c], &[-g, b, c], &[g, -a, -b], &[g, -a, -c], &[g, -b, -c]]
            }
        };
        clauses.iter().try_for_each(|clause| sink(clause))
    }
}

/// Which asserted gates are taken apart.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Splitting {
    Conjunctions,
    /// Those too.
    Parities,
}

/// Splits asserted conjunctions, and turns asserted disjunctions and parities into clauses,
/// so that those gates need no variables.
fn top_clauses(gates: &[Gate], asserted: &[Lit], splitting: Splitting) -> Vec<Lit> {
    let mut clauses = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending: Vec<Lit> = asserted.iter().rev().copied().collect();
    while let Some(lit) = pending.pop() {
        if lit == Lit::TRUE || !seen.insert(lit) {
            continue;
        }
        match gates[lit.node()] {
            Gate::And(a, b) if !lit.is_negated() => pending.extend([b, a]),
            Gate::Xor(a, b) if splitting == Splitting::Parities => {
                let b = b.negate_if(lit.is_negated());
                clauses.extend([a, b, Lit::TRUE, !a, !b, Lit::TRUE]);
            }
            _ => {
                let clause = disjuncts(gates, lit);
                if !clause.windows(2).any(|pair| pair[0] == !pair[1]) {
                    clauses.extend(clause);
                    clauses.push(Lit::TRUE);
                }
            }
        }
    }
    clauses
}

fn disjuncts(gates: &[Gate], lit: Lit) -> Vec<Lit> {
    let (mut clause, mut pending) = (Vec::new(), vec![lit]);
    while let Some(lit) = pending.pop() {
        match gates[lit.node()] {
            Gate::And(a, b)
                if lit.is_negated() && clause.len() + pending.len() < LONGEST_CLAUSE =>
            {
                pending.extend([!a, !b]);
            }
            _ => clause.push(lit),
        }
    }
    clause.sort_unstable();
    clause.dedup();
    clause
}
