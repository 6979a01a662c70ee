//! Seeded random programs, each with an interpreter that runs it on concrete values.
//!
//! The interpreter knows nothing of terms: a piece of a program is its text and a closure.

use std::collections::HashMap;
use std::rc::Rc;

use fastrand::Rng;

const INPUT_BITS: u32 = 3;
const WIDTHS: [u32; 8] = [3, 4, 5, 8, 8, 16, 33, 64];
const NAMES: [&str; 3] = ["a", "b", "w[1]"];

/// A program in the variables `x[0]`, `x[1]` and `out`, and its solutions, ascending.
pub struct Program {
    pub text: String,
    pub solutions: Vec<Vec<u64>>,
    pub constraints: usize,
}

#[derive(Clone, Copy)]
enum Number {
    Exact(i128),
    Word(u128),
}
use Number::{Exact, Word};

#[derive(Default)]
struct State {
    width: u32,
    names: HashMap<String, Number>,
    /// Whether each constraint so far holds.
    truths: Vec<bool>,
}

impl State {
    fn word(&self, number: Number) -> u128 {
        let bits = match number {
            Exact(value) => value as u128,
            Word(value) => value,
        };
        bits & ((1 << self.width) - 1)
    }

    fn wrap(&self, value: u128) -> Number {
        Word(self.word(Word(value)))
    }

    fn signed(&self, word: u128) -> i128 {
        (word as i128) << (128 - self.width) >> (128 - self.width)
    }
}

type Run<T> = Rc<dyn Fn(&mut State) -> T>;
type Piece<T> = (String, Run<T>);
type Function = Rc<dyn Fn(&mut State, [Number; 2]) -> [Number; 2]>;

fn piece<T>(text: String, run: impl Fn(&mut State) -> T + 'static) -> Piece<T> {
    (text, Rc::new(run))
}

struct Generator {
    random: Rng,
    constant: i128,
    table: Rc<[u128; 8]>,
    functions: Vec<Function>,
    loops: Vec<String>,
    width: u32,
    sees_variables: bool,
}

pub fn generate(seed: u64) -> Program {
    let mut random = Rng::with_seed(seed);
    let (width, constant) = (WIDTHS[random.usize(..WIDTHS.len())], random.i128(1..1000));
    let table = Rc::new([(); 8].map(|()| random.u128(..1 << 70) >> random.u32(..70)));
    let mut text = format!(
        "width {width}\nconst n = {constant}\nvar x[0..1]:{INPUT_BITS} out\n\
         table T = {table:?}\ntable short = T[0..4]\n"
    );
    let (functions, loops) = (Vec::new(), Vec::new());
    let mut generator =
        Generator { random, constant, table, functions, loops, width, sees_variables: false };
    for _ in 0..generator.random.usize(..3) {
        text += &generator.function(width);
    }
    (generator.width, generator.sees_variables) = (width, true);
    // Some programs start from constants, as a test vector does.
    let (first, second) = (generator.random.i128(-9..300), generator.random.bool());
    let (body, run) = generator.block(2);
    let (result, value) = generator.word(2);
    let source = if second { "x[1]" } else { "n" };
    text += &format!("let a, b, w[1] = {first}, {source}, x[0]\n{body}out = {result} + a + b\n");

    let (mut solutions, mut constraints) = (Vec::new(), 0);
    for (x, y) in (0..1 << INPUT_BITS).flat_map(|x| (0..1 << INPUT_BITS).map(move |y| (x, y))) {
        let mut state = State { width, ..State::default() };
        let b = if second { Word(y) } else { state.wrap(constant as u128) };
        let values = [state.wrap(first as u128), b, Word(x), Word(x), Word(y)];
        let names = NAMES.into_iter().chain(["x[0]", "x[1]"]).map(String::from);
        state.names = names.zip(values).collect();
        run(&mut state);
        let summands = [value(&mut state), state.names["a"], state.names["b"]];
        let out = state.word(Word(summands.map(|summand| state.word(summand)).iter().sum()));
        constraints = state.truths.len() + 1;
        if state.truths.iter().all(|&holds| holds) {
            solutions.push(vec![x as u64, y as u64, out as u64]);
        }
    }
    Program { text, solutions, constraints }
}

impl Generator {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())]
    }

    /// An exact integer, with a constant or a loop's variable in it.
    fn integer(&mut self, depth: u32) -> Piece<i128> {
        if depth == 0 {
            let Some(name) = self.random.choice(self.loops.clone()) else {
                let constant = self.constant;
                return piece("n".into(), move |_| constant);
            };
            return piece(name.clone(), move |state| match state.names[&name] {
                Exact(value) => value,
                Word(_) => unreachable!("a loop's variable is exact"),
            });
        }
        let ((text, a), b) = (self.integer(depth - 1), self.random.i128(1..9));
        let op = self.pick(&["+", "-", "*", "/", "%", ">>", "<<", "xor"]);
        piece(format!("({text} {op} {b})"), move |state| exact(op, a(state), b))
    }

    /// An integer from 0 to just below `end`.
    fn below(&mut self, end: i128) -> Piece<i128> {
        let (text, run) = self.integer(1);
        piece(format!("{text} % {end}"), move |state| run(state).rem_euclid(end))
    }

    /// A word or an exact integer.
    fn number(&mut self, depth: u32) -> Piece<Number> {
        if self.random.u8(..4) > 0 {
            return self.word(depth);
        }
        let (text, run) = self.integer(depth.min(2));
        piece(text, move |state| Exact(run(state)))
    }

    fn word(&mut self, depth: u32) -> Piece<Number> {
        if depth == 0 {
            if self.sees_variables && self.random.u8(..4) == 0 {
                let (text, index) = self.below(2);
                return piece(format!("x[{text}]"), move |state| {
                    let name = format!("x[{}]", index(state));
                    state.names[&name]
                });
            }
            let name = self.pick(&NAMES);
            return piece(name.into(), move |state| state.names[name]);
        }
        let (text, a) = self.word(depth - 1);
        let (text, run): Piece<u128> = match self.random.u8(..12) {
            0..4 => self.operator((text, a), depth),
            4 | 5 => self.shift((text, a), depth),
            6 | 7 => self.bit_function((text, a)),
            8 => self.lookup((text, a)),
            9 => {
                let ((test, holds), (other, b)) = (self.condition(depth - 1), self.number(0));
                piece(format!("ite({test}, {text}, {other})"), move |state| {
                    let (holds, a, b) = (holds(state), a(state), b(state));
                    state.word(if holds { a } else { b })
                })
            }
            10 => self.aggregate(depth),
            _ => piece(format!("(-~{text})"), move |state| {
                let a = a(state);
                state.word(a) + 1
            }),
        };
        piece(text, move |state| {
            let value = run(state);
            state.wrap(value)
        })
    }

    fn operator(&mut self, word: Piece<Number>, depth: u32) -> Piece<u128> {
        let other = self.number(depth - 1);
        let ((left, a), (right, b)) =
            if self.random.bool() { (word, other) } else { (other, word) };
        let op = self.pick(&[
            "+", "-", "*", "/", "%", "&", "|", "xor", "min", "max", "clmul", "sdiv", "srem",
        ]);
        let text = match op.len() > 1 && op != "xor" {
            true => format!("{op}({left}, {right})"),
            false => format!("({left} {op} {right})"),
        };
        piece(text, move |state| {
            let [a, b] = [a(state), b(state)].map(|number| state.word(number));
            let [p, q] = [a, b].map(|word| state.signed(word));
            match op {
                "+" => a + b,
                "-" => a.wrapping_sub(b),
                "*" => a * b,
                "/" => a.checked_div(b).unwrap_or(u128::MAX),
                "%" => a.checked_rem(b).unwrap_or(a),
                "&" => a & b,
                "|" => a | b,
                "xor" => a ^ b,
                "min" => a.min(b),
                "max" => a.max(b),
                "clmul" => (0..64).filter(|i| b >> i & 1 == 1).fold(0, |sum, i| sum ^ a << i),
                "sdiv" => p.checked_div(q).unwrap_or(if p < 0 { 1 } else { -1 }) as u128,
                _ => p.checked_rem(q).unwrap_or(p) as u128,
            }
        })
    }

    fn shift(&mut self, (text, a): Piece<Number>, depth: u32) -> Piece<u128> {
        let (count, n): Piece<u128> = if self.random.bool() {
            let (text, run) = self.below(70);
            piece(text, move |state| run(state) as u128)
        } else {
            let (text, run) = self.word(depth - 1);
            piece(format!("{text} & 7"), move |state| {
                let count = run(state);
                state.word(count) & 7
            })
        };
        let op = self.pick(&["<<", ">>", "ashr", "rotl", "rotr"]);
        let text = match op.len() {
            2 => format!("({text} {op} ({count}))"),
            _ => format!("{op}({text}, {count})"),
        };
        piece(text, move |state| {
            let (a, n, width) = (a(state), n(state), u128::from(state.width));
            let (a, turn) = (state.word(a), n % width);
            match op {
                "<<" => a << n,
                ">>" => a >> n,
                "ashr" => (state.signed(a) >> n) as u128,
                "rotl" => a << turn | a >> (width - turn),
                _ => a >> turn | a << (width - turn),
            }
        })
    }

    fn bit_function(&mut self, (text, a): Piece<Number>) -> Piece<u128> {
        let names = ["popcount", "parity", "clz", "ctz", "bits", "sext", "pow", "bswap"];
        let name = self.pick(&names[..if self.width.is_multiple_of(8) { 8 } else { 7 }]);
        let high = self.random.u32(..self.width);
        let low = self.random.u32(..=high);
        let text = match name {
            "bits" => format!("bits({text}, {high}, {low})"),
            "sext" => format!("sext({text}, {})", high + 1),
            "pow" => format!("({text}^3)"),
            _ => format!("{name}({text})"),
        };
        piece(text, move |state| {
            let (a, width) = (a(state), state.width);
            let a = state.word(a);
            match name {
                "popcount" => a.count_ones().into(),
                "parity" => (a.count_ones() % 2).into(),
                "clz" => (a.leading_zeros() + width - 128).into(),
                "ctz" => a.trailing_zeros().min(width).into(),
                "bits" => (a & ((2 << high) - 1)) >> low,
                "sext" => ((a as i128) << (127 - high) >> (127 - high)) as u128,
                "pow" => a.wrapping_pow(3),
                _ => a.swap_bytes() >> (128 - width),
            }
        })
    }

    fn lookup(&mut self, (text, a): Piece<Number>) -> Piece<u128> {
        let table = self.table.clone();
        if self.random.u8(..3) == 0 {
            let (text, index) = self.below(8);
            return piece(format!("T[{text}]"), move |state| table[index(state) as usize]);
        }
        // Only an index with a variable in it may be outside its table.
        let is_short = self.sees_variables && self.random.bool();
        let text =
            if is_short { format!("short[{text} xor x[0]]") } else { format!("T[{text} & 7]") };
        piece(text, move |state| {
            let a = a(state);
            let a = state.word(a);
            let index = if is_short { a ^ state.word(state.names["x[0]"]) } else { a & 7 };
            if is_short && index > 4 { 0 } else { table[index as usize] }
        })
    }

    /// A loop's header, and the values of its variable, which is then in scope.
    fn header(&mut self) -> (String, Piece<Vec<i128>>) {
        let (name, (text, start)) = (format!("i{}", self.loops.len()), self.below(3));
        let length = self.random.i128(0..4);
        let (text, step) = match self.random.u8(..3) {
            0 => (format!("{text}..{text} + {length} - 1"), 1),
            1 => (format!("range({text}, {text} - 2*{length}, -2)"), -2),
            _ => {
                let entries: Vec<_> =
                    (0..length).map(|i| format!("{text} + {}", 100 * i)).collect();
                (format!("[{}]", entries.join(", ")), 100)
            }
        };
        self.loops.push(name.clone());
        let text = format!("for {name} in {text}");
        (name, piece(text, move |state| (0..length).map(|i| start(state) + step * i).collect()))
    }

    fn aggregate(&mut self, depth: u32) -> Piece<u128> {
        let ((name, (header, values)), is_sum) = (self.header(), self.random.bool());
        let (text, entry) = self.word(depth - 1);
        self.loops.pop();
        // An empty sum is an exact 0, which the last operand makes a word.
        let text = format!("({}({text} {header}) xor a)", if is_sum { "sum" } else { "product" });
        piece(text, move |state| {
            let mut result = u128::from(!is_sum);
            for value in values(state) {
                state.names.insert(name.clone(), Exact(value));
                let entry = entry(state);
                let entry = state.word(entry);
                result = if is_sum { result + entry } else { result.wrapping_mul(entry) };
            }
            result ^ state.word(state.names["a"])
        })
    }

    fn condition(&mut self, depth: u32) -> Piece<bool> {
        let ((left, a), (right, b)) = (self.word(depth), self.number(depth));
        let relation = self.pick(&["!=", "!=", "<=", ">", "signed"]);
        let text = match relation {
            "signed" => format!("signed {left} < {right}"),
            _ => format!("{left} {relation} {right}"),
        };
        piece(text, move |state| {
            let [a, b] = [a(state), b(state)].map(|number| state.word(number));
            match relation {
                "!=" => a != b,
                "<=" => a <= b,
                ">" => a > b,
                _ => state.signed(a) < state.signed(b),
            }
        })
    }

    fn block(&mut self, depth: u32) -> Piece<()> {
        let count = self.random.usize(1..4);
        let (texts, runs): (Vec<_>, Vec<_>) = (0..count).map(|_| self.statement(depth)).unzip();
        let end = self.pick(&["\n", "; "]);
        piece(texts.join(end) + "\n", move |state| runs.iter().for_each(|run| run(state)))
    }

    fn statement(&mut self, depth: u32) -> Piece<()> {
        match self.random.u8(..if depth == 0 { 6 } else { 10 }) {
            0 => {
                let ((first, a), (second, b)) = (self.condition(1), self.condition(0));
                piece(format!("{first} or {second}"), move |state| {
                    let holds = a(state) | b(state);
                    state.truths.push(holds);
                })
            }
            1..6 => self.binding(),
            6..9 => {
                let ((name, (header, values)), (body, run)) =
                    (self.header(), self.block(depth - 1));
                self.loops.pop();
                piece(format!("{header} {{\n{body}}}"), move |state| {
                    for value in values(state) {
                        state.names.insert(name.clone(), Exact(value));
                        run(state);
                    }
                })
            }
            _ => {
                let (text, choice) = self.below(3);
                let [(first, a), (second, b), (third, c)] = [(); 3].map(|()| self.block(depth - 1));
                let text = format!(
                    "if {text} = 0 {{ {first}}} else if ({text} < 2) {{ {second}}}\nelse {{ {third}}}"
                );
                piece(text, move |state| [&a, &b, &c][choice(state) as usize](state))
            }
        }
    }

    fn binding(&mut self) -> Piece<()> {
        let first = self.random.usize(..3);
        let names = [NAMES[first], NAMES[(first + 1) % 3]];
        let ((left, a), (right, b)) = (self.number(2), self.number(1));
        let called = self.random.choice(0..self.functions.len()).filter(|_| self.random.bool());
        let values = match called {
            Some(index) => format!("f{index}({left}, {right})"),
            None => format!("{left}, {right}"),
        };
        let function = called.map(|index| self.functions[index].clone());
        piece(format!("let {} = {values}", names.join(", ")), move |state| {
            let mut values = [a(state), b(state)];
            if let Some(function) = &function {
                values = function(state, values);
            }
            for (name, value) in names.into_iter().zip(values) {
                state.names.insert(name.into(), Word(state.word(value)));
            }
        })
    }

    /// Defines a function, and returns its text.
    fn function(&mut self, system_width: u32) -> String {
        // One without a width of its own takes its caller's, so it is written for the narrowest.
        let own = self.random.bool().then(|| self.pick(&WIDTHS));
        self.width = own.unwrap_or(system_width.min(WIDTHS[0]));
        let ((body, run), (result, value)) = (self.block(1), self.number(2));
        let text = format!(
            "def f{}(a, b){} {{\nlet w[1] = a + b\n{body}return {result}, b\n}}\n",
            self.functions.len(),
            own.map_or(String::new(), |width| format!(" width {width}")),
        );
        self.functions.push(Rc::new(move |caller, arguments| {
            let mut state = State { width: own.unwrap_or(caller.width), ..State::default() };
            let [a, b] = arguments.map(|argument| state.word(argument));
            let values = [Word(a), Word(b), state.wrap(a + b)];
            state.names = NAMES.map(String::from).into_iter().zip(values).collect();
            run(&mut state);
            let results = [value(&mut state), state.names["b"]];
            caller.truths.append(&mut state.truths);
            results.map(|result| Word(state.word(result)))
        }));
        text
    }
}

fn exact(op: &str, a: i128, b: i128) -> i128 {
    match op {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a.div_euclid(b),
        "%" => a.rem_euclid(b),
        ">>" => a >> b,
        "<<" => a << b,
        _ => a ^ b,
    }
}
