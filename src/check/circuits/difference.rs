//! The difference of an equation's sides, as a polynomial in wires.
//!
//! The polynomial of a term equals its value modulo 2^width, and each wire is its own square.

use std::collections::{BTreeMap, HashMap, HashSet};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::translation::Translation;
use super::wires::Bit;
use crate::check::Checked;
use crate::control::Control;
use crate::term::{Op, Term};

/// The most terms of a product, times the bits of a coefficient.
const LARGEST_PRODUCT: u64 = 1 << 28;
/// A higher power stands for its bits.
const HIGHEST_POWER: u64 = 8;

/// The coefficient of each product of wires, which are listed in ascending order.
pub(crate) type Sum = BTreeMap<Vec<u32>, BigInt>;

pub(super) fn power_of_two(exponent: u32) -> BigInt {
    BigInt::from(1) << exponent
}

fn constant(value: impl Into<BigInt>) -> Sum {
    Sum::from([(Vec::new(), value.into())])
}

pub(super) fn add_scaled(mut sum: Sum, factor: impl Into<BigInt>, other: &Sum) -> Sum {
    let factor = factor.into();
    for (wires, coefficient) in other {
        *sum.entry(wires.clone()).or_default() += coefficient * &factor;
    }
    sum
}

pub(super) fn union(a: &[u32], b: &[u32]) -> Vec<u32> {
    let mut wires = [a, b].concat();
    wires.sort_unstable();
    wires.dedup();
    wires
}

/// The number with these bits, lowest first.
pub(super) fn number(bits: &[Bit]) -> Sum {
    let mut sum = Sum::new();
    for (position, &(wire, negated)) in (0..).zip(bits) {
        let plain = if wire == 0 { Sum::new() } else { Sum::from([(vec![wire], 1.into())]) };
        let bit = if negated { add_scaled(constant(1), -1, &plain) } else { plain };
        sum = add_scaled(sum, power_of_two(position), &bit);
    }
    sum
}

/// The same modulo 2^width. A coefficient above half of that in size becomes the least it can.
fn balanced(mut sum: Sum, width: u32) -> Sum {
    let (modulus, half) = (power_of_two(width), power_of_two(width - 1));
    for coefficient in sum.values_mut().filter(|c| c.magnitude() > half.magnitude()) {
        let rest = coefficient.mod_floor(&modulus);
        *coefficient = if rest > half { rest - &modulus } else { rest };
    }
    sum.retain(|_, coefficient| !coefficient.is_zero());
    sum
}

/// A lower and an upper bound on its value.
pub(super) fn bounds(sum: &Sum) -> [BigInt; 2] {
    [BigInt::is_negative, BigInt::is_positive].map(|counts| {
        sum.iter().filter(|(wires, c)| wires.is_empty() || counts(c)).map(|term| term.1).sum()
    })
}

pub(crate) struct Difference {
    /// It is a multiple of 2^width just where the equation holds.
    pub sum: Sum,
    pub width: u32,
    /// The words that stand for their bits in it.
    pub words: Vec<Vec<Bit>>,
}

struct Expansion<'a> {
    translation: &'a Translation<'a>,
    control: &'a Control,
    /// The polynomials of the arithmetic terms. Any other stands for its bits.
    sums: HashMap<Term, Sum>,
    stored_terms: usize,
    words: Vec<Vec<Bit>>,
}

impl Translation<'_> {
    pub fn difference(&self, equation: Term, control: &Control) -> Checked<Difference> {
        let [left, right, _] = self.graph[equation].args;
        let (mut needed, mut pending) = (HashSet::new(), vec![left, right]);
        while let Some(term) = pending.pop() {
            if self.may_expand(term) && needed.insert(term) {
                pending
                    .extend(self.graph[term].operands().iter().chain(self.definitions.get(&term)));
            }
        }
        let (sums, words) = Default::default();
        let mut expansion = Expansion { translation: self, control, sums, stored_terms: 0, words };
        for &term in self.order.iter().filter(|term| needed.contains(term)) {
            expansion.visit(term)?;
        }
        let width = self.graph.width(left);
        let sum = balanced(add_scaled(expansion.sum(left), -1, &expansion.sum(right)), width);
        Ok(Difference { sum, width, words: expansion.words })
    }

    fn may_expand(&self, term: Term) -> bool {
        let node = &self.graph[term];
        match node.op {
            _ if node.width() == 1 => false,
            Op::Add | Op::Neg | Op::Mul | Op::Pow(..=HIGHEST_POWER) => true,
            Op::Not | Op::Concat | Op::Extract(0) | Op::SignExtend | Op::Ite | Op::Var(_) => true,
            Op::Shl => self.graph.value(node.args[1]).is_some(),
            _ => false,
        }
    }
}

impl Expansion<'_> {
    fn visit(&mut self, term: Term) -> Checked<()> {
        let Translation { graph, definitions, .. } = self.translation;
        let (node, [a, b, c]) = (graph[term], graph[term].args);
        let mut below = node.operands().iter().chain(definitions.get(&term));
        let is_above_arithmetic = below.any(|operand| self.sums.contains_key(operand));
        let sum = match node.op {
            Op::Add => add_scaled(self.sum(a), 1, &self.sum(b)),
            Op::Neg => add_scaled(Sum::new(), -1, &self.sum(a)),
            Op::Mul => product(&self.sum(a), &self.sum(b), node.width())?,
            Op::Pow(exponent) => {
                let base = self.sum(a);
                (0..exponent)
                    .try_fold(constant(1), |power, _| product(&power, &base, node.width()))?
            }
            _ if !is_above_arithmetic => return Ok(()),
            Op::Var(_) => self.sum(definitions[&term]),
            Op::Extract(0) => self.sum(a),
            Op::Not => add_scaled(constant(-1), -1, &self.sum(a)),
            Op::Shl => {
                let count = graph.value(b).and_then(ToPrimitive::to_u32).unwrap_or(node.width());
                add_scaled(Sum::new(), power_of_two(count.min(node.width())), &self.sum(a))
            }
            Op::Ite => {
                let otherwise = self.sum(c);
                let change = add_scaled(self.sum(b), -1, &otherwise);
                add_scaled(otherwise, 1, &product(&self.sum(a), &change, node.width())?)
            }
            Op::Concat => {
                add_scaled(self.exact(b, false), power_of_two(graph.width(b)), &self.sum(a))
            }
            Op::SignExtend => self.exact(a, true),
            _ => return Ok(()),
        };
        self.stored_terms += sum.len();
        self.sums.insert(term, balanced(sum, node.width()));
        super::check_size(self.stored_terms, node.width(), self.control)
    }

    fn sum(&mut self, term: Term) -> Sum {
        self.sums.get(&term).cloned().unwrap_or_else(|| self.of_bits(term))
    }

    fn of_bits(&mut self, term: Term) -> Sum {
        let bits = &self.translation.bits[term.index()];
        self.words.push(bits.clone());
        balanced(number(bits), bits.len() as u32 + 1)
    }

    /// A polynomial that equals the term's value as an integer, signed or not.
    fn exact(&mut self, term: Term, is_signed: bool) -> Sum {
        let bits = &self.translation.bits[term.index()];
        let modulus = power_of_two(bits.len() as u32);
        let least = if is_signed { -&modulus / 2 } else { BigInt::ZERO };
        if let Some(sum) = self.sums.get(&term) {
            let [low, high] = bounds(sum).map(|bound| (bound - &least).div_floor(&modulus));
            if low == high {
                return add_scaled(sum.clone(), -low, &constant(modulus));
            }
        }
        let sign = if is_signed { number(&bits[bits.len() - 1..]) } else { Sum::new() };
        add_scaled(self.of_bits(term), -modulus, &sign)
    }
}

fn product(a: &Sum, b: &Sum, width: u32) -> Checked<Sum> {
    let (a, b) = (balanced(a.clone(), width), balanced(b.clone(), width));
    if (a.len() * b.len()) as u64 > LARGEST_PRODUCT / u64::from(width.max(256)) {
        return Err("a product of the equation has too many terms");
    }
    let mut product = Sum::new();
    for (left, x) in &a {
        for (right, y) in &b {
            *product.entry(union(left, right)).or_default() += x * y;
        }
    }
    Ok(balanced(product, width))
}
