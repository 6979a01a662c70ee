//! Classes of numbers that are merged one pair at a time.

/// A number that was never joined is a class of its own.
#[derive(Clone, Debug, Default)]
pub(crate) struct UnionFind {
    parents: Vec<usize>,
}

impl UnionFind {
    /// The member that stands for a number's class.
    pub fn root(&mut self, mut at: usize) -> usize {
        while let Some(&parent) = self.parents.get(at).filter(|&&parent| parent != at) {
            self.parents[at] = self.parents[parent];
            at = self.parents[at];
        }
        at
    }

    /// Merges the class of `joining` into that of `kept`, whose root stays.
    pub fn join(&mut self, joining: usize, kept: usize) {
        let (joining, kept) = (self.root(joining), self.root(kept));
        self.parents.extend(self.parents.len()..=joining.max(kept));
        self.parents[joining] = kept;
    }
}
