//! An outside solver's answer as words, checked against the compiled file.

use num_bigint::BigInt;
use rustc_hash::FxHashSet;

use super::aiger::Witness;
use super::body::{Body, Constraint};
use super::completion::{complete, search};
use super::header::Header;
use crate::answer::{Answer, Model, Optimum};
use crate::blast::encoding::WordMap;
use crate::error::{Error, Fault, Result};
use crate::input::aiger::{Wiring, is_aiger};
use crate::input::text::{self, lines_of};
use crate::sat::answer::Dialect;
use crate::sat::answer::{Assignment, Claim, read_claim};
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
    /// The positions in `variables` that a list ranges over, if the input shows only some.
    pub shown: Option<Vec<usize>>,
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
        let mut best = Decoded::read_some(compiled, answer, Wanted::Best)?;
        best.pop().ok_or(Error::Internal("an answer says nothing"))
    }

    /// The same for each model that the answer lists, or for its one status if it has none. Models
    /// that agree in all shown variables count as one.
    pub fn read_all(compiled: (&str, &[u8]), answer: (&str, &[u8])) -> Result<Vec<Decoded>> {
        let (mut all, mut seen) =
            (Decoded::read_some(compiled, answer, Wanted::All)?, FxHashSet::default());
        all.retain(|decoded| {
            let Answer::Sat(Model(values)) = &decoded.answer else { return true };
            let picked = |shown: &Vec<usize>| shown.iter().map(|&at| values[at].clone()).collect();
            seen.insert(decoded.shown.as_ref().map_or_else(|| values.clone(), picked))
        });
        Ok(all)
    }

    fn read_some(
        compiled: (&str, &[u8]),
        answer: (&str, &[u8]),
        wanted: Wanted,
    ) -> Result<Vec<Decoded>> {
        let is_circuit = is_aiger(compiled.1);
        let file = match is_circuit {
            true => text::lenient(compiled.1),
            false => text::decode_unlimited(compiled.0, compiled.1)?,
        };
        let reply = text::decode(answer.0, answer.1)?;
        let (file, reply) = (Named(compiled.0, &file), Named(answer.0, &reply));
        let comments = lines_of(file.1).filter_map(|(offset, line)| {
            Some((offset, line.trim_start().strip_prefix(['c', '*'])?))
        });
        let header = Header::read(comments).map_err(|fault| file.locate(fault))?;
        if is_circuit {
            let answer = witnessed(&header, Wiring::read(compiled.0, compiled.1)?, file, reply)?;
            return Ok(vec![Decoded::plain(&header, answer)]);
        }
        let is_wcnf = Body::read(file.1).is_ok_and(|body| body.is_wcnf);
        let dialect = if is_wcnf { Dialect::MaxSat } else { Dialect::Sat };
        let answer = match read_claim(reply.1, dialect).map_err(|fault| reply.locate(fault))? {
            Some(Claim::Satisfiable(models)) => {
                if wanted == Wanted::Best {
                    let best = models
                        .into_iter()
                        .min_by_key(|model| header.cost(model))
                        .unwrap_or_default();
                    let decoded = model(&header, best.clone(), file, reply)?;
                    return Ok(vec![match cheaper(&best, file)? {
                        Some(cheaper) => model(&header, cheaper, file, reply)?,
                        None => decoded,
                    }]);
                }
                return models.into_iter().map(|each| model(&header, each, file, reply)).collect();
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
        Ok(vec![Decoded::plain(&header, answer)])
    }

    fn plain(header: &Header, answer: Answer) -> Decoded {
        Decoded {
            variables: header.variables.clone(),
            answer,
            optimum: None,
            shown: header.shown.clone(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    Best,
    All,
}

/// A model with the least cost that the answer tells of, if that is less than the cost of its best.
/// An enumerator may print every cost, but only its last model.
fn cheaper(best: &Assignment, file: Named) -> Result<Option<Assignment>> {
    let body = Body::read(file.1).map_err(|fault| file.locate(fault))?;
    let Some(row) = best.least_cost.as_ref().and_then(|least| body.bounded_objective(least)) else {
        return Ok(None);
    };
    let mut faults = Faults::default();
    faults.check(best, 0, Constraint::Row(&row));
    if faults.violated.is_none() || faults.missing.is_some() {
        return Ok(None);
    }
    let open = Assignment { is_optimal: best.is_optimal, ..Assignment::default() };
    search(&body, &open, Some(&row)).map_err(|fault| file.locate(fault))?
}

/// What a witness says about a compiled circuit.
fn witnessed(header: &Header, wiring: Wiring, file: Named, reply: Named) -> Result<Answer> {
    let inputs =
        match Witness::read(reply.1, wiring.inputs()).map_err(|fault| reply.locate(fault))? {
            Witness::Inputs(inputs) => inputs,
            Witness::Never => return Ok(Answer::Unsat),
            Witness::Unknown => return Ok(Answer::Unknown("the solver gave no answer".into())),
        };
    let Some(value) = wiring.solution(&inputs) else {
        return Err(reply.locate(Fault::new(0, format!("{FALSE_ANSWER} the circuit's output"))));
    };
    if header.words.iter().flat_map(WordMap::literals).any(|lit| value(lit).is_none()) {
        return Err(
            file.locate(Fault::new(0, "the header names a variable that the circuit lacks"))
        );
    }
    Ok(Answer::Sat(Model::of_words(header.values(|lit| value(lit) == Some(true)))))
}

/// The words' values under an assignment, if that is a model of the file.
fn model(
    header: &Header,
    mut assignment: Assignment,
    file: Named,
    reply: Named,
) -> Result<Decoded> {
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
        let all = header.values(|lit| assignment.holds(lit));
        Model::of_words(positions.iter().map(|&index| all[index].clone()).collect())
    };
    if let Some(shown) = header.shown.as_ref().filter(|_| is_projected) {
        search(&body, &assignment, None).map_err(in_file)??.ok_or_else(refusal)?;
        let variables = shown.iter().map(|&index| header.variables[index].clone()).collect();
        return Ok(Decoded {
            variables,
            answer: Answer::Sat(values(&assignment, shown)),
            optimum: None,
            shown: None,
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
    let optimum = header.objective.as_ref().map(|goal| {
        let value =
            number(goal.word.value(|lit| assignment.holds(lit)), goal.word.width, goal.is_signed);
        let reason = "the solver does not say that it is".into();
        match assignment.is_optimal || !body.has_objective() {
            true => (goal.sense, Optimum::Best(model.clone(), value)),
            false => (goal.sense, Optimum::BestSoFar(model.clone(), value, reason)),
        }
    });
    Ok(Decoded { optimum, ..Decoded::plain(header, Answer::Sat(model)) })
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
            Constraint::Parity(lits) => count(lits) % 2 == 1,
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
