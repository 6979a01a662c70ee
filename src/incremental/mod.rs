//! Solves a stack of assertions again and again, as it changes and as lemmas are added.
//!
//! The `formula` keeps a point, and knows which constraints fail there. In a `query`, one move
//! often mends that. Otherwise three methods take turns to mend it or to refute the constraints:
//! the engines on the whole, a `search` whose SAT solver is kept, and a `window` around the failure.
//! The `chooser` favours the last winner. A model is then checked against the script's own terms,
//! as far as their values have changed.
//!
//! Two shortcuts keep a query's cost from following the history. `elimination` keeps equations
//! from the formula that only say what an old variable is, and `applications` checks reads and
//! functions as they change.

mod applications;
mod chooser;
mod elimination;
mod formula;
mod method;
mod query;
mod search;
mod window;

use std::fmt;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use self::applications::Applications;
use self::chooser::Chooser;
use self::elimination::Elimination;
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
    /// Each is `None` once there has been an assertion that it cannot serve.
    elimination: Option<Elimination>,
    applications: Option<Applications>,
    /// Whether the last model is that of `applications`, and has not been spelled out.
    is_model_deferred: bool,
}

/// Assertions that came together, with the state before them.
struct Frame {
    terms: Vec<Term>,
    used: usize,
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
            elimination: Some(Elimination::default()),
            applications: Some(Applications::default()),
            is_model_deferred: false,
        }
    }

    /// Drops all assertions, and returns them. A shortcut that has failed stays off.
    fn reset(&mut self, system: &System) -> Vec<Frame> {
        let old = std::mem::replace(self, Solver::new(system));
        self.elimination.take_if(|_| old.elimination.is_none());
        self.applications.take_if(|_| old.applications.is_none());
        old.frames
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
                    if let Some(elimination) = &mut self.elimination {
                        elimination.restore(frame.used);
                    }
                    if let Some(applications) = &mut self.applications {
                        applications.truncate(system, self.frames.len());
                    }
                }
                _ => _ = self.reset(system),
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
        let used = self.elimination.as_ref().map_or(0, Elimination::mark);
        let left = self.sift(system, assertions, is_permanent, control)?;
        self.pass_on_moves(system);
        let (formula, checked) = (self.formula.mark(), self.checked.mark());
        self.frames.push(Frame {
            terms: assertions.to_vec(),
            used,
            assertions: self.assertions,
            others: self.others.len(),
            formula,
            checked,
            is_permanent,
        });
        self.assertions += assertions.len();
        let assertions = &left[..];
        let lowered = self.formula.assert(system, assertions, &mut Budget::unlimited(control));
        lowered.inspect_err(|_| _ = self.reset(system))?;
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

    /// Those of some new assertions that the formula needs. If they end the elimination of
    /// variables, the earlier assertions are made again without it.
    fn sift(
        &mut self,
        system: &System,
        assertions: &[Term],
        is_permanent: bool,
        control: &Control,
    ) -> Result<Vec<Term>> {
        let Some(elimination) = &mut self.elimination else { return Ok(assertions.to_vec()) };
        let had_eliminated = !elimination.is_empty();
        if !system.theory.occurs_in(assertions)
            && let Some(left) = elimination.sift(&system.graph, assertions, is_permanent)
        {
            return Ok(left);
        }
        self.elimination = None;
        if had_eliminated {
            let queries = self.queries;
            for frame in self.reset(system) {
                self.assert(system, &frame.terms, frame.is_permanent, control)?;
            }
            self.queries = queries;
        }
        Ok(assertions.to_vec())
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

    /// A model of the assertions, or `None` if they have none. Before it is asked for a value, it
    /// needs [`Solver::complete`]. The declared words that it does not know then have the values of
    /// [`Solver::word`], until the next change.
    pub fn check(
        &mut self,
        system: &System,
        options: &SolveOptions,
        control: &Control,
    ) -> Result<Option<Interpretation>> {
        self.is_model_deferred = false;
        let answer = Query::new(self, system, options, control).run();
        self.queries += 1;
        self.pass_on_moves(system);
        let Some(mut model) = answer? else { return Ok(None) };
        if !self.is_model_deferred {
            self.verify(system, &mut model)?;
        }
        Ok(Some(model))
    }

    /// Gives the last model what it lacks for the values of some terms.
    pub fn complete(
        &mut self,
        system: &System,
        model: &mut Interpretation,
        terms: &[Term],
    ) -> Result<()> {
        if let Some(applications) = self.applications.as_ref().filter(|_| self.is_model_deferred) {
            *model = applications.interpretation(system);
            self.verify(system, model)?;
            self.is_model_deferred = false;
        }
        if let Some(elimination) = self.elimination.as_ref().filter(|kept| !kept.is_empty()) {
            let wanted = system.theory.walk(&system.graph, terms);
            elimination.extend(&system.graph, model, &wanted, |term| self.word(term))?;
        }
        Ok(())
    }

    fn verify(&self, system: &System, model: &mut Interpretation) -> Result<()> {
        let holds = |&term: &Term| model.value(system, term, &|_| BigUint::ZERO).word().bit(0);
        if self.checked.failing().len() > 0 || !self.others.iter().all(holds) {
            return Err(Error::Internal("a model fails the input's constraints"));
        }
        Ok(())
    }

    /// Whether the point is a model of the arrays and functions, as far as a quick look can tell.
    fn accepts_applications(&mut self, system: &System) -> bool {
        self.pass_on_moves(system);
        self.applications.take_if(|kept| !kept.catch_up(system, &self.formula, &self.frames));
        self.is_model_deferred = self.applications.as_ref().is_some_and(Applications::is_model);
        self.is_model_deferred
    }

    pub fn word(&self, constant: Term) -> BigUint {
        self.checked.place(constant).map_or(BigUint::ZERO, |_| self.checked.value(constant).clone())
    }

    fn has_theory(&self) -> bool {
        !self.others.is_empty()
    }

    /// Gives the script's constants the values that their variables have moved to.
    fn pass_on_moves(&mut self, system: &System) {
        if let Some(applications) = &mut self.applications {
            applications.follow(system, &self.formula);
        }
        let changes = std::mem::take(&mut self.formula.moved).into_iter().filter_map(|variable| {
            let constant = *self.origins.get(&variable)?;
            let is_defined = self.formula.lowering.definitions.contains_key(&constant);
            (!is_defined).then(|| (constant, self.formula.value(variable).clone()))
        });
        self.checked.assign(&system.graph, changes);
    }
}
