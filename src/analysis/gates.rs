//! About how many gates some terms will take, and about how much work a gate is.

use super::features::signed_digits;
use crate::term::{Graph, Op, Term};

/// The work of building a gate.
pub(crate) const BUILDING_WORK: u64 = 25;
/// The same with giving its clauses to a SAT solver.
pub(crate) const LOADING_WORK: u64 = 250;

pub(crate) fn estimate(graph: &Graph, roots: &[Term]) -> u64 {
    sizes(graph, roots).1
}

/// How many bits a term has below those that are always 0.
pub(crate) fn length(graph: &Graph, term: Term) -> u32 {
    sizes(graph, &[term]).0[term.index()] as u32
}

/// The same for each term below some roots.
pub(crate) fn lengths(graph: &Graph, roots: &[Term]) -> Vec<u64> {
    sizes(graph, roots).0
}

/// The length of each term below the roots, and the gates of all.
fn sizes(graph: &Graph, roots: &[Term]) -> (Vec<u64>, u64) {
    let (mut lengths, mut gates) = (vec![0u64; graph.len()], 0u64);
    for term in graph.cone(roots.iter().copied()) {
        let (length, own) = size(graph, term, graph[term].args.map(|arg| lengths[arg.index()]));
        lengths[term.index()] = length;
        gates = gates.saturating_add(own);
    }
    (lengths, gates)
}

/// The gates of one term, if nothing is known of its operands.
pub(crate) fn of_term(graph: &Graph, term: Term) -> u64 {
    let length = |arg: Term| graph.value(arg).map_or(graph.width(arg).into(), |value| value.bits());
    size(graph, term, graph[term].args.map(length)).1
}

/// The bits of a term below its leading zeros, and its own gates, given those bits of its operands.
fn size(graph: &Graph, term: Term, [a, b, c]: [u64; 3]) -> (u64, u64) {
    let (node, width) = (&graph[term], u64::from(graph.width(term)));
    let pairs = |a: u64, b: u64| a * b - (a + b).saturating_sub(width).pow(2) / 2;
    let (length, gates) = match node.op {
        Op::Const(_) => (graph.value(term).map_or(0, |value| value.bits()), 0),
        Op::Var(_) => (width, width),
        Op::Add if graph.value(node.args[1]).is_some() => (a.max(b) + 1, 2 * a),
        Op::Add => (a.max(b) + 1, 3 * a.min(b)),
        Op::Mul if let Some(factor) = graph.value(node.args[1]) => {
            (a + b, signed_digits(factor).saturating_sub(1) * 3 * a.min(width - b / 2))
        }
        Op::Mul => (a + b, pairs(a, b) * if node.args[0] == node.args[1] { 2 } else { 4 }),
        Op::Pow(exponent) => {
            let (squares, products) = (exponent.max(1).ilog2(), exponent.max(1).count_ones() - 1);
            (width, pairs(width, width) * u64::from(2 * squares + 4 * products))
        }
        Op::Urem if graph.value(node.args[1]).is_some() && b > 0 => (a.min(b), 2 * a * b),
        Op::Lshr if let Some(count) = graph.value(node.args[1]) => {
            (a.saturating_sub(count.try_into().unwrap_or(u64::MAX)), 0)
        }
        Op::Extract(low) => (a.saturating_sub(low.into()), 0),
        Op::Udiv | Op::Urem => (width, 2 * a * b.max(1)),
        Op::Shl | Op::Lshr | Op::Ashr => (width, width * u64::from(width.ilog2() + 1)),
        Op::And => (a.min(b), a.min(b)),
        Op::Or | Op::Xor => (a.max(b), a.min(b)),
        Op::Eq | Op::Ult | Op::Slt => (1, a.max(b)),
        Op::Ite => (b.max(c), b.max(c)),
        Op::Lookup(table) => {
            let entries = graph.entries(table);
            let length = entries.iter().map(|entry| entry.bits()).max().unwrap_or(0).min(width);
            // The choices near the entries are few, and shared.
            (length, a + length * entries.len() as u64 / 4)
        }
        Op::Concat if a == 0 => (b, 0),
        _ => (width, 0),
    };
    (length.min(width), gates)
}
