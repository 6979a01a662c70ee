//! The operators on arrays among the constraints. A read is pushed through writes and choices.
//!
//! Doing that for every read of every chain would be quadratic. So it draws on an allowance, and
//! a read that finds none left stays a placeholder where it is, until a model gets it wrong.

use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::lowering::Lowering;
use crate::term::placeholders::Form;
use crate::term::smt_sort::SmtSort;
use crate::term::{Graph, Op, Term};

/// How many choices between elements all reads together may make, and each read beside that.
const CHOICES: usize = 20_000;
const CHOICES_PER_READ: usize = 32;

#[derive(Debug, Default)]
pub(super) struct Reads {
    /// By array and index.
    known: FxHashMap<(Term, Term), Term>,
    count: usize,
}

enum Step {
    Read(Term),
    /// The element of this array is the last value but one under the condition, else the last.
    Choose {
        array: Term,
        condition: Term,
    },
}

impl Lowering {
    /// The element of an array at an index. `sort` is that of the element.
    pub(super) fn read(&mut self, array: Term, index: Term, sort: SmtSort) -> Term {
        self.reads.count += 1;
        let allowed = CHOICES + CHOICES_PER_READ * self.reads.count;
        let mut room = allowed.saturating_sub(self.reads.known.len()).max(CHOICES_PER_READ);
        let (mut steps, mut values) = (vec![Step::Read(array)], Vec::new());
        while let Some(step) = steps.pop() {
            let array = match step {
                Step::Read(array) => self.past_other_writes(array, index),
                Step::Choose { array, condition } => {
                    let branches = values.split_off(values.len() - 2);
                    let element = self.choice(condition, branches[0], branches[1]);
                    self.reads.known.insert((array, index), element);
                    values.push(element);
                    continue;
                }
            };
            match (self.reads.known.get(&(array, index)), self.view(array)) {
                (Some(&element), _) | (_, Some((Form::Filled, &[element]))) => values.push(element),
                (_, Some((Form::Store, &[_, at, element]))) if at == index => values.push(element),
                (_, Some((Form::Store, &[before, at, element]))) if room > 0 => {
                    room -= 1;
                    values.push(element);
                    let condition = self.equal(at, index);
                    steps.extend([Step::Choose { array, condition }, Step::Read(before)]);
                }
                (_, Some((Form::Choice, &[condition, then, otherwise]))) if room > 0 => {
                    room -= 1;
                    steps.push(Step::Choose { array, condition });
                    steps.extend([Step::Read(otherwise), Step::Read(then)]);
                }
                _ => values.push(self.placeholder(Form::Select, &[array, index], sort)),
            }
        }
        values[0]
    }

    pub(super) fn write(
        &mut self,
        mut array: Term,
        index: Term,
        element: Term,
        sort: SmtSort,
    ) -> Term {
        if let Some((Form::Store, &[before, at, _])) = self.view(array)
            && at == index
        {
            array = before;
        }
        match self.view(element) {
            Some((Form::Select, source)) if source == [array, index] => array,
            _ => self.placeholder(Form::Store, &[array, index, element], sort),
        }
    }

    /// `ite` on terms of any sort.
    pub(super) fn choice(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        match (self.array_sort(then), self.graph().value(condition)) {
            (None, _) => self.rewriter.make(Op::Ite, &[condition, then, otherwise]),
            (_, Some(holds)) => {
                if holds.bit(0) {
                    then
                } else {
                    otherwise
                }
            }
            _ if then == otherwise => then,
            (Some(sort), _) => self.placeholder(Form::Choice, &[condition, then, otherwise], sort),
        }
    }

    /// `=` on terms of any sort.
    pub(super) fn equal(&mut self, a: Term, b: Term) -> Term {
        match self.array_sort(a) {
            Some(_) if a != b => {
                self.placeholder(Form::Equal, &[a.min(b), a.max(b)], SmtSort::Bool)
            }
            _ => self.rewriter.make(Op::Eq, &[a, b]),
        }
    }

    pub(super) fn view(&self, term: Term) -> Option<(Form, &[Term])> {
        self.item(term).map(|item| (item.form, &item.operands[..]))
    }

    pub(super) fn array_sort(&self, term: Term) -> Option<SmtSort> {
        self.item(term).map(|item| item.sort).filter(|sort| sort.is_array())
    }

    /// The array below the writes that plainly go to other indices.
    fn past_other_writes(&self, mut array: Term, index: Term) -> Term {
        while let Some((Form::Store, &[before, at, _])) = self.view(array)
            && are_apart(self.graph(), at, index)
        {
            array = before;
        }
        array
    }
}

/// Whether two rewritten words differ by a constant that is not zero.
pub(crate) fn are_apart(graph: &Graph, a: Term, b: Term) -> bool {
    let split = |term: Term| {
        let [base, offset, _] = graph[term].args;
        match graph[term].op {
            Op::Const(_) => (None, graph.value(term)),
            Op::Add if graph.value(offset).is_some() => (Some(base), graph.value(offset)),
            _ => (Some(term), None),
        }
    };
    let [(a, first), (b, second)] = [split(a), split(b)];
    let [first, second] = [first, second].map(|offset| offset.filter(|value| !value.is_zero()));
    a == b && first != second
}
