//! Groups of nodes that have better clauses than those of their gates.
//!
//! The gates stay the meaning of a circuit, for whatever evaluates it. A cell only says how its
//! outputs are written as clauses.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::circuit::{Circuit, Gate, Lit};

/// Clauses over the pins of a cell, which are numbered from 1. Each ends with 0.
pub(crate) type Template = Arc<[i32]>;

/// Given the inputs, unit propagation on the clauses finds every output.
#[derive(Clone, Debug)]
pub(crate) struct Cell {
    /// The first pins. They are earlier nodes than any output.
    pub inputs: Vec<Lit>,
    /// The other pins, each a node of its own.
    pub outputs: Vec<Lit>,
    pub clauses: Template,
}

impl Cell {
    /// Passes its clauses to `sink`, without those that constant or repeated inputs make true.
    pub fn define<E>(
        &self,
        literal: impl Fn(Lit) -> i32,
        mut sink: impl FnMut(&[i32]) -> Result<(), E>,
    ) -> Result<(), E> {
        let pins = [&self.inputs[..], &self.outputs].concat();
        for template in self.clauses.split_inclusive(|&pin| pin == 0) {
            let mut lits: SmallVec<[Lit; 16]> = (template[..template.len() - 1].iter())
                .map(|&pin| pins[pin.unsigned_abs() as usize - 1].negate_if(pin < 0))
                .filter(|&lit| lit != Lit::FALSE)
                .collect();
            lits.sort_unstable();
            lits.dedup();
            if !lits.contains(&Lit::TRUE) && !lits.windows(2).any(|pair| pair[0] == !pair[1]) {
                sink(&lits.into_iter().map(&literal).collect::<SmallVec<[i32; 16]>>())?;
            }
        }
        Ok(())
    }
}

/// The cells of a circuit, by their outputs.
#[derive(Debug, Default)]
pub(crate) struct Cells<'a>(FxHashMap<usize, &'a Cell>);

impl<'a> Cells<'a> {
    pub fn new(circuit: &'a Circuit) -> Cells<'a> {
        let outputs = |cell: &'a Cell| cell.outputs.iter().map(move |lit| (lit.node(), cell));
        Cells(circuit.cells.iter().flat_map(outputs).collect())
    }

    pub fn of(&self, node: usize) -> Option<&'a Cell> {
        self.0.get(&node).copied()
    }

    /// For each node, whether the clauses for some `roots` mention it.
    pub fn cone(&self, gates: &[Gate], roots: impl IntoIterator<Item = Lit>) -> Vec<bool> {
        let (mut needed, mut is_done) = (vec![false; gates.len()], vec![false; gates.len()]);
        roots.into_iter().for_each(|root| needed[root.node()] = true);
        for (node, gate) in gates.iter().enumerate().rev() {
            if !needed[node] || is_done[node] {
                continue;
            }
            match self.of(node) {
                Some(Cell { inputs, outputs, .. }) => {
                    inputs.iter().chain(outputs).for_each(|lit| needed[lit.node()] = true);
                    outputs.iter().for_each(|lit| is_done[lit.node()] = true);
                }
                None => gate.operands().for_each(|lit| needed[lit.node()] = true),
            }
        }
        needed
    }
}
