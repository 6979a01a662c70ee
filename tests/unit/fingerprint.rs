//! Stored certificates hold a hash of these very bytes.

use num_rational::BigRational;

use super::head;
use crate::term::{Graph, Node, Op};

#[test]
fn the_name_of_every_operator_is_pinned() {
    let mut graph = Graph::default();
    let table = graph.table(vec![3u8.into(), 10u8.into()]);
    let names = [
        (Op::Var(7), "Var(7)"),
        (Op::Pow(5), "Pow(5)"),
        (Op::Extract(2), "Extract(2)"),
        (Op::Lookup(table), "Lookup([3, 10])"),
        (Op::Add, "Add"),
        (Op::Neg, "Neg"),
        (Op::Mul, "Mul"),
        (Op::Not, "Not"),
        (Op::And, "And"),
        (Op::Or, "Or"),
        (Op::Xor, "Xor"),
        (Op::Shl, "Shl"),
        (Op::Lshr, "Lshr"),
        (Op::Ashr, "Ashr"),
        (Op::Udiv, "Udiv"),
        (Op::Urem, "Urem"),
        (Op::Concat, "Concat"),
        (Op::SignExtend, "SignExtend"),
        (Op::Eq, "Eq"),
        (Op::Ult, "Ult"),
        (Op::Slt, "Slt"),
        (Op::Ite, "Ite"),
    ];
    for (op, name) in names {
        let term = graph.insert(Node::new(op, 8, &[]));
        assert_eq!(head(&graph, term), name);
    }
    let constants =
        [graph.constant(200u8, 8), graph.ratio(BigRational::new((-2).into(), 6.into()))];
    assert_eq!(constants.map(|term| head(&graph, term)), ["200", "-1/3"]);
}
