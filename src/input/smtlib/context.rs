//! The assertion stack of an SMT-LIB script, and the commands that change it.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::operators::{Sort, Typed};
use super::tree::Expr;
use crate::error::{Fault, printable, quoted};
use crate::system::{Constraint, System, Variable};
use crate::term::Term;

#[derive(Clone, Debug)]
pub(super) enum Meaning {
    Value(Typed),
    /// A term with the attribute `:named`.
    Named(Typed),
    Function(Arc<Function>),
    /// Its declaration was refused, because it belongs to this theory.
    Foreign(&'static str),
}

#[derive(Debug)]
pub(super) struct Function {
    pub parameters: Vec<Typed>,
    pub body: Typed,
    /// The terms of the body that depend on a parameter, operands first.
    pub dependent: Vec<Term>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum SortMeaning {
    Sort(Sort),
    Parameter(usize),
    Foreign(&'static str),
}

/// The sizes of the stacks when some levels were pushed.
#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    levels: u64,
    variables: usize,
    constraints: usize,
    names: usize,
    incomplete: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Context {
    /// An assertion's label is its name, or empty.
    pub system: System,
    pub global_declarations: bool,
    /// Whether an assertion on the stack may be missing for its theory or a limit, so that `sat` is unfounded.
    pub incomplete: bool,
    /// Whether the logic is QF_BV, in which a numeral is a slip and not another theory.
    pub(super) is_pure: bool,
    pub(super) symbols: FxHashMap<String, Meaning>,
    /// Each defined sort's number of parameters and its meaning.
    pub(super) sorts: FxHashMap<String, (usize, SortMeaning)>,
    /// The names in the order of their declaration, and whether each is a sort.
    names: Vec<(String, bool)>,
    marks: Vec<Mark>,
    parameters: usize,
    /// The theory for which the current command was refused.
    refused: Option<&'static str>,
}

impl Context {
    /// Runs a command if it declares, defines, asserts, pushes or pops; returns whether it does.
    /// A command that fails has no effect.
    pub fn execute(&mut self, command: Expr, name: &str, args: &[Expr]) -> Result<bool, Fault> {
        let names = self.names.len();
        self.refused = None;
        let result = self.dispatch(command, name, args);
        if let Err(fault) = &result {
            self.forget_names(names);
            // The script is valid, so what it goes on to ask is about more than we hold.
            self.incomplete |= fault.message.contains("past the limit");
        }
        if let Some(theory) = self.refused {
            // Remember why, so that a later use is not mistaken for a slip.
            match (name, args.first().and_then(|first| first.symbol().ok())) {
                ("assert", _) => self.incomplete = true,
                ("declare-sort" | "define-sort" | "declare-datatype", Some(sort)) => {
                    // A datatype also declares constructors, whose uses will look like slips.
                    self.incomplete |= name == "declare-datatype";
                    self.bind_sort(sort, 0, SortMeaning::Foreign(theory))
                }
                (_, Some(_)) => _ = self.bind(args[0], Meaning::Foreign(theory)),
                _ => self.incomplete = true,
            }
        }
        result
    }

    pub fn levels(&self) -> u64 {
        self.marks.iter().fold(0, |sum, mark| sum.saturating_add(mark.levels))
    }

    /// The terms with the attribute `:named`, in order.
    pub fn named_terms(&self) -> impl Iterator<Item = (&str, Typed)> {
        self.names.iter().filter_map(|(name, is_sort)| match self.symbols.get(name) {
            Some(&Meaning::Named(typed)) if !is_sort => Some((&name[..], typed)),
            _ => None,
        })
    }

    /// Reads a term that must be a Boolean.
    pub fn formula(&mut self, expr: Expr) -> Result<Term, Fault> {
        match self.term(expr, &[])? {
            Typed { term, sort: Sort::Bool } => Ok(term),
            Typed { sort, .. } => {
                Err(expr.fault(format!("expected a Boolean, but this term has the sort {sort}")))
            }
        }
    }

    fn dispatch(&mut self, command: Expr, name: &str, args: &[Expr]) -> Result<bool, Fault> {
        match (name, args) {
            ("set-logic", &[logic]) => {
                let name = logic.symbol()?;
                if !name.contains("BV")
                    && !["ALL", "ALL_SUPPORTED", "QF_UF", "QF_FD"].contains(&name)
                {
                    return Err(logic.fault(format!(
                        "the logic {} is not supported: bv2sat reads QF_BV",
                        quoted(name)
                    )));
                }
                self.is_pure = name == "QF_BV";
            }
            ("declare-const", &[name, sort]) => self.declare(name, sort)?,
            ("declare-fun", &[name, parameters, sort]) => {
                match parameters.list("a list of sorts")?[..] {
                    [] => self.declare(name, sort)?,
                    _ => return Err(self.refuse(name, "uninterpreted functions")),
                }
            }
            ("define-const", &[name, sort, body]) => self.define(name, &[], sort, body)?,
            ("define-fun", &[name, parameters, sort, body]) => {
                self.define(name, &parameters.list("a list of parameters")?, sort, body)?
            }
            ("define-sort", &[name, parameters, body]) => {
                self.define_sort(name, &parameters.list("a list of parameters")?, body)?
            }
            ("declare-sort" | "declare-sort-parameter", [name, ..]) => {
                return Err(self.refuse(*name, "uninterpreted sorts"));
            }
            ("declare-datatype" | "declare-datatypes", [name, ..]) => {
                return Err(self.refuse(*name, "datatypes"));
            }
            ("define-fun-rec" | "define-funs-rec", [name, ..]) => {
                return Err(self.refuse(*name, "recursive functions"));
            }
            ("assert", &[expr]) => self.assert(expr)?,
            ("push", [] | [_]) => {
                let levels = args.first().map_or(Ok(1), |count| count.numeral())?;
                let System { variables, constraints, .. } = &self.system;
                let (variables, constraints) = (variables.len(), constraints.len());
                let mark = Mark {
                    levels,
                    variables,
                    constraints,
                    names: self.names.len(),
                    incomplete: self.incomplete,
                };
                self.marks.extend((levels > 0).then_some(mark));
            }
            ("pop", [] | [_]) => {
                self.pop(command, args.first().map_or(Ok(1), |count| count.numeral())?)?
            }
            ("reset-assertions", []) => {
                self.marks.clear();
                self.restore(Mark::default());
            }
            ("reset", []) => *self = Context::default(),
            (
                "set-logic" | "declare-const" | "declare-fun" | "define-const" | "define-fun"
                | "define-sort" | "assert" | "push" | "pop" | "reset-assertions" | "reset",
                _,
            ) => {
                return Err(command.fault(format!("`{name}` has the wrong number of arguments")));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Asserts a formula.
    pub(super) fn assert(&mut self, expr: Expr) -> Result<(), Fault> {
        let term = self.formula(expr)?;
        let parts: Vec<Expr> = expr.children().collect();
        let named =
            parts.windows(2).find(|pair| parts[0].text() == "!" && pair[0].text() == ":named");
        let (label, shown) = match named {
            Some(pair) if pair[1].text() == "||" => ("||", parts[1]),
            Some(pair) => (pair[1].symbol()?, parts[1]),
            None => ("", expr),
        };
        self.system.constraints.push(Constraint {
            label: label.to_owned(),
            text: printable(&shown.compact()),
            term,
        });
        Ok(())
    }

    fn declare(&mut self, name: Expr, sort: Expr) -> Result<(), Fault> {
        let sort = self.sort(sort)?;
        let term = self.system.graph.variable(self.system.variables.len(), sort.width());
        self.bind(name, Meaning::Value(Typed { term, sort }))?;
        self.system.variables.push(Variable {
            name: name.symbol()?.to_owned(),
            width: sort.width(),
            is_bit: sort == Sort::Bool,
        });
        Ok(())
    }

    fn define(
        &mut self,
        name: Expr,
        parameters: &[Expr],
        sort: Expr,
        body: Expr,
    ) -> Result<(), Fault> {
        let first = self.system.graph.len();
        let mut bound = Vec::new();
        for parameter in parameters {
            let [name, sort] = parameter.children().collect::<Vec<_>>()[..] else {
                return Err(parameter.unexpected("a parameter such as (x Bool)"));
            };
            let sort = self.sort(sort)?;
            // Parameters are numbered from the top, where no variable is.
            self.parameters += 1;
            let term =
                self.system.graph.variable(u32::MAX as usize - self.parameters, sort.width());
            bound.push((name.symbol()?, Typed { term, sort }));
        }
        let (sort, value) = (self.sort(sort)?, self.term(body, &bound)?);
        if value.sort != sort {
            return Err(body.fault(format!("this term has the sort {}, not {sort}", value.sort)));
        }
        if bound.is_empty() {
            return self.bind(name, Meaning::Value(value));
        }
        let parameters: Vec<Typed> = bound.iter().map(|entry| entry.1).collect();
        let mut known: FxHashSet<Term> =
            parameters.iter().map(|parameter| parameter.term).collect();
        let graph = &self.system.graph;
        let depends = |term: &Term| {
            graph[*term].operands().iter().any(|operand| known.contains(operand))
                && known.insert(*term)
        };
        let dependent = (first..graph.len()).map(Term::at).filter(depends).collect();
        self.bind(
            name,
            Meaning::Function(Arc::new(Function { parameters, body: value, dependent })),
        )
    }

    fn define_sort(
        &mut self,
        name: Expr,
        parameters: &[Expr],
        mut body: Expr,
    ) -> Result<(), Fault> {
        let symbol = name.symbol()?;
        if self.sorts.contains_key(symbol) || symbol == "Bool" {
            return Err(name.fault(format!("the sort {} is already defined", quoted(symbol))));
        }
        // No sort of QF_BV holds another, so a definition is a sort or one of its parameters.
        let meaning = loop {
            if let Some(position) = parameters.iter().position(|p| p.text() == body.text()) {
                break SortMeaning::Parameter(position);
            }
            let parts: Vec<Expr> = body.children().collect();
            match parts.first().and_then(|head| self.sorts.get(head.symbol().ok()?)) {
                Some(&(count, SortMeaning::Parameter(position))) if count + 1 == parts.len() => {
                    body = parts[position + 1]
                }
                _ => break SortMeaning::Sort(self.sort(body)?),
            }
        };
        self.bind_sort(symbol, parameters.len(), meaning);
        Ok(())
    }

    fn bind_sort(&mut self, name: &str, parameters: usize, meaning: SortMeaning) {
        if !self.sorts.contains_key(name) {
            self.sorts.insert(name.to_owned(), (parameters, meaning));
            self.names.push((name.to_owned(), true));
        }
    }

    pub(super) fn bind(&mut self, name: Expr, meaning: Meaning) -> Result<(), Fault> {
        let symbol = name.symbol()?;
        let taken =
            self.symbols.get(symbol).is_some_and(|known| !matches!(known, Meaning::Foreign(_)));
        if taken || matches!(symbol, "true" | "false") {
            return Err(name.fault(format!("{} is already declared", quoted(symbol))));
        }
        self.symbols.insert(symbol.to_owned(), meaning);
        self.names.push((symbol.to_owned(), false));
        Ok(())
    }

    /// The fault of meeting another theory.
    pub(super) fn refuse(&mut self, at: Expr, theory: &'static str) -> Fault {
        self.refused = Some(theory);
        at.fault(format!("{}: {theory} are not supported; bv2sat reads QF_BV", quoted(at.text())))
    }

    fn pop(&mut self, command: Expr, mut levels: u64) -> Result<(), Fault> {
        let mut available = self.marks.iter().rev().scan(0u64, |sum, mark| {
            *sum = sum.saturating_add(mark.levels);
            Some(*sum)
        });
        if levels > 0 && !available.any(|sum| sum >= levels) {
            return Err(command.fault(format!("cannot pop {levels} of {} levels", self.levels())));
        }
        while let Some(mut mark) = self.marks.pop_if(|_| levels > 0) {
            let popped = levels.min(mark.levels);
            (levels, mark.levels) = (levels - popped, mark.levels - popped);
            self.restore(mark);
            self.marks.extend((mark.levels > 0).then_some(mark));
        }
        Ok(())
    }

    fn restore(&mut self, mark: Mark) {
        self.system.constraints.truncate(mark.constraints);
        self.incomplete = mark.incomplete;
        if !self.global_declarations {
            self.system.variables.truncate(mark.variables);
            self.forget_names(mark.names);
        }
    }

    fn forget_names(&mut self, kept: usize) {
        for (name, is_sort) in self.names.drain(kept.min(self.names.len())..) {
            if is_sort {
                self.sorts.remove(&name);
            } else {
                self.symbols.remove(&name);
            }
        }
    }
}
