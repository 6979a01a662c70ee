//! Words that spell residues: equations between remainders by one constant.
//!
//! If each variable is bounded by that constant and no sum or product wraps, such constraints have
//! the same solutions as the equations under a modulus.

use num_bigint::BigUint;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use crate::system::{Constraint, System, Variable};
use crate::term::{Graph, Modulus, Op, Term};

/// Under a modulus of fewer bits, the engines for words do as well.
const LEAST_BITS: u32 = 17;

/// A system with a modulus that has the solutions of these constraints, if they have that form.
pub(super) fn as_residues(words: &System, constraints: &[Term]) -> Option<System> {
    let source = &words.graph;
    let (mut bounds, mut equations) = (FxHashMap::default(), Vec::new());
    for &constraint in constraints {
        let [left, right, _] = source[constraint].args;
        match (source[constraint].op, source[left].op) {
            (Op::Ult, Op::Var(index)) if !bounds.contains_key(&(index as usize)) => {
                bounds.insert(index as usize, source.value(right)?);
            }
            (Op::Eq, Op::Urem) => equations.push((source[left].args, source.value(right)?)),
            _ => return None,
        }
    }
    let divisor = source.value(equations.first()?.0[1])?;
    let modulus = Modulus::new(divisor.clone()).ok().filter(|m| m.width() >= LEAST_BITS)?;
    let (mut system, mut conditions, mut unknowns) = (System::default(), Vec::new(), Vec::new());
    let graph = &mut system.graph;
    for index in 0..words.variables.len() {
        // Under tighter bounds, lattices do better.
        let bound = *bounds.get(&index).filter(|&&bound| bound == divisor)?;
        let (variable, term) = Variable::residue(String::new(), index, &modulus, graph);
        system.variables.push(variable);
        unknowns.push((term, bound.clone()));
    }
    let mut images = FxHashMap::default();
    for term in source.cone(equations.iter().map(|equation| equation.0[0])) {
        let image = image((source, term), &unknowns, &images, &modulus, graph)?;
        images.insert(term, image);
    }
    for ([dividend, own, _], rest) in equations {
        if source.value(own) != Some(divisor) || rest >= divisor {
            return None;
        }
        let rest = modulus.constant(graph, rest);
        conditions.push(graph.make(Op::Eq, &[images[&dividend].0, rest]));
    }
    let unnamed = |term| Constraint { label: String::new(), text: String::new(), term };
    let constraints = conditions.into_iter().map(unnamed).collect();
    Some(System { constraints, modulus: Some(modulus), ..system })
}

/// The residue of a word that cannot wrap, and a value that the word does not exceed.
fn image(
    (source, term): (&Graph, Term),
    unknowns: &[(Term, BigUint)],
    images: &FxHashMap<Term, (Term, BigUint)>,
    modulus: &Modulus,
    graph: &mut Graph,
) -> Option<(Term, BigUint)> {
    let operands: Vec<_> = source[term].operands().iter().map(|operand| &images[operand]).collect();
    let (residue, most) = match (source[term].op, &operands[..]) {
        (Op::Var(index), _) => unknowns.get(index as usize)?.clone(),
        (Op::Concat, [(_, high), low]) if high.is_zero() => (*low).clone(),
        (Op::Add, [(a, x), (b, y)]) => (modulus.add(graph, *a, *b), x + y),
        (Op::Mul, [(a, x), (b, y)]) => (modulus.multiply(graph, *a, *b), x * y),
        _ => source.value(term).map(|value| (modulus.constant(graph, value), value.clone()))?,
    };
    (most.bits() <= source.width(term).into()).then_some((residue, most))
}
