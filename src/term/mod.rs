//! The hash-consed graph of word-level terms, and the plain evaluator.
//!
//! Operands come before the terms that use them, so every walk is a loop and depth costs no
//! stack. A truth value is a word of width 1. The graph rewrites nothing: a term means what
//! the input said, which is why models and certificates are checked against it.

mod bit_functions;
mod derived;
pub(crate) mod distinct;
mod evaluate;
pub(crate) mod excerpt;
mod modulus;
mod node_index;
mod parts;
pub(crate) mod placeholders;
mod problem;
mod quantifiers;
pub(crate) mod smt_sort;
mod sort;
mod sums;
mod table;
mod value;
mod walk;

use std::hash::BuildHasher;

use hashbrown::HashTable;
use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::One;
use rustc_hash::FxBuildHasher;

pub(crate) use bit_functions::{WordFunction, carryless_product};
pub(crate) use derived::{Side, WIDEST_EXPONENT};
pub(crate) use evaluate::{Evaluator, apply, rational_values};
pub(crate) use modulus::{Arithmetic, Modulus};
pub(crate) use problem::{Normalized, Point, Problem, random_point};
pub(crate) use sort::Sort;
pub(crate) use sums::Sums;
pub(crate) use table::TableId;
pub(crate) use value::Natural;
pub(crate) use walk::walk;

/// The widest word.
pub(crate) const MAX_WIDTH: u32 = 65_536;

/// A node of a [`Graph`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term(u32);

impl Term {
    pub fn at(index: usize) -> Term {
        Term(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The operators, with SMT-LIB's meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    /// An entry of the graph's constants.
    Const(u32),
    /// An entry of the graph's rational constants.
    Ratio(u32),
    Var(u32),
    Add,
    Neg,
    Mul,
    Pow(u64),
    Not,
    And,
    Or,
    Xor,
    Shl,
    Lshr,
    Ashr,
    Udiv,
    Urem,
    /// The high part, then the low part.
    Concat,
    /// As many bits as the term is wide, from this one up.
    Extract(u32),
    SignExtend,
    Eq,
    Ult,
    Slt,
    Ite,
    /// The entry of a table at its operand, or 0 past the table's end.
    Lookup(TableId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub op: Op,
    pub sort: Sort,
    /// Unused places hold the default.
    pub args: [Term; 3],
}

impl Node {
    /// A word of this width.
    pub fn new(op: Op, width: u32, operands: &[Term]) -> Node {
        Node::of_sort(op, Sort::Word(width), operands)
    }

    pub fn of_sort(op: Op, sort: Sort, operands: &[Term]) -> Node {
        let args = std::array::from_fn(|i| operands.get(i).copied().unwrap_or_default());
        Node { op, sort, args }
    }

    /// The width of a word.
    pub fn width(&self) -> u32 {
        self.sort.bits()
    }

    pub fn operands(&self) -> &[Term] {
        &self.args[..match self.op {
            Op::Const(_) | Op::Ratio(_) | Op::Var(_) => 0,
            Op::Neg | Op::Pow(_) | Op::Not | Op::Extract(_) | Op::SignExtend => 1,
            Op::Lookup(_) => 1,
            Op::Ite => 3,
            _ => 2,
        }]
    }

    /// The same operator on other operands.
    pub fn map(mut self, mut f: impl FnMut(Term) -> Term) -> Node {
        let count = self.operands().len();
        self.args[..count].iter_mut().for_each(|arg| *arg = f(*arg));
        self
    }
}

/// 2^width - 1.
pub(crate) fn ones(width: u32) -> BigUint {
    (BigUint::one() << width) - 1u8
}

/// The value modulo 2^width.
pub(crate) fn wrap(value: BigUint, width: u32) -> BigUint {
    if value.bits() <= width.into() { value } else { value & ones(width) }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    nodes: Vec<Node>,
    node_index: node_index::NodeIndex,
    constants: Vec<BigUint>,
    constant_table: HashTable<u32>,
    ratios: Vec<BigRational>,
    tables: Vec<table::Table>,
    table_index: HashTable<u32>,
    distinct: Vec<distinct::Distinct>,
}

impl std::ops::Index<Term> for Graph {
    type Output = Node;
    fn index(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }
}

/// The position of `item` in `items`, which gains it if it is new.
fn intern<T: std::hash::Hash + Eq>(items: &mut Vec<T>, table: &mut HashTable<u32>, item: T) -> u32 {
    let hash = FxBuildHasher.hash_one(&item);
    if let Some(&found) = table.find(hash, |&i| items[i as usize] == item) {
        return found;
    }
    items.push(item);
    let rehash = |&i: &u32| FxBuildHasher.hash_one(&items[i as usize]);
    *table.insert_unique(hash, items.len() as u32 - 1, rehash).get()
}

impl Graph {
    pub fn with_capacity(terms: usize) -> Graph {
        Graph { nodes: Vec::with_capacity(terms), ..Graph::default() }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn width(&self, term: Term) -> u32 {
        self[term].width()
    }

    pub fn sort(&self, term: Term) -> Sort {
        self[term].sort
    }

    /// The value of a constant word.
    pub fn value(&self, term: Term) -> Option<&BigUint> {
        if let Op::Const(at) = self[term].op { Some(&self.constants[at as usize]) } else { None }
    }

    /// The value of any constant, as a rational number.
    pub fn rational(&self, term: Term) -> Option<BigRational> {
        match self[term].op {
            Op::Ratio(at) => Some(self.ratios[at as usize].clone()),
            _ => self.value(term).map(|value| BigRational::from_integer(value.clone().into())),
        }
    }

    pub fn insert(&mut self, node: Node) -> Term {
        self.node_index.intern(&mut self.nodes, node)
    }

    /// Inserts a node of another graph, whose operands have been mapped to this one.
    pub fn import(&mut self, from: &Graph, node: Node) -> Term {
        match node.op {
            Op::Const(at) => self.constant(from.constants[at as usize].clone(), node.width()),
            Op::Ratio(at) => self.ratio(from.ratios[at as usize].clone()),
            _ => {
                let node = self.adopt(from, node);
                self.insert(node)
            }
        }
    }

    pub fn constant(&mut self, value: impl Into<BigUint>, width: u32) -> Term {
        let at = intern(&mut self.constants, &mut self.constant_table, wrap(value.into(), width));
        self.insert(Node::new(Op::Const(at), width, &[]))
    }

    pub fn ratio(&mut self, value: BigRational) -> Term {
        self.ratios.push(value);
        self.insert(Node::of_sort(Op::Ratio(self.ratios.len() as u32 - 1), Sort::Rational, &[]))
    }

    pub fn variable(&mut self, index: usize, width: u32) -> Term {
        self.variable_of(index, Sort::Word(width))
    }

    pub fn variable_of(&mut self, index: usize, sort: Sort) -> Term {
        self.insert(Node::of_sort(Op::Var(index as u32), sort, &[]))
    }

    /// The node for any operator whose sort follows from its operands.
    pub fn node(&self, op: Op, operands: &[Term]) -> Node {
        let sort = match op {
            Op::Eq | Op::Ult | Op::Slt => Sort::Word(1),
            Op::Concat => Sort::Word(self.width(operands[0]) + self.width(operands[1])),
            _ => self.sort(operands[operands.len() - 1]),
        };
        Node::of_sort(op, sort, operands)
    }

    pub fn make(&mut self, op: Op, operands: &[Term]) -> Term {
        self.insert(self.node(op, operands))
    }

    pub fn not(&mut self, a: Term) -> Term {
        self.make(Op::Not, &[a])
    }

    pub fn sub(&mut self, a: Term, b: Term) -> Term {
        let negated = self.make(Op::Neg, &[b]);
        self.make(Op::Add, &[a, negated])
    }

    pub fn extract(&mut self, a: Term, low: u32, width: u32) -> Term {
        if width == self.width(a) {
            a
        } else {
            self.insert(Node::new(Op::Extract(low), width, &[a]))
        }
    }

    pub fn zero_extend(&mut self, a: Term, width: u32) -> Term {
        if width == self.width(a) {
            return a;
        }
        let zeros = self.constant(0u8, width - self.width(a));
        self.make(Op::Concat, &[zeros, a])
    }

    pub fn sign_extend(&mut self, a: Term, width: u32) -> Term {
        if width == self.width(a) { a } else { self.insert(Node::new(Op::SignExtend, width, &[a])) }
    }

    /// For each term, how often the roots and the terms below them use it.
    pub fn uses(&self, roots: impl IntoIterator<Item = Term>) -> Vec<u32> {
        let mut uses = vec![0u32; self.len()];
        roots.into_iter().for_each(|root| uses[root.index()] += 1);
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if uses[index] > 0 {
                node.operands().iter().for_each(|operand| uses[operand.index()] += 1);
            }
        }
        uses
    }

    /// The roots and the terms below them, operands first.
    pub fn cone(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let uses = self.uses(roots);
        (0..self.len()).filter(|&index| uses[index] > 0).map(Term::at).collect()
    }
}

/// The inverse of an odd number modulo 2^width, by Newton's iteration.
pub(crate) fn inverse(odd: &BigUint, width: u32) -> BigUint {
    let (mut inverse, mut good) = (BigUint::one(), 1);
    while good < width {
        good = (2 * good).min(width);
        let correction = (BigUint::one() << good) + 2u8 - wrap(odd * &inverse, good);
        inverse = wrap(inverse * correction, good);
    }
    inverse
}

/// The negation modulo 2^width.
pub(crate) fn negative(value: &BigUint, width: u32) -> BigUint {
    wrap((BigUint::one() << width) - value, width)
}

/// The number that the bits of a word stand for.
pub(crate) fn number(bits: BigUint, width: u32, is_signed: bool) -> BigInt {
    match is_signed && bits.bit(u64::from(width) - 1) {
        true => BigInt::from(bits) - (BigInt::from(1) << width),
        false => bits.into(),
    }
}
