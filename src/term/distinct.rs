//! That many words all differ.
//!
//! Comparing every two takes quadratic space. So very many are sorted by Batcher's merge-exchange
//! network (Knuth, TAOCP 5.2.2, Algorithm M), and only neighbours are compared.

use super::{Graph, Op, Term};

/// From this many words, a statement that they differ is noted, so that it can be solved lazily.
pub(crate) const MANY_DISTINCT: usize = 128;
/// More words are sorted. Pairs propagate better, for as long as there is room for them.
pub(crate) const MOST_PAIRED: usize = 1024;

/// A truth value that holds just if some words all differ.
#[derive(Clone, Debug)]
pub(crate) struct Distinct {
    pub term: Term,
    pub words: Vec<Term>,
}

impl Distinct {
    pub fn is_sorted(&self) -> bool {
        self.words.len() > MOST_PAIRED
    }
}

impl Graph {
    /// That no two of some words of one width are equal.
    pub fn distinct(&mut self, words: &[Term]) -> Term {
        let all = if words.len() > MOST_PAIRED {
            let sorted = self.sorted(words);
            self.all_apart(None, sorted.windows(2).map(|pair| [pair[0], pair[1]]))
        } else {
            self.apart_in_pairs(None, words)
        };
        self.note_distinct(all, words);
        all
    }

    /// That a first condition holds, if there is one, and that every two words differ. Stored
    /// certificates depend on the order of the pairs.
    pub fn apart_in_pairs(&mut self, first: Option<Term>, words: &[Term]) -> Term {
        let with_earlier = |at: usize| words[..at].iter().map(move |&earlier| [earlier, words[at]]);
        self.all_apart(first, (0..words.len()).flat_map(with_earlier))
    }

    fn all_apart(&mut self, mut all: Option<Term>, pairs: impl Iterator<Item = [Term; 2]>) -> Term {
        for pair in pairs {
            let same = self.make(Op::Eq, &pair);
            let apart = self.not(same);
            all = Some(all.map_or(apart, |all| self.make(Op::And, &[all, apart])));
        }
        all.unwrap_or_else(|| self.constant(true, 1))
    }

    /// Notes that a term means what [`Graph::distinct`] of these words does.
    pub fn note_distinct(&mut self, term: Term, words: &[Term]) {
        if words.len() >= MANY_DISTINCT {
            self.distinct.push(Distinct { term, words: words.to_vec() });
        }
    }

    /// The statements that many words differ, whether they are asserted or not.
    pub fn distinct_groups(&self) -> &[Distinct] {
        &self.distinct
    }

    pub fn has_sorted_words(&self) -> bool {
        self.distinct.iter().any(Distinct::is_sorted)
    }

    /// Those of the statements whose words are sorted. They are no longer noted.
    pub fn take_sorted_groups(&mut self) -> Vec<Distinct> {
        self.distinct.extract_if(.., |group| group.is_sorted()).collect()
    }

    /// Terms for the values of some words in ascending order.
    fn sorted(&mut self, words: &[Term]) -> Vec<Term> {
        let mut words = words.to_vec();
        for (low, high) in comparators(words.len()) {
            let (a, b) = (words[low], words[high]);
            let is_less = self.make(Op::Ult, &[a, b]);
            words[low] = self.make(Op::Ite, &[is_less, a, b]);
            words[high] = self.make(Op::Ite, &[is_less, b, a]);
        }
        words
    }
}

/// The pairs of places that the network puts in order, one after the other. The names are Knuth's.
fn comparators(count: usize) -> Vec<(usize, usize)> {
    let (mut pairs, top) = (Vec::new(), count.next_power_of_two() / 2);
    let mut p = top;
    while p > 0 {
        let (mut q, mut r, mut d) = (top, 0, p);
        loop {
            pairs.extend((0..count - d).filter(|i| i & p == r).map(|i| (i, i + d)));
            if q == p {
                break;
            }
            (d, q, r) = (q - p, q / 2, p);
        }
        p /= 2;
    }
    pairs
}
