//! What each name stands for.
//!
//! Each symbol has one slot. A function writes over the slots of its own names, and a trail
//! restores them when it returns.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::value::Value;
use crate::input::sys::symbols::{Symbol, Symbols};
use crate::system::Variable;

/// The longest name for which a likely spelling is looked for.
const LONGEST: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Variable,
    /// A `let` name, a parameter or a loop's variable.
    Let,
    /// A `const` or a `table`, with the offset of its definition.
    Constant(u32),
    /// With its position among the functions.
    Function(u32),
}

#[derive(Clone, Debug)]
pub(super) struct Binding {
    pub role: Role,
    pub value: Value,
}

/// What a function sees of the names above it.
pub(super) type Captured = Rc<FxHashMap<Symbol, Binding>>;

#[derive(Debug, Default)]
struct Slot {
    /// How many calls were open when it was written.
    depth: usize,
    binding: Option<Binding>,
}

#[derive(Debug, Default)]
pub(super) struct Scope {
    pub symbols: Symbols,
    pub variables: Vec<Variable>,
    /// Whether an unknown name is an error, not a new variable.
    pub is_closed: bool,
    /// The stems of the variables that have subscripts, each with its bracket.
    pub variable_stems: FxHashSet<(Symbol, char)>,
    /// The variables of loops, and the stems of the `let` names that have subscripts.
    pub unlikely_variables: FxHashSet<Symbol>,
    slots: Vec<Slot>,
    trail: Vec<(Symbol, Slot)>,
    /// For each open call, the length of the trail before it and what its function sees.
    calls: Vec<(usize, Captured)>,
}

impl Scope {
    pub fn is_in_function(&self) -> bool {
        !self.calls.is_empty()
    }

    /// The binding that was made in the current function, or outside all if there is none.
    pub fn own(&self, symbol: Symbol) -> Option<&Binding> {
        let slot = self.slots.get(symbol.index())?;
        slot.binding.as_ref().filter(|_| slot.depth == self.calls.len())
    }

    pub fn get(&self, symbol: Symbol) -> Option<&Binding> {
        self.own(symbol).or_else(|| self.calls.last()?.1.get(&symbol))
    }

    pub fn is_list(&self, symbol: Symbol) -> bool {
        self.get(symbol).is_some_and(|binding| matches!(binding.value, Value::List(..)))
    }

    /// The role of a name in a caller, which the current function does not see.
    pub fn hidden(&self, symbol: Symbol) -> Option<Role> {
        Some(self.slots.get(symbol.index())?.binding.as_ref()?.role)
    }

    /// Binds or unbinds a name, and returns what [`Scope::own`] gave for it.
    pub fn set(&mut self, symbol: Symbol, binding: Option<Binding>) -> Option<Binding> {
        if self.slots.len() <= symbol.index() {
            self.slots.resize_with(symbol.index() + 1, Slot::default);
        }
        let depth = self.calls.len();
        let old = std::mem::replace(&mut self.slots[symbol.index()], Slot { depth, binding });
        if old.depth == depth {
            return old.binding;
        }
        self.trail.push((symbol, old));
        None
    }

    pub fn enter(&mut self, captured: Captured) {
        self.calls.push((self.trail.len(), captured));
    }

    pub fn leave(&mut self) {
        let length = self.calls.pop().map_or(0, |call| call.0);
        for (symbol, slot) in self.trail.drain(length..) {
            self.slots[symbol.index()] = slot;
        }
    }

    /// How many names there are, counting each call's own.
    pub fn size(&self) -> usize {
        self.symbols.len() + self.trail.len()
    }

    /// Takes back the variables after the first `count`.
    pub fn forget(&mut self, count: usize) {
        for variable in self.variables.split_off(count) {
            let symbol = self.symbols.intern(&variable.name);
            self.set(symbol, None);
        }
    }

    fn is_known(&self, name: &str) -> bool {
        self.symbols.find(name).is_some_and(|symbol| self.get(symbol).is_some())
    }

    /// The known names, each with its binding.
    pub fn names(&self) -> impl Iterator<Item = (&str, &Binding)> {
        self.symbols.all().filter_map(|symbol| Some((self.symbols.text(symbol), self.get(symbol)?)))
    }

    /// Advice on a name that is not known.
    pub fn suggestion(&self, symbol: Symbol) -> String {
        let fallback = "declare it on a `var` or `bit` line, or name it with `let` before its use";
        let (name, stem) = (self.symbols.text(symbol), self.symbols.stem(symbol));
        if name.len() > LONGEST {
            return fallback.into();
        }
        let is_sibling = |&other: &Symbol| {
            other != stem && self.symbols.stem(other) == stem && self.get(other).is_some()
        };
        let mut siblings = self.symbols.all().filter(is_sibling).map(|s| self.symbols.text(s));
        match (siblings.next(), siblings.last()) {
            (Some(first), Some(last)) if stem == symbol => {
                return format!(
                    "there are {first} to {last}; a range lists them, as in {name}[0..3]"
                );
            }
            (Some(first), Some(last)) => return format!("there are {first} to {last}"),
            (Some(only), None) => return format!("there is only {only}"),
            _ if stem != symbol && self.get(stem).is_some() && name.ends_with(']') => {
                return format!(
                    "for bit i of a word, write bits({}, i, i)",
                    self.symbols.text(stem)
                );
            }
            _ => {}
        }
        let guess = self.as_product(name).or(nearest(name, self.names().map(|known| known.0)));
        guess.map_or(fallback.into(), |guess| format!("did you mean {guess}?"))
    }

    /// The name as a product of known names, such as `y*x` for `yx`.
    fn as_product(&self, name: &str) -> Option<String> {
        // `products[i]` spells the first `i` bytes.
        let mut products: Vec<Option<String>> = vec![None; name.len() + 1];
        for end in 1..=name.len() {
            products[end] = (0..end).find_map(|start| {
                let factor = name.get(start..end).filter(|factor| self.is_known(factor))?;
                match start {
                    0 => Some(factor.to_owned()),
                    _ => Some(format!("{}*{factor}", products[start].as_ref()?)),
                }
            });
        }
        products.pop().flatten()
    }
}

/// The candidate that a name is most likely a slip for, if any is close.
pub(super) fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    let distance = |known: &str| strsim::levenshtein(&known.to_lowercase(), &name.to_lowercase());
    let short = candidates.filter(|known| known.len().max(name.len()) <= LONGEST);
    let (distance, nearest) = short.map(|known| (distance(known), known)).min()?;
    (3 * distance <= name.len()).then(|| nearest.to_owned())
}
