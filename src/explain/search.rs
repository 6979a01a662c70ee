//! Provers that take turns on one system, under rising work.

use super::request::{Attempt, Request};
use super::terms::{arguments, cases};
use super::{
    by_algebra, by_circuits, by_clauses, by_difference, by_gates, by_integers, by_residues,
};
use crate::error::{Error, Result};
use crate::options::Solver;

/// Most provers start afresh in each round, so the rounds must grow quickly.
pub(super) const GROWTH: u64 = 4;
/// A derivation is kept in memory, so algebra on words never gets more than this.
const MOST_ALGEBRA: u64 = 1_000_000_000;
/// Enough for most rules of the rewriter.
const FIRST_WORK_OF_LEMMA: u64 = 200_000;

/// A prover, and the most work that it gets in a round.
type Prover = (Box<dyn FnMut(&Request, u64) -> Result<Attempt>>, u64);

fn prover(prove: fn(&Request, u64) -> Result<Attempt>, most: u64) -> Prover {
    (Box::new(prove), most)
}

fn sat_solver(solver: &Solver) -> Prover {
    if !cfg!(feature = "cadical") || *solver == Solver::Varisat {
        return prover(by_clauses::on_circuit, u64::MAX);
    }
    let mut clauses = by_gates::Clauses::default();
    (Box::new(move |request, work| clauses.prove(request, work)), u64::MAX)
}

pub(super) struct Search {
    /// Those that more work may help, in the order of their turns.
    open: Vec<Prover>,
    /// Rounds of no more work than this have been run.
    tried: u64,
    /// The last limit that one ran into.
    pub limit: Option<Error>,
}

impl Search {
    fn of(open: Vec<Prover>) -> Search {
        Search { open, tried: 0, limit: None }
    }

    pub fn by_algebra() -> Search {
        Search::of(vec![
            prover(by_circuits::prove, u64::MAX),
            prover(by_difference::prove, MOST_ALGEBRA),
            prover(by_algebra::on_input, MOST_ALGEBRA),
            prover(by_integers::prove, MOST_ALGEBRA),
        ])
    }

    pub fn on_input() -> Search {
        let mut search = Search::by_algebra();
        search.open.insert(0, prover(by_residues::prove, by_residues::MOST_WORK));
        search.open.push(prover(arguments::prove_input, MOST_ALGEBRA));
        search
    }

    /// For a normalised system, by its lattice or by theorems about its parts.
    pub fn by_parts() -> Search {
        Search::of(vec![
            prover(by_integers::prove_lattice, MOST_ALGEBRA),
            prover(arguments::prove, MOST_ALGEBRA),
            prover(cases::prove, MOST_ALGEBRA),
        ])
    }

    pub fn by_gates(solver: &Solver) -> Search {
        let [enumerate, diagram] = [by_gates::enumerate, by_gates::diagram];
        Search::of(vec![
            prover(enumerate, u64::MAX),
            sat_solver(solver),
            prover(by_gates::enumerate_patiently, u64::MAX),
            prover(diagram, MOST_ALGEBRA),
        ])
    }

    pub fn over_rationals() -> Search {
        Search::of(vec![prover(by_algebra::on_input, u64::MAX)])
    }

    /// For proofs with unchecked parts.
    pub fn on_trust() -> Search {
        let algebra = prover(by_algebra::on_rewritten, MOST_ALGEBRA);
        Search::of(vec![algebra, prover(by_clauses::on_trusted, u64::MAX)])
    }

    pub fn for_lemmas() -> Search {
        Search::of(vec![
            prover(by_gates::refute_at_sight, u64::MAX),
            prover(by_algebra::on_input, MOST_ALGEBRA),
            sat_solver(&Solver::default()),
            prover(by_integers::prove, MOST_ALGEBRA),
            prover(by_circuits::prove, u64::MAX),
            prover(by_gates::enumerate, u64::MAX),
        ])
    }

    pub fn is_over(&self) -> bool {
        self.open.is_empty()
    }

    /// Gives each prover a turn, until one decides. That one is then out.
    pub fn round(&mut self, request: &Request, work: u64) -> Result<Attempt> {
        if work <= self.tried && !self.is_over() && work < u64::MAX {
            return Ok(Attempt::OutOfWork);
        }
        self.tried = work;
        let mut at = 0;
        while let Some((prove, most)) = self.open.get_mut(at) {
            request.control.check()?;
            let attempt = prove(request, work.min(*most));
            if matches!(attempt, Ok(Attempt::OutOfWork)) && work < *most {
                at += 1;
                continue;
            }
            _ = self.open.remove(at);
            match attempt {
                Ok(Attempt::OutOfWork | Attempt::GaveUp) => {}
                Err(limit @ Error::Limit(_)) => self.limit = Some(limit),
                decided => return decided,
            }
        }
        Ok(if self.is_over() { Attempt::GaveUp } else { Attempt::OutOfWork })
    }

    /// Runs rounds of up to so much work.
    pub fn run(&mut self, request: &Request, most: u64) -> Result<Attempt> {
        let mut work = FIRST_WORK_OF_LEMMA.min(most);
        loop {
            match self.round(request, work)? {
                Attempt::OutOfWork if work < most => work = work.saturating_mul(GROWTH).min(most),
                ended => return Ok(ended),
            }
        }
    }
}

/// A proof that rewrites nothing, and so may justify a rewrite.
pub(super) fn briefly(request: &Request, work: u64) -> Result<Attempt> {
    Search::for_lemmas().run(request, work)
}
