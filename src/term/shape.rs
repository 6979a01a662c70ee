//! Tells in one pass over the terms whether a problem may be a circuit against its specification.

use super::{Graph, Op, Term};

/// A miter of fewer pairs of bits is no question of arithmetic.
pub(crate) const LEAST_PAIRS: usize = 4;
/// With fewer gates, any engine will do.
const LEAST_GATES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// Mostly gates of one bit, which are joined to words that an equation compares.
    Datapath,
    /// Mostly gates of one bit, beside a product of words or with enough parities for a miter.
    Gates,
    /// An equation that may fail, among bitwise operators and arithmetic on words.
    Words,
    Other,
}

impl Shape {
    pub fn of(graph: &Graph, constraints: &[Term]) -> Shape {
        let uses = graph.uses(constraints.iter().copied());
        let is_gate = |term: Term| {
            let node = &graph[term];
            matches!(node.op, Op::And | Op::Or | Op::Xor | Op::Ite | Op::Eq | Op::Not)
                && node.operands().iter().all(|&operand| graph.width(operand) == 1)
        };
        let [mut terms, mut gates, mut parities, mut joined, mut equations] = [0usize; 5];
        let (mut has_bitwise, mut has_sum, mut has_product) = (false, false, false);
        for term in (0..graph.len()).filter(|&index| uses[index] > 0).map(Term::at) {
            let node = &graph[term];
            terms += 1;
            match node.op {
                _ if is_gate(term) => {
                    gates += 1;
                    parities += usize::from(matches!(node.op, Op::Xor | Op::Eq));
                }
                Op::Concat => joined += node.operands().iter().filter(|&&bit| is_gate(bit)).count(),
                Op::Eq => equations += 1,
                Op::And | Op::Or | Op::Xor => has_bitwise = true,
                Op::Add => has_sum = true,
                Op::Mul => (has_sum, has_product) = (true, true),
                _ => {}
            }
        }
        let asserted =
            constraints.iter().filter(|&&c| graph[c].op == Op::Eq && !is_gate(c)).count();
        let is_gate_level = gates >= LEAST_GATES && 2 * gates >= terms;
        if is_gate_level && equations > 0 && joined >= LEAST_PAIRS {
            Shape::Datapath
        } else if is_gate_level && (has_product || equations == 0 && parities >= LEAST_PAIRS) {
            Shape::Gates
        } else if equations > asserted && has_sum && (has_bitwise || joined > 0) {
            Shape::Words
        } else {
            Shape::Other
        }
    }
}
