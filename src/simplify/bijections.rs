//! The steps of a mixer that lose nothing, so that both sides of an equation can drop them.

use super::rewrite::Rewriter;
use crate::term::{Op, Term, wrap};

/// A map that is one to one on the words of a width.
#[derive(PartialEq, Eq)]
enum Bijection {
    /// `x * c` for this odd constant.
    Product(Term),
    /// `x xor (x >> k)`, and a rotation by `k`.
    ShiftDown(u32),
    Rotation(u32),
    /// `x xor (x * c)` and `x + x * c`, for this even constant.
    Even(Op, Term),
}

impl Rewriter {
    /// The arguments, if both terms are the same bijection of one.
    pub(super) fn arguments(&mut self, a: Term, b: Term) -> Option<[Term; 2]> {
        if self.graph[a].op != self.graph[b].op {
            return None;
        }
        let ((first, x), (second, y)) = (self.bijection(a)?, self.bijection(b)?);
        (first == second).then_some([x, y])
    }

    fn bijection(&mut self, term: Term) -> Option<(Bijection, Term)> {
        let (op, [a, b, _]) = (self.graph[term].op, self.graph[term].args);
        match op {
            Op::Mul => self.graph.value(b)?.bit(0).then_some((Bijection::Product(b), a)),
            Op::Xor | Op::Add | Op::Or => {
                [(a, b), (b, a)].into_iter().find_map(|(first, second)| {
                    let feedback = || {
                        Some((self.feedback(op, first, second).filter(|_| op != Op::Or)?, first))
                    };
                    self.rotation(first, second).or_else(feedback)
                })
            }
            Op::Concat => {
                let (low, x) = self.slice_of(b)?;
                let is_whole =
                    self.graph.width(x) == self.graph.width(term) && low == self.graph.width(a);
                (is_whole && self.extract(x, 0, low) == a).then_some((Bijection::Rotation(low), x))
            }
            _ => None,
        }
    }

    /// What `x op moved` is, if `moved` is `x` shifted.
    fn feedback(&self, op: Op, x: Term, moved: Term) -> Option<Bijection> {
        let [a, b, _] = self.graph[moved].args;
        match self.graph[moved].op {
            Op::Mul if a == x => (!self.graph.value(b)?.bit(0)).then_some(Bijection::Even(op, b)),
            Op::Concat if op == Op::Xor => {
                let (count, shifted) = self.shifted_down(moved)?;
                (shifted == x).then_some(Bijection::ShiftDown(count))
            }
            _ => None,
        }
    }

    /// The rotation, if the terms are `x << (width - k)` and `x >> k`, which have no bit in common.
    fn rotation(&self, up: Term, down: Term) -> Option<(Bijection, Term)> {
        let ((count, x), width) = (self.shifted_down(down)?, self.graph.width(down));
        // The shift has been joined with any constant factor of `x`.
        let (base, factor) = self.view_with(x, Op::Mul).unwrap_or((x, 1u8.into()));
        let wanted = (base, wrap(factor << (width - count), width));
        (self.view_with(up, Op::Mul)? == wanted).then_some((Bijection::Rotation(count), x))
    }

    /// The parts of `x >> k`.
    fn shifted_down(&self, term: Term) -> Option<(u32, Term)> {
        let [zeros, high, _] = self.view(term, Op::Concat)?;
        let (count, x) = self.slice_of(high)?;
        let is_shift = self.graph.value(zeros)?.bits() == 0
            && self.graph.width(zeros) == count
            && self.graph.width(x) == self.graph.width(term);
        is_shift.then_some((count, x))
    }

    fn slice_of(&self, term: Term) -> Option<(u32, Term)> {
        let Op::Extract(low) = self.graph[term].op else { return None };
        Some((low, self.graph[term].args[0]))
    }
}
