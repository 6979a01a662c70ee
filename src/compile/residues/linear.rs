//! Gauss and Jordan's elimination on the linear equations of a system of residues.
//!
//! A variable with a unit coefficient is solved for, and replaced wherever else it occurs. It gets
//! bits in the file only if they are asked for. Otherwise the header says how to compute it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Solved;
use super::sums::{Atom, Rewriter, Spelling, Sum, natural, reduced};
use crate::budget::{Budget, Stop};
use crate::system::System;
use crate::term::{Arithmetic, Modulus, Op, Term};

/// The header may have this many times the terms of the equations.
const MOST_GROWTH: usize = 16;
const WORK_PER_TERM: u64 = 40;

/// The system without the variables that are solved for, unless that would be no smaller. Each keeps
/// its position, where it is 0.
pub(super) fn solve(
    system: &System,
    modulus: &Modulus,
    needs_bits: impl Fn(usize) -> bool,
    budget: &mut Budget,
) -> Result<Option<(System, Vec<Solved>)>, Stop> {
    let (equations, others) = equations(system, modulus, budget)?;
    let (graph, before) = (&system.graph, length(&equations));
    let position = |atom: &Atom| position(system, modulus, atom);
    let roots = others.iter().copied().chain(system.objective.map(|objective| objective.term));
    let used: FxHashSet<usize> =
        modulus.cone(graph, roots).into_iter().filter_map(|term| position(&(term, None))).collect();
    // A definition costs gates only if something needs its value.
    let cost = |atom: &Atom| {
        let position = position(atom).filter(|&at| system.variables[at].range.is_some())?;
        Some(used.contains(&position) || needs_bits(position))
    };
    let (definitions, left) = eliminate(equations, modulus, cost, budget)?;
    let computed = definitions.iter().filter(|(atom, _)| cost(atom) == Some(true));
    let after = length(computed.map(|entry| entry.1).chain(&left));
    if definitions.is_empty()
        || after > before
        || length(definitions.values()) > MOST_GROWTH * before
    {
        return Ok(None);
    }
    let definitions: BTreeMap<usize, Sum> =
        definitions.into_iter().filter_map(|(atom, sum)| Some((position(&atom)?, sum))).collect();
    let mut rewriter = Rewriter::new(system, modulus, Spelling::Operators);
    rewriter.definitions = FxHashMap::from_iter(definitions.clone());
    rewriter.system.constraints.clear();
    others.into_iter().for_each(|term| rewriter.system.require(term));
    rewriter.rewrite(budget)?;
    for equation in left {
        let sides = [&equation, &Sum::default()].map(|side| rewriter.residue(side));
        let holds = rewriter.system.graph.make(Op::Eq, &sides);
        rewriter.system.require(holds);
    }
    let mut solved = Vec::new();
    for (at, mut sum) in definitions {
        if !sum.terms.is_empty() && !needs_bits(at) {
            let Sum { terms, constant } = std::mem::take(&mut sum);
            let terms = terms.iter().map(|(atom, c)| (natural(c, modulus), position(atom)));
            let constant = (constant != BigInt::ZERO).then(|| (natural(&constant, modulus), None));
            let (terms, modulus) = (terms.chain(constant).collect(), modulus.value().clone());
            solved.push(Solved { position: at, modulus, terms });
        }
        let (value, system) = (rewriter.residue(&sum), &mut rewriter.system);
        let word = system.graph.variable(at, modulus.width());
        let holds = system.graph.make(Op::Eq, &[word, value]);
        system.require(holds);
        system.variables[at].range = None;
    }
    Ok(Some((rewriter.system, solved)))
}

fn length<'a>(sums: impl IntoIterator<Item = &'a Sum>) -> usize {
    sums.into_iter().map(|sum| sum.terms.len()).sum()
}

/// The position of the variable that an atom is.
fn position(system: &System, modulus: &Modulus, &(term, second): &Atom) -> Option<usize> {
    let graph = &system.graph;
    // The atoms that are no variables may be terms of a copy of the graph.
    if second.is_some() || term.index() >= graph.len() {
        return None;
    }
    let (position, range) = match (modulus.read(graph, term), graph[term].op) {
        (Some(Arithmetic::Variable(position)), _) => (position, Some(graph[term].args[0])),
        (_, Op::Var(position)) => (position as usize, None),
        _ => return None,
    };
    (system.variables.get(position)?.range == range).then_some(position)
}

/// The constraints that are linear equations in the variables, and the others.
fn equations(
    system: &System,
    modulus: &Modulus,
    budget: &mut Budget,
) -> Result<(Vec<Sum>, Vec<Term>), Stop> {
    let (graph, constraints) = (&system.graph, system.graph.conjuncts(&system.stated_terms()));
    let sides = |term: Term| (graph[term].op == Op::Eq).then(|| graph[term].operands());
    let roots: Vec<Term> =
        constraints.iter().filter_map(|&c| sides(c)).flatten().copied().collect();
    let mut reader = Rewriter::new(system, modulus, Spelling::Operators);
    reader.read(&roots, budget)?;
    let (mut equations, mut others) = (Vec::new(), Vec::new());
    let is_linear = |sum: &Sum| sum.terms.iter().all(|t| position(system, modulus, &t.0).is_some());
    for constraint in constraints {
        let difference = sides(constraint).and_then(|sides| {
            Some(reader.sums.get(&sides[0])?.plus(-1, reader.sums.get(&sides[1])?))
        });
        match difference.map(|sum| reduced(sum, modulus)).filter(is_linear) {
            Some(equation) => equations.push(equation),
            None => others.push(constraint),
        }
    }
    Ok((equations, others))
}

/// The definitions in the atoms that have none, and the equations that are left. An atom without a
/// `cost` cannot be solved for.
fn eliminate(
    mut equations: Vec<Sum>,
    modulus: &Modulus,
    cost: impl Fn(&Atom) -> Option<bool>,
    budget: &mut Budget,
) -> Result<(BTreeMap<Atom, Sum>, Vec<Sum>), Stop> {
    let (mut definitions, mut left) = (BTreeMap::new(), Vec::new());
    let work_per_term = WORK_PER_TERM + u64::from(modulus.width() / u64::BITS).pow(2);
    equations.sort_by_key(|equation| Reverse(equation.terms.len()));
    while let Some(equation) = equations.pop() {
        let mut pivots: Vec<_> = equation.terms.iter().filter(|t| cost(&t.0).is_some()).collect();
        pivots.sort_by_key(|(atom, c)| (cost(atom), c.bits() > 1, Reverse(*atom)));
        let inverse = |c: &BigInt| natural(c, modulus).modinv(modulus.value());
        budget.spend(work_per_term * (pivots.len() as u64 + u64::from(modulus.width())))?;
        let Some((pivot, unit)) = pivots.into_iter().find_map(|t| Some((t.0, inverse(&t.1)?)))
        else {
            left.push(equation);
            continue;
        };
        // The pivot's coefficient in this is -1.
        let mut row = reduced(Sum::default().plus(-BigInt::from(unit), &equation), modulus);
        for sum in equations.iter_mut().chain(&mut left).chain(definitions.values_mut()) {
            budget.spend(1)?;
            if let Ok(at) = sum.terms.binary_search_by_key(&pivot, |term| term.0) {
                budget.spend(work_per_term * (sum.terms.len() + row.terms.len()) as u64)?;
                *sum = reduced(sum.plus(sum.terms[at].1.clone(), &row), modulus);
            }
        }
        row.terms.retain(|term| term.0 != pivot);
        definitions.insert(pivot, row);
    }
    Ok((definitions, left))
}
