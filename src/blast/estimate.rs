//! About how many gates some terms will take, so that a hopeless job is refused at once.

use crate::term::{Graph, Op, Term};

pub(crate) fn estimate(graph: &Graph, roots: &[Term]) -> u64 {
    // The bits of each term below its leading zeros.
    let mut lengths = vec![0u64; graph.len()];
    let mut gates = 0u64;
    for term in graph.cone(roots.iter().copied()) {
        let node = &graph[term];
        let width = u64::from(node.width());
        let [a, b, c] = node.args.map(|operand| lengths[operand.index()]);
        let pairs = |a: u64, b: u64| a * b - (a + b).saturating_sub(width).pow(2) / 2;
        let (length, cost) = match node.op {
            Op::Const(_) => (graph.value(term).map_or(0, |value| value.bits()), 0),
            Op::Var(_) => (width, width),
            Op::Add if graph.value(node.args[1]).is_some() => (a.max(b) + 1, 2 * a),
            Op::Add => (a.max(b) + 1, 3 * a.min(b)),
            Op::Mul => match graph.value(node.args[1]) {
                Some(factor) => (
                    a + b,
                    ((factor * 3u8) ^ factor).count_ones().saturating_sub(1)
                        * 3
                        * a.min(width - b / 2),
                ),
                None => (a + b, pairs(a, b) * if node.args[0] == node.args[1] { 2 } else { 4 }),
            },
            Op::Pow(exponent) => (
                width,
                pairs(width, width)
                    * u64::from(
                        2 * exponent.max(1).ilog2() + 4 * exponent.count_ones().saturating_sub(1),
                    ),
            ),
            Op::Udiv | Op::Urem => (width, 2 * a * b.max(1)),
            Op::Shl | Op::Lshr | Op::Ashr => (width, width * u64::from(node.width().ilog2() + 1)),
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
        lengths[term.index()] = length.min(width);
        gates = gates.saturating_add(cost);
    }
    gates
}
