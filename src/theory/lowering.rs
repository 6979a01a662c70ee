//! Turns a script's assertions into constraints on words, which can be taken back again.
//!
//! The constraints have a graph of their own, and are rewritten as they are made. A constant that
//! an assertion defines before anything else uses it is replaced by its definition. Reads,
//! applications and equations of arrays stay placeholders, which the engines take for variables.
//! So the constraints follow from the assertions, and `axioms` makes up the difference.

use rustc_hash::{FxHashMap, FxHashSet};

use super::conjuncts::{conjuncts, sides};
use super::equal_polynomials::EqualPolynomials;
use super::reads::Reads;
use crate::budget::{Budget, Stop};
use crate::simplify::rewrite::Rewriter;
use crate::system::System;
use crate::term::placeholders::{Form, Item, Theory};
use crate::term::smt_sort::SmtSort;
use crate::term::{Graph, Op, Term};

const WORK_PER_TERM: u64 = 50;

#[derive(Debug)]
pub(crate) struct Lowering {
    pub(super) rewriter: Rewriter,
    pub falsehood: Term,
    /// The placeholders among the constraints. Their sorts and symbols are the script's.
    pub(super) theory: Theory,
    pub(super) reads: Reads,
    polynomials: EqualPolynomials,
    /// What each term of the script has become.
    images: Vec<Option<Term>>,
    /// The terms of the script that have an image, each after its operands and its definition.
    pub lowered: Vec<Term>,
    /// The script's constants that were replaced, with the script's terms that define them.
    pub definitions: FxHashMap<Term, Term>,
    /// The other constants, with their images.
    pub leaves: Vec<(Term, Term)>,
    /// The script's reads and applications that became placeholders, with those.
    pub applications: Vec<(Term, Term)>,
}

/// A state to which a [`Lowering`] can return.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    lowered: usize,
    pub leaves: usize,
    pub applications: usize,
}

impl Lowering {
    pub fn new() -> Lowering {
        let (theory, reads, polynomials, images, lowered, definitions, leaves) = Default::default();
        let mut rewriter = Rewriter::new(0);
        let falsehood = rewriter.graph.constant(false, 1);
        Lowering {
            rewriter,
            falsehood,
            theory,
            reads,
            polynomials,
            images,
            lowered,
            definitions,
            leaves,
            applications: Vec::new(),
        }
    }

    pub fn graph(&self) -> &Graph {
        &self.rewriter.graph
    }

    pub fn item(&self, term: Term) -> Option<&Item> {
        self.theory.item(&self.rewriter.graph, term)
    }

    pub fn mark(&self) -> Mark {
        let (leaves, applications) = (self.leaves.len(), self.applications.len());
        Mark { lowered: self.lowered.len(), leaves, applications }
    }

    pub fn restore(&mut self, mark: Mark) {
        for term in self.lowered.drain(mark.lowered..) {
            self.images[term.index()] = None;
            self.definitions.remove(&term);
        }
        self.leaves.truncate(mark.leaves);
        self.applications.truncate(mark.applications);
    }

    /// The constraints for some more assertions. After an error it must not be used again.
    pub fn assert(
        &mut self,
        system: &System,
        assertions: &[Term],
        budget: &mut Budget,
    ) -> Result<Vec<Term>, Stop> {
        self.images.resize(system.graph.len(), None);
        let conjuncts = conjuncts(system, assertions);
        let equation = |&(term, holds): &(Term, bool)| sides(system, term).filter(|_| holds);
        for [a, b] in conjuncts.iter().filter_map(equation) {
            let is_open = |term: &Term| {
                is_constant(system, *term)
                    && self.images[term.index()].is_none()
                    && !self.definitions.contains_key(term)
            };
            if let Some((constant, value)) =
                [(a, b), (b, a)].into_iter().find(|pair| is_open(&pair.0))
            {
                self.definitions.insert(constant, value);
            }
        }
        let mut constraints = Vec::new();
        for conjunct @ (term, holds) in conjuncts {
            let is_new = |term: Term| {
                self.images[term.index()].is_none() && matches!(system.graph[term].op, Op::Var(_))
            };
            let sides = equation(&conjunct).into_iter().flat_map(|[a, b]| [(a, b), (b, a)]);
            let unknown =
                sides.into_iter().find(|pair| is_new(pair.0) && !is_constant(system, pair.0));
            let is_atom = is_new(term);
            let image = self.image(system, term, budget)?;
            // A read, an application or a truth value keeps its constraint, but later terms use
            // the value that this gives it.
            if let Some((unknown, value)) = unknown
                && self.images[unknown.index()].is_some_and(|image| self.item(image).is_some())
            {
                self.images[unknown.index()] = self.images[value.index()];
            } else if is_atom {
                self.images[term.index()] = Some(self.rewriter.graph.constant(holds, 1));
            }
            let constraint = if holds { image } else { self.rewriter.not(image) };
            constraints.push(constraint);
        }
        Ok(self.rewriter.split(constraints))
    }

    /// What a term of the script becomes.
    pub fn image(
        &mut self,
        system: &System,
        root: Term,
        budget: &mut Budget,
    ) -> Result<Term, Stop> {
        let (mut path, mut being_defined) = (vec![root], FxHashSet::default());
        while let Some(&term) = path.last() {
            if self.images[term.index()].is_some() {
                path.pop();
                continue;
            }
            let needed = match self.definitions.get(&term) {
                Some(definition) => std::slice::from_ref(definition),
                None if is_constant(system, term) => &[],
                None => system.theory.operands(&system.graph, term),
            };
            if let Some(&next) = needed.iter().find(|next| self.images[next.index()].is_none()) {
                // A definition that leads back to its own constant is an ordinary equation.
                if self.definitions.contains_key(&term) && !being_defined.insert(term) {
                    self.definitions.remove(&term);
                } else {
                    path.push(next);
                }
                continue;
            }
            budget.spend(WORK_PER_TERM)?;
            let image = self.lower(system, term);
            self.images[term.index()] =
                Some(self.polynomials.earliest(&self.rewriter.graph, image));
            self.lowered.push(term);
        }
        Ok(self.images[root.index()].unwrap_or_default())
    }

    /// Makes the image of a term, once those that it needs are there.
    fn lower(&mut self, system: &System, term: Term) -> Term {
        let System { graph, theory, .. } = system;
        let image = |term: Term| self.images[term.index()].unwrap_or_default();
        if let Some(&definition) = self.definitions.get(&term) {
            return image(definition);
        }
        if is_constant(system, term) {
            let leaf = self.leaf(system, term);
            self.leaves.push((term, leaf));
            return leaf;
        }
        self.rewriter.expect(1);
        let Some(&Item { form, ref operands, sort }) = theory.item(graph, term) else {
            return match graph.value(term) {
                Some(_) => self.rewriter.graph.import(graph, graph[term]),
                None => self.rewriter.import(graph, graph[term].map(image)),
            };
        };
        let operands: Vec<Term> = operands.iter().copied().map(image).collect();
        let image = match (form, &operands[..]) {
            (Form::Exists | Form::Forall, &[body]) => body,
            (Form::Select, &[array, index]) => self.read(array, index, sort),
            (Form::Store, &[array, index, element]) => self.write(array, index, element, sort),
            (Form::Choice, &[condition, then, otherwise]) => {
                self.choice(condition, then, otherwise)
            }
            (Form::Equal, &[a, b]) => self.equal(a, b),
            _ => self.placeholder(form, &operands, sort),
        };
        if matches!(form, Form::Select | Form::Symbol(_)) && self.item(image).is_some() {
            self.applications.push((term, image));
        }
        image
    }

    fn leaf(&mut self, System { graph, theory, .. }: &System, term: Term) -> Term {
        match theory.item(graph, term).map(|item| item.sort) {
            None => self.rewriter.graph.insert(graph[term]),
            Some(sort @ SmtSort::Declared(_)) if !theory.compares_elements => {
                self.rewriter.graph.constant(term.index(), sort.width())
            }
            Some(sort) => self.placeholder(Form::Bound(term.index() as u32), &[], sort),
        }
    }

    pub(super) fn placeholder(&mut self, form: Form, operands: &[Term], sort: SmtSort) -> Term {
        self.theory.make(&mut self.rewriter.graph, form, operands, sort).term
    }
}

/// Whether a term of the script is a declared constant or a bound variable.
fn is_constant(System { graph, theory, .. }: &System, term: Term) -> bool {
    match theory.item(graph, term) {
        Some(item) => item.operands.is_empty() || matches!(item.form, Form::Bound(_)),
        None => matches!(graph[term].op, Op::Var(_)),
    }
}
