//! The statements that add to the system: constraints, the objective and `show`.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Expansion;
use super::bindings::places;
use super::conditions::Truth;
use super::limits::{BYTES_PER_TERM, CONSTRAINT_SIZE};
use super::names::Place;
use super::value::Value;
use crate::error::{Fault, quoted};
use crate::input::sys::integer::Integer;
use crate::input::sys::lexer::{Kind, Relation, Token};
use crate::input::sys::parser::formula;
use crate::input::sys::symbols::Symbol;
use crate::input::sys::syntax::Requirement;
use crate::system::{Constraint, Objective, Sense};

/// What a line that starts with a sign might be taken to continue.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Previous {
    #[default]
    Nothing,
    Expression,
    /// A polynomial that stands for its equation with zero.
    Polynomial,
    Objective,
}

/// What the statements have asked for.
#[derive(Debug, Default)]
pub(super) struct Demands {
    pub constraints: Vec<Constraint>,
    /// The positions of the constraints that have no label of the user's.
    pub unlabelled: Vec<usize>,
    pub objective: Option<Objective>,
    /// The names on `show` lines, each with its place.
    shown: Vec<(Symbol, usize)>,
    /// Where each of the user's labels stands.
    labels: FxHashMap<Symbol, usize>,
    /// How often a label has been given, by its hash.
    repeats: FxHashMap<u64, u32>,
    pub previous: Previous,
}

impl Expansion {
    pub(super) fn require(
        &mut self,
        requirement: &Requirement,
        value: Value,
        at: usize,
    ) -> Result<(), Fault> {
        let (truth, kind) = match value {
            Value::Nothing(_) if requirement.label.is_none() => {
                self.demands.previous = Previous::Nothing;
                return Ok(());
            }
            Value::Word(_)
                if requirement.is_added && self.demands.previous != Previous::Nothing =>
            {
                return Err(ambiguous("+", at));
            }
            Value::Word(left) => {
                let zero = self.terms.numeral(&Integer::ZERO, 10, true, left.offset)?;
                let holds = self.terms.relate(Relation::Equal, false, None, [&left, &zero]);
                (Truth::Term(holds), Previous::Polynomial)
            }
            condition => (self.terms.truth(condition)?, Previous::Expression),
        };
        let (label, term) = (self.label(requirement, at)?, self.terms.truth_term(truth));
        let (text, demands) = (requirement.text.clone(), &mut self.demands);
        self.terms.meter.kept +=
            CONSTRAINT_SIZE + (label.len() + text.len()) as u64 / BYTES_PER_TERM;
        demands.unlabelled.extend(requirement.label.is_none().then_some(demands.constraints.len()));
        demands.constraints.push(Constraint { label, text, term });
        demands.previous = kind;
        Ok(())
    }

    /// `line7` or the user's label, then a number if that has been given with the same values of
    /// the loops, and then those values: `line7_2[i=3]`, `step.2[i=3]`.
    fn label(&mut self, requirement: &Requirement, at: usize) -> Result<String, Fault> {
        let (mut label, separator) = match requirement.label {
            Some(own) if *self.demands.labels.entry(own).or_insert(at) != at => {
                let own = quoted(self.scope.symbols.text(own));
                return Err(Fault::new(at, format!("the label {own} is used twice")));
            }
            Some(own) => (self.scope.symbols.text(own).to_owned(), '.'),
            None => (format!("line{}", requirement.line), '_'),
        };
        let mut values = String::new();
        for running in &self.loops {
            values.push(if values.is_empty() { '[' } else { ',' });
            self.describe(running, &mut values);
        }
        values.extend((!values.is_empty()).then_some(']'));
        let hash = FxBuildHasher.hash_one((&label, separator, &values));
        let count = self.demands.repeats.entry(hash).or_default();
        *count += 1;
        if *count > 1 {
            label = format!("{label}{separator}{count}");
        }
        Ok([label, values].concat())
    }

    pub(super) fn objective(
        &mut self,
        sense: Sense,
        is_signed: bool,
        value: Value,
        at: usize,
    ) -> Result<(), Fault> {
        self.terms.width_for(at, "an objective")?;
        if is_signed {
            self.terms.word_width_for(at, "`signed`")?;
        }
        let term = self.terms.term(&value.word()?);
        if self.demands.objective.replace(Objective { term, sense, is_signed }).is_some() {
            return Err(Fault::new(at, "a system has at most one objective"));
        }
        self.demands.previous = Previous::Objective;
        Ok(())
    }

    pub(super) fn show(&mut self, targets: Vec<Value>, at: usize) -> Result<(), Fault> {
        self.terms.width_for(at, "`show`")?;
        for target in targets {
            let at = target.offset();
            for place in places(target) {
                let (Place::Name(symbol) | Place::Entry(symbol, _)) = place else { continue };
                self.terms.meter.kept += 1;
                self.demands.shown.push((symbol, at));
            }
        }
        self.demands.previous = Previous::Nothing;
        Ok(())
    }

    /// The names on `show` lines, each with its offset.
    pub(super) fn shown(&self) -> Vec<(Symbol, usize)> {
        self.demands.shown.clone()
    }

    /// A line starts with this sign, though the line above could go on.
    pub(super) fn leading_sign(&self, sign: &str, at: usize) -> Result<(), Fault> {
        match self.demands.previous {
            Previous::Polynomial | Previous::Objective => Err(ambiguous(sign, at)),
            Previous::Nothing | Previous::Expression => Ok(()),
        }
    }

    /// Warns if a comment after a statement looks like Python's `// 2`.
    pub(super) fn slash_comment(&mut self, comment: &str, at: usize) {
        let tokens = formula(comment).unwrap_or_default();
        let is_known = |token: &Token| {
            token.kind != Kind::Name
                || self.scope.symbols.find(token.text).and_then(|s| self.scope.get(s)).is_some()
        };
        let is_likely = match tokens.iter().any(|token| matches!(token.kind, Kind::Relation(_))) {
            true => self.demands.previous == Previous::Polynomial,
            false => tokens.iter().all(is_known),
        };
        self.terms.meter.steps += comment.len() as u64;
        if is_likely {
            self.terms.warn(at, |at| {
                Fault::new(at, "`//` starts a comment, and this one looks like a division")
                    .hint("write `/` for the quotient, or `#` for the comment")
            });
        }
    }

    pub(super) fn like_assignment(&mut self, at: usize) {
        self.terms.warn(at, |at| {
            Fault::new(at, "this is a constraint, though it looks like an assignment")
                .hint("to bind the name again, put `let` before it; for the constraint, write `==`")
        });
    }
}

fn ambiguous(sign: &str, at: usize) -> Fault {
    let start = quoted(sign);
    let message = format!(
        "a line that starts with {start} could continue the line above, or be a new constraint"
    );
    Fault::new(at, message).hint(
        "to continue, end the line above with the operator; \
         for a new constraint, end it with `= 0` or `;`",
    )
}
