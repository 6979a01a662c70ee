//! `define-fun`: a body is read once, and each call copies the part that rests on a parameter.
//!
//! Within a definition, the call of a very deep function only leaves a placeholder. So definitions
//! that double each other's size cost nothing, and a call of the last is refused from its depth.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::context::{Context, Meaning, redefinition};
use super::names::is_standard;
use super::tree::Expr;
use crate::error::Fault;
use crate::system::System;
use crate::term::Term;
use crate::term::placeholders::{Form, Typed};

/// Functions that call each other can denote exponentially many terms.
const MOST_TERMS: usize = 1 << 28;
/// Within a definition, the call of a function this deep is not expanded.
const LEAST_DEFERRED_DEPTH: u64 = 1 << 14;
/// Such calls are expanded by recursion, which goes no further than this.
const MOST_NESTING: u32 = 64;

#[derive(Debug)]
pub(crate) struct Function {
    pub(super) parameters: Vec<Typed>,
    body: Typed,
    /// The terms of the body that depend on a parameter, operands first.
    dependent: Vec<Term>,
    /// Those of them that stand for a call on their operands.
    deferred: Deferred,
    /// How far deferred calls nest.
    nesting: u32,
    /// For each parameter that the expanded body rests on, the longest path between the two.
    depths: Vec<Option<u64>>,
}

pub(super) type Deferred = FxHashMap<Term, Arc<Function>>;

/// The values of the deferred calls so far, by the function and the arguments.
type Calls = FxHashMap<(*const Function, Vec<Term>), Term>;

impl Function {
    /// Its value for arguments of the right sorts.
    pub(super) fn call(&self, system: &mut System, arguments: &[Typed]) -> Result<Typed, String> {
        let arguments: Vec<Term> = arguments.iter().map(|argument| argument.term).collect();
        Ok(Typed { term: self.expand(system, &arguments, &mut Calls::default())?, ..self.body })
    }

    /// The expanded body has at least this many terms.
    fn depth(&self) -> u64 {
        self.depths.iter().flatten().copied().max().unwrap_or(0)
    }

    fn expand(
        &self,
        system: &mut System,
        arguments: &[Term],
        calls: &mut Calls,
    ) -> Result<Term, String> {
        if system.graph.len() + self.dependent.len() > MOST_TERMS
            || self.depth() > MOST_TERMS as u64
        {
            return Err("expanding this function goes past the limit of 2^28 terms".into());
        }
        let parameters = self.parameters.iter().map(|parameter| parameter.term);
        let mut images: FxHashMap<Term, Term> = parameters.zip(arguments.iter().copied()).collect();
        for &term in &self.dependent {
            let image_of = |term: Term| images.get(&term).copied().unwrap_or(term);
            let Some(function) = self.deferred.get(&term) else {
                let image = system.theory.map(&mut system.graph, term, image_of);
                images.insert(term, image);
                continue;
            };
            let operands = system.theory.operands(&system.graph, term);
            let call = (Arc::as_ptr(function), operands.iter().copied().map(image_of).collect());
            let image = match calls.get(&call) {
                Some(&image) => image,
                None => function.expand(system, &call.1, calls)?,
            };
            calls.insert(call, image);
            images.insert(term, image);
        }
        Ok(images.get(&self.body.term).copied().unwrap_or(self.body.term))
    }
}

/// The name and the other half of a pair such as `(x Bool)`, which `wanted` describes.
pub(super) fn binding<'t>(pair: Expr<'t>, wanted: &str) -> Result<(&'t str, Expr<'t>), Fault> {
    let mut parts = pair.children();
    let (Some(name), Some(other), None) = (parts.next(), parts.next(), parts.next()) else {
        return Err(pair.unexpected(wanted));
    };
    match name.symbol()? {
        symbol if is_standard(symbol) => Err(redefinition(name)),
        symbol => Ok((symbol, other)),
    }
}

impl Context {
    pub(super) fn define(
        &mut self,
        name: Expr,
        parameters: &[Expr],
        sort: Expr,
        body: Expr,
    ) -> Result<(), Fault> {
        let mut bound = Vec::new();
        for &parameter in parameters {
            let (name, sort) = binding(parameter, "a parameter such as (x Bool)")?;
            let sort = self.sort(sort)?;
            let System { graph, theory, .. } = &mut self.system;
            bound.push((
                name,
                theory.make(graph, Form::Parameter(theory.fresh_number()), &[], sort),
            ));
        }
        let (sort, (value, deferred)) = (self.sort(sort)?, self.body(body, &bound)?);
        if value.sort != sort {
            let [found, wanted] =
                [value.sort, sort].map(|sort| self.system.theory.sorts.text(sort));
            return Err(body.fault(format!("this term has the sort {found}, not {wanted}")));
        }
        if bound.is_empty() {
            return self.bind(name, Meaning::Value(value));
        }
        let parameters: Vec<Typed> = bound.iter().map(|entry| entry.1).collect();
        let leaves: Vec<Term> = parameters.iter().map(|parameter| parameter.term).collect();
        let dependent = self.dependent(&leaves, value.term);
        let depths = self.depths(&leaves, &dependent, &deferred, value.term);
        let nesting = deferred.values().map(|function| function.nesting + 1).max().unwrap_or(0);
        let function = Function { parameters, body: value, dependent, deferred, nesting, depths };
        self.bind(name, Meaning::Function(Arc::new(function)))
    }

    /// A placeholder for a call within a definition, if it is better left for later.
    pub(super) fn defer(
        &mut self,
        head: Expr,
        arguments: &[Typed],
        parameters: &[Term],
    ) -> Option<(Typed, Arc<Function>)> {
        let Meaning::Function(function) = self.symbols.get(head.symbol().ok()?)? else {
            return None;
        };
        let sorts = |terms: &[Typed]| Vec::from_iter(terms.iter().map(|term| term.sort));
        if function.depth() < LEAST_DEFERRED_DEPTH
            || function.nesting >= MOST_NESTING
            || sorts(&function.parameters) != sorts(arguments)
        {
            return None;
        }
        // Only what rests on a parameter is copied by a call, and so is ever expanded.
        let terms: Vec<Term> = arguments.iter().map(|argument| argument.term).collect();
        let dependent = self.dependent(parameters, *terms.iter().max()?);
        if !terms.iter().any(|term| parameters.contains(term) || dependent.contains(term)) {
            return None;
        }
        let System { graph, theory, .. } = &mut self.system;
        let form = Form::Parameter(theory.fresh_number());
        Some((theory.make(graph, form, &terms, function.body.sort), function.clone()))
    }

    /// For each parameter, the longest path from it to the expanded body.
    fn depths(
        &self,
        parameters: &[Term],
        dependent: &[Term],
        deferred: &Deferred,
        body: Term,
    ) -> Vec<Option<u64>> {
        let System { graph, theory, .. } = &self.system;
        let mut depths = FxHashMap::from_iter([(body, 0u64)]);
        for term in dependent.iter().rev() {
            let Some(&own) = depths.get(term) else { continue };
            for (position, &operand) in theory.operands(graph, *term).iter().enumerate() {
                let step = deferred.get(term).map_or(Some(1), |function| function.depths[position]);
                if let Some(step) = step {
                    let depth = depths.entry(operand).or_default();
                    *depth = own.saturating_add(step).max(*depth);
                }
            }
        }
        parameters.iter().map(|parameter| depths.get(parameter).copied()).collect()
    }

    /// The terms up to `last` that rest on some `leaves`, which are ascending.
    pub(super) fn dependent(&self, leaves: &[Term], last: Term) -> Vec<Term> {
        let System { graph, theory, .. } = &self.system;
        let mut known: FxHashSet<Term> = leaves.iter().copied().collect();
        let depends = |term: &Term| {
            theory.operands(graph, *term).iter().any(|operand| known.contains(operand))
                && known.insert(*term)
        };
        let first = leaves.first().map_or(usize::MAX, |first| first.index());
        (first..=last.index()).map(Term::at).filter(depends).collect()
    }
}
