//! Values for a script's symbols, and the plain evaluator for its terms.
//!
//! It knows nothing of how the values were found, which is why it can check them.

use std::collections::BTreeMap;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::values::{Arrays, Value};
use crate::system::System;
use crate::term::placeholders::{Form, Item};
use crate::term::{Op, Term, apply};

/// A function's values, by its arguments in their normal forms. Elsewhere it is zero.
pub(crate) type Function = BTreeMap<Vec<Value>, Value>;

/// Whatever it does not mention is zero.
#[derive(Debug, Default)]
pub(crate) struct Interpretation {
    pub arrays: Arrays,
    /// By the numbers of their symbols.
    pub functions: FxHashMap<u32, Function>,
    /// The values of constants and bound variables, and of the terms evaluated so far.
    pub known: FxHashMap<Term, Value>,
}

impl Interpretation {
    /// The value of a term. `variable` gives that of a declared word or Boolean, by its term.
    /// A quantifier has the value of its body.
    pub fn value(
        &mut self,
        system: &System,
        root: Term,
        variable: &dyn Fn(Term) -> BigUint,
    ) -> Value {
        let System { graph, theory, .. } = system;
        let mut stack = vec![root];
        while let Some(term) = stack.pop() {
            if self.known.contains_key(&term) {
                continue;
            }
            let (depth, operands) = (stack.len(), theory.operands(graph, term));
            stack.push(term);
            stack.extend(operands.iter().filter(|operand| !self.known.contains_key(operand)));
            if stack.len() > depth + 1 {
                continue;
            }
            stack.pop();
            let node = &graph[term];
            let value = match (theory.item(graph, term), node.op, graph.value(term)) {
                (Some(item), ..) => self.apply(system, item),
                (_, Op::Var(_), _) => Value::Word(variable(term)),
                (_, _, Some(constant)) => Value::Word(constant.clone()),
                _ => {
                    let word = |at: usize| self.known[&operands[at.min(operands.len() - 1)]].word();
                    Value::Word(apply(graph, node, [0, 1, 2].map(word)))
                }
            };
            self.known.insert(term, value);
        }
        self.known[&root].clone()
    }

    fn apply(&mut self, System { graph, theory, .. }: &System, item: &Item) -> Value {
        let (arrays, sorts) = (&mut self.arrays, &theory.sorts);
        let values: Vec<&Value> = item.operands.iter().map(|term| &self.known[term]).collect();
        match (item.form, &values[..]) {
            (Form::Select, [array, index]) => arrays.read(array, index.word()).clone(),
            (Form::Store, &[array, index, element]) => {
                arrays.write(array.clone(), index.word().clone(), element.clone())
            }
            (Form::Filled, &[element]) => arrays.table(BTreeMap::new(), element.clone()),
            (Form::Choice, &[condition, then, otherwise]) => {
                if condition.word().bit(0) { then } else { otherwise }.clone()
            }
            (Form::Equal, &[a, b]) => {
                let sort = theory.item(graph, item.operands[0]).map_or(item.sort, |a| a.sort);
                Value::Word(arrays.are_equal(sorts, [a, b], sort).into())
            }
            (Form::Exists | Form::Forall, &[body]) => body.clone(),
            (Form::Symbol(number), [_, ..]) => {
                let parameters = &theory.symbols[number as usize].parameters;
                let normal = |(value, &sort): (&&Value, _)| arrays.normal(sorts, value, sort);
                let arguments: Vec<Value> = values.iter().zip(parameters).map(normal).collect();
                let value = self.functions.get(&number).and_then(|table| table.get(&arguments));
                value.cloned().unwrap_or_else(|| arrays.zero(sorts, item.sort))
            }
            _ => arrays.zero(sorts, item.sort),
        }
    }
}
