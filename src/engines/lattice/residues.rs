//! From a form that is congruent to a term to the term's own value.
//!
//! Where the form's range shows that it cannot wrap, it is that value. Otherwise a new unknown is,
//! and a row makes the two congruent.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;

use super::collect::Collector;
use super::form::{Form, Row, Unknown};
use crate::algebra::affine::power_of_two;
use crate::analysis::set::Set;
use crate::term::{Op, Term};

/// A division by a constant.
pub(super) struct Division {
    remainder: Form,
    /// The row that says so, if the dividend can pass a multiple of the divisor.
    row: Option<usize>,
    quotient: Option<Form>,
}

impl Collector<'_> {
    /// An unknown within the set, to which the form is congruent.
    pub fn confine(&mut self, form: Form, set: &Set, width: u32) -> Form {
        let modulus = power_of_two(width);
        let (mut set, mut span) = (set.clone(), modulus.clone());
        if let Some(exact) = self.shifted_into(&form, &modulus, &BigInt::ZERO) {
            let range = exact.range(&self.model.unknowns);
            span = range.size();
            let (start, end) = (range.low.into_parts().1, range.high.into_parts().1 + 1u8);
            set = set.intersection(&Set::between(start, end, width));
        }
        let size = BigInt::from(set.size());
        let Some((low, high)) = set.hull() else {
            self.require(Form::constant(1), BigInt::ZERO);
            return form;
        };
        // A range that leaves out under a quarter is not worth a dimension.
        if 4 * (&high - &low + 1) > 3 * &span {
            self.model.is_complete &= size == span;
            return form;
        }
        self.model.is_complete &= size == &high - &low + 1;
        let value = self.fresh(low, high);
        self.require(form.plus(-1, &value), modulus);
        value
    }

    pub fn divide(&mut self, op: Op, dividend: Term, divisor: Term) -> Form {
        let (value, modulus) = (self.exact(dividend), self.forms[&divisor].constant.clone());
        let mut division = self.divisions.remove(&(dividend, divisor)).unwrap_or_else(|| {
            let rows = self.model.rows.len();
            let remainder = self.residue(&value, &modulus, BigInt::ZERO);
            Division {
                remainder,
                row: (self.model.rows.len() > rows).then_some(rows),
                quotient: None,
            }
        });
        if op == Op::Udiv && division.quotient.is_none() {
            let Unknown { low, high } = value.range(&self.model.unknowns);
            let quotient = self.fresh(low.div_floor(&modulus), high.div_floor(&modulus));
            if let Some(row) = division.row {
                let form = value.plus(-1, &division.remainder).plus(-modulus, &quotient);
                self.model.rows[row] = Row { form, modulus: BigInt::ZERO };
            }
            division.quotient = Some(quotient);
        }
        let result = division.quotient.as_ref().filter(|_| op == Op::Udiv);
        let result = result.unwrap_or(&division.remainder).clone();
        self.divisions.insert((dividend, divisor), division);
        result
    }

    /// A form that equals the term's unsigned value.
    pub fn exact(&mut self, term: Term) -> Form {
        if !self.exact.contains_key(&term) {
            let modulus = power_of_two(self.graph.width(term));
            let form = self.residue(&self.forms[&term].clone(), &modulus, BigInt::ZERO);
            self.exact.insert(term, form);
        }
        self.exact[&term].clone()
    }

    /// The congruent value among the `modulus` integers from `low` on.
    pub fn residue(&mut self, form: &Form, modulus: &BigInt, low: BigInt) -> Form {
        self.shifted_into(form, modulus, &low).unwrap_or_else(|| {
            let value = self.fresh(low.clone(), low + modulus - 1);
            self.require(form.plus(-1, &value), modulus.clone());
            value
        })
    }

    /// The same, if one multiple of the modulus moves all the form's values there.
    fn shifted_into(&self, form: &Form, modulus: &BigInt, low: &BigInt) -> Option<Form> {
        let range = form.range(&self.model.unknowns);
        let wraps = (range.low - low).div_floor(modulus);
        (wraps == (range.high - low).div_floor(modulus))
            .then(|| form.plus(-wraps, &Form::constant(modulus.clone())))
    }

    pub fn fresh(&mut self, low: BigInt, high: BigInt) -> Form {
        if low == high {
            return Form::constant(low);
        }
        self.model.unknowns.push(Unknown { low, high });
        Form::unknown(self.model.unknowns.len() - 1)
    }

    pub fn require(&mut self, form: Form, modulus: BigInt) {
        let form = if modulus.is_zero() { form } else { form.modulo(&modulus) };
        self.model.rows.push(Row { form, modulus });
    }
}
