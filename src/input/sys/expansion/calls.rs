//! The functions that a text defines. Each call expands the body anew.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Expansion;
use super::functions::wrong_count;
use super::limits::TURNS_PER_CALL;
use super::names::{Place, new_variable, numbers_in};
use super::scope::{Binding, Captured, Role, nearest};
use super::value::Value;
use crate::error::{Fault, quoted};
use crate::input::sys::builtins::Builtin;
use crate::input::sys::symbols::Symbol;
use crate::input::sys::syntax::{Address, Node, Signature, Syntax};
use crate::term::Sort;

#[derive(Debug)]
pub(super) struct Function {
    signature: Rc<Signature>,
    width: Option<u32>,
    body: Address,
    captured: Captured,
    /// How many calls a call of it is sure to make, so that a runaway is refused before it starts.
    certain_calls: u64,
}

/// A call that has not returned.
#[derive(Debug)]
pub(super) struct Call {
    pub name: Symbol,
    pub offset: usize,
    /// How many loops were running before it.
    pub loops: usize,
    resume: Address,
    callers_sort: Sort,
    caller_is_program: bool,
}

impl Expansion {
    /// Defines a function whose body is `nodes`, from the address `body` on.
    pub(super) fn define(
        &mut self,
        signature: &Rc<Signature>,
        width: Option<Value>,
        (body, nodes): (Address, &[Node]),
        at: usize,
    ) -> Result<(), Fault> {
        if self.scope.get(signature.name).is_some() {
            return Err(self.in_use(&Place::Name(signature.name), at));
        }
        self.refuse_variable_stem(signature.name, '(', at)?;
        if let Some(width) = &width {
            self.terms.word_width_for(width.offset(), "a function's own width")?;
        }
        let width = width.map(|width| self.number_of_bits(width)).transpose()?;
        let mut captured = FxHashMap::default();
        for node in nodes {
            let (Syntax::Name(symbol, _) | Syntax::Call(symbol, _)) = node.syntax else { continue };
            let stem = self.scope.symbols.stem(symbol);
            let is_table = |value: &Value| value.is_sequence() && value.is_constant();
            match self.scope.get(stem) {
                Some(Binding { role: Role::Let | Role::Variable, value }) if !is_table(value) => {}
                binding => captured.extend(binding.map(|binding| (stem, binding.clone()))),
            }
        }
        let certain_calls = self.certain_calls(nodes);
        let role = Role::Function(self.functions.len() as u32);
        let (signature, captured) = (signature.clone(), Rc::new(captured));
        self.scope.set(signature.name, Some(Binding { role, value: Value::Nothing(at) }));
        self.functions.push(Function { signature, width, body, captured, certain_calls });
        Ok(())
    }

    /// The calls, direct or not, that a body makes before its first branch, loop or `return`.
    fn certain_calls(&self, body: &[Node]) -> u64 {
        let mut calls = 0u64;
        for node in body {
            match node.syntax {
                Syntax::If(_)
                | Syntax::For { .. }
                | Syntax::Open(Some(_))
                | Syntax::ShortCircuit { .. }
                | Syntax::Return(_) => break,
                Syntax::Call(name, _) if let Some(index) = self.function_named(name) => {
                    calls =
                        calls.saturating_add(self.functions[index].certain_calls).saturating_add(1);
                }
                _ => {}
            }
        }
        calls
    }

    fn function_named(&self, name: Symbol) -> Option<usize> {
        match self.scope.get(name)?.role {
            Role::Function(index) => Some(index as usize),
            _ => None,
        }
    }

    /// Calls a function on the last `count` values. Returns where expansion goes on.
    pub(super) fn call(
        &mut self,
        name: Symbol,
        count: usize,
        resume: Address,
        at: usize,
    ) -> Result<Address, Fault> {
        let arguments = self.pop_many(count);
        if let Some(index) = self.function_named(name) {
            return self.enter(index, arguments, resume, at);
        }
        let text = self.scope.symbols.text(name);
        let Some(builtin) = Builtin::named(text) else { return Err(self.no_function(name, at)) };
        let result = self.terms.call(builtin, text, at, arguments)?;
        self.stack.push(result.bracketed().unwritten());
        Ok(resume)
    }

    fn enter(
        &mut self,
        index: usize,
        mut arguments: Vec<Value>,
        resume: Address,
        at: usize,
    ) -> Result<Address, Fault> {
        let Function { signature, width, body, captured, certain_calls } = &self.functions[index];
        self.terms.meter.check_turns(certain_calls.saturating_mul(TURNS_PER_CALL), at)?;
        let (name, wanted) = (signature.name, signature.parameters.len());
        if arguments.len() != wanted {
            let name = self.scope.symbols.text(name);
            return Err(wrong_count(name, (wanted, wanted), arguments.len(), at));
        }
        let (callers_sort, caller_is_program) = (self.terms.sort, self.terms.is_program);
        let sort = width.map_or(callers_sort, Sort::Word);
        self.terms.is_program = true;
        for argument in &mut arguments {
            let given = std::mem::replace(argument, Value::Nothing(at));
            let given = if given.is_condition() { self.terms.named(given)? } else { given };
            let resized = self.terms.resized(given, sort)?;
            *argument = self.terms.named(resized)?;
            self.has_lists |= argument.is_sequence();
        }
        self.terms.sort = sort;
        self.scope.enter(captured.clone());
        for (&parameter, value) in signature.parameters.iter().zip(arguments) {
            self.scope.set(parameter, Some(Binding { role: Role::Let, value }));
        }
        let (body, loops) = (*body, self.loops.len());
        self.terms.meter.turns = self.terms.meter.turns.saturating_add(TURNS_PER_CALL);
        self.check_limits(at)?;
        self.calls.push(Call { name, offset: at, loops, resume, callers_sort, caller_is_program });
        Ok(body)
    }

    /// Returns the last `count` values from the innermost call, and gives where expansion goes on.
    pub(super) fn leave(&mut self, count: usize, at: usize) -> Result<Address, Fault> {
        let mut results = self.pop_many(count);
        let Some(&Call { callers_sort, offset, .. }) = self.calls.last() else {
            return Err(Fault::new(at, "`return` stands outside a function"));
        };
        for result in &mut results {
            let value = match std::mem::replace(result, Value::Nothing(at)) {
                // A call may pass on whatever another gives.
                value @ (Value::List(..) | Value::Nothing(_)) => value,
                value => self.terms.named(value)?,
            };
            *result = self.terms.resized(value, callers_sort)?;
        }
        let result = self.terms.results(results, offset)?;
        self.stack.push(result.unwritten());
        self.scope.leave();
        let Some(call) = self.calls.pop() else { return Ok(0) };
        self.loops.truncate(call.loops);
        (self.terms.sort, self.terms.is_program) = (callers_sort, call.caller_is_program);
        Ok(call.resume)
    }

    /// The value of an unbound token such as `range(4)`, unless it has to be a new variable as it
    /// was before programs.
    pub(super) fn call_like_name(
        &mut self,
        name: Symbol,
        at: usize,
    ) -> Result<Option<Value>, Fault> {
        let symbols = &self.scope.symbols;
        let (stem, subscripts) = (symbols.text(symbols.stem(name)), symbols.subscripts(name));
        let is_one_bracket = subscripts.rfind(['(', '[']) == Some(0) && subscripts.starts_with('(');
        let Some(builtin) = is_one_bracket.then(|| Builtin::named(stem)).flatten() else {
            return Ok(None);
        };
        if !self.terms.is_program && !self.scope.is_closed {
            let hint = format!(
                "for the function, put a blank before the bracket: {stem} {subscripts}; \
                 for the variable, declare it on a `var` line"
            );
            self.terms.warn(at, |at| new_variable(&quoted(symbols.text(name)), at).hint(hint));
            return Ok(None);
        }
        let arguments = numbers_in(subscripts, at).pop().unwrap_or_default();
        self.terms.call(builtin, stem, at, arguments).map(Some)
    }

    fn no_function(&self, name: Symbol, at: usize) -> Fault {
        let text = self.scope.symbols.text(name);
        let fault = Fault::new(at, format!("there is no function {}", quoted(text)));
        if self.calls.last().is_some_and(|call| call.name == name) {
            let fault = Fault::new(at, format!("the function {} cannot call itself", quoted(text)));
            return fault.hint("write the repetition as a loop: `for i in 1..n { … }`");
        } else if self.scope.is_list(name) {
            return fault.hint("a table takes square brackets");
        } else if matches!(self.scope.hidden(name), Some(Role::Function(_))) {
            return fault.hint("a function sees only the functions above it");
        }
        let is_function = |known: &(_, &Binding)| matches!(known.1.role, Role::Function(_));
        let defined = self.scope.names().filter(is_function).map(|known| known.0);
        match nearest(text, defined.chain(Builtin::names())) {
            Some(guess) if self.scope.get(name).is_none() => {
                fault.hint(format!("did you mean {guess}?"))
            }
            _ => fault.hint("write `*` between factors, or define the function above with `def`"),
        }
    }
}
