//! The form in which algebra hands a problem over: words and constraints in symbolic bits.

use num_bigint::BigUint;

use crate::term::{Problem, Term};

/// Coefficients on products of symbolic bits, which are numbered from 0.
pub(crate) type BitPoly = Vec<(BigUint, Vec<usize>)>;

/// A problem in terms of symbolic bits.
#[derive(Debug, Default)]
pub(crate) struct Symbolic {
    pub bits: usize,
    /// For each variable `l(bits)` and `known`. Its higher bits are free.
    pub words: Vec<(BitPoly, u32)>,
    /// The exponent of the modulus of the polynomials below.
    pub modulus: u32,
    pub equations: Vec<BitPoly>,
    pub disequations: Vec<BitPoly>,
    /// The problem's constraints that still have to be imposed on the words.
    pub residue: Vec<Term>,
    /// Whether propagation came to its end within the budget.
    pub finished: bool,
}

impl Symbolic {
    /// A problem about which nothing has been learned.
    pub fn untouched(problem: &Problem) -> Symbolic {
        Symbolic {
            words: vec![(Vec::new(), 0); problem.widths.len()],
            residue: problem.constraints.clone(),
            ..Symbolic::default()
        }
    }
}
