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
    let mut widths = [vec![width; words], vec![1; random.usize(..4).saturating_sub(1)]].concat();
    if random.u8(..6) == 5 {
        widths[words - 1] = random.u32(1..=width);
    }
    let points = all_points(&widths);
    let mut text = format!("width {width}\n");
    let mut pool = Vec::new();
    for (index, &bits) in widths.iter().enumerate() {
        let keyword = if index < words { "var" } else { "bit" };
        let narrow = if index < words && bits < width { format!(":{bits}") } else { String::new() };
        text += &format!("{keyword} v{index}{narrow}\n");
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
        let holds = |test: &dyn Fn(u128, u128) -> bool| -> Vec<bool> {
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
            18
        } else {
            10
        }) {
            0..=5 => (format!("{a} = {b}"), holds(&|a, b| a == b)),
            6 | 7 => (format!("{a} != {b}"), holds(&|a, b| a != b)),
            8 => (format!("{a} = {b} (mod 2^{bits})"), holds(&|a, b| (a ^ b) & mask(bits) == 0)),
            9 => (format!("{a} != {b} (mod 2^{bits})"), holds(&|a, b| (a ^ b) & mask(bits) != 0)),
            10 => (format!("{a} < {b}"), holds(&|a, b| a < b)),
            11 | 12 => (format!("{a} >= {b}"), holds(&|a, b| a >= b)),
            13..=15 => {
                let own = (format!("{a} <= {b}"), holds(&|a, b| a <= b));
                self.connective(own, planted)
            }
            16 => {
                let (c, third) = self.term(1);
                let truth = holds(&|a, b| a != b).into_iter().zip(right.1.iter().zip(third));
                (
                    format!("{a} != {b} < {c}"),
                    truth.map(|(apart, (&b, c))| apart && b < c).collect(),
                )
            }
            _ => (
                format!("signed 0*v0 + {a} <= 0*v0 + {b}"),
                holds(&|a, b| signed(a, width) <= signed(b, width)),
            ),
        }
    }

    fn connective(
        &mut self,
        (p, left): (String, Vec<bool>),
        planted: usize,
    ) -> (String, Vec<bool>) {
        let (q, right) = self.constraint(planted);
        let (text, operator): (String, fn(bool, bool) -> bool) = match self.random.u8(..4) {
            0 => (format!("({p} or {q})"), |p, q| p || q),
            1 => (format!("(not {p} && {q})"), |p, q| !p && q),
            2 => (format!("({p} => {q})"), |p, q| !p || q),
            _ => (format!("(ite({p}, v0, ~v0) = v0) == ({q})"), |p, q| p == q),
        };
        (format!("({text})"), left.into_iter().zip(right).map(|(p, q)| operator(p, q)).collect())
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
        let (wide, bits) = (u128::from(width), exponent % width + 1);
        let turn = |count: u128| count % wide;
        let (x, y) = (&a.0, &b.0);
        let (text, operator): (String, &dyn Fn(u128, u128) -> u128) =
            match self.random.u8(..if self.is_mixed { 26 } else { 11 }) {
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
                15 => (format!("({x} >> {y})"), &|a, b| a >> shift(b)),
                16 | 17 => (format!("({x} / {y})"), &|a, b| a.checked_div(b).unwrap_or(u128::MAX)),
                18 | 19 => (format!("({x} % {y})"), &|a, b| a.checked_rem(b).unwrap_or(a)),
                20 => (format!("rotl({x}, {y})"), &|a, b| a << turn(b) | a >> (wide - turn(b))),
                21 => (format!("rotr({x}, {y})"), &|a, b| a >> turn(b) | a << (wide - turn(b))),
                22 => (format!("ashr({x}, {y})"), &|a, b| (signed(a, width) >> shift(b)) as u128),
                23 => (format!("(sdiv({x}, {y}) + 3*srem({x}, {y}))"), &|a, b| {
                    let (a, b) = (signed(a, width), signed(b, width));
                    let quotient = a.checked_div(b).unwrap_or(if a < 0 { 1 } else { -1 });
                    (quotient + 3 * a.checked_rem(b).unwrap_or(a)) as u128
                }),
                24 => (format!("sext({x}, {bits})"), &|a, _| signed(a, bits) as u128),
                _ => (format!("({value}**{x} + 0*v0)"), &|a, _| value.wrapping_pow(a as u32)),
            };
        let term: Term =
            (text, a.1.iter().zip(&b.1).map(|(&a, &b)| operator(a, b) & mask(width)).collect());
        if term.0.len() < 80 && self.random.u8(..4) == 0 {
            self.pool.push(term.clone());
        }
        term
    }
}
