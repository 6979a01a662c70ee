//! Refutation by algebra, over atoms.
//!
//! A disequation fails if its polynomial reduces, by a basis of the equations, to one that is
//! zero everywhere. Failing that, the same is tried for each parity of the words. Last,
//! `p != 0` is stated as `p*z = 2^(w-1)` for a new unknown `z`.

use std::collections::BTreeSet;

use crate::algebra::{
    Algebra, Buchberger, Depth, Fact, Pairs, Poly, Ring, Substitution, Var, with_ring,
};
use crate::budget::{Budget, Stop, attempt};
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::expand::polynomials::{Atoms, Polynomials};
use crate::statistics::Stage;
use crate::term::Problem;

/// The most words whose parities are split on.
const MOST_PARITIES: usize = 5;
/// The work on the first expansion, beside some for each term.
const FIRST_WORK: u64 = 20_000;
const FIRST_WORK_PER_TERM: u64 = 200;
/// Each further expansion gets this many times as much.
const GROWTH: u64 = 4;
/// A basis takes memory as it works, so no expansion gets more than this.
const MOST_WORK: u64 = 1 << 28;
/// A product is multiplied out if that takes at most this fraction of the work.
const PRODUCT_DIVISOR: u64 = 16;
/// The steps after the basis each get this fraction of its work.
const LATER_DIVISOR: u64 = 4;

pub(crate) struct Refutation;

impl Engine for Refutation {
    fn stage(&self) -> Stage {
        Stage::Refutation
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        // Identities are the common case of a disequation, and lifting cannot see them.
        let share = match job.problem.has_negation() {
            true => Share::Even,
            false if job.features.is_cipher && !job.is_chosen => Share::Slight,
            false => Share::Small,
        };
        (job.goal == Goal::Solve).then_some(Fit::now(share))
    }

    fn run(&self, job: &Job, turn: Turn) -> Result<Outcome, Failure> {
        let problem = &*job.problem;
        Ok(with_ring!(problem.ring_width(), |ring| refute(ring, problem, &turn.budget))?)
    }
}

/// Large products are named at first, and equal ones get the same name. While some are, each
/// attempt multiplies more of them out. The attempt with none named is the last.
fn refute<R: Ring>(ring: R, problem: &Problem, budget: &Budget) -> Result<Outcome, Stop> {
    let mut work = FIRST_WORK + FIRST_WORK_PER_TERM * problem.graph.len() as u64;
    loop {
        let limit = (work / (PRODUCT_DIVISOR * ring.cost())) as usize;
        let system =
            Polynomials::of(ring.clone(), problem, Atoms::Keep, limit, budget.step(MOST_WORK))?;
        let is_last = !system.is_cut || work * GROWTH > MOST_WORK;
        if attempt(is_contradictory(system, if is_last { MOST_WORK } else { work }))? == Some(true)
        {
            return Ok(Outcome::Refuted);
        }
        if is_last {
            return Ok(Outcome::GaveUp);
        }
        work *= GROWTH;
    }
}

fn is_contradictory<R: Ring>(system: Polynomials<R>, work: u64) -> Result<bool, Stop> {
    let Polynomials { mut algebra, widths, equations, disequations, .. } = system;
    let ring = algebra.ring.clone();
    algebra.budget.renew(work);
    let algebra = &mut algebra;
    let fact = |poly: Poly<R>| Fact { poly, step: 0 };
    let mut goals: Vec<Fact<R>> = disequations.into_iter().map(|(poly, _)| fact(poly)).collect();
    for goal in &goals {
        if algebra.is_null(&goal.poly)? {
            return Ok(true);
        }
    }
    if equations.is_empty() {
        return Ok(false);
    }
    algebra.budget.renew(work);
    let mut basis = Buchberger::new(algebra, equations.into_iter().map(fact).collect(), Pairs::All);
    if reduces_a_goal(algebra, &mut basis, &mut goals)? {
        return Ok(true);
    }
    if goals.is_empty() {
        return Ok(false);
    }
    algebra.budget.renew(work / LATER_DIVISOR);
    let mut generators = basis.reduced(algebra)?;
    if attempt(reduces_in_each_parity(algebra, &generators, &goals))? == Some(true) {
        return Ok(true);
    }
    algebra.budget.renew(work / LATER_DIVISOR);
    for (number, goal) in goals.iter().enumerate() {
        let witness = algebra.variable(Var::word(widths.len() + number));
        let product = algebra.mul(&goal.poly, &witness)?;
        generators.push(fact(
            algebra.sub(&product, &algebra.constant(ring.power_of_two(ring.width() - 1)))?,
        ));
    }
    Ok(Buchberger::new(algebra, generators, Pairs::All).refute(algebra)?.is_some())
}

/// Splits on the low bits of a few words. A factor that is odd in each case is then a unit.
fn reduces_in_each_parity<R: Ring>(
    algebra: &mut Algebra<R>,
    equations: &[Fact<R>],
    goals: &[Fact<R>],
) -> Result<bool, Stop> {
    let all = equations.iter().chain(goals).flat_map(|fact| algebra.variables(&fact.poly));
    let words: BTreeSet<Var> = all.filter(|var| !var.is_bit()).collect();
    if words.len() > MOST_PARITIES {
        return Ok(false);
    }
    for case in 0..1u64 << words.len() {
        let image = |(position, &var): (usize, &Var)| {
            let (low, rest) =
                (algebra.constant(algebra.ring.small(case >> position & 1)), algebra.variable(var));
            Ok((var, algebra.add_scaled(&low, &algebra.ring.small(2), &rest)?))
        };
        let mut substitution = Substitution::new(
            words.iter().enumerate().map(image).collect::<Result<Vec<_>, Stop>>()?,
        );
        let mut apply = |facts: &[Fact<R>]| -> Result<Vec<Fact<R>>, Stop> {
            facts
                .iter()
                .map(|fact| Ok(Fact { poly: substitution.apply(algebra, &fact.poly)?, step: 0 }))
                .collect()
        };
        let (equations, mut goals) = (apply(equations)?, apply(goals)?);
        let mut basis = Buchberger::new(algebra, equations, Pairs::All);
        if !goals.iter().any(|goal| goal.poly.is_zero())
            && !reduces_a_goal(algebra, &mut basis, &mut goals)?
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Grows the basis until it holds a constant, or a goal's remainder is zero everywhere.
fn reduces_a_goal<R: Ring>(
    algebra: &mut Algebra<R>,
    basis: &mut Buchberger<R>,
    goals: &mut [Fact<R>],
) -> Result<bool, Stop> {
    while let Some(element) = basis.advance(algebra)? {
        if element.poly.is_constant() {
            return Ok(true);
        }
        for goal in goals.iter_mut() {
            let remainder = basis.reducers.reduce(algebra, goal, Depth::Divisible)?;
            if remainder.poly != goal.poly && algebra.is_null(&remainder.poly)? {
                return Ok(true);
            }
            *goal = remainder;
        }
    }
    Ok(false)
}
