//! Each bit of each term as an XOR of sources, and the constraints as equations on those.
//!
//! A source is a bit of a variable, or a bit that is not linear, which is then an unknown of its
//! own. XORs stay a shared graph: written out, a long run of a generator would not fit in memory.

use std::ops::Not;

use crate::budget::{Budget, Stop};
use crate::engines::linear::ranges::{Ranges, scaled_up};
use crate::term::{Graph, Op, Problem, Term};

/// The most XORs and sources. Each takes up to a hundred bytes while rows are made.
const MOST_NODES: usize = 1 << 25;
/// The work of a term, beside a unit for each of its bits.
const WORK_PER_TERM: u64 = 16;

/// A node of the graph of XORs, or its negation. Node 0 is the constant 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Bit(u32);

impl Bit {
    const ZERO: Bit = Bit(0);
    const ONE: Bit = Bit(1);

    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    fn is_constant(self) -> bool {
        self.node() == 0
    }

    fn negate_if(self, negate: bool) -> Bit {
        Bit(self.0 ^ u32::from(negate))
    }
}

impl Not for Bit {
    type Output = Bit;
    fn not(self) -> Bit {
        self.negate_if(true)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Node {
    Zero,
    /// The bit at this position of this term.
    Source(Term, u32),
    /// Two earlier nodes. No negation is inside, so a node is 0 where all sources are.
    Xor(u32, u32),
}

#[derive(Debug)]
pub(super) struct Parities {
    pub nodes: Vec<Node>,
    /// Bits that are 0 in every solution.
    pub equations: Vec<Bit>,
    /// The constraints that say more than the equations on the variables' own bits.
    pub rest: Vec<Term>,
    /// What the constraints that are no equations say about single terms.
    pub ranges: Ranges,
    /// For each node, whether its sources are all bits of variables.
    is_pure: Vec<bool>,
}

/// The two sides of a constraint that is an equation. Without a second, the first must be this.
enum Equation {
    Words(Term, Term),
    Truth(Term, bool),
}

fn as_equation(graph: &Graph, constraint: Term) -> Option<Equation> {
    let [a, b, _] = graph[constraint].args;
    let (term, holds) = match graph[constraint].op {
        Op::Eq if is_rounded(graph, a) && graph.value(b).is_some() => return None,
        Op::Eq => return Some(Equation::Words(a, b)),
        Op::Not => (a, false),
        _ => (constraint, true),
    };
    let is_parity = match graph[term].op {
        Op::Eq => graph.width(graph[term].args[0]) == 1,
        op => !matches!(op, Op::Ult | Op::Slt | Op::And | Op::Or),
    };
    is_parity.then_some(Equation::Truth(term, holds))
}

/// Whether a term is a word scaled down, so that its value confines that word to a range.
fn is_rounded(graph: &Graph, term: Term) -> bool {
    match graph[term].op {
        Op::Extract(low) if low + graph.width(term) == graph.width(graph[term].args[0]) => {
            scaled_up(graph, graph[term].args[0]).is_some_and(|(_, factor)| factor.count_ones() > 1)
        }
        op => op == Op::Udiv,
    }
}

fn is_equation(graph: &Graph, constraint: Term) -> bool {
    as_equation(graph, constraint).is_some()
}

impl Parities {
    /// With a `density`, in sixteenths, each range shrinks to a block that it fills so well. That
    /// loses solutions.
    pub fn of(
        problem: &Problem,
        density: Option<u8>,
        budget: &mut Budget,
    ) -> Result<Parities, Stop> {
        let graph = &problem.graph;
        let (equations, rest): (Vec<Term>, Vec<Term>) =
            problem.constraints.iter().partition(|&&term| is_equation(graph, term));
        let mut ranges = Ranges::new(graph, &rest, budget)?;
        if let Some(density) = density {
            ranges.shrink(density, budget)?;
        }
        let mut bounded: Vec<Term> = ranges.allowed.keys().copied().collect();
        bounded.sort_unstable();
        let mut parities = Parities {
            nodes: vec![Node::Zero],
            equations: Vec::new(),
            rest,
            ranges,
            is_pure: vec![true],
        };
        let mut uses = graph.uses(equations.iter().chain(&bounded).copied());
        let mut words: Vec<Vec<Bit>> = vec![Vec::new(); graph.len()];
        let mut is_asserted = vec![false; graph.len()];
        equations.iter().for_each(|term| is_asserted[term.index()] = true);
        for term in (0..graph.len()).map(Term::at) {
            if uses[term.index()] == 0 {
                continue;
            }
            let operands = graph[term].args.map(|operand| &words[operand.index()][..]);
            budget
                .spend(WORK_PER_TERM + operands[0].len().max(graph.width(term) as usize) as u64)?;
            words[term.index()] = parities.word(graph, term, operands, budget)?;
            if parities.nodes.len() > MOST_NODES {
                return Err(Stop::Exhausted);
            }
            if is_asserted[term.index()] {
                parities.assert(graph, term, &words);
            }
            parities.assert_prefix(term, &words[term.index()]);
            for operand in graph[term].operands() {
                uses[operand.index()] -= 1;
                if uses[operand.index()] == 0 {
                    words[operand.index()] = Vec::new();
                }
            }
        }
        Ok(parities)
    }

    fn assert(&mut self, graph: &Graph, constraint: Term, words: &[Vec<Bit>]) {
        let differences = match as_equation(graph, constraint) {
            Some(Equation::Words(a, b)) => self.xor_words(&words[a.index()], &words[b.index()]),
            Some(Equation::Truth(term, holds)) => vec![words[term.index()][0].negate_if(holds)],
            None => return,
        };
        if !differences.iter().all(|bit| self.is_pure[bit.node()]) {
            self.rest.push(constraint);
        }
        self.equations.extend(differences.into_iter().filter(|&bit| bit != Bit::ZERO));
    }

    /// The values of a range share their top bits, as the lower-case letters do.
    fn assert_prefix(&mut self, term: Term, word: &[Bit]) {
        let Some(set) = self.ranges.allowed.get(&term) else { return };
        let Some((least, greatest)) = set.extremes() else { return self.equations.push(Bit::ONE) };
        let varying = (&least ^ greatest).bits() as usize;
        for (position, bit) in word.iter().enumerate().skip(varying) {
            self.equations.push(bit.negate_if(least.bit(position as u64)));
        }
    }

    fn word(
        &mut self,
        graph: &Graph,
        term: Term,
        [a, b, c]: [&[Bit]; 3],
        budget: &mut Budget,
    ) -> Result<Vec<Bit>, Stop> {
        let (op, width) = (graph[term].op, graph.width(term) as usize);
        let inverted = |word: &[Bit]| word.iter().map(|&bit| !bit).collect::<Vec<Bit>>();
        // The bits from the lowest up. Those that are missing or `None` become sources.
        let linear: Vec<Option<Bit>> = match op {
            Op::Const(_) => {
                let bit = |i| graph.value(term).is_some_and(|value| value.bit(i));
                return Ok((0..width as u64).map(|i| Bit::ZERO.negate_if(bit(i))).collect());
            }
            Op::Not => return Ok(inverted(a)),
            Op::Xor => return Ok(self.xor_words(a, b)),
            Op::Concat => return Ok([b, a].concat()),
            Op::Extract(low) => return Ok(a[low as usize..][..width].to_vec()),
            Op::SignExtend => return Ok((0..width).map(|i| a[i.min(a.len() - 1)]).collect()),
            Op::And => a.iter().zip(b).map(|(&x, &y)| and(x, y)).collect(),
            Op::Or => a.iter().zip(b).map(|(&x, &y)| and(!x, !y).map(Bit::not)).collect(),
            Op::Ite => b.iter().zip(c).map(|(&x, &y)| self.choose(a[0], x, y)).collect(),
            Op::Add => self.add(a, b, Bit::ZERO).into_iter().map(Some).collect(),
            Op::Neg => {
                let sum = self.add(&inverted(a), &vec![Bit::ZERO; width], Bit::ONE);
                sum.into_iter().map(Some).collect()
            }
            Op::Mul => self.multiply(a, b, budget)?.into_iter().map(Some).collect(),
            Op::Eq => vec![self.equal(a, b)],
            // An even divisor leaves the low bits as they are.
            Op::Urem => {
                a.iter().zip(b).map_while(|(&x, &y)| (y == Bit::ZERO).then_some(Some(x))).collect()
            }
            _ => Vec::new(),
        };
        let mut word = Vec::with_capacity(width);
        for position in 0..width {
            word.push(linear.get(position).copied().flatten().unwrap_or_else(|| {
                self.push(Node::Source(term, position as u32), matches!(op, Op::Var(_)))
            }));
        }
        Ok(word)
    }

    fn push(&mut self, node: Node, is_pure: bool) -> Bit {
        self.nodes.push(node);
        self.is_pure.push(is_pure);
        Bit((self.nodes.len() as u32 - 1) << 1)
    }

    fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        let (x, y) = (a.node(), b.node());
        if x == y || x == 0 || y == 0 {
            return Bit(a.0 ^ b.0);
        }
        let sum = self.push(Node::Xor(x as u32, y as u32), self.is_pure[x] && self.is_pure[y]);
        sum.negate_if(a.is_negated() != b.is_negated())
    }

    fn xor_words(&mut self, a: &[Bit], b: &[Bit]) -> Vec<Bit> {
        a.iter().zip(b).map(|(&x, &y)| self.xor(x, y)).collect()
    }

    fn choose(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Option<Bit> {
        if condition.is_constant() || then == otherwise {
            return Some(if condition == Bit::ONE { then } else { otherwise });
        }
        (then == !otherwise).then(|| self.xor(condition, otherwise))
    }

    /// Two words that can differ in one bit only are equal if that bit is.
    fn equal(&mut self, a: &[Bit], b: &[Bit]) -> Option<Bit> {
        let mut open = a.iter().zip(b).filter(|(x, y)| x != y);
        let Some((&x, &y)) = open.next() else { return Some(Bit::ONE) };
        open.all(|(&u, &v)| (u, v) == (x, y)).then(|| !self.xor(x, y))
    }

    /// The low bits of a sum, up to the first that takes a carry which is not linear.
    fn add(&mut self, a: &[Bit], b: &[Bit], mut carry: Bit) -> Vec<Bit> {
        let mut sum = Vec::new();
        for (&x, &y) in a.iter().zip(b) {
            // Of three bits, two that are equal or opposite leave both results to one each.
            let orders = [(x, y, carry), (x, carry, y), (y, carry, x)];
            let Some((p, q, third)) = orders.into_iter().find(|(p, q, _)| p.node() == q.node())
            else {
                let half = self.xor(x, y);
                sum.push(self.xor(half, carry));
                break;
            };
            sum.push(third.negate_if(p != q));
            carry = if p == q { p } else { third };
        }
        sum
    }

    /// The low bits of a product that are linear. That is all of them for a bit times a constant.
    fn multiply(&mut self, a: &[Bit], b: &[Bit], budget: &mut Budget) -> Result<Vec<Bit>, Stop> {
        let weight = |word: &[Bit]| word.iter().filter(|&&bit| bit != Bit::ZERO).count();
        let (a, b) = if weight(a) < weight(b) { (b, a) } else { (a, b) };
        let mut product = vec![Bit::ZERO; a.len()];
        for (shift, &factor) in b.iter().enumerate().filter(|(_, bit)| **bit != Bit::ZERO) {
            let Some(room) = product.len().checked_sub(shift) else { break };
            budget.spend(room as u64)?;
            let row: Vec<Bit> = a[..room].iter().map_while(|&bit| and(bit, factor)).collect();
            let sum = self.add(&product[shift..], &row, Bit::ZERO);
            product.truncate(shift);
            product.extend(sum);
        }
        Ok(product)
    }
}

fn and(a: Bit, b: Bit) -> Option<Bit> {
    if a == Bit::ZERO || b == Bit::ZERO || a == !b {
        Some(Bit::ZERO)
    } else if a == Bit::ONE || a == b {
        Some(b)
    } else {
        (b == Bit::ONE).then_some(a)
    }
}
