//! The records of an outside solver's proof: DRAT or LRAT, in text or binary.
//!
//! The format is guessed from the first bytes. A wrong guess can only make a proof fail.

use std::io::{BufRead, Read};

use super::Checked;
use super::lines::{Lines, clause, refusal};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::input::text::is_compressed;

/// The bytes that the guess looks at.
const SAMPLE: u64 = 1 << 12;
const CUT_OFF: &str = "the proof is cut off";

/// What takes the records. It says whether the formula has been refuted.
pub(super) type Visitor<'a> = &'a mut dyn FnMut(Record) -> Checked<bool>;

pub(super) enum Record<'a> {
    /// A clause of DRAT.
    Add(&'a [i64]),
    Delete(&'a [i64]),
    /// A clause of LRAT, with its number and its hints.
    Hinted(i64, &'a [i64], &'a [i64]),
    /// The numbers of clauses of LRAT that are deleted.
    Forget(&'a [i64]),
}

pub(super) struct Proof<'a> {
    name: &'a str,
    start: Vec<u8>,
    rest: &'a mut dyn BufRead,
    is_binary: bool,
    pub has_hints: bool,
    /// In binary LRAT, some solvers write a clause's own number doubled, as they do its hints.
    doubles_numbers: bool,
}

impl<'a> Proof<'a> {
    /// Opens the proof of a formula that has so many clauses.
    pub fn open(name: &'a str, source: &'a mut dyn BufRead, clauses: u64) -> Result<Proof<'a>> {
        let mut start = Vec::new();
        source.take(SAMPLE).read_to_end(&mut start)?;
        if is_compressed(&start) {
            let message = "this is a compressed file; unpack it, or pipe it to `-`";
            return Err(refusal(name, 1, "", message.into()));
        }
        let is_binary = start.starts_with(b"a") || start.starts_with(b"d") && start.contains(&0);
        let first_number = is_binary.then(|| first_number(&start, clauses)).flatten();
        let has_hints = match is_binary {
            true => first_number.is_some(),
            false => {
                let text = String::from_utf8_lossy(&start);
                let first = text.lines().find(|line| !line.is_empty() && !line.starts_with('c'));
                let words: Vec<&str> = first.unwrap_or_default().split_whitespace().collect();
                words.get(1) == Some(&"d") || words.iter().rev().skip(1).any(|&word| word == "0")
            }
        };
        let doubles_numbers = first_number.is_some_and(|number| number >= 2 * (clauses + 1));
        Ok(Proof { name, start, rest: source, is_binary, has_hints, doubles_numbers })
    }

    /// Passes on the records until the formula is refuted.
    pub fn read(self, visit: Visitor, control: &Control) -> Result<()> {
        let mut source = self.start.as_slice().chain(self.rest);
        if !self.is_binary {
            let mut lines = Lines::new(self.name, &mut source, 'c', control);
            let read = read_text(&mut lines, self.has_hints, visit);
            return read.map_err(|reason| lines.refusal(reason));
        }
        let mut binary = Binary { source: &mut source, failure: None };
        for count in 1.. {
            control.check()?;
            match binary.record(self.has_hints, self.doubles_numbers, visit) {
                Ok(false) => {}
                Ok(true) => break,
                Err(reason) => {
                    let refused =
                        || refusal(self.name, count, "", format!("record {count}: {reason}"));
                    return Err(binary.failure.map_or_else(refused, Error::from));
                }
            }
        }
        Ok(())
    }
}

/// The number of the first new clause as it is written, if the bytes read as binary LRAT.
fn first_number(mut start: &[u8], clauses: u64) -> Option<u64> {
    let (mut binary, mut first) = (Binary { source: &mut start, failure: None }, None);
    let mut note = |record: Record| {
        if let Record::Hinted(number, ..) = record {
            first.get_or_insert(number as u64);
        }
        Ok(false)
    };
    loop {
        match binary.record(true, false, &mut note) {
            Ok(_) => {}
            Err(CUT_OFF) => return first.filter(|&number| number > clauses),
            Err(_) => return None,
        }
    }
}

fn read_text(lines: &mut Lines, has_hints: bool, visit: Visitor) -> Checked<()> {
    while !lines.is_finished()? {
        let is_refuted = match (lines.current().split_once('d'), has_hints) {
            (Some((_, deleted)), false) => visit(Record::Delete(&clause(deleted)?))?,
            (Some((_, deleted)), true) => visit(Record::Forget(&clause(deleted)?))?,
            (None, false) => visit(Record::Add(&clause(lines.current())?))?,
            (None, true) => {
                let numbers = clause(lines.current())?;
                let end = numbers.iter().position(|&number| number == 0).filter(|&end| end > 0);
                let end = end.ok_or("a clause of LRAT needs a number and hints")?;
                visit(Record::Hinted(numbers[0], &numbers[1..end], &numbers[end + 1..]))?
            }
        };
        if is_refuted {
            return Ok(());
        }
    }
    Err("the proof does not reach the empty clause")
}

struct Binary<'a> {
    source: &'a mut dyn BufRead,
    failure: Option<std::io::Error>,
}

impl Binary<'_> {
    fn record(&mut self, has_hints: bool, doubles_numbers: bool, visit: Visitor) -> Checked<bool> {
        match (self.byte()?, has_hints) {
            (b'a', false) => visit(Record::Add(&self.list()?)),
            (b'd', false) => visit(Record::Delete(&self.list()?)),
            (b'a', true) => {
                let number = self.natural()? >> u32::from(doubles_numbers);
                visit(Record::Hinted(number as i64, &self.list()?, &self.list()?))
            }
            (b'd', true) => visit(Record::Forget(&self.list()?)),
            _ => Err("a record starts with neither `a` nor `d`"),
        }
    }

    /// Signed numbers up to a 0. The lowest bit of each is its sign.
    fn list(&mut self) -> Checked<Vec<i64>> {
        let mut numbers = Vec::new();
        loop {
            match self.natural()? {
                0 => return Ok(numbers),
                odd if odd % 2 == 1 => numbers.push(-((odd / 2) as i64)),
                even => numbers.push((even / 2) as i64),
            }
        }
    }

    /// Seven bits to a byte, lowest first. The eighth says that more follow.
    fn natural(&mut self) -> Checked<u64> {
        let mut number = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err("a number is too large")
    }

    fn byte(&mut self) -> Checked<u8> {
        let next = self.source.fill_buf().map(|bytes| bytes.first().copied());
        let byte = next.unwrap_or_else(|failure| {
            self.failure = Some(failure);
            None
        });
        byte.inspect(|_| self.source.consume(1)).ok_or(CUT_OFF)
    }
}
