//! Counts solutions as they come in groups, and draws among them uniformly and independently.
//!
//! Each draw is a reservoir of one solution: a batch of new groups replaces it with the batch's
//! share of all solutions so far. So one pass suffices, in memory for a batch and the draws.

use std::rc::Rc;

use num_bigint::BigUint;

use crate::term::{Point, wrap};

/// The fewest groups of a batch. It has at least as many as there are draws, to pay for them.
const BATCH: usize = 1024;

/// How many solutions are to be drawn, and the seed that decides which.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Draws {
    pub count: usize,
    pub seed: u64,
}

/// A uniform number of this many bits.
pub(crate) fn random_bits(random: &mut fastrand::Rng, bits: u32) -> BigUint {
    wrap(BigUint::new((0..bits.div_ceil(32)).map(|_| random.u32(..)).collect()), bits)
}

/// A uniform number below a positive bound.
pub(crate) fn random_below(random: &mut fastrand::Rng, bound: &BigUint) -> BigUint {
    loop {
        let number = random_bits(random, bound.bits() as u32);
        if number < *bound {
            return number;
        }
    }
}

pub(crate) struct Tally<T> {
    /// The solutions in the earlier batches, and in this one.
    earlier: BigUint,
    recent: BigUint,
    /// Each group of the batch, with the batch's solutions before it.
    batch: Vec<(BigUint, Rc<T>)>,
    /// Each draw: a group, and the number of a solution in it.
    drawn: Vec<(Rc<T>, BigUint)>,
    draws: usize,
    random: fastrand::Rng,
}

impl<T> Tally<T> {
    pub fn new(Draws { count, seed }: Draws) -> Self {
        let (earlier, recent, batch, drawn) = Default::default();
        Tally {
            earlier,
            recent,
            batch,
            drawn,
            draws: count,
            random: fastrand::Rng::with_seed(seed),
        }
    }

    /// Adds a group of `size` solutions, which is only described if there are draws.
    pub fn add(&mut self, size: impl Into<BigUint>, group: impl FnOnce() -> T) {
        let size = size.into();
        if self.draws > 0 && size != BigUint::ZERO {
            self.batch.push((self.recent.clone(), Rc::new(group())));
        }
        self.recent += size;
        if self.batch.len() >= self.draws.max(BATCH) {
            self.flush();
        }
    }

    pub fn total(&self) -> BigUint {
        &self.earlier + &self.recent
    }

    /// The draws, of which there are none if there is no solution.
    pub fn drawn(mut self) -> Vec<(Rc<T>, BigUint)> {
        self.flush();
        self.drawn
    }

    fn flush(&mut self) {
        let total = self.total();
        for slot in (0..self.draws).filter(|_| !self.batch.is_empty()) {
            let number = random_below(&mut self.random, &total);
            if number < self.recent {
                let (start, group) =
                    &self.batch[self.batch.partition_point(|entry| entry.0 <= number) - 1];
                let draw = (group.clone(), number - start);
                match self.drawn.get_mut(slot) {
                    Some(old) => *old = draw,
                    None => self.drawn.push(draw),
                }
            }
        }
        (self.earlier, self.recent) = (total, BigUint::ZERO);
        self.batch.clear();
    }
}

impl Tally<Point> {
    /// The draws among groups of one solution each.
    pub fn points(self) -> Vec<Point> {
        self.drawn().into_iter().map(|(point, _)| Rc::unwrap_or_clone(point)).collect()
    }
}
