//! Applies the operators of SMT-LIB and its dialects, once their operands have the right sorts.

use super::words::{Shape, checked_width, fold, function, indexed, predicate};
use super::{arrays, dialects, fields};
use crate::system::System;
use crate::term::placeholders::Typed;
use crate::term::smt_sort::SmtSort;
use crate::term::{Graph, Op, Term};

/// The most operands of `distinct`, which for most sorts compares every two.
const MOST_DISTINCT: usize = 4096;

/// Applies an operator. `Ok(None)` if there is none of this name.
pub(super) fn apply(
    system: &mut System,
    name: &str,
    indices: &[u64],
    args: &[Typed],
) -> Result<Option<Typed>, String> {
    let applied = match (name, indices) {
        ("select" | "store", []) => return arrays::access(system, name, args).map(Some),
        ("ff.add" | "ff.mul" | "ff.bitsum", []) => {
            fields::apply(system, name, args).ok_or(Misuse::Takes("elements of one field"))
        }
        ("ff.neg", []) => {
            fields::apply(system, name, args).ok_or(Misuse::Takes("one element of a field"))
        }
        (_, []) => plain(system, dialects::standard_name(name), args),
        _ => with_indices(&mut system.graph, name, indices, args),
    };
    match applied {
        Ok(value) => Ok(Some(value)),
        Err(Misuse::Unknown) => Ok(None),
        Err(Misuse::Other(message)) => Err(message),
        Err(Misuse::Takes(wanted)) => {
            let sorts = system.theory.sorts.list(args.iter().map(|arg| arg.sort));
            Err(format!("`{name}` takes {wanted}, but its operands are {sorts}"))
        }
    }
}

/// Why an operator could not be applied.
enum Misuse {
    Unknown,
    /// It needs these operands.
    Takes(&'static str),
    Other(String),
}

impl From<String> for Misuse {
    fn from(message: String) -> Misuse {
        Misuse::Other(message)
    }
}

fn word(graph: &Graph, term: Term) -> Typed {
    Typed { term, sort: SmtSort::Word(graph.width(term)) }
}

fn truth(term: Term) -> Typed {
    Typed { term, sort: SmtSort::Bool }
}

fn is_word(arg: &Typed) -> bool {
    matches!(arg.sort, SmtSort::Word(_))
}

fn with_indices(
    graph: &mut Graph,
    name: &str,
    indices: &[u64],
    args: &[Typed],
) -> Result<Typed, Misuse> {
    let terms: Vec<Term> = args.iter().map(|arg| arg.term).collect();
    match (name, indices, args) {
        _ if args.iter().all(|arg| arg.sort == SmtSort::Bool) => {
            let term = dialects::pseudo_boolean(graph, name, indices, &terms)?;
            term.map(truth).ok_or(Misuse::Takes("one bit-vector"))
        }
        ("at-most" | "at-least" | "pble" | "pbge" | "pbeq", ..) => Err(Misuse::Takes("Booleans")),
        ("bit2bool", &[position], [a]) if is_word(a) => {
            indexed(graph, "extract", &[position; 2], a.term)?.map(truth).ok_or(Misuse::Unknown)
        }
        (_, _, [a]) if is_word(a) => {
            let term = indexed(graph, name, indices, a.term)?.ok_or(Misuse::Unknown)?;
            Ok(word(graph, term))
        }
        _ => Err(Misuse::Takes("one bit-vector")),
    }
}

/// The operators that take terms of any sort or of several widths, and then the others.
fn plain(system: &mut System, name: &str, args: &[Typed]) -> Result<Typed, Misuse> {
    let alike = args.windows(2).all(|pair| pair[0].sort == pair[1].sort);
    let mut terms: Vec<Term> = args.iter().map(|arg| arg.term).collect();
    let graph = &mut system.graph;
    match (name, args) {
        ("ite", &[condition, a, b]) if condition.sort == SmtSort::Bool && a.sort == b.sort => {
            Ok(arrays::choice(system, &terms, a.sort))
        }
        ("ite", _) => Err(Misuse::Takes("a Boolean and two terms of one sort")),
        ("=", [_, _, ..]) if alike => {
            let links = args.windows(2).map(|pair| arrays::equal(system, pair[0], pair[1]));
            let links: Vec<Term> = links.collect();
            Ok(truth(fold(&mut system.graph, Op::And, &links)))
        }
        ("distinct", _) if args.len() > MOST_DISTINCT => {
            Err(Misuse::Other("`distinct` is past the limit of 4,096 operands".into()))
        }
        ("distinct", [first, _, ..]) if alike && is_word(first) => {
            Ok(truth(graph.distinct(&terms)))
        }
        ("distinct", [_, _, ..]) if alike => {
            let mut apart = Vec::new();
            for (position, &later) in args.iter().enumerate() {
                for &earlier in &args[..position] {
                    let same = arrays::equal(system, earlier, later);
                    apart.push(system.graph.not(same));
                }
            }
            Ok(truth(fold(&mut system.graph, Op::And, &apart)))
        }
        ("distinct", [_]) | ("and" | "or", []) => Ok(truth(graph.constant(name != "or", 1))),
        ("=" | "distinct", _) => Err(Misuse::Takes("two or more terms of one sort")),
        ("concat", [_, ..]) if args.iter().all(is_word) => concatenation(graph, &terms),
        ("concat", _) => Err(Misuse::Takes("bit-vectors")),
        ("mkbv", [first, ..]) if alike && first.sort == SmtSort::Bool => {
            terms.reverse();
            concatenation(graph, &terms)
        }
        ("mkbv", _) => Err(Misuse::Takes("Booleans")),
        (_, &[a]) if let Some(division) = dialects::division_by_zero(name) => {
            let zero = Typed { term: graph.constant(0u8, a.sort.width()), ..a };
            plain(system, division, &[a, zero])
        }
        _ => {
            let is_wanted = |arg: &Typed| match name.starts_with("bv") || name.starts_with("ext_") {
                true => is_word(arg),
                false => arg.sort == SmtSort::Bool,
            };
            uniform(graph, name, &terms, alike && args.first().is_some_and(is_wanted))
        }
    }
}

fn concatenation(graph: &mut Graph, terms: &[Term]) -> Result<Typed, Misuse> {
    checked_width(terms.iter().map(|&term| u64::from(graph.width(term))).sum())?;
    let term = fold(graph, Op::Concat, terms);
    Ok(word(graph, term))
}

/// The operators whose operands have one sort. `typed` says whether they have the right one.
fn uniform(graph: &mut Graph, name: &str, terms: &[Term], typed: bool) -> Result<Typed, Misuse> {
    let shape = predicate(name).or_else(|| function(name)).ok_or(Misuse::Unknown)?;
    let term = match (shape, terms) {
        (Shape::Unary(build), &[a]) if typed => build(graph, a),
        (Shape::Binary(build), &[a, b]) if typed => build(graph, a, b),
        (Shape::Many(op), _) if typed => fold(graph, op, terms),
        (Shape::Folded(build), [first, rest @ ..]) if typed && !rest.is_empty() => {
            rest.iter().fold(*first, |left, &right| build(graph, left, right))
        }
        (Shape::Implies, [premises @ .., last]) if typed && !premises.is_empty() => {
            premises.iter().rev().fold(*last, |conclusion, &premise| {
                let fails = graph.not(premise);
                graph.make(Op::Or, &[fails, conclusion])
            })
        }
        _ => {
            return Err(Misuse::Takes(match (shape, name.starts_with("bv")) {
                (Shape::Binary(_), _) => "two bit-vectors of one width",
                (Shape::Unary(_), true) => "one bit-vector",
                (Shape::Unary(_), false) => "one Boolean",
                (_, true) => "bit-vectors of one width",
                (_, false) => "Booleans",
            }));
        }
    };
    Ok(if predicate(name).is_some() { truth(term) } else { word(graph, term) })
}
