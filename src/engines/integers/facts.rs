//! What is known in one case: unknowns, the ranges of forms over them, atoms and clauses.
//!
//! Each unknown is a function of the input's variables, and each fact holds at every solution of
//! the case. Whatever adds a fact also writes the step that justifies it, if a proof is wanted;
//! `docs/integer-proofs.md` lists the steps.

use std::cell::Cell;
use std::fmt::{Arguments, Write};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::clauses::{Clauses, Lit};
use super::polynomial::{Column, Poly};
use crate::algebra::integer::{Int, bits, round_down, round_up};
use crate::algebra::interval::Interval;

/// The work of a few operations on one term of a polynomial, and what each 64 bits add to that.
const TERM_WORK: u64 = 25;
const LIMB_WORK: u64 = 5;

pub(super) type FormId = usize;
pub(super) type Factors = SmallVec<[Column; 4]>;

pub(super) struct Monomial {
    /// Its unknowns, ascending. An unknown is its own only factor.
    pub factors: Factors,
    pub form: FormId,
    /// For a quotient by a constant: that constant, and the remainder.
    pub cut: Option<(Int, Poly)>,
    /// What has replaced this unknown.
    pub image: Option<Poly>,
    /// The forms through which its range spreads.
    pub uses: Vec<FormId>,
}

/// A linear form with coprime coefficients, the first of them positive.
pub(super) struct Form {
    pub terms: Rc<[(Column, Int)]>,
    pub range: Interval,
    /// Its atoms, ascending by their least value.
    atoms: Vec<(Int, Lit)>,
    pub spreads: bool,
}

/// The statement `form >= least`.
#[derive(Clone)]
pub(super) struct Atom {
    pub form: FormId,
    pub least: Int,
}

pub(super) struct Facts {
    pub columns: Vec<Monomial>,
    monomials: FxHashMap<Factors, Column>,
    pub forms: Vec<Form>,
    form_ids: FxHashMap<Rc<[(Column, Int)]>, FormId>,
    pub clauses: Clauses,
    /// For each Boolean variable its atom, unless it is a gate.
    pub atoms: Vec<Option<Atom>>,
    /// The quotient of each polynomial by a constant, both in lowest terms.
    pub cuts: FxHashMap<(Poly, Int), Poly>,
    /// Polynomials whose ranges sharpen the linear problem, if it has their columns anyway.
    pub helpful: Vec<Poly>,
    /// The forms whose ranges have shrunk since they last spread.
    pub narrowed: Vec<FormId>,
    pub proof: Option<String>,
    work: Cell<u64>,
}

impl Facts {
    pub fn new(wants_proof: bool) -> Facts {
        Facts {
            columns: Vec::new(),
            monomials: FxHashMap::default(),
            forms: Vec::new(),
            form_ids: FxHashMap::default(),
            clauses: Clauses::new(),
            atoms: vec![None],
            cuts: FxHashMap::default(),
            helpful: Vec::new(),
            narrowed: Vec::new(),
            proof: wants_proof.then(String::new),
            work: Cell::new(0),
        }
    }

    /// Counts the work on some terms with numbers of this size.
    pub fn charge(&self, terms: usize, size: &Int) {
        let limbs = bits(size) as u64 / 64;
        let each = TERM_WORK + LIMB_WORK * limbs + limbs * limbs / 16;
        self.work.set(self.work.get() + (1 + terms as u64) * each);
    }

    /// The work since the last call.
    pub fn take_work(&mut self) -> u64 {
        self.work.take() + std::mem::take(&mut self.clauses.work)
    }

    /// Writes a step of the proof.
    pub fn log(&mut self, head: Arguments, polys: &[&Poly]) {
        let Some(text) = &mut self.proof else { return };
        _ = text.write_fmt(head);
        for (position, poly) in polys.iter().enumerate() {
            text.push_str(if position == 0 { " : " } else { " ; " });
            for (column, coefficient) in &poly.terms {
                _ = write!(text, "{coefficient}");
                self.columns[*column].factors.iter().for_each(|u| _ = write!(text, "*u{u}"));
                text.push_str(" + ");
            }
            _ = write!(text, "{}", poly.constant);
        }
        text.push('\n');
    }

    /// A new unknown. The caller logs its definition.
    pub fn unknown(&mut self, range: Interval) -> Column {
        self.column(smallvec![self.columns.len()], range)
    }

    fn column(&mut self, factors: Factors, range: Interval) -> Column {
        let (column, form) = (self.columns.len(), self.forms.len());
        let terms = Rc::from([(column, Int::ONE)]);
        self.forms.push(Form { terms, range, atoms: Vec::new(), spreads: false });
        self.columns.push(Monomial { factors, form, cut: None, image: None, uses: Vec::new() });
        column
    }

    pub fn degree(&self, poly: &Poly) -> usize {
        poly.columns().map(|column| self.columns[column].factors.len()).max().unwrap_or(0)
    }

    /// The product, multiplied out.
    pub fn expand(&mut self, a: &Poly, b: &Poly) -> Poly {
        let mut terms = a.times(&b.constant).terms;
        terms.extend(b.times(&a.constant).terms);
        for (left, x) in &a.terms {
            self.charge(2 * b.terms.len(), x);
            for (right, y) in &b.terms {
                terms.push((self.monomial(self.joined(*left, *right)), x * y));
            }
        }
        Poly::collect(terms, &a.constant * &b.constant)
    }

    fn joined(&self, left: Column, right: Column) -> Factors {
        let mut factors = self.columns[left].factors.clone();
        factors.extend_from_slice(&self.columns[right].factors);
        factors.sort_unstable();
        factors
    }

    /// The product of two monomials, if it has a column.
    pub fn known_product(&self, left: Column, right: Column) -> Option<Column> {
        self.monomials.get(&self.joined(left, right)).copied()
    }

    /// The column of one or more unknowns, in ascending order.
    pub fn monomial(&mut self, factors: Factors) -> Column {
        if let [unknown] = factors[..] {
            return unknown;
        }
        if let Some(&column) = self.monomials.get(&factors) {
            return column;
        }
        let column = self.column(factors.clone(), self.product_range(&factors));
        self.monomials.insert(factors, column);
        column
    }

    fn product_range(&self, factors: &[Column]) -> Interval {
        let of = |unknown: Column| &self.forms[self.columns[unknown].form].range;
        factors[1..].iter().fold(of(factors[0]).clone(), |range, &u| range.times(of(u)))
    }

    pub fn column_range(&self, column: Column) -> Interval {
        let Monomial { factors, form, .. } = &self.columns[column];
        let stored = &self.forms[*form].range;
        match factors.len() {
            1 => stored.clone(),
            _ => sharpest(stored.clone(), &self.product_range(factors)),
        }
    }

    /// The range that the columns of a sum give it.
    pub fn sum_range(&self, terms: &[(Column, Int)], constant: &Int) -> Interval {
        let mut range = Interval::point(constant.clone());
        for (column, coefficient) in terms {
            match &self.columns[*column] {
                Monomial { factors, form, .. } if factors.len() == 1 => {
                    range.add_times(coefficient, &self.forms[*form].range);
                }
                _ => range.add_times(coefficient, &self.column_range(*column)),
            }
        }
        self.charge(terms.len(), &range.high);
        range
    }

    /// What the columns of a polynomial, and the range of its form, say about it.
    pub fn range(&self, poly: &Poly) -> Interval {
        let range = self.sum_range(&poly.terms, &poly.constant);
        if poly.terms.len() < 2 {
            return range;
        }
        let (scale, terms) = poly.form();
        let Some(&form) = self.form_ids.get(&*terms) else { return range };
        let mut stored = Interval::point(poly.constant.clone());
        stored.add_times(&scale, &self.forms[form].range);
        sharpest(stored, &range)
    }

    /// The scale and the form of a polynomial that is not constant.
    pub fn form(&mut self, poly: &Poly) -> (Int, FormId) {
        if let [(column, scale)] = &poly.terms[..] {
            return (scale.clone(), self.columns[*column].form);
        }
        let (scale, terms) = poly.form();
        if let Some(&form) = self.form_ids.get(&*terms) {
            self.charge(terms.len(), &scale);
            return (scale, form);
        }
        let range = self.sum_range(&terms, &Int::ZERO);
        let terms: Rc<[_]> = terms.into();
        self.form_ids.insert(terms.clone(), self.forms.len());
        self.forms.push(Form { terms, range, atoms: Vec::new(), spreads: false });
        (scale, self.forms.len() - 1)
    }

    /// Records a range that the last step of the proof has established.
    pub fn narrow(&mut self, poly: &Poly, range: &Interval) {
        if let Some(constant) = poly.as_constant() {
            self.clauses.is_refuted |= !Interval::point(constant.clone()).is_within(range);
            return;
        }
        let (scale, form) = self.form(poly);
        self.narrow_form(form, &range.preimage(&scale, &poly.constant));
    }

    pub fn narrow_form(&mut self, form: FormId, range: &Interval) {
        let met = self.forms[form].range.meet(range);
        if met.is_empty() {
            self.clauses.is_refuted = true;
        } else if met != self.forms[form].range {
            self.forms[form].range = met;
            self.narrowed.push(form);
        }
    }

    /// The sum, with the range that its two parts give it.
    pub fn add(&mut self, a: &Poly, b: &Poly) -> Poly {
        let sum = a + b;
        if !a.terms.is_empty() && !b.terms.is_empty() {
            let mut range = self.range(a);
            range.add_times(&Int::ONE, &self.range(b));
            self.conclude("add", &[a, b], &sum, &range);
        }
        sum
    }

    /// Records a range that follows from the premises by this rule, if it says anything new.
    pub fn conclude(&mut self, rule: &str, premises: &[&Poly], poly: &Poly, range: &Interval) {
        if !self.range(poly).is_within(range) {
            self.log(format_args!("{rule}"), premises);
            self.narrow(poly, range);
        }
    }

    pub fn gate(&mut self) -> Lit {
        self.atoms.push(None);
        self.clauses.fresh()
    }

    /// The truth of `poly >= 0`, which is a constant if the ranges decide it.
    pub fn literal(&mut self, poly: &Poly) -> Lit {
        match sign(&self.range(poly)) {
            Some(holds) => Lit::TRUE.being(holds),
            None => self.atom(poly),
        }
    }

    /// The truth of `poly >= 0` as an atom, which the linear problem will know even if the
    /// ranges decide it.
    pub fn atom(&mut self, poly: &Poly) -> Lit {
        if let Some(constant) = poly.as_constant() {
            return Lit::TRUE.being(*constant >= Int::ZERO);
        }
        match self.form(poly) {
            (scale, form) if scale > Int::ZERO => {
                self.at_least(form, round_up(&-&poly.constant, &scale))
            }
            (scale, form) => !self.at_least(form, round_down(&poly.constant, &-scale) + Int::ONE),
        }
    }

    /// The atom `form >= least`. It implies the atom before it, and the next one implies it.
    pub fn at_least(&mut self, form: FormId, least: Int) -> Lit {
        let poly = Poly { terms: self.forms[form].terms.to_vec(), constant: -&least };
        let known = sign(&self.range(&poly));
        let atoms = &self.forms[form].atoms;
        let lit = match atoms.binary_search_by(|atom| atom.0.cmp(&least)) {
            Ok(at) if known.is_none() => return atoms[at].1,
            Ok(at) => atoms[at].1,
            Err(at) => {
                let weaker = at.checked_sub(1).map_or(Lit::TRUE, |before| atoms[before].1);
                let stronger = atoms.get(at).map_or(Lit::FALSE, |atom| atom.1);
                let lit = self.clauses.fresh();
                self.atoms.push(Some(Atom { form, least: least.clone() }));
                self.forms[form].atoms.insert(at, (least, lit));
                self.clauses.imply(&[!lit, weaker]);
                self.clauses.imply(&[!stronger, lit]);
                lit
            }
        };
        self.log(format_args!("atom {lit}"), &[&poly]);
        if let Some(holds) = known {
            self.clauses.imply(&[lit.being(holds)]);
        }
        lit
    }
}

/// Whether all values are not negative, or all are.
fn sign(range: &Interval) -> Option<bool> {
    let holds = range.low >= Int::ZERO;
    (holds || range.high < Int::ZERO).then_some(holds)
}

/// The meet of two ranges. If it is empty the case has no solution, and the first will do.
fn sharpest(first: Interval, second: &Interval) -> Interval {
    let met = first.meet(second);
    if met.is_empty() { first } else { met }
}
