//! Solves a stack of assertions again and again, as it changes and as lemmas are added.
//!
//! The `formula` keeps a point, and knows which constraints fail there. In a `query`, one move
//! often mends that. Otherwise three methods take turns to mend it or to refute the constraints:
//! the engines on the whole, a `search` whose SAT solver is kept, and a `window` around the failure.
//! The `chooser` favours the last winner. A model is then checked against the script's own terms,
//! as far as their values have changed.

mod chooser;
mod formula;
mod method;
mod query;
mod search;
mod window;

use std::fmt;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use self::chooser::Chooser;
use self::formula::Formula;
use self::query::Query;
use self::search::Search;
use self::window::Windows;
use crate::budget::Budget;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::options::SolveOptions;
use crate::repair::valuation::{self, Valuation};
use crate::system::System;
use crate::term::{Op, Point, Term};
use crate::theory::model::Interpretation;

/// Every call must pass the same system, which may have grown.
pub(crate) struct Solver {
    formula: Formula,
    /// The script's own terms, for the assertions before the first array or function.
    checked: Valuation,
    /// The other assertions.
    others: Vec<Term>,
    /// The script's constant that each variable of the formula stands for.
    origins: FxHashMap<Term, Term>,
    frames: Vec<Frame>,
    assertions: usize,
    /// What [`Theory::compares_elements`](crate::term::placeholders::Theory) was at the start.
    compares_elements: bool,
    search: Search,
    windows: Windows,
    chooser: Chooser,
    queries: u64,
}

/// Assertions that came together, with the state before them.
struct Frame {
    assertions: usize,
    others: usize,
    formula: formula::Mark,
    checked: valuation::Mark,
    /// Whether they are never taken back.
    is_permanent: bool,
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Solver").field("assertions", &self.assertions).finish_non_exhaustive()
    }
}

impl Solver {
    pub fn new(system: &System) -> Solver {
        Solver {
            formula: Formula::new(),
            checked: Valuation::default(),
            others: Vec::new(),
            origins: FxHashMap::default(),
            frames: Vec::new(),
            assertions: 0,
            compares_elements: system.theory.compares_elements,
            search: Search::default(),
            windows: Windows::default(),
            chooser: Chooser::default(),
            queries: 0,
        }
    }

    /// Keeps at most so many of the first assertions, and returns how many it has kept.
    pub fn truncate(&mut self, system: &System, most: usize) -> usize {
        while self.assertions > most || self.compares_elements != system.theory.compares_elements {
            match self.frames.pop() {
                Some(frame) if !frame.is_permanent => {
                    self.assertions = frame.assertions;
                    self.others.truncate(frame.others);
                    self.formula.restore(frame.formula);
                    self.checked.restore(&system.graph, frame.checked);
                    self.search.restore(frame.formula.point);
                }
                _ => *self = Solver::new(system),
            }
        }
        self.assertions
    }

    /// Adds assertions, which go together if they go. After an error it has none at all.
    pub fn assert(
        &mut self,
        system: &System,
        assertions: &[Term],
        is_permanent: bool,
        control: &Control,
    ) -> Result<()> {
        if assertions.is_empty() {
            return Ok(());
        }
        system.refuse_universals(assertions)?;
        self.pass_on_moves(system);
        let (formula, checked) = (self.formula.mark(), self.checked.mark());
        self.frames.push(Frame {
            assertions: self.assertions,
            others: self.others.len(),
            formula,
            checked,
            is_permanent,
        });
        self.assertions += assertions.len();
        let lowered = self.formula.assert(system, assertions, &mut Budget::unlimited(control));
        lowered.inspect_err(|_| *self = Solver::new(system))?;
        for &(constant, variable) in &self.formula.lowering.leaves[formula.lowering.leaves..] {
            self.origins.insert(variable, constant);
            self.checked.assign(&system.graph, [(constant, self.formula.value(variable).clone())]);
        }
        if system.theory.occurs_in(assertions) || self.has_theory() {
            self.others.extend(assertions);
        } else {
            for &assertion in assertions {
                self.checked.include(&system.graph, assertion, &self.formula.lowering.definitions);
                self.checked.require(assertion);
            }
        }
        Ok(())
    }

    /// Moves the point to these values of the declared words, which are likely to be a solution.
    pub fn suggest(&mut self, system: &System, point: &[BigUint], control: &Control) {
        let value = |&(constant, variable): &(Term, Term)| match system.graph[constant].op {
            Op::Var(index) => {
                let fits = |value: &&BigUint| value.bits() <= system.graph.width(constant).into();
                Some((variable, point.get(index as usize).filter(fits)?.clone()))
            }
            _ => None,
        };
        let (variables, values): (Vec<Term>, Point) =
            self.formula.lowering.leaves.iter().filter_map(value).unzip();
        self.formula.assign(&variables, values, &mut Budget::unlimited(control));
        self.queries += 1;
    }

    /// A model of the assertions, or `None` if they have none. The declared words that it does
    /// not know have the values of [`Solver::word`], until the next change.
    pub fn check(
        &mut self,
        system: &System,
        options: &SolveOptions,
        control: &Control,
    ) -> Result<Option<Interpretation>> {
        let answer = Query::new(self, system, options, control).run();
        self.queries += 1;
        self.pass_on_moves(system);
        let Some(mut model) = answer? else { return Ok(None) };
        let holds = |&term: &Term| model.value(system, term, &|_| BigUint::ZERO).word().bit(0);
        if self.checked.failing().len() > 0 || !self.others.iter().all(holds) {
            return Err(Error::Internal("a model fails the input's constraints"));
        }
        Ok(Some(model))
    }

    pub fn word(&self, constant: Term) -> BigUint {
        self.checked.place(constant).map_or(BigUint::ZERO, |_| self.checked.value(constant).clone())
    }

    fn has_theory(&self) -> bool {
        !self.others.is_empty()
    }

    /// Gives the script's constants the values that their variables have moved to.
    fn pass_on_moves(&mut self, system: &System) {
        let changes = std::mem::take(&mut self.formula.moved).into_iter().filter_map(|variable| {
            let constant = *self.origins.get(&variable)?;
            let is_defined = self.formula.lowering.definitions.contains_key(&constant);
            (!is_defined).then(|| (constant, self.formula.value(variable).clone()))
        });
        self.checked.assign(&system.graph, changes);
    }
}
