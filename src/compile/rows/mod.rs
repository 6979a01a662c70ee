//! Terms to linear rows over bits, for pseudo-boolean solvers.
//!
//! Arithmetic stays a weighted sum of literals until something bounds it or needs its bits.
//! `store` holds the rows and makes the variables that they define, `value` is a word as a sum or
//! as bits, and `walk` finds the value of each term. What is not arithmetic is left to `blast`.

mod form;
mod store;
mod value;
mod walk;

use bv2sat_encoders::Lit;
use num_bigint::BigInt;

use self::form::Form;
use self::store::{Stance, Store};
use self::value::Value;
use self::walk::{Roots, WIDEST, values};
use crate::blast::encoding::{Encoding, WordMap};
use crate::control::Control;
use crate::error::Result;
use crate::term::{Graph, Term};

/// Imposes constraints on the words of their graph's variables.
pub(super) fn require(
    encoding: &mut Encoding,
    graph: &Graph,
    constraints: &[Term],
    variables: &[WordMap<Lit>],
    control: &Control,
) -> Result<()> {
    let (store, mut truths) = (&mut Store::new(encoding), Vec::new());
    for mut truth in values(store, graph, (constraints, Roots::Constraints), variables, control)? {
        truths.push(truth.bits(store)[0]);
    }
    encoding.asserted.extend(truths);
    Ok(())
}

/// The word of each term, as a sum where it is one.
pub(super) fn words(
    encoding: &mut Encoding,
    graph: &Graph,
    terms: &[Term],
    variables: &[WordMap<Lit>],
    control: &Control,
) -> Result<Vec<WordMap<Lit>>> {
    let store = &mut Store::new(encoding);
    let values = values(store, graph, (terms, Roots::Words), variables, control)?;
    Ok(values.into_iter().map(|value| value.into_word(store)).collect())
}

/// The bits of a word, lowest first.
pub(super) fn bits(encoding: &mut Encoding, word: &WordMap<Lit>) -> Vec<Lit> {
    if word.width > WIDEST {
        return word.to_bits(&mut encoding.circuit);
    }
    let store = &mut Store::new(encoding);
    Value::of_word(word, store.circuit).bits(store).to_vec()
}

/// Weighted literals whose sum is a word's value, less a constant. A word that may wrap gets bits.
pub(super) fn weights(
    encoding: &mut Encoding,
    word: &WordMap<Lit>,
    is_signed: bool,
) -> Vec<(Lit, BigInt)> {
    let store = &mut Store::new(encoding);
    let direct = (word.width <= WIDEST)
        .then(|| Value::of_word(word, store.circuit).plain_number(is_signed, store));
    let form = direct.flatten().unwrap_or_else(|| {
        let mut bits = bits(encoding, word);
        // With its sign negated, a signed word has the order of an unsigned one.
        bits.iter_mut().rev().take(1).for_each(|top| *top = top.negate_if(is_signed));
        Form::of_bits(&bits)
    });
    form.terms
}

/// Turns an encoding's disequations into rows, as far as they are narrow enough.
pub(super) fn deny_disequations(encoding: &mut Encoding) -> Result<()> {
    let narrow: Vec<_> = encoding.disequations.extract_if(.., |sum| sum.bits() <= WIDEST).collect();
    let (store, mut truths) = (&mut Store::new(encoding), Vec::new());
    for sum in narrow {
        let form = Form::of_products(sum.terms(), store.circuit);
        truths.push(!store.is_multiple(form, sum.bits(), Stance::Denied));
        store.check()?;
    }
    encoding.asserted.extend(truths);
    Ok(())
}
