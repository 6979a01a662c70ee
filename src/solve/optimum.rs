//! The best solution.
//!
//! Values are compared as costs: unsigned words that are least for the best value. An outside
//! pseudo-boolean solver gets the objective itself, and a problem of bits goes to one SAT solver.
//! Otherwise each trial of a optimiser.asks for a cost in an interval, so every engine can serve it.

use bv2sat_encoders::{Lit, OpbStyle};
use num_bigint::BigInt;
use num_bigint::BigUint;

use super::descent::Count;
use super::residues::Residues;
use crate::analysis::features::Features;
use crate::analysis::weights::SumReader;
use crate::answer::{Model, Optimum};
use crate::blast::bounds::LONGEST_SUMMAND;
use crate::blast::encoding::Encoding;
use crate::budget::Budget;
use crate::compile::objective::{Goal, encode_with_objective};
use crate::compile::stages::Target;
use crate::control::Control;
use crate::engines::Solutions;
use crate::engines::verdict::Verdict;
use crate::error::{Error, Result};
use crate::options::SolveOptions;
use crate::options::{Solver, Strategy};
use crate::sat::search::Search;
use crate::schedule::list::Listing;
use crate::schedule::plan::Plan;
use crate::schedule::table::ENGINES;
use crate::statistics::Counter;
use crate::statistics::Stage;
use crate::system::{Objective, Sense, System};
use crate::term::{Evaluator, Op, Point, Term, number, ones};
use crate::term::{Normalized, Problem};

/// Listing all solutions settles the matter if they are few, so it is tried for this long.
const LISTING_WORK: u64 = 2_000_000;
/// A constant factor with more signed binary digits mixes bits, and is one for the lattices.
const FEW_DIGITS: u64 = 8;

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

pub(super) struct Optimiser<'a> {
    /// A copy, whose graph gains the bounds.
    pub system: System,
    pub constraints: &'a [Term],
    objective: Objective,
    pub flips: BigUint,
    pub options: &'a SolveOptions,
    pub control: &'a Control,
    report: &'a mut dyn FnMut(&BigInt),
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
        self.optimize_reporting(options, control, |_| {})
    }

    /// The same, and passes each better value to `report` as it is found.
    pub fn optimize_reporting(
        &self,
        options: &SolveOptions,
        control: &Control,
        mut report: impl FnMut(&BigInt),
    ) -> Result<Optimum> {
        let Some(objective) = self.objective else {
            let message = "the system has no objective; add a `minimize` or `maximize` line";
            return Err(Error::Unsupported(message.into()));
        };
        let system = self.tabulated();
        let objective = system.objective.unwrap_or(objective);
        system.optimize_terms(&system.terms(), objective, options, control, &mut report)
    }

    /// The same under some `constraints` over this system's graph.
    pub(crate) fn optimize_terms(
        &self,
        constraints: &[Term],
        objective: Objective,
        options: &SolveOptions,
        control: &Control,
        report: &mut dyn FnMut(&BigInt),
    ) -> Result<Optimum> {
        let width = self.graph.width(objective.term);
        let (mut system, flips) = (self.clone(), objective.flips(width));
        let (mut constraints, mut objective) = (constraints.to_vec(), objective);
        if self.theory.occurs_in(&[objective.term]) {
            let (word, equation) = system.name(objective.term);
            constraints.push(equation);
            objective.term = word;
        }
        let mut optimiser = Optimiser {
            system,
            constraints: &constraints,
            objective,
            flips,
            options,
            control,
            report,
            best: None,
        };
        let cut = match optimiser.run() {
            Ok(()) => None,
            Err(error @ (Error::Interrupted | Error::Unknown(_))) => Some(error.to_string()),
            Err(Error::Limit(limit)) if optimiser.best.is_some() => Some(limit),
            Err(error) => return Err(error),
        };
        let Some((cost, mut point)) = optimiser.best else {
            return Ok(cut.map_or(Optimum::Unsat, Optimum::Unknown));
        };
        point.truncate(self.variables.len());
        let value = number(cost ^ optimiser.flips, width, objective.is_signed);
        Ok(match cut {
            None => Optimum::Best(Model::of_words(point), value),
            Some(reason) => Optimum::BestSoFar(Model::of_words(point), value, reason),
        })
    }
}

impl Optimiser<'_> {
    fn run(&mut self) -> Result<()> {
        let is_plain = !self.system.theory.occurs_in(self.constraints);
        if is_plain && matches!(self.options.solver, Solver::ExternalOpb(_)) && self.hand_over()? {
            return Ok(());
        }
        if self.best.is_none() {
            let first = self.system.solve_terms(self.constraints, self.options, self.control)?;
            let Some(first) = first else { return Ok(()) };
            self.consider(first);
        }
        let Optimiser { constraints, options, control, .. } = *self;
        let few = Residues { system: &self.system, constraints, options, control }.few()?;
        if let Some(points) = few {
            points.into_iter().for_each(|point| _ = self.consider(point));
            return Ok(());
        }
        if is_plain && !self.options.compiles() && self.list()? {
            return Ok(());
        }
        if is_plain && !self.options.is_external() && self.descend()? {
            return Ok(());
        }
        self.bisect()
    }

    /// The problem with its objective, compiled.
    fn encode(&self, form: Normalized, target: Target) -> Result<(Encoding, Goal<Lit>)> {
        let SolveOptions { strategy, cardinality, .. } = *self.options;
        let empty = Encoding::new(self.control.gate_limit(true), cardinality);
        encode_with_objective(form, self.objective, (strategy, target), empty, self.control)
    }

    fn normalized(&self) -> Result<Normalized> {
        let (term, strategy) = (self.objective.term, self.options.strategy);
        Ok(self.system.normalized_with(self.constraints, term, strategy, self.control)?)
    }

    /// Gives an outside solver the objective, and returns whether it has settled the matter.
    fn hand_over(&mut self) -> Result<bool> {
        let (encoding, goal) = self.encode(self.normalized()?, Target::Rows)?;
        let total: BigUint = goal.weights.iter().map(|term| term.1.magnitude()).sum();
        if total.bits() > OpbStyle::default().sum_bits.into() {
            return Ok(false);
        }
        let search =
            Search::new(encoding, &self.options.solver, self.options.encoder, self.control)?;
        let (points, is_settled) = search.minimise(&goal.weights)?;
        self.control.decided_by(Stage::ExternalSolver);
        for point in points {
            let point =
                super::checked(&mut Evaluator::new(&self.system.graph, self.constraints), point)?;
            self.consider(point);
        }
        Ok(is_settled || goal.weights.is_empty())
    }

    /// Leaves the rest to one SAT solver if the problem is one for it, and returns whether it is.
    fn descend(&mut self) -> Result<bool> {
        let form = self.normalized()?;
        let Problem { graph, constraints, .. } = &form.problem;
        let Some(&objective) = form.words.last() else { return Ok(false) };
        let features = Features::of(graph, constraints);
        let is_light =
            SumReader::new(graph, &[objective]).read(objective, LONGEST_SUMMAND).is_some();
        let is_of_bits = features.widest_nonlinear == 0
            && features.linear.most_digits <= FEW_DIGITS
            && (is_light || features.unmasked_bitwise + features.connectives > features.arithmetic);
        let is_wanted =
            self.options.compiles() || (self.options.strategy == Strategy::Auto && is_of_bits);
        if !is_wanted {
            return Ok(false);
        }
        let (mut encoding, goal) = match self.encode(form, Target::Gates) {
            Err(Error::Limit(_)) => return Ok(false),
            encoded => encoded?,
        };
        match Count::new(&mut encoding, &goal, &self.best_cost()) {
            Some(count) => self.descend_by_count(encoding, count)?,
            None => self.descend_by_bits(encoding, &goal)?,
        }
        Ok(true)
    }

    pub fn best_cost(&self) -> BigUint {
        self.best.as_ref().map(|best| best.0.clone()).unwrap_or_default()
    }

    fn bisect(&mut self) -> Result<()> {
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

    /// Keeps a solution if it is the best so far, and returns whether it is.
    pub fn consider(&mut self, point: Point) -> bool {
        let roots = [self.objective.term];
        let mut evaluator = Evaluator::new(&self.system.graph, &roots);
        let cost =
            evaluator.values(&point).map(|value| value ^ &self.flips).next().unwrap_or_default();
        let is_better = self.best.as_ref().is_none_or(|(best, _)| cost < *best);
        if is_better {
            let width = self.system.graph.width(self.objective.term);
            (self.report)(&number(&cost ^ &self.flips, width, self.objective.is_signed));
            self.best = Some((cost, point));
        }
        is_better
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
