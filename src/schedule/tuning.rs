//! The schedule's numbers. Work is that of an even share; 2^28 units take about a second.

/// The first slice: enough for a typical small system, so that no second engine starts.
pub(super) const FIRST_SLICE: u64 = 60_000;
/// The first slice also covers reading each term.
pub(super) const FIRST_SLICE_PER_TERM: u64 = 200;
/// Each round adds this fraction of the work so far. The losers of a portfolio overshoot the
/// winner by at most as much.
pub(super) const GROWTH_DIVISOR: u64 = 2;
/// How long the other engines get before a solver that cannot pause starts, and how long they
/// go on once the circuit has turned out to be past a limit.
pub(super) const PATIENCE: u64 = 1 << 28;
/// How long a named strategy runs alone, before bit-blasting takes turns with it.
pub(super) const NAMED_PATIENCE: u64 = 1 << 30;
/// Paused engines hold memory, so only this many parts keep theirs. Further parts start afresh
/// in each round, which the growth of the slices makes up for.
pub(super) const MOST_PAUSED_PARTS: usize = 16;
/// The stack of an engine, of which only the pages that it touches take memory.
pub(super) const STACK_BYTES: usize = 1 << 20;
/// How many values of variables a list remembers, before one engine goes on alone.
pub(super) const REMEMBERED_VALUES: usize = 1 << 16;
/// It remembers this many models however long they are.
pub(super) const REMEMBERED_MODELS: usize = 64;
/// The clock at which a part gets the threads beyond the second. Easy jobs have ended by then.
pub(super) const SPARE_THREADS_WAIT: u64 = 1 << 22;
/// More threads than this would only wait for each other's clauses.
pub(super) const MOST_THREADS: usize = 256;
/// Threads share a simulation that waits this long, and so takes about half a second.
pub(super) const LEAST_SHARED_WAIT: u64 = 1 << 23;
/// With this many cases for each thread, little time is lost on the last.
pub(super) const CASES_PER_THREAD: usize = 16;
