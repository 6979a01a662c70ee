//! Constraints on polynomials, with the variables that have been solved for so far.

use std::cell::OnceCell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHasher};
use smallvec::{SmallVec, smallvec};

use crate::algebra::integer::Int;
use crate::algebra::residues::Residues;
use crate::algebra::union_find::UnionFind;
use crate::algebra::univariate::{Dense, Univariate};
use crate::algebra::{Algebra, Poly, Ring, Var};
use crate::budget::Stop;

pub(super) type Workspace = Algebra<Residues>;
pub(super) type Polynomial = Poly<Residues>;

/// The greatest degree of a polynomial whose roots are looked for.
pub(super) const MOST_DEGREE: u32 = 1 << 12;
/// Each part of a formula has room for all variables, so further parts share one.
const MOST_PARTS: usize = 256;

/// What a constraint says of its polynomials. After the first two kinds, the last polynomial is
/// the result of a function of those before it.
#[derive(Clone, Debug)]
pub(super) enum Kind {
    Zero,
    NonZero,
    /// 1 at zero, and otherwise 0.
    IsZero,
    /// 1 if the first is less than the second, as values from 0 to p - 1, and otherwise 0.
    Less,
    /// An entry of the table, or 0 past its end.
    Lookup(Rc<[Int]>),
}

impl Kind {
    /// The result for these arguments. That of `Zero`, which has none, is 0.
    pub fn result(&self, field: &Residues, arguments: &[Int]) -> Int {
        match (self, arguments) {
            (Kind::IsZero, [a]) => a.is_zero().into(),
            (Kind::Less, [a, b]) => (field.unsigned(a) < field.unsigned(b)).into(),
            (Kind::Lookup(table), [index]) => {
                let entry =
                    usize::try_from(field.unsigned(index)).ok().and_then(|at| table.get(at));
                entry.cloned().unwrap_or_default()
            }
            _ => Int::ZERO,
        }
    }
}

#[derive(Debug)]
pub(super) struct Constraint {
    pub kind: Kind,
    pub polys: SmallVec<[Polynomial; 1]>,
    /// Each once, ascending.
    pub variables: SmallVec<[Var; 4]>,
    /// The degree of the first polynomial, and a hash of its monomials that are not linear.
    pub degree: u32,
    pub nonlinear_hash: u64,
    roots: OnceCell<Vec<Int>>,
}

impl Constraint {
    pub fn new(algebra: &Workspace, kind: Kind, polys: SmallVec<[Polynomial; 1]>) -> Constraint {
        let mut variables: SmallVec<[Var; 4]> =
            polys.iter().flat_map(|poly| algebra.variables(poly)).collect();
        variables.sort_unstable();
        variables.dedup();
        let mut hasher = FxHasher::default();
        let monomials = polys[0].terms.iter().map(|term| term.0);
        monomials.filter(|&m| algebra.monomials.degree(m) > 1).for_each(|m| m.hash(&mut hasher));
        let (degree, nonlinear_hash) = (algebra.degree(&polys[0]), hasher.finish());
        Constraint { kind, polys, variables, degree, nonlinear_hash, roots: OnceCell::new() }
    }

    pub fn zero(algebra: &Workspace, poly: Polynomial) -> Constraint {
        Constraint::new(algebra, Kind::Zero, smallvec![poly])
    }

    pub fn non_zero(algebra: &Workspace, poly: Polynomial) -> Constraint {
        Constraint::new(algebra, Kind::NonZero, smallvec![poly])
    }

    pub fn is_equation(&self) -> bool {
        matches!(self.kind, Kind::Zero)
    }

    pub fn has(&self, var: Var) -> bool {
        self.variables.binary_search(&var).is_ok()
    }

    /// The polynomials that are arguments, and the last one.
    pub fn split(&self) -> (&[Polynomial], &Polynomial) {
        let last = self.polys.len() - 1;
        (&self.polys[..last], &self.polys[last])
    }

    /// The roots of an equation or a disequation in one variable, unless its degree is too high.
    pub fn roots(&self, algebra: &mut Workspace) -> Result<Option<&[Int]>, Stop> {
        if self.polys.len() > 1 || self.variables.len() != 1 || self.degree > MOST_DEGREE {
            return Ok(None);
        }
        if let Some(roots) = self.roots.get() {
            return Ok(Some(roots));
        }
        let mut dense: Dense = vec![Int::ZERO; self.degree as usize + 1];
        for (monomial, coefficient) in &self.polys[0].terms {
            dense[algebra.monomials.degree(*monomial) as usize] = coefficient.clone();
        }
        let roots = univariate(algebra).roots(&dense)?;
        Ok(Some(self.roots.get_or_init(|| roots)))
    }
}

pub(super) fn univariate(algebra: &mut Workspace) -> Univariate<'_> {
    Univariate { field: &algebra.ring, budget: &mut algebra.budget }
}

/// `f^2 - f`.
pub(super) fn idempotence(algebra: &mut Workspace, f: &Polynomial) -> Result<Polynomial, Stop> {
    let square = algebra.mul(f, f)?;
    algebra.sub(&square, f)
}

/// `1 - f`.
pub(super) fn complement(algebra: &mut Workspace, f: &Polynomial) -> Result<Polynomial, Stop> {
    algebra.sub(&algebra.one(), f)
}

/// `[a, b]` such that `f = a*var + b`, unless `f` has a higher power of the variable.
pub(super) fn linear_in(
    algebra: &mut Workspace,
    f: &Polynomial,
    var: Var,
) -> Result<Option<[Polynomial; 2]>, Stop> {
    let exponent = |algebra: &Workspace, m| {
        algebra.monomials.powers(m).iter().find(|power| power.0 == var).map_or(0, |power| power.1)
    };
    if f.terms.iter().any(|term| exponent(algebra, term.0) > 1) {
        return Ok(None);
    }
    let (unknown, mut rest) = (algebra.monomials.variable(var), Polynomial::default());
    for (monomial, coefficient) in &f.terms {
        if exponent(algebra, *monomial) == 0 {
            rest.terms.push((*monomial, coefficient.clone()));
        } else {
            let quotient = algebra.monomials.quotient(*monomial, unknown);
            algebra.add_term(quotient, coefficient.clone());
        }
    }
    Ok(Some([algebra.take()?, rest]))
}

/// `-f / unit`.
pub(super) fn opposite_over(ring: &Residues, f: &Polynomial, unit: &Int) -> Polynomial {
    f.scaled(ring, &ring.neg(&ring.inverse(unit)))
}

/// How a variable follows from those that are solved for later, or never.
#[derive(Clone, Debug)]
pub(super) enum Definition {
    Value(Var, Polynomial),
    /// The constraint's last polynomial is linear in it, with a factor that is not zero.
    Solution(Var, Rc<Constraint>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Element,
    /// It is 0 or 1, which no constraint has to say.
    Bit,
    /// It has a definition, or belongs to another formula.
    Absent,
}

/// Its solutions, with the values of the definitions, are those of the formula that it came from,
/// one to one.
#[derive(Clone, Debug, Default)]
pub(super) struct Formula {
    /// A constraint that is gone leaves a gap, until the formula is at rest.
    pub constraints: Vec<Option<Rc<Constraint>>>,
    pub status: Vec<Status>,
    /// The variables from here on stand for subterms.
    pub declared: usize,
    /// How many constraints each variable is in.
    pub uses: Vec<u32>,
    /// The places of the constraints that have changed since they were examined.
    pub pending: Vec<usize>,
    /// The definitions in their order. The branches of a search share the earlier ones.
    pub earlier: Vec<Rc<[Definition]>>,
    pub recent: Vec<Definition>,
}

impl Formula {
    pub fn new(declared: usize) -> Formula {
        let (status, uses) = (vec![Status::Element; declared], vec![0; declared]);
        Formula { status, uses, declared, ..Formula::default() }
    }

    pub fn fresh(&mut self, status: Status) -> Var {
        self.status.push(status);
        self.uses.push(0);
        Var::word(self.status.len() - 1)
    }

    pub fn is_bit(&self, var: Var) -> bool {
        self.status[var.index()] == Status::Bit
    }

    /// The variables that are not absent.
    pub fn variables(&self) -> Vec<Var> {
        let indices = (0..self.status.len()).filter(|&index| self.status[index] != Status::Absent);
        indices.map(Var::word).collect()
    }

    /// The constraints with their places.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &Rc<Constraint>)> {
        self.constraints.iter().enumerate().filter_map(|(at, slot)| Some((at, slot.as_ref()?)))
    }

    pub fn equations(&self) -> impl Iterator<Item = (usize, &Rc<Constraint>)> {
        self.iter().filter(|(_, constraint)| constraint.is_equation())
    }

    pub fn push(&mut self, constraint: impl Into<Rc<Constraint>>) {
        self.constraints.push(None);
        self.replace(self.constraints.len() - 1, constraint);
    }

    pub fn remove(&mut self, at: usize) {
        let old = self.constraints[at].take();
        old.iter().flat_map(|old| &old.variables).for_each(|var| self.uses[var.index()] -= 1);
    }

    pub fn replace(&mut self, at: usize, constraint: impl Into<Rc<Constraint>>) {
        let constraint: Rc<Constraint> = constraint.into();
        self.remove(at);
        constraint.variables.iter().for_each(|var| self.uses[var.index()] += 1);
        self.constraints[at] = Some(constraint);
        self.pending.push(at);
    }

    /// Drops the constraint at a place, which has just one solution for a variable that is in no
    /// other.
    pub fn solve_for(&mut self, var: Var, at: usize) {
        self.recent.extend(self.constraints[at].clone().map(|own| Definition::Solution(var, own)));
        self.status[var.index()] = Status::Absent;
        self.remove(at);
    }

    /// Formulas that share no variable, for one that has no definitions. There is at least one.
    pub fn parts(self) -> Vec<Formula> {
        let mut classes = UnionFind::default();
        for pair in self.iter().flat_map(|(_, constraint)| constraint.variables.windows(2)) {
            classes.join(pair[1].index(), pair[0].index());
        }
        let empty = Formula {
            status: vec![Status::Absent; self.status.len()],
            declared: self.declared,
            ..Formula::new(self.status.len())
        };
        let (mut parts, mut numbers) = (vec![empty.clone()], FxHashMap::default());
        // The first part has the variables and the constraints that are in no class.
        let mut part_of = vec![0; self.status.len()];
        for index in (0..self.status.len()).filter(|&index| self.uses[index] > 0) {
            let next = numbers.len() % MOST_PARTS + 1;
            part_of[index] = *numbers.entry(classes.root(index)).or_insert(next);
        }
        parts.resize(numbers.len().min(MOST_PARTS) + 1, empty);
        for (index, &status) in self.status.iter().enumerate() {
            parts[part_of[index]].status[index] = status;
        }
        for (_, constraint) in self.iter() {
            let part = constraint.variables.first().map_or(0, |var| part_of[var.index()]);
            parts[part].push(constraint.clone());
        }
        parts
    }
}
