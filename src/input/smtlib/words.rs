//! What each operator on words and Booleans means, in the few operators of the graph.

use num_bigint::BigUint;
use num_traits::One;

use super::dialects;
use crate::term::{Graph, MAX_WIDTH, Op, Side, Term, ones};

type Extension = fn(&mut Graph, Term, u32) -> Term;
type Binary = fn(&mut Graph, Term, Term) -> Term;

/// How an operator's operands are typed and combined.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    Unary(fn(&mut Graph, Term) -> Term),
    Binary(Binary),
    /// Any number, grouped from the left.
    Many(Op),
    /// Of the operands of a list, the first two; then the result with each next one.
    Folded(Binary),
    Implies,
}

pub(super) fn checked_width(width: u64) -> Result<u32, String> {
    match u32::try_from(width) {
        Ok(width @ 1..=MAX_WIDTH) => Ok(width),
        _ => Err(format!("a width of {width} is past the limits of 1 to 65,536")),
    }
}

/// The operators whose result is a Boolean.
pub(super) fn predicate(name: &str) -> Option<Shape> {
    Some(match name {
        "not" => Shape::Unary(Graph::not),
        "and" => Shape::Many(Op::And),
        "or" => Shape::Many(Op::Or),
        "xor" => Shape::Many(Op::Xor),
        "=>" => Shape::Implies,
        "bvult" | "bvusubo" => Shape::Binary(|g, a, b| g.make(Op::Ult, &[a, b])),
        "bvugt" => Shape::Binary(|g, a, b| g.make(Op::Ult, &[b, a])),
        "bvule" => Shape::Binary(|g, a, b| negated(g, Op::Ult, b, a)),
        "bvuge" => Shape::Binary(|g, a, b| negated(g, Op::Ult, a, b)),
        "bvslt" => Shape::Binary(|g, a, b| g.make(Op::Slt, &[a, b])),
        "bvsgt" => Shape::Binary(|g, a, b| g.make(Op::Slt, &[b, a])),
        "bvsle" => Shape::Binary(|g, a, b| negated(g, Op::Slt, b, a)),
        "bvsge" => Shape::Binary(|g, a, b| negated(g, Op::Slt, a, b)),
        "bvnego" => Shape::Unary(is_least),
        "bvuaddo" => Shape::Binary(|g, a, b| overflows(g, Graph::zero_extend, 1, add, a, b)),
        "bvsaddo" => Shape::Binary(|g, a, b| overflows(g, Graph::sign_extend, 1, add, a, b)),
        "bvssubo" => Shape::Binary(|g, a, b| overflows(g, Graph::sign_extend, 1, Graph::sub, a, b)),
        "bvumulo" => Shape::Binary(|g, a, b| product_overflows(g, Graph::zero_extend, a, b)),
        "bvsmulo" => Shape::Binary(|g, a, b| product_overflows(g, Graph::sign_extend, a, b)),
        "bvumul_noovfl" => Shape::Binary(|g, a, b| {
            let overflows = product_overflows(g, Graph::zero_extend, a, b);
            g.not(overflows)
        }),
        "bvsmul_noovfl" => Shape::Binary(|g, a, b| product_fits(g, Op::Eq, a, b)),
        "bvsmul_noudfl" => Shape::Binary(|g, a, b| product_fits(g, Op::Xor, a, b)),
        "bvsdivo" => Shape::Binary(|g, a, b| {
            let both = [is_least(g, a), equals(g, b, ones(g.width(b)))];
            g.make(Op::And, &both)
        }),
        _ => return None,
    })
}

/// The operators whose result is a bit-vector.
pub(super) fn function(name: &str) -> Option<Shape> {
    Some(match name {
        "bvnot" => Shape::Unary(Graph::not),
        "bvneg" => Shape::Unary(|g, a| g.make(Op::Neg, &[a])),
        "bvredor" => Shape::Unary(|g, a| {
            let zero = equals(g, a, BigUint::ZERO);
            g.not(zero)
        }),
        "bvredand" => Shape::Unary(|g, a| equals(g, a, ones(g.width(a)))),
        "bvredxor" => Shape::Unary(dialects::parity),
        "bvinc" => Shape::Unary(|g, a| plus(g, a, BigUint::one())),
        "bvdec" => Shape::Unary(|g, a| plus(g, a, ones(g.width(a)))),
        "bvrol" | "ext_rotate_left" => Shape::Binary(|g, a, b| g.rotated(Side::Left, a, b)),
        "bvror" | "ext_rotate_right" => Shape::Binary(|g, a, b| g.rotated(Side::Right, a, b)),
        "bvand" => Shape::Many(Op::And),
        "bvor" => Shape::Many(Op::Or),
        "bvxor" => Shape::Many(Op::Xor),
        "bvadd" => Shape::Many(Op::Add),
        "bvmul" => Shape::Many(Op::Mul),
        "bvsub" => Shape::Folded(Graph::sub),
        "bvnand" => Shape::Binary(|g, a, b| negated(g, Op::And, a, b)),
        "bvnor" => Shape::Binary(|g, a, b| negated(g, Op::Or, a, b)),
        "bvxnor" => Shape::Binary(|g, a, b| negated(g, Op::Xor, a, b)),
        "bvcomp" => Shape::Binary(|g, a, b| g.make(Op::Eq, &[a, b])),
        "bvshl" => Shape::Binary(|g, a, b| g.make(Op::Shl, &[a, b])),
        "bvlshr" => Shape::Binary(|g, a, b| g.make(Op::Lshr, &[a, b])),
        "bvashr" => Shape::Binary(|g, a, b| g.make(Op::Ashr, &[a, b])),
        "bvudiv" => Shape::Binary(|g, a, b| g.make(Op::Udiv, &[a, b])),
        "bvurem" => Shape::Binary(|g, a, b| g.make(Op::Urem, &[a, b])),
        "bvsdiv" => Shape::Binary(Graph::signed_quotient),
        "bvsrem" => Shape::Binary(Graph::signed_remainder),
        "bvsmod" => Shape::Binary(|g, a, b| {
            let (magnitude, signs) = g.on_magnitudes(Op::Urem, a, b);
            let remainder = g.negate_if(signs[0], magnitude);
            let stays = [equals(g, magnitude, BigUint::ZERO), g.make(Op::Eq, &signs)];
            let choice = [g.make(Op::Or, &stays), remainder, add(g, remainder, b)];
            g.make(Op::Ite, &choice)
        }),
        _ => return None,
    })
}

pub(super) fn indexed(
    graph: &mut Graph,
    name: &str,
    indices: &[u64],
    a: Term,
) -> Result<Option<Term>, String> {
    let width = graph.width(a);
    let wide = u64::from(width);
    Ok(Some(match (name, indices) {
        ("extract", &[high, low]) if low <= high && high < wide => {
            graph.extract(a, low as u32, (high - low + 1) as u32)
        }
        ("extract", _) => {
            return Err(format!("`extract` needs two indices with {width} > high >= low"));
        }
        ("zero_extend", &[more]) => graph.zero_extend(a, checked_width(wide.saturating_add(more))?),
        ("sign_extend", &[more]) => graph.sign_extend(a, checked_width(wide.saturating_add(more))?),
        ("repeat", &[times]) => {
            checked_width(wide.saturating_mul(times))?;
            (0..times.ilog2()).rev().fold(a, |half, bit| {
                let doubled = graph.make(Op::Concat, &[half, half]);
                if times >> bit & 1 == 1 { graph.make(Op::Concat, &[doubled, a]) } else { doubled }
            })
        }
        ("rotate_left" | "rotate_right", &[u64::MAX]) => {
            return Err("a rotation is past the limit of 2^64 - 2".into());
        }
        ("rotate_left" | "rotate_right", &[by]) => {
            let side = if name == "rotate_left" { Side::Left } else { Side::Right };
            let count = graph.constant(by % wide, width);
            graph.rotated(side, a, count)
        }
        _ => return Ok(None),
    }))
}

pub(super) fn fold(graph: &mut Graph, op: Op, terms: &[Term]) -> Term {
    terms[1..].iter().fold(terms[0], |left, &right| graph.make(op, &[left, right]))
}

fn add(graph: &mut Graph, a: Term, b: Term) -> Term {
    graph.make(Op::Add, &[a, b])
}

fn plus(graph: &mut Graph, a: Term, value: BigUint) -> Term {
    let constant = graph.constant(value, graph.width(a));
    add(graph, a, constant)
}

fn mul(graph: &mut Graph, a: Term, b: Term) -> Term {
    graph.make(Op::Mul, &[a, b])
}

fn negated(graph: &mut Graph, op: Op, a: Term, b: Term) -> Term {
    let term = graph.make(op, &[a, b]);
    graph.not(term)
}

fn equals(graph: &mut Graph, a: Term, value: BigUint) -> Term {
    let constant = graph.constant(value, graph.width(a));
    graph.make(Op::Eq, &[a, constant])
}

fn is_least(graph: &mut Graph, a: Term) -> Term {
    equals(graph, a, BigUint::one() << (graph.width(a) - 1))
}

/// Whether the operation, with `more` bits to spare, gives a value that needs them.
fn overflows(
    graph: &mut Graph,
    extend: Extension,
    more: u32,
    operation: Binary,
    a: Term,
    b: Term,
) -> Term {
    let width = graph.width(a);
    let [a, b] = [a, b].map(|term| extend(graph, term, width + more));
    let exact = operation(graph, a, b);
    let wrapped = graph.extract(exact, 0, width);
    let wrapped = extend(graph, wrapped, width + more);
    let [exact, wrapped] = [exact, wrapped].map(|term| graph.extract(term, width, more));
    negated(graph, Op::Eq, exact, wrapped)
}

fn product_overflows(graph: &mut Graph, extend: Extension, a: Term, b: Term) -> Term {
    overflows(graph, extend, graph.width(a), mul, a, b)
}

/// Whether the signed product fits, or else the operands' signs are not related by `signs`.
/// With equal signs it can only be too large, and otherwise only too small.
fn product_fits(graph: &mut Graph, signs: Op, a: Term, b: Term) -> Term {
    let tops = [a, b].map(|term| graph.extract(term, graph.width(term) - 1, 1));
    let (related, overflows) =
        (graph.make(signs, &tops), product_overflows(graph, Graph::sign_extend, a, b));
    negated(graph, Op::And, related, overflows)
}
