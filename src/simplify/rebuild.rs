//! Copies terms to a new graph through the rewriter, with replacements.

use rustc_hash::FxHashMap;

use super::rewrite::Rewriter;
use crate::budget::{Budget, Stop};
use crate::term::{Graph, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    New,
    /// On the stack, so meeting it again closes a cycle.
    Open,
    Copied(Term),
}

#[derive(Debug)]
pub(super) struct Rebuilder<'a> {
    from: &'a Graph,
    replacements: FxHashMap<Term, Term>,
    states: Vec<State>,
    stack: Vec<Term>,
    budget: &'a mut Budget,
    pub rewriter: Rewriter,
}

impl<'a> Rebuilder<'a> {
    pub fn new(
        from: &'a Graph,
        replacements: FxHashMap<Term, Term>,
        budget: &'a mut Budget,
    ) -> Self {
        let (states, rewriter) = (vec![State::New; from.len()], Rewriter::new(from.len()));
        Rebuilder { from, replacements, states, stack: Vec::new(), budget, rewriter }
    }

    pub fn copy(&mut self, root: Term) -> Result<Term, Stop> {
        loop {
            let Some(&term) = self.stack.last() else {
                if let State::Copied(copy) = self.states[root.index()] {
                    return Ok(copy);
                }
                self.open(root);
                continue;
            };
            self.budget.spend(4)?;
            let node = self.from[term];
            let replacement = self.replacements.get(&term).copied();
            let needed =
                if replacement.is_some() { replacement.as_slice() } else { node.operands() };
            let copied = |term: Term| {
                if let State::Copied(copy) = self.states[term.index()] { Some(copy) } else { None }
            };
            match needed.iter().find(|&&operand| copied(operand).is_none()) {
                Some(&operand) if self.states[operand.index()] == State::New => self.open(operand),
                Some(_) => self.break_cycle(),
                None => {
                    let copy = match replacement.and_then(copied) {
                        Some(copy) => copy,
                        None if node.operands().is_empty() => {
                            self.rewriter.graph.import(self.from, node)
                        }
                        None => {
                            let node = node.map(|operand| copied(operand).unwrap_or(operand));
                            self.rewriter.import(self.from, node)
                        }
                    };
                    self.states[term.index()] = State::Copied(copy);
                    self.stack.pop();
                }
            }
        }
    }

    /// Copies a term that has operands, without replacing the term itself.
    pub fn copy_operands(&mut self, term: Term) -> Result<Term, Stop> {
        let mut node = self.from[term];
        for position in 0..node.operands().len() {
            node.args[position] = self.copy(node.args[position])?;
        }
        Ok(self.rewriter.import(self.from, node))
    }

    fn open(&mut self, term: Term) {
        self.states[term.index()] = State::Open;
        self.stack.push(term);
    }

    /// Drops the latest definition on the stack. Its constraint stays, so nothing is lost.
    fn break_cycle(&mut self) {
        while let Some(&term) = self.stack.last() {
            if self.replacements.remove(&term).is_some() {
                break;
            }
            self.states[term.index()] = State::New;
            self.stack.pop();
        }
    }
}
