//! What a problem is made of, counted in one pass. Engines tell from it whether a job suits them.

use num_bigint::BigUint;

use crate::term::{Graph, Op, Term};

/// A miter of fewer pairs of bits is no question of arithmetic.
pub(crate) const LEAST_PAIRS: usize = 4;
/// With fewer gates, any engine will do.
const LEAST_GATES: usize = 32;
/// A mixer of fewer rounds can often be undone by algebra.
const CIPHER_ROUNDS: u32 = 4;

#[derive(Clone, Debug, Default)]
pub(crate) struct Features {
    pub terms: usize,
    pub widest: u32,
    /// The equations between words, and how many of them are constraints.
    pub equations: usize,
    pub asserted_equations: usize,
    /// The same for equations between bits.
    pub equivalences: usize,
    pub asserted_equivalences: usize,
    /// The `and`, `or`, `xor` and `ite` of single bits, and among them the `xor`.
    pub connectives: usize,
    pub parities: usize,
    pub negated_bits: usize,
    /// The connectives that are joined into words.
    pub joined_gates: usize,
    /// The bitwise operators on words, and those of them that have no constant operand.
    pub bitwise: usize,
    pub unmasked_bitwise: usize,
    /// The sums, products, quotients and shifts, and the widest of those and of the comparisons.
    pub arithmetic: usize,
    pub widest_arithmetic: u32,
    pub sums: usize,
    pub products: usize,
    /// The widest quotient, or product without a constant factor.
    pub widest_nonlinear: u32,
    /// Whether it multiplies or divides by a word, or shifts by one.
    pub is_nonlinear: bool,
    /// Whether some operator reads more of a word than its residue.
    pub size_matters: bool,
    /// Whether it divides, or compares more than a variable with a constant.
    pub has_order: bool,
    /// The bits of the XORs of two terms, and of the operators that are not linear over GF(2).
    pub xor_bits: u64,
    pub non_xor_bits: u64,
    pub linear: LinearPart,
    /// Whether it is a cipher or a hash to invert: many rounds, and no equation that may fail.
    pub is_cipher: bool,
}

/// How far the operators on words are linear modulo constants.
#[derive(Clone, Debug, Default)]
pub(crate) struct LinearPart {
    /// The constant factors, divisors and choices; their signed binary digits; and the most of one.
    pub constants: usize,
    pub digits: u64,
    pub most_digits: u64,
    /// The operators that are not linear.
    pub others: usize,
    /// Whether some value is confined by a slice, a mask or a remainder.
    pub is_bounded: bool,
}

/// Whether a problem may be a circuit against its specification.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// Mostly gates of one bit, which are joined to words that an equation compares.
    Datapath,
    /// Mostly gates of one bit, beside a product of words or with enough parities for a miter.
    Gates,
    /// An equation that may fail, among bitwise operators and arithmetic on words.
    Words,
    Other,
}

impl Features {
    pub fn of(graph: &Graph, constraints: &[Term]) -> Features {
        let mut features = Features::default();
        for term in graph.cone(constraints.iter().copied()) {
            features.count(graph, term);
            if graph.width(term) > 1 {
                features.linear.count(graph, term);
            }
        }
        for &equation in constraints.iter().filter(|&&term| graph[term].op == Op::Eq) {
            match is_gate(graph, equation) {
                true => features.asserted_equivalences += 1,
                false => features.asserted_equations += 1,
            }
        }
        features.is_cipher = features.equations == features.asserted_equations
            && features.equations > 0
            && rounds(graph, constraints) >= CIPHER_ROUNDS;
        features
    }

    /// Whether some constraint is an equation.
    pub fn asserts_equality(&self) -> bool {
        self.asserted_equations + self.asserted_equivalences > 0
    }

    /// Whether most terms are gates of single bits.
    pub fn is_gate_level(&self) -> bool {
        let gates = self.connectives + self.equivalences + self.negated_bits;
        gates >= LEAST_GATES && 2 * gates >= self.terms
    }

    pub fn shape(&self) -> Shape {
        let is_gate_level = self.is_gate_level();
        let is_miter = self.equations == 0 && self.parities + self.equivalences >= LEAST_PAIRS;
        if is_gate_level && self.equations > 0 && self.joined_gates >= LEAST_PAIRS {
            Shape::Datapath
        } else if is_gate_level && (self.products > 0 || is_miter) {
            Shape::Gates
        } else if self.equations > self.asserted_equations
            && self.sums + self.products > 0
            && self.bitwise + self.joined_gates > 0
        {
            Shape::Words
        } else {
            Shape::Other
        }
    }

    fn count(&mut self, graph: &Graph, term: Term) {
        let (op, width, operands) = (graph[term].op, graph.width(term), graph[term].operands());
        let is_open = |operand: &Term| graph.value(*operand).is_none();
        let are_open = operands.iter().all(is_open);
        (self.terms, self.widest) = (self.terms + 1, self.widest.max(width));
        match op {
            Op::Xor if are_open => self.xor_bits += u64::from(width),
            Op::And | Op::Mul if !are_open => {}
            Op::Add | Op::And | Op::Mul | Op::Pow(_) | Op::Udiv | Op::Urem => {
                self.non_xor_bits += u64::from(width);
            }
            _ => {}
        }
        if is_nonlinear(graph, term) {
            self.widest_nonlinear = self.widest_nonlinear.max(width);
        }
        match op {
            Op::Not if width == 1 => self.negated_bits += 1,
            Op::And | Op::Or | Op::Xor | Op::Ite if width == 1 => {
                self.connectives += 1;
                self.parities += usize::from(op == Op::Xor);
            }
            Op::And | Op::Or | Op::Xor => {
                self.bitwise += 1;
                self.unmasked_bitwise += usize::from(are_open);
                self.size_matters = true;
            }
            Op::Add | Op::Mul | Op::Pow(_) => {
                self.count_arithmetic(width);
                self.sums += usize::from(op == Op::Add);
                self.products += usize::from(op == Op::Mul);
                self.is_nonlinear |= op != Op::Add && are_open;
            }
            Op::Udiv | Op::Urem | Op::Shl | Op::Lshr | Op::Ashr => {
                let divides = matches!(op, Op::Udiv | Op::Urem);
                self.count_arithmetic(width);
                self.size_matters = true;
                self.has_order |= divides;
                self.is_nonlinear |= divides || is_open(&operands[1]);
            }
            Op::Ult | Op::Slt => {
                self.widest_arithmetic = self.widest_arithmetic.max(graph.width(operands[0]));
                self.size_matters = true;
                self.has_order |=
                    are_open || operands.iter().any(|&t| !graph[t].operands().is_empty());
            }
            Op::Eq if is_gate(graph, term) => self.equivalences += 1,
            Op::Eq => self.equations += 1,
            Op::Concat => {
                self.joined_gates += operands.iter().filter(|&&bit| is_gate(graph, bit)).count();
                self.size_matters = true;
            }
            Op::Extract(1..) | Op::SignExtend => self.size_matters = true,
            _ => {}
        }
    }

    fn count_arithmetic(&mut self, width: u32) {
        self.arithmetic += 1;
        self.widest_arithmetic = self.widest_arithmetic.max(width);
    }
}

impl LinearPart {
    fn count(&mut self, graph: &Graph, term: Term) {
        let [a, b, c] = graph[term].args;
        let is_extended = |term: Term| {
            graph[term].op == Op::Concat && matches!(graph[graph[term].args[1]].op, Op::Var(_))
        };
        match (graph[term].op, graph.value(b)) {
            (op @ (Op::Mul | Op::Urem | Op::Udiv | Op::Ite), Some(constant))
                if op != Op::Ite || graph.value(c).is_some() =>
            {
                let digits = signed_digits(constant);
                self.is_bounded |= op != Op::Mul;
                self.constants += 1;
                self.digits += digits;
                self.most_digits = self.most_digits.max(digits);
            }
            (Op::Concat | Op::Extract(_) | Op::SignExtend, _) | (Op::And, Some(_)) => {
                self.is_bounded = true;
            }
            (Op::Const(_) | Op::Var(_) | Op::Add | Op::Neg | Op::Not, _) => {}
            (Op::Xor, _) if is_extended(a) || is_extended(b) => {}
            _ => self.others += 1,
        }
    }
}

/// How many rounds of a cipher the longest path below some roots has. A round moves bits down,
/// joins words bit by bit, and does something that is not linear over GF(2), in any order.
fn rounds(graph: &Graph, roots: &[Term]) -> u32 {
    const MOVES: u8 = 1;
    const JOINS: u8 = 2;
    const BENDS: u8 = 4;
    // For each term its whole rounds, and the steps that the next one has so far.
    let mut progress = vec![(0, 0u8); graph.len()];
    for term in graph.cone(roots.iter().copied()) {
        let operands = graph[term].operands();
        let are_open = operands.iter().all(|&operand| graph.value(operand).is_none());
        let own = match graph[term].op {
            Op::Extract(1..) => MOVES,
            Op::Xor | Op::Or if are_open => JOINS,
            Op::And if are_open => JOINS | BENDS,
            Op::Add | Op::Mul | Op::Lookup(_) => BENDS,
            _ => 0,
        };
        let before = operands.iter().map(|operand| progress[operand.index()]);
        let (rounds, steps) =
            before.max_by_key(|(rounds, steps)| (*rounds, steps.count_ones())).unwrap_or_default();
        progress[term.index()] = match steps | own {
            _ if graph.width(term) == 1 => (rounds, steps),
            steps if steps == MOVES | JOINS | BENDS => (rounds + 1, 0),
            steps => (rounds, steps),
        };
    }
    roots.iter().map(|root| progress[root.index()].0).max().unwrap_or(0)
}

/// How many powers of two must be added or subtracted to make a number.
pub(super) fn signed_digits(number: &BigUint) -> u64 {
    ((number * 3u8) ^ number).count_ones()
}

/// Whether a term is a quotient, or a product without a constant factor.
pub(crate) fn is_nonlinear(graph: &Graph, term: Term) -> bool {
    match graph[term].op {
        Op::Mul => graph.value(graph[term].args[1]).is_none(),
        op => matches!(op, Op::Udiv | Op::Urem),
    }
}

fn is_gate(graph: &Graph, term: Term) -> bool {
    matches!(graph[term].op, Op::And | Op::Or | Op::Xor | Op::Ite | Op::Eq | Op::Not)
        && graph[term].operands().iter().all(|&operand| graph.width(operand) == 1)
}
