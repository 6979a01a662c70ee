//! Equations of words, as polynomials in the wires of their bits.
//!
//! The polynomial of a term equals its value modulo 2^width. Sums and products are expanded, and
//! any other term stands for its bits. So does an arithmetic one that is widened and might wrap.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;
use rustc_hash::FxHashMap;

use super::claim::{Claim, Subject};
use super::polynomial::Polynomial;
use crate::budget::{Budget, Stop};
use crate::netlist::{Signal, Wire};
use crate::term::{Graph, Op, Term};

/// The most terms times bits of a coefficient in one product: that of two words of 512 bits.
const LARGEST_PRODUCT: u64 = 1 << 28;
/// Higher powers of words have too many terms.
const HIGHEST_POWER: u64 = 8;
const WORK_PER_TERM: u64 = 50;

/// Which terms of a graph are expanded.
pub(super) struct Words<'a> {
    graph: &'a Graph,
    is_arithmetic: Vec<bool>,
}

impl<'a> Words<'a> {
    pub fn new(graph: &'a Graph) -> Words<'a> {
        let mut is_arithmetic = vec![false; graph.len()];
        for index in 0..graph.len() {
            let node = &graph[Term::at(index)];
            is_arithmetic[index] = match node.op {
                _ if node.width() == 1 => false,
                Op::Add | Op::Neg | Op::Mul | Op::Pow(..=HIGHEST_POWER) => true,
                Op::Not | Op::Concat | Op::Extract(0) | Op::SignExtend | Op::Ite => {
                    node.operands().iter().any(|operand| is_arithmetic[operand.index()])
                }
                _ => false,
            };
        }
        Words { graph, is_arithmetic }
    }

    /// The terms whose bits the claims of these equations may need, operands first.
    pub fn below(&self, equations: &[Term]) -> Vec<Term> {
        let mut terms = std::collections::BTreeSet::new();
        let mut pending = Vec::new();
        equations.iter().for_each(|&term| pending.extend(self.graph[term].operands()));
        while let Some(term) = pending.pop() {
            if terms.insert(term) && self.is_arithmetic[Term::index(term)] {
                pending.extend(self.graph[term].operands());
            }
        }
        terms.into_iter().collect()
    }

    /// The claim that an equation always holds.
    pub fn claim(
        &self,
        equation: Term,
        bits: &FxHashMap<Term, Vec<Signal>>,
        budget: &mut Budget,
    ) -> Result<Claim, Stop> {
        let terms = self.below(&[equation]);
        let mut uses: FxHashMap<Term, usize> = FxHashMap::default();
        let expanded = terms.iter().filter(|term| self.is_arithmetic[term.index()]);
        for operand in expanded.chain([&equation]).flat_map(|&term| self.graph[term].operands()) {
            *uses.entry(*operand).or_default() += 1;
        }
        let mut expansion =
            Expansion { words: self, bits, uses, known: FxHashMap::default(), outputs: Vec::new() };
        for term in terms {
            let polynomial = expansion.expand(term, budget)?;
            budget.spend(WORK_PER_TERM * polynomial.len() as u64)?;
            expansion.known.insert(term, polynomial.balanced(self.graph.width(term)));
        }
        let [left, right, _] = self.graph[equation].args;
        let difference = expansion.take(left).plus(expansion.take(right).negated());
        let subject = Subject::Equation(bits[&equation][0]);
        Ok(Claim::new(difference, self.graph.width(left), expansion.outputs, subject))
    }
}

struct Expansion<'a> {
    words: &'a Words<'a>,
    bits: &'a FxHashMap<Term, Vec<Signal>>,
    /// How often each polynomial is still needed.
    uses: FxHashMap<Term, usize>,
    known: FxHashMap<Term, Polynomial>,
    /// The words that stand for their bits.
    outputs: Vec<Vec<Wire>>,
}

impl Expansion<'_> {
    fn take(&mut self, term: Term) -> Polynomial {
        let uses = self.uses.entry(term).or_default();
        *uses = uses.saturating_sub(1);
        let polynomial =
            if *uses == 0 { self.known.remove(&term) } else { self.known.get(&term).cloned() };
        polynomial.unwrap_or_else(|| self.of_bits(term))
    }

    fn of_bits(&mut self, term: Term) -> Polynomial {
        let bits = &self.bits[&term];
        self.outputs.push(bits.iter().map(|bit| bit.wire).collect());
        Polynomial::of_bits(bits)
    }

    fn expand(&mut self, term: Term, budget: &mut Budget) -> Result<Polynomial, Stop> {
        let graph = self.words.graph;
        let (node, [a, b, c]) = (graph[term], graph[term].args);
        let mut product = |x: &Polynomial, y: &Polynomial| {
            let terms = (x.len() * y.len()) as u64;
            if terms * u64::from(node.width().max(256)) > LARGEST_PRODUCT {
                return Err(Stop::Exhausted);
            }
            budget.spend(WORK_PER_TERM * terms).map(|()| x.times(y))
        };
        Ok(match node.op {
            _ if !self.words.is_arithmetic[term.index()] => self.of_bits(term),
            Op::Add => self.take(a).plus(self.take(b)),
            Op::Neg => self.take(a).negated(),
            Op::Not => self.take(a).negated().plus(Polynomial::constant(-1)),
            Op::Mul => product(&self.take(a), &self.take(b))?,
            Op::Pow(exponent) => {
                let (base, mut power) = (self.take(a), Polynomial::constant(1));
                for _ in 0..exponent {
                    power = product(&power, &base)?.balanced(node.width());
                }
                power
            }
            Op::Ite => {
                let otherwise = self.take(c);
                let change = self.take(b).plus(otherwise.clone().negated());
                product(&self.take(a), &change)?.plus(otherwise)
            }
            Op::Concat => {
                let weight = Polynomial::constant(BigInt::one() << graph.width(b));
                product(&self.take(a), &weight)?.plus(self.exact(b, false))
            }
            Op::SignExtend => self.exact(a, true),
            _ => self.take(a),
        })
    }

    /// A polynomial that equals a term's value as an integer, signed or not.
    fn exact(&mut self, term: Term, is_signed: bool) -> Polynomial {
        let modulus = BigInt::one() << self.words.graph.width(term);
        let floor = if is_signed { -(&modulus >> 1u8) } else { BigInt::ZERO };
        let polynomial = self.take(term);
        let (least, most) = polynomial.range();
        let wraps = |value: BigInt| (value - &floor).div_floor(&modulus);
        let wraps = [wraps(least), wraps(most)];
        if wraps[0] == wraps[1] {
            return polynomial.plus(Polynomial::constant(-&wraps[0] * &modulus));
        }
        let unsigned = self.of_bits(term);
        match self.bits[&term].last() {
            Some(&sign) if is_signed => {
                unsigned.plus(Polynomial::of_bits(&[sign]).times(&Polynomial::constant(-modulus)))
            }
            _ => unsigned,
        }
    }
}
