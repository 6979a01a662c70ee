//! Operators that are written in terms of the graph's own. All keep their operands' width.

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive, Zero};

use super::{Graph, Op, Term, inverse, negative, wrap};

/// The widest word that may be an exponent. Its series has about as many terms as it has bits.
pub(crate) const WIDEST_EXPONENT: u32 = 8192;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
}

impl Graph {
    pub fn negate_if(&mut self, condition: Term, a: Term) -> Term {
        let negated = self.make(Op::Neg, &[a]);
        self.make(Op::Ite, &[condition, negated, a])
    }

    /// An unsigned operator on the magnitudes of two signed words, and their signs.
    pub fn on_magnitudes(&mut self, op: Op, a: Term, b: Term) -> (Term, [Term; 2]) {
        let signs = [a, b].map(|term| self.extract(term, self.width(term) - 1, 1));
        let magnitudes = [self.negate_if(signs[0], a), self.negate_if(signs[1], b)];
        (self.make(op, &magnitudes), signs)
    }

    /// The signed quotient, rounded towards zero.
    pub fn signed_quotient(&mut self, a: Term, b: Term) -> Term {
        let (quotient, signs) = self.on_magnitudes(Op::Udiv, a, b);
        let differ = self.make(Op::Xor, &signs);
        self.negate_if(differ, quotient)
    }

    /// The signed remainder, which has the dividend's sign.
    pub fn signed_remainder(&mut self, a: Term, b: Term) -> Term {
        let (remainder, [is_negative, _]) = self.on_magnitudes(Op::Urem, a, b);
        self.negate_if(is_negative, remainder)
    }

    /// `Op::Udiv` or `Op::Urem` by a number, which may be too large for the width.
    pub fn divided_by_number(&mut self, op: Op, a: Term, divisor: &BigUint) -> Term {
        let width = self.width(a);
        let is_power_of_two = divisor.count_ones() == 1;
        match op {
            Op::Udiv if divisor.bits() > width.into() => self.constant(0u8, width),
            _ if divisor.bits() > width.into() => a,
            // The low bits are a polynomial, as under `mod`.
            Op::Urem if is_power_of_two && !divisor.is_one() => {
                let low = self.extract(a, 0, divisor.bits() as u32 - 1);
                self.zero_extend(low, width)
            }
            _ => {
                let divisor = self.constant(divisor.clone(), width);
                self.make(op, &[a, divisor])
            }
        }
    }

    /// A rotation by a word, modulo the width.
    pub fn rotated(&mut self, side: Side, a: Term, count: Term) -> Term {
        let width = self.width(a);
        if let Some(count) = self.value(count) {
            let count = (count % width).to_u32().unwrap_or(0);
            let low = if side == Side::Left { (width - count) % width } else { count };
            if low == 0 {
                return a;
            }
            let halves = [self.extract(a, 0, low), self.extract(a, low, width - low)];
            return self.make(Op::Concat, &halves);
        }
        let count = self.divided_by_number(Op::Urem, count, &width.into());
        let whole = self.constant(width, width);
        let rest = self.sub(whole, count);
        let (out, back) =
            if side == Side::Left { (Op::Shl, Op::Lshr) } else { (Op::Lshr, Op::Shl) };
        let halves = [self.make(out, &[a, count]), self.make(back, &[a, rest])];
        self.make(Op::Or, &halves)
    }

    /// The low `bits` of a word, read as a signed number.
    pub fn sign_extended_from(&mut self, a: Term, bits: u32) -> Term {
        let low = self.extract(a, 0, bits);
        self.sign_extend(low, self.width(a))
    }

    /// A constant to the power of a word: a shift for its factors 2, a sign, and a polynomial.
    pub fn exponential(&mut self, base: &BigUint, exponent: Term) -> Term {
        let width = self.width(exponent);
        let base = wrap(base.clone(), width);
        let twos = base.trailing_zeros().map_or(width, |twos| twos as u32);
        let odd = if base.is_zero() { BigUint::one() } else { base >> twos };
        let mut power = match odd.bit(1) {
            false => self.binomial_series(&odd, exponent),
            true => {
                let magnitude = self.binomial_series(&negative(&odd, width), exponent);
                let parity = self.divided_by_number(Op::Urem, exponent, &2u8.into());
                let [one, two] = [1u8, 2].map(|value| self.constant(value, width));
                let twice = self.make(Op::Mul, &[parity, two]);
                let sign = self.sub(one, twice);
                self.make(Op::Mul, &[sign, magnitude])
            }
        };
        if twos > 0 {
            let [twos, end, zero] =
                [twos, width.div_ceil(twos), 0].map(|n| self.constant(n, width));
            let count = self.make(Op::Mul, &[exponent, twos]);
            let choice =
                [self.make(Op::Ult, &[exponent, end]), self.make(Op::Shl, &[power, count]), zero];
            power = self.make(Op::Ite, &choice);
        }
        power
    }

    /// `(1 + d)^n` is the sum of `d^k/k! * n(n - 1)…(n - k + 1)`. If 4 divides `d`, these
    /// coefficients have ever more factors 2, so the sum ends, and is a polynomial in `n`.
    fn binomial_series(&mut self, base: &BigUint, n: Term) -> Term {
        let (width, step) = (self.width(n), base - 1u8);
        let mut coefficients = vec![BigUint::one()];
        if let Some(rank) = step.trailing_zeros() {
            let (odd_step, mut odd, mut twos) = (step >> rank, BigUint::one(), 0);
            // k! has fewer than k factors 2.
            for k in (1u32..).take_while(|&k| u64::from(k) * (rank - 1) < width.into()) {
                twos = twos + rank - u64::from(k.trailing_zeros());
                let divisor = inverse(&(k >> k.trailing_zeros()).into(), width);
                odd = wrap(wrap(odd * &odd_step, width) * divisor, width);
                coefficients.push(wrap(&odd << twos.min(width.into()), width));
            }
        }
        let mut sum = self.constant(coefficients.pop().unwrap_or_default(), width);
        for (k, coefficient) in coefficients.into_iter().enumerate().rev() {
            let [k, coefficient] = [k.into(), coefficient].map(|value| self.constant(value, width));
            let factor = self.sub(n, k);
            let product = self.make(Op::Mul, &[factor, sum]);
            sum = self.make(Op::Add, &[product, coefficient]);
        }
        sum
    }
}
