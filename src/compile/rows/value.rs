//! A word as a sum of literals or as bits. One becomes the other only when that is needed.

use bv2sat_encoders::{Circuit, Lit};
use num_bigint::BigInt;
use num_integer::Integer;

use super::form::Form;
use super::store::Store;
use crate::algebra::affine::power_of_two;
use crate::blast::encoding::WordMap;

#[derive(Clone, Debug)]
pub(super) struct Value {
    pub width: u32,
    pub shape: Shape,
    /// Forms that equal it, read as unsigned and in two's complement.
    numbers: [Option<Form>; 2],
    /// Through how many terms its sum has been handed on.
    pub age: usize,
}

#[derive(Clone, Debug)]
pub(super) enum Shape {
    Bits(Vec<Lit>),
    /// The bits of a narrowed form from this position up.
    Sum(Form, u32),
}

impl Value {
    pub fn of_bits(bits: Vec<Lit>) -> Value {
        Value { width: bits.len() as u32, shape: Shape::Bits(bits), numbers: [None, None], age: 0 }
    }

    /// The word that is congruent to a form.
    pub fn of_form(form: Form, width: u32) -> Value {
        Value::of_slice(form, 0, width)
    }

    /// As many bits of a form as the width says, from `low` up.
    pub fn of_slice(form: Form, low: u32, width: u32) -> Value {
        let form = form.narrowed(low + width);
        match form.as_bits(low + width) {
            Some(mut bits) => Value::of_bits(bits.split_off(low as usize)),
            None => Value { width, shape: Shape::Sum(form, low), numbers: [None, None], age: 0 },
        }
    }

    pub fn of_word(word: &WordMap<Lit>, circuit: &mut Circuit) -> Value {
        if word.sum.is_empty() && word.shift == 0 {
            return Value::of_bits(word.bits.clone());
        }
        let sum = Form::of_products(word.sum.iter().map(|(c, product)| (c, &product[..])), circuit);
        Value::of_form(sum.plus(power_of_two(word.shift), &Form::of_bits(&word.bits)), word.width)
    }

    /// The word for a file's header, where a sum takes no row.
    pub fn into_word(mut self, store: &mut Store) -> WordMap<Lit> {
        let Shape::Sum(form, 0) = self.shape else {
            return WordMap::of_bits(self.bits(store).to_vec());
        };
        let modulus = power_of_two(self.width);
        let terms = form.terms.into_iter().map(|(lit, weight)| (weight, vec![lit]));
        let sum = [(form.constant, Vec::new())].into_iter().chain(terms);
        let sum = sum.map(|(weight, product)| (weight.mod_floor(&modulus).into_parts().1, product));
        let sum = sum.filter(|term| term.0.bits() > 0).collect();
        WordMap { width: self.width, sum, shift: self.width, bits: Vec::new() }
    }

    /// The length of its sum, if it is one.
    pub fn summands(&self) -> Option<usize> {
        if let Shape::Sum(form, 0) = &self.shape { Some(form.terms.len()) } else { None }
    }

    pub fn bits(&mut self, store: &mut Store) -> &[Lit] {
        if let Shape::Sum(form, low) = &self.shape {
            *self = Value::of_bits(store.slice(form, *low, low + self.width));
        }
        match &self.shape {
            Shape::Bits(bits) => bits,
            Shape::Sum(..) => &[],
        }
    }

    /// A narrowed form that is congruent to it.
    pub fn form(&mut self, store: &mut Store) -> Form {
        match &self.shape {
            Shape::Sum(form, 0) => form.clone(),
            _ => Form::of_bits(self.bits(store)).narrowed(self.width),
        }
    }

    /// A form that equals it.
    pub fn number(&mut self, is_signed: bool, store: &mut Store) -> Form {
        if let Some(number) = &self.numbers[usize::from(is_signed)] {
            return number.clone();
        }
        let form = self.form(store);
        let number = store.residue(&form, self.width, &self.least(is_signed));
        self.numbers[usize::from(is_signed)].insert(number).clone()
    }

    /// The same, if that takes no quotient.
    pub fn plain_number(&mut self, is_signed: bool, store: &mut Store) -> Option<Form> {
        self.form(store).unwrapped(self.width, &self.least(is_signed))
    }

    fn least(&self, is_signed: bool) -> BigInt {
        if is_signed { -power_of_two(self.width - 1) } else { BigInt::ZERO }
    }
}
