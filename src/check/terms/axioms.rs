//! The terms of arrays, functions and quantifiers that a proof may make, and their axioms.

use crate::check::Checked;
use crate::term::placeholders::{Form, Theory};
use crate::term::smt_sort::SmtSort;
use crate::term::{Graph, Op, Term};

pub(super) const WRONG_SORT: &str = "an operand has the wrong sort";

/// A graph, with what its placeholders stand for.
pub(crate) struct Universe<'a> {
    pub graph: &'a mut Graph,
    pub theory: &'a mut Theory,
}

impl Universe<'_> {
    pub fn form(&self, term: Term) -> Option<Form> {
        self.theory.item(self.graph, term).map(|item| item.form)
    }

    pub fn operands(&self, term: Term) -> &[Term] {
        self.theory.operands(self.graph, term)
    }

    /// The sort of an array, or else the word of a term's width.
    pub fn sort(&self, term: Term) -> SmtSort {
        let sort = self.theory.item(self.graph, term).map(|item| item.sort);
        sort.filter(|sort| sort.is_array()).unwrap_or(SmtSort::Word(self.graph.width(term)))
    }

    pub fn require_words(&self, terms: &[Term]) -> Checked<()> {
        if terms.iter().any(|&term| self.sort(term).is_array()) { Err(WRONG_SORT) } else { Ok(()) }
    }

    /// The sides of an equation of words or of arrays.
    pub fn sides(&self, term: Term) -> Option<[Term; 2]> {
        let is_equation = self.graph[term].op == Op::Eq || self.form(term) == Some(Form::Equal);
        self.operands(term).try_into().ok().filter(|_| is_equation)
    }

    /// Whether two terms apply one function, to operands of the same sorts.
    pub fn have_one_function(&self, a: Term, b: Term) -> bool {
        let is_same = match [a, b].map(|term| self.theory.item(self.graph, term)) {
            [None, None] => self.graph[a].op == self.graph[b].op,
            [Some(a), Some(b)] => a.form == b.form && a.sort == b.sort && is_function(a.form),
            _ => false,
        };
        is_same && self.sort(a) == self.sort(b) && self.fit(a, self.operands(b))
    }

    fn fit(&self, term: Term, operands: &[Term]) -> bool {
        let sort = |&operand: &Term| self.sort(operand);
        self.operands(term).iter().map(sort).eq(operands.iter().map(sort))
    }

    /// The function of a term, on other operands.
    pub fn like(&mut self, term: Term, operands: &[Term]) -> Checked<Term> {
        let item = self.theory.item(self.graph, term).map(|item| (item.form, item.sort));
        match item {
            _ if !self.fit(term, operands) => Err(WRONG_SORT),
            Some((form, sort)) if is_function(form) => Ok(self.make(form, operands, sort)),
            Some(_) => Err("a quantifier and its variables have no copies"),
            None => {
                let mut node = self.graph[term];
                node.args[..operands.len()].copy_from_slice(operands);
                Ok(self.graph.insert(node))
            }
        }
    }

    fn make(&mut self, form: Form, operands: &[Term], sort: SmtSort) -> Term {
        self.theory.make(self.graph, form, operands, sort).term
    }

    /// The sorts of an array's indices and elements.
    pub fn within(&self, array: Term) -> Checked<[SmtSort; 2]> {
        self.theory.sorts.of_array(self.sort(array)).ok_or(WRONG_SORT)
    }

    pub fn select(&mut self, array: Term, index: Term) -> Checked<Term> {
        let [indices, elements] = self.within(array)?;
        let fits = self.sort(index) == SmtSort::Word(indices.width());
        fits.then(|| self.make(Form::Select, &[array, index], elements)).ok_or(WRONG_SORT)
    }

    pub fn equal(&mut self, a: Term, b: Term) -> Checked<Term> {
        match self.sort(a) {
            sort if sort != self.sort(b) => Err(WRONG_SORT),
            SmtSort::Array(_) => Ok(self.make(Form::Equal, &[a, b], SmtSort::Bool)),
            _ => Ok(self.graph.make(Op::Eq, &[a, b])),
        }
    }

    pub fn choice(&mut self, condition: Term, a: Term, b: Term) -> Checked<Term> {
        match self.sort(a) {
            sort if sort != self.sort(b) || self.sort(condition) != SmtSort::Word(1) => {
                Err(WRONG_SORT)
            }
            sort @ SmtSort::Array(_) => Ok(self.make(Form::Choice, &[condition, a, b], sort)),
            _ => Ok(self.graph.make(Op::Ite, &[condition, a, b])),
        }
    }

    /// An index at which two arrays differ, if there is one.
    pub fn witness(&mut self, a: Term, b: Term) -> Checked<Term> {
        let [indices, _] = self.within(a)?;
        let fits = self.sort(a) == self.sort(b);
        fits.then(|| self.make(Form::Witness, &[a, b], indices)).ok_or(WRONG_SORT)
    }

    /// The two terms that an axiom makes equal.
    pub fn axiom(&mut self, rule: &str, terms: &[Term]) -> Checked<[Term; 2]> {
        const NO_AXIOM: &str = "this is no line of a proof about terms, or not for these terms";
        let (&term, others) = terms.split_first().ok_or(NO_AXIOM)?;
        let operands = self.operands(term).to_vec();
        match (rule, self.form(term), &operands[..], others) {
            ("read", Some(Form::Select), &[array, index], []) => {
                Ok([term, self.read(array, index)?])
            }
            ("choose", Some(Form::Choice), &[condition, a, b], []) => {
                let holds = self.graph.value(condition).map(|value| value.bit(0));
                let holds = holds.or((a == b).then_some(true)).ok_or("this choice is open")?;
                Ok([term, if holds { a } else { b }])
            }
            // The bound variables are constants that make the body true, or false, if any do.
            ("body", Some(Form::Exists | Form::Forall), &[body], []) => Ok([term, body]),
            ("instance", Some(Form::Forall), _, values) => {
                self.require_words(values)?;
                let instance = self.theory.instance(self.graph, term, values).ok_or(NO_AXIOM)?;
                Ok(self.implication(vec![term], instance))
            }
            ("congruent", _, _, &[other]) if self.have_one_function(term, other) => {
                let mut premises = Vec::new();
                for (x, y) in operands.into_iter().zip(self.operands(other).to_vec()) {
                    premises.extend((x != y).then(|| self.equal(x, y)).transpose()?);
                }
                let conclusion = self.equal(term, other)?;
                Ok(self.implication(premises, conclusion))
            }
            ("differ", Some(Form::Equal), &[a, b], []) => {
                let index = self.witness(a, b)?;
                let (x, y) = (self.select(a, index)?, self.select(b, index)?);
                let agree = self.equal(x, y)?;
                Ok(self.implication(vec![agree], term))
            }
            _ => Err(NO_AXIOM),
        }
    }

    /// The element of a write, a choice or a constant array.
    fn read(&mut self, array: Term, index: Term) -> Checked<Term> {
        match (self.form(array), &self.operands(array).to_vec()[..]) {
            (Some(Form::Store), &[before, at, element]) => {
                let (is_hit, old) = (self.equal(at, index)?, self.select(before, index)?);
                self.choice(is_hit, element, old)
            }
            (Some(Form::Choice), &[condition, a, b]) => {
                let (x, y) = (self.select(a, index)?, self.select(b, index)?);
                self.choice(condition, x, y)
            }
            // A word may stand for no element of a declared sort, and no array need hold this there.
            (Some(Form::Filled), &[element]) => match self.within(array)? {
                [SmtSort::Declared(_), _] => Err("the indices of this constant array may be few"),
                _ => Ok(element),
            },
            _ => Err("nothing is known of this array"),
        }
    }

    /// An implication as a disjunction, and the constant true.
    fn implication(&mut self, premises: Vec<Term>, mut conclusion: Term) -> [Term; 2] {
        for premise in premises {
            let fails = self.graph.not(premise);
            conclusion = self.graph.make(Op::Or, &[fails, conclusion]);
        }
        [conclusion, self.graph.constant(true, 1)]
    }
}

/// Whether the value of such a term depends on those of its operands alone.
fn is_function(form: Form) -> bool {
    !matches!(form, Form::Exists | Form::Forall | Form::Bound(_) | Form::Parameter(_))
}
