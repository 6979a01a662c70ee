//! Merges the gates that are equal wherever the asserted literals hold.
//!
//! The circuit is built again from its inputs up. A gate that is asserted, or asserted equal to an
//! earlier one, still gets that constraint, but its users see the constant or the earlier gate.
//! Gates with the same truth table over the same few nodes become one (Eén's cut sweeping),
//! and gates that together make a parity, a choice or a majority become that.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::cell::{Cell, Cells};
use crate::circuit::{Circuit, Gate, Lit};

/// The most leaves of a cut, whose table then has 16 rows.
const LEAVES: usize = 4;
/// The cuts that a gate keeps, the smallest first.
const CUTS: usize = 4;
/// The table of the first leaf.
const FIRST_LEAF: u16 = 0xaaaa;

/// A circuit with the same inputs and the same solutions as another. The outputs of its cells have
/// clauses but no gates, so it cannot be evaluated.
pub(super) struct Merged {
    pub circuit: Circuit,
    pub asserted: Vec<Lit>,
    /// What each needed node of the other circuit has become.
    pub images: Vec<Lit>,
}

/// A function of some nodes, which ascend. Leaf `i` is bit `i` of a row's number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Cut {
    leaves: SmallVec<[u32; LEAVES]>,
    table: u16,
}

pub(super) fn image(images: &[Lit], lit: Lit) -> Lit {
    images[lit.node()].negate_if(lit.is_negated())
}

pub(super) fn merge(old: &Circuit, asserted: &[Lit], named: &[Lit]) -> Merged {
    let cells = Cells::new(old);
    let needed = cells.cone(old.gates(), asserted.iter().chain(named).copied());
    let ties = ties(old.gates(), asserted);
    let mut sweep =
        Sweep { circuit: Circuit::new(usize::MAX), nodes: Vec::new(), known: FxHashMap::default() };
    let (mut images, mut constraints) = (vec![Lit::FALSE; needed.len()], Vec::new());
    // What the users of each node see.
    let mut seen = images.clone();
    for (node, &gate) in old.gates().iter().enumerate() {
        if !needed[node] && gate != Gate::Input {
            continue;
        }
        let (circuit, of) = (&mut sweep.circuit, |lit| image(&seen, lit));
        let built = match gate {
            Gate::False => Lit::FALSE,
            Gate::Input => circuit.input(),
            Gate::Copy(_) if cells.of(node).is_some() => circuit.copy(Lit::FALSE),
            Gate::Copy(a) => circuit.copy(of(a)),
            Gate::And(a, b) => circuit.and(of(a), of(b)),
            Gate::Xor(a, b) => circuit.xor(of(a), of(b)),
            Gate::Ite(a, b, c) => circuit.ite(of(a), of(b), of(c)),
            Gate::Majority(a, b, c) => circuit.majority(of(a), of(b), of(c)),
        };
        images[node] = sweep.earliest(built);
        seen[node] = ties.get(&node).map_or(images[node], |&earlier| image(&seen, earlier));
        constraints.push(!sweep.circuit.xor(images[node], seen[node]));
        constraints.pop_if(|holds| *holds == Lit::TRUE);
    }
    for Cell { inputs, outputs, clauses } in &old.cells {
        if needed[outputs[0].node()] {
            sweep.circuit.cells.push(Cell {
                inputs: inputs.iter().map(|&lit| image(&seen, lit)).collect(),
                outputs: outputs.iter().map(|&lit| image(&images, lit)).collect(),
                clauses: clauses.clone(),
            });
        }
    }
    constraints.extend(asserted.iter().map(|&lit| image(&seen, lit)));
    Merged { circuit: sweep.circuit, asserted: constraints, images }
}

/// For some nodes, a constant or a literal of an earlier node that they are asserted to equal.
fn ties(gates: &[Gate], asserted: &[Lit]) -> FxHashMap<usize, Lit> {
    let (mut ties, mut equalities) = (FxHashMap::default(), Vec::new());
    let mut pending = asserted.to_vec();
    while let Some(lit) = pending.pop() {
        if lit.is_constant() || ties.contains_key(&lit.node()) {
            continue;
        }
        ties.insert(lit.node(), Lit::from(!lit.is_negated()));
        match gates[lit.node()] {
            Gate::And(a, b) if !lit.is_negated() => pending.extend([a, b]),
            Gate::Xor(a, b) => equalities.push((a.max(b), a.min(b).negate_if(!lit.is_negated()))),
            _ => {}
        }
    }
    for (later, earlier) in equalities {
        ties.entry(later.node()).or_insert(earlier.negate_if(later.is_negated()));
    }
    ties
}

struct Sweep {
    circuit: Circuit,
    /// For each node, the earliest literal that is known to equal it, and its cuts.
    nodes: Vec<(Lit, Vec<Cut>)>,
    /// The literal for each cut whose first row is false.
    known: FxHashMap<Cut, Lit>,
}

impl Sweep {
    fn earliest(&mut self, lit: Lit) -> Lit {
        while self.nodes.len() <= lit.node() {
            let own = Lit::of_node(self.nodes.len());
            let mut cuts = self.cuts(self.circuit.gates()[own.node()]);
            let twin = cuts.iter().find_map(|cut| self.twin(cut));
            if twin.is_some() {
                cuts.clear();
            }
            if let Gate::And(..) | Gate::Xor(..) = self.circuit.gates()[own.node()]
                && let Some(gate) = cuts.iter().rev().find_map(Cut::gate)
            {
                self.circuit.replace(own.node(), gate);
            }
            for cut in &cuts {
                let (key, is_negated) = cut.normalised();
                self.known.insert(key, own.negate_if(is_negated));
            }
            cuts.push(Cut { leaves: [own.node() as u32].into_iter().collect(), table: FIRST_LEAF });
            self.nodes.push((twin.unwrap_or(own), cuts));
        }
        self.nodes[lit.node()].0.negate_if(lit.is_negated())
    }

    fn twin(&self, cut: &Cut) -> Option<Lit> {
        let (key, is_negated) = cut.normalised();
        let twin = match key.leaves[..] {
            [] => Lit::FALSE,
            [leaf] => Lit::of_node(leaf as usize),
            _ => *self.known.get(&key)?,
        };
        Some(twin.negate_if(is_negated))
    }

    /// The gate over each union of one cut for each operand. A copy must stay, and so has none.
    fn cuts(&self, gate: Gate) -> Vec<Cut> {
        let operands: SmallVec<[Lit; 3]> = gate.operands().collect();
        if operands.len() < 2 {
            return Vec::new();
        }
        let choices = |at: usize| &self.nodes[operands[at.min(operands.len() - 1)].node()].1;
        let mut cuts = Vec::new();
        for a in choices(0) {
            for b in choices(1) {
                let Some(both) = union(&a.leaves, &b.leaves) else { continue };
                for c in if operands.len() == 3 { choices(2) } else { std::slice::from_ref(b) } {
                    let Some(leaves) = union(&both, &c.leaves) else { continue };
                    let table = gate.evaluate(|lit| {
                        let cut =
                            [a, b, c][operands.iter().position(|&own| own == lit).unwrap_or(0)];
                        u64::from(cut.over(&leaves)) ^ u64::from(lit.is_negated()).wrapping_neg()
                    });
                    cuts.push(Cut { leaves, table: table as u16 }.without_idle_leaves());
                }
            }
        }
        cuts.sort_by(|a, b| (a.leaves.len(), &a.leaves).cmp(&(b.leaves.len(), &b.leaves)));
        cuts.dedup();
        cuts.truncate(CUTS);
        cuts
    }
}

fn union(a: &[u32], b: &[u32]) -> Option<SmallVec<[u32; LEAVES]>> {
    let mut all = SmallVec::<[u32; LEAVES]>::from_slice(a);
    for leaf in b {
        if let Err(at) = all.binary_search(leaf) {
            (all.len() < LEAVES).then(|| all.insert(at, *leaf))?;
        }
    }
    Some(all)
}

impl Cut {
    /// The table of each leaf.
    const COLUMNS: [u16; LEAVES] = [FIRST_LEAF, 0xcccc, 0xf0f0, 0xff00];

    /// Its table over other leaves. Those of its own that they lack are false.
    fn over(&self, leaves: &[u32]) -> u16 {
        if self.leaves[..] == *leaves {
            return self.table;
        }
        // Each step chooses between two halves of the rows, by the last leaf that is left.
        let mut rows = [0; 1 << LEAVES];
        for (row, table) in rows.iter_mut().enumerate().take(1 << self.leaves.len()) {
            *table = (self.table >> row & 1).wrapping_neg();
        }
        for (at, leaf) in self.leaves.iter().enumerate().rev() {
            let column = leaves.binary_search(leaf).map_or(0, |place| Cut::COLUMNS[place]);
            for row in 0..1 << at {
                rows[row] = rows[row] & !column | rows[row + (1 << at)] & column;
            }
        }
        rows[0]
    }

    fn without_idle_leaves(self) -> Cut {
        let matters = |at: usize| (self.table >> (1 << at) ^ self.table) & !Cut::COLUMNS[at] != 0;
        let kept = self.leaves.iter().enumerate().filter(|entry| matters(entry.0));
        let leaves: SmallVec<[u32; LEAVES]> = kept.map(|entry| *entry.1).collect();
        Cut { table: self.over(&leaves), leaves }
    }

    /// The parity of two, choice or majority that it is, if any.
    fn gate(&self) -> Option<Gate> {
        let is_balanced = self.table.count_ones() == self.table.count_zeros();
        if !is_balanced || !(2..=3).contains(&self.leaves.len()) {
            return None;
        }
        let leaf = |at: usize, signs: usize| {
            Lit::of_node(self.leaves[at % self.leaves.len()] as usize)
                .negate_if(signs >> at & 1 == 1)
        };
        let candidates = (0..8).flat_map(|signs| {
            let [a, b, c] = [0, 1, 2].map(|at| leaf(at, signs));
            match self.leaves.len() {
                2 => [Gate::Xor(a, b); 4],
                _ => [
                    Gate::Majority(a, b, c),
                    Gate::Ite(a, b, c),
                    Gate::Ite(b, a, c),
                    Gate::Ite(c, a, b),
                ],
            }
        });
        let column = |lit: Lit| {
            let at = self.leaves.partition_point(|&leaf| (leaf as usize) < lit.node());
            u64::from(Cut::COLUMNS[at]) ^ u64::from(lit.is_negated()).wrapping_neg()
        };
        candidates.into_iter().find(|gate| gate.evaluate(column) as u16 == self.table)
    }

    /// The cut or its negation, whichever is false in its first row, and which that is.
    fn normalised(&self) -> (Cut, bool) {
        let is_negated = self.table & 1 == 1;
        let table = if is_negated { !self.table } else { self.table };
        (Cut { leaves: self.leaves.clone(), table }, is_negated)
    }
}
