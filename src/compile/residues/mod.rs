//! What the algebra does for a system of residues before that is compiled as words.
//!
//! `linear` solves its linear equations, `tables` replaces a part that has few solutions by those,
//! and for OPB `sums` gives each equation a single quotient. Each keeps the solutions one to one.

mod linear;
mod sums;
mod tables;

use num_bigint::BigUint;

use self::sums::{Rewriter, Spelling};
use super::{CompileOptions, Compiled, Format};
use crate::budget::{Budget, attempt};
use crate::control::Control;
use crate::error::Result;
use crate::options::Strategy;
use crate::system::{Constraint, System};
use crate::term::{Modulus, Term};

/// The work of each step, which is about a tenth of a second.
const WORK: u64 = 1 << 25;
/// A sum of products with coefficients has three times a residue's bits, and must fit a row.
const WIDEST_IN_ROWS: u32 = 640;

/// A variable that the file lacks. It is a sum of multiples of other variables, modulo a number.
#[derive(Clone, Debug)]
pub(crate) struct Solved {
    pub position: usize,
    pub modulus: BigUint,
    /// Each with the position of its variable, or with none for the constant.
    pub terms: Vec<(BigUint, Option<usize>)>,
}

/// Gives the solved variables their values among those of all variables.
pub(super) fn complete(solved: &[Solved], mut values: Vec<BigUint>) -> Vec<BigUint> {
    for Solved { position, modulus, terms } in solved {
        let term = |(c, at): &(BigUint, Option<usize>)| at.map_or(c.clone(), |at| c * &values[at]);
        values[*position] = terms.iter().map(term).sum::<BigUint>() % modulus;
    }
    values
}

impl System {
    pub(super) fn compile_residues(
        &self,
        modulus: &Modulus,
        options: &CompileOptions,
        control: &Control,
    ) -> Result<Compiled> {
        let (mut system, mut solved) = (self.clone(), Vec::new());
        if options.strategy == Strategy::Auto {
            let needs_bits = |position| {
                options.word_bits
                    || options.format == Format::Readable
                    || self.shown().is_some_and(|shown| shown.binary_search(&position).is_ok())
            };
            let budget = &mut Budget::new(WORK, control);
            let found = attempt(linear::solve(self, modulus, needs_bits, budget))?;
            if let Some(found) = found.flatten() {
                (system, solved) = found;
            }
            tables::tabulate(&mut system, modulus, WORK, control)?;
        }
        if options.format == Format::Opb && modulus.width() <= WIDEST_IN_ROWS {
            let budget = &mut Budget::unlimited(control);
            let rewriter = Rewriter::new(&system, modulus, Spelling::OneQuotient);
            system = attempt(rewriter.finish(budget))?.unwrap_or(system);
        }
        let mut compiled = system.compile_words(options, control)?;
        compiled.variables.clone_from(&self.variables);
        compiled.encoding.words.truncate(self.variables.len());
        Ok(Compiled { solved, ..compiled })
    }

    fn require(&mut self, term: Term) {
        self.constraints.push(Constraint { label: String::new(), text: String::new(), term });
    }
}
