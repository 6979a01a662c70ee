//! The embedded SAT solvers, behind one interface.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use bv2sat_encoders::Cnf;
use varisat::ExtendFormula;

use super::exchange::{Exchange, Member};
use super::trace::Tracer;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::options::Solver;
use crate::statistics::{Counter, Stage};

/// About how much work takes as long as a conflict.
pub(crate) const WORK_PER_CONFLICT: u64 = 10_000;
/// Starting a solver and its thread takes about as long as this.
pub(crate) const STARTING_WORK: u64 = 300_000;
/// Each call of the solver restarts it, so a call gets at least this many conflicts.
const LEAST_CONFLICTS: u64 = 100;

/// As many conflicts as take this much work, or no limit if that has no end in sight.
pub(crate) fn conflicts_within(work: u64) -> Option<u64> {
    let conflicts = (work / WORK_PER_CONFLICT).max(LEAST_CONFLICTS);
    (conflicts < i32::MAX as u64).then_some(conflicts)
}

#[derive(Debug)]
pub(crate) enum Outcome {
    /// The values of the variables that were asked for.
    Sat(Vec<bool>),
    /// The assumptions that the refutation used.
    Unsat(Vec<i32>),
    /// The conflicts ran out.
    #[cfg_attr(not(feature = "cadical"), expect(dead_code))]
    Undecided,
}

/// One call of a solver.
#[derive(Clone, Debug, Default)]
pub(crate) struct Query {
    pub assumptions: Vec<i32>,
    /// The model is wanted for the variables from 1 to this.
    pub shown: usize,
    /// A limit that a solver may ignore.
    #[cfg_attr(not(feature = "cadical"), expect(dead_code))]
    pub conflicts: Option<u64>,
}

pub(crate) trait Sat {
    fn add(&mut self, clause: &[i32]);
    /// After an unsatisfiable query without assumptions, the proof file is complete.
    fn solve(&mut self, query: Query) -> Result<Outcome>;
    /// The conflicts of all queries so far, if the solver tells.
    fn conflicts(&self) -> u64 {
        0
    }
    /// From now on it trades short clauses with other solvers, if it can.
    fn trade(&mut self, _: Member) {}
}

/// What a solver is set up for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose<'a> {
    AnyAnswer,
    /// Searching unlike the other solvers on the same problem, which have other numbers. Those
    /// with an odd one expect a model.
    #[cfg_attr(not(feature = "cadical"), expect(dead_code))]
    Variant(usize),
    /// Writing DRAT to this file.
    Proof(&'a Path),
}

impl<'a> Purpose<'a> {
    fn proof(self) -> Option<&'a Path> {
        if let Purpose::Proof(path) = self { Some(path) } else { None }
    }
}

/// A solver for so many variables, with no clause yet.
#[cfg_attr(not(feature = "cadical"), expect(unused_variables))]
pub(crate) fn start(
    solver: &Solver,
    variables: usize,
    purpose: Purpose,
    control: &Control,
) -> Result<Box<dyn Sat>> {
    Ok(match solver {
        Solver::Varisat => Box::new(Varisat::start(purpose.proof(), control)?),
        #[cfg(feature = "cadical")]
        _ => Box::new(cadical::Cadical::start(variables, purpose, control)?),
        #[cfg(not(feature = "cadical"))]
        Solver::Cadical => {
            return Err(Error::Unsupported(
                "this build has no CaDiCaL; use the solver varisat".into(),
            ));
        }
        #[cfg(not(feature = "cadical"))]
        _ => Box::new(Varisat::start(purpose.proof(), control)?),
    })
}

/// A solver that holds these clauses.
pub(crate) fn load(
    solver: &Solver,
    cnf: &Cnf,
    purpose: Purpose,
    control: &Control,
) -> Result<Box<dyn Sat>> {
    let mut sat = start(solver, cnf.variable_count(), purpose, control)?;
    let mut clauses = 0;
    cnf.try_for_each(|clause| {
        sat.add(clause);
        clauses += 1;
        if clauses % 1024 == 0 { control.check() } else { Ok(()) }
    })?;
    control.count(Counter::ClausesSolved, clauses);
    Ok(sat)
}

/// Lets a solver that has just these clauses trade with the others that have the same.
pub(crate) fn join(sat: &mut dyn Sat, cnf: &Cnf, exchange: &Arc<Exchange>) -> Result<()> {
    let mut digest = DefaultHasher::new();
    cnf.try_for_each(|clause| {
        clause.hash(&mut digest);
        Ok::<(), Error>(())
    })?;
    if let Some(member) = exchange.join(digest.finish(), cnf.variable_count()) {
        sat.trade(member);
    }
    Ok(())
}

/// A solver that answers many queries, each under a control of its own.
pub(crate) trait Incremental: Sat + Send {
    fn obey(&mut self, control: &Control);

    /// From now on it tells each clause that it takes or derives. It must have no clause yet.
    fn trace(&mut self, tracer: Tracer);
}

/// An empty solver for many queries, if this build has one that can be stopped and resumed.
pub(crate) fn incremental(_control: &Control) -> Result<Option<Box<dyn Incremental>>> {
    #[cfg(feature = "cadical")]
    return Ok(Some(Box::new(cadical::Cadical::incremental(_control)?)));
    #[cfg(not(feature = "cadical"))]
    Ok(None)
}

#[cfg(feature = "cadical")]
mod cadical {
    use cadical_sys::{CaDiCal, Learner, ProofTracer, Status, Terminator, WitnessIterator};
    use rustc_hash::FxHashSet;

    use super::{
        Control, Counter, Error, Incremental, Member, Outcome, Purpose, Query, Result, Sat, Stage,
        Tracer,
    };

    /// The variants that differ in their mode and first phase alone. Later ones shuffle variables.
    const PLAIN_VARIANTS: usize = 4;

    pub struct Cadical {
        solver: CaDiCal,
        control: Control,
        has_proof: bool,
        member: Option<Member>,
    }

    /// Passes learned clauses on, which come a literal at a time.
    struct Sender {
        member: Member,
        clause: Vec<i32>,
    }

    impl Learner for Sender {
        fn learning(&mut self, size: i32) -> bool {
            self.member.wants(size as usize)
        }

        fn learn(&mut self, literal: i32) {
            if literal == 0 {
                self.member.send(&self.clause);
                self.clause.clear();
            } else {
                self.clause.push(literal);
            }
        }
    }

    /// The variables that a solver has eliminated. A clause with one would undo that.
    #[derive(Default)]
    struct Eliminated(FxHashSet<i32>);

    impl WitnessIterator for Eliminated {
        fn witness(&mut self, clause: &[i32], witness: &[i32], _: i64) -> bool {
            if clause.len() > 1 {
                self.0.extend(witness.iter().map(|literal| literal.abs()));
            }
            true
        }
    }

    impl Terminator for Control {
        fn terminated(&mut self) -> bool {
            self.is_interrupted()
        }
    }

    impl Cadical {
        pub fn start(variables: usize, purpose: Purpose, control: &Control) -> Result<Cadical> {
            let proof = purpose.proof();
            control.ran(Stage::Cadical);
            let mut solver = CaDiCal::new();
            // This undoes the options that it took from `CADICAL_*` in the environment.
            solver.configure("default");
            if let Purpose::Variant(number) = purpose {
                solver.configure(if number % 2 == 1 { "sat" } else { "unsat" });
                solver.set("phase", i32::from(number % 4 < 2));
                solver.set("seed", number as i32 - 1);
                if number > PLAIN_VARIANTS {
                    solver.set("shuffle", 1);
                    solver.set("shufflerandom", 1);
                }
            }
            solver.set("quiet", 1);
            if let Some(path) = proof {
                // Plain DRAT names no variables of the solver's own.
                solver.set("binary", 0);
                solver.set("factor", 0);
                if !path.to_str().is_some_and(|path| solver.trace_proof2(path)) {
                    return Err(Error::Solver(
                        "CaDiCaL cannot write its proof to a temporary file".into(),
                    ));
                }
            }
            solver.connect_terminator(control.clone());
            // No option can be set after this.
            if variables > 0 {
                solver.resize(variables as i32);
            }
            Ok(Cadical {
                solver,
                control: control.clone(),
                has_proof: proof.is_some(),
                member: None,
            })
        }

        /// Adds the clauses that other solvers have sent.
        fn receive(&mut self) {
            let mut clauses = self.member.as_mut().map(Member::receive).unwrap_or_default();
            if clauses.is_empty() {
                return;
            }
            let mut eliminated = Eliminated::default();
            self.solver.traverse_witnesses_backward(&mut eliminated);
            clauses.retain(|clause| !clause.iter().any(|lit| eliminated.0.contains(&lit.abs())));
            clauses.iter().for_each(|clause| self.add(clause));
            self.control.count(Counter::ClausesShared, clauses.len());
        }

        pub fn incremental(control: &Control) -> Result<Cadical> {
            let mut incremental = Cadical::start(0, Purpose::AnyAnswer, control)?;
            // Lucky phases are tried anew in each call, and forget the last model.
            incremental.solver.set("lucky", 0);
            incremental.solver.set("phase", 0);
            Ok(incremental)
        }
    }

    // SAFETY: CaDiCaL keeps no state outside the solver object, and its only callbacks here are a
    // `Control`, a `Sender` and a `Tracer`, which are `Send`.
    unsafe impl Send for Cadical {}

    impl Incremental for Cadical {
        fn obey(&mut self, control: &Control) {
            self.control = control.clone();
            self.solver.connect_terminator(control.clone());
        }

        fn trace(&mut self, tracer: Tracer) {
            // New variables of the solver's own would need more than unit propagation.
            self.solver.set("factor", 0);
            self.solver.set("terminateint", 0);
            self.solver.connect_proof_tracer1(tracer, true, false);
        }
    }

    impl ProofTracer for Tracer {
        fn add_original_clause(&mut self, id: i64, _: bool, _: &[i32], is_restored: bool) {
            if !is_restored {
                self.given(id);
            }
        }

        fn add_derived_clause(&mut self, id: i64, _: bool, _: i32, clause: &[i32], hints: &[i64]) {
            self.derived(id, clause, hints);
        }

        fn add_assumption_clause(&mut self, id: i64, clause: &[i32], hints: &[i64]) {
            self.derived(id, clause, hints);
        }

        fn delete_clause(&mut self, _: i64, _: bool, _: &[i32]) {}
        fn weaken_minus(&mut self, _: i64, _: &[i32]) {}
        fn strengthen(&mut self, _: i64) {}
        fn finalize_clause(&mut self, _: i64, _: &[i32]) {}
        fn add_assumption(&mut self, _: i32) {}
        fn add_constraint(&mut self, _: &[i32]) {}
        fn reset_assumptions(&mut self) {}
        fn conclude_sat(&mut self, _: i32, _: &[i32]) {}
        fn conclude_unsat(&mut self, _: i32, _: &[i64]) {}
        fn conclude_unknown(&mut self, _: &[i32]) {}
    }

    impl Sat for Cadical {
        fn add(&mut self, clause: &[i32]) {
            clause.iter().chain(&[0]).for_each(|&lit| self.solver.add(lit));
        }

        fn conflicts(&self) -> u64 {
            self.solver.get_statistic_value("conflicts").unsigned_abs()
        }

        fn trade(&mut self, member: Member) {
            self.solver.connect_learner(Sender { member: member.clone(), clause: Vec::new() });
            self.member = Some(member);
        }

        fn solve(&mut self, query: Query) -> Result<Outcome> {
            self.receive();
            let solver = &mut self.solver;
            query.assumptions.iter().for_each(|&lit| solver.assume(lit));
            if let Some(conflicts) = query.conflicts {
                solver.limit("conflicts", conflicts.min(i32::MAX as u64) as i32);
            }
            Ok(match solver.solve() {
                Status::SATISFIABLE => Outcome::Sat(
                    (1..=query.shown as i32).map(|variable| solver.val(variable) > 0).collect(),
                ),
                Status::UNSATISFIABLE => {
                    if std::mem::take(&mut self.has_proof) {
                        solver.close_proof_trace(false);
                    }
                    Outcome::Unsat(
                        query.assumptions.into_iter().filter(|&lit| solver.failed(lit)).collect(),
                    )
                }
                _ => self.control.check().map(|()| Outcome::Undecided)?,
            })
        }
    }
}

/// varisat cannot be interrupted, so it runs on a thread that can be abandoned.
struct Varisat {
    /// Clauses that have not been sent yet, each ended by 0.
    clauses: Vec<i32>,
    queries: mpsc::Sender<(Vec<i32>, Query)>,
    outcomes: mpsc::Receiver<Result<Outcome>>,
    control: Control,
}

impl Varisat {
    fn start(proof: Option<&Path>, control: &Control) -> Result<Varisat> {
        control.ran(Stage::Varisat);
        let proof = proof.map(std::fs::File::create).transpose()?;
        let ((queries, inbox), (outbox, outcomes)) =
            (mpsc::channel::<(Vec<i32>, Query)>(), mpsc::channel());
        std::thread::Builder::new().spawn(move || {
            let mut solver = varisat::Solver::new();
            let has_proof =
                proof.map(|file| solver.write_proof(file, varisat::ProofFormat::Drat)).is_some();
            for (clauses, query) in inbox {
                _ = outbox.send(
                    Varisat::answer(&mut solver, &clauses, &query, has_proof)
                        .map_err(|error| Error::Solver(format!("varisat failed: {error}"))),
                );
            }
        })?;
        Ok(Varisat { clauses: Vec::new(), queries, outcomes, control: control.clone() })
    }

    fn answer(
        solver: &mut varisat::Solver,
        clauses: &[i32],
        query: &Query,
        has_proof: bool,
    ) -> Result<Outcome, varisat::solver::SolverError> {
        let convert = |lits: &[i32]| {
            lits.iter().map(|&lit| varisat::Lit::from_dimacs(lit as isize)).collect::<Vec<_>>()
        };
        clauses
            .split_inclusive(|&lit| lit == 0)
            .for_each(|clause| solver.add_clause(&convert(&clause[..clause.len() - 1])));
        // Its DRAT writer cannot take even an empty list of assumptions.
        if !has_proof {
            solver.assume(&convert(&query.assumptions));
        }
        if !solver.solve()? {
            let failed = solver
                .failed_core()
                .unwrap_or_default()
                .iter()
                .map(|lit| lit.to_dimacs() as i32)
                .collect();
            if has_proof {
                solver.close_proof()?;
            }
            return Ok(Outcome::Unsat(failed));
        }
        let mut values = vec![false; query.shown];
        let model = solver.model().unwrap_or_default();
        model
            .iter()
            .filter(|lit| lit.index() < query.shown)
            .for_each(|lit| values[lit.index()] = lit.is_positive());
        Ok(Outcome::Sat(values))
    }
}

impl Sat for Varisat {
    fn add(&mut self, clause: &[i32]) {
        self.clauses.extend(clause.iter().chain(&[0]));
    }

    fn solve(&mut self, query: Query) -> Result<Outcome> {
        let stopped = || Error::Solver("varisat stopped without an answer".into());
        self.queries.send((std::mem::take(&mut self.clauses), query)).map_err(|_| stopped())?;
        loop {
            match self.outcomes.recv_timeout(Duration::from_millis(2)) {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Timeout) => self.control.check()?,
                Err(RecvTimeoutError::Disconnected) => return Err(stopped()),
            }
        }
    }
}
