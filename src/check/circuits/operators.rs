//! The gates of each operator, as a textbook has them. Their order is part of the format.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::translation::{Gates, Translation};
use super::wires::{Bit, ONE, ZERO, not};
use crate::check::Checked;
use crate::term::{Op, Term};

const AND: u8 = 0b1000_1000;
const OR: u8 = 0b1110_1110;
/// Also the XOR of two, if the third input is 0.
const PARITY: u8 = 0b1001_0110;
const MAJORITY: u8 = 0b1110_1000;
/// The second input if the first is 1, and else the third.
const CHOICE: u8 = 0b1101_1000;

impl Translation<'_> {
    /// The bits of a term whose operands have theirs.
    pub(super) fn operator(&mut self, term: Term) -> Checked<Vec<Bit>> {
        let (graph, node) = (self.graph, self.graph[term]);
        let width = node.width() as usize;
        if let Op::Extract(low) = node.op {
            return Ok(self.bits[node.args[0].index()][low as usize..][..width].to_vec());
        }
        let operand = |i: usize| node.operands().get(i).map(|t| self.bits[t.index()].clone());
        let [a, b, c] = [0, 1, 2].map(|i| operand(i).unwrap_or_default());
        let count = node.operands().get(1).and_then(|&count| graph.value(count));
        let count = count.map(|count| count.to_usize().unwrap_or(width).min(width));
        let negated = |bits: &[Bit]| bits.iter().copied().map(not).collect::<Vec<Bit>>();
        let reversed = |bits: Vec<Bit>| bits.into_iter().rev().collect::<Vec<Bit>>();
        let extended = |bits: &[Bit], fill: Bit| [bits, &vec![fill; width - bits.len()]].concat();
        let is_complete = self.kind == Gates::Complete;
        Ok(match (node.op, count) {
            _ if let Some(value) = graph.value(term) => {
                (0..width as u64).map(|position| (0, value.bit(position))).collect()
            }
            (Op::Not, _) => negated(&a),
            (Op::And, _) => self.bitwise(AND, &a, &b),
            (Op::Or, _) => self.bitwise(OR, &a, &b),
            (Op::Xor, _) => self.bitwise(PARITY, &a, &b),
            (Op::Ite, _) => self.choose(a[0], &b, &c),
            (Op::Concat, _) => [b, a].concat(),
            (Op::SignExtend, _) => extended(&a, a[a.len() - 1]),
            (Op::Shl, Some(count)) => [&vec![ZERO; count], &a[..width - count]].concat(),
            (Op::Lshr, Some(count)) => extended(&a[count..], ZERO),
            (Op::Ashr, Some(count)) => extended(&a[count..], a[width - 1]),
            (Op::Add, _) => self.add(&a, &b, ZERO),
            (Op::Neg, _) => self.add(&negated(&a), &vec![ZERO; width], ONE),
            (Op::Mul, _) => self.multiply(&a, &b)?,
            (Op::Pow(2), _) => self.multiply(&a, &a)?,
            (Op::Eq, _) => {
                let differences = self.bitwise(PARITY, &a, &b).into_iter();
                vec![differences.fold(ONE, |all, bit| self.wires.make(AND, [all, not(bit), ZERO]))]
            }
            (Op::Ult | Op::Slt, _) => {
                let mut less = ZERO;
                for (i, (&x, &y)) in a.iter().zip(&b).enumerate() {
                    let is_sign = node.op == Op::Slt && i + 1 == a.len();
                    let (x, y) = if is_sign { (y, x) } else { (x, y) };
                    less = self.wires.make(MAJORITY, [not(x), y, less]);
                }
                vec![less]
            }
            (Op::Pow(exponent), _) if is_complete => self.power(&a, exponent)?,
            (Op::Udiv, _) if is_complete => self.divide(&a, &b)?.0,
            (Op::Urem, _) if is_complete => self.divide(&a, &b)?.1,
            (Op::Lshr, _) if is_complete => self.shift_down(a, &b, ZERO),
            (Op::Ashr, _) if is_complete => self.shift_down(a.clone(), &b, a[width - 1]),
            (Op::Shl, _) if is_complete => reversed(self.shift_down(reversed(a), &b, ZERO)),
            (Op::Lookup(table), _) if is_complete => {
                self.look_up(graph.entries(table), &a, width)?
            }
            _ => {
                let bits: Vec<Bit> = (0..width).map(|_| self.wires.push(None)).collect();
                self.free.push(bits.iter().map(|bit| bit.0).collect());
                bits
            }
        })
    }

    fn bitwise(&mut self, table: u8, a: &[Bit], b: &[Bit]) -> Vec<Bit> {
        a.iter().zip(b).map(|(&x, &y)| self.wires.make(table, [x, y, ZERO])).collect()
    }

    fn add(&mut self, a: &[Bit], b: &[Bit], mut carry: Bit) -> Vec<Bit> {
        let mut sum = Vec::new();
        for (&x, &y) in a.iter().zip(b) {
            sum.push(self.wires.make(PARITY, [x, y, carry]));
            carry = self.wires.make(MAJORITY, [x, y, carry]);
        }
        sum
    }

    fn multiply(&mut self, a: &[Bit], b: &[Bit]) -> Checked<Vec<Bit>> {
        // The order of the factors then makes no difference, and a constant chooses the rows.
        let rank = |bits: &[Bit]| (bits.iter().filter(|bit| bit.0 != 0).count(), bits.to_vec());
        let (a, b) =
            if self.kind == Gates::Complete && rank(a) < rank(b) { (b, a) } else { (a, b) };
        let mut product = vec![ZERO; a.len()];
        for (shift, &factor) in b.iter().enumerate().filter(|entry| *entry.1 != ZERO) {
            self.check_limits()?;
            let row = self.bitwise(AND, a, &vec![factor; a.len() - shift]);
            let high = self.add(&product[shift..], &row, ZERO);
            product[shift..].copy_from_slice(&high);
        }
        Ok(product)
    }

    fn choose(&mut self, condition: Bit, then: &[Bit], otherwise: &[Bit]) -> Vec<Bit> {
        let pairs = then.iter().zip(otherwise);
        pairs.map(|(&x, &y)| self.wires.make(CHOICE, [condition, x, y])).collect()
    }

    fn power(&mut self, base: &[Bit], exponent: u64) -> Checked<Vec<Bit>> {
        let mut power = vec![ZERO; base.len()];
        power[0] = ONE;
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            power = self.multiply(&power, &power)?;
            if exponent >> bit & 1 == 1 {
                power = self.multiply(&power, base)?;
            }
        }
        Ok(power)
    }

    /// The quotient and the remainder, by restoring division. For a power of two that only moves bits.
    fn divide(&mut self, a: &[Bit], b: &[Bit]) -> Checked<(Vec<Bit>, Vec<Bit>)> {
        if let Some(k) = b.iter().position(|&bit| bit != ZERO)
            && b[k] == ONE
            && b[k + 1..].iter().all(|&bit| bit == ZERO)
        {
            let padded = |bits: &[Bit]| [bits, &vec![ZERO; a.len() - bits.len()]].concat();
            return Ok((padded(&a[k..]), padded(&a[..k])));
        }
        // Entry `k` says that the divisor has no bit above the first `k + 1`.
        let mut is_short = vec![ONE; b.len()];
        for k in (1..b.len()).rev() {
            is_short[k - 1] = self.wires.make(AND, [is_short[k], not(b[k]), ZERO]);
        }
        let (mut quotient, mut remainder) = (Vec::new(), Vec::new());
        for (&next, is_short) in a.iter().rev().zip(is_short) {
            self.check_limits()?;
            remainder.insert(0, next);
            let (mut difference, mut borrow) = (Vec::new(), ZERO);
            for (&x, &y) in remainder.iter().zip(b) {
                difference.push(self.wires.make(PARITY, [x, y, borrow]));
                borrow = self.wires.make(MAJORITY, [not(x), y, borrow]);
            }
            let fits = self.wires.make(AND, [is_short, not(borrow), ZERO]);
            remainder = self.choose(fits, &difference, &remainder);
            quotient.insert(0, fits);
        }
        Ok((quotient, remainder))
    }

    /// Each bit of the count moves the word by its weight, and `fill` comes in at the top.
    fn shift_down(&mut self, mut bits: Vec<Bit>, count: &[Bit], fill: Bit) -> Vec<Bit> {
        let (width, mut is_too_far) = (bits.len(), ZERO);
        for (position, &moves) in (0..).zip(count) {
            match 1usize.checked_shl(position).filter(|&weight| weight < width) {
                Some(weight) => {
                    let moved = [&bits[weight..], &vec![fill; weight]].concat();
                    bits = self.choose(moves, &moved, &bits);
                }
                None => is_too_far = self.wires.make(OR, [is_too_far, moves, ZERO]),
            }
        }
        self.choose(is_too_far, &vec![fill; width], &bits)
    }

    /// Each bit of the index, from the lowest, chooses within the pairs of the entries that are left.
    fn look_up(&mut self, entries: &[BigUint], index: &[Bit], width: usize) -> Checked<Vec<Bit>> {
        let mut word = Vec::new();
        for position in 0..width as u64 {
            self.check_limits()?;
            let mut left: Vec<Bit> = entries.iter().map(|entry| (0, entry.bit(position))).collect();
            for &bit in index {
                let choose = |pair: &[Bit]| {
                    self.wires.make(CHOICE, [bit, pair.get(1).copied().unwrap_or(ZERO), pair[0]])
                };
                left = left.chunks(2).map(choose).collect();
            }
            word.push(left.first().copied().unwrap_or(ZERO));
        }
        Ok(word)
    }
}
