//! Reads the clauses or rows of a compiled file back.

use num_bigint::BigInt;

use crate::error::{Fault, quoted};
use crate::input::text::{lines_of, words_of};
use crate::sat::answer::LONGEST_NUMBER;

/// WCNF has no `p` line, so this comment gives the numbers of variables and hard clauses.
pub(super) const WCNF_SIZES: &str = "c wcnf";

/// That a sum of weighted products of literals is at least, or exactly, a bound.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    pub terms: Vec<(BigInt, Vec<i32>)>,
    pub is_equation: bool,
    pub bound: BigInt,
}

#[derive(Clone, Copy)]
pub(super) enum Constraint<'a> {
    Clause(&'a [i32]),
    /// An odd number of these hold.
    Parity(&'a [i32]),
    Row(&'a Row),
}

/// A compiled file whose first line has been read.
pub(super) struct Body<'t> {
    file: &'t str,
    is_opb: bool,
    pub is_wcnf: bool,
    pub is_incremental: bool,
    /// Where the line with the sizes starts, and what it says.
    start: usize,
    variables: u32,
    constraints: usize,
}

fn is_comment(line: &str, is_opb: bool) -> bool {
    line.trim_start().starts_with(if is_opb { '*' } else { 'c' })
}

impl<'t> Body<'t> {
    pub fn read(file: &'t str) -> Result<Body<'t>, Fault> {
        let is_opb = file.trim_start().starts_with('*');
        let mut lines = lines_of(file).filter(|(_, line)| !line.trim().is_empty());
        let has_sizes =
            |line: &str| is_opb || !is_comment(line, false) || line.starts_with(WCNF_SIZES);
        let (start, first) = lines.find(|line| has_sizes(line.1)).unwrap_or((file.len(), ""));
        let sizes = match first.split_whitespace().collect::<Vec<_>>()[..] {
            ["p", "cnf", variables, rows]
            | ["c", "wcnf", variables, rows]
            | ["*", "#variable=", variables, "#constraint=", rows, ..] => {
                variables.parse().ok().zip(rows.parse().ok())
            }
            ["p", "inccnf"] => Some((0, 0)),
            _ => None,
        };
        let Some((variables, constraints)) = sizes else {
            let message = "expected the line that gives the numbers of variables and constraints";
            return Err(Fault::new(start, message));
        };
        let (is_incremental, is_wcnf) = (first.contains("inccnf"), first.starts_with(WCNF_SIZES));
        Ok(Body { file, is_opb, is_wcnf, is_incremental, start, variables, constraints })
    }

    /// Whether it tells a solver of an objective. A constant one has no line.
    pub fn has_objective(&self) -> bool {
        self.file.lines().any(|line| self.is_objective(line))
    }

    /// That the sum on the `min:` line is at most a bound, if there is such a line.
    pub fn bounded_objective(&self, bound: &BigInt) -> Option<Row> {
        let sum = self.file.lines().find_map(|line| line.strip_prefix("min:"))?;
        let (text, mut found) =
            (format!("{} <= {bound} ;", sum.trim_end().trim_end_matches(';')), None);
        let keep = |_, constraint: Constraint| {
            if let Constraint::Row(row) = constraint {
                found = Some(row.clone());
            }
        };
        rows(words_of(0, &text), keep).ok()?;
        found
    }

    fn is_objective(&self, line: &str) -> bool {
        line.starts_with("min:") || (self.is_wcnf && line.starts_with(|c: char| c.is_ascii_digit()))
    }

    /// Passes on each constraint with its offset. Returns the number of variables.
    pub fn visit(&self, mut visit: impl FnMut(usize, Constraint)) -> Result<u32, Fault> {
        let words = lines_of(self.file)
            .filter(|&(offset, line)| offset > self.start && !is_comment(line, self.is_opb))
            .filter(|(_, line)| !line.starts_with("a ") && !self.is_objective(line))
            .flat_map(|(offset, line)| words_of(offset, line))
            .filter(|word| !(self.is_wcnf && word.1 == "h"));
        let (mut count, mut variables) = (0, self.variables);
        let tally = |offset, constraint: Constraint| {
            let mut note = |lits: &[i32]| {
                variables = lits.iter().map(|lit| lit.unsigned_abs()).fold(variables, u32::max);
            };
            match constraint {
                Constraint::Clause(lits) | Constraint::Parity(lits) => note(lits),
                Constraint::Row(row) => row.terms.iter().for_each(|(_, product)| note(product)),
            }
            count += 1;
            visit(offset, constraint);
        };
        let is_finished = if self.is_opb { rows(words, tally)? } else { clauses(words, tally)? };
        if !is_finished || count < self.constraints {
            let message =
                format!("this file is cut short: it should have {} constraints", self.constraints);
            return Err(Fault::new(self.file.trim_end().len(), message));
        }
        Ok(variables)
    }
}

/// Returns whether the last clause is finished.
fn clauses<'t>(
    words: impl Iterator<Item = (usize, &'t str)>,
    mut visit: impl FnMut(usize, Constraint),
) -> Result<bool, Fault> {
    let (mut start, mut clause, mut is_parity) = (None, Vec::new(), false);
    for (at, mut word) in words {
        if let Some(first) = word.strip_prefix('x').filter(|_| start.is_none()) {
            (start, word, is_parity) = (Some(at), first, true);
        }
        if word.is_empty() {
            continue;
        }
        let Some(lit) = word.parse::<i32>().ok().filter(|&lit| lit != i32::MIN) else {
            return Err(Fault::new(at, format!("expected a literal, found {}", quoted(word))));
        };
        start.get_or_insert(at);
        if lit != 0 {
            clause.push(lit);
        } else {
            let kind = if std::mem::take(&mut is_parity) {
                Constraint::Parity
            } else {
                Constraint::Clause
            };
            visit(start.take().unwrap_or(at), kind(&clause));
            clause.clear();
        }
    }
    Ok(start.is_none())
}

/// Returns whether the last row is finished.
fn rows<'t>(
    words: impl Iterator<Item = (usize, &'t str)>,
    mut visit: impl FnMut(usize, Constraint),
) -> Result<bool, Fault> {
    let (mut start, mut relation, mut row) = (None, None, Row::default());
    for (at, whole) in words {
        start.get_or_insert(at);
        let word = whole.strip_suffix(';').unwrap_or(whole);
        let unexpected = || Fault::new(at, format!("unexpected {} in a constraint", quoted(whole)));
        if let Some(number) = word.strip_prefix('x').or(word.strip_prefix("~x")) {
            let variable = number.parse::<i32>().ok().filter(|&variable| variable > 0);
            let term = row.terms.last_mut().filter(|_| relation.is_none());
            let (variable, (_, product)) = variable.zip(term).ok_or_else(unexpected)?;
            product.push(if word.starts_with('~') { -variable } else { variable });
        } else if matches!(word, ">=" | "=" | "<=") {
            relation = Some(word);
        } else if !word.is_empty() {
            let number = Some(word).filter(|word| word.len() < LONGEST_NUMBER);
            let number = number.and_then(|word| word.parse().ok()).ok_or_else(unexpected)?;
            match relation {
                Some(_) => row.bound = number,
                None => row.terms.push((number, Vec::new())),
            }
        }
        if whole.ends_with(';') {
            let relation = relation.take().ok_or_else(unexpected)?;
            row.is_equation = relation == "=";
            if relation == "<=" {
                let numbers = row.terms.iter_mut().map(|term| &mut term.0).chain([&mut row.bound]);
                numbers.for_each(|number| *number = -&*number);
            }
            visit(start.take().unwrap_or(at), Constraint::Row(&std::mem::take(&mut row)));
        }
    }
    Ok(start.is_none())
}
