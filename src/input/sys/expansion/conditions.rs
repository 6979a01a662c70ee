//! Comparisons, and conditions made of others.

use super::operand::{Operand, Terms, no_bits};
use super::value::Value;
use crate::error::Fault;
use crate::input::sys::integer::Integer;
use crate::input::sys::lexer::{Binary, Connective, Relation};
use crate::term::{Op, Sort, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Truth {
    Known(bool),
    Term(Term),
}

/// `first`, and then each relation with its right side.
#[derive(Clone, Debug)]
pub(super) struct Chain {
    first: Operand,
    links: smallvec::SmallVec<[(Relation, Operand); 1]>,
    is_signed: bool,
    /// Whether it stands where nothing wraps.
    is_exact: bool,
    modulus: Option<Operand>,
    /// Whether brackets or a modulus have ended it.
    is_closed: bool,
}

impl Chain {
    pub fn offset(&self) -> usize {
        self.first.offset
    }

    pub fn close(&mut self) {
        self.is_closed = true;
    }

    /// The sides of a plain equation.
    pub fn sides(&self) -> Option<[Operand; 2]> {
        let ([(Relation::Equal, right)], None) = (&self.links[..], &self.modulus) else {
            return None;
        };
        Some([self.first.clone(), right.clone()])
    }
}

impl Terms {
    pub fn truth(&mut self, value: Value) -> Result<Truth, Fault> {
        let chain = match value {
            Value::Chain(chain) => chain,
            Value::Truth(truth, _) => return Ok(truth),
            other => return Err(other.misplaced("a condition")),
        };
        let (mut left, mut all) = (&chain.first, Truth::Known(true));
        for (relation, right) in &chain.links {
            let holds = self.link(&chain, *relation, [left, right])?;
            all = self.join(Op::And, all, holds);
            left = right;
        }
        Ok(all)
    }

    pub fn truth_term(&mut self, truth: Truth) -> Term {
        match truth {
            Truth::Known(holds) => self.graph.constant(holds, 1),
            Truth::Term(term) => term,
        }
    }

    /// Whether a condition holds, if no variable has a say in it.
    pub fn known_truth(&mut self, truth: Truth) -> Option<bool> {
        match truth {
            Truth::Known(holds) => Some(holds),
            Truth::Term(term) => self.evaluate(term).map(|value| value.bit(0)),
        }
    }

    /// The truth of one comparison of a chain.
    fn link(
        &mut self,
        chain: &Chain,
        relation: Relation,
        sides: [&Operand; 2],
    ) -> Result<Truth, Fault> {
        let folds = chain.is_exact || sides.iter().any(|side| side.is_folded());
        let are_integers = chain.is_exact && !chain.is_signed
            || sides.iter().all(|side| side.is_integer())
            || self.sort == Sort::Rational;
        if folds
            && are_integers
            && let [Some(a), Some(b)] = sides.map(|side| self.integer(side))
        {
            return Ok(Truth::Known(match &chain.modulus {
                Some(modulus) => {
                    holds(relation, &self.residue(&(&a - &b), modulus)?, &Integer::ZERO)
                }
                None => holds(relation, &a, &b),
            }));
        }
        let mut bits = None;
        if let Some(written) = &chain.modulus {
            if let Some(modulus) = self.general_modulus(written)? {
                let same = self.congruent(&modulus, chain.is_signed, sides)?;
                let holds = if relation == Relation::Equal { same } else { self.graph.not(same) };
                return Ok(Truth::Term(holds));
            }
            bits = Some(self.known_integer(written, "a modulus")?.bits() as u32 - 1);
        }
        if !is_equation(relation) {
            let is_turned = matches!(relation, Relation::AtMost | Relation::Greater);
            let [a, b] = sides;
            for side in if is_turned { [b, a] } else { [a, b] } {
                self.check_fit(side, chain.is_signed)?;
            }
        }
        if folds
            && let Sort::Word(width) = self.sort
            && let [Some(a), Some(b)] = sides.map(|side| self.word_value(side))
        {
            let [a, b] = [a, b].map(|word| match bits {
                Some(bits) => word.wrapped(bits),
                None if chain.is_signed => word.signed(width),
                None => word,
            });
            return Ok(Truth::Known(holds(relation, &a, &b)));
        }
        Ok(Truth::Term(self.relate(relation, chain.is_signed, bits, sides)))
    }

    fn residue(&mut self, value: &Integer, modulus: &Operand) -> Result<Integer, Fault> {
        match self.known_integer(modulus, "a modulus")? {
            m if m.is_positive() => Ok(value.divided(&m).1),
            _ => Err(Fault::new(modulus.offset, "a modulus must be positive")),
        }
    }

    /// Starts or extends a chain. Two conditions are equal if they agree, and two lists if all
    /// their entries are.
    pub fn compare(
        &mut self,
        relation: Relation,
        at: usize,
        left: Value,
        right: Value,
    ) -> Result<Value, Fault> {
        match (left, right) {
            (Value::Word(first), right) => Ok(Value::Chain(Box::new(Chain {
                first,
                links: smallvec::smallvec![(relation, right.word()?)],
                is_signed: false,
                is_exact: self.is_exact,
                modulus: None,
                is_closed: false,
            }))),
            (Value::Chain(mut chain), right) if !chain.is_closed => {
                if !self.is_exact {
                    self.width_for(at, "a chain of comparisons")?;
                }
                chain.links.push((relation, right.word()?));
                Ok(Value::Chain(chain))
            }
            (left, right)
                if is_equation(relation) && left.is_condition() && right.is_condition() =>
            {
                let differ = self.combine(Op::Xor, at, left, right)?;
                if relation == Relation::Equal { self.not(differ, at) } else { Ok(differ) }
            }
            (left, right) if is_equation(relation) && left.is_sequence() && right.is_sequence() => {
                let equal = self.equal_lists(at, left, right)?;
                if relation == Relation::Equal { Ok(equal) } else { self.not(equal, at) }
            }
            (left, _) => Err(left.misplaced("a word")),
        }
    }

    fn equal_lists(&mut self, at: usize, left: Value, right: Value) -> Result<Value, Fault> {
        let mut all = Value::Truth(Truth::Known(true), left.offset());
        let (left, right) = (self.entries(left)?, self.entries(right)?);
        if left.len() != right.len() {
            let message = format!("these lists have {} and {} entries", left.len(), right.len());
            return Err(Fault::new(at, message));
        }
        for (a, b) in left.into_iter().zip(right) {
            let (a, b) = (self.named(a)?, self.named(b)?);
            let equal = self.compare(Relation::Equal, at, a, b)?;
            all = self.combine(Op::And, at, all, equal)?;
        }
        Ok(all)
    }

    pub fn signed(&mut self, mut value: Value, at: usize) -> Result<Value, Fault> {
        if self.modulus.is_some() {
            return Err(no_bits(at, "`signed`"));
        }
        match &mut value {
            _ if self.sort == Sort::Rational => {
                return Err(Fault::new(at, "`signed` has no meaning under `field Q`"));
            }
            Value::Chain(chain) => chain.is_signed = true,
            Value::Word(_) => {}
            _ => {
                return Err(Fault::new(at, "`signed` belongs to one comparison or chain")
                    .hint("write it before each comparison"));
            }
        }
        Ok(value)
    }

    pub fn modulo(&mut self, value: Value, at: usize, modulus: Value) -> Result<Value, Fault> {
        match value {
            Value::Chain(mut chain)
                if chain.modulus.is_none() && chain.links.iter().all(|l| is_equation(l.0)) =>
            {
                (chain.modulus, chain.is_closed) = (Some(modulus.word()?), true);
                Ok(Value::Chain(chain))
            }
            _ => Err(Fault::new(at, "`(mod m)` can only follow `=` or `!=`")
                .hint("it goes after the whole equation; for a remainder, write x % m")),
        }
    }

    pub fn not(&mut self, value: Value, offset: usize) -> Result<Value, Fault> {
        let truth = match self.truth(value)? {
            Truth::Known(holds) => Truth::Known(!holds),
            Truth::Term(term) => {
                self.width_for(offset, "`not`")?;
                Truth::Term(self.graph.not(term))
            }
        };
        Ok(Value::Truth(truth, offset))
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
        let are_conditions = a.is_condition() && b.is_condition();
        match op {
            Binary::And if are_conditions => self.combine(Op::And, at, a, b),
            Binary::Or if are_conditions => self.combine(Op::Or, at, a, b),
            Binary::Xor if are_conditions => self.combine(Op::Xor, at, a, b),
            _ => self.binary(op, at, a.word()?, b.word()?).map(Value::Word),
        }
    }

    /// `Op::And`, `Op::Or` or `Op::Xor` on two conditions.
    pub fn combine(&mut self, op: Op, at: usize, a: Value, b: Value) -> Result<Value, Fault> {
        let offset = a.offset();
        let (a, b) = (self.truth(a)?, self.truth(b)?);
        if op == Op::Xor || matches!((a, b), (Truth::Term(_), Truth::Term(_))) {
            self.width_for(at, "a condition made of others")?;
        }
        Ok(Value::Truth(self.join(op, a, b), offset))
    }

    fn join(&mut self, op: Op, a: Truth, b: Truth) -> Truth {
        match (a, b) {
            (Truth::Term(a), Truth::Term(b)) => Truth::Term(self.graph.make(op, &[a, b])),
            (Truth::Known(known), other) | (other, Truth::Known(known)) => match (op, known, other)
            {
                (Op::And, false, _) | (Op::Or, true, _) => Truth::Known(known),
                (Op::Xor, true, Truth::Known(holds)) => Truth::Known(!holds),
                (Op::Xor, true, Truth::Term(term)) => Truth::Term(self.graph.not(term)),
                _ => other,
            },
        }
    }
}

fn is_equation(relation: Relation) -> bool {
    matches!(relation, Relation::Equal | Relation::Unequal)
}

fn holds(relation: Relation, a: &Integer, b: &Integer) -> bool {
    match relation {
        Relation::Equal => a == b,
        Relation::Unequal => a != b,
        Relation::Less => a < b,
        Relation::AtMost => a <= b,
        Relation::Greater => a > b,
        Relation::AtLeast => a >= b,
    }
}
