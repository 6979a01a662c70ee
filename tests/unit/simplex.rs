//! The simplex against Fourier and Motzkin's elimination, while bounds come and go.

use super::{Bound, Side, Simplex};
use crate::algebra::integer::Int;
use crate::budget::Budget;
use crate::control::Control;
use crate::engines::integers::clauses::Lit;

const UNKNOWNS: usize = 3;

/// That a sum of the unknowns and, last, a constant is not negative.
type Inequality = [i128; UNKNOWNS + 1];

fn is_feasible(mut rows: Vec<Inequality>) -> bool {
    for at in 0..UNKNOWNS {
        let mut next: Vec<Inequality> = rows.iter().copied().filter(|row| row[at] == 0).collect();
        for lower in rows.iter().filter(|row| row[at] > 0) {
            for upper in rows.iter().filter(|row| row[at] < 0) {
                next.push(std::array::from_fn(|i| lower[at] * upper[i] - upper[at] * lower[i]));
            }
        }
        rows = next;
    }
    rows.iter().all(|row| row[UNKNOWNS] >= 0)
}

#[test]
fn points_are_within_bounds_and_conflicts_add_up() {
    let (mut points, mut conflicts) = (0, 0);
    for seed in 0..1000 {
        let (mut random, mut simplex) = (fastrand::Rng::with_seed(seed), Simplex::default());
        let mut forms: Vec<[i128; UNKNOWNS]> = Vec::new();
        for unknown in 0..UNKNOWNS {
            simplex.add_variable(Int::ZERO);
            forms.push(std::array::from_fn(|at| (at == unknown).into()));
        }
        for _ in 0..4 {
            let form = [(); UNKNOWNS].map(|()| random.i128(1..6) * [1, -1][random.usize(..2)]);
            simplex.add_row(form.into_iter().map(Int::from).enumerate());
            forms.push(form);
        }
        let mut trail: Vec<(usize, Inequality)> = Vec::new();
        for _ in 0..12 {
            let (variable, value) = (random.usize(..forms.len()), random.i128(-9..=9));
            let (side, sign) = if random.bool() { (Side::Lower, 1) } else { (Side::Upper, -1) };
            let row: Inequality =
                std::array::from_fn(|at| sign * forms[variable].get(at).unwrap_or(&-value));
            let own = trail.iter().filter(|entry| entry.0 == variable).map(|entry| entry.1);
            // The caller never crosses the two bounds of one variable.
            if !is_feasible(own.chain([row]).collect()) {
                continue;
            }
            let bound = Bound { value: value.into(), reason: Lit::new(trail.len(), true) };
            simplex.tighten(trail.len(), variable, side, bound);
            trail.push((variable, row));
            let conflict = simplex.check(&mut Budget::unlimited(&Control::new())).unwrap();
            assert_eq!(
                conflict.is_none(),
                is_feasible(trail.iter().map(|entry| entry.1).collect()),
                "seed {seed}"
            );
            let number = |value: &Int| i128::try_from(value).unwrap();
            if let Some(conflict) = conflict {
                let total = |at: usize| {
                    conflict
                        .iter()
                        .map(|(lit, weight)| number(weight) * trail[lit.variable()].1[at])
                        .sum::<i128>()
                };
                assert!(conflict.iter().all(|entry| number(&entry.1) > 0), "seed {seed}");
                assert!(
                    (0..UNKNOWNS).all(|at| total(at) == 0) && total(UNKNOWNS) < 0,
                    "seed {seed}"
                );
                trail.truncate(random.usize(..trail.len()));
                simplex.loosen(trail.len());
                conflicts += 1;
            } else {
                let values: Vec<_> = (0..UNKNOWNS).map(|at| simplex.value(at)).collect();
                let scale: i128 = values.iter().map(|value| number(value.1)).product();
                for (_, row) in &trail {
                    let terms = values
                        .iter()
                        .zip(row)
                        .map(|(value, c)| c * number(value.0) * (scale / number(value.1)));
                    assert!(terms.sum::<i128>() + row[UNKNOWNS] * scale >= 0, "seed {seed}");
                }
                points += 1;
            }
        }
    }
    assert!(points > 1000 && conflicts > 500, "{points} points, {conflicts} conflicts");
}
