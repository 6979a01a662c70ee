//! What happens when the system refuses an allocation, which would abort the interpreter.
//!
//! `memory` stops most jobs long before. This is for one huge allocation, or for a step that
//! does not see that it was cancelled. Rust cannot unwind out of an allocator, so the thread
//! sleeps for good and keeps what it has. A reserve is freed, so that Python can go on.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

/// Enough for an exception and the stack of another job. It is never touched, so never resident.
const RESERVE_BYTES: usize = 16 << 20;

#[global_allocator]
static ALLOCATOR: bv2sat::cli::Allocator = bv2sat::cli::Allocator(refused);
static RESERVE: Mutex<Vec<u8>> = Mutex::new(Vec::new());
static REFUSALS: AtomicU64 = AtomicU64::new(0);
static IS_COMMAND: AtomicBool = AtomicBool::new(false);

/// From now on a refusal ends the process with an error, as in the program.
pub fn leave_to_command() {
    IS_COMMAND.store(true, Relaxed);
}

/// Sets the reserve aside, if it is not there and as much would be left.
pub fn prepare() {
    if let Ok(mut reserve) = RESERVE.try_lock()
        && reserve.capacity() == 0
        && reserve.try_reserve_exact(2 * RESERVE_BYTES).is_ok()
    {
        reserve.shrink_to(RESERVE_BYTES);
    }
}

/// How many threads have been stopped so far.
pub fn count() -> u64 {
    REFUSALS.load(Relaxed)
}

extern "C" fn refused() {
    if IS_COMMAND.load(Relaxed) {
        bv2sat::cli::end_for_memory();
    }
    // SAFETY: this reads a thread-local value, and needs no lock. Only jobs' threads have none.
    if !unsafe { pyo3::ffi::PyGILState_GetThisThreadState() }.is_null() {
        return;
    }
    if let Ok(mut reserve) = RESERVE.lock() {
        *reserve = Vec::new();
    }
    REFUSALS.fetch_add(1, Relaxed);
    loop {
        std::thread::sleep(Duration::MAX);
    }
}
