//! The rows of an encoding, and the variables that they define.
//!
//! Such a variable is an input of the circuit. Whatever values the earlier inputs have, its rows
//! leave it exactly one, so the models stay one to one with the solutions.

use std::hash::BuildHasher;

use bv2sat_encoders::{Circuit, GateLimit, Linear, Lit};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::form::Form;
use crate::algebra::affine::{nearest_residue, power_of_two};
use crate::blast::encoding::Encoding;

/// What is known of a condition's truth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stance {
    Asserted,
    Denied,
    /// It lies under Boolean structure.
    Open,
}

/// Adds rows to an encoding.
pub(super) struct Store<'a> {
    pub circuit: &'a mut Circuit,
    rows: &'a mut Vec<Linear>,
    derived: &'a mut FxHashSet<Lit>,
    /// By the hash of its terms, the last row that has them.
    positions: FxHashMap<u64, usize>,
    /// The memory of its rows, counted in gates.
    size: u64,
}

impl<'a> Store<'a> {
    pub fn new(Encoding { circuit, rows, derived, .. }: &'a mut Encoding) -> Self {
        Store { circuit, rows, derived, positions: FxHashMap::default(), size: 0 }
    }

    /// Fails if the gates and the rows together pass the circuit's limit.
    pub fn check(&self) -> Result<(), GateLimit> {
        self.circuit.check(self.size)
    }

    /// Requires a form to lie from `low` to `high`. Bounds on the same terms share a row.
    fn require(&mut self, form: Form, low: &BigInt, high: &BigInt) {
        let (mut terms, mut low, mut high) =
            (form.terms, low - &form.constant, high - &form.constant);
        if terms.first().is_some_and(|term| term.1.is_negative()) {
            terms.iter_mut().for_each(|term| term.1 = -std::mem::take(&mut term.1));
            (low, high) = (-high, -low);
        }
        let Store { rows, positions, size, .. } = self;
        let hash = FxBuildHasher.hash_one(&terms);
        match positions.get(&hash).filter(|&&at| rows[at].terms == terms) {
            Some(&at) => {
                rows[at].low = low.max(rows[at].low.clone());
                rows[at].high = high.min(rows[at].high.clone());
            }
            None => {
                *size += terms.iter().map(|term| 1 + term.1.bits() / 64).sum::<u64>();
                positions.insert(hash, rows.len());
                rows.push(Linear { terms, low, high });
            }
        }
    }

    /// New inputs, for a row to define.
    fn derived_bits(&mut self, count: u64) -> Vec<Lit> {
        let bits: Vec<Lit> = (0..count).map(|_| self.circuit.input()).collect();
        self.derived.extend(&bits);
        bits
    }

    /// A new number that can be any from `first` to `last`, and perhaps some greater ones.
    fn number(&mut self, first: &BigInt, last: &BigInt) -> Form {
        Form::of_bits(&self.derived_bits((last - first).bits())).offset(first)
    }

    /// The truth of `low <= form <= high`. Unless it is open, a row makes it a constant.
    pub fn within(&mut self, form: Form, low: &BigInt, high: &BigInt, stance: Stance) -> Lit {
        let (least, greatest) = form.extremes();
        match (stance, *low <= least, greatest <= *high) {
            _ if *high < least || greatest < *low => return Lit::FALSE,
            (_, true, true) => return Lit::TRUE,
            (Stance::Asserted, ..) => self.require(form, low, high),
            (Stance::Denied, true, _) => self.require(form, &(high + 1), &greatest),
            (Stance::Denied, _, true) => self.require(form, &least, &(low - 1)),
            (Stance::Denied | Stance::Open, ..) => {
                let [from, past] =
                    [-low, -high - 1].map(|by| self.is_natural(form.clone().offset(&by)));
                return self.circuit.and(from, !past);
            }
        }
        Lit::from(stance == Stance::Asserted)
    }

    /// The truth of `form >= 0`: the top bit of the form plus a power of two beyond its range.
    fn is_natural(&mut self, form: Form) -> Lit {
        let (least, greatest) = form.extremes();
        if !least.is_negative() || greatest.is_negative() {
            return Lit::from(!least.is_negative());
        }
        form.lone_literal().unwrap_or_else(|| {
            let beyond = BigInt::one() << (-least - 1u8).max(greatest).bits();
            let holds = self.derived_bits(1)[0];
            let lifted = form.plus(beyond.clone(), &Form::of_bits(&[!holds]));
            self.require(lifted, &BigInt::ZERO, &(beyond - 1));
            holds
        })
    }

    /// The truth of `form = 0 (mod 2^width)`.
    pub fn is_multiple(&mut self, form: Form, width: u32, stance: Stance) -> Lit {
        let (form, modulus) = (form.narrowed(width), power_of_two(width));
        let (least, greatest) = form.extremes();
        let (first, last) = (least.div_ceil(&modulus), greatest.div_floor(&modulus));
        let remainder = if first > last {
            return Lit::FALSE;
        } else if first == last || stance == Stance::Asserted {
            form.plus(-modulus, &self.number(&first, &last))
        } else {
            self.residue(&form, width, &BigInt::ZERO)
        };
        self.within(remainder, &BigInt::ZERO, &BigInt::ZERO, stance)
    }

    /// Requires a form to be a multiple of a positive number, by one row with a quotient. Returns
    /// the truth of that, which is a constant.
    pub fn require_multiple(&mut self, mut form: Form, modulus: &BigInt) -> Lit {
        form.terms.iter_mut().for_each(|term| term.1 = nearest_residue(&term.1, modulus));
        form.terms.retain(|term| !term.1.is_zero());
        let (least, greatest) = form.extremes();
        let (first, last) = (least.div_ceil(modulus), greatest.div_floor(modulus));
        if first > last {
            return Lit::FALSE;
        }
        let rest = form.plus(-modulus, &self.quotient(&last - &first).offset(&first));
        self.within(rest, &BigInt::ZERO, &BigInt::ZERO, Stance::Asserted)
    }

    /// A new number up to at least `most`. Propagation cannot find a quotient whose weights span
    /// several digits, so its bits do not count as derived.
    fn quotient(&mut self, most: BigInt) -> Form {
        let bits: Vec<Lit> = (0..most.bits()).map(|_| self.circuit.input()).collect();
        Form::of_bits(&bits)
    }

    /// The value that is congruent to a narrowed form, among the 2^width integers from `low` on.
    pub fn residue(&mut self, form: &Form, width: u32, low: &BigInt) -> Form {
        form.unwrapped(width, low).unwrap_or_else(|| {
            let remainder = self.less_quotient(form, width, low);
            self.require(remainder.clone(), low, &(low + power_of_two(width) - 1));
            remainder
        })
    }

    /// The form less a new multiple of 2^width, which the caller's row has to determine.
    fn less_quotient(&mut self, form: &Form, width: u32, low: &BigInt) -> Form {
        let (modulus, (least, greatest)) = (power_of_two(width), form.extremes());
        let [first, last] = [least, greatest].map(|end| (end - low).div_floor(&modulus));
        form.plus(-modulus, &self.number(&first, &last))
    }

    /// The bits of a narrowed form from `low` up to just before `high`.
    pub fn slice(&mut self, form: &Form, low: u32, high: u32) -> Vec<Lit> {
        let (value, length) = match form.unwrapped(high, &BigInt::ZERO) {
            Some(value) => {
                let length = value.extremes().1.bits();
                (value, length)
            }
            None => (self.less_quotient(form, high, &BigInt::ZERO), high.into()),
        };
        // Below the lowest bit of any weight, the bits are those of the constant.
        let ranks = form.terms.iter().filter_map(|term| term.1.trailing_zeros());
        let rank = ranks.min().unwrap_or(high.into());
        let mut bits = Vec::new();
        for position in u64::from(low)..high.into() {
            bits.push(match position < rank || position >= length {
                true => Lit::from(position < rank && value.constant.bit(position)),
                false => self.derived_bits(1)[0],
            });
        }
        let below = value.plus(-power_of_two(low), &Form::of_bits(&bits));
        self.require(below, &BigInt::ZERO, &(power_of_two(low) - 1));
        bits
    }

    /// The quotient and the remainder of a value of `width` bits by a positive constant.
    pub fn divide(&mut self, value: &Form, width: u32, divisor: &BigInt) -> [Form; 2] {
        let most = value.extremes().1.min(power_of_two(width) - 1u8);
        let quotient = self.quotient(most / divisor);
        if quotient.terms.is_empty() {
            return [quotient, value.clone()];
        }
        let (zero, last) = (BigInt::zero(), divisor - 1);
        let remainder = self.number(&zero, &last);
        self.within(remainder.clone(), &zero, &last, Stance::Asserted);
        self.require(value.plus(-divisor, &quotient).plus(-1, &remainder), &zero, &zero);
        [quotient, remainder]
    }
}
