//! Random SMT-LIB scripts over every operator. Variables are narrow, but terms reach 64 bits.

use super::dice::Dice;
use super::{Problem, all_points, constant, mask, signed};

#[derive(Clone)]
struct Term {
    text: String,
    /// 0 for a Boolean.
    width: u32,
    values: Vec<u128>,
}

type Operator<T> = (&'static str, fn(u128, u128, u32) -> T);

fn fits(value: i128, width: u32) -> bool {
    signed(value as u128, width) == value
}

/// The arithmetic ones come first. Results are cut to the width afterwards.
const ON_WORDS: [Operator<u128>; 17] = [
    ("bvadd", |a, b, _| a + b),
    ("bvsub", |a, b, _| a.wrapping_sub(b)),
    ("bvmul", |a, b, _| a * b),
    ("bvand", |a, b, _| a & b),
    ("bvor", |a, b, _| a | b),
    ("bvxor", |a, b, _| a ^ b),
    ("bvnand", |a, b, _| !(a & b)),
    ("bvnor", |a, b, _| !(a | b)),
    ("bvxnor", |a, b, _| !(a ^ b)),
    ("bvshl", |a, b, _| a << b.min(64)),
    ("bvlshr", |a, b, _| a >> b.min(64)),
    ("bvashr", |a, b, w| (signed(a, w) >> b.min(64)) as u128),
    ("bvudiv", |a, b, _| a.checked_div(b).unwrap_or(u128::MAX)),
    ("bvurem", |a, b, _| a.checked_rem(b).unwrap_or(a)),
    ("bvsdiv", |a, b, w| {
        signed(a, w).checked_div(signed(b, w)).unwrap_or(if signed(a, w) < 0 { 1 } else { -1 })
            as u128
    }),
    ("bvsrem", |a, b, w| signed(a, w).checked_rem(signed(b, w)).map_or(a, |r| r as u128)),
    ("bvsmod", |a, b, w| match (signed(a, w), signed(b, w)) {
        (_, 0) => a,
        (a, b) => ((a % b + b) % b) as u128,
    }),
];

const RELATIONS: [Operator<bool>; 17] = [
    ("=", |a, b, _| a == b),
    ("distinct", |a, b, _| a != b),
    ("bvult", |a, b, _| a < b),
    ("bvule", |a, b, _| a <= b),
    ("bvugt", |a, b, _| a > b),
    ("bvuge", |a, b, _| a >= b),
    ("bvslt", |a, b, w| signed(a, w) < signed(b, w)),
    ("bvsle", |a, b, w| signed(a, w) <= signed(b, w)),
    ("bvsgt", |a, b, w| signed(a, w) > signed(b, w)),
    ("bvsge", |a, b, w| signed(a, w) >= signed(b, w)),
    ("bvuaddo", |a, b, w| a + b > mask(w)),
    ("bvusubo", |a, b, _| a < b),
    ("bvumulo", |a, b, w| a * b > mask(w)),
    ("bvsaddo", |a, b, w| !fits(signed(a, w) + signed(b, w), w)),
    ("bvssubo", |a, b, w| !fits(signed(a, w) - signed(b, w), w)),
    ("bvsmulo", |a, b, w| !fits(signed(a, w) * signed(b, w), w)),
    ("bvsdivo", |a, b, w| signed(b, w) == -1 && !fits(-signed(a, w), w)),
];

const CONNECTIVES: [Operator<bool>; 5] = [
    ("and", |a, b, _| a & b == 1),
    ("or", |a, b, _| a | b == 1),
    ("xor", |a, b, _| a != b),
    ("=>", |a, b, _| a <= b),
    ("=", |a, b, _| a == b),
];

struct Generator {
    random: Dice,
    /// How many of the operators on words are in use.
    repertoire: usize,
    planted: usize,
    usual_width: u32,
    pool: Vec<Term>,
}

/// Declarations and named assertions, without a `check-sat`.
pub fn generate(mut random: Dice) -> Problem {
    let width = random.u32(1..=5);
    let count = random.u32(1..=(9 / width).min(3));
    let mut sorts: Vec<u32> = (0..count)
        .map(|_| if random.u8(..4) == 0 { random.u32(1..=width) } else { width })
        .collect();
    sorts.extend(random.bool().then_some(0));
    let points = all_points(&sorts.iter().map(|&sort| sort.max(1)).collect::<Vec<_>>());
    let usual_width = [width, width, width, 2 * width, 16, 64][random.usize(..6)];
    let repertoire = [3, 6, 17, 17][random.usize(..4)];
    assertions(random, &sorts, points, usual_width, repertoire)
}

/// The same with all operators on words of one width, or of twice that. Past 12 bits in all, the
/// only point is a random one.
pub fn at_width(mut random: Dice, width: u32) -> Problem {
    let sorts = vec![width; random.usize(2..=if width == 5 || width == 6 { 2 } else { 3 })];
    let points = match sorts.iter().sum::<u32>() {
        ..=12 => all_points(&sorts),
        _ => vec![sorts.iter().map(|_| constant(&mut random, width) as u64).collect()],
    };
    let usual_width = if random.u8(..4) == 0 { 2 * width } else { width };
    assertions(random, &sorts, points, usual_width, ON_WORDS.len())
}

fn assertions(
    mut random: Dice,
    sorts: &[u32],
    points: Vec<Vec<u64>>,
    usual_width: u32,
    repertoire: usize,
) -> Problem {
    let (mut text, mut pool) = (String::new(), Vec::new());
    for (index, &width) in sorts.iter().enumerate() {
        let sort = if width == 0 { "Bool".into() } else { format!("(_ BitVec {width})") };
        text += &format!("(declare-const v{index} {sort})\n");
        let values = points.iter().map(|point| point[index].into()).collect();
        pool.push(Term { text: format!("v{index}"), width, values });
    }
    let planted = random.usize(..points.len());
    let mut generator = Generator { random, repertoire, planted, usual_width, pool };
    let mut truths = Vec::new();
    for number in 0..generator.random.usize(1..=4) {
        let formula = generator.formula(4);
        text += &format!("(assert (! {} :named c{number}))\n", formula.text);
        truths.push(formula.values.iter().map(|&value| value == 1).collect());
    }
    Problem { text, points, truths }
}

fn apply<T: Into<u128>>(
    name: &str,
    width: u32,
    operands: &[&Term],
    f: impl Fn(&[u128]) -> T,
) -> Term {
    let texts: Vec<&str> = operands.iter().map(|operand| &operand.text[..]).collect();
    let at = |point: usize| {
        let values: [u128; 3] =
            std::array::from_fn(|i| operands.get(i).map_or(0, |o| o.values[point]));
        f(&values).into() & mask(width.max(1))
    };
    let values = (0..operands[0].values.len()).map(at).collect();
    Term { text: format!("({name} {})", texts.join(" ")), width, values }
}

impl Generator {
    fn literal(&self, value: u128, width: u32) -> Term {
        Term {
            text: format!("(_ bv{value} {width})"),
            width,
            values: vec![value; self.pool[0].values.len()],
        }
    }

    fn keep(&mut self, term: Term) -> Term {
        if term.text.len() < 300 && self.random.bool() {
            self.pool.push(term.clone());
        }
        term
    }

    fn known(&mut self, is_bool: bool) -> Option<Term> {
        let fitting: Vec<&Term> = self.pool.iter().filter(|t| (t.width == 0) == is_bool).collect();
        self.random.choice(fitting).cloned()
    }

    fn formula(&mut self, depth: u32) -> Term {
        let width = if self.random.u8(..4) == 0 {
            self.random.u32(1..=self.usual_width)
        } else {
            self.usual_width
        };
        let below = depth.saturating_sub(1);
        let formula = match self.random.u8(..20) {
            0..=2
                if depth < 4
                    && let Some(known) = self.known(true) =>
            {
                known
            }
            0..=4 if depth > 0 => {
                let (name, f) = CONNECTIVES[self.random.usize(..5)];
                apply(name, 0, &[&self.formula(below), &self.formula(below)], |v| f(v[0], v[1], 0))
            }
            5 | 6 => apply("not", 0, &[&self.formula(depth)], |v| v[0] == 0),
            7 => apply("bvnego", 0, &[&self.word(width, below)], |v| v[0] == 1 << (width - 1)),
            8 => {
                let [a, b, c] = [(); 3].map(|()| self.word(width, below / 2));
                apply("distinct", 0, &[&a, &b, &c], |v| {
                    v[0] != v[1] && v[0] != v[2] && v[1] != v[2]
                })
            }
            choice => {
                let (name, f) = RELATIONS[self.random.usize(..[1, 2, 17][usize::from(choice) % 3])];
                let (left, depth) = (self.word(width, below), self.random.u32(..=below));
                let right = match self.random.u8(..3) {
                    0 => self.literal(left.values[self.planted], width),
                    _ => self.word(width, depth),
                };
                apply(name, 0, &[&left, &right], |v| f(v[0], v[1], width))
            }
        };
        self.keep(formula)
    }

    fn word(&mut self, width: u32, depth: u32) -> Term {
        let (below, part) = (depth.saturating_sub(1), self.random.u32(1..=width));
        let word = match self.random.u8(..if depth == 0 { 3 } else { 22 }) {
            0 => {
                let value = constant(&mut self.random, width);
                return self.literal(value, width);
            }
            1 | 2 => {
                let known = self.known(false).unwrap();
                return self.resize(known, width);
            }
            3 => apply("bvnot", width, &[&self.word(width, below)], |v| !v[0]),
            4 => apply("bvneg", width, &[&self.word(width, below)], |v| v[0].wrapping_neg()),
            5 | 6 => {
                let operands =
                    [self.formula(below), self.word(width, below), self.word(width, below)];
                apply("ite", width, &operands.each_ref(), |v| if v[0] == 1 { v[1] } else { v[2] })
            }
            7..=9 => {
                let other = self.random.u32(1..=(2 * width).min(64));
                let word = self.word(other, below);
                self.resize(word, width)
            }
            10 if part < width => {
                let (high, low) = (self.word(width - part, below), self.word(part, below));
                apply("concat", width, &[&high, &low], |v| v[0] << part | v[1])
            }
            11 if width == 1 => {
                let [a, b] = [(); 2].map(|()| self.word(self.usual_width, below));
                apply("bvcomp", 1, &[&a, &b], |v| v[0] == v[1])
            }
            11 if width.is_multiple_of(part) => {
                let name = format!("(_ repeat {})", width / part);
                apply(&name, width, &[&self.word(part, below)], |v| {
                    v[0] * (mask(width) / mask(part))
                })
            }
            11 => {
                let (side, left) =
                    if self.random.bool() { ("left", part) } else { ("right", width - part) };
                let name = format!("(_ rotate_{side} {})", part + width * self.random.u32(..2));
                apply(&name, width, &[&self.word(width, below)], |v| {
                    v[0] << left | v[0] >> (width - left)
                })
            }
            _ => {
                let (name, f) = ON_WORDS[self.random.usize(..self.repertoire)];
                let depth = self.random.u32(..=below);
                let (a, b) = (self.word(width, below), self.word(width, depth));
                apply(name, width, &[&a, &b], |v| f(v[0], v[1], width))
            }
        };
        self.keep(word)
    }

    fn resize(&mut self, word: Term, width: u32) -> Term {
        let more = width.saturating_sub(word.width);
        match self.random.bool() {
            _ if word.width == width => word,
            from_bottom if more == 0 => {
                let low = if from_bottom { 0 } else { self.random.u32(..=word.width - width) };
                apply(&format!("(_ extract {} {low})", low + width - 1), width, &[&word], |v| {
                    v[0] >> low
                })
            }
            true => apply(&format!("(_ zero_extend {more})"), width, &[&word], |v| v[0]),
            false => apply(&format!("(_ sign_extend {more})"), width, &[&word], |v| {
                signed(v[0], word.width) as u128
            }),
        }
    }
}
