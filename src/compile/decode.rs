//! An outside solver's answer as words, checked against the compiled file.

use num_bigint::BigInt;

use super::header::Header;
use crate::answer::{Answer, Model};
use crate::error::{Fault, Result, quoted};
use crate::input::text::{self, lines_of, words_of};
use crate::sat::answer::{Assignment, Claim, read_claim};
use crate::system::Variable;

/// Reads a solver's `answer` to the `compiled` file. Each is given with a name for errors.
///
/// An assignment that is false, cut short or meant for another file is refused. That a file
/// is unsatisfiable cannot be checked, and is taken on the solver's word.
pub fn decode(compiled: (&str, &[u8]), answer: (&str, &[u8])) -> Result<(Vec<Variable>, Answer)> {
    let (file, reply) =
        (text::decode_unlimited(compiled.0, compiled.1)?, text::decode(answer.0, answer.1)?);
    let in_file = |fault: Fault| fault.locate(compiled.0, &file);
    let in_reply = |fault: Fault| fault.locate(answer.0, &reply);
    let comments = lines_of(&file)
        .filter_map(|(offset, line)| Some((offset, line.trim_start().strip_prefix(['c', '*'])?)));
    let header = Header::read(comments).map_err(in_file)?;
    let assignment = match read_claim(&reply).map_err(in_reply)? {
        Some(Claim::Satisfiable(assignment)) => Some(assignment),
        Some(Claim::Unsatisfiable) => None,
        // CaDiCaL prints only comments when it runs out of time.
        None if reply.trim().is_empty()
            || reply.lines().any(|line| !line.trim().is_empty() && !line.starts_with('c')) =>
        {
            let fault =
                Fault::new(0, "this is no solver's answer: it has no line such as `s SATISFIABLE`");
            return Err(in_reply(fault));
        }
        _ => return Ok((header.variables, Answer::Unknown("the solver gave no answer".into()))),
    };
    let mut checker =
        Checker { assignment: assignment.as_ref(), variables: 0, missing: None, violated: None };
    checker.read(&file).map_err(in_file)?;
    let Checker { variables, missing, violated, .. } = checker;
    let Some(assignment) = assignment else { return Ok((header.variables, Answer::Unsat)) };
    if header
        .words
        .iter()
        .flat_map(|word| word.literals())
        .any(|lit| lit.unsigned_abs() > variables)
    {
        return Err(in_file(Fault::new(
            0,
            format!("the header names a variable past the file's {variables}"),
        )));
    }
    if let Some((variable, (_, at))) =
        assignment.values.iter().filter(|(variable, _)| **variable > variables).min()
    {
        let message = format!(
            "this answer is for another file: it has variable {variable}, and the file has only {variables}"
        );
        return Err(in_reply(Fault::new(*at, message)));
    }
    // A solver that closes its list may leave out variables that no constraint mentions.
    let unlisted = || {
        (1..=variables)
            .find(|variable| !assignment.values.contains_key(variable))
            .filter(|_| !assignment.closed)
    };
    if let Some(variable) = missing.or_else(unlisted) {
        let fault = Fault::new(
            reply.trim_end().len(),
            format!(
                "this answer is cut short, or is for another file: it has no value for variable {variable}"
            ),
        );
        return Err(in_reply(fault.hint("let the solver print its whole model")));
    }
    if let Some(offset) = violated {
        return Err(in_file(Fault::new(
            offset,
            "the answer is false, or is for another file: it violates this constraint",
        )));
    }
    let values = header.words.iter().map(|word| word.value(|lit| assignment.holds(lit))).collect();
    Ok((header.variables, Answer::Sat(Model::of_words(values))))
}

/// Reads a file's constraints, and notes the first fault of the assignment.
struct Checker<'a> {
    assignment: Option<&'a Assignment>,
    variables: u32,
    missing: Option<u32>,
    violated: Option<usize>,
}

impl Checker<'_> {
    fn read(&mut self, file: &str) -> Result<(), Fault> {
        let is_opb = file.trim_start().starts_with('*');
        let mut lines = lines_of(file).filter(|(_, line)| !line.trim().is_empty());
        let comment = |line: &str| line.trim_start().starts_with(if is_opb { '*' } else { 'c' });
        let (offset, first) =
            lines.find(|(_, line)| is_opb || !comment(line)).unwrap_or((file.len(), ""));
        let sizes = match first.split_whitespace().collect::<Vec<_>>()[..] {
            ["p", "cnf", variables, rows]
            | ["*", "#variable=", variables, "#constraint=", rows, ..] => {
                variables.parse().ok().zip(rows.parse::<usize>().ok())
            }
            ["p", "inccnf"] => Some((0, 0)),
            _ => None,
        };
        let declared;
        (self.variables, declared) = sizes.ok_or_else(|| {
            Fault::new(
                offset,
                "expected the line that gives the numbers of variables and constraints",
            )
        })?;
        let body = lines
            .filter(|(_, line)| !comment(line) && !line.starts_with("a "))
            .flat_map(|(offset, line)| words_of(offset, line));
        let rows = if is_opb { self.rows(body)? } else { self.clauses(body)? };
        if first.contains("inccnf") {
            let shown = file
                .lines()
                .filter_map(|line| line.strip_prefix("c p show "))
                .flat_map(str::split_whitespace);
            self.variables =
                shown.filter_map(|variable| variable.parse().ok()).fold(self.variables, u32::max);
        }
        match rows {
            Some(rows) if rows >= declared => Ok(()),
            _ => Err(Fault::new(
                file.trim_end().len(),
                format!("this file is cut short: it should have {declared} constraints"),
            )),
        }
    }

    fn holds(&mut self, lit: i32) -> bool {
        let variable = lit.unsigned_abs();
        self.variables = self.variables.max(variable);
        self.assignment.is_none_or(|assignment| {
            self.missing =
                self.missing.or((!assignment.values.contains_key(&variable)).then_some(variable));
            assignment.holds(lit)
        })
    }

    /// Returns the number of clauses, unless the last is unfinished.
    fn clauses<'t>(
        &mut self,
        words: impl Iterator<Item = (usize, &'t str)>,
    ) -> Result<Option<usize>, Fault> {
        let (mut count, mut start, mut satisfied) = (0, None, false);
        for (at, word) in words {
            let lit: i32 = word.parse().map_err(|_| {
                Fault::new(at, format!("expected a literal, found {}", quoted(word)))
            })?;
            start = start.or(Some(at));
            if lit != 0 {
                satisfied |= self.holds(lit);
            } else {
                self.violated = self.violated.or(start.filter(|_| !satisfied));
                (count, start, satisfied) = (count + 1, None, false);
            }
        }
        Ok(start.is_none().then_some(count))
    }

    /// Returns the number of rows, unless the last is unfinished.
    fn rows<'t>(
        &mut self,
        words: impl Iterator<Item = (usize, &'t str)>,
    ) -> Result<Option<usize>, Fault> {
        let (mut count, mut start, mut relation) = (0, None, None);
        // The sum so far, and the value of the term that is being read.
        let (mut sum, mut term) = (BigInt::ZERO, BigInt::ZERO);
        for (at, whole) in words {
            start = start.or(Some(at));
            let word = whole.strip_suffix(';').unwrap_or(whole);
            let unexpected =
                || Fault::new(at, format!("unexpected {} in a constraint", quoted(whole)));
            if let Some(number) = word.strip_prefix('x').or(word.strip_prefix("~x")) {
                let variable = number
                    .parse::<i32>()
                    .ok()
                    .filter(|&variable| variable > 0)
                    .ok_or_else(unexpected)?;
                if self.holds(variable) == word.starts_with('~') {
                    term = BigInt::ZERO;
                }
            } else if matches!(word, ">=" | "=" | "<=") {
                sum += std::mem::take(&mut term);
                relation = Some(word);
            } else if !word.is_empty() {
                sum += std::mem::take(&mut term);
                term = (word.len() < 20_000)
                    .then(|| word.parse().ok())
                    .flatten()
                    .ok_or_else(unexpected)?;
            }
            if whole.ends_with(';') {
                let order = std::mem::take(&mut sum).cmp(&std::mem::take(&mut term));
                let satisfied = match relation.take().ok_or_else(unexpected)? {
                    ">=" => order.is_ge(),
                    "<=" => order.is_le(),
                    _ => order.is_eq(),
                };
                self.violated = self.violated.or(start.take().filter(|_| !satisfied));
                count += 1;
            }
        }
        Ok(start.is_none().then_some(count))
    }
}
