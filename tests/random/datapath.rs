//! Seeded datapaths of AND gates, each with the polynomial that it computes.
//!
//! The cells, the shape of the tree and the prefix network are all drawn at random.

use std::fmt::Write;

use fastrand::Rng;

/// An AIGER literal.
pub type Lit = usize;

#[derive(Clone, Debug, Default)]
pub struct Circuit {
    pub inputs: usize,
    pub gates: Vec<[Lit; 2]>,
    pub outputs: Vec<Lit>,
}

impl Circuit {
    pub fn and(&mut self, x: Lit, y: Lit) -> Lit {
        if x.min(y) < 2 {
            return x.min(y) * x.max(y);
        }
        self.gates.push([x, y]);
        2 * (self.inputs + self.gates.len())
    }

    pub fn or(&mut self, x: Lit, y: Lit) -> Lit {
        self.and(x ^ 1, y ^ 1) ^ 1
    }

    fn choose(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        let cases = [self.and(condition, then), self.and(condition ^ 1, otherwise)];
        self.or(cases[0], cases[1])
    }

    pub fn xor(&mut self, x: Lit, y: Lit) -> Lit {
        self.choose(x, y ^ 1, y)
    }

    /// The sum and the carry.
    fn full_adder(&mut self, [x, y, z]: [Lit; 3], random: &mut Rng) -> [Lit; 2] {
        let half = self.xor(x, y);
        let carry = match random.u8(..3) {
            0 => self.choose(half, z, x),
            style => {
                let passes = if style == 1 { half } else { self.or(x, y) };
                let parts = [self.and(x, y), self.and(passes, z)];
                self.or(parts[0], parts[1])
            }
        };
        [self.xor(half, z), carry]
    }

    /// The sum of weighted bits, by a random tree and a random prefix adder.
    fn sum(&mut self, mut columns: Vec<Vec<Lit>>, random: &mut Rng) -> Vec<Lit> {
        let (mut rows, mut carries) = (Vec::new(), Vec::new());
        for column in &mut columns {
            column.retain(|&bit| bit != 0);
            random.shuffle(column);
            column.append(&mut carries);
            while column.len() > 2 {
                let taken = if column.len() > 5 && random.bool() { 5 } else { 3 };
                match column.drain(..taken).collect::<Vec<_>>()[..] {
                    [w, x, y, z, passed] => {
                        let pairs = [self.xor(w, x), self.xor(y, z)];
                        let parity = self.xor(pairs[0], pairs[1]);
                        column.push(self.xor(parity, passed));
                        carries
                            .extend([self.choose(pairs[0], y, w), self.choose(parity, passed, z)]);
                    }
                    ref bits => {
                        let [sum, carry] = self.full_adder([bits[0], bits[1], bits[2]], random);
                        column.push(sum);
                        carries.push(carry);
                    }
                }
            }
            column.resize(2, 0);
            rows.push([self.and(column[0], column[1]), self.xor(column[0], column[1])]);
        }
        let spans = self.prefixes(&rows, random);
        let carries = [0].into_iter().chain(spans.iter().map(|span| span[0]));
        rows.iter().zip(carries).map(|(row, carry)| self.xor(row[1], carry)).collect()
    }

    /// For each column, whether those up to it generate a carry, and whether they pass one on.
    fn prefixes(&mut self, columns: &[[Lit; 2]], random: &mut Rng) -> Vec<[Lit; 2]> {
        if columns.len() < 2 {
            return columns.to_vec();
        }
        let (low, high) = columns.split_at(random.usize(1..columns.len()));
        let mut spans = self.prefixes(low, random);
        let [generates, passes] = spans[low.len() - 1];
        for span in self.prefixes(high, random) {
            let passed = self.and(span[1], generates);
            spans.push([self.or(span[0], passed), self.and(span[1], passes)]);
        }
        spans
    }

    /// The outputs at 64 points at once.
    pub fn simulate(&self, inputs: &[u64]) -> impl Fn(Lit) -> u64 + use<> {
        let of = |values: &[u64], lit: Lit| values[lit / 2] ^ (lit as u64 % 2).wrapping_neg();
        let mut values = [&[0], inputs].concat();
        for &[x, y] in &self.gates {
            values.push(of(&values, x) & of(&values, y));
        }
        move |lit| of(&values, lit)
    }

    /// The value of each literal at one point.
    pub fn at(&self, point: u128) -> impl Fn(Lit) -> bool + use<> {
        let values = self.simulate(&Vec::from_iter((0..self.inputs).map(|i| (point >> i) as u64)));
        move |lit| values(lit) & 1 == 1
    }

    /// The ASCII form, with the gates in a random order.
    pub fn text(&self, random: &mut Rng) -> String {
        let (inputs, gates) = (self.inputs, self.gates.len());
        let mut text =
            format!("aag {} {inputs} 0 {} {gates}\n", inputs + gates, self.outputs.len());
        for lit in (1..=inputs).map(|input| 2 * input).chain(self.outputs.iter().copied()) {
            writeln!(text, "{lit}").unwrap();
        }
        let mut gates: Vec<_> = (inputs + 1..).zip(&self.gates).collect();
        random.shuffle(&mut gates);
        gates.iter().for_each(|(gate, [x, y])| writeln!(text, "{} {x} {y}", 2 * gate).unwrap());
        text
    }

    pub fn binary(&self) -> Vec<u8> {
        let (inputs, gates) = (self.inputs, self.gates.len());
        let mut head =
            format!("aig {} {inputs} 0 {} {gates}\n", inputs + gates, self.outputs.len());
        self.outputs.iter().for_each(|lit| writeln!(head, "{lit}").unwrap());
        let mut bytes = head.into_bytes();
        for (gate, &[x, y]) in (inputs + 1..).zip(&self.gates) {
            for mut delta in [2 * gate - x.max(y), x.abs_diff(y)] {
                while delta > 127 {
                    bytes.push(delta as u8 | 128);
                    delta >>= 7;
                }
                bytes.push(delta as u8);
            }
        }
        bytes
    }

    /// Negates one input of a gate, or connects it to another wire.
    pub fn change_gate(&mut self, random: &mut Rng) {
        let (gate, side) = (random.usize(..self.gates.len()), random.usize(..2));
        let other = random.usize(..2 * (1 + self.inputs + gate));
        self.gates[gate][side] = if random.bool() { self.gates[gate][side] ^ 1 } else { other };
    }

    /// Negates one output wherever these literals have the values that they have at a point.
    pub fn add_trigger(&mut self, lits: &[Lit], point: u128, random: &mut Rng) {
        let holds = self.at(point);
        let trigger =
            lits.iter().fold(1, |all, &lit| self.and(all, lit ^ usize::from(!holds(lit))));
        let output = random.usize(..self.outputs.len());
        self.outputs[output] = self.xor(self.outputs[output], trigger);
    }

    /// Adds the gates of a circuit on the same inputs, and returns its outputs.
    pub fn absorb(&mut self, other: &Circuit) -> Vec<Lit> {
        let shift = 2 * self.gates.len();
        let moved = |lit: Lit| if lit / 2 > other.inputs { lit + shift } else { lit };
        self.gates.extend(other.gates.iter().map(|gate| gate.map(moved)));
        other.outputs.iter().copied().map(moved).collect()
    }
}

/// A sum of products of factors. A factor is a sum of input words.
type Formula = &'static [&'static [&'static [usize]]];

pub const FORMULAS: [Formula; 6] = [
    &[&[&[0], &[1]]],
    &[&[&[0], &[0]]],
    &[&[&[0], &[1]], &[&[2]]],
    &[&[&[0], &[1]], &[&[2], &[3]]],
    &[&[&[0, 1], &[2]]],
    &[&[&[0]], &[&[1]], &[&[2]]],
];

/// What a datapath computes.
#[derive(Clone, Copy, Debug)]
pub struct Specification {
    pub formula: Formula,
    /// Of each input word.
    pub bits: usize,
    /// Of the output.
    pub width: usize,
    pub is_signed: bool,
}

impl Specification {
    /// One of about so many input bits.
    pub fn random(inputs: usize, random: &mut Rng) -> Specification {
        let formula = FORMULAS[random.usize(..FORMULAS.len())];
        let mut this = Specification { formula, bits: 0, width: 0, is_signed: random.bool() };
        this.bits = (inputs / this.words()).max(2);
        this.width =
            if random.bool() { 2 * this.bits } else { random.usize(this.bits..2 * this.bits) };
        this
    }

    pub fn words(&self) -> usize {
        1 + self.formula.concat().concat().into_iter().max().unwrap()
    }

    /// The formula as text: words are spelled by `word`, and joined by `join` with `+` or `*`.
    pub fn spell(
        &self,
        word: impl Fn(usize) -> String,
        join: impl Fn(char, String, String) -> String,
    ) -> String {
        let all = |op, parts: Vec<String>| parts.into_iter().reduce(|a, b| join(op, a, b)).unwrap();
        let factor = |words: &&[usize]| all('+', words.iter().map(|&w| word(w)).collect());
        let product = |factors: &&[&[usize]]| all('*', factors.iter().map(factor).collect());
        all('+', self.formula.iter().map(product).collect())
    }

    /// A system with the output `p`, which stands in this relation to the formula.
    pub fn system(&self, relation: &str) -> String {
        let Specification { bits, width, is_signed, .. } = *self;
        let words: String = (0..self.words()).map(|word| format!("x{word}:{bits} ")).collect();
        let word = |i| if is_signed { format!("sext(x{i}, {bits})") } else { format!("x{i}") };
        let formula = self.spell(word, |op, a, b| format!("({a} {op} {b})"));
        format!("width {width}\nvar {words}p\nspec: p {relation} {formula}\n")
    }

    pub fn value(&self, point: u128) -> u128 {
        let word = |&index: &usize| {
            let top = point >> (index * self.bits) << (128 - self.bits);
            match self.is_signed {
                true => (top as i128 >> (128 - self.bits)) as u128,
                false => top >> (128 - self.bits),
            }
        };
        let factor = |words: &&[usize]| words.iter().map(word).fold(0, u128::wrapping_add);
        let product =
            |factors: &&[&[usize]]| factors.iter().map(factor).fold(1, u128::wrapping_mul);
        let sum = self.formula.iter().map(product).fold(0, u128::wrapping_add);
        sum & u128::MAX >> (128 - self.width)
    }

    pub fn build(&self, random: &mut Rng) -> Circuit {
        let mut circuit = Circuit { inputs: self.words() * self.bits, ..Circuit::default() };
        let (mut columns, mut constant) = (vec![Vec::new(); self.width], 0u128);
        for factors in self.formula {
            let mut factors = factors.iter().map(|words| self.factor(words, &mut circuit, random));
            let (left, right) = (factors.next().unwrap(), factors.next().unwrap_or(vec![1, 0]));
            for (i, &x) in left.iter().enumerate() {
                for (j, &y) in right.iter().enumerate().filter(|(j, _)| i + j < self.width) {
                    // A bit of negative weight is its negation less one.
                    let is_negative =
                        self.is_signed && (i + 1 == left.len()) != (j + 1 == right.len());
                    columns[i + j].push(circuit.and(x, y) ^ usize::from(is_negative));
                    constant = constant.wrapping_sub(u128::from(is_negative) << (i + j));
                }
            }
        }
        columns.iter_mut().zip(0..).for_each(|(column, i)| column.push((constant >> i) as Lit & 1));
        circuit.outputs = circuit.sum(columns, random);
        circuit
    }

    fn factor(&self, words: &[usize], circuit: &mut Circuit, random: &mut Rng) -> Vec<Lit> {
        let bit = |word: &usize, i: usize| match i < self.bits || self.is_signed {
            true => 2 * (1 + word * self.bits + i.min(self.bits - 1)),
            false => 0,
        };
        let column = |i| words.iter().map(|word| bit(word, i)).collect();
        match words {
            [word] => (0..self.bits).map(|i| bit(word, i)).collect(),
            _ => circuit.sum((0..=self.bits).map(column).collect(), random),
        }
    }

    pub fn is_met_at(&self, circuit: &Circuit, point: u128) -> bool {
        let (holds, value) = (circuit.at(point), self.value(point));
        circuit.outputs.iter().zip(0..).all(|(&lit, i)| holds(lit) == (value >> i & 1 == 1))
    }

    /// The number of inputs on which a circuit is wrong, by trying them all.
    pub fn mistakes(&self, circuit: &Circuit) -> usize {
        let (points, mut mistakes) = (1u128 << circuit.inputs, 0);
        for start in (0..points).step_by(64) {
            let lanes = || (start..points.min(start + 64)).zip(0..);
            let input =
                |i| lanes().fold(0, |bits, (point, lane)| bits | (point as u64 >> i & 1) << lane);
            let values = circuit.simulate(&Vec::from_iter((0..circuit.inputs).map(input)));
            let outputs: Vec<u64> = circuit.outputs.iter().map(|&lit| values(lit)).collect();
            for (point, lane) in lanes() {
                let found =
                    outputs.iter().rev().fold(0, |value, bits| value << 1 | bits >> lane & 1);
                mistakes += usize::from(u128::from(found) != self.value(point));
            }
        }
        mistakes
    }
}
