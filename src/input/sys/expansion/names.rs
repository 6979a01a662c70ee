//! Looking up names, with their subscripts.
//!
//! `x[i + 1]` is an entry if `x` is a list. Otherwise it spells a name such as `x[4]`, which is
//! the same name as the token `x[4]`.

use std::fmt::Write;
use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::Expansion;
use super::limits::{BYTES_PER_TERM, NAME_SIZE};
use super::operand::{Operand, Origin};
use super::scope::Role;
use super::value::Value;
use crate::error::{Fault, quoted};
use crate::input::number::numeral;
use crate::input::sys::lexer::new_word;
use crate::input::sys::symbols::Symbol;
use crate::input::sys::syntax::Usage;

/// How many brackets of a name such as `k[0][1]` may belong to the name of a list.
const MOST_BRACKETS: usize = 8;

#[derive(Clone, Debug)]
pub(super) enum Place {
    Name(Symbol),
    /// What a name with a range among its subscripts spells.
    Names(Rc<[Symbol]>),
    /// A named list, and the position in it at each level.
    Entry(Symbol, Rc<[usize]>),
}

impl Expansion {
    /// The meaning of a name as the text spells it.
    pub(super) fn name(&mut self, symbol: Symbol, usage: Usage, at: usize) -> Result<Value, Fault> {
        let Some(list) = self.list_before_subscripts(symbol) else {
            return self.use_name(symbol, usage, at);
        };
        let symbols = &self.scope.symbols;
        let groups = numbers_in(&symbols.text(symbol)[symbols.text(list).len()..], at);
        let mut value = self.use_name(list, usage, at)?;
        for indices in groups {
            value = self.subscript(value, indices, usage, at)?;
        }
        Ok(value)
    }

    /// The list, if a token such as `S[1]` starts with the name of one.
    fn list_before_subscripts(&self, symbol: Symbol) -> Option<Symbol> {
        let symbols = &self.scope.symbols;
        if !self.has_lists || symbols.stem(symbol) == symbol {
            return None;
        }
        let text = symbols.text(symbol);
        let starts = text.match_indices('[').take(MOST_BRACKETS).map(|(end, _)| &text[..end]);
        starts.filter_map(|start| symbols.find(start)).find(|&start| self.scope.is_list(start))
    }

    fn use_name(&mut self, symbol: Symbol, usage: Usage, at: usize) -> Result<Value, Fault> {
        match usage {
            Usage::Value | Usage::KnownValue => self.look_up(symbol, usage, at),
            Usage::Stem if self.scope.is_list(symbol) => self.look_up(symbol, usage, at),
            Usage::Stem | Usage::Target => Ok(Value::Place(Place::Name(symbol), at)),
        }
    }

    pub(super) fn look_up(
        &mut self,
        name: Symbol,
        usage: Usage,
        at: usize,
    ) -> Result<Value, Fault> {
        let Some(binding) = self.scope.get(name) else { return self.unknown(name, usage, at) };
        if let Role::Function(_) = binding.role {
            let text = self.scope.symbols.text(name);
            let fault = Fault::new(at, format!("{} is a function", quoted(text)));
            return Err(fault.hint("call it with its arguments in round brackets"));
        }
        Ok(match binding.value.clone().at(at) {
            Value::Word(operand) if self.terms.is_program && operand.term.is_some() => {
                Value::Word(self.terms.as_word(operand))
            }
            value => value,
        })
    }

    /// A name without a binding: a call such as `clz(1)`, a new variable, or an error.
    fn unknown(&mut self, symbol: Symbol, usage: Usage, at: usize) -> Result<Value, Fault> {
        if let Some(value) = self.call_like_name(symbol, at)? {
            return Ok(value);
        }
        let (text, stem) = (self.scope.symbols.text(symbol), self.scope.symbols.stem(symbol));
        let name = quoted(text);
        if self.scope.is_in_function() {
            return Err(self.unknown_in_function(symbol, at));
        } else if usage == Usage::KnownValue {
            let fault = Fault::new(at, format!("expected a number, a name or `(`, found {name}"));
            return Err(
                fault.hint(format!("to make {name} a variable, declare it on a `var` line"))
            );
        } else if self.scope.is_closed {
            let fault = Fault::new(at, format!("{name} is not declared"));
            return Err(fault.hint(self.scope.suggestion(symbol)));
        }
        let advice = if new_word(text).is_some() {
            Some(
                "for the keyword, put a bracket or a name after it on the same line; \
                 for the variable, declare it on a `var` line",
            )
        } else if self.terms.is_program && stem != symbol || stem == symbol {
            self.scope.unlikely_variables.contains(&stem).then_some(
                "a loop's variable ends with its loop, and a `let` name starts at its line; \
                 if a variable is meant, declare it on a `var` line",
            )
        } else {
            None
        };
        if let Some(advice) = advice {
            self.terms.warn(at, |at| new_variable(&name, at).hint(advice));
        }
        Ok(self.declare(symbol, None).at(at))
    }

    fn unknown_in_function(&self, symbol: Symbol, at: usize) -> Fault {
        let name = quoted(self.scope.symbols.text(symbol));
        let fault = Fault::new(at, format!("{name} is not known in this function"));
        let stem = self.scope.symbols.stem(symbol);
        fault.hint(match self.scope.hidden(symbol).or(self.scope.hidden(stem)) {
            Some(Role::Constant(_) | Role::Function(_)) => "define it above the function".into(),
            Some(Role::Variable | Role::Let) if self.scope.own(stem).is_none() => {
                "a function sees its parameters, and the constants, tables and functions above \
                 it; pass this as an argument"
                    .into()
            }
            _ => self.scope.suggestion(symbol),
        })
    }

    /// `base[indices]`, where `at` is the place of the bracket.
    pub(super) fn subscript(
        &mut self,
        base: Value,
        indices: Vec<Value>,
        usage: Usage,
        at: usize,
    ) -> Result<Value, Fault> {
        let start = base.offset();
        let names: SmallVec<[Symbol; 1]> = match &base {
            Value::Place(Place::Name(list), _) if self.scope.is_list(*list) => {
                return self.entry(*list, &[], indices, start);
            }
            Value::Place(Place::Entry(list, path), _) => {
                return self.entry(*list, path, indices, start);
            }
            Value::Place(Place::Name(name), _) => smallvec![*name],
            Value::Place(Place::Names(names), _) => SmallVec::from_slice(names),
            _ => return indices.into_iter().try_fold(base, |list, index| self.pick(list, index)),
        };
        let is_one = matches!(base, Value::Place(Place::Name(_), _))
            && !indices.iter().any(Value::is_sequence);
        let names = self.spell(&names, indices, at)?;
        match usage {
            _ if is_one => self.use_name(names[0], usage, start),
            Usage::Stem | Usage::Target => Ok(Value::Place(Place::Names(names[..].into()), start)),
            Usage::Value | Usage::KnownValue => {
                let values = names.into_iter().map(|name| self.look_up(name, usage, start));
                let values = values.collect::<Result<_, _>>()?;
                self.terms.list(values, start)
            }
        }
    }

    fn pick(&mut self, list: Value, index: Value) -> Result<Value, Fault> {
        match list {
            Value::List(list, at) => self.terms.subscript(&list, index, at),
            Value::Range(..) => self.terms.named(list).and_then(|list| self.pick(list, index)),
            other => {
                Err(other.misplaced("a list").hint("for bit i of a word, write bits(x, i, i)"))
            }
        }
    }

    /// The place of an entry of a named list, for `let` to replace.
    fn entry(
        &mut self,
        name: Symbol,
        path: &[usize],
        indices: Vec<Value>,
        at: usize,
    ) -> Result<Value, Fault> {
        let (mut value, mut path) = (self.look_up(name, Usage::Value, at)?, path.to_vec());
        let (mut indices, mut level) = (indices.into_iter().peekable(), 0);
        while level < path.len() || indices.peek().is_some() {
            let Value::List(list, _) = value else { return Err(value.misplaced("a list")) };
            if level == path.len()
                && let Some(index) = indices.next()
            {
                let index = index.word()?;
                let unknown = || constant_subscript(index.offset);
                path.push(self.terms.position(&list, &index)?.ok_or_else(unknown)?);
            }
            value = list.entries[path[level]].clone().at(at);
            level += 1;
        }
        Ok(Value::Place(Place::Entry(name, path.into()), at))
    }

    /// Each name with each combination of the subscripts, of which the last changes fastest.
    fn spell(
        &mut self,
        names: &[Symbol],
        indices: Vec<Value>,
        at: usize,
    ) -> Result<SmallVec<[Symbol; 1]>, Fault> {
        let mut axes: SmallVec<[SmallVec<[_; 1]>; 2]> = SmallVec::new();
        for index in indices {
            let values: SmallVec<[Value; 1]> = match index.is_sequence() {
                true => self.terms.entries(index)?.into(),
                false => smallvec![index],
            };
            let integers = values.into_iter().map(|value| {
                let operand = value.word()?;
                let is_known = self.terms.word_value(&operand).is_some();
                is_known.then_some(()).ok_or_else(|| constant_subscript(operand.offset))?;
                self.terms.index(&operand, "this subscript")
            });
            axes.push(integers.collect::<Result<_, _>>()?);
        }
        let count = axes.iter().fold(1u64, |count, axis| count.saturating_mul(axis.len() as u64));
        let total = count.saturating_mul(names.len() as u64);
        let size = NAME_SIZE * self.scope.size() as u64;
        let (mut spelled, mut text) = (SmallVec::new(), std::mem::take(&mut self.spelling));
        for &name in names {
            for combination in 0..count {
                self.terms.make_room(total.saturating_mul(NAME_SIZE).saturating_add(size), at)?;
                text.clear();
                text.push_str(self.scope.symbols.text(name));
                let mut stride = count;
                for (position, axis) in axes.iter().enumerate() {
                    stride /= axis.len() as u64;
                    let index = &axis[(combination / stride) as usize % axis.len()];
                    _ = write!(text, "{}{index}", if position == 0 { '[' } else { ',' });
                }
                text.push(']');
                self.terms.meter.kept += text.len() as u64 / BYTES_PER_TERM;
                self.terms.meter.steps += text.len() as u64;
                spelled.push(self.scope.symbols.intern(&text));
            }
        }
        self.spelling = text;
        Ok(spelled)
    }
}

pub(super) fn new_variable(quoted_name: &str, at: usize) -> Fault {
    Fault::new(at, format!("{quoted_name} is read as a new variable here"))
}

fn constant_subscript(at: usize) -> Fault {
    Fault::new(at, "this subscript must be a whole constant")
        .hint("only a table can be read at a word; to choose among words, write ite(k = 0, a, b)")
}

/// The numbers in each pair of brackets of `[1,2][3]` or `(4)`.
pub(super) fn numbers_in(subscripts: &str, at: usize) -> Vec<Vec<Value>> {
    let number = |digits: &str| {
        Value::Word(Operand::constant(numeral(digits, 10).0.into(), Origin::Numerals, at))
    };
    let groups = subscripts.split(['[', ']', '(', ')']).filter(|group| !group.is_empty());
    groups.map(|group| group.split(',').map(number).collect()).collect()
}
