//! Adder networks: a sum of weighted literals, compressed column by column with full adders.

use std::collections::VecDeque;

use num_bigint::BigUint;
use num_traits::One;

use crate::circuit::{Circuit, Lit};

/// A sum modulo 2^width that has not been built yet.
#[derive(Clone, Debug)]
pub struct Sum {
    columns: Vec<VecDeque<Lit>>,
    /// What has to be taken off for the literals that entered negated.
    excess: BigUint,
    constant: BigUint,
}

impl Sum {
    /// Zero, modulo 2^`width`.
    pub fn new(width: usize) -> Sum {
        Sum {
            columns: vec![VecDeque::new(); width],
            excess: BigUint::ZERO,
            constant: BigUint::ZERO,
        }
    }

    /// Adds `2^position * lit`.
    pub fn add_bit(&mut self, position: usize, lit: Lit) {
        if position >= self.columns.len() || lit == Lit::FALSE {
        } else if lit == Lit::TRUE {
            self.constant += BigUint::one() << position;
        } else {
            self.columns[position].push_back(lit);
        }
    }

    /// Adds `factor` times the number whose bits, lowest first, are `bits`.
    ///
    /// The factor is recoded in signed digits, so a run of ones costs two rows.
    pub fn add_multiple(&mut self, factor: &BigUint, bits: &[Lit]) {
        let width = self.columns.len();
        let triple = factor * 3u8;
        for position in 0..width.min(factor.bits() as usize + 1) {
            let above = position as u64 + 1;
            let (plus, minus) = (triple.bit(above), factor.bit(above));
            if plus == minus {
                continue;
            }
            // -b = !b - 1, and in the top column the sign makes no difference.
            let negate = minus && position + 1 < width;
            let mut excess = BigUint::ZERO;
            for (column, &bit) in (position..width).zip(bits) {
                self.add_bit(column, bit.negate_if(negate));
                excess.set_bit(column as u64, negate);
            }
            self.excess += excess;
        }
    }

    /// Builds the adders and returns the bits of the sum, lowest first.
    pub fn finish(mut self, circuit: &mut Circuit) -> Vec<Lit> {
        let width = self.columns.len();
        let modulus = BigUint::one() << width;
        let constant = self.constant + &modulus - self.excess % &modulus;
        let mut bits = Vec::with_capacity(width);
        let mut carries = Vec::new();
        for (position, column) in self.columns.iter_mut().enumerate() {
            let mut column = std::mem::take(column);
            if constant.bit(position as u64) {
                column.push_front(Lit::TRUE);
            }
            column.extend(carries.drain(..));
            while column.len() > 1 {
                let [a, b, c] = [(); 3].map(|()| column.pop_front().unwrap_or(Lit::FALSE));
                let half = circuit.xor(a, b);
                column.push_back(circuit.xor(half, c));
                if position + 1 < width {
                    carries.push(circuit.majority(a, b, c));
                }
            }
            bits.push(column.pop_front().unwrap_or(Lit::FALSE));
        }
        bits
    }
}
