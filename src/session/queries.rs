//! `check-sat`, and the commands that ask about its answer.

use num_bigint::BigUint;

use super::{Session, list, string};
use crate::control::Control;
use crate::error::{Error, Fault, Result};
use crate::input::smtlib::{Expr, Sort, Typed, symbol};
use crate::term::{Evaluator, Term};

#[derive(Debug)]
pub(super) enum Outcome {
    Sat(Vec<BigUint>),
    /// With the text and the term of each assumption.
    Unsat(Vec<(String, Term)>),
    /// With the value of `:reason-unknown`.
    Unknown(String),
}

impl Session {
    pub(super) fn check_sat(
        &mut self,
        assumed: Vec<(String, Term)>,
        control: &Control,
    ) -> Result<String> {
        self.outcome = None;
        let system = &self.context.system;
        let mut terms = system.terms();
        terms.extend(assumed.iter().map(|assumption| assumption.1));
        let (answer, outcome) = match system.solve_terms(&terms, &self.options, control) {
            Ok(None) => ("unsat", Outcome::Unsat(assumed)),
            Ok(Some(_)) if self.context.incomplete => {
                ("unknown", Outcome::Unknown("incomplete".into()))
            }
            Ok(Some(model)) => ("sat", Outcome::Sat(model)),
            Err(Error::Interrupted) => ("unknown", Outcome::Unknown("timeout".into())),
            Err(error @ (Error::Unknown(_) | Error::Limit(_))) => {
                ("unknown", Outcome::Unknown(string(&error.to_string())))
            }
            Err(error) => return Err(error),
        };
        self.outcome = Some(outcome);
        Ok(answer.into())
    }

    fn point(&self, at: Expr) -> Result<&[BigUint], Fault> {
        match &self.outcome {
            Some(Outcome::Sat(point)) => Ok(point),
            _ => Err(at.fault("there is no model: that needs `sat` for the current assertions")),
        }
    }

    pub(super) fn model(&self, command: Expr) -> Result<String, Fault> {
        let mut text = String::from("(\n");
        for (variable, value) in self.context.system.variables.iter().zip(self.point(command)?) {
            let sort = if variable.is_bit { Sort::Bool } else { Sort::Word(variable.width) };
            let (name, value) = (symbol(&variable.name), literal(sort, value));
            text += &format!("  (define-fun {name} () {sort} {value})\n");
        }
        Ok(text + ")")
    }

    pub(super) fn values(&mut self, terms: Expr) -> Result<String, Fault> {
        self.point(terms)?;
        let named = terms.list("a list of terms")?.into_iter();
        let named = named.map(|expr| Ok((expr.compact(), self.context.term(expr, &[])?)));
        let named = named.collect::<Result<_, Fault>>()?;
        self.pairs(terms, named)
    }

    pub(super) fn assignment(&self, command: Expr) -> Result<String, Fault> {
        let named = self.context.named_terms().filter(|(_, typed)| typed.sort == Sort::Bool);
        self.pairs(command, named.map(|(name, typed)| (symbol(name).into_owned(), typed)).collect())
    }

    fn pairs(&self, at: Expr, named: Vec<(String, Typed)>) -> Result<String, Fault> {
        let roots: Vec<Term> = named.iter().map(|(_, typed)| typed.term).collect();
        let mut evaluator = Evaluator::new(&self.context.system.graph, &roots);
        let pairs = named.iter().zip(evaluator.values(self.point(at)?));
        Ok(list(
            pairs.map(|((text, typed), value)| format!("({text} {})", literal(typed.sort, value))),
            " ",
        ))
    }

    /// A minimal set of the assumptions, or else of the named assertions, that the rest refute.
    pub(super) fn core(&self, of_assumptions: bool, control: &Control) -> Result<String> {
        let Some(Outcome::Unsat(assumed)) = &self.outcome else {
            let message = "there is no core: that needs `unsat` for the current assertions";
            return Err(Error::Unsupported(message.into()));
        };
        let system = &self.context.system;
        let (mut fixed, mut candidates) = (Vec::new(), Vec::new());
        for constraint in &system.constraints {
            match of_assumptions || constraint.label.is_empty() {
                true => fixed.push(constraint.term),
                false => candidates.push((symbol(&constraint.label).into_owned(), constraint.term)),
            }
        }
        match of_assumptions {
            true => candidates.clone_from(assumed),
            false => fixed.extend(assumed.iter().map(|assumption| assumption.1)),
        }
        let terms: Vec<Term> = candidates.iter().map(|candidate| candidate.1).collect();
        let core = system.shrink(&fixed, &terms, &self.options, control)?;
        Ok(list(core.constraints().iter().map(|&index| candidates[index].0.clone()), " "))
    }
}

fn literal(sort: Sort, value: &BigUint) -> String {
    match sort {
        Sort::Bool => value.bit(0).to_string(),
        Sort::Word(width) => {
            let bit = |position: u32| if value.bit(position.into()) { '1' } else { '0' };
            "#b".chars().chain((0..width).rev().map(bit)).collect()
        }
    }
}
