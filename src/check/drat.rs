//! A forward checker for DRAT proofs, with two watched literals.

use std::collections::HashMap;

use super::Checked;

/// Twice the variable, plus 1 if it is negated.
pub(super) type Lit = usize;

/// Clauses, and the literals that unit propagation has made true.
pub(super) struct Drat {
    /// A deleted clause is empty. The first two literals of any other are watched.
    clauses: Vec<Vec<Lit>>,
    /// The clauses by a hash that ignores the order of literals.
    index: HashMap<usize, Vec<usize>>,
    /// For each literal, its clauses, each with a literal that would satisfy it.
    watches: Vec<Vec<(usize, Lit)>>,
    pub holds: Vec<bool>,
    pub trail: Vec<Lit>,
    pub refuted: bool,
}

fn hash(clause: &[Lit]) -> usize {
    let mix = |&lit: &Lit| lit.wrapping_mul(0x9e37_79b9).wrapping_pow(3).rotate_left(17);
    clause.iter().map(mix).fold(0, usize::wrapping_add)
}

impl Drat {
    pub fn new(variables: usize) -> Drat {
        let (watches, holds) =
            (vec![Vec::new(); 2 * variables + 2], vec![false; 2 * variables + 2]);
        let (clauses, index, trail) = Default::default();
        Drat { clauses, index, watches, holds, trail, refuted: false }
    }

    /// The positive literal of a new variable.
    pub fn fresh(&mut self) -> Lit {
        self.watches.extend([Vec::new(), Vec::new()]);
        self.holds.extend([false, false]);
        self.holds.len() - 2
    }

    /// Takes a line of the formula.
    pub fn assume(&mut self, line: &str) -> Checked<()> {
        self.parse(line).map(|clause| self.add(clause))
    }

    /// Takes a line of the proof.
    pub fn derive(&mut self, line: &str) -> Checked<()> {
        if let Some(deleted) = line.strip_prefix("d ") {
            return self.parse(deleted).map(|clause| self.delete(&clause));
        }
        let clause = self.parse(line)?;
        if !self.refuted && !self.is_implied(&clause) && !self.is_redundant(&clause) {
            return Err("this clause does not follow from the earlier ones");
        }
        self.add(clause);
        Ok(())
    }

    fn parse(&self, line: &str) -> Checked<Vec<Lit>> {
        let mut words = line.split_ascii_whitespace();
        let (last, mut clause) = (words.next_back(), Vec::new());
        for word in words {
            let number = word.parse::<i32>().ok().filter(|&number| number != 0);
            let lit = number.map(|n| 2 * n.unsigned_abs() as usize + usize::from(n < 0));
            let lit =
                lit.filter(|&lit| lit < self.holds.len()).ok_or("a literal is out of range")?;
            clause.extend((!clause.contains(&lit)).then_some(lit));
        }
        if last == Some("0") { Ok(clause) } else { Err("a clause does not end with 0") }
    }

    pub fn add(&mut self, mut clause: Vec<Lit>) {
        clause.sort_by_key(|&lit| self.holds[lit ^ 1]);
        let open = clause.iter().take_while(|&&lit| !self.holds[lit ^ 1]).count();
        if open < 2 {
            self.refuted |= open == 0 || self.conflicts([clause[0]]);
        }
        if let [first, second, ..] = clause[..] {
            self.watches[first].push((self.clauses.len(), second));
            self.watches[second].push((self.clauses.len(), first));
            self.index.entry(hash(&clause)).or_default().push(self.clauses.len());
            self.clauses.push(clause);
        }
    }

    /// Literals that are already true stay so, as if each had a unit clause.
    fn delete(&mut self, clause: &[Lit]) {
        let is_same = |other: &[Lit]| {
            other.len() == clause.len() && other.iter().all(|lit| clause.contains(lit))
        };
        if let Some(numbers) = self.index.get_mut(&hash(clause))
            && let Some(at) = numbers.iter().position(|&number| is_same(&self.clauses[number]))
        {
            self.clauses[numbers.swap_remove(at)] = Vec::new();
        }
    }

    /// Reverse unit propagation.
    pub fn is_implied(&mut self, clause: &[Lit]) -> bool {
        let fixed = self.trail.len();
        let conflicts = self.conflicts(clause.iter().map(|lit| lit ^ 1));
        self.trail.drain(fixed..).for_each(|lit| self.holds[lit] = false);
        conflicts
    }

    /// Whether every resolvent on the first literal is implied.
    fn is_redundant(&mut self, clause: &[Lit]) -> bool {
        let Some(&pivot) = clause.first().filter(|&&lit| !self.holds[lit ^ 1]) else {
            return false;
        };
        (0..self.clauses.len()).all(|number| {
            let other = &self.clauses[number];
            let rest = other.iter().filter(|&&lit| lit != pivot ^ 1);
            !other.contains(&(pivot ^ 1))
                || self.is_implied(&clause.iter().chain(rest).copied().collect::<Vec<_>>())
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
                let clause = &mut self.clauses[*number];
                if conflict || self.holds[*blocker] || clause.is_empty() {
                    return conflict || self.holds[*blocker];
                }
                *blocker = clause[0] ^ clause[1] ^ falsified;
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
