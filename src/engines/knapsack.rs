//! Finds a solution of one long weighted sum of bounded words, where solutions are plentiful.
//!
//! The words are raised greedily until the sum is near its target. Then they take steps of 1 at
//! random, towards the target, until the gap is the weight of a word that can take one more step.
//! Each step takes constant time, however long the sum is. It never refutes.

use num_bigint::{BigInt, BigUint};
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use crate::analysis::bounds;
use crate::analysis::ranges::Ranges;
use crate::budget::{Budget, Stop};
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::repair::valuation::WORK_PER_VALUE;
use crate::statistics::Stage;
use crate::term::{Evaluator, Graph, Op, Point, Problem, Sums, Term, number, wrap};

/// Shorter sums are left to the engines that can also refute.
const FEWEST_ADDITIONS: usize = 32;
/// With this, the sum of a long list of weights times values fits 128 bits.
const WIDEST: u32 = 64;
const LONGEST_RANGE: u128 = 1 << 32;
/// The steps of one search, and how many solutions of the sum may fail the other constraints.
const MOST_STEPS: u32 = 1 << 16;
const MOST_SEARCHES: u32 = 4;
const WORK_PER_STEP: u64 = 16;

pub(crate) struct Knapsack;

/// A word of the sum. It is `raised` above its least value, by at most `range`.
#[derive(Clone)]
struct Item {
    variable: usize,
    weight: i128,
    range: i128,
    raised: i128,
}

impl Engine for Knapsack {
    fn stage(&self) -> Stage {
        Stage::Knapsack
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let is_long = job.features.asserted_equations == 1 && job.features.sums >= FEWEST_ADDITIONS;
        let fits = job.goal == Goal::Solve && job.features.widest <= WIDEST;
        (fits && (is_long || job.is_chosen)).then_some(Fit::now(Share::Even))
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        let Problem { graph, widths, constraints } = &*job.problem;
        let is_equation = |term: &&Term| graph[**term].op == Op::Eq;
        let equations = constraints.iter().filter(is_equation);
        let Some(&equation) = equations.max_by_key(|&&term| graph.width(graph[term].args[0]))
        else {
            return Ok(Outcome::GaveUp);
        };
        let (sides, width) = (graph[equation].operands(), graph.width(graph[equation].args[0]));
        let bounds = bounds::of_terms(&job.problem, &Ranges::of(&job.problem, &mut budget)?);
        let (mut least, mut ranges) = (vec![BigUint::ZERO; widths.len()], vec![0; widths.len()]);
        for term in graph.cone(constraints.iter().copied()) {
            if let (Op::Var(index), own) = (graph[term].op, bounds[term.index()]) {
                least[index as usize] = own.least.into();
                ranges[index as usize] = (own.most - own.least).min(LONGEST_RANGE) as i128;
            }
        }
        let mut items = Vec::new();
        for (variable, weight) in weights(&job.problem, sides).into_iter().enumerate() {
            let (weight, range) = (signed(weight, width), ranges[variable]);
            items.extend((weight != 0 && range > 0).then_some(Item {
                variable,
                weight,
                range,
                raised: 0,
            }));
        }
        let values: Point = Evaluator::new(graph, sides).values(&least).cloned().collect();
        let gap = signed(BigInt::from(values[1].clone()) - BigInt::from(values[0].clone()), width);
        let (mut all, mut random) =
            (Evaluator::new(graph, constraints), fastrand::Rng::with_seed(0));
        for _ in 0..MOST_SEARCHES {
            let mut items = items.clone();
            if !close(&mut items, gap, &mut random, &mut budget)? {
                break;
            }
            let mut point = least.clone();
            items.iter().for_each(|item| point[item.variable] += item.raised.unsigned_abs());
            if all.holds(&point) {
                return Ok(Outcome::Model(point));
            }
            budget.spend(WORK_PER_VALUE * all.size() as u64)?;
        }
        Ok(Outcome::GaveUp)
    }
}

/// The weight of each variable in the first side less the second. Other summands are left out.
fn weights(problem: &Problem, sides: &[Term]) -> Vec<BigInt> {
    let (graph, sums) = (&problem.graph, Sums::new(&problem.graph, sides.iter().copied()));
    let mut weights = vec![BigInt::ZERO; problem.widths.len()];
    for (&side, sign) in sides.iter().zip([1, -1]) {
        let summands = if sums.is_sum(side) { sums.summands(side) } else { vec![(1.into(), side)] };
        for (weight, term) in summands {
            if let Some(variable) = variable_in(graph, term) {
                weights[variable] += weight * sign;
            }
        }
    }
    weights
}

/// The variable that a term is, but for constant bits above it.
fn variable_in(graph: &Graph, mut term: Term) -> Option<usize> {
    loop {
        let [high, low, _] = graph[term].args;
        match graph[term].op {
            Op::Var(index) => return Some(index as usize),
            Op::Concat if graph.value(high).is_some() => term = low,
            _ => return None,
        }
    }
}

/// The number of least magnitude that is congruent to a value modulo 2^width.
fn signed(value: BigInt, width: u32) -> i128 {
    let residue = value & BigInt::from(wrap(u64::MAX.into(), width));
    number(residue.magnitude().clone(), width, true).to_i128().unwrap_or(0)
}

/// Raises items so that they add up to the `gap`, and returns whether that was achieved.
fn close(
    items: &mut [Item],
    mut gap: i128,
    random: &mut fastrand::Rng,
    budget: &mut Budget,
) -> Result<bool, Stop> {
    random.shuffle(items);
    let mut by_weight: FxHashMap<i128, Vec<usize>> = FxHashMap::default();
    for (position, item) in items.iter_mut().enumerate() {
        budget.spend(WORK_PER_STEP)?;
        item.raised = (gap / item.weight).clamp(0, item.range);
        gap -= item.raised * item.weight;
        by_weight.entry(item.weight.abs()).or_default().push(position);
    }
    for _ in 0..MOST_STEPS {
        if gap == 0 || items.is_empty() {
            break;
        }
        budget.spend(WORK_PER_STEP)?;
        // Half of the steps try an item that would close the gap.
        let position = match by_weight.get(&gap.abs()).filter(|_| random.bool()) {
            Some(positions) => positions[random.usize(..positions.len())],
            None => random.usize(..items.len()),
        };
        let item = &mut items[position];
        let step = gap.signum() * item.weight.signum();
        if (0..=item.range).contains(&(item.raised + step)) {
            item.raised += step;
            gap -= step * item.weight;
        }
    }
    Ok(gap == 0)
}
