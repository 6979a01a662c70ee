//! The solutions of an encoding, one after the other, from an embedded or external solver.

use std::sync::Arc;

use bv2sat_encoders::Lit;
use bv2sat_encoders::{Cnf, Encoder};
use num_bigint::BigInt;

use super::answer::Assignment;
use super::answer::Claim;
use super::embedded::Purpose;
use super::embedded::{self, Outcome, Query, Sat};
use super::exchange::Exchange;
use super::external;
use crate::blast::encoding::Encoding;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::options::Solver;
use crate::term::Point;

enum Backend {
    Embedded(Box<dyn Sat>),
    External {
        command: String,
        as_opb: bool,
    },
    /// An encoding without inputs has been decided.
    Spent,
}

pub(crate) enum Found {
    /// The words' values in a new solution.
    Model(Point),
    /// There is no other solution.
    NoMore,
    /// The conflicts ran out, or an external solver gave up.
    Undecided,
}

pub(crate) struct Search {
    encoding: Encoding,
    backend: Backend,
    /// The inputs of the last solution, which the next must differ from.
    last: Option<Vec<bool>>,
    /// The positions of the inputs in which it must differ, if not all count.
    shown: Option<Vec<usize>>,
    control: Control,
}

impl Search {
    pub fn new(
        encoding: Encoding,
        solver: &Solver,
        encoder: Encoder,
        control: &Control,
    ) -> Result<Search> {
        Search::naming(encoding, &[], Purpose::AnyAnswer, solver, encoder, control)
            .map(|named| named.0)
    }

    /// The same, with an embedded solver's literal for each of `named`.
    pub fn naming(
        mut encoding: Encoding,
        named: &[Lit],
        purpose: Purpose,
        solver: &Solver,
        encoder: Encoder,
        control: &Control,
    ) -> Result<(Search, Vec<i32>)> {
        let as_opb = matches!(solver, Solver::ExternalOpb(_));
        encoding.lower(encoder, as_opb, control)?;
        let (backend, literals) = match solver {
            Solver::ExternalCnf(command) | Solver::ExternalOpb(command) => {
                (Backend::External { command: command.clone(), as_opb }, Vec::new())
            }
            solver => {
                let cnf = Cnf::compact(&encoding.circuit, &encoding.asserted, named)?;
                let literals = named.iter().map(|&lit| cnf.literal(lit)).collect();
                (Backend::Embedded(embedded::load(solver, &cnf, purpose, control)?), literals)
            }
        };
        Ok((
            Search { encoding, backend, last: None, shown: None, control: control.clone() },
            literals,
        ))
    }

    /// A search by an embedded solver that trades clauses. It must be asked for one solution only,
    /// since the clauses that exclude one do not hold for the others.
    pub fn trading(
        mut encoding: Encoding,
        exchange: &Arc<Exchange>,
        purpose: Purpose,
        encoder: Encoder,
        control: &Control,
    ) -> Result<Search> {
        encoding.lower(encoder, false, control)?;
        let cnf = Cnf::compact(&encoding.circuit, &encoding.asserted, &[])?;
        let mut sat = embedded::load(&Solver::Cadical, &cnf, purpose, control)?;
        embedded::join(&mut *sat, &cnf, exchange)?;
        let backend = Backend::Embedded(sat);
        Ok(Search { encoding, backend, last: None, shown: None, control: control.clone() })
    }

    /// From now on, a literal of the embedded solver holds.
    pub fn require(&mut self, literal: i32) {
        if let Backend::Embedded(sat) = &mut self.backend {
            sat.add(&[literal]);
        }
    }

    /// Any solution in which such a literal holds.
    pub fn assuming(&mut self, literal: i32) -> Result<Option<Point>> {
        let shown = self.encoding.circuit.inputs().len();
        let Backend::Embedded(sat) = &mut self.backend else {
            return Err(Error::Internal("only an embedded solver takes assumptions"));
        };
        match sat.solve(Query { assumptions: vec![literal], shown, conflicts: None })? {
            Outcome::Sat(inputs) => self.checked(&inputs).map(Some),
            Outcome::Unsat(_) => Ok(None),
            Outcome::Undecided => Err(Error::Unknown("the solver gave up")),
        }
    }

    /// The solutions that an external solver lists as it makes a sum least, and whether it says
    /// that none is better.
    pub fn minimise(&self, objective: &[(Lit, BigInt)]) -> Result<(Vec<Point>, bool)> {
        let Backend::External { command, as_opb: true } = &self.backend else {
            return Err(Error::Internal("only OPB carries an objective"));
        };
        Ok(match external::run(command, &self.encoding, true, objective, &self.control)? {
            Claim::Satisfiable(models) => {
                let points = models.iter().map(|model| self.checked(&self.inputs(model)));
                (
                    points.collect::<Result<_>>()?,
                    models.iter().any(|model| {
                        let value = self.encoding.circuit.evaluate(&self.inputs(model));
                        // The file has each weight on a variable, and not on a negation.
                        let term = |(lit, weight): &(Lit, BigInt)| {
                            weight * (i8::from(value(*lit)) - i8::from(lit.is_negated()))
                        };
                        model.is_optimal && !model.is_beaten(&objective.iter().map(term).sum())
                    }),
                )
            }
            Claim::Unsatisfiable => (Vec::new(), true),
            Claim::Unknown => return Err(Error::Unknown("the solver gave up")),
        })
    }

    /// From now on, solutions differ in these words, whose bits are inputs.
    pub fn show(&mut self, words: &[bool]) {
        let Encoding { circuit, words: maps, .. } = &self.encoding;
        let bits = maps.iter().zip(words).filter(|entry| *entry.1).flat_map(|(map, _)| &map.bits);
        self.shown =
            Some(bits.map(|bit| circuit.inputs().partition_point(|input| input < bit)).collect());
    }

    pub fn gates(&self) -> u64 {
        self.encoding.circuit.gates().len() as u64
    }

    /// The conflicts so far, if the solver tells.
    pub fn conflicts(&self) -> u64 {
        match &self.backend {
            Backend::Embedded(sat) => sat.conflicts(),
            _ => 0,
        }
    }

    /// Looks for a new solution. Only CaDiCaL heeds the limit on conflicts.
    pub fn next(&mut self, conflicts: Option<u64>) -> Result<Found> {
        if let Some(inputs) = self.last.take() {
            self.exclude(&inputs);
        }
        let shown = self.encoding.circuit.inputs().len();
        let inputs: Vec<bool> = match &mut self.backend {
            Backend::Spent => return Ok(Found::NoMore),
            Backend::Embedded(sat) => {
                match sat.solve(Query { shown, conflicts, ..Query::default() })? {
                    Outcome::Sat(inputs) => inputs,
                    Outcome::Unsat(_) => return Ok(Found::NoMore),
                    Outcome::Undecided => return Ok(Found::Undecided),
                }
            }
            Backend::External { command, as_opb } => {
                match external::run(command, &self.encoding, *as_opb, &[], &self.control)? {
                    Claim::Satisfiable(models) => self.inputs(&models[0]),
                    Claim::Unsatisfiable => return Ok(Found::NoMore),
                    Claim::Unknown => return Ok(Found::Undecided),
                }
            }
        };
        let values = self.checked(&inputs)?;
        self.last = Some(inputs);
        Ok(Found::Model(values))
    }

    fn inputs(&self, model: &Assignment) -> Vec<bool> {
        (1..=self.encoding.circuit.inputs().len() as i32)
            .map(|variable| model.holds(variable))
            .collect()
    }

    fn checked(&self, inputs: &[bool]) -> Result<Point> {
        self.encoding.solution(inputs).ok_or_else(|| match self.backend {
            Backend::External { .. } => Error::Solver(
                "the external solver's model is false or missing: it does not meet the constraints"
                    .into(),
            ),
            _ => Error::Internal("the SAT solver's model does not meet the circuit"),
        })
    }

    /// A new solution, or `None` if there is no other, however long that takes.
    pub fn decide(&mut self) -> Result<Option<Point>> {
        match self.next(None)? {
            Found::Model(point) => Ok(Some(point)),
            Found::NoMore => Ok(None),
            Found::Undecided => Err(Error::Unknown("the solver gave up")),
        }
    }

    fn exclude(&mut self, inputs: &[bool]) {
        let shown = self.shown.clone().unwrap_or_else(|| (0..inputs.len()).collect());
        match &mut self.backend {
            _ if shown.is_empty() => self.backend = Backend::Spent,
            Backend::Embedded(sat) => {
                let other = |&at: &usize| if inputs[at] { -(at as i32 + 1) } else { at as i32 + 1 };
                sat.add(&shown.iter().map(other).collect::<Vec<i32>>());
            }
            _ => {
                let Encoding { circuit, asserted, .. } = &mut self.encoding;
                let same = shown.iter().map(|&at| circuit.inputs()[at].negate_if(!inputs[at]));
                let same: Vec<_> = same.collect();
                asserted.push(!circuit.all(same));
            }
        }
    }
}
