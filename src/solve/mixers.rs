//! Follows the one argument that needs the input's own terms, before they are normalised.

use crate::argument::mixer;
use crate::budget::Budget;
use crate::control::Control;
use crate::engines::{Outcome, lemmas};
use crate::error::{Error, Result};
use crate::options::{SolveOptions, Strategy};
use crate::schedule::plan::Plan;
use crate::schedule::table::ENGINES;
use crate::statistics::Stage;
use crate::system::System;
use crate::term::{Problem, Term};

/// Some tenths of a second, since nothing takes turns with it.
const WORK: u64 = 60_000_000;

impl System {
    /// Whether some constraints ask for a collision of a mixer whose steps are soon seen to have none.
    pub(super) fn is_injective_mixer(
        &self,
        constraints: &[Term],
        options: &SolveOptions,
        control: &Control,
    ) -> Result<bool> {
        if options.strategy != Strategy::Auto
            || options.is_external()
            || !mixer::may_apply(&self.graph, constraints)
        {
            return Ok(false);
        }
        let (graph, budget) = (self.graph.clone(), &mut Budget::new(WORK, control));
        let mut problem =
            Problem { graph, widths: self.widths(), constraints: constraints.to_vec() };
        let Some(argument) = mixer::propose(&mut problem, budget)? else { return Ok(false) };
        match lemmas::follow(&argument, &problem, &Plan::whole(ENGINES, options), budget) {
            Ok(Outcome::Refuted) => control.decided_by(Stage::Lemmas),
            Ok(_) | Err(Error::Limit(_)) => return Ok(false),
            Err(error) => return Err(error),
        }
        Ok(true)
    }
}
