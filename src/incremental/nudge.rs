//! Mends a failing constraint by the least change to one variable, with no search.
//!
//! The value that the constraint needs is passed down through the operators, with their other
//! operands as they are. Most queries of a session end here, and small steps leave room for more.

use std::collections::VecDeque;

use num_bigint::BigUint;

use super::formula::{Formula, WORK_PER_VALUE};
use crate::budget::Budget;
use crate::term::{Op, Term, inverse, negative, ones, wrap};

/// How many constraints are mended in a row.
const MOST_MOVES: usize = 16;
/// How many terms below a constraint are looked at, and how many of the moves found are tried.
const MOST_TERMS: usize = 48;
const MOST_TRIALS: usize = 4;
/// How many newer constraints a move may break.
const MOST_BROKEN: usize = 2;

/// Mends the oldest constraint that fails, again and again. A move may break a few newer ones.
pub(super) fn nudge(formula: &mut Formula, budget: &mut Budget) {
    for _ in 0..MOST_MOVES {
        let Some(constraint) = formula.cone.failing().next_back() else { return };
        let before = formula.cone.failing().len();
        budget.charge(WORK_PER_VALUE * MOST_TERMS as u64);
        let helps =
            moves(formula, constraint).into_iter().take(MOST_TRIALS).any(|(variable, value)| {
                let old = formula.value(variable).clone();
                formula.assign(&[variable], vec![value], budget);
                let place = |term| formula.cone.place(term);
                let helps = formula.cone.failing().len() < before + MOST_BROKEN
                    && formula
                        .cone
                        .failing()
                        .next_back()
                        .is_none_or(|oldest| place(oldest) > place(constraint));
                if !helps {
                    formula.assign(&[variable], vec![old], budget);
                }
                helps
            });
        if !helps {
            return;
        }
    }
}

/// Variables with new values that may make a constraint hold. The newest come first, since the
/// fewest terms rest on them.
fn moves(formula: &Formula, constraint: Term) -> Vec<(Term, BigUint)> {
    let (mut queue, mut moves) = (VecDeque::from([(constraint, BigUint::from(1u8))]), Vec::new());
    for _ in 0..MOST_TERMS {
        let Some((term, wanted)) = queue.pop_front() else { break };
        let node = &formula.graph()[term];
        if matches!(node.op, Op::Var(_)) {
            moves.push((term, wanted));
            continue;
        }
        for (position, &operand) in node.operands().iter().enumerate() {
            if formula.graph().value(operand).is_none()
                && let Some(value) = needed(formula, term, position, &wanted)
            {
                let value = wrap(value, formula.graph().width(operand));
                queue.extend((value != *formula.value(operand)).then_some((operand, value)));
            }
        }
    }
    moves.sort_by_key(|entry| std::cmp::Reverse(formula.cone.place(entry.0)));
    moves
}

/// A value of one operand that gives a term the wanted one, if it is plain to see.
fn needed(formula: &Formula, term: Term, position: usize, wanted: &BigUint) -> Option<BigUint> {
    let (graph, node) = (formula.graph(), &formula.graph()[term]);
    let value = |position: usize| formula.value(node.args[position]);
    let (own, other) = (value(position), value(usize::from(position == 0)));
    let width = graph.width(node.args[position]);
    let holds = wanted.bit(0);
    Some(match node.op {
        Op::Not => wanted ^ ones(width),
        Op::Neg => negative(wanted, width),
        Op::Add => wanted + negative(other, width),
        Op::Xor => wanted ^ other,
        Op::Mul if other.bit(0) => wanted * inverse(other, width),
        Op::And if wanted & other == *wanted => (own ^ (own & other)) | wanted,
        Op::Or if wanted & other == *other => (own & other) | (wanted ^ other),
        Op::Eq if holds => other.clone(),
        Op::Eq => own + 1u8,
        Op::Ult | Op::Slt if !holds => other.clone(),
        Op::Ult | Op::Slt if position == 0 => other + ones(width),
        Op::Ult | Op::Slt => other + 1u8,
        Op::Extract(low) => own ^ ((formula.value(term) ^ wanted) << low),
        Op::SignExtend => wanted.clone(),
        Op::Concat if position == 0 => wanted >> graph.width(node.args[1]),
        Op::Concat => wanted.clone(),
        Op::Ite => match (position, if value(0).bit(0) { [1, 2] } else { [2, 1] }) {
            (0, [_, unchosen]) if value(unchosen) == wanted => own + 1u8,
            (_, [chosen, _]) if position == chosen => wanted.clone(),
            _ => return None,
        },
        _ => return None,
    })
}
