//! The hash that ties a certificate to its input.
//!
//! Stored certificates hold it, so every byte that is hashed here is part of their format.

use std::collections::HashMap;

use sha2::{Digest, Sha256};

use crate::system::System;
use crate::term::placeholders::Form;
use crate::term::{Graph, Op, Term};

/// A hash of the variables' widths and the constraints' terms, to which more can be added.
pub(crate) fn fingerprint(system: &System) -> Sha256 {
    let (graph, mut hash) = (&system.graph, Sha256::new());
    hash.update(list(system.widths()));
    // Terms are numbered from 1, as a walk from the constraints first leaves them.
    let mut walk = system.theory.walk(graph, &system.terms()).into_iter().zip(1..);
    let mut symbols = HashMap::new();
    let mut numbers = vec![0usize; graph.len()];
    for root in system.terms() {
        while numbers[root.index()] == 0
            && let Some((term, number)) = walk.next()
        {
            let operands = system.theory.operands(graph, term).iter();
            let operands = list(operands.map(|operand| numbers[operand.index()]));
            let head = match system.theory.item(graph, term) {
                Some(item) => placeholder_head(item.form, number, &mut symbols),
                None => head(graph, term),
            };
            hash.update(format!("{head} {} {operands}\n", graph.width(term)));
            numbers[term.index()] = number;
        }
        hash.update(format!("holds {}\n", numbers[root.index()]));
    }
    hash
}

fn list(numbers: impl IntoIterator<Item = impl ToString>) -> String {
    let numbers: Vec<String> = numbers.into_iter().map(|number| number.to_string()).collect();
    format!("[{}]", numbers.join(", "))
}

/// A declared symbol goes by the number of the first term that has it.
fn placeholder_head(form: Form, number: usize, symbols: &mut HashMap<u32, usize>) -> String {
    let name = match form {
        Form::Symbol(symbol) => {
            return format!("Symbol({})", symbols.entry(symbol).or_insert(number));
        }
        Form::Select => "Select",
        Form::Store => "Store",
        Form::Filled => "Filled",
        Form::Choice => "Choice",
        Form::Equal => "Equal",
        Form::Exists => "Exists",
        Form::Forall => "Forall",
        Form::Bound(_) | Form::Parameter(_) | Form::Witness => "Bound",
    };
    name.to_owned()
}

fn head(graph: &Graph, term: Term) -> String {
    let name = match graph[term].op {
        Op::Const(_) | Op::Ratio(_) => return graph.rational(term).unwrap_or_default().to_string(),
        Op::Var(index) => return format!("Var({index})"),
        Op::Pow(exponent) => return format!("Pow({exponent})"),
        Op::Extract(low) => return format!("Extract({low})"),
        Op::Lookup(table) => return format!("Lookup({})", list(graph.entries(table))),
        Op::Add => "Add",
        Op::Neg => "Neg",
        Op::Mul => "Mul",
        Op::Not => "Not",
        Op::And => "And",
        Op::Or => "Or",
        Op::Xor => "Xor",
        Op::Shl => "Shl",
        Op::Lshr => "Lshr",
        Op::Ashr => "Ashr",
        Op::Udiv => "Udiv",
        Op::Urem => "Urem",
        Op::Concat => "Concat",
        Op::SignExtend => "SignExtend",
        Op::Eq => "Eq",
        Op::Ult => "Ult",
        Op::Slt => "Slt",
        Op::Ite => "Ite",
    };
    name.to_owned()
}

#[cfg(test)]
#[path = "../../tests/unit/fingerprint.rs"]
mod tests;
