//! What the unknown arrays of one sort must hold, given the values of all words.
//!
//! Under those values, an array is some writes on top of an unknown or a constant array. A read
//! lands on a write, or fills a cell of an unknown array. An equation that holds then copies
//! elements between its sides, one index at a time. Where two different elements meet, the reads
//! and equations that brought them there break an axiom.

use std::collections::BTreeMap;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::axioms::{Axiom, Index};
use super::candidate::Candidate;
use crate::algebra::union_find::UnionFind;
use crate::budget::Budget;
use crate::error::Result;
use crate::term::Term;
use crate::term::placeholders::Form;
use crate::term::smt_sort::SmtSort;

/// The work of passing a write, or of looking at an equation for one index.
const WORK_PER_STEP: u64 = 20;
/// With no more indices, there are likely more terms for them, so lemmas name their values.
const FEWEST_INDICES: usize = 4;

/// What an unknown array holds: the value of a term at each of some indices.
#[derive(Default)]
pub(super) struct Content {
    pub entries: Vec<(BigUint, Term)>,
    pub default: Option<Term>,
}

/// The element that an array has at the index in question.
#[derive(Clone, Copy)]
struct Fact {
    element: Term,
    /// The index of the read or the write that it comes from, unless that is a constant array.
    index: Option<Term>,
    /// The equation that copied it, and the unknown array from which, if it was one.
    copied: Option<(Term, Option<Term>)>,
}

/// A side of an equation.
struct Side<'a> {
    /// The last write to each index.
    writes: FxHashMap<&'a BigUint, Fact>,
    bottom: Term,
}

/// The equations that join some unknown or constant arrays, and the indices that matter to them.
#[derive(Default)]
struct Family<'a> {
    equations: Vec<(Term, [Side<'a>; 2])>,
    /// Each with a term that has this value.
    indices: BTreeMap<&'a BigUint, Option<Term>>,
}

pub(super) struct Cells<'a, 'b> {
    candidate: &'b mut Candidate<'a>,
    index_sort: SmtSort,
    budget: &'b mut Budget,
    /// By index, and then by unknown array.
    cells: BTreeMap<&'a BigUint, FxHashMap<Term, Fact>>,
    /// What the unknown arrays hold at every other index.
    defaults: FxHashMap<Term, Fact>,
}

impl<'a, 'b> Cells<'a, 'b> {
    pub fn new(
        candidate: &'b mut Candidate<'a>,
        index_sort: SmtSort,
        budget: &'b mut Budget,
    ) -> Self {
        Cells {
            candidate,
            index_sort,
            budget,
            cells: BTreeMap::new(),
            defaults: FxHashMap::default(),
        }
    }

    pub fn read(&mut self, reads: &mut [Term]) -> Result<()> {
        let (lowering, word) = (self.candidate.lowering, self.candidate.word);
        let operands =
            |read: Term| lowering.view(read).map_or([read; 2], |(_, two)| [two[0], two[1]]);
        // A cell goes to the read that is nearest to it, and best to one at a constant index.
        reads.sort_by_cached_key(|&read| {
            let [array, index] = operands(read);
            (array, lowering.graph().value(index).is_none(), read)
        });
        for &read in &*reads {
            let [array, index] = operands(read);
            let side = self.side(array)?;
            let own = Fact { element: read, index: Some(index), copied: None };
            let found = match self.written(&side, Some(word(index))) {
                Some(fact) => fact,
                None => {
                    *self.cells.entry(word(index)).or_default().entry(side.bottom).or_insert(own)
                }
            };
            if self.candidate.are_equal(found.element, read) {
                continue;
            }
            if lowering.is_unknown(array) {
                self.candidate.broken.push(Axiom::Congruence(found.element, read));
            } else {
                self.candidate.broken.push(Axiom::Read(read));
                self.blame_read(found.element);
            }
        }
        Ok(())
    }

    /// Copies elements across the equations that hold, and returns which arrays they join.
    pub fn equate(&mut self, equations: &[Term]) -> Result<UnionFind> {
        let mut leaders = UnionFind::default();
        let mut sides = Vec::new();
        for &equation in equations {
            let Some((_, &[a, b])) = self.candidate.lowering.view(equation) else { continue };
            let [a, b] = [self.side(a)?, self.side(b)?];
            let [x, y] = [&a, &b].map(|side| leaders.root(side.bottom.index()));
            leaders.join(x.max(y), x.min(y));
            sides.push((equation, [a, b]));
        }
        let mut families: BTreeMap<Term, Family> = BTreeMap::new();
        for (equation, [a, b]) in sides {
            let family = families.entry(Term::at(leaders.root(a.bottom.index()))).or_default();
            family
                .indices
                .extend(a.writes.iter().chain(&b.writes).map(|(&index, fact)| (index, fact.index)));
            family.equations.push((equation, [a, b]));
        }
        for (&index, cells) in &self.cells {
            for (&array, fact) in cells {
                families
                    .entry(Term::at(leaders.root(array.index())))
                    .and_modify(|family| _ = family.indices.insert(index, fact.index));
            }
        }
        for family in families.values() {
            for (&index, &term) in &family.indices {
                let mut cells = self.cells.remove(index).unwrap_or_default();
                let clashes = self.copy(family, Some(index), &mut cells)?;
                self.cells.insert(index, cells);
                self.blame(clashes, index, term)?;
            }
            // One index that nothing mentions stands for all of those.
            let spare =
                (0usize..).map(BigUint::from).find(|index| !family.indices.contains_key(index));
            if let Some(spare) =
                spare.filter(|spare| spare.bits() <= self.index_sort.width().into())
            {
                let mut defaults = std::mem::take(&mut self.defaults);
                let clashes = self.copy(family, None, &mut defaults)?;
                self.defaults = defaults;
                self.blame(clashes, &spare, None)?;
            }
        }
        Ok(leaders)
    }

    pub fn contents(self) -> FxHashMap<Term, Content> {
        let mut contents: FxHashMap<Term, Content> = FxHashMap::default();
        for (index, cells) in self.cells {
            for (array, fact) in cells {
                contents.entry(array).or_default().entries.push((index.clone(), fact.element));
            }
        }
        for (array, fact) in self.defaults {
            contents.entry(array).or_default().default = Some(fact.element);
        }
        contents
    }

    fn side(&mut self, mut array: Term) -> Result<Side<'a>> {
        let (word, mut writes) = (self.candidate.word, FxHashMap::default());
        loop {
            self.budget.spend(WORK_PER_STEP)?;
            array = match self.candidate.lowering.view(array) {
                Some((Form::Store, &[before, index, element])) => {
                    let fact = Fact { element, index: Some(index), copied: None };
                    writes.entry(word(index)).or_insert(fact);
                    before
                }
                Some((Form::Choice, &[condition, then, _])) if word(condition).bit(0) => then,
                Some((Form::Choice, &[_, _, otherwise])) => otherwise,
                _ => return Ok(Side { writes, bottom: array }),
            }
        }
    }

    /// The element at an index, unless that is a cell of an unknown array.
    fn written(&self, side: &Side, index: Option<&BigUint>) -> Option<Fact> {
        match (
            index.and_then(|index| side.writes.get(index)),
            self.candidate.lowering.view(side.bottom),
        ) {
            (Some(&fact), _) => Some(fact),
            (None, Some((Form::Filled, &[element]))) => {
                Some(Fact { element, index: None, copied: None })
            }
            _ => None,
        }
    }

    /// Fills the cells at one index until nothing changes, and returns where elements clash.
    fn copy(
        &mut self,
        family: &Family,
        index: Option<&BigUint>,
        cells: &mut FxHashMap<Term, Fact>,
    ) -> Result<Vec<Clash>> {
        let mut open: Vec<&(Term, [Side; 2])> = family.equations.iter().collect();
        let mut clashes = Vec::new();
        loop {
            self.budget.spend(WORK_PER_STEP * open.len() as u64)?;
            let count = open.len();
            // Turning round after each pass makes a chain cheap in either direction.
            for entry @ (equation, sides) in std::mem::take(&mut open).into_iter().rev() {
                let facts = sides.each_ref().map(|side| match self.written(side, index) {
                    Some(fact) => Some((fact, None)),
                    None => cells.get(&side.bottom).map(|&fact| (fact, Some(side.bottom))),
                });
                match facts {
                    [None, None] => open.push(entry),
                    [Some((a, _)), Some((b, _))]
                        if self.candidate.are_equal(a.element, b.element) => {}
                    [Some((a, _)), Some((b, _))] => {
                        clashes.push(Clash::new(*equation, [a, b], cells))
                    }
                    [Some((fact, source)), None] | [None, Some((fact, source))] => {
                        let empty = &sides[usize::from(facts[0].is_some())];
                        cells.insert(
                            empty.bottom,
                            Fact { copied: Some((*equation, source)), ..fact },
                        );
                    }
                }
            }
            if open.len() == count {
                return Ok(clashes);
            }
        }
    }

    /// Notes the axioms that rule out some clashes at the index with this value, which `term` has.
    fn blame(&mut self, clashes: Vec<Clash>, value: &BigUint, term: Option<Term>) -> Result<()> {
        let graph = self.candidate.lowering.graph();
        for Clash { facts, equations } in clashes {
            let terms = facts.iter().filter_map(|fact| fact.index);
            let index = match terms.min_by_key(|&term| graph.value(term).is_none()).or(term) {
                _ if self.index_sort.count_up_to(FEWEST_INDICES).is_some() => {
                    Index::Number(value.clone())
                }
                Some(term) => Index::Term(term),
                None if matches!(self.index_sort, SmtSort::Declared(_)) => {
                    // The sort may have no unmentioned element, but it has some element.
                    self.candidate.needs_spare_element = true;
                    Index::Any(equations.iter().copied().min().unwrap_or_default())
                }
                None => Index::Number(value.clone()),
            };
            facts.iter().for_each(|fact| self.blame_read(fact.element));
            let agreement = |equation| Axiom::Agreement(equation, index.clone());
            self.candidate.broken.extend(equations.into_iter().map(agreement));
        }
        Ok(())
    }

    /// A read that was not pushed through may be the one that is wrong.
    fn blame_read(&mut self, element: Term) {
        let lowering = self.candidate.lowering;
        if let Some((Form::Select, &[array, _])) = lowering.view(element)
            && !lowering.is_unknown(array)
        {
            self.candidate.broken.push(Axiom::Read(element));
        }
    }
}

pub(crate) const FINITE_SORT: &str =
    "the answer may depend on the size of a declared sort that indexes a constant array";

/// Two different elements, and the equations that bring them together.
struct Clash {
    facts: [Fact; 2],
    equations: Vec<Term>,
}

impl Clash {
    fn new(equation: Term, facts: [Fact; 2], cells: &FxHashMap<Term, Fact>) -> Clash {
        let mut equations = vec![equation];
        for mut copied in facts.map(|fact| fact.copied) {
            while let Some((equation, source)) = copied {
                equations.push(equation);
                copied = source.and_then(|array| cells[&array].copied);
            }
        }
        Clash { facts, equations }
    }
}
