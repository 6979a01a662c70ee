//! A problem's equations and disequations as polynomials.

use super::atoms::{Unknowns, Value};
use super::expander::Expander;
use crate::algebra::{Algebra, Poly, Ring};
use crate::budget::{Budget, Stop};
use crate::term::{Op, Problem, Term};

/// What becomes of a constraint that holds an operator that is not polynomial.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Atoms {
    /// It is left out, so every unknown is a function of the problem's variables.
    Skip,
    /// It is kept, over atoms. That serves only to refute.
    Keep,
}

/// Constraints that every solution of a problem meets.
#[derive(Debug)]
pub(crate) struct Polynomials<R: Ring> {
    pub algebra: Algebra<R>,
    /// The width of each unknown, or 0 if it is not used. The problem's variables come first.
    pub widths: Vec<u32>,
    pub equations: Vec<Poly<R>>,
    /// Each with the constraint that it stands for.
    pub disequations: Vec<(Poly<R>, Term)>,
    /// The problem's constraints that are left out.
    pub residue: Vec<Term>,
    /// Whether a higher limit would multiply more out.
    pub is_cut: bool,
}

/// That `left = right`, or that `left` is true; or the opposite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Claim {
    left: Term,
    right: Option<Term>,
    negated: bool,
}

/// For each constraint, its claim if it is worth expanding.
pub(crate) fn classify(problem: &Problem, atoms: Atoms) -> Vec<Option<Claim>> {
    let graph = &problem.graph;
    let mut opaque = vec![false; graph.len()];
    for term in (0..graph.len()).map(Term::at) {
        let node = &graph[term];
        opaque[term.index()] = node.operands().iter().any(|operand| opaque[operand.index()])
            || match node.op {
                Op::And | Op::Or | Op::Xor => {
                    node.width() > 1 && graph.value(node.args[1]).is_none()
                }
                Op::Shl
                | Op::Lshr
                | Op::Ashr
                | Op::Udiv
                | Op::Urem
                | Op::Lookup(_)
                | Op::Eq
                | Op::Ult
                | Op::Slt => true,
                _ => false,
            };
    }
    let claim = |&constraint: &Term| {
        let negated = graph[constraint].op == Op::Not;
        let term = if negated { graph[constraint].args[0] } else { constraint };
        let [a, b, _] = graph[term].args;
        match graph[term].op {
            Op::Eq if atoms == Atoms::Keep || !(opaque[a.index()] || opaque[b.index()]) => {
                Some(Claim { left: a, right: Some(b), negated })
            }
            _ => (!opaque[term.index()]).then_some(Claim { left: term, right: None, negated }),
        }
    };
    problem.constraints.iter().map(claim).collect()
}

impl<R: Ring> Polynomials<R> {
    /// `limit` is the most terms of a product that is multiplied out.
    pub fn of(
        ring: R,
        problem: &Problem,
        atoms: Atoms,
        limit: usize,
        budget: Budget,
    ) -> Result<Self, Stop> {
        let claims = classify(problem, atoms);
        let roots: Vec<Term> = claims
            .iter()
            .flatten()
            .flat_map(|claim| [Some(claim.left), claim.right])
            .flatten()
            .collect();
        let mut expander = Expander::new(ring, &problem.graph, &problem.widths, limit, budget);
        expander.expand(&roots, |_, _| Ok(()))?;
        let (mut equations, mut disequations, mut residue) = (Vec::new(), Vec::new(), Vec::new());
        for (claim, &constraint) in claims.into_iter().zip(&problem.constraints) {
            let Some(Claim { left, right, negated }) = claim else {
                residue.push(constraint);
                continue;
            };
            let mut value: Value<R> = match right {
                Some(right) => expander.difference(left, right)?,
                None => expander.value(left).clone(),
            };
            // A single bit is non-zero when its complement is zero.
            if value.width == 1 && negated == right.is_some() {
                value = expander.unknowns.complement(&value)?;
            }
            let poly = expander.unknowns.equation(&value);
            match () {
                () if atoms == Atoms::Skip && expander.unknowns.is_opaque(&poly) => {
                    residue.push(constraint)
                }
                () if negated && value.width > 1 => disequations.push((poly, constraint)),
                () => equations.push(poly),
            }
        }
        let (Unknowns { algebra, all: mut unknowns, .. }, is_cut) =
            (expander.unknowns, expander.is_cut);
        let mut widths = problem.widths.clone();
        widths.resize(unknowns.len(), 0);
        let mentioned = equations
            .iter()
            .chain(disequations.iter().map(|d| &d.0))
            .flat_map(|poly| algebra.variables(poly));
        let mut pending: Vec<usize> =
            mentioned.map(|var| var.index()).filter(|&i| i >= problem.widths.len()).collect();
        while let Some(index) = pending.pop() {
            widths[index] = unknowns[index].width;
            if let Some(definition) = unknowns[index].definition.take() {
                pending.extend(algebra.variables(&definition).map(|var| var.index()));
                equations.push(definition);
            }
        }
        equations.retain(|equation| !equation.is_zero());
        Ok(Polynomials { algebra, widths, equations, disequations, residue, is_cut })
    }
}
