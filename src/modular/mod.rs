//! Solving and counting residues by algebra, before they are lowered to words.
//!
//! Modulo a prime, `translate` turns the terms into a `formula` of polynomials. `propagate`
//! simplifies that, with the rules of `bits` and `definitions`, and `search` splits it where
//! `branch` says. Any other modulus is factored: `lift` solves the equations modulo each prime
//! power, and `space` joins the solutions by the Chinese remainder theorem.
//!
//! All of it has a budget. What it leaves undecided goes to the engines for words.

mod bits;
mod branch;
mod cell;
mod definitions;
mod elimination;
mod formula;
mod lift;
mod propagate;
mod remainders;
mod search;
mod space;
mod translate;

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use self::formula::{Constraint, Formula, Polynomial, Workspace};
use self::space::Component;
pub(crate) use self::space::Space;
use crate::algebra::integer::from_word;
use crate::algebra::primes::{FACTORING_WORK, Factor, factor};
use crate::algebra::residues::Residues;
use crate::algebra::{Algebra, Var};
use crate::budget::{Budget, Stop, attempt};
use crate::control::Control;
use crate::engines::tally::random_below;
use crate::expand::plain::{Plain, Relation};
use crate::statistics::Stage;
use crate::system::System;
use crate::term::{Evaluator, Modulus, Point, Term};

/// The work of expanding the terms.
const EXPANSION_WORK: u64 = 1 << 28;
/// The work of the search, by the most bits of a residue. The smaller the modulus, the sooner a
/// SAT solver does better.
const SEARCH_WORK: [(u32, u64); 3] = [(4, 1 << 25), (16, 1 << 30), (u32::MAX, 1 << 32)];
/// The most solutions of the equations that are each held to the other constraints.
const MOST_FILTERED: u32 = 1 << 16;
/// Among more, this many are tried if one solution will do.
const MOST_DRAWN: usize = 256;

/// What is wanted of the solutions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Want {
    /// At least one, if there is any.
    Some,
    /// Their number alone.
    Count,
    /// Each of them, by its rank.
    All,
}

pub(crate) enum Outcome {
    Solved(Box<Space>),
    /// The caller's limit on the work was reached.
    OutOfWork {
        is_factored: bool,
    },
    /// The terms are not of this kind, or all the work that they are worth is spent.
    Undecided,
    /// The same, and the factors of the modulus might have helped.
    Unfactored,
}

/// Whether the constraints are about residues, or about words that spell them.
pub(crate) fn may_apply(system: &System, constraints: &[Term]) -> bool {
    system.odd_modulus().is_some() || remainders::as_residues(system, constraints).is_some()
}

/// The solutions of some `constraints` of a system, with each residue in its range. No stage gets
/// more than `work`.
pub(crate) fn solve(
    system: &System,
    constraints: &[Term],
    want: Want,
    work: u64,
    control: &Control,
) -> Result<Outcome, Stop> {
    if system.modulus.is_none()
        && let Some(residues) = remainders::as_residues(system, constraints)
    {
        return Ok(match solve(&residues, &residues.terms(), want, work, control)? {
            Outcome::Unfactored => Outcome::Undecided,
            outcome => outcome,
        });
    }
    let Some(question) = Question::new(system, constraints, work, control) else {
        return Ok(Outcome::Undecided);
    };
    control.ran(Stage::Residues);
    let Question { modulus, .. } = question;
    let budget = &mut Budget::new(FACTORING_WORK.min(work), control);
    let factors = factor(modulus.value(), &modulus.hints, budget)?;
    let space = attempt(match &factors[..] {
        [Factor { exponent: 1, is_prime: true, .. }] => question.in_field(want),
        _ => question.by_factors(&factors, want),
    })?;
    let is_factored = factors.iter().all(|factor| factor.is_prime);
    Ok(match space {
        Some(space) => Outcome::Solved(Box::new(space)),
        None if work < question.most_work() => Outcome::OutOfWork { is_factored },
        None if is_factored => Outcome::Undecided,
        None => Outcome::Unfactored,
    })
}

/// Constraints whose variables are all residues of one modulus, or narrower than those.
struct Question<'a> {
    system: &'a System,
    modulus: &'a Modulus,
    /// No conjunction and no range is among them.
    constraints: Vec<Term>,
    work: u64,
    control: &'a Control,
}

impl<'a> Question<'a> {
    fn new(
        system: &'a System,
        constraints: &[Term],
        work: u64,
        control: &'a Control,
    ) -> Option<Self> {
        let (modulus, graph) = (system.odd_modulus()?, &system.graph);
        let fits = system.variables.iter().all(|variable| match variable.range {
            Some(range) => graph.value(graph[range].args[1]) == Some(modulus.value()),
            None => variable.sort.bits() < modulus.width(),
        });
        if !fits || system.theory.occurs_in(constraints) {
            return None;
        }
        let (ranges, mut constraints): (FxHashSet<Term>, _) =
            (system.ranges().collect(), graph.conjuncts(constraints));
        constraints.retain(|term| !ranges.contains(term));
        Some(Question { system, modulus, constraints, work, control })
    }

    fn workspace(&self) -> Workspace {
        let ring = Residues::new(from_word(self.modulus.value()));
        Algebra::grevlex(
            ring,
            self.system.variables.len(),
            Budget::new(EXPANSION_WORK.min(self.work), self.control),
        )
    }

    fn search_work(&self) -> u64 {
        self.most_work().min(self.work)
    }

    fn most_work(&self) -> u64 {
        let row = SEARCH_WORK.iter().find(|row| self.modulus.width() <= row.0);
        row.map_or(0, |row| row.1)
    }

    fn in_field(&self, want: Want) -> Result<Space, Stop> {
        let mut algebra = self.workspace();
        let formula =
            translate::formula(&mut algebra, self.system, self.modulus, &self.constraints)?;
        algebra.budget.renew(self.search_work());
        let mut components = Vec::new();
        for part in formula.parts() {
            let variables = part.variables();
            let cells = search::cells(&mut algebra, part, want)?;
            components.push(Component::of_cells(variables, cells));
            if components.last().is_some_and(Component::is_empty) {
                break;
            }
        }
        Ok(Space::product(algebra, self.system.variables.len(), components))
    }

    /// Only equations split by the factors. Their solutions are held to the other constraints.
    fn by_factors(&self, factors: &[Factor], want: Want) -> Result<Space, Stop> {
        let lifted = |want| {
            let mut algebra = self.workspace();
            let (formula, is_whole) = self.equations(&mut algebra)?;
            let want = if want == Want::Count && !is_whole { Want::All } else { want };
            algebra.budget.renew(self.search_work());
            let components = lift::components(&mut algebra, formula, factors, want)?;
            Ok::<_, Stop>((
                Space::product(algebra, self.system.variables.len(), components),
                is_whole,
            ))
        };
        let (mut space, is_whole) = lifted(want)?;
        if is_whole || space.size() == BigUint::ZERO {
            return Ok(space);
        }
        if want == Want::Some {
            if let Some(point) = self.draw(&mut space)? {
                return Ok(Space::of_points(vec![point]));
            }
            space = lifted(Want::All)?.0;
        }
        match u32::try_from(space.size()) {
            // Narrow variables may have fewer values than the equations leave them as residues.
            Ok(size @ ..=MOST_FILTERED) if self.points() >= size.into() => {
                let points = self.filter(&mut space, (0..size).map(BigUint::from), usize::MAX)?;
                Ok(Space::of_points(points))
            }
            _ if want == Want::Some => {
                self.draw(&mut space)?.map(|p| Space::of_points(vec![p])).ok_or(Stop::Exhausted)
            }
            _ => Err(Stop::Exhausted),
        }
    }

    /// How many values the variables have together.
    fn points(&self) -> BigUint {
        let values = |width: u32| (BigUint::from(1u8) << width).min(self.modulus.value().clone());
        self.system.widths().into_iter().map(values).product()
    }

    /// The constraints that are polynomial equations, and whether they say all there is.
    fn equations(&self, algebra: &mut Workspace) -> Result<(Formula, bool), Stop> {
        let System { graph, variables, .. } = self.system;
        let unknowns: Vec<Var> = (0..variables.len()).map(Var::word).collect();
        let terms = (&self.constraints[..], &[][..]);
        let plain = Plain::modular(algebra, (graph, self.modulus), &unknowns, terms)?;
        let (mut equations, mut is_whole) = (Vec::<Polynomial>::new(), true);
        for &term in &self.constraints {
            match plain.constraint(algebra, term)? {
                Some((Relation::Zero, poly)) => equations.push(poly),
                _ => is_whole = false,
            }
        }
        for (variable, &unknown) in variables.iter().zip(&unknowns) {
            is_whole &= variable.range.is_some();
            if variable.sort.bits() == 1 {
                let bit = algebra.variable(unknown);
                equations.push(formula::idempotence(algebra, &bit)?);
            }
        }
        let mut formula = Formula::new(variables.len());
        equations.into_iter().for_each(|poly| formula.push(Constraint::zero(algebra, poly)));
        Ok((formula, is_whole))
    }

    /// A solution among some random points of a space.
    fn draw(&self, space: &mut Space) -> Result<Option<Point>, Stop> {
        let (mut random, size) = (fastrand::Rng::with_seed(0), space.size());
        let ranks = std::iter::repeat_with(|| random_below(&mut random, &size));
        Ok(self.filter(space, ranks.take(MOST_DRAWN), 1)?.pop())
    }

    /// The first `most` solutions among the points of these ranks.
    fn filter(
        &self,
        space: &mut Space,
        ranks: impl Iterator<Item = BigUint>,
        most: usize,
    ) -> Result<Vec<Point>, Stop> {
        let mut constraints = Evaluator::new(&self.system.graph, &self.constraints);
        let (widths, mut points) = (self.system.widths(), Vec::new());
        for rank in ranks {
            let point = space.point(rank)?;
            let fits =
                point.iter().zip(&widths).all(|(value, &width)| value.bits() <= width.into());
            if fits && constraints.holds(&point) {
                points.push(point);
            }
            if points.len() == most {
                break;
            }
        }
        Ok(points)
    }
}
