//! Solutions by their rank, so that they are counted and drawn without being listed.
//!
//! A space is a product of components. Each gives some variables their values modulo a factor of
//! the modulus, and the Chinese remainder theorem joins those.

use num_bigint::BigUint;

use super::cell::{Cell, Groups, take_digit};
use super::formula::Workspace;
use super::lift::{Case, PrimePower};
use crate::algebra::integer::Int;
use crate::algebra::residues::Residues;
use crate::algebra::{Ring, Var};
use crate::budget::Stop;
use crate::term::Point;

pub(super) struct Component {
    variables: Vec<Var>,
    /// It is 1 modulo this component's factor, and 0 modulo the others.
    weight: Int,
    solutions: Solutions,
}

enum Solutions {
    InField(Groups<Cell>),
    Lifted(Box<PrimePower>, Groups<Case>),
}

impl Component {
    pub fn of_cells(variables: Vec<Var>, cells: Groups<Cell>) -> Component {
        Component { variables, weight: Int::ONE, solutions: Solutions::InField(cells) }
    }

    pub fn of_cases(
        whole: &Residues,
        variables: Vec<Var>,
        power: PrimePower,
        cases: Groups<Case>,
    ) -> Component {
        let weight = whole.idempotent(&power.ring);
        Component { variables, weight, solutions: Solutions::Lifted(Box::new(power), cases) }
    }

    fn size(&self) -> &BigUint {
        match &self.solutions {
            Solutions::InField(cells) => &cells.size,
            Solutions::Lifted(_, cases) => &cases.size,
        }
    }

    pub fn is_empty(&self) -> bool {
        *self.size() == BigUint::ZERO
    }

    fn point(&self, algebra: &mut Workspace, rank: BigUint) -> Result<Vec<Int>, Stop> {
        match &self.solutions {
            Solutions::InField(cells) => cells.point(algebra, rank),
            Solutions::Lifted(power, cases) => {
                let (case, rank) = cases.find(rank)?;
                power.point(algebra, case.clone(), rank)
            }
        }
    }
}

/// Distinct solutions of a system.
pub(crate) struct Space(Contents);

enum Contents {
    Points(Vec<Point>),
    Product {
        algebra: Box<Workspace>,
        ring: Residues,
        variables: usize,
        components: Vec<Component>,
    },
}

impl Space {
    pub(super) fn of_points(points: Vec<Point>) -> Space {
        Space(Contents::Points(points))
    }

    /// The product in the workspace's ring. Only the first `variables` are the system's.
    pub(super) fn product(
        mut algebra: Workspace,
        variables: usize,
        components: Vec<Component>,
    ) -> Space {
        algebra.budget.renew(u64::MAX);
        let (ring, algebra) = (algebra.ring.clone(), Box::new(algebra));
        Space(Contents::Product { algebra, ring, variables, components })
    }

    pub fn size(&self) -> BigUint {
        match &self.0 {
            Contents::Points(points) => points.len().into(),
            Contents::Product { components, .. } => {
                components.iter().map(Component::size).product()
            }
        }
    }

    /// The solution of a rank below the size. A space that was only counted has none to give.
    pub fn point(&mut self, mut rank: BigUint) -> Result<Point, Stop> {
        match &mut self.0 {
            Contents::Points(points) => {
                let point = usize::try_from(rank).ok().and_then(|rank| points.get(rank));
                point.cloned().ok_or(Stop::Exhausted)
            }
            Contents::Product { algebra, ring, variables, components } => {
                let mut point = vec![Int::ZERO; *variables];
                for component in components {
                    algebra.spend(*variables)?;
                    let own = component.point(algebra, take_digit(&mut rank, component.size()))?;
                    let indices = component.variables.iter().map(|var| var.index());
                    for index in indices.filter(|index| index < variables) {
                        ring.add_product(&mut point[index], &component.weight, &own[index]);
                    }
                }
                Ok(point.iter().map(|value| ring.natural(value)).collect())
            }
        }
    }
}
