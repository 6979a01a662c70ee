//! Tseitin's transformation, and DIMACS output.
//!
//! Each gate is defined in both directions, so its variable is a function of the inputs.
//! The inputs are variables 1 to n. Clauses are produced on demand, unless they were compacted.

mod inlining;
mod merging;

use std::convert::Infallible;
use std::io::{self, Write};

use rustc_hash::FxHashSet;

use self::inlining::Clauses;
use self::merging::{image, merge};
use crate::circuit::{Circuit, Gate, GateLimit, Lit};

/// The longest clause that a disjunction is flattened to.
const LONGEST_CLAUSE: usize = 64;
/// Compacting takes microseconds and some hundred bytes for each gate, so a larger circuit goes
/// without.
const MOST_COMPACTED: usize = 1 << 18;

/// The clauses that say that some literals of a circuit hold.
#[derive(Debug)]
pub struct Cnf<'a> {
    gates: &'a [Gate],
    /// Each node's DIMACS literal, or 0.
    numbers: Vec<i32>,
    /// The asserted clauses, each ended by [`Lit::TRUE`].
    asserted: Vec<Lit>,
    /// Compacted clauses, each ended by 0, in the place of the gates and the asserted clauses.
    stored: Vec<i32>,
    variables: usize,
}

impl<'a> Cnf<'a> {
    /// Asserts the literals `asserted`. Every input gets a variable, and so does each of `named`.
    pub fn new(circuit: &'a Circuit, asserted: &[Lit], named: &[Lit]) -> Result<Self, GateLimit> {
        circuit.check(0)?;
        let gates = circuit.gates();
        let asserted = top_clauses(gates, asserted);
        let mut needed = circuit.cone(asserted.iter().chain(named).copied());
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
        Ok(Cnf { gates, numbers, asserted, stored: Vec::new(), variables })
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
        for &lit in named.iter().chain(merged.circuit.inputs()).chain(&[Lit::FALSE]) {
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
        Ok(Cnf { gates: &[], numbers, asserted: Vec::new(), stored, variables })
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
        for (&gate, &g) in self.gates.iter().zip(&self.numbers).filter(|(_, g)| **g != 0) {
            gate.define(g, |lit| self.literal(lit), |clause| sink(g.unsigned_abs(), clause))?;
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

/// Splits asserted conjunctions, and turns asserted disjunctions and parities into clauses,
/// so that those gates need no variables.
fn top_clauses(gates: &[Gate], asserted: &[Lit]) -> Vec<Lit> {
    let mut clauses = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending: Vec<Lit> = asserted.iter().rev().copied().collect();
    while let Some(lit) = pending.pop() {
        if lit == Lit::TRUE || !seen.insert(lit) {
            continue;
        }
        match gates[lit.node()] {
            Gate::And(a, b) if !lit.is_negated() => pending.extend([b, a]),
            Gate::Xor(a, b) => {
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
