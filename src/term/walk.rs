//! The order in which certificates number terms. It depends only on the constraints, and not on
//! the order in which a reader made their terms, so stored certificates stay valid.

use rustc_hash::FxHashSet;

use super::{Graph, Op, Term};

impl Graph {
    /// The terms below the roots, in the order in which a walk from left to right leaves them.
    pub fn walk(&self, roots: &[Term]) -> Vec<Term> {
        walk(roots, |term| self[term].operands())
    }

    /// Truth values that are no conjunctions, and that hold just if all of these do. Each comes once.
    pub fn conjuncts(&self, truths: &[Term]) -> Vec<Term> {
        let (mut open, mut seen, mut conjuncts) = (truths.to_vec(), FxHashSet::default(), vec![]);
        while let Some(term) = open.pop() {
            match self[term].op {
                _ if !seen.insert(term) => {}
                Op::And => open.extend(self[term].operands()),
                _ => conjuncts.push(term),
            }
        }
        conjuncts.reverse();
        conjuncts
    }
}

/// The same for any operands. The cost is that of the terms that are reached.
pub(crate) fn walk<'a>(roots: &[Term], operands: impl Fn(Term) -> &'a [Term]) -> Vec<Term> {
    let (mut order, mut entered) = (Vec::new(), FxHashSet::default());
    let mut stack: Vec<(Term, bool)> = roots.iter().rev().map(|&root| (root, false)).collect();
    while let Some((term, is_leaving)) = stack.pop() {
        if is_leaving {
            order.push(term);
        } else if entered.insert(term) {
            stack.push((term, true));
            stack.extend(operands(term).iter().rev().map(|&operand| (operand, false)));
        }
    }
    order
}
