//! Functions on the bits of a word, written in terms of the graph's own operators. Each keeps
//! its operand's width, and has a circuit of linear size, but for the carry-less product.

use num_bigint::BigUint;

use super::{Graph, Op, Term, wrap};

/// A function of one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WordFunction {
    Popcount,
    Parity,
    /// Of zero, this and the next are the width.
    LeadingZeros,
    TrailingZeros,
    /// The width is a multiple of 8.
    ByteSwap,
}

impl WordFunction {
    /// Why it has no meaning at this width, if so.
    pub fn refusal(self, width: u32) -> Option<String> {
        (self == WordFunction::ByteSwap && !width.is_multiple_of(8))
            .then(|| format!("`bswap` needs whole bytes, and this word has {width} bits"))
    }

    /// Its value at a constant of this width.
    pub fn of_constant(self, value: &BigUint, width: u32) -> BigUint {
        match self {
            WordFunction::Popcount => value.count_ones().into(),
            WordFunction::Parity => (value.count_ones() % 2).into(),
            WordFunction::LeadingZeros => (u64::from(width) - value.bits()).into(),
            WordFunction::TrailingZeros => value.trailing_zeros().unwrap_or(width.into()).into(),
            WordFunction::ByteSwap => {
                let mut bytes = value.to_bytes_le();
                bytes.resize(width as usize / 8, 0);
                BigUint::from_bytes_be(&bytes)
            }
        }
    }
}

/// The low `width` bits of the carry-less product of two constants.
pub(crate) fn carryless_product(a: &BigUint, b: &BigUint, width: u32) -> BigUint {
    let set_bits = (0..b.bits()).filter(|&position| b.bit(position));
    wrap(set_bits.fold(BigUint::ZERO, |sum, position| sum ^ (a << position)), width)
}

impl Graph {
    pub fn word_function(&mut self, function: WordFunction, a: Term) -> Term {
        let width = self.width(a);
        let narrow = match function {
            WordFunction::Popcount => self.popcount(a),
            WordFunction::Parity => {
                let bits = self.pieces(a, 1);
                self.balanced(Op::Xor, bits)
            }
            WordFunction::LeadingZeros => self.zeros(a, End::High),
            WordFunction::TrailingZeros => self.zeros(a, End::Low),
            WordFunction::ByteSwap => {
                let bytes = self.pieces(a, 8);
                self.balanced(Op::Concat, bytes)
            }
        };
        self.resized(narrow, width)
    }

    /// A word cut or extended with zeros to a width.
    pub fn resized(&mut self, a: Term, width: u32) -> Term {
        if width < self.width(a) { self.extract(a, 0, width) } else { self.zero_extend(a, width) }
    }

    /// The lesser of two unsigned words, and the greater.
    pub fn least(&mut self, a: Term, b: Term) -> Term {
        let is_less = self.make(Op::Ult, &[a, b]);
        self.make(Op::Ite, &[is_less, a, b])
    }

    pub fn greatest(&mut self, a: Term, b: Term) -> Term {
        let is_less = self.make(Op::Ult, &[a, b]);
        self.make(Op::Ite, &[is_less, b, a])
    }

    /// The low half of the carry-less product. By a constant, it is linear over GF(2).
    pub fn carryless_product(&mut self, a: Term, b: Term) -> Term {
        let (a, b) = if self.value(a).is_some() { (b, a) } else { (a, b) };
        let (width, factor) = (self.width(a), self.value(b).cloned());
        let zero = self.constant(0u8, width);
        let mut rows = Vec::new();
        for position in 0..width {
            if factor.as_ref().is_some_and(|factor| !factor.bit(position.into())) {
                continue;
            }
            let count = self.constant(position, width);
            let mut row = self.make(Op::Shl, &[a, count]);
            if factor.is_none() {
                let is_set = self.extract(b, position, 1);
                row = self.make(Op::Ite, &[is_set, row, zero]);
            }
            rows.push(row);
        }
        if rows.is_empty() { zero } else { self.balanced(Op::Xor, rows) }
    }

    /// The word in pieces of `size` bits, lowest first.
    fn pieces(&mut self, a: Term, size: u32) -> Vec<Term> {
        (0..self.width(a) / size).map(|piece| self.extract(a, piece * size, size)).collect()
    }

    /// Joins at least one term by an associative operator, in a tree of least depth.
    fn balanced(&mut self, op: Op, mut terms: Vec<Term>) -> Term {
        while terms.len() > 1 {
            let join = |pair: &[Term]| if pair.len() == 2 { self.make(op, pair) } else { pair[0] };
            terms = terms.chunks(2).map(join).collect();
        }
        terms[0]
    }

    /// One plain sum of the bits, just wide enough. So it is one row in OPB, and a tree of full
    /// adders in CNF.
    fn popcount(&mut self, a: Term) -> Term {
        let length = self.width(a).ilog2() + 1;
        let bits = self.pieces(a, 1);
        let summands = bits.into_iter().map(|bit| self.zero_extend(bit, length)).collect();
        self.balanced(Op::Add, summands)
    }

    /// Counts the zeros at one end by binary search. Each step gives one bit of the count, and
    /// leaves half of the word.
    fn zeros(&mut self, a: Term, end: End) -> Term {
        let width = self.width(a);
        let (mut rest, mut digits) = (a, Vec::new());
        let padding = width.next_power_of_two() - width;
        if padding > 0 {
            // Ones at the far end stop the count at the width.
            let ones = self.constant(super::ones(padding), padding);
            rest = self.make(Op::Concat, &if end == End::High { [a, ones] } else { [ones, a] });
        }
        while self.width(rest) > 1 {
            let half = self.width(rest) / 2;
            let [low, high] = [0, half].map(|from| self.extract(rest, from, half));
            let (near, far) = if end == End::High { (high, low) } else { (low, high) };
            let zero = self.constant(0u8, half);
            let is_zero = self.make(Op::Eq, &[near, zero]);
            digits.push(is_zero);
            rest = self.make(Op::Ite, &[is_zero, far, near]);
        }
        if padding == 0 {
            // The last bit is 0 only if the word is, and then the count is a power of two.
            digits = digits.into_iter().map(|digit| self.make(Op::And, &[digit, rest])).collect();
            digits.insert(0, self.not(rest));
        }
        self.balanced(Op::Concat, digits)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    High,
    Low,
}
