//! The programs in `examples`: each reproduces its published test vector, and answers its question.

use std::fs;

use bv2sat::{Answer, Control, ParseOptions, System};

use crate::shell::{Shell, project};

/// Checks that an example's definitions, which end at its variables, make a claim true.
fn holds(name: &str, constants: &[(&str, &str)], claim: &str) {
    let text = fs::read_to_string(project("examples").join(name)).unwrap();
    let end = text.find("\nvar ").or(text.find("\nbit ")).unwrap();
    let mut options = ParseOptions::default();
    options.constants =
        constants.iter().map(|&(name, value)| (name.into(), value.into())).collect();
    for (negation, is_sat) in [("", true), ("not", false)] {
        let text = format!("{}\n{negation} ({claim})", &text[..end]);
        let system = System::parse_with(name, text, &options).unwrap_or_else(|e| panic!("{e}"));
        assert!(system.warnings().is_empty() && system.variables().is_empty(), "{name}");
        let answer = system.solve(&Default::default(), &Control::new()).unwrap();
        assert_eq!(matches!(answer, Answer::Sat(_)), is_sat, "{name}: {negation} {claim}");
    }
}

/// Hexadecimal digits as a list, with `digits` of them in each entry.
fn list(hex: &str, digits: usize) -> String {
    let entry = |start| format!("0x{}", &hex[start..start + digits]);
    format!("[{}]", (0..hex.len()).step_by(digits).map(entry).collect::<Vec<_>>().join(", "))
}

#[test]
fn hashes_reproduce_their_test_vectors() {
    let digest = list("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad", 8);
    holds("sha256.sys", &[], &format!("sha256(\"abc\") = {digest}"));
    let digest = list("f96b697d7cb7938d525a2f31aaf161d0", 8);
    holds("md5.sys", &[], &format!("md5([\"message\", \" digest\"]) = {digest}"));
    holds("crc32.sys", &[], "crc32(\"123456789\", 0) = 0xcbf43926");
}

#[test]
fn ciphers_reproduce_their_test_vectors() {
    let ciphertext = list("69c4e0d86a7b0430d8cdb78070b4c55a", 2);
    holds("aes128.sys", &[], &format!("encrypt(block, secret) = {ciphertext}"));
    holds("speck.sys", &[("rounds", "22")], "encrypt(0x6574, 0x694c, secret) = [0xa868, 0x42f2]");
    let state = "e4e7f11015593bd11fdd0f50c47120a3c7f4d1c70368c0339aaa22044e6cd4c3\
                 466482d209aa9f0705d7c214a2028bd9d19c12b5b94e16dee883d0cb4e3c50a2";
    holds("chacha20.sys", &[], &format!("block(key, 1, nonce) = {}", list(state, 8)));
    // The key and the IV are zero, and each byte starts with its lowest bit.
    let bytes = list("fbe0bf265859051b517a2e4e239fc97f", 2);
    let bits = format!("[byte >> i & 1 for byte in {bytes} for i in 0..7]");
    holds("trivium.sys", &[], &format!("stream(iv, iv, 128) = {bits}"));
}

#[test]
fn the_reductions_reproduce_the_roots_of_unity_of_their_standard() {
    // 2642, 2580 and 1729 are 17^16, 17^32 and 17^64, and 1353 is 2^32 modulo q.
    let square = |x: &str| format!("canonical(barrett(montgomery(montgomery({x}, {x}), 1353)))");
    holds("mlkem.sys", &[], &format!("{} = 2580 and {} = 1729", square("2642"), square("2580")));
}

#[test]
fn the_manual_teaches_from_the_example_as_it_is() {
    let [manual, example] =
        ["docs/language.md", "examples/speck.sys"].map(|path| fs::read_to_string(project(path)));
    let example = example.unwrap();
    assert!(manual.unwrap().contains(&example[example.find("\nwidth").unwrap()..]));
}

#[test]
fn each_example_answers_its_question() {
    let shell = Shell::new();
    for (line, answer) in [
        ("solve sha256.sys", "sat\nletter[1]=98 letter[2]=99\n"),
        ("count md5.sys", "266\n"),
        ("solve aes128.sys", "sat\nk[15]=15\n"),
        ("solve speck.sys", "sat\nkey[0]=256 key[1]=2312 key[2]=4368 key[3]=6424\n"),
        ("solve chacha20.sys", "sat\ncounter=777\n"),
        ("solve trivium.sys", "sat\nk[0]=0 k[1]=0 k[2]=1 k[3]=1 k[4]=1 k[5]=0\n"),
        ("solve crc32.sys", "sat\npatch[1]=118 patch[2]=53 patch[3]=198 patch[4]=250\n"),
        ("solve mlkem.sys", "unsat\n"),
    ] {
        let output = shell.run(&format!("cd '{}'; bv2sat {line}", project("examples").display()));
        assert_eq!((&*output.out, &*output.err), (answer, ""), "{line}");
    }
}
