//! Systems built from Rust expressions.

mod condition;
mod operators;
mod residues;
mod table;
mod widths;
mod word;

use std::cell::RefCell;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

pub use self::condition::Condition;
pub use self::table::Table;
pub use self::word::Word;
use crate::error::{Error, Result};
use crate::system::{Constraint, Objective, Sense, System, Variable};
use crate::term::{Graph, Modulus, Sort, Term};

/// Builds a [`System`] with Rust's operators. Its words have one width, unless they are given
/// another by [`Builder::word_of_width`], a slice, an extension or [`Word::concat`].
///
/// ```
/// let builder = bv2sat::Builder::new(8)?;
/// let x = builder.word("x");
/// builder.require("root", (x * x).equals(17));
/// let count = builder.finish().count(&Default::default(), &bv2sat::Control::new())?;
/// assert_eq!(count, 4u8.into());
/// # Ok::<(), bv2sat::Error>(())
/// ```
///
/// # Panics
///
/// Combining the words of two builders panics.
#[derive(Debug)]
pub struct Builder {
    system: RefCell<System>,
    names: RefCell<FxHashMap<String, Declared>>,
    width: u32,
    modulus: Option<Modulus>,
    /// The message on the first operator that was given words of two widths, or misused residues.
    slip: RefCell<Option<String>>,
}

/// A variable's position, and the word that its name gives.
#[derive(Clone, Copy, Debug)]
struct Declared {
    index: usize,
    term: Term,
}

impl System {
    /// The width of its words. SMT-LIB has no single one, and `field Q` and a modulus have none.
    pub fn width(&self) -> Option<u32> {
        self.sort?.width().filter(|_| self.modulus.is_none())
    }
}

impl Builder {
    /// An empty system modulo 2^`width`.
    pub fn new(width: u32) -> Result<Builder> {
        let sort = Some(Sort::Word(super::checked_width(width)?));
        Builder::extending(System { sort, ..System::default() })
    }

    /// Goes on with a system that has a [`System::width`] or a [`System::modulus`].
    /// [`Builder::word`] finds its variables, and extends the narrower ones to that width.
    pub fn extending(mut system: System) -> Result<Builder> {
        let Some(width) = system.sort.and_then(Sort::width) else {
            return Err(Error::Unsupported("only a system of one width can be extended".into()));
        };
        let mut names = FxHashMap::default();
        for (index, variable) in system.variables.iter().enumerate() {
            let term = match &system.modulus {
                Some(modulus) if variable.range.is_some() => {
                    modulus.variable(&mut system.graph, index).0
                }
                _ => system.graph.variable_of(index, variable.sort),
            };
            let term = system.graph.zero_extend(term, width.max(variable.sort.bits()));
            names.insert(variable.name.clone(), Declared { index, term });
        }
        let modulus = system.modulus.clone();
        Ok(Builder {
            system: system.into(),
            names: names.into(),
            width,
            modulus,
            slip: None.into(),
        })
    }

    /// The variable of this name, which is declared at its first use.
    pub fn word(&self, name: &str) -> Word<'_> {
        self.variable(name, None)
    }

    /// Like [`Builder::word`], for a variable that is 0 or 1.
    pub fn bit(&self, name: &str) -> Word<'_> {
        self.variable(name, Some(1))
    }

    /// Like [`Builder::word`], for a variable below 2^`bits`, which is at most the width.
    pub fn narrow(&self, name: &str, bits: u32) -> Result<Word<'_>> {
        Ok(self.variable(name, Some(checked_bits(bits, self.width)?)))
    }

    /// A constant, modulo 2^width or the modulus.
    pub fn constant(&self, value: impl Into<BigUint>) -> Word<'_> {
        self.number(value.into(), self.width)
    }

    /// That no two of some words of one width are equal.
    pub fn distinct<'a>(&'a self, words: &[Word<'a>]) -> Condition<'a> {
        let mut terms: Vec<Term> = words.iter().map(|&word| self.own(word).term).collect();
        if let Some(pair) = words.windows(2).find(|pair| pair[0].width() != pair[1].width()) {
            self.note_mixed_widths(pair[0].width(), pair[1].width());
            terms.clear();
        }
        Condition(self.build(|graph| graph.distinct(&terms)))
    }

    /// Adds a constraint, which a core will call `label`.
    pub fn require<'a>(&'a self, label: &str, condition: Condition<'a>) {
        let constraint = Constraint {
            label: label.to_owned(),
            text: String::new(),
            term: self.own(condition.0).term,
        };
        self.system.borrow_mut().constraints.push(constraint);
    }

    /// Sets the objective of [`System::optimize`], read as unsigned or in two's complement.
    pub fn objective<'a>(&'a self, sense: Sense, word: Word<'a>, is_signed: bool) {
        if is_signed {
            self.refuse_on_residues("a signed objective");
        }
        let term = self.own(word).term;
        self.system.borrow_mut().objective = Some(Objective { term, sense, is_signed });
    }

    /// Names a word of the system's width as `let` does, for the text of [`System::member`].
    pub fn define<'a>(&'a self, name: &str, word: Word<'a>) {
        if self.own(word).width() != self.width {
            self.note_mixed_widths(self.width, word.width());
        }
        self.system.borrow_mut().definitions.push((name.to_owned(), word.term));
    }

    /// The system so far.
    ///
    /// # Panics
    ///
    /// If an operator was given words of two widths, or has no meaning on residues.
    /// [`Builder::try_finish`] returns that error.
    pub fn finish(self) -> System {
        self.try_finish().unwrap_or_else(|error| panic!("{error}"))
    }

    /// The same, or the error that an operator was misused.
    pub fn try_finish(self) -> Result<System> {
        match self.slip.into_inner() {
            Some(message) => Err(Error::Unsupported(message)),
            None => Ok(self.system.into_inner()),
        }
    }

    fn variable(&self, name: &str, bits: Option<u32>) -> Word<'_> {
        let declared = self.declared(name, bits.unwrap_or(self.width), bits == Some(1), self.width);
        Word { builder: self, term: declared.term }
    }

    /// The variable of this name. A new one has `bits` bits, and is a word of `width`.
    fn declared(&self, name: &str, bits: u32, is_bit: bool, width: u32) -> Declared {
        *self.names.borrow_mut().entry(name.to_owned()).or_insert_with(|| {
            let System { graph, variables, .. } = &mut *self.system.borrow_mut();
            let index = variables.len();
            let (term, range) = match &self.modulus {
                Some(modulus) if bits == self.width => modulus.variable(graph, index),
                _ => (graph.variable(index, bits), None),
            };
            variables.push(Variable {
                name: name.to_owned(),
                sort: Sort::Word(bits),
                is_bit,
                range,
            });
            Declared { index, term: graph.zero_extend(term, width) }
        })
    }

    /// The word, which has to be one of this builder's.
    fn own<'a>(&self, word: Word<'a>) -> Word<'a> {
        assert!(std::ptr::eq(word.builder, self), "these words belong to two builders");
        word
    }

    fn build(&self, make: impl FnOnce(&mut Graph) -> Term) -> Word<'_> {
        Word { builder: self, term: make(&mut self.system.borrow_mut().graph) }
    }
}

fn checked_bits(bits: u32, width: u32) -> Result<u32> {
    match (1..=width).contains(&bits) {
        true => Ok(bits),
        false => Err(Error::Limit(format!("{bits} bits are past the limits of 1 to {width}"))),
    }
}
