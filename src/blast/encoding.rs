//! A problem as a circuit and modulo pseudo-booleans, with the map back to its words.
//!
//! The circuit's inputs that satisfy the constraints correspond one to one to the solutions.

use bv2sat_encoders::Cardinality;
use bv2sat_encoders::{Circuit, Encoder, Linear, Lit, Modulo};
use num_bigint::{BigInt, BigUint};
use num_traits::Zero;
use rustc_hash::FxHashSet;

use super::blast;
use crate::blast::symbolic::{BitPoly, Symbolic};
use crate::control::Control;
use crate::error::Result;
use crate::statistics::{Counter, Stage};
use crate::term::{Problem, wrap};

/// A long polynomial in at most this many bits takes fewer gates as a table than as a sum.
const TABLE_BITS: usize = 8;

/// A word whose value is `sum + 2^shift * bits`, modulo 2^width. `L` is the type of literal.
#[derive(Clone, Debug)]
pub(crate) struct WordMap<L> {
    pub width: u32,
    pub sum: Vec<(BigUint, Vec<L>)>,
    pub shift: u32,
    pub bits: Vec<L>,
}

impl<L: Copy> WordMap<L> {
    pub fn of_bits(bits: Vec<L>) -> Self {
        WordMap { width: bits.len() as u32, sum: Vec::new(), shift: 0, bits }
    }

    /// The word modulo 2^width.
    pub fn low_bits(&self, width: u32) -> Self {
        let sum = self.sum.iter().map(|(c, product)| (wrap(c.clone(), width), product.clone()));
        let shift = self.shift.min(width);
        let bits = self.bits.iter().copied().take((width - shift) as usize).collect();
        WordMap { width, sum: sum.filter(|term| !term.0.is_zero()).collect(), shift, bits }
    }

    pub fn literals(&self) -> impl Iterator<Item = L> + '_ {
        self.sum.iter().flat_map(|(_, product)| product).chain(&self.bits).copied()
    }

    pub fn map<M>(&self, f: impl Fn(L) -> M) -> WordMap<M> {
        let all = |lits: &[L]| lits.iter().map(|&lit| f(lit)).collect();
        let sum = self
            .sum
            .iter()
            .map(|(coefficient, product)| (coefficient.clone(), all(product)))
            .collect();
        WordMap { width: self.width, sum, shift: self.shift, bits: all(&self.bits) }
    }

    pub fn value(&self, holds: impl Fn(L) -> bool) -> BigUint {
        let mut value = BigUint::ZERO;
        self.bits
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, lit)| holds(**lit))
            .for_each(|(i, _)| value.set_bit(i as u64, true));
        let terms = self.sum.iter().filter(|(_, product)| product.iter().all(|&lit| holds(lit)));
        wrap(terms.fold(value << self.shift, |sum, (coefficient, _)| sum + coefficient), self.width)
    }
}

impl WordMap<Lit> {
    /// Builds the adders for the word's bits.
    pub fn to_bits(&self, circuit: &mut Circuit) -> Vec<Lit> {
        if self.sum.is_empty() && self.shift == 0 {
            return self.bits.clone();
        }
        let mut support: Vec<Lit> = self.literals().collect();
        support.sort_unstable();
        support.dedup();
        if support.len() <= TABLE_BITS && self.sum.len() > support.len() + 1 {
            return self.choose(&support, circuit);
        }
        let mut sum = bv2sat_encoders::Sum::new(self.width as usize);
        self.sum.iter().for_each(|(coefficient, product)| {
            sum.add_multiple(coefficient, &[circuit.all(product.iter().copied())])
        });
        self.bits
            .iter()
            .enumerate()
            .for_each(|(i, &bit)| sum.add_bit(self.shift as usize + i, bit));
        sum.finish(circuit)
    }

    /// The bits as choices among the word's values, by the literals that it depends on.
    fn choose(&self, support: &[Lit], circuit: &mut Circuit) -> Vec<Lit> {
        let holds =
            |row: usize, lit: Lit| support.binary_search(&lit).is_ok_and(|at| row >> at & 1 == 1);
        let values: Vec<BigUint> =
            (0..1 << support.len()).map(|row| self.value(|lit| holds(row, lit))).collect();
        let bit = |position: u32| {
            let mut rows: Vec<Lit> =
                values.iter().map(|value| value.bit(position.into()).into()).collect();
            for &lit in support {
                rows = rows.chunks(2).map(|pair| circuit.ite(lit, pair[1], pair[0])).collect();
            }
            rows[0]
        };
        (0..self.width).map(bit).collect()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Encoding {
    pub circuit: Circuit,
    /// Sums that are zero.
    pub equations: Vec<Modulo>,
    /// Sums that are not.
    pub disequations: Vec<Modulo>,
    /// Bounds on sums, which only OPB can take.
    pub rows: Vec<Linear>,
    /// The inputs that those define, and that propagation derives from the others.
    pub derived: FxHashSet<Lit>,
    pub asserted: Vec<Lit>,
    pub words: Vec<WordMap<Lit>>,
}

impl Encoding {
    pub fn new(gate_limit: usize, cardinality: Cardinality) -> Encoding {
        Encoding {
            circuit: Circuit::new(gate_limit).with_cardinality(cardinality),
            equations: Vec::new(),
            disequations: Vec::new(),
            rows: Vec::new(),
            derived: FxHashSet::default(),
            asserted: Vec::new(),
            words: Vec::new(),
        }
    }

    /// The problem by bit-blasting alone.
    pub fn blasted(
        problem: &Problem,
        cardinality: Cardinality,
        control: &Control,
    ) -> Result<Encoding> {
        let mut encoding = Encoding::new(control.gate_limit(true), cardinality);
        encoding.words = encoding.add(problem, &Symbolic::untouched(problem), control)?;
        Ok(encoding)
    }

    /// Adds a problem in the form that propagation left it in, and returns its variables.
    pub fn add(
        &mut self,
        problem: &Problem,
        symbolic: &Symbolic,
        control: &Control,
    ) -> Result<Vec<WordMap<Lit>>> {
        self.circuit.check(problem.bits())?;
        let bits: Vec<Lit> = (0..symbolic.bits).map(|_| self.circuit.input()).collect();
        let terms = |poly: &BitPoly, width: u32| -> Vec<(BigUint, Vec<Lit>)> {
            let term = |(c, product): &(BigUint, Vec<usize>)| {
                (wrap(c.clone(), width), product.iter().rev().map(|&bit| bits[bit]).collect())
            };
            poly.iter().rev().map(term).filter(|(c, _)| !c.is_zero()).collect()
        };
        let modulo =
            |poly: &BitPoly| Modulo::new(terms(poly, symbolic.modulus), symbolic.modulus).scaled();
        self.equations.extend(symbolic.equations.iter().map(modulo));
        self.disequations.extend(symbolic.disequations.iter().map(modulo));
        let word = |((low, known), &width): (&(BitPoly, u32), &u32)| {
            let bits = (*known..width).map(|_| self.circuit.input()).collect();
            WordMap { width, sum: terms(low, width), shift: *known, bits }
        };
        let words: Vec<WordMap<Lit>> =
            symbolic.words.iter().zip(&problem.widths).map(word).collect();
        if !symbolic.residue.is_empty() {
            control.ran(Stage::BitBlasting);
        }
        let blasted = blast(
            &mut self.circuit,
            &problem.graph,
            &symbolic.residue,
            |circuit, i| words[i].to_bits(circuit),
            control,
        )?;
        self.asserted.extend(blasted.into_iter().flatten());
        Ok(words)
    }

    /// Turns the disequations into gates, and the equations too unless they are to be kept.
    pub fn lower(
        &mut self,
        encoder: Encoder,
        keep_equations: bool,
        control: &Control,
    ) -> Result<()> {
        let equations =
            if keep_equations { Vec::new() } else { std::mem::take(&mut self.equations) };
        let constraints = equations
            .into_iter()
            .map(|sum| (sum, false))
            .chain(self.disequations.drain(..).map(|sum| (sum, true)));
        let before = self.circuit.gates().len();
        for (sum, negated) in constraints {
            control.check()?;
            let is_zero = match encoder {
                Encoder::Auto if let Some(counted) = sum.count(&mut self.circuit) => counted,
                _ => sum.encode(&mut self.circuit, encoder)?,
            };
            self.asserted.push(is_zero.negate_if(negated));
        }
        control.count(Counter::Connectives, self.circuit.gates().len() - before);
        Ok(())
    }

    /// The words' values for some values of the inputs, if those meet every constraint.
    pub fn solution(&self, inputs: &[bool]) -> Option<Vec<BigUint>> {
        let holds = self.circuit.evaluate(inputs);
        let is_zero = |sum: &Modulo| {
            let terms = sum.terms().filter(|(_, product)| product.iter().all(|&lit| holds(lit)));
            wrap(terms.map(|(coefficient, _)| coefficient).sum(), sum.bits()).is_zero()
        };
        let is_within = |Linear { terms, low, high }: &Linear| {
            let sum: BigInt = terms.iter().filter(|term| holds(term.0)).map(|term| &term.1).sum();
            *low <= sum && sum <= *high
        };
        let solves = self.asserted.iter().all(|&lit| holds(lit))
            && self.rows.iter().all(is_within)
            && self.equations.iter().all(is_zero)
            && !self.disequations.iter().any(is_zero);
        solves.then(|| self.words.iter().map(|word| word.value(&holds)).collect())
    }
}
