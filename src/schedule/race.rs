//! The threads beside the first, which work on the same parts as that.

use std::sync::mpsc::{self, Receiver, Sender};

use super::plan::Plan;
use super::portfolio::{Decision, Event, Lane, Portfolio};
use super::tuning::MOST_PAUSED_PARTS;
use crate::budget::Budget;
use crate::control::Control;
use crate::engines::Job;
use crate::error::{Error, Result};
use crate::statistics::Stage;

/// How a thread fared on a part, which is known by its number.
pub(super) struct Report {
    pub part: usize,
    /// `None` if its circuit is too large for the SAT solver.
    pub result: Result<Option<(Decision, Stage)>>,
}

/// A part for another thread.
pub(super) struct Entry {
    pub part: usize,
    pub job: Job,
    pub plan: Plan,
    /// Whichever thread decides the part cancels this.
    pub control: Control,
    /// A child of that, which stops this thread's work on the part.
    pub own: Control,
    /// They run one after the other, each until its engines have given up.
    pub lanes: Vec<Lane>,
}

enum Message {
    Report(Report),
    Ended,
}

/// Tells that a thread has ended, even by a panic.
struct Outbox(Sender<Message>);

impl Drop for Outbox {
    fn drop(&mut self) {
        _ = self.0.send(Message::Ended);
    }
}

pub(super) struct Race {
    outbox: Sender<Message>,
    inbox: Receiver<Message>,
    /// The threads whose end has not been heard of.
    running: usize,
}

impl Race {
    pub fn new() -> Race {
        let (outbox, inbox) = mpsc::channel();
        Race { outbox, inbox, running: 0 }
    }

    /// Starts a thread. `whole` is the parent of the parts' controls, and is cancelled if one
    /// settles the job.
    pub fn start(&mut self, entries: Vec<Entry>, whole: Control) -> Result<()> {
        let outbox = Outbox(self.outbox.clone());
        self.running += 1;
        // The thread is not joined: freeing a large solver takes time that no caller need wait.
        std::thread::Builder::new().spawn(move || run(entries, &whole, &outbox))?;
        Ok(())
    }

    pub fn running(&self) -> usize {
        self.running
    }

    pub fn poll(&mut self) -> Option<Report> {
        self.next(|inbox| inbox.try_recv().ok())
    }

    /// The next report, or `None` once all threads have ended.
    pub fn wait(&mut self) -> Option<Report> {
        self.next(|inbox| inbox.recv().ok())
    }

    fn next(&mut self, receive: fn(&Receiver<Message>) -> Option<Message>) -> Option<Report> {
        while self.running > 0 {
            match receive(&self.inbox)? {
                Message::Report(report) => return Some(report),
                Message::Ended => self.running -= 1,
            }
        }
        None
    }
}

impl Entry {
    /// The portfolio of its next lane.
    fn enter(mut self) -> Option<(Entry, Portfolio)> {
        let lane = (!self.lanes.is_empty()).then(|| self.lanes.remove(0))?;
        let portfolio = Portfolio::new(self.job.clone(), &self.plan, lane, self.own.clone());
        Some((self, portfolio))
    }
}

fn run(entries: Vec<Entry>, whole: &Control, outbox: &Outbox) {
    let mut open: Vec<(Entry, Portfolio)> = entries.into_iter().filter_map(Entry::enter).collect();
    let mut parent = Budget::unlimited(whole);
    while !open.is_empty() && !whole.is_interrupted() {
        let is_alone = open.len() == 1;
        for (entry, mut portfolio) in std::mem::take(&mut open) {
            if portfolio.control.is_interrupted() {
                continue;
            }
            portfolio.is_alone = is_alone;
            let result = match portfolio.step(&mut parent) {
                Ok(Event::RoundOver | Event::Offered(..)) => {
                    if open.len() >= MOST_PAUSED_PARTS {
                        portfolio.forget();
                    }
                    open.push((entry, portfolio));
                    continue;
                }
                Ok(Event::Decided(decision, engine)) => Ok(Some((decision, engine))),
                Ok(Event::Spent) if portfolio.lane != Lane::Racing => {
                    open.extend(entry.enter());
                    continue;
                }
                Ok(Event::Spent) if portfolio.lacks_sat_solver => Ok(None),
                Ok(Event::Spent) => Err(portfolio.reason()),
                Err(Error::Interrupted) => continue,
                Err(error) => Err(error),
            };
            let stopped = match &result {
                Ok(None) => None,
                Ok(Some((Decision::NoMore, _))) | Err(_) => Some(whole),
                Ok(_) => Some(&entry.control),
            };
            // The report is there before the other threads wonder why they were stopped.
            _ = outbox.0.send(Message::Report(Report { part: entry.part, result }));
            stopped.into_iter().for_each(Control::cancel);
        }
    }
}
