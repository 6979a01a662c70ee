//! Writes certificates. Three kinds of proof take turns under rising budgets, the best first:
//! algebra on the input's own terms, algebra on the rewritten problem, and DRAT on its clauses.

use std::io::Write;

use bv2sat_encoders::Cnf;
use sha2::Digest;

use super::proof::{Origin, Proof, Text};
use super::prover::{Filter, Prover};
use crate::algebra::{Algebra, Ring, Var};
use crate::blast::encoding::Encoding;
use crate::budget::{Budget, Stop, attempt};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::expand::plain::Relation;
use crate::expand::polynomials::{Atoms, Polynomials};
use crate::ideal::with_coefficients;
use crate::options::{SolveOptions, Solver, Strategy};
use crate::sat::embedded::{self, Outcome, Query, WORK_PER_CONFLICT};
use crate::simplify::cases;
use crate::system::System;
use crate::term::{Evaluator, Normalized, Op, Problem};

const FIRST_WORK: u64 = 12_000_000;
/// A derivation is kept in memory, so algebra on words never gets more than this.
const MOST_WORK: u64 = 1_000_000_000;
/// The most constraints that are not polynomial and still take part in a checked proof.
const MOST_FILTERS: usize = 64;

impl System {
    /// Writes a certificate that the system has no solution, for [`System::check`].
    ///
    /// Call it after [`System::solve`] said `unsat`: it searches for its proof afresh.
    pub fn certify(
        &self,
        options: &SolveOptions,
        control: &Control,
        out: &mut dyn Write,
    ) -> Result<()> {
        control.ran("certificate");
        let by_algebra = options.strategy != Strategy::Blast;
        let (mut plain, mut rewritten) = (by_algebra || self.is_rational(), by_algebra);
        // varisat cannot pause, so it goes last, and is not kept waiting for long.
        let can_pause = options.solver == Solver::Cadical;
        let most = if can_pause { MOST_WORK } else { 8 * FIRST_WORK };
        let (mut work, mut problem) = (FIRST_WORK, None);
        loop {
            let mut text = Text::default();
            let mut tried = |alive: &mut bool, prove: &dyn Fn(&mut Text) -> Result<bool, Stop>| {
                text = Text::default();
                let proved = if *alive { attempt(prove(&mut text))? } else { None };
                *alive &= proved.is_none() && (work < most / 4 || self.is_rational());
                Ok::<_, Error>(proved == Some(true))
            };
            let prove = |text: &mut Text| {
                with_coefficients!(self, |ring| self.prove(ring, work, control, text))
            };
            if tried(&mut plain, &prove)? {
                return self.seal(&text, out);
            }
            if !self.is_rational() {
                let problem = match &problem {
                    Some(problem) => problem,
                    None => problem.insert(self.normalized(options.strategy, control)?.problem),
                };
                let prove = |text: &mut Text| {
                    self.prove_rewritten(
                        problem,
                        work / 8,
                        &mut Budget::new(work / 8, control),
                        0,
                        text,
                    )
                };
                if tried(&mut rewritten, &prove)? {
                    return self.seal(&text, out);
                }
                let conflicts = (plain || rewritten).then_some(work / WORK_PER_CONFLICT);
                if conflicts.is_none() || can_pause {
                    match self.prove_clauses(problem, &options.solver, conflicts, control, out) {
                        Ok(true) => return Ok(()),
                        Err(Error::Limit(_)) | Ok(false) if conflicts.is_some() => {}
                        failed => return failed.and(Err(Error::Unknown("the solver gave up"))),
                    }
                }
            } else if !plain || work == u64::MAX {
                return Err(Error::Unknown("1 is not in the ideal, so there is no certificate"));
            }
            work = work.saturating_mul(4);
        }
    }

    fn header(&self, out: &mut dyn Write) -> Result<()> {
        let ring = if self.is_rational() { "Q".into() } else { self.ring_width().to_string() };
        Ok(writeln!(out, "bv2sat certificate 1\nring {ring}")?)
    }

    fn seal(&self, text: &Text, out: &mut dyn Write) -> Result<()> {
        self.header(out)?;
        out.write_all(text.lines.as_bytes())?;
        Ok(writeln!(out, "end {:x}", self.fingerprint().chain_update(&text.trusted).finalize())?)
    }

    fn prove<R: Ring>(
        &self,
        ring: R,
        work: u64,
        control: &Control,
        text: &mut Text,
    ) -> Result<bool, Stop> {
        let (terms, count) = (self.terms(), self.variables.len());
        let mut algebra = Algebra::grevlex(ring, count, Budget::new(work, control));
        let (mut facts, mut filters) = (Vec::new(), Vec::new());
        for (constraint, relation) in self.relations(&mut algebra, &terms)?.into_iter().enumerate()
        {
            let root = &terms[constraint..=constraint];
            if let Some((relation, poly)) = relation {
                facts.push((Origin::Assume { constraint }, relation, poly));
            } else if filters.len() < MOST_FILTERS {
                let nodes = self.graph.cone(root.to_vec()).into_iter().map(|term| self.graph[term]);
                let variables = nodes.filter_map(|node| match node.op {
                    Op::Var(index) => Some((Var::of_width(index as usize, node.width), node.width)),
                    _ => None,
                });
                let evaluator = Evaluator::new(&self.graph, root);
                filters.push(Filter { constraint, evaluator, variables: variables.collect() });
            }
        }
        // Splitting down to the values that a filter needs seldom ends, unless it ends soon.
        let work = if filters.is_empty() { work } else { work / 8 };
        finish(Prover::new(Proof::new(algebra), filters, count, work), facts, text)
    }

    /// Takes the polynomials of a rewritten problem on trust, and also its Boolean cases.
    fn prove_rewritten(
        &self,
        problem: &Problem,
        work: u64,
        budget: &mut Budget,
        depth: usize,
        text: &mut Text,
    ) -> Result<bool, Stop> {
        let each = if depth == 0 { work } else { work / 16 };
        let proved = attempt(with_coefficients!(self, |ring| {
            let limit = (each / 16).min(1 << 24) as usize;
            let budget = Budget::new(each, &budget.control);
            Polynomials::of(ring, problem, Atoms::Keep, limit, budget).and_then(|system| {
                let Polynomials { algebra, widths, equations, disequations, .. } = system;
                let equations =
                    equations.into_iter().map(|poly| (Origin::Trust, Relation::Zero, poly));
                let disequations =
                    disequations.into_iter().map(|d| (Origin::Trust, Relation::NonZero, d.0));
                let count = widths.len().max(self.variables.len());
                let prover = Prover::new(Proof::new(algebra), Vec::new(), count, each);
                finish(prover, equations.chain(disequations).collect(), text)
            })
        }))?;
        let condition =
            cases::condition(problem).filter(|_| proved != Some(true) && depth < cases::DEEPEST);
        let Some(condition) = condition else { return proved.ok_or(Stop::Exhausted) };
        budget.spend(if proved.is_none() && depth > 0 { each } else { 0 })?;
        let form = Normalized::identity(problem.clone());
        for (holds, rule) in [(true, "branch"), (false, "otherwise")] {
            text.step(rule);
            let case = cases::assuming(&form, condition, holds, budget)?;
            if !self.prove_rewritten(&case.problem, work, budget, depth + 1, text)? {
                return proved.ok_or(Stop::Exhausted);
            }
        }
        Ok(true)
    }

    /// Writes the whole certificate, unless the conflicts run out.
    fn prove_clauses(
        &self,
        problem: &Problem,
        solver: &Solver,
        conflicts: Option<u64>,
        control: &Control,
        out: &mut dyn Write,
    ) -> Result<bool> {
        let encoding = Encoding::blasted(problem, control)?;
        let cnf = Cnf::new(&encoding.circuit, &encoding.asserted, &[])?;
        let mut proof = tempfile::Builder::new().prefix("bv2sat-").tempfile()?;
        let mut sat = embedded::load(solver, &cnf, Some(proof.path()), control)?;
        match sat.solve(Query { conflicts, ..Query::default() })? {
            Outcome::Undecided => return Ok(false),
            Outcome::Sat(_) => {
                return Err(Error::Unsupported(
                    "the system has a solution, so it has no certificate".into(),
                ));
            }
            Outcome::Unsat(_) => {}
        }
        self.header(out)?;
        writeln!(out, "1 clauses {} {}", cnf.variable_count(), cnf.clause_count())?;
        let mut seal = self.fingerprint();
        cnf.try_for_each(|clause| {
            let line = clause.iter().map(|lit| format!("{lit} ")).collect::<String>() + "0";
            seal.update(&line);
            writeln!(out, "{line}")
        })?;
        writeln!(out, "drat")?;
        std::io::copy(&mut proof, out)?;
        Ok(writeln!(out, "done\nend {:x}", seal.finalize()).map(|()| true)?)
    }
}

fn finish<R: Ring>(
    mut prover: Prover<R>,
    facts: Vec<(Origin, Relation, crate::algebra::Poly<R>)>,
    text: &mut Text,
) -> Result<bool, Stop> {
    Ok(prover.refute(facts)? && prover.proof.write(text).map(|()| true)?)
}
