//! Binary decision diagrams of wires, over some wires that are taken to be free.
//!
//! Two wires with the same diagram are equal on every input, whichever wires are free. A later
//! free wire lies above the earlier ones, so a carry takes a few nodes on top of the one before.
//! All diagrams share one table, which makes equality a comparison of numbers; negation is a flag
//! on an edge (Brace, Rudell and Bryant, 1990).

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::netlist::{Gate, Netlist, Wire, used};

/// The most free wires. It bounds the depth of recursion.
const MOST_FREE: usize = 2500;
/// The most steps of all operations together, each of which may store a node.
const MOST_STEPS: u64 = 1 << 22;
/// A row that takes more steps is better made free.
const STEPS_OF_A_ROW: u64 = 200;
const WORK_PER_STEP: u64 = 16;

/// Twice the number of a node, plus 1 if it is negated.
pub(super) type Edge = u32;

const FALSE: Edge = 0;
const TRUE: Edge = 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    /// The number of its free wire, from 1. The constant has 0.
    level: u32,
    /// Never negated.
    low: Edge,
    high: Edge,
}

pub(super) struct Diagrams {
    nodes: Vec<Node>,
    numbers: FxHashMap<Node, Edge>,
    results: FxHashMap<[Edge; 3], Edge>,
    steps: u64,
    /// Where the current operation gives up.
    last_step: u64,
    of_wire: FxHashMap<Wire, Edge>,
    /// The wires that have a diagram, oldest first.
    trail: Vec<Wire>,
    /// The free wires, lowest first.
    pub free: Vec<Wire>,
}

/// A state to return to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    trail: usize,
    free: usize,
}

impl Diagrams {
    pub fn new() -> Diagrams {
        Diagrams {
            nodes: vec![Node { level: 0, low: FALSE, high: FALSE }],
            numbers: FxHashMap::default(),
            results: FxHashMap::default(),
            steps: 0,
            last_step: 0,
            of_wire: FxHashMap::from_iter([(0, FALSE)]),
            trail: Vec::new(),
            free: Vec::new(),
        }
    }

    pub fn mark(&self) -> Mark {
        Mark { trail: self.trail.len(), free: self.free.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.trail.drain(mark.trail..).for_each(|wire| _ = self.of_wire.remove(&wire));
        self.free.truncate(mark.free);
    }

    pub fn has(&self, wire: Wire) -> bool {
        self.of_wire.contains_key(&wire)
    }

    /// Gives a wire its diagram, if the free wires determine it in a simple way.
    pub fn try_to_derive(
        &mut self,
        netlist: &Netlist,
        wire: Wire,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        self.of_gate(netlist, Gate::parity([wire, 0, 0]), STEPS_OF_A_ROW, budget).map(drop)
    }

    /// Makes those wires free that have no diagram yet.
    pub fn release(&mut self, wires: &[Wire]) {
        for &wire in wires {
            if !self.of_wire.contains_key(&wire) && self.free.len() < MOST_FREE {
                self.free.push(wire);
                let edge = self.node(self.free.len() as u32, FALSE, TRUE);
                self.of_wire.insert(wire, edge);
                self.trail.push(wire);
            }
        }
    }

    /// The diagram of a gate. `None` if it takes more than so many steps, or the free wires do not determine it.
    pub fn of_gate(
        &mut self,
        netlist: &Netlist,
        gate: Gate,
        steps: u64,
        budget: &mut Budget,
    ) -> Result<Option<Edge>, Stop> {
        self.last_step = MOST_STEPS.min(self.steps + steps);
        let mut path = vec![(None, gate)];
        while let Some(&(wire, gate)) = path.last() {
            budget.spend(WORK_PER_STEP)?;
            let inputs = used(&gate.inputs);
            if let Some(&next) = inputs.iter().find(|input| !self.of_wire.contains_key(input)) {
                let Some(gate) = netlist.gate(next) else { break };
                path.push((Some(next), gate));
                continue;
            }
            let before = self.steps;
            let edge = self.apply(gate.table, inputs);
            budget.spend(WORK_PER_STEP * (self.steps - before))?;
            let (Some(edge), Some(wire)) = (edge, wire) else { return Ok(edge) };
            self.of_wire.insert(wire, edge);
            self.trail.push(wire);
            path.pop();
        }
        Ok(None)
    }

    /// Values of all the free wires under which a function has this value, unless it never has.
    pub fn example(&self, mut edge: Edge, value: bool) -> Vec<(Wire, bool)> {
        let mut example: Vec<(Wire, bool)> = self.free.iter().map(|&wire| (wire, false)).collect();
        while let level @ 1.. = self.level(edge) {
            let (low, high) = self.branches(edge, level);
            let is_set = low == Edge::from(!value);
            example[level as usize - 1].1 = is_set;
            edge = if is_set { high } else { low };
        }
        example
    }

    fn apply(&mut self, table: u8, inputs: &[Wire]) -> Option<Edge> {
        let Some((last, others)) = inputs.split_last() else { return Some(Edge::from(table & 1)) };
        let low = self.apply(table, others)?;
        let high = self.apply(table >> (1 << others.len()), others)?;
        self.choose(self.of_wire[last], high, low)
    }

    /// `then` where the condition holds, and elsewhere `otherwise`.
    fn choose(&mut self, condition: Edge, then: Edge, otherwise: Edge) -> Option<Edge> {
        match (condition, then, otherwise) {
            (TRUE, ..) => return Some(then),
            (FALSE, ..) => return Some(otherwise),
            (_, TRUE, FALSE) => return Some(condition),
            (_, FALSE, TRUE) => return Some(condition ^ 1),
            _ if then == otherwise => return Some(then),
            _ if self.steps > self.last_step => return None,
            _ => {}
        }
        let operands = [condition, then, otherwise];
        if let Some(&result) = self.results.get(&operands) {
            return Some(result);
        }
        self.steps += 1;
        let level = self.level(condition).max(self.level(then)).max(self.level(otherwise));
        let [f, g, h] = operands.map(|edge| self.branches(edge, level));
        let (low, high) = (self.choose(f.0, g.0, h.0)?, self.choose(f.1, g.1, h.1)?);
        let result = self.node(level, low, high);
        self.results.insert(operands, result);
        Some(result)
    }

    fn level(&self, edge: Edge) -> u32 {
        self.nodes[edge as usize / 2].level
    }

    /// The function where the free wire of this level is 0, and where it is 1.
    fn branches(&self, edge: Edge, level: u32) -> (Edge, Edge) {
        let (node, negated) = (self.nodes[edge as usize / 2], edge & 1);
        if node.level == level { (node.low ^ negated, node.high ^ negated) } else { (edge, edge) }
    }

    fn node(&mut self, level: u32, low: Edge, high: Edge) -> Edge {
        if low == high {
            return low;
        }
        let negated = low & 1;
        let node = Node { level, low: low ^ negated, high: high ^ negated };
        let edge = *self.numbers.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            2 * (self.nodes.len() as Edge - 1)
        });
        edge ^ negated
    }
}
