//! Lists and ranges. A table is a list of constants, and only a table takes a word as its index.

use std::cell::Cell;
use std::rc::Rc;

use super::conditions::Truth;
use super::limits::{Lease, VALUE_SIZE};
use super::operand::{Exact, Operand, Origin, Terms};
use super::value::Value;
use crate::error::Fault;
use crate::input::sys::integer::Integer;
use crate::term::{Sort, TableId};

/// Lists are copied and dropped by recursion, so their depth is bounded.
const DEEPEST: usize = 32;

#[derive(Debug)]
pub(super) struct List {
    pub entries: Vec<Value>,
    pub is_constant: bool,
    /// Whether it is the results of a call, which have to be named one by one.
    pub is_results: bool,
    depth: usize,
    /// Its entries, with those of the lists in it.
    size: u64,
    /// Its table in the graph, at the width of the last lookup.
    table: Cell<Option<(u32, TableId)>>,
    _lease: Lease,
}

#[derive(Debug)]
pub(super) struct Range {
    start: Integer,
    step: Integer,
    /// At most `u64::MAX`, which is past every limit.
    pub length: u64,
}

impl Range {
    /// Python's `range`. The step is not zero.
    pub fn new(start: Integer, stop: &Integer, step: Integer) -> Range {
        let length = (&start - stop).divided(&step).0.negated();
        let length = if length.is_negative() { 0 } else { length.to_u64().unwrap_or(u64::MAX) };
        Range { start, step, length }
    }

    pub fn get(&self, position: u64) -> Integer {
        &self.start + &(&self.step * &position.into())
    }
}

impl Terms {
    /// `first..last`.
    pub fn range(&mut self, first: Value, last: Value) -> Result<Value, Fault> {
        let offset = first.offset();
        let (first, last) = (self.bound(first)?, self.bound(last)?);
        Ok(Value::Range(Rc::new(Range::new(first, &(&last + &Integer::ONE), Integer::ONE)), offset))
    }

    pub fn bound(&mut self, value: Value) -> Result<Integer, Fault> {
        self.index(&value.word()?, "the bound of a range")
    }

    /// Fails if this many more terms would be past the limit.
    pub fn make_room(&self, terms: u64, at: usize) -> Result<(), Fault> {
        self.meter.check(terms.saturating_add(self.graph.len() as u64), at)
    }

    pub fn list(&mut self, entries: Vec<Value>, offset: usize) -> Result<Value, Fault> {
        self.list_of(entries, false, offset)
    }

    /// The results of a call, as one value.
    pub fn results(&mut self, mut results: Vec<Value>, offset: usize) -> Result<Value, Fault> {
        match results.len() {
            0 | 1 => Ok(results.pop().unwrap_or(Value::Nothing(offset)).at(offset)),
            _ => self.list_of(results, true, offset),
        }
    }

    fn list_of(
        &mut self,
        mut entries: Vec<Value>,
        is_results: bool,
        offset: usize,
    ) -> Result<Value, Fault> {
        let (mut depth, mut size) = (1, entries.len() as u64);
        for entry in &mut entries {
            *entry = match std::mem::replace(entry, Value::Nothing(offset)) {
                Value::Word(operand) => Value::Word(self.entry(operand)),
                other => self.named(other)?,
            };
            if let Value::List(inner, _) = entry {
                (depth, size) = (depth.max(inner.depth + 1), size + inner.size);
            }
        }
        if depth > DEEPEST {
            let message = format!("lists are nested past the limit of {DEEPEST} levels");
            return Err(Fault::new(offset, message));
        }
        self.meter.steps += entries.len() as u64;
        if self.is_program {
            self.make_room(size, offset)?;
        }
        let is_constant = entries.iter().all(Value::is_constant);
        let _lease = self.meter.lease(VALUE_SIZE * entries.len() as u64);
        let list =
            List { entries, is_constant, is_results, depth, size, table: None.into(), _lease };
        Ok(Value::List(Rc::new(list), offset))
    }

    /// An entry of a list. An integer stays one, so that a loop over the list is exact.
    fn entry(&mut self, operand: Operand) -> Operand {
        let is_integer = operand.is_integer() && matches!(operand.exact, Exact::Value(_));
        let word = self.as_word(operand);
        if is_integer && !word.has_wrapped {
            Operand { origin: Origin::Integer, ..word }
        } else {
            word
        }
    }

    /// A value in the form in which a name holds it.
    pub fn named(&mut self, value: Value) -> Result<Value, Fault> {
        let offset = value.offset();
        match value {
            Value::Word(operand) => Ok(Value::Word(self.as_word(operand))),
            Value::Chain(_) | Value::Truth(..) => Ok(Value::Truth(self.truth(value)?, offset)),
            Value::List(ref list, _) if !list.is_results => Ok(value),
            Value::Range(..) => self.entries(value).and_then(|entries| self.list(entries, offset)),
            _ => Err(value.misplaced("one value")),
        }
    }

    /// The entries of a list or a range, each at the place of the whole.
    pub fn entries(&mut self, value: Value) -> Result<Vec<Value>, Fault> {
        match value {
            Value::List(list, at) => {
                self.meter.steps += list.entries.len() as u64;
                Ok(list.entries.iter().map(|entry| entry.clone().at(at)).collect())
            }
            Value::Range(range, at) => {
                self.meter.turns = self.meter.turns.saturating_add(range.length);
                let mut entries = Vec::new();
                for position in 0..range.length {
                    let integer = range.get(position);
                    self.meter.count_number(integer.bits());
                    self.make_room(range.length.saturating_mul(VALUE_SIZE), at)?;
                    entries.push(Value::Word(Operand::constant(integer, Origin::Integer, at)));
                }
                Ok(entries)
            }
            other => Err(not_a_list(&other)),
        }
    }

    /// The value of a `const` or a `table`: exact integers, or lists of them.
    pub fn constant(&mut self, value: Value, what: &str) -> Result<Value, Fault> {
        let offset = value.offset();
        let entries = match value {
            Value::Word(operand) => {
                let integer = self.known_integer(&operand, what)?;
                return Ok(Value::Word(Operand::constant(integer, Origin::Integer, offset)));
            }
            Value::List(list, _) => list.entries.clone(),
            Value::Range(..) => self.entries(value)?,
            other => {
                let truth = self.truth(other)?;
                let unknown = || Fault::new(offset, format!("{what} cannot use a variable"));
                let holds = self.known_truth(truth).ok_or_else(unknown)?;
                return Ok(Value::Truth(Truth::Known(holds), offset));
            }
        };
        let entries = entries.into_iter().map(|entry| self.constant(entry, "an entry of a table"));
        let entries = entries.collect::<Result<_, _>>()?;
        self.list(entries, offset)
    }

    /// `list[index]`, where `at` is the place of the list. A range as the index gives a list.
    pub fn subscript(&mut self, list: &List, index: Value, at: usize) -> Result<Value, Fault> {
        if index.is_sequence() {
            let entries = self.entries(index)?.into_iter().map(|index| {
                let index = Value::Word(index.word()?);
                self.subscript(list, index, at)
            });
            let entries = entries.collect::<Result<_, _>>()?;
            return self.list(entries, at);
        }
        let index = index.word()?;
        match self.position(list, &index)? {
            Some(position) => self.named(list.entries[position].clone().at(at)),
            None => self.lookup(list, &index, at).map(Value::Word),
        }
    }

    /// The position that a constant index chooses. `None` if the index is not constant.
    pub fn position(&mut self, list: &List, index: &Operand) -> Result<Option<usize>, Fault> {
        let length = list.entries.len();
        let inside = |index: &Integer| index.to_u64().filter(|&at| at < length as u64);
        let value = match &index.exact {
            Exact::Value(value) if index.is_integer() || inside(value).is_some() => value.clone(),
            Exact::Huge | Exact::Lost if index.is_integer() => self.known_integer(index, "")?,
            _ => match self.word_value(index) {
                Some(value) => value,
                None => return Ok(None),
            },
        };
        let outside = || {
            let shown =
                if value.bits() <= u128::BITS.into() { value.to_string() } else { "…".into() };
            let message = format!("the index {shown} is outside this table of {length} entries");
            Fault::new(index.offset, message).hint("the first entry has the index 0")
        };
        inside(&value).map(|position| Some(position as usize)).ok_or_else(outside)
    }

    fn lookup(&mut self, list: &List, index: &Operand, at: usize) -> Result<Operand, Fault> {
        let width = self.width_for(index.offset, "a variable as an index")?;
        let table = match list.table.get() {
            Some((known_width, table)) if known_width == width => table,
            _ => self.table(list, width, index.offset)?,
        };
        list.table.set(Some((width, table)));
        let index = self.term(index);
        Ok(Operand::of_term(self.graph.lookup(table, index, width), at))
    }

    fn table(&mut self, list: &List, width: u32, at: usize) -> Result<TableId, Fault> {
        let mut words = Vec::with_capacity(list.entries.len());
        for entry in &list.entries {
            let Value::Word(Operand { term: None, exact: Exact::Value(value), .. }) = entry else {
                let message = "a word can be the index only of a table of constant numbers";
                return Err(Fault::new(at, message)
                    .hint("to choose among words, write ite(index = 0, a, ite(index = 1, b, c))"));
            };
            let word = self.reduced(value, width);
            self.meter.kept += 1;
            self.meter.count_number(word.bits());
            self.make_room(0, at)?;
            words.push(word.magnitude());
        }
        Ok(self.graph.table(words))
    }

    /// A value for a function that computes at another width, or for the caller of one.
    pub fn resized(&mut self, value: Value, to: Sort) -> Result<Value, Fault> {
        let (Sort::Word(from), Sort::Word(to)) = (self.sort, to) else { return Ok(value) };
        match value {
            _ if from == to => Ok(value),
            Value::Word(operand) => {
                let mut operand = self.entry(operand);
                match (&mut operand.term, &mut operand.exact) {
                    (Some(term), _) => *term = self.graph.resized(*term, to),
                    (None, Exact::Value(value)) if operand.origin == Origin::Word => {
                        *value = value.wrapped(from);
                    }
                    _ => {}
                }
                Ok(Value::Word(operand))
            }
            Value::List(list, at) => {
                let entries = list.entries.iter().map(|e| self.resized(e.clone(), Sort::Word(to)));
                let entries = entries.collect::<Result<_, _>>()?;
                self.list_of(entries, list.is_results, at)
            }
            other => Ok(other),
        }
    }
}

pub(super) fn not_a_list(value: &Value) -> Fault {
    let fault = value.misplaced("a range or a list");
    match value {
        Value::Word(_) => fault.hint("write a range as 0..7 or range(8), and a list as [1, 2, 3]"),
        _ => fault,
    }
}
