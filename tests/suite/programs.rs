//! Loops, functions and tables in `.sys`: what they mean, what is refused, and how that is said.

use std::ops::ControlFlow;

use bv2sat::{Control, Diagnostic, Error, ParseOptions, System};

use crate::shell::{Shell, project};
use crate::{program, random};

#[track_caller]
fn parse(text: &str) -> System {
    System::parse("in", text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn solutions(system: &System) -> Vec<Vec<u64>> {
    let mut found = Vec::new();
    let visit = |model: bv2sat::Model| {
        found.push(model.values().iter().map(|value| value.to_u64().unwrap()).collect());
        ControlFlow::Continue(())
    };
    system.for_each_model(&Default::default(), &Control::new(), visit).unwrap();
    found.sort();
    found
}

#[track_caller]
fn fault(text: &str, options: &ParseOptions) -> Diagnostic {
    match System::parse_with("in", text, options) {
        Err(Error::Input(fault)) => *fault,
        other => panic!("{text} gives {:?}", other.map(|_| "a system")),
    }
}

#[test]
fn random_programs_agree_with_an_interpreter() {
    let mut with_solutions = 0;
    for seed in random::seeds(300) {
        let program = program::generate(seed);
        let system = parse(&program.text);
        assert_eq!(system.constraints().len(), program.constraints, "{seed}:\n{}", program.text);
        assert_eq!(solutions(&system), program.solutions, "{seed}:\n{}", program.text);
        with_solutions += usize::from(!program.solutions.is_empty());
    }
    assert!(with_solutions > 150);
}

#[test]
fn a_preimage_is_found_just_if_it_is_within_the_ranges() {
    let hash = "def hash(a, b, c) {
        let h = a << 16 | b << 8 | c
        for i in 1..12 { let h = rotl(h*0x9e3779b1 xor h >> 15, 7) + h }
        return h
    }";
    let ranges = "all(97 <= c[i] <= 110 or 48 <= c[i] <= 50 for i in 0..2)";
    for (letters, is_inside) in
        [("an2", true), ("000", true), ("nnn", true), ("ao2", false), ("3aa", false)]
    {
        let system = parse(&format!(
            "width 32; var c[0..2]:8; table T = \"{letters}\"\n{hash}\n{ranges}
            hash(c[0], c[1], c[2]) = hash(T[0], T[1], T[2])"
        ));
        let mut options = bv2sat::SolveOptions::default();
        options.threads = 1;
        let answer = system.solve(&options, &Control::new()).unwrap();
        assert_eq!(matches!(answer, bv2sat::Answer::Sat(_)), is_inside, "{letters}");
    }
}

#[test]
fn functions_on_bits_are_right_at_every_small_width() {
    for width in 1..=9 {
        let text = format!(
            "width {width}; var x r[0..3]; r[0..3] = [popcount(x), parity(x), clz(x), ctz(x)]"
        );
        let row = |x: u64| {
            let (ones, high) = (x.count_ones(), x.leading_zeros() + width - u64::BITS);
            let results = [ones, ones % 2, high, x.trailing_zeros().min(width)].map(u64::from);
            [&[x], &results[..]].concat()
        };
        assert_eq!(solutions(&parse(&text)), Vec::from_iter((0..1 << width).map(row)), "{width}");
    }
}

#[test]
fn programs_mean_what_the_manual_says() {
    for (text, value) in [
        ("x = sum(1..4) + sum(4..1) + product(range(1, 6, 2))", 25),
        ("x = sum(i*j for i in 1..3 for j in range(i) if j != 1)", 6),
        ("const big = 2^40; x = big >> 38", 4),
        ("const n = 1000; x = n / 10", 100),
        ("const n = 1000; let t = n; x = t >> 1", 116),
        ("const n = -7; x = n / 2 + n % 5", 255),
        ("for i in 3..3 { x = ~0 >> i }", 31),
        ("let t = -1; for i in 1..2 { let t = t >> 1 }; x = t", 63),
        ("let s = 0; for i in 0..299 { if i >= 256 { let s = s + 1 } }; x = s", 44),
        ("for i in 0..1 { const far = 300*i + 1; let w[far] = i + 5 }; x = w[301]", 6),
        ("let a, b = 1, 2; let a, b = b, a; x = 10a + b", 21),
        ("let m[1, 2] = 3; let m[1][2] = 4; const i = 1; x = 10m[i,2] + m[1][i + 1]", 34),
        ("let i = 7; for i in 1..2 { }; x = i", 7),
        ("table M = [[1, 2], [3, 4]]; x = 10M[1][0] + M[0, 1] + len(M)", 34),
        ("table T = [2^40 >> 38, 1000 / 10, ~0 >> 4]; x = sum(T)", 119),
        ("def high(a) width 64 = a >> 56; x = high(2^64 / 3)", 85),
        ("let L = [1, 2, 3]; let K = L; let L[1] = 9; x = 10L[1] + K[1]", 92),
        ("const t = \"é#\\x01\\n\"; x = t[1] + len(t) + t[3] + t[4]", 185),
        ("let S = [5, 6, 7]; def f(i) = S[i]; let S = [0]; f(x) = 7", 2),
        ("table S = [200 + i for i in 0..255]; let k = 200; x = S[k + 100]", 244),
        ("def f(a) width 16 = a*a >> 8; f(x) = 254", 255),
        ("def f(a) width 4 = a + 1; x = f(255) + f(6)", 7),
        ("def f() = 3, 4\ndef g() = f()\nlet a, b = g(); x = a*b", 12),
        ("def first(T) { for v in T { if v > 2 { return v } } }; x = first([1, 5, 9])", 5),
        ("def odd(a) = a & 1 = 1\ndef small(a) { a < 3 }\nsmall(x); odd(x)", 1),
        ("def sum(a, b) = a - b; x = sum(9,2)", 7),
        ("table T = [4]; for i in 0..1 { if i > 0 and T[i - 1] = 4 { x = i } }", 1),
        ("if 7 = 1 mod 3 { x = 1 } else { x = 2 }", 1),
        ("IF (1 > 2)\n{\nx = 1\n}\nELSE\n{\nx = 2\n}", 2),
        ("any(x = v for v in [3, 9]); all([x > 3]); distinct(x, 1)", 9),
        ("x = max(3, 9, 4) + min([7, 2]) + clz (1) + bswap (5)", 23),
        ("var x; x = popcount(7)", 3),
    ] {
        assert_eq!(solutions(&parse(&format!("width 8\n{text}"))), [[value]], "{text}");
    }
}

#[test]
fn declarations_keep_their_order_and_may_stand_anywhere() {
    let text = "const w = 4; width 2*w; y = k[1]; var z; const n = 2
        x = m[1,0]; var m[0..1, range(n - 1)]:w, x,
        k[1..n]:(n + 1)
        var y; for i in 1..n { bit b[i] }";
    let fault = fault(text, &ParseOptions::default());
    assert!(fault.message.contains("`y` is not declared"), "{fault}");
    let system = parse(&text.replace("y = k[1]; var z;", "z = 1; var z;"));
    let declared =
        system.variables().iter().map(|v| format!("{}:{}", v.name(), v.width().unwrap()));
    assert_eq!(
        declared.collect::<Vec<_>>().join(" "),
        "z:8 m[0,0]:4 m[1,0]:4 x:8 k[1]:3 k[2]:3 y:8 b[1]:1 b[2]:1"
    );
    assert_eq!(parse("width 8; var k[0..3]; show k[1..2]").shown(), Some(&[1, 2][..]));
}

#[test]
fn rational_systems_have_programs_too() {
    let text = "field Q; var x[1..3]; def half(a) = a/2
        for i in 1..3 { if i % 2 = 1 { x[i] = i/2 } else { x[i] = half(sum(x[1..1]) + 2^70*i) } }";
    let shell = Shell::new();
    shell.write("in", text);
    let model = "sat\nx[1]=1/2 x[2]=4722366482869645213697/4 x[3]=3/2\n";
    assert_eq!(shell.expect("bv2sat solve in", 10), model);
}

#[test]
fn the_words_of_programs_are_still_names() {
    let text = "width 8\nfor = 1; in = for + 1; def*table = const; if - sum\nreturn = 2for
        else: modulus = range(4) + popcount(7); let all = for < 3; all or in = 2";
    let system = parse(text);
    let names: Vec<&str> = system.variables().iter().map(|variable| variable.name()).collect();
    let expected = "for in def table const if sum return modulus range(4) popcount(7)";
    assert_eq!(names.join(" "), expected);
}

/// The certificate holds a hash of the terms that the first release made of this file.
#[test]
fn a_file_of_the_first_release_gives_the_same_terms() {
    let (shell, folder) = (Shell::new(), project("testdata/release-0.1"));
    shell.expect(&format!("cp '{}'/every-form.* .", folder.display()), 0);
    assert_eq!(shell.expect("bv2sat check every-form.sys every-form.cert", 0), "verified\n");
    shell.expect("sed 's/(1 + 2)/3/' every-form.sys | bv2sat check - every-form.cert", 1);
}

#[test]
fn constraints_are_known_by_their_lines_and_loops() {
    let text = "width 8\ndef f(a) { a > 0 }\ndef g(a) { own: a < 9 }\nf(x); f(y); g(x); g(y)
        for i in 1..2 { x != i; y != i\nfor v in [x] { step: v != 7; f(v) } }";
    let system = parse(text);
    let labels: Vec<&str> = system.constraints().iter().map(|c| c.label()).collect();
    let turn = |i| format!("line5[i={i}] line5_2[i={i}] step[i={i},v=#0] line2[i={i},v=#0]");
    assert_eq!(labels.join(" "), format!("line2 line2_2 own own.2 {} {}", turn(1), turn(2)));

    let shell = Shell::new();
    shell.write(
        "in",
        "width 8\nvar x[0..5]\nfor i in 0..4 { x[i + 1] = 3*x[i] }\nx[2] = 1\nx[3] = 5",
    );
    let core = "unsat\nline3[i=2]: x[i + 1] = 3*x[i]\nline4: x[2] = 1\nline5: x[3] = 5\n";
    assert_eq!(shell.expect("bv2sat core in", 20), core);
}

#[test]
fn errors_say_where_and_what_to_write() {
    for (text, place, words) in [
        ("for i in range(8):\n  x = i", (1, 18), "for i in range(8) { … }"),
        ("def f(x):\n  return x", (1, 9), "def f(x) { … return x }"),
        ("for (i = 0; i < 8; i++) { x = i }", (1, 1), "for i in 0..7 { … }"),
        ("let x = 1\nx ^= k", (2, 4), "let x = x xor k"),
        ("for i in 0..3 { w[i] += a * b }", (1, 23), "let w[i] = w[i] + (a * b)"),
        ("let x <<= 1", (1, 7), "let x = x << 1"),
        ("for i in 0..3 {\nn++\nx = n }", (2, 3), "let n = n + 1"),
        ("const a = 1, b = 2", (1, 12), "one to a statement"),
        ("let (a, b) = 1, 2", (1, 5), "let a, b = 1, 2"),
        ("def not(a) = a", (1, 5), "keyword"),
        ("while x > 0 { }", (1, 7), "known length"),
        ("if 1 = 2 { } elif 1 = 1 { }", (1, 19), "else if"),
        ("uint32_t x = 1", (1, 10), "no types"),
        ("def f(int a) = a", (1, 11), "no types"),
        ("table S = {1, 2}", (1, 11), "square"),
        ("x[7:0] = 1", (1, 4), "bits(x, 7, 4)"),
        ("y = a if c else b", (1, 7), "ite("),
        ("for i in 0..=3 { }", (1, 13), "both ends"),
        ("for i in 0..8 // 2 { }", (1, 23), "quotient"),
        ("for i in 8 { }", (1, 10), "range(8)"),
        ("for i in 0..x { }", (1, 13), "constant"),
        ("for i in range(0, 9, 0) { }", (1, 22), "zero"),
        ("for i in 0..3 {\nx = i", (1, 15), "never closed"),
        ("x = 1 }", (1, 7), "closes nothing"),
        ("if x > 3 { y = 1 }", (1, 4), "ite("),
        ("if x { y = 1 }", (1, 4), "ite("),
        ("var x\nlet x = 1", (2, 5), "variable"),
        ("var i\nfor i in 0..3 { }", (2, 1), "another name"),
        ("const n = 1\nlet n = 2", (2, 5), "keeps its value"),
        ("table S = [1]\nlet S[0] = 2", (2, 5), "keeps its value"),
        ("var S[0..1]\ntable S = [1]", (2, 7), "subscripts"),
        ("const n = x", (1, 11), "constant"),
        ("const n = 1 / 0", (1, 13), "zero"),
        ("const n = 2^2^30", (1, 12), "limit"),
        ("table S = [1, x]", (1, 15), "constant"),
        ("table S = [1, 2]\nx = S[2]", (2, 5), "outside this table of 2"),
        ("let L = [a, b]\nL[x] = 1", (2, 3), "table of constant"),
        ("var k[0..3] x\nk[x] = 1", (2, 3), "constant"),
        ("var k[0..3]\nk[2 + 2] = 1", (2, 1), "k[0] to k[3]"),
        ("def f(a) = f(a)\nf(1) = 0", (1, 12), "cannot call itself"),
        ("def f(a) = g(a)\ndef g(a) = a\nf(1) = 0", (1, 12), "above it"),
        ("var x\ndef f(a) = a + x\nf(1) = 0", (2, 16), "as an argument"),
        ("def f(a) { let t = a; return t }\nvar x\nf(x) = t", (3, 8), "not declared"),
        ("def f(a) = a\nf(1, 2) = 0", (2, 1), "takes 1 argument, not 2"),
        ("def f(a) = a, a\nlet b = f(x)", (2, 1), "1 name to 2 values"),
        ("def f(a) = a, a\nf(x) = 1", (2, 1), "several results"),
        ("return 1", (1, 1), "outside a function"),
        ("popcnt(x) = 1", (1, 1), "popcount"),
        ("bits(x, 0, 7) = 1", (1, 9), "high >= low"),
        ("def f(a) width 12 = bswap(a)\nf(x) = 1", (1, 21), "whole bytes"),
        ("[x, y] = [1, 2]", (1, 8), "end of the statement"),
        ("table t = \"a\\q\"", (1, 13), "escape"),
        ("table t = \"a", (1, 11), "not closed"),
    ] {
        let fault = fault(&format!("width 8\n{text}"), &ParseOptions::default());
        let is_right = (fault.line - 1, fault.column) == place && fault.to_string().contains(words);
        assert!(is_right, "{text}\n{fault}");
    }
}

#[test]
fn an_error_shows_the_calls_and_loops_that_led_to_it() {
    let text = "width 8\ntable T = [1, 2]\ndef f(a) = T[a]\ndef g(a) = sum(f(j) for j in 0..a)
        for i in 0..5 { x = g(i) }";
    let fault = fault(text, &ParseOptions::default());
    let notes = [
        "in `f`, called on line 4",
        "in the loop on line 4, at j=2",
        "in `g`, called on line 5",
        "in the loop on line 5, at i=2",
    ];
    assert_eq!((fault.line, &fault.notes[..]), (3, &notes.map(String::from)[..]));
    assert!(notes.iter().all(|note| fault.to_string().contains(note)));
}

#[test]
fn likely_slips_draw_one_warning_and_nothing_else_does() {
    for (text, words) in [
        ("for i in 0..3 { x = x + 1 }", "put `let` before it"),
        ("for i in 0..3 { w[i] = rotl(w[i], 1) }", "put `let` before it"),
        ("for i in 0..3 { }\nx = i", "ends with its loop"),
        ("let w[0] = 1; for i in 0..0 { x = w[i - 1] }", "`w[-1]` is read as a new variable"),
        ("const n = 256; x < n", "wraps"),
        ("let n = 200; for i in 0..1 { let m = n + 100; x[m] = 1 }", "use `const`"),
        ("x = popcount(7)", "popcount (7)"),
    ] {
        let system = parse(&format!("width 8\n{text}"));
        let is_right = matches!(system.warnings(), [only] if only.to_string().contains(words));
        assert!(is_right, "{text}: {:?}", system.warnings());
    }
    for text in ["for i in 0..3 { x[i + 1] = x[i] + 1 }", "for i in 0..3 { x == x*x }", "x = x + 1"]
    {
        assert_eq!(parse(&format!("width 8\n{text}")).warnings(), []);
    }
}

#[test]
fn constants_are_set_on_every_command() {
    let shell = Shell::new();
    shell.write("in", "width 8\nconst n = 1\nconst text = \"a\"\nconst m = n + text[0]\nx = m");
    for (line, status, words) in [
        ("solve in --set n=2^3 --set 'text=\"b\"'", 10, "x=106"),
        ("sample in --set n=-97", 0, "x=0"),
        ("core in --set m=0x10", 10, "x=16"),
        ("count in --set n=3", 0, "1"),
        ("basis in --set m=255", 0, "x + 1"),
        ("member in 'x - 5' --set m=5", 0, "line5: 1"),
        ("in --format smt2 --set m=77", 0, "77"),
        ("solve in --set k=1", 1, "the constants are `n`, `text`, `m`"),
        ("solve five.sys --set k=1", 1, "no `const`"),
        ("solve in --set n=many", 1, "give an integer"),
        ("solve in --set n", 2, "NAME=VALUE"),
        ("solve - --set n=1 <<< '(check-sat)'", 1, "only .sys"),
    ] {
        let output = shell.expect(&format!("bv2sat 2>&1 {line}"), status);
        assert!(output.contains(words), "{line}: {output}");
    }
}

#[test]
fn a_runaway_expansion_is_refused_at_its_loop() {
    let doubling = |body: &str| {
        let level = |n| format!("def f{}(a) = {}\n", n + 1, body.replace("f(", &format!("f{n}(")));
        format!("def f0(a) = a*a + 1\n{}f60(x) = 1", (0..60).map(level).collect::<String>())
    };
    let long_body = format!("for i in 1..30000 {{ let s = {}i }}", "i + ".repeat(100));
    let mut options = ParseOptions::default();
    options.max_terms = 10_000;
    for (text, words) in [
        ("for i in 0..10^18 { }", "40000 turns"),
        ("for i in 0..999 { for j in 0..999 { } }", "40000 turns"),
        ("for i in 0..999 { for j in 0..i { } }", "40000 turns"),
        (
            "const n = 99; for i in 0..n { for j in range(9) { for k in 0..n { } } }",
            "j=0\n  = note: in the loop on line 2, at i=0",
        ),
        ("var x[0..10^18]", "turns"),
        ("var x[0..999, 0..999]", "10000 terms"),
        ("let s = x; for i in 0..9999 { let s = s*s + i }", "10000 terms"),
        ("for i in 0..9999 { x = 1 }", "10000 terms"),
        ("for i in 0..9999 { let w[i] = 0 }", "10000 terms"),
        ("let L = [1]; for i in 0..20 { let L = [L, L] }", "10000 terms"),
        ("for i in 0..999 { const big = 2^9999 + i }", "10000 terms"),
        (&doubling("f(f(a))"), "40000 turns"),
        (&doubling("sum([f(f(a))*a + a for i in 0..0])"), "10000 terms"),
        (&doubling("f(a) + f(a)"), "40000 turns"),
        (&long_body, "steps"),
    ] {
        let fault = fault(&format!("width 8\n{text}"), &options);
        let said = fault.to_string();
        assert!(said.contains(words) && said.contains("--max-terms"), "{text}\n{said}");
        assert!(fault.line > 1 && fault.notes.len() < 20);
    }
    // Only turns that are sure to come count in advance.
    for body in [
        "for j in 0..999 >> i { }",
        "if i = 0 { for j in 0..999 { } }",
        "const n = 999 >> i; for j in 0..n { }",
    ] {
        assert!(
            System::parse_with("in", format!("width 8; for i in 0..999 {{ {body} }}"), &options)
                .is_ok()
        );
    }
    let shell = Shell::new();
    shell.write("in", "width 8\nlet s = 0\nfor i in 1..5000 { let s = s + 1 }\nx = s");
    shell.expect("bv2sat solve in --max-terms 1000", 1);
    assert_eq!(shell.expect("bv2sat solve in --max-terms 2000", 10), "sat\nx=136\n");
}

#[test]
fn deep_programs_need_no_stack() {
    const DEPTH: usize = 50_000;
    let nested = |open: &str, inner: &str, close: &str| {
        format!("{}{inner}{}", open.repeat(DEPTH), close.repeat(DEPTH))
    };
    let chain: String = (0..DEPTH).map(|n| format!("def f{}(a) = f{n}(a)\n", n + 1)).collect();
    for text in [
        nested("for i in 5..5 { if i > 0 {\n", "let t = i", "} }") + "\nx = t",
        format!("x = {}", nested("sum(", "i", " for i in 5..5)")),
        format!("table T = [0, 1, 2, 3, 4, 5]; x = {}", nested("T[ ", "5", "]")),
        format!("def f0(a) = a\n{chain}x = f{DEPTH}(5)"),
    ] {
        assert_eq!(solutions(&parse(&format!("width 8\n{text}"))), [[5]]);
    }
    let lists = fault(&format!("width 8; let L = {}", nested("[", "1", "]")), &Default::default());
    assert!(lists.message.contains("32 levels"));
}

#[test]
fn a_bound_on_a_sum_of_bits_is_one_row() {
    let shell = Shell::new();
    for bound in [
        "popcount(k[0] xor 5) + popcount(k[1]) <= 3 + popcount(~k[2]) + popcount(k[3])",
        "sum(popcount(k[i]) for i in 0..3) >= 20",
    ] {
        shell.write("in", format!("width 16; var k[0..3]; {bound}"));
        let file = shell.expect("bv2sat in --format opb", 0);
        assert!(file.starts_with("* #variable= 64 #constraint= 1\n"), "{file}");
    }
}
