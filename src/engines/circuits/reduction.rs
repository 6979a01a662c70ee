//! Backward rewriting: each wire of a polynomial is replaced by its definition, from the outputs
//! to the inputs, modulo a power of two.
//!
//! The polynomial keeps its value on every input. What remains is in the inputs alone, and is the
//! zero function only if it has no term. In the careful order, a replacement that adds terms is
//! taken back until no other removes any.

use num_bigint::Sign;
use rustc_hash::FxHashSet;

use super::adders::Definitions;
use super::agenda::{Agenda, Block, Rank};
use super::polynomial::Polynomial;
use super::terms::Terms;
use crate::algebra::{Ring, with_ring};
use crate::budget::{Budget, Stop};
use crate::netlist::{Inputs, Netlist, Wire, used};
use crate::statistics::Counter;

/// Further wires give no more room: a polynomial that needs it has exploded.
const MOST_WIRES: usize = 10_000;
/// Beside its coefficient, a term with its places in the indexes takes the memory of so many
/// gates. That leaves half of the limit to the other engines.
const GATES_PER_TERM: usize = 8;
/// The work of all replacements, for each term that there is room for and for each wire.
const WORK_PER_ITEM: u64 = 600;
/// A gate's polynomial has at most so many terms.
const LARGEST_GATE: usize = 8;
/// The phase of an input is looked at if the block was in at least this fraction of its terms.
/// Otherwise little has changed for it.
const FLIP_DIVISOR: usize = 4;
const WORK_PER_ENTRY: u64 = 10;
const WORK_PER_BLOCK: u64 = 40;
/// A block in so few terms is most likely an adder in a linear polynomial, and is never put off.
const FEW_TERMS: usize = 2;

/// How rewriting proceeds.
#[derive(Clone, Copy)]
pub(super) struct Manner {
    /// The polynomial may have this many terms, and more for each wire and each first term.
    pub room: usize,
    pub room_per_wire: usize,
    pub room_per_term: usize,
    pub is_careful: bool,
}

/// A step of rewriting.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    /// The wire is replaced by what it is over a cut close below it.
    Cut(Wire, Inputs),
    /// It is replaced by what an adder has proved it to be.
    Use(Wire),
    /// From now on the wire's variable stands for the negation of what it stood for.
    Flip(Wire),
}

pub(super) enum Remainder {
    /// The polynomial is zero, as these steps show.
    Zero(Vec<Step>),
    /// It is not zero when these inputs, in ascending order, are 1 and the others 0.
    NonZeroAt(Vec<Wire>),
    /// It grew too large to tell.
    Unknown,
}

/// Rewrites a polynomial modulo 2^width by the definitions.
pub(super) fn reduce(
    polynomial: &Polynomial,
    width: u32,
    definitions: &Definitions,
    manner: Manner,
    budget: &mut Budget,
) -> Result<Remainder, Stop> {
    let gates_per_term = GATES_PER_TERM + width as usize / 256;
    let room = manner.room
        + manner.room_per_wire * definitions.gates.len().min(MOST_WIRES)
        + manner.room_per_term * polynomial.len();
    let room = room.min(budget.control.gate_limit(false) / gates_per_term);
    budget.spend(WORK_PER_ENTRY * (definitions.gates.len() + polynomial.len()) as u64)?;
    with_ring!(width, |ring| Reduction::new(ring, polynomial, definitions, room)
        .run(manner.is_careful, budget))
}

struct Reduction<'a, R: Ring> {
    definitions: &'a Netlist,
    settled: &'a FxHashSet<Wire>,
    terms: Terms<R>,
    agenda: Agenda<'a>,
    steps: Vec<Step>,
    /// The most terms.
    room: usize,
}

impl<'a, R: Ring> Reduction<'a, R> {
    fn new(ring: R, polynomial: &Polynomial, definitions: &'a Definitions, room: usize) -> Self {
        let Definitions { gates: definitions, settled, .. } = definitions;
        let roots = || polynomial.terms.keys().flatten().copied();
        let mut agenda = Agenda::new(definitions, roots());
        roots().for_each(|wire| agenda.release(wire));
        let mut terms = Terms::new(ring.clone(), definitions.len());
        for (monomial, factor) in &polynomial.terms {
            let size = ring.element(factor.magnitude());
            let is_negative = factor.sign() == Sign::Minus;
            terms.add(monomial.clone(), if is_negative { ring.neg(&size) } else { size });
            terms.commit();
        }
        // A coefficient may be zero in the ring.
        roots().for_each(|wire| terms.touch(wire));
        Reduction { definitions, settled, terms, agenda, steps: Vec::new(), room }
    }

    fn run(mut self, is_careful: bool, budget: &mut Budget) -> Result<Remainder, Stop> {
        let most_work =
            budget.spent() + WORK_PER_ITEM * (self.room + self.definitions.len()) as u64;
        let mut peak = 0;
        while let Some((block, rank)) = self.next() {
            budget.spend(WORK_PER_BLOCK)?;
            let count = self.agenda.wires(block).iter().map(|&wire| self.terms.count(wire)).sum();
            let (size, steps) = (self.terms.len(), self.steps.len());
            let fits = self.replace(block, count, budget)?;
            let growth = if fits { self.terms.len().saturating_sub(size) } else { self.room };
            let may_wait = is_careful && count > FEW_TERMS && matches!(rank, Rank::Untried(_));
            if budget.spent() > most_work || !(fits || may_wait) {
                budget.control.count(Counter::OversizedPolynomials, 1);
                return Ok(Remainder::Unknown);
            }
            if may_wait && growth > 0 {
                self.terms.undo(budget)?;
                self.steps.truncate(steps);
                self.agenda
                    .enqueue(block, Rank::PutOff { growth: growth as u32, count: count as u32 });
            } else {
                self.terms.commit();
                self.agenda.finish(block);
                peak = peak.max(self.terms.len());
            }
            let gate = self.definitions.gate(block).unwrap_or_default();
            gate.inputs.into_iter().for_each(|input| self.terms.touch(input));
        }
        budget.control.count(Counter::PeakTerms, peak);
        Ok(self.remainder())
    }

    fn next(&mut self) -> Option<(Block, Rank)> {
        while let Some(wire) = self.terms.pop_touched() {
            self.agenda.update(wire, |wire| self.terms.count(wire));
        }
        self.agenda.take()
    }

    /// Replaces a block that is in `count` terms, and chooses the phases of its inputs. Says
    /// whether there was room.
    fn replace(&mut self, block: Block, count: usize, budget: &mut Budget) -> Result<bool, Stop> {
        for wire in self.agenda.wires(block) {
            if self.terms.len() + LARGEST_GATE * self.terms.count(wire) > self.room {
                return Ok(false);
            }
            if let Some(gate) = self.definitions.gate(wire).filter(|_| self.terms.count(wire) > 0) {
                self.terms.replace(wire, gate, budget)?;
                let is_settled = self.settled.contains(&wire);
                self.steps.push(if is_settled {
                    Step::Use(wire)
                } else {
                    Step::Cut(wire, gate.inputs)
                });
            }
        }
        for &input in used(&self.definitions.gate(block).unwrap_or_default().inputs) {
            if (2..=FLIP_DIVISOR * count).contains(&self.terms.count(input))
                && self.terms.try_flip(input, budget)?
            {
                self.steps.push(Step::Flip(input));
            }
        }
        Ok(true)
    }

    fn remainder(self) -> Remainder {
        let Reduction { definitions, terms, steps, .. } = self;
        let Some(shortest) = terms.monomials().min_by_key(|&monomial| (monomial.len(), monomial))
        else {
            return Remainder::Zero(steps);
        };
        // Definitions that form a cycle are never ready.
        if terms.monomials().flatten().any(|&wire| definitions.gate(wire).is_some()) {
            return Remainder::Unknown;
        }
        // Where just the variables of a shortest term are 1, every other term is 0.
        let inputs =
            (0..definitions.len() as Wire).filter(|&wire| definitions.gate(wire).is_none());
        Remainder::NonZeroAt(
            inputs.filter(|&input| shortest.contains(&input) != terms.is_flipped(input)).collect(),
        )
    }
}
