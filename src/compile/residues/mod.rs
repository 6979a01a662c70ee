//! What the algebra does for a system of residues before that is compiled as words.
//!
//! `linear` solves its linear equations, `tables` replaces a part that has few solutions by those,
//! and `sums` gives each equation a single quotient. Each keeps the solutions one to one.

mod linear;
mod sums;
mod tables;

use std::borrow::Cow;

use num_bigint::BigUint;

use self::sums::{Rewriter, Spelling, WIDEST_ATOM};
use super::{CompileOptions, Compiled, Format};
use crate::budget::{Budget, attempt};
use crate::control::Control;
use crate::error::Result;
use crate::options::Strategy;
use crate::system::{Constraint, System};
use crate::term::{Modulus, Op, Term};

/// The work of each step, which is about a tenth of a second.
const WORK: u64 = 1 << 25;
/// In gates, residues of up to this many bits keep their operators, which become tables.
const WIDEST_IN_TABLES: u32 = 8;
/// The most moduli of congruences among words that get a single quotient.
const MOST_MODULI: usize = 8;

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
        options: &CompileOptions,
        control: &Control,
    ) -> Result<Compiled> {
        let (mut system, mut solved) = (Cow::Borrowed(self), Vec::new());
        let is_auto = options.strategy == Strategy::Auto;
        if is_auto && let Some(modulus) = self.odd_modulus() {
            let needs_bits = |position| {
                options.word_bits
                    || options.format == Format::Readable
                    || self.shown().is_some_and(|shown| shown.binary_search(&position).is_ok())
            };
            let budget = &mut Budget::new(WORK, control);
            let found = attempt(linear::solve(self, modulus, needs_bits, budget))?;
            if let Some(found) = found.flatten() {
                (system, solved) = (Cow::Owned(found.0), found.1);
            }
            tables::tabulate(system.to_mut(), modulus, WORK, control)?;
        }
        let moduli = match (options.format, self.odd_modulus()) {
            (Format::Opb, Some(modulus)) => vec![modulus.clone()],
            (Format::Opb, None) => self.moduli_of_congruences(),
            (_, Some(modulus)) if is_auto && modulus.width() > WIDEST_IN_TABLES => {
                vec![modulus.clone()]
            }
            _ => Vec::new(),
        };
        for modulus in moduli.iter().filter(|modulus| modulus.width() <= WIDEST_ATOM) {
            let rewriter = Rewriter::new(&system, modulus, Spelling::OneQuotient);
            let rewritten = attempt(rewriter.finish(&mut Budget::unlimited(control)))?;
            system = rewritten.map_or(system, Cow::Owned);
        }
        let mut compiled = system.compile_words(options, control)?;
        compiled.variables.clone_from(&self.variables);
        compiled.encoding.words.truncate(self.variables.len());
        Ok(Compiled { solved, ..compiled })
    }

    /// The moduli under which a system of words adds or multiplies, as `mod m` does.
    fn moduli_of_congruences(&self) -> Vec<Modulus> {
        let (graph, mut moduli) = (&self.graph, Vec::new());
        for term in graph.cone(self.stated_terms()) {
            let remainder = graph[graph[term].args[0]];
            if (graph[term].op, remainder.op) == (Op::Extract(0), Op::Urem)
                && let Some(Ok(modulus)) = graph.value(remainder.args[1]).cloned().map(Modulus::new)
                && !modulus.is_power_of_two()
                && modulus.read(graph, term).is_some()
                && moduli.len() < MOST_MODULI
                && !moduli.contains(&modulus)
            {
                moduli.push(modulus);
            }
        }
        moduli
    }

    fn require(&mut self, term: Term) {
        self.constraints.push(Constraint { label: String::new(), text: String::new(), term });
    }
}
