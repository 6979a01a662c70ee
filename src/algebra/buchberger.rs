//! The modified Buchberger algorithm of Seed, King and Evans (SAT 2020), Figure 3.
//!
//! No leading term in the basis divides another: an element that a newcomer displaces goes
//! back to the queue. A strong basis over Z/2^w needs S-polynomials, the annihilator multiple
//! `2^(w - rank) * p`, and `b * p` for each bit `b` that leads `p`. Gebauer and Möller's
//! criteria apply to leading *terms*, since `2^j m` divides `2^k n` when `j <= k` and `m | n`.

use std::cmp::Ordering;

use super::{Algebra, Depth, Fact, Monomial, Monomials, Reducers, Ring, Rule, Var};
use crate::budget::Stop;

/// Which S-pairs are formed. With fewer than all, the result still generates the ideal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pairs {
    All,
    /// All, taken by the degree that they would have if the inputs were homogeneous. That mostly
    /// gives a whole basis sooner, but can put off a short refutation for long.
    BySugar,
    /// Those that do not raise the degree in the words.
    Level,
}

#[derive(Clone, Copy, Debug)]
enum Source {
    Input(usize),
    /// The first element was displaced by the second.
    Displaced(usize, usize),
    Pair(usize, usize),
    Annihilator(usize),
    Bit(usize, Var),
}

#[derive(Clone, Copy, Debug)]
struct Task {
    source: Source,
    /// The term that cancels.
    monomial: Monomial,
    rank: u32,
    /// The degree that the term would have if the inputs were homogeneous, or else 0.
    sugar: u32,
}

/// A basis under construction.
#[derive(Debug)]
pub(crate) struct Buchberger<R: Ring> {
    pub reducers: Reducers<R>,
    /// The recorded steps whose result is zero.
    pub syzygies: Vec<usize>,
    inputs: Vec<Option<Fact<R>>>,
    /// The next task is the last.
    queue: Vec<Task>,
    /// Retired elements that a task may still need.
    retired: Vec<usize>,
    /// How many of them were needed when that was last looked at.
    still_needed: usize,
    /// For each element, how far its sugar is above its degree.
    excess: Vec<u32>,
    pairs: Pairs,
}

impl<R: Ring> Buchberger<R> {
    pub fn new(algebra: &Algebra<R>, inputs: Vec<Fact<R>>, pairs: Pairs) -> Self {
        let task = |(number, fact): (usize, &Fact<R>)| {
            let (monomial, lead) = fact.poly.terms.first()?;
            let rank = algebra.ring.rank(lead);
            Some(Task {
                source: Source::Input(number),
                monomial: *monomial,
                rank,
                sugar: if pairs == Pairs::BySugar { algebra.degree(&fact.poly) } else { 0 },
            })
        };
        let mut queue: Vec<Task> = inputs.iter().enumerate().rev().filter_map(task).collect();
        queue.sort_by(|a, b| urgency(&algebra.monomials, a, b));
        let inputs = inputs.into_iter().map(Some).collect();
        let (syzygies, retired) = (Vec::new(), Vec::new());
        Buchberger {
            reducers: Reducers::new(),
            syzygies,
            inputs,
            queue,
            retired,
            still_needed: 0,
            excess: Vec::new(),
            pairs,
        }
    }

    /// Takes the inputs in their own order, and all of them before any pair.
    pub fn keep_input_order(&mut self) {
        self.queue.sort_by_key(|task| match task.source {
            Source::Input(number) => usize::MAX - number,
            _ => 0,
        });
        self.queue
            .iter_mut()
            .for_each(|task| (task.monomial, task.rank, task.sugar) = (Monomial::ONE, 0, 0));
    }

    /// Works until the basis gains an element, which is returned, or is complete.
    pub fn advance(&mut self, algebra: &mut Algebra<R>) -> Result<Option<Fact<R>>, Stop> {
        while let Some(task) = self.queue.pop() {
            let Some(fact) = self.remainder(algebra, task)? else { continue };
            if !fact.poly.is_zero() {
                let index = self.reducers.insert(algebra, fact);
                self.excess.push(
                    task.sugar.saturating_sub(algebra.monomials.degree(self.reducers[index].lead)),
                );
                self.update(algebra, index)?;
                return Ok(Some(self.reducers[index].fact.clone()));
            }
            if algebra.derivation.is_some() {
                self.syzygies.push(fact.step);
            }
        }
        Ok(None)
    }

    /// Completes the basis, unless a non-zero constant turns up first, which is returned.
    pub fn refute(&mut self, algebra: &mut Algebra<R>) -> Result<Option<Fact<R>>, Stop> {
        while let Some(fact) = self.advance(algebra)? {
            if fact.poly.is_constant() {
                return Ok(Some(fact));
            }
        }
        Ok(None)
    }

    /// The elements with reduced tails, greatest first. For a strong basis this is unique.
    pub fn reduced(&mut self, algebra: &mut Algebra<R>) -> Result<Vec<Fact<R>>, Stop> {
        let mut live: Vec<usize> = self.reducers.live().collect();
        let lead = |index: usize| self.reducers[index].lead;
        live.sort_by(|&a, &b| algebra.monomials.compare(lead(b), lead(a)));
        let reduce = |index: usize| {
            let fact = self.reducers[index].fact.clone();
            self.reducers.reduce_below(algebra, &fact, 1, Depth::Canonical)
        };
        live.into_iter().map(reduce).collect()
    }

    /// The task's polynomial, reduced. `None` if the task has become needless.
    fn remainder(&mut self, algebra: &mut Algebra<R>, task: Task) -> Result<Option<Fact<R>>, Stop> {
        let ring = algebra.ring.clone();
        let multiples = match task.source {
            Source::Input(number) => {
                let input = self.inputs[number].take();
                return input
                    .map(|f| self.reducers.reduce(algebra, &f, Depth::Divisible))
                    .transpose();
            }
            Source::Annihilator(i) | Source::Bit(i, _) if !self.reducers[i].live => {
                return Ok(None);
            }
            Source::Annihilator(i) => {
                vec![(ring.power_of_two(ring.width() - task.rank), Monomial::ONE, i)]
            }
            Source::Bit(i, bit) => vec![(ring.one(), algebra.monomials.variable(bit), i)],
            Source::Displaced(i, j) | Source::Pair(i, j) => {
                let mut multiple = |index: usize, sign: R::Element| {
                    let element = &self.reducers[index];
                    let monomial = algebra.monomials.quotient(task.monomial, element.lead);
                    (ring.shl(&sign, task.rank - element.rank), monomial, index)
                };
                vec![multiple(i, ring.one()), multiple(j, ring.neg(&ring.one()))]
            }
        };
        for (factor, monomial, index) in &multiples {
            algebra.add_multiple(factor, *monomial, &self.reducers[*index].fact.poly)?;
        }
        if let Source::Bit(index, _) = task.source {
            // `b * p` leads like `p`, and it is `p` that has to cancel that term.
            let minus = ring.neg(&ring.one());
            algebra.add_multiple(&minus, Monomial::ONE, &self.reducers[index].fact.poly)?;
        }
        if algebra.derivation.is_none() {
            let poly = self.reducers.reduce_sum(algebra, vec![], Depth::Divisible, &mut vec![])?;
            return Ok(Some(Fact { poly, step: 0 }));
        }
        let step = |index: usize| self.reducers[index].fact.step;
        let mut premises: Vec<_> = multiples.into_iter().map(|(c, m, i)| (c, m, step(i))).collect();
        if let Source::Bit(index, _) = task.source {
            premises.push((ring.neg(&ring.one()), Monomial::ONE, step(index)));
        }
        let rule = if premises.len() == 1 { Rule::Scale } else { Rule::Superpose };
        let poly = algebra.take()?;
        let fact = algebra.record(rule, || premises, poly);
        self.reducers.reduce(algebra, &fact, Depth::Divisible).map(Some)
    }

    /// Queues the work that a new element brings, and drops what it makes needless.
    fn update(&mut self, algebra: &mut Algebra<R>, new: usize) -> Result<(), Stop> {
        algebra.budget.spend(6 * self.reducers.live().len() as u64 + self.queue.len() as u64)?;
        let (reducers, monomials) = (&self.reducers, &mut algebra.monomials);
        let (lead, rank) = (reducers[new].lead, reducers[new].rank);
        let joint = |monomials: &mut Monomials, old: usize| {
            (monomials.lcm(lead, reducers[old].lead), rank.max(reducers[old].rank))
        };
        let sugar = |monomials: &Monomials, monomial: Monomial, old: usize| {
            if self.pairs == Pairs::BySugar {
                monomials.degree(monomial).saturating_add(self.excess[old].max(self.excess[new]))
            } else {
                0
            }
        };
        // The chain criterion: the newcomer links the two sides of an old pair.
        self.queue.retain(|task| match task.source {
            Source::Pair(i, j) if rank <= task.rank && monomials.divides(lead, task.monomial) => {
                [i, j].into_iter().any(|old| joint(monomials, old) == (task.monomial, task.rank))
            }
            _ => true,
        });
        let mut candidates = Vec::new();
        let mut displaced = Vec::new();
        for old in reducers.live().filter(|&old| old != new) {
            let (monomial, joint_rank) = joint(monomials, old);
            let other = &reducers[old];
            let level = monomials.word_degree(lead).max(monomials.word_degree(other.lead));
            if (monomial, joint_rank) == (other.lead, other.rank) {
                displaced.push(old);
                self.queue.push(Task {
                    source: Source::Displaced(old, new),
                    monomial,
                    rank: joint_rank,
                    sugar: sugar(monomials, monomial, old),
                });
            } else if self.pairs == Pairs::Level && monomials.word_degree(monomial) > level {
                continue;
            }
            // The product criterion needs one leading coefficient to be a unit.
            let coprime = rank.min(other.rank) == 0
                && monomials.degree(monomial)
                    == monomials.degree(lead) + monomials.degree(other.lead);
            let needed = !coprime && displaced.last() != Some(&old);
            candidates.push((
                Task {
                    source: Source::Pair(old, new),
                    monomial,
                    rank: joint_rank,
                    sugar: sugar(monomials, monomial, old),
                },
                needed,
            ));
        }
        // Of the new pairs, only those with a minimal joint term are needed.
        candidates
            .sort_by_key(|(task, needed)| (monomials.degree(task.monomial), task.rank, *needed));
        let mut minimal: Vec<Task> = Vec::new();
        for (task, needed) in candidates {
            let divides =
                |t: &Task| t.rank <= task.rank && monomials.divides(t.monomial, task.monomial);
            if !minimal.iter().any(divides) {
                minimal.push(task);
                self.queue.extend(needed.then_some(task));
            }
        }
        let bits = monomials.powers(lead).iter().filter(|(var, _)| var.is_bit());
        let sources = bits.map(|&(bit, _)| Source::Bit(new, bit));
        let sources = sources.chain((rank > 0).then_some(Source::Annihilator(new)));
        self.queue.extend(sources.map(|source| Task {
            source,
            monomial: lead,
            rank,
            sugar: sugar(monomials, lead, new),
        }));
        self.queue.sort_by(|a, b| urgency(monomials, a, b));
        self.retire(displaced);
        Ok(())
    }

    fn retire(&mut self, displaced: Vec<usize>) {
        displaced.iter().for_each(|&index| self.reducers.retire(index));
        self.retired.extend(displaced);
        if self.retired.len() > 16 + self.reducers.live().len() + 2 * self.still_needed {
            let sides = |task: &Task| match task.source {
                Source::Displaced(i, j) | Source::Pair(i, j) => Some([i, j]),
                _ => None,
            };
            let needed: rustc_hash::FxHashSet<usize> =
                self.queue.iter().filter_map(sides).flatten().collect();
            for index in self.retired.extract_if(.., |index| !needed.contains(index)) {
                self.reducers.discard(index);
            }
            self.still_needed = self.retired.len();
        }
    }
}

/// The sugar strategy of Giovini and others; among equals, the least cancelled term goes first.
fn urgency(monomials: &Monomials, a: &Task, b: &Task) -> Ordering {
    b.sugar
        .cmp(&a.sugar)
        .then_with(|| monomials.compare(b.monomial, a.monomial))
        .then(b.rank.cmp(&a.rank))
}

#[cfg(test)]
#[path = "../../tests/unit/buchberger.rs"]
mod tests;
