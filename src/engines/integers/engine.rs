//! The engine's place in the schedule.
//!
//! Most of what it decides, it decides at once. So on arithmetic it first gets a short run ahead
//! of the others. Its steady run has an even share only on short lemmas.

use super::decide::{Finding, Mode, decide};
use super::kind::{Kind, kind};
use super::shrink::shrink;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Scope, Share, Turn};
use crate::statistics::Stage;
use crate::term::Problem;

/// The work of the first run. Its translation may take the most, and its search gets some for
/// each gate that it may save.
struct Allowance {
    per_gate: u64,
    least: u64,
    most: u64,
}

/// Some milliseconds at most, where the SAT solver has a good chance.
const SHORT: Allowance = Allowance { per_gate: 40, least: 150_000, most: 3_000_000 };
/// Up to a tenth of a second on wide words and lemmas, where even a small circuit is hard.
const LONG: Allowance = Allowance { per_gate: 100, least: 1_500_000, most: 32_000_000 };
/// An equation of fewer gates is quickly solved by lifting, so the first run does not go ahead.
const FEW_GATES: u64 = 20_000;
/// Tables of so many entries in all are read as choices. With more it gives up.
const MOST_ENTRIES: usize = 1024;

pub(crate) enum Integers {
    FirstRun,
    Steady,
}

impl Engine for Integers {
    fn stage(&self) -> Stage {
        Stage::Integers
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        if !matches!(job.goal, Goal::Solve | Goal::Shrink) {
            return None;
        }
        if job.is_chosen {
            return Some(Fit::now(Share::Even));
        }
        // The run on the whole problem splits cases by itself.
        if job.scope == Scope::Case {
            return None;
        }
        let is_small_equation = job.gates < FEW_GATES && job.features.asserts_equality();
        Some(Fit::now(match (self, job.goal, kind(&job.features)) {
            (_, _, Kind::NotApplicable) => return None,
            (Integers::FirstRun, Goal::Shrink, _) | (Integers::FirstRun, _, Kind::Mixed) => {
                return None;
            }
            (Integers::FirstRun, ..) if is_small_equation => Share::Small,
            (Integers::FirstRun, ..) => Share::Large,
            (_, Goal::Shrink, _) | (_, _, Kind::Lemma) => Share::Even,
            (_, _, Kind::Wide) => Share::Small,
            (_, _, Kind::Mixed | Kind::Arithmetic) => Share::Slight,
        }))
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        if job.goal == Goal::Shrink {
            return Ok(shrink(&job.problem, &mut budget)?);
        }
        let mut mode = Mode::Answer;
        if let Integers::FirstRun = self {
            let Allowance { per_gate, least, most } = match kind(&job.features) {
                Kind::Wide | Kind::Lemma => LONG,
                _ => SHORT,
            };
            budget.renew(most);
            mode = Mode::AnswerWithin(job.gates.saturating_mul(per_gate).clamp(least, most));
        }
        let spelled = job.problem.with_choices(MOST_ENTRIES);
        let Problem { graph, widths, constraints } = spelled.as_ref().unwrap_or(&job.problem);
        Ok(match decide(graph, widths, constraints, mode, &mut budget)? {
            Finding::Model(point) => Outcome::Model(point),
            Finding::Refuted(_) => Outcome::Refuted,
        })
    }
}
