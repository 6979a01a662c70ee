//! Finds products that the problem also computes with gates, though no equation says so.
//!
//! A datapath may go on to compare, round or select its product. If each bit of an arithmetic term
//! behaves as some gate, those gates are its *equivalent*. Once that is proved, the equivalent stands for the
//! term, and what is left has only one multiplier for a SAT solver to pass through.

use rustc_hash::FxHashMap;

use super::blasted::Blasted;
use crate::budget::Budget;
use crate::engines::Failure;
use crate::netlist::simulation::ZERO_PATTERN;
use crate::term::{Graph, Op, Problem, Term};

/// Each equivalent that is tried costs a circuit of its own.
const MOST_TRIALS: usize = 8;

/// The problem with more terms, and the equivalents among those, by the terms that they equal.
pub(super) fn find(
    problem: &Problem,
    budget: &mut Budget,
) -> Result<(Graph, FxHashMap<Term, Term>), Failure> {
    let (gates, products) = candidates(problem);
    let mut trial = Problem { constraints: Vec::new(), ..problem.clone() };
    let mut equivalents = FxHashMap::default();
    if gates.is_empty() || products.is_empty() {
        return Ok((trial.graph, equivalents));
    }
    let blasted = Blasted::new(problem, &[&gates[..], &products].concat(), budget)?;
    let signature = |signal| blasted.inquiry.simulation.of_signal(signal);
    let mut by_signature = FxHashMap::default();
    for &gate in &gates {
        let signature = signature(blasted.bits[&gate][0]);
        by_signature.insert(signature.normalised(), (gate, signature.at(ZERO_PATTERN)));
    }
    let mut trials = 0;
    // A sum comes before its products, which the gates may never form.
    for &product in products.iter().rev() {
        let graph = &mut trial.graph;
        let mut gate_of_bit = |&bit| {
            let (signature, is_set) = (signature(bit), signature(bit).at(ZERO_PATTERN));
            if signature.is_constant() {
                return Some(graph.constant(is_set, 1));
            }
            let &(gate, is_gate_set) = by_signature.get(&signature.normalised())?;
            Some(if is_set == is_gate_set { gate } else { graph.not(gate) })
        };
        let bits: Option<Vec<Term>> = blasted.bits[&product].iter().map(&mut gate_of_bit).collect();
        let join = |low, high| graph.make(Op::Concat, &[high, low]);
        let Some(equivalent) = bits.and_then(|bits| bits.into_iter().reduce(join)) else {
            continue;
        };
        let equation = graph.make(Op::Eq, &[product, equivalent]);
        trial.constraints = vec![graph.not(equation)];
        let mut question = Blasted::new(&trial, &[], budget)?;
        let findings = question.inquiry.decide(question.claims(budget)?, budget)?;
        if question.inquiry.is_refuted_by(&findings) {
            equivalents.insert(product, equivalent);
        }
        trials += 1;
        if trials == MOST_TRIALS {
            break;
        }
    }
    Ok((trial.graph, equivalents))
}

/// The terms of one bit that rest on no product, and the products with the sums that hold them.
fn candidates(Problem { graph, constraints, .. }: &Problem) -> (Vec<Term>, Vec<Term>) {
    let (mut gates, mut products) = (Vec::new(), Vec::new());
    let mut has_product = vec![false; graph.len()];
    for term in graph.cone(constraints.iter().copied()) {
        let node = &graph[term];
        let is_word = node.width() > 1;
        has_product[term.index()] = (is_word && matches!(node.op, Op::Mul | Op::Pow(_)))
            || node.operands().iter().any(|operand| has_product[operand.index()]);
        match (has_product[term.index()], is_word, node.op) {
            (false, false, _) => gates.push(term),
            (true, true, Op::Add | Op::Mul | Op::Pow(_)) => products.push(term),
            _ => {}
        }
    }
    (gates, products)
}
