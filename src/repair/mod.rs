//! Turns a near-model into a model, one word at a time.
//!
//! A `valuation` knows which constraints fail, and `inverse` passes the value that one needs down
//! through an operator. [`mend`] does so with no search, which ends most queries of a session.
//! `boundary` tries the values at which comparisons turn. The engine `walk` searches at length.

pub(crate) mod boundary;
pub(crate) mod inverse;
pub(crate) mod valuation;

use std::collections::VecDeque;

use num_bigint::BigUint;

use self::inverse::invert;
use self::valuation::{Valuation, WORK_PER_VALUE};
use crate::budget::Budget;
use crate::term::{Graph, Op, Term, apply};

/// How many constraints are mended in a row.
const MOST_MOVES: usize = 16;
/// How many terms below a constraint are looked at, and how many of the moves found are tried.
const MOST_TERMS: usize = 48;
const MOST_TRIALS: usize = 4;
/// How many newer constraints a move may break.
const MOST_BROKEN: usize = 2;

/// Mends the oldest constraint that fails, again and again, by the least change to one variable.
/// A move may break a few newer ones. Returns the variables that have moved.
pub(crate) fn mend(graph: &Graph, point: &mut Valuation, budget: &mut Budget) -> Vec<Term> {
    let mut moved = Vec::new();
    while moved.len() < MOST_MOVES {
        let Some(constraint) = point.failing().next_back() else { break };
        let before = point.failing().len();
        budget.charge(WORK_PER_VALUE * MOST_TERMS as u64);
        let mut trials = moves(graph, point, constraint).into_iter().take(MOST_TRIALS);
        let helpful = trials.find(|change| {
            budget.charge(WORK_PER_VALUE * point.assign(graph, [change.clone()]));
            let is_newer = |oldest| point.place(oldest) > point.place(constraint);
            let helps = point.failing().len() < before + MOST_BROKEN
                && point.failing().next_back().is_none_or(is_newer);
            if !helps {
                point.undo();
            }
            helps
        });
        let Some((variable, _)) = helpful else { break };
        moved.push(variable);
    }
    moved
}

/// Variables with new values that may make a constraint hold. The newest come first, since the
/// fewest terms rest on them.
fn moves(graph: &Graph, point: &Valuation, constraint: Term) -> Vec<(Term, BigUint)> {
    let (mut queue, mut moves) = (VecDeque::from([(constraint, BigUint::from(1u8))]), Vec::new());
    for _ in 0..MOST_TERMS {
        let Some((term, wanted)) = queue.pop_front() else { break };
        if matches!(graph[term].op, Op::Var(_)) {
            moves.push((term, wanted));
            continue;
        }
        for (position, &operand) in graph[term].operands().iter().enumerate() {
            let mut operands = point.operands(graph, term);
            if graph.value(operand).is_none()
                && let Some(value) = invert(graph, term, position, &wanted, operands)
                && value != *operands[position]
            {
                operands[position] = &value;
                if apply(graph, &graph[term], operands) == wanted {
                    queue.push_back((operand, value));
                }
            }
        }
    }
    moves.sort_by_key(|entry| std::cmp::Reverse(point.place(entry.0)));
    moves
}
