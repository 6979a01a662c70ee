//! SMT-LIB terms to the graph, with an explicit stack of tasks.

use rustc_hash::FxHashMap;

use super::context::{Context, Meaning, refusal};
use super::fields::ONLY_CONSTANTS;
use super::functions::{Deferred, binding};
use super::names::foreign_theory;
use super::tree::Expr;
use super::words::checked_width;
use super::{arrays, operators};
use crate::error::{Fault, quoted};
use crate::input::number::numeral;
use crate::system::System;
use crate::term::Term;
use crate::term::placeholders::{Form, Typed};
use crate::term::smt_sort::SmtSort;

enum Task<'t> {
    Read(Expr<'t>),
    /// Applies the head to this many values.
    Apply(Expr<'t>, usize),
    /// Binds the names of a `let` to the last values, and reads its body.
    Bind(Vec<&'t str>, Expr<'t>),
    Unbind(Vec<&'t str>),
    /// Ends a quantifier that has this many variables and this body.
    Quantify(Form, usize, Expr<'t>),
    Name(Expr<'t>),
    Ascribe(Expr<'t>),
}

/// The state of reading one term.
struct Reading<'t> {
    tasks: Vec<Task<'t>>,
    values: Vec<Typed>,
    /// What each local name stands for, the innermost meaning last.
    bound: FxHashMap<&'t str, Vec<Typed>>,
    /// The parameters, and then the variables of the quantifiers around the current place.
    open: Vec<Term>,
    parameters: usize,
    deferred: Deferred,
    may_defer: bool,
}

impl Reading<'_> {
    fn local(&self, expr: Expr) -> Option<Typed> {
        if expr.is_list() || expr.is_literal() {
            return None;
        }
        self.bound.get(expr.symbol().ok()?)?.last().copied()
    }

    fn last(&self) -> Typed {
        self.values[self.values.len() - 1]
    }
}

impl Context {
    /// Reads a term in which `parameters` are bound.
    pub fn term<'t>(
        &mut self,
        root: Expr<'t>,
        parameters: &[(&'t str, Typed)],
    ) -> Result<Typed, Fault> {
        self.read_term(root, parameters, false).map(|read| read.0)
    }

    /// The same for the body of a function, with the calls in it that have not been expanded.
    pub(super) fn body<'t>(
        &mut self,
        root: Expr<'t>,
        parameters: &[(&'t str, Typed)],
    ) -> Result<(Typed, Deferred), Fault> {
        self.read_term(root, parameters, !parameters.is_empty())
    }

    fn read_term<'t>(
        &mut self,
        root: Expr<'t>,
        parameters: &[(&'t str, Typed)],
        may_defer: bool,
    ) -> Result<(Typed, Deferred), Fault> {
        let mut reading = Reading {
            tasks: vec![Task::Read(root)],
            values: Vec::new(),
            bound: parameters.iter().map(|&(name, value)| (name, vec![value])).collect(),
            open: parameters.iter().map(|parameter| parameter.1.term).collect(),
            parameters: parameters.len(),
            deferred: Deferred::default(),
            may_defer,
        };
        while let Some(task) = reading.tasks.pop() {
            self.perform(task, &mut reading)?;
        }
        self.system.theory.survey(&self.system.graph);
        Ok((reading.last(), reading.deferred))
    }

    fn perform<'t>(&mut self, task: Task<'t>, reading: &mut Reading<'t>) -> Result<(), Fault> {
        match task {
            Task::Read(expr) if expr.is_list() => self.plan(expr, reading)?,
            Task::Read(expr) => {
                let value = reading.local(expr).map_or_else(|| self.atom(expr), Ok)?;
                reading.values.push(value);
            }
            Task::Apply(head, count) => {
                let first = reading.values.len() - count;
                let arguments = &reading.values[first..];
                // A quantifier may copy its body, and would not know the copy of a deferred call.
                let may_defer = reading.may_defer
                    && reading.open.len() == reading.parameters
                    && !head.is_list();
                let value = match may_defer.then(|| self.defer(head, arguments, &reading.open)) {
                    Some(Some((value, function))) => {
                        reading.deferred.insert(value.term, function);
                        value
                    }
                    _ => self.call(head, arguments)?,
                };
                reading.values.truncate(first);
                reading.values.push(value);
            }
            Task::Bind(names, body) => {
                let first = reading.values.len() - names.len();
                for (&name, value) in names.iter().zip(reading.values.drain(first..)) {
                    reading.bound.entry(name).or_default().push(value);
                }
                reading.tasks.extend([Task::Unbind(names), Task::Read(body)]);
            }
            Task::Unbind(names) => {
                names.iter().for_each(|name| _ = reading.bound.get_mut(name).and_then(Vec::pop))
            }
            Task::Quantify(form, count, body) => {
                let Some(Typed { term, sort: SmtSort::Bool }) = reading.values.pop() else {
                    return Err(body.unexpected("a Boolean"));
                };
                let System { graph, theory, .. } = &mut self.system;
                let variables = reading.open.split_off(reading.open.len() - count);
                reading.values.push(theory.quantify(graph, form, &variables, term));
            }
            Task::Name(name) => {
                let (value, open) = (reading.last(), &reading.open);
                if open.iter().chain(&self.dependent(open, value.term)).any(|&t| t == value.term) {
                    return Err(name.fault(
                        "a term that depends on a parameter or a bound variable cannot be named",
                    ));
                }
                self.bind(name, Meaning::Named(value))?
            }
            Task::Ascribe(sort) => self.ascribe(reading.last(), sort)?,
        }
        Ok(())
    }

    fn ascribe(&mut self, value: Typed, sort: Expr) -> Result<(), Fault> {
        if self.sort(sort)? == value.sort {
            return Ok(());
        }
        Err(sort
            .fault(format!("the term has the sort {}", self.system.theory.sorts.text(value.sort))))
    }

    /// Queues the tasks for a list.
    fn plan<'t>(&mut self, expr: Expr<'t>, reading: &mut Reading<'t>) -> Result<(), Fault> {
        let parts: Vec<Expr> = expr.children().collect();
        let Some((&head, rest)) = parts.split_first() else {
            return Err(expr.unexpected("a term"));
        };
        let (is_local, tasks) = (reading.local(head).is_some(), &mut reading.tasks);
        match (head.text(), rest) {
            ("let", &[bindings, body]) => {
                let pairs = bindings.list("a list of bindings")?.into_iter();
                let pairs = pairs.map(|pair| binding(pair, "a binding such as (name term)"));
                let (names, values): (Vec<_>, Vec<_>) = pairs.collect::<Result<_, _>>()?;
                tasks.push(Task::Bind(names, body));
                tasks.extend(values.into_iter().rev().map(Task::Read));
            }
            ("exists", &[list, body]) => self.quantify(Form::Exists, list, body, reading)?,
            ("forall", &[list, body]) => self.quantify(Form::Forall, list, body, reading)?,
            (binder @ ("let" | "exists" | "forall"), _) => {
                return Err(expr.fault(format!("`{binder}` takes a list of bindings and one term")));
            }
            ("!", [term, attributes @ ..]) => {
                let names = attributes.windows(2).filter(|pair| pair[0].text() == ":named");
                tasks.extend(names.map(|pair| Task::Name(pair[1])));
                tasks.push(Task::Read(*term));
            }
            ("as", &[name, sort])
                if self.is_element(name) && !reading.bound.contains_key(name.text()) =>
            {
                reading.values.push(self.ascribed_element(name, sort)?);
            }
            ("as", &[term, sort]) => tasks.extend([Task::Ascribe(sort), Task::Read(term)]),
            ("_", &[name, width]) if let Some(digits) = name.symbol()?.strip_prefix("bv") => {
                if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
                    return Err(name.unexpected("a constant such as bv42"));
                }
                let width = checked_width(width.numeral()?).map_err(|m| width.fault(m))?;
                let term = self.system.graph.constant(numeral(digits, 10).0, width);
                reading.values.push(Typed { term, sort: SmtSort::Word(width) });
            }
            ("_", [name, ..]) => return Err(self.unknown(*name, "constant")),
            (name, _) if is_local => {
                return Err(head.fault(format!("{} is not a function", quoted(name))));
            }
            (name, _) if foreign_theory(name).is_some() && !self.symbols.contains_key(name) => {
                return Err(self.unknown(head, "function"));
            }
            _ => {
                tasks.push(Task::Apply(head, rest.len()));
                tasks.extend(rest.iter().rev().copied().map(Task::Read));
            }
        }
        Ok(())
    }

    /// Gives each variable of a quantifier a fresh constant, and queues the body.
    fn quantify<'t>(
        &mut self,
        form: Form,
        variables: Expr<'t>,
        body: Expr<'t>,
        reading: &mut Reading<'t>,
    ) -> Result<(), Fault> {
        let mut names = Vec::new();
        for variable in variables.list("a list of variables")? {
            let (name, sort) = binding(variable, "a variable such as (x Bool)")?;
            let sort = self.sort(sort)?;
            if sort.is_field() {
                return Err(variable.fault(ONLY_CONSTANTS));
            }
            let System { graph, theory, .. } = &mut self.system;
            let parameters = &reading.open[..reading.parameters];
            let value = theory.make(graph, Form::Bound(theory.fresh_number()), parameters, sort);
            names.push(name);
            reading.values.push(value);
            reading.open.push(value.term);
        }
        reading.tasks.extend([Task::Quantify(form, names.len(), body), Task::Bind(names, body)]);
        Ok(())
    }

    fn atom(&mut self, expr: Expr) -> Result<Typed, Fault> {
        let text = expr.text();
        let (radix, bits) = match text.as_bytes() {
            [b'#', b'x' | b'X', ..] => (16, 4),
            [b'#', b'b' | b'B', ..] => (2, 1),
            [b'#', b'f', ..] => return self.literal_element(expr),
            [b'0'..=b'9', ..] => {
                let fault = self.refuse(expr, "integers and reals");
                return Err(fault.hint("write a bit-vector constant as #x2a or (_ bv42 8)"));
            }
            [b'"', ..] => return Err(self.refuse(expr, "strings and sequences")),
            b"true" | b"false" | b"|true|" | b"|false|" => {
                return Ok(Typed {
                    term: self.system.graph.constant(text.contains("true"), 1),
                    sort: SmtSort::Bool,
                });
            }
            _ => return self.call(expr, &[]),
        };
        let digits = &text[2..];
        if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
            return Err(expr.unexpected("a constant such as #x2a or #b101"));
        }
        let width = checked_width(bits * digits.len() as u64).map_err(|m| expr.fault(m))?;
        Ok(Typed {
            term: self.system.graph.constant(numeral(digits, radix).0, width),
            sort: SmtSort::Word(width),
        })
    }

    fn call(&mut self, head: Expr, arguments: &[Typed]) -> Result<Typed, Fault> {
        match head.children().collect::<Vec<_>>()[..] {
            [first, name, sort] if first.text() == "as" && name.is("const") => {
                let sort = self.sort(sort)?;
                arrays::filled(&mut self.system, sort, arguments).map_err(|m| head.fault(m))
            }
            [first, name, sort] if first.text() == "as" => {
                let value = self.call_identifier(name, arguments)?;
                self.ascribe(value, sort).map(|()| value)
            }
            _ => self.call_identifier(head, arguments),
        }
    }

    fn call_identifier(&mut self, head: Expr, arguments: &[Typed]) -> Result<Typed, Fault> {
        let parts: Vec<Expr> = head.children().collect();
        let (name, indices) = match parts[..] {
            [_, name, _, ..] if foreign_theory(name.text()).is_some() => {
                return Err(self.unknown(name, "function"));
            }
            [score, name, _, ..] if score.text() == "_" => {
                (name, parts[2..].iter().map(|i| i.numeral()).collect::<Result<_, _>>()?)
            }
            _ => (head, Vec::new()),
        };
        let (symbol, system) = (name.symbol()?, &mut self.system);
        let value = match self.symbols.get(symbol).filter(|_| indices.is_empty()) {
            Some(&(Meaning::Constant(value) | Meaning::Value(value) | Meaning::Named(value))) => {
                let misuse = || format!("{} is not a function", quoted(symbol));
                arguments.is_empty().then_some(value).ok_or_else(misuse)
            }
            Some(&Meaning::Refused(Some(theory))) => return Err(self.refuse(head, theory)),
            Some(Meaning::Refused(None)) => return Err(refusal(head, None)),
            Some(Meaning::Function(function)) => {
                let parameters = function.parameters.iter().map(|parameter| parameter.sort);
                check_sorts(system, symbol, parameters, arguments)
                    .and_then(|()| function.call(system, arguments))
            }
            Some(&Meaning::Uninterpreted(number)) => {
                let declared = &system.theory.symbols[number as usize];
                let (form, sort) = (Form::Symbol(number), declared.sort);
                let terms: Vec<Term> = arguments.iter().map(|argument| argument.term).collect();
                check_sorts(system, symbol, declared.parameters.iter().copied(), arguments)
                    .map(|()| system.theory.make(&mut system.graph, form, &terms, sort))
            }
            None => match operators::apply(system, symbol, &indices, arguments).transpose() {
                Some(value) => value,
                None if arguments.is_empty() => return Err(self.unknown(name, "constant")),
                None => return Err(self.unknown(name, "function")),
            },
        };
        value.map_err(|message| head.fault(message))
    }
}

fn check_sorts(
    system: &System,
    function: &str,
    parameters: impl Iterator<Item = SmtSort> + Clone,
    arguments: &[Typed],
) -> Result<(), String> {
    if parameters.clone().eq(arguments.iter().map(|argument| argument.sort)) {
        return Ok(());
    }
    let sorts = system.theory.sorts.list(parameters);
    Err(format!("{} takes operands of the sorts {sorts}", quoted(function)))
}
