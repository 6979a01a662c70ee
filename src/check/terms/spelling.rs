//! The line `term`, which makes a term from numbered ones if the sorts fit.

use num_bigint::BigUint;

use super::axioms::{Universe, WRONG_SORT};
use crate::check::Checked;
use crate::term::{MAX_WIDTH, Node, Op, Term};

/// The operators that have nothing but operands.
pub(crate) const NAMES: [(&str, Op); 15] = [
    ("add", Op::Add),
    ("neg", Op::Neg),
    ("mul", Op::Mul),
    ("not", Op::Not),
    ("and", Op::And),
    ("or", Op::Or),
    ("xor", Op::Xor),
    ("shl", Op::Shl),
    ("lshr", Op::Lshr),
    ("ashr", Op::Ashr),
    ("udiv", Op::Udiv),
    ("urem", Op::Urem),
    ("ult", Op::Ult),
    ("slt", Op::Slt),
    ("concat", Op::Concat),
];
/// The terms inside an overflow predicate are twice as wide as any word.
const WIDEST: u32 = 2 * MAX_WIDTH + 2;
const MALFORMED: &str = "this term is malformed";

pub(super) fn width(word: &str) -> Checked<u32> {
    word.parse().ok().filter(|width| (1..=WIDEST).contains(width)).ok_or("a width is malformed")
}

pub(super) fn terms(words: &[&str], numbered: &[Term]) -> Checked<Vec<Term>> {
    let term = |word: &&str| numbered.get(word.parse::<usize>().ok()?.checked_sub(1)?).copied();
    words.iter().map(term).collect::<Option<_>>().ok_or("there is no such term")
}

pub(super) fn read(
    universe: &mut Universe,
    head: &str,
    words: &[&str],
    numbered: &[Term],
) -> Checked<Term> {
    let count = match head {
        "constant" | "extract" => 2,
        "extend" | "power" => 1,
        _ => 0,
    };
    let (parameters, operands) = words.split_at_checked(count).ok_or(MALFORMED)?;
    let operands = terms(operands, numbered)?;
    match (head, &operands[..]) {
        ("select", &[array, index]) => universe.select(array, index),
        ("equal", &[a, b]) => universe.equal(a, b),
        ("ite", &[condition, a, b]) => universe.choice(condition, a, b),
        ("witness", &[a, b]) => universe.witness(a, b),
        ("like", &[term, ref operands @ ..]) => universe.like(term, operands),
        _ => {
            universe.require_words(&operands)?;
            word(universe, head, parameters, &operands)
        }
    }
}

fn word(universe: &mut Universe, head: &str, words: &[&str], operands: &[Term]) -> Checked<Term> {
    let graph = &mut *universe.graph;
    let widths: Vec<u32> = operands.iter().map(|&operand| graph.width(operand)).collect();
    let named = NAMES.iter().find(|name| name.0 == head).map(|name| name.1);
    let node = match (head, words, &widths[..], named) {
        ("constant", [bits, value], [], _) => {
            let (bits, value) = (width(bits)?, BigUint::parse_bytes(value.as_bytes(), 16));
            let value = value.filter(|value| value.bits() <= bits.into()).ok_or(MALFORMED)?;
            return Ok(graph.constant(value, bits));
        }
        ("extract", [low, bits], &[whole], _) => {
            let bits = width(bits)?;
            let low = low.parse().ok().filter(|&low: &u32| low < whole && bits <= whole - low);
            Node::new(Op::Extract(low.ok_or(WRONG_SORT)?), bits, operands)
        }
        ("extend", [bits], &[narrow], _) if width(bits)? >= narrow => {
            Node::new(Op::SignExtend, width(bits)?, operands)
        }
        ("power", [exponent], [_], _) => {
            graph.node(Op::Pow(exponent.parse().map_err(|_| MALFORMED)?), operands)
        }
        (_, _, [_], Some(op @ (Op::Neg | Op::Not))) => graph.node(op, operands),
        (_, _, [high, low], Some(Op::Concat)) if high + low <= WIDEST => {
            graph.node(Op::Concat, operands)
        }
        (_, _, _, Some(Op::Neg | Op::Not | Op::Concat)) => return Err(WRONG_SORT),
        (_, _, [a, b], Some(op)) if a == b => graph.node(op, operands),
        _ => return Err(MALFORMED),
    };
    Ok(graph.insert(node))
}
