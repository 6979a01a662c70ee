//! The divided difference of a polynomial equation, for the cases that survive.
//!
//! `f(y) - f(x)` is `(y - x) * g(x, y)`. If `x` and `y` differ first in bit k, then `y - x` is 2^k
//! times a unit, and so `2^k * g` is 0. That equation has a lower degree.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::term::{Graph, Op, Term};

/// A higher power is not divided.
const HIGHEST_POWER: u64 = 16;

/// A term that depends on `y`: itself at `x`, and the quotient of their difference.
#[derive(Clone, Copy)]
struct Divided {
    at_x: Term,
    quotient: Term,
}

/// What follows from an equation that is an identity for `y = x`, if they differ up to `bit`.
pub(super) fn lowered(
    graph: &mut Graph,
    equation: Term,
    [x, y]: [Term; 2],
    bit: u32,
) -> Option<Term> {
    let [left, right, _] = graph[equation].args;
    let width = graph.width(left);
    let [zero, one] = [0u8, 1].map(|value| graph.constant(value, width));
    let mut terms: FxHashMap<Term, Divided> = FxHashMap::default();
    if graph.width(y) == width {
        terms.insert(y, Divided { at_x: x, quotient: one });
    }
    // The one form of `y` at this width: itself, its low bits, or those under the same high bits.
    let mut base = (graph.width(y) == width).then_some(y);
    for term in graph.cone([left, right]) {
        let node = graph[term];
        if !node.operands().iter().any(|operand| *operand == y || terms.contains_key(operand)) {
            continue;
        }
        let of = |term: Term| {
            terms.get(&term).copied().unwrap_or(Divided { at_x: term, quotient: zero })
        };
        let (a, b) = (of(node.args[0]), of(node.args[1]));
        let at_x =
            graph.insert(node.map(|operand| if operand == y { x } else { of(operand).at_x }));
        let quotient = match node.op {
            _ if node.width() != width => return None,
            Op::Extract(0) | Op::Concat if node.operands().last() == Some(&y) && base.is_none() => {
                base = Some(term);
                (node.op != Op::Concat || graph.value(node.args[0]).is_some()).then_some(one)?
            }
            Op::Add => graph.make(Op::Add, &[a.quotient, b.quotient]),
            Op::Neg => graph.make(Op::Neg, &[a.quotient]),
            Op::Mul => product(graph, a, node.args[1], b.quotient),
            Op::Pow(exponent @ 1..=HIGHEST_POWER) => {
                let mut power = a;
                for _ in 1..exponent {
                    let quotient = product(graph, power, node.args[0], a.quotient);
                    power = Divided { at_x: graph.make(Op::Mul, &[power.at_x, a.at_x]), quotient };
                }
                power.quotient
            }
            _ => return None,
        };
        terms.insert(term, Divided { at_x, quotient });
    }
    let factor = graph.constant(BigUint::from(1u8) << bit, width);
    let sides = [left, right].map(|side| {
        graph.make(Op::Mul, &[terms.get(&side).map_or(zero, |side| side.quotient), factor])
    });
    Some(graph.make(Op::Eq, &sides))
}

/// The product rule: `a(y)b(y) - a(x)b(x) = (a(y) - a(x)) b(y) + a(x) (b(y) - b(x))`.
fn product(graph: &mut Graph, a: Divided, b_at_y: Term, b_quotient: Term) -> Term {
    let parts =
        [graph.make(Op::Mul, &[a.quotient, b_at_y]), graph.make(Op::Mul, &[a.at_x, b_quotient])];
    graph.make(Op::Add, &parts)
}
