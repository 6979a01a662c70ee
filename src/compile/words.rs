//! The map for the input's variables, some of which normalising turned into terms.

use bv2sat_encoders::{Circuit, Lit};
use rustc_hash::FxHashMap;

use super::rows;
use super::stages::Target;
use crate::algebra::{Algebra, Ring, Var, Wide};
use crate::blast::blast;
use crate::blast::encoding::{Encoding, WordMap};
use crate::budget::{Budget, Stop, attempt};
use crate::control::Control;
use crate::error::Result;
use crate::expand::plain::Plain;
use crate::term::{Graph, Normalized, Op, Term, wrap};

/// The most terms of a word that is written as a polynomial in symbolic bits.
const LONGEST: usize = 1024;

/// Maps each word, given the maps of the free `variables`.
pub(super) fn map_words(
    encoding: &mut Encoding,
    normalized: &Normalized,
    variables: &[WordMap<Lit>],
    target: Target,
    control: &Control,
) -> Result<Vec<WordMap<Lit>>> {
    let (graph, words) = (&normalized.problem.graph, &normalized.words);
    // A polynomial in words that have no free bits is one in symbolic bits, and needs no gates.
    let mut solved = vec![false; graph.len()];
    for term in (0..graph.len()).map(Term::at) {
        solved[term.index()] = match graph[term].op {
            Op::Var(index) => {
                variables.get(index as usize).is_some_and(|word| word.bits.is_empty())
            }
            _ => graph[term].operands().iter().all(|operand| solved[operand.index()]),
        };
    }
    let is_variable = |word: Term| matches!(graph[word].op, Op::Var(_));
    let candidates: Vec<Term> =
        words.iter().copied().filter(|&word| solved[word.index()] && !is_variable(word)).collect();
    let mut maps = attempt(expand(&encoding.circuit, graph, &candidates, variables, control))?
        .unwrap_or_default();
    let rest: Vec<Term> = words
        .iter()
        .copied()
        .filter(|&word| !is_variable(word) && !maps.contains_key(&word))
        .collect();
    let built = match target {
        Target::Rows => rows::words(encoding, graph, &rest, variables, control)?,
        Target::Gates => {
            let variable = |circuit: &mut Circuit, index: usize| variables[index].to_bits(circuit);
            let bits = blast(&mut encoding.circuit, graph, &rest, variable, control)?;
            bits.into_iter().map(WordMap::of_bits).collect()
        }
    };
    maps.extend(rest.into_iter().zip(built));
    let map = |word: &Term| {
        if let Op::Var(index) = graph[*word].op { &variables[index as usize] } else { &maps[word] }
            .clone()
    };
    Ok(words.iter().map(map).collect())
}

fn expand(
    circuit: &Circuit,
    graph: &Graph,
    words: &[Term],
    variables: &[WordMap<Lit>],
    control: &Control,
) -> Result<FxHashMap<Term, WordMap<Lit>>, Stop> {
    let cone = graph.cone(words.iter().copied());
    let ring = Wide::new(cone.iter().map(|&term| graph.width(term)).max().unwrap_or(1));
    let mut algebra = Algebra::grevlex(
        ring.clone(),
        0,
        Budget::new(20_000_000 + 1000 * cone.len() as u64, control),
    );
    let inputs = circuit.inputs();
    let placeholders = vec![Var::word(0); variables.len()];
    let plain =
        Plain::new(&mut algebra, graph, &placeholders, (&[], words), |algebra, term, poly| {
            let Op::Var(index) = graph[term].op else {
                return if poly.len() <= LONGEST { Ok(poly) } else { Err(Stop::Exhausted) };
            };
            for (coefficient, product) in &variables[index as usize].sum {
                let mut powers: Vec<_> = product
                    .iter()
                    .map(|lit| (Var::bit(inputs.partition_point(|input| input < lit)), 1))
                    .collect();
                powers.sort_unstable();
                let monomial = algebra.monomials.intern(&powers);
                algebra.add_term(monomial, ring.element(coefficient));
            }
            algebra.take()
        })?;
    // A bit's polynomial is right only modulo 2, so a word that extends one is left to gates.
    let extends = cone.iter().any(|&term| graph[term].op == Op::Concat);
    let map = |&word: &Term| {
        let width = graph.width(word);
        let product = |m| {
            algebra.monomials.powers(m).iter().rev().map(|(var, _)| inputs[var.index()]).collect()
        };
        let terms = plain
            .poly(word)
            .filter(|_| !extends)?
            .terms
            .iter()
            .rev()
            .map(|(m, c)| (wrap(c.clone(), width), product(*m)));
        Some((
            word,
            WordMap {
                width,
                sum: terms.filter(|(c, _)| c.bits() > 0).collect(),
                shift: width,
                bits: Vec::new(),
            },
        ))
    };
    Ok(words.iter().filter_map(map).collect())
}
