//! Bases against Singular's: the same ideal, the same leading terms, and reduced tails.

use std::fmt::Write;

use bv2sat::{BasisOptions, BigUint, Control, Order, Polynomial, System};

use crate::random::seeds;
use crate::shell::Shell;

/// Prints 1 if the ideals are equal, and each side's leading terms divide the other's.
const COMPARE: &str = "
ideal g = std(given); attrib(ours, \"isSB\", 1);
ideal lg = lead(g); attrib(lg, \"isSB\", 1); ideal lo = lead(ours); attrib(lo, \"isSB\", 1);
size(reduce(ours, g)) + size(reduce(given, ours)) + size(reduce(lo, lg)) + size(reduce(lg, lo)) == 0;
";

fn polynomial(random: &mut fastrand::Rng, width: u32, variables: usize) -> String {
    let term = |_| {
        let coefficient = match random.u8(..4) {
            0 if width > 0 => BigUint::from(random.u128(..) >> (128 - width)),
            1 => BigUint::from(1u8) << random.u32(..width.max(3)),
            _ => random.u8(1..8).into(),
        };
        (0..random.usize(..4)).fold(coefficient.to_string(), |text, _| {
            text + ["*x", "*y", "*z"][random.usize(..variables)]
        })
    };
    (0..3).map(term).collect::<Vec<_>>().join(" + ")
}

fn is_reduced(basis: &[Polynomial], over_q: bool) -> bool {
    let mut leads = basis.iter().map(|element| element.terms().next().unwrap().0);
    leads.all(|lead| lead.numer().magnitude().count_ones() == 1) && has_low_tails(basis, over_q)
}

fn has_low_tails(basis: &[Polynomial], over_q: bool) -> bool {
    basis.iter().all(|element| {
        let (lead, powers) = element.terms().next().unwrap();
        let divides = |other: &[(usize, u32)]| {
            powers.iter().all(|p| other.iter().any(|q| q.0 == p.0 && q.1 >= p.1))
        };
        let others = basis.iter().flat_map(|other| other.terms().skip((other == element).into()));
        others.filter(|term| divides(term.1)).all(|term| !over_q && term.0 < lead)
    })
}

#[test]
fn bases_agree_in_every_ring_and_order() {
    let (shell, mut script, mut texts) = (Shell::new(), String::new(), Vec::new());
    for seed in seeds(180) {
        let mut random = fastrand::Rng::with_seed(seed);
        let width = [1, 8, 32, 64, 128, 0][seed as usize % 6];
        let (order, name) = [(Order::Lex, "lp"), (Order::Grlex, "Dp"), (Order::Grevlex, "dp")]
            [seed as usize / 6 % 3];
        // Singular's own time in lex is the limit on wide rings.
        let variables = if width > 8 && order == Order::Lex { 2 } else { random.usize(2..=3) };
        let given: Vec<String> =
            (0..random.usize(2..=3)).map(|_| polynomial(&mut random, width, variables)).collect();
        let (header, ring) = match width {
            0 => ("field Q".into(), "0".into()),
            1 => ("width 1".into(), "2".into()),
            _ => (format!("width {width}"), format!("(integer, 2, {width})")),
        };
        let text = format!("{header}\nvar x y z\n{}", given.join("\n"));
        let mut options = BasisOptions::default();
        options.order = order;
        let basis = System::parse("in", &text).unwrap().basis(&options, &Control::new()).unwrap();
        assert!(is_reduced(&basis, width == 0), "{text}");
        let ours: String = basis.iter().map(|element| format!("{element}, ")).collect();
        let given = given.join(", ");
        write!(script, "ring r{seed} = {ring}, (x, y, z), {name}; ideal given = {given}; ideal ours = {ours}0;{COMPARE}").unwrap();
        texts.push(format!("{name}: {text}"));
    }
    expect_agreement(&shell, script, texts);
}

/// Runs a script that compares the bases of some systems.
fn expect_agreement(shell: &Shell, script: String, texts: Vec<String>) {
    shell.write("script", script + "quit;");
    let verdicts = shell.expect("Singular -q --no-rc script", 0);
    assert_eq!(verdicts.lines().count(), texts.len(), "{verdicts}");
    verdicts.lines().zip(texts).for_each(|(verdict, text)| assert_eq!(verdict, "1", "{text}"));
}

#[test]
fn bases_agree_modulo_primes_prime_powers_and_composites() {
    const PRIME_255: &str =
        "57896044618658097711785492504343953926634992332820282019728792003956564819949";
    const MODULI: [&str; 8] =
        ["2147483647", "2305843009213693951", PRIME_255, "81", "343", "15", "360", "1000000"];
    let (shell, mut script, mut texts) = (Shell::new(), String::new(), Vec::new());
    for seed in seeds(192) {
        let mut random = fastrand::Rng::with_seed(seed);
        let modulus = MODULI[seed as usize % MODULI.len()];
        let (order, name) = [(Order::Lex, "lp"), (Order::Grlex, "Dp"), (Order::Grevlex, "dp")]
            [seed as usize / MODULI.len() % 3];
        let variables = if order == Order::Lex { 2 } else { random.usize(2..=3) };
        let given: Vec<String> =
            (0..random.usize(2..=3)).map(|_| polynomial(&mut random, 8, variables)).collect();
        let text = format!("modulus {modulus}\nvar x y z\n{}", given.join("\n"));
        let mut options = BasisOptions::default();
        options.order = order;
        let basis = System::parse("in", &text).unwrap().basis(&options, &Control::new()).unwrap();
        assert!(has_low_tails(&basis, false), "{text}");
        let ours: String = basis.iter().map(|element| format!("{element}, ")).collect();
        let ring =
            if modulus == MODULI[0] { modulus.into() } else { format!("(integer, {modulus})") };
        let given = given.join(", ");
        write!(script, "ring r{seed} = {ring}, (x, y, z), {name}; ideal given = {given}; ideal ours = {ours}0;{COMPARE}").unwrap();
        texts.push(format!("{name}: {text}"));
    }
    expect_agreement(&shell, script, texts);
}
