//! Units and short clauses, passed between SAT solvers that have the same CNF, as in ManySAT
//! (Hamadi, Jabbour and Sais, JSAT 2009).
//!
//! A learned clause over the CNF's own variables follows from the CNF, so any of them may add it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

/// Longer clauses cost the receiver more than they save.
const LONGEST_SHARED: usize = 8;
/// The literals that are kept, in 64 MB. Past that, only units are passed on.
const MOST_LITERALS: usize = 1 << 24;

#[derive(Default)]
pub(crate) struct Exchange {
    /// A digest of the first member's CNF.
    digest: OnceLock<u64>,
    members: AtomicUsize,
    /// How many solvers have been set up to differ from the first.
    variants: AtomicUsize,
    /// For each clause the number of its sender, its literals, and 0.
    log: Mutex<Vec<i32>>,
}

/// One solver's place in an exchange.
#[derive(Clone)]
pub(crate) struct Member {
    exchange: Arc<Exchange>,
    /// It counts from 1.
    number: i32,
    variables: u32,
    /// How much of the log it has read.
    read: usize,
}

impl Exchange {
    /// A number from 1 that no other solver has, to set one up differently.
    pub fn next_variant(&self) -> usize {
        self.variants.fetch_add(1, Ordering::Relaxed) + 1
    }

    /// A place for a solver, unless its CNF is not that of the others.
    pub fn join(self: &Arc<Self>, digest: u64, variables: usize) -> Option<Member> {
        if *self.digest.get_or_init(|| digest) != digest {
            return None;
        }
        let number = self.members.fetch_add(1, Ordering::Relaxed) as i32 + 1;
        Some(Member { exchange: self.clone(), number, variables: variables as u32, read: 0 })
    }
}

#[cfg_attr(not(feature = "cadical"), expect(dead_code))]
impl Member {
    pub fn wants(&self, length: usize) -> bool {
        (1..=LONGEST_SHARED).contains(&length)
    }

    /// Passes a clause on, unless it has a variable that the solver has made up.
    pub fn send(&self, clause: &[i32]) {
        if clause.iter().all(|literal| literal.unsigned_abs() <= self.variables) {
            let mut log = self.log();
            if clause.len() == 1 || log.len() < MOST_LITERALS {
                log.push(self.number);
                log.extend(clause);
                log.push(0);
            }
        }
    }

    /// The clauses that the others have sent since the last call.
    pub fn receive(&mut self) -> Vec<Vec<i32>> {
        let news = self.log()[self.read..].to_vec();
        self.read += news.len();
        let entries = news.split(|&literal| literal == 0).filter_map(<[i32]>::split_first);
        entries.filter(|entry| *entry.0 != self.number).map(|entry| entry.1.to_vec()).collect()
    }

    fn log(&self) -> MutexGuard<'_, Vec<i32>> {
        self.exchange.log.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
