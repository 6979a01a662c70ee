//! Products with more constant low bits than their factors, as in Newton's iteration for an inverse.
//!
//! Trying the low bits shows the first such fact. It enters the ring as `d*i = 1 + 2^k*t`, from which
//! the next follows for any `d` and `i`.

use num_bigint::BigUint;

use super::{Argument, Method, Statements, terms};
use crate::budget::Budget;
use crate::error::Result;
use crate::term::{Evaluator, Op, Problem, Term, random_point, wrap};

const POINTS: usize = 24;
const LEAST_STEPS: usize = 2;
const WORK_PER_VALUE: u64 = 30;

pub(super) fn propose(problem: &mut Problem, budget: &mut Budget) -> Result<Option<Argument>> {
    let (all, graph) = (terms(problem), &problem.graph);
    let is_product =
        |term: Term| graph[term].op == Op::Mul && graph.value(graph[term].args[1]).is_none();
    if all.iter().filter(|&&term| is_product(term)).count() <= LEAST_STEPS {
        return Ok(None);
    }
    let (mut evaluator, mut random) = (Evaluator::new(graph, &all), fastrand::Rng::with_seed(0));
    let mut known: Vec<Option<(BigUint, u32)>> = vec![None; graph.len()];
    for _ in 0..POINTS {
        budget.spend(WORK_PER_VALUE * all.len() as u64)?;
        for (&term, value) in
            all.iter().zip(evaluator.values(&random_point(&problem.widths, &mut random)))
        {
            let (first, bits) =
                known[term.index()].get_or_insert_with(|| (value.clone(), graph.width(term)));
            *bits =
                (value ^ &*first).trailing_zeros().map_or(*bits, |same| (*bits).min(same as u32));
        }
    }
    let bits = |term: Term| known[term.index()].as_ref().map_or(0, |entry| entry.1);
    let is_step = |&term: &Term| {
        let is_odd = known[term.index()].as_ref().is_some_and(|entry| entry.0.bit(0));
        is_product(term)
            && is_odd
            && graph[term].operands().iter().all(|&factor| bits(factor) < bits(term))
    };
    let steps: Vec<Term> = all.iter().copied().filter(is_step).collect();
    if steps.len() < LEAST_STEPS {
        return Ok(None);
    }
    let (graph, mut argument) = (&mut problem.graph, Argument::default());
    let (mut facts, mut premises, mut cuts) = (Vec::new(), Vec::new(), Vec::new());
    for &product in &steps {
        let Some((value, bits)) = known[product.index()].take() else { continue };
        let (value, low) = (wrap(value, bits), graph.extract(product, 0, bits));
        let fact = graph.with(Op::Eq, low, value.clone());
        facts.push(argument.add(graph, &premises, fact, &cuts));
        (premises, cuts) = (vec![fact], graph[product].operands().to_vec());
        if bits < graph.width(product) {
            let rest = graph.with(Op::Lshr, product, bits);
            let high = graph.with(Op::Mul, rest, BigUint::from(1u8) << bits);
            let sides = [product, graph.with(Op::Add, high, value)];
            let equation = graph.make(Op::Eq, &sides);
            premises = vec![argument.add(graph, &[fact], equation, &[product])];
            cuts.push(rest);
        }
    }
    Ok(Some(argument.close(problem, &facts, &steps, Method::Any)))
}
