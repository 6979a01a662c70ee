//! An exact simplex over bounds that come and go, after Dutertre and de Moura (CAV 2006).
//!
//! Rows have integer coefficients and one denominator. Bounds are integers, so a variable outside
//! the basis always has an integer value, and no fraction is ever stored.

use std::cmp::Ordering;

use dashu_int::ops::Abs;

use super::clauses::Lit;
use super::polynomial::{ONE, Terms, coefficient, combine, content};
use crate::algebra::integer::{Int, bits, gcd};
use crate::budget::{Budget, Stop};

/// After this many pivots of one check, Bland's rule takes over and ensures that it ends.
const FREE_PIVOTS: usize = 200;
/// The most 64-bit words in the tableau.
const MOST_WORDS: usize = 1 << 23;
/// The work of looking at a row, and of recomputing a short coefficient.
const ROW_WORK: u64 = 4;
const ENTRY_WORK: u64 = 16;

#[derive(Clone)]
pub(super) struct Bound {
    pub value: Int,
    pub reason: Lit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Lower,
    Upper,
}

#[derive(Default)]
struct Variable {
    bounds: [Option<Bound>; 2],
    /// Its value while it is outside the basis.
    value: Int,
    row: Option<usize>,
    /// How many rows have it on their right side.
    uses: usize,
}

/// `denominator * basic = entries`, and `numerator` is the value of the right side.
struct Row {
    basic: usize,
    denominator: Int,
    entries: Terms,
    numerator: Int,
    /// Whether it may be out of its bounds.
    is_suspect: bool,
    words: usize,
}

#[derive(Default)]
pub(super) struct Simplex {
    variables: Vec<Variable>,
    rows: Vec<Row>,
    /// The bounds that were replaced, each with the position on the trail that did so.
    undo: Vec<(usize, usize, Side, Option<Bound>)>,
    has_suspects: bool,
    words: usize,
    work: u64,
}

/// Bounds with positive weights, whose sum is a contradiction.
pub(super) type Conflict = Vec<(Lit, Int)>;

impl Simplex {
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn add_variable(&mut self, value: Int) -> usize {
        self.variables.push(Variable { value, ..Variable::default() });
        self.variables.len() - 1
    }

    /// A new variable that equals a sum of others.
    pub fn add_row(&mut self, sum: impl Iterator<Item = (usize, Int)>) -> usize {
        let (basic, mut entries) = (self.add_variable(Int::ZERO), Vec::from_iter(sum));
        entries.sort_by_key(|entry| entry.0);
        let inner: Vec<usize> = entries.iter().filter_map(|e| self.variables[e.0].row).collect();
        let (denominator, numerator) = (Int::ONE, Int::ZERO);
        let mut row = Row { basic, denominator, entries, numerator, is_suspect: false, words: 0 };
        for other in inner {
            self.work += row.substitute(&self.rows[other]);
        }
        row.numerator = row.entries.iter().map(|(v, c)| c * &self.variables[*v].value).sum();
        row.entries.iter().for_each(|entry| self.variables[entry.0].uses += 1);
        self.variables[basic].row = Some(self.rows.len());
        self.words += row.words;
        self.rows.push(row);
        basic
    }

    /// The numerator and the positive denominator of a variable's value.
    pub fn value(&self, variable: usize) -> (&Int, &Int) {
        match self.variables[variable].row {
            Some(row) => (&self.rows[row].numerator, &self.rows[row].denominator),
            None => (&self.variables[variable].value, &ONE),
        }
    }

    pub fn compare(&self, variable: usize, number: &Int) -> Ordering {
        match self.value(variable) {
            (numerator, denominator) if denominator.is_one() => numerator.cmp(number),
            (numerator, denominator) => numerator.cmp(&(number * denominator)),
        }
    }

    pub fn bound(&self, variable: usize, side: Side) -> Option<&Bound> {
        self.variables[variable].bounds[side as usize].as_ref()
    }

    /// Tightens a bound for the literal at this position of the trail. It must not cross the
    /// other bound, which the clauses between the atoms of a form see to.
    pub fn tighten(&mut self, position: usize, variable: usize, side: Side, bound: Bound) {
        let outside = if side == Side::Lower { Ordering::Less } else { Ordering::Greater };
        self.work += ENTRY_WORK;
        if self.bound(variable, side).is_some_and(|old| old.value.cmp(&bound.value) != outside) {
            return;
        }
        if self.compare(variable, &bound.value) == outside {
            self.has_suspects = true;
            match self.variables[variable].row {
                Some(row) => self.rows[row].is_suspect = true,
                None => self.shift(variable, &bound.value),
            }
        }
        let old = self.variables[variable].bounds[side as usize].replace(bound);
        self.undo.push((position, variable, side, old));
    }

    /// Takes back the bounds from this position of the trail on.
    pub fn loosen(&mut self, position: usize) {
        while let Some((_, variable, side, old)) = self.undo.pop_if(|entry| entry.0 >= position) {
            self.variables[variable].bounds[side as usize] = old;
        }
    }

    /// Moves a variable that is outside the basis.
    fn shift(&mut self, variable: usize, value: &Int) {
        let step = value - std::mem::replace(&mut self.variables[variable].value, value.clone());
        self.work += ROW_WORK * self.rows.len() as u64;
        for row in &mut self.rows {
            if let Some(factor) = coefficient(&row.entries, variable) {
                row.numerator += factor * &step;
                row.is_suspect = true;
            }
        }
    }

    /// Finds a point within all bounds, or the reason why there is none.
    pub fn check(&mut self, budget: &mut Budget) -> Result<Option<Conflict>, Stop> {
        for pivots in 0.. {
            budget.spend(std::mem::take(&mut self.work))?;
            if self.words > MOST_WORDS {
                return Err(Stop::Exhausted);
            }
            let is_free = pivots < FREE_PIVOTS;
            let Some((number, side)) = self.violated(is_free) else { break };
            let row = &self.rows[number];
            // The bound of an entry that keeps it from helping.
            let obstacle = |factor: &Int| match (*factor > Int::ZERO) == (side == Side::Lower) {
                true => Side::Upper,
                false => Side::Lower,
            };
            let can_help = |(variable, factor): &&(usize, Int)| {
                let bound = self.bound(*variable, obstacle(factor));
                bound.is_none_or(|bound| bound.value != self.variables[*variable].value)
            };
            let fill =
                |entry: &&(usize, Int)| if is_free { self.variables[entry.0].uses } else { 0 };
            let Some(&(entering, _)) = row.entries.iter().filter(can_help).min_by_key(fill) else {
                let own = (row.basic, side, row.denominator.clone());
                let others = row.entries.iter().map(|(v, c)| (*v, obstacle(c), c.abs()));
                let weigh = |(v, side, weight)| Some((self.bound(v, side)?.reason, weight));
                return Ok(Some(others.chain([own]).filter_map(weigh).collect()));
            };
            self.pivot(number, side, entering, budget)?;
        }
        Ok(None)
    }

    /// A row that is out of its bounds: the shortest, or else the one that Bland's rule names.
    fn violated(&mut self, prefers_short: bool) -> Option<(usize, Side)> {
        if !self.has_suspects {
            return None;
        }
        let mut best: Option<((usize, usize), usize, Side)> = None;
        self.work += self.rows.len() as u64;
        for number in 0..self.rows.len() {
            let row = &self.rows[number];
            let rank = (if prefers_short { row.entries.len() } else { 0 }, row.basic);
            if !row.is_suspect || best.is_some_and(|best| best.0 < rank) {
                continue;
            }
            self.work += ENTRY_WORK;
            let breaks = |&(side, outside): &(Side, Ordering)| {
                let bound = self.bound(row.basic, side);
                bound.is_some_and(|bound| self.compare(row.basic, &bound.value) == outside)
            };
            let sides = [(Side::Lower, Ordering::Less), (Side::Upper, Ordering::Greater)];
            match sides.into_iter().find(breaks) {
                Some((side, _)) => best = Some((rank, number, side)),
                None => self.rows[number].is_suspect = false,
            }
        }
        self.has_suspects = best.is_some();
        best.map(|(_, number, side)| (number, side))
    }

    /// Puts the row's basic variable on a bound, and `entering` in its place.
    fn pivot(
        &mut self,
        number: usize,
        side: Side,
        entering: usize,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        let mut row = self.rows.swap_remove(number);
        if let Some(moved) = self.rows.get(number) {
            self.variables[moved.basic].row = Some(number);
        }
        let leaving = std::mem::replace(&mut row.basic, entering);
        let target = self.bound(leaving, side).map(|bound| bound.value.clone()).unwrap_or_default();
        let factor = coefficient(&row.entries, entering).cloned().unwrap_or(Int::ONE);
        let sign = factor.signum();
        let mut swap = [(entering, factor.clone()), (leaving, row.denominator.clone())];
        swap.sort_by_key(|entry| entry.0);
        row.entries = combine(&-&sign, &row.entries, &sign, &swap);
        let old = std::mem::take(&mut self.variables[entering].value);
        // How far the entering variable moves, times the new denominator.
        let step = (&row.denominator * &target - &row.numerator) * sign;
        row.denominator = factor.abs();
        row.numerator = &row.denominator * &old + &step;
        (self.variables[leaving].value, self.variables[leaving].row) = (target, None);
        self.variables[leaving].uses += 1;
        self.variables[entering].uses -= 1;
        self.variables[entering].row = Some(self.rows.len());
        for other in &mut self.rows {
            self.work += ROW_WORK;
            if let Some(factor) = coefficient(&other.entries, entering) {
                other.numerator = &other.numerator * &row.denominator + factor * &step;
                let scale = &other.denominator * &row.denominator;
                other.entries.iter().for_each(|entry| self.variables[entry.0].uses -= 1);
                self.words -= other.words;
                budget.spend(other.substitute(&row))?;
                self.words += other.words;
                other.entries.iter().for_each(|entry| self.variables[entry.0].uses += 1);
                other.numerator = &other.numerator / (scale / &other.denominator);
                other.is_suspect = true;
            }
        }
        row.is_suspect = true;
        self.rows.push(row);
        Ok(())
    }
}

impl Row {
    /// Replaces the basic variable of another row by its entries, and returns the work.
    fn substitute(&mut self, other: &Row) -> u64 {
        let Ok(at) = self.entries.binary_search_by_key(&other.basic, |entry| entry.0) else {
            return 0;
        };
        let factor = self.entries.remove(at).1;
        let common = gcd(&factor, &other.denominator);
        let scale = &other.denominator / &common;
        self.entries = combine(&scale, &self.entries, &(factor / common), &other.entries);
        self.denominator *= scale;
        let limbs = |value: &Int| bits(value) / 64;
        let squares: usize =
            self.entries.iter().map(|e| limbs(&e.1) * (24 + limbs(&e.1)) / 2).sum();
        let common = content(&self.entries, self.denominator.clone());
        if !common.is_one() {
            self.entries.iter_mut().for_each(|entry| entry.1 /= &common);
            self.denominator /= common;
        }
        self.words = self.entries.iter().map(|entry| 4 + limbs(&entry.1)).sum();
        ENTRY_WORK * (6 + self.entries.len() as u64) + squares as u64
    }
}

#[cfg(test)]
#[path = "../../../tests/unit/simplex.rs"]
mod tests;
