//! A forward checker for DRAT proofs, with two watched literals.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::Checked;
use super::lines::{Lines, clause};
use crate::control::Control;

/// Twice the variable, plus 1 if it is negated.
pub(super) type Lit = usize;

/// Clauses, and the literals that unit propagation has made true.
#[derive(Default)]
pub(super) struct Drat {
    most_variables: usize,
    /// A deleted clause is empty. The first two literals of any other are watched.
    clauses: Vec<Vec<Lit>>,
    /// The places of deleted clauses, which new ones take.
    vacant: Vec<usize>,
    /// The clauses by a hash that ignores the order of literals.
    index: HashMap<usize, Vec<usize>>,
    /// For each literal, its clauses, each with a literal that would satisfy it.
    watches: Vec<Vec<(usize, Lit)>>,
    /// For each literal, how many clauses have it.
    occurrences: Vec<usize>,
    is_marked: Vec<bool>,
    pub holds: Vec<bool>,
    pub trail: Vec<Lit>,
    pub refuted: bool,
}

/// The literal with this number in DIMACS.
pub(super) fn literal(number: i64, most_variables: usize) -> Checked<Lit> {
    let variable = usize::try_from(number.unsigned_abs()).ok();
    let variable = variable.filter(|variable| (1..=most_variables).contains(variable));
    Ok(2 * variable.ok_or("a literal is out of range")? + usize::from(number < 0))
}

fn hash(clause: &[Lit]) -> usize {
    let mix = |&lit: &Lit| lit.wrapping_mul(0x9e37_79b9).wrapping_pow(3).rotate_left(17);
    clause.iter().map(mix).fold(0, usize::wrapping_add)
}

impl Drat {
    pub fn new(variables: usize) -> Drat {
        let mut drat = Drat::default();
        (0..=variables).for_each(|_| _ = drat.fresh());
        drat
    }

    /// The positive literal of a new variable.
    pub fn fresh(&mut self) -> Lit {
        self.watches.extend([Vec::new(), Vec::new()]);
        self.occurrences.extend([0, 0]);
        self.is_marked.extend([false, false]);
        self.holds.extend([false, false]);
        self.holds.len() - 2
    }

    /// Lets clauses name new variables, up to so many in all.
    pub fn growing_to(self, most_variables: usize) -> Drat {
        Drat { most_variables, ..self }
    }

    /// Takes a clause of the formula.
    pub fn assume(&mut self, clause: &[i64]) -> Checked<()> {
        self.literals(clause).map(|clause| self.add(clause))
    }

    /// Takes a clause of the proof.
    pub fn derive(&mut self, clause: &[i64], control: &Control) -> Checked<()> {
        let clause = self.literals(clause)?;
        if !self.refuted && !self.is_implied(&clause) && !self.is_redundant(&clause, control) {
            return Err("this clause does not follow from the earlier ones");
        }
        self.add(clause);
        Ok(())
    }

    /// Takes the lines of a proof up to `done`.
    pub fn follow(&mut self, lines: &mut Lines) -> Checked<()> {
        let control = lines.control;
        loop {
            match lines.next()? {
                "done" if self.refuted => return Ok(()),
                "done" => return Err("the DRAT proof does not reach the empty clause"),
                line if let Some(rest) = line.strip_prefix("d ") => self.delete(&clause(rest)?)?,
                line => self.derive(&clause(line)?, control)?,
            }
        }
    }

    /// The literals in their order, each once.
    fn literals(&mut self, numbers: &[i64]) -> Checked<Vec<Lit>> {
        let mut clause = Vec::with_capacity(numbers.len());
        for &number in numbers {
            let lit = literal(number, self.most_variables)?;
            while self.holds.len() <= lit {
                self.fresh();
            }
            clause.push(lit);
        }
        clause.retain(|&lit| !std::mem::replace(&mut self.is_marked[lit], true));
        clause.iter().for_each(|&lit| self.is_marked[lit] = false);
        Ok(clause)
    }

    pub fn add(&mut self, mut clause: Vec<Lit>) {
        clause.sort_by_key(|&lit| self.holds[lit ^ 1]);
        let open = clause.iter().take_while(|&&lit| !self.holds[lit ^ 1]).count();
        if open < 2 {
            self.refuted |= open == 0 || self.conflicts([clause[0]]);
        }
        if let [first, second, ..] = clause[..] {
            let place = self.vacant.pop().unwrap_or_else(|| {
                self.clauses.push(Vec::new());
                self.clauses.len() - 1
            });
            self.watches[first].push((place, second));
            self.watches[second].push((place, first));
            self.index.entry(hash(&clause)).or_default().push(place);
            clause.iter().for_each(|&lit| self.occurrences[lit] += 1);
            self.clauses[place] = clause;
        }
    }

    /// Literals that are already true stay so, as if each had a unit clause.
    pub fn delete(&mut self, clause: &[i64]) -> Checked<()> {
        let clause = self.literals(clause)?;
        let Entry::Occupied(mut entry) = self.index.entry(hash(&clause)) else { return Ok(()) };
        clause.iter().for_each(|&lit| self.is_marked[lit] = true);
        let found = entry.get().iter().position(|&place| {
            let other = &self.clauses[place];
            other.len() == clause.len() && other.iter().all(|&lit| self.is_marked[lit])
        });
        clause.iter().for_each(|&lit| self.is_marked[lit] = false);
        let Some(at) = found else { return Ok(()) };
        let place = entry.get_mut().swap_remove(at);
        if entry.get().is_empty() {
            entry.remove();
        }
        for &watched in &std::mem::take(&mut self.clauses[place])[..2] {
            self.watches[watched].retain(|watch| watch.0 != place);
        }
        clause.iter().for_each(|&lit| self.occurrences[lit] -= 1);
        self.vacant.push(place);
        Ok(())
    }

    /// Reverse unit propagation.
    pub fn is_implied(&mut self, clause: &[Lit]) -> bool {
        let fixed = self.trail.len();
        let conflicts = self.conflicts(clause.iter().map(|lit| lit ^ 1));
        self.trail.drain(fixed..).for_each(|lit| self.holds[lit] = false);
        conflicts
    }

    /// Whether every resolvent on the first literal is implied.
    fn is_redundant(&mut self, clause: &[Lit], control: &Control) -> bool {
        let Some(&pivot) = clause.first().filter(|&&lit| !self.holds[lit ^ 1]) else {
            return false;
        };
        // The clauses of a new variable are few, and mostly the last.
        let places = (0..self.clauses.len()).rev();
        let places = places.filter(|&place| self.clauses[place].contains(&(pivot ^ 1)));
        let places: Vec<usize> = places.take(self.occurrences[pivot ^ 1]).collect();
        places.into_iter().all(|place| {
            let rest = self.clauses[place].iter().filter(|&&lit| lit != pivot ^ 1);
            let resolvent: Vec<Lit> = clause.iter().chain(rest).copied().collect();
            !control.is_interrupted() && self.is_implied(&resolvent)
        })
    }

    /// Makes the literals true and propagates. Returns whether that meets a conflict.
    fn conflicts(&mut self, literals: impl IntoIterator<Item = Lit>) -> bool {
        let mut head = self.trail.len();
        if !literals.into_iter().all(|lit| self.assign(lit)) {
            return true;
        }
        let mut conflict = false;
        while let Some(falsified) = self.trail.get(head).filter(|_| !conflict).map(|lit| lit ^ 1) {
            head += 1;
            let mut watches = std::mem::take(&mut self.watches[falsified]);
            watches.retain_mut(|(number, blocker)| {
                if conflict || self.holds[*blocker] {
                    return true;
                }
                let clause = &mut self.clauses[*number];
                *blocker = clause[0] ^ clause[1] ^ falsified;
                if self.holds[*blocker] {
                    return true;
                }
                (clause[0], clause[1]) = (*blocker, falsified);
                let Some(at) = (2..clause.len()).find(|&at| !self.holds[clause[at] ^ 1]) else {
                    conflict = !self.assign(*blocker);
                    return true;
                };
                clause.swap(1, at);
                self.watches[clause[1]].push((*number, *blocker));
                false
            });
            self.watches[falsified] = watches;
        }
        conflict
    }

    /// Makes a literal true, unless it is false.
    fn assign(&mut self, lit: Lit) -> bool {
        if !self.holds[lit] && !self.holds[lit ^ 1] {
            self.holds[lit] = true;
            self.trail.push(lit);
        }
        self.holds[lit]
    }
}
