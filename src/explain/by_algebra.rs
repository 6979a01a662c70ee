//! Proofs by algebra: on the input's own terms, or else on the rewritten problem.

use super::proof::{Origin, Proof};
use super::prover::{Filter, Prover};
use super::request::{Attempt, Request, Text};
use crate::algebra::{Algebra, Poly, Ring, Var};
use crate::budget::{Budget, Stop, attempt};
use crate::control::Control;
use crate::error::Result;
use crate::expand::plain::Relation;
use crate::expand::polynomials::{Atoms, Polynomials};
use crate::ideal::with_coefficients;
use crate::options::Strategy;
use crate::simplify::cases;
use crate::system::System;
use crate::term::{Evaluator, Normalized, Op, Problem};

/// The most constraints that are not polynomial and still take part in a checked proof.
const MOST_FILTERS: usize = 64;
/// A proof with such constraints gets this fraction of the work.
const FILTER_DIVISOR: u64 = 8;
/// A proof that takes the rewrites on trust is worth less, and gets this fraction.
const TRUST_DIVISOR: u64 = 8;
/// Each of its Boolean cases gets this fraction of that.
const CASE_DIVISOR: u64 = 16;
/// A product is multiplied out if that takes at most this fraction of a case's work.
const PRODUCT_DIVISOR: u64 = 16;
const MOST_TERMS: u64 = 1 << 24;

pub(super) fn on_input(request: &Request, work: u64) -> Result<Attempt> {
    let Request { system, options, control, .. } = *request;
    if matches!(options.strategy, Strategy::Blast | Strategy::Integers) && !system.is_rational() {
        return Ok(Attempt::GaveUp);
    }
    let mut text = Text::default();
    let proved = with_coefficients!(system, |ring| system.prove(ring, work, control, &mut text));
    Attempt::of(proved, text)
}

pub(super) fn on_rewritten(request: &Request, work: u64) -> Result<Attempt> {
    let Request { system, options, control, .. } = *request;
    if matches!(options.strategy, Strategy::Blast | Strategy::Integers) {
        return Ok(Attempt::GaveUp);
    }
    let (mut text, work) = (Text::default(), work / TRUST_DIVISOR);
    let budget = &mut Budget::new(work, control);
    Attempt::of(system.prove_rewritten(&request.rewritten()?, work, budget, 0, &mut text), text)
}

impl System {
    fn prove<R: Ring>(
        &self,
        ring: R,
        work: u64,
        control: &Control,
        text: &mut Text,
    ) -> Result<bool, Stop> {
        let (terms, count) = (self.stated_terms(), self.variables.len());
        let mut algebra = Algebra::grevlex(ring, count, Budget::new(work, control));
        let (mut facts, mut filters) = (Vec::new(), Vec::new());
        for (constraint, relation) in self.relations(&mut algebra, &terms)?.into_iter().enumerate()
        {
            let root = &terms[constraint..=constraint];
            if let Some((relation, poly)) = relation {
                facts.push((Origin::Assume { constraint }, relation, poly));
            } else if filters.len() < MOST_FILTERS {
                let nodes = self.graph.cone(root.to_vec()).into_iter().map(|term| self.graph[term]);
                let variables = nodes.filter_map(|node| match node.op {
                    Op::Var(index) => {
                        Some((Var::of_width(index as usize, node.width()), node.width()))
                    }
                    _ => None,
                });
                let evaluator = Evaluator::new(&self.graph, root);
                filters.push(Filter { constraint, evaluator, variables: variables.collect() });
            }
        }
        // Splitting down to the values that a filter needs seldom ends, unless it ends soon.
        let work = if filters.is_empty() { work } else { work / FILTER_DIVISOR };
        finish(Prover::new(Proof::new(algebra), filters, count, work), facts, text)
    }

    /// Takes the polynomials of a rewritten problem on trust, and also its Boolean cases.
    fn prove_rewritten(
        &self,
        problem: &Problem,
        work: u64,
        budget: &mut Budget,
        depth: usize,
        text: &mut Text,
    ) -> Result<bool, Stop> {
        let each = if depth == 0 { work } else { work / CASE_DIVISOR };
        let proved = attempt(with_coefficients!(self, |ring| {
            let limit = (each / PRODUCT_DIVISOR).min(MOST_TERMS) as usize;
            let budget = Budget::new(each, &budget.control);
            Polynomials::of(ring, problem, Atoms::Keep, limit, budget).and_then(|system| {
                let Polynomials { algebra, widths, equations, disequations, .. } = system;
                let equations =
                    equations.into_iter().map(|poly| (Origin::Trust, Relation::Zero, poly));
                let disequations =
                    disequations.into_iter().map(|d| (Origin::Trust, Relation::NonZero, d.0));
                let count = widths.len().max(self.variables.len());
                let prover = Prover::new(Proof::new(algebra), Vec::new(), count, each);
                finish(prover, equations.chain(disequations).collect(), text)
            })
        }))?;
        let condition =
            cases::condition(problem).filter(|_| proved != Some(true) && depth < cases::DEEPEST);
        let Some(condition) = condition else { return proved.ok_or(Stop::Exhausted) };
        budget.spend(if proved.is_none() && depth > 0 { each } else { 0 })?;
        let form = Normalized::identity(problem.clone());
        for (holds, rule) in [(true, "branch"), (false, "otherwise")] {
            text.step(rule);
            let case = cases::assuming(&form, condition, holds, budget)?;
            if !self.prove_rewritten(&case.problem, work, budget, depth + 1, text)? {
                return proved.ok_or(Stop::Exhausted);
            }
        }
        Ok(true)
    }
}

fn finish<R: Ring>(
    mut prover: Prover<R>,
    facts: Vec<(Origin, Relation, Poly<R>)>,
    text: &mut Text,
) -> Result<bool, Stop> {
    Ok(prover.refute(facts)? && prover.proof.write(text).map(|()| true)?)
}
