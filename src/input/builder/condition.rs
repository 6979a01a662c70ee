//! Statements about words, and their connectives.

use std::ops;

use super::word::Word;
use super::word::sealed::Operand;
use crate::term::Op;

/// A statement about words. Combine them with `!`, `&` and `|`.
#[derive(Clone, Copy, Debug)]
pub struct Condition<'a>(pub(super) Word<'a>);

impl<'a> Condition<'a> {
    /// That `conclusion` holds if this does.
    #[must_use]
    pub fn implies(self, conclusion: Condition<'a>) -> Condition<'a> {
        !self | conclusion
    }

    /// `then` where this holds, and `otherwise` where it does not. Two numbers give a word of the
    /// system's width.
    pub fn ite(self, then: impl Operand<'a>, otherwise: impl Operand<'a>) -> Word<'a> {
        let builder = self.0.builder;
        let then = then.word(builder, otherwise.own_width().unwrap_or(builder.width));
        then.combined(otherwise, |graph, a, b| graph.make(Op::Ite, &[self.0.term, a, b]))
    }
}

impl<'a> ops::Not for Condition<'a> {
    type Output = Condition<'a>;
    fn not(self) -> Condition<'a> {
        Condition(self.0.builder.build(|graph| graph.not(self.0.term)))
    }
}

impl<'a> ops::BitAnd for Condition<'a> {
    type Output = Condition<'a>;
    fn bitand(self, other: Condition<'a>) -> Condition<'a> {
        Condition(self.0.combined(other.0, |graph, a, b| graph.make(Op::And, &[a, b])))
    }
}

impl<'a> ops::BitOr for Condition<'a> {
    type Output = Condition<'a>;
    fn bitor(self, other: Condition<'a>) -> Condition<'a> {
        Condition(self.0.combined(other.0, |graph, a, b| graph.make(Op::Or, &[a, b])))
    }
}
