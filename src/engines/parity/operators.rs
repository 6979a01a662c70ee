//! What each operator does to bits that are XORs, as far as the result is one too.

use std::ops::Not;

use super::bits::{Bit, Node, Parities};
use crate::budget::{Budget, Stop};
use crate::term::{Graph, Op, Term};

impl Parities {
    pub fn word(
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
            Op::Lookup(table) => self.look_up(graph.entries(table), a, width as u32, budget)?,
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

    pub(super) fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        let (x, y) = (a.node(), b.node());
        if x == y || x == 0 || y == 0 {
            return Bit(a.0 ^ b.0);
        }
        let sum = self.push(Node::Xor(x as u32, y as u32), self.is_pure[x] && self.is_pure[y]);
        sum.negate_if(a.is_negated() != b.is_negated())
    }

    pub fn xor_words(&mut self, a: &[Bit], b: &[Bit]) -> Vec<Bit> {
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
