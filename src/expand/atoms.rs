//! The unknowns that expansion adds.
//!
//! A *defined* unknown names a value or a slice of one. Its equation fixes it, so it changes no
//! count. An *atom* stands for an operator that is not polynomial and forgets its meaning: a
//! refutation over atoms is sound, but a solution is only a candidate.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::algebra::{Algebra, Poly, Ring, Var};
use crate::budget::Stop;
use crate::term::{Op, ones};

#[derive(Clone, Debug)]
pub(crate) struct Value<R: Ring> {
    pub poly: Poly<R>,
    pub width: u32,
    /// If the polynomial is exact, the most bits that its value has.
    pub bits: Option<u32>,
}

#[derive(Debug)]
pub(crate) struct Unknown<R: Ring> {
    pub width: u32,
    pub definition: Option<Poly<R>>,
    /// Whether it is an atom, or its definition holds one.
    pub opaque: bool,
}

#[derive(Debug)]
pub(crate) struct Unknowns<R: Ring> {
    pub algebra: Algebra<R>,
    /// The problem's own variables come first.
    pub all: Vec<Unknown<R>>,
    /// Values with equal polynomials are one class. Each class keeps its first value.
    classes: FxHashMap<(u32, Poly<R>), usize>,
    pub members: Vec<Value<R>>,
    /// The unknown for an operator on classes. `Extract(0)` names the class itself.
    applications: FxHashMap<(Op, SmallVec<[usize; 3]>), usize>,
}

impl<R: Ring> Unknowns<R> {
    pub fn new(algebra: Algebra<R>, widths: &[u32]) -> Self {
        let all = widths
            .iter()
            .map(|&width| Unknown { width, definition: None, opaque: false })
            .collect();
        Unknowns {
            algebra,
            all,
            classes: FxHashMap::default(),
            members: Vec::new(),
            applications: FxHashMap::default(),
        }
    }

    /// A value whose coefficients are cut to its width unless it is exact.
    pub fn wrapped(&self, poly: Poly<R>, width: u32, bits: Option<u32>) -> Value<R> {
        let (ring, bits) = (&self.algebra.ring, bits.filter(|&bits| bits <= width));
        match bits.is_none() && width < ring.width() {
            true => Value { poly: poly.map(ring, |c| ring.low(c, width)), width, bits },
            false => Value { poly, width, bits },
        }
    }

    pub fn constant(&self, value: &num_bigint::BigUint, width: u32) -> Value<R> {
        Value {
            poly: self.algebra.constant(self.algebra.ring.element(value)),
            width,
            bits: Some(value.bits() as u32),
        }
    }

    pub fn complement(&mut self, a: &Value<R>) -> Result<Value<R>, Stop> {
        let poly = self.algebra.sub(&self.constant(&ones(a.width), a.width).poly, &a.poly)?;
        Ok(self.wrapped(poly, a.width, a.bits.map(|_| a.width)))
    }

    /// A polynomial that is zero in the ring exactly when the value is zero.
    pub fn equation(&self, value: &Value<R>) -> Poly<R> {
        let ring = &self.algebra.ring;
        value.poly.map(ring, |c| ring.shl(c, ring.width() - value.width))
    }

    pub fn class(&mut self, value: &Value<R>) -> Result<usize, Stop> {
        self.algebra.spend(8 + value.poly.len())?;
        let key = (value.width, self.wrapped(value.poly.clone(), value.width, None).poly);
        let Unknowns { classes, members, .. } = self;
        Ok(*classes.entry(key).or_insert_with(|| {
            members.push(value.clone());
            members.len() - 1
        }))
    }

    pub fn is_opaque(&self, poly: &Poly<R>) -> bool {
        self.algebra.variables(poly).any(|var| self.all[var.index()].opaque)
    }

    pub fn atom(&mut self, op: Op, operands: &[&Value<R>], width: u32) -> Result<Value<R>, Stop> {
        let classes = operands.iter().map(|value| self.class(value)).collect::<Result<_, _>>()?;
        Ok(self.atom_of_classes(op, classes, width))
    }

    pub fn atom_of_classes(
        &mut self,
        op: Op,
        classes: SmallVec<[usize; 3]>,
        width: u32,
    ) -> Value<R> {
        let Unknowns { all, applications, .. } = self;
        let index = *applications.entry((op, classes)).or_insert_with(|| {
            all.push(Unknown { width, definition: None, opaque: true });
            all.len() - 1
        });
        self.unknown(index, width)
    }

    /// The same value as one unknown.
    pub fn name(&mut self, value: &Value<R>) -> Result<Value<R>, Stop> {
        let named = self.above(value, 0)?;
        Ok(Value { bits: value.bits.or(named.bits), ..named })
    }

    /// The same value with an exact polynomial.
    pub fn exact(&mut self, value: &Value<R>) -> Result<Value<R>, Stop> {
        if value.bits.is_some() {
            return Ok(value.clone());
        }
        if value.poly.is_constant() {
            let ring = &self.algebra.ring;
            return Ok(self.constant(&ring.natural(&value.poly.constant(ring)), value.width));
        }
        let class = self.class(value)?;
        match &self.members[class] {
            member if member.bits.is_some() => Ok(member.clone()),
            _ => self.name(value),
        }
    }

    /// `width` bits of a value, from `low` up.
    pub fn slice(&mut self, value: &Value<R>, low: u32, width: u32) -> Result<Value<R>, Stop> {
        let from = if low == 0 { value.clone() } else { self.above(value, low)? };
        let slice = self.wrapped(from.poly.clone(), width, from.bits);
        if slice.bits.is_none() && from.bits.is_some() {
            // Should the exact value be asked for, it is what the higher bits leave.
            let rest = self.above(value, low + width)?;
            let ring = &self.algebra.ring;
            let weight = ring.neg(&ring.power_of_two(width));
            let poly = self.algebra.add_scaled(&from.poly, &weight, &rest.poly)?;
            let class = self.class(&slice)?;
            self.members[class] = Value { poly, width, bits: Some(width) };
        }
        Ok(slice)
    }

    /// The bits of a value from `low` up, as a defined unknown.
    fn above(&mut self, value: &Value<R>, low: u32) -> Result<Value<R>, Stop> {
        let (ring, width) = (self.algebra.ring.clone(), value.width - low);
        if value.poly.is_constant() || (low > 0 && value.bits.is_some_and(|bits| bits <= low)) {
            let whole = if value.poly.is_constant() {
                ring.low(&value.poly.constant(&ring), value.width)
            } else {
                ring.zero()
            };
            return Ok(self.constant(&(ring.natural(&whole) >> low), width));
        }
        let key = (Op::Extract(low), SmallVec::from_slice(&[self.class(value)?]));
        if let Some(&index) = self.applications.get(&key) {
            return Ok(self.unknown(index, width));
        }
        // The value is `below + 2^low * high`, which fixes both.
        let (index, opaque) = (self.all.len(), self.is_opaque(&value.poly));
        let high = self.unknown(index, width);
        let below = if low > 0 { self.unknown(index + 1, low).poly } else { Poly::default() };
        let whole = self.algebra.add_scaled(&below, &ring.power_of_two(low), &high.poly)?;
        let poly = self.algebra.sub(&whole, &value.poly)?;
        let definition = Some(self.equation(&Value { poly, width: value.width, bits: None }));
        self.all.push(Unknown { width, definition, opaque });
        self.all.extend((low > 0).then_some(Unknown { width: low, definition: None, opaque }));
        self.applications.insert(key, index);
        Ok(high)
    }

    fn unknown(&mut self, index: usize, width: u32) -> Value<R> {
        Value { poly: self.algebra.variable(Var::of_width(index, width)), width, bits: Some(width) }
    }
}
