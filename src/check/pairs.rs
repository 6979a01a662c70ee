//! The input as certificates see it, with a `distinct` that compares every two words.
//!
//! The readers sort very many words instead. That saves room, but is hard to reason about, and a
//! certificate must not depend on where they draw the line.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::control::Control;
use crate::error::{Error, Result};
use crate::system::System;
use crate::term::Term;

/// An equation, its negation and a conjunction.
const TERMS_PER_PAIR: usize = 3;
const TOO_MANY: &str = "the pairs of a `distinct` are past the limit of --max-gates or --memory";

impl System {
    pub(crate) fn in_pairs(&self, control: &Control) -> Result<Cow<'_, System>> {
        if !self.graph.has_sorted_words() {
            return Ok(Cow::Borrowed(self));
        }
        let mut paired = self.clone();
        let System { graph, theory, constraints, .. } = &mut paired;
        let groups = graph.take_sorted_groups().into_iter();
        let groups: FxHashMap<Term, Vec<Term>> = groups.map(|g| (g.term, g.words)).collect();
        // The conjunction of a `.sys` file starts with true, and that of a script with its first pair.
        let first = self.sort.map(|_| graph.constant(true, 1));
        let mut images: Vec<Term> = (0..self.graph.len()).map(Term::at).collect();
        for term in self.theory.walk(&self.graph, &self.stated_terms()) {
            let Some(words) = groups.get(&term) else {
                images[term.index()] = theory.map(graph, term, |operand| images[operand.index()]);
                continue;
            };
            let terms = TERMS_PER_PAIR * words.len() * words.len() / 2;
            if graph.len() + terms > control.gate_limit(false) {
                return Err(Error::Limit(TOO_MANY.into()));
            }
            let words: Vec<Term> = words.iter().map(|word| images[word.index()]).collect();
            images[term.index()] = graph.apart_in_pairs(first, &words);
            control.check()?;
        }
        constraints.iter_mut().for_each(|own| own.term = images[own.term.index()]);
        Ok(Cow::Owned(paired))
    }
}
