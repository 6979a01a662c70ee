//! The `.sys` language: what it means, and what it refuses.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use bv2sat::{Answer, Builder, Control, Error, System};

fn count(text: impl AsRef<[u8]>) -> u64 {
    let system = System::parse("in", text).unwrap();
    system.count(&Default::default(), &Control::new()).unwrap().try_into().unwrap()
}

#[test]
fn spellings_mean_what_the_manual_says() {
    for (left, right) in [
        ("-x^2", "0 - x*x"),
        ("x^2^3", "x*x*x*x*x*x*x*x"),
        ("x^2y", "x*x*y"),
        ("2x**2 + 3(x + y)", "2*x*x + 3*x + 3*y"),
        ("0x1_0 + 0b11 + 1_000", "251"),
        ("x + y << 1", "2*x + 2*y"),
        ("x & y << 1", "x & (2*y)"),
        ("x | y xor x & 3", "x | (y xor (x & 3))"),
        ("~x", "-1 - x"),
        ("x << 256", "0"),
        ("x^256 * 2^256", "0"),
        ("x >> (y | 8)", "0"),
        ("x² − 3·y × x", "x*x - 3*y*x"),
        ("x / 256", "0"),
        ("x % 257 + x % 2^9", "2x"),
        ("x / 0", "255"),
        ("x % 0", "x"),
        ("x / 2y", "(x >> 1)*y"),
        ("x / -1", "ite(x = 255, 1, 0)"),
        ("x << 16/8", "4x"),
        ("rotl(x, 259)", "x << 3 | x >> 5"),
        ("RotateRight(x, -3)", "ROTL(x, 3)"),
        ("ashr(x, 300)", "ite(signed x < 0, -1, 0)"),
        ("2**x + 0**y", "(1 << x) + ite(y = 0, 1, 0)"),
        ("(-1)**x", "1 - 2*(x % 2)"),
        ("If(And(ULT(x, y), Not(x == 0)), LShR(x, 1), pow(y, 2))", "ite(0 < x < y, x/2, y*y)"),
        ("(x +\n y) *\n x", "x*x + x*y"),
    ] {
        assert_eq!(count(format!("width 8\nvar x y\n{left} != {right}")), 0, "{left}");
    }
    for (text, solutions) in [
        ("x = 3 (mod 2^4)", 16),
        ("x == 3(mod 4)", 64),
        ("x != 3 (mod 1)", 0),
        ("signed x >= -5", 133),
        ("x ≤ 9; x ≠ 0,", 9),
        ("64x", 64),
        ("97 <= x <= 122", 26),
        ("var c:3, d:2,\n e:1", 64),
        ("x = 1 or x = 2 and x = 3", 1),
        ("not x = 1 and x < 3", 2),
        ("x = 1 => x = 2 => x = 3", 256),
        ("signed -2 <= x < 2 || x = 200", 5),
        ("signed x < 0 and x > 250", 5),
        ("x = 1 mod 4 or x ≡ 0 (mod 2^7)", 66),
        ("(x > 3) & (x < 9)", 5),
        ("let low = x < 4\nlow or x = 9", 5),
        ("x[1] = 2, z(1) < 3, m[1,2] < 2", 6),
        ("[x*x == 17,\n x\n < 128,\n]", 2),
        ("[Eq(x, 3), Distinct(x, y, 4)]", 254),
        // The new words are names wherever the first edition read them so.
        ("or*and = 1; not -and = 0; ite = sext", 128 * 256),
        ("x = 2or; maximize -x", 256),
        ("var or x\nor / 2 = 1 or or = 9; x = 0", 3),
        ("BIT a, b\nVAR x\nLet t = a + b // both\nt = 2", 256),
    ] {
        assert_eq!(count(format!("width 8\n{text}")), solutions, "{text}");
    }
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let text = "# café\nwidth\u{a0}8\n[x[1]^2\t= 17 MOD 256,\n NOT x[1] % 2 = 0 OR\n x[1] = 0]";
    let marked = format!("\u{feff}{text}");
    let variants: [Vec<u8>; 7] = [
        marked.clone().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.chars().map(|c| c as u8).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
    ];
    variants.iter().for_each(|bytes| assert_eq!(count(bytes), 4, "{bytes:?}"));
}

#[test]
fn errors_say_where_and_why() {
    for (text, place, words) in [
        ("x = 1", (1, 1), "no width"),
        ("width 0", (1, 7), "65,536"),
        ("width 65537", (1, 7), "65,536"),
        ("width 8\nvar y x\nyx = 1", (3, 1), "y*x"),
        ("width 8\nx ^ y = 1", (2, 3), "xor"),
        ("width 8\nx < 256", (2, 5), "does not fit"),
        ("width 8\nx = 1 (mod 0)", (2, 12), "must be positive"),
        ("width 8\nx = 1 (mod y)", (2, 12), "whole constant"),
        ("width 8\nx^2\n- x", (3, 1), "continue"),
        ("width 8\nx^18446744073709551616", (2, 3), "2^64 - 1"),
        ("width 8\n(x + 1", (2, 1), "never closed"),
        ("width 8\na: x\na: y", (3, 1), "twice"),
        ("width 8\nx = 1,000", (2, 7), "digits"),
        ("width 8\nx = 1, 2", (2, 8), "end of the statement"),
        ("width 8\nx => 3", (2, 3), ">="),
        ("width 8\nx = 1 or y", (2, 10), "condition is needed"),
        ("width 8\nx + (y < 1) = 0", (2, 6), "ite(condition"),
        ("width 8\nx mod 4 = 1", (2, 3), "x % m"),
        ("width 8\nx**y = 1", (2, 2), "base is a constant"),
        ("width 8\n2^y = 1", (2, 2), "2**x"),
        ("width 8\nvar c:9", (2, 5), "more bits"),
        ("width 8\nsext(x, y) = 1", (2, 9), "constant"),
        ("width 8\nrotl(x) = 1", (2, 1), "2 arguments"),
        ("width 8\n[x = 1", (2, 1), "never closed"),
        ("width 8\nminimize x\nmaximize x", (3, 1), "one objective"),
        ("width 8\nlet t = x\nshow u", (3, 6), "no variable"),
        ("field Q\n1/x = 2", (2, 3), "non-zero constant"),
        ("field Q\nx = 1 or x = 2", (2, 7), "field Q"),
        ("width 8\nx = BitVec('x', 8)", (2, 12), "var x y"),
        ("R.<x,y> = PolynomialRing(Zmod(2^8))", (1, 2), "var x y"),
        ("width 8\nring r = (integer,2,8),(x,y),dp;", (2, 6), "var x y"),
        ("width 8\ns.add(x == 1)", (2, 2), "just the constraints"),
        ("width 8\nsolve_mod([x == 1], 256)", (2, 1), "width 32"),
        ("width 8\nExtract(7, 4, x) == 1", (2, 1), ">> 4"),
        ("width 8\nx ^^ y == 1", (2, 4), "xor"),
        ("width 8\n(x // 2) == 1", (2, 1), "quotient"),
        ("(declare-const x Int)", (1, 18), "integers"),
        (
            "(declare-const p Bool)\n(assert (forall ((q (_ BitVec 32))) (exists ((r (_ BitVec 32))) (= q r))))",
            (2, 10),
            "quantifiers",
        ),
    ] {
        let Err(Error::Input(fault)) = System::parse("in", text) else { panic!("{text} is read") };
        assert!(
            (fault.line, fault.column) == place && fault.to_string().contains(words),
            "{fault}"
        );
    }
}

#[test]
fn likely_slips_draw_a_warning_and_nothing_else_does() {
    let warnings = |text: &str| {
        let system = System::parse("in", format!("width 8\n{text}")).unwrap();
        system.warnings().iter().map(ToString::to_string).collect::<String>()
    };
    for (text, words) in [
        ("(a ^ 0x24) + b == 0x68", "xor"),
        ("a ^ 0b11 = 1", "xor"),
        ("x // 2 == 3", "`/`"),
        ("y = 1; z == x // y", "`/`"),
        ("maximize -x", "`maximize` is read as a new variable"),
        ("x = 3 or\ny = 4", "`or` is read as a new variable"),
        ("x % (2^8 + 1) = 3", "wraps"),
    ] {
        assert!(warnings(text).contains(words), "{text}");
    }
    for text in
        ["a ** 0x24 = 0", "x = 3 // 3 apples", "x*y = 91 // x = 7", "x = 1 // odd", "var or\n2or"]
    {
        assert_eq!(warnings(text), "");
    }
    let overridden = System::parse_with_width("in", "field Q\nx = 1", 8).unwrap();
    assert!(overridden.warnings()[0].message.contains("overrides `field Q`"));
}

#[test]
fn a_default_label_gives_way_to_the_users() {
    let system = System::parse("in", "width 8\nx = 1\ny = 2\nline3: z = 3\nline3_: z = 3").unwrap();
    let labels: Vec<&str> = system.constraints().iter().map(|c| c.label()).collect();
    assert_eq!(labels, ["line2", "line3__", "line3", "line3_"]);
}

#[test]
fn rational_division_is_by_constants() {
    let system = System::parse("in", "field Q\nx^1/3/2 = 1/2^2 + 1/(1 + 3)").unwrap();
    let Ok(Answer::Sat(model)) = system.solve(&Default::default(), &Control::new()) else {
        panic!()
    };
    assert_eq!(model.values()[0].to_string(), "3");
}

#[test]
fn the_builder_means_what_the_language_does() {
    let builder = Builder::new(5).unwrap();
    let (x, y) = (builder.word("x"), builder.narrow("y", 4).unwrap());
    let sum = x / y + x % 33 + x / 3 + x.rotl(y) + x.rotr(37) + x.ashr(y) + x.ashr(32);
    let sum = sum + x.sdiv(y) * x.srem(y) + y.sext(3).unwrap() + x.exponential(3u8).unwrap();
    let choice = x.at_most(y).implies(y.signed_at_most(x)).ite(x, 7);
    builder.require("all", sum.less(choice));
    let text = "width 5; var x y:4
        x/y + x % 33 + x/3 + rotl(x, y) + rotr(x, 37) + ashr(x, y) + ashr(x, 32) +
        sdiv(x, y)*srem(x, y) + sext(y, 3) + 3**x < ite(x <= y => signed y <= x, x, 7)";
    let models = [builder.finish(), System::parse("in", text).unwrap()].map(|system| {
        let mut models = BTreeSet::new();
        let visit = |model| {
            models.insert(model);
            ControlFlow::Continue(())
        };
        system.for_each_model(&Default::default(), &Control::new(), visit).unwrap();
        models
    });
    assert!(models[0] == models[1] && models[0].len() > 100);
}

#[test]
fn a_constant_to_the_power_of_a_wide_word_is_exact() {
    for base in [3u64, 5, 6, 0x1234_5677, u64::MAX - 14] {
        for exponent in [0u32, 1, 13, 0x7654_3210] {
            let power = base.wrapping_pow(exponent);
            assert_eq!(count(format!("width 64; n = {exponent}; {base}**n = {power}")), 1);
        }
    }
}
