//! Irredundant covers of a truth table by prime cubes, by Minato and Morreale's recursion.

use super::Column;

/// Adds the clauses that make the pin `output` equal to a column. Its inputs are the pins from
/// `first` up.
pub(super) fn define(column: &[bool], first: i32, output: i32, clauses: &mut Vec<i32>) {
    let complement: Column = column.iter().map(|bit| !bit).collect();
    for (rows, implied) in [(column, output), (&complement[..], -output)] {
        cover(rows, rows, first, &mut vec![implied], clauses);
    }
}

/// Covers the `needed` rows by cubes within the `allowed` ones, and returns the rows that they
/// hold. Each cube is added as its negation, after the literals of `clause`.
fn cover(
    needed: &[bool],
    allowed: &[bool],
    first: i32,
    clause: &mut Vec<i32>,
    clauses: &mut Vec<i32>,
) -> Column {
    if !needed.contains(&true) {
        return needed.to_vec();
    }
    if !allowed.contains(&false) {
        clauses.extend(clause.iter().chain(&[0]));
        return allowed.to_vec();
    }
    let half = needed.len() / 2;
    let pin = first + half.ilog2() as i32;
    // Some rows can be covered only by a cube that has the last input, one way or the other.
    let [low, high] = [(0, half, pin), (half, 0, -pin)].map(|(own, other, literal)| {
        let alone: Column =
            (0..half).map(|row| needed[own + row] && !allowed[other + row]).collect();
        clause.push(literal);
        let held = cover(&alone, &allowed[own..own + half], first, clause, clauses);
        clause.pop();
        held
    });
    let is_left = |row: usize| needed[row] && !low[row] || needed[half + row] && !high[row];
    let left: Column = (0..half).map(is_left).collect();
    let in_both: Column = (0..half).map(|row| allowed[row] && allowed[half + row]).collect();
    let shared = cover(&left, &in_both, first, clause, clauses);
    low.iter().chain(&high).zip(shared.iter().cycle()).map(|(own, both)| own | both).collect()
}
