//! A seeded mutator on every reader. Any input may be refused, but none may cause a panic or
//! fail a self-check.

use std::fs;
use std::time::Duration;

use bv2sat::{Control, Error, Result, Session, System};

use crate::datapath::Specification;
use crate::random;
use crate::shell::project;

const PIECES: [&str; 30] = [
    "0",
    "1",
    "-",
    "(",
    ")",
    " ",
    "\n",
    "|",
    "\"",
    ";",
    ":",
    "^",
    "*",
    "/",
    "x",
    "é",
    "²",
    "\r",
    "\u{feff}",
    "65536",
    "2147483648",
    "-2147483648",
    "4294967296",
    "18446744073709551615",
    "(_ ",
    "#b",
    "mod",
    "field Q\n",
    "(pop 1)",
    "1/0",
];

fn mutate(random: &mut fastrand::Rng, sample: &[u8]) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..=bytes.len());
        let from = random.usize(..sample.len());
        let end = bytes.len().min(at + [0, 1, 1, 3, 20][random.usize(..5)]);
        let new = match random.u8(..8) {
            0 => &[][..],
            1 => &[random.u8(..)],
            2 | 3 => &[b'0' + random.u8(..10)],
            4 => &sample[from..sample.len().min(from + random.usize(..40))],
            _ => PIECES[random.usize(..PIECES.len())].as_bytes(),
        };
        bytes.splice(at..end, new.iter().copied());
    }
    bytes
}

/// Returns how many mutants were accepted.
fn fuzz(
    count: u64,
    sample: impl Fn(u64) -> Vec<u8>,
    target: impl Fn(u64, &[u8], &Control) -> Result<()>,
) -> usize {
    let accepts = |&seed: &u64| {
        let input = mutate(&mut fastrand::Rng::with_seed(seed), &sample(seed));
        let control =
            Control::new().with_timeout(Duration::from_millis(100)).with_max_gates(100_000);
        let run = || target(seed, &input, &control).inspect_err(|error| _ = error.to_string());
        match std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)) {
            Ok(Err(Error::Internal(_))) | Err(_) => {
                panic!("seed {seed}:\n{}", String::from_utf8_lossy(&input))
            }
            Ok(result) => result.is_ok(),
        }
    };
    random::seeds(count).filter(accepts).count()
}

fn stored(name: &str) -> Vec<u8> {
    fs::read(project("testdata/format-1").join(name)).unwrap()
}

#[test]
fn systems() {
    let sample = |seed| match seed % 4 {
        0 => random::script(seed).text.into(),
        1 => stored("rational.in"),
        _ => random::system(seed).text.into(),
    };
    let accepted = fuzz(4000, sample, |seed, input, control| {
        let system = System::parse("in", input)?;
        match seed / 4 % 5 {
            0 => system.compile(&Default::default(), control)?.write(&mut std::io::sink()),
            1 => system.basis(&Default::default(), control).map(drop),
            2 => system.count(&Default::default(), control).map(drop),
            3 => system.certify(&Default::default(), control, &mut std::io::sink()),
            _ => system.core(&Default::default(), control).map(drop),
        }
    });
    assert!(accepted > 100);
}

#[test]
fn programs() {
    let example = |name| fs::read(project("examples").join(name)).unwrap();
    let sample = |seed| match seed % 8 {
        0 => example("speck.sys"),
        1 => example("mlkem.sys"),
        2 => example("chacha20.sys"),
        _ => crate::program::generate(seed % 64).text.into(),
    };
    let mut options = bv2sat::ParseOptions::default();
    options.max_terms = 20_000;
    let accepted = fuzz(3000, sample, |seed, input, control| {
        let system = System::parse_with("in", input, &options)?;
        if seed % 5 == 0 { system.solve(&Default::default(), control).map(drop) } else { Ok(()) }
    });
    assert!(accepted > 100);
}

#[test]
fn circuits() {
    let specification = |seed| Specification::random(4, &mut fastrand::Rng::with_seed(seed));
    let sample = |seed| {
        let random = &mut fastrand::Rng::with_seed(seed);
        let circuit = specification(seed).build(random);
        let file = if seed % 2 == 0 { circuit.binary() } else { circuit.text(random).into() };
        [&file[..], b"i0 x0[0]\no1 p[1]\nc\na comment\n"].concat()
    };
    let accepted = fuzz(4000, sample, |seed, input, control| {
        let mut system = System::parse("spec", specification(seed).system("!="))?;
        match seed / 2 % 2 {
            0 => system.add_circuit("in", input)?,
            _ => system = System::parse("in", input)?,
        }
        system.solve(&Default::default(), control).map(drop)
    });
    assert!(accepted > 100);
}

#[test]
fn sessions() {
    let tail = "(define-sort S (T) T)(define-fun f ((a (S Bool))) Bool (not a))(push 1)(check-sat-assuming (c0))\
                (get-unsat-core)(get-value (v0 (f c0)))(get-model)(pop 1)(get-info :name)(reset-assertions)(check-sat)";
    let sample = |seed| (random::script(seed).text + tail).into();
    let run = |_, mut input: &[u8], control: &Control| {
        let mut out = Vec::new();
        Session::default().run("in", &mut input, &mut out, control)?;
        assert!(!String::from_utf8(out).unwrap().contains("internal error"));
        Ok(())
    };
    assert!(fuzz(1500, sample, run) > 100);
}

#[test]
fn compiled_files_and_answers() {
    let name = |seed: u64| ["five.cnf", "five.opb", "bits.cnf"][seed as usize % 3];
    let answer = |seed| stored(&format!("{}.answer", name(seed)));
    let decode =
        |file: &[u8], answer: &[u8]| bv2sat::decode(("file", file), ("answer", answer)).map(drop);
    assert!(
        fuzz(6000, |seed| stored(name(seed)), |seed, file, _| decode(file, &answer(seed))) > 100
    );
    assert!(fuzz(6000, answer, |seed, answer, _| decode(&stored(name(seed)), answer)) > 100);
}

#[test]
fn certificates() {
    let name =
        |seed: u64| ["splits", "filter", "rational", "rewritten", "clauses"][seed as usize % 5];
    let check = |seed, text: &[u8], control: &Control| {
        System::parse("in", stored(&format!("{}.in", name(seed))))?
            .check("proof", text, control)
            .map(drop)
    };
    assert!(fuzz(6000, |seed| stored(&format!("{}.cert", name(seed))), check) > 10);
}
