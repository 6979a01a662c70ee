//! The values that each term of up to 128 bits can have, roughly. They only steer a search.

use num_traits::ToPrimitive;

use super::ranges::Ranges;
use super::set::Set;
use crate::term::{Natural, Op, Problem, Term};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bounds {
    pub least: u128,
    pub most: u128,
    /// The bits that can be set.
    pub bits: u128,
}

impl Bounds {
    fn new(least: u128, most: u128, bits: u128) -> Bounds {
        let bits = bits & u128::ones(128 - most.leading_zeros());
        Bounds { least: least.min(most).min(bits), most: most.min(bits), bits }
    }

    pub fn is_fixed(&self) -> bool {
        self.least == self.most
    }

    /// The value itself if it is possible, and otherwise one close to it.
    pub fn nearest(&self, value: u128) -> u128 {
        (value.clamp(self.least, self.most) & self.bits).max(self.least)
    }
}

/// The bounds of each term. A range says what is wanted, so only a variable is held to its own.
pub(crate) fn of_terms(problem: &Problem, ranges: &Ranges) -> Vec<Bounds> {
    let graph = &problem.graph;
    let constant = |term: Term| graph.value(term).and_then(ToPrimitive::to_u128);
    let mut bounds = vec![Bounds::default(); graph.len()];
    for term in graph.cone(problem.constraints.iter().copied()) {
        let node = &graph[term];
        let ([a, b, c], all) =
            (node.args.map(|operand| bounds[operand.index()]), u128::ones(node.width()));
        let within = |most: Option<u128>| most.filter(|&most| most <= all);
        let above = |zeros: u32| all.checked_shl(zeros).unwrap_or(0) & all;
        let zeros = [a.bits.trailing_zeros(), b.bits.trailing_zeros()];
        bounds[term.index()] = match node.op {
            _ if let Some(value) = constant(term) => Bounds::new(value, value, value),
            Op::Var(_)
                if let Some((least, most)) = ranges.allowed.get(&term).and_then(Set::extremes) =>
            {
                Bounds::new(*u128::from_big(&least), *u128::from_big(&most), all)
            }
            Op::Add => match within(a.most.checked_add(b.most)) {
                Some(most) => Bounds::new(a.least + b.least, most, above(zeros[0].min(zeros[1]))),
                None => Bounds::new(0, all, above(zeros[0].min(zeros[1]))),
            },
            Op::Mul => match within(a.most.checked_mul(b.most)) {
                Some(most) => Bounds::new(a.least * b.least, most, above(zeros[0] + zeros[1])),
                None => Bounds::new(0, all, above(zeros[0] + zeros[1])),
            },
            Op::And => Bounds::new(0, a.most.min(b.most), a.bits & b.bits),
            Op::Or => Bounds::new(a.least.max(b.least), all, a.bits | b.bits),
            Op::Xor => Bounds::new(0, all, a.bits | b.bits),
            Op::Udiv if b.least > 0 => Bounds::new(a.least / b.most, a.most / b.least, all),
            Op::Urem if b.least > 0 => Bounds::new(0, a.most.min(b.most - 1), all),
            Op::Lshr | Op::Urem => Bounds::new(0, a.most, all),
            Op::Concat => {
                let join = |high: u128, low: u128| high << graph.width(node.args[1]) | low;
                Bounds::new(join(a.least, b.least), join(a.most, b.most), join(a.bits, b.bits))
            }
            Op::Extract(low) if a.most >> low <= all => {
                Bounds::new(a.least >> low, a.most >> low, a.bits >> low)
            }
            Op::Extract(low) => Bounds::new(0, all, a.bits >> low & all),
            Op::SignExtend if a.most >> (graph.width(node.args[0]) - 1) == 0 => a,
            Op::Ite => Bounds::new(b.least.min(c.least), b.most.max(c.most), b.bits | c.bits),
            _ => Bounds::new(0, all, all),
        };
    }
    bounds
}
