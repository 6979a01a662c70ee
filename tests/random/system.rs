//! Random `.sys` systems: mostly polynomials, often singular, with other constraints mixed in.

use super::dice::Dice;
use super::{Problem, all_points, constant, mask, signed};

type Term = (String, Vec<u128>);

struct Generator {
    random: Dice,
    width: u32,
    is_mixed: bool,
    /// Whether bounds make words narrower than the constraints on them.
    is_ranged: bool,
    pool: Vec<Term>,
}

pub fn generate(mut random: Dice) -> Problem {
    let width = random.u32(1..=6);
    let words = random.usize(1..=(10 / width as usize).min(4));
    let widths = [vec![width; words], vec![1; random.usize(..4).saturating_sub(1)]].concat();
    let points = all_points(&widths);
    let mut text = format!("width {width}\n");
    let mut pool = Vec::new();
    for index in 0..widths.len() {
        text += &format!("{} v{index}\n", if index < words { "var" } else { "bit" });
        pool.push((format!("v{index}"), points.iter().map(|point| point[index].into()).collect()));
    }
    let planted = random.usize(..points.len());
    let mut generator = Generator {
        is_mixed: random.u8(..3) == 0,
        is_ranged: random.u8(..3) == 0,
        random,
        width,
        pool,
    };
    let mut truths = Vec::new();
    for number in 0..generator.random.usize(1..=5) {
        let (line, truth) = generator.constraint(planted);
        text += &format!("c{number}: {line}\n");
        truths.push(truth);
    }
    Problem { text, points, truths }
}

impl Generator {
    fn literal(&self, value: u128) -> Term {
        (value.to_string(), vec![value; self.pool[0].1.len()])
    }

    fn constraint(&mut self, planted: usize) -> (String, Vec<bool>) {
        let (width, left) = (self.width, self.term(3));
        let right = match self.random.u8(..6) {
            0 => self.term(2),
            1 => self.term(0),
            _ => self.literal(left.1[planted]),
        };
        let bits = self.random.u32(..=width);
        let holds = |test: &dyn Fn(u128, u128) -> bool| {
            left.1.iter().zip(&right.1).map(|(&a, &b)| test(a, b)).collect()
        };
        let (a, b) = (&left.0, &right.0);
        if self.is_ranged && self.random.u8(..3) == 0 {
            let ((name, values), bound) = (self.term(1), 1 << self.random.u32(..width));
            return (
                format!("{name} < {bound}"),
                values.iter().map(|&value| value < bound).collect(),
            );
        }
        match self.random.u8(if self.is_ranged { 5 } else { 0 }..if self.is_mixed {
            14
        } else {
            10
        }) {
            0..=5 => (format!("{a} = {b}"), holds(&|a, b| a == b)),
            6 | 7 => (format!("{a} != {b}"), holds(&|a, b| a != b)),
            8 => (format!("{a} = {b} (mod 2^{bits})"), holds(&|a, b| (a ^ b) & mask(bits) == 0)),
            9 => (format!("{a} != {b} (mod 2^{bits})"), holds(&|a, b| (a ^ b) & mask(bits) != 0)),
            10 => (format!("{a} < {b}"), holds(&|a, b| a < b)),
            11 | 12 => (format!("{a} >= {b}"), holds(&|a, b| a >= b)),
            _ => (
                format!("signed 0*v0 + {a} <= 0*v0 + {b}"),
                holds(&|a, b| signed(a, width) <= signed(b, width)),
            ),
        }
    }

    /// Only a term of depth 0 is ever a bare number, since constants do not wrap everywhere.
    fn term(&mut self, depth: u32) -> Term {
        let (width, value) = (self.width, constant(&mut self.random, self.width));
        if depth == 0 {
            return self.literal(value);
        }
        if depth == 1 || self.random.u8(..8) == 0 {
            return self.pool[self.random.usize(..self.pool.len())].clone();
        }
        let deeper = self.random.u32(..4) / 3;
        let a = self.term(depth - 1 + deeper);
        let b = if self.random.u8(..3) == 0 { self.literal(value) } else { self.term(depth - 1) };
        let exponent = self.random.u32(..6);
        let shift = |count: u128| count.min(width.into());
        let (x, y) = (&a.0, &b.0);
        let (text, operator): (String, &dyn Fn(u128, u128) -> u128) =
            match self.random.u8(..if self.is_mixed { 16 } else { 11 }) {
                0..=2 => (format!("({x} + {y})"), &|a, b| a + b),
                3 => (format!("({x} - {y})"), &u128::wrapping_sub),
                4..=6 => (format!("({x} * {y})"), &|a, b| a * b),
                7 | 8 => (format!("({value}*{x} + {y})"), &|a, b| value * a + b),
                9 => (format!("({x}^{exponent})"), &|a, _| a.pow(exponent)),
                10 => (format!("(~{x})"), &|a, _| !a),
                11 => (format!("({x} & {y})"), &|a, b| a & b),
                12 => (format!("({x} | {y})"), &|a, b| a | b),
                13 => (format!("({x} xor {y})"), &|a, b| a ^ b),
                14 => (format!("({x} << {y})"), &|a, b| a << shift(b)),
                _ => (format!("({x} >> {y})"), &|a, b| a >> shift(b)),
            };
        let term: Term =
            (text, a.1.iter().zip(&b.1).map(|(&a, &b)| operator(a, b) & mask(width)).collect());
        if term.0.len() < 80 && self.random.u8(..4) == 0 {
            self.pool.push(term.clone());
        }
        term
    }
}
