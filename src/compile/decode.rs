//! An outside solver's answer as words, checked against the compiled file.

use num_bigint::BigInt;

use super::body::{Body, Constraint};
use super::completion::{complete, remainder};
use super::header::Header;
use crate::answer::{Answer, Model, Optimum};
use crate::control::Control;
use crate::error::{Error, Fault, Result};
use crate::input::text::{self, lines_of};
use crate::options::Solver;
use crate::sat::answer::{Assignment, Claim, read_claim};
use crate::sat::search::Search;
use crate::system::{Sense, Variable};
use crate::term::number;

const FALSE_ANSWER: &str = "the answer is false, or is for another file: it violates";

/// A solver's answer in terms of a compiled file's words.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoded {
    /// All variables, or the shown ones if the answer holds only their bits.
    pub variables: Vec<Variable>,
    /// The answer, with a value for each of those.
    pub answer: Answer,
    /// The same with the value of the objective, if the file has one and the answer tells it.
    pub optimum: Option<(Sense, Optimum)>,
}

/// The variables and the answer of [`Decoded::read`].
pub fn decode(compiled: (&str, &[u8]), answer: (&str, &[u8])) -> Result<(Vec<Variable>, Answer)> {
    Decoded::read(compiled, answer).map(|decoded| (decoded.variables, decoded.answer))
}

/// A text, and its name for errors.
#[derive(Clone, Copy)]
struct Named<'a>(&'a str, &'a str);

impl Named<'_> {
    fn locate(self, fault: Fault) -> Error {
        fault.locate(self.0, self.1)
    }
}

impl Decoded {
    /// Reads a solver's `answer` to the `compiled` file. Each is given with a name for errors.
    ///
    /// An answer with just the variables of the projection line is whole: the rest are derived.
    /// An assignment that is false, cut short or meant for another file is refused. That a file
    /// is unsatisfiable or a model the best cannot be checked, and is taken on the solver's word.
    pub fn read(compiled: (&str, &[u8]), answer: (&str, &[u8])) -> Result<Decoded> {
        let texts =
            (text::decode_unlimited(compiled.0, compiled.1)?, text::decode(answer.0, answer.1)?);
        let (file, reply) = (Named(compiled.0, &texts.0), Named(answer.0, &texts.1));
        let comments = lines_of(file.1).filter_map(|(offset, line)| {
            Some((offset, line.trim_start().strip_prefix(['c', '*'])?))
        });
        let header = Header::read(comments).map_err(|fault| file.locate(fault))?;
        let answer = match read_claim(reply.1).map_err(|fault| reply.locate(fault))? {
            Some(Claim::Satisfiable(models)) => {
                let best = models.into_iter().min_by_key(|model| header.cost(model));
                return model(header, best.unwrap_or_default(), file, reply);
            }
            Some(Claim::Unsatisfiable) => {
                let whole = Body::read(file.1).and_then(|body| body.visit(|_, _| {}));
                whole.map(|_| Answer::Unsat).map_err(|fault| file.locate(fault))?
            }
            // CaDiCaL prints only comments when it runs out of time.
            None if reply.1.trim().is_empty()
                || reply
                    .1
                    .lines()
                    .any(|line| !line.trim().is_empty() && !line.starts_with('c')) =>
            {
                let message = "this is no solver's answer: it has no line such as `s SATISFIABLE`";
                return Err(reply.locate(Fault::new(0, message)));
            }
            Some(Claim::Unknown) | None => Answer::Unknown("the solver gave no answer".into()),
        };
        Ok(Decoded { variables: header.variables, answer, optimum: None })
    }
}

/// The words' values under an assignment, if that is a model of the file.
fn model(header: Header, mut assignment: Assignment, file: Named, reply: Named) -> Result<Decoded> {
    let in_file = |fault| file.locate(fault);
    let body = Body::read(file.1).map_err(in_file)?;
    let (mut faults, variables) = Faults::of(&assignment, &body).map_err(in_file)?;
    // A `p inccnf` file does not say how many variables it has.
    let maps = || header.words.iter().chain(header.objective.as_ref().map(|goal| &goal.word));
    let named = maps().flat_map(|word| word.literals()).chain(header.projection.iter().copied());
    let highest = named.map(i32::unsigned_abs).fold(variables, u32::max);
    if highest > variables && !body.is_incremental {
        return Err(in_file(Fault::new(
            0,
            format!("the header names a variable past the file's {variables}"),
        )));
    }
    if let Some((variable, (_, at))) =
        assignment.values.iter().filter(|entry| *entry.0 > highest).min()
    {
        let message = format!(
            "this answer is for another file: it has variable {variable}, and the file has only {highest}"
        );
        return Err(reply.locate(Fault::new(*at, message)));
    }
    let is_projected = assignment.values.len() == header.projection.len()
        && header
            .projection
            .iter()
            .all(|variable| assignment.values.contains_key(&variable.unsigned_abs()));
    let refusal = || reply.locate(Fault::new(0, format!("{FALSE_ANSWER} the constraints")));
    let values = |assignment: &Assignment, positions: &[usize]| {
        let value = |&index: &usize| header.words[index].value(|lit| assignment.holds(lit));
        Model::of_words(positions.iter().map(value).collect())
    };
    if let Some(shown) = header.shown.as_ref().filter(|_| is_projected) {
        let rest = remainder(&body, &assignment).map_err(in_file)?;
        Search::new(rest, &Solver::default(), Default::default(), &Control::new())?
            .decide()?
            .ok_or_else(refusal)?;
        let variables = shown.iter().map(|&index| header.variables[index].clone()).collect();
        return Ok(Decoded {
            variables,
            answer: Answer::Sat(values(&assignment, shown)),
            optimum: None,
        });
    }
    if is_projected && faults.missing.is_some() {
        assignment = complete(&body, &assignment).map_err(in_file)?.ok_or_else(refusal)?;
        faults = Faults::of(&assignment, &body).map_err(in_file)?.0;
    }
    // A solver that closes its list may leave out variables that no constraint mentions.
    let last = if assignment.closed || is_projected { 0 } else { highest };
    let unlisted = (1..=last).find(|variable| !assignment.values.contains_key(variable));
    if let Some(variable) = faults.missing.or(unlisted) {
        let message = format!(
            "this answer is cut short, or is for another file: it has no value for variable {variable}"
        );
        let fault = Fault::new(reply.1.trim_end().len(), message);
        return Err(reply.locate(fault.hint("let the solver print its whole model")));
    }
    if let Some(offset) = faults.violated {
        return Err(in_file(Fault::new(offset, format!("{FALSE_ANSWER} this constraint"))));
    }
    let model = values(&assignment, &Vec::from_iter(0..header.words.len()));
    let optimum = header.objective.map(|goal| {
        let value =
            number(goal.word.value(|lit| assignment.holds(lit)), goal.word.width, goal.is_signed);
        // A constant objective has no `min:` line, so the solver knows of none.
        let is_constant = !file.1.lines().any(|line| line.starts_with("min:"));
        let reason = "the solver does not say that it is".into();
        match assignment.is_optimal || is_constant {
            true => (goal.sense, Optimum::Best(model.clone(), value)),
            false => (goal.sense, Optimum::BestSoFar(model.clone(), value, reason)),
        }
    });
    Ok(Decoded { variables: header.variables, answer: Answer::Sat(model), optimum })
}

/// The first faults of an assignment: a variable that it lacks, and the offset of a constraint.
#[derive(Default)]
struct Faults {
    missing: Option<u32>,
    violated: Option<usize>,
}

impl Faults {
    /// Also returns the file's number of variables.
    fn of(assignment: &Assignment, body: &Body) -> Result<(Faults, u32), Fault> {
        let mut faults = Faults::default();
        let variables =
            body.visit(|offset, constraint| faults.check(assignment, offset, constraint))?;
        Ok((faults, variables))
    }

    fn check(&mut self, assignment: &Assignment, offset: usize, constraint: Constraint) {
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
