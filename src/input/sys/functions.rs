//! The functions of the `.sys` language, also under their names in Z3's Python API and SymPy.

use num_integer::Integer;
use num_traits::ToPrimitive;

use super::lexer::{Binary, Connective, Relation, Token};
use super::operand::{Exact, Operand, Terms};
use super::value::Value;
use crate::error::{Fault, quoted};
use crate::term::{Op, Side, Term};

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    Rotate(Side),
    ArithmeticShift,
    SignedQuotient,
    SignedRemainder,
    SignExtend,
    Choice,
    Operator(Binary),
    Comparison(Relation),
    /// `And` and `Or` take any number of conditions.
    Connective(Connective),
    Distinct,
}

/// Names are compared without regard to case.
const FUNCTIONS: [(&str, Function); 25] = [
    ("rotl", Function::Rotate(Side::Left)),
    ("rotr", Function::Rotate(Side::Right)),
    ("ashr", Function::ArithmeticShift),
    ("sdiv", Function::SignedQuotient),
    ("srem", Function::SignedRemainder),
    ("sext", Function::SignExtend),
    ("ite", Function::Choice),
    ("RotateLeft", Function::Rotate(Side::Left)),
    ("RotateRight", Function::Rotate(Side::Right)),
    ("If", Function::Choice),
    ("LShR", Function::Operator(Binary::Right)),
    ("UDiv", Function::Operator(Binary::Over)),
    ("URem", Function::Operator(Binary::Remainder)),
    ("pow", Function::Operator(Binary::Power)),
    ("Eq", Function::Comparison(Relation::Equal)),
    ("Ne", Function::Comparison(Relation::Unequal)),
    ("ULT", Function::Comparison(Relation::Less)),
    ("ULE", Function::Comparison(Relation::AtMost)),
    ("UGT", Function::Comparison(Relation::Greater)),
    ("UGE", Function::Comparison(Relation::AtLeast)),
    ("And", Function::Connective(Connective::And)),
    ("Or", Function::Connective(Connective::Or)),
    ("Implies", Function::Connective(Connective::Implies)),
    ("Distinct", Function::Distinct),
    ("Sum", Function::Operator(Binary::Plus)),
];

/// The most words of one `Distinct`, whose pairs are all compared.
const MOST_DISTINCT: usize = 4096;

impl Function {
    pub fn named(name: &str) -> Option<Function> {
        FUNCTIONS.iter().find(|entry| entry.0.eq_ignore_ascii_case(name)).map(|entry| entry.1)
    }

    /// The fewest and the most arguments.
    fn arity(self) -> (usize, usize) {
        match self {
            Function::Choice => (3, 3),
            Function::Distinct => (2, MOST_DISTINCT),
            Function::Connective(Connective::And | Connective::Or)
            | Function::Operator(Binary::Plus) => (1, usize::MAX),
            _ => (2, 2),
        }
    }
}

impl Terms<'_> {
    pub fn call(
        &mut self,
        function: Function,
        name: Token,
        arguments: Vec<Value>,
    ) -> Result<Value, Fault> {
        let (at, (fewest, most)) = (name.offset, function.arity());
        if !(fewest..=most).contains(&arguments.len()) {
            let count =
                if fewest == most { fewest.to_string() } else { format!("{fewest} to {most}") };
            return Err(Fault::new(at, format!("{} takes {count} arguments", quoted(name.text))));
        }
        if !matches!(function, Function::Operator(_) | Function::Comparison(_)) {
            self.refuse_rational(at, &quoted(name.text))?;
        }
        let mut arguments = arguments.into_iter();
        let mut next = || arguments.next().ok_or(Fault::new(at, "an argument is missing"));
        let first = next()?;
        let term = match function {
            Function::Operator(op) => {
                return arguments.try_fold(first, |sum, next| self.operate(op, at, sum, next));
            }
            Function::Connective(connective) => {
                let first = Value::Truth { offset: first.offset(), term: self.truth(first)? };
                return arguments
                    .try_fold(first, |all, next| self.connect(connective, at, all, next));
            }
            Function::Comparison(relation) => {
                let comparison = self.compare(relation, at, first.bracketed(), next()?)?;
                return Ok(Value::Truth { term: self.truth(comparison)?, offset: at });
            }
            Function::Distinct => {
                let words = [first].into_iter().chain(arguments).map(Value::word);
                let term = self.distinct(&words.collect::<Result<Vec<_>, _>>()?);
                return Ok(Value::Truth { term, offset: at });
            }
            Function::Choice => {
                let choice = [self.truth(first)?, next()?.word()?.term, next()?.word()?.term];
                self.graph.make(Op::Ite, &choice)
            }
            Function::Rotate(side) => self.rotate(side, &first.word()?, &next()?.word()?)?,
            Function::ArithmeticShift => {
                self.shift(Op::Ashr, at, &first.word()?, &next()?.word()?)?
            }
            Function::SignedQuotient => {
                self.graph.signed_quotient(first.word()?.term, next()?.word()?.term)
            }
            Function::SignedRemainder => {
                self.graph.signed_remainder(first.word()?.term, next()?.word()?.term)
            }
            Function::SignExtend => self.sign_extend(&first.word()?, &next()?.word()?)?,
        };
        Ok(Value::Word(Operand { term, exact: Exact::No, literal: None, offset: at }))
    }

    /// A constant count does not wrap modulo 2^w, but turns the word round and round.
    fn rotate(&mut self, side: Side, a: &Operand, count: &Operand) -> Result<Term, Fault> {
        let count = match &count.exact {
            Exact::No => count.term,
            Exact::Value(value) => self
                .graph
                .constant(value.mod_floor(&self.width().into()).into_parts().1, self.width()),
            _ => return Err(Fault::new(count.offset, "this count is too large to compute")),
        };
        Ok(self.graph.rotated(side, a.term, count))
    }

    fn sign_extend(&mut self, a: &Operand, bits: &Operand) -> Result<Term, Fault> {
        match &bits.exact {
            Exact::Value(value)
                if let Some(bits) =
                    value.to_u32().filter(|bits| (1..=self.width()).contains(bits)) =>
            {
                Ok(self.graph.sign_extended_from(a.term, bits))
            }
            _ => Err(Fault::new(
                bits.offset,
                format!("`sext` needs a constant from 1 to {}", self.width()),
            )
            .hint("sext(x, 8) extends bit 7 of x")),
        }
    }

    fn distinct(&mut self, words: &[Operand]) -> Term {
        let mut all = self.graph.constant(true, 1);
        for (position, a) in words.iter().enumerate() {
            for b in &words[..position] {
                let equal = self.graph.make(Op::Eq, &[b.term, a.term]);
                let apart = self.graph.not(equal);
                all = self.graph.make(Op::And, &[all, apart]);
            }
        }
        all
    }
}
