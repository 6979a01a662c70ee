//! Arrays and functions whose cells are fixed, read as tables of constants.

use std::borrow::Cow;

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use rustc_hash::{FxHashMap, FxHashSet};

use super::conjuncts::{conjuncts, sides};
use crate::analysis::gates::lengths;
use crate::system::{Constraint, System};
use crate::term::placeholders::{Content, Form};
use crate::term::{TableId, Term};

const LONGEST_INDEX: u64 = 16;
/// All walks along chains of writes, and all entries, together.
const MOST_STEPS: usize = 1 << 22;

/// What a read reads.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Array(Term),
    Function(u32),
}

/// The facts that fix cells. Some arrays and functions meet them all, whatever the words are.
struct Facts<'a> {
    system: &'a System,
    cells: FxHashMap<Source, FxHashMap<usize, &'a BigUint>>,
    /// Declared arrays, each with the chain of constant writes that it equals.
    definitions: FxHashMap<Term, Term>,
    /// The arrays at the bottom of those chains, which get no definition.
    bases: FxHashSet<Term>,
    steps: usize,
}

impl System {
    /// The same question with a lookup for each read that can only meet fixed cells. If nothing
    /// else is said of the arrays and functions, they are gone, and counts carry over.
    pub(crate) fn tabulated(&self) -> Cow<'_, System> {
        let is_quantified = |c: &Constraint| self.theory.content(c.term) == Content::Quantifiers;
        if !self.has_theory() || self.constraints.iter().any(is_quantified) {
            return Cow::Borrowed(self);
        }
        let (cells, definitions, bases) = Default::default();
        let mut facts = Facts { system: self, cells, definitions, bases, steps: MOST_STEPS };
        let (stated, others): (Vec<_>, Vec<_>) = conjuncts(self, &self.terms())
            .into_iter()
            .partition(|&(t, holds)| holds && facts.add(t));
        let Some((mut plain, images)) = facts.replace_reads() else { return Cow::Borrowed(self) };
        let constraint = |term: Term| Constraint {
            label: format!("fact{}", term.index()),
            text: String::new(),
            term,
        };
        plain.constraints.clear();
        for (term, holds) in others {
            let image = images[term.index()];
            plain.constraints.push(constraint(if holds { image } else { plain.graph.not(image) }));
        }
        plain.objective.iter_mut().for_each(|goal| goal.term = images[goal.term.index()]);
        plain.theory.survey(&plain.graph);
        if plain.has_theory() {
            plain.constraints.extend(stated.into_iter().map(|fact| constraint(fact.0)));
        }
        Cow::Owned(plain)
    }
}

impl<'a> Facts<'a> {
    /// Notes an asserted term if it is such a fact, and agrees with those before.
    fn add(&mut self, term: Term) -> bool {
        let Some([a, b]) = sides(self.system, term) else { return false };
        [(a, b), (b, a)]
            .into_iter()
            .any(|(a, b)| self.fix(a, b).or_else(|| self.define(a, b)).is_some())
    }

    fn fix(&mut self, read: Term, value: Term) -> Option<()> {
        let ((source, index), graph) = (self.read(read)?, &self.system.graph);
        let (key, value) = (graph.value(index)?.to_usize()?, graph.value(value)?);
        if let Source::Array(array) = source
            && (!self.is_declared(array) || self.definitions.contains_key(&array))
        {
            return None;
        }
        (*self.cells.entry(source).or_default().entry(key).or_insert(value) == value).then_some(())
    }

    fn define(&mut self, array: Term, chain: Term) -> Option<()> {
        let is_new = self.is_declared(array)
            && !self.cells.contains_key(&Source::Array(array))
            && !self.definitions.contains_key(&array)
            && !self.bases.contains(&array);
        let base = is_new.then(|| self.below_writes(chain, |_, _| {}))??;
        let is_open =
            self.is_declared(base) && base != array && !self.definitions.contains_key(&base);
        (is_open || self.filling(base).is_some()).then(|| {
            self.bases.insert(base);
            self.definitions.insert(array, chain);
        })
    }

    /// A copy of the system with lookups, and the image of each term, if some read is one.
    fn replace_reads(&mut self) -> Option<(System, Vec<Term>)> {
        let System { graph, theory, .. } = self.system;
        let terms = || (0..graph.len()).map(Term::at);
        let lengths = lengths(graph, &Vec::from_iter(terms()));
        let mut tables: FxHashMap<(Source, u64), Option<TableId>> = FxHashMap::default();
        let (mut plain, mut images) = (self.system.clone(), Vec::<Term>::new());
        for term in terms() {
            let lookup = self.read(term).and_then(|(source, index)| {
                let length = lengths[index.index()];
                let entries = || Some(plain.graph.table(self.entries(source, length)?));
                let table = (*tables.entry((source, length)).or_insert_with(entries))?;
                Some(plain.graph.lookup(table, images[index.index()], graph.width(term)))
            });
            let is_same = theory.operands(graph, term).iter().all(|&t| images[t.index()] == t);
            images.push(match lookup {
                Some(lookup) => lookup,
                None if is_same => term,
                None => plain.theory.map(&mut plain.graph, term, |operand| images[operand.index()]),
            });
        }
        let is_read = |term: Term| {
            self.read(term).is_some_and(|read| graph.value(read.1).is_none())
                && plain.theory.item(&plain.graph, images[term.index()]).is_none()
        };
        terms().any(is_read).then_some((plain, images))
    }

    /// The cells whose keys have so many bits, if all are fixed.
    fn entries(&mut self, mut source: Source, length: u64) -> Option<Vec<BigUint>> {
        let count = (length <= LONGEST_INDEX).then(|| 1 << length)?;
        self.steps = self.steps.checked_sub(count)?;
        let (mut written, mut default) = (FxHashMap::default(), None);
        while let Source::Array(array) = source {
            let base =
                self.below_writes(array, |key, value| _ = written.entry(key).or_insert(value))?;
            (source, default) = (Source::Array(base), self.filling(base));
            let Some(&chain) = self.definitions.get(&base) else { break };
            source = Source::Array(chain);
        }
        let fixed = |key: usize| self.cells.get(&source)?.get(&key).copied();
        (0..count)
            .map(|key| written.get(&key).copied().or(default).or(fixed(key)).cloned())
            .collect()
    }

    /// The array below a chain of writes, if they are all of constants. It visits the last first.
    fn below_writes(
        &mut self,
        mut array: Term,
        mut visit: impl FnMut(usize, &'a BigUint),
    ) -> Option<Term> {
        let graph = &self.system.graph;
        while let Some((Form::Store, &[before, index, value])) = self.view(array) {
            self.steps = self.steps.checked_sub(1)?;
            visit(graph.value(index)?.to_usize()?, graph.value(value)?);
            array = before;
        }
        Some(array)
    }

    fn read(&self, term: Term) -> Option<(Source, Term)> {
        match self.view(term)? {
            (Form::Select, &[array, index]) => Some((Source::Array(array), index)),
            (Form::Symbol(symbol), &[index]) => Some((Source::Function(symbol), index)),
            _ => None,
        }
    }

    fn is_declared(&self, array: Term) -> bool {
        let item = self.system.theory.item(&self.system.graph, array);
        matches!(self.view(array), Some((Form::Symbol(_), [])))
            && item.is_some_and(|i| i.sort.is_array())
    }

    fn filling(&self, array: Term) -> Option<&'a BigUint> {
        let (Form::Filled, &[element]) = self.view(array)? else { return None };
        self.system.graph.value(element)
    }

    fn view(&self, term: Term) -> Option<(Form, &'a [Term])> {
        let item = self.system.theory.item(&self.system.graph, term)?;
        Some((item.form, &item.operands))
    }
}
