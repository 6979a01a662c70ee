//! Looks for a refutation that the checker can follow: a basis in each case, and a split on a
//! low bit where that shows nothing.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use super::proof::{Origin, Proof};
use crate::algebra::{
    Buchberger, Depth, Fact, Monomial, Pairs, Poly, Ring, Rule, Substitution, Var,
};
use crate::budget::{Stop, attempt};
use crate::expand::plain::Relation;
use crate::ideal::rational;
use crate::term::{Evaluator, wrap};

/// A constraint that is not polynomial. It refutes a case that fixes its variables.
pub(super) struct Filter<'a> {
    pub constraint: usize,
    pub evaluator: Evaluator<'a>,
    /// Each variable with its width.
    pub variables: Vec<(Var, u32)>,
}

#[derive(Clone)]
struct Case<R: Ring> {
    equations: Vec<Fact<R>>,
    disequations: Vec<Fact<R>>,
    /// For each variable of a filter that has been split, its equation with the present ones.
    links: BTreeMap<Var, Fact<R>>,
}

pub(super) struct Prover<'a, R: Ring> {
    pub proof: Proof<R>,
    filters: Vec<Filter<'a>>,
    /// For each variable, the number of splits that led to it.
    depths: Vec<u32>,
    /// The work that is left.
    work: u64,
}

impl<'a, R: Ring> Prover<'a, R> {
    /// New variables are numbered from `variables` up.
    pub fn new(proof: Proof<R>, filters: Vec<Filter<'a>>, variables: usize, work: u64) -> Self {
        Prover { proof, filters, depths: vec![0; variables], work }
    }

    /// Whether the facts are refuted. `Ok(false)` if more work would not help.
    pub fn refute(&mut self, facts: Vec<(Origin, Relation, Poly<R>)>) -> Result<bool, Stop> {
        let mut root =
            Case { equations: Vec::new(), disequations: Vec::new(), links: BTreeMap::new() };
        for (origin, relation, poly) in facts {
            let fact = self.proof.state(origin, relation, poly);
            match relation {
                Relation::Zero => root.equations.push(fact),
                Relation::NonZero if !R::IS_RATIONAL => root.disequations.push(fact),
                _ => root.equations.push(self.witness(relation, &fact)?),
            }
        }
        let share = if R::IS_RATIONAL { self.work } else { self.work / 4 };
        self.within(share, |prover| prover.shortcut(&mut root))?;
        match self.within(share, |prover| prover.closes(&mut root, Pairs::All))? {
            Some(true) => return Ok(true),
            Some(false) if R::IS_RATIONAL => return Ok(false),
            Some(false)
                if self.within(share / 2, |p| p.closes_by_witnesses(&root))? == Some(true) =>
            {
                return Ok(true);
            }
            None if R::IS_RATIONAL => return Err(Stop::Exhausted),
            _ => {}
        }
        // The odd sides that are still to come.
        let (mut case, mut pending) = (root, Vec::new());
        loop {
            let Some(var) = self.choose(&case) else { return Ok(false) };
            let new = (!var.is_bit()).then(|| self.fresh(self.depths[var.index()] + 1));
            pending.push((case.clone(), var, new));
            let mut side = (var, new, false);
            loop {
                self.within(self.work, |prover| prover.enter(&mut case, side))?
                    .ok_or(Stop::Exhausted)?;
                if self.within(share / 16, |prover| prover.closes(&mut case, Pairs::Level))?
                    != Some(true)
                {
                    break;
                }
                let Some((parent, var, new)) = pending.pop() else { return Ok(true) };
                (case, side) = (parent, (var, new, true));
            }
        }
    }

    /// Runs a stage on a share of the work. `None` if that is not enough.
    fn within<T>(
        &mut self,
        share: u64,
        stage: impl FnOnce(&mut Self) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        self.proof.algebra.budget.renew(share);
        let before = self.proof.algebra.budget.spent();
        let result = attempt(stage(self))?;
        let spent = (self.proof.algebra.budget.spent() - before).min(share) + 500;
        self.work = self.work.saturating_sub(spent);
        if self.work == 0 && result.is_none() { Err(Stop::Exhausted) } else { Ok(result) }
    }

    fn fresh(&mut self, depth: u32) -> Var {
        self.depths.push(depth);
        Var::word(self.depths.len() - 1)
    }

    fn witness(&mut self, relation: Relation, fact: &Fact<R>) -> Result<Fact<R>, Stop> {
        let new = self.fresh(0);
        let poly = rational::equation(&mut self.proof.algebra, relation, fact.poly.clone(), new)?;
        Ok(self.proof.state(Origin::Witness { fact: fact.step, new }, Relation::Zero, poly))
    }

    /// Substitutes equations such as `a = 2*k + 1` into disequations of high degree. Reducing
    /// by them has the same result, with a far longer cofactor.
    fn shortcut(&mut self, case: &mut Case<R>) -> Result<(), Stop> {
        for equation in case.equations.iter().filter(|equation| equation.poly.len() <= 3) {
            let algebra = &mut self.proof.algebra;
            let Some((lead, coefficient)) = equation.poly.terms.first() else { continue };
            let Some(var) = algebra
                .monomials
                .as_variable(*lead)
                .filter(|_| algebra.ring.rank(coefficient) == 0)
            else {
                continue;
            };
            let unit = algebra.ring.inverse(coefficient);
            let monic = equation.poly.scaled(&algebra.ring, &unit);
            let monic =
                algebra.record(Rule::Scale, || vec![(unit, Monomial::ONE, equation.step)], monic);
            let facts = case.disequations.iter_mut().filter(|fact| algebra.degree(&fact.poly) > 8);
            let facts: Vec<_> = facts.map(|fact| (fact, Relation::NonZero)).collect();
            self.substitute(facts, &monic, var)?;
        }
        Ok(())
    }

    /// Replaces `var` by `var - equation` in each fact.
    fn substitute(
        &mut self,
        facts: Vec<(&mut Fact<R>, Relation)>,
        equation: &Fact<R>,
        var: Var,
    ) -> Result<(), Stop> {
        let whole = self.proof.algebra.variable(var);
        let mut substitution =
            Substitution::new([(var, self.proof.algebra.sub(&whole, &equation.poly)?)]);
        for (fact, relation) in facts {
            let poly = substitution.apply(&mut self.proof.algebra, &fact.poly)?;
            if poly != fact.poly {
                let origin = Origin::Substitute { fact: fact.step, equation: equation.step, var };
                *fact = self.proof.state(origin, relation, poly);
            }
        }
        Ok(())
    }

    fn closes_by_witnesses(&mut self, case: &Case<R>) -> Result<bool, Stop> {
        let mut equations = case.equations.clone();
        for fact in &case.disequations {
            equations.push(self.witness(Relation::NonZero, fact)?);
        }
        let mut all = Case { equations, disequations: Vec::new(), links: BTreeMap::new() };
        Ok(!case.disequations.is_empty() && self.closes(&mut all, Pairs::All)?)
    }

    /// Whether a basis ends the case. If not, and the work suffices, the case becomes that basis.
    fn closes(&mut self, case: &mut Case<R>, pairs: Pairs) -> Result<bool, Stop> {
        let mut engine = Buchberger::new(&self.proof.algebra, case.equations.clone(), pairs);
        let mut goals = case.disequations.clone();
        let mut is_first = true;
        loop {
            for goal in &mut goals {
                let remainder =
                    engine.reducers.reduce(&mut self.proof.algebra, goal, Depth::Divisible)?;
                if (is_first || remainder.step != goal.step)
                    && self.proof.algebra.is_null(&remainder.poly)?
                {
                    self.proof.close(Origin::Null(remainder.step));
                    return Ok(true);
                }
                *goal = remainder;
            }
            is_first = false;
            match engine.advance(&mut self.proof.algebra)? {
                Some(element) if element.poly.is_constant() => {
                    self.proof.close(Origin::Constant(element.step));
                    return Ok(true);
                }
                Some(_) => {}
                None => break,
            }
        }
        case.equations =
            engine.reducers.live().map(|index| engine.reducers[index].fact.clone()).collect();
        case.disequations = goals;
        for link in case.links.values_mut() {
            *link = engine.reducers.reduce(&mut self.proof.algebra, link, Depth::Divisible)?;
        }
        self.is_filtered(case)
    }

    fn is_filtered(&mut self, case: &Case<R>) -> Result<bool, Stop> {
        let algebra = &mut self.proof.algebra;
        for filter in &mut self.filters {
            let fixed = |(var, _): &(Var, u32)| {
                case.links.get(var).filter(|link| algebra.variables(&link.poly).count() == 1)
            };
            let Some(links) = filter.variables.iter().map(fixed).collect::<Option<Vec<_>>>() else {
                continue;
            };
            let size = filter.variables.iter().map(|(var, _)| var.index() + 1).max().unwrap_or(0);
            let (ring, mut point) = (&algebra.ring, vec![BigUint::ZERO; size]);
            for (&(var, width), link) in filter.variables.iter().zip(&links) {
                point[var.index()] =
                    wrap(ring.natural(&ring.neg(&link.poly.constant(ring))), width);
            }
            algebra.spend(size + 16 * filter.evaluator.size())?;
            if !filter.evaluator.holds(&point) {
                let values = links.iter().map(|link| link.step).collect();
                let constraint = filter.constraint;
                self.proof.close(Origin::False { constraint, values });
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The variable with the fewest known bits: of a term of least rank if there is one.
    fn choose(&self, case: &Case<R>) -> Option<Var> {
        let algebra = &self.proof.algebra;
        let best = |vars: &mut dyn Iterator<Item = Var>| {
            let depth = |var: &Var| if var.is_bit() { 0 } else { self.depths[var.index()] };
            vars.filter(|var| depth(var) < algebra.ring.width())
                .min_by_key(|var| (depth(var), *var))
        };
        let mut lowest = case.equations.iter().chain(&case.disequations).flat_map(|fact| {
            let content = fact.poly.content(&algebra.ring);
            let least =
                fact.poly.terms.iter().filter(move |(_, c)| algebra.ring.rank(c) == content);
            least.flat_map(|(m, _)| algebra.monomials.powers(*m)).map(|power| power.0)
        });
        let mut filtered = self.filters.iter().flat_map(|filter| &filter.variables).flat_map(
            |&(var, _)| match case.links.get(&var) {
                Some(link) => algebra.variables(&link.poly).filter(|&other| other != var).collect(),
                None => vec![var],
            },
        );
        best(&mut lowest).or_else(|| best(&mut filtered))
    }

    /// Goes into one side of a split, and substitutes its equation.
    fn enter(
        &mut self,
        case: &mut Case<R>,
        (var, new, is_odd): (Var, Option<Var>, bool),
    ) -> Result<(), Stop> {
        let algebra = &mut self.proof.algebra;
        let rest = new.map(|new| algebra.variable(new)).unwrap_or_default();
        let low = algebra.constant(algebra.ring.small(is_odd.into()));
        let image = algebra.add_scaled(&low, &algebra.ring.small(2), &rest)?;
        let whole = algebra.variable(var);
        let poly = algebra.sub(&whole, &image)?;
        let origin = if is_odd { Origin::Otherwise } else { Origin::Split { var, new } };
        let split = self.proof.state(origin, Relation::Zero, poly);
        let equations =
            case.equations.iter_mut().chain(case.links.values_mut()).map(|f| (f, Relation::Zero));
        let disequations = case.disequations.iter_mut().map(|fact| (fact, Relation::NonZero));
        self.substitute(equations.chain(disequations).collect(), &split, var)?;
        if self.filters.iter().flat_map(|filter| &filter.variables).any(|entry| entry.0 == var) {
            case.links.insert(var, split);
        }
        Ok(())
    }
}
