//! The values that a Gröbner basis leaves for one variable.
//!
//! A basis speaks of solutions in any extension of the field. So it can refute, or give candidates
//! for a variable, but only a point shows that there is a solution.

use rustc_hash::FxHashMap;

use super::formula::{Constraint, Formula, Kind, Workspace};
use crate::algebra::integer::Int;
use crate::algebra::{Algebra, Basis, Buchberger, Fact, Order, Pairs, Var, is_finite};
use crate::budget::{Stop, attempt};

/// The most variables of a basis.
const MOST_VARIABLES: usize = 64;

/// A variable with all values that it may have, if the equations have finitely many solutions, and
/// `work` is enough to see that. Without solutions, it is `any` with no value.
pub(super) fn values(
    algebra: &mut Workspace,
    formula: &Formula,
    any: Var,
    work: u64,
) -> Result<Option<(Var, Vec<Int>)>, Stop> {
    let relations = formula.iter().filter(|(_, c)| matches!(c.kind, Kind::Zero | Kind::NonZero));
    let relations: Vec<&Constraint> = relations.map(|(_, relation)| &**relation).collect();
    let mut variables: Vec<Var> = relations.iter().flat_map(|c| &c.variables).copied().collect();
    variables.sort_unstable();
    variables.dedup();
    // Each disequation has a variable for its inverse, before the others.
    let inverses = relations.iter().filter(|relation| !relation.is_equation()).count();
    let count = inverses + variables.len();
    if relations.len() < 2 || relations.len() == inverses || count > MOST_VARIABLES {
        return Ok(None);
    }
    let names: FxHashMap<Var, Var> =
        variables.iter().copied().zip((inverses..).map(Var::word)).collect();
    let mut own = Algebra::grevlex(algebra.ring.clone(), count, algebra.budget.step(work));
    let mut eliminate = || {
        let (mut inputs, mut inverse) = (Vec::new(), 0);
        for relation in &relations {
            let mut poly = own.import(&relation.polys[0], &algebra.monomials, |var| names[&var])?;
            if !relation.is_equation() {
                let factor = own.variable(Var::word(inverse));
                let product = own.mul(&factor, &poly)?;
                (poly, inverse) = (own.sub(&product, &own.one())?, inverse + 1);
            }
            inputs.push(Fact { poly, step: 0 });
        }
        let (mut engine, mut elements) = (Buchberger::new(&own, inputs, Pairs::All), Vec::new());
        while let Some(element) = engine.advance(&mut own)? {
            if element.poly.is_constant() {
                return Ok(Some((any, Vec::new())));
            }
            elements.push(element.poly);
        }
        if !is_finite(&own, &elements, 0..count) {
            return Ok(None);
        }
        let mut basis = Basis::of(&own, &elements, Order::Lex, (count, count - 1), u32::MAX)?;
        let (Some(poly), Some(&last)) = (basis.elements.pop(), variables.last()) else {
            return Ok(None);
        };
        let equation = Constraint::zero(&basis.algebra, poly);
        Ok(equation.roots(&mut basis.algebra)?.map(|roots| (last, roots.to_vec())))
    };
    let found = attempt(eliminate())?.flatten();
    algebra.budget.spend(own.budget.spent())?;
    Ok(found)
}
