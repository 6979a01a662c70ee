//! Local search on words, which finds solutions without a circuit.
//!
//! A move picks a constraint that fails, and passes the value that it wants down through the
//! operators to one variable (Niemetz, Preiner and Biere, CAV 2016). Of a few such moves the best
//! is made. Constraints that keep failing gain weight, which leads out of local minima.

mod step;

use self::step::Step;
use crate::analysis::bounds;
use crate::analysis::ranges::Ranges;
use crate::budget::{Budget, Stop};
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::repair::valuation::Valuation;
use crate::statistics::Stage;
use crate::term::{Op, Term};

/// Values are machine numbers.
const WIDEST: u32 = 128;
/// A SAT solver decides a smaller circuit sooner.
const FEWEST_GATES: u64 = 2000;
/// The moves that are compared.
const CANDIDATES: usize = 3;
/// One time in so many, the best move is made even though it is for the worse.
const NOISE: u32 = 8;
/// What it has not found by then, it seldom finds: about a second.
const MOST_WORK: u64 = 1 << 28;
const WORK_PER_STEP: u64 = 20;
const WORK_PER_VALUE: u64 = 8;

pub(crate) struct Walk;

impl Engine for Walk {
    fn stage(&self) -> Stage {
        Stage::LocalSearch
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let is_worth_it = job.is_chosen || job.gates >= FEWEST_GATES;
        let fits = job.goal == Goal::Solve && job.features.widest <= WIDEST && is_worth_it;
        fits.then_some(Fit::now(Share::Even))
    }

    fn run(&self, job: &Job, turn: Turn) -> Result<Outcome, Failure> {
        let (graph, mut budget) = (&job.problem.graph, turn.budget.step(MOST_WORK));
        let bounds =
            bounds::of_terms(&job.problem, &Ranges::of_bounds(&job.problem, &mut budget)?.0);
        let mut point = Valuation::<u128>::of(graph, &job.problem.constraints);
        let variables = point.terms.iter().filter(|&&term| matches!(graph[term].op, Op::Var(_)));
        let least: Vec<_> = variables.map(|&term| (term, bounds[term.index()].least)).collect();
        point.assign(graph, least);
        let mut weights = Weights::new(&point, graph.len());
        let mut random = fastrand::Rng::with_seed(0);
        while let Some(constraint) = weights.any_failing(&point, &mut random) {
            let mut best = None;
            for _ in 0..CANDIDATES {
                let step = Step { graph, point: &point, bounds: &bounds, random: &mut random };
                let Some(change) = propose(step, constraint, &mut budget)? else { continue };
                budget.spend(WORK_PER_VALUE * (1 + point.assign(graph, [change])))?;
                let loss = weights.loss(&point);
                if loss < 0 {
                    weights.note_failures(&point);
                    best = None;
                    break;
                }
                point.undo();
                if best.is_none_or(|(least, _)| loss < least) {
                    best = Some((loss, change));
                }
            }
            if let Some((loss, change)) = best {
                weights.of_term[constraint.index()] += 1;
                if loss == 0 || random.u32(..NOISE) == 0 {
                    budget.spend(WORK_PER_VALUE * (1 + point.assign(graph, [change])))?;
                    weights.note_failures(&point);
                }
            }
        }
        Ok(Outcome::Model(point.point(graph, job.problem.widths.len())))
    }
}

/// A new value for a variable, which may help a constraint to hold.
fn propose(
    mut step: Step,
    constraint: Term,
    budget: &mut Budget,
) -> Result<Option<(Term, u128)>, Stop> {
    let (mut term, mut wanted) = (constraint, 1);
    while !matches!(step.graph[term].op, Op::Var(_)) {
        budget.spend(WORK_PER_STEP)?;
        let Some(next) = step.down(term, wanted) else { return Ok(None) };
        (term, wanted) = next;
    }
    Ok(Some((term, wanted)))
}

struct Weights {
    /// It is 0 unless the term is a constraint.
    of_term: Vec<i64>,
    /// The constraints that fail, and some that no longer do.
    suspects: Vec<Term>,
    is_suspect: Vec<bool>,
}

impl Weights {
    fn new(point: &Valuation<u128>, terms: usize) -> Weights {
        let is_suspect: Vec<bool> = (0..terms).map(|at| point.is_required(Term::at(at))).collect();
        let of_term = is_suspect.iter().map(|&is_required| is_required.into()).collect();
        Weights { of_term, suspects: point.constraints.clone(), is_suspect }
    }

    /// The weight that the last assignment broke, less that which it mended.
    fn loss(&self, point: &Valuation<u128>) -> i64 {
        let sign = |term: Term| if *point.value(term) == 0 { 1 } else { -1 };
        point.changed().map(|term| sign(term) * self.of_term[term.index()]).sum()
    }

    fn note_failures(&mut self, point: &Valuation<u128>) {
        for term in
            point.changed().filter(|&term| point.is_required(term) && *point.value(term) == 0)
        {
            if !std::mem::replace(&mut self.is_suspect[term.index()], true) {
                self.suspects.push(term);
            }
        }
    }

    fn any_failing(&mut self, point: &Valuation<u128>, random: &mut fastrand::Rng) -> Option<Term> {
        while !self.suspects.is_empty() {
            let at = random.usize(..self.suspects.len());
            if *point.value(self.suspects[at]) == 0 {
                return Some(self.suspects[at]);
            }
            self.is_suspect[self.suspects.swap_remove(at).index()] = false;
        }
        None
    }
}
