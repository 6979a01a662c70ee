//! The syntax tree of the `.sys` language, stored flat in postfix order.
//!
//! A node follows its operands, and a block's nodes know where the block ends. So the tree is
//! built, expanded and dropped by plain loops, and nesting costs no stack.

use std::rc::Rc;

use num_rational::BigRational;

use super::integer::Integer;
use super::lexer::{Binary, Connective, Relation};
use super::symbols::Symbol;
use crate::system::Sense;

/// A position in the list of nodes.
pub(super) type Address = usize;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub syntax: Syntax,
    /// Where it stands in the text.
    pub offset: usize,
    pub context: Context,
}

/// How operators treat operands that are constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Context {
    /// A word wraps, also if it is constant.
    Words,
    /// The same in a list or a call of a defined function, where `2^64 / 3` is exact, as a value
    /// may be meant for another width.
    Entries,
    /// Nothing wraps: in a `const`, a loop's range or the condition of an `if`.
    Integers,
    /// `Words` if the name turns out to be a table, and `Integers` otherwise.
    SubscriptOf(Symbol),
}

/// What is wanted of a name, or of a name with subscripts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Usage {
    Value,
    /// The same for a word such as `or`, which must not become a new variable.
    KnownValue,
    /// Further subscripts follow.
    Stem,
    /// The name itself, to bind, declare or show.
    Target,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Prefix {
    Negate,
    Complement,
    /// `signed` at the start of an expression.
    Signed,
    /// `signed` inside one, where it needs a comparison.
    InnerSigned,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Infix {
    Binary(Binary),
    Range,
    Relation(Relation),
    Modulo,
    Connective(Connective),
}

/// The keyword of a binding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Binder {
    Let,
    Const,
    Table,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Syntax {
    /// One that is not exact is right only modulo 2^65536.
    Numeral {
        value: Integer,
        radix: u32,
        is_exact: bool,
    },
    /// Two numerals with `/` between them, under `field Q`.
    Fraction {
        value: Rc<BigRational>,
        radix: u32,
    },
    Text(Rc<[u8]>),
    Name(Symbol, Usage),
    /// After a name or a list, and this many subscripts.
    Subscript(usize, Usage),
    Prefix(Prefix),
    Infix(Infix),
    /// Round brackets, which end a chain of comparisons.
    Brackets,
    /// After this many arguments.
    Call(Symbol, usize),
    /// After this many entries.
    List(usize),
    /// The start of a call or a list. If it holds `EXPR for …`, the loops stand at this address.
    Open(Option<Address>),
    /// The end of `EXPR for …`, whose values become a list.
    Collect,

    Jump(Address),
    /// Skips the right side of `and` or `or` if the left side is known to be `decisive`.
    ShortCircuit {
        decisive: bool,
        end: Address,
    },
    /// After a condition. If it is false, expansion goes on at the address.
    If(Address),
    /// After what a loop runs over. If the loop is sure to start in each turn of the one around it,
    /// the nodes of that begin at `header`.
    For {
        header: Option<Address>,
        variable: Symbol,
        next: Address,
    },
    /// The end of a loop's body, which starts at the address.
    Next(Address),
    /// After its width if it has one, and before its body.
    Define(Rc<Signature>, Address),
    /// After this many results.
    Return(usize),

    /// After a condition, or a polynomial that stands for its equation with zero.
    Require(Rc<Requirement>),
    /// After the targets, and then the values.
    Bind {
        binder: Binder,
        targets: usize,
        values: usize,
    },
    /// After a target, and its bits if it is narrow.
    Declare {
        is_narrow: bool,
    },
    Objective {
        sense: Sense,
        is_signed: bool,
    },
    /// After this many targets.
    Show(usize),

    /// A line starts with a sign, though the line above could go on.
    LeadingSign,
    /// The statement before ends in a `//` comment that reads as a formula, up to this offset.
    SlashComment(usize),
    /// The constraint that follows has the form `x = x + 1`.
    LikeAssignment,
}

#[derive(Debug, PartialEq)]
pub(super) struct Signature {
    pub name: Symbol,
    pub parameters: Vec<Symbol>,
    pub has_width: bool,
}

#[derive(Debug, PartialEq)]
pub(super) struct Requirement {
    pub label: Option<Symbol>,
    pub line: usize,
    pub text: String,
    /// Whether it starts with `+`, though the line above could go on.
    pub is_added: bool,
}

impl Syntax {
    pub fn is_relation(&self) -> bool {
        matches!(self, Syntax::Infix(Infix::Relation(_)))
    }
}
