//! The rule `differ`: two arguments that must differ have no lowest bit to differ in.
//!
//! Suppose that all pairs agree below bit k, and some pair differs there. A term's *mirror* has
//! the second variable of each pair replaced by the first. If its operators never carry
//! downwards, the two agree below k. Its bit 0, its bit k, and whether that bit differs from the
//! mirror's are then polynomials modulo 2, in unknown bits where carries come in. An equation
//! whose mirror is an identity makes both sides differ alike.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use num_bigint::BigInt;
use num_traits::Zero;

use super::Checked;
use crate::control::Control;
use crate::system::System;
use crate::term::{Graph, Node, Op, Term};

/// The most products in a step, and the most cases for one bit.
const MOST_PRODUCTS: usize = 1 << 16;
const MOST_CASES: usize = 1 << 16;
const TOO_LARGE: &str = "the rule `differ` is past its limits here";

/// A sum modulo 2 of products of unknown bits.
#[derive(Clone, Default, PartialEq, Eq)]
struct Sum(BTreeSet<BTreeSet<usize>>);

impl Sum {
    fn of(bit: bool) -> Sum {
        Sum(bit.then(BTreeSet::new).into_iter().collect())
    }

    fn plus(&self, other: &Sum) -> Sum {
        Sum(&self.0 ^ &other.0)
    }

    fn times(&self, other: &Sum) -> Checked<Sum> {
        if self.0.len() * other.0.len() > MOST_PRODUCTS {
            return Err(TOO_LARGE);
        }
        Ok(self.0.iter().flat_map(|a| other.0.iter().map(move |b| a | b)).collect())
    }

    fn assuming(&self, unknown: usize, value: bool) -> Sum {
        let kept = self.0.iter().filter(|product| value || !product.contains(&unknown));
        kept.map(|product| product - &BTreeSet::from([unknown])).collect()
    }
}

impl FromIterator<BTreeSet<usize>> for Sum {
    fn from_iter<I: IntoIterator<Item = BTreeSet<usize>>>(products: I) -> Sum {
        let mut sum = BTreeSet::new();
        for product in products {
            if !sum.remove(&product) {
                sum.insert(product);
            }
        }
        Sum(sum)
    }
}

#[derive(Clone)]
struct Bits {
    lowest: Sum,
    current: Sum,
    differs: Sum,
}

/// Whether the system has no solution in which this constraint's pairs differ.
pub(super) fn refutes(system: &System, constraint: Term, control: &Control) -> Checked<bool> {
    let (graph, constraints) = (&system.graph, system.stated_terms());
    let (pairs, bits) =
        pairs(graph, constraint).ok_or("this constraint does not say that variables differ")?;
    let cone = graph.cone(constraints.iter().copied());
    let mut mirrors = Mirrors { graph: graph.clone(), images: pairs.clone() };
    mirrors.extend(&cone);
    let is_mirrored: Vec<bool> =
        constraints.iter().map(|&term| mirrors.is_identity(term)).collect();
    let mut has_second = vec![false; graph.len()];
    for &term in &cone {
        has_second[term.index()] = pairs.contains_key(&term)
            || graph[term].operands().iter().any(|t| has_second[t.index()]);
    }
    for bit in 0..bits {
        if control.is_interrupted() {
            return Ok(false);
        }
        let mut level = Level { graph, bit, unknowns: 0, terms: HashMap::new() };
        let mut none_differs = Sum::of(true);
        for (&second, &first) in &pairs {
            let known = level.terms.get(&first).cloned();
            let original = known.unwrap_or_else(|| level.unknown_word());
            let differs = if bit < graph.width(first) { level.unknown() } else { Sum::default() };
            none_differs = none_differs.times(&differs.plus(&Sum::of(true)))?;
            let current = original.current.plus(&differs);
            let lowest = if bit == 0 { current.clone() } else { original.lowest.clone() };
            level.terms.extend([(first, original), (second, Bits { lowest, current, differs })]);
        }
        for &term in &cone {
            if !level.terms.contains_key(&term) {
                let bits = level
                    .operator(term)?
                    .or_else(|| (!has_second[term.index()]).then(|| level.unknown_word()));
                level.terms.extend(bits.map(|bits| (term, bits)));
            }
        }
        let mut zeros = vec![none_differs];
        for (&term, &is_mirrored) in constraints.iter().zip(&is_mirrored) {
            let [a, b, _] = graph[term].args.map(|side| level.terms.get(&side));
            if let (Op::Eq, Some(a), Some(b)) = (graph[term].op, a, b) {
                zeros.push(a.lowest.plus(&b.lowest));
                zeros.extend(is_mirrored.then(|| a.differs.plus(&b.differs)));
            } else if let Some(truth) = level.terms.get(&term) {
                zeros.push(truth.lowest.plus(&Sum::of(true)));
            }
        }
        if can_vanish(zeros)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The first variable for each second one, and the number of low bits in which some pair differs.
fn pairs(graph: &Graph, constraint: Term) -> Option<(BTreeMap<Term, Term>, u32)> {
    let (mut pairs, mut bits) = (BTreeMap::new(), 0);
    let mut pending = vec![(constraint, true)];
    while let Some((term, holds)) = pending.pop() {
        let [mut a, mut b, _] = graph[term].args;
        match (graph[term].op, holds) {
            (Op::Not, _) => pending.push((a, !holds)),
            (Op::Or, true) | (Op::And, false) => pending.extend([(a, holds), (b, holds)]),
            (Op::Eq, false) => {
                let compared = graph.width(a);
                while graph[a].op == graph[b].op && graph.width(a) == graph.width(b) {
                    (a, b) = match (graph[a].op, graph[a].args, graph[b].args) {
                        (Op::Extract(0), [x, ..], [y, ..]) => (x, y),
                        (Op::Concat, [high, x, _], [same, y, _]) if high == same => (x, y),
                        _ => return None,
                    };
                }
                let are_variables = matches!((graph[a].op, graph[b].op), (Op::Var(_), Op::Var(_)));
                if !are_variables
                    || graph.width(a) != graph.width(b)
                    || pairs.insert(b, a).is_some()
                {
                    return None;
                }
                bits = bits.max(compared.min(graph.width(a)));
            }
            _ => return None,
        }
    }
    pairs.values().all(|first| !pairs.contains_key(first)).then_some((pairs, bits))
}

/// Whether some values of the unknowns make every sum zero.
fn can_vanish(sums: Vec<Sum>) -> Checked<bool> {
    let mut cases = vec![sums];
    for _ in 0..MOST_CASES {
        let Some(mut sums) = cases.pop() else { return Ok(false) };
        sums.retain(|sum| !sum.0.is_empty());
        if sums.contains(&Sum::of(true)) {
            continue;
        }
        let shortest = sums.iter().min_by_key(|sum| sum.0.len());
        let Some(&unknown) = shortest.and_then(|sum| sum.0.iter().flatten().next()) else {
            return Ok(true);
        };
        for value in [false, true] {
            cases.push(sums.iter().map(|sum| sum.assuming(unknown, value)).collect());
        }
    }
    Err(TOO_LARGE)
}

/// The mirrors, in a copy of the graph in which operands that commute are in order.
struct Mirrors {
    graph: Graph,
    images: BTreeMap<Term, Term>,
}

impl Mirrors {
    fn extend(&mut self, cone: &[Term]) {
        for &term in cone {
            let mut node: Node = self.graph[term].map(|operand| self.images[&operand]);
            if matches!(node.op, Op::Add | Op::Mul | Op::And | Op::Or | Op::Xor) {
                node.args[..2].sort();
            }
            let image = self.graph.insert(node);
            self.images.entry(term).or_insert(image);
        }
    }

    /// Whether the mirror of a constraint is an equation whose sides have the same summands.
    fn is_identity(&self, constraint: Term) -> bool {
        let node = self.graph[self.images[&constraint]];
        if node.op != Op::Eq {
            return false;
        }
        let mut weights = BTreeMap::from([(node.args[0], BigInt::from(1))]);
        *weights.entry(node.args[1]).or_default() -= 1;
        // Operands precede their users, so the last term has its whole weight.
        while let Some((term, weight)) = weights.pop_last() {
            let [a, b, _] = self.graph[term].args;
            match self.graph[term].op {
                _ if weight.is_zero() || self.graph.value(term).is_some_and(Zero::is_zero) => {}
                Op::Add => {
                    [a, b].iter().for_each(|&side| *weights.entry(side).or_default() += &weight)
                }
                Op::Neg => *weights.entry(a).or_default() -= weight,
                _ => return false,
            }
        }
        true
    }
}

struct Level<'a> {
    graph: &'a Graph,
    bit: u32,
    unknowns: usize,
    terms: HashMap<Term, Bits>,
}

impl Level<'_> {
    fn unknown(&mut self) -> Sum {
        self.unknowns += 1;
        Sum(BTreeSet::from([BTreeSet::from([self.unknowns])]))
    }

    /// A word that is its own mirror.
    fn unknown_word(&mut self) -> Bits {
        let lowest = self.unknown();
        self.with_carry(lowest, Sum::default())
    }

    fn with_carry(&mut self, lowest: Sum, differs: Sum) -> Bits {
        let current = if self.bit == 0 { lowest.clone() } else { self.unknown() };
        Bits { lowest, current, differs }
    }

    /// `None` for an operator that may carry downwards, or one above such.
    fn operator(&mut self, term: Term) -> Checked<Option<Bits>> {
        let (graph, node, one) = (self.graph, self.graph[term], Sum::of(true));
        let operands = node.operands().iter().map(|operand| self.terms.get(operand).cloned());
        let Some(operands) = operands.collect::<Option<Vec<Bits>>>() else { return Ok(None) };
        let mut bits = match (node.op, &operands[..]) {
            (Op::Const(_), []) if let Some(value) = graph.value(term) => {
                let [lowest, current] = [0, self.bit].map(|bit| Sum::of(value.bit(bit.into())));
                Bits { lowest, current, differs: Sum::default() }
            }
            (Op::And, [a, b]) => bitwise(a, b, Sum::times)?,
            (Op::Mul, [a, b]) if self.bit == 0 => bitwise(a, b, Sum::times)?,
            (Op::Or, [a, b]) => bitwise(a, b, |a, b| Ok(a.times(b)?.plus(a).plus(b)))?,
            (Op::Xor, [a, b]) => bitwise(a, b, |a, b| Ok(a.plus(b)))?,
            (Op::Not, [a]) => bitwise(a, a, |a, _| Ok(a.plus(&one)))?,
            (Op::Eq, [a, b]) if graph.width(node.args[0]) == 1 => {
                bitwise(a, b, |a, b| Ok(a.plus(b).plus(&one)))?
            }
            (Op::Add, [a, b]) => {
                self.with_carry(a.lowest.plus(&b.lowest), a.differs.plus(&b.differs))
            }
            (Op::Neg, [a]) => self.with_carry(a.lowest.clone(), a.differs.clone()),
            (Op::Mul, [a, b]) => {
                let differs = a.differs.times(&b.lowest)?.plus(&b.differs.times(&a.lowest)?);
                self.with_carry(a.lowest.times(&b.lowest)?, differs)
            }
            (Op::Pow(1) | Op::Extract(0), [a]) => a.clone(),
            (Op::Pow(2..), [a]) if self.bit == 0 => a.clone(),
            (Op::Pow(exponent @ 2..), [a]) => {
                let slope = a.lowest.times(&Sum::of(exponent % 2 == 1))?;
                self.with_carry(a.lowest.clone(), a.differs.times(&slope)?)
            }
            (Op::Shl, [a, _]) if let Some(count) = graph.value(node.args[1]) => {
                match count.is_zero() {
                    true => a.clone(),
                    false => self.with_carry(Sum::default(), Sum::default()),
                }
            }
            (Op::Concat, [_, low]) if self.bit < graph.width(node.args[1]) => low.clone(),
            (Op::SignExtend, [low]) if self.bit < graph.width(node.args[0]) => low.clone(),
            (Op::Concat, [_, low]) | (Op::SignExtend, [low]) => {
                self.with_carry(low.lowest.clone(), Sum::default())
            }
            // A condition is one bit, so above bit 0 it is the same in the mirror.
            (Op::Ite, [condition, a, b]) if condition.differs.0.is_empty() => {
                bitwise(a, b, |a, b| Ok(condition.lowest.times(&a.plus(b))?.plus(b)))?
            }
            _ => return Ok(None),
        };
        if self.bit >= node.width() {
            bits.differs = Sum::default();
        }
        Ok(Some(bits))
    }
}

fn bitwise(a: &Bits, b: &Bits, gate: impl Fn(&Sum, &Sum) -> Checked<Sum>) -> Checked<Bits> {
    let current = gate(&a.current, &b.current)?;
    let mirror = gate(&a.current.plus(&a.differs), &b.current.plus(&b.differs))?;
    Ok(Bits { lowest: gate(&a.lowest, &b.lowest)?, differs: current.plus(&mirror), current })
}
