//! Tells from a problem's operators how well it suits the engine.

use crate::term::{Op, Problem, Term};

/// With more terms, a translation would pass its limits.
const MOST_TERMS: usize = 200_000;
/// Arithmetic on fewer bits is easy for a circuit.
const NARROWEST: u32 = 10;
/// Arithmetic on this many bits is about limbs or contracts, however long the problem is.
const WIDE: u32 = 128;
/// A lemma has at most this many terms.
const MOST_LEMMA_TERMS: usize = 400;
/// Any problem may have a few bitwise operators and gates, and more for each arithmetic operator.
const FEW_BITWISE: usize = 3;
const FEW_GATES: usize = 64;
const GATES_PER_ARITHMETIC: usize = 8;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// Only ring operators and equations, or no arithmetic at all.
    Foreign,
    /// Arithmetic that is narrow, or lost among bitwise operators, or only given its results.
    Mixed,
    /// Comparisons of sums, products or quotients.
    Arithmetic,
    /// The same on very wide words, where a circuit is hopeless.
    Wide,
    /// The same in a short problem that is nonlinear, or wider than a machine word.
    Lemma,
}

#[derive(Default)]
struct Census {
    arithmetic: usize,
    bitwise: usize,
    gates: usize,
    equations: usize,
    widest: u32,
    /// Whether some operator reads more of a word than its residue.
    size_matters: bool,
    /// Whether it divides, or compares more than a variable with a constant.
    has_order: bool,
    is_nonlinear: bool,
}

impl Census {
    fn of(Problem { graph, .. }: &Problem, cone: &[Term]) -> Census {
        let mut census = Census::default();
        let is_open = |operand: &Term| graph.value(*operand).is_none();
        let is_leaf = |operand: &Term| graph[*operand].operands().is_empty();
        for &term in cone {
            let (node, operands) = (&graph[term], graph[term].operands());
            let are_open = operands.iter().all(is_open);
            match node.op {
                Op::And | Op::Or | Op::Xor | Op::Ite if node.width() == 1 => census.gates += 1,
                Op::And | Op::Or | Op::Xor => {
                    census.bitwise += usize::from(are_open);
                    census.size_matters = true;
                }
                Op::Add | Op::Mul | Op::Pow(_) => {
                    census.count_arithmetic(node.width());
                    census.is_nonlinear |= node.op != Op::Add && are_open;
                }
                Op::Udiv | Op::Urem | Op::Shl | Op::Lshr | Op::Ashr => {
                    let divides = matches!(node.op, Op::Udiv | Op::Urem);
                    census.count_arithmetic(node.width());
                    census.size_matters = true;
                    census.has_order |= divides;
                    census.is_nonlinear |= divides || is_open(&operands[1]);
                }
                Op::Ult | Op::Slt => {
                    census.widest = census.widest.max(graph.width(operands[0]));
                    census.size_matters = true;
                    census.has_order |= are_open || !operands.iter().all(is_leaf);
                }
                Op::Eq => census.equations += 1,
                Op::Extract(1..) | Op::Concat | Op::SignExtend => census.size_matters = true,
                _ => {}
            }
        }
        census
    }

    fn count_arithmetic(&mut self, width: u32) {
        self.arithmetic += 1;
        self.widest = self.widest.max(width);
    }
}

pub(super) fn kind(problem: &Problem) -> Kind {
    let Problem { graph, constraints, .. } = problem;
    let cone = graph.cone(constraints.iter().copied());
    let census = Census::of(problem, &cone);
    let asserted = constraints.iter().filter(|&&term| graph[term].op == Op::Eq).count();
    let compares = census.has_order || census.equations > asserted;
    if !census.size_matters || census.widest == 0 || cone.len() > MOST_TERMS {
        Kind::Foreign
    } else if !compares
        || census.widest < NARROWEST
        || census.bitwise > FEW_BITWISE + census.arithmetic
        || census.gates > FEW_GATES + GATES_PER_ARITHMETIC * census.arithmetic
    {
        Kind::Mixed
    } else if cone.len() <= MOST_LEMMA_TERMS && (census.is_nonlinear || census.widest > u64::BITS) {
        Kind::Lemma
    } else if census.widest >= WIDE {
        Kind::Wide
    } else {
        Kind::Arithmetic
    }
}
