//! Finds the term that a node already is.
//!
//! Most terms have one or two users among whose operands they are the newest. Those users are
//! noted beside the term, which is still in the cache. Only further ones go to a hash table, where
//! each look in a large graph would wait for memory.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Node, Op, Term};

type Users = [u32; 2];
const NONE: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub(super) struct NodeIndex {
    by_newest_operand: Vec<Users>,
    /// For each entry of the graph's constants, its first terms, which differ in their widths.
    by_constant: Vec<Users>,
    others: HashTable<u32>,
}

impl NodeIndex {
    /// The position of `node` in `nodes`, which gains it if it is new.
    pub fn intern(&mut self, nodes: &mut Vec<Node>, node: Node) -> Term {
        let next = nodes.len() as u32;
        for user in self.users(&node) {
            if *user == NONE {
                *user = next;
                nodes.push(node);
                return Term(next);
            } else if nodes[*user as usize] == node {
                return Term(*user);
            }
        }
        let hash = FxBuildHasher.hash_one(node);
        if let Some(&found) = self.others.find(hash, |&at| nodes[at as usize] == node) {
            return Term(found);
        }
        nodes.push(node);
        self.others.insert_unique(hash, next, |&at| FxBuildHasher.hash_one(nodes[at as usize]));
        Term(next)
    }

    /// The places in which a node is noted first.
    fn users(&mut self, node: &Node) -> &mut [u32] {
        let (list, position) = match (node.op, node.operands().iter().max()) {
            (_, Some(newest)) => (&mut self.by_newest_operand, newest.index()),
            (Op::Const(at), None) => (&mut self.by_constant, at as usize),
            (_, None) => return &mut [],
        };
        if list.len() <= position {
            list.resize(position + 1, [NONE; 2]);
        }
        &mut list[position]
    }
}
