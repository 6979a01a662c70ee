//! A number in a `.sys` text, and the graph in which it becomes a term.
//!
//! Words wrap, but exponents, counts, subscripts and constants do not. So an operand that is
//! constant also carries its value as an integer, and gets a term only when one is needed.

use num_bigint::BigUint;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use super::congruence::Written;
use super::limits::Meter;
use crate::error::Fault;
use crate::input::sys::integer::Integer;
use crate::term::{Graph, MAX_WIDTH, Modulus, Op, Sort, Term, apply};

/// Constants of more bits are known only modulo 2^w.
pub(super) const EXACT_BITS: u64 = 4 * MAX_WIDTH as u64;
/// Each warning is located by a pass over the text, and more than these would not be read.
const MOST_WARNINGS: usize = 20;

#[derive(Clone, Debug)]
pub(super) enum Exact {
    /// Not an integer constant.
    No,
    Value(Integer),
    /// Positive, and past [`EXACT_BITS`].
    Huge,
    /// Computed from a huge constant.
    Lost,
}

/// What an operand is made of, which decides whether arithmetic on it wraps.
///
/// Arithmetic on the first three stays in the graph as it was written, since certificates are
/// about those terms. With one of the last two, arithmetic on constants is done at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Numerals,
    /// Numerals under a `let` name.
    NamedNumerals,
    /// Arithmetic on such names, which may have wrapped.
    Subterm,
    /// A `const` or a loop's variable, with others and with numerals. It does not wrap.
    Integer,
    Word,
}

#[derive(Clone, Debug)]
pub(super) struct Operand {
    /// Without a term, `exact` has a value, and the word is that value modulo 2^w.
    pub term: Option<Term>,
    pub exact: Exact,
    pub origin: Origin,
    /// The radix, if this is a numeral, its negation, or a power of it.
    pub literal: Option<u8>,
    /// Whether it would be another number if words did not wrap.
    pub has_wrapped: bool,
    /// Its place in [`Terms::written`], if it is arithmetic as the text has it.
    pub written: Option<u32>,
    pub offset: usize,
}

impl Operand {
    pub fn of_term(term: Term, offset: usize) -> Operand {
        let (term, exact, origin) = (Some(term), Exact::No, Origin::Word);
        Operand { term, exact, origin, literal: None, has_wrapped: false, written: None, offset }
    }

    pub fn constant(value: Integer, origin: Origin, offset: usize) -> Operand {
        let exact = Exact::Value(value);
        Operand {
            term: None,
            exact,
            origin,
            literal: None,
            has_wrapped: false,
            written: None,
            offset,
        }
    }

    /// Whether it is a constant that only a program can make, so that operators on it fold.
    pub fn is_folded(&self) -> bool {
        self.term.is_none() && self.origin != Origin::Numerals
    }

    /// Whether it stays exact beside an integer.
    pub fn is_integer(&self) -> bool {
        matches!(self.origin, Origin::Numerals | Origin::Integer)
    }
}

/// Builds terms of one sort at a time.
#[derive(Debug)]
pub(super) struct Terms {
    pub graph: Graph,
    pub sort: Sort,
    /// The modulus, if the words are residues.
    pub modulus: Option<Modulus>,
    /// The arithmetic of the current statement, for its congruences.
    pub written: Vec<Written>,
    /// The factors of the products of integers so far, if they are wanted.
    pub factors: Option<Vec<BigUint>>,
    /// Whether the current operator stands where nothing wraps.
    pub is_exact: bool,
    /// Whether it stands where a quotient of numerals does not wrap.
    pub is_entry: bool,
    /// Whether the current statement uses anything of programs.
    pub is_program: bool,
    pub meter: Meter,
    pub warnings: Vec<Fault>,
    /// For the terms that have been looked at, whether no variable is below them.
    is_constant: Vec<bool>,
    /// The values of those among them that are operators.
    values: FxHashMap<Term, BigUint>,
}

impl Terms {
    pub fn new(graph: Graph, sort: Sort, max_terms: u64) -> Terms {
        Terms {
            graph,
            sort,
            modulus: None,
            written: Vec::new(),
            factors: None,
            is_exact: false,
            is_entry: false,
            is_program: false,
            meter: Meter::new(max_terms),
            warnings: Vec::new(),
            is_constant: Vec::new(),
            values: FxHashMap::default(),
        }
    }

    /// Adds a warning, once for each place however often that is expanded.
    pub fn warn(&mut self, at: usize, warning: impl FnOnce(usize) -> Fault) {
        if self.warnings.len() < MOST_WARNINGS && self.warnings.iter().all(|w| w.offset != at) {
            self.warnings.push(warning(at));
        }
    }

    /// The width of words, for something that has a meaning only on those.
    pub fn width_for(&self, at: usize, what: &str) -> Result<u32, Fault> {
        match self.sort {
            Sort::Word(width) => Ok(width),
            Sort::Rational => Err(Fault::new(at, format!("{what} has no meaning under `field Q`"))
                .hint("there, each constraint is one relation between polynomials")),
        }
    }

    /// The same for something that has no meaning on residues either.
    pub fn word_width_for(&self, at: usize, what: &str) -> Result<u32, Fault> {
        if self.modulus.is_some() {
            return Err(no_bits(at, what));
        }
        self.width_for(at, what)
    }

    /// The word of this width, or the residue, that an integer stands for.
    pub fn reduced(&self, value: &Integer, width: u32) -> Integer {
        match &self.modulus {
            Some(modulus) => value.divided(&modulus.value().clone().into()).1,
            None => value.wrapped(width),
        }
    }

    pub fn numeral(
        &mut self,
        value: &Integer,
        radix: u32,
        is_exact: bool,
        offset: usize,
    ) -> Result<Operand, Fault> {
        let mut operand = Operand::constant(value.clone(), Origin::Numerals, offset);
        operand.literal = Some(radix as u8);
        if !is_exact && (self.sort == Sort::Rational || self.modulus.is_some()) {
            return Err(Fault::new(offset, "this number is past the limit of 65,537 digits"));
        }
        if !is_exact || !self.is_program {
            operand.term = Some(self.term(&operand));
        }
        if !is_exact {
            operand.exact = Exact::Huge;
        }
        Ok(operand)
    }

    /// The operand as a term of the current sort.
    pub fn term(&mut self, operand: &Operand) -> Term {
        let (None, Exact::Value(value)) = (operand.term, &operand.exact) else {
            return operand.term.unwrap_or_default();
        };
        match self.sort {
            Sort::Word(width) => {
                let (value, length) = (self.reduced(value, width), self.graph.len());
                let term = self.graph.constant(value.magnitude(), width);
                if self.graph.len() > length && self.is_program {
                    self.meter.count_number(value.bits());
                }
                term
            }
            Sort::Rational if value.fits(1) => self.graph.constant(value.magnitude(), 1),
            Sort::Rational => {
                self.meter.count_number(value.bits());
                self.graph.ratio(BigRational::from_integer(value.to_big()))
            }
        }
    }

    /// The value of an operand as a word, if it is constant.
    pub fn word_value(&mut self, operand: &Operand) -> Option<Integer> {
        match (operand.term, &operand.exact, self.sort) {
            (_, Exact::Value(value), Sort::Rational) => Some(value.clone()),
            (None, Exact::Value(value), Sort::Word(width)) => Some(self.reduced(value, width)),
            (term, ..) => self.evaluate(term?).map(|value| value.clone().into()),
        }
    }

    /// The value of an operand where nothing wraps, if it is constant and not too large.
    pub fn integer(&mut self, operand: &Operand) -> Option<Integer> {
        match &operand.exact {
            Exact::Value(value) => Some(value.clone()),
            Exact::No => self.word_value(operand),
            Exact::Huge | Exact::Lost => None,
        }
    }

    /// The same, where `what` has to be one.
    pub fn known_integer(&mut self, operand: &Operand, what: &str) -> Result<Integer, Fault> {
        self.integer(operand).ok_or_else(|| match operand.exact {
            Exact::No => Fault::new(operand.offset, format!("{what} must be a whole constant"))
                .hint("it has to be known when the file is read, so it cannot use a variable"),
            _ => too_large(operand.offset),
        })
    }

    /// The same for a subscript or a bound, where a word that has wrapped is likely a slip.
    pub fn index(&mut self, operand: &Operand, what: &str) -> Result<Integer, Fault> {
        if operand.has_wrapped {
            self.warn(operand.offset, |at| {
                Fault::new(at, format!("{what} uses a word that has wrapped around")).hint(
                    "`let` names a word; to name an exact integer, also in a loop, use `const`",
                )
            });
        }
        self.known_integer(operand, what)
    }

    /// The operand as a name, a parameter or a call stands for it: a word. A constant keeps the
    /// number that it was given, for use as a subscript or a count.
    pub fn as_word(&mut self, operand: Operand) -> Operand {
        let origin = if self.sort == Sort::Rational { Origin::Integer } else { Origin::Word };
        if operand.term.is_none() {
            return Operand { origin, literal: None, ..operand };
        }
        let Some(word) = self.word_value(&operand) else {
            return Operand { origin: Origin::Word, literal: None, ..operand };
        };
        let value = match (&operand.exact, operand.origin, self.sort) {
            (Exact::Value(given), Origin::Numerals | Origin::NamedNumerals, Sort::Word(width))
                if self.reduced(given, width) == word =>
            {
                given.clone()
            }
            _ => word,
        };
        let has_wrapped = matches!(&operand.exact, Exact::Value(exact) if *exact != value);
        Operand { has_wrapped, ..Operand::constant(value, origin, operand.offset) }
    }

    /// The value of a term of words that has no variable below it. Each term is looked at once.
    pub fn evaluate(&mut self, term: Term) -> Option<&BigUint> {
        let Terms { graph, is_constant, values, meter, .. } = self;
        for next in (is_constant.len()..=term.index()).map(Term::at) {
            let node = &graph[next];
            let is_known = node.sort != Sort::Rational
                && !matches!(node.op, Op::Var(_))
                && node.operands().iter().all(|operand| is_constant[operand.index()]);
            is_constant.push(is_known);
            if is_known && !node.operands().is_empty() {
                let zero = BigUint::ZERO;
                let known = |arg| graph.value(arg).or_else(|| values.get(&arg)).unwrap_or(&zero);
                let value = apply(graph, node, node.args.map(known));
                meter.count_number(value.bits());
                values.insert(next, value);
            }
        }
        is_constant[term.index()].then(|| graph.value(term).or_else(|| values.get(&term)))?
    }
}

/// The fault of treating a residue as a word.
pub(super) fn no_bits(at: usize, what: &str) -> Fault {
    Fault::new(at, format!("{what} has no meaning under a modulus"))
        .hint("a residue has no bits and no sign; under a `width`, a congruence takes `mod m`")
}

pub(super) fn too_large(at: usize) -> Fault {
    Fault::new(at, format!("this integer is past the limit of {EXACT_BITS} bits"))
}
