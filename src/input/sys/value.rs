//! What an expression of the `.sys` language stands for: a word, or a condition.

use super::lexer::{Binary, Connective, Relation};
use super::operand::{Operand, Terms};
use crate::error::Fault;
use crate::term::{Op, Sort, Term};

#[derive(Clone, Debug)]
pub(super) enum Value {
    Word(Operand),
    /// Comparisons that `signed` and `mod` may still qualify.
    Chain(Chain),
    Truth {
        term: Term,
        offset: usize,
    },
}

/// `first`, and then each relation with its right side.
#[derive(Clone, Debug)]
pub(super) struct Chain {
    first: Operand,
    links: Vec<(Relation, Operand)>,
    is_signed: bool,
    /// The exponent of its modulus.
    bits: Option<u32>,
    /// Whether brackets or a modulus have ended it.
    is_closed: bool,
}

impl Value {
    pub fn offset(&self) -> usize {
        match self {
            Value::Word(operand) | Value::Chain(Chain { first: operand, .. }) => operand.offset,
            Value::Truth { offset, .. } => *offset,
        }
    }

    /// The same value for a use of its name.
    pub fn at(self, offset: usize) -> Value {
        match self {
            Value::Word(operand) => Value::Word(Operand { offset, literal: None, ..operand }),
            Value::Truth { term, .. } => Value::Truth { term, offset },
            chain => chain,
        }
    }

    /// The same value in brackets, which no further comparison extends.
    pub fn bracketed(self) -> Value {
        match self {
            Value::Chain(chain) => Value::Chain(Chain { is_closed: true, ..chain }),
            other => other,
        }
    }

    /// The sides of a plain equation.
    pub fn sides(&self) -> Option<[Operand; 2]> {
        let Value::Chain(Chain { first, links, bits: None, .. }) = self else { return None };
        let [(Relation::Equal, right)] = &links[..] else { return None };
        Some([first.clone(), right.clone()])
    }

    pub fn word(self) -> Result<Operand, Fault> {
        match self {
            Value::Word(operand) => Ok(operand),
            other => Err(Fault::new(other.offset(), "this is a condition, where a word is needed")
                .hint("for its value as a number, write ite(condition, 1, 0)")),
        }
    }
}

impl Terms<'_> {
    pub fn truth(&mut self, value: Value) -> Result<Term, Fault> {
        let Chain { first, links, is_signed, bits, .. } = match value {
            Value::Chain(chain) => chain,
            Value::Truth { term, .. } => return Ok(term),
            Value::Word(operand) => {
                let fault =
                    Fault::new(operand.offset, "this is a word, where a condition is needed");
                return Err(
                    fault.hint("compare it, as in `x != 0`; `&` and `|` are the bitwise operators")
                );
            }
        };
        let (mut left, mut all) = (&first, None);
        for (relation, right) in &links {
            let holds = self.relate(*relation, is_signed, bits, [left, right])?;
            all = Some(all.map_or(holds, |earlier| self.graph.make(Op::And, &[earlier, holds])));
            left = right;
        }
        all.ok_or(Fault::new(first.offset, "expected a comparison"))
    }

    /// Starts or extends a chain. Two conditions are equal if they agree.
    pub fn compare(
        &mut self,
        relation: Relation,
        at: usize,
        left: Value,
        right: Value,
    ) -> Result<Value, Fault> {
        match (left, right) {
            (Value::Word(first), right) => {
                let links = vec![(relation, right.word()?)];
                Ok(Value::Chain(Chain {
                    first,
                    links,
                    is_signed: false,
                    bits: None,
                    is_closed: false,
                }))
            }
            (Value::Chain(mut chain), right) if !chain.is_closed => {
                self.refuse_rational(at, "a chain of comparisons")?;
                chain.links.push((relation, right.word()?));
                Ok(Value::Chain(chain))
            }
            (left, right @ (Value::Chain(_) | Value::Truth { .. })) if is_equation(relation) => {
                let differ = self.combine(Op::Xor, at, left, right)?;
                if relation == Relation::Equal { self.not(differ, at) } else { Ok(differ) }
            }
            (left, _) => left.word().map(Value::Word),
        }
    }

    pub fn signed(&mut self, value: Value, at: usize) -> Result<Value, Fault> {
        match value {
            _ if self.sort == Sort::Rational => {
                Err(Fault::new(at, "`signed` has no meaning under `field Q`"))
            }
            Value::Chain(chain) => Ok(Value::Chain(Chain { is_signed: true, ..chain })),
            Value::Word(_) => Ok(value),
            Value::Truth { .. } => {
                Err(Fault::new(at, "`signed` belongs to one comparison or chain")
                    .hint("write it before each comparison"))
            }
        }
    }

    pub fn modulo(&mut self, value: Value, at: usize, modulus: Value) -> Result<Value, Fault> {
        match value {
            Value::Chain(chain)
                if chain.bits.is_none() && chain.links.iter().all(|link| is_equation(link.0)) =>
            {
                let bits = Some(self.modulus(&modulus.word()?)?);
                Ok(Value::Chain(Chain { bits, is_closed: true, ..chain }))
            }
            _ => Err(misplaced_modulus(at)),
        }
    }

    pub fn not(&mut self, value: Value, offset: usize) -> Result<Value, Fault> {
        self.refuse_rational(offset, "`not`")?;
        let term = self.truth(value)?;
        Ok(Value::Truth { term: self.graph.not(term), offset })
    }

    pub fn connect(
        &mut self,
        connective: Connective,
        at: usize,
        a: Value,
        b: Value,
    ) -> Result<Value, Fault> {
        match (connective, &a) {
            (Connective::And, _) => self.combine(Op::And, at, a, b),
            (Connective::Or, _) => self.combine(Op::Or, at, a, b),
            (Connective::Implies, Value::Word(_)) => {
                Err(Fault::new(at, "`=>` joins two conditions").hint("for `at least`, write `>=`"))
            }
            (Connective::Implies, _) => {
                let offset = a.offset();
                let premise = self.not(a, offset)?;
                self.combine(Op::Or, at, premise, b)
            }
        }
    }

    /// An operator on words. As in SymPy, `&`, `|` and `xor` also join conditions in brackets.
    pub fn operate(&mut self, op: Binary, at: usize, a: Value, b: Value) -> Result<Value, Fault> {
        let are_conditions = !matches!(a, Value::Word(_)) && !matches!(b, Value::Word(_));
        match op {
            Binary::And if are_conditions => self.combine(Op::And, at, a, b),
            Binary::Or if are_conditions => self.combine(Op::Or, at, a, b),
            Binary::Xor if are_conditions => self.combine(Op::Xor, at, a, b),
            _ => self.binary(op, at, a.word()?, b.word()?).map(Value::Word),
        }
    }

    fn combine(&mut self, op: Op, at: usize, a: Value, b: Value) -> Result<Value, Fault> {
        self.refuse_rational(at, "a condition made of others")?;
        let offset = a.offset();
        let sides = [self.truth(a)?, self.truth(b)?];
        Ok(Value::Truth { term: self.graph.make(op, &sides), offset })
    }

    pub fn refuse_rational(&self, at: usize, what: &str) -> Result<(), Fault> {
        if self.sort == Sort::Rational {
            let fault = Fault::new(at, format!("{what} has no meaning under `field Q`"));
            return Err(fault.hint("there, each constraint is one relation between polynomials"));
        }
        Ok(())
    }
}

fn is_equation(relation: Relation) -> bool {
    matches!(relation, Relation::Equal | Relation::Unequal)
}

pub(super) fn misplaced_modulus(at: usize) -> Fault {
    Fault::new(at, "`(mod m)` can only follow `=` or `!=`")
        .hint("it goes after the whole equation; for a remainder, write x % m")
}
