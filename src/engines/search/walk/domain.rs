//! The values that each term can have, roughly. They only steer the search.

use num_traits::ToPrimitive;

use crate::term::{Op, Problem, Term};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Domain {
    pub least: u128,
    pub most: u128,
    /// The bits that can be set.
    pub bits: u128,
}

pub(super) fn mask(width: u32) -> u128 {
    u128::MAX.checked_shr(128 - width).unwrap_or(0)
}

impl Domain {
    fn new(least: u128, most: u128, bits: u128) -> Domain {
        let bits = bits & mask(128 - most.leading_zeros());
        Domain { least: least.min(most).min(bits), most: most.min(bits), bits }
    }

    pub fn is_fixed(&self) -> bool {
        self.least == self.most
    }

    /// The value itself if it is possible, and otherwise one close to it.
    pub fn nearest(&self, value: u128) -> u128 {
        (value.clamp(self.least, self.most) & self.bits).max(self.least)
    }
}

/// The domain of each term, under the constraints that compare one with a constant.
pub(super) fn all(problem: &Problem) -> Vec<Domain> {
    let graph = &problem.graph;
    let constant = |term: Term| graph.value(term).and_then(ToPrimitive::to_u128);
    let mut bounds = vec![(0, u128::MAX); graph.len()];
    for &constraint in &problem.constraints {
        let holds = graph[constraint].op != Op::Not;
        let node = graph[if holds { constraint } else { graph[constraint].args[0] }];
        let [a, b, _] = node.args;
        let (term, least, most) = match (node.op, constant(a), constant(b), holds) {
            (Op::Ult, None, Some(limit), true) => (a, 0, limit.saturating_sub(1)),
            (Op::Ult, None, Some(limit), false) => (a, limit, u128::MAX),
            (Op::Ult, Some(limit), None, true) => (b, limit.saturating_add(1), u128::MAX),
            (Op::Ult, Some(limit), None, false) => (b, 0, limit),
            _ => continue,
        };
        // A bound says what is wanted, so only a variable can be held to it.
        if matches!(graph[term].op, Op::Var(_)) {
            let known = &mut bounds[term.index()];
            *known = (known.0.max(least), known.1.min(most));
        }
    }
    let mut domains = vec![Domain::default(); graph.len()];
    for term in graph.cone(problem.constraints.iter().copied()) {
        let node = &graph[term];
        let ([a, b, c], all) =
            (node.args.map(|operand| domains[operand.index()]), mask(node.width()));
        let within = |most: Option<u128>| most.filter(|&most| most <= all);
        let above = |zeros: u32| all.checked_shl(zeros).unwrap_or(0) & all;
        let zeros = [a.bits.trailing_zeros(), b.bits.trailing_zeros()];
        domains[term.index()] = match node.op {
            _ if let Some(value) = constant(term) => Domain::new(value, value, value),
            Op::Var(_) => Domain::new(bounds[term.index()].0, bounds[term.index()].1.min(all), all),
            Op::Add => match within(a.most.checked_add(b.most)) {
                Some(most) => Domain::new(a.least + b.least, most, above(zeros[0].min(zeros[1]))),
                None => Domain::new(0, all, above(zeros[0].min(zeros[1]))),
            },
            Op::Mul => match within(a.most.checked_mul(b.most)) {
                Some(most) => Domain::new(a.least * b.least, most, above(zeros[0] + zeros[1])),
                None => Domain::new(0, all, above(zeros[0] + zeros[1])),
            },
            Op::And => Domain::new(0, a.most.min(b.most), a.bits & b.bits),
            Op::Or => Domain::new(a.least.max(b.least), all, a.bits | b.bits),
            Op::Xor => Domain::new(0, all, a.bits | b.bits),
            Op::Udiv if b.least > 0 => Domain::new(a.least / b.most, a.most / b.least, all),
            Op::Urem if b.least > 0 => Domain::new(0, a.most.min(b.most - 1), all),
            Op::Lshr | Op::Urem => Domain::new(0, a.most, all),
            Op::Concat => {
                let join = |high: u128, low: u128| high << graph.width(node.args[1]) | low;
                Domain::new(join(a.least, b.least), join(a.most, b.most), join(a.bits, b.bits))
            }
            Op::Extract(low) if a.most >> low <= all => {
                Domain::new(a.least >> low, a.most >> low, a.bits >> low)
            }
            Op::Extract(low) => Domain::new(0, all, a.bits >> low & all),
            Op::SignExtend if a.most >> (graph.width(node.args[0]) - 1) == 0 => a,
            Op::Ite => Domain::new(b.least.min(c.least), b.most.max(c.most), b.bits | c.bits),
            _ => Domain::new(0, all, all),
        };
    }
    domains
}
