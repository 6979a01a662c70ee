//! What an outside solver printed: `s` and `v` lines, or MiniSat's or Glucose's result file.

use rustc_hash::FxHashMap;

use crate::error::{Fault, quoted};
use crate::input::text::{lines_of, words_of};

#[derive(Debug)]
pub(crate) enum Claim {
    Satisfiable(Assignment),
    Unsatisfiable,
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Satisfiable,
    Unsatisfiable,
    Unknown,
}

#[derive(Debug, Default)]
pub(crate) struct Assignment {
    /// Each variable's value, and where the answer gives it.
    pub values: FxHashMap<u32, (bool, usize)>,
    /// Whether the list ended with 0.
    pub closed: bool,
    /// Whether the solver says that no model is better.
    pub is_optimal: bool,
}

impl Assignment {
    /// Whether a literal holds. A variable that is not listed is false.
    pub fn holds(&self, lit: i32) -> bool {
        self.values.get(&lit.unsigned_abs()).is_some_and(|entry| entry.0) == (lit > 0)
    }
}

/// Which of several models counts. An optimiser's get better and better.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pick {
    First,
    Last,
}

/// `None` if the text has no line that gives a status.
pub(crate) fn read_claim(text: &str, pick: Pick) -> Result<Option<Claim>, Fault> {
    // Glucose's result file holds the literals alone.
    let is_literal = |word: &str| word.parse::<i32>().is_ok();
    let mut bare =
        text.split_whitespace().all(is_literal) && text.split_whitespace().last() == Some("0");
    let mut status = bare.then_some(Status::Satisfiable);
    let mut assignment = Assignment::default();
    let mut finished = false;
    for (offset, line) in lines_of(text) {
        let mut words = words_of(offset, line).peekable();
        let Some(&(_, first)) = words.peek() else { continue };
        let marked = matches!(first, "s" | "S" | "v" | "V") && words.next().is_some();
        if first.eq_ignore_ascii_case("v")
            || (bare && first.starts_with(|c: char| c == '-' || c.is_ascii_digit()))
        {
            for (at, word) in words.take_while(|_| !finished) {
                let negative = word.starts_with(['-', '~', '−']);
                let digits = word.strip_prefix(['-', '~', '−', '+']).unwrap_or(word);
                let number = digits
                    .strip_prefix('x')
                    .unwrap_or(digits)
                    .parse::<u32>()
                    .ok()
                    .filter(|&n| n <= i32::MAX as u32);
                let variable = number.ok_or_else(|| {
                    Fault::new(at, format!("expected a literal, found {}", quoted(word)))
                })?;
                if variable == 0 || assignment.closed {
                    assignment.closed = true;
                } else if assignment
                    .values
                    .insert(variable, (!negative, at))
                    .is_some_and(|earlier| earlier.0 == negative)
                {
                    return Err(Fault::new(
                        at,
                        format!("the answer gives variable {variable} both values"),
                    ));
                }
            }
            continue;
        }
        let word = words.next().map_or(String::new(), |(_, word)| word.to_ascii_uppercase());
        let said = match word.as_str() {
            // clasp numbers its models, and in OPB nothing else ends one.
            "C" | "ANSWER:" if line.contains("Answer:") => {
                match pick {
                    Pick::First => finished |= !assignment.values.is_empty(),
                    Pick::Last => assignment = Assignment::default(),
                }
                continue;
            }
            "SOLUTIONS" if marked => match words.next() {
                Some((_, "0")) => Status::Unsatisfiable,
                _ => continue,
            },
            _ if !marked && words.next().is_some() => continue,
            "SAT" | "SATISFIABLE" | "OPTIMUM" => Status::Satisfiable,
            "UNSAT" | "UNSATISFIABLE" => Status::Unsatisfiable,
            "UNKNOWN" | "INDET" | "INDETERMINATE" | "UNSUPPORTED" => Status::Unknown,
            _ => continue,
        };
        bare |= !marked;
        assignment.is_optimal |= word == "OPTIMUM";
        match (status, said) {
            // An enumerator goes on to further models, and ends by finding no more.
            (Some(Status::Satisfiable), _) if !assignment.values.is_empty() => finished = true,
            (None | Some(Status::Unknown), _) => status = Some(said),
            (Some(earlier), now) if now != earlier && now != Status::Unknown => {
                return Err(Fault::new(
                    offset,
                    "the answer says both satisfiable and unsatisfiable",
                ));
            }
            _ => {}
        }
    }
    Ok(match status {
        Some(Status::Unsatisfiable) if !assignment.values.is_empty() => {
            return Err(Fault::new(0, "the answer says unsatisfiable, but lists a model"));
        }
        Some(Status::Unsatisfiable) => Some(Claim::Unsatisfiable),
        Some(Status::Satisfiable) => Some(Claim::Satisfiable(assignment)),
        Some(Status::Unknown) => Some(Claim::Unknown),
        None => None,
    })
}
