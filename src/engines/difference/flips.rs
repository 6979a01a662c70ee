//! The Boolean problem for one lowest differing bit.
//!
//! A term's *mirror* has each second variable replaced by its pair's first variable. The two agree below the
//! bit, and the term *flips* if they differ in it. A bit that rests on carries is left free, so
//! every solution of the problem gives one of this circuit.

use bv2sat_encoders::{Circuit, Lit};
use num_traits::Zero;

use super::pairs::Apart;
use crate::term::{Graph, Op, Problem, Term};

/// What is tracked of a term: its bit 0, the bit in question, and whether that flips.
#[derive(Clone, Copy)]
struct Bits {
    low: Lit,
    top: Lit,
    flips: Lit,
    has_second: bool,
}

pub(super) struct Level {
    pub circuit: Circuit,
    pub asserted: Vec<Lit>,
    bit: u32,
    /// `None` for a term in which a second variable meets an operator that carries downwards.
    terms: Vec<Option<Bits>>,
}

impl Level {
    /// The `mirrored` equations are those whose mirror is an identity.
    pub fn new(
        problem: &Problem,
        cone: &[Term],
        apart: &Apart,
        mirrored: &[Term],
        bit: u32,
    ) -> Level {
        let graph = &problem.graph;
        let circuit = Circuit::new(usize::MAX);
        let mut level =
            Level { circuit, asserted: Vec::new(), bit, terms: vec![None; graph.len()] };
        let mut any_flips = Lit::FALSE;
        for &[x, y] in &apart.pairs {
            let first = level.terms[x.index()].unwrap_or_else(|| level.free());
            let flips = if bit < graph.width(x) { level.circuit.input() } else { Lit::FALSE };
            let top = level.circuit.xor(first.top, flips);
            let low = if bit == 0 { top } else { first.low };
            level.terms[x.index()] = Some(first);
            level.terms[y.index()] = Some(Bits { low, top, flips, has_second: true });
            any_flips = level.circuit.or(any_flips, flips);
        }
        level.asserted.push(any_flips);
        for &term in cone {
            if level.terms[term.index()].is_none() {
                level.terms[term.index()] = level.operator(graph, term);
            }
        }
        for &constraint in &problem.constraints {
            let sides = graph[constraint].args.map(|side| level.terms[side.index()]);
            if let (Op::Eq, [Some(a), Some(b), _]) = (graph[constraint].op, sides) {
                level.asserted.push(!level.circuit.xor(a.low, b.low));
                if mirrored.contains(&constraint) {
                    level.asserted.push(!level.circuit.xor(a.flips, b.flips));
                }
            } else if let Some(truth) = level.terms[constraint.index()] {
                level.asserted.push(truth.low);
            }
        }
        level
    }

    /// The bits of a term without seconds, about which nothing is known.
    fn free(&mut self) -> Bits {
        let low = self.circuit.input();
        self.carried(low, Lit::FALSE, false)
    }

    /// The bits of a sum or a product.
    fn carried(&mut self, low: Lit, flips: Lit, has_second: bool) -> Bits {
        let top = if self.bit == 0 { low } else { self.circuit.input() };
        Bits { low, top, flips, has_second }
    }

    fn operator(&mut self, graph: &Graph, term: Term) -> Option<Bits> {
        let node = graph[term];
        if let Some(value) = graph.value(term) {
            let [low, top] = [0, self.bit].map(|bit| Lit::from(value.bit(bit.into())));
            return Some(Bits { low, top, flips: Lit::FALSE, has_second: false });
        }
        let mut operands = Vec::new();
        for operand in node.operands() {
            operands.push(self.terms[operand.index()]?);
        }
        let has_second = operands.iter().any(|operand| operand.has_second);
        let mut bits = match (node.op, &operands[..]) {
            (Op::And, &[a, b]) => self.bitwise(Circuit::and, a, b),
            (Op::Mul, &[a, b]) if self.bit == 0 => self.bitwise(Circuit::and, a, b),
            (Op::Or, &[a, b]) => self.bitwise(Circuit::or, a, b),
            (Op::Xor, &[a, b]) => self.bitwise(Circuit::xor, a, b),
            (Op::Not, &[a]) => Bits { low: !a.low, top: !a.top, ..a },
            (Op::Eq, &[a, b]) if graph.width(node.args[0]) == 1 => {
                self.bitwise(|circuit, a, b| !circuit.xor(a, b), a, b)
            }
            (Op::Add, &[a, b]) => {
                let sum = self.bitwise(Circuit::xor, a, b);
                self.carried(sum.low, sum.flips, has_second)
            }
            (Op::Neg, &[a]) => self.carried(a.low, a.flips, has_second),
            // Above bit 0, a flip is the derivative modulo 2.
            (Op::Mul, &[a, b]) => {
                let parts = [self.circuit.and(a.flips, b.low), self.circuit.and(b.flips, a.low)];
                let (low, flips) =
                    (self.circuit.and(a.low, b.low), self.circuit.xor(parts[0], parts[1]));
                self.carried(low, flips, has_second)
            }
            (Op::Pow(exponent @ 1..), &[a]) => {
                let slope = match exponent {
                    _ if self.bit == 0 || exponent == 1 => Lit::TRUE,
                    _ if exponent % 2 == 1 => a.low,
                    _ => Lit::FALSE,
                };
                let flips = self.circuit.and(a.flips, slope);
                self.carried(a.low, flips, has_second)
            }
            (Op::Shl, &[a, _]) if let Some(count) = graph.value(node.args[1]) => {
                match count.is_zero() {
                    true => a,
                    false => self.carried(Lit::FALSE, Lit::FALSE, has_second),
                }
            }
            (Op::Extract(0), &[a]) => a,
            (Op::Concat, &[_, low]) | (Op::SignExtend, &[low]) => {
                let inner = node.operands()[node.operands().len() - 1];
                if self.bit < graph.width(inner) {
                    low
                } else {
                    self.carried(low.low, Lit::FALSE, has_second)
                }
            }
            (Op::Ite, &[condition, a, b]) if !condition.has_second => {
                self.bitwise(|circuit, a, b| circuit.ite(condition.low, a, b), a, b)
            }
            _ if has_second => return None,
            _ => self.free(),
        };
        // A term that ends below the bit equals its mirror.
        if self.bit >= node.width() {
            bits.flips = Lit::FALSE;
        }
        Some(Bits { has_second, ..bits })
    }

    fn bitwise(&mut self, gate: impl Fn(&mut Circuit, Lit, Lit) -> Lit, a: Bits, b: Bits) -> Bits {
        let circuit = &mut self.circuit;
        let mirrors = [a, b].map(|side| circuit.xor(side.top, side.flips));
        let (top, mirror) = (gate(circuit, a.top, b.top), gate(circuit, mirrors[0], mirrors[1]));
        Bits {
            low: gate(circuit, a.low, b.low),
            top,
            flips: circuit.xor(top, mirror),
            has_second: true,
        }
    }
}
