//! The operators that make or take arrays, as placeholders of the theory.

use crate::system::System;
use crate::term::placeholders::{Form, Typed};
use crate::term::smt_sort::SmtSort;
use crate::term::{Op, Term};

/// Applies `select` or `store`.
pub(super) fn access(system: &mut System, name: &str, args: &[Typed]) -> Result<Typed, String> {
    let System { graph, theory, .. } = system;
    let terms: Vec<Term> = args.iter().map(|arg| arg.term).collect();
    let inner = args.first().and_then(|array| theory.sorts.of_array(array.sort));
    match (name, args, inner) {
        ("select", [_, at], Some([index, element])) if at.sort == index => {
            Ok(theory.make(graph, Form::Select, &terms, element))
        }
        ("store", [array, at, value], Some(inner)) if [at.sort, value.sort] == inner => {
            theory.compares_elements |= theory.sorts.holds_declared(at.sort);
            Ok(theory.make(graph, Form::Store, &terms, array.sort))
        }
        _ => Err(format!(
            "`{name}` takes an array{}, but its operands are {}",
            if name == "store" { ", an index and an element" } else { " and an index" },
            theory.sorts.list(args.iter().map(|arg| arg.sort))
        )),
    }
}

/// Applies `(as const sort)`.
pub(super) fn filled(system: &mut System, sort: SmtSort, args: &[Typed]) -> Result<Typed, String> {
    let System { graph, theory, .. } = system;
    match (args, theory.sorts.of_array(sort)) {
        ([value], Some([_, element])) if value.sort == element => {
            Ok(theory.make(graph, Form::Filled, &[value.term], sort))
        }
        _ => Err("`const` needs the sort of an array, and takes one element of that".into()),
    }
}

/// `=` on two terms of any one sort.
pub(super) fn equal(System { graph, theory, .. }: &mut System, a: Typed, b: Typed) -> Term {
    theory.compares_elements |= theory.sorts.holds_declared(a.sort);
    match a.sort {
        SmtSort::Array(_) => theory.make(graph, Form::Equal, &[a.term, b.term], SmtSort::Bool).term,
        _ => graph.make(Op::Eq, &[a.term, b.term]),
    }
}

/// `ite` with branches of any one sort.
pub(super) fn choice(
    System { graph, theory, .. }: &mut System,
    terms: &[Term],
    sort: SmtSort,
) -> Typed {
    match sort {
        SmtSort::Array(_) => theory.make(graph, Form::Choice, terms, sort),
        _ => Typed { term: graph.make(Op::Ite, terms), sort },
    }
}
