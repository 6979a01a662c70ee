//! How far the process may grow during one call.
//!
//! After the system has refused an allocation, a job's memory is lost. So a job is stopped well
//! before that: once it has taken more than is left. A table can then double once more between
//! two looks.

use std::fs;

use pyo3::PyResult;

use crate::errors::LimitError;
use crate::refusal;

/// Sizes of the process, or the limits on them, in bytes.
#[derive(Clone, Copy, Default)]
struct Sizes {
    resident: u64,
    /// All that is mapped. Much of it is only reserved, such as the heap of each thread.
    space: u64,
    /// What is mapped for writing.
    data: u64,
}

#[derive(Clone, Copy)]
pub struct Allowance {
    start: Sizes,
    limits: Sizes,
    /// How much the resident size may grow.
    growth: u64,
    refusals: u64,
}

impl Allowance {
    /// `asked` bytes as far as there is room, or else half of the room.
    pub fn from_now(asked: Option<u64>) -> Allowance {
        refusal::prepare();
        let (start, limits) = (Sizes::now().unwrap_or_default(), Sizes::limits());
        let room = limits.resident.saturating_sub(start.resident);
        // The eighth is for what is allocated until the job has stopped.
        let growth = asked.map_or(room / 2, |asked| asked.min(room - room / 8));
        Allowance { start, limits, growth, refusals: refusal::count() }
    }

    pub fn bytes(&self) -> u64 {
        self.growth.min(self.mappable(self.start) / 2)
    }

    pub fn check(&self) -> PyResult<()> {
        if !self.is_spent() {
            return Ok(());
        }
        Err(LimitError::new_err(format!(
            "the job is past the memory limit of {} MB; \
             `memory` and the limits of the process set that limit",
            self.bytes() >> 20
        )))
    }

    /// Where the system does not tell the sizes, only a refusal counts.
    fn is_spent(&self) -> bool {
        if refusal::count() > self.refusals {
            return true;
        }
        let Some(now) = Sizes::now() else { return false };
        now.resident.saturating_sub(self.start.resident) > self.growth
            || now.data.saturating_sub(self.start.data) > self.mappable(now)
    }

    /// The largest allocation that a process of these sizes is granted.
    fn mappable(&self, sizes: Sizes) -> u64 {
        let Sizes { space, data, .. } = self.limits;
        space.saturating_sub(sizes.space).min(data.saturating_sub(sizes.data))
    }
}

impl Sizes {
    fn now() -> Option<Sizes> {
        let text = fs::read_to_string("/proc/self/statm").ok()?;
        // SAFETY: `sysconf` touches no memory.
        let page = u64::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).ok()?;
        let column = |at| Some(text.split(' ').nth(at)?.parse::<u64>().ok()? * page);
        Some(Sizes { space: column(0)?, resident: column(1)?, data: column(5)? })
    }

    fn limits() -> Sizes {
        let [space, data] = [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
            let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
            // SAFETY: `limit` is a valid place to write to.
            unsafe { libc::getrlimit(resource, &mut limit) };
            limit.rlim_cur
        });
        Sizes { resident: bv2sat::cli::available_memory(), space, data }
    }
}
