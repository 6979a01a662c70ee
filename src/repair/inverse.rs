//! Which value of one operand gives a term the value that is wanted of it.

use crate::term::{Graph, Natural, Op, Term, inverse};

/// The least change of the operand at `position` that gives a term the `wanted` value, with its
/// other `operands` as they are. Where none does, one that goes some way. `None` if the operator
/// has no such plain inverse.
pub(crate) fn invert<N: Natural>(
    graph: &Graph,
    term: Term,
    position: usize,
    wanted: &N,
    operands: [&N; 3],
) -> Option<N> {
    let node = &graph[term];
    let (own, other) = (operands[position], operands[usize::from(position == 0)]);
    let (width, one, holds) = (graph.width(node.args[position]), N::from(true), !wanted.is_zero());
    // The operand with these bits in place of a part of its own.
    let replace = |part: N, bits: &N| own.xor(&own.xor(bits).and(&part));
    let count = || other.at_most(width);
    let value = match (node.op, position) {
        (Op::Not, _) => wanted.complement(width),
        (Op::Neg, _) => wanted.negated(width),
        (Op::Add, _) => wanted.plus(&other.negated(width)),
        (Op::Xor, _) => wanted.xor(other),
        (Op::And, _) => replace(other.or(wanted), wanted),
        (Op::Or, _) => replace(other.and(wanted).complement(width), wanted),
        (Op::Mul, _) => {
            let factor = other.to_big();
            let zeros = factor.trailing_zeros()? as u32;
            let odd = inverse(&(factor >> zeros), width);
            replace(N::ones(width - zeros), &wanted.shifted_down(zeros).times(&N::from_big(&odd)))
        }
        (Op::Shl, 0) => replace(N::ones(width - count()), &wanted.shifted_down(count())),
        (Op::Lshr | Op::Ashr, 0) => {
            replace(N::ones(width).shifted_up(count()), &wanted.shifted_up(count()))
        }
        (Op::Eq, _) if holds => other.clone(),
        (Op::Eq, _) => own.plus(&one),
        (Op::Ult | Op::Slt, _) if !holds => other.clone(),
        (Op::Ult | Op::Slt, 0) => other.plus(&N::ones(width)),
        (Op::Ult | Op::Slt, _) => other.plus(&one),
        (Op::Extract(low), _) => {
            replace(N::ones(node.width()).shifted_up(low), &wanted.shifted_up(low))
        }
        (Op::Concat, 0) => wanted.shifted_down(graph.width(node.args[1])),
        (Op::Concat | Op::SignExtend, _) => wanted.clone(),
        (Op::Ite, 0) => own.xor(&one),
        (Op::Ite, _) => ((position == 2) == operands[0].is_zero()).then(|| wanted.clone())?,
        (Op::Lookup(table), _) => {
            let is_wanted =
                |entry| N::from_big(entry).into_owned().wrapped(node.width()) == *wanted;
            N::from_big(&graph.entries(table).iter().position(is_wanted)?.into()).into_owned()
        }
        _ => return None,
    };
    Some(value.wrapped(width))
}
