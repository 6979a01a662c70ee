//! The polynomial that is being rewritten: terms modulo a power of two, indexed by their wires.
//!
//! Each wire has a *phase*: its variable stands for the wire or for its negation. An OR of `n`
//! wires has 2^n - 1 terms in one phase and two in the other (Konrad and Scholl, FMCAD 2024).

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::polynomial::{Monomial, include};
use crate::algebra::Ring;
use crate::budget::{Budget, Stop};
use crate::netlist::{Gate, PROJECTIONS, Wire, used};

const WORK_PER_TERM: u64 = 20;
const WORK_PER_FACTOR: u64 = 4;
const WORK_PER_LOOKUP: u64 = 8;

enum Change<R: Ring> {
    Added(Monomial, R::Element),
    Flipped(Wire),
}

pub(super) struct Terms<R: Ring> {
    ring: R,
    /// The terms, and vacant places whose coefficient is zero.
    terms: Vec<(Monomial, R::Element)>,
    vacant: Vec<u32>,
    places: HashTable<u32>,
    /// For each wire, the places of the terms that hold it, and of some that once did.
    holders: Vec<SmallVec<[u32; 4]>>,
    counts: Vec<u32>,
    is_flipped: Vec<bool>,
    /// The changes since the last commit.
    journal: Vec<Change<R>>,
    /// The wires whose counts have changed, each once.
    touched: Vec<Wire>,
    is_touched: Vec<bool>,
}

impl<R: Ring> Terms<R> {
    /// Zero, over so many wires.
    pub fn new(ring: R, wires: usize) -> Self {
        Terms {
            ring,
            terms: Vec::new(),
            vacant: Vec::new(),
            places: HashTable::new(),
            holders: vec![SmallVec::new(); wires],
            counts: vec![0; wires],
            is_flipped: vec![false; wires],
            journal: Vec::new(),
            touched: Vec::new(),
            is_touched: vec![false; wires],
        }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// The number of terms that hold a wire.
    pub fn count(&self, wire: Wire) -> usize {
        self.counts[wire as usize] as usize
    }

    pub fn is_flipped(&self, wire: Wire) -> bool {
        self.is_flipped[wire as usize]
    }

    pub fn touch(&mut self, wire: Wire) {
        if !std::mem::replace(&mut self.is_touched[wire as usize], true) {
            self.touched.push(wire);
        }
    }

    /// Takes a wire that was touched, or whose count has changed.
    pub fn pop_touched(&mut self) -> Option<Wire> {
        self.touched.pop().inspect(|&wire| self.is_touched[wire as usize] = false)
    }

    pub fn monomials(&self) -> impl Iterator<Item = &Monomial> {
        self.places.iter().map(|&place| &self.terms[place as usize].0)
    }

    /// Replaces a wire by a gate that it equals.
    pub fn replace(&mut self, wire: Wire, gate: Gate, budget: &mut Budget) -> Result<(), Stop> {
        let phase = |table: u8, wire: Wire| if self.is_flipped(wire) { !table } else { table };
        let table = gate.apply([0, 1, 2].map(|i| phase(PROJECTIONS[i], gate.inputs[i])));
        let factors = coefficients(Gate { table: phase(table, wire), ..gate });
        self.tidy(wire);
        for place in std::mem::take(&mut self.holders[wire as usize]) {
            let (mut rest, coefficient) = self.remove(place);
            self.journal.push(Change::Added(rest.clone(), self.ring.neg(&coefficient)));
            rest.retain(|other| *other != wire);
            for (subset, &factor) in factors.iter().enumerate().filter(|entry| *entry.1 != 0) {
                budget.spend(
                    WORK_PER_TERM + self.ring.cost() + WORK_PER_FACTOR * rest.len() as u64,
                )?;
                let mut monomial = rest.clone();
                for position in (0..3).filter(|position| subset >> position & 1 == 1) {
                    include(&mut monomial, gate.inputs[position]);
                }
                self.add(monomial, self.multiple(&coefficient, factor));
            }
        }
        Ok(())
    }

    /// Changes the phase of a wire if that leaves fewer terms, and says whether it did.
    pub fn try_flip(&mut self, wire: Wire, budget: &mut Budget) -> Result<bool, Stop> {
        self.tidy(wire);
        // `c*x*m` becomes `c*m - c*x*m`, and `c*m` is new, or joins a term, or cancels it.
        let (mut growth, mut left) = (0, self.count(wire) as isize);
        for &place in &self.holders[wire as usize] {
            if growth >= left {
                break;
            }
            let (monomial, coefficient) = &self.terms[place as usize];
            budget.spend(WORK_PER_LOOKUP + monomial.len() as u64)?;
            let rest = without(monomial, wire);
            left -= 1;
            growth += match self.find(hash_of(&rest), &rest) {
                _ if rest.is_empty() => 0,
                None => 1,
                Some(other) => {
                    let sum = self.ring.add(&self.terms[other as usize].1, coefficient);
                    -isize::from(self.ring.is_zero(&sum))
                }
            };
        }
        if growth >= 0 {
            return Ok(false);
        }
        budget.spend(WORK_PER_TERM * self.count(wire) as u64)?;
        self.flip(wire);
        self.journal.push(Change::Flipped(wire));
        Ok(true)
    }

    fn flip(&mut self, wire: Wire) {
        self.tidy(wire);
        for place in self.holders[wire as usize].clone() {
            let (monomial, coefficient) = &mut self.terms[place as usize];
            let (rest, negated) = (without(monomial, wire), self.ring.neg(coefficient));
            let old = std::mem::replace(coefficient, negated);
            self.merge(rest, old);
        }
        self.is_flipped[wire as usize] ^= true;
    }

    /// Makes the changes so far final.
    pub fn commit(&mut self) {
        self.journal.clear();
    }

    /// Takes back the changes since the last commit.
    pub fn undo(&mut self, budget: &mut Budget) -> Result<(), Stop> {
        while let Some(change) = self.journal.pop() {
            budget.spend(WORK_PER_TERM)?;
            match change {
                Change::Added(monomial, factor) => self.merge(monomial, self.ring.neg(&factor)),
                Change::Flipped(wire) => self.flip(wire),
            }
        }
        Ok(())
    }

    pub fn add(&mut self, monomial: Monomial, coefficient: R::Element) {
        if !self.ring.is_zero(&coefficient) {
            self.journal.push(Change::Added(monomial.clone(), coefficient.clone()));
            self.merge(monomial, coefficient);
        }
    }

    /// Factors are at most 4 in size, so adding beats multiplying.
    fn multiple(&self, element: &R::Element, factor: i8) -> R::Element {
        let once = if factor < 0 { self.ring.neg(element) } else { element.clone() };
        (1..factor.abs()).fold(once.clone(), |sum, _| self.ring.add(&sum, &once))
    }

    fn find(&self, hash: u64, monomial: &Monomial) -> Option<u32> {
        self.places.find(hash, |&place| self.terms[place as usize].0 == *monomial).copied()
    }

    /// Adds a term whose coefficient is not zero.
    fn merge(&mut self, monomial: Monomial, coefficient: R::Element) {
        let hash = hash_of(&monomial);
        if let Some(place) = self.find(hash, &monomial) {
            let sum = &mut self.terms[place as usize].1;
            *sum = self.ring.add(sum, &coefficient);
            if self.ring.is_zero(sum) {
                self.remove(place);
            }
            return;
        }
        let place = self.vacant.pop().unwrap_or(self.terms.len() as u32);
        for &wire in &monomial {
            if self.holders[wire as usize].len() > 4 * self.count(wire) + 16 {
                self.tidy(wire);
            }
            self.holders[wire as usize].push(place);
            self.counts[wire as usize] += 1;
            self.touch(wire);
        }
        match self.terms.get_mut(place as usize) {
            Some(term) => *term = (monomial, coefficient),
            None => self.terms.push((monomial, coefficient)),
        }
        self.places.insert_unique(hash, place, |&place| hash_of(&self.terms[place as usize].0));
    }

    fn remove(&mut self, place: u32) -> (Monomial, R::Element) {
        let vacancy = (Monomial::new(), self.ring.zero());
        let term = std::mem::replace(&mut self.terms[place as usize], vacancy);
        if let Ok(entry) = self.places.find_entry(hash_of(&term.0), |&other| other == place) {
            entry.remove();
        }
        self.vacant.push(place);
        for &wire in &term.0 {
            self.counts[wire as usize] -= 1;
            self.touch(wire);
        }
        term
    }

    /// Leaves a wire just the places of the terms that hold it, each once.
    fn tidy(&mut self, wire: Wire) {
        let holders = &mut self.holders[wire as usize];
        if holders.len() != self.counts[wire as usize] as usize {
            holders.retain(|place| self.terms[*place as usize].0.binary_search(&wire).is_ok());
            holders.sort_unstable();
            holders.dedup();
        }
    }
}

fn hash_of(monomial: &Monomial) -> u64 {
    FxBuildHasher.hash_one(&monomial[..])
}

fn without(monomial: &Monomial, wire: Wire) -> Monomial {
    monomial.iter().copied().filter(|&other| other != wire).collect()
}

/// A gate's polynomial: the coefficient of each subset of its inputs (the Möbius transform).
fn coefficients(gate: Gate) -> [i8; 8] {
    let mut factors: [i8; 8] = std::array::from_fn(|row| (gate.table >> row & 1) as i8);
    for input in [1, 2, 4] {
        for subset in (0..8).filter(|subset| subset & input != 0) {
            factors[subset] -= factors[subset ^ input];
        }
    }
    factors[1 << used(&gate.inputs).len()..].fill(0);
    factors
}
