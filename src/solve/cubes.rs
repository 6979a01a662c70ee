//! One task of cube and conquer (Heule, Kullmann, Wieringa and Biere, HVC 2011), on words.
//!
//! A cube fixes some bits of the input's own variables. So a cube is a system like any other, and
//! the whole solver runs on it. If that takes more than a budget of work, the answer is the bits
//! to split the cube on. Which bits those are affects only the time: any split covers the cube.

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use crate::analysis::influence::{self, Bit};
use crate::answer::{Model, Value};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::options::{SolveOptions, Strategy};
use crate::system::{Constraint, System};
use crate::term::{Evaluator, Graph, Op, Term};

/// A cube is split on this many bits. With fewer, more of all work goes into tasks that only split.
const SPLIT_BITS: usize = 3;
/// A bit is tried before it is chosen, with this fraction of a task's work for each of its values.
const PROBE_DIVISOR: u64 = 256;
const MOST_PROBED_BITS: usize = 24;

/// The position of a variable, one of its bits, and the value of that bit.
pub type FixedBit = (usize, u32, bool);

/// What is asked of a cube.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CubeGoal {
    /// As [`System::solve`].
    Solve,
    /// As [`System::count`].
    Count,
}

/// How the task for a cube ended.
#[derive(Debug)]
pub enum CubeOutcome {
    /// A solution in the cube.
    Model(Model),
    /// The number of its solutions. Under [`CubeGoal::Solve`] it is 0.
    Count(BigUint),
    /// The work was not enough. Each assignment of these bits makes a cube within this one.
    Split(Vec<(usize, u32)>),
}

impl System {
    /// Works on a cube, on this thread alone. Returns the outcome, and the work that it took.
    #[doc(hidden)]
    pub fn conquer(
        &self,
        cube: &[FixedBit],
        goal: CubeGoal,
        work: u64,
        options: &SolveOptions,
        control: &Control,
    ) -> Result<(CubeOutcome, u64)> {
        self.require_words("split into cubes")?;
        let options = &SolveOptions { threads: 1, ..options.clone() };
        let mut task = Task { system: self, goal, options, control, spent: 0 };
        let outcome = match task.attempt(cube, work)? {
            Some(outcome) => outcome,
            None => task.split(cube, work)?,
        };
        Ok((outcome, task.spent))
    }

    /// Whether these values of the variables are a solution, or part of one if there are arrays.
    #[doc(hidden)]
    pub fn is_solution(&self, values: &[BigUint], control: &Control) -> Result<bool> {
        let widths = self.widths();
        let fits = |(value, &width): (&BigUint, &u32)| value.bits() <= width.into();
        if values.len() != widths.len() || !values.iter().zip(&widths).all(fits) {
            return Ok(false);
        }
        if !self.has_theory() {
            return Ok(Evaluator::new(&self.graph, &self.terms()).holds(values));
        }
        let mut cube = Vec::new();
        for (variable, value) in values.iter().enumerate() {
            cube.extend((0..widths[variable]).map(|bit| (variable, bit, value.bit(bit.into()))));
        }
        let words: Vec<Value> = values.iter().cloned().map(Value::Word).collect();
        let system = self.within(&cube)?;
        let found = system.solve_terms(&system.terms(), &SolveOptions::default(), control)?;
        Ok(found.is_some_and(|point| Model::of_words(point).values() == words))
    }

    /// A copy with the constraints of a cube. Neighbouring bits of a word make one equation.
    fn within(&self, cube: &[FixedBit]) -> Result<System> {
        let (mut system, mut cube) = (self.clone(), cube.to_vec());
        cube.sort_unstable();
        for run in cube.chunk_by(|a, b| a.0 == b.0 && b.1.checked_sub(a.1) == Some(1)) {
            let ((index, low, _), high) = (run[0], run[run.len() - 1].1);
            let variable = self.variables.get(index).filter(|found| high < found.sort.bits());
            let Some(variable) = variable else {
                return Err(Error::Unsupported("a cube names a bit that no variable has".into()));
            };
            let mut value = BigUint::ZERO;
            for &(_, bit, is_set) in run {
                value.set_bit((bit - low).into(), is_set);
            }
            let (graph, width) = (&mut system.graph, high - low + 1);
            let word = graph.variable_of(index, variable.sort);
            let sides = [graph.extract(word, low, width), graph.constant(value, width)];
            system.constraints.push(Constraint::unnamed(graph.make(Op::Eq, &sides)));
        }
        system.theory.survey(&system.graph);
        Ok(system)
    }
}

struct Task<'a> {
    system: &'a System,
    goal: CubeGoal,
    options: &'a SolveOptions,
    control: &'a Control,
    spent: u64,
}

impl Task<'_> {
    /// The answer for a cube, unless that takes more than `work`.
    fn attempt(&mut self, cube: &[FixedBit], work: u64) -> Result<Option<CubeOutcome>> {
        let (system, limited) = (self.system.within(cube)?, self.control.with_work_limit(work));
        let outcome = match self.goal {
            CubeGoal::Count => system.count(self.options, &limited).map(CubeOutcome::Count),
            CubeGoal::Solve => {
                system.solve_terms(&system.terms(), self.options, &limited).map(|found| match found
                {
                    Some(point) => CubeOutcome::Model(Model::of_words(point)),
                    None => CubeOutcome::Count(BigUint::ZERO),
                })
            }
        };
        self.spent = self.spent.saturating_add(limited.work_spent());
        match outcome {
            Err(Error::Interrupted | Error::Unknown(_)) if limited.work_left() == 0 => {
                self.control.check().map(|()| None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Chooses the bits to split on. A cube that has none left gets all the work that it needs.
    fn split(&mut self, cube: &[FixedBit], work: u64) -> Result<CubeOutcome> {
        let candidates = self.candidates(cube)?;
        if candidates.is_empty() {
            return self.attempt(cube, u64::MAX)?.ok_or(Error::Unknown("the solver gave up"));
        }
        let (mut chosen, mut path) = (Vec::new(), cube.to_vec());
        for &(variable, bit) in candidates.iter().take(MOST_PROBED_BITS) {
            let mut easy_halves = 0;
            for value in [false, true] {
                let half = [&path[..], &[(variable, bit, value)]].concat();
                match self.attempt(&half, work / PROBE_DIVISOR)? {
                    Some(model @ CubeOutcome::Model(_)) => return Ok(model),
                    Some(_) => easy_halves += 1,
                    None => {}
                }
            }
            // With one easy half the bit is as good as forced, and the other half no easier.
            if easy_halves != 1 {
                chosen.push((variable, bit));
                path.push((variable, bit, false));
            }
            if easy_halves == 2 || chosen.len() == SPLIT_BITS {
                break;
            }
        }
        if chosen.is_empty() {
            chosen.extend(candidates.iter().take(SPLIT_BITS));
        }
        Ok(CubeOutcome::Split(chosen))
    }

    /// The bits that are open in a cube, the most promising first. Projected counts only add up
    /// over the values of shown bits.
    fn candidates(&self, cube: &[FixedBit]) -> Result<Vec<Bit>> {
        let (system, widths) = (self.system.within(cube)?, self.system.widths());
        let fixed: FxHashSet<Bit> = cube.iter().map(|entry| (entry.0, entry.1)).collect();
        let variables = match (self.goal, system.shown()) {
            (CubeGoal::Count, Some(shown)) => shown.to_vec(),
            _ => (0..widths.len()).collect(),
        };
        // Normalising tells which bits are known, and which are defined by others.
        let form = match system.has_theory() {
            true => None,
            false => Some(system.normalized(Strategy::Blast, self.control)?),
        };
        let weights = form.as_ref().map(|form| influence::of_variables(&form.problem));
        let mut words = Vec::new();
        for variable in variables {
            let mut bits = Vec::new();
            for bit in (0..widths[variable]).filter(|&bit| !fixed.contains(&(variable, bit))) {
                let weight = match form.as_ref().zip(weights.as_ref()) {
                    Some((form, weights)) => {
                        weight_of_bit(&form.problem.graph, form.words[variable], bit, weights)
                    }
                    None => 1.0,
                };
                bits.push((bit, weight));
            }
            let earlier = cube.iter().filter(|entry| entry.0 == variable).count();
            words.push(influence::Word { variable, earlier, bits });
        }
        Ok(influence::ranked(&words))
    }
}

/// The weight of the variable that a bit of a word is a bit of, given those of all variables.
fn weight_of_bit(graph: &Graph, mut word: Term, mut bit: u32, weights: &[f64]) -> f64 {
    /// Fixing a bit that is computed only adds a constraint, so it is the last choice.
    const COMPUTED: f64 = 1e-9;
    loop {
        let [high, low, _] = graph[word].args;
        (word, bit) = match graph[word].op {
            Op::Const(_) => return 0.0,
            Op::Var(index) => return weights[index as usize],
            Op::Extract(offset) => (high, bit + offset),
            Op::Concat if bit < graph.width(low) => (low, bit),
            Op::Concat => (high, bit - graph.width(low)),
            _ => return COMPUTED,
        };
    }
}
