//! Integer sums of products of numbered variables, and the rows of OPB that bound them.

use std::io::{self, Write};

use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use smallvec::{SmallVec, smallvec};

/// Variables, by their numbers.
pub(crate) type Factors = SmallVec<[i32; 4]>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Polynomial {
    /// No coefficient is zero, and no product is empty or there twice.
    pub terms: Vec<(BigInt, Factors)>,
    pub constant: BigInt,
}

/// That a polynomial is zero, or at least zero. It has a term.
#[derive(Debug)]
pub(crate) struct Row {
    pub sum: Polynomial,
    pub is_equation: bool,
}

impl Polynomial {
    /// Writes `!x` as `1 - x` and collects like terms. Only a lone factor may be negated.
    pub fn new(terms: impl IntoIterator<Item = (BigInt, Factors)>) -> Polynomial {
        let mut sum = Polynomial::default();
        for (coefficient, factors) in terms {
            match factors[..] {
                [] => sum.constant += coefficient,
                [negated @ ..0] => {
                    sum.constant += &coefficient;
                    sum.terms.push((-coefficient, smallvec![-negated]));
                }
                _ => sum.terms.push((coefficient, factors)),
            }
        }
        sum.terms.sort_by(|a, b| a.1.cmp(&b.1));
        sum.terms.dedup_by(|next, kept| {
            let is_alike = next.1 == kept.1;
            if is_alike {
                kept.0 += &next.0;
            }
            is_alike
        });
        sum.terms.retain(|term| !term.0.is_zero());
        sum
    }

    /// Bounds on its value, from below and from above.
    pub fn range(&self) -> (BigInt, BigInt) {
        let (mut least, mut greatest) = (self.constant.clone(), self.constant.clone());
        for (coefficient, _) in &self.terms {
            *if coefficient.is_negative() { &mut least } else { &mut greatest } += coefficient;
        }
        (least, greatest)
    }

    /// The bits of the sum of the magnitudes of its numbers.
    pub fn sum_bits(&self) -> u64 {
        let (least, greatest) = self.range();
        (greatest - least + self.constant.abs()).bits()
    }

    /// Adds a multiple of a polynomial in other variables.
    pub fn add(&mut self, factor: &BigInt, other: &Polynomial) {
        self.terms.extend(other.terms.iter().map(|(c, factors)| (c * factor, factors.clone())));
        self.constant += factor * &other.constant;
    }

    /// How far it stays below a bound.
    pub fn distance_to(&self, bound: &BigInt) -> Polynomial {
        let mut distance = Polynomial { terms: Vec::new(), constant: bound.clone() };
        distance.add(&BigInt::from(-1), self);
        distance
    }

    /// A polynomial that is negative at the same points. A term that alone keeps it from being
    /// negative needs no larger coefficient than that takes.
    pub fn saturated(mut self) -> Polynomial {
        let deficit = -self.range().0;
        for (coefficient, _) in self.terms.iter_mut().filter(|_| deficit.is_positive()) {
            if *coefficient > deficit {
                coefficient.clone_from(&deficit);
            } else if -&*coefficient > deficit {
                self.constant += &*coefficient + &deficit;
                *coefficient = -&deficit;
            }
        }
        self
    }
}

impl Row {
    /// A row that never holds, and that every reader accepts.
    pub fn falsehood() -> Row {
        let sum = Polynomial { terms: vec![(1.into(), smallvec![1])], constant: (-2).into() };
        Row { sum, is_equation: false }
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        for (coefficient, factors) in &self.sum.terms {
            write!(out, "{coefficient:+} ")?;
            factors.iter().try_for_each(|variable| write!(out, "x{variable} "))?;
        }
        writeln!(out, "{} {} ;", if self.is_equation { "=" } else { ">=" }, -&self.sum.constant)
    }
}
