//! The lemmas of the lazy SAT loop against the evaluator.

use super::*;
use crate::term::Evaluator;

#[test]
fn every_lemma_holds_at_every_point() {
    for op in [Op::Mul, Op::Udiv, Op::Urem] {
        let mut graph = Graph::default();
        let operands = [0, 1].map(|index| graph.variable(index, 5));
        let term = graph.make(op, &operands);
        let lemmas = lemmas(&mut graph, op, [operands[0], operands[1], term]);
        let mut evaluator = Evaluator::new(&graph, &lemmas);
        for both in 0..1024u32 {
            assert!(evaluator.holds(&[(both >> 5).into(), (both & 31).into()]), "{op:?} {both}");
        }
    }
}
