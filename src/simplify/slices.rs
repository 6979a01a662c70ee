//! The rewrite rules for concatenation, extraction and sign extension.

use super::rewrite::Rewriter;
use crate::term::{Node, Op, Term, ones};

impl Rewriter {
    pub(super) fn concat(&mut self, high: Term, low: Term) -> Option<Term> {
        if let Some(joined) = self.join(high, low) {
            return Some(joined);
        }
        if let Some([first, rest, _]) = self.view(low, Op::Concat)
            && let Some(joined) = self.join(high, first)
        {
            return Some(self.make(Op::Concat, &[joined, rest]));
        }
        let [rest, last, _] = self.view(high, Op::Concat)?;
        let joined = self.join(last, low)?;
        Some(self.make(Op::Concat, &[rest, joined]))
    }

    /// One term for two constants, or for two neighbouring slices of a term.
    fn join(&mut self, high: Term, low: Term) -> Option<Term> {
        let (upper, lower) = (self.graph[high], self.graph[low]);
        match (upper.op, lower.op) {
            (Op::Const(_), Op::Const(_)) => Some(self.make(Op::Concat, &[high, low])),
            (Op::Extract(middle), Op::Extract(start))
                if upper.args == lower.args && middle == start + lower.width() =>
            {
                Some(self.extract(lower.args[0], start, upper.width() + lower.width()))
            }
            _ => None,
        }
    }

    pub(super) fn slice(&mut self, whole: Term, low: u32, width: u32) -> Option<Term> {
        let node = self.graph[whole];
        let [a, b, c] = node.args;
        let is_piece = |term: Term| matches!(self.graph[term].op, Op::Const(_) | Op::Concat);
        let commutes = match node.op {
            _ if width == node.width() => return Some(whole),
            Op::Extract(start) => return Some(self.extract(a, start + low, width)),
            Op::Concat => {
                let split = self.graph.width(b);
                return Some(if low >= split {
                    self.extract(a, low - split, width)
                } else if low + width <= split {
                    self.extract(b, low, width)
                } else if self.has_room() {
                    let parts = [
                        self.extract(a, 0, low + width - split),
                        self.extract(b, low, split - low),
                    ];
                    self.make(Op::Concat, &parts)
                } else {
                    return None;
                });
            }
            Op::SignExtend => {
                let narrow = self.graph.width(a);
                let start = low.min(narrow - 1);
                let kept = self.extract(a, start, width.min(narrow - start));
                return Some(self.sign_extend(kept, width));
            }
            Op::Mul if low > 0 => {
                let (_, factor) =
                    self.view_with(whole, Op::Mul).filter(|(_, c)| c.count_ones() == 1)?;
                let shift = factor.bits() as u32 - 1;
                let parts = [
                    self.extract(a, 0, node.width() - shift),
                    self.graph.constant(0u8, shift.max(1)),
                ];
                let shifted = if shift == 0 { a } else { self.make(Op::Concat, &parts) };
                return Some(self.extract(shifted, low, width));
            }
            // Truncation commutes with arithmetic.
            Op::Add | Op::Mul | Op::Neg | Op::Pow(_) => low == 0,
            // Slices of a shift register would multiply with each round.
            Op::Xor if low > 0 => (is_piece(a) && is_piece(b)) || self.graph.value(b).is_some(),
            Op::And | Op::Or | Op::Xor => low == 0 || is_piece(a) || is_piece(b),
            Op::Ite => low == 0 || is_piece(b) || is_piece(c),
            Op::Not => true,
            _ => false,
        };
        (commutes && self.has_room()).then(|| {
            let sliced = node.map(|operand| match self.graph.width(operand) == node.width() {
                true => self.extract(operand, low, width),
                false => operand,
            });
            self.rewrite(Node::new(node.op, width, &sliced.args))
        })
    }

    pub(super) fn extend_sign(&mut self, a: Term, width: u32) -> Option<Term> {
        let more = width - self.graph.width(a);
        if more == 0 {
            return Some(a);
        }
        if let Some([narrow, ..]) = self.view(a, Op::SignExtend) {
            return Some(self.sign_extend(narrow, width));
        }
        let negative = self.known_sign(a)?;
        let fill = self.graph.constant(ones(if negative { more } else { 0 }), more);
        Some(self.make(Op::Concat, &[fill, a]))
    }

    /// The top bit of a term that starts with a constant.
    pub(super) fn known_sign(&self, term: Term) -> Option<bool> {
        let high = self.view(term, Op::Concat).map_or(term, |args| args[0]);
        Some(self.graph.value(high)?.bit(u64::from(self.graph.width(high)) - 1))
    }
}
