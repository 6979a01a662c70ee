//! The Boolean side of the search: clauses, unit propagation and learning at the first unique
//! implication point.
//!
//! It is the engine's own, because atoms and lemmas arrive in the middle of a search, and because
//! every build must decide the same problems. A variable is decided only while it occurs in a
//! required clause that is not yet true, so that the linear problem gets no idle bounds.

use std::collections::BinaryHeap;
use std::fmt;
use std::ops::Not;

/// The work of visiting a clause or a variable.
const VISIT_WORK: u64 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Lit(u32);

impl Lit {
    pub const TRUE: Lit = Lit(0);
    pub const FALSE: Lit = Lit(1);

    pub fn new(variable: usize, holds: bool) -> Lit {
        Lit(2 * variable as u32 + u32::from(!holds))
    }

    pub fn variable(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }

    /// This literal or its negation, whichever says that it has this value.
    pub fn being(self, holds: bool) -> Lit {
        if holds { self } else { !self }
    }
}

impl Not for Lit {
    type Output = Lit;
    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

impl fmt::Display for Lit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}", if self.is_positive() { "" } else { "-" }, self.variable() + 1)
    }
}

#[derive(Default)]
struct Variable {
    value: Option<bool>,
    last_value: bool,
    level: usize,
    reason: Option<usize>,
    /// When it was made, or last took part in a conflict. The latest is decided first.
    stamp: u64,
    is_queued: bool,
    is_seen: bool,
    /// The required clauses that it occurs in.
    occurrences: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Clauses {
    clauses: Vec<Vec<Lit>>,
    watches: Vec<Vec<usize>>,
    variables: Vec<Variable>,
    pub trail: Vec<Lit>,
    /// Where each level after the root starts on the trail.
    starts: Vec<usize>,
    propagated: usize,
    /// The trail has not changed below here since its reader last moved this up.
    pub stable: usize,
    queue: BinaryHeap<(u64, usize)>,
    /// The variables that needed no decision, each with the level at which that was so.
    passed: Vec<(usize, usize)>,
    demanded: Vec<usize>,
    clock: u64,
    pub is_refuted: bool,
    /// The number of literals in all clauses.
    pub size: usize,
    pub work: u64,
}

impl Clauses {
    pub fn new() -> Clauses {
        let mut clauses = Clauses::default();
        let truth = clauses.fresh();
        clauses.assign(truth, None);
        clauses
    }

    pub fn fresh(&mut self) -> Lit {
        self.clock += 1;
        self.variables.push(Variable { stamp: self.clock, ..Variable::default() });
        self.watches.extend([Vec::new(), Vec::new()]);
        Lit::new(self.variables.len() - 1, true)
    }

    pub fn value(&self, lit: Lit) -> Option<bool> {
        self.variables[lit.variable()].value.map(|value| value == lit.is_positive())
    }

    pub fn last_value(&self, variable: usize) -> bool {
        self.variables[variable].last_value
    }

    fn level(&self, lit: Lit) -> usize {
        self.variables[lit.variable()].level
    }

    /// Adds a clause that the search must make true.
    pub fn require(&mut self, lits: &[Lit]) {
        let Some(number) = self.attach(lits) else { return };
        for at in 0..self.clauses[number].len() {
            let variable = self.clauses[number][at].variable();
            self.variables[variable].occurrences.push(number);
            self.enqueue(variable);
        }
    }

    /// Has a variable decided next, even if no clause needs that.
    pub fn demand(&mut self, variable: usize) {
        self.demanded.push(variable);
    }

    /// Adds a clause that only propagates, since the others or the arithmetic imply it.
    pub fn imply(&mut self, lits: &[Lit]) {
        self.attach(lits);
    }

    /// Goes back as far as the clause needs, and returns its number if it is stored.
    fn attach(&mut self, lits: &[Lit]) -> Option<usize> {
        let at_root = |lit: Lit, value| self.value(lit) == Some(value) && self.level(lit) == 0;
        if lits.iter().any(|&lit| at_root(lit, true) || lits.contains(&!lit)) {
            return None;
        }
        let mut lits: Vec<Lit> = lits.iter().copied().filter(|&lit| !at_root(lit, false)).collect();
        let falls_at = |lit: Lit| match self.value(lit) {
            Some(false) => self.level(lit),
            _ => usize::MAX,
        };
        lits.sort_unstable_by_key(|&lit| (std::cmp::Reverse(falls_at(lit)), lit));
        lits.dedup();
        let [first, second, ..] = lits[..] else {
            self.backtrack(0);
            match lits.first() {
                Some(&unit) => self.assign(unit, None),
                None => self.is_refuted = true,
            }
            return None;
        };
        let (number, level) = (self.clauses.len(), falls_at(second));
        if level != usize::MAX && falls_at(first) == level {
            self.backtrack(level - 1);
        } else if level != usize::MAX
            && (self.value(first) != Some(true) || self.level(first) > level)
        {
            self.backtrack(level);
            self.assign(first, Some(number));
        }
        self.watches[first.0 as usize].push(number);
        self.watches[second.0 as usize].push(number);
        self.size += lits.len();
        self.clauses.push(lits);
        Some(number)
    }

    fn assign(&mut self, lit: Lit, reason: Option<usize>) {
        let variable = &mut self.variables[lit.variable()];
        (variable.value, variable.last_value) = (Some(lit.is_positive()), lit.is_positive());
        (variable.level, variable.reason) = (self.starts.len(), reason);
        self.trail.push(lit);
    }

    pub fn decide(&mut self, lit: Lit) {
        self.starts.push(self.trail.len());
        self.assign(lit, None);
    }

    fn enqueue(&mut self, number: usize) {
        let variable = &mut self.variables[number];
        if !variable.is_queued && !variable.occurrences.is_empty() {
            variable.is_queued = true;
            self.queue.push((variable.stamp, number));
        }
    }

    pub fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.starts.get(level) else { return };
        for lit in self.trail.split_off(start) {
            self.work += VISIT_WORK;
            self.variables[lit.variable()].value = None;
            self.enqueue(lit.variable());
        }
        while let Some((_, variable)) = self.passed.pop_if(|passed| passed.0 > level) {
            self.enqueue(variable);
        }
        self.starts.truncate(level);
        (self.propagated, self.stable) = (self.propagated.min(start), self.stable.min(start));
    }

    /// The next variable to decide, unless all required clauses are true.
    pub fn undecided(&mut self) -> Option<usize> {
        while let Some(number) = self.demanded.pop() {
            if self.variables[number].value.is_none() {
                return Some(number);
            }
        }
        while let Some((stamp, number)) = self.queue.pop() {
            let variable = &mut self.variables[number];
            if stamp != variable.stamp {
                continue;
            }
            variable.is_queued = false;
            self.work += VISIT_WORK * (4 + variable.occurrences.len() as u64);
            if variable.value.is_some() {
                continue;
            }
            let is_true =
                |&at: &usize| self.clauses[at].iter().any(|&l| self.value(l) == Some(true));
            if !self.variables[number].occurrences.iter().all(is_true) {
                return Some(number);
            }
            self.passed.push((self.starts.len(), number));
        }
        None
    }

    /// Assigns what the clauses imply, and returns a false clause if that leads to one.
    pub fn propagate(&mut self) -> Option<Vec<Lit>> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let mut watching = std::mem::take(&mut self.watches[(!lit).0 as usize]);
            self.work += VISIT_WORK * (1 + watching.len() as u64);
            let mut conflict = None;
            watching.retain(|&at| conflict.is_some() || self.visit(at, !lit, &mut conflict));
            self.watches[(!lit).0 as usize] = watching;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    /// Looks at a clause whose watched literal fell. Returns whether it still watches that.
    fn visit(&mut self, number: usize, fallen: Lit, conflict: &mut Option<Vec<Lit>>) -> bool {
        if self.clauses[number][0] == fallen {
            self.clauses[number].swap(0, 1);
        }
        let clause = &self.clauses[number];
        let other = clause[0];
        if self.value(other) == Some(true) {
            return true;
        }
        if let Some(at) = (2..clause.len()).find(|&at| self.value(clause[at]) != Some(false)) {
            self.watches[clause[at].0 as usize].push(number);
            self.clauses[number].swap(1, at);
            return false;
        }
        match self.value(other) {
            None => self.assign(other, Some(number)),
            _ => *conflict = Some(clause.clone()),
        }
        true
    }

    /// Learns from a false clause, goes back, and returns what it learned.
    pub fn learn(&mut self, conflict: &[Lit]) -> Vec<Lit> {
        let level = conflict.iter().map(|&lit| self.level(lit)).max().unwrap_or(0);
        self.backtrack(level);
        let (mut learned, mut seen, mut open) = (Vec::new(), Vec::new(), 0);
        let (mut clause, mut at) = (conflict.to_vec(), self.trail.len());
        loop {
            for lit in clause {
                let variable = &mut self.variables[lit.variable()];
                if variable.level > 0 && !std::mem::replace(&mut variable.is_seen, true) {
                    seen.push(lit.variable());
                    if variable.level == level { open += 1 } else { learned.push(lit) }
                }
            }
            let is_seen = |lit: &Lit| self.variables[lit.variable()].is_seen;
            let Some(last) = self.trail[..at].iter().rposition(is_seen) else { break };
            (at, open) = (last, open - 1);
            match self.variables[self.trail[at].variable()].reason {
                Some(reason) if open > 0 => clause = self.clauses[reason].clone(),
                _ => {
                    learned.retain(|&lit| !self.is_redundant(lit));
                    learned.push(!self.trail[at]);
                    break;
                }
            }
        }
        self.work += 10 * VISIT_WORK * seen.len() as u64;
        seen.sort_unstable_by_key(|&number| self.variables[number].stamp);
        for number in seen {
            self.clock += 1;
            let variable = &mut self.variables[number];
            (variable.is_seen, variable.is_queued, variable.stamp) = (false, false, self.clock);
        }
        self.imply(&learned);
        learned
    }

    /// Whether the other literals of the clause that is being learned imply this one.
    fn is_redundant(&self, lit: Lit) -> bool {
        let is_covered = |&l: &Lit| self.variables[l.variable()].is_seen || self.level(l) == 0;
        let reason = self.variables[lit.variable()].reason;
        reason.is_some_and(|reason| self.clauses[reason].iter().all(is_covered))
    }
}
