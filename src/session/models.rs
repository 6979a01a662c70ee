//! The commands that ask about the last model. What was declared since then is zero in it.

use num_bigint::BigUint;

use super::Session;
use super::queries::Outcome;
use super::text::{list, literal};
use crate::error::Fault;
use crate::input::smtlib::context::{Context, Meaning};
use crate::input::smtlib::names::symbol;
use crate::input::smtlib::tree::Expr;
use crate::system::System;
use crate::term::Term;
use crate::term::placeholders::{Content, Typed};
use crate::term::smt_sort::SmtSort;
use crate::theory::model::Interpretation;

/// Writes the values of a model.
struct Printer<'a> {
    context: &'a Context,
    /// The values of the declared words that the model does not know.
    words: Box<dyn Fn(Term) -> BigUint + 'a>,
    model: &'a mut Interpretation,
}

impl Printer<'_> {
    fn value(&mut self, Typed { term, sort }: Typed) -> String {
        let value = self.model.value(&self.context.system, term, &self.words);
        literal(&self.context.system.theory.sorts, &mut self.model.arrays, &value, sort)
    }

    /// The parameters, the sort and the body of a declared function.
    fn function(&mut self, number: u32) -> String {
        let (sorts, Interpretation { arrays, functions, .. }) =
            (&self.context.system.theory.sorts, &mut *self.model);
        let declared = &self.context.system.theory.symbols[number as usize];
        let parameters = || declared.parameters.iter().copied().enumerate();
        let head = list(parameters().map(|(i, sort)| format!("(x!{i} {})", sorts.text(sort))), " ");
        let (mut body, mut depth) = (String::new(), 0);
        for (arguments, value) in functions.get(&number).into_iter().flatten() {
            let test = |(i, sort): (usize, SmtSort)| {
                format!("(= x!{i} {})", literal(sorts, arrays, &arguments[i], sort))
            };
            let mut tests = parameters().map(test).collect::<Vec<_>>().join(" ");
            if arguments.len() > 1 {
                tests = format!("(and {tests})");
            }
            body += &format!("(ite {tests} {} ", literal(sorts, arrays, value, declared.sort));
            depth += 1;
        }
        let zero = arrays.zero(sorts, declared.sort);
        body += &literal(sorts, arrays, &zero, declared.sort);
        format!("{head} {} {body}{}", sorts.text(declared.sort), ")".repeat(depth))
    }

    fn pairs(&mut self, named: Vec<(String, Typed)>) -> String {
        list(named.into_iter().map(|(text, typed)| format!("({text} {})", self.value(typed))), " ")
    }
}

impl Session {
    /// A printer for these terms, and for functions.
    fn printer(&mut self, at: Expr, terms: &[Term]) -> Result<Printer<'_>, Fault> {
        let Some(Outcome::Sat(model) | Outcome::Unknown { candidate: Some(model), .. }) =
            &mut self.outcome
        else {
            return Err(at.fault("there is no model: that needs `sat` for the current assertions"));
        };
        let context = &self.context;
        let words = self.solving.words(&context.system, model, terms);
        let words = Box::new(words.map_err(|error| at.fault(error.to_string()))?);
        Ok(Printer { context, words, model })
    }

    pub(super) fn model(&mut self, command: Expr) -> Result<String, Fault> {
        let constants = self.context.system.constants();
        let (mut printer, mut text) = (self.printer(command, &constants)?, String::from("(\n"));
        let context = printer.context;
        for (name, meaning) in context.meanings() {
            let definition = match *meaning {
                Meaning::Constant(typed) => {
                    let sort = context.system.theory.sorts.text(typed.sort);
                    format!("() {sort} {}", printer.value(typed))
                }
                Meaning::Uninterpreted(number) => printer.function(number),
                _ => continue,
            };
            text += &format!("  (define-fun {} {definition})\n", symbol(name));
        }
        Ok(text + ")")
    }

    pub(super) fn values(&mut self, terms: Expr) -> Result<String, Fault> {
        let mut named = Vec::new();
        for expr in terms.list("a list of terms")? {
            named.push((expr.compact(), self.valued_term(expr)?));
        }
        self.pairs(terms, named)
    }

    /// Z3's `eval`.
    pub(super) fn value(&mut self, expr: Expr) -> Result<String, Fault> {
        let typed = self.valued_term(expr)?;
        Ok(self.printer(expr, &[typed.term])?.value(typed))
    }

    /// In Z3's layout, with decimal values. After `unsat` each is 0, as there.
    pub(super) fn objectives(&mut self, command: Expr) -> Result<String, Fault> {
        let mut text = String::from("(objectives\n");
        if let Some(Outcome::Unsat { .. }) = self.outcome {
            text.extend(self.context.objectives.iter().map(|(name, _)| format!(" ({name} 0)\n")));
            return Ok(text + ")");
        }
        let terms = Vec::from_iter(self.context.objectives.iter().map(|entry| entry.1.term));
        let Printer { context, words, model } = self.printer(command, &terms)?;
        for (name, objective) in &context.objectives {
            text += &format!(
                " ({name} {})\n",
                model.value(&context.system, objective.term, &words).word()
            );
        }
        Ok(text + ")")
    }

    pub(super) fn assignment(&mut self, command: Expr) -> Result<String, Fault> {
        let mut named = Vec::new();
        for (name, meaning) in self.context.meanings() {
            if let Meaning::Named(typed @ Typed { term, sort: SmtSort::Bool }) = *meaning
                && self.has_value(term)
            {
                named.push((symbol(name).into_owned(), typed));
            }
        }
        self.pairs(command, named)
    }

    fn pairs(&mut self, at: Expr, named: Vec<(String, Typed)>) -> Result<String, Fault> {
        let terms: Vec<Term> = named.iter().map(|entry| entry.1.term).collect();
        Ok(self.printer(at, &terms)?.pairs(named))
    }

    fn valued_term(&mut self, expr: Expr) -> Result<Typed, Fault> {
        self.printer(expr, &[])?;
        let typed = self.context.term(expr, &[])?;
        match self.has_value(typed.term) {
            true => Ok(typed),
            false => Err(expr.fault("a model gives no value to a term with quantifiers")),
        }
    }

    /// Fresh constants give a quantified term its right value only if it is asserted.
    fn has_value(&self, term: Term) -> bool {
        let System { theory, constraints, .. } = &self.context.system;
        theory.content(term) != Content::Quantifiers || constraints.iter().any(|c| c.term == term)
    }
}
