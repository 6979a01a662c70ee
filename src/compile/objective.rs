//! The objective of a compiled problem: a weighted sum of literals, and its value in an answer.

use std::io::{self, Write};

use bv2sat_encoders::Lit;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

use super::rows;
use super::stages::{Target, encode};
use crate::analysis::gates::length;
use crate::analysis::weights::{SumReader, WeightedSum};
use crate::blast::encoding::{Encoding, WordMap};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::options::Strategy;
use crate::system::{Objective, Sense};
use crate::term::ones;
use crate::term::{MAX_WIDTH, Normalized, Op};

/// An objective in terms of a file's literals.
#[derive(Clone, Debug)]
pub(crate) struct Goal<L> {
    pub sense: Sense,
    pub is_signed: bool,
    pub word: WordMap<L>,
    /// A sum that differs from the cost by a constant. A header does not hold it.
    pub weights: Vec<(L, BigInt)>,
    /// That constant, if it is known.
    pub offset: Option<BigInt>,
}

/// Adds a problem whose last word is its objective to an empty encoding.
pub(crate) fn encode_with_objective(
    mut form: Normalized,
    Objective { sense, is_signed, .. }: Objective,
    (strategy, target): (Strategy, Target),
    empty: Encoding,
    control: &Control,
) -> Result<(Encoding, Goal<Lit>)> {
    let term = form.words.pop().ok_or(Error::Internal("a form lacks its objective"))?;
    let (count, graph) = (form.words.len(), &mut form.problem.graph);
    let width = graph.width(term);
    // With half of its range added, a signed word has the order of an unsigned one.
    let bias = BigInt::from(is_signed) << (width - 1);
    let half = graph.constant(bias.magnitude().clone(), width);
    let biased = graph.make(Op::Add, &[term, half]);
    // The leading zeros need no weights. One of them stays for a sign.
    let length = (length(graph, term) + u32::from(is_signed)).clamp(1, width);
    let mut reader = SumReader::new(graph, &[biased]);
    let sum = reader.read(biased, MAX_WIDTH).filter(|_| target == Target::Gates);
    let summands = Vec::from_iter(sum.iter().flat_map(|sum| sum.weights.keys().copied()));
    let lengths: Vec<u32> = summands.iter().map(|&summand| reader.length(summand)).collect();
    form.words.extend(if sum.is_some() { summands } else { vec![term] });
    let mut encoding = encode(&form, strategy, target, empty, control)?;
    let mut words = encoding.words.split_off(count);
    let (word, mut weights, mut offset) = match sum {
        Some(WeightedSum { constant, weights }) => {
            let mut terms = Vec::new();
            for ((word, weight), length) in words.iter().zip(weights.values()).zip(lengths) {
                let bits = word.to_bits(&mut encoding.circuit).into_iter().zip(0..length);
                terms.extend(bits.map(|(bit, position)| (bit, weight << position)));
            }
            (word_of_sum(&constant - bias, &terms, width), terms, Some(constant))
        }
        None if target == Target::Rows => {
            let weights = rows::weights(&mut encoding, &words[0].low_bits(length), is_signed);
            (words.remove(0), weights, None)
        }
        None => {
            let bits = words[0].to_bits(&mut encoding.circuit);
            let weight =
                |at: u32| BigInt::from(if is_signed && at + 1 == length { -1 } else { 1 }) << at;
            (words.remove(0), bits.into_iter().zip((0..length).map(weight)).collect(), Some(bias))
        }
    };
    let constants = weights.extract_if(.., |term: &mut (Lit, BigInt)| term.0.is_constant());
    let fixed: BigInt = constants.filter(|term| term.0 == Lit::TRUE).map(|term| term.1).sum();
    offset = offset.map(|offset| offset + fixed);
    if sense == Sense::Maximize {
        weights.iter_mut().for_each(|term| term.1 = -&term.1);
        offset = offset.map(|offset| BigInt::from(ones(width)) - offset);
    }
    Ok((encoding, Goal { sense, is_signed, word, weights, offset }))
}

fn word_of_sum(constant: BigInt, terms: &[(Lit, BigInt)], width: u32) -> WordMap<Lit> {
    let wrapped = |number: &BigInt| number.mod_floor(&(BigInt::from(1) << width)).into_parts().1;
    let mut sum = vec![(wrapped(&constant), Vec::new())];
    for (lit, weight) in terms.iter().filter(|term| term.0 != Lit::FALSE) {
        sum.push((wrapped(weight), Vec::from_iter((*lit != Lit::TRUE).then_some(*lit))));
    }
    WordMap { width, sum, shift: width, bits: Vec::new() }
}

impl Goal<Lit> {
    /// Refuses weights that WCNF cannot hold.
    pub fn require_soft_weights(&self) -> Result<()> {
        let weight = |term: &(Lit, BigInt)| term.1.abs().to_i64().map(i64::unsigned_abs);
        let total =
            self.weights.iter().try_fold(0u64, |total, term| total.checked_add(weight(term)?));
        match total {
            Some(total) if total < u64::MAX => Ok(()),
            _ => Err(Error::Unsupported(
                "the objective's weights do not fit WCNF, which keeps each below 2^63 and their sum \
                 below 2^64 - 1; compile to OPB, or narrow its variables"
                    .into(),
            )),
        }
    }

    /// Writes a soft clause for each weight.
    pub fn write_soft(&self, number: impl Fn(Lit) -> i32, out: &mut dyn Write) -> io::Result<()> {
        self.weights.iter().try_for_each(|(lit, weight)| {
            writeln!(out, "{} {} 0", weight.abs(), number(lit.negate_if(weight.is_positive())))
        })
    }
}
