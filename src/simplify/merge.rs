//! Makes terms with equal polynomials one term, also under `or`, `ite` and comparisons.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::definitions::Plan;
use crate::algebra::{Ring, with_ring};
use crate::analysis::features::{Features, Shape};
use crate::budget::{Budget, Stop, attempt};
use crate::control::Control;
use crate::expand::expander::Expander;
use crate::expand::polynomials::{Atoms, classify};
use crate::term::{Op, Problem, Term};

/// The most terms of a product that is multiplied out.
const PRODUCT_LIMIT: usize = 512;
/// With fewer XORs than this, expanding a problem takes little time.
const MANY_XORS: usize = 16;

enum Equal {
    Earlier(Term),
    Constant(BigUint),
}

pub(crate) fn plan(problem: &mut Problem, control: &Control) -> Result<Plan, Stop> {
    let graph = &problem.graph;
    // The polynomials of gates explode unless they are expanded from the outputs back.
    if Features::of(graph, &problem.constraints).shape() == Shape::Datapath {
        return Ok(Plan::default());
    }
    let is_plain = |term: Term| match graph[term].op {
        Op::Extract(low) => low == 0,
        op => matches!(
            op,
            Op::Const(_)
                | Op::Var(_)
                | Op::Add
                | Op::Neg
                | Op::Mul
                | Op::Pow(_)
                | Op::Not
                | Op::Concat
                | Op::Eq
        ),
    };
    // A purely polynomial problem is expanded as a whole later on.
    if graph.cone(problem.constraints.iter().copied()).into_iter().all(is_plain)
        && classify(problem, Atoms::Skip).iter().all(Option::is_some)
    {
        return Ok(Plan::default());
    }
    if is_shift_register(problem) {
        return Ok(Plan::default());
    }
    let equal_terms = with_ring!(problem.ring_width(), |ring| equal_terms(ring, problem, control))?;
    let mut plan = Plan {
        kept: problem.constraints.clone(),
        useful: !equal_terms.is_empty(),
        ..Plan::default()
    };
    for (term, equal) in equal_terms {
        let equal = match equal {
            Equal::Earlier(equal) => equal,
            Equal::Constant(value) => problem.graph.constant(value, problem.graph.width(term)),
        };
        plan.replacements.insert(term, equal);
    }
    Ok(plan)
}

/// Whether a problem only shifts, masks and XORs many words, and compares them with constants.
/// Its polynomials are long and all differ, and elimination of parities decides it.
fn is_shift_register(problem: &Problem) -> bool {
    let (graph, mut xors) = (&problem.graph, 0);
    for term in graph.cone(problem.constraints.iter().copied()) {
        let has_constant = graph[term].operands().iter().any(|&t| graph.value(t).is_some());
        match graph[term].op {
            Op::Xor => xors += 1,
            Op::And if graph.width(term) == 1 => {}
            Op::Add | Op::Pow(_) | Op::Mul | Op::And | Op::Eq | Op::Ult | Op::Slt
                if !has_constant =>
            {
                return false;
            }
            _ => {}
        }
    }
    xors >= MANY_XORS
}

fn equal_terms<R: Ring>(
    ring: R,
    problem: &Problem,
    control: &Control,
) -> Result<Vec<(Term, Equal)>, Stop> {
    let size = problem.graph.len() as u64;
    let budget = Budget::new(2_000_000 + (100 * size).min(3_000_000 + 10 * size), control);
    let mut expander =
        Expander::new(ring.clone(), &problem.graph, &problem.widths, PRODUCT_LIMIT, budget);
    let mut first: FxHashMap<usize, Term> = FxHashMap::default();
    let mut equal_terms = Vec::new();
    // What was found before the budget ends is still true.
    attempt(expander.expand(&problem.constraints, |expander, term| {
        let value = expander.value(term).clone();
        let value = expander.unknowns.wrapped(value.poly, value.width, None);
        let earlier = *first.entry(expander.unknowns.class(&value)?).or_insert(term);
        if problem.graph[term].operands().is_empty() {
        } else if value.poly.is_constant() {
            equal_terms.push((term, Equal::Constant(ring.natural(&value.poly.constant(&ring)))));
        } else if earlier != term {
            equal_terms.push((term, Equal::Earlier(earlier)));
        }
        Ok(())
    }))?;
    Ok(equal_terms)
}
