//! Ends the process: on its result, or on a time-out, a signal or the memory limit.
//!
//! A job is first cancelled, so that it can tidy up and say what it has. One that does not
//! return soon, because it waits for input for instance, is ended from here.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use bv2sat::{Control, Error};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

use super::args::{Limits, Style};
use super::print::{FAILURE, Listing, is_closed_pipe};
use super::{files, memory, progress};

const POLL: Duration = Duration::from_millis(20);
const GRACE: Duration = Duration::from_millis(500);
/// How much longer an answer that has been started may take to print, after a time-out.
const PRINTING: Duration = Duration::from_secs(5);

pub struct Watchdog {
    pub control: Control,
    start: Instant,
    memory: u64,
    stats: bool,
    /// How to say `unknown`, for a command that can.
    style: Option<Style>,
    signal: Arc<AtomicUsize>,
    out_of_memory: AtomicBool,
    /// Whether an answer has been started.
    answered: AtomicBool,
    /// Held by the thread that ends the process.
    ending: Mutex<()>,
}

impl Watchdog {
    /// `must_tidy` says that the job may have temporary files or child processes.
    pub fn start(limits: &Limits, style: Option<Style>, must_tidy: bool) -> Arc<Watchdog> {
        let asked = limits.memory.map_or(u64::MAX, |megabytes| megabytes.saturating_mul(1 << 20));
        let memory = asked.min(memory::guard());
        let control = Control::new().with_max_gates(limits.max_gates).with_memory(memory);
        let watchdog = Arc::new(Watchdog {
            control: control.with_timeout(limits.timeout.unwrap_or(Duration::MAX)),
            start: Instant::now(),
            memory,
            stats: limits.stats,
            style,
            signal: Arc::default(),
            out_of_memory: AtomicBool::new(false),
            answered: AtomicBool::new(false),
            ending: Mutex::new(()),
        });
        let own = watchdog.clone();
        // A thread costs as much as a typical job. Without it, signals keep their default effect.
        let is_needed = must_tidy
            || limits.timeout.is_some()
            || limits.memory.is_some()
            || io::stderr().is_terminal();
        if is_needed
            && std::thread::Builder::new().stack_size(1 << 18).spawn(move || own.watch()).is_ok()
        {
            for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&s| !is_ignored(s)) {
                let flag = watchdog.signal.clone();
                _ = signal_hook::flag::register_usize(signal, flag, signal as usize);
            }
        }
        // A limit on file sizes then fails the write, as a full disk does.
        _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
        watchdog
    }

    /// Call this before the first line of an answer. It fails after a signal, or out of memory.
    pub fn begin_answer(&self) -> Result<()> {
        let _not_ending = self.ending.lock();
        self.answered.store(true, SeqCst);
        // While a list goes to a file or a pipe, the terminal is free for its progress.
        if io::stdout().is_terminal() {
            progress::end();
        }
        match self.signal.load(SeqCst) != 0 || self.out_of_memory.load(SeqCst) {
            true => Err(Error::Interrupted.into()),
            false => Ok(()),
        }
    }

    pub fn finish(&self, mut result: Result<i32>) -> ! {
        let _ending = self.ending.lock();
        files::discard_drafts();
        progress::end();
        let signal = self.signal.load(SeqCst) as i32;
        let error = result.as_ref().err();
        if error.is_some_and(is_closed_pipe) || signal != 0 {
            result = Ok(0);
        } else if let Some(Error::Interrupted) = error.and_then(|error| error.downcast_ref()) {
            result = self.stopped();
        }
        let mut report = String::new();
        if let Err(error) = &result {
            report = format!("error: {error:#}\n");
        }
        if self.stats {
            let seconds = format!("{:.4}", self.start.elapsed().as_secs_f64());
            for (name, value) in
                self.control.statistics().into_iter().chain([("seconds".into(), seconds)])
            {
                report += &format!("{name}: {value}\n");
            }
        }
        _ = io::stderr().write_all(report.as_bytes());
        if signal != 0 {
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
        // SAFETY: all output is flushed, and a solver's thread must not meet C++ destructors.
        unsafe { libc::_exit(result.unwrap_or(FAILURE)) }
    }

    /// The outcome of a job that was stopped.
    fn stopped(&self) -> Result<i32> {
        match self.style {
            _ if self.out_of_memory.load(SeqCst) => Err(anyhow!(
                "the job is past the memory limit of {} MB; --memory sets that limit",
                self.memory >> 20
            )),
            Some(style) if !self.answered.load(SeqCst) => {
                Listing::new(&[], style).unknown("the time limit was reached")
            }
            _ => Err(anyhow!("the time limit was reached")),
        }
    }

    fn watch(&self) {
        let is_terminal = io::stderr().is_terminal();
        while !self.control.is_interrupted() {
            std::thread::sleep(POLL);
            // The margin is for what is allocated between two looks.
            if memory::in_use().is_some_and(|used| used > self.memory - self.memory / 32) {
                self.out_of_memory.store(true, SeqCst);
                self.control.cancel();
            } else if self.signal.load(SeqCst) != 0 {
                self.control.cancel();
            } else if is_terminal && self.start.elapsed().as_secs() > 0 {
                progress::show(self.start.elapsed(), &self.control);
            }
        }
        std::thread::sleep(if self.out_of_memory.load(SeqCst) { 2 * POLL } else { GRACE });
        if self.answered.load(SeqCst)
            && self.signal.load(SeqCst) == 0
            && !self.out_of_memory.load(SeqCst)
        {
            std::thread::sleep(PRINTING);
        }
        self.finish(Err(Error::Interrupted.into()));
    }
}

/// Whether the parent, such as `nohup`, wants the signal to have no effect.
fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}
