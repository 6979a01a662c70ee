//! The syntax tree to terms.
//!
//! Expansion walks the flat tree with a stack of values. It runs loops, takes branches and enters
//! functions, so what is left is the terms of a text without them. Constants fold on the way.

mod bindings;
mod calls;
mod conditions;
mod congruence;
mod constants;
mod functions;
mod limits;
mod lists;
mod loops;
mod names;
mod operand;
mod operators;
mod results;
mod scope;
mod statements;
mod trace;
mod value;

use std::ops::Range;

use rustc_hash::FxHashMap;

use self::calls::{Call, Function};
use self::conditions::Truth;
use self::congruence::Written;
use self::limits::{NAME_SIZE, VALUE_SIZE};
use self::loops::Loop;
use self::operand::{Operand, Origin, Terms};
pub(super) use self::results::Override;
use self::scope::Scope;
use self::statements::{Demands, Previous};
use self::value::Value;
use super::lexer::Binary;
use super::symbols::{Symbol, Symbols};
use super::syntax::{Address, Context, Infix, Node, Prefix, Syntax};
use crate::error::Fault;
use crate::term::{Graph, Modulus, Sort};

#[derive(Debug)]
pub(super) struct Expansion {
    terms: Terms,
    scope: Scope,
    demands: Demands,
    functions: Vec<Function>,
    /// The values that constants have been given from outside.
    overrides: FxHashMap<Symbol, Value>,
    /// The names that `let` has bound outside functions.
    let_names: Vec<Symbol>,
    /// Whether any name has stood for a list. Until then, `x[1]` needs no closer look.
    has_lists: bool,
    /// Whether there has been a `mod`. Until then, nothing is recorded as it was written.
    has_congruence: bool,

    stack: Vec<Value>,
    /// The height of the stack at the start of each open `EXPR for …`.
    generators: Vec<usize>,
    loops: Vec<Loop>,
    calls: Vec<Call>,
    /// A buffer for names with subscripts.
    spelling: String,
}

impl Expansion {
    /// With `is_closed`, an unknown name is an error, and not a new variable.
    pub fn new(graph: Graph, sort: Sort, is_closed: bool, max_terms: u64) -> Expansion {
        let mut scope = Scope::default();
        scope.is_closed = is_closed;
        Expansion {
            terms: Terms::new(graph, sort, max_terms),
            scope,
            demands: Demands::default(),
            functions: Vec::new(),
            overrides: FxHashMap::default(),
            let_names: Vec::new(),
            has_lists: false,
            has_congruence: false,
            stack: Vec::new(),
            generators: Vec::new(),
            loops: Vec::new(),
            calls: Vec::new(),
            spelling: String::new(),
        }
    }

    /// The same for residues, whose width its sort has.
    pub fn modulo(mut self, modulus: Modulus) -> Expansion {
        self.terms.modulus = Some(modulus);
        self
    }

    pub fn symbols(&mut self) -> &mut Symbols {
        &mut self.scope.symbols
    }

    pub fn sort(&self) -> Sort {
        self.terms.sort
    }

    /// Expands a statement or an expression, which is `part` of the tree of `source`. After a
    /// fault, the variables and the warnings are as before.
    pub fn run(
        &mut self,
        source: &str,
        nodes: &[Node],
        part: Range<Address>,
        is_program: bool,
    ) -> Result<(), Fault> {
        let (variables, warnings) = (self.scope.variables.len(), self.terms.warnings.len());
        self.terms.is_program = is_program;
        self.has_congruence |=
            nodes[part.clone()].iter().any(|node| node.syntax == Syntax::Infix(Infix::Modulo));
        let mut address = part.start;
        while address < part.end || !self.calls.is_empty() {
            self.terms.meter.steps += 1;
            match self.step(source, nodes, address) {
                Ok(next) => address = next,
                Err(fault) => {
                    let fault = self.traced(fault, source);
                    self.abandon();
                    self.scope.forget(variables);
                    self.terms.warnings.truncate(warnings);
                    return Err(fault);
                }
            }
        }
        Ok(())
    }

    /// Expands one node, and returns the address of the next.
    fn step(&mut self, source: &str, nodes: &[Node], address: Address) -> Result<Address, Fault> {
        let (Node { syntax, offset, context }, next) = (&nodes[address], address + 1);
        let at = *offset;
        self.terms.is_exact = match *context {
            Context::Words | Context::Entries => false,
            Context::Integers => true,
            Context::SubscriptOf(stem) => !self.scope.is_list(stem),
        };
        self.terms.is_entry = *context == Context::Entries;
        match *syntax {
            Syntax::Open(None) => {}
            Syntax::Open(Some(loops)) => {
                self.generators.push(self.stack.len());
                return Ok(loops);
            }
            Syntax::Call(name, count) => return self.call(name, count, next, at),
            Syntax::Return(count) => return self.leave(count, at),
            Syntax::Jump(to) => return Ok(to),
            Syntax::ShortCircuit { decisive, end } => {
                return Ok(if self.is_known_to_be(decisive)? { end } else { next });
            }
            Syntax::If(otherwise) => {
                let condition = self.pop();
                return Ok(if self.decide(condition)? { next } else { otherwise });
            }
            Syntax::For { header, variable, next } => {
                let sequence = self.pop();
                let header = header.map(|start| &nodes[start..address]);
                return self.begin_loop(variable, sequence, header, at).map(|()| next);
            }
            Syntax::Next(body) => return Ok(if self.next_turn(at)? { body } else { next }),
            Syntax::Define(ref signature, end) => {
                let width = signature.has_width.then(|| self.pop());
                return self.define(signature, width, (next, &nodes[next..end]), at).map(|()| end);
            }
            Syntax::Require(ref requirement) => {
                let value = self.pop();
                self.require(requirement, value, at)?;
            }
            Syntax::Bind { binder, targets, values } => {
                self.bind(binder, targets, values, at)?;
                self.demands.previous = Previous::Expression;
            }
            Syntax::Declare { is_narrow } => {
                let (bits, target) = (is_narrow.then(|| self.pop()), self.pop());
                self.declaration(target, bits)?;
            }
            Syntax::Objective { sense, is_signed } => {
                let value = self.pop();
                self.objective(sense, is_signed, value, at)?;
            }
            Syntax::Show(count) => {
                let targets = self.pop_many(count);
                self.show(targets, at)?;
            }
            Syntax::LeadingSign => {
                self.leading_sign(&source[at..source.ceil_char_boundary(at + 1)], at)?;
            }
            Syntax::SlashComment(end) => self.slash_comment(&source[at + "//".len()..end], at),
            Syntax::LikeAssignment => self.like_assignment(at),
            _ => {
                let value = match self.has_congruence {
                    true => self.recorded_value(syntax, at)?,
                    false => self.value(syntax, at)?,
                };
                self.stack.push(value);
            }
        }
        Ok(next)
    }

    /// [`Expansion::value`], with a note of the arithmetic that a congruence would not wrap.
    fn recorded_value(&mut self, syntax: &Syntax, at: usize) -> Result<Value, Fault> {
        use Binary::{Caret, Minus, Plus, Power, Times};
        if self.stack.is_empty() {
            self.terms.written.clear();
        }
        let written = match (syntax, &self.stack[..]) {
            (Syntax::Brackets | Syntax::Prefix(Prefix::Signed), _) => {
                return self.value(syntax, at);
            }
            (Syntax::Prefix(Prefix::Negate), [.., Value::Word(a)]) => {
                Some(Written::Negation(a.clone()))
            }
            (
                &Syntax::Infix(Infix::Binary(op @ (Plus | Minus | Times | Power | Caret))),
                [.., Value::Word(a), Value::Word(b)],
            ) => Some(Written::Binary(op, a.clone(), b.clone())),
            _ => None,
        };
        Ok(match self.value(syntax, at)? {
            Value::Word(word) => {
                let is_numeral = matches!(syntax, Syntax::Numeral { .. });
                let written =
                    written.or_else(|| is_numeral.then(|| Written::Numeral(word.clone())));
                Value::Word(self.terms.record(word, written))
            }
            other => other,
        })
    }

    /// The value of a node of an expression, whose operands are taken from the stack.
    fn value(&mut self, syntax: &Syntax, at: usize) -> Result<Value, Fault> {
        match *syntax {
            Syntax::Numeral { ref value, radix, is_exact } => {
                self.terms.numeral(value, radix, is_exact, at).map(Value::Word)
            }
            Syntax::Fraction { ref value, radix } => {
                let term = self.terms.graph.ratio((**value).clone());
                Ok(Value::Word(Operand {
                    literal: Some(radix as u8),
                    ..Operand::of_term(term, at)
                }))
            }
            Syntax::Text(ref bytes) => {
                let entry = |&byte| Operand::constant(u64::from(byte).into(), Origin::Integer, at);
                self.terms.list(bytes.iter().map(entry).map(Value::Word).collect(), at)
            }
            Syntax::Name(symbol, usage) => self.name(symbol, usage, at),
            Syntax::Subscript(count, usage) => {
                let (indices, base) = (self.pop_many(count), self.pop());
                self.subscript(base, indices, usage, at)
            }
            Syntax::Prefix(prefix) => self.prefix(prefix, at),
            Syntax::Infix(infix) => {
                let (right, left) = (self.pop(), self.pop());
                match infix {
                    Infix::Binary(op) => self.terms.operate(op, at, left, right),
                    Infix::Range => self.terms.range(left, right),
                    Infix::Relation(relation) => self.terms.compare(relation, at, left, right),
                    Infix::Modulo => self.terms.modulo(left, at, right),
                    Infix::Connective(op) => self.terms.connect(op, at, left, right),
                }
            }
            Syntax::List(count) => {
                let entries = self.pop_many(count);
                self.terms.list(entries, at)
            }
            Syntax::Collect => {
                let entries = self.stack.split_off(self.generators.pop().unwrap_or_default());
                self.terms.list(entries, at)
            }
            _ => Ok(self.pop().bracketed()),
        }
    }

    fn prefix(&mut self, prefix: Prefix, at: usize) -> Result<Value, Fault> {
        match (prefix, self.pop()) {
            (Prefix::Negate, value) => Ok(Value::Word(self.terms.negate(value.word()?, at))),
            (Prefix::Complement, Value::Word(word)) => {
                self.terms.complement(word, at).map(Value::Word)
            }
            (Prefix::Complement | Prefix::Not, value) => self.terms.not(value, at),
            (Prefix::InnerSigned, Value::Word(_)) => {
                Err(Fault::new(at, "`signed` goes before a whole comparison")
                    .hint("as in `signed x < 0`; sdiv, srem and ashr are the signed operators"))
            }
            (Prefix::Signed | Prefix::InnerSigned, value) => self.terms.signed(value, at),
        }
    }

    /// Whether the condition on top of the stack is known to have this truth value.
    fn is_known_to_be(&mut self, holds: bool) -> Result<bool, Fault> {
        let condition = self.pop();
        let (at, truth) = (condition.offset(), self.terms.truth(condition)?);
        self.stack.push(Value::Truth(truth, at));
        Ok(truth == Truth::Known(holds))
    }

    /// The parser puts a node's operands before it, so the stack is never short of them.
    fn pop(&mut self) -> Value {
        self.stack.pop().unwrap_or(Value::Nothing(0))
    }

    fn pop_many(&mut self, count: usize) -> Vec<Value> {
        self.stack.drain(self.stack.len().saturating_sub(count)..).collect()
    }

    fn is_at_top_level(&self) -> bool {
        self.loops.is_empty() && self.calls.is_empty()
    }

    fn check_limits(&self, at: usize) -> Result<(), Fault> {
        let names = NAME_SIZE * self.scope.size() as u64;
        self.terms.make_room(names + VALUE_SIZE * self.stack.len() as u64, at)
    }

    /// Leaves the loops and calls that a fault has interrupted.
    fn abandon(&mut self) {
        self.calls.drain(..).for_each(|_| self.scope.leave());
        self.loops.clear();
        self.generators.clear();
        self.stack.clear();
    }
}
