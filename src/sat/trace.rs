//! The clauses that SAT solvers derive, each with those that it follows from by unit propagation.
//!
//! Several solvers may add to one trace, and use each other's results. Only what the empty clause
//! rests on is written.

use std::fmt::Write;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The position of a clause in its trace.
pub(crate) type Step = u32;

/// Why a clause holds. The names are those of `docs/gate-proofs.md`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    Given,
    Parity,
    Hinted,
}

#[derive(Default)]
struct Clauses {
    /// Each clause's rule, and where its literals and its hints end.
    steps: Vec<(Rule, usize, usize)>,
    literals: Vec<i32>,
    hints: Vec<Step>,
    refutation: Option<Step>,
}

impl Clauses {
    /// Ends a clause whose literals and hints have been pushed.
    fn close(&mut self, rule: Rule) -> Step {
        self.steps.push((rule, self.literals.len(), self.hints.len()));
        self.steps.len() as Step - 1
    }

    fn get(&self, step: usize) -> (Rule, &[i32], &[Step]) {
        let (rule, literals, hints) = self.steps[step];
        let start = step.checked_sub(1).map_or((rule, 0, 0), |before| self.steps[before]);
        (rule, &self.literals[start.1..literals], &self.hints[start.2..hints])
    }
}

/// Clones share their clauses.
#[derive(Clone, Default)]
pub(crate) struct Trace(Arc<Mutex<Clauses>>);

fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Trace {
    pub fn axiom(&self, rule: Rule, clause: impl IntoIterator<Item = i32>) -> Step {
        let mut clauses = locked(&self.0);
        clauses.literals.extend(clause);
        clauses.close(rule)
    }

    pub fn bytes(&self) -> u64 {
        let Clauses { steps, literals, hints, .. } = &*locked(&self.0);
        (size_of_val(&steps[..]) + size_of_val(&literals[..]) + size_of_val(&hints[..])) as u64
    }

    /// The lines that lead to the empty clause, if there is one. Each clause is deleted after its
    /// last use.
    pub fn lines(&self) -> Option<String> {
        let clauses = locked(&self.0);
        let end = clauses.refutation? as usize;
        let mut last_uses = vec![None; end + 1];
        last_uses[end] = Some(end);
        for step in (0..=end).rev() {
            if last_uses[step].is_some() {
                for &hint in clauses.get(step).2 {
                    last_uses[hint as usize].get_or_insert(step);
                }
            }
        }
        let (mut text, mut numbers, mut next) = (String::new(), vec![0; end + 1], 0);
        for step in (0..=end).filter(|&step| last_uses[step].is_some()) {
            let (rule, literals, hints) = clauses.get(step);
            let (start, close) = match rule {
                Rule::Given => ("given ", "0"),
                Rule::Parity => ("parity ", "0"),
                Rule::Hinted => ("", ":"),
            };
            // Writing to a string cannot fail.
            text += start;
            literals.iter().for_each(|literal| _ = write!(text, "{literal} "));
            text += close;
            hints.iter().for_each(|&hint| _ = write!(text, " {}", next - numbers[hint as usize]));
            (numbers[step], next) = (next, next + 1);
            let mut spent = hints.iter().filter(|&&hint| last_uses[hint as usize] == Some(step));
            if step < end && spent.clone().next().is_some() {
                text += "\nd";
                _ = spent.try_for_each(|&hint| write!(text, " {}", next - numbers[hint as usize]));
            }
            text += "\n";
        }
        Some(text)
    }
}

/// One solver's link to a trace. Clones share it.
#[derive(Clone)]
pub(crate) struct Tracer {
    pub trace: Trace,
    link: Arc<Mutex<Link>>,
}

#[derive(Default)]
struct Link {
    /// The trace's variable for each of the solver's, from 1.
    variables: Vec<i32>,
    /// The step of each clause, by the solver's number for it.
    steps: Vec<Step>,
    /// The step of the clause that the solver is about to be given, or has last derived.
    current: Step,
}

impl Link {
    fn note(&mut self, id: i64) {
        self.steps.resize(self.steps.len().max(id as usize + 1), 0);
        self.steps[id as usize] = self.current;
    }
}

#[cfg_attr(not(feature = "cadical"), expect(dead_code))]
impl Tracer {
    pub fn new(trace: &Trace) -> Tracer {
        Tracer { trace: trace.clone(), link: Arc::default() }
    }

    /// The solver's next variable is this one of the trace.
    pub fn declare(&self, variable: i32) {
        locked(&self.link).variables.push(variable);
    }

    /// The solver's next clause holds by this step.
    pub fn expect(&self, step: Step) {
        locked(&self.link).current = step;
    }

    /// After a query that failed, the step which says that its assumptions cannot all hold.
    pub fn conclusion(&self) -> Step {
        locked(&self.trace.0).refutation.unwrap_or(locked(&self.link).current)
    }

    pub(super) fn given(&self, id: i64) {
        locked(&self.link).note(id);
    }

    pub(super) fn derived(&self, id: i64, clause: &[i32], hints: &[i64]) {
        let (mut clauses, mut link) = (locked(&self.trace.0), locked(&self.link));
        let literal = |&lit: &i32| lit.signum() * link.variables[lit.unsigned_abs() as usize - 1];
        clauses.literals.extend(clause.iter().map(literal));
        clauses.hints.extend(hints.iter().filter_map(|&hint| link.steps.get(hint as usize)));
        link.current = clauses.close(Rule::Hinted);
        link.note(id);
        if clause.is_empty() {
            clauses.refutation.get_or_insert(link.current);
        }
    }
}
