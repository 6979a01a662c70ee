//! The solutions of the XOR equations: an affine space over the sources that they mention.
//!
//! Only about as many equations as there are unknowns become rows. The others are evaluated on
//! the space so far, and become rows only if they fail there. So surplus observations cost one
//! pass over their XORs, and no elimination.

use super::bits::{Bit, Node, Parities};
use crate::algebra::gf2::dense::{Echelon, Row, WORD};
use crate::budget::{Budget, Stop};
use crate::term::{Graph, Op, Term};

/// The most bits in the matrix, which is half a gigabyte.
const MOST_ENTRIES: usize = 1 << 32;
/// A batch has this many rows more than there are free columns, since some will be dependent.
const SPARE_ROWS: usize = 256;
/// One pass through the XORs gives this many words of each row: a line of the cache.
const BLOCK: usize = 8;

#[derive(Debug)]
pub(super) struct Space {
    /// The term and the position of each column's bit. The bits of variables come last, so that
    /// the rows which start among them mention nothing else.
    pub columns: Vec<(Term, u32)>,
    /// The first column that is a bit of a variable.
    pub first_input: usize,
    /// For each column, whether one equation fixes it alone.
    pub is_stated: Vec<bool>,
    pub echelon: Echelon,
}

/// The XORs that some equations rest on, numbered afresh. Step 0 is the constant 0.
struct Program {
    steps: Vec<Step>,
    /// The step of each equation.
    results: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Step {
    Zero,
    Column(u32),
    Xor(u32, u32),
}

impl Space {
    /// `None` if the equations have no solution.
    pub fn of(
        graph: &Graph,
        parities: &Parities,
        budget: &mut Budget,
    ) -> Result<Option<Space>, Stop> {
        let is_needed = cone(&parities.nodes, &parities.equations, budget)?;
        let mut sources = Vec::new();
        for (index, node) in parities.nodes.iter().enumerate() {
            if let (Node::Source(term, position), true) = (*node, is_needed[index]) {
                sources.push((matches!(graph[term].op, Op::Var(_)), term, position, index));
            }
        }
        sources.sort_unstable();
        let mut column_of = vec![0; parities.nodes.len()];
        for (column, source) in sources.iter().enumerate() {
            column_of[source.3] = column as u32;
        }
        let count = sources.len();
        if count * parities.equations.len().min(count + SPARE_ROWS) > MOST_ENTRIES {
            return Err(Stop::Exhausted);
        }
        let mut is_stated = vec![false; count];
        for equation in &parities.equations {
            if let Node::Source(..) = parities.nodes[equation.node()] {
                is_stated[column_of[equation.node()] as usize] = true;
            }
        }
        let mut space = Space {
            is_stated,
            columns: sources.iter().map(|source| (source.1, source.2)).collect(),
            first_input: sources.partition_point(|source| !source.0),
            echelon: Echelon::new(count),
        };
        let compile = |equations: &[Bit], budget: &mut Budget| {
            Program::new(&parities.nodes, &column_of, equations, budget)
        };
        // The first `failing` of the pending equations are known or expected to say more.
        let mut pending = parities.equations.clone();
        let (mut failing, mut spare) = (pending.len(), SPARE_ROWS);
        while failing > 0 {
            let size = failing.min(space.echelon.free_columns().len() + spare);
            let batch: Vec<Bit> = pending.drain(..size).collect();
            let rows = compile(&batch, budget)?.rows(&batch, space.echelon.words(), budget)?;
            space.echelon.insert(rows, budget)?;
            if space.echelon.is_contradictory {
                return Ok(None);
            }
            failing = space.sort_out(&compile(&pending, budget)?, &mut pending, budget)?;
            spare = (2 * spare).min(count.max(SPARE_ROWS));
        }
        Ok(Some(space))
    }

    /// Moves equations that do not hold on the whole space to the front, and counts them. It
    /// finds at least one if there is any: first on random points, and then on a basis.
    fn sort_out(
        &self,
        program: &Program,
        pending: &mut Vec<Bit>,
        budget: &mut Budget,
    ) -> Result<usize, Stop> {
        if pending.is_empty() {
            return Ok(0);
        }
        let mut random = fastrand::Rng::with_seed(pending.len() as u64);
        let free = self.echelon.free_columns();
        let mut blocks = free.chunks(WORD);
        let mut lanes: Vec<u64> = self.columns.iter().map(|_| random.u64(..)).collect();
        self.echelon.substitute(&mut lanes, u64::MAX, budget)?;
        let (mut affine, mut values) = (u64::MAX, Vec::new());
        loop {
            program.run(|column| [lanes[column]], &mut values, budget)?;
            let (mut failing, mut holding) = (Vec::new(), Vec::new());
            for (&equation, &step) in pending.iter().zip(&program.results) {
                let holds = values[step] == [if equation.is_negated() { affine } else { 0 }];
                if holds { &mut holding } else { &mut failing }.push(equation);
            }
            if !failing.is_empty() {
                *pending = [&failing[..], &holding].concat();
                return Ok(failing.len());
            }
            let Some(block) = blocks.next() else { return Ok(0) };
            (lanes, affine) = (self.directions(block, budget)?, 0);
        }
    }

    /// For up to 64 free columns, a lane each: how all columns change when that one flips.
    pub fn directions(&self, free: &[usize], budget: &mut Budget) -> Result<Vec<u64>, Stop> {
        let mut lanes = vec![0; self.columns.len()];
        budget.spend(1 + lanes.len() as u64 / 4)?;
        free.iter().enumerate().for_each(|(lane, &column)| lanes[column] = 1 << lane);
        self.echelon.substitute(&mut lanes, 0, budget)?;
        Ok(lanes)
    }
}

fn cone(nodes: &[Node], equations: &[Bit], budget: &mut Budget) -> Result<Vec<bool>, Stop> {
    let mut is_needed = vec![false; nodes.len()];
    equations.iter().for_each(|equation| is_needed[equation.node()] = true);
    budget.spend(nodes.len() as u64)?;
    for (index, node) in nodes.iter().enumerate().rev() {
        if let (Node::Xor(a, b), true) = (*node, is_needed[index]) {
            (is_needed[a as usize], is_needed[b as usize]) = (true, true);
        }
    }
    Ok(is_needed)
}

impl Program {
    fn new(
        nodes: &[Node],
        column_of: &[u32],
        equations: &[Bit],
        budget: &mut Budget,
    ) -> Result<Program, Stop> {
        let nodes = &nodes[..=equations.iter().map(|bit| bit.node()).max().unwrap_or(0)];
        let is_needed = cone(nodes, equations, budget)?;
        let (mut steps, mut step_of) = (vec![Step::Zero], vec![0u32; nodes.len()]);
        for index in (1..nodes.len()).filter(|&index| is_needed[index]) {
            step_of[index] = steps.len() as u32;
            steps.push(match nodes[index] {
                Node::Xor(a, b) => Step::Xor(step_of[a as usize], step_of[b as usize]),
                Node::Zero | Node::Source(..) => Step::Column(column_of[index]),
            });
        }
        let results = equations.iter().map(|bit| step_of[bit.node()] as usize).collect();
        Ok(Program { steps, results })
    }

    fn run<const N: usize>(
        &self,
        column: impl Fn(usize) -> [u64; N],
        values: &mut Vec<[u64; N]>,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        values.clear();
        values.reserve(self.steps.len());
        for &step in &self.steps {
            budget.spend(1 + N as u64 / BLOCK as u64)?;
            values.push(match step {
                Step::Zero => [0; N],
                Step::Column(index) => column(index as usize),
                Step::Xor(a, b) => {
                    let (a, b) = (&values[a as usize], &values[b as usize]);
                    std::array::from_fn(|i| a[i] ^ b[i])
                }
            });
        }
        Ok(())
    }

    /// The equations' rows, by running the XORs on the columns of the identity matrix.
    fn rows(&self, equations: &[Bit], words: usize, budget: &mut Budget) -> Result<Vec<Row>, Stop> {
        let mut rows = vec![vec![0; words + 1]; equations.len()];
        let mut values: Vec<[u64; BLOCK]> = Vec::new();
        for first in (0..words).step_by(BLOCK) {
            let unit = |column: usize| {
                std::array::from_fn(|i| u64::from(column / WORD == first + i) << (column % WORD))
            };
            self.run(unit, &mut values, budget)?;
            budget.spend(4 * rows.len() as u64)?;
            let length = BLOCK.min(words - first);
            for (row, &step) in rows.iter_mut().zip(&self.results) {
                row[first..][..length].copy_from_slice(&values[step][..length]);
            }
        }
        for (row, equation) in rows.iter_mut().zip(equations) {
            row[words] = equation.is_negated().into();
        }
        Ok(rows)
    }
}
