//! Products with more constant low bits than their factors, as in Newton's iteration for an inverse.
//!
//! Trying the low bits shows the first such fact. It enters the ring as `d*i = 1 + 2^k*t`, from which
//! the next follows for any `d` and `i`.

use num_bigint::BigUint;

use super::{Argument, Method, Statements};
use crate::budget::Budget;
use crate::error::Result;
use crate::term::{Evaluator, Op, Problem, Term, random_point, wrap};

const POINTS: usize = 24;
const LEAST_STEPS: usize = 2;
const WORK_PER_VALUE: u64 = 30;

/// What is known at the first product: some premises, whatever the cuts are.
#[derive(Default)]
pub(super) struct Start {
    pub premises: Vec<Term>,
    pub cuts: Vec<Term>,
}

/// Products, each with the fact about its low bits.
pub(super) struct Steps {
    pub products: Vec<Term>,
    pub facts: Vec<Term>,
}

pub(super) fn propose(problem: &mut Problem, budget: &mut Budget) -> Result<Option<Argument>> {
    let (mut argument, roots) = (Argument::default(), problem.constraints.clone());
    let steps = add_steps(&mut argument, problem, &roots, Start::default(), budget)?;
    Ok(steps.map(|steps| argument.close(problem, &steps.facts, &steps.products, Method::Any)))
}

/// Adds the lemmas for the products below some roots, if they look like such an iteration.
pub(super) fn add_steps(
    argument: &mut Argument,
    problem: &mut Problem,
    roots: &[Term],
    Start { mut premises, mut cuts }: Start,
    budget: &mut Budget,
) -> Result<Option<Steps>> {
    let graph = &problem.graph;
    let all = graph.cone(roots.iter().copied());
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
    let (graph, mut facts) = (&mut problem.graph, Vec::new());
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
    Ok(Some(Steps { products: steps, facts }))
}
