//! One step of a move: which operand is to change, and to what, so that a term gets a value.

use crate::analysis::bounds::Bounds;
use crate::repair::inverse::invert;
use crate::repair::valuation::Valuation;
use crate::term::{Graph, Natural, Op, Term};

/// How much likelier an operand is if it can give the term its value all alone.
const FAVOUR: u32 = 16;

pub(super) struct Step<'a> {
    pub graph: &'a Graph,
    pub point: &'a Valuation<u128>,
    pub bounds: &'a [Bounds],
    pub random: &'a mut fastrand::Rng,
}

impl Step<'_> {
    /// `None` if no operand can change for the better.
    pub fn down(&mut self, term: Term, wanted: u128) -> Option<(Term, u128)> {
        let (node, mut chosen, mut weights) = (&self.graph[term], None, 0);
        for (position, &operand) in node.operands().iter().enumerate() {
            let limits = &self.bounds[operand.index()];
            if limits.is_fixed() {
                continue;
            }
            let Some(ideal) = self.operand(term, position, wanted) else { continue };
            let ideal = ideal & u128::ones(self.graph.width(operand));
            let value = limits.nearest(ideal);
            let weight = if value == ideal { FAVOUR } else { 1 };
            if value != *self.point.value(operand) {
                weights += weight;
                if self.random.u32(..weights) < weight {
                    chosen = Some((operand, value));
                }
            }
        }
        chosen
    }

    /// A value for one operand that gives the term its value, or else goes some way there. Where
    /// many would do, it is a random one.
    fn operand(&mut self, term: Term, position: usize, wanted: u128) -> Option<u128> {
        let (graph, node, operands) =
            (self.graph, &self.graph[term], self.point.operands(self.graph, term));
        let least_change = || invert(graph, term, position, &wanted, operands);
        let [a, b, c] = operands.map(|&value| value);
        let (own, other) = if position == 0 { (a, b) } else { (b, a) };
        let (width, limits) =
            (graph.width(node.args[position]), self.bounds[node.args[position].index()]);
        Some(match (node.op, position) {
            (Op::Mul, _) if other == 0 => self.between(limits.least.max(1), limits.most, own)?,
            (Op::Mul, _) => {
                let exact = least_change()?;
                let divides = wanted.trailing_zeros() >= other.trailing_zeros();
                if divides && limits.nearest(exact) == exact { exact } else { wanted / other }
            }
            (Op::Shl | Op::Lshr | Op::Ashr, 0) => least_change()?,
            (Op::Shl, _) if wanted != 0 => {
                wanted.trailing_zeros().checked_sub(a.trailing_zeros())?.into()
            }
            (Op::Lshr, _) if wanted != 0 => {
                wanted.leading_zeros().checked_sub(a.leading_zeros())?.into()
            }
            (Op::Shl | Op::Lshr | Op::Ashr, _) => self.random.u32(..=width).into(),
            (Op::Udiv, 0) => wanted
                .saturating_mul(b)
                .saturating_add(self.random.u128(..b.max(1)))
                .min(u128::ones(width)),
            (Op::Udiv, _) => a.checked_div(wanted).unwrap_or(a.saturating_add(1)),
            (Op::Urem, 0) => (a - a.checked_rem(b).unwrap_or(a)).wrapping_add(wanted),
            (Op::Urem, _) if a > wanted => a - wanted,
            (Op::Ult | Op::Slt, _) => {
                // With its sign flipped, a signed number orders as an unsigned one does.
                let sign = u128::from(node.op == Op::Slt) << (width - 1);
                let bound = other ^ sign;
                let (least, most) = match (position, wanted) {
                    (0, 1) => (0, bound.checked_sub(1)?),
                    (0, _) => (bound, u128::ones(width)),
                    (_, 1) => (bound.checked_add(1)?, u128::ones(width)),
                    _ => (0, bound),
                };
                let (low, high) = match (limits.least ^ sign, limits.most ^ sign) {
                    _ if limits.least & sign != limits.most & sign => (0, u128::ones(width)),
                    ends => ends,
                };
                // Where this operand cannot pass the other, it goes as far as it can.
                let farthest = if least > high { high } else { low };
                self.between(least.max(low), most.min(high), own ^ sign).unwrap_or(farthest) ^ sign
            }
            (Op::Ite, 0) => {
                let (idle, value) = if a == 1 { (node.args[2], c) } else { (node.args[1], b) };
                let is_possible = self.bounds[idle.index()].nearest(wanted) == wanted;
                (value == wanted || (is_possible && self.random.bool())).then_some(a ^ 1)?
            }
            (Op::Ite, _) => least_change()?,
            (op, _)
                if (op != Op::Eq || wanted == 1)
                    && let Some(value) = least_change() =>
            {
                value
            }
            _ if self.random.bool() => own ^ 1 << self.random.u32(..width),
            _ => self.between(limits.least, limits.most, own)?,
        })
    }

    /// A number of the range: the nearest to the old value, one not far from that, or any.
    fn between(&mut self, least: u128, most: u128, old: u128) -> Option<u128> {
        let span = most.checked_sub(least)?;
        let reach = match self.random.u8(..3) {
            0 => 0,
            1 => span >> self.random.u32(..=127 - span.max(1).leading_zeros()),
            _ => span,
        };
        let offset = self.random.u128(..=reach);
        Some(if old >= most { most - offset } else { least + offset })
    }
}
