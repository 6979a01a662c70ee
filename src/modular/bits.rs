//! Constraints on bits alone: a truth table for a few, and integer reasoning for a long sum.
//!
//! A sum of bits lies in an interval of integers. If just one multiple of the prime is in that,
//! the sum does not wrap, and the equation holds over the integers. If there are several, as for
//! 254 bits under a prime of 254, nothing follows: a number may then have two spellings.

use std::cmp::Reverse;

use dashu_int::ops::Abs;

use super::formula::{Constraint, Polynomial, complement};
use super::propagate::{Halt, Propagator};
use crate::algebra::Monomial;
use crate::algebra::integer::{Int, gcd, round_down, round_up};

/// The most bits of a truth table, which fits a `u16`.
const MOST_TABULATED: usize = 4;
/// For each of those bits, the rows in which it is 1.
const COLUMNS: [u16; MOST_TABULATED] = [0xaaaa, 0xcccc, 0xf0f0, 0xff00];

/// Which multiples of a number lie in an interval.
enum Multiples {
    None,
    One(Int),
    Several,
}

/// The least and the greatest value of a sum.
#[derive(Default)]
struct Bounds {
    low: Int,
    high: Int,
}

impl Bounds {
    fn of(terms: &[(Monomial, Int)]) -> Bounds {
        let mut bounds = Bounds::default();
        terms.iter().for_each(|term| bounds.add(term));
        bounds
    }

    fn add(&mut self, (monomial, weight): &(Monomial, Int)) {
        if *monomial == Monomial::ONE || *weight < Int::ZERO {
            self.low += weight;
        }
        if *monomial == Monomial::ONE || *weight > Int::ZERO {
            self.high += weight;
        }
    }

    fn multiples(&self, of: &Int) -> Multiples {
        let (first, last) = (round_up(&self.low, of), round_down(&self.high, of));
        match first.cmp(&last) {
            std::cmp::Ordering::Greater => Multiples::None,
            std::cmp::Ordering::Equal => Multiples::One(first * of),
            std::cmp::Ordering::Less => Multiples::Several,
        }
    }
}

impl Propagator<'_> {
    /// Whether a polynomial is in bits, and its bounds keep it from zero.
    pub fn is_never_zero(&self, f: &Polynomial) -> bool {
        self.algebra.variables(f).all(|var| self.formula.is_bit(var))
            && matches!(
                Bounds::of(&f.terms).multiples(self.algebra.ring.modulus()),
                Multiples::None
            )
    }

    /// Examines an equation or a disequation whose variables are bits.
    pub fn examine_bits(&mut self, at: usize, constraint: &Constraint) -> Result<(), Halt> {
        if constraint.variables.len() <= MOST_TABULATED {
            return self.tabulate(at, constraint);
        }
        let sum = &constraint.polys[0];
        self.algebra.spend(4 * sum.len())?;
        let bounds = Bounds::of(&sum.terms);
        match (bounds.multiples(self.algebra.ring.modulus()), constraint.is_equation()) {
            (Multiples::None, true) => return Err(Halt::Conflict),
            (Multiples::None, false) => self.formula.remove(at),
            (Multiples::One(value), true) if constraint.degree == 1 => {
                let (fall, rise) = (&bounds.high - &value, &value - &bounds.low);
                // A bit is forced if its other value would take the sum too far.
                let forced = sum.terms.iter().find_map(|(monomial, weight)| {
                    let (var, size) =
                        (self.algebra.monomials.as_variable(*monomial)?, weight.abs());
                    let is_positive = *weight > Int::ZERO;
                    (size > fall || size > rise).then_some((var, (size > fall) == is_positive))
                });
                return match forced {
                    Some((var, value)) => self.assign(var, value.into()),
                    None => self.separate(at, sum, &value),
                };
            }
            _ => {}
        }
        Ok(())
    }

    fn tabulate(&mut self, at: usize, constraint: &Constraint) -> Result<(), Halt> {
        let (variables, poly) = (&constraint.variables, &constraint.polys[0]);
        let rows = 1usize << variables.len();
        self.algebra.budget.spend((rows * (4 + poly.len())) as u64)?;
        let mut values = [Int::ZERO; 1 << MOST_TABULATED];
        for (monomial, coefficient) in &poly.terms {
            let powers = self.algebra.monomials.powers(*monomial).iter();
            let places = powers.filter_map(|power| variables.binary_search(&power.0).ok());
            let mask: usize = places.map(|place| 1 << place).sum();
            (0..rows).filter(|row| row & mask == mask).for_each(|row| values[row] += coefficient);
        }
        let holds = |(row, value): (usize, Int)| {
            u16::from(self.algebra.ring.reduce(value).is_zero() == constraint.is_equation()) << row
        };
        let table: u16 = values.into_iter().take(rows).enumerate().map(holds).sum();
        if table == 0 {
            return Err(Halt::Conflict);
        } else if table.count_ones() as usize == rows {
            self.formula.remove(at);
            return Ok(());
        }
        // The value of a column, if it has the same in all rows that hold.
        let fixed = |column: u16| [0, table].iter().position(|&rows| table & column == rows);
        if let Some((&var, value)) =
            variables.iter().zip(COLUMNS).find_map(|(var, column)| Some((var, fixed(column)?)))
        {
            return self.assign(var, value.into());
        }
        for (later, earlier) in (0..variables.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            if let Some(difference) = fixed(COLUMNS[later] ^ COLUMNS[earlier]) {
                let other = self.algebra.variable(variables[earlier]);
                let image = if difference == 0 { other } else { complement(self.algebra, &other)? };
                return self.define(variables[later], image);
            }
        }
        Ok(())
    }

    /// Splits `sum = value` in two, if the light bits can make up just one multiple of what
    /// divides all the heavy ones.
    fn separate(&mut self, at: usize, sum: &Polynomial, value: &Int) -> Result<(), Halt> {
        let mut terms = sum.terms.clone();
        terms.retain(|term| term.0 != Monomial::ONE);
        terms.sort_by_cached_key(|term| Reverse((&term.1).abs()));
        let constant = (Monomial::ONE, sum.constant(&self.algebra.ring) - value);
        let divisors = terms.iter().scan(None, |divisor: &mut Option<Int>, (_, weight)| {
            let next = divisor.as_ref().map_or_else(|| weight.abs(), |known| gcd(known, weight));
            Some(divisor.insert(next).clone())
        });
        let divisors: Vec<Int> = divisors.collect();
        let mut light = Bounds::of(std::slice::from_ref(&constant));
        for heavy in (1..terms.len()).rev() {
            light.add(&terms[heavy]);
            let carry = match light.multiples(&divisors[heavy - 1]) {
                Multiples::None => return Err(Halt::Conflict),
                Multiples::One(carry) => carry,
                Multiples::Several => continue,
            };
            let halves = [(&terms[heavy..], &constant.1 - &carry), (&terms[..heavy], carry)];
            self.formula.remove(at);
            for (terms, constant) in halves {
                terms.iter().for_each(|(bit, weight)| self.algebra.add_term(*bit, weight.clone()));
                self.algebra.add_term(Monomial::ONE, self.algebra.ring.reduce(constant));
                let half = self.algebra.take()?;
                self.formula.push(Constraint::zero(self.algebra, half));
            }
            break;
        }
        Ok(())
    }
}
