//! The input's own terms as wires. The order in which wires are made is part of the format.
//!
//! Every solution of the input gives the free wires values under which each term has its bits
//! and every asserted bit is 1. An operator that has no gates here gets free wires.

use std::collections::HashMap;

use num_traits::ToPrimitive;

use super::wires::{Bit, ONE, Wires, ZERO, not};
use crate::check::Checked;
use crate::control::Control;
use crate::system::System;
use crate::term::{Graph, Op, Term};

const AND: u8 = 0b1000_1000;
const OR: u8 = 0b1110_1110;
/// Also the XOR of two, if the third input is 0.
const PARITY: u8 = 0b1001_0110;
const MAJORITY: u8 = 0b1110_1000;
/// The second input if the first is 1, and else the third.
const CHOICE: u8 = 0b1101_1000;
/// Words that only rearrange bits make no wire. This many of their bits count as a gate.
const BITS_PER_GATE: usize = 8;

pub(crate) struct Translation<'a> {
    pub(super) graph: &'a Graph,
    control: &'a Control,
    pub wires: Wires,
    /// The bits of each term, lowest first. Empty for a term that has not been reached.
    pub(super) bits: Vec<Vec<Bit>>,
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
    pub fn of(system: &'a System, control: &'a Control) -> Checked<Translation<'a>> {
        if system.is_rational() {
            return Err("a circuit needs bit-vectors");
        }
        let graph = &system.graph;
        let mut this = Translation {
            graph,
            control,
            wires: Wires::new(),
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
        if self.order.len().is_multiple_of(64) { self.check_limits() } else { Ok(()) }
    }

    fn check_limits(&self) -> Checked<()> {
        let size = self.wires.gates.len() + self.stored_bits / BITS_PER_GATE;
        if size > self.control.gate_limit(false) || self.control.is_interrupted() {
            return Err("the input's circuit is past the limit of gates, memory or time");
        }
        Ok(())
    }

    fn operator(&mut self, term: Term) -> Checked<Vec<Bit>> {
        let (graph, node) = (self.graph, self.graph[term]);
        let width = node.width() as usize;
        if let Op::Extract(low) = node.op {
            return Ok(self.bits[node.args[0].index()][low as usize..][..width].to_vec());
        }
        let operand = |i: usize| node.operands().get(i).map(|t| self.bits[t.index()].clone());
        let [a, b, c] = [0, 1, 2].map(|i| operand(i).unwrap_or_default());
        let count = node.operands().get(1).and_then(|&count| graph.value(count));
        let count = count.map(|count| count.to_usize().unwrap_or(width).min(width));
        let negated = |bits: &[Bit]| bits.iter().copied().map(not).collect::<Vec<Bit>>();
        let extended = |bits: &[Bit], fill: Bit| [bits, &vec![fill; width - bits.len()]].concat();
        Ok(match (node.op, count) {
            _ if let Some(value) = graph.value(term) => {
                (0..width as u64).map(|position| (0, value.bit(position))).collect()
            }
            (Op::Not, _) => negated(&a),
            (Op::And, _) => self.bitwise(AND, &a, &b),
            (Op::Or, _) => self.bitwise(OR, &a, &b),
            (Op::Xor, _) => self.bitwise(PARITY, &a, &b),
            (Op::Ite, _) => {
                (0..width).map(|i| self.wires.make(CHOICE, [a[0], b[i], c[i]])).collect()
            }
            (Op::Concat, _) => [b, a].concat(),
            (Op::SignExtend, _) => extended(&a, a[a.len() - 1]),
            (Op::Shl, Some(count)) => [&vec![ZERO; count], &a[..width - count]].concat(),
            (Op::Lshr, Some(count)) => extended(&a[count..], ZERO),
            (Op::Ashr, Some(count)) => extended(&a[count..], a[width - 1]),
            (Op::Add, _) => self.add(&a, &b, ZERO),
            (Op::Neg, _) => self.add(&negated(&a), &vec![ZERO; width], ONE),
            (Op::Mul, _) => self.multiply(&a, &b)?,
            (Op::Pow(2), _) => self.multiply(&a, &a)?,
            (Op::Eq, _) => {
                let differences = self.bitwise(PARITY, &a, &b).into_iter();
                vec![differences.fold(ONE, |all, bit| self.wires.make(AND, [all, not(bit), ZERO]))]
            }
            (Op::Ult | Op::Slt, _) => {
                let mut less = ZERO;
                for (i, (&x, &y)) in a.iter().zip(&b).enumerate() {
                    let is_sign = node.op == Op::Slt && i + 1 == a.len();
                    let (x, y) = if is_sign { (y, x) } else { (x, y) };
                    less = self.wires.make(MAJORITY, [not(x), y, less]);
                }
                vec![less]
            }
            _ => {
                let bits: Vec<Bit> = (0..width).map(|_| self.wires.push(None)).collect();
                self.free.push(bits.iter().map(|bit| bit.0).collect());
                bits
            }
        })
    }

    fn bitwise(&mut self, table: u8, a: &[Bit], b: &[Bit]) -> Vec<Bit> {
        a.iter().zip(b).map(|(&x, &y)| self.wires.make(table, [x, y, ZERO])).collect()
    }

    fn add(&mut self, a: &[Bit], b: &[Bit], mut carry: Bit) -> Vec<Bit> {
        let mut sum = Vec::new();
        for (&x, &y) in a.iter().zip(b) {
            sum.push(self.wires.make(PARITY, [x, y, carry]));
            carry = self.wires.make(MAJORITY, [x, y, carry]);
        }
        sum
    }

    fn multiply(&mut self, a: &[Bit], b: &[Bit]) -> Checked<Vec<Bit>> {
        let mut product = vec![ZERO; a.len()];
        for (shift, &factor) in b.iter().enumerate().filter(|entry| *entry.1 != ZERO) {
            self.check_limits()?;
            let row = self.bitwise(AND, a, &vec![factor; a.len() - shift]);
            let high = self.add(&product[shift..], &row, ZERO);
            product[shift..].copy_from_slice(&high);
        }
        Ok(product)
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
