//! A polynomial modulo 2^width, in which one wire after another is replaced by a gate.

use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::{FxHashMap, FxHashSet};

use super::difference::{Sum, power_of_two, union};
use super::wires::{COLUMNS, Gate, compose};
use crate::check::Checked;
use crate::control::Control;

/// A polynomial may have this many terms, and so many more for each wire and each first term.
const ROOM: usize = 1 << 15;
const ROOM_PER_ITEM: usize = 20;
const MOST_WIRES_WITH_ROOM: usize = 10_000;
/// All replacements together may write so many factors for each term of that room and each wire.
const FACTORS_PER_ITEM: usize = 256;

pub(super) struct Rewriting {
    room: usize,
    factors_left: usize,
    width: u32,
    /// 2^width - 1.
    mask: BigInt,
    /// No coefficient is zero.
    terms: FxHashMap<Vec<u32>, BigInt>,
    /// For each wire, the products that hold it, and some that are gone.
    holders: FxHashMap<u32, Vec<Vec<u32>>>,
    listed: usize,
    /// The wires whose variables stand for their negations.
    flipped: FxHashSet<u32>,
}

impl Rewriting {
    pub fn new(sum: Sum, width: u32, wires: usize) -> Rewriting {
        let room = ROOM + ROOM_PER_ITEM * (sum.len() + wires.min(MOST_WIRES_WITH_ROOM));
        let factors_left = FACTORS_PER_ITEM * (room + wires);
        let (mask, (terms, holders, flipped)) = (power_of_two(width) - 1, Default::default());
        let mut rewriting =
            Rewriting { room, factors_left, width, mask, terms, holders, listed: 0, flipped };
        sum.into_iter().for_each(|(wires, coefficient)| rewriting.add(wires, coefficient));
        rewriting
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    /// The wire must equal the gate.
    pub fn replace(&mut self, wire: u32, gate: Gate, control: &Control) -> Checked<()> {
        let phase =
            |table: u8, wire: u32| if self.flipped.contains(&wire) { !table } else { table };
        let table = compose(gate.table, [0, 1, 2].map(|i| phase(COLUMNS[i], gate.inputs[i])));
        self.substitute(wire, &polynomial(Gate { table: phase(table, wire), ..gate }), control)
    }

    /// Lets a wire's variable stand for the negation of what it stood for.
    pub fn flip(&mut self, wire: u32, control: &Control) -> Checked<()> {
        if wire == 0 {
            return Err("the constant has no variable");
        }
        if !self.flipped.remove(&wire) {
            self.flipped.insert(wire);
        }
        self.substitute(wire, &[(Vec::new(), 1), (vec![wire], -1)], control)
    }

    fn substitute(
        &mut self,
        wire: u32,
        image: &[(Vec<u32>, i32)],
        control: &Control,
    ) -> Checked<()> {
        let products = self.holders.remove(&wire).unwrap_or_default();
        self.listed -= products.len();
        let taken: Vec<_> = products.iter().filter_map(|p| self.terms.remove_entry(p)).collect();
        for (mut rest, coefficient) in taken {
            rest.retain(|&other| other != wire);
            for (wires, factor) in image {
                self.add(union(&rest, wires), &coefficient * factor);
            }
            self.factors_left = self.factors_left.saturating_sub(image.len() * (1 + rest.len()));
            if self.terms.len() > self.room || self.factors_left == 0 {
                return Err("the polynomial grows past what any proof of this circuit needs");
            }
            super::check_size(self.terms.len(), self.width, control)?;
        }
        if self.listed > 16 * (self.terms.len() + self.holders.len()) {
            self.relist();
        }
        Ok(())
    }

    fn add(&mut self, wires: Vec<u32>, coefficient: BigInt) {
        let old = self.terms.remove(&wires);
        let is_new = old.is_none();
        let sum = (old.unwrap_or_default() + coefficient) & &self.mask;
        if !sum.is_zero() {
            for &wire in wires.iter().filter(|_| is_new) {
                self.holders.entry(wire).or_default().push(wires.clone());
                self.listed += 1;
            }
            self.terms.insert(wires, sum);
        }
    }

    /// Forgets the products that are gone.
    fn relist(&mut self) {
        for products in self.holders.values_mut() {
            products.retain(|product| self.terms.contains_key(product));
        }
        self.listed = self.holders.values().map(Vec::len).sum();
    }
}

/// The polynomial of a gate: by inclusion and exclusion, the factor of each set of its inputs.
fn polynomial(Gate { table, inputs }: Gate) -> Vec<(Vec<u32>, i32)> {
    let mut terms = Vec::new();
    for set in 0..8u8 {
        let wires: Vec<u32> = (0..3).filter(|i| set >> i & 1 == 1).map(|i| inputs[i]).collect();
        let rows = (0..8u8).filter(|row| row & !set == 0 && table >> row & 1 == 1);
        let factor = rows.map(|row| if (set ^ row).count_ones() % 2 == 0 { 1 } else { -1 }).sum();
        if factor != 0 && !wires.contains(&0) {
            terms.push((wires, factor));
        }
    }
    terms
}
