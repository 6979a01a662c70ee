//! What an outside solver printed: `s` and `v` lines, or MiniSat's or Glucose's result file.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::error::{Fault, quoted};
use crate::input::text::{lines_of, words_of};

/// The most digits of a coefficient or a cost, a little more than the widest word has.
pub(crate) const LONGEST_NUMBER: usize = 50_000;

#[derive(Debug)]
pub(crate) enum Claim {
    /// The models that it lists, of which there is one at least.
    Satisfiable(Vec<Assignment>),
    Unsatisfiable,
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    Sat,
    /// Each better model is listed, as literals or as a digit for each variable, and has no end mark.
    MaxSat,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Satisfiable,
    Unsatisfiable,
    Unknown,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Assignment {
    /// Each variable's value, and where the answer gives it.
    pub values: FxHashMap<u32, (bool, usize)>,
    /// Whether the list ended with 0.
    pub closed: bool,
    /// Whether the solver says that no model is better than the best that it lists.
    pub is_optimal: bool,
    /// The least cost on an `o` line of the answer. Its model need not be listed.
    pub least_cost: Option<BigInt>,
}

impl Assignment {
    /// Whether the answer tells of a lower cost than this one.
    pub fn is_beaten(&self, cost: &BigInt) -> bool {
        self.least_cost.as_ref().is_some_and(|least| least < cost)
    }

    /// Whether a literal holds. A variable that is not listed is false.
    pub fn holds(&self, lit: i32) -> bool {
        self.values.get(&lit.unsigned_abs()).is_some_and(|entry| entry.0) == (lit > 0)
    }
}

/// The models of an answer, as its lines come.
#[derive(Default)]
struct Models {
    all: Vec<Assignment>,
    /// Whether further literals belong to the last.
    is_open: bool,
}

impl Models {
    fn extend_better(&mut self, words: &[(usize, &str)]) -> Result<(), Fault> {
        if let [(at, digits)] = *words
            && digits.bytes().all(|digit| b"01".contains(&digit))
        {
            let values = (1..).zip(digits.bytes().map(|digit| (digit == b'1', at))).collect();
            self.all.push(Assignment { values, ..Assignment::default() });
            self.is_open = false;
            return Ok(());
        }
        let first = words.first().and_then(|word| word.1.trim_start_matches('-').parse().ok());
        let repeats = first
            .zip(self.all.last())
            .is_some_and(|(first, last)| last.values.contains_key(&first));
        self.is_open &= !repeats;
        self.extend(words.iter().copied())
    }

    fn extend<'a>(&mut self, words: impl Iterator<Item = (usize, &'a str)>) -> Result<(), Fault> {
        for (at, word) in words {
            let negative = word.starts_with(['-', '~', '−']);
            let digits = word.strip_prefix(['-', '~', '−', '+']).unwrap_or(word);
            let number = digits.strip_prefix('x').unwrap_or(digits).parse::<u32>().ok();
            let variable = number.filter(|&number| number <= i32::MAX as u32).ok_or_else(|| {
                Fault::new(at, format!("expected a literal, found {}", quoted(word)))
            })?;
            if !std::mem::replace(&mut self.is_open, variable != 0) {
                self.all.push(Assignment::default());
            }
            let Some(model) = self.all.last_mut() else { continue };
            if variable == 0 {
                model.closed = true;
            } else if model
                .values
                .insert(variable, (!negative, at))
                .is_some_and(|old| old.0 == negative)
            {
                let message = format!("the answer gives variable {variable} both values");
                return Err(Fault::new(at, message));
            }
        }
        Ok(())
    }
}

/// `None` if the text has no line that gives a status or a model.
pub(crate) fn read_claim(text: &str, dialect: Dialect) -> Result<Option<Claim>, Fault> {
    // Glucose's result file holds the literals alone.
    let is_literal = |word: &str| word.parse::<i32>().is_ok();
    let mut bare =
        text.split_whitespace().all(is_literal) && text.split_whitespace().last() == Some("0");
    let mut status = bare.then_some(Status::Satisfiable);
    let (mut models, mut is_optimal) = (Models::default(), false);
    for (offset, line) in lines_of(text) {
        let mut words = words_of(offset, line).peekable();
        let Some(&(_, first)) = words.peek() else { continue };
        let marked = matches!(first, "s" | "S" | "v" | "V") && words.next().is_some();
        if first.eq_ignore_ascii_case("v")
            || (bare && first.starts_with(|c: char| c == '-' || c.is_ascii_digit()))
        {
            match dialect {
                Dialect::Sat => models.extend(words)?,
                Dialect::MaxSat => models.extend_better(&Vec::from_iter(words))?,
            }
            continue;
        }
        let word = words.next().map_or(String::new(), |(_, word)| word.to_ascii_uppercase());
        let said = match word.as_str() {
            // clasp numbers its models, and in OPB nothing else ends one.
            "C" | "ANSWER:" if line.contains("Answer:") => {
                models.is_open = false;
                continue;
            }
            // minisat+ lists its models in comments.
            "C" if words.next().is_some_and(|word| word.1 == "MODEL#") => {
                models.extend(words.skip(1))?;
                Status::Satisfiable
            }
            "SOLUTIONS" if marked => match words.next() {
                Some((_, "0")) => Status::Unsatisfiable,
                _ => continue,
            },
            _ if !marked && (word == "C" || words.next().is_some()) => continue,
            "SAT" | "SATISFIABLE" | "OPTIMUM" => Status::Satisfiable,
            "UNSAT" | "UNSATISFIABLE" => Status::Unsatisfiable,
            "UNKNOWN" | "INDET" | "INDETERMINATE" | "UNSUPPORTED" => Status::Unknown,
            _ => continue,
        };
        bare |= !marked && word != "C";
        (is_optimal, models.is_open) = (is_optimal || word == "OPTIMUM", false);
        match (status, said) {
            // An enumerator goes on to further models, and ends by finding no more.
            (Some(Status::Satisfiable), _) if !models.all.is_empty() => {}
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
    models.all.retain(|model| !model.values.is_empty());
    Ok(match status {
        Some(Status::Unsatisfiable) if !models.all.is_empty() => {
            return Err(Fault::new(0, "the answer says unsatisfiable, but lists a model"));
        }
        Some(Status::Unsatisfiable) => Some(Claim::Unsatisfiable),
        Some(Status::Satisfiable) => {
            let closed = text.split_whitespace().last() == Some("0");
            models.all.resize_with(models.all.len().max(1), || Assignment {
                closed,
                ..Assignment::default()
            });
            let costs = text.lines().filter_map(|line| line.strip_prefix("o "));
            let least_cost = costs
                .filter(|cost| cost.len() < LONGEST_NUMBER)
                .filter_map(|cost| cost.trim().parse::<BigInt>().ok())
                .min();
            for model in &mut models.all {
                (model.is_optimal, model.least_cost) = (is_optimal, least_cost.clone());
                model.closed |= dialect == Dialect::MaxSat;
            }
            Some(Claim::Satisfiable(models.all))
        }
        Some(Status::Unknown) => Some(Claim::Unknown),
        None => None,
    })
}
