//! The checker of proofs over the integers refuses forged steps, ranges and lemmas.

use bv2sat::{Control, Error, System};

use crate::integers::{certificate, reports};
use crate::random;

/// The line at which a certificate fails. The last line, which anyone can compute, is left aside.
pub fn failing_line(system: &System, certificate: &str) -> Option<usize> {
    match system.check("certificate", certificate.as_bytes(), &Control::new()) {
        Ok(_) => None,
        Err(Error::Input(fault)) => {
            (!fault.message.contains("another input")).then_some(fault.line)
        }
        Err(error) => panic!("{error}"),
    }
}

/// A formula over the bytes `x` and `y`, and steps that hold for it. In `[right|forged]`, the
/// forged text must make its step fail. Terms are numbered from left to right, operands first,
/// and `x` and `y` are the unknowns `u1` and `u2` if they come first.
const FORGERIES: &[(&str, &str)] = &[
    ("(= x y)", "input 1 [u3 4 u4 4|u3 4 u4 3]\ninput 2 [u5|u1] 8\ninput [1 u6 8|3 u6 1]"),
    (
        "(bvult x y)",
        "truth 3 : [1*u1|1*u2] ; 1*u2\ntruth 3 : 1*u1 ; 1*u2 + [0|256]\nassume 3 [1|0]",
    ),
    ("(bvult x y)", "truth 3 7 : 1*u1 ; 1*u2\nlearn [7 -7|7]\nlearn [1|-1]\nlearn 1 [7|8]"),
    (
        "(bvslt x y)",
        "floor u3 128 : 1*u1\nfloor u4 [128|0] : 1*u2\nadd : 1*u1 + -128*u3 ; -128*u3\n\
         add : 1*u2 + -128*u4 ; -128*u4\ntruth 3 : 1*u1 + [-256|0]*u3 ; 1*u2 + -256*u4",
    ),
    (
        "(= (bvadd x y) x)",
        "term [3|4]\nfloor [u3|u2] 256 : 1*u1 + 1*u2\ntruth 4 : 1*u2 + [0|1]\n\
         truth 4 : 1*u2 + [0|-512]\nfloor u4 1 : 1*u1 + 1*u2\nequal 3 : 1*u1 + 1*u2 ; 1*u4 + [0|1]\n\
         equal 3 : [1*u4 ; 1*u4|1*u1 ; 1*u1]",
    ),
    (
        "(= ((_ extract 7 4) (bvmul x y)) #x0)",
        "term 3\nfloor u3 16 : 1*u1*u2\nterm 4 : 1*u1*u2 ; 1*u3 + [0|1]\nfloor u4 16 : 1*u1\n\
         term 4 : [1*u1*u2 ; 1*u3|1*u1 ; 1*u4]",
    ),
    ("(= (concat x y) #x0000)", "term 3 : 1*u2 + [0|256]"),
    (
        "(= (bvudiv x y) x)",
        "quotient u3 255 : 1*u1 ; 1*u2 + [0|-1]\nquotient u4 0 : 1*u1 ; 1*u2\n\
         quotient u5 255 : 1*u2 ; 1*u1\nterm 3 : 1*u1 ; 1*u2 ; [1*u3|1*u4]\nterm 3 : 1*u1 ; 1*u2 ; [1*u3|1*u5]",
    ),
    (
        "(= (bvshl x y) x)",
        "power u3 8 : 1*u2 + [0|-1]\npower u4 7 : 1*u2\nterm 3 : 1*u2 ; [1*u3|1*u4]\n\
         term 3 : 1*u2 ; [1|2]*u3\nthreshold u3 [8|9]\nthreshold u3 [1|0]\nthreshold [u3|u1] 2",
    ),
    (
        "(= (bvand x y) x)",
        "and u3 [8|7] : 1*u1 ; 1*u2\nterm 3 : 1*u1 ; 1*u2 ; [1*u3|0]\nfloor u4 16 : 1*u1\n\
         floor u5 16 : 1*u2\nfloor u6 16 : 1*u3\nhalve 1 [4|3] : 1*u4 ; 1*u5 ; 1*u6\n\
         halve 1 4 : 1*u4 ; 1*u5 ; [1*u6|1*u5]\ncover 2 1 : 1*u1 ; [1*u3|1*u4]\ncover 1 [1|9] : 1*u1 ; 1*u2",
    ),
    (
        "(= (bvadd x y) (bvand x #x0f))",
        "term 4\nfloor u3 16 : 1*u1\nmask 5 : 1*u1 ; 15 ; 1*u3 + [0|1]\nmask 5 : 1*u1 ; [15 ; 1*u3|0]",
    ),
    (
        "(= (ite (bvult x y) x y) x)",
        "truth 3 7 : 1*u1 ; 1*u2\nchoice u3 7 : 1*u1 ; 1*u2\nchoice u4 -7 : 1*u1 ; 1*u2\n\
         choice u5 7 : 1*u1 ; 1*u1\nselect 4 : [1*u3|1*u4]\nselect 4 : [1*u3|1*u5]\nchoice u6 7 : 1 ; 0\n\
         number 3 : [1*u6|-1*u6 + 1]\nbit 3 : [1*u6|0]\nterm 4[ : 1*u6|]",
    ),
    // A sum needs true atoms, positive weights, and a negative constant.
    (
        "(= x y)",
        "atom 2 : 1*u1 + -1*u2\natom 3 : 1*u2 + -9\natom 4 : 1*u1 + -9\natom 5 : 1*u1 + -10\n\
         sum 2 1 3 1 [-4|-5] 1\nsum 2 1 3 [1|2] -4 1\nsum [4 1 -4 1|4 -1 5 1]\natom 6 : 1*[u1|u9]",
    ),
    // Ranges are only what `add`, `multiply` and `rewrite` derive. `and` asks for one.
    (
        "(= x y)",
        "floor u3 16 : 1*u1\nadd : 1*u1 + -16*u3 ; 1*u3\nand u4 [5|4] : 1*u1 + -15*u3 ; 1\n\
         multiply : 1*u1 + -16*u3 ; 1*u3\nand u5 [8|7] : 1*u1*u3 + -16*u3*u3 ; 1\n\
         eliminate u1 : [1*u2|1*u3]",
    ),
    (
        "(= x y)",
        "floor u3 16 : 1*u2\neliminate u2 : [1*u1|1*u2]\nrewrite : 1*u2 + -16*u3\n\
         and u4 [4|3] : 1*u1 + -16*u3 ; 1",
    ),
    // The lemma about a product keeps its premises.
    (
        "(= x y)",
        "atom 2 : 1*u1 + -5\natom 3 : 1*u1*u2 + -5*u2\nproduct : 1*u1 + -5 ; 1*u2\nlearn [-2 3|3]",
    ),
];

/// The steps with the forged text in one place, if any, and the line that has it.
fn choose(steps: &str, forged: Option<usize>) -> (String, usize) {
    let mut pieces = steps.split('[');
    let (mut text, mut line) = (pieces.next().unwrap().to_string(), 0);
    for (place, piece) in pieces.enumerate() {
        let (choices, rest) = piece.split_once(']').unwrap();
        let (right, wrong) = choices.split_once('|').unwrap();
        if forged == Some(place) {
            line = text.matches('\n').count() + 1;
        }
        text.extend([if forged == Some(place) { wrong } else { right }, rest]);
    }
    (text, line)
}

#[test]
fn each_rule_refuses_its_forgeries() {
    for (formula, steps) in FORGERIES {
        let words = "(declare-const x (_ BitVec 8)) (declare-const y (_ BitVec 8))";
        let system = System::parse("in", format!("{words} (assert {formula})")).unwrap();
        let mut start =
            "bv2sat certificate 2\nring 8\n1 integers\ninput 1 u1 8\ninput 2 u2 8\n".to_string();
        if steps.contains("eliminate") {
            start += "truth 3 : 1*u1 + -1*u2\nassume 3 1\n";
        }
        for forged in (0..steps.matches('[').count()).map(Some).chain([None]) {
            let (steps, line) = choose(steps, forged);
            let text = format!("{start}{steps}\nclosed\nend 0\n");
            // Without a forgery, only the claim that the case is refuted fails.
            let line = if forged.is_some() { line } else { steps.lines().count() + 1 };
            assert_eq!(failing_line(&system, &text), Some(start.lines().count() + line), "{text}");
        }
    }
}

#[test]
fn both_sides_of_a_split_must_be_refuted() {
    let system = System::parse("in", "width 8\nx < y").unwrap();
    let case =
        "input 1 u1 8\ninput 2 u2 8\ntruth 3 : 1*u1 ; 1*u2\nassume 3 1\nassume 3 0\nclosed\n";
    for (steps, line) in [(format!("split 3 1\n{case}"), 9), (format!("split 1 2\n{case}"), 9)] {
        let text = format!("bv2sat certificate 2\nring 8\n1 integers\n{steps}end 0\n");
        assert_eq!(failing_line(&system, &text), Some(line), "{text}");
    }
    let system = System::parse("in", "width 8\nnot (x < y)").unwrap();
    let text = format!("bv2sat certificate 2\nring 8\n1 integers\nsplit 3 1\n{case}end 0\n");
    assert_eq!(failing_line(&system, &text), Some(11), "{text}");
}

#[test]
fn each_value_of_a_count_must_be_refuted() {
    let system = System::parse("in", "width 2\nx = 0").unwrap();
    let case = "input 1 u1 2\nterm 2\ntruth 3 : 1*u1\nassume 3 1\ncase 1 : 1*u1\nclosed\n";
    let forged = case.replace("case 1 : 1*u1", "case 1 : 1*u1 + 4");
    for (steps, line) in [
        (case.to_string(), 8),
        (format!("split 1 2\n{case}{case}{case}"), 22),
        (format!("split 1 2\n{case}{case}{forged}"), 21),
    ] {
        let text = format!("bv2sat certificate 2\nring 2\n1 integers\n{steps}end 0\n");
        assert_eq!(failing_line(&system, &text), Some(line), "{text}");
    }
}

/// Changes a digit, or a sign, or drops a line.
fn mutate(text: &str, random: &mut fastrand::Rng) -> String {
    let places: Vec<usize> =
        text.match_indices(|c: char| c.is_ascii_digit()).map(|m| m.0).collect();
    let at = places[random.usize(..places.len())];
    let (before, after) = text.split_at(at);
    match random.u8(..6) {
        0 => before.strip_suffix('-').map_or(format!("{before}-"), str::to_string) + after,
        1 => format!(
            "{}{}",
            &before[..before.rfind('\n').unwrap_or(0)],
            &after[after.find('\n').unwrap()..]
        ),
        _ => format!("{before}{}{}", random.digit(10), &after[1..]),
    }
}

/// The input is changed until it has a solution. Then no change of its proof may verify.
#[test]
fn no_mutation_proves_a_satisfiable_input() {
    let scripts =
        random::seeds(150).map(|seed| random::script_at_width(seed, 2 + seed as u32 % 4).text);
    let small = reports("unsat").into_iter().map(|report| report.1).filter(|text| text.len() < 900);
    let (mut random, mut refused) = (fastrand::Rng::with_seed(0), 0);
    for text in scripts.chain(small) {
        let Some(proof) = certificate(&text) else { continue };
        let swaps =
            [("lt ", "le "), ("gt ", "ge "), ("bvs", "bvu"), ("bvadd", "bvsub"), ("bv0 ", "bv1 ")];
        for (old, new) in swaps.into_iter().filter(|swap| text.contains(swap.0)) {
            let changed = text.replace(old, new);
            let Ok(system) = System::parse("in", &changed) else { continue };
            if system.solve(&Default::default(), &Control::new()).unwrap() == bv2sat::Answer::Unsat
            {
                continue;
            }
            assert!(failing_line(&system, &proof).is_some(), "{changed}{proof}");
            for _ in 0..20 {
                let forged = mutate(&proof, &mut random);
                assert!(failing_line(&system, &forged).is_some(), "{changed}{forged}");
                refused += 1;
            }
        }
    }
    assert!(refused > 400, "{refused}");
}
