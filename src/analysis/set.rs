//! Sets of a word's values, as a few intervals.

use num_bigint::{BigInt, BigUint};
use num_traits::One;

use crate::term::wrap;

/// Some values of a word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Set {
    pub width: u32,
    /// Each from its first value to just before its second. They ascend and do not touch.
    pub intervals: Vec<(BigUint, BigUint)>,
}

impl Set {
    /// The values from `start` to just before `end`.
    pub fn between(start: BigUint, end: BigUint, width: u32) -> Set {
        Set::of(vec![(start, end)], width)
    }

    /// The union of intervals that lie within the word, in any order.
    fn of(mut pieces: Vec<(BigUint, BigUint)>, width: u32) -> Set {
        pieces.sort_unstable();
        let mut intervals: Vec<(BigUint, BigUint)> = Vec::new();
        for (start, end) in pieces.into_iter().filter(|(start, end)| start < end) {
            match intervals.last_mut() {
                Some(last) if start <= last.1 => last.1 = end.max(last.1.clone()),
                _ => intervals.push((start, end)),
            }
        }
        Set { width, intervals }
    }

    fn modulus(&self) -> BigUint {
        BigUint::one() << self.width
    }

    pub fn is_empty(&self) -> bool {
        self.intervals.is_empty()
    }

    /// The number of its values.
    pub fn size(&self) -> BigUint {
        self.intervals.iter().map(|(start, end)| end - start).sum()
    }

    /// The value that has `rank` smaller ones, counting round and round. It must not be empty.
    pub fn nth(&self, rank: BigUint) -> BigUint {
        let mut rank = rank % self.size();
        for (start, end) in &self.intervals {
            if rank < end - start {
                return start + rank;
            }
            rank -= end - start;
        }
        rank
    }

    /// Its least and its greatest value.
    pub fn extremes(&self) -> Option<(BigUint, BigUint)> {
        Some((self.intervals.first()?.0.clone(), &self.intervals.last()?.1 - 1u8))
    }

    /// The ends of the shortest run of integers that covers it modulo 2^width. A signed range
    /// starts below zero.
    pub fn hull(&self) -> Option<(BigInt, BigInt)> {
        let (least, greatest) = self.extremes()?;
        let (mut low, mut high) = (BigInt::from(least), BigInt::from(greatest));
        for pair in self.intervals.windows(2) {
            let start = BigInt::from(pair[1].0.clone()) - BigInt::from(self.modulus());
            let end = BigInt::from(&pair[0].1 - 1u8);
            if &end - &start < &high - &low {
                (low, high) = (start, end);
            }
        }
        Some((low, high))
    }

    /// Its part in the largest block of values with common top bits, of which it fills at least
    /// this many sixteenths. Such a block is an affine space over GF(2).
    pub fn densest(&self, sixteenths: u8) -> Set {
        let Some((least, greatest)) = self.extremes() else { return self.clone() };
        let longest = self.intervals.iter().map(|(start, end)| (end - start).bits()).max();
        let widest = (least ^ greatest).bits().min(longest.unwrap_or(0) + 1);
        for bits in (0..=widest).rev() {
            let size = BigUint::one() << bits;
            let firsts = self.intervals.iter().map(|(start, _)| start >> bits << bits);
            let starts = firsts.flat_map(|first| [&first + &size, first]);
            let part = |start: BigUint| {
                let end = (&start + &size).min(self.modulus());
                self.intersection(&Set::between(start, end, self.width))
            };
            let best = starts.map(part).max_by_key(Set::size);
            if let Some(best) = best.filter(|best| best.size() * 16u8 >= &size * sixteenths) {
                return best;
            }
        }
        self.clone()
    }

    pub fn complement(&self) -> Set {
        let (mut gaps, mut from) = (Vec::new(), BigUint::ZERO);
        for (start, end) in &self.intervals {
            gaps.push((std::mem::replace(&mut from, end.clone()), start.clone()));
        }
        gaps.push((from, self.modulus()));
        Set::of(gaps, self.width)
    }

    pub fn union(&self, other: &Set) -> Set {
        Set::of([&self.intervals[..], &other.intervals].concat(), self.width)
    }

    pub fn intersection(&self, other: &Set) -> Set {
        self.complement().union(&other.complement()).complement()
    }

    /// The image under adding a constant.
    pub fn plus(&self, addend: &BigUint) -> Set {
        let (modulus, mut pieces) = (self.modulus(), Vec::new());
        for (start, end) in &self.intervals {
            let moved = wrap(start + addend, self.width);
            let end = &moved + (end - start);
            if end > modulus {
                pieces.push((BigUint::ZERO, &end - &modulus));
            }
            pieces.push((moved, end.min(modulus.clone())));
        }
        Set::of(pieces, self.width)
    }

    /// The image under a monotone map of the intervals' ends.
    pub fn map(&self, width: u32, end_point: impl Fn(&BigUint) -> BigUint) -> Set {
        let ends = self.intervals.iter().map(|(start, end)| (end_point(start), end_point(end)));
        Set::of(ends.map(|(a, b)| if a < b { (a, b) } else { (b, a) }).collect(), width)
    }
}
