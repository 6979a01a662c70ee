//! A checker for clauses with hints, as in LRAT: each names those that unit propagation needs, in
//! their order. Nothing is searched for, and a deleted clause takes no memory.

use rustc_hash::FxHashMap;

use super::Checked;
use super::drat::{Lit, literal};

const NO_CONFLICT: &str = "this clause does not follow from those that it names";

#[derive(Default)]
pub(super) struct Hinted {
    most_variables: usize,
    clauses: FxHashMap<i64, Box<[Lit]>>,
    /// For each literal, how many clauses have it.
    occurrences: Vec<usize>,
    holds: Vec<bool>,
    trail: Vec<Lit>,
    pub refuted: bool,
}

impl Hinted {
    pub fn new(most_variables: usize) -> Hinted {
        Hinted { most_variables, ..Hinted::default() }
    }

    /// Takes a clause of the formula.
    pub fn assume(&mut self, number: i64, clause: &[i64]) -> Checked<()> {
        self.literals(clause).map(|clause| self.add(number, clause))
    }

    /// Takes a clause of the proof. A negative hint names a clause that it clashes with in its first
    /// literal, and starts the hints for their resolvent.
    pub fn derive(&mut self, number: i64, clause: &[i64], hints: &[i64]) -> Checked<()> {
        let clause = self.literals(clause)?;
        let (plain, groups) = hints.split_at(hints.iter().take_while(|&&hint| hint > 0).count());
        let follows = self.falsify(clause.iter().copied())
            || self.propagate(plain)?
            || self.is_redundant(*clause.first().ok_or(NO_CONFLICT)?, groups)?;
        self.undo(0);
        follows.then(|| self.add(number, clause)).ok_or(NO_CONFLICT)
    }

    pub fn delete(&mut self, number: i64) {
        for lit in self.clauses.remove(&number).unwrap_or_default() {
            self.occurrences[lit] -= 1;
        }
    }

    fn literals(&mut self, numbers: &[i64]) -> Checked<Box<[Lit]>> {
        let literals = numbers.iter().map(|&number| literal(number, self.most_variables));
        let mut clause = literals.collect::<Checked<Vec<Lit>>>()?;
        let size = clause.iter().fold(self.holds.len(), |size, lit| size.max((lit | 1) + 1));
        self.holds.resize(size, false);
        self.occurrences.resize(size, 0);
        clause.retain(|&lit| self.assign(lit));
        self.undo(0);
        Ok(clause.into())
    }

    fn add(&mut self, number: i64, clause: Box<[Lit]>) {
        self.delete(number);
        self.refuted |= clause.is_empty();
        clause.iter().for_each(|&lit| self.occurrences[lit] += 1);
        self.clauses.insert(number, clause);
    }

    /// Makes a literal true, and says whether that is new.
    fn assign(&mut self, lit: Lit) -> bool {
        let is_new = !std::mem::replace(&mut self.holds[lit], true);
        self.trail.extend(is_new.then_some(lit));
        is_new
    }

    fn undo(&mut self, kept: usize) {
        self.trail.drain(kept..).for_each(|lit| self.holds[lit] = false);
    }

    /// Makes literals false, and says whether one of them was true.
    fn falsify(&mut self, mut literals: impl Iterator<Item = Lit>) -> bool {
        literals.any(|lit| {
            self.assign(lit ^ 1);
            self.holds[lit]
        })
    }

    /// Whether these clauses, each in its turn, lead to a conflict.
    fn propagate(&mut self, hints: &[i64]) -> Checked<bool> {
        for hint in hints {
            let clause = self.clauses.get(hint).ok_or("a hint names no clause that is in force")?;
            let mut open = clause.iter().filter(|&&lit| !self.holds[lit ^ 1]);
            match (open.next(), open.next()) {
                (None, _) => return Ok(true),
                (Some(&unit), None) => _ = self.assign(unit),
                _ => {}
            }
        }
        Ok(false)
    }

    /// Whether each clause that has the negation of the pivot gives a conflict without that.
    fn is_redundant(&mut self, pivot: Lit, groups: &[i64]) -> Checked<bool> {
        let groups = groups.chunk_by(|_, &next| next > 0);
        let groups: FxHashMap<i64, &[i64]> =
            groups.map(|group| (group[0].wrapping_neg(), &group[1..])).collect();
        let clashing = self.clauses.iter().filter(|entry| entry.1.contains(&(pivot ^ 1)));
        let clashing = clashing.take(self.occurrences[pivot ^ 1]);
        let clashing: Vec<_> = clashing.map(|(&number, clause)| (number, clause.clone())).collect();
        for (number, clause) in clashing {
            let kept = self.trail.len();
            let conflicts = self.falsify(clause.into_iter().filter(|&lit| lit != pivot ^ 1))
                || self.propagate(groups.get(&number).copied().unwrap_or_default())?;
            self.undo(kept);
            if !conflicts {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
