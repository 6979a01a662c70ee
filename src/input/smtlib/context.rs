//! The assertion stack of an SMT-LIB script, and the commands that change it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::fields::ONLY_CONSTANTS;
use super::functions::Function;
use super::names::{foreign_theory, is_standard};
use super::tree::Expr;
use crate::error::{Fault, printable, quoted};
use crate::system::{Constraint, Objective, Sense, System, Variable};
use crate::term::Sort;
use crate::term::Term;
use crate::term::placeholders::{Content, Form, Symbol, Typed};
use crate::term::smt_sort::SmtSort;

#[derive(Clone, Debug)]
pub(crate) enum Meaning {
    /// A declared constant.
    Constant(Typed),
    /// A declared function, by its number among the theory's symbols.
    Uninterpreted(u32),
    /// A definition without parameters.
    Value(Typed),
    /// A term with the attribute `:named`.
    Named(Typed),
    Function(Arc<Function>),
    /// Its declaration was refused, maybe for this theory. A use must not get another meaning.
    Refused(Option<&'static str>),
}

/// The number in each is that of the sort's parameters.
#[derive(Clone, Copy, Debug)]
pub(super) enum SortMeaning {
    Defined(u64, SmtSort),
    Declared(u64),
    Refused(Option<&'static str>),
}

/// The sizes of the stacks when some levels were pushed.
#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    levels: u64,
    variables: usize,
    constraints: usize,
    names: usize,
    objectives: usize,
    incomplete: bool,
}

/// A name in the order of declarations, with the refusal that it replaced, if any.
#[derive(Debug)]
enum Name {
    Symbol(String, Option<Meaning>),
    SmtSort(String, Option<SortMeaning>),
}

#[derive(Debug, Default)]
pub(crate) struct Context {
    /// An assertion's label is its name, or empty.
    pub system: System,
    /// Each with its text, the most important first.
    pub objectives: Vec<(String, Objective)>,
    pub global_declarations: bool,
    /// Whether an assertion that belongs on the stack was refused, so that `sat` is unfounded.
    pub incomplete: bool,
    /// Whether some formula has had quantifiers that need more than fresh constants.
    pub has_read_universals: bool,
    /// Whether the logic leaves the names of the theory of arrays to the script.
    lacks_arrays: bool,
    pub(super) symbols: FxHashMap<String, Meaning>,
    pub(super) sorts: FxHashMap<String, SortMeaning>,
    names: Vec<Name>,
    marks: Vec<Mark>,
    /// The least number of assertions since [`Context::take_unchanged`].
    unchanged: usize,
    /// The theory for which the current command was refused.
    refused: Option<&'static str>,
}

impl Context {
    /// Runs a command if it declares, defines, asserts, pushes or pops; returns whether it does.
    /// A command that fails has no effect, except that what it would have said is known to be
    /// missing.
    pub fn execute(&mut self, command: Expr, name: &str, args: &[Expr]) -> Result<bool, Fault> {
        self.refused = None;
        let names = self.names.len();
        let result = self.dispatch(command, name, args).inspect_err(|_| self.forget_names(names));
        match (&result, name, args.first()) {
            (Ok(true), ..) => {}
            (Ok(false), ..) => self.incomplete |= resembles_assertion(name),
            // A recursive definition is an axiom, which may be false.
            (_, "assert" | "define-fun-rec" | "define-funs-rec", _) => self.incomplete = true,
            (_, "declare-sort" | "define-sort" | "declare-datatype", Some(&sort)) => {
                _ = self.bind_sort(sort, SortMeaning::Refused(self.refused));
            }
            (_, "declare-const" | "declare-fun" | "define-const" | "define-fun", Some(&symbol)) => {
                _ = self.bind(symbol, Meaning::Refused(self.refused));
            }
            _ => {}
        }
        result
    }

    pub fn name_count(&self) -> usize {
        self.names.len()
    }

    pub fn levels(&self) -> u64 {
        self.marks.iter().fold(0, |sum, mark| sum.saturating_add(mark.levels))
    }

    /// How many of the first assertions have stayed on the stack since the last call.
    pub fn take_unchanged(&mut self) -> usize {
        std::mem::replace(&mut self.unchanged, self.system.constraints.len())
    }

    /// The assertions from a position on, level by level, and whether no `pop` can reach them.
    pub fn levels_from(&self, mut start: usize) -> impl Iterator<Item = (&[Constraint], bool)> {
        let constraints = &self.system.constraints;
        let first = self.marks.partition_point(|mark| mark.constraints <= start);
        (first..=self.marks.len()).map(move |level| {
            let end = self.marks.get(level).map_or(constraints.len(), |mark| mark.constraints);
            (&constraints[std::mem::replace(&mut start, end)..end], level == 0)
        })
    }

    /// The symbols in scope, in the order of their declaration.
    pub fn meanings(&self) -> impl Iterator<Item = (&str, &Meaning)> {
        self.names.iter().filter_map(|name| match name {
            // One that replaced a refusal has the place of that.
            Name::Symbol(name, None) => Some((&name[..], self.symbols.get(name)?)),
            _ => None,
        })
    }

    /// Reads a Boolean term that is to be asserted or assumed.
    pub fn formula(&mut self, expr: Expr) -> Result<Term, Fault> {
        let Typed { mut term, sort } = self.term(expr, &[])?;
        let System { graph, theory, .. } = &mut self.system;
        if sort != SmtSort::Bool {
            let sort = theory.sorts.text(sort);
            return Err(
                expr.fault(format!("expected a Boolean, but this term has the sort {sort}"))
            );
        }
        if theory.needs_only_constants(graph, term) {
            return Ok(term);
        }
        term = theory.expand_narrow(graph, term);
        self.has_read_universals = true;
        let is_supported = |&part: &Term| {
            theory.needs_only_constants(graph, part) || theory.is_universal(graph, part)
        };
        if !graph.conjuncts(&[term]).iter().all(is_supported) {
            let binder = expr.parts().find(|part| matches!(part.text(), "exists" | "forall"));
            let fault =
                binder.unwrap_or(expr).fault("the quantifiers of this formula are not supported");
            return Err(fault.hint(
                "an `exists` may be asserted, and a `forall` negated; a `forall` about words alone may be \
                 asserted; and a quantifier over at most 8 bits may stand anywhere",
            ));
        }
        Ok(term)
    }

    fn dispatch(&mut self, command: Expr, name: &str, args: &[Expr]) -> Result<bool, Fault> {
        match (name, args) {
            ("set-logic", &[logic]) => self.set_logic(logic)?,
            ("declare-const", &[name, sort]) => self.declare(name, &[], sort)?,
            ("declare-fun", &[name, parameters, sort]) => {
                self.declare(name, &parameters.list("a list of sorts")?, sort)?
            }
            ("define-const", &[name, sort, body]) => self.define(name, &[], sort, body)?,
            ("define-fun", &[name, parameters, sort, body]) => {
                self.define(name, &parameters.list("a list of parameters")?, sort, body)?
            }
            ("define-sort", &[name, parameters, body]) => {
                self.define_sort(name, parameters, body)?
            }
            ("declare-sort", &[name]) => self.bind_sort(name, SortMeaning::Declared(0))?,
            ("declare-sort", &[name, count]) => {
                self.bind_sort(name, SortMeaning::Declared(count.numeral()?))?
            }
            ("declare-sort-parameter", [name, ..]) => {
                return Err(self.refuse(*name, "polymorphic sorts"));
            }
            ("declare-datatype" | "declare-datatypes", [name, ..]) => {
                return Err(self.refuse(*name, "datatypes"));
            }
            ("define-fun-rec" | "define-funs-rec", [name, ..]) => {
                return Err(self.refuse(*name, "recursive functions"));
            }
            // Z3 prints these notes to itself among its assertions.
            ("model-add" | "model-del", _) => {}
            ("minimize", &[term]) => self.aim(term, Sense::Minimize)?,
            ("maximize", &[term]) => self.aim(term, Sense::Maximize)?,
            ("assert", &[expr]) => self.assert(expr)?,
            ("push", [] | [_]) => self.push(args.first().map_or(Ok(1), |count| count.numeral())?),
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
                | "declare-sort" | "define-sort" | "assert" | "push" | "pop" | "reset-assertions"
                | "reset" | "minimize" | "maximize",
                _,
            ) => {
                return Err(command.fault(format!("`{name}` has the wrong number of arguments")));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn set_logic(&mut self, logic: Expr) -> Result<(), Fault> {
        let name = logic.symbol()?;
        let theories = name.strip_prefix("QF_").unwrap_or(name);
        if !name.contains("BV")
            && !["ALL", "ALL_SUPPORTED", "UF", "AX", "AUF", "FD", "FF", "FFA"].contains(&theories)
        {
            let name = quoted(name);
            return Err(logic.fault(format!("the logic {name} is not supported; {SUPPORTED}")));
        }
        self.lacks_arrays = !theories.starts_with('A');
        Ok(())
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

    fn aim(&mut self, expr: Expr, sense: Sense) -> Result<(), Fault> {
        let Typed { term, sort } = self.term(expr, &[])?;
        if !matches!(sort, SmtSort::Word(_))
            || self.system.theory.content(term) == Content::Quantifiers
        {
            return Err(expr.unexpected("a bit-vector without quantifiers"));
        }
        self.objectives.push((expr.compact(), Objective { term, sense, is_signed: false }));
        Ok(())
    }

    fn declare(&mut self, name: Expr, parameters: &[Expr], sort: Expr) -> Result<(), Fault> {
        let parameters = parameters.iter().map(|&parameter| self.sort(parameter));
        let parameters = parameters.collect::<Result<Vec<_>, _>>()?;
        let sort = self.sort(sort)?;
        let System { graph, theory, variables, .. } = &mut self.system;
        if !parameters.is_empty() && parameters.iter().chain([&sort]).any(|sort| sort.is_field()) {
            return Err(name.fault(ONLY_CONSTANTS));
        }
        if let Some(size) = theory.sorts.modulus(sort) {
            let own = name.symbol()?.to_owned();
            let (variable, term) = Variable::residue(own, variables.len(), size, graph);
            theory.survey(graph);
            self.bind(name, Meaning::Constant(Typed { term, sort }))?;
            self.system.variables.push(variable);
            return Ok(());
        }
        if parameters.is_empty() && sort.is_plain() {
            let term = graph.variable(variables.len(), sort.width());
            self.bind(name, Meaning::Constant(Typed { term, sort }))?;
            self.system.variables.push(Variable {
                name: name.symbol()?.to_owned(),
                sort: Sort::Word(sort.width()),
                is_bit: sort == SmtSort::Bool,
                range: None,
            });
            return Ok(());
        }
        let number = theory.symbols.len() as u32;
        let meaning = match parameters[..] {
            [] => Meaning::Constant(theory.make(graph, Form::Symbol(number), &[], sort)),
            _ => Meaning::Uninterpreted(number),
        };
        theory.symbols.push(Symbol { parameters, sort });
        self.bind(name, meaning)
    }

    pub(super) fn bind_sort(&mut self, name: Expr, meaning: SortMeaning) -> Result<(), Fault> {
        let symbol = name.symbol()?;
        let taken = self.sorts.get(symbol).is_some_and(|m| !matches!(m, SortMeaning::Refused(_)));
        if taken || symbol == "Bool" || (symbol == "Array" && !self.lacks_arrays) {
            return Err(name.fault(format!("the sort {} is already defined", quoted(symbol))));
        }
        let replaced = self.sorts.insert(symbol.to_owned(), meaning);
        self.names.push(Name::SmtSort(symbol.to_owned(), replaced));
        Ok(())
    }

    pub(super) fn bind(&mut self, name: Expr, meaning: Meaning) -> Result<(), Fault> {
        let symbol = name.symbol()?;
        if is_standard(symbol) || (matches!(symbol, "select" | "store") && !self.lacks_arrays) {
            return Err(redefinition(name));
        }
        if self.symbols.get(symbol).is_some_and(|known| !matches!(known, Meaning::Refused(_))) {
            return Err(name.fault(format!("{} is already declared", quoted(symbol))));
        }
        let replaced = self.symbols.insert(symbol.to_owned(), meaning);
        self.names.push(Name::Symbol(symbol.to_owned(), replaced));
        Ok(())
    }

    /// The fault of meeting another theory.
    pub(super) fn refuse(&mut self, at: Expr, theory: &'static str) -> Fault {
        self.refused = Some(theory);
        refusal(at, Some(theory))
    }

    /// The fault of a name that has no meaning. `kind` says what it should have been.
    pub(super) fn unknown(&mut self, name: Expr, kind: &str) -> Fault {
        match foreign_theory(name.text()) {
            Some(theory) => self.refuse(name, theory),
            None => name.fault(format!("the {kind} {} is not declared", quoted(name.text()))),
        }
    }

    fn push(&mut self, levels: u64) {
        self.marks.extend((levels > 0).then_some(Mark {
            levels,
            variables: self.system.variables.len(),
            constraints: self.system.constraints.len(),
            names: self.names.len(),
            objectives: self.objectives.len(),
            incomplete: self.incomplete,
        }));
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
        self.objectives.truncate(mark.objectives);
        self.unchanged = self.unchanged.min(mark.constraints);
        self.incomplete = mark.incomplete;
        if !self.global_declarations {
            self.system.variables.truncate(mark.variables);
            self.forget_names(mark.names);
        }
    }

    /// Forgets all names but the first `kept`.
    pub fn forget_names(&mut self, kept: usize) {
        for name in self.names.drain(kept.min(self.names.len())..).rev() {
            match name {
                Name::Symbol(name, Some(earlier)) => _ = self.symbols.insert(name, earlier),
                Name::Symbol(name, None) => _ = self.symbols.remove(&name),
                Name::SmtSort(name, Some(earlier)) => _ = self.sorts.insert(name, earlier),
                Name::SmtSort(name, None) => _ = self.sorts.remove(&name),
            }
        }
    }
}

const SUPPORTED: &str = "bv2sat reads bit-vectors, arrays and uninterpreted functions";

/// The fault of using what was refused, maybe for a theory.
pub(super) fn refusal(at: Expr, theory: Option<&str>) -> Fault {
    at.fault(match theory {
        Some(theory) => format!("{}: {theory} are not supported; {SUPPORTED}", quoted(at.text())),
        None => format!("the declaration of {} was refused", quoted(at.text())),
    })
}

pub(super) fn redefinition(name: Expr) -> Fault {
    name.fault(format!("{} is a symbol of SMT-LIB, and cannot be redefined", quoted(name.text())))
}

/// Whether a word that is no command is a slip for `assert`, or a dialect's kind of assertion.
pub(crate) fn resembles_assertion(word: &str) -> bool {
    let word = word[..word.floor_char_boundary(20)].to_lowercase();
    word.starts_with("assert") || word == "assume" || strsim::levenshtein(&word, "assert") <= 2
}
