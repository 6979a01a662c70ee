//! Cheaper words for residues, chosen by the modulus.
//!
//! A variable whose range is asserted is its own residue. Under a small modulus, arithmetic on
//! few bits becomes one table of those bits, however many operators it has.

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::budget::{Budget, Stop};
use crate::term::{Arithmetic, Graph, Modulus, Op, Term};

/// The most bits of a table's index.
const INDEX_BITS: u32 = 8;
const WORK_PER_ENTRY: u64 = 10;

/// A function of some words. The first is lowest in the index.
#[derive(Clone)]
struct Function {
    inputs: Vec<Term>,
    values: Vec<u8>,
}

/// The graph with more terms, and an equal term for each root where all `asserted` terms hold.
pub(super) fn encode(
    source: &Graph,
    modulus: &Modulus,
    (asserted, roots): (&[Term], &[Term]),
    budget: &mut Budget,
) -> Result<(Graph, Vec<Term>), Stop> {
    let asserted: FxHashSet<Term> = asserted.iter().copied().collect();
    let mut encoder = Encoder {
        graph: source.clone(),
        modulus,
        images: (0..source.len()).map(Term::at).collect(),
        functions: FxHashMap::default(),
    };
    for term in modulus.cone(source, roots.iter().copied()) {
        let node = source[term];
        encoder.images[term.index()] = match modulus.read(source, term) {
            Some(Arithmetic::Variable(_)) if asserted.contains(&node.args[0]) => node.args[1],
            Some(Arithmetic::Variable(_)) => term,
            Some(arithmetic) => {
                budget.spend(WORK_PER_ENTRY << INDEX_BITS)?;
                encoder.tabulate(term, arithmetic).unwrap_or_else(|| encoder.compute(arithmetic))
            }
            None => encoder.graph.insert(node.map(|operand| encoder.images[operand.index()])),
        };
    }
    let images = roots.iter().map(|root| encoder.images[root.index()]).collect();
    Ok((encoder.graph, images))
}

struct Encoder<'a> {
    graph: Graph,
    modulus: &'a Modulus,
    images: Vec<Term>,
    /// What each term that has become a table is a function of.
    functions: FxHashMap<Term, Function>,
}

impl Encoder<'_> {
    fn compute(&mut self, arithmetic: Arithmetic) -> Term {
        let Encoder { graph, modulus, images, .. } = self;
        let image = |term: Term| images[term.index()];
        match arithmetic {
            Arithmetic::Variable(index) => modulus.variable(graph, index).0,
            Arithmetic::Negation(a) => modulus.negate(graph, image(a)),
            Arithmetic::Sum(a, b) => modulus.add(graph, image(a), image(b)),
            Arithmetic::Product(a, b) => modulus.multiply(graph, image(a), image(b)),
        }
    }

    /// A term as a function of its own word, or of nothing if it is constant.
    fn opaque(&self, term: Term) -> Function {
        let word = self.images[term.index()];
        match self.graph.value(word).and_then(ToPrimitive::to_u8) {
            Some(value) => Function { inputs: Vec::new(), values: vec![value] },
            None => {
                let values = (0..=u8::MAX).take(1 << self.modulus.width()).collect();
                Function { inputs: vec![word], values }
            }
        }
    }

    /// The term as a table, if its operands are functions of few enough bits.
    fn tabulate(&mut self, term: Term, arithmetic: Arithmetic) -> Option<Term> {
        let (m, width) = (u32::from(self.modulus.value().to_u8()?), self.modulus.width());
        let (a, b) = match arithmetic {
            Arithmetic::Variable(_) => return None,
            Arithmetic::Negation(a) => (a, a),
            Arithmetic::Sum(a, b) | Arithmetic::Product(a, b) => (a, b),
        };
        let [left, right] = [a, b].map(|operand| {
            let opaque = self.opaque(operand);
            [self.functions.get(&operand).unwrap_or(&opaque).clone(), opaque]
        });
        let pairs = left.iter().flat_map(|f| right.iter().map(move |g| (f, g)));
        let (inputs, f, g) = pairs
            .map(|(f, g)| {
                let new = g.inputs.iter().filter(|input| !f.inputs.contains(input));
                (f.inputs.iter().chain(new).copied().collect::<Vec<_>>(), f, g)
            })
            .find(|(inputs, ..)| inputs.len() as u32 * width <= INDEX_BITS)?;
        let value = |function: &Function, index: usize| {
            let digit = |input: &Term| {
                let place = inputs.iter().position(|other| other == input).unwrap_or(0);
                index >> (place as u32 * width) & ((1 << width) - 1)
            };
            let own = function.inputs.iter().rfold(0, |own, input| own << width | digit(input));
            u32::from(function.values[own])
        };
        let entry = |index| match (arithmetic, value(f, index), value(g, index)) {
            (Arithmetic::Sum(..), x, y) => (x + y) % m,
            (Arithmetic::Product(..), x, y) => x * y % m,
            (_, 0, _) => 0,
            (_, x, _) => m.wrapping_sub(x) % (1 << width),
        };
        let values: Vec<u8> =
            (0..1 << (inputs.len() as u32 * width)).map(|index| entry(index) as u8).collect();
        let graph = &mut self.graph;
        let index =
            inputs.iter().copied().reduce(|low, high| graph.make(Op::Concat, &[high, low]))?;
        let table = graph.table(values.iter().copied().map(BigUint::from).collect());
        self.functions.insert(term, Function { inputs, values });
        Some(graph.lookup(table, index, width))
    }
}
