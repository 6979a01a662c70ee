//! Bounds and congruences as rows whose numbers are small enough for their reader.
//!
//! A constraint that fits is one row, or one for each bound. `sum = 0 (mod 2^r)` takes a quotient
//! if the sum can reach several multiples: that is modulo elimination. From a constraint that does
//! not fit, the lowest digit of each number is split off, and a carry passes on to the rest.
//! Quotients and carries are binary numbers that their rows determine.

use num_bigint::{BigInt, Sign};
use num_traits::{One, Signed, Zero};
use smallvec::smallvec;

use crate::row::{Polynomial, Row};

/// A digit, its two carries and its constant stay below this multiple of the terms' digits.
const HEADROOM: usize = 8;

/// What is asked of a sum.
#[derive(Clone, Copy, Debug)]
enum Demand {
    NotNegative,
    /// It is not negative and has at most this many bits. With none, it is zero.
    Bits(u64),
    /// It is a multiple of 2 to this power.
    Multiple(u64),
}

#[derive(Debug)]
pub(crate) struct Cutter {
    pub rows: Vec<Row>,
    /// How many variables there are. Quotients and carries raise it.
    pub variables: usize,
    /// The bits of a row's absolute sum, unless it has so many terms that one-bit digits pass them.
    pub sum_bits: u64,
}

impl Cutter {
    /// Requires a sum to be zero modulo 2^bits.
    pub fn congruence(&mut self, mut sum: Polynomial, bits: u32) {
        let modulus = BigInt::one() << bits;
        let mask = &modulus - 1;
        for (coefficient, _) in &mut sum.terms {
            *coefficient &= &mask;
            if &*coefficient << 1u8 > modulus {
                *coefficient -= &modulus;
            }
        }
        sum.terms.retain(|term| !term.0.is_zero());
        self.require(sum, Demand::Multiple(bits.into()));
    }

    /// Requires a sum to lie from `low` to `high`.
    pub fn between(&mut self, mut sum: Polynomial, low: &BigInt, high: &BigInt) {
        sum.constant -= low;
        let most = high - low;
        let rows = bounded(sum.clone(), Some(&most));
        if self.fit(&rows) {
            return self.rows.extend(rows);
        }
        if rows.len() == 1 && !rows[0].is_equation {
            return self.require(rows[0].sum.clone().saturated(), Demand::NotNegative);
        }
        // Up to a power of two both bounds share their digits.
        if most.magnitude().count_ones() < most.bits() {
            self.require(sum.distance_to(&most).saturated(), Demand::NotNegative);
        }
        self.require(sum, Demand::Bits(most.bits()));
    }

    fn require(&mut self, mut rest: Polynomial, mut demand: Demand) {
        let headroom = (HEADROOM * (rest.terms.len() + 2)).next_power_of_two().ilog2();
        let step = self.sum_bits.saturating_sub(headroom.into()).max(1);
        let mut carry = Polynomial::default();
        loop {
            let (variables, mut whole) = (self.variables, rest.clone());
            whole.add(&BigInt::one(), &carry);
            let rows = match demand {
                Demand::NotNegative => bounded(whole, None),
                Demand::Bits(bits) => bounded(whole, Some(&((BigInt::one() << bits) - 1))),
                Demand::Multiple(0) => return,
                Demand::Multiple(bits) => self.divide(whole, bits, &BigInt::ZERO).0,
            };
            if self.fit(&rows) || rest.terms.iter().all(|term| term.0.bits() <= 1) {
                return self.rows.extend(rows);
            }
            self.variables = variables;
            let (size, is_zero);
            (size, is_zero, demand) = match demand {
                Demand::NotNegative => (step, false, demand),
                Demand::Bits(0) => (step, true, demand),
                Demand::Bits(bits) => {
                    (step.min(bits), false, Demand::Bits(bits.saturating_sub(step)))
                }
                Demand::Multiple(bits) => {
                    (step.min(bits), true, Demand::Multiple(bits.saturating_sub(step)))
                }
            };
            let mut digit = split_off_digit(&mut rest, size);
            digit.add(&BigInt::one(), &carry);
            let most = if is_zero { BigInt::ZERO } else { (BigInt::one() << size) - 1 };
            let rows;
            (rows, carry) = self.divide(digit, size, &most);
            self.rows.extend(rows);
        }
    }

    /// A new quotient of a sum by 2^bits, and the rows by which it leaves a remainder up to `most`.
    fn divide(&mut self, mut sum: Polynomial, bits: u64, most: &BigInt) -> (Vec<Row>, Polynomial) {
        let (unit, (least, greatest)) = (BigInt::one() << bits, sum.range());
        let (first, last) = (-((most - least) >> bits), greatest >> bits);
        let length = (last - &first).max(BigInt::ZERO).bits();
        let mut quotient = Polynomial { terms: Vec::new(), constant: first };
        for position in 0..length {
            self.variables += 1;
            quotient.terms.push((BigInt::one() << position, smallvec![self.variables as i32]));
        }
        sum.add(&-unit, &quotient);
        (bounded(sum, Some(most)), quotient)
    }

    fn fit(&self, rows: &[Row]) -> bool {
        rows.iter().all(|row| row.sum.sum_bits() <= self.sum_bits.max(2))
    }
}

/// The rows by which a sum is from 0 up to `most`, without those that always hold.
fn bounded(sum: Polynomial, most: Option<&BigInt>) -> Vec<Row> {
    let (least, greatest) = sum.range();
    if greatest.is_negative() || most.is_some_and(|most| most.is_negative() || least > *most) {
        return vec![Row::falsehood()];
    }
    if most.is_some_and(Zero::is_zero) && !sum.terms.is_empty() {
        return vec![Row { sum, is_equation: true }];
    }
    let upper = most.filter(|&most| greatest > *most).map(|most| sum.distance_to(most));
    let lower = least.is_negative().then_some(sum);
    lower.into_iter().chain(upper).map(|sum| Row { sum, is_equation: false }).collect()
}

/// Divides each number by 2^size, and returns the remainders. Those keep their numbers' signs, so
/// that a power of two lies in one digit.
fn split_off_digit(sum: &mut Polynomial, size: u64) -> Polynomial {
    let split = |number: &mut BigInt| {
        let (sign, magnitude): (Sign, _) = std::mem::take(number).into_parts();
        let high = &magnitude >> size;
        let low = magnitude - (&high << size);
        *number = BigInt::from_biguint(sign, high);
        BigInt::from_biguint(sign, low)
    };
    let mut digit = Polynomial { terms: Vec::new(), constant: split(&mut sum.constant) };
    for (coefficient, factors) in &mut sum.terms {
        let low = split(coefficient);
        digit.terms.extend((!low.is_zero()).then(|| (low, factors.clone())));
    }
    sum.terms.retain(|term| !term.0.is_zero());
    digit
}
