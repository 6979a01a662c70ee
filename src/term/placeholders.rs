//! What the placeholders in a script's graph stand for.
//!
//! A placeholder is made after its operands, and equal terms have the same one. So the graph's
//! order and its sharing hold for these terms too.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::smt_sort::{SmtSort, Sorts};
use crate::term::{Graph, Op, Term, walk};

/// Placeholders are the variables from this number up, which no declared variable reaches.
const FIRST_PLACEHOLDER: usize = 1 << 31;

/// A term with its sort: the graph alone does not tell `Bool` from one bit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Typed {
    pub term: Term,
    pub sort: SmtSort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    /// The entry of [`Theory::symbols`] with this number, applied to the operands if it has any.
    Symbol(u32),
    Select,
    Store,
    /// The array that holds its operand everywhere.
    Filled,
    /// `ite` on arrays.
    Choice,
    /// `=` on arrays.
    Equal,
    /// A quantifier. Its operand is its body, in which the bound variables are fresh constants.
    Exists,
    Forall,
    /// A bound variable. Its operands are the parameters of the definition around it, so that
    /// each call of that gets a constant of its own.
    Bound(u32),
    /// A parameter of a definition. Calls replace it, so no assertion has one.
    Parameter(u32),
    /// An index that a lemma about its operand needs. No script has one.
    Witness,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Item {
    pub form: Form,
    pub operands: Vec<Term>,
    pub sort: SmtSort,
}

/// A declared function, or a declared constant whose sort is not one of QF_BV.
#[derive(Clone, Debug)]
pub(crate) struct Symbol {
    pub parameters: Vec<SmtSort>,
    pub sort: SmtSort,
}

/// What occurs in a term. Each case includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Content {
    Words,
    Placeholders,
    Quantifiers,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Theory {
    pub sorts: Sorts,
    pub symbols: Vec<Symbol>,
    /// Whether some term asks if two elements of a declared sort are equal. Until then, the
    /// constants of such sorts may as well be distinct.
    pub compares_elements: bool,
    items: Vec<Item>,
    placeholders: FxHashMap<Item, Term>,
    /// The variables of each quantifier.
    pub(super) binders: FxHashMap<Term, Vec<Term>>,
    /// For each term that [`Theory::survey`] has seen.
    contents: Vec<Content>,
}

impl Theory {
    pub fn make(
        &mut self,
        graph: &mut Graph,
        form: Form,
        operands: &[Term],
        sort: SmtSort,
    ) -> Typed {
        let item = Item { form, operands: operands.to_vec(), sort };
        let term = *self.placeholders.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            graph.variable(FIRST_PLACEHOLDER + self.items.len() - 1, sort.width())
        });
        Typed { term, sort }
    }

    /// A number that no bound variable or parameter has yet.
    pub fn fresh_number(&self) -> u32 {
        self.items.len() as u32
    }

    /// What a term stands for, if it is a placeholder.
    pub fn item(&self, graph: &Graph, term: Term) -> Option<&Item> {
        let Op::Var(index) = graph[term].op else { return None };
        self.items.get((index as usize).checked_sub(FIRST_PLACEHOLDER)?)
    }

    /// The operands of any term.
    pub fn operands<'a>(&'a self, graph: &'a Graph, term: Term) -> &'a [Term] {
        self.item(graph, term).map_or(graph[term].operands(), |item| &item.operands)
    }

    /// The terms below the roots as [`Graph::walk`] lists them, and those below placeholders too.
    pub fn walk(&self, graph: &Graph, roots: &[Term]) -> Vec<Term> {
        walk(roots, |term| self.operands(graph, term))
    }

    /// The same term on other operands.
    pub fn map(&mut self, graph: &mut Graph, term: Term, f: impl Fn(Term) -> Term) -> Term {
        let Some(&Item { form, ref operands, sort }) = self.item(graph, term) else {
            return graph.insert(graph[term].map(f));
        };
        let operands: Vec<Term> = operands.iter().map(|&operand| f(operand)).collect();
        let copy = self.make(graph, form, &operands, sort).term;
        if let Some(variables) = self.binders.get(&term) {
            self.binders.insert(copy, variables.iter().map(|&variable| f(variable)).collect());
        }
        copy
    }

    pub fn quantify(
        &mut self,
        graph: &mut Graph,
        form: Form,
        variables: &[Term],
        body: Term,
    ) -> Typed {
        let quantifier = self.make(graph, form, &[body], SmtSort::Bool);
        self.binders.insert(quantifier.term, variables.to_vec());
        quantifier
    }

    /// Notes the content of the terms that are new in the graph.
    pub fn survey(&mut self, graph: &Graph) {
        for term in (self.contents.len()..graph.len()).map(Term::at) {
            let own = match self.item(graph, term).map(|item| item.form) {
                None => Content::Words,
                Some(Form::Exists | Form::Forall) => Content::Quantifiers,
                Some(_) => Content::Placeholders,
            };
            let operands = self.operands(graph, term).iter();
            self.contents
                .push(operands.fold(own, |most, &operand| most.max(self.content(operand))));
        }
    }

    pub fn content(&self, term: Term) -> Content {
        self.contents.get(term.index()).copied().unwrap_or(Content::Words)
    }

    /// Whether one of these terms is more than bit-vector arithmetic.
    pub fn occurs_in(&self, terms: &[Term]) -> bool {
        terms.iter().any(|&term| self.content(term) != Content::Words)
    }

    /// Whether fresh constants can replace the quantifiers of an asserted formula: each `exists`
    /// is only ever wanted to hold, and each `forall` to fail.
    pub fn needs_only_constants(&self, graph: &Graph, formula: Term) -> bool {
        let (mut pending, mut seen) = (vec![(formula, true)], FxHashSet::default());
        while let Some((term, holds)) = pending.pop() {
            if self.content(term) != Content::Quantifiers || !seen.insert((term, holds)) {
                continue;
            }
            let form = self.item(graph, term).map(|item| item.form);
            let is_truth = graph.width(term) == 1;
            for (position, &operand) in self.operands(graph, term).iter().enumerate() {
                match (form, graph[term].op) {
                    (Some(Form::Exists), _) if !holds => return false,
                    (Some(Form::Forall), _) if holds => return false,
                    (Some(Form::Exists | Form::Forall), _) => pending.push((operand, holds)),
                    (_, Op::Not) if is_truth => pending.push((operand, !holds)),
                    (_, Op::And | Op::Or) if is_truth => pending.push((operand, holds)),
                    (_, Op::Ite) if is_truth && position > 0 => pending.push((operand, holds)),
                    _ => pending.extend([(operand, true), (operand, false)]),
                }
            }
        }
        true
    }
}
