//! Counting, listing and sampling over the shown variables alone.
//!
//! The independent parts are taken apart first: one without shown variables only needs a
//! solution, and one with no others is an ordinary problem.

use std::ops::ControlFlow;
use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::residues::Residues;
use crate::budget::Budget;
use crate::control::Control;
use crate::engines::Solutions;
use crate::engines::tally::{Draws, random_bits};
use crate::engines::verdict::Verdict;
use crate::engines::{Goal, Job};
use crate::error::Result;
use crate::options::SolveOptions;
use crate::schedule::list::Listing;
use crate::schedule::plan::Plan;
use crate::schedule::table::{ENGINES, PROJECTED};
use crate::schedule::{parts, single};
use crate::simplify::normalize::renormalize;
use crate::system::System;
use crate::term::{Normalized, Op, Point, Problem};

/// A satisfiable system with shown variables.
pub(super) struct Shown<'a> {
    problem: Problem,
    is_shown: Vec<bool>,
    /// A solution, which gives the parts without shown variables their values.
    first: Point,
    /// A solution for each value of the shown variables, if the algebra of residues has them all.
    listed: Option<Vec<Point>>,
    options: &'a SolveOptions,
    control: &'a Control,
}

impl<'a> Shown<'a> {
    /// `None` if the system has no solution.
    pub fn new(
        system: &System,
        shown: &[usize],
        options: &'a SolveOptions,
        control: &'a Control,
    ) -> Result<Option<Self>> {
        let terms = system.terms();
        let Some(first) = system.solve_terms(&terms, options, control)? else { return Ok(None) };
        let (problem, _) =
            Problem::rewritten(&system.graph, &system.widths(), &terms, &[], control)?;
        let mut is_shown = vec![false; system.variables.len()];
        shown.iter().for_each(|&index| is_shown[index] = true);
        let mut listed = Residues { system, constraints: &terms, options, control }.few()?;
        let mut seen = FxHashSet::default();
        let values = |point: &Point| Vec::from_iter(shown.iter().map(|&at| point[at].clone()));
        listed.iter_mut().for_each(|points| points.retain(|point| seen.insert(values(point))));
        Ok(Some(Shown { problem, is_shown, first, listed, options, control }))
    }

    pub fn count(&self) -> Result<BigUint> {
        if let Some(points) = &self.listed {
            return Ok(points.len().into());
        }
        let parent = &mut Budget::unlimited(self.control);
        let bits = |index: usize| {
            if self.is_shown[index] { u64::from(self.problem.widths[index]) } else { 0 }
        };
        let (mut count, mut free_bits) =
            (BigUint::from(1u8), (0..self.is_shown.len()).map(bits).sum::<u64>());
        for part in self.problem.parts() {
            free_bits -= part.variables.iter().copied().map(bits).sum::<u64>();
            let verdict = match self.view(part.problem, &part.variables, Goal::Count)? {
                View::Hidden => continue,
                View::Whole(form) => {
                    parts::count(&form.problem, &Plan::whole(ENGINES, self.options), parent)?
                }
                View::Projected(job) => single::count(job, &self.plan(), parent)?,
            };
            count *= verdict.decided()?.unwrap_or_default();
        }
        Ok(count << free_bits)
    }

    /// Whole solutions whose shown values are uniform.
    pub fn sample(&self, draws: Draws) -> Result<Vec<Point>> {
        let (parent, mut random) =
            (&mut Budget::unlimited(self.control), fastrand::Rng::with_seed(draws.seed));
        if let Some(points) = &self.listed {
            let drawn = std::iter::repeat_with(|| random.choice(points).cloned());
            return Ok(drawn.take(draws.count).flatten().collect());
        }
        let mut points = vec![self.first.clone(); draws.count];
        for index in (0..self.is_shown.len()).filter(|&index| self.is_shown[index]) {
            points.iter_mut().for_each(|point| {
                point[index] = random_bits(&mut random, self.problem.widths[index])
            });
        }
        for part in self.problem.parts() {
            let draws = Draws { seed: random.u64(..), ..draws };
            let drawn = match self.view(part.problem, &part.variables, Goal::Sample)? {
                View::Hidden => continue,
                View::Whole(form) => {
                    let verdict = parts::sample(
                        &form.problem,
                        &Plan::whole(ENGINES, self.options),
                        draws,
                        parent,
                    )?;
                    form.translate_all(verdict.decided()?.unwrap_or_default())
                }
                View::Projected(job) => single::sample(Job { draws, ..job }, &self.plan(), parent)?
                    .decided()?
                    .unwrap_or_default(),
            };
            for (point, values) in points.iter_mut().zip(drawn) {
                part.variables.iter().zip(values).for_each(|(&index, value)| point[index] = value);
            }
        }
        Ok(points)
    }

    /// Visits one whole solution for each value of the shown variables, until `visit` breaks.
    pub fn list(&self, mut visit: impl FnMut(&[BigUint]) -> Result<ControlFlow<()>>) -> Result<()> {
        if let Some(points) = &self.listed {
            for point in points {
                if visit(point)?.is_break() {
                    break;
                }
            }
            return Ok(());
        }
        if visit(&self.first)?.is_break() {
            return Ok(());
        }
        let (problem, budget) = (self.visible(), &mut Budget::unlimited(self.control));
        let plan = self.plan();
        let job = Job {
            shown: Some(self.is_shown.clone().into()),
            ..plan.job(Arc::new(problem), Goal::List)
        };
        let is_listed: Vec<bool> = job.problem.widths.iter().map(|&width| width > 0).collect();
        let mut listing = Listing::of(job, &plan, budget);
        listing.skip(&self.first);
        loop {
            let mut point = match listing.next(budget)? {
                Verdict::Found(point) => point,
                Verdict::Refuted => return Ok(()),
                Verdict::Undecided(reason) => return Err(reason),
            };
            for index in (0..point.len()).filter(|&index| !is_listed[index]) {
                point[index].clone_from(&self.first[index]);
            }
            if visit(&point)?.is_break() {
                return Ok(());
            }
        }
    }

    /// The problem without the parts that have no shown variable. Their variables get width 0.
    fn visible(&self) -> Problem {
        let mut is_visible = self.is_shown.clone();
        for part in self.problem.parts() {
            if part.variables.iter().any(|&index| self.is_shown[index]) {
                part.variables.iter().for_each(|&index| is_visible[index] = true);
            }
        }
        let mut problem = self.problem.clone();
        let mut is_seen = vec![false; problem.graph.len()];
        for term in problem.graph.cone(problem.constraints.iter().copied()) {
            let node = &problem.graph[term];
            is_seen[term.index()] = match node.op {
                Op::Var(index) => is_visible[index as usize],
                _ => node.operands().iter().any(|operand| is_seen[operand.index()]),
            };
        }
        problem.constraints.retain(|constraint| is_seen[constraint.index()]);
        problem
            .widths
            .iter_mut()
            .zip(is_visible)
            .filter(|entry| !entry.1)
            .for_each(|(width, _)| *width = 0);
        problem
    }

    fn plan(&self) -> Plan {
        Plan::whole(PROJECTED, self.options)
    }

    fn view(&self, problem: Problem, variables: &[usize], goal: Goal) -> Result<View> {
        let shown: Arc<[bool]> = variables.iter().map(|&index| self.is_shown[index]).collect();
        Ok(match (shown.contains(&true), shown.contains(&false)) {
            (false, _) => View::Hidden,
            (true, false) => {
                View::Whole(renormalize(&Normalized::identity(problem), self.control)?.into())
            }
            (true, true) => View::Projected(Job {
                shown: Some(shown),
                ..self.plan().job(Arc::new(problem), goal)
            }),
        })
    }
}

/// How much of a part is shown.
enum View {
    Hidden,
    Whole(Box<Normalized>),
    Projected(Job),
}
