//! Solves constraints among which some say that many words differ, without spelling those out.
//!
//! The other constraints are solved first. Words that then collide are moved to unused values
//! where nothing objects, and the collisions that are left become constraints for the next round.
//! Those follow from the input, so a round without a solution refutes it.

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::checked;
use crate::control::Control;
use crate::engines::tally::random_bits;
use crate::engines::verdict::Verdict;
use crate::error::{Error, Result};
use crate::options::{SolveOptions, Strategy};
use crate::repair::inverse::invert;
use crate::repair::valuation::Valuation;
use crate::statistics::Stage;
use crate::system::System;
use crate::term::distinct::Distinct;
use crate::term::{Evaluator, Graph, Op, Point, Term};

/// After this many rounds the words are tightly packed, and all constraints go to the engines.
const MOST_ROUNDS: usize = 12;
/// The random values that are tried for a word that collides.
const RANDOM_TRIALS: usize = 16;

impl System {
    /// Whether [`System::solve_distinct`] may have something to do.
    pub(crate) fn has_many_distinct(&self) -> bool {
        !self.graph.distinct_groups().is_empty()
    }

    /// Whether a constraint says that more words differ than are compared in pairs.
    pub(crate) fn asserts_many_distinct(&self) -> bool {
        self.graph.has_sorted_words()
            && separate(&self.graph, &self.terms()).0.into_iter().any(Distinct::is_sorted)
    }

    pub(super) fn solve_distinct(
        &self,
        constraints: &[Term],
        options: &SolveOptions,
        horizon: u64,
        control: &Control,
    ) -> Result<Verdict<Point>> {
        let undecided = Verdict::Undecided(Error::Unknown("the solver gave up"));
        if !self.has_many_distinct() || options.strategy != Strategy::Auto {
            return Ok(undecided);
        }
        let (groups, mut others) = separate(&self.graph, constraints);
        if groups.is_empty() {
            return Ok(undecided);
        }
        control.ran(Stage::Distinct);
        let is_crowded = |group: &&Distinct| {
            u64::from(group.words.len().next_power_of_two().ilog2())
                > self.graph.width(group.words[0]).into()
        };
        if groups.iter().any(is_crowded) {
            control.decided_by(Stage::Distinct);
            return Ok(Verdict::Refuted);
        }
        let mut system = self.clone();
        for _ in 0..MOST_ROUNDS {
            let Some(point) = system.solve_plainly(&others, options, horizon, control)? else {
                return Ok(Verdict::Refuted);
            };
            let mut spread = Spread::new(&system.graph, &others, &groups, &point);
            for group in &groups {
                spread.separate(&group.words, control)?;
            }
            let collisions: Vec<[Term; 2]> =
                groups.iter().flat_map(|group| spread.collisions(&group.words)).collect();
            if collisions.is_empty() {
                control.decided_by(Stage::Distinct);
                let point = spread.point(point);
                return checked(&mut Evaluator::new(&self.graph, constraints), point)
                    .map(Verdict::Found);
            }
            for pair in collisions {
                let same = system.graph.make(Op::Eq, &pair);
                others.push(system.graph.not(same));
            }
        }
        Ok(undecided)
    }
}

/// The conjuncts of some constraints: those that many words differ, and the others.
fn separate<'g>(graph: &'g Graph, constraints: &[Term]) -> (Vec<&'g Distinct>, Vec<Term>) {
    let known: FxHashMap<Term, &Distinct> =
        graph.distinct_groups().iter().map(|group| (group.term, group)).collect();
    let (mut groups, mut others, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
    let mut pending: Vec<Term> = constraints.iter().rev().copied().collect();
    while let Some(term) = pending.pop() {
        match known.get(&term) {
            _ if !seen.insert(term) => {}
            Some(&group) => groups.push(group),
            None if graph[term].op == Op::And => {
                pending.extend(graph[term].operands().iter().rev())
            }
            None => others.push(term),
        }
    }
    (groups, others)
}

/// A solution of the other constraints, which stays one while words are moved apart.
struct Spread<'g> {
    graph: &'g Graph,
    values: Valuation,
    random: fastrand::Rng,
}

impl<'g> Spread<'g> {
    fn new(graph: &'g Graph, others: &[Term], groups: &[&Distinct], point: &Point) -> Self {
        let (mut values, no_definitions) = (Valuation::of(graph, others), FxHashMap::default());
        for &word in groups.iter().flat_map(|group| &group.words) {
            values.include(graph, word, &no_definitions);
        }
        let start: Vec<(Term, BigUint)> =
            variables(graph, &values).map(|(term, index)| (term, point[index].clone())).collect();
        values.assign(graph, start);
        Spread { graph, values, random: fastrand::Rng::with_seed(0) }
    }

    /// For each word that collides, tries the nearest unused values above and below its own, and
    /// then random ones.
    fn separate(&mut self, words: &[Term], control: &Control) -> Result<()> {
        let mut used: FxHashSet<BigUint> =
            words.iter().map(|&word| self.values.value(word).clone()).collect();
        // For each value at which words collide, how far up and down all values are used.
        let mut reached: FxHashMap<BigUint, [BigUint; 2]> = FxHashMap::default();
        for [_, word] in self.collisions(words) {
            control.check()?;
            let (width, own) = (self.graph.width(word), self.values.value(word).clone());
            let [above, below] = reached.entry(own.clone()).or_insert([own.clone(), own]);
            while used.contains(above) {
                *above += 1u8;
            }
            while used.contains(below) && *below != BigUint::ZERO {
                *below -= 1u8;
            }
            let mut trials = vec![above.clone(), below.clone()];
            for _ in 0..RANDOM_TRIALS {
                let length = self.random.u32(1..=width);
                trials.push(random_bits(&mut self.random, length));
            }
            let is_free = |value: &BigUint| value.bits() <= width.into() && !used.contains(value);
            let moved = trials.into_iter().filter(is_free).find(|value| self.try_move(word, value));
            used.extend(moved);
        }
        Ok(())
    }

    /// Gives a word a value by changing one variable, if no constraint fails for that.
    fn try_move(&mut self, word: Term, wanted: &BigUint) -> bool {
        let (graph, mut term, mut value) = (self.graph, word, wanted.clone());
        while !matches!(graph[term].op, Op::Var(_)) {
            let operands = graph[term].operands();
            let open = (0..operands.len()).filter(|&at| graph.value(operands[at]).is_none());
            let Some(position) = self.random.choice(open.collect::<Vec<_>>()) else { return false };
            match invert(graph, term, position, &value, self.values.operands(graph, term)) {
                Some(needed) => (term, value) = (operands[position], needed),
                None => return false,
            }
        }
        self.values.assign(graph, [(term, value)]);
        let is_good = self.values.value(word) == wanted && self.values.failing().len() == 0;
        if !is_good {
            self.values.undo();
        }
        is_good
    }

    /// Each word that has the value of an earlier one, after the last of those.
    fn collisions(&self, words: &[Term]) -> Vec<[Term; 2]> {
        let mut last = FxHashMap::default();
        let collision = |&word: &Term| Some([last.insert(self.values.value(word), word)?, word]);
        words.iter().filter_map(collision).collect()
    }

    /// A point with the moves so far.
    fn point(&self, mut point: Point) -> Point {
        for (term, index) in variables(self.graph, &self.values) {
            point[index].clone_from(self.values.value(term));
        }
        point
    }
}

/// The variables of a valuation, with their positions in a point.
fn variables(graph: &Graph, values: &Valuation) -> impl Iterator<Item = (Term, usize)> {
    values.terms.iter().filter_map(|&term| match graph[term].op {
        Op::Var(index) => Some((term, index as usize)),
        _ => None,
    })
}
