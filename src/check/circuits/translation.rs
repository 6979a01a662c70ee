//! The input's own terms as wires. The order in which wires are made is part of the format.
//!
//! Every solution of the input gives the free wires values under which each term has its bits
//! and every asserted bit is 1. An operator that has no gates gets free wires.

use std::collections::HashMap;

use super::wires::{Bit, Wires};
use crate::check::Checked;
use crate::control::Control;
use crate::system::System;
use crate::term::{Graph, Op, Term};

/// Words that only rearrange bits make no wire. This many of their bits count as a gate.
const BITS_PER_GATE: usize = 8;

/// Which gates the terms get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Gates {
    /// For the rule `circuit`: no gate is shared, and quotients, tables, higher powers and shifts by
    /// words have none.
    Plain,
    /// Every operator has gates, and equal gates are one wire.
    Complete,
}

pub(crate) struct Translation<'a> {
    pub(super) kind: Gates,
    pub(super) graph: &'a Graph,
    control: &'a Control,
    pub wires: Wires,
    /// The bits of each term, lowest first. Empty for a term that has not been reached.
    pub bits: Vec<Vec<Bit>>,
    stored_bits: usize,
    /// The terms that have bits, each after its operands or its definition.
    pub(super) order: Vec<Term>,
    /// The variables that have the bits of a term that they are asserted to equal.
    pub(super) definitions: HashMap<Term, Term>,
    pub asserted: Vec<Bit>,
    /// The free wires, word by word.
    pub free: Vec<Vec<u32>>,
    /// Each equation between words, with the bit that says whether it holds.
    pub equations: Vec<(Term, Bit)>,
}

impl<'a> Translation<'a> {
    pub fn of(system: &'a System, kind: Gates, control: &'a Control) -> Checked<Self> {
        if system.is_rational() {
            return Err("a circuit needs bit-vectors");
        }
        let graph = &system.graph;
        let mut this = Translation {
            kind,
            graph,
            control,
            wires: Wires::new(kind == Gates::Complete),
            bits: vec![Vec::new(); graph.len()],
            stored_bits: 0,
            order: Vec::new(),
            definitions: HashMap::new(),
            asserted: Vec::new(),
            free: Vec::new(),
            equations: Vec::new(),
        };
        let conjuncts = conjuncts(system);
        for &conjunct in conjuncts.iter().filter(|&&conjunct| graph[conjunct].op == Op::Eq) {
            let [a, b, _] = graph[conjunct].args;
            let is_open = |term: Term| {
                matches!(graph[term].op, Op::Var(_)) && this.bits[term.index()].is_empty()
            };
            match (is_open(a), is_open(b)) {
                (true, _) => this.define(a, b)?,
                (_, true) => this.define(b, a)?,
                _ => {}
            }
        }
        for conjunct in conjuncts {
            this.reach(conjunct)?;
            this.asserted.push(this.bits[conjunct.index()][0]);
        }
        Ok(this)
    }

    /// Gives a variable the bits of its value, unless that depends on it.
    fn define(&mut self, variable: Term, value: Term) -> Checked<()> {
        self.reach(value)?;
        if self.bits[variable.index()].is_empty() {
            self.definitions.insert(variable, value);
            self.store(variable, self.bits[value.index()].clone())?;
        }
        Ok(())
    }

    /// Gives bits to a term and to all below it, depth first from left to right.
    fn reach(&mut self, root: Term) -> Checked<()> {
        let mut path = vec![root];
        while let Some(&term) = path.last().filter(|_| self.bits[root.index()].is_empty()) {
            let operands = self.graph[term].operands();
            if let Some(&next) = operands.iter().find(|t| self.bits[t.index()].is_empty()) {
                path.push(next);
                continue;
            }
            let bits = self.operator(term)?;
            if self.graph[term].op == Op::Eq && self.graph.width(operands[0]) > 1 {
                self.equations.push((term, bits[0]));
            }
            self.store(term, bits)?;
            path.pop();
        }
        Ok(())
    }

    fn store(&mut self, term: Term, bits: Vec<Bit>) -> Checked<()> {
        self.stored_bits += bits.len();
        self.bits[term.index()] = bits;
        self.order.push(term);
        self.check_limits()
    }

    pub(super) fn check_limits(&self) -> Checked<()> {
        let size = self.wires.gates.len() + self.stored_bits / BITS_PER_GATE;
        if size > self.control.gate_limit(false) || self.control.is_interrupted() {
            return Err("the input's circuit is past the limit of gates, memory or time");
        }
        Ok(())
    }
}

/// The constraints, with each conjunction split in its place.
fn conjuncts(system: &System) -> Vec<Term> {
    let (mut conjuncts, mut is_seen) = (Vec::new(), vec![false; system.graph.len()]);
    let mut pending: Vec<Term> = system.stated_terms().into_iter().rev().collect();
    while let Some(term) = pending.pop() {
        let node = system.graph[term];
        match node.op {
            _ if std::mem::replace(&mut is_seen[term.index()], true) => {}
            Op::And => pending.extend([node.args[1], node.args[0]]),
            _ => conjuncts.push(term),
        }
    }
    conjuncts
}
