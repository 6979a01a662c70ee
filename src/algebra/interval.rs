//! Intervals of integers.

use dashu_int::ops::Abs;

use crate::algebra::integer::{Int, round_down, round_up};

/// Both ends belong to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Interval {
    pub low: Int,
    pub high: Int,
}

impl Interval {
    pub fn point(value: Int) -> Interval {
        Interval { low: value.clone(), high: value }
    }

    /// From 0 up to, but without, `end`.
    pub fn below(end: &Int) -> Interval {
        Interval { low: Int::ZERO, high: end - Int::ONE }
    }

    pub fn is_empty(&self) -> bool {
        self.low > self.high
    }

    pub fn is_within(&self, other: &Interval) -> bool {
        self.low >= other.low && self.high <= other.high
    }

    pub fn width(&self) -> Int {
        &self.high - &self.low
    }

    pub fn magnitude(&self) -> Int {
        (&self.low).abs().max((&self.high).abs())
    }

    pub fn meet(&self, other: &Interval) -> Interval {
        let low = (&self.low).max(&other.low).clone();
        Interval { low, high: (&self.high).min(&other.high).clone() }
    }

    pub fn hull(&self, other: &Interval) -> Interval {
        let low = (&self.low).min(&other.low).clone();
        Interval { low, high: (&self.high).max(&other.high).clone() }
    }

    /// Adds `factor` times a value of `other`.
    pub fn add_times(&mut self, factor: &Int, other: &Interval) {
        let (low, high) = match *factor < Int::ZERO {
            true => (&other.high, &other.low),
            false => (&other.low, &other.high),
        };
        self.low += factor * low;
        self.high += factor * high;
    }

    pub fn times(&self, other: &Interval) -> Interval {
        if self.low >= Int::ZERO && other.low >= Int::ZERO {
            return Interval { low: &self.low * &other.low, high: &self.high * &other.high };
        }
        let [by_low, by_high] = [&self.low, &self.high].map(|factor| {
            let mut product = Interval::point(Int::ZERO);
            product.add_times(factor, other);
            product
        });
        by_low.hull(&by_high)
    }

    /// The integers `x` for which `scale * x + offset` is in this range.
    pub fn preimage(&self, scale: &Int, offset: &Int) -> Interval {
        let (low, high) = match *scale < Int::ZERO {
            true => (offset - &self.high, offset - &self.low),
            false => (&self.low - offset, &self.high - offset),
        };
        let scale = scale.abs();
        Interval { low: round_up(&low, &scale), high: round_down(&high, &scale) }
    }

    /// The quotient by a positive number, if all its values have the same.
    pub fn fixed_quotient(&self, divisor: &Int) -> Option<Int> {
        let quotient = round_down(&self.low, divisor);
        (quotient == round_down(&self.high, divisor)).then_some(quotient)
    }
}
