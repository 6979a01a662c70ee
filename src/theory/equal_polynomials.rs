//! Finds the earlier term that is the same polynomial, so that `f(a + b + c)` and `f(c + a + b)`
//! are one placeholder, and need no lemma.
//!
//! Each term is evaluated at one arbitrary point. Where two values meet, the difference of the
//! terms is expanded from the top, which stops at the subterms that they share.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use num_bigint::BigUint;
use num_traits::Zero;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::term::{Graph, Op, Term, negative, ones, wrap};

/// Narrower words have too few values to tell terms apart, so they are evaluated as integers.
const LEAST_WRAPPED: u32 = 32;
/// Limits on the expansion of one difference.
const MOST_STEPS: usize = 1000;
const MOST_FACTORS: usize = 12;

#[derive(Debug, Default)]
pub(crate) struct EqualPolynomials {
    /// The low bits of each term's value.
    values: Vec<u64>,
    /// By width and value.
    first: FxHashMap<(u32, u64), Term>,
}

impl EqualPolynomials {
    pub fn earliest(&mut self, graph: &Graph, term: Term) -> Term {
        let width = graph.width(term);
        if width == 1 {
            return term;
        }
        for later in (self.values.len()..=term.index()).map(Term::at) {
            self.values.push(self.evaluate(graph, later));
        }
        let unused = if width < LEAST_WRAPPED { 0 } else { u64::BITS.saturating_sub(width) };
        let first = self.first.entry((width, self.values[term.index()] << unused)).or_insert(term);
        match graph[term].op {
            Op::Add | Op::Neg | Op::Not | Op::Mul if are_equal(graph, *first, term) => *first,
            Op::Const(_) => {
                *first = term;
                term
            }
            _ => term,
        }
    }

    fn evaluate(&self, graph: &Graph, term: Term) -> u64 {
        let node = &graph[term];
        let operand = |position: usize| self.values[node.args[position].index()];
        match (node.op, graph.value(term)) {
            (_, Some(value)) => {
                let unused = u64::BITS.saturating_sub(node.width());
                (((value.iter_u64_digits().next().unwrap_or(0) << unused) as i64) >> unused) as u64
            }
            (Op::Add, _) => operand(0).wrapping_add(operand(1)),
            (Op::Mul, _) => operand(0).wrapping_mul(operand(1)),
            (Op::Neg, _) => operand(0).wrapping_neg(),
            (Op::Not, _) => !operand(0),
            _ => fastrand::Rng::with_seed(FxBuildHasher.hash_one(term)).u64(..) | 1,
        }
    }
}

/// Coefficients by products, whose factors are in descending order.
struct Difference<'a> {
    graph: &'a Graph,
    width: u32,
    terms: BTreeMap<Vec<Term>, BigUint>,
}

impl Difference<'_> {
    fn add(&mut self, mut coefficient: BigUint, rest: &[Term], more: &[Term]) {
        let mut product = rest.to_vec();
        for &factor in more {
            match self.graph.value(factor) {
                Some(constant) => coefficient *= constant,
                None => product.push(factor),
            }
        }
        product.sort_unstable_by(|a, b| b.cmp(a));
        let sum = wrap(coefficient + self.terms.remove(&product).unwrap_or_default(), self.width);
        if !sum.is_zero() {
            self.terms.insert(product, sum);
        }
    }
}

/// Whether two terms of one width are soon seen to be the same polynomial.
fn are_equal(graph: &Graph, a: Term, b: Term) -> bool {
    if a == b {
        return true;
    }
    let width = graph.width(a);
    let mut difference = Difference { graph, width, terms: BTreeMap::new() };
    difference.add(1u8.into(), &[], &[a]);
    difference.add(ones(width), &[], &[b]);
    for _ in 0..MOST_STEPS {
        let Some((mut product, coefficient)) = difference.terms.pop_last() else { return true };
        // Expanding makes only lesser products, so nothing is left that could cancel this one.
        let is_open =
            |&factor: &Term| matches!(graph[factor].op, Op::Add | Op::Neg | Op::Not | Op::Mul);
        let Some(position) =
            product.iter().position(is_open).filter(|_| product.len() <= MOST_FACTORS)
        else {
            return false;
        };
        let node = graph[product.remove(position)];
        let [x, y, _] = node.args;
        match node.op {
            Op::Mul => difference.add(coefficient, &product, &[x, y]),
            Op::Neg => difference.add(negative(&coefficient, width), &product, &[x]),
            Op::Not => {
                difference.add(negative(&coefficient, width), &product, &[x]);
                difference.add(negative(&coefficient, width), &product, &[]);
            }
            _ => {
                difference.add(coefficient.clone(), &product, &[x]);
                difference.add(coefficient, &product, &[y]);
            }
        }
    }
    false
}
