//! Runs the stages from a normalised problem to an encoding, one independent part at a time.

use bv2sat_encoders::Lit;

use super::learn::{Learned, learn};
use super::rows;
use super::words::map_words;
use crate::analysis::gates::estimate;
use crate::blast::encoding::{Encoding, WordMap};
use crate::control::Control;
use crate::error::Result;
use crate::options::Strategy;
use crate::schedule::plan::Plan;
use crate::schedule::table::ENGINES;
use crate::statistics::Counter;
use crate::term::Normalized;

/// What arithmetic becomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Gates,
    /// Linear rows, for a pseudo-boolean solver.
    Rows,
}

/// Adds a problem to an empty encoding.
pub(crate) fn encode(
    normalized: &Normalized,
    strategy: Strategy,
    target: Target,
    empty: Encoding,
    control: &Control,
) -> Result<Encoding> {
    let mut encoding = empty.clone();
    match add(&mut encoding, normalized, &Plan::compiling(ENGINES, strategy), target, control)? {
        Some(words) => {
            if target == Target::Rows {
                rows::deny_disequations(&mut encoding)?;
            }
            Ok(Encoding { words, ..encoding })
        }
        None => Ok(refuted(normalized, empty)),
    }
}

/// Adds a problem, and returns the maps of its words, or `None` if it has no solution.
fn add(
    encoding: &mut Encoding,
    normalized: &Normalized,
    plan: &Plan,
    target: Target,
    control: &Control,
) -> Result<Option<Vec<WordMap<Lit>>>> {
    let problem = &normalized.problem;
    if problem.is_false() {
        return Ok(None);
    }
    let parts = problem.parts();
    let (mut forms, mut gates) = (Vec::new(), 0u64);
    for part in &parts {
        let learned = learn(&part.problem, parts.len(), plan, control)?;
        match &learned {
            Learned::Refuted => return Ok(None),
            Learned::Reduced(_) => {}
            Learned::Symbolic(symbolic) => {
                control.count(Counter::SymbolicBits, symbolic.bits);
                control.count(
                    Counter::PseudoBooleans,
                    symbolic.equations.len() + symbolic.disequations.len(),
                );
                control.count(Counter::LeftToBitBlasting, symbolic.residue.len());
                gates = gates.saturating_add(estimate(&part.problem.graph, &symbolic.residue));
            }
        }
        forms.push(learned);
    }
    encoding.circuit.check(gates)?;
    let mut variables: Vec<Option<WordMap<Lit>>> = vec![None; problem.widths.len()];
    for (part, learned) in parts.iter().zip(forms) {
        let words = match learned {
            Learned::Refuted => None,
            // Each engine reduces once, which bounds this recursion.
            Learned::Reduced(reduced) => add(encoding, &reduced.0, &reduced.1, target, control)?,
            Learned::Symbolic(mut symbolic) if target == Target::Rows => {
                let residue = std::mem::take(&mut symbolic.residue);
                let words = encoding.add(&part.problem, &symbolic, control)?;
                rows::require(encoding, &part.problem.graph, &residue, &words, control)?;
                Some(words)
            }
            Learned::Symbolic(symbolic) => Some(encoding.add(&part.problem, &symbolic, control)?),
        };
        let Some(words) = words else { return Ok(None) };
        for (&index, word) in part.variables.iter().zip(words) {
            variables[index] = Some(word);
        }
    }
    let unconstrained = |(word, &width): (Option<WordMap<Lit>>, &u32)| {
        word.unwrap_or_else(|| {
            WordMap::of_bits((0..width).map(|_| encoding.circuit.input()).collect())
        })
    };
    let variables: Vec<WordMap<Lit>> =
        variables.into_iter().zip(&problem.widths).map(unconstrained).collect();
    encoding.circuit.check(0)?;
    map_words(encoding, normalized, &variables, target, control).map(Some)
}

fn refuted(normalized: &Normalized, empty: Encoding) -> Encoding {
    let zero = |&word| WordMap {
        width: normalized.problem.graph.width(word),
        sum: Vec::new(),
        shift: 1,
        bits: Vec::new(),
    };
    Encoding {
        asserted: vec![Lit::FALSE],
        words: normalized.words.iter().map(zero).collect(),
        ..empty
    }
}
