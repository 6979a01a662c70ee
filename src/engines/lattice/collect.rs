//! Reads the linear forms off a problem.
//!
//! Each needed term gets a form that is congruent to it modulo 2^width. Where its exact value is
//! needed and the form may wrap, a new unknown and a row stand for that value. Every unknown is a
//! function of the problem's variables, and the rows say which, except for an opaque term and for
//! the change that an `xor` makes.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::One;
use rustc_hash::FxHashMap;

use super::form::Form;
use super::model::{Model, Reading};
use super::residues::Division;
use super::shapes::{Shape, Shapes, Slice};
use crate::algebra::affine::{nearest_residue, power_of_two};
use crate::analysis::ranges::Ranges;
use crate::budget::{Budget, Stop};
use crate::term::{Graph, Op, Problem, Sums, Term};

/// The most coefficients in the forms of all terms, at some fifty bytes each.
const MOST_COEFFICIENTS: usize = 1 << 22;

pub(super) struct Collector<'a> {
    pub graph: &'a Graph,
    ranges: &'a Ranges,
    shapes: &'a Shapes,
    pub model: Model,
    pub forms: FxHashMap<Term, Form>,
    pub exact: FxHashMap<Term, Form>,
    /// The pieces between the cuts of a term, each with its lowest position.
    pieces: FxHashMap<Term, Vec<(u32, Form)>>,
    pub divisions: FxHashMap<(Term, Term), Division>,
    /// The variables that only an `xor` brings in.
    xor_forms: FxHashMap<u32, Vec<Form>>,
}

/// The model of a problem, in which no term's range is empty.
pub(super) fn collect(
    problem: &Problem,
    ranges: &Ranges,
    budget: &mut Budget,
) -> Result<Model, Stop> {
    let graph = &problem.graph;
    let is_variable = |term: &Term| matches!(graph[*term].op, Op::Var(_));
    let mut roots: Vec<Term> = ranges.allowed.keys().copied().filter(|t| !is_variable(t)).collect();
    let (mut equations, mut is_complete) = (Vec::new(), true);
    for (&constraint, _) in problem.constraints.iter().zip(&ranges.is_covered).filter(|c| !c.1) {
        match graph[constraint].op {
            Op::Eq => equations.push([graph[constraint].args[0], graph[constraint].args[1]]),
            _ => is_complete = false,
        }
    }
    roots.extend(equations.iter().flatten());
    let shapes = Shapes::new(graph, &roots, ranges, budget)?;
    let (unknowns, rows, definitions, readings, opaque) = Default::default();
    let (is_injective, has_unread) = (true, !is_complete);
    let model = Model {
        unknowns,
        rows,
        definitions,
        readings,
        opaque,
        is_injective,
        is_complete,
        has_unread,
        xored_in: Vec::new(),
    };
    let (forms, exact, pieces, divisions, xor_forms) = Default::default();
    let mut collector = Collector {
        graph,
        ranges,
        shapes: &shapes,
        model,
        forms,
        exact,
        pieces,
        divisions,
        xor_forms,
    };
    let (sums, mut coefficients) = (Sums::new(graph, roots), 0);
    for term in sums.terms() {
        let Some(shape) = &shapes.shapes[term.index()] else { continue };
        let form = collector.form(term, shape, &sums, budget)?;
        coefficients += form.terms.len();
        if coefficients > MOST_COEFFICIENTS {
            return Err(Stop::Exhausted);
        }
        budget.spend(4 * form.cost())?;
        collector.keep(term, form);
    }
    for [a, b] in equations {
        let form = collector.forms[&a].plus(-1, &collector.forms[&b]);
        budget.spend(form.cost())?;
        collector.require(form, power_of_two(graph.width(a)));
    }
    collector.read_variables(problem);
    Ok(collector.model)
}

impl Collector<'_> {
    fn form(
        &mut self,
        term: Term,
        shape: &Shape,
        sums: &Sums,
        budget: &mut Budget,
    ) -> Result<Form, Stop> {
        let (graph, modulus) = (self.graph, power_of_two(self.graph.width(term)));
        let [a, b, c] = graph[term].args;
        let form = match (shape, graph[term].op) {
            (Shape::Opaque, _) => self.opaque(term),
            (Shape::Disjoint, _) => self.forms[&a].plus(1, &self.forms[&b]),
            (Shape::Slices(slices, constant), _) => self.join(slices, constant),
            (&Shape::NarrowXor { wide, narrow, bits }, _) => self.narrow_xor(wide, narrow, bits),
            (_, Op::Const(_)) => Form::constant(graph.value(term).cloned().unwrap_or_default()),
            (_, Op::Var(_)) => self.variable(term),
            (_, Op::Not) => Form::constant(&modulus - 1).plus(-1, &self.forms[&a]),
            (_, Op::Extract(_)) => self.forms[&a].clone(),
            (_, Op::Concat) => self.exact(b).plus(power_of_two(graph.width(b)), &self.forms[&a]),
            (_, Op::SignExtend) => {
                let half = power_of_two(graph.width(a) - 1);
                self.residue(&self.forms[&a].clone(), &(&half << 1u8), -half)
            }
            (_, op @ (Op::Udiv | Op::Urem)) => self.divide(op, a, b),
            (_, Op::Ite) => match self.forms[&b].plus(-1, &self.forms[&c]).modulo(&modulus) {
                step if step.terms.is_empty() => {
                    let condition = self.exact(a);
                    self.forms[&c].plus(step.constant, &condition)
                }
                _ => self.opaque(term),
            },
            _ => {
                let mut parts = Vec::new();
                for (weight, summand) in sums.summands(term) {
                    budget.spend(self.forms[&summand].cost())?;
                    parts.push((nearest_residue(&weight, &modulus), &self.forms[&summand]));
                }
                Form::sum(parts)
            }
        };
        Ok(form.modulo(&modulus))
    }

    /// Stores a term's form, with the rows for its range and for its pieces.
    fn keep(&mut self, term: Term, mut form: Form) {
        let width = self.graph.width(term);
        let is_variable = matches!(self.graph[term].op, Op::Var(_));
        let is_cut = self.shapes.cuts.contains_key(&term);
        if let Some(set) = self.ranges.allowed.get(&term).filter(|_| is_cut || !is_variable) {
            form = self.confine(form, set, width);
        }
        if is_cut && !is_variable {
            let (sum, top) = self.cut(term, false);
            self.require(form.plus(-1, &sum), power_of_two(top));
            if top == width && !self.ranges.allowed.contains_key(&term) {
                form = sum;
            }
        }
        self.forms.insert(term, form);
    }

    /// Makes a term's pieces. Returns their sum and its width, which is the term's if `is_whole`.
    fn cut(&mut self, term: Term, is_whole: bool) -> (Form, u32) {
        let mut cuts = self.shapes.cuts[&term].clone();
        cuts.extend(is_whole.then(|| self.graph.width(term)));
        let mut pieces = Vec::new();
        for (&low, &high) in cuts.iter().zip(cuts.iter().skip(1)) {
            pieces.push((low, self.fresh(BigInt::ZERO, power_of_two(high - low) - 1)));
        }
        let sum = Form::sum(pieces.iter().map(|(low, piece)| (power_of_two(*low), piece)));
        self.pieces.insert(term, pieces);
        (sum, cuts.last().copied().unwrap_or_default())
    }

    fn join(&self, slices: &[(Slice, u32)], constant: &BigUint) -> Form {
        let constant = Form::constant(constant.clone());
        let mut parts = vec![(BigInt::one(), &constant)];
        for &(Slice { term, low, high }, position) in slices {
            let pieces = &self.pieces[&term];
            let within = pieces[pieces.partition_point(|piece| piece.0 < low)..].iter();
            for (start, piece) in within.take_while(|piece| piece.0 < high) {
                parts.push((power_of_two(start - low + position), piece));
            }
        }
        Form::sum(parts)
    }

    fn variable(&mut self, term: Term) -> Form {
        if self.shapes.cuts.contains_key(&term) {
            return self.cut(term, true).0;
        }
        let Some(set) = self.ranges.allowed.get(&term) else {
            return self.fresh(BigInt::ZERO, power_of_two(self.graph.width(term)) - 1);
        };
        let (low, high) = set.hull().unwrap_or_default();
        // Two short runs far apart, like the hexadecimal digits, are a choice and an offset.
        if let [(first, first_end), (second, second_end)] = &set.intervals[..] {
            let lengths = [first_end - first, second_end - second].map(BigInt::from);
            let longer = lengths[0].clone().max(lengths[1].clone());
            // The longer run must not take the second past the word, where it would wrap.
            let fits = (&longer + BigInt::from(second.clone())).bits() <= set.width.into();
            if fits && 4 * &longer <= &high - &low {
                self.model.is_complete &= lengths[0] == lengths[1];
                let offset =
                    self.fresh(first.clone().into(), longer + BigInt::from(first.clone()) - 1);
                return offset.plus(second - first, &self.fresh(0.into(), 1.into()));
            }
        }
        self.model.is_complete &= BigInt::from(set.size()) == &high - &low + 1;
        self.fresh(low, high)
    }

    fn opaque(&mut self, term: Term) -> Form {
        self.model.is_injective = false;
        let form = self.fresh(BigInt::ZERO, self.shapes.possible[term.index()].clone().into());
        let reading = Reading { forms: vec![form.clone()], width: self.graph.width(term) };
        self.model.opaque.push((term, reading));
        form
    }

    fn narrow_xor(&mut self, wide: Term, mut narrow: Term, bits: u32) -> Form {
        self.model.is_injective = false;
        let (before, most) = (self.forms[&wide].clone(), power_of_two(bits) - BigInt::one());
        let change = match before.terms.is_empty() {
            true => {
                let low = before.constant.mod_floor(&power_of_two(bits));
                self.fresh(-low.clone(), most - low)
            }
            false => self.fresh(-most.clone(), most),
        };
        let after = before.plus(1, &change);
        // The low bits of an extension are those of its operand.
        narrow = match self.graph[narrow].op {
            Op::Concat => self.graph[narrow].args[1],
            Op::SignExtend => self.graph[narrow].args[0],
            _ => narrow,
        };
        if let Op::Var(index) = self.graph[narrow].op {
            self.xor_forms.entry(index).or_insert_with(|| {
                self.model.xored_in.push(narrow);
                vec![before, after.clone()]
            });
        }
        after
    }

    fn read_variables(&mut self, problem: &Problem) {
        let mut terms = vec![None; problem.widths.len()];
        for term in self.graph.cone(problem.constraints.iter().copied()) {
            if let Op::Var(index) = self.graph[term].op {
                terms[index as usize] = Some(term);
            }
        }
        for (index, (term, &width)) in terms.into_iter().zip(&problem.widths).enumerate() {
            let forms = match (term, self.xor_forms.remove(&(index as u32))) {
                (Some(term), _) if let Some(form) = self.forms.get(&term) => vec![form.clone()],
                (_, Some(forms)) => forms,
                (Some(term), None) => vec![self.variable(term)],
                (None, None) => vec![self.fresh(BigInt::ZERO, power_of_two(width) - 1)],
            };
            self.model.readings.push(Reading { forms, width });
        }
    }
}
