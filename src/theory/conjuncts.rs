//! The facts that assertions state outright, among which the definitions are found.

use rustc_hash::FxHashSet;

use crate::system::System;
use crate::term::placeholders::Form;
use crate::term::{Op, Term};

/// Terms with the truth value that each must have. Together they say what the assertions say.
pub(super) fn conjuncts(system: &System, assertions: &[Term]) -> Vec<(Term, bool)> {
    let System { graph, theory, .. } = system;
    let truth = |term: Term| graph.value(term).map(|value| value.bit(0));
    let mut pending: Vec<(Term, bool)> =
        assertions.iter().rev().map(|&term| (term, true)).collect();
    let (mut conjuncts, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some((term, holds)) = pending.pop() {
        if !seen.insert((term, holds)) {
            continue;
        }
        let form = theory.item(graph, term).map(|item| item.form);
        match (form, graph[term].op, theory.operands(graph, term)) {
            (Some(Form::Exists | Form::Forall), _, &[body]) => pending.push((body, holds)),
            (_, Op::Not, &[a]) => pending.push((a, !holds)),
            (_, Op::And, &[a, b]) if holds => pending.extend([(b, true), (a, true)]),
            (_, Op::Or, &[a, b]) if !holds => pending.extend([(b, false), (a, false)]),
            // Hardware tools write their truth values as words of one bit.
            (_, Op::Eq, &[a, bit] | &[bit, a])
                if graph.width(a) == 1
                    && let Some(bit) = truth(bit) =>
            {
                pending.push((a, holds == bit))
            }
            (_, Op::Ite, &[condition, then, otherwise])
                if let (Some(then), Some(otherwise)) = (truth(then), truth(otherwise))
                    && then != otherwise =>
            {
                pending.push((condition, holds == then))
            }
            _ => conjuncts.push((term, holds)),
        }
    }
    conjuncts
}

/// The sides of an equation of any sort, the later term first.
pub(super) fn sides(System { graph, theory, .. }: &System, term: Term) -> Option<[Term; 2]> {
    let compares_arrays = theory.item(graph, term).is_some_and(|item| item.form == Form::Equal);
    match *theory.operands(graph, term) {
        [a, b] if compares_arrays || graph[term].op == Op::Eq => Some([a.max(b), a.min(b)]),
        _ => None,
    }
}
