//! `check-sat`, and the commands that ask why it answered `unsat`.

use super::Session;
use super::solving::Found;
use super::text::{list, string};
use crate::check::SESSION_BRACKETS;
use crate::control::Control;
use crate::error::{Error, Fault, Result};
use crate::input::smtlib::names::symbol;
use crate::input::smtlib::tree::Expr;
use crate::system::Constraint;
use crate::term::Term;
use crate::theory::model::Interpretation;

/// An assumption or a named assertion, with the text that stands for it in a core.
type Member = (String, Term);

#[derive(Debug)]
pub(super) enum Outcome {
    Sat(Interpretation),
    Unsat {
        assumed: Vec<Member>,
        /// Those of them that a refutation needs, once that has been asked.
        failed: Option<Vec<Member>>,
    },
    Unknown {
        /// The value of `:reason-unknown`.
        reason: String,
        /// A model of the assertions that were not refused, or one that may not be the best.
        candidate: Option<Interpretation>,
    },
}

impl Session {
    pub(super) fn check_sat(
        &mut self,
        command: Expr,
        assumptions: &[Expr],
        control: &Control,
    ) -> Result<String, Fault> {
        let mut assumed = Vec::new();
        for &expr in assumptions {
            assumed.push((expr.compact(), self.context.formula(expr)?));
        }
        self.outcome = None;
        let terms: Vec<Term> = assumed.iter().map(|assumption| assumption.1).collect();
        let unknown = |error: Error, candidate| match error {
            Error::Interrupted => Ok(Outcome::Unknown { reason: "timeout".into(), candidate }),
            Error::Unknown(_) | Error::Limit(_) => {
                Ok(Outcome::Unknown { reason: string(&error.to_string()), candidate })
            }
            _ => Err(command.fault(error.to_string())),
        };
        let outcome = match self.solving.check(&mut self.context, &terms, &self.options, control) {
            Ok(Found::Nothing) => Outcome::Unsat { assumed, failed: None },
            Ok(Found::Model(model)) if self.context.incomplete => {
                Outcome::Unknown { reason: "incomplete".into(), candidate: Some(model) }
            }
            Ok(Found::Model(model)) => Outcome::Sat(model),
            Ok(Found::Inferior(model, error)) => unknown(error, Some(model))?,
            Err(error) => unknown(error, None)?,
        };
        self.outcome = Some(outcome);
        Ok(match self.outcome {
            Some(Outcome::Sat(_)) if self.is_on(":dump-models") => {
                format!("sat\n{}", self.model(command)?)
            }
            Some(Outcome::Sat(_)) => "sat".into(),
            Some(Outcome::Unsat { .. }) => "unsat".into(),
            _ => "unknown".into(),
        })
    }

    /// A minimal set of the assumptions that the assertions refute. It is found once, so that the
    /// core fits it whichever is asked for first.
    fn failed(&mut self, control: &Control) -> Result<Vec<Member>> {
        let Some(Outcome::Unsat { assumed, failed }) = &self.outcome else {
            let message = "there is no core: that needs `unsat` for the current assertions";
            return Err(Error::Unsupported(message.into()));
        };
        if let Some(known) = failed.as_ref().or(assumed.is_empty().then_some(assumed)) {
            return Ok(known.clone());
        }
        let failed = self.shrink(&self.context.system.terms(), assumed, control)?;
        self.outcome =
            Some(Outcome::Unsat { assumed: assumed.clone(), failed: Some(failed.clone()) });
        Ok(failed)
    }

    pub(super) fn unsat_assumptions(&mut self, control: &Control) -> Result<String> {
        Ok(list(self.failed(control)?.into_iter().map(|member| member.0), " "))
    }

    /// A minimal set of the named assertions that the others and the failed assumptions refute.
    pub(super) fn unsat_core(&mut self, control: &Control) -> Result<String> {
        let mut fixed: Vec<Term> = self.failed(control)?.iter().map(|member| member.1).collect();
        let mut named = Vec::new();
        for constraint in &self.context.system.constraints {
            match constraint.label.is_empty() {
                true => fixed.push(constraint.term),
                false => named.push((symbol(&constraint.label).into_owned(), constraint.term)),
            }
        }
        Ok(list(self.shrink(&fixed, &named, control)?.into_iter().map(|member| member.0), " "))
    }

    /// A certificate for the assertions and then the assumptions, as a string.
    pub(super) fn proof(&self, control: &Control) -> Result<String> {
        let Some(Outcome::Unsat { assumed, .. }) = &self.outcome else {
            let message = "there is no proof: that needs `unsat` for the current assertions";
            return Err(Error::Unsupported(message.into()));
        };
        let mut system = self.context.system.clone();
        system.constraints.extend(assumed.iter().map(|member| Constraint::unnamed(member.1)));
        let [open, close] = SESSION_BRACKETS;
        Ok(format!("{open}\n{}{close}", system.certificate(&self.options, control)?))
    }

    fn shrink(&self, fixed: &[Term], members: &[Member], control: &Control) -> Result<Vec<Member>> {
        let terms: Vec<Term> = members.iter().map(|member| member.1).collect();
        let core = self.context.system.shrink(fixed, &terms, &self.options, control)?;
        Ok(core.constraints().iter().map(|&index| members[index].clone()).collect())
    }
}
