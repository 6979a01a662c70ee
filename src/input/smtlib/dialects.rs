//! The operators that Z3 and Bitwuzla add to the standard, in terms of the standard's own.

use num_bigint::BigUint;

use crate::term::{Graph, Op, Term};

/// The standard's name for an operator that a dialect calls otherwise. Z3 writes a division with
/// `_i` where it has dealt with a zero divisor, so the value for that does not matter.
pub(super) fn standard_name(name: &str) -> &str {
    match name {
        "bvudiv_i" | "bvurem_i" | "bvsdiv_i" | "bvsrem_i" | "bvsmod_i" => &name[..name.len() - 2],
        "implies" => "=>",
        "iff" => "=",
        "if" => "ite",
        _ => name,
    }
}

/// The division whose value for a zero divisor Z3 calls `name`.
pub(super) fn division_by_zero(name: &str) -> Option<&str> {
    matches!(name, "bvudiv0" | "bvurem0" | "bvsdiv0" | "bvsrem0" | "bvsmod0").then(|| &name[..6])
}

/// The exclusive or of all bits.
pub(super) fn parity(graph: &mut Graph, a: Term) -> Term {
    let mut parity = graph.extract(a, 0, 1);
    for position in 1..graph.width(a) {
        let bit = graph.extract(a, position, 1);
        parity = graph.make(Op::Xor, &[parity, bit]);
    }
    parity
}

/// Z3's constraints on the number or the weight of the true `terms`. The first index is the bound,
/// and the others are weights. `Ok(None)` if there is none of this name.
pub(super) fn pseudo_boolean(
    graph: &mut Graph,
    name: &str,
    indices: &[u64],
    terms: &[Term],
) -> Result<Option<Term>, String> {
    let (bound, weights) = match (name, indices) {
        ("at-most" | "at-least", &[bound]) => (bound, vec![1; terms.len()]),
        ("pble" | "pbge" | "pbeq", [bound, weights @ ..]) if weights.len() == terms.len() => {
            (*bound, weights.to_vec())
        }
        ("at-most" | "at-least", _) => return Err(format!("`{name}` takes one bound")),
        ("pble" | "pbge" | "pbeq", _) => {
            return Err(format!("`{name}` takes a bound, and a weight for each operand"));
        }
        _ => return Ok(None),
    };
    if indices.contains(&u64::MAX) {
        return Err("a bound or a weight is past the limit of 2^64 - 2".into());
    }
    let total: BigUint = weights.iter().copied().map(BigUint::from).sum();
    let width = total.max(bound.into()).bits().max(1) as u32;
    let mut sum = graph.constant(0u8, width);
    for (&term, weight) in terms.iter().zip(weights) {
        let factors = [graph.zero_extend(term, width), graph.constant(weight, width)];
        let product = graph.make(Op::Mul, &factors);
        sum = graph.make(Op::Add, &[sum, product]);
    }
    let bound = graph.constant(bound, width);
    let broken = match name {
        "pbeq" => return Ok(Some(graph.make(Op::Eq, &[sum, bound]))),
        "at-most" | "pble" => graph.make(Op::Ult, &[bound, sum]),
        _ => graph.make(Op::Ult, &[sum, bound]),
    };
    Ok(Some(graph.not(broken)))
}
