//! An outside solver's answer as words, checked against the compiled file.

use num_bigint::BigInt;

use super::body::{Body, Constraint};
use super::completion::complete;
use super::header::Header;
use crate::answer::{Answer, Model};
use crate::error::{Fault, Result};
use crate::input::text::{self, lines_of};
use crate::sat::answer::{Assignment, Claim, read_claim};
use crate::system::Variable;

/// Reads a solver's `answer` to the `compiled` file. Each is given with a name for errors.
///
/// An answer with just the variables of the projection line is whole: the rest are derived.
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
    let body = Body::read(&file).map_err(in_file)?;
    let mut checker = Checker { assignment: assignment.as_ref(), missing: None, violated: None };
    // A `p inccnf` file does not say how many variables it has.
    let shown = header.shown.iter().map(|variable| variable.unsigned_abs());
    let unstated = shown.max().filter(|_| body.is_incremental).unwrap_or(0);
    let variables = body.visit(|at, row| checker.check(at, row)).map_err(in_file)?.max(unstated);
    let Checker { mut missing, mut violated, .. } = checker;
    let Some(mut assignment) = assignment else { return Ok((header.variables, Answer::Unsat)) };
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
    let is_projected = assignment.values.len() == header.shown.len()
        && header
            .shown
            .iter()
            .all(|variable| assignment.values.contains_key(&variable.unsigned_abs()));
    assignment.closed |= is_projected;
    if is_projected && missing.is_some() {
        let Some(whole) = complete(&body, &assignment).map_err(in_file)? else {
            let message =
                "the answer is false, or is for another file: it violates the constraints";
            return Err(in_reply(Fault::new(0, message)));
        };
        assignment = whole;
        let mut checker = Checker { assignment: Some(&assignment), missing: None, violated: None };
        body.visit(|at, row| checker.check(at, row)).map_err(in_file)?;
        (missing, violated) = (checker.missing, checker.violated);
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

/// Notes the first faults of an assignment.
struct Checker<'a> {
    assignment: Option<&'a Assignment>,
    missing: Option<u32>,
    violated: Option<usize>,
}

impl Checker<'_> {
    fn check(&mut self, offset: usize, constraint: Constraint) {
        let Some(assignment) = self.assignment else { return };
        let mut holds = |lit: &i32| {
            if !assignment.values.contains_key(&lit.unsigned_abs()) {
                self.missing.get_or_insert(lit.unsigned_abs());
            }
            assignment.holds(*lit)
        };
        // Every literal is looked at, so that none goes missing unnoticed.
        let mut count = |lits: &[i32]| lits.iter().filter(|lit| holds(lit)).count();
        let is_met = match constraint {
            Constraint::Clause(lits) => count(lits) > 0,
            Constraint::Row(row) => {
                let terms = row.terms.iter().filter(|(_, product)| count(product) == product.len());
                let sum: BigInt = terms.map(|(coefficient, _)| coefficient).sum();
                sum == row.bound || (sum > row.bound && !row.is_equation)
            }
        };
        if !is_met {
            self.violated.get_or_insert(offset);
        }
    }
}
