//! Boolean circuits with structural hashing and constant folding.
//!
//! A gate's operands are always earlier nodes, and no hashed gate has a constant operand.

use std::hash::BuildHasher;
use std::ops::Not;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::cell::{Cell, Template};
use crate::table::Column;
use crate::unary::Cardinality;

/// A node of a [`Circuit`], or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    /// The constant 0.
    pub const FALSE: Lit = Lit(0);
    /// The constant 1.
    pub const TRUE: Lit = Lit(1);

    /// The node's position in [`Circuit::gates`].
    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Whether this is the negation of its node.
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Whether this is [`Lit::FALSE`] or [`Lit::TRUE`].
    pub fn is_constant(self) -> bool {
        self.0 < 2
    }

    /// This literal, negated if `negate` holds.
    #[must_use]
    pub fn negate_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }

    pub(crate) fn of_node(node: usize) -> Lit {
        Lit((node as u32) << 1)
    }

    fn positive(self) -> Lit {
        Lit(self.0 & !1)
    }
}

impl From<bool> for Lit {
    fn from(value: bool) -> Lit {
        Lit(value.into())
    }
}

impl Not for Lit {
    type Output = Lit;
    fn not(self) -> Lit {
        self.negate_if(true)
    }
}

/// What a node computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    /// The constant 0, which is node 0.
    False,
    /// A free variable.
    Input,
    /// A node of its own that equals a literal.
    Copy(Lit),
    /// Conjunction.
    And(Lit, Lit),
    /// Exclusive or.
    Xor(Lit, Lit),
    /// The second operand if the first holds, else the third.
    Ite(Lit, Lit, Lit),
    /// At least two of three.
    Majority(Lit, Lit, Lit),
}

impl Gate {
    /// The literals that the gate reads.
    pub fn operands(self) -> impl Iterator<Item = Lit> {
        let (lits, count) = match self {
            Gate::False | Gate::Input => ([Lit::FALSE; 3], 0),
            Gate::Copy(a) => ([a; 3], 1),
            Gate::And(a, b) | Gate::Xor(a, b) => ([a, b, b], 2),
            Gate::Ite(a, b, c) | Gate::Majority(a, b, c) => ([a, b, c], 3),
        };
        lits.into_iter().take(count)
    }

    /// The gate's value in 64 assignments at once; 0 for an input.
    #[inline]
    pub fn evaluate(self, value: impl Fn(Lit) -> u64) -> u64 {
        match self {
            Gate::False | Gate::Input => 0,
            Gate::Copy(a) => value(a),
            Gate::And(a, b) => value(a) & value(b),
            Gate::Xor(a, b) => value(a) ^ value(b),
            Gate::Ite(c, t, e) => (value(c) & value(t)) | (!value(c) & value(e)),
            Gate::Majority(a, b, c) => (value(a) & value(b)) | (value(c) & (value(a) | value(b))),
        }
    }
}

/// A circuit needed more gates than it may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the encoding needs more than the limit of {0} gates")]
pub struct GateLimit(pub usize);

/// A growing circuit. Past its gate limit it stops growing and its literals mean nothing;
/// [`Circuit::check`] tells, and no CNF or OPB can be made from it.
#[derive(Clone, Debug)]
pub struct Circuit {
    gates: Vec<Gate>,
    table: HashTable<u32>,
    inputs: Vec<Lit>,
    limit: usize,
    overflowed: bool,
    cardinality: Cardinality,
    pub(crate) cells: Vec<Cell>,
    /// The position of the cell that stands for some gates.
    cell_index: FxHashMap<Vec<Lit>, usize>,
    /// The clauses of each table that has been looked up, if it has its own.
    pub(crate) templates: FxHashMap<Vec<Column>, Option<Template>>,
}

impl Circuit {
    /// An empty circuit that may grow to `limit` gates and inputs (at most 2^30).
    pub fn new(limit: usize) -> Circuit {
        Circuit {
            gates: vec![Gate::False],
            table: HashTable::new(),
            inputs: Vec::new(),
            limit: limit.min(1 << 30),
            overflowed: false,
            cardinality: Cardinality::Auto,
            cells: Vec::new(),
            cell_index: FxHashMap::default(),
            templates: FxHashMap::default(),
        }
    }

    /// The same with this choice for the sums of bits that it gains.
    #[must_use]
    pub fn with_cardinality(self, cardinality: Cardinality) -> Circuit {
        Circuit { cardinality, ..self }
    }

    /// How its sums of bits are to be bounded.
    pub fn cardinality(&self) -> Cardinality {
        self.cardinality
    }

    /// All nodes, operands first.
    pub fn gates(&self) -> &[Gate] {
        &self.gates
    }

    /// The inputs, oldest first.
    pub fn inputs(&self) -> &[Lit] {
        &self.inputs
    }

    /// Fails if the circuit has passed its limit, or would with `more` further gates.
    pub fn check(&self, more: u64) -> Result<(), GateLimit> {
        let needed = more.saturating_add(self.gates.len() as u64 - 1);
        if self.overflowed || needed > self.limit as u64 {
            return Err(GateLimit(self.limit));
        }
        Ok(())
    }

    /// A new free variable.
    pub fn input(&mut self) -> Lit {
        let lit = self.push(Gate::Input);
        if !self.overflowed {
            self.inputs.push(lit);
        }
        lit
    }

    /// A new node that equals `lit`, so that it gets a variable of its own.
    pub fn copy(&mut self, lit: Lit) -> Lit {
        self.push(Gate::Copy(lit))
    }

    /// Conjunction.
    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = (a.min(b), a.max(b));
        if a == Lit::FALSE || a == !b {
            return Lit::FALSE;
        }
        if a == Lit::TRUE || a == b {
            return b;
        }
        if let Gate::And(x, y) = self.gates[b.node()] {
            let (repeats, clashes) = (a == x || a == y, a == !x || a == !y);
            match (b.is_negated(), repeats, clashes) {
                (false, true, _) => return b,
                (false, _, true) => return Lit::FALSE,
                (true, _, true) => return a,
                (true, true, _) => {
                    let other = !if a == x { y } else { x };
                    return self.share(Gate::And(a.min(other), a.max(other)));
                }
                _ => {}
            }
        }
        self.share(Gate::And(a, b))
    }

    /// Disjunction.
    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    /// The conjunction of any number of literals.
    pub fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        lits.into_iter().fold(Lit::TRUE, |all, lit| self.and(all, lit))
    }

    /// Exclusive or.
    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let negate = a.is_negated() != b.is_negated();
        let (a, b) = (a.min(b).positive(), a.max(b).positive());
        let lit = match self.gates[b.node()] {
            _ if a == b => Lit::FALSE,
            _ if a == Lit::FALSE => b,
            Gate::Xor(x, y) if a == x => y,
            Gate::Xor(x, y) if a == y => x,
            _ => self.share(Gate::Xor(a, b)),
        };
        lit.negate_if(negate)
    }

    /// `then` if `condition` holds, else `otherwise`.
    pub fn ite(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        let c = condition.positive();
        let (t, e) = if condition.is_negated() { (otherwise, then) } else { (then, otherwise) };
        if c == Lit::FALSE || t == e {
            e
        } else if t == Lit::TRUE || t == c {
            self.or(c, e)
        } else if t == Lit::FALSE || t == !c {
            self.and(!c, e)
        } else if e == Lit::TRUE || e == !c {
            self.or(!c, t)
        } else if e == Lit::FALSE || e == c {
            self.and(c, t)
        } else if t == !e {
            self.xor(c, e)
        } else {
            let negate = t.is_negated();
            self.share(Gate::Ite(c, t.positive(), e.negate_if(negate))).negate_if(negate)
        }
    }

    /// At least two of three: the carry of a full adder.
    pub fn majority(&mut self, a: Lit, b: Lit, c: Lit) -> Lit {
        let mut sorted = [a, b, c];
        sorted.sort_unstable();
        let [a, b, c] = sorted;
        if a == b || b == c {
            b
        } else if a == !b {
            c
        } else if b == !c {
            a
        } else if a == Lit::FALSE {
            self.and(b, c)
        } else if a == Lit::TRUE {
            self.or(b, c)
        } else {
            let negate = a.is_negated();
            let [a, b, c] = sorted.map(|lit| lit.negate_if(negate));
            self.share(Gate::Majority(a, b, c)).negate_if(negate)
        }
    }

    /// For each node, whether one of `roots` depends on it.
    pub fn cone(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<bool> {
        let mut needed = vec![false; self.gates.len()];
        for root in roots {
            needed[root.node()] = true;
        }
        for (node, gate) in self.gates.iter().enumerate().rev() {
            if needed[node] {
                gate.operands().for_each(|lit| needed[lit.node()] = true);
            }
        }
        needed
    }

    /// The value of every literal when the inputs, in order, have the given values.
    pub fn evaluate(&self, inputs: &[bool]) -> impl Fn(Lit) -> bool + use<> {
        let mut values: Vec<bool> = Vec::with_capacity(self.gates.len());
        let mut inputs = inputs.iter();
        for &gate in &self.gates {
            values.push(match gate {
                Gate::Input => inputs.next() == Some(&true),
                _ => {
                    gate.evaluate(|lit| u64::from(values[lit.node()] != lit.is_negated())) & 1 == 1
                }
            });
        }
        move |lit| values[lit.node()] != lit.is_negated()
    }

    /// Copies of `functions`, which `clauses` define in terms of `inputs`.
    pub(crate) fn cell(
        &mut self,
        inputs: &[Lit],
        functions: Vec<Lit>,
        clauses: Template,
    ) -> Vec<Lit> {
        if let Some(&known) = self.cell_index.get(&functions) {
            return self.cells[known].outputs.clone();
        }
        let outputs: Vec<Lit> = functions.iter().map(|&function| self.copy(function)).collect();
        if !self.overflowed {
            self.cell_index.insert(functions, self.cells.len());
            self.cells.push(Cell { inputs: inputs.to_vec(), outputs: outputs.clone(), clauses });
        }
        outputs
    }

    /// Gives a node another gate for the same function. It is not found by hashing any more.
    pub(crate) fn replace(&mut self, node: usize, gate: Gate) {
        self.gates[node] = gate;
    }

    pub(crate) fn limit(&self) -> usize {
        self.limit
    }

    /// Runs `build`, then removes the gates it made. Returns how many there were, if it
    /// succeeded within the limit. `build` must not add inputs or cells.
    pub(crate) fn trial(&mut self, build: impl FnOnce(&mut Circuit) -> bool) -> Option<usize> {
        let (mark, overflowed) = (self.gates.len(), self.overflowed);
        let size = (build(self) && !self.overflowed).then(|| self.gates.len() - mark);
        for (node, gate) in self.gates.iter().enumerate().skip(mark) {
            let hash = FxBuildHasher.hash_one(gate);
            if let Ok(entry) = self.table.find_entry(hash, |&n| n as usize == node) {
                entry.remove();
            }
        }
        self.gates.truncate(mark);
        self.overflowed = overflowed;
        size
    }

    fn push(&mut self, gate: Gate) -> Lit {
        if self.gates.len() > self.limit {
            self.overflowed = true;
            return Lit::FALSE;
        }
        self.gates.push(gate);
        Lit::of_node(self.gates.len() - 1)
    }

    fn share(&mut self, gate: Gate) -> Lit {
        let hash = FxBuildHasher.hash_one(gate);
        if let Some(&node) = self.table.find(hash, |&n| self.gates[n as usize] == gate) {
            return Lit::of_node(node as usize);
        }
        let lit = self.push(gate);
        if !self.overflowed {
            let rehash = |&n: &u32| FxBuildHasher.hash_one(self.gates[n as usize]);
            self.table.insert_unique(hash, lit.node() as u32, rehash);
        }
        lit
    }
}
