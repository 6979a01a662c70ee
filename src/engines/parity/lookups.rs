//! Tables that are linear over GF(2), as that of a CRC is.
//!
//! A lookup is a chain of choices between constants, each on one value of an index. If every entry
//! is the XOR of the first and of one column for each set bit of its index, so is the lookup.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use crate::budget::{Budget, Stop};
use crate::term::{Graph, Op, Term, wrap};

/// The most bits of an index.
const WIDEST_INDEX: u32 = 12;
/// A table has at least this many choices. Shorter chains are followed bit by bit.
const LEAST_CHOICES: usize = 3;
/// The work of an entry of up to 256 bits.
const WORK_PER_ENTRY: u64 = 20;

pub(super) struct Lookup {
    pub index: Term,
    /// The entry at index 0, and how each bit of the index changes it.
    pub first: BigUint,
    pub columns: Vec<BigUint>,
}

/// The links of a chain of choices, and the constant at its end.
struct Chain {
    choices: Vec<(Term, BigUint)>,
    default: BigUint,
}

/// The lookup that a term is, if its table is linear. `is_link` marks the choices of its chain,
/// so that none of them is taken for the start of another.
pub(super) fn lookup(
    graph: &Graph,
    term: Term,
    is_link: &mut [bool],
    budget: &mut Budget,
) -> Result<Option<Lookup>, Stop> {
    if graph[term].op != Op::Ite || is_link[term.index()] {
        return Ok(None);
    }
    let work = WORK_PER_ENTRY * (1 + u64::from(graph.width(term)) / 256);
    let mut links = Vec::new();
    let chain = chain(graph, term, &mut links);
    budget.spend(work * links.len() as u64)?;
    let found = chain.and_then(|chain| linear(graph, chain));
    links.iter().filter(|_| found.is_none()).for_each(|link| is_link[link.index()] = true);
    Ok(found)
}

fn chain(graph: &Graph, mut term: Term, links: &mut Vec<Term>) -> Option<Chain> {
    let (width, mut low, mut choices) = (graph.width(term), 0, Vec::new());
    while links.len() <= 2 << WIDEST_INDEX {
        let [a, b, c] = graph[term].args;
        let entry = |value: &BigUint| wrap(value >> low, width);
        links.push(term);
        term = match graph[term].op {
            Op::Const(_) => return Some(Chain { choices, default: entry(graph.value(term)?) }),
            Op::Ite => {
                choices.push((a, entry(graph.value(b)?)));
                c
            }
            // Rewriting moves a slice only some way down a long chain.
            Op::Extract(start) => {
                low += start;
                a
            }
            // That is how it writes a choice between 1 and 0.
            Op::Concat if graph.width(b) == 1 && graph.value(a)?.bits() == 0 => {
                choices.push((b, entry(&1u8.into())));
                return Some(Chain { choices, default: BigUint::ZERO });
            }
            _ => return None,
        };
    }
    None
}

fn linear(graph: &Graph, Chain { choices, default }: Chain) -> Option<Lookup> {
    let sides = |condition: Term| (graph[condition].op == Op::Eq).then(|| graph[condition].args);
    let mut compared = choices.iter().filter_map(|choice| sides(choice.0));
    let [index, ..] = compared.find(|args| graph.value(args[1]).is_some())?;
    let bits = Some(graph.width(index)).filter(|&bits| bits <= WIDEST_INDEX)?;
    if choices.len() < LEAST_CHOICES.max(1 << (bits - 1)) {
        return None;
    }
    let mut entries = vec![default; 1 << bits];
    for (condition, entry) in choices.into_iter().rev() {
        let [a, b, _] = sides(condition)?;
        // Rewriting turns `a xor b = 0` into `a = b`.
        let is_zero = graph[index].op == Op::Xor && graph[index].operands() == [a, b];
        let key = if is_zero { 0 } else { graph.value(b).filter(|_| a == index)?.to_usize()? };
        entries[key] = entry;
    }
    let columns: Vec<BigUint> = (0..bits).map(|bit| &entries[1 << bit] ^ &entries[0]).collect();
    let follows = |key: usize| {
        entries[key] == &entries[key & (key - 1)] ^ &columns[key.trailing_zeros() as usize]
    };
    (1..entries.len()).all(follows).then(|| Lookup { index, first: entries[0].clone(), columns })
}
