//! The choice between the rewrite rules and an adder network.

use num_bigint::BigInt;

use crate::circuit::{Circuit, GateLimit, Lit};
use crate::modulo::Modulo;
use crate::rules;
use crate::unary::Unary;

/// How a [`Modulo`] constraint becomes gates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoder {
    /// Whichever of the other two needs fewer gates for this constraint.
    #[default]
    Auto,
    /// The rewrite rules of Seed, King and Evans (SAT 2020, Figure 4), with sharing.
    Rules,
    /// An adder network.
    Adder,
}

impl Modulo {
    /// A literal that holds exactly when the sum is zero.
    pub fn encode(&self, circuit: &mut Circuit, encoder: Encoder) -> Result<Lit, GateLimit> {
        let constraint = self.clone().scaled();
        let by_adders = |circuit: &mut Circuit| {
            let bits = constraint.sum(circuit);
            circuit.all(bits.into_iter().map(|bit| !bit))
        };
        // A stored term takes the memory of several gates, so the rules may store fewer.
        let most_terms = (circuit.limit() / 16).max(1 << 20);
        let lit = match encoder {
            Encoder::Adder => Some(by_adders(circuit)),
            Encoder::Rules => rules::encode(&constraint, circuit, most_terms),
            Encoder::Auto => {
                let adders = circuit.trial(|circuit| {
                    by_adders(circuit);
                    true
                });
                let allowance = adders.map_or(most_terms, |gates| 256 + 32 * gates);
                let allowance = allowance.min(most_terms);
                let rules = circuit.trial(|c| rules::encode(&constraint, c, allowance).is_some());
                if rules.is_some_and(|rules| adders.is_none_or(|adders| rules <= adders)) {
                    rules::encode(&constraint, circuit, allowance)
                } else {
                    Some(by_adders(circuit))
                }
            }
        };
        circuit.check(0)?;
        lit.ok_or(GateLimit(circuit.limit()))
    }

    /// The same as a unary count, if the sum is linear, cannot wrap, and suits the circuit's
    /// [`Cardinality`](crate::Cardinality).
    pub fn count(&self, circuit: &mut Circuit) -> Option<Lit> {
        let modulus = BigInt::from(1) << self.bits;
        let mut terms = Vec::new();
        for (coefficient, product) in self.terms() {
            let weight = BigInt::from(coefficient.clone());
            let weight = if &weight * 2 > modulus { weight - &modulus } else { weight };
            let lit = Some(*product.first().unwrap_or(&Lit::TRUE)).filter(|_| product.len() < 2)?;
            terms.push((weight.try_into().ok()?, lit));
        }
        let (positive, least) = Unary::positive(&terms);
        let most = least + positive.iter().map(|term| term.0 as i64).sum::<i64>();
        (BigInt::from(most.max(-least)) < modulus).then(|| circuit.within(&terms, 0..=0))?
    }
}
