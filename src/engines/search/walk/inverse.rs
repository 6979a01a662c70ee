//! One step of a move: which operand is to change, and to what, so that a term gets a value.

use num_traits::ToPrimitive;

use super::domain::{Domain, mask};
use super::state::State;
use crate::term::{Node, Op, Term, inverse};

/// How much likelier an operand is if it can give the term its value all alone.
const FAVOUR: u32 = 16;

pub(super) struct Step<'a> {
    pub state: &'a State<'a>,
    pub domains: &'a [Domain],
    pub random: &'a mut fastrand::Rng,
}

impl Step<'_> {
    /// `None` if no operand can change for the better.
    pub fn down(&mut self, term: Term, wanted: u128) -> Option<(Term, u128)> {
        let (node, mut chosen, mut weights) = (&self.state.graph[term], None, 0);
        for (position, &operand) in node.operands().iter().enumerate() {
            let domain = &self.domains[operand.index()];
            if domain.is_fixed() {
                continue;
            }
            let Some(ideal) = self.operand(node, position, wanted) else { continue };
            let ideal = ideal & mask(self.state.graph.width(operand));
            let value = domain.nearest(ideal);
            let weight = if value == ideal { FAVOUR } else { 1 };
            if value != self.state.value(operand) {
                weights += weight;
                if self.random.u32(..weights) < weight {
                    chosen = Some((operand, value));
                }
            }
        }
        chosen
    }

    /// A value for one operand that gives the term its value, or else goes some way there.
    fn operand(&mut self, node: &Node, position: usize, wanted: u128) -> Option<u128> {
        let (graph, term) = (self.state.graph, node.args[position]);
        let [a, b, c] = node.args.map(|operand| self.state.value(operand));
        let (own, other) = if position == 0 { (a, b) } else { (b, a) };
        let (width, domain) = (graph.width(term), self.domains[term.index()]);
        let replace = |part: u128, bits: u128| own & !part | bits & part;
        let count = b.min(127) as u32;
        Some(match (node.op, position) {
            (Op::Add, _) => wanted.wrapping_sub(other),
            (Op::Neg, _) => wanted.wrapping_neg(),
            (Op::Not, _) => !wanted,
            (Op::Xor, _) => wanted ^ other,
            (Op::And, _) => replace(other | wanted, wanted),
            (Op::Or, _) => replace(!(other & wanted), wanted),
            (Op::Mul, _) if other == 0 => self.between(domain.least.max(1), domain.most, own)?,
            (Op::Mul, _) => {
                let zeros = other.trailing_zeros();
                let odd = inverse(&(other >> zeros).into(), width).to_u128()?;
                let exact = replace(mask(width - zeros), (wanted >> zeros).wrapping_mul(odd));
                let is_exact = wanted.trailing_zeros() >= zeros && domain.nearest(exact) == exact;
                if is_exact { exact } else { wanted / other }
            }
            (Op::Shl, 0) => replace(mask(width) >> count, wanted >> count),
            (Op::Lshr | Op::Ashr, 0) => replace(u128::MAX << count, wanted << count),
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
                .min(mask(width)),
            (Op::Udiv, _) => a.checked_div(wanted).unwrap_or(a.saturating_add(1)),
            (Op::Urem, 0) => (a - a.checked_rem(b).unwrap_or(a)).wrapping_add(wanted),
            (Op::Urem, _) if a > wanted => a - wanted,
            (Op::Concat, 0) => wanted >> graph.width(node.args[1]),
            (Op::Concat | Op::SignExtend, _) => wanted,
            (Op::Extract(low), _) => replace(mask(node.width()) << low, wanted << low),
            (Op::Eq, _) if wanted == 1 => other,
            (Op::Ult | Op::Slt, _) => {
                // With its sign flipped, a signed number orders as an unsigned one does.
                let sign = u128::from(node.op == Op::Slt) << (width - 1);
                let bound = other ^ sign;
                let (least, most) = match (position, wanted) {
                    (0, 1) => (0, bound.checked_sub(1)?),
                    (0, _) => (bound, mask(width)),
                    (_, 1) => (bound.checked_add(1)?, mask(width)),
                    _ => (0, bound),
                };
                let (low, high) = match (domain.least ^ sign, domain.most ^ sign) {
                    _ if domain.least & sign != domain.most & sign => (0, mask(width)),
                    ends => ends,
                };
                // Where this operand cannot pass the other, it goes as far as it can.
                let farthest = if least > high { high } else { low };
                self.between(least.max(low), most.min(high), own ^ sign).unwrap_or(farthest) ^ sign
            }
            (Op::Ite, 0) => {
                let (idle, value) = if a == 1 { (node.args[2], c) } else { (node.args[1], b) };
                let is_possible = self.domains[idle.index()].nearest(wanted) == wanted;
                (value == wanted || (is_possible && self.random.bool())).then_some(a ^ 1)?
            }
            (Op::Ite, _) => ((position == 1) == (a == 1)).then_some(wanted)?,
            _ if self.random.bool() => own ^ 1 << self.random.u32(..width),
            _ => self.between(domain.least, domain.most, own)?,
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
