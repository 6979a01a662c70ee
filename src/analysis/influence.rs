//! Which bits of a problem's words to split on: the low bits of the words that most rests on.
//!
//! Low bits come first because a polynomial stays one when they are fixed, and because the low
//! bits of its value are then known.

use crate::term::{Op, Problem, Term};

/// The position of a variable, and one of its bits.
pub(crate) type Bit = (usize, u32);

/// A word that could be split.
pub(crate) struct Word {
    pub variable: usize,
    /// How many of its bits have been split on.
    pub earlier: usize,
    /// Its other bits, lowest first, with their weights. One of weight 0 is never chosen.
    pub bits: Vec<(u32, f64)>,
}

/// The weight of each variable. An operator weighs 1, and passes all that it has on to its
/// operands in equal shares.
pub(crate) fn of_variables(problem: &Problem) -> Vec<f64> {
    let graph = &problem.graph;
    let (mut weights, mut of_term) = (vec![0.0; problem.widths.len()], vec![0.0; graph.len()]);
    for term in graph.cone(problem.constraints.iter().copied()).into_iter().rev() {
        if let Op::Var(index) = graph[term].op {
            weights[index as usize] = 1.0 + of_term[term.index()];
        }
        let is_open = |operand: &&Term| graph.value(**operand).is_none();
        let open = graph[term].operands().iter().filter(is_open);
        let share = (1.0 + of_term[term.index()]) / open.clone().count().max(1) as f64;
        open.for_each(|operand| of_term[operand.index()] += share);
    }
    weights
}

/// The bits of some words, the best first. The words take turns in proportion to their weights.
pub(crate) fn ranked(words: &[Word]) -> Vec<Bit> {
    let mut scored = Vec::new();
    for word in words {
        let useful = word.bits.iter().filter(|entry| entry.1 > 0.0);
        for (turn, &(bit, weight)) in useful.enumerate() {
            scored.push((weight / (1 + word.earlier + turn) as f64, (word.variable, bit)));
        }
    }
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.into_iter().map(|entry| entry.1).collect()
}

/// The same for all bits of a normalised problem.
pub(crate) fn ranked_bits(problem: &Problem) -> Vec<Bit> {
    let mut words = Vec::new();
    for (variable, weight) in of_variables(problem).into_iter().enumerate() {
        let bits = (0..problem.widths[variable]).map(|bit| (bit, weight)).collect();
        words.push(Word { variable, earlier: 0, bits });
    }
    ranked(&words)
}
