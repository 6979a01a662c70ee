//! Tables of constants in every spelling: their meaning, and that they compile alike.

use bv2sat::{Answer, CompileOptions, Control, Stage, Strategy, System};
use fastrand::Rng;

use crate::brute_force::models;
use crate::random;

const SPELLINGS: [&str; 7] = ["ite", "long", "wide", "array", "stores", "named", "function"];

/// Commands that define the function `T`.
fn table(entries: &[u32], width: u32, spelling: &str) -> String {
    let bits = entries.len().ilog2();
    let (index, word) = (format!("(_ BitVec {bits})"), format!("(_ BitVec {width})"));
    let cells = || {
        (0..).zip(entries).map(|(k, e)| (format!("(_ bv{k} {bits})"), format!("(_ bv{e} {width})")))
    };
    let facts = |read: &str| {
        cells().map(|(k, e)| format!("(assert (= ({read} {k}) {e}))")).collect::<String>()
    };
    let stores =
        |base: &str| cells().fold(base.to_owned(), |a, (k, e)| format!("(store {a} {k} {e})"));
    let (array, zero) = (format!("(Array {index} {word})"), format!("(_ bv0 {width})"));
    let (before, body) = match spelling {
        "ite" => (
            String::new(),
            cells().fold(zero, |rest, (k, e)| format!("(ite (= i {k}) {e} {rest})")),
        ),
        "long" => {
            let link = |rest, (k, e)| {
                format!("(ite (= (_ bv{k} {}) j) (_ bv{e} {width}) {rest})", bits + 20)
            };
            (
                String::new(),
                format!(
                    "(let ((j ((_ zero_extend 20) i))) {})",
                    (0..).zip(entries).fold(zero, link)
                ),
            )
        }
        "wide" => {
            let digits: String =
                entries.iter().rev().map(|e| format!("{e:0w$b}", w = width as usize)).collect();
            let size = digits.len() as u32;
            let count = format!("(bvmul ((_ zero_extend {}) i) (_ bv{width} {size}))", size - bits);
            (String::new(), format!("((_ extract {} 0) (bvlshr #b{digits} {count}))", width - 1))
        }
        "array" => {
            (format!("(declare-const a {array}){}", facts("select a")), "(select a i)".into())
        }
        "stores" => (
            String::new(),
            format!("(select {} i)", stores(&format!("((as const {array}) {zero})"))),
        ),
        "named" => {
            let declared = format!("(declare-const a {array})(declare-const b {array})");
            (format!("{declared}(assert (= a {}))", stores("b")), "(select a i)".into())
        }
        _ => (format!("(declare-fun f ({index}) {word}){}", facts("f")), "(f i)".into()),
    };
    format!("{before}(define-fun T ((i {index})) {word} {body})")
}

fn compiled(text: &str, strategy: Strategy) -> String {
    let (mut options, mut file) = (CompileOptions::default(), Vec::new());
    options.strategy = strategy;
    let compiled = System::parse("in", text).unwrap().compile(&options, &Control::new());
    compiled.unwrap().write(&mut file).unwrap();
    String::from_utf8(file).unwrap()
}

fn count(text: &str) -> bv2sat::Result<usize> {
    let count = System::parse("in", text).unwrap().count(&Default::default(), &Control::new());
    count.map(|count| count.try_into().unwrap())
}

#[test]
fn every_spelling_has_the_solutions_of_its_entries() {
    for seed in random::seeds(42) {
        let rng = &mut Rng::with_seed(seed);
        let bits = rng.u32(2..=4);
        let entries: Vec<u32> = (0..1 << bits).map(|_| rng.u32(..1 << bits)).collect();
        let (goal, at) = (rng.u32(..1 << bits), |key: u32| entries[key as usize]);
        let points = (0..1 << bits).flat_map(|x| (0..1 << bits).map(move |y| (x, y)));
        let wanted = points.filter(|&(x, y)| at(at(x) ^ y) == goal && at(y) <= x).count();
        let text = format!(
            "{}(declare-const x (_ BitVec {bits}))(declare-const y (_ BitVec {bits}))
             (assert (= (T (bvxor (T x) y)) (_ bv{goal} {bits})))(assert (bvule (T y) x))",
            table(&entries, bits, SPELLINGS[seed as usize % SPELLINGS.len()])
        );
        assert_eq!(count(&text).unwrap(), wanted, "{text}");
        for file in [Strategy::Auto, Strategy::Blast].map(|strategy| compiled(&text, strategy)) {
            assert!(!file.contains("equisatisfiable") && models(&file).len() == wanted, "{text}");
        }
    }
}

#[test]
fn all_spellings_of_an_s_box_have_as_many_clauses() {
    let mut entries: Vec<u32> = (0..256).collect();
    Rng::with_seed(1).shuffle(&mut entries);
    let sizes = SPELLINGS.map(|spelling| {
        let words: String = (0..4).map(|i| format!("(declare-const k{i} (_ BitVec 8))")).collect();
        let chain =
            (1..4).fold("(T k0)".to_owned(), |state, i| format!("(T (bvxor {state} k{i}))"));
        let text = format!("{}{words}(assert (bvult {chain} k0))", table(&entries, 8, spelling));
        compiled(&text, Strategy::Blast).lines().filter(|line| !line.starts_with('c')).count()
    });
    assert!(sizes.iter().all(|&size| size == sizes[0] && size < 4 * 1800), "{sizes:?}");
}

#[test]
fn a_chain_on_a_long_word_keeps_its_default() {
    let links: String =
        [0, 1, 2, 3, 5, 6, 7, 9].map(|k| format!("ite(x = {k}, {}, ", k * k % 7)).concat();
    for (value, wanted) in [(4, 3 + (1 << 20) - 8), (2, 1), (0, 2), (3, 0), (1, 2)] {
        let text = format!("width 20\n{links}4{} = {value}", ")".repeat(8));
        assert_eq!(count(&text).unwrap(), wanted, "{text}");
    }
}

#[test]
fn cells_that_are_open_or_clash_make_no_table() {
    let full = table(&[3, 0, 2, 2], 2, "array") + "(declare-const x (_ BitVec 2))";
    let open = full.replace("(assert (= (select a (_ bv1 2)) (_ bv0 2)))", "");
    let written = "(= (select (store a x #b01) #b11) #b01)";
    for (start, assertion, is_sat) in [
        (&full, "(= (T x) #b01)", false),
        (&open, "(= (T x) #b01)", true),
        (&full, "(and (= (T x) #b10) (= (select a #b00) #b10))", false),
        (&full, &format!("(and (= (T x) #b11) {written})"), false),
        (&full, &format!("(and (= (T x) #b10) {written})"), true),
        (&full, "(and (= (T x) #b10) (= a (store a #b00 #b01)))", false),
    ] {
        let text = format!("{start}(assert {assertion})");
        let answer =
            System::parse("in", &text).unwrap().solve(&Default::default(), &Control::new());
        assert_eq!(matches!(answer.unwrap(), Answer::Sat(_)), is_sat, "{text}");
        assert_eq!(models(&compiled(&text, Strategy::Auto)).is_empty(), !is_sat, "{text}");
    }
    assert!(count(&format!("{open}(assert (= (T x) #b01))")).is_err());
}

#[test]
fn an_affine_table_reaches_the_parity_engine() {
    let step = |entry: u32, _| entry >> 1 ^ if entry & 1 == 1 { 0xedb8_8320 } else { 0 };
    let entries: Vec<u32> = (0..256).map(|key| (0..8).fold(key, step)).collect();
    for spelling in SPELLINGS {
        let mut text =
            table(&entries, 32, spelling) + "(define-fun c0 () (_ BitVec 32) #xffffffff)";
        for i in 0..8 {
            text += &format!(
                "(declare-const m{i} (_ BitVec 8))(define-fun c{} () (_ BitVec 32)
                 (bvxor (bvlshr c{i} #x00000008) (T (bvxor ((_ extract 7 0) c{i}) m{i}))))",
                i + 1
            );
        }
        let (system, control) =
            (System::parse("in", text + "(assert (= c8 #x12345678))"), Control::new());
        assert_eq!(
            system.unwrap().count(&Default::default(), &control).unwrap(),
            (1u64 << 32).into()
        );
        assert!(control.report().ran().contains(&Stage::Parities), "{spelling}");
    }
}
