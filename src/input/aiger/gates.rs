//! AND gates to terms of one bit.
//!
//! AIGER spells an XOR as three gates and an OR as one with negations. Reading them back as such
//! leaves a third of the terms, and smaller clauses.

use flussab_aiger::aig::OrderedAig;

use super::file::Literal;
use crate::term::{Graph, Op, Term};

/// The term of each root, given those of the inputs. Gates that no root needs get none.
pub(super) fn terms(
    aig: &OrderedAig<Literal>,
    inputs: &[Term],
    roots: &[Literal],
    graph: &mut Graph,
) -> Vec<Term> {
    let first_gate = 1 + inputs.len();
    let variables = first_gate + aig.and_gates.len();
    let mut is_needed = vec![false; variables];
    roots.iter().for_each(|&root| is_needed[root as usize / 2] = true);
    for variable in (first_gate..variables).rev() {
        if is_needed[variable] {
            reading(aig, variable).1.iter().for_each(|&lit| is_needed[lit as usize / 2] = true);
        }
    }
    // Each variable is a term or its negation.
    let mut values = vec![(graph.constant(false, 1), false)];
    values.extend(inputs.iter().map(|&input| (input, false)));
    values.resize(variables, values[0]);
    let value = |values: &[(Term, bool)], lit: Literal| {
        let (term, negated) = values[lit as usize / 2];
        (term, negated != (lit % 2 == 1))
    };
    for variable in (first_gate..variables).filter(|&variable| is_needed[variable]) {
        let (op, operands) = reading(aig, variable);
        let [a, b] = operands.map(|lit| value(&values, lit));
        values[variable] = match op {
            Op::Xor => (graph.make(Op::Xor, &[a.0, b.0]), a.1 != b.1),
            _ if a.1 && b.1 => (graph.make(Op::Or, &[a.0, b.0]), true),
            _ => {
                let operands = [a, b].map(|operand| plain(graph, operand));
                (graph.make(Op::And, &operands), false)
            }
        };
    }
    roots.iter().map(|&root| plain(graph, value(&values, root))).collect()
}

fn plain(graph: &mut Graph, (term, negated): (Term, bool)) -> Term {
    if negated { graph.not(term) } else { term }
}

/// A gate as `x xor y` if it is `!(x & y) & !(!x & !y)`, and otherwise as the AND that it is.
fn reading(aig: &OrderedAig<Literal>, variable: usize) -> (Op, [Literal; 2]) {
    let operands = |variable: usize| {
        variable.checked_sub(1 + aig.input_count).map(|gate| aig.and_gates[gate].inputs)
    };
    let own = operands(variable).unwrap_or_default();
    match own.map(|lit| operands(lit as usize / 2).filter(|_| lit % 2 == 1)) {
        [Some([x, y]), Some(other)] if other == [x ^ 1, y ^ 1] || other == [y ^ 1, x ^ 1] => {
            (Op::Xor, [x, y])
        }
        _ => (Op::And, own),
    }
}
