//! The second thread, on which the SAT solvers work on the same parts as the first.

use std::sync::mpsc::{self, Receiver, Sender};

use super::plan::Plan;
use super::portfolio::{Decision, Event, Lane, Portfolio};
use super::tuning::MOST_PAUSED_PARTS;
use crate::budget::Budget;
use crate::control::Control;
use crate::engines::Job;
use crate::error::{Error, Result};
use crate::statistics::Stage;

/// How the SAT solvers fared on a part, which is known by its number.
pub(super) struct Report {
    pub part: usize,
    /// `None` if its circuit is too large.
    pub result: Result<Option<(Decision, Stage)>>,
}

/// A part for the SAT solvers. Whichever thread decides it cancels its control.
pub(super) struct Entry {
    pub part: usize,
    pub job: Job,
    pub plan: Plan,
    pub control: Control,
}

pub(super) struct Race {
    reports: Receiver<Report>,
}

impl Race {
    /// `whole` is the parent of the parts' controls, and is cancelled if one settles the job.
    pub fn start(entries: Vec<Entry>, whole: Control) -> Result<Race> {
        let (outbox, reports) = mpsc::channel();
        // The thread is not joined: freeing a large solver takes time that no caller need wait.
        std::thread::Builder::new().spawn(move || run(entries, &whole, &outbox))?;
        Ok(Race { reports })
    }

    pub fn poll(&self) -> Option<Report> {
        self.reports.try_recv().ok()
    }

    /// The next report, or `None` once the thread has ended.
    pub fn wait(&self) -> Option<Report> {
        self.reports.recv().ok()
    }
}

fn run(entries: Vec<Entry>, whole: &Control, outbox: &Sender<Report>) {
    let enter = |Entry { part, job, plan, control }| {
        (part, Portfolio::new(job, &plan, Lane::Racing, control))
    };
    let mut open: Vec<(usize, Portfolio)> = entries.into_iter().map(enter).collect();
    let mut parent = Budget::unlimited(whole);
    while !open.is_empty() && !whole.is_interrupted() {
        let is_alone = open.len() == 1;
        for (part, mut portfolio) in std::mem::take(&mut open) {
            if portfolio.control.is_interrupted() {
                continue;
            }
            portfolio.is_alone = is_alone;
            let result = match portfolio.step(&mut parent) {
                Ok(Event::RoundOver | Event::Offered(..)) => {
                    if open.len() >= MOST_PAUSED_PARTS {
                        portfolio.forget();
                    }
                    open.push((part, portfolio));
                    continue;
                }
                Ok(Event::Decided(decision, engine)) => Ok(Some((decision, engine))),
                Ok(Event::Spent) if portfolio.lacks_sat_solver => Ok(None),
                Ok(Event::Spent) => Err(portfolio.reason()),
                Err(Error::Interrupted) => continue,
                Err(error) => Err(error),
            };
            let stopped = match &result {
                Ok(None) => None,
                Ok(Some((Decision::NoMore, _))) | Err(_) => Some(whole),
                Ok(_) => Some(&portfolio.control),
            };
            // The report is there before the other thread wonders why it was stopped.
            _ = outbox.send(Report { part, result });
            stopped.into_iter().for_each(Control::cancel);
        }
    }
}
