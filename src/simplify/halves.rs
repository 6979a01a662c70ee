//! An exact division by two is no obstacle to algebra: doubled, its equation is polynomial again.
//!
//! That holds for any sum or product that is even for every parity of its leaves. Integer-valued
//! polynomials such as `x*(x + 1) / 2` and the average of two words of one parity are of that kind.

use super::rewrite::Rewriter;
use crate::term::{Op, Term};

/// The most terms that are looked at, which also bounds the recursion.
const MOST_TERMS: usize = 40;
/// The truth table of each of the first few unknown bits. Four fill a machine number.
const COLUMNS: [u16; 4] = [0xaaaa, 0xcccc, 0xf0f0, 0xff00];

impl Rewriter {
    /// `2a = 2b` at one more bit, if `a` is such a half, and `b` is one or a constant.
    pub(super) fn doubled(&mut self, a: Term, b: Term) -> Option<Term> {
        let (width, first) = (self.graph.width(a) + 1, self.whole(a)?);
        let second = match self.graph.value(b).map(|value| value << 1u8) {
            Some(twice) => self.graph.constant(twice, width),
            None => self.whole(b)?,
        };
        let sides = [first, second].map(|side| self.extract(side, 0, width));
        Some(self.make(Op::Eq, &sides))
    }

    /// The sum or product that a term is half of, if that is always even.
    fn whole(&self, half: Term) -> Option<Term> {
        let [whole, ..] = self.view(half, Op::Extract(1))?;
        let is_arithmetic = matches!(self.graph[whole].op, Op::Add | Op::Mul);
        (is_arithmetic && self.parity(whole, &mut Vec::new(), &mut { MOST_TERMS })? == 0)
            .then_some(whole)
    }

    /// The lowest bit of a term, as a truth table over those of the `unknowns`.
    fn parity(&self, term: Term, unknowns: &mut Vec<Term>, room: &mut usize) -> Option<u16> {
        *room = room.checked_sub(1)?;
        let [a, b, _] = self.graph[term].args;
        let mut of = |operand| self.parity(operand, unknowns, room);
        Some(match self.graph[term].op {
            _ if let Some(value) = self.graph.value(term) => u16::from(value.bit(0)).wrapping_neg(),
            Op::Add => of(a)? ^ of(b)?,
            Op::Mul => of(a)? & of(b)?,
            Op::Neg | Op::Pow(1..) => of(a)?,
            _ => {
                if !unknowns.contains(&term) {
                    unknowns.push(term);
                }
                *COLUMNS.get(unknowns.iter().position(|&unknown| unknown == term)?)?
            }
        })
    }
}
