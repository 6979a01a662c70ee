//! The names of a `.sys` text.

use rustc_hash::FxHashMap;

use super::lexer::Token;
use super::operand::{Exact, Operand, Terms};
use super::value::Value;
use crate::error::{Fault, quoted};
use crate::system::Variable;
use crate::term::Sort;

/// The longest name for which a likely spelling is looked for.
const LONGEST: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Scope {
    pub names: FxHashMap<String, Value>,
    pub variables: Vec<Variable>,
    /// Whether an unknown name is an error, not a new variable.
    pub closed: bool,
}

impl Scope {
    /// Declares a variable, which is narrow if its `bits` are given.
    pub fn declare(&mut self, terms: &mut Terms, name: &str, bits: Option<u32>) -> Value {
        let sort = bits.map_or(terms.sort, Sort::Word);
        let mut term = terms.graph.variable_of(self.variables.len(), sort);
        if let Sort::Word(width) = terms.sort {
            term = terms.graph.zero_extend(term, width);
        }
        self.variables.push(Variable { name: name.to_owned(), sort, is_bit: bits == Some(1) });
        let value = Value::Word(Operand { term, exact: Exact::No, literal: None, offset: 0 });
        self.names.insert(name.to_owned(), value.clone());
        value
    }

    /// Takes back the variables after the first `count`.
    pub fn forget(&mut self, count: usize) {
        for variable in self.variables.drain(count..) {
            self.names.remove(&variable.name);
        }
    }

    pub fn resolve(&mut self, terms: &mut Terms, name: Token) -> Result<Value, Fault> {
        let value = match self.names.get(name.text) {
            Some(known) => known.clone(),
            None if self.closed => {
                let fault =
                    Fault::new(name.offset, format!("{} is not declared", quoted(name.text)));
                return Err(fault.hint(self.suggestion(name.text)));
            }
            None => {
                if name.new_word().is_some() {
                    let message = format!("{} is read as a new variable here", quoted(name.text));
                    terms.warn(Fault::new(name.offset, message).hint(
                        "for the keyword, put a bracket or a name after it on the same line; \
                         for the variable, declare it on a `var` line",
                    ));
                }
                self.declare(terms, name.text, None)
            }
        };
        Ok(value.at(name.offset))
    }

    pub fn suggestion(&self, name: &str) -> String {
        let fallback = "declare it on a `var` or `bit` line, or name it with `let` before its use";
        if name.len() > LONGEST {
            return fallback.into();
        }
        // `products[i]` spells the first `i` bytes as a product of known names.
        let mut products: Vec<Option<String>> = vec![None; name.len() + 1];
        for end in 1..=name.len() {
            products[end] = (0..end).find_map(|start| {
                let factor = name.get(start..end).filter(|f| self.names.contains_key(*f))?;
                match start {
                    0 => Some(factor.to_owned()),
                    _ => Some(format!("{}*{factor}", products[start].as_ref()?)),
                }
            });
        }
        let distance =
            |known: &str| strsim::levenshtein(&known.to_lowercase(), &name.to_lowercase());
        let known = self.names.keys().filter(|known| known.len() <= LONGEST);
        let nearest = known.map(|known| (distance(known), known)).min();
        let nearest =
            nearest.filter(|(distance, _)| 3 * distance <= name.len()).map(|n| n.1.clone());
        let guess = products.pop().flatten().or(nearest);
        guess.map_or(fallback.into(), |guess| format!("did you mean {guess}?"))
    }
}
