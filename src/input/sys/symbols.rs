//! Names as numbers, so that a loop does not hash their text at each turn.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Symbol(u32);

impl Symbol {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Default)]
pub(super) struct Symbols {
    /// The text of each symbol, and its stem.
    entries: Vec<(Rc<str>, Symbol)>,
    table: FxHashMap<Rc<str>, Symbol>,
    /// The names after `def`. With one of them, `f(1)` is a call and not a name.
    pub functions: FxHashSet<Symbol>,
}

impl Symbols {
    pub fn intern(&mut self, text: &str) -> Symbol {
        if let Some(known) = self.find(text) {
            return known;
        }
        let stem = text.find(['[', '(']).map(|bracket| self.intern(&text[..bracket]));
        let (symbol, text) = (Symbol(self.entries.len() as u32), Rc::<str>::from(text));
        self.entries.push((text.clone(), stem.unwrap_or(symbol)));
        self.table.insert(text, symbol);
        symbol
    }

    pub fn find(&self, text: &str) -> Option<Symbol> {
        self.table.get(text).copied()
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        &self.entries[symbol.index()].0
    }

    /// The name without its subscripts: `x` for `x[1]` and for `x(1)`.
    pub fn stem(&self, symbol: Symbol) -> Symbol {
        self.entries[symbol.index()].1
    }

    /// What follows the stem.
    pub fn subscripts(&self, symbol: Symbol) -> &str {
        &self.text(symbol)[self.text(self.stem(symbol)).len()..]
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn all(&self) -> impl Iterator<Item = Symbol> + use<> {
        (0..self.entries.len() as u32).map(Symbol)
    }
}
