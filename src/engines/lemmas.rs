//! Follows the arguments that suit a problem. The other engines prove each lemma.

use rustc_hash::FxHashSet;

use crate::argument::{Argument, Method, proposers};
use crate::budget::Budget;
use crate::engines::verdict::Verdict;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Nested, Outcome, Scope, Share, Turn};
use crate::error::Result;
use crate::simplify::normalize::{Effort, normalize};
use crate::statistics::{Counter, Stage};
use crate::term::{Evaluator, Op, Point, Problem, Term};

/// The other engines have decided most problems about words by then.
const WAIT_FOR_WORDS: u64 = 1_000_000;
/// And rewriting has proved most netlists that it can.
const WAIT_FOR_NETLISTS: u64 = 4_000_000;
/// A small lemma that takes more than this is likely to be as hard as the problem.
const HORIZON: u64 = 30_000_000;
const WORK_PER_LEMMA: u64 = 5000;
const WORK_PER_TERM: u64 = 300;

pub(crate) struct Lemmas;

impl Engine for Lemmas {
    fn stage(&self) -> Stage {
        Stage::Lemmas
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let fits = job.goal == Goal::Solve && job.scope == Scope::Whole;
        let wait = if job.features.is_gate_level() { WAIT_FOR_NETLISTS } else { WAIT_FOR_WORDS };
        (fits && !proposers(&job.features).is_empty()).then_some(Fit { wait, share: Share::Large })
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        let mut problem = (*job.problem).clone();
        for propose in proposers(&job.features) {
            budget.spend(job.problem.graph.len() as u64)?;
            let Some(argument) = propose(&mut problem, &mut budget)? else { continue };
            match follow(&argument, &problem, &*job.nested, &mut budget)? {
                Outcome::GaveUp => {}
                decided => return Ok(decided),
            }
        }
        Ok(Outcome::GaveUp)
    }
}

/// Proves the lemmas in their order. A counterexample to one may happen to be a solution.
pub(crate) fn follow(
    argument: &Argument,
    problem: &Problem,
    nested: &dyn Nested,
    budget: &mut Budget,
) -> Result<Outcome> {
    let mut known: FxHashSet<Term> = problem.constraints.iter().copied().collect();
    let mut proved: Vec<Problem> = Vec::new();
    for lemma in &argument.lemmas {
        if !lemma.premises.iter().all(|premise| known.contains(premise)) {
            break;
        }
        let (case, leaves) = lemma.counterexamples(&problem.graph);
        budget.spend(WORK_PER_LEMMA + WORK_PER_TERM * case.graph.len() as u64)?;
        if !proved.iter().any(|other| other.is_same(&case)) {
            match solve(&case, lemma.method, nested, budget)? {
                Verdict::Refuted => budget.control.count(Counter::LemmasProved, 1),
                Verdict::Found(values) => return Ok(as_model(problem, &leaves, values)),
                Verdict::Undecided(_) => break,
            }
            proved.push(case);
        }
        if problem.graph.value(lemma.conclusion).is_some_and(|value| !value.bit(0)) {
            return Ok(Outcome::Refuted);
        }
        known.insert(lemma.conclusion);
    }
    Ok(Outcome::GaveUp)
}

fn solve(
    case: &Problem,
    method: Method,
    nested: &dyn Nested,
    budget: &mut Budget,
) -> Result<Verdict<Point>> {
    let (engine, effort, horizon) = match method {
        Method::Any | Method::Normalising => (None, Effort::Algebra, HORIZON),
        Method::Rewriting => (Some(Stage::Circuits), Effort::Rewrite, u64::MAX),
        Method::Sweeping => (Some(Stage::Sweeping), Effort::Rewrite, u64::MAX),
    };
    let form = normalize(&case.graph, &case.widths, &case.constraints, effort, &budget.control)?;
    let verdict = nested.solve_lemma(&form.problem, engine, horizon, budget)?;
    Ok(verdict.map(|point| form.translate(&point)))
}

fn as_model(problem: &Problem, leaves: &[Term], values: Point) -> Outcome {
    let mut point = vec![Default::default(); problem.widths.len()];
    for (&leaf, value) in leaves.iter().zip(values) {
        if let Op::Var(index) = problem.graph[leaf].op {
            point[index as usize] = value;
        }
    }
    match Evaluator::new(&problem.graph, &problem.constraints).holds(&point) {
        true => Outcome::Model(point),
        false => Outcome::GaveUp,
    }
}
