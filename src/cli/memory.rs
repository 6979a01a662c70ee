//! How much memory the process may use, how much it uses, and a clean end when there is no more.

use std::alloc::{GlobalAlloc, Layout, System};
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

/// The system's allocator, which calls this function when it is refused.
pub struct Allocator(pub extern "C" fn());

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        self.granted(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

impl Allocator {
    #[inline]
    fn granted(&self, block: *mut u8) -> *mut u8 {
        if block.is_null() {
            self.0();
        }
        block
    }
}

/// Ends the process with an error message in place of an abort.
#[cold]
pub extern "C" fn end_for_memory() {
    super::files::discard_drafts();
    _ = std::io::stderr().write_all(b"error: the job is past the memory limit of this process\n");
    // SAFETY: `_exit` runs nothing of ours.
    unsafe { libc::_exit(1) }
}

/// Makes an allocation past the available memory end the process with an error, also in
/// CaDiCaL. Returns how many bytes are available.
pub fn guard() -> u64 {
    #[cfg(all(feature = "cadical", target_os = "linux"))]
    {
        unsafe extern "C" {
            #[link_name = "_ZSt15set_new_handlerPFvvE"]
            fn set_new_handler(handler: extern "C" fn()) -> *const ();
        }
        // SAFETY: this is `std::set_new_handler`, whose handler may end the process.
        unsafe { set_new_handler(end_for_memory) };
    }
    let (bytes, mut data) = (available(), libc::rlimit { rlim_cur: 0, rlim_max: 0 });
    // SAFETY: `data` is a valid place to write to and to read from.
    unsafe {
        if libc::getrlimit(libc::RLIMIT_DATA, &mut data) == 0 && data.rlim_cur > bytes {
            data.rlim_cur = bytes;
            libc::setrlimit(libc::RLIMIT_DATA, &data);
        }
    }
    bytes
}

/// The least of the address-space limit, the cgroup's limit and the machine's memory, in bytes.
pub fn available() -> u64 {
    let mut space = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: `space` is a valid place to write to, and `sysconf` touches no memory.
    let pages = unsafe {
        libc::getrlimit(libc::RLIMIT_AS, &mut space);
        libc::sysconf(libc::_SC_PHYS_PAGES)
    };
    let machine = u64::try_from(pages).map_or(u64::MAX, |pages| pages.saturating_mul(page_size()));
    cgroup_limit().unwrap_or(u64::MAX).min(machine).min(space.rlim_cur)
}

fn cgroup_limit() -> Option<u64> {
    let groups = read_short("/proc/self/cgroup".as_ref())?;
    let limit_of = |line: &str| {
        let (root, file, group) = match line.split_once(":memory:") {
            Some((_, group)) => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            None => ("/sys/fs/cgroup", "memory.max", line.strip_prefix("0::")?),
        };
        let read =
            |group: &Path| read_short(&Path::new(root).join(group).join(file))?.trim().parse().ok();
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(read).min()
    };
    groups.lines().filter_map(limit_of).min()
}

/// The resident size in bytes, where the system tells it.
pub fn in_use() -> Option<u64> {
    let sizes = read_short("/proc/self/statm".as_ref())?;
    Some(sizes.split(' ').nth(1)?.parse::<u64>().ok()? * page_size())
}

/// A file of the kernel's, in one call.
fn read_short(path: &Path) -> Option<String> {
    let mut bytes = [0; 4096];
    let length = File::open(path).ok()?.read(&mut bytes).ok()?;
    String::from_utf8(bytes[..length].to_vec()).ok()
}

fn page_size() -> u64 {
    // SAFETY: `sysconf` touches no memory.
    u64::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).unwrap_or(4096)
}
