//! The best solution, by bisection on the objective.
//!
//! Values are compared as costs: unsigned words that are least for the best value. Each trial
//! asks for a solution whose cost lies in an interval, so every engine can serve it.

use num_bigint::BigUint;

use crate::answer::{Model, Optimum};
use crate::budget::Budget;
use crate::control::Control;
use crate::engines::Solutions;
use crate::engines::verdict::Verdict;
use crate::error::{Error, Result};
use crate::options::SolveOptions;
use crate::schedule::list::Listing;
use crate::schedule::plan::Plan;
use crate::schedule::table::ENGINES;
use crate::statistics::Counter;
use crate::system::{Objective, Sense, System};
use crate::term::{Evaluator, Op, Point, Term, number, ones};

/// Listing all solutions settles the matter if they are few, so it is tried for this long.
const LISTING_WORK: u64 = 2_000_000;

impl Objective {
    /// The bits that turn a value of this width into a cost, and back.
    pub(crate) fn flips(&self, width: u32) -> BigUint {
        let mut flips = if self.sense == Sense::Maximize { ones(width) } else { BigUint::ZERO };
        if self.is_signed {
            flips ^= BigUint::from(1u8) << (width - 1);
        }
        flips
    }
}

struct Bisection<'a> {
    /// A copy, whose graph gains the bounds.
    system: System,
    constraints: &'a [Term],
    objective: Objective,
    flips: BigUint,
    options: &'a SolveOptions,
    control: &'a Control,
    /// The best solution so far, with its cost.
    best: Option<(BigUint, Point)>,
}

impl System {
    /// Whether the system has an objective, and which way it goes.
    pub fn sense(&self) -> Option<Sense> {
        self.objective.map(|objective| objective.sense)
    }

    /// Finds a solution with the best value of the objective. An interruption gives the best so far.
    pub fn optimize(&self, options: &SolveOptions, control: &Control) -> Result<Optimum> {
        let Some(objective) = self.objective else {
            let message = "the system has no objective; add a `minimize` or `maximize` line";
            return Err(Error::Unsupported(message.into()));
        };
        self.optimize_terms(&self.terms(), objective, options, control)
    }

    /// The same under some `constraints` over this system's graph.
    pub(crate) fn optimize_terms(
        &self,
        constraints: &[Term],
        objective: Objective,
        options: &SolveOptions,
        control: &Control,
    ) -> Result<Optimum> {
        let width = self.graph.width(objective.term);
        let (mut system, flips) = (self.clone(), objective.flips(width));
        let (mut constraints, mut objective) = (constraints.to_vec(), objective);
        if self.theory.occurs_in(&[objective.term]) {
            let (word, equation) = system.name(objective.term);
            constraints.push(equation);
            objective.term = word;
        }
        let mut bisection = Bisection {
            system,
            constraints: &constraints,
            objective,
            flips,
            options,
            control,
            best: None,
        };
        let cut = match bisection.run() {
            Ok(()) => None,
            Err(error @ (Error::Interrupted | Error::Unknown(_))) => Some(error.to_string()),
            Err(Error::Limit(limit)) if bisection.best.is_some() => Some(limit),
            Err(error) => return Err(error),
        };
        let Some((cost, mut point)) = bisection.best else {
            return Ok(cut.map_or(Optimum::Unsat, Optimum::Unknown));
        };
        point.truncate(self.variables.len());
        let value = number(cost ^ bisection.flips, width, objective.is_signed);
        Ok(match cut {
            None => Optimum::Best(Model::of_words(point), value),
            Some(reason) => Optimum::BestSoFar(Model::of_words(point), value, reason),
        })
    }
}

impl Bisection<'_> {
    fn run(&mut self) -> Result<()> {
        let first = self.system.solve_terms(self.constraints, self.options, self.control)?;
        let Some(first) = first else { return Ok(()) };
        self.consider(first);
        let can_list = !self.options.compiles() && !self.system.theory.occurs_in(self.constraints);
        if can_list && self.list()? {
            return Ok(());
        }
        // No cost is below `low`. Two trials in a row that fail suggest that the best is at hand.
        let (mut low, mut failures) = (BigUint::ZERO, 0);
        while let Some((best, _)) = self.best.as_ref().filter(|(best, _)| low < *best) {
            let high = if failures % 3 == 2 { best - 1u8 } else { (&low + best - 1u8) >> 1 };
            self.control.count(Counter::BoundsTried, 1);
            match self.trial(&low, &high)? {
                Some(point) => {
                    self.consider(point);
                    failures = 0;
                }
                None => (low, failures) = (high + 1u8, failures + 1),
            }
        }
        Ok(())
    }

    fn consider(&mut self, point: Point) {
        let roots = [self.objective.term];
        let mut evaluator = Evaluator::new(&self.system.graph, &roots);
        let cost =
            evaluator.values(&point).map(|value| value ^ &self.flips).next().unwrap_or_default();
        if self.best.as_ref().is_none_or(|(best, _)| cost < *best) {
            self.best = Some((cost, point));
        }
    }

    /// Considers the solutions that are listed soon, and returns whether those are all.
    fn list(&mut self) -> Result<bool> {
        let form =
            self.system.normalized_terms(self.constraints, self.options.strategy, self.control)?;
        let mut budget = Budget::unlimited(self.control);
        let plan = Plan::whole(ENGINES, self.options).until(LISTING_WORK);
        let mut listing = Listing::new(&form.problem, &plan, &budget);
        let (graph, roots) = (self.system.graph.clone(), [self.objective.term]);
        let mut translator = super::Translator::new(&graph, self.constraints, &form);
        let mut evaluator = Evaluator::new(&graph, &roots);
        loop {
            let point = match listing.next(&mut budget)? {
                Verdict::Found(point) => translator.translate(&point)?,
                Verdict::Refuted => return Ok(true),
                Verdict::Undecided(_) => return Ok(false),
            };
            let is_better = |value: &BigUint| {
                self.best.as_ref().is_none_or(|best| value ^ &self.flips < best.0)
            };
            if evaluator.values(&point).all(is_better) {
                self.consider(point);
            }
        }
    }

    /// A solution whose cost lies from `low` to `high`.
    fn trial(&mut self, low: &BigUint, high: &BigUint) -> Result<Option<Point>> {
        let Objective { term, sense, is_signed } = self.objective;
        let (graph, less) = (&mut self.system.graph, if is_signed { Op::Slt } else { Op::Ult });
        let mut ends =
            [low, high].map(|cost| graph.constant(cost ^ &self.flips, graph.width(term)));
        if sense == Sense::Maximize {
            ends.reverse();
        }
        let mut constraints = self.constraints.to_vec();
        if low == high {
            constraints.push(graph.make(Op::Eq, &[term, ends[0]]));
        } else {
            for outside in [[term, ends[0]], [ends[1], term]] {
                let is_outside = graph.make(less, &outside);
                constraints.push(graph.not(is_outside));
            }
        }
        self.system.solve_terms(&constraints, self.options, self.control)
    }
}
