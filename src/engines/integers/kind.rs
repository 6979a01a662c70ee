//! Tells from a problem's features how well it suits the engine.
//!
//! The kind sets only the engine's share of the time, never what it may answer.

use crate::analysis::features::Features;

/// A term takes a form or more, so a translation of more terms would pass its limit on those.
const MOST_TERMS: usize = 200_000;
/// Two narrower words have under a million values, which simulation tries in milliseconds.
const NARROWEST: u32 = 10;
/// From two machine words up, a multiplier has over 30,000 gates and a circuit is hopeless.
const WIDE: u32 = 2 * u64::BITS;
/// The simplex is dense, so up to this many terms a pivot takes microseconds.
const MOST_LEMMA_TERMS: usize = 400;
/// A bitwise operator is split bit by bit, and a gate is a case. Arithmetic has to outweigh those:
/// beyond a few, there may be one such operator and a byte of gates for each of its own.
const FEW_BITWISE: usize = 3;
const FEW_GATES: usize = 64;
const GATES_PER_ARITHMETIC: usize = 8;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// Only ring operators and equations, or no arithmetic at all.
    NotApplicable,
    /// Arithmetic that is narrow, or lost among bitwise operators, or only given its results.
    Mixed,
    /// Comparisons of sums, products or quotients.
    Arithmetic,
    /// The same on very wide words, where a circuit is hopeless.
    Wide,
    /// The same in a short problem that is nonlinear, or wider than a machine word.
    Lemma,
}

pub(super) fn kind(features: &Features) -> Kind {
    let Features { terms, arithmetic, widest_arithmetic: widest, .. } = *features;
    let compares = features.has_order
        || features.equations > features.asserted_equations
        || features.equivalences > features.asserted_equivalences;
    if !features.size_matters || widest == 0 || terms > MOST_TERMS {
        Kind::NotApplicable
    } else if !compares
        || widest < NARROWEST
        || features.unmasked_bitwise > FEW_BITWISE + arithmetic
        || features.connectives > FEW_GATES + GATES_PER_ARITHMETIC * arithmetic
    {
        Kind::Mixed
    } else if terms <= MOST_LEMMA_TERMS && (features.is_nonlinear || widest > u64::BITS) {
        Kind::Lemma
    } else if widest >= WIDE {
        Kind::Wide
    } else {
        Kind::Arithmetic
    }
}
