//! Writes the lines of a derivation that its end rests on.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::{Derivation, Equal, Line, Why};
use crate::check::terms::spelling::NAMES;
use crate::check::terms::theorem::Theorem;
use crate::error::{Error, Result};
use crate::explain::request::{Text, ring_line};
use crate::system::System;
use crate::term::placeholders::Form;
use crate::term::smt_sort::SmtSort;
use crate::term::{Op, Term, walk};

/// Where a derivation has led.
pub(in crate::explain) enum Reduction {
    Refuted(Text),
    Open(Box<Outline>),
}

/// A proof that lacks only the refutation of a system about words.
pub(in crate::explain) struct Outline {
    pub system: System,
    /// For each word that was followed, its variable in that system.
    pub words: Vec<Term>,
    before: String,
    after: String,
}

impl Outline {
    pub fn around(&self, proof: &Text) -> Text {
        let mut text = Text::of_step("terms", 3, &self.before);
        text.lines
            .extend([&ring_line(&self.system), &proof.lines, &self.after].map(String::as_str));
        text
    }
}

impl Derivation<'_> {
    /// From now on, follows what the values of the input's variables become. A residue's value is 0
    /// where its word is past the modulus.
    pub fn follow_words(&mut self) {
        for (index, variable) in self.request.system.variables.iter().enumerate() {
            let (graph, width) = (&mut self.rewriter.graph, variable.sort.bits());
            let mut value = graph.variable(index, width);
            if let Some(range) = variable.range {
                let choice = [range, value, graph.constant(0u8, width)];
                value = graph.make(Op::Ite, &choice);
            }
            let name = graph.variable(self.widths.len(), width);
            self.widths.push(width);
            self.names.insert(name, value);
            self.word_names.push(name);
            self.words.push(Equal::given(value));
        }
    }

    pub fn conclude(&mut self) -> Result<Reduction> {
        if self.is_refuted() {
            let mut writer = Writer::new(self);
            writer.facts(&[self.constraints[0].why])?;
            return Ok(Reduction::Refuted(Text::of_step("terms", 3, &(writer.text + "done\n"))));
        }
        for (name, word) in self.word_names.clone().into_iter().zip(self.words.clone()) {
            let equation = self.equation(name, word)?;
            self.constraints.push(equation.ok_or(Error::Internal("a word does not equal itself"))?);
        }
        let parts = [&[self.truth, self.falsehood][..], &self.constraint_terms()].concat();
        let theorem = Theorem::new(&self.rewriter.graph, parts).map_err(Error::Internal)?;
        let mut system = theorem.cases(&self.rewriter.graph).swap_remove(0);
        let positions: FxHashMap<Term, usize> =
            theorem.variables.iter().copied().zip(0..).collect();
        let word =
            |name: &Term| system.graph.variable(positions[name], self.rewriter.graph.width(*name));
        let words = self.word_names.iter().map(word).collect();
        let mut writer = Writer::new(self);
        writer.facts(&Vec::from_iter(self.constraints.iter().map(|constraint| constraint.why)))?;
        writer.line("theorem", &theorem.parts)?;
        let before = std::mem::take(&mut writer.text);
        writer.line(&format!("apply {}", writer.theorems.len() + 1), &theorem.variables)?;
        Ok(Reduction::Open(Box::new(Outline {
            system,
            words,
            before,
            after: writer.text + "done\n",
        })))
    }
}

/// What `term like` copies: a table at some widths, or a placeholder's function.
#[derive(PartialEq, Eq, Hash)]
enum Function {
    Table(Op, [u32; 2]),
    Placeholder(Form, SmtSort),
}

struct Writer<'a> {
    derivation: &'a Derivation<'a>,
    text: String,
    numbers: FxHashMap<Term, usize>,
    /// The number of an input's term with each function.
    examples: FxHashMap<Function, usize>,
    /// The numbers of the theorems that have been written.
    theorems: FxHashMap<usize, usize>,
}

impl<'a> Writer<'a> {
    fn new(derivation: &'a Derivation<'a>) -> Writer<'a> {
        let system = derivation.request.system;
        let (text, numbers, examples, theorems) = Default::default();
        let mut writer = Writer { derivation, text, numbers, examples, theorems };
        for (term, number) in
            system.theory.walk(&system.graph, &system.stated_terms()).into_iter().zip(1..)
        {
            writer.numbers.insert(term, number);
            writer.examples.extend(writer.function(term).map(|function| (function, number)));
        }
        writer
    }

    fn function(&self, term: Term) -> Option<Function> {
        let graph = &self.derivation.rewriter.graph;
        match (graph[term].op, self.derivation.theory.item(graph, term)) {
            (_, Some(item)) => Some(Function::Placeholder(item.form, item.sort)),
            (op @ Op::Lookup(_), _) => {
                Some(Function::Table(op, [term, graph[term].args[0]].map(|t| graph.width(t))))
            }
            _ => None,
        }
    }

    /// Writes some facts, and those that they need.
    fn facts(&mut self, wanted: &[Why]) -> Result<()> {
        let Derivation { facts, theorems, .. } = self.derivation;
        let mut is_needed = vec![false; facts.len()];
        wanted.iter().for_each(|&why| is_needed[why] = true);
        for why in (0..facts.len()).rev() {
            if is_needed[why] {
                facts[why].needs.iter().for_each(|&need| is_needed[need] = true);
            }
        }
        for (fact, _) in facts.iter().zip(is_needed).filter(|entry| entry.1) {
            match fact.line {
                Line::None => {}
                Line::Rule(rule) => self.line(rule, &fact.terms)?,
                Line::Apply(position) => {
                    if !self.theorems.contains_key(&position) {
                        let (theorem, proof) = &theorems[position];
                        self.line("theorem", &theorem.parts)?;
                        self.text += proof;
                        self.theorems.insert(position, self.theorems.len() + 1);
                    }
                    self.line(&format!("apply {}", self.theorems[&position]), &fact.terms)?;
                }
            }
        }
        Ok(())
    }

    /// Writes a line, after those that number its terms.
    fn line(&mut self, start: &str, terms: &[Term]) -> Result<()> {
        if !terms.iter().all(|term| self.numbers.contains_key(term)) {
            let lacking =
                |term| if self.numbers.contains_key(&term) { &[] } else { self.operands(term) };
            for term in walk(terms, lacking) {
                if !self.numbers.contains_key(&term) {
                    self.line(&self.head(term)?, self.operands(term))?;
                    self.numbers.insert(term, self.numbers.len() + 1);
                }
            }
        }
        self.text += start;
        // Writing to a string cannot fail.
        terms.iter().for_each(|term| _ = write!(self.text, " {}", self.numbers[term]));
        self.text.push('\n');
        Ok(())
    }

    fn operands(&self, term: Term) -> &'a [Term] {
        let Derivation { names, theory, rewriter, .. } = self.derivation;
        names
            .get(&term)
            .map_or_else(|| theory.operands(&rewriter.graph, term), std::slice::from_ref)
    }

    /// The line that makes a term, up to its operands.
    fn head(&self, term: Term) -> Result<String> {
        let Derivation { names, theory, rewriter, .. } = self.derivation;
        let (graph, width) = (&rewriter.graph, rewriter.graph.width(term));
        let name = match (theory.item(graph, term).map(|item| item.form), graph[term].op) {
            _ if let Some(value) = graph.value(term) => format!("constant {width} {value:x}"),
            (Some(Form::Select), _) => "select".into(),
            (Some(Form::Witness), _) => "witness".into(),
            (Some(Form::Equal), _) | (_, Op::Eq) => "equal".into(),
            (Some(Form::Choice), _) | (_, Op::Ite) => "ite".into(),
            (None, Op::Var(_)) if names.contains_key(&term) => return Ok("name".into()),
            (None, Op::Var(_)) => return Ok(format!("variable {width}")),
            (_, Op::Extract(low)) => format!("extract {low} {width}"),
            (_, Op::SignExtend) => format!("extend {width}"),
            (_, Op::Pow(exponent)) => format!("power {exponent}"),
            (_, op) if let Some((name, _)) = NAMES.iter().find(|name| name.1 == op) => {
                (*name).into()
            }
            _ => {
                let example = self.function(term).and_then(|function| self.examples.get(&function));
                format!("like {}", example.ok_or(Error::Internal("a proof has a new function"))?)
            }
        };
        Ok(format!("term {name}"))
    }
}
