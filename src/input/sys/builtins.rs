//! The names of the built-in functions, also as Z3's Python API and SymPy have them.

use super::lexer::{Binary, Relation};
use crate::term::{Side, WordFunction};

#[derive(Clone, Copy, Debug)]
pub(super) enum Builtin {
    Rotate(Side),
    ArithmeticShift,
    SignedQuotient,
    SignedRemainder,
    SignExtend,
    Choice,
    Operator(Binary),
    Comparison(Relation),
    Implies,
    Bits,
    OfWord(WordFunction),
    CarrylessProduct,
    Range,
    Length,
    Aggregate(Aggregate),
}

/// A function of any number of arguments, or of one list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aggregate {
    Sum,
    Product,
    All,
    Any,
    Distinct,
    Least,
    Greatest,
}

/// The functions that the language had before programs. Case does not matter.
const EARLIER: [(&str, Builtin); 25] = [
    ("rotl", Builtin::Rotate(Side::Left)),
    ("rotr", Builtin::Rotate(Side::Right)),
    ("ashr", Builtin::ArithmeticShift),
    ("sdiv", Builtin::SignedQuotient),
    ("srem", Builtin::SignedRemainder),
    ("sext", Builtin::SignExtend),
    ("ite", Builtin::Choice),
    ("RotateLeft", Builtin::Rotate(Side::Left)),
    ("RotateRight", Builtin::Rotate(Side::Right)),
    ("If", Builtin::Choice),
    ("LShR", Builtin::Operator(Binary::Right)),
    ("UDiv", Builtin::Operator(Binary::Over)),
    ("URem", Builtin::Operator(Binary::Remainder)),
    ("pow", Builtin::Operator(Binary::Power)),
    ("Eq", Builtin::Comparison(Relation::Equal)),
    ("Ne", Builtin::Comparison(Relation::Unequal)),
    ("ULT", Builtin::Comparison(Relation::Less)),
    ("ULE", Builtin::Comparison(Relation::AtMost)),
    ("UGT", Builtin::Comparison(Relation::Greater)),
    ("UGE", Builtin::Comparison(Relation::AtLeast)),
    ("And", Builtin::Aggregate(Aggregate::All)),
    ("Or", Builtin::Aggregate(Aggregate::Any)),
    ("Implies", Builtin::Implies),
    ("distinct", Builtin::Aggregate(Aggregate::Distinct)),
    ("sum", Builtin::Aggregate(Aggregate::Sum)),
];

const OF_PROGRAMS: [(&str, Builtin); 14] = [
    ("bits", Builtin::Bits),
    ("popcount", Builtin::OfWord(WordFunction::Popcount)),
    ("parity", Builtin::OfWord(WordFunction::Parity)),
    ("clz", Builtin::OfWord(WordFunction::LeadingZeros)),
    ("ctz", Builtin::OfWord(WordFunction::TrailingZeros)),
    ("bswap", Builtin::OfWord(WordFunction::ByteSwap)),
    ("clmul", Builtin::CarrylessProduct),
    ("range", Builtin::Range),
    ("len", Builtin::Length),
    ("product", Builtin::Aggregate(Aggregate::Product)),
    ("all", Builtin::Aggregate(Aggregate::All)),
    ("any", Builtin::Aggregate(Aggregate::Any)),
    ("min", Builtin::Aggregate(Aggregate::Least)),
    ("max", Builtin::Aggregate(Aggregate::Greatest)),
];

pub(super) fn predates_programs(name: &str) -> bool {
    EARLIER.iter().any(|entry| entry.0.eq_ignore_ascii_case(name))
}

impl Builtin {
    pub fn named(name: &str) -> Option<Builtin> {
        let mut entries = EARLIER.iter().chain(&OF_PROGRAMS);
        entries.find(|entry| entry.0.eq_ignore_ascii_case(name)).map(|entry| entry.1)
    }

    pub fn names<'a>() -> impl Iterator<Item = &'a str> {
        EARLIER.iter().chain(&OF_PROGRAMS).map(|entry| entry.0)
    }

    /// The fewest and the most arguments.
    pub fn arity(self) -> (usize, usize) {
        match self {
            Builtin::OfWord(_) | Builtin::Length => (1, 1),
            Builtin::Choice | Builtin::Bits => (3, 3),
            Builtin::Range => (1, 3),
            Builtin::Aggregate(_) => (1, usize::MAX),
            _ => (2, 2),
        }
    }
}
