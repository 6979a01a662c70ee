//! A netlist against a tree of adders for a sum of products in its specification.
//!
//! Synthesis drops the low sums of a high half, and mapping blurs the adders, so that the netlist
//! itself no longer rewrites. But its tree can be read off by simulation: three bits of a column
//! belong together if some gate computes their carry. Rewriting proves that clean tree, and sweeping
//! holds the netlist against it.

use super::evidence::{Evidence, Lengths};
use super::{Argument, Method, Statements, terms, unextended};
use crate::budget::{Budget, Stop};
use crate::error::Result;
use crate::netlist::simulation::Signature;
use crate::term::{Graph, Op, Problem, Sums, Term};

/// Each way to add up at most so many bits is tried against the next column.
const MOST_LOOKED_AHEAD: usize = 3;
/// With more bits left, no adder is guessed from the one that follows it.
const MOST_GUESSED: usize = 20;
const WIDEST: u32 = 256;
const WORK_PER_TRIPLE: u64 = 8;
/// The tree is no likeness of the netlist unless it has this fraction of its carries.
const EVIDENCE_DIVISOR: usize = 2;

/// A bit, as an input of the tree or an output of one of its adders.
#[derive(Clone, Copy)]
enum Source {
    Input(Term),
    Sum(usize),
    Carry(usize),
}

#[derive(Clone, Copy)]
struct Bit {
    signature: Signature,
    source: Source,
    /// For the sum of a half adder, its carry. That stays here while a third input may yet make the
    /// adder a full one.
    carry: Option<Signature>,
}

#[derive(Clone, Default)]
struct Column {
    bits: Vec<Bit>,
    carries: Vec<Bit>,
}

struct Tree<'a> {
    evidence: &'a Evidence,
    /// The inputs of each half or full adder, also of those that were only tried.
    adders: Vec<Vec<Source>>,
    budget: &'a mut Budget,
}

pub(super) fn propose(problem: &mut Problem, budget: &mut Budget) -> Result<Option<Argument>> {
    let (all, graph) = (terms(problem), &problem.graph);
    let sums = Sums::new(graph, problem.constraints.iter().copied());
    let is_product = |term: Term| graph[term].op == Op::Mul && !sums.is_sum(term);
    let summands = |term: Term| match sums.is_sum(term) {
        true => sums.summands(term),
        false => vec![(1.into(), term)],
    };
    let is_target = |&term: &Term| {
        let summands = summands(term);
        summands.iter().any(|summand| is_product(summand.1))
            && summands.iter().all(|summand| summand.0 == 1.into())
    };
    let Some(target) = sums.terms().filter(is_target).last() else { return Ok(None) };
    let factors = |(_, term): (_, Term)| {
        if is_product(term) { graph[term].operands().to_vec() } else { vec![term] }
    };
    let products: Vec<Vec<Term>> = summands(target).into_iter().map(factors).collect();
    // If only slices are read, the netlist need have no column above them.
    let mut uses: Vec<Term> =
        all.into_iter().filter(|&t| graph[t].operands().contains(&target)).collect();
    if !uses.iter().all(|&term| matches!(graph[term].op, Op::Extract(_))) {
        uses = vec![target];
    }
    let slice = |term: Term| {
        let low = if let Op::Extract(low) = graph[term].op { low } else { 0 };
        (term, low, graph.width(term))
    };
    let uses: Vec<(Term, u32, u32)> = uses.into_iter().map(slice).collect();
    let top = uses.iter().map(|(_, low, width)| low + width).max().unwrap_or(0);
    if !(2..=WIDEST).contains(&top) {
        return Ok(None);
    }
    let evidence = Evidence::new(problem, &products.concat(), Lengths::Full, budget)?;
    let columns = partial_products(&mut problem.graph, &products, top as usize, &evidence);
    let mut tree = Tree { evidence: &evidence, adders: Vec::new(), budget };
    let Some(outputs) = tree.grow(columns)? else { return Ok(None) };
    let (graph, mut argument) = (&mut problem.graph, Argument::default());
    let (reference, whole) = (tree.build(graph, &outputs), graph.extract(target, 0, top));
    let operands: Vec<Term> =
        products.concat().iter().map(|&word| unextended(graph, word)).collect();
    let is_right = graph.make(Op::Eq, &[whole, reference]);
    argument.add(graph, &[], is_right, &operands);
    argument.by(Method::Rewriting);
    let mut facts = Vec::new();
    for &(term, low, width) in &uses {
        let sides = [term, graph.extract(reference, low, width)];
        let fact = graph.make(Op::Eq, &sides);
        facts.push(argument.add(graph, &[is_right], fact, &[target, reference]));
    }
    let cuts: Vec<Term> = uses.iter().map(|entry| entry.0).collect();
    Ok(Some(argument.close(problem, &facts, &cuts, Method::Sweeping)))
}

/// The bits of each column. A product has one or two factors.
fn partial_products(
    graph: &mut Graph,
    products: &[Vec<Term>],
    top: usize,
    evidence: &Evidence,
) -> Vec<Column> {
    let mut columns = vec![Column::default(); top];
    for factors in products {
        let mut bits = |word: Term| {
            let core = unextended(graph, word);
            let signatures = evidence.signatures(word).into_iter().zip(0..graph.width(core));
            let mut bits = Vec::new();
            for (signature, at) in signatures {
                if graph.value(core).is_none_or(|value| value.bit(at.into())) {
                    bits.push((at as usize, signature, graph.extract(core, at, 1)));
                }
            }
            bits
        };
        let (mut row, other) = (bits(factors[0]), factors.get(1).map(|&word| bits(word)));
        if let Some(other) = other {
            let pairs = row.iter().flat_map(|x| other.iter().map(move |y| (x, y)));
            let pairs = pairs.filter(|(x, y)| x.0 + y.0 < top);
            row = pairs
                .map(|(x, y)| (x.0 + y.0, x.1.and(y.1), graph.make(Op::And, &[x.2, y.2])))
                .collect();
        }
        for (at, signature, term) in row.into_iter().filter(|bit| bit.0 < top) {
            columns[at].bits.push(Bit { signature, source: Source::Input(term), carry: None });
        }
    }
    columns
}

/// The positions of each half adder, or each full adder, among so many bits.
fn groups(count: usize, size: usize) -> Vec<[usize; 3]> {
    let pairs = (0..count).flat_map(|j| (0..j).map(move |i| (i, j)));
    match size {
        2 => pairs.map(|(i, j)| [i, j, ABSENT]).collect(),
        _ => pairs.flat_map(|(i, j)| (j + 1..count).map(move |k| [i, j, k])).collect(),
    }
}

/// The third input of a half adder.
const ABSENT: usize = usize::MAX;

/// The sum and the carry of the bits at some positions.
fn outputs(bits: &[Bit], group: [usize; 3]) -> [Signature; 2] {
    let [x, y, z] = group.map(|at| bits.get(at).map(|bit| bit.signature).unwrap_or_default());
    [x.xor(y).xor(z), x.and(y).xor(x.xor(y).and(z))]
}

/// The carry of a half adder that gets a third input.
fn completed_carry(half: Bit, third: Bit) -> Option<Signature> {
    Some(half.carry?.xor(half.signature.and(third.signature)))
}

/// Each bit that is the sum of a half adder, with each other bit.
fn completions(bits: &[Bit]) -> Vec<[usize; 2]> {
    let halves = (0..bits.len()).filter(|&half| bits[half].carry.is_some());
    halves
        .flat_map(|half| (0..bits.len()).filter(move |&at| at != half).map(move |at| [half, at]))
        .collect()
}

impl Bit {
    fn held_carry(self) -> Option<Bit> {
        let Source::Sum(number) = self.source else { return None };
        Some(Bit { signature: self.carry?, source: Source::Carry(number), carry: None })
    }
}

impl Tree<'_> {
    /// The bit that is left of each column, if the netlist has most of the tree.
    fn grow(&mut self, mut columns: Vec<Column>) -> Result<Option<Vec<Option<Source>>>, Stop> {
        let (mut outputs, mut seen, mut carries) = (Vec::new(), 0, 0);
        columns.reverse();
        while let Some(mut column) = columns.pop() {
            self.reduce(&mut column)?;
            while column.bits.len() > MOST_LOOKED_AHEAD
                || columns.is_empty() && column.bits.len() > 1
            {
                let group = self.likeliest(&column.bits)?;
                self.add(&mut column, &[group]);
                self.reduce(&mut column)?;
            }
            seen += column.carries.iter().filter(|bit| self.evidence.has(bit.signature)).count();
            carries += column.carries.len();
            if let Some(next) = columns.last_mut() {
                next.bits.append(&mut column.carries);
                self.add_evident(next)?;
                self.finish(&mut column, next)?;
                next.bits.append(&mut column.carries);
            }
            outputs.push(column.bits.first().map(|bit| bit.source));
            if seen + MOST_GUESSED < carries / EVIDENCE_DIVISOR {
                return Ok(None);
            }
        }
        Ok(Some(outputs))
    }

    /// Puts adders on disjoint groups of a column's bits.
    fn add(&mut self, column: &mut Column, groups: &[[usize; 3]]) {
        let mut sums = Vec::new();
        for &group in groups {
            let inputs: Vec<Bit> =
                group.iter().filter_map(|&at| column.bits.get(at).copied()).collect();
            column.carries.extend(inputs.iter().filter_map(|bit| bit.held_carry()));
            let ([signature, carry], source) =
                (outputs(&column.bits, group), Source::Sum(self.adders.len()));
            let sum = Bit { signature, source, carry: Some(carry) };
            let is_full = group[2] != ABSENT;
            column.carries.extend(sum.held_carry().filter(|_| is_full));
            sums.push(Bit { carry: sum.carry.filter(|_| !is_full), ..sum });
            self.adders.push(inputs.iter().map(|bit| bit.source).collect());
        }
        let rest =
            column.bits.iter().enumerate().filter(|(at, _)| !groups.as_flattened().contains(at));
        column.bits = rest.map(|(_, &bit)| bit).chain(sums).collect();
    }

    /// Makes the half adder of one bit a full one, with another bit as its third input.
    fn complete(&mut self, column: &mut Column, [half, third]: [usize; 2]) {
        let (Source::Sum(number), other) = (column.bits[half].source, column.bits[third]) else {
            return;
        };
        let carry = completed_carry(column.bits[half], other);
        let signature = column.bits[half].signature.xor(other.signature);
        let sum = Bit { signature, source: Source::Sum(self.adders.len()), carry };
        self.adders.push([&self.adders[number][..], &[other.source]].concat());
        column.carries.extend(other.held_carry().into_iter().chain(sum.held_carry()));
        column.bits[half] = Bit { carry: None, ..sum };
        column.bits.remove(third);
    }

    /// Whether the netlist has this full adder's carry, and that is not just a gate of two inputs,
    /// as it seems to be if the third is seldom set.
    fn is_evident(&self, bits: &[Bit], group: [usize; 3]) -> bool {
        let ([x, y, z], carry) = (group.map(|at| bits[at].signature), outputs(bits, group)[1]);
        let needs_third =
            |[a, b]: [Signature; 2]| ![a, a.and(b), a.xor(b).xor(a.and(b))].contains(&carry);
        self.evidence.has(carry) && [[x, y], [y, z], [z, x]].into_iter().all(needs_third)
    }

    /// Adds the full adders whose sums and carries the netlist has.
    fn add_evident(&mut self, column: &mut Column) -> Result<(), Stop> {
        loop {
            let (bits, mut chosen) = (&column.bits, Vec::<[usize; 3]>::new());
            let triples = groups(bits.len(), 3);
            self.budget.spend(WORK_PER_TRIPLE * triples.len() as u64)?;
            for group in triples {
                if outputs(bits, group).into_iter().all(|output| self.evidence.has(output))
                    && group.iter().all(|at| {
                        !bits[*at].signature.is_constant() && !chosen.as_flattened().contains(at)
                    })
                {
                    chosen.push(group);
                }
            }
            if chosen.is_empty() {
                return Ok(());
            }
            self.add(column, &chosen);
        }
    }

    /// The same, and the adders for which there is less evidence, the likeliest first.
    fn reduce(&mut self, column: &mut Column) -> Result<(), Stop> {
        loop {
            self.add_evident(column)?;
            let (bits, evidence) = (&column.bits, self.evidence);
            let is_constant = |at: &usize| {
                bits.get(*at).is_some_and(|bit| bit.signature.is_constant() && bit.signature.at(0))
            };
            let is_completed = |&[half, third]: &[usize; 2]| {
                let carry = completed_carry(bits[half], bits[third])
                    .filter(|&carry| Some(carry) != bits[half].carry);
                let is_plain = !bits[third].signature.is_constant()
                    && !bits[half].signature.and(bits[third].signature).is_constant();
                is_plain && carry.is_some_and(|carry| evidence.has(carry))
            };
            if let Some(pair) = completions(bits).into_iter().find(is_completed) {
                self.complete(column, pair);
                continue;
            }
            // Two bits that exclude each other have no carry to be seen.
            let is_half = |group: &[usize; 3]| {
                let [sum, carry] = outputs(bits, *group);
                evidence.has(sum)
                    && (evidence.has(carry) || carry.is_constant())
                    && !group.iter().any(is_constant)
            };
            let (pairs, triples) = (groups(bits.len(), 2), groups(bits.len(), 3));
            let guesses = || pairs.iter().chain(&triples).copied();
            let mut group = triples.iter().copied().find(|&group| self.is_evident(bits, group));
            if group.is_none() {
                let with_constants = guesses().filter(|group| group.iter().any(is_constant));
                group = self.first_leading_on(bits, with_constants, &pairs)?;
            }
            group = group.or_else(|| pairs.iter().copied().find(is_half));
            if group.is_none() && bits.len() <= MOST_GUESSED {
                group = self.first_leading_on(bits, guesses(), &pairs)?;
            }
            let Some(group) = group else { return Ok(()) };
            self.add(column, &[group]);
        }
    }

    /// The first guess at an adder whose sum would go into a full adder whose carry the netlist has.
    fn first_leading_on(
        &mut self,
        bits: &[Bit],
        guesses: impl Iterator<Item = [usize; 3]>,
        pairs: &[[usize; 3]],
    ) -> Result<Option<[usize; 3]>, Stop> {
        for group in guesses {
            self.budget.spend(WORK_PER_TRIPLE * pairs.len() as u64)?;
            let sum = Bit { signature: outputs(bits, group)[0], ..bits[0] };
            let mut others =
                pairs.iter().filter(|pair| !pair[..2].iter().any(|at| group.contains(at)));
            if others.any(|&[i, j, _]| self.is_evident(&[bits[i], bits[j], sum], [0, 1, 2])) {
                return Ok(Some(group));
            }
        }
        Ok(None)
    }

    /// An adder whose sum the netlist has, or else any.
    fn likeliest(&mut self, bits: &[Bit]) -> Result<[usize; 3], Stop> {
        let all = [groups(bits.len(), 3), groups(bits.len(), 2)].concat();
        self.budget.spend(WORK_PER_TRIPLE * all.len() as u64)?;
        let is_computed = |group: &&[usize; 3]| self.evidence.has(outputs(bits, **group)[0]);
        Ok(*all.iter().find(is_computed).unwrap_or(&all[0]))
    }

    /// Adds up the last bits of a column in the way whose carries reduce the next column most.
    fn finish(&mut self, column: &mut Column, next: &Column) -> Result<(), Stop> {
        let (mut ways, mut best) = (vec![column.clone()], None);
        while let Some(mut way) = ways.pop() {
            for pair in completions(&way.bits) {
                let mut further = way.clone();
                self.complete(&mut further, pair);
                ways.push(further);
            }
            for group in [groups(way.bits.len(), 2), groups(way.bits.len(), 3)].concat() {
                let mut further = way.clone();
                self.add(&mut further, &[group]);
                ways.push(further);
            }
            if way.bits.len() <= 1 {
                way.carries.extend(way.bits.first().and_then(|bit| bit.held_carry()));
                let mut trial =
                    Column { bits: [&next.bits[..], &way.carries].concat(), carries: Vec::new() };
                self.reduce(&mut trial)?;
                let unseen =
                    way.carries.iter().filter(|bit| !self.evidence.has(bit.signature)).count();
                let cost = (trial.bits.len(), unseen, way.carries.len());
                if best.is_none_or(|least| cost < least) {
                    (best, *column) = (Some(cost), way);
                }
            }
        }
        Ok(())
    }

    /// The word of some outputs. A column with none is 0.
    fn build(&self, graph: &mut Graph, outputs: &[Option<Source>]) -> Term {
        let mut built: Vec<[Term; 2]> = Vec::new();
        let term = |built: &[[Term; 2]], source: Source| match source {
            Source::Input(term) => term,
            Source::Sum(number) => built[number][0],
            Source::Carry(number) => built[number][1],
        };
        for inputs in &self.adders {
            let mut half = |x, y| [Op::Xor, Op::And].map(|op| graph.make(op, &[x, y]));
            let [mut sum, mut carry] = half(term(&built, inputs[0]), term(&built, inputs[1]));
            if let Some(&third) = inputs.get(2) {
                let [whole, more] = half(sum, term(&built, third));
                (sum, carry) = (whole, graph.make(Op::Or, &[carry, more]));
            }
            built.push([sum, carry]);
        }
        let zero = graph.constant(false, 1);
        let bits: Vec<Term> =
            outputs.iter().map(|bit| bit.map_or(zero, |bit| term(&built, bit))).collect();
        graph.word(&bits)
    }
}
