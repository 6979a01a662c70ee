//! The order in which certificates number terms. It depends only on the constraints, and not on
//! the order in which a reader made their terms, so stored certificates stay valid.

use rustc_hash::FxHashSet;

use super::{Graph, Op, Term};

impl Graph {
    /// The terms below the roots, in the order in which a walk from left to right leaves them.
    pub fn walk(&self, roots: &[Term]) -> Vec<Term> {
        let (mut order, mut is_left) = (Vec::new(), vec![false; self.len()]);
        let mut stack: Vec<Term> = roots.iter().rev().copied().collect();
        while let Some(&term) = stack.last() {
            if let Some(&next) = self[term].operands().iter().find(|t| !is_left[t.index()]) {
                stack.push(next);
                continue;
            }
            stack.pop();
            if !std::mem::replace(&mut is_left[term.index()], true) {
                order.push(term);
            }
        }
        order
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
