//! The search in one case: clause learning over the simplex, with branches and lemmas on demand.
//!
//! Once the clauses are true and the bounds are feasible, the point is tried as a model. If it is
//! none, the cheapest refinement that excludes it is added. All ranges are finite, so this ends.

use std::fmt::Write;

use num_bigint::BigUint;

use super::bits::{BitLemmas, halve};
use super::branching::{narrow_column, reduced_forms, thin_form};
use super::clauses::Lit;
use super::decide::Mode;
use super::multiples::Multiples;
use super::polynomial::Poly;
use super::products::{Anchors, Lemmas, factor_monomial, open_factor};
use super::relaxation::{Relaxation, Vertex};
use super::simplex::Conflict;
use super::translation::{Input, Translation};
use super::unknowns::Unknowns;
use crate::algebra::integer::{Int, nearest, to_word};
use crate::algebra::slab::FindDirections;
use crate::budget::{Budget, Stop};
use crate::repair::boundary::Repairer;
use crate::term::Point;

/// The conflicts between two restarts.
const RESTART_INTERVAL: u64 = 128;
/// Past these sizes a search gives up: rows of the simplex, literals of all clauses, atoms, and
/// bytes of its proof.
const MOST_ROWS: usize = 6000;
const MOST_LITERALS: usize = 1 << 23;
const MOST_ATOMS: usize = 1 << 17;
const MOST_PROOF_BYTES: usize = 1 << 28;
/// The work of one turn of the loop.
const STEP_WORK: u64 = 15;

/// A way to exclude a point that is no model.
#[derive(Clone, Copy)]
enum Refinement {
    ReducedBranch,
    Bound(Anchors),
    Compare(Anchors),
    /// With at most this many new monomials.
    Multiple(usize),
    Link,
    Cover,
    Threshold,
    NarrowBranch,
    ThinBranch,
    Halve,
    FactorBranch,
    Monomial,
}

/// Those that add least to the linear problem come first. The last four alone are complete.
const REFINEMENTS: &[Refinement] = &[
    Refinement::ReducedBranch,
    Refinement::Bound(Anchors::Ranges),
    Refinement::NarrowBranch,
    Refinement::Bound(Anchors::Signs),
    Refinement::Cover,
    Refinement::Bound(Anchors::Bounds),
    Refinement::Multiple(0),
    Refinement::Compare(Anchors::Signs),
    Refinement::Multiple(3),
    Refinement::Compare(Anchors::Bounds),
    Refinement::Link,
    Refinement::Threshold,
    Refinement::ThinBranch,
    Refinement::FactorBranch,
    Refinement::Halve,
    Refinement::Monomial,
];

/// Where a search stands.
pub(super) enum Status {
    Model(Point),
    /// With the steps of the proof, if one was wanted.
    Refuted(String),
    /// More work may help.
    Open,
}

pub(super) struct Search {
    unknowns: Unknowns,
    inputs: Vec<Input>,
    relaxation: Relaxation,
    lemmas: Lemmas,
    bit_lemmas: BitLemmas,
    multiples: Option<Multiples>,
    /// The forms to branch on before any other, and until the first branch what finds them.
    reduced: Vec<Poly>,
    find_directions: Option<FindDirections>,
    conflicts: u64,
}

impl Search {
    pub fn new(Translation { mut unknowns, inputs, .. }: Translation, mode: Mode) -> Search {
        // Terms have dropped the unknowns that were eliminated after their product was formed.
        for product in unknowns.products.clone() {
            let [a, b] = product.factors.each_ref().map(|factor| unknowns.facts.refresh(factor));
            if product.factors != [a.clone(), b.clone()]
                && a.terms.len() * b.terms.len() <= 4 * product.value.terms.len()
            {
                unknowns.multiply(&a, &b);
            }
        }
        unknowns.facts.clauses.stable = 0;
        let (mut relaxation, lemmas, bit_lemmas): (Relaxation, _, _) = Default::default();
        for power in &unknowns.powers {
            relaxation.take(&mut unknowns.facts, &power.count);
        }
        let find_directions = if let Mode::ProofAlong(find) = mode { Some(find) } else { None };
        Search {
            unknowns,
            inputs,
            relaxation,
            lemmas,
            bit_lemmas,
            multiples: None,
            reduced: Vec::new(),
            find_directions,
            conflicts: 0,
        }
    }

    /// Goes on for about this much work. [`Stop::Exhausted`] means that it cannot go on at all.
    pub fn run(
        &mut self,
        work: u64,
        repairer: &mut Repairer,
        budget: &mut Budget,
    ) -> Result<Status, Stop> {
        let end = budget.spent().saturating_add(work);
        loop {
            let facts = &mut self.unknowns.facts;
            if facts.clauses.is_refuted {
                return Ok(Status::Refuted(facts.proof.take().unwrap_or_default()));
            }
            budget.spend(STEP_WORK + facts.take_work())?;
            if budget.spent() >= end {
                return Ok(Status::Open);
            }
            if self.relaxation.simplex.row_count() > MOST_ROWS
                || facts.clauses.size > MOST_LITERALS
                || facts.atoms.len() > MOST_ATOMS
                || facts.proof.as_ref().is_some_and(|proof| proof.len() > MOST_PROOF_BYTES)
            {
                return Err(Stop::Exhausted);
            }
            self.relaxation.extend(&mut self.unknowns);
            let facts = &mut self.unknowns.facts;
            if let Some(clause) = facts.clauses.propagate() {
                self.learn(&clause);
                continue;
            }
            self.relaxation.follow(facts);
            if let Some(conflict) = self.relaxation.simplex.check(budget)? {
                self.explain(&conflict);
            } else if let Some(variable) = facts.clauses.undecided() {
                let lit = self.relaxation.phase(facts, variable);
                facts.clauses.decide(lit);
            } else if !facts.clauses.is_refuted {
                let vertex = self.relaxation.vertex(facts);
                let point = self.round(&vertex, repairer.widths);
                if repairer.consider(&point, budget)? {
                    return Ok(Status::Model(point));
                }
                if !self.refine(&vertex, budget)? {
                    return Err(Stop::Exhausted);
                }
            }
        }
    }

    fn explain(&mut self, conflict: &Conflict) {
        if let Some(proof) = &mut self.unknowns.facts.proof {
            proof.push_str("sum");
            conflict.iter().for_each(|(lit, weight)| _ = write!(proof, " {lit} {weight}"));
            proof.push('\n');
        }
        self.learn(&conflict.iter().map(|(lit, _)| !*lit).collect::<Vec<_>>());
    }

    fn learn(&mut self, clause: &[Lit]) {
        let facts = &mut self.unknowns.facts;
        let learned = facts.clauses.learn(clause);
        if let Some(proof) = &mut facts.proof {
            proof.push_str("learn");
            learned.iter().for_each(|lit| _ = write!(proof, " {lit}"));
            proof.push('\n');
        }
        self.conflicts += 1;
        if self.conflicts.is_multiple_of(RESTART_INTERVAL) {
            facts.clauses.backtrack(0);
        }
    }

    /// The problem's variables at the nearest integers.
    fn round(&self, vertex: &Vertex, widths: &[u32]) -> Point {
        let mut point = vec![BigUint::ZERO; widths.len()];
        for &Input { variable, unknown, low } in &self.inputs {
            let value = nearest(&vertex.numerators[unknown], &vertex.denominator);
            point[variable] |= to_word(&(value << low as usize), widths[variable]);
        }
        point
    }

    /// Excludes a point that is no model. Returns whether it found a way.
    fn refine(&mut self, vertex: &Vertex, budget: &mut Budget) -> Result<bool, Stop> {
        for &refinement in REFINEMENTS {
            budget.spend(self.unknowns.facts.take_work())?;
            if self.apply(refinement, vertex, budget)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn apply(
        &mut self,
        refinement: Refinement,
        vertex: &Vertex,
        budget: &mut Budget,
    ) -> Result<bool, Stop> {
        let Search { unknowns, relaxation, lemmas, bit_lemmas, multiples, .. } = self;
        let multiples =
            multiples.get_or_insert_with(|| Multiples::new(&unknowns.facts, relaxation));
        Ok(match refinement {
            Refinement::ReducedBranch => {
                if let Some(find) = self.find_directions.take() {
                    self.reduced = reduced_forms(find, &unknowns.facts, relaxation, budget)?;
                }
                let form =
                    self.reduced.iter().find(|form| !vertex.is_integer(&vertex.numerator(form)));
                let form = form.cloned();
                self.branch(form, vertex)
            }
            Refinement::Bound(anchors) => lemmas.bound(unknowns, relaxation, vertex, anchors),
            Refinement::Compare(anchors) => lemmas.compare(unknowns, relaxation, vertex, anchors),
            Refinement::Multiple(most_new) => multiples.add(unknowns, relaxation, most_new),
            Refinement::Link => lemmas.link(unknowns, relaxation, vertex),
            Refinement::Cover => bit_lemmas.add_cover(unknowns, vertex),
            Refinement::Threshold => bit_lemmas.add_thresholds(unknowns, vertex),
            Refinement::Halve => halve(unknowns, relaxation, vertex),
            Refinement::Monomial => factor_monomial(unknowns, relaxation, vertex),
            Refinement::NarrowBranch => {
                let column = narrow_column(&unknowns.facts, relaxation, vertex);
                self.branch(column, vertex)
            }
            Refinement::ThinBranch => {
                let form = thin_form(&unknowns.facts, relaxation, vertex, budget)?;
                self.branch(form, vertex)
            }
            Refinement::FactorBranch => {
                let Some((factor, middle)) = open_factor(unknowns, relaxation, vertex) else {
                    return Ok(false);
                };
                // Fixing the factor may give a model at once, and halving its range ensures progress.
                let value = vertex.value(&factor);
                for least in [&value + Int::ONE, value, middle + Int::ONE] {
                    self.split(&factor.plus(-least));
                }
                true
            }
        })
    }

    /// Branches between the integers around the value of a form, if there is a form.
    fn branch(&mut self, form: Option<Poly>, vertex: &Vertex) -> bool {
        let Some(form) = form else { return false };
        self.split(&form.plus(-vertex.value(&form) - Int::ONE));
        true
    }

    /// Has the search decide whether a polynomial is negative.
    fn split(&mut self, poly: &Poly) {
        let lit = self.unknowns.facts.atom(poly);
        self.unknowns.facts.clauses.demand(lit.variable());
    }
}
