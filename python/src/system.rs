//! A system that no longer changes, and the questions about it.

use std::sync::Arc;

use bv2sat::{
    Answer, BasisOptions, BigInt, BigUint, Builder, CompileOptions, Control, CubeGoal, CubeOutcome,
    Explanation, FixedBit, Format, Membership, Optimum, Order, ParseOptions, Projection, Result,
    Sense, SolveOptions,
};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyTuple;

use crate::call::{Call, choice};
use crate::compiled::{Compiled, Source, solved_file};
use crate::errors::{exception, plainly, unknown};
use crate::job;
use crate::models::{Models, Numbers, numbers};
use crate::terms::Steps;
use crate::texts::written;

const FORMATS: &[(&str, Format)] = &[
    ("cnf", Format::Cnf),
    ("opb", Format::Opb),
    ("pb", Format::Readable),
    ("xnf", Format::Xnf),
    ("wcnf", Format::Wcnf),
    ("aiger", Format::AsciiAiger),
];
const PROJECTIONS: &[(&str, Projection)] = &[("show", Projection::Show), ("ind", Projection::Ind)];
const ORDERS: &[(&str, Order)] =
    &[("lex", Order::Lex), ("grlex", Order::Grlex), ("grevlex", Order::Grevlex)];
const GOALS: &[(&str, CubeGoal)] = &[("solve", CubeGoal::Solve), ("count", CubeGoal::Count)];

/// A cube's model, or its count, or the bits to split it on; and the work that this took.
type Conquest = (Option<Numbers>, Option<BigUint>, Vec<(usize, u32)>, u64);
/// A variable's name, its bits unless it is a plain word, and whether those are also its width.
pub type Declaration = (String, Option<u32>, bool);
/// A member's cofactors if they are known, and the remainder of any other polynomial.
type Reduction = (Option<Vec<(String, String)>>, Option<String>);

/// A job shares it, since that may outlive its call.
#[pyclass(frozen, module = "bv2sat._native")]
pub struct System(pub Arc<bv2sat::System>);

impl System {
    fn ask<T: Send + 'static>(
        &self,
        py: Python,
        call: &Call,
        question: impl FnOnce(&bv2sat::System, &SolveOptions, &Control) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let system = self.0.clone();
        job::run(py, call, move |options, control| question(&system, options, control))
    }
}

pub fn declare(builder: &Builder, variables: Vec<Declaration>) -> Result<()> {
    for (name, bits, is_own_width) in variables {
        match bits {
            Some(bits) if is_own_width => builder.word_of_width(&name, bits)?,
            Some(bits) => builder.narrow(&name, bits)?,
            None => builder.word(&name),
        };
    }
    Ok(())
}

/// A model, `None` for no solution, or the exception that it is unknown.
pub fn solution(py: Python, answer: Answer) -> PyResult<Option<Numbers>> {
    match answer {
        Answer::Sat(model) => numbers(py, &model).map(Some),
        Answer::Unsat => Ok(None),
        Answer::Unknown(reason) => Err(unknown(reason)),
    }
}

#[pymethods]
impl System {
    #[new]
    fn new(width: u32) -> PyResult<System> {
        Ok(System(Builder::new(width).map_err(exception)?.finish().into()))
    }

    #[staticmethod]
    fn modulo(modulus: BigUint) -> PyResult<System> {
        Ok(System(Builder::modulo(modulus).map_err(exception)?.finish().into()))
    }

    #[staticmethod]
    fn parse(
        py: Python,
        call: &Call,
        name: String,
        text: PyBackedBytes,
        width: Option<u32>,
        constants: Vec<(String, String)>,
        max_terms: Option<u64>,
    ) -> PyResult<System> {
        let mut options = ParseOptions::default();
        (options.width, options.constants) = (width, constants);
        options.max_terms = max_terms.unwrap_or(options.max_terms);
        job::run(py, call, move |_, _| {
            Ok(System(bv2sat::System::parse_with(&name, text, &options)?.into()))
        })
    }

    /// A copy with more variables and constraints. An objective is a term, whether it is to be
    /// greatest, and whether it is signed.
    fn extended(
        &self,
        py: Python,
        call: &Call,
        variables: Vec<Declaration>,
        constraints: Vec<(String, Bound<PyTuple>)>,
        objective: Option<(Bound<PyTuple>, bool, bool)>,
    ) -> PyResult<System> {
        let (mut steps, mut required, mut goal) = (Steps::default(), Vec::new(), None);
        for (label, term) in &constraints {
            required.push((label.clone(), steps.add(term, &call.allowance)?));
        }
        if let Some((term, is_greatest, is_signed)) = &objective {
            let sense = if *is_greatest { Sense::Maximize } else { Sense::Minimize };
            goal = Some((sense, steps.add(term, &call.allowance)?, *is_signed));
        }
        self.ask(py, call, move |system, _, _| {
            let builder = Builder::extending(system.clone())?;
            declare(&builder, variables)?;
            let built = steps.build(&builder)?;
            for (label, position) in required {
                builder.require(&label, built[position].condition()?);
            }
            if let Some((sense, position, is_signed)) = goal {
                builder.objective(sense, built[position].word()?, is_signed);
            }
            Ok(System(builder.try_finish()?.into()))
        })
    }

    /// A copy in which a word has a name, for the text of a polynomial.
    fn naming(&self, call: &Call, name: String, term: Bound<PyTuple>) -> PyResult<System> {
        let mut steps = Steps::default();
        let position = steps.add(&term, &call.allowance)?;
        self.ask(term.py(), call, move |system, _, _| {
            let builder = Builder::extending(system.clone())?;
            builder.define(&name, steps.build(&builder)?[position].word()?);
            Ok(System(builder.try_finish()?.into()))
        })
    }

    /// A copy with the constraints of an AIGER circuit.
    fn with_circuit(
        &self,
        py: Python,
        call: &Call,
        name: String,
        circuit: PyBackedBytes,
    ) -> PyResult<System> {
        self.ask(py, call, move |system, _, _| {
            let mut system = system.clone();
            system.add_circuit(&name, circuit)?;
            Ok(System(system.into()))
        })
    }

    /// A copy whose counts, lists and samples range over these variables.
    fn showing(&self, py: Python, call: &Call, names: Vec<String>) -> PyResult<System> {
        self.ask(py, call, move |system, _, _| {
            let mut system = system.clone();
            system.show(&Vec::from_iter(names.iter().map(String::as_str)))?;
            Ok(System(system.into()))
        })
    }

    fn width(&self) -> Option<u32> {
        self.0.width()
    }

    fn modulus(&self) -> Option<BigUint> {
        self.0.modulus().cloned()
    }

    fn variables(&self) -> Vec<(&str, Option<u32>)> {
        self.0.variables().iter().map(|variable| (variable.name(), variable.width())).collect()
    }

    fn constraints(&self) -> Vec<(&str, &str)> {
        self.0.constraints().iter().map(|each| (each.label(), each.text())).collect()
    }

    fn shown(&self) -> Option<Vec<usize>> {
        self.0.shown().map(<[usize]>::to_vec)
    }

    fn has_objective(&self) -> bool {
        self.0.sense().is_some()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().iter().map(ToString::to_string).collect()
    }

    fn solve(&self, py: Python, call: &Call) -> PyResult<Option<Numbers>> {
        solution(py, self.ask(py, call, bv2sat::System::solve)?)
    }

    fn conquer(
        &self,
        py: Python,
        call: &Call,
        cube: Vec<FixedBit>,
        goal: &str,
        work: u64,
    ) -> PyResult<Conquest> {
        let goal = choice("goal", goal, GOALS)?;
        let (outcome, spent) = self.ask(py, call, move |system, options, control| {
            system.conquer(&cube, goal, work, options, control)
        })?;
        Ok(match outcome {
            CubeOutcome::Model(model) => (Some(numbers(py, &model)?), None, Vec::new(), spent),
            CubeOutcome::Count(count) => (None, Some(count), Vec::new(), spent),
            CubeOutcome::Split(bits) => (None, None, bits, spent),
        })
    }

    fn is_solution(&self, py: Python, call: &Call, values: Vec<BigUint>) -> PyResult<bool> {
        self.ask(py, call, move |system, _, control| system.is_solution(&values, control))
    }

    fn count(&self, py: Python, call: &Call) -> PyResult<BigUint> {
        self.ask(py, call, bv2sat::System::count)
    }

    fn models(&self, call: &Call) -> PyResult<Models> {
        let system = self.0.clone();
        Models::start(call, move |call, visit| {
            system.for_each_model(&call.options, &call.control, visit)
        })
    }

    fn sample(&self, call: &Call, count: u64, seed: u64) -> PyResult<Models> {
        let system = self.0.clone();
        Models::start(call, move |call, visit| {
            system.sample(count, seed, &call.options, &call.control, visit)
        })
    }

    /// A model, its value, and why the search ended if that may not be the best.
    fn optimize(
        &self,
        py: Python,
        call: &Call,
    ) -> PyResult<Option<(Numbers, BigInt, Option<String>)>> {
        let (model, value, doubt) = match self.ask(py, call, bv2sat::System::optimize)? {
            Optimum::Best(model, value) => (model, value, None),
            Optimum::BestSoFar(model, value, reason) => (model, value, Some(plainly(reason))),
            Optimum::Unsat => return Ok(None),
            Optimum::Unknown(reason) => return Err(unknown(reason)),
        };
        Ok(Some((numbers(py, &model)?, value, doubt)))
    }

    /// The positions of constraints that clash, and whether each is known to be needed.
    fn core(&self, py: Python, call: &Call) -> PyResult<Option<(Vec<usize>, bool)>> {
        match self.ask(py, call, bv2sat::System::core)? {
            Explanation::Unsat(core) => Ok(Some((core.constraints().to_vec(), core.is_minimal()))),
            Explanation::Sat(_) => Ok(None),
            Explanation::Unknown(reason) => Err(unknown(reason)),
        }
    }

    fn basis(
        &self,
        py: Python,
        call: &Call,
        order: &str,
        degree: Option<u32>,
        eliminate: Vec<String>,
    ) -> PyResult<Vec<String>> {
        let mut options = BasisOptions::default();
        options.order = choice("order", order, ORDERS)?;
        (options.degree, options.eliminate) = (degree, eliminate);
        self.ask(py, call, move |system, _, control| {
            Ok(system.basis(&options, control)?.iter().map(ToString::to_string).collect())
        })
    }

    fn member(&self, py: Python, call: &Call, polynomial: String) -> PyResult<Reduction> {
        self.ask(py, call, move |system, _, control| {
            Ok(match system.member(&polynomial, control)? {
                Membership::Member(cofactors) => {
                    let spell =
                        |(label, cofactor): (_, bv2sat::Polynomial)| (label, cofactor.to_string());
                    (cofactors.map(|cofactors| cofactors.into_iter().map(spell).collect()), None)
                }
                Membership::NotMember(remainder) => (None, Some(remainder.to_string())),
            })
        })
    }

    /// The proof that there is no solution, or `None` if there is one.
    fn certificate(&self, py: Python, call: &Call) -> PyResult<Option<String>> {
        let proved = self.ask(py, call, |system, options, control| {
            let mut reason = None;
            let certificate = system.solve_certified(options, control, |answer| {
                if let Answer::Unknown(why) = answer {
                    reason = Some(why);
                }
                Ok(())
            })?;
            Ok(reason.map_or(Ok(certificate), Err))
        })?;
        proved.map_err(unknown)
    }

    /// What a certificate takes on trust.
    fn check(
        &self,
        py: Python,
        call: &Call,
        text: PyBackedBytes,
        solved: Vec<(Source, Source)>,
    ) -> PyResult<Vec<&'static str>> {
        self.ask(py, call, move |system, _, control| {
            let solved = &mut solved.into_iter().map(solved_file);
            Ok(system.check_stream("<certificate>", &mut &text[..], solved, control)?.unchecked)
        })
    }

    /// `opb` has the fields of `OpbStyle`, in their order.
    #[expect(clippy::too_many_arguments, reason = "these are Python's keyword arguments")]
    fn compile(
        &self,
        py: Python,
        call: &Call,
        format: &str,
        word_bits: bool,
        projection: &str,
        opb: (u32, bool, bool),
        cubes: usize,
        certificate: bool,
    ) -> PyResult<Compiled> {
        let mut options = CompileOptions::default();
        options.format = choice("format", format, FORMATS)?;
        options.projection = choice("projection", projection, PROJECTIONS)?;
        (options.strategy, options.encoder) = (call.options.strategy, call.options.encoder);
        (options.word_bits, options.cardinality) = (word_bits, call.options.cardinality);
        (options.opb.sum_bits, options.opb.products, options.opb.competition_header) = opb;
        self.ask(py, call, move |system, _, control| match certificate {
            true => {
                Compiled::certified(&system.compile_certified(&options, control)?, cubes, control)
            }
            false => Compiled::write(&system.compile(&options, control)?, cubes, control),
        })
    }

    fn to_smtlib(&self, py: Python, call: &Call) -> PyResult<String> {
        self.ask(py, call, |system, _, control| written(control, |out| system.write_smtlib(out)))
    }
}
