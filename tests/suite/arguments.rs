//! Lemmas about wide words that need an argument, each beside a near-miss that has a solution, and
//! `forall` against brute force.

use bv2sat::{Answer, Control, SolveOptions, Stage, System};
use fastrand::Rng;

use crate::checked_in_full::certified_answer;
use crate::random;
use crate::sessions::run;

/// In the text, `?` stands for a part that makes the lemma true, and then for one that makes it false.
#[track_caller]
fn holds_barely(text: &str, right: &str, wrong: &str) {
    let answer = |part| {
        let system = System::parse("in", text.replace('?', part)).unwrap();
        certified_answer(&system, &SolveOptions::default())
    };
    assert_eq!(answer(right), Answer::Unsat, "{text}");
    assert!(matches!(answer(wrong), Answer::Sat(_)), "{text}");
}

#[test]
fn a_computation_grows_with_its_inputs() {
    let swap = "width 128\nvar x:48 y:48 d:48 e:48\nx != 0; e >= d\ny*e/(e + x) ? y*d/(d + x)";
    holds_barely(swap, "<", "<=");
    let fees = "width 128\nvar p:40 r:20 s:20\ndef grow(b, r) = b*(10^6 + r)/10^6\nr <= s ?
        grow(grow(p, r), r) > grow(grow(p, s), s)";
    holds_barely(fees, "", "+ 1");
}

#[test]
fn dividing_back_tests_for_overflow() {
    let guard = "width 96\nconst K = 10^9 + 7\nn*K/K = n; n ? (2^96 - 1)/K";
    holds_barely(guard, ">", ">=");
}

#[test]
fn leading_zeros_bound_a_product() {
    let text = "width 48\nvar x:24 y:24\nclz(x) + clz(y) >= ?\nx*y >= 2^24";
    holds_barely(text, "72", "71");
}

#[test]
fn newtons_iteration_doubles_the_right_bits() {
    let text = "width 128\nd & 1 = 1\ndef step(d, i) = i*(2 - i*d)
        let near = step(d, step(d, step(d, step(d, 3*d xor 2))))\nd*? != 1";
    holds_barely(text, "step(d, near)", "near");
}

#[test]
fn an_exact_division_is_a_product_with_an_inverse() {
    let full = "width 64\nvar a:32 b:32 d:32\nconst M = 2^32 - 1\nlet p = a*b\nd > p >> 32
        let q = p - p % d\nlet t = -d & d\nlet e = d/t\ndef step(e, i) = i*(2 - e*i) & M
        let low = (q & M)/t | (q >> 32)*(((-t & M)/t + 1) & M)
        step(e, step(e, step(e, 3*e xor 2)))*low & M != p/d";
    holds_barely(&full.replace("d > p >> 32", "d ? p >> 32"), ">", ">=");
    // The near-miss is wrong only for a divisor that ends in just 29 zeros.
    holds_barely(&full.replace("+ 1) & M)", "+ 1) & ?)"), "M", "(M - 8)");
    let one_word = "width 96\nvar q:48 d:48\nd != 0\nlet t = d & ~(d - 1)\nlet e = d/t
        def step(e, i) = (2 - i*e)*i
        q*d/t*step(e, step(e, step(e, step(e, 3*e xor 2)))) != q (mod 2^?)";
    holds_barely(one_word, "48", "96");
}

#[test]
fn what_holds_of_each_bit_holds_of_their_sum() {
    holds_barely("width 40\npopcount(x | y) ? popcount(x) + popcount(y)", ">", ">=");
}

#[test]
fn a_mixer_is_one_to_one_if_each_step_is() {
    let text = "width 32\ndef step(x) = (x xor x >> 13)*0x5bd1e995 + 7\ndef last(x) = x*?
        def mix(x) = last(step(step(step(step(x)))))\nmix(a) = mix(b); a != b";
    holds_barely(text, "0x9e3779b1", "0x9e3779b2");
}

#[test]
fn forall_agrees_with_brute_force() {
    type Operator = (&'static str, fn(u16, u16) -> u16);
    const OPERATORS: [Operator; 5] = [
        ("bvadd", u16::wrapping_add),
        ("bvmul", u16::wrapping_mul),
        ("bvand", |a, b| a & b),
        ("bvor", |a, b| a | b),
        ("bvurem", |a, b| a.checked_rem(b).unwrap_or(a)),
    ];
    let mut answers = [0; 2];
    for seed in random::seeds(80) {
        let random = &mut Rng::with_seed(seed);
        // The narrow ones are expanded.
        let width = [5, 10][seed as usize % 2];
        let (mask, [f, g]) = ((1u16 << width) - 1, [0; 2].map(|_| OPERATORS[random.usize(..5)]));
        let [k, bound] = [0; 2].map(|_| random.u16(..=mask));
        let suits = |c: u16| (0..=mask).all(|x| g.1(f.1(x, c) & mask, k) & mask <= bound);
        let script = format!(
            "(declare-const c (_ BitVec {width}))(assert (forall ((x (_ BitVec {width})))
             (bvule ({} ({} x c) (_ bv{k} {width})) (_ bv{bound} {width}))))",
            g.0, f.0
        );
        let answer =
            certified_answer(&System::parse("in", &script).unwrap(), &SolveOptions::default());
        let has_solution = (0..=mask).any(suits);
        match answer {
            Answer::Sat(model) => {
                assert!(suits(crate::brute_force::numbers(&model)[0] as u16), "{script}")
            }
            other => assert!(other == Answer::Unsat && !has_solution, "{script}"),
        }
        assert_eq!(run(&format!("{script}(check-sat)")) == "sat\n", has_solution, "{script}");
        answers[usize::from(has_solution)] += 1;
    }
    assert!(answers.iter().all(|&count| count >= 10), "{answers:?}");
}

#[test]
fn counterexamples_find_a_constant_for_wide_words() {
    let script = "(declare-const c (_ BitVec 32))
        (assert (forall ((x (_ BitVec 32))) (= (bvand x c) (bvurem x #x00001000))))";
    let control = Control::new();
    let answer = System::parse("in", script).unwrap().solve(&SolveOptions::default(), &control);
    let Ok(Answer::Sat(model)) = answer else { panic!("{answer:?}") };
    assert_eq!(crate::brute_force::numbers(&model), [0xfff]);
    assert!(control.report().ran().contains(&Stage::Instances));
}
