//! Tables of constants, and the terms that look their entries up.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxBuildHasher;

use super::{Graph, Node, Op, Problem, Term, intern};

/// A table of one graph. Equal tables have the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TableId(u32);

/// Graphs share the entries, so copying a lookup takes no time in proportion to its table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Table {
    hash: u64,
    entries: Arc<[BigUint]>,
}

impl Hash for Table {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

impl Graph {
    pub fn table(&mut self, entries: Vec<BigUint>) -> TableId {
        self.add_table(Table { hash: FxBuildHasher.hash_one(&entries), entries: entries.into() })
    }

    fn add_table(&mut self, table: Table) -> TableId {
        TableId(intern(&mut self.tables, &mut self.table_index, table))
    }

    pub fn entries(&self, table: TableId) -> &[BigUint] {
        &self.tables[table.0 as usize].entries
    }

    /// The low `width` bits of the entry at `index`, or 0 if the table is shorter than that.
    pub fn lookup(&mut self, table: TableId, index: Term, width: u32) -> Term {
        self.insert(Node::new(Op::Lookup(table), width, &[index]))
    }

    fn choices(&mut self, entries: &[BigUint], index: Term, width: u32) -> Term {
        let reached = 1usize.checked_shl(self.width(index)).unwrap_or(usize::MAX);
        let mut rest = self.constant(0u8, width);
        for (key, entry) in entries.iter().enumerate().take(reached) {
            let (key, entry) =
                (self.constant(key, self.width(index)), self.constant(entry.clone(), width));
            let is_key = self.make(Op::Eq, &[index, key]);
            rest = self.make(Op::Ite, &[is_key, entry, rest]);
        }
        rest
    }

    /// A node of another graph that is no constant, with this graph's name for its table.
    pub fn adopt(&mut self, from: &Graph, mut node: Node) -> Node {
        if let Op::Lookup(table) = &mut node.op {
            *table = self.add_table(from.tables[table.0 as usize].clone());
        }
        node
    }
}

impl Problem {
    /// The same problem with a chain of choices for each lookup, if it has some, and at most so
    /// many entries in all.
    pub fn with_choices(&self, most_entries: usize) -> Option<Problem> {
        let cone = self.graph.cone(self.constraints.iter().copied());
        let entries = |term: Term| match self.graph[term].op {
            Op::Lookup(table) => self.graph.entries(table),
            _ => &[],
        };
        if !(1..=most_entries).contains(&cone.iter().map(|&term| entries(term).len()).sum()) {
            return None;
        }
        let (mut graph, mut copies) = (Graph::default(), vec![Term::default(); self.graph.len()]);
        for term in cone {
            let node = self.graph[term].map(|operand| copies[operand.index()]);
            copies[term.index()] = match node.op {
                Op::Lookup(_) => graph.choices(entries(term), node.args[0], node.width()),
                _ => graph.import(&self.graph, node),
            };
        }
        let constraints = self.constraints.iter().map(|root| copies[root.index()]).collect();
        Some(Problem { graph, widths: self.widths.clone(), constraints })
    }
}
