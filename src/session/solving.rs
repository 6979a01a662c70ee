//! Brings the solver up to date with the assertion stack, and asks it.
//!
//! Most scripts have one query about words alone, and that goes straight to the schedule. The
//! incremental solver starts with the second query, or with the first array or function.

use std::sync::{Mutex, PoisonError};

use num_bigint::{BigInt, BigUint};

use crate::answer::{Optimum, Value as Solved};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::incremental::Solver;
use crate::input::smtlib::context::Context;
use crate::options::SolveOptions;
use crate::system::System;
use crate::term::{Op, Point, Term, negative};
use crate::theory::model::Interpretation;
use crate::theory::values::Value;

#[derive(Debug, Default)]
pub(super) struct Solving {
    /// The lock is never contended: it only lets a session be shared between threads.
    solver: Mutex<Option<Solver>>,
    has_begun: bool,
    /// Whether the solver had the last query.
    has_last_model: bool,
    /// A recent solution that the solver does not know of.
    hint: Option<Point>,
}

pub(super) enum Found {
    Model(Interpretation),
    /// A model that may not be the best, and why the search ended.
    Inferior(Interpretation, Error),
    Nothing,
}

impl Solving {
    /// Solves the assertions and some assumptions, with the objectives in their order.
    pub fn check(
        &mut self,
        context: &mut Context,
        assumed: &[Term],
        options: &SolveOptions,
        control: &Control,
    ) -> Result<Found> {
        self.has_last_model = false;
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        let has_universals = context.has_read_universals
            && context.system.has_universals(&[&context.system.terms(), assumed].concat());
        // The incremental solver knows nothing of fields, of instances, or of many distinct words.
        let is_incremental = context.system.odd_modulus().is_none()
            && !has_universals
            && !context.system.asserts_many_distinct();
        if !is_first && context.objectives.is_empty() && is_incremental {
            return self.incrementally(context, assumed, options, control);
        }
        let mut terms = [&context.system.terms()[..], assumed].concat();
        let (count, mut cut) = (context.system.constraints.len(), None);
        for objective in context.objectives.iter().map(|entry| entry.1) {
            let (model, value) = match context.system.optimize_terms(
                &terms,
                objective,
                options,
                control,
                &mut |_| {},
            )? {
                Optimum::Best(model, value) => (model, value),
                Optimum::BestSoFar(model, value, reason) => {
                    cut = Some(failure(reason, control));
                    (model, value)
                }
                Optimum::Unsat => return Ok(Found::Nothing),
                Optimum::Unknown(reason) => return Err(failure(reason, control)),
            };
            let word = |value: &Solved| {
                if let Solved::Word(word) = value { word.clone() } else { BigUint::ZERO }
            };
            self.hint = Some(model.values().iter().map(word).collect());
            terms.push(pinned(&mut context.system, objective.term, value));
            if cut.is_some() {
                break;
            }
        }
        let system = &context.system;
        let has_theory = |term: &Term| system.theory.occurs_in(&[*term]);
        if terms.iter().any(has_theory) && !has_universals
            || context.objectives.iter().any(|entry| has_theory(&entry.1.term))
        {
            return cut.map_or_else(
                || self.incrementally(context, &terms[count..], options, control),
                Err,
            );
        }
        if context.objectives.is_empty() {
            self.hint = system.solve_terms(&terms, options, control)?;
        }
        let Some(point) = &self.hint else { return Ok(Found::Nothing) };
        let known =
            system.constants().into_iter().zip(point.iter().cloned().map(Value::Word)).collect();
        let model = Interpretation { known, ..Interpretation::default() };
        Ok(match cut {
            Some(reason) => Found::Inferior(model, reason),
            None => Found::Model(model),
        })
    }

    /// Completes the last model for the values of some terms. Returns the values of the declared
    /// words that it does not know itself.
    pub fn words(
        &mut self,
        system: &System,
        model: &mut Interpretation,
        terms: &[Term],
    ) -> Result<impl Fn(Term) -> BigUint + use<'_>> {
        let solver = self.solver.get_mut().unwrap_or_else(PoisonError::into_inner);
        if let Some(solver) = solver.as_mut().filter(|_| self.has_last_model) {
            solver.complete(system, model, terms)?;
        }
        let solver = &*solver;
        Ok(move |term| solver.as_ref().map_or(BigUint::ZERO, |solver| solver.word(term)))
    }

    fn incrementally(
        &mut self,
        context: &mut Context,
        assumed: &[Term],
        options: &SolveOptions,
        control: &Control,
    ) -> Result<Found> {
        self.has_last_model = true;
        let unchanged = context.take_unchanged();
        let (system, solver) =
            (&context.system, self.solver.get_mut().unwrap_or_else(PoisonError::into_inner));
        let solver = solver.get_or_insert_with(|| Solver::new(system));
        let kept = solver.truncate(system, unchanged);
        for (level, is_permanent) in context.levels_from(kept) {
            let terms: Vec<Term> = level.iter().map(|constraint| constraint.term).collect();
            solver.assert(system, &terms, is_permanent, control)?;
        }
        solver.assert(system, assumed, false, control)?;
        if let Some(point) = self.hint.take() {
            solver.suggest(system, &point, control);
        }
        Ok(solver.check(system, options, control)?.map_or(Found::Nothing, Found::Model))
    }
}

/// The constraint that an objective keeps its value.
fn pinned(System { graph, theory, .. }: &mut System, objective: Term, value: BigInt) -> Term {
    let (width, magnitude) = (graph.width(objective), value.magnitude());
    let bits = if value < BigInt::ZERO { negative(magnitude, width) } else { magnitude.clone() };
    let constant = graph.constant(bits, width);
    let equation = graph.make(Op::Eq, &[objective, constant]);
    theory.survey(graph);
    equation
}

fn failure(reason: String, control: &Control) -> Error {
    control.check().err().unwrap_or(Error::Limit(reason))
}
