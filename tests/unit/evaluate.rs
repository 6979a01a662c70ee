//! Machine numbers against big ones, which the random systems hold against an outside evaluator.

use num_bigint::BigUint;

use super::apply;
use crate::term::{Graph, Natural, Node, Op};

#[test]
fn every_operator_has_one_value_in_both_types() {
    let mut random = fastrand::Rng::with_seed(0);
    for width in [2, 7, 64, 127, 128] {
        let mut graph = Graph::default();
        let [a, b] = [0, 1].map(|index| graph.variable(index, width));
        let (half, table) = (
            graph.variable(2, width / 2),
            graph.table(vec![5u8.into(), (BigUint::from(3u8) << 127u8) + 1u8]),
        );
        let binary = [
            Op::Add,
            Op::Mul,
            Op::And,
            Op::Or,
            Op::Xor,
            Op::Shl,
            Op::Lshr,
            Op::Ashr,
            Op::Udiv,
            Op::Urem,
            Op::Eq,
            Op::Ult,
            Op::Slt,
        ];
        let mut nodes = Vec::from(binary.map(|op| graph.node(op, &[a, b])));
        nodes.extend(
            [Op::Neg, Op::Not, Op::Pow(11), Op::Lookup(table)].map(|op| graph.node(op, &[a])),
        );
        nodes.extend([
            graph.node(Op::Concat, &[half, half]),
            Node::new(Op::SignExtend, width, &[half]),
            Node::new(Op::Extract(1), width - 1, &[a]),
        ]);
        for node in nodes.iter().cycle().take(200 * nodes.len()) {
            let small = node.args.map(|operand| {
                let value =
                    [random.u128(..), random.u128(..4), random.u128(..130), !random.u128(..3)];
                value[random.usize(..value.len())].wrapped(graph.width(operand))
            });
            let wanted = apply(&graph, node, small.map(BigUint::from).each_ref());
            assert_eq!(
                apply(&graph, node, small.each_ref()).to_big(),
                wanted,
                "{node:?} {small:?}"
            );
        }
    }
}
