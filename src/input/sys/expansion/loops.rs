//! Loops and branches, which run while the file is read.

use std::fmt::Write;
use std::rc::Rc;

use super::Expansion;
use super::lists::{List, Range, not_a_list};
use super::names::Place;
use super::operand::{Exact, Operand, Origin};
use super::scope::{Binding, Role};
use super::value::Value;
use crate::error::Fault;
use crate::input::sys::symbols::Symbol;
use crate::input::sys::syntax::{Node, Syntax};

/// The longest value of a loop's variable that labels and messages spell out, in bits.
const LONGEST_SHOWN: u64 = 256;

#[derive(Debug)]
enum Sequence {
    Range(Rc<Range>),
    List(Rc<List>),
}

/// A loop that is running.
#[derive(Debug)]
pub(super) struct Loop {
    variable: Symbol,
    sequence: Sequence,
    /// How many turns have begun.
    turns: u64,
    /// How many more are sure to come, with those in later turns of the loops around it.
    coming: u64,
    /// What the variable's name stood for before the loop.
    hidden: Option<Binding>,
    pub offset: usize,
}

impl Loop {
    fn value(&self, position: u64) -> Option<Value> {
        match &self.sequence {
            Sequence::Range(range) => (position < range.length)
                .then(|| Value::Word(Operand::constant(range.get(position), Origin::Integer, 0))),
            Sequence::List(list) => list.entries.get(position as usize).cloned(),
        }
    }
}

impl Expansion {
    /// The `header` is given if the loop starts in each turn of the one around it.
    pub(super) fn begin_loop(
        &mut self,
        variable: Symbol,
        over: Value,
        header: Option<&[Node]>,
        at: usize,
    ) -> Result<(), Fault> {
        let (length, sequence) = match over {
            Value::Range(range, _) => (range.length, Sequence::Range(range)),
            Value::List(list, _) => (list.entries.len() as u64, Sequence::List(list)),
            other => return Err(not_a_list(&other)),
        };
        if self.scope.own(variable).is_some_and(|binding| binding.role != Role::Let) {
            let fault = self.in_use(&Place::Name(variable), at);
            return Err(fault.hint("give the loop's variable another name"));
        }
        // All turns count at once, so that a huge loop is refused before it starts.
        self.terms.meter.turns = self.terms.meter.turns.saturating_add(length);
        self.check_limits(at)?;
        let later = match (header, self.loops.last()) {
            (Some(header), Some(outer)) if self.is_invariant(header) => {
                outer.coming.saturating_mul(length)
            }
            _ => 0,
        };
        self.terms.meter.check_turns(later, at)?;
        if !self.scope.is_in_function() {
            self.scope.unlikely_variables.insert(variable);
        }
        let hidden = self.scope.set(variable, None);
        self.loops.push(Loop {
            variable,
            sequence,
            turns: 0,
            coming: later.saturating_add(length),
            hidden,
            offset: at,
        });
        Ok(())
    }

    /// Whether an expression names nothing that the running loops can change.
    fn is_invariant(&self, nodes: &[Node]) -> bool {
        let start = self.loops.first().map_or(0, |outermost| outermost.offset);
        nodes.iter().all(|node| {
            let Syntax::Name(symbol, _) = node.syntax else { return true };
            match self.scope.get(self.scope.symbols.stem(symbol)).map(|binding| binding.role) {
                Some(Role::Constant(defined)) => (defined as usize) < start,
                // A token such as `range(8)`.
                None => {
                    self.scope.get(symbol).is_none()
                        && self.scope.symbols.subscripts(symbol).starts_with('(')
                }
                Some(_) => false,
            }
        })
    }

    /// Begins the next turn of the innermost loop. Returns false if that has ended.
    pub(super) fn next_turn(&mut self, at: usize) -> Result<bool, Fault> {
        self.check_limits(at)?;
        let Some(innermost) = self.loops.last_mut() else { return Ok(false) };
        if let Some(value) = innermost.value(innermost.turns) {
            innermost.turns += 1;
            innermost.coming -= 1;
            self.has_lists |= value.is_sequence();
            self.scope.set(innermost.variable, Some(Binding { role: Role::Let, value }));
            return Ok(true);
        }
        self.scope.set(innermost.variable, innermost.hidden.take());
        self.loops.pop();
        Ok(false)
    }

    /// Writes the value of a loop in its current turn, as `i=3`. An entry that is no number is known by
    /// its position, as `x=#3`.
    pub(super) fn describe(&self, running: &Loop, out: &mut String) {
        let (name, position) =
            (self.scope.symbols.text(running.variable), running.turns.max(1) - 1);
        _ = match running.value(position) {
            Some(Value::Word(Operand { exact: Exact::Value(value), .. }))
                if value.bits() <= LONGEST_SHOWN =>
            {
                write!(out, "{name}={value}")
            }
            _ => write!(out, "{name}=#{position}"),
        };
    }

    /// Whether the condition of an `if` holds.
    pub(super) fn decide(&mut self, condition: Value) -> Result<bool, Fault> {
        let at = condition.offset();
        let unknown = || {
            Fault::new(at, "the condition of an `if` must be known when the file is read").hint(
                "to choose by a word, write ite(condition, x, y); \
                 for a constraint that depends on it, write condition => constraint",
            )
        };
        if let Value::Word(operand) = &condition
            && self.terms.word_value(operand).is_none()
        {
            return Err(unknown());
        }
        let truth = self.terms.truth(condition)?;
        self.terms.known_truth(truth).ok_or_else(unknown)
    }
}
