//! Every gate, adder and encoder against plain arithmetic, on all assignments.

use std::collections::HashSet;

use bv2sat_encoders::{Cardinality, Circuit, Cnf, Encoder, GateLimit, Lit, Modulo, Sum};
use fastrand::Rng;
use num_bigint::BigUint;

fn assignments(inputs: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1u32 << inputs).map(move |n| (0..inputs).map(|i| n >> i & 1 == 1).collect())
}

fn with_inputs(count: usize) -> (Circuit, Vec<Lit>) {
    let mut circuit = Circuit::new(1 << 20);
    let inputs = (0..count).map(|_| circuit.input()).collect();
    (circuit, inputs)
}

fn pick(rng: &mut Rng, lits: &[Lit]) -> Lit {
    lits[rng.usize(..lits.len())].negate_if(rng.u8(..4) == 0)
}

#[test]
fn folded_gates_keep_their_meaning_and_clauses_keep_the_count() {
    for seed in 0..2000 {
        let rng = &mut Rng::with_seed(seed);
        let (mut circuit, mut lits) = with_inputs(3);
        lits.push(Lit::FALSE);
        let mut made = Vec::new();
        for _ in 0..7 {
            let [a, b, c] = [(); 3].map(|()| pick(rng, &lits));
            let kind = rng.usize(..5);
            let lit = match kind {
                0 => circuit.and(a, b),
                1 => circuit.or(a, b),
                2 => circuit.xor(a, b),
                3 => circuit.ite(a, b, c),
                _ => circuit.majority(a, b, c),
            };
            lits.push(lit);
            made.push((kind, [a, b, c], lit));
        }
        let root = pick(rng, &lits[6..]);
        let mut expected = 0;
        for inputs in assignments(3) {
            let value = circuit.evaluate(&inputs);
            expected += usize::from(value(root));
            for &(kind, operands, lit) in &made {
                let [a, b, c] = operands.map(&value);
                let meanings = [a & b, a | b, a ^ b, if a { b } else { c }, a & b | c & (a | b)];
                assert_eq!(value(lit), meanings[kind], "seed {seed}");
            }
        }
        let cnf = Cnf::new(&circuit, &[root], &[]).unwrap();
        let models = assignments(cnf.variable_count()).filter(|model| {
            let holds = |&lit: &i32| model[lit.unsigned_abs() as usize - 1] == (lit > 0);
            cnf.try_for_each(|clause| clause.iter().any(holds).then_some(()).ok_or(())).is_ok()
        });
        assert_eq!(models.count(), expected, "seed {seed}");
    }
}

/// The models by a search that assigns the variables in order.
fn models(
    clauses: &[Vec<i32>],
    variables: usize,
    model: &mut Vec<bool>,
    found: &mut Vec<Vec<bool>>,
) {
    let fails = |&lit: &i32| model.get(lit.unsigned_abs() as usize - 1) == Some(&(lit < 0));
    if clauses.iter().any(|clause| clause.iter().all(fails)) {
    } else if model.len() == variables {
        found.push(model.clone());
    } else {
        for value in [false, true] {
            model.push(value);
            models(clauses, variables, model, found);
            model.pop();
        }
    }
}

#[test]
fn compact_clauses_have_one_model_for_each_solution() {
    let (mut plain, mut compact) = (0, 0);
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let (mut circuit, mut lits) = with_inputs(5);
        for _ in 0..rng.usize(1..30) {
            let [a, b, c] = [(); 3].map(|()| pick(rng, &lits));
            lits.push(match rng.usize(..7) {
                0 | 1 => circuit.and(a, b),
                2 => circuit.or(a, b),
                3 | 4 => circuit.xor(a, b),
                5 => circuit.ite(a, b, c),
                _ => circuit.majority(a, b, c),
            });
        }
        let asserted: Vec<Lit> = (0..rng.usize(..4)).map(|_| pick(rng, &lits[4..])).collect();
        let mut named: Vec<Lit> = (0..rng.usize(..3)).map(|_| pick(rng, &lits)).collect();
        let copies = [(); 2].map(|()| circuit.copy(pick(rng, &lits)));
        named.extend(copies.iter().take(2 * (seed as usize % 2)));
        let cnf = Cnf::compact(&circuit, &asserted, &named).unwrap();
        let (mut clauses, mut found) = (Vec::new(), Vec::new());
        cnf.try_for_each(|clause| {
            (!clause.is_empty()).then(|| clauses.push(clause.to_vec())).ok_or(())
        })
        .unwrap();
        models(&clauses, cnf.variable_count(), &mut Vec::new(), &mut found);
        let solves = |inputs: &[bool]| asserted.iter().copied().all(circuit.evaluate(inputs));
        let mut wanted: Vec<Vec<bool>> = assignments(5).filter(|inputs| solves(inputs)).collect();
        wanted.sort();
        assert_eq!(
            found.iter().map(|model| &model[..5]).collect::<Vec<_>>(),
            wanted,
            "seed {seed}"
        );
        for (model, &lit) in
            found.iter().flat_map(|model| named.iter().map(move |lit| (model, lit)))
        {
            let number = cnf.literal(lit);
            let holds = model[number.unsigned_abs() as usize - 1] == (number > 0);
            assert_eq!(holds, circuit.evaluate(&model[..5])(lit), "seed {seed}");
        }
        assert!(seed % 2 == 0 || cnf.literal(copies[0]) != cnf.literal(copies[1]), "seed {seed}");
        plain += Cnf::new(&circuit, &asserted, &named).unwrap().clause_count();
        compact += clauses.len();
    }
    assert!(compact < plain, "{compact} clauses from {plain}");
}

#[test]
fn constant_multiples_are_exact() {
    for factor in 0..70u32 {
        let (mut circuit, inputs) = with_inputs(4);
        let mut sum = Sum::new(6);
        sum.add_multiple(&factor.into(), &inputs);
        let bits = sum.finish(&mut circuit);
        for (n, inputs) in assignments(4).enumerate() {
            let value = circuit.evaluate(&inputs);
            let got = bits.iter().rev().fold(0, |sum, &bit| 2 * sum + u32::from(value(bit)));
            assert_eq!(got, factor * n as u32 % 64);
        }
    }
}

#[test]
fn every_encoder_is_equivalent_to_its_constraint_and_auto_is_smallest() {
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let (circuit, inputs) = with_inputs(5);
        let bits = rng.u32(1..7);
        let terms: Vec<(u32, Vec<Lit>)> = (0..rng.usize(..8))
            .map(|_| (rng.u32(..64), (0..rng.usize(..4)).map(|_| pick(rng, &inputs)).collect()))
            .collect();
        let constraint = Modulo::new(terms.iter().map(|(c, p)| ((*c).into(), p.clone())), bits);
        let sizes = [Encoder::Auto, Encoder::Rules, Encoder::Adder].map(|encoder| {
            let mut circuit = circuit.clone();
            let lit = constraint.encode(&mut circuit, encoder).unwrap();
            for inputs in assignments(5) {
                let value = circuit.evaluate(&inputs);
                let live = terms.iter().filter(|(_, product)| product.iter().all(|&l| value(l)));
                let sum: u32 = live.map(|(c, _)| c).sum();
                assert_eq!(value(lit), sum.is_multiple_of(1 << bits), "seed {seed} {encoder:?}");
            }
            circuit.gates().len()
        });
        assert_eq!(sizes[0], sizes[1].min(sizes[2]), "seed {seed}");
    }
}

#[test]
fn rules_stop_at_the_gate_limit_where_auto_takes_adders() {
    let rng = &mut Rng::with_seed(1);
    let mut circuit = Circuit::new(20_000);
    let terms: Vec<_> = (0..48).map(|_| (BigUint::from(rng.u32(..)), [circuit.input()])).collect();
    let constraint = Modulo::new(terms, 24);
    assert_eq!(constraint.encode(&mut circuit.clone(), Encoder::Rules), Err(GateLimit(20_000)));
    assert!(constraint.encode(&mut circuit, Encoder::Auto).is_ok());
}

fn clauses_of(cnf: &Cnf) -> Vec<Vec<i32>> {
    let mut clauses = Vec::new();
    let Ok(()) = cnf.try_for_each(|clause| {
        clauses.push(clause.to_vec());
        Ok::<_, std::convert::Infallible>(())
    });
    clauses
}

/// What unit propagation adds to some true literals, or `None` at a conflict.
fn propagated(cnf: &Cnf, clauses: &[Vec<i32>], given: &[i32]) -> Option<HashSet<i32>> {
    let mut known: HashSet<i32> = given.iter().copied().collect();
    loop {
        let before = known.len();
        for clause in clauses {
            let mut open = clause.iter().filter(|&lit| !known.contains(&-lit));
            if let (&only, None) = (open.next()?, open.next()) {
                known.insert(only);
            }
        }
        for row in cnf.parities() {
            let is_even = row.iter().filter(|lit| known.contains(lit)).count() % 2 == 0;
            let mut open = row.iter().filter(|&lit| !known.contains(lit) && !known.contains(&-lit));
            match (open.next(), open.next()) {
                (None, _) if is_even => return None,
                (Some(&last), None) => _ = known.insert(if is_even { last } else { -last }),
                _ => {}
            }
        }
        if known.len() == before {
            return Some(known);
        }
    }
}

/// In each form of clauses, the inputs that meet `asserted` must propagate to one whole model, in
/// which `named` have their values, and all others to a conflict.
#[track_caller]
fn assert_one_to_one(circuit: &Circuit, asserted: &[Lit], named: &[Lit], seed: u64) {
    for make in [Cnf::new, Cnf::compact, Cnf::with_parities] {
        let cnf = make(circuit, asserted, named).unwrap();
        let clauses = clauses_of(&cnf);
        for inputs in assignments(circuit.inputs().len()) {
            let value = circuit.evaluate(&inputs);
            let signed = |&lit: &Lit| cnf.literal(lit.negate_if(!value(lit)));
            let model =
                propagated(&cnf, &clauses, &Vec::from_iter(circuit.inputs().iter().map(signed)));
            assert_eq!(model.is_some(), asserted.iter().all(|&lit| value(lit)), "seed {seed}");
            let Some(model) = model else { continue };
            assert_eq!(model.len(), cnf.variable_count(), "seed {seed}");
            assert!(named.iter().all(|lit| model.contains(&signed(lit))), "seed {seed}");
        }
    }
}

#[test]
fn unary_bounds_are_exact_and_one_to_one() {
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let (circuit, mut lits) = with_inputs(5);
        let shape = [Cardinality::Totalizer, Cardinality::Sequential][seed as usize % 2];
        let mut circuit = circuit.with_cardinality(shape);
        lits.push(Lit::FALSE);
        let heaviest = rng.i32(1..6);
        let terms: Vec<(i32, Lit)> = (0..rng.usize(..9))
            .map(|_| (rng.i32(-heaviest / 2..=heaviest), pick(rng, &lits)))
            .collect();
        let low = rng.i64(-4..10);
        let range = low..=low + rng.i64(-1..8);
        let holds = circuit.within(&terms, range.clone()).unwrap();
        for inputs in assignments(5) {
            let value = circuit.evaluate(&inputs);
            let sum: i32 = terms.iter().filter(|term| value(term.1)).map(|term| term.0).sum();
            assert_eq!(value(holds), range.contains(&sum.into()), "seed {seed}");
        }
        assert_one_to_one(&circuit, &[holds.negate_if(seed % 3 == 0)], &[], seed);
    }
}

#[test]
fn lookups_are_exact_and_one_to_one() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let bits = rng.usize(1..=6);
        let (mut circuit, mut index) = with_inputs(bits);
        let mut entries: Vec<u32> = (0..1 << bits).collect();
        match seed % 4 {
            0 => rng.shuffle(&mut entries),
            1 => entries.iter_mut().for_each(|key| *key ^= *key << 2 ^ 5 ^ (rng.u32(..2) << 3)),
            _ => entries = (0..rng.usize(..70)).map(|_| rng.u32(..256)).collect(),
        }
        if seed % 3 == 0 {
            let lits = [&index[..], &[Lit::FALSE]].concat();
            index = (0..rng.usize(1..8)).map(|_| pick(rng, &lits)).collect();
        }
        let big: Vec<BigUint> = entries.iter().map(|&entry| entry.into()).collect();
        let word = circuit.look_up(&big, &index, 7);
        for inputs in assignments(bits) {
            let value = circuit.evaluate(&inputs);
            let number = |bits: &[Lit]| {
                bits.iter().rev().fold(0, |sum, &bit| 2 * sum + u32::from(value(bit)))
            };
            let entry = entries.get(number(&index) as usize).unwrap_or(&0);
            assert_eq!(number(&word), entry % 128, "seed {seed}");
        }
        assert_one_to_one(&circuit, &[pick(rng, &word)][..seed as usize % 2], &word[..3], seed);
    }
}

#[test]
fn a_small_table_propagates_all_that_follows_in_any_direction() {
    for seed in 0..5 {
        let mut entries: Vec<BigUint> = (0..16u8).map(BigUint::from).collect();
        Rng::with_seed(seed).shuffle(&mut entries);
        let (mut circuit, index) = with_inputs(4);
        let pins = [index.clone(), circuit.look_up(&entries, &index, 4)].concat();
        let cnf = Cnf::new(&circuit, &[], &pins).unwrap();
        let row = |inputs: Vec<bool>| {
            let value = circuit.evaluate(&inputs);
            Vec::from_iter(pins.iter().map(|&pin| cnf.literal(pin.negate_if(!value(pin)))))
        };
        let (rows, clauses): (Vec<_>, _) = (assignments(4).map(row).collect(), clauses_of(&cnf));
        for (row, chosen) in rows.iter().flat_map(|row| (0..256).map(move |chosen| (row, chosen))) {
            let given = Vec::from_iter((0..8).filter(|at| chosen >> at & 1 == 1).map(|at| row[at]));
            let possible =
                || rows.iter().filter(|other| given.iter().all(|lit| other.contains(lit)));
            let known = propagated(&cnf, &clauses, &given).unwrap();
            for lit in row {
                assert_eq!(known.contains(lit), possible().all(|other| other.contains(lit)));
            }
        }
    }
}

#[test]
fn adders_keep_one_model_for_each_solution() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (mut circuit, inputs) = with_inputs(6);
        let mut sum = Sum::new(4);
        (0..rng.usize(3..14)).for_each(|_| sum.add_bit(rng.usize(..3), pick(rng, &inputs)));
        let bits = sum.finish(&mut circuit);
        let asserted: Vec<Lit> = (0..rng.usize(..3)).map(|_| pick(rng, &bits)).collect();
        assert_one_to_one(&circuit, &asserted, &bits[seed as usize % 4..], seed);
    }
}
