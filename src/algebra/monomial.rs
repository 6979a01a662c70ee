//! Interned sparse monomials and their orders.
//!
//! A monomial is an index into a table that keeps its powers, a divisibility mask, and a key
//! that decides most comparisons in one step. Bit variables have `b*b = b` built in.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// The greatest total degree of a monomial.
pub(crate) const MAX_DEGREE: u32 = 1 << 30;

/// A table of more monomials is past the processor's cache, and each new one takes this much work.
const CACHED_MONOMIALS: usize = 1 << 15;
const WORK_PER_UNCACHED: u64 = 40;
/// What a monomial takes beside its powers, here and in the accumulator.
const BYTES_PER_MONOMIAL: usize = 80;

/// A monomial order. Earlier variables are greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Lexicographic.
    Lex,
    /// By total degree, then lexicographic.
    Grlex,
    /// By total degree, then reverse lexicographic.
    #[default]
    Grevlex,
}

/// A word or a bit. Words sort first, by index; bits follow, the newest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Var(u32);

impl Var {
    pub fn word(index: usize) -> Var {
        Var(index as u32)
    }

    pub fn bit(index: usize) -> Var {
        Var(!(index as u32))
    }

    /// A bit if the width is 1, else a word.
    pub fn of_width(index: usize, width: u32) -> Var {
        if width == 1 { Var::bit(index) } else { Var::word(index) }
    }

    pub fn is_bit(self) -> bool {
        self.0 >> 31 == 1
    }

    pub fn index(self) -> usize {
        (if self.is_bit() { !self.0 } else { self.0 }) as usize
    }
}

/// A variable and its positive exponent.
pub(crate) type Power = (Var, u32);

/// An entry of [`Monomials`]. Its own `Ord` is the order of creation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Monomial(u32);

impl Monomial {
    pub const ONE: Monomial = Monomial(0);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The powers of a small monomial in one number: a field for each of the first words, whose top
/// bit stays clear, and then a flag for each of the first bits.
type Packed = u128;
const PACKED_WORDS: usize = 10;
const FIELD: usize = 9;
const FLAGS: Packed = Packed::MAX << (PACKED_WORDS * FIELD);
const UNPACKED: Packed = Packed::MAX;

fn pack(powers: &[Power]) -> Packed {
    powers.iter().fold(0, |packed, &(var, exponent)| match var.index() {
        index if var.is_bit() && index < FLAGS.count_ones() as usize => {
            packed | 1 << (PACKED_WORDS * FIELD + index)
        }
        index if !var.is_bit() && index < PACKED_WORDS && exponent >> (FIELD - 1) == 0 => {
            packed | Packed::from(exponent) << (FIELD * index)
        }
        _ => UNPACKED,
    })
}

fn hash(packed: Packed, powers: &[Power]) -> u64 {
    if packed == UNPACKED { FxBuildHasher.hash_one(powers) } else { FxBuildHasher.hash_one(packed) }
}

#[derive(Debug)]
struct Entry {
    start: usize,
    words: u32,
    bits: u32,
    degree: u32,
    mask: u64,
}

/// The table of monomials. They are ordered by their degree in the first `eliminated`
/// variables, then by `order` on the words, then by their bits.
#[derive(Debug)]
pub(crate) struct Monomials {
    order: Order,
    variables: usize,
    eliminated: usize,
    powers: Vec<Power>,
    entries: Vec<Entry>,
    keys: Vec<u64>,
    packed: Vec<Packed>,
    table: HashTable<Monomial>,
    scratch: Vec<Power>,
    overflowed: bool,
    work: u64,
}

impl Monomials {
    /// `variables` is the expected number of words. More may be used, at some cost in speed.
    pub fn new(order: Order, variables: usize, eliminated: usize) -> Monomials {
        let mut monomials = Monomials {
            order,
            variables,
            eliminated,
            powers: Vec::new(),
            entries: Vec::new(),
            keys: Vec::new(),
            packed: Vec::new(),
            table: HashTable::new(),
            scratch: Vec::new(),
            overflowed: false,
            work: 0,
        };
        monomials.intern(&[]);
        monomials
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// About how much memory the table takes.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.entries.len() * BYTES_PER_MONOMIAL + self.powers.len() * size_of::<Power>()
    }

    /// The work of interning since the last call.
    #[inline]
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }

    /// Whether a product passed [`MAX_DEGREE`]. No result since then means anything.
    pub fn overflowed(&self) -> bool {
        self.overflowed
    }

    #[inline]
    pub fn powers(&self, m: Monomial) -> &[Power] {
        let entry = &self.entries[m.index()];
        &self.powers[entry.start..entry.start + (entry.words + entry.bits) as usize]
    }

    /// The total degree in the words.
    pub fn word_degree(&self, m: Monomial) -> u32 {
        self.entries[m.index()].degree
    }

    pub fn degree(&self, m: Monomial) -> u32 {
        self.word_degree(m) + self.entries[m.index()].bits
    }

    /// The variable, if the monomial is one.
    pub fn as_variable(&self, m: Monomial) -> Option<Var> {
        if let [(var, 1)] = *self.powers(m) { Some(var) } else { None }
    }

    /// A divisor's mask is a subset of its multiple's.
    #[inline]
    pub fn mask(&self, m: Monomial) -> u64 {
        self.entries[m.index()].mask
    }

    pub fn variable(&mut self, var: Var) -> Monomial {
        self.intern(&[(var, 1)])
    }

    /// The monomial of these powers, which ascend by variable.
    pub fn intern(&mut self, powers: &[Power]) -> Monomial {
        self.work += powers.len() as u64 / 2;
        let packed = pack(powers);
        let own = hash(packed, powers);
        if let Some(&found) = self.table.find(own, |&m| self.powers(m) == powers) {
            return found;
        }
        let words = powers.partition_point(|(var, _)| !var.is_bit());
        let degree: u64 = powers[..words].iter().map(|&(_, e)| u64::from(e)).sum();
        if degree > MAX_DEGREE.into() || self.entries.len() >= u32::MAX as usize {
            self.overflowed = true;
            return Monomial::ONE;
        }
        if self.entries.len() >= CACHED_MONOMIALS {
            self.work += WORK_PER_UNCACHED + powers.len() as u64;
        }
        let thresholds =
            |&(var, e): &Power| (0..e.min(4)).map(move |i| 1u64.rotate_left(var.0 % 64 + 16 * i));
        let monomial = Monomial(self.entries.len() as u32);
        self.entries.push(Entry {
            start: self.powers.len(),
            words: words as u32,
            bits: (powers.len() - words) as u32,
            degree: degree as u32,
            mask: powers.iter().flat_map(thresholds).fold(0, |mask, bit| mask | bit),
        });
        self.powers.extend_from_slice(powers);
        self.keys.push(self.make_key(&powers[..words], &powers[words..], degree as u32));
        self.packed.push(packed);
        let Monomials { table, entries, powers, packed, .. } = self;
        table.insert_unique(own, monomial, |m| {
            let entry = &entries[m.index()];
            hash(packed[m.index()], &powers[entry.start..][..(entry.words + entry.bits) as usize])
        });
        monomial
    }

    #[inline]
    pub fn product(&mut self, a: Monomial, b: Monomial) -> Monomial {
        match (a, b) {
            (Monomial::ONE, other) | (other, Monomial::ONE) => other,
            _ => self
                .find_packed(a, b, |p, q| (p | q) & FLAGS | ((p & !FLAGS) + (q & !FLAGS)))
                .unwrap_or_else(|| {
                    self.merge(a, b, |var, x, y| if var.is_bit() { 1 } else { x + y })
                }),
        }
    }

    /// The result of an operation, if it is known and all three monomials are small.
    #[inline]
    fn find_packed(
        &self,
        a: Monomial,
        b: Monomial,
        join: impl Fn(Packed, Packed) -> Packed,
    ) -> Option<Monomial> {
        let (p, q) = (self.packed[a.index()], self.packed[b.index()]);
        let joined = (p != UNPACKED && q != UNPACKED).then(|| join(p, q))?;
        self.table.find(hash(joined, &[]), |m| self.packed[m.index()] == joined).copied()
    }

    pub fn lcm(&mut self, a: Monomial, b: Monomial) -> Monomial {
        let has_bits_only = self.word_degree(a).min(self.word_degree(b)) == 0;
        if has_bits_only { self.product(a, b) } else { self.merge(a, b, |_, x, y| x.max(y)) }
    }

    /// `a / b`, where `b` divides `a`.
    pub fn quotient(&mut self, a: Monomial, b: Monomial) -> Monomial {
        self.find_packed(a, b, |p, q| p - q).unwrap_or_else(|| self.merge(a, b, |_, x, y| x - y))
    }

    /// Whether `a` divides `b`.
    #[inline]
    pub fn divides(&self, a: Monomial, b: Monomial) -> bool {
        self.mask(a) & !self.mask(b) == 0 && {
            let mut rest = self.powers(b).iter();
            self.powers(a).iter().all(|&(var, e)| {
                rest.find(|other| other.0 >= var).is_some_and(|&(v, f)| v == var && f >= e)
            })
        }
    }

    #[inline]
    pub fn compare(&self, a: Monomial, b: Monomial) -> Ordering {
        self.keys[a.index()].cmp(&self.keys[b.index()]).then_with(|| self.compare_powers(a, b))
    }

    fn compare_powers(&self, a: Monomial, b: Monomial) -> Ordering {
        let split = |m: Monomial| self.powers(m).split_at(self.entries[m.index()].words as usize);
        let ((a_words, a_bits), (b_words, b_bits)) = (split(a), split(b));
        let lex = |a: &[Power], b: &[Power]| {
            let earlier_first = |&(var, e): &Power| (!var.0, e);
            a.iter().map(earlier_first).cmp(b.iter().map(earlier_first))
        };
        let degrees = self.word_degree(a).cmp(&self.word_degree(b));
        let words = || match self.order {
            Order::Lex => lex(a_words, b_words),
            Order::Grlex => degrees.then_with(|| lex(a_words, b_words)),
            Order::Grevlex => degrees.then_with(|| b_words.iter().rev().cmp(a_words.iter().rev())),
        };
        (self.eliminated_degree(a_words).cmp(&self.eliminated_degree(b_words)))
            .then_with(words)
            .then_with(|| a_bits.len().cmp(&b_bits.len()).then_with(|| lex(a_bits, b_bits)))
    }

    fn eliminated_degree(&self, words: &[Power]) -> u32 {
        words.iter().take_while(|(var, _)| var.index() < self.eliminated).map(|&(_, e)| e).sum()
    }

    /// Packs the first numbers that a comparison reads. A number that does not fit its field
    /// ends the key, so a smaller key always means a smaller monomial.
    fn make_key(&self, words: &[Power], bits: &[Power], degree: u32) -> u64 {
        let mut key = Key { value: 0, free: 64 };
        let exponent = |i: usize| {
            words.binary_search_by_key(&Var::word(i), |p| p.0).map_or(0, |at| words[at].1)
        };
        let unexpected = words.last().is_some_and(|(var, _)| var.index() >= self.variables);
        let size = (52 / self.variables.max(1) as u32).clamp(4, 7);
        if self.eliminated > 0 {
            key.push(self.eliminated_degree(words), 7, false);
        }
        if self.order != Order::Lex {
            key.push(degree, 8, false);
        }
        let index_size = (2 * self.variables + 62).ilog2().min(29) + 1;
        if self.order == Order::Grevlex && (self.variables > 12 || words.is_empty()) {
            for &(var, exponent) in words.iter().rev().take(8) {
                key.push(var.0, index_size, true);
                key.push(exponent, 3, true);
            }
        } else if self.order == Order::Grevlex {
            key.push(unexpected.into(), 1, true);
            (0..self.variables).rev().take(16).for_each(|i| key.push(exponent(i), size, true));
        } else {
            (0..self.variables).take(16).for_each(|i| key.push(exponent(i), size, false));
            key.push(unexpected.into(), 1, false);
        }
        key.push(bits.len() as u32, 5, false);
        bits.iter().take(10).for_each(|(var, _)| key.push(var.index() as u32, index_size, false));
        key.value
    }

    fn merge(&mut self, a: Monomial, b: Monomial, join: impl Fn(Var, u32, u32) -> u32) -> Monomial {
        let mut merged = std::mem::take(&mut self.scratch);
        merged.clear();
        let (mut a, mut b) = (self.powers(a), self.powers(b));
        while let (Some(&x), Some(&y)) = (a.first(), b.first()) {
            let power = match x.0.cmp(&y.0) {
                Ordering::Less => x,
                Ordering::Greater => y,
                Ordering::Equal => (x.0, join(x.0, x.1, y.1)),
            };
            (a, b) = (&a[usize::from(x.0 <= y.0)..], &b[usize::from(y.0 <= x.0)..]);
            if power.1 > 0 {
                merged.push(power);
            }
        }
        merged.extend_from_slice(if a.is_empty() { b } else { a });
        let monomial = self.intern(&merged);
        self.scratch = merged;
        monomial
    }
}

struct Key {
    value: u64,
    free: u32,
}

impl Key {
    fn push(&mut self, number: u32, size: u32, reversed: bool) {
        let most = (1 << size) - 1;
        if self.free < size {
            self.free = 0;
            return;
        }
        self.free -= size;
        let field = if reversed { most - number.min(most) } else { number.min(most) };
        self.value |= u64::from(field) << self.free;
        if number >= most {
            self.free = 0;
        }
    }
}
