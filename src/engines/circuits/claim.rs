//! A claim that a polynomial in wires is zero on every input.

use super::polynomial::Polynomial;
use crate::netlist::miter::Pair;
use crate::netlist::{Signal, Wire};

/// The polynomial is always a multiple of 2^width.
pub(crate) struct Claim {
    pub(super) polynomial: Polynomial,
    pub width: u32,
    /// The words whose bits it holds, lowest bit first.
    pub(super) words: Vec<Vec<Wire>>,
    pub subject: Subject,
}

/// What a claim is about.
pub(crate) enum Subject {
    /// The two sides of an equation, which holds where this signal is true.
    Equation(Signal),
    /// Two words that are compared bit by bit, lowest first.
    Comparison(Vec<Pair>),
}

impl Claim {
    /// The width is lowered as far as the polynomial's range allows. A circuit drops the carries
    /// out of its top column, and only a modulus that drops them too lets it be proved.
    pub fn new(
        polynomial: Polynomial,
        width: u32,
        words: Vec<Vec<Wire>>,
        subject: Subject,
    ) -> Claim {
        let polynomial = polynomial.balanced(width);
        let (least, most) = polynomial.range();
        let width = u64::from(width).min(least.bits().max(most.bits()).max(1)) as u32;
        Claim { polynomial, width, words, subject }
    }

    /// The signals that are always true if the claim is.
    pub(super) fn consequences(&self) -> Vec<Signal> {
        match &self.subject {
            Subject::Equation(holds) => vec![*holds],
            Subject::Comparison(pairs) => pairs.iter().map(|pair| pair.agree).collect(),
        }
    }
}
