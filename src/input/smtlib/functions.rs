//! `define-fun`: a body is read once, and each call copies the part that rests on a parameter.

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

#[derive(Debug)]
pub(crate) struct Function {
    pub(super) parameters: Vec<Typed>,
    body: Typed,
    /// The terms of the body that depend on a parameter, operands first.
    dependent: Vec<Term>,
}

impl Function {
    /// Its value for arguments of the right sorts.
    pub(super) fn call(&self, system: &mut System, arguments: &[Typed]) -> Result<Typed, String> {
        let System { graph, theory, .. } = system;
        if graph.len() + self.dependent.len() > MOST_TERMS {
            return Err("expanding this function goes past the limit of 2^28 terms".into());
        }
        let pairs = self.parameters.iter().zip(arguments);
        let mut images: FxHashMap<Term, Term> = pairs.map(|(p, a)| (p.term, a.term)).collect();
        for &term in &self.dependent {
            let image = theory.map(graph, term, |t| images.get(&t).copied().unwrap_or(t));
            images.insert(term, image);
        }
        let term = images.get(&self.body.term).copied().unwrap_or(self.body.term);
        Ok(Typed { term, ..self.body })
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
        let (sort, value) = (self.sort(sort)?, self.term(body, &bound)?);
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
        self.bind(
            name,
            Meaning::Function(Arc::new(Function { parameters, body: value, dependent })),
        )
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
