//! What goes into an expansion from outside, and what comes out of it.

use rustc_hash::FxHashSet;

use super::Expansion;
use super::operand::Operand;
use super::scope::{Binding, Role};
use super::value::Value;
use crate::error::Fault;
use crate::error::quoted;
use crate::input::sys::builtins::Builtin;
use crate::input::sys::lexer::Binary;
use crate::input::sys::syntax::{Node, Syntax, Usage};
use crate::input::text::separate_labels;
use crate::system::System;
use crate::term::{Graph, Modulus, Term};

/// A constant's value from outside the text.
#[derive(Clone, Debug)]
pub(in crate::input::sys) struct Override(Value);

impl Expansion {
    pub fn warn(&mut self, warning: Fault) {
        self.terms.warn(warning.offset, |_| warning);
    }

    /// Gives a constant this value, in place of the one in its `const` line.
    pub fn set(&mut self, name: &str, value: &Override) {
        self.overrides.insert(self.scope.symbols.intern(name), value.0.clone());
    }

    /// Takes over the names of a system whose graph this extends.
    pub fn adopt(&mut self, system: &System) -> Result<(), Fault> {
        for variable in &system.variables {
            if variable.sort != self.terms.sort && !variable.is_bit {
                return Err(Fault::new(
                    0,
                    "a polynomial needs a system whose words have one width",
                ));
            }
            let symbol = self.scope.symbols.intern(&variable.name);
            self.declare(symbol, variable.is_bit.then_some(1));
        }
        let sort = self.terms.sort;
        let fits = |term: Term| system.is_rational() || system.graph.sort(term) == sort;
        for (name, term) in system.definitions.iter().filter(|definition| fits(definition.1)) {
            let (symbol, value) = (self.scope.symbols.intern(name), Operand::of_term(*term, 0));
            self.scope.set(symbol, Some(Binding { role: Role::Let, value: Value::Word(value) }));
        }
        Ok(())
    }

    /// Whether all constants and functions that these nodes use are defined.
    pub fn can_expand(&self, nodes: &[Node]) -> bool {
        let is_defined = |symbol| {
            let binding = self.scope.get(self.scope.symbols.stem(symbol));
            binding.is_some_and(|b| matches!(b.role, Role::Constant(_) | Role::Function(_)))
        };
        nodes.iter().all(|node| match node.syntax {
            Syntax::Name(_, Usage::Target) => true,
            Syntax::Name(symbol, _) | Syntax::Call(symbol, _) => {
                let stem = self.scope.symbols.text(self.scope.symbols.stem(symbol));
                let is_call = matches!(node.syntax, Syntax::Call(..))
                    || self.scope.symbols.subscripts(symbol).starts_with('(');
                is_defined(symbol) || is_call && Builtin::named(stem).is_some()
            }
            _ => true,
        })
    }

    /// The expression that has just been expanded, as a width.
    pub fn take_width(&mut self) -> Result<u32, Fault> {
        let value = self.pop();
        self.number_of_bits(value)
    }

    /// From now on, keeps the factors of the products of integers for [`Expansion::take_modulus`].
    pub fn note_factors(&mut self) {
        self.terms.factors = Some(Vec::new());
    }

    /// The expression that has just been expanded, as a modulus.
    pub fn take_modulus(&mut self) -> Result<Modulus, Fault> {
        let operand = self.pop().word()?;
        let value = self.terms.known_integer(&operand, "a modulus")?;
        let value = if value.is_negative() { Default::default() } else { value.magnitude() };
        let mut modulus = Modulus::new(value).map_err(|why| Fault::new(operand.offset, why))?;
        modulus.hints = self.terms.factors.clone().unwrap_or_default();
        Ok(modulus)
    }

    /// The same as the value of a constant.
    pub fn take_override(&mut self) -> Result<Override, Fault> {
        let value = self.pop();
        self.terms.constant(value, "the value").map(Override)
    }

    /// The same as a polynomial. An equation stands for the difference of its sides.
    pub fn into_polynomial(mut self) -> Result<(Graph, Term), Fault> {
        let polynomial = match self.pop() {
            Value::Chain(chain) if let Some([left, right]) = chain.sides() => {
                self.terms.binary(Binary::Minus, 0, left, right)?
            }
            value => value.word()?,
        };
        let term = self.terms.term(&polynomial);
        Ok((self.terms.graph, term))
    }

    /// The system, once all statements of `source` are expanded. Warnings call that `name`.
    pub fn into_system(mut self, name: &str, source: &str) -> Result<System, Fault> {
        let shown = self.shown();
        let (mut definitions, mut seen) = (Vec::new(), FxHashSet::default());
        for &symbol in &self.let_names {
            if let Some(Binding { role: Role::Let, value: Value::Word(word) }) =
                self.scope.get(symbol)
                && seen.insert(symbol)
            {
                definitions
                    .push((self.scope.symbols.text(symbol).to_owned(), self.terms.term(word)));
            }
        }
        let Expansion { terms, mut scope, mut demands, .. } = self;
        separate_labels(&mut demands.constraints, &demands.unlabelled);
        let mut system = System {
            graph: terms.graph,
            sort: Some(terms.sort),
            modulus: terms.modulus,
            variables: std::mem::take(&mut scope.variables),
            constraints: demands.constraints,
            definitions,
            objective: demands.objective,
            warnings: terms.warnings.into_iter().map(|w| w.diagnostic(name, source)).collect(),
            ..System::default()
        };
        let names: Vec<&str> = shown.iter().map(|name| scope.symbols.text(name.0)).collect();
        if !names.is_empty()
            && let Err(unknown) = system.show_names(&names)
        {
            let (symbol, at) = shown[unknown];
            let fault = Fault::new(
                at,
                format!("{} is no variable or `let` name of a word", quoted(names[unknown])),
            );
            return Err(if scope.get(symbol).is_none() {
                fault.hint(scope.suggestion(symbol))
            } else {
                fault
            });
        }
        Ok(system)
    }
}
