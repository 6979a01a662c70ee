//! Local rewriting: constructors that simplify as they build, and keep each term's value.
//!
//! A constant operand of a commutative operator comes second. Rules call each other to a
//! bounded depth, below which a term is built as it stands.

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use crate::term::{Graph, Node, Op, Term, apply, ones};

pub(crate) const DEEPEST: u32 = 48;

#[derive(Debug)]
pub(crate) struct Rewriter {
    pub graph: Graph,
    /// Extractions and comparisons reach a shared operand by many paths.
    known: FxHashMap<Node, Term>,
    depth: u32,
    /// Past this many terms, no rule copies a subterm.
    room: usize,
}

impl Rewriter {
    /// `size` is the number of terms that will be passed in.
    pub fn new(size: usize) -> Rewriter {
        Rewriter {
            graph: Graph::with_capacity(size),
            known: FxHashMap::default(),
            depth: 0,
            room: 4 * size + 10_000,
        }
    }

    /// Makes room for `size` further terms that will be passed in.
    pub fn expect(&mut self, size: usize) {
        self.room = self.room.max(self.graph.len()) + 4 * size;
    }

    pub fn rewrite(&mut self, node: Node) -> Term {
        let node = self.ordered(node);
        if !node.operands().is_empty()
            && node.operands().iter().all(|&t| self.graph.value(t).is_some())
        {
            let zero = BigUint::ZERO;
            let value =
                apply(&self.graph, &node, node.args.map(|t| self.graph.value(t).unwrap_or(&zero)));
            return self.graph.constant(value, node.width());
        }
        if self.depth >= DEEPEST {
            return self.graph.insert(node);
        }
        let remembered = matches!(node.op, Op::Extract(_) | Op::Eq | Op::Ult);
        if remembered && let Some(&known) = self.known.get(&node) {
            return known;
        }
        self.depth += 1;
        let term = self.simplify(node).unwrap_or_else(|| self.graph.insert(node));
        self.depth -= 1;
        if remembered {
            self.known.insert(node, term);
        }
        term
    }

    /// What one rule makes of a term whose operands are in order. No rule is applied to the result.
    pub fn step(&mut self, term: Term) -> Option<Term> {
        let room = std::mem::replace(&mut self.room, usize::MAX);
        self.depth = DEEPEST;
        let result = self.simplify(self.graph[term]);
        (self.depth, self.room) = (0, room);
        result.filter(|&result| result != term)
    }

    /// The node with its operands in order, if they commute.
    pub fn ordered(&self, mut node: Node) -> Node {
        let [a, b, _] = node.args;
        let order = |term: Term| (self.graph.value(term).is_some(), term);
        if matches!(node.op, Op::Add | Op::Mul | Op::And | Op::Or | Op::Xor | Op::Eq)
            && order(b) < order(a)
        {
            node.args.swap(0, 1);
        }
        node
    }

    /// Rewrites an operator of another graph, whose operands have been mapped to this one.
    pub fn import(&mut self, from: &Graph, node: Node) -> Term {
        let node = self.graph.adopt(from, node);
        self.rewrite(node)
    }

    pub fn make(&mut self, op: Op, operands: &[Term]) -> Term {
        self.rewrite(self.graph.node(op, operands))
    }

    /// `a op constant`.
    pub fn with(&mut self, op: Op, a: Term, constant: impl Into<BigUint>) -> Term {
        let constant = self.graph.constant(constant, self.graph.width(a));
        self.make(op, &[a, constant])
    }

    pub fn not(&mut self, a: Term) -> Term {
        self.make(Op::Not, &[a])
    }

    pub fn extract(&mut self, a: Term, low: u32, width: u32) -> Term {
        self.rewrite(Node::new(Op::Extract(low), width, &[a]))
    }

    pub fn zero_extend(&mut self, a: Term, width: u32) -> Term {
        match width - self.graph.width(a) {
            0 => a,
            more => {
                let zeros = self.graph.constant(0u8, more);
                self.make(Op::Concat, &[zeros, a])
            }
        }
    }

    pub fn sign_extend(&mut self, a: Term, width: u32) -> Term {
        self.rewrite(Node::new(Op::SignExtend, width, &[a]))
    }

    /// The operands of a term, if it has this operator.
    pub fn view(&self, term: Term, op: Op) -> Option<[Term; 3]> {
        (self.graph[term].op == op).then_some(self.graph[term].args)
    }

    /// The parts of `x op constant`.
    pub fn view_with(&self, term: Term, op: Op) -> Option<(Term, BigUint)> {
        let [x, constant, _] = self.view(term, op)?;
        Some((x, self.graph.value(constant)?.clone()))
    }

    /// Whether one term is `op` of the other.
    pub fn opposed(&self, op: Op, a: Term, b: Term) -> bool {
        [(a, b), (b, a)].iter().any(|&(a, b)| self.view(a, op).is_some_and(|args| args[0] == b))
    }

    /// If `whole` is `part op other`, in either order, that other operand.
    pub fn without(&self, op: Op, whole: Term, part: Term) -> Option<Term> {
        let [x, y, _] = self.view(whole, op)?;
        (x == part).then_some(y).or((y == part).then_some(x))
    }

    pub fn has_room(&self) -> bool {
        self.graph.len() < self.room
    }

    fn simplify(&mut self, node: Node) -> Option<Term> {
        let (op, width, [a, b, c]) = (node.op, node.width(), node.args);
        if let Some(term) = self.choose_constants(node) {
            return Some(term);
        }
        match op {
            Op::Const(_) | Op::Ratio(_) | Op::Var(_) => None,
            Op::Neg if width == 1 => Some(a),
            Op::Neg | Op::Not => self.view(a, op).map(|args| args[0]),
            Op::Add => self.add(a, b, width),
            Op::Mul => self.mul(a, b, width),
            Op::Pow(0) => Some(self.graph.constant(1u8, width)),
            Op::Pow(exponent) if exponent == 1 || width == 1 => Some(a),
            Op::Pow(2) => Some(self.make(Op::Mul, &[a, a])),
            Op::Pow(_) | Op::Lookup(_) => None,
            Op::And | Op::Or => self.lattice(op, a, b, width),
            Op::Xor => self.xor(a, b, width),
            Op::Shl | Op::Lshr | Op::Ashr => self.shift(op, a, b, width),
            Op::Udiv | Op::Urem => self.divide(op, a, b, width),
            Op::Concat => self.concat(a, b),
            Op::Extract(low) => self.slice(a, low, width),
            Op::SignExtend => self.extend_sign(a, width),
            Op::Eq => self.equal(a, b),
            Op::Ult => self.less(a, b),
            Op::Slt => self.signed_less(a, b),
            Op::Ite => self.ite(a, b, c, width),
        }
    }

    /// An operator on a choice of two constants, and otherwise on constants, is such a choice.
    fn choose_constants(&mut self, node: Node) -> Option<Term> {
        let is_constant = |term: Term| self.graph.value(term).is_some();
        let mut open = node.operands().iter().filter(|&&term| !is_constant(term));
        let (&choice, None) = (open.next()?, open.next()) else { return None };
        let [condition, then, otherwise] = self.view(choice, Op::Ite)?;
        if !is_constant(then) || !is_constant(otherwise) {
            return None;
        }
        let [then, otherwise] = [then, otherwise]
            .map(|value| self.rewrite(node.map(|t| if t == choice { value } else { t })));
        Some(self.make(Op::Ite, &[condition, then, otherwise]))
    }

    /// `(x op c) op d` as `x op (c op d)`.
    fn join_constants(&mut self, op: Op, a: Term, b: Term) -> Option<Term> {
        self.graph.value(b)?;
        let (x, inner) = self.view_with(a, op)?;
        let joined = self.with(op, b, inner);
        Some(self.make(op, &[x, joined]))
    }

    fn add(&mut self, a: Term, b: Term, width: u32) -> Option<Term> {
        if self.graph.value(b).is_some_and(Zero::is_zero) {
            return Some(a);
        }
        if a == b {
            return Some(self.with(Op::Mul, a, 2u8));
        }
        if self.opposed(Op::Neg, a, b) {
            return Some(self.graph.constant(0u8, width));
        }
        if self.opposed(Op::Not, a, b) {
            return Some(self.graph.constant(ones(width), width));
        }
        let cancelled =
            |(sum, other): (Term, Term)| self.without(Op::Add, sum, self.view(other, Op::Neg)?[0]);
        [(a, b), (b, a)]
            .into_iter()
            .find_map(cancelled)
            .or_else(|| self.join_constants(Op::Add, a, b))
    }

    fn mul(&mut self, a: Term, b: Term, width: u32) -> Option<Term> {
        match self.graph.value(b) {
            Some(factor) if factor.is_zero() => return Some(b),
            Some(factor) if factor.is_one() => return Some(a),
            Some(factor) if factor.count_ones() == u64::from(width) => {
                return Some(self.make(Op::Neg, &[a]));
            }
            Some(_) => return self.join_constants(Op::Mul, a, b),
            None => {}
        }
        // Signs and constant factors move outwards, so that equal products are shared.
        for (x, y) in [(a, b), (b, a)] {
            if let Some((x, factor)) = self
                .view_with(x, Op::Mul)
                .or_else(|| Some((self.view(x, Op::Neg)?[0], ones(width))))
            {
                let product = self.make(Op::Mul, &[x, y]);
                return Some(self.with(Op::Mul, product, factor));
            }
        }
        None
    }

    fn lattice(&mut self, op: Op, a: Term, b: Term, width: u32) -> Option<Term> {
        let (dual, absorbing, neutral) =
            if op == Op::And { (Op::Or, 0, width) } else { (Op::And, width, 0) };
        match self.graph.value(b).map(BigUint::count_ones) {
            Some(set) if set == u64::from(absorbing) => return Some(b),
            Some(set) if set == u64::from(neutral) => return Some(a),
            _ if a == b => return Some(a),
            _ if self.opposed(Op::Not, a, b) => {
                return Some(self.graph.constant(ones(absorbing), width));
            }
            _ => {}
        }
        let absorbed = |(x, y): (Term, Term)| {
            self.without(op, x, y).map(|_| x).or(self.without(dual, x, y).map(|_| y))
        };
        [(a, b), (b, a)].into_iter().find_map(absorbed).or_else(|| self.join_constants(op, a, b))
    }

    fn xor(&mut self, a: Term, b: Term, width: u32) -> Option<Term> {
        match self.graph.value(b).map(BigUint::count_ones) {
            Some(0) => return Some(a),
            Some(set) if set == u64::from(width) => return Some(self.not(a)),
            _ if a == b => return Some(self.graph.constant(0u8, width)),
            _ => {}
        }
        for (x, y) in [(a, b), (b, a)] {
            if let Some([x, ..]) = self.view(x, Op::Not) {
                let parity = self.make(Op::Xor, &[x, y]);
                return Some(self.not(parity));
            }
        }
        self.without(Op::Xor, a, b)
            .or(self.without(Op::Xor, b, a))
            .or_else(|| self.join_constants(Op::Xor, a, b))
    }

    fn shift(&mut self, op: Op, a: Term, b: Term, width: u32) -> Option<Term> {
        if self.graph.value(a).is_some_and(Zero::is_zero) {
            return Some(a);
        }
        if a == b && op == Op::Lshr {
            return Some(self.graph.constant(0u8, width));
        }
        let count = self.graph.value(b)?.to_u32().map_or(width, |count| count.min(width));
        Some(match op {
            Op::Shl => self.with(Op::Mul, a, BigUint::one() << count),
            Op::Lshr if count == width => self.graph.constant(0u8, width),
            _ => {
                let count = count.min(width - 1);
                let high = self.extract(a, count, width - count);
                if op == Op::Lshr {
                    self.zero_extend(high, width)
                } else {
                    self.sign_extend(high, width)
                }
            }
        })
    }

    fn divide(&mut self, op: Op, a: Term, b: Term, width: u32) -> Option<Term> {
        if op == Op::Urem && (a == b || self.graph.value(a).is_some_and(Zero::is_zero)) {
            return Some(self.graph.constant(0u8, width));
        }
        let divisor = self.graph.value(b).filter(|divisor| divisor.count_ones() <= 1)?;
        Some(match (op, divisor.trailing_zeros()) {
            (Op::Udiv, None) => self.graph.constant(ones(width), width),
            (Op::Udiv, Some(bits)) => self.with(Op::Lshr, a, bits),
            (_, None) => a,
            (_, Some(0)) => self.graph.constant(0u8, width),
            (_, Some(bits)) => {
                let low = self.extract(a, 0, bits as u32);
                self.zero_extend(low, width)
            }
        })
    }

    fn ite(&mut self, condition: Term, a: Term, b: Term, width: u32) -> Option<Term> {
        if let Some(holds) = self.graph.value(condition) {
            return Some(if holds.is_one() { a } else { b });
        }
        if a == b {
            return Some(a);
        }
        if let Some([negated, ..]) = self.view(condition, Op::Not) {
            return Some(self.make(Op::Ite, &[negated, b, a]));
        }
        let nested = |branch: Term, side: usize| {
            self.view(branch, Op::Ite)
                .filter(|args| args[0] == condition)
                .map_or(branch, |args| args[side])
        };
        if (nested(a, 1), nested(b, 2)) != (a, b) {
            return Some(self.make(Op::Ite, &[condition, nested(a, 1), nested(b, 2)]));
        }
        let small = |term: Term| self.graph.value(term).and_then(BigUint::to_u8);
        let (op, negate, other) = match (small(a), small(b)) {
            (Some(1), Some(0)) => return Some(self.zero_extend(condition, width)),
            _ if width > 1 => return None,
            (Some(1), _) => (Op::Or, false, b),
            (Some(_), _) => (Op::And, true, b),
            (_, Some(1)) => (Op::Or, true, a),
            (_, Some(_)) => (Op::And, false, a),
            _ => return None,
        };
        let condition = if negate { self.not(condition) } else { condition };
        Some(self.make(op, &[condition, other]))
    }
}
