//! Cheap truths about products and quotients, which often spare them their circuits (Niemetz,
//! Preiner and Zohar, CAV 2024).

use crate::term::{Graph, Op, Term};

/// So many low bits of a product are a lemma.
const EXACT_BITS: u32 = 3;

/// What holds if `term` is the product, the quotient or the remainder of `a` and `b`. The circuits
/// are of linear size.
pub(super) fn lemmas(graph: &mut Graph, op: Op, [a, b, term]: [Term; 3]) -> Vec<Term> {
    let width = graph.width(term);
    let [zero, one] = [0u8, 1].map(|value| graph.constant(value, width));
    let ones = graph.not(zero);
    let equal = |graph: &mut Graph, x, y| graph.make(Op::Eq, &[x, y]);
    let at_most = |graph: &mut Graph, x, y| {
        let above = graph.make(Op::Ult, &[y, x]);
        graph.not(above)
    };
    let (by_zero, by_one, is_less) =
        (equal(graph, b, zero), equal(graph, b, one), graph.make(Op::Ult, &[a, b]));
    let (truth, by_more) = (graph.constant(true, 1), graph.not(by_zero));
    let implications = match op {
        Op::Udiv => vec![
            [by_zero, equal(graph, term, ones)],
            [by_one, equal(graph, term, a)],
            [by_more, at_most(graph, term, a)],
            [is_less, equal(graph, term, zero)],
            [equal(graph, term, zero), is_less],
        ],
        Op::Urem => vec![
            [by_zero, equal(graph, term, a)],
            [by_more, graph.make(Op::Ult, &[term, b])],
            [truth, at_most(graph, term, a)],
            [is_less, equal(graph, term, a)],
        ],
        _ => {
            let [x, y, low] = [a, b, term].map(|word| graph.extract(word, 0, EXACT_BITS));
            let product = graph.make(Op::Mul, &[x, y]);
            vec![
                [by_zero, equal(graph, term, zero)],
                [by_one, equal(graph, term, a)],
                [equal(graph, a, zero), equal(graph, term, zero)],
                [equal(graph, a, one), equal(graph, term, b)],
                [truth, equal(graph, low, product)],
            ]
        }
    };
    implications
        .into_iter()
        .map(|[premise, conclusion]| graph.make(Op::Ite, &[premise, conclusion, truth]))
        .collect()
}

#[cfg(test)]
#[path = "../../tests/unit/lemmas.rs"]
mod tests;
