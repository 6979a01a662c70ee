//! Quantifiers that need more than fresh constants: their instances, and the expansion of narrow ones.

use rustc_hash::FxHashMap;

use super::placeholders::{Content, Form, Theory};
use super::{Graph, Op, Point, Term};

/// A quantifier is expanded if its variables have at most so many bits, and that makes few terms.
const MOST_EXPANDED_BITS: u32 = 8;
const MOST_EXPANDED_TERMS: usize = 1 << 20;

impl Theory {
    /// The variables and the body of a quantifier over words and Booleans that has no other inside.
    pub fn innermost(&self, graph: &Graph, quantifier: Term) -> Option<(&[Term], Term)> {
        let (variables, body) =
            (self.binders.get(&quantifier)?, self.operands(graph, quantifier)[0]);
        let is_plain =
            |&variable: &Term| self.item(graph, variable).is_some_and(|item| item.sort.is_plain());
        (variables.iter().all(is_plain) && self.content(body) != Content::Quantifiers)
            .then_some((variables, body))
    }

    /// Some values as terms for the variables of such a quantifier.
    pub fn constants(
        &self,
        graph: &mut Graph,
        quantifier: Term,
        values: &Point,
    ) -> Option<Vec<Term>> {
        let pairs = self.innermost(graph, quantifier)?.0.iter().zip(values);
        Some(
            pairs
                .map(|(&variable, value)| graph.constant(value.clone(), graph.width(variable)))
                .collect(),
        )
    }

    /// The body of such a quantifier, with these terms for its variables.
    pub fn instance(
        &mut self,
        graph: &mut Graph,
        quantifier: Term,
        values: &[Term],
    ) -> Option<Term> {
        let (variables, body) = self.innermost(graph, quantifier)?;
        let width = |&term: &Term| graph.width(term);
        if !variables.iter().map(width).eq(values.iter().map(width)) {
            return None;
        }
        let mut images: FxHashMap<Term, Term> =
            variables.iter().copied().zip(values.iter().copied()).collect();
        for term in self.walk(graph, &[body]) {
            if !images.contains_key(&term) {
                let image = self.map(graph, term, |operand| images[&operand]);
                images.insert(term, image);
            }
        }
        self.survey(graph);
        Some(images[&body])
    }

    /// The formula with each narrow quantifier as a conjunction or a disjunction, and with directly
    /// nested `forall`s as one.
    pub fn expand_narrow(&mut self, graph: &mut Graph, formula: Term) -> Term {
        let (mut images, end) = (FxHashMap::default(), graph.len() + MOST_EXPANDED_TERMS);
        for term in self.walk(graph, &[formula]) {
            let mut image =
                self.map(graph, term, |other| images.get(&other).copied().unwrap_or(other));
            self.survey(graph);
            image = self
                .expanded(graph, image, end)
                .or_else(|| self.joined(graph, image))
                .unwrap_or(image);
            self.survey(graph);
            images.insert(term, image);
        }
        images[&formula]
    }

    fn expanded(&mut self, graph: &mut Graph, quantifier: Term, end: usize) -> Option<Term> {
        let (variables, body) = self.innermost(graph, quantifier)?;
        let widths: Vec<u32> = variables.iter().map(|&variable| graph.width(variable)).collect();
        let bits = widths.iter().fold(0u32, |sum, &width| sum.saturating_add(width));
        if bits > MOST_EXPANDED_BITS
            || graph.len() + (self.walk(graph, &[body]).len() << bits) > end
        {
            return None;
        }
        let is_universal = self.item(graph, quantifier)?.form == Form::Forall;
        let mut whole = graph.constant(is_universal, 1);
        for mut number in 0..1u32 << bits {
            let mut values = Vec::new();
            for &width in &widths {
                values.push(graph.constant(number, width));
                number >>= width;
            }
            let instance = self.instance(graph, quantifier, &values)?;
            whole = graph.make(if is_universal { Op::And } else { Op::Or }, &[whole, instance]);
        }
        Some(whole)
    }

    fn joined(&mut self, graph: &mut Graph, outer: Term) -> Option<Term> {
        let body_of = |term: Term| {
            Some(self.item(graph, term).filter(|item| item.form == Form::Forall)?.operands[0])
        };
        let inner = body_of(outer)?;
        let (body, variables) =
            (body_of(inner)?, [&self.binders[&outer][..], &self.binders[&inner]].concat());
        Some(self.quantify(graph, Form::Forall, &variables, body).term)
    }

    /// Whether a term is a `forall` whose body is about words alone, so that counterexamples decide it.
    pub fn is_universal(&self, graph: &Graph, term: Term) -> bool {
        let Some((variables, body)) = self.innermost(graph, term) else { return false };
        let is_word = |term: &Term| self.item(graph, *term).is_none() || variables.contains(term);
        self.item(graph, term).is_some_and(|item| item.form == Form::Forall)
            && graph.walk(&[body]).iter().all(is_word)
    }
}
