//! Evaluates the constraints on a whole piece: the longest run of values of the swept variable
//! on which every term is linear, and so every truth value is constant.
//!
//! Each operator shortens the piece to where its own result would bend or wrap. What held on the
//! longer piece still holds on the shorter.

use dashu_int::ops::{DivEuclid, RemEuclid};
use num_bigint::BigUint;

use crate::algebra::integer::{Int, from_word, power_of_two, to_natural};
use crate::term::{Graph, Op, Problem, Term, apply};

/// `base + slope * t`, where `t` counts from the piece's start.
#[derive(Clone, Debug, Default)]
struct Line {
    base: Int,
    slope: Int,
}

impl Line {
    fn flat(base: impl Into<Int>) -> Line {
        Line { base: base.into(), slope: Int::ZERO }
    }

    fn plus(self, other: &Line) -> Line {
        Line { base: self.base + &other.base, slope: self.slope + &other.slope }
    }

    fn times(self, factor: &Int) -> Line {
        Line { base: self.base * factor, slope: self.slope * factor }
    }
}

#[derive(Clone, Debug)]
enum Value {
    /// Congruent to the term modulo 2^(its width).
    Line(Line),
    /// The term is exactly this line over a positive divisor, rounded down. It is kept so, since
    /// a comparison needs only one of its many steps.
    Quotient(Line, Int),
}

pub(super) struct Sweep<'a> {
    graph: &'a Graph,
    constraints: &'a [Term],
    swept: usize,
    /// The terms that are not constants, operands first.
    cone: Vec<Term>,
    values: Vec<Value>,
    is_required: Vec<bool>,
    length: Int,
}

impl<'a> Sweep<'a> {
    pub fn new(problem: &'a Problem, swept: usize) -> Self {
        let Problem { graph, constraints, .. } = problem;
        let mut values = vec![Value::Line(Line::default()); graph.len()];
        let mut cone = graph.cone(constraints.iter().copied());
        for &term in &cone {
            if let Some(value) = graph.value(term) {
                values[term.index()] = Value::Line(Line::flat(from_word(value)));
            }
        }
        cone.retain(|&term| graph.value(term).is_none());
        let mut is_required = vec![false; graph.len()];
        constraints.iter().for_each(|constraint| is_required[constraint.index()] = true);
        Sweep { graph, constraints, swept, cone, values, is_required, length: Int::ONE }
    }

    /// Whether the constraints hold on the piece that starts at `point`, and its length, which is
    /// from 1 to `most`.
    pub fn piece(&mut self, point: &[Int], most: Int) -> (bool, Int) {
        self.length = most;
        for position in 0..self.cone.len() {
            let term = self.cone[position];
            self.values[term.index()] = self.evaluate(term, point);
            // The later terms would only cut short a piece without solutions.
            if self.is_required[term.index()] && self.constant(term).is_zero() {
                return (false, self.length.clone());
            }
        }
        let holds = self.constraints.iter().all(|&constraint| self.constant(constraint).is_one());
        (holds, self.length.clone())
    }

    fn evaluate(&mut self, term: Term, point: &[Int]) -> Value {
        let node = self.graph[term];
        let [a, b, c] = node.args;
        Value::Line(match node.op {
            Op::Var(index) => {
                let slope = u8::from(index as usize == self.swept).into();
                Line { base: point[index as usize].clone(), slope }
            }
            Op::Add => self.line(a).plus(&self.line(b)),
            Op::Neg => self.line(a).times(&Int::NEG_ONE),
            Op::Not => self.line(a).times(&Int::NEG_ONE).plus(&Line::flat(-1)),
            Op::Mul if self.line(a).slope.is_zero() => {
                let factor = self.constant(a);
                self.line(b).times(&factor)
            }
            Op::Mul => {
                let factor = self.constant(b);
                self.line(a).times(&factor)
            }
            Op::Concat => {
                self.line(a).times(&power_of_two(self.graph.width(b))).plus(&self.exact(b))
            }
            Op::Extract(0) => self.line(a),
            Op::Extract(low) => {
                let line = self.line(a);
                return Value::Quotient(
                    self.modulo(line, &power_of_two(low + node.width())),
                    power_of_two(low),
                );
            }
            Op::Udiv | Op::Urem if !self.constant(b).is_zero() => {
                let (line, divisor) = (self.exact(a), self.constant(b));
                if node.op == Op::Udiv {
                    return Value::Quotient(line, divisor);
                }
                self.modulo(line, &divisor)
            }
            Op::SignExtend => self.signed(a),
            Op::Ite => {
                let chosen = if self.constant(a).is_one() { b } else { c };
                return self.values[chosen.index()].clone();
            }
            Op::Ult => Line::flat(self.is_less(a, b)),
            Op::Eq => Line::flat(!self.is_less(a, b) && !self.is_less(b, a)),
            Op::Slt => {
                let difference = self.signed(b).times(&Int::NEG_ONE).plus(&self.signed(a));
                Line::flat(self.is_negative(&difference))
            }
            _ => {
                let mut operands = [BigUint::ZERO; 3];
                for (value, &operand) in operands.iter_mut().zip(node.operands()) {
                    *value = to_natural(&self.constant(operand));
                }
                Line::flat(from_word(&apply(self.graph, &node, operands.each_ref())))
            }
        })
    }

    /// A line that is congruent to the term.
    fn line(&mut self, term: Term) -> Line {
        match self.values[term.index()].clone() {
            Value::Line(line) => line,
            Value::Quotient(line, divisor) => {
                // The remainder is linear until it wraps, and so far the quotient is too.
                let remainder = self.modulo(line.clone(), &divisor);
                let whole = line.plus(&remainder.times(&Int::NEG_ONE));
                Line { base: whole.base / &divisor, slope: whole.slope / &divisor }
            }
        }
    }

    /// The term's unsigned value.
    fn exact(&mut self, term: Term) -> Line {
        let line = self.line(term);
        self.modulo(line, &power_of_two(self.graph.width(term)))
    }

    fn signed(&mut self, term: Term) -> Line {
        let half = power_of_two(self.graph.width(term) - 1);
        let shifted = self.line(term).plus(&Line::flat(half.clone()));
        self.modulo(shifted, &(&half << 1)).plus(&Line::flat(-half))
    }

    /// The term's value, on a piece that is short enough for it to have just one.
    fn constant(&mut self, term: Term) -> Int {
        let line = self.exact(term);
        if !line.slope.is_zero() {
            self.length = Int::ONE;
        }
        line.base
    }

    /// The remainder, with the gentlest slope that it can have.
    fn modulo(&mut self, line: Line, modulus: &Int) -> Line {
        let base = Int::from(line.base.rem_euclid(modulus));
        if line.slope.is_zero() {
            return Line::flat(base);
        }
        let mut slope = Int::from(line.slope.rem_euclid(modulus));
        if &slope << 1 > *modulus {
            slope -= modulus;
        }
        let line = Line { base, slope };
        self.is_negative(&line);
        self.is_negative(&line.clone().plus(&Line::flat(-modulus)));
        line
    }

    fn is_less(&mut self, a: Term, b: Term) -> bool {
        let difference = match (self.values[a.index()].clone(), self.values[b.index()].clone()) {
            // floor(n/d) < b exactly if n < b*d, and a < floor(n/d) exactly if (a + 1)*d <= n.
            (Value::Quotient(line, divisor), _) => self.exact(b).times(&-divisor).plus(&line),
            (_, Value::Quotient(line, divisor)) => {
                let least = self.exact(a).plus(&Line::flat(1)).times(&divisor);
                least.plus(&line.times(&Int::NEG_ONE)).plus(&Line::flat(-1))
            }
            _ => self.exact(b).times(&Int::NEG_ONE).plus(&self.exact(a)),
        };
        self.is_negative(&difference)
    }

    /// Whether the line is negative. The piece ends where that changes.
    fn is_negative(&mut self, Line { base, slope }: &Line) -> bool {
        let is_negative = *base < Int::ZERO;
        let length = match is_negative {
            true if *slope > Int::ZERO => (-base - 1u8).div_euclid(slope) + 1u8,
            false if *slope < Int::ZERO => base.div_euclid(-slope) + 1u8,
            _ => return is_negative,
        };
        if length < self.length {
            self.length = length;
        }
        is_negative
    }
}
