//! Extends a solution of the constraints to arrays and functions, or finds axioms that it breaks.
//!
//! Arrays of arrays take their elements' values from those inside, so sorts go smallest first.
//! Functions come last, since their arguments may be arrays.

use std::collections::BTreeMap;

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::axioms::Axiom;
use super::cells::Cells;
use super::lowering::Lowering;
use super::model::Interpretation;
use super::values::Value;
use crate::budget::Budget;
use crate::error::Result;
use crate::system::System;
use crate::term::Term;
use crate::term::placeholders::Form;
use crate::term::smt_sort::{SmtSort, Sorts};

/// The work of placing a placeholder in the model.
const WORK_PER_PLACEHOLDER: u64 = 100;

pub(crate) struct Candidate<'a> {
    pub(super) lowering: &'a Lowering,
    sorts: &'a Sorts,
    /// The values of the words among the constraints.
    pub(super) word: &'a dyn Fn(Term) -> &'a BigUint,
    model: Interpretation,
    /// The values of the arrays among the constraints.
    arrays: FxHashMap<Term, Value>,
    /// If there are none, it is a model.
    pub broken: Vec<Axiom>,
    /// Whether arrays clash at an element of a declared sort that no term names.
    pub needs_spare_element: bool,
}

/// The placeholders that concern the arrays of one sort.
#[derive(Default)]
struct Group {
    arrays: Vec<Term>,
    reads: Vec<Term>,
    equations: Vec<Term>,
}

impl<'a> Candidate<'a> {
    /// `placeholders` are those that the constraints rest on, with all that these rest on.
    pub fn new(
        lowering: &'a Lowering,
        sorts: &'a Sorts,
        placeholders: &[Term],
        word: &'a dyn Fn(Term) -> &'a BigUint,
        budget: &mut Budget,
    ) -> Result<Candidate<'a>> {
        budget.spend(WORK_PER_PLACEHOLDER * placeholders.len() as u64)?;
        let (model, arrays, broken) = Default::default();
        let mut candidate =
            Candidate { lowering, sorts, word, model, arrays, broken, needs_spare_element: false };
        let mut groups: BTreeMap<(u32, SmtSort), Group> = BTreeMap::new();
        let key = |array: Term| lowering.array_sort(array).map(|sort| (sorts.parts(sort), sort));
        for &term in placeholders {
            if let Some(key) = key(term) {
                groups.entry(key).or_default().arrays.push(term);
            }
            if let Some((form @ (Form::Select | Form::Equal), &[array, _])) = lowering.view(term)
                && let Some(key) = key(array)
            {
                let Group { reads, equations, .. } = groups.entry(key).or_default();
                if form == Form::Select { reads } else { equations }.push(term);
            }
        }
        for ((_, sort), group) in groups {
            candidate.fill_arrays(sort, group, budget)?;
        }
        candidate.fill_functions(placeholders);
        Ok(candidate)
    }

    /// The values of the script's constants and functions.
    pub fn interpretation(mut self, system: &System) -> Interpretation {
        let lowering = self.lowering;
        for &(constant, leaf) in &lowering.leaves {
            let value = self.value(leaf);
            self.model.known.insert(constant, value);
        }
        for term in &lowering.lowered {
            if let Some(&definition) = lowering.definitions.get(term) {
                let value = self.model.value(system, definition, &|_| BigUint::ZERO);
                self.model.known.insert(*term, value);
            }
        }
        self.model
    }

    pub(super) fn are_equal(&mut self, a: Term, b: Term) -> bool {
        match self.lowering.array_sort(a) {
            None => (self.word)(a) == (self.word)(b),
            Some(_) => self.normal(a) == self.normal(b),
        }
    }

    fn value(&mut self, term: Term) -> Value {
        match (self.lowering.array_sort(term), self.arrays.get(&term)) {
            (None, _) => Value::Word((self.word)(term).clone()),
            (_, Some(array)) => array.clone(),
            (Some(sort), None) => self.model.arrays.zero(self.sorts, sort),
        }
    }

    /// The value in the form that equal values share.
    fn normal(&mut self, term: Term) -> Value {
        match (self.value(term), self.lowering.array_sort(term)) {
            (array, Some(sort)) => self.model.arrays.normal(self.sorts, &array, sort),
            (word, None) => word,
        }
    }

    /// The words at which no array of a group is read or written.
    fn unused_indices(
        &self,
        group: &Group,
        sort: SmtSort,
    ) -> impl Iterator<Item = BigUint> + use<'a> {
        let index = |&term: &Term| match self.lowering.view(term)? {
            (Form::Select | Form::Store, &[_, index, ..]) => Some((self.word)(index)),
            _ => None,
        };
        let used: FxHashSet<&BigUint> =
            group.reads.iter().chain(&group.arrays).filter_map(index).collect();
        let count =
            if sort.is_plain() { sort.count_up_to(usize::MAX).unwrap_or(usize::MAX) } else { 0 };
        (0..count).map(BigUint::from).filter(move |index| !used.contains(index))
    }

    fn fill_arrays(&mut self, sort: SmtSort, mut group: Group, budget: &mut Budget) -> Result<()> {
        let (lowering, word) = (self.lowering, self.word);
        let [index, element] = self.sorts.of_array(sort).unwrap_or([SmtSort::Bool; 2]);
        let (held, failed): (Vec<Term>, Vec<Term>) =
            group.equations.iter().partition(|&&equation| word(equation).bit(0));
        let mut cells = Cells::new(self, index, budget);
        cells.read(&mut group.reads)?;
        let mut families = cells.equate(&held)?;
        let mut contents = cells.contents();
        let wanted = if failed.is_empty() { 0 } else { group.arrays.len() };
        let mut marks = self.unused_indices(&group, index).take(wanted);
        let mut family_marks = FxHashMap::default();
        group.arrays.sort_unstable();
        for array in group.arrays {
            let value = match lowering.view(array) {
                Some((Form::Store, &[before, at, element])) => {
                    let (before, element) = (self.value(before), self.value(element));
                    self.model.arrays.write(before, word(at).clone(), element)
                }
                Some((Form::Choice, &[condition, then, otherwise])) => {
                    self.value(if word(condition).bit(0) { then } else { otherwise })
                }
                Some((Form::Filled, &[element])) => {
                    let element = self.value(element);
                    self.model.arrays.table(BTreeMap::new(), element)
                }
                _ => {
                    let content = contents.remove(&array).unwrap_or_default();
                    let entries = content.entries.into_iter();
                    let mut entries: BTreeMap<_, _> =
                        entries.map(|(at, term)| (at, self.value(term))).collect();
                    // A mark of its own keeps a family apart from the others without any lemma.
                    let mark = family_marks
                        .entry(families.root(array.index()))
                        .or_insert_with(|| marks.next());
                    if let Some(at) = mark.clone().filter(|_| content.default.is_none()) {
                        entries.insert(at, self.model.arrays.nonzero(self.sorts, element));
                    }
                    let default = match content.default {
                        Some(term) => self.value(term),
                        None => self.model.arrays.zero(self.sorts, element),
                    };
                    self.model.arrays.table(entries, default)
                }
            };
            self.arrays.insert(array, value);
        }
        for equation in failed {
            budget.spend(WORK_PER_PLACEHOLDER)?;
            if let Some((_, &[a, b])) = lowering.view(equation)
                && self.are_equal(a, b)
            {
                self.broken.push(Axiom::Difference(equation));
            }
        }
        Ok(())
    }

    fn fill_functions(&mut self, placeholders: &[Term]) {
        let mut first: FxHashMap<(u32, Vec<Value>), Term> = FxHashMap::default();
        for &term in placeholders {
            let Some((Form::Symbol(number), operands)) = self.lowering.view(term) else { continue };
            let arguments: Vec<Value> =
                operands.iter().map(|&operand| self.normal(operand)).collect();
            let earlier = *first.entry((number, arguments.clone())).or_insert(term);
            if earlier == term {
                let value = self.value(term);
                self.model.functions.entry(number).or_default().insert(arguments, value);
            } else if !self.are_equal(earlier, term) {
                self.broken.push(Axiom::Congruence(earlier, term));
            }
        }
    }
}
