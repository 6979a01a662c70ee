//! The statements that give names a meaning: `var`, `bit`, `let`, `const` and `table`.

use super::Expansion;
use super::names::Place;
use super::operand::{Operand, Origin};
use super::scope::{Binding, Role};
use super::value::Value;
use crate::error::{Fault, quoted};
use crate::input::sys::symbols::Symbol;
use crate::input::sys::syntax::{Binder, Usage};
use crate::system::Variable;
use crate::term::{MAX_WIDTH, Sort};

impl Expansion {
    /// Makes a variable, which is narrow if its `bits` are given.
    pub(super) fn declare(&mut self, symbol: Symbol, bits: Option<u32>) -> Value {
        let (sort, graph) = (bits.map_or(self.terms.sort, Sort::Word), &mut self.terms.graph);
        let (mut term, range) = match &self.terms.modulus {
            Some(modulus) if sort == self.terms.sort => {
                modulus.variable(graph, self.scope.variables.len())
            }
            _ => (graph.variable_of(self.scope.variables.len(), sort), None),
        };
        if let Sort::Word(width) = self.terms.sort {
            term = graph.zero_extend(term, width);
        }
        let symbols = &self.scope.symbols;
        if let Some(bracket) = symbols.subscripts(symbol).chars().next() {
            self.scope.variable_stems.insert((symbols.stem(symbol), bracket));
        }
        let name = symbols.text(symbol).to_owned();
        self.scope.variables.push(Variable { name, sort, is_bit: bits == Some(1), range });
        let value = Value::Word(Operand::of_term(term, 0));
        self.scope.set(symbol, Some(Binding { role: Role::Variable, value: value.clone() }));
        value
    }

    pub(super) fn declaration(&mut self, target: Value, bits: Option<Value>) -> Result<(), Fault> {
        let at = target.offset();
        let bits = bits.map(|bits| self.number_of_bits(bits)).transpose()?;
        for place in places(target) {
            let symbol = match place {
                Place::Name(symbol) if self.scope.get(symbol).is_none() => symbol,
                _ => return Err(self.in_use(&place, at)),
            };
            let message = match (bits, self.terms.sort) {
                (Some(2..), Sort::Rational) => {
                    "under `field Q`, a variable is a rational number or a bit".into()
                }
                (Some(bits), Sort::Word(width)) if bits > width => {
                    let name = quoted(self.scope.symbols.text(symbol));
                    match self.terms.modulus {
                        Some(_) => format!("{name} has more bits than the {width} of a residue"),
                        None => format!("{name} has more bits than the width of {width}"),
                    }
                }
                _ => {
                    self.declare(symbol, bits);
                    continue;
                }
            };
            return Err(Fault::new(at, message));
        }
        if self.terms.is_program { self.check_limits(at) } else { Ok(()) }
    }

    pub(super) fn number_of_bits(&mut self, value: Value) -> Result<u32, Fault> {
        let operand = value.word()?;
        let past_limits =
            || Fault::new(operand.offset, "the width is past its limits of 1 to 65,536");
        if operand.literal.is_some() && self.terms.integer(&operand).is_none() {
            return Err(past_limits());
        }
        let bits = self.terms.index(&operand, "a number of bits")?;
        bits.up_to(MAX_WIDTH).filter(|&bits| bits > 0).ok_or_else(past_limits)
    }

    /// Binds the targets on the stack to the values above them. One list serves for several.
    pub(super) fn bind(
        &mut self,
        binder: Binder,
        targets: usize,
        values: usize,
        at: usize,
    ) -> Result<(), Fault> {
        if let [.., Value::Place(Place::Name(_) | Place::Entry(..), _), value] = &self.stack[..]
            && (targets, values) == (1, 1)
            && !matches!(value, Value::List(list, _) if list.is_results)
            && let (value, Value::Place(place, at)) = (self.pop(), self.pop())
        {
            return self.bind_one(binder, &place, value, at);
        }
        let (mut values, targets) = (self.pop_many(values), self.pop_many(targets));
        let with_offsets = |target: Value| {
            let at = target.offset();
            places(target).into_iter().map(move |place| (place, at))
        };
        let targets: Vec<(Place, usize)> = targets.into_iter().flat_map(with_offsets).collect();
        if let [list] = &values[..]
            && list.is_sequence()
        {
            values = self.terms.entries(list.clone())?;
        }
        if targets.len() != values.len() {
            let count = |n: usize, noun| format!("{n} {noun}{}", if n == 1 { "" } else { "s" });
            let (names, values) = (count(targets.len(), "name"), count(values.len(), "value"));
            return Err(Fault::new(at, format!("this binds {names} to {values}")));
        }
        for ((place, at), value) in targets.into_iter().zip(values) {
            self.bind_one(binder, &place, value, at)?;
        }
        Ok(())
    }

    fn bind_one(
        &mut self,
        binder: Binder,
        place: &Place,
        value: Value,
        at: usize,
    ) -> Result<(), Fault> {
        let (symbol, old) = match *place {
            Place::Name(symbol) => (symbol, self.scope.own(symbol)),
            Place::Entry(symbol, _) => (symbol, self.scope.get(symbol)),
            Place::Names(_) => return Err(self.in_use(place, at)),
        };
        let role = if binder == Binder::Let { Role::Let } else { Role::Constant(at as u32) };
        let is_new = old.is_none();
        if old.is_some_and(|old| old.role != role) {
            return Err(self.in_use(place, at));
        }
        let value = match (binder, place, value) {
            (_, Place::Entry(_, path), value) => {
                let list = self.look_up(symbol, Usage::Value, at)?;
                self.replaced(list, path, value)?
            }
            // Outside programs, a name stands for just the term that was written.
            (Binder::Let, _, Value::Word(mut operand))
                if is_new && !self.terms.is_program && operand.term.is_some() =>
            {
                if operand.origin == Origin::Numerals {
                    operand.origin = Origin::NamedNumerals;
                }
                Value::Word(operand)
            }
            (Binder::Let, _, value) => self.terms.named(value)?,
            (Binder::Table, _, value) if !value.is_sequence() => {
                return Err(value.misplaced("a list").hint("write `table S = [12, 5, 6]`"));
            }
            (_, _, value) => match self.overrides.get(&symbol) {
                Some(given) if binder == Binder::Const && self.is_at_top_level() => given.clone(),
                _ => self.terms.constant(value, "the value of a `const`")?,
            },
        };
        if value.is_sequence() {
            self.refuse_variable_stem(symbol, '[', at)?;
            self.has_lists = true;
        }
        if is_new && role == Role::Let && !self.scope.is_in_function() {
            self.let_names.push(symbol);
            let stem = self.scope.symbols.stem(symbol);
            self.scope.unlikely_variables.extend((stem != symbol).then_some(stem));
        }
        self.scope.set(symbol, Some(Binding { role, value }));
        Ok(())
    }

    /// A list with another value at the end of a path into it.
    fn replaced(&mut self, list: Value, path: &[usize], value: Value) -> Result<Value, Fault> {
        let [position, rest @ ..] = path else { return self.terms.named(value) };
        let at = list.offset();
        let mut entries = self.terms.entries(list)?;
        let outside = || Fault::new(at, "this list has no such entry any more");
        let entry = entries.get_mut(*position).ok_or_else(outside)?;
        *entry = self.replaced(entry.clone(), rest, value)?;
        self.terms.list(entries, at)
    }

    /// Refuses a list or a function that would hide variables such as `S[1]` or `f(1)`.
    pub(super) fn refuse_variable_stem(
        &self,
        symbol: Symbol,
        bracket: char,
        at: usize,
    ) -> Result<(), Fault> {
        if self.scope.is_in_function() || !self.scope.variable_stems.contains(&(symbol, bracket)) {
            return Ok(());
        }
        let fault = self.in_use(&Place::Name(symbol), at);
        Err(fault.hint("there are variables of this name, with subscripts"))
    }

    pub(super) fn in_use(&self, place: &Place, at: usize) -> Fault {
        let (Place::Name(symbol) | Place::Entry(symbol, _)) = *place else {
            return Fault::new(at, "these names are already in use");
        };
        let name = quoted(self.scope.symbols.text(symbol));
        let fault = Fault::new(at, format!("the name {name} is already in use"));
        match self.scope.get(symbol).map(|binding| binding.role) {
            Some(Role::Variable) => fault.hint(
                "it is a variable, which cannot be bound; \
                 `let` gives a new name to a subterm, before the name is used",
            ),
            Some(Role::Constant(_)) => {
                fault.hint("a constant or a table keeps its value; a `let` name can be bound again")
            }
            Some(Role::Function(_)) => fault.hint("it is a function"),
            Some(Role::Let) | None => fault,
        }
    }
}

/// The single places of a target.
pub(super) fn places(target: Value) -> Vec<Place> {
    match target {
        Value::Place(Place::Names(names), _) => names.iter().copied().map(Place::Name).collect(),
        Value::Place(place, _) => vec![place],
        _ => Vec::new(),
    }
}
