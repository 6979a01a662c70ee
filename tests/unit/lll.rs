//! LLL and BKZ against exact Gram-Schmidt, and against trying every short combination.

use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::Triangle;
use crate::budget::Budget;
use crate::control::Control;

fn ratio(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

fn dot(a: &[BigRational], b: &[BigRational]) -> BigRational {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

fn combination(coefficients: &[i64], basis: &[Vec<i64>]) -> Vec<i64> {
    let entry = |at: usize| coefficients.iter().zip(basis).map(|(c, row)| c * row[at]).sum();
    (0..basis.len()).map(entry).collect()
}

/// A lower triangle, and the basis that `reduce` makes of it.
fn bases(
    seed: u64,
    size: usize,
    reduce: impl Fn(&mut Triangle, &mut Budget),
) -> [Vec<Vec<i64>>; 2] {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut entry = |i: usize, j: usize| {
        if j > i {
            0
        } else if i == j {
            random.i64(1..2000 >> (2 * i).min(9))
        } else {
            random.i64(-999..1000)
        }
    };
    let basis: Vec<Vec<i64>> =
        (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect();
    let floats = |(i, row): (usize, &Vec<i64>)| row[..=i].iter().map(|&x| x as f64).collect();
    let mut triangle = Triangle::new(basis.iter().enumerate().map(floats).collect());
    reduce(&mut triangle, &mut Budget::unlimited(&Control::new()));
    let reduced = triangle.steps().iter().map(|step| combination(step, &basis)).collect();
    [basis, reduced]
}

#[test]
fn the_basis_is_reduced_and_spans_the_same_lattice() {
    for seed in 0..200 {
        let size = 2 + seed as usize % 6;
        let [basis, reduced] =
            bases(seed, size, |triangle, budget| triangle.lll(0, size, budget).unwrap());
        let mut orthogonal: Vec<Vec<BigRational>> = Vec::new();
        for row in reduced {
            let mut rest: Vec<BigRational> = row.iter().map(|&x| ratio(x, 1)).collect();
            let mut along = BigRational::zero();
            for earlier in &orthogonal {
                along = dot(&rest, earlier) / dot(earlier, earlier);
                assert!(along.abs() <= ratio(52, 100), "seed {seed} is not size-reduced");
                rest.iter_mut().zip(earlier).for_each(|(x, y)| *x -= &along * y);
            }
            if let Some(last) = orthogonal.last() {
                let least = (ratio(98, 100) - &along * &along) * dot(last, last);
                assert!(dot(&rest, &rest) >= least, "seed {seed} breaks Lovász's condition");
            }
            orthogonal.push(rest);
        }
        // Its vectors are integer combinations, so with the same volume it spans as much.
        let volume: BigRational = orthogonal.iter().map(|row| dot(row, row)).product();
        assert_eq!(
            volume,
            (0..size).map(|i| ratio(basis[i][i].pow(2), 1)).product(),
            "seed {seed}"
        );
    }
}

#[test]
fn a_tour_with_one_block_finds_a_shortest_vector() {
    const SIZE: usize = 5;
    for seed in 0..100 {
        let [_, reduced] =
            bases(seed, SIZE, |triangle, budget| triangle.tour(SIZE, budget).unwrap());
        let square = |vector: &[i64]| vector.iter().map(|x| x * x).sum::<i64>();
        let digits = |number: i64| {
            (0..SIZE as u32).map(|at| number / 5i64.pow(at) % 5 - 2).collect::<Vec<_>>()
        };
        let lengths = (0..5i64.pow(SIZE as u32))
            .map(|number| square(&combination(&digits(number), &reduced)));
        let shortest = lengths.filter(|&length| length > 0).min().unwrap();
        assert!(98 * square(&reduced[0]) <= 100 * shortest, "seed {seed}");
    }
}
