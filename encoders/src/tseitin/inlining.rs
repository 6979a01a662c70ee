//! Puts a gate's definition in the place of its variable, wherever that leaves fewer clauses.
//!
//! This is variable elimination by substitution (Eén and Biere). The variable was a function of
//! the others, so the models stay one to one. A chain of conjunctions becomes one gate, and a
//! gate under an asserted clause keeps only the half of its clauses that matters.

use std::ops::Range;

use smallvec::SmallVec;

use super::LONGEST_CLAUSE;

/// A gate with more uses gains nothing.
const MOST_USES: usize = 12;
/// How many literals may be added for each clause that is saved.
const LITERALS_PER_CLAUSE: usize = 2;

type Literals = SmallVec<[i32; 8]>;

struct Clause {
    /// Empty once the clause is removed.
    literals: Range<u32>,
    /// The variable that it helps to define, or 0 if it is asserted.
    owner: u32,
}

pub(super) struct Clauses {
    literals: Vec<i32>,
    clauses: Vec<Clause>,
    /// For each variable that may be inlined, the clauses that it has been in.
    occurrences: Vec<Option<SmallVec<[u32; 6]>>>,
}

impl Clauses {
    /// `stays` says of each variable, from 0, whether it must.
    pub fn new(stays: &[bool]) -> Clauses {
        let occurrences = stays.iter().map(|&stays| (!stays).then(SmallVec::new)).collect();
        Clauses { literals: Vec::new(), clauses: Vec::new(), occurrences }
    }

    pub fn add(&mut self, owner: u32, literals: &[i32]) {
        for lit in literals {
            if let Some(list) = &mut self.occurrences[lit.unsigned_abs() as usize] {
                list.push(self.clauses.len() as u32);
            }
        }
        let start = self.literals.len() as u32;
        self.literals.extend(literals);
        self.clauses.push(Clause { literals: start..self.literals.len() as u32, owner });
    }

    /// Inlines from the outputs down. Returns the new number of each variable or 0, and the
    /// clauses in those numbers, each ended by 0.
    pub fn finish(mut self) -> (Vec<i32>, Vec<i32>) {
        let mut is_gone = vec![false; self.occurrences.len()];
        for variable in (1..is_gone.len()).rev() {
            is_gone[variable] = self.inline(variable);
        }
        let (mut numbers, mut count) = (vec![0; is_gone.len()], 0);
        for variable in (1..is_gone.len()).filter(|&variable| !is_gone[variable]) {
            count += 1;
            numbers[variable] = count;
        }
        // Definitions come in the order of the gates, and the asserted clauses last.
        let mut order: Vec<u32> =
            (0..self.clauses.len() as u32).filter(|&id| !self.of(id).is_empty()).collect();
        order.sort_by_key(|&id| self.clauses[id as usize].owner.wrapping_sub(1));
        let mut stored = Vec::new();
        for id in order {
            stored.extend(
                self.of(id).iter().map(|&lit| lit.signum() * numbers[lit.unsigned_abs() as usize]),
            );
            stored.push(0);
        }
        (numbers, stored)
    }

    fn of(&self, id: u32) -> &[i32] {
        let Range { start, end } = self.clauses[id as usize].literals;
        &self.literals[start as usize..end as usize]
    }

    /// Returns whether the variable is gone.
    fn inline(&mut self, variable: usize) -> bool {
        let Some(mut old) = self.occurrences[variable].take() else { return false };
        old.retain(|id| !self.of(*id).is_empty());
        let (definition, uses): (SmallVec<[u32; 8]>, SmallVec<[u32; 8]>) = old
            .iter()
            .copied()
            .partition(|&id| self.clauses[id as usize].owner as usize == variable);
        if uses.len() > MOST_USES {
            return false;
        }
        let mut new: Vec<(u32, Literals)> = Vec::new();
        for &user in &uses {
            let pivot = if self.of(user).contains(&(variable as i32)) {
                variable as i32
            } else {
                -(variable as i32)
            };
            for &half in definition.iter().filter(|&&id| self.of(id).contains(&-pivot)) {
                let Some(clause) = resolvent(self.of(user), self.of(half), pivot) else { continue };
                if clause.is_empty() || clause.len() > LONGEST_CLAUSE || new.len() + 1 >= old.len()
                {
                    return false;
                }
                new.push((self.clauses[user as usize].owner, clause));
            }
        }
        let before: usize = old.iter().map(|&id| self.of(id).len()).sum();
        let after: usize = new.iter().map(|entry| entry.1.len()).sum();
        if after > before + LITERALS_PER_CLAUSE * (old.len() - new.len()) {
            return false;
        }
        old.iter().for_each(|&id| self.clauses[id as usize].literals = 0..0);
        new.iter().for_each(|(owner, clause)| self.add(*owner, clause));
        true
    }
}

/// The resolvent of a clause with `pivot` and one with its negation, unless that always holds.
fn resolvent(first: &[i32], second: &[i32], pivot: i32) -> Option<Literals> {
    let mut clause: Literals = first.iter().copied().filter(|&lit| lit != pivot).collect();
    for &lit in second.iter().filter(|&&lit| lit != -pivot) {
        if clause.contains(&-lit) {
            return None;
        }
        if !clause.contains(&lit) {
            clause.push(lit);
        }
    }
    Some(clause)
}
