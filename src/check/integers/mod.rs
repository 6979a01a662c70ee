//! Checks a proof over the integers: a tree of splits on the values of the input's terms, whose leaves
//! each translate the input afresh and derive a contradiction from non-negative combinations.
//!
//! `docs/integer-proofs.md` lists the steps. Nothing here is shared with the engine that finds them.

mod knowledge;
mod polynomial;
mod terms;
mod unknowns;

use std::collections::{HashMap, HashSet};

use num_bigint::BigInt;
use num_traits::Signed;

use self::knowledge::Knowledge;
use self::polynomial::{Poly, parse_integer, parse_unknown};
use self::terms::Terms;
use self::unknowns::Unknowns;
use super::Checked;
use super::drat::Lit;
use super::lines::Lines;
use crate::control::Control;
use crate::system::System;
use crate::term::{Graph, MAX_WIDTH, Op, Term};

const MALFORMED: &str = "the rule is unknown, or has wrong arguments";

/// A split on the way to the current case. Its term is first taken to be at least `last`, and
/// then to be each smaller number.
struct Split {
    term: Term,
    value: u32,
    last: u32,
}

/// Reads steps until every case is refuted.
pub(super) fn refute(system: &System, lines: &mut Lines) -> Checked<()> {
    let control = lines.control;
    if system.is_rational() {
        return Err("the input is not over words");
    }
    let (graph, constraints) = (&system.graph, system.stated_terms());
    let numbered = graph.walk(&constraints);
    let mut path: Vec<Split> = Vec::new();
    loop {
        let mut line = lines.next()?;
        while let Some(arguments) = line.strip_prefix("split ") {
            let (number, last) = arguments.split_once(' ').ok_or(MALFORMED)?;
            let last = last.parse().ok().filter(|&last| last > 0).ok_or(MALFORMED)?;
            path.push(Split { term: term(&numbered, number)?, value: last, last });
            line = lines.next()?;
        }
        let mut case = Case::new(graph, &numbered, &constraints, &path, control);
        while line != "closed" {
            if !case.is_refuted() {
                case.step(line).or_else(|reason| case.is_refuted().then_some(()).ok_or(reason))?;
            }
            line = lines.next()?;
        }
        if !case.is_refuted() {
            return Err("the case has not been refuted");
        }
        while path.pop_if(|split| split.value == 0).is_some() {}
        match path.last_mut() {
            Some(split) => split.value -= 1,
            None => return Ok(()),
        }
    }
}

fn term(numbered: &[Term], number: &str) -> Checked<Term> {
    let at = number.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    at.and_then(|at| numbered.get(at).copied()).ok_or("the input has no such term")
}

/// A number of bits. The widest terms are those inside an overflow predicate.
fn width(text: &str) -> Checked<u32> {
    text.parse().ok().filter(|&width| width <= 2 * MAX_WIDTH).ok_or("a width is malformed")
}

struct Case<'a> {
    numbered: &'a [Term],
    path: &'a [Split],
    /// The truth values that hold in this case.
    given: HashSet<(Term, bool)>,
    terms: Terms<'a>,
    /// The literal of each name, and for an atom the polynomial that it says is not negative.
    names: HashMap<u32, (Lit, Option<Poly>)>,
}

impl<'a> Case<'a> {
    fn new(
        graph: &'a Graph,
        numbered: &'a [Term],
        constraints: &[Term],
        path: &'a [Split],
        control: &'a Control,
    ) -> Self {
        let truths = path.iter().filter(|split| graph.width(split.term) == 1);
        let mut pending: Vec<_> = truths.map(|split| (split.term, split.value > 0)).collect();
        pending.extend(constraints.iter().map(|&term| (term, true)));
        let mut given = HashSet::new();
        while let Some((term, holds)) = pending.pop() {
            let [a, b, _] = graph[term].args;
            match (given.insert((term, holds)), graph[term].op, holds) {
                (true, Op::Not, _) => pending.push((a, !holds)),
                (true, Op::And, true) | (true, Op::Or, false) => {
                    pending.extend([(a, holds), (b, holds)]);
                }
                _ => {}
            }
        }
        let known = Knowledge::new(control);
        let names = HashMap::from([(1, (known.truth, None))]);
        let unknowns = Unknowns { known, definitions: HashMap::new(), conjunctions: Vec::new() };
        let terms = Terms { graph, unknowns, residues: HashMap::new(), literals: HashMap::new() };
        Case { numbered, path, given, terms, names }
    }

    fn is_refuted(&self) -> bool {
        self.terms.unknowns.known.clauses.refuted
    }

    fn step(&mut self, line: &str) -> Checked<()> {
        let (head, polys) = line.split_once(" : ").map_or((line, None), |(a, b)| (a, Some(b)));
        let words: Vec<&str> = head.split_whitespace().collect();
        let texts = polys.into_iter().flat_map(|polys| polys.split(';'));
        let polys: Vec<Poly> =
            texts.map(|text| self.terms.unknowns.known.parse(text)).collect::<Checked<_>>()?;
        match words[..] {
            [
                rule @ ("input" | "term" | "mask" | "select" | "equal" | "number" | "bit" | "truth"
                | "assume" | "case"),
                number,
                ref rest @ ..,
            ] => self.translate(rule, term(self.numbered, number)?, rest, &polys),
            ["sum", ref weighted @ ..] if polys.is_empty() => self.sum(weighted),
            ["learn", ref names @ ..] if polys.is_empty() => {
                let clause: Vec<Lit> = names.iter().map(|n| self.lit(n)).collect::<Checked<_>>()?;
                let known = &mut self.terms.unknowns.known;
                match known.clauses.is_implied(&clause) {
                    true => known.add(&clause),
                    false => Err("this clause does not follow from the earlier ones"),
                }
            }
            _ => self.derive(&words, &polys),
        }
    }

    /// The steps that speak of a term of the input.
    fn translate(&mut self, rule: &str, term: Term, words: &[&str], polys: &[Poly]) -> Checked<()> {
        let terms = &mut self.terms;
        match (rule, words, polys) {
            ("input", _, []) => {
                let slice = |pair: &[&str]| match pair {
                    [unknown, bits] => Ok((parse_unknown(unknown)?, width(bits)?)),
                    _ => Err(MALFORMED),
                };
                terms.input(term, &words.chunks(2).map(slice).collect::<Checked<Vec<_>>>()?)
            }
            ("term", [], _) => terms.word(term, polys),
            ("mask", [], _) => terms.mask(term, polys),
            ("select", [], [choice]) => terms.select(term, choice),
            ("equal", [], [old, new]) => terms.equal(term, old, new),
            ("number", [], [value]) => terms.number(term, value),
            ("bit", [], [value]) => terms.bit(term, value),
            ("truth", [], _) => terms.truth(term, polys).map(|_| ()),
            ("truth", [name], _) => {
                let ((name, is_negated), lit) = (parse_name(name)?, terms.truth(term, polys)?);
                self.names.insert(name, (lit ^ usize::from(is_negated), None));
                Ok(())
            }
            ("assume", [value @ ("0" | "1")], [])
                if self.given.contains(&(term, *value == "1")) =>
            {
                let lit = terms.literal(term)? ^ usize::from(*value == "0");
                terms.unknowns.known.add(&[lit])
            }
            ("case", [], [value])
                if let Some(split) = self.path.iter().rfind(|s| s.term == term) =>
            {
                terms.case(term, value, split.value, split.value == split.last)
            }
            ("assume" | "case", ..) => Err("neither the input nor a split says this"),
            _ => Err(MALFORMED),
        }
    }

    /// The steps that define unknowns and atoms, narrow ranges, and add lemmas.
    fn derive(&mut self, words: &[&str], polys: &[Poly]) -> Checked<()> {
        if let (["choice", u, name], [a, b]) = (words, polys) {
            let condition = self.lit(name)?;
            return self.terms.unknowns.choice(parse_unknown(u)?, condition, a, b);
        }
        let unknowns = &mut self.terms.unknowns;
        let known = &mut unknowns.known;
        match (words, polys) {
            (["floor", u, n], [a]) => unknowns.floor(parse_unknown(u)?, a, &parse_integer(n)?),
            (["quotient", u, fallback], [a, b]) => {
                unknowns.quotient(parse_unknown(u)?, a, b, parse_integer(fallback)?)
            }
            (["power", u, cap], [count]) => unknowns.power(parse_unknown(u)?, count, width(cap)?),
            (["and", u, bits], [a, b]) => {
                unknowns.conjunction(parse_unknown(u)?, a, b, width(bits)?)
            }
            (["threshold", u, k], []) => unknowns.threshold(parse_unknown(u)?, width(k)?),
            (["halve", number, k], [a, b, both]) => unknowns.halve(number, width(k)?, [a, b, both]),
            (["cover", first, second], [a, b]) => unknowns.cover(first, second, [a, b]),
            (["add"], [a, b]) => {
                let range = known.range(a)?.plus(&known.range(b)?);
                known.narrow(&(a + b), &range)
            }
            (["multiply"], [a, b]) => {
                let range = known.range(a)?.times(&known.range(b)?);
                known.narrow(&a.times(b)?, &range)
            }
            (["rewrite"], [a]) => {
                let range = known.range(a)?;
                known.narrow(&known.rewritten(a)?, &range)
            }
            (["eliminate", u], [image]) => known.eliminate(parse_unknown(u)?, image),
            (["product"], [a, b]) => {
                let clause =
                    [known.literal(a)? ^ 1, known.literal(b)? ^ 1, known.literal(&a.times(b)?)?];
                known.add(&clause)
            }
            (["atom", name], [poly]) if let (name, false) = parse_name(name)? => {
                self.names.insert(name, (known.literal(poly)?, Some(poly.clone())));
                Ok(())
            }
            _ => Err(MALFORMED),
        }
    }

    fn lit(&self, name: &str) -> Checked<Lit> {
        let (name, is_negated) = parse_name(name)?;
        Ok(self.names.get(&name).ok_or("a literal has no definition")?.0 ^ usize::from(is_negated))
    }

    /// If a sum of atoms with positive weights is a negative constant, they do not all hold.
    fn sum(&mut self, weighted: &[&str]) -> Checked<()> {
        let (mut total, mut clause) = (Poly::default(), Vec::new());
        for pair in weighted.chunks(2) {
            let [name, weight] = pair else { return Err(MALFORMED) };
            let weight = Some(parse_integer(weight)?).filter(BigInt::is_positive);
            let (number, is_negated) = parse_name(name)?;
            let atom = self.names.get(&number).and_then(|entry| entry.1.as_ref());
            let atom = atom.ok_or("a premise is not an atom")?;
            let premise = if is_negated { (-atom).plus(-1) } else { atom.clone() };
            total = &total + &premise.scaled(&weight.ok_or("a weight is not positive")?);
            clause.push(self.lit(name)? ^ 1);
        }
        match total.as_constant() {
            Some(constant) if constant.is_negative() => self.terms.unknowns.known.add(&clause),
            _ => Err("the sum is not a negative constant"),
        }
    }
}

/// The number of a literal, and whether it is negated.
fn parse_name(text: &str) -> Checked<(u32, bool)> {
    let number: i32 = text.parse().map_err(|_| "a literal is malformed")?;
    Ok((number.unsigned_abs(), number < 0))
}
