//! What an outside solver printed: `s` and `v` lines, or MiniSat's result file.

use rustc_hash::FxHashMap;

use crate::error::{Fault, quoted};
use crate::input::text::{lines_of, words_of};

#[derive(Debug)]
pub(crate) enum Claim {
    Satisfiable(Assignment),
    Unsatisfiable,
    Unknown,
}

#[derive(Debug, Default)]
pub(crate) struct Assignment {
    /// Each variable's value, and where the answer gives it.
    pub values: FxHashMap<u32, (bool, usize)>,
    /// Whether the list ended with 0.
    pub closed: bool,
}

impl Assignment {
    /// Whether a literal holds. A variable that is not listed is false.
    pub fn holds(&self, lit: i32) -> bool {
        self.values.get(&lit.unsigned_abs()).is_some_and(|entry| entry.0) == (lit > 0)
    }
}

/// `None` if the text has no line that gives a status. Of several models, the first counts.
pub(crate) fn read_claim(text: &str) -> Result<Option<Claim>, Fault> {
    let (mut status, mut bare) = (None, false);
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
            _ if !marked && words.next().is_some() => continue,
            "SAT" | "SATISFIABLE" | "OPTIMUM" => Some(true),
            "UNSAT" | "UNSATISFIABLE" => Some(false),
            "UNKNOWN" | "INDET" | "INDETERMINATE" | "UNSUPPORTED" => None,
            _ => continue,
        };
        bare |= !marked;
        match (status, said) {
            // An enumerator goes on to further models, and ends by finding no more.
            (Some(Some(true)), _) if !assignment.values.is_empty() => finished = true,
            (Some(Some(earlier)), Some(now)) if earlier != now => {
                return Err(Fault::new(
                    offset,
                    "the answer says both satisfiable and unsatisfiable",
                ));
            }
            (Some(Some(_)), _) => {}
            _ => status = Some(said),
        }
    }
    Ok(match status {
        Some(Some(false)) if !assignment.values.is_empty() => {
            return Err(Fault::new(0, "the answer says unsatisfiable, but lists a model"));
        }
        Some(Some(false)) => Some(Claim::Unsatisfiable),
        Some(Some(true)) => Some(Claim::Satisfiable(assignment)),
        Some(None) => Some(Claim::Unknown),
        None => None,
    })
}
