//! How far a program may expand. Memory is counted in terms, and time in turns and steps.

use std::cell::Cell;
use std::rc::Rc;

use crate::error::Fault;

/// What else takes memory, measured in terms.
pub(super) const NAME_SIZE: u64 = 3;
pub(super) const CONSTRAINT_SIZE: u64 = 2;
pub(super) const VALUE_SIZE: u64 = 2;
pub(super) const BYTES_PER_TERM: u64 = 48;

/// A call takes about as long as this many turns of a short loop.
pub(super) const TURNS_PER_CALL: u64 = 4;
const TURNS_PER_TERM: u64 = 4;
/// A step expands one node. This bounds a loop with a long body that builds nothing.
const STEPS_PER_TERM: u64 = 64;
/// Terms are numbered with 32 bits.
const MOST_TERMS: u64 = 1 << 31;

#[derive(Debug)]
pub(super) struct Meter {
    max_terms: u64,
    /// Memory outside the graph that is never given back.
    pub kept: u64,
    /// The memory of the lists that exist now.
    leased: Rc<Cell<u64>>,
    pub turns: u64,
    pub steps: u64,
}

/// Memory that counts until this is dropped.
#[derive(Debug)]
pub(super) struct Lease {
    account: Rc<Cell<u64>>,
    size: u64,
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.account.set(self.account.get() - self.size);
    }
}

impl Meter {
    pub fn new(max_terms: u64) -> Meter {
        Meter { max_terms, kept: 0, leased: Rc::default(), turns: 0, steps: 0 }
    }

    pub fn lease(&self, size: u64) -> Lease {
        self.leased.set(self.leased.get() + size);
        Lease { account: self.leased.clone(), size }
    }

    /// Counts a number of this many bits, and the multiplication that may have made it.
    pub fn count_number(&mut self, bits: u64) {
        let size = bits / (8 * BYTES_PER_TERM);
        self.kept += size;
        self.steps += size * size;
    }

    /// Fails if this many more turns would be past the limit.
    pub fn check_turns(&self, coming: u64, at: usize) -> Result<(), Fault> {
        let most = self.max_terms.saturating_mul(TURNS_PER_TERM);
        within(self.turns.saturating_add(coming), most, "turns of loops and calls", at)
    }

    /// Fails if a limit is passed, where `size` is the memory that the meter does not know of.
    pub fn check(&self, size: u64, at: usize) -> Result<(), Fault> {
        self.check_turns(0, at)?;
        let size = size.saturating_add(self.kept + self.leased.get());
        within(size, self.max_terms.min(MOST_TERMS), "terms", at)?;
        within(self.steps, self.max_terms.saturating_mul(STEPS_PER_TERM), "steps", at)
    }
}

fn within(used: u64, most: u64, unit: &str, at: usize) -> Result<(), Fault> {
    if used <= most {
        return Ok(());
    }
    let fault = Fault::new(at, format!("this expands past the limit of {most} {unit}"));
    Err(fault.hint("--max-terms raises the limits"))
}
