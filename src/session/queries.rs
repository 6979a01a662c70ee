//! `check-sat`, and the commands that ask why it answered `unsat`.

use super::Session;
use super::text::{list, string};
use crate::control::Control;
use crate::error::{Error, Fault, Result};
use crate::input::smtlib::names::symbol;
use crate::input::smtlib::tree::Expr;
use crate::term::{Point, Term};

/// An assumption or a named assertion, with the text that stands for it in a core.
type Member = (String, Term);

#[derive(Debug)]
pub(super) enum Outcome {
    Sat(Point),
    /// There is a model of the assertions that were not refused.
    Incomplete(Point),
    Unsat {
        assumed: Vec<Member>,
        /// Whether `assumed` has been cut down to the failed assumptions.
        is_minimal: bool,
    },
    /// With the value of `:reason-unknown`.
    Unknown(String),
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
        let system = &self.context.system;
        let mut terms = system.terms();
        terms.extend(assumed.iter().map(|assumption| assumption.1));
        let (answer, outcome) = match system.solve_terms(&terms, &self.options, control) {
            Ok(None) => ("unsat", Outcome::Unsat { assumed, is_minimal: false }),
            Ok(Some(model)) if self.context.incomplete => ("unknown", Outcome::Incomplete(model)),
            Ok(Some(model)) => ("sat", Outcome::Sat(model)),
            Err(Error::Interrupted) => ("unknown", Outcome::Unknown("timeout".into())),
            Err(error @ (Error::Unknown(_) | Error::Limit(_))) => {
                ("unknown", Outcome::Unknown(string(&error.to_string())))
            }
            Err(error) => return Err(command.fault(error.to_string())),
        };
        self.outcome = Some(outcome);
        Ok(answer.into())
    }

    /// A minimal set of the assumptions that the assertions refute. It is found once, so that the
    /// core fits it whichever is asked for first.
    fn failed(&mut self, control: &Control) -> Result<Vec<Member>> {
        let Some(Outcome::Unsat { assumed, is_minimal }) = &self.outcome else {
            let message = "there is no core: that needs `unsat` for the current assertions";
            return Err(Error::Unsupported(message.into()));
        };
        if *is_minimal || assumed.is_empty() {
            return Ok(assumed.clone());
        }
        let failed = self.shrink(&self.context.system.terms(), assumed, control)?;
        self.outcome = Some(Outcome::Unsat { assumed: failed.clone(), is_minimal: true });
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

    fn shrink(&self, fixed: &[Term], members: &[Member], control: &Control) -> Result<Vec<Member>> {
        let terms: Vec<Term> = members.iter().map(|member| member.1).collect();
        let core = self.context.system.shrink(fixed, &terms, &self.options, control)?;
        Ok(core.constraints().iter().map(|&index| members[index].clone()).collect())
    }
}
