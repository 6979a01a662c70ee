//! The integers modulo any number, written in words and remainders.
//!
//! A residue is a word that holds its least representative, from 0 to m - 1. Each operator takes
//! residues to a residue, so the evaluator, the formats and the engines need know nothing of them.
//! [`Modulus::read`] finds the operators again, for the algebra that does.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::{Graph, MAX_WIDTH, Op, Term};

/// The most bits of a residue, since a product has twice as many.
const WIDEST: u32 = MAX_WIDTH / 2;

/// A number from 2 up.
#[derive(Clone, Debug)]
pub(crate) struct Modulus {
    value: BigUint,
    width: u32,
    /// Numbers that it was written with, which may share factors with it.
    pub hints: Vec<BigUint>,
}

impl PartialEq for Modulus {
    fn eq(&self, other: &Modulus) -> bool {
        self.value == other.value
    }
}

/// What a term does to residues.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Arithmetic {
    /// The variable at this position, or 0 if its word is no residue.
    Variable(usize),
    Negation(Term),
    Sum(Term, Term),
    Product(Term, Term),
}

impl Modulus {
    pub fn new(value: BigUint) -> Result<Modulus, &'static str> {
        if value.bits() < 2 {
            return Err("a modulus must be at least 2");
        }
        match u32::try_from((&value - 1u8).bits()) {
            Ok(width @ ..=WIDEST) => Ok(Modulus { value, width, hints: Vec::new() }),
            _ => Err("this modulus is past the limit of 2^32768"),
        }
    }

    pub fn value(&self) -> &BigUint {
        &self.value
    }

    /// The bits of a residue.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// Whether every word of that width is a residue, so that the operators are those of words.
    pub fn is_power_of_two(&self) -> bool {
        self.value.count_ones() == 1
    }

    pub fn constant(&self, graph: &mut Graph, value: &BigUint) -> Term {
        graph.constant(value % &self.value, self.width)
    }

    /// A variable as a residue, and the condition that its word is one, unless all words are.
    ///
    /// Other words count as 0. So any set of constraints is solvable with the conditions if it is
    /// without them, and neither a core nor a certificate has to name them.
    pub fn variable(&self, graph: &mut Graph, index: usize) -> (Term, Option<Term>) {
        let word = graph.variable(index, self.width);
        if self.is_power_of_two() {
            return (word, None);
        }
        let [end, zero] =
            [self.value.clone(), BigUint::ZERO].map(|n| graph.constant(n, self.width));
        let range = graph.make(Op::Ult, &[word, end]);
        (graph.make(Op::Ite, &[range, word, zero]), Some(range))
    }

    /// The residue of an unsigned word of any width.
    pub fn reduce(&self, graph: &mut Graph, word: Term) -> Term {
        let rest = graph.divided_by_number(Op::Urem, word, &self.value);
        graph.resized(rest, self.width)
    }

    pub fn negate(&self, graph: &mut Graph, a: Term) -> Term {
        if let Some(value) = graph.value(a) {
            let negative = &self.value - value % &self.value;
            return self.constant(graph, &negative);
        }
        if self.is_power_of_two() {
            return graph.make(Op::Neg, &[a]);
        }
        let [end, zero] =
            [self.value.clone(), BigUint::ZERO].map(|n| graph.constant(n, self.width));
        let choice = [graph.make(Op::Eq, &[a, zero]), zero, graph.sub(end, a)];
        graph.make(Op::Ite, &choice)
    }

    pub fn add(&self, graph: &mut Graph, a: Term, b: Term) -> Term {
        match (graph.value(a), graph.value(b)) {
            (Some(x), Some(y)) => {
                let sum = x + y;
                self.constant(graph, &sum)
            }
            _ => self.widened(graph, Op::Add, [a, b]),
        }
    }

    pub fn multiply(&self, graph: &mut Graph, a: Term, b: Term) -> Term {
        let (factor, other) = match (graph.value(a), graph.value(b)) {
            (Some(x), Some(y)) => {
                let product = x * y;
                return self.constant(graph, &product);
            }
            (Some(factor), None) => (factor, b),
            (None, Some(factor)) => (factor, a),
            (None, None) => return self.widened(graph, Op::Mul, [a, b]),
        };
        if factor.is_one() {
            other
        } else if factor + 1u8 == self.value {
            self.negate(graph, other)
        } else {
            self.widened(graph, Op::Mul, [a, b])
        }
    }

    pub fn power(&self, graph: &mut Graph, base: Term, exponent: u64) -> Term {
        if self.is_power_of_two() && graph.value(base).is_none() {
            return graph.make(Op::Pow(exponent), &[base]);
        }
        let mut power = graph.constant(1u8, self.width);
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            power = self.multiply(graph, power, power);
            if exponent >> bit & 1 == 1 {
                power = self.multiply(graph, power, base);
            }
        }
        power
    }

    /// The product with the inverse of a constant, if that has one.
    pub fn divide(&self, graph: &mut Graph, a: Term, divisor: &BigUint) -> Option<Term> {
        let inverse = self.constant(graph, &(divisor % &self.value).modinv(&self.value)?);
        Some(self.multiply(graph, a, inverse))
    }

    /// The width at which `Op::Add` or `Op::Mul` does not wrap.
    fn room(&self, op: Op) -> u32 {
        if op == Op::Add { self.width + 1 } else { 2 * self.width }
    }

    fn widened(&self, graph: &mut Graph, op: Op, operands: [Term; 2]) -> Term {
        if self.is_power_of_two() {
            return graph.make(op, &operands);
        }
        let operands = operands.map(|operand| graph.zero_extend(operand, self.room(op)));
        let exact = graph.make(op, &operands);
        self.reduce(graph, exact)
    }

    /// The operator that a term spells, if the modulus is no power of two. A negation is right
    /// only for a residue; a sum and a product are right for any words.
    pub fn read(&self, graph: &Graph, term: Term) -> Option<Arithmetic> {
        let view = |term: Term, op| (graph[term].op == op).then_some(graph[term].args);
        let is_zero = |term| graph.value(term).is_some_and(Zero::is_zero);
        let is_modulus = |term| graph.value(term) == Some(&self.value);
        if graph.width(term) != self.width {
            return None;
        }
        if let Some([test, then, otherwise]) = view(term, Op::Ite) {
            let [word, bound, _] = graph[test].args;
            return match (graph[test].op, graph[word].op) {
                (Op::Ult, Op::Var(index)) => {
                    (then == word && is_modulus(bound) && is_zero(otherwise))
                        .then_some(Arithmetic::Variable(index as usize))
                }
                (Op::Eq, _) if is_zero(bound) && is_zero(then) => {
                    let [end, negated, _] = view(otherwise, Op::Add)?;
                    (is_modulus(end) && view(negated, Op::Neg)?[0] == word)
                        .then_some(Arithmetic::Negation(word))
                }
                _ => None,
            };
        }
        let [exact, divisor, _] = view(view(term, Op::Extract(0))?[0], Op::Urem)?;
        let (op @ (Op::Add | Op::Mul), [a, b, _]) = (graph[exact].op, graph[exact].args) else {
            return None;
        };
        let narrow = |wide| {
            let [zeros, low, _] = view(wide, Op::Concat)?;
            (is_zero(zeros) && graph.width(low) == self.width).then_some(low)
        };
        let (a, b) = (narrow(a)?, narrow(b)?);
        (is_modulus(divisor) && graph.width(exact) == self.room(op)).then_some(if op == Op::Add {
            Arithmetic::Sum(a, b)
        } else {
            Arithmetic::Product(a, b)
        })
    }

    /// The operands of a term, where an operator on residues counts as one term.
    pub fn operands(&self, graph: &Graph, term: Term) -> smallvec::SmallVec<[Term; 3]> {
        match self.read(graph, term) {
            Some(Arithmetic::Variable(_)) => smallvec::smallvec![],
            Some(Arithmetic::Negation(a)) => smallvec::smallvec![a],
            Some(Arithmetic::Sum(a, b) | Arithmetic::Product(a, b)) => smallvec::smallvec![a, b],
            None => graph[term].operands().into(),
        }
    }

    /// [`Graph::uses`] by those operands.
    pub fn uses(&self, graph: &Graph, roots: impl IntoIterator<Item = Term>) -> Vec<u32> {
        let mut uses = vec![0u32; graph.len()];
        roots.into_iter().for_each(|root| uses[root.index()] += 1);
        for index in (0..graph.len()).rev() {
            if uses[index] > 0 {
                self.operands(graph, Term::at(index)).iter().for_each(|t| uses[t.index()] += 1);
            }
        }
        uses
    }

    /// [`Graph::cone`] by those operands.
    pub fn cone(&self, graph: &Graph, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let uses = self.uses(graph, roots);
        (0..graph.len()).filter(|&index| uses[index] > 0).map(Term::at).collect()
    }
}
