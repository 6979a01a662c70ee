//! The rewrite rules for equations and comparisons.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::rewrite::Rewriter;
use crate::term::wrap;
use crate::term::{Op, Term, inverse, negative, ones};

impl Rewriter {
    fn truth(&mut self, holds: bool) -> Term {
        self.graph.constant(holds, 1)
    }

    pub(super) fn equal(&mut self, a: Term, b: Term) -> Option<Term> {
        if a == b || self.opposed(Op::Not, a, b) {
            return Some(self.truth(a == b));
        }
        if let Some(doubled) = self.doubled(a, b) {
            return Some(doubled);
        }
        if let Some(value) = self.graph.value(b) {
            return self.equal_constant(a, value.clone());
        }
        if let Some(arguments) = self.arguments(a, b) {
            return Some(self.make(Op::Eq, &arguments));
        }
        for op in [Op::Add, Op::Xor] {
            if let Some(rest) = self.without(op, a, b).or(self.without(op, b, a)) {
                return Some(self.with(Op::Eq, rest, 0u8));
            }
            let Some([x, y, _]) = self.view(a, op) else { continue };
            let cancel = |(common, kept): (Term, Term)| Some([kept, self.without(op, b, common)?]);
            if let Some(rest) = [(x, y), (y, x)].into_iter().find_map(cancel) {
                return Some(self.make(Op::Eq, &rest));
            }
        }
        let (left, right) = (self.graph[a], self.graph[b]);
        let ([x, y, _], [u, v, _]) = (left.args, right.args);
        if left.op != right.op || self.graph.width(x) != self.graph.width(u) {
            return None;
        }
        match left.op {
            Op::Not | Op::Neg | Op::SignExtend => Some(self.make(Op::Eq, &[x, u])),
            Op::Concat if x == u || y == v => {
                let both = [self.make(Op::Eq, &[x, u]), self.make(Op::Eq, &[y, v])];
                Some(self.make(Op::And, &both))
            }
            Op::And if y == v => {
                let (low, width) = run_of_ones(self.graph.value(y)?)?;
                let slices = [x, u].map(|side| self.extract(side, low, width));
                Some(self.make(Op::Eq, &slices))
            }
            _ => None,
        }
    }

    /// Undoes the top operator of `a`, where that takes no case split.
    fn equal_constant(&mut self, a: Term, value: BigUint) -> Option<Term> {
        let node = self.graph[a];
        let (width, [x, y, z]) = (node.width(), node.args);
        let constant = self.graph.value(y).filter(|_| node.operands().len() == 2).cloned();
        Some(match (node.op, constant) {
            _ if width == 1 && value.is_one() => a,
            _ if width == 1 => self.not(a),
            (Op::Not, _) => self.with(Op::Eq, x, value ^ ones(width)),
            (Op::Neg, _) => self.with(Op::Eq, x, negative(&value, width)),
            (Op::Add, Some(addend)) => self.with(Op::Eq, x, value + negative(&addend, width)),
            (Op::Add, None) if value.is_zero() => {
                let sides = |(p, q): (Term, Term)| Some([p, self.view(q, Op::Neg)?[0]]);
                let sides = [(x, y), (y, x)].into_iter().find_map(sides)?;
                self.make(Op::Eq, &sides)
            }
            (Op::Xor, Some(mask)) => self.with(Op::Eq, x, value ^ mask),
            (Op::Xor, None) if value.is_zero() => self.make(Op::Eq, &[x, y]),
            (Op::Mul, Some(factor)) => {
                let rank = factor.trailing_zeros()? as u32;
                if value.trailing_zeros().is_some_and(|zeros| zeros < rank.into()) {
                    return Some(self.truth(false));
                }
                let low = self.extract(x, 0, width - rank);
                self.with(Op::Eq, low, (value >> rank) * inverse(&(factor >> rank), width))
            }
            (Op::And, Some(mask)) if &value & &mask != value => self.truth(false),
            (Op::Or, Some(mask)) if &value & &mask != mask => self.truth(false),
            (Op::And | Op::Or, Some(mask)) => {
                let (low, length) =
                    run_of_ones(&if node.op == Op::And { mask } else { mask ^ ones(width) })?;
                let slice = self.extract(x, low, length);
                self.with(Op::Eq, slice, value >> low)
            }
            (Op::Concat, _) => {
                let high = &value >> self.graph.width(y);
                let both = [self.with(Op::Eq, x, high), self.with(Op::Eq, y, value)];
                self.make(Op::And, &both)
            }
            (Op::Lookup(table), _) if !value.is_zero() && self.has_room() => {
                let entries = self.graph.entries(table).iter().enumerate();
                let mut keys = entries.filter(|entry| wrap(entry.1.clone(), width) == value);
                let is_reached =
                    |key: &usize| BigUint::from(*key).bits() <= self.graph.width(x).into();
                let mut next = || keys.next().map(|entry| entry.0).filter(is_reached);
                match (next(), next()) {
                    (None, _) => self.truth(false),
                    (Some(key), None) => self.with(Op::Eq, x, key),
                    _ => return None,
                }
            }
            (Op::SignExtend, _) => {
                let narrow = self.graph.width(x);
                let copies = (&value >> (narrow - 1)).count_ones();
                if copies == 0 || copies == u64::from(width - narrow + 1) {
                    self.with(Op::Eq, x, value)
                } else {
                    self.truth(false)
                }
            }
            (Op::Ite, _)
                if self.has_room() && [y, z].iter().any(|&t| self.graph.value(t).is_some()) =>
            {
                let choice = [x, self.with(Op::Eq, y, value.clone()), self.with(Op::Eq, z, value)];
                self.make(Op::Ite, &choice)
            }
            _ => return None,
        })
    }

    pub(super) fn less(&mut self, a: Term, b: Term) -> Option<Term> {
        let width = self.graph.width(a);
        let (left, right) = (self.graph.value(a).cloned(), self.graph.value(b).cloned());
        let set = |value: &Option<BigUint>| value.as_ref().map(|value| value.count_ones() as u32);
        if a == b || set(&right) == Some(0) || set(&left) == Some(width) {
            return Some(self.truth(false));
        }
        if let Some(bound) = right.as_ref().filter(|bound| bound.count_ones() == 1) {
            let bits = bound.bits() as u32 - 1;
            let high = self.extract(a, bits, width - bits);
            return Some(self.with(Op::Eq, high, 0u8));
        }
        if let Some(bound) = left.filter(|bound| bound.count_ones() == bound.bits()) {
            let small = self.with(Op::Ult, b, bound + 1u8);
            return Some(self.not(small));
        }
        if set(&right) == Some(width) {
            let greatest = self.make(Op::Eq, &[a, b]);
            return Some(self.not(greatest));
        }
        if let (Some([x, ..]), Some([y, ..])) = (self.view(a, Op::Not), self.view(b, Op::Not)) {
            return Some(self.make(Op::Ult, &[y, x]));
        }
        // Where both sides start with constants, those decide or drop out.
        let prefix = |term: Term| {
            let high = self.view(term, Op::Concat).map_or(term, |args| args[0]);
            self.graph.value(high).map(|_| self.graph.width(high))
        };
        let common = prefix(a)?.min(prefix(b)?);
        let highs = [a, b].map(|side| self.extract(side, width - common, common));
        if highs[0] != highs[1] {
            let [x, y] = highs.map(|high| self.graph.value(high));
            let holds = x? < y?;
            return Some(self.truth(holds));
        }
        let lows = [a, b].map(|side| self.extract(side, 0, width - common));
        Some(self.make(Op::Ult, &lows))
    }

    pub(super) fn signed_less(&mut self, a: Term, b: Term) -> Option<Term> {
        if a == b {
            return Some(self.truth(false));
        }
        if self.graph.value(b).is_some_and(Zero::is_zero) {
            return Some(self.extract(a, self.graph.width(a) - 1, 1));
        }
        if let (Some(first), Some(second)) = (self.known_sign(a), self.known_sign(b)) {
            return Some(if first == second {
                self.make(Op::Ult, &[a, b])
            } else {
                self.truth(first)
            });
        }
        let narrow = [self.view(a, Op::SignExtend)?[0], self.view(b, Op::SignExtend)?[0]];
        let width = self.graph.width(narrow[0]).max(self.graph.width(narrow[1]));
        let sides = narrow.map(|side| self.sign_extend(side, width));
        Some(self.make(Op::Slt, &sides))
    }
}

/// The start and the length of a mask that is one run of ones.
fn run_of_ones(mask: &BigUint) -> Option<(u32, u32)> {
    let (low, length) = (mask.trailing_zeros()?, mask.count_ones());
    (low + length == mask.bits()).then_some((low as u32, length as u32))
}
