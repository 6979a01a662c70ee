//! What is known in the current case, what follows from it at once, and the way back to an
//! earlier case.

use std::collections::BTreeSet;
use std::rc::Rc;

use dashu_int::{IBig, UBig};
use num_bigint::BigUint;
use smallvec::{SmallVec, smallvec};

use super::polynomial::{Poly, Ring, TOO_LARGE, Unknown, integer, inverse, limbs};
use crate::check::Checked;
use crate::term::{Graph, Term, apply, wrap};

/// The most machine words of all facts, in this case and in those that it returns to.
const MOST_WORDS: u64 = 1 << 27;
const WORDS_PER_FACT: u64 = 10;
const WORK_PER_FACT: u64 = 40;
/// The work of an inverse for each pair of limbs.
const WORK_PER_INVERSE: u64 = 40;

/// What a fact says of its polynomials.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Zero,
    NonZero,
    /// The second is 1 if the first is zero, and otherwise 0.
    Test,
    /// The last is the operator of this term on the others, as values from 0 to m - 1.
    Operator(Term),
}

#[derive(Clone, Debug)]
pub(crate) struct Fact {
    pub kind: Kind,
    pub polys: SmallVec<[Poly; 1]>,
}

impl Fact {
    pub(super) fn zero(poly: Poly) -> Fact {
        Fact { kind: Kind::Zero, polys: smallvec![poly] }
    }

    pub(super) fn non_zero(poly: Poly) -> Fact {
        Fact { kind: Kind::NonZero, polys: smallvec![poly] }
    }

    /// With repeats.
    pub fn unknowns(&self) -> impl Iterator<Item = Unknown> + '_ {
        self.polys.iter().flat_map(Poly::unknowns)
    }

    fn words(&self) -> u64 {
        WORDS_PER_FACT + self.polys.iter().map(Poly::words).sum::<u64>()
    }
}

/// What something was before a step changed it.
#[derive(Clone)]
enum Change {
    Fact(usize, Rc<Fact>),
    Bound(Unknown, IBig),
}

/// A state to return to, by the lengths of its lists.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    facts: usize,
    unknowns: usize,
    changes: usize,
}

#[derive(Clone)]
pub(crate) struct Facts<'a> {
    pub graph: &'a Graph,
    /// A fact keeps its place when it is rewritten.
    pub all: Vec<Rc<Fact>>,
    /// Each unknown is from 0 up to, but without, its bound.
    pub bounds: Vec<IBig>,
    pub is_refuted: bool,
    /// For each unknown, the places of all facts that have it, and perhaps others.
    users: Vec<BTreeSet<usize>>,
    /// The facts that have changed since they were examined.
    pending: Vec<usize>,
    changes: Vec<Change>,
    /// Whether there is a case to return to, so that `changes` are needed.
    pub(super) records: bool,
    words: u64,
}

impl<'a> Facts<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        let (all, bounds, users, pending, changes) = Default::default();
        let (is_refuted, records) = (false, false);
        Facts { graph, all, bounds, is_refuted, users, pending, changes, records, words: 0 }
    }

    pub(super) fn fresh(&mut self, bound: IBig) -> Poly {
        self.words += limbs(&bound);
        self.bounds.push(bound);
        self.users.resize(self.users.len().max(self.bounds.len()), BTreeSet::new());
        Poly::unknown(self.bounds.len() as Unknown - 1)
    }

    pub(super) fn set_bound(&mut self, unknown: Unknown, bound: IBig) {
        let old = std::mem::replace(&mut self.bounds[unknown as usize], bound);
        self.changes.extend(self.records.then_some(Change::Bound(unknown, old)));
    }

    pub(super) fn push(&mut self, fact: Fact) -> Checked<()> {
        self.set(self.all.len(), fact)
    }

    /// Puts a fact at a place, which may be the first free one.
    pub(super) fn set(&mut self, at: usize, fact: Fact) -> Checked<()> {
        self.note_users(at, fact.unknowns());
        self.store(at, fact)
    }

    fn note_users(&mut self, at: usize, unknowns: impl Iterator<Item = Unknown>) {
        for unknown in unknowns {
            self.words += u64::from(self.users[unknown as usize].insert(at));
        }
    }

    /// The same for a fact whose unknowns are known to be at that place.
    fn store(&mut self, at: usize, fact: Fact) -> Checked<()> {
        self.words += fact.words();
        if at == self.all.len() {
            self.all.push(Rc::new(fact));
        } else {
            let old = std::mem::replace(&mut self.all[at], Rc::new(fact));
            match self.records {
                true => self.changes.push(Change::Fact(at, old)),
                false => self.words -= old.words(),
            }
        }
        self.pending.push(at);
        if self.words > MOST_WORDS { Err(TOO_LARGE) } else { Ok(()) }
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { facts: self.all.len(), unknowns: self.bounds.len(), changes: self.changes.len() }
    }

    pub(super) fn return_to(&mut self, mark: Mark) {
        for change in self.changes.drain(mark.changes..).rev() {
            match change {
                Change::Fact(at, old) => {
                    self.words -= std::mem::replace(&mut self.all[at], old).words();
                }
                Change::Bound(unknown, old) => self.bounds[unknown as usize] = old,
            }
        }
        self.words -= self.all.drain(mark.facts..).map(|fact| fact.words()).sum::<u64>();
        self.bounds.truncate(mark.unknowns);
        self.pending.clear();
        self.is_refuted = false;
    }

    /// Puts a polynomial for an unknown in every fact. If it has that unknown itself, the name
    /// stands for a new one from now on, so the old bound is dropped.
    pub(super) fn substitute(
        &mut self,
        ring: &mut Ring,
        unknown: Unknown,
        image: &Poly,
    ) -> Checked<()> {
        match image.as_constant() {
            Some(value) => self.is_refuted |= ring.unsigned(value) >= self.bounds[unknown as usize],
            None => self.set_bound(unknown, ring.modulus.clone()),
        }
        let users = self.users[unknown as usize].range(..self.all.len());
        for at in users.copied().collect::<Vec<_>>() {
            let old = &self.all[at];
            ring.spend(old.polys.iter().map(|poly| 1 + poly.0.len() as u64).sum())?;
            if old.unknowns().any(|other| other == unknown) {
                let polys = old.polys.iter().map(|poly| ring.substitute(poly, unknown, image));
                let fact = Fact { kind: old.kind, polys: polys.collect::<Checked<_>>()? };
                self.note_users(at, image.unknowns());
                self.store(at, fact)?;
            }
        }
        Ok(())
    }

    /// Draws the conclusions that need no step.
    pub(super) fn propagate(&mut self, ring: &mut Ring) -> Checked<()> {
        while !self.is_refuted
            && let Some(at) = self.pending.pop()
        {
            ring.spend(WORK_PER_FACT)?;
            let fact = self.all[at].clone();
            match (fact.kind, &fact.polys[..]) {
                (Kind::Zero, [poly]) => self.examine_equation(ring, poly)?,
                (Kind::NonZero, [poly]) => self.is_refuted = poly.is_zero(),
                (_, [arguments @ .., result]) => {
                    if let Some(simpler) = self.simpler(ring, fact.kind, arguments, result)? {
                        self.store(at, simpler)?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn examine_equation(&mut self, ring: &mut Ring, poly: &Poly) -> Checked<()> {
        let (offset, rest) = match &poly.0[..] {
            [(monomial, offset), rest @ ..] if monomial.is_empty() => (offset, rest),
            all => (&IBig::ZERO, all),
        };
        match rest {
            [] => self.is_refuted = !offset.is_zero(),
            [(monomial, slope)] if let [(unknown, 1)] = monomial[..] => {
                ring.spend(WORK_PER_INVERSE * limbs(slope) * limbs(&ring.modulus))?;
                if let Some(inverse) = inverse(slope, &ring.modulus) {
                    let value = ring.constant(-offset * inverse);
                    self.substitute(ring, unknown, &value)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// What a test or an operator comes to, if enough of it is constant.
    fn simpler(
        &self,
        ring: &mut Ring,
        kind: Kind,
        arguments: &[Poly],
        result: &Poly,
    ) -> Checked<Option<Fact>> {
        let values: Option<SmallVec<[IBig; 3]>> = arguments.iter().map(Poly::as_constant).collect();
        let value = match (kind, values, result.as_constant()) {
            (Kind::Operator(term), Some(values), _) => {
                let mut operands: [BigUint; 3] = Default::default();
                let node = &self.graph[term];
                for ((operand, value), &own) in operands.iter_mut().zip(values).zip(node.operands())
                {
                    // In a case without solutions, the value may be too wide for its term.
                    let value = UBig::try_from(ring.unsigned(value)).unwrap_or_default();
                    let value = BigUint::from_bytes_le(&value.to_le_bytes());
                    *operand = wrap(value, self.graph.width(own));
                }
                ring.spend(WORK_PER_FACT * u64::from(node.width() / u64::BITS).pow(2))?;
                integer(&apply(self.graph, node, operands.each_ref()))
            }
            (Kind::Test, Some(values), _) => values[0].is_zero().into(),
            (Kind::Test, None, Some(truth)) => {
                let relation = if truth.is_zero() { Fact::non_zero } else { Fact::zero };
                return Ok(Some(relation(arguments[0].clone())));
            }
            _ => return Ok(None),
        };
        Ok(Some(Fact::zero(ring.add_scaled(ring.constant(value), -1, result)?)))
    }
}
