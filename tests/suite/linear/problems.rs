//! Random scripts that are linear, over the integers or over GF(2), with now and then a term that
//! is not. Observations are taken at a planted point, and some are then moved just off it.

use fastrand::Rng;

use crate::random::Problem;

/// Its text, and its value at every point.
type Term = (String, Vec<u64>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Lattice,
    Parity,
}

struct Generator {
    random: Rng,
    width: u32,
    kind: Kind,
    /// The variables, extended to the width.
    variables: Vec<Term>,
    /// Those and the terms that are defined so far.
    pool: Vec<Term>,
    text: String,
}

/// The terms are less than `extension` bits wider than the variables.
pub fn generate(seed: u64, kind: Kind, extension: u32) -> Problem {
    let mut random = Rng::with_seed(seed);
    let (mut widths, mut left) = (Vec::new(), random.u32(6..=11));
    let widest = random.u32(1..=left);
    while left > 0 {
        widths.push(random.u32(1..=widest).max(random.u32(1..=widest)).min(left));
        left -= widths[widths.len() - 1];
    }
    let least = widths.iter().copied().max().unwrap().max(2);
    let width = least + [0, 0, random.u32(..8), random.u32(..extension)][random.usize(..4)];
    let mut points = vec![Vec::new()];
    for &bits in &widths {
        let extend = |point: Vec<u64>| (0..1 << bits).map(move |v| [&point[..], &[v]].concat());
        points = points.into_iter().flat_map(extend).collect();
    }
    let (variables, pool, text) = Default::default();
    let mut generator = Generator { random, width, kind, variables, pool, text };
    for (index, &bits) in widths.iter().enumerate() {
        generator.text += &format!("(declare-const v{index} (_ BitVec {bits}))\n");
        let is_signed = generator.random.u8(..5) == 0;
        let extend = |v: u64| if is_signed { signed(v, bits) as u64 & mask(width) } else { v };
        let how = if is_signed { "sign" } else { "zero" };
        let text = format!("((_ {how}_extend {}) v{index})", width - bits);
        generator.variables.push((text, points.iter().map(|point| extend(point[index])).collect()));
    }
    generator.pool = generator.variables.clone();
    let planted = generator.random.usize(..points.len());
    let mut truths = Vec::new();
    for _ in 0..generator.random.usize(1..=5) {
        let (text, truth) = generator.constraint(planted);
        generator.text += &format!("(assert {text})\n");
        truths.push(truth);
    }
    Problem { text: generator.text, points, truths }
}

fn mask(width: u32) -> u64 {
    (1 << width) - 1
}

fn signed(value: u64, width: u32) -> i64 {
    (value as i64) << (64 - width) >> (64 - width)
}

impl Generator {
    fn literal(&self, value: u64) -> String {
        format!("(_ bv{} {})", value & mask(self.width), self.width)
    }

    /// A number of any length up to the width.
    fn number(&mut self) -> u64 {
        let bits = if self.random.bool() { self.width } else { self.random.u32(..=self.width) };
        self.random.u64(..) & mask(bits)
    }

    fn constraint(&mut self, planted: usize) -> (String, Vec<bool>) {
        let width = self.width;
        let (x, values) = match self.random.u8(..6) {
            0 => self.variables[self.random.usize(..self.variables.len())].clone(),
            _ => (0..self.random.u8(1..=5)).map(|_| self.step()).last().unwrap(),
        };
        let miss = if self.random.u8(..5) == 0 { 1 << self.random.u32(..width) } else { 0 };
        let seen = values[planted] ^ miss;
        let holds = |test: &dyn Fn(u64) -> bool| values.iter().map(|&value| test(value)).collect();
        let radius = self.number() >> self.random.u32(1..4);
        let (low, high) = (seen.saturating_sub(radius), (seen + radius / 2).min(mask(width)));
        let (from, to) = (self.literal(low), self.literal(high));
        let between = format!("(and (bvule {from} {x}) (bvule {x} {to}))");
        let choices = if self.kind == Kind::Parity && self.random.u8(..5) > 0 { 4 } else { 10 };
        match self.random.u8(..choices) {
            0 => (format!("(= {x} {})", self.literal(seen)), holds(&|value| value == seen)),
            1 | 2 => {
                let start = self.random.u32(..width);
                let end =
                    if self.random.bool() { width } else { self.random.u32(start + 1..=width) };
                let bits = |value: u64| value >> start & mask(end - start);
                let slice = format!("((_ extract {} {start}) {x})", end - 1);
                let text = format!("(= {slice} (_ bv{} {}))", bits(seen), end - start);
                (text, holds(&|value| bits(value) == bits(seen)))
            }
            3 => {
                let (y, others) = self.step();
                let apart = seen ^ others[planted];
                let gap = seen.wrapping_sub(others[planted]) & mask(width);
                let pairs = values.iter().zip(&others);
                match self.kind {
                    Kind::Parity => (
                        format!("(= {x} (bvxor {y} {}))", self.literal(apart)),
                        pairs.map(|(a, b)| a ^ b == apart).collect(),
                    ),
                    Kind::Lattice => (
                        format!("(= {x} (bvadd {y} {}))", self.literal(gap)),
                        pairs.map(|(&a, b)| a == (b + gap) & mask(width)).collect(),
                    ),
                }
            }
            4..=6 => (between, holds(&|value| (low..=high).contains(&value))),
            7 => {
                let text = format!("(and (bvsle {from} {x}) (bvsle {x} {to}))");
                let range = signed(low, width)..=signed(high, width);
                (text, holds(&|value| range.contains(&signed(value, width))))
            }
            8 => {
                let other = values[self.random.usize(..values.len())];
                let text = format!("(or {between} (= {x} {}))", self.literal(other));
                (text, holds(&|value| (low..=high).contains(&value) || value == other))
            }
            _ => (format!("(not {between})"), holds(&|value| !(low..=high).contains(&value))),
        }
    }

    /// Defines a new term, mostly from the last one.
    fn step(&mut self) -> Term {
        let pool = self.pool.len();
        let last = if self.random.u8(..4) > 0 { pool - 1 } else { self.random.usize(..pool) };
        let (x, first) = self.pool[last].clone();
        let (y, second) = match self.random.u8(..4) {
            0 => self.pool[self.random.usize(..pool)].clone(),
            _ => self.variables[self.random.usize(..self.variables.len())].clone(),
        };
        let (width, n, shift) = (self.width, self.number(), self.random.u32(1..self.width));
        let divisor = n.max(1);
        let run = mask(self.random.u32(1..=width)) << self.random.u32(..=shift) & mask(width);
        let [c, k, d, m, zero, one] =
            [n, shift.into(), divisor, run, 0, 1].map(|n| self.literal(n));
        let choice = match self.kind {
            _ if self.random.u8(..40) == 0 => 23,
            Kind::Lattice => self.random.u8(..16),
            Kind::Parity => self.random.u8(10..23),
        };
        let (text, operator): (String, &dyn Fn(u64, u64) -> u64) = match choice {
            0..=2 => {
                (format!("(bvadd (bvmul {x} {c}) {y})"), &|a, b| a.wrapping_mul(n).wrapping_add(b))
            }
            3 | 4 => {
                (format!("(bvadd {x} (bvmul {y} {c}))"), &|a, b| b.wrapping_mul(n).wrapping_add(a))
            }
            5 => (format!("(bvsub {c} (bvmul {x} {m}))"), &|a, _| {
                n.wrapping_sub(a.wrapping_mul(run))
            }),
            6 => (format!("(bvurem {x} {d})"), &|a, _| a % divisor),
            7 => (format!("(bvudiv {x} {d})"), &|a, _| a / divisor),
            8 => (format!("(bvsub (bvudiv {x} {d}) (bvurem {x} {d}))"), &|a, _| {
                (a / divisor).wrapping_sub(a % divisor)
            }),
            9 => (format!("(bvadd {x} (ite (= (bvand {y} {one}) {one}) {c} {m}))"), &|a, b| {
                a + if b & 1 == 1 { n } else { run }
            }),
            10 => (format!("(bvand {x} {m})"), &|a, _| a & run),
            11 => (format!("(bvor (bvnot {x}) {m})"), &|a, _| !a | run),
            12 => (format!("(bvashr {x} {k})"), &|a, _| (signed(a, width) >> shift) as u64),
            13 => (format!("((_ rotate_left {shift}) {x})"), &|a, _| {
                a << shift | a >> (width - shift)
            }),
            14 => (
                format!(
                    "(bvor (bvshl {y} {k}) (bvlshr {x} {}))",
                    self.literal((width - shift).into())
                ),
                &|a, b| b << shift | a >> (width - shift),
            ),
            15 | 16 => (format!("(bvxor {x} {y})"), &|a, b| a ^ b),
            17 => (format!("(bvxor {x} (bvshl {y} {k}) {c})"), &|a, b| a ^ b << shift ^ n),
            18 => (format!("(bvxor {x} (bvlshr {x} {k}))"), &|a, _| a ^ a >> shift),
            19 => {
                (format!("(bvxor {x} (bvand (bvshl {x} {k}) {c}))"), &|a, _| a ^ (a << shift & n))
            }
            20 => (format!("(bvxor {y} (bvand (bvneg (bvand {x} {one})) {c}))"), &|a, b| {
                b ^ ((a & 1) * n)
            }),
            21 => (format!("(bvxor {y} (bvmul (bvand {x} {one}) {c}))"), &|a, b| b ^ ((a & 1) * n)),
            22 => (format!("(ite (= (bvand {y} {one}) {zero}) {x} (bvxor {x} {c}))"), &|a, b| {
                a ^ ((b & 1) * n)
            }),
            _ if n % 2 == 0 => (format!("(bvmul {x} {y})"), &u64::wrapping_mul),
            _ => (format!("(bvadd {x} (bvand {x} {y}))"), &|a, b| a + (a & b)),
        };
        let values = first.iter().zip(&second).map(|(&a, &b)| operator(a, b) & mask(width));
        self.text += &format!("(define-fun t{pool} () (_ BitVec {width}) {text})\n");
        self.pool.push((format!("t{pool}"), values.collect()));
        self.pool[pool].clone()
    }
}
