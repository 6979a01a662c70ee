//! The theory of prime fields, as cvc5 has it: its sort, constants and operators.

use num_bigint::BigUint;

use super::context::Context;
use super::tree::Expr;
use crate::algebra::primes::is_prime;
use crate::error::Fault;
use crate::input::number::numeral;
use crate::system::System;
use crate::term::Modulus;
use crate::term::placeholders::Typed;
use crate::term::smt_sort::SmtSort;

pub(super) const ONLY_CONSTANTS: &str =
    "uninterpreted functions and quantifiers over finite fields are not supported";

/// The value of some decimal digits, unless they are none or too many.
fn decimal(digits: &str) -> Option<BigUint> {
    let are_digits = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let (value, is_exact) = are_digits.then(|| numeral(digits, 10))?;
    is_exact.then_some(value)
}

/// The same after an optional minus sign, and whether there is one.
fn signed(text: &str) -> Option<(BigUint, bool)> {
    let digits = text.strip_prefix('-');
    Some((decimal(digits.unwrap_or(text))?, digits.is_some()))
}

impl Context {
    /// The field with `size` elements, which stands in `at`.
    pub(super) fn field(&mut self, at: Expr, size: &str) -> Result<SmtSort, Fault> {
        let size = decimal(size).ok_or_else(|| at.unexpected("the size of a field, a prime"))?;
        let modulus = Modulus::new(size).map_err(|why| at.fault(why))?;
        let sorts = &mut self.system.theory.sorts;
        let sort = match sorts.find_field(&modulus) {
            Some(sort) => sort,
            None if is_prime(modulus.value()) => sorts.add_field(modulus.clone()),
            None => return Err(at.fault("the size of a finite field must be a prime")),
        };
        self.system.modulus = Some(modulus);
        Ok(sort)
    }

    /// Whether the name in `(as name sort)` is that of an element, such as `ff3` or `ff-1`.
    pub(super) fn is_element(&self, name: Expr) -> bool {
        name.text().strip_prefix("ff").and_then(signed).is_some()
            && !self.symbols.contains_key(name.text())
    }

    /// `(as ffN sort)`.
    pub(super) fn ascribed_element(&mut self, name: Expr, sort: Expr) -> Result<Typed, Fault> {
        let field = self.sort(sort)?;
        let element = self.element(&name.text()["ff".len()..], field);
        element.ok_or_else(|| sort.unexpected("a finite field"))
    }

    /// `#fNmP`.
    pub(super) fn literal_element(&mut self, expr: Expr) -> Result<Typed, Fault> {
        let malformed = || expr.unexpected("a constant such as #f3m7");
        let (value, size) = expr.text()["#f".len()..].split_once('m').ok_or_else(malformed)?;
        let field = self.field(expr, size)?;
        self.element(value, field).ok_or_else(malformed)
    }

    fn element(&mut self, value: &str, sort: SmtSort) -> Option<Typed> {
        let System { graph, theory, .. } = &mut self.system;
        let (modulus, (magnitude, is_negative)) = (theory.sorts.modulus(sort)?, signed(value)?);
        let term = modulus.constant(graph, &magnitude);
        Some(Typed { term: if is_negative { modulus.negate(graph, term) } else { term }, sort })
    }
}

/// Applies `ff.add`, `ff.mul`, `ff.neg` or `ff.bitsum`, if the operands suit it.
pub(super) fn apply(system: &mut System, name: &str, args: &[Typed]) -> Option<Typed> {
    let System { graph, theory, .. } = system;
    let sort = args.first()?.sort;
    let modulus = theory.sorts.modulus(sort).filter(|_| args.iter().all(|arg| arg.sort == sort))?;
    let mut terms = args.iter().map(|arg| arg.term);
    let term = match name {
        "ff.add" => terms.reduce(|a, b| modulus.add(graph, a, b))?,
        "ff.mul" => terms.reduce(|a, b| modulus.multiply(graph, a, b))?,
        "ff.bitsum" => {
            let two = modulus.constant(graph, &2u8.into());
            terms.rev().reduce(|high, low| {
                let doubled = modulus.multiply(graph, high, two);
                modulus.add(graph, doubled, low)
            })?
        }
        _ => modulus.negate(graph, terms.next().filter(|_| args.len() == 1)?),
    };
    Some(Typed { term, sort })
}
