//! One rewrite of one term, with its theorem.
//!
//! To find what a rule looks at, it is run on the top of the term alone: first on as few levels as
//! make it fire, and then with a variable for each term in those that it can do without.

use rustc_hash::FxHashSet;

use super::{Derivation, Equal, Line, Means};
use crate::check::terms::theorem::Theorem;
use crate::error::{Error, Result};
use crate::explain::search::briefly;
use crate::term::placeholders::Form;
use crate::term::{Op, Term};

/// The proof of a rule at a usual width takes far less than this.
pub(super) const BRIEFLY: Means = (briefly, 30_000_000);
const MOST_LEVELS: usize = 6;
const MOST_TERMS: usize = 64;

impl Derivation<'_> {
    /// What a placeholder is by an axiom.
    pub(super) fn unfold(&mut self, term: Term) -> Option<Equal> {
        let rule = match self.universe().form(term)? {
            Form::Select => "read",
            Form::Choice => "choose",
            Form::Exists | Form::Forall => "body",
            _ => return None,
        };
        self.axiom(rule, &[term]).map(|([_, term], why)| Equal { term, why })
    }

    /// What the rewriter first makes of an operator on words, if that has a proof.
    pub(super) fn rewrite(&mut self, term: Term) -> Result<Option<Equal>> {
        let (graph, node) = (&self.rewriter.graph, self.rewriter.graph[term]);
        if node.operands().is_empty() {
            return Ok(None);
        }
        if node.operands().iter().all(|&operand| graph.value(operand).is_some()) {
            let why = self.fact(Line::Rule("value"), &[term], []);
            return Ok(Some(Equal { term: self.rewriter.rewrite(node), why }));
        }
        let has_room = graph.len() < self.room || !matches!(node.op, Op::Extract(_) | Op::Eq);
        let is_pushed = matches!(node.op, Op::Extract(_))
            && node.width() < graph.width(node.args[0])
            && !matches!(
                graph[node.args[0]].op,
                Op::Extract(_) | Op::Concat | Op::SignExtend | Op::Not
            );
        if !has_room || (is_pushed && !self.pushes_slices) || self.rewriter.step(term).is_none() {
            return Ok(None);
        }
        let Some(cuts) = self.least_pattern(term) else { return Ok(None) };
        let (generic, leaves) = self.generalise(&[term], &cuts);
        let Some(result) = self.step(generic[0]) else { return Ok(None) };
        let Some(position) = self.prove(vec![generic[0], result], BRIEFLY)? else {
            return Ok(None);
        };
        let theorem: &Theorem = &self.theorems[position].0;
        let parts = theorem.instance(&mut self.rewriter.graph, &leaves).map_err(Error::Internal)?;
        Ok(Some(Equal { term: parts[1], why: self.fact(Line::Apply(position), &leaves, []) }))
    }

    fn step(&mut self, generic: Term) -> Option<Term> {
        *self.steps.entry(generic).or_insert_with(|| self.rewriter.step(generic))
    }

    fn fires(&mut self, term: Term, cuts: &FxHashSet<Term>) -> bool {
        let generic = self.generalise(&[term], cuts).0[0];
        self.step(generic).is_some()
    }

    /// The terms at which to cut, so that little is left and a rule still fires.
    fn least_pattern(&mut self, term: Term) -> Option<FxHashSet<Term>> {
        let (mut inside, mut level) = (vec![term], 0..1);
        for _ in 0..MOST_LEVELS {
            for at in level.clone() {
                for &operand in self.rewriter.graph[inside[at]].operands() {
                    inside.extend((!inside.contains(&operand)).then_some(operand));
                }
            }
            level = level.end..inside.len();
            let is_constant = |term: &Term| self.rewriter.graph.value(*term).is_some();
            let mut cuts: FxHashSet<Term> =
                inside[level.clone()].iter().copied().filter(|term| !is_constant(term)).collect();
            if self.fires(term, &cuts) {
                for &below in &inside[1..] {
                    if cuts.insert(below) && !self.fires(term, &cuts) {
                        cuts.remove(&below);
                    }
                }
                return Some(cuts);
            }
            if inside.len() > MOST_TERMS {
                break;
            }
        }
        None
    }
}
