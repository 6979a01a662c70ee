//! A change of variables that turns a singular set onto an axis.
//!
//! Modulo 2, the row `x^2 - 2xy + y^2` says `y = x`. Branching on bits would follow that line
//! through a tree as wide as it has points. Substituting `y = x + 2y'` needs no branch at all.

use std::collections::BTreeSet;

use super::prefix::Prefix;
use crate::algebra::{Algebra, Monomial, Poly, Ring, Var};
use crate::budget::Stop;

/// The most terms of least rank in a row that is looked at.
const MOST_TERMS: usize = 12;

type Powers = Vec<(Var, u32)>;

/// An unknown that a singular row makes congruent modulo 2 to a polynomial in the others.
pub(super) fn find<R: Ring>(
    algebra: &mut Algebra<R>,
    rows: &[Poly<R>],
    words: &[Prefix<R>],
) -> Result<Option<(Var, Poly<R>)>, Stop> {
    let ring = algebra.ring.clone();
    // An unknown may wrap only if nothing but its own word sees it, and that is of full width.
    let seen: BTreeSet<Var> =
        words.iter().flat_map(|word| algebra.variables(&word.offset)).collect();
    let may_wrap = |var: &Var| {
        let word = &words[var.index()];
        !var.is_bit() && word.known + word.left == ring.width() && !seen.contains(var)
    };
    for row in rows {
        algebra.spend(8 + row.len())?;
        let content = row.content(&ring);
        let least = row.terms.iter().filter(|(_, c)| ring.rank(c) == content).map(|term| term.0);
        let least: Vec<Monomial> = least.take(MOST_TERMS + 1).collect();
        if least.len() > MOST_TERMS {
            continue;
        }
        let least: Vec<Powers> =
            least.iter().map(|&m| algebra.monomials.powers(m).to_vec()).collect();
        // A row that is linear in an unknown modulo 2 is smooth, and lifts as it is.
        if lone_unknowns(&least).next().is_some() {
            continue;
        }
        for terms in [square_root(least.clone()), multilinear(least)] {
            let candidates = lone_unknowns(&terms).filter(may_wrap);
            let Some(var) = candidates.max_by_key(|var| words[var.index()].known) else { continue };
            for term in terms.iter().filter(|term| term[..] != [(var, 1)]) {
                let monomial = algebra.monomials.intern(term);
                algebra.add_term(monomial, ring.one());
            }
            return Ok(Some((var, algebra.take()?)));
        }
    }
    Ok(None)
}

/// The unknowns that are a term, and occur in no other.
fn lone_unknowns(terms: &[Powers]) -> impl Iterator<Item = Var> {
    let alone =
        terms.iter().filter_map(|term| if let [(var, 1)] = term[..] { Some(var) } else { None });
    alone.filter(|var| terms.iter().flatten().filter(|power| power.0 == *var).count() == 1)
}

/// Modulo 2, a sum of squares is the square of the sum.
fn square_root(mut terms: Vec<Powers>) -> Vec<Powers> {
    let twos = terms.iter().flatten().map(|power| power.1.trailing_zeros()).min().unwrap_or(0);
    terms.iter_mut().flatten().for_each(|power| power.1 >>= twos);
    terms
}

/// Modulo 2, a power of a number is that number, and equal terms cancel.
fn multilinear(terms: Vec<Powers>) -> Vec<Powers> {
    let mut odd = BTreeSet::new();
    for mut term in terms {
        term.iter_mut().for_each(|power| power.1 = 1);
        if !odd.remove(&term) {
            odd.insert(term);
        }
    }
    odd.into_iter().collect()
}
