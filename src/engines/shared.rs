//! What the threads that work on one job have in common.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use num_bigint::BigUint;

use crate::analysis::influence::Bit;
use crate::sat::exchange::Exchange;

#[derive(Default)]
pub(crate) struct Shared {
    /// How many threads the job may have.
    pub threads: usize,
    pub exchange: Arc<Exchange>,
    /// The cases for exhaustive simulation, and those for all engines.
    pub pools: [OnceLock<Pool>; 2],
}

/// The cases of a job, one for each assignment of some bits, and how far they are.
pub(crate) struct Pool {
    pub bits: Vec<Bit>,
    taken: AtomicUsize,
    /// The number of solutions of each case that is finished.
    counts: Vec<OnceLock<BigUint>>,
}

impl Pool {
    pub fn new(bits: Vec<Bit>) -> Pool {
        let counts = std::iter::repeat_with(OnceLock::new).take(1 << bits.len()).collect();
        Pool { bits, taken: AtomicUsize::new(0), counts }
    }

    /// The number of a case to work on, or `None` if all are finished.
    pub fn take(&self) -> Option<usize> {
        let first = self.taken.fetch_add(1, Ordering::Relaxed);
        let mut numbers = (0..self.counts.len()).map(|step| (first + step) % self.counts.len());
        numbers.find(|&number| self.counts[number].get().is_none())
    }

    /// Notes the count of a case, unless another thread has.
    pub fn finish(&self, number: usize, count: BigUint) {
        _ = self.counts[number].set(count);
    }

    /// The solutions of the finished cases.
    pub fn total(&self) -> BigUint {
        self.counts.iter().filter_map(OnceLock::get).sum()
    }
}
