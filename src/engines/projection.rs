//! The engines for jobs in which only some variables are shown. Such a job is only rewritten, so
//! that those are still variables, and each engine here normalises what it passes on.

use rustc_hash::FxHashSet;

use super::verdict::Verdict;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Scope, Share, Turn};
use crate::simplify::normalize::renormalize;
use crate::statistics::Stage;
use crate::term::{Evaluator, Node, Normalized, Op, Problem, Term};

/// Lists all solutions, and offers the first with each value of the shown variables.
pub(crate) struct Images;

/// The work of taking one solution to the shown variables, for each term.
const WORK_PER_TERM: u64 = 16;
/// A list this long takes too much memory.
const MOST_IMAGES: usize = 1 << 24;

impl Engine for Images {
    fn stage(&self) -> Stage {
        Stage::Images
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        (job.goal == Goal::List).then_some(Fit::now(Share::Even))
    }

    fn run(&self, job: &Job, Turn { mut budget, offer }: Turn) -> Result<Outcome, Failure> {
        let form = renormalize(&Normalized::identity((*job.problem).clone()), &budget.control)?;
        if form.problem.is_false() {
            return Ok(Outcome::Refuted);
        }
        let mut listing = job.nested.list(&form.problem, &budget);
        let mut words = Evaluator::new(&form.problem.graph, &form.words);
        let mut seen = FxHashSet::default();
        while seen.len() < MOST_IMAGES {
            let point: Vec<_> = match listing.next(&mut budget)? {
                Verdict::Found(point) => words.values(&point).cloned().collect(),
                Verdict::Refuted => return Ok(Outcome::Listed),
                Verdict::Undecided(_) => break,
            };
            budget.spend(WORK_PER_TERM * (words.size() + point.len()) as u64)?;
            if seen.insert(job.shown_values(&point)) {
                offer(point)?;
            }
        }
        Ok(Outcome::GaveUp)
    }
}

/// Proves that the shown variables determine the others. Then showing changes no count.
pub(crate) struct Determined;

impl Engine for Determined {
    fn stage(&self) -> Stage {
        Stage::Determination
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        matches!(job.goal, Goal::Count | Goal::Sample).then_some(Fit::now(Share::Even))
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        let two = renormalize(&Normalized::identity(two_solutions(job)), &budget.control)?;
        if job.nested.solve(&two.problem, u64::MAX, &mut budget)?.within_engine()?.is_some() {
            return Ok(Outcome::GaveUp);
        }
        let form = renormalize(&Normalized::identity((*job.problem).clone()), &budget.control)?;
        Ok(if job.goal == Goal::Count {
            let count =
                job.nested.count(&form.problem, Scope::Whole, &mut budget)?.within_engine()?;
            Outcome::Counted(count.unwrap_or_default())
        } else {
            let drawn = job
                .nested
                .sample(&form.problem, Scope::Whole, job.draws, &mut budget)?
                .within_engine()?;
            Outcome::Drawn(form.translate_all(drawn.unwrap_or_default()))
        })
    }
}

/// That two solutions agree in the shown variables, and not in all.
fn two_solutions(job: &Job) -> Problem {
    let mut both = (*job.problem).clone();
    let Problem { graph, widths, constraints } = &mut both;
    let mut copies: Vec<Term> = (0..graph.len()).map(Term::at).collect();
    let mut same = graph.constant(true, 1);
    for term in graph.cone(constraints.iter().copied()) {
        let node: Node = graph[term];
        copies[term.index()] = match node.op {
            Op::Var(index) if !job.shows(index as usize) => {
                let copy = graph.variable(widths.len(), node.width());
                widths.push(node.width());
                let equal = graph.make(Op::Eq, &[term, copy]);
                same = graph.make(Op::And, &[same, equal]);
                copy
            }
            _ => graph.insert(node.map(|operand| copies[operand.index()])),
        };
    }
    constraints.extend(job.problem.constraints.iter().map(|constraint| copies[constraint.index()]));
    constraints.push(graph.not(same));
    both
}
