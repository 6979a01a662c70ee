//! Terms to gates, for whatever algebra leaves.

mod arithmetic;
pub(crate) mod bounds;
pub(crate) mod encoding;
pub(crate) mod symbolic;

use bv2sat_encoders::{Circuit, Lit, Sum};
use num_bigint::Sign;
use rustc_hash::FxHashMap;

use crate::analysis::gates::estimate;
use crate::control::Control;
use crate::error::Result;
use crate::term::{Graph, Op, Sums, Term, negative};

/// The bits of each root, lowest first. `variable` gives the bits of the graph's variables.
pub(crate) fn blast(
    circuit: &mut Circuit,
    graph: &Graph,
    roots: &[Term],
    mut variable: impl FnMut(&mut Circuit, usize) -> Vec<Lit>,
    control: &Control,
) -> Result<Vec<Vec<Lit>>> {
    if roots.is_empty() {
        return Ok(Vec::new());
    }
    circuit.check(estimate(graph, roots))?;
    let bounds = bounds::find(graph, roots, circuit);
    let summands = bounds.values().flat_map(|bound| bound.sum.weights.keys());
    let sums = Sums::for_gates(graph, roots.iter().chain(summands).copied());
    let mut words: FxHashMap<Term, Vec<Lit>> = FxHashMap::default();
    for term in sums.terms() {
        control.check()?;
        let node = &graph[term];
        let width = node.width() as usize;
        let bits = match node.op {
            Op::Var(index) => variable(circuit, index as usize),
            _ if let Some(lit) = bounds.get(&term).and_then(|b| b.build(circuit, &words)) => {
                vec![lit]
            }
            _ if sums.is_sum(term) => {
                let mut sum = Sum::new(width);
                let mut summands = sums.summands(term);
                summands.sort_by_key(|summand| summand.1);
                for (weight, summand) in summands {
                    let (sign, magnitude) = weight.into_parts();
                    let factor = if sign == Sign::Minus {
                        negative(&magnitude, node.width())
                    } else {
                        magnitude
                    };
                    sum.add_multiple(&factor, &words[&summand]);
                }
                sum.finish(circuit)
            }
            _ => operator(
                circuit,
                graph,
                term,
                node.args.map(|operand| words.get(&operand).map_or(&[][..], Vec::as_slice)),
                control,
            )?,
        };
        circuit.check(0)?;
        // An operand with one user has now served it.
        node.operands()
            .iter()
            .filter(|&&operand| !sums.is_shared(operand))
            .for_each(|operand| _ = words.remove(operand));
        words.insert(term, bits);
    }
    Ok(roots.iter().map(|root| words[root].clone()).collect())
}

/// The bits of a term that is no variable and no sum, given those of its operands.
pub(crate) fn operator(
    circuit: &mut Circuit,
    graph: &Graph,
    term: Term,
    [a, b, c]: [&[Lit]; 3],
    control: &Control,
) -> Result<Vec<Lit>> {
    let width = graph.width(term) as usize;
    let mut pairwise = |gate: fn(&mut Circuit, Lit, Lit) -> Lit| {
        a.iter().zip(b).map(|(&x, &y)| gate(circuit, x, y)).collect()
    };
    let reversed = |bits: &[Lit]| bits.iter().rev().copied().collect::<Vec<Lit>>();
    Ok(match graph[term].op {
        Op::Mul => arithmetic::multiply(circuit, a, b, control)?,
        Op::Pow(exponent) => arithmetic::power(circuit, a, exponent, control)?,
        Op::Not => a.iter().map(|&bit| !bit).collect(),
        Op::And => pairwise(Circuit::and),
        Op::Or => pairwise(Circuit::or),
        Op::Xor => pairwise(Circuit::xor),
        Op::Shl => reversed(&arithmetic::shift_down(circuit, reversed(a), b, Lit::FALSE)),
        Op::Lshr => arithmetic::shift_down(circuit, a.to_vec(), b, Lit::FALSE),
        Op::Ashr => arithmetic::shift_down(circuit, a.to_vec(), b, a[width - 1]),
        op @ (Op::Udiv | Op::Urem) => {
            let [quotient, remainder] = arithmetic::divide(circuit, a, b, control)?;
            if op == Op::Udiv { quotient } else { remainder }
        }
        Op::Concat => [b, a].concat(),
        Op::Extract(low) => a[low as usize..][..width].to_vec(),
        Op::SignExtend => (0..width).map(|i| a[i.min(a.len() - 1)]).collect(),
        Op::Eq => vec![arithmetic::equal(circuit, a, b)],
        op @ (Op::Ult | Op::Slt) => vec![arithmetic::less(circuit, a, b, op == Op::Slt)],
        Op::Ite => {
            b.iter().zip(c).map(|(&then, &otherwise)| circuit.ite(a[0], then, otherwise)).collect()
        }
        Op::Lookup(table) => circuit.look_up(graph.entries(table), a, width),
        _ => (0..width as u64)
            .map(|i| graph.value(term).is_some_and(|value| value.bit(i)).into())
            .collect(),
    })
}
