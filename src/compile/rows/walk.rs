//! The value of each term, operands first.

use bv2sat_encoders::Lit;
use num_bigint::{BigInt, BigUint};
use rustc_hash::FxHashMap;

use super::form::Form;
use super::store::{Stance, Store};
use super::value::{Shape, Value};
use crate::algebra::affine::power_of_two;
use crate::analysis::gates::estimate;
use crate::blast::encoding::WordMap;
use crate::blast::{blast, operator};
use crate::control::Control;
use crate::error::Result;
use crate::term::{Graph, Op, Sums, Term};

/// A word of w bits has weights of w^2 bits in all, so wider words are left to gates.
pub(super) const WIDEST: u32 = 2048;
/// The same goes for a product of more pairs of literals than this.
const MOST_PAIRS: usize = 1 << 18;
/// A sum that is copied more often than this becomes bits, if the copies would have more terms
/// than the second number. So a long chain of sums does not take quadratic space.
const FEW_COPIES: usize = 8;
const MOST_COPIED_TERMS: usize = 1 << 16;
/// A sum of which more slices than this are taken becomes bits, instead of a row for each slice.
const MOST_SLICES: u32 = 4;

/// What the roots are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Roots {
    /// Truth values that the caller asserts.
    Constraints,
    Words,
}

struct Walk<'a, 's> {
    store: &'a mut Store<'s>,
    graph: &'a Graph,
    control: &'a Control,
    values: FxHashMap<Term, Value>,
    /// For each term, how many of its users are still to come, and how many are slices.
    users: Vec<u32>,
    slices: Vec<u32>,
    stances: FxHashMap<Term, Stance>,
    /// The remainders that have just one user, which requires them to be this constant.
    congruences: FxHashMap<Term, BigInt>,
    /// Quotients and remainders, by dividend and divisor.
    divisions: FxHashMap<(Term, Term), [Form; 2]>,
}

/// The value of each root, given the words of the graph's variables.
pub(super) fn values(
    store: &mut Store,
    graph: &Graph,
    (roots, kind): (&[Term], Roots),
    variables: &[WordMap<Lit>],
    control: &Control,
) -> Result<Vec<Value>> {
    let (mut is_wide, mut slices) = (vec![false; graph.len()], vec![0; graph.len()]);
    for term in graph.cone(roots.iter().copied()) {
        let node = &graph[term];
        is_wide[term.index()] =
            node.width() > WIDEST || node.operands().iter().any(|t| is_wide[t.index()]);
        slices[node.args[0].index()] += u32::from(matches!(node.op, Op::Extract(1..)));
    }
    let (wide, narrow): (Vec<Term>, Vec<Term>) =
        roots.iter().partition(|root| is_wide[root.index()]);
    store.circuit.check(estimate(graph, roots) / 4)?;
    let blasted =
        blast(store.circuit, graph, &wide, |circuit, i| variables[i].to_bits(circuit), control)?;
    let mut walk = Walk {
        store,
        graph,
        control,
        values: wide.into_iter().zip(blasted.into_iter().map(Value::of_bits)).collect(),
        users: graph.uses(narrow.iter().copied()),
        slices,
        stances: FxHashMap::default(),
        congruences: FxHashMap::default(),
        divisions: FxHashMap::default(),
    };
    for &root in narrow.iter().filter(|_| kind == Roots::Constraints) {
        match graph[root].op {
            Op::Not => walk.stances.insert(graph[root].args[0], Stance::Denied),
            _ => walk.stances.insert(root, Stance::Asserted),
        };
        walk.note_congruence(root);
    }
    let sums = Sums::new(graph, narrow);
    for term in sums.terms() {
        control.check()?;
        let (value, operands) = match graph[term].op {
            Op::Var(index) => {
                (Value::of_word(&variables[index as usize], walk.store.circuit), Vec::new())
            }
            _ if sums.is_sum(term) => walk.sum(term, sums.summands(term)),
            _ => (walk.operator(term)?, graph[term].operands().to_vec()),
        };
        walk.keep(term, value, &operands);
        walk.store.check()?;
    }
    Ok(roots.iter().map(|root| walk.values[root].clone()).collect())
}

impl Walk<'_, '_> {
    fn note_congruence(&mut self, constraint: Term) {
        let (graph, [a, b, _]) = (self.graph, self.graph[constraint].args);
        let (remainder, other) = if graph.value(a).is_some() { (b, a) } else { (a, b) };
        if graph[constraint].op == Op::Eq
            && graph[remainder].op == Op::Urem
            && self.users[remainder.index()] == 1
            && let Some(value) = graph.value(other)
            && graph.value(graph[remainder].args[1]).is_some_and(|divisor| value < divisor)
        {
            self.congruences.insert(remainder, value.clone().into());
        }
    }

    /// Stores a term's value, and forgets the operands that have served their last user.
    fn keep(&mut self, term: Term, mut value: Value, operands: &[Term]) {
        if let Some(length) = value.summands() {
            value.age = 1 + operands.iter().map(|t| self.values[t].age).max().unwrap_or(0);
            let copies = value.age + self.users[term.index()] as usize;
            let is_costly = copies > FEW_COPIES
                && length > 2 * value.width as usize
                && copies * length > MOST_COPIED_TERMS;
            if is_costly || self.slices[term.index()] > MOST_SLICES {
                value.bits(self.store);
            }
        }
        for operand in operands {
            self.users[operand.index()] -= 1;
            if self.users[operand.index()] == 0 {
                self.values.remove(operand);
            }
        }
        self.values.insert(term, value);
    }

    fn with<T>(&mut self, term: Term, read: impl FnOnce(&mut Value, &mut Store) -> T) -> T {
        read(self.values.get_mut(&term).expect("operands come before their users"), self.store)
    }

    fn form(&mut self, term: Term) -> Form {
        self.with(term, Value::form)
    }

    fn number(&mut self, term: Term, is_signed: bool) -> Form {
        self.with(term, |value, store| value.number(is_signed, store))
    }

    fn is_sum(&self, term: Term) -> bool {
        self.values[&term].summands().is_some()
    }

    fn sum(&mut self, term: Term, summands: Vec<(BigInt, Term)>) -> (Value, Vec<Term>) {
        let (weights, operands): (Vec<BigInt>, Vec<Term>) = summands.into_iter().unzip();
        let forms: Vec<Form> = operands.iter().map(|&operand| self.form(operand)).collect();
        (
            Value::of_form(Form::sum(weights.into_iter().zip(&forms)), self.graph.width(term)),
            operands,
        )
    }

    fn operator(&mut self, term: Term) -> Result<Value> {
        let (graph, width) = (self.graph, self.graph.width(term));
        let [a, b, c] = graph[term].args;
        let form = match graph[term].op {
            Op::Extract(low) if self.is_sum(a) => return Ok(self.slice(term, a, low)),
            Op::Eq | Op::Ult | Op::Slt if let Some(holds) = self.relation(term) => {
                return Ok(Value::of_bits(vec![holds]));
            }
            Op::Not if self.is_sum(a) => Some(Form::constant(-1).plus(-1, &self.form(a))),
            Op::Concat if self.is_sum(a) || self.is_sum(b) => {
                Some(self.number(b, false).plus(power_of_two(graph.width(b)), &self.form(a)))
            }
            Op::SignExtend if self.is_sum(a) => Some(self.number(a, true)),
            Op::Ite if self.is_sum(b) || self.is_sum(c) => self.choice(a, b, c),
            Op::Mul => {
                let [first, second] = [a, b].map(|factor| self.with(factor, factor_form));
                self.product(&first, &second, width)
            }
            Op::Pow(exponent) => self.power(a, exponent)?,
            Op::Urem if let Some(value) = self.congruences.remove(&term) => {
                let divisor = graph.value(b).cloned().unwrap_or_default().into();
                let difference = self.number(a, false).offset(&-&value);
                // If no row can do that, any other value makes the equation false.
                let holds = self.store.require_multiple(difference, &divisor);
                Some(Form::constant(value + u8::from(holds == Lit::FALSE)))
            }
            op @ (Op::Udiv | Op::Urem)
                if let Some(divisor) = graph.value(b).filter(|d| d.bits() > 0) =>
            {
                Some(self.division(a, b, divisor)[usize::from(op == Op::Urem)].clone())
            }
            _ => None,
        };
        if let Some(form) = form {
            return Ok(Value::of_form(form, width));
        }
        let mut operands: [Vec<Lit>; 3] = Default::default();
        for (bits, &operand) in operands.iter_mut().zip(graph[term].operands()) {
            *bits = self.with(operand, |value, store| value.bits(store).to_vec());
        }
        let [a, b, c] = &operands;
        operator(self.store.circuit, graph, term, [a, b, c], self.control).map(Value::of_bits)
    }

    fn slice(&mut self, term: Term, sum: Term, low: u32) -> Value {
        let value = Value::of_slice(self.form(sum), low, self.graph.width(term));
        match (&value.shape, self.stances.get(&term)) {
            (Shape::Sum(form, _), Some(&stance)) => {
                Value::of_bits(vec![self.slice_equals(form, (low, 1), 1.into(), stance)])
            }
            _ => value,
        }
    }

    /// That the top bits of a sum have some value is a range of that sum.
    fn slice_equals(
        &mut self,
        form: &Form,
        (low, width): (u32, u32),
        value: BigInt,
        stance: Stance,
    ) -> Lit {
        let number = self.store.residue(form, low + width, &BigInt::ZERO);
        self.store.within(number, &(&value << low), &(((value + 1) << low) - 1), stance)
    }

    /// The truth of an equation or a comparison. `None` for an equation of bits, which is clauses.
    fn relation(&mut self, term: Term) -> Option<Lit> {
        let (op, [a, b, _]) = (self.graph[term].op, self.graph[term].args);
        let (width, stance) =
            (self.graph.width(a), *self.stances.get(&term).unwrap_or(&Stance::Open));
        if op != Op::Eq {
            let [left, right] = [a, b].map(|side| self.number(side, op == Op::Slt));
            let gap = right.plus(-1, &left);
            let greatest = gap.extremes().1.max(1.into());
            return Some(self.store.within(gap, &1.into(), &greatest, stance));
        }
        if let (Shape::Sum(form, low @ 1..), Some(value)) =
            (&self.values[&a].shape, self.graph.value(b))
        {
            return Some(self.slice_equals(
                &form.clone(),
                (*low, width),
                value.clone().into(),
                stance,
            ));
        }
        (self.is_sum(a) || self.is_sum(b)).then(|| {
            let difference = self.form(a).plus(-1, &self.form(b));
            self.store.is_multiple(difference, width, stance)
        })
    }

    /// A choice between sums that differ little, as in a conditional addition.
    fn choice(&mut self, condition: Term, then: Term, otherwise: Term) -> Option<Form> {
        let (width, base) = (self.graph.width(then), self.form(otherwise));
        let step = self.form(then).plus(-1, &base).narrowed(width);
        (step.terms.len() <= width as usize).then(|| {
            let condition = self.number(condition, false);
            base.plus(1, &step.times(&condition, width, self.store.circuit))
        })
    }

    fn product(&mut self, first: &Form, second: &Form, width: u32) -> Option<Form> {
        (first.terms.len() * second.terms.len() <= MOST_PAIRS)
            .then(|| first.times(second, width, self.store.circuit))
    }

    fn power(&mut self, base: Term, exponent: u64) -> Result<Option<Form>> {
        let (width, base) = (self.graph.width(base), self.with(base, factor_form));
        let mut power = Form::constant(1);
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            let is_set = exponent >> bit & 1 == 1;
            for by_base in [false].into_iter().chain(is_set.then_some(true)) {
                self.control.check()?;
                let factor = factor_form(&mut Value::of_form(power, width), self.store);
                let product = self.product(&factor, if by_base { &base } else { &factor }, width);
                let Some(product) = product else { return Ok(None) };
                power = product;
                self.store.check()?;
            }
        }
        Ok(Some(power))
    }

    fn division(&mut self, dividend: Term, divisor: Term, by: &BigUint) -> &[Form; 2] {
        if !self.divisions.contains_key(&(dividend, divisor)) {
            let value = self.number(dividend, false);
            let results = self.store.divide(&value, self.graph.width(dividend), &by.clone().into());
            self.divisions.insert((dividend, divisor), results);
        }
        &self.divisions[&(dividend, divisor)]
    }
}

/// A factor as a form that is no longer than its bits would be.
fn factor_form(value: &mut Value, store: &mut Store) -> Form {
    if value.summands().is_some_and(|length| length > value.width as usize) {
        value.bits(store);
    }
    value.form(store)
}
