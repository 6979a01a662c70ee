//! The eight rewrite rules of Seed, King and Evans (SAT 2020), Figure 4.
//!
//! Each rule replaces a constraint by a formula over strictly simpler ones. Equal
//! sub-constraints are encoded once. The paper writes `c·X = d`; here `-d` is the constant
//! term, which has the same parity.

use rustc_hash::FxHashMap;

use crate::circuit::{Circuit, Lit};
use crate::modulo::{Modulo, Product};

/// How the literals of a rule's premises combine.
enum Rule {
    /// All of the product, and the one premise.
    Set(Product),
    /// Some literal of the product is false, and that literal's premise holds.
    Clear(Product),
    /// The first premise if the literal is false, else the second.
    Split(Lit),
}

enum Task {
    Rewrite(Modulo),
    Conclude(Modulo, Rule),
}

/// Encodes a scaled constraint. Gives up when its sub-constraints hold over `allowance` terms.
pub(crate) fn encode(goal: &Modulo, circuit: &mut Circuit, mut allowance: usize) -> Option<Lit> {
    let mut known: FxHashMap<Modulo, Lit> = FxHashMap::default();
    let mut tasks = vec![Task::Rewrite(goal.clone())];
    let mut results: Vec<Lit> = Vec::new();
    while let Some(task) = tasks.pop() {
        match task {
            Task::Rewrite(constraint) => {
                let lit = known.get(&constraint).copied().or_else(|| axiom(&constraint, circuit));
                if let Some(lit) = lit {
                    results.push(lit);
                    continue;
                }
                let (rule, premises) = rewrite(&constraint)?;
                let limbs = 1 + constraint.bits as usize / 512;
                allowance = allowance.checked_sub(constraint.terms.len() * limbs)?;
                tasks.push(Task::Conclude(constraint, rule));
                tasks.extend(premises.into_iter().rev().map(Task::Rewrite));
            }
            Task::Conclude(constraint, rule) => {
                let lit = conclude(&rule, &mut results, circuit)?;
                circuit.check(0).ok()?;
                known.insert(constraint, lit);
                results.push(lit);
            }
        }
    }
    results.pop()
}

/// The products with an odd coefficient, and whether the constant is odd.
fn odd_part(constraint: &Modulo) -> (Vec<&Product>, bool) {
    let odd = constraint.terms.iter().filter(|(c, _)| c.bit(0)).map(|(_, product)| product);
    let (constant, products): (Vec<_>, Vec<_>) = odd.partition(|product| product.is_empty());
    (products, !constant.is_empty())
}

/// The rules without premises to encode: `true`, `false`, `xor` and `iff`.
fn axiom(constraint: &Modulo, circuit: &mut Circuit) -> Option<Lit> {
    let (odd, odd_constant) = odd_part(constraint);
    if odd.is_empty() {
        // The constraint is scaled: it is empty, or only its constant is odd.
        return Some(Lit::from(!odd_constant));
    }
    (constraint.bits == 1).then(|| {
        let parity = odd.iter().fold(Lit::FALSE, |parity, product| {
            let product = circuit.all(product.iter().copied());
            circuit.xor(parity, product)
        });
        parity.negate_if(!odd_constant)
    })
}

/// Chooses among `set`, `clear` and `split`, and applies `scale` to each premise.
fn rewrite(constraint: &Modulo) -> Option<(Rule, Vec<Modulo>)> {
    let assign = |lits: &[Lit], value: bool| {
        let replace = |lit: Lit| match lits.iter().find(|l| l.node() == lit.node()) {
            Some(&assigned) => Lit::from(value).negate_if(assigned != lit),
            None => lit,
        };
        let terms = constraint.terms().map(|(c, p)| (c.clone(), p.iter().map(|&l| replace(l))));
        Modulo::new(terms, constraint.bits).scaled()
    };
    let (odd, odd_constant) = odd_part(constraint);
    Some(match odd[..] {
        [product] if odd_constant => (Rule::Set(product.clone()), vec![assign(product, true)]),
        [product] => {
            let premises = product.iter().map(|&lit| assign(&[lit], false)).collect();
            (Rule::Clear(product.clone()), premises)
        }
        _ => {
            // A fixed order of variables makes sub-constraints meet again.
            let lit = odd.iter().filter_map(|product| product.first().copied()).min()?;
            (Rule::Split(lit), vec![assign(&[lit], false), assign(&[lit], true)])
        }
    })
}

fn conclude(rule: &Rule, premises: &mut Vec<Lit>, circuit: &mut Circuit) -> Option<Lit> {
    Some(match rule {
        Rule::Set(product) => {
            let all = circuit.all(product.iter().copied());
            circuit.and(all, premises.pop()?)
        }
        Rule::Clear(product) => {
            let mut any = Lit::FALSE;
            for &lit in product.iter().rev() {
                let case = circuit.and(!lit, premises.pop()?);
                any = circuit.or(any, case);
            }
            any
        }
        Rule::Split(lit) => {
            let (one, zero) = (premises.pop()?, premises.pop()?);
            circuit.ite(*lit, one, zero)
        }
    })
}
